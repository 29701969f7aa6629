use super::*;
use crate::stability::optimal::Trouble;

fn fit(text: &str, parameters: &str, from: &[f64], horizon: Option<f64>) -> OptimalDerivative {
    optimal_derivative(
        &problem(text, parameters, from, &[]),
        &vec![0.0; from.len()],
        from,
        horizon,
        &Control::default(),
    )
}

#[test]
fn the_scalar_case_is_the_mean_slope() {
    // a = 2/x₀²·∫₀^x₀ f(x) dx.
    assert_close(fit("x' = -x^3", "", &[0.6], None).matrix()[0], -0.18, 1e-9);
    assert_close(
        fit("x' = -sqrt(abs(x))*sign(x)", "", &[4.0], None).matrix()[0],
        -2.0 / 3.0,
        1e-8,
    );
}

#[test]
fn a_linear_flow_is_its_own_optimal_derivative() {
    let found = fit("x' = -x + 5*y\ny' = -2*x - y", "", &[1.0, 2.0], None);
    assert!(
        (found.matrix() - DMatrix::from_row_slice(2, 2, &[-1.0, 5.0, -2.0, -1.0])).amax() < 1e-10
    );
    assert!(found.largest_error() < 1e-14 && found.horizon.is_none() && found.kind == Focus);
}

#[test]
fn the_published_matrix_is_reproduced() {
    let found = fit(RATIO, "mu=1; nu=2.7", &[5e-10, 8e-8], None);
    assert!(
        (found.matrix() - DMatrix::from_row_slice(2, 2, &[-1.6701, -0.0001, 0.9889, -1.5])).amax()
            < 1e-4
    );
}

#[test]
fn troubles_are_named() {
    assert_eq!(
        fit("x' = -x\ny' = -2*y", "", &[1.0, 0.0], None).trouble,
        Some(Trouble::Singular)
    );
    assert!(
        fit(RATIO, "mu=2; nu=2.5", &[3e-10, 4e-10], None)
            .horizon
            .is_some()
    );
    assert!(
        fit("x' = x*(1 - x)", "", &[0.1], Some(1e3))
            .trouble
            .is_some()
    );
}

#[test]
fn a_stable_matrix_gives_no_verdict_on_an_orbit_that_leaves() {
    // Below the threshold 1 the orbit returns. Above, it goes to 2, with a negative mean slope.
    let model = "x' = x*(x - 1)*(2 - x)";
    let below = fit(model, "", &[0.5], None);
    assert_eq!((below.stability, below.departure), (Stable, None));

    let above = fit(model, "", &[1.05], None);
    assert!(above.matrix()[0] < 0.0);
    assert_eq!(above.stability, Undetermined);
    assert_close(above.departure.unwrap().at_end, 2.0, 1e-5);
    assert!(
        above
            .by_horizon
            .iter()
            .all(|trial| trial.stability != Stable)
    );
}

#[test]
fn a_slow_return_is_still_a_return_at_every_horizon() {
    let found = fit("x' = -x^3", "", &[0.6], None);
    assert_eq!(found.stability, Stable);
    assert!(
        found
            .by_horizon
            .iter()
            .all(|trial| trial.stability == Stable)
    );

    // The longer the horizon, the more of the flat part near 0 is in the mean slope.
    let slopes = found.by_horizon.iter().map(|trial| trial.eigenvalues[0].re);
    assert!(slopes.is_sorted());
}
