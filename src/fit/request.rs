//! What the user asks of a fit. It goes by names, since it may be for a reduced model.

use super::likelihood::ErrorModel;
use crate::solve::Range;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Request {
    /// Empty leaves it to the program.
    pub free: Vec<Free>,
    /// The names that have a value of their own in each experiment.
    pub separate: Vec<String>,
    pub error: ErrorModel,
    /// The series that have another.
    pub other_errors: Vec<(String, ErrorModel)>,
    pub sigma: Sigma,
    /// Of some series. Each divides the variance of its errors.
    pub weights: Vec<(String, f64)>,
    /// How many searches are made. `None` leaves it to the program.
    pub starts: Option<usize>,
}

/// A parameter such as `r`, or a starting value such as `N(0)`.
#[derive(Clone, Debug, PartialEq)]
pub struct Free {
    pub name: String,
    /// Either end may be infinite. `None` keeps a positive value from going below 0.
    pub bounds: Option<Range>,
}

/// The spread of the errors: σ, or the size k of a negative binomial.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Sigma {
    /// Unknown, and the same for all series with one error model.
    #[default]
    Shared,
    /// Unknown, and another for each series.
    Separate,
    /// For some series. The others share an unknown one.
    Known(Vec<(String, f64)>),
}
