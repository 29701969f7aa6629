//! Quotients in plain floating point, at seeded states. This proposes certificates and proves none.

use super::atoms::exp_slope;
use super::{Atom, Cell, Polynomial, Prover, Rational, enclose};
use crate::expr::Id;
use crate::expr::number::{Interval, Number};

/// Samples take turns at lying within so many powers of ten of a variable's scale.
const DECADES: [f64; 3] = [1.5, 3.0, 7.0];
/// A symbol is held to this size, so that a few powers of it do not overflow.
const LARGEST_SYMBOL: f64 = 1e60;

impl Prover {
    /// The values of `terms` at time 0, one row for each of `points`. A lost term is NaN.
    pub fn tabulate(&self, terms: &[Rational], points: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let quotients: Vec<FloatQuotient> = terms.iter().map(FloatQuotient::new).collect();
        let row = |point: &Vec<f64>| {
            let symbols = self.symbols_at(point);
            quotients
                .iter()
                .map(|quotient| quotient.value(&symbols))
                .collect()
        };
        points.iter().map(row).collect()
    }

    /// Seeded points of `cell`, over many orders of magnitude and close to its ends.
    pub fn samples(&self, cell: &Cell, count: usize) -> Vec<Vec<f64>> {
        let mut random = fastrand::Rng::with_seed(5);
        let mut points = Vec::with_capacity(count);
        for decades in DECADES.into_iter().cycle().take(count) {
            let sides = cell.iter().zip(&self.scales);
            points.push(
                sides
                    .map(|(range, scale)| sample(*range, *scale, decades, &mut random))
                    .collect(),
            );
        }
        points
    }

    /// The variables, then the atoms.
    fn symbols_at(&self, point: &[f64]) -> Vec<f64> {
        let value = |id: Id| {
            self.graph
                .values(&[id], 0.0, point, &self.parameters.values)[&id]
        };
        let atoms = self.atoms.iter().map(|atom| match *atom {
            Atom::Formula(id) => value(id),
            Atom::ExpSlope(id) => exp_slope(Interval::point(value(id))).high,
            Atom::Unknown(enclosure) => enclosure.middle(),
            Atom::Level => self.level,
        });
        point.iter().copied().chain(atoms).collect()
    }
}

fn sample([low, high]: [f64; 2], scale: f64, decades: f64, random: &mut fastrand::Rng) -> f64 {
    let spread = 10f64.powf(decades * (2.0 * random.f64() - 1.0));
    match (low.is_finite(), high.is_finite()) {
        (true, true) if random.bool() => low + (high - low) * random.f64(),
        (true, true) => low + (high - low) * spread / (1.0 + spread),
        (true, false) => low + scale.max(low) * spread,
        (false, true) => high - scale.max(-high) * spread,
        (false, false) if random.bool() => scale * spread,
        (false, false) => -scale * spread,
    }
}

/// Each monomial with its coefficient.
struct FloatPolynomial<'a>(Vec<(&'a [(usize, u32)], f64)>);

impl<'a> FloatPolynomial<'a> {
    fn new(polynomial: &'a Polynomial) -> Self {
        let terms = polynomial.terms_alphabetically().into_iter();
        FloatPolynomial(
            terms
                .map(|(monomial, value)| (monomial.powers(), enclose(value).middle()))
                .collect(),
        )
    }

    fn value(&self, symbols: &[f64]) -> f64 {
        let term = |&(monomial, coefficient): &(&[(usize, u32)], f64)| {
            let mut product = coefficient;
            for &(symbol, exponent) in monomial {
                product *= symbols[symbol]
                    .clamp(-LARGEST_SYMBOL, LARGEST_SYMBOL)
                    .power(exponent as i32);
            }
            product
        };
        self.0.iter().map(term).sum()
    }
}

struct FloatQuotient<'a> {
    numerator: Option<FloatPolynomial<'a>>,
    denominator: Vec<(FloatPolynomial<'a>, i32)>,
}

impl<'a> FloatQuotient<'a> {
    fn new(quotient: &'a Rational) -> Self {
        let factors = quotient.denominator().iter();
        FloatQuotient {
            numerator: quotient.numerator().map(FloatPolynomial::new),
            denominator: factors
                .map(|(factor, exponent)| (FloatPolynomial::new(factor), *exponent as i32))
                .collect(),
        }
    }

    fn value(&self, symbols: &[f64]) -> f64 {
        let mut value = self
            .numerator
            .as_ref()
            .map_or(f64::NAN, |numerator| numerator.value(symbols));
        for (factor, exponent) in &self.denominator {
            value /= factor.value(symbols).powi(*exponent);
        }
        value
    }
}
