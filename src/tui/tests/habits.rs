//! What the hands of someone who knows vim or lazygit do unasked.

use super::*;
use crate::tui::actions::bindings;
use crate::tui::app::Demand;

#[test]
fn hjkl_move_wherever_the_arrows_do() {
    for binding in bindings() {
        for (arrow, letter) in [("←", "h"), ("↓", "j"), ("↑", "k"), ("→", "l")] {
            let has = |key| binding.keys.contains(&key);
            assert_eq!(has(arrow), has(letter), "{}", binding.label);
        }
    }

    let by_letters = User::opening("competition")
        .press("j j k l l h Tab l k")
        .panes();
    let by_arrows = User::opening("competition")
        .press("↓ ↓ ↑ → → ← Tab → ↑")
        .panes();
    assert_eq!(by_letters, by_arrows);

    let mut user = User::opening("competition");
    assert_eq!(user.press("G").selected(), "time");
    assert_eq!(
        user.press("Ctrl+U").selected(),
        User::opening("competition").selected()
    );
    user.press("Tab x j Enter");
    assert_eq!(user.app.view.phase.axes, ["v", "u"]);
    user.press("?")
        .sees("In Phase")
        .press("j G")
        .misses("In Phase")
        .press("g")
        .sees("In Phase");
}

#[test]
fn a_slash_finds_a_row_and_n_the_next() {
    let mut user = User::at_the_lake();
    user.resize(80, 24)
        .sees("Parameters")
        .press("/")
        .write("mort");
    assert_eq!(user.selected(), "mortality_daphnia");
    assert_eq!(user.press("Enter n n").selected(), "mortality_roach");
    assert_eq!(user.press("N").selected(), "mortality_copepods");

    user.press("/").write("crowd").press("Esc");
    assert_eq!(user.selected(), "mortality_copepods");
    assert_eq!(
        user.press("/").write("greatest\n").selected(),
        "growth_rate_diatoms"
    );
    user.press("/")
        .write("whale")
        .sees("no match")
        .press("Enter n")
        .sees("press /");

    user.press("?")
        .misses("wheel")
        .press("/")
        .write("wheel\n")
        .sees("zoom a plot");
}

#[test]
fn vims_commands_save_open_and_quit() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("voles.yaml");
    let saved = || std::fs::read_to_string(&path).unwrap();

    let mut user = User::opening("rosenzweig-macarthur");
    user.write(&format!(":w {}\n", path.with_extension("").display()));
    user.write("=4\n:q\n").sees("unsaved changes").press("Esc");
    user.write(":w\n").sees("saved").misses("•");
    assert!(saved().contains("K: {value: 4,"));

    user.write("=5\n:e!\n").misses("•");
    user.write(":e logistic\n").sees("Logistic growth");
    user.write(&format!(":e {}/vo", folder.path().display()))
        .press("Tab Enter");
    assert_eq!(user.write("=3\n:wq\n").app.demand, Some(Demand::Quit));
    assert!(saved().contains("K: {value: 3,"));

    let mut user = User::opening(&path);
    assert_eq!(user.write("=1\n:q!\n").app.demand, Some(Demand::Quit));
    assert!(saved().contains("K: {value: 3,"));
}

#[test]
fn commands_are_found_by_their_usual_words() {
    let mut user = User::opening("logistic");
    for (word, first) in [
        ("data", "▸ draw observed counts"),
        ("export", "▸ write the figure"),
        ("threshold", "▸ show the Bifurcate page"),
        ("units", "▸ give the names units"),
        ("isoclines", "▸ show or hide the nullclines"),
    ] {
        user.press(":").write(word).sees(first).press("Esc");
    }
    user.write(":threshold").sees("find the grid's threshold");
}

