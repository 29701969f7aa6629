//! Statements. The left side tells the kind, and a formula and any `for` loops follow it.

use super::cursor::{Parsed, Parser, time_under_line};
use crate::expr::syntax::{Expr, Form, Loop, Party, Role, Statement};
use crate::expr::token::{Kind, is_name};
use crate::expr::{Binary, Diagnostic, Span};

const STATEMENT_FORMS: &str =
    "a line reads `x' = …`, `x(t+1) = …`, `name = …`, `g(u, v) = …` or `X -> Y @ …`";
/// The most individuals that one term of an event may take or give.
const LARGEST_COUNT: f64 = 1e6;

/// The left side of a statement.
struct Head<'a> {
    role: Role,
    name: &'a str,
    span: Span,
    indices: Vec<Expr>,
}

/// The two sides of an event's arrow.
#[derive(Clone, Copy)]
enum Side {
    Taken,
    Given,
}

impl<'a> Parser<'a> {
    pub(super) fn statement(&mut self) -> Parsed<Statement> {
        let start = self.ahead(0).span;
        let line_start = self.text[..start.start]
            .rfind('\n')
            .map_or(0, |end| end + 1);
        let column = start.start - line_start;
        if self.block.is_some_and(|block| column <= block) {
            self.block = None;
        }

        let has_arrow = self.rest_of_line().any(|kind| kind == Kind::Arrow);
        if !has_arrow && self.starts_repeat() {
            return self.repeat(column);
        }
        if !has_arrow && self.starts_pulse() {
            return self.pulse();
        }

        let is_offspring = self.is_word(0, "offspring") && self.ahead(1).kind == Kind::Name;
        if is_offspring {
            self.skip(1);
        }
        let time_scale = if has_arrow { None } else { self.time_scale()? };
        let mut head = if has_arrow {
            Head {
                role: self.arrow()?,
                name: "",
                span: start,
                indices: Vec::new(),
            }
        } else {
            self.head()?
        };
        if is_offspring {
            head.role = offspring_role(&head)?;
        }

        if has_arrow {
            // The `@` or `:` at which `arrow` stopped.
            self.advance();
        } else if !self.eat(Kind::Equals)
            || (time_scale.is_some() && !matches!(head.role, Role::Flow))
        {
            let mut error = self.unexpected("`=`");
            error.message = format!("{}; {STATEMENT_FORMS}", error.message);
            return Err(error);
        }
        self.right_side(head, time_scale)
    }

    pub(super) fn rest_of_line(&self) -> impl Iterator<Item = Kind> {
        self.tokens[self.at..]
            .iter()
            .map(|token| token.kind)
            .take_while(|kind| *kind != Kind::Newline)
    }

    /// `repeat` is an ordinary name in a line such as `repeat = 3`.
    fn starts_repeat(&self) -> bool {
        let is_separator = |kind: &Kind| matches!(kind, Kind::Colon | Kind::Equals);
        self.is_word(0, "repeat") && self.rest_of_line().find(is_separator) != Some(Kind::Equals)
    }

    /// The `eps` of `eps*x' = …`, which is how papers write a fast equation.
    fn time_scale(&mut self) -> Parsed<Option<Expr>> {
        if self.ahead(1).kind != Kind::Star {
            return Ok(None);
        }
        let factor = self.atom()?;
        self.advance();
        Ok(Some(factor))
    }

    /// The formula and its loops, up to the end of the line.
    fn right_side(&mut self, head: Head, time_scale: Option<Expr>) -> Parsed<Statement> {
        let body_start = self.ahead(0).span;
        let mut body = self.expression()?;
        if let Some(factor) = time_scale {
            body = Expr {
                span: body.span,
                form: Form::Chain(Box::new(body), vec![(Binary::Div, factor)]),
            };
        }
        let loops = self.loops()?;

        if !matches!(self.kind(), Kind::Newline | Kind::End) {
            return Err(self.unended_statement(head.span, body_start));
        }
        let Head {
            role,
            name,
            span,
            indices,
        } = head;
        Ok(Statement {
            role,
            name: name.into(),
            name_span: span,
            indices,
            body,
            loops,
        })
    }

