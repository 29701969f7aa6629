//! Parameters, starting values and the length of the run, as sliders.

use super::{Heading, Slot};
use crate::expr::short_number;
use crate::tui::sliders::{Row, Target};
use crate::tui::theme::Theme;
use crate::tui::widgets::text::{clipped, padded};
use crate::tui::widgets::{Canvas, Scroll};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

const VALUE_WIDTH: usize = 9;
const LONGEST_TRACK: usize = 60;
/// A pane this wide also gives the ends of each track, which take `ENDS_WIDTH`.
const WIDTH_FOR_ENDS: usize = 52;
const ENDS_WIDTH: usize = 16;
/// So many labels are measured besides those in view, so that scrolling seldom moves the columns.
const MEASURED_LABELS: usize = 200;

#[derive(Default)]
pub struct ParametersPane {
    scroll: Scroll,
}

impl ParametersPane {
    /// The rows show the start of trajectory number `start`, of `start_count`.
    pub fn draw(
        &mut self,
        rows: &[Row],
        selected: usize,
        start: usize,
        start_count: usize,
        slot: Slot,
        canvas: &mut Canvas,
    ) -> Heading {
        let Slot { area, is_focused } = slot;
        let theme = canvas.theme;
        let width = usize::from(area.width);

        self.scroll.reveal(selected, area.height);
        let first = self.scroll.settle(rows.len(), area.height);
        let shown = &rows[first..rows.len().min(first + usize::from(area.height))];

        let measured = rows.iter().take(MEASURED_LABELS).chain(shown);
        let widest_label = measured.map(|row| row.label.width()).max().unwrap_or(0);
        let columns = Columns {
            width,
            label_width: widest_label.min(width / 3),
            is_focused,
            theme,
        };

        let lines: Vec<Line> = shown
            .iter()
            .zip(first..)
            .map(|(row, index)| columns.line(row, index == selected))
            .collect();
        canvas.put(&lines, area);

        let mut details = self.scroll.overflow(rows.len(), area.height, theme);
        if start_count > 1 {
            details.push(Span::styled(
                format!("start {} of {start_count} ", start + 1),
                theme.dim,
            ));
        }
        Heading::new(details)
    }
}

/// How every row is laid out.
struct Columns<'a> {
    width: usize,
    label_width: usize,
    is_focused: bool,
    theme: &'a Theme,
}

impl Columns<'_> {
    fn line(&self, row: &Row, is_selected: bool) -> Line<'static> {
        let theme = self.theme;
        let mut label_style = match row.target {
            Target::Parameter(_) => theme.parameter,
            Target::Start(_) => theme.variable,
            Target::Time => Style::new(),
        };
        if is_selected && self.is_focused {
            label_style = label_style.patch(theme.selection);
        }

        let mut line = Line::from(vec![
            Span::styled(if is_selected { "▸ " } else { "  " }, theme.focus),
            Span::styled(padded(&row.label, self.label_width), label_style),
        ]);
        if row.is_field {
            let formula = clipped(&row.text, self.width.saturating_sub(self.label_width + 4));
            line.push_span(Span::raw(format!(" {formula}")));
        } else {
            line.push_span(Span::raw(format!(
                " {} ",
                padded(&fitted_number(row.value), VALUE_WIDTH)
            )));
            line.extend(self.slider(row, is_selected));
        }
        line
    }

    fn slider(&self, row: &Row, is_selected: bool) -> Vec<Span<'static>> {
        let theme = self.theme;
        let track = row.track();
        let has_ends = self.width >= WIDTH_FOR_ENDS;

        let taken = self.label_width + VALUE_WIDTH + 5 + if has_ends { ENDS_WIDTH } else { 0 };
        let length = self.width.saturating_sub(taken).clamp(1, LONGEST_TRACK);
        let knob = (track.share(row.value).clamp(0.0, 1.0) * (length - 1) as f64).round() as usize;

        let knob_style = if is_selected { theme.focus } else { theme.dim };
        let mut spans = vec![
            Span::styled(format!("{}●", "━".repeat(knob)), knob_style),
            Span::styled("─".repeat(length - 1 - knob), theme.frame),
        ];
        if has_ends {
            let [low, high] = track.range.map(|end| short_number(end, 3));
            spans.push(Span::styled(format!(" {low} .. {high}"), theme.dim));
        }
        spans
    }
}

/// With as many digits as fit in the column.
fn fitted_number(value: f64) -> String {
    let mut texts = (1..VALUE_WIDTH)
        .rev()
        .map(|digits| short_number(value, digits));
    texts
        .find(|text| text.len() <= VALUE_WIDTH)
        .unwrap_or_default()
}
