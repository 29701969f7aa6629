//! R0 by the next-generation matrix (van den Driessche and Watmough 2002; for maps, Li and
//! Schneider 2002).
//!
//! While the invader is rare, its rates are (F − V)·y, where F holds the new infections. One
//! generation makes F·V⁻¹ of the next, and R0 is the spectral radius of that. In a map the
//! transfers are the survival T, and V is I − T. If F has no negative entry and V is a nonsingular
//! M-matrix, R0 is above 1 just where the invader grows.

use super::formula::R0Formula;
use super::rare::{limit, with_traces};
use super::split::{Remainders, Setting, Split};
use super::subsystem::submatrix;
use super::threshold::Threshold;
use crate::expr::Id;
use crate::matrix::{Place, dense, eigenvalues};
use nalgebra::DMatrix;
use std::sync::Arc;

/// An entry within this share of the largest in its row is rounding, and so is a rate of loss
/// within it of the fastest.
const ROUNDING: f64 = 1e-12;

#[derive(Clone)]
pub struct Generation {
    pub r0: f64,
    /// R0 is then of the whole period, and F and V are those at t = 0.
    pub is_periodic: bool,
    pub f: DMatrix<f64>,
    pub v: DMatrix<f64>,
    pub(super) matrices: Arc<Matrices>,
    /// Whether the user gave the new infections.
    pub is_given: bool,
    /// ∂ln R0/∂ln p for each parameter p that it depends on, by the parameter's place.
    pub elasticities: Option<Vec<(usize, f64)>>,
    pub threshold: Option<Threshold>,
    pub formula: Option<R0Formula>,
}

/// Why an invader has no R0. Its rate of growth still says whether it invades.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum NoGeneration {
    #[error("the residents are not at an equilibrium")]
    MovingResidents,
    #[error("under noise, only the stochastic growth rate decides")]
    Noise,
    #[error("the model is computed, and has no terms to tell births from losses by")]
    NoFormulas,
    #[error("a pulse acts on it")]
    Pulsed,
    #[error("one of its terms is a gain in one season and a loss in another")]
    ChangingSigns,
    #[error("its equations are too long to take apart")]
    TooLong,
    #[error("its new infections or its transfers have no linear form where it is rare")]
    NotLinear,
    #[error("there are new infections where no one is infected")]
    Spontaneous,
    #[error("some new infections are negative")]
    NegativeInfections,
    #[error("a transfer takes from a class more than it holds")]
    NegativeTransfer,
    #[error("it does not die out without births or new infections, so a generation never ends")]
    Endless,
}

/// A split with the formulas of its slopes, by places among the classes.
pub struct Matrices {
    pub split: Split,
    pub new: Vec<(Place, Id)>,
    pub transfers: Vec<(Place, Id)>,
    pub is_discrete: bool,
}

impl Matrices {
    fn of(mut split: Split, setting: &Setting) -> Matrices {
        let mut slopes_of = |roots: &[Id]| {
            let (places, slopes) = split.graph.sparse_jacobian(roots, setting.state.len());
            let among_classes = |((row, variable), slope): (Place, Id)| {
                let column = setting
                    .classes
                    .iter()
                    .position(|&class| class == variable)?;
                Some(((row, column), slope))
            };
            places
                .into_iter()
                .zip(slopes)
                .filter_map(among_classes)
                .collect()
        };
        let new = slopes_of(&split.new);
        let transfers = slopes_of(&split.transfers);

        Matrices {
            split,
            new,
            transfers,
            is_discrete: setting.is_discrete(),
        }
    }

    /// F and V among residents at `state`.
    fn at(
        &self,
        time: f64,
        state: &[f64],
        scales: &[f64],
        parameters: &[f64],
    ) -> [DMatrix<f64>; 2] {
        let Split { graph, classes, .. } = &self.split;
        let entries = self.new.iter().chain(&self.transfers);
        let roots: Vec<Id> = entries.map(|(_, slope)| *slope).collect();
        let values = with_traces(state, classes, scales)
            .map(|state| graph.values(&roots, time, &state, parameters));

        let size = classes.len();
        let [new, transfers] = [&self.new, &self.transfers].map(|entries| {
            let mut matrix = DMatrix::zeros(size, size);
            for (place, slope) in entries {
                matrix[*place] = limit(values.each_ref().map(|at| at[slope]));
            }
            matrix
        });
        let staying = f64::from(self.is_discrete) * DMatrix::identity(size, size);
        [new, staying - transfers]
    }

    pub fn r0_at(&self, state: &[f64], scales: &[f64], parameters: &[f64]) -> Option<f64> {
        let [f, v] = self.at(0.0, state, scales, parameters);
        spectral_radius(&f, &v, self.is_discrete).ok()
    }
}

