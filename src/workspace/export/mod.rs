//! A model on its way out: reduced to a workspace of its own, or as code for another program.
//!
//! For R, Python and LaTeX, `listing.rs` first lays the model out as assignments in the order in
//! which they can be evaluated. `names.rs` and `formula.rs` spell those in R or Python, and each
//! language has a file that puts its script around them. XPPAUT's files are written in `xpp/`.

mod comments;
pub(super) mod equations;
mod formula;
mod latex;
mod listing;
mod names;
mod program;
mod python;
mod python_extras;
mod r;
mod r_extras;
mod reduced;
mod sections;
pub(super) mod term;

use super::{Document, Message, Study, WorkspaceError, xpp};
use crate::model::{Chance, Feature};
use equations::Equations;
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

    /// The program, and why it cannot run a model with `feature`.
    fn lack_of(self, feature: Feature) -> Option<&'static str> {
        match (self, feature) {
            (Language::Grind, _) => Some("grind.R, which is given the rates alone"),
            (Language::SciPy, Feature::Delays) => Some("SciPy, whose solve_ivp keeps no past"),
            (Language::SciPy, Feature::Noise) => Some("SciPy, which has no solver for noise"),
            (Language::DeSolve, Feature::Noise) => Some("deSolve, which has no solver for noise"),
            _ => None,
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum ExportError {
    #[error("a grid cannot be exported; the model of its totals can, with --reduced")]
    Grid,
    #[error("a model with an `environment` cannot be exported")]
    Environment,
    #[error("a model with {feature} cannot be exported for {cause}")]
    Feature {
        feature: Feature,
        cause: &'static str,
    },
    #[error("a driver can be exported only where it is read at the present time")]
    DriverAtAnotherTime,
    #[error("a model with an earlier value that no formula needs cannot be exported")]
    UnusedLag,
    #[error("pulses cannot be exported for a run that goes back in time")]
    PulsesBackwards,
    #[error(
        "a pulse that reads a driver cannot be exported for XPPAUT, whose flags \
         would see an old value"
    )]
    DriverInFlag,
    #[error(
        "a pulse is too large to be exported for XPPAUT, whose flags \
         have 20 assignments on one line"
    )]
    PulseTooLargeForXppaut,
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
        Ok(write(&Listing::new(self, &study, language)?))
    }
}

/// The equations, if `language` can say all that a run does. A model of events counts, as its mean-field
/// flow.
pub(super) fn exportable(study: &Study, language: Language) -> Result<Equations<'_>, ExportError> {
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
    if !matches!(
        model.form.chance,
        None | Some(Chance::Events(_) | Chance::Noise(_))
    ) {
        return Err(ExportError::Random);
    }

    let equations = Equations::of(model)?;
    for feature in equations.features() {
        if let Some(cause) = language.lack_of(feature) {
            return Err(ExportError::Feature { feature, cause });
        }
    }
    let [from, to] = study.problem.span;
    if to < from && !equations.pulses.is_empty() {
        return Err(ExportError::PulsesBackwards);
    }
    Ok(equations)
}

#[cfg(test)]
mod tests;
