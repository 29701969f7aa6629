//! Formulas as a graph in which equal parts are one node.
//!
//! A node's operands always have smaller ids, so every pass is a loop and no formula can overflow
//! the stack. A constant stands for the shortest decimal that reads back as it, and only whole
//! numbers are folded: the graph keeps `0.1` and `1/3` exact for intervals and rational arithmetic.

use super::number::Number;
use super::{Binary, Unary};
use rustc_hash::{FxHashMap, FxHashSet};

/// Arithmetic on whole numbers below this is exact in an `f64`.
const LARGEST_WHOLE: f64 = 1e15;
/// A whole exponent up to this makes a `Node::Power`, which is evaluated by multiplying.
const LARGEST_WHOLE_EXPONENT: f64 = 1024.0;

/// A formula, as the place of its outermost node in a `Graph`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// The bits of an `f64`.
    Constant(u64),
    Pi,
    Time,
    Variable(usize),
    Parameter(usize),
    Unary(Unary, Id),
    Binary(Binary, Id, Id),
    /// A base to a whole power.
    Power(Id, i32),
    If(Id, Id, Id),
}

impl Node {
    pub fn operands(self) -> impl Iterator<Item = Id> {
        let slots = match self {
            Node::Unary(_, a) | Node::Power(a, _) => [Some(a), None, None],
            Node::Binary(_, a, b) => [Some(a), Some(b), None],
            Node::If(c, a, b) => [Some(c), Some(a), Some(b)],
            _ => [None; 3],
        };
        slots.into_iter().flatten()
    }

    /// The same operation on other operands.
    pub fn map(self, mut with: impl FnMut(Id) -> Id) -> Node {
        match self {
            Node::Unary(op, a) => Node::Unary(op, with(a)),
            Node::Binary(op, a, b) => Node::Binary(op, with(a), with(b)),
            Node::Power(a, n) => Node::Power(with(a), n),
            Node::If(c, a, b) => Node::If(with(c), with(a), with(b)),
            leaf => leaf,
        }
    }
}

/// What a node's value changes with during a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Uses {
    pub state: bool,
    pub time: bool,
}

impl Uses {
    pub const NOTHING: Uses = Uses {
        state: false,
        time: false,
    };
    pub const TIME_ALONE: Uses = Uses {
        state: false,
        time: true,
    };
}

#[derive(Clone, Debug)]
pub struct Graph {
    nodes: Vec<(Node, Uses)>,
    known: FxHashMap<Node, Id>,
}

impl Id {
    pub const ZERO: Id = Id(0);
    pub const ONE: Id = Id(1);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Default for Graph {
    fn default() -> Self {
        let mut graph = Graph {
            nodes: Vec::new(),
            known: FxHashMap::default(),
        };
        // These become `Id::ZERO` and `Id::ONE`.
        graph.constant(0.0);
        graph.constant(1.0);
        graph
    }
}

fn is_whole(value: f64) -> bool {
    value.fract() == 0.0 && value.abs() < LARGEST_WHOLE
}

impl Graph {
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn node(&self, id: Id) -> Node {
        self.nodes[id.index()].0
    }

    pub fn uses(&self, id: Id) -> Uses {
        self.nodes[id.index()].1
    }

