//! 10,000 noisy runs beside vectorised NumPy, with the same scheme and so the same accuracy.
//!
//! NumPy is given the step that ecophase has found. ecophase's time is that of the whole process,
//! with its search for the step.

use crate::common::PROGRAM;
use crate::{is_wanted, print_heading};
use serde_json::Value;
use std::process::Command;
use std::time::Instant;

const RUNS: &str = "10000";
const END: f64 = 30.0;
/// The mean of the stationary density, K·(1 − s²/2r).
const EXACT_MEAN: f64 = 87.5;
const ROUNDS: usize = 10;

struct Run {
    seconds: f64,
    mean: f64,
    steps: f64,
}

pub fn measure() {
    if !is_wanted("noise") {
        return;
    }

    print_heading(&["work", "ecophase", "NumPy", "ratio", "errors of the means"]);
    for (cores, threads) in [("one core", "1"), ("all cores", "0")] {
        let ours = quickest(|| ecophase(threads)).expect("the ensemble runs");
        let Some(theirs) = quickest(|| numpy(ours.steps)) else {
            println!("NumPy is not installed, and is left out");
            return;
        };
        println!(
            "| 10,000 noisy runs, {cores} | {:.1} ms | {:.1} ms | {:.1} | {:.2}, {:.2} |",
            1e3 * ours.seconds,
            1e3 * theirs.seconds,
            theirs.seconds / ours.seconds,
            ours.mean - EXACT_MEAN,
            theirs.mean - EXACT_MEAN,
        );
    }
    println!();
}

fn quickest(attempt: impl Fn() -> Option<Run>) -> Option<Run> {
    let runs: Vec<Run> = (0..ROUNDS).map(|_| attempt()).collect::<Option<_>>()?;
    runs.into_iter()
        .min_by(|a, b| a.seconds.total_cmp(&b.seconds))
}

fn ecophase(threads: &str) -> Option<Run> {
    let started = Instant::now();
    let output = Command::new(PROGRAM)
        .args([
            "ensemble",
            "benches/models/noisy-logistic.yaml",
            "--runs",
            RUNS,
            "--points",
            "2",
            "--json",
        ])
        .env("RAYON_NUM_THREADS", threads)
        .output()
        .ok()?;
    let seconds = started.elapsed().as_secs_f64();

    let json: Value = serde_json::from_slice(&output.stdout).ok()?;
    Some(Run {
        seconds,
        mean: json.pointer("/final/mean/N")?.as_f64()?,
        steps: (END / json.pointer("/noise/step")?.as_f64()?).round(),
    })
}

fn numpy(steps: f64) -> Option<Run> {
    let output = Command::new("python3")
        .args(["benches/peers/noise.py", RUNS, &steps.to_string()])
        .output()
        .ok()?;
    let printed = String::from_utf8(output.stdout).ok()?;
    let (seconds, mean) = printed.trim().split_once(' ')?;
    Some(Run {
        seconds: seconds.parse().ok()?,
        mean: mean.parse().ok()?,
        steps,
    })
}
