//! Which column of a table is the time, and its entries as numbers.

use super::cell::{Content, is_missing, number, quoted};
use super::dates::{DateOrder, WrittenDate, day_number, iso_date, month_number};
use super::error::TableError;
use super::source::Source;
use super::table::{Table, stem};
use crate::workspace::error::Result;
use crate::workspace::yaml::Node;
use rustc_hash::FxHashSet;

/// Tried in this order, also in the plural, if the section names no column for the time.
const TIME_HEADINGS: [&str; 12] = [
    "t",
    "time",
    "year",
    "day",
    "generation",
    "date",
    "week",
    "month",
    "hour",
    "minute",
    "datetime",
    "timestamp",
];
/// What R, pandas and people call a column of row numbers.
const INDEX_HEADINGS: [&str; 9] = [
    "column 1",
    "unnamed: 0",
    "...1",
    "index",
    "row",
    "id",
    "no",
    "no.",
    "obs",
];
/// Each with its length in days.
const UNITS: [(&str, f64); 5] = [
    ("hour", 1.0 / 24.0),
    ("day", 1.0),
    ("week", 7.0),
    ("month", 365.25 / 12.0),
    ("year", 365.25),
];

/// The time of each row.
pub struct Clock {
    /// One, or those of the year, the month and the day.
    pub columns: Vec<usize>,
    /// NaN for a row that has none.
    pub times: Vec<f64>,
    pub calendar: Option<Calendar>,
}

/// How dates have become numbers.
#[derive(Clone, Debug, PartialEq)]
pub struct Calendar {
    /// The date of the time 0.
    pub origin: String,
    pub unit: &'static str,
}

impl Clock {
    /// From the keys `time`, `dates`, `unit` and `origin` of a section. The columns that are
    /// `taken` hold something else.
    pub fn read<'a>(
        source: &Source<'a>,
        section: &'a Node,
        table: &Table,
        taken: &dyn Fn(&str) -> bool,
    ) -> Result<Clock> {
        let columns = match section.get("time") {
            Some(node) => vec![source.column_named_by(node, table)?],
            None => time_columns(table, taken).map_err(|why| source.error(why))?,
        };
        let order = date_order(source, section)?;

        let has_dates = columns.len() > 1 || holds_dates(table, columns[0]);
        let times = match columns[..] {
            [column] if has_dates => days_in(table, column, order),
            [column] => table.numbers(column),
            _ => days_from_parts(table, &columns),
        };
        let mut clock = Clock {
            times: times.map_err(|why| source.error(why))?,
            columns,
            calendar: None,
        };

        if clock.times.iter().all(|time| time.is_nan()) {
            let heading = table.headings[clock.columns[0]].clone();
            return Err(source.error(TableError::NoTimes { heading }));
        }
        if has_dates {
            clock.count_from_origin(source, section, order)?;
        } else {
            clock.subtract_origin(source, section)?;
        }
        Ok(clock)
    }

    fn count_from_origin<'a>(
        &mut self,
        source: &Source<'a>,
        section: &'a Node,
        order: Option<DateOrder>,
    ) -> Result<()> {
        let reader = source.reader;
        let origin = match section.get("origin") {
            Some(node) => WrittenDate::read(reader.text(node, "`origin`")?)
                .and_then(|date| clear_days(date, order))
                .ok_or_else(|| reader.error(node, "`origin` must be a date, as 2024-05-01"))?,
            None => self.times.iter().copied().fold(f64::INFINITY, f64::min),
        };

        let (unit, length) = match section.get("unit") {
            Some(node) => {
                let name = reader.text(node, "`unit`")?.trim_end_matches('s');
                let known = UNITS.into_iter().find(|(unit, _)| *unit == name);
                let rule = "`unit` must be `hour`, `day`, `week`, `month` or `year`";
                known.ok_or_else(|| reader.error(node, rule))?
            }
            None => ("day", 1.0),
        };

        for time in &mut self.times {
            *time = (*time - origin) / length;
        }
        let origin = iso_date(origin);
        self.calendar = Some(Calendar { origin, unit });
        Ok(())
    }

    fn subtract_origin<'a>(&mut self, source: &Source<'a>, section: &'a Node) -> Result<()> {
        let reader = source.reader;
        if let Some(node) = section.get("unit") {
            return Err(reader.error(node, "`unit` is for dates, and these times are numbers"));
        }
        let Some(node) = section.get("origin") else {
            return Ok(());
        };

        let origin = number(reader.text(node, "`origin`")?)
            .ok_or_else(|| reader.error(node, "`origin` must be a number, as the times are"))?;
        for time in &mut self.times {
            *time -= origin;
        }
        Ok(())
    }
}

