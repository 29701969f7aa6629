//! ecophase and its peers on the same problems at the same tolerances, with their answers compared.
//!
//! ecophase and XPPAUT are timed as whole processes. The other peers time only their own work,
//! without the start of Python. A peer that is not installed is named and left out.

use crate::common::PROGRAM;
use crate::{is_wanted, print_heading};
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

/// A duel has at least so many rounds, and more up to the most while its time lasts.
const FEWEST_ROUNDS: usize = 3;
const MOST_ROUNDS: usize = 300;
const DUEL_TIME: Duration = Duration::from_secs(10);

// Values of RAYON_NUM_THREADS.
const ONE_CORE: &str = "1";
const ALL_CORES: &str = "0";

const BISTABLE: &str = "competition --set a12=1.5,a21=1.5";

/// A copy, as an installed program is and as XPPAUT is. The file that the linker leaves starts
/// more slowly.
static INSTALLED: LazyLock<PathBuf> = LazyLock::new(|| {
    let copy = Path::new(env!("CARGO_TARGET_TMPDIR")).join("ecophase");
    std::fs::copy(PROGRAM, &copy).unwrap();
    copy
});

/// A flow in `benches/models`, and how the peers are to solve it.
struct Flow {
    work: &'static str,
    file: &'static str,
    /// The first variable, whose final value is the answer.
    variable: &'static str,
    points: usize,
    xppaut_method: &'static str,
    /// The time between XPPAUT's rows.
    xppaut_step: f64,
    scipy_methods: &'static [&'static str],
}

const FLOWS: [Flow; 5] = [
    Flow {
        work: "Rosenzweig–MacArthur to t = 100,000",
        file: "long-run",
        variable: "x",
        points: 10_001,
        xppaut_method: "5dp",
        xppaut_step: 10.0,
        scipy_methods: &["odeint"],
    },
    Flow {
        work: "Robertson",
        file: "robertson",
        variable: "a",
        points: 201,
        xppaut_method: "cvode",
        xppaut_step: 500.0,
        scipy_methods: &["LSODA", "Radau"],
    },
    Flow {
        work: "van der Pol at 1e-6",
        file: "van-der-pol",
        variable: "x",
        points: 201,
        xppaut_method: "cvode",
        xppaut_step: 0.03,
        scipy_methods: &["LSODA", "Radau"],
    },
    Flow {
        work: "van der Pol, 60 cycles",
        file: "van-der-pol-long",
        variable: "x",
        points: 3201,
        xppaut_method: "cvode",
        xppaut_step: 0.03,
        scipy_methods: &["LSODA"],
    },
    Flow {
        work: "two activities at 1e-4",
        file: "two-activities",
        variable: "n1",
        points: 201,
        xppaut_method: "cvode",
        xppaut_step: 0.1,
        scipy_methods: &["LSODA", "Radau"],
    },
];

pub fn measure() {
    let groups: [(&str, fn()); 6] = [
        ("peers, flows", || FLOWS.iter().for_each(compare_flow)),
        ("peers, grid", compare_grid),
        ("peers, events", compare_events),
        ("peers, basins", compare_basins),
        ("peers, fits", compare_fits),
        ("peers, resets and delays", compare_resets_and_delays),
    ];
    if !groups.iter().any(|(name, _)| is_wanted(name)) {
        return;
    }

    print_heading(&[
        "work",
        "ecophase",
        "peer",
        "its time",
        "ratio",
        "gap between the answers",
    ]);
    for (_, compare) in groups.iter().filter(|(name, _)| is_wanted(name)) {
        compare();
    }
    println!();
}

fn compare_flow(flow: &Flow) {
    const TOLERANCE: f64 = 1e-3;

    let path = format!("benches/models/{}.yaml", flow.file);
    let line = format!("simulate {path} --points {}", flow.points);
    let ours = || ecophase(&line, ONE_CORE, &format!("/final/{}", flow.variable));

    let method = flow.xppaut_method;
    let options = format!("meth={method}, dt={}", flow.xppaut_step);
    print_row(
        flow.work,
        &ours,
        &format!("XPPAUT, {method}"),
        &|| xppaut(&path, &options, flow.points - 1),
        TOLERANCE,
    );

    for method in flow.scipy_methods {
        let scipy = || {
            self_timed(
                "python3",
                &format!("benches/peers/solve.py {} {method}", flow.file),
            )
        };
        print_row(
            flow.work,
            &ours,
            &format!("SciPy, {method}"),
            &scipy,
            TOLERANCE,
        );
    }
}

