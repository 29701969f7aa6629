//! A model as assignments, in an order in which they can be evaluated.

use super::equations::Equations;
use super::{ExportError, Language, exportable};
use crate::expr::{Id, Node};
use crate::model::Model;
use crate::workspace::{Document, Study};
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Listing<'a> {
    pub document: &'a Document,
    pub study: &'a Study,
    pub model: &'a Model,
    pub equations: Equations<'a>,
    /// The positions of the parameters that are plain values.
    pub free: Vec<usize>,
    /// Those of the parameters that are formulas of others, each after the ones that it names.
    pub derived: Vec<usize>,
    /// The definitions, and then the parts that would otherwise make formulas long. The names are
    /// the model's, or new ones that it does not have.
    pub named: Vec<(String, Id)>,
    /// For each formula that is written by name, the first place in `named` that has it.
    pub places: FxHashMap<Id, usize>,
}

/// An assignment that comes before the right sides.
#[derive(Clone, Copy)]
pub enum Step {
    /// To the derived parameter at this position.
    Derived(usize),
    /// To the name at this place in [`Listing::named`].
    Named(usize),
}

impl<'a> Listing<'a> {
    pub fn new(
        document: &'a Document,
        study: &'a Study,
        language: Language,
    ) -> Result<Self, ExportError> {
        let equations = exportable(study, language)?;
        let model = equations.model;
        let definitions = equations.definitions.clone();
        let parameters = &model.parameters;
        let (mut free, derived): (Vec<usize>, Vec<usize>) = parameters
            .dependency_order()
            .unwrap_or_default()
            .into_iter()
            .partition(|&index| parameters.used_by(index).is_empty());
        free.sort_unstable();

        let mut listing = Listing {
            document,
            study,
            model,
            equations,
            free,
            derived,
            named: Vec::new(),
            places: FxHashMap::default(),
        };
        for ((name, _), formula) in model.definitions.iter().zip(definitions) {
            listing.name(name.clone(), formula);
        }
        listing.name_long_parts();
        Ok(listing)
    }

    pub fn is_map(&self) -> bool {
        self.model.form.next.is_some()
    }

    /// A lone number or name is written as itself, even if a definition equals it.
    fn name(&mut self, name: String, formula: Id) {
        let is_leaf = self.model.graph.node(formula).operands().next().is_none();
        if !is_leaf {
            self.places.entry(formula).or_insert(self.named.len());
        }
        self.named.push((name, formula));
    }

    /// As `w1`, `w2` and so on.
    fn name_long_parts(&mut self) {
        let model = self.model;
        let equations = &self.equations;
        let mut roots = [equations.sides, &equations.definitions].concat();
        roots.extend(equations.pulse_formulas());
        roots.extend(equations.intensities());
        roots.extend(self.derived.iter().map(|&i| model.parameters.formulas[i]));
        let mut parts = model
            .graph
            .further_parts_worth_naming(&roots, |id| self.places.contains_key(&id));
        let written = equations.parts_of(&roots);
        parts.retain(|part| written.contains(part));

        let mut taken: FxHashSet<&String> = model.variables.iter().collect();
        taken.extend(&model.parameters.names);
        taken.extend(model.definitions.iter().map(|(name, _)| name));
        let names = (1..).map(|number| format!("w{number}"));
        for (part, name) in parts.into_iter().zip(names.filter(|n| !taken.contains(n))) {
            self.name(name, part);
        }
    }

    /// The nodes that `roots` are made of, and those of the derived parameters among them.
    pub fn needed_by(&self, roots: &[Id]) -> Needs {
        let model = self.model;
        let derived: FxHashSet<usize> = self.derived.iter().copied().collect();
        let mut needs = Needs::default();

        let mut pending = roots.to_vec();
        while let Some(id) = pending.pop() {
            if !needs.parts.insert(id) {
                continue;
            }
            pending.extend(self.equations.operands(id));
            if let Node::Parameter(index) = model.graph.node(id) {
                needs.parameters.insert(index);
                if derived.contains(&index) {
                    pending.push(model.parameters.formulas[index]);
                }
            }
        }
        needs
    }

    /// The assignments that are needed, each after those that it names.
    pub fn steps(&self, needs: &Needs) -> Vec<Step> {
        let model = self.model;
        let mut steps = Vec::new();
        let mut done = FxHashSet::default();

        // A node's operands have smaller ids, so rising ids are an order of evaluation.
        let mut add_named = |steps: &mut Vec<Step>, rising: Vec<Id>| {
            for id in rising {
                if let Some(&place) = self.places.get(&id)
                    && done.insert(place)
                {
                    steps.push(Step::Named(place));
                }
            }
        };

        for &index in &self.derived {
            if needs.parameters.contains(&index) {
                let formula = model.parameters.formulas[index];
                add_named(&mut steps, model.graph.reachable(&[formula]));
                steps.push(Step::Derived(index));
            }
        }

        let mut rest: Vec<Id> = needs.parts.iter().copied().collect();
        rest.sort_unstable();
        add_named(&mut steps, rest);
        steps
    }
}

/// What some formulas depend on.
#[derive(Default)]
pub struct Needs {
    pub parts: FxHashSet<Id>,
    pub parameters: FxHashSet<usize>,
}
