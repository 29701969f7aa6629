//! The parts of a report on a model with seasons, resets or delays.
//!
//! No theorem about constant flows applies to these. So their long run is told from runs, from
//! multipliers and from characteristic roots, and is at best supported.

use super::aperiodic::Aperiodic;
use super::subject::World;
use super::{Budget, LongRun, Subject};
use crate::bifurcation::Outcome;
use crate::delays::{self, DelayEffect};
use crate::seasons::{Beat, Ending, Motion, Solution, Solutions, Stroboscope, averaged};
use crate::solve::{Control, Problem};
use crate::stability::{self, Destination, Equilibria, Equilibrium, Evidence, Fate, Stability};
use std::sync::Arc;

/// The steps that the exponent of a flow with delays may take.
const EXPONENT_STEPS: u64 = 60_000;
/// That exponent is told from 0 at this many standard errors, and once it has stretched by e to
/// this power.
const STANDARD_ERRORS: f64 = 4.0;
const LEAST_STRETCHING: f64 = 20.0;
/// The effect of the delay is sought for this many equilibria.
const MOST_SCANNED: usize = 4;

/// What a periodic model's report says beyond the fate of its run.
#[derive(Clone, Debug)]
pub struct Rhythm {
    /// Of the seasons or the pulses. `None` with resets at a threshold.
    pub period: Option<f64>,
    /// The workspace's unit of time.
    pub time_unit: Option<String>,
    /// Each tally, and what it gains in one turn of the solution that the run ends on.
    pub tallies: Vec<(usize, Option<f64>)>,
    /// Who would last with each rate at its mean, if that is not who does.
    pub contrast: Option<Contrast>,
}

impl Rhythm {
    pub fn is_tally(&self, variable: usize) -> bool {
        self.tallies.iter().any(|(tally, _)| *tally == variable)
    }
}

#[derive(Clone, Debug)]
pub struct Contrast {
    /// The populations that last only with the seasons, and those that last only without.
    pub saved: Vec<usize>,
    pub lost: Vec<usize>,
}

/// What the report of such a model has in place of the usual.
#[derive(Default)]
pub(super) struct Account {
    /// What the fate is told against.
    pub setting: Option<Arc<Equilibria>>,
    pub outcome: Option<Outcome>,
    pub rhythm: Option<Rhythm>,
    pub delay_effects: Vec<(Vec<f64>, DelayEffect)>,
    /// `None` on a quick budget.
    pub evidence: Option<Evidence>,
}

impl Subject {
    /// Adds the fate to `long_run`. `None` for a constant model, and for one that is only run.
    pub(super) fn account(
        &self,
        long_run: &mut LongRun,
        budget: Budget,
        control: &Control,
    ) -> Option<Account> {
        match &*self.world(control) {
            World::Constant | World::Changing => None,
            World::Periodic(scope) | World::Resetting(scope) => {
                Some(self.on_the_beat(scope, long_run, budget, control))
            }
            World::Delayed => self.with_delays(long_run, budget, control),
        }
    }

    fn on_the_beat(
        &self,
        scope: &Stroboscope,
        long_run: &mut LongRun,
        budget: Budget,
        control: &Control,
    ) -> Account {
        let setting = self
            .equilibria(budget, control)
            .unwrap_or_else(|_| Arc::new(Equilibria::unsearched(scope.structure.region.clone())));
        let solutions = (budget == Budget::Full).then(|| self.solutions(scope, budget, control));
        let known = solutions.as_ref().map_or(&[][..], |found| &found.list);

        let mut outcome = None;
        let mut solution = None;
        if long_run.stop.is_none() {
            let ending = self.ending_after_run(scope, &long_run.last, known, budget, control);
            outcome = self.end_on(scope, &ending, &setting, long_run, budget, control);
            if let Ending::Solution(reached) = ending {
                solution = Some(reached);
            }
        }

        let tallies = (0..long_run.last.len()).filter(|&i| scope.structure.tallies[i]);
        let gain = |i: usize| solution.as_ref().map(|solution| solution.gains[i]);
        let rhythm = Rhythm {
            period: self.period(control),
            time_unit: self.time_unit.clone(),
            tallies: tallies.map(|i| (i, gain(i))).collect(),
            contrast: outcome
                .as_ref()
                .filter(|_| budget == Budget::Full)
                .and_then(|x| self.contrast(scope, x, control)),
        };
        Account {
            evidence: solutions.map(|found| evidence_of_solutions(scope, &found, &setting)),
            setting: Some(setting),
            outcome,
            rhythm: Some(rhythm),
            delay_effects: Vec::new(),
        }
    }

