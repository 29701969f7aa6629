//! R0 as a formula of the parameters, derived once and checked at each new value.

use super::closed_form::ClosedForms;
use super::community::{Community, Motion};
use super::generation::Generation;
use super::radius::{is_near, radius_formula};
use super::shorten::{LONGEST_FORMULA, Shortener};
use super::survey::Survey;
use crate::expr::{Graph, Id, Names, Printer};
use crate::model::Model;

/// Formulas are sought for this many invasions of a survey, and this many are kept.
const MOST_SOUGHT: usize = 80;
const MOST_KEPT: usize = 240;

#[derive(Clone, Debug, PartialEq)]
pub struct R0Formula {
    /// With each resident's name for its value at the equilibrium. `None` if R0 names none.
    pub in_residents: Option<String>,
    /// `None` where the equilibrium has no closed form.
    pub in_parameters: Option<String>,
}

/// The formulas found so far for one model. They hold for other values of its parameters, so moving
/// one derives nothing again.
#[derive(Clone, Default)]
pub struct Derivations {
    /// The model that they are of, as text.
    model: Vec<String>,
    known: Vec<Derived>,
}

#[derive(Clone)]
struct Derived {
    question: Question,
    graph: Graph,
    in_residents: Option<Id>,
    in_parameters: Option<Id>,
}

#[derive(Clone, PartialEq)]
struct Question {
    absent: Vec<bool>,
    classes: Vec<usize>,
    /// The new infections of each class, as text.
    new: Vec<String>,
}

/// An equilibrium of the residents.
struct Place<'a> {
    model: &'a Model,
    state: &'a [f64],
    absent: &'a [bool],
}

fn print(graph: &Graph, id: Id, model: &Model) -> String {
    let names = Names {
        definitions: &[],
        ..model.names()
    };
    Printer::new(graph, names, 20 * LONGEST_FORMULA).print(id)
}

impl Derivations {
    /// How many are kept.
    #[cfg(test)]
    pub fn count(&self) -> usize {
        self.known.len()
    }

    pub(super) fn add_formulas(&mut self, survey: &Survey, communities: &mut [Community]) {
        let Some(compiled) = survey.problem.system.compiled() else {
            return;
        };
        let model = &compiled.model;
        self.forget_other_models(model);

        let mut residents = ClosedForms::new(survey, model);
        let mut left = MOST_SOUGHT;
        for community in communities
            .iter_mut()
            .filter(|one| one.motion == Motion::Equilibrium)
        {
            let place = Place {
                model,
                state: &community.state,
                absent: &community.absent,
            };
            for invasion in &mut community.invasions {
                if left == 0 || survey.control.is_cancelled() {
                    return;
                }
                if let Ok(generation) = &mut invasion.generation {
                    generation.formula = self.formula(&place, generation, &mut residents);
                    left -= 1;
                }
            }
        }
    }

    fn forget_other_models(&mut self, model: &Model) {
        let mut text = [&model.variables[..], &model.parameters.names].concat();
        text.extend(
            model
                .rates
                .iter()
                .map(|&rate| print(&model.graph, rate, model)),
        );
        if text != self.model || self.known.len() > MOST_KEPT {
            self.model = text;
            self.known.clear();
        }
    }

    /// One question may have several answers: the residents may have two equilibria, or another
    /// resource may come to limit them. An answer is known by its value.
    fn formula(
        &mut self,
        place: &Place,
        generation: &Generation,
        residents: &mut ClosedForms,
    ) -> Option<R0Formula> {
        let split = generation.split();
        let question = Question {
            absent: place.absent.to_vec(),
            classes: split.classes.clone(),
            new: split
                .new
                .iter()
                .map(|&id| print(&split.graph, id, place.model))
                .collect(),
        };

        let mut without_closed_form = None;
        for known in self.known.iter().filter(|known| known.question == question) {
            let formula = known.checked(place, generation.r0);
            if formula
                .as_ref()
                .is_some_and(|found| found.in_parameters.is_some())
            {
                return formula;
            }
            if known.in_parameters.is_none() {
                without_closed_form = Some(formula);
            }
        }
        if let Some(formula) = without_closed_form {
            return formula;
        }

        let mut derived = Derived::of(question, place, generation, residents);
        let formula = derived.checked(place, generation.r0);
        if formula
            .as_ref()
            .is_none_or(|found| found.in_parameters.is_none())
        {
            derived.in_parameters = None;
        }
        self.known.push(derived);
        formula
    }
}

impl Derived {
    fn of(
        question: Question,
        place: &Place,
        generation: &Generation,
        residents: &mut ClosedForms,
    ) -> Derived {
        let Place {
            model,
            state,
            absent,
        } = *place;
        let mut graph = generation.split().graph.clone();
        let parameters = &model.parameters;
        let now = Shortener {
            state,
            parameters: &parameters.values,
        };
        let in_residents = radius_formula(&mut graph, &generation.matrices, absent, now);

        let in_parameters = in_residents.and_then(|formula| {
            let closed = residents.put_into(&mut graph, formula, state, absent)?;
            let spelt_out = parameters.in_independent(&mut graph, &[closed])[0];
            now.shortest(&mut graph, spelt_out)
        });
        Derived {
            question,
            graph,
            in_residents,
            in_parameters,
        }
    }

    /// Those of the formulas that give `r0` now.
    fn checked(&self, place: &Place, r0: f64) -> Option<R0Formula> {
        let parameters = &place.model.parameters.values;
        let value = |id: Id| self.graph.values(&[id], 0.0, place.state, parameters)[&id];
        let agrees = |id: &Id| is_near(value(*id), r0);
        let text = |id: Id| print(&self.graph, id, place.model);

        let in_residents = self.in_residents.filter(agrees)?;
        let names_residents = self.graph.uses(in_residents).state;
        Some(R0Formula {
            in_residents: names_residents.then(|| text(in_residents)),
            in_parameters: self.in_parameters.filter(agrees).map(text),
        })
    }
}
