//! Which part of a long list of rows is shown.

use super::Canvas;
use crate::tui::theme::Theme;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use std::ops::Range;

/// Keys move it freely, and drawing brings it back within the rows that there are.
#[derive(Default)]
pub struct Scroll {
    first: usize,
}

impl Scroll {
    pub fn move_by(&mut self, rows: isize) {
        self.first = self.first.saturating_add_signed(rows);
    }

    /// Moves as little as brings `row` into view.
    pub fn reveal(&mut self, row: usize, height: u16) {
        let height = usize::from(height).max(1);
        self.first = self.first.clamp((row + 1).saturating_sub(height), row);
    }

    /// Brings `rows` into view, or their beginning if they do not fit.
    pub fn reveal_all(&mut self, rows: Range<usize>, height: u16) {
        let last_that_fits = rows.start + usize::from(height).saturating_sub(1);
        self.reveal(last_that_fits.min(rows.end - 1), height);
    }

    /// Keeps within `count` rows, and gives the first to show.
    pub fn settle(&mut self, count: usize, height: u16) -> usize {
        let height = usize::from(height).max(1);
        self.first = self.first.min(count.saturating_sub(height));
        self.first
    }

    /// For a title row: how many rows lie above and below what is shown.
    pub fn overflow(&self, count: usize, height: u16, theme: &Theme) -> Vec<Span<'static>> {
        let mark = |arrow: char, rows: usize| {
            let text = if rows > 0 {
                format!("{arrow}{rows} ")
            } else {
                String::new()
            };
            Span::styled(text, theme.dim)
        };

        let below = count.saturating_sub(self.first + usize::from(height));
        vec![mark('↑', self.first), mark('↓', below)]
    }

    /// Draws the rows that are in view, and gives the [`Self::overflow`].
    pub fn draw(&mut self, rows: &[Line], area: Rect, canvas: &mut Canvas) -> Vec<Span<'static>> {
        let first = self.settle(rows.len(), area.height);
        canvas.put(&rows[first..], area);
        self.overflow(rows.len(), area.height, canvas.theme)
    }
}