    pub(super) fn loops(&mut self) -> Parsed<Vec<Loop>> {
        let mut loops = Vec::new();
        while self.is_word(0, "for") || (!loops.is_empty() && self.kind() == Kind::Comma) {
            self.advance();
            loops.push(self.index_loop()?);
        }
        Ok(loops)
    }

    /// The error for a token that stands where a statement should end.
    fn unended_statement(&self, name: Span, body_start: Span) -> Diagnostic {
        // A line left unfinished swallows the next one, whose `'` or `=` then looks out of place.
        if matches!(self.kind(), Kind::Prime | Kind::Equals)
            && let Some(line_end) = self.text[..self.ahead(0).span.start].rfind('\n')
            && line_end > name.start
        {
            let last = self.tokens[..self.at]
                .iter()
                .rfind(|token| token.span.end <= line_end);
            let span = last.map_or(body_start, |token| token.span);
            return Diagnostic::new(span, "the line ends where a value should follow");
        }
        self.unexpected("an operator or the end of the line")
    }

    /// The left side of a statement that has an `=`.
    fn head(&mut self) -> Parsed<Head<'a>> {
        if matches!(
            self.kind(),
            Kind::Plus | Kind::Minus | Kind::Star | Kind::Slash
        ) {
            let mut error = self.unexpected("a name");
            error.message += "; to go on from the line above, end that line with the operator";
            return Err(error);
        }
        let (name, span) = self.name("a name")?;
        let indices = self.indices()?;

        if self.eat_next_time(name)? {
            let role = Role::Map {
                repeated: self.block.is_some(),
            };
            return Ok(Head {
                role,
                name,
                span,
                indices,
            });
        }

        // The `(t)` of `x(t)'` or `dx(t)/dt`.
        if self.is_of_time() && matches!(self.ahead(3).kind, Kind::Slash | Kind::Prime) {
            self.skip(3);
        }
        if self.eat_prime(name)? {
            return Ok(Head {
                role: Role::Flow,
                name,
                span,
                indices,
            });
        }
        if let Some(variable) = name.strip_prefix('d').filter(|rest| is_name(rest))
            && self.kind() == Kind::Slash
            && let Some(time) = time_under_line(self.source(self.ahead(1).span))
        {
            if time != self.time {
                let help = format!(
                    "an earlier line is in the time `{}`; write every flow in one time",
                    self.time
                );
                return Err(Diagnostic::new(self.ahead(1).span, help));
            }
            self.skip(2);
            let span = Span::new(span.start + 1, span.end);
            return Ok(Head {
                role: Role::Flow,
                name: variable,
                span,
                indices,
            });
        }

