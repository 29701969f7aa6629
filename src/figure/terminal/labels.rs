//! Symbols and words in a picture of characters. A word never covers a symbol or another word.

use super::canvas::Canvas;
use super::layout::ShortNames;
use crate::figure::clip::between;
use crate::figure::strips::Strip;
use crate::figure::{Edge, Ink, Mark, MarkKind};
use std::ops::Range;
use unicode_width::UnicodeWidthStr;

/// A column and a row, which may lie outside the picture.
type Place = [isize; 2];

/// An edge of a 3-D view gets a tick for about this many columns, or half as many rows.
const COLUMNS_A_TICK: f64 = 6.0;

/// Gives the names of the curves that found room.
pub fn draw<'a>(strip: &Strip<'a>, names: &ShortNames, picture: &mut Canvas) -> Vec<&'a str> {
    let mut labeller = Labeller {
        strip,
        is_taken: vec![false; picture.cells.len()],
        picture,
    };

    for mark in strip.marks() {
        match mark.kind {
            MarkKind::Symbol => labeller.put_symbol(mark, &mark.text),
            MarkKind::Point => labeller.put_symbol(mark, "•"),
            MarkKind::Name(_) => {}
        }
    }
    for edge in &strip.figure.edges {
        labeller.tick_edge(edge);
    }
    for edge in &strip.figure.edges {
        labeller.name_edge(edge, names.of(&edge.axis.name));
    }

    // A point has one place for its label, and so chooses before a curve does.
    for mark in strip.marks().filter(|mark| mark.kind == MarkKind::Point) {
        labeller.label(mark, &mark.text);
    }
    let mut written = Vec::new();
    for mark in strip.marks() {
        if matches!(mark.kind, MarkKind::Name(_)) && labeller.label(mark, names.of(&mark.text)) {
            written.push(mark.text.as_str());
        }
    }
    written
}

struct Labeller<'a> {
    strip: &'a Strip<'a>,
    picture: &'a mut Canvas,
    /// For each cell, whether it holds a symbol or a word, or the space beside a word.
    is_taken: Vec<bool>,
}

impl Labeller<'_> {
    fn place_of(&self, point: [f64; 2]) -> Option<Place> {
        let cell = self.picture.cell_at(self.strip.shares(point))?;
        Some(cell.map(|index| index as isize))
    }

    fn put_symbol(&mut self, mark: &Mark, symbol: &str) {
        if let Some(cell @ [column, row]) = self.picture.cell_at(self.strip.shares(mark.at)) {
            self.picture.write(cell, symbol, mark.ink);
            self.is_taken[row * self.picture.columns + column] = true;
        }
    }

    /// Writes `text` where it covers the least of any curve. Tells whether there was room.
    fn label(&mut self, mark: &Mark, text: &str) -> bool {
        let width = text.width() as isize;
        let mut starts = Vec::new();
        for [x, y] in mark.places().into_iter().filter_map(|at| self.place_of(at)) {
            let [left, right, middle] = [x - width, x + 1, x - width / 2];
            starts.extend([[right, y - 1], [right + 1, y], [left, y - 1], [left - 1, y]]);
            starts.extend([
                [right, y + 1],
                [left, y + 1],
                [middle, y - 1],
                [middle, y + 1],
            ]);
        }

        let most_covered = if mark.gives_way() { 0 } else { usize::MAX };
        self.write_at_best(&starts, text, mark.ink, most_covered)
    }

    /// At the first of the `starts` that covers the fewest cells of curves.
    fn write_at_best(&mut self, starts: &[Place], text: &str, ink: Ink, most: usize) -> bool {
        let free = starts
            .iter()
            .filter_map(|start| self.free_cells(*start, text.width()));
        let Some(cells) = free.min_by_key(|cells| self.covered(cells.clone())) else {
            return false;
        };
        if self.covered(cells.clone()) > most {
            return false;
        }

        let columns = self.picture.columns;
        let row = cells.start / columns;
        self.picture.write([cells.start % columns, row], text, ink);

        let from = cells.start.saturating_sub(1).max(row * columns);
        let to = (cells.end + 1).min((row + 1) * columns);
        self.is_taken[from..to].fill(true);
        true
    }

    /// The cells of a word from `start`, if they are in the picture and none is taken.
    fn free_cells(&self, [column, row]: Place, width: usize) -> Option<Range<usize>> {
        let column = usize::try_from(column).ok()?;
        let row = usize::try_from(row).ok()?;
        if column + width > self.picture.columns || row >= self.picture.rows {
            return None;
        }

        let first = row * self.picture.columns + column;
        let cells = first..first + width;
        (!self.is_taken[cells.clone()].contains(&true)).then_some(cells)
    }

    /// How many of these cells show a curve.
    fn covered(&self, cells: Range<usize>) -> usize {
        let has_raster = self.strip.figure.raster.is_some();
        let cells = self.picture.cells[cells].iter();
        cells
            .filter(|cell| cell.symbol != ' ')
            .filter(|cell| !(has_raster && matches!(cell.ink, Ink::Series(_))))
            .count()
    }

    /// Where a text starts that stands outside an edge, `along` the way and `gap` columns off.
    fn beside_edge(&self, edge: &Edge, along: f64, text: &str, gap: isize) -> Option<Place> {
        let [x, y] = self.place_of(between(edge.ends[0], edge.ends[1], along))?;
        let [right, up] = edge.outwards;
        let width = text.width() as isize;

        let is_below = -up > right.abs();
        Some(if is_below {
            let lean = if right < 0.0 { -width - gap } else { gap };
            [x + 1 + lean, y + 1]
        } else if right < 0.0 {
            [x - 1 - width - gap, y]
        } else {
            [x + 2 + gap, y]
        })
    }

    fn tick_edge(&mut self, edge: &Edge) {
        let [Some(from), Some(to)] = edge.ends.map(|end| self.place_of(end)) else {
            return;
        };
        let length = ((to[0] - from[0]) as f64).hypot(2.0 * (to[1] - from[1]) as f64);
        // An edge that points at the viewer has no length to measure along.
        if length < COLUMNS_A_TICK {
            return;
        }

        let most = ((length / COLUMNS_A_TICK) as usize).clamp(2, 5);
        let upright = self.strip.figure.edges.last().unwrap_or(edge);
        for (value, label) in edge.ticks(most, upright) {
            let along = edge.axis.share(value).clamp(0.0, 1.0);
            if let Some(start) = self.beside_edge(edge, along, &label, 0) {
                self.write_at_best(&[start], &label, Ink::Frame, usize::MAX);
            }
        }
    }

    /// Beyond the ticks, as near to the middle as there is room.
    fn name_edge(&mut self, edge: &Edge, name: &str) {
        let last_start = self.picture.columns.saturating_sub(name.width()) as isize;
        let mut starts = Vec::new();
        for lower in [0, 1] {
            for along in [0.5, 0.6, 0.4, 0.7, 0.3, 0.85, 0.15] {
                let start = self.beside_edge(edge, along, name, 5);
                starts.extend(start.map(|[x, y]| [x.clamp(0, last_start), y + lower]));
            }
        }
        self.write_at_best(&starts, name, Ink::Label, usize::MAX);
    }
}
