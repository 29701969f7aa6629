//! Text that is being typed. `tui_textarea` edits it, and its lines are wrapped here.

use super::Canvas;
use crate::tui::keymap::key_name;
use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use std::ops::Range;
use tui_textarea::{CursorMove, TextArea};
use unicode_width::UnicodeWidthChar;

/// The area is never drawn by its own widget, so it knows no page height.
const LINES_A_PAGE: usize = 10;
/// A row may end after one of these, so that long names stay whole.
const BREAKS: [char; 6] = [' ', '*', '/', '+', '-', ','];

/// A text area whose own undo is off, since the workbench has one history for everything.
pub fn text_area(text: &str, cursor: (usize, usize)) -> TextArea<'static> {
    let mut area = TextArea::new(text.split('\n').map(String::from).collect());
    area.set_max_histories(0);
    place_cursor(&mut area, cursor);
    area
}

/// One line, all selected: typing replaces it, and an arrow key edits it.
pub fn selected_text(text: &str) -> TextArea<'static> {
    let mut area = text_area(text, (0, 0));
    area.start_selection();
    area.move_cursor(CursorMove::End);
    area
}

pub fn place_cursor(area: &mut TextArea, (row, column): (usize, usize)) {
    let row = row.try_into().unwrap_or(u16::MAX);
    let column = column.try_into().unwrap_or(u16::MAX);
    area.cancel_selection();
    area.move_cursor(CursorMove::Jump(row, column));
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

/// As [`type_into`], for an area that must keep to one line. Ctrl+U empties it.
pub fn type_on_one_line(area: &mut TextArea<'static>, key: KeyEvent) -> bool {
    match key_name(key).as_str() {
        "Ctrl+J" | "Ctrl+M" | "Tab" => false,
        _ if key.code == KeyCode::Enter => false,
        "Ctrl+U" => {
            *area = text_area("", (0, 0));
            true
        }
        _ => type_into(area, key),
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

/// Draws one line on one row, shifted so that its cursor shows, and gives the cursor's place.
pub fn draw_field(input: &TextArea, area: Rect, canvas: &mut Canvas) -> Option<Position> {
    if area.is_empty() {
        return None;
    }
    let symbols: Vec<char> = input.lines()[0].chars().map(visible).collect();
    let (_, cursor) = input.cursor();

    let mut first = cursor;
    let mut before_cursor = 0;
    while first > 0 && before_cursor + width_of(symbols[first - 1]) < area.width.into() {
        first -= 1;
        before_cursor += width_of(symbols[first]);
    }

    let mut row = Line::default();
    for (column, &symbol) in symbols.iter().enumerate().skip(first) {
        let is_cut = column == first && first > 0;
        let style = if is_selected(input, (0, column)) {
            canvas.theme.selection
        } else {
            Style::new()
        };
        append(&mut row, if is_cut { '…' } else { symbol }, style);
    }
    canvas.put(&[row], area);
    Some(Position::new(area.x + before_cursor as u16, area.y))
}

/// A text area laid out in rows of a given width.
#[derive(Default)]
pub struct WrappedText {
    pub rows: Vec<Line<'static>>,
    /// The line and the column at which each row starts.
    pub starts: Vec<(usize, usize)>,
    /// The columns before the text.
    pub margin: usize,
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
        let margin = margin_of(area, gutter.is_some());
        let mut text = WrappedText {
            margin,
            ..WrappedText::default()
        };

        for (number, line) in area.lines().iter().enumerate() {
            let styles = styles_of(number, line);
            let mut column = 0;

            for bytes in rows_of(line, usize::from(width).saturating_sub(margin)) {
                text.starts.push((number, column));
                let mut row = Line::from(match gutter {
                    Some(style) if column == 0 => {
                        Span::styled(format!("{:>1$} ", number + 1, margin - 1), style)
                    }
                    _ => Span::raw(" ".repeat(margin)),
                });

                // One more cell, for a cursor or an error at the end of the line.
                let last = (bytes.end == line.len()).then_some((bytes.len(), ' '));
                for (byte, symbol) in line[bytes.clone()].char_indices().chain(last) {
                    if area.cursor() == (number, column) {
                        text.cursor_row = text.rows.len();
                        text.cursor_column = row.width() as u16;
                    }

                    let mut style = styles.get(bytes.start + byte).copied().unwrap_or_default();
                    if is_selected(area, (number, column)) {
                        style = style.patch(selection);
                    }
                    append(&mut row, visible(symbol), style);
                    column += 1;
                }
                text.rows.push(row);
            }
        }
        text
    }

    /// The rows that [`Self::new`] would make with a gutter, counted no farther than `most`.
    pub fn height(area: &TextArea, width: u16, most: usize) -> usize {
        let room = usize::from(width).saturating_sub(margin_of(area, true));
        let rows = area.lines().iter().flat_map(|line| rows_of(line, room));
        rows.take(most).count()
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

fn margin_of(area: &TextArea, has_gutter: bool) -> usize {
    if has_gutter {
        area.lines().len().to_string().len() + 1
    } else {
        1
    }
}

/// The bytes of each row. One column of the `room` stays free, for a cursor at the end.
fn rows_of(line: &str, room: usize) -> Vec<Range<usize>> {
    let room = room.saturating_sub(1).max(2);
    let mut rows = Vec::new();
    let mut start = 0;
    let mut used = 0;

    let mut at = 0;
    for word in line.split_inclusive(BREAKS) {
        let word_width: usize = word.trim_end().chars().map(width_of).sum();
        for (byte, symbol) in word.char_indices() {
            // A word that would be cut goes to the next row whole, if it fits there.
            let needed = match symbol {
                ' ' => 0,
                _ if byte == 0 && word_width <= room => word_width,
                _ => width_of(symbol),
            };
            if used + needed > room
                || (symbol == ' ' && used == room && at + byte + 1 == line.len())
            {
                rows.push(start..at + byte);
                start = at + byte;
                used = 0;
            }
            used += width_of(symbol);
        }
        at += word.len();
    }
    rows.push(start..line.len());
    rows
}

fn width_of(symbol: char) -> usize {
    visible(symbol).width().unwrap_or(0)
}

fn visible(symbol: char) -> char {
    match symbol {
        '\t' => ' ',
        _ if symbol.is_control() => char::REPLACEMENT_CHARACTER,
        _ => symbol,
    }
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
