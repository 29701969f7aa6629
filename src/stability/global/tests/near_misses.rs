//! Models that just fail the hypotheses of a theorem, and whose conclusion is false.
//!
//! In a report, a second equilibrium or a cycle refutes a claim before any proof is tried. Here the
//! proofs get no such help, and are told in turn that each equilibrium is the only attractor.

use super::theorems::{VIRUS, starting_at};
use super::*;
use crate::stability::Equilibrium;

/// What the proofs make of a model under each of these false hints.
fn misled(problem: &Problem) -> Vec<(Claims, Option<Finding>)> {
    let control = Control::default();
    let run = Trajectory::tabulate(problem, 200, &control);
    let scales = Region::around(problem, &run).scales;
    let formulas = ExactModel::of(&problem.system).unwrap();
    let all = equilibria(problem, &run, Depth::Thorough, &control).unwrap();

    let mut outcomes = Vec::new();
    for point in all
        .list
        .iter()
        .filter(|point| point.state.iter().all(|x| *x >= 0.0))
    {
        let mut alone = all.clone();
        alone.completeness = None;
        alone.list = vec![point.clone()];
        alone.list[0].stability = Stability::Stable;

        let mut claims = Claims::default();
        let mut theorems = Theorems::new(formulas, 0.0, &scales, &control).unwrap();
        theorems.bound_orbits(&mut claims);
        theorems.prove(&alone, &Candidates::default(), &mut claims);
        theorems.follow_limits(Some(&alone), &mut claims);
        theorems.follow_level(&alone, problem.start(), &mut claims);
        outcomes.push((claims, theorems.remarks.on_level));
    }
    outcomes
}

/// `false_claims` must not be proved, nor `true_claims` disproved.
#[track_caller]
fn assert_not_misled(problem: &Problem, false_claims: &[Claim], true_claims: &[Claim]) {
    let outcomes = misled(problem);
    assert!(!outcomes.is_empty());

    for (claims, on_level) in outcomes {
        assert!(claims.is_proved(Claim::Positivity), "{claims:?}");
        assert_eq!(on_level, None);
        for claim in false_claims {
            assert!(!claims.is_proved(*claim), "{claim:?}: {claims:?}");
        }
        for claim in true_claims {
            assert!(!claims.fails(*claim), "{claim:?}: {claims:?}");
        }
    }
}

fn count_of(problem: &Problem, wanted: impl Fn(&Equilibrium) -> bool) -> usize {
    let control = Control::default();
    let run = Trajectory::tabulate(problem, 200, &control);
    let found = equilibria(problem, &run, Depth::Thorough, &control).unwrap();
    found.list.iter().filter(|point| wanted(point)).count()
}

#[test]
fn two_attractors_leave_no_theorem() {
    let limited_treatment = "T = 4*I/(1 + 50*I); S' = 1 - 0.35*S*I - S/10; \
                             I' = 0.35*S*I - 0.6*I - T; R' = I/2 + T - R/10";
    let reinfection = "S' = 1 - 0.3*S*I - S/10; E' = 0.3*S*I - E*I - 0.11*E; \
                       I' = E*I + E/100 - I/2";
    let closed_reinfection = "S' = (E + I)/10 - 0.3*S*I; E' = 0.3*S*I - 20*E*I - 0.11*E + 0.4*I; \
                              I' = 20*E*I + E/100 - I/2";
    let inhibited = "f = S/(1 + S + S^2/4); S' = (10 - S)/3 - f*A - B*S/(30 + S); \
                     A' = A*(f - 1/3); B' = B*(S/(30 + S) - 1/3)";
    let sigmoid_vectors = "x' = 4*y^2*(1 - x) - x/5; y' = x*(1 - y) - y/2";
    let allee_map = "x(t+1) = 3*x^2/(1 + x^2)";

    for model in [
        limited_treatment,
        reinfection,
        closed_reinfection,
        inhibited,
        sigmoid_vectors,
        allee_map,
    ] {
        let problem = problem(model, "");
        assert_eq!(
            count_of(&problem, |point| point.stability == Stability::Stable),
            2,
            "{model}"
        );

        assert_not_misled(&problem, &[Claim::GlobalStability, Claim::Permanence], &[]);
    }

    // An infection that can stay must not be shown to die out, which would disprove permanence.
    for model in [limited_treatment, reinfection, sigmoid_vectors] {
        assert_not_misled(&problem(model, ""), &[], &[Claim::Permanence]);
    }
}

