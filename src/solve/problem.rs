//! Everything that an analysis starts from.

use super::settings::Settings;
use crate::expr::{Graph, Id};
use crate::model::{Parameters, System};
use std::sync::Arc;

/// A start as a formula of the parameters: its text, and the values of its indices.
pub type Formula = (String, Vec<(String, i64)>);

/// A closed range of values, the lower end first.
pub type Range = [f64; 2];

/// `count` evenly spaced times, both ends included.
pub fn even_times([from, to]: [f64; 2], count: usize) -> Vec<f64> {
    let last = count.saturating_sub(1);
    let time = |i: usize| {
        if i == last {
            to
        } else {
            from + (to - from) * i as f64 / last as f64
        }
    };
    (0..count).map(time).collect()
}

/// The fast subsystem that a reduced model stands on: what it knows of the full model.
pub trait FastSubsystem: Send + Sync {
    /// Whether the fast equilibrium at these totals is seen to be missing, to be negative or to
    /// repel.
    fn fails(&self, parameters: &Arc<Parameters>, totals: &[f64]) -> bool;

    /// The totals of the full model's first start.
    fn start_under(&self, parameters: &Parameters) -> Vec<f64>;
}

#[derive(Clone)]
pub struct Problem {
    pub system: System,
    /// Never empty. Commands use the first.
    pub starts: Vec<Vec<f64>>,
    /// Those values of the first start that are formulas of the parameters, by their variable.
    pub formulas: Vec<(usize, Formula)>,
    /// From and to; the second may be the smaller.
    pub span: [f64; 2],
    /// The bounds that the user gave, for variables and definitions alike.
    pub bounds: Vec<(String, Range)>,
    pub settings: Settings,
    /// Only a reduced model has one.
    pub fast_subsystem: Option<Arc<dyn FastSubsystem>>,
}

impl Problem {
    pub fn start(&self) -> &[f64] {
        &self.starts[0]
    }

    /// The same problem for the model's mean, as [`System::mean`] gives it.
    pub fn mean(&self) -> Problem {
        Problem {
            system: self.system.mean(),
            ..self.clone()
        }
    }

    /// The same problem from another start.
    pub fn starting_at(&self, start: &[f64]) -> Problem {
        Problem {
            starts: vec![start.to_vec()],
            ..self.clone()
        }
    }

    /// `count` times from the start to the end. In discrete time they are whole, so there may be
    /// fewer.
    pub fn times(&self, count: usize) -> Vec<f64> {
        let mut times = even_times(self.span, count);
        if self.system.is_discrete() {
            for time in &mut times {
                *time = time.round();
            }
        }
        times.dedup();
        times
    }

    /// The first start under other values of the parameters.
    pub fn start_under(&self, parameters: &Parameters) -> Vec<f64> {
        let mut start = self.start().to_vec();
        for (i, (text, indices)) in &self.formulas {
            start[*i] = parameters
                .evaluate(text, &borrowed(indices))
                .unwrap_or(start[*i]);
        }

        if let Some(fast_subsystem) = &self.fast_subsystem {
            // Only the change is taken, since a start of higher order has been corrected.
            let moved = fast_subsystem.start_under(parameters);
            let present = fast_subsystem.start_under(self.system.field.parameters());
            for (j, total) in start.iter_mut().enumerate() {
                let change = moved[j] - present[j];
                if change.is_finite() {
                    *total += change;
                }
            }
        }
        start
    }

    /// The first start as formulas of the parameters, which are numbers where it was given so.
    pub fn start_formulas(&self, graph: &mut Graph) -> Vec<Id> {
        let parameters = self.system.field.parameters();
        let mut start: Vec<Id> = self.start().iter().map(|x| graph.constant(*x)).collect();
        for (i, (text, indices)) in &self.formulas {
            let formula = parameters.lower_text(graph, text, &borrowed(indices));
            start[*i] = formula.unwrap_or(start[*i]);
        }
        start
    }

    /// Whether the first start may move with the parameters.
    pub fn has_moving_start(&self) -> bool {
        !self.formulas.is_empty() || self.fast_subsystem.is_some()
    }

    /// Whether this is a reduced model that the full one does not follow at `state`.
    pub fn is_unfounded(&self, state: &[f64]) -> bool {
        self.fast_subsystem.as_ref().is_some_and(|fast_subsystem| {
            fast_subsystem.fails(self.system.field.parameters(), state)
        })
    }

    pub fn bounds_of(&self, name: &str) -> Option<Range> {
        self.bounds
            .iter()
            .find(|(known, _)| known == name)
            .map(|(_, range)| *range)
    }
}

fn borrowed(indices: &[(String, i64)]) -> Vec<(&str, i64)> {
    indices
        .iter()
        .map(|(name, value)| (name.as_str(), *value))
        .collect()
}

#[cfg(test)]
impl Problem {
    pub fn new(system: System, start: &[f64], end: f64) -> Problem {
        Problem {
            system,
            starts: vec![start.to_vec()],
            formulas: Vec::new(),
            span: [0.0, end],
            bounds: Vec::new(),
            settings: Settings::default(),
            fast_subsystem: None,
        }
    }

    pub fn within(mut self, ranges: &[Range]) -> Problem {
        self.bounds = self
            .system
            .variables
            .iter()
            .cloned()
            .zip(ranges.iter().copied())
            .collect();
        self
    }
}
