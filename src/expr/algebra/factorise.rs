//! Common divisors and factors of polynomials (Knuth, *The Art of Computer Programming*, 4.6.1).
//!
//! Failing to find a factor only leaves a formula longer, so a failure here counts as "none found".

use super::polynomial::{Budget, MAX_ATOMS, Polynomial};

/// Small enough that the product of two residues fits 64 bits.
const PRIME: u64 = (1 << 31) - 1;

/// The greatest common divisor, leaving aside numbers and monomials.
///
/// Both are taken as polynomials in one atom. The divisor is that of all their coefficients, their
/// common content, times the last of their primitive remainder sequence.
pub fn gcd(a: &Polynomial, b: &Polynomial, budget: &Budget) -> Option<Polynomial> {
    budget.spend(a.terms() + b.terms())?;
    let a = a.primitive_part();
    let b = b.primitive_part();
    if a.is_number() || b.is_number() {
        return Some(Polynomial::number(1));
    }
    let (larger, smaller) = if a.terms() >= b.terms() { (a, b) } else { (b, a) };
    if larger.over(&smaller, budget).is_some() {
        return Some(smaller);
    }

    // An atom that only one of them has leaves nothing but the content to find.
    let in_larger = larger.degrees();
    let in_smaller = smaller.degrees();
    let unshared = (0..MAX_ATOMS).find(|&atom| (in_larger[atom] == 0) != (in_smaller[atom] == 0));
    let atom = match unshared {
        Some(atom) => atom,
        None => larger.atoms().min_by_key(|&atom| in_larger[atom].min(in_smaller[atom]))?,
    };

    let coefficients = [larger.coefficients_in(atom), smaller.coefficients_in(atom)].concat();
    let common_content = gcd_of_all(coefficients, budget)?;
    if unshared.is_some() || are_coprime_modulo_prime(&larger, &smaller, atom) {
        return Some(common_content);
    }

    let last = last_remainder(larger, smaller, atom, budget)?;
    Some(last.times(&common_content, budget)?.primitive_part())
}

fn gcd_of_all(mut parts: Vec<Polynomial>, budget: &Budget) -> Option<Polynomial> {
    parts.retain(|part| part.terms() > 0);
    parts.sort_by_key(Polynomial::terms);

    let mut common = parts.first()?.primitive_part();
    for part in &parts[1..] {
        if common.is_number() {
            break;
        }
        common = gcd(&common, part, budget)?;
    }
    Some(common)
}

/// The common divisor of the coefficients, as a polynomial in `atom`.
fn content(polynomial: &Polynomial, atom: usize, budget: &Budget) -> Option<Polynomial> {
    gcd_of_all(polynomial.coefficients_in(atom), budget)
}

/// Euclid's algorithm in `atom`, with each remainder divided by its content to keep it small.
fn last_remainder(
    mut dividend: Polynomial,
    mut remainder: Polynomial,
    atom: usize,
    budget: &Budget,
) -> Option<Polynomial> {
    while remainder.terms() > 0 {
        let primitive = remainder.primitive_part();
        let divisor = primitive.over(&content(&primitive, atom, budget)?, budget)?;
        remainder = pseudo_remainder(dividend, &divisor, atom, budget)?;
        dividend = divisor;
    }
    Some(dividend)
}

/// The remainder of a long division in `atom`. Each step multiplies by the divisor's leading
/// coefficient rather than dividing by it, so no fraction arises.
fn pseudo_remainder(
    mut dividend: Polynomial,
    divisor: &Polynomial,
    atom: usize,
    budget: &Budget,
) -> Option<Polynomial> {
    let degree = divisor.degrees()[atom];
    let divisor_lead = divisor.coefficients_in(atom).pop()?;

    while dividend.terms() > 0 && dividend.degrees()[atom] >= degree {
        let shift = Polynomial::power_of(atom, dividend.degrees()[atom] - degree);
        let dividend_lead = dividend.coefficients_in(atom).pop()?;
        let cancelling = dividend_lead.times(&shift, budget)?.times(divisor, budget)?;
        dividend = dividend.times(&divisor_lead, budget)?.plus(&cancelling.negated(), budget)?;
    }
    Some(dividend)
}

fn power_modulo_prime(base: u64, exponent: u64) -> u64 {
    if exponent == 0 {
        return 1;
    }
    let even_part = power_modulo_prime(base * base % PRIME, exponent / 2);
    if exponent % 2 == 1 { even_part * base % PRIME } else { even_part }
}

/// The coefficients in `atom`, the constant term first, with each other atom at an arbitrary
/// number.
fn image_modulo_prime(polynomial: &Polynomial, atom: usize) -> Vec<u64> {
    let mut image = vec![0; 1 + usize::from(polynomial.degrees()[atom])];
    for (monomial, coefficient) in &polynomial.0 {
        let mut value = coefficient.rem_euclid(PRIME.into()) as u64;
        for (other, &exponent) in monomial.iter().enumerate() {
            if other != atom && exponent > 0 {
                let arbitrary = (other as u64 + 11).pow(7) % PRIME;
                value = value * power_modulo_prime(arbitrary, exponent.into()) % PRIME;
            }
        }

        let degree = usize::from(monomial[atom]);
        image[degree] = (image[degree] + value) % PRIME;
    }
    image
}

/// Euclid's algorithm on the two images. It settles most cases at once.
fn are_coprime_modulo_prime(a: &Polynomial, b: &Polynomial, atom: usize) -> bool {
    let mut dividend = image_modulo_prime(a, atom);
    let mut divisor = image_modulo_prime(b, atom);

    loop {
        while divisor.last() == Some(&0) {
            divisor.pop();
        }
        let Some(&lead) = divisor.last() else { return dividend.len() == 1 };
        // By Fermat's little theorem.
        let inverse = power_modulo_prime(lead, PRIME - 2);

        while dividend.len() >= divisor.len() {
            let multiple = dividend[dividend.len() - 1] * inverse % PRIME;
            let shift = dividend.len() - divisor.len();
            for (coefficient, taken) in dividend[shift..].iter_mut().zip(&divisor) {
                *coefficient = (*coefficient + PRIME - multiple * taken % PRIME) % PRIME;
            }
            dividend.pop();
        }
        std::mem::swap(&mut dividend, &mut divisor);
    }
}

/// Factors of a primitive polynomial whose product is that polynomial: those that lack one of its
/// atoms, and repeated ones. A product of two that both have every atom stays whole.
pub fn factors(polynomial: &Polynomial, budget: &Budget) -> Vec<Polynomial> {
    match two_factors(polynomial, budget) {
        Some([divisor, quotient]) => [factors(&divisor, budget), factors(&quotient, budget)].concat(),
        None => vec![polynomial.clone()],
    }
}

fn two_factors(polynomial: &Polynomial, budget: &Budget) -> Option<[Polynomial; 2]> {
    let divided_by = |divisor: Polynomial| {
        if divisor.is_number() || divisor == *polynomial {
            return None;
        }
        let quotient = polynomial.over(&divisor, budget)?;
        Some([divisor, quotient])
    };

    // A factor that lacks an atom divides every coefficient in that atom.
    for atom in polynomial.atoms() {
        if let Some(pair) = content(polynomial, atom, budget).and_then(divided_by) {
            return Some(pair);
        }
    }

    // A repeated factor also divides the derivative.
    let degrees = polynomial.degrees();
    let simplest = polynomial.atoms().min_by_key(|&atom| degrees[atom])?;
    if degrees[simplest] <= 1 {
        return None;
    }
    divided_by(gcd(polynomial, &polynomial.derivative(simplest)?, budget)?)
}
