//! Where positive starts are seen to go, and what each such place refutes.

use super::KnownCycle;
use super::boundary::Invasions;
use crate::model::System;
use crate::solve::{Control, Problem, Stop};
use crate::stability::{Claim, Claims, Cycle, Fate, Finding, Stability};
use crate::words::{assignments, listed, number, point};

/// A population below this share of its scale has died out.
const EXTINCT: f64 = 1e-12;
/// Two end points are different if they are this far apart, as a share of the scales.
const APART: f64 = 1e-2;
/// Beside an end point without a population, one with this share of its scale is different.
const PRESENT: f64 = 1e-3;
/// Two cycles are different if their extremes differ by this share of their swings.
const OTHER_CYCLE: f64 = 5e-2;

/// The long run of an orbit.
#[derive(Clone, Debug, PartialEq)]
pub enum Destination {
    /// A population that dies out is exactly 0.
    Equilibrium(Vec<f64>),
    /// A population that dies out has a `high` of exactly 0.
    Cycle {
        period: f64,
        point: Vec<f64>,
        low: Vec<f64>,
        high: Vec<f64>,
    },
    /// Chaos or a torus, and which populations die out beside it.
    Aperiodic {
        lost: Vec<bool>,
    },
    Infinity,
}

impl Destination {
    /// `None` where the run has not shown. `scales` are typical sizes of the variables.
    pub fn of(fate: &Fate, scales: &[f64]) -> Option<Destination> {
        match fate {
            Fate::Rest { state, .. } => {
                let value =
                    |(x, scale): (&f64, &f64)| if x.abs() <= EXTINCT * scale { 0.0 } else { *x };
                Some(Destination::Equilibrium(
                    state.iter().zip(scales).map(value).collect(),
                ))
            }
            Fate::Cycle(cycle) => Destination::of_cycle(cycle, scales),
            Fate::Stopped(Stop::BlowUp { .. }) => Some(Destination::Infinity),
            Fate::Slowing { .. }
            | Fate::Fluctuating { .. }
            | Fate::Unsettled { .. }
            | Fate::Stopped(_) => None,
        }
    }

    fn of_cycle(cycle: &Cycle, scales: &[f64]) -> Option<Destination> {
        let mut low = cycle.low.clone();
        let mut high = cycle.high.clone();
        for i in (0..scales.len()).filter(|&i| cycle.fading[i]) {
            // A population that is only rare may yet stay.
            if high[i].abs() > EXTINCT * scales[i] {
                return None;
            }
            low[i] = 0.0;
            high[i] = 0.0;
        }
        Some(Destination::Cycle {
            period: cycle.period,
            point: cycle.point.clone(),
            low,
            high,
        })
    }

    /// The variables that are `kept` count as present, whatever their values.
    pub fn keep(&mut self, kept: &[bool]) {
        if let Destination::Equilibrium(high) | Destination::Cycle { high, .. } = self {
            for (value, _) in high.iter_mut().zip(kept).filter(|(_, is_kept)| **is_kept) {
                *value = value.max(f64::MIN_POSITIVE);
            }
        }
    }

    /// The variables that end at 0 or below.
    pub fn lost(&self) -> Vec<usize> {
        match self {
            Destination::Equilibrium(high) | Destination::Cycle { high, .. } => {
                (0..high.len()).filter(|&i| high[i] <= 0.0).collect()
            }
            Destination::Aperiodic { lost } => (0..lost.len()).filter(|&i| lost[i]).collect(),
            Destination::Infinity => Vec::new(),
        }
    }

    /// Whether it is bounded, and no variable is known to be negative there.
    pub fn is_feasible(&self) -> bool {
        match self {
            Destination::Equilibrium(low) | Destination::Cycle { low, .. } => {
                low.iter().all(|x| *x >= 0.0)
            }
            Destination::Aperiodic { .. } => true,
            Destination::Infinity => false,
        }
    }

    pub fn is_like(&self, other: &Destination, scales: &[f64]) -> bool {
        match (self, other) {
            (Destination::Equilibrium(a), Destination::Equilibrium(b)) => {
                let tolerance = |i: usize| {
                    if a[i] == 0.0 || b[i] == 0.0 {
                        PRESENT
                    } else {
                        APART
                    }
                };
                (0..a.len())
                    .all(|i| (a[i] - b[i]).abs() <= tolerance(i) * scales[i].max(a[i].abs()))
            }
            (
                Destination::Cycle { low, high, .. },
                Destination::Cycle {
                    low: other_low,
                    high: other_high,
                    ..
                },
            ) => {
                let gap = |i: usize| {
                    (low[i] - other_low[i])
                        .abs()
                        .max((high[i] - other_high[i]).abs())
                };
                (0..low.len())
                    .all(|i| gap(i) <= OTHER_CYCLE * (high[i] - low[i]) + 1e-4 * scales[i])
            }
            _ => self == other,
        }
    }

