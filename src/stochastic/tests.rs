use super::*;
use crate::model::testing::{assert_close, seeded};
use crate::solve::Control;
use crate::workspace::{Document, Origin};
use proptest::prelude::*;

const BIRTH_DEATH: &str = "N -> 2 N @ N/3; N -> 0 @ N/5";
const YEARS: &str =
    "parameters: {m: 1}\nenvironment: {states: {good: {m: 3}, bad: {m: 0.25}}, transitions: ";

fn attempt(model: &str, rest: &str) -> Result<Process, String> {
    let study = Document::parse(
        &format!("model: |\n  {}\n{rest}", model.replace("; ", "\n  ")),
        Origin::New,
    )
    .and_then(|document| document.study())
    .map_err(|error| error.message.to_string())?;
    Process::new(&study.problem, study.environment.as_ref(), 7).map_err(|error| error.to_string())
}

fn solved(model: &str, rest: &str) -> ExactSolution {
    let process = attempt(model, rest).unwrap();
    exact(
        &process,
        Question {
            time: process.problem.span[1],
            of: None,
            most_states: 20_000,
        },
        &Control::default(),
    )
    .unwrap()
}

fn of_events(model: &str, rest: &str) -> (Option<LongRun>, Transient) {
    let ExactSolution::Events {
        long_run,
        distribution,
    } = solved(model, rest)
    else {
        panic!("not events")
    };
    (long_run, distribution.unwrap())
}

fn branching(model: &str, rest: &str) -> Branching {
    let ExactSolution::Branching(found) = solved(model, rest) else {
        panic!("not branching")
    };
    found
}

fn ensemble(model: &str, rest: &str, runs: u64) -> Result<Ensemble, String> {
    let process = attempt(model, rest)?;
    let mut ensemble = Ensemble::new(
        &process,
        process.problem.times(23),
        0,
        Budget::of_runs(runs),
    );
    ensemble
        .fill(&process, &Control::default())
        .map_err(|error| error.to_string())?;
    Ok(ensemble)
}

fn mean(marginal: &Marginal) -> f64 {
    marginal.iter().map(|(value, chance)| value * chance).sum()
}

/// Pearson's test, with the rare values pooled; it fails 4 standard deviations above its mean.
#[track_caller]
fn assert_fits(runs: &Ensemble, of: usize, marginal: &Marginal) {
    let seen = runs.last(of).histogram.as_ref().unwrap().distribution();
    let count = runs.runs as f64;

    let mut pairs: Vec<[f64; 2]> = marginal
        .iter()
        .filter(|(_, chance)| chance * count > 10.0)
        .map(|(value, chance)| {
            [
                seen.iter()
                    .find(|(bin, _)| bin == value)
                    .map_or(0.0, |(_, share)| *share),
                *chance,
            ]
        })
        .collect();
    pairs.push([0, 1].map(|k| 1.0 + 1e-6 - pairs.iter().map(|pair| pair[k]).sum::<f64>()));

    let statistic: f64 = pairs
        .iter()
        .map(|[seen, wanted]| count * (seen - wanted).powi(2) / wanted)
        .sum();
    let freedom = pairs.len() as f64 - 1.0;
    assert!(
        freedom >= 3.0 && statistic < freedom + 4.0 * (2.0 * freedom).sqrt(),
        "{statistic} for {freedom}"
    );
}

#[test]
fn linear_birth_and_death_has_kendalls_distribution() {
    let rest = "initial: {N: 2}\ntime: 10";
    let growth = (4.0_f64 / 3.0).exp();
    let (long_run, transient) = of_events(BIRTH_DEATH, rest);
    assert_close(mean(&transient.marginals[0]), 2.0 * growth, 1e-6);
    assert_close(
        transient.marginals[0][0].1,
        (0.2 * (growth - 1.0) / (growth / 3.0 - 0.2)).powi(2),
        1e-8,
    );
    let long_run = long_run.unwrap();
    assert_close(long_run.extinction, 0.36, 1e-10);
    assert!(long_run.escape.is_some() && long_run.mean_time.is_none());
    assert_fits(
        &ensemble(BIRTH_DEATH, rest, 20_000).unwrap(),
        0,
        &transient.marginals[0],
    );
    let band = linear_noise(
        &attempt(BIRTH_DEATH, rest).unwrap(),
        &[0.0, 10.0],
        &Control::default(),
    )
    .unwrap();
    assert_close(band[0][1].powi(2), 8.0 * growth * (growth - 1.0), 1e-6);
}

