//! The font that is built in. It measures text for print, and draws that of a PNG.

use ttf_parser::{Face, GlyphId};

/// In points.
pub const TEXT_SIZE: f64 = 14.0;

pub fn font() -> Option<Face<'static>> {
    Face::parse(dejavu::sans::regular(), 0).ok()
}

/// A letter that the font lacks gets its empty box.
pub fn glyph_of(font: &Face, letter: char) -> GlyphId {
    font.glyph_index(letter).unwrap_or_default()
}

/// In points.
pub fn text_width(font: &Face, text: &str) -> f64 {
    let advance =
        |letter: char| f64::from(font.glyph_hor_advance(glyph_of(font, letter)).unwrap_or(0));
    let units: f64 = text.chars().map(advance).sum();
    units * TEXT_SIZE / f64::from(font.units_per_em())
}
