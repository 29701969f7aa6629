use super::*;
use crate::analysis::Setup;
use crate::model::testing::assert_close;
use crate::reduce::{Exactness, Reduction};
use crate::solve::Control;
use crate::workspace::{Document, Origin, gallery};
use nalgebra::DVector;

fn setup_of(document: Document) -> Setup {
    let study = document.study().unwrap();
    Setup::new(document, study)
}

/// Lines are separated by `; `.
fn setup(model: &str, rest: &str) -> Setup {
    let model = model.replace("; ", "\n  ");
    let text = format!("model: |\n  {model}\n{}", rest.replace("; ", "\n"));
    setup_of(Document::parse(&text, Origin::New).unwrap())
}

fn built_in(name: &str) -> Setup {
    setup_of(Document::open(name.as_ref()).unwrap())
}

fn splits(setup: &Setup) -> Vec<Split> {
    setup.time_scales(&[], &Control::default()).unwrap().splits
}

fn reduce(setup: &Setup, order: usize) -> Reduction {
    setup.reduction(order, &Control::default()).unwrap()
}

fn reduce_by(setup: &Setup, split: &Split) -> Reduction {
    reduce(&setup.with_split(split, &[]).unwrap(), 0)
}

fn rates(reduction: &Reduction, totals: &[f64]) -> Vec<f64> {
    reduction.at(totals, &Control::default()).unwrap().rates
}

/// The workspace with the value of one parameter in the place of its name, and no `reduce`.
fn absorbed(setup: &Setup, index: usize, end: f64) -> Setup {
    let parameters = setup.study.problem.system.field.parameters();
    let name = &parameters.names[index];
    let value = parameters.values[index].to_string();

    let mut document = setup.document.clone();
    document.set_model(&setup.document.model().replace(name, &value));
    document.set_end_time(&end.to_string());
    document.remove_section("reduce");
    document.remove_parameter(name);
    setup_of(document)
}

#[test]
fn the_split_of_each_two_scale_workspace_is_found_again_without_its_parameter() {
    let mut count = 0;
    for entry in gallery::ALL {
        if !entry.text.contains("\nreduce:") {
            continue;
        }
        let typed = built_in(entry.name);
        let Some(index) = typed.study.reduce.as_ref().unwrap().parameter else {
            continue;
        };
        if typed.study.problem.system.is_discrete() {
            continue;
        }
        let reference = reduce(&typed, 0);
        let factor = reference.structure.time_factor();

        // A few units of slow time show the split, and keep the test short.
        let end = typed.study.problem.span[1].min(3.0 / factor);
        let plain = absorbed(&typed, index, end);
        let keep = &typed.study.reduce.as_ref().unwrap().keep;
        let names = &reference.structure.names;
        let has_same_variables = |split: &&Split| {
            split.variables.len() == names.len()
                && names.iter().all(|name| split.variables.contains(name))
        };
        let found = splits(&plain);
        let split = found.iter().find(has_same_variables);
        let split = split.unwrap_or_else(|| panic!("{}", entry.name));

        let again = reduce(&plain.with_split(split, keep).unwrap(), 0);
        let start = reference.reduced.start().iter();
        let totals: Vec<f64> = start.map(|total| 0.9 * total).collect();
        let got = DVector::from_vec(rates(&again, &totals));
        let wanted = factor * DVector::from_vec(rates(&reference, &totals));
        let error = (&got - &wanted).norm() / wanted.norm();
        assert!(error < 0.05, "{}: {got} for {wanted}", entry.name);
        count += 1;
    }
    assert!(count >= 17);
}

#[test]
fn movement_is_found_in_any_units_and_however_its_terms_are_collected() {
    let mut random = fastrand::Rng::with_seed(3);
    for round in 0..6 {
        let unit = 10f64.powi(random.i32(-3..=3));
        let size = 10f64.powi(random.i32(-3..=6));
        let [out, back] = [(); 2].map(|()| f64::from(random.u8(5..40)) * unit);
        let [growth, death] = [0.05 * unit, 0.01 * unit];
        let crowding = growth / size;

        let model = if round % 2 == 0 {
            format!(
                "a' = {back}*b - {out}*a + {growth}*a*(1 - a/{size}); \
                 b' = {out}*a - ({back} + {death})*b"
            )
        } else {
            let [first, second] = [out - growth, back + death];
            format!("a' = {back}*b - {first}*a - {crowding}*a^2; b' = {out}*a - {second}*b")
        };
        let plain = setup(
            &model,
            &format!("initial: {{a: {size}/20, b: 0}}; time: 600/{unit}"),
        );
        let best = &splits(&plain)[0];
        assert!(best.error < 0.01, "{model}");

        let share = back / (out + back);
        let wanted = size * (growth * share * (1.0 - share) - death * (1.0 - share));
        let got = rates(&reduce_by(&plain, best), &[size])[0];
        assert_close(got / wanted, 1.0, 1e-6);
    }
}

#[test]
fn nothing_is_fast_in_a_model_with_one_time_scale() {
    for name in ["logistic", "lotka-volterra", "rosenzweig-macarthur", "sir"] {
        assert!(splits(&built_in(name)).is_empty(), "{name}");
    }
}

#[test]
fn a_total_that_never_changes_is_no_slow_variable() {
    let plain = setup(
        "S' = -3*S*I + I + 0.01*(1 - S); I' = 3*S*I - I - 0.01*I",
        "initial: {S: 0.9, I: 0.1}; time: 100",
    );
    assert!(splits(&plain).is_empty());
}

