//! Fits against closed forms, published values, and simulated data whose truth is known.

use crate::analysis::{Budget, Fit, Setup};
use crate::bifurcation::{Outcome, Span};
use crate::model::testing::assert_close;
use crate::model::{Distribution, generator};
use crate::report::{combination_formula, fit_lines};
use crate::solve::Control;
use crate::workspace::{Document, Origin};
use std::sync::Arc;

fn setup(text: &str) -> Setup {
    let document = Document::parse(text, Origin::New).unwrap();
    let study = document.study().unwrap();
    Setup::new(document, study)
}

fn try_fit(setup: &Setup, budget: Budget) -> Result<Fit, String> {
    let control = Control::default();
    let request = setup
        .document
        .fit_request()
        .map_err(|why| why.to_string())?;
    let fitting = setup
        .fitting(&request, &control)
        .map_err(|why| why.to_string())?;
    let fit = Arc::new(fitting).fit(budget, &control, &mut |_| {});
    fit.map_err(|why| why.to_string())
}

fn fit(text: &str, budget: Budget) -> Fit {
    try_fit(&setup(text), budget).unwrap()
}

/// As a quoted text for `table`, with the heading `t` before the others.
fn table(headings: &str, rows: impl IntoIterator<Item = (f64, f64)>) -> String {
    let lines: String = rows
        .into_iter()
        .map(|(time, value)| format!("\n{time},{value}"))
        .collect();
    format!("{:?}", format!("t,{headings}{lines}"))
}

fn sampled(
    headings: &str,
    times: impl IntoIterator<Item = u32>,
    mut value: impl FnMut(f64) -> f64,
) -> String {
    table(
        headings,
        times
            .into_iter()
            .map(f64::from)
            .map(|time| (time, value(time))),
    )
}

/// Seeded draws from a distribution with these arguments.
fn noise(seed: u64, distribution: Distribution) -> impl FnMut([f64; 2]) -> f64 {
    let mut random = generator(seed, 0);
    move |arguments| distribution.sample(arguments, &mut random).unwrap()
}

fn says(fit: &Fit, words: &str) -> bool {
    fit_lines(fit).iter().any(|line| line.text.contains(words))
}

#[test]
fn a_straight_line_has_the_estimates_and_the_intervals_of_regression() {
    let rows = [
        (0.0, 1.2),
        (1.0, 2.7),
        (2.0, 5.3),
        (3.0, 6.8),
        (4.0, 9.4),
        (5.0, 10.7),
    ];
    let data = table("x", rows);
    let found = fit(
        &format!("model: x' = v\nparameters: {{v: 1}}\ninitial: {{x: 3}}\ndata: {{table: {data}}}"),
        Budget::Full,
    );

    let slope = rows.iter().map(|(t, x)| (t - 2.5) * x).sum::<f64>() / 17.5;
    let intercept = rows.iter().map(|(_, x)| x).sum::<f64>() / 6.0 - 2.5 * slope;
    let rss: f64 = rows
        .iter()
        .map(|(t, x)| (x - intercept - slope * t).powi(2))
        .sum();
    assert_close(found.values()[0], slope, 1e-8);
    assert_close(found.values()[1], intercept, 1e-7);
    assert_close(found.estimate.rss, rss, 1e-8);
    assert_close(
        found.estimate.curvature.standard_error(0).unwrap(),
        (rss / 4.0 / 17.5).sqrt(),
        1e-6,
    );

    let deviance = 6.0 * ((std::f64::consts::TAU * rss / 6.0).ln() + 1.0);
    assert_close(found.estimate.aic, deviance + 6.0, 1e-8);
    let half_width = (rss * (3.841_458_8_f64 / 6.0).exp_m1() / 17.5).sqrt();
    assert_close(
        found.profiles[0].interval[0].unwrap(),
        slope - half_width,
        1e-5,
    );
    assert_close(
        found.profiles[0].interval[1].unwrap(),
        slope + half_width,
        1e-5,
    );
}

/// The data set BoxBOD of NIST's Statistical Reference Datasets, from its harder start.
#[test]
fn a_poor_guess_reaches_the_certified_values() {
    let data = table(
        "y",
        [
            (1.0, 109.0),
            (2.0, 149.0),
            (3.0, 149.0),
            (5.0, 191.0),
            (7.0, 213.0),
            (10.0, 224.0),
        ],
    );
    let text = format!(
        "model: y' = b2*(b1 - y)\nparameters: {{b1: 1, b2: 1}}\ninitial: {{y: 0}}\ndata: {{table: {data}}}"
    );
    let found = fit(&text, Budget::Quick);

    assert!(found.estimate.curvature.has_converged);
    for (k, (value, error)) in [
        (213.809_408_89, 12.354_515_176),
        (0.547_237_485_42, 0.104_559_932_37),
    ]
    .into_iter()
    .enumerate()
    {
        assert_close(found.values()[k], value, 1e-6);
        assert_close(
            found.estimate.curvature.standard_error(k).unwrap(),
            error,
            1e-5,
        );
    }
}

