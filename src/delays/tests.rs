//! Flows with delays against closed forms and published values.

use super::*;
use crate::bifurcation::{Change, Diagram, Family, Span};
use crate::matrix::Complex;
use crate::model::testing::{assert_close, seeded, system};
use crate::solve::{Control, Problem};
use crate::stability::{Depth, Equilibria, Fate, Stability, pilot_run};
use proptest::prelude::*;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

const HUTCHINSON: &str = "N' = r*N*(1 - N(t - tau)/K)";
const MACKEY_GLASS: &str = "x' = 0.2*x(t - tau)/(1 + x(t - tau)^10) - 0.1*x";

fn problem(text: &str, parameters: &str, start: &[f64]) -> Problem {
    Problem::new(system(text, parameters), start, 100.0)
}

fn found(problem: &Problem) -> Equilibria {
    let control = Control::default();
    equilibria(
        problem,
        &pilot_run(problem, &control),
        Depth::Quick,
        &control,
    )
    .unwrap()
}

fn effect(problem: &Problem) -> Option<DelayEffect> {
    let found = found(problem);
    delay_effect(
        &problem.system,
        &found,
        found.list.last()?,
        &Control::default(),
    )
}

fn fate(problem: &Problem) -> Fate {
    course(
        problem,
        &found(problem),
        Depth::Patient,
        &Control::default(),
    )
    .fate
}

fn diagram(problem: &Problem, name: &str, range: [f64; 2]) -> Diagram {
    let family = Family::of_any(
        problem,
        vec![Span {
            name: name.into(),
            range,
        }],
    )
    .unwrap();
    delayed_diagram(&family, 9, &Control::default()).unwrap()
}

#[test]
fn hutchinsons_roots_are_lamberts() {
    let found = found(&problem(HUTCHINSON, "r=1; tau=1; K=1e6", &[1e5]));
    assert_eq!(found.list[0].eigenvalues, [Complex::from(1.0)]);

    // λ = W(−1), on its first two branches.
    let roots = &found.list[1].eigenvalues;
    assert!(
        (roots[0] - Complex::new(-0.318_131_505_204_764, 1.337_235_701_430_689)).norm() < 1e-11
    );
    assert!(
        (roots[2] - Complex::new(-2.062_277_729_598_284, 7.588_631_178_472_513)).norm() < 1e-10
    );
    assert_eq!(found.list[1].stability, Stability::Stable);
}

#[test]
fn the_critical_delay_is_found_from_either_side_and_with_any_spelling() {
    let threshold = |text: &str, parameters: &str| match effect(&problem(text, parameters, &[1.0]))
    {
        Some(DelayEffect::Loses(at)) => (at, true),
        Some(DelayEffect::HasLost(at)) => (at, false),
        other => panic!("{other:?}"),
    };

    for (lag, is_stable) in [(0.1, true), (30.0, false)] {
        let (at, is_ahead) = threshold(HUTCHINSON, &format!("r=0.5; tau={lag}; K=3"));
        assert_eq!(
            (at.parameter.as_deref(), is_ahead),
            (Some("tau"), is_stable)
        );
        assert_close(at.value, PI, 1e-7);
        assert_close(at.period.unwrap(), 4.0 * PI, 1e-7);
    }
    assert_close(
        threshold("N' = N*(1 - N(t - 1))", "").0.value,
        FRAC_PI_2,
        1e-7,
    );

    // The slope of the births is −0.4, so cos(ωτ) = −1/4 with ω² = 0.15.
    assert_close(
        threshold(MACKEY_GLASS, "tau=2").0.value,
        (-0.25f64).acos() / 0.15f64.sqrt(),
        1e-7,
    );
}

#[test]
fn some_equilibria_are_stable_for_every_delay() {
    let blowflies = "N' = P*N(t - tau)*exp(-N(t - tau)) - N";
    let for_every = Some(DelayEffect::StableForEveryDelay);
    // That holds up to P = e².
    assert_eq!(effect(&problem(blowflies, "P=7; tau=3", &[1.0])), for_every);
    assert_ne!(effect(&problem(blowflies, "P=8; tau=3", &[1.0])), for_every);

    // A longer delay loses more of the young, and at last the population.
    let thinned = "N' = 7*exp(-0.1*tau)*N(t - tau)*exp(-N(t - tau)) - N";
    assert_ne!(effect(&problem(thinned, "tau=3", &[1.0])), for_every);
}

