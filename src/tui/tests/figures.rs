use super::*;
use crate::figure::{Format, Print};
use crate::pages::{NamedView, draw_view, usual_title};
use crate::solve::Control;

/// The CSV of a view of a built-in workspace, as `plot` writes it.
fn plotted(workspace: &str, view: &str) -> Vec<u8> {
    let mut document = Document::open(workspace.as_ref()).unwrap();
    let mut shown = document.view();
    let named: NamedView = view.parse().unwrap();
    named.show_in(&mut document, &mut shown).unwrap();

    let drawn = draw_view(&document, &shown, None, &Control::default());
    let figures = [drawn.unwrap().figure];
    let title = usual_title(&document, &figures);
    Print::new(Format::Csv).write(&figures, &title).unwrap()
}

fn exported(user: &mut User, name: &str) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    user.press("Ctrl+E")
        .write(&format!("{}\n", path.display()))
        .sees("wrote");
    std::fs::read(path).unwrap()
}

#[test]
fn an_export_has_the_full_resolution_and_no_cursor() {
    let mut user = User::opening("enrichment");
    user.resize(80, 24).sees("▾");
    assert!(exported(&mut user, "a.csv") == plotted("enrichment", "branches"));

    let mut user = User::opening("allee");
    user.resize(80, 24).press(":").write("basins\n");
    let basins = exported(&mut user, "a.csv");
    assert!(basins == plotted("allee", "basins"));
    assert!(basins.iter().filter(|byte| **byte == b'\n').count() > 400);
}

#[test]
fn a_diagram_that_has_not_come_yet_shows_its_title_and_axes() {
    let mut user = User::opening("rosenzweig-macarthur");
    // The worker's answer is not taken in before the screen is looked at.
    user.send(Input::Key(key("3")));
    user.sees("Branches")
        .sees("finding the equilibria…")
        .sees("── K");
    user.settle();
    user.sees("Branches").misses("finding").misses("so far");
}

#[test]
fn quitting_warns_once_of_a_figure_that_is_being_written() {
    let folder = tempfile::tempdir().unwrap();
    let mut user = User::opening("logistic");
    let path = folder.path().join("a.pdf");
    user.press("Ctrl+E").write(&path.display().to_string());

    user.send(Input::Key(key("Enter")));
    user.send(Input::Key(key("q")));
    assert_eq!(user.sees("still being written").app.demand, None);
    user.settle();
    assert!(path.exists() && user.press("q").app.demand.is_some());
}
