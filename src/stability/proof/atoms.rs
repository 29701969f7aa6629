//! The parts of a formula that are not rational. Each is a symbol of which an enclosure is known.

use super::{Cell, Polynomial, Prover, Rational, enclose};
use crate::expr::number::{Interval, Number};
use crate::expr::{Id, Node, Unary, Uses};

#[derive(Clone, Copy, PartialEq)]
pub enum Atom {
    Formula(Id),
    /// (exp(a) − 1)/a, for a formula a that is proved not to be negative. It rises from 1.
    ExpSlope(Id),
    /// A number that is only known to lie here, such as a coordinate of an equilibrium.
    Unknown(Interval),
    /// The prover's `level`, so that one inequality can be tried at many levels.
    Level,
}

impl Atom {
    /// The formula that its value changes with.
    pub fn formula(self) -> Option<Id> {
        match self {
            Atom::Formula(id) | Atom::ExpSlope(id) => Some(id),
            Atom::Unknown(_) | Atom::Level => None,
        }
    }
}

impl Prover {
    /// The symbol of `atom`. Two unknowns may differ although their enclosures are equal.
    fn symbol_of(&mut self, atom: Atom) -> usize {
        let listed = match atom {
            Atom::Unknown(_) => None,
            _ => self.atoms.iter().position(|other| *other == atom),
        };
        let index = listed.unwrap_or_else(|| {
            self.atoms.push(atom);
            self.atoms.len() - 1
        });
        self.dimension() + index
    }

    pub fn atom(&mut self, atom: Atom) -> Rational {
        Rational::symbol(self.symbol_of(atom))
    }

    /// A symbol for a number of which only an enclosure is known.
    pub fn unknown(&mut self, enclosure: Interval) -> Polynomial {
        Polynomial::symbol(self.symbol_of(Atom::Unknown(enclosure)))
    }

    /// `None` for a variable.
    pub fn atom_of(&self, symbol: usize) -> Option<Atom> {
        let index = symbol.checked_sub(self.dimension())?;
        Some(self.atoms[index])
    }

    /// Whether a polynomial holds an atom that changes with the state or with time.
    pub fn has_moving_atom(&self, polynomial: &Polynomial) -> bool {
        polynomial
            .symbols()
            .into_iter()
            .any(|symbol| symbol >= self.dimension() && self.moves(symbol))
    }

    pub(super) fn moves(&self, symbol: usize) -> bool {
        match self.atom_of(symbol) {
            None | Some(Atom::Level) => true,
            Some(Atom::Formula(id) | Atom::ExpSlope(id)) => self.graph.uses(id) != Uses::NOTHING,
            Some(Atom::Unknown(_)) => false,
        }
    }

    /// Whether a symbol is this variable, or an atom that changes with it.
    pub fn changes_with(&self, symbol: usize, variable: usize) -> bool {
        let Some(atom) = self.atom_of(symbol) else {
            return symbol == variable;
        };
        atom.formula().is_some_and(|id| {
            self.graph
                .mentions(&[id], |node| node == Node::Variable(variable))
        })
    }

    /// The variables that a value may change with, in rising order. That is all, if it is lost.
    pub fn variables_of(&self, value: &Rational) -> Vec<usize> {
        let mut symbols = value.symbols();
        symbols.sort_unstable();
        symbols.dedup();

        let is_used = |&variable: &usize| {
            value.is_lost()
                || symbols
                    .iter()
                    .any(|&symbol| self.changes_with(symbol, variable))
        };
        (0..self.dimension()).filter(is_used).collect()
    }

    /// At all of `times`.
    pub fn enclose_formula(&self, id: Id, cell: &Cell) -> Interval {
        self.enclose_formulas(&[id], cell)[0]
    }

    pub fn enclose_formulas(&self, ids: &[Id], cell: &Cell) -> Vec<Interval> {
        let state: Vec<Interval> = cell
            .iter()
            .map(|&[low, high]| Interval::new(low, high))
            .collect();
        let values = self
            .graph
            .values(ids, self.times, &state, &self.parameters.enclosures);
        ids.iter().map(|id| values[id]).collect()
    }

    pub fn enclose_symbol(&self, symbol: usize, cell: &Cell) -> Interval {
        match self.atom_of(symbol) {
            None => Interval::new(cell[symbol][0], cell[symbol][1]),
            Some(Atom::Formula(id)) => self.enclose_formula(id, cell),
            Some(Atom::ExpSlope(id)) => exp_slope(self.enclose_formula(id, cell)),
            Some(Atom::Unknown(enclosure)) => enclosure,
            Some(Atom::Level) => Interval::point(self.level),
        }
    }

    /// Term by term, which is only sharp on a small cell.
    pub fn enclose_value(&self, value: &Rational, cell: &Cell) -> Interval {
        let Some(numerator) = value.numerator() else {
            return Interval::EMPTY;
        };

        let mut quotient = self.enclose_polynomial(numerator, cell);
        for (factor, exponent) in value.denominator() {
            quotient = quotient
                / self
                    .enclose_polynomial(factor, cell)
                    .power(*exponent as i32);
        }
        quotient
    }

    pub fn enclose_polynomial(&self, polynomial: &Polynomial, cell: &Cell) -> Interval {
        let mut sum = Interval::point(0.0);
        for (monomial, coefficient) in polynomial.terms() {
            let mut term = enclose(coefficient);
            for &(symbol, exponent) in monomial.powers() {
                term = term * self.enclose_symbol(symbol, cell).power(exponent as i32);
            }
            sum = sum + term;
        }
        sum
    }
}

/// Encloses (exp(a) − 1)/a at the a ≥ 0 of `argument`.
pub(super) fn exp_slope(argument: Interval) -> Interval {
    if argument.is_empty() {
        return argument;
    }

    let at = |end: f64| {
        if end <= 0.0 {
            Interval::point(1.0)
        } else if end.is_infinite() {
            Interval::new(1.0, end)
        } else {
            Interval::point(end).unary(Unary::Expm1) / Interval::point(end)
        }
    };
    Interval {
        low: at(argument.low).low.max(1.0),
        high: at(argument.high).high,
        continuous: argument.continuous,
    }
}