        let role = if indices.is_empty() && self.eat(Kind::Open('(')) {
            Role::Function(self.argument_names(name)?)
        } else {
            Role::Definition
        };
        Ok(Head {
            role,
            name,
            span,
            indices,
        })
    }

    /// Takes the `(t+1)` after `name`, if it comes next.
    fn eat_next_time(&mut self, name: &str) -> Parsed<bool> {
        let is_later_time = self.is_word(0, "(") && self.is_word(1, "t") && self.is_word(2, "+");
        if !is_later_time {
            return Ok(false);
        }
        if self.ahead(3).kind != Kind::Number(1.0) || !self.is_word(4, ")") {
            let help = format!(
                "a map gives `{name}(t+1)`; write a delay on the right, as `{name}(t - 1)`"
            );
            return Err(Diagnostic::new(self.ahead(3).span, help));
        }

        self.skip(5);
        Ok(true)
    }

    /// Takes the `'` or `'(t)` after `name`, if it comes next.
    fn eat_prime(&mut self, name: &str) -> Parsed<bool> {
        if !self.eat(Kind::Prime) {
            return Ok(false);
        }
        if self.kind() == Kind::Prime {
            let help =
                format!("write a second derivative as two flows: `{name}' = v` and `v' = …`");
            return Err(Diagnostic::new(self.ahead(0).span, help));
        }

        if self.is_of_time() {
            self.skip(3);
        }
        Ok(true)
    }

    fn argument_names(&mut self, function: &str) -> Parsed<Vec<String>> {
        if matches!(self.kind(), Kind::Number(_)) {
            let help = format!(
                "a starting value belongs under `initial`, as `initial: {{{function}: 1}}`"
            );
            return Err(Diagnostic::new(self.ahead(0).span, help));
        }

        let mut names: Vec<String> = Vec::new();
        loop {
            let (name, span) = self.name("the name of an argument")?;
            if names.iter().any(|earlier| earlier == name) {
                return Err(Diagnostic::new(
                    span,
                    format!("the argument `{name}` is given twice"),
                ));
            }
            names.push(name.into());
            if !self.eat(Kind::Comma) {
                self.expect(Kind::Close('('), "`,` or `)`")?;
                return Ok(names);
            }
        }
    }

    /// `X + Y -> 2 Y @ rate`, or `sun -> rain : chance`, up to the formula.
    fn arrow(&mut self) -> Parsed<Role> {
        let mut parties = self.side(Side::Taken)?;
        self.expect(Kind::Arrow, "`+` or `->`")?;
        parties.extend(self.side(Side::Given)?);

        let is_one_to_one = matches!(&parties[..], [from, to] if from.taken == 1 && to.given == 1);
        match self.kind() {
            Kind::At if !parties.is_empty() => Ok(Role::Event(parties)),
            Kind::Colon if is_one_to_one => Ok(Role::Transition(parties)),
            Kind::Colon => Err(Diagnostic::new(
                self.ahead(0).span,
                "a chain's line has one named state on each side; an event's rate follows `@`",
            )),
            _ => Err(self.unexpected("`@` and a rate, or `:` and a probability")),
        }
    }

    /// `X + 2 Y`, or `0` for nothing.
    fn side(&mut self, side: Side) -> Parsed<Vec<Party>> {
        let mut parties = Vec::new();
        loop {
            let mut count = 1;
            if let Kind::Number(value) = self.kind() {
                let span = self.advance().span;
                if value == 0.0 && parties.is_empty() && self.kind() != Kind::Name {
                    return Ok(parties);
                }
                if value.fract() != 0.0 || !(1.0..=LARGEST_COUNT).contains(&value) {
                    return Err(Diagnostic::new(
                        span,
                        format!("an event takes or gives a whole number from 1 to {LARGEST_COUNT}"),
                    ));
                }
                count = value as i64;
                self.eat(Kind::Star);
            }

            let (name, span) = self.name("a name, or 0 for nothing")?;
            let indices = self.indices()?;
            let (taken, given) = match side {
                Side::Taken => (count, 0),
                Side::Given => (0, count),
            };
            parties.push(Party {
                name: name.into(),
                span,
                indices,
                taken,
                given,
            });
            if !self.eat(Kind::Plus) {
                return Ok(parties);
            }
        }
    }

    /// `repeat k:`, which opens a block of the lines that are indented beyond `column`.
    fn repeat(&mut self, column: usize) -> Parsed<Statement> {
        let name_span = self.advance().span;
        let body = self.expression()?;
        self.expect(Kind::Colon, "`:`")?;
        self.block = Some(column);

        Ok(Statement {
            role: Role::Repeat,
            name: String::new(),
            name_span,
            indices: Vec::new(),
            body,
            loops: Vec::new(),
        })
    }
}

/// After the word `offspring`, the left side must be a plain name.
fn offspring_role(head: &Head) -> Parsed<Role> {
    if !matches!(head.role, Role::Definition) {
        let help = "a type's generating function reads `offspring A = …`, in the types' own names";
        return Err(Diagnostic::new(head.span, help));
    }
    Ok(Role::Offspring)
}
