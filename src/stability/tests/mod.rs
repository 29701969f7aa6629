mod degenerate;
mod drift;
mod optimal;

use super::*;
use crate::matrix::eigenvalues;
use crate::model::testing::{assert_close, seeded, system};
use crate::solve::Range;
use Kind::*;
use Stability::*;
use nalgebra::DMatrix;
use proptest::prelude::*;

const PREDATOR_PREY: &str = "x' = x*(1 - x/K) - x*y/(1 + x)\ny' = x*y/(1 + x) - y/2";
const RATIO: &str = "x' = x*(1 - x) - nu*x*y/(x + y)\ny' = -1.5*y + mu*x*y/(x + y)";

fn problem(text: &str, parameters: &str, start: &[f64], ranges: &[Range]) -> Problem {
    Problem::new(system(text, parameters), start, 100.0).within(ranges)
}

fn search(problem: &Problem, depth: Depth) -> Equilibria {
    let control = Control::default();
    equilibria(
        problem,
        &Trajectory::tabulate(problem, 200, &control),
        depth,
        &control,
    )
    .unwrap()
}

/// Checks both depths against the wanted list, in the order of the output.
#[track_caller]
fn check(problem: &Problem, wanted: &[(&[f64], Kind, Stability)]) -> Equilibria {
    let [_, thorough] = [Depth::Quick, Depth::Thorough].map(|depth| {
        let found = search(problem, depth);
        assert_eq!(
            found.list.len(),
            wanted.len(),
            "{depth:?}: {:?}",
            found.list
        );
        for (point, (state, kind, stability)) in found.list.iter().zip(wanted) {
            point
                .state
                .iter()
                .zip(*state)
                .for_each(|(got, wanted)| assert_close(*got, *wanted, 1e-7));
            assert_eq!(
                (point.kind, point.stability),
                (*kind, *stability),
                "{depth:?}: {point:?}"
            );
        }
        found
    });
    thorough
}

fn fate_of(text: &str, parameters: &str, start: &[f64]) -> Fate {
    let problem = problem(text, parameters, start, &[]);
    fate(
        &problem,
        &search(&problem, Depth::Quick),
        Depth::Thorough,
        &Control::default(),
    )
}

#[test]
fn predator_and_prey_have_three_equilibria_and_provably_no_more() {
    let wanted: &[(&[f64], _, _)] = &[
        (&[0.0, 0.0], Saddle, Unstable),
        (&[4.0, 0.0], Saddle, Unstable),
        (&[1.0, 1.5], Focus, Unstable),
    ];
    for ranges in [
        &[[0.0, 8.0], [0.0, 8.0]][..],
        &[],
        &[[0.0, 4.0], [0.0, 1.5]],
    ] {
        let found = check(&problem(PREDATOR_PREY, "K=4", &[1.0, 1.0], ranges), wanted);
        assert!(found.is_complete() && found.continuum.is_empty());
        assert_close(found.list[2].eigenvalues[0].re, 1.0 / 16.0, 1e-12);
        assert_close(found.list[2].eigenvalues[0].im, 47f64.sqrt() / 16.0, 1e-12);
        assert_close(
            (found.list[1].eigenvectors[0][0] / found.list[1].eigenvectors[0][1]).re,
            -0.8 / 1.3,
            1e-9,
        );
    }
}

#[test]
fn the_chosen_box_reaches_equilibria_that_the_run_never_sees() {
    let found = check(
        &problem(
            "x' = r*x*(1 - x/K)\ny' = 1e3*y*(1 - y*1e9)",
            "r=1e-9; K=1e9",
            &[1.0, 1.0],
            &[],
        ),
        &[
            (&[0.0, 0.0], Node, Unstable),
            (&[0.0, 1e-9], Saddle, Unstable),
            (&[1e9, 0.0], Saddle, Unstable),
            (&[1e9, 1e-9], Node, Stable),
        ],
    );
    assert_eq!(found.region.ranges[0], [0.0, 2e9]);
    assert_close(found.list[3].eigenvalues[0].re, -1e-9, 1e-9);
}

