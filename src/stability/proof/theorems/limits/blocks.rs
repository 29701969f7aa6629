//! The cascade of a limit system, and the theorems that take one block of it to an equilibrium.
//!
//! A *leading* block depends on no other variable that is still unsettled. On Ω it is a system of
//! its own, in which Ω's image is a compact set of whole orbits. If the block's populations
//! persist, that set is clear of the boundary, and any Lyapunov function shrinks it to a point. A
//! *closed* block depends on nothing else at all, so a function that grows without bound towards
//! the boundary acts on the orbits themselves, and needs no persistence.

use super::Narrowing;
use super::groups::strongly_connected;
use crate::solve::Range;
use crate::stability::proof::Cell;
use crate::stability::proof::argument::Method;
use crate::stability::proof::theorems::flow::{BUDGET, SmoothFlow};
use crate::stability::proof::theorems::target::Target;

pub struct Block {
    pub variables: Vec<usize>,
    pub is_closed: bool,
}

/// What was known when the theorems were tried on a block, so that they are not tried again.
#[derive(PartialEq)]
pub struct Attempt {
    variables: Vec<usize>,
    persistent: Vec<bool>,
    unsettled: usize,
}

impl Narrowing<'_, '_> {
    pub(super) fn leading_blocks(&self) -> Vec<Block> {
        let unsettled = self.unsettled();
        let inputs: Vec<Vec<usize>> = self
            .flow
            .rates
            .iter()
            .map(|rate| self.flow.prover.variables_of(rate))
            .collect();
        let depends_on = |a: usize, b: usize| inputs[unsettled[a]].contains(&unsettled[b]);

        let mut blocks = Vec::new();
        for variables in strongly_connected(&unsettled, depends_on) {
            let all_inputs = variables.iter().flat_map(|&i| &inputs[i]);
            let outside: Vec<&usize> = all_inputs.filter(|j| !variables.contains(j)).collect();

            if !outside.iter().any(|j| unsettled.contains(j)) {
                let is_closed = outside.is_empty();
                blocks.push(Block {
                    variables,
                    is_closed,
                });
            }
        }
        blocks
    }

    pub(super) fn target_lacks_the_extinct(&self) -> bool {
        self.target.as_ref().is_some_and(|target| {
            let mut extinct = self.extinct().into_iter();
            extinct.all(|i| target.sides[i] == [0.0; 2])
        })
    }

    /// Says whether it has found the limits of a block.
    pub(super) fn settle_a_block(&mut self) -> bool {
        let Some(target) = self
            .target
            .clone()
            .filter(|_| self.target_lacks_the_extinct())
        else {
            return false;
        };

        for block in self.leading_blocks() {
            let variables = &block.variables;
            let attempt = Attempt {
                variables: variables.clone(),
                persistent: variables.iter().map(|&i| self.persistent[i]).collect(),
                unsettled: self.unsettled().len(),
            };
            let holds_target = variables.iter().all(|&i| self.admits(i, target.sides[i]));
            if !holds_target || self.attempts.contains(&attempt) {
                continue;
            }

            self.attempts.push(attempt);
            self.flow.prover.allow(2 * BUDGET);
            if let Some(method) = self.convergence(&block, &target) {
                self.settle_block(variables, &target.state, &target.sides, method);
                return true;
            }
        }
        false
    }

    fn convergence(&mut self, block: &Block, target: &Target) -> Option<Method> {
        let variables = &block.variables;
        let cell = self.limit_cell();
        let is_present = |i: &usize| target.present()[*i];
        let are_present = variables.iter().all(is_present);
        let present_persist = variables
            .iter()
            .all(|i| self.persistent[*i] || !is_present(i));
        let is_interior = are_present && present_persist;

        let Some(smooth) = self.flow.smooth() else {
            if !is_interior {
                return None;
            }
            return self
                .sublinear(variables, &cell)
                .or_else(|| self.no_two_cycle(variables, target, &cell));
        };

        if block.is_closed || present_persist {
            if are_present
                && let Some(function) = self.flow.volterra_by_terms(smooth, variables, target)
            {
                return Some(Method::Volterra(function));
            }
            if let Some(method) = self.consumers_of_one_resource(smooth, variables, target, &cell) {
                return Some(method);
            }
        }

        if !is_interior {
            return None;
        }
        self.sublinear(variables, &cell)
            .or_else(|| self.quadratic_fall(smooth, variables, target, &cell))
            .or_else(|| self.poincare_bendixson(smooth, variables, target, &cell))
    }

    /// For a planar block that persists. If it has no cycle, every orbit of Ω has an equilibrium in
    /// its α-limit set. If the only one is a sink, the orbit is that sink.
    ///
    /// An equilibrium of the block is part of one of the whole model, since the variables further
    /// down the cascade are bounded. So the model's own list will do.
    fn poincare_bendixson(
        &mut self,
        smooth: SmoothFlow,
        block: &[usize],
        target: &Target,
        cell: &Cell,
    ) -> Option<Method> {
        let &[first, second] = block else {
            return None;
        };

        let overlap = |[a, b]: Range, [c, d]: Range| a <= d && c <= b;
        let may_be_in_block = |sides: &&Cell| {
            let mut fixed = (0..cell.len()).filter(|&i| self.limits[i].is_some());
            fixed.all(|i| overlap(sides[i], cell[i]))
                && block
                    .iter()
                    .all(|&i| sides[i][1] > 0.0 && overlap(sides[i], cell[i]))
        };
        if self
            .equilibria
            .as_ref()?
            .iter()
            .filter(may_be_in_block)
            .count()
            != 1
        {
            return None;
        }

        let slopes = [
            (first, first),
            (first, second),
            (second, first),
            (second, second),
        ]
        .map(|(of, by)| self.flow.slope(of, by));
        let [a, b, c, d] = slopes.map(|id| self.flow.prover.enclose_formula(id, &target.sides));
        let [trace, determinant] = [a + d, a * d - b * c];
        if !(determinant.continuous && trace.high < 0.0 && determinant.low > 0.0) {
            return None;
        }

        let rates = self.flow.formulas.clone();
        let test = self
            .flow
            .planar_without_cycles(smooth, &rates, [first, second], cell)?;
        Some(Method::PoincareBendixson(test))
    }

    /// For a map in one variable that persists. If F(F(x)) − x changes sign only at the target,
    /// there is no other fixed point and no cycle of period 2, and then every orbit of an interval
    /// map converges (Coppel 1955).
    fn no_two_cycle(&mut self, block: &[usize], target: &Target, cell: &Cell) -> Option<Method> {
        let &[variable] = block else { return None };
        let next = self.flow.next_formulas()?[variable];

        let graph = &mut self.flow.prover.graph;
        let twice = graph.substitute(&[next], |i| (i == variable).then_some(next))[0];
        let present = graph.variable(variable);
        let change = graph.sub(twice, present);

        self.flow
            .falls_through_zero_once(change, variable, target.sides[variable], cell)
            .then_some(Method::NoTwoCycle)
    }
}
