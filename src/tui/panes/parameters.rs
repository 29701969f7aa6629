//! Parameters, starting values and the length of the run, as sliders. Under them stand the values
//! of the definitions that depend on parameters alone.

use super::{Heading, Slot};
use crate::expr::short_number;
use crate::tui::sliders::{Constant, Row, Target};
use crate::tui::theme::Theme;
use crate::tui::widgets::text::{clipped, padded};
use crate::tui::widgets::{Canvas, Scroll};
use crate::words::shortened;
use crate::workspace::Glossary;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

/// The mark of the selected row.
const MARGIN: usize = 2;
/// The least and the most for a value.
const VALUE_WIDTHS: [usize; 2] = [6, 9];
/// The digits of a value that is worked out, and not typed.
const COMPUTED_DIGITS: usize = 4;
/// A track has at least the first length, and the second before anything follows it.
const TRACK_LENGTHS: [usize; 2] = [4, 12];
const LONGEST_TRACK: usize = 60;
const WIDEST_UNIT: usize = 14;
const ENDS_WIDTH: usize = 16;
const NARROWEST_DESCRIPTION: usize = 16;
/// So many labels are measured besides those in view, so that scrolling seldom moves the columns.
const MEASURED_LABELS: usize = 200;

/// What the pane lists.
pub struct Listing<'a> {
    pub rows: &'a [Row],
    pub selected: usize,
    /// Whether a fit would move each row, on the page where that is shown.
    pub ticks: Option<&'a [bool]>,
    pub constants: &'a [Constant],
    pub glossary: &'a Glossary,
    /// The rows show the start of the trajectory with this number, of so many.
    pub start: usize,
    pub start_count: usize,
}

/// The part of a row that the mouse is on.
#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Text,
    Track,
}

#[derive(Default)]
pub struct ParametersPane {
    pub scroll: Scroll,
    /// Of the rows and of their tracks, as last drawn.
    list: Rect,
    tracks: Rect,
}

/// The columns that show labels of this width whole.
pub fn width_for(label_width: usize) -> usize {
    MARGIN + label_width + VALUE_WIDTHS[0] + 2 * TRACK_LENGTHS[0] + 3
}

impl ParametersPane {
    /// The number of the row at `position`, which may be past the last.
    pub fn part_at(&self, position: Position) -> Option<(usize, Part)> {
        let part = if self.tracks.contains(position) {
            Part::Track
        } else {
            Part::Text
        };
        let is_on_list = self.list.contains(position);
        is_on_list.then(|| (self.scroll.row_at(position.y - self.list.y), part))
    }

    pub fn tracks(&self) -> Rect {
        self.tracks
    }

    pub fn draw(&mut self, listing: &Listing, slot: Slot, canvas: &mut Canvas) -> Heading {
        let Slot { area, is_focused } = slot;
        let theme = canvas.theme;
        let Listing {
            rows,
            selected,
            constants,
            ..
        } = *listing;

        // The constants stay in sight while the sliders scroll.
        let height = usize::from(area.height);
        let spare = height
            .saturating_sub(rows.len())
            .max(height.saturating_sub(1).div_ceil(4));
        let constants_shown = &constants[..constants.len().min(spare)];
        self.list = Rect {
            height: (height - constants_shown.len()).min(rows.len()) as u16,
            ..area
        };

        self.scroll.reveal(selected, self.list.height);
        self.scroll
            .set_texts(rows.iter().map(|row| searched_text(row, listing)).collect());
        let first = self.scroll.settle(rows.len(), self.list.height);
        let shown = &rows[first..rows.len().min(first + usize::from(self.list.height))];

        let measured: Vec<&Row> = rows.iter().take(MEASURED_LABELS).chain(shown).collect();
        let columns = Columns::new(
            &measured,
            constants_shown,
            listing.glossary,
            area.width.into(),
        );
        self.tracks = Rect {
            x: area.x + columns.track_start() as u16,
            width: columns.track as u16,
            ..self.list
        };

        let mut lines = Vec::new();
        for (row, index) in shown.iter().zip(first..) {
            let mut line = columns.line(row, index == selected, is_focused, theme);
            if listing.ticks.is_some_and(|ticks| ticks[index]) {
                let pointer = if index == selected { '▸' } else { ' ' };
                line.spans[0].content = format!("{pointer}✓").into();
            }
            lines.push(line);
        }
        lines.extend(
            constants_shown
                .iter()
                .map(|constant| columns.constant(constant, theme)),
        );
        canvas.put(&lines, area);

        let mut details = self.scroll.overflow(rows.len(), self.list.height, theme);
        let mut remarks = Vec::new();
        if listing.start_count > 1 {
            remarks.push(format!(
                "start {} of {}",
                listing.start + 1,
                listing.start_count
            ));
        }
        if constants_shown.len() < constants.len() {
            remarks.push(format!(
                "+{} values",
                constants.len() - constants_shown.len()
            ));
        }
        remarks.extend(rows.get(selected).and_then(|row| columns.left_out_of(row)));

        let used: usize = details.iter().map(Span::width).sum();
        let room = usize::from(area.width).saturating_sub(used + " Parameters ".len() + 3);
        if !remarks.is_empty() && room > 1 {
            details.push(Span::styled(
                clipped(&remarks.join(", "), room) + " ",
                theme.dim,
            ));
        }
        Heading::new(details)
    }
}

