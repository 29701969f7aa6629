mod delays;
mod pulses;

use super::*;
use crate::model::testing::{assert_close, seeded, system};
use proptest::prelude::*;

const PREDATOR_PREY: &str = "x' = x*(1 - x/4) - x*y/(1 + x)\ny' = x*y/(1 + x) - y/2";
const ROBERTSON: &str = "a' = -0.04*a + 1e4*b*c\nb' = 0.04*a - 1e4*b*c - 3e7*b^2\nc' = 3e7*b^2";

fn solve_with(
    text: &str,
    start: &[f64],
    span: [f64; 2],
    points: usize,
    method: Method,
) -> Trajectory {
    let settings = Settings {
        method,
        ..Settings::default()
    };
    Trajectory::sample(
        &system(text, ""),
        start,
        span,
        &even_times(span, points),
        &settings,
        &Control::default(),
    )
}

fn solve(text: &str, start: &[f64], end: f64) -> Trajectory {
    let run = solve_with(text, start, [0.0, end], 101, Method::Auto);
    assert_eq!(run.stop, None);
    run
}

fn stop_of(text: &str, start: &[f64], end: f64) -> (Stop, Trajectory) {
    let run = solve_with(text, start, [0.0, end], 11, Method::Auto);
    assert!(run.rows().flatten().all(|value| value.is_finite()));
    (run.stop.clone().expect("the run should stop"), run)
}

#[test]
fn a_long_oscillation_takes_no_more_work_than_it_has_to() {
    let system =
        crate::model::testing::system("x' = x*(1 - x/4) - x*y/(1 + x)\ny' = x*y/(1 + x) - y/2", "");
    let settings = Settings {
        rtol: 1e-8,
        atol: Some(1e-10),
        ..Settings::default()
    };
    let (end, _, effort) = advance(
        &system,
        &[1.0, 1.0],
        [0.0, 1e5],
        &settings,
        &Control::default(),
    );
    assert!(
        (end[0] - 2.905_772).abs() < 2e-4 && effort.evaluations < 1_550_000,
        "{end:?} {effort:?}"
    );
}

#[test]
fn sampled_points_are_as_accurate_as_the_steps() {
    for (method, tolerance) in [(Method::Explicit, 5e-9), (Method::Implicit, 1e-7)] {
        let run = solve_with("x' = x*(1 - x/2)", &[0.1], [0.0, 20.0], 1001, method);
        assert_eq!(run.len(), 1001);
        for (time, x) in run.times.iter().zip(run.column(0)) {
            assert_close(x, 2.0 / (1.0 + 19.0 * (-time).exp()), tolerance);
        }
    }
}

#[test]
fn a_forced_field_is_right_across_negative_times() {
    let run = solve_with("x' = cos(t)", &[0.0], [-5.0, 5.0], 41, Method::Auto);
    for (time, x) in run.times.iter().zip(run.column(0)) {
        assert!((x - time.sin() - 5f64.sin()).abs() < 1e-10, "at {time}");
    }
}

#[test]
fn the_last_point_of_a_long_run_is_right() {
    // Reference: an independent Dop853 run at a tolerance of 1e-13.
    let run = solve(PREDATOR_PREY, &[1.0, 1.0], 100.0);
    assert_close(run.last()[0], 0.1950150814012, 1e-7);
    assert_close(run.last()[1], 1.760044696095, 1e-7);
    assert!(
        run.effort.implicit_steps == 0 && run.effort.steps() < 160,
        "{:?}",
        run.effort
    );
}

#[test]
fn time_runs_backwards() {
    for method in [Method::Explicit, Method::Implicit] {
        let run = solve_with("x' = -x + t", &[1.0], [0.0, -2.0], 3, method);
        assert_eq!(run.times, [0.0, -1.0, -2.0]);
        assert_close(run.last()[0], 2.0 * 2f64.exp() - 3.0, 1e-7);
    }
}

