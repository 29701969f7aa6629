//! Sparse polynomials in any number of symbols, with rational coefficients of any size.
//!
//! Nothing here limits its own work. Where a result may swell, go through a `Budget`.

use super::exact::{Exact, bits, product, quotient, sum};
use super::monomial::Monomial;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

/// The default is 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Polynomial {
    /// In the rising order of `Monomial`, none of them 0.
    terms: Vec<(Monomial, Exact)>,
}

impl Polynomial {
    pub fn number(value: Exact) -> Polynomial {
        Polynomial::sum_of([(Monomial::default(), value)])
    }

    pub fn symbol(symbol: usize) -> Polynomial {
        Polynomial::power_of(symbol, 1)
    }

    pub fn power_of(symbol: usize, exponent: u32) -> Polynomial {
        Polynomial {
            terms: vec![(Monomial::power_of(symbol, exponent), Exact::one())],
        }
    }

    /// The terms may come in any order, and like ones are taken together.
    pub fn sum_of(terms: impl IntoIterator<Item = (Monomial, Exact)>) -> Polynomial {
        let mut terms: Vec<(Monomial, Exact)> = terms.into_iter().collect();
        terms.sort_by(|(a, _), (b, _)| a.cmp(b));

        terms.dedup_by(|(monomial, coefficient), (kept, total)| {
            let is_like = monomial == kept;
            if is_like {
                *total = sum(total, coefficient);
            }
            is_like
        });
        terms.retain(|(_, coefficient)| !coefficient.is_zero());
        Polynomial { terms }
    }

    /// Σ weightₖ·termₖ.
    pub fn combination(weights: &[Exact], terms: &[Polynomial]) -> Polynomial {
        let used = weights
            .iter()
            .zip(terms)
            .filter(|(weight, _)| !weight.is_zero());
        Polynomial::sum_of(used.flat_map(|(weight, term)| term.scaled(weight).terms))
    }

    /// In lexicographic order, so that the leading term is the last: 1, y, x, x·y, x².
    pub fn terms(&self) -> &[(Monomial, Exact)] {
        &self.terms
    }

    /// In the order of a dictionary whose letters are powers: 1, x, x·y, x², y.
    pub fn terms_alphabetically(&self) -> Vec<&(Monomial, Exact)> {
        let mut terms: Vec<_> = self.terms.iter().collect();
        terms.sort_by_key(|(monomial, _)| monomial.powers());
        terms
    }

    pub fn term_count(&self) -> usize {
        self.terms.len()
    }

    fn monomials(&self) -> impl Iterator<Item = &Monomial> {
        self.terms.iter().map(|(monomial, _)| monomial)
    }

    pub fn is_zero(&self) -> bool {
        self.terms.is_empty()
    }

    pub fn is_number(&self) -> bool {
        self.monomials().all(Monomial::is_one)
    }

    pub fn as_number(&self) -> Option<Exact> {
        match self.terms.as_slice() {
            [] => Some(Exact::zero()),
            [(monomial, value)] if monomial.is_one() => Some(value.clone()),
            _ => None,
        }
    }

    /// The length of the longest coefficient.
    pub fn bits(&self) -> u64 {
        self.terms
            .iter()
            .map(|(_, coefficient)| bits(coefficient))
            .max()
            .unwrap_or(0)
    }

    /// In rising order, each once.
    pub fn symbols(&self) -> Vec<usize> {
        self.degrees()
            .powers()
            .iter()
            .map(|(symbol, _)| *symbol)
            .collect()
    }

    /// The highest exponent of each symbol.
    pub fn degrees(&self) -> Monomial {
        Monomial::common_multiple(self.monomials())
    }

    pub fn degree(&self) -> u32 {
        self.monomials().map(Monomial::degree).max().unwrap_or(0)
    }

    pub fn degree_in(&self, symbol: usize) -> u32 {
        self.monomials()
            .map(|monomial| monomial.exponent(symbol))
            .max()
            .unwrap_or(0)
    }

    /// The highest power of `symbol` that divides every term.
    pub fn multiplicity(&self, symbol: usize) -> u32 {
        self.monomials()
            .map(|monomial| monomial.exponent(symbol))
            .min()
            .unwrap_or(0)
    }

    /// `None` if there is no such term.
    pub fn coefficient_of(&self, monomial: &Monomial) -> Option<&Exact> {
        let place = self
            .terms
            .binary_search_by(|(listed, _)| listed.cmp(monomial))
            .ok()?;
        Some(&self.terms[place].1)
    }

    /// What multiplies this power of `symbol`.
    pub fn coefficient(&self, symbol: usize, power: u32) -> Polynomial {
        let with_power = self
            .terms
            .iter()
            .filter(|(monomial, _)| monomial.exponent(symbol) == power);
        let terms =
            with_power.map(|(monomial, value)| (monomial.with_exponent(symbol, 0), value.clone()));
        Polynomial {
            terms: terms.collect(),
        }
    }

