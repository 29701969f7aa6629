//! Corrections in ε without formulas, from the invariance equation.
//!
//! A solution on the slow manifold through the totals y is a double series x(s, ε) in slow time s
//! and ε. It satisfies ε·∂x/∂s = F(x, ε) for the fast variables, and for the pivots
//! h(x) = y + ∫₀ˢ ∇h·(F − F₀)/ε ds. Each Newton step with the Jacobian of order 0 makes more of its
//! coefficients right.

use super::slow_state::{ManifoldPoint, SlowState};
use super::structure::Structure;
use super::tracker::Linearisation;
use crate::expr::number::{Number, Series};
use crate::expr::{Graph, Id, Tape};
use nalgebra::DVector;

/// The outer index is the power of ε, and the inner that of s.
type DoubleSeries<const TERMS: usize> = Series<Series<f64, TERMS>, TERMS>;

pub struct Corrections {
    order: usize,
    /// Gives the equations of the fast equilibrium with F for F₀, and then the slow rates. Its
    /// inputs are the state, the fast clock and ε.
    tape: Tape,
}

impl Corrections {
    pub fn new(structure: &Structure, order: usize) -> Corrections {
        let n = structure.dimension();
        let mut graph = structure.split.model.graph.clone();
        let epsilon = graph.variable(n + 1);
        let slow_terms: Vec<Vec<Id>> = (1..=order + 1)
            .map(|k| structure.slow_rates(&mut graph, k))
            .collect();

        let mut outputs = polynomials(&mut graph, &structure.split.terms[..=order], epsilon);
        outputs.extend(polynomials(&mut graph, &slow_terms, epsilon));
        for (&pivot, total) in structure.pivots.iter().zip(&structure.kept) {
            outputs[pivot] = *total;
        }

        Corrections {
            order,
            tape: Tape::compile(&graph, &outputs, n + 2),
        }
    }

    /// The point of the slow manifold beside a fast equilibrium. `jacobian` gives that of the
    /// equilibrium's conditions, which order 0 does not need.
    pub fn apply(
        &self,
        structure: &Structure,
        equilibrium: &[f64],
        slow: &SlowState,
        jacobian: impl FnOnce() -> Linearisation,
    ) -> ManifoldPoint {
        match self.order {
            0 => {
                let mut outputs = self
                    .tape
                    .machine(structure.parameters())
                    .evaluate(slow.time, equilibrium);
                ManifoldPoint {
                    rates: outputs.split_off(equilibrium.len()),
                    state: equilibrium.to_vec(),
                }
            }
            1 => self.expand::<2>(structure, equilibrium, slow, &jacobian()),
            2 => self.expand::<3>(structure, equilibrium, slow, &jacobian()),
            3 => self.expand::<4>(structure, equilibrium, slow, &jacobian()),
            _ => self.expand::<6>(structure, equilibrium, slow, &jacobian()),
        }
    }

    /// `TERMS` must be more than the order.
    fn expand<const TERMS: usize>(
        &self,
        structure: &Structure,
        equilibrium: &[f64],
        slow: &SlowState,
        jacobian: &Linearisation,
    ) -> ManifoldPoint {
        let n = equilibrium.len();
        let parameters = structure.split.model.parameters.values_as();
        let mut machine = self.tape.machine::<DoubleSeries<TERMS>>(&parameters);

        let time = DoubleSeries::constant(Series::variable() + Series::decimal(slow.time));
        let fast_clock = DoubleSeries::decimal(0.0);
        let epsilon = DoubleSeries::variable();
        let state = equilibrium.iter().map(|x| DoubleSeries::decimal(*x));
        let mut inputs: Vec<DoubleSeries<TERMS>> = state.chain([fast_clock, epsilon]).collect();
        let mut outputs = machine.evaluate(time, &inputs);

        // The coefficient of εᵏsʲ needs that of εᵏ⁻¹sʲ⁺¹, so it is found in round 2k + j.
        for round in 1..=2 * self.order {
            let residuals = residuals(structure, &inputs[..n], &outputs);
            for k in 0..=round / 2 {
                let j = round - 2 * k;
                if k + j > self.order {
                    continue;
                }

                let residual = DVector::from_fn(n, |i, _| residuals[i].0[k].0[j]);
                let step = jacobian
                    .solve(&residual)
                    .unwrap_or_else(|| DVector::repeat(n, f64::NAN));
                for (input, change) in inputs.iter_mut().zip(&step) {
                    input.0[k].0[j] -= change;
                }
            }
            machine.run(time, &inputs, &mut outputs);
        }

        // Horner's rule in ε, at s = 0.
        let value = |series: &DoubleSeries<TERMS>| {
            let terms = series.0[..=self.order].iter().rev();
            terms.fold(0.0, |sum, term| sum * structure.epsilon() + term.0[0])
        };
        ManifoldPoint {
            rates: outputs[n..].iter().map(value).collect(),
            state: inputs[..n].iter().map(value).collect(),
        }
    }
}

/// Σ εᵏ·terms[k], by Horner's rule.
fn polynomials(graph: &mut Graph, terms: &[Vec<Id>], epsilon: Id) -> Vec<Id> {
    let mut sums = vec![Id::ZERO; terms[0].len()];
    for (i, sum) in sums.iter_mut().enumerate() {
        for term in terms.iter().rev() {
            let higher = graph.mul(epsilon, *sum);
            *sum = graph.add(term[i], higher);
        }
    }
    sums
}

/// F − ε·∂x/∂s for each fast variable, and for each pivot h less the integral of its slow rate. The
/// constant y is left out, since the term of order 0 is already right.
fn residuals<const TERMS: usize>(
    structure: &Structure,
    state: &[DoubleSeries<TERMS>],
    outputs: &[DoubleSeries<TERMS>],
) -> Vec<DoubleSeries<TERMS>> {
    let (equations, slow_rates) = outputs.split_at(state.len());
    let epsilon = DoubleSeries::<TERMS>::variable();

    let mut residuals = Vec::with_capacity(state.len());
    for (rate, x) in equations.iter().zip(state) {
        residuals.push(*rate - epsilon * Series(x.0.map(Series::derivative)));
    }
    for (&pivot, rate) in structure.pivots.iter().zip(slow_rates) {
        residuals[pivot] = equations[pivot] - Series(rate.0.map(|term| term.integral(0.0)));
    }
    residuals
}
