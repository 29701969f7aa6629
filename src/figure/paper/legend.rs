//! A legend on the page: its entries in rows, and any note under them.

use super::font::{HALF_CAPITAL, LINE_HEIGHT, text_width, wrapped};
use super::palette::{colour, fill};
use super::shapes::{Anchor, Sketch};
use super::{greatest, lines, symbols};
use crate::figure::legend::{Entry, Key};
use crate::figure::{Figure, Point};
use crate::words::sentence;

/// The width of a sample, and where its text starts.
const SAMPLE: f64 = 25.0;
const INDENT: f64 = 32.0;
const BETWEEN_COLUMNS: f64 = 12.0;
const BETWEEN_ROWS: f64 = 2.0;
/// Above the entries, and above the note.
const GAP: f64 = 7.0;

pub struct Legend {
    rows: Vec<Vec<Item>>,
    note: Vec<String>,
    width: f64,
}

#[derive(Clone)]
struct Item {
    key: Key,
    lines: Vec<String>,
    /// Where it starts in its row.
    left: f64,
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
            left: 0.0,
        };
        let items: Vec<Item> = entries.into_iter().map(item).collect();

        Legend {
            rows: arranged(items, width),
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

    pub fn height(&self) -> f64 {
        let entries: f64 = self.rows.iter().map(|row| height_of_row(row)).sum();
        let note = LINE_HEIGHT * self.note.len() as f64;
        let parts = [entries, note].into_iter().filter(|height| *height > 0.0);
        parts.map(|height| GAP + height).sum()
    }

    /// Centred in its width, from this top left corner.
    pub fn draw(&self, sketch: &mut Sketch, [left, mut top]: Point) {
        let rights = self.rows.iter().flatten().map(Item::right);
        let start = left + 0.5 * (self.width - greatest(rights));
        if !self.rows.is_empty() {
            top += GAP;
        }

        for row in &self.rows {
            for item in row {
                item.draw(sketch, [start + item.left, top + 0.5 * LINE_HEIGHT]);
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

    fn right(&self) -> f64 {
        self.left + self.width()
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

/// In columns, which are easier to read, unless that takes more than one row extra.
fn arranged(items: Vec<Item>, width: f64) -> Vec<Vec<Item>> {
    let packed = packed(&items, width);
    let fits = |rows: &Vec<Vec<Item>>| rows.iter().flatten().all(|item| item.right() <= width);

    let counts = packed.len().max(1)..=packed.len() + 1;
    let mut tables = counts.map(|rows| in_columns(&items, items.len().div_ceil(rows).max(1)));
    tables.find(fits).unwrap_or(packed)
}

/// Each goes into the first row that has room for it.
fn packed(items: &[Item], width: f64) -> Vec<Vec<Item>> {
    let next_place = |row: &Vec<Item>| {
        row.last()
            .map_or(0.0, |last| last.right() + BETWEEN_COLUMNS)
    };

    let mut rows: Vec<Vec<Item>> = Vec::new();
    for mut item in items.iter().cloned() {
        match rows
            .iter_mut()
            .find(|row| next_place(row) + item.width() <= width)
        {
            Some(row) => {
                item.left = next_place(row);
                row.push(item);
            }
            None => rows.push(vec![item]),
        }
    }
    rows
}

fn in_columns(items: &[Item], columns: usize) -> Vec<Vec<Item>> {
    let mut rows: Vec<Vec<Item>> = items.chunks(columns).map(<[Item]>::to_vec).collect();
    let mut left = 0.0;
    for column in 0..columns {
        for item in rows.iter_mut().filter_map(|row| row.get_mut(column)) {
            item.left = left;
        }
        let of_column = items.iter().skip(column).step_by(columns);
        left += greatest(of_column.map(Item::width)) + BETWEEN_COLUMNS;
    }
    rows
}
