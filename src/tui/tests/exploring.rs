use super::*;
use crate::tui::panes::phase;

#[test]
fn a_held_key_turns_a_focus_into_a_cycle() {
    for (width, height) in [(80, 24), (160, 48)] {
        let mut user = User::with(None, Folders::default(), Colours::True);
        user.resize(width, height)
            .sees("Gallery")
            .press("Enter")
            .sees("settle at x = 1, y = 1.091")
            .sees("◉");
        user.press(&["→"; 36].join(" "))
            .sees("on a cycle of period 18.4")
            .sees("◎");
        user.press("u")
            .sees("settle at x = 1, y = 1.091")
            .misses("•");
    }
}

#[test]
fn values_are_typed_stepped_and_reset() {
    let mut user = User::opening("rosenzweig-macarthur");
    let value = |user: &User| user.app.current_row().unwrap().value;
    assert_eq!(value(user.press("Enter").write("3/2\n")), 1.5);
    assert_eq!(value(user.press(".")), 1.505);
    assert_eq!(value(user.press(", >")), 2.0);
    assert_eq!(value(user.press("*")), 4.0);
    user.press("Enter")
        .write("2*q\n")
        .sees("unknown name `q`")
        .press("Esc");
    assert_eq!(value(user.press("r")), 2.2);
}

#[test]
fn the_crosshair_starts_trajectories_both_ways() {
    let mut user = User::opening("competition");
    let before = user.app.scene.full_tracks.len();
    user.press("Tab c → → ↑ Enter ← r");
    let tracks = &user.app.scene.full_tracks;
    assert_eq!(tracks.len(), before + 2);
    assert!(*tracks[before + 1].run.times.last().unwrap() < 0.0);
    assert_eq!(
        user.sees("backwards")
            .press("d d")
            .app
            .scene
            .full_tracks
            .len(),
        before
    );
}

#[test]
fn the_phase_plot_pans_zooms_and_changes_its_axes() {
    let mut user = User::opening("rosenzweig-macarthur");
    let across = |user: &User| {
        phase::axes(&user.app.scene, &user.app.view)
            .unwrap()
            .remove(0)
    };
    assert_eq!(across(user.press("Tab →")).range, [0.25, 2.75]);
    assert_eq!(across(user.press("+")).range, [0.875, 2.125]);
    assert!(across(user.press("X")).log);
    assert_eq!(user.press("x").write("y\n").app.view.phase.axes, ["y", "x"]);
    let mut solid = User::opening("may-leonard");
    let before = solid.sees("3-D").panes();
    assert_ne!(before, solid.press("Tab ]").panes());
    User::opening("allee").sees("→").sees("←");
}

#[test]
fn a_pinned_curve_stays_as_it_was() {
    let mut user = User::opening("logistic");
    let pinned_end = |user: &User| {
        user.app.scene.tracks(Default::default())[0]
            .run
            .last()
            .to_vec()
    };
    let before = pinned_end(user.press("p"));
    assert_eq!(before, pinned_end(user.press("< <")));
    assert_ne!(before, pinned_end(user.press("P")));
}

#[test]
fn the_reduced_model_is_drawn_judged_and_exported() {
    let mut user = User::opening("prey-refuge");
    user.sees("reduced")
        .sees("stays within 4.6 %")
        .press("m")
        .sees("on the reduced model");
    user.press("2")
        .sees("n' = r*n*(1 - n/K) -")
        .sees("up to eps = 0.021")
        .press("+")
        .sees("to order 1");
    user.press("$")
        .sees("begin{align*}")
        .press("Esc -")
        .press("w d")
        .sees("reduced •")
        .sees("1 n' = r*n*(1 - n/K)");
    User::opening("logistic")
        .press("2")
        .sees("This page is for");
    User::opening("gregarious-migration")
        .press("2")
        .sees("Fast attractors")
        .press("b")
        .sees("now on fast attractor");
}

#[test]
fn a_command_is_found_by_its_words() {
    User::opening("logistic")
        .press(":")
        .write("edit title\n")
        .press("Ctrl+U")
        .write("Voles\n")
        .sees("ecophase · Voles •");
}

#[test]
fn findings_unfold_to_their_reasons() {
    let mut user = User::opening("rosenzweig-macarthur");
    user.press("Shift+Tab Shift+Tab z")
        .sees("every positive start ends there")
        .sees("there is no periodic orbit")
        .misses("Routh");
    user.press("↓ Enter")
        .sees("Routh–Hurwitz")
        .misses("Bendixson")
        .press("a")
        .sees("Bendixson–Dulac");
}

#[test]
fn candidates_and_the_optimal_derivative_are_drawn() {
    let mut user = User::opening("own-lyapunov");
    user.sees("sign of V'")
        .press("Shift+Tab Shift+Tab z")
        .sees("✓ proved    your V is a")
        .press("Esc Esc >");
    user.press("Shift+Tab Shift+Tab z")
        .sees("✓ proved    your V is not")
        .press("V Ctrl+U Enter")
        .misses("your V");
    user.press("W")
        .write("1/(x*q)\n")
        .sees("unknown name `q`")
        .press("Ctrl+U")
        .write("1/(x*y)\n")
        .sees("✓ proved    your B");
    let mut user = User::opening("arditi-ginzburg");
    user.sees("attracting")
        .press("Tab c H H H H H H H H K O")
        .sees("about y  0 ")
        .press("Enter");
    user.sees("optimal derivative about (0, 0)")
        .sees("squared error")
        .sees("⇑");
}
