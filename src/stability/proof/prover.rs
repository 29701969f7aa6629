//! Proofs that a formula keeps its sign on a region, which may be unbounded.
//!
//! A formula becomes a quotient of polynomials with exact rational coefficients, in the variables
//! and in *atoms*, its parts that are not rational (`convert.rs`). Identities are decided exactly,
//! and signs by Bernstein coefficients in outward-rounded arithmetic (`sign.rs`).

use super::convert::Root;
use super::{Atom, ExactModel, Rational};
use crate::expr::number::Interval;
use crate::expr::{Graph, Id};
use crate::model::Parameters;
use crate::solve::{Control, Range};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A range for each variable. An end may be infinite.
pub type Cell = Vec<Range>;

#[derive(Clone)]
pub struct Prover {
    pub graph: Graph,
    /// Where every denominator has been proved positive. A range from 0 leaves 0 out.
    pub space: Cell,
    /// The times at which a claim must hold.
    pub times: Interval,
    /// A typical size of each variable, which steers the search and has no bearing on a proof.
    pub scales: Vec<f64>,
    pub parameters: Arc<Parameters>,
    /// Symbol `space.len() + k` of a polynomial is atom k.
    pub atoms: Vec<Atom>,
    pub known: FxHashMap<Id, Rational>,
    pub roots: Vec<Root>,
    /// The formulas of the atoms that are proved to be 0 only where a population is.
    pub positive_inside: Vec<Id>,
    /// The value of `Atom::Level`.
    pub level: f64,
    pub control: Control,
    /// What is left of the budget, in operations on coefficients.
    work: usize,
}

impl Prover {
    /// On the positive states, or on all.
    pub fn new(
        formulas: ExactModel,
        positive: bool,
        scales: &[f64],
        work: usize,
        control: &Control,
    ) -> Prover {
        let lowest = if positive { 0.0 } else { f64::NEG_INFINITY };
        Prover {
            graph: formulas.model().graph.clone(),
            space: vec![[lowest, f64::INFINITY]; scales.len()],
            times: Interval::new(f64::NEG_INFINITY, f64::INFINITY),
            scales: scales.to_vec(),
            parameters: formulas.model().parameters.clone(),
            atoms: Vec::new(),
            known: FxHashMap::default(),
            roots: Vec::new(),
            positive_inside: Vec::new(),
            level: 0.0,
            control: control.clone(),
            work,
        }
    }

    /// Starts a new budget, so that one hopeless claim cannot starve the next.
    pub fn allow(&mut self, work: usize) {
        self.work = work;
    }

    /// Whether any of the budget is left afterwards.
    pub fn spend(&mut self, work: usize) -> bool {
        self.work = self.work.saturating_sub(work);
        self.work > 0 && !self.control.is_cancelled()
    }

    pub fn dimension(&self) -> usize {
        self.space.len()
    }
}
