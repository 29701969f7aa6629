//! `ecophase sweep`: one analysis at many parameter values, with a row for each point.
//!
//! `design` gives the points, `analysis` the results at each, and `table` their text. Rows are
//! computed in parallel and written in order, so that a file (`ledger`) shows how far the sweep
//! has come, and a sweep that was cut short can go on.

mod analysis;
mod chance;
mod design;
mod error;
mod ledger;
mod table;

use super::input::{Input, Loaded};
use super::output::Output;
use super::progress::with_bar;
use super::{Failure, say};
use crate::parallel;
use crate::solve::Control;
use analysis::Analysis;
use design::{Design, Shard, shard_parser};
pub use error::SweepError;
use ledger::Ledger;
use serde::Serialize;
use std::io;
use std::path::PathBuf;
use std::time::{Duration, Instant};
use table::{Cell, Layout, Row, Table};

/// Rounds grow until one takes this long, so that a kill loses little and the cores seldom wait.
const ROUND_TIME: Duration = Duration::from_millis(300);

/// The most rows that are held before they are written.
const LARGEST_ROUND: u64 = 4096;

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
    #[arg(
        long,
        value_name = "N",
        default_value_t = 1000,
        value_parser = clap::value_parser!(u64).range(1..=1_000_000_000)
    )]
    runs: u64,
    /// Do only every N-th point, from the I-th on; I counts from 1
    #[arg(long, value_name = "I/N", default_value = "1/1", value_parser = shard_parser)]
    shard: Shard,
    /// The file; a name that ends in .jsonl gives JSON Lines. A sweep that was cut short goes on
    /// where it stopped
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write JSON Lines in place of CSV
    #[arg(long)]
    jsonl: bool,
    #[command(flatten)]
    pub input: Input,
}

/// A sweep that was written to a file.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct SweepFileOutput {
    file: String,
    /// How many the shard has.
    points: u64,
    /// How many of them were in the file already.
    resumed: u64,
    /// How many of the new ones failed.
    failed: usize,
}

/// A sweep without a file.
// Its rows are printed as they come, so this type only describes them for the schema.
#[cfg(test)]
#[derive(Serialize, schemars::JsonSchema)]
pub struct SweepRowsOutput {
    /// Each has `point`, what is varied, the analysis's columns, `status`, `reason` and `sweep`.
    rows: Vec<super::json::ByName<Cell>>,
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let loaded = arguments.input.load()?;
    let sweep = Sweep::new(arguments, &loaded, arguments.layout(out.wants_json))?;
    let points = sweep.point_count();

    let Some(path) = &arguments.output else {
        let failed = sweep.print(out)?;
        note_counts(points, 0, failed);
        return Ok(());
    };

    let point_of_row = |row| (row < points).then(|| arguments.shard.point(row));
    let mut ledger = Ledger::open(path, &sweep.table, point_of_row)?;
    let resumed = ledger.rows;
    let failed = sweep.compute(resumed, &mut |rows| ledger.append(rows))?;

    if out.wants_json {
        out.json(&SweepFileOutput {
            file: path.to_string_lossy().into_owned(),
            points,
            resumed,
            failed,
        })?;
    } else {
        note_counts(points, resumed, failed);
    }
    Ok(())
}

fn note_counts(points: u64, resumed: u64, failed: usize) {
    if resumed > 0 {
        say(
            "note",
            &format!(
                "of {points} points, {resumed} were there already, and {failed} new ones failed"
            ),
        );
    } else if failed > 0 {
        say("note", &format!("{failed} of {points} failed"));
    }
}

impl Arguments {
    fn layout(&self, wants_json: bool) -> Layout {
        let extension = self.output.as_ref().and_then(|path| path.extension());
        if wants_json && self.output.is_none() {
            Layout::JsonObject
        } else if self.jsonl || extension.is_some_and(|extension| extension == "jsonl") {
            Layout::JsonLines
        } else {
            Layout::Csv
        }
    }

