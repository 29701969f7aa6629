//! Symbols and arrows as shapes, so that they look the same whatever fonts a reader has.

use super::font::HALF_CAPITAL;
use super::palette::{Colour, WHITE};
use super::shapes::{Anchor, Sketch};
use crate::figure::Point;
use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI, TAU};

/// Every symbol fits in a square with this side.
pub const SYMBOL_SIZE: f64 = 12.0;
pub const ARROW_LENGTH: f64 = 13.0;
const PEN: f64 = 1.3;

/// A hollow symbol is white inside, so that no curve seems to fill it.
pub fn draw(sketch: &mut Sketch, at: Point, symbol: &str, colour: Colour) {
    let mut pen = Pen { sketch, at, colour };
    match symbol {
        "●" => pen.discs(&[4.8]),
        "•" => pen.discs(&[3.0]),
        "○" => pen.discs(&[4.8, 3.5]),
        "◉" => pen.discs(&[6.0, 4.8, 3.7]),
        "◎" => pen.discs(&[6.0, 4.8, 3.1, 1.9]),
        "⊙" => pen.discs(&[5.4, 4.2, 1.4]),
        "◇" => pen.squares(&[6.2, 4.4], 0.0),
        "◈" => pen.squares(&[6.8, 5.1, 2.3], 0.0),
        "□" => pen.squares(&[6.4, 4.6], FRAC_PI_4),
        "▫" => pen.squares(&[3.8, 2.3], FRAC_PI_4),
        "▪" => pen.squares(&[4.2], FRAC_PI_4),
        "−" => pen.spokes(1, 3.8, 0.0),
        "+" => pen.spokes(2, 3.8, 0.0),
        "×" => pen.spokes(2, 4.4, FRAC_PI_4),
        "∗" => pen.spokes(3, 4.2, FRAC_PI_2),
        "✱" => pen.spokes(4, 6.0, 0.0),
        "→" => pen.polygon(3, 4.6, 0.0, colour),
        "←" => pen.polygon(3, 4.6, PI, colour),
        "↓" => pen.polygon(3, 4.6, FRAC_PI_2, colour),
        "↑" => pen.polygon(3, 4.6, -FRAC_PI_2, colour),
        "↘" => pen.polygon(3, 4.6, FRAC_PI_4, colour),
        "↗" => pen.polygon(3, 4.6, -FRAC_PI_4, colour),
        "↙" => pen.polygon(3, 4.6, 3.0 * FRAC_PI_4, colour),
        "↖" => pen.polygon(3, 4.6, -3.0 * FRAC_PI_4, colour),
        _ => {
            let baseline = [at[0], at[1] + HALF_CAPITAL];
            sketch.coloured_text(baseline, symbol, Anchor::Middle, colour);
        }
    }
}

/// Centred on `at`. The `angle` is clockwise from the right.
pub fn draw_arrow(sketch: &mut Sketch, at: Point, angle: f64, colour: Colour) {
    const BARB: f64 = 4.6;
    const BARB_ANGLE: f64 = 0.4;

    let tail = towards(at, -0.5 * ARROW_LENGTH, angle);
    let tip = towards(at, 0.5 * ARROW_LENGTH, angle);
    let [left, right] = [BARB_ANGLE, -BARB_ANGLE].map(|turn| towards(tip, -BARB, angle + turn));
    sketch.line(vec![tail, towards(tip, -2.0, angle)], colour, 0.8);
    sketch.area(vec![tip, left, right], colour);
}

pub fn towards([x, y]: Point, length: f64, angle: f64) -> Point {
    [x + length * angle.cos(), y + length * angle.sin()]
}

struct Pen<'a> {
    sketch: &'a mut Sketch,
    at: Point,
    colour: Colour,
}

impl Pen<'_> {
    /// One on another, in the colour and in white by turns.
    fn discs(&mut self, radii: &[f64]) {
        for (radius, colour) in radii.iter().zip([self.colour, WHITE].into_iter().cycle()) {
            self.sketch.dots(vec![self.at], colour, *radius);
        }
    }

    /// Likewise. The first corner lies at `angle`.
    fn squares(&mut self, radii: &[f64], angle: f64) {
        for (radius, colour) in radii.iter().zip([self.colour, WHITE].into_iter().cycle()) {
            self.polygon(4, *radius, angle, colour);
        }
    }

    fn polygon(&mut self, sides: u8, radius: f64, angle: f64, colour: Colour) {
        let turn = TAU / f64::from(sides);
        let corners = (0..sides).map(|k| towards(self.at, radius, angle + f64::from(k) * turn));
        self.sketch.area(corners.collect(), colour);
    }

    /// So many lines through the middle.
    fn spokes(&mut self, count: u8, radius: f64, angle: f64) {
        for k in 0..count {
            let angle = angle + f64::from(k) * PI / f64::from(count);
            let ends = [-radius, radius].map(|length| towards(self.at, length, angle));
            self.sketch.line(ends.to_vec(), self.colour, PEN);
        }
    }
}
