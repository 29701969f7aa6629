//! From a model's formulas to fractions.

use super::{Atom, Outcome, Ring, Stuck, symbol};
use crate::expr::algebra::{Fraction, exact};
use crate::expr::{Graph, Id, Node};
use rustc_hash::FxHashMap;

impl Ring {
    /// Every part of `roots` as a fraction, with `parameter` giving each parameter's.
    pub fn read(
        &self,
        graph: &Graph,
        roots: &[Id],
        parameter: &dyn Fn(usize) -> Outcome<Fraction>,
    ) -> Outcome<FxHashMap<Id, Fraction>> {
        let mut parts: FxHashMap<Id, Fraction> = FxHashMap::default();
        for id in graph.reachable(roots) {
            let value = match graph.node(id) {
                Node::Constant(bits) => Fraction::number(exact(f64::from_bits(bits))),
                Node::Pi => self.intern(Atom::Pi, true),
                Node::Time => return Err(Stuck::NoMethod),
                Node::Variable(index) => symbol(index),
                Node::Parameter(index) => parameter(index)?,
                Node::Unary(op, a) => self.unary(op, &parts[&a])?,
                Node::Binary(op, a, b) => self.binary(op, &parts[&a], &parts[&b])?,
                Node::Power(a, exponent) => self.raised(&parts[&a], exponent)?,
                Node::If(test, yes, no) => self.choice(&parts[&test], &parts[&yes], &parts[&no])?,
            };
            parts.insert(id, value);
        }
        Ok(parts)
    }
}
