//! The `drivers` section: measured quantities that a model uses by name.

use super::cell::number;
use super::clock::{Clock, is_time_heading};
use super::error::TableError;
use super::source::Source;
use super::table::{Table, stem};
use crate::expr::token::is_name;
use crate::expr::{self, Between};
use crate::model::{Driver, Model, Parameters};
use crate::sorting::Arrange;
use crate::workspace::error::Result;
use crate::workspace::message::Message;
use crate::workspace::read::{Entry, Reader};
use crate::workspace::yaml::Node;

const KEYS: [&str; 10] = [
    "file", "table", "sheet", "time", "dates", "unit", "origin", "column", "between", "repeat",
];

impl<'a> Reader<'a> {
    pub(in crate::workspace) fn drivers(&self, parameters: &Parameters) -> Result<Vec<Driver>> {
        let mut drivers = Vec::new();
        for Entry { name, key, value } in self.entries_under(self.root, "drivers")? {
            let is_taken = matches!(name, "t" | "pi") || parameters.position(name).is_some();
            if !is_name(name) || is_taken {
                let rule = "a driver needs a plain name of its own, which is not a parameter's";
                return Err(self.error(key, rule));
            }
            if value.is_map() {
                self.check_section(value, &KEYS, "a driver")?;
            }

            drivers.push(Driver {
                name: name.into(),
                table: self.driver_table(name, value)?,
            });
        }
        Ok(drivers)
    }

    fn driver_table(&self, name: &str, section: &'a Node) -> Result<expr::Table> {
        let source = Source::open(self, section)?;
        let wanted = section
            .get("column")
            .and_then(Node::as_text)
            .unwrap_or(name);
        let is_wanted = |heading: &str| stem(heading).eq_ignore_ascii_case(stem(wanted));

        let is_expected = |heading: &str| is_wanted(heading) || is_time_heading(heading);
        let table = Table::of(&source.rows, &is_expected).map_err(|why| source.error(why))?;
        let clock = Clock::read(&source, section, &table, &is_wanted)?;
        let column = match section.get("column") {
            Some(node) => source.column_named_by(node, &table)?,
            None => usual_column(name, &table, &clock).map_err(|why| source.error(why))?,
        };

        let values = table.numbers(column).map_err(|why| source.error(why))?;
        let mut rows: Vec<(f64, f64)> = clock.times.into_iter().zip(values).collect();
        rows.retain(|(time, value)| time.is_finite() && value.is_finite());
        rows.arrange_by_value(|(time, _)| *time);
        check_rows(&rows).map_err(|why| source.error(why))?;

        let range = [rows[0].0, rows[rows.len() - 1].0];
        let repeat = self.repeat(section, range)?;
        let (times, values) = rows.into_iter().unzip();
        expr::Table::new(times, values, self.between(section)?, repeat)
            .map_err(|why| source.error(TableError::TooMany(why)))
    }

    fn between(&self, section: &'a Node) -> Result<Between> {
        let Some(node) = section.get("between") else {
            return Ok(Between::Linear);
        };
        match self.text(node, "`between`")? {
            "linear" => Ok(Between::Linear),
            "step" => Ok(Between::Step),
            _ => Err(self.error(node, "`between` must be `linear` or `step`")),
        }
    }

    fn repeat(&self, section: &'a Node, range: [f64; 2]) -> Result<Option<f64>> {
        let Some(node) = section.get("repeat") else {
            return Ok(None);
        };
        match number(self.text(node, "`repeat`")?) {
            Some(period) if range[0] + period >= range[1] => Ok(Some(period)),
            Some(period) => Err(self.error(node, Message::ShortRepeat { period, range })),
            None => Err(self.error(node, "`repeat` must be the length of the period, as 365")),
        }
    }

    /// A driver that does not repeat must cover the whole run.
    pub(in crate::workspace) fn check_drivers(&self, model: &Model, span: [f64; 2]) -> Result<()> {
        // A map's last step starts one before its end.
        let last_step = f64::from(model.form.next.is_some());
        let needed = [span[0].min(span[1]), span[0].max(span[1]) - last_step];

        for Driver { name, table } in &model.form.drivers {
            let range = table.range;
            if table.repeat.is_none() && (needed[0] < range[0] || needed[1] > range[1]) {
                let section = self.root.get("drivers").and_then(|all| all.get(name));
                let name = name.clone();
                let message = Message::BeyondDriver { name, range, span };
                return Err(self.error(section.unwrap_or(self.root), message));
            }
        }
        Ok(())
    }
}

/// The column that has the driver's name, or else the only one beside the time.
fn usual_column(name: &str, table: &Table, clock: &Clock) -> Result<usize, TableError> {
    let others = (0..table.headings.len()).filter(|column| !clock.columns.contains(column));
    let others: Vec<usize> = others.collect();
    let has_name = |column: &&usize| stem(&table.headings[**column]).eq_ignore_ascii_case(name);

    match (others.iter().find(has_name), &others[..]) {
        (Some(&column), _) | (None, &[column]) => Ok(column),
        _ => Err(TableError::WhichDriver {
            headings: table.headings.clone(),
        }),
    }
}

fn check_rows(rows: &[(f64, f64)]) -> Result<(), TableError> {
    if rows.len() < 2 {
        return Err(TableError::TooFewRows);
    }
    match rows.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        Some(pair) => Err(TableError::TimeTwice { time: pair[0].0 }),
        None => Ok(()),
    }
}
