//! Periodic solutions against closed forms, published values, and differences of whole runs.

use super::*;
use crate::bifurcation::{Change, Diagram, Family, Outcome, Span};
use crate::matrix::eigenvalues;
use crate::model::testing::{assert_close, seeded, system};
use crate::solve::{Control, Problem, Pulsing, Settings, advance};
use crate::stability::{Depth, Stability, pilot_run};
use nalgebra::DMatrix;
use proptest::prelude::*;

const MEASLES: &str = "b = 1800*(1 + b1*cos(2*pi*t))
S' = 0.02 - b*S*I - 0.02*S
E' = b*S*I - 35.86*E
I' = 35.84*E - 100.02*I";

fn scope(text: &str, parameters: &str, start: &[f64]) -> Stroboscope {
    let problem = Problem::new(system(text, parameters), start, 20.0);
    Stroboscope::new(&problem, &pilot_run(&problem, &Control::default())).unwrap()
}

fn solutions(scope: &Stroboscope) -> Vec<Solution> {
    scope.solutions(Depth::Thorough, &Control::default()).list
}

fn settled(scope: &Stroboscope) -> Solution {
    match scope.settle(
        scope.problem.start(),
        &[],
        Depth::Thorough,
        &Control::default(),
    ) {
        Ending::Solution(solution) => *solution,
        other => panic!("{other:?}"),
    }
}

fn diagram(scope: &Stroboscope, name: &str, range: [f64; 2]) -> Diagram {
    let span = Span {
        name: name.into(),
        range,
    };
    let family = Family::of_any(&scope.problem, vec![span]).unwrap();
    let mut diagram = Diagram::empty(family, scope.structure.region.clone());
    add_periodic_branches(scope, &mut diagram, &Control::default(), &mut |_| {});
    diagram
}

#[track_caller]
fn assert_points(diagram: &Diagram, expected: &[(Change, f64)], tolerance: f64) {
    let found: Vec<_> = diagram
        .cycle_points
        .iter()
        .map(|x| (x.change, x.parameters[0]))
        .collect();
    assert_eq!(found.len(), expected.len(), "{found:?}");
    for ((change, value), (wanted_change, wanted)) in found.into_iter().zip(expected) {
        assert_eq!(change, *wanted_change);
        assert_close(value, *wanted, tolerance);
    }
}

#[test]
fn a_pulsed_harvest_has_its_closed_form_and_its_yield() {
    let text = "x' = x*(1 - x/1000)\nY' = 0\nevery T: x = (1 - E)*x, Y = Y + E*x";
    let scope = scope(text, "T=2; E=0.3", &[200.0, 0.0]);
    let growth = 2f64.exp();
    let stock = 1000.0 * (0.7 * growth - 1.0) / (growth - 1.0);

    let [empty, harvested] = &solutions(&scope)[..] else {
        panic!("{:?}", solutions(&scope))
    };
    assert_close(empty.invaders[0].growth(), (0.7 * growth).ln(), 1e-8);
    assert_close(harvested.state()[0], stock, 1e-8);
    assert_close(harvested.high[0], stock / 0.7, 1e-8);
    assert_close(harvested.gains[1], stock * 0.3 / 0.7, 1e-8);
    assert_eq!(harvested.multipliers.len(), 1);
    assert_close(harvested.multipliers[0].re, 1.0 / (0.7 * growth), 1e-8);

    // The threshold is the same whether the share or the period moves.
    let by_share = diagram(&scope, "E", [0.0, 1.0]);
    assert_points(&by_share, &[(Change::Branch, 1.0 - 1.0 / growth)], 1e-7);
    assert!(by_share.loses_invaders_at(&by_share.cycle_points[0]));
    assert_eq!(by_share.limits(), []);
    assert_points(
        &diagram(&scope, "T", [0.1, 3.0]),
        &[(Change::Branch, -0.7f64.ln())],
        1e-7,
    );
}

#[test]
fn a_fixed_catch_ends_in_a_fold() {
    // Logistic growth adds at most tanh(T/4) in the time T.
    let scope = scope("x' = x*(1 - x)\nevery 1: x = x - k", "k=0.1", &[1.0]);
    let stabilities: Vec<Stability> = solutions(&scope).iter().map(Solution::stability).collect();
    assert!(stabilities.contains(&Stability::Stable) && stabilities.contains(&Stability::Unstable));
    assert_points(
        &diagram(&scope, "k", [0.05, 0.4]),
        &[(Change::Fold, 0.25f64.tanh())],
        1e-7,
    );
}

#[test]
fn births_in_pulses_double_their_period_as_rickers_map_does() {
    let text = "x' = -x\nevery 1: x = x*exp(1 + r - x)";
    let doublings = [
        (Change::PeriodDoubling, 2.0),
        (Change::PeriodDoubling, 2.526_467_7),
    ];
    assert_points(
        &diagram(&scope(text, "r=1.5", &[1.0]), "r", [1.0, 2.6]),
        &doublings,
        1e-6,
    );
    assert_eq!(settled(&scope(text, "r=2.6", &[1.0])).laps(), 4);

    let chaotic = scope(text, "r=3", &[1.0]);
    let control = Control::default();
    let Ending::Irregular { last, lost, .. } =
        chaotic.settle(&[1.0], &[], Depth::Patient, &control)
    else {
        panic!()
    };
    assert!(
        chaotic
            .motion(&last, &lost, &control)
            .and_then(Motion::exponent)
            > Some(0.3)
    );
}

