//! Pulses and drivers, against closed forms.

use crate::expr::{Between, Table};
use crate::model::testing::{assert_close, system, try_model};
use crate::model::{Driver, Model, System};
use crate::solve::{Cause, Control, Method, Problem, Stop, Trajectory};

fn run(text: &str, start: &[f64], end: f64, rows: usize) -> Trajectory {
    let problem = Problem::new(system(text, ""), start, end);
    Trajectory::tabulate(&problem, rows, &Control::default())
}

fn last(text: &str, start: &[f64], end: f64) -> Vec<f64> {
    let run = run(text, start, end, 2);
    assert_eq!(run.stop, None, "{text}");
    run.last().to_vec()
}

fn logistic(x: f64, time: f64) -> f64 {
    1.0 / (1.0 + (1.0 / x - 1.0) * (-time).exp())
}

#[test]
fn a_row_at_the_time_of_a_pulse_shows_the_state_after_it() {
    // No multiple of 0.1 but the first few is the row's time exactly.
    let run = run("x' = x*(1 - x)\nevery 0.1: x = 0.97*x", &[0.5], 7.0, 71);
    let mut expected = 0.5;
    for row in run.rows() {
        assert_close(row[0], expected, 1e-8);
        expected = 0.97 * logistic(expected, 0.1);
    }
    assert_eq!(run.len(), 71);

    for text in [
        "x' = 0\nevery 2 from 0: x = x + 1",
        "x(t+1) = x\nevery 2 from 0: x = x + 1",
    ] {
        let counts: Vec<f64> = self::run(text, &[0.0], 4.0, 5).column(0).collect();
        assert_eq!(counts, [1.0, 1.0, 2.0, 2.0, 3.0], "{text}");
    }
}

#[test]
fn pulses_that_fall_together_go_in_their_order_and_each_uses_the_old_values() {
    for rates in ["x' = 0\ny' = 0", "x(t+1) = x\ny(t+1) = y"] {
        let pulses = "when x > 2.5: y = 10*y\nat 1: x = y, y = x\nevery 1: x = x + 1";
        assert_eq!(
            last(&format!("{rates}\n{pulses}"), &[1.0, 2.0], 1.0),
            [3.0, 10.0]
        );
    }

    let ring = "x[i]' = 0 for i in 1..3\nat 1: x[i] = x[mod(i, 3) + 1] for i in 1..3";
    assert_eq!(last(ring, &[1.0, 2.0, 3.0], 2.0), [2.0, 3.0, 1.0]);
}

#[test]
fn an_empty_population_is_stocked_and_a_sunk_one_is_still_there() {
    let stocked = last("x' = x*(1 - x)\nat 1: x = x + 0.1", &[0.0], 3.0);
    assert_close(stocked[0], logistic(0.1, 2.0), 1e-8);

    let crash = "x' = x*if(t < 1, -2000, 2000)\nat 1: x = x/2";
    assert_close(last(crash, &[1.0], 2.0)[0], 0.5, 1e-6);
}

#[test]
fn a_threshold_is_met_on_time_by_either_method() {
    // From 0.4 to 0.8 takes ln 6.
    let turns = (10.0 / 6f64.ln()).floor();
    let expected = logistic(0.4, 10.0 - turns * 6f64.ln());

    for (method, tolerance) in [(Method::Explicit, 1e-8), (Method::Implicit, 1e-6)] {
        let text = "x' = x*(1 - x)\nn' = 0\nwhen x > 0.8: x = 0.4\nwhen x > 0.8: n = n + 1";
        let mut problem = Problem::new(system(text, ""), &[0.4, 0.0], 10.0);
        problem.settings.method = method;

        let run = Trajectory::tabulate(&problem, 2, &Control::default());
        assert_close(run.last()[0], expected, tolerance);
        assert_eq!(run.last()[1], turns);
    }
}

#[test]
fn a_condition_that_holds_only_inside_a_step_is_not_missed() {
    for (condition, count) in [
        ("x > 0.9999999", 16.0),
        ("abs(x - 0.5) < 1e-7", 32.0),
        ("x > 0.3 && x < 0.3000001 && y > 0", 16.0),
        ("sin(10*t) > 0.99999", 159.0),
    ] {
        let text = format!("x' = y\ny' = -x\nn' = 0\nwhen {condition}: n = n + 1");
        assert_eq!(
            last(&text, &[0.0, 1.0, 0.0], 100.0)[2],
            count,
            "{condition}"
        );
    }
}

