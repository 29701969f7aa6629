//! What stays the same from lap to lap: which variables only sum something up, and which totals are
//! conserved. Either would be a multiplier of 1 that says nothing of stability.

use crate::expr::{Id, Node};
use crate::matrix::dense::svd;
use crate::model::{Compiled, Formula, Model};
use crate::solve::Problem;
use crate::stability::Region;
use nalgebra::DMatrix;

/// The rates are sampled at this many states and times, and at as many more as there are variables.
const SAMPLES: usize = 60;
/// A singular value below this share of the largest is 0, and so is a weight.
const RANK_CUTOFF: f64 = 1e-12;
const LEAST_WEIGHT: f64 = 1e-9;

pub struct Structure {
    pub region: Region,
    /// Whether each variable is a tally, such as a yield or a count of cases: nothing depends on it.
    pub tallies: Vec<bool>,
    /// The weights of each total that the rates and the pulses conserve.
    pub totals: Vec<Vec<f64>>,
}

impl Structure {
    /// `lap` is the first time and the length of one. `None` if every variable is a tally.
    pub(super) fn of(problem: &Problem, region: Region, lap: [f64; 2]) -> Option<Structure> {
        let compiled = problem.system.compiled()?;
        let tallies = tallies(&compiled.model);
        if !tallies.contains(&false) {
            return None;
        }

        let changes = sampled_changes(compiled, &region, lap);
        Some(Structure {
            totals: conserved(changes, &tallies).unwrap_or_default(),
            region,
            tallies,
        })
    }

    /// The variables that are no tallies.
    pub fn moving(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.tallies.len()).filter(|&i| !self.tallies[i])
    }
}

fn tallies(model: &Model) -> Vec<bool> {
    let mut graph = model.graph.clone();
    let n = model.variables.len();

    // Each rule gives a variable's new value, or for a flow its rate.
    let mut rules: Vec<(usize, Id)> = Vec::new();
    let mut bystanders: Vec<Id> = Vec::new();
    match &model.form.next {
        Some(next) => rules.extend(next.iter().copied().enumerate()),
        None => bystanders.extend(&model.rates),
    }
    for pulse in &model.form.pulses {
        rules.extend(&pulse.resets);
        bystanders.extend(pulse.timing.formulas());
    }

    let is_tally = |i: usize| {
        let (own, others): (Vec<_>, Vec<_>) = rules.iter().partition(|(changed, _)| *changed == i);
        let own: Vec<Id> = own.into_iter().map(|(_, formula)| formula).collect();
        let others = others.into_iter().map(|(_, formula): (usize, Id)| formula);
        let others: Vec<Id> = others.chain(bystanders.iter().copied()).collect();

        let slopes = graph.derivatives(&own, Node::Variable(i));
        slopes.iter().all(|slope| *slope == Id::ONE)
            && !graph.mentions(&others, |node| node == Node::Variable(i))
    };
    (0..n).map(is_tally).collect()
}

/// A row for each sample of the rates, and of what each pulse adds.
fn sampled_changes(
    compiled: &Compiled,
    region: &Region,
    [origin, length]: [f64; 2],
) -> DMatrix<f64> {
    let model = &compiled.model;
    let parameters = &model.parameters.values;
    let n = model.variables.len();
    let mut rates = compiled.machine(Formula::Rates);
    let mut random = fastrand::Rng::with_seed(19);

    let mut rows: Vec<Vec<f64>> = Vec::new();
    for _ in 0..SAMPLES + n {
        let state = region.random_state(&mut random, 1.0);
        let time = origin + length * random.f64();
        let time = if model.form.next.is_some() {
            time.floor()
        } else {
            time
        };
        rows.push(rates.evaluate(time, &state));

        for (pulse, tapes) in model.form.pulses.iter().zip(compiled.pulse_tapes()) {
            let values = tapes.values.machine(parameters).evaluate(time, &state);
            let mut change = vec![0.0; n];
            for (&(variable, _), value) in pulse.resets.iter().zip(values) {
                change[variable] = value - state[variable];
            }
            rows.push(change);
        }
    }

    rows.retain(|row| row.iter().all(|change| change.is_finite()));
    DMatrix::from_fn(rows.len(), n, |row, i| rows[row][i])
}

/// The weights w with w·change = 0 in every row, as the null space of the changes.
fn conserved(mut changes: DMatrix<f64>, tallies: &[bool]) -> Option<Vec<Vec<f64>>> {
    let n = tallies.len();
    if changes.nrows() < n {
        return None;
    }

    let mut sizes = vec![1.0; n];
    for (size, mut column) in sizes.iter_mut().zip(changes.column_iter_mut()) {
        if column.amax() > 0.0 {
            *size = column.amax();
            column /= *size;
        }
    }
    let moving: Vec<usize> = (0..n).filter(|&i| !tallies[i]).collect();
    let decomposition = svd(changes.select_columns(&moving))?;
    let cutoff = RANK_CUTOFF * decomposition.singular_values.amax();
    let directions = decomposition.v_t?;

    let mut totals = Vec::new();
    for (value, direction) in decomposition
        .singular_values
        .iter()
        .zip(directions.row_iter())
    {
        if *value <= cutoff {
            let mut weights = vec![0.0; n];
            for (&i, &weight) in moving.iter().zip(&direction) {
                weights[i] = if weight.abs() > LEAST_WEIGHT {
                    weight / sizes[i]
                } else {
                    0.0
                };
            }
            totals.push(weights);
        }
    }
    Some(totals)
}
