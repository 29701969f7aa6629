//! Branches of cycles, from Hopf points, period doublings and cycles that are found.

use super::collocation::Collocation;
use super::cycle::{Chart, LimitCycle};
use super::cycle_curve::Cycles;
use super::frame::Frame;
use super::map_cycles::Iterated;
use super::points::{Change, Point};
use super::search::{LARGEST, cycles, ellipse};
use super::tracer::{Ending, Node, Tracer, Vector, correct, locate};
use crate::matrix::eigenvector;
use crate::solve::Control;
use crate::stability::{Stability, without_totals};

const MOST_STEPS: usize = 400;
const MOST_BRANCHES: usize = 24;
/// A cascade is followed through this many doublings.
const MOST_DOUBLINGS: usize = 3;
const SHORTEST_STEP: f64 = 1e-5;

#[derive(Clone, Debug)]
pub struct CycleSample {
    pub parameter: f64,
    /// For a flow, without its states.
    pub cycle: LimitCycle,
}

#[derive(Clone, Debug)]
pub struct CycleBranch {
    pub samples: Vec<CycleSample>,
    pub ending: Ending,
}

struct Follower<'a> {
    frame: &'a Frame<'a>,
    /// The bifurcations of the equilibria.
    landmarks: &'a [Point],
    branches: Vec<CycleBranch>,
    points: Vec<Point>,
    /// The parameters and periods at which branches have shrunk to nothing.
    collapses: Vec<(f64, LimitCycle)>,
    control: &'a Control,
}

fn tests(cycle: &LimitCycle) -> Vec<f64> {
    cycle.multipliers.iter().map(|own| own.norm().max(1e-300).ln().clamp(-30.0, 30.0)).collect()
}

