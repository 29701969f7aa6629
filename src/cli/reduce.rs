//! `ecophase reduce`

use super::input::{Input, Loaded, order_parser};
use super::json::{complex_list, state, statements};
use super::output::Output;
use super::{Failure, equilibria::point_to_json, say};
use crate::expr::short_number;
use crate::reduce::{Breach, Comparison, Convergence, Exactness, Limit, LimitCause, Reduction, Trust};
use crate::report::{
    Line, agreement, attractor_lines, convergence_table, derivation_lines, step_table, trust_lines,
};
use crate::solve::Control;
use crate::stability::Equilibrium;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

/// A formula in the JSON stands alone up to this many parts.
const LONGEST_IN_JSON: usize = 50_000;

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

    /// Write the reduced model as a workspace
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    #[command(flatten)]
    pub input: Input,
}

struct At {
    totals: Vec<f64>,
    rates: Vec<f64>,
    state: Vec<f64>,
}

struct Findings {
    comparison: Comparison,
    trust: Trust,
    at: Option<At>,
    sweep: Option<(Vec<Convergence>, Limit)>,
    lines: Vec<Line>,
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let (loaded, control) = (arguments.input.load()?, Control::default());
    if loaded.study.space.is_some() {
        return super::grid::reduce(&loaded, &arguments.at, arguments.output.as_deref(), out);
    }
    let own_order = loaded.study.reduce.as_ref().map_or(0, |request| request.order);
    let reduction = loaded.reduction(arguments.order.or(loaded.reduced).unwrap_or(own_order))?;
    let at = (!arguments.at.is_empty())
        .then(|| evaluate_at(&loaded, &reduction, &arguments.at, &control))
        .transpose()?;
    arguments.output.iter().try_for_each(|path| write_workspace(&loaded, &reduction, path))?;
    if arguments.latex {
        let latex = reduction.latex().ok_or_else(|| {
            Failure::Unfinished("the reduction is numerical, so there are no equations to print".into())
        })?;
        return Ok(out.line(latex)?);
    }
    let comparison = reduction.compare(&control);
    if arguments.curves {
        out.line("curve,against,at,value")?;
        for curve in reduction.responses(&comparison.reduced, &control) {
            let row = |[at, value]: &[f64; 2]| {
                format!(
                    "\"{}\",\"{}\",{},{}",
                    curve.label,
                    curve.against,
                    short_number(*at, 10),
                    short_number(*value, 10)
                )
            };
            curve
                .points
                .iter()
                .filter(|[_, value]| value.is_finite())
                .try_for_each(|point| out.line(row(point)))?;
        }
        return Ok(());
    }
    let trust = Trust::examine(&reduction, &comparison, &control);
    let sweep = (arguments.trust && !reduction.structure.is_discrete())
        .then(|| (reduction.convergence(&control), reduction.limit(&control)));
    let lines = [
        vec![agreement(&reduction, &comparison)],
        trust_lines(&reduction, &trust, sweep.as_ref().map(|(_, limit)| limit)),
    ]
    .concat();
    let findings = Findings { comparison, trust, at, sweep, lines };
    if out.wants_json {
        out.json(&to_json(&reduction, &findings))
    } else {
        print(&reduction, &findings, out)
    }?;
    findings
        .comparison
        .stop()
        .map_or(Ok(()), |(which, stop)| Err(Failure::Unfinished(format!("in the {which} model {stop}"))))
}

fn evaluate_at(
    loaded: &Loaded,
    reduction: &Reduction,
    lists: &[String],
    control: &Control,
) -> Result<At, Failure> {
    let names = &reduction.structure.names;
    let totals =
        loaded.state("--at", lists, names, reduction.structure.totals(reduction.structure.full.start()))?;
    let (rates, state) = reduction.at(&totals, control)?;
    if !reduction.attracts_at(&totals) {
        say(
            "warning",
            "the start's fast attractor does not reach the totals of --at; the values are those of the one \
             found there",
        );
    }
    Ok(At { totals, rates, state })
}

fn write_workspace(loaded: &Loaded, reduction: &Reduction, path: &Path) -> Result<(), Failure> {
    loaded.write(path, &loaded.document.reduced(reduction)?.bytes())?;
    if !reduction.has_equations() {
        say(
            "note",
            "there is no closed form, so the file holds the full model, marked to stand for its reduction",
        );
    }
    Ok(())
}

fn print(reduction: &Reduction, findings: &Findings, out: &mut Output) -> std::io::Result<()> {
    let (names, variables) = (&reduction.structure.names, &reduction.structure.full.system.variables);
    derivation_lines(reduction).iter().try_for_each(|line| out.line(line))?;
    if findings.trust.attractors.len() > 1 {
        out.line("\nFast attractors (choose one with --branch):")?;
        attractor_lines(reduction, &findings.trust)
            .iter()
            .try_for_each(|line| out.line(format!("  {line}")))?;
    }
    if let Some(at) = &findings.at {
        let row = |suffix: &'static str| {
            move |(name, value): (&String, &f64)| {
                vec![format!("{name}{suffix}"), format!("= {}", short_number(*value, 10))]
            }
        };
        out.line(format!("\nAt {}:", crate::words::assignments(names, &at.totals)))?;
        out.table(
            "  ",
            &names
                .iter()
                .zip(&at.rates)
                .map(row(if reduction.structure.is_discrete() { "(t+1)" } else { "'" }))
                .chain(variables.iter().zip(&at.state).map(row("")))
                .collect::<Vec<_>>(),
        )?;
    }
    if let Some((convergence, _)) = findings.sweep.as_ref().filter(|(rows, _)| !rows.is_empty()) {
        out.line("\nError against the full model:")?;
        out.table("  ", &convergence_table(reduction, convergence))?;
    }
    if let Some(steps) = &findings.trust.steps {
        out.line("\nThe full map against the reduced one:")?;
        out.table("  ", &step_table(steps))?;
    }
    out.line("")?;
    out.findings(&findings.lines)
}

