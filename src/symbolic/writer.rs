//! Fractions as formulas to read.

use super::orientation::Orienter;
use super::ring::{
    Atom, Function, Outcome, Point, Ring, Sign, as_symbol, denominator, integer, symbols_of,
};
use super::root::Quadratic;
use crate::expr::algebra::{Exact, Fraction, Polynomial, shortest_formula};
use crate::expr::{Binary, Graph, Id, Node, Unary, short_number};
use num_traits::{One, Signed, ToPrimitive};

/// The operations allowed for finding one formula's shortest form.
const SHAPING_WORK: usize = 30_000;
/// A formula with a longer coefficient is written with decimals.
const LONGEST_EXACT_BITS: u64 = 40;
/// So is one with a coefficient longer than this, where numbers were put in for parameters.
const LONGEST_BITS_WITH_NUMBERS: u64 = 7;
const DECIMAL_DIGITS: usize = 12;
/// A longer formula is also tried as a product of differences.
const FEWEST_TERMS_TO_REGROUP: usize = 4;

pub struct Writer<'a> {
    pub ring: &'a Ring,
    pub graph: Graph,
    /// The formula of each symbol that has been needed so far.
    atoms: Vec<Option<Id>>,
    /// Where brackets should be positive.
    pub reference: Option<Point>,
    /// The parts that have stood as one symbol in the formulas so far.
    pub named: Vec<Id>,
    longest_bits: u64,
}

impl<'a> Writer<'a> {
    pub fn new(ring: &'a Ring, graph: Graph, has_numbers: bool) -> Writer<'a> {
        Writer {
            ring,
            graph,
            atoms: Vec::new(),
            reference: None,
            named: Vec::new(),
            longest_bits: if has_numbers {
                LONGEST_BITS_WITH_NUMBERS
            } else {
                LONGEST_EXACT_BITS
            },
        }
    }

    /// In the shortest form found.
    pub fn formula(&mut self, value: &Fraction) -> Id {
        let mut shortest = self.shaped(value);
        if value.term_count() > FEWEST_TERMS_TO_REGROUP {
            let product = self.product(value);
            if self.size(&[product]) < self.size(&[shortest]) {
                shortest = product;
            }
        }
        self.oriented(shortest)
    }

    /// Whichever of `value` and its negative reads better.
    pub fn up_to_sign(&mut self, value: &Fraction) -> Id {
        let both = [self.formula(value), self.formula(&value.negated())];
        if self.size(&both[1..]) < self.size(&both[..1]) {
            both[1]
        } else {
            both[0]
        }
    }

    /// As a product, with each sum in its shortest form.
    pub fn product(&mut self, value: &Fraction) -> Id {
        if value.is_zero() || has_long_number(value, self.longest_bits) {
            return self.shaped(value);
        }
        let ring = self.ring;
        let factorised = ring
            .budget
            .share(SHAPING_WORK, || ring.fully_factorised(value, &[]));
        let value = factorised.as_ref().unwrap_or(value);

        let (sums, symbols): (Vec<_>, Vec<_>) = value
            .factors()
            .iter()
            .cloned()
            .partition(|(factor, _)| factor.term_count() > 1);
        let monomial = Fraction::product_of(value.coefficient().abs(), symbols);
        let below_monomial = denominator(&monomial);
        let above_monomial = ring.mul(&monomial, &below_monomial);
        let Ok(above_monomial) = above_monomial else {
            return self.shaped(value);
        };

        let mut above = self.shaped(&above_monomial);
        let mut below = self.shaped(&below_monomial);
        for (sum, power) in sums {
            let base = self.sum(&sum);
            let factor = self.graph.power(base, power.abs());
            let side = if power > 0 { &mut above } else { &mut below };
            *side = self.graph.mul(*side, factor);
        }

        let mut product = self.graph.div(above, below);
        if value.coefficient().is_negative() {
            product = self.graph.neg(product);
        }
        self.oriented(product)
    }

    /// Collected by its symbols, or as a difference of two products, whichever is shorter.
    fn sum(&mut self, sum: &Polynomial) -> Id {
        let mut shortest = self.shaped(&Fraction::of_factor(sum.clone()));
        for [a, b] in self.ring.differences_of(sum).unwrap_or_default() {
            let sides = [self.shaped(&a), self.shaped(&b)];
            let difference = self.graph.sub(sides[0], sides[1]);
            if self.size(&[difference]) < self.size(&[shortest]) {
                shortest = difference;
            }
        }
        shortest
    }

    /// (−b ± √Δ)/(2a), with what the three share cancelled. Without b, a feasible population is
    /// √(−c/a) on either branch.
    pub fn root(&mut self, variable: usize, quadratic: &Quadratic, branch: Sign) -> Outcome<Id> {
        let ring = self.ring;
        if quadratic.b.is_zero() && ring.is_positive(variable) {
            let square = ring.div(&quadratic.c.negated(), &quadratic.a)?;
            return Ok(self.formula(&ring.sqrt(&square)?));
        }

        let radical = ring.sqrt(&quadratic.discriminant)?;
        if quadratic.b.is_zero() {
            return Ok(self.formula(&quadratic.root(ring, &branch.apply(&radical))?));
        }

        let mut under_root = radical.factors().to_vec();
        under_root.retain(|(factor, _)| as_symbol(factor).is_some_and(|s| ring.is_function(s)));
        let bare = Fraction::product_of(Exact::one(), under_root);
        let shared = ring.div(&radical, &bare)?;

        let middle = self.formula(&ring.div(&quadratic.b.negated(), &shared)?);
        let bare = self.formula(&bare);
        let op = if branch == Sign::Positive {
            Binary::Add
        } else {
            Binary::Sub
        };
        let above = self.graph.binary(op, middle, bare);
        let below = self.formula(&ring.div(&ring.mul(&integer(2), &quadratic.a)?, &shared)?);
        let quotient = self.graph.div(above, below);
        Ok(self.oriented(quotient))
    }

    fn oriented(&mut self, formula: Id) -> Id {
        match &self.reference {
            Some(reference) => Orienter {
                graph: &mut self.graph,
                reference,
                named: &self.named,
            }
            .oriented(formula),
            None => formula,
        }
    }

    /// By the search for the shortest shape, or plainly once the budget is spent.
    fn shaped(&mut self, value: &Fraction) -> Id {
        if value.is_zero() {
            return Id::ZERO;
        }
        for symbol in symbols_of(value) {
            let formula = self.atom(symbol);
            let is_named = matches!(self.ring.atom(symbol), Atom::Function(Function::Named, _));
            if is_named && !self.named.contains(&formula) {
                self.named.push(formula);
            }
        }

        if has_long_number(value, self.longest_bits) {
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
            // These two are gone before anything is written.
            Atom::Small | Atom::Slack(_) => Node::Constant(f64::NAN.to_bits()),
            Atom::Function(Function::Named, operands) => {
                let meaning = self.formula(&operands[0]);
                self.graph.node(meaning)
            }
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

fn has_long_number(value: &Fraction, longest_bits: u64) -> bool {
    let number = Polynomial::number(value.coefficient().clone());
    let mut sums = value.factors().iter().map(|(sum, _)| sum).chain([&number]);
    sums.any(|sum| sum.bits() > longest_bits)
}
