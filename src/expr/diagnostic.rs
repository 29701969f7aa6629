//! What is wrong with a text, and where.

/// No spelling is suggested for a longer word, since comparing costs the square of the length.
const LONGEST_WORD: usize = 100;

/// A range of bytes in a text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start, end }
    }

    pub fn to(self, other: Span) -> Self {
        Self::new(self.start, other.end)
    }

    /// The line and the column of the start, counted from 0, the column in characters.
    pub fn line_and_column(self, text: &str) -> (usize, usize) {
        let before = text.get(..self.start).unwrap_or(text);
        let line_start = before.rfind('\n').map_or(0, |at| at + 1);
        (
            before.matches('\n').count(),
            before[line_start..].chars().count(),
        )
    }
}

/// A mistake in a formula or a model.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{message}")]
pub struct Diagnostic {
    pub message: String,
    pub span: Span,
    pub fix: Option<Fix>,
}

/// A change to the parameters that would mend a mistake.
#[derive(Clone, Debug, PartialEq)]
pub enum Fix {
    AddParameter(String),
    RemoveParameter(String),
}

impl Diagnostic {
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            span,
            fix: None,
        }
    }

    pub fn with_fix(self, fix: Fix) -> Self {
        Self {
            fix: Some(fix),
            ..self
        }
    }
}

/// The candidate that `word` is most likely a misspelling of: the fewest edits away, apart from
/// case, and the first in the alphabet among equals.
pub fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let length = word.chars().count();
    if length > LONGEST_WORD {
        return None;
    }

    let most_edits = match length {
        0..=2 => 0,
        3..=5 => 1,
        _ => 2,
    };
    let most_bytes = char::MAX.len_utf8() * (length + most_edits);
    let lowercase = word.to_lowercase();

    candidates
        .into_iter()
        .filter(|candidate| candidate.len() <= most_bytes)
        .map(|candidate| {
            (
                strsim::osa_distance(&lowercase, &candidate.to_lowercase()),
                candidate,
            )
        })
        .filter(|(edits, _)| *edits <= most_edits)
        .min()
        .map(|(_, candidate)| candidate)
}