#[test]
fn stiff_problems_switch_method_and_match_the_published_values() {
    // Mazzia and Magherini's test set for initial value problem solvers.
    let robertson = solve(ROBERTSON, &[1.0, 0.0, 0.0], 1e11);
    assert_close(robertson.last()[0], 2.083340149701e-8, 1e-6);
    assert_close(robertson.last()[1], 8.333360770335e-14, 1e-6);
    assert!(robertson.rows().flatten().all(|x| *x >= 0.0));
    assert!(robertson.effort.steps() < 4000, "{:?}", robertson.effort);
    let van_der_pol = solve("x' = y\ny' = ((1 - x^2)*y - x)/1e-6", &[2.0, 0.0], 2.0);
    assert_close(van_der_pol.last()[0], 1.70616773217, 1e-6);
    assert!(
        van_der_pol.effort.steps() < 6000,
        "{:?}",
        van_der_pol.effort
    );
}

#[test]
fn a_stiff_ring_of_many_patches_decays_as_its_modes_do() {
    let n = 120;
    let rate = 1e5;
    let ring = format!(
        "x[i]' = {rate}*(x[if(i > 1, i - 1, {n})] - 2*x[i] + x[if(i < {n}, i + 1, 1)]) - x[i] for \
         i in 1..{n}"
    );
    let angle = std::f64::consts::TAU / f64::from(n);
    let start: Vec<f64> = (0..n).map(|i| 2.0 + (angle * f64::from(i)).cos()).collect();
    let run = solve(&ring, &start, 1.0);
    for (time, row) in run.times.iter().zip(run.rows()) {
        let wave = (-2.0 * rate * (1.0 - angle.cos()) * time).exp();
        assert_close(row[0], (-time).exp() * (2.0 + wave), 1e-6);
    }
    assert!(
        run.effort.implicit_steps > 0 && run.effort.steps() < 1000,
        "{:?}",
        run.effort
    );
}

#[test]
fn a_weakly_damped_fast_focus_does_not_hold_the_steps_back() {
    for (damping, rate) in [(0.01, 1e5), (0.02, 3e4), (0.05, 1e7), (0.003, 1e6)] {
        // With z = x + iy − 3 − 3i, this is z' = λ(z − sin t),
        // and z settles on λ(λ·sin t + cos t)/(λ² + 1).
        let focus = format!(
            "u = x - 3 - sin(t)\nx' = {rate}*(-{damping}*u - y + 3)\ny' = {rate}*(u - \
             {damping}*(y - 3))"
        );
        let run = solve(&focus, &[2.0, 2.0], 20.0);
        let lambda = nalgebra::Complex::new(-damping * rate, rate);
        for (time, row) in run.times.iter().zip(run.rows()).skip(5) {
            let settled = lambda * (lambda * time.sin() + time.cos()) / (lambda * lambda + 1.0);
            assert_close(row[0], 3.0 + settled.re, 1e-8);
            assert_close(row[1], 3.0 + settled.im, 1e-8);
        }
        assert!(
            run.effort.steps() < 30_000,
            "{damping} {rate} {:?}",
            run.effort
        );
    }
}

#[test]
fn a_weakly_damped_focus_is_no_trap_beside_a_faster_decay() {
    let text = "x' = -100*(x - z) - 1e4*(y - 1)\ny' = 1e4*(x - z) - 100*(y - 1)\nz' = -0.1*z\nq' = 1e6*(z - q)";
    let run = solve(text, &[1.0; 4], 30.0);
    assert_close(run.last()[0], (-3f64).exp(), 1e-6);
    assert!(run.effort.steps() < 30_000, "{:?}", run.effort);
}

