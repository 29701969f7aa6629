//! Following a branch of cycles from its start to its end.
//!
//! Each branch is followed by pseudo-arclength continuation, and every cycle on it must close in
//! the model as typed. A bifurcation lies where a multiplier crosses the unit circle, and a period
//! doubling there starts another branch.

use super::collocation::{Birth, parameter_of};
use super::cycle::{CycleSample, LimitCycle};
use super::cycle_curve::Cycles;
use super::frame::Frame;
use super::loops::loop_ahead;
use super::points::{Change, Point};
use super::tracer::{Ending, Node, Tracer, Vector, correct, locate};
use super::{Limit, unfounded};
use crate::matrix::Complex;
use crate::solve::Control;
use crate::stability::Stability;

const MOST_STEPS: usize = 400;
const MOST_BRANCHES: usize = 24;
/// A cascade is followed through this many doublings.
const MOST_DOUBLINGS: usize = 3;
const SHORTEST_STEP: f64 = 1e-5;
/// The sizes that a new cycle is tried at, as shares of the curve's own.
const FIRST_SIZES: [f64; 3] = [1e-2, 1e-3, 1e-4];
/// A cycle grows without bound once it is this many times a side of the box that the program chose.
const FAR: f64 = 1e4;
/// The logarithm of a multiplier has a sign from this size on …
const NOISE: f64 = 1e-5;
/// … and is below this at a point that was located. Otherwise it has jumped.
const CROSSES: f64 = 0.05;
/// A population has left a branch once its peak has fallen to this share, while the parameter stood
/// still.
const FADED: f64 = 1e-2;
/// The parameter stands still if it moves by less than this share of its span.
const STILL: f64 = 1e-6;
/// A branch has collapsed into a period doubling if it ends within this share of the span and of
/// the period.
const SAME_DOUBLING: f64 = 0.03;

#[derive(Clone, Debug)]
pub struct CycleBranch {
    pub samples: Vec<CycleSample>,
    pub ending: Ending,
}

#[derive(Default)]
pub struct Followed {
    pub branches: Vec<CycleBranch>,
    pub points: Vec<Point>,
    pub limits: Vec<Limit>,
}

/// A branch of twice the period, which is followed after its parent.
struct Doubling<C> {
    period: f64,
    birth: Birth<C>,
}

/// A branch while it is followed.
struct Trail<C> {
    samples: Vec<CycleSample>,
    points: Vec<Point>,
    doublings: Vec<Doubling<C>>,
}

impl<C> Trail<C> {
    /// Lists a bifurcation, and adds its cycle as a sample that is neither stable nor unstable.
    fn pass(&mut self, change: Change, mut sample: CycleSample, changes_stability: bool) {
        let mut point = Point::new(change, &[sample.parameter], &sample.cycle.states[0]);
        point.period = Some(sample.cycle.period);
        point.changes_stability = changes_stability;
        self.points.push(point);

        sample.cycle.stability = Stability::Undetermined;
        self.samples.push(sample);
    }

    /// Lists the last sample as a bifurcation.
    fn end_at(&mut self, change: Change) {
        let [.., last] = &self.samples[..] else {
            return;
        };
        let mut decided = self.samples.iter().map(|sample| sample.cycle.stability);

        let mut point = Point::new(change, &[last.parameter], &last.cycle.states[0]);
        point.period = Some(last.cycle.period);
        point.changes_stability = decided.rfind(|stability| *stability != Stability::Undetermined)
            == Some(Stability::Stable);
        self.points.push(point);
    }
}

/// Follows one branch after another, and keeps all that they show.
pub struct Follower<'a> {
    frame: &'a Frame<'a>,
    /// The bifurcations of the equilibria.
    landmarks: &'a [Point],
    found: Followed,
    /// The last samples of the branches that have shrunk to nothing.
    collapses: Vec<CycleSample>,
    /// How many points the model as typed did not bear out.
    unconfirmed: usize,
    /// How many branches have a stretch on which a reduction fails.
    unfounded: usize,
    control: &'a Control,
}

/// The logarithms of the multipliers' sizes, which change sign at a bifurcation.
fn test_functions(cycle: &LimitCycle) -> Vec<f64> {
    cycle
        .multipliers
        .iter()
        .map(|multiplier| multiplier.norm().ln().clamp(-30.0, 30.0))
        .collect()
}

