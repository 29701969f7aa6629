//! The growth rates and functional responses that emerge in a reduced model, as curves.
//!
//! Each curve varies one total, and holds the others at their starting values.

use super::numeric::COSTLY;
use super::reduction::Reduction;
use crate::model::Evaluator;
use crate::solve::{Control, Problem, Trajectory};

/// Curves are offered for at most this many totals.
const MOST_TOTALS: usize = 6;
/// The segments of a curve, and of one whose every point is costly.
const SEGMENTS: usize = 120;
const COSTLY_SEGMENTS: usize = 24;
/// Without bounds, a curve goes this far beyond the run's largest value.
const REACH: f64 = 1.5;
/// A curve starts at this share of its reach, since a per-capita rate has no value at 0.
const FIRST_SHARE: f64 = 1e-6;

#[derive(Clone, Debug)]
pub struct Response {
    pub label: String,
    /// The total that is varied.
    pub against: String,
    pub points: Vec<[f64; 2]>,
}

impl Reduction {
    /// The functional response of each predator to each of its prey, and then each total's growth.
    /// Each runs from 0 to beyond what `run` reaches.
    pub fn responses(&self, run: &Trajectory, control: &Control) -> Vec<Response> {
        let problem = &self.reduced;
        let mut sampler = Sampler {
            problem,
            evaluator: problem.system.evaluator(),
            run,
            control,
        };
        let count = problem.system.variables.len().min(MOST_TOTALS);

        let mut curves = Vec::new();
        for prey in 0..count {
            for predator in 0..count {
                if prey != predator && sampler.is_eaten_by(prey, predator) {
                    curves.push(sampler.functional_response(prey, predator));
                }
            }
        }
        curves.extend((0..count).map(|total| sampler.growth(total)));
        curves
    }
}

/// Evaluates a reduced model around its start.
struct Sampler<'a> {
    problem: &'a Problem,
    evaluator: Box<dyn Evaluator + 'a>,
    run: &'a Trajectory,
    control: &'a Control,
}

impl Sampler<'_> {
    /// The rate of one total at the start, with some totals set to other values.
    fn rate(&mut self, of: usize, changes: &[(usize, f64)]) -> f64 {
        let mut totals = self.problem.start().to_vec();
        let mut rates = totals.clone();
        for &(j, value) in changes {
            totals[j] = value;
        }
        self.evaluator
            .rates(self.problem.span[0], &totals, &mut rates);
        rates[of]
    }

    /// What the presence of one total adds to the rate of another.
    fn effect(&mut self, of: usize, on: usize) -> f64 {
        self.rate(on, &[]) - self.rate(on, &[(of, 0.0)])
    }

    fn is_eaten_by(&mut self, prey: usize, predator: usize) -> bool {
        self.problem.system.factored[prey]
            && self.effect(predator, prey) < 0.0
            && self.effect(prey, predator) > 0.0
    }

    /// (n′ without p − n′ with p)/p, against the prey n.
    fn functional_response(&mut self, prey: usize, predator: usize) -> Response {
        let names = &self.problem.system.variables;
        let predators = self.problem.start()[predator];

        self.curve(
            format!("{} eaten per {}", names[prey], names[predator]),
            prey,
            |sampler, n| {
                let alone = sampler.rate(prey, &[(prey, n), (predator, 0.0)]);
                let hunted = sampler.rate(prey, &[(prey, n)]);
                (alone - hunted) / predators
            },
        )
    }

    /// Per capita, if the total is a population.
    fn growth(&mut self, total: usize) -> Response {
        let name = &self.problem.system.variables[total];
        let rate = move |sampler: &mut Self, y: f64| sampler.rate(total, &[(total, y)]);

        if self.problem.system.factored[total] {
            self.curve(
                format!("per-capita growth of {name}"),
                total,
                |sampler, y| rate(sampler, y) / y,
            )
        } else {
            self.curve(format!("growth of {name}"), total, rate)
        }
    }

    fn curve(
        &mut self,
        label: String,
        varied: usize,
        value: impl Fn(&mut Self, f64) -> f64,
    ) -> Response {
        let system = &self.problem.system;
        let against = system.variables[varied].clone();
        let segments = if system.field.cost() > COSTLY {
            COSTLY_SEGMENTS
        } else {
            SEGMENTS
        };
        let reach = match self.problem.bounds_of(&against) {
            Some([_, high]) => high,
            None => {
                REACH
                    * self
                        .run
                        .column(varied)
                        .fold(0.0, |largest: f64, y| largest.max(y.abs()))
            }
        };

        let mut points = Vec::new();
        for k in 0..=segments {
            if self.control.is_cancelled() {
                break;
            }
            let y = reach * (k as f64 / segments as f64).max(FIRST_SHARE);
            points.push([y, value(self, y)]);
        }
        Response {
            label,
            against,
            points,
        }
    }
}