    /// What multiplies each power of `symbol`, the constant term first.
    pub fn coefficients_in(&self, symbol: usize) -> Vec<Polynomial> {
        let mut parts = vec![Polynomial::default(); 1 + self.degree_in(symbol) as usize];
        for (monomial, coefficient) in &self.terms {
            let part = &mut parts[monomial.exponent(symbol) as usize];
            part.terms
                .push((monomial.with_exponent(symbol, 0), coefficient.clone()));
        }
        parts
    }

    pub fn negated(&self) -> Polynomial {
        let terms = self
            .terms
            .iter()
            .map(|(monomial, coefficient)| (monomial.clone(), -coefficient));
        Polynomial {
            terms: terms.collect(),
        }
    }

    pub fn plus(&self, other: &Polynomial) -> Polynomial {
        Polynomial::sum_of(self.terms.iter().chain(&other.terms).cloned())
    }

    pub fn scaled(&self, factor: &Exact) -> Polynomial {
        let terms = self
            .terms
            .iter()
            .map(|(monomial, value)| (monomial.clone(), product(value, factor)));
        Polynomial::sum_of(terms)
    }

    pub fn times(&self, other: &Polynomial) -> Polynomial {
        let mut terms = Vec::with_capacity(self.term_count() * other.term_count());
        for (left, a) in &self.terms {
            for (right, b) in &other.terms {
                terms.push((left.times(right), product(a, b)));
            }
        }
        Polynomial::sum_of(terms)
    }

    pub fn derivative(&self, symbol: usize) -> Polynomial {
        let mut terms = Vec::new();
        for (monomial, coefficient) in &self.terms {
            let exponent = monomial.exponent(symbol);
            if exponent > 0 {
                let lower = monomial.with_exponent(symbol, exponent - 1);
                terms.push((lower, product(coefficient, &BigInt::from(exponent).into())));
            }
        }
        Polynomial { terms }
    }

    /// Divided by a power of `symbol` of at most its `multiplicity`.
    pub fn lowered(&self, symbol: usize, by: u32) -> Polynomial {
        let divisor = Monomial::power_of(symbol, by);
        let terms = self
            .terms
            .iter()
            .map(|(monomial, value)| (monomial.without(&divisor), value.clone()));
        Polynomial {
            terms: terms.collect(),
        }
    }

    /// The number that leaves whole coefficients without a common divisor, and a positive leading
    /// term, when it is divided out.
    pub fn numeric_content(&self) -> Exact {
        let mut above = BigInt::zero();
        let mut below = BigInt::one();
        for (_, coefficient) in &self.terms {
            if !above.is_one() {
                above = above.gcd(coefficient.numer());
            }
            if !coefficient.is_integer() {
                below = below.lcm(coefficient.denom());
            }
        }

        if self
            .terms
            .last()
            .is_some_and(|(_, leading)| leading.is_negative())
        {
            above = -above;
        }
        // A prime that divides every numerator divides no denominator.
        Exact::new_raw(above, below)
    }

    /// The `numeric_content`, the monomial that divides every term, and the `primitive_part`.
    pub fn with_common_term_apart(&self) -> (Exact, Monomial, Polynomial) {
        let number = self.numeric_content();
        let common = Monomial::common_divisor(self.monomials());
        if self.is_zero() {
            return (number, common, Polynomial::number(Exact::one()));
        }

        let terms = self
            .terms
            .iter()
            .map(|(monomial, value)| (monomial.without(&common), quotient(value, &number)));
        let primitive = Polynomial {
            terms: terms.collect(),
        };
        (number, common, primitive)
    }

    /// With whole coefficients, a positive leading term, and no number or monomial that divides
    /// every term. That of 0 is 1.
    pub fn primitive_part(&self) -> Polynomial {
        let (_, _, primitive) = self.with_common_term_apart();
        primitive
    }

    /// The q and r of p = q·(x − a) + r, where x is `symbol` and neither a nor r holds it (Horner).
    pub fn divided(&self, symbol: usize, at: &Polynomial) -> (Polynomial, Polynomial) {
        let mut quotient = Polynomial::default();
        let mut rest = Polynomial::default();
        for coefficient in self.coefficients_in(symbol).iter().rev() {
            quotient = quotient.times(&Polynomial::symbol(symbol)).plus(&rest);
            rest = rest.times(at).plus(coefficient);
        }
        (quotient, rest)
    }

    /// The qⱼ and r of p = Σ qⱼ·(xⱼ − aⱼ) + r, with the variables taken in `order`.
    pub fn expanded_at(
        &self,
        point: &[Polynomial],
        order: &[usize],
    ) -> (Vec<Polynomial>, Polynomial) {
        let mut slopes = vec![Polynomial::default(); point.len()];
        let mut rest = self.clone();
        for &j in order {
            (slopes[j], rest) = rest.divided(j, &point[j]);
        }
        (slopes, rest)
    }
}
