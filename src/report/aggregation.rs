//! A reduction in words: what was derived, and what is known of its accuracy and validity.

use super::steps::step_lines;
use super::{Line, Verdict, jumps_line};
use crate::analysis::Agreement;
use crate::expr::short_number;
use crate::reduce::{
    Breach, Comparison, Convergence, Decision, Equations, Exactness, Hypotheses, Limit, LimitCause,
    Recognised, Reduction, ReturnMap, Shape, Trust,
};
use crate::stability::{Equilibria, Equilibrium};
use crate::words::{assignments, listed, number, percent, point, spectrum};

/// Below this ratio the two time scales can hardly be told apart.
const CLEAR_SEPARATION: f64 = 3.0;

/// What was derived and how: headings at the margin, and formulas indented under them.
pub fn derivation_lines(reduction: &Reduction) -> Vec<String> {
    let structure = &reduction.structure;
    let mut lines = vec![derivation_heading(reduction)];

    if let Some(equations) = reduction.readable_equations() {
        for (name, formula) in &equations.rates {
            lines.push(format!("  {} = {formula}", reduction.left_side(name)));
        }
        lines.extend(definition_lines(reduction, &equations));
    } else {
        lines.push(format!(
            "  The rates of {} are {}.",
            listed(&structure.names),
            numerical_method(reduction)
        ));
    }
    lines.extend(section(
        "Totals that the fast part conserves:",
        &structure.found_totals(),
    ));

    if reduction.leaves_out_transient() {
        let heading = match reduction.order {
            0 => "Start, projected along the fast fibres:",
            _ => "Corrected start:",
        };
        lines.push(heading.into());
        lines.push(format!(
            "  {}",
            assignments(&structure.names, reduction.reduced.start())
        ));
    }

    let forms = reduction.recognised_forms();
    if !forms.is_empty() {
        let order = if reduction.order > 0 {
            ", at order 0"
        } else {
            ""
        };
        lines.push(format!("Known forms{order}:"));
        lines.extend(forms.iter().flat_map(form_lines));
    }
    lines
}

/// What the rates refer to, and what the full model's variables then are.
fn definition_lines(reduction: &Reduction, equations: &Equations) -> Vec<String> {
    const CORRECTIONS: &str = "Terms of order k (wk of the manifold, gk of the rates) and slopes:";

    let mut lines = section("Combined rates:", &equations.combined_rates);
    lines.extend(section("Fast shares:", &equations.shares));
    if reduction.attractor.is_cycle() {
        lines.extend(section("Means over the fast cycle:", &equations.manifold));
    } else if reduction.order == 0 {
        lines.extend(section("Fast equilibrium:", &equations.equilibrium));
    } else {
        lines.extend(section("Slow manifold:", &equations.manifold));
    }
    lines.extend(section(CORRECTIONS, &equations.corrections));
    lines.extend(section("Where:", &equations.parts));

    let (names, values) = reduction.fixed_parameters();
    if !names.is_empty() {
        lines.push("These formulas hold only at:".into());
        lines.push(format!("  {}", assignments(&names, &values)));
    }
    lines
}

/// The form in words, and under it each of its constants.
fn form_lines(form: &Recognised) -> Vec<String> {
    let x = &form.total;
    let y = form.other.as_deref().unwrap_or_default();
    let response = |name: &str| format!("{x} is lost to {y} by {name}");
    let statement = match form.shape {
        Shape::Logistic => format!("{x} alone grows logistically"),
        Shape::Allee => format!("{x} alone has a strong Allee effect"),
        Shape::Competition => format!("{x} meets Lotka–Volterra competition from {y}"),
        Shape::MassAction => response("mass action (Holling I)"),
        Shape::HollingII => response("a Holling II response"),
        Shape::HollingIII => response("a Holling III response"),
        Shape::Beddington => response("a Beddington–DeAngelis response"),
        Shape::RatioDependent => response("a ratio-dependent response"),
    };

    let mut lines = vec![format!("  {statement}")];
    for constant in &form.constants {
        let value = number(constant.value);
        let mut line = format!("    {}: {}", constant.meaning, constant.readable);
        if constant.readable != value {
            line += &format!(" = {value}");
        }
        lines.push(line);
    }
    lines
}

