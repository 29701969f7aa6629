//! The fast equilibrium, numerically: F₀(x) = 0 and h(x) = y, with h in the place of the equations
//! that conservation makes redundant.

use super::Structure;
use super::tracker::{Conditions, Place};
use crate::expr::{Machine, Tape};
use crate::matrix::{self, Complex, Sparse, eigenvalues, sparse_eigenvalues};
use nalgebra::{DMatrix, DVector};
use std::sync::Mutex;

/// They hold for all values of the parameters.
pub struct EquilibriumTapes {
    residual: Tape,
    jacobian: (Vec<matrix::Place>, Tape),
    /// The Jacobian of F₀ itself, for a model of many variables with linear totals.
    whole: Option<(Vec<matrix::Place>, Tape)>,
    /// Its last value, with its eigenvalues. Movement at constant rates has the same ones all along a run.
    last: Mutex<Option<(Sparse, Option<Vec<Complex>>)>>,
}

impl EquilibriumTapes {
    pub fn new(structure: &Structure) -> Self {
        let (mut graph, n) = (structure.split.model.graph.clone(), structure.split.dimension());
        let mut equations = structure.split.terms[0].clone();
        structure.pivots.iter().zip(&structure.kept).for_each(|(&pivot, kept)| equations[pivot] = *kept);
        let residual = Tape::compile(&graph, &equations, n + 1);
        let wants_whole = n > 8 && structure.gradients.iter().all(|slope| !graph.uses(*slope).state);
        let mut jacobian_of = |roots| {
            let (places, slopes) = graph.sparse_jacobian(roots, n);
            (places, Tape::compile(&graph, &slopes, n + 1))
        };
        let jacobian = jacobian_of(&equations);
        let whole = wants_whole.then(|| jacobian_of(&structure.split.terms[0]));
        Self { residual, jacobian, whole, last: Mutex::default() }
    }
}

pub struct AtRest<'a> {
    structure: &'a Structure,
    tapes: &'a EquilibriumTapes,
    residual: Machine<'a, f64>,
    jacobian: Machine<'a, f64>,
}

/// The slopes of the fast variables' conditions on a level of the totals, where the pivots follow them.
pub fn on_level(structure: &Structure, conditions: &Sparse) -> Option<DMatrix<f64>> {
    let (pivots, fast, jacobian) = (&structure.pivots, structure.fast_variables(), conditions.to_dense());
    let (totals, rates) = (jacobian.select_rows(pivots), jacobian.select_rows(&fast));
    let following =
        crate::matrix::dense::solve(totals.select_columns(pivots), &totals.select_columns(&fast))?;
    Some(rates.select_columns(&fast) - rates.select_columns(pivots) * following)
}

impl<'a> AtRest<'a> {
    pub fn new(structure: &'a Structure) -> Self {
        let (tapes, parameters) = (structure.equilibrium_tapes(), structure.parameters());
        let (residual, jacobian) = (tapes.residual.machine(parameters), tapes.jacobian.1.machine(parameters));
        AtRest { structure, tapes, residual, jacobian }
    }

    fn whole_spectrum(&self, state: &[f64], time: f64) -> Option<Vec<Complex>> {
        let (places, tape) = self.tapes.whole.as_ref()?;
        let jacobian =
            Sparse::new(state.len(), places, tape.machine(self.structure.parameters()).evaluate(time, state));
        let known = self.tapes.last.lock().ok()?.clone().filter(|(last, _)| *last == jacobian);
        let values = known.map_or_else(|| sparse_eigenvalues(&jacobian), |(_, values)| values);
        *self.tapes.last.lock().ok()? = Some((jacobian, values.clone()));
        matrix::without_zeros(&values?, self.structure.kept.len())
    }

    /// The eigenvalues of the fast part on a level of the totals, the largest real part first.
    pub fn spectrum(&mut self, state: &[f64], place: &Place) -> Option<Vec<Complex>> {
        let mut values = match self.whole_spectrum(state, place.time) {
            Some(values) => values,
            None => eigenvalues(&on_level(self.structure, &self.jacobian(state, place, &[]))?)?,
        };
        if self.structure.is_discrete() {
            // As exponents of one fast step.
            let exponent = |own: Complex| {
                Complex::new(
                    Some(own.norm().max(1e-16).ln()).filter(|log| log.abs() > 1e-12).unwrap_or(0.0),
                    own.arg(),
                )
            };
            values.iter_mut().for_each(|value| *value = exponent(*value + 1.0));
            values.sort_by(|a, b| b.re.total_cmp(&a.re));
        }
        Some(values)
    }
}

/// Whether every real part is negative by more than rounding.
pub fn attracts(spectrum: &[Complex]) -> bool {
    let size = spectrum.iter().map(|value| value.norm()).fold(0.0, f64::max);
    spectrum.iter().all(|value| value.re < -1e-12 * size)
}

impl Conditions for AtRest<'_> {
    const TOLERANCE: f64 = 1e-12;
    const CHECKS: u32 = 7;

    fn residual(&mut self, state: &[f64], place: &Place) -> DVector<f64> {
        let mut values = DVector::from_vec(self.residual.evaluate(place.time, state));
        self.structure.pivots.iter().zip(&place.totals).for_each(|(&pivot, total)| values[pivot] -= total);
        values
    }

    fn jacobian(&mut self, state: &[f64], place: &Place, _: &[f64]) -> Sparse {
        Sparse::new(state.len(), &self.tapes.jacobian.0, self.jacobian.evaluate(place.time, state))
    }

    fn has_costly_jacobian(&self) -> bool {
        self.structure.split.dimension() > 20
    }
}
