//! A grid of character cells, each of which holds a character or 2 × 4 Braille dots.

use crate::figure::clip::{between, is_inside, visible_part};
use crate::figure::{Ink, PEN_UP, Point, Stroke};
use unicode_width::UnicodeWidthChar;

/// The empty Braille pattern. Each dot adds its bit to this.
const BRAILLE: u32 = 0x2800;
/// The bit of each dot, by row and column.
const DOT_BITS: [[u32; 2]; 4] = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];
/// A point this far outside the picture, in shares, is on its edge but for rounding.
const SLACK: f64 = 1e-6;
/// Shares are cut off at this size, so that a segment to infinity can be clipped.
const FAR: f64 = 1e9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cell {
    pub symbol: char,
    pub ink: Ink,
    /// Of the rest of the cell, where that is filled.
    pub ground: Option<Ink>,
}

const BLANK: Cell = Cell {
    symbol: ' ',
    ink: Ink::Frame,
    ground: None,
};

/// The column and row of a dot, counted from the top left.
type Dot = [usize; 2];

pub struct Canvas {
    pub columns: usize,
    pub rows: usize,
    /// Row by row.
    pub cells: Vec<Cell>,
    ascii: bool,
}

impl Canvas {
    pub fn new(columns: usize, rows: usize, ascii: bool) -> Canvas {
        Canvas {
            columns,
            rows,
            cells: vec![BLANK; columns * rows],
            ascii,
        }
    }

    /// The column and row of the cell at these shares, if they are in the picture.
    pub fn cell_at(&self, shares: Point) -> Option<[usize; 2]> {
        if !is_inside(shares, SLACK) {
            return None;
        }
        let [x, y] = self.dot_at(shares);
        Some([x / 2, y / 4])
    }

    pub fn is_blank(&self, [column, row]: [usize; 2]) -> bool {
        self.cells[row * self.columns + column] == BLANK
    }

    /// Puts `part` with its top left corner on this cell.
    pub fn paste(&mut self, part: &Canvas, [left, top]: [usize; 2]) {
        for (row, cells) in part.cells.chunks(part.columns).enumerate() {
            let start = (top + row) * self.columns + left;
            self.cells[start..][..cells.len()].copy_from_slice(cells);
        }
    }

    /// Text that would run off the right edge is moved left.
    pub fn write(&mut self, [column, row]: [usize; 2], text: &str, ink: Ink) {
        let width_of = |symbol: char| symbol.width().unwrap_or(0);
        let text_width = text.chars().map(width_of).sum();
        let mut column = column.min(self.columns.saturating_sub(text_width));

        for symbol in text.chars() {
            let width = width_of(symbol);
            if width > 0 && column + width <= self.columns && row < self.rows {
                self.cells[row * self.columns + column] = Cell {
                    symbol,
                    ink,
                    ground: None,
                };
            }
            column += width;
        }
    }

    /// `points` are shares of the width and the height.
    pub fn draw(&mut self, points: impl Iterator<Item = Point>, ink: Ink, stroke: Stroke) {
        let mut previous = PEN_UP;
        let mut last_dot = None;
        let mut travelled = 0;
        // A curve that goes round and round would fill its own gaps, so each dot is decided once.
        let has_gaps = !matches!(stroke, Stroke::Solid | Stroke::Thin | Stroke::Scatter);
        let mut visited = vec![false; if has_gaps { 8 * self.cells.len() } else { 0 }];

        for point in points {
            let is_joined = stroke != Stroke::Scatter && !has_nan(previous);
            let from = if is_joined { previous } else { point };
            previous = point;
            let Some([start, end]) = clipped(from, point) else {
                continue;
            };

            for dot @ [x, y] in dots_between(self.dot_at(start), self.dot_at(end)) {
                if last_dot.replace(dot) == Some(dot) {
                    continue;
                }
                if let Some(was_visited) = visited.get_mut(y * 2 * self.columns + x)
                    && std::mem::replace(was_visited, true)
                {
                    continue;
                }

                if stroke.is_down(travelled) {
                    self.set_dot(dot, ink, stroke);
                }
                travelled += 1;
            }
        }
    }

