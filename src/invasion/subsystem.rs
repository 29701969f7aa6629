//! The model of the residents alone.

use super::community::present;
use crate::expr::{Id, Node};
use crate::matrix::dense;
use crate::model::{Evaluator, Fault, Field, Form, Model, Parameters, System};
use crate::solve::Problem;
use crate::stability::{Conservation, Region, Total};
use nalgebra::{DMatrix, DVector};
use std::sync::Arc;

/// A total is at its level to within this share of its terms. A smaller weight is rounding.
const LEVEL_TOLERANCE: f64 = 1e-9;
/// A singular value below this share of the largest is 0.
const DEPENDENT: f64 = 1e-13;
/// A resident that the workspace starts at 0 starts at this share of its scale.
const INOCULUM: f64 = 0.1;

pub struct Subsystem {
    /// The places of its variables in the whole model.
    pub present: Vec<usize>,
    pub problem: Problem,
    pub region: Region,
    whole_dimension: usize,
}

impl Subsystem {
    /// `totals` and `region` are the whole model's. `None` where no such state has the totals'
    /// levels.
    pub fn new(
        whole: &Problem,
        totals: &[Total],
        region: &Region,
        absent: &[bool],
    ) -> Option<Subsystem> {
        let present = present(absent);
        let system = restricted(&whole.system, &present);

        let mut start = picked(&start_without(whole, totals, region, absent)?, &present);
        let scales = picked(&region.scales, &present);
        for (i, x) in start.iter_mut().enumerate() {
            let stands_still = system
                .compiled()
                .is_some_and(|alone| alone.rates[i] == Id::ZERO);
            if *x == 0.0 && system.factored[i] && !stands_still && totals.is_empty() {
                *x = INOCULUM * scales[i];
            }
        }

        let length = (whole.span[1] - whole.span[0]).abs();
        Some(Subsystem {
            problem: Problem {
                system,
                starts: vec![start],
                formulas: Vec::new(),
                span: [0.0, length],
                bounds: Vec::new(),
                fast_subsystem: None,
                ..whole.clone()
            },
            region: Region {
                ranges: picked(&region.ranges, &present),
                chosen: picked(&region.chosen, &present),
                populations: picked(&region.populations, &present),
                scales,
            },
            present,
            whole_dimension: absent.len(),
        })
    }

    /// What the residents conserve, which may be more than the whole model does.
    pub fn totals(&self) -> Vec<Total> {
        if self.present.is_empty() {
            return Vec::new();
        }
        Conservation::of_system(&self.problem.system, &self.region).totals(self.problem.start())
    }

    /// The same totals, in the variables of the whole model.
    pub fn lifted_totals(&self) -> Vec<Total> {
        let lifted = |total: Total| Total {
            weights: self.lift(&total.weights),
            pivot: self.present[total.pivot],
            level: total.level,
        };
        self.totals().into_iter().map(lifted).collect()
    }

    /// A state of the whole model, from one of this.
    pub fn lift(&self, values: &[f64]) -> Vec<f64> {
        spread(values, &self.present, self.whole_dimension, 0.0)
    }
}

pub fn picked<T: Clone>(values: &[T], places: &[usize]) -> Vec<T> {
    places.iter().map(|&i| values[i].clone()).collect()
}

pub fn submatrix(matrix: &DMatrix<f64>, places: &[usize]) -> DMatrix<f64> {
    let size = places.len();
    DMatrix::from_fn(size, size, |i, j| matrix[(places[i], places[j])])
}

fn spread(values: &[f64], places: &[usize], length: usize, elsewhere: f64) -> Vec<f64> {
    let mut all = vec![elsewhere; length];
    for (&place, value) in places.iter().zip(values) {
        all[place] = *value;
    }
    all
}

