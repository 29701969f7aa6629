use super::algebra::Algebra;
use super::number::{Interval, Number, Series, Wide};
use super::*;
use crate::model::Model;
use crate::model::testing::{assert_close, seeded, try_model};
use proptest::prelude::*;

/// A model whose first rate is `formula`, in the variables x and y.
fn model(formula: &str) -> Model {
    try_model(&format!("x' = {formula}\ny' = 0"), "a=0.3; K=7; r=2").unwrap()
}

fn value_of<N: Number>(model: &Model, id: Id, x: N, y: N) -> N {
    Tape::compile(&model.graph, &[id], 2)
        .machine(&model.parameters.values_as())
        .evaluate(N::decimal(0.0), &[x, y])[0]
}

fn value(formula: &str) -> f64 {
    let model = model(formula);
    value_of(&model, model.rates[0], 3.0, 2.0)
}

fn printed(model: &Model, id: Id) -> String {
    Printer::new(&model.graph, model.names(), usize::MAX).print(id)
}

fn simplified(formula: &str) -> String {
    let mut model = model(formula);
    let id = Algebra::new(100_000)
        .simplify(&mut model.graph, model.rates[0])
        .unwrap();
    printed(&model, id)
}

#[test]
fn operators_bind_as_on_paper() {
    for (formula, wanted) in [
        ("-x^2", -9.0),
        ("2^3^2", 512.0),
        ("y**-1", 0.5),
        ("8/2/2 - -1", 3.0),
        ("1 - 2 - 3", -4.0),
        ("x*[1 + {y}]", 9.0),
        ("1 < x < 2", 0.0),
        ("x > 1 && y > 5 || y == 2", 1.0),
        ("if(x >= 3, min(x, y, 1), 5)", 1.0),
        ("1 +\n 2 # note", 3.0),
        ("x² − y · 2 × .5e1 + y⁻¹", -10.5),
        ("sum(j in 1..4, j^2) + mod(7, x)", 31.0),
        ("heaviside(0) + sign(-x) + floor(-0.5)", -1.0),
    ] {
        assert_eq!(value(formula), wanted, "{formula}");
    }
}

#[test]
fn a_missing_value_is_not_swallowed() {
    for formula in [
        "max(sqrt(-x), 0)",
        "if(ln(-x) > 0, 1, 2)",
        "heaviside(sqrt(-x))",
        "sqrt(-x)^(y - 2)",
    ] {
        assert!(value(formula).is_nan(), "{formula}");
    }
    assert_eq!(value("if(x < 0 && sqrt(-x) > 1, ln(-x), 4)"), 4.0);
}

#[test]
fn every_function_agrees_across_derivatives_series_and_intervals() {
    for (name, op) in Unary::NAMED {
        let mut model = model(&format!("{name}(x)"));
        let x = if *op == Unary::Acosh { 1.4 } else { 0.4 };
        let series = value_of(
            &model,
            model.rates[0],
            Series::<f64, 4>::variable() + Series::decimal(x),
            Series::decimal(0.0),
        );
        let mut id = model.rates[0];
        let mut factorial = 1.0;
        assert!(
            (series.0[1] - (op.apply(x + 1e-6) - op.apply(x - 1e-6)) / 2e-6).abs() < 1e-8,
            "{name}"
        );
        for (order, coefficient) in series.0.into_iter().enumerate() {
            let exact = value_of(&model, id, x, 0.0);
            assert_close(coefficient * factorial, exact, 1e-12);
            let enclosure = value_of(&model, id, Interval::point(x), Interval::point(0.0));
            assert!(
                enclosure.contains(exact) && enclosure.width() < 1e-11,
                "{name}"
            );
            (id, factorial) = (
                model.graph.derivatives(&[id], Node::Variable(0))[0],
                factorial * (order + 1) as f64,
            );
        }
    }
}

#[test]
fn intervals_enclose_decimals_and_flag_jumps_and_poles() {
    let over = |formula: &str, low, high| {
        let model = model(formula);
        value_of(
            &model,
            model.rates[0],
            Interval::new(low, high),
            Interval::point(0.0),
        )
    };
    assert!(over("0.1 + 0.2 - 0.3", 0.0, 0.0).contains(0.0));
    for formula in [
        "1/x",
        "sqrt(x)",
        "if(x > 0, 1, 2)",
        "floor(x)",
        "tan(2*x)",
        "x^a",
    ] {
        assert!(!over(formula, -1.0, 1.0).continuous, "{formula}");
    }
    assert!(
        over("abs(x) + max(x, 0)", -1.0, 1.0).continuous && over("sqrt(x)", -2.0, -1.0).is_empty()
    );
}

