//! Which order decides the stability of an equilibrium that order 0 leaves open.
//!
//! A centre of the reduced model is not structurally stable, so the full model need not share it.
//! The corrections are added one order at a time until the equilibrium is hyperbolic. That order
//! decides, provided that the next changes the leading real part by less than half.

use super::magnitude::largest_size;
use super::reduction::Reduction;
use crate::solve::{Control, Trajectory};
use crate::stability::{Depth, Equilibrium, equilibria};

const HIGHEST_DECIDING_ORDER: usize = 3;
/// The share of the leading real part by which the next order may change it.
const LARGEST_CHANGE: f64 = 0.5;
/// Corrections move an equilibrium by no more than this share of its size.
const LARGEST_MOVE: f64 = 0.25;

/// A non-hyperbolic equilibrium of order 0, and what the corrections make of it.
#[derive(Clone, Debug)]
pub struct Decision {
    pub degenerate: Equilibrium,
    pub verdict: Option<Resolution>,
}

/// The lowest order at which an equilibrium is hyperbolic, and the equilibrium at that order.
#[derive(Clone, Debug)]
pub struct Resolution {
    pub order: usize,
    pub equilibrium: Equilibrium,
}

impl Reduction {
    /// One for each isolated equilibrium of order 0 whose leading eigenvalue has no real part.
    pub fn decisions(&self, control: &Control) -> Vec<Decision> {
        if self.structure.is_discrete() {
            return Vec::new();
        }

        let mut decisions = Vec::new();
        for point in self.equilibria_of_order(0, control).unwrap_or_default() {
            if point.isolated
                && point
                    .eigenvalues
                    .first()
                    .is_some_and(|leading| leading.re == 0.0)
            {
                decisions.push(Decision {
                    degenerate: point,
                    verdict: None,
                });
            }
        }
        if decisions.is_empty() {
            return decisions;
        }

        let mut upcoming = self.equilibria_of_order(1, control);
        for order in 1..=HIGHEST_DECIDING_ORDER {
            let Some(present) = upcoming else { break };
            upcoming = self.equilibria_of_order(order + 1, control);
            let next = upcoming.as_deref().unwrap_or_default();

            for decision in decisions
                .iter_mut()
                .filter(|decision| decision.verdict.is_none())
            {
                if let Some(equilibrium) = confirmed(&decision.degenerate, &present, next) {
                    decision.verdict = Some(Resolution {
                        order,
                        equilibrium: equilibrium.clone(),
                    });
                }
            }
            if decisions.iter().all(|decision| decision.verdict.is_some()) {
                break;
            }
        }
        decisions
    }

    fn equilibria_of_order(&self, order: usize, control: &Control) -> Option<Vec<Equilibrium>> {
        /// The run only shows where to look for equilibria.
        const ROWS: usize = 50;

        let problem = if order == self.order {
            self.reduced.clone()
        } else {
            Reduction::new(self.structure.clone(), order, control)
                .ok()?
                .reduced
        };
        let run = Trajectory::tabulate(&problem, ROWS, control);
        Some(equilibria(&problem, &run, Depth::Quick, control).ok()?.list)
    }
}

/// What `degenerate` has become among the equilibria of one order, if the next order bears it out.
fn confirmed<'a>(
    degenerate: &Equilibrium,
    present: &'a [Equilibrium],
    next: &[Equilibrium],
) -> Option<&'a Equilibrium> {
    let leading = |point: &Equilibrium| point.eigenvalues.first().map_or(0.0, |value| value.re);
    let corrected = successor(degenerate, present)?;
    let check = successor(degenerate, next)?;

    let change = (leading(corrected) - leading(check)).abs();
    (change < LARGEST_CHANGE * leading(corrected).abs()).then_some(corrected)
}

/// The equilibrium of `list` that `point` has become: the only one near it.
fn successor<'a>(point: &Equilibrium, list: &'a [Equilibrium]) -> Option<&'a Equilibrium> {
    let reach = LARGEST_MOVE * largest_size(&point.state);
    let is_near = |other: &&Equilibrium| {
        other
            .state
            .iter()
            .zip(&point.state)
            .all(|(a, b)| (a - b).abs() <= reach)
    };

    match list.iter().filter(is_near).collect::<Vec<_>>()[..] {
        [only] => Some(only),
        _ => None,
    }
}
