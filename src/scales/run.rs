//! The states along the run at which speeds and spectra are measured.

use crate::matrix::{Complex, eigenvalues};
use crate::solve::{Control, Problem, Settings, Stop, Trajectory};
use crate::sorting::Arrange;

const ROWS: usize = 401;
const SAMPLES: usize = 15;
const MOST_STEPS: u64 = 200_000;
/// The share of the samples that is spread evenly in time. The others are spread along the path,
/// since a long run would otherwise be judged by its equilibrium alone.
const EVEN_SHARE: f64 = 0.3;

pub struct Sample {
    pub time: f64,
    pub state: Vec<f64>,
    /// The Jacobian's eigenvalues, the largest in size first.
    spectrum: Vec<Complex>,
}

pub struct Run {
    pub samples: Vec<Sample>,
    /// 1 over the length of the run. Nothing slower can be told from standing still.
    pub slowest: f64,
}

impl Run {
    /// A run that stops early is sampled as far as it goes.
    pub fn of(problem: &Problem, control: &Control) -> Result<Run, Stop> {
        let problem = Problem {
            settings: Settings {
                max_steps: problem.settings.max_steps.min(MOST_STEPS),
                ..problem.settings
            },
            ..problem.clone()
        };
        let table = Trajectory::tabulate(&problem, ROWS, control);
        if let Some(stop) = &table.stop
            && table.len() <= SAMPLES
        {
            return Err(stop.clone());
        }

        // The first row is before the fast transient, and a run may stop on its last.
        let n = problem.system.dimension();
        let states: Vec<&[f64]> = table.rows().map(|row| &row[..n]).collect();
        let states = &states[1..states.len() - 1];

        let mut evaluator = problem.system.evaluator();
        let mut samples = Vec::new();
        for row in spread_along(states) {
            let time = table.times[row + 1];
            let jacobian = evaluator.jacobian(time, states[row]);
            let mut spectrum = eigenvalues(&jacobian).unwrap_or_default();
            spectrum.arrange_by_value(|value| -value.norm());
            samples.push(Sample {
                time,
                state: states[row].to_vec(),
                spectrum,
            });
        }

        let length = (table.times[table.len() - 1] - table.times[0]).abs();
        Ok(Run {
            samples,
            slowest: 1.0 / length,
        })
    }

    /// How many times as fast as the others the `count` fastest directions typically are.
    pub fn separation(&self, count: usize) -> f64 {
        let ratio = |sample: &Sample| {
            let fast = sample.spectrum.get(count.checked_sub(1)?)?.norm();
            let slow = sample.spectrum.get(count)?.norm();
            Some(fast / slow.max(self.slowest))
        };
        median(self.samples.iter().filter_map(ratio))
    }

    pub fn typical_size(&self, variable: usize) -> f64 {
        median(self.samples.iter().map(|at| at.state[variable].abs()))
    }
}

/// Of those values that are finite, or 0 if none is.
pub fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    values.arrange_by_value(|value| *value);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}

/// The rows to sample, of which some may be the same.
fn spread_along(states: &[&[f64]]) -> Vec<usize> {
    let largest = |i: usize| {
        let sizes = states.iter().map(|state| state[i].abs());
        sizes.fold(f64::MIN_POSITIVE, f64::max)
    };
    let sizes: Vec<f64> = (0..states[0].len()).map(largest).collect();
    let distance = |pair: &[&[f64]]| -> f64 {
        let change = |(i, size): (usize, &f64)| (pair[1][i] - pair[0][i]).abs() / size;
        sizes.iter().enumerate().map(change).sum()
    };
    let steps: Vec<f64> = states.windows(2).map(distance).collect();
    let path = steps.iter().sum::<f64>().max(f64::MIN_POSITIVE);

    let mut progress = Vec::new();
    let mut covered = 0.0;
    for step in &steps {
        covered += EVEN_SHARE / steps.len() as f64 + (1.0 - EVEN_SHARE) * step / path;
        progress.push(covered);
    }

    let row = |k: usize| {
        let wanted = covered * (k as f64 + 0.5) / SAMPLES as f64;
        progress.partition_point(|reached| *reached < wanted)
    };
    (0..SAMPLES).map(row).collect()
}
