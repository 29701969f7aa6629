//! Whether a population can turn negative.

use super::flow::Flow;
use super::{disproved, proved};
use crate::stability::Finding;
use crate::stability::proof::argument::{Positivity, State};
use crate::stability::proof::{Cell, Polynomial, Rational, Regularity, Sign, Strictness};

/// A counterexample is checked within this share of each variable's scale.
const NEIGHBOURHOOD: f64 = 1e-9;

impl Flow<'_> {
    /// A flow with bounded slopes cannot cross a face on which it does not point outwards (Nagumo
    /// 1942). For any other, xᵢ′ ≥ −C·xᵢ near 0 keeps xᵢ positive, where C may grow with the state
    /// and as a positive variable shrinks.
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
            stays.push(sign == Sign::Positive && self.has_bounded_slopes(i));
        }
        if !stays.contains(&false) {
            return Some(proved(Positivity::NoOutflow));
        }

        while let Some(i) =
            (0..n).find(|&i| !stays[i] && self.falls_no_faster_than_exponentially(i, &stays))
        {
            stays[i] = true;
        }
        if stays.contains(&false) {
            return None;
        }
        Some(proved(Positivity::RatesBoundedBelow))
    }

    fn has_bounded_slopes(&mut self, i: usize) -> bool {
        self.is_smooth_to_boundary
            || self
                .prover
                .is_regular(&self.formulas[i..=i], Regularity::Lipschitz, true)
    }

    /// `stays` are the variables that are proved to stay positive.
    fn falls_no_faster_than_exponentially(&mut self, i: usize, stays: &[bool]) -> bool {
        let growth = self.growth[i].clone();
        let mut near_zero = self.prover.space.clone();
        near_zero[i][1] = self.prover.scales[i];
        if self.prover.is_locally_bounded(&growth, &near_zero) {
            return true;
        }

        let used = self.prover.variables_of(&growth);
        let mut parts: Vec<Rational> = used.iter().map(|&j| Rational::symbol(j)).collect();
        parts.extend(self.bounded_atoms(&growth, &near_zero));
        if self.holds_with_slack(&parts, &near_zero, |slack| &growth + slack) {
            return true;
        }

        for &j in used.iter().filter(|&&j| stays[j]) {
            parts.push(self.prover.reciprocal(&Rational::symbol(j)));
        }
        self.holds_with_slack(&parts, &near_zero, |slack| &growth + slack)
    }

    /// The atoms of a numerator that grow without bound, but only as the state does.
    fn bounded_atoms(&mut self, value: &Rational, cell: &Cell) -> Vec<Rational> {
        let mut symbols = value.numerator().map_or(Vec::new(), Polynomial::symbols);
        symbols.retain(|&symbol| {
            symbol >= cell.len()
                && self.prover.enclose_symbol(symbol, cell).high.is_infinite()
                && self.prover.is_symbol_bounded(symbol, cell)
        });
        symbols.into_iter().map(Rational::symbol).collect()
    }

    pub fn positivity_of_map(&mut self) -> Option<Finding> {
        let space = self.prover.space.clone();

        let mut all_stay = true;
        for (name, &formula) in self.names.iter().zip(self.next_formulas()?) {
            let value = self.prover.rational(formula);
            match self.prover.sign(&value, &space, Strictness::Weak) {
                Sign::NegativeAt(state) => {
                    return Some(disproved(Positivity::NegativeNext {
                        from: State::new(&self.names, &state),
                        variable: name.clone(),
                    }));
                }
                Sign::Unknown => all_stay = false,
                Sign::Positive => {}
            }
        }
        all_stay.then(|| proved(Positivity::NoNegativeNext))
    }

    /// For a map whose next values are not negative: whether none is 0 at a positive state. One
    /// that rises with its own variable cannot be.
    pub fn map_keeps_all_positive(&mut self) -> bool {
        let space = self.prover.space.clone();
        (0..space.len()).all(|i| {
            if self
                .prover
                .is_positive(&self.next_value(i), &space, Strictness::Inside)
            {
                return true;
            }

            let slope = self.slope(i, i);
            let rise = &self.prover.rational(slope) + &1.0.into();
            self.is_lipschitz_inside && self.prover.is_positive(&rise, &space, Strictness::Inside)
        })
    }

    /// Whether the signs that are proved of a map hold at every state that its orbits can reach.
    /// They may step onto the boundary, unless they keep positive.
    pub fn map_avoids_poles(&mut self) -> bool {
        self.prover
            .is_regular(&self.formulas, Regularity::Continuous, true)
            || self.map_keeps_all_positive()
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
            disproved(Positivity::Outflow {
                at: State::new(&self.names, &on_face),
                variable: self.names[i].clone(),
                rate: rate.middle(),
            })
        })
    }
}
