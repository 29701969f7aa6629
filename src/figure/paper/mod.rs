//! Figures laid out for print, as shapes that SVG, PDF and PNG all draw.
//!
//! The layout is worked out for text of `TEXT_SIZE`, and then scaled to the font size that is
//! wanted, so lines and gaps keep their proportions. Places are measured from the top left.
//!
//! This file shares out the page among panels. `panel` draws one, with its `axes`, `lines`,
//! `symbols`, `labels` and `legend`.

mod axes;
mod font;
mod labels;
mod legend;
mod lines;
mod palette;
mod panel;
mod pdf;
mod png;
mod shapes;
mod svg;
mod symbols;

pub use pdf::pdf;
pub use png::png;
pub use svg::svg;

use super::{Figure, FigureError};
use font::{LINE_HEIGHT, TEXT_SIZE, wrapped};
use legend::Legend;
use panel::Panel;
use shapes::{Anchor, Frame, Shape, Sketch};

/// Round the page, and between two panels.
const BORDER: f64 = 6.0;
const GUTTER: f64 = 16.0;
/// A picture is at least this wide and high. The page grows downwards to keep the height.
const LEAST_PICTURE: [f64; 2] = [70.0, 100.0];
/// On a page of no given height, a panel is at least this wide.
const NARROWEST_PANEL: f64 = 340.0;
/// The width of a panel to its height that looks best,
const BEST_ASPECT: f64 = 1.2;
/// and how much an empty place in the grid counts against it, beside the logarithm of a misfit.
const COST_OF_GAP: f64 = 0.4;

pub struct Paper {
    /// In points, as is everything in the shapes.
    pub size: [f64; 2],
    pub font_size: f64,
    /// Later ones cover earlier ones.
    shapes: Vec<Shape>,
}

/// `(a)`, `(b)` and so on.
pub fn letter_of_panel(index: usize) -> String {
    format!("({})", ('a'..='z').nth(index).unwrap_or('?'))
}

/// For so many panels, on a page of no given height.
pub fn usual_columns(count: usize) -> usize {
    match count {
        0 | 1 => 1,
        2 | 4 => 2,
        _ => 3,
    }
}

/// The number of columns that gives the panels the best shape.
fn columns_for(count: usize, [width, height]: [f64; 2]) -> usize {
    let misfit = |columns: usize| {
        let rows = count.div_ceil(columns);
        let aspect = (width / columns as f64) / (height / rows as f64);
        (aspect / BEST_ASPECT).ln().abs() + COST_OF_GAP * (columns * rows - count) as f64
    };
    let best = (1..=count).min_by(|&a, &b| misfit(a).total_cmp(&misfit(b)));
    best.unwrap_or(1)
}

fn greatest(lengths: impl Iterator<Item = f64>) -> f64 {
    lengths.fold(0.0, f64::max)
}

/// The heights that a row of panels needs besides its pictures.
struct Overhead {
    above: f64,
    axis: f64,
    legend: f64,
}

impl Overhead {
    fn of(row: &[Panel]) -> Overhead {
        Overhead {
            above: greatest(row.iter().map(Panel::height_above)),
            axis: greatest(row.iter().map(Panel::height_of_axis)),
            legend: greatest(row.iter().map(|panel| panel.legend.height())),
        }
    }

    fn total(&self) -> f64 {
        self.above + self.axis + self.legend
    }
}

impl Paper {
    /// The `height` holds everything, unless the legends would leave the pictures too low. Without
    /// one, the pictures get a good shape and the page is as high as that takes.
    pub fn new(
        figures: &[Figure],
        title: &str,
        width: f64,
        height: Option<f64>,
        font_size: f64,
    ) -> Result<Paper, FigureError> {
        let scale = font_size / TEXT_SIZE;
        let inner_width = width / scale - 2.0 * BORDER;
        let columns = match height {
            Some(height) => columns_for(figures.len(), [width, height]),
            None => {
                ((inner_width / NARROWEST_PANEL) as usize).clamp(1, usual_columns(figures.len()))
            }
        };
        let panel_width = (inner_width + GUTTER) / columns as f64 - GUTTER;

        let shared = Legend::shared(figures, inner_width);
        let mut panels = Vec::new();
        for (index, figure) in figures.iter().enumerate() {
            let letter = (figures.len() > 1).then(|| letter_of_panel(index));
            panels.push(Panel::new(figure, letter, panel_width, shared.is_none()));
        }

        let mut sketch = Sketch::default();
        let top = draw_title(&mut sketch, title, width / scale);
        let foot = shared.as_ref().map_or(0.0, Legend::height) + BORDER;

        let room = height.map(|height| height / scale - top - foot);
        let bottom = draw_panels(&mut sketch, &panels, columns, top, room)
            .ok_or(FigureError::NoRoom { font_size })?;
        if let Some(legend) = shared {
            legend.draw(&mut sketch, [BORDER, bottom]);
        }

        let grown = (scale * (bottom + foot)).floor();
        Ok(Paper {
            size: [width, height.unwrap_or(0.0).max(grown)],
            font_size,
            shapes: sketch.scaled(scale),
        })
    }
}

/// Gives the height at which the panels start.
fn draw_title(sketch: &mut Sketch, title: &str, width: f64) -> f64 {
    let mut top = BORDER;
    for line in wrapped(title, width - 2.0 * BORDER) {
        top += LINE_HEIGHT;
        sketch.text([0.5 * width, top - 4.0], &line, Anchor::Middle);
    }
    top
}

/// The pictures of a column have one left edge, and all have one height. Gives the height at which
/// they end, or `None` if one is too narrow.
fn draw_panels(
    sketch: &mut Sketch,
    panels: &[Panel],
    columns: usize,
    top: f64,
    room: Option<f64>,
) -> Option<f64> {
    let overheads: Vec<Overhead> = panels.chunks(columns).map(Overhead::of).collect();
    let taken: f64 = overheads.iter().map(|row| row.total() + GUTTER).sum();
    let least_height = greatest(panels.iter().map(Panel::least_height)).max(LEAST_PICTURE[1]);
    let height = match room {
        Some(room) => (room - taken + GUTTER) / overheads.len() as f64,
        None => greatest(panels.iter().map(Panel::best_height)),
    };
    let height = height.max(least_height);

    let margins: Vec<[f64; 2]> = panels.iter().map(|panel| panel.margins(height)).collect();
    let left_margin = |column: usize| {
        let of_column = margins.iter().skip(column).step_by(columns);
        greatest(of_column.map(|[left, _]| *left))
    };

    let mut row_top = top;
    for (row, overhead) in overheads.iter().enumerate() {
        for (column, panel) in panels.iter().skip(row * columns).take(columns).enumerate() {
            let left = BORDER + column as f64 * (panel.width + GUTTER);
            let frame = Frame {
                left: left + left_margin(column),
                right: left + panel.width - margins[row * columns + column][1],
                top: row_top + overhead.above,
                bottom: row_top + overhead.above + height,
            };
            if frame.width() < LEAST_PICTURE[0] {
                return None;
            }

            panel.draw_heading(sketch, [left, row_top]);
            panel.draw(sketch, frame);
            panel
                .legend
                .draw(sketch, [left, frame.bottom + overhead.axis]);
        }
        row_top += overhead.total() + height + GUTTER;
    }
    Some(row_top - GUTTER)
}

#[cfg(test)]
mod tests;
