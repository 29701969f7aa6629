use super::*;

fn origin(text: &str, parameters: &str, range: Range) -> Equilibrium {
    let system = system(&text.replace("; ", "\n"), parameters);
    let n = system.dimension();
    let found = search(
        &Problem::new(system, &vec![0.01; n], 1.0).within(&vec![range; n]),
        Depth::Thorough,
    );
    found
        .list
        .into_iter()
        .find(|point| point.state.iter().all(|x| x.abs() < 1e-6))
        .unwrap()
}

#[test]
fn the_centre_manifold_decides_at_any_order_up_to_nine() {
    for (text, order, coefficient, stability) in [
        ("x' = x*y; y' = -y - 2*x^2", 3, -2.0, Stable),
        ("x' = x*y; y' = -y + x^2", 3, 1.0, Unstable),
        ("x' = -x^2; y' = -y", 2, -1.0, Unstable),
        // The tangent line y = 0 would give the wrong sign.
        ("x' = x^2*y + x^7; y' = -y - 3*x^5", 7, -2.0, Stable),
        (
            "x' = -x*y*z; y' = -y + x^4; z' = -2*z + x^4",
            9,
            -0.5,
            Stable,
        ),
    ] {
        let point = origin(text, "", [-0.3, 0.3]);
        let Some(Degeneracy::CentreManifold { manifold, .. }) = &point.degeneracy else {
            panic!("{text}: {point:?}")
        };
        assert_eq!(
            (
                point.stability,
                manifold.rates.iter().position(|rate| *rate != 0.0)
            ),
            (stability, Some(order)),
            "{text}"
        );
        assert_close(manifold.rates[order], coefficient, 1e-9);
    }
    assert_eq!(
        origin("x' = -x^2; y' = -y", "", [0.0, 1.0]).stability,
        Stable
    );
    assert_eq!(
        origin("x' = -x^11; y' = -y", "", [-1.0, 1.0]).stability,
        Undetermined
    );
}

#[test]
fn lyapunov_coefficients_match_their_closed_forms() {
    // With |q| = 1, r² = 2|z|², so r′ = a·r²ᵖ⁺¹ has lₚ = 2ᵖ·a/ω.
    for (text, wanted) in [
        (
            "x' = -2*y + 0.1*x*(x^2 + y^2); y' = 2*x + 0.1*y*(x^2 + y^2)",
            vec![0.1],
        ),
        (
            "x' = -y*(1 + x^2 + y^2) - x*(x^2 + y^2)^3; y' = x*(1 + x^2 + y^2) - y*(x^2 + y^2)^3",
            vec![0.0, 0.0, -8.0],
        ),
        // Guckenheimer and Holmes (3.4.11): a = fxy·fxx/16.
        ("x' = -y + x^2 + x*y; y' = x", vec![0.25]),
        // z follows x² + y² on the centre manifold.
        (
            "x' = -y - x*z; y' = x - y*z; z' = -z + x^2 + y^2",
            vec![-2.0],
        ),
    ] {
        let point = origin(text, "", [-0.2, 0.2]);
        let Some(Degeneracy::WeakFocus(found)) = &point.degeneracy else {
            panic!("{text}: {point:?}")
        };
        assert_eq!(
            (found.len(), point.stability == Stable),
            (wanted.len(), wanted[wanted.len() - 1] < 0.0),
            "{text}: {found:?}"
        );
        found
            .iter()
            .zip(&wanted)
            .for_each(|(got, wanted)| assert_close(*got, *wanted, 1e-9));
    }
}

#[test]
fn a_centre_needs_an_exact_certificate() {
    for text in [
        "x' = y; y' = -x + x^2",
        "x' = y; y' = -sin(x)",
        "x' = y + x^2*y^3; y' = -x + x*y + x*y^2",
        "x' = -(1 + x)*y/(2 + y); y' = (1 + y)*x",
    ] {
        let point = origin(text, "", [-0.4, 0.4]);
        assert_eq!((point.kind, point.stability), (Centre, Neutral), "{text}");
    }
    assert_eq!(
        origin("x' = y; y' = -x - y^11", "", [-0.4, 0.4]).stability,
        Undetermined
    );
}

#[test]
fn the_ratio_dependent_origin_is_right_in_every_domain() {
    const GAMMA: f64 = 1.5;
    for (mu, nu) in [
        (3.0, 3.0),
        (3.0, 1.0),
        (2.0, 1.0),
        (2.0, 2.7),
        (2.1, 2.92),
        (2.0, 3.5),
        (1.0, 2.7),
        (1.0, 1.0),
        (2.0, 4.5),
        (3.0, 2.2),
    ] {
        let point = origin(RATIO, &format!("mu={mu}; nu={nu}"), [0.0, 2.0]);
        let Some(Degeneracy::Sectors(found)) = &point.degeneracy else {
            panic!("{mu}, {nu}: {point:?}")
        };
        // Along y = s·x, s′ has the sign of μ − γ − 1 + (ν − γ − 1)·s, and x′/x = 1 − ν·s/(1 + s).
        let (first, last) = (mu - GAMMA - 1.0, nu - GAMMA - 1.0);
        let slope = -first / last;
        let wanted: &[&str] = match (first > 0.0, last > 0.0, nu * slope < 1.0 + slope) {
            (true, true, _) => &["elliptic"],
            (false, false, _) => &["hyperbolic"],
            (true, false, true) => &["repelling", "hyperbolic"],
            (true, false, false) => &["elliptic", "attracting"],
            (false, true, true) => &["repelling", "elliptic"],
            (false, true, false) => &["hyperbolic", "attracting"],
        };
        assert_eq!(
            found
                .sectors
                .iter()
                .map(|sector| sector.name())
                .collect::<Vec<_>>(),
            wanted,
            "{mu}, {nu}"
        );
        assert_eq!(found.slopes().len(), wanted.len() - 1);
        found
            .slopes()
            .iter()
            .for_each(|got| assert_close(*got, slope, 1e-9));
        assert_eq!(
            [
                found.directions[0].rate,
                found.directions[wanted.len()].rate
            ]
            .map(|rate| (rate.unwrap() * 1e9).round()),
            [1e9, -1.5e9]
        );
    }
}

