//! The `data` section: one table of observations, or a list of experiments.

use super::clock::{Calendar, Clock, is_time_heading};
use super::columns::{Matcher, Pairing};
use super::error::TableError;
use super::observations::Observations;
use super::source::{Preview, Source};
use super::table::{Table, stem};
use crate::solve::Problem;
use crate::workspace::document::Document;
use crate::workspace::error::Result;
use crate::workspace::origin::Origin;
use crate::workspace::read::{Entry, Reader};
use crate::workspace::yaml::Node;
use std::path::Path;

const KEYS: [&str; 17] = [
    "file",
    "table",
    "sheet",
    "label",
    "time",
    "dates",
    "unit",
    "origin",
    "columns",
    "names",
    "values",
    "where",
    "by",
    "increments",
    "summed",
    "initial",
    "parameters",
];
const MOST_EXPERIMENTS: usize = 200;

/// One run of the real system, and what was observed of it.
#[derive(Clone, Debug, PartialEq)]
pub struct Experiment {
    /// The user's name for it, or else its number.
    pub label: String,
    /// The times and values of each observed quantity, with NaN for a gap.
    pub series: Vec<(String, Vec<[f64; 2]>)>,
    /// The quantities that were counted over the interval before each time.
    pub intervals: Vec<(String, Interval)>,
    /// Names, and the formulas that replace the workspace's values.
    pub initial: Vec<(String, String)>,
    pub parameters: Vec<(String, String)>,
    pub provenance: Provenance,
    /// Its place in the section's list.
    pub(in crate::workspace) entry: usize,
    /// If `by` made it: the heading, and the value that its rows have there.
    pub(in crate::workspace) part: Option<(String, String)>,
}

/// What a count over an interval is of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Interval {
    /// The growth of a running total.
    Increment,
    /// The integral of a rate, or in a map the sum of its values.
    Sum,
}

/// Which column was taken for what.
#[derive(Clone, Debug, PartialEq)]
pub struct Provenance {
    /// The file's name, or "the table".
    pub source: String,
    pub sheet: Option<String>,
    pub time_headings: Vec<String>,
    pub calendar: Option<Calendar>,
    pub pairings: Vec<Pairing>,
    pub unused_headings: Vec<String>,
    pub rows_without_time: usize,
}

impl Experiment {
    /// Whether the workspace's own run stands for it.
    pub fn is_plain(&self) -> bool {
        self.initial.is_empty() && self.parameters.is_empty()
    }

    /// The earliest value of a quantity that is neither 0 nor missing. A population that starts at
    /// a count of 0 would stay there.
    pub fn first_value(&self, quantity: &str) -> Option<f64> {
        let (_, points) = self.series.iter().find(|(name, _)| name == quantity)?;
        let usable = points.iter().filter(|[_, value]| value.is_normal());
        let [_, value] = usable.min_by(|a, b| a[0].total_cmp(&b[0]))?;
        self.interval_of(quantity).is_none().then_some(*value)
    }

    pub fn interval_of(&self, quantity: &str) -> Option<Interval> {
        let found = self.intervals.iter().find(|(name, _)| name == quantity);
        found.map(|(_, interval)| *interval)
    }
}

impl Document {
    /// `None` without a `data` section. A mistake here leaves the model as it is.
    pub fn experiments(&self, problem: &Problem) -> Option<Result<Vec<Experiment>>> {
        let section = self.tree.get("data")?;
        let quantities: Vec<String> = problem.system.quantities().cloned().collect();

        Some(self.read(|reader| {
            let entries = section.one_or_many();
            if entries.is_empty() || entries.len() > MOST_EXPERIMENTS {
                return Err(reader.error(section, "`data` lists from 1 to 200 experiments"));
            }

            let mut experiments = Vec::new();
            for (entry, node) in entries.iter().enumerate() {
                let source = reader.data_source(node)?;
                let entry = DataEntry {
                    source: &source,
                    node,
                    entry,
                    quantities: &quantities,
                };
                experiments.extend(entry.experiments()?);
            }
            Ok(experiments)
        }))
    }

