//! An invader's equations, parted into new infections or births, and transfers.

use super::sorter::sorted;
use super::terms::{Remainder, WrittenTerm, written_terms};
use crate::expr::{Graph, Id};
use crate::model::Model;

/// Each class's rate, or its next value in a map, is `new` + `transfers`.
#[derive(Clone)]
pub struct Split {
    /// It extends the model's.
    pub graph: Graph,
    pub classes: Vec<usize>,
    pub new: Vec<Id>,
    pub transfers: Vec<Id>,
    /// Some gain is more than what another class loses by it, so the invader can multiply.
    pub multiplies: bool,
    /// The new cases are the hosts that are not yet infected, in a model that lists only those that
    /// are.
    pub fills_hosts: bool,
}

/// An invader among residents at an equilibrium.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub model: &'a Model,
    pub state: &'a [f64],
    pub absent: &'a [bool],
    pub scales: &'a [f64],
    pub classes: &'a [usize],
    /// It is one variable with the rate x·g, which nothing else makes.
    pub is_species: bool,
    /// Its rate of growth is positive.
    pub grows: bool,
}

/// What is done with a factor such as 1 − p or N − I − R.
#[derive(Clone, Copy, PartialEq)]
pub enum Remainders {
    /// It is a share of one flow.
    Whole,
    /// It is a gain and some losses, as in logistic competition.
    MultipliedOut,
}

impl Setting<'_> {
    fn equations(&self) -> &[Id] {
        self.model.form.next.as_ref().unwrap_or(&self.model.rates)
    }

    pub fn is_discrete(&self) -> bool {
        self.model.form.next.is_some()
    }

    pub fn value(&self, graph: &Graph, id: Id, state: &[f64]) -> f64 {
        graph.values(&[id], 0.0, state, &self.model.parameters.values)[&id]
    }

    /// With the user's formulas for the new infections in some classes.
    pub fn split_as_given(&self, given: &[(usize, String)]) -> Option<Split> {
        let mut graph = self.model.graph.clone();
        let mut new = vec![Id::ZERO; self.classes.len()];
        for (class, text) in given {
            if let Some(place) = self.classes.iter().position(|other| other == class) {
                new[place] = self.model.formula(text, &mut graph).ok()?;
            }
        }
        Some(self.split_with(graph, new))
    }

    /// All of a map's next generation is new, as where generations do not overlap.
    pub fn split_without_survival(&self) -> Split {
        let new = self.classes.iter().map(|&class| self.equations()[class]);
        self.split_with(self.model.graph.clone(), new.collect())
    }

    fn split_with(&self, mut graph: Graph, new: Vec<Id>) -> Split {
        let mut transfers = Vec::new();
        for (&class, &formula) in self.classes.iter().zip(&new) {
            transfers.push(difference(&mut graph, self.equations()[class], formula));
        }
        Split {
            graph,
            classes: self.classes.to_vec(),
            new,
            transfers,
            multiplies: true,
            fills_hosts: false,
        }
    }

    /// By the rules in `sorter`. `None` if the equations are too long to take apart, or a share
    /// that is to stay whole is negative.
    pub fn split(&self, remainders: Remainders) -> Option<Split> {
        let equation = |&class: &usize| self.terms_of(class, remainders);
        let written: Vec<Vec<WrittenTerm>> =
            self.classes.iter().map(equation).collect::<Option<_>>()?;

        let is_overdrawn = |&(id, power): &(Id, i32)| {
            power == 1 && self.is_share(id) && self.value(&self.model.graph, id, self.state) < 0.0
        };
        let pieces = written.iter().flatten().flat_map(|term| &term.pieces);
        let mut factors = pieces.flat_map(|piece| &piece.factors);
        if remainders == Remainders::Whole && factors.any(is_overdrawn) {
            return None;
        }
        Some(sorted(*self, written, remainders))
    }

    pub fn terms_of(&self, variable: usize, remainders: Remainders) -> Option<Vec<WrittenTerm>> {
        let graph = &self.model.graph;
        let stays_whole = |id: Id| {
            let is_number = !graph.uses(id).state && graph.parameters_named(&[id]).is_empty();
            is_number
                || self.vanishes_only_whole(id)
                || (remainders == Remainders::Whole && self.is_share(id))
        };
        written_terms(graph, self.equations()[variable], &stays_whole)
    }

    /// As 1 − exp(−a·P) does without P.
    fn vanishes_only_whole(&self, sum: Id) -> bool {
        let graph = &self.model.graph;
        if Remainder::of(graph, sum).is_none_or(|remainder| remainder.occupants.is_empty()) {
            return false;
        }

        let elsewhere = |(x, scale): (&f64, &f64)| {
            if *x == 0.0 {
                0.0
            } else {
                0.7 * x + 0.01 * scale
            }
        };
        let other_state: Vec<f64> = self.state.iter().zip(self.scales).map(elsewhere).collect();
        self.value(graph, sum, self.state) == 0.0 && self.value(graph, sum, &other_state) == 0.0
    }

    fn is_share(&self, sum: Id) -> bool {
        let graph = &self.model.graph;
        Remainder::of(graph, sum).is_some_and(|remainder| {
            let mut occupants = remainder.occupants.iter();
            let is_room = occupants.any(|variable| self.classes.contains(variable));
            remainder.is_share || is_room
        })
    }
}

/// `whole` − `part`, with the terms that they share struck out.
fn difference(graph: &mut Graph, whole: Id, part: Id) -> Id {
    let mut terms = graph.summands(whole, |_| false);
    let mut taken = graph.summands(part, |_| false);
    taken.retain(|term| term.factors != [(Id::ZERO, 1)]);

    for mut term in taken {
        match terms.iter().position(|other| *other == term) {
            Some(place) => _ = terms.remove(place),
            None => {
                term.is_negative ^= true;
                terms.push(term);
            }
        }
    }
    graph.sum_of(&terms)
}
