mod near_misses;
mod theorems;

use super::*;
use crate::model::testing::{assert_close, seeded, system};
use crate::report::reason;
use crate::solve::Settings;
use crate::stability::Verdict;
use proptest::prelude::*;

const HOLLING_TANNER: &str = "x' = x*(1 - x) - a*x*y/(x + e1); y' = b*y*(1 - y/(x + e2))";
const ROSENZWEIG: &str = "x' = x*(1 - x/K) - x*y/(1 + x); y' = x*y/(1 + x) - y/2";
const MAY_LEONARD: &str =
    "x' = x*(1 - x - a*y - b*z); y' = y*(1 - y - a*z - b*x); z' = z*(1 - z - a*x - b*y)";

fn problem(model: &str, parameters: &str) -> Problem {
    let system = system(&model.replace("; ", "\n"), parameters);
    let start: Vec<f64> = (0..system.dimension())
        .map(|i| 0.5 - 0.1 * i as f64)
        .collect();
    Problem::new(system, &start, 100.0)
}

fn judge(problem: &Problem, candidates: &Candidates) -> Global {
    let control = Control::default();
    global(
        problem,
        &Trajectory::tabulate(problem, 200, &control),
        Observed::default(),
        candidates,
        &control,
    )
}

/// Positivity, boundedness, permanence, no cycles, global stability and first integral, by first
/// letter.
fn letters(global: &Global) -> String {
    [
        global.finding(Claim::Positivity),
        global.finding(Claim::Boundedness),
        global.finding(Claim::Permanence),
        global.finding(Claim::NoCycles),
        global.finding(Claim::GlobalStability),
        global.finding(Claim::FirstIntegral),
    ]
    .map(|finding| &finding.verdict().name()[..1])
    .concat()
}

