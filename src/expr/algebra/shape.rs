//! Choosing the shape that a person would give a rational function: factored where that is shorter,
//! and split into a sum where that lets a denominator cancel.

use super::budget::Budget;
use super::exact::Exact;
use super::fraction::Fraction;
use super::polynomial::Polynomial;
use super::term::{Atoms, Factor, Term, cost, expanded_terms, flattened};
use num_traits::One;

/// A longer polynomial is split by one atom only, since each trial factorises all of its parts.
const MOST_TERMS_TO_COMPARE: usize = 30;
/// Collecting by a variable shows the model's structure, and is worth a little length.
const VARIABLE_DISCOUNT: f64 = 0.9;
/// A common factor is multiplied into a sum of at most this many terms.
const MOST_TERMS_TO_SPREAD: usize = 3;

/// `fraction` as the sum that looks shortest.
pub fn shaped(fraction: &Fraction, atoms: &Atoms, budget: &Budget) -> Option<Vec<Term>> {
    let shaper = Shaper { atoms, budget };
    let terms = shaper.shortest(&fraction.factorised(budget)?)?;

    if let [whole] = terms.as_slice()
        && let Some(apart) = shaper.with_responses_apart(whole)
    {
        return Some(apart);
    }
    Some(terms)
}

/// The product as it stands, with each sum written by `write_sum`.
fn product(
    fraction: &Fraction,
    write_sum: impl Fn(&Polynomial) -> Option<Vec<Term>>,
) -> Option<Term> {
    let mut factors = Vec::new();
    for (polynomial, exponent) in &fraction.factors {
        let factor = match polynomial.term_count() {
            1 => Factor::Atom(*polynomial.symbols().first()?),
            _ => Factor::Sum(write_sum(polynomial)?),
        };
        factors.push((factor, *exponent));
    }
    Some(Term {
        coefficient: fraction.coefficient.clone(),
        factors,
    })
}

/// The cost of the product with its sums multiplied out, which is quick to find.
fn plain_cost(fraction: &Fraction) -> f64 {
    product(fraction, |sum| Some(expanded_terms(sum))).map_or(f64::INFINITY, |term| cost(&[term]))
}

struct Shaper<'a> {
    atoms: &'a Atoms<'a>,
    budget: &'a Budget,
}

