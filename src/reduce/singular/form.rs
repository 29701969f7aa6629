//! A model in the standard form y′ = g(y, u), ε·u′ = f(y, u), without its terms of higher order.
//!
//! The y are the totals. Each u is a fast variable, or its share where it is part of a total, so
//! that an absent population still has a fast state: that of a rare one.

use super::faces::Face;
use crate::expr::{Graph, Id, Node, Tape};
use crate::model::{Form, Model, Parameters, System};
use crate::reduce::fibres::eliminate;
use crate::reduce::numeric::factored_totals;
use crate::reduce::structure::Structure;
use crate::solve::{FastSubsystem, Problem};
use std::ops::Range;
use std::sync::Arc;

/// An absent total with shares counts as this part of its start, which avoids 0/0.
const RARE_PART: f64 = 1e-12;
/// A part of a total that is below this share of it is what rounding has left of 0.
const ROUNDING: f64 = 1e-14;

/// One of the u.
#[derive(Clone, Copy)]
pub(super) struct FastVariable {
    /// Its place among the full model's variables.
    pub source: usize,
    /// The total that it is a share of.
    pub total: Option<usize>,
}

pub struct StandardForm {
    pub structure: Arc<Structure>,
    /// In slow time. Its variables are the totals and then the u, and its definitions are the full
    /// model's other quantities.
    pub problem: Problem,
    pub(super) fast: Vec<FastVariable>,
    /// Each is invariant, alone or together with others.
    pub(super) faces: Vec<Face>,
    /// The fast part as written, in the full model's variables. Slow time follows them.
    pub(super) fast_flow: System,
    full_state: Tape,
    /// What the slow processes add to the rate of each u.
    drift: Tape,
}

impl StandardForm {
    /// `None` unless the totals are linear.
    pub fn new(structure: &Arc<Structure>) -> Option<StandardForm> {
        let written = &structure.split.model;
        if !structure.kept.iter().all(|id| written.graph.is_linear(*id)) {
            return None;
        }

        let fast = fast_variables(structure);
        let mut graph = written.graph.clone();
        let totals: Vec<Id> = (0..structure.kept.len())
            .map(|j| graph.variable(j))
            .collect();
        let lifted = lifted_totals(structure, &fast, &mut graph, &totals);
        let state = full_variables(structure, &fast, &mut graph, &lifted)?;
        let exact_state = full_variables(structure, &fast, &mut graph, &totals)?;

        let (rates, drift) = rates_and_drift(structure, &fast, &mut graph, &state, &lifted);
        let variables = variable_names(structure, &fast);

        let formulas: Vec<Id> = written.definitions.iter().map(|(_, id)| *id).collect();
        let formulas = structure.split.in_slow_time(&mut graph, &formulas);
        let formulas = graph.substitute(&formulas, |i| state.get(i).copied());
        let quantities = structure.full.system.quantities().cloned();
        let definitions = quantities
            .zip([exact_state, formulas].concat())
            .filter(|(name, _)| !variables.contains(name))
            .collect();

        let full_state = Tape::compile(&graph, &state, state.len());
        let drift = Tape::compile(&graph, &drift, state.len());
        let system = System::from_model(Model {
            graph,
            variables,
            rates,
            definitions,
            parameters: written.parameters.clone(),
            counts: written.counts.clone(),
            form: Form::default(),
        });

        let full = &structure.full;
        let mut form = StandardForm {
            structure: structure.clone(),
            problem: Problem {
                system,
                starts: Vec::new(),
                formulas: Vec::new(),
                span: full.span.map(|time| time * structure.time_factor()),
                bounds: full.bounds.clone(),
                settings: full.settings,
                fast_subsystem: MovingStart::of(structure),
            },
            fast,
            faces: Vec::new(),
            fast_flow: fast_flow(structure),
            full_state,
            drift,
        };
        form.problem.starts = full.starts.iter().map(|x| form.state_of(x)).collect();
        form.faces = form.find_faces();
        Some(form)
    }

    /// The same model under other values of the parameters, with the start that they give.
    pub fn retuned(&self, parameters: &Arc<Parameters>) -> Option<StandardForm> {
        let start = self.structure.full.start_under(parameters);
        let structure = self.structure.retuned(parameters.clone());
        StandardForm::new(&Arc::new(structure.starting_from(start)))
    }

    /// The number of totals.
    pub fn slow_count(&self) -> usize {
        self.structure.kept.len()
    }

    /// Where the u stand in a state.
    pub(super) fn fast_range(&self) -> Range<usize> {
        self.slow_count()..self.problem.system.dimension()
    }

    pub(super) fn is_share(&self, variable: usize) -> bool {
        variable
            .checked_sub(self.slow_count())
            .is_some_and(|k| self.fast[k].total.is_some())
    }

