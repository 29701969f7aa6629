//! Other values of the parameters, for a model that has been compiled already.
//!
//! Moving a parameter changes no formula, so the model is not read again and keeps its tapes. The
//! exception is a parameter that counts something, such as the number of patches.

use super::document::Document;
use super::error::WorkspaceError;
use super::read::{Reader, Study};
use crate::expr::exact_number;
use crate::model::System;
use std::sync::Arc;

/// The sections beside `model` that go into the compiled model.
const PARTS_OF_MODEL: [&str; 5] = ["space", "drivers", "history", "period", "calculus"];

impl Document {
    /// This document's study, made from that of an `earlier` version where only plain values have
    /// changed.
    pub fn study_after(
        &self,
        earlier: &Document,
        its_study: &Study,
    ) -> Result<Study, WorkspaceError> {
        match self
            .moved_values(earlier)
            .and_then(|values| retuned(its_study, &values))
        {
            Some(system) => self.read(|reader| reader.study_of_system(system)),
            None => self.study(),
        }
    }

    /// This document's `study` with other values for some parameters. The document stays as it is.
    pub fn study_with(
        &self,
        study: &Study,
        values: &[(String, f64)],
    ) -> Result<Study, WorkspaceError> {
        if let Some(system) = retuned(study, values) {
            return self.read(|reader| reader.study_of_system(system));
        }

        let mut changed = self.clone();
        for (name, value) in values {
            changed.set_parameter(name, &exact_number(*value))?;
        }
        changed.study()
    }

    /// The parameters that have become other plain numbers. `None` if the model or its parameters
    /// differ in more.
    fn moved_values(&self, earlier: &Document) -> Option<Vec<(String, f64)>> {
        let is_same = |key: &&str| self.tree.get(key) == earlier.tree.get(key);
        let has_same_setting = PARTS_OF_MODEL.iter().all(is_same);
        let (_, now) = self.read(Reader::parameters).ok()?;
        let (_, before) = earlier.read(Reader::parameters).ok()?;
        if self.model() != earlier.model() || !has_same_setting || now.len() != before.len() {
            return None;
        }

        let mut moved = Vec::new();
        for (slider, old) in now.into_iter().zip(before) {
            if slider.name != old.name {
                return None;
            }
            if slider.text != old.text {
                moved.push((slider.name, slider.text.trim().parse().ok()?));
            }
        }
        Some(moved)
    }
}

/// `None` where the model has to be compiled again, or where doing so will give the error its
/// place.
fn retuned(study: &Study, values: &[(String, f64)]) -> Option<System> {
    let field = &study.problem.system.field;
    let model = &field.compiled()?.model;

    let mut parameters = model.parameters.clone();
    for (name, value) in values {
        parameters = Arc::new(parameters.with_value(parameters.position(name)?, *value)?);
    }

    let keeps_its_counts = model
        .counts
        .iter()
        .all(|&index| parameters.values[index] == model.parameters.values[index]);
    keeps_its_counts.then(|| field.retuned(parameters))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Formula;
    use crate::workspace::Origin;

    const PATCHES: &str = "
model: x[i]' = r*x[i]*(1 - (x[i]/K)^theta) - h for i in 1..n
parameters: {r: 2, K: 10*r, theta: 2, h: 0.1, n: 2}
initial: {x: K/4}
time: 10/r";

    fn moved(name: &str, text: &str) -> [Study; 3] {
        let earlier = Document::parse(PATCHES, Origin::New).unwrap();
        let before = earlier.study().unwrap();
        let mut document = earlier.clone();
        document.set_parameter(name, text).unwrap();
        let after = document.study_after(&earlier, &before).unwrap();
        [before, after, document.study().unwrap()]
    }

    fn shares_tapes(a: &Study, b: &Study) -> bool {
        let [a, b] = [a, b].map(|study| {
            study
                .problem
                .system
                .compiled()
                .unwrap()
                .tape(Formula::Rates)
        });
        std::ptr::eq(a, b)
    }

    #[test]
    fn a_moved_parameter_gives_the_study_that_its_text_would() {
        let cases = [
            ("r", "3", true),
            ("K", "7", true),
            ("h", "0", false),
            ("theta", "0.5", false),
            ("n", "3", false),
            ("r", "1/3", false),
        ];
        for (name, text, keeps_tapes) in cases {
            let [before, after, afresh] = moved(name, text);
            assert_eq!(
                shares_tapes(&before, &after),
                keeps_tapes,
                "{name} = {text}"
            );

            let [after, afresh] = [after, afresh].map(|study| {
                let problem = study.problem;
                let mut rates = problem.start().to_vec();
                problem
                    .system
                    .evaluator()
                    .rates(0.0, problem.start(), &mut rates);
                (problem.starts, problem.span, problem.system.factored, rates)
            });
            assert_eq!(after, afresh, "{name} = {text}");
        }
    }
}
