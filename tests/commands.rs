//! What the commands print, and their exit statuses.

use serde_json::Value;
use std::process::{Command, Output, Stdio};

const PROGRAM: &str = env!("CARGO_BIN_EXE_ecophase");

/// Runs a command line, with `workspace` in the file `w.yaml`.
fn run(workspace: &str, line: &str) -> Output {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("w.yaml"), workspace).unwrap();
    Command::new(PROGRAM)
        .args(line.split_whitespace())
        .current_dir(folder.path())
        .output()
        .unwrap()
}

/// The JSON of a command line that must succeed.
fn json(line: &str) -> Value {
    let output = run("", &format!("{line} --json"));
    assert!(
        output.status.success(),
        "{line}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    serde_json::from_slice(&output.stdout).unwrap()
}

/// What a command line prints, whatever its exit status.
fn text(workspace: &str, line: &str) -> String {
    String::from_utf8(run(workspace, line).stdout).unwrap()
}

/// For each line of a table, whether it has these words.
fn rows_with(table: &str, words: &str) -> Vec<bool> {
    table.lines().map(|row| row.contains(words)).collect()
}

#[track_caller]
fn assert_fails(output: &Output, status: i32, words: &str) {
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.code() == Some(status) && message.contains(words),
        "{}: {message}",
        output.status
    );
}

#[test]
fn every_built_in_workspace_opens_and_is_solved() {
    let gallery = json("list");
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/workspaces"))
        .unwrap()
        .count();
    assert_eq!(gallery["workspaces"].as_array().unwrap().len(), files);

    for entry in gallery["workspaces"].as_array().unwrap() {
        let text = |key: &str| entry[key].as_str().unwrap();
        assert!(
            text("notes").contains("Try") && !text("title").is_empty(),
            "{}",
            text("name")
        );
        assert_eq!(
            json(&format!("simulate {}", text("name")))["status"],
            "complete"
        );
        if text("yaml").contains("\nreduce:") {
            assert!(json(&format!("reduce {}", text("name")))["error"].is_number());
        }
    }
}

#[test]
fn flags_override_the_workspace() {
    let end = json("simulate logistic --set r=2,K=3 --init x=1 --time 1")["final"]["x"]
        .as_f64()
        .unwrap();
    assert!((end - 3.0 / (1.0 + 2.0 * (-2f64).exp())).abs() < 1e-8);
}

#[test]
fn bad_input_names_its_place_and_exits_with_2() {
    assert_fails(
        &run(
            "model: |\n  x' = growht*x\nparameters: {growth: 1}",
            "simulate w.yaml",
        ),
        2,
        "w.yaml:2:8: unknown name `growht`; did you mean `growth`?",
    );
    assert_fails(
        &run("", "simulate logistic --set q=1"),
        2,
        "no parameter `q`",
    );
    assert_fails(&run("", "simulate logistik"), 2, "did you mean `logistic`?");
    assert_fails(&run("", "simulat"), 2, "did you mean `simulate`?");
    assert_fails(&run("", "reduce logistic"), 2, "--small");
    assert_fails(&run("", "logistic"), 2, "needs a terminal");
}

#[test]
fn an_unfinished_run_prints_what_it_has_and_exits_with_1() {
    let output = run(
        "model: x' = x^2\ninitial: {x: 1}\ntime: 2",
        "simulate w.yaml --points 5",
    );
    assert_fails(&output, 1, "blows up at t = 1");
    assert!(String::from_utf8_lossy(&output.stdout).starts_with("t,x\n0,1\n0.5,"));
}

