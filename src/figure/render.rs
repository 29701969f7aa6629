//! A figure as characters: the picture, with axes and tick labels around it.

use super::canvas::{Canvas, Cell};
use super::{Arrow, Axis, Figure, HEATS, Ink, Mark, Raster, Scale};
use crate::expr::short_number;
use unicode_width::UnicodeWidthStr;

/// With fewer rows or columns than these, all of them go to the picture.
const LEAST_FRAMED_ROWS: usize = 3;
const LEAST_FRAMED_COLUMNS: usize = 16;
/// From this many rows, the horizontal ticks have a row to themselves, under their axis.
const ROWS_FOR_TICK_ROW: usize = 14;
/// The vertical axis's name widens the margin by at most this many columns.
const WIDEST_AXIS_NAME: usize = 10;
/// Two names on one row that start within this many columns may run into each other.
const NAME_ROOM: usize = 8;

const CLASS_SYMBOLS: &[u8] = b".o/x:#=\\%+~*";
/// Anticlockwise from the right.
const SINGLE_ARROWS: [&str; 8] = ["→", "↗", "↑", "↖", "←", "↙", "↓", "↘"];
const DOUBLE_ARROWS: [&str; 8] = ["⇒", "⇗", "⇑", "⇖", "⇐", "⇙", "⇓", "⇘"];

pub struct Drawing {
    /// Row by row.
    pub cells: Vec<Cell>,
    /// The columns and rows of the picture inside the axes.
    pub picture: [usize; 2],
    pub legend: Vec<LegendEntry>,
}

/// One meaning in a legend, after a sample of how it is drawn.
pub struct LegendEntry {
    pub sample: String,
    pub ink: Ink,
    pub text: String,
}

/// Fills exactly `columns` × `rows` cells.
pub fn render(figure: &Figure, columns: usize, rows: usize, pen: Pen) -> Drawing {
    let [x_axis, y_axis] = &figure.axes;
    let is_framed = figure.framed && rows >= LEAST_FRAMED_ROWS && columns >= LEAST_FRAMED_COLUMNS;

    // The axes take a foot below the picture, and a margin on its left.
    let foot = if is_framed {
        1 + usize::from(rows >= ROWS_FOR_TICK_ROW)
    } else {
        0
    };
    let y_ticks = y_axis.ticks(((rows - foot) / 3).clamp(3, 7));
    let margin = if is_framed {
        margin_for(y_axis, &y_ticks).min(columns / 2)
    } else {
        0
    };

    let mut whole = Canvas::new(columns, rows, pen.ascii);
    let mut picture = Canvas::new(columns - margin, rows - foot, pen.ascii);
    if !picture.cells.is_empty() {
        draw_contents(figure, pen, &mut picture);
        for (row, cells) in picture.cells.chunks(picture.columns).enumerate() {
            whole.cells[row * columns + margin..][..cells.len()].copy_from_slice(cells);
        }
    }

    if is_framed {
        draw_vertical_axis(&mut whole, &picture, y_axis, &y_ticks);
        draw_horizontal_axis(&mut whole, &picture, x_axis);
    }
    Drawing {
        cells: whole.cells,
        picture: [picture.columns, picture.rows],
        legend: legend(figure, pen),
    }
}

/// Room for the labels and the name, and a column for the axis itself.
fn margin_for(axis: &Axis, ticks: &[(f64, String)]) -> usize {
    let least = axis.name.width().clamp(4, WIDEST_AXIS_NAME);
    ticks
        .iter()
        .map(|(_, label)| label.len())
        .fold(least, usize::max)
        + 1
}

fn draw_vertical_axis(whole: &mut Canvas, picture: &Canvas, axis: &Axis, ticks: &[(f64, String)]) {
    let axis_column = whole.columns - picture.columns - 1;
    let right_aligned = |text: &str| axis_column.saturating_sub(text.width());
    for row in 0..picture.rows {
        whole.write([axis_column, row], "│", Ink::Frame);
    }

    let mut tick_rows = Vec::new();
    for (value, label) in ticks {
        let Some([_, row]) = picture.cell_at([0.0, axis.share(*value)]) else {
            continue;
        };
        // The blanks wipe out any earlier label on this row.
        whole.write(
            [0, row],
            &format!("{}┤", " ".repeat(axis_column)),
            Ink::Frame,
        );
        whole.write([right_aligned(label), row], label, Ink::Frame);
        tick_rows.push(row);
    }

    let middle = picture.rows / 2;
    let free_rows = (0..picture.rows).filter(|row| !tick_rows.contains(row));
    let name_row = free_rows
        .min_by_key(|row| row.abs_diff(middle))
        .unwrap_or(middle);
    let name: String = axis.name.chars().take(axis_column).collect();
    whole.write(
        [right_aligned(&name).saturating_sub(1), name_row],
        &name,
        Ink::Label,
    );
}

