//! Text that is being typed. `tui_textarea` edits it, and its lines are wrapped here.

use super::Canvas;
use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use tui_textarea::{CursorMove, TextArea};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// The area is never drawn by its own widget, so it knows no page height.
const LINES_A_PAGE: usize = 10;

/// A text area whose own undo is off, since the workbench has one history for everything.
pub fn text_area(text: &str, (row, column): (usize, usize)) -> TextArea<'static> {
    let mut area = TextArea::new(text.split('\n').map(String::from).collect());
    area.set_max_histories(0);

    let row = row.try_into().unwrap_or(u16::MAX);
    let column = column.try_into().unwrap_or(u16::MAX);
    area.move_cursor(CursorMove::Jump(row, column));
    area
}

/// Gives a key to a text area, with Ctrl+V as paste, and says whether the text has changed.
pub fn type_into(area: &mut TextArea, key: KeyEvent) -> bool {
    match (key.code, key.modifiers) {
        (KeyCode::Char('v'), KeyModifiers::CONTROL) => area.paste(),
        // A pasted line feed arrives as Ctrl+J where the terminal does not mark pastes.
        (KeyCode::Char('j'), KeyModifiers::CONTROL) => area.insert_str("\n"),
        (KeyCode::PageUp | KeyCode::PageDown, _) => {
            let step = if key.code == KeyCode::PageUp {
                CursorMove::Up
            } else {
                CursorMove::Down
            };
            for _ in 0..LINES_A_PAGE {
                area.move_cursor(step);
            }
            false
        }
        _ => area.input(key),
    }
}

pub fn paste_on_one_line(area: &mut TextArea, text: &str) {
    area.insert_str(text.trim().replace('\n', " "));
}

/// Draws a text area plainly, scrolled so that its cursor shows, and gives the cursor's place.
pub fn draw_entry(input: &TextArea, area: Rect, canvas: &mut Canvas) -> Option<Position> {
    let text = WrappedText::new(input, area.width, None, canvas.theme.selection, |_, _| {
        Vec::new()
    });
    let first = (text.cursor_row + 1).saturating_sub(area.height.into());

    canvas.put(text.rows.get(first..)?, area);
    text.cursor_position(first, area)
}

/// A text area laid out in rows of a given width.
pub struct WrappedText {
    pub rows: Vec<Line<'static>>,
    pub cursor_row: usize,
    cursor_column: u16,
}

impl WrappedText {
    /// `styles_of` gives a numbered line's style for each byte. With `gutter`, the numbers are
    /// shown.
    pub fn new(
        area: &TextArea,
        width: u16,
        gutter: Option<Style>,
        selection: Style,
        styles_of: impl Fn(usize, &str) -> Vec<Style>,
    ) -> WrappedText {
        let digits = if gutter.is_some() {
            area.lines().len().to_string().len()
        } else {
            0
        };
        let margin = digits + 1;
        let width = usize::from(width).max(margin + 2);
        let mut text = WrappedText {
            rows: Vec::new(),
            cursor_row: 0,
            cursor_column: 0,
        };

        for (number, line) in area.lines().iter().enumerate() {
            let styles = styles_of(number, line);
            let mut used = margin;
            let mut row = Line::from(match gutter {
                Some(style) => Span::styled(format!("{:>digits$} ", number + 1), style),
                None => Span::raw(" "),
            });

            // One more cell, for a cursor or an error at the end of the line.
            let cells = line.char_indices().chain([(line.len(), ' ')]);
            for (column, (byte, symbol)) in cells.enumerate() {
                let symbol = visible(symbol);
                let symbol_width = symbol.width().unwrap_or(0);
                let is_cursor = area.cursor() == (number, column);

                // A word that would be cut goes to the next row whole, if it fits there.
                let word = width_of_word_at(line, byte);
                let needed = if word + margin <= width {
                    word.max(symbol_width)
                } else {
                    symbol_width
                };
                if used + needed > width && (byte < line.len() || is_cursor) {
                    text.rows.push(row);
                    row = Line::from(" ".repeat(margin));
                    used = margin;
                }

                if is_cursor {
                    text.cursor_row = text.rows.len();
                    text.cursor_column = used as u16;
                }

                let mut style = styles.get(byte).copied().unwrap_or_default();
                if is_selected(area, (number, column)) {
                    style = style.patch(selection);
                }
                append(&mut row, symbol, style);
                used += symbol_width;
            }
            text.rows.push(row);
        }
        text
    }

    /// Where the cursor is on the screen, when the rows from `first` on are drawn in `area`.
    pub fn cursor_position(&self, first: usize, area: Rect) -> Option<Position> {
        let row = self.cursor_row.checked_sub(first)?;
        if row >= area.height.into() {
            return None;
        }
        Some(Position::new(
            area.x + self.cursor_column,
            area.y + row as u16,
        ))
    }
}

fn visible(symbol: char) -> char {
    match symbol {
        '\t' => ' ',
        _ if symbol.is_control() => char::REPLACEMENT_CHARACTER,
        _ => symbol,
    }
}

/// 0 unless a space comes before `byte`.
fn width_of_word_at(line: &str, byte: usize) -> usize {
    if !line[..byte].ends_with(' ') {
        return 0;
    }
    line[byte..]
        .split(' ')
        .next()
        .map_or(0, UnicodeWidthStr::width)
}

fn is_selected(area: &TextArea, place: (usize, usize)) -> bool {
    area.selection_range()
        .is_some_and(|(from, to)| (from..to).contains(&place))
}

fn append(row: &mut Line, symbol: char, style: Style) {
    match row.spans.last_mut() {
        Some(last) if last.style == style => last.content.to_mut().push(symbol),
        _ => row.push_span(Span::styled(symbol.to_string(), style)),
    }
}
