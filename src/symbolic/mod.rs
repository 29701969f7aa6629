//! Answers as formulas: a model's equilibria, and the conditions on its parameters under which each
//! is feasible and stable, or under which something holds for every positive start.
//!
//! A [`Question`] is made from a problem. A [`Derivation`] does the algebra once, and is then
//! `written` as [`Formulas`] and evaluated at any [`Values`].
//!
//! | step | files |
//! | --- | --- |
//! | rational functions of symbols | `ring/`, `matrix`, `field`, `totals` |
//! | signs, and conditions made short | `prover`, `condition`, `assumptions` |
//! | the equilibria of each face | `faces`, `elimination`, `root`, `bisection`, `equilibrium`, `interior` |
//! | their conditions | `feasibility`, `linearisation`, `stability`, `perturbation`, `boundary`, `landscape` |
//! | every positive start | `theorems/` |
//! | formulas to read, and their check | `writer`, `orientation`, `stages`, `inequalities`, `scribe`, `check` |
//!
//! All of it is exact. Floating point only chooses what to try, and tests the results. Every
//! inequality is strict, and a condition says nothing of the values at which a formula is 0/0.

mod assumptions;
mod bisection;
mod boundary;
mod check;
mod condition;
mod derivation;
mod elimination;
mod equilibrium;
mod faces;
mod feasibility;
mod field;
mod formulas;
mod inequalities;
mod interior;
mod landscape;
mod linearisation;
mod matrix;
mod orientation;
mod perturbation;
mod prover;
mod question;
mod ring;
mod root;
mod scribe;
mod stability;
mod stages;
mod theorems;
mod totals;
mod writer;

pub use boundary::Boundary;
pub use derivation::{Derivation, Values};
pub use formulas::{Condition, Equilibrium, Formulas, Inequality, MOST_READABLE_PARTS, Theorem};
pub use interior::Interior;
pub use landscape::NoCondition;
pub use question::{Question, Separation, Unsuited};
pub use theorems::{Claim, Method};
