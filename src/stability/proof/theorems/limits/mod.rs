//! Proofs that narrow down where orbits end up, a few variables at a time.
//!
//! They speak of Ω, the closure of the ω-limit sets of all positive starts. Inside a trapping
//! region it is compact, and if the field has bounded slopes it is made of whole orbits. Each step
//! adds one of three facts, which later steps may use:
//!
//! | fact | files |
//! | --- | --- |
//! | Ω lies in a smaller box | `comparison` |
//! | a variable is positive on Ω, and so persists | `persistence` |
//! | a variable has one value on Ω, and so tends to it | `extinction`, `contraction`, `blocks` |
//!
//! On Ω, a variable that has one value is a constant. What is left is a *limit system* of fewer
//! variables, which may fall apart into a cascade of blocks. `totals` changes the coordinates
//! first, so that a total can be such a variable. `narrowing` takes the steps in turn, and
//! `conclusions` and `level` draw the claims from them.

mod blocks;
mod comparison;
mod conclusions;
mod consumers;
mod contraction;
mod crossing;
mod extinction;
mod groups;
mod level;
mod narrowing;
mod persistence;
mod quadratic;
mod sublinear;
mod totals;

use narrowing::{Aims, Hints, Narrowing};
