//! `ecophase reduce`: derives the reduced model, checks it against the full one, and prints both.

mod findings;
mod json;
mod questions;

pub use json::ReduceOutput;

use super::input::{Input, Loaded, order_parser};
use super::output::Output;
use super::{Failure, say};
use crate::expr::short_number;
use crate::reduce::Reduction;
use crate::report::{
    attractor_lines, convergence_table, derivation_lines, other_branch_lines, step_table,
};
use crate::solve::Control;
use crate::words::assignments;
use findings::{Evaluation, Findings};
use questions::Answer;
use std::io;
use std::path::{Path, PathBuf};

/// The significant digits of the values of `--at` and `--curves`.
const DIGITS: usize = 10;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ecophase reduce prey-refuge --trust
  ecophase reduce two-activities --order 1 -o slow.yaml
  ecophase reduce gregarious-migration --branch 1 --at x=1,y=1")]
pub struct Arguments {
    /// Include the corrections up to this power of the small parameter
    #[arg(long, value_name = "K", value_parser = order_parser())]
    order: Option<usize>,

    /// Also give the reduced rates at these totals, and the full state that they stand for
    #[arg(long, value_name = "NAME=VALUE,…")]
    at: Vec<String>,

    /// Also measure the error against the small parameter, and find its largest safe value
    #[arg(long)]
    trust: bool,

    /// Print only the equations, as LaTeX
    #[arg(long, conflicts_with_all = ["json", "trust", "at"])]
    latex: bool,

    /// Print only the emergent growth rates and functional responses, as CSV
    #[arg(long, conflicts_with_all = ["json", "trust", "at", "latex"])]
    curves: bool,

    /// Print only the full model, rewritten in shares and totals
    #[arg(long, conflicts_with_all = ["trust", "at", "latex", "curves"])]
    shares: bool,

    /// Print only what the parameter of --by must be, for a total to have this reduced rate
    #[arg(long, value_name = "TOTAL=FORMULA", requires = "by")]
    #[arg(conflicts_with_all = ["trust", "at", "latex", "curves", "shares"])]
    want: Option<String>,

    /// The parameter that --want solves for, such as a rate of migration
    #[arg(long, value_name = "PARAMETER", requires = "want")]
    by: Option<String>,

    /// Write the reduced model as a workspace
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    #[command(flatten)]
    pub input: Input,
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let loaded = arguments.input.load_to_reduce()?;
    if loaded.study.space.is_some() {
        return super::grid::reduce(&loaded, &arguments.at, arguments.output.as_deref(), out);
    }

    let control = Control::default();
    let order_in_workspace = loaded
        .study
        .reduce
        .as_ref()
        .map_or(0, |request| request.order);
    let order = arguments
        .order
        .or(loaded.reduced)
        .unwrap_or(order_in_workspace);
    let reduction = loaded.reduction(order)?;

    // A bad `--at` fails before any file is written.
    let at = if arguments.at.is_empty() {
        None
    } else {
        Some(evaluate_at(&loaded, &reduction, &arguments.at, &control)?)
    };
    if let Some(path) = &arguments.output {
        write_workspace(&loaded, &reduction, path)?;
    }

    if arguments.latex {
        return print_latex(&reduction, out);
    }
    if arguments.curves {
        return Ok(print_curves(&reduction, &control, out)?);
    }
    let answer = match (&arguments.want, &arguments.by) {
        (Some(wanted), Some(parameter)) => Some(Answer::inverse(&reduction, wanted, parameter)?),
        _ if arguments.shares => Some(Answer::shares(&reduction)?),
        _ => None,
    };
    if let (Some(answer), false) = (&answer, out.wants_json) {
        return Ok(answer.print(&reduction, out)?);
    }

    let findings = Findings::gather(&reduction, at, arguments.trust, &control);
    if out.wants_json {
        out.json(&ReduceOutput::new(&reduction, &findings, answer))?;
    } else {
        print_findings(&reduction, &findings, out)?;
    }

    match findings.comparison.stop() {
        Some((model, stop)) => Err(Failure::ComparisonStopped {
            model,
            stop: stop.clone(),
        }),
        None => Ok(()),
    }
}

