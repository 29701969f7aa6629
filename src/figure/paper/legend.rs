//! A legend on the page: its entries in columns, and any note under them.

use super::font::{HALF_CAPITAL, LINE_HEIGHT, text_width, wrapped};
use super::palette::{colour, fill};
use super::shapes::{Anchor, Sketch};
use super::{greatest, lines, symbols};
use crate::figure::legend::{Entry, Key};
use crate::figure::{Figure, Point};
use crate::words::sentence;

/// The width of a sample, and where its text starts.
const SAMPLE: f64 = 26.0;
const INDENT: f64 = 34.0;
const BETWEEN_COLUMNS: f64 = 16.0;
const BETWEEN_ROWS: f64 = 2.0;
/// Above the entries, and above the note.
const GAP: f64 = 7.0;

pub struct Legend {
    /// Row by row.
    items: Vec<Item>,
    column_widths: Vec<f64>,
    note: Vec<String>,
    width: f64,
}

struct Item {
    key: Key,
    lines: Vec<String>,
}

/// With their wordings for print. A lone series is named by its axis.
pub fn entries_of(figure: &Figure) -> Vec<Entry> {
    let strips = figure.strips(1);
    let mut entries = figure.legend(&[&strips[0]]);
    if entries.len() == 1 && figure.series.len() == 1 {
        entries.clear();
    }

    for entry in &mut entries {
        if matches!(entry.key, Key::Line(..)) {
            entry.name = figure.wording(&entry.name).into();
        }
    }
    entries
}

impl Legend {
    pub fn new(entries: Vec<Entry>, note: Option<&str>, width: f64) -> Legend {
        let item = |entry: Entry| Item {
            lines: wrapped(&entry.name, width - INDENT),
            key: entry.key,
        };
        let items: Vec<Item> = entries.into_iter().map(item).collect();

        Legend {
            column_widths: column_widths(&items, width),
            items,
            note: wrapped(&note.map(sentence).unwrap_or_default(), width),
            width,
        }
    }

    /// One legend for several figures, if nothing is drawn alike in two and means something else.
    pub fn shared(figures: &[Figure], width: f64) -> Option<Legend> {
        if figures.len() < 2 {
            return None;
        }

        let mut all: Vec<Entry> = Vec::new();
        for figure in figures {
            let mut own = entries_of(figure);
            // A curve without an entry would be taken for the other panel's.
            if own.is_empty() {
                return None;
            }
            own.retain(|entry| !all.contains(entry));
            if own
                .iter()
                .any(|new| all.iter().any(|old| old.key == new.key))
            {
                return None;
            }
            all.extend(own);
        }
        Some(Legend::new(all, None, width))
    }

    fn rows(&self) -> impl Iterator<Item = &[Item]> {
        self.items.chunks(self.column_widths.len())
    }

    pub fn height(&self) -> f64 {
        let entries: f64 = self.rows().map(height_of_row).sum();
        let note = LINE_HEIGHT * self.note.len() as f64;
        let parts = [entries, note].into_iter().filter(|height| *height > 0.0);
        parts.map(|height| GAP + height).sum()
    }

    /// Centred in its width, from this top left corner.
    pub fn draw(&self, sketch: &mut Sketch, [left, mut top]: Point) {
        let start = left + 0.5 * (self.width - total_width(&self.column_widths));
        if !self.items.is_empty() {
            top += GAP;
        }

        for row in self.rows() {
            let mut x = start;
            for (item, width) in row.iter().zip(&self.column_widths) {
                item.draw(sketch, [x, top + 0.5 * LINE_HEIGHT]);
                x += width + BETWEEN_COLUMNS;
            }
            top += height_of_row(row);
        }

        let middle = top + GAP + 0.5 * LINE_HEIGHT * self.note.len() as f64;
        sketch.paragraph([left + 0.5 * self.width, middle], &self.note, 0.0);
    }
}

impl Item {
    fn width(&self) -> f64 {
        INDENT + greatest(self.lines.iter().map(|line| text_width(line)))
    }

    /// `y` is the middle of its first line.
    fn draw(&self, sketch: &mut Sketch, [x, y]: Point) {
        let middle = [x + 0.5 * SAMPLE, y];
        match &self.key {
            Key::Area(ink) => sketch.block([[x, y - 6.5], [x + SAMPLE, y + 6.5]], fill(*ink)),
            Key::Line(ink, stroke) => {
                lines::draw(sketch, vec![[x, y], middle, [x + SAMPLE, y]], *ink, *stroke)
            }
            Key::Symbol(symbol, ink) => symbols::draw(sketch, middle, symbol, colour(*ink)),
            Key::Arrow(ink) => symbols::draw_arrow(sketch, middle, 0.0, colour(*ink)),
            Key::Label(label) => {
                let start = (middle[0] - 0.5 * text_width(label)).max(x - 2.0);
                sketch.text([start, y + HALF_CAPITAL], label, Anchor::Start)
            }
        }

        for (index, line) in self.lines.iter().enumerate() {
            let baseline = y + HALF_CAPITAL + index as f64 * LINE_HEIGHT;
            sketch.text([x + INDENT, baseline], line, Anchor::Start);
        }
    }
}

fn height_of_row(row: &[Item]) -> f64 {
    let lines = row.iter().map(|item| item.lines.len()).max().unwrap_or(0);
    LINE_HEIGHT * lines as f64 + BETWEEN_ROWS
}

fn total_width(columns: &[f64]) -> f64 {
    columns
        .iter()
        .map(|width| width + BETWEEN_COLUMNS)
        .sum::<f64>()
        - BETWEEN_COLUMNS
}

/// For the fewest rows that fit in `width`, filled as evenly as they can be.
fn column_widths(items: &[Item], width: f64) -> Vec<f64> {
    let widths_for = |columns: usize| -> Vec<f64> {
        let of_column = |first| items.iter().skip(first).step_by(columns).map(Item::width);
        (0..columns)
            .map(|first| greatest(of_column(first)))
            .collect()
    };

    let mut choices = (1..items.len()).map(|rows| widths_for(items.len().div_ceil(rows)));
    let fitting = choices.find(|widths| total_width(widths) <= width);
    fitting.unwrap_or_else(|| widths_for(1))
}
