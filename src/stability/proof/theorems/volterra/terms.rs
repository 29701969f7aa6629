//! The rates of a block as sums of terms, each a constant times a product of powers of factors.

use crate::expr::{Binary, Id, Node, Unary};
use crate::stability::proof::theorems::flow::Flow;
use crate::stability::proof::{Atom, Cell, Polynomial, Rational, Strictness, exact};

/// A rate with more terms is given up, and so is a formula that is nested more deeply.
const MOST_TERMS: usize = 80;

/// The logarithm of a product: a linear form in which symbol k stands for that of factor k.
pub type Logarithm = Polynomial;

pub struct Term {
    pub logarithm: Logarithm,
    /// With its constant and its sign.
    pub value: Rational,
}

pub struct Terms {
    pub block: Vec<usize>,
    /// The block's variables, and then the atoms and denominators that change with them. Each is
    /// positive at the positive states of the cell.
    pub factors: Vec<Polynomial>,
    /// The terms of each variable's rate.
    pub rates: Vec<Vec<Term>>,
}

impl Terms {
    pub fn of(flow: &mut Flow, block: &[usize], cell: &Cell) -> Option<Terms> {
        let mut terms = Terms {
            block: block.to_vec(),
            factors: block.iter().map(|&i| Polynomial::symbol(i)).collect(),
            rates: Vec::new(),
        };

        for &i in block {
            let mut rate = Vec::new();
            for summand in terms.summands(flow, flow.formulas[i], MOST_TERMS)? {
                rate.extend(terms.multiplied_out(flow, &summand)?);
            }
            if rate.len() > MOST_TERMS {
                return None;
            }
            terms.rates.push(rate);
        }

        let is_positive = |factor: &Polynomial| {
            flow.prover
                .is_positive(&factor.clone().into(), cell, Strictness::Inside)
        };
        terms.factors.iter().all(is_positive).then_some(terms)
    }

    /// The places in the block of the variables that a polynomial changes with.
    pub fn inputs(&self, flow: &Flow, polynomial: &Polynomial) -> Vec<usize> {
        let symbols = polynomial.symbols();
        let is_input = |&k: &usize| {
            let mut symbols = symbols.iter();
            symbols.any(|&symbol| flow.prover.changes_with(symbol, self.block[k]))
        };
        (0..self.block.len()).filter(is_input).collect()
    }

    /// The parts of a sum as it is written, so that each keeps its own denominator.
    fn summands(&self, flow: &mut Flow, id: Id, depth: usize) -> Option<Vec<Rational>> {
        let value = flow.prover.rational(id);
        let is_plain = |(factor, _): &(Polynomial, u32)| {
            factor.term_count() == 1 || self.inputs(flow, factor).is_empty()
        };
        if value.denominator().iter().all(is_plain) {
            return Some(vec![value]);
        }

        let depth = depth.checked_sub(1)?;
        let negated = |parts: Vec<Rational>| parts.iter().map(|part| -part).collect::<Vec<_>>();
        let parts = match flow.prover.graph.node(id) {
            Node::Unary(Unary::Neg, a) => negated(self.summands(flow, a, depth)?),
            Node::Binary(Binary::Add, a, b) => [
                self.summands(flow, a, depth)?,
                self.summands(flow, b, depth)?,
            ]
            .concat(),
            Node::Binary(Binary::Sub, a, b) => {
                let subtracted = negated(self.summands(flow, b, depth)?);
                [self.summands(flow, a, depth)?, subtracted].concat()
            }
            Node::Binary(Binary::Mul, a, b) => products(
                &self.summands(flow, a, depth)?,
                &self.summands(flow, b, depth)?,
            ),
            Node::Binary(Binary::Div, a, b) => {
                let divisor = flow.prover.rational(b);
                let inverse = flow.prover.reciprocal(&divisor);
                products(&self.summands(flow, a, depth)?, &[inverse])
            }
            _ => vec![value],
        };
        (parts.len() <= MOST_TERMS).then_some(parts)
    }

    fn multiplied_out(&mut self, flow: &Flow, summand: &Rational) -> Option<Vec<Term>> {
        let mut below = Logarithm::default();
        for (factor, exponent) in summand.denominator() {
            below = below.plus(&self.logarithm_of(flow, factor, *exponent));
        }

        let mut terms = Vec::new();
        for term in summand.numerator()?.terms() {
            let mut logarithm = below.negated();
            for &(symbol, exponent) in term.0.powers() {
                let factor = Polynomial::symbol(symbol);
                logarithm = logarithm.plus(&self.logarithm_of(flow, &factor, exponent));
            }
            terms.push(Term {
                logarithm,
                value: summand.with_numerator(Polynomial::sum_of([term.clone()])),
            });
        }
        Some(terms)
    }

    /// It is 0 for a factor that is constant in the block.
    fn logarithm_of(&mut self, flow: &Flow, factor: &Polynomial, exponent: u32) -> Logarithm {
        if self.inputs(flow, factor).is_empty() {
            return Logarithm::default();
        }

        let listed = self.factors.iter().position(|other| other == factor);
        let place = listed.unwrap_or_else(|| {
            self.factors.push(factor.clone());
            self.factors.len() - 1
        });
        Polynomial::symbol(place).scaled(&exact(exponent.into()))
    }

    /// The place in the block of the one variable that a product changes with.
    pub fn only_input(&self, flow: &Flow, logarithm: &Logarithm) -> Option<usize> {
        let factors = logarithm.symbols().into_iter();
        let mut inputs: Vec<usize> = factors
            .flat_map(|k| self.inputs(flow, &self.factors[k]))
            .collect();
        inputs.dedup();

        let [only] = inputs[..] else { return None };
        Some(only)
    }

    /// x·∂(ln z)/∂x, for a product z.
    pub fn elasticity(&self, flow: &mut Flow, logarithm: &Logarithm, variable: usize) -> Rational {
        let mut sum = Rational::from(0.0);
        for (symbol, exponent) in logarithm.terms() {
            let factor = &self.factors[symbol.powers()[0].0];
            let inverse = flow.prover.reciprocal(&factor.clone().into());
            let share = &derivative(flow, factor, variable) * &inverse;
            sum = &sum + &(&share * &exponent.clone().into());
        }
        &sum * &Rational::symbol(variable)
    }
}

fn products(left: &[Rational], right: &[Rational]) -> Vec<Rational> {
    let pairs = left.iter().flat_map(|a| right.iter().map(move |b| a * b));
    pairs.collect()
}

/// By the chain rule through the atoms. Lost for an atom that has no formula of its own.
fn derivative(flow: &mut Flow, polynomial: &Polynomial, variable: usize) -> Rational {
    let prover = &mut flow.prover;

    let mut sum = Rational::from(0.0);
    for symbol in polynomial.symbols() {
        let inner = match prover.atom_of(symbol) {
            _ if !prover.changes_with(symbol, variable) => continue,
            None => 1.0.into(),
            Some(Atom::Formula(id)) => {
                let slope = prover.graph.derivatives(&[id], Node::Variable(variable))[0];
                prover.rational(slope)
            }
            Some(_) => Rational::default(),
        };
        sum = &sum + &(&inner * &polynomial.derivative(symbol).into());
    }
    sum
}
