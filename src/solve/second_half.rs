//! The least, mean and largest value of each variable over the second half of a run.

use super::control::Control;
use super::driver::integrate;
use super::iterate::iterate;
use super::outcome::Stop;
use super::problem::Problem;
use super::step::Step;
use super::trajectory::Trajectory;
use crate::sorting::Arrange;
use std::ops::ControlFlow::Continue;

/// Boole's rule for five evenly spaced points, but for a common factor.
const BOOLE_WEIGHTS: [f64; 5] = [7.0, 32.0, 12.0, 32.0, 7.0];
/// A parabola is trusted up to this many quarters of a step from its middle: a little beyond its
/// own points, so that no extreme falls between two parabolas.
const PARABOLA_REACH: f64 = 1.2;

/// A map that can only be sampled is sampled at every generation, up to this many.
const MOST_GENERATIONS: f64 = 1e5;
/// A Fibonacci number, at which the multiples of the golden ratio are most evenly spread.
const GOLDEN_SAMPLES: i32 = 233;
const GOLDEN_FRACTION: f64 = 0.618_033_988_749_895;

#[derive(Clone, Debug)]
pub struct SecondHalf {
    pub last: Vec<f64>,
    pub least: Vec<f64>,
    pub largest: Vec<f64>,
    weighted_sums: Vec<f64>,
    total_weight: f64,
}

impl SecondHalf {
    /// From every generation, or from every step of a flow, so that no oscillation is missed.
    pub fn of_run(problem: &Problem, control: &Control) -> Result<SecondHalf, Stop> {
        SecondHalf::of_run_from(problem, 0.5 * (problem.span[0] + problem.span[1]), control)
    }

    /// The same for the part of the run after `middle`.
    pub fn of_run_from(
        problem: &Problem,
        middle: f64,
        control: &Control,
    ) -> Result<SecondHalf, Stop> {
        let Problem {
            system,
            span,
            settings,
            ..
        } = problem;
        let mut summary = SecondHalf::new(problem.start());

        let (stop, _) = if system.is_discrete() {
            iterate(
                system,
                problem.start(),
                *span,
                settings,
                control,
                |time, state| {
                    if time > middle {
                        summary.add(state, 1.0);
                    }
                    Continue(())
                },
            )
        } else {
            let direction = (span[1] - span[0]).signum();
            let is_costly = system.is_costly();
            integrate(
                system,
                problem.start(),
                *span,
                settings,
                control,
                &mut |step| {
                    let from = if direction * (step.from - middle) < 0.0 {
                        middle
                    } else {
                        step.from
                    };
                    if step.is_jump() && step.to > middle {
                        summary.add(step.state(), 0.0);
                    }
                    if direction * (step.to - from) <= 0.0 {
                        return Continue(());
                    }
                    summary.add_step(step, from, is_costly);
                    Continue(())
                },
            )
        };
        stop.map_or(Ok(summary), Err)
    }

    /// For a run that can only be sampled: the start, then every late generation, or else times
    /// that no period divides, at the multiples of the golden ratio.
    pub fn times(problem: &Problem) -> Vec<f64> {
        let [from, to] = problem.span;
        let middle = 0.5 * (from + to);
        let is_discrete = problem.system.is_discrete();

        let mut times: Vec<f64> = if is_discrete && to - middle <= MOST_GENERATIONS {
            (middle.floor() as i64 + 1..=to as i64)
                .map(|time| time as f64)
                .collect()
        } else {
            let shares = (0..GOLDEN_SAMPLES).map(|k| (f64::from(k) * GOLDEN_FRACTION).fract());
            shares.map(|share| to - (to - middle) * share).collect()
        };
        if is_discrete {
            for time in &mut times {
                *time = time.round();
            }
        }

        times.arrange_by_value(|time| (time - from).abs());
        times.insert(0, from);
        times
    }

    /// `run` is at [`SecondHalf::times`].
    pub fn of_samples(problem: &Problem, run: Trajectory) -> Result<SecondHalf, Stop> {
        let mut summary = SecondHalf::new(problem.start());
        for row in run.rows().skip(1) {
            summary.add(row, 1.0);
        }
        run.stop.map_or(Ok(summary), Err)
    }

    pub fn mean(&self, i: usize) -> f64 {
        self.weighted_sums[i] / self.total_weight
    }

    fn new(start: &[f64]) -> SecondHalf {
        let n = start.len();
        SecondHalf {
            last: start.to_vec(),
            least: vec![f64::INFINITY; n],
            largest: vec![f64::NEG_INFINITY; n],
            weighted_sums: vec![0.0; n],
            total_weight: 0.0,
        }
    }

    /// Adds the part of `step` after `from`, cut in four. Boole's rule gives its mean, and a
    /// parabola through each half points to any extreme.
    fn add_step(&mut self, step: &Step, from: f64, is_costly: bool) {
        let row_at = |quarters: f64| {
            let time = step.to - (1.0 - quarters / 4.0) * (step.to - from);
            if is_costly {
                step.sketch(time)
            } else {
                step.at(time)
            }
        };
        let rows = [0.0, 1.0, 2.0, 3.0, 4.0].map(row_at);
        for (row, weight) in rows.iter().zip(BOOLE_WEIGHTS) {
            self.add(row, weight * (step.to - from).abs());
        }

        for i in 0..self.last.len() {
            let values = rows.each_ref().map(|row| row[i]);
            for centre in [1, 3] {
                let offset = vertex([values[centre - 1], values[centre], values[centre + 1]]);
                if offset.abs() < PARABOLA_REACH {
                    let quarters = (centre as f64 + offset).clamp(0.0, 4.0);
                    self.widen(i, row_at(quarters)[i]);
                }
            }
        }
    }

    fn add(&mut self, row: &[f64], weight: f64) {
        for (i, &value) in row.iter().enumerate().take(self.last.len()) {
            self.widen(i, value);
            self.last[i] = value;
            self.weighted_sums[i] += weight * value;
        }
        self.total_weight += weight;
    }

    fn widen(&mut self, i: usize, value: f64) {
        self.least[i] = self.least[i].min(value);
        self.largest[i] = self.largest[i].max(value);
    }
}

/// Where the parabola with these values at −1, 0 and 1 turns.
fn vertex([before, middle, after]: [f64; 3]) -> f64 {
    0.5 * (before - after) / (before - 2.0 * middle + after)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::testing::{assert_close, system};

    fn second_half(text: &str, start: f64, end: f64) -> SecondHalf {
        let problem = Problem::new(system(text, ""), &[start], end);
        SecondHalf::of_run(&problem, &Control::default()).unwrap()
    }

    #[test]
    fn no_period_hides_an_oscillation() {
        for end in [200.0, 2000.0, -50.0] {
            let wave = second_half("x' = 2*pi*cos(2*pi*t)", 3.0, end);
            assert_close(wave.least[0], 2.0, 1e-5);
            assert_close(wave.mean(0), 3.0, 1e-5);
            assert_close(wave.largest[0], 4.0, 1e-5);
            assert_close(wave.last[0], 3.0, 1e-5);
        }

        // The points of the logistic map's 2-cycle add up to 1 + 1/r, and multiply to (1 + r)/r².
        let cycle = second_half("x(t+1) = 3.2*x*(1 - x)", 0.3, 400.0);
        assert_close(2.0 * cycle.mean(0), 1.0 + 1.0 / 3.2, 1e-12);
        assert_close(cycle.least[0] * cycle.largest[0], 4.2 / 10.24, 1e-12);
    }
}
