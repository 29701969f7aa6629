//! Where the user's own start ends up.

use super::aperiodic::{Aperiodic, aperiodic};
use super::depletion::{Depletion, depletion};
use super::{Budget, Subject};
use crate::bifurcation::{LimitCycle, Outcome};
use crate::model::ModelKind;
use crate::solve::{Control, Stop, Trajectory};
use crate::stability::{Claim, Destination, Equilibria, Fate, Global, Region, Stability, fate};

/// The user's run is checked for a stop at this many times.
const ROWS: usize = 401;
/// Two listings of one equilibrium agree to this share of each coordinate.
const SAME_POINT: f64 = 1e-6;

#[derive(Clone, Debug)]
pub struct LongRun {
    /// Why the run did not reach the end of the user's time.
    pub stop: Option<Stop>,
    /// The state there, or where it stopped.
    pub last: Vec<f64>,
    /// Whether each variable was ever other than 0.
    pub was_present: Vec<bool>,
    /// No variable was below 0 in the user's run.
    pub has_stayed_positive: bool,
    /// `None` where the long run is not judged: after a stop, under forcing, or backwards in time.
    pub fate: Option<Fate>,
    /// What a fluctuating fate is, where that has been measured.
    pub aperiodic: Option<Aperiodic>,
    pub depletion: Option<Depletion>,
    /// A reduced model ends where its fast part fails.
    pub is_unfounded: bool,
    /// How often a reduced model jumps in one turn of the cycle that it ends on.
    pub jumps_in_turn: usize,
}

impl LongRun {
    /// `found` are the equilibria of the equations, and `cycles` those that have been located.
    pub(super) fn of(
        subject: &Subject,
        found: Option<&Equilibria>,
        cycles: &[LimitCycle],
        budget: Budget,
        control: &Control,
    ) -> LongRun {
        let problem = &subject.problem;
        let n = problem.system.dimension();
        let pilot_run = subject.pilot_run(control);

        let exact_run;
        let (run, stop) = match budget {
            // The rough run has a step limit of its own, which says nothing of the user's.
            Budget::Quick => (
                &*pilot_run,
                pilot_run
                    .stop
                    .clone()
                    .filter(|stop| !matches!(stop, Stop::TooManySteps { .. })),
            ),
            Budget::Full => {
                exact_run = match subject.all_branches(control) {
                    Some(_) => subject.tabulate(ROWS, control).run,
                    None => Trajectory::tabulate(problem, ROWS, control),
                };
                (&exact_run, exact_run.stop.clone())
            }
        };

        let mut long_run = LongRun {
            last: run.last()[..n].to_vec(),
            was_present: (0..n).map(|i| run.column(i).any(|x| x != 0.0)).collect(),
            has_stayed_positive: run.rows().all(|row| row[..n].iter().all(|x| *x >= 0.0)),
            fate: None,
            aperiodic: None,
            depletion: None,
            is_unfounded: false,
            jumps_in_turn: 0,
            stop,
        };

        if let Some(form) = subject.all_branches(control) {
            if let (Some(found), None) = (found, &long_run.stop) {
                let (fate, jumps) = Subject::fate_over_branches(form, found, budget, control);
                long_run.fate = Some(fate);
                long_run.jumps_in_turn = jumps;
            }
            return long_run;
        }

        // A stock that falls below 0 may be filled again by a pulse, or by its own past.
        if !problem.system.autonomous
            && problem.system.kind != ModelKind::Flow
            && !problem.system.is_discrete()
        {
            return long_run;
        }

        let region = found.map_or_else(
            || Region::around(problem, &pilot_run),
            |found| found.region.clone(),
        );
        let steps = if budget == Budget::Quick {
            1000
        } else {
            20_000
        };
        long_run.depletion = depletion(problem, &region, steps, control);

        let goes_forwards = problem.span[0] < problem.span[1];
        if let Some(found) = found
            && goes_forwards
            && long_run.stop.is_none()
        {
            let end = on_located_cycle(
                fate(problem, found, budget.depth(), control),
                cycles,
                &region.scales,
            );
            if let (Fate::Fluctuating { until }, Budget::Full) = (&end, budget) {
                long_run.aperiodic = aperiodic(problem, found, *until, control);
            }
            long_run.is_unfounded = Outcome::of(problem, &end, found) == Some(Outcome::Unfounded);
            long_run.fate = Some(end);
        }
        long_run
    }

