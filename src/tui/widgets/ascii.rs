//! The last pass over a frame: no control character gets through, and in ASCII mode no symbol does.

use crate::workspace::printable;
use ratatui::buffer::Buffer;
use std::ops::RangeInclusive;

/// From the arrows to Braille. Most of a frame's symbols lie here, and all are safe.
const DRAWING_SYMBOLS: RangeInclusive<char> = '\u{2190}'..='\u{28ff}';

pub fn sanitise(buffer: &mut Buffer, ascii: bool) {
    for cell in &mut buffer.content {
        if let Some(replacement) = replacement_for(cell.symbol(), ascii) {
            cell.set_char(replacement);
        }
    }
}

/// `None` if the symbol may stay.
fn replacement_for(symbol: &str, ascii: bool) -> Option<char> {
    let mut characters = symbol.chars();
    let first = characters.next()?;
    let is_alone = characters.next().is_none();

    if is_alone && matches!(first, ' '..='~') {
        return None;
    }
    // Letters stay: they are the user's own names.
    if ascii && !first.is_alphanumeric() {
        return Some(in_ascii(first));
    }
    if is_alone && DRAWING_SYMBOLS.contains(&first) {
        return None;
    }

    let is_unsafe = printable(symbol) != symbol || symbol.contains('\n');
    is_unsafe.then_some('?')
}

fn in_ascii(symbol: char) -> char {
    match symbol {
        '─' | '−' | '–' | '·' => '-',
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
        '●' => '#',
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
