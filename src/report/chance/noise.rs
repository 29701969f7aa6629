//! A flow with noise in words: how it was solved, the risk of a fall, and the exact answers.

use super::phrases::{computed, computed_unless, estimate_text};
use crate::expr::short_number;
use crate::model::Calculus;
use crate::report::{Line, Verdict};
use crate::stochastic::{Diffusion, Ensemble, Floor, Passage, Process};

pub fn calculus_name(calculus: Calculus) -> &'static str {
    match calculus {
        Calculus::Ito => "Itô",
        Calculus::Stratonovich => "Stratonovich",
    }
}

fn fall_text(process: &Process, floor: Floor) -> String {
    let name = &process.model.variables[floor.variable];
    format!("{name} falls to {}", short_number(floor.level, 6))
}

impl Ensemble {
    /// The risk by time number `at`, and how the runs were solved. Empty without white noise.
    pub fn noise_lines(&self, process: &Process, at: usize) -> Vec<Line> {
        let (Some(sde), Some(step)) = (process.sde(), self.step) else {
            return Vec::new();
        };

        let mut lines = Vec::new();
        if let (Some(floor), Some(tally)) = (sde.floor, self.risks.get(at)) {
            let risk = tally.mean();
            let size = if risk.value * (self.runs as f64) < 1.0 {
                // The rule of three: what no run shows is below 3/n, with 95 % confidence.
                format!(
                    "below {}",
                    short_number((3.0 / self.runs as f64).min(1.0), 2)
                )
            } else {
                estimate_text(risk)
            };
            let text = format!(
                "the risk that {} by t = {} is {size}",
                fall_text(process, floor),
                short_number(self.times[at], 6)
            );
            lines.push(computed_unless(self.is_capped_by(at), text));
        }

        let mut text = format!(
            "the noise is {}'s, in steps of {}; the last halving moved the statistics by at most \
             {} standard deviations",
            calculus_name(sde.calculus),
            short_number(step.length, 3),
            estimate_text(step.bias)
        );
        if !step.is_accurate {
            text += ", and no shorter step is allowed: shorten the run";
        }
        lines.push(computed_unless(!step.is_accurate, text));
        lines
    }
}

pub fn diffusion_lines(process: &Process, found: &Diffusion) -> Vec<Line> {
    let name = &process.model.variables[0];
    let calculus = calculus_name(process.sde().map(|sde| sde.calculus).unwrap_or_default());

    let mut lines = vec![match &found.stationary {
        Some(density) => computed(format!(
            "the exact stationary density of {name} has mean {} and sd {} ({calculus})",
            short_number(density.mean, 5),
            short_number(density.deviation, 5)
        )),
        None => Line::new(
            Verdict::Unknown,
            format!(
                "no stationary density with a finite variance was found: {name} may be lost, or \
                 wander without bound ({calculus})"
            ),
        ),
    }];

    if let Some((floor, passage)) = found.passage {
        let subject = format!("the mean time until {}", fall_text(process, floor));
        lines.push(match passage {
            Passage::Mean(time) => computed(format!("{subject} is {}", short_number(time, 5))),
            Passage::Infinite => computed(format!("{subject} is infinite")),
            Passage::Unknown => {
                Line::new(Verdict::Unknown, format!("{subject} could not be computed"))
            }
        });
    }
    lines
}
