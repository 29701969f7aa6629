use super::*;

#[test]
fn one_key_draws_the_diagram_and_its_cursor_moves_the_phase_plot() {
    let mut user = User::opening("rosenzweig-macarthur");
    user.press("3")
        .sees("H: x and y start to cycle above K = 3")
        .sees("K = 2.2 is 0.8 (36 %) below")
        .sees("◉");
    let diagram = user.app.sheet_worker.sheet.diagram.clone().unwrap();
    user.press("Tab Tab ↓ Enter")
        .sees("K = 3 is at the nearest")
        .press("Shift+Tab → →")
        .sees("◎");
    assert!(std::sync::Arc::ptr_eq(
        &diagram,
        user.app.sheet_worker.sheet.diagram.as_ref().unwrap()
    ));
    user.press("1")
        .sees("nearest bifurcation")
        .press("Esc ↓ →")
        .misses("nearest bifurcation");
}

#[test]
fn every_diagram_is_reached_and_says_what_it_needs() {
    let mut user = User::opening("competition");
    user.resize(100, 30)
        .press("3 v")
        .sees("Orbits")
        .press("v")
        .sees("Regimes")
        .sees("v alone, or u alone")
        .press("v")
        .sees("u alone at (1, 0)");
    user.press("v")
        .sees("nearby runs close in")
        .press("v")
        .sees("no Melnikov function")
        .press("v")
        .sees("edge of stability");
    user.press("4")
        .sees("Press #")
        .press("5")
        .sees("no chance in it");
    User::opening("perturbed-centre")
        .sees("M1 is the first")
        .sees("x from -2 to 2");
}

#[test]
fn a_grid_steps_keeps_its_field_when_retuned_and_starts_again() {
    let mut user = User::opening("host-parasitoid-grid");
    user.sees("N at t = 0")
        .sees("playing")
        .sees("N(t+1) = lambda*N*exp(-a*P/2500)")
        .press("; ; ;")
        .sees("N at t = 3")
        .sees("paused");
    let field = |user: &User| {
        user.app.sheet_worker.sheet.panels[0]
            .figure
            .raster
            .clone()
            .unwrap()
            .values
    };
    let before = field(&user);
    assert_eq!(field(user.press("→").sees("N at t = 3")), before);
    user.press("↓ ↓ ↓ ↓ ↓ ↓ ↓ →")
        .sees("N(0) is a formula")
        .sees("35*(col + 0.5)/A");
    user.press("Space").app.play_for(Duration::from_millis(250));
    user.settle();
    user.sees("N at t = 7").press("0").sees("N at t = 0");
    assert!(user.press("A").screen().is_ascii());
}

#[test]
fn runs_accumulate_under_the_exact_law_and_the_seed_is_saved() {
    let mut user = User::opening("birth-death");
    user.sees("10000 runs, seed 1")
        .sees("P(0) = 0.275469")
        .press("Tab ← ←")
        .sees("Distribution at t = 9")
        .press("N")
        .sees("seed 2");
    assert!(user.app.document.text().contains("\nseed: 2\n"));
}

#[test]
fn a_figure_goes_to_a_file_and_a_table_to_the_clipboard() {
    let folder = tempfile::tempdir().unwrap();
    let mut user = User::opening("prey-refuge");
    for (name, start) in [
        ("a.svg", &b"<svg"[..]),
        ("a.png", b"\x89PNG"),
        ("a.pdf", b"%PDF"),
        ("a.csv", b"curve,part,n,p"),
        ("a.ode", b"# Prey"),
    ] {
        let path = folder.path().join(name);
        user.press("Ctrl+E")
            .write(&format!("{}\n", path.display()))
            .sees("wrote");
        assert!(std::fs::read(&path).unwrap().starts_with(start), "{name}");
    }
    user.press("Ctrl+E")
        .write(&format!("{}\n", folder.path().join("a.svg").display()))
        .sees("Enter again")
        .press("Enter")
        .sees("wrote");
    assert!(
        user.press("2 C")
            .app
            .clipboard
            .as_ref()
            .unwrap()
            .contains("n' = ")
    );
}

#[test]
fn the_editor_goes_back_to_the_page_that_it_came_from() {
    User::opening("gamblers-ruin")
        .sees("the share in s[1]")
        .press("e")
        .sees("Model")
        .press("Esc")
        .sees("10000 runs");
}

#[test]
fn a_slow_approach_in_a_plane_is_not_called_chaos() {
    User::opening("enrichment")
        .resize(64, 20)
        .press("Enter")
        .write("3\n")
        .press(":")
        .write("basins\n")
        .sees("Basins")
        .misses("chaos");
}

#[test]
fn the_error_against_data_follows_the_keys() {
    User::opening("lynx-and-hare")
        .sees("×")
        .sees("RMS residual: hare 12.6")
        .press("→")
        .misses("RMS residual: hare 12.6")
        .sees("RMS residual: hare");
}

#[test]
fn the_users_own_keys_come_from_the_settings() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(
        folder.path().join("settings.yaml"),
        "keys: {h: raise the value, F1: i}",
    )
    .unwrap();
    let folders = Folders {
        config: Some(folder.path().into()),
        state: None,
    };
    let mut user = User::with(
        Some(Document::open("logistic".as_ref()).unwrap()),
        folders,
        Colours::True,
    );
    assert!(user.press("h").app.is_unsaved());
    user.press("F1").sees("Try");
}

#[test]
fn equilibria_of_the_reduced_model_are_not_taken_for_the_full_ones() {
    let mut user = User::opening("prey-refuge");
    user.press("m")
        .press("2")
        .press("m")
        .press("O")
        .sees("Optimal derivative");
}

#[test]
fn a_page_says_what_it_leaves_out_and_shows_what_a_key_changes() {
    User::opening("host-parasitoid-grid")
        .press("1")
        .sees("One cell alone")
        .press("2")
        .sees("Press 4");
    User::opening("good-and-bad-years")
        .press("1")
        .sees("Without the environment");
    User::opening("prey-refuge")
        .resize(80, 24)
        .press("2")
        .press("v")
        .sees("per-capita growth");
    User::opening("logistic-map")
        .press("Enter Ctrl+U 2 Enter")
        .sees("superstable");
}
