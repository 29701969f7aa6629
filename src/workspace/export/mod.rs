//! A model on its way out: reduced to a workspace of its own, or as code for another program.
//!
//! For R, Python and LaTeX, `listing.rs` first lays the model out as assignments in the order in
//! which they can be evaluated. `names.rs` and `formula.rs` spell those in R or Python, and each
//! language has a file that puts its script around them. XPPAUT's files are written in `xpp/`.

mod comments;
mod formula;
mod latex;
mod listing;
mod names;
mod program;
mod python;
mod r;
mod reduced;
mod sections;
pub(super) mod term;

use super::{Document, Message, Study, WorkspaceError, xpp};
use crate::expr::Id;
use crate::model::{Chance, Feature, Model};
use listing::Listing;
use std::path::Path;

/// What a model can be written for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Language {
    Xppaut,
    DeSolve,
    Grind,
    SciPy,
    Latex,
}

impl Language {
    /// An ending comes before any other that it ends in.
    const ENDINGS: &[(&str, Language)] = &[
        (".ode", Language::Xppaut),
        (".grind.r", Language::Grind),
        (".r", Language::DeSolve),
        (".py", Language::SciPy),
        (".tex", Language::Latex),
    ];

    /// By the ending of a file's name, in any letter case.
    pub fn of(path: &Path) -> Option<Language> {
        let name = path.to_string_lossy().to_lowercase();
        Self::ENDINGS
            .iter()
            .find(|(ending, _)| name.ends_with(ending))
            .map(|(_, language)| *language)
    }
}

#[derive(Debug, thiserror::Error)]
pub enum ExportError {
    #[error("a grid cannot be exported; the model of its totals can, with --reduced")]
    Grid,
    #[error("a model with an `environment` cannot be exported")]
    Environment,
    #[error("a model with {0} cannot be exported")]
    Feature(Feature),
    #[error("this reduced model is computed numerically, so it has no formulas to export")]
    NoFormulas,
    #[error(
        "random draws, branching processes and chains cannot be exported; flows, maps and events \
         can"
    )]
    Random,
    #[error("XPPAUT takes {limit} variables and other quantities, and this model needs {needed}")]
    TooManyForXppaut { needed: usize, limit: usize },
    #[error("the formula of {left} is too long for XPPAUT, whose lines have {limit} characters")]
    TooLongForXppaut { left: String, limit: usize },
}

impl From<ExportError> for WorkspaceError {
    fn from(error: ExportError) -> Self {
        WorkspaceError::new(Message::FrontEnd(error.to_string()))
    }
}

impl Document {
    /// The model with its parameters, its first start and its time, as the text of a file.
    pub fn export(&self, language: Language) -> Result<String, WorkspaceError> {
        let write = match language {
            Language::Xppaut => return xpp::export(self),
            Language::DeSolve => r::for_desolve,
            Language::Grind => r::for_grind,
            Language::SciPy => python::for_scipy,
            Language::Latex => latex::for_latex,
        };

        let study = self.study()?;
        Ok(write(&Listing::new(self, &study)?))
    }
}

/// The model, if its formulas say all that a run does. A model of events counts, as its mean-field
/// flow.
pub(super) fn exportable_model(study: &Study) -> Result<&Model, ExportError> {
    if study.space.is_some() {
        return Err(ExportError::Grid);
    }
    if study.environment.is_some() {
        return Err(ExportError::Environment);
    }
    if study.reduce.as_ref().is_some_and(|request| request.apply) {
        return Err(ExportError::NoFormulas);
    }

    let compiled = study.problem.system.compiled();
    let model = &compiled.ok_or(ExportError::NoFormulas)?.model;
    if let Some(feature) = model.form.features().next() {
        return Err(ExportError::Feature(feature));
    }
    match model.form.chance {
        None | Some(Chance::Events(_)) => Ok(model),
        Some(_) => Err(ExportError::Random),
    }
}

/// The next state of a map, or the rates of a flow.
pub(super) fn right_sides(model: &Model) -> &[Id] {
    model.form.next.as_ref().unwrap_or(&model.rates)
}

#[cfg(test)]
mod tests;
