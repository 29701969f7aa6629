//! The panes of the Bifurcate, Space and Chance pages: a sheet's figures, and its findings.

use super::{Heading, Slot, moved_selection};
use crate::figure::Figure;
use crate::pages::Sheet;
use crate::report;
use crate::tui::background::speed_factor;
use crate::tui::error::WorkbenchError;
use crate::tui::widgets::text::{detail_rows, finding_rows, highlight, paragraph};
use crate::tui::widgets::{Canvas, Scroll};
use crate::words::sentence;
use ratatui::layout::Rect;
use ratatui::style::Style;

/// What the title row says of a running grid.
pub struct PlayerStatus {
    pub is_playing: bool,
    pub speed: i8,
}

pub fn draw_panel(
    mut figure: Figure,
    player: Option<PlayerStatus>,
    area: Rect,
    canvas: &mut Canvas,
) -> Heading {
    if let Some(PlayerStatus { is_playing, speed }) = player {
        let mut state = String::from(if is_playing { "▸ playing" } else { "paused" });
        if speed != 0 {
            state += &format!(" ×{}", speed_factor(speed));
        }
        figure.tags.insert(0, state);
    }
    Heading::new(canvas.plot(&figure, area))
}

/// Says why there is no figure, in its place.
pub fn draw_trouble(trouble: &WorkbenchError, area: Rect, canvas: &mut Canvas) {
    canvas.put(
        &paragraph(&sentence(&trouble.to_string()), Style::new(), area.width),
        area,
    );
}

#[derive(Default)]
pub struct FindingsPane {
    selected: usize,
    pub scroll: Scroll,
    /// The finding that each row belongs to, as last drawn.
    finding_of_row: Vec<Option<usize>>,
}

impl FindingsPane {
    pub fn select(&mut self, step: isize, sheet: &Sheet) {
        self.selected = moved_selection(self.selected, step, sheet.lines.len());
    }

    pub fn point_at(&mut self, row: usize) {
        if let Some(&Some(finding)) = self.finding_of_row.get(row) {
            self.selected = finding;
        }
    }

    pub fn select_first(&mut self) {
        self.selected = 0;
    }

    /// The values of the sheet's parameters that the selected finding speaks of.
    pub fn selected_place<'a>(&self, sheet: &'a Sheet) -> Result<&'a [f64], WorkbenchError> {
        match sheet.jumps.get(self.selected) {
            Some(values) if !values.is_empty() => Ok(values),
            _ => Err(WorkbenchError::NowhereToJump),
        }
    }

    /// `distance` is that to the nearest bifurcation.
    pub fn draw(
        &mut self,
        sheet: &Sheet,
        trouble: Option<&WorkbenchError>,
        distance: Option<&report::Line>,
        slot: Slot,
        canvas: &mut Canvas,
    ) -> Heading {
        let Slot { area, is_focused } = slot;
        let theme = canvas.theme;

        // Without figures, the trouble is shown in their place.
        let mut rows = Vec::new();
        if let Some(trouble) = trouble
            && !sheet.panels.is_empty()
        {
            rows.extend(paragraph(&trouble.to_string(), theme.error, area.width));
        }
        if let Some(distance) = distance {
            rows.extend(finding_rows(distance, theme, area.width));
        }

        self.finding_of_row = vec![None; rows.len()];

        let mut selected_rows = 0..1;
        for (index, finding) in sheet.lines.iter().enumerate() {
            let top = rows.len();
            rows.extend(finding_rows(finding, theme, area.width));

            if is_focused && index == self.selected {
                rows.extend(detail_rows(finding, theme, area.width));
                highlight(&mut rows[top], theme);
                // What stands above the first finding cannot be selected, and comes into view with
                // it.
                self.scroll
                    .reveal(if index == 0 { 0 } else { top }, area.height);
                selected_rows = top..rows.len();
            }
            self.finding_of_row.resize(rows.len(), Some(index));
        }

        self.scroll.reveal_all(selected_rows, area.height);
        Heading::new(self.scroll.draw(&rows, area, canvas))
    }
}
