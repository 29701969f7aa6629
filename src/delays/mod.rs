//! Flows with delays: their equilibria, when a delay unsettles one, and where a run ends.
//!
//! An equilibrium is one of the same flow without its delays. Its stability is not: that is decided
//! by the roots of a characteristic equation, of which there are infinitely many.
//!
//! | question | files |
//! | --- | --- |
//! | the characteristic equation and its roots | `linear`, `roots` |
//! | the equilibria | `equilibria` |
//! | the critical delay | `critical` |
//! | along a parameter | `diagram`, `hopf` |
//! | the long run, by simulation | `course`, `exponent` |

mod course;
mod critical;
mod diagram;
mod equilibria;
mod exponent;
mod hopf;
mod linear;
mod roots;

pub use course::{Course, course, simulated_cycles, starts_to_try};
pub use critical::{DelayEffect, Threshold, delay_effect};
pub use diagram::{add_simulated_cycles, delayed_diagram};
pub use equilibria::{equilibria, is_time_invariant};
pub use exponent::largest_exponent;
pub use linear::Linearised;

#[cfg(test)]
mod tests;
