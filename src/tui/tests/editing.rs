use super::*;

#[test]
fn a_model_is_written_from_an_empty_screen() {
    let mut user = User::with(None, Folders::default(), Colours::True);
    user.press("Esc")
        .write("x' = r*x*(1 - x/K)")
        .sees("unknown name `r`");
    user.press("Ctrl+P Ctrl+P Esc")
        .sees("x(0)")
        .sees("x persists and settles at x = 1;");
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