    /// The run goes on from its `last` state.
    fn ending_after_run(
        &self,
        scope: &Stroboscope,
        last: &[f64],
        known: &[Solution],
        budget: Budget,
        control: &Control,
    ) -> Ending {
        let [from, to] = self.problem.span;
        scope
            .resuming([to, 2.0 * to - from])
            .settle(last, known, budget.depth(), control)
    }

    /// Gives `long_run` this ending.
    fn end_on(
        &self,
        scope: &Stroboscope,
        ending: &Ending,
        setting: &Equilibria,
        long_run: &mut LongRun,
        budget: Budget,
        control: &Control,
    ) -> Option<Outcome> {
        long_run.fate = scope.fate_of(ending, self.problem.start());
        match ending {
            Ending::Quiet(state) => {
                let problem = self.between_resets().starting_at(state);
                let fate = stability::fate(&problem, setting, budget.depth(), control);
                return Outcome::of(&problem, long_run.fate.insert(fate), setting);
            }
            Ending::Solution(solution) => {
                long_run.is_unfounded = self.problem.is_unfounded(solution.state())
            }
            Ending::Irregular { last, lost, .. } if budget == Budget::Full => {
                let motion = scope.motion(last, lost, control);
                long_run.aperiodic = Some(Aperiodic {
                    chaos: motion.and_then(Motion::exponent),
                    is_torus: motion == Some(Motion::Torus),
                    lost: lost.clone(),
                });
            }
            Ending::Irregular { .. } | Ending::Unsettled { .. } | Ending::Stopped(_) => {}
        }
        scope.outcome(ending)
    }

    fn contrast(
        &self,
        scope: &Stroboscope,
        outcome: &Outcome,
        control: &Control,
    ) -> Option<Contrast> {
        let Beat::Period(period) = scope.beat else {
            return None;
        };
        let constant = Subject::new(&averaged(&self.problem, period)?, None, Vec::new());
        let without_seasons = constant.quick_outcome(control)?;

        let [with, without] = [outcome.present()?, without_seasons.present()?];
        let only_in = |first: &[bool], second: &[bool]| -> Vec<usize> {
            let moving = scope.structure.moving();
            moving.filter(|&i| first[i] && !second[i]).collect()
        };
        let contrast = Contrast {
            saved: only_in(with, without),
            lost: only_in(without, with),
        };
        (!contrast.saved.is_empty() || !contrast.lost.is_empty()).then_some(contrast)
    }

    /// What the first start ends in, on as little work as shows it.
    pub(super) fn quick_outcome(&self, control: &Control) -> Option<Outcome> {
        let problem = &self.problem;
        let world = self.world(control);
        let end_at = |depth| match &*world {
            World::Periodic(scope) | World::Resetting(scope) => {
                scope.outcome(&scope.settle(problem.start(), &[], depth, control))
            }
            World::Delayed => {
                let found = self.equilibria(Budget::Quick, control).ok()?;
                Outcome::of(
                    problem,
                    &delays::course(problem, &found, depth, control).fate,
                    &found,
                )
            }
            World::Constant | World::Changing => {
                let found = self.equilibria_of_equations(Budget::Quick, control).ok()?;
                Outcome::of(
                    problem,
                    &stability::fate(problem, &found, depth, control),
                    &found,
                )
            }
        };

        // A transient can look like chaos.
        let quick =
            end_at(stability::Depth::Quick).filter(|outcome| *outcome != Outcome::Irregular);
        quick.or_else(|| end_at(stability::Depth::Patient))
    }

