//! A formula of XPPAUT's, translated into the model language by recursive descent.
//!
//! XPPAUT's operators bind otherwise: `^` groups to the left, comparisons bind as tightly as `^`,
//! `&` as `*` and `|` as `+`. The formula is parsed by those rules, and each [`Term`] is given the
//! brackets that keep its meaning under the model language's.

use super::error::{Fault, Position};
use super::term::Binding::{Atom, Loose, Power, Product, Sum};
use super::term::Term;
use crate::expr::{closest, exact_number};
use rustc_hash::FxHashMap;

/// The parser recurses.
const DEEPEST: usize = 100;
/// In bytes. `sum`, `mod` and `atan2` repeat their operands, so a formula can grow exponentially.
const LONGEST: usize = 200_000;

/// Functions that both languages spell alike.
const SAME_NAME: &[&str] = &[
    "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "ln", "log",
    "log10", "sqrt", "abs", "sign", "min", "max",
];

/// Functions that the model language lacks, with what they are.
const UNSUPPORTED: &[(&str, &str)] = &[
    ("delay", "a delay"),
    ("del_shft", "a delay"),
    ("ran", "noise"),
    ("normal", "noise"),
    ("poisson", "noise"),
    ("shift", "a computed index"),
    ("ishift", "a computed index"),
    ("erf", "a special function"),
    ("erfc", "a special function"),
    ("lgamma", "a special function"),
    ("besselj", "a special function"),
    ("bessely", "a special function"),
    ("besseli", "a special function"),
    ("hom_bcs", "a boundary condition"),
];

const OTHER_RESERVED: &[&str] = &[
    "t", "pi", "if", "then", "else", "heav", "flr", "ceil", "mod", "not", "atan2", "sum", "of",
    "int", "start", "end", "set", "nxxqq",
];

/// From a name in lower case to its spelling in the workspace, since XPPAUT ignores letter case.
pub type Names = FxHashMap<String, String>;

/// Whether XPPAUT keeps this lower-case name for itself.
pub fn is_reserved(name: &str) -> bool {
    SAME_NAME.contains(&name)
        || OTHER_RESERVED.contains(&name)
        || UNSUPPORTED.iter().any(|(function, _)| *function == name)
        || name
            .strip_prefix("arg")
            .is_some_and(|number| number.parse::<u8>().is_ok())
}

/// `arguments` are those of the function whose body this is.
pub fn translate(formula: &str, names: &Names, arguments: &[String]) -> Result<String, Fault> {
    let mut parser = Parser {
        rest: formula,
        names,
        arguments,
        sum_index: None,
        depth: 0,
    };
    let term = parser.expression()?;
    if !parser.rest.trim().is_empty() {
        return Err(Fault::MissingOperator {
            position: parser.position(),
        });
    }
    Ok(term.text)
}

