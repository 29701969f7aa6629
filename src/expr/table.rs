//! Measured values as a function of time, which a formula can look up.
//!
//! A node of a graph is a plain value, so it names its table by a number. The tables themselves are
//! kept for as long as the program runs, and equal ones only once.

use super::number::Interval;
use super::{Binary, Graph, Id, Unary};
use std::sync::{Mutex, OnceLock, PoisonError};

const MOST_TABLES: usize = 4096;
/// In all the tables together, which then take 240 MB.
const MOST_ROWS: usize = 10_000_000;

static TABLES: [OnceLock<Rows>; MOST_TABLES] = [const { OnceLock::new() }; MOST_TABLES];
static ADDING: Mutex<()> = Mutex::new(());

#[derive(PartialEq)]
struct Rows {
    /// Rising.
    times: Vec<f64>,
    values: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error(
    "too many drivers have been read since ecophase started: the limit is {MOST_TABLES}, with \
     {MOST_ROWS} rows in all"
)]
pub struct TooManyTables;

/// How a table's value goes from one row to the next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Between {
    Linear,
    Step,
}

/// A function of time that is given by its values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Table {
    number: u16,
    pub between: Between,
    /// The first and the last time that were given.
    pub range: [f64; 2],
    /// The period with which it repeats.
    pub repeat: Option<f64>,
}

impl Table {
    /// `times` rise, and with a `repeat` they lie within one period.
    pub fn new(
        times: Vec<f64>,
        values: Vec<f64>,
        between: Between,
        repeat: Option<f64>,
    ) -> Result<Table, TooManyTables> {
        let range = [times[0], times[times.len() - 1]];
        let mut rows = Rows { times, values };
        if let Some(period) = repeat {
            rows.wrap(period);
        }

        Ok(Table {
            number: keep(rows)?,
            between,
            range,
            repeat,
        })
    }

    /// Each time with its value, over `range` or over one whole period.
    pub fn rows(self) -> impl Iterator<Item = (f64, f64)> {
        let Rows { times, values } = rows_of(self.number);
        let rows = times.iter().copied().zip(values.iter().copied());
        let margin = usize::from(self.repeat.is_some());
        rows.take(times.len() - margin).skip(margin)
    }

    /// Its value at `time`. Outside its range it has none, unless it repeats.
    pub fn formula(self, graph: &mut Graph, time: Id) -> Id {
        let mut place = time;
        if let Some(period) = self.repeat {
            let first = graph.constant(self.range[0]);
            let period = graph.constant(period);
            let since_first = graph.sub(time, first);
            let phase = graph.modulo(since_first, period);
            place = graph.add(first, phase);
        }

        let mut look_up = |part: Part| {
            let table = self.number;
            graph.unary(Unary::Lookup(Column { table, part }), place)
        };
        let value = look_up(Part::Value);
        if self.between == Between::Step {
            return value;
        }

        let slope = look_up(Part::Slope);
        let row_time = look_up(Part::Time);
        let elapsed = graph.sub(place, row_time);
        let rise = graph.binary(Binary::Mul, slope, elapsed);
        graph.add(value, rise)
    }
}

impl Rows {
    /// Closes the period, and adds a row to each side for a phase that rounding puts just outside.
    fn wrap(&mut self, period: f64) {
        let first = self.times[0];
        if self.times[self.times.len() - 1] < first + period {
            self.times.push(first + period);
            self.values.push(self.values[0]);
        }

        let before_last = self.times.len() - 2;
        self.times.push(self.times[1] + period);
        self.values.push(self.values[1]);
        self.times.insert(0, self.times[before_last] - period);
        self.values.insert(0, self.values[before_last]);
    }

    fn covers(&self, time: f64) -> bool {
        self.times[0] <= time && time <= self.times[self.times.len() - 1]
    }

    /// The last row at or before `time`, or else the first.
    fn row_at(&self, time: f64) -> usize {
        let later = self.times.partition_point(|row_time| *row_time <= time);
        later.saturating_sub(1)
    }

    fn entry(&self, row: usize, part: Part) -> f64 {
        match part {
            Part::Time => self.times[row],
            Part::Value => self.values[row],
            Part::Slope if row + 1 == self.times.len() => 0.0,
            Part::Slope => {
                (self.values[row + 1] - self.values[row]) / (self.times[row + 1] - self.times[row])
            }
        }
    }
}

/// Gives the number of the table.
fn keep(rows: Rows) -> Result<u16, TooManyTables> {
    let _alone = ADDING.lock().unwrap_or_else(PoisonError::into_inner);

    let mut count = rows.times.len();
    for (number, slot) in (0..).zip(&TABLES) {
        match slot.get() {
            Some(known) if *known == rows => return Ok(number),
            Some(known) => count += known.times.len(),
            None if count > MOST_ROWS => break,
            None => {
                slot.get_or_init(|| rows);
                return Ok(number);
            }
        }
    }
    Err(TooManyTables)
}

fn rows_of(number: u16) -> &'static Rows {
    TABLES[usize::from(number)]
        .get()
        .expect("only `keep` gives out numbers")
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Part {
    Time,
    Value,
    /// Up to the next row.
    Slope,
}

/// A step function of time: something of the last row at or before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Column {
    table: u16,
    part: Part,
}

impl Column {
    /// The column of the same table that changes at every row.
    pub fn of_times(self) -> Column {
        Column {
            part: Part::Time,
            ..self
        }
    }

    /// NaN outside the table.
    pub fn at(self, time: f64) -> f64 {
        let rows = rows_of(self.table);
        if !rows.covers(time) {
            return f64::NAN;
        }
        rows.entry(rows.row_at(time), self.part)
    }

    pub(super) fn over(self, times: Interval) -> Interval {
        let rows = rows_of(self.table);
        if times.high < rows.times[0] || times.low > rows.times[rows.times.len() - 1] {
            return Interval::EMPTY;
        }

        let first = rows.row_at(times.low);
        let last = rows.row_at(times.high);
        let mut low = rows.entry(first, self.part);
        let mut high = rows.entry(last, self.part);
        if self.part != Part::Time {
            for row in first..=last {
                low = low.min(rows.entry(row, self.part));
                high = high.max(rows.entry(row, self.part));
            }
        }

        let is_inside = rows.covers(times.low) && rows.covers(times.high);
        Interval {
            low,
            high,
            continuous: times.continuous && is_inside && first == last,
        }
    }
}
