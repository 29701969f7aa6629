//! Formulas expanded in powers of ε, with formulas as coefficients.
//!
//! The series are truncated Laurent series, since a rate written in slow time begins at 1/ε. They
//! are carried through a formula from its leaves up, with one rule for each operation.

use crate::expr::{Binary, Graph, Id, Node, Unary, Uses};
use rustc_hash::FxHashMap;

/// Powers are held within this size, so that nested powers cannot overflow.
const LARGEST_POWER: i32 = 9999;

/// Σ terms[k]·ε^(lowest + k). The first term is not 0, and no term is left for 0 itself.
#[derive(Clone, Debug, Default)]
pub struct Expansion {
    pub lowest: i32,
    terms: Vec<Id>,
}

impl Expansion {
    /// Zeros at either end of `terms` are dropped.
    pub fn new(lowest: i32, mut terms: Vec<Id>) -> Expansion {
        while terms.last() == Some(&Id::ZERO) {
            terms.pop();
        }
        if terms.is_empty() {
            return Expansion::default();
        }

        let leading_zeros = terms.iter().take_while(|term| **term == Id::ZERO).count();
        Expansion {
            lowest: lowest + leading_zeros as i32,
            terms: terms.split_off(leading_zeros),
        }
    }

    pub fn constant(id: Id) -> Expansion {
        Expansion::new(0, vec![id])
    }

    pub fn is_zero(&self) -> bool {
        self.terms.is_empty()
    }

    fn is_constant(&self) -> bool {
        self.lowest == 0 && self.terms.len() <= 1
    }

    /// One more than the highest power.
    fn end(&self) -> i32 {
        self.lowest + self.terms.len() as i32
    }

    pub fn coefficient(&self, power: i32) -> Id {
        let Ok(index) = usize::try_from(power - self.lowest) else {
            return Id::ZERO;
        };
        self.terms.get(index).copied().unwrap_or(Id::ZERO)
    }
}

/// The lowest power that occurs in either.
fn lowest_of_both(a: &Expansion, b: &Expansion) -> i32 {
    if a.is_zero() {
        b.lowest
    } else if b.is_zero() {
        a.lowest
    } else {
        a.lowest.min(b.lowest)
    }
}

/// A part of a formula that has no series in whole powers of ε, such as exp(1/ε).
#[derive(Clone, Copy)]
pub struct NoSeries(pub Id);

pub struct Expander<'a> {
    pub graph: &'a mut Graph,
    /// How many terms of each expansion are kept, from its first.
    pub length: usize,
    /// A variable index that the formulas do not use.
    pub spare: usize,
}

