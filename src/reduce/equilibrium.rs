//! The fast equilibrium, numerically: the conditions F₀(x) = 0 and h(x) = y for a tracker to solve,
//! and the eigenvalues that tell whether a solution attracts.

use super::equilibrium_tapes::EquilibriumTapes;
use super::slow_state::SlowState;
use super::structure::Structure;
use super::tracker::Conditions;
use crate::expr::Machine;
use crate::matrix::{self, Complex, Sparse, eigenvalues};
use crate::sorting::Arrange;
use nalgebra::{DMatrix, DVector};

/// Above this many variables, factorising a Jacobian costs more than several iterations.
const MOST_CHEAP_VARIABLES: usize = 20;

pub struct EquilibriumConditions<'a> {
    structure: &'a Structure,
    tapes: &'a EquilibriumTapes,
    residual: Machine<'a, f64>,
    jacobian: Machine<'a, f64>,
}

impl<'a> EquilibriumConditions<'a> {
    pub fn new(structure: &'a Structure) -> Self {
        let tapes = structure.equilibrium_tapes();
        EquilibriumConditions {
            structure,
            tapes,
            residual: tapes.residual.machine(structure.parameters()),
            jacobian: tapes.jacobian.entries.machine(structure.parameters()),
        }
    }

    /// The eigenvalues of the fast part on a level of the totals, the largest real part first.
    /// For a map they are the logarithms of the fast step's multipliers.
    pub fn spectrum(&mut self, state: &[f64], slow: &SlowState) -> Option<Vec<Complex>> {
        let mut spectrum = match self.spectrum_from_whole(state, slow.time) {
            Some(spectrum) => spectrum,
            None => {
                let jacobian = self.jacobian(state, slow, &[]);
                eigenvalues(&on_level(self.structure, &jacobian)?)?
            }
        };

        if self.structure.is_discrete() {
            // F₀ is the change in one step, so each multiplier is 1 more than an eigenvalue.
            for value in &mut spectrum {
                *value = exponent_of(*value + 1.0);
            }
            spectrum.arrange_by(|a, b| b.re.total_cmp(&a.re));
        }
        Some(spectrum)
    }

    fn spectrum_from_whole(&self, state: &[f64], time: f64) -> Option<Vec<Complex>> {
        let whole = self
            .tapes
            .whole_spectrum(self.structure.parameters(), time, state)?;
        matrix::without_zeros(&whole, self.structure.kept.len())
    }
}

impl Conditions for EquilibriumConditions<'_> {
    const TOLERANCE: f64 = 1e-12;
    const CHECKS: u32 = 7;

    fn residual(&mut self, state: &[f64], slow: &SlowState) -> DVector<f64> {
        let mut residual = DVector::from_vec(self.residual.evaluate(slow.time, state));
        for (&pivot, total) in self.structure.pivots.iter().zip(&slow.totals) {
            residual[pivot] -= total;
        }
        residual
    }

    fn jacobian(&mut self, state: &[f64], slow: &SlowState, _: &[f64]) -> Sparse {
        let entries = self.jacobian.evaluate(slow.time, state);
        Sparse::new(state.len(), &self.tapes.jacobian.places, entries)
    }

    fn has_costly_jacobian(&self) -> bool {
        self.structure.dimension() > MOST_CHEAP_VARIABLES
    }
}

/// The Jacobian of the fast variables' conditions on a level of the totals.
///
/// There the pivots p follow the fast variables u so that h stays constant, and the Jacobian of the
/// conditions f is the Schur complement ∂f/∂u − ∂f/∂p·(∂h/∂p)⁻¹·∂h/∂u.
pub fn on_level(structure: &Structure, jacobian: &Sparse) -> Option<DMatrix<f64>> {
    let pivots = &structure.pivots;
    let fast = structure.fast_variables();
    let jacobian = jacobian.to_dense();
    let of_totals = jacobian.select_rows(pivots);
    let of_rates = jacobian.select_rows(&fast);

    let following = matrix::dense::solve(
        of_totals.select_columns(pivots),
        &of_totals.select_columns(&fast),
    )?;
    Some(of_rates.select_columns(&fast) - of_rates.select_columns(pivots) * following)
}

/// The complex logarithm of a multiplier.
fn exponent_of(multiplier: Complex) -> Complex {
    /// Keeps the logarithm finite for a step that settles at once.
    const LEAST_SIZE: f64 = 1e-16;
    /// A multiplier this near the unit circle is on it but for rounding.
    const NEUTRAL: f64 = 1e-12;

    let log = multiplier.norm().max(LEAST_SIZE).ln();
    Complex::new(
        if log.abs() > NEUTRAL { log } else { 0.0 },
        multiplier.arg(),
    )
}
