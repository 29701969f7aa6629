//! Everything that may be called proved.
//!
//! Only this folder can make a [`Certificate`]. Its code works in exact rational or outward-rounded
//! arithmetic, and takes only facts that were proved in the same way:
//!
//! | fact | made by | from |
//! | --- | --- | --- |
//! | [`ExactModel`] | `formulas.rs` | a deterministic model that has formulas |
//! | [`ProvedTotals`] | `totals.rs` | its rates, multiplied out |
//! | [`Enclosure`], [`Completeness`] | `roots.rs` | its formulas and proved totals |
//! | [`ProvedPoint`], [`Centre`] | `point.rs`, `centre.rs` | an enclosure |
//! | claims about every positive start | `theorems/` | all of these, and the signs of formulas (`prover.rs`) |
//!
//! Floating point only ever proposes a certificate, and no solver runs here. A certificate holds an
//! [`argument::Argument`], which is facts: `report/` puts them in words.

pub mod argument;
mod atoms;
mod bernstein;
mod centre;
mod certificate;
mod convert;
mod expansion;
mod formulas;
pub mod hurwitz;
mod identity;
mod integral;
mod krawczyk;
mod leaks;
mod linear;
mod local_bounds;
mod multipliers;
mod piecewise;
mod point;
mod prover;
mod rational;
mod roots;
mod sampling;
mod sign;
mod smoothness;
mod theorems;
mod totals;
mod weights;

pub use centre::Centre;
pub use certificate::{Certificate, Proof};
pub use formulas::ExactModel;
pub use identity::{SymbolicJacobian, perfect_aggregation};
pub use krawczyk::{Sides, warped_between};
pub use leaks::Leaks;
pub use point::ProvedPoint;
pub use roots::{Completeness, Enclosure, RootProver};
pub use theorems::{Candidates, Theorems};
pub use totals::{ExpandedRates, ProvedTotals, Sample, Weights, conserves_no_total};

use crate::expr::algebra::{Exact, Monomial, Polynomial, enclose, exact, lies_in};
use atoms::Atom;
use linear::null_space;
use prover::{Cell, Prover};
use rational::Rational;
use sign::{Inequality, Sign, Strictness};
use smoothness::Regularity;
use weights::{Fit, MARGIN_ROUNDING, approximate, best_weights, roundings, simplest_near};

#[cfg(test)]
mod tests;
