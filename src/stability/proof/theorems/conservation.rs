//! First integrals, and what follows from having one.

use super::census::Census;
use super::flow::{Flow, LARGEST};
use super::{Theorems, disproved, proved};
use crate::stability::proof::argument::{Boundedness, Conservation, State};
use crate::stability::proof::integral::{Integral, Piece, independent, integrals};
use crate::stability::proof::multipliers::Multipliers;
use crate::stability::proof::{ProvedTotals, enclose};
use crate::stability::{Claim, Claims, Equilibria, Finding};

impl Theorems<'_> {
    pub(super) fn conserve(&mut self, census: &Census, found: &Equilibria, claims: &mut Claims) {
        let names = &self.formulas.system().variables;
        let n = names.len();
        let is_flow = !self.flow.system.is_discrete();

        let mut conserved = Vec::new();
        if is_flow && n <= LARGEST {
            conserved = integrals(&mut self.flow.prover, &self.flow.formulas);
        }
        if conserved.is_empty() {
            conserved = found.proved_totals.iter().flat_map(as_integrals).collect();
        }
        self.totals = conserved
            .iter()
            .filter(|integral| integral.is_linear())
            .count();

        let texts: Vec<String> = independent(&conserved, n)
            .iter()
            .map(|integral| integral.text(names))
            .collect();
        let quantity = texts.first().cloned();
        let argument = match (conserved.is_empty(), is_flow) {
            (false, true) => Conservation::AlongFlow(texts),
            (false, false) => Conservation::InAStep(texts),
            (true, _) => match self.flow.stream_function() {
                Some(argument) => argument,
                None => return,
            },
        };
        claims.learn(Claim::FirstIntegral, proved(argument));

        let argument = Conservation::NoAttractingRegion {
            quantity: quantity.clone(),
        };
        claims.learn(Claim::Permanence, disproved(argument));

        // An integral with logarithms need not be continuous at an end point on the boundary.
        if self.totals > 0 || census.positive().next().is_some() {
            let argument = Conservation::NoCommonEnd { quantity };
            claims.learn(Claim::GlobalStability, disproved(argument));
        }

        for integral in &conserved {
            let Some(minimum) = integral.volterra_minimum(n) else {
                continue;
            };
            let argument = Boundedness::BoundedLevels {
                integral: integral.text(names),
            };
            claims.learn(Claim::Boundedness, proved(argument));

            // An equilibrium that is proved to stand alone makes the matrix of interactions
            // regular.
            if self.flow.is_lotka_volterra() && census.positive().any(|point| !point.has_totals()) {
                let means: Vec<f64> = minimum.iter().map(|x| enclose(x).middle()).collect();
                self.remarks.time_averages = Some(time_averages(names, &means));
            }
        }
    }
}

impl Flow<'_> {
    /// In a plane, a field B·F without divergence has a stream function.
    fn stream_function(&mut self) -> Option<Conservation> {
        if self.names.len() != 2 || self.smooth().is_none() {
            return None;
        }
        let multipliers = Multipliers::new(&mut self.prover, &self.formulas, &[0, 1]);
        let multiplier = multipliers.text(&multipliers.integrating_factor()?, &self.names);
        Some(Conservation::StreamFunction { multiplier })
    }
}

fn as_integrals(totals: &ProvedTotals) -> Vec<Integral> {
    let mut all = Vec::new();
    for weights in totals.weights() {
        let present = weights
            .iter()
            .enumerate()
            .filter(|(_, weight)| !num_traits::Zero::is_zero(*weight));
        all.push(Integral(
            present
                .map(|(i, weight)| (weight.clone(), Piece::Product(vec![i])))
                .collect(),
        ));
    }
    all
}

/// Hofbauer and Sigmund, *Evolutionary Games and Population Dynamics*, 1998, theorem 5.2.3.
pub fn time_averages(names: &[String], state: &[f64]) -> Finding {
    proved(Conservation::TimeAverages(State::new(names, state)))
}
