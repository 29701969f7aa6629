//! Models as papers print them: in their own units, with no bounds, and with powers and corners.

use super::*;

#[track_caller]
fn assert_whole(found: &Diagram) {
    assert_eq!(found.limits(), []);
}

#[test]
fn a_hopf_point_is_found_beyond_the_equilibria_that_were_seen() {
    // The Hopf point lies at the top of the prey's nullcline, x = 2, and coexistence spans 1 % of
    // the range.
    let model = "x' = x*(1 - x/5) - a*x*y/(1 + x); y' = y*(a*x/(1 + x) - 0.2)";
    let found = along(
        &workspace(model, "a: 20", "x: 0.1, y: 0.01"),
        "a",
        [0.2, 19.0],
    );

    assert_points(
        &found.points,
        &[("branch transcritical", 0.24), ("hopf supercritical", 0.3)],
        1e-8,
    );
    assert_close(found.points[1].state[1], 6.0, 1e-7);
    assert_eq!(
        found.points[0].invasion,
        Some(Invasion {
            species: vec!["y".into()],
            is_above: true
        })
    );
    assert_whole(&found);
}

#[test]
fn a_small_state_keeps_its_digits_beside_a_huge_one() {
    // With K out of reach, y = (1 + x)/2 and x/(1 + x) = 0.3 + s·y, which has a double root at s =
    // 0.245.
    let model = "x' = x*(1 - x/1e12) - 2*x*y/(1 + x); y' = y*(x/(1 + x) - 0.3 - s*y)";
    let found = along(&workspace(model, "s: 0.4", "x: 1, y: 1"), "s", [0.01, 2.0]);

    assert_points(&found.points, &[("fold", 0.245)], 1e-8);
    assert_close(found.points[0].state[0], 13.0 / 7.0, 1e-6);
    assert_whole(&found);
}

#[test]
fn a_virus_invades_at_its_basic_reproduction_number() {
    let model = "T' = 1e4 - T/100 - k*V*T; I' = k*V*T - I; V' = 3000*I - 24*V";
    let found = along(
        &workspace(model, "k: 2e-8", "T: 1e6, I: 0, V: 1e-3"),
        "k",
        [1e-9, 5e-8],
    );

    assert_points(&found.points, &[("branch transcritical", 8e-9)], 1e-16);
    assert_whole(&found);
}

#[test]
fn a_branch_that_runs_off_says_where() {
    let model = "x' = x*(1 - x + b*y); y' = y*(1 - y + x/2)";
    let found = along(&workspace(model, "b: 1", "x: 1, y: 1"), "b", [0.1, 5.0]);

    let mut ends = found.branches.iter().flat_map(|branch| branch.ends());
    let (_, last) = ends
        .find(|(ending, _)| *ending == Ending::Infinity)
        .unwrap();
    assert_close(last.parameter, 2.0, 1e-5);
    assert_whole(&found);
}

#[test]
fn a_branch_ends_on_a_face_whatever_the_power() {
    for theta in [0.2, 0.7, 1.5, 3.3] {
        let model = format!("x' = x*(1 - (x/3000)^{theta}) - E*x");
        let found = along(&workspace(&model, "E: 0.5", "x: 10"), "E", [0.1, 1.7]);
        assert_eq!(found.points.len(), 1);
        assert_close(found.points[0].parameters[0], 1.0, 1e-8);
        assert_whole(&found);

        let stock = found
            .branches
            .iter()
            .find(|branch| branch.endings.contains(&Ending::Face))
            .unwrap();
        for sample in stock
            .samples
            .iter()
            .filter(|sample| sample.stability == Stability::Stable)
        {
            let growth = 1.0 - (sample.state[0] / 3000.0).powf(theta);
            assert!((growth - sample.parameter).abs() < 1e-9, "{sample:?}");
        }
    }
}

#[test]
fn a_branch_turns_at_a_corner() {
    // The predator is sated from x = 1 on. There y = 0.3/s must equal 0.8, and beyond it x(1 − x/5)
    // ≤ 5/4.
    let model = "x' = x*(1 - x/5) - min(x, 1)*y; y' = y*(min(x, 1)/2 - 0.2 - s*y)";
    let found = along(&workspace(model, "s: 0.2", "x: 1, y: 1"), "s", [0.05, 1.0]);

    assert_points(
        &found.points,
        &[("fold", 0.24), ("fold nonsmooth", 0.375)],
        1e-8,
    );
    assert_whole(&found);
}

