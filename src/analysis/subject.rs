//! The flow or map that a question is answered for, with its equilibria and cycles.

mod branches;
mod world;

pub(super) use world::World;

use super::{AnalysisError, Budget};
use crate::bifurcation::{self, CycleSearch};
use crate::invasion;
use crate::reduce::{Course, Reduction};
use crate::seasons::Solutions;
use crate::solve::{Control, Problem, Trajectory};
use crate::stability::{self, Equilibria, FastBranch, Forced, Stability};
use crate::workspace::{Observations, Residual};
use branches::SingularCycles;
use std::sync::{Arc, OnceLock};
use world::Simulated;

/// The fast attractor is followed out to this many equilibria. The others get only the check at the
/// point itself.
const MOST_FOLLOWED: usize = 40;

/// A way in which the subject is less than the workspace's model. Every answer must say so.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Simplification {
    /// Chance is left out.
    Mean,
    /// White noise is left out.
    NoNoise,
    /// The parameters stay as they are listed.
    FixedEnvironment,
    OneCell,
    /// Movement is taken to even out the grid at once.
    GridTotals,
    /// The fast part is taken to be on its attractor.
    Reduced,
}

impl Simplification {
    /// Whether it leaves out something random, so that no claim about every run carries over.
    pub fn drops_chance(self) -> bool {
        matches!(
            self,
            Simplification::Mean | Simplification::NoNoise | Simplification::FixedEnvironment
        )
    }
}

/// It remembers what it has found, so that a report can follow a picture without doing the work
/// again.
pub struct Subject {
    /// Its system is a flow or a map, never a random kind.
    pub problem: Problem,
    pub reduction: Option<Arc<Reduction>>,
    pub simplifications: Vec<Simplification>,
    /// What the workspace says of its invaders.
    pub(super) invaders: invasion::Request,
    /// The user has chosen one branch of the fast part.
    pub(super) keeps_to_branch: bool,
    pub(super) time_unit: Option<String>,
    world: Memo<World>,
    solutions: [Memo<Solutions>; 2],
    simulated: Memo<Simulated>,
    has_branches: Memo<bool>,
    singular_cycles: Memo<SingularCycles>,
    pilot_run: Memo<Trajectory>,
    /// Of the equations, and as they hold in the full model; each for the two budgets.
    equilibria: [Memo<Equilibria>; 2],
    founded_equilibria: [Memo<Equilibria>; 2],
    cycles: Memo<CycleSearch>,
}

/// A result that is kept, unless its work was cancelled and so left incomplete.
struct Memo<T>(OnceLock<Arc<T>>);

impl<T> Default for Memo<T> {
    fn default() -> Self {
        Memo(OnceLock::new())
    }
}

impl<T> Memo<T> {
    fn get_or_try<E>(
        &self,
        control: &Control,
        work: impl FnOnce() -> Result<Arc<T>, E>,
    ) -> Result<Arc<T>, E> {
        if let Some(known) = self.0.get() {
            return Ok(known.clone());
        }
        let result = work()?;
        if control.is_cancelled() {
            return Ok(result);
        }
        Ok(self.0.get_or_init(|| result).clone())
    }
}

impl Subject {
    pub(super) fn new(
        problem: &Problem,
        reduction: Option<Arc<Reduction>>,
        simplifications: Vec<Simplification>,
    ) -> Subject {
        Subject {
            problem: problem.mean(),
            reduction,
            simplifications,
            invaders: invasion::Request::default(),
            keeps_to_branch: false,
            time_unit: None,
            world: Memo::default(),
            solutions: Default::default(),
            simulated: Memo::default(),
            has_branches: Memo::default(),
            singular_cycles: Memo::default(),
            pilot_run: Memo::default(),
            equilibria: Default::default(),
            founded_equilibria: Default::default(),
            cycles: Memo::default(),
        }
    }

    /// The rough run that gives every analysis the model's scale.
    pub fn pilot_run(&self, control: &Control) -> Arc<Trajectory> {
        let Ok(run) = self
            .pilot_run
            .get_or_try::<std::convert::Infallible>(control, || {
                let reduction = self.all_branches(control).and(self.reduction.as_ref());
                let run = match reduction.and_then(|reduction| reduction.course(control)) {
                    Some(course) => course.run,
                    None => stability::pilot_run(&self.problem, control),
                };
                Ok(Arc::new(run))
            });
        run
    }

