//! What the commands leave on disk.

use std::path::Path;
use std::process::{Command, Output, Stdio};

const PROGRAM: &str = env!("CARGO_BIN_EXE_ecophase");
const SWEEP: &str = "sweep rosenzweig-macarthur --vary K=0..5:20 --vary d --sample 60";

fn command(folder: &Path, line: &str) -> Command {
    let mut command = Command::new(PROGRAM);
    command
        .args(line.split(' '))
        .current_dir(folder)
        .stderr(Stdio::piped());
    command
}

fn run(folder: &Path, line: &str) -> Output {
    command(folder, line).output().unwrap()
}

/// What a command line prints. It must succeed.
fn printed(folder: &Path, line: &str) -> String {
    let output = run(folder, line);
    assert!(
        output.status.success(),
        "{line}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn shards_together_equal_the_single_run() {
    let folder = tempfile::tempdir().unwrap();
    let whole = printed(folder.path(), SWEEP);
    let shards: String = (1..=7)
        .map(|shard| printed(folder.path(), &format!("{SWEEP} --shard {shard}/7")))
        .collect();

    let mut rows: Vec<&str> = shards
        .lines()
        .filter(|row| !row.starts_with("point"))
        .collect();
    rows.sort_by_key(|row| row.split(',').next().unwrap().parse::<u32>().unwrap());
    assert_eq!(rows.len(), 60);
    assert_eq!(rows, whole.lines().skip(1).collect::<Vec<_>>());
}

#[test]
fn a_sweep_cut_at_any_byte_goes_on_with_no_row_lost_or_doubled() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["rows.csv", "rows.jsonl"] {
        let path = folder.path().join(name);
        let line = format!("{SWEEP} -o {name}");
        printed(folder.path(), &line);
        let whole = std::fs::read(&path).unwrap();

        for length in [
            0,
            5,
            300,
            301,
            whole.len() / 2,
            whole.len() - 1,
            whole.len(),
        ] {
            std::fs::write(&path, &whole[..length]).unwrap();
            printed(folder.path(), &line);
            assert!(
                std::fs::read(&path).unwrap() == whole,
                "{name} cut at {length}"
            );
        }

        for other in ["--set r=2", "--shard 2/3"] {
            assert_eq!(
                run(folder.path(), &format!("{line} {other}")).status.code(),
                Some(2)
            );
            assert!(std::fs::read(&path).unwrap() == whole);
        }
    }
}

#[test]
fn every_analysis_fills_its_columns_and_a_failed_point_is_a_row() {
    let folder = tempfile::tempdir().unwrap();
    for (line, column, wanted) in [
        ("logistic --vary K=7", "at_x", 7.0),
        (
            "logistic --vary K=7 --time 200 --analysis simulate",
            "final_x",
            7.0,
        ),
        ("hopf --vary a=0.25 --analysis cycles", "max_x", 0.5),
        (
            "logistic-map --vary r=2.5 --analysis lyapunov",
            "largest_exponent",
            0.5_f64.ln(),
        ),
        (
            "birth-death --vary mu=0 --analysis ensemble --runs 10",
            "extinct_N",
            0.0,
        ),
        (
            "surnames --vary p0=0.5 --analysis exact",
            "extinction",
            5.0 / 6.0,
        ),
        (
            "migrating-stages --vary k=60 --analysis reduce",
            "error",
            0.0,
        ),
    ] {
        let row: serde_json::Value =
            serde_json::from_str(&printed(folder.path(), &format!("sweep {line} --jsonl")))
                .unwrap();
        assert!(
            (row[column].as_f64().unwrap() - wanted).abs() < 1e-3,
            "{row}"
        );
    }

    let rows = printed(
        folder.path(),
        "sweep fold --vary a=-1,1 --analysis simulate",
    );
    assert!(
        rows.lines().nth(1).unwrap().contains("complete")
            && rows.lines().nth(2).unwrap().contains("blows up"),
        "{rows}"
    );
}

