//! Volterra's function V = Σ wᵢ·(xᵢ − xᵢ*·ln xᵢ), for models with inflows and transfers.
//!
//! Let each rate be a sum of terms, each a product of powers of positive factors. Write z for the
//! ratio of such a product to its value at the equilibrium. Multiplied out, V′ is Σ C·z over some
//! products, with each C linear in the weights. It vanishes to second order there, so
//!
//! V′ = Σ C·Φ(z), where Φ(z) = z − 1 − ln z is positive except at z = 1.
//!
//! So V never rises if no C is positive. This is the inequality of the arithmetic and geometric
//! means behind the proofs for SIR, SEIR and the basic virus model (Korobeinikov 2004).
//!
//! | step | file |
//! | --- | --- |
//! | the rates as terms | `terms` |
//! | the conditions on the weights | `conditions` |
//! | weights that meet them exactly, also at an irrational equilibrium | `weights` |
//! | that V stays constant only at the equilibrium | `invariance` |

mod conditions;
mod invariance;
mod terms;
mod weights;

use super::flow::{Flow, SmoothFlow};
use super::lyapunov::weighted;
use super::target::Target;
use crate::stability::proof::argument::{LyapunovFunction, Term};
use crate::stability::proof::{Exact, simplest_near};
use conditions::Conditions;
use terms::Terms;

/// A weight is shown as a fraction that is within this share of it.
const WEIGHT_ERROR: f64 = 1e-11;

impl Flow<'_> {
    /// The function in the variables of `block`, all positive at `target`, that never rises and
    /// is constant on no other orbit. Any other variable that their rates use must be at its value
    /// there.
    pub fn volterra_by_terms(
        &mut self,
        _: SmoothFlow,
        block: &[usize],
        target: &Target,
    ) -> Option<LyapunovFunction> {
        let mut cell = target.sides.clone();
        for &i in block {
            cell[i] = self.prover.space[i];
        }

        let terms = Terms::of(self, block, &cell)?;
        let conditions = Conditions::of(self, &terms, &target.sides, &cell);
        let solution = weights::solve(&conditions)?;
        if !invariance::pins_all(self, &terms, &conditions, &solution, &target.sides) {
            return None;
        }

        let first = solution.weights[0].middle();
        let shown: Vec<Exact> = solution
            .weights
            .iter()
            .map(|weight| weight.middle() / first)
            .map(|weight| simplest_near(weight, WEIGHT_ERROR * weight))
            .collect();
        let names = block.iter().map(|&i| self.names[i].clone());
        Some(weighted(&shown, names.map(Term::Volterra)))
    }
}
