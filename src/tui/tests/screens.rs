//! Whole screens, kept as text in `screens/`. `UPDATE_DOCS=1 cargo test --lib screens` rewrites
//! them.

use super::*;

const SIZES: [(u16, u16); 3] = [(80, 24), (120, 36), (200, 56)];
const PAGES: [&str; 7] = ["1", "2", "3", "4", "5", "6", "7"];

impl User {
    /// Without the time that the status bar gives.
    fn picture(&mut self) -> String {
        let screen = self.screen();
        let rows = screen.lines().map(|row| {
            let timeless = row.split_once(" solved ").map_or(row, |(hints, _)| hints);
            format!("{}\n", timeless.trim_end())
        });
        rows.collect()
    }
}

#[track_caller]
fn assert_kept(path: &Path, wanted: &str) {
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, wanted).unwrap();
    }

    let kept = std::fs::read_to_string(path).unwrap();
    let mut pairs = kept.lines().zip(wanted.lines()).zip(1..);
    if let Some(((was, is), line)) = pairs.find(|((was, is), _)| was != is) {
        panic!("{}:{line} was\n{was}\nand is now\n{is}", path.display());
    }
    assert_eq!(kept.len(), wanted.len(), "{}", path.display());
}

fn assert_pages(name: &str, mut user: User, pages: &[&str]) {
    let mut text = String::new();
    for page in pages {
        user.press(page);
        for (width, height) in SIZES {
            text += &format!("=== page {page} at {width}x{height}\n");
            text += &user.resize(width, height).picture();
        }
    }
    assert_kept(
        &in_project(&format!("src/tui/tests/screens/{name}.txt")),
        &text,
    );
}

#[test]
fn every_page_of_a_planar_model() {
    assert_pages("planar", User::opening("rosenzweig-macarthur"), &PAGES);
}

#[test]
fn every_page_of_six_species_with_long_names() {
    assert_pages("lake", User::at_the_lake(), &PAGES);
}

#[test]
fn the_readme_shows_the_screen_as_it_is() {
    let mut user = User::opening("rosenzweig-macarthur");
    let screen = user.resize(96, 28).press("Enter").write("3.7\n").picture();

    let path = in_project("README.md");
    let readme = std::fs::read_to_string(&path).unwrap();
    let (before, rest) = readme.split_once("```text\n").unwrap();
    let (_, after) = rest.split_once("```\n").unwrap();
    assert_kept(&path, &format!("{before}```text\n{screen}```\n{after}"));
}

#[test]
fn names_stay_distinct_and_numbers_true_on_a_small_screen() {
    let mut user = User::at_the_lake();
    user.resize(80, 24)
        .press("j j j j j j j")
        .sees("attack_rate_daphnia_diatoms")
        .sees("attack_rate_daphnia_greens")
        .sees("stable focus");

    user.resize(40, 40).press("z");
    let screen = user.screen();
    let labels = screen
        .lines()
        .skip(2)
        .take(20)
        .map(|row| row.trim_start_matches(['▸', ' ']));
    let labels = labels.filter_map(|row| row.split(' ').next());
    assert_eq!(labels.collect::<std::collections::HashSet<_>>().len(), 20);
    assert!(screen.contains('…') && screen.contains(" 39.6 "));

    User::reading("model: x' = x*(1 - x/39.6)")
        .resize(80, 24)
        .sees("(39.6) stable node")
        .sees("(0)    unstable node");
}

#[test]
fn the_report_takes_the_rows_that_the_lists_leave() {
    let mut user = User::opening("rosenzweig-macarthur");
    let report = user.place_of("Report");
    assert!(report.x < 10 && report.y < 24, "{}", user.screen());
    user.misses("Report ↓");
}

#[test]
fn with_many_variables_the_table_says_who_is_present() {
    let mut user = User::at_the_lake();
    user.press("Tab Tab Tab z")
        .sees("■■■■■■ all 6")
        .sees("all but copepods")
        .sees("■····· diatoms alone")
        .sees("······ none");
    user.press("/").write("diatoms alone\n").press("Enter");
    user.sees("39.6 mg/L").sees("Eigenvalues").sees("-1.2 ");
}
