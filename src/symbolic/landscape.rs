//! Every equilibrium with its conditions. Each piece of the work has a share of the budget, so one
//! that swells leaves the others their answers.

use super::boundary::Boundaries;
use super::condition::Condition;
use super::equilibrium::Equilibrium;
use super::faces::Census;
use super::feasibility::{boundaries, feasibility};
use super::field::Field;
use super::linearisation::{Approach, Invasion, approaches, invasions, jacobian};
use super::matrix::Matrix;
use super::perturbation::{Shift, shift};
use super::ring::Stuck;
use super::stability::stability;
use crate::expr::algebra::Fraction;
use crate::solve::Control;

/// The operations allowed for each part of the work on one equilibrium. A million take about half
/// a second.
const FEASIBILITY_WORK: usize = 200_000;
const STABILITY_WORK: usize = 400_000;
const SIDE_WORK: usize = 40_000;

/// Why an equilibrium has no condition for its stability.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoCondition {
    /// It is one of a curve or a surface of equilibria.
    NotIsolated,
    /// The rates have no derivative there.
    Singular,
    /// An eigenvalue is on the edge of stability for all values of the parameters.
    Critical,
    /// The algebra ran past its budget.
    TooLarge,
    /// The condition that was found disagreed with the eigenvalues, and is withheld.
    Unconfirmed,
}

/// An equilibrium, and what is known about it.
pub struct Local {
    pub point: Equilibrium,
    pub feasible: Result<Condition, NoCondition>,
    pub stable: Result<Condition, NoCondition>,
    pub boundaries: Boundaries,
    pub jacobian: Option<Matrix>,
    pub invasions: Vec<Invasion>,
    pub approaches: Vec<Approach>,
    /// Only a reduced model with corrections has one.
    pub shift: Option<Shift>,
}

/// The equilibria that are feasible for some values of the parameters, or may be.
pub struct Landscape {
    pub equilibria: Vec<Local>,
    /// The faces whose equations were not solved, and why.
    pub unsolved: Vec<(Vec<usize>, Stuck)>,
    /// Formulas of the parameters that were divided out. Where one is 0 there may be more.
    pub assumed_nonzero: Vec<Fraction>,
}

impl Landscape {
    pub fn of(field: &Field, control: &Control) -> Landscape {
        let census = Census::of(field, control);
        let mut equilibria = Vec::new();
        for point in census.equilibria {
            if !control.is_cancelled() {
                equilibria.extend(Local::if_ever_feasible(field, point));
            }
        }

        // Every condition of feasibility comes before any of stability, which costs far more.
        for local in &mut equilibria {
            if !control.is_cancelled() {
                local.linearise(field);
            }
        }
        Landscape {
            equilibria,
            unsolved: census.unsolved,
            assumed_nonzero: census.assumed_nonzero,
        }
    }

    pub fn is_solved(&self, face: &[usize]) -> bool {
        self.unsolved.iter().all(|(unsolved, _)| unsolved != face)
    }

    /// The equilibria of a face, with their places in the list.
    pub fn on(&self, face: &[usize]) -> Vec<(usize, &Local)> {
        let all = self.equilibria.iter().enumerate();
        all.filter(|(_, local)| local.point.present == face)
            .collect()
    }
}

impl Local {
    fn if_ever_feasible(field: &Field, mut point: Equilibrium) -> Option<Local> {
        let budget = &field.ring.budget;
        let feasible = if point.is_isolated() {
            let found = budget.share(FEASIBILITY_WORK, || feasibility(field, &mut point));
            found.map_err(|_| NoCondition::TooLarge)
        } else {
            Err(NoCondition::NotIsolated)
        };
        if feasible.as_ref().is_ok_and(Condition::is_never) {
            return None;
        }

        let boundaries = budget.share(SIDE_WORK, || boundaries(field, &point));
        Some(Local {
            stable: Err(feasible.clone().err().unwrap_or(NoCondition::TooLarge)),
            feasible,
            boundaries: boundaries.unwrap_or_default(),
            jacobian: None,
            invasions: Vec::new(),
            approaches: Vec::new(),
            shift: None,
            point,
        })
    }

    fn linearise(&mut self, field: &Field) {
        let budget = &field.ring.budget;
        let point = &self.point;
        let matrix = match budget.share(SIDE_WORK, || jacobian(field, point)) {
            Ok(matrix) => matrix,
            Err(Stuck::Undefined) => {
                self.stable = Err(NoCondition::Singular);
                self.approaches = budget
                    .share(SIDE_WORK, || approaches(field, point))
                    .unwrap_or_default();
                return;
            }
            Err(_) => return,
        };

        self.invasions = budget
            .share(SIDE_WORK, || invasions(field, point, &matrix))
            .unwrap_or_default();
        self.shift = budget
            .share(SIDE_WORK, || shift(field, point, &matrix))
            .ok();

        if self.feasible.is_ok() {
            let trace = self.shift.as_ref().and_then(|shift| shift.trace.as_ref());
            let work = || stability(field, point, &matrix, trace, &mut self.boundaries);
            self.stable = match budget.share(STABILITY_WORK, work) {
                Ok(Some(condition)) => Ok(condition),
                Ok(None) => Err(NoCondition::Critical),
                Err(_) => Err(NoCondition::TooLarge),
            };
        }

        self.jacobian = Some(matrix);
    }

    /// The condition of feasibility, where it needs none of the coordinates.
    pub fn feasible_in_parameters(&self, field: &Field) -> Result<&Condition, Stuck> {
        match &self.feasible {
            Ok(condition)
                if self.point.is_explicit() && condition.is_in_parameters(&field.ring) =>
            {
                Ok(condition)
            }
            _ => Err(Stuck::NoMethod),
        }
    }
}
