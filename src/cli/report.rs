//! `ecophase report`: where the model ends up, and what can be proved of its stability.

use super::formulas::saved_focus;
use super::input::{Along, Input, Loaded};
use super::json::{
    ByName, CycleOutput, EquilibriumOutput, Matrix, State, Statement, matrix, state, statements,
};
use super::output::Output;
use super::{Failure, UsageError};
use crate::analysis::{
    self, Agreement, AnalysisError, Budget, Cycles, Deriver, LongRun, Report, Subject,
};

use crate::model::System;
use crate::report::{self, Line, SYMBOLIC_JACOBIAN, Verdict};
use crate::solve::{Control, Stop};
use crate::stability::{Candidates, Equilibria, Equilibrium, Fate, Local};
use crate::workspace::Residual;
use serde::Serialize;
use std::f64::consts::TAU;
use std::path::PathBuf;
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
    /// Print the whole report as Markdown, with the model and its formulas, as an appendix
    #[arg(long, conflicts_with = "json")]
    markdown: bool,
    /// Write the Markdown to this file
    #[arg(short, long, value_name = "FILE", requires = "markdown")]
    output: Option<PathBuf>,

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
        let flag = "in --lyapunov or --dulac".into();
        return Err(UsageError::Formula { flag, problem }.into());
    }

    let found = analysis::report(&subject, &candidates, Budget::Full, &control);
    let residuals = loaded.residuals(&subject, &control)?;
    let agreement = agreement(&loaded, &subject, &control);

    let mut lines = Vec::new();
    lines.extend(
        residuals
            .as_deref()
            .map(|residuals| report::residual_line(Ok(residuals))),
    );
    if let Some(Ok(experiments)) = loaded.document.experiments(&loaded.study.with_totals()) {
        lines.extend(report::source_lines(&experiments));
    }
    lines.extend(report::landmark_lines(&found));
    if arguments.along.is_given() || !loaded.document.view().survey.parameters.is_empty() {
        lines.push(nearest_bifurcation(
            &arguments.along,
            &loaded,
            &subject,
            &control,
        )?);
    }
    match &agreement {
        Some(Ok(agreement)) => lines.extend(report::agreement_lines(agreement)),
        Some(Err(error)) => lines.push(Line::new(Verdict::Unknown, error.to_string())),
        None => {}
    }

    if out.wants_json {
        let error = agreement
            .and_then(Result::ok)
            .map(|agreement| agreement.comparison.error);
        out.json(&ReportOutput::new(&found, &lines, error, residuals))?;
    } else if arguments.markdown {
        let formulas = Deriver::default().answer(&subject, saved_focus(&loaded), &control);
        let text = report::appendix(&loaded, &found, &lines, formulas.ok().as_ref());
        out.deliver(&loaded, arguments.output.as_deref(), text.as_bytes())?;
    } else {
        write_text(&found, lines, arguments.details, out)?;
    }

    // A blow-up is an answer here, and so is a stock that runs out.
    match &found.long_run.stop {
        None | Some(Stop::BlowUp { .. }) => Ok(()),
        Some(_) if found.long_run.depletion.is_some() => Ok(()),
        Some(stop) => Err(Failure::Stopped(stop.clone())),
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
        None => loaded
            .setup
            .reduction(loaded.usual_order(), control)
            .map(Arc::new),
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
    let nearest =
        diagram.map(|diagram| report::distance_line(&diagram, diagram.family.present_values()[0]));
    Ok(nearest.unwrap_or_else(|why| {
        Line::new(
            Verdict::Unknown,
            format!("the nearest bifurcation is not known: {why}"),
        )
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

/// The long run of the model, and the verdicts on its stability.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct ReportOutput {
    /// The first sentence.
    summary: String,
    outcome: OutcomeOutput,
    /// On the equilibria and on this run.
    statements: Vec<Statement>,
    /// With two time scales: the largest gap between the full and the reduced model.
    reduction_error: Option<f64>,
    /// On every positive start: `positivity`, `boundedness`, `permanence`, `no_cycles`,
    /// `global_stability` and `first_integral`; where they apply, also `cycle_exists`,
    /// `global_stability_on_level`, `time_averages`, `lyapunov` and `dulac`.
    findings: ByName<FindingOutput>,
    cycles: Vec<CycleOutput>,
    /// For each series of the workspace's data.
    residuals: Option<ByName<ResidualOutput>>,
    /// As formulas, row by row, for a small flow.
    jacobian: Option<Vec<Vec<String>>>,
    /// Null where they were not looked for.
    equilibria: Option<Vec<DetailedEquilibrium>>,
}

impl ReportOutput {
    fn new(
        found: &Report,
        lines: &[Line],
        reduction_error: Option<f64>,
        residuals: Option<Vec<Residual>>,
    ) -> ReportOutput {
        let system = &found.problem.system;
        let names = &system.variables;

        let findings = found
            .global
            .iter()
            .flat_map(report::statements)
            .map(FindingOutput::keyed);
        let cycles = found.cycles.iter().flat_map(|search| &search.cycles);
        let detailed = |equilibria: &Equilibria| {
            equilibria
                .list
                .iter()
                .map(|point| DetailedEquilibrium::new(system, equilibria, point))
                .collect()
        };

        ReportOutput {
            summary: report::summary(found),
            outcome: OutcomeOutput::new(names, &found.long_run),
            statements: statements(lines),
            reduction_error,
            findings: findings.collect(),
            cycles: cycles.map(|cycle| CycleOutput::new(names, cycle)).collect(),
            residuals: residuals.map(|all| all.into_iter().map(ResidualOutput::keyed).collect()),
            jacobian: report::symbolic_jacobian(system).map(|jacobian| jacobian.rows),
            equilibria: found.equilibria.as_deref().map(detailed),
        }
    }
}

/// The verdict on a claim about every positive start.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct FindingOutput {
    /// `proved`, `supported`, `refuted` or `unknown`.
    verdict: &'static str,
    reason: String,
    /// Whether the verdict has a certificate.
    exact: bool,
}

impl FindingOutput {
    fn keyed(statement: report::Statement) -> (String, FindingOutput) {
        let finding = FindingOutput {
            verdict: statement.finding.verdict().name(),
            reason: statement.reason(),
            exact: statement.finding.is_exact(),
        };
        (statement.key.into(), finding)
    }
}

/// The run against one series of observations.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct ResidualOutput {
    /// The root of the mean squared difference.
    error: f64,
    /// How many of them the run reaches.
    observations: usize,
    /// The error with their mean in place of the model.
    spread: f64,
}

impl ResidualOutput {
    fn keyed(residual: Residual) -> (String, ResidualOutput) {
        let output = ResidualOutput {
            error: residual.error,
            observations: residual.counts[0],
            spread: residual.spread,
        };
        (residual.name, output)
    }
}

/// An equilibrium, with the figures of its Jacobian where it has one.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct DetailedEquilibrium {
    #[serde(flatten)]
    equilibrium: EquilibriumOutput,
    #[serde(skip_serializing_if = "Option::is_none")]
    local: Option<LocalOutput>,
}

