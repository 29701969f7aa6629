//! The linear-noise approximation (van Kampen 1981; Kurtz 1971).
//!
//! Round the mean-field flow x' = f(x), the covariance obeys C' = JC + CJᵀ + Σₑ aₑ(x)·vₑvₑᵀ, where
//! J is the Jacobian of f, and event e has the rate aₑ and makes the change vₑ. The flow and the
//! lower triangle of C are integrated together, as one model.

use super::process::{Kind, Process};
use crate::expr::Id;
use crate::model::{Event, Form, Model, System};
use crate::solve::{Control, Settings, Trajectory};

/// The covariances number half the square of this.
const MOST_VARIABLES: usize = 12;
/// The covariances start at 0, where a relative tolerance means nothing.
const ABSOLUTE_TOLERANCE: f64 = 1e-8;
const MOST_STEPS: u64 = 200_000;

/// Each variable's standard deviation at `times`, as far as the flow goes. `None` unless the
/// process is one of events among few variables, without pulses.
pub fn linear_noise(process: &Process, times: &[f64], control: &Control) -> Option<Vec<Vec<f64>>> {
    let Kind::Events(events) = &process.kind else {
        return None;
    };
    let n = process.model.variables.len();
    if n > MOST_VARIABLES || !process.model.form.pulses.is_empty() {
        return None;
    }

    let model = with_covariances(&process.model, &events.list);
    let mut start = process.problem.start().to_vec();
    start.resize(model.rates.len(), 0.0);

    let system = System::from_model(model);
    let settings = Settings {
        atol: Some(ABSOLUTE_TOLERANCE),
        max_steps: MOST_STEPS,
        ..Settings::default()
    };
    let run = Trajectory::sample(
        &system,
        &start,
        process.problem.span,
        times,
        &settings,
        control,
    );

    // A run that stops early has its last row at the stop, and not at one of `times`.
    let rows = run.len() - usize::from(run.stop.is_some());
    let deviations = |i: usize| {
        let variances = run.column(covariance_index(n, i, i)).take(rows);
        variances.map(|variance| variance.max(0.0).sqrt()).collect()
    };
    Some((0..n).map(deviations).collect())
}

/// The variable that holds Cᵢⱼ. The triangle follows the `n` means, row by row.
fn covariance_index(n: usize, i: usize, j: usize) -> usize {
    let row = i.max(j);
    n + row * (row + 1) / 2 + i.min(j)
}

fn change_in(event: &Event, variable: usize) -> f64 {
    let change = event
        .changes
        .iter()
        .find(|(changed, _)| *changed == variable);
    change.map_or(0.0, |(_, change)| *change as f64)
}

fn with_covariances(model: &Model, events: &[Event]) -> Model {
    let n = model.variables.len();
    let mut graph = model.graph.clone();
    let jacobian = graph.jacobian(&model.rates, n);

    let mut rates = model.rates.clone();
    let mut variables = model.variables.clone();
    for i in 0..n {
        for j in 0..=i {
            // C'ᵢⱼ, as a sum of products.
            let mut products: Vec<(Id, Id)> = Vec::new();
            for k in 0..n {
                products.push((
                    jacobian[i * n + k],
                    graph.variable(covariance_index(n, k, j)),
                ));
                products.push((
                    jacobian[j * n + k],
                    graph.variable(covariance_index(n, k, i)),
                ));
            }
            for event in events {
                products.push((
                    graph.constant(change_in(event, i) * change_in(event, j)),
                    event.rate,
                ));
            }

            products.retain(|(coefficient, _)| *coefficient != Id::ZERO);
            let (coefficients, factors): (Vec<Id>, Vec<Id>) = products.into_iter().unzip();
            rates.push(graph.dot(&coefficients, &factors));
            variables.push("a covariance".into());
        }
    }

    Model {
        graph,
        variables,
        rates,
        definitions: Vec::new(),
        form: Form::default(),
        ..model.clone()
    }
}