#[test]
fn a_closed_pipe_is_no_error() {
    let mut command = Command::new(PROGRAM);
    command
        .args(["simulate", "logistic", "--points", "50000"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    drop(child.stdout.take());

    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

/// Every line of the manual that starts with `$ ecophase`, in order, in one folder for each page.
#[test]
fn the_commands_in_the_manual_run() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let pages = std::fs::read_dir(root.join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_file());

    let mut count = 0;
    for page in pages.chain([root.join("README.md")]) {
        let folder = tempfile::tempdir().unwrap();
        let text = std::fs::read_to_string(&page).unwrap();
        for line in text
            .lines()
            .filter_map(|line| line.strip_prefix("$ ecophase "))
        {
            let output = Command::new("sh")
                .args(["-c", &format!("'{PROGRAM}' {line}")])
                .current_dir(folder.path())
                .output()
                .unwrap();
            assert!(
                output.status.success(),
                "{}: {line}: {}",
                page.display(),
                String::from_utf8_lossy(&output.stderr)
            );
            count += 1;
        }
    }
    assert!(count > 10);
}

#[test]
fn a_proof_outranks_what_one_run_seems_to_do() {
    let faint = "model: |\n  x' = x*(1 - x - y)\n  y' = y*(x - 1e-9)\ninitial: {x: 1, y: 1}";
    assert!(
        text(faint, "report w.yaml")
            .starts_with("Both x and y persist and settle at x = 1e-9, y = 1;")
    );
}

#[test]
fn a_reduced_diagram_says_where_a_fast_branch_stops_attracting() {
    let model = "model: |\n  x' = x*(1 - x - p)/eps\n  p' = s + p*(x - 1)\nparameters: {eps: 0.01, s: 0.25}\n\
                 initial: {x: 0.5, p: 0.3}\nreduce: {small: eps}";
    let warns = |to: f64| {
        text(
            model,
            &format!("continue w.yaml --reduced --parameter s --from 0.1 --to {to}"),
        )
        .contains("leaves its attracting branch of the fast part at s = 1 ")
    };
    assert!(warns(2.0) && !warns(0.9));
}

#[test]
fn basins_regimes_and_sweeps_of_a_reduced_model_give_no_outcome_where_the_fast_part_repels() {
    // The fast predator and prey have a Hopf bifurcation at K = 3, and K goes to its `goal`.
    let model = "model: |\n  x' = (x*(1 - x/K) - x*y/(1 + x))/eps\n  \
                 y' = (x*y/(1 + x) - y/2)/eps\n  K' = r*(goal - K)\n\
                 parameters: {eps: 0.01, r: 1, goal: 2.5}\ninitial: {x: 1, y: 1, K: 2}\nreduce: \
                 {small: eps}";

    let outcomes = text(
        model,
        "sweep w.yaml --reduced --analysis report --vary goal=2.9,3.1",
    );
    assert_eq!(rows_with(&outcomes, "repels"), [false, false, true]);
    for analysis in ["equilibria", "simulate"] {
        let rows = text(
            model,
            &format!("sweep w.yaml --reduced --analysis {analysis} --vary goal=2.9,3.1"),
        );
        assert_eq!(rows_with(&rows, "repels"), [false, false, true]);
    }

    assert!(!text(model, "basins w.yaml --reduced --size 8x4").contains("repels"));
    let basins = text(model, "basins w.yaml --reduced --size 8x4 --set goal=4");
    assert_eq!(basins.matches("fast part repels:").count(), 1, "{basins}");

    let picture = text(
        model,
        "regimes w.yaml --reduced --x goal=2..4 --y r=1..2 --size 8x4 --json",
    );
    let picture: Value = serde_json::from_str(&picture).unwrap();
    assert_eq!(
        picture["regimes"][1]["name"],
        "unknown: the fast part repels"
    );
    assert_eq!(
        picture["cells"][0],
        serde_json::json!([0, 0, 0, 0, 1, 1, 1, 1])
    );
}

#[test]
fn a_reduced_start_follows_the_parameter_that_is_varied() {
    // The total N is conserved, and the infection invades at N = 2.
    let model = "model: |\n  s1' = (s2 - s1)/eps - s1*I + I\n  s2' = (s1 - s2)/eps\n  I' = s1*I - I\n\
                 parameters: {eps: 0.01, N: 3}\ninitial: {s1: N - 0.1, s2: 0, I: 0.1}\nreduce: \
                 {small: eps}";
    let found = text(
        model,
        "continue w.yaml --reduced --parameter N --from 1 --to 4 --no-cycles",
    );
    assert!(
        found.contains("I invades above N = 2 (transcritical)"),
        "{found}"
    );

    let model = model
        .replace("s1*I", "b*s1*I")
        .replace("N: 3", "N: 3, b: 1");
    let plane = |model: &str| {
        text(
            model,
            "regimes w.yaml --reduced --x N=0.5..5 --y b=0.5..2 --size 4x4 --no-cycles",
        )
    };
    assert!(
        plane(&model).contains("(1, 2)") && plane(&model).contains("(4, 0.5)"),
        "{}",
        plane(&model)
    );
    assert!(plane(&model.replace("N - 0.1", "N^2")).contains("no curves are drawn"));
}

#[test]
fn a_reduced_model_does_not_die_out_along_shares_that_the_fast_part_has_left() {
    // Below C = 1 all are hawks, and the mixed strategy's formula has a negative number of doves.
    let model = "model: |\n  H' = H*(h - m)/eps + H*(4*h - n)\n  \
                 D' = D*(d - m)/eps + D*(4*d - n)\n  n = H + D\n  \
                 h = ((1 - C)/2*H + D)/n\n  d = D/(2*n)\n  m = (H*h + D*d)/n\n\
                 parameters: {eps: 0.01, C: 2}\ninitial: {H: 0.2, D: 0.3}\nreduce: \
                 {small: eps, keep: [n]}";
    let found = text(
        model,
        "regimes w.yaml --reduced --x C=0.3..3 --y eps=0.01..0.02 --size 8x4 --no-cycles",
    );
    assert!(
        found.contains("fast part repels") && !found.contains("die out"),
        "{found}"
    );
}

#[test]
fn data_meet_a_reduced_model_in_slow_time_and_a_grid_in_its_sums() {
    let error = |workspace: &str, flags: &str| -> f64 {
        let table = text(
            workspace,
            &format!("sweep w.yaml --analysis residual --vary eps=0.01 {flags}"),
        );
        table
            .lines()
            .nth(1)
            .unwrap()
            .split(',')
            .nth(2)
            .unwrap()
            .parse()
            .unwrap()
    };

    let slow = "model: |\n  x' = -eps*y\n  y' = x - y\nparameters: {eps: 0.01}\n\
                initial: {x: 1, y: 1}\ntime: 300\n\
                reduce: {small: eps}\ndata: {table: \"t,x\\n100,0.367879\\n300,0.049787\"}";
    assert!(error(slow, "--reduced") < 1e-6);

    let grid = "model: x' = 100*eps\nparameters: {eps: 0.01}\ninitial: {x: 0}\ntime: 3\n\
                space: {grid: [10], diffusion: {x: 1}}\ndata: {table: \"t,x\\n1,11\\n2,19\"}";
    assert!((error(grid, "") - 1.0).abs() < 1e-9);
    assert!(text(grid, "plot w.yaml --view totals").contains("RMS residual: x 1"));
}

#[test]
fn a_sweep_row_that_would_mislead_fails_and_no_column_is_lost() {
    let migration = "model: |\n  a' = m*(b - a)/eps - a\n  b' = m*(a - b)/eps - 2*b\n  c' = (a - c)/eps\n\
                     parameters: {eps: 0.01, m: 1}\nreduce: {small: eps}";
    let rows = text(
        migration,
        "sweep w.yaml --reduced --vary m=0,1 --analysis simulate",
    );
    assert_eq!(rows_with(&rows, "other totals"), [false, true, false]);

    let named = text(
        "model: x' = stable - x\nparameters: {stable: 3}",
        "sweep w.yaml --vary stable=5 --jsonl",
    );
    assert!(
        named.contains(r#""vary_stable":5.0"#) && named.contains(r#""stable":1,"#),
        "{named}"
    );
}

#[test]
fn a_plot_is_of_the_model_that_the_flags_choose() {
    let last = |workspace: &str, line: &str| -> f64 {
        text(workspace, line)
            .lines()
            .last()
            .unwrap()
            .rsplit(',')
            .next()
            .unwrap()
            .parse()
            .unwrap()
    };

    let bistable = "model: |\n  x' = x*(1 - x)*(x - 0.5)/eps\n  y' = 1 + x - y\nparameters: {eps: 0.01}\n\
                    initial: {x: 0.2, y: 1}\ntime: 30\nreduce: {small: eps}";
    for (flags, wanted) in [
        ("--branch 1", 1.0),
        ("--branch 2", 2.0),
        ("--branch 2 --reduced --keep y", 2.0),
    ] {
        let end = last(
            bistable,
            &format!("plot w.yaml --view time --of y --format csv {flags}"),
        );
        assert!((end - wanted).abs() < 1e-6);
    }

    let grid = "model: x' = x*(1 - x)\ninitial: {x: 0.5}\ntime: 40\nspace: {grid: [10], diffusion: {x: 1}}";
    assert!(
        (last(
            grid,
            "plot w.yaml --view time --of x --format csv --reduced"
        ) - 10.0)
            .abs()
            < 1e-6
    );
}