    /// The number of the parts of total `j` that have a share among the u: all but one.
    pub(super) fn shares_of(&self, j: usize) -> usize {
        self.fast.iter().filter(|u| u.total == Some(j)).count()
    }

    pub(super) fn duration(&self) -> f64 {
        let [from, to] = self.problem.span;
        (to - from).abs()
    }

    /// (y, u) for a state of the full model. An absent total is shared evenly.
    pub fn state_of(&self, full_state: &[f64]) -> Vec<f64> {
        let (mut state, weights) = self.structure.linearised(full_state);
        for &FastVariable { source, total } in &self.fast {
            let value = match total {
                None => full_state[source],
                Some(j) if state[j] == 0.0 => 1.0 / (1 + self.shares_of(j)) as f64,
                Some(j) => weights[(j, source)] * full_state[source] / state[j],
            };
            state.push(value);
        }
        state
    }

    /// The full model's variables, with an absent total taken as rare if it has shares.
    pub(super) fn full_state(&self, state: &[f64]) -> Vec<f64> {
        let mut machine = self.full_state.machine(self.structure.parameters());
        let mut full_state = machine.evaluate(0.0, state);

        let totals = self.structure.totals(&full_state);
        for (j, &pivot) in self.structure.pivots.iter().enumerate() {
            if self.shares_of(j) > 0 && full_state[pivot].abs() < ROUNDING * totals[j] {
                full_state[pivot] = 0.0;
            }
        }
        full_state
    }

    pub(super) fn drift(&self, time: f64, state: &[f64]) -> Vec<f64> {
        let mut machine = self.drift.machine(self.structure.parameters());
        machine.evaluate(time, state)
    }

    /// The first start with other totals, and the same u.
    pub fn start_with(&self, totals: &[f64]) -> Vec<f64> {
        [totals, &self.problem.start()[self.fast_range()]].concat()
    }

    /// Whether no part of a total is negative.
    pub fn is_feasible(&self, state: &[f64]) -> bool {
        /// A share that was solved for is 0 or 1 to this.
        const SLACK: f64 = 1e-7;

        let mut remainders = vec![1.0; self.slow_count()];
        for (u, share) in self.fast.iter().zip(&state[self.fast_range()]) {
            let Some(j) = u.total else { continue };
            if *share < -SLACK {
                return false;
            }
            remainders[j] -= share;
        }
        remainders.iter().all(|remainder| *remainder >= -SLACK)
    }
}

/// Passes on a start that is given by formulas of the parameters, which may set a conserved total.
struct MovingStart(Arc<Structure>);

impl MovingStart {
    fn of(structure: &Arc<Structure>) -> Option<Arc<dyn FastSubsystem>> {
        if structure.full.formulas.is_empty() {
            return None;
        }
        Some(Arc::new(MovingStart(structure.clone())))
    }
}

impl FastSubsystem for MovingStart {
    /// The standard form has its fast part in it, so it holds everywhere.
    fn fails(&self, _: &Arc<Parameters>, _: &[f64]) -> bool {
        false
    }

    /// Only changes are read from this, and the u keep their values.
    fn start_under(&self, parameters: &Parameters) -> Vec<f64> {
        let MovingStart(structure) = self;
        let start = structure.full.start_under(parameters);
        let mut totals = structure.totals_under(&parameters.values, &start);
        totals.resize(structure.dimension(), 0.0);
        totals
    }
}

fn fast_variables(structure: &Structure) -> Vec<FastVariable> {
    let describe = |source: usize| {
        let has_share = structure.shares.iter().any(|(i, _)| *i == source);
        let total = if has_share {
            structure.groups[source]
        } else {
            None
        };
        FastVariable { source, total }
    };
    let sources = structure.fast_variables();
    sources.into_iter().map(describe).collect()
}

fn variable_names(structure: &Structure, fast: &[FastVariable]) -> Vec<String> {
    let mut names = structure.names.clone();
    for u in fast {
        let share = structure.shares.iter().find(|(i, _)| *i == u.source);
        names.push(match (u.total, share) {
            (Some(_), Some((_, name))) => name.clone(),
            _ => structure.full.system.variables[u.source].clone(),
        });
    }
    names
}

