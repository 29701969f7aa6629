//! The results as they are shown: formulas in a graph that extends the model's.

use super::boundary::Boundary;
use super::landscape::NoCondition;
use super::theorems::{Claim, Method};
use crate::expr::{Graph, Id, Names, Node};
use rustc_hash::FxHashMap;

/// A formula with more parts than this fills several lines, and tells a reader nothing.
pub const MOST_READABLE_PARTS: usize = 150;

#[derive(Clone)]
pub struct Formulas {
    pub graph: Graph,
    pub variables: Vec<String>,
    /// The model's, and then a name for the level of each total.
    pub parameters: Vec<String>,
    /// The parameters that stand as symbols and are taken to be positive.
    pub positive: Vec<usize>,
    /// Those that stand as symbols and may have either sign.
    pub signed: Vec<usize>,
    /// Those for which their present values were put in.
    pub fixed: Vec<usize>,
    /// The parameter that inequalities are solved for, where it enters simply.
    pub solved_for: Option<usize>,
    pub is_map: bool,
    /// The variables were taken for populations, although a run might leave the positive states.
    pub may_turn_negative: bool,
    /// They are of a reduced model with corrections, and hold for small ε.
    pub is_for_small_epsilon: bool,
    pub totals: Vec<Total>,
    pub equilibria: Vec<Equilibrium>,
    /// The sets of variables for which the equilibria were not found.
    pub unsolved: Vec<Unsolved>,
    pub theorems: Vec<Theorem>,
    /// For each claim that has a theorem, that the condition of one of them holds.
    pub sufficient: Vec<(Claim, Condition)>,
    pub integrals: Vec<Id>,
}

#[derive(Clone)]
pub struct Total {
    pub sum: Id,
    /// A parameter of its own, or a formula of the model's.
    pub level: Id,
    /// The level as the start gives it.
    pub at_start: Id,
}

#[derive(Clone)]
pub struct Unsolved {
    pub present: Vec<usize>,
    /// Otherwise no method applies.
    pub is_too_large: bool,
}

/// In its formulas, a variable stands for its value at this equilibrium.
#[derive(Clone)]
pub struct Equilibrium {
    pub present: Vec<usize>,
    /// A variable that is a root or is free stands for itself.
    pub state: Vec<Id>,
    pub roots: Vec<Root>,
    /// The other coordinates that are not 0, each perhaps in terms of those before it.
    pub stages: Vec<(usize, Id)>,
    /// With any, it is a curve or a surface of equilibria.
    pub free: Vec<usize>,
    pub feasible: Result<Condition, NoCondition>,
    /// Given that it is feasible.
    pub stable: Result<Condition, NoCondition>,
    /// Entries of the Jacobian that `stable` is written in, and that are best given names.
    pub entries: Vec<Id>,
    pub invasions: Vec<Invasion>,
    pub approaches: Vec<Approach>,
    /// The first term in ε by which a reduced model's corrections move each coordinate.
    pub corrections: Vec<(usize, Id)>,
    /// The first term in ε of the trace, where there is none of order 0.
    pub leading_trace: Option<Id>,
}

#[derive(Clone)]
pub struct Root {
    pub variable: usize,
    /// It is 0.
    pub equation: Id,
    /// A quadratic's root has one.
    pub formula: Option<Id>,
}

#[derive(Clone)]
pub struct Invasion {
    pub invaders: Vec<usize>,
    /// The growth rate of their logarithm when they are rare.
    pub rate: Id,
}

/// The flow along one axis, close to a singular origin.
#[derive(Clone)]
pub struct Approach {
    pub axis: usize,
    pub other: usize,
    /// The per-capita rate of the axis's variable.
    pub growth: Id,
    /// That the other variable gains on it.
    pub other_gains: Condition,
}

#[derive(Clone)]
pub struct Theorem {
    pub claim: Claim,
    pub condition: Condition,
    /// The equilibrium that it speaks of, whose coordinates the condition may hold.
    pub about: Option<usize>,
    pub method: Method<Id>,
    /// The coordinates of that equilibrium, as they stand in a Lyapunov function.
    pub centres: Vec<(usize, Id)>,
}

/// Each of `all` holds, and if there are `alternatives`, so does each of one of those.
#[derive(Clone, Default)]
pub struct Condition {
    pub all: Vec<Inequality>,
    /// `Some` and empty for a condition that never holds.
    pub alternatives: Option<Vec<Vec<Inequality>>>,
}

#[derive(Clone, PartialEq)]
pub struct Inequality {
    pub left: Id,
    pub is_greater: bool,
    pub right: Id,
    pub boundary: Option<Boundary>,
}

impl Inequality {
    pub fn holds(&self, [left, right]: [f64; 2]) -> bool {
        if self.is_greater {
            left > right
        } else {
            left < right
        }
    }
}

impl Condition {
    pub fn is_always(&self) -> bool {
        self.all.is_empty() && self.alternatives.is_none()
    }

