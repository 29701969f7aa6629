//! The answers to `--shares` and `--want`. In text they take the place of the report.

use crate::cli::Failure;
use crate::cli::output::Output;
use crate::reduce::{NoInverse, Reduction, Solution};
use crate::words::{assignments, number};
use std::io;

pub enum Answer {
    /// The rate of each share and total.
    Shares(Vec<(String, String)>),
    Inverse {
        parameter: String,
        solutions: Vec<Solution>,
    },
}

impl Answer {
    pub fn shares(reduction: &Reduction) -> Result<Answer, Failure> {
        let reason = "shares and totals are written for a flow of moderate size, whose totals are \
                      sums and whose rates are polynomials in the small parameter";
        let rates = reduction.in_shares_and_totals();
        rates
            .map(Answer::Shares)
            .ok_or(Failure::Unfinished(reason.into()))
    }

    /// `wanted` reads `n = …` or `n' = …`.
    pub fn inverse(
        reduction: &Reduction,
        wanted: &str,
        parameter: &str,
    ) -> Result<Answer, Failure> {
        let refusal = |reason: NoInverse| {
            let message = format!("--want: {reason}");
            match reason {
                NoInverse::NoFormulas | NoInverse::Unsolved(_) => Failure::Unfinished(message),
                _ => Failure::Input(message),
            }
        };
        let (total, formula) = wanted
            .split_once('=')
            .ok_or(refusal(NoInverse::NoEquation))?;
        let total = total.trim().trim_end_matches('\'');

        let solutions = reduction.solve_for(parameter, total, formula);
        Ok(Answer::Inverse {
            parameter: parameter.into(),
            solutions: solutions.map_err(refusal)?,
        })
    }

    /// As the lines of a model.
    pub fn print(&self, reduction: &Reduction, out: &mut Output) -> io::Result<()> {
        match self {
            Answer::Shares(rates) => {
                out.line("# The full model in shares and totals, in slow time")?;
                for (name, rate) in rates {
                    out.line(format!("{name}' = {rate}"))?;
                }
            }
            Answer::Inverse {
                parameter,
                solutions,
            } => {
                let start = assignments(&reduction.structure.names, reduction.reduced.start());
                for Solution { formula, value } in solutions {
                    out.line(format!("{parameter} = {formula}"))?;
                    out.line(format!("  # at {start} {}", value_text(*value)))?;
                }
            }
        }
        Ok(())
    }
}

fn value_text(value: f64) -> String {
    if !value.is_finite() {
        "it has no value".into()
    } else if value < 0.0 {
        format!("it is {}, which no rate of movement can be", number(value))
    } else {
        format!("it is {}", number(value))
    }
}
