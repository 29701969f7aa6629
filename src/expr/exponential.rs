//! The exponential function for the two inner loops, in which the library's takes most of the time.
//!
//! Both ways split exp(x) into a power of 2 and exp(r) for a small r, and take that from Taylor's
//! series. A single run waits for each result, so [`Exponential`] has a table and few terms. A row
//! of lanes waits for none, but cannot look up a table with vector instructions, so
//! `exponential_of_lanes` has no table and many terms.
//!
//! Either way in the other's place takes twice as long. On an AMD EPYC, in a chain of results, the
//! table takes 10 ns, the long series 19 ns and the library 12 ns. Over a row of lanes with AVX2
//! they take 2.7, 1.4 and 5 ns a value.

use super::{Lanes, Unary, WIDTH};
use std::f64::consts::{LN_2, LOG2_E};

/// From here on the power of 2 may not be a normal number.
const LARGEST_LOG: f64 = 700.0;
/// 1.5·2⁵². Adding it rounds a number to a whole one, which then stands in the lowest bits.
const ROUND: f64 = 6_755_399_441_055_744.0;
/// ln 2, in a part that whole numbers multiply exactly and the rest.
const LN_2_PARTS: [f64; 2] = [0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10];

/// The logarithm of the ratio between neighbours in `POWERS`.
const TABLE_STEP: f64 = LN_2 / 256.0;

/// 2^(k/256), from 20 terms of the exponential series by Horner's rule.
const POWERS: [f64; 256] = {
    let mut powers = [1.0; 256];
    let mut k = 0;
    while k < 256 {
        let mut order = 20.0;
        while order > 0.0 {
            powers[k] = 1.0 + powers[k] * (k as f64 * LN_2 / 256.0) / order;
            order -= 1.0;
        }
        k += 1;
    }
    powers
};

/// The function y ↦ sign·exp(unit·y + offset).
#[derive(Clone, Copy)]
pub struct Exponential {
    sign: f64,
    unit: f64,
    offset: f64,
    /// The unit and the offset in multiples of `TABLE_STEP`, the second with `ROUND` added.
    unit_in_steps: f64,
    offset_in_steps: f64,
}

impl Exponential {
    pub fn new(sign: f64, unit: f64, offset: f64) -> Exponential {
        Exponential {
            sign,
            unit,
            offset,
            unit_in_steps: unit / TABLE_STEP,
            offset_in_steps: offset / TABLE_STEP + ROUND,
        }
    }

    /// Whether `at` is right for this y. Far from 1 it is not.
    #[inline(always)]
    pub fn covers(&self, y: f64) -> bool {
        (y * self.unit + self.offset).abs() < LARGEST_LOG
    }

    /// As exact as the exponent x itself. With a whole k within 1 of x/`TABLE_STEP`, exp(x) is
    /// 2^(k/256)·exp(r). The power comes from the table, and exp(r) from its series up to r⁴.
    #[inline(always)]
    pub fn at(&self, y: f64) -> f64 {
        let x = y * self.unit + self.offset;
        // From y, so that it need not wait for x.
        let shifted = y * self.unit_in_steps + self.offset_in_steps;
        let r = x - (shifted - ROUND) * TABLE_STEP;
        let square = r * r;

        // The low 8 bits of k pick the entry, and the others are added to its exponent.
        let k = shifted.to_bits();
        let entry = POWERS[k as usize % 256];
        let power = self.sign * f64::from_bits(entry.to_bits().wrapping_add(k >> 8 << 52));

        (power + power * r) + (power * square) * ((0.5 + r * (1.0 / 6.0)) + square * (1.0 / 24.0))
    }
}

/// exp(r) − 1 for |r| ≤ ln 2 / 2, by Taylor's series. It is cut where its next term is below 4e-18,
/// and summed in pairs (Estrin's scheme), so that few operations wait for each other.
#[inline(always)]
fn series(r: f64) -> f64 {
    let square = r * r;
    let fourth = square * square;
    let pair = |a: f64, b: f64| 1.0 / a + r * (1.0 / b);

    let low = pair(2.0, 6.0) + square * pair(24.0, 120.0);
    let middle = pair(720.0, 5040.0) + square * pair(40_320.0, 362_880.0);
    let high = pair(3_628_800.0, 39_916_800.0) + square * pair(479_001_600.0, 6_227_020_800.0);
    r + square * (low + fourth * (middle + fourth * high))
}

/// sign·(exp(x) − less), with `less` 0 or 1.
///
/// With x = k·ln 2 + r and k whole, exp(x) is 2ᵏ + 2ᵏ·(exp(r) − 1). Three short loops keep the
/// processor busier than one.
#[inline(always)]
pub(super) fn exponential_of_lanes(out: &mut Lanes, x: &Lanes, less: f64, sign: f64) {
    let mut powers = [0.0; WIDTH];
    for ((r, power), x) in out.iter_mut().zip(&mut powers).zip(x) {
        let shifted = x * LOG2_E + ROUND;
        // k, with its bias, goes straight into the exponent's bits.
        *power = f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52);
        *r = x - (shifted - ROUND) * LN_2_PARTS[0] - (shifted - ROUND) * LN_2_PARTS[1];
    }

    out.iter_mut().for_each(|r| *r = series(*r));
    out.iter_mut()
        .zip(powers)
        .for_each(|(rest, power)| *rest = sign * ((power - less) + power * *rest));

    // A fold that never stops early is one that the compiler vectorises.
    if x.iter()
        .fold(false, |any, x| any | (x.abs() >= LARGEST_LOG))
    {
        let slow = if less == 0.0 {
            Unary::Exp
        } else {
            Unary::Expm1
        };
        out.iter_mut()
            .zip(x)
            .filter(|(_, x)| x.abs() >= LARGEST_LOG)
            .for_each(|(out, x)| *out = sign * slow.apply(*x));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::testing::assert_close;

    #[test]
    fn the_exponential_agrees_with_the_library() {
        // The offset puts k off the nearest whole number by as much as it can be.
        let offset = -0.49 * TABLE_STEP;
        let exponential = Exponential::new(-1.0, 1.0, offset);

        for y in (-70_000..70_000).map(|k| f64::from(k) * 0.009_999_37) {
            let x = y + offset;
            assert!(exponential.covers(y));
            assert_close(exponential.at(y), -x.exp(), 2e-15 + 2e-16 * x.abs());
        }
    }
}
