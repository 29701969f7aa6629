//! The whole workbench on a test screen. Tests wait for the worker's messages, never for a clock.

mod editing;
mod exploring;
mod figures;
mod files;
mod fitting;
mod forms;
mod formulas;
mod habits;
mod mouse;
mod pages;
mod robustness;
mod scales;
mod screens;
mod tutorial;

use super::app::App;
use super::event::Event;
use super::{Colours, Preferences};
use crate::workspace::{Document, Folders, Origin};
use crossterm::event::{Event as Input, KeyCode, KeyEvent, KeyModifiers};
use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

struct User {
    app: App,
    events: Receiver<Event>,
    /// Keeps the folder for as long as the workbench may write to it.
    settings: Option<tempfile::TempDir>,
}

/// The key that the action table calls `name`.
fn key(name: &str) -> KeyEvent {
    let (modifiers, rest) = match name.split_once('+').filter(|(_, rest)| !rest.is_empty()) {
        Some(("Ctrl", rest)) => (KeyModifiers::CONTROL, rest.to_lowercase()),
        Some(("Shift", rest)) => (KeyModifiers::SHIFT, rest.into()),
        _ => (KeyModifiers::NONE, name.into()),
    };
    let code = match rest.as_str() {
        "←" => KeyCode::Left,
        "→" => KeyCode::Right,
        "↑" => KeyCode::Up,
        "↓" => KeyCode::Down,
        "Tab" if modifiers == KeyModifiers::SHIFT => KeyCode::BackTab,
        "Tab" => KeyCode::Tab,
        "Esc" => KeyCode::Esc,
        "Enter" => KeyCode::Enter,
        "Home" => KeyCode::Home,
        "End" => KeyCode::End,
        "Delete" => KeyCode::Delete,
        "Backspace" => KeyCode::Backspace,
        "PageUp" => KeyCode::PageUp,
        "PageDown" => KeyCode::PageDown,
        "Space" => KeyCode::Char(' '),
        "F1" => KeyCode::F(1),
        single => KeyCode::Char(single.parse().unwrap()),
    };
    KeyEvent::new(code, modifiers)
}

fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn parsed(text: &str) -> Document {
    Document::parse(text, Origin::BuiltIn("test".into())).unwrap()
}

impl User {
    fn reading(text: &str) -> User {
        User::with(Some(parsed(text)), Folders::default(), Colours::True)
    }

    /// Six species and twenty parameters, with long names.
    fn at_the_lake() -> User {
        User::reading(include_str!("screens/lake.yaml"))
    }

    fn with_settings(workspace: &str, settings: &str) -> User {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("settings.yaml"), settings).unwrap();
        let folders = Folders {
            config: Some(folder.path().into()),
            state: None,
        };

        let document = Document::open(workspace.as_ref()).unwrap();
        let mut user = User::with(Some(document), folders, Colours::True);
        user.settings = Some(folder);
        user
    }

    fn opening(workspace: impl AsRef<Path>) -> User {
        User::with(
            Some(Document::open(workspace.as_ref()).unwrap()),
            Folders::default(),
            Colours::True,
        )
    }

    fn with(document: Option<Document>, folders: Folders, colours: Colours) -> User {
        User::preferring(
            document,
            Preferences::load(folders, None, false, colours).unwrap(),
        )
    }

    fn preferring(document: Option<Document>, preferences: Preferences) -> User {
        let (sender, events) = channel();
        let app = App::new(document, preferences, Rect::new(0, 0, 160, 48), &sender).unwrap();
        let mut user = User {
            app,
            events,
            settings: None,
        };
        user.settle();
        user
    }

    fn wait_until(&mut self, done: impl Fn(&App) -> bool) {
        self.app.synchronise();
        while !done(&self.app) {
            // The limit only turns a hang into a failure.
            self.app
                .handle(self.events.recv_timeout(Duration::from_secs(300)).unwrap());
            self.app.synchronise();
        }
    }

    fn settle(&mut self) {
        self.wait_until(|app| !app.is_busy());
    }

    fn send(&mut self, input: Input) {
        self.app.handle(Event::Input(input));
        self.app.synchronise();
    }

    /// Keys, with spaces between them.
    fn press(&mut self, keys: &str) -> &mut User {
        for name in keys.split(' ') {
            self.send(Input::Key(key(name)));
        }
        self.settle();
        self
    }

    fn write(&mut self, text: &str) -> &mut User {
        for symbol in text.chars() {
            let code = if symbol == '\n' {
                KeyCode::Enter
            } else {
                KeyCode::Char(symbol)
            };
            self.send(Input::Key(code.into()));
        }
        self.settle();
        self
    }

    fn paste(&mut self, text: &str) -> &mut User {
        self.send(Input::Paste(text.into()));
        self.settle();
        self
    }

    /// The label of the selected row among the parameters.
    fn selected(&self) -> String {
        self.app.current_row().unwrap().label
    }

    /// Where `text` first begins, from the top down.
    #[track_caller]
    fn place_of(&mut self, text: &str) -> Position {
        let screen = self.sees(text).screen();
        let mut rows = screen.lines().zip(0..);
        let place = rows.find_map(|(row, y)| {
            let before = &row[..row.find(text)?];
            Some(Position::new(before.chars().count() as u16, y))
        });
        place.unwrap()
    }

    fn resize(&mut self, width: u16, height: u16) -> &mut User {
        self.send(Input::Resize(width, height));
        self.settle();
        self
    }

    fn buffer(&mut self) -> Buffer {
        let mut terminal =
            Terminal::new(TestBackend::new(self.app.area.width, self.app.area.height)).unwrap();
        terminal
            .draw(|frame| self.app.draw(frame))
            .unwrap()
            .buffer
            .clone()
    }

    fn screen(&mut self) -> String {
        let buffer = self.buffer();
        let rows = buffer.content.chunks(buffer.area.width.max(1).into());
        rows.map(|row| row.iter().map(|cell| cell.symbol()).collect::<String>() + "\n")
            .collect()
    }

    /// The screen without its status bar, which holds a timing.
    fn panes(&mut self) -> Vec<String> {
        self.screen()
            .lines()
            .take(usize::from(self.app.area.height) - 1)
            .map(String::from)
            .collect()
    }

    #[track_caller]
    fn sees(&mut self, text: &str) -> &mut User {
        assert!(
            self.screen().contains(text),
            "no `{text}` in:\n{}",
            self.screen()
        );
        self
    }

    #[track_caller]
    fn misses(&mut self, text: &str) -> &mut User {
        assert!(
            !self.screen().contains(text),
            "`{text}` in:\n{}",
            self.screen()
        );
        self
    }
}
