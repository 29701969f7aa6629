//! Which columns, or which rows of a long table, hold each quantity of the model.

use super::cell::Content;
use super::clock::{Clock, is_index};
use super::error::TableError;
use super::source::Source;
use super::table::{Table, stem};
use crate::workspace::error::Result;
use crate::workspace::read::Entry;
use crate::workspace::yaml::Node;

/// What the column of values is usually called in a long table.
const VALUE_HEADINGS: [&str; 8] = [
    "value",
    "values",
    "count",
    "counts",
    "abundance",
    "density",
    "biomass",
    "number",
];
/// What may stand between a name and the number of its replicate, as in `N.1` or `N_rep2`.
const REPLICATE_MARKS: [&str; 4] = ["", "rep", "repl", "replicate"];

/// Where the observations of one quantity are.
#[derive(Clone, Debug, PartialEq)]
pub struct Pairing {
    pub quantity: String,
    /// More than one are replicates.
    pub headings: Vec<String>,
    /// In a long table: the heading of the names, and the name that this quantity's rows have.
    pub rows: Option<(String, String)>,
    columns: Vec<usize>,
    name_column: Option<usize>,
}

impl Pairing {
    /// The times and the values, with NaN for a gap. Rows without a time are left out.
    pub(super) fn points(&self, table: &Table, clock: &Clock) -> Result<Vec<[f64; 2]>, TableError> {
        let mut points = Vec::new();
        for (row, &time) in table.rows.iter().zip(&clock.times) {
            if let (Some(column), Some((_, name))) = (self.name_column, &self.rows)
                && row.cell(column) != name
            {
                continue;
            }
            for &column in &self.columns {
                let value = table.number_in(row, column)?;
                if !time.is_nan() {
                    points.push([time, value]);
                }
            }
        }
        Ok(points)
    }

    pub(super) fn uses(&self, column: usize) -> bool {
        self.columns.contains(&column) || self.name_column == Some(column)
    }
}

/// Pairs the model's quantities with a table's columns.
pub struct Matcher<'a, 't> {
    pub source: &'t Source<'a>,
    pub section: &'a Node,
    pub table: &'t Table<'t>,
    /// The model's variables and definitions.
    pub quantities: &'t [String],
    pub time_columns: &'t [usize],
}