#[test]
fn yearly_counts_get_the_slow_cycle_from_any_guess() {
    for guess in [
        [2.0, 0.01, 3.0, 0.1],
        [0.1, 0.1, 0.2, 0.005],
        [4.0, 0.2, 5.0, 0.2],
    ] {
        let mut document = Document::open("lynx-and-hare".as_ref()).unwrap();
        for (name, value) in ["a", "b", "c", "d"].into_iter().zip(guess) {
            document.set_parameter(name, &value.to_string()).unwrap();
        }
        document.set_section("fit", "{free: [a, b, c, d]}").unwrap();

        let found = fit(&document.text(), Budget::Quick);
        assert_close(found.estimate.rss, 753.716_429, 1e-7);
        assert_close(found.values()[0], 0.547_536, 1e-5);
    }
}

#[test]
fn the_intervals_cover_the_truth_95_times_in_100() {
    const TRIALS: u64 = 150;
    let truth = [0.4, 100.0];
    let logistic = |time: f64| 100.0 / (1.0 + 19.0 * (-0.4 * time).exp());

    let mut covered = 0;
    for trial in 0..TRIALS {
        let (error, mut draw) = match trial % 2 {
            0 => ("normal", noise(trial, Distribution::Normal)),
            _ => ("poisson", noise(trial, Distribution::Poisson)),
        };
        let data = sampled("N", (0..40).map(|k| k / 2), |time| {
            draw([logistic(time), 4.0])
        });
        let setup = setup(&format!(
            "model: N' = r*N*(1 - N/K)\nparameters: {{r: 0.5, K: 80}}\ninitial: {{N: 5}}\n\
             fit: {{free: [r, K], starts: 1, error: {error}}}\ndata: {{table: {data}}}"
        ));

        let found = try_fit(&setup, Budget::Quick).unwrap();
        let (profiles, _) = found
            .fitting
            .task
            .profiles(&found.estimate, &Control::default());
        for (profile, truth) in profiles.iter().zip(truth) {
            let [low, high] = profile.interval.map(Option::unwrap);
            covered += u32::from((low..=high).contains(&truth));
        }
    }
    // Three standard deviations of a share of 300.
    let share = f64::from(covered) / (2 * TRIALS) as f64;
    assert!((share - 0.95).abs() < 0.038, "{share}");
}

#[test]
fn counts_have_their_mean_and_their_size_estimated() {
    let counts = [0.0, 3.0, 14.0, 2.0, 7.0, 31.0, 5.0, 1.0, 9.0, 18.0];
    let data = table("x", (0..).map(f64::from).zip(counts));
    let with = |error: &str| {
        fit(
            &format!(
                "model: x' = 0\ninitial: {{x: 1}}\nfit: {{free: [x(0)], error: {error}}}\ndata: {{table: {data}}}"
            ),
            Budget::Quick,
        )
    };

    let poisson = with("poisson");
    assert_close(poisson.values()[0], 9.0, 1e-7);
    assert_close(
        poisson.estimate.curvature.standard_error(0).unwrap(),
        0.9_f64.sqrt(),
        1e-6,
    );
    assert!(says(&poisson, "try negative-binomial"));

    // At the likeliest k, Σ(ψ(y + k) − ψ(k)) = n·ln(1 + mean/k).
    let clumped = with("negative-binomial");
    let size = clumped.estimate.spreads[0];
    let digammas: f64 = counts
        .iter()
        .flat_map(|&y| 0..y as u32)
        .map(|j| 1.0 / (size + f64::from(j)))
        .sum();
    assert_close(clumped.values()[0], 9.0, 1e-6);
    assert_close(digammas, 10.0 * (9.0 / size).ln_1p(), 1e-5);
    assert!(clumped.estimate.aic < poisson.estimate.aic - 20.0);
}

#[test]
fn what_cannot_be_told_apart_is_named_with_what_can() {
    let mut draw = noise(1, Distribution::Normal);
    let data = sampled("N", 0..12, |time| draw([5.0 * (0.2 * time).exp(), 0.3]));
    for (rate, formula) in [("b - d", "b - d"), ("b*d", "b*d"), ("b/d^2", "b/d^2")] {
        let text = format!(
            "model: N' = ({rate})*N\nparameters: {{b: 1, d: 0.5, idle: 2}}\ninitial: {{N: 4}}\nfit: {{free: [b, d, idle, N(0)]}}\ndata: {{table: {data}}}"
        );
        let found = fit(&text, Budget::Full);

        assert_eq!(
            [0, 1, 2, 3].map(|k| found.is_open(k)),
            [true, true, true, false]
        );
        let combination = &found.estimate.combinations[0];
        assert_eq!(
            combination_formula(combination, &found.fitting.task.unknowns),
            formula
        );
        assert!((combination.value - 0.2).abs() < 3.0 * combination.standard_error);
        assert!(combination.standard_error < 0.01);
    }
}

