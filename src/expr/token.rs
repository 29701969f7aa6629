//! Text to tokens. It never fails, so the editor can colour a model that does not parse.

use super::Span;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Number(f64),
    Name,
    /// Superscript digits: `x²` is `x^2`.
    Superscript(f64),
    Plus,
    Minus,
    Star,
    Slash,
    Caret,
    Prime,
    Equals,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Same,
    Different,
    And,
    Or,
    Comma,
    Range,
    Arrow,
    At,
    Colon,
    Open(char),
    /// With the bracket that it closes.
    Close(char),
    Comment,
    Newline,
    /// A character that the language does not have.
    Stray(char),
    End,
}

impl Kind {
    /// Whether a line that ends in this token goes on.
    pub fn continues_line(self) -> bool {
        use Kind::*;
        matches!(
            self,
            Plus | Minus | Star | Slash | Caret | Equals | Comma | And | Or | Arrow | At
        ) || matches!(
            self,
            Less | LessOrEqual | Greater | GreaterOrEqual | Same | Different
        )
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
}

const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";

fn starts_name(c: char) -> bool {
    c == '_' || c.is_alphabetic()
}

fn continues_name(c: char) -> bool {
    let combining_accent = ('\u{300}'..='\u{36f}').contains(&c);
    starts_name(c) || c.is_ascii_digit() || ('₀'..='₉').contains(&c) || combining_accent
}

/// Whether the whole of `text` is one name.
pub fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name)
}

pub fn tokenize(text: &str) -> Vec<Token> {
    let mut tokens = Vec::new();
    let mut at = 0;
    while let Some(first) = text[at..].chars().next() {
        let invisible = matches!(first, '\u{200b}' | '\u{2060}' | '\u{feff}');
        if first != '\n' && (first.is_whitespace() || invisible) {
            at += first.len_utf8();
            continue;
        }

        let (kind, length) = next_token(&text[at..], first);
        tokens.push(Token {
            kind,
            span: Span::new(at, at + length),
        });
        at += length;
    }
    tokens
}

/// The length in bytes of the start of `text` in which every character is accepted.
fn prefix_length(text: &str, accepts: impl Fn(char) -> bool) -> usize {
    text.find(|c| !accepts(c)).unwrap_or(text.len())
}

/// The token at the start of `rest`, whose first character is `first`, and its length in bytes.
fn next_token(rest: &str, first: char) -> (Kind, usize) {
    if first == '#' {
        return (Kind::Comment, prefix_length(rest, |c| c != '\n'));
    }
    if first.is_ascii_digit()
        || (first == '.' && rest[1..].starts_with(|c: char| c.is_ascii_digit()))
    {
        return number(rest);
    }
    if starts_name(first) {
        return (Kind::Name, prefix_length(rest, continues_name));
    }
    if let Some(found) = superscript(rest) {
        return found;
    }
    match rest.get(..2).and_then(pair) {
        Some(kind) => (kind, 2),
        None => (single(first), first.len_utf8()),
    }
}

fn pair(characters: &str) -> Option<Kind> {
    match characters {
        "**" => Some(Kind::Caret),
        "<=" => Some(Kind::LessOrEqual),
        ">=" => Some(Kind::GreaterOrEqual),
        "==" => Some(Kind::Same),
        "!=" => Some(Kind::Different),
        "&&" => Some(Kind::And),
        "||" => Some(Kind::Or),
        ".." => Some(Kind::Range),
        "->" => Some(Kind::Arrow),
        _ => None,
    }
}

/// The second and later forms are what papers and word processors use.
fn single(c: char) -> Kind {
    match c {
        '+' => Kind::Plus,
        '-' | '−' | '–' | '‐' | '‑' => Kind::Minus,
        '*' | '×' | '·' | '⋅' | '∗' => Kind::Star,
        '/' | '÷' | '∕' => Kind::Slash,
        '^' => Kind::Caret,
        '\'' | '′' | '’' => Kind::Prime,
        '=' => Kind::Equals,
        '<' => Kind::Less,
        '≤' => Kind::LessOrEqual,
        '>' => Kind::Greater,
        '≥' => Kind::GreaterOrEqual,
        '≠' => Kind::Different,
        ',' => Kind::Comma,
        '→' => Kind::Arrow,
        '@' => Kind::At,
        ':' => Kind::Colon,
        '(' | '[' | '{' => Kind::Open(c),
        ')' => Kind::Close('('),
        ']' => Kind::Close('['),
        '}' => Kind::Close('{'),
        '\n' => Kind::Newline,
        _ => Kind::Stray(c),
    }
}

fn superscript(rest: &str) -> Option<(Kind, usize)> {
    let digits = rest.strip_prefix('⁻').unwrap_or(rest);
    let length = prefix_length(digits, |c| SUPERSCRIPTS.contains(c));
    if length == 0 {
        return None;
    }

    let size = digits[..length]
        .chars()
        .filter_map(|c| SUPERSCRIPTS.chars().position(|digit| digit == c))
        .fold(0.0, |size, digit| 10.0 * size + digit as f64);
    let sign_length = rest.len() - digits.len();
    let value = if sign_length > 0 { -size } else { size };
    Some((Kind::Superscript(value), sign_length + length))
}

fn number(rest: &str) -> (Kind, usize) {
    let end_of_digits = |at: usize| at + prefix_length(&rest[at..], |c| c.is_ascii_digit());
    let mut end = end_of_digits(0);

    // The points of `1..n` are no decimal point.
    if rest[end..].starts_with('.') && !rest[end..].starts_with("..") {
        end = end_of_digits(end + 1);
    }

    // An `e` without digits after it starts a name.
    if let Some(exponent) = rest[end..].strip_prefix(['e', 'E']) {
        let unsigned = exponent.strip_prefix(['+', '-', '−']).unwrap_or(exponent);
        let start = rest.len() - unsigned.len();
        if end_of_digits(start) > start {
            end = end_of_digits(start);
        }
    }

    let value = rest[..end]
        .replace('−', "-")
        .parse()
        .unwrap_or(f64::INFINITY);
    (Kind::Number(value), end)
}