#[test]
fn only_variables_that_cannot_cross_zero_get_a_non_negative_box() {
    let found = search(
        &problem(
            "a' = b - 2*a\nb' = a - b\nh' = h*(1 - h) - 0.1\nv' = -h - v",
            "",
            &[1.0, 0.0, 1.0, 5.0],
            &[],
        ),
        Depth::Quick,
    );
    assert_eq!(found.region.populations, [true, true, false, false]);
}

#[test]
fn a_fold_is_two_equilibria_then_one_then_none() {
    let harvest = |h: &str| problem("x' = x*(1 - x) - h", h, &[1.0], &[[0.0, 2.0]]);
    assert!(
        check(
            &harvest("h=0.25 - 1e-12"),
            &[(&[0.499999], Node, Unstable), (&[0.500001], Node, Stable)]
        )
        .is_complete()
    );
    assert!(!check(&harvest("h=0.25"), &[(&[0.5], NonHyperbolic, Unstable)]).is_complete());
    assert!(check(&harvest("h=0.25 + 1e-12"), &[]).is_complete());
}

#[test]
fn multiple_roots_are_one_point_judged_by_their_first_term() {
    for (text, root, stability) in [
        ("x' = -x^3", 0.0, Stable),
        ("x' = x^4 - 4*x^3 + 6*x^2 - 4*x + 1", 1.0, Unstable),
        ("x' = (x - 1/3)^2", 1.0 / 3.0, Unstable),
        ("x' = -x^7", 0.0, Stable),
    ] {
        check(
            &problem(text, "", &[0.2], &[[-2.0, 2.0]]),
            &[(&[root], NonHyperbolic, stability)],
        );
    }
}

#[test]
fn an_equilibrium_close_to_a_face_is_kept_apart_from_it() {
    let text = "x' = x*(1 - x - y)\ny' = y*(x - d)";
    let near: &[(&[f64], _, _)] = &[
        (&[0.0, 0.0], Saddle, Unstable),
        (&[1.0, 0.0], Saddle, Unstable),
        (&[1.0 - 2f64.powi(-27), 2f64.powi(-27)], Node, Stable),
    ];
    check(&problem(text, "d=1 - 1/2^27", &[1.0, 1.0], &[]), near);
    check(
        &problem(text, "d=1", &[1.0, 1.0], &[]),
        &[near[0], (&[1.0, 0.0], NonHyperbolic, Stable)],
    );
}

#[test]
fn rounding_does_not_turn_a_zero_real_part_into_a_verdict() {
    let lotka_volterra = search(
        &problem(
            "x' = x*(1.1 - 3.3*y)\ny' = y*(3*x - 0.7)",
            "",
            &[1.0, 0.5],
            &[],
        ),
        Depth::Quick,
    );
    let at_hopf = search(
        &problem(PREDATOR_PREY, "K=3", &[1.0, 1.0], &[]),
        Depth::Quick,
    );
    for (point, stability) in [
        (&lotka_volterra.list[1], Neutral),
        (&at_hopf.list[2], Stable),
    ] {
        assert!(
            point.eigenvalues[0].re == 0.0 && point.stability == stability,
            "{point:?}"
        );
    }
    assert_eq!(
        search(
            &problem(PREDATOR_PREY, "K=3 - 1e-9", &[1.0, 1.0], &[]),
            Depth::Quick
        )
        .list[2]
            .stability,
        Stable
    );
}

#[test]
fn a_repeated_eigenvalue_is_a_node() {
    check(
        &problem(
            "x' = y - 0.3\ny' = -0.49*x - 1.4*(y - 0.3)",
            "",
            &[1.0, 1.0],
            &[],
        ),
        &[(&[0.0, 0.3], Node, Stable)],
    );
}