#[test]
fn a_pair_that_crosses_beside_an_eigenvalue_of_zero_is_no_fold() {
    // Both predators break even on the same prey at one value of e, along a line of equilibria.
    let model = "x' = 0.45*x*(1 - x/4.81) - 1.03*x/(0.405 + x)*y - min(1.06*x, 1.03)*z; \
                 y' = 0.306*1.03*x/(0.405 + x)*y - 0.201*y; z' = e*min(1.06*x, 1.03)*z - 0.116*z";
    let problem = workspace(model, "e: 0.666", "x: 0.65, y: 0.66, z: 0.99");
    let found = along(&problem, "e", [0.12, 2.0]);

    let prey = 0.405 * 0.201 / (0.306 * 1.03 - 0.201);
    let inside: Vec<Point> = found
        .points
        .iter()
        .filter(|point| point.state.iter().all(|x| *x > 1e-3))
        .cloned()
        .collect();
    assert_eq!(inside.len(), 1, "{:?}", found.points);
    assert_eq!(inside[0].change.names().0, "hopf");
    assert_close(inside[0].parameters[0], 0.116 / (1.06 * prey), 1e-8);
}

#[test]
fn a_fold_is_found_a_millionth_of_the_box_from_a_singular_point() {
    // Without predators r = 0.0367/((0.11 + x)·(1 − (x/4.98)^0.688)), which peaks at x = 7.409e-6.
    let model = "x' = r*x*(1 - (x/4.98)^0.688) - 1.48*x/(x + 1.63*y)*y - 0.0367*x/(0.11 + x); \
                 y' = 0.635*1.48*x/(x + 1.63*y)*y - 0.135*y";
    let found = along(
        &workspace(model, "r: 0.665", "x: 0.7, y: 1.7"),
        "r",
        [0.0665, 2.0],
    );

    let is_it = |point: &&Point| point.change.names().0 == "fold" && point.state[1] == 0.0;
    let fold = found.points.iter().find(is_it).unwrap();
    assert_close(fold.parameters[0], 0.333_646_55, 1e-7);
    assert!((fold.state[0] / 7.4087e-6 - 1.0).abs() < 1e-2, "{fold:?}");
}

#[test]
fn a_branch_goes_on_when_another_resource_becomes_limiting() {
    // Each resource is drawn down to 1 where it limits, so N = min(S − 1, 4).
    let model = "g = min(A/(1 + A), B/(1 + B)); N' = N*(g - 0.5); \
                 A' = (S - A)/2 - g*N; B' = (5 - B)/2 - g*N";
    let found = along(
        &workspace(model, "S: 3", "N: 1, A: 3, B: 5"),
        "S",
        [0.5, 10.0],
    );

    let samples = found.branches.iter().flat_map(|branch| &branch.samples);
    let living: Vec<_> = samples.filter(|sample| sample.state[0] > 0.0).collect();
    assert!(
        living
            .iter()
            .all(|sample| (sample.state[0] - (sample.parameter - 1.0).min(4.0)).abs() < 1e-7)
    );
    assert_eq!(found.branches.len(), 2);
    assert_whole(&found);
}

#[test]
fn stability_that_jumps_at_a_corner_is_a_point() {
    // At x = a the trace jumps from −1 to 1.
    let model = "x' = abs(x - 0.5) - y; y' = 4*(x - a)";
    let found = along(
        &workspace(model, "a: 0.2", "x: 0.3, y: 0.3"),
        "a",
        [0.1, 1.0],
    );

    assert_points(&found.points, &[("border-collision", 0.5)], 1e-8);
    assert!(found.points[0].changes_stability);
    assert_whole(&found);
}

#[test]
fn a_branch_ends_where_a_rate_jumps() {
    let model = "x' = x*(1 - x/100) - if(x > 30, E*x, 0)";
    let found = along(&workspace(model, "E: 0.2", "x: 10"), "E", [0.0, 2.0]);

    assert_points(
        &[found.nearest(0.2).unwrap()],
        &[("border-collision", 0.7)],
        1e-7,
    );
    assert_whole(&found);
}

