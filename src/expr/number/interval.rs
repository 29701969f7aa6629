//! Interval arithmetic with outward rounding (Moore, *Interval Analysis*, 1966).
//!
//! The four operations and the square root are correctly rounded in IEEE 754, so one step outwards
//! encloses them. The other functions are taken to be within `LIBRARY_ULPS` of the true value,
//! which the tests check on each platform against series in exact arithmetic.
//!
//! An infinite end means that there is no bound on that side. It is not itself a value, so 0 times
//! it is 0.

use super::{Binary, Number, Unary, by_squaring};
use std::f64::consts::{FRAC_PI_2, PI};
use std::ops::{Add, Div, Mul, Sub};

/// Twice the error that the tests allow a function on `f64`, in units of the last place.
const LIBRARY_ULPS: f64 = 8.0;
/// Covers the rounding of π and of the few operations that place an argument within a period, as a
/// share of the argument. From about 1e15 on it exceeds the period, and every phase counts as met.
const PHASE_SLACK: f64 = 1e-14;

/// Encloses every value that a formula takes on a box. Empty (NaN ends) where it has no value at
/// all.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
    /// The formula is defined and continuous on the whole box, as the mean value theorem needs.
    pub continuous: bool,
}

impl Interval {
    pub const EMPTY: Interval = Interval {
        low: f64::NAN,
        high: f64::NAN,
        continuous: false,
    };
    const ANYTHING: Interval = Interval {
        low: f64::NEG_INFINITY,
        high: f64::INFINITY,
        continuous: false,
    };
    const UNDECIDED: Interval = Interval {
        low: 0.0,
        high: 1.0,
        continuous: false,
    };

    #[inline]
    pub fn new(low: f64, high: f64) -> Interval {
        Interval {
            low,
            high,
            continuous: !low.is_nan(),
        }
    }

    #[inline]
    pub fn point(value: f64) -> Interval {
        Interval::new(value, value)
    }

    /// Holds every number within `radius` of `centre`, however small the radius is beside it.
    pub fn around(centre: f64, radius: f64) -> Interval {
        Interval::point(centre) + Interval::new(-radius, radius)
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.low.is_nan()
    }

