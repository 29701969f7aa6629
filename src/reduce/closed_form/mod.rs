//! The reduced model as formulas.
//!
//! The model is written in terms of the totals y and the fast variables u, as y′ = g(u, y, ε) and
//! ε·u′ = f(u, y, ε) (`derivation`). The fast equilibrium u₀(y) is found from f₀(u, y) = 0
//! (`elimination`), and the slow manifold u₀ + εu₁ + … from there, order by order (`series`).
//! A forced fast part is averaged instead (`harmonics`). Any step may fail or run out of budget,
//! and the reduction is then numerical. What is found is then put in a reader's terms (`writing`).

mod derivation;
mod elimination;
mod forms;
mod harmonics;
mod inverse;
mod naming;
mod rational_roots;
mod series;
mod shares_model;
mod signs;
mod terms;
mod writing;

pub use derivation::Derivation;
pub use forms::Shape;
pub use inverse::{NoInverse, Solution};
pub use shares_model::in_shares_and_totals;
pub use writing::{Role, Writing};

use super::structure::Structure;
use crate::expr::Id;
use crate::expr::algebra::Algebra;
use crate::model::{Form, Model, displacements};
use series::SlowManifold;
use writing::Presentation;

/// With more fast variables than this, elimination is not tried.
const MOST_UNKNOWNS: usize = 12;

pub struct ClosedForm {
    /// Its variables are the totals, and its definitions the full model's other quantities.
    pub model: Model,
    /// The full model's variables at the fast equilibrium, or their means over a forced cycle.
    pub equilibrium: Vec<Id>,
    pub presentation: Presentation,
    /// The parameters at whose present values alone the formulas hold.
    pub fixed: Vec<usize>,
}

impl ClosedForm {
    /// `equilibrium` is the fast equilibrium at the start's totals, which selects the branch. Under
    /// forcing it is the cycle's state at time 0.
    pub fn derive(structure: &Structure, equilibrium: &[f64], order: usize) -> Option<ClosedForm> {
        if structure.fast_variables().len() > MOST_UNKNOWNS {
            return None;
        }

        let mut derivation = Derivation::new(structure, equilibrium)?;
        let manifold = match structure.split.forcing {
            Some(_) => derivation.average()?,
            None => derivation.slow_manifold(order)?,
        };
        let mut closed = ClosedForm::assemble(derivation, &manifold);
        if structure.is_discrete() {
            closed.write_as_map();
        }
        Some(closed)
    }

    /// The full model's state at the fast equilibrium.
    pub fn state(&self, time: f64, totals: &[f64], parameters: &[f64]) -> Vec<f64> {
        let values = self
            .model
            .graph
            .values(&self.equilibrium, time, totals, parameters);
        self.equilibrium.iter().map(|id| values[id]).collect()
    }

    /// Sums the series, and makes a model whose variables are the totals.
    fn assemble(mut derivation: Derivation, manifold: &SlowManifold) -> ClosedForm {
        let structure = derivation.structure;
        let full = &structure.split.model;
        let variables = derivation.variables.clone();

        let equilibrium = derivation.with_fast_values(&variables, &manifold.fast_values[0]);
        let equilibrium = derivation.shortened(&equilibrium);

        // Every quantity of the full model, on the slow manifold.
        let definitions: Vec<Id> = full.definitions.iter().map(|(_, id)| *id).collect();
        let definitions = structure
            .split
            .in_slow_time(&mut derivation.graph, &definitions);
        let definitions = derivation.in_totals(&definitions);
        let fast_values = derivation.summed(&manifold.fast_values);
        let mut quantities =
            derivation.with_fast_values(&[variables, definitions].concat(), &fast_values);
        let is_of_order_0 = manifold.fast_values.len() == 1;
        if is_of_order_0 {
            let definitions = derivation.shortened(&quantities[structure.dimension()..]);
            quantities = [equilibrium.clone(), definitions].concat();
        }
        let rates = derivation.summed(&manifold.rates);

        let mut presentation = Presentation::new(&mut derivation, manifold, &equilibrium);
        presentation.rewrite(|formulas| derivation.with_fixed_values(formulas));
        let fixed = derivation.fixed.iter().map(|(index, _)| *index).collect();

        // The totals become variables 0, 1, ….
        let first_total = derivation.index_of_total(0);
        let mut graph = derivation.graph;
        let totals: Vec<Id> = (0..structure.kept.len())
            .map(|j| graph.variable(j))
            .collect();
        let mut renumber = |roots: &[Id]| {
            graph.substitute(roots, |i| i.checked_sub(first_total).map(|j| totals[j]))
        };
        let quantities = renumber(&quantities);
        let equilibrium = renumber(&equilibrium);
        let rates = renumber(&rates);
        presentation.rewrite(renumber);

        let named_quantities = structure.full.system.quantities().cloned().zip(quantities);
        let model = Model {
            graph,
            variables: structure.names.clone(),
            rates,
            definitions: named_quantities
                .filter(|(name, _)| !structure.names.contains(name))
                .collect(),
            parameters: full.parameters.clone(),
            counts: Vec::new(),
            form: Form::default(),
        };
        ClosedForm {
            model,
            equilibrium,
            presentation,
            fixed,
        }
    }

    /// A map's rates are its changes in one step, and a reader wants the next values.
    fn write_as_map(&mut self) {
        /// Operations on terms allowed for all the formulas together.
        const BUDGET: usize = 200_000;

        let Model {
            graph, rates, form, ..
        } = &mut self.model;
        let mut algebra = Algebra::new(BUDGET);
        let mut next_values = Vec::new();
        for (j, change) in rates.iter().enumerate() {
            let present = graph.variable(j);
            let next = graph.add(present, *change);
            next_values.push(algebra.simplify(graph, next).unwrap_or(next));
        }

        *rates = displacements(graph, &next_values);
        *form = Form {
            next: Some(next_values),
            ..Form::default()
        };
    }
}
