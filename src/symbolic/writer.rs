//! Fractions as formulas to read.

use super::ring::{Atom, Function, Ring, Sign, symbols_of};
use crate::expr::algebra::{Exact, Fraction, Polynomial, shortest_formula};
use crate::expr::{Binary, Graph, Id, Node, Unary, short_number};
use num_traits::{One, Signed, ToPrimitive};

/// The operations allowed for finding one formula's shortest form.
const SHAPING_WORK: usize = 30_000;
/// A formula with a longer coefficient, as numbers for parameters make, is written with decimals.
const LONGEST_EXACT_BITS: u64 = 40;
const DECIMAL_DIGITS: usize = 12;

pub struct Writer<'a> {
    pub ring: &'a Ring,
    pub graph: Graph,
    /// The formula of each symbol that has been needed so far.
    atoms: Vec<Option<Id>>,
}

impl<'a> Writer<'a> {
    pub fn new(ring: &'a Ring, graph: Graph) -> Writer<'a> {
        Writer {
            ring,
            graph,
            atoms: Vec::new(),
        }
    }

    /// In the shortest form found, or plainly once the budget is spent.
    pub fn formula(&mut self, value: &Fraction) -> Id {
        if value.is_zero() {
            return Id::ZERO;
        }
        for symbol in symbols_of(value) {
            self.atom(symbol);
        }

        let number = Polynomial::number(value.coefficient().clone());
        let mut sums = value.factors().iter().map(|(sum, _)| sum).chain([&number]);
        if sums.any(|sum| sum.bits() > LONGEST_EXACT_BITS) {
            return self.plain(value, true);
        }

        let atoms: Vec<Id> = self.atoms.iter().map(|id| id.unwrap_or(Id::ZERO)).collect();
        let budget = &self.ring.budget;
        let shortest = || shortest_formula(&mut self.graph, &atoms, value, budget);
        budget
            .share(SHAPING_WORK, shortest)
            .unwrap_or_else(|| self.plain(value, false))
    }

    pub fn size(&self, formulas: &[Id]) -> usize {
        self.graph.written_size(formulas)
    }

    /// `sum` + `term`, with a minus in place of "+ −".
    pub fn add(&mut self, sum: Id, term: &Fraction, factor: Id) -> Id {
        let is_subtracted = self.looks_negative(term);
        let size = self.formula(&if is_subtracted {
            term.negated()
        } else {
            term.clone()
        });
        let product = self.times(size, factor);
        if is_subtracted {
            self.graph.sub(sum, product)
        } else {
            self.graph.add(sum, product)
        }
    }

    fn looks_negative(&self, value: &Fraction) -> bool {
        self.ring.is_evidently(Sign::Negative, value)
    }

    /// a·x/b rather than a/b·x.
    fn times(&mut self, size: Id, factor: Id) -> Id {
        match self.graph.node(size) {
            Node::Binary(Binary::Div, above, below) => {
                let above = self.graph.mul(above, factor);
                self.graph.div(above, below)
            }
            _ => self.graph.mul(size, factor),
        }
    }

    fn atom(&mut self, symbol: usize) -> Id {
        self.atoms.resize(self.ring.symbol_count(), None);
        if let Some(known) = self.atoms[symbol] {
            return known;
        }

        let node = match self.ring.atom(symbol) {
            Atom::Variable(index) => Node::Variable(index),
            Atom::Parameter(index) => Node::Parameter(index),
            Atom::Pi => Node::Pi,
            // A slack lives only within a proof.
            Atom::Slack(_) => Node::Constant(f64::NAN.to_bits()),
            Atom::Function(Function::Unary(op), operands) => {
                Node::Unary(op, self.formula(&operands[0]))
            }
            Atom::Function(Function::Binary(op), operands) => {
                let is_root = operands[1].as_number() == Some(&Exact::new(1.into(), 2.into()));
                let left = self.formula(&operands[0]);
                if op == Binary::Pow && is_root {
                    Node::Unary(Unary::Sqrt, left)
                } else {
                    Node::Binary(op, left, self.formula(&operands[1]))
                }
            }
        };
        let id = self.graph.insert(node);
        self.atoms[symbol] = Some(id);
        id
    }

    /// With each sum multiplied out. If `is_rounded`, each is first divided by its leading
    /// coefficient.
    fn plain(&mut self, value: &Fraction, is_rounded: bool) -> Id {
        let mut number = value.coefficient().clone();
        let mut above = Vec::new();
        let mut below = Id::ONE;

        for (sum, power) in value.factors() {
            let scale = match sum.terms().last() {
                Some((_, leading)) if is_rounded => leading.clone(),
                _ => Exact::one(),
            };
            number *= scale.pow(*power);

            let base = self.plain_sum(&sum.scaled(&scale.recip()));
            let factor = self.graph.power(base, power.abs());
            if *power > 0 {
                above.push(factor);
            } else {
                below = self.graph.mul(below, factor);
            }
        }

        let mut product = self.decimal(&number.abs());
        for factor in above {
            product = self.graph.mul(product, factor);
        }
        let quotient = self.graph.div(product, below);
        if number.is_negative() {
            self.graph.neg(quotient)
        } else {
            quotient
        }
    }

    fn plain_sum(&mut self, polynomial: &Polynomial) -> Id {
        let mut sum = Id::ZERO;
        for (monomial, coefficient) in polynomial.terms().iter().rev() {
            let mut term = self.decimal(&coefficient.abs());
            for &(symbol, power) in monomial.powers() {
                let base = self.atom(symbol);
                let factor = self.graph.power(base, power as i32);
                term = self.graph.mul(term, factor);
            }
            sum = if coefficient.is_negative() {
                self.graph.sub(sum, term)
            } else {
                self.graph.add(sum, term)
            };
        }
        sum
    }

    fn decimal(&mut self, number: &Exact) -> Id {
        let value = number.to_f64().unwrap_or(f64::NAN);
        self.graph
            .constant(short_number(value, DECIMAL_DIGITS).parse().unwrap_or(value))
    }
}
