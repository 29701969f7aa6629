//! Flows with white noise: dx = f(x)·dt + Σₖ gₖ(x)·dWₖ.
//!
//! | job | file |
//! | --- | --- |
//! | the coordinates, and one step as a formula | `scheme` |
//! | many runs side by side | `runs`, `normals` |
//! | the length of a step, and its bias | `step` |
//! | the exact answers for one variable | `diffusion` |

mod diffusion;
mod normals;
mod runs;
mod scheme;
mod step;

pub use diffusion::{Diffusion, Passage};
pub use runs::Stepping;
pub use scheme::{Floor, Sde, ito_drift};
pub use step::{Step, USUAL_ACCURACY};

#[cfg(test)]
mod tests;
