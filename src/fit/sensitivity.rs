//! The derivatives of a run by some parameters, as more variables of the same model.
//!
//! For x′ = f(x, p), the sensitivity S = ∂x/∂p follows S′ = ∂f/∂x·S + ∂f/∂p, and a map's follows the
//! same rule from step to step (Hairer, Nørsett and Wanner, *Solving Ordinary Differential
//! Equations I*, section I.14). A population with x′ = x·g has Z = ∂ln x/∂p in its place, with
//! Z′ = ∂g/∂x·S + ∂g/∂p, which keeps its digits through a crash.

use crate::expr::{Graph, Id, Node, Tape, Unary};
use crate::model::{Form, Model, Parameters, System};
use crate::solve::Problem;

/// A flow's sensitivities are solved for less this, in units in which they are about 1. They then
/// stay clear of 0, near which the solver would chase their relative error.
const OFFSET: f64 = 10.0;
/// With more variables than this, differences of whole runs are cheaper.
const MOST_VARIABLES: usize = 2_000;

pub struct Sensitivities {
    /// Its definitions are the derivatives of the wanted quantities, by each parameter in turn.
    pub system: System,
    /// The derivatives of the start, by each parameter in turn.
    start_slopes: Tape,
    /// Whether each variable has Z in place of S.
    in_logs: Vec<bool>,
    /// The magnitudes of the parameters, and the least of the variables'.
    sizes: Vec<f64>,
    state_size: f64,
    offset: f64,
}

impl Sensitivities {
    /// `model` is that of the problem, perhaps with more variables that start at 0. `free` are the
    /// places of the parameters with their magnitudes, and `wanted` those of the quantities.
    ///
    /// `None` with pulses or delays, or if a rate jumps at a place that they can move. Each of
    /// those adds terms that the rule lacks.
    pub fn new(
        model: &Model,
        problem: &Problem,
        free: &[(usize, f64)],
        wanted: &[usize],
    ) -> Option<Sensitivities> {
        let n = model.variables.len();
        let (parameters, sizes): (Vec<usize>, Vec<f64>) = free.iter().copied().unzip();
        let lacks_terms =
            model.form.beyond_rates().is_some() || has_moving_jump(model, &parameters);
        if n * free.len() > MOST_VARIABLES || lacks_terms {
            return None;
        }

        let is_map = model.form.next.is_some();
        let mut extended = model.clone();
        let graph = &mut extended.graph;
        let mut sides = model.form.next.clone().unwrap_or(model.rates.clone());
        let mut in_logs = vec![false; n];
        for (i, start) in problem.start().iter().enumerate() {
            if !is_map
                && *start != 0.0
                && let Some(growth) = graph.per_capita(sides[i], i, &model.parameters.values)
            {
                sides[i] = growth;
                in_logs[i] = true;
            }
        }

        let mut start = problem.start_formulas(graph);
        start.resize(n, Id::ZERO);
        let start_slopes = by_parameters(graph, &start, &model.parameters, &parameters, n).concat();

        let starts = problem.start().iter().map(|x| x.abs());
        let mut sensitivities = Sensitivities {
            system: problem.system.clone(),
            start_slopes: Tape::compile(graph, &start_slopes, 0),
            in_logs,
            sizes,
            state_size: starts.filter(|x| *x > 0.0).fold(1.0, f64::min),
            offset: if is_map { 0.0 } else { OFFSET },
        };
        sensitivities.extend(&mut extended, &sides, &parameters, wanted);
        sensitivities.system = System::from_model(extended);
        Some(sensitivities)
    }