#[test]
fn a_focus_that_loses_its_stability_under_forcing_leaves_a_torus() {
    // The origin's multipliers are exp(a ± 2i) at any strength of the forcing.
    let text = "g = a + sin(2*pi*t) - x^2 - y^2\nx' = g*x - 2*y\ny' = g*y + 2*x";
    let calm = scope(text, "a=-0.2", &[-0.5, -0.5]);
    let diagram = diagram(&calm, "a", [-0.5, 0.4]);
    assert_eq!(diagram.cycle_points[0].change, Change::Torus);
    assert!(diagram.cycle_points[0].parameters[0].abs() < 1e-7);
}

#[test]
fn measles_turns_biennial_where_it_is_published_to() {
    let start = [0.06, 5e-4, 2e-4];
    let yearly = settled(&scope(MEASLES, "b1=0.05", &start));
    assert_eq!(yearly.laps(), 1);
    assert_close(yearly.multipliers[0].re, -0.976_405_824, 1e-6);

    let biennial = scope(MEASLES, "b1=0.12", &start);
    let outcome = biennial.outcome(&Ending::Solution(Box::new(settled(&biennial))));
    assert_eq!(
        outcome,
        Some(Outcome::Periodic {
            laps: 2,
            present: vec![true; 3]
        })
    );
}

#[test]
fn a_conserved_total_and_a_seasonal_map_change_nothing_in_the_method() {
    // With S + I = 1, 1/I follows a linear equation.
    let text = "b = 3 + sin(2*pi*t)\nS' = I - b*S*I\nI' = b*S*I - I";
    let solution = settled(&scope(text, "", &[0.9, 0.1]));
    assert_close(solution.state().iter().sum(), 1.0, 1e-9);
    assert_eq!(solution.multipliers.len(), 1);
    assert_close(solution.multipliers[0].re, (-2f64).exp(), 1e-7);

    // Two steps of Beverton and Holt's map are one more.
    let text = "x(t+1) = if(mod(t, 2) == 0, 6, 0.5)*x/(1 + x)";
    let solution = settled(&scope(text, "", &[1.0]));
    assert_close(solution.state()[0], 2.0 / 7.0, 1e-9);
    assert_close(solution.multipliers[0].re, 1.0 / 3.0, 1e-9);
}

#[test]
fn a_cycle_of_resets_has_the_multiplier_of_its_saltation() {
    // One lap takes ln 6, in which y shrinks by 6^−d, and the reset adds 1.
    let text = "x' = x*(1 - x)\ny' = -d*y\nwhen x > 0.8: x = 0.4, y = y + 1";
    let solution = settled(&scope(text, "d=0.5", &[0.1, 0.0]));
    let factor = 6f64.powf(-0.5);
    assert_close(solution.period, 6f64.ln(), 1e-8);
    assert_close(solution.state()[1], 1.0 / (1.0 - factor), 1e-8);
    assert_eq!(solution.multipliers.len(), 1);
    assert_close(solution.multipliers[0].re, factor, 1e-7);

    let problem = scope(text, "d=0.5", &[0.1, 0.0]).problem;
    let control = Control::default();
    let spectrum = pulsed_spectrum(&problem, &pilot_run(&problem, &control), &control).unwrap();
    assert!(spectrum.exponents[0].abs() < 5e-3, "{spectrum:?}");
    assert_close(spectrum.exponents[1], -0.5, 1e-2);
}

proptest! {
    #![proptest_config(seeded(12))]
    #[test]
    fn multipliers_are_those_of_differences_of_simulated_periods(
        swing in 0.0..0.8, kept in 0.4..0.95, threshold in 0.5..0.7, has_jump in any::<bool>(),
    ) {
        let relief = if has_jump { "if(x > 0.45, 0.1, 0)" } else { "0" };
        let text = format!(
            "x' = x*((2 + {swing}*sin(2*pi*t))*(1 - x) - y)\n\
             y' = y*(x - 0.9 - y) + 0.1 + {relief}\n\
             every 0.5 from 0.2: y = {kept}*y + 0.02*x*cos(2*pi*t)\n\
             when x + 0.1*y^2 > {threshold} + 0.02*sin(2*pi*t): x = 0.6*x\n\
             when x + 0.1*y^2 > {threshold} + 0.02*sin(2*pi*t): y = y + 0.1*x"
        );
        let scope = scope(&text, "", &[0.4, 0.2]);
        let control = Control::default();
        let settings = Settings { rtol: 1e-12, pulses: Pulsing::AfterStart, ..Settings::default() };
        let end = |start: [f64; 2]| advance(&scope.problem.system, &start, [0.0, 3.0], &settings, &control).0;

        let step = 1e-6;
        let differences = DMatrix::from_fn(2, 2, |i, j| {
            let moved = |by: f64| [0.4 + by * f64::from(j == 0), 0.2 + by * f64::from(j == 1)];
            (end(moved(step))[i] - end(moved(-step))[i]) / (2.0 * step)
        });
        let (_, monodromy) = scope.linearised(&[0.4, 0.2], (3, super::stroboscope::FINE), false, &control).unwrap();

        let [exact, rough] = [&monodromy, &differences].map(|matrix| eigenvalues(matrix).unwrap());
        for (exact, rough) in exact.iter().zip(rough) {
            prop_assert!((exact - rough).norm() < 2e-4 * (1.0 + rough.norm()), "{exact} {rough}");
        }
    }
}
