//! The box in which branches are followed, and the conserved totals that hold along them.

use super::Family;
use crate::model::Formula;
use crate::stability::{Equilibria, Region, Total};

/// A run this many times larger than the start and the equilibria is running away, and sets no
/// scale.
const RUNAWAY: f64 = 1e3;
/// An equilibrium this small beside a run may be a 0 with a rounding error.
const ROUNDING: f64 = 1e-12;
/// The box is at most this many times the usual size of the equilibria, since one may run off to
/// infinity.
const WIDEST_BOX: f64 = 100.0;
/// Beside a singular point, a coordinate below this share of its size is taken to be 0.
pub const NEAR_SINGULAR: f64 = 1e-4;

/// The box and the conserved totals, in the extended system.
pub struct Frame<'a> {
    pub family: &'a Family,
    pub region: Region,
    pub totals: Vec<Total>,
}

/// How large variable `i` is at one value of the parameters.
fn size_of(i: usize, found: &Equilibria, start: f64) -> f64 {
    let of_run = found.region.scales[i];
    let of_equilibria = found
        .list
        .iter()
        .map(|point| point.state[i].abs())
        .fold(0.0, f64::max);

    if start == 0.0 && of_equilibria < ROUNDING * of_run {
        return of_run;
    }
    let plausible = RUNAWAY * of_equilibria.max(start.abs());
    of_equilibria.max(of_run.min(plausible))
}

impl<'a> Frame<'a> {
    /// Around the equilibria found at several values of the parameters.
    pub fn new(family: &'a Family, slices: &[&Equilibria]) -> Option<Frame<'a>> {
        // Where there is no equilibrium, runs drift off, and their extent says nothing of the
        // branches.
        let occupied: Vec<&Equilibria> = slices
            .iter()
            .copied()
            .filter(|slice| !slice.list.is_empty())
            .collect();
        let slices = if occupied.is_empty() {
            slices
        } else {
            &occupied
        };
        let is_logarithmic = family.spans.iter().any(|span| span.is_logarithmic());

        let mut region = slices.first()?.region.clone();
        for (i, &start) in family.problem.start().iter().enumerate() {
            let mut sizes: Vec<f64> = slices
                .iter()
                .map(|slice| size_of(i, slice, start))
                .collect();
            sizes.sort_by(f64::total_cmp);
            region.scales[i] = if is_logarithmic {
                sizes[0]
            } else {
                sizes[sizes.len() / 2]
            };

            for slice in slices {
                let [low, high] = slice.region.ranges[i];
                region.ranges[i] = [region.ranges[i][0].min(low), region.ranges[i][1].max(high)];
            }
            if region.chosen[i] {
                let most = WIDEST_BOX * sizes[sizes.len() * 3 / 4];
                region.ranges[i] = region.ranges[i].map(|end| end.clamp(-most, most));
            }
        }

        for span in &family.spans {
            region.ranges.push(span.range);
            region.scales.push(span.size(span.range[0]));
        }

        // Only a total that has the same weights at every value can stand in for an equation.
        let is_shared = |total: &&Total| {
            slices.iter().all(|slice| {
                slice
                    .totals
                    .iter()
                    .any(|other| other.weights == total.weights)
            })
        };
        let totals = slices[slices.len() / 2]
            .totals
            .iter()
            .filter(is_shared)
            .cloned()
            .collect();

        Some(Frame {
            family,
            region,
            totals,
        })
    }

    /// Whether every slice conserves more totals than they all share, so that some weights move.
    pub fn lacks_a_total(&self, slices: &[&Equilibria]) -> bool {
        slices
            .iter()
            .all(|slice| slice.totals.len() > self.totals.len())
    }

    /// Whether the formulas have no value there, as where they read 0/0.
    pub fn is_undefined(&self, state: &[f64], parameters: &[f64]) -> bool {
        let Some(compiled) = self.family.extended.compiled() else {
            return false;
        };
        let rates = compiled
            .machine(Formula::Rates)
            .evaluate(0.0, &[state, parameters].concat());
        rates.iter().any(|rate| !rate.is_finite())
    }

    pub fn absent_in(&self, state: &[f64]) -> Vec<bool> {
        state
            .iter()
            .zip(&self.family.extended.factored)
            .map(|(x, factored)| *factored && *x == 0.0)
            .collect()
    }
}
