//! Every operation on intervals, and every function on `f64`, against values that owe nothing to
//! floating point.

mod oracle;

use super::{Interval, Number};
use crate::expr::{Binary, Graph, Id, Node, Tape, Unary};
use fastrand::Rng;
use num_rational::BigRational;
use num_traits::Zero;
use oracle::{Real, real};
use std::f64::consts::{FRAC_PI_2, PI};

/// Where some function has an end, a zero, a pole, a change of formula, an overflow or an
/// underflow.
const LANDMARKS: [f64; 14] = [
    0.0,
    5e-324,
    f64::MIN_POSITIVE,
    0.5,
    1.0,
    FRAC_PI_2,
    2.0,
    PI,
    268_435_456.0,
    709.78,
    710.47,
    745.13,
    1e22,
    f64::MAX,
];

/// A finite number: at a landmark, close to one, of middling size, or of any size.
fn number(random: &mut Rng) -> f64 {
    let landmark = LANDMARKS[random.usize(..LANDMARKS.len())];
    let offset = (random.f64() - 0.5) * 0.5_f64.powi(random.i32(0..54));
    let size = match random.u8(..6) {
        0 => landmark,
        1 => (landmark * (1.0 + offset)).min(f64::MAX),
        2 => 1.0 + offset,
        3 => f64::from(random.u8(..12)),
        4 => random.f64() * 10_f64.powi(random.i32(-3..4)),
        _ => f64::from_bits(random.u64(..f64::MAX.to_bits())),
    };
    if random.bool() { size } else { -size }
}

/// An interval that holds `inside`, often at an end. It may be a point, or have no bound.
fn interval_holding(inside: f64, random: &mut Rng) -> Interval {
    let mut reach = || match random.u8(..8) {
        0..3 => 0.0,
        3 => f64::INFINITY,
        4 => inside.abs(),
        5 => 4.0 * random.f64(),
        _ => number(random).abs(),
    };
    Interval::new(inside - reach(), inside + reach())
}

fn encloses(interval: Interval, value: &Real) -> bool {
    value.is_at_least(interval.low) && value.is_at_most(interval.high)
}

fn exact(value: f64) -> BigRational {
    BigRational::from_float(value).unwrap()
}

fn encloses_exactly(interval: Interval, value: &BigRational) -> bool {
    let above_low = interval.low == f64::NEG_INFINITY || exact(interval.low) <= *value;
    above_low && (interval.high == f64::INFINITY || *value <= exact(interval.high))
}

fn functions() -> Vec<Unary> {
    let mut all: Vec<Unary> = Unary::NAMED
        .iter()
        .map(|(_, op)| *op)
        .chain([Unary::Neg])
        .collect();
    all.dedup();
    all
}

#[test]
fn the_oracle_gives_known_constants() {
    let is_near = |value: Real, known: f64| {
        encloses(Interval::new(known.next_down(), known.next_up()), &value)
    };
    assert!(is_near(oracle::PI.clone(), PI));
    assert!(is_near(real(1.0).exp(), std::f64::consts::E));
    assert!(is_near(real(10.0).ln(), std::f64::consts::LN_10));
    assert!(is_near(
        oracle::unary(Unary::Sin, 1e22).unwrap(),
        -0.852_200_849_767_188_8
    ));
    assert!(!is_near(oracle::PI.clone(), PI + 1e-15));
}

#[test]
fn every_function_is_accurate_and_enclosed() {
    let mut random = Rng::with_seed(1966);
    for op in functions() {
        let fixed = LANDMARKS
            .into_iter()
            .flat_map(|x| [x, -x])
            .chain([-0.999_999, 1.0_f64.next_up()]);
        let drawn: Vec<f64> = (0..150).map(|_| number(&mut random)).collect();

        for x in fixed.chain(drawn) {
            let truth = oracle::unary(op, x);
            for _ in 0..12 {
                let argument = interval_holding(x, &mut random);
                let image = argument.unary(op);
                let is_right = truth
                    .as_ref()
                    .map_or(!image.continuous, |truth| encloses(image, truth));
                assert!(is_right, "{op:?} of {x:e} in {argument:?} is {image:?}");
            }

            // Half of what intervals allow for, so that a library near the limit is noticed before
            // it is past it.
            let value = op.apply(x);
            if let Some(truth) = truth
                && value.is_finite()
            {
                let allowed = 4.0 * (f64::EPSILON * value.abs() + 5e-324);
                assert!(
                    (truth - real(value)).abs().is_at_most(allowed),
                    "{op:?} of {x:e} is {value:e}"
                );
            } else {
                assert!(!value.is_finite(), "{op:?} of {x:e} is {value:e}");
            }
        }
    }
}

