use super::*;

fn text_after(user: &mut User) -> String {
    assert!(user.app.dialog.is_none(), "{}", user.screen());
    user.app.document.text()
}

#[test]
fn a_row_opens_a_form_for_its_value_range_and_meaning() {
    let mut user = User::reading("model: x' = r*x\nparameters:\n  r: 1/2   # slow\n");
    user.press("Enter ↓")
        .write("1")
        .press("↓")
        .write("0\n")
        .sees("must be below its `max`");
    user.press("Ctrl+U")
        .write("2")
        .press("Tab")
        .write("1/day")
        .press("Tab")
        .write("growth\n");

    let text = text_after(user.sees("1/day").sees("growth"));
    assert!(text.contains("r: {value: 1/2, min: 1, max: 2}"), "{text}");
    assert!(
        text.contains("r: {description: growth, unit: 1/day}"),
        "{text}"
    );
    user.press("u").misses("•");
}

#[test]
fn all_parameters_and_all_starts_are_tables() {
    let mut user = User::reading(
        "model: x[i]' = r[i]*x[i]*(1 - x[i]/K) for i in 1..2\nparameters: {r: [1, 2], K: 3.0}",
    );
    user.press("F ↓").write("5").press("↓ Tab Tab").write("9\n");
    user.press("I ↓").write("K/2\n");
    user.press("a").write("h").press("Tab").write("0.1\n");

    let text = text_after(&mut user);
    assert!(
        text.contains("{r: [1, 5], K: {value: 3.0, max: 9}, h: 0.1}"),
        "{text}"
    );
    assert_eq!(user.app.scene.full().unwrap().start(), [0.5, 1.5]);
    assert_eq!(user.selected(), "h");
}

#[test]
fn settings_are_filled_in_without_yaml() {
    let mut user = User::reading("model: N(t+1) = m*N/(1 + N)\nparameters: {m: 2}\n");
    user.press("T")
        .write("20")
        .press("↓")
        .write("10")
        .press("↓")
        .write("years\n");
    user.press("B Tab").write("4\n");
    user.write(":solver\n")
        .write("2\n")
        .sees("must be between")
        .press("Ctrl+U")
        .write("1e-6\n");
    user.write(":changing environment\n");
    for text in ["good", "m = 3", "0.9, 0.1", "bad", "m = 1/2", "0.5, 0.5"] {
        user.write(text).press("Tab");
    }

    let text = text_after(user.press("Enter"));
    for line in [
        "time: [10, 20]",
        "t: {unit: years}",
        "bounds: {N: [0, 4]}",
        "solver: {rtol: 1e-6}",
        "states: {good: {m: 3}, bad: {m: 1/2}}",
        "transitions: [[0.9, 0.1], [0.5, 0.5]]",
    ] {
        assert!(text.contains(line), "no `{line}` in:\n{text}");
    }

    user.write(":changing environment\n")
        .sees("m = 1/2")
        .press("Ctrl+X");
    user.press("#").write("4, 6").press("↓").write("0.5\n");
    assert!(text_after(&mut user).contains("space: {grid: [4, 6], dispersal: {N: 0.5}}"));
}

#[test]
fn a_path_completes_and_its_data_are_checked() {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    file("voles.yaml", "model: x' = -x\ntime: 2\n");
    file("counts-2019.csv", "day,voles\n0,0.5\n1,0.2\n");
    file("counts-2020.csv", "");

    let mut user = User::opening(folder.path().join("voles.yaml"));
    user.write(":data\n")
        .sees("counts-2019.csv")
        .sees("counts-2020.csv");
    user.write("2019\n")
        .sees("choose the column of each observed variable");
    user.press("← Enter").sees("RMS residual");
    assert!(text_after(&mut user).contains("columns: {x: voles}"));

    user.press("S")
        .write(&format!("{}/v", folder.path().display()))
        .press("Tab Enter");
    user.sees("saved").misses("•");
}
