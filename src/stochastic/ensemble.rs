//! Many runs, of which only the statistics are kept.

use super::histogram::Histogram;
use super::process::{Course, Process};
use super::{Error, Estimate, Shortfall};
use crate::solve::Control;
use rayon::prelude::*;

/// The values that the runs of one round may hold between them.
const BUFFER: usize = 400_000;
/// Histograms are kept for this many pairs of a time and a quantity, and at the last time for all.
const MOST_HISTOGRAMS: usize = 2500;
const KEPT_PATHS: usize = 8;
/// An ensemble ends once runs that met the cap have taken this many steps.
const MOST_WASTED: u64 = 100_000_000;

/// How far an ensemble is to grow. A smaller budget gives the first runs of a larger one.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    pub runs: u64,
    /// No more runs are begun after this many events or generations in all.
    pub most_steps: u64,
}

impl Budget {
    /// This many runs, however long they take.
    pub fn of_runs(runs: u64) -> Budget {
        Budget { runs, most_steps: u64::MAX }
    }
}

/// One quantity at one time, with central moments by the updates of Pébay (2008).
#[derive(Clone, Debug, Default)]
pub struct Tally {
    count: f64,
    mean: f64,
    /// The sums of the second, third and fourth powers of the deviations.
    sums: [f64; 3],
    zeros: f64,
    pub histogram: Option<Histogram>,
}

impl Tally {
    /// A definition that has no value in a run is left out there.
    fn add(&mut self, value: f64) {
        if !value.is_finite() {
            return;
        }
        self.count += 1.0;
        let (n, [second, third, fourth]) = (self.count, self.sums);
        let step = (value - self.mean) / n;
        let gain = step * step * n * (n - 1.0);
        self.mean += step;
        self.sums = [
            second + gain,
            third + step * (gain * (n - 2.0) - 3.0 * second),
            fourth + step * (step * (gain * (n * n - 3.0 * n + 3.0) + 6.0 * second) - 4.0 * third),
        ];
        self.zeros += f64::from(value == 0.0);
        self.histogram.iter_mut().for_each(|own| own.add(value));
    }

    pub fn mean(&self) -> Estimate {
        Estimate {
            value: if self.count > 0.0 { self.mean } else { f64::NAN },
            error: self.deviation().value / self.count.sqrt(),
        }
    }

    /// Its error is √((μ₄ − σ⁴)/n)/2σ.
    pub fn deviation(&self) -> Estimate {
        let value = (self.sums[0] / (self.count - 1.0).max(1.0)).sqrt();
        let spread = (self.sums[2] / self.count - (self.sums[0] / self.count).powi(2)).max(0.0);
        Estimate {
            value,
            error: if value > 0.0 { (spread / self.count).sqrt() / (2.0 * value) } else { 0.0 },
        }
    }

    /// The share of runs at 0.
    pub fn extinct(&self) -> Estimate {
        let value = self.zeros / self.count;
        Estimate { value, error: (value * (1.0 - value) / self.count).sqrt() }
    }
}

/// Runs are tallied in their own order, so threads and rounds leave no trace in the result.
#[derive(Clone)]
pub struct Ensemble {
    pub names: Vec<String>,
    pub times: Vec<f64>,
    /// Time by time.
    tallies: Vec<Tally>,
    pub runs: u64,
    pub steps: u64,
    /// The first runs, time by time.
    pub paths: Vec<Vec<f64>>,
    pub capped: u64,
    pub first_capped: Option<f64>,
    wasted: u64,
    cap: f64,
    budget: Budget,
}

impl Ensemble {
    /// Histograms are kept for as many quantities as fit, and for `favourite` in any case.
    pub fn new(process: &Process, times: Vec<f64>, favourite: usize, budget: Budget) -> Ensemble {
        let names = process.names();
        let has_histogram = |at: usize, i: usize| {
            i == favourite && times.len() <= MOST_HISTOGRAMS
                || (i + 1) * times.len() <= MOST_HISTOGRAMS
                || at + 1 == times.len()
        };
        let tallies = (0..times.len() * names.len())
            .map(|k| Tally {
                histogram: has_histogram(k / names.len(), k % names.len()).then(Histogram::default),
                ..Tally::default()
            })
            .collect();
        Ensemble {
            names,
            times,
            tallies,
            runs: 0,
            steps: 0,
            paths: Vec::new(),
            capped: 0,
            first_capped: None,
            wasted: 0,
            cap: process.cap,
            budget,
        }
    }

