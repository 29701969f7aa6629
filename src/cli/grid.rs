//! `simulate` and `reduce` on a grid.

use super::input::Loaded;
use super::output::{Output, state};
use super::progress::with_bar;
use super::{Failure, say};
use crate::report::{self, Line, Verdict};
use crate::solve::Trajectory;
use crate::space::Simulation;
use crate::words::{assignments, csv_number, csv_text, percent};
use serde_json::{Map, Value, json};
use std::io::{self, BufWriter, Write};
use std::path::Path;

fn write_frame(file: &mut impl Write, now: &Simulation) -> io::Result<()> {
    (0..now.space.grid.cells()).try_for_each(|cell| {
        let values = [now.time]
            .into_iter()
            .chain(now.space.grid.place(cell))
            .chain(now.fields.iter().map(|field| field[cell]));
        writeln!(file, "{}", values.map(csv_number).collect::<Vec<_>>().join(","))
    })
}

/// The totals, and what the JSON has beyond them.
pub fn simulate(
    loaded: &Loaded,
    own: &mut Simulation,
    times: &[f64],
    frames: Option<&Path>,
    wants_json: bool,
) -> Result<(Trajectory, Map<String, Value>), Failure> {
    let names = &loaded.study.problem.system.variables;
    frames.iter().try_for_each(|path| {
        loaded.write(
            path,
            format!("t,row,col,{}\n", names.iter().map(|name| csv_text(name)).collect::<Vec<_>>().join(","))
                .as_bytes(),
        )
    })?;
    let (mut file, mut written) = (
        frames
            .map(|path| std::fs::File::options().append(true).open(path).map(BufWriter::new))
            .transpose()?,
        Ok(()),
    );
    let record = with_bar("running", |control| {
        own.record(times, control, |now| {
            if let Some(file) = file.as_mut().filter(|_| written.is_ok()) {
                written = write_frame(file, now);
            }
        })
    });
    written.and_then(|()| file.iter_mut().try_for_each(Write::flush))?;
    let mut more = Map::new();
    if wants_json {
        let grid = &own.space.grid;
        more.insert(
            "field".into(),
            names
                .iter()
                .zip(&own.fields)
                .map(|(name, field)| {
                    (
                        name.clone(),
                        if grid.is_line { json!(**field) } else { field.chunks(grid.columns).collect() },
                    )
                })
                .collect(),
        );
        more.insert(
            "variance".into(),
            names
                .iter()
                .enumerate()
                .map(|(i, name)| (name.clone(), record.variances.column(i).collect::<Value>()))
                .collect(),
        );
        more.insert("front_speed".into(), json!(record.front.speed()));
    } else {
        report::front_line(&record.front).iter().for_each(|line| say("note", &line.text));
    }
    Ok((record.totals, more))
}

pub fn reduce(
    loaded: &Loaded,
    at: &[String],
    output: Option<&Path>,
    out: &mut Output,
) -> Result<(), Failure> {
    let (aggregate, mut own) = (loaded.aggregate()?, loaded.simulation()?);
    let (problem, system) = (&aggregate.problem, &aggregate.problem.system);
    let (names, totals) =
        (&system.variables, loaded.state("--at", at, &system.variables, problem.start().to_vec())?);
    let mut rates = totals.clone();
    if system.is_discrete() {
        system.evaluator().next(problem.span[0], &totals, &mut rates)
    } else {
        system.evaluator().rates(problem.span[0], &totals, &mut rates)
    }
    output.iter().try_for_each(|path| loaded.write(path, &loaded.document.aggregated()?.bytes()))?;
    let (record, error) = with_bar("comparing", |control| {
        let record = own.record(&problem.times(401), control, |_| {});
        let error = aggregate.error(&record.totals, control);
        (record, error)
    });
    if out.wants_json {
        let equations = aggregate
            .equations
            .as_ref()
            .map(|own| names.iter().cloned().zip(own.iter().cloned()).collect::<Value>());
        let mut json = json!({
            "variables": names,
            "method": if system.is_discrete() { "discrete" } else { "equilibrium" },
            "equations": equations,
            "initial": state(names, problem.start()),
            "error": error,
        });
        if !at.is_empty() {
            json["at"] = json!({
                "rates": state(names, &rates),
                "state": state(names, &totals.iter().map(|total| total / own.space.grid.cells() as f64).collect::<Vec<_>>()),
            });
        }
        out.json(&json)?;
    } else {
        out.line("The totals over the grid, when movement is fast:")?;
        report::aggregate_lines(&aggregate).iter().try_for_each(|line| out.line(format!("  {line}")))?;
        (!at.is_empty())
            .then(|| {
                out.line(format!(
                    "\nAt {}, the right side is {}",
                    assignments(names, &totals),
                    assignments(names, &rates)
                ))
            })
            .transpose()?;
        out.line("")?;
        let gap = if error < 10.0 {
            format!("the grid's totals stay within {} of it over the run", percent(error))
        } else {
            "the grid's totals part from it altogether".into()
        };
        out.findings(&[
            Line::new(Verdict::Supported, gap),
            report::evenness_line(
                names,
                record.totals.last(),
                record.variances.last(),
                own.space.grid.cells(),
            ),
        ])?;
    }
    record.totals.stop.map_or(Ok(()), |stop| Err(Failure::Unfinished(format!("on the grid {stop}"))))
}