    /// Adds the variables, and replaces the definitions. `sides` are the right sides, per capita
    /// for a variable in logarithms.
    fn extend(&self, model: &mut Model, sides: &[Id], parameters: &[usize], wanted: &[usize]) {
        let n = sides.len();
        let graph = &mut model.graph;
        let quantity = |&place: &usize| match place.checked_sub(n) {
            Some(definition) => model.definitions[definition].1,
            None => graph.variable(place),
        };
        let quantities: Vec<Id> = wanted.iter().map(quantity).collect();
        let roots = [sides, &quantities].concat();

        let by_state = graph.jacobian(&roots, n);
        let direct = by_parameters(graph, &roots, &model.parameters, parameters, n);

        let mut new_sides = Vec::new();
        model.definitions.clear();
        for (j, direct) in direct.iter().enumerate() {
            let slopes: Vec<Id> = (0..n).map(|i| self.slope(graph, i, j)).collect();
            for (row, &direct) in direct.iter().enumerate() {
                let through_state = graph.dot(&by_state[row * n..(row + 1) * n], &slopes);
                let total = graph.add(through_state, direct);
                if row < n {
                    let per_unit = graph.constant(1.0 / self.unit(row, j));
                    new_sides.push(graph.mul(per_unit, total));
                    let name = format!("∂{}/∂{j}", model.variables[row]);
                    model.variables.push(name);
                } else {
                    model.definitions.push((format!("∂{row}/∂{j}"), total));
                }
            }
        }

        let mut next = model.form.next.take();
        for (side, place) in new_sides.into_iter().zip(n..) {
            let Some(next) = &mut next else {
                model.rates.push(side);
                continue;
            };
            let present = graph.variable(place);
            model.rates.push(graph.sub(side, present));
            next.push(side);
        }
        model.form = Form {
            next,
            ..Form::default()
        };
    }

    /// That in which S or Z of variable i by parameter j is solved for.
    fn unit(&self, i: usize, j: usize) -> f64 {
        let state_size = if self.in_logs[i] {
            1.0
        } else {
            self.state_size
        };
        state_size / self.sizes[j]
    }

    /// ∂xᵢ/∂pⱼ, as a formula of the variable that stands for it.
    fn slope(&self, graph: &mut Graph, i: usize, j: usize) -> Id {
        let solved_for = graph.variable((j + 1) * self.in_logs.len() + i);
        let offset = graph.constant(self.offset);
        let unit = graph.constant(self.unit(i, j));
        let scaled = graph.add(solved_for, offset);
        let slope = graph.mul(unit, scaled);

        if !self.in_logs[i] {
            return slope;
        }
        let x = graph.variable(i);
        graph.mul(x, slope)
    }

    /// The derivatives of a start that is made of formulas, by each parameter in turn.
    pub fn slopes_of_formulas(&self, parameters: &Parameters) -> Vec<f64> {
        let mut machine = self.start_slopes.machine(&parameters.values);
        machine.evaluate(0.0, &[])
    }

    /// The start of `system`, from the model's and its derivatives.
    pub fn start(&self, state: &[f64], slopes: &[f64]) -> Vec<f64> {
        let mut start = state.to_vec();
        for (j, slopes) in slopes.chunks(state.len()).enumerate() {
            for (i, &slope) in slopes.iter().enumerate() {
                let is_relative = self.in_logs[i] && slope != 0.0;
                let solved_for = if is_relative { slope / state[i] } else { slope };
                start.push(solved_for / self.unit(i, j) - self.offset);
            }
        }
        start
    }
}

/// The derivatives of `roots` by each of the `free` parameters, also through those that are
/// formulas of them. The model has `n` variables.
fn by_parameters(
    graph: &mut Graph,
    roots: &[Id],
    parameters: &Parameters,
    free: &[usize],
    n: usize,
) -> Vec<Vec<Id>> {
    let spelt_out = parameters.spelt_out(graph, roots, free, n);
    let leaf = |&index: &usize| graph.insert(Node::Parameter(index));
    let leaves: Vec<Id> = free.iter().map(leaf).collect();

    let mut all = Vec::new();
    for j in 0..free.len() {
        let slopes = graph.derivatives(&spelt_out, Node::Variable(n + j));
        all.push(graph.substitute(&slopes, |i| Some(leaves[i.checked_sub(n)?])));
    }
    all
}

/// Whether a flow jumps at a time or a state that depends on the `free` parameters.
fn has_moving_jump(model: &Model, free: &[usize]) -> bool {
    if model.form.next.is_some() {
        return false;
    }
    let mut graph = model.graph.clone();
    let n = model.variables.len();
    let rates = model
        .parameters
        .spelt_out(&mut graph, &model.rates, free, n);

    let jumps = |id: &Id| match graph.node(*id) {
        Node::Binary(op, ..) => op.is_comparison(),
        Node::Unary(op, _) => matches!(op, Unary::Sign | Unary::Heaviside | Unary::Floor),
        _ => false,
    };
    let parts = graph.reachable(&rates);
    parts
        .into_iter()
        .filter(jumps)
        .any(|id| graph.uses(id).state)
}
