//! The discrete Fourier transform, Xₖ = Σ xⱼ·exp(−2πi·jk/N).
//!
//! Two of rustfft's algorithms cover every length. Its planner would compile some twenty more.

use crate::expr::number::Complex;
use rustfft::algorithm::{BluesteinsAlgorithm, Radix4};
use rustfft::{Fft, FftDirection};
use std::sync::Arc;

/// Transforms each row of `length` values in place.
pub fn transform_rows(values: &mut [Complex], length: usize) {
    let radix_4 = |length| Radix4::new(length, FftDirection::Forward);
    if length.is_power_of_two() {
        return radix_4(length).process(values);
    }

    // Bluestein's method makes it a convolution, which can be padded to a power of two.
    let padded = radix_4((2 * length - 1).next_power_of_two());
    BluesteinsAlgorithm::new(length, Arc::new(padded)).process(values);
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::f64::consts::TAU;

    #[test]
    fn a_pure_wave_of_any_length_has_one_coefficient() {
        for length in 2..40 {
            let wave = |j: usize| Complex::from_polar(1.0, TAU * j as f64 / length as f64);
            let mut values: Vec<Complex> = (0..length).map(wave).collect();
            transform_rows(&mut values, length);

            for (k, value) in values.iter().enumerate() {
                let error = (value / length as f64 - f64::from(k == 1)).norm();
                assert!(error < 1e-15, "coefficient {k} of {length}: {error}");
            }
        }
    }
}
