//! Points from which branches of equilibria are followed.

use super::crossings::{Crossing, Station};
use super::frame::Frame;
use super::on_face::{OnFace, RESOLUTION};
use super::points::Change;
use super::tracer::{Curve, Ending, Node, USUAL_ITERATIONS, Vector, correct};
use crate::matrix::eigenvector;
use crate::solve::{Control, Problem, Settings, advance};
use crate::stability::{Equilibrium, Kind, Stability, without_totals};

/// How far from a branch point the next branch is looked for, as shares of the box. The shorter
/// ones are for a branch that is small beside it.
const OFFSETS: [f64; 4] = [1e-3, 1e-6, 1e-9, 1e-12];
/// The next branch must be found within this share of the parameter's span.
const NEARBY: f64 = 0.02;
/// An entry of a null vector below this share of the largest, both in their scales, is 0.
const NEGLIGIBLE_ENTRY: f64 = 1e-7;
/// A population below this share of its scale at the end of a run is taken to be dying out.
const FADED: f64 = 1e-4;

pub struct Seed {
    /// The species that its face holds at 0.
    pub absent: Vec<bool>,
    pub node: Node,
    /// What holds where eigenvalues say nothing.
    pub stability: Stability,
    /// How many eigenvalues are on the unstable side. Seeds with the fewest are followed first.
    pub instability: usize,
}

impl Seed {
    /// `None` if the node lies where no branch may go.
    fn new(curve: &mut OnFace, absent: &[bool], mut node: Node) -> Option<Seed> {
        // It was found with the box's sizes, which may be far too coarse for it.
        curve.fit(&node);
        if let Some((sharper, _)) = correct(curve, &node.point, &node.tangent, USUAL_ITERATIONS) {
            node = sharper;
        }
        if curve.beyond(&node.point).0 > 0.0 {
            return None;
        }

        let instability = curve
            .reading(&node.point)
            .map_or(0, |reading| reading.instability());
        Some(Seed {
            absent: absent.to_vec(),
            node,
            stability: Stability::Undetermined,
            instability,
        })
    }

    /// On the face of `state`, at the nearest point of a branch that is level with it along
    /// `direction`.
    fn near(frame: &Frame, state: &[f64], value: f64, direction: Option<&[f64]>) -> Option<Seed> {
        let absent = frame.absent_in(state);
        let mut curve = frame.face(&absent)?;
        let guess = curve.point_of(state, &[value]);

        let (node, _) = match direction {
            Some(direction) => {
                let direction = curve.point_of(direction, &[0.0]);
                correct(&mut curve, &guess, &direction, 20)?
            }
            None => {
                let direction = curve.flat_direction(&guess);
                let rough = Node {
                    point: guess,
                    tangent: direction,
                };
                let sharpen = |curve: &mut OnFace| {
                    curve.fit(&rough);
                    correct(curve, &rough.point, &rough.tangent, USUAL_ITERATIONS)
                };

                sharpen(&mut curve).or_else(|| {
                    curve.set_coarse(true);
                    sharpen(&mut curve)
                })?
            }
        };
        Seed::new(&mut curve, &absent, node)
    }

    /// At an equilibrium that was found at one value of the parameter.
    pub fn at(frame: &Frame, equilibrium: &Equilibrium, value: f64) -> Option<Seed> {
        if equilibrium.kind != Kind::Singular {
            return Seed::near(frame, &equilibrium.state, value, None);
        }

        // A singular point has a branch only where it is a whole face.
        if frame.absent_in(&equilibrium.state).contains(&false) {
            return None;
        }
        let seed = Seed::near(frame, &equilibrium.state, value, None)?;
        Some(Seed {
            stability: equilibrium.stability,
            ..seed
        })
    }
}

/// Where Newton's method leads from random points of the box on these faces. That finds small
/// isolas.
pub fn random_seeds(frame: &Frame, faces: &[Vec<bool>], count: usize) -> Vec<Seed> {
    let mut random = fastrand::Rng::with_seed(8);
    let mut seeds = Vec::new();

    for absent in faces.iter().cycle().take(count) {
        let Some(mut curve) = frame.face(absent) else {
            continue;
        };

        let reach = random.f64().powi(2);
        let coordinate = |&[low, high]: &[f64; 2]| {
            low.max(high.min(0.0)) * (1.0 - reach) + reach * (low + random.f64() * (high - low))
        };
        let state: Vec<f64> = frame.region.ranges[..absent.len()]
            .iter()
            .map(coordinate)
            .collect();
        let start = curve.point_of(&state, &[frame.family.spans[0].at(random.f64())]);

        if let Some(node) = curve.descend(start)
            && curve.face.is_at_rest(node.point.as_slice())
        {
            seeds.extend(Seed::new(&mut curve, absent, node));
        }
    }
    seeds
}

