use super::testing::{seeded, system, try_model};
use crate::expr::Fix;
use proptest::prelude::*;

fn rates(text: &str, parameters: &str, state: &[f64]) -> Vec<f64> {
    let mut rates = state.to_vec();
    system(text, parameters)
        .evaluator()
        .rates(0.0, state, &mut rates);
    rates
}

#[test]
fn every_way_of_writing_a_flow_works() {
    let text = "dx/dt = g(x, 2) + d\ny'(t) = -x(t)\nd = lambda*e\ng(u, v) = u*v\neps*μ′ = 1\ndN(t)/dt = pi*0";
    assert_eq!(
        rates(text, "lambda=3; e=2*eps; eps=1/4", &[1.0, 0.0, 0.0, 0.0]),
        [3.5, -1.0, 4.0, 0.0]
    );
}

#[test]
fn indexed_equations_are_spelt_out() {
    let text = "x[i]' = r[i] + if(i > 1, x[i-1], 0) + w[i] for i in 1..n\nw[i] = sum(j in 1..i, x[j]) for i \
                in 1..n\nz[i,j]' = i*j for i in 1..2, j in i..2";
    assert_eq!(
        system(text, "n=2; r[1]=10; r[2]=20").variables,
        ["x[1]", "x[2]", "z[1,1]", "z[1,2]", "z[2,2]"]
    );
    assert_eq!(
        rates(text, "n=2; r[1]=10; r[2]=20", &[1.0, 2.0, 0.0, 0.0, 0.0]),
        [11.0, 24.0, 1.0, 2.0, 4.0]
    );
}

#[test]
fn a_parameter_at_zero_switches_its_term_off() {
    let with = |parameters| system("x' = x*(1 - x) + m*sin(t)", parameters);
    assert!(with("m=0").autonomous && with("m=0").factored[0]);
    assert!(!with("m=1e-300").autonomous && !with("m=1e-300").factored[0]);
}

#[test]
fn mistakes_are_placed_and_explained() {
    for (text, marked, words) in [
        ("x' = growht*x", "growht", "did you mean `growth`?"),
        ("x' = 2x", "x", "did you mean `2*x`?"),
        ("x' = r(1 - x)", "r", "did you mean `r*(…)`?"),
        ("x' = rx", "rx", "did you mean `r*x`?"),
        ("x' = ax", "ax", "did you mean `a*x`?"),
        ("x' = rx(1 - x)", "rx", "did you mean `r*x*(…)`?"),
        ("x' = (1 - x)(1 + x)", "(", "`)*(`"),
        ("x' = r*x[1 - x]", "x[1 - x]", "`x*[…]`"),
        ("x' = R", "R", "did you mean `r`?"),
        ("x' = sqr(x)", "sqr", "did you mean `sqrt`?"),
        ("x' = sin x", "x", "`sin(x)`"),
        ("x' = e^x", "e", "`exp(x)`"),
        ("x' = exp(x, 1)", "exp(x, 1)", "takes 1 argument, not 2"),
        ("x' = x*(1 - x\ny' = 1", "(", "never closed"),
        ("x' = x)", ")", "no `(` opens"),
        ("x' = x +\ny' = 1", "+", "the line ends"),
        ("x' = x\n  + 1", "+", "end that line with the operator"),
        ("x' = 0,5*x", ",", "decimal comma"),
        ("x' = x $ 2", "$", "not part of the language"),
        ("x'' = -x", "'", "two flows"),
        ("x' = x(1 - x)", "x", "x*("),
        ("x' = 1\nx(0) = 1", "0", "`initial`"),
        ("x' = 1\nx' = 2", "x", "defined twice"),
        ("t' = 1", "t", "is time"),
        ("x' = a\na = b\nb = a", "a", "`a` needs `b` needs `a`"),
        ("x' = f(x)\nf(u) = f(u)", "f", "`f` needs `f`"),
        ("x' = 1\nf(u) = v", "v", "unknown name `v`"),
        (
            "x[i]' = x[i+1] for i in 1..2",
            "x[i+1]",
            "no `x[3]`: its entries run from `x[1]` to `x[2]`",
        ),
        ("x[i]' = 1 for i in 1..r/4", "r/4", "whole number"),
        ("x(t+1) = x\ny' = 1", "y", "of one kind"),
        ("", "", "no flow"),
    ] {
        let error = try_model(text, "r=2; growth=1").unwrap_err();
        assert!(error.message.contains(words), "{text}: {error}");
        assert_eq!(&text[error.span.start..error.span.end], marked, "{text}");
    }
    assert_eq!(
        try_model("x' = k", "").unwrap_err().fix,
        Some(Fix::AddParameter("k".into()))
    );
    assert_eq!(
        try_model("x' = k\nk = 1", "k=1").unwrap_err().fix,
        Some(Fix::RemoveParameter("k".into()))
    );
}

#[test]
fn models_past_the_limits_are_refused_and_long_ones_are_not() {
    let doubling: String = (1..60)
        .map(|n| format!("f{n}(u) = f{0}(f{0}(u))\n", n - 1))
        .collect();
    let chain: String = (0..5000)
        .map(|n| format!("d{n} = d{} + 1\n", n + 1))
        .collect();
    for (text, words) in [
        (
            format!("x' = {}x{}", "(".repeat(20_000), ")".repeat(20_000)),
            "nested too deeply",
        ),
        (format!("x' = {}x", "-".repeat(20_000)), "nested too deeply"),
        (
            format!("x' = x{}", "^x".repeat(20_000)),
            "nested too deeply",
        ),
        (format!("x' = d0\n{chain}d5000 = x"), "nested too deeply"),
        (
            format!("x' = f59(x)\nf0(u) = sin(u)\n{doubling}"),
            "too large",
        ),
        ("x' = sum(j in 1..1e12, x)".into(), "too large"),
        ("x[i]' = 1 for i in 1..1e12".into(), "too long"),
        ("x[i]' = 1 for i in 1..2000".into(), "too many variables"),
    ] {
        assert!(
            try_model(&text, "").unwrap_err().message.contains(words),
            "{}",
            &text[..20]
        );
    }
    assert_eq!(
        rates(&format!("x' = x{}", " + x".repeat(49_999)), "", &[1.0]),
        [50_000.0]
    );
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn any_text_compiles_or_is_refused_at_a_real_place(
        text in "(x' = )?([xyré(),'=+*^.#²−\n 0-9\\[\\]-]|if|sum|for| in |dx/dt|\\.\\.){0,24}",
    ) {
        if let Err(error) = try_model(&text, "r=1") {
            prop_assert!(text.get(error.span.start..error.span.end).is_some(), "{:?}", error);
        }
    }
}

#[test]
fn the_reciprocal_functions_are_known() {
    for (name, other) in [
        ("sec", "cos"),
        ("csc", "sin"),
        ("cot", "tan"),
        ("sech", "cosh"),
        ("csch", "sinh"),
        ("coth", "tanh"),
    ] {
        let mut product = [0.0];
        system(&format!("x' = {name}(x)*{other}(x)"), "")
            .evaluator()
            .rates(0.0, &[0.7], &mut product);
        super::testing::assert_close(product[0], 1.0, 1e-15);
    }
}
