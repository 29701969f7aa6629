//! The screen's cells, with the user's choice of how to draw on them.

use crate::figure::{Figure, LegendEntry, Pen, render};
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

    /// Draws a figure, and gives its note and legend for the title row.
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
        if let Some(note) = &figure.note {
            legend.push(Span::raw(" "));
            legend.push(Span::styled(format!("{note} "), theme.dim));
        }
        for LegendEntry { sample, ink, text } in drawing.legend {
            legend.push(Span::styled(format!(" {sample} "), theme.ink(ink)));
            legend.push(Span::styled(format!("{text} "), theme.dim));
        }
        legend
    }
}
