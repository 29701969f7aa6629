//! First integrals, as exact linear dependences among derivatives along the flow.
//!
//! Each candidate piece, a monomial or the logarithm of a variable, is differentiated along the
//! flow. A combination of those derivatives that is identically 0 is a conserved quantity.

use super::{Exact, Prover, Rational, enclose, null_space};
use crate::expr::number::Interval;
use crate::expr::{Id, short_number};
use crate::matrix::Basis;
use crate::words::sum_of;
use num_traits::{Signed, Zero};

/// Past this many variables only linear and Volterra integrals are looked for.
const LARGEST_POLYNOMIAL: usize = 4;
/// A fraction of more characters than this is shown as a decimal.
const LONGEST_FRACTION: usize = 9;
/// A gradient within this angle of the span of the earlier ones depends on them.
const DEPENDENT_ANGLE: f64 = 1e-8;

#[derive(Clone, Debug, PartialEq)]
pub enum Piece {
    /// The variables that are multiplied together, in rising order.
    Product(Vec<usize>),
    Logarithm(usize),
}

impl Piece {
    fn text(&self, names: &[String]) -> String {
        let factors = match self {
            Piece::Logarithm(variable) => return format!("ln({})", names[*variable]),
            Piece::Product(factors) => factors,
        };

        let power = |repeats: &[usize]| match repeats {
            [variable] => names[*variable].clone(),
            _ => format!("{}^{}", names[repeats[0]], repeats.len()),
        };
        factors
            .chunk_by(|a, b| a == b)
            .map(power)
            .collect::<Vec<_>>()
            .join("*")
    }

    /// Along the flow with these rates.
    pub fn derivative(&self, rates: &[Rational], prover: &mut Prover) -> Rational {
        let factors = match self {
            Piece::Logarithm(variable) => {
                return &rates[*variable] * &prover.reciprocal(&Rational::symbol(*variable));
            }
            Piece::Product(factors) => factors,
        };

        let mut sum = Rational::from(0.0);
        for (k, &variable) in factors.iter().enumerate() {
            let mut term = rates[variable].clone();
            for other in all_but(factors, k) {
                term = &term * &Rational::symbol(other);
            }
            sum = &sum + &term;
        }
        sum
    }
}

fn all_but(factors: &[usize], skipped: usize) -> impl Iterator<Item = usize> {
    factors[..skipped]
        .iter()
        .chain(&factors[skipped + 1..])
        .copied()
}

/// A sum of pieces, each with its weight.
#[derive(Clone, Debug)]
pub struct Integral(pub Vec<(Exact, Piece)>);

impl Integral {
    pub fn text(&self, names: &[String]) -> String {
        sum_of(
            self.0
                .iter()
                .map(|(weight, piece)| (exact_text(weight), piece.text(names))),
        )
    }

    pub fn is_linear(&self) -> bool {
        self.0
            .iter()
            .all(|(_, piece)| matches!(piece, Piece::Product(factors) if factors.len() == 1))
    }

    pub fn gradient(&self, state: &[Interval]) -> Vec<Interval> {
        let mut gradient = vec![Interval::point(0.0); state.len()];
        for (weight, piece) in &self.0 {
            let weight = enclose(weight);
            match piece {
                Piece::Logarithm(i) => gradient[*i] = gradient[*i] + weight / state[*i],
                Piece::Product(factors) => {
                    for (k, &i) in factors.iter().enumerate() {
                        let slope =
                            all_but(factors, k).fold(weight, |product, j| product * state[j]);
                        gradient[i] = gradient[i] + slope;
                    }
                }
            }
        }
        gradient
    }

    /// Where it has its one minimum, if it is Σ aᵢxᵢ − bᵢ·ln xᵢ with every aᵢ and bᵢ positive.
    pub fn volterra_minimum(&self, n: usize) -> Option<Vec<Exact>> {
        let mut minimum = Vec::new();
        for i in 0..n {
            let a = self.weight_of(&Piece::Product(vec![i]))?;
            let b = -self.weight_of(&Piece::Logarithm(i))?;
            if !a.is_positive() || !b.is_positive() || self.0.len() != 2 * n {
                return None;
            }
            minimum.push(b / a);
        }
        Some(minimum)
    }

    fn weight_of(&self, wanted: &Piece) -> Option<&Exact> {
        self.0
            .iter()
            .find(|(_, piece)| piece == wanted)
            .map(|(weight, _)| weight)
    }

    /// The pieces whose weight is not 0, scaled so that the first has weight 1.
    fn normalised(weights: Vec<Exact>, pieces: &[Piece]) -> Integral {
        let first = weights
            .iter()
            .find(|weight| !weight.is_zero())
            .cloned()
            .unwrap_or_default();
        let used = weights
            .into_iter()
            .zip(pieces)
            .filter(|(weight, _)| !weight.is_zero());
        Integral(
            used.map(|(weight, piece)| (weight / &first, piece.clone()))
                .collect(),
        )
    }
}

/// As a fraction while that is short.
pub fn exact_text(value: &Exact) -> String {
    let fraction = value.to_string();
    if fraction.len() <= LONGEST_FRACTION {
        fraction
    } else {
        short_number(enclose(value).middle(), 10)
    }
}

/// A basis of the conserved Σ aᵢxᵢ + bᵢ·ln xᵢ + P(x), the simplest first. P has degree 4 in the
/// plane, and 2 above.
pub fn integrals(prover: &mut Prover, rates: &[Id]) -> Vec<Integral> {
    let rates = prover.rationals(rates);
    let pieces = candidate_pieces(rates.len());
    let derivatives: Vec<Rational> = pieces
        .iter()
        .map(|piece| piece.derivative(&rates, prover))
        .collect();
    null_space(&derivatives)
        .into_iter()
        .map(|weights| Integral::normalised(weights, &pieces))
        .collect()
}

fn candidate_pieces(n: usize) -> Vec<Piece> {
    let highest_degree = match n {
        0..=2 => 4,
        3..=LARGEST_POLYNOMIAL => 2,
        _ => 1,
    };

    let mut monomials: Vec<Vec<usize>> = (0..n).map(|i| vec![i]).collect();
    let mut pieces: Vec<Piece> = monomials.iter().cloned().map(Piece::Product).collect();
    pieces.extend((0..n).map(Piece::Logarithm));

    for _ in 1..highest_degree {
        let mut higher = Vec::new();
        for monomial in &monomials {
            let last = monomial[monomial.len() - 1];
            higher.extend((last..n).map(|i| [monomial.as_slice(), &[i]].concat()));
        }
        monomials = higher;
        pieces.extend(monomials.iter().cloned().map(Piece::Product));
    }
    pieces
}

/// Without those that are functions of earlier ones, as the square of a total is. Their gradients
/// are compared at one state with no special place in any model.
pub fn independent(found: &[Integral], n: usize) -> Vec<&Integral> {
    let generic: Vec<Interval> = (0..n)
        .map(|i| Interval::point(1.5 + (1.0 + 2.4 * i as f64).sin()))
        .collect();
    let gradient = |integral: &Integral| {
        integral
            .gradient(&generic)
            .into_iter()
            .map(Interval::middle)
            .collect::<Vec<_>>()
    };

    let mut normals = Basis::new(DEPENDENT_ANGLE);
    found
        .iter()
        .filter(|integral| normals.extend(&gradient(integral)))
        .collect()
}
