//! What can stand over the panes: a text to read, a list to pick from, a form, a line to type, a
//! question.
//!
//! A dialog handles its keys and the mouse, and draws itself. What the user decides comes back as a
//! [`Reply`].

mod commands;
mod data_files;
mod draft_offer;
mod figure_form;
mod form;
pub mod forms;
mod gallery;
mod help;
mod item;
mod picker;
mod prompt;
mod question;
mod reader;
mod search_line;

pub use commands::{ShortCommand, command_items};
pub use data_files::data_file_picker;
pub use draft_offer::{DraftAnswer, DraftOffer};
pub use figure_form::{figure_form, figure_wanted};
pub use form::{Form, FormAnswer};
pub use gallery::{NEW_WORKSPACE, workspace_picker};
pub use help::help_text;
pub use item::Item;
pub use picker::{Choosing, Picker};
pub use prompt::{Asking, Prompt};
pub use question::{Answer, Intent, Question};
pub use reader::Reader;
pub use search_line::SearchLine;

use super::actions::FAR;
use super::keymap::key_name;
use super::widgets::Canvas;
use crossterm::event::{KeyCode, KeyEvent};
use ratatui::layout::{Position, Rect};
use ratatui::text::Line;
use ratatui::widgets::{Block, Clear, Widget};

/// Longer lines are hard to read.
const WIDEST_TEXT: u16 = 76;
const ROWS_A_PAGE: isize = 10;

pub enum Dialog {
    Reader(Box<Reader>),
    Picker(Box<Picker>),
    Form(Box<Form>),
    Prompt(Box<Prompt>),
    Search(Box<SearchLine>),
    Question(Question<Answer>),
    /// With the dialog that it covers, which comes back unless the draft is restored.
    DraftOffer(Box<DraftOffer>, Option<Box<Dialog>>),
}

/// What the user does to a dialog.
#[derive(Clone, Copy)]
pub enum Stroke<'a> {
    Key(KeyEvent),
    Paste(&'a str),
    Click(Position),
    /// So many rows down.
    Wheel(isize),
}

/// What a stroke has done to a dialog.
pub enum Reply<T> {
    Pending,
    Cancelled,
    Given(T),
}

impl Dialog {
    /// Gives the place of the text cursor, if the dialog has one.
    pub fn draw(&mut self, screen: Rect, canvas: &mut Canvas) -> Option<Position> {
        match self {
            Dialog::Picker(picker) => return picker.draw(screen, canvas),
            Dialog::Form(form) => return form.draw(screen, canvas),
            Dialog::Prompt(prompt) => return prompt.draw(screen, canvas),
            Dialog::Search(line) => return line.draw(screen, canvas),
            Dialog::Reader(reader) => return reader.draw(screen, canvas),
            Dialog::Question(question) => question.draw("cancel", screen, canvas),
            Dialog::DraftOffer(offer, _) => offer.question.draw("decide later", screen, canvas),
        }
        None
    }
}

pub fn cancels(key: KeyEvent) -> bool {
    matches!(key_name(key).as_str(), "Esc" | "Ctrl+C" | "Ctrl+Q")
}

/// How many rows down a key moves, if it is one that moves even while text is typed.
fn row_step(key: KeyEvent) -> Option<isize> {
    match key_name(key).as_str() {
        "↑" | "Ctrl+P" => Some(-1),
        "↓" | "Ctrl+N" => Some(1),
        "PageUp" => Some(-ROWS_A_PAGE),
        "PageDown" => Some(ROWS_A_PAGE),
        _ => None,
    }
}

/// As [`row_step`], where letters are not typed.
fn row_step_by_letter(key: KeyEvent) -> Option<isize> {
    match key_name(key).as_str() {
        "k" => Some(-1),
        "j" => Some(1),
        "Ctrl+U" | "Ctrl+B" => Some(-ROWS_A_PAGE),
        "Ctrl+D" | "Ctrl+F" => Some(ROWS_A_PAGE),
        "Home" => Some(-FAR),
        "End" => Some(FAR),
        _ => row_step(key),
    }
}

/// Enter, also as some terminals send it.
fn is_enter(key: KeyEvent) -> bool {
    key.code == KeyCode::Enter || matches!(key_name(key).as_str(), "Ctrl+J" | "Ctrl+M")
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

/// Writes how many rows are out of view into the frame above `inside`.
fn draw_overflow(overflow: Line, inside: Rect, canvas: &mut Canvas) {
    let width = overflow.width() as u16;
    if width > 0 && width + 2 < inside.width {
        let x = inside.right() - width - 2;
        canvas
            .buffer
            .set_string(x, inside.y - 1, " ", canvas.theme.text);
        canvas
            .buffer
            .set_line(x + 1, inside.y - 1, &overflow, width);
    }
}
