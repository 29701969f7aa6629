use super::*;
use std::f64::consts::TAU;

fn cycles_of(model: &str, parameters: &str, range: Option<Range>) -> Vec<LimitCycle> {
    let problem = problem(model, parameters, range);
    search_cycles(&problem, &rests(&problem), &Control::default())
        .unwrap()
        .cycles
}

/// A rotation of period 2π, whose radius grows at a rate that is a formula of its square, s.
fn rotating(growth: &str) -> String {
    format!("x' = -y + x*g; y' = x + y*g; s = x^2 + y^2; g = {growth}")
}

#[test]
fn nested_cycles_have_their_exact_radii_and_multipliers() {
    let found = cycles_of(
        &rotating("-(s - 1)*(s - 4)*(s - 4.2)/20"),
        "",
        Some([-3.0, 3.0]),
    );

    // ln μ = 2π·2s·g′(s).
    let wanted = [(1.0_f64, -0.48), (4.0, 0.03), (4.2, -0.032)];
    assert_eq!(found.len(), 3);
    for (cycle, (square, slope)) in found.iter().zip(wanted) {
        assert_close(cycle.high[0], square.sqrt(), 1e-5);
        assert_close(cycle.period, TAU, 1e-8);
        assert_close(
            cycle.multipliers[0].re.ln(),
            2.0 * TAU * square * slope,
            1e-5,
        );
    }
}

#[test]
fn a_centre_has_no_limit_cycle_and_a_half_stable_cycle_is_one() {
    assert!(cycles_of("x' = x*(1 - y); y' = y*(x - 1)", "", None).is_empty());
    assert!(cycles_of("x' = y; y' = x - x^3", "", Some([-2.0, 2.0])).is_empty());

    let found = cycles_of(&rotating("-(s - 1)^2/10"), "", Some([-2.0, 2.0]));
    assert!(
        matches!(&found[..], [only] if (only.high[0] - 1.0).abs() < 1e-3 && only.stability == Stability::Unstable)
    );
}

#[test]
fn a_stiff_relaxation_cycle_has_the_published_period() {
    let found = cycles_of(
        "x' = 100*(x - x^3/3 - y); y' = x/100",
        "",
        Some([-3.0, 3.0]),
    );
    assert_eq!((found.len(), found[0].stability), (1, Stability::Stable));
    assert_close(found[0].period, 162.837_071, 1e-6);
}

#[test]
fn saddle_cycles_are_found_in_three_dimensions() {
    let found = cycles_of(LORENZ, "rho=24", None);
    assert_eq!(
        found
            .iter()
            .filter(|cycle| cycle.period < 0.7 && cycle.stability == Stability::Unstable)
            .count(),
        2
    );

    // The shortest orbit on the attractor (Viswanath 2003).
    let shortest = cycles_of(LORENZ, "rho=28", None)
        .into_iter()
        .min_by(|a, b| a.period.total_cmp(&b.period))
        .unwrap();
    assert_close(shortest.period, 1.558_652_2, 1e-7);
    assert_close(shortest.multipliers[0].re, 4.7129, 1e-4);
}

#[test]
fn a_map_has_as_many_cycles_as_the_necklace_count_says() {
    let found = cycles_of("x(t+1) = 4*x*(1 - x)", "", Some([0.0, 1.0]));
    let counts = [2, 3, 4, 5, 6, 7].map(|period| {
        found
            .iter()
            .filter(|cycle| cycle.period == f64::from(period))
            .count()
    });
    assert_eq!(counts, [1, 2, 3, 6, 9, 18]);

    for cycle in &found {
        assert_close(cycle.multipliers[0].norm(), 2f64.powf(cycle.period), 1e-6);
    }
}

/// The diagram with its branches of cycles, none of which may end in trouble.
fn follow(model: &str, parameters: &str, range: Option<Range>, span: (&str, Range)) -> Diagram {
    let mut found = diagram(
        &family(&problem(model, parameters, range), &[span]),
        17,
        &Control::default(),
    )
    .unwrap();
    found.add_cycles(true, &Control::default());

    let endings: Vec<_> = found
        .cycle_branches
        .iter()
        .map(|branch| {
            (
                branch.ending,
                branch
                    .samples
                    .last()
                    .map(|last| (last.parameter, last.cycle.period)),
            )
        })
        .collect();
    assert!(
        endings.iter().all(|(ending, _)| ending.trouble().is_none()),
        "{model}: {endings:?}"
    );
    found
}

#[test]
fn branches_of_cycles_fold_double_and_end_on_loops() {
    let folding = follow(
        &rotating("a + s - s^2"),
        "a=-0.1",
        Some([-2.0, 2.0]),
        ("a", [-1.0, 1.0]),
    );
    assert_points(&folding.cycle_points, &[("fold", -0.25)], 1e-7);
    assert_eq!(folding.cycle_branches.len(), 1);

    let between_hopf_points = follow(
        &rotating("1 - a^2 - s"),
        "a=0",
        Some([-2.0, 2.0]),
        ("a", [-2.0, 2.0]),
    );
    assert_eq!(between_hopf_points.cycle_branches.len(), 1);

    // The loop y² = x²(1 − x) is invariant at a = 0.
    let looped = follow(
        "x' = 2*y; y' = 2*x - 3*x^2 - y*(x^3 - x^2 + y^2 - a)",
        "a=-0.05",
        Some([-2.0, 2.0]),
        ("a", [-0.3, 0.1]),
    );
    assert_points(&looped.cycle_points, &[("homoclinic", 0.0)], 1e-5);

    let allee = follow(
        "x' = x*((x/0.2 - 1)*(1 - x) - y); y' = (x - a)*y",
        "a=0.7",
        None,
        ("a", [0.3, 0.9]),
    );
    assert_eq!(
        allee
            .cycle_points
            .iter()
            .map(|point| point.change)
            .collect::<Vec<_>>(),
        [Change::Heteroclinic]
    );

    let rossler = follow(
        "x' = -y - z; y' = x + 0.2*y; z' = 0.2 + z*(x - c)",
        "c=2.5",
        Some([-15.0, 25.0]),
        ("c", [2.0, 4.0]),
    );
    assert_points(
        &rossler.cycle_points,
        &[("period-doubling", 2.8324), ("period-doubling", 3.8374)],
        1e-3,
    );
}

