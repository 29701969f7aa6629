//! The slow manifold u(y, t) = u₀ + εu₁ + … and the reduced rates on it, as formulas.
//!
//! The manifold satisfies the invariance equation ε·(∂u/∂y·g + ∂u/∂t) = f(u, y, ε). Its terms in εᵏ
//! give A·uₖ = −Rₖ, with A = ∂f₀/∂u at u₀, and Rₖ the residual of the lower orders (Fenichel 1979;
//! Poggiale 1994, I.3).

use super::derivation::{Derivation, LONGEST_READABLE};
use super::signs::tidy_series;
use crate::expr::{Graph, Id, Node};
use crate::reduce::laurent::{Expander, Expansion};

/// Corrections with more distinct parts than this are left to the numerical method.
const MOST_NODES: usize = 40_000;
/// A longer correction of a pivot is left as the sum of the other variables' corrections.
const LONGEST_RESHAPED: usize = 200;

/// In both series, entry k holds the coefficients of εᵏ.
pub struct SlowManifold {
    pub fast_values: Vec<Vec<Id>>,
    /// Of the totals, in slow time.
    pub rates: Vec<Vec<Id>>,
}

impl Derivation<'_> {
    pub(super) fn slow_manifold(&mut self, order: usize) -> Option<SlowManifold> {
        let fast_rates: Vec<Vec<Id>> = (0..=order).map(|k| self.fast_rates(k)).collect();
        let slow_rates: Vec<Vec<Id>> = (1..=order + 1).map(|k| self.slow_rates(k)).collect();

        let equilibrium = self.fast_equilibrium(fast_rates[0].clone())?;
        let mut manifold = SlowManifold {
            fast_values: vec![equilibrium],
            rates: Vec::new(),
        };
        self.add_rates(&mut manifold, &slow_rates)?;
        if self.graph.written_size(&manifold.rates[0]) > LONGEST_READABLE {
            return None;
        }
        if order == 0 {
            return Some(manifold);
        }

        let jacobian = self.fast_jacobian(&fast_rates[0], &manifold.fast_values[0]);
        for k in 1..=order {
            let field = self.coefficient(&fast_rates, &manifold.fast_values, k)?;
            let drift = self.drift(&manifold);
            let minus_residual = self.differences(&drift, &field);
            let correction = self.solve_linear(jacobian.clone(), minus_residual)?;
            manifold.fast_values.push(self.shortened(&correction));

            self.add_rates(&mut manifold, &slow_rates)?;
            if self.graph.reachable(&manifold.rates[k]).len() > MOST_NODES {
                return None;
            }
        }
        Some(manifold)
    }

    /// The series of all the full model's variables, of which `equilibrium` is the first term.
    pub(super) fn whole_state(
        &mut self,
        manifold: &SlowManifold,
        equilibrium: &[Id],
    ) -> Vec<Vec<Id>> {
        let variables = [self.variables.clone()];
        let mut series = vec![equilibrium.to_vec()];
        for k in 1..manifold.fast_values.len() {
            let Some(mut term) = self.coefficient(&variables, &manifold.fast_values, k) else {
                // A pivot has no series of its own, so it follows from the others' sums.
                let sums = self.summed(&manifold.fast_values);
                return vec![self.with_fast_values(&variables[0], &sums)];
            };
            for &pivot in &self.structure.pivots {
                if self.graph.written_size(&[term[pivot]]) <= LONGEST_RESHAPED {
                    term[pivot] = self.shortened(&[term[pivot]])[0];
                }
            }
            series.push(term);
        }
        series
    }

    /// As `summed`, for a reader.
    pub(super) fn summed_tidily(&mut self, series: &[Vec<Id>]) -> Vec<Id> {
        let epsilon = self.structure.split.epsilon_node;
        let sum = |i: usize| {
            let coefficients: Vec<Id> = series.iter().map(|term| term[i]).collect();
            tidy_series(&mut self.graph, epsilon, &coefficients)
        };
        (0..series[0].len()).map(sum).collect()
    }

    /// Σ εᵏ·series[k].
    pub(super) fn summed(&mut self, series: &[Vec<Id>]) -> Vec<Id> {
        let epsilon = self.structure.split.epsilon_node;
        let powers: Vec<Id> = (0..series.len())
            .map(|k| self.graph.power(epsilon, k as i32))
            .collect();

        let sum = |i: usize| {
            let coefficients: Vec<Id> = series.iter().map(|term| term[i]).collect();
            self.graph.dot(&powers, &coefficients)
        };
        (0..series[0].len()).map(sum).collect()
    }

    /// Adds the next order of the reduced rates, once the fast values of that order are known.
    fn add_rates(&mut self, manifold: &mut SlowManifold, slow_rates: &[Vec<Id>]) -> Option<()> {
        let rates = self.coefficient(slow_rates, &manifold.fast_values, manifold.rates.len())?;
        manifold.rates.push(self.shortened(&rates));
        Some(())
    }

    /// ∂f₀/∂u at the fast equilibrium, row by row.
    pub(super) fn fast_jacobian(&mut self, fast_rates: &[Id], equilibrium: &[Id]) -> Vec<Vec<Id>> {
        let n = self.structure.dimension();
        let gradients = self.graph.jacobian(fast_rates, n);

        let mut rows = Vec::new();
        for gradient in gradients.chunks(n) {
            let slopes: Vec<Id> = self.fast.iter().map(|&i| gradient[i]).collect();
            rows.push(self.with_fast_values(&slopes, equilibrium));
        }
        rows.iter().map(|row| self.shortened(row)).collect()
    }

    /// The coefficient of εᵏ in Σ εʲ·terms[j](u), with u the series `fast_values` as far as known.
    pub(super) fn coefficient(
        &mut self,
        terms: &[Vec<Id>],
        fast_values: &[Vec<Id>],
        k: usize,
    ) -> Option<Vec<Id>> {
        self.coefficient_over(&self.fast.clone(), terms, fast_values, k)
    }

    /// The same, where `fast_values` is the series of the variables with the indices `fast`.
    pub(super) fn coefficient_over(
        &mut self,
        fast: &[usize],
        terms: &[Vec<Id>],
        fast_values: &[Vec<Id>],
        k: usize,
    ) -> Option<Vec<Id>> {
        let spare = self.spare_index();
        let on_manifold = |graph: &mut Graph, id: Id| {
            let Node::Variable(variable) = graph.node(id) else {
                return None;
            };
            let index = fast.iter().position(|&i| i == variable)?;
            Some(Expansion::new(
                0,
                fast_values.iter().map(|values| values[index]).collect(),
            ))
        };

        let mut sums = vec![Id::ZERO; terms[0].len()];
        for (j, term) in terms.iter().enumerate().take(k + 1) {
            let mut expander = Expander {
                graph: &mut self.graph,
                length: k + 2,
                spare,
            };
            let expansions = expander.expand(term, on_manifold).ok()?;
            for (sum, expansion) in sums.iter_mut().zip(expansions) {
                *sum = self.graph.add(*sum, expansion.coefficient((k - j) as i32));
            }
        }
        Some(sums)
    }

    /// The next coefficient of ε·du/dt along the reduced flow. With k orders known, it is
    /// ∂uₖ₋₁/∂t + Σᵢ ∂uᵢ/∂y·gₖ₋₁₋ᵢ.
    fn drift(&mut self, manifold: &SlowManifold) -> Vec<Id> {
        let SlowManifold { fast_values, rates } = manifold;
        let mut sums = self
            .graph
            .derivatives(&fast_values[fast_values.len() - 1], Node::Time);

        for (values, rates) in fast_values.iter().zip(rates.iter().rev()) {
            for (j, rate) in rates.iter().enumerate() {
                let total = Node::Variable(self.index_of_total(j));
                let slopes = self.graph.derivatives(values, total);
                for (sum, slope) in sums.iter_mut().zip(slopes) {
                    let part = self.graph.mul(slope, *rate);
                    *sum = self.graph.add(*sum, part);
                }
            }
        }
        sums
    }
}