    #[inline]
    pub fn contains(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    /// Rounded to the nearest, so it is no bound.
    #[inline]
    pub fn width(self) -> f64 {
        self.high - self.low
    }

    /// A point of the interval, if that is bounded.
    pub fn middle(self) -> f64 {
        self.low.midpoint(self.high)
    }

    #[inline]
    pub fn magnitude(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    fn is_zero(self) -> bool {
        self.low == 0.0 && self.high == 0.0
    }

    pub fn intersect(self, other: Interval) -> Interval {
        let low = self.low.max(other.low);
        let high = self.high.min(other.high);
        if self.is_empty() || other.is_empty() || low > high {
            Interval::EMPTY
        } else {
            Interval { low, high, ..self }
        }
    }

    #[inline]
    fn negated(self) -> Interval {
        Interval {
            low: -self.high,
            high: -self.low,
            ..self
        }
    }

    fn hull(self, other: Interval) -> Interval {
        Interval {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
            continuous: false,
        }
    }

    /// Continuous only if it was, and `continuous` holds too.
    fn given(mut self, continuous: bool) -> Interval {
        self.continuous &= continuous;
        self
    }

    /// The part within a function's domain. Cutting anything off loses continuity.
    fn restricted(self, low: f64, high: f64) -> Interval {
        self.intersect(Interval::new(low, high))
            .given(low <= self.low && self.high <= high)
    }

    /// The image under a library function that is monotone on the interval.
    fn monotone(self, op: Unary) -> Interval {
        let enclose = |x: f64| {
            let value = op.apply(x);
            // As sin 0 = 0, exp 0 = 1 and ln 1 = 0. No function here comes near those values
            // without taking them.
            let exact = (x == 0.0 && (value == 0.0 || value == 1.0)) || (x == 1.0 && value == 0.0);
            if exact {
                Interval::point(value)
            } else {
                library_value(value)
            }
        };
        Interval {
            continuous: self.continuous,
            ..enclose(self.low).hull(enclose(self.high))
        }
    }

    /// Whether `phase + k·period` may lie in the interval for some whole k.
    fn meets(self, phase: f64, period: f64) -> bool {
        let slack = PHASE_SLACK * (1.0 + self.magnitude());
        ((self.low - phase - slack) / period).ceil()
            <= ((self.high - phase + slack) / period).floor()
    }

    /// The sine or the cosine, which is 1 at `peak`.
    fn wave(self, op: Unary, peak: f64) -> Interval {
        if self.width() >= 2.0 * PI || !self.width().is_finite() {
            return Interval::new(-1.0, 1.0).given(self.continuous);
        }
        let ends = self.monotone(op);
        let low = if self.meets(peak + PI, 2.0 * PI) {
            -1.0
        } else {
            ends.low.max(-1.0)
        };
        let high = if self.meets(peak, 2.0 * PI) {
            1.0
        } else {
            ends.high.min(1.0)
        };
        Interval { low, high, ..self }
    }

    /// xʸ = exp(y·ln x) is monotone in each argument when the other is held, so its extremes lie at
    /// the corners.
    fn real_power(self, exponent: Interval) -> Interval {
        if exponent.width() == 0.0 && exponent.low.fract() == 0.0 && exponent.magnitude() <= 1024.0
        {
            return self.power(exponent.low as i32).given(exponent.continuous);
        }
        let may_be_whole = exponent.low.ceil() <= exponent.high;
        if self.low < 0.0 && may_be_whole {
            return Interval::ANYTHING;
        }

        let base = self.restricted(0.0, f64::INFINITY);
        if base.is_empty() {
            return base;
        }

        let corner = |x: f64, y: f64| {
            // The sign of −0 would carry over to an odd power.
            let value = x.abs().powf(y);
            if x == 1.0 || (x == 0.0 && y >= 0.0) {
                Interval::point(value)
            } else {
                library_value(value)
            }
        };
        let side = |x: f64| corner(x, exponent.low).hull(corner(x, exponent.high));
        let image = side(base.low)
            .hull(side(base.high))
            .intersect(Interval::new(0.0, f64::INFINITY));
        let continuous =
            base.continuous && exponent.continuous && (base.low > 0.0 || exponent.low > 0.0);
        Interval {
            continuous,
            ..image
        }
    }

    /// The value of a comparison: 1, 0, or either.
    fn truth(surely: bool, surely_not: bool) -> Interval {
        if surely || surely_not {
            Interval::point(f64::from(surely))
        } else {
            Interval::UNDECIDED
        }
    }
}

/// Encloses the true value of which a library function has given `value`. One that has overflowed
/// may truly be a little below the largest number.
fn library_value(value: f64) -> Interval {
    let finite = value.clamp(f64::MIN, f64::MAX);
    let last_place = f64::EPSILON * finite.abs() + f64::from_bits(1);
    Interval::around(finite, LIBRARY_ULPS * last_place)
}

/// What to add to the bits of a finite number to get the next one up. Unlike `next_up`, this leaves
/// 0 alone, and needs no branch.
#[inline]
fn place_upwards(x: f64) -> i64 {
    i64::from(x > 0.0) - i64::from(x < 0.0)
}

#[inline]
fn moved_by(places: i64, x: f64) -> f64 {
    f64::from_bits(x.to_bits().wrapping_add_signed(places))
}

/// A sum rounded down. Knuth's two-sum gives the rounding error, so an exact sum stays exact.
#[inline]
fn sum_down(a: f64, b: f64) -> f64 {
    let sum = a + b;
    if !sum.is_finite() {
        return if sum > 0.0 {
            f64::MAX
        } else {
            f64::NEG_INFINITY
        };
    }

    let b_part = sum - a;
    let error = (a - (sum - b_part)) + (b - b_part);

    // The error has either sign as often, so a branch on it would be slow.
    let is_bound = error >= 0.0;
    moved_by(-i64::from(!is_bound) * place_upwards(sum), sum)
}

/// Encloses the product or quotient `value` of two ends. A zero factor makes it exactly 0.
fn rounded(value: f64, exactly_zero: bool) -> (f64, f64) {
    match value {
        _ if exactly_zero => (0.0, 0.0),
        _ if value.is_nan() => (f64::NEG_INFINITY, f64::INFINITY),
        // Underflow keeps the sign.
        0.0 if value.is_sign_positive() => (0.0, value.next_up()),
        0.0 => (value.next_down(), 0.0),
        _ => (value.next_down(), value.next_up()),
    }
}

/// A product or a quotient, whose extremes lie at the corners. `is_zero` says where `op` gives
/// exactly 0.
///
/// Rounding keeps the corners in order, so as a rule only the least and the greatest are widened.
#[inline]
fn over_corners(
    a: Interval,
    b: Interval,
    op: impl Fn(f64, f64) -> f64,
    is_zero: impl Fn(f64, f64) -> bool,
) -> Interval {
    let values = [
        op(a.low, b.low),
        op(a.low, b.high),
        op(a.high, b.low),
        op(a.high, b.high),
    ];
    let zeros = || {
        [
            is_zero(a.low, b.low),
            is_zero(a.low, b.high),
            is_zero(a.high, b.low),
            is_zero(a.high, b.high),
        ]
    };
    let continuous = a.continuous && b.continuous;

    // `f64::min` and `f64::max` would spend as long again on NaNs, which are dealt with below.
    let lesser = |x: f64, y: f64| if x < y { x } else { y };
    let greater = |x: f64, y: f64| if x > y { x } else { y };
    let [p, q, r, s] = values;
    // Adding 0 turns −0 into 0.
    let low = lesser(lesser(p, q), lesser(r, s)) + 0.0;
    let high = greater(greater(p, q), greater(r, s)) + 0.0;

    let has_underflowed =
        (low == 0.0 || high == 0.0) && zeros() != [p == 0.0, q == 0.0, r == 0.0, s == 0.0];
    if (p + q + r + s).is_finite() && !has_underflowed {
        return Interval {
            low: moved_by(-place_upwards(low), low),
            high: moved_by(place_upwards(high), high),
            continuous,
        };
    }

    if a.is_empty() || b.is_empty() {
        return Interval::EMPTY;
    }
    hull_of_corners(values, zeros()).given(continuous)
}

/// Widens each corner by itself, which is right whatever has overflowed or underflowed.
fn hull_of_corners(values: [f64; 4], zeros: [bool; 4]) -> Interval {
    let mut hull = Interval::new(f64::INFINITY, f64::NEG_INFINITY);
    for (value, is_zero) in values.into_iter().zip(zeros) {
        let (low, high) = rounded(value, is_zero);
        hull.low = hull.low.min(low);
        hull.high = hull.high.max(high);
    }
    hull
}

impl Add for Interval {
    type Output = Interval;

    #[inline]
    fn add(self, other: Interval) -> Interval {
        if self.is_empty() || other.is_empty() {
            return Interval::EMPTY;
        }
        let low = sum_down(self.low, other.low);
        let high = -sum_down(-self.high, -other.high);
        Interval {
            low,
            high,
            continuous: self.continuous && other.continuous,
        }
    }
}

impl Sub for Interval {
    type Output = Interval;

    #[inline]
    fn sub(self, other: Interval) -> Interval {
        self.add(other.negated())
    }
}

impl Mul for Interval {
    type Output = Interval;

    #[inline]
    fn mul(self, other: Interval) -> Interval {
        over_corners(self, other, |a, b| a * b, |a, b| a == 0.0 || b == 0.0)
    }
}

impl Div for Interval {
    type Output = Interval;

    fn div(self, other: Interval) -> Interval {
        let quotient = |divisor| over_corners(self, divisor, |a, b| a / b, |a, _| a == 0.0);
        if !other.contains(0.0) {
            return quotient(other);
        }
        // 0/0 may have any limit. A bare 0 is approached from above, as a population is.
        match (other.low < 0.0, other.high > 0.0) {
            (false, false) if self.contains(0.0) => Interval::ANYTHING,
            (false, _) => quotient(Interval::new(0.0, other.high.abs())).given(false),
            (true, false) => quotient(Interval::new(other.low, -0.0)).given(false),
            _ if self.is_empty() => self,
            _ => Interval::ANYTHING,
        }
    }
}

impl Number for Interval {
    fn decimal(value: f64) -> Interval {
        // A multiple of 1/1024 this small has at most 15 digits, so it is its own shortest decimal.
        let exact = (value.fract() == 0.0 && value.abs() < 1e15)
            || ((value * 1024.0).fract() == 0.0 && value.abs() < 1e5);
        if exact {
            Interval::point(value)
        } else {
            Interval::new(value.next_down(), value.next_up())
        }
    }

    fn unary(self, op: Unary) -> Interval {
        use Unary::*;
        if self.is_empty() {
            return self;
        }

        let domain = match op {
            Ln | Log10 | Sqrt => self
                .restricted(0.0, f64::INFINITY)
                .given(op == Sqrt || self.low > 0.0),
            Ln1p => self.restricted(-1.0, f64::INFINITY).given(self.low > -1.0),
            Asin | Acos => self.restricted(-1.0, 1.0),
            Atanh => self.restricted(-1.0, 1.0).given(self.magnitude() < 1.0),
            Acosh => self.restricted(1.0, f64::INFINITY),
            _ => self,
        };

        match op {
            _ if domain.is_empty() => Interval::EMPTY,
            Neg => self.negated(),
            Abs => Interval {
                low: self.low.max(-self.high).max(0.0),
                high: self.magnitude(),
                ..self
            },
            Sign | Floor | Heaviside => {
                let low = op.apply(self.low);
                let high = op.apply(self.high);
                Interval {
                    low,
                    high,
                    continuous: self.continuous && low == high,
                }
            }
            Lookup(column) => column.over(self),
            Sin => self.wave(op, FRAC_PI_2),
            Cos => self.wave(op, 0.0),
            Tan if self.meets(FRAC_PI_2, PI) || !self.width().is_finite() => Interval::ANYTHING,
            Cosh => self.unary(Abs).monotone(op),
            Exp | Sqrt => domain
                .monotone(op)
                .intersect(Interval::new(0.0, f64::INFINITY)),
            _ => domain.monotone(op),
        }
    }

    fn binary(self, op: Binary, other: Interval) -> Interval {
        let a = self;
        let b = other;
        let result = match op {
            Binary::And => {
                return a.select(
                    b.binary(Binary::Different, Interval::point(0.0)),
                    Interval::point(0.0),
                );
            }
            Binary::Or => {
                return a.select(
                    Interval::point(1.0),
                    b.binary(Binary::Different, Interval::point(0.0)),
                );
            }
            _ if a.is_empty() || b.is_empty() => Interval::EMPTY,
            Binary::Add => a + b,
            Binary::Sub => a - b,
            Binary::Mul => a * b,
            Binary::Div => a / b,
            Binary::Pow => a.real_power(b),
            Binary::Min => Interval::new(a.low.min(b.low), a.high.min(b.high)),
            Binary::Max => Interval::new(a.low.max(b.low), a.high.max(b.high)),
            Binary::Less => Interval::truth(a.high < b.low, a.low >= b.high),
            Binary::LessOrEqual => Interval::truth(a.high <= b.low, a.low > b.high),
            Binary::Greater => b.binary(Binary::Less, a),
            Binary::GreaterOrEqual => b.binary(Binary::LessOrEqual, a),
            Binary::Same => Interval::truth((a - b).is_zero(), !(a - b).contains(0.0)),
            Binary::Different => Interval::truth(!(a - b).contains(0.0), (a - b).is_zero()),
        };
        result.given(a.continuous && b.continuous)
    }

    fn power(self, exponent: i32) -> Interval {
        if self.is_empty() {
            return self;
        }
        if exponent == 0 {
            return Interval::point(1.0).given(self.continuous);
        }

        let base = if exponent % 2 == 0 {
            self.unary(Unary::Abs)
        } else {
            self
        };
        let end = |x: f64| by_squaring(Interval::point(x), exponent.unsigned_abs());
        let magnitude = Interval {
            low: end(base.low).low,
            high: end(base.high).high,
            ..self
        };
        if exponent < 0 {
            Interval::point(1.0) / magnitude
        } else {
            magnitude
        }
    }

    fn select(self, yes: Interval, no: Interval) -> Interval {
        match self {
            _ if self.is_empty() => self,
            _ if self.is_zero() => no.given(self.continuous),
            _ if !self.contains(0.0) => yes.given(self.continuous),
            _ => yes.hull(no),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn widening_two_corners_is_the_same_as_widening_all() {
        let sizes = [
            0.0,
            5e-324,
            1e-200,
            0.1,
            3.0,
            1e200,
            f64::MAX,
            f64::INFINITY,
        ];
        let ends: Vec<f64> = sizes.iter().flat_map(|size| [-size, *size]).collect();
        let intervals: Vec<Interval> = ends
            .iter()
            .flat_map(|&low| ends.iter().map(move |&high| Interval::new(low, high)))
            .filter(|interval| interval.low <= interval.high)
            .collect();

        for &a in &intervals {
            for &b in &intervals {
                let corners = [a.low, a.high].map(|x| [(x, b.low), (x, b.high)]);
                let corners: [(f64, f64); 4] = corners.as_flattened().try_into().unwrap();

                let zeros = corners.map(|(x, y)| x == 0.0 || y == 0.0);
                assert_eq!(a * b, hull_of_corners(corners.map(|(x, y)| x * y), zeros));

                if !b.contains(0.0) {
                    let zeros = corners.map(|(x, _)| x == 0.0);
                    assert_eq!(a / b, hull_of_corners(corners.map(|(x, y)| x / y), zeros));
                }
            }
        }
    }
}