#[test]
fn a_point_with_no_linear_part_is_blown_up_too() {
    let names = |text| match origin(text, "", [-1.0, 1.0]).degeneracy {
        Some(Degeneracy::Sectors(found)) => found
            .sectors
            .iter()
            .map(|sector| sector.name())
            .collect::<Vec<_>>(),
        other => panic!("{other:?}"),
    };
    assert_eq!(names("x' = x^2 - y^2; y' = 2*x*y"), ["elliptic"; 2]);
    assert_eq!(names("x' = x^2 - y^2; y' = -2*x*y"), ["hyperbolic"; 6]);
    assert_eq!(names("x' = -x^3; y' = -y^3"), ["attracting"; 8]);
    // Higher terms bend an invariant axis, and do not remove it.
    for saddle in [
        "x' = -x^3 + y^4; y' = y^3",
        "x' = x^3 + y^4; y' = -y^3",
        "x' = x - abs(y)/2; y' = -y + x^2",
    ] {
        assert_eq!(names(saddle), ["hyperbolic"; 4], "{saddle}");
    }
    let vinograd = "x' = (x^2*(y - x) + y^5)/(x^2 + y^2); y' = y^2*(y - 2*x)/(x^2 + y^2)";
    assert_eq!(
        names(vinograd),
        ["attracting", "elliptic", "repelling", "hyperbolic"].repeat(2)
    );
}

#[test]
fn an_escape_along_a_parabola_is_not_called_stable() {
    // Off the cusp |y| < x², every orbit seems to come in; within it x grows.
    let point = origin("x' = x*(x^4 - y^2); y' = -y*(x^2 + y^2)", "", [-1.0, 1.0]);
    assert_ne!(point.stability, Stable);
    // The same along the diagonal.
    let slanted =
        "u = x + y; v = x - y; f = u*(u^4 - v^2); g = -v*(u^2 + v^2); x' = f + g; y' = f - g";
    assert_ne!(origin(slanted, "", [-1.0, 1.0]).stability, Stable);
}

#[test]
fn a_saddle_whose_slopes_have_no_bound_is_singular() {
    for (response, kind) in [
        ("sqrt(x)", Singular),
        ("x^0.9", Singular),
        ("x^1.5", Saddle),
        ("x/(1 + x)", Saddle),
    ] {
        let point = origin(
            &format!("x' = x*(1 - x) - {response}*y; y' = y*({response} - 0.7)"),
            "",
            [0.0, 2.0],
        );
        assert_eq!(
            (point.kind, point.stability),
            (kind, Unstable),
            "{response}"
        );
    }
}

#[test]
fn many_repeats_of_a_step_keep_their_multiplier() {
    for (times, crowding) in [
        (16, 0.0),
        (34, 0.0),
        (40, 0.0),
        (64, 0.0),
        (300, 0.0),
        (34, 1e-9),
        (40, 1e-9),
        (64, 1e-9),
    ] {
        let moved = if crowding == 0.0 {
            "0.3*a".into()
        } else {
            format!("(0.3 + {crowding}*b)*a")
        };
        let text = format!(
            "repeat {times}:\n  a(t+1) = a - {moved} + 0.2*b\n  b(t+1) = b + {moved} - 0.2*b\n\
             a(t+1) = a*exp(4 - a)\nb(t+1) = b/2"
        );
        let found = search(
            &problem(&text, "", &[1.0, 1.0], &[[0.0, 20.0]; 2]),
            Depth::Quick,
        );
        let point = found
            .list
            .iter()
            .find(|point| point.state[0] > 1.0)
            .unwrap();
        assert_eq!(
            (point.kind, point.stability),
            (Saddle, Unstable),
            "{times} {crowding}"
        );
        // With 2/5 in the first patch, the total's slope is 0.3 + 0.7·(1 − a), where 0.4·exp(4 − a)
        // = 0.7.
        let slope = 1.0 - 0.7 * (4.0 - 1.75f64.ln());
        assert_close(point.eigenvalues[0].re, slope, 1e-3);
    }
}

#[test]
fn a_jump_at_a_fixed_point_is_seen_through_a_repeat() {
    let text = "repeat 3:\n  x(t+1) = x/2\nx(t+1) = x + if(x > 0, 1, 0)";
    let found = search(&problem(text, "", &[0.0], &[[0.0, 2.0]]), Depth::Quick);
    assert_eq!(
        (found.list[0].state[0], found.list[0].kind),
        (0.0, Singular)
    );
}

#[test]
fn the_local_figures_match_their_closed_forms() {
    let problem = problem(PREDATOR_PREY, "K=2", &[1.0, 1.0], &[]);
    let found = search(&problem, Depth::Quick);
    let local = Local::at(&problem.system, &found, &found.list[2]).unwrap();
    // The trace is (K − 3)/2K, so K·∂(Re λ)/∂K = 3/4K.
    for (got, wanted) in [
        (local.trace(), -0.25),
        (local.determinant(), 0.125),
        (local.sensitivities[0].1, 0.375),
    ] {
        assert_close(got, wanted, 1e-6);
    }
    assert!(local.certificate.is_some());
}
