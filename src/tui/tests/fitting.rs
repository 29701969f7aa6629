//! From a table on the disk to a fitted model.

use super::*;

const LOGISTIC: &str = "model: N' = r*N*(1 - N/K)\nparameters: {r: 1, K: 50}\ninitial: {N: 1}\n";

/// In a folder that also holds a table, with the dates of a logistic growth at r = 0.5 and K = 100.
fn beside_a_table(folder: &Path) -> User {
    let mut table = String::from("\"\",\"visit\",\"voles\"\n");
    for day in 1..=12 {
        let count = 100.0 / (1.0 + 9.0 * (-0.5 * f64::from(day - 1)).exp());
        table += &format!("\"{day}\",{day:02}/05/2024,{count:.1}\n");
    }
    std::fs::create_dir(folder.join("field")).unwrap();
    std::fs::write(folder.join("field/traps.csv"), table).unwrap();
    std::fs::write(folder.join("voles.yaml"), LOGISTIC).unwrap();
    User::opening(folder.join("voles.yaml"))
}

fn value(user: &User, name: &str) -> f64 {
    user.app.sliders.value_of(name).unwrap()
}

#[test]
fn a_table_is_picked_paired_and_fitted_and_one_undo_takes_the_fit_back() {
    let folder = tempfile::tempdir().unwrap();
    let mut user = beside_a_table(folder.path());

    user.press("f").sees("field/");
    user.press("Enter").sees("traps.csv").sees("01/05/2024");
    user.press("Enter")
        .sees("may have the day or the month first");
    user.press("→ Enter")
        .sees("choose the column of each observed variable");
    user.press("← Enter")
        .sees("t from `visit` in days since 2024-05-01");
    let text = user.app.document.text();
    assert!(
        text.contains("file: field/traps.csv") && text.contains("time: 11"),
        "{text}"
    );
    assert!(text.contains("initial: {N: 10}"), "{text}");

    user.press("f").sees("fix r, K and N(0)").sees("Residuals");
    assert!((value(&user, "r") - 0.5).abs() < 0.002 && (value(&user, "K") - 100.0).abs() < 0.1);

    user.press("u").sees("Press f to fit");
    assert_eq!(user.app.document.text(), text);
    user.press("U").sees("fix r, K and N(0)");
}

#[test]
fn only_what_is_ticked_moves_and_the_fits_are_compared() {
    let mut user = User::opening("workspaces/boarding-school-flu.yaml");
    user.resize(160, 48).sees("✓beta").sees("✓gamma");

    user.press("Space").sees("beta is fixed").press("f");
    assert!(value(&user, "beta") == 1.0 && value(&user, "gamma") != 0.2);

    user.press("Space f").sees("R0 = ").sees("Plausible fits");
    user.press("Tab Tab Tab Tab Tab z")
        .sees("the data favour this over the earlier fit");
    user.press("z v").sees("plausible fits");
    user.press("v").sees("total Sobol index");
}

#[test]
fn a_fit_that_fails_says_why_and_changes_nothing() {
    let mut user = User::reading(&format!("{LOGISTIC}data: {{table: \"t,N\\n0,1\\n1,2\"}}"));
    user.press("f").sees("2 observations cannot fix 3 unknowns");
    assert!(!user.app.is_unsaved());
}