#[test]
fn a_sweep_gives_each_verdict_as_the_report_does() {
    let folder = tempfile::tempdir().unwrap();
    let json = |line: &str| {
        serde_json::from_str::<serde_json::Value>(&printed(folder.path(), line)).unwrap()
    };
    let candidate = "model: x' = x*(K - x)\nparameters: {K: 1}\ncandidates: {lyapunov: x}";
    std::fs::write(folder.path().join("w.yaml"), candidate).unwrap();

    for (workspace, value) in [
        ("rosenzweig-macarthur", "K=4"),
        ("rosenzweig-macarthur", "K=0.5"),
        ("w.yaml", "K=2"),
    ] {
        let row = json(&format!(
            "sweep {workspace} --vary {value} --analysis report --jsonl"
        ));
        let report = json(&format!("report {workspace} --set {value} --json"));
        for key in [
            "positivity",
            "boundedness",
            "permanence",
            "no_cycles",
            "global_stability",
            "first_integral",
        ] {
            assert!(
                row[key].is_string() && row[key] == report["findings"][key]["verdict"],
                "{key} at {value}: {row}"
            );
        }
    }
}

#[test]
fn a_sweep_has_another_fingerprint_for_other_data_or_another_branch() {
    let folder = tempfile::tempdir().unwrap();
    let mark = |line: &str| {
        printed(folder.path(), line)
            .trim()
            .rsplit(',')
            .next()
            .unwrap()
            .to_string()
    };

    let on = |branch: u8| {
        mark(&format!(
            "sweep gregarious-migration --vary eps=0.01 --branch {branch} --time 1 --analysis \
             simulate"
        ))
    };
    assert_ne!(on(1), on(2));

    std::fs::write(
        folder.path().join("w.yaml"),
        "model: x' = -k*x\nparameters: {k: 1}\ndata: d.csv",
    )
    .unwrap();
    let with = |count: u8| {
        std::fs::write(folder.path().join("d.csv"), format!("t,x\n1,{count}")).unwrap();
        mark("sweep w.yaml --vary k=1 --analysis residual")
    };
    assert!(with(1) != with(2) && with(1) == with(1));
}

#[test]
fn a_users_text_stays_text_in_svg_and_csv() {
    let folder = tempfile::tempdir().unwrap();
    let pin = r#"view: {pinned: [{label: "=cmd()", workspace: "model: x' = -2*x"}]}"#;
    std::fs::write(
        folder.path().join("w.yaml"),
        format!("title: \"</text><script>&\\e\"\nmodel: x' = -x\n{pin}"),
    )
    .unwrap();

    let svg = printed(folder.path(), "plot w.yaml --view time --format svg");
    assert!(
        svg.contains("&lt;/text&gt;&lt;script&gt;&amp;")
            && !svg.contains(['\u{1b}'])
            && !svg.contains("<script")
    );

    let csv = printed(folder.path(), "plot w.yaml --view time --format csv");
    assert!(csv.contains("\n'=cmd(),") && !csv.contains("\n="));
}

#[test]
fn every_view_is_drawn() {
    let folder = tempfile::tempdir().unwrap();
    for (workspace, views) in [
        (
            "prey-refuge",
            "phase time shares error convergence response",
        ),
        ("logistic-map", "branches orbits basins"),
        ("pitchfork", "regimes"),
        ("perturbed-centre", "melnikov"),
        ("fisher", "field space-time totals variance"),
        (
            "logistic-hosts-grid --set A=10 --time 50",
            "field plane threshold",
        ),
        ("surnames", "runs law survival exact"),
    ] {
        for view in views.split(' ') {
            let csv = printed(
                folder.path(),
                &format!("plot {workspace} --view {view} --format csv --size 40x12"),
            );
            assert!(csv.lines().count() > 3, "{workspace} {view}");
        }
    }
}

/// A limit on the size of files stands for a full disk when it is ignored, and for a kill in
/// mid-write when it is not.
#[test]
fn a_write_that_fails_or_is_killed_leaves_the_old_file_whole() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("kept.svg");
    std::fs::write(&path, "old").unwrap();

    for (trap, status) in [("trap '' XFSZ;", Some(2)), ("", None)] {
        let script =
            format!("{trap} ulimit -c 0; ulimit -f 1; exec '{PROGRAM}' plot logistic -o kept.svg");
        let output = Command::new("sh")
            .args(["-c", &script])
            .current_dir(folder.path())
            .output()
            .unwrap();
        assert_eq!(output.status.code(), status);
        assert_eq!(std::fs::read_to_string(&path).unwrap(), "old");
    }
}

