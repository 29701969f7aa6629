//! Cycles on the boundary, and whether the absent species can invade them.
//!
//! A rare species changes by the mean of its per-capita rate over one period. If that is negative
//! for all who are absent, the cycle draws in positive starts (Schreiber 2000, *Criteria for Cʳ
//! robust permanence*).

use super::destination::{Destination, Sighting};
use crate::solve::{Control, Problem, Trajectory};
use crate::stability::{Depth, Equilibria, Fate, fate};
use crate::words::{listed, number, point};

/// Faces are searched for cycles up to this many variables.
const LARGEST_SEARCHED: usize = 5;
/// The residents of a face start at this share of their scales.
const RESIDENT_START: f64 = 0.4;
/// The mean over a flow's cycle is taken at this many times.
const SAMPLES: usize = 1000;
/// A change of ln x over one period below this cannot be told from the error of that mean.
const LEAST_CHANGE: f64 = 1e-4;

/// The mean growth rate of each absent species along a cycle.
pub struct Invasions {
    through: Vec<f64>,
    period: f64,
    /// Empty if a variable that is 0 on the cycle is no population.
    rates: Vec<(usize, f64)>,
}

impl Invasions {
    pub fn along(problem: &Problem, through: &[f64], period: f64, control: &Control) -> Invasions {
        let system = &problem.system;
        let n = through.len();
        let samples = if system.is_discrete() {
            period as usize
        } else {
            SAMPLES
        };
        let lap = Trajectory::tabulate(
            &Problem {
                span: [0.0, period],
                ..problem.starting_at(through)
            },
            samples + 1,
            control,
        );

        let mut evaluator = system.evaluator();
        let mut growth = vec![0.0; n];
        let mut means = vec![0.0; n];
        for row in lap.rows().skip(1) {
            evaluator.growth(0.0, &row[..n], &[], &mut growth);
            for (mean, rate) in means.iter_mut().zip(&growth) {
                *mean += if system.is_discrete() {
                    rate.ln_1p()
                } else {
                    *rate
                } / samples as f64;
            }
        }

        let absent: Vec<usize> = (0..n)
            .filter(|&i| lap.column(i).all(|x| x == 0.0))
            .collect();
        let is_known = lap.stop.is_none() && absent.iter().all(|&i| system.factored[i]);
        let rates = if is_known {
            absent.into_iter().map(|i| (i, means[i])).collect()
        } else {
            Vec::new()
        };
        Invasions {
            through: through.to_vec(),
            period,
            rates,
        }
    }

    /// The evidence that no one can invade the cycle, if that is so.
    pub fn resistance(&self, names: &[String]) -> Option<String> {
        if self.rates.is_empty()
            || !self
                .rates
                .iter()
                .all(|(_, rate)| rate * self.period < -LEAST_CHANGE)
        {
            return None;
        }
        let rates: Vec<String> = self
            .rates
            .iter()
            .map(|(i, rate)| format!("{} has a mean rate of {}", names[*i], number(*rate)))
            .collect();
        Some(format!(
            "on the boundary cycle of period {} through {}, {}, so it attracts positive starts",
            number(self.period),
            point(&self.through, 3),
            listed(&rates)
        ))
    }
}

/// The cycles that runs on the faces settle on, and that no one can invade.
pub fn attracting_cycles(
    problem: &Problem,
    found: &Equilibria,
    scales: &[f64],
    control: &Control,
) -> Vec<Sighting> {
    let system = &problem.system;
    let n = scales.len();
    if n > LARGEST_SEARCHED {
        return Vec::new();
    }

    let mut sightings = Vec::new();
    for set in 1..1_usize << n {
        let is_absent = |i: usize| set >> i & 1 == 1;
        let fewest_residents = if system.is_discrete() { 1 } else { 2 };
        if n - (set.count_ones() as usize) < fewest_residents
            || (0..n).any(|i| is_absent(i) && !system.factored[i])
        {
            continue;
        }

        let start: Vec<f64> = (0..n)
            .map(|i| {
                if is_absent(i) {
                    0.0
                } else {
                    RESIDENT_START * scales[i]
                }
            })
            .collect();
        let end = fate(&problem.starting_at(&start), found, Depth::Patient, control);
        if let Fate::Cycle(cycle) = &end
            && (0..n).all(|i| cycle.fading[i] == is_absent(i))
            && let Some(evidence) = Invasions::along(problem, &cycle.point, cycle.period, control)
                .resistance(&system.variables)
            && let Some(destination) = Destination::of(&end, scales)
        {
            sightings.push(Sighting {
                destination,
                evidence,
                is_attractor: true,
            });
        }
    }
    sightings
}
