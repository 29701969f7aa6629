//! A line to type, or for the notes a page, with a hint or the last mistake below it.

use super::{Intent, Reply, Stroke, cancels, draw_window, height_of, is_enter, text_width};
use crate::tui::error::WorkbenchError;
use crate::tui::widgets::Canvas;
use crate::tui::widgets::completion::Completion;
use crate::tui::widgets::text::{at_most, paragraph};
use crate::tui::widgets::text_area::{
    draw_entry, paste_on_one_line, selected_text, text_area, type_into, type_on_one_line,
};
use crossterm::event::{KeyCode, KeyEvent};
use ratatui::layout::Constraint::{Length, Min};
use ratatui::layout::{Layout, Position, Rect};
use std::path::Path;
use tui_textarea::TextArea;
use unicode_width::UnicodeWidthStr;

const MOST_CANDIDATE_ROWS: usize = 6;
const NOTES_HEIGHT: u16 = 14;
const MOST_ROWS_FOR_A_LINE: usize = 8;

/// What is typed.
pub enum Asking {
    /// Where to save, and what to do then.
    Path(Option<Intent>),
    /// Where to write the formulas.
    FormulasPath,
    Title,
    Notes,
    PoincareSection,
    /// The level to which a noisy population should not fall.
    RiskLevel,
    /// A key within a section.
    Option(&'static str, &'static str),
}

impl Asking {
    fn title(&self) -> String {
        match self {
            Asking::Path(_) => "Save as".into(),
            Asking::FormulasPath => "Write the formulas".into(),
            Asking::Title => "Title".into(),
            Asking::Notes => "Notes".into(),
            Asking::PoincareSection => "Poincaré section".into(),
            Asking::RiskLevel => "The risk of a fall to".into(),
            Asking::Option(_, "lyapunov") => "Lyapunov function V".into(),
            Asking::Option(..) => "Dulac multiplier B".into(),
        }
    }

    fn hint(&self) -> &'static str {
        match self {
            Asking::Path(_) => "A file name or a path. Tab completes it.",
            Asking::FormulasPath => "A name that ends in .md for Markdown, .tex for LaTeX or .txt.",
            Asking::Title => "",
            Asking::Notes => "Esc keeps them and closes.",
            Asking::RiskLevel => {
                "A variable and a level, as N = 10. Empty takes a tenth of the start."
            }
            Asking::PoincareSection => {
                "A quantity and the level that it rises through, as y = 0.5. Empty shows the \
                 maxima."
            }
            Asking::Option(_, "lyapunov") => {
                "A formula of the variables, as x - ln(x) + y - ln(y). Empty removes it."
            }
            Asking::Option(..) => "A formula of the variables, as 1/(x*y). Empty removes it.",
        }
    }

    fn is_path(&self) -> bool {
        matches!(self, Asking::Path(_) | Asking::FormulasPath)
    }
}

pub struct Prompt {
    pub asking: Asking,
    /// Why the entry was refused. It is shown until the next key.
    pub problem: Option<WorkbenchError>,
    input: TextArea<'static>,
    completion: Completion,
}

impl Prompt {
    pub fn new(asking: Asking, text: &str) -> Prompt {
        // A path is more often replaced than edited.
        let input = if asking.is_path() {
            selected_text(text)
        } else {
            text_area(text, (0, usize::MAX))
        };
        Prompt {
            asking,
            problem: None,
            input,
            completion: Completion::default(),
        }
    }

    /// Notes have many lines, so Enter does not hand them in. They are kept as they are typed.
    pub fn is_for_notes(&self) -> bool {
        matches!(self.asking, Asking::Notes)
    }

    pub fn text(&self) -> String {
        self.input.lines().join("\n")
    }

    pub fn handle(&mut self, stroke: Stroke) -> Reply<String> {
        match stroke {
            Stroke::Key(key) => return self.press(key),
            Stroke::Paste(text) if self.is_for_notes() => {
                self.input.insert_str(text);
            }
            Stroke::Paste(text) => {
                self.problem = None;
                self.completion.end();
                paste_on_one_line(&mut self.input, text);
            }
            Stroke::Click(_) | Stroke::Wheel(_) => {}
        }
        Reply::Pending
    }

    fn press(&mut self, key: KeyEvent) -> Reply<String> {
        self.problem = None;
        if key.code == KeyCode::Tab && self.asking.is_path() {
            self.completion
                .advance_path(&mut self.input, 0, Path::new(""));
            return Reply::Pending;
        }
        self.completion.end();

        if cancels(key) {
            return Reply::Cancelled;
        } else if self.is_for_notes() {
            type_into(&mut self.input, key);
        } else if is_enter(key) {
            return Reply::Given(self.text().trim().into());
        } else {
            type_on_one_line(&mut self.input, key);
        }
        Reply::Pending
    }

    pub(super) fn draw(&self, screen: Rect, canvas: &mut Canvas) -> Option<Position> {
        let width = text_width(screen);
        let remark = match &self.problem {
            Some(problem) => paragraph(&problem.to_string(), canvas.theme.error, width),
            None if self.completion.candidates().is_empty() => {
                paragraph(self.asking.hint(), canvas.theme.dim, width)
            }
            None => {
                let names = paragraph(&self.completion.file_names(), canvas.theme.dim, width);
                at_most(names, MOST_CANDIDATE_ROWS)
            }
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
