//! Arguments in several steps, which narrow down where orbits end up.

use super::claims::planar;
use super::lyapunov::function_text;
use super::{ranges_text, state_text};
use crate::expr::short_number;
use crate::stability::argument::{Method, Planar, Ranges, State, Step, TotalValue};
use crate::words::listed;

/// Numbered, if there are several.
pub fn steps(all: &[Step]) -> String {
    if let [only] = all {
        return step_text(only);
    }

    let numbered = |(step, number): (&Step, usize)| format!("({number}) {}", step_text(step));
    let texts: Vec<String> = all.iter().zip(1..).map(numbered).collect();
    texts.join("; ")
}

fn step_text(step: &Step) -> String {
    match step {
        Step::Permanent => "every population persists, as is proved apart".into(),
        Step::Total { name, sum, value } => total_text(name, sum, *value),
        Step::Homogeneous => "the rates are in proportion to the total, so that every other level \
                              is a copy of this one, and has no cycle"
            .into(),
        Step::Confined(ranges) => format!(
            "every orbit ends up where {}: beyond each bound in turn, that variable moves back",
            ranges_text(ranges)
        ),
        Step::Declines {
            variables,
            total,
            within,
        } => match &variables[..] {
            [only] => format!("{only} falls exponentially to 0{}", in_the_end(within)),
            _ => format!(
                "{} die out, since {total} falls exponentially{}",
                listed(variables),
                in_the_end(within)
            ),
        },
        Step::Excluded {
            variable,
            function,
            within,
        } => format!(
            "{variable} dies out, since {function} falls without end{}",
            in_the_end(within)
        ),
        Step::Invades { variables, total } => match &variables[..] {
            [only] => format!("{only} persists, since it would grow if it stayed rare"),
            _ => format!(
                "{} persist, since {total} would grow if they stayed rare",
                listed(variables)
            ),
        },
        Step::Fed(variable) => format!("{variable} persists, since it is fed by those that do"),
        Step::Converges { to, method, within } => format!(
            "orbits tend to {}, since {}{}",
            state_text(to),
            method_text(method, to),
            in_the_end(within)
        ),
        Step::NoCycleLeft { variables, planar } => no_cycle_left(variables, planar.as_ref()),
        Step::EverRising { quantity, within } => format!(
            "no orbit cycles or stays clear of 0, since {quantity} rises without end{}",
            in_the_end(within)
        ),
    }
}

fn total_text(name: &str, sum: &str, value: TotalValue) -> String {
    match value {
        TotalValue::Stays(level) => format!("{name} = {sum} stays at {}", short_number(level, 6)),
        TotalValue::TendsTo(limit) => format!(
            "{name} = {sum} tends to {}, since its rate is linear in {name}",
            short_number(limit, 6)
        ),
        TotalValue::Open => format!("let {name} = {sum}"),
    }
}

/// A step may be false outside these ranges, and a reader who checks it must know.
fn in_the_end(ranges: &Ranges) -> String {
    if ranges.is_empty() {
        return String::new();
    }
    format!(" [where orbits end up: {}]", ranges_text(ranges))
}

fn no_cycle_left(variables: &[String], test: Option<&Planar>) -> String {
    match test {
        None => format!("{} alone cannot turn back", listed(variables)),
        Some(test) => format!("in the plane of {}, {}", listed(variables), planar(test)),
    }
}

fn method_text(method: &Method, to: &State) -> String {
    match method {
        Method::Contraction if to.names.len() == 1 => {
            format!("any two values of {} draw together", to.names[0])
        }
        Method::Contraction => {
            "the Jacobian is diagonally dominant, so that any two orbits draw together".into()
        }
        Method::Volterra(function) | Method::Quadratic(function) => format!(
            "V = {}, with * marking those values, never rises and stays constant only there \
             (LaSalle)",
            function_text(function)
        ),
        Method::Consumers { resource, winner } => {
            let others = if to.names.len() > 2 {
                " + a weighted sum of the other consumers"
            } else {
                ""
            };
            format!(
                "V = ∫ g/p d{resource} + ({winner} - {winner}* ln {winner}){others} never rises \
                 and stays constant only there, where g and p are the growth and the uptake of \
                 {winner} per capita (Hsu 1978; Wolkowicz and Lu 1992)"
            )
        }
        Method::Sublinear {
            is_cooperative: true,
        } => "the system is monotone, and sublinear: multiplying the variables by more than 1 \
              lowers their per-capita rates"
            .into(),
        Method::Sublinear { .. } => "each variable's effect on its own per-capita rate outweighs \
                                     those of the others, so that the ratios between two orbits \
                                     tend to 1"
            .into(),
        Method::PoincareBendixson(test) => format!(
            "that is the one positive equilibrium in their plane, and {}",
            planar(test)
        ),
        Method::NoTwoCycle => {
            "the map has no other fixed point there and no cycle of period 2 (Coppel 1955)".into()
        }
    }
}
