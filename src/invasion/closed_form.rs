//! The residents' equilibrium as formulas of the parameters.

use super::community::present;
use super::subsystem::{picked, restricted};
use super::survey::Survey;
use super::terms::variables_in;
use crate::expr::{Graph, Id};
use crate::model::Model;
use crate::solve::Problem;
use crate::symbolic::{Interior, Question};

/// At most this many sets of residents are solved for in one survey.
const MOST_SOLVED: usize = 24;
/// A formula must give a coordinate to this share.
const AGREEMENT: f64 = 1e-7;

/// Solves for the residents, each set of them once.
pub struct ClosedForms<'a> {
    survey: &'a Survey<'a>,
    model: &'a Model,
    solved: Vec<Solved>,
}

struct Solved {
    state: Vec<f64>,
    variables: Vec<usize>,
    interior: Option<Interior>,
}

impl<'a> ClosedForms<'a> {
    pub fn new(survey: &'a Survey<'a>, model: &'a Model) -> ClosedForms<'a> {
        ClosedForms {
            survey,
            model,
            solved: Vec::new(),
        }
    }

    /// `formula` with the residents' formulas put in, at the equilibrium `state`.
    pub fn put_into(
        &mut self,
        graph: &mut Graph,
        formula: Id,
        state: &[f64],
        absent: &[bool],
    ) -> Option<Id> {
        let mut coordinates = vec![None; state.len()];
        for resident in variables_in(graph, &[(formula, 1)]) {
            if coordinates[resident].is_some() {
                continue;
            }
            let variables = self.determining(resident, absent);
            let found = self.solve(graph, &variables, state, absent)?;
            for (variable, coordinate) in variables.into_iter().zip(found) {
                coordinates[variable] = Some(coordinate);
            }
        }
        Some(graph.substitute(&[formula], |i| coordinates[i])[0])
    }

    /// A resident, and those that its equation holds at any remove. Groups that do not meet without
    /// the invader are then solved one by one.
    fn determining(&self, resident: usize, absent: &[bool]) -> Vec<usize> {
        let mut graph = self.model.graph.clone();
        let alone = graph.substitute(&self.model.rates, |i| absent[i].then_some(Id::ZERO));
        let is_tied = |a: usize, b: usize| {
            let mut totals = self.survey.found.totals.iter();
            totals.any(|total| total.weights[a] != 0.0 && total.weights[b] != 0.0)
        };

        let mut found = vec![resident];
        let mut next = 0;
        while let Some(&variable) = found.get(next) {
            let held = variables_in(&graph, &[(alone[variable], 1)]);
            for other in (0..absent.len()).filter(|&other| !absent[other]) {
                if (held.contains(&other) || is_tied(variable, other)) && !found.contains(&other) {
                    found.push(other);
                }
            }
            next += 1;
        }
        found.sort_unstable();
        found
    }

    /// Of the equilibria of `variables`, the one that is `state` now, copied into `graph`.
    fn solve(
        &mut self,
        graph: &mut Graph,
        variables: &[usize],
        state: &[f64],
        absent: &[bool],
    ) -> Option<Vec<Id>> {
        let is_known = |solved: &Solved| solved.state == state && solved.variables == variables;
        let place = self
            .solved
            .iter()
            .position(is_known)
            .unwrap_or(self.solved.len());
        if place == MOST_SOLVED {
            return None;
        }
        if place == self.solved.len() {
            self.solved.push(Solved {
                state: state.to_vec(),
                variables: variables.to_vec(),
                interior: self
                    .question(variables, state, absent)
                    .and_then(Interior::of),
            });
        }

        let interior = self.solved[place].interior.as_ref()?;
        let is_here = |formulas: &&Vec<Id>| {
            let mut pairs = formulas.iter().zip(variables);
            pairs.all(|(&formula, &i)| self.gives(&interior.graph, formula, state[i]))
        };
        let formulas = interior.states.iter().find(is_here)?;
        Some(graph.adopt(&interior.graph, formulas, |_, _| None))
    }

    fn gives(&self, graph: &Graph, formula: Id, wanted: f64) -> bool {
        let value = graph.fixed_value(formula, &self.model.parameters.values);
        value.is_some_and(|value| (value - wanted).abs() <= AGREEMENT * wanted.abs())
    }

    fn question(&self, variables: &[usize], state: &[f64], absent: &[bool]) -> Option<Question> {
        let whole = self.survey.problem;

        // The invaders go first. Were the other residents to go with them, 0/N would become 0/0.
        let residents = present(absent);
        let places = variables
            .iter()
            .filter_map(|i| residents.binary_search(i).ok());
        let places: Vec<usize> = places.collect();
        let problem = Problem {
            system: restricted(&restricted(&whole.system, &residents), &places),
            starts: vec![picked(state, variables)],
            formulas: Vec::new(),
            bounds: Vec::new(),
            fast_subsystem: None,
            ..whole.clone()
        };
        let mut question = Question::about(&problem).ok()?;

        // The start matters only for the level of a total, such as N in S = N − 1, I = 1.
        let graph = &mut question.graph;
        let start = whole.start_formulas(graph);
        let start = self.model.parameters.in_independent(graph, &start);
        for (place, &variable) in variables.iter().enumerate() {
            let mut forms = vec![start[variable]];
            for total in &self.survey.found.totals {
                let given_back = (0..state.len()).filter(|&i| absent[i] && total.weights[i] != 0.0);
                forms.push(graph.sum([variable].into_iter().chain(given_back).map(|i| start[i])));
            }

            let is_right = |form: &Id| self.gives(graph, *form, state[variable]);
            if let Some(form) = forms.into_iter().find(is_right) {
                question.start[place] = form;
            }
        }
        Some(question)
    }
}
