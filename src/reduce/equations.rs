//! A closed-form reduction as text: for a reader, for LaTeX, and for a workspace of its own.

use super::closed_form::ClosedForm;
use super::reduction::Reduction;
use crate::expr::{Graph, Id, Names, Node, Printer, latex, latex_name};

/// A formula is printed whole up to this many parts, and with named parts beyond.
const READABLE: usize = 250;

/// Pairs of a name and its formula.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Equations {
    /// The rates of the totals, or for a map their next values.
    pub rates: Vec<(String, String)>,
    /// The full model's variables at the fast equilibrium.
    pub equilibrium: Vec<(String, String)>,
    /// The parts that the formulas refer to by name.
    pub parts: Vec<(String, String)>,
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
        self.closed.is_some()
    }

    /// `None` for a numerical reduction. Formulas of more than `longest` parts get named parts.
    pub fn equations(&self, longest: usize) -> Option<Equations> {
        self.equations_in(Notation::Plain, longest)
    }

    pub fn readable_equations(&self) -> Option<Equations> {
        self.equations(READABLE)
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
        let equations = self.equations_in(Notation::Latex, READABLE)?;

        let mut lines = Vec::new();
        for (name, formula) in &equations.rates {
            lines.push(if self.structure.is_discrete() {
                format!("  {name}(t+1) &= {formula}")
            } else {
                format!("  \\frac{{d{name}}}{{dt}} &= {formula}")
            });
        }
        for (name, formula) in equations.parts.iter().chain(&equations.equilibrium) {
            lines.push(format!("  {name} &= {formula}"));
        }

        let body = lines.join(" \\\\\n");
        Some(format!("\\begin{{align*}}\n{body}\n\\end{{align*}}"))
    }

    /// The parameters that the printed equations name.
    pub fn parameters_used(&self) -> Vec<usize> {
        let Some(closed) = &self.closed else {
            return Vec::new();
        };
        let graph = &closed.model.graph;
        let formulas = [&closed.model.rates[..], &closed.equilibrium].concat();

        let mut used = Vec::new();
        for part in graph.reachable(&formulas) {
            if let Node::Parameter(index) = graph.node(part) {
                used.push(index);
            }
        }
        used
    }

    fn equations_in(&self, notation: Notation, longest: usize) -> Option<Equations> {
        let closed = self.closed.as_deref()?;
        let model = &closed.model;
        let right_sides = model.form.next.as_ref().unwrap_or(&model.rates);
        let parts = self.named_parts(closed, right_sides, longest);

        let names = Names {
            definitions: &parts,
            ..model.names()
        };
        let write = |(name, id): (&String, &Id)| {
            (
                notation.name(name),
                notation.formula(&model.graph, names, *id),
            )
        };
        let full_state = self
            .structure
            .full
            .system
            .variables
            .iter()
            .zip(&closed.equilibrium);

        Some(Equations {
            rates: model.variables.iter().zip(right_sides).map(write).collect(),
            equilibrium: full_state
                .filter(|(name, _)| !model.variables.contains(name))
                .map(write)
                .collect(),
            parts: parts.iter().map(|(name, id)| write((name, id))).collect(),
        })
    }

    /// The parts to print as `q1`, `q2`, …, if any formula is longer than `longest`.
    fn named_parts(
        &self,
        closed: &ClosedForm,
        right_sides: &[Id],
        longest: usize,
    ) -> Vec<(String, Id)> {
        let model = &closed.model;
        let formulas = [right_sides, &closed.equilibrium].concat();
        if formulas
            .iter()
            .all(|&formula| model.graph.written_size(&[formula]) <= longest)
        {
            return Vec::new();
        }

        let full = &self.structure.full.system;
        let is_free = |name: &String| {
            full.quantity(name).is_none() && model.parameters.position(name).is_none()
        };
        let names = (1..).map(|count| format!("q{count}")).filter(is_free);
        names
            .zip(model.graph.parts_worth_naming(&formulas))
            .collect()
    }
}
