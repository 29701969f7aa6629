//! Flows and maps with delays, against closed forms.

use crate::model::System;
use crate::model::testing::{assert_close, system, try_model};
use crate::solve::{Control, Method, Problem, Stop, Trajectory};
use std::f64::consts::{E, FRAC_PI_2};

fn with_history(text: &str, history: &str, start: &[f64], end: f64) -> Problem {
    let mut model = try_model(text, "").unwrap();
    model.set_history(0, history, &[]).unwrap();
    Problem::new(System::from_model(model), start, end)
}

fn solved(problem: &Problem) -> Trajectory {
    let run = Trajectory::tabulate(problem, 2, &Control::default());
    assert_eq!(run.stop, None);
    run
}

/// x′ = a·x(t − τ) from a history of 1 is Σₖ (a·(t − (k − 1)·τ))ᵏ/k!, by the method of steps.
fn by_steps(rate: f64, lag: f64, time: f64) -> f64 {
    let mut sum = 1.0;
    for k in 1..=((time / lag).ceil() as i32).min(60) {
        let base = rate * (time - f64::from(k - 1) * lag);
        sum += (1..=k).map(|j| base / f64::from(j)).product::<f64>();
    }
    sum
}

#[test]
fn a_lag_of_any_length_gives_the_method_of_steps() {
    for lag in [3.0, 1.0, 0.3, 0.01, 1e-6] {
        let problem = Problem::new(system(&format!("x' = -0.7*x(t - {lag})"), ""), &[1.0], 5.0);
        let run = solved(&problem);
        assert_close(run.last()[0], by_steps(-0.7, lag, 5.0), 2e-8);
        assert!(run.effort.steps() < 500, "{lag}: {:?}", run.effort);
    }

    let at_once = Problem::new(system("x' = -x(t - tau)", "tau=0"), &[1.0], 1.0);
    assert_close(solved(&at_once).last()[0], 1.0 / E, 1e-8);
}

#[test]
fn the_error_falls_with_the_fifth_power_of_the_step() {
    let error_with = |steps: f64| {
        let mut problem = with_history("y' = -y(t - pi/2)", "sin(t)", &[0.0], 8.0 * FRAC_PI_2);
        problem.settings.rtol = 0.1;
        problem.settings.atol = Some(1.0);
        problem.settings.fewest_steps = steps;
        solved(&problem).last()[0].abs()
    };
    let order = (error_with(64.0) / error_with(256.0)).log2() / 2.0;
    assert!((4.6..5.6).contains(&order), "{order}");
}

#[test]
fn lags_may_depend_on_time_and_on_the_state() {
    // The pantograph equation has the series Σ tᵏ/(k!·2^(k(k − 1)/2)).
    let term = |k: i32| {
        (1..=k)
            .map(|j| 3.0 / f64::from(j) / 2f64.powi(j - 1))
            .product::<f64>()
    };
    let pantograph = Problem::new(system("x' = x(t/2)", ""), &[1.0], 3.0);
    assert_close(solved(&pantograph).last()[0], (0..20).map(term).sum(), 1e-8);

    // Neves and Feldstein's: y = t up to e, exp(t/e) up to e², then (e/(3 − ln t))^e.
    let mut problem = with_history("y' = y*y(t - t + ln(y))/t", "1", &[1.0], 10.0);
    problem.span[0] = 1.0;
    assert_close(
        solved(&problem).last()[0],
        (E / (3.0 - 10f64.ln())).powf(E),
        1e-7,
    );
}

#[test]
fn a_stiff_model_takes_the_implicit_method() {
    let text = "y' = -1e6*(y - sin(t)) + cos(t) + y(t - 1) - sin(t - 1)";
    let mut problem = with_history(text, "sin(t)", &[0.0], 20.0);
    for method in [Method::Auto, Method::Implicit] {
        problem.settings.method = method;
        let run = solved(&problem);
        assert_close(run.last()[0], 20f64.sin(), 1e-7);
        assert!(run.effort.steps() < 20_000, "{:?}", run.effort);
    }
}

