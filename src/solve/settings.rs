//! How a run is to be solved: its method, its tolerances and its budget.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    /// Starts with the explicit method, and changes whenever the other would be cheaper.
    #[default]
    Auto,
    /// Dormand–Prince 8(5,3).
    Explicit,
    /// Backward differentiation formulas of orders 1 to 5.
    Implicit,
}

/// Which of a flow's pulses a run has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pulsing {
    All,
    /// It goes on from another run, which has had those at its first time.
    AfterStart,
    None,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub rtol: f64,
    /// Without it, each variable gets one in proportion to its starting value.
    pub atol: Option<f64>,
    pub method: Method,
    pub max_steps: u64,
    /// No step of an autonomous field is longer than the span divided by this.
    pub fewest_steps: f64,
    /// The same for a field that depends on time, so that no brief event is missed.
    pub fewest_forced_steps: f64,
    pub pulses: Pulsing,
    /// So many variables at the end are small changes of the others, in units in which they are
    /// about 1. They pass through 0 freely, and are held to an absolute error.
    pub riders: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Settings {
            rtol: 1e-9,
            atol: None,
            method: Method::Auto,
            max_steps: 10_000_000,
            fewest_steps: 1.0,
            fewest_forced_steps: 200.0,
            pulses: Pulsing::All,
            riders: 0,
        }
    }
}

impl Settings {
    /// For a run that only has to show where a solution goes.
    pub fn rough(max_steps: u64) -> Settings {
        Settings {
            rtol: 1e-6,
            max_steps,
            ..Settings::default()
        }
    }
}