fn derivation_heading(reduction: &Reduction) -> String {
    let structure = &reduction.structure;
    if reduction.is_map_in_fast_time() {
        return "Reduced map, one step for one step:".into();
    }
    if structure.is_discrete() {
        return "Reduced map, for many fast steps:".into();
    }

    let name = structure.parameter_name();
    let large = structure.request.large;
    let is_in_lienard_form = structure.is_in_lienard_form();
    let power = if is_in_lienard_form { "^2" } else { "" };
    let epsilon = if large {
        format!("1/{name}{power}")
    } else {
        format!("{name}{power}")
    };
    let clock = if !structure.written_in_fast_time() && !is_in_lienard_form {
        String::new()
    } else if large {
        format!(", in slow time t/{name}")
    } else {
        format!(", in slow time {name}*t")
    };
    format!(
        "Reduced model, to order {} in {epsilon}{clock}:",
        reduction.order
    )
}

fn numerical_method(reduction: &Reduction) -> String {
    match reduction.attractor.period {
        Some(period) => {
            format!(
                "averaged numerically over a fast cycle, of period {} in fast time",
                number(period)
            )
        }
        None => {
            "computed numerically: no short closed form of the fast equilibrium was found".into()
        }
    }
}

/// Named formulas under a heading, or nothing if there are none.
fn section(heading: &str, formulas: &[(String, String)]) -> Vec<String> {
    if formulas.is_empty() {
        return Vec::new();
    }

    let mut lines = vec![heading.to_string()];
    lines.extend(
        formulas
            .iter()
            .map(|(name, formula)| format!("  {name} = {formula}")),
    );
    lines
}

/// The fast attractors, numbered as for `--branch`, with a mark on the one that the start selects.
pub fn attractor_lines(reduction: &Reduction, trust: &Trust) -> Vec<String> {
    let variables = &reduction.structure.full.system.variables;

    let mut lines = Vec::new();
    for (index, attractor) in trust.attractors.iter().enumerate() {
        let mark = if index == trust.selected { '▸' } else { ' ' };
        let state = assignments(variables, &attractor.state);
        let description = match attractor.period {
            Some(period) => format!("a cycle of period {} through {state}", number(period)),
            None => state,
        };
        lines.push(format!("{mark} {}. {description}", index + 1));
    }
    lines
}

/// A warning for each equilibrium of a reduced model at which the reduction does not hold.
pub fn off_manifold(found: &Equilibria) -> Vec<String> {
    let warning = |equilibrium: &Equilibrium| {
        let state = point(&equilibrium.state, 4);
        format!(
            "the fast part does not attract at {state}, so the full model need not share that \
             equilibrium"
        )
    };
    found
        .list
        .iter()
        .filter(|equilibrium| equilibrium.is_unfounded)
        .map(warning)
        .collect()
}

/// The error of the reduced model, and then each hypothesis that its run breaks.
pub fn agreement_lines(found: &Agreement) -> Vec<Line> {
    let mut lines = vec![agreement(&found.reduction, &found.comparison)];
    lines.extend(trust_breaches(&found.reduction, &found.hypotheses));
    lines
}

/// The error of the reduced model, against the tolerance.
pub fn agreement(reduction: &Reduction, comparison: &Comparison) -> Line {
    let error = percent(comparison.error);
    if let Some((which, stop)) = comparison.stop() {
        let text = format!("in the {which} model {stop}; until then the two differ by {error}");
        return Line::new(Verdict::Unknown, text);
    }

    let model = match reduction.order {
        0 => "the reduced model".into(),
        order => format!("the reduced model of order {order}"),
    };
    let tolerance = reduction.structure.request.tolerance;
    if comparison.error <= tolerance {
        let when = if reduction.leaves_out_transient() {
            ", once the fast transient is over"
        } else {
            ""
        };
        Line::new(
            Verdict::Supported,
            format!("{model} stays within {error} of the full{when}"),
        )
    } else {
        let tolerance = percent(tolerance);
        let text = format!("{model} is off by {error}, above the tolerance of {tolerance}");
        Line::new(Verdict::Refuted, text).unfolding(drift_text(reduction, comparison))
    }
}

/// Where the error comes only after a jump.
fn drift_text(reduction: &Reduction, comparison: &Comparison) -> Option<String> {
    let error = comparison.error_before_jump?;
    (error <= reduction.structure.request.tolerance).then(|| {
        format!(
            "up to the first jump it is within {}; a jump at another time puts the runs out of \
             phase",
            percent(error)
        )
    })
}