    pub fn is_never(&self) -> bool {
        self.alternatives.as_ref().is_some_and(Vec::is_empty)
    }

    pub fn inequalities(&self) -> impl Iterator<Item = &Inequality> {
        self.all
            .iter()
            .chain(self.alternatives.iter().flatten().flatten())
    }

    pub fn holds(&self, holds: &dyn Fn(&Inequality) -> bool) -> bool {
        let one_of = |cases: &Vec<Vec<Inequality>>| cases.iter().any(|case| case.iter().all(holds));
        self.all.iter().all(holds) && self.alternatives.as_ref().is_none_or(one_of)
    }
}

impl Equilibrium {
    /// Whether it is one point, with a formula for each coordinate.
    pub fn is_explicit(&self) -> bool {
        self.free.is_empty() && self.roots.iter().all(|root| root.formula.is_some())
    }
}

impl Formulas {
    pub fn names(&self) -> Names<'_> {
        Names {
            variables: &self.variables,
            parameters: &self.parameters,
            definitions: &[],
        }
    }

    /// `parameters` has the levels of the totals after the model's own.
    pub fn value(&self, formula: Id, parameters: &[f64], state: &[f64]) -> f64 {
        self.graph.values(&[formula], 0.0, state, parameters)[&formula]
    }

    pub fn sides(&self, inequality: &Inequality, parameters: &[f64], state: &[f64]) -> [f64; 2] {
        [inequality.left, inequality.right].map(|side| self.value(side, parameters, state))
    }

    pub fn holds(&self, condition: &Condition, parameters: &[f64], state: &[f64]) -> bool {
        condition.holds(&|inequality| inequality.holds(self.sides(inequality, parameters, state)))
    }

    /// Whether a derivation with more numbers might give more, or give it shorter.
    pub fn is_cut_short(&self) -> bool {
        let of_equilibria = self.equilibria.iter().map(|point| &point.present);
        let mut faces = of_equilibria.chain(self.unsolved.iter().map(|face| &face.present));
        faces.any(|present| self.is_cut_short_on(present))
    }

    pub fn is_cut_short_on(&self, present: &[usize]) -> bool {
        let is_too_large = |point: &Equilibrium| {
            matches!(point.stable, Err(NoCondition::TooLarge)) || !self.is_readable(point)
        };
        let mut on_face = self
            .equilibria
            .iter()
            .filter(|point| point.present == present);
        on_face.any(is_too_large)
            || self
                .unsolved
                .iter()
                .any(|face| face.present == present && face.is_too_large)
    }

    fn is_readable(&self, point: &Equilibrium) -> bool {
        let conditions = point.feasible.iter().chain(&point.stable);
        let sides = conditions
            .flat_map(Condition::inequalities)
            .flat_map(|each| [each.left, each.right]);
        let stages = point.stages.iter().map(|(_, formula)| *formula);
        let roots = point
            .roots
            .iter()
            .map(|root| root.formula.unwrap_or(root.equation));

        let mut all = sides.chain(stages).chain(roots);
        all.all(|formula| self.size_in_terms_of(formula, &point.entries) <= MOST_READABLE_PARTS)
    }

    /// The parts of a formula, where each of `named` counts as one.
    pub fn size_in_terms_of(&self, formula: Id, named: &[Id]) -> usize {
        let mut sizes: FxHashMap<Id, usize> = FxHashMap::default();
        for id in self.graph.reachable(&[formula]) {
            let operands = self
                .graph
                .node(id)
                .operands()
                .map(|operand| sizes[&operand]);
            let size = operands.fold(1, usize::saturating_add);
            sizes.insert(
                id,
                if id != formula && named.contains(&id) {
                    1
                } else {
                    size
                },
            );
        }
        sizes[&formula]
    }

    /// A formula in the model's own parameters alone: with the coordinates of the equilibrium that
    /// it is `about`, and the levels of the totals, put in. `None` if one of those has no formula.
    pub fn in_parameters(&mut self, formula: Id, about: Option<usize>) -> Option<Id> {
        let mut formula = formula;
        if let Some(point) = about.map(|index| &self.equilibria[index]) {
            formula = self.graph.substitute(&[formula], |i| Some(point.state[i]))[0];
            for root in point.roots.iter().rev() {
                let value = |i: usize| root.formula.filter(|_| i == root.variable);
                formula = self.graph.substitute(&[formula], value)[0];
            }
        }

        formula = self.with_levels_put_in(formula);
        (!self.graph.uses(formula).state).then_some(formula)
    }

    /// With the level of each total as the start gives it.
    pub fn with_levels_put_in(&mut self, formula: Id) -> Id {
        let first_level = self.parameters.len() - self.totals.len();
        let at_start = |_: &mut Graph, node: Node| match node {
            Node::Parameter(index) => Some(self.totals[index.checked_sub(first_level)?].at_start),
            _ => None,
        };
        self.graph.rewrite(&[formula], at_start)[0]
    }
}
