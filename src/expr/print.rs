//! Numbers and formulas as text that the parser reads back.

use super::{Binary, Graph, Id, Node, Unary};
use rustc_hash::FxHashMap;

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
    let by_text = || format!("{value:.*e}", digits.saturating_sub(1)).parse().unwrap_or(value);
    exact_number(rounded_by_scaling(value, digits as i32).unwrap_or_else(by_text))
}

/// Several times quicker than by way of text, and the same wherever the power of ten is exact and no tie is near.
fn rounded_by_scaling(value: f64, digits: i32) -> Option<f64> {
    (value.is_normal() && (1..=12).contains(&digits)).then_some(())?;
    let places =
        Some(digits - 1 - value.abs().log10().floor() as i32).filter(|own| (0..=22).contains(own))?;
    let power = 10u128.pow(places as u32) as f64;
    let whole = (value * power).round();
    ((value * power - whole).abs() < 0.499).then_some(whole / power)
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
    pub(super) fn of_part(self, graph: &Graph, id: Id) -> Option<&'a str> {
        graph.node(id).operands().next()?;
        self.definitions.iter().find(|(_, node)| *node == id).map(|(name, _)| name.as_str())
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

const LOGIC: u8 = 0;
const COMPARISON: u8 = 2;
const SUM: u8 = 3;
const PRODUCT: u8 = 4;
const SIGNED: u8 = 5;
const POWER: u8 = 6;
const ATOM: u8 = 7;

impl<'a> Printer<'a> {
    pub fn new(graph: &'a Graph, names: Names<'a>, most_parts: usize) -> Self {
        Self { graph, names, parts_left: most_parts }
    }

    pub fn print(mut self, id: Id) -> String {
        self.text(id).0
    }

    fn operand(&mut self, id: Id, binds: u8) -> String {
        if let Some(name) = self.names.of_part(self.graph, id) {
            return name.into();
        }
        match self.text(id) {
            (text, strength) if strength < binds => format!("({text})"),
            (text, _) => text,
        }
    }

    /// The text, and how tightly its outermost operator binds.
    fn text(&mut self, id: Id) -> (String, u8) {
        let Some(left) = self.parts_left.checked_sub(1) else {
            return ("…".into(), ATOM);
        };
        self.parts_left = left;
        match self.graph.node(id) {
            Node::Constant(bits) => {
                let value = f64::from_bits(bits);
                (exact_number(value), if value < 0.0 { SIGNED } else { ATOM })
            }
            Node::Pi => ("pi".into(), ATOM),
            Node::Time => ("t".into(), ATOM),
            Node::Variable(index) => (self.names.variables[index].clone(), ATOM),
            Node::Parameter(index) => (self.names.parameters[index].clone(), ATOM),
            Node::Unary(Unary::Neg, a) => (format!("-{}", self.operand(a, PRODUCT)), PRODUCT),
            Node::Unary(op, a) => (self.call(op.name(), &[a]), ATOM),
            Node::Power(a, n) => (format!("{}^{n}", self.operand(a, ATOM)), POWER),
            Node::If(c, a, b) => (self.call("if", &[c, a, b]), ATOM),
            Node::Binary(op @ (Binary::Min | Binary::Max), a, b) => (self.call(op.symbol(), &[a, b]), ATOM),
            Node::Binary(op, a, b) => {
                let (strength, left, right, gap) = match op {
                    Binary::Add | Binary::Sub => (SUM, SUM, PRODUCT, " "),
                    Binary::Mul | Binary::Div => (PRODUCT, PRODUCT, POWER, ""),
                    Binary::Pow => (POWER, ATOM, POWER, ""),
                    Binary::And | Binary::Or => (LOGIC, COMPARISON, COMPARISON, " "),
                    _ => (COMPARISON, SUM, SUM, " "),
                };
                let (a, b) = (self.operand(a, left), self.operand(b, right));
                (format!("{a}{gap}{}{gap}{b}", op.symbol()), strength)
            }
        }
    }

    fn call(&mut self, function: &str, arguments: &[Id]) -> String {
        let arguments: Vec<String> = arguments.iter().map(|&id| self.operand(id, LOGIC)).collect();
        format!("{function}({})", arguments.join(", "))
    }
}

impl Graph {
    /// How many parts `roots` have when written out in full.
    pub fn written_size(&self, roots: &[Id]) -> usize {
        let mut sizes: FxHashMap<Id, usize> = FxHashMap::default();
        for id in self.reachable(roots) {
            sizes.insert(
                id,
                self.node(id).operands().fold(1, |size: usize, operand| size.saturating_add(sizes[&operand])),
            );
        }
        roots.iter().fold(0, |size: usize, root| size.saturating_add(sizes[root]))
    }

    /// The parts to give names to, in order, so that no long part is written twice and no line is endless.
    pub fn parts_worth_naming(&self, roots: &[Id]) -> Vec<Id> {
        let order = self.reachable(roots);
        let mut uses: FxHashMap<Id, usize> = FxHashMap::default();
        order
            .iter()
            .flat_map(|&id| self.node(id).operands())
            .for_each(|operand| *uses.entry(operand).or_default() += 1);
        let (mut sizes, mut named) = (FxHashMap::<Id, usize>::default(), Vec::new());
        for id in order {
            let size = 1 + self.node(id).operands().map(|operand| sizes[&operand]).sum::<usize>();
            let worth_it = !roots.contains(&id) && (size > 80 || (size > 8 && uses[&id] > 1));
            if worth_it {
                named.push(id);
            }
            sizes.insert(id, if worth_it { 1 } else { size });
        }
        named
    }
}