fn date_order<'a>(source: &Source<'a>, section: &'a Node) -> Result<Option<DateOrder>> {
    let Some(node) = section.get("dates") else {
        return Ok(None);
    };
    match source.reader.text(node, "`dates`")? {
        "day-first" => Ok(Some(DateOrder::DayFirst)),
        "month-first" => Ok(Some(DateOrder::MonthFirst)),
        _ => {
            let rule = "`dates` must be `day-first` or `month-first`";
            Err(source.reader.error(node, rule))
        }
    }
}

pub fn is_time_heading(heading: &str) -> bool {
    rank_as_time(heading).is_some()
}

/// The lower the likelier. `T` is more often a temperature, and comes last.
fn rank_as_time(heading: &str) -> Option<usize> {
    if stem(heading) == "T" {
        return Some(TIME_HEADINGS.len());
    }
    let lowercase = stem(heading).to_lowercase();
    let name = lowercase.strip_prefix("time").map_or(&*lowercase, |unit| {
        if unit.starts_with(['_', '.', ' ']) {
            "time"
        } else {
            &lowercase
        }
    });
    let is_it = |known: &&str| name == *known || (known.len() > 1 && name == format!("{known}s"));
    TIME_HEADINGS.iter().position(is_it)
}

/// Whether a column only numbers the rows.
pub fn is_index(table: &Table, column: usize) -> bool {
    let heading = table.headings[column].as_str();
    let is_named_so = heading == "X" || INDEX_HEADINGS.contains(&heading.to_lowercase().as_str());
    let is_whole = |cell: &str| cell.parse::<u64>().is_ok();
    is_named_so && table.entries(column).all(is_whole)
}

fn time_columns(table: &Table, taken: &dyn Fn(&str) -> bool) -> Result<Vec<usize>, TableError> {
    let free = (0..table.headings.len()).filter(|&column| !taken(&table.headings[column]));
    let free: Vec<usize> = free.collect();
    let is_of_values = |column: &usize| table.content(*column) == Content::Value;
    let of_values: Vec<usize> = free.iter().copied().filter(is_of_values).collect();

    let rank = |column: &usize| rank_as_time(&table.headings[*column]);
    let named = || of_values.iter().copied().filter(|one| rank(one).is_some());
    let Some(likeliest) = named().min_by_key(rank) else {
        return unnamed_time_column(table, &of_values).map(|column| vec![column]);
    };

    // A year beside a finer column is only a part of the time.
    let with_heading = |name: &str| {
        let is_it = |column: &&usize| stem(&table.headings[**column]).eq_ignore_ascii_case(name);
        free.iter().find(is_it).copied()
    };
    if Some(likeliest) != with_heading("year") {
        return Ok(vec![likeliest]);
    }
    let count_times = |column: usize| table.entries(column).collect::<FxHashSet<_>>().len();
    if count_times(likeliest) == table.rows.len() {
        return Ok(vec![likeliest]);
    }
    if let Some(dates) = named().find(|&column| holds_dates(table, column)) {
        return Ok(vec![dates]);
    }
    if let Some(month) = with_heading("month") {
        return Ok([likeliest, month]
            .into_iter()
            .chain(with_heading("day"))
            .collect());
    }
    match with_heading("day").or(with_heading("week")) {
        Some(finer) if count_times(likeliest) == 1 => Ok(vec![finer]),
        Some(finer) => Err(TableError::TwoTimes {
            first: table.headings[likeliest].clone(),
            second: table.headings[finer].clone(),
        }),
        None => Ok(vec![likeliest]),
    }
}