/// (y³ + δ³)/(y² + δ²) for each total that has shares, and y for the others. Its slope at 0 is 0,
/// so no derivative there is a difference of huge terms. It keeps the sign of y, so that a branch
/// of equilibria passes through y = 0 without a corner.
fn lifted_totals(
    structure: &Structure,
    fast: &[FastVariable],
    graph: &mut Graph,
    totals: &[Id],
) -> Vec<Id> {
    let at_start = structure.totals(structure.full.start());
    let mut lifted = totals.to_vec();
    for j in fast.iter().filter_map(|u| u.total) {
        let scale = if at_start[j] == 0.0 { 1.0 } else { at_start[j] };
        let [above, below] = [3, 2].map(|n| {
            let floor = graph.constant((RARE_PART * scale).powi(n));
            let power = graph.power(totals[j], n);
            graph.add(power, floor)
        });
        lifted[j] = graph.div(above, below);
    }
    lifted
}

/// The full model's variables as formulas of the u and of `totals`.
fn full_variables(
    structure: &Structure,
    fast: &[FastVariable],
    graph: &mut Graph,
    totals: &[Id],
) -> Option<Vec<Id>> {
    let n = structure.dimension();
    let weight = |j: usize, i: usize| structure.gradients[j * n + i];

    let mut variables = vec![Id::ZERO; n];
    for (k, &FastVariable { source, total }) in fast.iter().enumerate() {
        let u = graph.variable(totals.len() + k);
        variables[source] = match total {
            Some(j) => {
                let part = graph.mul(u, totals[j]);
                graph.div(part, weight(j, source))
            }
            None => u,
        };
    }

    // The pivots make up what the fast variables leave of each total.
    let without_pivots = graph.substitute(&structure.kept, |i| variables.get(i).copied());
    let mut rows = Vec::new();
    for (j, &total) in totals.iter().enumerate() {
        let mut row: Vec<Id> = structure.pivots.iter().map(|&i| weight(j, i)).collect();
        row.push(graph.sub(total, without_pivots[j]));
        rows.push(row);
    }

    let value =
        |graph: &Graph, id: Id| graph.fixed_value(id, structure.parameters()).unwrap_or(0.0);
    let solved = eliminate(graph, rows, &value)?.pop()?;
    for (&pivot, formula) in structure.pivots.iter().zip(solved) {
        variables[pivot] = formula;
    }
    Some(variables)
}

/// g and f/ε, and then the slow part of each u′. For a share u = w·x/y that is (w·F₁ − u·g)/y.
fn rates_and_drift(
    structure: &Structure,
    fast: &[FastVariable],
    graph: &mut Graph,
    state: &[Id],
    lifted: &[Id],
) -> (Vec<Id>, Vec<Id>) {
    let terms = &structure.split.terms;
    let slow_rates = structure.slow_rates(graph, 1);
    let [slow_rates, fast_terms, slow_terms] = [&slow_rates, &terms[0], &terms[1]]
        .map(|formulas| graph.substitute(formulas, |i| state.get(i).copied()));

    // A total that cannot leave 0 keeps that factor, although its parts are lifted.
    let mut rates = slow_rates.clone();
    for (j, is_factored) in factored_totals(structure).into_iter().enumerate() {
        let total = graph.variable(j);
        if is_factored && lifted[j] != total {
            let per_capita = graph.div(slow_rates[j], lifted[j]);
            rates[j] = graph.mul(total, per_capita);
        }
    }

    let epsilon = graph.constant(structure.epsilon());
    let mut drift = Vec::new();
    for (k, &FastVariable { source, total }) in fast.iter().enumerate() {
        let mut fast_term = fast_terms[source];
        let mut slow_term = slow_terms[source];
        if let Some(j) = total {
            let weight = structure.gradients[j * state.len() + source];
            let per_total = graph.div(weight, lifted[j]);
            let share = graph.variable(lifted.len() + k);
            let growth = graph.div(slow_rates[j], lifted[j]);
            let dilution = graph.mul(share, growth);
            let gain = graph.mul(per_total, slow_term);

            fast_term = graph.mul(per_total, fast_term);
            slow_term = graph.sub(gain, dilution);
        }
        rates.push(graph.div(fast_term, epsilon));
        drift.push(slow_term);
    }
    (rates, drift)
}

/// Where the model is projected, this moves the totals too, as an epidemic uses up susceptibles.
fn fast_flow(structure: &Structure) -> System {
    let split = &structure.split;
    let as_written = match &split.fibres {
        Some(fibres) => &fibres.fast_part,
        None => &split.terms[0],
    };

    let mut graph = split.model.graph.clone();
    let slow_time = graph.variable(split.dimension());
    let mut rates = graph.rewrite(as_written, |_, node| {
        (node == Node::Time).then_some(slow_time)
    });
    rates.push(Id::ZERO);

    let model = Model {
        graph,
        variables: [&split.model.variables[..], &["t".into()]].concat(),
        rates,
        definitions: Vec::new(),
        parameters: split.model.parameters.clone(),
        counts: Vec::new(),
        form: Form::default(),
    };
    System::with_constants(model, 1)
}
