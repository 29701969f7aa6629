//! The equilibria and their conditions as formulas, with their values at the present parameters.

use super::{AnalysisError, Simplification, Subject};
use crate::solve::Control;
use crate::symbolic::{Derivation, Formulas, Question, Separation, Unsuited, Values};
use std::sync::Arc;

/// Formulas, and what they come to now.
#[derive(Clone)]
pub struct Evaluated {
    pub formulas: Arc<Formulas>,
    pub values: Values,
}

#[derive(Clone)]
pub struct FormulaAnswer {
    /// With every parameter as a symbol, unless even the rates were too large for that.
    pub main: Evaluated,
    /// Where those were cut short: the same with numbers for all the parameters but one.
    pub narrowed: Option<Evaluated>,
    /// How the model that they are of is less than the workspace's.
    pub simplifications: Vec<Simplification>,
}

/// The parameter that the user cares about.
#[derive(Clone, Copy)]
pub enum Focus {
    /// Solve for this one.
    On(usize),
    /// Solve for this one if it stands in a condition, and otherwise for the first that does.
    Preferably(Option<usize>),
    /// Solve for none.
    Nowhere,
}

/// Answers one question after another, and derives again only when the model has changed.
#[derive(Default)]
pub struct Deriver {
    main: Option<Kept>,
    narrowed: Option<Kept>,
    derivations: usize,
}

struct Kept {
    derivation: Derivation,
    /// For each parameter that has been solved for.
    written: Vec<Arc<Formulas>>,
}

impl Deriver {
    pub fn answer(
        &mut self,
        subject: &Subject,
        focus: Focus,
        control: &Control,
    ) -> Result<FormulaAnswer, AnalysisError> {
        let mut question = Question::about(&subject.problem)?;
        question.separation = separation(subject);

        let main =
            match Kept::for_question(&mut self.main, &question, &mut self.derivations, control) {
                Ok(kept) => Some(kept.evaluated(&question, focus)),
                Err(AnalysisError::NoFormulas(Unsuited::TooLarge)) => None,
                Err(error) => return Err(error),
            };

        let mut narrowed = None;
        if main
            .as_ref()
            .is_none_or(|main| main.formulas.is_cut_short())
        {
            let chosen = main.as_ref().and_then(|main| main.formulas.solved_for);
            let question = question.narrowed_to(&kept_as_symbol(&question, focus, chosen));
            let kept = Kept::for_question(
                &mut self.narrowed,
                &question,
                &mut self.derivations,
                control,
            )?;
            narrowed = Some(kept.evaluated(&question, focus));
        }

        Ok(FormulaAnswer {
            main: main.or_else(|| narrowed.take()).ok_or(Unsuited::TooLarge)?,
            narrowed,
            simplifications: subject.simplifications.clone(),
        })
    }

    /// How many times the algebra has been done.
    #[cfg(test)]
    pub fn derivations(&self) -> usize {
        self.derivations
    }
}

fn separation(subject: &Subject) -> Option<Separation> {
    let reduction = subject
        .reduction
        .as_ref()
        .filter(|reduction| reduction.order > 0)?;
    let request = &reduction.structure.request;
    Some(Separation {
        parameter: request.parameter?,
        is_large: request.large,
    })
}

fn kept_as_symbol(question: &Question, focus: Focus, chosen: Option<usize>) -> Vec<usize> {
    let used = question.used_parameters();
    let wanted = match focus {
        Focus::On(index) | Focus::Preferably(Some(index)) if used.contains(&index) => Some(index),
        _ => chosen,
    };
    Vec::from_iter(wanted.or(used.first().copied()))
}

impl Kept {
    fn for_question<'a>(
        slot: &'a mut Option<Kept>,
        question: &Question,
        count: &mut usize,
        control: &Control,
    ) -> Result<&'a mut Kept, AnalysisError> {
        if let Some(kept) = slot.take()
            && question.is_answered_by(kept.derivation.question())
        {
            return Ok(slot.insert(kept));
        }

        *count += 1;
        let derivation = Derivation::new(question.clone(), control)?;
        if control.is_cancelled() {
            return Err(Unsuited::Cancelled.into());
        }
        Ok(slot.insert(Kept {
            derivation,
            written: Vec::new(),
        }))
    }

    fn evaluated(&mut self, question: &Question, focus: Focus) -> Evaluated {
        let solved_for = match focus {
            Focus::On(index) => Some(index),
            Focus::Preferably(wanted) => {
                let deciding = self.derivation.deciding_parameters();
                wanted
                    .filter(|index| deciding.contains(index))
                    .or(deciding.first().copied())
            }
            Focus::Nowhere => None,
        };

        let known = self
            .written
            .iter()
            .find(|formulas| formulas.solved_for == solved_for);
        let formulas = known.cloned().unwrap_or_else(|| {
            let formulas = Arc::new(self.derivation.written(solved_for));
            self.written.push(formulas.clone());
            formulas
        });
        Evaluated {
            formulas,
            values: self.derivation.values(question),
        }
    }
}