/// An equilibrium that no absent species can invade, for a community with too many faces to search
/// them all.
///
/// It starts from the species that outlast a run. Then the one whose equilibrium is most negative
/// is dropped, or else the best invader is added, until neither exists: principal pivoting, as for
/// a complementarity problem.
pub fn saturated_seed(
    frame: &Frame,
    problem: &Problem,
    value: f64,
    control: &Control,
) -> Option<Seed> {
    let system = &problem.system;
    let scales = &frame.region.scales;
    let n = system.dimension();

    let length = (problem.span[1] - problem.span[0]).abs();
    let until = if system.is_discrete() {
        1000.0
    } else {
        100.0 * length
    };
    let (mut state, ..) = advance(
        system,
        problem.start(),
        [0.0, until],
        &Settings::rough(500),
        control,
    );

    let species: Vec<usize> = (0..n)
        .filter(|&i| system.factored[i] && frame.region.populations[i])
        .collect();
    for &i in &species {
        if state[i] < FADED * scales[i] {
            state[i] = 0.0;
        }
    }

    for _ in 0..4 * n {
        let absent = frame.absent_in(&state);
        let mut curve = frame.face(&absent)?;
        let guess = curve.point_of(&state, &[value]);
        let held = curve.point_of(&vec![0.0; n], &[1.0]);
        let (node, _) = correct(&mut curve, &guess, &held, 30)?;
        let (reached, _) = curve.split(&node.point);

        let share = |i: usize| reached[i] / scales[i];
        let negative = species.iter().copied().filter(|&i| reached[i] < 0.0);
        if let Some(i) = negative.min_by(|&a, &b| share(a).total_cmp(&share(b))) {
            state[i] = 0.0;
            continue;
        }

        let growth = curve.growth(&node.point);
        let invaders = species
            .iter()
            .copied()
            .filter(|&i| absent[i] && growth[i] > 0.0);
        let Some(i) = invaders.max_by(|&a, &b| growth[a].total_cmp(&growth[b])) else {
            return Seed::new(&mut curve, &absent, node);
        };
        state = reached;
        state[i] = FADED * scales[i];
    }
    None
}

/// On the branches that meet a branch: where a species invades, where one dies out, and at its
/// other branch points.
pub fn seeds_beside(
    curve: &mut OnFace,
    stations: &[Station],
    crossings: &[Crossing],
    endings: [Ending; 2],
) -> Vec<Seed> {
    let frame = curve.frame;
    let present = |state: &[f64]| {
        frame
            .absent_in(state)
            .iter()
            .filter(|absent| !**absent)
            .count()
    };
    let mut seeds = Vec::new();

    for crossing in crossings
        .iter()
        .filter(|crossing| crossing.point.change == Change::Branch)
    {
        let state = &crossing.point.state;
        let value = crossing.point.parameters[0];
        if present(state) < curve.unknowns() {
            seeds.extend(to_either_side(frame, state, value));
            continue;
        }

        let mut directions = invasions(frame, &crossing.invaders);
        if directions.is_empty() {
            directions.push(null_vector(curve, &crossing.place));
        }
        for direction in directions {
            for side in [1.0, -1.0] {
                seeds.extend(off_along(frame, state, value, &direction, side));
            }
        }
    }

    // A branch that cannot cross a face has no crossing there.
    for (ending, station) in endings
        .into_iter()
        .zip([&stations[0], &stations[stations.len() - 1]])
    {
        let (state, parameters) = curve.split(&station.node.point);
        if ending == Ending::Face && present(&state) < curve.unknowns() {
            seeds.extend(to_either_side(frame, &state, parameters[0]));
        }
    }
    seeds
}

/// On the face of `state`, just below and just above this value of the parameter.
fn to_either_side(frame: &Frame, state: &[f64], value: f64) -> Vec<Seed> {
    let step = OFFSETS[0] * frame.family.spans[0].size(value);
    [value - step, value + step]
        .into_iter()
        .filter_map(|value| Seed::near(frame, state, value, None))
        .collect()
}

/// The directions in which these species enter: each alone, and all together.
fn invasions(frame: &Frame, invaders: &[usize]) -> Vec<Vec<f64>> {
    let direction = |group: &[usize]| {
        let entry = |i: usize| {
            if group.contains(&i) {
                frame.region.scales[i]
            } else {
                0.0
            }
        };
        (0..frame.family.dimension()).map(entry).collect()
    };

    let mut directions: Vec<Vec<f64>> = invaders.chunks(1).map(direction).collect();
    if invaders.len() > 1 {
        directions.push(direction(invaders));
    }
    directions
}

/// The eigenvector of the eigenvalue 0, with its largest entry as large as that variable's scale.
fn null_vector(curve: &mut OnFace, place: &Vector) -> Vec<f64> {
    let scales = &curve.frame.region.scales;
    let jacobian = without_totals(curve.jacobian(place), &curve.frame.totals);
    let vector = eigenvector(&jacobian, 0.0.into(), 0);

    let shares: Vec<f64> = vector
        .iter()
        .zip(scales)
        .map(|(entry, scale)| entry.re / scale)
        .collect();
    let largest = shares
        .iter()
        .fold(0.0, |most: f64, share| most.max(share.abs()));
    let entry = |(share, scale): (&f64, &f64)| {
        if share.abs() < NEGLIGIBLE_ENTRY * largest {
            0.0
        } else {
            share / largest * scale
        }
    };
    shares.iter().zip(scales).map(entry).collect()
}

/// A little way from a branch point along `direction`, with the parameter left to find its value.
fn off_along(
    frame: &Frame,
    state: &[f64],
    value: f64,
    direction: &[f64],
    side: f64,
) -> Option<Seed> {
    let reach = NEARBY * frame.family.spans[0].size(value);

    for offset in OFFSETS {
        let moved: Vec<f64> = state
            .iter()
            .zip(direction)
            .map(|(x, entry)| x + side * offset * entry)
            .collect();
        if moved
            .iter()
            .zip(&frame.region.ranges)
            .any(|(x, [low, _])| *low == 0.0 && *x < 0.0)
        {
            return None;
        }

        if let Some(seed) = Seed::near(frame, &moved, value, Some(direction))
            && (seed.node.point[seed.node.point.len() - 1] - value).abs() < reach
        {
            return Some(seed);
        }
    }
    None
}

/// Whether the seed has a population at 0 that its face holds to be present.
pub fn is_on_smaller_face(curve: &OnFace, seed: &Seed) -> bool {
    let sizes = curve.sizes(&seed.node.point);
    (0..curve.unknowns())
        .any(|k| curve.is_factored(k) && seed.node.point[k].abs() < RESOLUTION * sizes[k])
}
