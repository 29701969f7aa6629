mod patches;
mod writing;

use super::*;
use crate::model::testing::{assert_close, seeded};
use crate::solve::{Control, Trajectory};
use crate::stability::{Kind, Stability};
use crate::workspace::{Document, Origin};
use proptest::prelude::*;
use std::sync::Arc;

const REFUGE: &str = "
model: |
  n1' = (k12*n2 - k21*n1)/eps + n1*(r*(1 - n/K) - b*p)
  n2' = (k21*n1 - k12*n2)/eps + n2*r*(1 - n/K)
  p' = p*(e*b*n1 - mu)
  n = n1 + n2
  k21 = alpha + beta*n
parameters: {r: 1, K: 4, eps: 0.01, k12: 1, alpha: 0.1, beta: 1, b: 2, e: 0.5, mu: 0.4}
initial: {n1: 0.5, n2: 0.55, p: 0.5}
time: 10
reduce: {small: eps, keep: [n, p]}";

fn workspace(model: &str, parameters: &str, initial: &str, rest: &str) -> String {
    format!(
        "model: |\n  {}\nparameters: {{{parameters}}}\ninitial: {{{initial}}}\ntime: 5\n{rest}",
        model.replace("; ", "\n  ")
    )
}

fn simple(model: &str, parameters: &str, initial: &str) -> Document {
    Document::parse(
        &workspace(
            model,
            &format!("eps: 0.01, {parameters}"),
            initial,
            "reduce: {small: eps}",
        ),
        Origin::New,
    )
    .unwrap()
}

fn built_in(name: &str) -> Document {
    Document::open(name.as_ref()).unwrap()
}

fn derive(document: &Document, order: usize, try_algebra: bool) -> Result<Reduction, Refusal> {
    let study = document.study().unwrap();
    let structure = Arc::new(Structure::find(&study.problem, &study.reduce.unwrap())?);
    let control = Control::default();
    if try_algebra {
        Reduction::new(structure, order, &control)
    } else {
        Reduction::numerical(structure, order, &control)
    }
}

fn reduce(document: &Document) -> Reduction {
    derive(document, 0, true).unwrap()
}

fn rates(reduction: &Reduction, totals: &[f64]) -> Vec<f64> {
    reduction.at(totals, &Control::default()).unwrap().rates
}

fn formulas(document: &Document) -> Vec<String> {
    reduce(document)
        .readable_equations()
        .unwrap()
        .rates
        .into_iter()
        .map(|(name, formula)| format!("{name}' = {formula}"))
        .collect()
}

fn breaches(document: &Document, try_algebra: bool) -> Vec<Breach> {
    let reduction = derive(document, 0, try_algebra).unwrap();
    let control = Control::default();
    let run = reduction.compare_on_first_branch(&control).reduced;
    reduction
        .hypotheses_on_first_branch(&run, &control)
        .breaches
}

#[test]
fn the_equations_come_out_as_the_literature_writes_them() {
    assert_eq!(
        formulas(&built_in("emergent-logistic")),
        ["n' = r*n*(1 - n/K)"]
    );
    assert_eq!(
        formulas(&built_in("emergent-allee")),
        ["n' = r*n*(n - M)*(K - n)"]
    );
    assert_eq!(
        formulas(&Document::parse(REFUGE, Origin::New).unwrap()),
        [
            "n' = r*n*(1 - n/K) - k12*b*n*p/(alpha + k12 + beta*n)",
            "p' = k12*b*e*n*p/(alpha + k12 + beta*n) - mu*p"
        ]
    );
}

#[test]
fn both_paths_give_the_corrections_that_computer_algebra_does() {
    // Reference: the invariance equation solved with SymPy.
    let wanted = [
        [-2.216666666667, -2.016666666667],
        [-2.137092386831, -2.053097325103],
        [-2.138091939747, -2.05281493862],
    ];
    for (order, wanted) in wanted.into_iter().enumerate() {
        for try_algebra in [true, false] {
            let reduction = derive(&built_in("two-activities"), order, try_algebra).unwrap();
            assert_eq!(reduction.closed.is_some(), try_algebra);
            for (got, wanted) in rates(&reduction, &[5.0, 3.0]).into_iter().zip(wanted) {
                assert_close(got, wanted, 1e-11);
            }
        }
    }
}

