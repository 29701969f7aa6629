use super::*;
use crate::analysis::{Budget, Cycles, Setup, Subject, report};
use crate::bifurcation::{Change, Ending, Span};
use crate::model::testing::assert_close;
use crate::reduce::Reduction;
use crate::solve::{Cause, Control, Stop};
use crate::stability::{Claim, Fate, Stability};
use crate::workspace::{Document, Origin};
use std::f64::consts::LN_2;

const VAN_DER_POL: &str = "eps*x' = y - x^3/3 + x; y' = a - x";
/// Its lower and upper branches have an equilibrium each, at x = ±√3 and y = 0.
const SWITCH: &str = "eps*x' = y - x^3/3 + x; y' = -y";
/// Predators fight over their prey at the cost C, and all are hawks while n is above that.
const HAWKS_HUNT: &str = "n' = n*(1 - n/10 - p); H' = H*(fH - f)/eps + H*(fH - 0.3); \
    D' = D*(fD - f)/eps + D*(fD - 0.3); p = H + D; \
    fH = (n - C)/2*H/p + n*D/p; fD = n/2*D/p; f = (H*fH + D*fD)/p";

fn setup(model: &str, parameters: &str, initial: &str, time: f64) -> Setup {
    let text = format!(
        "model: |\n  {}\nparameters: {{eps: 0.001, {parameters}}}\ninitial: {{{initial}}}\n\
         time: {time}\nreduce: {{small: eps, apply: true}}",
        model.replace("; ", "\n  ")
    );
    let document = Document::parse(&text, Origin::New).unwrap();
    let study = document.study().unwrap();
    Setup::new(document, study)
}

fn subject(model: &str, parameters: &str, initial: &str, time: f64) -> Subject {
    let setup = setup(model, parameters, initial, time);
    setup.subject(&Control::default()).unwrap()
}

fn reduction(model: &str, parameters: &str, initial: &str, time: f64) -> Reduction {
    let setup = setup(model, parameters, initial, time);
    setup.reduction(0, &Control::default()).unwrap()
}

fn course(model: &str, parameters: &str, initial: &str, time: f64) -> Course {
    let reduction = reduction(model, parameters, initial, time);
    reduction.course(&Control::default()).unwrap()
}

#[test]
fn van_der_pols_oscillator_jumps_at_its_folds_with_the_singular_period() {
    let period = 3.0 - 2.0 * LN_2;
    let jumps = course(VAN_DER_POL, "a: 0", "x: 2, y: 2/3", 2.0).jumps;
    assert_eq!(jumps.len(), 2);
    assert_close(jumps[0].time, 0.5 * period, 1e-6);
    assert_close(jumps[1].time, period, 1e-6);
    assert_close(jumps[0].from[1], 1.0, 1e-3);
    assert_close(jumps[0].to[1], -2.0, 1e-6);

    let subject = subject(VAN_DER_POL, "a: 0", "x: 2, y: 2/3", 2.0);
    let cycles = &subject.cycles(&Control::default()).unwrap().cycles;
    assert!(cycles.len() == 1 && cycles[0].stability == Stability::Stable);
    assert_close(cycles[0].period, period, 1e-6);
}

#[test]
fn a_population_comes_back_when_it_has_made_up_for_its_fall() {
    // Its growth rate when rare is t − 1, whose integral from 0 is 0 again at t = 2.
    let populations = [
        ("eps*x' = x*(y - x)", "x: 1"),
        ("eps*x' = x*(1 - x)*(-y)", "x: 0.5"),
        (
            "eps*x' = z - x; eps*z' = (1 + y)^2*x - z - z^2",
            "x: 1, z: 1",
        ),
    ];
    for (fast, start) in populations {
        let model = format!("{fast}; y' = 1");
        let jumps = course(&model, "", &format!("{start}, y: -1"), 3.0).jumps;
        assert!(
            jumps.len() == 1 && jumps[0].cause == JumpCause::Return,
            "{fast}"
        );
        assert_close(jumps[0].time, 2.0, 1e-6);
    }
}

#[test]
fn slow_immigration_ends_the_delay_and_true_absence_lasts() {
    let fed = course("eps*x' = x*(y - x) + eps; y' = 1", "", "x: 1, y: -1", 1.5);
    assert!(fed.jumps.is_empty());
    assert_close(fed.run.last()[1], 0.5, 1e-6);

    let absent = reduction("eps*x' = x*(y - x); y' = 1", "", "x: 0, y: -1", 3.0);
    let run = absent.compare(&Control::default()).reduced;
    assert!(run.column(1).all(|x| x.abs() < 1e-12));
}

#[test]
fn a_branch_that_meets_a_face_hands_over_without_a_jump() {
    let found = course(
        "eps*x' = x*(1 - x - y); y' = 0.4",
        "",
        "x: 0.5, y: 0.2",
        5.0,
    );
    assert!(found.jumps.is_empty() && found.exchanges.len() == 1);
    assert_close(found.exchanges[0], 2.0, 1e-6);
    assert_eq!(found.run.last()[1], 0.0);
}