#[test]
fn a_decay_rate_that_depends_on_the_box_says_by_how_much() {
    // A queue decays at the rate (√μ − √λ)², which boxes approach only as the square of their size.
    let queue = of_events("0 -> N @ 0.2; N -> 0 @ 1", "initial: {N: 1}\ntime: 1")
        .0
        .unwrap();
    assert_close(queue.mean_time.unwrap(), 1.25, 1e-12);
    assert!((1e-6..1e-2).contains(&queue.decay_error));
    assert_close(
        queue.quasi_stationary.unwrap().decay_rate,
        (1.0 - 0.2_f64.sqrt()).powi(2),
        queue.decay_error,
    );
    let linear = of_events("N -> 2 N @ N/5; N -> 0 @ N/3", "initial: {N: 1}\ntime: 1")
        .0
        .unwrap();
    assert!(linear.decay_error < 1e-9);
    assert_close(
        linear.quasi_stationary.unwrap().decay_rate,
        2.0 / 15.0,
        1e-8,
    );
}

#[test]
fn extinction_times_match_closed_forms_however_long_they_are() {
    let time = |model: &str, start: u32| {
        of_events(model, &format!("initial: {{N: {start}}}\ntime: 1"))
            .0
            .unwrap()
    };
    let logistic = time("N -> 2 N @ 2*N*(1 - N/20); N -> 0 @ N", 10);
    assert_close(logistic.mean_time.unwrap(), 68.007_878_625, 1e-9);
    let QuasiStationary {
        marginals,
        decay_rate,
    } = logistic.quasi_stationary.unwrap();
    assert_close(mean(&marginals[0]), 8.867_514_101, 1e-9);
    assert_close(decay_rate, 0.015_224_077_827, 1e-9);
    assert_close(
        time("N -> 0 @ N", 50).mean_time.unwrap(),
        (1..=50).map(|j| 1.0 / f64::from(j)).sum(),
        1e-12,
    );
    // From one individual it is the sum over j of b₁…bⱼ₋₁/(d₁…dⱼ).
    let terms = (1..3000).map(f64::from).scan(1.0, |product, j| {
        let term = *product / (j + j * j / 500.0);
        *product = term * 2.0 * j;
        Some(term)
    });
    let wanted: f64 = terms.sum();
    assert!(wanted > 1e60);
    assert_close(
        time("N -> 2 N @ 2*N; N -> 0 @ N + N^2/500", 1)
            .mean_time
            .unwrap(),
        wanted,
        1e-9,
    );
    assert_eq!(
        time("N -> 2 N @ 2*N*(1 - N/9000); N -> 0 @ N", 10).mean_time,
        Some(f64::INFINITY)
    );
}

#[test]
fn immigration_settles_on_poisson_distributions_in_two_dimensions() {
    let model = "0 -> A @ 6; A -> B @ 2*A; B -> 0 @ B/2";
    let rest = "initial: {A: 1}\ntime: 3";
    let (long_run, transient) = of_events(model, rest);
    let stationary = long_run.unwrap().stationary.unwrap();
    assert_close(stationary[0][0].1, (-3.0_f64).exp(), 1e-9);
    assert_close(mean(&stationary[1]), 12.0, 1e-9);
    assert_fits(
        &ensemble(model, rest, 10_000).unwrap(),
        1,
        &transient.marginals[1],
    );
}

#[test]
fn a_stiff_distribution_is_reached_by_implicit_steps() {
    let transient = of_events(
        "0 -> A @ 1e9*(A < 1); A -> 0 @ 3e9; 0 -> B @ 8*A",
        "initial: {A: 0}\ntime: 1",
    )
    .1;
    assert!(transient.stepping > 0.0);
    assert_close(transient.marginals[1][0].1, (-2.0_f64).exp(), 1e-6);
}

