//! Formulas, with one function for each strength of operator. From the loosest to the tightest they
//! are `||`, `&&`, comparisons, sums, products, signs and powers.

use super::cursor::{MAX_NESTING, Parsed, Parser, too_deep};
use crate::expr::syntax::{Expr, Form, Loop};
use crate::expr::token::{Kind, Token};
use crate::expr::{Binary, Diagnostic, Unary};

impl Parser<'_> {
    /// `[i, j]`, if it comes next.
    pub(super) fn indices(&mut self) -> Parsed<Vec<Expr>> {
        if self.eat(Kind::Open('[')) {
            self.list('[')
        } else {
            Ok(Vec::new())
        }
    }

    /// Formulas with commas between them, up to the partner of `bracket`.
    fn list(&mut self, bracket: char) -> Parsed<Vec<Expr>> {
        let mut items = vec![self.expression()?];
        while self.eat(Kind::Comma) {
            items.push(self.expression()?);
        }
        self.expect(Kind::Close(bracket), "`,` or a closing bracket")?;
        Ok(items)
    }

    /// `i in 1..n`.
    pub(super) fn index_loop(&mut self) -> Parsed<Loop> {
        let (index, _) = self.name("the name of an index")?;
        if !self.is_word(0, "in") {
            return Err(self.unexpected("`in`"));
        }
        self.advance();

        let from = self.sum()?;
        self.expect(Kind::Range, "`..`")?;
        let to = self.sum()?;
        Ok(Loop {
            index: index.into(),
            from,
            to,
        })
    }

    /// Operands with any of `operators` between them.
    fn level(
        &mut self,
        operators: &[(Kind, Binary)],
        operand: fn(&mut Self) -> Parsed<Expr>,
    ) -> Parsed<Expr> {
        let first = operand(self)?;
        let mut rest = Vec::new();
        while let Some(&(_, op)) = operators.iter().find(|(kind, _)| *kind == self.kind()) {
            self.advance();
            rest.push((op, operand(self)?));
        }
        Ok(Expr::chain(first, rest))
    }

    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        self.level(&[(Kind::Or, Binary::Or)], Self::conjunction)
    }

    fn conjunction(&mut self) -> Parsed<Expr> {
        self.level(&[(Kind::And, Binary::And)], Self::comparison)
    }

    fn comparison(&mut self) -> Parsed<Expr> {
        const COMPARISONS: &[(Kind, Binary)] = &[
            (Kind::Less, Binary::Less),
            (Kind::LessOrEqual, Binary::LessOrEqual),
            (Kind::Greater, Binary::Greater),
            (Kind::GreaterOrEqual, Binary::GreaterOrEqual),
            (Kind::Same, Binary::Same),
            (Kind::Different, Binary::Different),
        ];
        self.level(COMPARISONS, Self::sum)
    }

    fn sum(&mut self) -> Parsed<Expr> {
        self.level(
            &[(Kind::Plus, Binary::Add), (Kind::Minus, Binary::Sub)],
            Self::product,
        )
    }

    fn product(&mut self) -> Parsed<Expr> {
        self.level(
            &[(Kind::Star, Binary::Mul), (Kind::Slash, Binary::Div)],
            Self::signed,
        )
    }

    fn signed(&mut self) -> Parsed<Expr> {
        let start = self.ahead(0).span;
        self.depth += 1;
        if self.depth > MAX_NESTING + 1 {
            return Err(too_deep(start));
        }

        let result = if self.eat(Kind::Minus) {
            let operand = self.signed()?;
            Expr {
                span: start.to(operand.span),
                form: Form::Negate(Box::new(operand)),
            }
        } else if self.eat(Kind::Plus) {
            self.signed()?
        } else {
            self.power()?
        };

        self.depth -= 1;
        Ok(result)
    }

    fn power(&mut self) -> Parsed<Expr> {
        let mut base = self.atom()?;
        if let Kind::Superscript(value) = self.kind() {
            let exponent = Expr {
                form: Form::Number(value),
                span: self.advance().span,
            };
            base = Expr::chain(base, vec![(Binary::Pow, exponent)]);
        }
        if self.eat(Kind::Caret) {
            let exponent = self.signed()?;
            return Ok(Expr::chain(base, vec![(Binary::Pow, exponent)]));
        }

        let starts_loop = self.is_word(0, "for") && self.ahead(1).kind == Kind::Name;
        let is_over = starts_loop || (self.is_in_schedule && self.is_word(0, "from"));
        if matches!(self.kind(), Kind::Name | Kind::Number(_) | Kind::Open(_)) && !is_over {
            return Err(self.missing_operator());
        }
        Ok(base)
    }

    /// The error for one value straight after another, as in `2x` or `sin x`.
    fn missing_operator(&self) -> Diagnostic {
        let span = self.ahead(0).span;
        let left = self.source(self.previous());
        let right = self.source(span);

        let message = if Unary::named(left).is_some() {
            format!("a function needs brackets; did you mean `{left}({right})`?")
        } else {
            format!("an operator is missing; did you mean `{left}*{right}`?")
        };
        Diagnostic::new(span, message)
    }

    /// A number, a formula in brackets, or something that starts with a name.
    pub(super) fn atom(&mut self) -> Parsed<Expr> {
        let Token { kind, span } = self.ahead(0);
        let form = match kind {
            Kind::Number(value) if !value.is_finite() => {
                return Err(Diagnostic::new(
                    span,
                    "this number is too large: the limit is 1e308",
                ));
            }
            Kind::Number(value) => {
                self.advance();
                Form::Number(value)
            }
            Kind::Open(bracket) => {
                self.advance();
                let inner = self.expression()?;
                self.expect(Kind::Close(bracket), "an operator or a closing bracket")?;
                inner.form
            }
            Kind::Name => self.named()?,
            _ => return Err(self.unexpected("a value")),
        };
        Ok(Expr {
            form,
            span: span.to(self.previous()),
        })
    }

    /// A name with its indices, a `sum`, or a call.
    fn named(&mut self) -> Parsed<Form> {
        let (name, span) = self.name("a name")?;
        if !self.eat(Kind::Open('(')) {
            let indices = self.indices()?;
            // Papers write the present value as `x[i](t)`.
            if !indices.is_empty() && self.is_of_time() {
                self.skip(3);
            }
            let name = if name == self.time { "t" } else { name };
            let is_at_time = !indices.is_empty() && self.is_word(0, "(") && self.is_word(1, "t");
            let form = Form::Name(name.into(), indices);
            if !is_at_time {
                return Ok(form);
            }

            let span = span.to(self.previous());
            let time = self.atom()?;
            return Ok(Form::AtTime(Box::new(Expr { form, span }), Box::new(time)));
        }

        if name == "sum" && self.is_word(1, "in") {
            let range = self.index_loop()?;
            self.expect(Kind::Comma, "`,` and the term to add up")?;
            let term = self.expression()?;
            self.expect(Kind::Close('('), "`)`")?;
            return Ok(Form::Sum(Box::new(range), Box::new(term)));
        }

        let arguments = if self.eat(Kind::Close('(')) {
            Vec::new()
        } else {
            self.list('(')?
        };
        Ok(Form::Call(name.into(), arguments))
    }
}
