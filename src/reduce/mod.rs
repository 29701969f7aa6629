//! Aggregation of variables: from a model with a fast and a slow time scale to the small model of
//! what the fast part conserves (Poggiale 1994; Auger and Poggiale 1998).
//!
//! In fast time τ the model is x′ = F₀(x) + εF₁(x) + ε²F₂(x) + …, and the kept quantities y = h(x)
//! satisfy ∇h·F₀ = 0. The reduced model gives y′ in slow time ετ, with x on the attractor of F₀.

mod attractor;
mod averaging;
mod closed_form;
mod compare;
mod corrections;
mod discrete;
mod equations;
mod fast_subsystem;
mod hypotheses;
mod keep;
mod laurent;
mod manifold;
mod numeric;
mod response;
mod split;
mod totals;
mod tracker;
mod trust;

pub use attractor::Attractor;
pub use compare::{Comparison, ReturnMap};
pub use discrete::{Repeats, StepTrust};
pub use hypotheses::{Breach, Hypotheses};
pub use keep::Structure;
pub use response::Response;
pub use trust::{Convergence, Decision, Exactness, Limit, LimitCause, Trust};

use crate::expr::short_number;
use crate::model::System;
use crate::solve::{Control, Problem};
use closed_form::ClosedForm;
use fast_subsystem::FastPart;
use std::sync::Arc;

pub const MAX_ORDER: usize = 5;

#[derive(Clone, Debug, PartialEq)]
pub struct Request {
    /// The parameter that separates the time scales. A map with `repeat`, or a grid, needs none.
    pub parameter: Option<usize>,
    /// Whether it is 1/ε rather than ε.
    pub large: bool,
    /// Empty leaves the choice to the program.
    pub keep: Vec<String>,
    pub order: usize,
    /// The error that still counts as agreement, as a share of each variable's size.
    pub tolerance: f64,
    /// The workspace stands for its reduced model.
    pub apply: bool,
}

impl Request {
    pub fn new(parameter: Option<usize>, large: bool) -> Request {
        Request { parameter, large, keep: Vec::new(), order: 0, tolerance: 0.05, apply: false }
    }
}

/// Why there is no reduced model.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Refusal {
    /// The request does not fit the model as it is written.
    #[error("{0}")]
    Structure(String),
    /// The fast dynamics do not allow a reduction from this start.
    #[error("{0}")]
    Dynamics(String),
    #[error("cancelled")]
    Cancelled,
}

#[derive(Clone)]
pub struct Reduction {
    pub structure: Arc<Structure>,
    pub order: usize,
    /// Where the fast part goes from the first start.
    pub attractor: Attractor,
    /// In slow time. Its definitions are the full model's other quantities, on the slow manifold.
    pub reduced: Problem,
    /// The slow time that the fast transient takes to die away.
    pub layer: f64,
    closed: Option<Arc<ClosedForm>>,
}

impl Reduction {
    /// In closed form where there is one, and numerically otherwise.
    pub fn new(structure: Arc<Structure>, order: usize, control: &Control) -> Result<Reduction, Refusal> {
        Reduction::derive(structure, order, true, control)
    }

    fn derive(
        structure: Arc<Structure>,
        order: usize,
        try_algebra: bool,
        control: &Control,
    ) -> Result<Reduction, Refusal> {
        let attractor = attractor::follow(&structure, structure.full.start(), control)?;
        if attractor.period.is_some() && order > 0 {
            return Err(Refusal::Structure(
                "the fast part oscillates, and averaging has no corrections; use order 0".into(),
            ));
        }
        if structure.is_discrete() && order > 0 {
            return Err(Refusal::Structure("a map's reduction has no corrections; use order 0".into()));
        }
        let closed = (try_algebra && attractor.period.is_none())
            .then(|| closed_form::derive(&structure, &attractor.state, order))
            .flatten()
            .map(|closed| if structure.is_discrete() { discrete::as_map(closed) } else { closed })
            .map(Arc::new);
        let system = match &closed {
            Some(closed) => System::from_model(closed.model.clone()),
            None => numeric::system(&structure, &attractor, order),
        };
        let full = &structure.full;
        let fast_part =
            FastPart { structure: structure.clone(), attractor: attractor.clone(), closed: closed.clone() };
        let reduced = Problem {
            starts: full.starts.iter().map(|start| structure.totals(start)).collect(),
            formulas: Vec::new(),
            span: full.span.map(|time| time * structure.split.time_factor()),
            bounds: full.bounds.clone(),
            settings: numeric::settings_for(&system, full.settings),
            fast_subsystem: Some(Arc::new(fast_part)),
            system,
        };
        let mut reduction = Reduction { structure, order, attractor, reduced, layer: 0.0, closed };
        reduction.correct_start(control);
        if control.is_cancelled() { Err(Refusal::Cancelled) } else { Ok(reduction) }
    }

    pub fn method(&self) -> &'static str {
        match self.attractor.period {
            _ if self.structure.is_discrete() => "discrete",
            Some(_) => "averaging",
            None => "equilibrium",
        }
    }

    /// How an equation for `name` begins.
    pub fn left_side(&self, name: &str) -> String {
        if self.structure.is_discrete() { format!("{name}(t+1)") } else { format!("{name}'") }
    }

    /// The reduced rates at `totals`, or a map's next values, and the full state that they stand for.
    pub fn at(&self, totals: &[f64], control: &Control) -> Result<(Vec<f64>, Vec<f64>), Refusal> {
        let evaluate = |reduction: &Reduction| {
            let (system, time) = (&reduction.reduced.system, reduction.reduced.span[0]);
            let (mut evaluator, mut rates) = (system.evaluator(), totals.to_vec());
            if system.is_discrete() {
                evaluator.next(time, totals, &mut rates)
            } else {
                evaluator.rates(time, totals, &mut rates)
            }
            let state = reduction.full_state(&system.observe(&mut *evaluator, time, totals, &[]));
            rates.iter().chain(&state).all(|value| value.is_finite()).then_some((rates, state))
        };
        if let Some(found) = evaluate(self).filter(|_| self.attracts_at(totals)) {
            return Ok(found);
        }
        // The branch of the start ends before here, so the fast part is followed afresh.
        let place: Vec<String> = self
            .structure
            .names
            .iter()
            .zip(totals)
            .map(|(name, y)| format!("{name} = {}", short_number(*y, 6)))
            .collect();
        let there = |why: String| Refusal::Dynamics(format!("at {}, {why}", place.join(", ")));
        let moved =
            self.structure.starting_from(self.structure.with_totals(self.structure.full.start(), totals));
        let afresh = Reduction::derive(Arc::new(moved), self.order, false, control)
            .map_err(|why| there(why.to_string()))?;
        evaluate(&afresh).ok_or_else(|| there("the reduced model has no value".into()))
    }

    /// The full model's variables, from a row of the reduced system's quantities.
    pub fn full_state(&self, row: &[f64]) -> Vec<f64> {
        let value = |name: &String| self.reduced.system.quantity(name).map_or(f64::NAN, |at| row[at]);
        self.structure.full.system.variables.iter().map(value).collect()
    }
}

#[cfg(test)]
mod tests;
