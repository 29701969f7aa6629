//! Formulas with `min`, `max`, `abs`, `heaviside` or `if`, taken case by case.

use super::{Atom, Cell, Prover, Rational};
use crate::expr::{Binary, Id, Node, Unary};

/// A value is split on at most so many conditions. Its other choices stay atoms.
const MOST_CONDITIONS: usize = 4;

/// A formula that takes one of two values.
struct Choice {
    condition: Id,
    if_true: Id,
    if_false: Id,
}

#[derive(Clone, Copy)]
pub struct Condition {
    formula: Id,
    holds: bool,
}

/// What a value is where all these conditions are met.
pub struct Case {
    pub conditions: Vec<Condition>,
    pub value: Rational,
}

impl Prover {
    /// The conditions are those that the derivative of the formula has.
    fn choice(&mut self, id: Id) -> Option<Choice> {
        use Binary::{GreaterOrEqual, LessOrEqual, Max, Min};
        let graph = &mut self.graph;

        let (condition, if_true, if_false) = match graph.node(id) {
            Node::If(condition, a, b) => (condition, a, b),
            Node::Binary(Min, a, b) => (graph.binary(LessOrEqual, a, b), a, b),
            Node::Binary(Max, a, b) => (graph.binary(GreaterOrEqual, a, b), a, b),
            Node::Binary(op, ..) if op.is_comparison() => (id, Id::ONE, Id::ZERO),
            Node::Unary(Unary::Abs, a) => {
                (graph.binary(GreaterOrEqual, a, Id::ZERO), a, graph.neg(a))
            }
            Node::Unary(Unary::Heaviside, a) => {
                (graph.binary(GreaterOrEqual, a, Id::ZERO), Id::ONE, Id::ZERO)
            }
            _ => return None,
        };
        Some(Choice {
            condition,
            if_true,
            if_false,
        })
    }

    /// The branch that a choice takes on the whole of `space`, if it keeps to one.
    pub(super) fn only_branch(&mut self, id: Id) -> Option<Id> {
        let choice = self.choice(id)?;
        let holds = self.truth_on(choice.condition, &self.space)?;
        Some(choice.branch(holds))
    }

    /// `None` unless the condition is the same all over the cell.
    fn truth_on(&self, condition: Id, cell: &Cell) -> Option<bool> {
        let value = self.enclose_formula(condition, cell);
        if !value.continuous {
            None
        } else if !value.contains(0.0) {
            Some(true)
        } else {
            (value.magnitude() == 0.0).then_some(false)
        }
    }

    /// Whether some state of the cell may meet all the conditions.
    pub(super) fn may_meet(&self, conditions: &[Condition], cell: &Cell) -> bool {
        conditions
            .iter()
            .all(|condition| self.truth_on(condition.formula, cell) != Some(!condition.holds))
    }

    /// Cases that cover every state. There are none if the numerator holds no choice.
    pub(super) fn cases(&mut self, value: &Rational) -> Vec<Case> {
        let mut pending = vec![Case {
            conditions: Vec::new(),
            value: value.clone(),
        }];

        let mut cases = Vec::new();
        while let Some(case) = pending.pop() {
            match self.choices_in(&case.value).first() {
                Some((_, choice)) if case.conditions.len() < MOST_CONDITIONS => {
                    for holds in [true, false] {
                        let formula = choice.condition;
                        pending.push(self.narrowed(&case, Condition { formula, holds }));
                    }
                }
                _ if case.conditions.is_empty() => {}
                _ => cases.push(case),
            }
        }
        cases
    }

    /// Each with its symbol.
    fn choices_in(&mut self, value: &Rational) -> Vec<(usize, Choice)> {
        let mut choices = Vec::new();
        for symbol in value.numerator().iter().flat_map(|above| above.symbols()) {
            if let Some(Atom::Formula(id)) = self.atom_of(symbol)
                && let Some(choice) = self.choice(id)
            {
                choices.push((symbol, choice));
            }
        }
        choices
    }

    /// Every choice that turns on `condition` gives way to its branch.
    fn narrowed(&mut self, case: &Case, condition: Condition) -> Case {
        let mut value = case.value.clone();
        for (symbol, choice) in self.choices_in(&case.value) {
            if choice.condition == condition.formula {
                let branch = self.rational(choice.branch(condition.holds));
                value = with_symbol_replaced(&value, symbol, &branch);
            }
        }
        Case {
            conditions: [&case.conditions[..], &[condition]].concat(),
            value,
        }
    }
}

impl Choice {
    fn branch(&self, holds: bool) -> Id {
        if holds { self.if_true } else { self.if_false }
    }
}

/// In the numerator, by Horner's scheme.
fn with_symbol_replaced(value: &Rational, symbol: usize, replacement: &Rational) -> Rational {
    let Some(numerator) = value.numerator() else {
        return Rational::default();
    };

    let mut result = Rational::from(0.0);
    for coefficient in numerator.coefficients_in(symbol).into_iter().rev() {
        result = &(&result * replacement) + &value.with_numerator(coefficient);
    }
    result
}