#[test]
fn typing_into_the_model_starts_only_on_purpose() {
    let mut user = User::opening("logistic");
    user.press("Shift+Tab").sees("▸Model").misses("typing");
    assert_eq!(user.press("j k q").app.demand, Some(Demand::Quit));

    let text = "model: x' = -x\nview: {focus: model}";
    let mut user = User::reading(text);
    assert_eq!(
        user.sees("▸Model").press("q").app.demand,
        Some(Demand::Quit)
    );

    let mut user = User::reading(text);
    user.press("i")
        .sees("-- typing --")
        .write("q")
        .press("Esc")
        .sees("▸Model");
    assert_eq!(user.app.document.model(), "qx' = -x\n");
}

#[test]
fn deleting_says_how_to_undo_and_dd_deletes_once() {
    let mut user = User::opening("rosenzweig-macarthur");
    user.press("d d").sees("K is removed; u brings it back");
    assert_eq!(user.selected(), "r");
    user.press("u").misses("•");

    user.press("Tab c Enter d")
        .sees("trajectory is removed; u brings it back");
    user.press("p P").sees("u brings them back");
    user.press("B Ctrl+X")
        .sees("`bounds` is removed; u brings it back");
}

#[test]
fn a_third_axis_puts_the_crosshair_away() {
    let mut user = User::opening("may-leonard");
    user.press("Tab D D c").sees("Enter start");
    user.press("Z j j Enter").misses("Enter start");
    assert_eq!(user.app.view.phase.axes.len(), 3);
}

#[test]
fn settings_that_name_moved_keys_keep_their_meaning() {
    let settings = "keys: {F1: /, ',': l, '.': edit all parameters as text, h: ←}";
    let mut user = User::with_settings("rosenzweig-macarthur", settings);
    user.misses("settings.yaml").press("F1");
    assert_eq!(user.app.current_row().unwrap().value, 1.1);
    user.press(".").sees("description").press("Esc Tab ,");
    assert_eq!(user.app.view.phase.log, [false, true]);
}

#[test]
fn the_gallery_has_headings_a_course_and_the_recent_files() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("voles.yaml");
    let folders = Folders {
        state: Some(folder.path().into()),
        config: None,
    };
    let start = || User::with(None, folders.clone(), Colours::True);

    let mut user = start();
    user.resize(80, 24)
        .sees("New model")
        .sees("A first course")
        .misses("Recent");
    user.press("Tab j Enter")
        .misses("Gallery")
        .sees("if(x > 0, h, 0)");
    user.write(&format!(":w {}\n", path.display()));

    start()
        .sees("Recent")
        .sees("voles.yaml")
        .press("j Enter")
        .sees("Parameters");
    start().write("/epidemics").sees("seir").misses("logistic");
    start().press("k Enter").sees("-- typing --");
    assert_eq!(start().write(":q\n").app.demand, Some(Demand::Quit));

    let is_listed = |name: &&str| crate::workspace::gallery::find(name).is_some();
    assert!(crate::workspace::gallery::COURSE.iter().all(is_listed));
}

#[test]
fn in_the_c_locale_the_screen_is_ascii() {
    let in_locale = |all: &'static str, lang: &'static str| {
        let text = "title: Lièvres\nmodel: x' = -α*x\nparameters: {α: 1}\nnames: {x: {unit: m⁻²}}";
        let mut preferences = Preferences::load(Folders::default(), None, false, Colours::True);
        preferences
            .as_mut()
            .unwrap()
            .follow_locale(|name| match name {
                "LC_ALL" => all.into(),
                "LANG" => lang.into(),
                _ => String::new(),
            });
        User::preferring(Some(parsed(text)), preferences.unwrap())
    };

    let mut user = in_locale("C", "en_GB.UTF-8");
    user.sees("Lievres").sees("hl adjust");
    for keys in ["1", "?", "Esc :", "Esc o", "Esc Enter", "Esc 3"] {
        assert!(user.press(keys).screen().is_ascii(), "{}", user.screen());
    }
    in_locale("", "fr_FR.utf8").sees("Lièvres").sees("●");
}
