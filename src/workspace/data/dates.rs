//! Dates as people and spreadsheets write them.

use chrono::{Datelike, Month, NaiveDate, NaiveTime, Timelike};

const SECONDS_A_DAY: f64 = 86_400.0;
/// As in POSIX, a year of two digits lies between 1969 and 2068.
const FIRST_SHORT_YEAR: u32 = 69;
/// A first number in this range is a year, where only a month follows it.
const YEARS: std::ops::RangeInclusive<u32> = 1000..=2999;

/// Which comes first in a date such as 01/05/2024.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// A date whose order may still be open.
#[derive(Clone, Copy)]
pub struct WrittenDate {
    year: u32,
    /// The day and the month, as they were written.
    pair: [u32; 2],
    /// `None` where the spelling does not tell.
    order: Option<DateOrder>,
    share_of_day: f64,
}

impl WrittenDate {
    /// Reads 2024-05-01, 2024-05, 1.5.2024, 01/05/24, 1 May 2024 and May 1, 2024, each with or
    /// without a time of day.
    pub fn read(cell: &str) -> Option<WrittenDate> {
        let (date, share_of_day) = without_time_of_day(cell)?;
        let parts: Vec<&str> = date
            .split(['-', '/', '.', ',', ' '])
            .filter(|part| !part.is_empty())
            .collect();
        let known = |year: u32, month: u32, day: u32| WrittenDate {
            year,
            pair: [day, month],
            order: Some(DateOrder::DayFirst),
            share_of_day,
        };

        match parts[..] {
            [year, month] if date.contains('-') && YEARS.contains(&digits(year)?) => {
                Some(known(digits(year)?, month_number(month)?, 1))
            }
            [month, year] if year.len() == 4 => Some(known(digits(year)?, month_name(month)?, 1)),
            [year, month, day] if year.len() == 4 && digits(year).is_some() => {
                Some(known(digits(year)?, month_number(month)?, digits(day)?))
            }
            [first, second, year] => {
                let year = full_year(year)?;
                if let Some(month) = month_name(first) {
                    return Some(known(year, month, digits(second)?));
                }
                if let Some(month) = month_name(second) {
                    return Some(known(year, month, digits(first)?));
                }
                Some(WrittenDate {
                    year,
                    pair: [digits(first)?, digits(second)?],
                    // No country writes the month first with full stops.
                    order: date.contains('.').then_some(DateOrder::DayFirst),
                    share_of_day,
                })
            }
            _ => None,
        }
    }

    /// In days since the start of the era. `None` if there is no such date in that order.
    pub fn days(&self, order: DateOrder) -> Option<f64> {
        let [day, month] = match self.order.unwrap_or(order) {
            DateOrder::DayFirst => self.pair,
            DateOrder::MonthFirst => [self.pair[1], self.pair[0]],
        };
        Some(day_number(self.year as i32, month, day)? + self.share_of_day)
    }
}

pub fn day_number(year: i32, month: u32, day: u32) -> Option<f64> {
    let date = NaiveDate::from_ymd_opt(year, month, day)?;
    Some(date.num_days_from_ce().into())
}

/// The day in which `days` falls, as 2024-05-01.
pub fn iso_date(days: f64) -> String {
    let date = NaiveDate::from_num_days_from_ce_opt(days.floor() as i32);
    date.map(|date| date.to_string()).unwrap_or_default()
}

/// From 5, May or may.
pub fn month_number(text: &str) -> Option<u32> {
    digits(text).or_else(|| month_name(text))
}

fn month_name(text: &str) -> Option<u32> {
    let month: Month = text.parse().ok()?;
    Some(month.number_from_month())
}

fn digits(text: &str) -> Option<u32> {
    let is_short_number = text.len() <= 4 && text.bytes().all(|byte| byte.is_ascii_digit());
    is_short_number.then(|| text.parse().ok())?
}

fn full_year(text: &str) -> Option<u32> {
    match (text.len(), digits(text)?) {
        (4, year) => Some(year),
        (2, year) if year >= FIRST_SHORT_YEAR => Some(1900 + year),
        (2, year) => Some(2000 + year),
        _ => None,
    }
}

/// The date in a cell, and the share of a day that follows it. A time zone is left out.
fn without_time_of_day(cell: &str) -> Option<(&str, f64)> {
    let Some(colon) = cell.find(':') else {
        return Some((cell, 0.0));
    };
    let gap = cell[..colon].rfind([' ', 'T'])?;
    let clock = cell[gap + 1..].split(['Z', '+', '-']).next()?.trim();

    let time = ["%H:%M:%S%.f", "%H:%M", "%I:%M:%S %p", "%I:%M %p"]
        .into_iter()
        .find_map(|format| NaiveTime::parse_from_str(clock, format).ok())?;
    let seconds = f64::from(time.num_seconds_from_midnight());
    Some((&cell[..gap], seconds / SECONDS_A_DAY))
}
