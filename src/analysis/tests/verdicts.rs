//! Models as papers print them, with answers from closed forms.

use super::*;
use crate::model::testing::assert_close;
use crate::report::{reason, summary};
use crate::stability::{Equilibria, Fate};
use std::sync::Arc;

fn equilibria(setup: &Setup) -> Arc<Equilibria> {
    let control = Control::default();
    setup
        .subject(&control)
        .unwrap()
        .equilibria(Budget::Full, &control)
        .unwrap()
}

#[track_caller]
fn assert_states(found: &Equilibria, wanted: &[&[f64]]) {
    assert_eq!(found.list.len(), wanted.len(), "{:?}", found.list);
    for (point, state) in found.list.iter().zip(wanted) {
        for (got, wanted) in point.state.iter().zip(*state) {
            assert_close(*got, *wanted, 1e-8);
        }
    }
}

#[test]
fn one_large_term_in_two_rates_makes_no_total() {
    let warmed = "T' = (25 - T)/5; N' = (8 - N)/4 - g*P; P' = g*P - P/2; g = exp(0.07*T)*N/(1 + N)";
    let found = equilibria(&setup(warmed, "initial: {T: 20, N: 8, P: 0.1}"));

    let nutrient = 0.5 / (1.75_f64.exp() - 0.5);
    assert!(found.totals.is_empty() && found.is_complete());
    assert_states(
        &found,
        &[&[25.0, 8.0, 0.0], &[25.0, nutrient, (8.0 - nutrient) / 2.0]],
    );
}

#[test]
fn totals_are_found_by_algebra() {
    for (model, formula) in [
        (
            "N = S + I + R; S' = N/50 - S*I/N - S/50; I' = S*I/N - I/5 - I/50; R' = I/5 - R/50",
            "S + I + R",
        ),
        (
            "S' = -S*I/(1 + S); I' = 3*(I - I/(1 + S)); R' = -R",
            "S + 0.333333333333*I",
        ),
        (
            "S' = if(S > I, -S, I); I' = if(S > I, S, -I); R' = -R",
            "S + I",
        ),
        (
            "S(t+1) = S*exp(-I) + R/9; I(t+1) = S - S*exp(-I) + I/2; R(t+1) = R - R/9 + I/2",
            "S + I + R",
        ),
    ] {
        let setup = setup(model, "initial: {S: 9, I: 1, R: 0}");
        let found = equilibria(&setup);
        let formulas: Vec<String> = found
            .totals
            .iter()
            .map(|total| total.formula(&setup.study.problem.system.variables))
            .collect();
        assert_eq!(formulas, [formula], "{model}");
        assert!(found.has_proved_totals(), "{model}");
    }
}

#[test]
fn stability_is_proved_on_the_level_of_a_total() {
    let births = "N = S + I + R; S' = N/10 - S*I/N - S/10; I' = S*I/N - I/2; R' = 0.4*I - R/10";
    let setup = setup(births, "initial: {S: 90, I: 10, R: 0}");
    let found = equilibria(&setup);

    assert_states(&found, &[&[100.0, 0.0, 0.0], &[50.0, 10.0, 40.0]]);
    for point in &found.list {
        let local =
            crate::stability::Local::at(&setup.study.problem.system, &found, point).unwrap();
        assert!(local.certificate.is_some(), "{point:?}");
    }
}

#[test]
fn a_total_with_an_irrational_weight_is_used_and_proves_nothing() {
    let setup = setup(
        "x' = y - x*x; y' = (x*x - y)*sqrt(2)",
        "initial: {x: 1, y: 3}",
    );
    let found = equilibria(&setup);

    assert_close(found.totals[0].weights[1], 0.5_f64.sqrt(), 1e-9);
    assert!(!found.has_proved_totals() && !found.is_complete());
    assert!(!found.list.is_empty() && found.list.iter().all(|point| point.enclosure.is_none()));
}

#[test]
fn terms_that_cancel_make_no_equilibria() {
    let leaking = setup(
        "x' = y - x; y' = x - y - (x/1e5)^4",
        "initial: {x: 1, y: 1}",
    );
    let found = equilibria(&leaking);
    assert!(found.totals.is_empty() && found.continuum.is_empty());
    assert_states(&found, &[&[0.0, 0.0]]);

    let report = full_report(&leaking);
    assert!(
        !finding(&report, Claim::Permanence).holds()
            && !finding(&report, Claim::GlobalStability).fails()
    );

    for crowding in [0.1, 0.2, 0.3, 0.5] {
        let patches = "x' = x*(1 - x/8) - m; y' = m - y/4; m = (x*exp(b*x) - y*exp(b*y))/10";
        let found = equilibria(&setup(
            patches,
            &format!("parameters: {{b: {crowding}}}; initial: {{x: 4, y: 1}}"),
        ));
        assert!(
            found.list.len() == 2 && found.continuum.is_empty(),
            "{crowding}: {:?}",
            found.list
        );
    }
}