impl Shaper<'_> {
    /// A factorised `fraction` as one product, or with its longest sum split, whichever is shorter.
    fn shortest(&self, fraction: &Fraction) -> Option<Vec<Term>> {
        let whole = product(fraction, |sum| self.sum(sum))?;
        let sums_above = fraction
            .factors
            .iter()
            .filter(|(factor, exponent)| *exponent == 1 && factor.term_count() > 1);
        let Some((longest, _)) = sums_above.max_by_key(|(factor, _)| factor.term_count()) else {
            return Some(vec![whole]);
        };

        // The denominator goes with the longest sum, so that each of its parts may cancel some of
        // it.
        let mut outside = Fraction::number(Exact::one());
        let mut below = Fraction::number(fraction.coefficient.clone());
        for (factor, exponent) in fraction
            .factors
            .iter()
            .filter(|(factor, _)| factor != longest)
        {
            let side = if *exponent > 0 {
                &mut outside
            } else {
                &mut below
            };
            side.factors.push((factor.clone(), *exponent));
        }
        if below.factors.is_empty() && below.coefficient.is_integer() {
            return Some(flattened(whole));
        }

        let mut split = product(&outside, |sum| self.sum(sum))?;
        split
            .factors
            .push((Factor::Sum(self.split(longest, &below)?), 1));
        let split = flattened(split);
        let whole = vec![whole];
        Some(if cost(&split) <= cost(&whole) {
            split
        } else {
            whole
        })
    }

    /// Multiplied out, or collected by an atom if that is shorter.
    fn sum(&self, polynomial: &Polynomial) -> Option<Vec<Term>> {
        let expanded = expanded_terms(polynomial);
        if polynomial.term_count() <= 2 {
            return Some(expanded);
        }
        let split = self.split(polynomial, &Fraction::number(Exact::one()))?;
        Some(if cost(&split) < cost(&expanded) {
            split
        } else {
            expanded
        })
    }

    /// `polynomial`·`scale` as a sum over the powers of the atom for which that looks shortest.
    fn split(&self, polynomial: &Polynomial, scale: &Fraction) -> Option<Vec<Term>> {
        let mut best: Option<(f64, Vec<Fraction>)> = None;
        for atom in self.atoms_to_try(polynomial) {
            let parts = self.parts_by_power(polynomial, scale, atom)?;
            let discount = if self.atoms.varies[atom] {
                VARIABLE_DISCOUNT
            } else {
                1.0
            };
            let score = parts.iter().map(plain_cost).sum::<f64>() * discount;
            if best.as_ref().is_none_or(|(lowest, _)| score < *lowest) {
                best = Some((score, parts));
            }
        }

        let (_, parts) = best?;
        let mut terms = Vec::new();
        for part in &parts {
            terms.extend(self.shortest(part)?);
        }
        Some(terms)
    }

    fn atoms_to_try(&self, polynomial: &Polynomial) -> Vec<usize> {
        let atoms = polynomial.symbols();
        if polynomial.term_count() <= MOST_TERMS_TO_COMPARE {
            return atoms;
        }
        let first_variable = atoms.iter().find(|&&atom| self.atoms.varies[atom]);
        first_variable
            .or(atoms.first())
            .copied()
            .into_iter()
            .collect()
    }

    /// The parts of `polynomial`·`scale`, one for each power of `atom`, each factorised.
    fn parts_by_power(
        &self,
        polynomial: &Polynomial,
        scale: &Fraction,
        atom: usize,
    ) -> Option<Vec<Fraction>> {
        let mut parts = Vec::new();
        for (power, coefficient) in (0..).zip(polynomial.coefficients_in(atom)) {
            if coefficient.is_zero() {
                continue;
            }
            let part = self
                .budget
                .times(&coefficient, &Polynomial::power_of(atom, power))?;
            let scaled = Fraction::of_polynomial(&part)?.times(scale, self.budget)?;
            parts.push(scaled.factorised(self.budget)?);
        }
        Some(parts)
    }

    /// x·(a − b/(c + x)) as a·x − b·x/(c + x), in which a functional response can be recognised.
    fn with_responses_apart(&self, whole: &Term) -> Option<Vec<Term>> {
        let (atoms, sums): (Vec<_>, Vec<_>) = whole
            .factors
            .iter()
            .cloned()
            .partition(|(factor, _)| matches!(factor, Factor::Atom(_)));
        let [(Factor::Sum(terms), 1)] = sums.as_slice() else {
            return None;
        };

        let has_response = terms.iter().any(|term| self.saturates(term));
        if !has_response || terms.len() > MOST_TERMS_TO_SPREAD || !whole.coefficient.is_one() {
            return None;
        }
        Some(terms.iter().map(|term| times_atoms(term, &atoms)).collect())
    }

    /// Whether a term divides by a sum that depends on the state.
    fn saturates(&self, term: &Term) -> bool {
        term.factors.iter().any(|(factor, exponent)| match factor {
            Factor::Sum(inner) => *exponent < 0 && self.atoms.highest_degree(inner) > 0,
            Factor::Atom(_) => false,
        })
    }
}

fn times_atoms(term: &Term, atoms: &[(Factor, i32)]) -> Term {
    let mut product = term.clone();
    for (atom, exponent) in atoms {
        match product
            .factors
            .iter_mut()
            .find(|(factor, _)| factor.as_atom() == atom.as_atom())
        {
            Some((_, total)) => *total += exponent,
            None => product.factors.push((atom.clone(), *exponent)),
        }
    }
    product
}
