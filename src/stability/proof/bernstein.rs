//! Tests that a polynomial with interval coefficients is positive on a box.
//!
//! x = (a + b·u)/(1 + u) maps u ≥ 0 onto [a, b], and x = a + u onto [a, ∞). If no coefficient in u
//! is negative, neither is the polynomial. The coefficients are Bernstein's, up to positive factors
//! (Garloff, *Convergent bounds for the range of multivariate polynomials*, 1986).

use super::Strictness;
use crate::expr::Unary;
use crate::expr::number::{Interval, Number};
use std::collections::BTreeMap;

/// Up to so many negative coefficients are set against positive ones.
const MOST_OUTWEIGHED: usize = 8;

pub const ZERO: Interval = Interval {
    low: 0.0,
    high: 0.0,
    continuous: true,
};

/// Whether a strict sign must hold at each end of a symbol's range.
#[derive(Clone, Copy)]
pub struct Ends {
    pub low: bool,
    pub high: bool,
}

/// Exponents, ranges and ends all follow the order of `symbols`.
pub struct IntervalPolynomial {
    pub symbols: Vec<usize>,
    pub degrees: Vec<usize>,
    terms: BTreeMap<Vec<u32>, Interval>,
}

impl IntervalPolynomial {
    pub fn new(symbols: Vec<usize>, mut terms: BTreeMap<Vec<u32>, Interval>) -> Self {
        terms.retain(|_, coefficient| !(coefficient.low == 0.0 && coefficient.high == 0.0));
        let degree = |k: usize| {
            terms
                .keys()
                .map(|exponents| exponents[k] as usize)
                .max()
                .unwrap_or(0)
        };
        let degrees = (0..symbols.len()).map(degree).collect();
        IntervalPolynomial {
            symbols,
            degrees,
            terms,
        }
    }

    /// How many Bernstein coefficients it has.
    pub fn table_size(&self) -> usize {
        self.degrees
            .iter()
            .fold(1, |size: usize, degree| size.saturating_mul(degree + 1))
    }

    pub fn value(&self, values: &[Interval]) -> Interval {
        add_terms(ZERO, &self.terms, values)
    }

    /// No term is negative, and one is never 0 if that is asked.
    pub fn is_plainly_positive(
        &self,
        ranges: &[Interval],
        ends: &[Ends],
        strictness: Strictness,
    ) -> bool {
        let symbol_is_never_zero =
            |k: usize| ranges[k].low > 0.0 || (ranges[k].low == 0.0 && !ends[k].low);
        let is_never_zero = |(exponents, coefficient): (&Vec<u32>, &Interval)| {
            coefficient.low > 0.0
                && (0..ranges.len()).all(|k| exponents[k] == 0 || symbol_is_never_zero(k))
        };

        let has_no_negative_term = self
            .terms
            .iter()
            .all(|(exponents, coefficient)| term(exponents, *coefficient, ranges).low >= 0.0);
        has_no_negative_term
            && (strictness == Strictness::Weak || self.terms.iter().any(is_never_zero))
    }

    /// For many variables: term by term, but with each a·x² + b·x taken together, which is at least
    /// −b²/4a.
    pub fn lower_bound(&self, ranges: &[Interval]) -> f64 {
        let mut terms = self.terms.clone();
        let mut sum = ZERO;
        for k in 0..ranges.len() {
            let [linear, square] = [1, 2].map(|exponent| {
                let mut exponents = vec![0; ranges.len()];
                exponents[k] = exponent;
                exponents
            });
            if let Some(&a) = terms.get(&square)
                && let Some(&b) = terms.get(&linear)
                && a.low > 0.0
            {
                terms.remove(&square);
                terms.remove(&linear);
                sum = sum - b.power(2) / (Interval::point(4.0) * a);
            }
        }
        add_terms(sum, &terms, ranges).low
    }

