//! The model that an ecologist would write without the seasons: each rate at its mean.

use crate::expr::{Id, Tape};
use crate::model::{Model, Period, System};
use crate::solve::Problem;
use rustc_hash::FxHashMap;

/// The midpoint rule takes this many times, which places a switch to a ten-thousandth of a period.
const SAMPLES: usize = 5000;

/// The problem with each term that depends on time alone replaced by its mean over a period. `None`
/// with pulses, or if t stands in the rates in any other way.
pub fn averaged(problem: &Problem, period: Period) -> Option<Problem> {
    let mut model: Model = problem.system.compiled()?.model.clone();
    if !model.form.pulses.is_empty() {
        return None;
    }

    let terms = model.forcing_terms();
    let means = means(&model, &terms, period);
    let mut replaced: FxHashMap<Id, Id> = FxHashMap::default();
    for (term, mean) in terms.into_iter().zip(means) {
        let is_time_itself = model.graph.node(term).operands().next().is_none();
        if is_time_itself || !mean.is_finite() {
            return None;
        }
        replaced.insert(term, model.graph.constant(mean));
    }

    let mut roots = model.rates.clone();
    roots.extend(model.form.next.iter().flatten());
    for id in model.graph.reachable(&roots) {
        if !replaced.contains_key(&id) {
            let node = model.graph.node(id).map(|operand| replaced[&operand]);
            replaced.insert(id, model.graph.insert(node));
        }
    }
    for formula in model
        .rates
        .iter_mut()
        .chain(model.form.next.iter_mut().flatten())
    {
        *formula = replaced[formula];
    }

    let system = System::from_model(model);
    system.autonomous.then(|| Problem {
        system,
        ..problem.clone()
    })
}

fn means(model: &Model, terms: &[Id], period: Period) -> Vec<f64> {
    /// A mean below this share of the largest value is the rounding of a wave's, which is 0.
    const ROUNDING: f64 = 1e-12;
    let (count, offset) = match model.form.next {
        Some(_) => (period.length as usize, 0.0),
        None => (SAMPLES, 0.5),
    };

    let tape = Tape::compile(&model.graph, terms, 0);
    let mut machine = tape.machine(&model.parameters.values);
    let mut values = vec![0.0; terms.len()];
    let mut sums = values.clone();
    let mut sizes = values.clone();
    for k in 0..count {
        let time = period.origin + (k as f64 + offset) * (period.length / count as f64);
        machine.run(time, &[], &mut values);
        for (i, value) in values.iter().enumerate() {
            sums[i] += value / count as f64;
            sizes[i] = value.abs().max(sizes[i]);
        }
    }

    let cleaned = |(mean, size): (f64, f64)| {
        if mean.abs() < ROUNDING * size {
            0.0
        } else {
            mean
        }
    };
    sums.into_iter().zip(sizes).map(cleaned).collect()
}
