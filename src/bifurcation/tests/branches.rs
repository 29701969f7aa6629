//! Branches of equilibria and curves of bifurcations, against known values.

use super::*;
use proptest::prelude::*;

/// The diagram must have just these points, and no unfinished branch.
#[track_caller]
fn check(
    model: &str,
    parameters: &str,
    range: Option<Range>,
    span: (&str, Range),
    wanted: &[(&str, f64)],
) -> Diagram {
    let family = family(&problem(model, parameters, range), &[span]);
    let found = diagram(&family, 17, &Control::default()).unwrap();

    assert_points(&found.points, wanted, 1e-8);
    assert!(
        found
            .branches
            .iter()
            .flat_map(|branch| branch.endings)
            .all(|ending| ending.trouble().is_none()),
        "{model}"
    );
    found
}

#[test]
fn the_normal_forms_are_told_apart() {
    for (model, name) in [
        ("x' = a - x^2", "fold"),
        ("x' = a*x - x^2", "branch transcritical"),
        ("x' = a*x - x^3", "branch pitchfork"),
        ("x' = (x - 0.3 - a)*(x - 0.3 + 2*a)", "branch transcritical"),
        (
            "x' = a*x - y - x*(x^2 + y^2); y' = x + a*y - y*(x^2 + y^2)",
            "hopf supercritical",
        ),
        ("x' = a*x - y + x^3; y' = x", "hopf subcritical"),
        ("x' = a*x - y; y' = x", "hopf degenerate"),
    ] {
        check(
            model,
            "a=0.5",
            Some([-2.0, 2.0]),
            ("a", [-1.0, 1.0]),
            &[(name, 0.0)],
        );
    }
}

#[test]
fn published_points_are_located_to_eight_digits() {
    let enriched = check(
        ROSENZWEIG,
        "K=4",
        None,
        ("K", [0.5, 6.0]),
        &[("branch transcritical", 1.0), ("hopf supercritical", 3.0)],
    );
    assert_eq!(enriched.branches.len(), 3);
    assert_close(
        enriched.points[1].frequency.unwrap(),
        (1f64 / 6.0).sqrt(),
        1e-8,
    );

    let hopf = ("hopf subcritical", 470.0 / 19.0);
    check(
        LORENZ,
        "rho=28",
        None,
        ("rho", [0.2, 30.0]),
        &[("branch pitchfork", 1.0), hopf, hopf],
    );

    let ratio = check(
        RATIO,
        "mu=2.1; nu=1",
        Some([0.0, 2.0]),
        ("nu", [2.0, 4.0]),
        &[("hopf supercritical", 35.0 / 12.0)],
    );
    assert!(
        ratio
            .branches
            .iter()
            .any(|branch| branch.endings.contains(&Ending::Singular))
    );
}

#[test]
fn the_faults_of_other_programs_are_absent() {
    let whole = Some([-2.0, 2.0]);
    check(
        "x' = (1 + a)*x + y^2; y' = -y",
        "a=0",
        whole,
        ("a", [-0.5, 0.5]),
        &[],
    );
    check(
        "x' = (1e-6 - (a - 0.3)^2)*x - y - x^3; y' = x",
        "a=0",
        whole,
        ("a", [-2.0, 2.0]),
        &[("hopf supercritical", 0.299), ("hopf supercritical", 0.301)],
    );
    check(
        "x' = 1e-4 - (x - 0.7)^2 - (a - 0.41)^2",
        "a=0",
        whole,
        ("a", [-2.0, 2.0]),
        &[("fold", 0.4), ("fold", 0.42)],
    );
    check(
        "x' = a + 3e-4*x - x^3",
        "a=0",
        whole,
        ("a", [-1.0, 1.0]),
        &[("fold", -2e-6), ("fold", 2e-6)],
    );
    check(
        "s' = -b*s*i + r; i' = b*s*i - 0.6*i; r' = 0.6*i - r",
        "b=2",
        None,
        ("b", [0.1, 3.0]),
        &[("branch transcritical", 0.5)],
    );
    check(
        "x' = x*(a - y); y' = y*(x - 1)",
        "a=1",
        None,
        ("a", [0.5, 2.0]),
        &[],
    );
}

