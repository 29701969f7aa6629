//! Consumers of one resource, as in the chemostat: S′ = h(S) − Σ pᵢ(S)·Nᵢ and Nᵢ′ = gᵢ(S)·Nᵢ.
//!
//! Let the target have S = λ and one consumer N₁, and let Q = g₁/p₁. The function
//!
//! V = ∫ Q dS + (N₁ − N₁*·ln N₁) + Σ cᵢ·Nᵢ has V′ = Q·(h − p₁·N₁*) + Σ Nᵢ·(cᵢ·gᵢ − Q·pᵢ).
//!
//! So the target attracts if p₁ > 0, if g₁ rises and h − p₁·N₁* falls through 0 at λ alone, if each
//! other consumer has a cᵢ > 0 with cᵢ·gᵢ < Q·pᵢ, and if S persists (Hsu 1978; Wolkowicz and Lu
//! 1992). The responses need not be monotone, nor the death rates equal.

use super::Narrowing;
use super::comparison::with_side;
use crate::stability::proof::argument::Method;
use crate::stability::proof::theorems::flow::SmoothFlow;
use crate::stability::proof::theorems::target::Target;
use crate::stability::proof::{Cell, Rational, Strictness, simplest_near};

/// A rival's weight is chosen at so many levels of the resource.
const SAMPLES: usize = 200;

impl Narrowing<'_, '_> {
    pub(super) fn consumers_of_one_resource(
        &mut self,
        _: SmoothFlow,
        block: &[usize],
        target: &Target,
        cell: &Cell,
    ) -> Option<Method> {
        let present = block.iter().copied().filter(|&i| target.present()[i]);
        let [first, second] = present.collect::<Vec<_>>()[..] else {
            return None;
        };
        if !target.has_no_negative() {
            return None;
        }

        let [resource, winner] = [[first, second], [second, first]]
            .into_iter()
            .find(|&pair| self.has_winner(pair, block, target, cell))?;
        Some(Method::Consumers {
            resource: self.flow.names[resource].clone(),
            winner: self.flow.names[winner].clone(),
        })
    }

    fn has_winner(
        &mut self,
        [resource, winner]: [usize; 2],
        block: &[usize],
        target: &Target,
        cell: &Cell,
    ) -> bool {
        let consumers: Vec<usize> = block.iter().copied().filter(|&i| i != resource).collect();
        let persists = self.persistent[resource] || cell[resource][0] > 0.0;
        if !persists || !self.has_only_consumers(resource, &consumers) {
            return false;
        }

        let uptake = self.uptake(resource, winner);
        if !self
            .flow
            .prover
            .is_positive(&uptake, cell, Strictness::Inside)
        {
            return false;
        }

        let root = target.sides[resource];
        let line = with_side(&target.sides, resource, cell[resource]);
        let growth = self.flow.slope(winner, winner);
        let decline = self.flow.prover.graph.neg(growth);
        for formula in [decline, self.flow.formulas[resource]] {
            if !self
                .flow
                .falls_through_zero_once(formula, resource, root, &line)
            {
                return false;
            }
        }

        let price = &self.flow.growth[winner] * &self.flow.prover.reciprocal(&uptake);
        consumers.iter().filter(|&&i| i != winner).all(|&rival| {
            let cost = &price * &self.uptake(resource, rival);
            self.is_outweighed(rival, &cost, cell)
        })
    }

    /// Whether no pᵢ or gᵢ depends on a consumer.
    fn has_only_consumers(&mut self, resource: usize, consumers: &[usize]) -> bool {
        consumers.iter().all(|&i| {
            let parts = [self.uptake(resource, i), self.flow.growth[i].clone()];
            parts.iter().all(|part| {
                let inputs = self.flow.prover.variables_of(part);
                !inputs.iter().any(|input| consumers.contains(input))
            })
        })
    }

    fn uptake(&mut self, resource: usize, consumer: usize) -> Rational {
        let slope = self.flow.slope(resource, consumer);
        -&self.flow.prover.rational(slope)
    }

    /// Whether there is a c > 0 with c·g < `cost`, where g is the rival's per-capita rate.
    fn is_outweighed(&mut self, rival: usize, cost: &Rational, cell: &Cell) -> bool {
        let growth = self.flow.growth[rival].clone();
        let prover = &mut self.flow.prover;

        let mut least: f64 = 0.0;
        let mut most = f64::INFINITY;
        let points = prover.samples(cell, SAMPLES);
        for row in prover.tabulate(&[growth.clone(), cost.clone()], &points) {
            if row[0] > 0.0 {
                most = most.min(row[1] / row[0]);
            } else if row[0] < 0.0 {
                least = least.max(row[1] / row[0]);
            }
        }

        most = most.min(3.0 * least.max(f64::MIN_POSITIVE));
        if least >= most || !most.is_finite() {
            return false;
        }
        let weight = simplest_near(least.midpoint(most), 0.1 * (most - least));
        let margin = cost - &(&growth * &weight.into());
        prover.is_positive(&margin, cell, Strictness::Inside)
    }
}
