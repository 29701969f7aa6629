//! What is known of a reduction's accuracy and validity.

use super::{Line, Verdict};
use crate::analysis::Agreement;
use crate::expr::short_number;
use crate::reduce::{
    Attractor, Breach, Comparison, Convergence, Decision, Exactness, Hypotheses, Limit, LimitCause,
    Reduction, Trust,
};
use crate::stability::{Equilibria, Equilibrium};
use crate::words::{assignments, listed, number, percent, point, spectrum};

/// Below this ratio the two time scales can hardly be told apart.
const CLEAR_SEPARATION: f64 = 3.0;

pub fn agreement(reduction: &Reduction, comparison: &Comparison) -> Line {
    let (error, tolerance) = (percent(comparison.error), reduction.structure.request.tolerance);
    let model = if reduction.order == 0 {
        "the reduced model".into()
    } else {
        format!("the reduced model of order {}", reduction.order)
    };
    let when = if reduction.order == 0 { "" } else { ", once the fast transient is over" };
    match comparison.stop() {
        Some((which, stop)) => Line::new(
            Verdict::Unknown,
            format!("in the {which} model {stop}; until then the two differ by {error}"),
        ),
        None if comparison.error <= tolerance => {
            Line::new(Verdict::Supported, format!("{model} stays within {error} of the full{when}"))
        }
        None => Line::new(
            Verdict::Refuted,
            format!("{model} is off by {error}, above the tolerance of {}", percent(tolerance)),
        ),
    }
}

pub fn attractor_lines(reduction: &Reduction, trust: &Trust) -> Vec<String> {
    let line = |(index, attractor): (usize, &Attractor)| {
        let place = assignments(&reduction.structure.full.system.variables, &attractor.state);
        let what = attractor
            .period
            .map_or(place.clone(), |period| format!("a cycle of period {} through {place}", number(period)));
        format!("{} {}. {what}", if index == trust.selected { '▸' } else { ' ' }, index + 1)
    };
    trust.attractors.iter().enumerate().map(line).collect()
}

/// What was derived and how: headings at the margin, and formulas indented under them.
pub fn derivation_lines(reduction: &Reduction) -> Vec<String> {
    let structure = &reduction.structure;
    let (name, large) = (structure.parameter_name(), structure.request.large);
    let clock = match (structure.written_in_fast_time(), large) {
        (false, _) => String::new(),
        (true, false) => format!(", in slow time {name}*t"),
        (true, true) => format!(", in slow time t/{name}"),
    };
    let mut lines = vec![format!(
        "Reduced model, to order {} in {}{name}{clock}:",
        reduction.order,
        if large { "1/" } else { "" }
    )];
    if structure.is_discrete() {
        lines = vec!["Reduced map, for many fast steps:".into()];
    }
    let definition = |(name, formula): &(String, String)| format!("  {name} = {formula}");
    match (reduction.readable_equations(), reduction.attractor.period) {
        (Some(equations), _) => {
            lines.extend(
                equations
                    .rates
                    .iter()
                    .map(|(name, formula)| format!("  {} = {formula}", reduction.left_side(name))),
            );
            for (heading, formulas) in
                [("Fast equilibrium:", &equations.equilibrium), ("Where:", &equations.parts)]
            {
                lines.extend(
                    (!formulas.is_empty())
                        .then(|| heading.to_string())
                        .into_iter()
                        .chain(formulas.iter().map(definition)),
                );
            }
        }
        (None, Some(period)) => lines.push(format!(
            "  The rates of {} are averaged numerically over a fast cycle, of period {} in fast time.",
            listed(&structure.names),
            number(period)
        )),
        (None, None) => lines.push(format!(
            "  The rates of {} are computed numerically: no short closed form of the fast equilibrium was \
             found.",
            listed(&structure.names)
        )),
    }
    let totals = structure.found_totals();
    lines.extend(
        (!totals.is_empty())
            .then(|| "Totals that the fast part conserves:".to_string())
            .into_iter()
            .chain(totals.iter().map(definition)),
    );
    if reduction.order > 0 {
        lines.extend([
            "Corrected start:".into(),
            format!("  {}", assignments(&structure.names, reduction.reduced.start())),
        ]);
    }
    lines
}