#[test]
fn a_linear_slow_manifold_has_its_known_series() {
    // x follows y + sin t with a lag, so z' = x gains −ε·cos t − ε²·sin t + ε³·cos t, and y' = −y
    // a factor 1/(1 − ε).
    let mut document = simple(
        "eps*x' = y + sin(t) - x; y' = -y; z' = x",
        "",
        "x: 0, y: 1, z: 0",
    );
    document.set_span([1.0, 5.0]);
    for (order, try_algebra) in [(3, true), (3, false), (5, true), (5, false)] {
        let term = |k: i32| {
            0.01f64.powi(k) * (2.0 + (1.0 - f64::from(k) * std::f64::consts::FRAC_PI_2).sin())
        };
        assert_close(
            rates(&derive(&document, order, try_algebra).unwrap(), &[2.0, 0.0])[1],
            (0..=order as i32).map(term).sum(),
            1e-14,
        );
    }
}

#[test]
fn the_time_scale_is_read_from_the_equations() {
    for (model, parameters, fast_time) in [
        ("a' = (b - 2*a)/eps + a; b' = (2*a - b)/eps", "", false),
        (
            "a' = (b - 2*a + eps*a)/eps; b' = k*(2*a - b)",
            "k: 1/eps",
            false,
        ),
        ("a' = b - 2*a + (exp(eps) - 1)*a; b' = 2*a - b", "", true),
        (
            "a' = b - 2*a + eps*a*if(t < 1e9, cos(eps*t), 0); b' = 2*a - b",
            "",
            true,
        ),
    ] {
        let reduction = reduce(&simple(model, parameters, "a: 1, b: 1"));
        assert_eq!(
            (
                reduction.structure.written_in_fast_time(),
                reduction.method()
            ),
            (fast_time, "equilibrium"),
            "{model}"
        );
        assert_eq!(
            reduction.reduced.span[1],
            if fast_time { 0.05 } else { 5.0 }
        );
        assert_close(rates(&reduction, &[3.0])[0], 1.0, 1e-12);
    }
}

#[test]
fn totals_and_shares_are_found_and_named() {
    let structure = reduce(&simple(
        "n1' = (n2 - n1)/eps; n2' = (n1 - n2)/eps - n2*p; p' = -p; \
         x[i]' = (x[3-i] - x[i])/eps for i in 1..2",
        "",
        "",
    ))
    .structure;
    assert_eq!(structure.names, ["p", "n", "X"]);
    assert_eq!(
        structure
            .shares
            .iter()
            .map(|(_, name)| name.as_str())
            .collect::<Vec<_>>(),
        ["share_n1", "share_n2", "share_x[1]", "share_x[2]"]
    );
}

#[test]
fn nonlinear_fast_parts_are_solved_on_the_branch_that_the_start_selects() {
    let hawk_dove = reduce(&built_in("hawk-dove"));
    assert_eq!(
        hawk_dove.readable_equations().unwrap().equilibrium[0].1,
        "G*N/C"
    );
    assert_close(rates(&hawk_dove, &[0.5])[0], 0.04, 1e-12);

    // The total quasi-steady state of enzyme kinetics: c is the smaller root of
    // c² − (s + 3)·c + 2·s.
    let enzyme = simple(
        "s' = (c - s*(2 - c))/eps; c' = (s*(2 - c) - c)/eps - c",
        "",
        "s: 3, c: 0",
    );
    for try_algebra in [true, false] {
        assert_close(
            rates(&derive(&enzyme, 0, try_algebra).unwrap(), &[3.0])[0],
            3f64.sqrt() - 3.0,
            1e-11,
        );
    }
    assert!(formulas(&enzyme)[0].contains("sqrt"));
}

#[test]
fn all_fast_attractors_are_found_and_the_start_picks_one() {
    let mut document = built_in("gregarious-migration");
    for (start, selected, rate) in [(["0.6", "0.4"], 1, 0.3025), (["0.4", "0.6"], 0, 0.3375)] {
        document.set_start(0, "x1", start[0]).unwrap();
        document.set_start(0, "x2", start[1]).unwrap();

        let reduction = reduce(&document);
        let (attractors, chosen) = reduction.attractors(&Control::default());
        assert_eq!((attractors.len(), chosen), (2, selected));
        for (attractor, share) in attractors.iter().zip([0.25, 0.75]) {
            assert_close(attractor.state[0], share, 1e-10);
        }
        assert_close(rates(&reduction, &[1.0, 1.0])[0], rate, 1e-10);
    }
}