#[test]
fn a_conserved_total_picks_the_level_and_loses_its_eigenvalue() {
    let text = "S' = -2*S*I + R/4\nI' = 2*S*I - I\nR' = I - R/4";
    let found = check(
        &problem(text, "", &[0.99, 0.01, 0.0], &[]),
        &[
            (&[1.0, 0.0, 0.0], Saddle, Unstable),
            (&[0.5, 0.1, 0.4], Focus, Stable),
        ],
    );
    assert!(
        found.is_complete() && found.continuum.is_empty() && found.list[1].eigenvalues.len() == 2
    );
    let yielded = search(
        &problem(
            "s' = -s*x + 0.3*x\nx' = 0.4*(s*x - 0.3*x)",
            "",
            &[1.0, 0.4],
            &[],
        ),
        Depth::Quick,
    );
    assert_eq!(
        yielded.totals[0].formula(&["s".into(), "x".into()]),
        "s + 2.5*x"
    );
}

#[test]
fn a_slow_leak_is_no_conserved_total() {
    let found = check(
        &problem(
            "a' = b - a + 1e-9*(2 - a)\nb' = a - b",
            "",
            &[1.0, 0.0],
            &[],
        ),
        &[(&[2.0, 2.0], Node, Stable)],
    );
    assert!(found.totals.is_empty());
}

#[test]
fn lines_and_curves_of_equilibria_are_recognised() {
    for (text, start) in [
        ("x' = -y^3\ny' = x*y^2", &[1.0, 1.0][..]),
        ("u' = u*(1 - u - v)\nv' = 0.7*v*(1 - u - v)", &[0.1, 0.2]),
        (
            "x' = (1 - x^2 - y^2)*(1 + y)\ny' = (1 - x^2 - y^2)*exp(x)",
            &[0.1, 0.2],
        ),
        ("S' = -2*S*I\nI' = 2*S*I - I\nR' = I", &[0.99, 0.01, 0.0]),
        ("x' = max(0, 1 - x)", &[0.5]),
    ] {
        let found = search(&problem(text, "", start, &[]), Depth::Quick);
        assert!(
            !found.continuum.is_empty() && !found.is_complete() && found.list.len() < 6,
            "{text}: {found:?}"
        );
        assert!(
            found.list.iter().all(|point| point.stability != Stable),
            "{text}"
        );
    }
}

#[test]
fn points_without_a_derivative_are_singular() {
    let wanted: &[(&[f64], _, _)] = &[
        (&[0.0, 0.0], Singular, Unstable),
        (&[1.0, 0.0], Saddle, Unstable),
        (&[0.75, 0.25], Focus, Stable),
    ];
    check(&problem(RATIO, "mu=2; nu=1", &[0.5, 0.1], &[]), wanted);
    check(
        &problem("x' = sqrt(x) - x", "", &[0.5], &[]),
        &[(&[0.0], Singular, Unstable), (&[1.0], Node, Stable)],
    );
    check(
        &problem("x' = x*ln(2/x)", "", &[0.5], &[]),
        &[(&[0.0], Singular, Unstable), (&[2.0], Node, Stable)],
    );
    check(
        &problem("x' = abs(x - 1)", "", &[0.5], &[]),
        &[(&[1.0], Singular, Unstable)],
    );
    check(
        &problem("x' = x - x*sqrt(x)", "", &[0.5], &[]),
        &[(&[0.0], Node, Unstable), (&[1.0], Node, Stable)],
    );
    check(
        &problem("x' = x*(1 - x^h)", "h=0.5", &[0.5], &[]),
        &[(&[0.0], Node, Unstable), (&[1.0], Node, Stable)],
    );
}

#[test]
fn poles_jumps_and_underflow_are_not_equilibria() {
    for text in [
        "x' = 1/(x - 1)",
        "x' = if(x < 1, 1, -1)",
        "x' = exp(-x^2)",
        "x' = 1 + x^2",
    ] {
        check(&problem(text, "", &[0.5], &[[-100.0, 100.0]]), &[]);
    }
}