#[test]
fn a_capacity_that_is_never_approached_is_open_above_and_a_rate_can_be_zero() {
    let data = sampled("N", 0..10, |time| {
        (0.3 * time + 0.001 * time * time).exp() + 0.1 * (3.0 * time).sin()
    });
    let with = |model: &str| {
        fit(
            &format!(
                "model: N' = {model}\nparameters: {{r: 0.5, K: 50}}\ninitial: {{N: 1}}\nfit: {{free: [r, K]}}\ndata: {{table: {data}}}"
            ),
            Budget::Full,
        )
    };

    let capacity = with("r*N*(1 - N/K)");
    assert!(matches!(capacity.profiles[1].interval, [Some(low), None] if low > 50.0));
    assert!(capacity.is_open(1) && !capacity.is_open(0));

    // The same model, with K for r/K.
    let crowding = with("N*(r - K*N/1000)");
    assert_eq!(crowding.values()[1], 0.0);
    assert_eq!(crowding.profiles[1].interval[0], Some(0.0));
    assert!(crowding.estimate.curvature.has_converged);
    assert_close(crowding.estimate.rss, capacity.estimate.rss, 1e-6);
}

#[test]
fn maps_jumps_intervals_and_definitions_give_their_true_values_back() {
    let decay = |time: f64| 100.0 * (-0.3 * time).exp();
    let deaths = |time: f64| decay(time - 1.0) - decay(time);
    let cases = [
        (
            "x(t+1) = (1 - k)*x",
            sampled("x", 0..9, |t| 100.0 * 0.7_f64.powf(t)),
            "",
            true,
        ),
        (
            "x' = -k*x; seen = 2*x",
            sampled("seen", 0..9, |t| 2.0 * decay(t)),
            "",
            true,
        ),
        (
            "x' = -k*x; dying = k*x",
            sampled("dying", 1..9, deaths),
            ", summed: dying",
            true,
        ),
        (
            "x' = -k*x; dead = 100 - x",
            sampled("dead", 1..9, deaths),
            ", increments: dead",
            true,
        ),
        (
            "x(t+1) = (1 - k)*x; dying = k*x",
            sampled("dying", [2, 4, 6], |t| 51.0 * 0.7_f64.powf(t - 2.0)),
            ", summed: dying",
            true,
        ),
        (
            "x' = -(t > 10*k)",
            sampled("x", 0..9, |t| 100.0 - (t - 3.0).max(0.0)),
            "",
            false,
        ),
    ];
    for (model, data, keys, is_exact) in cases {
        let model = model.replace("; ", "\n  ");
        let text = format!(
            "model: |\n  {model}\nparameters: {{k: 0.47}}\ninitial: {{x: 100}}\ntime: 9\nfit: {{free: [k]}}\ndata: {{table: {data}{keys}}}"
        );
        let found = fit(&text, Budget::Quick);
        assert_close(found.values()[0], 0.3, 1e-6);
        assert_eq!(
            found.fitting.task.runs[0].has_exact_slopes(),
            is_exact,
            "{model}"
        );
    }
}

#[test]
fn experiments_share_some_values_and_keep_others() {
    let mut rows = String::from("pond,t,x");
    for (pond, start) in [("A", 10.0), ("B", 40.0)] {
        for time in 0..6 {
            rows += &format!(
                "\n{pond},{time},{}",
                start * (-0.25 * f64::from(time)).exp()
            );
        }
    }
    let text = format!(
        "model: x' = -k*x\nparameters: {{k: 1}}\ninitial: {{x: 1}}\nfit: {{free: [k], separate: [x(0)], error: lognormal}}\ndata: {{table: {rows:?}, by: pond}}"
    );
    let found = fit(&text, Budget::Quick);

    let labels: Vec<String> = found
        .fitting
        .task
        .unknowns
        .iter()
        .map(|one| one.label())
        .collect();
    assert_eq!(labels, ["k", "x(0)@A", "x(0)@B"]);
    for (value, truth) in found.values().iter().zip([0.25, 10.0, 40.0]) {
        assert_close(*value, truth, 1e-7);
    }

    // The saved workspace has each experiment's own start.
    let saved = setup(&found.fitting.document_at(found.values()).unwrap().text());
    let control = Control::default();
    assert!(saved.comparison(&control).unwrap().residuals(&[], &control)[0].error < 1e-5);
}

