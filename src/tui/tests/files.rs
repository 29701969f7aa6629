use super::*;
use crate::tui::app::Demand;
use std::fs;

const FILE: &str = "# mine\nformat: 1\nModel: |\n  x' = r*x*(1 - x/K)   # logistic\n\nparameters:\n  K: 2.0   # hectares\n  r: 1/2\ninitial: {x: 0.1}\n";

fn folder_with_file() -> (tempfile::TempDir, std::path::PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("voles.yaml");
    fs::write(&path, FILE).unwrap();
    (folder, path)
}

#[test]
fn a_save_changes_only_what_changed() {
    let (_folder, path) = folder_with_file();
    User::opening(&path)
        .press("Enter")
        .write("3\n")
        .sees("•")
        .press("Ctrl+S")
        .misses("•");
    assert_eq!(
        fs::read_to_string(&path).unwrap(),
        FILE.replace("K: 2.0 ", "K: 3 ")
    );
}

#[test]
fn a_workspace_opens_again_as_it_was_left() {
    let (folder, _) = folder_with_file();
    let path = folder.path().join("mine.yaml");
    let mut user = User::opening("rosenzweig-macarthur");
    user.press("p > > ↓ → Tab c ↑ Enter → r c + ← F S")
        .write(&format!("{}\n", path.display()));
    assert_eq!(user.panes(), User::opening(&path).panes());
}

#[test]
fn a_change_on_disk_is_reloaded_or_asked_about() {
    let (_folder, path) = folder_with_file();
    let mut user = User::opening(&path);
    fs::write(&path, FILE.replace("2.0", "7")).unwrap();
    user.wait_until(|app| app.sliders.parameters[0].value == 7.0);
    user.press("→");
    fs::write(&path, FILE).unwrap();
    user.wait_until(|app| app.dialog.is_some());
    user.sees("keep my edits").press("k Ctrl+S");
    assert!(fs::read_to_string(&path).unwrap().contains("K: 7.2"));
}

#[test]
fn a_failed_save_says_why_and_keeps_the_work() {
    let mut user = User::opening("logistic");
    user.press("→ S")
        .write("/no/such/folder/a.yaml\n")
        .sees("could not be saved")
        .press("Esc")
        .sees("•");
    user.press("q").sees("unsaved changes");
    assert_eq!(user.press("d").app.demand, Some(Demand::Quit));
}

#[test]
fn the_next_start_offers_lost_edits_back() {
    let (folder, path) = folder_with_file();
    let folders = Folders {
        state: Some(folder.path().into()),
        config: None,
    };
    let start = || {
        User::with(
            Some(Document::open(&path).unwrap()),
            folders.clone(),
            Colours::True,
        )
    };
    start().press("Enter").write("9\n");
    start()
        .sees("unsaved edits")
        .press("r")
        .sees("settles at x = 9")
        .press("Ctrl+S");
    start().misses("unsaved edits").sees("settles at x = 9");
}

#[test]
fn themes_switch_live_and_are_remembered() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("themes")).unwrap();
    fs::write(
        folder.path().join("themes/mine.yaml"),
        "base: light\nfocus: \"#010203\"\n",
    )
    .unwrap();
    let start = || {
        User::with(
            None,
            Folders {
                config: Some(folder.path().into()),
                state: None,
            },
            Colours::True,
        )
    };
    start()
        .press("Enter t")
        .sees("theme: light")
        .press("t t t")
        .sees("theme: mine");
    assert_eq!(
        start().press("Enter").buffer()[(1, 0)].fg,
        ratatui::style::Color::Rgb(1, 2, 3)
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_draft_is_kept_in_a_folder_whose_name_is_not_utf8() {
    use std::os::unix::ffi::OsStrExt;

    let home = tempfile::tempdir().unwrap();
    let folder = home.path().join(std::ffi::OsStr::from_bytes(b"donn\xe9es"));
    let path = folder.join("voles.yaml");
    fs::create_dir(&folder).unwrap();
    fs::write(&path, FILE).unwrap();

    let folders = Folders {
        state: Some(home.path().into()),
        config: None,
    };
    User::with(
        Some(Document::open(&path).unwrap()),
        folders.clone(),
        Colours::True,
    )
    .press("Enter")
    .write("9\n");
    User::with(None, folders, Colours::True)
        .sees("unsaved edits")
        .press("r Ctrl+S");
    assert!(fs::read_to_string(&path).unwrap().contains("K: 9"));
}

#[test]
fn a_draft_that_cannot_be_written_is_reported_at_once_and_at_the_end() {
    let (_folder, path) = folder_with_file();
    let folders = Folders {
        state: Some(path.join("no-folder")),
        config: None,
    };
    let mut user = User::with(Some(Document::open(&path).unwrap()), folders, Colours::True);

    user.press("→");
    user.wait_until(
        |app| matches!(&app.message, Some(Err(problem)) if problem.to_string().contains("cannot be backed up")),
    );
    assert!(user.app.drafts.close().is_err());
}

#[test]
fn a_copied_table_keeps_its_tabs() {
    let (_folder, path) = folder_with_file();
    assert_eq!(
        User::opening(&path).press("C").app.clipboard.as_deref(),
        Some("K\t2\nr\t0.5\nx(0)\t0.1\ntime\t100")
    );
}
