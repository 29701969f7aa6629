//! From statements and parameters to a checked, compiled system.
//!
//! `Parameters::resolve` reads the parameters. `Model::compile` then declares the names of a text,
//! lowers each formula to nodes of one graph, and assembles the rules into rates.
//! `System::from_model` compiles those to tapes, and is what the analyses work on.

// Imports point down this list, and never go round in a circle.
mod sliding;
mod switches;

mod system;

mod compiled;
mod evaluator;

mod fault;
mod period;

mod equations;

mod assemble;

mod declare;
mod lower_pulses;
mod resolve;
mod rules;
mod shorthand;

mod lower;
mod suggest;

mod kind;

mod form;

mod delay;

mod scope;

mod draw;
mod noise;
mod parameters;
mod pulse;

pub use compiled::{Compiled, Formula};
pub use delay::Lag;
pub use draw::{Distribution, DrawError, LARGEST_COUNT, Random, RandomTape, generator};
pub use equations::Model;
pub use evaluator::{Evaluator, TINY, differences};
pub use fault::Fault;
pub use form::{Chance, Event, Feature, Form, displacements};
pub use kind::ModelKind;
pub use noise::{Calculus, Noise};
pub use parameters::Parameters;
pub use period::Period;
pub use pulse::{Pulse, Timing};
pub use scope::{Driver, indexed_name, split_index};
pub use sliding::StateSwitches;
pub use switches::TimeSwitches;
pub use system::{Field, System};

#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
