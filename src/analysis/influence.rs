//! Which parameters matter most for one quantity, over ranges of them all.

use super::{AnalysisError, Setup};
use crate::bifurcation::Span;
use crate::fit::{self, FitError, Influence};
use crate::solve::Control;

pub const MOST_VARIED: usize = 50;

pub struct Influences {
    pub quantity: String,
    pub spans: Vec<Span>,
    /// Of its value alone, if it is the same all through a run.
    pub statistics: Vec<Influence>,
    pub is_constant_in_time: bool,
    /// The share of the samples at which the model could not be run.
    pub failed_share: f64,
}

impl Setup {
    /// Each parameter that the run depends on, over its slider's range.
    pub fn usual_spans(&self) -> Result<Vec<Span>, AnalysisError> {
        let (_, sliders) = self.document.parameters()?;
        let varied = self.varied_parameters().into_iter();
        let spans = varied
            .filter_map(|index| sliders.get(index))
            .map(|slider| Span {
                name: slider.name.clone(),
                range: slider.range(),
            });
        Ok(spans.collect())
    }

    /// Of the first variable, unless a `quantity` is named.
    pub fn influences(
        &self,
        quantity: Option<&str>,
        spans: Vec<Span>,
        control: &Control,
    ) -> Result<Influences, AnalysisError> {
        if spans.is_empty() {
            return Err(AnalysisError::TooFewParameters { needed: 1 });
        }
        if spans.len() > MOST_VARIED {
            return Err(AnalysisError::TooManyVaried);
        }
        let problem = self.subject(control)?.problem;
        let system = &problem.system;
        let missing = |name: &str| FitError::NotInModel { name: name.into() };

        let name = quantity.unwrap_or(&system.variables[0]);
        let place = system.quantity(name).ok_or_else(|| missing(name))?;
        let counts = system
            .compiled()
            .map_or(&[][..], |compiled| &compiled.model.counts);
        let mut varied = Vec::new();
        for Span { name, range } in &spans {
            let parameter = system
                .field
                .parameters()
                .position(name)
                .ok_or_else(|| missing(name))?;
            if counts.contains(&parameter) {
                return Err(FitError::Count { name: name.clone() }.into());
            }
            varied.push((parameter, *range));
        }

        let (mut statistics, failed_share) =
            fit::influence(&problem, place, &varied, self.study.seed, control);
        if statistics.is_empty() {
            return Err(AnalysisError::NoSampleRuns);
        }
        let is_constant_in_time = self
            .study
            .constants()
            .iter()
            .any(|(known, _)| *known == name);
        if is_constant_in_time {
            statistics.truncate(1);
        }

        Ok(Influences {
            quantity: name.into(),
            spans,
            statistics,
            is_constant_in_time,
            failed_share,
        })
    }
}
