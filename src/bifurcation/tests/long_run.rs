//! What runs end in: exponents, basins, regimes and orbit diagrams.

use super::*;

#[test]
fn lyapunov_spectra_match_their_known_values() {
    let spectrum = |model: &str, parameters: &str| {
        let mut problem = problem(model, parameters, None);
        problem.starts[0][0] = 0.3;
        lyapunov_spectrum(&problem, &Control::default())
            .unwrap()
            .exponents
    };

    let lorenz = spectrum(LORENZ, "rho=28");
    assert!(
        (lorenz[0] - 0.9056).abs() < 0.02 && lorenz[1].abs() < 5e-3,
        "{lorenz:?}"
    );
    assert_close(lorenz.iter().sum(), -41.0 / 3.0, 1e-4);

    assert_close(spectrum("x(t+1) = 4*x*(1 - x)", "")[0], 2f64.ln(), 2e-3);

    let at_rest = spectrum("x' = x*(1 - x); y' = -50*y", "");
    for (got, wanted) in at_rest.into_iter().zip([-1.0, -50.0]) {
        assert_close(got, wanted, 1e-3);
    }
}

#[test]
fn growth_is_followed_to_its_limit_or_to_overflow() {
    for (model, wanted) in [
        ("x' = 0.1*x*(1 - x/1e9)", -0.1),
        ("x' = 0.1*x", 0.1),
        ("x(t+1) = 2*x", 2f64.ln()),
    ] {
        let found = lyapunov_spectrum(&problem(model, "", None), &Control::default()).unwrap();
        assert_eq!(found.stop, None);
        assert_close(found.exponents[0], wanted, 1e-3);
    }
}

#[test]
fn the_ends_of_an_epidemic_are_not_one_point() {
    let epidemic = problem("x' = -3*x*y; y' = 3*x*y - y", "", None);
    let axes = ["x", "y"].map(|name| Span {
        name: name.into(),
        range: [0.0, 1.0],
    });
    let found = basins(
        &epidemic,
        &rests(&epidemic),
        &axes,
        [6, 4],
        &Control::default(),
        &mut |_| {},
    );
    assert!(matches!(&found.attractors[..], [only] if only.varies));
}

#[test]
fn deep_crashes_do_not_spoil_the_exponents() {
    let spectrum = |model: &str, parameters: &str| {
        lyapunov_spectrum(&problem(model, parameters, None), &Control::default())
            .unwrap()
            .exponents
    };

    // The prey falls to 1e-19. A cycle has an exponent of 0, and the other comes from its
    // multiplier.
    let enriched = "x' = x*(1 - x/5) - 2*x*y/(1 + x); y' = y*(x/(1 + x) - 0.1)";
    let found = spectrum(enriched, "");
    let cycle = &search(&problem(enriched, "", None)).cycles[0];
    assert!(found[0].abs() < 5e-4, "{found:?}");
    assert_close(
        found[1],
        cycle.multipliers[0].norm().ln() / cycle.period,
        1e-2,
    );

    for rate in [5.0, 8.0] {
        // The same map in u = ln x, which cannot underflow.
        let mut u = 0.3_f64.ln();
        let mut sum = 0.0;
        for _ in 0..1_000_000 {
            sum += (1.0 - rate * u.exp()).abs().ln();
            u += rate * (1.0 - u.exp());
        }
        assert_close(
            spectrum("x(t+1) = x*exp(r*(1 - x))", &format!("r={rate}"))[0],
            sum / 1e6,
            0.1,
        );
    }
}

#[test]
fn basins_are_parted_by_the_separatrix() {
    let square = |range: Range| {
        ["x", "y"].map(|name| Span {
            name: name.into(),
            range,
        })
    };
    let picture = |problem: &Problem, range| {
        basins(
            problem,
            &rests(problem),
            &square(range),
            [40, 30],
            &Control::default(),
            &mut |_| {},
        )
    };

    let found = picture(
        &problem("x' = x*(1 - x - 2*y); y' = y*(1 - y - 2*x)", "", None),
        [0.0, 1.0],
    );
    for (cell, class) in found.picture.cells.iter().enumerate() {
        let x = ((cell % 40) as f64 + 0.5) / 40.0;
        let y = ((cell / 40) as f64 + 0.5) / 30.0;
        assert_eq!(
            found.attractors[found.picture.classes[*class].unwrap()].state,
            if x > y { [1.0, 0.0] } else { [0.0, 1.0] }
        );
    }

    // The unstable cycle r = 1 bounds the origin's basin.
    let found = picture(
        &problem(
            "x' = -y + x*g; y' = x + y*g; g = -(x^2 + y^2 - 1)*(x^2 + y^2 - 2)",
            "",
            Some([-2.0, 2.0]),
        ),
        [-2.0, 2.0],
    );
    let of_rest = found
        .picture
        .classes
        .iter()
        .position(|class| found.attractors[class.unwrap()].cycle.is_none())
        .unwrap();
    assert_eq!(found.picture.classes.len(), 2);
    assert_close(
        found.picture.shares()[of_rest],
        std::f64::consts::PI / 16.0,
        0.03,
    );
}

