//! Whether a population can turn negative.

use super::flow::Flow;
use super::{disproved, proved};
use crate::expr::Node;
use crate::stability::Finding;
use crate::stability::proof::{Cell, Rational, Sign, Strictness};
use crate::words::{assignments, number};

/// A counterexample is checked within this share of each variable's scale.
const NEIGHBOURHOOD: f64 = 1e-9;

impl Flow<'_> {
    /// A smooth flow cannot cross a face on which it does not point outwards (Nagumo 1942). For any
    /// other, xᵢ′ ≥ −C·xᵢ keeps xᵢ positive, where C may grow with the state and as a positive
    /// variable shrinks.
    pub fn positivity(&mut self) -> Option<Finding> {
        let n = self.names.len();
        let space = self.prover.space.clone();

        let mut stays = Vec::new();
        for i in 0..n {
            let inflow = self.inflow(i);
            let sign = self.prover.sign(&inflow, &space, Strictness::Weak);
            if let Sign::NegativeAt(state) = &sign
                && let Some(finding) = self.crossing(i, state)
            {
                return Some(finding);
            }
            stays.push(
                sign == Sign::Positive
                    && (self.is_smooth_to_boundary
                        || self.prover.is_smooth(&self.formulas[i..=i], true)),
            );
        }
        if !stays.contains(&false) {
            return Some(proved(
                "the field is smooth, and no variable's rate is negative where that variable is 0",
            ));
        }

        while let Some(i) =
            (0..n).find(|&i| !stays[i] && self.falls_no_faster_than_exponentially(i, &stays))
        {
            stays[i] = true;
        }
        if stays.contains(&false) {
            return None;
        }
        Some(proved(
            "each variable's per-capita rate is bounded below over any finite time, so none \
             reaches 0",
        ))
    }

    pub fn positivity_of_map(&mut self) -> Option<Finding> {
        let space = self.prover.space.clone();
        let next = self.system.compiled()?.model.form.next.as_ref()?;

        let mut all_stay = true;
        for (name, &formula) in self.names.iter().zip(next) {
            let value = self.prover.rational(formula);
            match self.prover.sign(&value, &space, Strictness::Weak) {
                Sign::NegativeAt(state) => {
                    return Some(disproved(format!(
                        "from {}, the next {name} is negative",
                        assignments(self.names, &state)
                    )));
                }
                Sign::Unknown => all_stay = false,
                Sign::Positive => {}
            }
        }
        all_stay.then(|| proved("no next value is negative at any positive state"))
    }

    fn falls_no_faster_than_exponentially(&mut self, i: usize, stays: &[bool]) -> bool {
        let is_used = |j: &usize| {
            self.prover
                .graph
                .mentions(&self.formulas[i..=i], |node| node == Node::Variable(*j))
        };
        let used: Vec<usize> = (0..stays.len()).filter(is_used).collect();
        let growth = self.growth[i].clone();

        let mut parts: Vec<Rational> = used.iter().map(|&j| Rational::symbol(j)).collect();
        if self.holds_with_slack(&parts, |slack| &growth + slack) {
            return true;
        }

        for &j in used.iter().filter(|&&j| stays[j]) {
            parts.push(self.prover.reciprocal(&Rational::symbol(j)));
        }
        self.holds_with_slack(&parts, |slack| &growth + slack)
    }

    /// The counterexample, if the rate of variable `i` is negative where it is 0, with the others
    /// as in `state`.
    ///
    /// It must be negative just beyond the face too, or a switch there would hold the orbit back.
    /// Where it has no value beyond, as with a power of the population, the orbit reaches 0 at a
    /// finite speed and the model ends.
    fn crossing(&mut self, i: usize, state: &[f64]) -> Option<Finding> {
        let mut on_face = state.to_vec();
        on_face[i] = 0.0;

        let reach = |j: usize| NEIGHBOURHOOD * self.prover.scales[j];
        let rate_where = |side: [f64; 2]| {
            let mut cell: Cell = (0..state.len())
                .map(|j| [state[j] - reach(j), state[j] + reach(j)])
                .collect();
            cell[i] = side.map(|share| share * reach(i));
            self.prover.enclose_formula(self.formulas[i], &cell)
        };

        let has_no_value_beyond = rate_where([-1.0, -0.5]).is_empty();
        let rate = rate_where(if has_no_value_beyond {
            [0.0, 1.0]
        } else {
            [-1.0, 1.0]
        });
        (rate.high < 0.0 && rate.continuous).then(|| {
            disproved(format!(
                "at {}, {}' = {}, so starts just inside cross 0",
                assignments(self.names, &on_face),
                self.names[i],
                number(rate.middle())
            ))
        })
    }
}