    /// Of all that decides the rows. The shard is left out, so that shards can be joined.
    fn fingerprint(&self, loaded: &Loaded, columns: &[String]) -> String {
        ledger::fingerprint(&format!(
            "{} {:?} {:?} {:?} {} {:?} {:?} {:?} {columns:?}",
            loaded.document.text(),
            self.vary,
            self.sample,
            self.analysis,
            self.runs,
            loaded.reduced,
            loaded.branch,
            loaded
                .document
                .observations(&loaded.study.with_totals())
                .and_then(Result::ok)
        ))
    }
}

struct Sweep<'a> {
    arguments: &'a Arguments,
    loaded: &'a Loaded,
    design: Design,
    /// The analysis's columns for the workspace as it is.
    result_columns: Vec<String>,
    table: Table,
}

impl<'a> Sweep<'a> {
    fn new(
        arguments: &'a Arguments,
        loaded: &'a Loaded,
        layout: Layout,
    ) -> Result<Sweep<'a>, Failure> {
        let design = Design::new(loaded, &arguments.vary, arguments.sample)?;
        let result_columns = arguments.analysis.columns(loaded)?;
        loaded.note_omissions(arguments.analysis.coverage());

        let columns = table::columns(design.names(), &result_columns);
        let fingerprint = arguments.fingerprint(loaded, &columns);
        let table = Table {
            layout,
            columns,
            result_count: result_columns.len(),
            fingerprint,
        };
        Ok(Sweep {
            arguments,
            loaded,
            design,
            result_columns,
            table,
        })
    }

    /// How many points this shard has.
    fn point_count(&self) -> u64 {
        self.arguments.shard.share_of(self.design.len())
    }

    /// Prints the whole table, and gives the number of points that failed.
    fn print(&self, out: &mut Output) -> io::Result<usize> {
        let is_object = self.table.layout == Layout::JsonObject;
        if is_object {
            out.bytes(b"{\"rows\":[")?;
        } else if let Some(header) = self.table.header() {
            out.bytes(header.as_bytes())?;
        }

        let failed = self.compute(0, &mut |rows| out.bytes(rows.as_bytes()))?;

        if is_object {
            out.bytes(b"]}\n")?;
        }
        Ok(failed)
    }

    /// Writes the rows from `first` on, round by round, and gives the number that failed.
    fn compute(
        &self,
        first: u64,
        write: &mut dyn FnMut(&str) -> io::Result<()>,
    ) -> io::Result<usize> {
        let count = self.point_count();
        let mut done = first;
        let mut failed = 0;
        let mut round = rayon::current_num_threads() as u64;

        with_bar("sweeping", |control| {
            while done < count {
                let began = Instant::now();
                let end = count.min(done + round);

                let rows = parallel::map(done..end, |row| self.row(row));
                failed += rows.iter().filter(|row| row.has_failed).count();
                write(&self.lines(done, &rows))?;

                done = end;
                if began.elapsed() < ROUND_TIME {
                    round = (2 * round).min(LARGEST_ROUND);
                }
                control.report(done as f64 / count as f64);
            }
            Ok(failed)
        })
    }

    /// The text of the rows that follow `first` others.
    fn lines(&self, first: u64, rows: &[Row]) -> String {
        let mut text = String::new();
        for (place, row) in (first..).zip(rows) {
            if self.table.layout == Layout::JsonObject && place > 0 {
                text.push(',');
            }
            text.push_str(&row.text);
            text.push('\n');
        }
        text
    }

    fn row(&self, row: u64) -> Row {
        let point = self.arguments.shard.point(row);
        let values = self.design.values(point);
        self.table.row(point, &values, self.results_at(&values))
    }

    fn results_at(&self, values: &[f64]) -> Result<Vec<Cell>, Failure> {
        let analysis = self.arguments.analysis;
        let at_point = self.design.applied(self.loaded, values)?;

        if at_point.reduced.is_some() && analysis.columns(&at_point)? != self.result_columns {
            return Err(SweepError::OtherTotals.into());
        }
        analysis.run(&at_point, self.arguments.runs, &Control::default())
    }
}