#[test]
fn a_forced_model_has_none() {
    let problem = problem("x' = sin(t) - x", "", &[0.5], &[]);
    let run = Trajectory::tabulate(&problem, 2, &Control::default());
    assert!(equilibria(&problem, &run, Depth::Quick, &Control::default()).is_err());
}

#[test]
fn a_cyclic_matrix_has_the_roots_of_unity() {
    for n in 3..8 {
        let values =
            eigenvalues(&DMatrix::from_fn(n, n, |i, j| f64::from((i + 1) % n == j))).unwrap();
        assert!(
            values.len() == n
                && values
                    .iter()
                    .all(|value| (value.powu(n as u32) - 1.0).norm() < 1e-12)
        );
    }
}

#[test]
fn fates_match_the_known_long_run_behaviour() {
    assert!(matches!(
        fate_of(PREDATOR_PREY, "K=2.9", &[1.0, 1.0]),
        Fate::Rest {
            equilibrium: Some(2),
            ..
        }
    ));
    let Fate::Cycle(cycle) = fate_of(PREDATOR_PREY, "K=4", &[1.0, 1.0]) else {
        panic!()
    };
    assert_close(cycle.period, 18.43629396, 1e-4);
    assert_close(cycle.high[0], 3.156551539845, 1e-3);
    let Fate::Cycle(centre) = fate_of("x' = x*(1 - y)\ny' = y*(x - 1)", "", &[1.01, 1.0]) else {
        panic!()
    };
    assert!(!centre.approached && (centre.period - std::f64::consts::TAU).abs() < 1e-3);
    assert!(matches!(
        fate_of(
            "x' = 10*(y - x)\ny' = 28*x - y - x*z\nz' = x*y - 8/3*z",
            "",
            &[1.0; 3]
        ),
        Fate::Fluctuating { .. }
    ));
    let may_leonard = "x' = x*(1 - x - 1.6*y - 0.6*z)\ny' = y*(1 - y - 1.6*z - 0.6*x)\nz' = z*(1 - z - 1.6*x - 0.6*y)";
    assert!(matches!(
        fate_of(may_leonard, "", &[0.3, 0.2, 0.1]),
        Fate::Slowing { .. }
    ));
    assert!(matches!(
        fate_of(RATIO, "mu=2.2; nu=2.92", &[0.5, 0.1]),
        Fate::Rest {
            equilibrium: Some(0),
            ..
        }
    ));
    assert!(matches!(
        fate_of("x' = 1", "", &[0.5]),
        Fate::Unsettled { .. }
    ));
}

#[test]
fn a_slow_spiral_is_not_called_a_cycle() {
    for parameters in ["K=2.999", "K=2.9999", "K=3"] {
        assert!(
            !matches!(
                fate_of(PREDATOR_PREY, parameters, &[1.0, 1.0]),
                Fate::Cycle(_)
            ),
            "{parameters}"
        );
    }
    assert!(!matches!(
        fate_of("x' = x*(1 - x/1e7 - y)\ny' = y*(x - 1)", "", &[2.0, 1.0]),
        Fate::Cycle(_)
    ));
}

#[test]
fn a_slow_model_is_followed_to_its_true_rest() {
    let slow = "x' = r*x*(1 - x - 2*y)\ny' = r*y*(1 - y - 2*x)";
    for rate in ["r=1e-7", "r=1e-9", "r=1e-12"] {
        let found = fate_of(slow, rate, &[0.2, 0.1]);
        assert!(
            matches!(&found, Fate::Rest { state, .. } if *state == [1.0, 0.0]),
            "{rate}: {found:?}"
        );
    }
}

