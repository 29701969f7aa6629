//! What can stand over the panes: a text to read, a list to pick from, a line to type, a question.
//!
//! A dialog handles its keys and draws itself. What the user decides comes back as a [`Reply`].

mod draft_offer;
mod gallery;
mod picker;
mod prompt;
mod question;
mod reader;

pub use draft_offer::{DraftAnswer, DraftOffer};
pub use gallery::{NEW_WORKSPACE, workspace_items};
pub use picker::{Choosing, Item, Picker};
pub use prompt::{Asking, Entry, Prompt};
pub use question::{Answer, Intent, Question};
pub use reader::{Reader, help_text};

use super::actions::key_name;
use super::widgets::Canvas;
use crossterm::event::KeyEvent;
use ratatui::layout::{Position, Rect};
use ratatui::text::Line;
use ratatui::widgets::{Block, Clear, Widget};

/// Longer lines are hard to read.
const WIDEST_TEXT: u16 = 76;
const ROWS_A_PAGE: isize = 10;

pub enum Dialog {
    Reader(Reader),
    Picker(Box<Picker>),
    Prompt(Box<Prompt>),
    Question(Question<Answer>),
    /// With the dialog that it covers, which comes back unless the draft is restored.
    DraftOffer(Box<DraftOffer>, Option<Box<Dialog>>),
}

/// What a key has done to a dialog.
pub enum Reply<T> {
    Pending,
    Cancelled,
    Given(T),
}

impl Dialog {
    pub fn paste(&mut self, text: &str) {
        match self {
            Dialog::Picker(picker) => picker.paste(text),
            Dialog::Prompt(prompt) => prompt.paste(text),
            Dialog::Reader(_) | Dialog::Question(_) | Dialog::DraftOffer(..) => {}
        }
    }

    /// Gives the place of the text cursor, if the dialog has one.
    pub fn draw(&mut self, screen: Rect, canvas: &mut Canvas) -> Option<Position> {
        match self {
            Dialog::Picker(picker) => return picker.draw(screen, canvas),
            Dialog::Prompt(prompt) => return prompt.draw(screen, canvas),
            Dialog::Reader(reader) => reader.draw(screen, canvas),
            Dialog::Question(question) => question.draw("cancel", screen, canvas),
            Dialog::DraftOffer(offer, _) => offer.question.draw("decide later", screen, canvas),
        }
        None
    }
}

pub fn cancels(key: KeyEvent) -> bool {
    matches!(key_name(key).as_str(), "Esc" | "Ctrl+C" | "Ctrl+Q")
}

/// How many rows down a key moves, if it is one that moves.
fn row_step(key: KeyEvent) -> Option<isize> {
    match key_name(key).as_str() {
        "↑" => Some(-1),
        "↓" => Some(1),
        "PageUp" => Some(-ROWS_A_PAGE),
        "PageDown" => Some(ROWS_A_PAGE),
        _ => None,
    }
}

/// Enter, as some terminals send it.
fn is_line_end(key: KeyEvent) -> bool {
    matches!(key_name(key).as_str(), "Ctrl+J" | "Ctrl+M")
}

fn text_width(screen: Rect) -> u16 {
    screen.width.saturating_sub(2).min(WIDEST_TEXT)
}

/// Kept well below where sums of heights would overflow.
fn height_of(rows: &[Line]) -> u16 {
    rows.len().min(1000) as u16
}

/// Clears a box in the middle of `screen`, and gives its inside, which has `size` if that fits.
fn draw_window(
    title: &str,
    footer: &str,
    size: [u16; 2],
    screen: Rect,
    canvas: &mut Canvas,
) -> Rect {
    let width = size[0].saturating_add(2).min(screen.width);
    let height = size[1].saturating_add(2).min(screen.height);
    let area = Rect::new(
        (screen.width - width) / 2,
        (screen.height - height) / 2,
        width,
        height,
    );

    let block = Block::bordered()
        .style(canvas.theme.text)
        .border_style(canvas.theme.focus)
        .title(format!(" {title} "))
        .title_bottom(Line::from(format!(" {footer} ")).right_aligned());
    let inside = block.inner(area);

    Clear.render(area, canvas.buffer);
    block.render(area, canvas.buffer);
    inside
}
