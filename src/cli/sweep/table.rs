//! The columns of a sweep, and its rows as CSV or as JSON.

use crate::cli::Failure;
use crate::cli::json::ByName;
use crate::cli::output::csv_names;
use crate::words::{csv_number, csv_text};
use serde::Serialize;

/// One value of a row.
#[derive(Clone, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(untagged)]
pub enum Cell {
    Empty,
    Flag(bool),
    Count(u64),
    Number(f64),
    Text(String),
}

impl Cell {
    pub fn count(count: usize) -> Cell {
        Cell::Count(count as u64)
    }

    pub fn text(text: impl Into<String>) -> Cell {
        Cell::Text(text.into())
    }

    pub fn optional(number: Option<f64>) -> Cell {
        number.map_or(Cell::Empty, Cell::Number)
    }

    fn as_csv(&self) -> String {
        match self {
            Cell::Empty => String::new(),
            Cell::Flag(flag) => flag.to_string(),
            Cell::Count(count) => csv_number(*count as f64),
            Cell::Number(number) => csv_number(*number),
            Cell::Text(text) => csv_text(text),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    Csv,
    /// An object on each line.
    JsonLines,
    /// The same lines, as the list `rows` of one object.
    JsonObject,
}

/// The point's number, what is varied, the results, how it went, and the sweep's fingerprint.
pub fn columns<'a>(varied: impl Iterator<Item = &'a str>, results: &[String]) -> Vec<String> {
    let mut later = results.to_vec();
    later.extend(["status", "reason", "sweep"].map(String::from));

    let mut columns = vec!["point".to_string()];
    for name in varied {
        let is_taken = name == "point" || later.iter().any(|column| column == name);
        columns.push(if is_taken {
            format!("vary_{name}")
        } else {
            name.into()
        });
    }
    columns.extend(later);
    columns
}

pub struct Table {
    pub layout: Layout,
    pub columns: Vec<String>,
    /// How many of the columns are the analysis's.
    pub result_count: usize,
    /// Every row ends in this, by which a sweep knows its own rows in a file.
    pub fingerprint: String,
}

/// A row as text, without the end of its line.
pub struct Row {
    pub text: String,
    pub has_failed: bool,
}

impl Table {
    /// The first line of a CSV table.
    pub fn header(&self) -> Option<String> {
        (self.layout == Layout::Csv).then(|| csv_names(&self.columns) + "\n")
    }

    /// How the row of a point begins. Points count from 0, and their rows from 1.
    pub fn start_of_row(&self, point: u64) -> String {
        let number = point + 1;
        match self.layout {
            Layout::Csv => format!("{number},"),
            Layout::JsonLines | Layout::JsonObject => format!("{{\"point\":{number},"),
        }
    }

    /// A point that has failed has empty results, and the first line of the failure as its reason.
    pub fn row(&self, point: u64, varied: &[f64], outcome: Result<Vec<Cell>, Failure>) -> Row {
        let has_failed = outcome.is_err();
        let (mut results, reason) = match outcome {
            Ok(results) => (results, Cell::Empty),
            Err(failure) => (
                Vec::new(),
                Cell::text(failure.to_string().lines().next().unwrap_or_default()),
            ),
        };
        results.resize(self.result_count, Cell::Empty);

        let mut cells = vec![Cell::Count(point + 1)];
        cells.extend(varied.iter().copied().map(Cell::Number));
        cells.extend(results);
        cells.push(Cell::text(if has_failed { "failed" } else { "complete" }));
        cells.push(reason);
        cells.push(Cell::text(&self.fingerprint));

        let text = match self.layout {
            Layout::Csv => cells.iter().map(Cell::as_csv).collect::<Vec<_>>().join(","),
            Layout::JsonLines | Layout::JsonObject => {
                serde_json::to_string(&ByName::new(&self.columns, cells))
                    .expect("cells under their names are always JSON")
            }
        };
        Row { text, has_failed }
    }
}