    /// The top of the first table. `None` without a `data` section.
    pub fn preview(&self, problem: &Problem, most_rows: usize) -> Option<Result<Preview>> {
        let node = self.tree.get("data")?.one_or_many().first()?;
        let quantities: Vec<String> = problem.system.quantities().cloned().collect();

        Some(self.read(|reader| {
            let entry = DataEntry {
                source: &reader.data_source(node)?,
                node,
                entry: 0,
                quantities: &quantities,
            };
            Ok(Preview::of(entry.table()?, most_rows))
        }))
    }

    /// The name of the file, if the section is about one.
    pub fn data_file(&self) -> Option<&str> {
        let section = self.tree.get("data")?;
        section.get("file").unwrap_or(section).as_text()
    }

    /// What can be drawn over the workspace's own run: the values at instants, from the
    /// experiments that change nothing in it.
    pub fn observations(&self, problem: &Problem) -> Option<Result<Observations>> {
        let pooled = |experiments: Vec<Experiment>| {
            let mut series = Vec::new();
            for experiment in experiments.iter().filter(|one| one.is_plain()) {
                for (name, points) in &experiment.series {
                    if experiment.interval_of(name).is_none() {
                        series.push((name.as_str(), points.clone()));
                    }
                }
            }
            Observations::from_points(series)
        };
        Some(self.experiments(problem)?.map(pooled))
    }

    /// Where a data file is looked for: beside the workspace, or else in the working folder.
    pub fn folder(&self) -> &Path {
        match &self.origin {
            Origin::File(path) | Origin::Imported(path) => path.parent().unwrap_or(path),
            _ => Path::new(""),
        }
    }
}

impl<'a> Reader<'a> {
    fn data_source(&'a self, node: &'a Node) -> Result<Source<'a>> {
        if node.as_text().is_none() {
            self.check_section(node, &KEYS, "`data`")?;
        }
        Source::open(self, node)
    }
}

/// One item of the section.
struct DataEntry<'a, 's> {
    source: &'s Source<'a>,
    node: &'a Node,
    entry: usize,
    /// The model's variables and definitions.
    quantities: &'s [String],
}

