//! Numbers and formulas as text that the parser reads back.

use super::{Binary, Graph, Id, Node, Unary};
use rustc_hash::FxHashMap;

/// Up to this many digits, the rounding of a scaled value is less than `CLEAR_OF_TIE`
/// allows.
const MOST_SCALED_DIGITS: i32 = 12;
/// 10²² is the largest power of ten that an `f64` holds exactly.
const LARGEST_EXACT_POWER: i32 = 22;
/// A scaled value this near a whole number rounds to it, whatever the error of the scaling.
const CLEAR_OF_TIE: f64 = 0.499;

/// A part with more nodes than this is given a name, to keep lines readable.
const LONGEST_UNNAMED: usize = 80;
/// So is one with more than this, if it is used twice.
const LONGEST_REPEATED: usize = 8;

/// The shortest text that reads back as exactly this number.
pub fn exact_number(value: f64) -> String {
    if value == 0.0 {
        "0".into()
    } else if (1e-4..1e7).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

/// A number rounded to so many significant digits, without trailing zeros.
pub fn short_number(value: f64, digits: usize) -> String {
    let rounded = rounded_by_scaling(value, digits as i32).unwrap_or_else(|| {
        let text = format!("{value:.*e}", digits.saturating_sub(1));
        text.parse().unwrap_or(value)
    });
    exact_number(rounded)
}

/// Several times quicker than by way of text. `None` wherever the result might differ from that.
fn rounded_by_scaling(value: f64, digits: i32) -> Option<f64> {
    if !value.is_normal() || !(1..=MOST_SCALED_DIGITS).contains(&digits) {
        return None;
    }
    let places = digits - 1 - value.abs().log10().floor() as i32;
    if !(0..=LARGEST_EXACT_POWER).contains(&places) {
        return None;
    }

    let power = 10u128.pow(places as u32) as f64;
    let scaled = value * power;
    let whole = scaled.round();
    if (scaled - whole).abs() < CLEAR_OF_TIE {
        Some(whole / power)
    } else {
        None
    }
}

/// What the indices in a graph stand for.
#[derive(Clone, Copy)]
pub struct Names<'a> {
    pub variables: &'a [String],
    pub parameters: &'a [String],
    /// Parts that are printed by name, unless they are the whole formula.
    pub definitions: &'a [(String, Id)],
}

impl<'a> Names<'a> {
    /// The name of the definition that `id` is. A lone number or name is shown as itself.
    pub(super) fn of_part(self, graph: &Graph, id: Id) -> Option<&'a str> {
        let is_leaf = graph.node(id).operands().next().is_none();
        if is_leaf {
            return None;
        }
        self.definitions
            .iter()
            .find(|(_, formula)| *formula == id)
            .map(|(name, _)| name.as_str())
    }
}

/// Prints formulas with no more brackets than they need.
pub struct Printer<'a> {
    graph: &'a Graph,
    names: Names<'a>,
    /// Parts past this many are printed as `…`: a shared part is printed each time it is used, so
    /// the text can be exponentially longer than the graph.
    parts_left: usize,
}

/// How tightly an operator binds, from the loosest up.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Strength {
    Logic,
    Comparison,
    Sum,
    Product,
    Signed,
    Power,
    Atom,
}

impl<'a> Printer<'a> {
    pub fn new(graph: &'a Graph, names: Names<'a>, most_parts: usize) -> Self {
        Self {
            graph,
            names,
            parts_left: most_parts,
        }
    }

    pub fn print(mut self, id: Id) -> String {
        self.text(id).0
    }

    /// In brackets, unless it binds at least as tightly as `least`.
    fn operand(&mut self, id: Id, least: Strength) -> String {
        if let Some(name) = self.names.of_part(self.graph, id) {
            return name.into();
        }
        let (text, strength) = self.text(id);
        if strength < least {
            format!("({text})")
        } else {
            text
        }
    }