#[test]
fn each_epidemic_uses_up_susceptibles_by_the_final_size_relation() {
    let model = "S' = eps*(1 - S) - 2*S*I; I' = 2*S*I - I - eps*I";
    let jumps = course(model, "", "S: 0.9, I: 0.001", 1500.0).jumps;
    assert!(!jumps.is_empty());

    let invariant = |s: f64| s - 0.5 * s.ln();
    for jump in jumps {
        assert!(jump.from[0] > 0.5 && jump.to[0] < 0.5);
        assert_close(invariant(jump.to[0]), invariant(jump.from[0]), 1e-5);
    }
}

#[test]
fn a_steep_threshold_far_above_the_start_is_not_overlooked() {
    let model = "eps*x' = a - x + x^8/(1 + x^8); a' = 0.1";
    let jumps = course(model, "", "x: 0.01, a: 0.01", 10.0).jumps;
    assert!(jumps.len() == 1 && jumps[0].to[1] > 1.5);
}

#[test]
fn a_run_stops_at_a_folded_node_and_jumps_beside_it() {
    // The fold x = 0 is met head on where z is not 0, and tangentially in the funnel of z = 0.
    let model = "eps*x' = y - x^2 - x^3/3; y' = -z - 1.1*x; z' = 0.05";
    let funnel = course(model, "", "x: 0.3, y: 0.099, z: -0.2", 20.0);
    assert!(
        matches!(
            funnel.run.stop,
            Some(Stop::Undefined {
                cause: Cause::Canard,
                ..
            })
        ),
        "{:?} {:?}",
        funnel.run.stop,
        funnel.jumps.first()
    );

    let beside = course(model, "", "x: 0.3, y: 0.099, z: 0.2", 1.0);
    assert!(beside.run.stop.is_none() && !beside.jumps.is_empty());
}

#[test]
fn equilibria_with_the_same_totals_are_told_apart_by_their_branches() {
    let control = Control::default();
    let subject = subject(SWITCH, "", "x: 2, y: -0.1", 5.0);
    let found = subject.equilibria(Budget::Full, &control).unwrap();
    assert!(found.list.len() == 2 && found.off_branches.len() == 1 && !found.is_complete());
    for point in &found.list {
        let (_, x) = point.branch.as_ref().unwrap().fast_state[0];
        assert_close(x.abs(), 3f64.sqrt(), 1e-9);
        assert_close(point.eigenvalues[0].re, -1.0, 1e-6);
    }

    // From x = 2, the upper branch is there to land on above its fold at y = −2/3.
    let axes = [Span {
        name: "y".into(),
        range: [-2.0, 2.0],
    }];
    let basins = subject
        .basins(&axes, [24, 1], &control, &mut |_| {})
        .unwrap();
    let mut shares = basins.picture.shares();
    shares.sort_by(f64::total_cmp);
    assert_eq!(shares, [1.0 / 3.0, 2.0 / 3.0]);
}

#[test]
fn an_absent_predator_is_judged_with_the_shares_of_a_rare_one() {
    let subject = subject(HAWKS_HUNT, "C: 4", "n: 1, H: 0.3, D: 0.3", 20.0);
    let found = subject
        .equilibria(Budget::Full, &Control::default())
        .unwrap();
    let stability_at = |n: f64, p: f64| {
        let is_it = |state: &[f64]| (state[0] - n).abs() + (state[1] - p).abs() < 1e-8;
        let mut there = found.list.iter().filter(|point| is_it(&point.state));
        there.next().map(|point| point.stability)
    };
    assert_eq!(stability_at(4.6, 0.54), Some(Stability::Stable));
    assert_eq!(stability_at(10.0, 0.0), Some(Stability::Unstable));
}

#[test]
fn a_report_over_several_branches_proves_nothing_and_knows_its_cycle() {
    let model = "eps*x' = x*(1 - x - y/(0.2 + x)); y' = y*(x/(0.2 + x) - 0.4)";
    let setup = setup(model, "", "x: 0.9, y: 0.1", 10.0);
    let control = Control::default();
    let subject = setup.subject(&control).unwrap();
    let found = report(&subject, &setup.study.candidates, Budget::Full, &control);

    // Reference: the entry–exit relation, and the time on the upper branch by quadrature.
    let Some(Fate::Cycle(cycle)) = &found.long_run.fate else {
        panic!("{:?}", found.long_run.fate);
    };
    assert_close(cycle.period, 6.664221, 1e-6);
    assert_close(cycle.low[0], 0.0963252, 1e-5);
    assert_eq!(found.long_run.jumps_in_turn, 2);

    let global = found.global.unwrap();
    assert!(global.finding(Claim::GlobalStability).fails());
    assert!(
        Claim::ALL
            .iter()
            .all(|claim| !global.finding(*claim).is_proved())
    );
}

