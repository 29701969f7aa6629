//! Power series cut off after `TERMS` terms (Griewank and Walther, *Evaluating Derivatives*, 2008,
//! chapter 13). The coefficients may be series themselves, which gives two variables.

use super::{Binary, Number, Unary, by_squaring};
use std::ops::{Add, Div, Mul, Sub};

#[derive(Clone, Copy, Debug)]
pub struct Series<N, const TERMS: usize>(pub [N; TERMS]);

impl<N: Number, const TERMS: usize> Series<N, TERMS> {
    pub fn constant(value: N) -> Self {
        Series(std::array::from_fn(|k| {
            if k == 0 { value } else { N::decimal(0.0) }
        }))
    }

    /// The series' own variable.
    pub fn variable() -> Self {
        Series(std::array::from_fn(|k| N::decimal(f64::from(k == 1))))
    }

    pub fn derivative(self) -> Self {
        Series(std::array::from_fn(|k| {
            self.0
                .get(k + 1)
                .map_or(N::decimal(0.0), |next| *next * N::decimal(k as f64 + 1.0))
        }))
    }

    /// The antiderivative that starts at `start`.
    pub fn integral(self, start: N) -> Self {
        Series(std::array::from_fn(|k| {
            if k == 0 {
                start
            } else {
                self.0[k - 1] / N::decimal(k as f64)
            }
        }))
    }

    /// u = first(a) and v = second(a), where u′ = v·a′ and v′ = sign·u·a′. This gives the sine,
    /// cosine and exponential families, each coefficient from the earlier ones.
    fn coupled(self, (first, second): (Unary, Unary), sign: f64) -> (Self, Self) {
        let slope = self.derivative();
        let mut u = Self::constant(self.0[0].unary(first));
        let mut v = Self::constant(self.0[0].unary(second));

        for k in 1..TERMS {
            u.0[k] = slope.product_term(&v, k - 1) / N::decimal(k as f64);
            v.0[k] = slope.product_term(&u, k - 1) / N::decimal(sign * k as f64);
        }
        (u, v)
    }

    /// Coefficient k of the product with `other`: Σ aⱼ·bₖ₋ⱼ.
    #[inline]
    fn product_term(&self, other: &Self, k: usize) -> N {
        (1..=k).fold(self.0[0] * other.0[k], |sum, j| {
            sum + self.0[j] * other.0[k - j]
        })
    }

    /// y = aᵇ for a fixed exponent b, given y₀ as `start`. From a·y′ = b·a′·y,
    /// yₖ = Σ (b·j − (k − j))·aⱼ·yₖ₋ⱼ / (k·a₀), summed over j from 1 to k.
    fn raised(self, exponent: N, start: N) -> Self {
        let mut result = Self::constant(start);
        for k in 1..TERMS {
            let term = |j: usize| {
                let weight = exponent * N::decimal(j as f64) - N::decimal((k - j) as f64);
                weight * self.0[j] * result.0[k - j]
            };
            let sum = (2..=k).fold(term(1), |sum, j| sum + term(j));
            result.0[k] = sum / (N::decimal(k as f64) * self.0[0]);
        }
        result
    }

    /// aᵇ as a^b₀ · exp((b − b₀)·ln|a|). The base may be negative if the exponent is a whole
    /// number, and then that does not vary.
    fn raised_to_series(self, exponent: Self) -> Self {
        let fixed = self.raised(exponent.0[0], self.0[0].binary(Binary::Pow, exponent.0[0]));
        let change = exponent.starting_at(N::decimal(0.0));
        let log = self.unary(Unary::Abs).unary(Unary::Ln);
        fixed * (change * log).unary(Unary::Exp)
    }

    fn sine_and_cosine(self) -> (Self, Self) {
        self.coupled((Unary::Sin, Unary::Cos), -1.0)
    }

    fn sinh_and_cosh(self) -> (Self, Self) {
        self.coupled((Unary::Sinh, Unary::Cosh), 1.0)
    }