    /// The text, and how tightly its outermost operator binds.
    fn text(&mut self, id: Id) -> (String, Strength) {
        use Strength::*;
        if self.parts_left == 0 {
            return ("…".into(), Atom);
        }
        self.parts_left -= 1;

        match self.graph.node(id) {
            Node::Constant(bits) => {
                let value = f64::from_bits(bits);
                (exact_number(value), if value < 0.0 { Signed } else { Atom })
            }
            Node::Pi => ("pi".into(), Atom),
            Node::Time => ("t".into(), Atom),
            Node::Variable(index) => (self.names.variables[index].clone(), Atom),
            Node::Parameter(index) => (self.names.parameters[index].clone(), Atom),
            Node::Unary(Unary::Neg, a) => (format!("-{}", self.operand(a, Product)), Product),
            Node::Unary(op, a) => (self.call(op.name(), &[a]), Atom),
            Node::Power(a, n) => (format!("{}^{n}", self.operand(a, Atom)), Power),
            Node::If(c, a, b) => (self.call("if", &[c, a, b]), Atom),
            Node::Binary(op @ (Binary::Min | Binary::Max), a, b) => {
                (self.call(op.symbol(), &[a, b]), Atom)
            }
            Node::Binary(op, a, b) => self.infix(op, a, b),
        }
    }

    fn infix(&mut self, op: Binary, a: Id, b: Id) -> (String, Strength) {
        use Strength::*;
        let (strength, least_left, least_right) = match op {
            Binary::Add | Binary::Sub => (Sum, Sum, Product),
            Binary::Mul | Binary::Div => (Product, Product, Power),
            Binary::Pow => (Power, Atom, Power),
            Binary::And | Binary::Or => (Logic, Comparison, Comparison),
            _ => (Comparison, Sum, Sum),
        };

        let left = self.operand(a, least_left);
        let right = self.operand(b, least_right);
        let gap = if strength < Product { " " } else { "" };
        (format!("{left}{gap}{}{gap}{right}", op.symbol()), strength)
    }

    fn call(&mut self, function: &str, arguments: &[Id]) -> String {
        let arguments: Vec<String> = arguments
            .iter()
            .map(|&id| self.operand(id, Strength::Logic))
            .collect();
        format!("{function}({})", arguments.join(", "))
    }
}

impl Graph {
    /// How many parts `roots` have when written out in full.
    pub fn written_size(&self, roots: &[Id]) -> usize {
        let mut sizes: FxHashMap<Id, usize> = FxHashMap::default();
        for id in self.reachable(roots) {
            let size = self
                .node(id)
                .operands()
                .map(|operand| sizes[&operand])
                .fold(1, usize::saturating_add);
            sizes.insert(id, size);
        }
        roots
            .iter()
            .map(|root| sizes[root])
            .fold(0, usize::saturating_add)
    }

    /// The parts to give names to, in order, so that no long part is written twice and no line is
    /// endless.
    pub fn parts_worth_naming(&self, roots: &[Id]) -> Vec<Id> {
        self.further_parts_worth_naming(roots, |_| false)
    }

    /// The same, where some parts have a name already.
    pub fn further_parts_worth_naming(
        &self,
        roots: &[Id],
        has_name: impl Fn(Id) -> bool,
    ) -> Vec<Id> {
        let parts = self.reachable(roots);
        let mut mentions: FxHashMap<Id, usize> = FxHashMap::default();
        for operand in parts.iter().flat_map(|&id| self.node(id).operands()) {
            *mentions.entry(operand).or_default() += 1;
        }

        let mut sizes: FxHashMap<Id, usize> = FxHashMap::default();
        let mut named = Vec::new();
        for id in parts {
            let size = 1 + self
                .node(id)
                .operands()
                .map(|operand| sizes[&operand])
                .sum::<usize>();
            let is_worth_naming = !roots.contains(&id)
                && (size > LONGEST_UNNAMED || (size > LONGEST_REPEATED && mentions[&id] > 1));

            if has_name(id) {
                sizes.insert(id, 1);
            } else if is_worth_naming {
                named.push(id);
                sizes.insert(id, 1);
            } else {
                sizes.insert(id, size);
            }
        }
        named
    }
}
