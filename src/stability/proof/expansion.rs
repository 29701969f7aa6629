//! Formulas multiplied out, to decide which sums of them vanish identically.
//!
//! A formula becomes a polynomial with exact coefficients in the variables and in *atoms*: the
//! reciprocal of a polynomial, or a function of polynomials. Two formulas with the same expansion
//! are equal wherever both have a value. The converse holds only without function atoms, since
//! exp(a)·exp(b) and exp(a + b) expand differently.

use super::{Exact, Polynomial, enclose, exact};
use crate::expr::number::{Interval, Number};
use crate::expr::{Binary, Id, Node, Unary, Uses};
use crate::model::Model;
use num_traits::{One, ToPrimitive, Zero};
use rustc_hash::FxHashMap;

/// The operations on terms that one expansion may take: about a tenth of a second.
const BUDGET: usize = 400_000;
/// Clearing more denominators than this multiplies the terms beyond any budget.
const MOST_DENOMINATORS: usize = 10;
/// A coefficient this long comes from a step repeated hundreds of times, and makes every operation
/// slow.
const LONGEST_COEFFICIENT_BITS: u64 = 2048;

#[derive(Clone, Debug)]
enum Atom {
    Function(Id),
    Reciprocal(Polynomial),
    /// 1 where a condition holds, and 0 elsewhere.
    Indicator(Id),
}

/// What makes two atoms the same: the operation, with its operands blanked, and their expansions.
type AtomKey = (Option<Node>, Vec<Polynomial>);

/// The symbols of an expansion. Symbol `variables + k` is atom k.
#[derive(Clone, Debug)]
pub struct Symbols {
    variables: usize,
    atoms: Vec<Atom>,
}

impl Symbols {
    /// Whether two equal formulas might have different expansions, even with their denominators
    /// cleared.
    pub fn has_functions(&self) -> bool {
        self.atoms
            .iter()
            .any(|atom| !matches!(atom, Atom::Reciprocal(_)))
    }

    /// Whether a number such as `exp(-0.3)` stands as an atom, so that a true weight may be
    /// irrational.
    pub fn has_irrational_constants(&self, model: &Model) -> bool {
        self.atoms.iter().any(|atom| match atom {
            Atom::Function(id) | Atom::Indicator(id) => model.graph.uses(*id) == Uses::NOTHING,
            Atom::Reciprocal(_) => false,
        })
    }

    /// Encloses every symbol on a box.
    pub fn enclose(&self, model: &Model, time: f64, sides: &[Interval]) -> Vec<Interval> {
        let formula = |id: Id| {
            model.graph.values(
                &[id],
                Interval::point(time),
                sides,
                &model.parameters.enclosures,
            )[&id]
        };
        let one = Interval::point(1.0);

        let mut values = sides[..self.variables].to_vec();
        for atom in &self.atoms {
            let value = match atom {
                Atom::Function(id) => formula(*id),
                Atom::Reciprocal(denominator) => one / enclose_polynomial(denominator, &values),
                Atom::Indicator(condition) => formula(*condition).select(one, Interval::point(0.0)),
            };
            values.push(value);
        }
        values
    }
}

pub fn enclose_polynomial(polynomial: &Polynomial, symbols: &[Interval]) -> Interval {
    let mut sum = Interval::point(0.0);
    for (monomial, coefficient) in polynomial.terms_alphabetically() {
        let mut term = enclose(coefficient);
        for &(symbol, times) in monomial.powers() {
            term = term * symbols[symbol].power(times as i32);
        }
        sum = sum + term;
    }
    sum
}

pub struct Expansion {
    pub symbols: Symbols,
    /// One for each formula.
    pub polynomials: Vec<Polynomial>,
}

impl Expansion {
    /// `None` if the formulas are too large to multiply out.
    pub fn of(model: &Model, formulas: &[Id], variables: usize) -> Option<Expansion> {
        let mut expander = Expander {
            model,
            symbols: Symbols {
                variables,
                atoms: Vec::new(),
            },
            atom_numbers: FxHashMap::default(),
            known: FxHashMap::default(),
            budget: Budget(BUDGET),
        };
        expander.expand(formulas)?;

        let polynomials = formulas
            .iter()
            .map(|id| expander.known[id].clone())
            .collect();
        Some(Expansion {
            symbols: expander.symbols,
            polynomials,
        })
    }

    /// The polynomials, all multiplied by one product of their denominators, so that no reciprocal
    /// is left. This shows that x/(1 + x) and 1 − 1/(1 + x) are the same.
    pub fn without_denominators(&self) -> Option<Vec<Polynomial>> {
        let mut denominators = Vec::new();
        for (index, atom) in self.symbols.atoms.iter().enumerate() {
            if let Atom::Reciprocal(denominator) = atom {
                denominators.push((self.symbols.variables + index, denominator));
            }
        }
        if denominators.len() > MOST_DENOMINATORS {
            return None;
        }

        let mut budget = Budget(BUDGET);
        let mut cleared = self.polynomials.clone();
        // A denominator may hold earlier reciprocals, so the latest goes first.
        for (symbol, denominator) in denominators.into_iter().rev() {
            let highest = cleared
                .iter()
                .map(|polynomial| polynomial.degree_in(symbol))
                .max()?;
            for polynomial in &mut cleared {
                // Horner's rule for Σ cₖ·q^(highest − k), where cₖ multiplies the k-th power of
                // 1/q.
                let mut sum = Polynomial::default();
                for power in 0..=highest {
                    sum = budget
                        .times(&sum, denominator)?
                        .plus(&polynomial.coefficient(symbol, power));
                }
                *polynomial = sum;
            }
        }
        Some(cleared)
    }
}