    fn starting_at(mut self, start: N) -> Self {
        self.0[0] = start;
        self
    }
}

impl<N: Number, const TERMS: usize> Add for Series<N, TERMS> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Series(std::array::from_fn(|k| self.0[k] + other.0[k]))
    }
}

impl<N: Number, const TERMS: usize> Sub for Series<N, TERMS> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Series(std::array::from_fn(|k| self.0[k] - other.0[k]))
    }
}

impl<N: Number, const TERMS: usize> Mul for Series<N, TERMS> {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Series(std::array::from_fn(|k| self.product_term(&other, k)))
    }
}

impl<N: Number, const TERMS: usize> Div for Series<N, TERMS> {
    type Output = Self;

    #[expect(clippy::suspicious_arithmetic_impl, reason = "long division")]
    fn div(mut self, other: Self) -> Self {
        for k in 0..TERMS {
            let rest = (1..=k).fold(self.0[k], |rest, j| rest - other.0[j] * self.0[k - j]);
            self.0[k] = rest / other.0[0];
        }
        self
    }
}

impl<N: Number, const TERMS: usize> Number for Series<N, TERMS> {
    fn decimal(value: f64) -> Self {
        Self::constant(N::decimal(value))
    }

    fn unary(self, op: Unary) -> Self {
        use Unary::*;
        let one = Self::decimal(1.0);
        let start = self.0[0].unary(op);

        // A logarithm or an inverse function is the integral of a′ over some denominator.
        let denominator = match op {
            Neg => return Series(self.0.map(|term| term.unary(Neg))),
            Abs => return self * Self::constant(self.0[0].unary(Sign)),
            Sign | Floor | Heaviside | Lookup(_) => return Self::constant(start),
            Exp | Expm1 => return self.coupled((Exp, Exp), 1.0).0.starting_at(start),
            Sqrt => return self.raised(N::decimal(0.5), start),
            Sin => return self.sine_and_cosine().0,
            Cos => return self.sine_and_cosine().1,
            Tan => {
                let (sine, cosine) = self.sine_and_cosine();
                return sine / cosine;
            }
            Sinh => return self.sinh_and_cosh().0,
            Cosh => return self.sinh_and_cosh().1,
            Tanh => {
                // By the addition formula, since cosh overflows where tanh is still 1.
                let (sine, cosine) = self.starting_at(N::decimal(0.0)).sinh_and_cosh();
                return (Self::constant(start) * cosine + sine)
                    / (cosine + Self::constant(start) * sine);
            }
            Ln => self,
            Ln1p => one + self,
            Log10 => self * Self::constant(N::decimal(10.0).unary(Ln)),
            Atan => one + self * self,
            Atanh => one - self * self,
            Asin => (one - self * self).unary(Sqrt),
            Acos => (one - self * self).unary(Sqrt).unary(Neg),
            Asinh => (self * self + one).unary(Sqrt),
            Acosh => (self * self - one).unary(Sqrt),
        };
        (self.derivative() / denominator).integral(start)
    }

    fn binary(self, op: Binary, other: Self) -> Self {
        match op {
            Binary::Add => self + other,
            Binary::Sub => self - other,
            Binary::Mul => self * other,
            Binary::Div => self / other,
            Binary::Pow => self.raised_to_series(other),
            Binary::Min => self.binary(Binary::LessOrEqual, other).select(self, other),
            Binary::Max => self
                .binary(Binary::GreaterOrEqual, other)
                .select(self, other),
            _ => Self::constant(self.0[0].binary(op, other.0[0])),
        }
    }

    fn power(self, exponent: i32) -> Self {
        let magnitude = by_squaring(self, exponent.unsigned_abs());
        if exponent < 0 {
            Self::decimal(1.0) / magnitude
        } else {
            magnitude
        }
    }

    fn select(self, yes: Self, no: Self) -> Self {
        Series(std::array::from_fn(|k| self.0[0].select(yes.0[k], no.0[k])))
    }
}
