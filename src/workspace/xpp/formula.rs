//! A formula of XPPAUT's, parsed by recursive descent.
//!
//! XPPAUT's operators bind otherwise than the model language's: `^` groups to the left, comparisons
//! bind as tightly as `^`, `&` as `*` and `|` as `+`. Names stay as they were written.

use super::error::{Fault, Position};
use super::tree::Tree;
use crate::expr::Binary;

/// The parser recurses.
const DEEPEST: usize = 100;

/// The name of the index within a `sum`.
pub const SUM_INDEX: &str = "i'";

/// An operator comes before any other that its spelling starts with.
type Operators = &'static [(&'static str, Binary)];

const SUMS: Operators = &[("+", Binary::Add), ("-", Binary::Sub), ("|", Binary::Or)];
const PRODUCTS: Operators = &[("*", Binary::Mul), ("/", Binary::Div), ("&", Binary::And)];
const POWERS: Operators = &[
    ("**", Binary::Pow),
    ("^", Binary::Pow),
    ("<=", Binary::LessOrEqual),
    (">=", Binary::GreaterOrEqual),
    ("==", Binary::Same),
    ("!=", Binary::Different),
    ("<", Binary::Less),
    (">", Binary::Greater),
];

pub fn parse(formula: &str) -> Result<Tree, Fault> {
    let mut parser = Parser {
        rest: formula,
        is_in_sum: false,
        depth: 0,
    };
    let tree = parser.expression()?;
    if !parser.rest.trim().is_empty() {
        return Err(Fault::MissingOperator {
            position: parser.position(),
        });
    }
    Ok(tree)
}

struct Parser<'a> {
    rest: &'a str,
    is_in_sum: bool,
    depth: usize,
}

type Rule<'a> = fn(&mut Parser<'a>) -> Result<Tree, Fault>;

impl<'a> Parser<'a> {
    /// Moves past `word` if it comes next.
    fn take(&mut self, word: &str) -> bool {
        self.rest = self.rest.trim_start();
        match self.rest.split_at_checked(word.len()) {
            Some((start, rest)) if start.eq_ignore_ascii_case(word) => {
                self.rest = rest;
                true
            }
            _ => false,
        }
    }

    fn expect(&mut self, word: &'static str) -> Result<(), Fault> {
        if self.take(word) {
            Ok(())
        } else {
            Err(Fault::MissingWord {
                word,
                position: self.position(),
            })
        }
    }

    fn position(&self) -> Position {
        Position::before(self.rest)
    }

    /// Applies `rule` one level deeper.
    fn nested(&mut self, rule: Rule<'a>) -> Result<Tree, Fault> {
        if self.depth == DEEPEST {
            return Err(Fault::FormulaTooDeep { limit: DEEPEST });
        }

        self.depth += 1;
        let tree = rule(self);
        self.depth -= 1;
        tree
    }

    /// `first`, and then any of `operators`, each followed by an `operand`.
    fn chain(
        &mut self,
        first: Tree,
        operators: Operators,
        operand: Rule<'a>,
    ) -> Result<Tree, Fault> {
        let mut rest = Vec::new();
        while let Some((_, op)) = operators.iter().find(|(spelling, _)| self.take(spelling)) {
            rest.push((*op, operand(self)?));
        }
        Ok(Tree::chain(first, rest))
    }

    fn expression(&mut self) -> Result<Tree, Fault> {
        let first = self.product()?;
        self.chain(first, SUMS, Self::product)
    }

    fn product(&mut self) -> Result<Tree, Fault> {
        let first = self.power()?;
        self.chain(first, PRODUCTS, Self::power)
    }

    /// Powers and comparisons. A sign before them applies to the whole: `-1>0` is -1.
    fn power(&mut self) -> Result<Tree, Fault> {
        if self.take("-") {
            return Ok(self.nested(Self::power)?.negated());
        }
        if self.take("+") {
            return self.nested(Self::power);
        }

        let first = self.atom()?;
        self.chain(first, POWERS, Self::exponent)
    }

    fn exponent(&mut self) -> Result<Tree, Fault> {
        if self.rest.trim_start().starts_with('-') {
            self.nested(Self::power)
        } else {
            self.atom()
        }
    }

    fn atom(&mut self) -> Result<Tree, Fault> {
        let word = self.take_word();
        let has_bracket = self.rest.starts_with('(');
        if word.is_empty() {
            return if has_bracket {
                self.bracketed()
            } else {
                Err(Fault::MissingOperand {
                    position: self.position(),
                })
            };
        }
        if starts_a_number(word) {
            let value = word
                .parse()
                .map_err(|_| Fault::NotANumber { word: word.into() })?;
            return Ok(Tree::Number(value));
        }

        let name = word.to_lowercase();
        if name == "i" && self.is_in_sum && self.take("'") {
            return Ok(Tree::Name(SUM_INDEX.into()));
        }
        match name.as_str() {
            "int" if self.rest.starts_with(['{', '[']) => Err(Fault::UnsupportedFunction {
                name: "int",
                feature: "a Volterra integral",
            }),
            "if" => self.conditional(),
            "sum" if has_bracket => self.sum(),
            _ if has_bracket => Ok(Tree::Call(name, self.operands()?)),
            _ => Ok(Tree::Name(word.into())),
        }
    }

    /// Moves past a name or a number, and the blanks around it. Empty if neither comes next.
    fn take_word(&mut self) -> &'a str {
        let text = self.rest.trim_start();
        let is_number = starts_a_number(text);
        let belongs = |at: usize, c: char| match c {
            '.' => is_number,
            '+' | '-' => is_number && text[..at].ends_with(['e', 'E']),
            _ => c.is_alphanumeric() || c == '_',
        };

        let end = text
            .char_indices()
            .find(|&(at, c)| !belongs(at, c))
            .map_or(text.len(), |(at, _)| at);
        self.rest = text[end..].trim_start();
        &text[..end]
    }

    fn bracketed(&mut self) -> Result<Tree, Fault> {
        self.expect("(")?;
        let tree = self.nested(Self::expression)?;
        self.expect(")")?;
        Ok(tree)
    }

    fn operands(&mut self) -> Result<Vec<Tree>, Fault> {
        self.expect("(")?;
        let mut operands = vec![self.nested(Self::expression)?];
        while self.take(",") {
            operands.push(self.nested(Self::expression)?);
        }
        self.expect(")")?;
        Ok(operands)
    }

    /// The rest of `if(a)then(b)else(c)`.
    fn conditional(&mut self) -> Result<Tree, Fault> {
        let condition = self.bracketed()?;
        self.expect("then")?;
        let if_true = self.bracketed()?;
        self.expect("else")?;
        let if_false = self.bracketed()?;
        Ok(Tree::call("if", [condition, if_true, if_false]))
    }

    /// The rest of `sum(1,3)of(i'^2)`.
    fn sum(&mut self) -> Result<Tree, Fault> {
        if self.is_in_sum {
            return Err(Fault::UnsupportedSum);
        }
        let mut operands = self.operands()?;
        self.expect("of")?;

        self.is_in_sum = true;
        operands.push(self.bracketed()?);
        self.is_in_sum = false;
        Ok(Tree::call("sum", operands))
    }
}

fn starts_a_number(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit() || c == '.')
}
