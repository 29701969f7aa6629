//! Formulas in words: the answer in a sentence, each equilibrium, and what holds for every start.

mod conditions;
mod equilibria;
mod theorems;

pub use conditions::{boundary_name, condition_text};

use super::passage::{Passage, Phrase, Role};
use crate::analysis::{Evaluated, FormulaAnswer, Simplification};
use crate::expr::{Id, Names, short_number};
use crate::symbolic::{Formulas, NoCondition};

/// The significant digits of a present value.
const DIGITS: usize = 4;

pub fn formula_passages(answer: &FormulaAnswer) -> Vec<Passage> {
    let main = Wording::of(&answer.main);
    let mut passages = vec![Passage::new(Role::Lead, main.lead())];
    passages.extend(main.conserved());
    passages.extend(main.equilibria(&|_| true));
    passages.extend(main.theorems());

    if let Some(narrowed) = &answer.narrowed {
        let narrowed = Wording::of(narrowed);
        let lead =
            Phrase::from("Where the algebra grew too large, it was done again with numbers: ");
        passages.push(Passage::new(
            Role::Lead,
            lead + narrowed.fixed_values() + ".",
        ));
        passages.extend(narrowed.equilibria(&|present| is_cut_short_on(main.formulas, present)));
    }

    passages.extend(main.assumptions());
    for simplification in &answer.simplifications {
        passages.push(Passage::new(Role::Note, caveat(*simplification)));
    }
    passages
}

fn caveat(simplification: Simplification) -> &'static str {
    match simplification {
        Simplification::Mean => "These are of the random model's mean, without its chance.",
        Simplification::FixedEnvironment => "These leave the changing environment out.",
        Simplification::OneCell => "These are of one cell on its own.",
        Simplification::GridTotals => "These are of the grid's totals, once movement evens it out.",
        Simplification::Reduced => {
            "These are of the reduced model, and hold where its fast part attracts."
        }
    }
}

fn is_cut_short_on(formulas: &Formulas, present: &[usize]) -> bool {
    let mut on_face = formulas
        .equilibria
        .iter()
        .filter(|point| point.present == present);
    on_face.any(|point| matches!(point.stable, Err(NoCondition::TooLarge)))
        || formulas.unsolved.iter().any(|face| face.present == present)
}

/// One derivation's formulas, and their present values.
#[derive(Clone, Copy)]
struct Wording<'a> {
    formulas: &'a Formulas,
    parameters: &'a [f64],
    states: &'a [Vec<Vec<f64>>],
    /// Parts that are shown by name.
    parts: &'a [(String, Id)],
}

impl<'a> Wording<'a> {
    fn of(evaluated: &'a Evaluated) -> Wording<'a> {
        Wording {
            formulas: &evaluated.formulas,
            parameters: &evaluated.values.parameters,
            states: &evaluated.values.states,
            parts: &[],
        }
    }

    fn formula(&self, id: Id) -> Phrase {
        let names = Names {
            definitions: self.parts,
            ..self.formulas.names()
        };
        Phrase::formula(&self.formulas.graph, names, id)
    }

    /// `name`, lengthened if the model uses it.
    fn free_name(&self, mut name: String) -> String {
        while self.formulas.variables.contains(&name) || self.formulas.parameters.contains(&name) {
            name.push('0');
        }
        name
    }

    fn variable(&self, index: usize) -> Phrase {
        Phrase::name(&self.formulas.variables[index])
    }

    fn variables(&self, indices: &[usize]) -> Phrase {
        Phrase::listed(indices.iter().map(|&index| self.variable(index)).collect())
    }

    fn parameters(&self, indices: &[usize]) -> Phrase {
        let name = |&index: &usize| Phrase::name(&self.formulas.parameters[index]);
        Phrase::listed(indices.iter().map(name).collect())
    }

    /// Its present value at each of these states. `None` for a plain number, or without a value.
    fn now(&self, id: Id, states: &[Vec<f64>]) -> Option<String> {
        if self.formulas.graph.as_constant(id).is_some() {
            return None;
        }
        let values = states
            .iter()
            .map(|state| self.formulas.value(id, self.parameters, state));
        let finite = values.filter(|value| value.is_finite());
        let texts: Vec<String> = finite.map(|value| short_number(value, DIGITS)).collect();
        (!texts.is_empty()).then(|| format!("now {}", texts.join(" or ")))
    }

    /// For a formula that holds no variable.
    fn any_state(&self) -> Vec<Vec<f64>> {
        vec![vec![f64::NAN; self.formulas.variables.len()]]
    }

    fn conserved(&self) -> Vec<Passage> {
        let mut passages = Vec::new();
        for total in &self.formulas.totals {
            let equation =
                self.formula(total.sum) + Phrase::sign(" = ") + self.formula(total.level);
            passages.push(Passage {
                present: self.now(total.level, &self.any_state()),
                ..Passage::new(Role::Item(1), equation)
            });
        }
        for integral in &self.formulas.integrals {
            let constant = self.formula(*integral) + " is constant along every orbit";
            passages.push(Passage::new(Role::Item(1), constant));
        }

        if !passages.is_empty() {
            passages.insert(0, Passage::new(Role::Heading, "Conserved"));
        }
        passages
    }

    fn fixed_values(&self) -> Phrase {
        let assignment = |&index: &usize| {
            let value = short_number(self.parameters[index], 2 * DIGITS);
            Phrase::name(&self.formulas.parameters[index]) + Phrase::sign(&format!(" = {value}"))
        };
        Phrase::joined(self.formulas.fixed.iter().map(assignment), ", ")
    }

    fn assumptions(&self) -> Vec<Passage> {
        let Formulas {
            positive,
            signed,
            fixed,
            ..
        } = self.formulas;

        let mut notes = Vec::new();
        if !signed.is_empty() {
            let others = if positive.is_empty() {
                "."
            } else {
                ", and the other parameters are taken to be positive."
            };
            notes.push(self.parameters(signed) + " may have either sign" + others);
        } else if !positive.is_empty() {
            notes.push("The parameters are taken to be positive.".into());
        }
        if self.formulas.is_for_small_epsilon {
            notes.push("The conditions hold once the time scales are far enough apart.".into());
        }
        if !fixed.is_empty() {
            let reason = Phrase::from("The rates were too large for symbols alone, so here ");
            notes.push(reason + self.fixed_values() + ".");
        }
        notes
            .into_iter()
            .map(|note| Passage::new(Role::Note, note))
            .collect()
    }
}

/// The ending of a verb whose subject is these variables.
fn verb_ending(subject: &[usize]) -> &'static str {
    if subject.len() == 1 { "s" } else { "" }
}