#[test]
fn a_short_number_is_rounded_as_its_decimal_text_is() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..50_000 {
        let digits = random.usize(1..15);
        let power = 10f64.powi(random.i32(-30..20));
        let tie = (f64::from(random.i32(-999..999)) + 0.5) / 100.0;
        for value in
            [random.f64() - 0.5, tie, 1.0, 1f64.next_down(), 1.0 - 1e-12].map(|value| value * power)
        {
            let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap();
            assert_eq!(
                short_number(value, digits),
                exact_number(rounded),
                "{value} to {digits}"
            );
        }
    }
}

#[test]
fn wide_numbers_outlive_underflow() {
    let model = model("sqrt(x*y)/(x + y) + ln(x/y) + (1 - exp(-x))/x");
    let got = value_of(
        &model,
        model.rates[0],
        Wide::from_log(-5000.0) * Wide::decimal(4.0),
        Wide::from_log(-5000.0),
    );
    assert_close(got.to_f64(), 0.4 + 4f64.ln() + 1.0, 1e-12);
}

#[test]
fn per_capita_form_is_found_only_where_it_is_finite() {
    let is_factored = |formula: &str| {
        let mut model = model(formula);
        model
            .graph
            .per_capita(model.rates[0], 0, &model.parameters.values)
            .is_some()
    };
    for formula in [
        "r*x*(1 - x/K)",
        "x - x*y/(x + y)",
        "y*(1 - exp(-a*x))",
        "x^r",
        "if(t > 1, x, 0)",
        "sin(x)",
        "min(x, x*y)",
        "y*min(r*x, 2)",
        "min(K, x*y)",
    ] {
        assert!(is_factored(formula), "{formula}");
    }
    for formula in [
        "x - a",
        "x^a",
        "sqrt(x)",
        "x*ln(K/x)",
        "x*(y/x)",
        "x/x^2",
        "y - x",
        "max(x, 1)",
        "min(x, -1)",
        "min(x, y)",
    ] {
        assert!(!is_factored(formula), "{formula}");
    }
}

#[test]
fn algebra_is_exact_and_finds_the_short_form() {
    assert_eq!(simplified("0.1*x + 0.2*x - 0.3*x"), "0");
    assert_eq!(simplified("(x^2 - y^2)/(x - y) - y"), "x");
    assert_eq!(
        simplified("(x^2 + 3*x + 2)/(x^2 + 4*x + 3)"),
        "(2 + x)/(3 + x)"
    );
    assert_eq!(simplified("r*x - r*x^2/K"), "r*x*(1 - x/K)");
    assert_eq!(simplified("exp(x + y - y)*2.93 + x/3"), "x/3 + 2.93*exp(x)");
}

#[test]
fn algebra_that_would_swell_gives_way() {
    let mut model = model("(x + y + a + K + r + 1)^40 + 1");
    assert_eq!(
        Algebra::new(100_000).simplify(&mut model.graph, model.rates[0]),
        None
    );
}

#[test]
fn latex_has_fractions_subscripts_and_greek() {
    let model = try_model(
        "n1' = -mu_p*n1^2/(1 + k12) + 2*sqrt(eps)",
        "mu_p=1; k12=1; eps=1",
    )
    .unwrap();
    assert_eq!(
        latex(&model.graph, model.names(), model.rates[0]),
        r"\frac{-\mu_{p} n_{1}^{2}}{1 + k_{12}} + 2 \sqrt{\varepsilon}"
    );
}