#[test]
fn a_fast_focus_that_loses_its_stability_is_left_for_the_cycle() {
    for (frequency, strength) in [
        (1e3, 60.0),
        (1e3, 100.0),
        (1e3, 500.0),
        (300.0, 30.0),
        (3e3, 1e3),
    ] {
        for method in [Method::Auto, Method::Implicit] {
            // The cycle has r = 1000·((x − 1)² + (y − 1)²) = strength·z.
            let text = format!(
                "x' = ({strength}*z - r)*(x - 1) - {frequency}*(y - 1) + 0.1*sin(z)\n\
                 y' = {frequency}*(x - 1) + ({strength}*z - r)*(y - 1)\nz' = 0.1\nr = 1000*((x - \
                 1)^2 + (y - 1)^2)"
            );
            let run = solve_with(&text, &[1.1, 1.0, -1.0], [0.0, 30.0], 2, method);
            assert_close(run.last()[3], 2.0 * strength, 1e-2);
        }
    }
}

#[test]
fn a_fast_drain_is_followed_to_its_end() {
    let chain = "x[i]' = 1e8*(if(i > 1, f[i - 1], 0) - if(i < 12, f[i], 0)) - x[i] for i in 1..12\n\
                 f[i] = 10^(2*sin(i))*x[i] for i in 1..12";
    assert_close(
        solve(chain, &[1.0; 12], 2.0).last()[11],
        12.0 * (-2f64).exp(),
        1e-6,
    );
}

#[test]
fn a_run_that_stands_exactly_on_an_unstable_focus_stays_there_cheaply() {
    let text = "x' = 1e6*(z*x/10 - y)\ny' = 1e6*(x + z*y/10)\nq' = 1e6*(z - q)\nz' = 2 - z";
    let run = solve(text, &[0.0, 0.0, 1.0, 1.0], 200.0);
    assert!(
        run.last()[..2] == [0.0; 2] && run.effort.steps() < 2000,
        "{:?}",
        run.effort
    );
}

#[test]
fn a_structured_population_that_underflows_is_not_lost_in_silence() {
    let outbreak = |rate: f64, supply: f64| {
        format!(
            "E' = {rate}*(2*S*I - E)\nI' = {rate}*(E - I)\nS' = -2*{rate}*S*I + 0.3*({supply} - S)"
        )
    };
    for rate in [1e4, 1e6] {
        // ln I, solved on its own, is back for a second outbreak at t = 2.64.
        let (stop, run) = stop_of(&outbreak(rate, 1.0), &[0.01, 0.0, 0.3], 4.0);
        assert!(stop.to_string().contains("smallest number"), "{stop}");
        assert_close(run.times[run.len() - 1], 2.64, 0.06);
        assert!(solve(&outbreak(rate, 1.0), &[0.01, 0.0, 0.3], 2.3).last()[1] < 1e-100);
        assert!(solve(&outbreak(rate, 0.4), &[0.01, 0.0, 0.3], 100.0).last()[1] < 1e-290);
    }
}

#[test]
fn the_method_switches_back_when_stiffness_ends() {
    let run = solve(
        "x' = y\ny' = -x\nz' = (x - z)*(1 + 1e7*exp(-t))",
        &[1.0, 0.0, 0.0],
        2000.0,
    );
    assert!(
        run.effort.implicit_steps > 0 && run.effort.implicit_steps < 3000,
        "{:?}",
        run.effort
    );
    assert_close(run.last()[0], 2000f64.cos(), 1e-4);
}

#[test]
fn a_population_comes_back_from_far_below_the_smallest_number() {
    let run = solve("x' = x*if(t < 100, -20, 20)*(1 - x)", &[0.5], 200.0);
    assert_eq!(run.row(50)[0], 0.0);
    assert_close(run.last()[0], 0.5, 1e-5);
}

#[test]
fn a_migrating_population_comes_back_from_1e_minus_250() {
    for speed in ["1", "1e5"] {
        let text = format!(
            "a' = {speed}*(b - 2*a) + g*a\nb' = {speed}*(2*a - b) + g*b\ng = if(t < 100, -5.8, 5.8)"
        );
        let run = solve(&text, &[1.0, 0.0], 200.0);
        assert_close(run.row(50)[1], 2.0 / 3.0 * (-580f64).exp(), 1e-4);
        assert_close(run.last()[0] + run.last()[1], 1.0, 1e-4);
    }
}