#[test]
fn rates_that_depend_on_time_are_simulated_exactly() {
    for (rate, total) in [
        ("3*(1 + sin(5*t))", 6.0 + 0.6 * (1.0 - 10_f64.cos())),
        ("if(t > 1 && t < 1.001, 4000, 0)", 4.0),
    ] {
        let poisson: Marginal = (0..40)
            .scan((-total).exp(), |chance, k| {
                Some((
                    f64::from(k),
                    std::mem::replace(chance, *chance * total / f64::from(k + 1)),
                ))
            })
            .collect();
        assert_fits(
            &ensemble(
                &format!("0 -> N @ {rate}"),
                "initial: {N: 0}\ntime: 2",
                5000,
            )
            .unwrap(),
            0,
            &poisson,
        );
    }
    assert_close(
        mean(
            &of_events("0 -> N @ 3*t^2", "initial: {N: 0}\ntime: 2")
                .1
                .marginals[0],
        ),
        8.0,
        1e-6,
    );
}

#[test]
fn what_cannot_be_run_is_refused_with_its_reason() {
    for (model, rest, words) in [
        (
            "N -> 2 N @ 5 - N/2; N -> 3 N @ 1",
            "",
            "`N -> 2 N` is negative",
        ),
        (BIRTH_DEATH, "initial: {N: 2.5}", "whole number"),
        ("offspring X = 0.5 + 0.6*X", "", "must sum to 1"),
        (
            "offspring X = 0.7 - 0.2*X + 0.5*X^2",
            "",
            "gives 1 X the probability -0.2",
        ),
        ("offspring X = 1/(2*X - 1)", "", "not a power series"),
        ("offspring X = (1 + sqrt(X))/2", "", "not a power series"),
        ("a -> b : 0.7; a -> c : 0.6", "", "leaving `a` sum to 1.3"),
        ("X(t+1) = poisson(X - 20)", "", "needs a mean"),
    ] {
        let why = ensemble(model, rest, 50).err().unwrap_or_default();
        assert!(why.contains(words), "{model}: {why}");
    }
}

#[test]
fn counts_stay_at_or_above_zero_and_below_the_cap() {
    assert_eq!(
        ensemble("X -> 0 @ 5; 2 X -> 0 @ 5", "initial: {X: 7}", 100)
            .unwrap()
            .last(0)
            .extinct()
            .value,
        1.0
    );
    let mut process = attempt("N -> 2 N @ N^2", "").unwrap();
    process.cap = 1e3;
    let mut runs = Ensemble::new(&process, vec![0.0, 100.0], 0, Budget::of_runs(10));
    runs.fill(&process, &Control::default()).unwrap();
    assert_eq!((runs.capped, runs.last(0).mean().value), (10, 1001.0));
    assert!(matches!(
        runs.shortfalls()[..],
        [Shortfall::Capped { runs: 10, .. }]
    ));
}

#[test]
fn threads_leave_no_trace() {
    let on = |threads: usize| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| {
                format!(
                    "{:?}",
                    ensemble(BIRTH_DEATH, "time: 5", 3000).unwrap().last(0)
                )
            })
    };
    assert_eq!(on(1), on(5));
}

#[test]
fn extinction_of_a_line_is_accurate_at_and_near_criticality() {
    let lost = |model: &str| {
        branching(model, "time: 1")
            .extinction
            .iter()
            .map(|estimate| estimate.value)
            .collect::<Vec<_>>()
    };
    assert_eq!(lost("offspring X = exp(X - 1)"), [1.0]);
    assert_eq!(lost("offspring X = X"), [0.0]);
    assert_close(lost("offspring X = 1/2 + X/(5 - 3*X)")[0], 5.0 / 6.0, 1e-13);
    assert_close(
        1.0 - lost("offspring X = 0.49999999 + 0.50000001*X^2")[0],
        2e-8 / 0.500_000_01,
        1e-6,
    );
    lost("offspring A = (1 + A + B^2 + A^2*B)/4; offspring B = (1 + A + B^2 + A*B^2)/4")
        .iter()
        .for_each(|probability| assert_close(*probability, 2_f64.sqrt() - 1.0, 1e-13));
    let reducible =
        lost("offspring A = (A^2 + B)/2; offspring B = 0.2 + 0.8*B^2; offspring C = (1 + C^2)/2");
    assert_close(reducible[0], 1.0 - 0.75_f64.sqrt(), 1e-12);
    assert_eq!(reducible[2], 1.0);
}

