//! Every branch of equilibria in the box, against one parameter.
//!
//! Each face has its own branches, in per-capita form, so they cross one another cleanly. They are started
//! from the equilibria at many values, from points that Newton's method reaches from anywhere in the box,
//! which finds small isolas, and from beside each branch point.

use super::cycle_branches::CycleBranch;
use super::frame::{Frame, OnFace};
use super::points::{Change, Point};
use super::tracer::{Ending, Node, Vector, correct, holds, locate, trace};
use super::{Family, cycle_branches};
use crate::matrix::eigenvector;
use crate::solve::Control;
use crate::stability::{Equilibria, Kind, Region, Stability, Total};
use nalgebra::DMatrix;
use rayon::prelude::*;

const MOST_BRANCHES: usize = 300;
const MOST_STEPS: usize = 2000;

#[derive(Clone, Debug)]
pub struct Sample {
    pub parameter: f64,
    pub state: Vec<f64>,
    pub stability: Stability,
}

#[derive(Clone, Debug)]
pub struct Branch {
    pub samples: Vec<Sample>,
    /// At the first sample and at the last.
    pub endings: [Ending; 2],
}

#[derive(Clone)]
pub struct Diagram {
    pub family: Family,
    pub region: Region,
    pub totals: Vec<Total>,
    pub branches: Vec<Branch>,
    /// By rising parameter.
    pub points: Vec<Point>,
    pub cycle_branches: Vec<CycleBranch>,
    pub cycle_points: Vec<Point>,
    /// Some equilibria are not isolated, and have no branch.
    pub has_continuum: bool,
    /// Of a reduced model: the stretches of branches, by their first and last samples, where the reduction fails.
    pub unfounded: Vec<[Sample; 2]>,
}

struct Seed {
    absent: Vec<bool>,
    node: Node,
    /// What holds where eigenvalues say nothing.
    stability: Stability,
}

struct Survey<'a> {
    frame: &'a Frame<'a>,
    lines: Vec<(Vec<bool>, Vec<Vector>)>,
    branches: Vec<Branch>,
    points: Vec<Point>,
    control: &'a Control,
}

impl Survey<'_> {
    /// Follows the branch through `seed`, unless it is known. Gives the seeds beside its branch points.
    fn follow(&mut self, seed: Seed) -> Option<Vec<Seed>> {
        let mut curve = self.frame.face(&seed.absent)?;
        let on_smaller_face = self.frame.absent_in(&curve.snapped(&seed.node.point).0) != seed.absent;
        let is_known = self
            .lines
            .iter()
            .any(|(absent, line)| *absent == seed.absent && holds(&mut curve, line.iter(), &seed.node.point));
        (!is_known
            && !on_smaller_face
            && curve.beyond(&seed.node.point).0 <= 0.0
            && self.lines.len() < MOST_BRANCHES)
            .then_some(())?;
        let leaves = |curve: &mut OnFace, node: &Node| {
            Some(curve.beyond(&node.point))
                .filter(|(over, _)| *over > 0.0 || self.control.is_cancelled())
                .map(|(_, ending)| ending)
        };
        let (mut nodes, mut endings) = trace(&mut curve, &seed.node, MOST_STEPS, leaves);
        (nodes.len() > 1).then_some(())?;
        self.lines.push((seed.absent.clone(), nodes.iter().map(|node| node.point.clone()).collect()));
        curve.reveal_dips(&mut nodes);
        let mut crossings = curve.crossings(&nodes);
        crossings.retain(|(_, place, _)| curve.beyond(place).0 < 1e-7);
        let mut line: Vec<(Vector, Option<Stability>)> =
            nodes.into_iter().map(|node| (node.point, None)).collect();
        for (side, [outer, inner]) in [[0, 1], [line.len() - 1, line.len() - 2]].into_iter().enumerate() {
            if matches!(endings[side], Ending::Box | Ending::Range) {
                let ends = [inner, outer].map(|at| (line[at].0.clone(), curve.beyond(&line[at].0).0 + 1e-9));
                line[outer].0 =
                    locate(&mut curve, ends, 1e-6, |curve, node| Some(curve.beyond(&node.point).0 + 1e-9));
            }
            let (state, parameters) = curve.snapped(&line[outer].0);
            if endings[side] != Ending::Range
                && seed.stability != Stability::Neutral
                && curve.unknowns() > 0
                && self.frame.is_singular(&state, &parameters)
            {
                endings[side] = Ending::Singular;
            }
            // The end has the stability of what leads up to it.
            line[outer].1 = Some(curve.stability(&line[outer].0.lerp(&line[inner].0, 1e-3), seed.stability))
                .filter(|_| endings[side] == Ending::Singular);
        }
        crossings.sort_by(|a, b| {
            b.0.cmp(&a.0).then((&b.1 - &line[b.0].0).norm().total_cmp(&(&a.1 - &line[a.0].0).norm()))
        });
        crossings.iter().for_each(|(after, place, _)| {
            line.insert(after + 1, (place.clone(), Some(Stability::Undetermined)))
        });
        let sample = |(place, stability): &(Vector, Option<Stability>)| {
            let (state, parameters) = curve.snapped(place);
            Sample {
                parameter: parameters[0],
                state,
                stability: stability.unwrap_or_else(|| curve.stability(place, seed.stability)),
            }
        };
        self.branches.push(Branch { samples: line.iter().map(sample).collect(), endings });
        let seeds = crossings
            .iter()
            .filter(|(.., point)| point.change == Change::Branch)
            .flat_map(|(_, place, point)| self.beside(curve.jacobian(place), point))
            .collect();
        self.points.extend(crossings.into_iter().map(|(.., point)| point));
        Some(seeds)
    }

    /// A little way along the null vector, with the parameter left to find its value.
    fn beside(&self, jacobian: DMatrix<f64>, point: &Point) -> Vec<Seed> {
        let null =
            eigenvector(&crate::stability::without_totals(jacobian, &self.frame.totals), 0.0.into(), 0)
                .map(|entry| if entry.re.abs() < 1e-7 { 0.0 } else { entry.re });
        let reach = 1e-3
            / null
                .iter()
                .zip(&self.frame.region.scales)
                .map(|(entry, scale)| entry.abs() / scale)
                .fold(0.0, f64::max);
        let seed = |side: f64| {
            let state: Vec<f64> =
                point.state.iter().zip(&null).map(|(x, entry)| x + side * reach * entry).collect();
            let absent = self.frame.absent_in(&state);
            let mut curve = self.frame.face(&absent)?;
            let (guess, direction) =
                (curve.point_of(&state, &point.parameters), curve.point_of(null.as_slice(), &[0.0]));
            Some(Seed {
                node: correct(&mut curve, &guess, &direction, 20)?.0,
                absent,
                stability: Stability::Undetermined,
            })
        };
        [1.0, -1.0].into_iter().filter_map(seed).collect()
    }
}