fn compare_grid() {
    let numpy = || self_timed("python3", "benches/peers/solve.py hosts");
    for (threads, cores, peer, theirs) in [
        (ONE_CORE, "one core", "NumPy", &numpy as Attempt),
        (ALL_CORES, "all cores", "NumPy", &numpy),
        (ONE_CORE, "one core", "C", &hosts_in_c),
        (ALL_CORES, "all cores", "C, on one", &hosts_in_c),
    ] {
        let work = format!("200x200 hosts, k = 4, 1000 generations, {cores}");
        let ours = || {
            ecophase(
                "simulate benches/models/hosts.yaml",
                threads,
                "/series/N/30",
            )
        };
        print_row(&work, &ours, peer, theirs, 1e-8);
    }
}

fn compare_events() {
    let line = "ensemble benches/models/events.yaml --runs 400 --points 2";
    let ours = || ecophase(line, ONE_CORE, "/final/mean/X");
    print_row(
        "stochastic Lotka–Volterra, 18 million events, one core",
        &ours,
        "rebop",
        &rebop,
        0.05,
    );
}

fn compare_basins() {
    // The two need not give the share of the same attractor.
    let larger_share = |run: Run| Run {
        answer: run.answer.max(1.0 - run.answer),
        ..run
    };

    let line = format!("basins {BISTABLE} --size 100x100");
    let ours = || ecophase(&line, ALL_CORES, "/attractors/0/share").map(larger_share);
    let theirs = || one_by_one().map(larger_share);
    print_row(
        "10,000 starts of a basin picture",
        &ours,
        "one run after another",
        &theirs,
        0.02,
    );
}

/// One descent from the same start. The answer is the least sum of squares.
fn compare_fits() {
    for (work, workspace, free, problem) in [
        (
            "the lynx and hare",
            "lynx-and-hare",
            "a,b,c,d,hare(0),lynx(0)",
            "pelts",
        ),
        (
            "α-pinene",
            "benches/models/pinene.yaml",
            "k1,k2,k3,k4,k5",
            "pinene",
        ),
    ] {
        let line = format!("fit {workspace} --free {free} --starts 1 --quick");
        print_row(
            &format!("fit of {work}"),
            &|| ecophase(&line, ONE_CORE, "/rss"),
            "SciPy, least_squares",
            &|| self_timed("python3", &format!("benches/peers/fit.py {problem}")),
            1e-5,
        );
    }
}

/// XPPAUT is of first order with either, so no step that it can afford makes it as accurate. The
/// gap is its error, at a row that comes before chaos has parted the two.
fn compare_resets_and_delays() {
    for (work, file, options, row) in [
        ("6,500 resets", "resets", "meth=rk4, dt=0.01, nout=100", 100),
        (
            "Mackey–Glass to t = 10,000",
            "mackey-glass",
            "meth=rk4, dt=0.01, nout=100",
            300,
        ),
    ] {
        let path = format!("benches/models/{file}.yaml");
        let line = format!("simulate {path} --points 10001");
        print_row(
            work,
            &|| ecophase(&line, ONE_CORE, &format!("/series/x/{row}")),
            "XPPAUT, rk4",
            &|| xppaut(&path, options, row),
            1e-2,
        );
    }
}

#[derive(Clone, Copy)]
struct Run {
    seconds: f64,
    answer: f64,
}

impl Run {
    fn or_quicker(self, other: Run) -> Run {
        if other.seconds < self.seconds {
            other
        } else {
            self
        }
    }
}

/// Gives `None` if the program is not installed, or fails.
type Attempt<'a> = &'a dyn Fn() -> Option<Run>;

/// The answers disagree if their relative gap is above `tolerance`.
fn print_row(work: &str, ours: Attempt, peer: &str, theirs: Attempt, tolerance: f64) {
    let Some([ours, theirs]) = duel(ours, theirs) else {
        println!("| {work} | | {peer} | not installed, or failed | | |");
        return;
    };

    let gap = (ours.answer / theirs.answer - 1.0).abs();
    let remark = if gap > tolerance {
        ": **they disagree**"
    } else {
        ""
    };
    println!(
        "| {work} | {:.2} ms | {peer} | {:.2} ms | {:.2} | {gap:.0e}{remark} |",
        1e3 * ours.seconds,
        1e3 * theirs.seconds,
        theirs.seconds / ours.seconds,
    );
}

/// The two take turns, so that both meet the same machine. The quickest run of each counts, since
/// other work can only slow one.
fn duel(ours: Attempt, theirs: Attempt) -> Option<[Run; 2]> {
    let started = Instant::now();
    let mut our_best = ours()?;
    let mut their_best = theirs()?;

    let mut rounds = 1;
    while rounds < FEWEST_ROUNDS || (rounds < MOST_ROUNDS && started.elapsed() < DUEL_TIME) {
        our_best = our_best.or_quicker(ours()?);
        their_best = their_best.or_quicker(theirs()?);
        rounds += 1;
    }
    Some([our_best, their_best])
}

