//! The claims about a reduced model that passes from one branch of its fast part to another.
//!
//! A theorem about one branch's equations says nothing of such a model. So nothing is proved, and
//! the attractors that were found can only refute.

use super::destination::{self, Sighting};
use super::{Destination, Global, Observed};
use crate::model::System;
use crate::stability::{Claim, Claims, Equilibria, Finding, Stability};
use crate::words::{number, point};

const OBSTACLE: &str = "the fast part has several branches, and a proof would cover only one";

pub fn across_branches(system: &System, found: &Equilibria, observed: Observed) -> Global {
    let mut sightings = Vec::new();
    for equilibrium in &found.list {
        if equilibrium.stability == Stability::Stable {
            sightings.push(Sighting {
                destination: Destination::Equilibrium(equilibrium.state.clone()),
                evidence: format!("{} is stable", point(&equilibrium.state, 4)),
                is_attractor: true,
            });
        }
    }
    for cycle in observed.cycles {
        if cycle.stability == Stability::Stable {
            sightings.push(Sighting {
                destination: Destination::Cycle {
                    period: cycle.period,
                    point: cycle.point.clone(),
                    low: cycle.low.clone(),
                    high: cycle.high.clone(),
                },
                evidence: format!("runs end on a cycle of period {}", number(cycle.period)),
                is_attractor: true,
            });
        }
    }

    let mut sightings = destination::distinct(sightings, &found.region.scales);
    let destinations = sightings.iter().map(|seen| seen.destination.clone());
    let mut global = Global {
        destinations: destinations.collect(),
        ..Global::unknown(OBSTACLE)
    };

    // The claims are about positive starts, which need not reach an attractor below 0.
    sightings.retain(|seen| seen.destination.is_feasible());
    let mut claims = Claims::default();
    destination::learn_from_sightings(system, &sightings, &mut claims);
    for claim in Claim::ALL {
        if let Some(finding) = claims.get(claim) {
            global.findings[claim as usize] = Finding::clone(finding);
        }
    }
    global
}