#[test]
fn a_finite_value_does_not_overflow_on_the_way() {
    for op in [Unary::Asinh, Unary::Acosh] {
        assert!(
            op.apply(f64::MAX).is_finite() && Interval::point(f64::MAX).unary(op).width() < 1e-11
        );
    }
}

fn exact_binary(op: Binary, a: f64, b: f64) -> Option<BigRational> {
    let truth = |holds: bool| exact(f64::from(holds));
    let [a, b] = [a, b].map(exact);
    Some(match op {
        Binary::Add => a + b,
        Binary::Sub => a - b,
        Binary::Mul => a * b,
        Binary::Div if b.is_zero() => return None,
        Binary::Div => a / b,
        Binary::Min => a.min(b),
        Binary::Max => a.max(b),
        Binary::Less => truth(a < b),
        Binary::LessOrEqual => truth(a <= b),
        Binary::Greater => truth(a > b),
        Binary::GreaterOrEqual => truth(a >= b),
        Binary::Same => truth(a == b),
        Binary::Different => truth(a != b),
        Binary::And => truth(!a.is_zero() && !b.is_zero()),
        Binary::Or => truth(!a.is_zero() || !b.is_zero()),
        Binary::Pow => unreachable!("a power is not rational"),
    })
}

#[test]
fn arithmetic_and_logic_enclose_the_exact_result() {
    use Binary::*;
    let mut random = Rng::with_seed(754);
    for op in [
        Add,
        Sub,
        Mul,
        Div,
        Min,
        Max,
        Less,
        LessOrEqual,
        Greater,
        GreaterOrEqual,
        Same,
        Different,
        And,
        Or,
    ] {
        for _ in 0..400 {
            let a = number(&mut random);
            let b = if random.u8(..8) == 0 {
                a
            } else {
                number(&mut random)
            };
            let truth = exact_binary(op, a, b);

            for _ in 0..6 {
                let [left, right] = [a, b].map(|inside| interval_holding(inside, &mut random));
                let result = left.binary(op, right);
                let is_right = truth
                    .as_ref()
                    .map_or(!result.continuous, |truth| encloses_exactly(result, truth));
                assert!(
                    is_right,
                    "{op:?} of {a:e} in {left:?} and {b:e} in {right:?} is {result:?}"
                );
            }
        }
    }
}

#[test]
fn powers_enclose_the_true_value() {
    let mut random = Rng::with_seed(2);
    for _ in 0..700 {
        let base = number(&mut random);
        let exponent = if random.bool() {
            number(&mut random)
        } else {
            f64::from(random.i32(-1030..1030) >> random.u8(..11))
        };
        let truth = oracle::power(base, exponent);

        for _ in 0..12 {
            let [bases, exponents] =
                [base, exponent].map(|inside| interval_holding(inside, &mut random));
            let result = bases.binary(Binary::Pow, exponents);
            let is_right = truth
                .as_ref()
                .map_or(!result.continuous, |truth| encloses(result, truth));
            assert!(
                is_right,
                "{base:e} in {bases:?} to {exponent:e} in {exponents:?} is {result:?}"
            );
        }
    }
}

#[test]
fn waves_keep_their_peaks_and_poles_however_far_out() {
    let mut random = Rng::with_seed(3);
    for _ in 0..400 {
        let quarters = random.i64(-(1 << 52)..1 << 52) >> random.u8(..52);
        let place = oracle::PI.clone() * real(quarters as f64 / 2.0);

        // The two neighbouring numbers between which that multiple of π/2 lies.
        let mut low = quarters as f64 * FRAC_PI_2;
        while !place.is_at_least(low) {
            low = low.next_down();
        }
        while !place.is_at_most(low.next_up()) {
            low = low.next_up();
        }

        let near = Interval::new(low, low.next_up());
        let (sine, cosine) =
            [(0.0, 1.0), (1.0, 0.0), (0.0, -1.0), (-1.0, 0.0)][quarters.rem_euclid(4) as usize];
        assert!(
            near.unary(Unary::Sin).contains(sine) && near.unary(Unary::Cos).contains(cosine),
            "{near:?}"
        );
        assert!(
            cosine != 0.0 || !near.unary(Unary::Tan).continuous,
            "{near:?}"
        );
    }
}