struct Parser<'a> {
    rest: &'a str,
    names: &'a Names,
    arguments: &'a [String],
    /// The value of `i'`, within a `sum`.
    sum_index: Option<i64>,
    depth: usize,
}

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

    fn take_one_of(&mut self, operators: &[&'static str]) -> Option<&'static str> {
        operators
            .iter()
            .copied()
            .find(|operator| self.take(operator))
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
    fn nested(&mut self, rule: fn(&mut Self) -> Result<Term, Fault>) -> Result<Term, Fault> {
        if self.depth == DEEPEST {
            return Err(Fault::FormulaTooDeep { limit: DEEPEST });
        }

        self.depth += 1;
        let term = rule(self);
        self.depth -= 1;
        term
    }

    fn expression(&mut self) -> Result<Term, Fault> {
        let mut left = self.product()?;
        while let Some(operator) = self.take_one_of(&["+", "-", "|"]) {
            left = binary(left, operator, self.product()?)?;
        }
        Ok(left)
    }

    fn product(&mut self) -> Result<Term, Fault> {
        let mut left = self.power()?;
        while let Some(operator) = self.take_one_of(&["*", "/", "&"]) {
            left = binary(left, operator, self.power()?)?;
        }
        Ok(left)
    }

    /// Powers and comparisons. A sign before them applies to the whole: `-1>0` is -1.
    fn power(&mut self) -> Result<Term, Fault> {
        if self.take("-") {
            let operand = self.nested(Self::power)?.operand(Power);
            return Ok(Term::new(Product, format!("-{operand}")));
        }
        if self.take("+") {
            return self.nested(Self::power);
        }

        let mut left = self.atom()?;
        while let Some(operator) = self.take_one_of(&["**", "^", "<=", ">=", "==", "!=", "<", ">"])
        {
            let is_negated = self.rest.trim_start().starts_with('-');
            let right = if is_negated {
                self.nested(Self::power)?
            } else {
                self.atom()?
            };
            left = binary(left, operator, right)?;
        }
        Ok(left)
    }

    fn atom(&mut self) -> Result<Term, Fault> {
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
            return Ok(Term::new(Atom, exact_number(value)));
        }

        let name = word.to_lowercase();
        if name == "i"
            && let Some(index) = self.sum_index
            && self.take("'")
        {
            return Ok(Term::new(
                if index < 0 { Loose } else { Atom },
                index.to_string(),
            ));
        }
        match name.as_str() {
            "int" if self.rest.starts_with(['{', '[']) => Err(Fault::UnsupportedFunction {
                name: "int",
                feature: "a Volterra integral",
            }),
            "if" => self.conditional(),
            "sum" if has_bracket => self.sum(),
            _ if has_bracket => self.call(&name),
            _ => self.quantity(word),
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

    fn bracketed(&mut self) -> Result<Term, Fault> {
        self.expect("(")?;
        let term = self.nested(Self::expression)?;
        self.expect(")")?;
        Ok(term)
    }

    fn operands(&mut self) -> Result<Vec<Term>, Fault> {
        self.expect("(")?;
        let mut terms = vec![self.nested(Self::expression)?];
        while self.take(",") {
            terms.push(self.nested(Self::expression)?);
        }
        self.expect(")")?;
        Ok(terms)
    }

    /// The rest of `if(a)then(b)else(c)`.
    fn conditional(&mut self) -> Result<Term, Fault> {
        let condition = self.bracketed()?.text;
        self.expect("then")?;
        let if_true = self.bracketed()?.text;
        self.expect("else")?;
        let if_false = self.bracketed()?.text;
        Ok(Term::new(
            Atom,
            format!("if({condition}, {if_true}, {if_false})"),
        ))
    }

    /// The rest of `sum(1,3)of(i'^2)`, written out by parsing the body once for each index.
    fn sum(&mut self) -> Result<Term, Fault> {
        let ends: Vec<i64> = self
            .operands()?
            .iter()
            .map_while(|end| end.text.parse().ok())
            .collect();
        let &[from, to] = ends.as_slice() else {
            return Err(Fault::UnsupportedSum);
        };
        if self.sum_index.is_some() {
            return Err(Fault::UnsupportedSum);
        }

        // The body of an empty sum is parsed too, to get past it.
        let body = self.rest;
        let mut text = String::new();
        for index in from..=to.max(from) {
            self.rest = body;
            self.sum_index = Some(index);
            self.expect("of")?;
            let summand = self.bracketed()?;

            if index > from {
                text += " + ";
            }
            text += &summand.operand(Product);
            check_length(&text)?;
        }
        self.sum_index = None;

        Ok(if to < from {
            Term::new(Atom, "0")
        } else {
            Term::new(Sum, text)
        })
    }

    /// The user's function hides one of XPPAUT's that has its name.
    fn call(&mut self, name: &str) -> Result<Term, Fault> {
        let declared = self.names.get(name);
        if declared.is_none()
            && let Some(&(name, feature)) =
                UNSUPPORTED.iter().find(|(function, _)| *function == name)
        {
            return Err(Fault::UnsupportedFunction { name, feature });
        }

        let operands = self.operands()?;
        let term = match declared {
            Some(spelling) => applied(spelling, &operands),
            None => built_in(name, &operands)?,
        };
        check_length(&term.text)?;
        Ok(term)
    }

    /// A function's argument hides a declared name, which hides `t` and `pi`.
    fn quantity(&self, word: &str) -> Result<Term, Fault> {
        let name = word.to_lowercase();
        let argument = self
            .arguments
            .iter()
            .find(|argument| argument.to_lowercase() == name);
        if let Some(spelling) = argument.or(self.names.get(&name)) {
            return Ok(Term::new(Atom, spelling));
        }
        if name == "t" || name == "pi" {
            return Ok(Term::new(Atom, name));
        }

        Err(
            match closest(word, self.names.values().map(String::as_str)) {
                Some(guess) => Fault::MisspeltName {
                    word: word.into(),
                    guess: guess.into(),
                },
                None => Fault::UnknownName { word: word.into() },
            },
        )
    }
}

fn starts_a_number(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit() || c == '.')
}

fn binary(left: Term, operator: &str, right: Term) -> Result<Term, Fault> {
    let term = match operator {
        "+" | "-" => Term::new(
            Sum,
            left.operand(Sum) + &format!(" {operator} {}", right.operand(Product)),
        ),
        "*" | "/" => Term::new(
            Product,
            left.operand(Product) + operator + &right.operand(Power),
        ),
        "^" | "**" => Term::new(
            Power,
            format!("{}^{}", left.operand(Atom), right.operand(Atom)),
        ),
        "&" => Term::new(
            Loose,
            format!("{} && {}", left.operand(Sum), right.operand(Sum)),
        ),
        "|" => Term::new(
            Loose,
            format!("{} || {}", left.operand(Sum), right.operand(Sum)),
        ),
        comparison => Term::new(
            Loose,
            format!("{} {comparison} {}", left.operand(Sum), right.operand(Sum)),
        ),
    };
    check_length(&term.text)?;
    Ok(term)
}

fn applied(function: &str, operands: &[Term]) -> Term {
    let operands: Vec<&str> = operands
        .iter()
        .map(|operand| operand.text.as_str())
        .collect();
    Term::new(Atom, format!("{function}({})", operands.join(", ")))
}

/// One of XPPAUT's functions, under its name here or in terms of others.
fn built_in(name: &str, operands: &[Term]) -> Result<Term, Fault> {
    let atoms: Vec<String> = operands
        .iter()
        .map(|operand| operand.clone().operand(Atom))
        .collect();
    Ok(match (name, atoms.as_slice()) {
        ("heav", _) => applied("heaviside", operands),
        ("flr", _) => applied("floor", operands),
        ("ceil", [x]) => Term::new(Product, format!("-floor(-{x})")),
        ("not", [x]) => Term::new(Loose, format!("{x} == 0")),
        ("mod", [x, y]) => Term::new(Sum, format!("{x} - {y}*floor({x}/{y})")),
        ("atan2", [y, x]) => Term::new(
            Atom,
            format!("if({y} == 0, if({x} < 0, pi, 0), sign({y})*pi/2 - atan({x}/{y}))"),
        ),
        _ if SAME_NAME.contains(&name) => applied(name, operands),
        _ => {
            return Err(Fault::UnknownFunction {
                name: name.into(),
                arguments: operands.len(),
            });
        }
    })
}

fn check_length(text: &str) -> Result<(), Fault> {
    if text.len() > LONGEST {
        Err(Fault::FormulaTooLong { limit: LONGEST })
    } else {
        Ok(())
    }
}
