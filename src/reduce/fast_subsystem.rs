//! What the analyses of a reduced model may ask of the full one, as they move the parameters.

use super::closed_form::ClosedForm;
use super::manifold::AtRest;
use super::numeric::Numeric;
use super::tracker::Place;
use super::{Attractor, Structure};
use crate::model::Parameters;
use crate::solve::FastSubsystem;
use std::sync::Arc;

/// A real part or a population within this share of its scale cannot be told from 0.
const ROUNDING: f64 = 1e-9;

pub struct FastPart {
    pub structure: Arc<Structure>,
    pub attractor: Attractor,
    pub closed: Option<Arc<ClosedForm>>,
}

impl FastSubsystem for FastPart {
    fn fails(&self, parameters: &Arc<Parameters>, totals: &[f64]) -> bool {
        if self.attractor.period.is_some() || self.structure.split.dimension() > 30 {
            return false;
        }
        let (structure, time) =
            (Arc::new(self.structure.retuned(parameters.clone())), self.structure.slow_start());
        // The fast part of an absent population may read 0/0, so it is judged as that of a rare one.
        let lifted = |(total, first): (&f64, f64)| match (*total, first) {
            (0.0, 0.0) => 1e-9,
            (0.0, first) => 1e-9 * first,
            (total, _) => total,
        };
        let totals: &Vec<f64> =
            &totals.iter().zip(self.structure.totals(&self.attractor.state)).map(lifted).collect();
        let (state, spectrum) = match &self.closed {
            Some(closed) => {
                let state = closed.state(time, totals, &parameters.values);
                if state.iter().any(|x| !x.is_finite()) {
                    return true;
                }
                let place = Place { totals: totals.to_vec(), time };
                let spectrum = AtRest::new(&structure).spectrum(&state, &place);
                (state, spectrum.unwrap_or_default())
            }
            None => match Numeric::new(&structure, &self.attractor, 0).branch().attractor(time, totals) {
                Some(attractor) => (attractor.state, attractor.spectrum),
                None => return true,
            },
        };

        let size = spectrum.iter().map(|value| value.norm()).fold(0.0, f64::max);
        spectrum.iter().any(|value| value.re > ROUNDING * size)
            || has_negative_population(&structure, &state, totals)
    }

    fn start_under(&self, parameters: &Parameters) -> Vec<f64> {
        self.structure.totals_under(&parameters.values, &self.structure.full.start_under(parameters))
    }
}

/// Whether a part of a positive total is below 0.
fn has_negative_population(structure: &Structure, state: &[f64], totals: &[f64]) -> bool {
    structure
        .groups
        .iter()
        .zip(state)
        .any(|(group, x)| group.is_some_and(|j| totals[j] > 0.0 && *x < -ROUNDING * totals[j]))
}
