use super::{Diffusion, Passage, Stepping};
use crate::analysis::{Budget as Effort, Setup};
use crate::invasion::{Derivations, Invasions, Outcome};
use crate::model::testing::assert_close;
use crate::solve::Control;
use crate::stochastic::{Budget, Ensemble, Estimate, ExactSolution, Process, Question, exact};
use crate::workspace::{Document, Origin};

const LOGISTIC: &str = "x' = x*(1 - x) + 0.5*x*noise(1)";

fn setup(model: &str, rest: &str) -> Setup {
    let text = format!("model: |\n  {}\n{rest}", model.replace("; ", "\n  "));
    let document = Document::parse(&text, Origin::New).unwrap();
    let study = document.study().unwrap();
    Setup::new(document, study)
}

fn process(model: &str, start: f64, time: f64) -> Process {
    let rest = format!("initial: {{x: {start}}}\ntime: {time}");
    setup(model, &rest).process().unwrap()
}

fn runs(process: &Process, count: u64) -> Ensemble {
    let mut ensemble = Ensemble::new(process, process.problem.times(2), 0, Budget::of_runs(count));
    ensemble.fill(process, &Control::default()).unwrap();
    ensemble
}

#[track_caller]
fn assert_covers(estimate: Estimate, truth: f64) {
    assert!(
        (estimate.value - truth).abs() < 4.0 * estimate.error,
        "{estimate:?} against {truth}"
    );
}

fn diffusion(process: &Process) -> Diffusion {
    let question = Question {
        time: 1.0,
        of: None,
        most_states: 10,
    };
    match exact(process, question, &Control::default()) {
        Ok(ExactSolution::Diffusion(found)) => found,
        _ => panic!("no diffusion"),
    }
}

/// The slope of ln(error) against ln(step), for the mean of a statistic at t = 1.
fn weak_order(process: &Process, count: u64, statistic: fn(f64) -> f64, truth: f64) -> f64 {
    let error = |step: f64| {
        let sde = process.sde().unwrap();
        let paths = sde.paths(
            process,
            0..count,
            &[1.0],
            Stepping::Plain(step),
            &Control::default(),
        );
        let values: Vec<f64> = paths.iter().map(|path| statistic(path.states[0])).collect();
        (Estimate::mean_of(&values).value - truth).abs()
    };
    (error(0.5) / error(0.125)).ln() / 4f64.ln()
}

#[test]
fn the_weak_order_is_two_for_per_capita_noise() {
    // ln x is an Ornstein–Uhlenbeck process, which relaxes to −s²/2.
    let gompertz = process("x' = -x*ln(x) + 0.1*x*noise(1)", 30f64.exp(), 1.0);
    let order = weak_order(&gompertz, 2000, f64::ln, 30.005 / 1f64.exp() - 0.005);
    assert!((1.9..2.3).contains(&order), "{order}");
}

#[test]
fn the_weak_order_is_one_for_other_noise() {
    let process = process("x' = sqrt(1 + x^2)*noise(1)", 0.0, 1.0);
    let order = weak_order(&process, 100_000, |x| x * x, 1f64.exp_m1());
    assert!((0.65..1.15).contains(&order), "{order}");
}

#[test]
fn the_noisy_logistic_settles_on_its_gamma_density_in_either_calculus() {
    for (calculus, shape) in [("ito", 7.0), ("stratonovich", 8.0)] {
        let rest = format!("initial: {{x: 1}}\ntime: 10\ncalculus: {calculus}");
        let process = setup(LOGISTIC, &rest).process().unwrap();
        let density = diffusion(&process).stationary.unwrap();
        assert_close(density.mean, shape / 8.0, 1e-7);
        assert_close(density.deviation, f64::sqrt(shape) / 8.0, 1e-7);

        let runs = runs(&process, 2000);
        assert_covers(runs.last(0).mean(), density.mean);
        assert_covers(runs.last(0).deviation(), density.deviation);
    }
}

#[test]
fn a_population_that_is_lost_has_no_stationary_density() {
    for model in [
        "x' = x*(1 - x) + 1.5*x*noise(1)",
        "x' = x*(50 - x) + sqrt(x)*noise(1)",
    ] {
        assert!(diffusion(&process(model, 1.0, 1.0)).stationary.is_none());
    }
}

#[test]
fn square_root_noise_is_absorbed_as_feller_found() {
    let runs = runs(&process("x' = 0.1*x + sqrt(x)*noise(1)", 5.0, 10.0), 3000);
    assert_covers(runs.last(0).extinct(), (1.0 / (-1f64).exp_m1()).exp());
    assert_covers(runs.last(0).mean(), 5.0 * 1f64.exp());
}

