//! Monotone sublinear systems, such as Ross and Macdonald's, and others that contract in
//! logarithms.
//!
//! Let a flow have, for each variable of a block and at the positive states of a box,
//!
//! fᵢ − xᵢ·∂fᵢ/∂xᵢ ≥ Σ xⱼ·|∂fᵢ/∂xⱼ| over j ≠ i, or a map Fᵢ ≥ Σ xⱼ·|∂Fᵢ/∂xⱼ| over all j.
//!
//! In a cooperative system this says that it is sublinear: f(λ·x) ≤ λ·f(x) for λ > 1. Take the
//! largest |ln(xᵢ/xᵢ*)| on Ω, which exists if the block persists. Where it is reached xᵢ′ = 0,
//! which a strict inequality rules out unless it is 0. An equality passes the maximum on to each xⱼ
//! that acts on xᵢ, so it is enough that every variable is acted on, through others, by a strict
//! one.

use super::Narrowing;
use crate::stability::proof::argument::Method;
use crate::stability::proof::{Cell, Rational, Strictness};

/// An effect of unknown sign doubles the inequalities of its row.
const MOST_UNKNOWN_SIGNS: usize = 2;

/// The inequality of one variable, once it is proved.
struct Row {
    is_strict: bool,
    /// The variables whose effect on it is nowhere 0.
    causes: Vec<usize>,
    is_cooperative: bool,
}

impl Narrowing<'_, '_> {
    pub(super) fn sublinear(&mut self, block: &[usize], cell: &Cell) -> Option<Method> {
        let mut rows = Vec::new();
        for &i in block {
            rows.push(self.dominant_row(i, block, cell)?);
        }

        let mut anchored: Vec<usize> = Vec::new();
        while let Some((&i, _)) = block.iter().zip(&rows).find(|(i, row)| {
            let has_anchor = row.is_strict || row.causes.iter().any(|j| anchored.contains(j));
            has_anchor && !anchored.contains(i)
        }) {
            anchored.push(i);
        }

        let is_cooperative = rows.iter().all(|row| row.is_cooperative);
        (anchored.len() == block.len()).then_some(Method::Sublinear { is_cooperative })
    }

    fn dominant_row(&mut self, i: usize, block: &[usize], cell: &Cell) -> Option<Row> {
        let is_map = self.flow.system.is_discrete();
        let own_part = if is_map {
            self.flow.next_value(i)
        } else {
            let own_effect = self.effect(i, i);
            &self.flow.rates[i] - &own_effect
        };

        // The left side less the right, for each choice of the signs that are not known.
        let mut slacks = vec![own_part];
        let mut causes = Vec::new();
        let mut is_cooperative = true;
        for &j in block.iter().filter(|&&j| is_map || j != i) {
            let effect = self.effect(i, j);
            let prover = &mut self.flow.prover;

            let signs = match prover.strict_sign(&effect, cell, Strictness::Weak) {
                Some(sign) => vec![sign],
                None => vec![1.0, -1.0],
            };
            if prover
                .strict_sign(&effect, cell, Strictness::Inside)
                .is_some()
            {
                causes.push(j);
            }
            is_cooperative &= signs == [1.0];

            let sizes: Vec<Rational> = signs.iter().map(|&sign| &effect * &sign.into()).collect();
            slacks = slacks
                .iter()
                .flat_map(|slack| sizes.iter().map(move |size| slack - size))
                .collect();
            if slacks.len() > 1 << MOST_UNKNOWN_SIGNS {
                return None;
            }
        }

        let mut all_are = |strictness| {
            slacks
                .iter()
                .all(|slack| self.flow.prover.is_positive(slack, cell, strictness))
        };
        all_are(Strictness::Weak).then(|| Row {
            is_strict: all_are(Strictness::Inside),
            causes,
            is_cooperative,
        })
    }

    /// xⱼ·∂fᵢ/∂xⱼ, or for a map xⱼ·∂Fᵢ/∂xⱼ.
    fn effect(&mut self, i: usize, j: usize) -> Rational {
        let slope = self.flow.slope(i, j);
        let mut slope = self.flow.prover.rational(slope);
        if i == j && self.flow.system.is_discrete() {
            slope = &slope + &1.0.into();
        }
        &slope * &Rational::symbol(j)
    }
}