/// The start, with what the absent variables held of each total given back to the others.
fn start_without(
    whole: &Problem,
    totals: &[Total],
    region: &Region,
    absent: &[bool],
) -> Option<Vec<f64>> {
    let start = whole.start();
    let is_emptied = |total: &Total| {
        let mut weights = total.weights.iter().zip(absent);
        total.level > 0.0 && weights.all(|(w, is_absent)| *w == 0.0 || (*is_absent && *w > 0.0))
    };
    if totals.iter().any(is_emptied) {
        return None;
    }

    // A total is shared out as the start has it, unless the absent hold all of it.
    let mut shares = start.to_vec();
    for total in totals
        .iter()
        .filter(|total| total.weights.iter().all(|w| *w >= 0.0))
    {
        let holders = || (0..start.len()).filter(|&i| !absent[i] && total.weights[i] > 0.0);
        if holders().all(|i| start[i] == 0.0) {
            holders().for_each(|i| shares[i] = region.scales[i]);
        }
    }

    // A tally, such as of all cases so far, is in totals that cannot all keep their levels.
    let mut tallies = tallies(&whole.system, absent);
    let mut weights: Vec<Vec<f64>> = totals.iter().map(|total| total.weights.clone()).collect();
    loop {
        let at_level = |weights: &[Vec<f64>]| levelled(start, weights, absent, &shares);
        let found = at_level(&weights);
        if found.is_some() || tallies.is_empty() {
            return found;
        }
        if let Some(state) = head_count(&weights).and_then(|count| at_level(&[count])) {
            return Some(state);
        }
        eliminate(&mut weights, tallies.pop()?);
    }
}

/// The absent variables that no rate depends on.
fn tallies(system: &System, absent: &[bool]) -> Vec<usize> {
    let Some(compiled) = system.compiled() else {
        return Vec::new();
    };
    let graph = &compiled.model.graph;

    let mut is_tally = absent.to_vec();
    for id in graph.reachable(&compiled.rates) {
        if let Node::Variable(index) = graph.node(id) {
            is_tally[index] = false;
        }
    }
    (0..absent.len()).filter(|&i| is_tally[i]).collect()
}

/// The sum of the totals, if it counts each variable once or not at all.
fn head_count(weights: &[Vec<f64>]) -> Option<Vec<f64>> {
    let column_sum = |i: usize| weights.iter().map(|total| total[i]).sum::<f64>();
    let sum: Vec<f64> = (0..weights.first()?.len()).map(column_sum).collect();

    let is_count = |weight: &f64| weight.abs().min((weight - 1.0).abs()) < LEVEL_TOLERANCE;
    sum.iter().all(is_count).then_some(sum)
}

/// Leaves the combinations of the totals that do not hold `variable`.
fn eliminate(weights: &mut Vec<Vec<f64>>, variable: usize) {
    let holds_it = |total: &Vec<f64>| total[variable].abs() > LEVEL_TOLERANCE;
    let Some(place) = weights.iter().position(holds_it) else {
        return;
    };

    let pivot = weights.remove(place);
    for total in weights {
        let share = total[variable] / pivot[variable];
        for (weight, taken) in total.iter_mut().zip(&pivot) {
            *weight -= share * taken;
        }
    }
}

/// The state y = x + D·Wᵀ·λ with W·y = W·start, where x is `start` without the absent variables.
/// With D = diag(`shares`), each variable takes up the difference in proportion to its share.
fn levelled(
    start: &[f64],
    weights: &[Vec<f64>],
    absent: &[bool],
    shares: &[f64],
) -> Option<Vec<f64>> {
    let n = start.len();
    let on_face = |values: &[f64]| DVector::from_fn(n, |i, _| f64::from(!absent[i]) * values[i]);
    let mut state = on_face(start);
    if weights.is_empty() {
        return Some(state.as_slice().to_vec());
    }

    let w = DMatrix::from_fn(weights.len(), n, |total, i| weights[total][i]);
    let start = DVector::from_column_slice(start);
    let levels = &w * &start;
    let uptake = DMatrix::from_diagonal(&on_face(shares).abs()) * w.transpose();

    let decomposition = dense::svd(&w * &uptake)?;
    let least = DEPENDENT * decomposition.singular_values.max();
    state += uptake * decomposition.solve(&(&levels - &w * &state), least).ok()?;

    let tolerances = LEVEL_TOLERANCE * w.abs() * start.abs();
    let misses = (&w * &state - levels).abs();
    let is_at_level = misses
        .iter()
        .zip(&tolerances)
        .all(|(miss, allowed)| miss <= allowed);
    let keeps_signs = (0..n).all(|i| state[i] >= 0.0 || start[i] < 0.0);
    (is_at_level && keeps_signs).then(|| state.as_slice().to_vec())
}

