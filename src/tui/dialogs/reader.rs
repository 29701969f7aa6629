//! A text to read, such as the notes or the help.

use super::{ROWS_A_PAGE, Reply, SearchLine, Stroke};
use super::{draw_overflow, draw_window, height_of, row_step_by_letter, text_width};
use crate::tui::actions::FAR;
use crate::tui::keymap::key_name;
use crate::tui::widgets::search::{Direction, mark_matches};
use crate::tui::widgets::text::{paragraph, wrapped};
use crate::tui::widgets::{Canvas, Scroll};
use crossterm::event::KeyEvent;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};

pub struct Reader {
    title: &'static str,
    text: String,
    /// It has headings, and under them indented rows whose columns are two spaces apart.
    is_table: bool,
    scroll: Scroll,
    search_line: Option<SearchLine>,
    query: String,
}

impl Reader {
    pub fn new(title: &'static str, text: String) -> Reader {
        Reader {
            title,
            text,
            is_table: false,
            scroll: Scroll::default(),
            search_line: None,
            query: String::new(),
        }
    }

    pub fn of_table(title: &'static str, text: String) -> Reader {
        Reader {
            is_table: true,
            ..Reader::new(title, text)
        }
    }

    pub fn handle(&mut self, stroke: Stroke) -> Reply<()> {
        if let Some(line) = self.search_line.take() {
            self.search(line, stroke);
            return Reply::Pending;
        }

        match stroke {
            Stroke::Key(key) => return self.press(key),
            Stroke::Click(_) => return Reply::Cancelled,
            Stroke::Wheel(rows) => self.scroll.move_by(rows),
            Stroke::Paste(_) => {}
        }
        Reply::Pending
    }

    /// Any key that neither moves nor searches closes it.
    fn press(&mut self, key: KeyEvent) -> Reply<()> {
        if let Some(step) = row_step_by_letter(key) {
            self.scroll.move_by(step);
            return Reply::Pending;
        }

        match key_name(key).as_str() {
            "Space" => self.scroll.move_by(ROWS_A_PAGE),
            "g" => self.scroll.move_by(-FAR),
            "G" => self.scroll.move_by(FAR),
            "/" => self.search_line = Some(SearchLine::new(self.scroll.row_at(0))),
            "n" if !self.query.is_empty() => self.find(Direction::Next),
            "N" if !self.query.is_empty() => self.find(Direction::Previous),
            _ => return Reply::Cancelled,
        }
        Reply::Pending
    }

    fn find(&mut self, direction: Direction) {
        self.scroll.find(&self.query, direction);
    }

    fn search(&mut self, mut line: SearchLine, stroke: Stroke) {
        match line.handle(stroke) {
            Reply::Given(()) => {}
            Reply::Cancelled => self.query.clear(),
            Reply::Pending => {
                self.query = line.query().into();
                self.scroll.jump_to(line.origin);
                line.has_no_match = self.scroll.find(&self.query, Direction::Here).is_none();
                self.search_line = Some(line);
            }
        }
    }

    pub(super) fn draw(&mut self, screen: Rect, canvas: &mut Canvas) -> Option<Position> {
        let width = text_width(screen);
        let text = self.text.trim_end();
        let rows = if self.is_table {
            let rows_of = |line| table_rows(line, width - 1, canvas.theme.focus);
            text.lines().flat_map(rows_of).collect()
        } else {
            paragraph(text, Style::new(), width - 1)
        };
        let height = height_of(&rows);

        let footer = if height + 2 > screen.height {
            "j/k scroll  / search  Esc close"
        } else {
            "Esc close"
        };
        let inside = draw_window(self.title, footer, [width, height], screen, canvas);
        let overflow = self.scroll.draw(&rows, inside, canvas);
        draw_overflow(overflow.into(), inside, canvas);

        mark_matches(&self.query, inside, canvas);
        self.search_line.as_ref()?.draw(screen, canvas)
    }
}

/// The last column wraps under itself.
fn table_rows(line: &str, width: u16, heading: Style) -> Vec<Line<'static>> {
    if !line.starts_with(' ') {
        return paragraph(line, heading, width);
    }

    let last_column = line.rfind("  ").map_or(0, |gap| gap + 2);
    let (lead, rest) = line.split_at(last_column);
    if lead.chars().count() > usize::from(width) * 2 / 3 {
        return wrapped(Span::raw("   "), line.trim_start(), Style::new(), width);
    }
    wrapped(Span::raw(format!(" {lead}")), rest, Style::new(), width)
}