fn draw_horizontal_axis(whole: &mut Canvas, picture: &Canvas, axis: &Axis) {
    let margin = whole.columns - picture.columns;
    let axis_row = picture.rows;
    let name_start = whole.columns.saturating_sub(axis.name.width() + 1);
    whole.write(
        [margin - 1, axis_row],
        &format!("└{}", "─".repeat(picture.columns)),
        Ink::Frame,
    );
    whole.write(
        [name_start, axis_row],
        &format!(" {}", axis.name),
        Ink::Label,
    );

    // Without a row to themselves, the labels stand on the axis and must keep clear of its name.
    let label_row = whole.rows - 1;
    let has_tick_row = label_row != axis_row;
    let room = if has_tick_row {
        whole.columns
    } else {
        name_start
    };

    let mut taken_until = 0;
    for (value, label) in horizontal_ticks(axis, picture.columns) {
        let Some([column, _]) = picture.cell_at([axis.share(value), 0.0]) else {
            continue;
        };
        let tick_column = margin + column;
        let start = tick_column
            .saturating_sub(label.len() / 2)
            .min(room.saturating_sub(label.len()));
        let end = start + label.len() + 1;
        if start < taken_until || end < tick_column {
            continue;
        }

        if has_tick_row && tick_column < name_start {
            whole.write([tick_column, axis_row], "┬", Ink::Frame);
        }
        whole.write([start, label_row], &label, Ink::Frame);
        taken_until = end;
    }
}

/// One tick alone gives no scale, and one at the far end may have no room. So more are asked for
/// until two lie well inside.
fn horizontal_ticks(axis: &Axis, columns: usize) -> Vec<(f64, String)> {
    let usual = (columns / 10).clamp(2, 9);
    for most in usual..usual + 4 {
        let ticks = axis.ticks(most);
        if ticks
            .iter()
            .filter(|(value, _)| axis.share(*value) < 0.8)
            .count()
            > 1
        {
            return ticks;
        }
    }
    axis.ticks(2)
}

fn draw_contents(figure: &Figure, pen: Pen, picture: &mut Canvas) {
    if let Some(raster) = &figure.raster {
        draw_raster(raster, pen, picture);
    }
    for curve in &figure.curves {
        let shares = curve.points.iter().map(|point| figure.shares(*point));
        picture.draw(shares, curve.ink, curve.stroke);
    }

    // These take only the cells that are still blank.
    draw_arrows(
        figure,
        &figure.other_arrows,
        DOUBLE_ARROWS,
        Ink::Reduced,
        picture,
    );
    draw_arrows(figure, &figure.arrows, SINGLE_ARROWS, Ink::Field, picture);
    for mark in &figure.backdrop {
        if let Some(cell) = picture.cell_at(figure.shares(mark.at))
            && picture.is_blank(cell)
        {
            picture.write(cell, &mark.text, mark.ink);
        }
    }

    draw_marks(figure, picture);
}

/// Each cell samples the raster in its upper and in its lower half.
fn draw_raster(raster: &Raster, pen: Pen, picture: &mut Canvas) {
    let width = picture.columns as f64;
    let height = picture.rows as f64;
    for (row, cells) in picture.cells.chunks_mut(picture.columns).enumerate() {
        for (column, cell) in cells.iter_mut().enumerate() {
            let across = (column as f64 + 0.5) / width;
            let ink_at = |depth: f64| raster.ink_at([across, 1.0 - (row as f64 + depth) / height]);
            *cell = pen.fill(ink_at(0.25), ink_at(0.75));
        }
    }
}

