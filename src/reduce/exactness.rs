//! Whether an aggregation is perfect: the totals obey closed equations at any ε (Iwasa, Andreasen
//! and Levin 1987).
//!
//! That is so if the totals' rates are the same at all states with the same totals. Random pairs of
//! such states are compared first, and a proof is sought only if they all agree.

use super::closed_form::Derivation;
use super::probe::Probe;
use super::reduction::Reduction;
use crate::expr::{Id, Tape};
use crate::stability::Certificate;

const PAIRS: usize = 40;
/// Two rates that differ by this share of their sizes differ by more than rounding.
const ROUNDING: f64 = 1e-9;

#[derive(Clone, Debug, PartialEq)]
pub enum Exactness {
    /// Perfect, by exact algebra.
    Proved(Certificate),
    /// Perfect at every state sampled.
    Supported,
    Approximate,
}

impl Reduction {
    pub fn exactness(&self) -> Exactness {
        let structure = &*self.structure;
        if !structure.split.has_whole_series() {
            return Exactness::Approximate;
        }

        let n = structure.dimension();
        let tape = self.slow_rates_of_all_orders();
        let mut slow_rates = tape.machine(structure.parameters());
        let mut probe = Probe::new(&structure.full, &structure.split);

        let mut has_evidence = false;
        for _ in 0..PAIRS {
            let time = probe.time();
            let first = probe.state();
            let mut second = probe.state();
            let on_same_level = structure.with_totals(&second[..n], &structure.totals(&first[..n]));
            second[..n].copy_from_slice(&on_same_level);

            let at_first = slow_rates.evaluate(time, &first);
            let at_second = slow_rates.evaluate(time, &second);
            let differ = |(a, b): (&f64, &f64)| (a - b).abs() > ROUNDING * (a.abs() + b.abs());
            if at_first.iter().zip(&at_second).any(differ) {
                return Exactness::Approximate;
            }
            has_evidence |= at_first
                .iter()
                .chain(&at_second)
                .all(|rate| rate.is_finite());
        }

        match self.proof_of_perfection() {
            Some(certificate) => Exactness::Proved(certificate),
            None if has_evidence => Exactness::Supported,
            None => Exactness::Approximate,
        }
    }

    /// ∇h·Fₖ for every total h and every k from 1 on.
    fn slow_rates_of_all_orders(&self) -> Tape {
        let split = &self.structure.split;
        let mut graph = split.model.graph.clone();
        let rates: Vec<Id> = (1..split.terms.len())
            .flat_map(|k| self.structure.slow_rates(&mut graph, k))
            .collect();
        Tape::compile(&graph, &rates, split.dimension() + 1)
    }

    fn proof_of_perfection(&self) -> Option<Certificate> {
        // A proof about the terms that are known says nothing of those that were cut off.
        if !self.structure.split.is_polynomial() {
            return None;
        }
        Derivation::new(&self.structure, &self.attractor.state)?.prove_perfect()
    }
}