#[test]
fn a_read_only_folder_is_refused_and_keeps_its_file() {
    use std::os::unix::{fs::MetadataExt, fs::PermissionsExt, process::CommandExt};
    let folder = tempfile::tempdir().unwrap();
    let allow = |mode| {
        std::fs::set_permissions(folder.path(), std::fs::Permissions::from_mode(mode)).unwrap()
    };
    let path = folder.path().join("kept.yaml");
    std::fs::write(&path, "old").unwrap();

    let mut command = Command::new(PROGRAM);
    // Root may write anywhere, so it runs a copy as nobody.
    if path.metadata().unwrap().uid() == 0 {
        assert!(
            Command::new("cp")
                .arg(PROGRAM)
                .arg(folder.path().join("copy"))
                .status()
                .unwrap()
                .success()
        );
        command = Command::new(folder.path().join("copy"));
        command.uid(65_534);
    }

    allow(0o555);
    let output = command
        .args(["import", "logistic", "-o", "kept.yaml"])
        .current_dir(folder.path())
        .output()
        .unwrap();
    allow(0o755);

    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot be written"));
    assert_eq!(std::fs::read_to_string(&path).unwrap(), "old");
}

#[test]
fn completions_and_the_man_page_know_the_commands() {
    for line in [
        "completions bash",
        "completions zsh",
        "completions fish",
        "manual",
    ] {
        let text = printed(Path::new("."), line);
        assert!(
            text.contains("melnikov") && text.contains("shard"),
            "{line}"
        );
    }
}

/// `cargo install --git` searches the whole repository, and will not choose between two packages.
#[test]
fn the_repository_holds_one_package() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut folders = vec![root.to_path_buf()];
    while let Some(folder) = folders.pop() {
        assert!(
            folder == root || !folder.join("Cargo.toml").exists(),
            "{}",
            folder.display()
        );

        for entry in folder.read_dir().unwrap().map(Result::unwrap) {
            let is_searched = entry.file_name() != "target"
                && !entry.file_name().to_string_lossy().starts_with('.');
            if is_searched && entry.file_type().unwrap().is_dir() {
                folders.push(entry.path());
            }
        }
    }
}

#[cfg(unix)]
#[test]
fn the_slurm_script_gives_each_point_once_when_some_shards_are_resubmitted() {
    let guide = include_str!("../docs/sweeps.md");
    let script = guide
        .split("```sh\n")
        .find(|block| block.contains("#SBATCH"))
        .unwrap();
    let script = script
        .split("```")
        .next()
        .unwrap()
        .replace("ecophase", &format!("'{PROGRAM}'"));
    let script = script.replace(":1000", ":12");

    let folder = tempfile::tempdir().unwrap();
    std::fs::write(
        folder.path().join("model.yaml"),
        "model: x' = x*(1 - x/K)\nparameters: {K: 1}",
    )
    .unwrap();

    // Shards 2 and 3 of the first submission never start, and 1 is submitted again although it
    // has finished.
    for (task, tasks_in_submission) in [("1", "4"), ("4", "4"), ("1", "3"), ("2", "3"), ("3", "3")]
    {
        let mut job = Command::new("sh");
        job.args(["-c", &script])
            .current_dir(folder.path())
            .env("SLURM_CPUS_PER_TASK", "1");
        job.env("SLURM_ARRAY_TASK_ID", task)
            .env("SLURM_ARRAY_TASK_COUNT", tasks_in_submission);
        assert!(job.output().unwrap().status.success());
    }

    let mut points: Vec<u32> = Vec::new();
    for shard in 1..=4 {
        let part =
            std::fs::read_to_string(folder.path().join(format!("part-{shard}.csv"))).unwrap();
        points.extend(
            part.lines()
                .skip(1)
                .map(|row| row.split(',').next().unwrap().parse::<u32>().unwrap()),
        );
    }
    points.sort_unstable();
    assert_eq!(points, (1..=12).collect::<Vec<_>>());
}
