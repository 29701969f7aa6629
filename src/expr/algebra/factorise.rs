//! Common divisors and factors of polynomials (Knuth, *The Art of Computer Programming*, 4.6.1).
//!
//! Failing to find a factor only leaves a formula longer, so a failure here counts as "none found".

use super::budget::Budget;
use super::division::divide;
use super::exact::Exact;
use super::polynomial::Polynomial;
use num_integer::Integer;
use num_traits::{One, ToPrimitive};

/// Small enough that the product of two residues fits 64 bits.
const PRIME: u64 = (1 << 31) - 1;

/// The greatest common divisor, leaving aside numbers and monomials.
///
/// Both are taken as polynomials in one symbol. The divisor is that of all their coefficients,
/// their common content, times the last of their primitive remainder sequence.
pub fn gcd(a: &Polynomial, b: &Polynomial, budget: &Budget) -> Option<Polynomial> {
    budget.spend_on_terms(a.term_count() + b.term_count(), a.bits().max(b.bits()))?;
    let a = a.primitive_part();
    let b = b.primitive_part();
    if a.is_number() || b.is_number() {
        return Some(Polynomial::number(Exact::one()));
    }
    let (larger, smaller) = if a.term_count() >= b.term_count() {
        (a, b)
    } else {
        (b, a)
    };
    if divide(&larger, &smaller, budget).is_some() {
        return Some(smaller);
    }

    // The lower the degree, the fewer the remainders. A symbol that only one of them has leaves
    // nothing but the content to find.
    let in_larger = larger.degrees();
    let in_smaller = smaller.degrees();
    let in_either = in_larger.times(&in_smaller);
    let symbols = in_either.powers().iter().map(|(symbol, _)| *symbol);
    let lower_degree = |symbol: &usize| {
        in_larger
            .exponent(*symbol)
            .min(in_smaller.exponent(*symbol))
    };
    let symbol = symbols.min_by_key(lower_degree)?;
    let is_unshared = lower_degree(&symbol) == 0;

    let mut coefficients = larger.coefficients_in(symbol);
    coefficients.extend(smaller.coefficients_in(symbol));
    let common_content = gcd_of_all(coefficients, budget)?;
    if is_unshared || are_coprime_modulo_prime(&larger, &smaller, symbol) {
        return Some(common_content);
    }

    let last = last_remainder(larger, smaller, symbol, budget)?;
    Some(budget.times(&last, &common_content)?.primitive_part())
}

fn gcd_of_all(mut parts: Vec<Polynomial>, budget: &Budget) -> Option<Polynomial> {
    parts.retain(|part| !part.is_zero());
    parts.sort_by_key(Polynomial::term_count);

    let mut common = parts.first()?.primitive_part();
    for part in &parts[1..] {
        if common.is_number() {
            break;
        }
        common = gcd(&common, part, budget)?;
    }
    Some(common)
}

/// The common divisor of the coefficients, as a polynomial in `symbol`.
fn content(polynomial: &Polynomial, symbol: usize, budget: &Budget) -> Option<Polynomial> {
    gcd_of_all(polynomial.coefficients_in(symbol), budget)
}

/// Euclid's algorithm in `symbol`, with each remainder divided by its content to keep it small.
fn last_remainder(
    mut dividend: Polynomial,
    mut remainder: Polynomial,
    symbol: usize,
    budget: &Budget,
) -> Option<Polynomial> {
    while !remainder.is_zero() {
        let primitive = remainder.primitive_part();
        let divisor = divide(&primitive, &content(&primitive, symbol, budget)?, budget)?;
        remainder = pseudo_remainder(dividend, &divisor, symbol, budget)?;
        dividend = divisor;
    }
    Some(dividend)
}

/// The remainder of a long division in `symbol`. Each step multiplies by the divisor's leading
/// coefficient rather than dividing by it, so no fraction arises.
pub fn pseudo_remainder(
    mut dividend: Polynomial,
    divisor: &Polynomial,
    symbol: usize,
    budget: &Budget,
) -> Option<Polynomial> {
    let degree = divisor.degree_in(symbol);
    let divisor_lead = divisor.coefficient(symbol, degree);

    while !dividend.is_zero() && dividend.degree_in(symbol) >= degree {
        let highest = dividend.degree_in(symbol);
        let shift = Polynomial::power_of(symbol, highest - degree);
        let multiple = budget.times(&dividend.coefficient(symbol, highest), &shift)?;
        let cancelling = budget.times(&multiple, divisor)?;
        let scaled = budget.times(&dividend, &divisor_lead)?;
        dividend = budget.plus(&scaled, &cancelling.negated())?;
    }
    Some(dividend)
}

fn power_modulo_prime(base: u64, exponent: u64) -> u64 {
    if exponent == 0 {
        return 1;
    }
    let even_part = power_modulo_prime(base * base % PRIME, exponent / 2);
    if exponent % 2 == 1 {
        even_part * base % PRIME
    } else {
        even_part
    }
}

/// The coefficients in `symbol` of a primitive polynomial, the constant term first, with each other
/// symbol at an arbitrary number.
fn image_modulo_prime(polynomial: &Polynomial, symbol: usize) -> Vec<u64> {
    let mut image = vec![0; 1 + polynomial.degree_in(symbol) as usize];
    for (monomial, coefficient) in polynomial.terms() {
        let mut value = coefficient
            .numer()
            .mod_floor(&PRIME.into())
            .to_u64()
            .unwrap_or(0);
        for &(other, exponent) in monomial.powers() {
            if other != symbol {
                let arbitrary = power_modulo_prime(other as u64 + 11, 7);
                value = value * power_modulo_prime(arbitrary, exponent.into()) % PRIME;
            }
        }

        let degree = monomial.exponent(symbol) as usize;
        image[degree] = (image[degree] + value) % PRIME;
    }
    image
}

/// Euclid's algorithm on the two images. It settles most cases at once.
fn are_coprime_modulo_prime(a: &Polynomial, b: &Polynomial, symbol: usize) -> bool {
    let mut dividend = image_modulo_prime(a, symbol);
    let mut divisor = image_modulo_prime(b, symbol);

    loop {
        while divisor.last() == Some(&0) {
            divisor.pop();
        }
        let Some(&lead) = divisor.last() else {
            return dividend.len() == 1;
        };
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
/// symbols, and repeated ones. A product of two that both have every symbol stays whole.
pub fn factors(polynomial: &Polynomial, budget: &Budget) -> Vec<Polynomial> {
    match two_factors(polynomial, budget) {
        Some([divisor, quotient]) => {
            [factors(&divisor, budget), factors(&quotient, budget)].concat()
        }
        None => vec![polynomial.clone()],
    }
}

fn two_factors(polynomial: &Polynomial, budget: &Budget) -> Option<[Polynomial; 2]> {
    let divided_by = |divisor: Polynomial| {
        if divisor.is_number() || divisor == *polynomial {
            return None;
        }
        let quotient = divide(polynomial, &divisor, budget)?;
        Some([divisor, quotient])
    };

    // A factor that lacks a symbol divides every coefficient in that symbol.
    for symbol in polynomial.symbols() {
        if let Some(pair) = content(polynomial, symbol, budget).and_then(divided_by) {
            return Some(pair);
        }
    }

    // A repeated factor also divides the derivative.
    let degrees = polynomial.degrees();
    let &(simplest, degree) = degrees.powers().iter().min_by_key(|(_, degree)| degree)?;
    if degree <= 1 {
        return None;
    }
    divided_by(gcd(polynomial, &polynomial.derivative(simplest), budget)?)
}
