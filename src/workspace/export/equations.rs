//! The formulas that an export writes, with the lags, drivers, pulses and noise among them.

use super::ExportError;
use crate::expr::{Id, Node, Table, Unary};
use crate::model::{Chance, Feature, Lag, Model, Noise, Pulse};
use rustc_hash::{FxHashMap, FxHashSet};

/// How much too early a script sets off a timed pulse, as a share of the run. A solver may miss a
/// crossing that falls on one of its steps, and a row at that time must show the state after it.
pub const PULSE_LEAD: f64 = 1e-10;

pub struct Equations<'a> {
    pub model: &'a Model,
    /// The next state of a map, or the rates of a flow with their lags.
    pub sides: &'a [Id],
    /// One for each of the model's definitions, with its lags.
    pub definitions: Vec<Id>,
    /// Those of a flow, with the timed ones first. A map has its pulses in `sides`.
    pub pulses: Vec<&'a Pulse>,
    /// By the number of the variable that stands for each.
    pub lags: FxHashMap<usize, Lag>,
    /// The formula of each of the model's drivers, which is written as a look-up in its table.
    pub drivers: Vec<Id>,
}

impl<'a> Equations<'a> {
    pub fn of(model: &'a Model) -> Result<Self, ExportError> {
        let form = &model.form;
        let (rates, definitions) = match &form.delays {
            Some(delays) => (&delays.rates, delays.definitions.clone()),
            None => {
                let formulas = model.definitions.iter().map(|(_, formula)| *formula);
                (&model.rates, formulas.collect())
            }
        };

        let mut pulses: Vec<&Pulse> = Vec::new();
        if form.next.is_none() {
            let is_timed = |pulse: &&Pulse| !pulse.timing.is_conditional();
            pulses.extend(form.pulses.iter().filter(is_timed));
            pulses.extend(form.pulses.iter().filter(|pulse| !is_timed(pulse)));
        }

        let mut equations = Equations {
            model,
            sides: form.next.as_ref().unwrap_or(rates),
            drivers: definitions[definitions.len() - form.drivers.len()..].to_vec(),
            definitions,
            pulses,
            lags: FxHashMap::default(),
        };
        equations.find_lags()?;
        equations.check_drivers()?;
        Ok(equations)
    }

    /// The lags stand in the formulas as further variables, numbered in their order.
    fn find_lags(&mut self) -> Result<(), ExportError> {
        let Some(delays) = &self.model.form.delays else {
            return Ok(());
        };
        let mut roots = self.all_formulas();
        roots.extend(delays.lags.iter().map(|lag| lag.time));

        let graph = &self.model.graph;
        let mut numbers = Vec::new();
        for id in graph.reachable(&roots) {
            match graph.node(id) {
                Node::Variable(number) if number >= self.model.variables.len() => {
                    numbers.push(number);
                }
                _ => {}
            }
        }
        numbers.sort_unstable();

        if numbers.len() != delays.lags.len() {
            return Err(ExportError::UnusedLag);
        }
        self.lags = numbers.into_iter().zip(delays.lags.clone()).collect();
        Ok(())
    }

    /// Only a driver's value at the present time has a name to be written by.
    fn check_drivers(&self) -> Result<(), ExportError> {
        let is_look_up = |id| matches!(self.model.graph.node(id), Node::Unary(Unary::Lookup(_), _));
        let parts = self.parts_of(&self.all_formulas());
        let mut others = parts.into_iter().filter(|id| !self.drivers.contains(id));
        if others.any(is_look_up) {
            return Err(ExportError::DriverAtAnotherTime);
        }
        Ok(())
    }

    fn all_formulas(&self) -> Vec<Id> {
        let mut formulas = [self.sides, &self.definitions, &self.pulse_formulas()].concat();
        formulas.extend(self.model.form.history.iter().map(|(_, past)| *past));
        formulas.extend(self.intensities());
        formulas
    }

    pub fn pulse_formulas(&self) -> Vec<Id> {
        let of_one = |pulse: &&Pulse| [pulse.timing.formulas(), pulse.values()].concat();
        self.pulses.iter().flat_map(of_one).collect()
    }

    /// The nodes that are written out for `roots`: with the times of lags, and without the insides
    /// of drivers.
    pub fn parts_of(&self, roots: &[Id]) -> FxHashSet<Id> {
        let mut parts = FxHashSet::default();
        let mut pending = roots.to_vec();
        while let Some(id) = pending.pop() {
            if parts.insert(id) {
                pending.extend(self.operands(id));
            }
        }
        parts
    }

    pub fn operands(&self, id: Id) -> Vec<Id> {
        match self.model.graph.node(id) {
            _ if self.drivers.contains(&id) => Vec::new(),
            Node::Variable(number) => Vec::from_iter(self.lags.get(&number).map(|lag| lag.time)),
            node => node.operands().collect(),
        }
    }

    /// The formula of t that gives a variable's values before the start, if there is one.
    pub fn history_of(&self, variable: usize) -> Option<Id> {
        let mut history = self.model.form.history.iter();
        history.find_map(|&(of, past)| (of == variable).then_some(past))
    }

    pub fn tables(&self) -> impl Iterator<Item = Table> {
        self.model.form.drivers.iter().map(|driver| driver.table)
    }

    pub fn noise(&self) -> Option<&'a Noise> {
        match &self.model.form.chance {
            Some(Chance::Noise(noise)) => Some(noise),
            _ => None,
        }
    }

    pub fn intensities(&self) -> Vec<Id> {
        self.noise()
            .map_or(Vec::new(), |noise| noise.intensities.concat())
    }

    pub fn is_mean_field(&self) -> bool {
        matches!(self.model.form.chance, Some(Chance::Events(_)))
    }

    /// What an export needs more than formulas for.
    pub fn features(&self) -> impl Iterator<Item = Feature> {
        let features = self.model.form.features();
        features.filter(|feature| *feature != Feature::Pulses || !self.pulses.is_empty())
    }
}