#[test]
fn maps_flip_and_turn_into_tori() {
    let mut logistic = check(
        "x(t+1) = r*x*(1 - x)",
        "r=3.2",
        Some([0.0, 1.0]),
        ("r", [0.5, 3.56]),
        &[("branch transcritical", 1.0), ("flip supercritical", 3.0)],
    );
    logistic.add_cycles(true, &Control::default());
    assert_points(
        &logistic.cycle_points,
        &[("flip", 1.0 + 6f64.sqrt()), ("flip", 3.544_090_36)],
        1e-7,
    );

    let delayed = [
        ("branch transcritical", 1.0),
        ("neimark-sacker supercritical", 2.0),
    ];
    check(
        "x(t+1) = r*x*(1 - y); y(t+1) = x",
        "r=1.5",
        Some([0.0, 1.0]),
        ("r", [0.5, 2.2]),
        &delayed,
    );
}

#[test]
fn curves_in_two_parameters_have_their_special_points() {
    let find = |model: &str| {
        let problem = problem(model, "a=0; b=0", Some([-3.0, 3.0]));
        let plane = family(&problem, &[("a", [-1.0, 1.0]), ("b", [-1.0, 1.0])]);
        curves(&plane, false, &Control::default()).unwrap()
    };

    for (model, name) in [
        ("x' = a + b*x - x^3", "cusp"),
        ("x' = y; y' = a + b*x + x^2 - x*y", "bogdanov-takens"),
        (
            "x' = -y + x*g; y' = x + y*g; g = a + b*(x^2 + y^2) - (x^2 + y^2)^2",
            "bautin",
        ),
    ] {
        let found = find(model);
        assert_points(&found.points, &[(name, 0.0)], 1e-6);
        assert!(found.points[0].parameters[1].abs() < 1e-6);
    }

    let loci = find("x' = y; y' = a + b*x + x^2 - x*y").loci;
    let hopf = loci
        .iter()
        .find(|locus| locus.change == Change::Hopf)
        .unwrap();
    assert!(hopf.values.iter().all(|[a, b]| a.abs() < 1e-7 && *b < 1e-6));
    assert!(hopf.endings.contains(&Ending::Point));
}

#[test]
fn the_ratio_dependent_plane_has_its_four_curves() {
    let plane = family(
        &problem(RATIO, "mu=2; nu=1", Some([0.0, 2.0])),
        &[("mu", [1.0, 3.5]), ("nu", [1.0, 4.0])],
    );
    let found = curves(&plane, true, &Control::default()).unwrap();
    let all = |change: Change, holds: fn(f64, f64) -> bool| {
        let values: Vec<&[f64; 2]> = found
            .loci
            .iter()
            .filter(|locus| locus.change == change)
            .flat_map(|locus| &locus.values)
            .collect();
        assert!(
            values.len() > 3 && values.iter().all(|[mu, nu]| holds(*mu, *nu)),
            "{change:?}: {values:?}"
        );
    };

    fn hopf(mu: f64) -> f64 {
        (mu / (mu - 1.5) + 1.5) * mu / (mu + 1.5)
    }

    all(Change::Branch, |mu, _| (mu - 1.5).abs() < 1e-7);
    all(Change::Hopf, |mu, nu| (nu - hopf(mu)).abs() < 1e-4);
    all(Change::Singular, |mu, nu| {
        (nu - mu / (mu - 1.5)).abs() < 1e-3
    });
    all(Change::Heteroclinic, |mu, nu| {
        nu > hopf(mu) && nu < hopf(mu) + 0.2
    });
}

