//! The kinds of number that a tape runs on.

mod complex;
pub(super) mod hyperbolic;
mod interval;
mod series;
mod whole;
mod wide;

use super::{Binary, Unary};
use std::ops::{Add, Div, Mul, Sub};

pub use complex::Complex;
pub use interval::Interval;
pub use series::Series;
pub use whole::nearly_whole;
pub use wide::Wide;

pub trait Number:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    /// The shortest decimal that reads back as `value`: `0.1` means a tenth.
    fn decimal(value: f64) -> Self;
    fn unary(self, op: Unary) -> Self;
    fn binary(self, op: Binary, other: Self) -> Self;
    fn power(self, exponent: i32) -> Self;
    /// `yes` where `self` is not 0, else `no`.
    fn select(self, yes: Self, no: Self) -> Self;

    fn pi() -> Self {
        Self::decimal(std::f64::consts::PI)
    }
}

impl Number for f64 {
    #[inline]
    fn decimal(value: f64) -> f64 {
        value
    }

    #[inline]
    fn unary(self, op: Unary) -> f64 {
        if op == Unary::Neg {
            -self
        } else {
            op.apply(self)
        }
    }

    #[inline]
    fn binary(self, op: Binary, other: f64) -> f64 {
        op.apply(self, other)
    }

    #[inline]
    fn power(self, exponent: i32) -> f64 {
        if exponent == 2 {
            self * self
        } else {
            self.powi(exponent)
        }
    }

    #[inline]
    fn select(self, yes: f64, no: f64) -> f64 {
        match self {
            0.0 => no,
            _ if self.is_nan() => f64::NAN,
            _ => yes,
        }
    }
}

/// `base` to a whole power of at least 1, by repeated squaring.
fn by_squaring<N: Number>(base: N, exponent: u32) -> N {
    if exponent <= 1 {
        return base;
    }
    let half = by_squaring(base, exponent / 2);
    if exponent % 2 == 1 {
        half * half * base
    } else {
        half * half
    }
}

#[cfg(test)]
mod tests;
