//! Theorems about every positive start, each applied where its hypotheses can be proved.

mod attraction;
mod bounded;
mod candidates;
mod census;
mod conservation;
mod definite;
mod dulac;
mod flow;
mod limits;
mod lyapunov;
mod lyapunov_weights;
mod permanence;
mod positivity;
mod runaway;
mod target;
mod volterra;

pub use candidates::Candidates;

use super::argument::Argument;
use super::{Certificate, ExactModel};
use crate::solve::{Control, Range};
use crate::stability::{Claim, Claims, Equilibria, Finding};

use bounded::TrappingRegion;
use census::Census;
use flow::Flow;

/// The proofs for one model. Its methods are the steps, in the order in which each can use the one
/// before.
pub struct Theorems<'a> {
    formulas: ExactModel<'a>,
    /// On the positive states.
    flow: Flow<'a>,
    trap: Option<TrappingRegion>,
    /// How many linear totals are proved to be conserved.
    totals: usize,
    pub remarks: Remarks,
}

/// What the proofs find beside the claims.
#[derive(Default)]
pub struct Remarks {
    /// The equilibrium that is proved to attract every positive start.
    pub attractor: Option<Vec<f64>>,
    pub time_averages: Option<Finding>,
    /// That one equilibrium attracts the positive starts with the user's conserved totals.
    pub on_level: Option<Finding>,
    /// On the user's own V and B.
    pub lyapunov: Option<Finding>,
    pub dulac: Option<Finding>,
}

impl<'a> Theorems<'a> {
    /// The claims are about the times from `first_time` on. `scales` are typical sizes, which only
    /// steer the search.
    pub fn new(
        formulas: ExactModel<'a>,
        first_time: f64,
        scales: &[f64],
        control: &Control,
    ) -> Option<Theorems<'a>> {
        let flow = Flow::new(formulas, true, first_time, scales, control)?;
        Some(Theorems {
            formulas,
            flow,
            trap: None,
            totals: 0,
            remarks: Remarks::default(),
        })
    }

    /// Positivity and boundedness, which need no equilibria and hold for a model that depends on
    /// time too.
    pub fn bound_orbits(&mut self, claims: &mut Claims) {
        let is_map = self.formulas.system().is_discrete();
        claims.decide(Claim::Positivity, || {
            if is_map {
                self.flow.positivity_of_map()
            } else {
                self.flow.positivity()
            }
        });
        if !claims.is_proved(Claim::Positivity) || (is_map && !self.flow.map_avoids_poles()) {
            return;
        }

        self.trap = self.flow.trapping_region(self.flow.prover.space.clone());
        claims.decide(Claim::Boundedness, || match &self.trap {
            Some(trap) => Some(Finding::Proved(trap.certificate().clone())),
            None => self.flow.boundedness_without_trap(),
        });
    }

    /// A box that every orbit ends up in, and that therefore holds every equilibrium that is not
    /// negative.
    pub fn trapping_box(&self) -> Option<&[Range]> {
        self.trap.as_ref().map(|trap| trap.cell().as_slice())
    }

    /// What conserved quantities and single equilibria settle.
    pub fn find_obstacles(&mut self, found: &Equilibria, claims: &mut Claims) {
        let census = Census::new(self.formulas, &mut self.flow, found, self.trap.as_ref());
        self.conserve(&census, found, claims);
        census.refute(claims);
    }

    /// Looks for the proofs of the claims that are still open, and checks the user's candidates.
    pub fn prove(&mut self, found: &Equilibria, candidates: &Candidates, claims: &mut Claims) {
        if self.formulas.system().is_discrete() {
            return;
        }
        let census = Census::new(self.formulas, &mut self.flow, found, self.trap.as_ref());
        let stays_positive = claims.is_proved(Claim::Positivity);

        // Where orbits may leave the positive states, a proof must follow them.
        let mut everywhere = if stays_positive {
            None
        } else {
            self.flow.on_all_states()
        };
        let flow = match &mut everywhere {
            Some(flow) => flow,
            None if stays_positive => &mut self.flow,
            None => return,
        };
        let cell = self
            .trap
            .as_ref()
            .map_or(flow.prover.space.clone(), |trap| trap.cell().clone());
        let mut attraction = None;

        if let Some(multiplier) = &candidates.dulac {
            let finding = flow.check_dulac(multiplier, &cell);
            if finding.is_proved() {
                claims.learn(Claim::NoCycles, finding.clone());
            }
            self.remarks.dulac = Some(finding);
        }
        if let Some(function) = &candidates.lyapunov {
            let (finding, attracts) = flow.check_lyapunov(function, found, &cell);
            self.remarks.lyapunov = Some(finding);
            attraction = attracts;
        }

        claims.decide(Claim::NoCycles, || {
            flow.no_cycles(&cell, &census, self.totals)
                .map(Finding::Proved)
        });
        if let Some(trap) = &self.trap {
            claims.decide(Claim::Permanence, || flow.permanence(&census, trap));
        }
        if attraction.is_none() && claims.is_open(Claim::GlobalStability) {
            attraction = flow.attraction(&census, found, claims, &cell);
        }
        if let Some(attraction) = attraction {
            self.remarks.attractor = Some(attraction.state.clone());
            attraction.conclude(claims);
        }
        claims.decide(Claim::Permanence, || {
            flow.exclusion().map(Finding::Disproved)
        });

        if claims.is_proved(Claim::Permanence) {
            if let Some(certificate) = flow.cycle_exists(&census) {
                claims.learn(Claim::NoCycles, Finding::Disproved(certificate));
            }
            if let Some(point) = census.only_positive()
                && flow.is_lotka_volterra()
            {
                self.remarks.time_averages =
                    Some(conservation::time_averages(&flow.names, point.state));
            }
        }
        if !stays_positive {
            claims.decide(Claim::NoCycles, || {
                self.flow.no_cycles_without_return().map(Finding::Proved)
            });
        }
    }
}

fn proved(argument: impl Into<Argument>) -> Finding {
    Finding::Proved(Certificate::new(argument))
}

fn disproved(argument: impl Into<Argument>) -> Finding {
    Finding::Disproved(Certificate::new(argument))
}
