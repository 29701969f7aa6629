//! Formulas in R and in Python, whose operators bind alike but for conditions.

use super::program::Program;
use super::term::Binding::{self, Atom, Loose, Power, Product, Sum};
use super::term::Term;
use crate::expr::{Between, Binary, Id, Node, Table, Unary, exact_number};

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    /// With functions that work on vectors, since grind.R evaluates a whole plane in one call.
    R,
    /// With NumPy as `np`.
    Python,
}

impl Program<'_> {
    /// By its name if it has one.
    pub fn formula(&self, id: Id) -> String {
        self.operand(id, Loose)
    }

    pub fn all(&self, ids: &[Id]) -> Vec<String> {
        ids.iter().map(|&id| self.formula(id)).collect()
    }

    /// Written out even if it has a name, for the assignment to that name.
    pub fn written_out(&self, id: Id) -> String {
        self.term(id).text
    }

    fn operand(&self, id: Id, least: Binding) -> String {
        match self.listing.places.get(&id) {
            Some(&place) => self.named[place].clone(),
            None => self.term(id).operand(least),
        }
    }

    fn spelt(&self, in_r: &'static str, in_python: &'static str) -> &'static str {
        match self.dialect {
            Dialect::R => in_r,
            Dialect::Python => in_python,
        }
    }

    fn term(&self, id: Id) -> Term {
        let mut drivers = self.listing.equations.drivers.iter().zip(self.drivers());
        if let Some((_, (name, table))) = drivers.find(|(formula, _)| **formula == id) {
            return self.look_up(name, table);
        }

        match self.listing.model.graph.node(id) {
            Node::Constant(bits) => self.constant(f64::from_bits(bits)),
            Node::Pi => Term::new(Atom, self.spelt("pi", "np.pi")),
            Node::Time => Term::new(Atom, "t"),
            Node::Variable(index) => self.variable(index),
            Node::Parameter(index) => Term::new(Atom, &self.parameters[index]),
            Node::Unary(op, a) => self.unary(op, a),
            Node::Power(base, n) => self.power(base, self.constant(n.into()).operand(Atom)),
            Node::If(condition, yes, no) => self.choice(condition, yes, no),
            Node::Binary(op, a, b) => match op {
                Binary::Add | Binary::Sub => self.infix(Sum, a, op, self.operand(b, Product)),
                Binary::Mul | Binary::Div => self.infix(Product, a, op, self.operand(b, Power)),
                Binary::Pow => self.power(a, self.operand(b, Atom)),
                Binary::Min => self.call(self.spelt("pmin", "np.minimum"), &[a, b]),
                Binary::Max => self.call(self.spelt("pmax", "np.maximum"), &[a, b]),
                _ => self.as_number(&self.relation(op, a, b)),
            },
        }
    }

    /// Only R is given lags.
    fn variable(&self, index: usize) -> Term {
        let Some(lag) = self.listing.equations.lags.get(&index) else {
            return Term::new(Atom, &self.variables[index]);
        };
        let time = self.formula(lag.time);
        let now = &self.variables[lag.variable];
        let number = lag.variable + 1;
        Term::new(Atom, format!("ecophase.past({time}, {number}, t, {now})"))
    }

    fn look_up(&self, name: &str, table: Table) -> Term {
        let mut time = "t".to_string();
        if let Some(period) = table.repeat {
            let first = self.constant(table.range[0]).operand(Atom);
            let modulo = self.spelt("%%", "%");
            time = format!("{first} + (t - {first}) {modulo} {}", exact_number(period));
        }

        let call = match (self.dialect, table.between) {
            (Dialect::R, _) => format!("{name}.at({time})"),
            (_, Between::Linear) => format!("np.interp({time}, *DRIVERS[\"{name}\"])"),
            (_, Between::Step) => format!("stepwise({time}, *DRIVERS[\"{name}\"])"),
        };
        Term::new(Atom, call)
    }

    fn constant(&self, value: f64) -> Term {
        let text = exact_number(value).replace("inf", self.spelt("Inf", "np.inf"));
        Term::new(if value < 0.0 { Sum } else { Atom }, text)
    }

    fn infix(&self, binding: Binding, left: Id, op: Binary, right: String) -> Term {
        let left = self.operand(left, binding);
        Term::new(binding, format!("{left} {} {right}", op.symbol()))
    }

    fn power(&self, base: Id, exponent: String) -> Term {
        let base = self.operand(base, Atom);
        Term::new(Power, base + self.spelt("^", "**") + &exponent)
    }

    fn call(&self, function: &str, arguments: &[Id]) -> Term {
        let arguments: Vec<String> = arguments.iter().map(|&id| self.formula(id)).collect();
        Term::new(Atom, format!("{function}({})", arguments.join(", ")))
    }

    fn unary(&self, op: Unary, a: Id) -> Term {
        use Unary::*;
        let function = match (op, self.dialect) {
            (Neg, _) => return Term::new(Product, format!("-{}", self.operand(a, Product))),
            (Heaviside, _) => return self.as_number(&format!("{} >= 0", self.operand(a, Sum))),
            (Ln, _) => self.spelt("log", "np.log").into(),
            (_, Dialect::R) => op.name().into(),
            (Asin | Acos | Atan | Asinh | Acosh | Atanh, Dialect::Python) => {
                op.name().replacen('a', "np.arc", 1)
            }
            (_, Dialect::Python) => format!("np.{}", op.name()),
        };
        self.call(&function, &[a])
    }

    fn choice(&self, condition: Id, yes: Id, no: Id) -> Term {
        let condition = self.condition(condition).text;
        let yes = self.operand(yes, Sum);
        let no = self.formula(no);
        match self.dialect {
            Dialect::R => Term::new(Atom, format!("ifelse({condition}, {yes}, {no})")),
            Dialect::Python => Term::new(Loose, format!("{yes} if {condition} else {no}")),
        }
    }

    /// 1 or 0. NumPy's truth values do not add up as numbers do.
    fn as_number(&self, condition: &str) -> Term {
        let conversion = self.spelt("as.numeric", "float");
        Term::new(Atom, format!("{conversion}({condition})"))
    }

    /// A formula as a truth value. It is `Loose` if its outermost operator is "and" or "or".
    fn condition(&self, id: Id) -> Term {
        let has_name = self.listing.places.contains_key(&id);
        match self.listing.model.graph.node(id) {
            Node::Binary(op @ (Binary::And | Binary::Or), a, b) if !has_name => {
                Term::new(Loose, self.relation(op, a, b))
            }
            Node::Binary(op, a, b) if op.is_comparison() && !has_name => {
                Term::new(Sum, self.relation(op, a, b))
            }
            _ => Term::new(Sum, format!("{} != 0", self.operand(id, Sum))),
        }
    }

    /// A comparison, or two conditions joined.
    fn relation(&self, op: Binary, a: Id, b: Id) -> String {
        let joint = match op {
            Binary::And => self.spelt("&", "and"),
            Binary::Or => self.spelt("|", "or"),
            _ => {
                let [left, right] = [a, b].map(|id| self.operand(id, Sum));
                return format!("{left} {} {right}", op.symbol());
            }
        };
        let [left, right] = [a, b].map(|id| self.condition(id).operand(Sum));
        format!("{left} {joint} {right}")
    }
}