/// R0, if F and V meet the hypotheses of the method.
fn spectral_radius(
    f: &DMatrix<f64>,
    v: &DMatrix<f64>,
    is_discrete: bool,
) -> Result<f64, NoGeneration> {
    if !dense::all_finite(f) || !dense::all_finite(v) {
        return Err(NoGeneration::NotLinear);
    }

    let size = f.nrows();
    for row in 0..size {
        let noise = ROUNDING * f.row(row).amax().max(v.row(row).amax());
        if f.row(row).min() < -noise {
            return Err(NoGeneration::NegativeInfections);
        }

        let loses_more_than_all = is_discrete && v[(row, row)] > 1.0 + ROUNDING;
        if loses_more_than_all || (0..size).any(|column| column != row && v[(row, column)] > noise)
        {
            return Err(NoGeneration::NegativeTransfer);
        }
    }

    let losses = eigenvalues(v).ok_or(NoGeneration::NotLinear)?;
    let least_loss = ROUNDING * v.diagonal().amax().max(f64::from(is_discrete));
    if losses.iter().any(|loss| loss.re <= least_loss) {
        return Err(NoGeneration::Endless);
    }

    // The classes that nothing new enters only add zeros to the spectrum.
    let entered: Vec<usize> = (0..size).filter(|&row| f.row(row).amax() > 0.0).collect();
    if entered.is_empty() {
        return Ok(0.0);
    }
    let next = next_generation(f, v).ok_or(NoGeneration::Endless)?;
    let values = eigenvalues(&submatrix(&next, &entered)).ok_or(NoGeneration::NotLinear)?;
    Ok(values[0].re.max(0.0))
}

fn next_generation(f: &DMatrix<f64>, v: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    Some(f * dense::inverse(v.clone())?)
}

impl Generation {
    /// By the user's split if there is one for these classes. Otherwise by the first of the
    /// program's that meets the hypotheses.
    pub(super) fn of(
        setting: &Setting,
        given: &[(usize, String)],
    ) -> Result<Generation, NoGeneration> {
        if given
            .iter()
            .any(|(class, _)| setting.classes.contains(class))
        {
            let split = setting
                .split_as_given(given)
                .ok_or(NoGeneration::NotLinear)?;
            let generation = Generation::by(split, setting)?;
            return Ok(Generation {
                is_given: true,
                ..generation
            });
        }

        let by_rules = |remainders| {
            let split = setting.split(remainders).ok_or(NoGeneration::TooLong)?;
            Generation::by(split, setting)
        };
        let found = by_rules(Remainders::Whole).or_else(|_| by_rules(Remainders::MultipliedOut));
        if found.is_err() && setting.is_discrete() && (setting.is_species || setting.grows) {
            return Generation::by(setting.split_without_survival(), setting);
        }
        found
    }

    fn by(split: Split, setting: &Setting) -> Result<Generation, NoGeneration> {
        let parameters = &setting.model.parameters.values;
        let unprovoked = split
            .graph
            .values(&split.new, 0.0, setting.state, parameters);
        if split.new.iter().any(|id| unprovoked[id].abs() > 0.0) {
            return Err(NoGeneration::Spontaneous);
        }

        let matrices = Matrices::of(split, setting);
        let [f, v] = matrices.at(0.0, setting.state, setting.scales, parameters);
        Ok(Generation {
            r0: spectral_radius(&f, &v, matrices.is_discrete)?,
            is_periodic: false,
            f,
            v,
            matrices: Arc::new(matrices),
            is_given: false,
            elasticities: None,
            threshold: None,
            formula: None,
        })
    }

    /// Whether, at another time and state, nothing new is negative and no transfer is a gain.
    pub(super) fn keeps_its_signs(&self, setting: &Setting, time: f64, state: &[f64]) -> bool {
        let parameters = &setting.model.parameters.values;
        let [f, v] = self.matrices.at(time, state, setting.scales, parameters);

        let is_gaining = v.diagonal().min() < -ROUNDING * v.amax();
        let radius = spectral_radius(&f, &v, self.matrices.is_discrete);
        !is_gaining && matches!(radius, Ok(_) | Err(NoGeneration::Endless))
    }

    pub fn split(&self) -> &Split {
        &self.matrices.split
    }

    /// F·V⁻¹: entry (i, j) is how many new ones of class i one of class j makes in its life.
    pub fn matrix(&self) -> Option<DMatrix<f64>> {
        next_generation(&self.f, &self.v).filter(|_| !self.is_periodic)
    }
}