/// The equilibria of a reduced model at which the reduction does not hold.
pub fn off_manifold(found: &Equilibria) -> Vec<String> {
    let warning = |equilibrium: &Equilibrium| {
        format!(
            "the fast part does not attract at {}, so the full model need not share that equilibrium",
            point(&equilibrium.state, 4)
        )
    };
    found.list.iter().filter(|equilibrium| equilibrium.is_unfounded).map(warning).collect()
}

/// The error of the reduced model, and then each hypothesis that its run breaks.
pub fn agreement_lines(found: &Agreement) -> Vec<Line> {
    let mut lines = vec![agreement(&found.reduction, &found.comparison)];
    lines.extend(trust_breaches(&found.reduction, &found.hypotheses));
    lines
}

pub fn trust_breaches(reduction: &Reduction, hypotheses: &Hypotheses) -> Vec<Line> {
    hypotheses
        .breaches
        .iter()
        .map(|breach| Line::new(Verdict::Refuted, describe_breach(reduction, breach)))
        .collect()
}

pub fn trust_lines(reduction: &Reduction, trust: &Trust, limit: Option<&Limit>) -> Vec<Line> {
    let (structure, hypotheses) = (&reduction.structure, &trust.hypotheses);
    let mut lines: Vec<Line> = trust_breaches(reduction, hypotheses);
    lines.extend(trust.steps.iter().flat_map(|steps| super::steps::step_lines(reduction, steps)));
    lines.extend(limit.map(|limit| describe_limit(reduction, limit)));
    lines.extend(trust.decisions.iter().map(|decision| describe_decision(reduction, decision)));
    if trust.attractors.len() > 1 {
        let text = format!(
            "the fast part has {} attractors at the starting totals, and the start selects number {}",
            trust.attractors.len(),
            trust.selected + 1
        );
        lines.push(Line::new(Verdict::Supported, text));
    }
    if hypotheses.gap.is_finite()
        && !structure.is_discrete()
        && hypotheses.breaches.iter().all(|breach| matches!(breach, Breach::NegativeRate { .. }))
    {
        let rates = format!(
            "{} at the start: {}",
            if reduction.attractor.period.is_some() { "exponents" } else { "eigenvalues" },
            spectrum(&reduction.attractor.spectrum, 3)
        );
        lines.push(Line::new(
            Verdict::Supported,
            format!(
                "the fast part attracts all along the run, at a rate of {} or more in fast time ({rates})",
                number(hypotheses.gap)
            ),
        ));
        lines.extend(hypotheses.separation.is_finite().then(|| match hypotheses.separation {
            ratio if ratio >= CLEAR_SEPARATION => Line::new(
                Verdict::Supported,
                format!("it is at least {} times as fast as the totals", short_number(ratio, 2)),
            ),
            ratio => Line::new(
                Verdict::Refuted,
                format!(
                    "the time scales are not apart: at worst the fast part is {} times as fast as the totals",
                    short_number(ratio, 2)
                ),
            ),
        }));
    }
    lines.extend(trust.return_map.iter().filter(|map| map.times.len() > 1).map(|map| {
        let (turns, first) = (map.times.len() - 1, number(map.times[1] - map.times[0]));
        let gaps = format!(
            "within {} of the averaged flow and {} of the full model",
            percent(map.from_average),
            percent(map.from_full)
        );
        Line::new(
            Verdict::Supported,
            format!(
                "over {turns} turns of the fast cycle, the first {first} long, the return map stays {gaps}"
            ),
        )
    }));
    let perfect = format!("the aggregation is perfect: exact at any {}", structure.parameter_name());
    lines.push(match &trust.exactness {
        Exactness::Proved(certificate) => Line::new(Verdict::Proved(certificate.proof()), perfect),
        Exactness::Supported => Line::new(Verdict::Supported, perfect),
        Exactness::Approximate => Line::new(
            Verdict::Supported,
            "the aggregation is approximate: the totals' rates depend on the fast state",
        ),
    });
    lines
}

