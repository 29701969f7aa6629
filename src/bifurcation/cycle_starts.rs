//! Where the branches of cycles in a diagram start: at Hopf points and flips, and at the cycles
//! that a search finds at a few values of the parameter.
//!
//! A start that an earlier branch has reached is passed over, so each branch is followed once.

use super::Limit;
use super::chart::Chart;
use super::collocation::{Birth, Collocation, Resolution};
use super::cycle::{CycleSample, CycleSearch, LimitCycle};
use super::cycle_branches::{Followed, Follower};
use super::cycle_curve::Cycles;
use super::frame::Frame;
use super::map_cycles::Iterated;
use super::points::{Change, Point};
use super::search::{MOST_VARIABLES, search_cycles};
use super::tracer::{Ending, Node, Vector, correct};
use crate::matrix::{Complex, eigenvector};
use crate::parallel;
use crate::solve::{Control, Problem};
use crate::sorting::Arrange;
use crate::stability::{Expansion, Stability, without_totals};
use std::f64::consts::{PI, TAU};

/// Cycles are searched for at the present value, and at these shares of the span.
const SEARCHED: [f64; 3] = [0.971, 0.513, 0.043];

/// `points` are the bifurcations of the equilibria. With `search`, cycles are also looked for at a
/// few values. `progress` sees all that has been found, after each branch.
pub fn cycle_branches(
    frame: &Frame,
    points: &[Point],
    search: bool,
    control: &Control,
    progress: &mut dyn FnMut(&Followed),
) -> Followed {
    let family = frame.family;
    let stopped_by = |limit| Followed {
        limits: vec![limit],
        ..Followed::default()
    };
    if family.dimension() > MOST_VARIABLES {
        return stopped_by(Limit::Variables {
            most: MOST_VARIABLES,
        });
    }
    if family.problem.system.is_costly() {
        return stopped_by(Limit::CostlyRates);
    }

    let span = &family.spans[0];
    let mut values = Vec::new();
    if search {
        values = family.present_values();
        values.retain(|value| span.contains(*value));
        values.extend(SEARCHED.map(|share| span.at(share)));
    }

    // The cycles that are born from a stable equilibrium come first, in case there is no room for
    // all.
    let mut births: Vec<&Point> = points.iter().collect();
    births.retain(|point| matches!(point.change, Change::Hopf | Change::Flip));
    births.arrange_by_key(|point| !point.changes_stability);

    let mut starter = Starter {
        frame,
        follower: Follower::new(frame, points, control, progress),
        control,
    };
    let starts = (births.len() + values.len()) as f64;
    let stage = |done: usize| done as f64 / starts..(done + 1) as f64 / starts;

    for (done, point) in births.iter().enumerate() {
        if control.is_cancelled() {
            break;
        }
        starter.follower.begin(stage(done));
        starter.start_at(point);
    }

    let searches = parallel::flat_map(values, |value| search_at(frame, value, &control.quiet()));
    for (done, searched) in searches.iter().enumerate() {
        if control.is_cancelled() {
            break;
        }
        starter.follower.begin(stage(births.len() + done));
        starter.start_from(searched);
    }
    starter.follower.finish()
}

/// The cycles at one value of the parameter.
struct Searched {
    value: f64,
    problem: Problem,
    /// Whether it is a flow with two degrees of freedom.
    is_planar: bool,
    search: CycleSearch,
}

fn search_at(frame: &Frame, value: f64, control: &Control) -> Option<Searched> {
    let family = frame.family;
    let (problem, found) = family.equilibria_at(&[value], control)?;

    Some(Searched {
        value,
        is_planar: !family.is_discrete() && family.dimension() - found.totals.len() == 2,
        search: search_cycles(&problem, &found, control).ok()?,
        problem,
    })
}

struct Starter<'a> {
    frame: &'a Frame<'a>,
    follower: Follower<'a>,
    control: &'a Control,
}