#[test]
fn a_point_where_many_branches_meet_is_listed_once() {
    let model = "x[i]' = x[i]*(1 - (1 - a)*x[i] - a*sum(j in 1..3, x[j])) \
                 + (1/3 - x[i])/20 for i in 1..3";
    let text = workspace(model, "a: 1.5", "x: [0.3, 0.2, 0.1]");

    for range in [[0.5, 3.0], [1.17, 1.3], [1.187, 1.188]] {
        let mut points = along(&text, "a", range).points;
        points.retain(|point| point.parameters[0] > 1.17);
        assert_eq!(points.len(), 1, "{points:?}");
        assert_close(points[0].parameters[0], 1.187_647_17, 1e-6);
    }
}

#[test]
fn a_canard_past_two_saddles_is_no_loop() {
    let model = "x' = x*(1 - x/60) - x*y/(1 + h*x); y' = y*(x/(1 + h*x) - 1)";
    let mut found = along(&workspace(model, "h: 0.3", "x: 2, y: 1"), "h", [0.9, 1.0]);
    found.add_cycles(false, &Control::default());

    assert_points(&found.cycle_points, &[], 0.0);
    assert_eq!(found.cycle_branches[0].ending, Ending::Range);
}

#[test]
fn a_branch_of_cycles_ends_where_it_loses_a_species() {
    // On the unit circle z grows at the mean rate a, and the circle does not feel it.
    let model = "x' = x*g - y; y' = y*g + x; g = 1 - x^2 - y^2; z' = z*(a + x - z)";
    let mut found = along(
        &workspace(model, "a: 0.5", "x: 1, y: 0, z: 0.5"),
        "a",
        [-1.0, 1.0],
    );
    found.add_cycles(true, &Control::default());

    assert_points(&found.cycle_points, &[("branch", 0.0)], 1e-6);
    assert_whole(&found);
}

#[test]
fn a_cycle_without_an_infection_is_listed_once() {
    let model = "x' = x*(1 - x/4) - x*y/(1 + x); y' = x*y/(1 + x) - y/2; \
                 E' = x*I/10 - E; I' = E - I";
    let found = search(&opened(&workspace(model, "", "x: 1, y: 1, E: 0.1, I: 0.1")));

    assert_eq!(found.cycles.len(), 1);
    assert_eq!(found.cycles[0].high[2..], [0.0; 2]);
}

#[test]
fn the_cycles_of_a_map_close_for_rare_populations_too() {
    let model = "x(t+1) = x*exp(2.8*(1 - x/2) - 3*y/(2.3 + x)); \
                 y(t+1) = y*exp(1.5*x/(2.3 + x) - 0.05)";
    let found = search(&opened(&workspace(model, "", "x: 0.4, y: 0.4")));
    assert!(!found.cycles.is_empty());

    for cycle in found.cycles {
        let first = [cycle.states[0][0], cycle.states[0][1]];
        let [mut x, mut y] = first;
        for step in 1..=cycle.period as usize {
            let response = 1.0 / (2.3 + x);
            [x, y] = [
                x * (2.8 - 1.4 * x - 3.0 * y * response).exp(),
                y * (1.5 * x * response - 0.05).exp(),
            ];

            let is_back = (x - first[0]).abs() <= 1e-6 * x && (y - first[1]).abs() <= 1e-6 * y;
            assert_eq!(is_back, step == cycle.period as usize, "{cycle:?}");
        }
    }
}

#[test]
fn a_weakly_attracting_cycle_is_one_regime() {
    let model = "x' = x*(1 - x/100) - x*y/(1 + h*x); y' = y*(x/(1 + h*x) - 1 - c*y)";
    let problem = opened(&workspace(model, "h: 0.015, c: 0.003", "x: 2, y: 1"));
    let plane = family(&problem, &[("h", [0.0145, 0.018]), ("c", [0.002, 0.004])]);

    let picture = regimes(&plane, [5, 3], &Control::default(), &mut |_| {});
    assert_eq!(picture.classes, [[Outcome::Cycle(vec![true; 2])]]);
}
