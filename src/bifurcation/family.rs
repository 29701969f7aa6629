//! A problem with one or two of its parameters set free.

use super::retuning::{Retuning, retuned};
use crate::expr::closest;
use crate::model::{Parameters, System};
use crate::solve::{Control, Problem, Range, Settings};
use crate::stability::{Depth, Equilibria, Total, equilibria, pilot_run};
use crate::words::listed;

/// A positive span whose ends are at least this ratio apart is divided logarithmically.
const LOGARITHMIC_RATIO: f64 = 100.0;
/// A value this share of its size outside a span is at its end, but for rounding.
const END_SLACK: f64 = 1e-9;
/// A level that is linear in the parameters is predicted to this share, which allows for rounding.
const LINEAR_LEVEL: f64 = 1e-9;
/// The run that sizes the box is short, since there is one for each value of the parameters.
const SURVEY_STEPS: u64 = 300;

/// Why equilibria cannot be followed as these parameters move.
#[derive(Clone, Debug, thiserror::Error)]
pub enum FamilyError {
    #[error(
        "the model depends on t, and no period was found in it, or it has delays too; if it repeats \
         itself, give its `period`"
    )]
    Forced,
    #[error(
        "a total is conserved only together with what is on its way through a delay, so the \
         equilibria form families; leave out a variable that the others do not depend on"
    )]
    DelayedTotal,
    #[error("there is no parameter `{name}`; did you mean `{guess}`?")]
    MisspeltParameter { name: String, guess: String },
    #[error("there is no parameter `{name}`; there are {}", listed(.known))]
    UnknownParameter { name: String, known: Vec<String> },
    #[error("`{name}` is a whole number, so it cannot move smoothly")]
    WholeNumber { name: String },
    #[error("the range of `{name}` is empty")]
    EmptyRange { name: String },
    #[error("the two parameters must differ")]
    RepeatedParameter,
    #[error("the parameters have no values in this range")]
    UndefinedInRange,
    #[error("the parameters have no values in these ranges")]
    UndefinedInPlane,
    #[error(
        "`initial` sets the conserved total {total} by a formula that is not linear in the \
         parameter; make the total itself the parameter"
    )]
    NonlinearLevel { total: String },
}

/// A parameter and the values that it runs through.
#[derive(Clone, Debug, PartialEq)]
pub struct Span {
    pub name: String,
    pub range: Range,
}

impl Span {
    pub fn is_logarithmic(&self) -> bool {
        let [low, high] = self.range;
        low > 0.0 && high >= LOGARITHMIC_RATIO * low
    }

    /// The value at this share of the way from the low end to the high.
    pub fn at(&self, share: f64) -> f64 {
        let [low, high] = self.range;
        if share == 1.0 {
            high
        } else if self.is_logarithmic() {
            low * (high / low).powf(share)
        } else {
            low + share * (high - low)
        }
    }

    /// The change that a whole span's worth of steps near `value` would make.
    pub fn size(&self, value: f64) -> f64 {
        let [low, high] = self.range;
        if self.is_logarithmic() {
            value.abs().max(low) * (high / low).ln()
        } else {
            high - low
        }
    }

    pub fn contains(&self, value: f64) -> bool {
        let [low, high] = self.range;
        let slack = END_SLACK * self.size(value);
        (low - slack..=high + slack).contains(&value)
    }
}

#[derive(Clone)]
pub struct Family {
    pub problem: Problem,
    pub spans: Vec<Span>,
    /// The place of each span's parameter among the model's.
    indices: Vec<usize>,
    /// The variables, then the free parameters, which stand still.
    pub extended: System,
}

impl Family {
    pub fn new(problem: &Problem, spans: Vec<Span>) -> Result<Family, FamilyError> {
        if !problem.system.autonomous {
            return Err(FamilyError::Forced);
        }
        Family::of_any(problem, spans)
    }

    /// For a model that may depend on time, and is then only run. `extended` lacks its pulses and
    /// its delays.
    pub fn of_any(problem: &Problem, spans: Vec<Span>) -> Result<Family, FamilyError> {
        let system = &problem.system;
        let mut indices = Vec::new();
        for span in &spans {
            indices.push(parameter_index(system, span)?);
            if spans.iter().filter(|other| other.name == span.name).count() > 1 {
                return Err(FamilyError::RepeatedParameter);
            }
        }

        let extended = match system.compiled() {
            Some(compiled) => {
                let model = compiled.model.with_free_parameters(&indices);
                System::with_constants(model, indices.len())
            }
            None if indices.is_empty() => system.clone(),
            None => Retuning::system(system, &indices, problem.start()),
        };
        Ok(Family {
            problem: problem.clone(),
            spans,
            indices,
            extended,
        })
    }

    /// How many variables there are, without the free parameters.
    pub fn dimension(&self) -> usize {
        self.problem.system.dimension()
    }