#[test]
fn runs_of_a_branching_process_follow_its_generating_function() {
    for model in [
        "offspring A = exp(0.9*(A - 1) + 0.5*(B - 1)); offspring B = (1 + A^2*B)/2",
        "offspring A = ((1 + B)/2)^3; offspring B = 1/(2 - A)",
    ] {
        let rest = "initial: {A: 9}\ntime: 3";
        let found = branching(model, rest);
        let runs = ensemble(model, rest, 20_000).unwrap();
        let marginal = found.distribution[1].as_ref().unwrap();
        let last = &found.generations[3];
        assert_fits(&runs, 1, marginal);
        assert_close(
            marginal
                .iter()
                .map(|(count, chance)| (count - last.means[1]).powi(2) * chance)
                .sum(),
            last.variances[1],
            1e-5,
        );
    }
}

#[test]
fn an_environment_parts_typical_growth_from_that_of_the_mean() {
    let model = "offspring X = exp(m*(X - 1))";
    let years = |rows: &str| format!("time: 4\n{YEARS}{rows}}}");
    let random = branching(model, &years("[[0.5, 0.5], [0.5, 0.5]]"));
    assert_close(random.growth.log.value, 0.75_f64.ln() / 2.0, 1e-13);
    assert_close(random.generations[4].means[0], 1.625_f64.powi(4), 1e-13);
    assert_eq!(random.extinction, [Estimate::exact(1.0)]);
    assert_close(
        branching(model, &years("[[0, 1], [1, 0]]")).growth.of_mean,
        0.75_f64.sqrt(),
        1e-12,
    );
    let kind = years("[[0.9, 0.1], [0.4, 0.6]]");
    let found = branching(model, &kind);
    let runs = ensemble(model, &kind, 40_000).unwrap();
    let last = &found.generations[4];
    let seen = runs.last(0);
    for (wanted, seen) in [
        (Estimate::exact(last.means[0]), seen.mean()),
        (Estimate::exact(last.variances[0].sqrt()), seen.deviation()),
        (last.extinct.unwrap(), seen.extinct()),
    ] {
        assert!(
            (wanted.value - seen.value).abs() < 4.0 * wanted.error.hypot(seen.error),
            "{wanted:?} {seen:?}"
        );
    }
}

#[test]
fn chains_have_their_classes_periods_and_times() {
    let chain = |model: &str| {
        if let ExactSolution::Chain(found) = solved(model, "time: 14") {
            found
        } else {
            panic!("not a chain")
        }
    };
    let weather = chain(
        "rain -> sun : 1/4; rain -> snow : 1/4; sun -> rain : 1/2; sun -> snow : 1/2; \
         snow -> sun : 1/4; snow -> rain : 1/4",
    );
    assert_close(weather.distribution[1], 0.199_999_999_25, 1e-10);
    assert_close(weather.return_times[1].unwrap(), 5.0, 1e-13);
    assert!(weather.reversible && weather.period() == 1);
    let ring = chain("a -> b : 1; b -> c : 1; c -> a : 1");
    assert!(!ring.reversible && ring.period() == 3);
    let ruin = chain("b -> a : 1/2; b -> c : 1/2; c -> b : 1/2; c -> d : 1/2");
    assert_close(
        ruin.closed().next().unwrap().absorption[0],
        2.0 / 3.0,
        1e-13,
    );
    assert_close(ruin.absorption_times[0], 2.0, 1e-13);
}

proptest! {
    #![proptest_config(seeded(12))]
    /// The criterion of Bansaye and Lambert: the mean number of descendants that come back to the
    /// source.
    #[test]
    fn the_ring_is_critical_where_the_closed_form_says(
        m in 0.3..0.95_f64,
        right in 0.05..0.45_f64,
        left in 0.05..0.45_f64,
    ) {
        let b = 1.0 - m * (1.0 - right - left);
        let root = |b: f64| (b * b - 4.0 * m * m * right * left).sqrt();
        let l = (b + root(b)) / (2.0 * m * right);
        let u = (b - root(b)) / (2.0 * m * right);
        let gap = l.powi(7) - u.powi(7);
        let whole = l.powi(8) - u.powi(8);
        let source =
            whole / (0.5 * whole + 0.3 * (l - u + l * u * gap) + 0.2 * (gap + (l * u).powi(7) * (l - u)));
        let mut ring = Document::open("source-sink-ring".as_ref()).unwrap();
        [("M", source), ("m", m), ("qd", right), ("qg", left)]
            .iter()
            .for_each(|(name, value)| ring.set_parameter(name, &value.to_string()).unwrap());
        let process = Process::new(&ring.study().unwrap().problem, None, 1).unwrap();
        prop_assert!((process.growth().unwrap().of_mean - 1.0).abs() < 1e-10);
    }
}