/// A process that has succeeded.
struct Finished {
    seconds: f64,
    printed: String,
}

fn timed(command: &mut Command) -> Option<Finished> {
    let started = Instant::now();
    let output = command.output().ok()?;
    let seconds = started.elapsed().as_secs_f64();

    if !output.status.success() {
        return None;
    }
    Some(Finished {
        seconds,
        printed: String::from_utf8_lossy(&output.stdout).into(),
    })
}

/// `pointer` is the place of the answer in the command's JSON.
fn ecophase(line: &str, threads: &str, pointer: &str) -> Option<Run> {
    let mut command = Command::new(&*INSTALLED);
    command
        .args(line.split(' '))
        .arg("--json")
        .env("RAYON_NUM_THREADS", threads);
    let Finished { seconds, printed } = timed(&mut command).expect(line);

    let json: Value = serde_json::from_str(&printed).ok()?;
    Some(Run {
        seconds,
        answer: json.pointer(pointer)?.as_f64()?,
    })
}

/// A program that prints its own time in seconds, and then its answer.
fn self_timed(program: &str, line: &str) -> Option<Run> {
    let printed = timed(Command::new(program).args(line.split(' ')))?.printed;
    let (seconds, answer) = printed.trim().split_once(' ')?;
    Some(Run {
        seconds: seconds.parse().ok()?,
        answer: answer.parse().ok()?,
    })
}

/// The model goes through `ecophase export`, with the options changed. The answer is in this `row`.
fn xppaut(path: &str, options: &str, row: usize) -> Option<Run> {
    let folder = tempfile::tempdir().ok()?;
    let model = timed(Command::new(PROGRAM).args(["export", path]))?.printed;
    let ending = format!("@ toler=1e-8, atoler=1e-10, maxstor=20000, {options}\ndone");
    std::fs::write(folder.path().join("m.ode"), model.replace("done", &ending)).ok()?;

    let mut command = Command::new("xppaut");
    command
        .args(["-silent", "m.ode"])
        .current_dir(folder.path());
    // Setting a variable makes the parent copy the whole environment, as it must for ecophase.
    command.env("RAYON_NUM_THREADS", ONE_CORE);
    let seconds = timed(&mut command)?.seconds;

    let table = std::fs::read_to_string(folder.path().join("output.dat")).ok()?;
    let answer = table.lines().nth(row)?.split(' ').nth(1)?.parse().ok()?;
    Some(Run { seconds, answer })
}

fn hosts_in_c() -> Option<Run> {
    let program = concat!(env!("CARGO_TARGET_TMPDIR"), "/hosts");
    let mut compiler = Command::new("cc");
    compiler.args(["-O3", "-march=native", "-ffast-math"]);
    compiler.args(["benches/peers/hosts.c", "-lm", "-o", program]);
    timed(&mut compiler)?;

    self_timed(program, "")
}

/// Its package is laid out under `target`, where Cargo does not take it for part of this one.
fn rebop() -> Option<Run> {
    let package = Path::new("target/rebop");
    std::fs::create_dir_all(package.join("src")).ok()?;
    for (name, text) in [
        ("Cargo.toml", include_str!("peers/rebop.toml")),
        ("src/main.rs", include_str!("peers/rebop.rs")),
    ] {
        // Writing the same text again would make Cargo build it again.
        if !std::fs::read_to_string(package.join(name)).is_ok_and(|old| old == text) {
            std::fs::write(package.join(name), text).ok()?;
        }
    }

    self_timed(
        "cargo",
        "run --quiet --release --manifest-path target/rebop/Cargo.toml",
    )
}

/// The share of 100 × 100 starts from which the first species is lost.
fn one_by_one() -> Option<Run> {
    let starts = "--vary u(0)=0.0065..1.2935:100 --vary v(0)=0.0065..1.2935:100";
    let line = format!("sweep {BISTABLE} --analysis simulate {starts}");
    let Finished { seconds, printed } = timed(
        Command::new(PROGRAM)
            .args(line.split(' '))
            .env("RAYON_NUM_THREADS", ONE_CORE),
    )?;

    let ends = printed
        .lines()
        .filter_map(|row| row.split(',').nth(3)?.parse::<f64>().ok());
    let lost = ends.filter(|end| *end < 0.5).count();
    Some(Run {
        seconds,
        answer: lost as f64 / 1e4,
    })
}