fn draw_arrows(
    figure: &Figure,
    arrows: &[Arrow],
    symbols: [&str; 8],
    ink: Ink,
    picture: &mut Canvas,
) {
    // On the screen a cell is about twice as tall as it is wide.
    let sides = [picture.columns as f64, (2 * picture.rows) as f64];
    for arrow in arrows {
        let Some(cell) = picture.cell_at(figure.shares(arrow.at)) else {
            continue;
        };
        let [right, up] = figure.velocity_in_picture(arrow, sides);
        if right.hypot(up) > 0.0 && picture.is_blank(cell) {
            let eighths = (up.atan2(right) / std::f64::consts::FRAC_PI_4).round() as i32;
            picture.write(cell, symbols[eighths.rem_euclid(8) as usize], ink);
        }
    }
}

/// The names of curves that end together are stacked.
fn draw_marks(figure: &Figure, picture: &mut Canvas) {
    let mut names: Vec<[usize; 2]> = Vec::new();
    for mark in &figure.marks {
        let Some([column, mut row]) = picture.cell_at(figure.shares(mark.at)) else {
            continue;
        };
        if is_name_of_curve(mark) {
            let is_free = |row: &usize| {
                *row < picture.rows
                    && names
                        .iter()
                        .all(|[x, y]| y != row || x.abs_diff(column) > NAME_ROOM)
            };
            row = [row, row.saturating_sub(1), row + 1]
                .into_iter()
                .find(is_free)
                .unwrap_or(row);
            names.push([column, row]);
        }
        picture.write([column, row], &mark.text, mark.ink);
    }
}

fn is_name_of_curve(mark: &Mark) -> bool {
    matches!(mark.ink, Ink::Series(_) | Ink::Nullcline(_))
        && mark.text.starts_with(char::is_alphabetic)
}

/// The raster's classes, or the ends and middle of its scale, and then the curves.
fn legend(figure: &Figure, pen: Pen) -> Vec<LegendEntry> {
    let mut entries = Vec::new();
    match figure.raster.as_ref().map(|raster| &raster.scale) {
        Some(Scale::Classes(names)) => {
            for (class, name) in names.iter().enumerate() {
                let ink = Ink::Series(class);
                entries.push(LegendEntry {
                    sample: pen.symbol(ink).into(),
                    ink,
                    text: name.clone(),
                });
            }
        }
        Some(Scale::Heat([low, high])) => {
            for quarters in [0, 2, 4] {
                let heat = Ink::Heat(quarters * (HEATS - 1) / 4);
                let (symbol, ink) = if pen.has_blocks() {
                    ('█', heat)
                } else {
                    (pen.symbol(heat), Ink::Label)
                };
                let value = low + f64::from(quarters) * (high - low) / 4.0;
                entries.push(LegendEntry {
                    sample: symbol.into(),
                    ink,
                    text: short_number(value, 2),
                });
            }
        }
        None => {}
    }

    for (name, curve) in figure.legend() {
        entries.push(LegendEntry {
            sample: curve.stroke.sample(pen.ascii),
            ink: curve.ink,
            text: name.clone(),
        });
    }
    entries
}

/// What the terminal can show.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pen {
    pub ascii: bool,
    pub colour: bool,
}

impl Pen {
    /// What stands for a class or a step of the colour scale, without colour.
    pub fn symbol(self, ink: Ink) -> char {
        match ink {
            Ink::Heat(step) => {
                let shades: &[char] = if self.ascii {
                    &[' ', '.', ':', '-', '=', '+', '*', '#', '%', '@']
                } else {
                    &[' ', '░', '▒', '▓', '█']
                };
                shades[usize::from(step) * shades.len() / usize::from(HEATS)]
            }
            Ink::Series(class) => CLASS_SYMBOLS[class % CLASS_SYMBOLS.len()].into(),
            _ => ' ',
        }
    }

    /// Whether a heat map can be drawn in coloured blocks.
    fn has_blocks(self) -> bool {
        self.colour && !self.ascii
    }

    /// A cell holds two rows of a heat map, as the two colours of a half block.
    fn fill(self, upper: Ink, lower: Ink) -> Cell {
        if !matches!(upper, Ink::Heat(_)) {
            Cell {
                symbol: self.symbol(upper),
                ink: upper,
                ground: None,
            }
        } else if !self.has_blocks() {
            Cell {
                symbol: self.symbol(upper),
                ink: Ink::Label,
                ground: None,
            }
        } else if upper == lower {
            Cell {
                symbol: ' ',
                ink: Ink::Label,
                ground: Some(lower),
            }
        } else {
            Cell {
                symbol: '▀',
                ink: upper,
                ground: Some(lower),
            }
        }
    }
}
