//! Exact algebra, for the proofs and for making derived formulas short enough to read.
//!
//! | layer | files |
//! | --- | --- |
//! | numbers and polynomials of any size | `exact`, `monomial`, `polynomial` |
//! | factors and rational functions | `budget`, `division`, `factorise`, `fraction`, `parts` |
//! | a formula's shortest form | [`Algebra`], `shape`, `term`, `emit` |
//!
//! Above the first layer, every operation gives `None` once its work budget is spent, so that
//! algebra which would swell gives way instead of hanging. Long coefficients cost more work.

mod budget;
mod division;
mod emit;
mod exact;
mod factorise;
mod fraction;
mod monomial;
mod parts;
mod polynomial;
mod shape;
mod term;

pub use budget::Budget;
pub use division::divide;
pub use exact::{Exact, enclose, exact, lies_in};
pub use factorise::pseudo_remainder;
pub use fraction::Fraction;
pub use monomial::Monomial;
pub use polynomial::Polynomial;

use super::{Binary, Graph, Id, Node, Unary};
use exact::exact_if_short;
use rustc_hash::FxHashMap;
use term::Atoms;

/// No form of a formula with more atoms is short, so none is looked for. The budget counts terms
/// and not their symbols, and with some hundreds of atoms the search would take a second.
const MOST_ATOMS: usize = 48;

/// Reads formulas as rational functions, and writes them back. Anything that is not a sum, product,
/// quotient or whole power is an *atom*, as variables and parameters are. Atom k is symbol k.
pub struct Algebra {
    /// The formula that each atom stands for.
    atoms: Vec<Id>,
    /// The formulas that have been read so far.
    known: FxHashMap<Id, Fraction>,
    budget: Budget,
}

impl Algebra {
    /// `work` is counted in operations on single terms.
    pub fn new(work: usize) -> Algebra {
        Algebra {
            atoms: Vec::new(),
            known: FxHashMap::default(),
            budget: Budget::new(work),
        }
    }

    /// The shortest form found. It equals `id` wherever both have a value.
    pub fn simplify(&mut self, graph: &mut Graph, id: Id) -> Option<Id> {
        let fraction = self.fraction(graph, id)?;
        self.write(graph, &fraction)
    }

    /// A formula as a rational function of atoms.
    pub fn fraction(&mut self, graph: &mut Graph, root: Id) -> Option<Fraction> {
        for id in graph.reachable(&[root]) {
            if self.known.contains_key(&id) {
                continue;
            }

            let of = |operand: Id| &self.known[&operand];
            let budget = &self.budget;
            let fraction = match graph.node(id) {
                Node::Constant(bits) if let Some(value) = exact_if_short(f64::from_bits(bits)) => {
                    Fraction::number(value)
                }
                Node::Unary(Unary::Neg, a) => of(a).negated(),
                Node::Binary(Binary::Add, a, b) => of(a).plus(of(b), budget)?,
                Node::Binary(Binary::Sub, a, b) => of(a).plus(&of(b).negated(), budget)?,
                Node::Binary(Binary::Mul, a, b) => of(a).times(of(b), budget)?,
                Node::Binary(Binary::Div, a, b) => {
                    of(a).times(&of(b).raised(-1, budget)?, budget)?
                }
                Node::Power(a, n) => of(a).raised(n, budget)?,
                node => self.atom(graph, node)?,
            };
            self.known.insert(id, fraction);
        }
        self.known.get(&root).cloned()
    }

    /// The operands are simplified first, so that two spellings of one atom are the same atom.
    fn atom(&mut self, graph: &mut Graph, node: Node) -> Option<Fraction> {
        let mut simpler = FxHashMap::default();
        for operand in node.operands() {
            simpler.insert(operand, self.write(graph, &self.known[&operand])?);
        }
        let id = graph.insert(node.map(|operand| simpler[&operand]));
        if let Some(value) = graph.as_constant(id).and_then(exact_if_short) {
            return Some(Fraction::number(value));
        }

        let index = match self.atoms.iter().position(|atom| *atom == id) {
            Some(index) => index,
            None => {
                self.atoms.push(id);
                self.atoms.len() - 1
            }
        };
        if index >= MOST_ATOMS {
            return None;
        }
        Some(Fraction::of_factor(Polynomial::symbol(index)))
    }

    /// A fraction as a formula, in the shortest form found.
    pub fn write(&self, graph: &mut Graph, fraction: &Fraction) -> Option<Id> {
        shortest_formula(graph, &self.atoms, fraction, &self.budget)
    }

    /// The factors of the numerator, without their multiplicities: `fraction` is 0 where one is.
    pub fn numerator_factors(&self, fraction: &Fraction) -> Option<Vec<Fraction>> {
        let factors = fraction.factorised(&self.budget)?.factors;
        let above = factors.into_iter().filter(|(_, exponent)| *exponent > 0);
        Some(
            above
                .map(|(factor, _)| Fraction::of_factor(factor))
                .collect(),
        )
    }

    /// One of `numerator_factors` as a polynomial in `variable`, the constant term first. `None`
    /// also if the variable stands inside an atom, as in `exp(x)`.
    pub fn coefficients(
        &self,
        graph: &mut Graph,
        factor: &Fraction,
        variable: usize,
    ) -> Option<Vec<Id>> {
        let (polynomial, _) = factor.factors.first()?;

        let is_variable = |node| node == Node::Variable(variable);
        let mut holders = polynomial
            .symbols()
            .into_iter()
            .filter(|&atom| graph.mentions(&[self.atoms[atom]], is_variable));
        let atom = holders.next()?;
        if !is_variable(graph.node(self.atoms[atom])) || holders.next().is_some() {
            return None;
        }

        let parts = polynomial.coefficients_in(atom);
        parts
            .iter()
            .map(|part| self.write(graph, &Fraction::of_polynomial(part)?))
            .collect()
    }
}

/// A fraction in the shortest form found. Symbol k stands for the formula `atoms[k]`.
pub fn shortest_formula(
    graph: &mut Graph,
    atoms: &[Id],
    fraction: &Fraction,
    budget: &Budget,
) -> Option<Id> {
    let atoms = Atoms::new(graph, atoms);
    let terms = shape::shaped(fraction, &atoms, budget)?;
    emit::emit(graph, &atoms, &terms)
}

#[cfg(test)]
mod tests;
