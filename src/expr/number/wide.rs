//! Floating point with an exponent that does not underflow, so that x·y/(x + y) is still right when
//! x and y are e⁻⁵⁰⁰⁰.

use super::{Binary, Number, Unary, by_squaring};
use std::f64::consts::{LN_2, LN_10};
use std::ops::{Add, Div, Mul, Sub};

/// `mantissa` · 2^`exponent`. The mantissa is in ±[1, 2), or is 0 or not finite.
#[derive(Clone, Copy, Debug)]
pub struct Wide {
    mantissa: f64,
    exponent: i64,
}

/// Far beyond any run, and small enough that two exponents add without overflow.
const MAX_EXPONENT: i64 = 1 << 60;

/// How an `f64` stores its exponent.
const MANTISSA_WIDTH: u32 = 52;
const EXPONENT_BITS: u64 = 0x7ff << MANTISSA_WIDTH;
const EXPONENT_BIAS: i64 = 1023;

/// Below this size a logarithm, or a binary exponent, is that of a normal `f64`.
const LARGEST_PLAIN_LOG: f64 = 700.0;
const LARGEST_PLAIN_EXPONENT: i64 = 1000;
/// An exponent of this size makes an `f64` 0 or infinite, and half of it is still in range.
const SATURATING_EXPONENT: i64 = 2000;
/// A term that is smaller by this power of 2 is lost to rounding.
const NEGLIGIBLE_EXPONENT: i64 = -200;

/// For an exponent in the range of normal numbers.
fn two_to(exponent: i64) -> f64 {
    f64::from_bits(((exponent + EXPONENT_BIAS) as u64) << MANTISSA_WIDTH)
}

impl Wide {
    /// Takes any mantissa, and moves its exponent out.
    #[inline]
    fn new(mantissa: f64, exponent: i64) -> Wide {
        if mantissa.is_subnormal() {
            return Wide::from_normal(mantissa * two_to(64), exponent - 64);
        }
        if !mantissa.is_normal() {
            return Wide {
                mantissa,
                exponent: 0,
            };
        }
        Wide::from_normal(mantissa, exponent)
    }

    #[inline]
    fn from_normal(mantissa: f64, exponent: i64) -> Wide {
        let bits = mantissa.to_bits();
        let carried = ((bits & EXPONENT_BITS) >> MANTISSA_WIDTH) as i64 - EXPONENT_BIAS;
        Wide {
            mantissa: f64::from_bits((bits & !EXPONENT_BITS) | 1.0_f64.to_bits()),
            exponent: (exponent + carried).clamp(-MAX_EXPONENT, MAX_EXPONENT),
        }
    }

    /// e^`log`.
    pub fn from_log(log: f64) -> Wide {
        if log.abs() < LARGEST_PLAIN_LOG || !log.is_finite() {
            return Wide::new(log.exp(), 0);
        }
        let binary_log = (log / LN_2).clamp(-MAX_EXPONENT as f64, MAX_EXPONENT as f64);
        let whole = binary_log.floor();
        Wide::new((binary_log - whole).exp2(), whole as i64)
    }

    pub fn is_nan(self) -> bool {
        self.mantissa.is_nan()
    }

    #[inline]
    pub fn to_f64(self) -> f64 {
        // In two factors, since the power itself may be out of range.
        let exponent = self
            .exponent
            .clamp(-SATURATING_EXPONENT, SATURATING_EXPONENT);
        let half = exponent / 2;
        self.mantissa * two_to(half) * two_to(exponent - half)
    }

    fn ln(self) -> f64 {
        if self.exponent.abs() < LARGEST_PLAIN_EXPONENT {
            self.to_f64().ln()
        } else {
            self.mantissa.ln() + self.exponent as f64 * LN_2
        }
    }

    fn with_mantissa(self, mantissa: f64) -> Wide {
        Wide { mantissa, ..self }
    }
}

impl Add for Wide {
    type Output = Wide;

    #[inline]
    fn add(self, other: Wide) -> Wide {
        if self.mantissa == 0.0 {
            return other;
        }
        if other.mantissa == 0.0 {
            return self;
        }

        let (large, small) = if self.exponent >= other.exponent {
            (self, other)
        } else {
            (other, self)
        };
        let shift = (small.exponent - large.exponent).max(NEGLIGIBLE_EXPONENT);
        Wide::new(
            large.mantissa + small.mantissa * two_to(shift),
            large.exponent,
        )
    }
}

impl Sub for Wide {
    type Output = Wide;

    #[inline]
    fn sub(self, other: Wide) -> Wide {
        self.add(other.with_mantissa(-other.mantissa))
    }
}

impl Mul for Wide {
    type Output = Wide;

    #[inline]
    fn mul(self, other: Wide) -> Wide {
        Wide::new(
            self.mantissa * other.mantissa,
            self.exponent.saturating_add(other.exponent),
        )
    }
}

impl Div for Wide {
    type Output = Wide;

    #[inline]
    fn div(self, other: Wide) -> Wide {
        Wide::new(
            self.mantissa / other.mantissa,
            self.exponent.saturating_sub(other.exponent),
        )
    }
}

impl Number for Wide {
    fn decimal(value: f64) -> Wide {
        Wide::new(value, 0)
    }

    fn unary(self, op: Unary) -> Wide {
        match op {
            Unary::Neg | Unary::Abs => self.with_mantissa(op.apply(self.mantissa)),
            Unary::Sign | Unary::Heaviside => Wide::decimal(op.apply(self.mantissa)),
            Unary::Exp => Wide::from_log(self.to_f64()),
            Unary::Ln => Wide::decimal(self.ln()),
            Unary::Log10 => Wide::decimal(self.ln() / LN_10),
            Unary::Sqrt => {
                let odd = self.exponent.rem_euclid(2);
                Wide::new(
                    (self.mantissa * two_to(odd)).sqrt(),
                    (self.exponent - odd) / 2,
                )
            }
            _ if op.is_identity_near_zero() && self.exponent < NEGLIGIBLE_EXPONENT => self,
            _ => Wide::decimal(op.apply(self.to_f64())),
        }
    }

    fn binary(self, op: Binary, other: Wide) -> Wide {
        match op {
            Binary::Add => self + other,
            Binary::Sub => self - other,
            Binary::Mul => self * other,
            Binary::Div => self / other,
            Binary::Pow if self.mantissa > 0.0 => Wide::from_log(self.ln() * other.to_f64()),
            Binary::Pow => Wide::decimal(op.apply(self.to_f64(), other.to_f64())),
            Binary::Min => self.binary(Binary::LessOrEqual, other).select(self, other),
            Binary::Max => self
                .binary(Binary::GreaterOrEqual, other)
                .select(self, other),
            Binary::And | Binary::Or => Wide::decimal(op.apply(self.mantissa, other.mantissa)),
            // A comparison, by the sign of the difference.
            _ => Wide::decimal(op.apply((self - other).mantissa, 0.0)),
        }
    }

    fn power(self, exponent: i32) -> Wide {
        let magnitude = by_squaring(self, exponent.unsigned_abs());
        if exponent < 0 {
            Wide::decimal(1.0) / magnitude
        } else {
            magnitude
        }
    }

    fn select(self, yes: Wide, no: Wide) -> Wide {
        match self.mantissa {
            0.0 => no,
            value if value.is_nan() => self,
            _ => yes,
        }
    }
}