#[test]
fn a_pulse_comes_back_one_lag_later_and_births_fill_an_empty_population() {
    let text = "x' = 0\ny' = x(t - 2)\necho = x(t - 2)\nat 1: x = 3\nat 1.5: x = 0";
    let problem = Problem::new(system(text, ""), &[0.0, 0.0], 3.25);
    assert_close(solved(&problem).last()[1], 0.75, 1e-10);
    assert_close(solved(&problem).last()[2], 3.0, 1e-14);

    let eggs = with_history("x' = x(t - 1) - x", "1", &[0.0], 1.0);
    assert_close(solved(&eggs).last()[0], 1.0 - 1.0 / E, 1e-8);
}

#[test]
fn a_lag_that_turns_to_the_future_stops_the_run_then() {
    let problem = Problem::new(system("x' = -x(t - (2 - t))", ""), &[1.0], 5.0);
    let stop = Trajectory::tabulate(&problem, 2, &Control::default()).stop;
    let Some(Stop::Undefined { time, cause }) = stop else {
        panic!("{stop:?}")
    };
    assert_close(time, 2.0, 1e-6);
    assert!(cause.to_string().contains("future"), "{cause}");
}

#[test]
fn a_map_carries_its_lags_in_variables_and_a_gamma_delay_its_stages() {
    let mut fibonacci = try_model("x(t+1) = x + x(t - 1) + 0*x(t - 3)", "").unwrap();
    assert_eq!(fibonacci.variables, ["x", "x_lag1", "x_lag2", "x_lag3"]);
    fibonacci.set_history(0, "t + 1", &[]).unwrap();
    let start = fibonacci.completed_start(&[None; 4], 0.0, |_| f64::NAN);
    assert_eq!(start, [1.0, 0.0, -1.0, -2.0]);
    let problem = Problem::new(System::from_model(fibonacci), &start, 10.0);
    assert_eq!(solved(&problem).last()[0], 89.0);

    // A step passes through as the Erlang distribution does.
    let chain = system("x' = 0\nM = gamma_delay(x, 6, 3)", "");
    assert_eq!(chain.variables, ["x", "M_1", "M_2", "M"]);
    let problem = Problem::new(chain, &[1.0, 0.0, 0.0, 0.0], 4.0);
    assert_close(solved(&problem).last()[3], 1.0 - 5.0 * (-2f64).exp(), 1e-8);
}

#[test]
fn a_delay_or_noise_that_makes_no_sense_is_refused_with_its_cause() {
    for (text, words) in [
        ("x' = x(1 - x)", "did you mean `x*("),
        ("x(t+1) = x(t + 2)", "future"),
        ("x(t+1) = x(t - 0.5)", "whole number"),
        ("x(t+1) = x(t - 5000)", "the limit is"),
        ("x' = x(t - x(t - 1))", "present values"),
        ("X -> 0 @ X(t - 1)", "only in a flow"),
        ("x' = 1 + gamma_delay(x, 1, 2)", "a line of its own"),
        ("x' = exp(noise(1))", "scaled and added"),
        ("x' = noise(x)", "number of its source"),
        ("x(t+1) = noise(1)", "normal(0, 1)"),
        ("x' = x(t - 1) + noise(1)", "not both"),
    ] {
        let message = try_model(text, "").unwrap_err().message;
        assert!(message.contains(words), "{text}: {message}");
    }
}

#[test]
fn a_population_with_delayed_births_that_underflows_is_not_lost_in_silence() {
    let text = "S' = 40 - 4e-7*S*I - 4e-5*S\nI' = 4e-7*S(t - 6)*I(t - 6) - 0.2*I";
    for start in [[1.5e6, 5e4], [1.9e6, 9e4]] {
        let problem = Problem::new(system(text, ""), &start, 1e5);
        let run = Trajectory::tabulate(&problem, 200, &Control::default());

        assert!(run.column(1).all(|infected| infected >= 0.0));
        let stop = run.stop.unwrap().to_string();
        assert!(stop.contains("smallest number"), "{stop}");
    }
}