/// Keeps one of each point. Where a branch turns at a branch point, that is no fold.
pub fn distinct(mut points: Vec<Point>, frame: &Frame, nearness: f64) -> Vec<Point> {
    points.sort_by_key(|point| point.change);
    let mut kept: Vec<Point> = Vec::new();
    for point in points {
        let is_same = |other: &Point| {
            let sizes =
                frame.family.spans.iter().zip(&point.parameters).map(|(span, value)| span.size(*value));
            (other.change == point.change || (other.change, point.change) == (Change::Branch, Change::Fold))
                && other
                    .parameters
                    .iter()
                    .zip(&point.parameters)
                    .zip(sizes)
                    .all(|((a, b), size)| (a - b).abs() <= nearness * size)
                && match point.period.zip(other.period) {
                    Some((a, b)) => {
                        (a / b - 1.0).abs() < 0.05
                            || matches!(point.change, Change::Homoclinic | Change::Heteroclinic)
                    }
                    None => (0..point.state.len()).all(|i| {
                        (other.state[i] - point.state[i]).abs()
                            <= 1e3 * nearness * point.state[i].abs().max(frame.region.scales[i])
                    }),
                }
        };
        if !kept.iter().any(is_same) {
            kept.push(point);
        }
    }
    kept.sort_by(|a, b| a.parameters[0].total_cmp(&b.parameters[0]));
    kept
}