impl Starter<'_> {
    /// Whether a branch has already shrunk into this point of the equilibria.
    fn is_reached(&self, point: &Point) -> bool {
        // The last cycle before a collapse is a step away from it, so these shares are generous.
        const SAME_PLACE: f64 = 0.05;
        const SAME_PERIOD: f64 = 0.1;

        let value = point.parameters[0];
        // A flip has no frequency, and gives cycles of period 2.
        let period = TAU / point.frequency.unwrap_or(PI);

        self.follower
            .collapses()
            .iter()
            .any(|CycleSample { parameter, cycle }| {
                let is_around = point.state.iter().enumerate().all(|(i, x)| {
                    let middle = 0.5 * (cycle.low[i] + cycle.high[i]);
                    (x - middle).abs() <= cycle.high[i] - cycle.low[i] + SAME_PLACE * x.abs()
                });
                is_around
                    && (parameter - value).abs()
                        < SAME_PLACE * self.frame.family.spans[0].size(value)
                    && (cycle.period / period - 1.0).abs() < SAME_PERIOD
            })
    }

    /// Follows the cycles that are born at a Hopf point or a flip.
    fn start_at(&mut self, point: &Point) {
        if self.is_reached(point) {
            return;
        }
        let frame = self.frame;
        let value = point.parameters[0];
        let Some(problem) = frame.family.at(&point.parameters) else {
            return;
        };
        let jacobian = without_totals(
            problem.system.evaluator().jacobian(0.0, &point.state),
            &frame.totals,
        );

        match point.frequency {
            Some(frequency)
                if point.coefficient == Some(0.0) && self.is_centre(&problem, point, frequency) => {
            }
            Some(frequency) => {
                let vector = eigenvector(&jacobian, Complex::new(0.0, frequency), 0);
                let birth =
                    Collocation::ellipse(frame, &point.state, vector.as_slice(), frequency, value);
                self.follower.branch_off(birth, 0, Collocation::anchor);
            }
            None => {
                let birth = Birth {
                    curve: Iterated::new(frame, 2),
                    point: Vector::from_column_slice(&point.state).push(value),
                    direction: eigenvector(&jacobian, (-2.0).into(), 0)
                        .map(|entry| entry.re)
                        .push(0.0),
                };
                self.follower.branch_off(birth, 1, |_, _| {});
            }
        }
    }

    /// Whether a degenerate Hopf point is a centre, whose orbits all lie at one value of the
    /// parameter.
    fn is_centre(&self, problem: &Problem, point: &Point, frequency: f64) -> bool {
        let radii: Vec<f64> = point.state.iter().map(|x| 1e-8 * x.abs()).collect();
        let expansion = Expansion {
            system: &problem.system,
            state: &point.state,
            radii: &radii,
            scales: &self.frame.region.scales[..radii.len()],
            totals: &self.frame.totals,
        };

        let coefficients = expansion
            .lyapunov_coefficients(frequency, 3)
            .unwrap_or_default();
        coefficients.iter().all(|coefficient| *coefficient == 0.0)
    }

    /// Whether a branch passes through this cycle: it lies about between two successive samples.
    fn is_known(&self, value: f64, cycle: &LimitCycle) -> bool {
        // A branch is computed on a coarse mesh, and agrees with a refined cycle to these shares.
        const SAME_EXTENT: f64 = 0.02;
        const SAME_PERIOD: f64 = 0.01;

        let is_between = |x: f64, [a, b]: [f64; 2], slack: f64| {
            (x - 0.5 * (a + b)).abs() <= (a - b).abs() + slack
        };

        self.follower
            .branches()
            .iter()
            .flat_map(|branch| branch.samples.windows(2))
            .any(|pair| {
                let share = (value - pair[0].parameter) / (pair[1].parameter - pair[0].parameter);
                let [a, b] = [&pair[0].cycle, &pair[1].cycle];
                let has_extent = |i: usize| {
                    let slack =
                        SAME_EXTENT * (cycle.high[i] - cycle.low[i]) + 1e-9 * cycle.high[i].abs();
                    is_between(cycle.high[i], [a.high[i], b.high[i]], slack)
                        && is_between(cycle.low[i], [a.low[i], b.low[i]], slack)
                };

                (-0.3..=1.3).contains(&share)
                    && is_between(
                        cycle.period,
                        [a.period, b.period],
                        SAME_PERIOD * cycle.period,
                    )
                    && (0..a.low.len()).all(has_extent)
            })
    }

    /// Follows the branch through the cycle that `make` gives, in each direction.
    fn both_ways<C: Cycles>(&mut self, parameter: f64, make: impl Fn() -> Option<(C, Node)>) {
        for side in [1.0, -1.0] {
            let Some((mut curve, node)) = make() else {
                return self.follower.note(Limit::CyclesNotFollowed { parameter });
            };

            self.follower.follow(
                &mut curve,
                Node {
                    tangent: node.tangent * side,
                    ..node
                },
                1,
            );
            if self
                .follower
                .branches()
                .last()
                .is_some_and(|branch| branch.ending == Ending::Closed)
            {
                break;
            }
        }
    }

    /// Continues the cycles at one value that no branch has passed.
    fn start_from(&mut self, searched: &Searched) {
        let frame = self.frame;
        let control = self.control.quiet();
        let Searched {
            value,
            ref problem,
            is_planar,
            ref search,
        } = *searched;

        for cycle in &search.cycles {
            // A chaotic attractor holds unstable cycles without end.
            let is_wanted = is_planar || cycle.stability == Stability::Stable;
            if !is_wanted || self.is_known(value, cycle) {
                continue;
            }

            if frame.family.is_discrete() {
                self.both_ways(value, || through_cycle_of_map(frame, cycle, value));
            } else {
                self.both_ways(value, || {
                    through_cycle_of_flow(frame, problem, cycle, value, &control)
                });
            }
        }

        let loses_cycle =
            |limit: &Limit| matches!(limit, Limit::Unrefined { .. } | Limit::Unconfirmed { .. });
        if search.limits.iter().any(loses_cycle) {
            self.follower
                .note(Limit::CyclesNotFollowed { parameter: value });
        }
    }
}

/// The curve through a cycle that was found at this value, and the cycle's node on it.
fn through_cycle_of_map<'a>(
    frame: &'a Frame<'a>,
    cycle: &LimitCycle,
    value: f64,
) -> Option<(Iterated<'a>, Node)> {
    let state = &cycle.states[0];
    let mut curve = Iterated::new(frame, cycle.period as usize);

    let point = Vector::from_column_slice(state).push(value);
    let parameter_axis = Vector::zeros(state.len()).push(1.0);
    let (node, _) = correct(&mut curve, &point, &parameter_axis, 5)?;
    Some((curve, node))
}

/// The same for a flow. `problem` is the family's at this value.
fn through_cycle_of_flow<'a>(
    frame: &'a Frame<'a>,
    problem: &Problem,
    cycle: &LimitCycle,
    value: f64,
    control: &Control,
) -> Option<(Collocation<'a>, Node)> {
    let state = &cycle.states[0];

    // Time is run the way in which the cycle attracts.
    let lap = if cycle.stability == Stability::Stable {
        cycle.period
    } else {
        -cycle.period
    };
    let (mut curve, point) = Collocation::around(
        Chart::new(frame, state),
        problem,
        state,
        lap,
        value,
        control,
    )?;
    let node = curve.polish(&point, Resolution::Coarse)?;
    Some((curve, node))
}
