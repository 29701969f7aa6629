//! The formulas that are printed, against Poggiale (1994) and against the numerical reduction.

use super::*;

const BOTH_MOVE: &str = "n1' = k12*n2 - k21*n1 + eps*n1*(r*(1 - n/K) - b*p1); \
    n2' = k21*n1 - k12*n2 + eps*n2*r*(1 - n/K); p1' = p2 - rest*p1 - eps*p1*(mu - e*b*n1); \
    p2' = rest*p1 - p2 - eps*p2*mu; n = n1 + n2; p = p1 + p2; rest = alpha + beta*n1 + gamma*p";

fn lines(formulas: &[(String, String)]) -> Vec<String> {
    let line = |(name, formula): &(String, String)| format!("{name} = {formula}");
    formulas.iter().map(line).collect()
}

/// Every quantity of the exported workspace, and its rates, at these totals.
fn exported_at(document: &Document, reduction: &Reduction, totals: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let exported = document.reduced(reduction).unwrap();
    let system = exported.study().unwrap().problem.system;
    let mut rates = totals.to_vec();
    system.evaluator().rates(0.0, totals, &mut rates);

    let row = system.observe(&mut *system.evaluator(), 0.0, totals, &[]);
    let variables = reduction.structure.full.system.variables.iter();
    let state = variables.map(|name| row[system.quantity(name).unwrap()]);
    (rates, state.collect())
}

fn assert_export_is_the_numerical_reduction(document: &Document, order: usize, totals: &[f64]) {
    let reduction = derive(document, order, true).unwrap();
    assert!(reduction.has_equations());
    let (rates, state) = exported_at(document, &reduction, totals);

    let numerical = derive(document, order, false).unwrap();
    let wanted = numerical.at(totals, &Control::default()).unwrap();
    for (got, wanted) in rates
        .iter()
        .chain(&state)
        .zip(wanted.rates.iter().chain(&wanted.state))
    {
        assert_close(*got, *wanted, 1e-8);
    }
}

#[test]
fn competition_on_two_patches_reads_as_iii_16_and_17() {
    let equations = reduce(&built_in("migration-excludes"))
        .readable_equations()
        .unwrap();
    assert_eq!(lines(&equations.rates)[0], "x = x*(1 - a1*x - b1*y)");
    assert_eq!(
        lines(&equations.combined_rates)[..2],
        ["a1 = u_x1^2 + u_x2^2", "b1 = c11*u_x1*u_y1 + c12*u_x2*u_y2"]
    );
    assert_eq!(lines(&equations.shares)[0], "u_x1 = kx/(kx + lx)");
}

#[test]
fn a_long_combined_rate_is_written_once_as_in_iii_54() {
    let equations = reduce(&built_in("plankton")).readable_equations().unwrap();
    assert_eq!(lines(&equations.rates)[1], "p = p*(e*a1*n - mu)");
    assert_eq!(equations.combined_rates.len(), 1);
}

#[test]
fn with_fixed_shares_the_correction_is_a_polynomial_in_the_totals() {
    let document = built_in("two-activities");
    let reduction = derive(&document, 1, true).unwrap();
    let equations = reduction.readable_equations().unwrap();
    assert!(
        equations
            .rates
            .iter()
            .all(|(_, rate)| !rate.contains("w1_"))
    );
    assert_export_is_the_numerical_reduction(&document, 1, &[5.0, 2.0]);
}

#[test]
fn named_corrections_have_tidy_signs_and_the_right_values() {
    let parameters =
        "r: 1, K: 5, b: 2, mu: 0.3, e: 0.5, k12: 1, k21: 2, alpha: 0.5, beta: 1, gamma: 1";
    let mut document = simple(BOTH_MOVE, parameters, "n1: 1, n2: 1, p1: 0.5, p2: 0.5");
    document.set_parameter("eps", "0.1").unwrap();

    for order in 1..=2 {
        assert_export_is_the_numerical_reduction(&document, order, &[1.3, 0.7]);

        let reduction = derive(&document, order, true).unwrap();
        let readable = reduction.readable_equations().unwrap();
        let plain = reduction.equations(usize::MAX).unwrap();
        assert!(readable.corrections.iter().any(|(name, _)| name == "w1_n1"));
        let formulas = readable
            .definitions()
            .chain(&readable.rates)
            .chain(&plain.rates);
        for (_, formula) in formulas {
            assert!(
                !["--", "+ -", "- -", "*(-"]
                    .iter()
                    .any(|signs| formula.contains(signs))
            );
        }
    }
}