/// Every check but that of the error, beginning with any hypothesis that fails.
pub fn trust_lines(reduction: &Reduction, trust: &Trust, limit: Option<&Limit>) -> Vec<Line> {
    let hypotheses = &trust.hypotheses;
    let mut lines = trust_breaches(reduction, hypotheses);

    lines.extend(jumps_line(
        reduction,
        &hypotheses.jumps,
        &hypotheses.exchanges,
    ));
    if let Some(steps) = &trust.steps {
        lines.extend(step_lines(reduction, steps));
    }
    if reduction.is_map_in_fast_time() {
        let multiplier = number((-reduction.attractor.gap()).exp());
        let text = format!("at the start, the fast part settles by the factor {multiplier} a step");
        lines.push(Line::new(Verdict::Supported, text));
    }
    if let Some(limit) = limit {
        lines.push(limit_line(reduction, limit));
    }
    for decision in &trust.decisions {
        lines.push(decision_line(reduction, decision));
    }
    if trust.attractors.len() > 1 {
        lines.push(multistability_line(trust));
    }

    if hypotheses.gap.is_finite()
        && hypotheses.keeps_attractor()
        && !hypotheses.leaves_branch
        && !reduction.structure.is_discrete()
    {
        lines.push(attraction_line(reduction, hypotheses.gap));
        if hypotheses.separation.is_finite() {
            lines.push(separation_line(hypotheses.separation));
        }
    }

    if let Some(map) = &trust.return_map
        && map.times.len() > 1
    {
        lines.push(return_map_line(map));
    }
    lines.push(exactness_line(reduction, &trust.exactness));
    lines
}

pub fn trust_breaches(reduction: &Reduction, hypotheses: &Hypotheses) -> Vec<Line> {
    let refutation = |breach: &Breach| Line::new(Verdict::Refuted, breach_text(reduction, breach));
    hypotheses.breaches.iter().map(refutation).collect()
}

fn breach_text(reduction: &Reduction, breach: &Breach) -> String {
    const BEYOND: &str = "the reduction does not hold beyond";

    let attractor = if reduction.attractor.is_cycle() {
        "cycle"
    } else {
        "equilibrium"
    };
    let totals = assignments(&reduction.structure.names, breach.totals());
    let place = format!(
        "at slow time {}, where {totals}",
        short_number(breach.time(), 4)
    );

    match breach {
        Breach::Ends { .. } => {
            format!("the fast {attractor} folds or meets another {place}; {BEYOND}")
        }
        Breach::Repels { oscillating, .. } => {
            let how = if *oscillating {
                " to fast oscillations"
            } else {
                ""
            };
            format!("the fast {attractor} loses its stability{how} {place}; {BEYOND}")
        }
        Breach::NegativeRate { into, rate, .. } => {
            let rate = rate
                .as_ref()
                .map_or(String::new(), |name| format!(" {name}"));
            format!("the fast rate{rate} into {into} is negative {place}, which no movement can be")
        }
    }
}

fn limit_line(reduction: &Reduction, limit: &Limit) -> Line {
    let structure = &reduction.structure;
    let name = structure.parameter_name();
    let order = reduction.order;

    let failure = match limit.cause {
        LimitCause::Error => "the error is too large",
        LimitCause::LongRun => "the two models end up differently",
        LimitCause::Unknown => "whether they end up alike is unknown",
        LimitCause::None => "it was not tried",
        LimitCause::Breach => {
            let text =
                format!("no {name} is small enough for this run, which loses its fast attractor");
            return Line::new(Verdict::Refuted, text);
        }
    };
    let Some(epsilon) = limit.epsilon else {
        let text = format!("order {order} is good at no {name} tried: even at the best, {failure}");
        return Line::new(Verdict::Refuted, text);
    };

    let direction = if structure.request.large {
        "down to"
    } else {
        "up to"
    };
    let value = short_number(structure.parameter_at(epsilon), 2);
    let tolerance = percent(structure.request.tolerance);
    let alike = if limit.long_run_known {
        " and ends up as the full model does"
    } else {
        " (whether both end up alike is unknown)"
    };
    let text = format!(
        "{direction} {name} = {value}, order {order} stays within {tolerance}{alike}; beyond that \
         {failure}"
    );
    Line::new(Verdict::Supported, text)
}