impl Follower<'_> {
    fn has_room(&self) -> bool {
        self.branches.len() < MOST_BRANCHES && !self.control.is_cancelled()
    }

    /// A flow's cycle dips below 0 only by its errors, but a map's branch can cross into negative populations.
    fn is_outside(&self, cycle: &LimitCycle) -> bool {
        let region = &self.frame.region;
        (0..cycle.low.len()).any(|i| {
            let [low, high] = region.ranges[i].map(|end| if region.chosen[i] { 100.0 * end } else { end });
            let margin = match region.chosen[i] && low == 0.0 {
                true if self.frame.family.is_discrete() => 1e-9 * region.scales[i],
                true => f64::INFINITY,
                false => 0.0,
            };
            cycle.high[i] > high || cycle.low[i] < low - margin
        })
    }

    /// From the point at which it is born, leaving along `direction`.
    fn branch_off<C: Cycles>(
        &mut self,
        (mut curve, point, direction): (C, Vector, Vector),
        doublings: usize,
        prepare: impl Fn(&mut C, &Vector),
    ) {
        let unit = &direction / direction.component_div(&curve.sizes(&point)).norm();
        let start = [1e-2, 1e-3, 1e-4].into_iter().find_map(|size| {
            let guess = &point + &unit * size;
            prepare(&mut curve, &guess);
            correct(&mut curve, &guess, &unit, 10)
        });
        start.into_iter().for_each(|(node, _)| self.follow(&mut curve, node, doublings));
    }

    fn follow<C: Cycles>(&mut self, curve: &mut C, start: Node, doublings: usize) {
        let (span, parameter) = (&self.frame.family.spans[0], |point: &Vector| point[point.len() - 1]);
        let Some(first) = curve.describe(&start.point).filter(|_| self.has_room()) else { return };
        let (mut samples, mut forks) =
            (vec![CycleSample { parameter: parameter(&start.point), cycle: first }], Vec::new());
        let mut tracer = Tracer::new(start);
        let ending = loop {
            curve.settle(&mut tracer.node);
            let Some(left) = tracer.advance(curve, SHORTEST_STEP) else {
                break self.loop_end(curve, &tracer.node.point, &samples, 1e-2).unwrap_or(Ending::Stalled);
            };
            let Some(cycle) = curve.describe(&tracer.node.point) else { break Ending::Stalled };
            let (before, now) = (&samples[samples.len() - 1], &tracer.node);
            if curve.has_collapsed(&left.point, &now.point) {
                self.collapses.push((before.parameter, before.cycle.clone()));
                break Ending::Point;
            }
            // In a canard explosion the parameter moves too little for its direction to be seen.
            let turns = parameter(&left.tangent) * parameter(&now.tangent) < 0.0
                || (parameter(&left.point) - parameter(&now.point)).abs()
                    < 1e-6 * span.size(before.parameter);
            for (k, (was, is)) in tests(&before.cycle)
                .into_iter()
                .zip(tests(&cycle))
                .enumerate()
                .filter(|(_, (was, is))| was * is < 0.0 && was.abs().max(is.abs()) > 1e-5)
            {
                let place = locate(
                    curve,
                    [(left.point.clone(), was), (now.point.clone(), is)],
                    1e-4,
                    |curve, node| Some(tests(&curve.describe(&node.point)?)[k]),
                );
                let Some(own) = curve.describe(&place).filter(|own| {
                    tests(own)[k].abs() < 0.05 && span.contains(parameter(&place)) && !self.is_outside(own)
                }) else {
                    continue;
                };
                let change = match (own.multipliers[k], self.frame.family.is_discrete()) {
                    (critical, false) if critical.im != 0.0 => Change::Torus,
                    (critical, true) if critical.im != 0.0 => Change::NeimarkSacker,
                    (critical, false) if critical.re < 0.0 => Change::PeriodDoubling,
                    (critical, true) if critical.re < 0.0 => Change::Flip,
                    _ if turns => Change::Fold,
                    _ => Change::Branch,
                };
                forks.extend(
                    matches!(change, Change::PeriodDoubling | Change::Flip)
                        .then(|| curve.doubled(&place))
                        .flatten()
                        .map(|fork| (parameter(&place), own.period, fork)),
                );
                self.points.push(Point {
                    period: Some(own.period),
                    ..Point::new(change, &[parameter(&place)], &own.states[0])
                });
                samples.push(CycleSample {
                    parameter: parameter(&place),
                    cycle: LimitCycle { stability: Stability::Undetermined, ..own },
                });
            }
            let (is_beyond, has_left) = (!span.contains(parameter(&now.point)), self.is_outside(&cycle));
            let is_back = samples.len() > 8
                && cycle.is_like(&samples[0].cycle, 0.03)
                && (parameter(&now.point) - samples[0].parameter).abs()
                    < 0.02 * span.size(samples[0].parameter)
                && samples.iter().any(|own| !own.cycle.is_like(&cycle, 0.2));
            samples.push(CycleSample { parameter: parameter(&now.point), cycle });
            let ending = [
                (is_beyond, Ending::Range),
                (has_left, Ending::Box),
                (is_back, Ending::Closed),
                (samples.len() > MOST_STEPS || self.control.is_cancelled(), Ending::TooLong),
            ]
            .into_iter()
            .find(|(is, _)| *is)
            .map(|(_, ending)| ending);
            if let Some(ending) = self
                .loop_end(
                    curve,
                    &now.point,
                    &samples,
                    if ending == Some(Ending::TooLong) { 1e-3 } else { 1e-6 },
                )
                .or(ending)
            {
                break ending;
            }
        };
        samples
            .iter_mut()
            .filter(|_| !self.frame.family.is_discrete())
            .for_each(|sample| sample.cycle.states = Vec::new());
        self.branches.push(CycleBranch { samples, ending });
        for (at, period, fork) in forks.into_iter().filter(|_| doublings < MOST_DOUBLINGS) {
            if !self.collapses.iter().any(|(own, cycle)| {
                (own - at).abs() < 0.03 * span.size(at) && (cycle.period / (2.0 * period) - 1.0).abs() < 0.03
            }) {
                self.branch_off(fork, doublings + 1, |_, _| {});
            }
        }
    }

    /// Ends a branch whose period has been growing while its parameter stood still, to within `stillness`
    /// of the range, and whose orbit all but stops: at one saddle, or at several.
    fn loop_end(
        &mut self,
        curve: &mut impl Cycles,
        point: &Vector,
        samples: &[CycleSample],
        stillness: f64,
    ) -> Option<Ending> {
        let last = samples.last()?;
        let earlier = samples.iter().rfind(|own| own.cycle.period < last.cycle.period / 1.3)?;
        let has_soared = samples.iter().any(|own| last.cycle.period > 300.0 * own.cycle.period);
        let size = self.frame.family.spans[0].size(last.parameter);
        let is_still =
            (earlier.parameter - last.parameter).abs() < size * if has_soared { 1e-2 } else { stillness };
        let is_near = |own: &&Point| {
            own.change == Change::Fold && (own.parameters[0] - last.parameter).abs() < 2e-2 * size
        };
        let folds: Vec<&[f64]> =
            self.landmarks.iter().filter(is_near).map(|own| own.state.as_slice()).collect();
        let change = match is_still.then(|| curve.standstills(point, &folds))? {
            0 => return None,
            1 => Change::Homoclinic,
            _ => Change::Heteroclinic,
        };
        self.points.push(Point {
            period: Some(last.cycle.period),
            ..Point::new(change, &[last.parameter], last.cycle.states.first()?)
        });
        Some(Ending::Point)
    }

    fn start_at(&mut self, point: &Point) -> Option<()> {
        let (frame, n, value) = (self.frame, point.state.len(), point.parameters[0]);
        let jacobian = without_totals(
            frame.family.at(&point.parameters)?.system.evaluator().jacobian(0.0, &point.state),
            &frame.totals,
        );
        let is_reached = |(own, cycle): &(f64, LimitCycle)| {
            let is_around = (0..n).all(|i| {
                (point.state[i] - 0.5 * (cycle.low[i] + cycle.high[i])).abs()
                    <= cycle.high[i] - cycle.low[i] + 0.05 * point.state[i].abs()
            });
            is_around
                && (own - value).abs() < 0.05 * frame.family.spans[0].size(value)
                && (cycle.period * point.frequency.unwrap_or(std::f64::consts::PI) / std::f64::consts::TAU
                    - 1.0)
                    .abs()
                    < 0.1
        };
        match (point.change, point.frequency) {
            _ if self.collapses.iter().any(is_reached)
                || point.coefficient == Some(0.0)
                    && point.change == Change::Hopf
                    && self.is_vertical(point) => {}
            (Change::Hopf, Some(frequency)) => {
                let vector = eigenvector(&jacobian, crate::matrix::Complex::new(0.0, frequency), 0);
                self.branch_off(
                    ellipse(frame, &point.state, vector.as_slice(), frequency, value),
                    0,
                    Collocation::anchor,
                );
            }
            (Change::Flip, _) => {
                let direction = eigenvector(&jacobian, (-2.0).into(), 0).map(|entry| entry.re).push(0.0);
                self.branch_off(
                    (Iterated::new(frame, 2), Vector::from_column_slice(&point.state).push(value), direction),
                    1,
                    |_, _| {},
                );
            }
            _ => {}
        }
        Some(())
    }

    /// Whether a degenerate Hopf point is a centre, whose orbits all lie at one value of the parameter.
    fn is_vertical(&self, point: &Point) -> bool {
        let (Some(problem), n) = (self.frame.family.at(&point.parameters), point.state.len()) else {
            return true;
        };
        let radii: Vec<f64> = point.state.iter().map(|x| 1e-8 * x.abs()).collect();
        let expansion = crate::stability::Expansion {
            system: &problem.system,
            state: &point.state,
            radii: &radii,
            scales: &self.frame.region.scales[..n],
            totals: &self.frame.totals,
        };
        point
            .frequency
            .and_then(|frequency| expansion.lyapunov_coefficients(frequency, 3))
            .is_none_or(|own| own.iter().all(|value| *value == 0.0))
    }

    fn is_known(&self, value: f64, cycle: &LimitCycle) -> bool {
        self.branches.iter().flat_map(|branch| branch.samples.windows(2)).any(|pair| {
            let share = (value - pair[0].parameter) / (pair[1].parameter - pair[0].parameter);
            let within =
                |own: f64, [a, b]: [f64; 2], slack: f64| (own - 0.5 * (a + b)).abs() <= (a - b).abs() + slack;
            let [a, b] = [&pair[0].cycle, &pair[1].cycle];
            (-0.3..=1.3).contains(&share)
                && within(cycle.period, [a.period, b.period], 0.01 * cycle.period)
                && (0..a.low.len()).all(|i| {
                    [(cycle.high[i], [a.high[i], b.high[i]]), (cycle.low[i], [a.low[i], b.low[i]])]
                        .into_iter()
                        .all(|(own, ends)| within(own, ends, 0.02 * (cycle.high[i] - cycle.low[i])))
                })
        })
    }

    fn both_ways<C: Cycles>(&mut self, make: impl Fn() -> Option<(C, Node)>) {
        for side in [1.0, -1.0] {
            if let Some((mut curve, node)) = make().filter(|_| {
                side > 0.0 || self.branches.last().is_none_or(|branch| branch.ending != Ending::Closed)
            }) {
                self.follow(&mut curve, Node { tangent: node.tangent * side, ..node }, 1);
            }
        }
    }

    /// Continues the cycles at one value that no branch has passed.
    fn search_at(&mut self, value: f64) -> Option<()> {
        let (frame, control) = (self.frame, self.control.quiet());
        let (problem, found) = frame.family.equilibria_at(&[value], &control)?;
        // A chaotic attractor holds unstable cycles without end.
        let is_worth_it = |cycle: &&LimitCycle| {
            cycle.stability == Stability::Stable
                || (cycle.low.len() - found.totals.len() == 2 && !problem.system.is_discrete())
        };
        for cycle in cycles(&problem, &found, &control).ok()?.iter().filter(is_worth_it) {
            match problem.system.is_discrete() {
                _ if self.is_known(value, cycle) => {}
                true => self.both_ways(|| {
                    let (mut curve, point) = (
                        Iterated::new(frame, cycle.period as usize),
                        Vector::from_column_slice(&cycle.states[0]).push(value),
                    );
                    let node = correct(&mut curve, &point, &Vector::zeros(cycle.low.len()).push(1.0), 5)?.0;
                    Some((curve, node))
                }),
                false => self.both_ways(|| {
                    let lap = if cycle.stability == Stability::Stable { cycle.period } else { -cycle.period };
                    let (mut curve, point) = Collocation::around(
                        Chart::new(frame, &cycle.states[0]),
                        &problem,
                        &cycle.states[0],
                        lap,
                        value,
                        &control,
                    )?;
                    let node = curve.polish(&point, false)?;
                    Some((curve, node))
                }),
            }
        }
        Some(())
    }
}

/// With `search`, cycles are also looked for at the present value and at three others.
pub fn follow_all(
    frame: &Frame,
    points: &[Point],
    search: bool,
    control: &Control,
) -> (Vec<CycleBranch>, Vec<Point>) {
    let mut follower = Follower {
        frame,
        landmarks: points,
        branches: Vec::new(),
        points: Vec::new(),
        collapses: Vec::new(),
        control,
    };
    let (span, family) = (&frame.family.spans[0], frame.family);
    let values: Vec<f64> = family
        .present_values()
        .into_iter()
        .filter(|value| span.contains(*value))
        .chain([0.971, 0.513, 0.043].map(|share| span.at(share)))
        .filter(|_| search)
        .collect();
    let steps = (points.len() + values.len()) as f64;
    if family.dimension() <= LARGEST && !family.problem.system.is_costly() {
        for (done, point) in points.iter().enumerate() {
            control.report(done as f64 / steps);
            follower.start_at(point);
        }
        for (done, value) in values.iter().enumerate().take_while(|_| !control.is_cancelled()) {
            control.report((points.len() + done) as f64 / steps);
            follower.search_at(*value);
        }
    }
    (follower.branches, follower.points)
}
