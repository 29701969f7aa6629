//! The elementary functions to some 400 decimal places, from their series in whole-number
//! arithmetic. No floating-point function takes part.

use crate::expr::Unary;
use num_bigint::BigInt;
use num_traits::{Float, Signed, ToPrimitive, Zero};
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::LazyLock;

/// Binary places. They hold the smallest `f64`, 2⁻¹⁰⁷⁴, and reduce the largest, 2¹⁰²⁴, by multiples
/// of π, with over 300 to spare.
const PLACES: usize = 1408;
/// The last places, which the roundings of a series may spoil.
const SPOILT: usize = 128;

/// A multiple of 2^−`PLACES`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Real(BigInt);

static LN_2: LazyLock<Real> = LazyLock::new(|| odd_series(&(real(1.0) / real(3.0)), 1).scaled(1));
pub static PI: LazyLock<Real> = LazyLock::new(|| real(1.0).atan().scaled(2));

/// The exact value of a finite number.
pub fn real(value: f64) -> Real {
    let (mantissa, exponent, sign) = value.integer_decode();
    Real(BigInt::from(mantissa) * sign).scaled(i64::from(exponent) + PLACES as i64)
}

/// x + s·x³/3 + x⁵/5 + s·x⁷/7 + …, which is atanh x for s = 1 and atan x for s = −1.
fn odd_series(x: &Real, sign: i32) -> Real {
    let ratio = Real((x.clone() * x.clone()).0 * sign);
    let mut power = x.clone();
    let mut sum = BigInt::zero();
    for divisor in (1_u32..).step_by(2) {
        if power.0.bits() < 2 {
            break;
        }
        sum += &power.0 / divisor;
        power = power * ratio.clone();
    }
    Real(sum)
}

impl Real {
    /// Times 2^`power`.
    fn scaled(self, power: i64) -> Real {
        Real(if power >= 0 {
            self.0 << power
        } else {
            self.0 >> -power
        })
    }

    fn floor(&self) -> BigInt {
        &self.0 >> PLACES
    }

    pub fn abs(&self) -> Real {
        Real(self.0.abs())
    }

    /// Whether it is at most `bound`, which may be infinite, as far as the oracle's own error can
    /// tell.
    pub fn is_at_most(&self, bound: f64) -> bool {
        if !bound.is_finite() {
            return bound == f64::INFINITY;
        }
        let error = (self.abs() + real(1.0)).scaled(SPOILT as i64 - PLACES as i64);
        self.clone() - error <= real(bound)
    }

    pub fn is_at_least(&self, bound: f64) -> bool {
        (-self.clone()).is_at_most(-bound)
    }

    fn sqrt(&self) -> Real {
        Real((&self.0 << PLACES).sqrt())
    }

    /// The terms xᵏ/k!, summed apart by k modulo 4.
    fn taylor_sums(&self) -> [Real; 4] {
        let mut sums = [0.0; 4].map(real);
        let mut term = real(1.0);
        for k in 0_usize.. {
            if term.0.is_zero() {
                break;
            }
            sums[k % 4].0 += &term.0;
            term = Real((term * self.clone()).0 / (k + 1));
        }
        sums
    }

    /// eˣ = 2ᵏ·e^(x − k ln 2). Beyond ±1000 it is far outside the range of `f64`, and is cut off
    /// there.
    pub fn exp(&self) -> Real {
        let x = self.clone().clamp(real(-1000.0), real(1000.0));
        let doublings = (x.clone() / LN_2.clone()).floor();
        let [a, b, c, d] = (x - Real(&LN_2.0 * &doublings)).taylor_sums();
        (a + b + c + d).scaled(doublings.to_i64().unwrap())
    }

    /// ln(2ᵏm) = k ln 2 + 2 atanh((m − 1)/(m + 1)), with m from 1 to 2.
    pub fn ln(&self) -> Real {
        let doublings = self.0.bits() as i64 - 1 - PLACES as i64;
        let rest = self.clone().scaled(-doublings);
        let ratio = (rest.clone() - real(1.0)) / (rest + real(1.0));
        Real(&LN_2.0 * doublings) + odd_series(&ratio, 1).scaled(1)
    }

