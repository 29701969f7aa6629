//! A figure's data as CSV, with a row for each point.
//!
//! The columns are the curve's name, its part, and the two coordinates. `part` counts the unbroken
//! pieces of the curves, and is 0 for anything else. A raster adds a column for its cells' values.

use super::{Axis, Figure, Point, Raster, Scale};
use crate::words::{csv_number, csv_text};

pub fn csv(figure: &Figure) -> String {
    let mut table = Table::with_header(figure);

    let mut part = 0;
    for curve in &figure.curves {
        let name = curve.legend.as_deref().unwrap_or("other");
        let pieces = curve
            .points
            .split(|point| point.iter().any(|x| !x.is_finite()));
        for piece in pieces.filter(|piece| !piece.is_empty()) {
            part += 1;
            for &point in piece {
                table.add_row(name, part, point, "");
            }
        }
    }

    for mark in &figure.marks {
        table.add_row(&format!("mark {}", mark.text), 0, mark.at, "");
    }

    if let Some(raster) = &figure.raster {
        table.add_cells(raster, &figure.axes);
    }
    table.text
}

struct Table {
    text: String,
    has_cells: bool,
}

impl Table {
    fn with_header(figure: &Figure) -> Table {
        let heading = |axis: &Axis| {
            csv_text(if axis.name.is_empty() {
                "value"
            } else {
                &axis.name
            })
        };
        let [across, up] = figure.axes.each_ref().map(heading);
        let has_cells = figure.raster.is_some();
        let cell = if has_cells { ",cell" } else { "" };
        Table {
            text: format!("curve,part,{across},{up}{cell}\n"),
            has_cells,
        }
    }

    fn add_row(&mut self, name: &str, part: usize, point: Point, cell: &str) {
        let name = csv_text(name);
        let [x, y] = point.map(csv_number);
        let comma = if self.has_cells { "," } else { "" };
        self.text += &format!("{name},{part},{x},{y}{comma}{cell}\n");
    }

    /// Each cell is listed at its centre.
    fn add_cells(&mut self, raster: &Raster, axes: &[Axis; 2]) {
        let [columns, rows] = raster.size;
        for (index, value) in raster.values.iter().enumerate() {
            let x = axes[0].value(((index % columns) as f64 + 0.5) / columns as f64);
            let y = axes[1].value(((index / columns) as f64 + 0.5) / rows as f64);
            let cell = match &raster.scale {
                Scale::Classes(names) => csv_text(&names[*value as usize]),
                Scale::Heat(_) => value.to_string(),
            };
            self.add_row("cell", 0, [x, y], &cell);
        }
    }
}
