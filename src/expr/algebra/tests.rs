//! Laws of the algebra, on seeded random polynomials with fractions and very long coefficients.

use super::budget::Budget;
use super::division::divide;
use super::factorise::{factors, gcd};
use super::{Algebra, Exact, Monomial, Polynomial, exact};
use crate::expr::Graph;
use fastrand::Rng;
use num_bigint::BigInt;
use num_traits::{One, Zero};

const SEEDS: u64 = 150;
const SYMBOLS: [usize; 3] = [0, 7, 5000];

fn ample() -> Budget {
    Budget::new(usize::MAX)
}

/// Not 0. One in four is some hundreds of bits long, and one in four is a fraction.
fn random_number(rng: &mut Rng) -> Exact {
    let mut above = BigInt::from(rng.i32(1..10) * if rng.bool() { 1 } else { -1 });
    if rng.u8(..4) == 0 {
        above *= BigInt::from(rng.u128(1..)).pow(2);
    }
    let below = if rng.u8(..4) == 0 { rng.u32(2..20) } else { 1 };
    Exact::new(above, below.into())
}

/// With at least two terms.
fn random_polynomial(rng: &mut Rng) -> Polynomial {
    let mut polynomial = Polynomial::default();
    let term_count = rng.usize(2..5);
    while polynomial.term_count() < term_count {
        let mut monomial = Monomial::default();
        for symbol in SYMBOLS {
            monomial = monomial.with_exponent(symbol, rng.u32(..2));
        }
        polynomial = polynomial.plus(&Polynomial::sum_of([(monomial, random_number(rng))]));
    }
    polynomial
}

fn for_random_polynomials(check: impl Fn([Polynomial; 3])) {
    for seed in 0..SEEDS {
        let mut rng = Rng::with_seed(seed);
        check(std::array::from_fn(|_| random_polynomial(&mut rng)));
    }
}

#[test]
fn products_distribute_and_obey_the_product_rule() {
    for_random_polynomials(|[a, b, c]| {
        assert_eq!(a.times(&b.plus(&c)), b.times(&a).plus(&c.times(&a)));
        assert!(a.plus(&a.negated()).is_zero());

        for symbol in SYMBOLS {
            let by_rule = a
                .derivative(symbol)
                .times(&b)
                .plus(&a.times(&b.derivative(symbol)));
            assert_eq!(a.times(&b).derivative(symbol), by_rule);
        }
    });
}

#[test]
fn division_undoes_a_product_and_refuses_a_remainder() {
    for_random_polynomials(|[a, b, c]| {
        let dividend = a.times(&b).times(&c);
        assert_eq!(divide(&dividend, &b, &ample()), Some(a.times(&c)));
        assert_eq!(
            divide(
                &dividend.plus(&Polynomial::number(Exact::one())),
                &b,
                &ample()
            ),
            None
        );
        assert_eq!(divide(&dividend, &Polynomial::default(), &ample()), None);
    });
}

#[test]
fn the_common_term_multiplies_back() {
    for_random_polynomials(|[a, ..]| {
        let (number, monomial, primitive) = a.with_common_term_apart();
        assert!(primitive.numeric_content().is_one());
        assert_eq!(
            primitive.times(&Polynomial::sum_of([(monomial, number)])),
            a
        );
    });
}

#[test]
fn the_common_divisor_divides_both_and_holds_what_they_share() {
    for_random_polynomials(|[a, b, shared]| {
        let left = a.times(&shared);
        let right = b.times(&shared);
        let common = gcd(&left, &right, &ample()).unwrap();

        assert!(divide(&left, &common, &ample()).is_some());
        assert!(divide(&right, &common, &ample()).is_some());
        assert!(divide(&common, &shared.primitive_part(), &ample()).is_some());
    });
}

#[test]
fn factors_multiply_back() {
    for_random_polynomials(|[a, b, _]| {
        let whole = a.times(&b).times(&b).primitive_part();
        let parts = factors(&whole, &ample());
        assert!(
            parts.len() > 1,
            "a repeated factor is always found: {whole:?}"
        );

        let one = Polynomial::number(Exact::one());
        assert_eq!(
            parts.iter().fold(one, |product, part| product.times(part)),
            whole
        );
    });
}

#[test]
fn decimals_are_read_as_they_were_written() {
    assert_eq!(exact(0.1), Exact::new(1.into(), 10.into()));
    assert_eq!(
        exact(-2.5e300),
        Exact::from(-25 * BigInt::from(10).pow(299))
    );
    assert!(exact(-0.0).is_zero());
}

#[test]
fn long_coefficients_cancel() {
    let mut graph = Graph::default();
    let x = graph.variable(0);
    let large = graph.constant(1e11);
    let shifted = graph.add(x, large);
    let power = graph.power(shifted, 6);
    let with_x = graph.add(power, x);
    let difference = graph.sub(with_x, power);

    assert_eq!(
        Algebra::new(10_000).simplify(&mut graph, difference),
        Some(x)
    );
}

#[test]
fn growing_coefficients_spend_the_budget() {
    let budget = Budget::new(100_000);
    let three = Polynomial::number(exact(3.0));
    let squares = std::iter::successors(Some(three), |number| budget.times(number, number));
    assert!(squares.take(20).count() < 20);
}
