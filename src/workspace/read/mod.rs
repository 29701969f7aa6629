//! A workspace's tree to a [`Study`]: a problem that can be solved, and what is asked of it.
//!
//! Each section has a file, which adds its methods to [`Reader`]. `study.rs` calls them in turn.

mod candidates;
mod environment;
mod fit;
mod initial;
mod invasion;
mod linearize;
mod model;
mod names;
mod outline;
mod parameters;
mod pattern;
mod reader;
mod reduce;
mod run;
mod space;
mod study;

pub use environment::NO_REDUCED_ENVIRONMENT;
pub use fit::MOST_FIT_STARTS;
pub use initial::{DEFAULT_COUNT, DEFAULT_START};
pub use linearize::LinearizeError;
pub use names::can_be_described;
pub use outline::{FORMAT, KEYS};
pub use parameters::Slider;
pub use pattern::{is_quantity, is_variable};
pub use reader::{Entry, Reader};
pub use space::COORDINATES;
pub use study::Study;
