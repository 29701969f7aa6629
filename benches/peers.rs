//! ecophase and its peers on the same problems at the same tolerances, with their answers compared.
//!
//! ecophase and XPPAUT are timed as whole processes. The other peers time only their own work, without the
//! start of Python. A peer that is not installed is named and left out.

use crate::common::PROGRAM;
use crate::is_wanted;
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::time::Instant;

const BISTABLE: &str = "competition --set a12=1.5,a21=1.5";

/// A copy, as an installed program is and as XPPAUT is. The file that the linker leaves starts more slowly.
static INSTALLED: LazyLock<PathBuf> = LazyLock::new(|| {
    let copy = Path::new(env!("CARGO_TARGET_TMPDIR")).join("ecophase");
    std::fs::copy(PROGRAM, &copy).unwrap();
    copy
});

/// Seconds, and the answer.
type Run = (f64, f64);

type Attempt<'a> = &'a dyn Fn() -> Option<Run>;

/// The two take turns, so that both meet the same machine. The quickest run of each counts, since other work
/// can only slow one.
fn duel(own: Attempt, theirs: Attempt) -> Option<[Run; 2]> {
    let (started, mut best, mut rounds) = (Instant::now(), [own()?, theirs()?], 1);
    while rounds < 3 || (rounds < 300 && started.elapsed().as_secs() < 10) {
        for (best, run) in best.iter_mut().zip([own()?, theirs()?]) {
            *best = if run.0 < best.0 { run } else { *best };
        }
        rounds += 1;
    }
    Some(best)
}

fn timed(command: &mut Command) -> Option<(f64, String)> {
    let started = Instant::now();
    let output = command.output().ok().filter(|output| output.status.success())?;
    Some((started.elapsed().as_secs_f64(), String::from_utf8_lossy(&output.stdout).into()))
}

fn ours(line: &str, threads: &str, pointer: &str) -> Option<Run> {
    let (seconds, text) = timed(
        Command::new(&*INSTALLED).args(line.split(' ')).arg("--json").env("RAYON_NUM_THREADS", threads),
    )
    .expect(line);
    Some((seconds, serde_json::from_str::<Value>(&text).ok()?.pointer(pointer)?.as_f64()?))
}

fn self_timed(program: &str, line: &str) -> Option<Run> {
    let (_, text) = timed(Command::new(program).args(line.split(' ')))?;
    let (seconds, answer) = text.trim().split_once(' ')?;
    Some((seconds.parse().ok()?, answer.parse().ok()?))
}

/// The model goes through `ecophase export`, with the options changed.
fn xppaut(path: &str, options: &str) -> Option<Run> {
    let (folder, (_, model)) =
        (tempfile::tempdir().ok()?, timed(Command::new(PROGRAM).args(["export", path]))?);
    std::fs::write(
        folder.path().join("m.ode"),
        model.replace("done", &format!("@ toler=1e-8, atoler=1e-10, maxstor=20000, {options}\ndone")),
    )
    .ok()?;
    // Setting a variable makes the parent copy the whole environment, as it must for ecophase.
    let (seconds, _) = timed(
        Command::new("xppaut")
            .args(["-silent", "m.ode"])
            .current_dir(folder.path())
            .env("RAYON_NUM_THREADS", "1"),
    )?;
    let table = std::fs::read_to_string(folder.path().join("output.dat")).ok()?;
    Some((seconds, table.lines().last()?.split(' ').nth(1)?.parse().ok()?))
}

fn hosts_in_c() -> Option<Run> {
    let program = concat!(env!("CARGO_TARGET_TMPDIR"), "/hosts");
    timed(Command::new("cc").args([
        "-O3",
        "-march=native",
        "-ffast-math",
        "benches/peers/hosts.c",
        "-lm",
        "-o",
        program,
    ]))?;
    self_timed(program, "")
}

fn row(work: &str, own: Attempt, peer: &str, theirs: Attempt, tolerance: f64) {
    let Some([own, theirs]) = duel(own, theirs) else {
        return println!("| {work} | | {peer} | not installed, or failed | | |");
    };
    let gap = (own.1 / theirs.1 - 1.0).abs();
    println!(
        "| {work} | {:.2} ms | {peer} | {:.2} ms | {:.2} | {gap:.0e}{} |",
        1e3 * own.0,
        1e3 * theirs.0,
        theirs.0 / own.0,
        if gap > tolerance { ": **they disagree**" } else { "" }
    );
}

