//! The cycles of a map, as the fixed points of its iterates.

use super::Limit;
use super::cycle::{CycleSearch, LimitCycle};
use super::frame::Frame;
use super::tracer::{Curve, Vector, correct, solve_dense};
use crate::matrix::eigenvalues;
use crate::model::Evaluator;
use crate::parallel;
use crate::solve::{Control, Problem, Trajectory};
use crate::stability::{Depth, Equilibria, Fate, Level, fate};
use nalgebra::DMatrix;

/// Unstable cycles are searched for up to this period, and a run shows an attracting one up to
/// this.
const LONGEST_SEARCHED: usize = 8;
const LONGEST_ATTRACTING: usize = 64;
/// How many starts Newton's method gets, in one variable and in more, if the map is cheap …
const STARTS_ON_LINE: usize = 1200;
const STARTS: usize = 300;
/// … which is up to this many operations for a step with its Jacobian.
const CHEAP: usize = 60;
/// With fewer starts than this, the search is said to be cut short.
const FEW_STARTS: usize = 30;
/// Runs are followed from this many of the user's starts, and from as many others.
const RUNS: usize = 8;
/// Two states are the same if they differ by less than this share of each variable.
const SAME_STATE: f64 = 1e-6;
/// Below this share of its scale, a variable may be a 0 with a rounding error.
const ROUNDING: f64 = 1e-13;
/// A variable that is no population counts as at least this share of its scale.
const LEAST_SIZE: f64 = 1e-2;
/// A cycle with a multiplier this near to 1 is one of a family.
const NOT_ISOLATED: f64 = 1e-6;

/// The unknowns are one state of the cycle and the parameter.
pub struct Iterated<'a> {
    pub frame: &'a Frame<'a>,
    pub period: usize,
    evaluator: Box<dyn Evaluator + 'a>,
    /// Each population is measured against itself, however rare it is.
    is_relative: bool,
}

/// One period of a map.
pub struct Lap {
    /// With the one after the period, which is the first again if the lap closes.
    pub states: Vec<Vec<f64>>,
    /// Of the last state, by the unknowns.
    pub jacobian: DMatrix<f64>,
}

impl<'a> Iterated<'a> {
    pub fn new(frame: &'a Frame<'a>, period: usize) -> Iterated<'a> {
        Iterated {
            frame,
            period,
            evaluator: frame.family.extended.evaluator(),
            is_relative: false,
        }
    }

    pub fn lap(&mut self, point: &Vector) -> Lap {
        let n = self.frame.family.dimension();
        let with_parameter = self.frame.family.extended.dimension();

        let mut state = point.as_slice()[..with_parameter].to_vec();
        let mut states = vec![state[..n].to_vec()];
        let mut product = DMatrix::identity(with_parameter, with_parameter);
        for _ in 0..self.period {
            product = self.evaluator.next_jacobian(0.0, &state) * product;
            self.evaluator.next(0.0, &state.clone(), &mut state);
            states.push(state[..n].to_vec());
        }
        Lap {
            states,
            jacobian: product.resize(n, n + 1, 0.0),
        }
    }

    /// `None` if it closes sooner.
    pub fn cycle(&mut self, point: &Vector) -> Option<LimitCycle> {
        let n = self.frame.family.dimension();
        let Lap {
            mut states,
            jacobian,
        } = self.lap(point);
        states.pop();

        let closes_sooner = states[1..]
            .iter()
            .any(|state| is_same_state(self.frame, state, &states[0]));
        if closes_sooner || !jacobian.iter().all(|slope| slope.is_finite()) {
            return None;
        }

        let monodromy = Level::new(n, &self.frame.totals).restrict(&jacobian.remove_column(n));
        let multipliers = eigenvalues(&monodromy)?;
        Some(LimitCycle::new(self.period as f64, multipliers, states))
    }

    fn closes(&mut self, point: &Vector) -> bool {
        let states = self.lap(point).states;
        is_same_state(self.frame, &states[0], &states[self.period])
    }

    /// The state at or beside `point` to which the map as typed returns after one period.
    ///
    /// Newton's method stops at an error that is small beside the box. A rare population can then
    /// be wrong many times over, or be a 0 that was not quite reached.
    pub fn closed(&mut self, point: &Vector) -> Option<Vector> {
        let n = self.frame.family.dimension();
        let scales = &self.frame.region.scales;
        let is_zero = |i: usize| i < n && point[i].abs() < ROUNDING * scales[i];

        let on_face = Vector::from_fn(n + 1, |i, _| if is_zero(i) { 0.0 } else { point[i] });
        if let Some(closed) = [on_face, point.clone()]
            .into_iter()
            .find(|point| self.closes(point))
        {
            return Some(closed);
        }

        self.is_relative = true;
        let polished = correct(self, point, &Vector::zeros(n).push(1.0), 7);
        self.is_relative = false;
        polished
            .map(|(node, _)| node.point)
            .filter(|point| self.closes(point))
    }
}