#[test]
fn forced_and_free_oscillations_are_averaged() {
    // Poggiale's III.54, corrected: the mean attack rate is
    // b₂(1 − a − b) + (b₁ + b₂)(ab + (r₁² − r₂²)/2) = 0.321.
    assert_close(
        rates(&reduce(&built_in("plankton")), &[2.0, 1.0])[0],
        2.0 * (1.0 - 0.321),
        1e-9,
    );

    let cycle = reduce(&simple(
        "u' = (u*(s - u^2 - v^2) - v)/eps; v' = (v*(s - u^2 - v^2) + u)/eps; s' = 1 - u^2",
        "",
        "u: 1, v: 0, s: 1",
    ));
    assert_close(rates(&cycle, &[1.5])[0], 0.25, 1e-8);
    assert_close(cycle.attractor.gap(), 2.0, 0.05);

    let map = cycle.return_map(&Control::default()).unwrap();
    assert_close(
        map.totals[10][0],
        2.0 - (1.0 - 0.01 * std::f64::consts::PI).powi(10),
        1e-8,
    );
    assert!(
        map.from_average > 1e-4 && map.from_average < 0.01 && map.from_full < 0.02,
        "{map:?}"
    );

    for (forcing, mean) in [
        ("sin(t/eps)^2 + cos(1.5*t/eps)", 0.5),
        ("if(mod(t/eps, 24) < 6, 1, 0)", 0.25),
    ] {
        assert_close(
            rates(
                &reduce(&simple(&format!("x' = x*({forcing})"), "", "x: 1")),
                &[2.0],
            )[0],
            2.0 * mean,
            1e-8,
        );
    }
}

#[test]
fn a_refusal_names_its_reason() {
    for (model, rest, words) in [
        ("x' = (x - y)/eps; y' = -y", "", "repels"),
        (
            "x' = (x - 2)/eps; y' = -y",
            "",
            "starts on a fast equilibrium that repels",
        ),
        ("x' = 1/eps; y' = -y", "", "drifting"),
        ("x' = z/eps; z' = -x/eps; y' = -y", "", "closed orbit"),
        ("x' = -x^3/eps; y' = -y", "", "no attractor"),
        ("x' = -x; y' = -y", "", "one time scale"),
        ("x' = -x/eps^2; y' = -y", "", "reduce twice"),
        (
            "x' = -x/eps; y' = exp(-y/eps)",
            "",
            "`exp(-y/eps)` is not a series",
        ),
        ("x' = -x/eps; y' = -y/eps", "", "nothing is slow"),
        (
            "x' = (y - x)/eps; y' = (x - y)/eps",
            ", keep: [x]",
            "`x` cannot be kept: it is changed by the fast part; it conserves x + y",
        ),
        (
            "x' = -x/eps; y' = -y; z' = 1",
            ", keep: [y]",
            "also conserves z",
        ),
        (
            "x' = x*(sin(t/eps) + sin(pi*t/eps)); y' = 0",
            "",
            "no common period",
        ),
    ] {
        let text = workspace(
            model,
            "eps: 0.01",
            "x: 2, y: 1",
            &format!("reduce: {{small: eps{rest}}}"),
        );
        let refusal = derive(&Document::parse(&text, Origin::New).unwrap(), 0, true)
            .err()
            .expect(model);
        assert!(refusal.to_string().contains(words), "{model}: {refusal}");
    }
}

