//! The sizes against which the reduction's tolerances are taken.

use crate::matrix::Complex;

/// A population rarer than this is evaluated as if it were this rare, per capita.
pub const RARE: f64 = 1e-40;

/// The largest absolute value.
pub fn largest_size(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |size: f64, x| size.max(x.abs()))
}

/// The size of the largest variable, or 1 where all are 0.
pub fn typical_size(state: &[f64]) -> f64 {
    let largest = largest_size(state);
    if largest > 0.0 { largest } else { 1.0 }
}

pub fn spectral_radius(spectrum: &[Complex]) -> f64 {
    spectrum
        .iter()
        .map(|value| value.norm())
        .fold(0.0, f64::max)
}