#[test]
fn handling_gives_the_disc_equation_in_the_models_own_time() {
    let plain = built_in("searching-and-handling");
    let best = &splits(&plain)[0];
    assert_eq!(best.variables, ["N", "P"]);

    // Of 10 predators among 400 prey, half are searching.
    let got = rates(&reduce_by(&plain, best), &[400.0, 10.0]);
    assert_close(got[0], 0.05 * 200.0 - 0.01 * 400.0 * 5.0, 1e-9);
    assert_close(got[1], 0.02 * 5.0 - 0.01 * 10.0, 1e-9);
}

#[test]
fn putting_epsilon_in_changes_only_the_fast_statements() {
    let plain = setup(
        "# people; x' = 0.01*y*(1 - x) - 0.005*x  # slow; eps = 2*x; \
         dy/dt = (x*(1 - y) - (y))  # fast",
        "initial: {x: 0.1, y: 0.1}; time: 1000",
    );
    let best = &splits(&plain)[0];
    let written = plain.with_split(best, &[]).unwrap();

    let epsilon = best.written.epsilon();
    let wanted = (plain.document.model()).replace(
        "dy/dt = (x*(1 - y) - (y))",
        &format!("y' = (x*(1 - y) - y)*{epsilon}/eps2"),
    );
    assert_eq!(written.document.model().trim(), wanted.trim());
    assert!(!written.lacks_time_scales());
}

#[test]
fn a_rare_predator_is_called_small() {
    let plain = setup(
        "n' = n*(1 - n/10) - 400*n*p/(1 + n); p' = p*(0.01*n/(1 + n) - 0.0088)",
        "initial: {n: 9, p: 0.001}; time: 5000",
    );
    let best = &splits(&plain)[0];
    assert_eq!(best.variables, ["p"]);

    let [small] = &best.small[..] else {
        panic!("{:?}", best.small);
    };
    assert_eq!([small.name.as_str(), small.beside.as_str()], ["p", "n"]);
    assert!(splits(&built_in("fast-mosquitoes"))[0].small.is_empty());
}

#[test]
fn little_enzyme_gives_the_michaelis_menten_law_and_its_corrections() {
    let typed = built_in("enzyme-kinetics");
    let law = reduce(&typed, 0);
    assert_eq!(law.structure.names, ["S"]);
    assert_close(rates(&law, &[2.0])[0], -1.5 * 2.0 / (1.25 + 2.0), 1e-12);

    let control = Control::default();
    let errors = [0, 1, 2].map(|order| reduce(&typed, order).compare(&control).error);
    assert!(errors[0] < 0.01, "{errors:?}");
    assert!(errors[1] < errors[0] / 20.0, "{errors:?}");
    assert!(errors[2] < errors[1] / 10.0, "{errors:?}");
}

#[test]
fn a_curved_manifold_is_reached_and_followed_along_its_fibres() {
    // The fast part conserves x + ln(x) − y, which on xy = 1 gives the reduced rate below.
    let typed = setup(
        "x' = (1 - x*y)*x/eps + 1; y' = (1 - x*y)*(1 + x)/eps - 0.3*y",
        "parameters: {eps: 0.002}; initial: {x: 2, y: 1}; time: 3; reduce: {small: eps, keep: [x]}",
    );
    let reduction = reduce(&typed, 0);

    let landed = reduction.reduced.start()[0];
    assert_close(landed + landed.ln() - 1.0 / landed, 1.0 + 2f64.ln(), 1e-7);
    for x in [0.5, 2.0, 7.0] {
        let wanted = (1.0 + 1.3 / x) / (1.0 + 1.0 / x + 1.0 / (x * x));
        assert_close(rates(&reduction, &[x])[0], wanted, 1e-9);
    }

    let control = Control::default();
    assert!(reduction.compare(&control).error < 1e-3);
    assert_eq!(reduction.exactness(), Exactness::Approximate);
    let refusal = typed.reduction(1, &control).err().unwrap();
    assert!(refusal.to_string().contains("has no corrections"));
}

#[test]
fn a_conserved_total_is_kept_beside_a_projection() {
    // Fast binding of two variables at once, beside fast movement.
    let typed = setup(
        "x' = (1 - x*y)*x/eps + a; y' = (1 - x*y)*(1 + x)/eps - 0.3*y; \
         a' = (b - 2*a)/eps - a*y; b' = (2*a - b)/eps",
        "parameters: {eps: 0.001}; initial: {x: 2, y: 1, a: 1, b: 0}; time: 2; \
         reduce: {small: eps}",
    );
    let reduction = reduce(&typed, 0);
    assert_eq!(reduction.structure.names.len(), 2);
    assert!(reduction.compare(&Control::default()).error < 2e-3);
}

#[test]
fn a_split_that_ends_at_a_fold_says_when() {
    let plain = setup(
        "x' = 200*(y - x^3/3 + x); y' = -x",
        "initial: {x: 2, y: 2/3}; time: 2",
    );
    let until = splits(&plain)[0].until.unwrap();
    assert_close(until, 1.5 - 2f64.ln(), 0.02);
}

#[test]
fn a_map_and_a_backward_run_are_refused() {
    let backwards = setup("x' = -x; y' = -100*y", "time: [0, -1]");
    for (typed, reason) in [(built_in("ricker"), "equations"), (backwards, "forwards")] {
        let error = typed.time_scales(&[], &Control::default()).err().unwrap();
        assert!(error.to_string().contains(reason), "{error}");
    }
}
