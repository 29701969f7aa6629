//! First integrals and integrating factors, as exact linear dependences among derivatives along the flow.

use super::{Exact, Polynomial, Prover, Rational, enclose, null_space};
use crate::expr::number::Interval;
use crate::expr::{Binary, Id, Node, Unary, short_number};
use crate::matrix::Basis;
use crate::words::sum_of;
use num_traits::{Signed, Zero};

/// Past this many variables only linear and Volterra integrals are looked for.
const LARGEST_POLYNOMIAL: usize = 4;

#[derive(Clone, Debug, PartialEq)]
pub enum Piece {
    /// The variables that are multiplied together.
    Product(Vec<usize>),
    Logarithm(usize),
}

#[derive(Clone, Debug)]
pub struct Integral(pub Vec<(Exact, Piece)>);

/// As a fraction while that is short.
pub fn exact_text(value: &Exact) -> String {
    Some(value.to_string())
        .filter(|text| text.len() <= 9)
        .unwrap_or_else(|| short_number(enclose(value).middle(), 10))
}

impl Integral {
    pub fn text(&self, names: &[String]) -> String {
        let power = |same: &[usize]| {
            if same.len() == 1 {
                names[same[0]].clone()
            } else {
                format!("{}^{}", names[same[0]], same.len())
            }
        };
        sum_of(self.0.iter().map(|(weight, piece)| {
            (
                exact_text(weight),
                match piece {
                    Piece::Product(factors) => {
                        factors.chunk_by(|a, b| a == b).map(power).collect::<Vec<_>>().join("*")
                    }
                    Piece::Logarithm(i) => format!("ln({})", names[*i]),
                },
            )
        }))
    }

    pub fn is_linear(&self) -> bool {
        self.0.iter().all(|(_, piece)| matches!(piece, Piece::Product(factors) if factors.len() == 1))
    }

    pub fn gradient(&self, state: &[Interval]) -> Vec<Interval> {
        let mut gradient = vec![Interval::point(0.0); state.len()];
        for (weight, piece) in &self.0 {
            let weight = enclose(weight);
            match piece {
                Piece::Logarithm(i) => gradient[*i] = gradient[*i] + weight / state[*i],
                Piece::Product(factors) => {
                    for (k, &i) in factors.iter().enumerate() {
                        let others = factors.iter().enumerate().filter(|(other, _)| *other != k);
                        gradient[i] =
                            gradient[i] + others.fold(weight, |product, (_, &j)| product * state[j]);
                    }
                }
            }
        }
        gradient
    }

    /// Where it has its one minimum, if it is Σ aᵢxᵢ − bᵢ·ln xᵢ with every aᵢ and bᵢ positive.
    pub fn volterra_minimum(&self, n: usize) -> Option<Vec<Exact>> {
        let weight = |wanted: Piece| {
            self.0.iter().find(|(_, piece)| *piece == wanted).map(|(weight, _)| weight.clone())
        };
        let coordinate = |i: usize| {
            let (a, b) = (weight(Piece::Product(vec![i]))?, -weight(Piece::Logarithm(i))?);
            (a.is_positive() && b.is_positive() && self.0.len() == 2 * n).then(|| b / a)
        };
        (0..n).map(coordinate).collect()
    }
}

/// Without those that are functions of earlier ones, as the square of a total is.
pub fn independent(found: &[Integral], n: usize) -> Vec<&Integral> {
    let generic: Vec<Interval> =
        (0..n).map(|i| Interval::point(1.5 + (1.0 + 2.4 * i as f64).sin())).collect();
    let gradient = |integral: &Integral| {
        integral.gradient(&generic).into_iter().map(Interval::middle).collect::<Vec<_>>()
    };

    let mut normals = Basis::new(1e-8);
    found.iter().filter(|integral| normals.extend(&gradient(integral))).collect()
}

