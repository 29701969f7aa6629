//! The library's front door.

use crate::reduce::{MAX_ORDER, Reduction, Structure};
use crate::solve::{Control, Problem, Trajectory};
use crate::space::Simulation;
use crate::stochastic::Process;
use crate::workspace::{Document, NO_REDUCED_ENVIRONMENT, Origin, Study};
use std::path::Path;
use std::sync::Arc;

/// What went wrong, in the words that the commands use.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

fn error(cause: impl ToString) -> Error {
    Error(cause.to_string())
}

/// A model with its parameters, start and time.
#[derive(Clone)]
pub struct Workspace {
    document: Document,
    study: Study,
}

/// A run: the variables and definitions at a list of times.
#[derive(Clone)]
pub struct Series {
    names: Vec<String>,
    run: Trajectory,
}

impl Workspace {
    fn of(document: Document) -> Result<Workspace, Error> {
        Ok(Workspace { study: document.study().map_err(error)?, document })
    }

    /// Opens a workspace file, an XPPAUT `.ode` file, or a built-in workspace by its name.
    pub fn open(name: impl AsRef<Path>) -> Result<Workspace, Error> {
        Workspace::of(Document::open(name.as_ref()).map_err(error)?)
    }

    /// Reads a workspace from its YAML.
    ///
    /// ```
    /// let mistake = ecophase::Workspace::parse("model: x' = -rate*x").err().unwrap();
    /// assert!(mistake.to_string().contains("unknown name `rate`"));
    /// ```
    pub fn parse(yaml: &str) -> Result<Workspace, Error> {
        Workspace::of(Document::parse(yaml, Origin::New).map_err(error)?)
    }

    /// Changes a parameter. After an error the workspace is as it was.
    pub fn set(&mut self, parameter: &str, value: f64) -> Result<(), Error> {
        let mut document = self.document.clone();
        document.set_parameter(parameter, &crate::expr::exact_number(value)).map_err(error)?;
        Workspace::of(document).map(|changed| *self = changed)
    }

    /// The text of the model.
    pub fn model(&self) -> &str {
        self.document.model()
    }

    /// The workspace as it would be saved.
    pub fn to_yaml(&self) -> String {
        self.document.text()
    }

    fn reduction(&self, order: usize) -> Result<Reduction, Error> {
        let request = self.study.reduce.as_ref().filter(|_| order <= MAX_ORDER).ok_or_else(|| {
            error(format!("a reduction needs `reduce` in the workspace, and an order up to {MAX_ORDER}"))
        })?;
        Reduction::new(
            Arc::new(Structure::find(&self.study.problem, request).map_err(error)?),
            order,
            &Control::default(),
        )
        .map_err(error)
    }

    /// Solves the model at so many evenly spaced times, both ends included. On a grid the values are sums
    /// over the cells.
    ///
    /// ```
    /// let decay = ecophase::Workspace::parse("{model: x' = -x, initial: {x: 1}, time: 1}")?;
    /// let x = decay.simulate(11)?.values("x").unwrap();
    /// assert!((x[10] - (-1.0_f64).exp()).abs() < 1e-8);
    /// # Ok::<(), ecophase::Error>(())
    /// ```
    pub fn simulate(&self, points: usize) -> Result<Series, Error> {
        let (study, control) = (&self.study, Control::default());
        let problem: Problem =
            match study.reduce.as_ref().filter(|request| request.apply && study.space.is_none()) {
                Some(_) if study.environment.is_some() => return Err(error(NO_REDUCED_ENVIRONMENT)),
                Some(request) => self.reduction(request.order)?.reduced,
                None => study.with_totals(),
            };
        let names: Vec<String> = problem.system.quantities().cloned().collect();
        if !(2..=Trajectory::most_rows(names.len())).contains(&points) {
            return Err(error(format!(
                "this model takes from 2 to {} points",
                Trajectory::most_rows(names.len())
            )));
        }
        let run = match (&study.space, &study.environment) {
            (Some(space), _) => {
                Simulation::new(&problem, space, study.seed, 0)
                    .map_err(error)?
                    .record(&problem.times(points), &control, |_| {})
                    .totals
            }
            (_, Some(own)) => Process::new(&problem, Some(own), study.seed)
                .map_err(error)?
                .core_in_environment(&problem.times(points), &control),
            _ => Trajectory::tabulate(&problem, points, &control),
        };
        Ok(Series { names, run })
    }

    /// The slow model, with corrections up to `order`, as a workspace of its own.
    ///
    /// ```
    /// let slow = ecophase::Workspace::open("emergent-logistic")?.reduce(0)?;
    /// assert!(slow.model().starts_with("n' = "));
    /// # Ok::<(), ecophase::Error>(())
    /// ```
    pub fn reduce(&self, order: usize) -> Result<Workspace, Error> {
        Workspace::of(
            if self.study.space.is_some() {
                self.document.aggregated()
            } else {
                self.document.reduced(&self.reduction(order)?)
            }
            .map_err(error)?,
        )
    }
}

impl Series {
    /// The times of the rows.
    pub fn times(&self) -> &[f64] {
        &self.run.times
    }

    /// The variables, then the definitions.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// One quantity at each of the times.
    pub fn values(&self, name: &str) -> Option<Vec<f64>> {
        Some(self.run.column(self.names.iter().position(|own| own == name)?).collect())
    }

    /// Why the run ended before its time, if it did. The rows up to there are kept.
    pub fn stopped(&self) -> Option<String> {
        self.run.stop.as_ref().map(ToString::to_string)
    }
}
