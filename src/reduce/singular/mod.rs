//! The reduced model of order 0 over every branch of fast equilibria.
//!
//! As ε → 0, a solution of y′ = g(y, u), ε·u′ = f(y, u) creeps along a branch of the slow manifold
//! f = 0 for as long as that attracts, and then jumps along the fast flow to the next (Mishchenko
//! and Rozov 1980). The totals y alone no longer tell the state, so all here works in (y, u).
//!
//! - `form` writes the model in those variables, and `faces` finds where a population is absent;
//! - `manifold` solves f = 0, `landing` follows the fast flow, and `slow_flow` the slow one;
//! - `departure` joins the two where a branch is left;
//! - `course`, `equilibria`, `destiny` with `relaxation`, and `curve` each answer one question;
//! - `branches` says whether a model needs any of this.

mod branches;
mod course;
mod curve;
mod departure;
mod destiny;
mod equilibria;
mod faces;
mod form;
mod landing;
mod manifold;
mod place;
mod relaxation;
mod slow_flow;

pub use branches::OtherBranch;
pub use course::{Course, Jump};
pub use curve::ManifoldCurve;
pub use departure::JumpCause;
pub use destiny::{Attractors, Destiny};
pub use form::StandardForm;
pub use relaxation::SingularCycle;

#[cfg(test)]
mod tests;
