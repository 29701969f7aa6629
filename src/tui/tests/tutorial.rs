//! docs/tutorial.md, followed key for key.

use super::*;
use crate::tui::app::Demand;

const TUTORIAL: &str = include_str!("../../../docs/tutorial.md");

impl User {
    /// The tutorial quotes `text`, and the screen shows it.
    #[track_caller]
    fn reads(&mut self, text: &str) -> &mut User {
        assert!(TUTORIAL.contains(&format!("`{text}`")), "{text}");
        self.sees(text)
    }
}

fn lake() -> &'static str {
    let (_, rest) = TUTORIAL.split_once("```text\n").unwrap();
    rest.split_once("\n```").unwrap().0
}

#[test]
fn the_tutorial_holds_on_a_small_screen() {
    let folder = tempfile::tempdir().unwrap();
    let in_folder = |name: &str| folder.path().join(name).display().to_string();
    let mut user = User::with(None, Folders::default(), Colours::True);

    user.resize(80, 24).press("Enter").reads("stable focus");
    user.press("p").press(&["→"; 36].join(" "));
    user.reads("unstable focus").reads("cycle of period");
    user.press("P r Tab c → ↑ Enter u Esc");

    user.press("Ctrl+N").paste(lake()).reads("unknown name");
    user.press("Ctrl+P").write("0.15\n0.05\n").press("Esc");
    user.reads("all 4").reads("roach_needed").reads("1.333");

    user.write("/loss_pike\n*")
        .reads("2.667")
        .reads("all but pike");
    user.press("Tab Tab Tab Enter").reads("Eigenvalues");
    user.press("Esc Esc u").sees("▸Parameters").sees("1.333");
    user.press("3").reads("0.0958");

    user.write(&format!(":w {}\n", in_folder("lake")))
        .reads("saved");
    user.press("Ctrl+E").write(&in_folder("lake.pdf"));
    user.press("↓")
        .write("time, branches")
        .press("↓")
        .write("170mm\n")
        .reads("wrote");
    assert!(
        std::fs::read(in_folder("lake.pdf"))
            .unwrap()
            .starts_with(b"%PDF")
    );

    user.write("orefuge\n").reads("reduced").press("→ r");
    // The search for the largest eps takes seconds, and has a test of its own.
    user.send(Input::Key(key("2")));
    user.wait_until(|app| !app.is_catching_up());
    user.reads("Reduced model");

    user.write(":e host-parasitoid-grid\n")
        .press("Space")
        .sees("paused");
    user.write(":e stochastic-logistic\n")
        .press("→")
        .write(":q!\n");
    assert_eq!(user.app.demand, Some(Demand::Quit));
}

#[test]
fn the_lake_is_the_same_whether_it_is_typed_or_pasted() {
    let entered = |enter: fn(&mut User, &str)| {
        let mut user = User::with(None, Folders::default(), Colours::True);
        enter(user.press("k Enter"), lake());
        user.press("Ctrl+P").write("0.15\n0.05\n").press("Esc");
        user.app.document.clone()
    };

    let typed = entered(|user, text| {
        user.write(text);
    });
    let pasted = entered(|user, text| {
        user.paste(text);
    });
    assert_eq!(typed, pasted);
}
