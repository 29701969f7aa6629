//! Formulas in words: the answer in a sentence, each equilibrium, and what holds for every start.

mod conditions;
mod equilibria;
mod theorems;

pub use conditions::{boundary_name, condition_text};

use super::passage::{Passage, Phrase, Role};
use crate::analysis::{Evaluated, FormulaAnswer, Simplification};
use crate::expr::{Id, Names, short_number};
use crate::sorting::Arrange;
use crate::symbolic::{Formulas, MOST_READABLE_PARTS};

/// The significant digits of a present value.
const DIGITS: usize = 4;
/// Those of a number that stands for parameters.
const DIGITS_IN_FORMULAS: usize = 5;
/// With more communities than this, only those that are feasible now are shown.
const MOST_COMMUNITIES: usize = 10;

pub fn formula_passages(answer: &FormulaAnswer) -> Vec<Passage> {
    let main = Wording::of(&answer.main);
    let narrowed = answer.narrowed.as_ref().map(Wording::of);

    let lead = main.lead().or_else(|| {
        narrowed?
            .lead()
            .map(|lead| lead + " The other parameters are as they are now.")
    });
    let mut passages = vec![Passage::new(
        Role::Lead,
        lead.unwrap_or_else(|| main.lead_on_count()),
    )];
    passages.extend(main.conserved());
    passages.extend(communities(main, narrowed));
    passages.extend(main.theorems());

    passages.extend(main.assumptions());
    if let Some(narrowed) = narrowed {
        let reason =
            Phrase::from("Where the formulas grew too large, they were found again with numbers: ");
        passages.push(Passage::new(
            Role::Note,
            reason + narrowed.fixed_values() + ".",
        ));
    }
    for simplification in &answer.simplifications {
        passages.push(Passage::new(Role::Note, caveat(*simplification)));
    }
    passages
}

fn caveat(simplification: Simplification) -> &'static str {
    match simplification {
        Simplification::Mean => "These are of the random model's mean, without its chance.",
        Simplification::NoNoise => "These leave the noise out.",
        Simplification::FixedEnvironment => "These leave the changing environment out.",
        Simplification::OneCell => "These are of one cell on its own.",
        Simplification::GridTotals => "These are of the grid's totals, once movement evens it out.",
        Simplification::Reduced => {
            "These are of the reduced model, and hold where its fast part attracts."
        }
    }
}

/// The fullest first, each from the `narrowed` derivation if the `main` one is cut short on it.
fn communities(main: Wording, narrowed: Option<Wording>) -> Vec<Passage> {
    let mut faces = main.faces();
    faces.arrange_by_key(|present| (std::cmp::Reverse(present.len()), *present));
    faces.dedup();

    let mut passages = Vec::new();
    let mut passed_over = 0;
    for &present in &faces {
        let wording = match narrowed {
            Some(narrowed) if main.formulas.is_cut_short_on(present) => narrowed,
            _ => main,
        };
        if faces.len() > MOST_COMMUNITIES && !wording.may_be_feasible_now(present) {
            passed_over += 1;
        } else {
            passages.extend(wording.equilibria_on(present));
        }
    }

    if passed_over > 0 {
        let note = format!(
            "{passed_over} more communities are not feasible now. The JSON lists them too."
        );
        passages.push(Passage::new(Role::Note, note.as_str()));
    }
    passages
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
        let named: Vec<Id> = self.parts.iter().map(|(_, part)| *part).collect();
        let size = self.formulas.size_in_terms_of(id, &named);
        if size > MOST_READABLE_PARTS {
            return format!("[a formula of {size} parts]").as_str().into();
        }

        let names = Names {
            definitions: self.parts,
            ..self.formulas.names()
        };
        let formula = Phrase::formula(&self.formulas.graph, names, id);
        if self.formulas.fixed.is_empty() {
            formula
        } else {
            formula.rounded(DIGITS_IN_FORMULAS)
        }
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
        if self.formulas.may_turn_negative {
            notes.push("No negative equilibrium is listed. To see those, give a variable a negative bound.".into());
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
