//! XPPAUT's tables: values at even steps, joined by lines that go on beyond both ends.

use super::error::Fault;
use crate::expr::{Span, exact_number};
use crate::workspace::read_bytes;
use crate::workspace::yaml::Node;
use std::path::Path;

/// The most values of a table that is written as one formula.
const MOST_TERMS: usize = 200;

/// `table f % 11 0 1 t^2` or `table f values.tab`.
pub struct Table {
    pub name: String,
    pub place: Span,
    count: usize,
    range: [f64; 2],
    values: Values,
}

enum Values {
    /// Of t, in XPPAUT's language.
    Formula(String),
    Listed(Vec<f64>),
}

/// A function of one argument, in XPPAUT's language.
pub struct Function {
    pub name: String,
    pub argument: &'static str,
    pub body: String,
}

impl Table {
    /// `text` is what follows the keyword. A file is looked for in `folder`.
    pub fn parse(text: &str, folder: &Path, place: Span) -> Result<Table, Fault> {
        let words: Vec<&str> = text.split_whitespace().collect();
        let (name, (count, range), values) = match words[..] {
            [name, "%", count, low, high, ref formula @ ..] if !formula.is_empty() => {
                let grid = grid(count, low, high).ok_or(Fault::IncompleteTable)?;
                (name, grid, Values::Formula(formula.join(" ")))
            }
            [name, file] => {
                let bytes = read_bytes(&folder.join(file)).map_err(|why| Fault::NoTableFile {
                    file: file.into(),
                    why: why.to_string(),
                })?;
                let (grid, values) = listed(&String::from_utf8_lossy(&bytes))
                    .ok_or(Fault::BadTableFile { file: file.into() })?;
                (name, grid, Values::Listed(values))
            }
            _ => return Err(Fault::IncompleteTable),
        };
        Ok(Table {
            name: name.into(),
            place,
            count,
            range,
            values,
        })
    }

    pub fn is_listed(&self) -> bool {
        matches!(self.values, Values::Listed(_))
    }

    fn step(&self) -> f64 {
        (self.range[1] - self.range[0]) / (self.count - 1) as f64
    }

    fn point(&self, row: usize) -> f64 {
        let [low, high] = self.range;
        if row + 1 == self.count {
            return high;
        }
        low + self.step() * row as f64
    }

    /// The table as a function of any argument, after those that it calls. One that is made from a
    /// formula still follows the parameters.
    pub fn functions(&self) -> Result<Vec<Function>, Fault> {
        let name = &self.name;
        let number = |value: f64| format!("({})", exact_number(value));
        let [low, step] = [self.range[0], self.step()].map(number);
        let function = |ending: &str, argument, body| Function {
            name: format!("{name}{ending}"),
            argument,
            body,
        };

        match &self.values {
            Values::Formula(formula) => {
                let last = self.count - 2;
                let row = format!("{low}+{step}*min(max(flr((u-{low})/{step}),0),{last})");
                let left = format!("{name}_exact({name}_row(u))");
                let right = format!("{name}_exact({name}_row(u)+{step})");
                let line = format!("{left}+({right}-{left})*(u-{name}_row(u))/{step}");
                Ok(vec![
                    function("_exact", "t", formula.clone()),
                    function("_row", "u", row),
                    function("", "u", line),
                ])
            }
            Values::Listed(values) if values.len() > MOST_TERMS => {
                Err(Fault::TableTooLong { limit: MOST_TERMS })
            }
            Values::Listed(values) => {
                let mut sum = number(values[0]);
                for (row, pair) in values.windows(2).enumerate() {
                    let mut share = format!("(u-{})/{step}", number(self.point(row)));
                    if row > 0 {
                        share = format!("max({share},0)");
                    }
                    if row + 2 < values.len() {
                        share = format!("min({share},1)");
                    }
                    sum += &format!("+{}*{share}", number(pair[1] - pair[0]));
                }
                Ok(vec![function("", "u", sum)])
            }
        }
    }

    /// Listed values as a driver, with a further row at each end of `span` that lies beyond them.
    pub fn driver(&self, span: [f64; 2]) -> Option<Node> {
        let Values::Listed(values) = &self.values else {
            return None;
        };
        let on_line = |row: usize, time: f64| {
            let slope = (values[row + 1] - values[row]) / self.step();
            (time, values[row] + slope * (time - self.point(row)))
        };

        let [earliest, latest] = [span[0].min(span[1]), span[0].max(span[1])];
        let mut rows = Vec::new();
        rows.extend((earliest < self.range[0]).then(|| on_line(0, earliest)));
        rows.extend((0..self.count).map(|row| (self.point(row), values[row])));
        rows.extend((latest > self.range[1]).then(|| on_line(self.count - 2, latest)));

        let mut text = "t value\n".to_string();
        for (time, value) in rows {
            text += &format!("{} {}\n", exact_number(time), exact_number(value));
        }
        Some(Node::map([("table", Node::text(text))]))
    }
}

type Grid = (usize, [f64; 2]);

fn grid(count: &str, low: &str, high: &str) -> Option<Grid> {
    let count: usize = count.parse().ok()?;
    let [low, high]: [f64; 2] = [low.parse().ok()?, high.parse().ok()?];
    (count >= 2 && low < high && (high - low).is_finite()).then_some((count, [low, high]))
}

/// The count, the two ends and the values, each at the start of a line.
fn listed(text: &str) -> Option<(Grid, Vec<f64>)> {
    let mut words = text
        .lines()
        .map(|line| line.split_whitespace().next().unwrap_or_default());
    let (count, range) = grid(words.next()?, words.next()?, words.next()?)?;

    let finite = |word: &str| word.parse().ok().filter(|value: &f64| value.is_finite());
    let values: Vec<f64> = words.take(count).map(finite).collect::<Option<_>>()?;
    (values.len() == count).then_some(((count, range), values))
}
