//! A problem with one or two of its parameters set free.

use crate::model::{Evaluator, Field, Parameters, System, differences};
use crate::solve::{Control, Problem, Range};
use crate::stability::{Depth, Equilibria, Total, equilibria, survey};
use nalgebra::DMatrix;
use std::sync::Arc;

/// A parameter and the values that it runs through.
#[derive(Clone, Debug, PartialEq)]
pub struct Span {
    pub name: String,
    pub range: Range,
}

impl Span {
    pub fn is_logarithmic(&self) -> bool {
        self.range[0] > 0.0 && self.range[1] >= 100.0 * self.range[0]
    }

    pub fn at(&self, share: f64) -> f64 {
        let [low, high] = self.range;
        match share {
            1.0 => high,
            _ if self.is_logarithmic() => low * (high / low).powf(share),
            _ => low + share * (high - low),
        }
    }

    /// The change that a whole span's worth of steps near `value` would make.
    pub fn size(&self, value: f64) -> f64 {
        let [low, high] = self.range;
        if self.is_logarithmic() { value.abs().max(low) * (high / low).ln() } else { high - low }
    }

    pub fn contains(&self, value: f64) -> bool {
        let slack = 1e-9 * self.size(value);
        (self.range[0] - slack..=self.range[1] + slack).contains(&value)
    }
}

#[derive(Clone)]
pub struct Family {
    pub problem: Problem,
    pub spans: Vec<Span>,
    indices: Vec<usize>,
    /// The variables, then the free parameters, which stand still.
    pub extended: System,
}

impl Family {
    pub fn new(problem: &Problem, spans: Vec<Span>) -> Result<Family, String> {
        let (system, parameters) = (&problem.system, problem.system.field.parameters());
        if !system.autonomous {
            return Err(
                "the model depends on t; write the forcing as two more variables, or average it".into()
            );
        }
        let index_of = |span: &Span| match parameters.position(&span.name) {
            None => Err(format!(
                "there is no parameter `{}`; {}",
                span.name,
                match crate::expr::closest(&span.name, parameters.names.iter().map(String::as_str)) {
                    Some(guess) => format!("did you mean `{guess}`?"),
                    None => format!("there are {}", crate::words::listed(&parameters.names)),
                }
            )),
            Some(index)
                if system.compiled().is_some_and(|compiled| compiled.model.counts.contains(&index)) =>
            {
                Err(format!("`{}` is a whole number, so it cannot move smoothly", span.name))
            }
            Some(_) if !(span.range[1] - span.range[0]).is_normal() || span.range[1] < span.range[0] => {
                Err(format!("the range of `{}` is empty", span.name))
            }
            Some(_) if spans.iter().filter(|other| other.name == span.name).count() > 1 => {
                Err("the two parameters must differ".into())
            }
            Some(index) => Ok(index),
        };
        let indices: Vec<usize> = spans.iter().map(index_of).collect::<Result<_, String>>()?;
        let extended = match system.compiled() {
            Some(compiled) => {
                System::with_constants(compiled.model.with_free_parameters(&indices), indices.len())
            }
            None if indices.is_empty() => system.clone(),
            None => Retuning::system(system, &indices, problem.start()),
        };
        Ok(Family { problem: problem.clone(), spans, indices, extended })
    }

    pub fn dimension(&self) -> usize {
        self.problem.system.dimension()
    }

    pub fn is_discrete(&self) -> bool {
        self.problem.system.is_discrete()
    }

    pub fn present_values(&self) -> Vec<f64> {
        self.indices.iter().map(|&index| self.problem.system.field.parameters().values[index]).collect()
    }

    /// `None` where a formula of the parameters has no value.
    pub fn at(&self, values: &[f64]) -> Option<Problem> {
        let (system, mut starts) =
            (retuned(&self.problem.system, &self.indices, values)?, self.problem.starts.clone());
        starts[0] = self.problem.start_under(system.field.parameters());
        Some(Problem { system, starts, ..self.problem.clone() })
    }

    /// A total's level at the start, with the parameters at these shares of their ranges, and their values.
    fn level_at(&self, total: &Total, shares: [f64; 2]) -> (f64, Vec<f64>) {
        let values: Vec<f64> = self.spans.iter().zip(shares).map(|(span, share)| span.at(share)).collect();
        let first = Parameters::clone(self.problem.system.field.parameters());
        let parameters = self
            .indices
            .iter()
            .zip(&values)
            .try_fold(first, |own, (index, value)| own.with_value(*index, *value));
        (
            parameters.map_or(total.level, |own| {
                self.problem.start_under(&own).iter().zip(&total.weights).map(|(x, weight)| x * weight).sum()
            }),
            values,
        )
    }

    /// A total of the extended system. Where `initial` makes its level move with the parameters, they have
    /// weights too.
    pub fn moving(&self, total: &Total) -> Total {
        let mut own = Total { weights: [&total.weights[..], &[0.0; 2]].concat(), ..total.clone() };
        if self.problem.has_moving_start() && !self.spans.is_empty() {
            let (base, values) = self.level_at(total, [0.25; 2]);
            own.level = base;
            for (k, value) in values.iter().enumerate() {
                let (level, moved) =
                    self.level_at(total, [0, 1].map(|axis| if axis == k { 0.75 } else { 0.25 }));
                let slope = (level - base) / (moved[k] - value);
                (own.weights[self.dimension() + k], own.level) = (-slope, own.level - slope * value);
            }
        }
        own
    }