fn searched_text(row: &Row, listing: &Listing) -> String {
    let description = listing.glossary.description(row.target.name());
    format!("{} {}", row.label, description.unwrap_or_default())
}

/// How every row is laid out. A column that has no room has the width 0.
struct Columns<'a> {
    glossary: &'a Glossary,
    /// Each label, and how it is shown.
    labels: Vec<(&'a str, String)>,
    width: usize,
    label: usize,
    value: usize,
    unit: usize,
    track: usize,
    ends: usize,
    description: usize,
}

impl<'a> Columns<'a> {
    /// Names come first, then values, a short track, units, descriptions, and the ends of tracks.
    fn new(
        rows: &[&'a Row],
        constants: &'a [Constant],
        glossary: &'a Glossary,
        width: usize,
    ) -> Columns<'a> {
        let constant_names = || constants.iter().map(|constant| constant.name.as_str());
        let names = || {
            rows.iter()
                .map(|row| row.target.name())
                .chain(constant_names())
        };

        let values = rows
            .iter()
            .filter(|row| !row.is_field)
            .map(|row| value_text(row).len());
        let values = values.chain(constants.iter().map(|constant| constant.text().len()));
        let value = values.fold(VALUE_WIDTHS[0], usize::max);

        let full: Vec<&str> = rows
            .iter()
            .map(|row| row.label.as_str())
            .chain(constant_names())
            .collect();
        let short = shortened(
            &full,
            width.saturating_sub(MARGIN + value + TRACK_LENGTHS[0] + 3),
        );
        let label = widest(short.iter().map(String::as_str));

        let mut free = width.saturating_sub(MARGIN + label + value + 3);
        let mut take = |wanted: usize, least: usize, kept: usize| {
            let given = wanted.min(free.saturating_sub(kept + 1));
            if given == 0 || given < least.min(wanted) {
                return 0;
            }
            free -= given + 1;
            given
        };

        let units = widest(names().filter_map(|name| glossary.unit(name))).min(WIDEST_UNIT);
        let descriptions = widest(names().filter_map(|name| glossary.description(name)));
        let unit = take(units, units, 2 * TRACK_LENGTHS[0]);
        let description = take(descriptions, NARROWEST_DESCRIPTION, TRACK_LENGTHS[1]);
        let ends = take(ENDS_WIDTH, ENDS_WIDTH, TRACK_LENGTHS[1]);

        Columns {
            glossary,
            labels: full.into_iter().zip(short).collect(),
            width,
            label,
            value,
            unit,
            track: free.clamp(1, LONGEST_TRACK),
            ends,
            description,
        }
    }

    fn track_start(&self) -> usize {
        let unit = if self.unit > 0 { self.unit + 1 } else { 0 };
        MARGIN + self.label + self.value + 2 + unit
    }

    fn short_label<'b>(&'b self, label: &'b str) -> &'b str {
        let found = self.labels.iter().find(|(full, _)| *full == label);
        found.map_or(label, |(_, short)| short)
    }

    fn line(&self, row: &Row, is_selected: bool, is_focused: bool, theme: &Theme) -> Line<'static> {
        let mut label_style = match row.target {
            Target::Parameter(_) => theme.parameter,
            Target::Start(_) => theme.variable,
            Target::Time => Style::new(),
        };
        if is_selected && is_focused {
            label_style = label_style.patch(theme.selection);
        }

