//! The time at which a stock is used up, as under a fixed quota.
//!
//! The equations go on below 0, often to minus infinity. What an ecologist needs is when the
//! population is gone.

use crate::solve::{Control, Problem, Settings, Step, Stop, integrate, iterate};
use crate::stability::Region;
use std::ops::ControlFlow::{self, Break, Continue};

/// A slow decline is followed for this many lengths of the user's run.
const HORIZON: f64 = 1e4;
/// A value within this share of its scale cannot be told from 0 by the solver.
const SOLVER_ERROR: f64 = 1e-6;
/// Enough halvings of a step to place a crossing to rounding.
const BISECTIONS: usize = 50;

#[derive(Clone, Debug, PartialEq)]
pub struct Depletion {
    pub variable: usize,
    pub time: f64,
}

/// The first variable to fall through 0, if it never comes back. One that does come back is no
/// stock, but something like a velocity.
pub fn depletion(
    problem: &Problem,
    region: &Region,
    steps: u64,
    control: &Control,
) -> Option<Depletion> {
    let start = problem.start();
    let [from, to] = problem.span;
    let may_be_negative = |i: usize| !region.chosen[i] && region.ranges[i][0] < 0.0;
    let stocks: Vec<usize> = (0..start.len())
        .filter(|&i| start[i] > 0.0 && !region.populations[i] && !may_be_negative(i))
        .collect();
    if stocks.is_empty() || start.iter().any(|x| *x < 0.0) || to < from {
        return None;
    }

    let system = &problem.system;
    let span = [
        from,
        if system.autonomous {
            from + HORIZON * (to - from)
        } else {
            to
        },
    ];
    let settings = Settings {
        max_steps: steps,
        ..problem.settings
    };
    let mut watch = Watch {
        stocks,
        scales: &region.scales,
        crossing: None,
        is_confirmed: false,
        has_returned: false,
        last: start.to_vec(),
        time: from,
    };

    let (stop, _) = if system.is_discrete() {
        iterate(
            system,
            start,
            [from, span[1].min(from + steps as f64)],
            &settings,
            control,
            |time, state| watch.see(time, state, |_| time),
        )
    } else {
        integrate(system, start, span, &settings, control, &mut |step| {
            watch.see(step.to, step.state(), |i| crossing_time(step, i))
        })
    };

    match stop {
        _ if watch.has_returned => None,
        _ if watch.is_confirmed => watch.crossing,
        // A power of the stock has no value below 0, so the run ends where the stock does.
        Some(Stop::Undefined { .. }) => watch.stock_at_zero(problem),
        _ => None,
    }
}

struct Watch<'a> {
    stocks: Vec<usize>,
    scales: &'a [f64],
    crossing: Option<Depletion>,
    /// It has gone further below 0 than the solver's error.
    is_confirmed: bool,
    has_returned: bool,
    last: Vec<f64>,
    time: f64,
}

impl Watch<'_> {
    /// `crossing_time` says when within this step a variable passed 0.
    fn see(
        &mut self,
        time: f64,
        state: &[f64],
        crossing_time: impl Fn(usize) -> f64,
    ) -> ControlFlow<()> {
        if self.crossing.is_none() {
            let crossings = self
                .stocks
                .iter()
                .filter(|&&i| state[i] < 0.0)
                .map(|&i| Depletion {
                    variable: i,
                    time: crossing_time(i),
                });
            self.crossing = crossings.min_by(|a, b| a.time.total_cmp(&b.time));
        }
        if let Some(Depletion { variable, .. }) = self.crossing {
            self.is_confirmed |= state[variable] < -SOLVER_ERROR * self.scales[variable];
            if state[variable] > 0.0 {
                self.has_returned = self.is_confirmed;
                self.crossing = None;
            }
        }

        self.last.copy_from_slice(state);
        self.time = time;
        if self.has_returned {
            Break(())
        } else {
            Continue(())
        }
    }

    /// A stock that is all but 0 at the end of the run, and still falling.
    fn stock_at_zero(&self, problem: &Problem) -> Option<Depletion> {
        let variable = self
            .stocks
            .iter()
            .copied()
            .find(|&i| self.last[i] < SOLVER_ERROR * self.scales[i])?;

        let mut on_face = self.last.clone();
        on_face[variable] = 0.0;
        let mut rates = vec![0.0; on_face.len()];
        problem
            .system
            .evaluator()
            .rates(self.time, &on_face, &mut rates);

        (rates[variable] < 0.0).then_some(Depletion {
            variable,
            time: self.time,
        })
    }
}

fn crossing_time(step: &Step, variable: usize) -> f64 {
    let mut before = step.from;
    let mut after = step.to;
    for _ in 0..BISECTIONS {
        let middle = 0.5 * (before + after);
        if step.at(middle)[variable] < 0.0 {
            after = middle;
        } else {
            before = middle;
        }
    }
    after
}
