//! The inverse question (Poggiale 1994, III.39): how must a rate of migration depend on the totals,
//! for a wanted reduced rate to emerge?
//!
//! The totals stand still in fast time, so the reduced model of order 0 stays right when one of its
//! parameters becomes a function of them. It is enough to solve for that parameter.

use super::ClosedForm;
use super::derivation::BUDGET;
use super::elimination::quadratic_roots;
use super::signs::tidy;
use crate::expr::algebra::Algebra;
use crate::expr::{Graph, Id, Names, Printer};
use crate::model::Model;
use crate::solve::Problem;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum NoInverse {
    #[error("give a total and its wanted rate, as in \"n = r*n*(1 - n/K)\"")]
    NoEquation,
    #[error("it needs a flow whose reduced model has formulas, at order 0")]
    NoFormulas,
    #[error("`{name}` is not a total; the reduced model has {totals}")]
    NotATotal { name: String, totals: String },
    #[error("`{0}` is not a parameter; make the rate to be found a parameter of the workspace")]
    NotAParameter(String),
    #[error("the wanted rate may name only totals and parameters: {0}")]
    BadFormula(String),
    #[error("the wanted rate must not name `{0}`, which is to be found")]
    Circular(String),
    #[error("no formula for `{0}` was found: it must enter that rate with degree 1 or 2")]
    Unsolved(String),
}

/// A formula of the totals that gives the wanted rate.
pub struct Solution {
    pub formula: String,
    /// At the starting totals.
    pub value: f64,
}

impl ClosedForm {
    /// What `parameter` must be for the rate of `total` to be `wanted`.
    pub fn solve_for(
        &self,
        parameter: &str,
        total: &str,
        wanted: &str,
        reduced: &Problem,
    ) -> Result<Vec<Solution>, NoInverse> {
        let model = &self.model;
        let parameters = &model.parameters;
        let Some(j) = model.variables.iter().position(|name| name == total) else {
            return Err(NoInverse::NotATotal {
                name: total.into(),
                totals: model.variables.join(", "),
            });
        };
        let index = parameters.position(parameter);
        let index = index.ok_or_else(|| NoInverse::NotAParameter(parameter.into()))?;

        let mut graph = model.graph.clone();
        let wanted = self.read(&mut graph, wanted)?;
        let unknown = model.variables.len();
        let sides = parameters.spelt_out(&mut graph, &[model.rates[j], wanted], &[index], unknown);
        if sides[1] != wanted {
            return Err(NoInverse::Circular(parameter.into()));
        }

        let equation = graph.sub(sides[0], sides[1]);
        let roots = roots_of(&mut graph, equation, unknown).unwrap_or_default();
        if roots.is_empty() {
            return Err(NoInverse::Unsolved(parameter.into()));
        }

        let roots = tidy(&mut graph, &roots);
        let values = graph.values(&roots, reduced.span[0], reduced.start(), &parameters.values);
        let names = Names {
            definitions: &[],
            ..model.names()
        };
        let solution = |root: &Id| Solution {
            formula: Printer::new(&graph, names, usize::MAX).print(*root),
            value: values[root],
        };
        Ok(roots.iter().map(solution).collect())
    }

    /// A formula of the totals and the parameters, as a part of `graph`.
    fn read(&self, graph: &mut Graph, formula: &str) -> Result<Id, NoInverse> {
        let formula = formula.replace('\n', " ");
        let variables = self.model.variables.iter();
        let text: String = variables
            .map(|name| format!("{name}' = ({formula})\n"))
            .collect();

        let read = Model::compile(&text, self.model.parameters.clone())
            .map_err(|fault| NoInverse::BadFormula(fault.message))?;
        Ok(graph.adopt(&read.graph, &read.rates[..1], |_, _| None)[0])
    }
}

/// The roots of those factors of `equation` that are linear or quadratic in variable `unknown`.
fn roots_of(graph: &mut Graph, equation: Id, unknown: usize) -> Option<Vec<Id>> {
    let mut algebra = Algebra::new(BUDGET);
    let fraction = algebra.fraction(graph, equation)?;

    let mut roots = Vec::new();
    for factor in algebra.numerator_factors(&fraction)? {
        match algebra.coefficients(graph, &factor, unknown).as_deref() {
            Some(&[c, b]) => {
                let minus_c = graph.neg(c);
                roots.push(graph.div(minus_c, b));
            }
            Some(&[c, b, a]) => roots.extend(quadratic_roots(graph, a, b, c)),
            _ => {}
        }
    }

    let simplify = |root: Id| Algebra::new(BUDGET).simplify(graph, root).unwrap_or(root);
    Some(roots.into_iter().map(simplify).collect())
}
