//! The row above each pane: its name, whether it is up to date, and what the pane adds.

use crate::tui::widgets::Canvas;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};

/// What a pane gives back from drawing its body.
#[derive(Default)]
pub struct Heading {
    /// For the title row, in pairs such as a symbol and its words.
    pub details: Vec<Span<'static>>,
    /// The place of the text cursor, should the pane have the focus.
    pub cursor: Option<Position>,
}

impl Heading {
    pub fn new(details: Vec<Span<'static>>) -> Heading {
        Heading {
            details,
            cursor: None,
        }
    }
}

pub struct TitleRow<'a> {
    pub name: &'a str,
    pub details: &'a [Span<'static>],
    pub is_focused: bool,
    pub is_stale: bool,
}

impl TitleRow<'_> {
    /// Draws on the first row of `area`.
    pub fn draw(&self, area: Rect, canvas: &mut Canvas) {
        let theme = canvas.theme;
        let rule_style = if self.is_focused {
            theme.focus
        } else {
            theme.frame
        };
        canvas
            .buffer
            .set_string(area.x, area.y, "─".repeat(area.width.into()), rule_style);

        let mut line = Line::from(if self.is_focused {
            Span::styled(format!("▸{} ", self.name), theme.focus)
        } else {
            Span::raw(format!(" {} ", self.name))
        });
        if self.is_stale {
            line.push_span(Span::styled("(stale) ", theme.warning));
        }

        // A pair that does not fit is left out whole.
        let mut is_cut = false;
        for pair in self.details.chunks(2) {
            let width: usize = pair.iter().map(Span::width).sum();
            if line.width() + width < area.width.into() {
                line.extend(pair.iter().cloned());
            } else {
                is_cut |= width > 0;
            }
        }
        if is_cut {
            line.push_span(Span::styled("…", theme.dim));
        }

        // The words must not inherit the rule's style.
        let width = (line.width() as u16).min(area.width.saturating_sub(1));
        let place = Rect {
            x: area.x + 1,
            width,
            height: 1,
            ..area
        };
        for position in place.positions() {
            canvas.buffer[position].set_style(Style::reset().patch(theme.text));
        }
        canvas.buffer.set_line(place.x, place.y, &line, place.width);
    }
}
