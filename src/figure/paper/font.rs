//! The font that is built in. It measures text for print, and is that of a PDF or a PNG.

use crate::workspace::printable;
use std::sync::LazyLock;
use ttf_parser::{Face, GlyphId};

/// The size of text that every layout is worked out for.
pub const TEXT_SIZE: f64 = 14.0;
pub const LINE_HEIGHT: f64 = 17.0;
/// How far the middle of a line of text lies above its baseline.
pub const HALF_CAPITAL: f64 = 5.0;

static FONT: LazyLock<Option<Face<'static>>> = LazyLock::new(|| Face::parse(font_file(), 0).ok());

pub fn font_file() -> &'static [u8] {
    dejavu::sans::regular()
}

pub fn font() -> Option<&'static Face<'static>> {
    FONT.as_ref()
}

/// A letter that the font lacks gets its empty box.
pub fn glyph_of(font: &Face, letter: char) -> GlyphId {
    font.glyph_index(letter).unwrap_or_default()
}

/// As a share of the font size.
pub fn advance(font: &Face, glyph: GlyphId) -> f64 {
    f64::from(font.glyph_hor_advance(glyph).unwrap_or(0)) / f64::from(font.units_per_em())
}

/// At `TEXT_SIZE`.
pub fn text_width(text: &str) -> f64 {
    let Some(font) = font() else { return 0.0 };
    let advances = text.chars().map(|c| advance(font, glyph_of(font, c)));
    TEXT_SIZE * advances.sum::<f64>()
}

/// In lines of at most `width`. A word is broken only if it is longer than that.
pub fn wrapped(text: &str, width: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in &words_of(text, width) {
        match lines.last_mut() {
            Some(line) if text_width(&format!("{line} {word}")) <= width => {
                *line += &format!(" {word}");
            }
            _ => lines.extend(broken(word, width)),
        }
    }
    lines
}

/// `x = 1`, and a unit in brackets at the end, stay in one piece if a line can hold them.
fn words_of(text: &str, width: f64) -> Vec<String> {
    let text = printable(text);
    let words: Vec<&str> = text.split_whitespace().collect();
    let unit = words.iter().rposition(|word| word.starts_with('('));
    let unit = unit.filter(|_| text.ends_with(')'));

    let mut pieces: Vec<String> = Vec::new();
    for (index, word) in words.iter().enumerate() {
        let is_bound = unit.is_some_and(|first| index > first)
            || words[index.saturating_sub(1)..=index].contains(&"=");
        match pieces.last_mut() {
            Some(piece) if is_bound && text_width(&format!("{piece} {word}")) <= width => {
                *piece += &format!(" {word}");
            }
            _ => pieces.push(word.to_string()),
        }
    }
    pieces
}

/// After an underscore if it can be.
fn broken(word: &str, width: f64) -> Vec<String> {
    let mut pieces = Vec::new();
    let mut piece = String::new();
    for letter in word.chars() {
        if !piece.is_empty() && text_width(&format!("{piece}{letter}")) > width {
            let end = piece.rfind('_').map_or(piece.len(), |at| at + 1);
            let rest = piece.split_off(end);
            pieces.push(std::mem::replace(&mut piece, rest));
        }
        piece.push(letter);
    }
    pieces.push(piece);
    pieces
}
