//! What the analyses of a reduced model may ask of the full one, as they move the parameters.

use super::closed_form::ClosedForm;
use super::manifold::AtRest;
use super::numeric::Numeric;
use super::tracker::Place;
use super::{Attractor, Structure};
use crate::model::Parameters;
use crate::solve::Foundation;
use std::sync::Arc;

pub struct FastPart {
    pub structure: Arc<Structure>,
    pub attractor: Attractor,
    pub closed: Option<Arc<ClosedForm>>,
}

impl Foundation for FastPart {
    fn repels(&self, parameters: &Arc<Parameters>, totals: &[f64]) -> bool {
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
        let spectrum = match &self.closed {
            Some(closed) => {
                let state = closed.state(time, totals, &parameters.values);
                let place = Place { totals: totals.to_vec(), time };
                AtRest::new(&structure).spectrum(&state, &place)
            }
            None => Numeric::new(&structure, &self.attractor, 0)
                .branch()
                .attractor(time, totals)
                .map(|own| own.spectrum),
        };
        spectrum.is_some_and(|values| {
            let size = values.iter().map(|value| value.norm()).fold(0.0, f64::max);
            values.iter().any(|value| value.re > 1e-9 * size)
        })
    }

    fn start_under(&self, parameters: &Parameters) -> Vec<f64> {
        self.structure.totals_under(&parameters.values, &self.structure.full.start_under(parameters))
    }
}