    /// `moving` holds only for a level that is linear in the parameters.
    pub fn check_level(&self, total: &Total) -> Result<(), String> {
        let (own, (level, values)) = (self.moving(total), self.level_at(total, [0.6, 0.4]));
        let expected = own.level
            - own.weights[self.dimension()..]
                .iter()
                .zip(values)
                .map(|(weight, value)| weight * value)
                .sum::<f64>();
        ((expected - level).abs() <= 1e-9 * (level.abs() + own.level.abs())).then_some(()).ok_or_else(|| format!("`initial` sets the conserved total {} by a formula that is not linear in the parameter; make the total itself the parameter", total.formula(&self.problem.system.variables)))
    }

    pub fn equilibria_at(&self, values: &[f64], control: &Control) -> Option<(Problem, Equilibria)> {
        let problem = self.at(values)?;
        let brief = Problem { settings: crate::solve::Settings::rough(300), ..problem.clone() };
        let found = equilibria(&problem, &survey(&brief, control), Depth::Quick, control).ok()?;
        Some((problem, found))
    }

    /// With one parameter held at a value.
    pub fn slice(&self, held: usize, value: f64) -> Option<Family> {
        let mut values = self.present_values();
        values[held] = value;
        Family::new(&self.at(&values)?, vec![self.spans[1 - held].clone()]).ok()
    }
}

fn retuned(system: &System, indices: &[usize], values: &[f64]) -> Option<System> {
    let mut parameters = Parameters::clone(system.field.parameters());
    for (&index, &value) in indices.iter().zip(values) {
        parameters = parameters.with_value(index, value)?;
    }
    Some(system.field.retuned(Arc::new(parameters)))
}

/// The extended system of a field without formulas, which is derived again for each value.
struct Retuning {
    base: System,
    indices: Vec<usize>,
    scales: Vec<f64>,
}

impl Retuning {
    fn system(base: &System, indices: &[usize], start: &[f64]) -> System {
        let parameters = base.field.parameters();
        let sizes = start.iter().copied().chain(indices.iter().map(|&index| parameters.values[index]));
        let scales = sizes.map(|size| if size == 0.0 { 1.0 } else { size.abs() }).collect();
        let mut extended = System {
            field: Arc::new(Retuning { base: base.clone(), indices: indices.to_vec(), scales }),
            ..base.clone()
        };
        extended.variables.extend(indices.iter().map(|&index| parameters.names[index].clone()));
        extended.factored.resize(extended.variables.len(), false);
        extended
    }
}

impl Field for Retuning {
    fn evaluator(&self) -> Box<dyn Evaluator + '_> {
        Box::new(Retuner { field: self, recent: Vec::new() })
    }

    fn cost(&self) -> usize {
        self.base.field.cost()
    }

    fn parameters(&self) -> &Arc<Parameters> {
        self.base.field.parameters()
    }

    fn retuned(&self, parameters: Arc<Parameters>) -> System {
        Retuning::system(
            &self.base.field.retuned(parameters),
            &self.indices,
            &self.scales[..self.base.dimension()],
        )
    }
}

struct Retuner<'a> {
    field: &'a Retuning,
    recent: Vec<(Vec<f64>, Option<System>)>,
}

impl Retuner<'_> {
    fn with(
        &mut self,
        state: &[f64],
        out: &mut [f64],
        evaluate: impl FnOnce(&mut dyn Evaluator, &[f64], &mut [f64]),
    ) {
        let (own, values) = state.split_at(self.field.base.dimension());
        let at = self.recent.iter().position(|(known, _)| known == values).unwrap_or_else(|| {
            self.recent.truncate(7);
            self.recent.insert(0, (values.to_vec(), retuned(&self.field.base, &self.field.indices, values)));
            0
        });
        out.fill(0.0);
        match &self.recent[at].1 {
            Some(system) => evaluate(&mut *system.evaluator(), own, out),
            None => out.fill(f64::NAN),
        }
    }
}

impl Evaluator for Retuner<'_> {
    fn rates(&mut self, time: f64, state: &[f64], out: &mut [f64]) {
        self.with(state, out, |inner, own, out| inner.rates(time, own, &mut out[..own.len()]));
    }

    fn growth(&mut self, time: f64, state: &[f64], logs: &[f64], out: &mut [f64]) {
        self.with(state, out, |inner, own, out| inner.growth(time, own, logs, &mut out[..own.len()]));
    }

    fn definitions(&mut self, time: f64, state: &[f64], logs: &[f64], out: &mut [f64]) {
        self.with(state, out, |inner, own, out| inner.definitions(time, own, logs, out));
    }

    fn jacobian(&mut self, time: f64, state: &[f64]) -> DMatrix<f64> {
        differences(state, &self.field.scales, |state, out| self.rates(time, state, out))
    }

    fn growth_jacobian(&mut self, time: f64, state: &[f64], logs: &[f64]) -> DMatrix<f64> {
        let mut jacobian =
            differences(state, &self.field.scales, |state, out| self.growth(time, state, &[], out));
        for (j, _) in self.field.base.factored.iter().enumerate().filter(|(_, is)| **is && !logs.is_empty()) {
            jacobian.column_mut(j).scale_mut(state[j]);
        }
        jacobian
    }

    fn fault(&mut self, _: f64, _: &[f64]) -> Option<String> {
        None
    }
}
