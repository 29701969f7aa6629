//! Free parameters for a field without formulas, such as that of a numerically reduced model.
//!
//! The parameters follow the variables in the state, and their rates are 0. The field is derived
//! again for each of their values, and its Jacobian is taken by differences.

use crate::model::{Evaluator, Fault, Field, Parameters, System, differences};
use nalgebra::DMatrix;
use std::sync::Arc;

/// How many derived systems are kept, since differences return to the same few values.
const MOST_KEPT: usize = 8;

/// `system` with the parameters at `indices` set to `values`. `None` where a formula of the
/// parameters has no value.
pub fn retuned(system: &System, indices: &[usize], values: &[f64]) -> Option<System> {
    let mut parameters = Parameters::clone(system.field.parameters());
    for (&index, &value) in indices.iter().zip(values) {
        parameters = parameters.with_value(index, value)?;
    }
    Some(system.field.retuned(Arc::new(parameters)))
}

/// The field of the extended system.
pub struct Retuning {
    base: System,
    /// The places of the free parameters among the model's.
    indices: Vec<usize>,
    /// The sizes of the variables and then of the free parameters, for differences.
    scales: Vec<f64>,
}

impl Retuning {
    /// `base` with the parameters at `indices` as further variables.
    pub fn system(base: &System, indices: &[usize], start: &[f64]) -> System {
        let parameters = base.field.parameters();
        let values = indices.iter().map(|&index| parameters.values[index]);
        let names = indices.iter().map(|&index| parameters.names[index].clone());

        let sizes = start.iter().copied().chain(values);
        let scales = sizes
            .map(|size| if size == 0.0 { 1.0 } else { size.abs() })
            .collect();
        let field = Retuning {
            base: base.clone(),
            indices: indices.to_vec(),
            scales,
        };

        let mut extended = System {
            field: Arc::new(field),
            ..base.clone()
        };
        extended.variables.extend(names);
        extended.factored.resize(extended.variables.len(), false);
        extended
    }
}

impl Field for Retuning {
    fn evaluator(&self) -> Box<dyn Evaluator + '_> {
        Box::new(Retuner {
            field: self,
            recent: Vec::new(),
        })
    }

    fn cost(&self) -> usize {
        self.base.field.cost()
    }

    fn parameters(&self) -> &Arc<Parameters> {
        self.base.field.parameters()
    }

    fn retuned(&self, parameters: Arc<Parameters>) -> System {
        let base = self.base.field.retuned(parameters);
        Retuning::system(&base, &self.indices, &self.scales[..self.base.dimension()])
    }
}

/// The base system at some values of the free parameters, if it has a meaning there.
struct Derived {
    values: Vec<f64>,
    system: Option<System>,
}

struct Retuner<'a> {
    field: &'a Retuning,
    /// The newest first.
    recent: Vec<Derived>,
}

impl Retuner<'_> {
    fn system_at(&mut self, values: &[f64]) -> Option<&System> {
        if let Some(index) = self.recent.iter().position(|known| known.values == values) {
            return self.recent[index].system.as_ref();
        }

        self.recent.truncate(MOST_KEPT - 1);
        let system = retuned(&self.field.base, &self.field.indices, values);
        self.recent.insert(
            0,
            Derived {
                values: values.to_vec(),
                system,
            },
        );
        self.recent[0].system.as_ref()
    }

    /// Hands `evaluate` the base system at the parameters in `state`, the variables, and `out`.
    /// What it leaves of `out` is 0.
    fn delegate(
        &mut self,
        state: &[f64],
        out: &mut [f64],
        evaluate: impl FnOnce(&mut dyn Evaluator, &[f64], &mut [f64]),
    ) {
        let (variables, values) = state.split_at(self.field.base.dimension());

        out.fill(0.0);
        match self.system_at(values) {
            Some(system) => evaluate(&mut *system.evaluator(), variables, out),
            None => out.fill(f64::NAN),
        }
    }
}

impl Evaluator for Retuner<'_> {
    fn rates(&mut self, time: f64, state: &[f64], out: &mut [f64]) {
        self.delegate(state, out, |base, variables, out| {
            base.rates(time, variables, &mut out[..variables.len()]);
        });
    }

    fn growth(&mut self, time: f64, state: &[f64], logs: &[f64], out: &mut [f64]) {
        self.delegate(state, out, |base, variables, out| {
            base.growth(time, variables, logs, &mut out[..variables.len()]);
        });
    }

    fn definitions(&mut self, time: f64, state: &[f64], logs: &[f64], out: &mut [f64]) {
        self.delegate(state, out, |base, variables, out| {
            base.definitions(time, variables, logs, out);
        });
    }

    fn jacobian(&mut self, time: f64, state: &[f64]) -> DMatrix<f64> {
        differences(state, &self.field.scales, |state, out| {
            self.rates(time, state, out)
        })
    }

    fn growth_jacobian(&mut self, time: f64, state: &[f64], logs: &[f64]) -> DMatrix<f64> {
        let field = self.field;
        let mut jacobian = differences(state, &field.scales, |state, out| {
            self.growth(time, state, &[], out)
        });
        if logs.is_empty() {
            return jacobian;
        }

        // In logarithms, ∂/∂(ln x) = x·∂/∂x.
        for (j, &is_factored) in field.base.factored.iter().enumerate() {
            if is_factored {
                jacobian.column_mut(j).scale_mut(state[j]);
            }
        }
        jacobian
    }

    fn fault(&mut self, _: f64, _: &[f64]) -> Option<Fault> {
        None
    }
}