/// The first column of dates, or else the first that does not merely number the rows.
fn unnamed_time_column(table: &Table, candidates: &[usize]) -> Result<usize, TableError> {
    let first_that = |test: &dyn Fn(usize) -> bool| candidates.iter().copied().find(|c| test(*c));
    let counts_rows = |column: usize| {
        let numbers: Vec<f64> = table.entries(column).filter_map(number).collect();
        numbers.windows(2).all(|pair| pair[1] == pair[0] + 1.0) && numbers.first() <= Some(&1.0)
    };

    first_that(&|column| holds_dates(table, column))
        .or_else(|| first_that(&|column| !is_index(table, column)))
        .or_else(|| first_that(&|column| !counts_rows(column)))
        .ok_or_else(|| TableError::NoTime {
            example: table.headings[0].clone(),
        })
}

fn holds_dates(table: &Table, column: usize) -> bool {
    let first = table.entries(column).next();
    first.is_some_and(|cell| number(cell).is_none() && WrittenDate::read(cell).is_some())
}

/// `None` if it is no date, or may be two.
fn clear_days(date: WrittenDate, order: Option<DateOrder>) -> Option<f64> {
    if let Some(order) = order {
        return date.days(order);
    }
    match [DateOrder::DayFirst, DateOrder::MonthFirst].map(|order| date.days(order)) {
        [Some(one), Some(other)] => (one == other).then_some(one),
        [one, other] => one.or(other),
    }
}

/// Without a `given` order, one date that can be read in only one way decides for all.
fn days_in(table: &Table, column: usize, given: Option<DateOrder>) -> Result<Vec<f64>, TableError> {
    let is_only_possible = |order: DateOrder, other: DateOrder| {
        let mut dates = table.entries(column).filter_map(WrittenDate::read);
        let decides = dates.any(|date| date.days(order).is_some() && date.days(other).is_none());
        decides.then_some(order)
    };
    let order = given
        .or_else(|| is_only_possible(DateOrder::DayFirst, DateOrder::MonthFirst))
        .or_else(|| is_only_possible(DateOrder::MonthFirst, DateOrder::DayFirst));

    let mut days = Vec::new();
    for row in &table.rows {
        let line = row.line;
        let cell = row.cell(column);
        if is_missing(cell) {
            days.push(f64::NAN);
            continue;
        }

        let date = WrittenDate::read(cell);
        let exists = |date: &WrittenDate| date.days(order.unwrap_or(DateOrder::DayFirst)).is_some();
        let Some(date) = date.filter(exists) else {
            return Err(TableError::NotADate {
                line,
                cell: quoted(cell),
                heading: table.headings[column].clone(),
            });
        };
        let cell = quoted(cell);
        days.push(clear_days(date, order).ok_or(TableError::AmbiguousDate { line, cell })?);
    }
    Ok(days)
}

/// From columns of the year, the month and perhaps the day.
fn days_from_parts(table: &Table, columns: &[usize]) -> Result<Vec<f64>, TableError> {
    let mut days = Vec::new();
    for row in &table.rows {
        let parts: Vec<&str> = columns.iter().map(|&column| row.cell(column)).collect();
        if parts.iter().any(|part| is_missing(part)) {
            days.push(f64::NAN);
            continue;
        }

        let date = || {
            let day = parts.get(2).map_or(Some(1), |day| day.parse().ok())?;
            day_number(parts[0].parse().ok()?, month_number(parts[1])?, day)
        };
        days.push(date().ok_or_else(|| TableError::NotADate {
            line: row.line,
            cell: quoted(&parts.join("-")),
            heading: table.headings[columns[0]].clone(),
        })?);
    }
    Ok(days)
}