#[test]
fn a_ratio_keeps_its_value_after_underflow() {
    let run = solve(
        "x' = -x*(1 + share)\ny' = -y*(1 + share)\nshare = x/(x + y)\nz' = share",
        &[1.0, 3.0, 0.0],
        4000.0,
    );
    assert_eq!(run.last()[..2], [0.0, 0.0]);
    assert_close(run.last()[2], 1000.0, 1e-6);
    assert_close(run.last()[3], 0.25, 1e-6);
    assert_eq!(
        solve(
            "x' = x - x*y/(x + y)\ny' = x*y/(x + y) - y",
            &[0.0, 0.0],
            1.0
        )
        .last(),
        [0.0, 0.0]
    );
}

#[test]
fn a_rare_consumer_with_an_ivlev_response_keeps_its_growth_rate() {
    assert_close(
        solve("x' = 1 - exp(-2*x)", &[1e-100], 10.0).last()[0],
        1e-100 * 20f64.exp(),
        1e-6,
    );
}

#[test]
fn pulses_in_time_are_not_stepped_over() {
    for (pulse, area) in [
        ("if(t > 50, if(t < 50.001, 1, 0), 0)", 1e-3),
        ("50 < t < 50.001", 1e-3),
        ("abs(t - 777) < 1e-4", 2e-4),
        ("heaviside(t - 999.5)", 0.5),
        ("mod(t, 100) < 0.01", 0.1),
        ("sin(2*pi*t/100) > cos(pi/1e4)", 0.1),
        ("max(0, 0.01 - abs(t - 333))", 1e-4),
        ("exp(-((t - 123.4)/0.01)^2)/sqrt(pi)", 0.01),
        ("t >= 0", 1000.0),
        ("t < 1000", 1000.0),
    ] {
        for method in [Method::Auto, Method::Implicit] {
            let run = solve_with(&format!("x' = {pulse}"), &[1.0], [0.0, 1000.0], 2, method);
            assert!(
                (run.last()[0] - 1.0 - area).abs() < 1e-4 * area + 1e-7,
                "{pulse} {method:?}: {:?}",
                run.last()
            );
        }
    }
}

#[test]
fn a_threshold_harvest_slides_along_its_threshold() {
    let run = solve(
        "x' = x*(1 - x) - if(x > 0.6, 1, 0)\ncatch' = if(x > 0.6, 1, 0)",
        &[0.6, 0.0],
        100.0,
    );
    assert_close(run.last()[0], 0.6, 1e-5);
    assert_close(run.last()[1], 24.0, 1e-4);
    assert!(run.effort.steps() < 3000, "{:?}", run.effort);
}

#[test]
fn a_stock_that_has_run_out_gives_no_more_doses() {
    let run = solve(
        "doses = if(S > 0, 10, 0)\nS' = -doses\nV' = doses",
        &[25.0, 0.0],
        5.0,
    );
    for (time, row) in run
        .times
        .iter()
        .zip(run.rows())
        .filter(|(time, _)| (**time - 2.5).abs() > 0.01)
    {
        let wanted = if *time < 2.5 { 10.0 } else { 0.0 };
        assert!((row[2] - wanted).abs() < 1e-6, "{row:?} at {time}");
    }
}

#[test]
fn definitions_agree_with_a_sliding_motion() {
    // On x = 0.6 the harvest takes the growth of 0.24, and so is on for that share of the time.
    let text = "harvest = if(x > 0.6, 1, 0)\nclosed = 1.2 >= 2*x\nalive = y > 0\n\
                x' = x*(1 - x) - harvest\ny' = -y";
    let check = |run: &Trajectory| {
        for (time, row) in run
            .times
            .iter()
            .zip(run.rows())
            .filter(|(time, _)| **time > 2.0)
        {
            let is_right =
                (row[2] - 0.24).abs() < 1e-4 && (row[3] - 0.76).abs() < 1e-4 && row[4] == 1.0;
            assert!(is_right, "{row:?} at {time}");
        }
    };

    check(&solve(text, &[0.9, 1.0], 100.0));
    let settings = Settings::default();
    let control = Control::default();
    check(&Trajectory::trace(
        &system(text, ""),
        &[0.3, 1.0],
        [0.0, 100.0],
        &settings,
        &control,
        |_| false,
    ));
}

