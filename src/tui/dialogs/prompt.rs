//! A line to type, or for the notes a page, with a hint or the last mistake below it.

use super::{Intent, Reply, cancels, draw_window, height_of, is_line_end, text_width};
use crate::tui::actions::key_name;
use crate::tui::error::WorkbenchError;
use crate::tui::sliders::Row;
use crate::tui::widgets::Canvas;
use crate::tui::widgets::text::paragraph;
use crate::tui::widgets::text_area::{draw_entry, paste_on_one_line, text_area, type_into};
use crossterm::event::KeyEvent;
use ratatui::layout::Constraint::{Length, Min};
use ratatui::layout::{Layout, Position, Rect};
use tui_textarea::{CursorMove, TextArea};
use unicode_width::UnicodeWidthStr;

const NOTES_HEIGHT: u16 = 14;
const MOST_ROWS_FOR_A_LINE: usize = 8;

/// What is typed.
pub enum Asking {
    Value(Row),
    Range(Row),
    NewParameter,
    /// Where to save, and what to do then.
    Path(Option<Intent>),
    Title,
    Notes,
    FigurePath,
    PoincareSection,
    /// A section of the workspace, by its key.
    Section(&'static str),
    /// A key within a section.
    Option(&'static str, &'static str),
}

impl Asking {
    fn title(&self) -> String {
        match self {
            Asking::Value(row) => format!("Value of {}", row.label),
            Asking::Range(row) => format!("Range of {}", row.label),
            Asking::NewParameter => "New parameter".into(),
            Asking::Path(_) => "Save as".into(),
            Asking::Title => "Title".into(),
            Asking::Notes => "Notes".into(),
            Asking::FigurePath => "Write the figure".into(),
            Asking::PoincareSection => "Poincaré section".into(),
            Asking::Section(key) => format!("Set {key}"),
            Asking::Option(_, "lyapunov") => "Lyapunov function V".into(),
            Asking::Option(..) => "Dulac multiplier B".into(),
        }
    }

    fn hint(&self) -> &'static str {
        match self {
            Asking::Value(_) => "A number, or a formula such as 3/32 or K/2.",
            Asking::Range(_) => {
                "Two ends, as 0 .. 10. One that spans a factor of 100 is logarithmic."
            }
            Asking::NewParameter => "As r = 1, or a list, as r = [1, 2, 3].",
            Asking::Path(_) => "A file name or a path.",
            Asking::Title => "",
            Asking::Notes => "Esc keeps them and closes.",
            Asking::FigurePath => {
                "The name ends in .pdf, .svg, .png, .csv or .txt. A name that ends in .ode writes \
                 the model for XPPAUT."
            }
            Asking::PoincareSection => {
                "A quantity and the level that it rises through, as y = 0.5. Empty shows the \
                 maxima."
            }
            Asking::Section(key) => section_hint(key),
            Asking::Option(_, "lyapunov") => {
                "A formula of the variables, as x - ln(x) + y - ln(y). Empty removes it."
            }
            Asking::Option(..) => "A formula of the variables, as 1/(x*y). Empty removes it.",
        }
    }

    /// Whether the text is more often replaced than edited.
    fn is_short(&self) -> bool {
        matches!(
            self,
            Asking::Value(_)
                | Asking::Range(_)
                | Asking::Path(_)
                | Asking::FigurePath
                | Asking::Section("time")
        )
    }
}

fn section_hint(key: &str) -> &'static str {
    match key {
        "time" => "The end, as 100, or both ends, as [-5, 5].",
        "bounds" => "As {x: [0, 5], y: [0, 2]}. Empty leaves the box to the program.",
        "solver" => "As {rtol: 1e-9, atol: 1e-12, method: auto}.",
        "reduce" => "As {small: eps}, or {large: R, keep: [n, p], tolerance: 0.05}.",
        "space" => {
            "As {grid: [50, 50], dispersal: {N: 0.5}, repeat: 2} or {grid: [400], diffusion: \
             {u: 1}, spacing: 0.5}."
        }
        "environment" => {
            "As {states: {good: {m: 3}, bad: {m: 0.25}}, transitions: [[0.5, 0.5], [0.5, 0.5]]}."
        }
        "data" => {
            "A CSV file, as counts.csv, or {file: counts.csv, time: year, columns: {x: hares}}."
        }
        "seed" => "A whole number.",
        "linearize" => {
            "As {about: {x: 0, y: 0}, from: {x: 1, y: 1}, horizon: 3}; without a horizon it is \
             infinite. Ctrl+U, Enter removes it."
        }
        _ => "YAML on one line.",
    }
}

/// What Enter hands in.
pub struct Entry {
    pub text: String,
    /// It was refused just now, and the user has pressed Enter again.
    pub is_repeated: bool,
}

pub struct Prompt {
    pub asking: Asking,
    /// Why the entry was refused. It is shown until the next key.
    pub problem: Option<WorkbenchError>,
    input: TextArea<'static>,
}

impl Prompt {
    pub fn new(asking: Asking, text: &str) -> Prompt {
        let mut input = text_area(text, (0, 0));
        // Typing replaces a selected text; an arrow key edits it.
        if asking.is_short() {
            input.start_selection();
        }
        input.move_cursor(CursorMove::End);
        Prompt {
            asking,
            problem: None,
            input,
        }
    }

    /// Notes have many lines, so Enter does not hand them in. They are kept as they are typed.
    pub fn is_for_notes(&self) -> bool {
        matches!(self.asking, Asking::Notes)
    }

    pub fn text(&self) -> String {
        self.input.lines().join("\n")
    }

    pub fn press(&mut self, key: KeyEvent) -> Reply<Entry> {
        let was_refused = self.problem.take().is_some();
        if cancels(key) {
            return Reply::Cancelled;
        }

        if self.is_for_notes() {
            type_into(&mut self.input, key);
            return Reply::Pending;
        }

        let name = key_name(key);
        if name == "Enter" || is_line_end(key) {
            let text = self.input.lines().join(" ").trim().to_string();
            return Reply::Given(Entry {
                text,
                is_repeated: was_refused,
            });
        }

        if name == "Ctrl+U" {
            self.input = text_area("", (0, 0));
        } else {
            type_into(&mut self.input, key);
        }
        Reply::Pending
    }

    pub(super) fn paste(&mut self, text: &str) {
        if self.is_for_notes() {
            self.input.insert_str(text);
        } else {
            paste_on_one_line(&mut self.input, text);
        }
    }

    pub(super) fn draw(&self, screen: Rect, canvas: &mut Canvas) -> Option<Position> {
        let width = text_width(screen);
        let remark = match &self.problem {
            Some(problem) => paragraph(&problem.to_string(), canvas.theme.error, width),
            None => paragraph(self.asking.hint(), canvas.theme.dim, width),
        };

        let footer = if self.is_for_notes() {
            "Esc done"
        } else {
            "Enter accept  Esc cancel"
        };
        let size = [width, self.input_height(width) + height_of(&remark)];
        let inside = draw_window(&self.asking.title(), footer, size, screen, canvas);

        let [input_area, remark_area] =
            Layout::vertical([Min(1), Length(height_of(&remark))]).areas(inside);
        canvas.put(&remark, remark_area);
        draw_entry(&self.input, input_area, canvas)
    }

    fn input_height(&self, width: u16) -> u16 {
        if self.is_for_notes() {
            return NOTES_HEIGHT;
        }

        let rows = self.input.lines()[0].width() / usize::from(width - 1) + 1;
        rows.min(MOST_ROWS_FOR_A_LINE) as u16
    }
}
