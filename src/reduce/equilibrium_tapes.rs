//! The equations of the fast equilibrium, compiled once for all values of the parameters.
//!
//! They are F₀(x) = 0, with each total hⱼ(x) in the place of its pivot's equation, which
//! conservation makes redundant.

use super::split::Split;
use crate::expr::{Graph, Id, Tape};
use crate::matrix::{Complex, Place, Sparse, sparse_eigenvalues};
use std::sync::Mutex;

/// Above this many variables, eigenvalues are taken from the Jacobian of F₀ itself. Restricting it
/// to a level of the totals would spoil the sparse structure that keeps them accurate.
const MOST_RESTRICTED: usize = 8;

/// A tape for those entries of a Jacobian that are not 0.
pub struct JacobianTape {
    pub places: Vec<Place>,
    pub entries: Tape,
}

impl JacobianTape {
    fn compile(graph: &mut Graph, equations: &[Id], dimension: usize) -> JacobianTape {
        let (places, slopes) = graph.sparse_jacobian(equations, dimension);
        JacobianTape {
            places,
            entries: Tape::compile(graph, &slopes, dimension + 1),
        }
    }
}

pub struct EquilibriumTapes {
    pub residual: Tape,
    pub jacobian: JacobianTape,
    /// The Jacobian of F₀ itself, for a model of many variables with linear totals.
    whole: Option<JacobianTape>,
    /// Its last value, with its eigenvalues. Movement at constant rates keeps them all along a run.
    last_spectrum: Mutex<Option<(Sparse, Option<Vec<Complex>>)>>,
}

impl EquilibriumTapes {
    pub fn new(split: &Split, totals: &[Id], gradients: &[Id], pivots: &[usize]) -> Self {
        let n = split.dimension();
        let mut graph = split.model.graph.clone();

        let mut equations = split.terms[0].clone();
        for (&pivot, total) in pivots.iter().zip(totals) {
            equations[pivot] = *total;
        }
        let residual = Tape::compile(&graph, &equations, n + 1);
        let jacobian = JacobianTape::compile(&mut graph, &equations, n);

        let wants_whole =
            n > MOST_RESTRICTED && gradients.iter().all(|slope| !graph.uses(*slope).state);
        let whole = wants_whole.then(|| JacobianTape::compile(&mut graph, &split.terms[0], n));

        Self {
            residual,
            jacobian,
            whole,
            last_spectrum: Mutex::default(),
        }
    }

    /// The eigenvalues of F₀'s own Jacobian, with a 0 for each total. `None` if it has no tape.
    pub fn whole_spectrum(
        &self,
        parameters: &[f64],
        time: f64,
        state: &[f64],
    ) -> Option<Vec<Complex>> {
        let tape = self.whole.as_ref()?;
        let entries = tape.entries.machine(parameters).evaluate(time, state);
        let jacobian = Sparse::new(state.len(), &tape.places, entries);

        let last = self.last_spectrum.lock().ok()?.clone();
        let spectrum = match last {
            Some((last_jacobian, spectrum)) if last_jacobian == jacobian => spectrum,
            _ => sparse_eigenvalues(&jacobian),
        };
        *self.last_spectrum.lock().ok()? = Some((jacobian, spectrum.clone()));
        spectrum
    }
}