        let mut line = Line::from(vec![
            Span::styled(if is_selected { "▸ " } else { "  " }, theme.focus),
            Span::styled(
                padded(self.short_label(&row.label), self.label),
                label_style,
            ),
        ]);
        if row.is_field {
            let formula = clipped(&row.text, self.width.saturating_sub(self.label + 4));
            line.push_span(Span::raw(format!(" {formula}")));
            return line;
        }

        let name = row.target.name();
        line.extend(self.value_and_unit(name, &value_text(row), theme));
        line.extend(self.slider(row, is_selected, theme));
        line.extend(self.description_of(name, theme));
        line
    }

    fn constant(&self, constant: &Constant, theme: &Theme) -> Line<'static> {
        let name = &constant.name;
        let mut line = Line::from(vec![
            Span::styled("= ", theme.dim),
            Span::raw(padded(self.short_label(name), self.label)),
        ]);
        line.extend(self.value_and_unit(name, &constant.text(), theme));

        let description = self.glossary.description(name).unwrap_or_default();
        let room = self.width.saturating_sub(self.track_start() + 1);
        if room >= NARROWEST_DESCRIPTION.min(description.width()) {
            line.push_span(Span::styled(clipped(description, room), theme.dim));
        }
        line
    }

    fn value_and_unit(&self, name: &str, value: &str, theme: &Theme) -> Vec<Span<'static>> {
        let mut spans = vec![Span::raw(format!(" {} ", padded(value, self.value)))];
        if self.unit > 0 {
            let unit = self.glossary.unit(name).unwrap_or_default();
            spans.push(Span::styled(padded(unit, self.unit) + " ", theme.dim));
        }
        spans
    }

    fn slider(&self, row: &Row, is_selected: bool, theme: &Theme) -> Vec<Span<'static>> {
        let track = row.track();
        let last = self.track - 1;
        let knob = row.knob(self.track);

        let knob_style = if is_selected { theme.focus } else { theme.dim };
        let mut spans = vec![
            Span::styled(format!("{}●", "━".repeat(knob)), knob_style),
            Span::styled("─".repeat(last - knob), theme.frame),
        ];
        if self.ends > 0 {
            let [low, high] = track.range.map(|end| short_number(end, 3));
            let mut ends = format!("{low} .. {high}");
            // A number that is cut short would read as another.
            if ends.len() > self.ends {
                ends = "…".into();
            }
            spans.push(Span::styled(
                format!(" {}", padded(&ends, self.ends)),
                theme.dim,
            ));
        }
        spans
    }

    fn description_of(&self, name: &str, theme: &Theme) -> Option<Span<'static>> {
        let description = self.glossary.description(name)?;
        let text = format!(" {}", clipped(description, self.description));
        (self.description > 0).then(|| Span::styled(text, theme.dim))
    }

    /// What the columns have no room to say of a row.
    fn left_out_of(&self, row: &Row) -> Option<String> {
        let name = row.target.name();
        let description = self.glossary.description(name);
        let unit = self.glossary.unit(name);

        let mut parts = Vec::new();
        match description {
            Some(text) if text.width() > self.description => parts.push(text.to_string()),
            _ if self.short_label(&row.label) != row.label => parts.push(row.label.clone()),
            _ => {}
        }
        if let Some(unit) = unit.filter(|unit| unit.width() > self.unit) {
            parts.push(format!("({unit})"));
        }
        (!parts.is_empty()).then(|| parts.join(" "))
    }
}

fn widest<'a>(texts: impl Iterator<Item = &'a str>) -> usize {
    texts.map(UnicodeWidthStr::width).max().unwrap_or(0)
}

/// A typed number keeps as many of its digits as fit.
fn value_text(row: &Row) -> String {
    if row.text.trim().parse::<f64>().is_err() {
        return short_number(row.value, COMPUTED_DIGITS);
    }

    let [_, widest] = VALUE_WIDTHS;
    let mut texts = (COMPUTED_DIGITS..widest)
        .rev()
        .map(|digits| short_number(row.value, digits));
    let fitting = texts.find(|text| text.len() <= widest);
    fitting.unwrap_or_else(|| short_number(row.value, COMPUTED_DIGITS))
}
