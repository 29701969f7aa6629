//! A closed-form reduction as text: for a reader, for LaTeX, and for a workspace of its own.

use super::closed_form::{self, ClosedForm, NoInverse, Role, Shape, Solution, Writing};
use super::reduction::Reduction;
use crate::expr::{Graph, Id, Names, Printer, latex, latex_name};

/// A formula is printed whole up to this many parts, and with numbered parts beyond.
const READABLE: usize = 250;

/// Pairs of a name and its formula.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Equations {
    /// The rates of the totals, or for a map their next values.
    pub rates: Vec<(String, String)>,
    /// The full model's variables at the fast equilibrium, or their means over a fast cycle.
    pub equilibrium: Vec<(String, String)>,
    /// The same on the slow manifold, with its corrections.
    pub manifold: Vec<(String, String)>,
    pub combined_rates: Vec<(String, String)>,
    pub shares: Vec<(String, String)>,
    /// The coefficients of the manifold and of the rates, and their slopes.
    pub corrections: Vec<(String, String)>,
    /// The numbered parts of formulas that are still too long.
    pub parts: Vec<(String, String)>,
}

impl Equations {
    /// Every name that the rates and the manifold need.
    pub fn definitions(&self) -> impl Iterator<Item = &(String, String)> {
        let lists = [
            &self.combined_rates,
            &self.shares,
            &self.corrections,
            &self.parts,
        ];
        lists.into_iter().flatten()
    }
}

/// A textbook form in the reduced model of order 0.
pub struct Recognised {
    pub shape: Shape,
    /// The total in whose rate it stands.
    pub total: String,
    /// Its competitor or consumer.
    pub other: Option<String>,
    pub constants: Vec<FormConstant>,
}

pub struct FormConstant {
    pub meaning: &'static str,
    /// In the names of the readable equations.
    pub readable: String,
    /// In the parameters alone.
    pub formula: String,
    pub value: f64,
}

#[derive(Clone, Copy)]
enum Notation {
    Plain,
    Latex,
}

impl Notation {
    fn name(self, name: &str) -> String {
        match self {
            Notation::Plain => name.into(),
            Notation::Latex => latex_name(name),
        }
    }

    fn formula(self, graph: &Graph, names: Names, id: Id) -> String {
        match self {
            Notation::Plain => Printer::new(graph, names, usize::MAX).print(id),
            Notation::Latex => latex(graph, names, id),
        }
    }
}

impl Reduction {
    pub fn has_equations(&self) -> bool {
        self.shown.is_some()
    }

    /// `None` for a numerical reduction. Only a formula of more than `longest` parts needs names.
    pub fn equations(&self, longest: usize) -> Option<Equations> {
        let closed = self.shown.as_deref()?;
        Some(self.equations_in(closed, &closed.presentation.plain, Notation::Plain, longest))
    }

    /// With named shares, combined rates and corrections, where those make it easier to read.
    pub fn readable_equations(&self) -> Option<Equations> {
        self.readable_in(Notation::Plain)
    }

    /// How an equation for `name` begins.
    pub fn left_side(&self, name: &str) -> String {
        if self.structure.is_discrete() {
            format!("{name}(t+1)")
        } else {
            format!("{name}'")
        }
    }

    /// An `align*` environment.
    pub fn latex(&self) -> Option<String> {
        let equations = self.readable_in(Notation::Latex)?;

        let mut lines = Vec::new();
        for (name, formula) in &equations.rates {
            lines.push(if self.structure.is_discrete() {
                format!("  {name}(t+1) &= {formula}")
            } else {
                format!("  \\frac{{d{name}}}{{dt}} &= {formula}")
            });
        }
        for (name, formula) in equations.definitions().chain(&equations.manifold) {
            lines.push(format!("  {name} &= {formula}"));
        }

        let body = lines.join(" \\\\\n");
        Some(format!("\\begin{{align*}}\n{body}\n\\end{{align*}}"))
    }

    /// The parameters that the readable equations name.
    pub fn parameters_used(&self) -> Vec<usize> {
        let Some(closed) = &self.shown else {
            return Vec::new();
        };
        let formulas = formulas_shown(closed, closed.presentation.readable());
        let mut used = closed.model.graph.parameters_named(&formulas);
        used.retain(|&index| index < closed.model.parameters.names.len());
        used
    }

    /// The parameters at whose present values alone the equations hold, with those values.
    pub fn fixed_parameters(&self) -> (Vec<String>, Vec<f64>) {
        let parameters = &self.structure.split.model.parameters;
        let fixed = self.shown.iter().flat_map(|closed| &closed.fixed);
        fixed
            .map(|&index| (parameters.names[index].clone(), parameters.values[index]))
            .unzip()
    }