#[test]
fn the_point_where_a_hypothesis_fails_is_found() {
    let fold = simple("eps*x' = 1 - y - x^2; y' = 1", "", "x: 1, y: 0");
    for try_algebra in [true, false] {
        let found = breaches(&fold, try_algebra);
        assert!(
            matches!(found[..], [Breach::Ends { time, .. }] if (time - 1.0).abs() < 1e-3),
            "{found:?}"
        );
    }

    let hopf = breaches(
        &simple(
            "eps*u' = (y - 2)*u - v; eps*v' = u + (y - 2)*v; y' = 1",
            "",
            "u: 1, v: 0, y: 0",
        ),
        true,
    );
    assert!(
        matches!(hopf[..], [Breach::Repels { time, oscillating: true, .. }] if (time - 2.0).abs() < 1e-3),
        "{hopf:?}"
    );

    let mut crowded = built_in("emergent-logistic");
    assert_eq!(breaches(&crowded, true), []);
    crowded.set_start(0, "n1", "12").unwrap();
    let found = breaches(&crowded, true);
    assert!(
        matches!(&found[..], [Breach::NegativeRate { rate: Some(rate), .. }] if rate == "k12"),
        "{found:?}"
    );
}

#[test]
fn the_equations_of_one_branch_end_at_its_fold() {
    for (a, first) in [(0.5, 0.5), (0.0, 0.0), (0.3, 2.0), (0.7, -0.5), (-0.5, 0.1)] {
        let model = "v' = (v - v^3/3 - w)/eps; w' = v + a - 0.2*w";
        let document = simple(model, &format!("a: {a}"), &format!("v: -2, w: {first}"));
        let reduction = derive(&document, 0, false).unwrap();
        let control = Control::default();
        let run = Trajectory::tabulate(&reduction.reduced, 101, &control);
        assert!(
            run.stop.is_some() && !run.column(1).any(|v| v > -0.999),
            "{a}"
        );
        assert_close(run.last()[0], -2.0 / 3.0, 1e-4);
        assert!(
            matches!(breaches(&document, false)[..], [Breach::Ends { .. }]),
            "{a}"
        );
    }
}

#[test]
fn perfect_aggregation_is_told_from_approximate() {
    let perfect = reduce(&simple(
        "a' = (b - a)/eps + a*(1 - a - b); b' = (a - b)/eps + b*(1 - a - b)",
        "",
        "a: 0.1, b: 0",
    ));
    assert!(matches!(perfect.exactness(), Exactness::Proved(_)));
    assert!(perfect.compare(&Control::default()).error < 1e-7);
    assert_eq!(
        reduce(&built_in("prey-refuge")).exactness(),
        Exactness::Approximate
    );
}

#[test]
fn a_centre_of_order_0_is_decided_by_order_1() {
    let mut document = built_in("two-activities");
    for (lambda, stability) in [("0.5", Stability::Stable), ("-0.5", Stability::Unstable)] {
        document.set_parameter("lambda", lambda).unwrap();
        let decisions = reduce(&document).decisions(&Control::default());
        let decisions::Resolution {
            order,
            equilibrium: point,
        } = decisions[0].verdict.as_ref().unwrap();
        assert_eq!(
            (decisions.len(), *order, point.kind, point.stability),
            (1, 1, Kind::Focus, stability)
        );
    }
}

#[test]
fn the_largest_epsilon_is_where_the_error_or_the_long_run_gives_out() {
    let control = Control::default();
    let mut document = Document::parse(REFUGE, Origin::New).unwrap();
    let limit = reduce(&document).limit(&control);
    assert_eq!(
        (limit.cause, limit.long_run_known),
        (LimitCause::Error, true)
    );
    document
        .set_parameter("eps", &limit.epsilon.unwrap().to_string())
        .unwrap();
    assert!((0.048..=0.05).contains(&reduce(&document).compare(&control).error));

    // The lag makes y'' + (0.1 − ε)·y' + y ≈ 0, so the equilibrium turns unstable near ε = 0.1,
    // whatever the tolerance.
    let mut lagged = simple(
        "eps*x' = y - 2 - x; y' = v; v' = -x - 0.1*v",
        "",
        "x: 1, y: 3, v: 0",
    );
    lagged.set_option("reduce", "tolerance", "1");
    let limit = reduce(&lagged).limit(&control);
    assert_eq!(limit.cause, LimitCause::LongRun);
    assert_close(limit.epsilon.unwrap(), 0.101, 0.03);
}

