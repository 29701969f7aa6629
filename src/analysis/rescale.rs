//! The model in its fewest dimensionless parameters.

use super::{AnalysisError, Setup};
use crate::rescale::{Rescaling, rescale};
use crate::solve::Control;
use crate::workspace::Document;

pub struct Rescaled {
    pub rescaling: Rescaling,
    /// The new model as a workspace.
    pub document: Document,
}

impl Setup {
    pub fn rescaled(&self, control: &Control) -> Result<Rescaled, AnalysisError> {
        // The whole model's subject has the totals and shares of a reduction added to it.
        let problem = match self.reduced {
            Some(_) => self.subject(control)?.problem,
            None => self.study.problem.mean(),
        };

        let rescaling = rescale(&problem)?;
        Ok(Rescaled {
            document: self.document.rescaled(&rescaling)?,
            rescaling,
        })
    }
}