struct Budget(usize);

impl Budget {
    fn spend(&mut self, work: usize) -> Option<()> {
        self.0 = self.0.checked_sub(work)?;
        Some(())
    }

    fn plus(&mut self, a: &Polynomial, b: &Polynomial) -> Option<Polynomial> {
        self.spend(a.term_count() + b.term_count())?;
        Some(a.plus(b))
    }

    fn times(&mut self, a: &Polynomial, b: &Polynomial) -> Option<Polynomial> {
        self.spend(a.term_count() * b.term_count())?;
        let product = a.times(b);
        if product.bits() > LONGEST_COEFFICIENT_BITS {
            None
        } else {
            Some(product)
        }
    }

    fn power(&mut self, base: &Polynomial, exponent: u32) -> Option<Polynomial> {
        let mut product = Polynomial::number(Exact::one());
        for _ in 0..exponent {
            product = self.times(&product, base)?;
        }
        Some(product)
    }
}

struct Expander<'a> {
    model: &'a Model,
    symbols: Symbols,
    atom_numbers: FxHashMap<AtomKey, usize>,
    known: FxHashMap<Id, Polynomial>,
    budget: Budget,
}

impl Expander<'_> {
    fn expand(&mut self, roots: &[Id]) -> Option<()> {
        for id in self.model.graph.reachable(roots) {
            if !self.known.contains_key(&id) {
                let polynomial = self.expand_node(id)?;
                self.known.insert(id, polynomial);
            }
        }
        Some(())
    }

    /// The operands have been expanded already.
    fn expand_node(&mut self, id: Id) -> Option<Polynomial> {
        let known = &self.known;
        match self.model.graph.node(id) {
            Node::Constant(bits) => number(f64::from_bits(bits)),
            Node::Variable(index) => Some(Polynomial::symbol(index)),
            Node::Parameter(index) => self.parameter(index),
            Node::Unary(Unary::Neg, a) => Some(known[&a].negated()),
            Node::Binary(Binary::Add, a, b) => self.budget.plus(&known[&a], &known[&b]),
            Node::Binary(Binary::Sub, a, b) => self.budget.plus(&known[&a], &known[&b].negated()),
            Node::Binary(Binary::Mul, a, b) => self.budget.times(&known[&a], &known[&b]),
            Node::Binary(Binary::Div, a, b) => {
                let reciprocal = self.reciprocal(b)?;
                self.budget.times(&self.known[&a], &reciprocal)
            }
            Node::Power(base, exponent) => self.whole_power(base, exponent),
            Node::Binary(Binary::Pow, base, exponent) => match whole_number(&known[&exponent]) {
                Some(exponent) => self.whole_power(base, exponent),
                None => Some(self.function(id)),
            },
            Node::If(condition, yes, no) => self.choice(condition, yes, no),
            Node::Pi | Node::Time | Node::Unary(..) | Node::Binary(..) => Some(self.function(id)),
        }
    }

    fn parameter(&mut self, index: usize) -> Option<Polynomial> {
        let parameters = &self.model.parameters;
        let Some(formula) = parameters.formula(index) else {
            return number(parameters.values[index]);
        };

        self.expand(&[formula])?;
        Some(self.known[&formula].clone())
    }

    fn whole_power(&mut self, base: Id, exponent: i32) -> Option<Polynomial> {
        let base = if exponent < 0 {
            self.reciprocal(base)?
        } else {
            self.known[&base].clone()
        };
        self.budget.power(&base, exponent.unsigned_abs())
    }

    /// With a last coefficient of 1, so that 1/(2 + 2x) and 1/(1 + x) share an atom.
    fn reciprocal(&mut self, id: Id) -> Option<Polynomial> {
        let denominator = &self.known[&id];
        let (_, last) = denominator.terms_alphabetically().pop()?;
        let factor = last.recip();
        if denominator.as_number().is_some() {
            return Some(Polynomial::number(factor));
        }

        let monic = denominator.scaled(&factor);
        Some(
            self.atom((None, vec![monic.clone()]), Atom::Reciprocal(monic))
                .scaled(&factor),
        )
    }

    /// if(c, a, b) is b + [c]·(a − b).
    fn choice(&mut self, condition: Id, yes: Id, no: Id) -> Option<Polynomial> {
        let key = (
            Some(Node::If(Id::ZERO, Id::ZERO, Id::ZERO)),
            vec![self.known[&condition].clone()],
        );
        let holds = self.atom(key, Atom::Indicator(condition));

        let difference = self
            .budget
            .plus(&self.known[&yes], &self.known[&no].negated())?;
        let switched = self.budget.times(&holds, &difference)?;
        self.budget.plus(&self.known[&no], &switched)
    }

    fn function(&mut self, id: Id) -> Polynomial {
        let node = self.model.graph.node(id);
        let operands = node
            .operands()
            .map(|operand| self.known[&operand].clone())
            .collect();
        self.atom((Some(node.map(|_| Id::ZERO)), operands), Atom::Function(id))
    }

    fn atom(&mut self, key: AtomKey, atom: Atom) -> Polynomial {
        let atoms = &mut self.symbols.atoms;
        let index = *self.atom_numbers.entry(key).or_insert_with(|| {
            atoms.push(atom);
            atoms.len() - 1
        });
        Polynomial::symbol(self.symbols.variables + index)
    }
}

fn number(value: f64) -> Option<Polynomial> {
    value.is_finite().then(|| Polynomial::number(exact(value)))
}

fn whole_number(polynomial: &Polynomial) -> Option<i32> {
    let value = polynomial.as_number()?;
    if value.fract().is_zero() {
        value.to_i8().map(i32::from)
    } else {
        None
    }
}