impl<'a> Follower<'a> {
    pub fn new(frame: &'a Frame<'a>, landmarks: &'a [Point], control: &'a Control) -> Self {
        Follower {
            frame,
            landmarks,
            found: Followed::default(),
            collapses: Vec::new(),
            unconfirmed: 0,
            unfounded: 0,
            control,
        }
    }

    pub fn branches(&self) -> &[CycleBranch] {
        &self.found.branches
    }

    pub fn collapses(&self) -> &[CycleSample] {
        &self.collapses
    }

    pub fn finish(self) -> Followed {
        let unconfirmed = Limit::counting(self.unconfirmed, |count| Limit::Unconfirmed { count });
        let unfounded = Limit::counting(self.unfounded, |count| Limit::Unfounded { count });

        let mut found = self.found;
        found.limits.extend(unconfirmed);
        found.limits.extend(unfounded);
        found
    }

    pub fn note(&mut self, limit: Limit) {
        if !self.found.limits.contains(&limit) {
            self.found.limits.push(limit);
        }
    }

    /// How the cycle has left the box, if it has.
    fn exit(&self, cycle: &LimitCycle) -> Option<Ending> {
        let region = &self.frame.region;

        (0..cycle.low.len()).find_map(|i| {
            let [low, high] = region.ranges[i];
            let reach = if region.chosen[i] { FAR } else { 1.0 };

            if low == 0.0 && cycle.low[i] < 0.0 {
                // A flow's cycle dips below 0 only by its errors, but a map's branch can cross the
                // face.
                let may_cross = self.frame.family.is_discrete() || !region.chosen[i];
                if may_cross && cycle.low[i] < -1e-9 * region.scales[i] {
                    return Some(Ending::Face);
                }
            }
            let is_outside =
                cycle.high[i] > reach * high || (low != 0.0 && cycle.low[i] < reach * low);
            is_outside.then_some(if region.chosen[i] {
                Ending::Infinity
            } else {
                Ending::Bounds
            })
        })
    }

    /// Follows the cycles that are born at a point, after so many `doublings` of the period.
    /// `prepare` fits the curve to a first guess.
    pub fn branch_off<C: Cycles>(
        &mut self,
        birth: Birth<C>,
        doublings: usize,
        prepare: impl Fn(&mut C, &Vector),
    ) {
        let Birth {
            mut curve,
            point,
            direction,
        } = birth;
        let unit = &direction / direction.component_div(&curve.sizes(&point)).norm();

        let start = FIRST_SIZES.into_iter().find_map(|size| {
            let guess = &point + &unit * size;
            prepare(&mut curve, &guess);
            correct(&mut curve, &guess, &unit, 10)
        });
        match start {
            Some((node, _)) => self.follow(&mut curve, node, doublings),
            None => self.note(Limit::CyclesNotFollowed {
                parameter: parameter_of(&point),
            }),
        }
    }

    /// One way from `start`, and then the branches that double its period.
    pub fn follow<C: Cycles>(&mut self, curve: &mut C, start: Node, doublings: usize) {
        let parameter = parameter_of(&start.point);
        if self.found.branches.len() >= MOST_BRANCHES {
            return self.note(Limit::CycleBranches {
                followed: MOST_BRANCHES,
            });
        }
        let Some(cycle) = curve.confirmed(&start.point) else {
            return self.note(Limit::CyclesNotFollowed { parameter });
        };

        let mut trail = Trail {
            samples: vec![CycleSample { parameter, cycle }],
            points: Vec::new(),
            doublings: Vec::new(),
        };
        let mut tracer = Tracer::new(start);
        let ending = loop {
            if let Some(ending) = self.step(curve, &mut tracer, &mut trail) {
                break ending;
            }
        };
        self.keep(trail.samples, trail.points, ending);

        for Doubling { period, birth } in trail.doublings {
            let parameter = parameter_of(&birth.point);
            let size = self.frame.family.spans[0].size(parameter);
            let is_reached = |end: &CycleSample| {
                (end.parameter - parameter).abs() < SAME_DOUBLING * size
                    && (end.cycle.period / period - 1.0).abs() < SAME_DOUBLING
            };

            if self.collapses.iter().any(is_reached) {
                continue;
            }
            if doublings < MOST_DOUBLINGS {
                self.branch_off(birth, doublings + 1, |_, _| {});
            } else {
                self.note(Limit::Doublings {
                    followed: MOST_DOUBLINGS,
                });
            }
        }
    }

