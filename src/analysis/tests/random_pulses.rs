//! Pulses among random events, in random maps and on grids.

use crate::analysis::Setup;
use crate::model::testing::assert_close;
use crate::solve::Control;
use crate::stochastic::{Budget, Ensemble, Error, Question, exact, linear_noise};
use crate::workspace::{Document, Origin};

fn setup(model: &str, rest: &str) -> Setup {
    let text = format!("model: |\n  {}\n{rest}", model.replace("; ", "\n  "));
    let document = Document::parse(&text, Origin::New).unwrap();
    let study = document.study().unwrap();
    Setup::new(document, study)
}

fn runs(model: &str, rest: &str) -> Result<Ensemble, Error> {
    let process = setup(model, rest).process().unwrap();
    let mut runs = Ensemble::new(&process, process.problem.times(2), 0, Budget::of_runs(2000));
    runs.fill(&process, &Control::default()).map(|()| runs)
}

#[track_caller]
fn assert_mean(runs: &Ensemble, truth: f64) {
    let mean = runs.last(0).mean();
    assert!(
        (mean.value - truth).abs() < 4.0 * mean.error,
        "{mean:?} against {truth}"
    );
}

#[test]
fn a_harvest_among_events_keeps_the_mean_of_the_flow() {
    for birth in ["N", "2*t*N"] {
        let model = format!("N -> 2 N @ {birth}; at 0, 0.5: N = 0.7*N");
        assert_mean(
            &runs(&model, "initial: {N: 3}\ntime: 1").unwrap(),
            1.47 * 1f64.exp(),
        );
    }
}

#[test]
fn an_empty_population_can_be_stocked() {
    let runs = runs("N -> 0 @ N; at 1: N = N + 10", "initial: {N: 0}\ntime: 2").unwrap();
    assert_mean(&runs, 10.0 / 1f64.exp());
}

#[test]
fn rounding_keeps_a_whole_total() {
    let model = "S -> R @ S; all = S + R; at 0.5: S = 0.55*S, R = R + 0.45*S";
    let runs = runs(model, "initial: {S: 21, R: 0}\ntime: 1").unwrap();
    assert_eq!(runs.last(2).mean().value, 21.0);
    assert_eq!(runs.last(2).deviation().value, 0.0);
}

#[test]
fn a_condition_is_tested_after_each_event() {
    let runs = runs(
        "0 -> N @ 50; when N >= 5: N = 0",
        "initial: {N: 0}\ntime: 1",
    )
    .unwrap();
    let histogram = runs.last(0).histogram.as_ref().unwrap();
    assert_eq!(histogram.quantiles([1.0]), [4.0]);
    assert_mean(&runs, 2.0);
}

#[test]
fn a_negative_count_is_an_error() {
    let outcome = runs("N -> 0 @ N; at 1: N = N - 10", "initial: {N: 3}\ntime: 2");
    assert!(
        outcome
            .err()
            .unwrap()
            .to_string()
            .contains("negative at t = 1")
    );
}

#[test]
fn the_exact_methods_refuse_pulses() {
    let setup = setup("N -> 0 @ N; at 1: N = N + 10", "initial: {N: 3}\ntime: 2");
    let process = setup.process().unwrap();
    let control = Control::default();
    let question = Question {
        time: 2.0,
        of: None,
        most_states: 100,
    };
    assert!(matches!(
        exact(&process, question, &control),
        Err(Error::NoMethod(_))
    ));
    assert!(linear_noise(&process, &[0.0, 2.0], &control).is_none());
}

#[test]
fn a_random_map_has_its_pulses_and_its_lags() {
    let rest = "initial: {N: 5}\ntime: 3";
    assert_mean(
        &runs("N(t+1) = poisson(N); at 0, 2: N = 2*N", rest).unwrap(),
        20.0,
    );
    assert_mean(&runs("N(t+1) = poisson(N + N(t - 1))", rest).unwrap(), 25.0);
}

fn total_on_grid(model: &str, start: &str, movement: &str, time: f64) -> f64 {
    let rest = format!("initial: {{u: {start}}}\ntime: {time}\nspace: {{grid: [4], {movement}}}");
    let mut grid = setup(model, &rest).simulation().unwrap();
    grid.advance_to(time, &Control::default()).unwrap();
    grid.totals()[0]
}

#[test]
fn each_cell_has_its_set_pulses() {
    let total = total_on_grid(
        "u' = u; at 0, 0.3, 1: u = u/2",
        "col",
        "diffusion: {u: 1}",
        1.0,
    );
    assert_close(total, 6.0 / 8.0 * 1f64.exp(), 1e-3);

    let reserve = "u' = 0; at 0.5: u = if(col < 1, u, 0)";
    assert_close(
        total_on_grid(reserve, "1", "diffusion: {u: 1}", 1.0),
        1.0,
        1e-9,
    );
}

#[test]
fn a_condition_is_each_cells_own() {
    // Only the cells that start at 2 and 3 reach 3.25.
    let total = total_on_grid(
        "u' = 1; when u > 3.25: u = u - 3",
        "col",
        "diffusion: {u: 0}",
        1.5,
    );
    assert_close(total, 6.0, 1e-9);
}

#[test]
fn a_grid_of_maps_has_its_pulses_and_its_lags() {
    let total = |model| total_on_grid(model, "col", "dispersal: {u: 0.5}", 3.0);
    assert_close(total("u(t+1) = u; at 0, 2: u = 2*u"), 24.0, 1e-12);
    assert_close(total("u(t+1) = u + u(t - 1)"), 30.0, 1e-12);
}
