//! The least, mean and largest value of each variable over the second half of a run.

use super::{Control, Problem, Stop, Trajectory, integrate, iterate};
use std::ops::ControlFlow::Continue;

#[derive(Clone, Debug)]
pub struct SecondHalf {
    pub last: Vec<f64>,
    pub least: Vec<f64>,
    pub largest: Vec<f64>,
    sums: Vec<f64>,
    weight: f64,
}

impl SecondHalf {
    fn new(start: &[f64]) -> SecondHalf {
        let [least, largest, sums] =
            [f64::INFINITY, f64::NEG_INFINITY, 0.0].map(|first| vec![first; start.len()]);
        SecondHalf { last: start.to_vec(), least, largest, sums, weight: 0.0 }
    }

    pub fn mean(&self, i: usize) -> f64 {
        self.sums[i] / self.weight
    }

    fn reach(&mut self, i: usize, value: f64) {
        (self.least[i], self.largest[i]) = (self.least[i].min(value), self.largest[i].max(value));
    }

    fn add(&mut self, row: &[f64], weight: f64) {
        for (i, value) in row.iter().enumerate().take(self.last.len()) {
            self.reach(i, *value);
            (self.last[i], self.sums[i]) = (*value, self.sums[i] + weight * value);
        }
        self.weight += weight;
    }

    /// Of every generation, or of every step of a flow, so that no oscillation is missed. A step is cut in four:
    /// Boole's rule gives its mean, and a parabola points to an extreme.
    pub fn of_run(problem: &Problem, control: &Control) -> Result<SecondHalf, Stop> {
        let Problem { system, span, settings, .. } = problem;
        let (mut late, middle) = (SecondHalf::new(problem.start()), 0.5 * (span[0] + span[1]));
        if system.is_discrete() {
            let (stop, _) = iterate(system, problem.start(), *span, settings, control, |time, state| {
                (time > middle).then(|| late.add(state, 1.0));
                Continue(())
            });
            return stop.map_or(Ok(late), Err);
        }
        let (direction, is_costly) = ((span[1] - span[0]).signum(), system.is_costly());
        let (stop, _) = integrate(system, problem.start(), *span, settings, control, &mut |step| {
            let from = if direction * (step.from - middle) < 0.0 { middle } else { step.from };
            if direction * (step.to - from) <= 0.0 {
                return Continue(());
            }
            let at = |quarters: f64| {
                let time = step.to - (1.0 - quarters / 4.0) * (step.to - from);
                if is_costly { step.sketch(time) } else { step.at(time) }
            };
            let rows = [0.0, 1.0, 2.0, 3.0, 4.0].map(at);
            for (row, weight) in rows.iter().zip([7.0, 32.0, 12.0, 32.0, 7.0]) {
                late.add(row, weight * (step.to - from).abs());
            }
            for (i, k) in (0..late.last.len()).flat_map(|i| [1, 3].map(|k| (i, k))) {
                let [before, own, after] = [k - 1, k, k + 1].map(|k| rows[k][i]);
                let vertex = 0.5 * (before - after) / (before - 2.0 * own + after);
                // A little beyond its own points, so that no extreme falls between two parabolas.
                (vertex.abs() < 1.2).then(|| late.reach(i, at((k as f64 + vertex).clamp(0.0, 4.0))[i]));
            }
            Continue(())
        });
        stop.map_or(Ok(late), Err)
    }

    /// For a run that can only be sampled: the start, then every late generation, or else times that no period
    /// divides, at the multiples of the golden ratio.
    pub fn times(problem: &Problem) -> Vec<f64> {
        let [from, to] = problem.span;
        let middle = 0.5 * (from + to);
        let mut times: Vec<f64> = match problem.system.is_discrete() {
            true if to - middle <= 1e5 => {
                (middle.floor() as i64 + 1..=to as i64).map(|time| time as f64).collect()
            }
            _ => (0..233)
                .map(|k| to - (to - middle) * (f64::from(k) * 0.618_033_988_749_895).fract())
                .collect(),
        };
        times.iter_mut().filter(|_| problem.system.is_discrete()).for_each(|time| *time = time.round());
        times.sort_by(|a, b| (a - from).abs().total_cmp(&(b - from).abs()));
        [vec![from], times].concat()
    }

    /// `run` is at `SecondHalf::times`.
    pub fn of_samples(problem: &Problem, run: Trajectory) -> Result<SecondHalf, Stop> {
        let mut late = SecondHalf::new(problem.start());
        run.rows().skip(1).for_each(|row| late.add(row, 1.0));
        run.stop.map_or(Ok(late), Err)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::testing::{assert_close, system};

    #[test]
    fn no_period_hides_an_oscillation() {
        let late = |text: &str, start: f64, end: f64| {
            SecondHalf::of_run(&Problem::new(system(text, ""), &[start], end), &Control::default()).unwrap()
        };
        for end in [200.0, 2000.0, -50.0] {
            let wave = late("x' = 2*pi*cos(2*pi*t)", 3.0, end);
            for (found, wanted) in
                [(wave.least[0], 2.0), (wave.mean(0), 3.0), (wave.largest[0], 4.0), (wave.last[0], 3.0)]
            {
                assert_close(found, wanted, 1e-5);
            }
        }
        // The points of the logistic map's 2-cycle add up to 1 + 1/r, and multiply to (1 + r)/r².
        let cycle = late("x(t+1) = 3.2*x*(1 - x)", 0.3, 400.0);
        assert_close(2.0 * cycle.mean(0), 1.0 + 1.0 / 3.2, 1e-12);
        assert_close(cycle.least[0] * cycle.largest[0], 4.2 / 10.24, 1e-12);
    }
}
