//! The reduction that a workspace asks for, in its `reduce` section.

/// The highest power of ε that a reduced model may include.
pub const MAX_ORDER: usize = 5;

const DEFAULT_TOLERANCE: f64 = 0.05;

#[derive(Clone, Debug, PartialEq)]
pub struct Request {
    /// The parameter that separates the time scales. A map with `repeat`, or a grid, needs none.
    pub parameter: Option<usize>,
    /// Whether it is 1/ε rather than ε.
    pub large: bool,
    /// The names of the quantities to keep. Empty leaves the choice to the program.
    pub keep: Vec<String>,
    /// The highest power of ε to include.
    pub order: usize,
    /// The error that still counts as agreement, as a share of each variable's size.
    pub tolerance: f64,
    /// The workspace stands for its reduced model.
    pub apply: bool,
}

impl Request {
    pub fn new(parameter: Option<usize>, large: bool) -> Request {
        Request {
            parameter,
            large,
            keep: Vec::new(),
            order: 0,
            tolerance: DEFAULT_TOLERANCE,
            apply: false,
        }
    }
}