#[test]
fn regimes_of_competition_are_the_four_quadrants() {
    let plane = family(
        &problem(
            "x' = x*(1 - x - a*y); y' = y*(1 - y - b*x)",
            "a=1; b=1",
            None,
        ),
        &[("a", [0.0, 2.0]), ("b", [0.0, 2.0])],
    );
    let picture = regimes(&plane, [16, 12], &Control::default(), &mut |_| {});
    assert_eq!(picture.shares(), [0.25; 4]);
    assert_eq!(
        picture.classes[picture.cells[16 * 12 - 1]],
        [
            Outcome::Rest(vec![false, true]),
            Outcome::Rest(vec![true, false])
        ]
    );
}

#[test]
fn a_run_into_a_singular_point_is_followed_past_its_underflow() {
    let plane = family(
        &problem(RATIO, "mu=4; nu=3", None),
        &[("mu", [3.5, 5.0]), ("nu", [2.6, 4.0])],
    );
    assert_eq!(
        regimes(&plane, [4, 4], &Control::default(), &mut |_| {}).classes,
        [[Outcome::Rest(vec![false; 2])]]
    );
}

#[test]
fn an_orbit_diagram_shows_the_doublings() {
    let columns = |model, parameters, span| {
        let family = family(&problem(model, parameters, None), &[span]);
        orbit_diagram(&family, 0, None, 3, &Control::default(), &mut |_| {})
    };

    let logistic = columns("x(t+1) = r*x*(1 - x)", "r=3", ("r", [2.9, 3.5]));
    let periods: Vec<usize> = logistic.iter().map(|column| column.values.len()).collect();
    assert_eq!(periods, [1, 2, 4]);

    let enriched = columns(ROSENZWEIG, "K=4", ("K", [2.0, 4.0]));
    for peak in &enriched[2].values {
        assert_close(*peak, 3.156_551_5, 1e-4);
    }
}

#[test]
fn a_centre_has_no_exponent_beyond_its_error() {
    let found = lyapunov_spectrum(
        &problem("x' = x*(1 - y); y' = y*(x - 1)", "", None),
        &Control::default(),
    )
    .unwrap();
    assert!(
        found.exponents[0] < 2.0 * found.errors[0] && found.exponents[0] < 5e-4,
        "{found:?}"
    );
}

#[test]
fn a_swing_that_dies_slowly_is_no_cycle() {
    let problem = problem("x(t+1) = 3*x*(1 - x)", "", None);
    let end = crate::stability::fate(
        &problem,
        &rests(&problem),
        Depth::Thorough,
        &Control::default(),
    );
    assert!(
        matches!(end, crate::stability::Fate::Rest { .. }),
        "{end:?}"
    );
}

#[test]
fn a_regime_has_the_attractor_that_only_far_starts_reach() {
    let mut problem = problem(
        "x' = x*g - y; y' = y*g + x; g = a + b*(x^2 + y^2) - (x^2 + y^2)^2",
        "a=0; b=1",
        Some([-2.0, 2.0]),
    );
    problem.starts[0] = vec![0.1; 2];
    let picture = regimes(
        &family(&problem, &[("a", [-0.4, -0.1]), ("b", [1.5, 2.0])]),
        [4, 4],
        &Control::default(),
        &mut |_| {},
    );
    assert_eq!(
        picture.classes,
        [[Outcome::Rest(vec![true; 2]), Outcome::Cycle(vec![true; 2])]]
    );
}

#[test]
fn melnikov_zeros_are_neither_merged_nor_made_up() {
    for (rate, count) in [
        ("-x + eps*y*(x^2 + y^2 - 1)*(x^2 + y^2 - 1.05)", 2),
        ("x - x^3 + eps*(0.9 - x^2)*y", 3),
    ] {
        let problem = problem(
            &format!("x' = y; y' = {rate}"),
            "eps=0.01",
            Some([-3.0, 3.0]),
        );
        assert_eq!(
            melnikov(&problem, 0, false, &Control::default())
                .unwrap()
                .cycles
                .len(),
            count
        );
    }
}
