//! The raster, the curves and the direction field of a picture in characters.

use super::Pen;
use super::canvas::Canvas;
use crate::figure::strips::Strip;
use crate::figure::{Arrow, Ink, Raster, Stroke};
use std::f64::consts::FRAC_PI_4;

/// So few single dots would be lost among the curves.
const FEW_POINTS: usize = 120;

/// Anticlockwise from the right.
const SINGLE_ARROWS: [&str; 8] = ["→", "↗", "↑", "↖", "←", "↙", "↓", "↘"];
const DOUBLE_ARROWS: [&str; 8] = ["⇒", "⇗", "⇑", "⇖", "⇐", "⇙", "⇓", "⇘"];

pub fn draw(strip: &Strip, pen: Pen, picture: &mut Canvas) {
    if let Some(raster) = &strip.figure.raster {
        draw_raster(raster, pen, picture);
    }
    for curve in strip.curves() {
        let shares = curve.points.iter().map(|point| strip.shares(*point));
        if curve.stroke == Stroke::Scatter && curve.points.len() <= FEW_POINTS {
            picture.draw_bold_dots(shares, curve.ink);
        } else {
            picture.draw(shares, curve.ink, curve.stroke);
        }
    }
}

/// Arrows and the backdrop come last, and take only the cells that are still blank.
pub fn fill_gaps(strip: &Strip, picture: &mut Canvas) {
    let figure = strip.figure;
    draw_arrows(
        strip,
        &figure.other_arrows,
        DOUBLE_ARROWS,
        Ink::Reduced,
        picture,
    );
    draw_arrows(strip, &figure.arrows, SINGLE_ARROWS, Ink::Field, picture);

    for mark in &figure.backdrop {
        if let Some(cell) = picture.cell_at(strip.shares(mark.at))
            && picture.is_blank(cell)
        {
            picture.write(cell, &mark.text, mark.ink);
        }
    }
}

/// Each cell samples the raster in its upper and in its lower half. The symbols of a class stand
/// on every other cell, except where that might hide a narrow region.
fn draw_raster(raster: &Raster, pen: Pen, picture: &mut Canvas) {
    let width = picture.columns as f64;
    let height = picture.rows as f64;

    for (row, cells) in picture.cells.chunks_mut(picture.columns).enumerate() {
        let ink_at = |column: usize, depth: f64| {
            let across = (column as f64 + 0.5) / width;
            raster.ink_at([across, 1.0 - (row as f64 + depth) / height])
        };

        for (column, cell) in cells.iter_mut().enumerate() {
            let ink = ink_at(column, 0.25);
            let is_gap = matches!(ink, Ink::Series(_))
                && (column + row) % 2 == 1
                && column > 0
                && ink_at(column - 1, 0.25) == ink;
            if !is_gap {
                *cell = pen.fill(ink, ink_at(column, 0.75));
            }
        }
    }
}

/// An arrow that touched a curve or a word would seem to be part of it.
fn draw_arrows(
    strip: &Strip,
    arrows: &[Arrow],
    symbols: [&str; 8],
    ink: Ink,
    picture: &mut Canvas,
) {
    // On the screen a cell is about twice as tall as it is wide.
    let sides = [picture.columns as f64, (2 * picture.rows) as f64];

    for arrow in arrows {
        let Some([column, row]) = picture.cell_at(strip.shares(arrow.at)) else {
            continue;
        };
        let mut around = column.saturating_sub(1)..(column + 2).min(picture.columns);
        let is_clear = around.all(|column| picture.is_blank([column, row]));

        let [right, up] = strip.velocity_in_picture(arrow, sides);
        if is_clear && right.hypot(up) > 0.0 {
            let eighths = (up.atan2(right) / FRAC_PI_4).round() as i32;
            picture.write([column, row], symbols[eighths.rem_euclid(8) as usize], ink);
        }
    }
}