#[test]
fn a_hopf_point_has_the_amplitude_that_its_coefficient_gives() {
    let diagram = diagram(
        &problem(HUTCHINSON, "r=1; tau=1; K=1", &[0.5]),
        "r",
        [1.0, 9.0],
    );
    let values: Vec<f64> = diagram
        .points
        .iter()
        .map(|point| point.parameters[0])
        .collect();
    assert_close(values[0], FRAC_PI_2, 1e-8);
    assert_close(values[1], 5.0 * FRAC_PI_2, 1e-8);
    let changes: Vec<bool> = diagram.points.iter().map(|x| x.changes_stability).collect();
    assert_eq!(changes, [true, false]);

    // Wright's cycle has the amplitude √(40·(r − π/2)/(3π − 2)), and Re λ moves by 2π/(4 + π²).
    let real_part = diagram.points[0].coefficient.unwrap() * FRAC_PI_2;
    assert_close(
        -4.0 * TAU / (4.0 + PI * PI) / real_part,
        40.0 / (3.0 * PI - 2.0),
        1e-6,
    );
}

#[test]
fn a_delay_in_the_rates_moves_the_equilibrium_and_switches_its_stability_back() {
    let text = "A' = 160*exp(-tau)*A(t - tau)*exp(-A(t - tau)) - 2*A";
    let diagram = diagram(&problem(text, "tau=1", &[1.0]), "tau", [0.1, 5.0]);
    let changes: Vec<Change> = diagram.points.iter().map(|point| point.change).collect();
    assert_eq!(changes, [Change::Hopf, Change::Hopf, Change::Branch]);
    assert_close(diagram.points[2].parameters[0], 80f64.ln(), 1e-7);

    for point in &diagram.points[..2] {
        let lag = point.parameters[0];
        let slope = 2.0 * (1.0 - (80f64.ln() - lag));
        assert_close((lag * point.frequency.unwrap()).cos(), 2.0 / slope, 1e-7);
    }
}

#[test]
fn runs_end_at_rest_on_a_cycle_or_in_chaos() {
    let with_lag = |lag: f64| problem(MACKEY_GLASS, &format!("tau={lag}"), &[0.5]);
    assert!(matches!(
        fate(&with_lag(3.0)),
        Fate::Rest {
            equilibrium: Some(1),
            ..
        }
    ));
    assert!(
        matches!(fate(&with_lag(10.0)), Fate::Cycle(cycle) if (30.0..33.0).contains(&cycle.period))
    );
    assert!(matches!(fate(&with_lag(23.0)), Fate::Fluctuating { .. }));

    // Farmer (1982) and others give about 0.0095 there.
    let spectrum = largest_exponent(&with_lag(23.0), &[1.0], 40_000, &Control::default()).unwrap();
    assert_close(spectrum.exponents[0], 0.0095, 0.2);

    let damped = problem(HUTCHINSON, "r=1; tau=1; K=1", &[0.5]);
    let spectrum = largest_exponent(&damped, &[1.0], 40_000, &Control::default()).unwrap();
    assert_close(spectrum.exponents[0], -0.318_13, 0.03);
}

#[test]
fn what_is_on_its_way_through_a_delay_makes_a_family_of_equilibria() {
    let text = "S' = -2*S*I + I(t - 1)\nI' = 2*S*I - I\nR' = I - I(t - 1)";
    let found = found(&problem(text, "", &[0.9, 0.1, 0.0]));
    assert!(!found.is_complete() && found.totals.is_empty());
    assert!(
        found
            .list
            .iter()
            .all(|point| point.stability != Stability::Stable)
    );

    // S + I + ∫I stays 1.1, so I ends at 0.3.
    assert_close(found.list.last().unwrap().state[1], 0.3, 1e-4);
}

proptest! {
    #![proptest_config(seeded(60))]
    #[test]
    fn one_equation_is_stable_where_hayes_says(own in -3.0..1.0f64, lagged in -6.0..3.0f64, lag in 0.01..20.0) {
        let system = system(&format!("x' = {own}*x + {lagged}*x(t - {lag})"), "");
        let roots = Linearised::at(&system, &[0.0]).unwrap().roots(2).unwrap();

        let critical = (-own / lagged).acos() / (lagged * lagged - own * own).sqrt();
        let is_stable = own + lagged < 0.0 && (lagged >= own || lag < critical);
        prop_assert!(roots.is_complete);
        prop_assert_eq!(roots.count_unstable() == 0, is_stable, "{:?}", roots);
    }
}
