//! Why a finding holds, in words: a certificate's argument, or the evidence of runs.

mod claims;
mod lyapunov;
mod steps;

use crate::expr::short_number;
use crate::stability::Finding;
use crate::stability::argument::{Argument, Local, Premise, Ranges, State};
use crate::words::{assignments, listed, point};

/// The certificate, the evidence, the counterexample, or what stood in the way.
pub fn reason(finding: &Finding) -> String {
    match finding {
        Finding::Proved(certificate) | Finding::Disproved(certificate) => {
            argument_text(certificate.argument())
        }
        Finding::Supported(evidence) | Finding::Contradicted(evidence) => evidence.clone(),
        Finding::Unknown(obstacle) => match &obstacle.withdrawn {
            None => obstacle.cause.clone(),
            Some(withdrawn) => format!(
                "{}. In these equations alone it {}: {}",
                obstacle.cause,
                if withdrawn.holds() { "holds" } else { "fails" },
                reason(withdrawn)
            ),
        },
    }
}

pub fn argument_text(argument: &Argument) -> String {
    match argument {
        Argument::Local(argument) => local(argument),
        Argument::Positivity(argument) => claims::positivity(argument),
        Argument::Boundedness(argument) => claims::boundedness(argument),
        Argument::Permanence(argument) => claims::permanence(argument),
        Argument::Cycles(argument) => claims::cycles(argument),
        Argument::Conservation(argument) => claims::conservation(argument),
        Argument::Stability(argument) => lyapunov::stability(argument),
        Argument::Candidate(argument) => lyapunov::candidate(argument),
        Argument::Steps(all) => steps::steps(all),
        Argument::Corollary(premise, argument) => {
            format!("{}: {}", premise_text(premise), argument_text(argument))
        }
    }
}

fn premise_text(premise: &Premise) -> String {
    match premise {
        Premise::Claim { claim, holds } => claim.as_premise(*holds).into(),
        Premise::EveryStartTendsTo(state) => {
            format!("every positive start tends to {}", point(state, 4))
        }
        Premise::DiesOut(names) => format!("every positive start loses {}", listed(names)),
    }
}

fn local(argument: &Local) -> String {
    match argument {
        Local::RouthHurwitz => "the Routh–Hurwitz test holds in interval arithmetic".into(),
        Local::Krawczyk => "Krawczyk's interval method accounts for every face of the box".into(),
        Local::PerfectAggregation => {
            "by exact algebra, the rates of the totals depend on the totals alone".into()
        }
        Local::Differentiation => "by the rules of differentiation".into(),
        Local::CentreAtMinimum { integral } => {
            format!("{integral} is conserved, and has its minimum there")
        }
        Local::CentreByIntegrals(integrals) => format!("the flow conserves {}", listed(integrals)),
        Local::CentreByIntegratingFactor(factor) => {
            format!("B*F has no divergence for B = {factor}, so there is a first integral")
        }
        Local::CentreByMirror { variable, about } => {
            format!("mirroring {variable} about {about} reverses time")
        }
    }
}

fn state_text(state: &State) -> String {
    assignments(&state.names, &state.values)
}

fn sign_text(sign: f64) -> &'static str {
    if sign > 0.0 { "positive" } else { "negative" }
}

/// `x ≤ 2 and 0.5 ≤ y ≤ 3`.
fn ranges_text(ranges: &Ranges) -> String {
    let range_text = |(name, [low, high]): &(String, [f64; 2])| {
        let upper = format!("{name} ≤ {}", rounded_outwards(*high, 1.0));
        if *low > 0.0 {
            format!("{} ≤ {upper}", rounded_outwards(*low, -1.0))
        } else {
            upper
        }
    };
    listed(&ranges.iter().map(range_text).collect::<Vec<_>>())
}

/// A positive bound, rounded in the `direction` that keeps it true.
fn rounded_outwards(bound: f64, direction: f64) -> String {
    const DIGITS: usize = 3;

    let nearest: f64 = short_number(bound, DIGITS).parse().unwrap_or(bound);
    if (nearest - bound) * direction >= 0.0 {
        return short_number(nearest, DIGITS);
    }
    let last_place = 10f64.powf(bound.log10().floor() + 1.0 - DIGITS as f64);
    short_number(nearest + direction * last_place, DIGITS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_is_rounded_outwards() {
        let ranges = vec![
            ("x".to_string(), [0.0, 11_730.0]),
            ("y".to_string(), [0.9996, 2.5]),
            ("z".to_string(), [88.729, 88.731]),
        ];
        assert_eq!(
            ranges_text(&ranges),
            "x ≤ 11800, 0.999 ≤ y ≤ 2.5 and 88.7 ≤ z ≤ 88.8"
        );
    }
}
