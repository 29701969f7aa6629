//! The equilibria with every variable present, without their conditions. That is far less work than
//! a `Derivation`, for a caller that needs only the coordinates.

use super::faces::Census;
use super::field::Field;
use super::question::Question;
use super::writer::Writer;
use crate::expr::{Graph, Id, Node};

/// The operations allowed for reading, solving and writing.
const WORK: usize = 200_000;

pub struct Interior {
    /// It extends the question's.
    pub graph: Graph,
    /// Those that have a closed form, feasible or not, in the model's own parameters.
    pub states: Vec<Vec<Id>>,
}

impl Interior {
    /// `None` where the equations are not solved.
    pub fn of(question: Question) -> Option<Interior> {
        let field = Field::read(question, WORK).ok()?;
        let ring = &field.ring;
        let mut census = Census::default();
        census.solve_face(&field, &field.variables()).ok()?;

        let mut writer = Writer::new(ring, field.question.graph.clone(), false);
        let levels: Vec<Id> = field
            .totals
            .iter()
            .map(|total| writer.formula(&total.start))
            .collect();
        let level = |_: &mut Graph, node: Node| match node {
            Node::Parameter(index) => Some(levels[index.checked_sub(field.question.values.len())?]),
            _ => None,
        };

        let mut states = Vec::new();
        for point in census.equilibria.iter().filter(|point| point.is_explicit()) {
            let coordinate = |variable: usize| {
                let value = point.with_radicals(ring, &point.coordinate(variable));
                Some(writer.formula(&value.ok()?))
            };
            let state: Option<Vec<Id>> = field.variables().into_iter().map(coordinate).collect();
            states.extend(state.map(|state| writer.graph.rewrite(&state, level)));
        }

        Some(Interior {
            graph: writer.graph,
            states,
        })
    }
}
