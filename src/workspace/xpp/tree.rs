//! A formula as a tree, which reads the same in both languages.

use crate::expr::{Binary, exact_number};
use crate::workspace::export::term::Binding::{Atom, Loose, Power, Product, Sum};
use crate::workspace::export::term::Term;

#[derive(Clone, Debug, PartialEq)]
pub enum Tree {
    Number(f64),
    Name(String),
    Negate(Box<Tree>),
    /// Operators applied from left to right. Flat, so that a long sum is no deep tree.
    Chain(Box<Tree>, Vec<(Binary, Tree)>),
    /// `if(a)then(b)else(c)` is a call of `if`, and `sum(a,b)of(c)` one of `sum`.
    Call(String, Vec<Tree>),
}

impl Tree {
    /// `first` alone if nothing follows it.
    pub fn chain(first: Tree, rest: Vec<(Binary, Tree)>) -> Tree {
        if rest.is_empty() {
            first
        } else {
            Tree::Chain(Box::new(first), rest)
        }
    }

    pub fn call(function: &str, operands: impl Into<Vec<Tree>>) -> Tree {
        Tree::Call(function.into(), operands.into())
    }

    pub fn then(self, op: Binary, right: Tree) -> Tree {
        Tree::chain(self, vec![(op, right)])
    }

    pub fn negated(self) -> Tree {
        Tree::Negate(Box::new(self))
    }

    /// Whether this or any part of it passes `test`.
    pub fn has(&self, test: &dyn Fn(&Tree) -> bool) -> bool {
        test(self)
            || match self {
                Tree::Number(_) | Tree::Name(_) => false,
                Tree::Negate(operand) => operand.has(test),
                Tree::Chain(first, rest) => {
                    first.has(test) || rest.iter().any(|(_, operand)| operand.has(test))
                }
                Tree::Call(_, operands) => operands.iter().any(|operand| operand.has(test)),
            }
    }

    pub fn calls(&self, function: &str) -> bool {
        self.has(&|part| matches!(part, Tree::Call(name, _) if name.eq_ignore_ascii_case(function)))
    }

    /// In the model language, with the brackets that its operators need.
    pub fn text(&self) -> String {
        self.term().text
    }

    fn term(&self) -> Term {
        match self {
            Tree::Number(value) if *value < 0.0 => Term::new(Loose, exact_number(*value)),
            Tree::Number(value) => Term::new(Atom, exact_number(*value)),
            Tree::Name(name) => Term::new(Atom, name),
            Tree::Negate(operand) => {
                Term::new(Product, format!("-{}", operand.term().operand(Power)))
            }
            Tree::Chain(first, rest) => rest.iter().fold(first.term(), |left, (op, right)| {
                infix(left, *op, right.term())
            }),
            Tree::Call(function, operands) => {
                let operands: Vec<String> = operands.iter().map(Tree::text).collect();
                Term::new(Atom, format!("{function}({})", operands.join(", ")))
            }
        }
    }
}

fn infix(left: Term, op: Binary, right: Term) -> Term {
    let (binding, least_left, least_right) = match op {
        Binary::Add | Binary::Sub => (Sum, Sum, Product),
        Binary::Mul | Binary::Div => (Product, Product, Power),
        Binary::Pow => (Power, Atom, Atom),
        _ => (Loose, Sum, Sum),
    };
    let gap = if binding < Product { " " } else { "" };

    let text = left.operand(least_left) + gap + op.symbol() + gap + &right.operand(least_right);
    Term::new(binding, text)
}
