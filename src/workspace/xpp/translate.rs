//! From the tree of an XPPAUT formula to that of the same formula in the model language.
//!
//! Names get their declared spelling, sums are written out, and a function that the model language
//! lacks is put in terms of others.

use super::error::Fault;
use super::formula::SUM_INDEX;
use super::tree::Tree;
use crate::expr::Binary::{Add, Div, Less, Mul, Same, Sub};
use crate::expr::closest;
use rustc_hash::FxHashMap;

/// In characters. `sum`, `mod` and `atan2` repeat their operands, so a formula can grow
/// exponentially.
const LONGEST: usize = 200_000;

/// Functions that both languages spell alike.
const SAME_NAME: &[&str] = &[
    "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "ln", "log",
    "log10", "sqrt", "abs", "sign", "min", "max",
];

/// Functions that the model language lacks, with what they are.
const UNSUPPORTED: &[(&str, &str)] = &[
    ("del_shft", "a delay with a computed index"),
    ("ran", "noise"),
    ("normal", "noise"),
    ("poisson", "noise"),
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
    "int", "start", "end", "set", "shift", "nxxqq", "delay",
];

/// From a name in lower case to its spelling in the workspace, since XPPAUT ignores letter case.
pub type Names = FxHashMap<String, String>;

/// The names of one kind in the order of their declaration, along which `shift` counts.
pub type Row = Vec<String>;

/// Whether XPPAUT keeps this lower-case name for itself.
pub fn is_reserved(name: &str) -> bool {
    SAME_NAME.contains(&name)
        || OTHER_RESERVED.contains(&name)
        || UNSUPPORTED.iter().any(|(function, _)| *function == name)
        || name
            .strip_prefix("arg")
            .is_some_and(|number| number.parse::<u8>().is_ok())
}

/// What a formula may name.
pub struct Scope {
    pub names: Names,
    /// The variables come first.
    pub rows: Vec<Row>,
    /// The `wiener` parameters, in the order of their sources of noise.
    pub sources: Vec<String>,
    /// The tables that have become drivers, since they are read only at t.
    pub drivers: Vec<String>,
}

/// `arguments` are those of the function whose body this is.
pub fn translate(formula: &Tree, scope: &Scope, arguments: &[String]) -> Result<Tree, Fault> {
    Translator {
        scope,
        arguments,
        sum_index: 0,
        length: 0,
    }
    .tree(formula)
}

struct Translator<'a> {
    scope: &'a Scope,
    arguments: &'a [String],
    /// The value of `i'`, within a `sum`.
    sum_index: i64,
    /// About how many characters the result has so far.
    length: usize,
}

