//! The line that `/` opens in place of the status bar.

use super::{Reply, Stroke, cancels, is_enter};
use crate::tui::widgets::Canvas;
use crate::tui::widgets::text_area::{draw_field, paste_on_one_line, text_area, type_on_one_line};
use crossterm::event::KeyCode;
use ratatui::layout::{Position, Rect};
use ratatui::text::Line;
use ratatui::widgets::{Clear, Widget};
use tui_textarea::TextArea;

pub struct SearchLine {
    /// The row that was selected before, from which each query is tried afresh.
    pub origin: usize,
    pub has_no_match: bool,
    input: TextArea<'static>,
}

impl SearchLine {
    pub fn new(origin: usize) -> SearchLine {
        SearchLine {
            origin,
            has_no_match: false,
            input: text_area("", (0, 0)),
        }
    }

    pub fn query(&self) -> &str {
        &self.input.lines()[0]
    }

    pub fn handle(&mut self, stroke: Stroke) -> Reply<()> {
        match stroke {
            Stroke::Key(key) if cancels(key) => return Reply::Cancelled,
            Stroke::Key(key) if key.code == KeyCode::Backspace && self.input.is_empty() => {
                return Reply::Cancelled;
            }
            Stroke::Key(key) if is_enter(key) => return Reply::Given(()),
            Stroke::Click(_) => return Reply::Given(()),
            Stroke::Key(key) => {
                type_on_one_line(&mut self.input, key);
            }
            Stroke::Paste(text) => paste_on_one_line(&mut self.input, text),
            Stroke::Wheel(_) => {}
        }
        Reply::Pending
    }

    pub(super) fn draw(&self, screen: Rect, canvas: &mut Canvas) -> Option<Position> {
        let theme = canvas.theme;
        let row = screen.rows().next_back()?;
        Clear.render(row, canvas.buffer);
        canvas.buffer.set_style(row, theme.text);

        let remark = if self.has_no_match {
            Line::styled("no match ", theme.error)
        } else {
            Line::styled("Enter, then n for the next ", theme.dim)
        };
        let remark_width = remark.width() as u16;
        let mut field = Rect {
            x: row.x + 2,
            width: row.width - 2,
            ..row
        };
        if field.width > 2 * remark_width {
            field.width -= remark_width;
            canvas
                .buffer
                .set_line(field.right(), row.y, &remark, remark_width);
        }

        canvas.buffer.set_string(row.x + 1, row.y, "/", theme.focus);
        draw_field(&self.input, field, canvas)
    }
}