#[test]
fn a_cycle_leaves_no_theorem() {
    let sirs = "F = 1.5*S*I*(1 + 20*I); S' = (1 - S)/1000 - F + R/20; I' = F - 1.001*I; \
                R' = I - 0.051*R";
    let crowded_cells = format!("{VIRUS}; G = 2*x*(1 - x/1500)");
    let infection = "l=0.1; d=0.02; b=0.0027; a=0.3; k=3; u=2.4";
    let theta_prey = "x' = x*(1 - (x/9)^0.7) - y*x/(1 + x); y' = y*(x/(1 + x) - 0.3)";

    for problem in [
        problem(sirs, ""),
        starting_at(&crowded_cells, infection, &[1000.0, 1.0, 1.0]),
        problem(ROSENZWEIG, "K=3.1"),
        problem(theta_prey, ""),
        problem("x(t+1) = x*exp(2.01*(1 - x))", ""),
        problem("x(t+1) = 40*x/(1 + x)^4.5", ""),
    ] {
        let repels =
            |point: &Equilibrium| point.is_interior() && point.stability == Stability::Unstable;
        assert_eq!(
            count_of(&problem, repels),
            1,
            "{:?}",
            problem.system.variables
        );
        assert_not_misled(
            &problem,
            &[Claim::GlobalStability, Claim::NoCycles],
            &[Claim::Permanence],
        );
    }
}

/// Armstrong and McGehee (1980): z has the higher break-even level, and lives on the cycle of y.
#[test]
fn a_rival_that_lives_on_a_cycle_is_not_excluded() {
    let model = "x' = x*(1 - x/10) - y*x/(1 + x) - z*x/10; y' = y*(x/(1 + x) - 0.5); \
                 z' = z*(x/10 - 0.15)";
    assert_not_misled(
        &problem(model, ""),
        &[Claim::GlobalStability, Claim::NoCycles],
        &[Claim::Permanence],
    );
}

#[test]
fn invaders_that_take_turns_do_not_persist() {
    let semelparous = "x(t+1) = 4*y/(1 + x + y); y(t+1) = x/2";
    let alternate_years = "x(t+1) = 4*y/(1 + y); y(t+1) = x/(2 + 20*y)";
    let ratio_dependent = "x' = x*(1 - x) - 3*x*y/(x + y); y' = 2.2*x*y/(x + y) - 1.5*y";

    for problem in [
        problem(MAY_LEONARD, "a=1.55; b=0.6"),
        problem(semelparous, ""),
        problem(alternate_years, ""),
        problem(ratio_dependent, ""),
    ] {
        assert_not_misled(&problem, &[Claim::Permanence], &[]);
    }
}

#[test]
fn a_corner_or_a_root_hides_no_outflow_and_no_runaway() {
    let proves = |model: &str, claim: Claim| {
        let problem = problem(model, "");
        let scales = vec![1.0; problem.system.dimension()];
        let formulas = ExactModel::of(&problem.system).unwrap();

        let mut claims = Claims::default();
        let mut theorems = Theorems::new(formulas, 0.0, &scales, &Control::default()).unwrap();
        theorems.bound_orbits(&mut claims);
        claims.is_proved(claim)
    };

    for model in [
        "x' = x*(1 - x) - max(x/2, 0.01)",
        "x' = x*(1 - x) - if(x < 0.001, 0.01, 0)",
        "x' = x*(1 - 0.01/x)",
        "x' = x - abs(x - 0.001)",
        "x' = x^0.5*(1 - x) - 0.001",
        "x' = x*(1 - x) - y/(1 + y)*(x + y)^0.5; y' = 1 - y",
        "x(t+1) = min(2*x, 3 - x)",
        "x(t+1) = x*(1 - (1 + x)^0.3/2)",
    ] {
        assert!(!proves(model, Claim::Positivity), "{model}");
    }

    for model in [
        "x' = x*(1 - min(x, 0.9))",
        "x' = x*(1 - x^0.9 + y); y' = y*(1 - y + x)",
        "x' = x*(1 - x + 1.01*y); y' = y*(1 - y + x)",
        "x(t+1) = 2*x*exp(-y); y(t+1) = x*(1 - exp(-y))",
        "x(t+1) = x*exp(1 - x/(1 + x))",
        "x(t+1) = if(x > 1, x/2, 1/x^2)",
    ] {
        assert!(!proves(model, Claim::Boundedness), "{model}");
    }
}

/// A map's bound must allow for the step that overshoots.
#[test]
fn a_maps_trapping_region_holds_its_highest_step() {
    for rate in [0.5_f64, 2.0, 3.0, 6.0] {
        let problem = problem("x(t+1) = x*exp(r*(1 - x))", &format!("r={rate}"));
        let formulas = ExactModel::of(&problem.system).unwrap();
        let mut theorems = Theorems::new(formulas, 0.0, &[1.0], &Control::default()).unwrap();
        theorems.bound_orbits(&mut Claims::default());

        let highest = if rate > 1.0 {
            (rate - 1.0).exp() / rate
        } else {
            1.0
        };
        let bound = theorems.trapping_box().unwrap()[0][1];
        assert!(highest <= bound && bound < 3.0 * highest, "{rate}: {bound}");
    }
}
