//! Whole commands, beside the same program solving the same workspace once.

use crate::common::PROGRAM;
use crate::{is_wanted, percentile, print_heading};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// The name of a row, and its command.
const CASES: &[(&str, &str)] = &[
    (
        "reduce 2 species on 100 patches",
        "reduce benches/models/hundred-patches.yaml",
    ),
    (
        "scales of 6 variables with 15 rates",
        "scales benches/models/fifteen-rates.yaml",
    ),
    ("fit of 6 unknowns, with profiles", "fit lynx-and-hare"),
    ("diagram of measles with school terms", "continue measles"),
    ("report, planar", "report holling-tanner --set b=0.5"),
    (
        "report, planar with a singular point",
        "report arditi-ginzburg",
    ),
    ("report, planar, nothing proved", "report weak-focus"),
    ("report, 3 variables", "report holling-tanner-3d"),
    ("report, 3 variables, chaotic", "report two-prey"),
    (
        "report, 3 variables, stiff",
        "report emergent-ratio-dependence",
    ),
    ("formulas, planar", "formulas rosenzweig-macarthur"),
    (
        "formulas, planar with a square root",
        "formulas holling-tanner",
    ),
    ("formulas, 4 variables", "formulas seir"),
    ("formulas, 4 variables with a minimum", "formulas tilman"),
    ("invade, an epidemic", "invade seir"),
    ("invade, with a resident cycle", "invade food-chain"),
    ("rescale, 13 parameters", "rescale tilman"),
    ("diagram of equilibria", "continue enrichment --no-cycles"),
    ("diagram with cycles", "continue enrichment"),
    ("diagram with a heteroclinic end", "continue allee-predator"),
    (
        "basins, 160x96, with a cycle",
        "basins allee-predator --set alpha=0.59",
    ),
    (
        "regimes, 75x24, with curves",
        "regimes ratio-dependent-regimes",
    ),
    (
        "10,000 birth–death runs",
        "ensemble birth-death --runs 10000",
    ),
    (
        "master equation, 100,001 states on a line",
        "exact benches/models/long-master.yaml",
    ),
    (
        "master equation, 100,489 states in a plane",
        "exact benches/models/big-master.yaml",
    ),
    (
        "sweep of 10,000 equilibria",
        "sweep rosenzweig-macarthur --vary K=0.5..5:100 --vary d=0.1..0.9:100",
    ),
];

/// A command with `{}` for its size, and two sizes, of which the second is ten times the work.
const GROWTH: &[(&str, &str, [&str; 2])] = &[
    (
        "run length",
        "simulate benches/models/long-run.yaml --time {}",
        ["1e5", "1e6"],
    ),
    (
        "variables",
        "simulate benches/models/ring.yaml --set n={}",
        ["100", "1000"],
    ),
    (
        "patches, stiff",
        "simulate benches/models/hundred-patches.yaml --set n={}",
        ["50", "500"],
    ),
    (
        "patches reduced",
        "reduce benches/models/hundred-patches.yaml --set n={}",
        ["50", "500"],
    ),
    (
        "cells, 100x100 to 316x316",
        "simulate benches/models/hosts.yaml --time 200 --set A={}",
        ["100", "316"],
    ),
    (
        "cells, 316x316 to 1000x1000",
        "simulate benches/models/hosts.yaml --time 200 --set A={}",
        ["316", "1000"],
    ),
    (
        "runs",
        "ensemble birth-death --runs {}",
        ["100000", "1000000"],
    ),
    (
        "pulses",
        "simulate pulsed-harvest --time {}",
        ["10000", "100000"],
    ),
    (
        "observations fitted",
        concat!("fit ", env!("CARGO_TARGET_TMPDIR"), "/counts-{}.yaml"),
        ["10000", "100000"],
    ),
    (
        "points of a sweep",
        "sweep rosenzweig-macarthur --vary K --vary d --sample {}",
        ["3000", "30000"],
    ),
];

struct Cost {
    time: Duration,
    /// The peak memory, which GNU time gives where it is installed.
    megabytes: Option<f64>,
}

impl Cost {
    fn of_one_run(line: &str) -> Cost {
        let timer = Path::new("/usr/bin/time");
        let mut command = Command::new(PROGRAM);
        if timer.exists() {
            command = Command::new(timer);
            command.args(["-f", "%M", PROGRAM]);
        }

        let started = Instant::now();
        let output = command
            .args(line.split(' '))
            .stdout(Stdio::null())
            .output()
            .unwrap();
        let time = started.elapsed();

        let messages = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{line}: {messages}");
        let kilobytes = messages
            .lines()
            .last()
            .and_then(|line| line.parse::<f64>().ok());
        Cost {
            time,
            megabytes: kilobytes.map(|kilobytes| kilobytes / 1e3),
        }
    }
}

/// The figures of a command in a table.
struct Measurement {
    /// The median of three runs.
    milliseconds: f64,
    /// The peak of the first.
    memory: String,
}

impl Measurement {
    fn of(line: &str) -> Measurement {
        let runs = [(); 3].map(|()| Cost::of_one_run(line));
        let memory = match runs[0].megabytes {
            Some(megabytes) => format!("{megabytes:.0} MB"),
            None => "-".into(),
        };
        Measurement {
            milliseconds: percentile(&runs.map(|run| run.time), 0.5),
            memory,
        }
    }
}

pub fn measure() {
    measure_cases();
    println!();
    measure_growth();
}

fn measure_cases() {
    print_heading(&["work", "time", "ratio to `simulate`", "peak memory"]);
    for (name, line) in CASES.iter().filter(|(name, _)| is_wanted(name)) {
        let workspace = line.split(' ').nth(1).unwrap();
        let command = Measurement::of(line);
        let simulation = Measurement::of(&format!("simulate {workspace}"));

        let ratio = command.milliseconds / simulation.milliseconds;
        println!(
            "| {name} | {:.0} ms | {ratio:.1} | {} |",
            command.milliseconds, command.memory
        );
    }
}

/// A workspace with so many noisy counts of logistic growth.
fn write_counts(count: u32) {
    let mut random = fastrand::Rng::with_seed(1);
    let mut table = String::from("t,N\n");
    for k in 1..=count {
        let time = 20.0 * f64::from(k) / f64::from(count);
        let value = 100.0 / (1.0 + 49.0 * (-0.6 * time).exp()) + 4.0 * (random.f64() - 0.5);
        table += &format!("{time},{value:.3}\n");
    }

    let workspace = format!(
        "model: N' = r*N*(1 - N/K)\nparameters: {{r: 1, K: 50}}\ninitial: {{N: 1}}\ntime: 20\n\
         data: counts-{count}.csv\n"
    );
    let stem = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("counts-{count}"));
    std::fs::write(stem.with_extension("csv"), table).unwrap();
    std::fs::write(stem.with_extension("yaml"), workspace).unwrap();
}

fn measure_growth() {
    write_counts(10_000);
    write_counts(100_000);
    print_heading(&[
        "growth in",
        "time",
        "at ten times the size",
        "ratio",
        "peak memory",
    ]);
    for (name, line, sizes) in GROWTH
        .iter()
        .filter(|(name, ..)| is_wanted(&format!("growth in {name}")))
    {
        let [small, large] = sizes.map(|size| Measurement::of(&line.replace("{}", size)));

        let ratio = large.milliseconds / small.milliseconds;
        println!(
            "| {name} | {:.0} ms | {:.0} ms | {ratio:.1} | {}, then {} |",
            small.milliseconds, large.milliseconds, small.memory, large.memory
        );
    }
}
