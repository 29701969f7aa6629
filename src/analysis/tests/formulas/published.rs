use super::*;

#[test]
fn rosenzweig_and_macarthur_in_a_sentence() {
    let found = derived(PREDATOR_AND_PREY, ITS_PARAMETERS);
    found.assert_says(
        "x and y persist if b > d and K > a*d/(b - d), and then cycle if K > a*(b + d)/(b - d).",
    );
    found.assert_state(
        "x y",
        &["a*d/(b - d)", "r*a*b*(K*(b - d) - a*d)/(c*K*(b - d)^2)"],
    );

    // Cheng (1981): the equilibrium attracts every start as long as it is locally stable.
    let stable = "K*(b - d) > a*d && K*(b - d) < a*(b + d)";
    found.assert_proved(Claim::GlobalStability, Some("x y"), stable, stable);
    found.assert_proved(
        Claim::GlobalStability,
        Some("x"),
        "K*(b - d) < a*d",
        "K*(b - d) < a*d",
    );
}

/// Aziz-Alaoui and Daher Okiye (2003), as Khiat and Bourihane (2017) give it.
#[test]
fn holling_and_tanner_in_the_plane() {
    let found = derived(
        "x' = x*(1 - x) - a*x*y/(x + e1); y' = b*y*(1 - y/(x + e2))",
        "parameters: {a: 1, b: 0.1, e1: 0.3, e2: 0.1}",
    );
    let x = "(1 - e1 - a + sqrt((e1 + a - 1)^2 - 4*(a*e2 - e1)))/2";
    let stable = format!("2*({x})^2 + (b + e1 - 1)*{x} + b*e1 > 0");

    found.assert_state("x y", &[x, &format!("{x} + e2")]);
    found.assert_feasible("x y", &format!("(e1 + a - 1)^2 > 4*(a*e2 - e1) && {x} > 0"));
    found.assert_stable("x y", &stable);
    found.assert_stable("y", "a*e2 > e1");
    found.assert_proved(Claim::Bounded, None, "1", "1");
    found.assert_proved(Claim::Permanence, None, "a*e2 < e1", "a*e2 < e1");

    let never_repels = "b + e1 > 1 || (1 - b - e1)^2 < 8*b*e1";
    let or_no_equilibrium = format!("{never_repels} || a*e2 > e1");
    found.assert_proved(Claim::NoCycles, None, never_repels, &or_no_equilibrium);
    found.assert_proved(
        Claim::GlobalStability,
        Some("x y"),
        "a*e2 < e1 && e1 > 1",
        never_repels,
    );
    found.assert_says("and then cycle if x*(1 - b - 2*x) > e1*(b + x) at the equilibrium");
}

/// Aziz-Alaoui (2002).
#[test]
fn holling_and_tanner_with_three_levels() {
    let found = Derived::of(&gallery("holling-tanner-3d", None, &[]));
    found.assert_feasible("x y", "c - b > a*b");
    found.assert_state("x z", &["1", "0", "p*r/q"]);

    let repelled = "c/(1 + a) < b + p*r/(d*q)";
    found.assert_stable("x z", repelled);
    found.assert_proved(Claim::GlobalStability, Some("x z"), "c - b < a*b", repelled);

    let interior = &found.formulas.equilibria[found.with("x y z")];
    assert!(!interior.is_explicit() && interior.stable.is_ok());
    found.assert_says("x solves");
}

/// Berezovskaya, Karev and Arditi (2001): the curves BA, BO, H, MM and NN.
#[test]
fn the_curves_of_the_ratio_dependent_model() {
    let found = derived(
        "x' = x*(1 - x) - nu*x*y/(x + y); y' = -gamma*y + mu*x*y/(x + y)",
        "parameters: {nu: 1.8, mu: 2, gamma: 1}",
    );
    found.assert_feasible("x y", "mu > gamma && nu < mu/(mu - gamma)");
    found.assert_stable("x y", "nu < mu*(gamma + mu/(mu - gamma))/(mu + gamma)");

    let origin = &found.formulas.equilibria[found.with("")];
    for (approach, wanted) in origin
        .approaches
        .iter()
        .zip(["mu > gamma + 1", "nu < gamma + 1"])
    {
        let wanted: Vec<bool> = found
            .typed(wanted)
            .iter()
            .map(|value| *value == 1.0)
            .collect();
        assert_eq!(found.holds(&approach.other_gains, None), wanted);
    }
    assert_eq!(origin.approaches.len(), 2);
}

/// Poggiale (1994), III.18 and III.3.2.
#[test]
fn conditions_on_reduced_models() {
    let competitors = Derived::of(&gallery("migration-excludes", Some(0), &[]));
    let coexist = "U^2 + (1 - U)^2 > c21*U*V + c22*(1 - U)*(1 - V) && V^2 + (1 - V)^2 > c11*U*V + c12*(1 - U)*(1 - V)"
        .replace('U', "(kx/(kx + lx))")
        .replace('V', "(ky/(ky + ly))");
    competitors.assert_proved(Claim::Permanence, None, &coexist, &coexist);

    // K − D − 2·n < 0, where the totals have the capacity 2·K and D = 2·β/α.
    let predators = Derived::of(&gallery("migration-hopf", Some(0), &[]));
    predators.assert_stable(
        "n p",
        "2*K - 2*beta/alpha < 4*beta*mu/(b*beta*e - alpha*mu)",
    );
}