/// A total that `lists` does not name keeps its starting value.
fn evaluate_at(
    loaded: &Loaded,
    reduction: &Reduction,
    lists: &[String],
    control: &Control,
) -> Result<Evaluation, Failure> {
    let structure = &reduction.structure;
    let at_start = structure.totals(structure.full.start());
    let totals = loaded.state("--at", lists, &structure.names, at_start)?;

    let point = reduction.at(&totals, control)?;
    if !reduction.attracts_at(&totals) {
        say(
            "warning",
            "the start's fast attractor does not reach the totals of --at; the values are those of \
             the one found there",
        );
    }
    Ok(Evaluation {
        totals,
        rates: point.rates,
        state: point.state,
    })
}

fn write_workspace(loaded: &Loaded, reduction: &Reduction, path: &Path) -> Result<(), Failure> {
    let document = loaded.document.reduced(reduction)?;
    loaded.write(path, &document.bytes())?;

    if !reduction.has_equations() {
        say(
            "note",
            "there is no closed form, so the file holds the full model, marked to stand for its \
             reduction",
        );
    } else if reduction.course(&Control::default()).is_some() {
        say(
            "warning",
            "the run leaves the start's branch of the fast part, and the file has the equations of \
             that branch alone",
        );
    }
    Ok(())
}

fn print_latex(reduction: &Reduction, out: &mut Output) -> Result<(), Failure> {
    let Some(latex) = reduction.latex() else {
        let reason = "the reduction is numerical, so there are no equations to print";
        return Err(Failure::Unfinished(reason.into()));
    };
    Ok(out.line(latex)?)
}

/// As CSV, without the points at which a curve has no value.
fn print_curves(reduction: &Reduction, control: &Control, out: &mut Output) -> io::Result<()> {
    let comparison = reduction.compare(control);

    out.line("curve,against,at,value")?;
    for curve in reduction.responses(&comparison.reduced, control) {
        for [at, value] in curve.points {
            if value.is_finite() {
                let at = short_number(at, DIGITS);
                let value = short_number(value, DIGITS);
                out.line(format!(
                    "\"{}\",\"{}\",{at},{value}",
                    curve.label, curve.against
                ))?;
            }
        }
    }
    Ok(())
}

fn print_findings(reduction: &Reduction, findings: &Findings, out: &mut Output) -> io::Result<()> {
    for line in derivation_lines(reduction) {
        out.line(line)?;
    }
    for line in other_branch_lines(reduction, &findings.trust.other_branches) {
        out.line(line)?;
    }

    if findings.trust.attractors.len() > 1 {
        out.line("\nFast attractors (choose one with --branch):")?;
        for line in attractor_lines(reduction, &findings.trust) {
            out.line(format!("  {line}"))?;
        }
    }

    if let Some(at) = &findings.at {
        out.line(format!(
            "\nAt {}:",
            assignments(&reduction.structure.names, &at.totals)
        ))?;
        out.table("  ", &evaluation_table(reduction, at))?;
    }

    if let Some(sweep) = &findings.sweep
        && !sweep.convergence.is_empty()
    {
        out.line("\nError against the full model:")?;
        out.table("  ", &convergence_table(reduction, &sweep.convergence))?;
    }

    if let Some(steps) = &findings.trust.steps {
        out.line("\nThe full map against the reduced one:")?;
        out.table("  ", &step_table(steps))?;
    }

    out.line("")?;
    out.findings(&findings.lines)
}

/// A row for each reduced rate, and then for each of the full model's variables.
fn evaluation_table(reduction: &Reduction, at: &Evaluation) -> Vec<Vec<String>> {
    let structure = &reduction.structure;
    let row = |left: String, value: f64| vec![left, format!("= {}", short_number(value, DIGITS))];

    let mut rows = Vec::new();
    for (name, rate) in structure.names.iter().zip(&at.rates) {
        rows.push(row(reduction.left_side(name), *rate));
    }
    for (name, value) in structure.full.system.variables.iter().zip(&at.state) {
        rows.push(row(name.clone(), *value));
    }
    rows
}
