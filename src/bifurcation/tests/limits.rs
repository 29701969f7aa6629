//! Whatever cuts a search short shows in its result, and nothing is shown that the model does not
//! bear out.

use super::*;
use crate::bifurcation::chart::Chart;
use crate::bifurcation::collocation::Collocation;
use crate::bifurcation::frame::Frame;
use crate::bifurcation::mesh::Mesh;
use crate::model::Parameters;
use crate::solve::FastSubsystem;
use crate::stability::Total;
use std::f64::consts::TAU;
use std::sync::Arc;

const CIRCLE: &str = "x' = x*g - y; y' = y*g + x; g = a - x^2 - y^2";

#[test]
fn the_stable_branch_of_a_large_community_is_followed_whole() {
    for n in [9, 20] {
        let model = format!(
            "x[i]' = x[i]*(1 + i/10 - (1 - a)*x[i] - a*sum(j in 1..{n}, x[j])) for i in 1..{n}"
        );
        let found = along(&workspace(&model, "a: 0.2", "x: 0.1"), "a", [0.02, 0.7]);

        // Species i is lost when (1 − a)·rᵢ = a·Σ (rⱼ − rᵢ) over the better ones.
        let loss = |i: i32| f64::from(10 + i) / f64::from(10 + i + (n - i) * (n - i + 1) / 2);
        let wanted: Vec<_> = (1..n)
            .map(|i| ("branch transcritical", loss(i)))
            .filter(|(_, a)| *a < 0.7)
            .collect();
        let changes: Vec<Point> = found
            .points
            .iter()
            .filter(|point| point.changes_stability)
            .cloned()
            .collect();

        assert_points(&changes, &wanted, 1e-8);
        assert!(
            found
                .limits()
                .iter()
                .any(|limit| matches!(limit, Limit::Branches { .. }))
        );
    }
}

#[test]
fn a_search_for_cycles_tells_none_from_cut_short() {
    let whole = search(&problem(ROSENZWEIG, "K=2", None));
    assert!(whole.cycles.is_empty() && whole.limits.is_empty());

    let bounded = search(&problem(CIRCLE, "a=1", Some([-0.9, 0.9])));
    assert!(bounded.cycles.is_empty());
    assert_eq!(bounded.limits, [Limit::Bounds { count: 1 }]);

    let map = search(&problem("x(t+1) = 2*x*(1 - x)", "", None));
    assert!(matches!(map.limits[..], [Limit::Period { .. }]));

    let large = workspace("x[i]' = a - x[i] for i in 1..17", "a: 1", "x: 0.5");
    assert_eq!(
        search(&opened(&large)).limits,
        [Limit::Variables { most: 16 }]
    );

    let mut found = along(&large, "a", [0.5, 2.0]);
    assert_eq!(found.limits(), []);
    found.add_cycles(true, &Control::default());
    assert_eq!(found.limits(), [Limit::Variables { most: 16 }]);
}

#[test]
fn a_branch_that_leaves_the_bounds_is_a_limit() {
    let bounded = family(
        &problem("x' = a - x", "a=1", Some([0.0, 2.0])),
        &[("a", [1.0, 3.0])],
    );
    assert_eq!(
        diagram(&bounded, 17, &Control::default()).unwrap().limits(),
        [Limit::Bounds { count: 1 }]
    );
}

#[test]
fn a_total_that_is_not_conserved_gives_no_sample() {
    let family = family(
        &problem("x' = 1 - x; y' = a - y", "a=1", None),
        &[("a", [0.5, 2.0])],
    );
    let found = rests(&family.problem);
    let mut frame = Frame::new(&family, &[&found]).unwrap();
    frame.totals = vec![Total {
        weights: vec![1.0, 0.0],
        pivot: 0,
        level: 0.5,
    }];

    let mut curve = frame.face(&[false; 2]).unwrap();
    let [invented, real] = [0.5, 1.0].map(|x| curve.point_of(&[x, 1.5], &[1.5]));
    assert!(curve.equations(&invented).0.amax() == 0.0 && !curve.is_equilibrium(&invented));
    assert!(curve.is_equilibrium(&real));
}

