//! Names and formulas in XPPAUT's language.

use super::translate::is_reserved;
use crate::expr::{Binary, Graph, Id, Node, Unary, exact_number};
use crate::model::Lag;
use crate::workspace::export::term::Binding::{self, Atom, Loose, Product, Sum};
use crate::workspace::export::term::Term;
use rustc_hash::{FxHashMap, FxHashSet};

/// XPPAUT cuts longer names short.
const LONGEST_NAME: usize = 9;

/// Hands out names that XPPAUT accepts and tells apart: short, ASCII, and not alike but for case.
#[derive(Default)]
pub struct NamePool {
    /// In lower case.
    taken: FxHashSet<String>,
}

impl NamePool {
    /// `wanted` as nearly as can be, with `_2`, `_3` and so on if that is taken.
    pub fn take(&mut self, wanted: &str) -> String {
        let mut stem = wanted.replace(',', "_");
        stem.retain(|c| c.is_ascii_alphanumeric() || c == '_');
        if !stem.starts_with(|c: char| c.is_ascii_alphabetic()) {
            stem.insert(0, 'v');
        }

        let mut attempt = 1;
        loop {
            let suffix = if attempt == 1 {
                String::new()
            } else {
                format!("_{attempt}")
            };
            let room = stem.len().min(LONGEST_NAME - suffix.len());
            let name = format!("{}{suffix}", &stem[..room]);

            let key = name.to_lowercase();
            if !is_reserved(&key) && self.taken.insert(key) {
                return name;
            }
            attempt += 1;
        }
    }
}

/// Brackets are used freely, since XPPAUT's operators bind in unusual ways.
pub struct Printer<'a> {
    pub graph: &'a Graph,
    pub variables: Vec<String>,
    pub parameters: Vec<String>,
    /// By the number of the variable that stands for each.
    pub lags: &'a FxHashMap<usize, Lag>,
    /// The parts of formulas that have been given a name and a line of their own.
    pub named_parts: FxHashMap<Id, String>,
}

impl Printer<'_> {
    pub fn formula(&self, id: Id) -> String {
        self.operand(id, Loose)
    }

    pub fn atom(&self, id: Id) -> String {
        self.operand(id, Atom)
    }

    fn operand(&self, id: Id, least: Binding) -> String {
        match self.named_parts.get(&id) {
            Some(name) => name.clone(),
            None => self.term(id).operand(least),
        }
    }

    fn term(&self, id: Id) -> Term {
        match self.graph.node(id) {
            Node::Constant(bits) => {
                let value = f64::from_bits(bits);
                Term::new(if value < 0.0 { Loose } else { Atom }, exact_number(value))
            }
            Node::Pi => Term::new(Atom, "pi"),
            Node::Time => Term::new(Atom, "t"),
            Node::Variable(index) => self.variable(index),
            Node::Parameter(index) => Term::new(Atom, &self.parameters[index]),
            Node::Unary(op, a) => self.unary(op, a),
            Node::Binary(op, a, b) => self.binary(op, a, b),
            Node::Power(base, n) if n < 0 => {
                Term::new(Product, format!("{}^({n})", self.atom(base)))
            }
            Node::Power(base, n) => Term::new(Product, format!("{}^{n}", self.atom(base))),
            Node::If(condition, if_true, if_false) => {
                let [condition, if_true, if_false] =
                    [condition, if_true, if_false].map(|id| self.formula(id));
                Term::new(
                    Loose,
                    format!("if({condition})then({if_true})else({if_false})"),
                )
            }
        }
    }

    fn variable(&self, index: usize) -> Term {
        let Some(lag) = self.lags.get(&index) else {
            return Term::new(Atom, &self.variables[index]);
        };
        let length = match lag.length {
            Some(length) => self.formula(length),
            None => format!("t-{}", self.atom(lag.time)),
        };
        Term::new(
            Atom,
            format!("delay({},{length})", self.variables[lag.variable]),
        )
    }

    /// A function that XPPAUT lacks is written in terms of those that it has.
    fn unary(&self, op: Unary, a: Id) -> Term {
        match op {
            Unary::Neg => Term::new(Loose, format!("-{}", self.operand(a, Product))),
            Unary::Heaviside => Term::new(Atom, format!("heav({})", self.formula(a))),
            Unary::Floor => Term::new(Atom, format!("flr({})", self.formula(a))),
            Unary::Expm1 => Term::new(Sum, format!("exp({})-1", self.formula(a))),
            Unary::Ln1p => Term::new(Atom, format!("ln(1+{})", self.atom(a))),
            Unary::Asinh => Term::new(Atom, format!("ln({0}+sqrt({0}^2+1))", self.atom(a))),
            Unary::Acosh => Term::new(Atom, format!("ln({0}+sqrt({0}^2-1))", self.atom(a))),
            Unary::Atanh => Term::new(Product, format!("ln((1+{0})/(1-{0}))/2", self.atom(a))),
            _ => Term::new(Atom, format!("{}({})", op.name(), self.formula(a))),
        }
    }

    fn binary(&self, op: Binary, a: Id, b: Id) -> Term {
        let symbol = op.symbol();
        match op {
            Binary::Add | Binary::Sub => Term::new(
                Sum,
                format!(
                    "{}{symbol}{}",
                    self.operand(a, Sum),
                    self.operand(b, Product)
                ),
            ),
            Binary::Mul | Binary::Div => Term::new(
                Product,
                format!("{}{symbol}{}", self.operand(a, Product), self.atom(b)),
            ),
            Binary::Min | Binary::Max => Term::new(
                Atom,
                format!("{symbol}({},{})", self.formula(a), self.formula(b)),
            ),
            Binary::Different => {
                Term::new(Loose, format!("not({}=={})", self.atom(a), self.atom(b)))
            }
            Binary::And => Term::new(Loose, format!("{}&{}", self.atom(a), self.atom(b))),
            Binary::Or => Term::new(Loose, format!("{}|{}", self.atom(a), self.atom(b))),
            _ => Term::new(Loose, format!("{}{symbol}{}", self.atom(a), self.atom(b))),
        }
    }
}