pub fn measure() {
    if !is_wanted("peers") {
        return;
    }
    println!(
        "| work | ecophase | peer | its time | ratio | gap between the answers |\n| --- | --- | --- | --- | \
         --- | --- |"
    );
    let stiff: &[&str] = &["LSODA", "Radau"];
    for (work, name, first, points, method, step, others) in [
        ("Rosenzweig–MacArthur to t = 100,000", "long-run", "x", 10_001, "5dp", 10.0, &["odeint"][..]),
        ("Robertson", "robertson", "a", 201, "cvode", 500.0, stiff),
        ("van der Pol at 1e-6", "van-der-pol", "x", 201, "cvode", 0.03, stiff),
        ("van der Pol, 60 cycles", "van-der-pol-long", "x", 3201, "cvode", 0.03, &stiff[..1]),
        ("two activities at 1e-4", "two-activities", "n1", 201, "cvode", 0.1, stiff),
    ] {
        let path = format!("benches/models/{name}.yaml");
        let own = || ours(&format!("simulate {path} --points {points}"), "1", &format!("/final/{first}"));
        let options = format!("meth={method}, dt={step}");
        row(work, &own, &format!("XPPAUT, {method}"), &|| xppaut(&path, &options), 1e-3);
        for method in others {
            let line = format!("benches/peers/solve.py {name} {method}");
            row(work, &own, &format!("SciPy, {method}"), &|| self_timed("python3", &line), 1e-3);
        }
    }
    let numpy = || self_timed("python3", "benches/peers/solve.py hosts");
    for (threads, cores, peer, theirs) in [
        ("1", "one core", "NumPy", &numpy as Attempt),
        ("0", "all cores", "NumPy", &numpy),
        ("1", "one core", "C", &hosts_in_c),
        ("0", "all cores", "C, on one", &hosts_in_c),
    ] {
        let own = || ours("simulate benches/models/hosts.yaml", threads, "/series/N/30");
        row(&format!("200x200 hosts, k = 4, 1000 generations, {cores}"), &own, peer, theirs, 1e-8);
    }
    row(
        "stochastic Lotka–Volterra, 18 million events, one core",
        &|| ours("ensemble benches/models/events.yaml --runs 400 --points 2", "1", "/final/mean/X"),
        "rebop",
        &rebop,
        0.05,
    );
    let larger = |(seconds, share): Run| (seconds, share.max(1.0 - share));
    row(
        "10,000 starts of a basin picture",
        &|| ours(&format!("basins {BISTABLE} --size 100x100"), "0", "/attractors/0/share").map(larger),
        "one run after another",
        &|| one_by_one().map(larger),
        0.02,
    );
    println!();
}

/// Its package is laid out under `target`, where Cargo does not take it for part of this repository.
fn rebop() -> Option<Run> {
    let package = Path::new("target/rebop");
    std::fs::create_dir_all(package.join("src")).ok()?;
    for (name, text) in
        [("Cargo.toml", include_str!("peers/rebop.toml")), ("src/main.rs", include_str!("peers/rebop.rs"))]
    {
        // Writing the same text again would make Cargo build it again.
        if !std::fs::read_to_string(package.join(name)).is_ok_and(|old| old == text) {
            std::fs::write(package.join(name), text).ok()?;
        }
    }
    self_timed("cargo", "run --quiet --release --manifest-path target/rebop/Cargo.toml")
}

/// The share of starts from which the first species is lost.
fn one_by_one() -> Option<Run> {
    let starts = "--vary u(0)=0.0065..1.2935:100 --vary v(0)=0.0065..1.2935:100";
    let line = format!("sweep {BISTABLE} --analysis simulate {starts}");
    let (seconds, text) = timed(Command::new(PROGRAM).args(line.split(' ')).env("RAYON_NUM_THREADS", "1"))?;
    let ends = text.lines().filter_map(|row| row.split(',').nth(3)?.parse::<f64>().ok());
    Some((seconds, ends.filter(|end| *end < 0.5).count() as f64 / 1e4))
}
