//! Whole commands, beside the same program solving the same workspace once.

use crate::common::PROGRAM;
use crate::{is_wanted, percentile};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const CASES: &[(&str, &str)] = &[
    ("reduce 2 species on 100 patches", "reduce benches/models/hundred-patches.yaml"),
    ("report, planar", "report holling-tanner --set b=0.5"),
    ("report, planar with a singular point", "report arditi-ginzburg"),
    ("report, planar, nothing proved", "report weak-focus"),
    ("report, 3 variables", "report holling-tanner-3d"),
    ("report, 3 variables, chaotic", "report two-prey"),
    ("report, 3 variables, stiff", "report emergent-ratio-dependence"),
    ("diagram of equilibria", "continue enrichment --no-cycles"),
    ("diagram with cycles", "continue enrichment"),
    ("diagram with a heteroclinic end", "continue allee-predator"),
    ("basins, 160x96, with a cycle", "basins allee-predator --set alpha=0.59"),
    ("regimes, 75x24, with curves", "regimes ratio-dependent-regimes"),
    ("10,000 birth–death runs", "ensemble birth-death --runs 10000"),
    ("master equation, 100,001 states on a line", "exact benches/models/long-master.yaml"),
    ("master equation, 100,489 states in a plane", "exact benches/models/big-master.yaml"),
    ("sweep of 10,000 equilibria", "sweep rosenzweig-macarthur --vary K=0.5..5:100 --vary d=0.1..0.9:100"),
];

/// A command with `{}` for its size, and two sizes, of which the second is ten times the work.
const GROWTH: &[(&str, &str, [&str; 2])] = &[
    ("run length", "simulate benches/models/long-run.yaml --time {}", ["1e5", "1e6"]),
    ("variables", "simulate benches/models/ring.yaml --set n={}", ["100", "1000"]),
    ("patches, stiff", "simulate benches/models/hundred-patches.yaml --set n={}", ["50", "500"]),
    ("patches reduced", "reduce benches/models/hundred-patches.yaml --set n={}", ["50", "500"]),
    ("cells, 100x100 to 316x316", "simulate benches/models/hosts.yaml --time 200 --set A={}", ["100", "316"]),
    (
        "cells, 316x316 to 1000x1000",
        "simulate benches/models/hosts.yaml --time 200 --set A={}",
        ["316", "1000"],
    ),
    ("runs", "ensemble birth-death --runs {}", ["100000", "1000000"]),
    ("points of a sweep", "sweep rosenzweig-macarthur --vary K --vary d --sample {}", ["3000", "30000"]),
];

/// The wall time and the peak memory in MB, which GNU time gives where it is installed.
fn run(line: &str) -> (Duration, Option<f64>) {
    let timer = std::path::Path::new("/usr/bin/time");
    let mut command = Command::new(if timer.exists() { timer } else { PROGRAM.as_ref() });
    if timer.exists() {
        command.args(["-f", "%M", PROGRAM]);
    }
    let started = Instant::now();
    let output = command.args(line.split(' ')).stdout(Stdio::null()).output().unwrap();
    let (elapsed, messages) = (started.elapsed(), String::from_utf8_lossy(&output.stderr));
    assert!(output.status.success(), "{line}: {messages}");
    (
        elapsed,
        messages.lines().last().and_then(|line| line.parse::<f64>().ok()).map(|kilobytes| kilobytes / 1e3),
    )
}

/// The median of three, in milliseconds.
fn median(line: &str) -> (f64, Option<f64>) {
    let runs = [(); 3].map(|()| run(line));
    (percentile(&runs.map(|(time, _)| time), 0.5), runs[0].1)
}

fn megabytes(memory: Option<f64>) -> String {
    memory.map_or("-".into(), |megabytes| format!("{megabytes:.0} MB"))
}

pub fn measure() {
    println!("| work | time | ratio to `simulate` | peak memory |\n| --- | --- | --- | --- |");
    for (name, line) in CASES.iter().filter(|(name, _)| is_wanted(name)) {
        let (time, memory) = median(line);
        let (peer, _) = median(&format!("simulate {}", line.split(' ').nth(1).unwrap()));

        println!("| {name} | {time:.0} ms | {:.1} | {} |", time / peer, megabytes(memory));
    }
    println!(
        "\n| growth in | time | at ten times the size | ratio | peak memory |\n| --- | --- | --- | --- | \
         --- |"
    );
    for (name, line, sizes) in GROWTH.iter().filter(|(name, ..)| is_wanted(&format!("growth in {name}"))) {
        let [small, large] = sizes.map(|size| median(&line.replace("{}", size)));
        println!(
            "| {name} | {:.0} ms | {:.0} ms | {:.1} | {}, then {} |",
            small.0,
            large.0,
            large.0 / small.0,
            megabytes(small.1),
            megabytes(large.1)
        );
    }
}
