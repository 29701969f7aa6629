//! `ecophase report`

use super::input::{Along, Input, Loaded};
use super::output::{Output, markdown, matrix, state, statements};
use super::{Failure, equilibria::point_to_json};
use crate::analysis::{self, Agreement, AnalysisError, Budget, Cycles, Report, Subject};

use crate::expr::exact_number;
use crate::model::System;
use crate::report::{self, Line, SYMBOLIC_JACOBIAN, Verdict};
use crate::solve::{Control, Stop};
use crate::stability::{Candidates, Equilibria, Equilibrium, Fate, Local};
use crate::workspace::Residual;
use serde_json::{Value, json};
use std::sync::Arc;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecophase report rosenzweig-macarthur --set K=4")]
pub struct Arguments {
    /// Check this Lyapunov function of the variables
    #[arg(long, value_name = "V", allow_hyphen_values = true)]
    lyapunov: Option<String>,
    /// Check this Dulac multiplier
    #[arg(long, value_name = "B", allow_hyphen_values = true)]
    dulac: Option<String>,
    /// Also print each equilibrium's Jacobian, Routh–Hurwitz test and sensitivities
    #[arg(long)]
    details: bool,
    /// Print the whole report as Markdown
    #[arg(long, conflicts_with = "json")]
    markdown: bool,

    #[command(flatten)]
    along: Along,
    #[command(flatten)]
    pub input: Input,
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let control = Control::default();
    let loaded = arguments.input.load()?;
    let subject = loaded.subject()?;

    let saved = &loaded.study.candidates;
    let candidates = Candidates {
        lyapunov: arguments.lyapunov.clone().or(saved.lyapunov.clone()),
        dulac: arguments.dulac.clone().or(saved.dulac.clone()),
    };
    if let Err(problem) = candidates.derivative(&subject.problem.system) {
        return Err(Failure::Input(format!("in --lyapunov or --dulac: {problem}")));
    }

    let found = analysis::report(&subject, &candidates, Budget::Full, &control);
    let residuals = loaded.residuals(&subject, &control)?;
    let agreement = agreement(&loaded, &subject, &control);

    let mut lines = Vec::new();
    lines.extend(residuals.as_deref().map(|residuals| report::residual_line(Ok(residuals))));
    lines.extend(report::landmark_lines(&found));
    if arguments.along.is_given() || !loaded.document.view().survey.parameters.is_empty() {
        lines.push(nearest_bifurcation(&arguments.along, &loaded, &subject, &control)?);
    }
    match &agreement {
        Some(Ok(agreement)) => lines.extend(report::agreement_lines(agreement)),
        Some(Err(error)) => lines.push(Line::new(Verdict::Unknown, error.to_string())),
        None => {}
    }

    if out.wants_json {
        let error = agreement.and_then(Result::ok).map(|agreement| agreement.comparison.error);
        out.json(&to_json(&found, &lines, error, residuals))?;
    } else if arguments.markdown {
        write_markdown(&loaded, &found, &lines, out)?;
    } else {
        write_text(&found, lines, arguments.details, out)?;
    }

    // A blow-up is an answer here, and so is a stock that runs out.
    match &found.long_run.stop {
        None | Some(Stop::BlowUp { .. }) => Ok(()),
        Some(_) if found.long_run.depletion.is_some() => Ok(()),
        Some(stop) => Err(Failure::Unfinished(stop.to_string())),
    }
}

/// `None` unless the workspace has two time scales.
fn agreement(
    loaded: &Loaded,
    subject: &Subject,
    control: &Control,
) -> Option<Result<Agreement, AnalysisError>> {
    if loaded.study.reduce.is_none() || loaded.study.space.is_some() {
        return None;
    }
    let reduction = match &subject.reduction {
        Some(reduction) => Ok(reduction.clone()),
        None => loaded.setup.reduction(loaded.usual_order(), control).map(Arc::new),
    };
    Some(reduction.map(|reduction| Agreement::of(reduction, control)))
}

fn nearest_bifurcation(
    along: &Along,
    loaded: &Loaded,
    subject: &Subject,
    control: &Control,
) -> Result<Line, Failure> {
    let diagram = subject.diagram(along.span(loaded)?, Cycles::Followed, control, &mut |_| {});
    let nearest = diagram.map(|diagram| report::distance_line(&diagram, diagram.family.present_values()[0]));
    Ok(nearest.unwrap_or_else(|why| {
        Line::new(Verdict::Unknown, format!("the nearest bifurcation is not known: {why}"))
    }))
}

fn write_text(
    found: &Report,
    mut lines: Vec<Line>,
    with_details: bool,
    out: &mut Output,
) -> std::io::Result<()> {
    if !with_details {
        lines.retain(|line| line.text != SYMBOLIC_JACOBIAN);
        for line in &mut lines {
            line.details.clear();
        }
    }

    out.line(format!("{}\n", report::summary(found)))?;
    out.findings(&lines)?;
    out.line("")?;
    out.findings(&report::global_lines(found))
}