#[test]
fn a_pole_in_time_leaves_the_claims_open_and_a_jump_does_not() {
    for rate in ["-x*tan(t)", "-x/(t - 2)^2", "x*ln(4 - t)"] {
        let report = full_report(&setup(&format!("x' = {rate}"), "initial: {x: 1}; time: 1"));
        assert!(!finding(&report, Claim::Positivity).holds(), "{rate}");
    }
    for rate in ["-x/(1 + t)", "x*(if(sin(t) > 0, 1, -1) - x)"] {
        let report = full_report(&setup(&format!("x' = {rate}"), "initial: {x: 1}; time: 1"));
        assert!(finding(&report, Claim::Positivity).is_proved(), "{rate}");
    }
}

#[test]
fn a_divergence_that_vanishes_on_one_level_rules_out_no_cycle() {
    // On the level x + y + z = 9 this is an undamped oscillator.
    let model = "x' = y - 3; y' = 3 - x - (y - 3)*(x + y + z - 9)^2; z' = x - y + (y - 3)*(x + y + z - 9)^2";
    let report = full_report(&setup(model, "initial: {x: 4, y: 3, z: 3}"));
    assert!(!finding(&report, Claim::NoCycles).is_proved());
}

#[test]
fn a_refutation_says_whether_it_is_a_proof() {
    let flow = full_report(&setup("x' = x*(1 - x - 2*y); y' = y*(1 - y - 2*x)", ""));
    assert!(matches!(
        finding(&flow, Claim::GlobalStability),
        Finding::Disproved(_)
    ));

    let map = full_report(&setup("x(t+1) = x*exp(2.3*(1 - x))", ""));
    assert!(matches!(
        finding(&map, Claim::GlobalStability),
        Finding::Contradicted(_)
    ));
}

#[test]
fn a_lyapunov_function_names_the_region_where_it_falls() {
    let report = full_report(&setup(
        "x' = x*(2 - x - y); y' = y*(x - 0.5 - z); z' = z*(y - 0.5)",
        "",
    ));
    let stability = finding(&report, Claim::GlobalStability);
    assert!(
        stability.is_proved() && reason(stability).contains("in the trapping region x ≤"),
        "{stability:?}"
    );
}

#[test]
fn a_random_model_is_judged_by_its_mean_and_says_so() {
    let report = full_report(&setup(
        "N -> 2 N @ 3*N; N -> 0 @ N + N^2/4",
        "initial: {N: 3}",
    ));

    assert!(
        summary(&report).starts_with("In the mean, without chance: N settles at N = 8."),
        "{}",
        summary(&report)
    );
    for claim in Claim::ALL {
        assert!(
            matches!(finding(&report, claim), Finding::Unknown(_)),
            "{claim:?}"
        );
    }
}

#[test]
fn a_stock_under_a_quota_is_timed_to_zero() {
    // With u = N − 1/2, u′ = −(u² + 1/4), and u goes from 1/2 to −1/2 in the time π.
    let report = full_report(&setup("N' = N*(1 - N) - 0.5", "initial: {N: 1}; time: 2"));
    assert_close(
        report.long_run.depletion.as_ref().unwrap().time,
        std::f64::consts::PI,
        1e-7,
    );
    assert!(
        summary(&report).starts_with("N falls to 0 at t = 3.142, past the end of the run"),
        "{}",
        summary(&report)
    );

    // With s = √N, t = ∫ 2s/(1 + s) ds from 0 to 1.
    let report = full_report(&setup("N' = -1 - N^0.5", "initial: {N: 1}"));
    assert_close(
        report.long_run.depletion.as_ref().unwrap().time,
        2.0 - 4.0_f64.ln(),
        1e-5,
    );
    assert!(matches!(
        finding(&report, Claim::Permanence),
        Finding::Disproved(_)
    ));

    let report = full_report(&setup("N(t+1) = N - 3", "initial: {N: 10}"));
    assert_eq!(report.long_run.depletion.unwrap().time, 4.0);

    let swinging = full_report(&setup("x' = y; y' = -x - y/10", "initial: {x: 1, y: 1}"));
    assert_eq!(swinging.long_run.depletion, None);
}

#[test]
fn the_first_sentence_names_the_fate_and_what_other_starts_do() {
    for (model, rest, wanted) in [
        (
            "x(t+1) = x*exp(3*(1 - x))",
            "",
            "x persists in chaos (largest Lyapunov exponent 0.3",
        ),
        (
            "x(t+1) = 2.1*x*(1 - y); y(t+1) = x",
            "initial: {x: 0.5, y: 0.4}",
            " on a torus",
        ),
        (
            "x' = x*(1 - x)*(x - 0.2)",
            "",
            "x persists and settles at x = 1; the start matters: other starts lose x.",
        ),
        (
            "x' = x*(1 - x) - 0.09",
            "",
            "x settles at x = 0.9; the start matters: other starts take x to 0.",
        ),
        (
            "x' = x*(1 - x) - 3*x*y/(x + y); y' = 2.2*x*y/(x + y) - 1.5*y",
            "",
            "x and y die out; every start tried ends there.",
        ),
        (
            "x' = x*(1 - x - y); y' = y*(2*x - 1)",
            "initial: {x: 0.3, y: 0}",
            "other starts end at x = 0.5, y = 0.5.",
        ),
    ] {
        let summary = summary(&full_report(&setup(model, rest)));
        assert!(summary.contains(wanted), "{model}: {summary}");
    }
}

