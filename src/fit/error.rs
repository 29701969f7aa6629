//! Why there is no fit.

use crate::expr::short_number;
use crate::solve::Stop;
use crate::words::number;

pub const MOST_UNKNOWNS: usize = 200;

#[derive(Clone, Debug, thiserror::Error)]
pub enum FitError {
    // What was asked.
    #[error("the workspace has no `data`")]
    NoData,
    #[error("a grid is not fitted cell by cell; --reduced fits the model of its totals")]
    Grid,
    #[error("the run must go forwards in time")]
    Backwards,
    #[error("`{name}` is no parameter, and no starting value such as `{example}(0)`{advice}")]
    UnknownName {
        name: String,
        example: String,
        advice: String,
    },
    #[error("`{name}` in `fit` is not among the observed series")]
    UnknownSeries { name: String },
    #[error("`{name}` counts something, so it cannot vary freely")]
    Count { name: String },
    #[error("`{name}` sets the reduced model's unit of time, so it cannot be free there")]
    SmallParameter { name: String },
    #[error("there is nothing to fit: every experiment has its own value of all that is free")]
    NothingFree,
    #[error("there are too many unknowns: the limit is {MOST_UNKNOWNS}")]
    TooManyUnknowns,
    #[error("the reduced model has no quantity `{name}`")]
    NotInModel { name: String },
    #[error("`summed` needs a model with formulas, and this reduction is numerical")]
    NoFormulas,

    // The observations.
    #[error(
        "no observation lies within the run, from {} to {}; set `time: [{}, {}]`",
        short_number(run[0], 7), short_number(run[1], 7),
        short_number(data[0], 7), short_number(data[1], 7)
    )]
    OutsideRun { run: [f64; 2], data: [f64; 2] },
    #[error("the columns of the observations hold no values")]
    NoValues,
    #[error("{observations} observations cannot fix {unknowns} unknowns; free fewer")]
    TooFewObservations {
        observations: usize,
        unknowns: usize,
    },
    #[error(
        "`{series}` is observed at t = {}, and a map has values only at whole times",
        short_number(*time, 7)
    )]
    BetweenSteps { series: String, time: f64 },
    #[error(
        "`{series}` is {} at t = {}, which has no logarithm; counts with zeros need `poisson` or \
         `negative-binomial` errors", number(*value), short_number(*time, 7)
    )]
    NoLogarithm {
        series: String,
        time: f64,
        value: f64,
    },
    #[error("`{series}` is {} at t = {}, which is no count", number(*value), short_number(*time, 7))]
    NoCount {
        series: String,
        time: f64,
        value: f64,
    },

    // The search.
    #[error("the model could not be run from any start. At the present values, {0}")]
    NoRun(RunError),
    #[error(
        "the model has no `{series}` at t = {}, where some was observed; under these errors that \
         cannot happen, so give it a positive start", short_number(*time, 7)
    )]
    Impossible { series: String, time: f64 },
    #[error("cancelled")]
    Cancelled,
}

impl FitError {
    /// Whether the user must change what was asked, rather than the computation having failed.
    pub fn is_bad_input(&self) -> bool {
        !matches!(self, FitError::NoRun(_) | FitError::Cancelled)
    }
}

/// Why the model predicts nothing at some values of the unknowns.
#[derive(Clone, Debug, thiserror::Error)]
pub enum RunError {
    #[error(transparent)]
    Stopped(#[from] Stop),
    #[error("a parameter or an observed quantity has no finite value")]
    NoValue,
}
