//! The inverse hyperbolic functions, to a few units in the last place.
//!
//! Those of the standard library are short formulas that cancel near the ends of their domains and
//! overflow for large arguments. Here each is ln(1 + u), with u a sum or quotient of terms that are
//! not negative.

use std::f64::consts::LN_2;

/// 2²⁸. From here on √(x² ± 1) rounds to x, and both `asinh` and `acosh` are ln 2x.
const LARGE: f64 = 268_435_456.0;

/// ln(x + √(x² + 1)) = ln(1 + x + x²/(1 + √(x² + 1))), for x ≥ 0.
pub fn asinh(x: f64) -> f64 {
    let size = x.abs();
    if size > LARGE {
        return (size.ln() + LN_2).copysign(x);
    }
    let square = size * size;
    (size + square / (1.0 + (1.0 + square).sqrt()))
        .ln_1p()
        .copysign(x)
}

/// ln(x + √(x² − 1)) = ln(1 + t + √(t(t + 2))), where t = x − 1 is exact.
pub fn acosh(x: f64) -> f64 {
    if x < 1.0 {
        return f64::NAN;
    }
    if x > LARGE {
        return x.ln() + LN_2;
    }
    let excess = x - 1.0;
    (excess + (excess * (excess + 2.0)).sqrt()).ln_1p()
}

/// ½ ln((1 + x)/(1 − x)) = ½ ln(1 + 2x/(1 − x)), for x ≥ 0.
pub fn atanh(x: f64) -> f64 {
    let size = x.abs();
    if size > 1.0 {
        return f64::NAN;
    }
    (0.5 * (2.0 * size / (1.0 - size)).ln_1p()).copysign(x)
}
