//! Which part of a long list of rows is shown, and finding a text in those rows.

use super::Canvas;
use super::search::{Direction, contains};
use crate::tui::theme::Theme;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use std::ops::Range;

/// Keys move it freely, and drawing brings it back within the rows that there are.
#[derive(Default)]
pub struct Scroll {
    first: usize,
    /// The rows of the selection, from which a search goes on.
    current: Range<usize>,
    /// The wheel has moved it, so it does not follow the selection until the next key.
    is_detached: bool,
    /// A search has found the current row, and the next frame must show it.
    has_jumped: bool,
    /// Of every row, as last drawn.
    texts: Vec<String>,
}

impl Scroll {
    pub fn move_by(&mut self, rows: isize) {
        self.first = self.first.saturating_add_signed(rows);
        self.current = self.first..self.first;
    }

    pub fn wheel(&mut self, rows: isize) {
        self.first = self.first.saturating_add_signed(rows);
        self.is_detached = true;
    }

    pub fn follow_selection(&mut self) {
        self.is_detached = false;
    }

    /// Moves as little as brings `row` into view.
    pub fn reveal(&mut self, row: usize, height: u16) {
        self.current = row..row + 1;
        if !self.is_detached {
            let height = usize::from(height).max(1);
            self.first = self.first.clamp((row + 1).saturating_sub(height), row);
        }
    }

    /// Brings `rows` into view, or their beginning if they do not fit.
    pub fn reveal_all(&mut self, rows: Range<usize>, height: u16) {
        let last_that_fits = rows.start + usize::from(height).saturating_sub(1);
        self.reveal(last_that_fits.min(rows.end - 1), height);
        self.current = rows;
    }

    /// Keeps within `count` rows, and gives the first to show.
    pub fn settle(&mut self, count: usize, height: u16) -> usize {
        if std::mem::take(&mut self.has_jumped) {
            let Range { start, end } = self.current;
            self.reveal_all(start..end.max(start + 1), height);
        }

        let height = usize::from(height).max(1);
        self.first = self.first.min(count.saturating_sub(height));
        self.first
    }

    /// The row that is drawn `offset` rows below the top.
    pub fn row_at(&self, offset: u16) -> usize {
        self.first + usize::from(offset)
    }

    pub fn current_row(&self) -> usize {
        self.current.start
    }

    pub fn jump_to(&mut self, row: usize) {
        self.current = row..row + 1;
        self.has_jumped = true;
        self.is_detached = false;
    }

    /// Goes to the next row that holds `query`, round the end if need be.
    pub fn find(&mut self, query: &str, direction: Direction) -> Option<usize> {
        let count = self.texts.len();
        let start = self.current.start.min(count);
        let end = self.current.end.min(count);

        let mut rows = (0..count).map(|step| match direction {
            Direction::Here => (start + step) % count,
            Direction::Next => (end + step) % count,
            Direction::Previous => (start + count - 1 - step) % count,
        });
        let row = rows.find(|&row| contains(&self.texts[row], query))?;
        self.jump_to(row);
        Some(row)
    }

    /// For a pane that draws its rows by itself.
    pub fn set_texts(&mut self, texts: Vec<String>) {
        self.texts = texts;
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
        self.texts = rows.iter().map(Line::to_string).collect();

        let first = self.settle(rows.len(), area.height);
        canvas.put(&rows[first..], area);
        self.overflow(rows.len(), area.height, canvas.theme)
    }
}
