//! The coefficients of a generating function, from its values on the unit circle.
//!
//! On the N-th roots of unity, the discrete Fourier transform of φ gives its coefficients, each
//! with those N places further on added (Abate and Whitt 1992). N is doubled until those are too
//! small to matter.
//!
//! Types come in groups. All types of a group get one value, so that its power counts their
//! children together.

use super::error::OffspringFault;
use super::fourier::transform_rows;
use crate::expr::number::Complex;
use crate::expr::{Machine, Tape};
use std::f64::consts::TAU;

const FEWEST_POINTS: usize = 8;
const MOST_CHILDREN: usize = 1 << 17;
/// What rounding may leave in a coefficient, for each child in the mean.
const NOISE: f64 = 2e-16;

/// A series must give the function's value at this point inside the circle, to within the next.
/// That shows up a pole or a root of s, which the values on the circle hide.
const INSIDE: f64 = 0.9;
const VALUE_TOLERANCE: f64 = 1e-11;
/// It must give the mean to within this share, which shows up terms that have wrapped round.
const MEAN_TOLERANCE: f64 = 1e-9;
/// And the last quarter of its terms must be below this.
const TAIL_TOLERANCE: f64 = 1e-13;

/// A coefficient up to this size cannot be told from 0, where the mean number of children is
/// `mean`.
pub fn noise_level(mean: f64) -> f64 {
    5.0 * NOISE * mean.max(1.0)
}

/// The power of each group in term number `index`. That of the first group runs fastest.
pub fn powers(mut index: usize, lengths: &[usize]) -> impl Iterator<Item = u32> {
    lengths.iter().map(move |length| {
        let power = index % length;
        index /= length;
        power as u32
    })
}

/// exp(2πi·power/order), from an angle between −π and π, which rounds less.
fn root_of_unity(power: u32, order: usize) -> Complex {
    let turns = f64::from(power) / order as f64 - f64::from(2 * power as usize > order);
    Complex::from_polar(1.0, TAU * turns)
}

pub struct GeneratingFunction<'a> {
    machine: Machine<'a, Complex>,
    /// All 1 between evaluations.
    point: Vec<Complex>,
}

impl<'a> GeneratingFunction<'a> {
    pub fn new(tape: &'a Tape, parameters: &[f64], types: usize) -> GeneratingFunction<'a> {
        let parameters: Vec<Complex> = parameters.iter().map(Complex::from).collect();
        GeneratingFunction {
            machine: tape.machine(&parameters),
            point: vec![1.0.into(); types],
        }
    }

    /// Each group has one of `values`, and all other types are 1.
    pub fn at(
        &mut self,
        groups: &[&[usize]],
        values: impl IntoIterator<Item = Complex>,
    ) -> Complex {
        for (group, value) in groups.iter().zip(values) {
            for &i in *group {
                self.point[i] = value;
            }
        }

        let mut result = [Complex::default()];
        self.machine.run(0.0.into(), &self.point, &mut result);

        for &i in groups.iter().copied().flatten() {
            self.point[i] = 1.0.into();
        }
        result[0]
    }

    /// With so many powers of each group, in the order of [`powers`].
    pub fn coefficients(&mut self, groups: &[&[usize]], lengths: &[usize]) -> Vec<f64> {
        let count: usize = lengths.iter().product();
        let mut values = Vec::with_capacity(count);
        for index in 0..count {
            let roots = powers(index, lengths)
                .zip(lengths)
                .map(|(power, length)| root_of_unity(power, *length));
            values.push(self.at(groups, roots));
        }

        // Each pass transforms along the fastest axis, and then makes that the slowest.
        for &length in lengths {
            transform_rows(&mut values, length);
            let rows = count / length;
            values = (0..count)
                .map(|index| values[index % rows * length + index / rows])
                .collect();
        }
        values.iter().map(|value| value.re / count as f64).collect()
    }

    /// How many coefficients of one group matter. Its mean number of children is `mean`.
    pub fn length(&mut self, group: &[usize], mean: f64) -> Result<usize, OffspringFault> {
        let value_inside = self.at(&[group], [INSIDE.into()]).re;

        let mut points = FEWEST_POINTS;
        while points <= MOST_CHILDREN {
            let terms = self.coefficients(&[group], &[points]);
            if terms.iter().any(|term| !term.is_finite()) {
                break;
            }
            if is_whole_series(&terms, value_inside, mean) {
                let last = terms
                    .iter()
                    .rposition(|term| term.abs() > noise_level(mean));
                return Ok(last.unwrap_or(0) + 1);
            }
            points *= 2;
        }
        Err(OffspringFault::NoPowerSeries {
            most: MOST_CHILDREN,
        })
    }
}

fn is_whole_series(terms: &[f64], value_inside: f64, mean: f64) -> bool {
    let value = terms
        .iter()
        .rev()
        .fold(0.0, |sum, term| INSIDE * sum + term);
    let slope_at_one: f64 = terms
        .iter()
        .zip(0..)
        .map(|(term, power)| term * f64::from(power))
        .sum();
    let tail = &terms[terms.len() * 3 / 4..];

    (value - value_inside).abs() < VALUE_TOLERANCE
        && (slope_at_one - mean).abs() < MEAN_TOLERANCE * mean.max(1.0)
        && tail.iter().all(|term| term.abs() < TAIL_TOLERANCE)
}
