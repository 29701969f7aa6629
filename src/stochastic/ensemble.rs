//! Many runs, of which only the statistics are kept.
//!
//! The runs of a round are made in parallel and then tallied in the order of their numbers, so
//! threads and rounds leave no trace in the result.

use super::error::Error;
use super::limit::Shortfall;
use super::process::{Course, Process};
use super::sde::{Sde, Step, Stepping};
use super::tally::Tally;
use crate::expr::WIDTH;
use crate::solve::Control;
use rayon::prelude::*;

/// Histograms are kept for this many pairs of a time and a quantity, and at the last time for all.
const MOST_HISTOGRAMS: usize = 2500;
const KEPT_PATHS: usize = 8;
/// An ensemble ends once runs that met the cap have taken this many steps.
const MOST_WASTED: u64 = 100_000_000;

/// The runs in the first round. No later one is cut to fewer, except by the end of the budget.
const SMALLEST_ROUND: usize = 8;
/// The values that the runs of one round may hold between them.
const VALUES_IN_ROUND: usize = 400_000;
/// The steps that a round should take, so that progress shows.
const STEPS_IN_ROUND: u64 = 20_000_000;
/// Long runs alone do not cut a round below this many, which keeps the threads busy.
const ROUND_OF_LONG_RUNS: u64 = 64;
/// The tallies that one thread updates together: a cache line of each run's values.
const TALLIES_IN_BLOCK: usize = 8;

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
        Budget {
            runs,
            most_steps: u64::MAX,
        }
    }
}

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
    /// How many runs met the cap, and the earliest time at which one did.
    pub capped: u64,
    pub first_capped: Option<f64>,
    /// Of a flow with noise: its step, and at each time the risk of having been at its floor.
    pub step: Option<Step>,
    pub risks: Vec<Tally>,
    /// The steps of the runs that met the cap.
    wasted: u64,
    cap: f64,
    budget: Budget,
}