#[test]
fn incidence_on_two_patches_stays_two_terms() {
    let model = "S1' = (a*S2 - b*S1)/eps - f1 + g*I1; S2' = (b*S1 - a*S2)/eps - f2 + g*I2; \
        I1' = (c*I2 - d*I1)/eps + f1 - g*I1; I2' = (d*I1 - c*I2)/eps + f2 - g*I2; \
        f1 = b1*S1*I1/(S1 + I1); f2 = b2*S2*I2/(S2 + I2); S = S1 + S2; I = I1 + I2";
    let parameters = "a: 1, b: 2, c: 3, d: 1, g: 1, b1: 3, b2: 0.5";
    let document = simple(model, parameters, "S1: 1, S2: 1, I1: 0.1, I2: 0.1");
    let rate = &formulas(&document)[1];
    assert!(rate.matches('/').count() == 2 && rate.len() < 110, "{rate}");
    assert_export_is_the_numerical_reduction(&document, 0, &[1.3, 0.7]);
}

#[test]
fn the_manifold_of_enzyme_kinetics_has_its_textbook_correction() {
    let model = "ds/dτ = -s + (s + k - q)*c; eps*dc/dτ = s - (s + k)*c";
    let document = simple(model, "k: 1, q: 0.5", "s: 1, c: 0");
    let (_, state) = exported_at(&document, &derive(&document, 1, true).unwrap(), &[1.0]);
    // s/(s + k) + ε·q·k·s/(s + k)⁴.
    assert_close(state[1], 0.5 + 0.01 * 0.5 / 16.0, 1e-14);
}

#[test]
fn tau_is_time_in_a_model_that_is_written_in_it() {
    let study = |model: &str| simple(model, "", "x: 1").study();
    assert!(
        !study("dx/dτ = sin(τ) - x")
            .unwrap()
            .problem
            .system
            .autonomous
    );
    assert!(study("dx/dτ = -x; dy/dt = x").is_err());
    assert!(study("dx/dt = tau").is_err());
}

#[test]
fn linear_forced_fast_parts_are_averaged_by_formula() {
    assert_export_is_the_numerical_reduction(&built_in("plankton"), 0, &[2.0, 1.0]);

    // A lag, a phase, a second harmonic, a cube, and two coupled fast variables.
    let model = "eps*x' = y*sin(w*t/eps + 0.3) + cos(2*w*t/eps) - 2*x + z; eps*z' = y - x - z; \
                 y' = 1 - x^3 - y*z*cos(w*t/eps)";
    let document = simple(model, "w: 1.5", "x: 0, z: 0, y: 1");
    assert_export_is_the_numerical_reduction(&document, 0, &[1.2]);
}

#[test]
fn no_formula_is_given_for_an_average_that_has_none() {
    for model in [
        "eps*x' = y - (2 + sin(t/eps))*x; y' = -x",
        "eps*x' = y*sin(t/eps) - x; y' = -y*exp(x)",
        "eps*x' = y - x; y' = -x*if(mod(t/eps, 2) < 1, 1, 0)",
        // It would be right only while w is 1.
        "eps*x' = sin(t/eps) - x; y' = y*x*sin(w*t/eps)",
    ] {
        assert!(
            !reduce(&simple(model, "w: 1", "x: 0, y: 1")).has_equations(),
            "{model}"
        );
    }
}

#[test]
fn a_cubic_that_factorises_at_its_numbers_is_shown_and_never_run() {
    let document = built_in("gregarious-migration");
    let reduction = reduce(&document);
    assert_eq!(reduction.fixed_parameters().0, ["kx"]);
    assert!(reduction.closed.is_none());
    assert_close(
        exported_at(&document, &reduction, &[1.0, 1.0]).1[0],
        0.75,
        1e-15,
    );
    assert_export_is_the_numerical_reduction(&document, 1, &[1.1, 0.9]);
}