/// The equilibria against the family's one parameter. `slices` is how many values they are searched at.
pub fn diagram(family: &Family, slices: usize, control: &Control) -> Result<Diagram, String> {
    let (span, quiet) = (&family.spans[0], control.quiet());
    let slices = if family.problem.system.compiled().is_some() && family.dimension() <= 12 {
        slices
    } else {
        slices.min(5)
    };
    // Off the round values, at which bifurcations like to sit.
    let values: Vec<f64> = (0..slices)
        .map(|k| span.at((k as f64 + 0.0137 + 0.9711 * k as f64 / (slices - 1) as f64) / slices as f64))
        .collect();
    let found: Vec<(f64, Equilibria)> = values
        .par_iter()
        .filter_map(|value| Some((*value, family.equilibria_at(&[*value], &quiet)?.1)))
        .collect();
    let frame = Frame::new(family, &found.iter().map(|(_, own)| own).collect::<Vec<_>>())
        .ok_or("the parameters have no values in this range")?;
    frame.totals.iter().try_for_each(|total| family.check_level(total))?;
    let mut survey =
        Survey { frame: &frame, lines: Vec::new(), branches: Vec::new(), points: Vec::new(), control };
    let mut seeds: Vec<Seed> = Vec::new();
    for (value, point) in found.iter().flat_map(|(value, own)| {
        own.list.iter().filter(|point| point.isolated).map(move |point| (value, point))
    }) {
        let absent = frame.absent_in(&point.state);
        let Some(mut curve) =
            frame.face(&absent).filter(|curve| point.kind != Kind::Singular || curve.unknowns() == 0)
        else {
            continue;
        };
        let guess = curve.point_of(&point.state, &[*value]);
        let direction = curve.flat_direction(&guess);
        seeds.extend(correct(&mut curve, &guess, &direction, 5).map(|(node, _)| Seed {
            absent,
            node,
            stability: if point.kind == Kind::Singular { point.stability } else { Stability::Undetermined },
        }));
    }
    let mut faces: Vec<Vec<bool>> =
        seeds.iter().map(|seed| seed.absent.clone()).chain([vec![false; family.dimension()]]).collect();
    faces.sort();
    faces.dedup();
    let mut random = fastrand::Rng::with_seed(8);
    for absent in faces.iter().cycle().take(if slices > 5 { 5 * slices } else { 0 }) {
        let Some(mut curve) = frame.face(absent) else { continue };
        let reach = random.f64().powi(2);
        let state: Vec<f64> = (0..absent.len())
            .map(|i| {
                let [low, high] = frame.region.ranges[i];
                low.max(high.min(0.0)) * (1.0 - reach) + reach * (low + random.f64() * (high - low))
            })
            .collect();
        let start = curve.point_of(&state, &[span.at(random.f64())]);
        seeds.extend(
            curve
                .descend(start)
                .filter(|node| curve.face.is_at_rest(node.point.as_slice()))
                .map(|node| Seed { absent: absent.clone(), node, stability: Stability::Undetermined }),
        );
    }
    let (mut pending, total) = (std::collections::VecDeque::from(seeds), faces.len() * slices);
    while let Some(seed) = pending.pop_front().filter(|_| !control.is_cancelled()) {
        control.report(1.0 - (pending.len() as f64 / total as f64).min(1.0));
        pending.extend(survey.follow(seed).unwrap_or_default());
    }
    let (branches, points) = (survey.branches, distinct(survey.points, &frame, 1e-7));
    let has_continuum = found.iter().any(|(_, own)| !own.continuum.is_empty());
    Ok(Diagram {
        family: family.clone(),
        unfounded: Vec::new(),
        branches,
        points,
        cycle_branches: Vec::new(),
        cycle_points: Vec::new(),
        has_continuum,
        region: frame.region,
        totals: frame.totals,
    })
}

/// The ends of each stretch on which the full model does not follow a reduced one, from some of the samples.
fn unfounded_stretches(family: &Family, branch: &Branch) -> Vec<[Sample; 2]> {
    let is_unfounded =
        |own: &Sample| family.at(&[own.parameter]).is_some_and(|at| at.is_unfounded(&own.state));
    let some =
        branch.samples.iter().step_by(branch.samples.len().div_ceil(60).max(1)).chain(branch.samples.last());
    let judged: Vec<(&Sample, bool)> = some.map(|own| (own, is_unfounded(own))).collect();
    let runs = judged.chunk_by(|a, b| a.1 == b.1).filter(|run| run[0].1);
    runs.map(|run| [run[0].0.clone(), run[run.len() - 1].0.clone()]).collect()
}

impl Diagram {
    pub fn frame(&self) -> Frame<'_> {
        Frame { family: &self.family, region: self.region.clone(), totals: self.totals.clone() }
    }

    /// Fills `unfounded`, which only a diagram that is shown needs.
    pub fn mark_unfounded(&mut self) {
        if self.family.problem.foundation.is_some() {
            self.unfounded = self
                .branches
                .par_iter()
                .flat_map_iter(|own| unfounded_stretches(&self.family, own))
                .collect();
        }
    }

    /// Continues the cycles that are born at its points and, if `search`, those found at a few values.
    pub fn add_cycles(&mut self, search: bool, control: &Control) {
        let frame = self.frame();
        let (branches, points) = cycle_branches::follow_all(&frame, &self.points, search, control);
        (self.cycle_points, self.cycle_branches) = (distinct(points, &frame, 1e-4), branches);
    }

    /// The bifurcation nearest to a value of the parameter.
    pub fn nearest(&self, value: f64) -> Option<Point> {
        let ends = self.branches.iter().flat_map(|branch| {
            branch.endings.into_iter().zip([branch.samples.first(), branch.samples.last()])
        });
        let singular = ends
            .filter_map(|(ending, sample)| sample.filter(|_| ending == Ending::Singular))
            .map(|own| Point::new(Change::Singular, &[own.parameter], &own.state));
        let gap = |point: &Point| (point.parameters[0] - value).abs();
        self.points
            .iter()
            .chain(&self.cycle_points)
            .cloned()
            .chain(singular)
            .min_by(|a, b| gap(a).total_cmp(&gap(b)))
    }
}