#[test]
fn a_curve_must_be_an_orbit_and_go_round_once() {
    let family = family(&problem(CIRCLE, "a=1", Some([-2.0, 2.0])), &[]);
    let frame = Frame {
        family: &family,
        region: rests(&family.problem).region,
        totals: Vec::new(),
    };
    let circle = |radius: f64, laps: f64, period: f64| {
        let position = |phase: f64| {
            vec![
                radius * (TAU * laps * phase).cos(),
                radius * (TAU * laps * phase).sin(),
            ]
        };
        let (mut curve, point) = Collocation::new(
            Chart::new(&frame, &[1.0, 1.0]),
            Mesh::even(60, 2),
            position,
            period,
            0.0,
        );
        (curve.closes(&point), curve.laps(&point))
    };

    assert_eq!(circle(1.0, 1.0, TAU), (true, 1));
    assert_eq!(circle(1.0, 3.0, 3.0 * TAU), (true, 3));
    assert_eq!(circle(1.2, 1.0, TAU), (false, 1));
    assert_eq!(circle(1.0, 1.0, 1.1 * TAU), (false, 1));
}

/// A fast part that repels wherever the first total is above 0.9.
struct FailsWhenCommon;

impl FastSubsystem for FailsWhenCommon {
    fn fails(&self, _: &Arc<Parameters>, totals: &[f64]) -> bool {
        totals[0] > 0.9
    }

    fn start_under(&self, _: &Parameters) -> Vec<f64> {
        vec![0.5; 2]
    }
}

#[test]
fn a_reduced_model_has_no_verdict_where_the_reduction_fails() {
    let reduced = |model, parameters| Problem {
        fast_subsystem: Some(Arc::new(FailsWhenCommon)),
        ..problem(model, parameters, None)
    };

    // Both the branch point and the Hopf point have x = 1.
    let enriched = family(&reduced(ROSENZWEIG, "K=4"), &[("K", [0.5, 6.0])]);
    let found = diagram(&enriched, 17, &Control::default()).unwrap();
    assert!(found.points.is_empty());
    assert_eq!(found.limits(), [Limit::Unfounded { count: 2 }]);
    for sample in found.branches.iter().flat_map(|branch| &branch.samples) {
        assert_eq!(
            sample.stability == Stability::Undetermined,
            sample.state[0] > 0.9,
            "{sample:?}"
        );
    }

    let cycles = search(&reduced(CIRCLE, "a=1"));
    assert!(cycles.cycles.is_empty());
    assert_eq!(cycles.limits, [Limit::Unfounded { count: 1 }]);
}

#[test]
fn an_orbit_diagram_tells_why_a_column_shows_no_attractor() {
    let gaps = |model: &str, range: Range, section| {
        let family = family(&problem(model, "a=1", None), &[("a", range)]);
        let columns = orbit_diagram(&family, 0, section, 2, &Control::default(), &mut |_| {});
        [columns[0].gap, columns[1].gap]
    };

    assert_eq!(
        gaps("x' = a*x", [-1.0, 4.0], None),
        [None, Some(Gap::BlowUp)]
    );
    assert_eq!(
        gaps("x' = a*(1 - x)", [1e-3, 1.0], None),
        [Some(Gap::Transient), None]
    );
    assert_eq!(
        gaps(CIRCLE, [0.25, 4.0], Some((1, 1.0))),
        [Some(Gap::MissesSection), None]
    );
}

#[test]
fn basins_tell_when_there_are_too_many_attractors() {
    let rungs = problem("x' = sin(x)", "", Some([0.0, 200.0]));
    let axes = [Span {
        name: "x".into(),
        range: [0.0, 200.0],
    }];

    let found = basins(
        &rungs,
        &rests(&rungs),
        &axes,
        [128, 1],
        &Control::default(),
        &mut |_| {},
    );
    assert_eq!(found.picture.limits[0], Limit::Attractors { most: 24 });
}