impl DetailedEquilibrium {
    fn new(system: &System, found: &Equilibria, point: &Equilibrium) -> DetailedEquilibrium {
        DetailedEquilibrium {
            equilibrium: EquilibriumOutput::new(&system.variables, point),
            local: Local::at(system, found, point)
                .map(|local| LocalOutput::new(system, point, local)),
        }
    }
}

/// The linearisation at an equilibrium.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct LocalOutput {
    /// Row by row.
    jacobian: Matrix,
    trace: f64,
    determinant: f64,
    /// Of the characteristic polynomial λⁿ + a₁λⁿ⁻¹ + …, on the level of the conserved totals.
    coefficients: Vec<f64>,
    /// Up to the first that is not positive.
    hurwitz_minors: Vec<f64>,
    /// Whether interval arithmetic bears out the stability or the instability.
    proved: bool,
    /// −1/Re λ for the leading eigenvalue λ, where that is positive.
    return_time: Option<f64>,
    /// 2π/|Im λ|, where λ is complex.
    period: Option<f64>,
    /// What the signs of the Jacobian say of each pair of species.
    interactions: Vec<String>,
    /// p·∂(Re λ)/∂p for each parameter p, the largest first.
    sensitivities: ByName<f64>,
}

impl LocalOutput {
    fn new(system: &System, point: &Equilibrium, local: Local) -> LocalOutput {
        let leading = point.eigenvalues[0];
        LocalOutput {
            jacobian: matrix(&local.jacobian),
            trace: local.trace(),
            determinant: local.determinant(),
            coefficients: local.coefficients,
            hurwitz_minors: local.minors,
            proved: local.certificate.is_some(),
            return_time: (leading.re < 0.0).then(|| -1.0 / leading.re),
            period: (leading.im != 0.0).then(|| TAU / leading.im.abs()),
            interactions: report::interactions(system, point, &local.jacobian),
            sensitivities: local.sensitivities.into_iter().collect(),
        }
    }
}

