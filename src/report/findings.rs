//! The claims about every positive start, as lines that unfold to their reasons.

use super::outcome::headline;
use super::{Line, Verdict};
use crate::solve::{Problem, Trajectory};
use crate::stability::{Degeneracy, Equilibria, Fate, Finding, Global, Stability};

/// Each finding under its key in the JSON, with the claim that its verdict is about.
pub fn claims(global: &Global) -> Vec<(&'static str, &'static str, &Finding)> {
    let always = [
        ("global_stability", "one equilibrium attracts every positive start", &global.global_stability),
        (
            "permanence",
            "every population persists above one level, from every positive start",
            &global.permanence,
        ),
        ("no_cycles", "there is no periodic orbit", &global.no_cycles),
        ("boundedness", "every orbit is bounded", &global.boundedness),
        ("positivity", "no population can turn negative", &global.positivity),
        ("first_integral", "some quantity is conserved", &global.first_integral),
    ];
    let optional = |key, claim, finding| Some((key, claim, Option::as_ref(finding)?));
    let own = [
        optional("lyapunov", "your V is a Lyapunov function", &global.lyapunov),
        optional("dulac", "your B is a Dulac multiplier", &global.dulac),
    ];
    let more = [
        optional("cycle_exists", "there is a periodic orbit", &global.cycle_exists),
        optional("time_averages", "the long-run means are those of the equilibrium", &global.time_averages),
    ];
    own.into_iter().flatten().chain(always).chain(more.into_iter().flatten()).collect()
}

pub fn global_lines(global: &Global) -> Vec<Line> {
    let line = |(_, claim, finding): (_, &str, &Finding)| {
        // A narrow pane shows only the verdict's symbol, and a bare claim would read as true.
        let text = match finding.verdict {
            Verdict::Refuted => format!("that {claim}"),
            Verdict::Unknown => format!("whether {claim}"),
            _ => claim.into(),
        };
        Line::new(finding.verdict, text).unfolding([finding.reason.clone()])
    };
    claims(global).into_iter().map(line).collect()
}

/// The first sentence of a report.
pub fn summary(
    problem: &Problem,
    run: &Trajectory,
    found: Option<&Equilibria>,
    fate: Option<&Fate>,
    global: Option<&Global>,
) -> String {
    let headline = headline(problem, run, found.zip(fate));
    found.map(|found| with_start_clause(&headline, found, fate, global)).unwrap_or(headline)
}

/// `headline` with a last clause on whether the start matters, where that is known.
fn with_start_clause(
    headline: &str,
    found: &Equilibria,
    fate: Option<&Fate>,
    global: Option<&Global>,
) -> String {
    let attracts = |point: &&crate::stability::Equilibrium| {
        point.stability == Stability::Stable
            || matches!(&point.degeneracy, Some(Degeneracy::Sectors(own)) if own.leads_in())
    };
    let (ends_elsewhere, is_neutral) = match fate {
        Some(Fate::Cycle(cycle)) => (true, !cycle.approached),
        Some(Fate::Rest { equilibrium: Some(index), .. }) => {
            (false, found.list[*index].stability == Stability::Neutral)
        }
        Some(Fate::Rest { .. }) => (false, false),
        _ => return headline.into(),
    };
    let clause = match global.map(|global| (global.global_stability.verdict, global.permanence.verdict)) {
        _ if is_neutral || found.list.iter().filter(attracts).count() + usize::from(ends_elsewhere) > 1 => {
            "the start matters"
        }
        Some((Verdict::Proved, _)) => "every positive start ends there",
        Some((Verdict::Supported, _)) => "every start tried ends there",
        Some((_, Verdict::Proved)) => "no positive start loses a population",
        _ => return headline.into(),
    };
    match headline.strip_suffix('.').filter(|sentence| !sentence.contains(". ")) {
        Some(sentence) => format!("{sentence}; {clause}."),
        None => headline.into(),
    }
}