    pub(super) fn text(&self, names: &[String]) -> String {
        let lost: Vec<&String> = self.lost().into_iter().map(|i| &names[i]).collect();
        let without = if lost.is_empty() {
            String::new()
        } else {
            format!(", without {}", listed(&lost))
        };
        match self {
            Destination::Equilibrium(state) => format!("the orbit ends at {}", point(state, 4)),
            Destination::Cycle {
                period,
                point: through,
                ..
            } => {
                format!(
                    "the orbit comes to a cycle of period {} through {}{without}",
                    number(*period),
                    point(through, 4)
                )
            }
            Destination::Aperiodic { .. } => format!("the orbit keeps fluctuating{without}"),
            Destination::Infinity => "the solution grows beyond all bounds".into(),
        }
    }
}

/// A destination of some positive start, and how that is known.
pub struct Sighting {
    pub destination: Destination,
    pub evidence: String,
    /// An open set of starts goes there. Otherwise only those on a saddle's stable manifold do.
    pub is_attractor: bool,
}

impl Sighting {
    pub fn from_run(system: &System, start: &[f64], destination: Destination) -> Sighting {
        let names = &system.variables;
        Sighting {
            evidence: format!(
                "in a run from {}, {}",
                assignments(names, start),
                destination.text(names)
            ),
            destination,
            is_attractor: true,
        }
    }

    /// A cycle draws in positive starts if it is stable, or lies on the boundary where no one can
    /// invade it.
    pub fn of_cycle(problem: &Problem, cycle: &KnownCycle, control: &Control) -> Option<Sighting> {
        let KnownCycle {
            period,
            point: through,
            low,
            high,
            stability,
        } = cycle.clone();
        let evidence = if high.iter().all(|x| *x > 0.0) {
            (stability == Stability::Stable).then(|| cycle_text(cycle))?
        } else if low.iter().all(|x| *x >= 0.0) {
            Invasions::along(problem, &through, period, control)
                .resistance(&problem.system.variables)?
        } else {
            return None;
        };
        Some(Sighting {
            destination: Destination::Cycle {
                period,
                point: through,
                low,
                high,
            },
            evidence,
            is_attractor: stability == Stability::Stable,
        })
    }
}

fn cycle_text(cycle: &KnownCycle) -> String {
    let what = match cycle.stability {
        Stability::Stable => "a stable cycle",
        Stability::Unstable => "an unstable cycle",
        Stability::Neutral | Stability::Undetermined => "a cycle",
    };
    format!(
        "Newton's method finds {what} of period {} through {}",
        number(cycle.period),
        point(&cycle.point, 4)
    )
}

/// The first sighting of each destination.
pub fn distinct(sightings: Vec<Sighting>, scales: &[f64]) -> Vec<Sighting> {
    let mut kept: Vec<Sighting> = Vec::new();
    for sighting in sightings {
        match kept
            .iter_mut()
            .find(|earlier| earlier.destination.is_like(&sighting.destination, scales))
        {
            Some(earlier) => earlier.is_attractor |= sighting.is_attractor,
            None => kept.push(sighting),
        }
    }
    kept
}

/// Any cycle with every population on it is a counterexample, stable or not.
pub fn learn_from_cycle(cycle: &KnownCycle, claims: &mut Claims) {
    if cycle.high.iter().all(|x| *x > 0.0) {
        claims.learn(Claim::NoCycles, Finding::Contradicted(cycle_text(cycle)));
    }
}

/// `sightings` must be of different destinations.
pub fn learn_from_sightings(system: &System, sightings: &[Sighting], claims: &mut Claims) {
    for Sighting {
        destination,
        evidence,
        ..
    } in sightings
    {
        let mut contradict = |claim| claims.learn(claim, Finding::Contradicted(evidence.clone()));
        let keeps_all = destination.lost().is_empty();
        if !keeps_all {
            contradict(Claim::Permanence);
        }

        match destination {
            Destination::Equilibrium(_) => {}
            Destination::Cycle { low, .. } => {
                if keeps_all {
                    contradict(Claim::NoCycles);
                }
                // A map's orbit can tend to a cycle that steps on and off the boundary.
                if system.is_discrete() && low.contains(&0.0) {
                    contradict(Claim::Permanence);
                }
                contradict(Claim::GlobalStability);
            }
            Destination::Aperiodic { .. } => contradict(Claim::GlobalStability),
            Destination::Infinity => contradict(Claim::Boundedness),
        }
    }

    if let [first, second, ..] = sightings {
        claims.learn(
            Claim::GlobalStability,
            Finding::Contradicted(format!("{}; and {}", first.evidence, second.evidence)),
        );
    }
}