    pub fn as_constant(&self, id: Id) -> Option<f64> {
        match self.node(id) {
            Node::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    fn as_whole(&self, id: Id) -> Option<f64> {
        self.as_constant(id).filter(|value| is_whole(*value))
    }

    pub fn constant(&mut self, value: f64) -> Id {
        // Adding 0 turns -0 into 0.
        self.intern(Node::Constant((value + 0.0).to_bits()))
    }

    /// The id of exactly this node, which is added if it is new.
    fn intern(&mut self, node: Node) -> Id {
        if let Some(&id) = self.known.get(&node) {
            return id;
        }

        let mut uses = Uses {
            state: matches!(node, Node::Variable(_)),
            time: node == Node::Time,
        };
        for operand in node.operands() {
            uses.state |= self.uses(operand).state;
            uses.time |= self.uses(operand).time;
        }

        let id = Id(self.nodes.len() as u32);
        self.nodes.push((node, uses));
        self.known.insert(node, id);
        id
    }

    /// Adds a node, after the simplifications that are exact.
    pub fn insert(&mut self, node: Node) -> Id {
        let simpler = match node {
            Node::Unary(op, a) => self.simpler_unary(op, a),
            Node::Binary(op, a, b) => self.simpler_binary(op, a, b),
            Node::Power(_, 0) => Some(Id::ONE),
            Node::Power(a, 1) => Some(a),
            Node::Power(a, n) if n > 0 => self
                .as_whole(a)
                .and_then(|base| self.constant_if_whole(base.powi(n))),
            Node::If(_, a, b) if a == b => Some(a),
            Node::If(c, a, b) => self
                .as_constant(c)
                .map(|holds| if holds != 0.0 { a } else { b }),
            _ => None,
        };
        simpler.unwrap_or_else(|| self.intern(node))
    }

    fn constant_if_whole(&mut self, value: f64) -> Option<Id> {
        if is_whole(value) {
            Some(self.constant(value))
        } else {
            None
        }
    }

    fn simpler_unary(&mut self, op: Unary, a: Id) -> Option<Id> {
        use Unary::*;
        match (op, self.node(a)) {
            (Neg, Node::Unary(Neg, inner)) => Some(inner),
            (Neg | Abs | Sign | Floor | Heaviside, Node::Constant(bits)) => {
                Some(self.constant(op.apply(f64::from_bits(bits))))
            }
            (Sqrt, _)
                if let Some(root) = self
                    .as_whole(a)
                    .map(f64::sqrt)
                    .filter(|root| is_whole(*root)) =>
            {
                Some(self.constant(root))
            }
            _ if a == Id::ZERO => self.constant_if_whole(op.apply(0.0)),
            _ if a == Id::ONE => self.constant_if_whole(op.apply(1.0)),
            _ => None,
        }
    }

    fn simpler_binary(&mut self, op: Binary, a: Id, b: Id) -> Option<Id> {
        use Binary::*;
        if let (Some(x), Some(y)) = (self.as_constant(a), self.as_constant(b)) {
            let value = op.apply(x, y);
            let is_exact = match op {
                Add | Sub | Mul => is_whole(x) && is_whole(y) && is_whole(value),
                Div => is_whole(x) && is_whole(y) && x % y == 0.0,
                Pow => x == 0.0 && y > 0.0,
                _ => true,
            };
            if is_exact {
                return Some(self.constant(value));
            }
        }

        match (op, a, b) {
            (Add, Id::ZERO, other) | (Add | Sub, other, Id::ZERO) => Some(other),
            (Mul, Id::ONE, other) | (Mul | Div, other, Id::ONE) => Some(other),
            (Mul, Id::ZERO, _) | (Mul, _, Id::ZERO) | (And, Id::ZERO, _) => Some(Id::ZERO),
            (Div, Id::ZERO, _) if b != Id::ZERO => Some(Id::ZERO),
            (Sub, Id::ZERO, _) => Some(self.neg(b)),
            (Sub, ..) if a == b => Some(Id::ZERO),
            (Pow, ..) => match self.as_whole(b) {
                Some(n) if n.abs() <= LARGEST_WHOLE_EXPONENT => Some(self.power(a, n as i32)),
                _ => None,
            },
            _ => None,
        }
    }

    pub fn variable(&mut self, index: usize) -> Id {
        self.intern(Node::Variable(index))
    }

    pub fn unary(&mut self, op: Unary, a: Id) -> Id {
        self.insert(Node::Unary(op, a))
    }

    pub fn binary(&mut self, op: Binary, a: Id, b: Id) -> Id {
        self.insert(Node::Binary(op, a, b))
    }

    pub fn neg(&mut self, a: Id) -> Id {
        self.unary(Unary::Neg, a)
    }

    pub fn add(&mut self, a: Id, b: Id) -> Id {
        self.binary(Binary::Add, a, b)
    }

    pub fn sub(&mut self, a: Id, b: Id) -> Id {
        self.binary(Binary::Sub, a, b)
    }

    pub fn mul(&mut self, a: Id, b: Id) -> Id {
        self.binary(Binary::Mul, a, b)
    }

    pub fn div(&mut self, a: Id, b: Id) -> Id {
        self.binary(Binary::Div, a, b)
    }

    pub fn power(&mut self, a: Id, n: i32) -> Id {
        self.insert(Node::Power(a, n))
    }

    /// value − period·⌊value/period⌋.
    pub fn modulo(&mut self, value: Id, period: Id) -> Id {
        let quotient = self.div(value, period);
        let turns = self.unary(Unary::Floor, quotient);
        let whole_turns = self.mul(period, turns);
        self.sub(value, whole_turns)
    }

    /// The nodes that `roots` are made of, operands first.
    pub fn reachable(&self, roots: &[Id]) -> Vec<Id> {
        let mut seen = FxHashSet::default();
        let mut pending = roots.to_vec();
        let mut found = Vec::new();
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                found.push(id);
                pending.extend(self.node(id).operands());
            }
        }

        found.sort_unstable();
        found
    }