    pub fn at(&self, time: usize, quantity: usize) -> &Tally {
        &self.tallies[time * self.names.len() + quantity]
    }

    pub fn last(&self, quantity: usize) -> &Tally {
        self.at(self.times.len() - 1, quantity)
    }

    pub fn series(&self, quantity: usize) -> impl Iterator<Item = &Tally> {
        self.tallies.iter().skip(quantity).step_by(self.names.len())
    }

    pub fn is_finished(&self) -> bool {
        self.runs >= self.budget.runs || self.steps > self.budget.most_steps || self.wasted > MOST_WASTED
    }

    /// The share of the budget that is spent.
    pub fn progress(&self) -> f64 {
        let of_runs = self.runs as f64 / self.budget.runs as f64;
        of_runs.max(self.steps as f64 / self.budget.most_steps as f64)
    }

    /// Whether a run has been stopped at the cap by time number `at`.
    pub fn is_capped_by(&self, at: usize) -> bool {
        self.first_capped.is_some_and(|time| time <= self.times[at])
    }

    /// Every way in which a limit has cut the runs or their statistics short.
    pub fn shortfalls(&self) -> Vec<Shortfall> {
        let mut all = Vec::new();
        if let Some(first_time) = self.first_capped {
            all.push(Shortfall::Capped { runs: self.capped, cap: self.cap, first_time });
        }
        if self.is_finished() && self.runs < self.budget.runs {
            all.push(Shortfall::FewerRuns { made: self.runs, wanted: self.budget.runs });
        }

        for (quantity, name) in self.names.iter().enumerate() {
            let fewest = self.series(quantity).map(|tally| tally.count as u64).min().unwrap_or(self.runs);
            if fewest < self.runs {
                all.push(Shortfall::Undefined { name: name.clone(), runs: self.runs - fewest });
            }
        }
        all
    }

    /// Adds one round of runs. A cancelled round adds none.
    pub fn extend(&mut self, process: &Process, control: &Control) -> Result<(), Error> {
        let size = self.tallies.len();
        let affordable =
            (20_000_000 * self.runs / (self.steps + 1)).max(if self.capped > 0 { 8 } else { 64 });
        let count = (self.budget.runs - self.runs)
            .min(self.runs.clamp(8, (BUFFER / size).max(8) as u64))
            .min(affordable);
        let mut buffer = vec![0.0; count as usize * size];
        let courses: Vec<Result<Course, Error>> = buffer
            .par_chunks_mut(size)
            .enumerate()
            .map(|(k, rows)| process.run(self.runs + k as u64, &self.times, rows, control))
            .collect();
        if control.is_cancelled() {
            return Ok(());
        }
        let good = courses.iter().take_while(|course| course.is_ok()).count();
        buffer.truncate(good * size);
        self.tallies.par_chunks_mut(8).enumerate().for_each(|(block, tallies)| {
            buffer.chunks(size).for_each(|rows| {
                tallies.iter_mut().zip(&rows[8 * block..]).for_each(|(tally, value)| tally.add(*value))
            });
        });
        self.paths.extend(buffer.chunks(size).take(KEPT_PATHS - self.paths.len()).map(<[f64]>::to_vec));
        for course in courses {
            let Course { steps, capped } =
                course.map_err(|cause| Error::InRun { run: self.runs + 1, cause: cause.into() })?;
            (self.runs, self.steps) = (self.runs + 1, self.steps + steps);
            if let Some(time) = capped {
                (self.capped, self.wasted, self.first_capped) = (
                    self.capped + 1,
                    self.wasted + steps,
                    Some(self.first_capped.map_or(time, |first| first.min(time))),
                );
            }
        }
        Ok(())
    }

    /// Adds rounds until the budget is spent.
    pub fn fill(&mut self, process: &Process, control: &Control) -> Result<(), Error> {
        while !self.is_finished() && !control.is_cancelled() {
            self.extend(process, control)?;
            control.report(self.progress());
        }
        Ok(())
    }
}