#[test]
fn seasons_and_pulses_are_neither_stepped_over_nor_endless() {
    for (model, start, end, wanted) in [
        ("0 -> X @ if(mod(t, 1) < 0.25, 2, 0)", 0, 32, 16.0),
        (
            "X -> 0 @ if(30 < t < 31.3, 1, 0)*X",
            10,
            100,
            10.0 * (-1.3_f64).exp(),
        ),
        (
            "0 -> X @ 1000*exp(-((t - 37.3)/0.01)^2)",
            0,
            100,
            10.0 * std::f64::consts::PI.sqrt(),
        ),
    ] {
        assert_close(
            mean(
                &of_events(model, &format!("initial: {{X: {start}}}\ntime: {end}"))
                    .1
                    .marginals[0],
            ),
            wanted,
            2e-5,
        );
    }
    assert_eq!(
        ensemble("X -> 0 @ (1 + sin(t))*X", "initial: {X: 3}", 20)
            .unwrap()
            .last(0)
            .extinct()
            .value,
        1.0
    );
}

#[test]
fn a_far_basin_that_rules_the_long_run_is_in_the_box() {
    let found = of_events(
        "0 -> X @ 1; X -> 2 X @ X*X/80; X -> 0 @ X + X^3/200000",
        "initial: {X: 1}\ntime: 1",
    )
    .0
    .unwrap();
    assert_close(mean(&found.stationary.unwrap()[0]), 2415.1, 1e-4);
}

#[test]
fn the_perron_root_of_a_river_or_of_islands_keeps_its_digits() {
    let river = nalgebra::DMatrix::from_fn(100, 100, |i, j| {
        [0.1, 0.35, 0.9]
            .get((j + 1).wrapping_sub(i))
            .copied()
            .unwrap_or(0.0)
    });
    for (matrix, root) in [
        (river, 0.35 + 0.6 * (std::f64::consts::PI / 101.0).cos()),
        (nalgebra::DMatrix::repeat(40, 40, 1.5 / 40.0), 1.5),
    ] {
        assert_close(growth::spectral_radius(&matrix), root, 1e-13);
        assert_close(
            crate::matrix::eigenvalues(&matrix).unwrap()[0].re,
            root,
            1e-10,
        );
    }
}

fn shortfalls_within(most_states: usize, model: &str, rest: &str) -> Vec<Shortfall> {
    let process = attempt(model, rest).unwrap();
    let question = Question {
        time: process.problem.span[1],
        of: None,
        most_states,
    };
    exact(&process, question, &Control::default())
        .unwrap()
        .shortfalls()
}

#[test]
fn probability_that_leaves_the_largest_box_is_counted_and_its_limit_named() {
    let found = shortfalls_within(100, "N -> 2 N @ N", "initial: {N: 1}\ntime: 5");
    let [Shortfall::LostProbability { lost, limit }] = found[..] else {
        panic!("{found:?}")
    };

    // Yule's process is geometric, and the largest box ends at 64.
    assert_close(lost, (1.0 - (-5.0_f64).exp()).powi(64), 1e-9);
    assert_eq!(limit, Limit::States { most: 100 });
    assert_eq!(
        shortfalls_within(20_000, "N -> 2 N @ N", "initial: {N: 1}\ntime: 5"),
        []
    );
}

#[test]
fn an_escape_towards_an_equilibrium_beyond_the_box_is_no_answer_for_the_long_run() {
    // Extinction is certain, although half of the runs leave any box that can be afforded.
    let found = shortfalls_within(
        1000,
        "N -> 2 N @ 2*N; N -> 0 @ N + N^2/1e6",
        "initial: {N: 1}\ntime: 1",
    );
    assert!(
        found.contains(&Shortfall::EquilibriumBeyondBox),
        "{found:?}"
    );
}

