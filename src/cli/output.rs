//! Standard output: text for a person, or one JSON object.

use super::Failure;
use crate::figure::{Pen, as_text};
use crate::matrix::Complex;
use crate::pages::Sheet;
use crate::report::Line;
use crate::words::{aligned, csv_number, csv_text};
use crate::workspace::printable;
use serde::Serialize;
use serde_json::{Map, Value, json};
use std::io::{self, BufWriter, Write};

pub struct Output<'a> {
    stream: BufWriter<&'a mut dyn Write>,
    pub wants_json: bool,
    wrote_json: bool,
}

impl<'a> Output<'a> {
    pub fn to(stream: &'a mut dyn Write, wants_json: bool) -> Output<'a> {
        Output { stream: BufWriter::new(stream), wants_json, wrote_json: false }
    }

    /// Runs a command. If it cannot finish and has printed no JSON, an object with the reason is printed.
    pub fn record(mut self, command: impl FnOnce(&mut Output) -> Result<(), Failure>) -> Result<(), Failure> {
        let outcome = command(&mut self);
        if let Err(Failure::Unfinished(reason)) = &outcome
            && self.wants_json
            && !self.wrote_json
        {
            self.json(&json!({"status": "failed", "reason": reason}))?;
        }
        self.stream.flush()?;
        outcome
    }

    pub fn json(&mut self, value: &impl Serialize) -> io::Result<()> {
        self.wrote_json = true;
        serde_json::to_writer(&mut self.stream, value)?;
        writeln!(self.stream)
    }

    pub fn line(&mut self, text: impl AsRef<str>) -> io::Result<()> {
        writeln!(self.stream, "{}", printable(text.as_ref()))
    }

    pub fn table(&mut self, indent: &str, rows: &[Vec<String>]) -> io::Result<()> {
        aligned(rows).iter().try_for_each(|row| self.line(format!("{indent}{row}")))
    }

    pub fn findings(&mut self, lines: &[Line]) -> io::Result<()> {
        for line in lines {
            self.line(format!("{} {:<9}  {}", line.verdict.symbol(), line.verdict.name(), line.text))?;
            line.details.iter().try_for_each(|detail| self.line(format!("{:15}{detail}", "")))?;
        }
        Ok(())
    }

    pub fn csv_heading<T: AsRef<str>>(&mut self, names: impl IntoIterator<Item = T>) -> io::Result<()> {
        self.line(names.into_iter().map(|name| csv_text(name.as_ref())).collect::<Vec<_>>().join(","))
    }

    pub fn csv_row(&mut self, values: impl IntoIterator<Item = f64>) -> io::Result<()> {
        writeln!(self.stream, "{}", values.into_iter().map(csv_number).collect::<Vec<_>>().join(","))
    }

    /// To the file, if there is one.
    pub fn deliver(
        &mut self,
        loaded: &super::input::Loaded,
        path: Option<&std::path::Path>,
        bytes: &[u8],
    ) -> Result<(), Failure> {
        path.iter().try_for_each(|path| loaded.write(path, bytes))?;
        match (self.wants_json, path) {
            (true, Some(path)) => self.json(&json!({"file": path.to_string_lossy()}))?,
            (true, None) => self.json(&json!({"text": String::from_utf8_lossy(bytes)}))?,
            (false, None) => self.bytes(printable(&String::from_utf8_lossy(bytes)).as_bytes())?,
            (false, Some(_)) => {}
        }
        Ok(())
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.stream.write_all(bytes)
    }

    /// Its first figure as text, and its findings.
    pub fn sheet(&mut self, sheet: &Sheet) -> io::Result<()> {
        sheet
            .panels
            .iter()
            .take(1)
            .try_for_each(|panel| self.line(as_text(&panel.figure, [80, 26], Pen::default()) + "\n"))?;
        self.findings(&sheet.lines)
    }

    /// As a nested list.
    pub fn findings_in_markdown(&mut self, lines: &[Line]) -> io::Result<()> {
        for line in lines {
            self.line(format!("- **{}** {}", line.verdict.name(), markdown(&line.text)))?;
            line.details.iter().try_for_each(|detail| self.line(format!("  - {}", markdown(detail))))?;
        }
        Ok(())
    }
}

pub fn state(names: &[String], values: &[f64]) -> Value {
    Value::Object(names.iter().cloned().zip(values.iter().map(|value| json!(value))).collect::<Map<_, _>>())
}

pub fn complex_list(values: &[Complex]) -> Value {
    values.iter().map(|value| json!([value.re + 0.0, value.im + 0.0])).collect()
}

pub fn statements(lines: &[Line]) -> Value {
    lines
        .iter()
        .map(|line| json!({"verdict": line.verdict.name(), "text": line.text, "details": line.details}))
        .collect()
}

/// Row by row.
pub fn matrix(matrix: &nalgebra::DMatrix<f64>) -> Value {
    matrix.row_iter().map(|row| row.iter().copied().collect::<Value>()).collect()
}

/// Text that stays text in Markdown.
pub fn markdown(text: &str) -> String {
    text.chars()
        .flat_map(|c| {
            "\\`*_[]<>#&|~".contains(c).then_some('\\').into_iter().chain([if c == '\n' { ' ' } else { c }])
        })
        .collect()
}