#[test]
fn the_first_melnikov_function_that_is_not_zero_is_found() {
    let analyse = |perturbation: &str| {
        let model = format!("x' = y; y' = -x + {perturbation}");
        let perturbed = problem(&model, "eps=0.05", Some([-4.0, 4.0]));
        melnikov(&perturbed, 0, false, &Control::default()).unwrap()
    };

    for (perturbation, order, wanted) in [
        ("eps*(1 - x^2)*y", Some(1), &[(2.0, Stability::Stable)][..]),
        (
            "eps*(x*y + x^2) - eps^2*y/4",
            Some(2),
            &[(1.0, Stability::Unstable)],
        ),
        // The mean of y²·(a + b·x² + c·x⁴) is r²·(a/2 + b·r²/8 + c·r⁴/16).
        (
            "eps*x^2 - eps^3*y*(9/8 - 5*x^2 + x^4)",
            Some(3),
            &[(1.0, Stability::Unstable), (3.0, Stability::Stable)],
        ),
        ("eps*x^2", None, &[]),
    ] {
        let found = analyse(perturbation);
        assert_eq!(
            (found.order, found.cycles.len()),
            (order, wanted.len()),
            "{perturbation}"
        );
        for (cycle, (radius, stability)) in found.cycles.iter().zip(wanted) {
            assert!(
                (cycle.high[0] - radius).abs() < 1e-5 && cycle.stability == *stability,
                "{perturbation}: {:?}",
                cycle.high
            );
        }
    }
}

#[test]
fn a_long_period_without_a_saddle_is_no_homoclinic_loop() {
    for (model, range) in [
        ("x' = a - 3*x + x^2*y; y' = 2*x - x^2*y", [0.0, 2.0]),
        (
            "x' = x*(1 - x/a) - 2*x*y/(1 + x); y' = 1e-4*y*(2*x/(1 + x) - 1)",
            [0.5, 5.0],
        ),
    ] {
        let mut found = diagram(
            &family(&problem(model, "a=1.5", None), &[("a", range)]),
            17,
            &Control::default(),
        )
        .unwrap();
        found.add_cycles(false, &Control::default());
        assert!(!found.cycle_branches.is_empty());
        assert_points(&found.cycle_points, &[], 0.0);
    }
}

#[test]
fn a_cycle_that_ends_on_a_fold_has_one_standstill() {
    let bazykin = "x' = x - x*y/(1 + 0.6*x) - 0.01*x^2; y' = -y + x*y/(1 + 0.6*x) - d*y^2";
    let found = follow(bazykin, "d=0.1", None, ("d", [0.001, 0.5]));
    assert_points(&found.cycle_points, &[("homoclinic", 0.039_387_6)], 1e-5);
}

#[test]
fn the_cycles_of_a_map_are_not_followed_into_negative_populations() {
    let parasitoid = problem(
        "x(t+1) = x*exp(2.5*(1 - x) - y); y(t+1) = c*x*(1 - exp(-y))",
        "c=2",
        None,
    );
    let mut found = diagram(
        &family(&parasitoid, &[("c", [0.5, 6.0])]),
        17,
        &Control::default(),
    )
    .unwrap();
    found.add_cycles(true, &Control::default());
    assert!(
        !found.cycle_points.is_empty()
            && found
                .cycle_points
                .iter()
                .all(|point| point.state[1] > -1e-9)
    );
}

/// Rössler's (1976) band doubles its period at c = 2.832 and 3.837.
fn band() -> Diagram {
    let model = "x' = -y - z; y' = x + 0.2*y; z' = 0.2 + z*(x - c)";
    along(
        &workspace(model, "c: 2.5", "x: 1, y: 1, z: 1"),
        "c",
        [2.4, 3.9],
    )
}

#[test]
fn cycles_come_branch_by_branch_and_are_the_same_on_any_number_of_threads() {
    let on_threads = |count: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(count).build();
        pool.unwrap().install(|| {
            let mut found = band();
            let mut shown = Vec::new();
            found.grow_cycles(true, &Control::default(), &mut |so_far| {
                assert!(!so_far.has_cycles);
                shown.push(so_far.cycle_branches.len());
            });
            assert!(shown.into_iter().eq(1..=found.cycle_branches.len()));
            found
        })
    };

    let [one, three] = [1, 3].map(on_threads);
    let doublings = [("period-doubling", 2.832), ("period-doubling", 3.837)];
    assert_points(&one.cycle_points, &doublings, 1e-3);
    assert_eq!(
        format!("{:?}", one.cycle_branches),
        format!("{:?}", three.cycle_branches)
    );
}
