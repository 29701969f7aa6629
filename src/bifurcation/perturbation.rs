//! A planar flow whose state is a power series in a small parameter ε.
//!
//! Evaluating the rates on truncated series gives the variational equations of every order at once.
//! Their unknowns, the coefficients of x(t, ε) and then those of y(t, ε), make an ordinary system
//! that the ordinary solver can follow.

use crate::expr::number::{Number, Series};
use crate::expr::{Binary, Id, Machine, Node, Tape};
use crate::model::{Evaluator, Fault, Field, Model, ModelKind, Parameters, System, differences};
use crate::solve::{RungeKutta, Tableau};
use nalgebra::DMatrix;
use std::sync::Arc;

/// The highest power of ε that is kept.
pub const HIGHEST: usize = 4;
const TERMS: usize = HIGHEST + 1;
/// The index of ε as a variable, after x and y.
const EPSILON: usize = 2;
/// About how many times as costly an operation is on series as on numbers.
const SERIES_COST: usize = 10;

pub type Jet = Series<f64, TERMS>;

/// The rates as functions of x, y and ε.
#[derive(Clone)]
pub struct Perturbation {
    tape: Tape,
    parameters: Arc<Parameters>,
}

impl Perturbation {
    /// With the model at ε = 0. ε is the parameter itself or, if that is large, its inverse.
    pub fn of(model: &Model, parameter: usize, is_large: bool) -> (Perturbation, Model) {
        let mut free = model.with_free_parameters(&[parameter]);
        let epsilon = free.graph.variable(EPSILON);
        if is_large {
            invert(&mut free, epsilon);
        }
        let tape = Tape::compile(&free.graph, &free.rates[..2], 3);

        let rates = free.graph.substitute(&free.rates[..2], |index| {
            (index == EPSILON).then_some(Id::ZERO)
        });
        let unperturbed = Model {
            graph: free.graph,
            rates,
            definitions: Vec::new(),
            ..model.clone()
        };
        (
            Perturbation {
                tape,
                parameters: model.parameters.clone(),
            },
            unperturbed,
        )
    }

    /// The flow of the coefficients.
    pub fn into_system(self) -> System {
        System {
            variables: vec![String::new(); 2 * TERMS],
            definitions: Vec::new(),
            factored: vec![false; 2 * TERMS],
            autonomous: true,
            kind: ModelKind::Flow,
            field: Arc::new(self),
        }
    }

    pub fn series_flow(&self) -> SeriesFlow<'_> {
        SeriesFlow(self.tape.machine(&self.parameters.values_as()))
    }
}

/// Puts 1/ε in the place of ε. A quotient by (1/ε)ⁿ becomes a product with εⁿ, which has a value at
/// ε = 0.
fn invert(model: &mut Model, epsilon: Id) {
    let inverse = model.graph.div(Id::ONE, epsilon);
    let rates = model
        .graph
        .substitute(&model.rates, |index| (index == EPSILON).then_some(inverse));

    model.rates = model.graph.rewrite(&rates, |graph, node| {
        let Node::Binary(Binary::Div, numerator, denominator) = node else {
            return None;
        };
        if denominator == inverse {
            return Some(graph.mul(numerator, epsilon));
        }
        if let Node::Power(base, exponent) = graph.node(denominator)
            && base == inverse
        {
            let power = graph.power(epsilon, exponent);
            return Some(graph.mul(numerator, power));
        }
        None
    });
}

/// The coefficients of a state that does not depend on ε.
pub fn constant_series(state: &[f64]) -> Vec<f64> {
    /// Starting a hair below 0 spares the corrections a relative error, which they do not need.
    const NO_CORRECTION: f64 = -1e-200;

    let mut coefficients = Vec::new();
    for &value in state {
        coefficients.push(value);
        coefficients.extend([NO_CORRECTION; HIGHEST]);
    }
    coefficients
}

/// The series of x and of y, from their coefficients.
pub fn jets(coefficients: &[f64]) -> [Jet; 2] {
    [0, 1].map(|i| Series(std::array::from_fn(|k| coefficients[i * TERMS + k])))
}

impl Field for Perturbation {
    fn evaluator(&self) -> Box<dyn Evaluator + '_> {
        Box::new(self.series_flow())
    }

    fn cost(&self) -> usize {
        SERIES_COST * self.tape.cost()
    }

    fn parameters(&self) -> &Arc<Parameters> {
        &self.parameters
    }

    fn retuned(&self, parameters: Arc<Parameters>) -> System {
        Perturbation {
            tape: self.tape.clone(),
            parameters,
        }
        .into_system()
    }
}

/// Evaluates the rates on series.
pub struct SeriesFlow<'a>(Machine<'a, Jet>);

impl SeriesFlow<'_> {
    pub fn velocity(&mut self, [x, y]: [Jet; 2]) -> [Jet; 2] {
        let mut rates = [x; 2];
        self.0
            .run(Jet::decimal(0.0), &[x, y, Jet::variable()], &mut rates);
        rates
    }

    /// The classical Runge–Kutta step, which is exact to ε⁴ for a time of order ε.
    pub fn step(&mut self, state: [Jet; 2], time: Jet) -> [Jet; 2] {
        let mut reached = state;
        let mut method = RungeKutta::new(&Tableau::CLASSICAL, state.len());
        method.step(&state, &time, &mut reached, |_, at, slopes| {
            slopes.copy_from_slice(&self.velocity([at[0], at[1]]));
        });
        reached
    }
}

impl Evaluator for SeriesFlow<'_> {
    fn rates(&mut self, _: f64, state: &[f64], out: &mut [f64]) {
        let coefficients = self.velocity(jets(state)).map(|jet| jet.0);
        out.copy_from_slice(coefficients.as_flattened());
    }

    fn growth(&mut self, time: f64, state: &[f64], _: &[f64], out: &mut [f64]) {
        self.rates(time, state, out);
    }

    fn definitions(&mut self, _: f64, _: &[f64], _: &[f64], _: &mut [f64]) {}

    fn jacobian(&mut self, time: f64, state: &[f64]) -> DMatrix<f64> {
        differences(state, &[1.0; 2 * TERMS], |state, out| {
            self.rates(time, state, out)
        })
    }

    fn growth_jacobian(&mut self, time: f64, state: &[f64], _: &[f64]) -> DMatrix<f64> {
        self.jacobian(time, state)
    }

    fn fault(&mut self, _: f64, _: &[f64]) -> Option<Fault> {
        None
    }
}