/// Poggiale (1994), II.2, with the coefficients recomputed. The trace is d₁·n·p/R.
#[test]
fn the_first_order_decides_a_centre() {
    let found = Derived::of(&gallery("two-activities", Some(1), &[("lambda", "-0.002")]));
    let d1 = "-(5018*lambda^3 + 54788*lambda^2 + 87703*lambda + 133)/(90000*(lambda + 4)^3)";
    let product = "180000*(4 + lambda)^2/((193 + 33*lambda)*(853 + 493*lambda))";

    let index = found.with("n p");
    let trace = found.formulas.equilibria[index].leading_trace.unwrap();
    found.assert_formula(index, trace, &format!("{d1}*{product}/R"));
    found.assert_stable("n p", &format!("{d1} < 0"));
}

/// Korobeinikov (2004), and Hethcote (1976) for the closed population.
#[test]
fn an_epidemic_turns_on_its_threshold() {
    let seir = derived(
        "S' = L - b*S*I - m*S; E' = b*S*I - (s + m)*E; I' = s*E - (g + m)*I; R' = g*I - m*R",
        "parameters: {L: 20000, b: 1e-4, s: 45, g: 73, m: 0.02}",
    );
    let r0 = "b*s*L/(m*(s + m)*(g + m))";
    let [above, below] = [format!("{r0} > 1"), format!("{r0} < 1")];
    seir.assert_feasible("S E I R", &above);
    seir.assert_stable("S E I R", "1");
    seir.assert_stable("S", &below);
    seir.assert_proved(Claim::Permanence, None, &above, &above);
    seir.assert_proved(Claim::GlobalStability, Some("S E I R"), &above, &above);
    seir.assert_proved(Claim::GlobalStability, Some("S"), &below, &below);

    let closed = "S' = w*R - b*S*I/N; I' = b*S*I/N - g*I; R' = g*I - w*R";
    let parameters = "parameters: {b: 2, g: 1, w: 0.1, N: 500}";
    let typed = derived(
        closed,
        &format!("{parameters}; initial: {{S: N - 1, I: 1, R: 0}}"),
    );
    typed.assert_state("S I R", &["g*N/b", "N*w*(1 - g/b)/(g + w)"]);
    typed.assert_proved(Claim::GlobalStability, Some("S I R"), "b > g", "b > g");

    let counted = derived(
        closed,
        &format!("{parameters}; initial: {{S: 499, I: 1, R: 0}}"),
    );
    counted.assert_feasible("S I R", "500*b > g*N");
}

#[test]
fn exponentials_and_powers_are_inverted() {
    let cases: [(&str, &str, &[&str], &str); 7] = [
        ("x(t+1) = x*exp(r*(1 - x/K))", "x", &["K"], "r < 2"),
        (
            "x(t+1) = r*x/(1 + x/K)^b",
            "x",
            &["K*(r^(1/b) - 1)"],
            "b*(1 - r^(-1/b)) < 2",
        ),
        (
            "x(t+1) = r*x/(1 + (x/K)^b)",
            "x",
            &["K*(r - 1)^(1/b)"],
            "b*(1 - 1/r) < 2",
        ),
        (
            "x' = r*x*(1 - (x/K)^b) - x",
            "x",
            &["K*(1 - 1/r)^(1/b)"],
            "1",
        ),
        ("x' = r*x*ln(K/x) - b*x", "x", &["K*exp(-b/r)"], "1"),
        (
            "x' = x*(1 - x/K) - y*(1 - exp(-b*x)); y' = y*(r*(1 - exp(-b*x)) - 1)",
            "x y",
            &["ln(r/(r - 1))/b"],
            "",
        ),
        (
            "x(t+1) = r*x*exp(-b*y); y(t+1) = K*x*(1 - exp(-b*y))",
            "x y",
            &["r*ln(r)/((r - 1)*b*K)", "ln(r)/b"],
            "0",
        ),
    ];
    for (model, present, state, stable) in cases {
        let found = derived(model, "parameters: {r: 2.5, K: 3, b: 3}");
        found.assert_state(present, state);
        if !stable.is_empty() {
            found.assert_stable(present, stable);
        }
    }
}

#[test]
fn a_sigmoid_response_leaves_a_square_root() {
    let found = derived(
        "x' = x*(1 - x/K) - x^2*y/(a^2 + x^2); y' = y*(b*x^2/(a^2 + x^2) - d)",
        "parameters: {K: 5, a: 1, b: 1, d: 0.5}",
    );
    found.assert_says("x = a*sqrt(d/(b - d))");
    found.assert_stable("x y", "K*(2*d - b) < 2*d*a*sqrt(d/(b - d))");
}

/// Tilman (1982): each species is limited by the resource that the other leaves it least of.
#[test]
fn a_minimum_is_taken_piece_by_piece() {
    let found = derived(
        "x' = x*(min(a*R, h) - m); R' = m*(S - R) - x*min(a*R, h)",
        "parameters: {a: 1, h: 1, m: 0.5, S: 2}",
    );
    found.assert_state("x R", &["S - m/a", "m/a"]);
    found.assert_feasible("x R", "h > m && a*S > m");
    found.assert_stable("R", "min(a*S, h) < m");

    let tilman = Derived::of(&gallery("tilman", None, &[]));
    tilman.assert_says("A, C, P and Si together (2 of 2)   (stable now)");
    tilman.assert_says("✓ pC*sA > pA*sC");
}

/// Maynard Smith (1968): the delayed logistic map loses its equilibrium to a circle at r = 2.
#[test]
fn jury_names_each_way_to_lose_stability() {
    let found = derived("x(t+1) = r*x*(1 - y); y(t+1) = x", "parameters: {r: 1.5}");
    found.assert_stable("x y", "r < 2");
    found.assert_says("r < 2   (now 1.5 < 2; Neimark–Sacker");

    let logistic = derived("x(t+1) = r*x*(1 - x)", "parameters: {r: 2.5}");
    logistic.assert_says("r < 3   (now 2.5 < 3; period doubling");
}
