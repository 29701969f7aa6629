use super::*;

#[test]
fn a_model_is_written_from_an_empty_screen() {
    let mut user = User::with(None, Folders::default(), Colours::True);
    user.press("k Enter")
        .write("x' = r*x*(1 - x/K)")
        .sees("unknown name `r`");
    user.press("Ctrl+P").write("2\n7\n0.1\n").press("Esc");
    user.sees("x(0) 0.1").sees("settles at x = 7");
}

#[test]
fn a_broken_model_keeps_its_picture_and_points_at_the_mistake() {
    let mut user = User::opening("rosenzweig-macarthur");
    // In one piece, since `+2` on the way would be a model with a picture of its own.
    user.press("e End").send(Input::Paste("+2x".into()));
    user.settle();
    user.sees("(stale)")
        .sees("line 1, column 37")
        .sees("`2*x`")
        .sees("◉");
    user.press("Ctrl+U").misses("stale");
    user.send(Input::Paste(" − 0.5·x".into()));
    user.settle();
    user.sees("(1.1, 0)");
}

#[test]
fn keys_are_answered_while_a_hopeless_model_is_being_solved() {
    let mut user = User::opening("logistic");
    user.send(Input::Key(key("e")));
    user.send(Input::Paste("u' = 1e4*v\nv' = -1e4*u\n".into()));
    user.send(Input::Key(key("F1")));
    assert!(user.app.is_busy());
    user.sees("Keys").press("Esc Ctrl+U").sees("settles at");
}

#[test]
fn a_block_from_a_paper_becomes_a_model_with_sliders() {
    let block = "dS/dt = −β·S·I + μ·(1 − S),   (1a)\r\n\
                 dI/dt = β·S·I − (γ + μ)·I.   (1b)\r\n\
                 R0 = β/(γ + μ)\r\n\
                 where β = 0.6 per day, γ = 0.15 and μ = 0.05.\r\n\
                 S(0) = 0.99, I(0) = 0.01";
    let mut user = User::with(None, Folders::default(), Colours::True);
    user.paste(block).sees("β, γ, μ, S(0) and I(0) are set");
    user.press("Esc")
        .sees("per day")
        .sees("R0 = β/(γ + μ) = 3")
        .sees("S = 0.3333");
    assert_eq!(user.app.document.model().lines().count(), 3);

    user.press("*").sees("= R0   6");
    user.paste("γ = 0.55").sees("= R0   2");
    user.paste("x' = 1").sees("first press e");
    user.press("u u u").sees("Press e to type a model");
}

#[test]
fn typed_values_become_sliders_and_older_definitions_stay() {
    let mut user = User::reading("model: |\n  g = 9.8\n  x' = g - k*x\n");
    user.press("e ↓ End").write("\nk = 2\nx(0) = 3");
    user.sees("Esc turns the values into sliders")
        .misses("column");

    user.press("Esc")
        .sees("k and x(0) are set")
        .sees("settles at x = 4.9");
    assert_eq!(user.app.document.model(), "g = 9.8\nx' = g - k*x\n");
}

#[test]
fn a_product_without_its_stars_is_not_taken_for_a_name_in_silence() {
    let mut user = User::reading("model: N' = r*N - rN\nparameters: {r: 1}");
    user.press("Ctrl+P")
        .sees("`rN` is new; did you mean `r*N`?");
}

#[test]
fn tab_completes_a_name_and_never_leaves_the_editor() {
    let mut user = User::reading("model: dprey/dt = 1\nparameters: {attack_a: 1, attack_b: 2}");
    user.press("e End")
        .write(" - at")
        .sees("attack_b ")
        .press("Tab Tab Tab");
    user.write("*pr")
        .press("Tab")
        .write("*sq")
        .press("Tab")
        .write("(");
    assert_eq!(
        user.app.document.model(),
        "dprey/dt = 1 - attack_b*prey*sqrt(\n"
    );
    user.press("Tab")
        .sees("no name to complete")
        .sees("-- typing --");
}