    pub fn sum(&mut self, terms: impl IntoIterator<Item = Id>) -> Id {
        terms
            .into_iter()
            .fold(Id::ZERO, |sum, term| self.add(sum, term))
    }

    /// Σ aᵢ·bᵢ.
    pub fn dot(&mut self, a: &[Id], b: &[Id]) -> Id {
        let products: Vec<Id> = a.iter().zip(b).map(|(a, b)| self.mul(*a, *b)).collect();
        self.sum(products)
    }

    /// Whether any part of `roots` passes `test`.
    pub fn mentions(&self, roots: &[Id], test: impl Fn(Node) -> bool) -> bool {
        self.reachable(roots)
            .into_iter()
            .any(|id| test(self.node(id)))
    }

    /// Whether a formula is a weighted sum of variables, with weights that are fixed in a run.
    pub fn is_linear(&self, root: Id) -> bool {
        let varies = |id: Id| self.uses(id).state;
        let part_is_linear = |id: Id| match self.node(id) {
            Node::Variable(_) | Node::Unary(Unary::Neg, _) => true,
            Node::Binary(Binary::Add | Binary::Sub, a, b) => varies(a) && varies(b),
            Node::Binary(Binary::Mul, a, b) => !(varies(a) && varies(b)),
            Node::Binary(Binary::Div, _, b) => !varies(b),
            _ => false,
        };

        if !varies(root) || self.uses(root).time {
            return false;
        }
        self.reachable(&[root])
            .into_iter()
            .filter(|&id| varies(id))
            .all(part_is_linear)
    }

    /// `roots` with each variable replaced by what `value` gives for it, if anything.
    pub fn substitute(&mut self, roots: &[Id], value: impl Fn(usize) -> Option<Id>) -> Vec<Id> {
        self.rewrite(roots, |_, node| match node {
            Node::Variable(index) => value(index),
            _ => None,
        })
    }

    /// Rebuilds `roots` from the leaves up. `rule` sees each node with its operands already
    /// rebuilt, and may give a replacement.
    pub fn rewrite(
        &mut self,
        roots: &[Id],
        mut rule: impl FnMut(&mut Graph, Node) -> Option<Id>,
    ) -> Vec<Id> {
        self.rewrite_by(roots, &mut rule)
    }

    /// Compiled once, whatever the rule.
    fn rewrite_by(
        &mut self,
        roots: &[Id],
        rule: &mut dyn FnMut(&mut Graph, Node) -> Option<Id>,
    ) -> Vec<Id> {
        let mut rebuilt: FxHashMap<Id, Id> = FxHashMap::default();
        for id in self.reachable(roots) {
            let old = self.node(id);
            let node = old.map(|operand| rebuilt[&operand]);
            let new = match rule(self, node) {
                Some(replacement) => replacement,
                None if node == old => id,
                None => self.insert(node),
            };
            rebuilt.insert(id, new);
        }
        roots.iter().map(|root| rebuilt[root]).collect()
    }

    /// The value of every node that `roots` are made of. For repeated evaluation use a tape.
    pub fn values<N: Number>(
        &self,
        roots: &[Id],
        time: N,
        state: &[N],
        parameters: &[N],
    ) -> FxHashMap<Id, N> {
        let mut values: FxHashMap<Id, N> = FxHashMap::default();
        for id in self.reachable(roots) {
            let value = match self.node(id) {
                Node::Constant(bits) => N::decimal(f64::from_bits(bits)),
                Node::Pi => N::pi(),
                Node::Time => time,
                Node::Variable(index) => state[index],
                Node::Parameter(index) => parameters[index],
                Node::Unary(op, a) => values[&a].unary(op),
                Node::Binary(op, a, b) => values[&a].binary(op, values[&b]),
                Node::Power(a, n) => values[&a].power(n),
                Node::If(c, a, b) => values[&c].select(values[&a], values[&b]),
            };
            values.insert(id, value);
        }
        values
    }

    /// The value of a node that uses neither state nor time.
    pub fn fixed_value<N: Number>(&self, id: Id, parameters: &[N]) -> Option<N> {
        match self.node(id) {
            Node::Constant(bits) => Some(N::decimal(f64::from_bits(bits))),
            _ if self.uses(id) != Uses::NOTHING => None,
            _ => Some(self.values(&[id], N::decimal(0.0), &[], parameters)[&id]),
        }
    }
}