    /// Adds a sample to the trail, with the points before it. Gives the ending, if the branch ends
    /// here.
    fn step<C: Cycles>(
        &mut self,
        curve: &mut C,
        tracer: &mut Tracer,
        trail: &mut Trail<C>,
    ) -> Option<Ending> {
        curve.settle(&mut tracer.node);
        let Some(left) = tracer.advance(curve, SHORTEST_STEP) else {
            return Some(
                self.loop_end(curve, &tracer.node.point, trail, true)
                    .unwrap_or(Ending::Stalled),
            );
        };
        let now = &tracer.node;

        if curve.has_collapsed(&left.point, &now.point) {
            self.collapses.extend(trail.samples.last().cloned());
            return Some(Ending::Point);
        }
        let Some(cycle) = curve.confirmed(&now.point) else {
            return Some(
                self.loop_end(curve, &left.point, trail, true)
                    .unwrap_or(Ending::Unconfirmed),
            );
        };

        self.add_points(curve, [&left, now], &cycle, trail);
        let sample = CycleSample {
            parameter: parameter_of(&now.point),
            cycle,
        };
        let ending = self.ending_at(&sample, &trail.samples);
        trail.samples.push(sample);

        if ending.is_none() && self.meets_a_face(&trail.samples) {
            trail.end_at(Change::Branch);
            return Some(Ending::Face);
        }

        self.loop_end(curve, &now.point, trail, ending == Some(Ending::TooLong))
            .or(ending)
    }

    /// Whether the cycles tend to one on a face. In the logarithm of the population that is lost,
    /// they never arrive.
    fn meets_a_face(&self, samples: &[CycleSample]) -> bool {
        let [.., last] = samples else { return false };
        let family = self.frame.family;
        let reach = STILL * family.spans[0].size(last.parameter);

        let has_faded = |earlier: &CycleSample| {
            let is_lost = |i: usize| {
                family.extended.factored[i]
                    && last.cycle.high[i] > 0.0
                    && last.cycle.high[i] < FADED * earlier.cycle.high[i]
            };
            (earlier.cycle.period / last.cycle.period - 1.0).abs() < FADED
                && (0..family.dimension()).any(is_lost)
        };
        let mut still = samples
            .iter()
            .rev()
            .take_while(|sample| (sample.parameter - last.parameter).abs() < reach);
        !family.is_discrete() && still.any(has_faded)
    }

    fn ending_at(&self, sample: &CycleSample, before: &[CycleSample]) -> Option<Ending> {
        let span = &self.frame.family.spans[0];
        if !span.contains(sample.parameter) {
            return Some(Ending::Range);
        }
        if let Some(ending) = self.exit(&sample.cycle) {
            return Some(ending);
        }

        if self.is_back_at_start(sample, before) {
            return Some(Ending::Closed);
        }

        (before.len() >= MOST_STEPS || self.control.is_cancelled()).then_some(Ending::TooLong)
    }

    /// Whether the branch has been away from its first cycle, and has come round to it again.
    fn is_back_at_start(&self, sample: &CycleSample, before: &[CycleSample]) -> bool {
        // The steps do not land on the start, so these shares are generous.
        const SAME_CYCLE: f64 = 0.03;
        const SAME_PARAMETER: f64 = 0.02;
        const FAR_AWAY: f64 = 0.2;
        const FIRST_STEPS: usize = 8;

        let first = &before[0];
        let size = self.frame.family.spans[0].size(first.parameter);
        before.len() > FIRST_STEPS
            && sample.cycle.is_like(&first.cycle, SAME_CYCLE)
            && (sample.parameter - first.parameter).abs() < SAME_PARAMETER * size
            && before
                .iter()
                .any(|other| !other.cycle.is_like(&sample.cycle, FAR_AWAY))
    }