    /// The equilibria in the box. A reduced model has those of every attracting branch, and they
    /// get no verdict where its fast part fails.
    pub fn equilibria(&self, budget: Budget, control: &Control) -> Result<Arc<Equilibria>, Forced> {
        if !self.problem.system.autonomous {
            return self.equilibria_in_time(budget, control);
        }

        let found = self.equilibria_of_equations(budget, control)?;
        if self.reduction.is_none() || found.spans_branches {
            return Ok(found);
        }

        self.founded_equilibria[budget as usize].get_or_try(control, || {
            let mut marked = Equilibria::clone(&found);
            for (index, point) in marked.list.iter_mut().enumerate() {
                let holds = if index < MOST_FOLLOWED {
                    self.holds_on_first_branch(&point.state)
                } else {
                    !self.problem.is_unfounded(&point.state)
                };
                if !holds {
                    point.is_unfounded = true;
                    point.stability = Stability::Undetermined;
                }
            }
            Ok(Arc::new(marked))
        })
    }

    /// Whether or not a reduced model holds there. A run of the equations is judged against these.
    pub(super) fn equilibria_of_equations(
        &self,
        budget: Budget,
        control: &Control,
    ) -> Result<Arc<Equilibria>, Forced> {
        self.equilibria[budget as usize].get_or_try(control, || {
            if let Some(form) = self.all_branches(control) {
                return form.equilibria(budget.depth(), control).map(Arc::new);
            }

            // A search that is proved complete has nothing to gain from more work.
            if budget == Budget::Full {
                let quick = self.equilibria_of_equations(Budget::Quick, control)?;
                if quick.is_complete() {
                    return Ok(quick);
                }
            }
            stability::equilibria(
                &self.problem,
                &self.pilot_run(control),
                budget.depth(),
                control,
            )
            .map(Arc::new)
        })
    }

    /// The isolated cycles in the box, and what cut their search short.
    pub fn cycles(&self, control: &Control) -> Result<Arc<CycleSearch>, AnalysisError> {
        self.cycles.get_or_try(control, || {
            if let Some(form) = self.all_branches(control) {
                return self.cycles_over_branches(form, control).map(Arc::new);
            }

            if let Some(search) = self.cycles_in_time(control) {
                return search.map(Arc::new);
            }

            let found = self.equilibria_of_equations(Budget::Full, control)?;
            bifurcation::search_cycles(&self.problem, &found, control)
                .map(Arc::new)
                .map_err(AnalysisError::Search)
        })
    }

    /// The cycles, where the search is cheap enough to make unasked.
    pub fn affordable_cycles(&self, control: &Control) -> Option<Arc<CycleSearch>> {
        if self.problem.system.is_costly() {
            None
        } else {
            self.cycles(control).ok()
        }
    }

    /// Whether the full model follows this one at a state, on some branch of a reduced model.
    pub fn holds_at(&self, state: &[f64]) -> bool {
        self.branches_at(state).next().is_some() || self.holds_on_first_branch(state)
    }

    /// The branches of those equilibria found so far that have these totals.
    fn branches_at<'a>(&'a self, totals: &'a [f64]) -> impl Iterator<Item = &'a Arc<FastBranch>> {
        let lists = self.equilibria.iter().filter_map(|memo| memo.0.get());
        lists
            .flat_map(|found| &found.list)
            .filter(move |point| point.state == totals)
            .filter_map(|point| point.branch.as_ref())
    }

    /// Whether the equations of `problem` stand for the full model at a state. For a reduced model,
    /// the start's fast equilibrium must reach there, not be negative, and attract.
    pub fn holds_on_first_branch(&self, state: &[f64]) -> bool {
        let Some(reduction) = &self.reduction else {
            return true;
        };
        if self
            .branches_at(state)
            .any(|branch| !reduction.describes(&branch.standard_state))
        {
            return false;
        }
        // Where nothing is present there is no fast motion to fail.
        if state.iter().all(|total| *total == 0.0) {
            return true;
        }
        !self.problem.is_unfounded(state) && reduction.attracts_at(state)
    }

    /// How far the run is from observations, which are in the time of the model as typed.
    pub fn residuals(&self, data: &Observations, control: &Control) -> Vec<Residual> {
        let factor = self
            .reduction
            .as_ref()
            .map_or(1.0, |reduction| reduction.structure.time_factor());
        let data = data.clone().retimed(factor);
        data.residuals_of(&self.problem, |times| self.run_at(times, control).run)
    }

    /// The run at `times`, which lie in order within it. A reduced model jumps where it must.
    pub fn run_at(&self, times: &[f64], control: &Control) -> Course {
        let reduction = self.reduction.as_ref();
        if let Some(course) = reduction.and_then(|reduction| reduction.course_at(times, control)) {
            return course;
        }

        let Problem {
            system,
            span,
            settings,
            ..
        } = &self.problem;
        let start = self.problem.start();
        Course {
            run: Trajectory::sample(system, start, *span, times, settings, control),
            jumps: Vec::new(),
            exchanges: Vec::new(),
        }
    }
}
