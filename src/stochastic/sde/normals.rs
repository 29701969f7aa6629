//! Standard normal numbers, from a stream of its own on each lane.
//!
//! The streams are xoshiro256++ (Blackman and Vigna 2021), and pairs are made normal after Box and
//! Muller (1958). The logarithm and the sine are series without a branch, so that the whole of it
//! runs in vector instructions. They are good to about 1e-10.

use crate::expr::{Lanes, WIDTH};
use crate::model::generator;
use rand::Rng;
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, LN_2};

const MANTISSA_BITS: u32 = 52;
const MANTISSA: u64 = (1 << MANTISSA_BITS) - 1;
const EXPONENT_BIAS: f64 = 1023.0;
/// A whole number that is written into the mantissa of 2⁵² is added to it.
const TWO_TO_52: f64 = (1u64 << MANTISSA_BITS) as f64;

/// atanh(s)/s, sin(a)/a and cos(a), in rising powers of the square.
const ATANH: [f64; 7] = [
    1.0,
    1.0 / 3.0,
    0.2,
    1.0 / 7.0,
    1.0 / 9.0,
    1.0 / 11.0,
    1.0 / 13.0,
];
const SINE: [f64; 6] = [
    1.0,
    -1.0 / 6.0,
    1.0 / 120.0,
    -1.0 / 5040.0,
    1.0 / 362_880.0,
    -1.0 / 39_916_800.0,
];
const COSINE: [f64; 7] = [
    1.0,
    -0.5,
    1.0 / 24.0,
    -1.0 / 720.0,
    1.0 / 40_320.0,
    -1.0 / 3_628_800.0,
    1.0 / 479_001_600.0,
];

pub struct Normals {
    words: [[u64; WIDTH]; 4],
    pair: [Lanes; 2],
    has_spare: bool,
    arch: pulp::Arch,
}

impl Normals {
    /// For the runs that are numbered from `first`.
    pub fn new(seed: u64, first: u64) -> Normals {
        let mut words = [[0; WIDTH]; 4];
        for lane in 0..WIDTH {
            let mut random = generator(seed, first + lane as u64);
            for word in &mut words {
                word[lane] = random.random();
            }
        }
        Normals {
            words,
            pair: [[0.0; WIDTH]; 2],
            has_spare: false,
            arch: pulp::Arch::new(),
        }
    }

    pub fn draw(&mut self) -> &Lanes {
        self.has_spare = !self.has_spare;
        if !self.has_spare {
            return &self.pair[1];
        }
        self.arch.dispatch(Refill(self));
        &self.pair[0]
    }

    /// Uniform from 1 to 2.
    #[inline(always)]
    fn uniform(&mut self, lane: usize) -> f64 {
        let [a, b, c, d] = &mut self.words;
        let bits = (a[lane].wrapping_add(d[lane]).rotate_left(23)).wrapping_add(a[lane]);

        let shifted = b[lane] << 17;
        c[lane] ^= a[lane];
        d[lane] ^= b[lane];
        b[lane] ^= c[lane];
        a[lane] ^= d[lane];
        c[lane] ^= shifted;
        d[lane] = d[lane].rotate_left(45);

        f64::from_bits(1f64.to_bits() | bits >> (u64::BITS - MANTISSA_BITS))
    }
}

/// The making of a pair, which `pulp` compiles once for each width of vector.
struct Refill<'a>(&'a mut Normals);

impl pulp::WithSimd for Refill<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        let Refill(normals) = self;
        for lane in 0..WIDTH {
            let radius = (-2.0 * logarithm(2.0 - normals.uniform(lane))).sqrt();
            let (cosine, sine) = direction(normals.uniform(lane) - 1.5);
            normals.pair[0][lane] = radius * cosine;
            normals.pair[1][lane] = radius * sine;
        }
    }
}

#[inline(always)]
fn series<const N: usize>(coefficients: [f64; N], x: f64) -> f64 {
    let mut sum = coefficients[N - 1];
    for k in (0..N - 1).rev() {
        sum = sum * x + coefficients[k];
    }
    sum
}

/// With x = 2ᵉ·m and m between √½ and √2, it is e·ln 2 + 2·atanh((m − 1)/(m + 1)).
#[inline(always)]
fn logarithm(x: f64) -> f64 {
    let least = FRAC_1_SQRT_2.to_bits();
    let bits = x.to_bits().wrapping_add(1f64.to_bits() - least);
    let biased = f64::from_bits(TWO_TO_52.to_bits() | bits >> MANTISSA_BITS) - TWO_TO_52;
    let mantissa = f64::from_bits((bits & MANTISSA).wrapping_add(least));

    let s = (mantissa - 1.0) / (mantissa + 1.0);
    (biased - EXPONENT_BIAS) * LN_2 + 2.0 * s * series(ATANH, s * s)
}

/// The cosine and the sine of up to half a turn either way, by doubling a quarter of it twice.
#[inline(always)]
fn direction(turns: f64) -> (f64, f64) {
    let angle = FRAC_PI_2 * turns;
    let square = angle * angle;
    let doubled = |(cosine, sine): (f64, f64)| (cosine * cosine - sine * sine, 2.0 * sine * cosine);
    doubled(doubled((
        series(COSINE, square),
        angle * series(SINE, square),
    )))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_series_agree_with_the_library() {
        for k in 1..=1000 {
            let share = f64::from(k) / 1000.0;
            assert!((logarithm(share.powi(5)) - 5.0 * share.ln()).abs() < 1e-10);

            let (cosine, sine) = direction(share - 0.5);
            let angle = std::f64::consts::TAU * (share - 0.5);
            assert!((cosine - angle.cos()).hypot(sine - angle.sin()) < 1e-10);
        }
    }

    #[test]
    fn the_numbers_have_normal_moments() {
        let mut normals = Normals::new(1, 0);
        let sample: Vec<f64> = (0..4000).flat_map(|_| *normals.draw()).collect();
        let count = sample.len() as f64;

        // Each power, its mean and its variance.
        for (power, mean, variance) in
            [(1, 0.0, 1.0), (2, 1.0, 2.0), (3, 0.0, 15.0), (4, 3.0, 96.0)]
        {
            let moment = sample.iter().map(|x| x.powi(power)).sum::<f64>() / count;
            assert!(
                (moment - mean).abs() < 4.0 * (variance / count).sqrt(),
                "{power}: {moment}"
            );
        }
    }
}
