//! One way of writing a reduced model: with named parts, or without.

use super::derivation::Derivation;
use super::forms::{self, KnownForm};
use super::naming::Namer;
use super::series::SlowManifold;
use super::signs::tidy;
use crate::expr::Id;

/// A rate of up to this many parts, such as logistic growth less a Beddington response, is easier
/// to read as it is than through names.
const LONGEST_PLAIN: usize = 36;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A variable over its total, at the fast equilibrium.
    Share,
    /// What multiplies one term of a rate.
    CombinedRate,
    /// A coefficient of the manifold or of a rate, or the slope of one.
    Correction,
    /// One of the full model's variables, at the fast equilibrium.
    Variable,
}

#[derive(Clone)]
pub struct Part {
    pub name: String,
    pub role: Role,
    pub formula: Id,
}

#[derive(Clone)]
pub struct Writing {
    /// The rates of the totals, or for a map their next values.
    pub rates: Vec<Id>,
    /// The full model's variables at the fast equilibrium, or their means over a cycle.
    pub equilibrium: Vec<Id>,
    /// The same with their corrections.
    pub manifold: Vec<Id>,
    /// Part k stands in the formulas as the k-th parameter after the model's own.
    pub parts: Vec<Part>,
}

/// All that is shown of a reduced model.
pub struct Presentation {
    pub plain: Writing,
    /// Where the plain one is too long to read.
    pub named: Option<Writing>,
    pub forms: Vec<KnownForm>,
}

impl Presentation {
    /// `equilibrium` holds all the full model's variables.
    pub(super) fn new(
        derivation: &mut Derivation,
        manifold: &SlowManifold,
        equilibrium: &[Id],
    ) -> Presentation {
        let state = derivation.whole_state(manifold, equilibrium);
        let mut rates = manifold.rates.clone();
        if derivation.structure.is_discrete() {
            let next_values = derivation.as_written(&rates[0]);
            rates[0] = derivation.shortened(&next_values);
        }

        let is_short = |derivation: &Derivation, rates: &[Vec<Id>]| {
            let mut formulas = rates.iter().flatten();
            formulas.all(|&id| derivation.graph.written_size(&[id]) <= LONGEST_PLAIN)
        };
        let needs_names = !is_short(derivation, &rates);

        let mut namer = Namer::new(derivation);
        let mut leading = rates[0].clone();
        let mut named = None;
        if needs_names && let Some(series) = namer.series(manifold, equilibrium) {
            for (plain, &rate) in rates[0].iter_mut().zip(&series.rates[0]) {
                let by_terms = namer.spelt_by_terms(rate);
                let graph = &namer.derivation().graph;
                if graph.written_size(&[by_terms]) < graph.written_size(&[*plain]) {
                    *plain = by_terms;
                }
            }

            named = Some(namer.writing(&series));
            for (plain, &rate) in leading.iter_mut().zip(&series.rates[0]) {
                *plain = namer.in_constants(rate);
            }
        }

        let mut forms = forms::recognise(namer.derivation(), &leading);
        for constant in forms.iter_mut().flat_map(|form| &mut form.constants) {
            constant.plain = namer.without_names(constant.formula);
        }

        let plain = Writing {
            rates: derivation.summed_tidily(&rates),
            equilibrium: tidy(&mut derivation.graph, equilibrium),
            manifold: derivation.summed_tidily(&state),
            parts: Vec::new(),
        };
        Presentation {
            plain,
            named,
            forms,
        }
    }

    /// The one for a reader.
    pub fn readable(&self) -> &Writing {
        self.named.as_ref().unwrap_or(&self.plain)
    }

    /// Replaces every formula by a function of it.
    pub(super) fn rewrite(&mut self, mut change: impl FnMut(&[Id]) -> Vec<Id>) {
        let mut formulas: Vec<&mut Id> = Vec::new();
        for writing in [&mut self.plain].into_iter().chain(&mut self.named) {
            formulas.extend(&mut writing.rates);
            formulas.extend(&mut writing.equilibrium);
            formulas.extend(&mut writing.manifold);
            formulas.extend(writing.parts.iter_mut().map(|part| &mut part.formula));
        }
        for constant in self.forms.iter_mut().flat_map(|form| &mut form.constants) {
            formulas.extend([&mut constant.formula, &mut constant.plain]);
        }

        let before: Vec<Id> = formulas.iter().map(|formula| **formula).collect();
        for (formula, after) in formulas.into_iter().zip(change(&before)) {
            *formula = after;
        }
    }
}