impl Ensemble {
    /// Histograms are kept for as many quantities as fit, and for `favourite` in any case.
    pub fn new(process: &Process, times: Vec<f64>, favourite: usize, budget: Budget) -> Ensemble {
        let names = process.names();

        let mut tallies = Vec::with_capacity(times.len() * names.len());
        for at in 0..times.len() {
            let is_last = at + 1 == times.len();
            for quantity in 0..names.len() {
                let rank = if quantity == favourite {
                    1
                } else {
                    quantity + 1
                };
                tallies.push(Tally::new(is_last || rank * times.len() <= MOST_HISTOGRAMS));
            }
        }

        let has_floor = process.sde().is_some_and(|sde| sde.floor.is_some());
        Ensemble {
            step: None,
            risks: vec![Tally::new(false); if has_floor { times.len() } else { 0 }],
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
        self.runs >= self.budget.runs
            || self.steps > self.budget.most_steps
            || self.wasted > MOST_WASTED
    }

    /// The share of the budget that is spent.
    pub fn progress(&self) -> f64 {
        let of_runs = self.runs as f64 / self.budget.runs as f64;
        let of_steps = self.steps as f64 / self.budget.most_steps as f64;
        of_runs.max(of_steps)
    }

    /// Whether a run has been stopped at the cap by time number `at`.
    pub fn is_capped_by(&self, at: usize) -> bool {
        self.first_capped.is_some_and(|time| time <= self.times[at])
    }

    /// Every way in which a limit has cut the runs or their statistics short.
    pub fn shortfalls(&self) -> Vec<Shortfall> {
        let mut all = Vec::new();
        if let Some(first_time) = self.first_capped {
            all.push(Shortfall::Capped {
                runs: self.capped,
                cap: self.cap,
                first_time,
            });
        }
        if self.is_finished() && self.runs < self.budget.runs {
            all.push(Shortfall::FewerRuns {
                made: self.runs,
                wanted: self.budget.runs,
            });
        }

        for (quantity, name) in self.names.iter().enumerate() {
            let fewest = self
                .series(quantity)
                .map(Tally::runs)
                .min()
                .unwrap_or(self.runs);
            if fewest < self.runs {
                all.push(Shortfall::Undefined {
                    name: name.clone(),
                    runs: self.runs - fewest,
                });
            }
        }
        all
    }

    /// Adds rounds until the budget is spent.
    pub fn fill(&mut self, process: &Process, control: &Control) -> Result<(), Error> {
        while !self.is_finished() && !control.is_cancelled() {
            self.extend(process, control)?;
            control.report(self.progress());
        }
        Ok(())
    }

    /// Adds one round of runs, up to the first that fails. A cancelled round adds none.
    pub fn extend(&mut self, process: &Process, control: &Control) -> Result<(), Error> {
        if let Some(sde) = process.sde() {
            return self.extend_on_lanes(process, sde, control);
        }

        let values_in_run = self.tallies.len();
        let mut values = vec![0.0; self.runs_in_next_round() as usize * values_in_run];
        let courses: Vec<Result<Course, Error>> = values
            .par_chunks_mut(values_in_run)
            .enumerate()
            .map(|(k, rows)| process.run(self.runs + k as u64, &self.times, rows, control))
            .collect();
        if control.is_cancelled() {
            return Ok(());
        }

        let good_runs = courses.iter().take_while(|course| course.is_ok()).count();
        self.tally(&values[..good_runs * values_in_run]);

        for course in courses {
            let course = course.map_err(|cause| Error::InRun {
                run: self.runs + 1,
                cause: cause.into(),
            })?;
            self.count(course);
        }
        Ok(())
    }

    /// As `extend`, for a flow with noise. A round fills its lanes, if memory allows.
    fn extend_on_lanes(
        &mut self,
        process: &Process,
        sde: &Sde,
        control: &Control,
    ) -> Result<(), Error> {
        let Some(step) = sde.step(process, control)? else {
            return Ok(());
        };
        self.step = Some(step);

        let values_in_run = self.tallies.len();
        let mut count = self.runs_in_next_round();
        if values_in_run <= VALUES_IN_ROUND {
            count = count.next_multiple_of(2 * WIDTH as u64);
        }
        let numbers = self.runs..self.budget.runs.min(self.runs + count);
        let stepping = Stepping::Plain(step.length);
        let paths = sde.paths(process, numbers, &self.times, stepping, control);
        if control.is_cancelled() {
            return Ok(());
        }

        let good_runs = paths.iter().take_while(|path| path.fault.is_none()).count();
        let mut values = vec![0.0; good_runs * values_in_run];
        values
            .par_chunks_mut(values_in_run)
            .zip(&paths)
            .for_each(|(rows, path)| process.observe(&path.states, &self.times, rows));
        self.tally(&values);

        for path in paths {
            if let Some(cause) = path.fault {
                return Err(Error::InRun {
                    run: self.runs + 1,
                    cause: cause.into(),
                });
            }
            for (tally, risk) in self.risks.iter_mut().zip(path.risks) {
                tally.add(risk);
            }
            self.count(path.course);
        }
        Ok(())
    }

    /// A round doubles the runs, as far as memory, time and the budget allow.
    fn runs_in_next_round(&self) -> u64 {
        let fit_in_memory = (VALUES_IN_ROUND / self.tallies.len()).max(SMALLEST_ROUND);
        let doubling = self.runs.clamp(SMALLEST_ROUND as u64, fit_in_memory as u64);

        let fewest = if self.capped > 0 {
            SMALLEST_ROUND as u64
        } else {
            ROUND_OF_LONG_RUNS
        };
        let fit_in_time = (STEPS_IN_ROUND * self.runs / (self.steps + 1)).max(fewest);

        (self.budget.runs - self.runs)
            .min(doubling)
            .min(fit_in_time)
    }

    /// `values` holds whole runs, one after another.
    fn tally(&mut self, values: &[f64]) {
        let values_in_run = self.tallies.len();
        self.tallies
            .par_chunks_mut(TALLIES_IN_BLOCK)
            .enumerate()
            .for_each(|(block, tallies)| {
                for run in values.chunks(values_in_run) {
                    for (tally, value) in tallies.iter_mut().zip(&run[TALLIES_IN_BLOCK * block..]) {
                        tally.add(*value);
                    }
                }
            });

        let room = KEPT_PATHS - self.paths.len();
        self.paths
            .extend(values.chunks(values_in_run).take(room).map(<[f64]>::to_vec));
    }

    fn count(&mut self, course: Course) {
        self.runs += 1;
        self.steps += course.steps;
        if let Some(time) = course.capped {
            self.capped += 1;
            self.wasted += course.steps;
            self.first_capped = Some(self.first_capped.map_or(time, |first| first.min(time)));
        }
    }
}
