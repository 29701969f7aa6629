use super::*;

#[test]
fn one_key_gives_the_sentence_and_a_slider_turns_its_marks() {
    let mut user = User::opening("rosenzweig-macarthur");
    user.resize(160, 48).press("6");
    user.sees(
        "x and y persist if b > d and K > a*d/(b - d), and then cycle if K > a*(b + d)/(b - d).",
    );
    user.sees("✓ K < a*(b + d)/(b - d)   now 2.2 < 3");

    user.press("*")
        .sees("✗ K < a*(b + d)/(b - d)   now 4.4 > 3");

    // The conditions are solved for the parameter that is selected.
    user.press("↓ ↓").sees("✗ a > K*(b - d)/(b + d)");
}

#[test]
fn the_formulas_go_to_the_clipboard_and_to_a_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("conditions.tex");
    let mut user = User::opening("logistic-map");
    user.press("6").press("$ C");
    assert!(
        user.app
            .clipboard
            .as_ref()
            .unwrap()
            .contains("\\item $r < 3$")
    );

    user.press("Ctrl+E")
        .paste(path.to_str().unwrap())
        .press("Enter");
    assert!(
        std::fs::read_to_string(&path)
            .unwrap()
            .contains("\\item $r < 3$")
    );

    // A file that is there is replaced only at the second asking.
    std::fs::write(&path, "mine").unwrap();
    user.press("Ctrl+E")
        .paste(path.to_str().unwrap())
        .press("Enter");
    assert_eq!(std::fs::read_to_string(&path).unwrap(), "mine");
    user.press("Enter");
    assert_ne!(std::fs::read_to_string(&path).unwrap(), "mine");
}

#[test]
fn the_page_says_why_a_model_has_no_formulas_and_which_model_it_shows() {
    User::reading("model: x' = sin(t) - x")
        .press("6")
        .sees("The model depends on t");

    let mut user = User::opening("migration-hopf");
    user.resize(160, 48).press("m 6").sees("n and p persist if");
}

#[test]
fn the_view_of_invasion_follows_a_slider() {
    let mut user = User::opening("chemostat-competition");
    user.resize(160, 48).press("6 v");
    user.sees("✗ x2 cannot invade: rate -0.05769, R0 = 0.7692")
        .sees("R0 = m1*Sin/(D*(K1 + Sin))")
        .sees("can invade {S, x1}.")
        .sees("Invasion graph");

    // In a flow twice as fast, the other species wins.
    user.press("*").sees("can invade {S, x2}.");
    user.press("v").sees("Formulas");
}

#[test]
fn the_report_of_an_epidemic_opens_with_r0() {
    User::opening("seir").sees("R0 = 15.1, so E and I can invade.");
}

#[test]
fn one_key_opens_the_rescaled_model_with_the_same_run() {
    let mut user = User::opening("chemostat");
    user.resize(160, 48).press("%");
    user.sees("S' = 1 - S - m*S*x/(K + S)")
        .sees("S = 0.2, x = 0.8");
}
