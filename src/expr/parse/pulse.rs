//! Statements that reset variables: `every T: x = x/2`, `at 10, 25: …` and `when x > 1: …`.

use super::cursor::{Parsed, Parser};
use crate::expr::syntax::{Expr, Reset, Role, Schedule, Statement};
use crate::expr::token::Kind;

impl Parser<'_> {
    /// The three words are ordinary names in lines such as `at = 2` and `when' = 1`.
    pub(super) fn starts_pulse(&self) -> bool {
        let is_separator = |kind: &Kind| matches!(kind, Kind::Colon | Kind::Equals);
        let has_word = ["every", "at", "when"]
            .iter()
            .any(|word| self.is_word(0, word));

        has_word
            && (matches!(self.ahead(1).kind, Kind::Name | Kind::Number(_))
                || self.rest_of_line().find(is_separator) == Some(Kind::Colon))
    }

    pub(super) fn pulse(&mut self) -> Parsed<Statement> {
        let (word, name_span) = self.name("`every`, `at` or `when`")?;

        self.is_in_schedule = true;
        let body = self.expression()?;
        let schedule = match word {
            "every" => Schedule::Every(self.first_time()?),
            "at" => Schedule::At(self.further_times()?),
            _ => Schedule::When,
        };
        self.is_in_schedule = false;

        self.expect(Kind::Colon, "`:` and what the pulse does")?;
        self.eat(Kind::Newline);
        let mut resets = vec![self.reset()?];
        while self.eat(Kind::Comma) {
            resets.push(self.reset()?);
        }

        let loops = self.loops()?;
        if !matches!(self.kind(), Kind::Newline | Kind::End) {
            return Err(self.unexpected("an operator, a comma or the end of the line"));
        }
        Ok(Statement {
            role: Role::Pulse(schedule, resets),
            name: String::new(),
            name_span,
            indices: Vec::new(),
            body,
            loops,
        })
    }

    /// `from t0`, if it comes next.
    fn first_time(&mut self) -> Parsed<Option<Expr>> {
        if !self.is_word(0, "from") {
            return Ok(None);
        }
        self.advance();
        Ok(Some(self.expression()?))
    }

    fn further_times(&mut self) -> Parsed<Vec<Expr>> {
        let mut times = Vec::new();
        while self.eat(Kind::Comma) {
            times.push(self.expression()?);
        }
        Ok(times)
    }

    fn reset(&mut self) -> Parsed<Reset> {
        let (name, span) = self.name("the variable that the pulse changes")?;
        let indices = self.indices()?;
        self.expect(Kind::Equals, "`=` and the value after the pulse")?;

        Ok(Reset {
            name: name.into(),
            span,
            indices,
            value: self.expression()?,
        })
    }
}