fn decision_line(reduction: &Reduction, decision: &Decision) -> Line {
    let degenerate = &decision.degenerate;
    let rotates = degenerate
        .eigenvalues
        .first()
        .is_some_and(|leading| leading.im != 0.0);
    let nature = if rotates {
        "a centre to first order"
    } else {
        "not hyperbolic"
    };
    let problem = format!(
        "order 0 is not structurally stable: {} is {nature}",
        point(&degenerate.state, 3)
    );

    let Some(verdict) = &decision.verdict else {
        let reason = if reduction.attractor.is_cycle() {
            "averaging has no higher order to decide it"
        } else {
            "no order up to 3 decides it"
        };
        return Line::new(Verdict::Unknown, format!("{problem}, and {reason}"));
    };

    let corrected = &verdict.equilibrium;
    let text = format!(
        "{problem}. Order {} decides: {} {} ({})",
        verdict.order,
        corrected.stability.name(),
        corrected.kind.name(),
        spectrum(&corrected.eigenvalues, 3)
    );
    Line::new(Verdict::Supported, text)
}

fn multistability_line(trust: &Trust) -> Line {
    let text = format!(
        "the fast part has {} attractors at the starting totals, and the start selects number {}",
        trust.attractors.len(),
        trust.selected + 1
    );
    Line::new(Verdict::Supported, text)
}

fn attraction_line(reduction: &Reduction, gap: f64) -> Line {
    let attractor = &reduction.attractor;
    let rates = if attractor.is_cycle() {
        "exponents"
    } else {
        "eigenvalues"
    };
    let text = format!(
        "the fast part attracts all along the run, at a rate of {} or more in fast time ({rates} \
         at the start: {})",
        number(gap),
        spectrum(&attractor.spectrum, 3)
    );
    Line::new(Verdict::Supported, text)
}

fn separation_line(separation: f64) -> Line {
    let speed = format!(
        "{} times as fast as the totals",
        short_number(separation, 2)
    );
    if separation >= CLEAR_SEPARATION {
        Line::new(
            Verdict::Supported,
            format!("the fast part is at least {speed}"),
        )
    } else {
        Line::new(
            Verdict::Refuted,
            format!("the time scales are not apart: at worst the fast part is {speed}"),
        )
    }
}

/// `map` has at least one turn.
fn return_map_line(map: &ReturnMap) -> Line {
    let text = format!(
        "over {} turns of the fast cycle, the first {} long, the return map stays within {} of the \
         averaged flow and {} of the full model",
        map.times.len() - 1,
        number(map.times[1] - map.times[0]),
        percent(map.from_average),
        percent(map.from_full)
    );
    Line::new(Verdict::Supported, text)
}

fn exactness_line(reduction: &Reduction, exactness: &Exactness) -> Line {
    let name = reduction.structure.parameter_name();
    let perfect = format!("the aggregation is perfect: exact at any {name}");
    let approximate = "the aggregation is approximate: the totals' rates depend on the fast state";

    match exactness {
        Exactness::Proved(certificate) => Line::new(Verdict::Proved(certificate.proof()), perfect),
        Exactness::Supported => Line::new(Verdict::Supported, perfect),
        Exactness::Approximate => Line::new(Verdict::Supported, approximate),
    }
}

/// A header row, then a row for each order, with its error at each ε and its slope.
pub fn convergence_table(reduction: &Reduction, convergence: &[Convergence]) -> Vec<Vec<String>> {
    let structure = &reduction.structure;
    let epsilons: Vec<f64> = match convergence.iter().max_by_key(|row| row.errors.len()) {
        Some(fullest) => fullest.errors.iter().map(|(epsilon, _)| *epsilon).collect(),
        None => Vec::new(),
    };

    let mut header = vec![structure.parameter_name().to_string()];
    header.extend(
        epsilons
            .iter()
            .map(|epsilon| number(structure.parameter_at(*epsilon))),
    );
    header.push("slope".into());

    let mut table = vec![header];
    for Convergence {
        order,
        errors,
        slope,
    } in convergence
    {
        let mut row = vec![format!("order {order}")];
        for column in &epsilons {
            let measured = errors.iter().find(|(epsilon, _)| epsilon == column);
            row.push(measured.map_or("-".into(), |(_, error)| format!("{error:.1e}")));
        }
        row.push(slope.map_or("-".into(), |slope| format!("{slope:.2}")));
        table.push(row);
    }
    table
}
