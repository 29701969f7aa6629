//! Following a branch of cycles from its start to its end.
//!
//! `strides` takes the steps, by pseudo-arclength continuation, and every cycle that they reach
//! must close in the model as typed. A bifurcation lies where a multiplier crosses the unit circle.

use super::collocation::{Birth, parameter_of};
use super::cycle::{CycleSample, LimitCycle};
use super::cycle_curve::Cycles;
use super::frame::Frame;
use super::loops::loop_ahead;
use super::points::{Change, Point};
use super::strides::{Landing, Stride, Walker};
use super::tracer::{Ending, Node, Vector, correct, locate};
use crate::matrix::Complex;
use crate::parallel;
use crate::solve::Control;
use crate::stability::Stability;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

const MOST_STEPS: usize = 400;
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

/// A branch of twice the period, which is followed after its parent.
pub struct Doubling<C: Cycles> {
    pub period: f64,
    pub birth: Birth<C::Blueprint>,
}

/// What a branch has shown.
pub struct Trail<C: Cycles> {
    pub samples: Vec<CycleSample>,
    pub points: Vec<Point>,
    pub doublings: Vec<Doubling<C>>,
    /// The values of the parameter at the doublings from which no branch could be started.
    pub undoubled: Vec<f64>,
    /// How many points the model as typed did not bear out.
    pub unconfirmed: usize,
    /// Whether it has shrunk to nothing after its last sample.
    pub has_collapsed: bool,
}

impl<C: Cycles> Trail<C> {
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

/// The logarithms of the multipliers' sizes, which change sign at a bifurcation.
fn test_functions(multipliers: &[Complex]) -> Vec<f64> {
    multipliers
        .iter()
        .map(|multiplier| multiplier.norm().ln().clamp(-30.0, 30.0))
        .collect()
}

/// Looks at each step along a branch, for its points and its end.
pub struct Examiner<'a> {
    pub frame: &'a Frame<'a>,
    /// The bifurcations of the equilibria.
    pub landmarks: &'a [Point],
    pub control: &'a Control,
}

impl Examiner<'_> {
    /// One way from `start`, whose cycle is `cycle`.
    pub fn follow<C: Cycles>(
        &self,
        curve: &C,
        start: Node,
        cycle: LimitCycle,
    ) -> (Trail<C>, Ending) {
        let parameter = parameter_of(&start.point);
        let mut trail = Trail {
            samples: vec![CycleSample { parameter, cycle }],
            points: Vec::new(),
            doublings: Vec::new(),
            undoubled: Vec::new(),
            unconfirmed: 0,
            has_collapsed: false,
        };
        let mut walker = Walker::new(curve.blueprint(), start, &self.frame.family.spans[0]);
        let is_over = AtomicBool::new(false);

        // Inside a scope the loop runs on a thread of the pool, which need not sleep between turns.
        let ending = rayon::scope(|_| {
            let mut strides = walker.walk(&is_over);
            loop {
                let examine = || {
                    let ending = self.examine(&strides, &mut trail);
                    is_over.store(ending.is_some(), Relaxed);
                    ending
                };
                match rayon::join(examine, || walker.walk(&is_over)) {
                    (Some(ending), _) => break ending,
                    (None, next) => strides = next,
                }
            }
        });
        (trail, ending)
    }

    /// Adds these steps to the trail, up to the end of the branch if that is among them.
    fn examine<C: Cycles>(&self, strides: &[Stride<C>], trail: &mut Trail<C>) -> Option<Ending> {
        let cycles = parallel::map(strides, |stride| match &stride.landing {
            Landing::On(node) => C::from_blueprint(&stride.blueprint).confirmed(&node.point),
            Landing::Stalled | Landing::Collapsed => None,
        });

        let mut steps = strides.iter().zip(cycles);
        steps.find_map(|(stride, cycle)| self.add_stride(stride, cycle, trail))
    }

    /// Adds a sample to the trail, with the points before it. `cycle` is the one that the stride
    /// lands on, if that closes. Gives the ending, if the branch ends here.
    fn add_stride<C: Cycles>(
        &self,
        stride: &Stride<C>,
        cycle: Option<LimitCycle>,
        trail: &mut Trail<C>,
    ) -> Option<Ending> {
        let curve = &mut C::from_blueprint(&stride.blueprint);
        let left = &stride.left;

        let (now, cycle) = match (&stride.landing, cycle) {
            (Landing::On(now), Some(cycle)) => (now, cycle),
            (Landing::On(_), None) => {
                let at_loop = self.loop_end(curve, &left.point, trail, true);
                return at_loop.or(Some(Ending::Unconfirmed));
            }
            (Landing::Stalled, _) => {
                let at_loop = self.loop_end(curve, &left.point, trail, true);
                return at_loop.or(Some(Ending::Stalled));
            }
            (Landing::Collapsed, _) => {
                trail.has_collapsed = true;
                return Some(Ending::Point);
            }
        };

        self.add_points(curve, [left, now], &cycle, trail);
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
        &self,
        curve: &mut C,
        nodes: [&Node; 2],
        cycle: &LimitCycle,
        trail: &mut Trail<C>,
    ) {
        let span = &self.frame.family.spans[0];
        let [left, now] = nodes;
        let before = test_functions(&trail.samples[trail.samples.len() - 1].cycle.multipliers);
        let after = test_functions(&cycle.multipliers);

        // In a canard explosion the parameter moves too little for its direction to be seen.
        let moved = (parameter_of(&left.point) - parameter_of(&now.point)).abs();
        let turns = parameter_of(&left.tangent) * parameter_of(&now.tangent) < 0.0
            || moved < STILL * span.size(parameter_of(&now.point));

        for (k, (was, is)) in before.into_iter().zip(after).enumerate() {
            if was * is >= 0.0 || was.abs().max(is.abs()) <= NOISE {
                continue;
            }

            let ends = [(left.point.clone(), was), (now.point.clone(), is)];
            let place = locate(curve, ends, 1e-4, |curve, node| {
                Some(test_functions(&curve.sorted_multipliers(&node.point)?)[k])
            });
            let parameter = parameter_of(&place);
            let is_in_view = |there: &LimitCycle| {
                test_functions(&there.multipliers)[k].abs() < CROSSES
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
                trail.unconfirmed += 1;
                continue;
            };

            let change = self.change(there.multipliers[k], turns);
            if matches!(change, Change::PeriodDoubling | Change::Flip) {
                match curve.doubled(&place) {
                    Some(birth) => trail.doublings.push(Doubling {
                        period: 2.0 * there.period,
                        birth: Birth {
                            curve: birth.curve.blueprint(),
                            point: birth.point,
                            direction: birth.direction,
                        },
                    }),
                    None => trail.undoubled.push(parameter),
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
}