#[test]
fn the_classical_theorems_are_found() {
    let mut wrong = Vec::new();
    for (model, parameters, wanted) in [
        ("x' = x*(1 - x/K)", "K=1e9", "pppppr"),
        ("x' = x*(1 - x)*(x - 0.2)", "", "pprprr"),
        ("x' = 1 - x^3", "", "pppppr"),
        ("x' = x*(1 - x) - 0.1", "", "rrrprr"),
        ("x' = x", "", "prrpru"),
        ("x' = x*(1 - 3.3*y); y' = y*(3*x - 2)", "", "pprrrp"),
        ("x' = x*(1 - x - y); y' = y*(2*x - 1)", "", "pppppr"),
        ("x' = x*(1 - x - y); y' = y*(x - 2)", "", "pprppu"),
        ("x' = x*(1 - x - 0.5*y); y' = y*(1 - y - 3*x)", "", "pprppu"),
        (
            "x' = x*(1 - x - 1.5*y); y' = y*(1 - y - 1.2*x)",
            "",
            "pprpru",
        ),
        ("x' = x*(1 - x + y); y' = y*(1 - y + 2*x)", "", "prrpru"),
        ("x' = x*(1 - x + y); y' = y*(1 - y + x/2)", "", "pppppr"),
        (
            "x' = x*(1 - y/2 - x/10); y' = y*(0.4 - y/(2*x))",
            "",
            "pppppr",
        ),
        (
            "s' = 1 - s - 2*s*x/(1 + s); x' = x*(2*s/(1 + s) - 0.5)",
            "",
            "pppppr",
        ),
        ("s' = -2*s*i + r; i' = 2*s*i - i; r' = i - r", "", "pprprp"),
        (ROSENZWEIG, "K=2.9", "pppppr"),
        (ROSENZWEIG, "K=4", "ppprrr"),
        (HOLLING_TANNER, "a=0.2; b=0.5; e1=0.6; e2=0.2", "pppppr"),
        (HOLLING_TANNER, "a=1; b=0.1; e1=0.1; e2=0.05", "ppprrr"),
        (MAY_LEONARD, "a=1.55; b=0.6", "ppruru"),
        (MAY_LEONARD, "a=1.2; b=0.6", "pppppr"),
        (
            "x' = x*(2 - x - y); y' = y*(x - 0.5 - z); z' = z*(y - 0.5)",
            "",
            "pppppr",
        ),
        (
            "x' = x*(1 - x/2) - y*(1 - exp(-x)); y' = y*(0.5 - exp(-x))",
            "",
            "pppppr",
        ),
        ("x' = y; y' = -x - y", "", "rprppu"),
        ("x' = x*(1 + sin(t) - x)", "", "ppuuuu"),
    ] {
        let found = judge(&problem(model, parameters), &Candidates::default());
        if letters(&found) != wanted {
            wrong.push(format!(
                "{model} {parameters}: {} for {wanted}\n{found:?}",
                letters(&found)
            ));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn a_map_that_settles_on_a_cycle_in_the_boundary_is_not_permanent() {
    let found = judge(
        &problem("x(t+1) = 4*y/(1 + x + y); y(t+1) = x/2", ""),
        &Candidates::default(),
    );
    assert_eq!(found.finding(Claim::Permanence).verdict(), Verdict::Refuted);
}

#[test]
fn a_singular_origin_that_attracts_only_lopsided_starts_is_seen() {
    // Where y far outnumbers x, x falls at 0.549/0.436 − 0.606, which is faster than y does.
    let model = "x' = 0.606*x*(1 - x/6.07) - 0.549*x/(x + 0.436*y)*y; \
                 y' = 0.312*0.549*x/(x + 0.436*y)*y - 0.256*y - 0.608*y*z; \
                 z' = 0.334*0.608*y*z - 0.0819*z";
    let global = judge(&problem(model, ""), &Candidates::default());
    assert!(global.finding(Claim::GlobalStability).fails());
}

#[test]
fn a_blow_up_on_the_way_to_a_bound_is_not_missed() {
    // x ends up below 2, where y falls, but y can blow up before that.
    let found = judge(
        &problem("x' = 1 - x; y' = y^2*(x - 2) - y", ""),
        &Candidates::default(),
    );
    assert!(!found.finding(Claim::Boundedness).is_proved());
    assert!(!found.finding(Claim::GlobalStability).is_proved());
}

#[test]
fn the_users_candidates_are_checked() {
    let crowded = problem("x' = x*(1 - x/4 - y); y' = y*(x - 1)", "");
    let lyapunov = |text: &str| {
        judge(
            &crowded,
            &Candidates {
                lyapunov: Some(text.into()),
                dulac: None,
            },
        )
        .lyapunov
        .unwrap()
    };
    assert!(reason(&lyapunov("x - ln(x) + y - 3/4*ln(y)")).contains("LaSalle"));
    assert_eq!(
        lyapunov("x - ln(x) + y - 0.7*ln(y)").verdict(),
        Verdict::Refuted
    );
    let enriched = problem(ROSENZWEIG, "K=2.9");
    let dulac = |text: &str| {
        judge(
            &enriched,
            &Candidates {
                dulac: Some(text.into()),
                lyapunov: None,
            },
        )
        .dulac
        .unwrap()
        .verdict()
        .name()
    };
    assert_eq!(
        [dulac("(1 + x)/x*y^(-1/29)"), dulac("1/(x*y)")],
        ["proved", "refuted"]
    );
}

/// Checks every "proved" against long runs from scattered starts.
fn check_against_runs(problem: &Problem, found: &Global) {
    let (mut random, n) = (fastrand::Rng::with_seed(11), problem.system.dimension());
    for _ in 0..3 {
        let start: Vec<f64> = (0..n)
            .map(|_| 10f64.powf(4.0 * random.f64() - 3.0))
            .collect();
        let run = Trajectory::sample(
            &problem.system,
            &start,
            [0.0, 2e4],
            &[1.9e4, 1.95e4, 2e4],
            &Settings::rough(200_000),
            &Control::default(),
        );
        let context = format!("from {start:?} to {:?}: {found:?}", run.last());
        assert!(
            !found.finding(Claim::Boundedness).is_proved()
                || run.stop.is_none() && run.last().iter().all(|x| *x < 1e6),
            "{context}"
        );
        assert!(
            !found.finding(Claim::Permanence).is_proved()
                || run.rows().flat_map(|row| &row[..n]).all(|x| *x > 1e-200),
            "{context}"
        );
        if found.finding(Claim::GlobalStability).is_proved() {
            assert!(
                found
                    .attractor
                    .iter()
                    .flatten()
                    .zip(run.last())
                    .all(|(a, b)| (a - b).abs() < 1e-2 * (1.0 + a)),
                "{context}"
            );
        }
        if found.finding(Claim::NoCycles).is_proved()
            && found.finding(Claim::Permanence).is_proved()
            && n == 2
        {
            assert!(
                run.row(0)
                    .iter()
                    .zip(run.last())
                    .all(|(a, b)| (a - b).abs() < 1e-2 * (1.0 + a)),
                "{context}"
            );
        }
    }
}

fn decided(found: &Global) -> usize {
    letters(found)[..5]
        .chars()
        .filter(|letter| matches!(letter, 'p' | 'r'))
        .count()
}

/// Runs a seeded property, and gives the share of the first five claims that were proved or
/// refuted.
fn share_decided<S: Strategy>(cases: u32, strategy: S, check: impl Fn(S::Value) -> Global) -> f64 {
    let count = std::cell::Cell::new(0);
    proptest::test_runner::TestRunner::new(seeded(cases))
        .run(&strategy, |case| {
            count.set(count.get() + decided(&check(case)));
            Ok(())
        })
        .unwrap();
    let share = count.get() as f64 / f64::from(5 * cases);
    println!("decided: {:.1} %", 100.0 * share);
    share
}

fn lotka_volterra(rates: &[i32], effects: &[i32]) -> Problem {
    let n = rates.len();
    let line = |i: usize| {
        let effect = |j: usize| {
            format!(
                " + {}/11*x{j}",
                if i == j {
                    -1 - effects[i * n + j].abs()
                } else {
                    effects[i * n + j]
                }
            )
        };
        format!(
            "x{i}' = x{i}*({}.5/10{})",
            rates[i],
            (0..n).map(effect).collect::<String>()
        )
    };
    problem(&(0..n).map(line).collect::<Vec<_>>().join("; "), "")
}

#[test]
fn random_planar_lotka_volterra_models_obey_the_theorems() {
    let share = share_decided(
        100,
        (
            prop::array::uniform2(-6..12),
            prop::array::uniform4(-15..15),
        ),
        |(rates, effects)| {
            let problem = lotka_volterra(&rates, &effects);
            let found = judge(&problem, &Candidates::default());
            check_against_runs(&problem, &found);
            // With self-limitation there is no cycle, and only a strong mutualism is unbounded.
            let slack = (1 + effects[0].abs()) * (1 + effects[3].abs()) - effects[1] * effects[2];
            let runs_away = effects[1] > 0 && effects[2] > 0 && slack < 0;
            assert!(
                found.finding(Claim::Positivity).is_proved()
                    && found.finding(Claim::NoCycles).is_proved(),
                "{found:?}"
            );
            assert!(
                slack == 0
                    || found.finding(Claim::Boundedness).verdict().name()
                        != if runs_away { "proved" } else { "refuted" },
                "{found:?}"
            );
            found
        },
    );
    assert!(share > 0.95);
}

#[test]
fn random_three_species_models_contradict_no_proof() {
    let share = share_decided(
        30,
        (prop::array::uniform3(-4..12), prop::array::uniform9(-15..8)),
        |(rates, effects)| {
            let problem = lotka_volterra(&rates, &effects);
            let found = judge(&problem, &Candidates::default());
            check_against_runs(&problem, &found);
            found
        },
    );
    assert!(share > 0.8);
}

#[test]
fn random_holling_tanner_models_obey_the_theorems() {
    let share = share_decided(100, (1..30, 1..20, 1..20, 1..20), |(a, b, e1, e2)| {
        let problem = problem(
            HOLLING_TANNER,
            &format!("a={a}/10; b={b}/20; e1={e1}/20; e2={e2}/41"),
        );
        let found = judge(&problem, &Candidates::default());
        check_against_runs(&problem, &found);
        // Rare prey can invade the predator's own equilibrium exactly when a·e2 < e1.
        let wanted = if 2 * a * e2 < 41 * e1 {
            "proved"
        } else {
            "refuted"
        };
        assert!(
            found.finding(Claim::Boundedness).is_proved()
                && found.finding(Claim::Permanence).verdict().name() == wanted,
            "{found:?}"
        );
        found
    });
    assert!(share > 0.9);
}