#[test]
fn a_smooth_cycle_on_one_of_two_branches_has_its_own_multiplier() {
    let model = "eps*x' = x - x^3; y' = 0.2*y*(x - y^2 - z^2) - z; z' = 0.2*z*(x - y^2 - z^2) + y";
    let subject = subject(model, "", "x: 0.5, y: 0.5, z: 0", 10.0);
    let cycles = &subject.cycles(&Control::default()).unwrap().cycles;
    assert_eq!(cycles.len(), 1);

    let period = std::f64::consts::TAU;
    assert_close(cycles[0].period, period, 1e-5);
    assert_close(cycles[0].multipliers[0].re, (-0.4 * period).exp(), 1e-3);
}

#[test]
fn a_diagram_ends_each_stretch_where_its_branch_folds() {
    let subject = subject(VAN_DER_POL, "a: 1.5", "x: 2, y: 2/3", 2.0);
    let span = Span {
        name: "a".into(),
        range: [-2.0, 2.0],
    };
    let diagram = subject.diagram(span, Cycles::LeftOut, &Control::default(), &mut |_| {});
    let diagram = diagram.unwrap();

    assert_eq!(diagram.points.len(), 2);
    for point in &diagram.points {
        assert_eq!(point.change, Change::EndOfFastBranch);
        assert_close(point.parameters[0].abs(), 1.0, 1e-7);
    }
    for sample in diagram.branches.iter().flat_map(|branch| &branch.samples) {
        assert!(sample.parameter.abs() > 0.999 && sample.stability != Stability::Unstable);
    }
}

#[test]
fn the_drawn_manifold_attracts_outside_its_folds_and_repels_between() {
    let control = Control::default();
    let reduction = reduction(VAN_DER_POL, "a: 0", "x: 2, y: 2/3", 2.0);
    let curve = reduction.manifold_curve(0, None, &control).unwrap();
    assert!(curve.changes_stability && curve.pieces.len() == 3);

    for piece in &curve.pieces {
        let middle = &piece.rows[piece.rows.len() / 2];
        assert_eq!(piece.attracts, middle[1].abs() > 1.0);
        for row in &piece.rows {
            assert_close(row[0], row[1].powi(3) / 3.0 - row[1], 1e-6);
        }
    }
}

#[test]
fn a_sampled_cycle_is_drawn_by_its_extremes() {
    let subject = subject(VAN_DER_POL, "a: 0", "x: 2, y: 2/3", 2.0);
    let cycles = subject.cycles(&Control::default()).unwrap().cycles.clone();
    let span = Span {
        name: "a".into(),
        range: [-0.5, 0.5],
    };
    let diagram = subject.diagram(span, Cycles::LeftOut, &Control::default(), &mut |_| {});
    let mut diagram = diagram.unwrap();

    diagram.add_sampled_cycles(vec![(0.0, cycles)]);
    let cycle = &diagram.cycle_branches[0].samples[0].cycle;
    assert!(cycle.states.is_empty());
    assert_close(cycle.low[0], -2.0 / 3.0, 1e-6);
}

#[test]
fn fading_epidemics_are_no_cycle() {
    let model = "S' = eps*(1e6 - S)/25 - S*I/2e6; I' = S*I/2e6 - 0.2*I - eps*I/25";
    let subject = subject(model, "", "S: 9e5, I: 100", 1e5);
    let search = subject.cycles(&Control::default()).unwrap();
    assert!(search.cycles.is_empty());
}

#[test]
fn lienards_form_has_the_square_of_its_parameter_for_epsilon() {
    let control = Control::default();
    let model = "x' = (y - x^3/3 + x)/eps; y' = -eps*x";
    let reduction = reduction(model, "", "x: 2, y: 2/3", 1000.0);
    assert_close(reduction.structure.epsilon(), 1e-6, 1e-12);
    assert_close(reduction.structure.parameter_at(1e-4), 1e-2, 1e-12);

    // Slow time is eps*t, and the full model agrees up to the fold and beyond.
    let jumps = reduction.course(&control).unwrap().jumps;
    assert_close(jumps[0].time, 1.5 - LN_2, 1e-6);
    let comparison = reduction.compare(&control);
    assert!(comparison.error < 1e-2 && comparison.error_before_jump.unwrap() < 1e-4);
}

#[test]
fn a_branch_is_followed_to_where_a_total_with_shares_dies_out() {
    let subject = subject(HAWKS_HUNT, "C: 4", "n: 1, H: 0.3, D: 0.3", 20.0);
    let span = Span {
        name: "C".into(),
        range: [8.0, 9.8],
    };
    let diagram = subject.diagram(span, Cycles::LeftOut, &Control::default(), &mut |_| {});
    let diagram = diagram.unwrap();

    // Hawks alone live on n = C + 0.6, which the prey can no longer reach at C = 9.4.
    assert_eq!(diagram.points.len(), 1);
    assert_close(diagram.points[0].parameters[0], 9.4, 1e-6);
    let mut endings = diagram.branches.iter().flat_map(|branch| branch.endings);
    assert!(endings.all(|ending| ending != Ending::Stalled));
}