#[test]
fn a_reduced_model_is_fitted_in_the_time_of_the_data() {
    let data = sampled("n", (0..10).map(|k| 100 * k), |time| {
        8.0 * (0.001 * time).exp()
    });
    let text = format!(
        "model: |\n  x' = y - x + eps*r*x\n  y' = x - y\n  n = x + y\nparameters: {{r: 0.5, eps: 0.01}}\n\
         initial: {{x: 1, y: 3}}\ntime: 900\nreduce: {{small: eps, keep: [n], apply: true}}\n\
         fit: {{free: [r, x(0)]}}\ndata: {{table: {data}}}"
    );
    let found = fit(&text, Budget::Quick);
    assert_close(found.values()[0], 0.2, 1e-6);
    assert_close(found.values()[1], 5.0, 1e-6);
}

#[test]
fn a_verdict_near_its_threshold_is_split_among_the_plausible_fits() {
    // The errors alternate, so the estimate of b is the death rate itself, and R is 1.
    let data = sampled("N", 0..20, |time| {
        50.0 + if [1.0, 2.0].contains(&(time % 4.0)) {
            2.0
        } else {
            -2.0
        }
    });
    let text = format!(
        "model: |\n  N' = (b - 1)*N - N^2/1e9\n  R = b/1\nparameters: {{b: 1.2}}\ninitial: {{N: 50}}\nfit: {{free: [b, N(0)]}}\ndata: {{table: {data}}}"
    );
    let found = fit(&text, Budget::Full);
    let consequences = found.consequences.as_ref().unwrap();

    let dying = consequences
        .outcomes
        .iter()
        .find(|(outcome, _)| *outcome == Some(Outcome::Rest(vec![false])));
    assert!(
        (30..70).contains(&dying.unwrap().1),
        "{:?}",
        consequences.outcomes
    );

    let [low, high] = found.profiles[0].interval.map(Option::unwrap);
    let [least, most] = consequences.derived[0].range;
    assert!(((most - least) / (high - low) - 1.0).abs() < 0.35);
}

#[test]
fn a_missing_season_shows_in_the_residuals() {
    let with = |wobble: f64| {
        let mut draw = noise(3, Distribution::Normal);
        let data = sampled("x", 0..40, |time| {
            draw([10.0 + wobble * (time / 3.0).sin(), 1.0])
        });
        fit(
            &format!("model: x' = 0\ninitial: {{x: 1}}\ndata: {{table: {data}}}"),
            Budget::Quick,
        )
    };
    assert!(says(&with(3.0), "correlated in time") && !says(&with(0.0), "correlated in time"));
}

#[test]
fn a_fit_that_cannot_be_made_says_why() {
    let data = table("x", [(0.0, 1.0), (1.0, 0.0), (2.5, 3.0), (3.0, 4.0)]);
    for (sections, words) in [
        ("model: x' = k*x\nfit: {free: [K]}", "did you mean `k`"),
        ("model: x' = k*x\nfit: {free: [x]}", "did you mean `x(0)`"),
        (
            "model: x' = k*x\nfit: {free: {k: [2, 1]}}",
            "the bounds of `k`",
        ),
        ("model: x' = k*x\nfit: {error: lognormal}", "is 0 at t = 1"),
        (
            "model: x' = k*x\nfit: {weights: {y: 2}}",
            "not among the observed",
        ),
        ("model: x' = k*x\ntime: [5, 9]", "set `time: [0, 3]`"),
        ("model: x' = k*x\ntime: 1", "2 observations cannot fix 2"),
        ("model: x(t+1) = k*x", "only at whole times"),
        (
            "model: x' = k*x\ninitial: {x: 0}\nfit: {error: poisson}",
            "give it a positive start",
        ),
        ("model: x' = sqrt(-1 - k^2)", "could not be run"),
    ] {
        let setup = setup(&format!(
            "{sections}\nparameters: {{k: 1}}\ndata: {{table: {data}}}"
        ));
        let refusal = try_fit(&setup, Budget::Quick).err().unwrap_or_default();
        assert!(refusal.contains(words), "{sections}: {refusal}");
    }
}

/// For a sum of independent terms, each index is that term's share of the variance.
#[test]
fn influence_is_the_share_of_the_variance() {
    let setup =
        setup("model: x' = a - 2*b\nparameters: {a: 1, b: 1, c: 1}\ninitial: {x: 0}\ntime: 1");
    let span = |name: &str| Span {
        name: name.into(),
        range: [0.0, 1.0],
    };
    let found = setup.influences(
        None,
        ["a", "b", "c"].map(span).to_vec(),
        &Control::default(),
    );

    let indices = &found.unwrap().statistics[0].indices;
    for (index, (share, direction)) in indices.iter().zip([(0.2, 1.0), (0.8, -1.0), (0.0, 0.0)]) {
        assert!(
            (index.total - share).abs() < 0.15 * share + 1e-9,
            "{}",
            index.total
        );
        assert_eq!(index.direction, direction);
    }
}
