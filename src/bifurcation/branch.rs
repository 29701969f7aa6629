//! One branch of equilibria, with its stability and its bifurcations.

use super::crossings::{Crossing, Station};
use super::frame::NEAR_SINGULAR;
use super::on_face::{OnFace, RESOLUTION};
use super::points::{Change, Point};
use super::seeds::{Seed, seeds_beside};
use super::tracer::{Ending, Vector, locate, trace};
use crate::solve::Control;
use crate::sorting::Arrange;
use crate::stability::Stability;

/// To each side of its seed.
const MOST_STEPS: usize = 2000;
/// A point this little beyond the end of its branch, in the branch's sizes, lies at the end.
const AT_THE_END: f64 = 1e-7;
/// The end of a branch is bracketed to this width, and then interpolated.
const END_WIDTH: f64 = 1e-6;

#[derive(Clone, Debug)]
pub struct Sample {
    pub parameter: f64,
    pub state: Vec<f64>,
    pub stability: Stability,
}

#[derive(Clone, Debug)]
pub struct Branch {
    /// Never empty.
    pub samples: Vec<Sample>,
    /// At the first sample and at the last.
    pub endings: [Ending; 2],
}

impl Branch {
    pub fn ends(&self) -> impl Iterator<Item = (Ending, &Sample)> {
        self.endings.into_iter().zip(
            [self.samples.first(), self.samples.last()]
                .into_iter()
                .flatten(),
        )
    }
}

/// All that following one branch has shown.
pub struct Followed {
    pub branch: Branch,
    pub points: Vec<Point>,
    /// The nodes, by which a later seed is known to lie on this branch.
    pub line: Vec<Vector>,
    /// On the branches that meet this one.
    pub seeds: Vec<Seed>,
    /// How many samples and points were left out, since the model as typed is not at rest there.
    pub unconfirmed: usize,
}

/// Both ways from the seed, which lies on the face of `curve`. `None` if not a step can be taken.
pub fn follow(curve: &mut OnFace, seed: &Seed, control: &Control) -> Option<Followed> {
    let (nodes, mut endings) = trace(curve, &seed.node, MOST_STEPS, |curve, node| {
        if control.is_cancelled() {
            Some(Ending::TooLong)
        } else {
            curve.ending_at(node)
        }
    });
    if nodes.len() < 2 {
        return None;
    }

    let line = nodes.iter().map(|node| node.point.clone()).collect();
    let mut stations: Vec<Station> = nodes.into_iter().map(|node| curve.station(node)).collect();
    curve.reveal_dips(&mut stations);

    let mut crossings = curve.crossings(&stations);
    crossings.retain(|crossing| {
        curve.fit(&stations[crossing.after].node);
        curve.beyond(&crossing.place).0 < AT_THE_END
    });
    let seeds = seeds_beside(curve, &stations, &crossings, endings);

    let mut unconfirmed = crossings
        .iter()
        .filter(|crossing| !crossing.is_confirmed)
        .count();
    crossings.retain(|crossing| crossing.is_confirmed);

    let last = stations.len() - 1;
    let mut samples = Vec::new();
    for (index, station) in stations.iter().enumerate() {
        let sample = if index == 0 {
            end_sample(
                curve,
                [&stations[1], station],
                &mut endings[0],
                seed.stability,
            )
        } else if index == last {
            end_sample(
                curve,
                [&stations[last - 1], station],
                &mut endings[1],
                seed.stability,
            )
        } else {
            curve.fit(&station.node);
            sample_at(
                curve,
                &station.node.point,
                station.stability(seed.stability),
            )
        };
        unconfirmed += usize::from(sample.is_none());
        samples.extend(sample);
        samples.extend(samples_at_crossings(&crossings, index, station));
    }
    if samples.is_empty() {
        return None;
    }

    let points = crossings
        .into_iter()
        .map(|crossing| crossing.point)
        .collect();
    Some(Followed {
        branch: Branch { samples, endings },
        points,
        line,
        seeds,
        unconfirmed,
    })
}

/// `None` if the model as typed is not at rest there.
fn sample_at(curve: &mut OnFace, place: &Vector, stability: Stability) -> Option<Sample> {
    let place = curve.confirmed(place)?;
    let (state, parameters) = curve.split(&place);
    Some(Sample {
        parameter: parameters[0],
        state,
        stability,
    })
}

/// Those between this station and the next, in order.
fn samples_at_crossings(crossings: &[Crossing], index: usize, station: &Station) -> Vec<Sample> {
    let distance = |crossing: &Crossing| (&crossing.place - &station.node.point).norm();
    let mut next: Vec<&Crossing> = crossings
        .iter()
        .filter(|crossing| crossing.after == index)
        .collect();
    next.arrange_by_value(|crossing| distance(crossing));

    let sample = |crossing: &Crossing| Sample {
        parameter: crossing.point.parameters[0],
        state: crossing.point.state.clone(),
        stability: Stability::Undetermined,
    };
    next.into_iter().map(sample).collect()
}

/// The last sample of a branch, moved back onto the wall that it has passed. If that is a singular
/// point, `ending` is made to say so.
fn end_sample(
    curve: &mut OnFace,
    [inner, outer]: [&Station; 2],
    ending: &mut Ending,
    otherwise: Stability,
) -> Option<Sample> {
    curve.fit(&inner.node);
    let over = |curve: &OnFace, point: &Vector| curve.beyond(point).0 + RESOLUTION;

    let mut place = outer.node.point.clone();
    if over(curve, &place) > 0.0 {
        let ends = [inner, outer]
            .map(|station| (station.node.point.clone(), over(curve, &station.node.point)));
        place = locate(curve, ends, END_WIDTH, |curve, node| {
            Some(over(curve, &node.point))
        });
    }

    let may_be_singular =
        *ending != Ending::Range && otherwise != Stability::Neutral && curve.unknowns() > 0;
    if may_be_singular && curve.is_singular(&place) {
        *ending = Ending::Singular;
        let (state, parameters) = curve.split(&curve.rounded(&place, NEAR_SINGULAR));

        // There are no eigenvalues here, so the end has the stability of what leads up to it.
        return Some(Sample {
            parameter: parameters[0],
            state,
            stability: inner.stability(otherwise),
        });
    }

    // Where a population reaches 0, its eigenvalue does too.
    let stability = match ending {
        Ending::Face | Ending::Jump => Stability::Undetermined,
        _ => curve
            .reading(&place)
            .map_or(otherwise, |reading| reading.stability()),
    };
    sample_at(curve, &place, stability)
}

/// The ends of branches at which an equilibrium ceases to be, though no eigenvalue crosses over.
pub fn abrupt_ends(branches: &[Branch]) -> impl Iterator<Item = Point> {
    branches
        .iter()
        .flat_map(Branch::ends)
        .filter_map(|(ending, sample)| {
            let change = match ending {
                Ending::Singular => Change::Singular,
                Ending::Jump => Change::Corner,
                _ => return None,
            };
            Some(Point::new(change, &[sample.parameter], &sample.state))
        })
}