    /// No Bernstein coefficient is negative, or each that is is outweighed, and the value is not 0
    /// at any corner where that is asked.
    pub fn has_positive_table(
        &self,
        ranges: &[Interval],
        ends: &[Ends],
        strictness: Strictness,
    ) -> bool {
        let mut table = Table::new(self);
        let mut ends = ends.to_vec();

        for (k, range) in ranges.iter().enumerate() {
            if self.degrees[k] == 0 {
                continue;
            }

            // x ↦ −x gives a negative range a finite lower end.
            let is_mirrored = range.low < 0.0 && range.high <= 0.0 || range.low.is_infinite();
            let range = if is_mirrored {
                range.unary(Unary::Neg)
            } else {
                *range
            };
            if range.low.is_infinite() {
                return false;
            }
            if is_mirrored {
                ends[k] = Ends {
                    low: ends[k].high,
                    high: ends[k].low,
                };
            }

            table.transform_lines(k, |line| {
                if is_mirrored {
                    mirror(line);
                }
                map_onto_half_line(line, range);
            });
        }

        // Subdivision mends a negative coefficient, except where two symbols grow together.
        let unbounded = ranges.iter().filter(|range| range.width().is_infinite());
        let negative = table.negative_entries();
        if !negative.is_empty() && (unbounded.count() < 2 || !table.outweighs(&negative)) {
            return false;
        }
        strictness == Strictness::Weak
            || corners(&self.degrees, &ends)
                .iter()
                .all(|corner| table.is_positive_at(corner))
    }
}

fn term(exponents: &[u32], coefficient: Interval, values: &[Interval]) -> Interval {
    let mut product = coefficient;
    for (&exponent, value) in exponents.iter().zip(values) {
        if exponent > 0 {
            product = product * value.power(exponent as i32);
        }
    }
    product
}

fn add_terms(
    start: Interval,
    terms: &BTreeMap<Vec<u32>, Interval>,
    values: &[Interval],
) -> Interval {
    terms.iter().fold(start, |sum, (exponents, coefficient)| {
        sum + term(exponents, *coefficient, values)
    })
}

/// Every coefficient of a polynomial, as an array with one axis for each symbol.
struct Table<'a> {
    degrees: &'a [usize],
    strides: Vec<usize>,
    entries: Vec<Interval>,
}

/// For each symbol, the exponent that is left at the corner, or `None` if neither end counts.
type Corner = Vec<Option<usize>>;

impl<'a> Table<'a> {
    fn new(polynomial: &'a IntervalPolynomial) -> Self {
        let mut strides = Vec::new();
        let mut size = 1;
        for degree in &polynomial.degrees {
            strides.push(size);
            size *= degree + 1;
        }

        let mut entries = vec![ZERO; size];
        for (exponents, coefficient) in &polynomial.terms {
            let offsets = exponents
                .iter()
                .zip(&strides)
                .map(|(exponent, stride)| *exponent as usize * stride);
            entries[offsets.sum::<usize>()] = *coefficient;
        }
        Table {
            degrees: &polynomial.degrees,
            strides,
            entries,
        }
    }

    fn exponent(&self, index: usize, axis: usize) -> usize {
        index / self.strides[axis] % (self.degrees[axis] + 1)
    }

    /// Applies `transform` to each polynomial in the one symbol of `axis`.
    fn transform_lines(&mut self, axis: usize, transform: impl Fn(&mut [Interval])) {
        let stride = self.strides[axis];
        for first in 0..self.entries.len() {
            if self.exponent(first, axis) != 0 {
                continue;
            }

            let mut line: Vec<Interval> = (0..=self.degrees[axis])
                .map(|j| self.entries[first + j * stride])
                .collect();
            transform(&mut line);
            for (j, coefficient) in line.into_iter().enumerate() {
                self.entries[first + j * stride] = coefficient;
            }
        }
    }