/// A population is compared with itself, however rare it is, and any other variable with its scale
/// too.
fn is_same_state(frame: &Frame, a: &[f64], b: &[f64]) -> bool {
    (0..a.len()).all(|i| {
        let floor = if frame.family.extended.factored[i] {
            0.0
        } else {
            LEAST_SIZE * frame.region.scales[i]
        };
        (a[i] - b[i]).abs() <= SAME_STATE * a[i].abs().max(floor)
    })
}

impl Curve for Iterated<'_> {
    fn tolerance(&self) -> f64 {
        1e-10
    }

    fn sizes(&self, point: &Vector) -> Vector {
        let family = self.frame.family;

        Vector::from_fn(point.len(), |i, _| {
            if i == family.dimension() {
                family
                    .spans
                    .first()
                    .map_or(1.0, |span| 0.25 * span.size(point[i]))
            } else if self.is_relative && family.extended.factored[i] && point[i].is_normal() {
                point[i].abs()
            } else {
                point[i].abs().max(0.3 * self.frame.region.scales[i])
            }
        })
    }

    /// The equations are Fᵖ(x) − x = 0.
    fn solve(&mut self, point: &Vector, normal: &Vector) -> Option<[Vector; 2]> {
        let n = self.frame.family.dimension();
        let lap = self.lap(point);
        let mut jacobian = lap.jacobian - DMatrix::identity(n, n + 1);
        let mut residual = Vector::from_fn(n, |i, _| lap.states[self.period][i] - point[i]);

        // A conserved total makes one equation redundant, and its level takes that one's place.
        for total in &self.frame.totals {
            let total = self.frame.family.moving(total);
            for (entry, weight) in jacobian.row_mut(total.pivot).iter_mut().zip(&total.weights) {
                *entry = *weight;
            }
            let level: f64 = total
                .weights
                .iter()
                .zip(point)
                .map(|(weight, x)| weight * x)
                .sum();
            residual[total.pivot] = level - total.level;
        }

        solve_dense(jacobian, &residual, normal, &self.sizes(point), false)
    }
}

/// Where Newton's method is started for the cycles of one period.
struct Attempt {
    period: usize,
    starts: Vec<Vec<f64>>,
}

impl Attempt {
    /// Those of exactly its period.
    fn cycles(&self, frame: &Frame, control: &Control) -> Vec<LimitCycle> {
        const MOST_STEPS: usize = 25;

        let mut curve = Iterated::new(frame, self.period);
        let parameter_axis = Vector::zeros(frame.family.dimension()).push(1.0);

        let reach = |start: &Vec<f64>| {
            let guess = Vector::from_column_slice(start).push(0.0);
            let (node, _) = correct(&mut curve, &guess, &parameter_axis, MOST_STEPS)?;
            let point = curve.closed(&node.point)?;
            curve.cycle(&point)
        };
        self.starts
            .iter()
            .take_while(|_| !control.is_cancelled())
            .filter_map(reach)
            .collect()
    }
}