#[test]
fn every_closed_class_is_checked_against_the_edge() {
    // B ends anywhere from 0 to 12, and X outgrows every box if it ends at 6.
    let model = "A -> B @ A; A -> 0 @ A; 0 -> X @ if(A == 0 && B == 6, 2, 0.01); X -> 0 @ 1";
    let process = attempt(model, "initial: {A: 12, X: 1}\ntime: 0.1").unwrap();
    let question = Question {
        time: 0.0,
        of: None,
        most_states: 4000,
    };
    let Ok(ExactSolution::Events {
        long_run: Some(found),
        ..
    }) = exact(&process, question, &Control::default())
    else {
        panic!("no long run")
    };
    assert!(found.escape.is_some());
}

#[test]
fn a_branching_process_names_what_it_could_not_compute() {
    let wide = branching("offspring X = exp(3*(X - 1))", "time: 30");
    assert_eq!(wide.shortfalls, [Shortfall::NoDistribution { limit: None }]);
    assert_eq!(
        branching("offspring X = exp(3*(X - 1))", "time: 3").shortfalls,
        []
    );
}

#[test]
fn an_ensemble_names_the_runs_that_it_lacks() {
    let process = attempt("N -> 0 @ N; inverse = 1/N", "initial: {N: 1}\ntime: 50").unwrap();
    let mut runs = Ensemble::new(
        &process,
        vec![0.0, 50.0],
        0,
        Budget {
            runs: 100,
            most_steps: 4,
        },
    );
    runs.fill(&process, &Control::default()).unwrap();

    let undefined = Shortfall::Undefined {
        name: "inverse".into(),
        runs: 8,
    };
    assert_eq!(
        runs.shortfalls(),
        [
            Shortfall::FewerRuns {
                made: 8,
                wanted: 100
            },
            undefined
        ]
    );
}

#[test]
fn the_times_at_which_runs_are_looked_at_leave_no_trace() {
    for model in [BIRTH_DEATH, "0 -> N @ 3*(1 + sin(5*t)); N -> 0 @ N"] {
        let process = attempt(model, "time: 4").unwrap();
        let final_mean = |points: usize| {
            let mut runs = Ensemble::new(
                &process,
                process.problem.times(points),
                0,
                Budget::of_runs(50),
            );
            runs.fill(&process, &Control::default()).unwrap();
            runs.last(0).mean()
        };
        assert_eq!(final_mean(2), final_mean(101), "{model}");
    }
}

#[test]
fn a_count_that_is_whole_up_to_rounding_is_whole() {
    let seven = "parameters: {N: 100, p: 0.07, q: 0.29}\n";
    let start = |model: &str, rest: &str| {
        attempt(model, &format!("{seven}{rest}"))
            .unwrap()
            .problem
            .start()
            .to_vec()
    };
    assert_eq!(
        start("I -> S @ I", "initial: {I: p*N, S: q*N}"),
        [7.0, 29.0]
    );
    assert_eq!(start("I -> 0 @ I", "initial: {I: 7 - p*N}"), [0.0]);
    assert_eq!(
        start("offspring X = (1 + X^2)/2", "initial: {X: p*N}\ntime: q*N"),
        [7.0]
    );
    assert_eq!(start("X[i] -> 0 @ X[i] for i in 1..q*N", "").len(), 29);

    let runs = ensemble("X(t+1) = binomial(q*N, 1)", &format!("{seven}time: p*N"), 8).unwrap();
    assert_eq!(
        (runs.times.last(), runs.last(0).mean().value),
        (Some(&7.0), 29.0)
    );
}

#[test]
fn a_random_map_keeps_a_population_that_underflows() {
    // The same draws act on both, and only x goes through a crash, which it then makes up for.
    let model = "u = uniform(0.9, 1.1); x(t+1) = x*u*exp(if(t < 10, -100, 100)); y(t+1) = y*u";
    let process = attempt(model, "initial: {x: 1, y: 1}\ntime: 20").unwrap();
    let mut rows = [0.0; 2];
    process
        .run(0, &[20.0], &mut rows, &Control::default())
        .unwrap();
    assert!(rows[1] != 1.0);
    assert_close(rows[0], rows[1], 1e-9);

    let run = process.core_in_environment(&[20.0], &Control::default());
    assert_close(run.last()[0], 1.0, 1e-9);
}