impl<'a> DataEntry<'a, '_> {
    /// One, unless `by` parts the rows.
    fn experiments(&self) -> Result<Vec<Experiment>> {
        let table = self.table()?;
        let Some(node) = self.node.get("by") else {
            return Ok(vec![self.experiment(&table)?]);
        };
        let column = self.source.column_named_by(node, &table)?;
        let heading = table.headings[column].clone();

        let mut values = Vec::new();
        for cell in table.entries(column) {
            if !values.contains(&cell) {
                values.push(cell);
            }
            if values.len() > MOST_EXPERIMENTS {
                let most = MOST_EXPERIMENTS;
                let why = TableError::TooManyExperiments { heading, most };
                return Err(self.source.error_at(node, why));
            }
        }
        if values.is_empty() {
            return Err(self
                .source
                .reader
                .error(node, "the column of `by` is empty"));
        }

        let mut experiments = Vec::new();
        for value in values {
            let mut experiment =
                self.experiment(&table.filtered(|row| row.cell(column) == value))?;
            experiment.label = value.into();
            experiment.part = Some((heading.clone(), value.into()));
            experiment
                .provenance
                .unused_headings
                .retain(|other| *other != heading);
            experiments.push(experiment);
        }
        Ok(experiments)
    }

    /// With only the rows that `where` asks for.
    fn table(&self) -> Result<Table<'_>> {
        let source = self.source;
        let time = self.node.get("time").and_then(Node::as_text);
        let is_expected =
            |cell: &str| is_time_heading(cell) || Some(cell) == time || self.is_observed(cell);
        let mut table = Table::of(&source.rows, &is_expected).map_err(|why| source.error(why))?;

        for Entry { key, value, .. } in source.reader.entries_under(self.node, "where")? {
            let column = source.column_named_by(key, &table)?;
            let wanted = source.reader.text(value, "a value of `where`")?;
            table = table.filtered(|row| row.cell(column) == wanted);

            if table.rows.is_empty() {
                let why = TableError::NoSuchRows {
                    heading: table.headings[column].clone(),
                    value: wanted.into(),
                };
                return Err(source.error_at(value, why));
            }
        }
        Ok(table)
    }

    /// Whether a heading is that of a quantity's column.
    fn is_observed(&self, heading: &str) -> bool {
        let Some(pairs) = self.node.get("columns") else {
            return self.quantities.iter().any(|name| name == stem(heading));
        };
        let mut columns = pairs
            .entries()
            .iter()
            .flat_map(|(_, one)| one.one_or_many());
        columns.any(|column| column.as_text() == Some(heading))
    }

    fn experiment(&self, table: &Table) -> Result<Experiment> {
        let source = self.source;
        let clock = Clock::read(source, self.node, table, &|cell| self.is_observed(cell))?;
        let matcher = Matcher {
            source,
            section: self.node,
            table,
            quantities: self.quantities,
            time_columns: &clock.columns,
        };
        let pairings = matcher.pairings()?;

        let mut series = Vec::new();
        for pairing in &pairings {
            let points = pairing.points(table, &clock);
            series.push((
                pairing.quantity.clone(),
                points.map_err(|why| source.error(why))?,
            ));
        }

        let label = match self.node.get("label") {
            Some(node) => source.reader.text(node, "`label`")?.into(),
            None => (self.entry + 1).to_string(),
        };
        Ok(Experiment {
            label,
            series,
            intervals: self.intervals(&pairings)?,
            initial: self.replacements("initial")?,
            parameters: self.replacements("parameters")?,
            provenance: self.provenance(table, clock, pairings),
            entry: self.entry,
            part: None,
        })
    }

    fn intervals(&self, pairings: &[Pairing]) -> Result<Vec<(String, Interval)>> {
        let reader = self.source.reader;
        let observed = || pairings.iter().map(|pairing| &pairing.quantity);

        let mut intervals = Vec::new();
        for (key, interval) in [
            ("increments", Interval::Increment),
            ("summed", Interval::Sum),
        ] {
            for node in self
                .node
                .get(key)
                .map(Node::one_or_many)
                .unwrap_or_default()
            {
                let name = reader.text(node, "a quantity")?;
                if !observed().any(|quantity| quantity == name) {
                    return Err(reader.unknown(node, name, "a quantity of this table", observed()));
                }
                intervals.push((name.into(), interval));
            }
        }
        Ok(intervals)
    }

    fn replacements(&self, key: &str) -> Result<Vec<(String, String)>> {
        let reader = self.source.reader;
        let mut replacements = Vec::new();
        for Entry { name, value, .. } in reader.entries_under(self.node, key)? {
            for scalar in reader.scalars(&name.replace(' ', ""), value)? {
                let text = scalar.node.as_text().unwrap_or_default();
                replacements.push((scalar.name, text.into()));
            }
        }
        Ok(replacements)
    }

    fn provenance(&self, table: &Table, clock: Clock, pairings: Vec<Pairing>) -> Provenance {
        let heading = |column: usize| table.headings[column].clone();
        let is_unused = |&column: &usize| {
            !clock.columns.contains(&column)
                && !pairings.iter().any(|pairing| pairing.uses(column))
                && table.entries(column).next().is_some()
        };
        let unused = (0..table.headings.len()).filter(is_unused);

        Provenance {
            source: self.source.label.into(),
            sheet: self.source.rows.sheet.clone(),
            time_headings: clock.columns.iter().copied().map(heading).collect(),
            unused_headings: unused.map(heading).collect(),
            rows_without_time: clock.times.iter().filter(|time| time.is_nan()).count(),
            calendar: clock.calendar,
            pairings,
        }
    }
}