    pub fn is_discrete(&self) -> bool {
        self.problem.system.is_discrete()
    }

    /// The values that the problem itself gives to the free parameters.
    pub fn present_values(&self) -> Vec<f64> {
        let values = &self.problem.system.field.parameters().values;
        self.indices.iter().map(|&index| values[index]).collect()
    }

    /// The problem at these values. `None` where a formula of the parameters has no value.
    pub fn at(&self, values: &[f64]) -> Option<Problem> {
        let system = retuned(&self.problem.system, &self.indices, values)?;

        let mut starts = self.problem.starts.clone();
        starts[0] = self.problem.start_under(system.field.parameters());
        Some(Problem {
            system,
            starts,
            ..self.problem.clone()
        })
    }

    /// The problem at these values, and the equilibria that a quick search finds there.
    pub fn equilibria_at(
        &self,
        values: &[f64],
        control: &Control,
    ) -> Option<(Problem, Equilibria)> {
        let problem = self.at(values)?;
        let brief = Problem {
            settings: Settings::rough(SURVEY_STEPS),
            ..problem.clone()
        };
        let found =
            equilibria(&problem, &pilot_run(&brief, control), Depth::Quick, control).ok()?;
        Some((problem, found))
    }

    /// With one of its two parameters held at a value.
    pub fn slice(&self, held: usize, value: f64) -> Option<Family> {
        let mut values = self.present_values();
        values[held] = value;

        let free = self.spans[1 - held].clone();
        Family::new(&self.at(&values)?, vec![free]).ok()
    }

    /// A total of the extended system.
    ///
    /// Where `initial` makes its level move with the parameters, they have weights too: with the
    /// slopes s of the level, w·x = c + s·p is written as w·x − s·p = c.
    pub fn moving(&self, total: &Total) -> Total {
        let weights = [&total.weights[..], &[0.0; 2]].concat();
        let mut extended = Total {
            weights,
            ..total.clone()
        };
        if !self.problem.has_moving_start() || self.spans.is_empty() {
            return extended;
        }

        let base_values = self.values_at([0.25; 2]);
        let base_level = self.level_at(total, &base_values);
        extended.level = base_level;

        for (k, base_value) in base_values.iter().enumerate() {
            let mut shares = [0.25; 2];
            shares[k] = 0.75;
            let values = self.values_at(shares);
            let slope = (self.level_at(total, &values) - base_level) / (values[k] - base_value);

            extended.weights[self.dimension() + k] = -slope;
            extended.level -= slope * base_value;
        }
        extended
    }

    /// `moving` holds only for a level that is linear in the parameters, so it is tried at one
    /// more place.
    pub fn check_level(&self, total: &Total) -> Result<(), FamilyError> {
        let extended = self.moving(total);
        let values = self.values_at([0.6, 0.4]);
        let level = self.level_at(total, &values);

        let expected = extended.level - dot(&extended.weights[self.dimension()..], &values);
        if (expected - level).abs() <= LINEAR_LEVEL * (level.abs() + extended.level.abs()) {
            return Ok(());
        }
        Err(FamilyError::NonlinearLevel {
            total: total.formula(&self.problem.system.variables),
        })
    }

    /// The free parameters at these shares of their spans.
    fn values_at(&self, shares: [f64; 2]) -> Vec<f64> {
        self.spans
            .iter()
            .zip(shares)
            .map(|(span, share)| span.at(share))
            .collect()
    }

    /// A total's level at the start that these values give. Its present level, if they give none.
    fn level_at(&self, total: &Total, values: &[f64]) -> f64 {
        let mut parameters = Parameters::clone(self.problem.system.field.parameters());
        for (&index, &value) in self.indices.iter().zip(values) {
            match parameters.with_value(index, value) {
                Some(changed) => parameters = changed,
                None => return total.level,
            }
        }
        dot(&self.problem.start_under(&parameters), &total.weights)
    }
}

/// The place of the span's parameter among the model's, if it can move through the span.
fn parameter_index(system: &System, span: &Span) -> Result<usize, FamilyError> {
    let parameters = system.field.parameters();
    let name = span.name.clone();

    let Some(index) = parameters.position(&name) else {
        return Err(
            match closest(&name, parameters.names.iter().map(String::as_str)) {
                Some(guess) => FamilyError::MisspeltParameter {
                    name,
                    guess: guess.into(),
                },
                None => FamilyError::UnknownParameter {
                    name,
                    known: parameters.names.to_vec(),
                },
            },
        );
    };
    if system
        .compiled()
        .is_some_and(|compiled| compiled.model.counts.contains(&index))
    {
        return Err(FamilyError::WholeNumber { name });
    }

    let [low, high] = span.range;
    if !(high - low).is_normal() || high < low {
        return Err(FamilyError::EmptyRange { name });
    }
    Ok(index)
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}