/// By Newton's method for each short period, and from the cycles that runs settle on.
pub fn find(frame: &Frame, found: &Equilibria, control: &Control) -> CycleSearch {
    let problem = &frame.family.problem;
    let count = affordable_starts(problem);
    let starts = starts(frame, count, control);

    let mut attempts: Vec<Attempt> = (2..=LONGEST_SEARCHED)
        .map(|period| Attempt {
            period,
            starts: starts.clone(),
        })
        .collect();
    let mut unsettled = 0;
    let others = starts
        .iter()
        .rev()
        .step_by(starts.len().div_ceil(RUNS).max(1));
    for start in problem.starts.iter().take(RUNS).chain(others) {
        let problem = Problem {
            starts: vec![start.clone()],
            ..problem.clone()
        };
        match fate(&problem, found, Depth::Patient, &control.quiet()) {
            Fate::Cycle(cycle) => {
                attempts.push(Attempt {
                    period: cycle.period as usize,
                    starts: vec![cycle.point],
                });
            }
            Fate::Unsettled { .. } => unsettled += 1,
            _ => {}
        }
    }

    let reached = parallel::flat_map(&attempts, |attempt| attempt.cycles(frame, control));
    let cycles = distinct(frame, reached);

    let mut limits = vec![Limit::Period {
        unstable: LONGEST_SEARCHED,
        attracting: LONGEST_ATTRACTING,
    }];
    if count < FEW_STARTS {
        limits.push(Limit::Starts {
            count: starts.len(),
        });
    }
    limits.extend(Limit::counting(unsettled, |count| Limit::UnsettledRuns {
        count,
    }));
    CycleSearch { cycles, limits }
}

fn affordable_starts(problem: &Problem) -> usize {
    let n = problem.system.dimension();
    let effort = (problem.system.field.cost() + n * n * n).div_ceil(CHEAP);
    let if_cheap = if n > 1 { STARTS } else { STARTS_ON_LINE };
    if_cheap / effort
}

/// Each isolated cycle without negative populations, once.
fn distinct(frame: &Frame, reached: Vec<LimitCycle>) -> Vec<LimitCycle> {
    let n = frame.family.dimension();

    let mut cycles: Vec<LimitCycle> = Vec::new();
    for cycle in reached {
        let is_same = |known: &LimitCycle| {
            known.period == cycle.period
                && known
                    .states
                    .iter()
                    .any(|state| is_same_state(frame, state, &cycle.states[0]))
        };
        let is_feasible = (0..n).all(|i| !frame.region.populations[i] || cycle.low[i] >= 0.0);
        let is_isolated = cycle
            .multipliers
            .iter()
            .all(|multiplier| (multiplier - 1.0).norm() > NOT_ISOLATED);
        if is_feasible && is_isolated && !cycles.iter().any(is_same) {
            cycles.push(cycle);
        }
    }
    cycles
}

/// The first states of the user's run, and `count` states all over the box and its faces.
fn starts(frame: &Frame, count: usize, control: &Control) -> Vec<Vec<f64>> {
    let problem = &frame.family.problem;
    let region = &frame.region;
    let n = frame.family.dimension();

    let steps = count / 2 + 2;
    let run = Trajectory::tabulate(
        &Problem {
            span: [0.0, steps as f64],
            ..problem.clone()
        },
        steps,
        control,
    );
    let mut starts: Vec<Vec<f64>> = run.rows().map(|row| row[..n].to_vec()).collect();

    let mut random = fastrand::Rng::with_seed(10);
    for index in 0..count {
        let anywhere = |i: usize| {
            // Every other start keeps to the part of a chosen box that the run has been in.
            let reach = if region.chosen[i] && index % 2 == 0 {
                1.2 * region.scales[i]
            } else {
                f64::MAX
            };
            let low = region.ranges[i][0].max(-reach);
            let high = region.ranges[i][1].min(reach);

            let share = if n == 1 {
                (index as f64 + 0.5) / count as f64
            } else {
                random.f64()
            };
            let is_absent = n > 1 && problem.system.factored[i] && random.u8(..8) == 0;
            if is_absent {
                0.0
            } else {
                low + share * (high - low)
            }
        };
        starts.push((0..n).map(anywhere).collect());
    }
    starts
}