impl<'a> Matcher<'a, '_> {
    /// As `columns` pairs them, or else by their names.
    pub fn pairings(&self) -> Result<Vec<Pairing>> {
        let pairings = match self.section.get("columns") {
            Some(pairs) => self.given(pairs)?,
            None => self.by_name()?,
        };
        if !pairings.is_empty() {
            return Ok(pairings);
        }

        let example = self.value_columns().first().copied().unwrap_or(0);
        Err(self.source.error(TableError::Unpaired {
            variable: self.quantities[0].clone(),
            heading: self.table.headings[example].clone(),
        }))
    }

    fn given(&self, pairs: &'a Node) -> Result<Vec<Pairing>> {
        let reader = self.source.reader;
        let mut pairings = Vec::new();
        for Entry { name, key, value } in reader.entries(pairs, "`columns`")? {
            if !self.quantities.iter().any(|quantity| quantity == name) {
                let wanted = "a variable or a definition of the model";
                return Err(reader.unknown(key, name, wanted, self.quantities));
            }

            let mut columns = Vec::new();
            for node in value.one_or_many() {
                let heading = reader.text(node, "a column")?;
                let found = self.columns_called(heading);
                if !found.is_empty() {
                    columns.extend(found);
                } else if let Some(rows) = self.rows_called(heading)? {
                    pairings.push(self.pairing(name, vec![self.value_column(rows.0)?], Some(rows)));
                } else {
                    columns.push(self.source.column_named_by(node, self.table)?);
                }
            }

            // One column of counts may be shared by all the species of a long table.
            if !columns.is_empty() {
                pairings.push(self.pairing(name, columns, self.rows_called(name)?));
            }
        }
        Ok(pairings)
    }

    fn by_name(&self) -> Result<Vec<Pairing>> {
        let mut long = Vec::new();
        for name in self.quantities {
            if let Some(rows) = self.rows_called(name)? {
                long.push((name, rows));
            }
        }

        // `n` is a usual heading of a long table's counts, and need not mean the variable `N`.
        let is_quantity = |heading: &String| self.quantities.contains(heading);
        let is_wide = long.is_empty()
            || (self.table.headings.iter().any(is_quantity) && self.value_columns().len() > 1);

        let mut pairings = Vec::new();
        if is_wide {
            for name in self.quantities {
                let columns = self.columns_called(name);
                if !columns.is_empty() {
                    pairings.push(self.pairing(name, columns, None));
                }
            }
        } else {
            for (name, rows) in long {
                pairings.push(self.pairing(name, vec![self.value_column(rows.0)?], Some(rows)));
            }
        }
        Ok(pairings)
    }

    fn pairing(&self, name: &str, columns: Vec<usize>, rows: Option<(usize, String)>) -> Pairing {
        let heading = |column: usize| self.table.headings[column].clone();
        Pairing {
            quantity: name.into(),
            headings: columns.iter().copied().map(heading).collect(),
            columns,
            name_column: rows.as_ref().map(|(column, _)| *column),
            rows: rows.map(|(column, name)| (heading(column), name)),
        }
    }

    /// The columns headed `name`, and its numbered replicates. Failing those, letter case may
    /// differ, and failing that, one heading may have a unit after it.
    fn columns_called(&self, name: &str) -> Vec<usize> {
        let where_ = |test: &dyn Fn(&str) -> bool| {
            let is_it = |column: &usize| {
                let heading = &self.table.headings[*column];
                let is_another = heading != name && self.quantities.contains(heading);
                !self.time_columns.contains(column) && !is_another && test(heading)
            };
            (0..self.table.headings.len())
                .filter(is_it)
                .collect::<Vec<usize>>()
        };
        let lowercase = name.to_lowercase();

        let exact = where_(&|heading| heading == name || is_replicate(heading, name));
        if !exact.is_empty() {
            return exact;
        }
        let in_any_case = where_(&|heading| heading.to_lowercase() == lowercase);
        if !in_any_case.is_empty() {
            return in_any_case;
        }

        let with_unit = where_(&|heading| stem(heading).to_lowercase() == lowercase);
        let heading = |column: &usize| &self.table.headings[*column];
        let are_alike = with_unit
            .windows(2)
            .all(|p| heading(&p[0]) == heading(&p[1]));
        if are_alike { with_unit } else { Vec::new() }
    }

    /// A column of names in which some rows have `name`, and its spelling there.
    fn rows_called(&self, name: &str) -> Result<Option<(usize, String)>> {
        let candidates: Vec<usize> = match self.section.get("names") {
            Some(node) => vec![self.source.column_named_by(node, self.table)?],
            None => (0..self.table.headings.len())
                .filter(|&column| self.table.content(column) == Content::Word)
                .collect(),
        };

        let is_spelling = |cell: &&str| {
            cell.eq_ignore_ascii_case(name) && !self.quantities.iter().any(|other| other == cell)
        };
        for column in candidates {
            let cells = || self.table.entries(column);
            let found = cells().find(|cell| *cell == name);
            if let Some(cell) = found.or_else(|| cells().find(is_spelling)) {
                return Ok(Some((column, cell.into())));
            }
        }
        Ok(None)
    }

    /// Of a long table whose names are in `name_column`.
    fn value_column(&self, name_column: usize) -> Result<usize> {
        if let Some(node) = self.section.get("values") {
            return self.source.column_named_by(node, self.table);
        }

        let heading = |column: &usize| self.table.headings[*column].clone();
        let candidates = self.value_columns();
        let is_usual =
            |column: &usize| VALUE_HEADINGS.contains(&stem(&heading(column).to_lowercase()));
        let usual: Vec<usize> = candidates.iter().copied().filter(is_usual).collect();

        match (&candidates[..], &usual[..]) {
            ([only], _) | (_, [only]) => Ok(*only),
            ([], _) => Err(self.source.error(TableError::NotFound)),
            _ => Err(self.source.error(TableError::UnclearValues {
                names: heading(&name_column),
                candidates: candidates.iter().map(heading).collect(),
            })),
        }
    }

    /// Those with numbers that are neither the time nor the rows' own.
    fn value_columns(&self) -> Vec<usize> {
        let holds_values = |&column: &usize| {
            self.table.content(column) == Content::Value
                && !self.time_columns.contains(&column)
                && !is_index(self.table, column)
        };
        (0..self.table.headings.len())
            .filter(holds_values)
            .collect()
    }
}

/// Whether `heading` is `name` with a replicate's number, as `N.1`, `N...3` or `N rep 2`.
fn is_replicate(heading: &str, name: &str) -> bool {
    const GAPS: [char; 3] = ['.', '_', ' '];
    let Some(suffix) = heading.strip_prefix(name) else {
        return false;
    };
    let without_number = suffix.trim_end_matches(|symbol: char| symbol.is_ascii_digit());
    let digits = suffix.len() - without_number.len();

    let mark = without_number.trim_matches(GAPS).to_lowercase();
    (1..=2).contains(&digits)
        && suffix.starts_with(GAPS)
        && REPLICATE_MARKS.contains(&mark.as_str())
}
