//! The once-a-period map as a system, for whatever shows a map and its fixed points.

use super::search::Solutions;
use super::solution::Solution;
use super::stroboscope::{FINE, Stroboscope};
use crate::model::{Evaluator, Fault, Field, ModelKind, Parameters, System};
use crate::solve::{Control, Problem};
use crate::stability::{Equilibria, Equilibrium};
use nalgebra::DMatrix;
use std::sync::Arc;

struct PeriodMap(Stroboscope);

impl Stroboscope {
    /// One step of it is one lap.
    pub fn as_system(&self) -> System {
        let system = &self.problem.system;
        System {
            factored: vec![false; system.dimension()],
            kind: ModelKind::Map,
            autonomous: true,
            field: Arc::new(PeriodMap(self.clone())),
            ..system.clone()
        }
    }

    /// The solutions of one lap, as the fixed points of `as_system`.
    pub fn fixed_points(&self, solutions: &Solutions) -> Equilibria {
        let fixed_point = |solution: &Solution| {
            let cycle = solution.cycle();
            Equilibrium::with_multipliers(
                solution.state().to_vec(),
                cycle.multipliers,
                cycle.stability,
            )
        };
        let of_one_lap = solutions
            .list
            .iter()
            .filter(|solution| solution.laps() == 1);

        let mut found = Equilibria::unsearched(self.structure.region.clone());
        found.list = of_one_lap.map(fixed_point).collect();
        found
    }
}

impl Field for PeriodMap {
    fn evaluator(&self) -> Box<dyn Evaluator + '_> {
        Box::new(self)
    }

    fn cost(&self) -> usize {
        self.0.cost as usize
    }

    fn parameters(&self) -> &Arc<Parameters> {
        self.0.problem.system.field.parameters()
    }

    /// The model's own system, where those values leave it no beat.
    fn retuned(&self, parameters: Arc<Parameters>) -> System {
        let system = self.0.problem.system.field.retuned(parameters);
        let problem = Problem {
            system: system.clone(),
            ..self.0.problem.clone()
        };
        self.0
            .retuned(problem)
            .map_or(system, |scope| scope.as_system())
    }
}

impl Evaluator for &PeriodMap {
    fn rates(&mut self, _: f64, state: &[f64], out: &mut [f64]) {
        let end = self.0.after(state, 1, &Control::default());
        for (i, change) in out.iter_mut().enumerate() {
            *change = end.as_ref().map_or(f64::NAN, |end| end[i] - state[i]);
        }
    }

    fn growth(&mut self, time: f64, state: &[f64], _: &[f64], out: &mut [f64]) {
        self.rates(time, state, out);
    }

    fn definitions(&mut self, _: f64, state: &[f64], logs: &[f64], out: &mut [f64]) {
        let mut evaluator = self.0.problem.system.evaluator();
        evaluator.definitions(self.0.beat.origin(), state, logs, out);
    }

    fn jacobian(&mut self, _: f64, state: &[f64]) -> DMatrix<f64> {
        let n = state.len();
        match self
            .0
            .linearised(state, (1, FINE), false, &Control::default())
        {
            Some((_, jacobian)) => jacobian - DMatrix::identity(n, n),
            None => DMatrix::from_element(n, n, f64::NAN),
        }
    }

    fn growth_jacobian(&mut self, time: f64, state: &[f64], _: &[f64]) -> DMatrix<f64> {
        self.jacobian(time, state)
    }

    fn fault(&mut self, _: f64, _: &[f64]) -> Option<Fault> {
        None
    }
}
