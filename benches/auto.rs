//! The cycles of a food chain from its Hopf point on, by ecophase and by AUTO-07p.
//!
//! Both are timed as whole processes on one core, and AUTO's compilation is left out. AUTO follows
//! the one branch that it is told to. `continue` has no such option: it also searches for other
//! cycles, and follows the branches that it finds, so the times are given for each cycle too.

use crate::common::PROGRAM;
use crate::{is_wanted, milliseconds, print_heading};
use serde_json::Value;
use std::fs::File;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

/// Where Debian's `auto-07p` keeps the objects that a model is linked to.
const OBJECTS: &str = "/usr/lib/auto-07p/lib";
/// The two take turns, and the quickest run of each counts.
const ROUNDS: usize = 3;
/// The upper ends of the range of b1: before the first doubling, and beyond the chaos.
const ENDS: [f64; 2] = [2.28, 4.0];
/// AUTO prints six digits.
const SAME_POINT: f64 = 1e-5;

/// Polynomials of degree 4 and a tolerance of 1e-8, as in ecophase.
const CONSTANTS: &str = "NDIM=3, JAC=1, NCOL=4, IAD=3, ILP=1, ISP=2, ISW=1, MXBF=0, IID=0
NMX=2000, NPR=2000, EPSL=1e-8, EPSU=1e-8, EPSS=1e-6, ITMX=8, ITNW=7, NWTN=3
IADS=1, DS=0.01, DSMIN=1e-7, DSMAX=0.1";
const EQUILIBRIA: &str = "IPS=1, IRS=0, ICP=[1]";
/// From the Hopf point, which has label 2. With 50 intervals, or with longer steps, AUTO passes
/// over a doubling.
const CYCLES: &str = "IPS=2, IRS=2, ICP=[1,11], NTST=100";

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Fold,
    Doubling,
}

struct Run {
    time: Duration,
    cycles: usize,
    /// The bifurcations of cycles, each with its value of b1.
    points: Vec<(Kind, f64)>,
}

pub fn measure() {
    if !is_wanted("auto") {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    if compile(folder.path()).is_none() {
        println!("AUTO-07p or gfortran is not installed, or failed\n");
        return;
    }

    print_heading(&[
        "b1 up to",
        "program",
        "time",
        "cycles",
        "time for each",
        "points",
        "of AUTO's points",
    ]);
    for end in ENDS {
        let (ours, theirs): (Vec<Run>, Vec<Run>) = (0..ROUNDS)
            .map(|_| (ecophase(end), auto(folder.path(), end).expect("AUTO runs")))
            .unzip();
        let [ours, theirs] = [&ours, &theirs].map(|runs| quickest(runs));

        print_row(end, "ecophase", ours, theirs);
        print_row(end, "AUTO", theirs, theirs);
    }
    println!();
}

fn quickest(runs: &[Run]) -> &Run {
    runs.iter().min_by_key(|run| run.time).unwrap()
}

fn print_row(end: f64, program: &str, run: &Run, of_auto: &Run) {
    let is_found = |(kind, value): &&(Kind, f64)| {
        let mut points = run.points.iter();
        points.any(|(other, at)| other == kind && (at - value).abs() < SAME_POINT)
    };
    let time = milliseconds(run.time);

    println!(
        "| {end} | {program} | {time:.0} ms | {} | {:.2} ms | {} | {} of {} |",
        run.cycles,
        time / run.cycles as f64,
        run.points.len(),
        of_auto.points.iter().filter(is_found).count(),
        of_auto.points.len(),
    );
}

/// The time that a process takes and what it prints, if it succeeds.
fn timed(command: &mut Command) -> Option<(Duration, String)> {
    let started = Instant::now();
    let output = command.output().ok()?;
    let time = started.elapsed();

    let printed = String::from_utf8_lossy(&output.stdout).into();
    output.status.success().then_some((time, printed))
}

fn ecophase(end: f64) -> Run {
    let line = format!("continue food-chain --parameter b1 --from 2 --to {end} --json");
    let mut command = Command::new(PROGRAM);
    command.args(line.split(' ')).env("RAYON_NUM_THREADS", "1");
    let (time, printed) = timed(&mut command).expect(&line);

    let json: Value = serde_json::from_str(&printed).unwrap();
    let list = |value: &Value| value.as_array().cloned().unwrap_or_default();
    let point = |point: &Value| {
        let kind = match point["type"].as_str()? {
            "fold" => Kind::Fold,
            "period-doubling" => Kind::Doubling,
            _ => return None,
        };
        Some((kind, point["parameter"].as_f64()?))
    };

    let branches = list(&json["cycle_branches"]);
    let lengths = branches.iter().map(|branch| list(&branch["samples"]).len());
    Run {
        time,
        cycles: lengths.sum(),
        points: list(&json["cycle_points"])
            .iter()
            .filter_map(point)
            .collect(),
    }
}

fn compile(folder: &Path) -> Option<()> {
    let objects = std::fs::read_dir(OBJECTS)
        .ok()?
        .filter_map(|entry| Some(entry.ok()?.path()))
        .filter(|path| path.extension().is_some_and(|extension| extension == "o"));
    let model = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/peers/food_chain.f90");

    let mut compiler = Command::new("gfortran");
    compiler.args(["-O2", "-fopenmp", "-o", "chain", model]);
    timed(compiler.args(objects).current_dir(folder)).map(|_| ())
}

/// The equilibria, and then the cycles.
fn auto(folder: &Path, end: f64) -> Option<Run> {
    let follow = |problem: &str| {
        let constants = folder.join("fort.2");
        let text = format!("{CONSTANTS}\n{problem}\nUZSTOP={{1:[1.99,{end}]}}\n");
        std::fs::write(&constants, text).ok()?;

        let mut command = Command::new(folder.join("chain"));
        command.current_dir(folder).env("OMP_NUM_THREADS", "1");
        timed(command.stdin(File::open(constants).ok()?))
    };

    // AUTO writes its solutions to fort.8, and starts from one in fort.3.
    let (of_equilibria, _) = follow(EQUILIBRIA)?;
    std::fs::rename(folder.join("fort.8"), folder.join("fort.3")).ok()?;
    let (of_cycles, table) = follow(CYCLES)?;

    let mut run = Run {
        time: of_equilibria + of_cycles,
        cycles: 0,
        points: Vec::new(),
    };
    for line in table.lines() {
        let words: Vec<&str> = line.split_whitespace().collect();
        match words[..] {
            [_, _, "LP", _, value, ..] => run.points.push((Kind::Fold, value.parse().ok()?)),
            [_, _, "PD", _, value, ..] => run.points.push((Kind::Doubling, value.parse().ok()?)),
            [_, step, "UZ", ..] => run.cycles = step.parse().ok()?,
            _ => {}
        }
    }
    Some(run)
}
