use super::*;
use crate::tui::panes::phase;
use crossterm::event::MouseButton::{Left, Right};
use crossterm::event::MouseEvent;
use crossterm::event::MouseEventKind::{self, Down, Drag, ScrollDown, ScrollUp, Up};
use ratatui::layout::Offset;

impl User {
    /// A frame is drawn first, since the mouse points at what is on the screen.
    fn mouse(&mut self, kind: MouseEventKind, at: Position) -> &mut User {
        self.buffer();
        self.send(Input::Mouse(MouseEvent {
            kind,
            column: at.x,
            row: at.y,
            modifiers: KeyModifiers::NONE,
        }));
        self.settle();
        self
    }

    fn click(&mut self, at: Position) -> &mut User {
        self.mouse(Down(Left), at).mouse(Up(Left), at)
    }

    #[track_caller]
    fn click_on(&mut self, text: &str) -> &mut User {
        let place = self.place_of(text);
        self.click(place)
    }

    /// Of the stable focus in the phase plot, which lies on the right and under its legend.
    fn place_of_focus(&mut self) -> Position {
        let buffer = self.buffer();
        let mut cells = Rect::new(76, 2, 84, 28).positions();
        cells.find(|&cell| buffer[cell].symbol() == "◉").unwrap()
    }

    fn drag(&mut self, from: Position, to: Position) -> &mut User {
        self.mouse(Down(Left), from)
            .mouse(Drag(Left), to)
            .mouse(Up(Left), to)
    }
}

fn moved(position: Position, x: i32, y: i32) -> Position {
    let cell = Rect::new(position.x, position.y, 1, 1);
    cell.offset(Offset { x, y }).as_position()
}

#[test]
fn a_click_chooses_a_page_a_pane_a_row_or_an_answer() {
    let mut user = User::with(None, Folders::default(), Colours::True);
    let item = user.place_of("4. Two competitors");
    user.click(item).sees("Gallery").click(item);
    assert_eq!(user.click_on("v(0)").selected(), "v(0)");
    user.click_on("v(0)").sees("description").write("2\n");
    user.click_on("Equilibria").sees("▸Equilibria");
    user.click_on("(0, 1)")
        .click_on("(0, 1)")
        .sees("Eigenvalues")
        .press("Esc");
    user.click_on("2 Reduce").sees("This page is for");
    user.click_on("? help")
        .sees("Keys")
        .press("Esc q")
        .click_on("cancel")
        .misses("unsaved");
    assert_eq!(user.app.demand, None);
}

#[test]
fn a_click_in_the_model_types_only_once_it_has_the_focus() {
    let mut user = User::opening("rosenzweig-macarthur");
    user.click_on("- d)")
        .misses("typing")
        .click_on("d)")
        .write("2*");
    assert!(user.app.document.model().contains("- 2*d)"));
    user.click_on("Parameters").misses("typing");
}

#[test]
fn a_click_starts_a_trajectory_where_it_points() {
    let mut user = User::opening("rosenzweig-macarthur");
    let focus = user.place_of_focus();
    user.click(focus).sees("▸Phase").misses("•");

    user.click(focus).sees("d removes it");
    let start = &user.app.scene.full().unwrap().starts[1];
    assert!(
        (start[0] - 1.0).abs() < 0.05 && (start[1] - 1.091).abs() < 0.06,
        "{start:?}"
    );

    user.mouse(Down(Right), focus).mouse(Up(Right), focus);
    assert_eq!(user.app.view.backward.len(), 1);
}

#[test]
fn a_drag_pans_and_the_wheel_zooms_about_the_pointer() {
    let mut user = User::opening("rosenzweig-macarthur");
    let from = user.place_of_focus();
    let to = moved(from, 12, -3);
    let is_near = |a: Position, b: Position| a.x.abs_diff(b.x) <= 2 && a.y.abs_diff(b.y) <= 1;

    user.press("Tab").drag(from, to).misses("•");
    assert!(is_near(user.place_of_focus(), to), "{}", user.screen());

    let width = |user: &User| {
        let [low, high] = phase::axes(&user.app.scene, &user.app.view).unwrap()[0].range;
        high - low
    };
    let before = width(&user);
    user.mouse(ScrollUp, to).mouse(ScrollUp, to);
    assert!((width(&user) / before - 0.64).abs() < 1e-3);
    assert!(is_near(user.place_of_focus(), to), "{}", user.screen());

    let time = moved(user.place_of("Time"), 30, 4);
    user.drag(time, moved(time, -10, 0));
    let [[start, end]] = user.app.view.time.window[..] else {
        panic!("only time is dragged");
    };
    assert!(start > 10.0 && (end - start - 200.0).abs() < 0.1);
}

#[test]
fn a_drag_moves_a_slider_and_is_undone_as_one() {
    let mut user = User::opening("rosenzweig-macarthur");
    let value = |user: &User| user.app.sliders.parameters[0].value;
    let knob = user.place_of("●");

    assert_eq!(value(user.mouse(Down(Left), knob)), 2.2);
    assert!(value(user.mouse(Drag(Left), moved(knob, 4, 2))) > 2.4);
    assert_eq!(value(user.mouse(Drag(Left), moved(knob, 90, 0))), 5.0);
    user.mouse(Up(Left), knob).sees("cycle of period");
    assert_eq!(value(user.press("u")), 2.2);
}

#[test]
fn a_drag_moves_the_cursor_of_a_diagram() {
    let mut user = User::opening("rosenzweig-macarthur");
    user.press("3")
        .drag(Position::new(30, 10), Position::new(159, 10));
    assert_eq!(user.app.sliders.parameters[0].value, 5.0);
}

#[test]
fn the_wheel_scrolls_a_pane_without_taking_the_focus() {
    let mut user = User::opening("rosenzweig-macarthur");
    let report = moved(user.resize(80, 24).place_of("Report"), 0, 2);
    user.mouse(ScrollDown, report)
        .sees("Report ↑3")
        .sees("▸Parameters");
    user.mouse(ScrollUp, report).misses("Report ↑");
}

#[test]
fn a_setting_turns_the_mouse_off() {
    let mut user = User::with_settings("logistic", "mouse: false");
    user.click_on("Equilibria").sees("▸Parameters");
    user.write(":mouse\n")
        .click_on("Equilibria")
        .sees("▸Equilibria");
}

#[test]
fn a_random_mouse_at_random_sizes_breaks_nothing() {
    let kinds = [
        Down(Left),
        Down(Right),
        Drag(Left),
        Drag(Left),
        Up(Left),
        ScrollUp,
        ScrollDown,
    ];
    let keys = ["Esc", "Esc", "F", "/", "?", "e", "Tab", "r", "z", "1", "2"];
    let mut random = fastrand::Rng::with_seed(11);

    for name in ["logistic", "may-leonard"] {
        let mut user = User::opening(name);
        for round in 0..400 {
            if round % 40 == 0 {
                user.send(Input::Resize(random.u16(0..120), random.u16(0..50)));
                user.wait_until(|app| !app.is_catching_up());
            }
            if round % 5 == 0 {
                user.send(Input::Key(key(keys[random.usize(..keys.len())])));
            }

            // The last row is left out, since its hints can write files.
            let Rect { width, height, .. } = user.app.area;
            user.send(Input::Mouse(MouseEvent {
                kind: kinds[random.usize(..kinds.len())],
                column: random.u16(..width + 2),
                row: random.u16(..height.max(2) - 1),
                modifiers: KeyModifiers::NONE,
            }));
            assert!(!user.screen().contains("This is a bug"), "{name}, {round}");
        }
    }
}
