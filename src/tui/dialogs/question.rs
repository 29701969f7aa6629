//! A question that is answered with one letter.

use super::{Reply, Stroke, cancels, draw_window, height_of, text_width};
use crate::tui::keymap::key_name;
use crate::tui::widgets::Canvas;
use crate::tui::widgets::text::paragraph;
use crate::workspace::Document;
use crossterm::event::KeyEvent;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use std::path::PathBuf;

/// What the user is on the way to, once unsaved work is dealt with.
#[derive(Clone)]
pub enum Intent {
    Quit,
    New,
    Open(Box<Document>),
    /// A workspace that exists nowhere else yet.
    Unsaved(Box<Document>),
}

/// To a question about the open file.
#[derive(Clone)]
pub enum Answer {
    Save(Intent),
    Discard(Intent),
    SaveAs(Option<Intent>),
    Write(PathBuf, Option<Intent>),
    Reload,
    /// Keep the edits, in spite of this text on disk.
    Overrule(String),
}

pub struct Question<A> {
    text: String,
    choices: Vec<Choice<A>>,
    /// As last drawn. Its last row is that of Esc, and the choices stand just above.
    window: Rect,
}

struct Choice<A> {
    letter: char,
    meaning: &'static str,
    answer: A,
}

impl<A: Clone> Question<A> {
    pub fn new(text: String) -> Self {
        Question {
            text,
            choices: Vec::new(),
            window: Rect::default(),
        }
    }

    pub fn choice(mut self, letter: char, meaning: &'static str, answer: A) -> Self {
        self.choices.push(Choice {
            letter,
            meaning,
            answer,
        });
        self
    }

    pub fn handle(&self, stroke: Stroke) -> Reply<A> {
        match stroke {
            Stroke::Key(key) => self.press(key),
            Stroke::Click(position) if self.window.contains(position) => {
                let rows_above_last = usize::from(self.window.bottom() - 1 - position.y);
                let Some(from_the_end) = rows_above_last.checked_sub(1) else {
                    return Reply::Cancelled;
                };
                match self.choices.iter().rev().nth(from_the_end) {
                    Some(choice) => Reply::Given(choice.answer.clone()),
                    None => Reply::Pending,
                }
            }
            _ => Reply::Pending,
        }
    }

    fn press(&self, key: KeyEvent) -> Reply<A> {
        let name = key_name(key);
        match self
            .choices
            .iter()
            .find(|choice| name.eq_ignore_ascii_case(&choice.letter.to_string()))
        {
            Some(choice) => Reply::Given(choice.answer.clone()),
            None if cancels(key) => Reply::Cancelled,
            None => Reply::Pending,
        }
    }

    pub(super) fn draw(
        &mut self,
        meaning_of_escape: &'static str,
        screen: Rect,
        canvas: &mut Canvas,
    ) {
        let width = text_width(screen);
        let key_style = canvas.theme.focus;
        let choice_row = |key: &str, meaning: &'static str| {
            Line::from(vec![
                Span::styled(format!("   {key:<4}"), key_style),
                Span::raw(meaning),
            ])
        };

        let mut rows = paragraph(&self.text, Style::new(), width - 1);
        for choice in &self.choices {
            rows.push(choice_row(&choice.letter.to_string(), choice.meaning));
        }
        rows.push(choice_row("Esc", meaning_of_escape));

        // On a short screen the choices matter more than the start of the question.
        let inside = draw_window(
            "ecophase",
            "press a key",
            [width, height_of(&rows)],
            screen,
            canvas,
        );
        let first = rows.len().saturating_sub(inside.height.into());
        canvas.put(&rows[first..], inside);
        self.window = inside;
    }
}
