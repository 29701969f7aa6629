//! Which of a model's processes are fast, and the workspace that says so.

use super::{AnalysisError, Setup};
use crate::model::ModelKind;
use crate::reduce::Request;
use crate::scales::{self, Split, TimeScales};
use crate::solve::Control;

impl Setup {
    /// Whether the model is one whose time scales can be sought, and does not name them itself.
    pub fn lacks_time_scales(&self) -> bool {
        let study = &self.study;
        study.reduce.is_none()
            && study.space.is_none()
            && study.problem.system.kind == ModelKind::Flow
    }

    /// The splits of the model as it is typed. Unless `keep` is empty, only those that keep it.
    pub fn time_scales(
        &self,
        keep: &[String],
        control: &Control,
    ) -> Result<TimeScales, AnalysisError> {
        let mut wanted = Request::new(None, false);
        wanted.keep = keep.to_vec();
        if let Some(request) = &self.study.reduce {
            wanted.tolerance = request.tolerance;
        }
        Ok(scales::find(&self.study.problem, &wanted, control)?)
    }

    /// The same question about the workspace with the ε of `split` put in.
    pub fn with_split(&self, split: &Split, keep: &[String]) -> Result<Setup, AnalysisError> {
        let document = self.document.with_two_scales(&split.written, keep)?;
        Ok(Setup {
            study: document.study()?,
            document,
            reduced: self.reduced,
            branch: self.branch,
        })
    }
}