#[test]
fn constants_and_radii_are_rounded_outwards() {
    assert!(encloses(Interval::pi(), &oracle::PI));
    assert!(encloses_exactly(
        Interval::decimal(0.1),
        &(exact(1.0) / exact(10.0))
    ));
    assert!(encloses_exactly(
        Interval::decimal(1e23),
        &(exact(1e22) * exact(10.0))
    ));

    let mut random = Rng::with_seed(4);
    for _ in 0..500 {
        let centre = number(&mut random);
        let radius = number(&mut random).abs();
        let ball = Interval::around(centre, radius);
        assert!(
            encloses_exactly(ball, &(exact(centre) - exact(radius))),
            "{centre:e} ± {radius:e}"
        );
        assert!(
            encloses_exactly(ball, &(exact(centre) + exact(radius))),
            "{centre:e} ± {radius:e}"
        );
        assert_eq!(Interval::point(centre).middle(), centre);
    }
}

#[test]
fn what_jumps_or_has_no_value_is_never_continuous() {
    let across = Interval::new(-1.0, 1.0);
    let [zero, one, two] = [0.0, 1.0, 2.0].map(Interval::point);
    let broken = across.unary(Unary::Sqrt) + one;

    assert_eq!(
        across.select(one, two),
        Interval {
            continuous: false,
            ..Interval::new(1.0, 2.0)
        }
    );
    assert_eq!(
        across.select(Interval::EMPTY, two),
        Interval {
            continuous: false,
            ..two
        }
    );
    assert_eq!(
        [
            one.select(two, Interval::EMPTY),
            zero.select(Interval::EMPTY, two)
        ],
        [two; 2]
    );
    assert!(Interval::EMPTY.select(one, one).is_empty() && !broken.select(one, two).continuous);
    assert!(!Interval::point(f64::NAN).continuous && Interval::around(f64::NAN, 1.0).is_empty());

    for op in functions() {
        assert!(
            !broken.unary(op).continuous && Interval::EMPTY.unary(op).is_empty(),
            "{op:?}"
        );
    }
    for op in [
        Binary::Add,
        Binary::Mul,
        Binary::Div,
        Binary::Pow,
        Binary::Max,
        Binary::Less,
        Binary::And,
    ] {
        for other in [zero, two] {
            assert!(!broken.binary(op, other).continuous, "{op:?}");
        }
        assert!(!two.binary(op, broken).continuous, "{op:?}");
    }
    for op in [Unary::Sign, Unary::Floor, Unary::Heaviside] {
        assert!(!Interval::new(-0.5, 0.0).unary(op).continuous, "{op:?}");
    }
}

#[test]
fn the_tapes_rewritten_differences_enclose_the_formula_as_typed() {
    let mut graph = Graph::default();
    let x = graph.insert(Node::Variable(0));
    let exponential = graph.unary(Unary::Exp, x);
    let sum = graph.add(Id::ONE, x);
    let formulas = [
        graph.sub(exponential, Id::ONE),
        graph.sub(Id::ONE, exponential),
        graph.unary(Unary::Ln, sum),
    ];
    let tape = Tape::compile(&graph, &formulas, 1);

    let mut random = Rng::with_seed(5);
    for _ in 0..100 {
        let x = number(&mut random);
        let found = tape
            .machine(&[])
            .evaluate(Interval::point(0.0), &[interval_holding(x, &mut random)]);
        let growth = real(x).exp() - real(1.0);

        assert!(
            encloses(found[0], &growth) && encloses(found[1], &-growth),
            "{x:e}"
        );
        if x > -1.0 {
            assert!(encloses(found[2], &(real(1.0) + real(x)).ln()), "{x:e}");
        } else {
            assert!(!found[2].continuous, "{x:e}");
        }
    }
}