    fn with_delays(
        &self,
        long_run: &mut LongRun,
        budget: Budget,
        control: &Control,
    ) -> Option<Account> {
        let problem = &self.problem;
        let found = self.equilibria(budget, control).ok()?;
        let mut account = Account::default();

        if long_run.stop.is_none() {
            let course = delays::course(problem, &found, budget.depth(), control);
            if matches!(course.fate, Fate::Fluctuating { .. }) && budget == Budget::Full {
                long_run.aperiodic = Some(Aperiodic {
                    chaos: chaos(problem, &found, control),
                    is_torus: false,
                    lost: course.lost,
                });
            }
            account.outcome = Outcome::of(problem, &course.fate, &found);
            long_run.fate = Some(course.fate);
        }

        if budget == Budget::Full {
            let is_feasible =
                |point: &&Equilibrium| point.isolated && point.state.iter().all(|x| *x >= 0.0);
            for point in found
                .list
                .iter()
                .rev()
                .filter(is_feasible)
                .take(MOST_SCANNED)
            {
                let effect = delays::delay_effect(&problem.system, &found, point, control);
                account
                    .delay_effects
                    .extend(effect.map(|effect| (point.state.clone(), effect)));
            }
            account.evidence = Some(self.evidence_of_courses(&found, control)?);
        }
        account.setting = Some(found);
        Some(account)
    }

    fn evidence_of_courses(&self, found: &Equilibria, control: &Control) -> Option<Evidence> {
        let simulated = self.simulated(control).ok()?;
        let starts = delays::starts_to_try(&self.problem, found);

        let mut evidence = Evidence::of_equilibria(found);
        for (start, course) in starts.iter().zip(&simulated.courses) {
            if start.start().iter().all(|x| *x > 0.0) {
                evidence.runs.push(course.destination(&found.region.scales));
                evidence.has_turned_negative |= !course.has_stayed_positive;
            }
        }
        Some(evidence)
    }
}

/// The largest exponent of a flow with delays, if it is plainly positive.
fn chaos(problem: &Problem, found: &Equilibria, control: &Control) -> Option<f64> {
    let spectrum =
        delays::largest_exponent(problem, &found.region.scales, EXPONENT_STEPS, control).ok()?;
    let exponent = spectrum.exponents[0];
    let stretching = exponent * (spectrum.until - problem.span[0]);
    (exponent > STANDARD_ERRORS * spectrum.errors[0] && stretching > LEAST_STRETCHING)
        .then_some(exponent)
}

fn evidence_of_solutions(
    scope: &Stroboscope,
    solutions: &Solutions,
    setting: &Equilibria,
) -> Evidence {
    let destination = |solution: &Solution| {
        let fate = scope.fate_on(solution, solution.state());
        let mut destination = Destination::of(&fate, &setting.region.scales)?;
        destination.keep(&scope.structure.tallies);
        Some(destination)
    };

    let mut evidence = Evidence::of_equilibria(setting);
    for solution in solutions
        .list
        .iter()
        .filter(|x| x.low.iter().all(|low| *low >= 0.0))
    {
        let is_positive = !solution.absent.contains(&true);
        let can_be_invaded = solution.invaders.iter().any(|invader| invader.can_grow());
        match solution.stability() {
            Stability::Stable => evidence.attractors.extend(destination(solution)),
            _ if is_positive => evidence.repellers.extend(destination(solution)),
            _ => evidence.has_open_boundary |= !can_be_invaded,
        }
    }
    evidence.has_open_boundary |= !solutions.restless_faces.is_empty();
    evidence.has_tallies = scope.structure.tallies.contains(&true);

    for ending in &solutions.endings {
        let end = match ending {
            Ending::Solution(solution) => destination(solution),
            Ending::Irregular { lost, .. } => Some(Destination::Aperiodic { lost: lost.clone() }),
            Ending::Stopped(stop) => Destination::of(&Fate::Stopped(stop.clone()), &[]),
            Ending::Unsettled { .. } | Ending::Quiet(_) => None,
        };
        evidence.has_turned_negative |= end
            .as_ref()
            .is_some_and(|x| *x != Destination::Infinity && !x.is_feasible());
        evidence.runs.push(end);
    }
    evidence
}
