//! Complex numbers, on which a generating function gives up its coefficients.

use super::Number;
use crate::expr::{Binary, Unary};

pub type Complex = nalgebra::Complex<f64>;

/// A whole exponent below this fits an `i32`, and its power needs no logarithm.
const LARGEST_WHOLE_EXPONENT: f64 = 1e9;

/// What is not analytic has a value only on the real line.
fn on_real_line(operands: &[Complex], value: f64) -> Complex {
    if operands.iter().all(|operand| operand.im == 0.0) {
        value.into()
    } else {
        f64::NAN.into()
    }
}

impl Number for Complex {
    fn decimal(value: f64) -> Complex {
        value.into()
    }

    fn unary(self, op: Unary) -> Complex {
        let one = Complex::from(1.0);
        match op {
            _ if self.im == 0.0 && !op.apply(self.re).is_nan() => op.apply(self.re).into(),
            Unary::Neg => -self,
            Unary::Exp => self.exp(),
            Unary::Expm1 => self.exp() - one,
            Unary::Ln => self.ln(),
            Unary::Ln1p => (self + one).ln(),
            Unary::Log10 => self.ln() / std::f64::consts::LN_10,
            Unary::Sqrt => self.sqrt(),
            Unary::Sin => self.sin(),
            Unary::Cos => self.cos(),
            Unary::Tan => self.tan(),
            Unary::Asin => self.asin(),
            Unary::Acos => self.acos(),
            Unary::Atan => self.atan(),
            Unary::Sinh => self.sinh(),
            Unary::Cosh => self.cosh(),
            Unary::Tanh => self.tanh(),
            Unary::Asinh => self.asinh(),
            Unary::Acosh => self.acosh(),
            Unary::Atanh => self.atanh(),
            Unary::Abs | Unary::Sign | Unary::Floor | Unary::Heaviside | Unary::Lookup(_) => {
                f64::NAN.into()
            }
        }
    }

    fn binary(self, op: Binary, other: Complex) -> Complex {
        match op {
            Binary::Pow
                if other.im == 0.0
                    && other.re.fract() == 0.0
                    && other.re.abs() < LARGEST_WHOLE_EXPONENT =>
            {
                self.power(other.re as i32)
            }
            Binary::Pow if self.norm_sqr() > 0.0 => (self.ln() * other).exp(),
            _ => on_real_line(&[self, other], op.apply(self.re, other.re)),
        }
    }

    fn power(self, exponent: i32) -> Complex {
        self.powi(exponent)
    }

    fn select(self, yes: Complex, no: Complex) -> Complex {
        if self.re.is_nan() {
            self
        } else if self.re == 0.0 {
            no
        } else {
            yes
        }
    }
}