/// With formulas where the whole has them, since those allow proofs and are faster.
pub fn restricted(whole: &System, present: &[usize]) -> System {
    if let Some(compiled) = whole.compiled() {
        return System::from_model(restricted_model(&compiled.model, present));
    }
    System {
        variables: picked(&whole.variables, present),
        definitions: Vec::new(),
        factored: picked(&whole.factored, present),
        field: Arc::new(Restricted {
            whole: whole.clone(),
            present: present.to_vec(),
        }),
        ..whole.clone()
    }
}

fn restricted_model(whole: &Model, present: &[usize]) -> Model {
    let mut model = whole.clone();
    let mut renamed = vec![Id::ZERO; whole.variables.len()];
    for (new, &old) in present.iter().enumerate() {
        renamed[old] = model.graph.variable(new);
    }

    let mut on_face = |roots: &[Id]| {
        model
            .graph
            .substitute(&picked(roots, present), |i| Some(renamed[i]))
    };
    let rates = on_face(&whole.rates);
    let next = whole.form.next.as_deref().map(on_face);

    Model {
        variables: picked(&whole.variables, present),
        rates,
        definitions: Vec::new(),
        form: Form {
            next,
            ..Form::default()
        },
        ..model
    }
}

/// A field without formulas, with some variables held at 0.
struct Restricted {
    whole: System,
    present: Vec<usize>,
}

impl Field for Restricted {
    fn evaluator(&self) -> Box<dyn Evaluator + '_> {
        Box::new(RestrictedEvaluator {
            whole: self.whole.evaluator(),
            present: &self.present,
            out: vec![0.0; self.whole.dimension()],
        })
    }

    fn cost(&self) -> usize {
        self.whole.field.cost()
    }

    fn parameters(&self) -> &Arc<Parameters> {
        self.whole.field.parameters()
    }

    fn retuned(&self, parameters: Arc<Parameters>) -> System {
        restricted(&self.whole.field.retuned(parameters), &self.present)
    }
}

struct RestrictedEvaluator<'a> {
    whole: Box<dyn Evaluator + 'a>,
    present: &'a [usize],
    out: Vec<f64>,
}

impl RestrictedEvaluator<'_> {
    fn lift(&self, state: &[f64]) -> Vec<f64> {
        spread(state, self.present, self.out.len(), 0.0)
    }

    fn lift_logs(&self, logs: &[f64]) -> Vec<f64> {
        if logs.is_empty() {
            return Vec::new();
        }
        spread(logs, self.present, self.out.len(), f64::NEG_INFINITY)
    }
}

impl Evaluator for RestrictedEvaluator<'_> {
    fn rates(&mut self, time: f64, state: &[f64], out: &mut [f64]) {
        let state = self.lift(state);
        self.whole.rates(time, &state, &mut self.out);
        out.copy_from_slice(&picked(&self.out, self.present));
    }

    fn growth(&mut self, time: f64, state: &[f64], logs: &[f64], out: &mut [f64]) {
        let state = self.lift(state);
        let logs = self.lift_logs(logs);
        self.whole.growth(time, &state, &logs, &mut self.out);
        out.copy_from_slice(&picked(&self.out, self.present));
    }

    fn definitions(&mut self, _: f64, _: &[f64], _: &[f64], _: &mut [f64]) {}

    fn jacobian(&mut self, time: f64, state: &[f64]) -> DMatrix<f64> {
        let state = self.lift(state);
        submatrix(&self.whole.jacobian(time, &state), self.present)
    }

    fn growth_jacobian(&mut self, time: f64, state: &[f64], logs: &[f64]) -> DMatrix<f64> {
        let state = self.lift(state);
        let logs = self.lift_logs(logs);
        submatrix(
            &self.whole.growth_jacobian(time, &state, &logs),
            self.present,
        )
    }

    fn fault(&mut self, time: f64, state: &[f64]) -> Option<Fault> {
        let state = self.lift(state);
        self.whole.fault(time, &state)
    }
}