#[test]
fn pulses_that_pile_up_stop_the_run_where_they_do() {
    // The ball falls for 1, and its flights last 2e, 2e², …
    for bounce in [0.5, 0.01, 0.9] {
        let text = format!("h' = v\nv' = -10\nwhen h < 0: v = -{bounce}*v");
        let stop = run(&text, &[5.0, 0.0], 30.0, 2).stop;
        let Some(Stop::Undefined { time, cause }) = stop else {
            panic!("{bounce}: {stop:?}")
        };
        assert!(matches!(cause, Cause::PulsesPileUp { .. }), "{cause}");
        assert_close(time, 1.0 + 2.0 * bounce / (1.0 - bounce), 1e-6);
    }

    let echo = "x' = 1\nwhen x > 1: x = -1\nwhen x < 0: x = 2";
    assert!(run(echo, &[0.0], 3.0, 2).stop.is_some());
}

#[test]
fn a_picture_has_both_ends_of_a_jump() {
    let Problem {
        system, settings, ..
    } = Problem::new(system("x' = 1\nat 1: x = 0", ""), &[0.0], 2.0);
    let control = Control::default();
    let run = Trajectory::trace(&system, &[0.0], [0.0, 2.0], &settings, &control, |_| false);

    let rows = run.times.iter().zip(run.column(0));
    let at_pulse: Vec<f64> = rows.filter(|(t, _)| **t == 1.0).map(|(_, x)| x).collect();
    assert_close(at_pulse[0], 1.0, 1e-12);
    assert_eq!(at_pulse[1..], [0.0]);
}

#[test]
fn a_driver_is_summed_exactly_and_has_no_value_beyond_its_table() {
    let driven = |between, repeat, end| {
        let table = Table::new(vec![0.0, 2.0, 5.0], vec![10.0, 20.0, 5.0], between, repeat);
        let driver = Driver {
            name: "temp".into(),
            table: table.unwrap(),
        };
        let model = Model::with_drivers("x' = temp", Default::default(), &[driver]).unwrap();
        let problem = Problem::new(System::from_model(model), &[0.0], end);
        Trajectory::tabulate(&problem, 2, &Control::default())
    };

    assert_close(driven(Between::Linear, None, 5.0).last()[0], 67.5, 1e-10);
    assert_close(driven(Between::Step, None, 5.0).last()[0], 80.0, 1e-10);
    assert_close(
        driven(Between::Linear, Some(7.0), 700.0).last()[0],
        8250.0,
        1e-10,
    );
    assert_close(
        driven(Between::Step, Some(7.0), 700.0).last()[0],
        9000.0,
        1e-10,
    );

    let stop = driven(Between::Linear, None, 6.0).stop.unwrap().to_string();
    assert!(
        stop.contains("t = 5") && stop.contains("outside the table"),
        "{stop}"
    );
}

#[test]
fn a_pulse_that_makes_no_sense_is_refused_with_its_cause() {
    for (text, words) in [
        ("x' = 1\nevery 1: X = 0", "did you mean `x`"),
        ("x' = 1\nevery 1: total = total + x", "`total' = 0`"),
        ("x' = 1\nevery 1: r = 0", "make it one"),
        ("x' = 1\nevery 0: x = 0", "must be positive"),
        ("x' = 1\nevery x: x = 0", "write `when`"),
        ("x' = 1\nevery 1 x = 0", "operator is missing"),
        ("x' = 1\nat 1: x = 0, x = 1", "two values"),
        ("x' = 1\nwhen x == 1: x = 0", "a threshold"),
        ("x' = 1\nwhen x > 1: x = x(t - 1)", "cannot use a delay"),
        ("x(t+1) = x\nevery 0.5: x = 0", "whole step"),
        ("a -> b : 0.5\nat 1: a = 0", "not in a chain"),
    ] {
        let message = try_model(text, "r=1").unwrap_err().message;
        assert!(message.contains(words), "{text}: {message}");
    }
}
