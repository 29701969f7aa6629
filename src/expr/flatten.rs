//! Sums and products as flat lists, however they were bracketed.

use super::{Binary, Graph, Id, Node, Unary};

/// One term of a sum: a sign, and factors with their whole powers, in the order written.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Summand {
    pub is_negative: bool,
    pub factors: Vec<(Id, i32)>,
}

impl Graph {
    /// The terms of `root`, of which a product has one. Brackets round a sum are not multiplied
    /// out, and a part that `is_whole` stays one factor, unless it is the root.
    pub fn summands(&self, root: Id, is_whole: impl Fn(Id) -> bool) -> Vec<Summand> {
        let is_whole = |id: Id| id != root && is_whole(id);

        let mut summands = Vec::new();
        let mut pending = vec![(root, false)];
        while let Some((id, is_negative)) = pending.pop() {
            match self.node(id) {
                Node::Binary(op @ (Binary::Add | Binary::Sub), a, b) if !is_whole(id) => {
                    pending.push((b, is_negative != (op == Binary::Sub)));
                    pending.push((a, is_negative));
                }
                Node::Unary(Unary::Neg, a) if !is_whole(id) => pending.push((a, !is_negative)),
                _ => summands.push(self.summand(id, is_negative, &is_whole)),
            }
        }
        summands
    }

    fn summand(&self, root: Id, is_negative: bool, is_whole: &impl Fn(Id) -> bool) -> Summand {
        let mut summand = Summand {
            is_negative,
            factors: Vec::new(),
        };

        let mut pending = vec![(root, 1_i32)];
        while let Some((id, power)) = pending.pop() {
            match self.node(id) {
                _ if id == Id::ONE => {}
                _ if is_whole(id) => summand.factors.push((id, power)),
                Node::Binary(Binary::Mul, a, b) => pending.extend([(b, power), (a, power)]),
                Node::Binary(Binary::Div, a, b) => pending.extend([(b, -power), (a, power)]),
                Node::Power(a, n) => pending.push((a, power.saturating_mul(n).max(-i32::MAX))),
                Node::Unary(Unary::Neg, a) => {
                    summand.is_negative ^= power % 2 != 0;
                    pending.push((a, power));
                }
                _ => summand.factors.push((id, power)),
            }
        }
        summand
    }

    /// The factors in their order, over those with a negative power.
    pub fn product_of(&mut self, factors: &[(Id, i32)]) -> Id {
        let mut above = Id::ONE;
        let mut below = Id::ONE;
        for &(base, power) in factors {
            let factor = self.power(base, power.abs());
            let side = if power < 0 { &mut below } else { &mut above };
            *side = self.mul(*side, factor);
        }
        self.div(above, below)
    }

    /// The inverse of `summands`.
    pub fn sum_of(&mut self, summands: &[Summand]) -> Id {
        let mut sum = Id::ZERO;
        for summand in summands {
            let size = self.product_of(&summand.factors);
            sum = if summand.is_negative {
                self.sub(sum, size)
            } else {
                self.add(sum, size)
            };
        }
        sum
    }

    /// The parameters that `roots` name, in their order.
    pub fn parameters_named(&self, roots: &[Id]) -> Vec<usize> {
        let mut named = Vec::new();
        for id in self.reachable(roots) {
            if let Node::Parameter(index) = self.node(id) {
                named.push(index);
            }
        }
        named.sort_unstable();
        named
    }

    /// Copies `roots` of `other` into this graph. `leaf` may give a formula for any of its leaves.
    pub fn adopt(
        &mut self,
        other: &Graph,
        roots: &[Id],
        mut leaf: impl FnMut(&mut Graph, Node) -> Option<Id>,
    ) -> Vec<Id> {
        let mut copies = rustc_hash::FxHashMap::default();
        for id in other.reachable(roots) {
            let node = other.node(id);
            let is_leaf = node.operands().next().is_none();
            let given = if is_leaf { leaf(self, node) } else { None };
            let copy = given.unwrap_or_else(|| self.insert(node.map(|operand| copies[&operand])));
            copies.insert(id, copy);
        }
        roots.iter().map(|root| copies[root]).collect()
    }
}
