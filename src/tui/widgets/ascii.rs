//! The last pass over a frame: no control character gets through, and in ASCII mode no symbol does.

use crate::workspace::printable;
use ratatui::buffer::Buffer;
use std::ops::RangeInclusive;

/// From the arrows to Braille. Most of a frame's symbols lie here, and all are safe.
const DRAWING_SYMBOLS: RangeInclusive<char> = '\u{2190}'..='\u{28ff}';

/// Letters beyond ASCII, and under each the one that stands for it.
const LETTERS: [[&str; 2]; 3] = [
    [
        "àáâãäåçèéêëìíîïñòóôõöøùúûüýÿ",
        "aaaaaaceeeeiiiinoooooouuuuyy",
    ],
    ["αβγδεζηθικλμµνξπρστυφχψω", "abgdezhqiklmmnxprstufcyw"],
    ["⁰¹²³⁴⁵⁶⁷⁸⁹₀₁₂₃₄₅₆₇₈₉", "01234567890123456789"],
];

/// In ASCII mode letters stay if the terminal `has_unicode`, since they are the user's own names.
pub fn sanitise(buffer: &mut Buffer, ascii: bool, has_unicode: bool) {
    for cell in &mut buffer.content {
        if let Some(replacement) = replacement_for(cell.symbol(), ascii, has_unicode) {
            cell.set_char(replacement);
        }
    }
}

/// `None` if the symbol may stay.
fn replacement_for(symbol: &str, ascii: bool, has_unicode: bool) -> Option<char> {
    let mut characters = symbol.chars();
    let first = characters.next()?;
    let is_alone = characters.next().is_none();

    if is_alone && matches!(first, ' '..='~') {
        return None;
    }
    if ascii && !first.is_alphanumeric() {
        return Some(in_ascii(first));
    }
    if ascii && !has_unicode {
        return Some(letter_in_ascii(first));
    }
    if is_alone && DRAWING_SYMBOLS.contains(&first) {
        return None;
    }

    let is_unsafe = printable(symbol) != symbol || symbol.contains('\n');
    is_unsafe.then_some('?')
}

fn letter_in_ascii(letter: char) -> char {
    if letter.is_ascii() {
        return letter;
    }

    let small = letter.to_lowercase().next().unwrap_or(letter);
    let mut pairs = LETTERS
        .iter()
        .flat_map(|[from, to]| from.chars().zip(to.chars()));
    match pairs.find(|(from, _)| *from == small) {
        Some((_, plain)) if letter.is_uppercase() => plain.to_ascii_uppercase(),
        Some((_, plain)) => plain,
        None => '?',
    }
}

fn in_ascii(symbol: char) -> char {
    match symbol {
        '─' | '−' | '–' | '·' | '⁻' => '-',
        '━' => '=',
        '│' => '|',
        '┤' | '├' | '┬' | '┴' | '┼' | '┌' | '┐' | '└' | '┘' | '✓' | '✚' => {
            '+'
        }
        '→' | '⇒' | '▸' | '≥' => '>',
        '←' | '⇐' | '≤' => '<',
        '↑' | '⇑' => '^',
        '↓' | '⇓' | '▾' => 'v',
        '⇗' | '⇙' | '↗' | '↙' => '/',
        '⇖' | '⇘' | '↖' | '↘' => '\\',
        '●' | '■' => '#',
        '◉' => '@',
        '○' => 'o',
        '◎' => 'O',
        '◇' | '✗' => 'x',
        '◈' => 'X',
        '✱' => '&',
        '▪' => 's',
        '⊙' => 'C',
        '∂' => 'd',
        '░' => '.',
        '▒' => ':',
        '▓' | '█' | '▀' => '#',
        '•' | '×' | '∗' => '*',
        '…' | '≈' | '±' => '~',
        '′' | '’' => '\'',
        '\u{a0}' | '\u{2800}' => ' ',
        _ => '?',
    }
}