    pub fn recognised_forms(&self) -> Vec<Recognised> {
        let Some(closed) = &self.shown else {
            return Vec::new();
        };
        let model = &closed.model;
        let parameters = parameter_names(closed, closed.presentation.readable());
        let names = Names {
            variables: &model.variables,
            parameters: &parameters,
            definitions: &[],
        };
        let print = |id: Id| Notation::Plain.formula(&model.graph, names, id);

        let mut recognised = Vec::new();
        for form in &closed.presentation.forms {
            let constants = form.constants.iter().map(|constant| FormConstant {
                meaning: constant.meaning,
                readable: print(constant.formula),
                formula: print(constant.plain),
                value: constant.value,
            });
            recognised.push(Recognised {
                shape: form.shape,
                total: model.variables[form.total].clone(),
                other: form.other.map(|j| model.variables[j].clone()),
                constants: constants.collect(),
            });
        }
        recognised
    }

    /// The full model in shares and totals, in slow time, if it can be so written.
    pub fn in_shares_and_totals(&self) -> Option<Vec<(String, String)>> {
        closed_form::in_shares_and_totals(&self.structure, &self.attractor.state)
    }

    /// The formulas of the totals that `parameter` may be, for `total` to have the `wanted` rate.
    pub fn solve_for(
        &self,
        parameter: &str,
        total: &str,
        wanted: &str,
    ) -> Result<Vec<Solution>, NoInverse> {
        match &self.closed {
            Some(closed) if self.order == 0 && !self.structure.is_discrete() => {
                closed.solve_for(parameter, total, wanted, &self.reduced)
            }
            _ => Err(NoInverse::NoFormulas),
        }
    }

    fn readable_in(&self, notation: Notation) -> Option<Equations> {
        let closed = self.shown.as_deref()?;
        Some(self.equations_in(closed, closed.presentation.readable(), notation, READABLE))
    }

    fn equations_in(
        &self,
        closed: &ClosedForm,
        writing: &Writing,
        notation: Notation,
        longest: usize,
    ) -> Equations {
        let model = &closed.model;
        let graph = &model.graph;
        let formulas = formulas_shown(closed, writing);
        let parameters = parameter_names(closed, writing);

        let is_long = |id: &Id| graph.written_size(&[*id]) > longest;
        let long: Vec<Id> = formulas.iter().copied().filter(is_long).collect();
        let numbered = self.numbered(graph.parts_worth_naming(&long), &parameters);

        let write_with = |name: &String, id: Id, definitions: &[(String, Id)]| {
            let names = Names {
                variables: &model.variables,
                parameters: &parameters,
                definitions,
            };
            (notation.name(name), notation.formula(graph, names, id))
        };
        let write = |(name, id): (&String, &Id)| {
            write_with(name, *id, if is_long(id) { &numbered } else { &[] })
        };

        let write_state = |state: &[Id]| {
            let variables = self.structure.full.system.variables.iter().zip(state);
            let others = variables.filter(|(name, _)| !model.variables.contains(name));
            others.map(write).collect()
        };

        let used = graph.parameters_named(&formulas);
        let write_parts = |role: Role| {
            let parts = (model.parameters.names.len()..).zip(&writing.parts);
            parts
                .filter(|(index, part)| part.role == role && used.contains(index))
                .map(|(_, part)| write((&part.name, &part.formula)))
                .collect()
        };

        let write_numbered = |(name, id): &(String, Id)| write_with(name, *id, &numbered);
        Equations {
            rates: model
                .variables
                .iter()
                .zip(&writing.rates)
                .map(write)
                .collect(),
            equilibrium: write_state(&writing.equilibrium),
            manifold: write_state(&writing.manifold),
            combined_rates: write_parts(Role::CombinedRate),
            shares: write_parts(Role::Share),
            corrections: write_parts(Role::Correction),
            parts: numbered.iter().map(write_numbered).collect(),
        }
    }

    /// The parts as `q1`, `q2`, ….
    fn numbered(&self, parts: Vec<Id>, parameters: &[String]) -> Vec<(String, Id)> {
        let full = &self.structure.full.system;
        let is_free = |name: &String| full.quantity(name).is_none() && !parameters.contains(name);
        let names = (1..).map(|count| format!("q{count}")).filter(is_free);
        names.zip(parts).collect()
    }
}

/// The model's own, and then the named parts.
fn parameter_names(closed: &ClosedForm, writing: &Writing) -> Vec<String> {
    let parts = writing.parts.iter().map(|part| &part.name);
    let parameters = closed.model.parameters.names.iter();
    parameters.chain(parts).cloned().collect()
}

/// The rates and the manifold, and every named part that they lead to.
fn formulas_shown(closed: &ClosedForm, writing: &Writing) -> Vec<Id> {
    let graph = &closed.model.graph;
    let first = closed.model.parameters.names.len();
    let mut formulas = [&writing.rates[..], &writing.equilibrium, &writing.manifold].concat();
    let mut used = graph.parameters_named(&formulas);

    // A part names only earlier ones.
    for (k, part) in writing.parts.iter().enumerate().rev() {
        if used.contains(&(first + k)) {
            formulas.push(part.formula);
            used.extend(graph.parameters_named(&[part.formula]));
        }
    }
    formulas
}
