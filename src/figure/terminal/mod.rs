//! A figure as characters.
//!
//! `layout` shares out the rows and columns, `axes` and `contents` draw on a `canvas`, `labels`
//! finds room for words, and `legend` fits the explanations into a title row and the rows below.

mod axes;
mod canvas;
mod contents;
mod labels;
mod layout;
mod legend;
mod pen;

pub use pen::Pen;

use super::Figure;
use canvas::{Canvas, Cell};
use layout::Layout;
use legend::{Legend, LegendEntry};

pub struct Drawing {
    /// Row by row.
    pub cells: Vec<Cell>,
    /// The part of the legend that goes in the title row of a pane.
    pub heading: Vec<LegendEntry>,
}

/// Where the picture lies inside the axes. It starts on the first row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PictureArea {
    /// Its first column.
    pub left: usize,
    /// Its columns and rows.
    pub size: [usize; 2],
}

/// Fills exactly `columns` × `rows` cells of a pane. What the title row has no room for goes under
/// the picture, or else is counted.
pub fn render(figure: &Figure, columns: usize, rows: usize, pen: Pen) -> Drawing {
    let below = legend::rows_below(figure, columns, rows);
    let layout = Layout::new(figure, columns, rows - below);
    let mut canvas = Canvas::new(columns, rows, pen.ascii);
    let written = draw(&layout, pen, &mut canvas);

    let mut lines = Legend::new(&layout, &written, pen).in_pane(below);
    let heading = lines.remove(0);
    for (line, row) in lines.iter().zip(rows - below..) {
        legend::write(line, row, &mut canvas);
    }
    Drawing {
        cells: canvas.cells,
        heading,
    }
}

/// Where [`render`] puts the picture.
pub fn picture_area(figure: &Figure, columns: usize, rows: usize) -> PictureArea {
    let below = legend::rows_below(figure, columns, rows);
    Layout::new(figure, columns, rows - below).picture
}

/// The figure in characters, with its whole legend under it.
pub fn as_text(figure: &Figure, [columns, rows]: [usize; 2], pen: Pen) -> String {
    let layout = Layout::new(figure, columns, rows);
    let mut canvas = Canvas::new(columns, rows, pen.ascii);
    draw(&layout, pen, &mut canvas);

    let mut lines: Vec<String> = canvas.cells.chunks(columns).map(text_of).collect();
    lines.extend(legend::whole(&layout, pen));
    lines.join("\n")
}

/// Gives the names that were written in the picture.
fn draw<'a>(layout: &Layout<'a>, pen: Pen, whole: &mut Canvas) -> Vec<&'a str> {
    let mut written = Vec::new();
    for band in &layout.bands {
        let mut picture = Canvas::new(layout.picture.size[0], band.rows, pen.ascii);
        if picture.cells.is_empty() {
            continue;
        }

        contents::draw(&band.strip, pen, &mut picture);
        written.extend(labels::draw(&band.strip, &layout.names, &mut picture));
        contents::fill_gaps(&band.strip, &mut picture);
        whole.paste(&picture, [layout.picture.left, band.top]);
    }

    axes::draw(layout, whole);
    written
}

/// A wide character covers the cell after it.
fn text_of(row: &[Cell]) -> String {
    let mut text = String::new();
    let mut cells = row.iter();
    while let Some(cell) = cells.next() {
        text.push(cell.symbol);
        if unicode_width::UnicodeWidthChar::width(cell.symbol) == Some(2) {
            cells.next();
        }
    }
    text.trim_end().to_string()
}