/// Where the run ends up.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct OutcomeOutput {
    #[serde(flatten)]
    fate: FateOutput,
    /// Of a run that is fluctuating, where it could be told: `chaos` or `torus`.
    #[serde(skip_serializing_if = "Option::is_none")]
    motion: Option<&'static str>,
    /// The largest Lyapunov exponent of chaos.
    #[serde(skip_serializing_if = "Option::is_none")]
    largest_exponent: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reaches_zero: Option<DepletionOutput>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(tag = "type", rename_all = "kebab-case")]
enum FateOutput {
    /// At an equilibrium.
    Rest {
        state: State,
    },
    /// On a periodic orbit that the run has approached.
    Cycle {
        period: f64,
        min: State,
        max: State,
    },
    /// On a periodic orbit through the start.
    ClosedOrbit {
        period: f64,
        min: State,
        max: State,
    },
    Slowing,
    Fluctuating,
    Unknown,
}

/// A stock that is used up, and when.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct DepletionOutput {
    variable: String,
    t: f64,
}

impl OutcomeOutput {
    fn new(names: &[String], long_run: &LongRun) -> OutcomeOutput {
        let aperiodic = long_run.aperiodic.as_ref();
        let motion = match aperiodic {
            Some(motion) if motion.chaos.is_some() => Some("chaos"),
            Some(motion) if motion.is_torus => Some("torus"),
            _ => None,
        };
        let reaches_zero = long_run
            .depletion
            .as_ref()
            .map(|depletion| DepletionOutput {
                variable: names[depletion.variable].clone(),
                t: depletion.time,
            });

        OutcomeOutput {
            fate: FateOutput::new(names, long_run.fate.as_ref()),
            motion,
            largest_exponent: aperiodic.and_then(|motion| motion.chaos),
            reaches_zero,
        }
    }
}

impl FateOutput {
    fn new(names: &[String], fate: Option<&Fate>) -> FateOutput {
        match fate {
            Some(Fate::Rest { state: at, .. }) => FateOutput::Rest {
                state: state(names, at),
            },
            Some(Fate::Cycle(cycle)) => {
                let period = cycle.period;
                let min = state(names, &cycle.low);
                let max = state(names, &cycle.high);
                if cycle.approached {
                    FateOutput::Cycle { period, min, max }
                } else {
                    FateOutput::ClosedOrbit { period, min, max }
                }
            }
            Some(Fate::Slowing { .. }) => FateOutput::Slowing,
            Some(Fate::Fluctuating { .. }) => FateOutput::Fluctuating,
            Some(Fate::Unsettled { .. } | Fate::Stopped(_)) | None => FateOutput::Unknown,
        }
    }
}