proptest! {
    #![proptest_config(seeded(16))]
    #[test]
    fn the_hopf_point_of_any_enriched_model_is_where_the_theory_puts_it(a in 0.2..2.0, d in 0.1..0.8_f64) {
        let prey: f64 = a * d / (1.0 - d);
        let model = "x' = x*(1 - x/K) - x*y/(a + x); y' = y*(x/(a + x) - d)";
        check(
            model,
            &format!("K=1; a={a}; d={d}"),
            None,
            ("K", [0.01, 30.0]),
            &[("branch transcritical", prey), ("hopf supercritical", a + 2.0 * prey)],
        );
    }
}

#[test]
fn branches_need_no_bounds_and_follow_a_start_that_moves() {
    for (model, rest, span, wanted) in [
        (
            "x' = x*(1 - x) - p",
            "initial: {x: 0.8}",
            [0.02, 0.6],
            &[("fold", 0.25)][..],
        ),
        (
            "x' = 1 - (x - 2)^2 - (p - 2)^2",
            "initial: {x: 2}",
            [0.2, 6.0],
            &[("fold", 1.0), ("fold", 3.0)],
        ),
        (
            "x' = y\\ny' = p*(1 - x^2)*y - x",
            "",
            [-1.0, 2.0],
            &[("hopf degenerate", 0.0)],
        ),
        (
            "S' = R/10 - S*I/1000\\nI' = S*I/1000 - I/2\\nR' = I/2 - R/10",
            "initial: {S: p - 1, I: 1, R: 0}",
            [100.0, 2000.0],
            &[("branch transcritical", 500.0)],
        ),
        (
            "S(t+1) = S*exp(-p*I) + I/2\\nI(t+1) = S*(1 - exp(-p*I)) + I/2",
            "initial: {S: 99, I: 1}",
            [0.001, 0.02],
            &[("branch transcritical", 0.005)],
        ),
    ] {
        let problem = opened(&format!(
            "model: \"{model}\"\nparameters: {{p: {}}}\n{rest}",
            span[1]
        ));
        let found = diagram(&family(&problem, &[("p", span)]), 17, &Control::default()).unwrap();
        assert_points(&found.points, wanted, 1e-7);
    }
}

#[test]
fn a_fixed_point_is_found_through_many_repeats() {
    let model = [
        "repeat 60:",
        "  a(t+1) = a - a^2/(1 + a) + 0.3*b",
        "  b(t+1) = 0.7*b + a^2/(1 + a)",
        "a(t+1) = a*exp(2 - a)",
        "b(t+1) = b/2",
    ]
    .join("\n  ");
    let found = rests(&opened(&format!(
        "model: |\n  {model}\ninitial: {{a: 1, b: 2}}"
    )));
    assert_eq!(found.list.len(), 2);
    assert_close(found.list[1].state[0], 2.5983, 1e-3);
}

#[test]
fn a_double_zero_is_no_hopf_point() {
    check(
        "x' = y; y' = a + x^2 - x*y",
        "a=-0.1",
        Some([-2.0, 2.0]),
        ("a", [-1.0, 1.0]),
        &[("fold", 0.0)],
    );

    // The trace and the determinant vanish together at b = 16/L².
    for supply in [7.0_f64, 10.0, 12.0] {
        let model = "x' = L - b*x*y^2 - x; y' = b*x*y^2 - 2*y";
        let parameters = format!("L={supply}; b=1");
        check(
            model,
            &parameters,
            None,
            ("b", [0.1, 1.0]),
            &[("fold", 16.0 / supply.powi(2))],
        );
    }

    // The trace is −r/2, and the frequency vanishes with it.
    let predation = problem(
        "x' = r*x*(1 - x) - x*y; y' = y*(x - 0.5)",
        "r=1",
        Some([0.0, 2.0]),
    );
    let found = diagram(
        &family(&predation, &[("r", [0.0, 1.0])]),
        17,
        &Control::default(),
    )
    .unwrap();
    assert!(
        found
            .points
            .iter()
            .all(|point| point.change == Change::Branch),
        "{:?}",
        found.points
    );
}