    fn negative_entries(&self) -> Vec<usize> {
        let may_be_negative = |entry: Interval| entry.low < 0.0 || entry.is_empty();
        (0..self.entries.len())
            .filter(|&index| may_be_negative(self.entries[index]))
            .collect()
    }

    /// Whether each negative term c·u·v lies midway between two positive ones, a·u² and b·v², with
    /// c² < 4·a·b. Each negative term may draw on an equal share of every positive one.
    fn outweighs(&self, negative: &[usize]) -> bool {
        if negative.len() > MOST_OUTWEIGHED {
            return false;
        }
        let shares = Interval::point(negative.len() as f64);

        negative.iter().all(|&middle| {
            let needed = (Interval::point(self.entries[middle].low) * shares).power(2);
            (0..middle).any(|first| {
                self.opposite(first, middle).is_some_and(|second| {
                    let [a, b] = [first, second].map(|index| self.entries[index]);
                    a.low > 0.0 && (Interval::point(4.0) * a * b).low > needed.high
                })
            })
        })
    }

    /// The entry as far beyond `middle` as `first` is before it, on every axis.
    fn opposite(&self, first: usize, middle: usize) -> Option<usize> {
        let fits = |axis: usize| {
            (2 * self.exponent(middle, axis))
                .checked_sub(self.exponent(first, axis))
                .is_some_and(|exponent| exponent <= self.degrees[axis])
        };
        (0..self.degrees.len())
            .all(fits)
            .then(|| 2 * middle - first)
    }

    /// The value at a corner is made of that corner's coefficients alone.
    fn is_positive_at(&self, corner: &Corner) -> bool {
        let belongs = |index: usize| {
            corner
                .iter()
                .enumerate()
                .all(|(axis, exponent)| exponent.is_none_or(|j| self.exponent(index, axis) == j))
        };
        (0..self.entries.len()).any(|index| self.entries[index].low > 0.0 && belongs(index))
    }
}

/// The corners at which the value must not be 0.
fn corners(degrees: &[usize], ends: &[Ends]) -> Vec<Corner> {
    let mut corners = vec![Corner::new()];
    for (&degree, ends) in degrees.iter().zip(ends) {
        let exponents = match (ends.low, ends.high) {
            (true, true) if degree > 0 => vec![Some(0), Some(degree)],
            (true, _) => vec![Some(0)],
            (false, true) => vec![Some(degree)],
            (false, false) => vec![None],
        };

        let mut longer = Vec::new();
        for corner in &corners {
            for exponent in &exponents {
                longer.push([corner.as_slice(), &[*exponent]].concat());
            }
        }
        corners = longer;
    }
    corners
}

/// p(x) ↦ p(−x).
fn mirror(coefficients: &mut [Interval]) {
    for coefficient in coefficients.iter_mut().skip(1).step_by(2) {
        *coefficient = coefficient.unary(Unary::Neg);
    }
}

/// From the coefficients in x on `range` to those in u on u ≥ 0.
fn map_onto_half_line(coefficients: &mut [Interval], range: Interval) {
    shift(coefficients, range.low);
    if !range.high.is_finite() {
        return;
    }

    let width = Interval::point(range.high) - Interval::point(range.low);
    for (j, coefficient) in coefficients.iter_mut().enumerate().skip(1) {
        *coefficient = *coefficient * width.power(j as i32);
    }

    // Reversal takes x to 1/x, so these three steps take it to u/(1 + u).
    coefficients.reverse();
    shift(coefficients, 1.0);
    coefficients.reverse();
}

/// p(x) ↦ p(x + by), by Horner's scheme.
fn shift(coefficients: &mut [Interval], by: f64) {
    if by == 0.0 {
        return;
    }
    for start in 0..coefficients.len() {
        for k in (start..coefficients.len() - 1).rev() {
            let carried = if by == 1.0 {
                coefficients[k + 1]
            } else {
                Interval::point(by) * coefficients[k + 1]
            };
            coefficients[k] = coefficients[k] + carried;
        }
    }
}