#[test]
fn returns_that_differ_only_in_a_deep_trough_are_no_cycle() {
    let document = Document::open("two-prey".as_ref()).unwrap();
    let report = full_report(&Setup::new(document.clone(), document.study().unwrap()));
    assert_close(
        report.long_run.aperiodic.unwrap().chaos.unwrap(),
        0.0072,
        0.2,
    );
}

#[test]
fn one_cycle_has_one_period() {
    let report = full_report(&setup(
        "x' = x*(1 - x/4) - x*y/(1 + x); y' = x*y/(1 + x) - y/2",
        "",
    ));
    let Some(Fate::Cycle(seen)) = &report.long_run.fate else {
        panic!("{:?}", report.long_run)
    };
    assert_eq!(
        seen.period,
        report.cycles.as_ref().unwrap().cycles[0].period
    );
}

#[test]
fn a_cycle_that_no_one_can_invade_refutes_global_stability() {
    // z needs a mean of x/(1 + x) above 0.55, and y holds that mean at 0.5.
    let model =
        "x' = x*(1 - x/4) - x*(y + z)/(1 + x); y' = y*(x/(1 + x) - 0.5); z' = z*(x/(1 + x) - 0.55)";
    let report = full_report(&setup(model, ""));
    assert!(
        finding(&report, Claim::GlobalStability).fails()
            && finding(&report, Claim::Permanence).fails()
    );
}

#[test]
fn a_reduced_model_gets_no_verdict_where_its_fast_equilibrium_is_negative() {
    // The share in patch 2 is (3 − n)/4 of the total n, and n tends to 5.
    let model = "a' = (1 + a + b)*b - (3 - a - b)*a + eps*a*(5 - a - b); b' = (3 - a - b)*a - (1 + a + b)*b + eps*b*(5 - a - b)";
    let mut setup = setup(
        model,
        "parameters: {eps: 0.01}; initial: {a: 0.5, b: 0.5}; reduce: {small: eps}",
    );
    setup.reduced = Some(0);

    let report = full_report(&setup);
    let capacity = report.equilibria.as_ref().unwrap().list.last().unwrap();
    assert_close(capacity.state[0], 5.0, 1e-9);
    assert!(capacity.is_unfounded && capacity.stability == Stability::Undetermined);
    assert!(report.long_run.is_unfounded && !finding(&report, Claim::GlobalStability).holds());
}

#[test]
fn a_quick_report_may_know_less_and_says_nothing_else() {
    let control = Control::default();
    for name in [
        "two-prey",
        "food-chain",
        "may-leonard",
        "rosenzweig-macarthur",
        "competition",
        "ricker",
        "beddington",
    ] {
        let document = Document::open(name.as_ref()).unwrap();
        let setup = Setup::new(document.clone(), document.study().unwrap());
        let quick = report(
            &setup.subject(&control).unwrap(),
            &setup.study.candidates,
            Budget::Quick,
            &control,
        );

        match (
            quick.long_run.fate.unwrap(),
            full_report(&setup).long_run.fate.unwrap(),
        ) {
            (Fate::Unsettled { .. }, _) => {}
            (Fate::Cycle(quick), Fate::Cycle(full)) => {
                assert_close(quick.period, full.period, 1e-3)
            }
            (quick, full) => {
                assert_eq!(
                    std::mem::discriminant(&quick),
                    std::mem::discriminant(&full),
                    "{name}"
                )
            }
        }
    }
}

#[test]
fn prey_under_a_capped_response_keeps_its_digits_through_a_crash() {
    // Predators are held at 1, so x falls at 1 a unit of time down to 1/2, and then at the rate 2.
    let capped = setup(
        "x' = -min(2*x, 1)*y; y' = y*(1 - y)",
        "initial: {x: 3, y: 1}\ntime: 100",
    );
    let run = crate::solve::Trajectory::tabulate(&capped.study.problem, 2, &Control::default());

    let wanted = 0.5_f64.ln() - 2.0 * (100.0 - 2.5);
    assert_close(run.last()[0].ln(), wanted, 1e-6);
}

#[test]
fn a_run_that_falls_through_zero_under_a_quota_hides_no_equilibrium() {
    let model = "f = 2.86*(1 - exp(-2*x)); x' = 0.462*x*(1 - x/5.85) - f*y; \
                 y' = 0.678*f*y - 0.433*y - 0.0329";
    let found = equilibria(&setup(model, "initial: {x: 0.45, y: 1.1}"));

    let prey: Vec<f64> = found
        .list
        .iter()
        .map(|point| point.state[0])
        .filter(|x| *x > 0.0)
        .collect();
    assert_eq!(prey.len(), 2, "{:?}", found.list);
    assert_close(prey[0], 0.251_883_75, 1e-7);
    assert_close(prey[1], 5.711_490_46, 1e-7);
}
