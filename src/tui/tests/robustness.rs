use super::*;
use crate::tui::actions::Action::{Edit, Notes};
use crate::tui::actions::{Action, bindings};
use crate::tui::keymap::key_name;
use ratatui::style::Color;

#[test]
fn no_key_means_two_things() {
    use crate::workspace::view::Page;
    const PAGES: [Page; 7] = [
        Page::Explore,
        Page::Reduce,
        Page::Bifurcate,
        Page::Space,
        Page::Chance,
        Page::Formulas,
        Page::Fit,
    ];
    for (index, first) in bindings().enumerate() {
        first
            .keys
            .iter()
            .for_each(|name| assert_eq!(key_name(key(name)), *name));
        for second in bindings().skip(index + 1) {
            let share_a_pane = first.panes.is_empty()
                || second.panes.is_empty()
                || first.panes.iter().any(|pane| second.panes.contains(pane));
            let share_a_page = PAGES
                .iter()
                .any(|&page| first.suits(page) && second.suits(page));
            // In the Model pane, `i` types as it does in vim.
            let is_exception = |key| (key, first.action, second.action) == ("i", Notes, Edit);
            let mut keys = first.keys.iter();
            let share_a_key = keys.any(|key| second.keys.contains(key) && !is_exception(*key));
            assert!(
                !(share_a_pane && share_a_page && share_a_key) && first.label != second.label,
                "{} / {}",
                first.label,
                second.label
            );
        }
    }
}

/// `UPDATE_DOCS=1 cargo test` rewrites the tables.
#[test]
fn the_manual_lists_the_keys_of_the_action_table() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/keys.md");
    let manual = std::fs::read_to_string(&path).unwrap();
    let mut wanted = manual[..manual.find("## Anywhere").unwrap()].to_string();
    for (group, bindings) in crate::tui::actions::GROUPS {
        wanted += &format!("## {group}\n\n| key | action | pane |\n| --- | --- | --- |\n");
        for binding in *bindings {
            let keys: Vec<String> = binding.keys.iter().map(|key| format!("`{key}`")).collect();
            let panes = match binding.panes {
                [] => "any".into(),
                few @ ([_] | [_, _] | [_, _, _]) => few
                    .iter()
                    .map(|pane| format!("{pane:?}"))
                    .collect::<Vec<_>>()
                    .join(", "),
                _ => "where it applies".into(),
            };
            wanted += &format!(
                "| {} | {} | {panes} |\n",
                if keys.is_empty() {
                    "in `:`".into()
                } else {
                    keys.join(" ")
                },
                binding.label
            );
        }
        wanted += "\n";
    }
    wanted.pop();
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(&path, &wanted).unwrap();
    }
    assert_eq!(std::fs::read_to_string(&path).unwrap(), wanted);
}

#[test]
fn colours_and_symbols_keep_to_what_the_terminal_has() {
    let colours = |depth| {
        User::with(None, Folders::default(), depth)
            .press("Enter")
            .buffer()
            .content
            .into_iter()
            .flat_map(|cell| [cell.fg, cell.bg])
    };
    assert!(colours(Colours::None).all(|colour| colour == Color::Reset));
    assert!(
        colours(Colours::Basic)
            .all(|colour| !matches!(colour, Color::Rgb(..) | Color::Indexed(16..)))
    );
    assert!(colours(Colours::Indexed).all(|colour| !matches!(colour, Color::Rgb(..))));
    let mut user = User::opening("prey-refuge");
    assert!(
        user.press("A").screen().is_ascii()
            && user.press("2").screen().is_ascii()
            && user.press("?").screen().is_ascii()
    );
}

#[test]
fn escape_sequences_in_a_workspace_never_reach_the_screen() {
    let text = "title: \"a\\e[31mb\"\nnotes: \"\\e]0;x\\a\"\nmodel: \"x' = -x # \\e[2J\"";
    let document = Document::parse(text, crate::workspace::Origin::New).unwrap();
    let mut user = User::with(Some(document), Folders::default(), Colours::True);
    user.sees("[31mb")
        .misses("\u{1b}")
        .press("i")
        .sees("]0;x")
        .misses("\u{1b}");
}

#[test]
fn random_keys_at_random_sizes_break_nothing() {
    let is_harmless = |action| {
        !matches!(
            action,
            Action::Save
                | Action::SaveAs
                | Action::Commands
                | Action::Quit
                | Action::Open
                | Action::New
                | Action::Export
                | Action::Rescale
                | Action::WriteFigure
        )
    };
    let mut keys: Vec<&str> = bindings()
        .filter(|binding| is_harmless(binding.action))
        .flat_map(|binding| binding.keys)
        .copied()
        .collect();
    keys.extend([
        "Tab",
        "Tab",
        "Esc",
        "Esc",
        "Esc",
        "Enter",
        "Backspace",
        "(",
        "0",
    ]);
    let mut random = fastrand::Rng::with_seed(7);
    for name in [
        "rosenzweig-macarthur",
        "logistic",
        "may-leonard",
        "emergent-logistic",
        "prey-refuge",
        "ricker",
        "nagumo",
        "surnames",
    ] {
        let mut user = User::opening(name);
        for round in 0..400 {
            if round % 16 == 0 {
                user.send(Input::Resize(random.u16(0..120), random.u16(0..50)));
                user.wait_until(|app| !app.is_catching_up());
            }
            user.send(Input::Key(key(keys[random.usize(..keys.len())])));
            assert!(
                !user.screen().contains("This is a bug"),
                "{name}, key {round}"
            );
        }
        user.app.document.set_view(&user.app.view.clone());
        let saved =
            Document::parse(&user.app.document.text(), crate::workspace::Origin::New).unwrap();
        assert_eq!(
            (saved.view(), saved.model()),
            (user.app.view.clone(), user.app.document.model())
        );
    }
}
