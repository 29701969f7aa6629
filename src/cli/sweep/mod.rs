//! `ecophase sweep`

mod analysis;
mod chance;
mod design;
mod ledger;

use super::Failure;
use super::input::Input;
use super::output::Output;
use super::progress::with_bar;
use crate::solve::Control;
use crate::words::{csv_number, csv_text};
use analysis::Analysis;
use design::Design;
use ledger::Ledger;
use rayon::prelude::*;
use serde_json::{Value, json};
use std::path::PathBuf;
use std::time::{Duration, Instant};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ecophase sweep rosenzweig-macarthur --vary K=0.5..5:10 --vary d=0.3,0.5
  ecophase sweep lynx-and-hare --vary a --vary b --sample 1000 --analysis residual -o fit.csv")]
pub struct Arguments {
    /// A parameter or a starting value such as x(0), as K (its own range), K=1..5, K=1..5:20,
    /// K=1e-3..1:20:log or K=1,2,5
    #[arg(long, value_name = "NAME[=VALUES]", required = true)]
    vary: Vec<String>,
    /// Draw this many points at random, from the seed, in place of the grid
    #[arg(long, value_name = "N")]
    sample: Option<u64>,
    /// What to compute at each point
    #[arg(long, default_value = "equilibria")]
    analysis: Analysis,
    /// For the analysis `ensemble`: the runs at each point
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u64).range(1..=1_000_000_000))]
    runs: u64,
    /// Do only every N-th point, from the I-th on; I counts from 1
    #[arg(long, value_name = "I/N", default_value = "1/1", value_parser = shard_parser)]
    shard: (u64, u64),
    /// The file; a name that ends in .jsonl gives JSON Lines. A sweep that was cut short goes on where it stopped
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write JSON Lines in place of CSV
    #[arg(long)]
    jsonl: bool,
    #[command(flatten)]
    pub input: Input,
}

fn shard_parser(text: &str) -> Result<(u64, u64), String> {
    let parts = text.split_once('/').and_then(|(own, all)| Some((own.parse().ok()?, all.parse().ok()?)));
    parts
        .filter(|(own, all)| (1..=*all).contains(own))
        .ok_or_else(|| "give I/N with I from 1 to N, as 3/10".into())
}

fn csv_cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => csv_text(text),
        Value::Number(number) => number.as_f64().map_or(String::new(), csv_number),
        other => other.to_string(),
    }
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let loaded = arguments.input.load()?;
    let (design, results) =
        (Design::new(&loaded, &arguments.vary, arguments.sample)?, arguments.analysis.columns(&loaded)?);
    loaded.note_omissions(arguments.analysis.covers());
    let later: Vec<String> =
        results.iter().cloned().chain(["status", "reason", "sweep"].map(String::from)).collect();
    let distinct = |name: &str| match name == "point" || later.iter().any(|own| own == name) {
        true => format!("vary_{name}"),
        false => name.into(),
    };
    let columns: Vec<String> =
        ["point".into()].into_iter().chain(design.names().map(distinct)).chain(later.clone()).collect();
    let mark = ledger::fingerprint(&format!(
        "{} {:?} {:?} {:?} {} {:?} {:?} {:?} {columns:?}",
        loaded.document.text(),
        arguments.vary,
        arguments.sample,
        arguments.analysis,
        arguments.runs,
        loaded.reduced,
        loaded.branch,
        loaded.document.observations(&loaded.study.with_totals()).and_then(Result::ok)
    ));
    let as_lines = arguments.jsonl
        || (out.wants_json && arguments.output.is_none())
        || arguments.output.as_ref().is_some_and(|path| path.extension().is_some_and(|own| own == "jsonl"));
    let header =
        (!as_lines).then(|| columns.iter().map(|name| csv_text(name)).collect::<Vec<_>>().join(",") + "\n");
    let row = |point: u64| {
        let values = design.values(point);
        let outcome = design.applied(&loaded, &values).and_then(|own| {
            if own.reduced.is_some() && arguments.analysis.columns(&own)? != results {
                return Err(Failure::Input(
                    "the fast part keeps other totals here, which do not fit the columns".into(),
                ));
            }
            arguments.analysis.run(&own, arguments.runs, &Control::default())
        });
        let (mut cells, reason) =
            outcome.map_or_else(|failure| (Vec::new(), Some(failure)), |cells| (cells, None));
        cells.resize(results.len(), Value::Null);
        let reason = reason.map(|failure| failure.to_string().lines().next().unwrap_or_default().to_string());
        let cells = [json!(point + 1)]
            .into_iter()
            .chain(values.into_iter().map(Value::from))
            .chain(cells)
            .chain([json!(if reason.is_some() { "failed" } else { "complete" }), json!(reason), json!(mark)]);
        (
            if as_lines {
                columns.iter().cloned().zip(cells).collect::<Value>().to_string()
            } else {
                cells.map(|cell| csv_cell(&cell)).collect::<Vec<_>>().join(",")
            },
            reason.is_some(),
        )
    };
    let ((own, all), is_object) = (arguments.shard, out.wants_json && arguments.output.is_none());
    let (count, point) = (design.len().saturating_sub(own - 1).div_ceil(all), |k: u64| own - 1 + k * all);
    let mut ledger = arguments
        .output
        .as_ref()
        .map(|path| Ledger::open(path, header.as_deref(), &mark, |k| (k < count).then(|| point(k) + 1)))
        .transpose()?;
    let (resumed, mut failed) = (ledger.as_ref().map_or(0, |ledger| ledger.rows), 0);
    let mut write = |text: &str| match &mut ledger {
        Some(ledger) => ledger.append(text),
        None => out.bytes(text.as_bytes()),
    };
    write(if is_object {
        "{\"rows\":["
    } else {
        header.as_deref().filter(|_| arguments.output.is_none()).unwrap_or_default()
    })?;
    with_bar("sweeping", |control| {
        let (mut done, mut round) = (resumed, rayon::current_num_threads() as u64);
        while done < count {
            let (began, end) = (Instant::now(), count.min(done + round));
            let rows: Vec<(String, bool)> = (done..end).into_par_iter().map(|k| row(point(k))).collect();
            failed += rows.iter().filter(|own| own.1).count();
            write(
                &(done..)
                    .zip(&rows)
                    .map(|(k, own)| format!("{}{}\n", if is_object && k > 0 { "," } else { "" }, own.0))
                    .collect::<String>(),
            )?;
            // Rounds grow until one takes a moment, so that a kill loses little and the cores seldom wait.
            (done, round) = (
                end,
                if began.elapsed() < Duration::from_millis(300) { (2 * round).min(4096) } else { round },
            );
            control.report(done as f64 / count as f64);
        }
        write(if is_object { "]}\n" } else { "" })
    })?;
    match (&arguments.output, out.wants_json) {
        (Some(path), true) => out.json(
            &json!({"file": path.to_string_lossy(), "points": count, "resumed": resumed, "failed": failed}),
        )?,
        _ if resumed == 0 && failed > 0 => super::say("note", &format!("{failed} of {count} failed")),
        _ if resumed > 0 => super::say(
            "note",
            &format!("of {count} points, {resumed} were there already, and {failed} new ones failed"),
        ),
        _ => {}
    }
    Ok(())
}
