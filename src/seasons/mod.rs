//! Models that repeat themselves: with seasons, with pulses at a period, or with a reset at a
//! threshold.
//!
//! Such a model is looked at once in each period, or just after each reset. One such stretch is a
//! *lap*, and the map from one look to the next has the periodic solutions as its fixed points and
//! cycles (Kuznetsov, *Elements of Applied Bifurcation Theory*, section 1.5).
//!
//! | question | files |
//! | --- | --- |
//! | the map, and its Jacobian | `stroboscope`, `structure`, `variations`, `period_map` |
//! | one periodic solution | `solution`, `shooting` |
//! | where a run ends | `settle`, `exponents` |
//! | all the solutions | `search` |
//! | along a parameter | `branch`, `crossings`, `diagram` |
//! | over many runs | `pictures` |
//! | the same model without its seasons | `averaged` |

mod averaged;
mod branch;
mod crossings;
mod diagram;
mod exponents;
mod period_map;
mod pictures;
mod search;
mod settle;
mod shooting;
mod solution;
mod stroboscope;
mod structure;
mod variations;

pub use averaged::averaged;
pub use diagram::add_periodic_branches;
pub use exponents::{Motion, pulsed_spectrum};
pub use search::Solutions;
pub use settle::Ending;
pub use solution::{MARGIN, Solution};
pub use stroboscope::{Beat, Stroboscope};

#[cfg(test)]
mod tests;
