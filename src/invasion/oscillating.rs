//! Residents that cycle or fluctuate, where an invader meets other conditions than at their
//! equilibrium.

use super::community::{Community, Growth, Invasion, Motion, NoGrowth};
use super::exponent::Along;
use super::generation::NoGeneration;
use super::rare::Slopes;
use super::subsystem::Subsystem;
use super::survey::Survey;
use crate::bifurcation::search_cycles;
use crate::solve::{Settings, Trajectory};
use crate::stability::{Depth, Equilibria, Fate, Stability, fate};

/// The steps of the run over which an irregular motion is averaged.
const FLOW_STEPS: u64 = 6_000;
const MAP_STEPS: usize = 32_000;
/// The run that looks for an attractor starts this share away from the equilibrium.
const NUDGE: f64 = 0.05;
/// A resident that stays below this share of its scale in the last quarter of a run is dying out.
const FADED: f64 = 1e-9;

/// A long-run motion of the residents, in their own variables.
enum Attractor {
    Cycle { start: Vec<f64>, period: f64 },
    Irregular(Trajectory),
    Unknown { start: Vec<f64> },
}

impl Survey<'_> {
    /// The other attractors of the residents of `equilibrium`, with the same invaders.
    pub(super) fn oscillations(&self, equilibrium: &Community) -> Vec<Community> {
        let Some(face) = self.subsystem(&equilibrium.absent) else {
            return Vec::new();
        };
        let Some(found) = self.equilibria_on(&face, false) else {
            return Vec::new();
        };

        let mut attractors = self.stable_cycles(&face, &found);
        if attractors.is_empty() && equilibrium.stability == Stability::Unstable {
            attractors.extend(self.attractor_beside(equilibrium, &face, &found));
        }
        let community = |attractor| self.community_on(attractor, equilibrium, &face);
        attractors.iter().map(community).collect()
    }

    /// Those with every resident on them.
    fn stable_cycles(&self, face: &Subsystem, found: &Equilibria) -> Vec<Attractor> {
        if face.problem.system.is_costly() {
            return Vec::new();
        }
        let search = search_cycles(&face.problem, found, &self.control.quiet());

        let mut attractors = Vec::new();
        for cycle in search.unwrap_or_default().cycles {
            if cycle.stability == Stability::Stable && cycle.high.iter().all(|most| *most > 0.0) {
                attractors.push(Attractor::Cycle {
                    start: cycle.states[0].clone(),
                    period: cycle.period,
                });
            }
        }
        attractors
    }

    /// Where a run from beside the equilibrium ends. `None` if that is an equilibrium, or a
    /// community of fewer.
    fn attractor_beside(
        &self,
        equilibrium: &Community,
        face: &Subsystem,
        found: &Equilibria,
    ) -> Option<Attractor> {
        let nudged =
            |(rank, &i): (usize, &usize)| equilibrium.state[i] * (1.0 - NUDGE / (rank + 1) as f64);
        let start: Vec<f64> = if found.totals.is_empty() {
            face.present.iter().enumerate().map(nudged).collect()
        } else {
            face.problem.start().to_vec()
        };

        let problem = face.problem.starting_at(&start);
        match fate(&problem, found, Depth::Patient, &self.control.quiet()) {
            Fate::Rest { .. } => None,
            Fate::Cycle(cycle) if cycle.fading.contains(&true) => None,
            Fate::Cycle(cycle) => Some(Attractor::Cycle {
                start: cycle.point,
                period: cycle.period,
            }),
            Fate::Fluctuating { until } => {
                let run = self.long_run(face, &start, until);
                let persists = |(i, scale): (usize, &f64)| {
                    run.column(i)
                        .skip(3 * run.len() / 4)
                        .any(|x| x > FADED * scale)
                };
                let all_persist = face.region.scales.iter().enumerate().all(persists);
                all_persist.then_some(Attractor::Irregular(run))
            }
            Fate::Slowing { .. } | Fate::Unsettled { .. } | Fate::Stopped(_) => {
                Some(Attractor::Unknown { start })
            }
        }
    }

    /// `until` is a time that is long for these residents.
    fn long_run(&self, face: &Subsystem, start: &[f64], until: f64) -> Trajectory {
        let system = &face.problem.system;
        let control = self.control.quiet();
        if system.is_discrete() {
            let steps: Vec<f64> = (0..=MAP_STEPS).map(|step| step as f64).collect();
            let span = [0.0, MAP_STEPS as f64];
            return Trajectory::sample(system, start, span, &steps, &Settings::default(), &control);
        }

        // The limit on the steps ends it.
        let span = [0.0, 100.0 * until];
        Trajectory::trace(
            system,
            start,
            span,
            &Settings::rough(FLOW_STEPS),
            &control,
            |_| false,
        )
    }

    fn community_on(
        &self,
        attractor: &Attractor,
        equilibrium: &Community,
        face: &Subsystem,
    ) -> Community {
        let (state, motion, stability) = match attractor {
            Attractor::Cycle { start, period } => (
                &start[..],
                Motion::Cycle { period: *period },
                Stability::Stable,
            ),
            Attractor::Irregular(run) => (run.last(), Motion::Irregular, Stability::Stable),
            Attractor::Unknown { start } => (&start[..], Motion::Unknown, Stability::Undetermined),
        };

        let invasion = |at_equilibrium: &Invasion| Invasion {
            classes: at_equilibrium.classes.clone(),
            growth: self.growth_on(attractor, face, &at_equilibrium.classes),
            generation: Err(NoGeneration::MovingResidents),
        };
        Community {
            state: face.lift(state),
            absent: equilibrium.absent.clone(),
            motion,
            stability,
            is_linear: equilibrium.is_linear,
            invasions: equilibrium.invasions.iter().map(invasion).collect(),
        }
    }

    fn growth_on(
        &self,
        attractor: &Attractor,
        face: &Subsystem,
        classes: &[usize],
    ) -> Result<Growth, NoGrowth> {
        let mut along = Along {
            slopes: &mut Slopes::new(&self.problem.system, &self.found.region.scales),
            face,
            classes,
        };
        match attractor {
            Attractor::Cycle { start, period } => {
                along.cycle(start, *period, &self.control.quiet())
            }
            Attractor::Irregular(run) => along.long_run(run),
            Attractor::Unknown { .. } => Err(NoGrowth::UnknownResidents),
        }
    }
}
