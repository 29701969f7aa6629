//! What the analyses of a reduced model may ask of its fast part, as they move the parameters.
//!
//! A reduced model's formulas go on having values where the fast equilibrium has ceased to attract.
//! The analyses ask here before they report a state as one of the full model.

use super::attractor::Attractor;
use super::closed_form::ClosedForm;
use super::equilibrium::EquilibriumConditions;
use super::magnitude::spectral_radius;
use super::numeric::NumericField;
use super::slow_state::SlowState;
use super::structure::Structure;
use crate::model::Parameters;
use crate::solve::FastSubsystem;
use std::sync::Arc;

/// A real part or a population within this share of its scale cannot be told from 0.
const ROUNDING: f64 = 1e-9;
/// A larger fast part is not judged, since its eigenvalues would be needed at every point.
const MOST_VARIABLES: usize = 30;
/// An absent population is judged at this share of its starting size.
const RARE_SHARE: f64 = 1e-9;

pub struct FastPart {
    pub structure: Arc<Structure>,
    pub attractor: Attractor,
    pub closed: Option<Arc<ClosedForm>>,
}

impl FastSubsystem for FastPart {
    fn fails(&self, parameters: &Arc<Parameters>, totals: &[f64]) -> bool {
        if self.attractor.is_cycle() || self.structure.dimension() > MOST_VARIABLES {
            return false;
        }

        let structure = Arc::new(self.structure.retuned(parameters.clone()));
        let slow = SlowState {
            totals: self.with_absent_as_rare(totals),
            time: self.structure.slow_start(),
        };
        let Some(Attractor {
            state, spectrum, ..
        }) = self.equilibrium_at(&structure, &slow)
        else {
            return true;
        };

        let radius = spectral_radius(&spectrum);
        let repels = spectrum.iter().any(|value| value.re > ROUNDING * radius);
        repels || has_negative_population(&structure, &state, &slow.totals)
    }

    fn start_under(&self, parameters: &Parameters) -> Vec<f64> {
        let start = self.structure.full.start_under(parameters);
        self.structure.totals_under(&parameters.values, &start)
    }
}

impl FastPart {
    /// The fast part of an absent population may read 0/0, so it is judged as that of a rare one.
    fn with_absent_as_rare(&self, totals: &[f64]) -> Vec<f64> {
        let lift = |(&total, at_start): (&f64, f64)| {
            if total != 0.0 {
                total
            } else if at_start != 0.0 {
                RARE_SHARE * at_start
            } else {
                RARE_SHARE
            }
        };
        totals
            .iter()
            .zip(self.structure.totals(&self.attractor.state))
            .map(lift)
            .collect()
    }

    /// The fast equilibrium that the reduced model uses, under the parameters of `structure`.
    fn equilibrium_at(&self, structure: &Arc<Structure>, slow: &SlowState) -> Option<Attractor> {
        let Some(closed) = &self.closed else {
            let field = NumericField::new(structure, &self.attractor, 0);
            return field.branch().attractor(slow.time, &slow.totals);
        };

        let state = closed.state(slow.time, &slow.totals, structure.parameters());
        if state.iter().any(|x| !x.is_finite()) {
            return None;
        }
        let spectrum = EquilibriumConditions::new(structure)
            .spectrum(&state, slow)
            .unwrap_or_default();
        Some(Attractor {
            state,
            period: None,
            spectrum,
            arrival: 0.0,
        })
    }
}

/// Whether a part of a positive total is below 0.
fn has_negative_population(structure: &Structure, state: &[f64], totals: &[f64]) -> bool {
    let mut parts = structure.groups.iter().zip(state);
    parts.any(|(group, x)| group.is_some_and(|j| totals[j] > 0.0 && *x < -ROUNDING * totals[j]))
}