/// A basis of the conserved Σ aᵢxᵢ + bᵢ·ln xᵢ + P(x), the simplest first. P has degree 4 in the plane, and 2
/// above.
pub fn integrals(prover: &mut Prover, rates: &[Id]) -> Vec<Integral> {
    let (n, rates) = (rates.len(), prover.rationals(rates));
    let mut pieces: Vec<Piece> =
        (0..n).map(|i| Piece::Product(vec![i])).chain((0..n).map(Piece::Logarithm)).collect();
    let mut products: Vec<Vec<usize>> = (0..n).map(|i| vec![i]).collect();
    for _ in 0..if n <= 2 { 3 } else { usize::from(n <= LARGEST_POLYNOMIAL) } {
        products = products
            .iter()
            .flat_map(|own| (own[own.len() - 1]..n).map(move |i| [own.as_slice(), &[i]].concat()))
            .collect();
        pieces.extend(products.iter().cloned().map(Piece::Product));
    }
    let derivative = |piece: &Piece| match piece {
        Piece::Logarithm(i) => &rates[*i] * &prover.reciprocal(&Rational::symbol(*i)),
        Piece::Product(factors) => (0..factors.len()).fold(Rational::from(0.0), |sum, k| {
            let others = factors.iter().enumerate().filter(|(other, _)| *other != k);
            &sum + &others.fold(rates[factors[k]].clone(), |all, (_, &j)| &all * &Rational::symbol(j))
        }),
    };
    let terms: Vec<Rational> = pieces.iter().map(derivative).collect();
    let integral = |weights: Vec<Exact>| {
        let first = weights.iter().find(|weight| !weight.is_zero()).cloned().unwrap_or_default();
        Integral(
            weights
                .into_iter()
                .zip(&pieces)
                .filter(|(weight, _)| !weight.is_zero())
                .map(|(weight, piece)| (weight / &first, piece.clone()))
                .collect(),
        )
    };
    null_space(&terms).into_iter().map(integral).collect()
}

/// div(B·F)/B = div F + Σ αₖ·qₖ′/qₖ for B = Π qₖ^αₖ, where the qₖ are variables, and denominators and factors
/// of F.
pub struct Multipliers {
    pub factors: Vec<Polynomial>,
    /// div F, then qₖ′/qₖ for each factor.
    pub terms: Vec<Rational>,
}

impl Multipliers {
    /// For the flow in the variables `free`.
    pub fn new(prover: &mut Prover, rates: &[Id], free: &[usize]) -> Multipliers {
        let slopes: Vec<Id> =
            free.iter().map(|&i| prover.graph.derivatives(&rates[i..=i], Node::Variable(i))[0]).collect();
        let divergence = prover.graph.sum(slopes);
        let mut own = Multipliers { factors: Vec::new(), terms: vec![prover.rational(divergence)] };
        let mut parts: Vec<Id> = free.iter().map(|&i| rates[i]).collect();
        let mut products = Vec::new();
        while let Some(id) = parts.pop().filter(|_| products.len() < 8) {
            match prover.graph.node(id) {
                Node::Binary(Binary::Mul, a, b) => parts.extend([a, b]),
                Node::Binary(Binary::Div, a, _) | Node::Unary(Unary::Neg, a) => parts.push(a),
                // A whole rate is no factor of itself.
                _ if !rates.contains(&id) => {
                    products.extend(prover.rational(id).numerator.filter(|own| own.0.len() > 1))
                }
                _ => {}
            }
        }
        let rates = prover.rationals(rates);
        let denominators =
            free.iter().flat_map(|&i| rates[i].denominator.iter().map(|(factor, _)| factor.clone()));
        for factor in free.iter().map(|&i| Polynomial::symbol(i)).chain(denominators).chain(products).take(8)
        {
            let change = free
                .iter()
                .fold(Rational::from(0.0), |sum, &i| &sum + &(&rates[i] * &factor.derivative(i).into()));
            let term = &change * &prover.reciprocal(&factor.clone().into());
            let is_plain = factor.symbols().iter().all(|symbol| *symbol < rates.len());
            if is_plain && term.numerator.is_some() && !own.factors.contains(&factor) {
                own.factors.push(factor);
                own.terms.push(term);
            }
        }
        own
    }

    /// The exponents of a B with div(B·F) = 0.
    pub fn integrating_factor(&self) -> Option<Vec<Exact>> {
        let weights = null_space(&self.terms).into_iter().find(|weights| !weights[0].is_zero())?;
        Some(weights[1..].iter().map(|weight| weight / &weights[0]).collect())
    }

    pub fn text(&self, exponents: &[Exact], names: &[String]) -> String {
        let power = |(factor, exponent): (&Polynomial, &Exact)| {
            let pieces = factor.0.iter().rev().map(|(monomial, weight)| {
                (
                    weight.clone(),
                    Piece::Product(monomial.iter().flat_map(|&(i, times)| vec![i; times as usize]).collect()),
                )
            });
            let base = Integral(pieces.collect()).text(names);
            let base = if factor.0.len() > 1 { format!("({base})") } else { base };
            match exact_text(exponent) {
                one if one == "1" => base,
                fraction if fraction.contains('/') => format!("{base}^({fraction})"),
                plain => format!("{base}^{plain}"),
            }
        };
        let powers: Vec<String> = self
            .factors
            .iter()
            .zip(exponents)
            .filter(|(_, exponent)| !exponent.is_zero())
            .map(power)
            .collect();
        if powers.is_empty() { "1".into() } else { powers.join("*") }
    }
}