fn formulas() -> impl Strategy<Value = String> {
    let leaf =
        prop::sample::select(&["x", "y", "a", "K", "2", "0.7", "1"][..]).prop_map(String::from);
    leaf.prop_recursive(4, 24, 2, |inner| {
        let operator = prop::sample::select(&["+", "-", "*", "/"][..]);
        let wrapper =
            prop::sample::select(&["-(#)", "(#)^2", "(#)^-1", "sin(#)", "exp(-(#)^2)", "(1 + (#)^2)^y"][..]);
        prop_oneof![
            3 => (inner.clone(), operator, inner.clone()).prop_map(|(a, op, b)| format!("({a}) {op} ({b})")),
            1 => (wrapper, inner).prop_map(|(wrapper, a)| wrapper.replace('#', &a)),
        ]
    })
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn printing_and_simplifying_keep_the_value(formula in formulas(), x in 0.1..3.0f64, y in 0.1..3.0f64) {
        let mut original = model(&formula);
        let enclosure = value_of(&original, original.rates[0], Interval::point(x), Interval::point(y));
        prop_assume!(enclosure.continuous && enclosure.width() < 1e-9);
        let simpler = Algebra::new(200_000).simplify(&mut original.graph, original.rates[0]);
        for id in simpler.into_iter().chain([original.rates[0]]) {
            let again = model(&printed(&original, id));
            let other = value_of(&again, again.rates[0], Interval::point(x), Interval::point(y));
            prop_assert!(
                !other.intersect(enclosure).is_empty(),
                "{} became {}",
                formula,
                printed(&original, id)
            );
        }
    }

    #[test]
    fn intervals_enclose_values_and_series_match_derivatives(
        formula in formulas(),
        x in -3.0..3.0f64,
        share in 0.0..1.0f64,
    ) {
        let mut model = model(&formula);
        let rate = model.rates[0];
let inside = x + share;
        let plain = value_of(&model, rate, inside, 1.3);
        prop_assume!(plain.abs() < 1e6);
        prop_assert!(value_of(&model, rate, Interval::new(x, x + 1.0), Interval::point(1.3)).contains(plain));
        let slope = model.graph.jacobian(&[rate], 2)[0];
        let series = value_of(&model, rate, Series::<f64, 2>([inside, 1.0]), Series::decimal(1.3));
        let exact = value_of(&model, slope, inside, 1.3);
        prop_assume!(exact.is_finite() && series.0[1].is_finite());
        prop_assert!((series.0[1] - exact).abs() <= 1e-8 * (1.0 + exact.abs()));
    }
}

#[test]
fn a_batch_agrees_with_one_state_at_a_time() {
    let model = crate::model::testing::try_model(
        "x' = exp(x)\ny' = 1 - exp(x)\nz' = if(x > 0, x^3/y, sin(x)) - max(x, y)^2",
        "",
    )
    .unwrap();
    let tape = Tape::compile(&model.graph, &model.rates, 3);
    let mut random = fastrand::Rng::with_seed(1);
    let mut batch = Batch::new(&tape, &[]);
    let mut machine = tape.machine::<f64>(&[]);
    for reach in [1e-20, 1e-3, 1.0, 30.0, 900.0] {
        let xs: Lanes = std::array::from_fn(|_| reach * (2.0 * random.f64() - 1.0));
        (*batch.input(0), *batch.input(1)) = (xs, [0.7; WIDTH]);
        batch.run();
        for (lane, x) in xs.iter().enumerate() {
            for (k, wanted) in machine
                .evaluate(0.0, &[*x, 0.7, 0.0])
                .into_iter()
                .enumerate()
            {
                let got = batch.output(k)[lane];
                assert!(
                    got == wanted || (got - wanted).abs() <= 3.0 * f64::EPSILON * wanted.abs(),
                    "{x}: {got} for {wanted}"
                );
            }
        }
    }
}

#[test]
fn a_short_tape_gives_the_same_bits_as_the_tape() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        let mut terms: Vec<String> = ["x", "y", "t", "0.3"].map(String::from).into();
        for _ in 0..8 {
            let [a, b] = [(); 2].map(|()| terms[random.usize(..terms.len())].clone());
            terms.push(match random.usize(..6) {
                4 => format!("(-{a})"),
                5 => format!("({a}^2)"),
                op => format!("({a} {} {b})", ["+", "-", "*", "/"][op]),
            });
        }
        let text = format!("x' = {}\ny' = {}", terms[11], terms[10]);
        let model = crate::model::testing::try_model(&text, "").unwrap();
        let tape = Tape::compile(&model.graph, &model.rates, 2);
        let mut machine = tape.machine::<f64>(&[]);
        let Some(mut arithmetic) = ArithmeticMachine::new(&machine) else {
            assert!(text.contains('^'), "{text}");
            continue;
        };
        arithmetic.registers[..3].copy_from_slice(&[0.9, 1.7, -2.3]);
        arithmetic.run();
        for (register, wanted) in arithmetic
            .outputs
            .iter()
            .zip(machine.evaluate(0.9, &[1.7, -2.3]))
        {
            let got = arithmetic.registers[usize::from(*register)];
            assert!(
                got == wanted || (got.is_nan() && wanted.is_nan()),
                "{text}: {got} for {wanted}"
            );
        }
    }
}
