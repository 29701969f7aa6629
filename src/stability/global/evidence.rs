//! The claims about a model to which no theorem on constant flows applies, from what has been seen
//! of it. A counterexample refutes, and runs that all agree support.

use super::destination::{self, Sighting};
use super::{Destination, Global};
use crate::model::System;
use crate::stability::{Claim, Claims, Equilibria, Finding, Stability};

/// Fewer runs than this support nothing.
const FEWEST_RUNS: usize = 4;

/// What has been seen of the positive starts.
#[derive(Default)]
pub struct Evidence {
    /// Known to be stable.
    pub attractors: Vec<Destination>,
    /// Equilibria and cycles that have every population, and are not known to be stable.
    pub repellers: Vec<Destination>,
    /// The end of each run that was tried, where it has shown one.
    pub runs: Vec<Option<Destination>>,
    pub has_turned_negative: bool,
    /// Something on the boundary is not known to repel.
    pub has_open_boundary: bool,
    /// Some variables only sum something up, and so grow without end.
    pub has_tallies: bool,
    scales: Vec<f64>,
}

impl Evidence {
    pub fn of_equilibria(found: &Equilibria) -> Evidence {
        let mut evidence = Evidence {
            scales: found.region.scales.clone(),
            has_open_boundary: found.region.populations.contains(&false)
                || !found.continuum.is_empty(),
            ..Evidence::default()
        };

        for point in found
            .list
            .iter()
            .filter(|x| x.state.iter().all(|x| *x >= 0.0))
        {
            let destination = Destination::Equilibrium(point.state.clone());
            let grows = point.eigenvalues.iter().any(|x| x.re > 0.0 && x.im == 0.0);
            match point.stability {
                Stability::Stable => evidence.attractors.push(destination),
                Stability::Unstable if point.is_interior() => evidence.repellers.push(destination),
                // Residents that cycle may resist an invader that their equilibrium lets in.
                _ if !point.is_interior() => {
                    let may_cycle = point.eigenvalues.iter().any(|x| x.re > 0.0 && x.im != 0.0);
                    evidence.has_open_boundary |=
                        !grows || (may_cycle && point.state.iter().any(|x| *x > 0.0));
                }
                _ => {}
            }
        }
        evidence
    }

    /// Each different destination, with how it is known.
    fn sightings(&self, names: &[String]) -> Vec<Sighting> {
        let sighting = |destination: &Destination, lead: &str| Sighting {
            evidence: format!("{lead}, {}", destination.text(names)),
            destination: destination.clone(),
            is_attractor: true,
        };
        let stable = self
            .attractors
            .iter()
            .map(|x| sighting(x, "from any start near enough"));
        let reached = self.runs.iter().flatten().map(|x| sighting(x, "in a run"));
        destination::distinct(stable.chain(reached).collect(), &self.scales)
    }

    fn contradict(&self, system: &System, sightings: &[Sighting], claims: &mut Claims) {
        destination::learn_from_sightings(system, sightings, claims);

        for repeller in &self.repellers {
            let text = repeller.text(&system.variables);
            let counterexample =
                Finding::Contradicted(format!("from one start {text}, which is not stable"));
            if matches!(repeller, Destination::Cycle { .. }) {
                claims.learn(Claim::NoCycles, counterexample.clone());
            }
            claims.learn(Claim::GlobalStability, counterexample);
        }
        if self.has_turned_negative {
            let reason = "a run from a positive start takes a variable below 0";
            claims.learn(Claim::Positivity, Finding::Contradicted(reason.into()));
        }
    }

    fn have_all_ended(&self) -> bool {
        self.runs.len() >= FEWEST_RUNS && self.runs.iter().all(Option::is_some)
    }

    fn support(&self, sightings: &[Sighting], claims: &mut Claims) {
        if !self.have_all_ended() {
            return;
        }
        let count = self.runs.len();
        let supported = |what: &str| {
            Some(Finding::Supported(format!(
                "all {count} runs that were tried {what}"
            )))
        };

        claims.decide(Claim::Positivity, || supported("stay at or above 0"));
        if self.has_tallies {
            return;
        }
        claims.decide(Claim::Boundedness, || supported("stay bounded"));
        if !self.has_open_boundary {
            claims.decide(Claim::Permanence, || {
                supported("keep every population, and each long run that lacks one can be invaded")
            });
        }
        if let [
            Sighting {
                destination: Destination::Equilibrium(_),
                ..
            },
        ] = sightings
        {
            claims.decide(Claim::GlobalStability, || {
                supported("end at the same equilibrium")
            });
        }
    }
}

impl Global {
    /// `proved` are the claims that theorems for this kind of model have decided.
    pub fn from_evidence(system: &System, evidence: &Evidence, proved: Option<&Global>) -> Global {
        let mut claims = Claims::default();
        for (claim, finding) in proved
            .iter()
            .flat_map(|x| Claim::ALL.into_iter().zip(&x.findings))
        {
            if finding.is_exact() {
                claims.learn(claim, finding.clone());
            }
        }

        let sightings = evidence.sightings(&system.variables);
        evidence.contradict(system, &sightings, &mut claims);
        evidence.support(&sightings, &mut claims);

        let mut global = Global::unknown(
            "the theorems for constant flows do not apply, and the runs tried do not decide it",
        );
        for claim in Claim::ALL {
            if let Some(finding) = claims.get(claim) {
                global.findings[claim as usize] = finding.clone();
            }
        }
        global.destinations = sightings.into_iter().map(|x| x.destination).collect();
        global.all_runs_ended = evidence.have_all_ended();
        global
    }
}
