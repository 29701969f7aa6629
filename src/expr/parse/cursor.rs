//! The parser's place among the tokens, and the ways to look ahead and move on.

use crate::expr::token::{Kind, Token, tokenize};
use crate::expr::{Diagnostic, Span};

/// How deep brackets, signs and powers may nest, so that the descent cannot overflow the stack.
pub const MAX_NESTING: usize = 100;

pub type Parsed<T> = Result<T, Diagnostic>;

/// Drops comments and the line ends inside a statement, and checks the brackets.
fn significant_tokens(text: &str) -> Parsed<Vec<Token>> {
    let mut tokens: Vec<Token> = Vec::new();
    let mut open: Vec<(char, Span)> = Vec::new();
    let never_closed =
        |(bracket, span)| Diagnostic::new(span, format!("this `{bracket}` is never closed"));

    for token in tokenize(text) {
        let line_goes_on =
            !open.is_empty() || tokens.last().is_some_and(|last| last.kind.continues_line());
        match token.kind {
            Kind::Comment => continue,
            Kind::Newline if line_goes_on => continue,
            Kind::Open(_) if open.len() == MAX_NESTING => return Err(too_deep(token.span)),
            Kind::Open(bracket) => open.push((bracket, token.span)),
            Kind::Close(wanted) => match open.pop() {
                Some((bracket, _)) if bracket == wanted => {}
                Some(other) => return Err(never_closed(other)),
                None => {
                    return Err(Diagnostic::new(
                        token.span,
                        format!("no `{wanted}` opens this bracket"),
                    ));
                }
            },
            _ => {}
        }
        tokens.push(token);
    }
    if let Some(bracket) = open.pop() {
        return Err(never_closed(bracket));
    }

    let end = tokens.last().map_or(0, |token| token.span.end);
    tokens.push(Token {
        kind: Kind::End,
        span: Span::new(end, end),
    });
    Ok(tokens)
}

pub fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::new(
        span,
        format!("the formula is nested too deeply: the limit is {MAX_NESTING} levels"),
    )
}

/// The time that `dt` names in `dx/dt`. Papers write τ for a fast or a rescaled time.
pub fn time_under_line(word: &str) -> Option<&str> {
    word.strip_prefix('d')
        .filter(|time| matches!(*time, "t" | "τ" | "tau"))
}

/// The time of the first left side that ends as `/dt =` does, and otherwise `t`.
fn name_of_time<'a>(text: &'a str, tokens: &[Token]) -> &'a str {
    let time_in = |window: &[Token]| match window {
        [slash, word, equals] if slash.kind == Kind::Slash && equals.kind == Kind::Equals => {
            time_under_line(&text[word.span.start..word.span.end])
        }
        _ => None,
    };
    tokens.windows(3).find_map(time_in).unwrap_or("t")
}

pub struct Parser<'a> {
    pub text: &'a str,
    /// The last is always `Kind::End`.
    pub tokens: Vec<Token>,
    /// The place of the next token.
    pub at: usize,
    /// How deeply the formula is nested here.
    pub depth: usize,
    /// The column of the `repeat` whose block is open.
    pub block: Option<usize>,
    /// What the model calls time, besides `t`.
    pub time: &'a str,
    /// Before the `:` of a pulse, where the word `from` ends a formula.
    pub is_in_schedule: bool,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str) -> Parsed<Self> {
        let tokens = significant_tokens(text)?;
        Ok(Self {
            text,
            time: name_of_time(text, &tokens),
            tokens,
            at: 0,
            depth: 0,
            block: None,
            is_in_schedule: false,
        })
    }

    pub fn ahead(&self, offset: usize) -> Token {
        self.tokens[(self.at + offset).min(self.tokens.len() - 1)]
    }

    pub fn kind(&self) -> Kind {
        self.ahead(0).kind
    }

    pub fn source(&self, span: Span) -> &'a str {
        &self.text[span.start..span.end]
    }

    /// Whether the token so many ahead is spelt `word`.
    pub fn is_word(&self, offset: usize, word: &str) -> bool {
        self.source(self.ahead(offset).span) == word
    }

    /// Whether `(t)` comes next.
    pub fn is_of_time(&self) -> bool {
        self.is_word(0, "(") && self.is_word(1, "t") && self.is_word(2, ")")
    }

    pub fn advance(&mut self) -> Token {
        let token = self.ahead(0);
        if token.kind != Kind::End {
            self.at += 1;
        }
        token
    }

    /// Passes over tokens that the caller has already recognised.
    pub fn skip(&mut self, count: usize) {
        self.at += count;
    }

    pub fn previous(&self) -> Span {
        self.tokens[self.at.saturating_sub(1)].span
    }

    /// Takes the next token if it is of this kind.
    pub fn eat(&mut self, kind: Kind) -> bool {
        let found = self.kind() == kind;
        if found {
            self.advance();
        }
        found
    }

    pub fn expect(&mut self, kind: Kind, wanted: &str) -> Parsed<Token> {
        if self.kind() == kind {
            Ok(self.advance())
        } else {
            Err(self.unexpected(wanted))
        }
    }

    pub fn name(&mut self, wanted: &str) -> Parsed<(&'a str, Span)> {
        let span = self.expect(Kind::Name, wanted)?.span;
        Ok((self.source(span), span))
    }

    /// The error for a next token that is not what was `wanted`.
    pub fn unexpected(&self, wanted: &str) -> Diagnostic {
        let Token { kind, span } = self.ahead(0);
        let after_digit = self
            .source(self.previous())
            .ends_with(|c: char| c.is_ascii_digit());

        let message = match kind {
            Kind::End | Kind::Newline => format!("the line ends where {wanted} should follow"),
            Kind::Stray('|') => {
                "`|` is not part of the language; write `abs(x)`, or `||` for \"or\"".into()
            }
            Kind::Stray(c) => format!(
                "the character `{}` is not part of the language",
                c.escape_debug()
            ),
            Kind::Comma if after_digit && matches!(self.ahead(1).kind, Kind::Number(_)) => {
                "a decimal comma is ambiguous in a formula; write a point".into()
            }
            Kind::Prime => "a derivative can only stand on the left of `=`".into(),
            _ => format!("expected {wanted}, found `{}`", self.source(span)),
        };
        Diagnostic::new(span, message)
    }
}
