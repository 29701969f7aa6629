//! The arguments about global stability, and about the user's own V and B.

use super::{ranges_text, sign_text, state_text};
use crate::stability::argument::{
    Candidate, Conclusion, LyapunovFunction, Ranges, Stability, Term, Witness,
};
use crate::words::{number, point, sum_of};

pub fn stability(argument: &Stability) -> String {
    match argument {
        Stability::Lyapunov {
            equilibrium,
            function,
            falls_strictly,
            within,
        } => {
            let behaviour = if *falls_strictly {
                "falls everywhere else"
            } else {
                "never rises, and stays constant only at that point (LaSalle)"
            };
            format!(
                "with * marking the values at {}, V = {} {behaviour}{}",
                point(equilibrium, 4),
                function_text(function),
                only_within(within)
            )
        }
        Stability::AllOthersInvaded(state) => format!(
            "orbits are bounded and cannot cycle, and an absent species invades every equilibrium \
             but {}",
            point(state, 4)
        ),
        Stability::PoincareBendixson(state) => format!(
            "the system is permanent and has no cycle, and {} is its only positive equilibrium \
             (Poincaré–Bendixson)",
            point(state, 4)
        ),
        Stability::TwoEnds([first, second]) => format!(
            "one positive start ends at {}, and another at {}",
            point(first, 4),
            point(second, 4)
        ),
        Stability::Repeller(state) => format!(
            "the start {} stays where it is, and starts beside it move away",
            point(state, 4)
        ),
    }
}

/// A star marks the equilibrium here, so a weight stands before its bracket without one.
pub fn function_text(function: &LyapunovFunction) -> String {
    let weighted = |(weight, term): &(String, Term)| {
        let text = match term {
            Term::Linear(x) => x.clone(),
            Term::Volterra(x) => format!("({x} - {x}* ln {x})"),
            Term::Inverse(x) => format!("(ln {x} + {x}*/{x})"),
            Term::Square(x) => format!("({x} - {x}*)^2"),
        };
        (weight.clone(), text)
    };
    sum_of(function.iter().map(weighted)).replace("*(", " (")
}

/// V may rise outside a trapping region, and a reader who checks it must know.
fn only_within(ranges: &Ranges) -> String {
    if ranges.is_empty() {
        return String::new();
    }
    format!(
        "; this holds in the trapping region {}, which every orbit enters",
        ranges_text(ranges)
    )
}

pub fn candidate(argument: &Candidate) -> String {
    match argument {
        Candidate::DivergenceKeepsSign { multiplier, sign } => format!(
            "with B = {multiplier}, div(B*F) is {} wherever orbits end up (Bendixson–Dulac)",
            sign_text(*sign)
        ),
        Candidate::DivergenceChangesSign {
            multiplier,
            witnesses: [positive, negative],
        } => format!(
            "with B = {multiplier}, div(B*F) is {}, and {}",
            witness_text(positive),
            witness_text(negative)
        ),
        Candidate::NeverRises {
            function,
            conclusion,
            within,
        } => format!(
            "V = {function} never rises where orbits end up{}{}",
            conclusion_text(conclusion),
            only_within(within)
        ),
        Candidate::Rises { function, witness } => {
            format!("V = {function} can rise: V' is {}", witness_text(witness))
        }
    }
}

fn conclusion_text(conclusion: &Conclusion) -> String {
    match conclusion {
        Conclusion::Attracts(state) => format!(
            ", grows without bound outwards, and stays constant only at {} (LaSalle)",
            point(state, 4)
        ),
        Conclusion::NotShownProper => "; it was not shown to keep orbits in a bounded region, so \
                                       global stability does not follow"
            .into(),
        Conclusion::ConstantElsewhere => {
            "; where it stays constant was not narrowed to one point".into()
        }
    }
}

fn witness_text(witness: &Witness) -> String {
    format!("{} at {}", number(witness.value), state_text(&witness.at))
}