#[test]
fn the_risk_counts_crossings_between_steps() {
    // ln x has no drift, so by reflection the risk is twice the normal tail beyond 1.
    let mut process = process("x' = x/2 + x*noise(1)", 1.0, 1.0);
    process.watch("x", (-1f64).exp()).unwrap();
    let sde = process.sde().unwrap();
    let paths = sde.paths(
        &process,
        0..20_000,
        &[1.0],
        Stepping::Plain(0.5),
        &Control::default(),
    );
    let risks: Vec<f64> = paths.iter().map(|path| path.risks[0]).collect();
    assert_covers(Estimate::mean_of(&risks), 0.317_310_5);
}

#[test]
fn mean_passage_times_have_their_closed_forms() {
    let passage = |model: &str, level: f64| {
        let mut process = process(model, 10.0, 1.0);
        process.watch("x", level).unwrap();
        diffusion(&process).passage.unwrap().1
    };
    for (model, level, truth) in [
        ("x' = -0.5 + noise(1)", -2.0, 24.0),
        ("x' = -0.1*x + 0.4*x*noise(1)", 1.0, 10f64.ln() / 0.18),
    ] {
        let Passage::Mean(time) = passage(model, level) else {
            panic!("{model}");
        };
        assert_close(time, truth, 1e-5);
    }
    assert_eq!(passage("x' = x + 0.4*x*noise(1)", 1.0), Passage::Infinite);
    assert_eq!(passage(LOGISTIC, 0.0), Passage::Infinite);
}

#[test]
fn a_run_does_not_depend_on_its_neighbours() {
    let process = process(LOGISTIC, 1.0, 1.0);
    let sde = process.sde().unwrap();
    let paths = |runs| {
        sde.paths(
            &process,
            runs,
            &[1.0],
            Stepping::Plain(0.1),
            &Control::default(),
        )
    };
    assert_eq!(paths(0..100)[70].states, paths(70..71)[0].states);
}

#[test]
fn seasons_and_pulses_act_on_noisy_runs() {
    let model = "x' = if(t < 0.77, 1, 0)*x + 0.1*x*noise(1); at 0.5, 1.5: x = x/2";
    let runs = runs(&process(model, 4.0, 2.0), 2000);
    assert_covers(runs.last(0).mean(), 0.77f64.exp());
}

#[test]
fn red_noise_has_variance_one() {
    let runs = runs(
        &process("x' = e - x; e = red_noise(1, 0.5)", 0.0, 6.0),
        2000,
    );
    let place = |name: &str| runs.names.iter().position(|known| known == name).unwrap();
    assert_covers(runs.last(place("e")).deviation(), 1.0);
    assert_covers(runs.last(place("x")).deviation(), (1.0f64 / 3.0).sqrt());
}

fn invasions(model: &str, rest: &str) -> Invasions {
    let setup = setup(model, rest);
    let control = Control::default();
    let subject = setup.subject(&control).unwrap();
    let request = &setup.study.invasion;
    setup
        .invasions(
            &subject,
            request,
            &mut Derivations::default(),
            Effort::Quick,
            &control,
        )
        .unwrap()
}

#[test]
fn noise_reverses_an_invasion() {
    let model = "x' = x*(1 - x - y) + 0.5*x*noise(1); y' = y*(x - 0.8) + 0.5*y*noise(2)";
    let found = invasions(model, "initial: {x: 1, y: 0.1}");
    let invasion = &found.communities[1].invasions[0];
    let growth = invasion.growth.unwrap();
    assert!((growth.rate + 0.05).abs() < growth.error, "{growth:?}");
    assert_eq!(invasion.outcome(), Outcome::Fails);
    assert_eq!(found.noise.unwrap().reversals.len(), 1);
}

#[test]
fn noise_shared_by_two_stages_takes_half_its_variance_only_in_itos_sense() {
    // Without noise the leading eigenvalue is 1.
    let model = "j' = 4*a - j + j*noise(1); a' = j - a - a^2 + a*noise(1)";
    for (calculus, truth) in [("ito", 0.5), ("stratonovich", 1.0)] {
        let found = invasions(
            model,
            &format!("initial: {{j: 1, a: 1}}\ncalculus: {calculus}"),
        );
        assert_close(
            found.communities[0].invasions[0].growth.unwrap().rate,
            truth,
            1e-4,
        );
    }
}

#[test]
fn two_sinks_with_their_own_noise_can_persist_together() {
    // With fast movement the variance is halved, so the rate nears 0.4 − 1/4, and not 0.4 − 1/2.
    let model = "x' = x*(0.4 - x) + 20*(y - x) + x*noise(1); \
                 y' = y*(0.4 - y) + 20*(x - y) + y*noise(2)";
    let found = invasions(model, "initial: {x: 1, y: 1}");
    let rate = found.communities[0].invasions[0].growth.unwrap().rate;
    assert!((0.14..0.15).contains(&rate), "{rate}");
}
