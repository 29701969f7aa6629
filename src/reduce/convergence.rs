//! How the error of each order falls with ε. That of order k should fall as εᵏ⁺¹.

use super::reduction::Reduction;
use crate::solve::{Control, Settings};
use std::sync::Arc;

/// The error is measured at ε, ε/2, ε/4 and ε/8.
const EPSILONS: i32 = 4;
/// The orders up to this are measured, and any more that the reduction has.
const USUAL_HIGHEST_ORDER: usize = 3;
/// The solver's tolerance. An averaged model, or one that jumps, cannot be solved so finely.
const RTOL: f64 = 1e-12;
const COARSER_RTOL: f64 = 1e-9;
/// Below this an error is the solver's, not the reduction's.
const NOISE: f64 = 1e-9;

#[derive(Clone, Debug, PartialEq)]
pub struct Convergence {
    pub order: usize,
    /// Pairs of ε and the error there.
    pub errors: Vec<(f64, f64)>,
    /// Of ln(error) against ln(ε), between the two smallest ε whose errors are above the solver's.
    pub slope: Option<f64>,
}

impl Reduction {
    /// One for each order. Empty if the run loses its fast attractor, which no ε mends.
    pub fn convergence(&self, control: &Control) -> Vec<Convergence> {
        if self.loses_its_attractor(control) {
            return Vec::new();
        }
        if self.attractor.is_cycle() {
            return vec![self.convergence_of(0, COARSER_RTOL, control)];
        }

        // Corrections grow without bound towards the end of a branch.
        if self.course(control).is_some() {
            return vec![self.convergence_of(0, COARSER_RTOL, control)];
        }

        let highest = self.order.max(USUAL_HIGHEST_ORDER);
        (0..=highest)
            .map(|order| self.convergence_of(order, RTOL, control))
            .collect()
    }

    fn convergence_of(&self, order: usize, rtol: f64, control: &Control) -> Convergence {
        let mut errors = Vec::new();
        for halvings in 0..EPSILONS {
            let epsilon = self.structure.epsilon() / 2f64.powi(halvings);
            let Some(reduction) = self.at_epsilon(epsilon, order, rtol, control) else {
                continue;
            };

            let comparison = reduction.compare(control);
            if comparison.stop().is_none() {
                errors.push((epsilon, comparison.error));
            }
        }
        Convergence {
            order,
            slope: last_clear_slope(&errors),
            errors,
        }
    }

    /// The same model's reduction at another ε and order, with both models solved to `rtol`.
    pub(super) fn at_epsilon(
        &self,
        epsilon: f64,
        order: usize,
        rtol: f64,
        control: &Control,
    ) -> Option<Reduction> {
        const MOST_STEPS: u64 = 200_000;

        let mut structure = self.structure.at_epsilon(epsilon)?;
        structure.full.settings = Settings {
            rtol,
            max_steps: MOST_STEPS,
            ..structure.full.settings
        };
        Reduction::numerical(Arc::new(structure), order, control).ok()
    }
}

fn last_clear_slope(errors: &[(f64, f64)]) -> Option<f64> {
    for pair in errors.windows(2).rev() {
        let (larger_epsilon, error_at_larger) = pair[0];
        let (epsilon, error) = pair[1];
        if error > NOISE {
            return Some((error_at_larger / error).ln() / (larger_epsilon / epsilon).ln());
        }
    }
    None
}