#[test]
fn an_exported_model_reduces_again_for_a_third_time_scale() {
    let model = "a' = (b - 2*a)/eps; b' = (2*a - b)/eps + c - b; c' = b - c + slow*c";
    let original = simple(model, "slow: 0.05, unused: 1", "a: 1, b: 1, c: 1");
    let mut exported = original.reduced(&reduce(&original)).unwrap();
    assert!(!exported.text().contains("unused"));
    exported.set_option("reduce", "small", "slow");
    // c is 2/5 of the whole when a : b : c = 1 : 2 : 2.
    assert_close(rates(&reduce(&exported), &[5.0])[0], 2.0, 1e-12);
}

fn migration(numbers: &[f64]) -> Document {
    let model = "x1' = ((a + s*y)*x2 - b*x1)/eps + x1*(r1 - x1 - c*y); x2' = (b*x1 - (a + s*y)*x2 + d*x3 - \
                 f*x2)/eps + x2*(r2 - x2); x3' = (f*x2 - d*x3)/eps - r3*x3; y' = y*(c*x1 - 0.2 - \
                 y)";
    let names = ["a", "b", "c", "d", "f", "s", "r1", "r2", "r3"];
    let parameters: Vec<String> = names
        .iter()
        .zip(numbers)
        .map(|(name, value)| format!("{name}: {value}"))
        .collect();
    let mut document = simple(
        model,
        &parameters.join(", "),
        "x1: 1, x2: 0.1, x3: 0.3, y: 0.5",
    );
    document.set_parameter("eps", "0.04").unwrap();
    document
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn the_error_of_order_k_falls_as_epsilon_to_the_k_plus_1(numbers in prop::array::uniform9(0.7..2.0f64)) {
        for Convergence { order, slope, errors } in
            reduce(&migration(&numbers)).convergence(&Control::default())
        {
            prop_assert!(
                (slope.unwrap() - (order + 1) as f64).abs() < 0.35,
                "order {}: {:?} {:?}",
                order,
                slope,
                errors
            );
        }
    }

    #[test]
    fn printed_equations_read_back_as_the_numerical_reduction(
        numbers in prop::array::uniform9(0.7..2.0f64),
        at in prop::array::uniform2(0.1..3.0f64),
    ) {
        let document = migration(&numbers);
        for order in 0..=3 {
            let symbolic = derive(&document, order, true).unwrap();
            prop_assert!(symbolic.closed.is_some());

            let system = document.reduced(&symbolic).unwrap().study().unwrap().problem.system;
            let mut printed = at;
            system.evaluator().rates(0.0, &at, &mut printed);
            for (printed, numerical) in
                printed.into_iter().zip(rates(&derive(&document, order, false).unwrap(), &at))
            {
                prop_assert!(
                    (printed - numerical).abs() < 1e-10,
                    "order {}: {} and {}",
                    order,
                    printed,
                    numerical
                );
            }
        }
    }
}

#[test]
fn a_formula_that_passes_a_transcritical_point_is_a_breach_of_its_own_branch() {
    let document = simple("x' = x*(1 - x - y)/eps; y' = 0.4", "", "x: 0.5, y: 0.2");
    let found = breaches(&document, true);
    assert!(
        matches!(found[..], [Breach::Ends { time, .. }] if (time - 2.0).abs() < 1e-3),
        "{found:?}"
    );
    let reduction = reduce(&document);
    let control = Control::default();
    assert!(reduction.hypotheses_at(101, &control).keeps_attractor());
    let corrected = derive(&document, 1, true).unwrap();
    assert_eq!(corrected.limit(&control).cause, LimitCause::Breach);
    assert!(reduction.at(&[2.0], &control).unwrap().state[0].abs() < 1e-9);
}

#[test]
fn a_yield_stays_a_parameter_of_its_total() {
    let document = simple(
        "a' = (b - a)/eps - a; b' = Y*(a - b)/eps",
        "Y: 0.3",
        "a: 1, b: 1",
    );
    assert!(formulas(&document)[0].contains('Y'));
}

#[test]
fn a_fast_sawtooth_is_no_third_time_scale() {
    // Over a turn, x has the mean of what drives it.
    let model = "eps*x' = y*mod(t/eps, 1) - x; y' = -x";
    let reduction = reduce(&simple(model, "", "x: 1, y: 1"));
    assert_close(rates(&reduction, &[2.0])[0], -1.0, 1e-7);
}
