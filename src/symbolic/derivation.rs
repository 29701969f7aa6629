//! A model's formulas: derived once, then written for any parameter and evaluated at any values.

use super::check::withhold_unconfirmed;
use super::condition::Condition;
use super::faces::count_faces;
use super::field::Field;
use super::formulas::Formulas;
use super::landscape::Landscape;
use super::question::{MOST_FACES, Question, Unsuited};
use super::ring::{Atom, symbols_of};
use super::scribe;
use super::theorems::Theorems;
use crate::solve::Control;

/// The operations allowed for the equilibria and their conditions, for the theorems, and for
/// writing all of those.
const LOCAL_WORK: usize = 1_500_000;
const GLOBAL_WORK: usize = 600_000;
const WRITING_WORK: usize = 600_000;

pub struct Derivation {
    field: Field,
    landscape: Landscape,
    theorems: Theorems,
}

/// The formulas' values at one setting of the sliders.
#[derive(Clone)]
pub struct Values {
    /// The model's, and then the levels of the totals.
    pub parameters: Vec<f64>,
    /// For each equilibrium, its states, feasible or not. A root may give it none or several.
    pub states: Vec<Vec<Vec<f64>>>,
}

impl Derivation {
    /// It is incomplete if `control` is cancelled meanwhile.
    pub fn new(question: Question, control: &Control) -> Result<Derivation, Unsuited> {
        let field = Field::read(question, LOCAL_WORK).map_err(|_| Unsuited::TooLarge)?;
        let faces = count_faces(&field);
        if faces > MOST_FACES {
            return Err(Unsuited::TooManyCommunities(faces));
        }

        field.ring.budget.refill(LOCAL_WORK);
        let landscape = Landscape::of(&field, control);

        field.ring.budget.refill(GLOBAL_WORK);
        let theorems = Theorems::of(&field, &landscape, control);
        Ok(Derivation {
            field,
            landscape,
            theorems,
        })
    }

    pub fn question(&self) -> &Question {
        &self.field.question
    }

    /// At the values of a question that this derivation answers.
    pub fn values(&self, question: &Question) -> Values {
        let present = [self.field.point(&question.values, &question.start_values)];
        let states = self.landscape.equilibria.iter().map(|local| {
            let points = local.point.states(&self.field.ring, &present);
            points.into_iter().map(|point| point.state).collect()
        });
        Values {
            states: states.collect(),
            parameters: present[0].parameters.clone(),
        }
    }

    /// The parameters that stand in some condition, in the workspace's order.
    pub fn deciding_parameters(&self) -> Vec<usize> {
        let of_equilibria = self.landscape.equilibria.iter();
        let conditions = of_equilibria.flat_map(|local| local.feasible.iter().chain(&local.stable));

        let mut found = Vec::new();
        for symbol in conditions
            .flat_map(Condition::inequalities)
            .flat_map(symbols_of)
        {
            if let Atom::Parameter(index) = self.field.ring.atom(symbol) {
                found.push(index);
            }
        }
        found.retain(|&index| index < self.question().values.len());
        found.sort_unstable();
        found.dedup();
        found
    }

    /// With the inequalities solved for a parameter, if one is given. All is checked as written.
    pub fn written(&self, solved_for: Option<usize>) -> Formulas {
        let field = &self.field;
        field.ring.budget.refill(WRITING_WORK);
        let mut formulas = scribe::write(field, &self.landscape, &self.theorems, solved_for);

        let proved = formulas.theorems.len();
        withhold_unconfirmed(field, &self.landscape, &mut formulas);
        if formulas.theorems.len() < proved {
            formulas.sufficient.clear();
        }
        formulas
    }
}
