//! Reports on models with seasons, pulses and delays.

use super::{finding, full_report, setup};
use crate::analysis::Budget;
use crate::invasion::{Derivations, Invasions, Motion, Request};
use crate::model::testing::assert_close;
use crate::report::summary;
use crate::solve::Control;
use crate::stability::Claim;

#[track_caller]
fn assert_says(model: &str, rest: &str, phrases: &[&str]) {
    let text = summary(&full_report(&setup(model, rest)));
    for phrase in phrases {
        assert!(text.contains(phrase), "{text}");
    }
}

#[test]
fn a_periodic_model_is_told_in_its_periods() {
    let harvest = "x' = x*(1 - x); Y' = 0; every 1: x = (1 - E)*x, Y = Y + E*x";
    let in_years = "initial: {x: 0.5, Y: 0}; names: {t: {unit: years}}";
    assert_says(
        harvest,
        &format!("parameters: {{E: 0.3}}; {in_years}"),
        &["x persists and settles on a yearly cycle", "Y gains 0.225"],
    );
    assert_says(
        harvest,
        &format!("parameters: {{E: 0.64}}; {in_years}"),
        &["x dies out"],
    );
    assert_says(
        "x' = -x; every 1: x = x*exp(3.2 - x)",
        "initial: {x: 1}",
        &["a cycle of period 2, twice that of the forcing"],
    );
}

#[test]
fn the_seasons_can_reverse_the_verdict_of_the_mean_rates() {
    assert_says(
        "x' = (3*sin(2*pi*t) - 0.1 - x)*x + 3*(y - x); y' = (-3*sin(2*pi*t) - 0.1 - y)*y + 3*(x - y)",
        "initial: {x: 0.1, y: 0.1}",
        &[
            "persist",
            "with each rate at its mean, x and y would die out",
        ],
    );
    assert_says(
        "x(t+1) = (1.1 + 0.9*cos(pi*t))*x/(1 + x)",
        "initial: {x: 1}",
        &["x dies out", "x would persist"],
    );
}

/// Without its pulses or its delay, each is proved to settle at x = 1.
#[test]
fn no_proof_for_the_bare_flow_is_carried_over() {
    for model in [
        "x' = x*(1 - x); every 1: x = 0.2*x",
        "x' = x*(1 - x); when x > 0.8: x = 0.4",
        "x' = x*(1 - x); at 5: x = -1",
        "x' = x*(1 - x(t - 2))",
        "x' = x*(1 - x(t - 2)); every 3: x = x/2",
    ] {
        let found = full_report(&setup(model, "initial: {x: 0.5}; time: 4"));
        assert!(
            Claim::ALL
                .iter()
                .all(|claim| !finding(&found, *claim).is_exact()),
            "{model}"
        );
        assert!(!found.long_run.fate.as_ref().is_some_and(|fate| {
            matches!(fate, crate::stability::Fate::Rest { state, .. } if state[0] == 1.0)
        }));
        if !model.contains("every 1") {
            assert!(!finding(&found, Claim::GlobalStability).holds(), "{model}");
        }
    }
}

#[test]
fn a_delayed_model_gives_its_critical_delay() {
    let hutchinson = "N' = N*(1 - N(t - tau)/50)";
    assert_says(
        hutchinson,
        "parameters: {tau: 1}; initial: {N: 5}",
        &[
            "settles at N = 50",
            "stable up to the critical delay tau = 1.5708",
            "period 6.283",
        ],
    );
    assert_says(
        hutchinson,
        "parameters: {tau: 2}; initial: {N: 5}",
        &[
            "on a cycle of period 8.81",
            "unstable above the critical delay tau = 1.5708",
        ],
    );
}

#[test]
fn a_report_says_that_it_leaves_the_noise_out() {
    assert_says(
        "x' = x*(1 - x) + x*noise(1)",
        "initial: {x: 0.5}",
        &["Without the noise"],
    );
}

fn invasions(model: &str, rest: &str) -> Invasions {
    let control = Control::default();
    let subject = setup(model, rest).subject(&control).unwrap();
    let derivations = &mut Derivations::default();
    subject
        .invasions(&Request::default(), derivations, Budget::Full, &control)
        .unwrap()
}

/// The rate and the R0 of the first invader of the largest community.
fn rate_and_r0(found: &Invasions) -> [f64; 2] {
    let invasion = &found.communities.last().unwrap().invasions[0];
    [invasion.growth.unwrap().rate, invasion.r0().unwrap()]
}

#[test]
fn with_one_infected_class_the_periodic_r0_is_a_ratio_of_means() {
    let seasonal =
        "S' = 1 - S - b*S*I; I' = b*S*I - (3 + sin(2*pi*t))*I; b = 6*(1 + cos(2*pi*t)/2)";
    let [rate, r0] = rate_and_r0(&invasions(seasonal, "initial: {S: 0.5, I: 0.1}"));
    assert_close(rate, 3.0, 1e-7);
    assert_close(r0, 2.0, 1e-7);

    // Shulgin, Stone and Agur (1998) give the mean of S between the campaigns.
    let vaccinated = "S' = 0.02*(1 - S) - 1800*S*I; I' = 1800*S*I - 100*I; every 1: S = S/2";
    let [rate, r0] = rate_and_r0(&invasions(vaccinated, "initial: {S: 0.05, I: 1e-4}"));
    let refilled = 1.0 - (-0.02f64).exp();
    let mean = 1.0 - refilled / (0.02 * (1.0 + refilled));
    assert_close(rate, 1800.0 * mean - 100.0, 1e-6);
    assert_close(r0, 18.0 * mean, 1e-6);
}

#[test]
fn an_invader_of_a_periodic_map_grows_by_its_geometric_mean() {
    let found = invasions(
        "x(t+1) = (1.1 + 0.9*cos(pi*t))*x/(1 + x)",
        "initial: {x: 1}",
    );
    assert_close(rate_and_r0(&found)[0], 0.4f64.ln() / 2.0, 1e-12);
    assert_eq!(found.reversals.len(), 1);
}

#[test]
fn a_delay_slows_an_invader_and_leaves_its_r0() {
    let model = "A' = 5*A(t - 2)*exp(-A(t - 2)) - A";
    let [rate, r0] = rate_and_r0(&invasions(model, "initial: {A: 1}"));
    assert_close(rate + 1.0, 5.0 * (-2.0 * rate).exp(), 1e-9);
    assert_close(r0, 5.0, 1e-9);
}

#[test]
fn nothing_is_claimed_of_an_invader_among_residents_that_a_delay_makes_cycle() {
    let model = "x' = x*(1 - x(t - 2) - y); y' = y*(x - 1.2)";
    let found = invasions(model, "initial: {x: 0.5, y: 0.1}");
    let last = found.communities.last().unwrap();
    assert!(last.motion == Motion::Unknown && last.invasions[0].growth.is_err());
    assert!(!found.graph.unwrap().is_closed.contains(&true));
}