impl Expander<'_> {
    /// `leaf` gives the nodes whose expansion is known, and overrules their operands.
    pub fn expand(
        &mut self,
        roots: &[Id],
        mut leaf: impl FnMut(&mut Graph, Id) -> Option<Expansion>,
    ) -> Result<Vec<Expansion>, NoSeries> {
        // Only the nodes that change with ε are entered, and most do not.
        type Known = FxHashMap<Id, Result<Expansion, NoSeries>>;
        let look_up = |known: &Known, id: Id| match known.get(&id) {
            Some(expansion) => expansion.clone(),
            None => Ok(Expansion::constant(id)),
        };

        let mut known = Known::default();
        for id in self.graph.reachable(roots) {
            let node = self.graph.node(id);
            if let Some(expansion) = leaf(self.graph, id) {
                known.insert(id, Ok(expansion));
            } else if node.operands().any(|operand| known.contains_key(&operand)) {
                let operands: Result<Vec<Expansion>, NoSeries> = node
                    .operands()
                    .map(|operand| look_up(&known, operand))
                    .collect();
                let expansion =
                    operands.and_then(|operands| self.combine(node, &operands).ok_or(NoSeries(id)));
                known.insert(id, expansion);
            }
        }

        roots.iter().map(|root| look_up(&known, *root)).collect()
    }

    /// The expansion of `node`, from those of its operands.
    fn combine(&mut self, node: Node, operands: &[Expansion]) -> Option<Expansion> {
        let a = &operands[0];
        let b = operands.last()?;

        match node {
            Node::Unary(Unary::Neg, _) => {
                Some(self.termwise(a, a, |graph, term, _| graph.neg(term)))
            }
            Node::Unary(op, _) => self.compose(a, |graph, z| graph.unary(op, z)),
            Node::Binary(op @ (Binary::Add | Binary::Sub), ..) => {
                Some(self.termwise(a, b, |graph, a, b| graph.binary(op, a, b)))
            }
            Node::Binary(Binary::Mul, ..) => Some(self.product(a, b)),
            Node::Binary(Binary::Div, ..) => self.quotient(a, b),
            Node::Power(_, exponent) => self.whole_power(a, exponent),
            Node::Binary(Binary::Pow, ..) => self.real_power(a, b),
            Node::Binary(op, ..) => Some(self.comparison(op, a, b)),
            Node::If(..) => Some(self.choice(a.coefficient(a.lowest), &operands[1], b)),
            _ => None,
        }
    }

    fn termwise(
        &mut self,
        a: &Expansion,
        b: &Expansion,
        operation: impl Fn(&mut Graph, Id, Id) -> Id,
    ) -> Expansion {
        let lowest = lowest_of_both(a, b);
        let powers = (lowest..a.end().max(b.end())).take(self.length);
        let terms =
            powers.map(|power| operation(self.graph, a.coefficient(power), b.coefficient(power)));
        Expansion::new(lowest, terms.collect())
    }

    /// Cauchy's product: cₖ = Σ aᵢ·bₖ₋ᵢ.
    fn product(&mut self, a: &Expansion, b: &Expansion) -> Expansion {
        let mut terms = vec![Id::ZERO; (a.terms.len() + b.terms.len()).min(self.length)];
        for (i, left) in a.terms.iter().enumerate() {
            for (sum, right) in terms.iter_mut().skip(i).zip(&b.terms) {
                let part = self.graph.mul(*left, *right);
                *sum = self.graph.add(*sum, part);
            }
        }

        let lowest = a
            .lowest
            .saturating_add(b.lowest)
            .clamp(-LARGEST_POWER, LARGEST_POWER);
        Expansion::new(lowest, terms)
    }

    /// Long division: cₖ = (aₖ − b₁·cₖ₋₁ − … − bₖ·c₀)/b₀.
    fn quotient(&mut self, a: &Expansion, b: &Expansion) -> Option<Expansion> {
        let (leading, higher) = b.terms.split_first()?;
        let length = if higher.is_empty() {
            a.terms.len()
        } else {
            self.length
        };

        let mut terms: Vec<Id> = Vec::new();
        for k in 0..length {
            let earlier: Vec<Id> = terms.iter().rev().copied().collect();
            let carried = self.graph.dot(higher, &earlier);
            let remainder = self.graph.sub(a.coefficient(a.lowest + k as i32), carried);
            terms.push(self.graph.div(remainder, *leading));
        }
        Some(Expansion::new(a.lowest - b.lowest, terms))
    }

    fn whole_power(&mut self, base: &Expansion, exponent: i32) -> Option<Expansion> {
        if base.is_constant() {
            return Some(Expansion::constant(
                self.graph.power(base.coefficient(0), exponent),
            ));
        }

        let mut power = base.clone();
        for _ in 1..exponent.abs() {
            power = self.product(&power, base);
        }
        if exponent < 0 {
            self.quotient(&Expansion::constant(Id::ONE), &power)
        } else {
            Some(power)
        }
    }

    /// aᵇ, as exp(b·ln a) where b changes with ε.
    fn real_power(&mut self, base: &Expansion, exponent: &Expansion) -> Option<Expansion> {
        if exponent.is_constant() {
            return self.compose(base, |graph, z| {
                graph.binary(Binary::Pow, z, exponent.coefficient(0))
            });
        }

        let log = self.compose(base, |graph, z| graph.unary(Unary::Ln, z))?;
        let log_of_power = self.product(&log, exponent);
        self.compose(&log_of_power, |graph, z| graph.unary(Unary::Exp, z))
    }

    /// A comparison, a minimum or a maximum. For small ε the leading terms decide it.
    fn comparison(&mut self, op: Binary, a: &Expansion, b: &Expansion) -> Expansion {
        let lowest = lowest_of_both(a, b);
        let leading_a = a.coefficient(lowest);
        let leading_b = b.coefficient(lowest);

        let test = match op {
            Binary::Min => Binary::LessOrEqual,
            Binary::Max => Binary::GreaterOrEqual,
            _ => return Expansion::constant(self.graph.binary(op, leading_a, leading_b)),
        };
        let has_one_term = a.end().max(b.end()) <= lowest + 1;
        if has_one_term {
            return Expansion::new(lowest, vec![self.graph.binary(op, leading_a, leading_b)]);
        }

        let a_wins = self.graph.binary(test, leading_a, leading_b);
        self.choice(a_wins, a, b)
    }

    fn choice(&mut self, condition: Id, yes: &Expansion, no: &Expansion) -> Expansion {
        self.termwise(yes, no, |graph, yes, no| {
            graph.insert(Node::If(condition, yes, no))
        })
    }

    /// Taylor's formula: f(a₀ + δ) = Σ f⁽ʲ⁾(a₀)·δʲ/j!.
    fn compose(
        &mut self,
        a: &Expansion,
        function: impl Fn(&mut Graph, Id) -> Id,
    ) -> Option<Expansion> {
        let centre = a.coefficient(0);
        let mut sum = Expansion::constant(function(self.graph, centre));
        if a.lowest < 0 {
            return None;
        }
        if a.is_constant() {
            return Some(sum);
        }

        let change = Expansion::new(1, (1..a.end()).map(|power| a.coefficient(power)).collect());
        let spare = self.spare;
        let argument = self.graph.variable(spare);
        let mut derivative = function(self.graph, argument);
        let mut power = Expansion::constant(Id::ONE);
        let mut factorial = 1.0;

        for j in 1..self.length {
            derivative = self.graph.derivatives(&[derivative], Node::Variable(spare))[0];
            power = self.product(&power, &change);
            factorial *= j as f64;

            let at_centre = self
                .graph
                .substitute(&[derivative], |index| (index == spare).then_some(centre))[0];
            let divisor = self.graph.constant(factorial);
            if centre == Id::ZERO && self.is_singular(at_centre) {
                return None;
            }

            let weight = Expansion::constant(self.graph.div(at_centre, divisor));
            let term = self.product(&power, &weight);
            sum = self.termwise(&sum, &term, |graph, a, b| graph.add(a, b));
        }
        Some(sum)
    }

    /// Whether a derivative at 0 divides by 0 or takes a power of it, as those of sqrt and ln do.
    fn is_singular(&self, derivative: Id) -> bool {
        let is_pole = |node| {
            matches!(
                node,
                Node::Binary(Binary::Div, _, Id::ZERO) | Node::Binary(Binary::Pow, Id::ZERO, _)
            )
        };
        self.graph.uses(derivative) == Uses::NOTHING && self.graph.mentions(&[derivative], is_pole)
    }
}