    /// A square of four dots for each of the `points` that is in the picture.
    pub fn draw_bold_dots(&mut self, points: impl Iterator<Item = Point>, ink: Ink) {
        for point in points.filter(|point| is_inside(*point, SLACK)) {
            let [x, y] = self.dot_at(point);
            for dot in [[x, y], [x ^ 1, y], [x, y ^ 1], [x ^ 1, y ^ 1]] {
                self.set_dot(dot, ink, Stroke::Scatter);
            }
        }
    }

    /// The nearest dot in the picture.
    fn dot_at(&self, shares: Point) -> Dot {
        let [right, up] = shares.map(|share| share.clamp(0.0, 1.0));
        let x = right * (2 * self.columns - 1) as f64;
        let y = (1.0 - up) * (4 * self.rows - 1) as f64;
        [x.round() as usize, y.round() as usize]
    }

    fn set_dot(&mut self, [x, y]: Dot, ink: Ink, stroke: Stroke) {
        let cell = &mut self.cells[y / 4 * self.columns + x / 2];
        let symbol = if self.ascii {
            stroke.ascii()
        } else {
            let dots = dots_kept_under(cell, ink) | DOT_BITS[y % 4][x % 2];
            char::from_u32(BRAILLE + dots).unwrap_or(' ')
        };
        *cell = Cell {
            symbol,
            ink,
            ground: None,
        };
    }
}

/// A cell has one colour, so the dots of a background layer would pass for part of a curve in
/// another `ink`. They are dropped.
fn dots_kept_under(cell: &Cell, ink: Ink) -> u32 {
    let is_background = matches!(
        cell.ink,
        Ink::Frame | Ink::Field | Ink::Nullcline(_) | Ink::Separatrix
    );
    if is_background && cell.ink != ink {
        return 0;
    }
    match (cell.symbol as u32).checked_sub(BRAILLE) {
        Some(dots) if dots < 256 => dots,
        _ => 0,
    }
}

/// The dots nearest to a straight line, both ends included.
fn dots_between(from: Dot, to: Dot) -> impl Iterator<Item = Dot> {
    let steps = from[0].abs_diff(to[0]).max(from[1].abs_diff(to[1]));
    (0..=steps).map(move |step| {
        [0, 1].map(|k| {
            let weighted = from[k] * (steps - step) + to[k] * step;
            (weighted + steps / 2).checked_div(steps).unwrap_or(from[k])
        })
    })
}

/// The ends of the part of a segment that is in the picture.
fn clipped(from: Point, to: Point) -> Option<[Point; 2]> {
    if has_nan(to) {
        return None;
    }
    let [from, to] = [from, to].map(|point| point.map(|share| share.clamp(-FAR, FAR)));
    let part = visible_part(from, to, SLACK)?;
    Some(part.map(|along| between(from, to, along)))
}

fn has_nan(point: Point) -> bool {
    point.iter().any(|share| share.is_nan())
}

impl Stroke {
    /// What stands for it in a legend.
    pub fn sample(self, ascii: bool) -> String {
        if ascii {
            return self.ascii().to_string().repeat(2);
        }
        match self {
            Stroke::Solid | Stroke::Thin => "⠒⠒".into(),
            Stroke::Scatter => "⠢⠊".into(),
            Stroke::Dashed => "⠒⠀⠒".into(),
            Stroke::Dotted => "⠂⠂".into(),
            Stroke::DashDotted => "⠒⠐".into(),
        }
    }

    /// Whether the pen is down after `travelled` dots.
    fn is_down(self, travelled: usize) -> bool {
        match self {
            Stroke::Solid | Stroke::Thin | Stroke::Scatter => true,
            Stroke::Dashed => travelled % 8 < 5,
            Stroke::Dotted => travelled.is_multiple_of(3),
            Stroke::DashDotted => matches!(travelled % 11, 0..=4 | 7..=8),
        }
    }

    fn ascii(self) -> char {
        match self {
            Stroke::Solid | Stroke::Scatter => '*',
            Stroke::Dashed => '=',
            Stroke::Thin => '.',
            Stroke::Dotted => ':',
            Stroke::DashDotted => '~',
        }
    }
}
