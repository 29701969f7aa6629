//! A mistake in a workspace, shown with its file, line, column and a caret.

use super::message::Message;
use super::text::printable;
use crate::expr::{Diagnostic, Span};
use std::fmt;
use unicode_width::UnicodeWidthStr;

/// Characters shown on each side of a mistake in a long line.
const CONTEXT: usize = 60;
/// In characters. A message may quote the user's text, which can be of any length.
const LONGEST_MESSAGE: usize = 400;

pub(super) type Result<T, E = WorkspaceError> = std::result::Result<T, E>;

#[derive(Clone, Debug, PartialEq)]
pub struct WorkspaceError {
    pub message: Box<Message>,
    file: Option<String>,
    excerpt: Option<Box<Excerpt>>,
    /// The mistake as the model's own text has it, where it is there.
    pub in_model: Option<Box<Diagnostic>>,
}

impl WorkspaceError {
    pub fn new(message: impl Into<Message>) -> Self {
        Self {
            message: Box::new(message.into()),
            file: None,
            excerpt: None,
            in_model: None,
        }
    }

    /// A mistake at `span` in `source`, whose line is quoted.
    pub fn at(source: &str, span: Option<Span>, message: impl Into<Message>) -> Self {
        let excerpt = span
            .and_then(|span| Excerpt::around(source, span))
            .map(Box::new);
        Self {
            excerpt,
            ..Self::new(message)
        }
    }

    pub fn in_file(mut self, file: impl fmt::Display) -> Self {
        self.file = Some(file.to_string());
        self
    }

    /// The place and the message, without the quoted line.
    pub fn headline(&self) -> String {
        let place = match (&self.file, &self.excerpt) {
            (Some(file), Some(at)) => format!("{file}:{}:{}: ", at.line, at.column),
            (None, Some(at)) => format!("line {}, column {}: ", at.line, at.column),
            (Some(file), None) => format!("{file}: "),
            (None, None) => String::new(),
        };
        let message: String = self
            .message
            .to_string()
            .chars()
            .take(LONGEST_MESSAGE)
            .collect();
        printable(&format!("{place}{message}"))
    }
}

impl fmt::Display for WorkspaceError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}", self.headline())?;
        match &self.excerpt {
            Some(excerpt) => write!(out, "\n{excerpt}"),
            None => Ok(()),
        }
    }
}

impl std::error::Error for WorkspaceError {}

/// The line that a mistake is on, in three parts. The line and the column count from 1.
#[derive(Clone, Debug, PartialEq)]
struct Excerpt {
    line: usize,
    column: usize,
    before: String,
    marked: String,
    after: String,
}

impl Excerpt {
    fn around(source: &str, span: Span) -> Option<Excerpt> {
        if !source.is_char_boundary(span.start) {
            return None;
        }

        let (line, column) = span.line_and_column(source);
        let length = source
            .get(span.start..span.end)
            .map_or(1, |marked| marked.chars().count());
        let end_of_mark = column + length.min(CONTEXT);
        let shown_from = column.saturating_sub(CONTEXT);
        let shown_to = end_of_mark + CONTEXT;

        let characters: Vec<char> = source.split('\n').nth(line).unwrap_or("").chars().collect();
        let part =
            |from: usize, to: usize| String::from_iter(characters.iter().take(to).skip(from));
        let dots = |is_cut: bool| if is_cut { "…" } else { "" };
        Some(Excerpt {
            line: line + 1,
            column: column + 1,
            before: format!("{}{}", dots(shown_from > 0), part(shown_from, column)),
            marked: part(column, end_of_mark),
            after: format!(
                "{}{}",
                part(end_of_mark, shown_to),
                dots(shown_to < characters.len())
            ),
        })
    }
}

impl fmt::Display for Excerpt {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let number = self.line.to_string();
        let before = printable(&self.before);
        let marked = printable(&self.marked);
        let after = printable(&self.after);
        writeln!(out, " {number} | {before}{marked}{after}")?;

        let margin = " ".repeat(number.len());
        let indent = " ".repeat(before.width());
        let carets = "^".repeat(marked.width().max(1));
        write!(out, " {margin} | {indent}{carets}")
    }
}