    /// The bifurcations between two nodes. `cycle` is the second one's.
    fn add_points<C: Cycles>(
        &mut self,
        curve: &mut C,
        nodes: [&Node; 2],
        cycle: &LimitCycle,
        trail: &mut Trail<C>,
    ) {
        let span = &self.frame.family.spans[0];
        let [left, now] = nodes;
        let before = test_functions(&trail.samples[trail.samples.len() - 1].cycle);

        // In a canard explosion the parameter moves too little for its direction to be seen.
        let moved = (parameter_of(&left.point) - parameter_of(&now.point)).abs();
        let turns = parameter_of(&left.tangent) * parameter_of(&now.tangent) < 0.0
            || moved < STILL * span.size(parameter_of(&now.point));

        for (k, (was, is)) in before.into_iter().zip(test_functions(cycle)).enumerate() {
            if was * is >= 0.0 || was.abs().max(is.abs()) <= NOISE {
                continue;
            }

            let ends = [(left.point.clone(), was), (now.point.clone(), is)];
            let place = locate(curve, ends, 1e-4, |curve, node| {
                Some(test_functions(&curve.describe(&node.point)?)[k])
            });
            let parameter = parameter_of(&place);
            let is_in_view = |there: &LimitCycle| {
                test_functions(there)[k].abs() < CROSSES
                    && span.contains(parameter)
                    && self.exit(there).is_none()
            };
            if !curve
                .describe(&place)
                .is_some_and(|there| is_in_view(&there))
            {
                continue;
            }

            // Interpolation has left it a little off the branch, which a long cycle of a map
            // magnifies.
            let confirmed = curve.confirmed(&place).or_else(|| {
                let (node, _) = correct(curve, &place, &(&now.point - &left.point), 7)?;
                curve.confirmed(&node.point)
            });
            let Some(there) = confirmed else {
                self.unconfirmed += 1;
                continue;
            };

            let change = self.change(there.multipliers[k], turns);
            if matches!(change, Change::PeriodDoubling | Change::Flip) {
                match curve.doubled(&place) {
                    Some(birth) => trail.doublings.push(Doubling {
                        period: 2.0 * there.period,
                        birth,
                    }),
                    None => self.note(Limit::CyclesNotFollowed { parameter }),
                }
            }
            trail.pass(
                change,
                CycleSample {
                    parameter,
                    cycle: there,
                },
                k == 0,
            );
        }
    }

    /// The bifurcation at which this multiplier lies on the unit circle.
    fn change(&self, critical: Complex, turns: bool) -> Change {
        match self.frame.family.is_discrete() {
            false if critical.im != 0.0 => Change::Torus,
            true if critical.im != 0.0 => Change::NeimarkSacker,
            false if critical.re < 0.0 => Change::PeriodDoubling,
            true if critical.re < 0.0 => Change::Flip,
            _ if turns => Change::Fold,
            _ => Change::Branch,
        }
    }

    /// Ends the trail if it has come to a loop. `point` is its last cycle's.
    fn loop_end<C: Cycles>(
        &self,
        curve: &mut C,
        point: &Vector,
        trail: &mut Trail<C>,
        is_stuck: bool,
    ) -> Option<Ending> {
        if !curve.all_but_stops(point) {
            return None;
        }
        let change = loop_ahead(self.frame, &trail.samples, self.landmarks, is_stuck)?;
        trail.end_at(change);
        Some(Ending::Point)
    }

    /// Stores a branch. Where a reduction fails, its cycles lose their stability and its points are
    /// left out.
    fn keep(&mut self, mut samples: Vec<CycleSample>, mut points: Vec<Point>, ending: Ending) {
        let family = self.frame.family;

        if family.problem.fast_subsystem.is_some() {
            let fails = unfounded::along_line(samples.len(), |k| {
                let problem = family.at(&[samples[k].parameter]);
                problem.is_some_and(|problem| {
                    unfounded::is_cycle_unfounded(&problem, &samples[k].cycle)
                })
            });
            for (sample, _) in samples.iter_mut().zip(&fails).filter(|(_, fails)| **fails) {
                sample.cycle.stability = Stability::Undetermined;
                points.retain(|point| point.parameters[0] != sample.parameter);
            }
            self.unfounded += usize::from(fails.contains(&true));
        }

        if !family.is_discrete() {
            for sample in &mut samples {
                sample.cycle.states = Vec::new();
            }
        }
        self.found.points.extend(points);
        self.found.branches.push(CycleBranch { samples, ending });
    }
}
