//! Rational numbers of any size, and the ways between them and floating point.

use crate::expr::number::Interval;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{ToPrimitive, Zero};

pub type Exact = num_rational::BigRational;

/// Integers below this are exact in an `f64`.
pub(super) const LARGEST_EXACT_INTEGER: f64 = 1e15;

/// A number with more decimals or a larger power of ten is easier to read if it is left alone.
const MOST_DECIMALS: i32 = 8;
const LARGEST_POWER_OF_TEN: u32 = 12;

/// The shortest decimal that reads back as a given `f64`: `digits`·10^`power_of_ten`.
struct Decimal {
    digits: i64,
    power_of_ten: i32,
    /// How many digits follow the first.
    decimals: i32,
}

impl Decimal {
    /// `None` unless `value` is finite.
    fn of(value: f64) -> Option<Decimal> {
        let text = format!("{value:e}");
        let (mantissa, exponent) = text.split_once('e')?;
        let decimals = mantissa
            .split_once('.')
            .map_or(0, |(_, digits)| digits.len() as i32);
        let digits = mantissa.replace('.', "").parse().ok()?;
        let power_of_ten = exponent.parse::<i32>().ok()? - decimals;
        Some(Decimal {
            digits,
            power_of_ten,
            decimals,
        })
    }

    fn value(&self) -> Exact {
        let digits = BigInt::from(self.digits);
        let power = BigInt::from(10).pow(self.power_of_ten.unsigned_abs());
        if self.power_of_ten < 0 {
            Exact::new(digits, power)
        } else {
            Exact::from(digits * power)
        }
    }
}

/// The shortest decimal that reads back as the finite `value`: 0.1 is 1/10, as the user meant it.
pub fn exact(value: f64) -> Exact {
    Decimal::of(value)
        .map(|decimal| decimal.value())
        .unwrap_or_default()
}

/// As `exact`, if the decimal is a short one.
pub(super) fn exact_if_short(value: f64) -> Option<Exact> {
    let decimal = Decimal::of(value)?;
    if decimal.power_of_ten.unsigned_abs() > LARGEST_POWER_OF_TEN
        || decimal.decimals > MOST_DECIMALS
    {
        return None;
    }
    Some(decimal.value())
}

/// An interval that is sure to hold `value`.
pub fn enclose(value: &Exact) -> Interval {
    let near = value.to_f64().unwrap_or(f64::NAN);
    if value.is_integer() && near.abs() < LARGEST_EXACT_INTEGER {
        Interval::point(near)
    } else {
        Interval::new(near.next_down(), near.next_up())
    }
}

/// Whether a number lies within the ends of an interval, compared exactly.
pub fn lies_in(value: &Exact, range: Interval) -> bool {
    match (Exact::from_float(range.low), Exact::from_float(range.high)) {
        (Some(low), Some(high)) => low <= *value && *value <= high,
        _ => false,
    }
}

/// The length of the numerator or of the denominator, whichever is longer.
pub(super) fn bits(value: &Exact) -> u64 {
    value.numer().bits().max(value.denom().bits())
}

// The operators of `Exact` look for common divisors even among whole numbers, which is most of
// their time. Most coefficients are whole, so these three pass that by.

pub(super) fn sum(a: &Exact, b: &Exact) -> Exact {
    if a.is_integer() && b.is_integer() {
        Exact::from(a.numer() + b.numer())
    } else {
        a + b
    }
}

pub(super) fn product(a: &Exact, b: &Exact) -> Exact {
    if a.is_integer() && b.is_integer() {
        Exact::from(a.numer() * b.numer())
    } else {
        a * b
    }
}

/// `b` is not 0.
pub(super) fn quotient(a: &Exact, b: &Exact) -> Exact {
    if a.is_integer() && b.is_integer() {
        let (whole, remainder) = a.numer().div_rem(b.numer());
        if remainder.is_zero() {
            return Exact::from(whole);
        }
    }
    a / b
}