    /// `None` where the run has not shown one, or has only stayed on an equilibrium that repels.
    pub fn destination(&self, found: &Equilibria) -> Option<Destination> {
        if let Some(Stop::BlowUp { .. }) = self.stop {
            return Some(Destination::Infinity);
        }
        match (&self.fate, &self.aperiodic) {
            (_, Some(motion)) if motion.chaos.is_some() || motion.is_torus => {
                Some(Destination::Aperiodic {
                    lost: motion.lost.clone(),
                })
            }
            (Some(_), _) if self.stays_on_repeller(found) => None,
            (Some(end), _) => Destination::of(end, &found.region.scales),
            (None, _) => None,
        }
    }

    /// Whether it ends on an equilibrium with an eigenvalue that leads away. A singular point has
    /// none, and may draw in every start although it is unstable.
    pub fn stays_on_repeller(&self, found: &Equilibria) -> bool {
        let Some(Fate::Rest {
            equilibrium: Some(index),
            ..
        }) = self.fate
        else {
            return false;
        };
        found.list[index].stability == Stability::Unstable
            && !found.list[index].eigenvalues.is_empty()
    }

    /// A proof about every positive start outweighs what this run seemed to do.
    pub(super) fn defer_to(&mut self, global: &Global, subject: &Subject, found: &Equilibria) {
        let problem = &subject.problem;
        if self.fate.is_none() || !problem.start().iter().all(|x| *x > 0.0) {
            return;
        }

        if let Some(attractor) = &global.attractor {
            let is_it = |state: &[f64]| {
                state
                    .iter()
                    .zip(attractor)
                    .all(|(a, b)| (a - b).abs() <= SAME_POINT * b.abs())
            };
            let equilibrium = found.list.iter().position(|point| is_it(&point.state));
            self.fate = Some(Fate::Rest {
                state: attractor.clone(),
                equilibrium,
            });
            self.aperiodic = None;
            self.is_unfounded = !subject.holds_at(attractor);
            return;
        }

        let is_ruled_out = self.destination(found).is_some_and(|destination| {
            let keeps_all = destination.lost().is_empty();
            let refuted = match destination {
                Destination::Infinity => Claim::Boundedness,
                _ if !keeps_all => Claim::Permanence,
                Destination::Cycle { .. } => Claim::NoCycles,
                Destination::Equilibrium(_) | Destination::Aperiodic { .. } => return false,
            };
            global.finding(refuted).is_proved()
        });
        if is_ruled_out {
            self.fate = Some(Fate::Unsettled {
                until: problem.span[1],
            });
            self.aperiodic = None;
        }
    }
}

/// A run only comes close to its cycle, so the period and the extremes are taken from the same
/// cycle as Newton's method has located it. One cycle then has one period throughout the report.
fn on_located_cycle(end: Fate, cycles: &[LimitCycle], scales: &[f64]) -> Fate {
    /// A located cycle is the run's if the run's period is within this share of a whole number of
    /// its periods.
    const SAME_PERIOD: f64 = 0.02;
    let Fate::Cycle(mut seen) = end else {
        return end;
    };

    let shape = |low: &[f64], high: &[f64]| Destination::Cycle {
        period: 0.0,
        point: Vec::new(),
        low: low.to_vec(),
        high: high.to_vec(),
    };
    let is_same = |cycle: &&LimitCycle| {
        let laps = seen.period / cycle.period;
        (laps / laps.round() - 1.0).abs() <= SAME_PERIOD
            && shape(&seen.low, &seen.high).is_like(&shape(&cycle.low, &cycle.high), scales)
    };
    let gap = |cycle: &LimitCycle| (seen.period - cycle.period).abs();
    let attracting = cycles
        .iter()
        .filter(|cycle| cycle.stability != Stability::Unstable);

    if let Some(located) = attracting
        .filter(is_same)
        .min_by(|a, b| gap(a).total_cmp(&gap(b)))
    {
        seen.period = located.period;
        seen.low.clone_from(&located.low);
        seen.high.clone_from(&located.high);
    }
    Fate::Cycle(seen)
}