    fn sin_cos(&self) -> (Real, Real) {
        let turn = PI.clone().scaled(1);
        let [a, b, c, d] = Real(&self.0 % turn.0).taylor_sums();
        (b - d, a - c)
    }

    /// The angle is halved six times, by tan(θ/2) = tan θ/(1 + √(1 + tan²θ)), so that the series is
    /// short.
    fn atan(&self) -> Real {
        let mut x = self.clone();
        for _ in 0..6 {
            x = x.clone() / (real(1.0) + (real(1.0) + x.clone() * x).sqrt());
        }
        odd_series(&x, -1).scaled(6)
    }

    fn asin(&self) -> Real {
        let cosine = (real(1.0) - self.clone() * self.clone()).sqrt();
        (self.clone() / (real(1.0) + cosine)).atan().scaled(1)
    }
}

/// `None` outside the function's domain.
pub fn unary(op: Unary, argument: f64) -> Option<Real> {
    let x = real(argument);
    let one = || real(1.0);
    let square = || x.clone() * x.clone();

    Some(match op {
        Unary::Neg => -x,
        Unary::Abs => x.abs(),
        Unary::Sign => Real(x.0.signum() << PLACES),
        Unary::Floor => Real(x.floor() << PLACES),
        Unary::Heaviside => real(f64::from(!x.0.is_negative())),
        Unary::Exp => x.exp(),
        Unary::Expm1 => x.exp() - one(),
        Unary::Ln if argument > 0.0 => x.ln(),
        Unary::Log10 if argument > 0.0 => x.ln() / real(10.0).ln(),
        Unary::Ln1p if argument > -1.0 => (x + one()).ln(),
        Unary::Sqrt if argument >= 0.0 => x.sqrt(),
        Unary::Sin => x.sin_cos().0,
        Unary::Cos => x.sin_cos().1,
        Unary::Tan => {
            let (sine, cosine) = x.sin_cos();
            sine / cosine
        }
        Unary::Asin if argument.abs() <= 1.0 => x.asin(),
        Unary::Acos if argument.abs() <= 1.0 => PI.clone().scaled(-1) - x.asin(),
        Unary::Atan => x.atan(),
        Unary::Sinh => (x.exp() - (-x).exp()).scaled(-1),
        Unary::Cosh => (x.exp() + (-x).exp()).scaled(-1),
        Unary::Tanh => one() - real(2.0) / (x.scaled(1).exp() + one()),
        Unary::Asinh => Real((x.abs() + (square() + one()).sqrt()).ln().0 * x.0.signum()),
        Unary::Acosh if argument >= 1.0 => ((square() - one()).sqrt() + x).ln(),
        Unary::Atanh if argument.abs() < 1.0 => {
            ((one() + x.clone()).ln() - (one() - x).ln()).scaled(-1)
        }
        _ => return None,
    })
}

/// `None` where it has no real value.
pub fn power(base: f64, exponent: f64) -> Option<Real> {
    if exponent == 0.0 {
        return Some(real(1.0));
    }
    if base == 0.0 {
        return (exponent > 0.0).then(|| real(0.0));
    }
    if base < 0.0 && exponent.fract() != 0.0 {
        return None;
    }

    let size = (real(base.abs()).ln() * real(exponent)).exp();
    Some(if base < 0.0 && exponent % 2.0 != 0.0 {
        -size
    } else {
        size
    })
}

impl Neg for Real {
    type Output = Real;

    fn neg(self) -> Real {
        Real(-self.0)
    }
}

impl Add for Real {
    type Output = Real;

    fn add(self, other: Real) -> Real {
        Real(self.0 + other.0)
    }
}

impl Sub for Real {
    type Output = Real;

    fn sub(self, other: Real) -> Real {
        Real(self.0 - other.0)
    }
}

impl Mul for Real {
    type Output = Real;

    fn mul(self, other: Real) -> Real {
        Real((self.0 * other.0) >> PLACES)
    }
}

impl Div for Real {
    type Output = Real;

    fn div(self, other: Real) -> Real {
        Real((self.0 << PLACES) / other.0)
    }
}