#[test]
fn a_map_in_fast_time_takes_one_step_for_one_step() {
    let model = "a(t+1) = (1 + eps)*(0.7*a + 0.2*b); b(t+1) = (1 - eps/2)*(0.3*a + 0.8*b)";
    let reduction = reduce(&simple(model, "", "a: 1, b: 1"));
    assert_close(rates(&reduction, &[10.0])[0], 10.01, 1e-13);
    assert_close((-reduction.attractor.gap()).exp(), 0.5, 1e-12);
}

#[test]
fn textbook_forms_are_recognised_with_their_constants() {
    let cases: [(&str, Shape, &[f64]); 6] = [
        ("emergent-logistic", Shape::Logistic, &[1.0, 5.0]),
        ("emergent-allee", Shape::Allee, &[0.5, 1.0, 3.0]),
        ("emergent-holling", Shape::HollingII, &[1.0 / 1.2, 0.5]),
        (
            "emergent-beddington",
            Shape::Beddington,
            &[1.0 / 1.2, 0.5, 0.25],
        ),
        (
            "emergent-ratio-dependence",
            Shape::RatioDependent,
            &[1.5, 1.0 / 1.5],
        ),
        ("migration-excludes", Shape::Competition, &[0.0725 / 0.625]),
    ];
    for (name, shape, values) in cases {
        let forms = reduce(&built_in(name)).recognised_forms();
        let form = forms.iter().find(|form| form.shape == shape).expect(name);
        assert_eq!(form.constants.len(), values.len());
        for (constant, value) in form.constants.iter().zip(values) {
            assert_close(constant.value, *value, 1e-12);
        }
    }

    let near_miss = "eps*x' = n - x; n' = n*(1 - x - 1e-9*x^3) - p*n/(1 + x^3); p' = p*(x - 1)";
    assert!(
        reduce(&simple(near_miss, "", "x: 1, n: 1, p: 1"))
            .recognised_forms()
            .is_empty()
    );
}

#[test]
fn the_model_in_shares_and_totals_is_the_same_model() {
    let reduction = reduce(&built_in("emergent-logistic"));
    let lines = reduction.in_shares_and_totals().unwrap();
    let model: Vec<String> = lines
        .iter()
        .map(|(name, rate)| format!("{name}' = {rate}"))
        .collect();
    let document = simple(&model.join("; "), "r: 1, K: 5, r1: 2, r2: 1", "");

    let mut rates = [0.0; 2];
    let system = document.study().unwrap().problem.system;
    system.evaluator().rates(0.0, &[0.25, 2.0], &mut rates);
    // u′ = (k₁₂(1 − u) − k₂₁u)/ε + (r₁ + r₂)u(1 − u), and n′ = n(r₁u − r₂(1 − u)).
    assert_close(
        rates[0],
        (1.6 * 0.75 - 1.4 * 0.25) / 0.01 + 3.0 * 0.25 * 0.75,
        1e-12,
    );
    assert_close(rates[1], -0.5, 1e-12);
}

#[test]
fn the_migration_that_gives_a_wanted_rate_is_found() {
    let model = "n1' = (k12*n2 - k21*n1)/eps + r1*n1; n2' = (k21*n1 - k12*n2)/eps - r2*n2";
    let parameters = "k12: 1, k21: 1, r1: 2, r2: 1, K: 5";
    let reduction = reduce(&simple(model, parameters, "n1: 1, n2: 1"));

    // (k₁₂r₁ − k₂₁r₂)/(k₁₂ + k₂₁) = 1 − n/K at n = 2.
    let solutions = reduction.solve_for("k21", "n", "n*(1 - n/K)").unwrap();
    assert_eq!(solutions.len(), 1);
    assert_close(solutions[0].value, 1.4 / 1.6, 1e-14);

    let refusal = |parameter, wanted| reduction.solve_for(parameter, "n", wanted).err();
    assert!(matches!(refusal("K", "n"), Some(NoInverse::Unsolved(_))));
    assert!(matches!(
        refusal("k21", "k21*n"),
        Some(NoInverse::Circular(_))
    ));
    assert!(matches!(
        refusal("k21", "n1"),
        Some(NoInverse::BadFormula(_))
    ));
}
