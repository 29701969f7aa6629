//! What formulas are asked about: a model's rates, and which of its parameters stay as symbols.

use crate::expr::{Graph, Id, Names, Printer};
use crate::model::Feature;
use crate::solve::Problem;

/// Each set of populations that may be present is looked at in turn, and there are 2ⁿ of those.
pub const MOST_VARIABLES: usize = 10;
/// The sets that could have an equilibrium. Six species that each live alone make this many.
pub const MOST_FACES: usize = 64;
/// The parts of the rates when written out in full.
pub const MOST_PARTS: usize = 4000;

/// Why a model has no formulas.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Unsuited {
    #[error("this model is computed rather than written as equations, so it has no formulas")]
    NoEquations,
    #[error("the model depends on t, so it has no equilibria in the usual sense")]
    Forced,
    #[error("formulas are found for plain rates, and this model has {0}")]
    Has(Feature),
    #[error("formulas are found for up to {MOST_VARIABLES} variables, and this model has {0}")]
    TooManyVariables(usize),
    #[error(
        "formulas are found for up to {MOST_FACES} communities, and these populations make {0}"
    )]
    TooManyCommunities(usize),
    #[error("formulas are found for rates of up to {MOST_PARTS} parts, and these have {0}")]
    TooLong(usize),
    #[error("the rates are too large for exact algebra, even with numbers for the parameters")]
    TooLarge,
    #[error("stopped")]
    Cancelled,
}

/// The parameter that separates two time scales, in a reduced model with corrections.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Separation {
    pub parameter: usize,
    /// Whether it is 1/ε rather than ε.
    pub is_large: bool,
}

#[derive(Clone)]
pub struct Question {
    /// It extends the model's.
    pub graph: Graph,
    pub variables: Vec<String>,
    pub parameters: Vec<String>,
    pub definitions: Vec<(String, Id)>,
    /// With each parameter that is a formula of others spelt out.
    pub rates: Vec<Id>,
    pub is_map: bool,
    /// A variable is a population unless a start or a bound lets it be negative.
    pub is_population: Vec<bool>,
    /// The first start as formulas, and as numbers.
    pub start: Vec<Id>,
    pub start_values: Vec<f64>,
    /// The parameters' present values.
    pub values: Vec<f64>,
    /// The parameters for which the present value is put in.
    pub fixed: Vec<usize>,
    pub separation: Option<Separation>,
}

impl Question {
    /// With every parameter as a symbol.
    pub fn about(problem: &Problem) -> Result<Question, Unsuited> {
        let system = &problem.system;
        let model = &system.compiled().ok_or(Unsuited::NoEquations)?.model;
        if let Some(feature) = model.form.beyond_rates().filter(|_| !system.autonomous) {
            return Err(Unsuited::Has(feature));
        }
        if !system.autonomous {
            return Err(Unsuited::Forced);
        }
        if system.dimension() > MOST_VARIABLES {
            return Err(Unsuited::TooManyVariables(system.dimension()));
        }

        let mut graph = model.graph.clone();
        let start = problem.start_formulas(&mut graph);
        let start = model.parameters.in_independent(&mut graph, &start);
        let rates = model.parameters.in_independent(&mut graph, &model.rates);
        let size = graph.written_size(&rates);
        if size > MOST_PARTS {
            return Err(Unsuited::TooLong(size));
        }

        let is_population = |(index, name): (usize, &String)| {
            problem.starts.iter().all(|start| start[index] >= 0.0)
                && problem.bounds_of(name).is_none_or(|[low, _]| low >= 0.0)
        };
        Ok(Question {
            graph,
            variables: model.variables.clone(),
            parameters: model.parameters.names.clone(),
            definitions: model.definitions.clone(),
            rates,
            is_map: system.is_discrete(),
            is_population: model
                .variables
                .iter()
                .enumerate()
                .map(is_population)
                .collect(),
            start,
            start_values: problem.start().to_vec(),
            values: model.parameters.values.clone(),
            fixed: Vec::new(),
            separation: None,
        })
    }

    /// The same, with numbers for all the parameters but these.
    pub fn narrowed_to(&self, symbols: &[usize]) -> Question {
        let mut narrowed = self.clone();
        narrowed.fixed = self.used_parameters();
        narrowed.fixed.retain(|index| !symbols.contains(index));
        narrowed
    }

    /// Those that stand in the rates, in the workspace's order.
    pub fn used_parameters(&self) -> Vec<usize> {
        self.graph.parameters_named(&self.rates)
    }

    pub fn is_all_populations(&self) -> bool {
        !self.is_population.contains(&false)
    }

    pub fn start_has_parameters(&self) -> bool {
        !self.graph.parameters_named(&self.start).is_empty()
    }

    /// Whether formulas derived for `other` answer this too. Moving a slider leaves that so, unless
    /// its value changes sign or was put in as a number.
    pub fn is_answered_by(&self, other: &Question) -> bool {
        let has_same_sign = |(a, b): (&f64, &f64)| (*a > 0.0) == (*b > 0.0);
        let has_same_start = !(self.start_has_parameters() || other.start_has_parameters())
            || self.texts(&self.start) == other.texts(&other.start);

        self.variables == other.variables
            && self.parameters == other.parameters
            && self.is_map == other.is_map
            && self.is_population == other.is_population
            && self.separation == other.separation
            && self.fixed == other.fixed
            && self
                .fixed
                .iter()
                .all(|&i| self.values[i] == other.values[i])
            && self.values.iter().zip(&other.values).all(has_same_sign)
            && self.texts(&self.rates) == other.texts(&other.rates)
            && has_same_start
    }

    fn texts(&self, formulas: &[Id]) -> Vec<String> {
        let names = Names {
            variables: &self.variables,
            parameters: &self.parameters,
            definitions: &[],
        };
        let print = |id: &Id| Printer::new(&self.graph, names, MOST_PARTS).print(*id);
        formulas.iter().map(print).collect()
    }
}
