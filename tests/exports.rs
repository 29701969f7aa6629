//! Exported models, run by the programs that they are written for and compared with ecophase.
//!
//! A test whose program is missing says so and passes, unless `ECOPHASE_REQUIRE_TOOLS` is set.

use serde_json::Value;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Output};
use std::sync::LazyLock;
use tempfile::TempDir;

const PROGRAM: &str = env!("CARGO_BIN_EXE_ecophase");

/// Relative to the larger of a value and a thousandth of the largest in its row.
const TOLERANCE: f64 = 1e-5;
/// With a delay, XPPAUT's error is of the first order in its step.
const TOLERANCE_OF_XPPAUTS_DELAYS: f64 = 1e-3;
/// A run is cut to this share of its time, or to this many steps, before chaos parts two solvers.
const SHARE_OF_A_FLOW: f64 = 0.1;
const STEPS_OF_A_MAP: f64 = 8.0;

/// Workspaces with what the gallery lacks.
const AWKWARD: &[(&str, &str)] = &[
    (
        "names",
        "title: 'coding: utf-7'
notes: |
  \"\"\" ' ); stop(\"a note ran\") \\
  raise SystemExit(3) \\end{document}
model: |
  lambda' = -function*lambda + in*NA - c*gamma + recursive*time
  time' = TRUE - None*time - np*float + state*parameters/10
  lièvre' = β*beta - µ*μ*lièvre + R₀*R0 + _a
  x[i]' = x_1 - x[i]*list + dlambda for i in 1..2
  dlambda = lambda*T
  w1 = parms + model
names: {time: {description: '50% & \\stop {x}_1', unit: µg m⁻²}}
parameters: {function: 1, in: 0.2, NA: 0.3, c: 0.4, gamma: 0.5, recursive: 0.6, 'TRUE': 0.7,
  None: 0.8, np: 0.9, float: 0.1, state: 1.1, parameters: 1.2, β: 1.3, beta: 1.4, µ: 1.5, μ: 1.6,
  R₀: 1.7, R0: 1.8, _a: 1.9, x_1: 2, list: 2.1, T: 2.2, parms: 2.3, model: 2.4}
time: 20",
    ),
    (
        "functions",
        "model: |
  x' = 1
  a = exp(x) + 2*ln(x) + 3*log10(x) + 4*sqrt(x) + 5*abs(-x) + 6*sign(-x) + 7*floor(3*x)
  b = sin(x) + 2*cos(x) + 3*tan(x) + 4*asin(x) + 5*acos(x) + 6*atan(x) + 7*heaviside(x - 2)
  c = sinh(x) + 2*cosh(x) + 3*tanh(x) + 4*asinh(x) + 5*acosh(1 + x) + 6*atanh(x)
  d = expm1(x) + 2*log1p(x) + 3*min(x, k) + 4*max(x, k) + 5*mod(-7*x, 2) + pi*t
  e = -x^2 + (-x)^3 + x^-2 + k^x^2 + (k^x)^2 + k^(-x) - (x - k) + x/(k*x) + x*-k
  f = (x > 0) + (k > 0) - 4*(x < 0) + 8*(x >= k || x == 0) + 16*(x != k && (k <= x || x < 0))
  g = if(x < 0, ln(-x), if(k, 2, 3)) + if(if(x > 0, 0, 1), 10, 20)*2
  big = x > k
  h = if(big && t > 0, 1, 2) + big
parameters: {k: 0.25}
initial: {x: 0.2}
time: 5",
    ),
    (
        "derived",
        "model: |
  x' = growth*x - quarter*x^2 + if(t > 3.5, y, 0)
  y' = half
  growth = r/2
  same = x
parameters: {quarter: half/2, half: r/2, r: 3}
time: [3, 13]",
    ),
    (
        "lagged-map",
        "model: |\n  x(t+1) = 1.8*x*(1 - x(t - 1))\ninitial: {x: 0.2}\nhistory: {x: 0.3}",
    ),
    (
        "pulses",
        "model: |
  x' = x*(1 - x)
  y' = -y/3
  n' = 0
  when x > 0.6: x = x/2, n = n + 1
  every half from 0: y = y + x
  at 0.7, 2, 9: x = y/9, y = x
  when n > 0.5: y = 2*y
parameters: {whole: 2, half: whole/2}
initial: {x: 0.5, y: 1, n: 0}
time: 40",
    ),
    (
        "drivers",
        "model: x' = rain - heat*x/9
drivers:
  rain: {table: \"t rain\\n0.5 1\\n0.75 3\\n1.4 2\", between: step, repeat: 1.3}
  heat: {table: \"t heat\\n-1 1\\n2 5\\n40 0\"}
time: 40",
    ),
    (
        "lags",
        "model: |
  x' = -y(t - 1) + x(t - 1 - y^2/4)/2
  y' = x(t - half) - y
  every 1.7: y = y + 0.1
parameters: {whole: 1, half: whole/2}
initial: {x: 1, y: 0.5}
history: {x: cos(t)}
time: 40",
    ),
    ("backwards", "model: x' = -x*t\ntime: [2, -8]"),
    (
        "forced-map",
        "model: |\n  x(t+1) = x/2 + t\n  late = x*t\ntime: [3, 20]",
    ),
];

/// Says on the terminal what is skipped. The test harness would hide the output of `eprintln!`.
fn is_installed(what: &str, probe: &[&str]) -> bool {
    let output = Command::new(probe[0]).args(&probe[1..]).output();
    if output.is_ok_and(|output| output.status.success()) {
        return true;
    }

    let is_required = std::env::var_os("ECOPHASE_REQUIRE_TOOLS").is_some();
    assert!(!is_required, "{what} is not installed");
    let note = format!("skipped: a test of the exports, since {what} is not installed\n");
    std::io::stderr().write_all(note.as_bytes()).unwrap();
    false
}

fn has_desolve() -> bool {
    is_installed("R with deSolve", &["Rscript", "-e", "library(deSolve)"])
}

fn has_xppaut() -> bool {
    is_installed("XPPAUT", &["sh", "-c", "command -v xppaut"])
}

fn run_in(folder: &Path, program: &str, arguments: &[&str]) -> Output {
    let mut command = Command::new(program);
    command.args(arguments).current_dir(folder);
    command.output().unwrap()
}

#[track_caller]
fn printed(output: Output) -> String {
    let text = String::from_utf8_lossy(&output.stdout).into_owned();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{text}\n{errors}");
    text
}

/// A model, and where ecophase's own run of it ends.
struct Case {
    name: String,
    /// The workspace and the flags.
    arguments: Vec<String>,
    as_ode: String,
    variables: Vec<f64>,
    /// `None` for a reduced model, whose formulas have parts of their own.
    definitions: Option<Vec<f64>>,
}

impl Case {
    /// `None` if the model is of a kind that is refused.
    fn new(name: &str, arguments: &[&str]) -> Option<Case> {
        let as_ode = exported_as_ode(arguments)?;
        let run = json(&[&["simulate", "--points=2"], arguments].concat());

        // After the definitions, `simulate` lists totals and shares, which are not exported.
        let end = run["final"].as_object().unwrap().values();
        let mut end = end.map(|value| value.as_f64().unwrap());
        let variables = end
            .by_ref()
            .take(as_ode.matches("\ninit ").count())
            .collect();
        let definitions = end.take(as_ode.matches("\naux ").count()).collect();

        Some(Case {
            name: name.into(),
            arguments: arguments.iter().map(|word| word.to_string()).collect(),
            as_ode,
            variables,
            definitions: (!arguments.contains(&"--reduced")).then_some(definitions),
        })
    }

    fn has_delays(&self) -> bool {
        self.as_ode.contains(", delay=")
    }

    /// Whether the program that takes files with this ending must be able to run it.
    fn is_for(&self, ending: &str) -> bool {
        let has = |start: &str| self.as_ode.contains(&format!("\n{start}"));
        match ending {
            ".tex" => true,
            _ if has("wiener ") => false,
            ".py" => !self.has_delays(),
            ".grind.R" => !(self.has_delays() || has("global ") || has("rows=")),
            _ => true,
        }
    }

    fn ends_in(&self, row: &[f64], has_definitions: bool, tolerance: f64) -> bool {
        let mut end = self.variables.clone();
        match &self.definitions {
            Some(definitions) if has_definitions => end.extend(definitions),
            _ => {}
        }

        let may_have_more = has_definitions && self.definitions.is_none();
        let has_all = row.len() == end.len() || (may_have_more && row.len() > end.len());
        let floor = 1e-3 * end.iter().fold(0.0, |most, value| value.abs().max(most));
        let is_close = |(wanted, got): (&f64, &f64)| {
            (wanted - got).abs() <= tolerance * wanted.abs().max(floor)
        };
        has_all && end.iter().zip(row).all(is_close)
    }
}

fn json(arguments: &[&str]) -> Value {
    let output = run_in(Path::new("."), PROGRAM, &[arguments, &["--json"]].concat());
    serde_json::from_str(&printed(output)).unwrap()
}

fn exported_as_ode(arguments: &[&str]) -> Option<String> {
    let output = run_in(Path::new("."), PROGRAM, &[&["export"], arguments].concat());
    let is_refused = output.status.code() == Some(2)
        && String::from_utf8_lossy(&output.stderr).contains("export");
    (!is_refused).then(|| printed(output))
}

/// The flag that cuts a workspace's run short, if it can be exported.
fn short_time(workspace: &str) -> Option<String> {
    let as_ode = exported_as_ode(&[workspace])?;
    let option = |key: &str| -> f64 {
        let (_, rest) = as_ode.rsplit_once(key).unwrap();
        rest.split(',').next().unwrap().parse().unwrap()
    };

    let length = if as_ode.contains("meth=discrete") {
        STEPS_OF_A_MAP
    } else {
        SHARE_OF_A_FLOW * option("total=") * option("dt=").signum()
    };
    Some(format!("--time={}", option("t0=") + length))
}

/// Every workspace of the gallery that can be exported, whole and reduced, and those of `AWKWARD`.
static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| {
    let grid = ["host-parasitoid-grid", "--reduced", "--time=8"];
    let mut cases = vec![Case::new("grid-reduced", &grid).unwrap()];

    for (name, text) in AWKWARD {
        let path = format!("{}/exports-{name}.yaml", env!("CARGO_TARGET_TMPDIR"));
        std::fs::write(&path, text).unwrap();
        cases.push(Case::new(name, &[&path, &short_time(&path).unwrap()]).unwrap());
    }

    for entry in json(&["list"])["workspaces"].as_array().unwrap() {
        let name = entry["name"].as_str().unwrap();
        let Some(time) = short_time(name) else {
            continue;
        };
        cases.extend(Case::new(name, &[name, &time]));
        if entry["yaml"].as_str().unwrap().contains("\nreduce:") {
            let arguments = [name, &time, "--reduced"];
            cases.extend(Case::new(&format!("{name}-reduced"), &arguments));
        }
    }

    let reduced = cases.iter().filter(|case| case.definitions.is_none());
    assert!(cases.len() > 80 && reduced.count() > 10);
    cases
});

/// A file for each of `CASES` that a program can run.
struct Exports {
    folder: TempDir,
    files: Vec<String>,
}

impl Exports {
    fn ending_in(ending: &str) -> Exports {
        let mut exports = Exports {
            folder: tempfile::tempdir().unwrap(),
            files: Vec::new(),
        };

        for case in CASES.iter().filter(|case| case.is_for(ending)) {
            let file = format!("{}{ending}", case.name);
            let mut arguments = vec!["export", "-o", &file];
            arguments.extend(case.arguments.iter().map(String::as_str));
            exports.run(PROGRAM, &arguments);
            exports.files.push(file);
        }
        exports
    }

    #[track_caller]
    fn run(&self, program: &str, arguments: &[&str]) -> String {
        printed(run_in(self.folder.path(), program, arguments))
    }

    /// Runs `driver` on all the files at once. It prints a line of final values for each.
    fn solved_by(&self, program: &str, driver: &str) -> Vec<Vec<f64>> {
        std::fs::write(self.folder.path().join("driver"), driver).unwrap();
        let mut arguments = vec!["driver"];
        arguments.extend(self.files.iter().map(String::as_str));
        self.run(program, &arguments).lines().map(numbers).collect()
    }
}

fn assert_ends_are(rows: &[Vec<f64>], ending: &str) {
    let cases: Vec<&Case> = CASES.iter().filter(|case| case.is_for(ending)).collect();
    assert_eq!(rows.len(), cases.len());
    let mut wrong = Vec::new();
    for (case, row) in cases.iter().zip(rows) {
        let tolerance = if ending == ".ode" && case.has_delays() {
            TOLERANCE_OF_XPPAUTS_DELAYS
        } else {
            TOLERANCE
        };
        let mut row = row.clone();
        if ending == ".ode" && case.as_ode.contains("\nnew'=0") {
            // The variable in which a value waits while a pulse swaps two others.
            row.remove(case.variables.len());
        }
        if !case.ends_in(&row, ending != ".grind.R", tolerance) {
            wrong.push(format!(
                "{}: wanted {:?} and {:?}, got {row:?}",
                case.name, case.variables, case.definitions
            ));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

fn numbers(line: &str) -> Vec<f64> {
    line.split_whitespace()
        .map(|word| word.parse().unwrap_or(f64::NAN))
        .collect()
}

#[test]
fn scipy_ends_where_ecophase_does() {
    if !is_installed("SciPy", &["python3", "-c", "import scipy"]) {
        return;
    }
    let driver = "
import runpy, sys
for file in sys.argv[1:]:
    last = runpy.run_path(file)['solve']()[-1]
    print(*list(last.values())[1:])";
    let exports = Exports::ending_in(".py");
    assert_ends_are(&exports.solved_by("python3", driver), ".py");

    let table = exports.run("python3", &["lotka-volterra.py"]);
    assert!(table.starts_with("t,x,y,H\n0.0,1.0,0.5,"), "{table}");
}

#[test]
fn desolve_ends_where_ecophase_does() {
    if !has_desolve() {
        return;
    }
    let driver = "
for (file in commandArgs(TRUE)) {
  script <- new.env()
  capture.output(source(file, local = script))
  cat(sprintf('%.17g', script$out[nrow(script$out), -1]), '\\n')
}";
    let exports = Exports::ending_in(".R");
    assert_ends_are(&exports.solved_by("Rscript", driver), ".R");
}

/// grind.R is in no package, so the driver calls the model in the two ways that grind.R does: `run`
/// hands it to deSolve, and `plane` evaluates it on lists of vectors.
#[test]
fn a_script_for_grind_ends_where_ecophase_does_and_takes_vectors() {
    if !has_desolve() {
        return;
    }
    let driver = "
run <- function(tmin, tmax, tstep, ...) {
  out <- deSolve::ode(s, seq(tmin, tmax, by = tstep), model, p, ...)
  end <- out[nrow(out), -1]
  names(end) <- names(s)
  cat(sprintf('%.17g', end), '\\n')

  together <- model(tmax, Map(c, s, end), lapply(p, rep, 2))[[1]]
  apart <- rbind(model(tmax, s, p)[[1]], model(tmax, end, p)[[1]])
  stopifnot(all.equal(together, c(apart), check.attributes = FALSE))
}
for (file in commandArgs(TRUE)) source(file)";
    let exports = Exports::ending_in(".grind.R");
    assert_ends_are(&exports.solved_by("Rscript", driver), ".grind.R");
}

#[test]
fn latex_typesets_every_export() {
    if !is_installed("LaTeX", &["pdflatex", "--version"]) {
        return;
    }
    let exports = Exports::ending_in(".tex");
    let mut paper = "\\documentclass{article}\\usepackage{amsmath}\\begin{document}\n".to_string();
    for file in &exports.files {
        paper += &format!("\\input{{{file}}}\\clearpage\n");
    }
    paper += "\\typeout{All were read.}\\end{document}\n";
    std::fs::write(exports.folder.path().join("paper.tex"), paper).unwrap();

    let flags = ["-interaction=nonstopmode", "-halt-on-error", "-draftmode"];
    let log = exports.run("pdflatex", &[&flags[..], &["paper.tex"]].concat());
    assert!(log.contains("All were read."), "{log}");
}

#[test]
fn xppaut_ends_where_ecophase_does() {
    if !has_xppaut() {
        return;
    }
    let driver = r#"
for file; do
    xppaut "$file" -silent -outfile "$file.dat" >/dev/null
    tail -n 1 "$file.dat" | cut -d ' ' -f 2-
done"#;
    assert_ends_are(&Exports::ending_in(".ode").solved_by("sh", driver), ".ode");
}

/// Over a long time, ln x of dx = s·x·dW falls at s²/2 in Itô's sense, and not in Stratonovich's.
#[test]
fn xppaut_gives_noise_the_sense_that_the_workspace_states() {
    if !has_xppaut() {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let run = |program, arguments| printed(run_in(folder.path(), program, arguments));

    for (calculus, wanted) in [("ito", -0.5), ("stratonovich", 0.0)] {
        // y sums the noise, so that chance can be taken out.
        let workspace = format!(
            "model: |\n  x' = x*noise(1)\n  y' = noise(1)\ncalculus: {calculus}\n\
             initial: {{x: 1, y: 0}}\ntime: 1"
        );
        std::fs::write(folder.path().join("w.yaml"), workspace).unwrap();
        let file = run(PROGRAM, &["export", "w.yaml"]);
        std::fs::write(folder.path().join("w.ode"), file).unwrap();
        run("xppaut", &["w.ode", "-silent"]);

        let table = std::fs::read_to_string(folder.path().join("output.dat")).unwrap();
        let end = numbers(table.lines().last().unwrap());
        assert!(
            end[2] != 0.0 && (end[1].ln() - end[2] - wanted).abs() < 0.02,
            "{end:?}"
        );
    }
}

#[test]
fn xppaut_solves_an_export_with_more_parameters_than_it_has_room_for() {
    if !has_xppaut() {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let workspace = format!(
        "model: |\n  x' = -half*x*sum(i in 1..500, a[i])\n\
         parameters: {{a: [{}], r: 4, half: r/2}}\ninitial: {{x: 1}}\ntime: 1",
        ["0.001"; 500].join(", ")
    );
    std::fs::write(folder.path().join("w.yaml"), workspace).unwrap();

    let run = |program, arguments| printed(run_in(folder.path(), program, arguments));
    run(PROGRAM, &["export", "w.yaml", "-o", "w.ode"]);
    run("xppaut", &["w.ode", "-silent"]);

    let table = std::fs::read_to_string(folder.path().join("output.dat")).unwrap();
    let end = numbers(table.lines().last().unwrap());
    assert!((end[1] - (-1_f64).exp()).abs() < TOLERANCE, "{end:?}");
}

#[test]
fn the_export_of_a_reduced_run_that_jumps_says_how_long_it_holds() {
    let text = exported_as_ode(&["delayed-return", "--reduced"]).unwrap();
    assert!(text.contains("The run leaves it at t = 2.8325."), "{text}");

    let text = exported_as_ode(&["delayed-return", "--reduced", "--time=2"]).unwrap();
    assert!(!text.contains("leaves"), "{text}");
}

#[test]
fn sections_from_another_file_replace_the_workspaces() {
    let folder = tempfile::tempdir().unwrap();
    let import_with = |sections: &str| {
        std::fs::write(folder.path().join("s.yaml"), sections).unwrap();
        let arguments = ["import", "logistic", "--sections", "s.yaml"];
        run_in(folder.path(), PROGRAM, &arguments)
    };

    let text = printed(import_with("time: 7\nnotes:\ndata: counts.csv"));
    assert!(text.contains("\ntime: 7\n") && text.contains("\ndata: counts.csv"));
    assert!(!text.contains("notes") && text.contains("x' = r*x"));

    let refused = import_with("tme: 7");
    let message = String::from_utf8_lossy(&refused.stderr);
    assert_eq!(refused.status.code(), Some(2));
    assert!(
        message.contains("s.yaml") && message.contains("`time`"),
        "{message}"
    );
}