#[test]
fn a_definition_follows_a_sliding_motion_that_changes() {
    let run = solve(
        "harvest = if(x > 1, 3, 0)\nx' = 1 + sin(t)/2 - harvest",
        &[1.0],
        30.0,
    );
    for (time, row) in run.times.iter().zip(run.rows()).skip(1) {
        assert!(
            (row[1] - 1.0 - time.sin() / 2.0).abs() < 1e-5,
            "{row:?} at {time}"
        );
    }
}

#[test]
fn a_definition_balances_a_surface_that_moves_or_slants() {
    // The stock follows a rising threshold, so the harvest is the growth less that rise.
    let rising = solve(
        "harvest = if(x > 1 + t/10, 10, 0)\nx' = x - harvest",
        &[1.0],
        20.0,
    );
    for (time, row) in rising.times.iter().zip(rising.rows()).skip(1) {
        assert!(
            (row[1] - (0.9 + time / 10.0)).abs() < 1e-4,
            "{row:?} at {time}"
        );
    }

    // On x + y = 0, the control that keeps x′ + y′ at 0 is y.
    let slanted = solve("u = sign(x + y)\nx' = y\ny' = -u", &[1.0, 0.0], 6.0);
    for row in slanted.rows().skip(20) {
        assert!((row[2] - row[1]).abs() < 1e-5, "{row:?}");
    }
}

#[test]
fn extinction_in_finite_time_ends_at_zero() {
    for text in ["x' = -sqrt(x)", "x' = if(x > 0, -1, 0)"] {
        let run = solve(text, &[1.0], 5.0);
        assert!(
            run.column(0).all(|x| x >= 0.0) && run.last()[0] < 1e-9,
            "{text}: {:?}",
            run.last()
        );
    }
}

#[test]
fn a_variable_that_really_crosses_zero_goes_negative() {
    assert_close(solve("x' = -1", &[1.0], 3.0).last()[0], -2.0, 1e-9);
}

#[test]
fn rounding_noise_in_a_rate_does_not_hold_the_solver_up() {
    let run = solve("y' = 0.3*(1 - y)\nx' = (1 - y) - x", &[0.0, 1.0], 1000.0);
    assert!(
        run.last()[1].abs() < 1e-10 && run.effort.steps() < 2000,
        "{:?}",
        run.effort
    );
}

#[test]
fn blow_up_gives_the_time_and_the_term() {
    for (text, term, when) in [
        ("x' = x^2", "`x^2`", 1.0),
        ("x' = 1 + x^2", "`x^2`", std::f64::consts::FRAC_PI_4),
        ("x' = exp(x)", "`exp(x)`", (-1f64).exp()),
        ("x' = x^10", "`x^10`", 1.0 / 9.0),
        ("x' = 1000*x", "`1000*x`", 0.3 * 10f64.ln()),
    ] {
        let (Stop::BlowUp { time, cause }, run) = stop_of(text, &[1.0], 2.0) else {
            panic!("{text}")
        };
        assert_close(time, when, 1e-6);
        assert!(cause.to_string().contains(term), "{cause}");
        assert!(run.len() >= 2);
    }
}

