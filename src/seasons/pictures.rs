//! Many runs of a model with a beat: its regimes over two parameters, and its orbit diagram.

use super::settle::Ending;
use super::solution::Solution;
use super::stroboscope::{Beat, Halt, ROUGH, Stroboscope};
use crate::bifurcation::{Column, Gap, Outcome, Regime};
use crate::solve::{Control, Stop};
use crate::stability::{Depth, Stability};
use std::ops::ControlFlow::Continue;

/// Each start costs a run in every cell, so there are only so many of each kind.
const MOST_GIVEN_STARTS: usize = 3;
const MOST_RARE_STARTS: usize = 2;
/// The looks that an orbit diagram shows of a run that does not repeat itself.
const MOST_VALUES: usize = 100;

impl Stroboscope {
    /// `None` where the run has not shown, or has left the resets behind.
    pub fn outcome(&self, ending: &Ending) -> Option<Outcome> {
        match ending {
            Ending::Solution(solution) => {
                let populations = &self.structure.region.populations;
                let variables = solution.absent.iter().zip(populations);
                let mut present: Vec<bool> = variables
                    .map(|(absent, population)| !(*absent && *population))
                    .collect();

                // A tally is there as long as anything else is.
                let is_empty = self.structure.moving().all(|i| !present[i]);
                if is_empty {
                    present.fill(false);
                }
                Some(match self.beat {
                    _ if self.is_constant(solution) => Outcome::Rest(present),
                    Beat::Resets => Outcome::Cycle(present),
                    Beat::Period(_) => Outcome::Periodic {
                        laps: solution.laps(),
                        present,
                    },
                })
            }
            Ending::Irregular { .. } => Some(Outcome::Irregular),
            Ending::Stopped(Stop::BlowUp { .. }) => Some(Outcome::Unbounded),
            Ending::Unsettled { .. } | Ending::Quiet(_) | Ending::Stopped(_) => None,
        }
    }

    /// What the runs from several starts end in, and whether all have shown that. `when_quiet`
    /// tells the end of one that has left the resets behind.
    pub fn regime(
        &self,
        when_quiet: &dyn Fn(&[f64]) -> Option<Outcome>,
        control: &Control,
    ) -> (Regime, bool) {
        let mut solutions: Vec<Solution> = Vec::new();
        let mut regime = Regime::new();
        let mut is_settled = true;

        for start in self.spread_starts() {
            let mut ending = self.settle(&start, &solutions, Depth::Quick, control);
            // A transient can look like chaos, so the first run to end in it is followed for longer.
            let is_doubtful = matches!(ending, Ending::Irregular { .. } | Ending::Unsettled { .. });
            if is_doubtful && !regime.contains(&Outcome::Irregular) && is_settled {
                ending = self.settle(&start, &solutions, Depth::Patient, control);
            }

            let outcome = match &ending {
                Ending::Quiet(state) => when_quiet(state),
                other => self.outcome(other),
            };
            match (ending, outcome) {
                (Ending::Solution(solution), Some(outcome)) => {
                    let is_new = !solutions.iter().any(|known| self.is_same(known, &solution));
                    if is_new && solution.stability() != Stability::Unstable {
                        regime.push(outcome);
                        solutions.push(*solution);
                    }
                }
                (_, Some(outcome)) if !regime.contains(&outcome) => regime.push(outcome),
                (Ending::Unsettled { .. }, None) => is_settled = false,
                _ => {}
            }
        }
        regime.sort();
        (regime, is_settled)
    }

    /// The first starts, and a corner where each variable in turn is rare.
    fn spread_starts(&self) -> Vec<Vec<f64>> {
        let given = self.problem.starts.iter().take(MOST_GIVEN_STARTS);
        let mut starts: Vec<Vec<f64>> = given.cloned().collect();

        // Any other start would lie on another level of the totals.
        if self.structure.totals.is_empty() {
            for rare in self.structure.moving().take(MOST_RARE_STARTS) {
                let share = |i: usize| if i == rare { 0.01 } else { 0.9 };
                let scales = self.scales().iter().enumerate();
                starts.push(scales.map(|(i, scale)| scale * share(i)).collect());
            }
        }
        starts
    }

    /// The values of a quantity at the looks that follow the transient of the first start. A tally
    /// gives what it has gained in each lap.
    pub fn late_looks(&self, parameter: f64, quantity: usize, control: &Control) -> Column {
        let looks = match self.settle(self.problem.start(), &[], Depth::Quick, control) {
            Ending::Solution(solution) => {
                self.looks_from(solution.state(), solution.laps(), control)
            }
            Ending::Irregular { last, .. } => self.looks_from(&last, MOST_VALUES, control),
            Ending::Unsettled { .. } => self.after_a_long_transient(control),
            Ending::Quiet(_) => Err(Gap::MissesSection),
            Ending::Stopped(stop) => Err(Gap::of(stop)),
        };

        let system = &self.problem.system;
        let mut evaluator = system.evaluator();
        let mut value_at = |look: &Vec<f64>| {
            system.observe(&mut *evaluator, self.beat.origin(), look, &[])[quantity]
        };
        match looks {
            Ok(looks) => {
                let mut values: Vec<f64> = looks.iter().map(&mut value_at).collect();
                if self.structure.tallies.get(quantity) == Some(&true) {
                    values = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
                } else {
                    values.remove(0);
                }
                Column::of(parameter, values)
            }
            Err(gap) => Column::blank(parameter, gap),
        }
    }

    fn after_a_long_transient(&self, control: &Control) -> Result<Vec<Vec<f64>>, Gap> {
        let first = self
            .arrive(self.problem.start(), &control.quiet())
            .map_err(gap_of)?;
        let mut looks = self.looks_from(
            &first,
            self.most_laps(Depth::Patient) + MOST_VALUES,
            control,
        )?;
        Ok(looks.split_off(looks.len() - MOST_VALUES - 1))
    }

    /// `first`, and so many more.
    fn looks_from(
        &self,
        first: &[f64],
        laps: usize,
        control: &Control,
    ) -> Result<Vec<Vec<f64>>, Gap> {
        let mut looks = vec![first.to_vec()];
        let mut keep = |_: f64, state: &[f64]| {
            looks.push(state.to_vec());
            Continue(())
        };
        self.follow(first, (laps, ROUGH), &mut |_| {}, &mut keep, control)
            .map_err(gap_of)?;
        Ok(looks)
    }
}

fn gap_of(halt: Halt) -> Gap {
    match halt {
        Halt::Stopped(stop) => Gap::of(stop),
        Halt::NoReset(_) => Gap::MissesSection,
    }
}
