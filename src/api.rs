//! The public API: a workspace, and the runs that it gives.

use crate::analysis::{Setup, Simulator};
use crate::reduce::MAX_ORDER;
use crate::solve::{Control, Trajectory};
use crate::workspace::{Document, Origin};
use std::path::Path;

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
    setup: Setup,
}

/// A run: the variables and definitions at a list of times.
#[derive(Clone)]
pub struct Series {
    names: Vec<String>,
    run: Trajectory,
}

impl Workspace {
    fn of(document: Document) -> Result<Workspace, Error> {
        let study = document.study().map_err(error)?;
        Ok(Workspace {
            setup: Setup::new(document, study),
        })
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
        let mut document = self.setup.document.clone();
        document
            .set_parameter(parameter, &crate::expr::exact_number(value))
            .map_err(error)?;
        let study = document
            .study_after(&self.setup.document, &self.setup.study)
            .map_err(error)?;

        self.setup = Setup::new(document, study);
        Ok(())
    }

    /// The text of the model.
    pub fn model(&self) -> &str {
        self.setup.document.model()
    }

    /// The workspace as it would be saved.
    pub fn to_yaml(&self) -> String {
        self.setup.document.text()
    }

    /// Solves the model at so many evenly spaced times, both ends included. On a grid the values
    /// are sums over the cells.
    ///
    /// ```
    /// let decay = ecophase::Workspace::parse("{model: x' = -x, initial: {x: 1}, time: 1}")?;
    /// let x = decay.simulate(11)?.values("x").unwrap();
    /// assert!((x[10] - (-1.0_f64).exp()).abs() < 1e-8);
    /// # Ok::<(), ecophase::Error>(())
    /// ```
    pub fn simulate(&self, points: usize) -> Result<Series, Error> {
        let control = Control::default();
        let mut simulator = Simulator::of(&self.setup, &control).map_err(error)?;

        let names: Vec<String> = simulator.problem().system.quantities().cloned().collect();
        let most_points = Trajectory::most_rows(names.len());
        if !(2..=most_points).contains(&points) {
            return Err(error(format!(
                "this model takes from 2 to {most_points} points"
            )));
        }
        Ok(Series {
            names,
            run: simulator.tabulate(points, &control),
        })
    }

    /// The slow model, with corrections up to `order`, as a workspace of its own.
    ///
    /// ```
    /// let slow = ecophase::Workspace::open("emergent-logistic")?.reduce(0)?;
    /// assert!(slow.model().starts_with("n' = "));
    /// # Ok::<(), ecophase::Error>(())
    /// ```
    pub fn reduce(&self, order: usize) -> Result<Workspace, Error> {
        let Setup {
            document, study, ..
        } = &self.setup;
        if study.space.is_some() {
            return Workspace::of(document.aggregated().map_err(error)?);
        }
        if study.reduce.is_none() || order > MAX_ORDER {
            return Err(error(format!(
                "a reduction needs `reduce` in the workspace, and an order up to {MAX_ORDER}"
            )));
        }

        let reduction = self
            .setup
            .reduction(order, &Control::default())
            .map_err(error)?;
        Workspace::of(document.reduced(&reduction).map_err(error)?)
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
        let column = self.names.iter().position(|listed| listed == name)?;
        Some(self.run.column(column).collect())
    }

    /// Why the run ended before its time, if it did. The rows up to there are kept.
    pub fn stopped(&self) -> Option<String> {
        self.run.stop.as_ref().map(ToString::to_string)
    }
}
