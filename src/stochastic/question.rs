//! What is asked of an exact solution.

/// The states that a box may have, unless the user asks for more.
pub const USUAL_STATES: usize = 250_000;
/// The most that the user may ask for.
pub const MOST_STATES: usize = 2_000_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Question {
    /// When the distribution is wanted.
    pub time: f64,
    /// For events: the variable whose loss counts as extinction, in place of the end of all events.
    pub of: Option<usize>,
    /// A smaller number gives a quicker answer, which may have more shortfalls.
    pub most_states: usize,
}