impl Translator<'_> {
    fn tree(&mut self, tree: &Tree) -> Result<Tree, Fault> {
        self.length += match tree {
            Tree::Name(name) | Tree::Call(name, _) => name.len() + 1,
            _ => 1,
        };
        if self.length > LONGEST {
            return Err(Fault::FormulaTooLong { limit: LONGEST });
        }

        match tree {
            Tree::Number(_) => Ok(tree.clone()),
            Tree::Name(name) if name == SUM_INDEX => Ok(Tree::Number(self.sum_index as f64)),
            Tree::Name(name) => Ok(self.named(self.quantity(name)?)),
            Tree::Negate(operand) => Ok(self.tree(operand)?.negated()),
            Tree::Chain(first, rest) => {
                let first = self.tree(first)?;
                let mut translated = Vec::new();
                for (op, operand) in rest {
                    translated.push((*op, self.tree(operand)?));
                }
                Ok(Tree::chain(first, translated))
            }
            Tree::Call(name, operands) => self.call(name, operands),
        }
    }

    fn named(&self, name: String) -> Tree {
        match self.scope.sources.iter().position(|source| *source == name) {
            Some(index) if !self.arguments.contains(&name) => {
                Tree::call("noise", [Tree::Number((index + 1) as f64)])
            }
            _ => Tree::Name(name),
        }
    }

    /// `x(t - lag)`.
    fn delayed(&mut self, operands: &[Tree]) -> Result<Tree, Fault> {
        let [variable, lag] = operands else {
            return Err(Fault::BadDelay);
        };
        let Tree::Name(name) = self.tree(variable)? else {
            return Err(Fault::BadDelay);
        };
        let hides = |argument: &String| *argument == name || argument.eq_ignore_ascii_case("t");
        if !self.scope.rows[0].contains(&name) || self.arguments.iter().any(hides) {
            return Err(Fault::BadDelay);
        }
        Ok(Tree::call(
            &name,
            [Tree::Name("t".into()).then(Sub, self.tree(lag)?)],
        ))
    }

    /// A function's argument hides a declared name, which hides `t` and `pi`.
    fn quantity(&self, word: &str) -> Result<String, Fault> {
        let name = word.to_lowercase();
        let argument = self
            .arguments
            .iter()
            .find(|argument| argument.to_lowercase() == name);
        if let Some(spelling) = argument.or(self.scope.names.get(&name)) {
            return Ok(spelling.clone());
        }
        if name == "t" || name == "pi" {
            return Ok(name);
        }

        let guess = closest(word, self.scope.names.values().map(String::as_str));
        let word = word.into();
        Err(match guess.map(String::from) {
            Some(guess) => Fault::MisspeltName { word, guess },
            None => Fault::UnknownName { word },
        })
    }

    /// The user's function hides one of XPPAUT's that has its name.
    fn call(&mut self, name: &str, operands: &[Tree]) -> Result<Tree, Fault> {
        let names = &self.scope.names;
        match (name, names.get(name)) {
            ("if", _) => self.applied("if", operands),
            ("sum", _) => self.sum(operands),
            (_, Some(table)) if self.scope.drivers.contains(table) => Ok(Tree::Name(table.clone())),
            (_, Some(spelling)) => self.applied(spelling, operands),
            (_, None) => self.built_in(name, operands),
        }
    }

    fn applied(&mut self, function: &str, operands: &[Tree]) -> Result<Tree, Fault> {
        let translated: Result<Vec<Tree>, Fault> =
            operands.iter().map(|operand| self.tree(operand)).collect();
        Ok(Tree::call(function, translated?))
    }

    fn sum(&mut self, operands: &[Tree]) -> Result<Tree, Fault> {
        let [from, to, summand] = operands else {
            return Err(Fault::UnsupportedSum);
        };
        let (Some(from), Some(to)) = (whole_number(from), whole_number(to)) else {
            return Err(Fault::UnsupportedSum);
        };

        // The summand of an empty sum is translated too, so that a mistake in it is reported.
        self.sum_index = from;
        let first = self.tree(summand)?;
        if to < from {
            return Ok(Tree::Number(0.0));
        }

        let mut rest = Vec::new();
        for index in from + 1..=to {
            self.sum_index = index;
            rest.push((Add, self.tree(summand)?));
        }
        Ok(Tree::chain(first, rest))
    }

    /// The name that is declared `offset` places after `first`.
    fn shifted(&mut self, first: &Tree, offset: &Tree) -> Result<Tree, Fault> {
        let Tree::Name(name) = self.tree(first)? else {
            return Err(Fault::UnsupportedShift);
        };
        let offset = whole_number(&self.tree(offset)?).ok_or(Fault::UnsupportedShift)?;
        if self.arguments.contains(&name) {
            return Err(Fault::UnsupportedShift);
        }

        for row in &self.scope.rows {
            let Some(place) = row.iter().position(|other| *other == name) else {
                continue;
            };
            let target = usize::try_from(place as i64 + offset).ok();
            return match target.and_then(|target| row.get(target)) {
                // The function's argument would hide it.
                Some(found) if self.arguments.contains(found) => Err(Fault::UnsupportedShift),
                Some(found) => Ok(Tree::Name(found.clone())),
                None => Err(Fault::ShiftOutOfRange { name, offset }),
            };
        }
        Err(Fault::UnsupportedShift)
    }

    /// One of XPPAUT's functions, under its name here or in terms of others.
    fn built_in(&mut self, name: &str, operands: &[Tree]) -> Result<Tree, Fault> {
        if let Some(&(name, feature)) = UNSUPPORTED.iter().find(|(function, _)| *function == name) {
            return Err(Fault::UnsupportedFunction { name, feature });
        }

        match (name, operands) {
            ("delay", _) => self.delayed(operands),
            ("heav", _) => self.applied("heaviside", operands),
            ("flr", _) => self.applied("floor", operands),
            ("ceil", [x]) => Ok(Tree::call("floor", [self.tree(x)?.negated()]).negated()),
            ("not", [x]) => Ok(self.tree(x)?.then(Same, Tree::Number(0.0))),
            ("shift", [first, offset]) => self.shifted(first, offset),
            ("mod", [x, y]) => self.remainder(x, y),
            ("atan2", [y, x]) => self.angle(y, x),
            _ if SAME_NAME.contains(&name) => self.applied(name, operands),
            _ => Err(Fault::UnknownFunction {
                name: name.into(),
                arguments: operands.len(),
            }),
        }
    }

    /// x − y·floor(x/y). Each use of an operand is translated anew, so that it counts in the
    /// length.
    fn remainder(&mut self, x: &Tree, y: &Tree) -> Result<Tree, Fault> {
        let quotient = Tree::call("floor", [self.tree(x)?.then(Div, self.tree(y)?)]);
        Ok(self.tree(x)?.then(Sub, self.tree(y)?.then(Mul, quotient)))
    }

    /// sign(y)·π/2 − atan(x/y), and on the horizontal axis π or 0.
    fn angle(&mut self, y: &Tree, x: &Tree) -> Result<Tree, Fault> {
        let zero = || Tree::Number(0.0);
        let pi = || Tree::Name("pi".into());

        let is_on_axis = self.tree(y)?.then(Same, zero());
        let on_axis = Tree::call("if", [self.tree(x)?.then(Less, zero()), pi(), zero()]);

        let upright = Tree::call("sign", [self.tree(y)?])
            .then(Mul, pi())
            .then(Div, Tree::Number(2.0));
        let tilt = Tree::call("atan", [self.tree(x)?.then(Div, self.tree(y)?)]);
        Ok(Tree::call(
            "if",
            [is_on_axis, on_axis, upright.then(Sub, tilt)],
        ))
    }
}

/// The value of a formula of numbers alone, if it is whole and of a size that can be counted to.
fn whole_number(tree: &Tree) -> Option<i64> {
    let value = constant(tree)?;
    (value.fract() == 0.0 && value.abs() < 1e15).then_some(value as i64)
}

fn constant(tree: &Tree) -> Option<f64> {
    match tree {
        Tree::Number(value) => Some(*value),
        Tree::Negate(operand) => Some(-constant(operand)?),
        Tree::Chain(first, rest) => {
            let mut value = constant(first)?;
            for (op, operand) in rest {
                value = op.apply(value, constant(operand)?);
            }
            Some(value)
        }
        Tree::Call(function, operands) => match (function.as_str(), operands.as_slice()) {
            // `mod` is written with it.
            ("floor", [operand]) => Some(constant(operand)?.floor()),
            _ => None,
        },
        Tree::Name(_) => None,
    }
}
