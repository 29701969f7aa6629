//! The equilibria on every attracting branch.
//!
//! They are the solutions of f = 0 and g = 0 at which ∂f/∂u is stable, so one search in (y, u)
//! covers all branches. Each is then judged by the reduced model on its own branch.

use super::form::StandardForm;
use super::manifold::leading_of;
use crate::reduce::attractor::Attractor;
use crate::reduce::numeric::NumericField;
use crate::solve::Control;
use crate::stability::{Depth, Equilibria, Equilibrium, FastBranch, Forced, equilibria, pilot_run};
use std::sync::Arc;

/// An attraction below this share of the largest slope of a fast rate cannot be told from none.
const NEUTRAL: f64 = 1e-9;
/// That share is huge for a variable that is 0 but for rounding, so it is capped, in fast time.
const LARGEST_MARGIN: f64 = 1e-7;

impl StandardForm {
    /// In the totals. The list is never proved complete.
    pub fn equilibria(&self, depth: Depth, control: &Control) -> Result<Equilibria, Forced> {
        // Intervals cannot see a share cancel its total, so a long search with them finds no more.
        let has_shares = self.fast.iter().any(|u| u.total.is_some());
        let depth = if has_shares { Depth::Quick } else { depth };

        let run = pilot_run(&self.problem, control);
        let in_full = equilibria(&self.problem, &run, depth, control)?;

        let mut found = in_full.of_first_variables(self.slow_count());
        for point in &in_full.list {
            if !self.is_feasible(&point.state) {
                continue;
            }
            if self.attracts_at(&point.state) {
                let branch = self.branch_through(&point.state);
                let judged = Equilibrium::on_branch(branch, point, &found);
                found.list.push(judged);
            } else if !self.lacks_a_total_with_shares(&point.state) {
                found.off_branches.push(self.named(&point.state));
            }
        }
        Ok(found)
    }

    fn attracts_at(&self, state: &[f64]) -> bool {
        let time = self.problem.span[0];
        let jacobian = self.problem.system.evaluator().jacobian(time, state);
        let fast: Vec<usize> = self.fast_range().collect();

        // At a fold, the rounding of the totals is what is left of the attraction.
        let mut largest = 0.0_f64;
        for &i in fast.iter().filter(|&&i| state[i] != 0.0) {
            for (j, x) in state.iter().enumerate() {
                largest = largest.max((jacobian[(i, j)] * x / state[i]).abs());
            }
        }
        let margin = (NEUTRAL * largest).min(LARGEST_MARGIN / self.structure.epsilon());
        leading_of(&jacobian, &fast).re < -margin
    }

    /// Such a state has one copy for each equilibrium of the shares of what is not there.
    fn lacks_a_total_with_shares(&self, state: &[f64]) -> bool {
        (0..self.slow_count()).any(|j| self.shares_of(j) > 0 && state[j] == 0.0)
    }

    /// The totals, and then the full model's variables that are not among them.
    fn named(&self, state: &[f64]) -> Vec<(String, f64)> {
        let system = &self.problem.system;
        let time = self.problem.span[0];
        let values = system.observe(&mut *system.evaluator(), time, state, &[]);

        let totals = &self.structure.names;
        let variables = &self.structure.full.system.variables;
        let others = variables.iter().filter(|name| !totals.contains(name));
        totals
            .iter()
            .chain(others)
            .filter_map(|name| Some((name.clone(), values[system.quantity(name)?])))
            .collect()
    }

    fn branch_through(&self, state: &[f64]) -> FastBranch {
        let attractor = Attractor {
            state: self.full_state(state),
            period: None,
            spectrum: Vec::new(),
            arrival: 0.0,
        };
        let structure = Arc::new(self.structure.starting_from(attractor.state.clone()));
        FastBranch {
            system: NumericField::new(&structure, &attractor, 0).into_system(),
            fast_state: self.named(state).split_off(self.slow_count()),
            standard_state: state.to_vec(),
        }
    }
}