fn describe_breach(reduction: &Reduction, breach: &Breach) -> String {
    let place = |time: &f64, totals: &[f64]| {
        format!(
            "at slow time {}, where {}",
            short_number(*time, 4),
            assignments(&reduction.structure.names, totals)
        )
    };
    let what = if reduction.attractor.period.is_some() { "cycle" } else { "equilibrium" };
    match breach {
        Breach::Ends { time, totals } => format!(
            "the fast {what} folds or meets another {}; the reduction does not hold beyond",
            place(time, totals)
        ),
        Breach::Repels { time, totals, oscillating } => {
            let how = if *oscillating { " to fast oscillations" } else { "" };
            format!(
                "the fast {what} loses its stability{how} {}; the reduction does not hold beyond",
                place(time, totals)
            )
        }
        Breach::NegativeRate { time, totals, into, rate } => {
            let rate = rate.as_ref().map_or(String::new(), |name| format!(" {name}"));
            format!(
                "the fast rate{rate} into {into} is negative {}, which no movement can be",
                place(time, totals)
            )
        }
    }
}

fn describe_limit(reduction: &Reduction, limit: &Limit) -> Line {
    let structure = &reduction.structure;
    let (name, tolerance) = (structure.parameter_name(), percent(structure.request.tolerance));
    let failure = match limit.cause {
        LimitCause::Error => "the error is too large",
        LimitCause::LongRun => "the two models end up differently",
        LimitCause::Unknown => "whether they end up alike is unknown",
        LimitCause::None => "it was not tried",
        LimitCause::Breach => {
            return Line::new(
                Verdict::Refuted,
                format!("no {name} is small enough for this run, which loses its fast attractor"),
            );
        }
    };
    let Some(epsilon) = limit.epsilon else {
        return Line::new(
            Verdict::Refuted,
            format!("order {} is good at no {name} tried: even at the best, {failure}", reduction.order),
        );
    };
    let reach = format!(
        "{} {name} = {}",
        if structure.request.large { "down to" } else { "up to" },
        short_number(structure.parameter_at(epsilon), 2)
    );
    let alike = if limit.long_run_known {
        " and ends up as the full model does"
    } else {
        " (whether both end up alike is unknown)"
    };
    Line::new(
        Verdict::Supported,
        format!("{reach}, order {} stays within {tolerance}{alike}; beyond that {failure}", reduction.order),
    )
}

fn describe_decision(reduction: &Reduction, decision: &Decision) -> Line {
    let what = if decision.degenerate.eigenvalues.first().is_some_and(|value| value.im != 0.0) {
        "a centre to first order"
    } else {
        "not hyperbolic"
    };
    let problem =
        format!("order 0 is not structurally stable: {} is {what}", point(&decision.degenerate.state, 3));
    match &decision.verdict {
        Some((order, settled)) => {
            let verdict = format!(
                "{} {} ({})",
                settled.stability.name(),
                settled.kind.name(),
                spectrum(&settled.eigenvalues, 3)
            );
            Line::new(Verdict::Supported, format!("{problem}. Order {order} decides: {verdict}"))
        }
        None if reduction.attractor.period.is_some() => {
            Line::new(Verdict::Unknown, format!("{problem}, and averaging has no higher order to decide it"))
        }
        None => Line::new(Verdict::Unknown, format!("{problem}, and no order up to 3 decides it")),
    }
}

/// A header row, then a row for each order.
pub fn convergence_table(reduction: &Reduction, convergence: &[Convergence]) -> Vec<Vec<String>> {
    let structure = &reduction.structure;
    let epsilons: Vec<f64> = convergence
        .iter()
        .max_by_key(|row| row.errors.len())
        .into_iter()
        .flat_map(|row| &row.errors)
        .map(|(epsilon, _)| *epsilon)
        .collect();
    let values = epsilons.iter().map(|epsilon| number(structure.parameter_at(*epsilon)));
    let header =
        [structure.parameter_name().to_string()].into_iter().chain(values).chain(["slope".into()]).collect();
    let row = |row: &Convergence| {
        let error_at = |epsilon: &f64| {
            row.errors
                .iter()
                .find(|(own, _)| own == epsilon)
                .map_or("-".into(), |(_, error)| format!("{error:.1e}"))
        };
        let slope = row.slope.map_or("-".into(), |slope| format!("{slope:.2}"));
        [format!("order {}", row.order)]
            .into_iter()
            .chain(epsilons.iter().map(error_at))
            .chain([slope])
            .collect()
    };
    [header].into_iter().chain(convergence.iter().map(row)).collect()
}