fn write_markdown(loaded: &Loaded, found: &Report, lines: &[Line], out: &mut Output) -> Result<(), Failure> {
    let document = &loaded.document;
    let title = if document.title().is_empty() { "Stability report" } else { document.title() };
    let model: Vec<String> = document.model().lines().map(|line| format!("    {line}")).collect();

    let (parameters, _) = document.parameters()?;
    let assignment = |(name, value): (&String, &f64)| format!("{name} = {}", exact_number(*value));
    let values: Vec<String> = parameters.names.iter().zip(&parameters.values).map(assignment).collect();

    out.line(format!("# {}\n\n{}\n", markdown(title), model.join("\n")))?;
    out.line(format!("{}\n\n**{}**", markdown(&values.join(", ")), markdown(&report::summary(found))))?;
    out.line("\n## For every positive start\n")?;
    out.findings_in_markdown(&report::global_lines(found))?;
    out.line("\n## Equilibria and this run\n")?;
    Ok(out.findings_in_markdown(lines)?)
}

fn to_json(
    found: &Report,
    lines: &[Line],
    reduction_error: Option<f64>,
    residuals: Option<Vec<Residual>>,
) -> Value {
    let system = &found.problem.system;
    let finding = |statement: report::Statement| {
        let json = json!({
            "verdict": statement.finding.verdict().name(),
            "reason": statement.reason(),
            "exact": statement.finding.is_exact(),
        });
        (statement.key, json)
    };
    let residual = |residual: Residual| {
        let json =
            json!({"error": residual.error, "observations": residual.counts[0], "spread": residual.spread});
        (residual.name, json)
    };
    let cycles = found.cycles.iter().flat_map(|search| &search.cycles);
    let equilibria = |found: &Arc<Equilibria>| {
        found.list.iter().map(|point| detailed(system, found, point)).collect::<Value>()
    };

    json!({
        "summary": report::summary(found),
        "outcome": outcome(found),
        "statements": statements(lines),
        "reduction_error": reduction_error,
        "findings": found.global.iter().flat_map(report::statements).map(finding).collect::<Value>(),
        "cycles": cycles.map(|cycle| super::cycles::cycle_to_json(&system.variables, cycle)).collect::<Value>(),
        "residuals": residuals.map(|all| all.into_iter().map(residual).collect::<Value>()),
        "jacobian": report::symbolic_jacobian(system).map(|jacobian| jacobian.rows),
        "equilibria": found.equilibria.as_ref().map(equilibria),
    })
}

fn detailed(system: &System, found: &Equilibria, point: &Equilibrium) -> Value {
    let mut json = point_to_json(&system.variables, point);
    if let Some(local) = Local::at(system, found, point) {
        let leading = point.eigenvalues[0];
        json["local"] = json!({
            "jacobian": matrix(&local.jacobian),
            "trace": local.trace(),
            "determinant": local.determinant(),
            "coefficients": local.coefficients,
            "hurwitz_minors": local.minors,
            "proved": local.certificate.is_some(),
            "return_time": (leading.re < 0.0).then(|| -1.0 / leading.re),
            "period": (leading.im != 0.0).then(|| std::f64::consts::TAU / leading.im.abs()),
            "interactions": report::interactions(system, point, &local.jacobian),
            "sensitivities": local.sensitivities.into_iter().collect::<Value>(),
        });
    }
    json
}

fn outcome(found: &Report) -> Value {
    let names = &found.problem.system.variables;
    let long_run = &found.long_run;

    let mut json = match &long_run.fate {
        Some(Fate::Rest { state: at, .. }) => json!({"type": "rest", "state": state(names, at)}),
        Some(Fate::Cycle(cycle)) => json!({
            "type": if cycle.approached { "cycle" } else { "closed-orbit" },
            "period": cycle.period,
            "min": state(names, &cycle.low),
            "max": state(names, &cycle.high),
        }),
        Some(Fate::Slowing { .. }) => json!({"type": "slowing"}),
        Some(Fate::Fluctuating { .. }) => json!({"type": "fluctuating"}),
        Some(Fate::Unsettled { .. } | Fate::Stopped(_)) | None => json!({"type": "unknown"}),
    };

    if let Some(motion) = &long_run.aperiodic {
        if let Some(exponent) = motion.chaos {
            json["motion"] = json!("chaos");
            json["largest_exponent"] = json!(exponent);
        } else if motion.is_torus {
            json["motion"] = json!("torus");
        }
    }
    if let Some(depletion) = &long_run.depletion {
        json["reaches_zero"] = json!({"variable": names[depletion.variable], "t": depletion.time});
    }
    json
}
