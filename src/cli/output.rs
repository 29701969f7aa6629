//! Standard output: text for a person, CSV, or one JSON object.

use super::Failure;
use super::input::Loaded;
use crate::figure::{Pen, as_text};
use crate::pages::Sheet;
use crate::report::Line;
use crate::words::{aligned, csv_number, csv_text};
use crate::workspace::printable;
use serde::Serialize;
use std::io::{self, BufWriter, Write};
use std::path::Path;

/// The columns and rows of a sheet's figure.
const FIGURE_SIZE: [usize; 2] = [80, 26];

/// The details of a finding stand a little further in than its text.
const DETAIL_INDENT: usize = 15;

pub struct Output<'a> {
    stream: BufWriter<&'a mut dyn Write>,
    pub wants_json: bool,
    wrote_json: bool,
}

/// What a command prints if it cannot finish, and has no result to print.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct FailedOutput<'a> {
    /// Always `failed`.
    status: &'static str,
    reason: &'a str,
}

/// The result of a command that makes a file.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum FileOutput {
    /// With -o: the path that was written.
    File(String),
    /// Without -o: what the file would hold.
    Text(String),
}

impl<'a> Output<'a> {
    pub fn to(stream: &'a mut dyn Write, wants_json: bool) -> Output<'a> {
        Output {
            stream: BufWriter::new(stream),
            wants_json,
            wrote_json: false,
        }
    }

    /// Runs a command. If it cannot finish and has printed no JSON, the reason is printed as JSON.
    pub fn record(
        mut self,
        command: impl FnOnce(&mut Output) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let outcome = command(&mut self);
        if let Err(failure) = &outcome
            && failure.is_unfinished()
            && self.wants_json
            && !self.wrote_json
        {
            self.json(&FailedOutput {
                status: "failed",
                reason: &failure.to_string(),
            })?;
        }
        self.stream.flush()?;
        outcome
    }

    pub fn json(&mut self, value: &impl Serialize) -> io::Result<()> {
        self.wrote_json = true;
        serde_json::to_writer(&mut self.stream, value)?;
        writeln!(self.stream)
    }

    /// Text may come from a workspace, so its control characters are made harmless.
    pub fn line(&mut self, text: impl AsRef<str>) -> io::Result<()> {
        writeln!(self.stream, "{}", printable(text.as_ref()))
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.stream.write_all(bytes)
    }

    pub fn table(&mut self, indent: &str, rows: &[Vec<String>]) -> io::Result<()> {
        for row in aligned(rows) {
            self.line(format!("{indent}{row}"))?;
        }
        Ok(())
    }

    /// Each finding after its verdict, and over its details.
    pub fn findings(&mut self, lines: &[Line]) -> io::Result<()> {
        for line in lines {
            self.line(format!(
                "{} {:<9}  {}",
                line.verdict.symbol(),
                line.verdict.word(),
                line.text
            ))?;
            for detail in &line.details {
                self.line(format!("{:DETAIL_INDENT$}{detail}", ""))?;
            }
        }
        Ok(())
    }

    /// Its first figure as text, and its findings.
    pub fn sheet(&mut self, sheet: &Sheet) -> io::Result<()> {
        if let Some(panel) = sheet.panels.first() {
            self.line(as_text(&panel.figure, FIGURE_SIZE, Pen::default()) + "\n")?;
        }
        self.findings(&sheet.lines)
    }

    pub fn csv_heading<T: AsRef<str>>(
        &mut self,
        names: impl IntoIterator<Item = T>,
    ) -> io::Result<()> {
        self.line(csv_names(names))
    }

    pub fn csv_row(&mut self, values: impl IntoIterator<Item = f64>) -> io::Result<()> {
        writeln!(self.stream, "{}", csv_numbers(values))
    }

    /// Writes a command's product to the file if there is one, and otherwise prints it.
    pub fn deliver(
        &mut self,
        loaded: &Loaded,
        path: Option<&Path>,
        bytes: &[u8],
    ) -> Result<(), Failure> {
        if let Some(path) = path {
            loaded.write(path, bytes)?;
            if self.wants_json {
                self.json(&FileOutput::File(path.to_string_lossy().into_owned()))?;
            }
            return Ok(());
        }

        let text = String::from_utf8_lossy(bytes);
        if self.wants_json {
            self.json(&FileOutput::Text(text.into_owned()))?;
        } else {
            self.bytes(printable(&text).as_bytes())?;
        }
        Ok(())
    }
}

/// A line of CSV, without its end.
pub fn csv_names<T: AsRef<str>>(names: impl IntoIterator<Item = T>) -> String {
    let cells: Vec<_> = names
        .into_iter()
        .map(|name| csv_text(name.as_ref()))
        .collect();
    cells.join(",")
}

/// A line of CSV, without its end.
pub fn csv_numbers(values: impl IntoIterator<Item = f64>) -> String {
    let cells: Vec<_> = values.into_iter().map(csv_number).collect();
    cells.join(",")
}
