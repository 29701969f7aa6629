//! Prose with formulas in it, written once and set as plain text, Markdown or LaTeX.

use crate::expr::{Graph, Id, Names, Printer, latex, latex_name, short_number};
use std::ops::Add;
use std::path::Path;

/// A formula is cut short with `…` past this many parts.
const MOST_PARTS: usize = 5000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Notation {
    #[default]
    Plain,
    Markdown,
    Latex,
}

impl Notation {
    /// By its extension.
    pub fn of_file(path: &Path) -> Notation {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        match extension.to_str() {
            Some("tex") => Notation::Latex,
            Some("md" | "markdown") => Notation::Markdown,
            _ => Notation::Plain,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
enum Piece {
    Words(String),
    Math { plain: String, latex: String },
}

/// Words and formulas in a row. `+` joins them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Phrase(Vec<Piece>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The answer in a sentence.
    Lead,
    Heading,
    /// A line of a list, so many levels in.
    Item(usize),
    /// Small print.
    Note,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Passage {
    pub role: Role,
    pub phrase: Phrase,
    /// Whether it holds at the present values. Like `present`, this is left out of a paper.
    pub holds: Option<bool>,
    /// What it comes to at the present values.
    pub present: Option<String>,
    /// An aside that stays true at any values.
    pub remark: Option<Phrase>,
}

impl From<&str> for Phrase {
    fn from(words: &str) -> Phrase {
        Phrase(vec![Piece::Words(words.into())])
    }
}

impl<T: Into<Phrase>> Add<T> for Phrase {
    type Output = Phrase;

    fn add(mut self, other: T) -> Phrase {
        self.0.extend(other.into().0);
        self
    }
}

impl Phrase {
    pub fn formula(graph: &Graph, names: Names, id: Id) -> Phrase {
        let plain = Printer::new(graph, names, MOST_PARTS).print(id);
        let latex = if graph.written_size(&[id]) > MOST_PARTS {
            "\\dots".into()
        } else {
            latex(graph, names, id)
        };
        Phrase(vec![Piece::Math { plain, latex }])
    }

    /// With each number in its formulas cut to so many significant digits.
    pub fn rounded(mut self, digits: usize) -> Phrase {
        for piece in &mut self.0 {
            if let Piece::Math { plain, latex } = piece {
                *plain = with_rounded_decimals(plain, digits);
                *latex = with_rounded_decimals(latex, digits);
            }
        }
        self
    }

    pub fn name(name: &str) -> Phrase {
        Phrase(vec![Piece::Math {
            plain: name.into(),
            latex: latex_name(name),
        }])
    }

    /// A sign such as ` = `, which makes one formula of those on either side of it.
    pub fn sign(sign: &str) -> Phrase {
        Phrase(vec![Piece::Math {
            plain: sign.into(),
            latex: sign.into(),
        }])
    }

    pub fn joined(phrases: impl IntoIterator<Item = Phrase>, separator: &str) -> Phrase {
        let mut phrases = phrases.into_iter();
        let first = phrases.next().unwrap_or_default();
        phrases.fold(first, |all, next| all + separator + next)
    }

    /// `a`, `a and b`, or `a, b and c`.
    pub fn listed(mut phrases: Vec<Phrase>) -> Phrase {
        match phrases.pop() {
            Some(last) if !phrases.is_empty() => Phrase::joined(phrases, ", ") + " and " + last,
            last => last.unwrap_or_default(),
        }
    }

    pub fn set_in(&self, notation: Notation) -> String {
        let mut text = String::new();
        for run in self.0.chunk_by(|a, b| a.is_math() && b.is_math()) {
            let delimiter = if run[0].is_math() && notation != Notation::Plain {
                "$"
            } else {
                ""
            };
            text += delimiter;
            for piece in run {
                text += &piece.set_in(notation);
            }
            text += delimiter;
        }
        text
    }
}

impl Piece {
    fn is_math(&self) -> bool {
        matches!(self, Piece::Math { .. })
    }

    fn set_in(&self, notation: Notation) -> String {
        match (self, notation) {
            (Piece::Words(text) | Piece::Math { plain: text, .. }, Notation::Plain) => text.clone(),
            (Piece::Math { latex, .. }, _) => latex.clone(),
            (Piece::Words(words), Notation::Markdown) => markdown(words),
            (Piece::Words(words), Notation::Latex) => latex_words(words),
        }
    }
}

impl Passage {
    pub fn new(role: Role, phrase: impl Into<Phrase>) -> Passage {
        Passage {
            role,
            phrase: phrase.into(),
            holds: None,
            present: None,
            remark: None,
        }
    }

    pub fn depth(&self) -> usize {
        match self.role {
            Role::Item(depth) => depth,
            Role::Lead | Role::Heading | Role::Note => 0,
        }
    }

    /// `✓ ` or `✗ `, where it says whether something holds.
    pub fn mark(&self) -> &'static str {
        match self.holds {
            Some(true) => "✓ ",
            Some(false) => "✗ ",
            None => "",
        }
    }

    /// What follows the phrase in plain text: its present value, and its remark.
    fn aside(&self) -> String {
        let remark = self
            .remark
            .as_ref()
            .map(|remark| remark.set_in(Notation::Plain));
        let parts: Vec<String> = self.present.iter().cloned().chain(remark).collect();
        parts.join("; ")
    }

    /// Whether a blank line stands between `earlier` and this.
    pub fn stands_apart_from(&self, earlier: &Passage) -> bool {
        match self.role {
            Role::Item(_) => false,
            Role::Heading => true,
            Role::Lead | Role::Note => self.role != earlier.role,
        }
    }

    fn for_paper(&self, notation: Notation) -> String {
        match &self.remark {
            Some(remark) => (self.phrase.clone() + " (" + remark.clone() + ")").set_in(notation),
            None => self.phrase.set_in(notation),
        }
    }
}

/// Without a last line end. Markdown's headings are of the third level, and LaTeX's are paragraphs,
/// so that either can stand in an appendix.
pub fn set_passages(passages: &[Passage], notation: Notation) -> String {
    let lines = match notation {
        Notation::Plain => plain_lines(passages),
        Notation::Markdown => markdown_lines(passages),
        Notation::Latex => latex_lines(passages),
    };
    lines.join("\n").trim().to_string()
}

fn plain_lines(passages: &[Passage]) -> Vec<String> {
    let mut lines = Vec::new();
    for (index, passage) in passages.iter().enumerate() {
        if index > 0 && passage.stands_apart_from(&passages[index - 1]) {
            lines.push(String::new());
        }

        let indent = "  ".repeat(passage.depth());
        let mut line = format!(
            "{indent}{}{}",
            passage.mark(),
            passage.phrase.set_in(Notation::Plain)
        );
        let aside = passage.aside();
        if !aside.is_empty() {
            line += &format!("   ({aside})");
        }
        lines.push(line);
    }
    lines
}

fn markdown_lines(passages: &[Passage]) -> Vec<String> {
    let line = |passage: &Passage| {
        let text = passage.for_paper(Notation::Markdown);
        match passage.role {
            Role::Lead | Role::Note => format!("\n{text}"),
            Role::Heading => format!("\n### {text}\n"),
            Role::Item(depth) => format!("{}- {text}", "  ".repeat(depth.saturating_sub(1))),
        }
    };
    passages.iter().map(line).collect()
}

fn latex_lines(passages: &[Passage]) -> Vec<String> {
    let mut lines = Vec::new();
    let mut open_lists = 0;
    let mut go_to_depth = |depth: usize, lines: &mut Vec<String>| {
        lines.extend((depth..open_lists).map(|_| "\\end{itemize}".to_string()));
        lines.extend((open_lists..depth).map(|_| "\\begin{itemize}".to_string()));
        open_lists = depth;
    };

    for passage in passages {
        go_to_depth(passage.depth(), &mut lines);
        let text = passage.for_paper(Notation::Latex);
        lines.push(match passage.role {
            Role::Lead | Role::Note => format!("\n{text}"),
            Role::Heading => format!("\n\\paragraph{{{text}}}"),
            Role::Item(_) => format!("\\item {text}"),
        });
    }
    go_to_depth(0, &mut lines);
    lines
}

/// Only a number has a decimal point, so no name is touched. An exponent that follows stays.
fn with_rounded_decimals(text: &str, digits: usize) -> String {
    let is_numeric = |character: &char| character.is_ascii_digit() || *character == '.';
    let characters: Vec<char> = text.chars().collect();

    let mut rounded = String::new();
    for run in characters.chunk_by(|a, b| is_numeric(a) == is_numeric(b)) {
        let run: String = run.iter().collect();
        match run.parse::<f64>() {
            Ok(value) if run.contains('.') => {
                let short: f64 = short_number(value, digits).parse().unwrap_or(value);
                rounded += &short.to_string();
            }
            _ => rounded += &run,
        }
    }
    rounded
}

/// Text that stays text, and on one line, in Markdown.
pub fn markdown(text: &str) -> String {
    const MARKUP: &str = "\\`*_[]<>#&|~$";

    let mut escaped = String::new();
    for character in text.chars() {
        if MARKUP.contains(character) {
            escaped.push('\\');
        }
        escaped.push(if character == '\n' { ' ' } else { character });
    }
    escaped
}

/// The words are the program's own, and names stand in formulas, so few characters need care.
fn latex_words(words: &str) -> String {
    words
        .replace('–', "--")
        .replace('é', "\\'e")
        .replace('%', "\\%")
}