#[test]
fn a_cycle_that_is_approached_from_alternate_sides_has_its_least_period() {
    // From SciPy's DOP853.
    for (parameter, period) in [("c=3.8", 11.569), ("c=5.3", 17.441)] {
        let found = fate_of(
            "x' = -y - z\ny' = x + 0.2*y\nz' = 0.2 + z*(x - c)",
            parameter,
            &[1.0; 3],
        );
        let Fate::Cycle(cycle) = found else {
            panic!("{found:?}")
        };
        assert_close(cycle.period, period, 1e-3);
    }
}

#[test]
fn chaos_is_not_called_a_cycle() {
    let chain = "x' = x*(1 - x) - 5*x*y/(1 + 3*x)\ny' = 5*x*y/(1 + 3*x) - 0.1*y*z/(1 + 2*y) - 0.4*y\nz' = 0.1*y*z/(1 + 2*y) - 0.01*z";
    for top in [8.0, 9.0] {
        assert!(
            matches!(
                fate_of(chain, "", &[0.8, 0.2, top]),
                Fate::Fluctuating { .. }
            ),
            "{top}"
        );
    }
    // The crashes at r = 8 go below the smallest number.
    for rate in ["r=5", "r=6", "r=8"] {
        let found = fate_of("x(t+1) = x*exp(r*(1 - x))", rate, &[0.3]);
        assert!(
            matches!(found, Fate::Fluctuating { .. } | Fate::Unsettled { .. }),
            "{rate}: {found:?}"
        );
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn every_feasible_community_is_found(a in prop::array::uniform9(0.05..2.0f64), unit in -6.0..9.0f64) {
        let k = 10f64.powf(unit);
        let line = |i: usize| {
            format!(
                "x{i}' = x{i}*(1 - ({}*x0 + {}*x1 + {}*x2)/{k:e})\n",
                a[3 * i],
                a[3 * i + 1],
                a[3 * i + 2]
            )
        };
        let found =
            search(&problem(&(0..3).map(line).collect::<String>(), "", &[0.1 * k; 3], &[]), Depth::Quick);
        let feasible = (1..8_usize).filter(|subset| {
            let present: Vec<usize> = (0..3).filter(|i| subset >> i & 1 == 1).collect();
            let block = DMatrix::from_row_slice(3, 3, &a).select_rows(&present).select_columns(&present);
            block.try_inverse().unwrap().column_sum().min() > 0.0
        });
        prop_assert!(found.is_complete());
        prop_assert_eq!(found.list.len(), 1 + feasible.count());
    }

    #[test]
    fn the_hopf_condition_of_rosenzweig_and_macarthur_holds(k in 1.05..12.0f64) {
        let found = search(&problem(PREDATOR_PREY, &format!("K={k}"), &[1.0, 1.0], &[]), Depth::Quick);
        prop_assert_eq!(found.list[2].stability, if k < 3.0 { Stable } else { Unstable });
    }
}

#[test]
fn a_variable_that_stays_tiny_does_not_hide_a_leak() {
    let robertson = "a' = -0.04*a + 1e4*b*c\nb' = 0.04*a - 1e4*b*c - 3e7*b^2\nc' = 3e7*b^2";
    let found = search(
        &Problem::new(system(robertson, ""), &[1.0, 0.0, 0.0], 4e10),
        Depth::Quick,
    );
    assert_eq!(
        found
            .totals
            .iter()
            .map(|total| total.weights.clone())
            .collect::<Vec<_>>(),
        [[1.0; 3]]
    );
}

#[test]
fn a_rest_is_found_on_a_switch_and_beside_a_saddle() {
    assert!(
        matches!(fate_of("x' = x*(1 - x) - if(x > 0.3, 0.4, 0)", "", &[0.5]), Fate::Rest { state, .. } if (state[0] - 0.3).abs() < 1e-6)
    );
    assert!(
        matches!(fate_of("x' = x*(1e-12 - x)", "", &[1.0]), Fate::Rest { state, .. } if state == [1e-12])
    );
}
