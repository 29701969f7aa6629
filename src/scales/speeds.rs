//! How fast each term is, as a rate per unit of time that no choice of the variables' units alters.

use super::run::{Run, median};
use super::terms::Term;
use crate::expr::{Id, Node, Tape};
use crate::model::Model;

/// The ways in which terms may belong together. Each orders them differently.
#[derive(Clone, Copy)]
pub enum Grouping {
    /// What leaves one variable and enters another is as fast as on its faster side.
    Exchanges,
    /// A gain is as fast as the loss that feeds it, whatever the yield.
    Processes,
    /// A whole rate is as fast as its fastest term.
    Equations,
    Terms,
}

impl Grouping {
    pub const ALL: [Grouping; 4] = [
        Grouping::Exchanges,
        Grouping::Processes,
        Grouping::Equations,
        Grouping::Terms,
    ];

    /// The speeds of `terms` in this grouping, from their `speeds` alone.
    pub fn apply(self, terms: &[Term], speeds: &[f64]) -> Vec<f64> {
        let timed = || terms.iter().zip(speeds.iter().copied());
        let fastest = |belongs: &dyn Fn(&Term) -> bool| {
            let members = timed().filter(|(other, _)| belongs(other));
            members.map(|(_, speed)| speed).fold(0.0, f64::max)
        };
        let of_source = |gain: &Term| {
            let mismatch = |loss: &Term| (loss.size() / gain.size()).ln().abs();
            let losses = timed().filter(|(loss, _)| loss.is_loss() && loss.is_linked_to(gain));
            let nearest = losses.min_by(|a, b| mismatch(a.0).total_cmp(&mismatch(b.0)));
            nearest.map(|(_, speed)| speed)
        };

        let grouped = |(term, speed): (&Term, f64)| match self {
            Grouping::Exchanges => speed.max(fastest(&|other| other.is_twin_of(term))),
            Grouping::Processes if !term.is_loss() => of_source(term).unwrap_or(speed),
            Grouping::Equations => fastest(&|other| other.row == term.row),
            Grouping::Processes | Grouping::Terms => speed,
        };
        timed().map(grouped).collect()
    }
}

/// For each term T in the rate of x, the median along the run of max(|T/x|, |∂T/∂x|). The slope
/// shows the speed of a bracket whose parts are in balance.
pub fn speeds(model: &mut Model, terms: &[Term], run: &Run) -> Vec<f64> {
    let mut outputs: Vec<Id> = Vec::new();
    for term in terms {
        let own = Node::Variable(term.row);
        outputs.push(term.formula);
        outputs.extend(model.graph.derivatives(&[term.formula], own));
    }

    let tape = Tape::compile(&model.graph, &outputs, model.variables.len());
    let mut machine = tape.machine(&model.parameters.values);
    let values: Vec<Vec<f64>> = (run.samples.iter())
        .map(|sample| machine.evaluate(sample.time, &sample.state))
        .collect();

    let speed = |(k, term): (usize, &Term)| {
        let along = run.samples.iter().zip(&values).map(|(sample, values)| {
            let turnover = values[2 * k] / sample.state[term.row];
            turnover.abs().max(values[2 * k + 1].abs())
        });
        median(along).max(run.slowest)
    };
    terms.iter().enumerate().map(speed).collect()
}
