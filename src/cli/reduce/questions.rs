//! What `ecophase reduce` prints in place of its report, with `--shares` or `--want`.

use crate::cli::Failure;
use crate::cli::output::Output;
use crate::reduce::{NoInverse, Reduction, Solution};
use crate::words::{assignments, number};

/// As the lines of a model.
pub fn print_shares(reduction: &Reduction, out: &mut Output) -> Result<(), Failure> {
    let Some(rates) = reduction.in_shares_and_totals() else {
        let reason = "shares and totals are written for a flow of moderate size, whose totals are \
                      sums and whose rates are polynomials in the small parameter";
        return Err(Failure::Unfinished(reason.into()));
    };

    out.line("# The full model in shares and totals, in slow time")?;
    for (name, rate) in rates {
        out.line(format!("{name}' = {rate}"))?;
    }
    Ok(())
}

/// `wanted` reads `n = …` or `n' = …`.
pub fn print_inverse(
    reduction: &Reduction,
    wanted: &str,
    parameter: &str,
    out: &mut Output,
) -> Result<(), Failure> {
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
    let solutions = reduction
        .solve_for(parameter, total, formula)
        .map_err(refusal)?;

    let start = assignments(&reduction.structure.names, reduction.reduced.start());
    for Solution { formula, value } in solutions {
        out.line(format!("{parameter} = {formula}"))?;
        out.line(if !value.is_finite() {
            format!("  # at {start} it has no value")
        } else if value < 0.0 {
            format!(
                "  # at {start} it is {}, which no rate of movement can be",
                number(value)
            )
        } else {
            format!("  # at {start} it is {}", number(value))
        })?;
    }
    Ok(())
}
