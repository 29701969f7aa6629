//! The lines of a report, each of which unfolds to its reason.

use super::in_time::delay_lines;
use super::invasion::epidemic_lines;
use super::{Line, Verdict, completeness, cycle_lines, limit_text, local_lines, reason};
use crate::analysis::Report;
use crate::bifurcation::Limit;
use crate::stability::{Claim, Finding, Global};

const CYCLE_EXISTS: &str = "cycle_exists";

/// The key of a claim in the JSON, and in the columns of a sweep.
pub fn claim_key(claim: Claim) -> &'static str {
    match claim {
        Claim::GlobalStability => "global_stability",
        Claim::Permanence => "permanence",
        Claim::NoCycles => "no_cycles",
        Claim::Boundedness => "boundedness",
        Claim::Positivity => "positivity",
        Claim::FirstIntegral => "first_integral",
    }
}

fn claim_text(claim: Claim) -> &'static str {
    match claim {
        Claim::GlobalStability => "one equilibrium attracts every positive start",
        Claim::Permanence => "every population persists above one level, from every positive start",
        Claim::NoCycles => "there is no periodic orbit",
        Claim::Boundedness => "every orbit is bounded",
        Claim::Positivity => "no population can turn negative",
        Claim::FirstIntegral => "some quantity is conserved",
    }
}

/// A finding, with the claim that its verdict is about.
pub struct Statement {
    pub key: &'static str,
    claim: &'static str,
    pub finding: Finding,
}

impl Statement {
    /// The reason, which says so where a refutation is no proof.
    pub fn reason(&self) -> String {
        match &self.finding {
            Finding::Contradicted(counterexample) => {
                format!("{counterexample} (numerical evidence, not a proof)")
            }
            other => reason(other),
        }
    }
}

/// The user's own candidates, the six claims, and what else there is to say.
pub fn statements(global: &Global) -> Vec<Statement> {
    let optional = |key, claim, finding: Option<Finding>| {
        Some(Statement {
            key,
            claim,
            finding: finding?,
        })
    };
    let of_claim = |claim| Statement {
        key: claim_key(claim),
        claim: claim_text(claim),
        finding: global.finding(claim).clone(),
    };

    let mut all = Vec::new();
    all.extend(optional(
        "lyapunov",
        "your V is a Lyapunov function",
        global.lyapunov.clone(),
    ));
    all.extend(optional(
        "dulac",
        "your B is a Dulac multiplier",
        global.dulac.clone(),
    ));
    all.extend(optional(
        "global_stability_on_level",
        "one equilibrium attracts every positive start with the same totals as yours",
        global.on_level.clone(),
    ));
    all.extend(Claim::ALL.map(of_claim));
    all.extend(optional(
        CYCLE_EXISTS,
        "there is a periodic orbit",
        global.cycle_exists(),
    ));
    all.extend(optional(
        "time_averages",
        "the long-run means are those of the equilibrium",
        global.time_averages.clone(),
    ));
    all
}

/// The claims about every positive start. A quick report has none.
pub fn global_lines(report: &Report) -> Vec<Line> {
    let Some(global) = &report.global else {
        return Vec::new();
    };
    let lists_cycles = report
        .cycles
        .as_ref()
        .is_some_and(|search| !search.cycles.is_empty());

    let mut lines = Vec::new();
    for statement in statements(global) {
        let Statement {
            key,
            claim,
            finding,
        } = &statement;
        let is_about_cycles = *key == claim_key(Claim::NoCycles);

        // "There is a periodic orbit" says it once, and a listed cycle has said it already.
        let repeats_the_list = *key == CYCLE_EXISTS && lists_cycles && !finding.is_exact();
        if (is_about_cycles && finding.fails()) || repeats_the_list {
            continue;
        }

        let mut text = match finding {
            Finding::Unknown(_) => question(key, claim),
            _ if finding.fails() => denial(key, claim),
            _ => claim.to_string(),
        };
        // A listed cycle that leaves the claim standing lies on the boundary.
        if is_about_cycles && lists_cycles {
            text += " with every population on it";
        }

        // The line states what is true, so its verdict is that on the opposite of a failed claim.
        let verdict = if finding.fails() {
            finding.opposite().verdict()
        } else {
            finding.verdict()
        };
        lines.push(Line::new(verdict, text).unfolding([statement.reason()]));
    }
    lines
}

/// What is true where the claim with this key fails.
fn denial(key: &str, claim: &str) -> String {
    match Claim::ALL
        .into_iter()
        .find(|claim| claim_key(*claim) == key)
    {
        Some(Claim::GlobalStability) => "no single equilibrium attracts every positive start",
        Some(Claim::Permanence) => "persistence is not guaranteed: the model is not permanent",
        Some(Claim::NoCycles) => "there is a periodic orbit",
        Some(Claim::Boundedness) => "some orbits grow without bound",
        Some(Claim::Positivity) => "a variable can turn negative",
        Some(Claim::FirstIntegral) => "no quantity is conserved",
        None if key == "lyapunov" => "your V is not a Lyapunov function",
        None if key == "dulac" => "your B is not a Dulac multiplier",
        None => return format!("it is not true that {claim}"),
    }
    .into()
}

/// What is open where the claim is unknown. A claim that is a negation is asked without its "no".
fn question(key: &str, claim: &str) -> String {
    if key == claim_key(Claim::NoCycles) || key == claim_key(Claim::Positivity) {
        format!("whether {}", denial(key, claim))
    } else {
        format!("whether {claim}")
    }
}

/// The equilibria, whether they are all, and the cycles.
pub fn landmark_lines(report: &Report) -> Vec<Line> {
    let system = &report.problem.system;
    let mut lines = Vec::new();

    if let Some(epidemic) = &report.epidemic {
        lines.extend(epidemic_lines(epidemic, system));
    }
    if let Some(found) = &report.equilibria {
        lines.extend(local_lines(system, found));
        lines.extend(delay_lines(report));
        lines.push(completeness(system, found));
    }
    if let Some(search) = &report.cycles {
        lines.extend(cycle_lines(&system.variables, &search.cycles));
        // A proof that there is no cycle makes the search's limits of no account.
        if !report
            .global
            .as_ref()
            .is_some_and(|global| global.finding(Claim::NoCycles).is_proved())
        {
            lines.extend(search.limits.iter().map(cycle_limit_line));
        }
    }
    lines
}

/// Among the other findings, a limit must say that it is about cycles.
fn cycle_limit_line(limit: &Limit) -> Line {
    let text = limit_text(limit);
    match limit {
        Limit::Variables { .. }
        | Limit::CostlyRates
        | Limit::Equilibria { .. }
        | Limit::Laps { .. }
        | Limit::SimulatedCycles
        | Limit::Period { .. } => Line::new(Verdict::Unknown, text),
        _ => Line::new(
            Verdict::Unknown,
            format!("in the search for cycles, {text}"),
        ),
    }
}