fn to_json(reduction: &Reduction, findings: &Findings) -> Value {
    let (structure, trust) = (&reduction.structure, &findings.trust);
    let (names, variables) = (&structure.names, &structure.full.system.variables);
    let formulas = |pairs: &[(String, String)]| pairs.iter().cloned().collect::<Value>();
    let equations = reduction.equations(LONGEST_IN_JSON);
    let attractor = |own: &crate::reduce::Attractor| {
        json!({
            "state": state(variables, &own.state),
            "period": own.period,
            "spectrum": complex_list(&own.spectrum),
        })
    };
    let breach = |breach: &Breach| match breach {
        Breach::Ends { time, totals } => json!({"type": "ends", "t": time, "state": state(names, totals)}),
        Breach::Repels { time, totals, .. } => {
            json!({"type": "repels", "t": time, "state": state(names, totals)})
        }
        Breach::NegativeRate { time, totals, .. } => {
            json!({"type": "negative-rate", "t": time, "state": state(names, totals)})
        }
    };
    let decision = |decision: &crate::reduce::Decision| {
        json!({
            "state": state(names, &decision.degenerate.state),
            "order": decision.verdict.as_ref().map(|(order, _)| order),
            "equilibrium": decision.verdict.as_ref().map(|(_, point)| point_to_json(names, point)),
        })
    };
    let mut json = json!({
        "variables": names,
        "method": reduction.method(),
        "order": reduction.order,
        "equations": equations.as_ref().map(|equations| formulas(&equations.rates)),
        "fast_equilibrium": equations.as_ref().map(|equations| formulas(&equations.equilibrium)),
        "parts": equations.as_ref().map(|equations| formulas(&equations.parts)),
        "latex": reduction.latex(),
        "initial": state(names, reduction.reduced.start()),
        "time": reduction.reduced.span,
        "error": findings.comparison.error,
        "perfect": trust.exactness != Exactness::Approximate,
        "attractors": trust.attractors.iter().map(attractor).collect::<Value>(),
        "branch": trust.selected + 1,
        "gap": trust.hypotheses.gap,
        "separation": trust.hypotheses.separation,
        "breaches": trust.hypotheses.breaches.iter().map(breach).collect::<Value>(),
        "degenerate": trust.decisions.iter().map(decision).collect::<Value>(),
        "statements": statements(&findings.lines),
    });
    if let Some(steps) = &trust.steps {
        let fixed = |own: &Option<(Equilibrium, f64)>| {
            own.as_ref()
                .map(|(point, gap)| json!({"equilibrium": point_to_json(variables, point), "gap": gap}))
        };
        let rows = steps.by_repeats.iter().map(|row| {
            json!({
                "k": row.times,
                "error": row.error,
                "growth": row.growth,
                "fixed_points": row.fixed_points.iter().map(fixed).collect::<Value>(),
            })
        });
        let own = steps.fixed_points.iter().map(|point| point_to_json(names, point));
        json["steps"] = json!({
            "second_multiplier": steps.second_multiplier,
            "primitive": steps.reducible.is_empty(),
            "growth": steps.growth,
            "fixed_points": own.collect::<Value>(),
            "by_k": rows.collect::<Value>(),
        });
    }
    if let Some(map) = &trust.return_map {
        let series = names
            .iter()
            .enumerate()
            .map(|(j, name)| (name.clone(), map.totals.iter().map(|row| row[j]).collect::<Value>()));
        json["return_map"] = json!({
            "t": map.times,
            "series": series.collect::<Value>(),
            "from_average": map.from_average,
            "from_full": map.from_full,
        });
    }
    if let Some(at) = &findings.at {
        json["at"] = json!({"rates": state(names, &at.rates), "state": state(variables, &at.state)});
        if let Some(turn) = reduction.return_time(&at.totals) {
            let next: Vec<f64> =
                at.totals.iter().zip(&at.rates).map(|(total, rate)| total + turn * rate).collect();
            json["at"]["return"] = json!({"time": turn, "state": state(names, &next)});
        }
    }
    if let Some((convergence, limit)) = &findings.sweep {
        json["convergence"] = convergence
            .iter()
            .map(|row| json!({"order": row.order, "errors": row.errors, "slope": row.slope}))
            .collect();
        let cause = match limit.cause {
            LimitCause::Error => "error",
            LimitCause::LongRun => "long-run",
            LimitCause::Unknown => "unknown",
            LimitCause::None => "none",
            LimitCause::Breach => "breach",
        };
        json["limit"] = json!({
            "epsilon": limit.epsilon,
            "cause": cause,
            "long_run_known": limit.long_run_known,
            "tolerance": structure.request.tolerance,
        });
    }
    json
}
