//! The screen's cells, with the user's choice of how to draw on them.

use crate::figure::{Figure, Pen, render};
use crate::tui::theme::Theme;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};

pub struct Canvas<'a> {
    pub buffer: &'a mut Buffer,
    pub theme: &'a Theme,
    pub ascii: bool,
}

impl Canvas<'_> {
    /// Draws as many of `rows` as fit.
    pub fn put(&mut self, rows: &[Line], area: Rect) {
        for (row, y) in rows.iter().zip(area.top()..area.bottom()) {
            self.buffer.set_line(area.x, y, row, area.width);
        }
    }

    /// Draws a figure, and gives the part of its legend that goes in the title row.
    pub fn plot(&mut self, figure: &Figure, area: Rect) -> Vec<Span<'static>> {
        let theme = self.theme;
        let pen = Pen {
            ascii: self.ascii,
            colour: theme.has_heat(),
        };
        let drawing = render(figure, area.width.into(), area.height.into(), pen);

        for (cell, position) in drawing.cells.iter().zip(area.positions()) {
            if cell.symbol == ' ' && cell.ground.is_none() {
                continue;
            }
            let ink = theme.ink(cell.ink);
            let ground = cell.ground.and_then(|ground| theme.ink(ground).fg);
            self.buffer[position]
                .set_char(cell.symbol)
                .set_style(Style {
                    bg: ground.or(ink.bg),
                    ..ink
                });
        }

        let mut legend = Vec::new();
        for entry in drawing.heading {
            let [sample, text] = entry.parts();
            legend.push(Span::styled(sample, theme.ink(entry.ink)));
            legend.push(Span::styled(text, theme.dim));
        }
        legend
    }
}