#[test]
fn an_undefined_rate_gives_the_time_and_the_term() {
    for (text, words, when) in [
        (
            "x' = -1\ny' = sqrt(x)",
            "`sqrt(x)` in the equation of y takes the root",
            1.0,
        ),
        ("x' = 0\ny' = ln(1.5 - t)", "`ln(1.5 - t)`", 1.5),
        ("x' = 0\ny' = 1/(x - 1)", "divides by 0", 0.0),
        ("x' = -1/x\ny' = 0", "-1/x", 0.5),
    ] {
        let (stop, _) = stop_of(text, &[1.0, 1.0], 2.0);
        let Stop::Undefined { time, cause } = stop else {
            panic!("{text}: {stop}")
        };
        assert!(
            (time - when).abs() < 1e-6 && cause.to_string().contains(words),
            "{text}: {time} {cause}"
        );
    }
}

#[test]
fn a_run_that_would_never_end_is_refused_early() {
    let (stop, run) = stop_of("x' = 1e12*y\ny' = -1e12*x", &[1.0, 0.0], 1e3);
    assert!(
        matches!(stop, Stop::TooManySteps { .. }) && run.effort.steps() <= 100_000,
        "{stop} {:?}",
        run.effort
    );
}

#[test]
fn a_cancelled_run_stops_at_its_first_step() {
    let control = Control::default();
    control.cancel();
    let run = Trajectory::tabulate(
        &Problem::new(system(PREDATOR_PREY, ""), &[1.0, 1.0], 1e6),
        2,
        &control,
    );
    assert_eq!((run.stop, run.effort.steps()), (Some(Stop::Cancelled), 1));
}

#[test]
fn a_long_trace_is_thinned_and_still_ends_at_the_end() {
    let system = system(PREDATOR_PREY, "");
    let settings = Settings::default();
    let run = Trajectory::trace(
        &system,
        &[1.0, 1.0],
        [0.0, 1e5],
        &settings,
        &Control::default(),
        |_| false,
    );
    assert!(run.thinned && run.len() <= 100_002);
    assert_eq!(run.times.last(), Some(&1e5));
    assert_close(run.last()[0], 2.905772, 1e-4);
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn the_logistic_is_right_at_any_scale(
        rate in -9.0..9.0f64,
        size in -9.0..12.0f64,
        share in -8.0..1.0f64,
    ) {
        let r = 10f64.powf(rate);
        let k = 10f64.powf(size);
        let start = k * 10f64.powf(share);
        let end = solve(&format!("x' = {r:e}*x*(1 - x/{k:e})"), &[start], 12.0 / r).last()[0];
        assert_close(end, k / (1.0 + (k / start - 1.0) * (-12f64).exp()), 1e-7);
    }

    #[test]
    fn lotka_volterra_keeps_its_first_integral(x in 0.01..5.0f64, y in 0.01..5.0f64, a in 0.2..3.0f64) {
        let run = solve(
            &format!("x' = x*(1 - y)\ny' = {a}*y*(x - 1)\nH = {a}*(x - ln(x)) + y - ln(y)"),
            &[x, y],
            50.0,
        );
        for value in run.column(2) {
            assert_close(value, run.row(0)[2], 1e-6);
        }
    }

    #[test]
    fn an_epidemic_stays_positive_and_keeps_its_total(beta in 0.1..1e4f64, gamma in 0.1..50.0f64) {
        let run = solve(
            &format!("S' = -{beta}*S*I + R/9\nI' = {beta}*S*I - {gamma}*I\nR' = {gamma}*I - R/9"),
            &[0.99, 0.01, 0.0],
            300.0,
        );
        for row in run.rows() {
            prop_assert!(row.iter().all(|x| *x >= 0.0));
            assert_close(row.iter().sum(), 1.0, 1e-6);
        }
    }
}

#[test]
fn a_relaxation_oscillation_goes_back_to_the_implicit_method_after_every_jump() {
    let oscillator = system("x' = y\ny' = 1000*(1 - x^2)*y - x", "");
    let (_, stop, effort) = advance(
        &oscillator,
        &[2.0, 0.0],
        [0.0, 1e4],
        &Settings::default(),
        &Control::default(),
    );
    assert!(stop.is_none() && effort.steps() < 40_000, "{effort:?}");
}
