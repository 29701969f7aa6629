//! Statements about formulas that algebra alone settles.

use super::Certificate;
use super::argument::Local;
use crate::expr::algebra::Algebra;
use crate::expr::{Graph, Id, Node};
use crate::model::Model;

/// Operations on terms for one formula of an aggregation, and for the whole of a Jacobian.
const AGGREGATION_BUDGET: usize = 60_000;
const JACOBIAN_BUDGET: usize = 20_000;

/// Proves an aggregation perfect (Iwasa, Andreasen and Levin 1987): the `fast` rates of the totals
/// are exactly 0, and their `slow` rates simplify to formulas without any variable that `is_fast`.
pub fn perfect_aggregation(
    graph: &mut Graph,
    fast: &[Id],
    slow: &[Id],
    is_fast: impl Fn(usize) -> bool,
) -> Option<Certificate> {
    for &rate in slow {
        let simple = Algebra::new(AGGREGATION_BUDGET).simplify(graph, rate)?;
        if graph.mentions(
            &[simple],
            |node| matches!(node, Node::Variable(i) if is_fast(i)),
        ) {
            return None;
        }
    }
    for &rate in fast {
        if !Algebra::new(AGGREGATION_BUDGET)
            .fraction(graph, rate)?
            .is_zero()
        {
            return None;
        }
    }
    Some(Certificate::new(Local::PerfectAggregation))
}

/// The Jacobian of a model's rates, as formulas.
pub struct SymbolicJacobian {
    pub graph: Graph,
    /// Row by row, each in the shortest form found.
    pub entries: Vec<Id>,
    pub certificate: Certificate,
}

impl SymbolicJacobian {
    pub fn of(model: &Model) -> SymbolicJacobian {
        let mut graph = model.graph.clone();
        let mut algebra = Algebra::new(JACOBIAN_BUDGET);

        let mut entries = graph.jacobian(&model.rates, model.rates.len());
        for entry in &mut entries {
            if let Some(simpler) = algebra.simplify(&mut graph, *entry)
                && graph.written_size(&[simpler]) <= graph.written_size(&[*entry])
            {
                *entry = simpler;
            }
        }
        SymbolicJacobian {
            graph,
            entries,
            certificate: Certificate::new(Local::Differentiation),
        }
    }
}
