use super::*;
use crate::model::System;
use crate::model::testing::{seeded, try_model};
use crate::solve::Control;
use proptest::prelude::*;

fn prover_and(formulas: &[&str], positive: bool) -> (Prover, Vec<Rational>) {
    let definitions: String = formulas
        .iter()
        .enumerate()
        .map(|(k, text)| format!("f{k} = {text}\n"))
        .collect();
    let model = try_model(&format!("x' = 0\ny' = 0\n{definitions}"), "third=1/3").unwrap();
    let system = System::from_model(model.clone());
    let mut prover = Prover::new(
        ExactModel::of(&system).unwrap(),
        positive,
        &[1.0, 1.0],
        10_000_000,
        &Control::default(),
    );
    let values = model
        .definitions
        .iter()
        .map(|(_, id)| prover.rational(*id))
        .collect();
    (prover, values)
}

fn sign(formula: &str, positive: bool, strictness: Strictness) -> Sign {
    let (mut prover, values) = prover_and(&[formula], positive);
    prover.sign(&values[0], &prover.space.clone(), strictness)
}

#[test]
fn signs_are_proved_on_unbounded_regions() {
    use Strictness::*;
    for (formula, strictness) in [
        ("(x - 3)^2 + 1e-6", Everywhere),
        ("x*y/(x + y)", Inside),
        ("1 - exp(-2*x)", Weak),
        ("x^2 - x + 0.3 + y*(2 + sin(x))", Everywhere),
        ("3*third - 1", Weak),
    ] {
        assert_eq!(sign(formula, true, strictness), Sign::Positive, "{formula}");
    }
    assert_eq!(sign("x^4 - x + 1 + y^2", false, Everywhere), Sign::Positive);
    for (formula, strictness) in [
        ("(x - 3)^2 - 1e-12", Weak),
        ("(x - 1)^2", Inside),
        ("x*y", Everywhere),
        ("1 - x/1e30", Weak),
        ("1/(x - 2)^2", Weak),
        ("3*third - 1", Inside),
    ] {
        assert_ne!(sign(formula, true, strictness), Sign::Positive, "{formula}");
    }
    assert_ne!(sign("x^2", false, Inside), Sign::Positive);
}

#[test]
fn identities_are_exact() {
    let (_, terms) = prover_and(&["x/(0.1 + x)", "third/(1 + 10*x)", "1", "y"], true);
    assert_eq!(
        null_space(&terms),
        [[exact(-1.0), exact(-3.0), exact(1.0), exact(0.0)]]
    );
    assert_eq!(
        simplest_near(0.333_333_333_3, 1e-9),
        exact(1.0) / exact(3.0)
    );
}

proptest! {
    #![proptest_config(seeded(200))]
    #[test]
    fn no_sample_contradicts_a_proved_sign(c in prop::array::uniform6(-3..6), positive: bool) {
        let formula = format!(
            "{} + {}*x + {}*x*y + {}*x^2 + {}*y^2/(1 + x^2) + {}*exp(-x^2)",
            c[0], c[1], c[2], c[3], c[4], c[5]
        );
        let (mut prover, values) = prover_and(&[&formula], positive);
        let space = prover.space.clone();
        match prover.sign(&values[0], &space, Strictness::Inside) {
            Sign::Positive => prop_assert!(
                prover.tabulate(&values, &prover.samples(&space, 500)).iter().all(|row| row[0] >= 0.0)
            ),
            Sign::NegativeAt(point) => prop_assert!(prover.tabulate(&values, &[point])[0][0] < 0.0),
            Sign::Unknown => {}
        }
    }
}
