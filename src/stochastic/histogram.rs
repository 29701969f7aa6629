//! The distribution of a stream of numbers, in bounded memory.
//!
//! Numbers share a bin if they agree in their leading bits. Bits are given up only as bins run out,
//! so small counts stay exact, and a distribution that spans many decades keeps its shape.

use super::distribution::{Marginal, pick};
use crate::sorting::Arrange;
use rustc_hash::FxHashMap;

const MOST_BINS: usize = 768;
/// Probabilities that reach a quantile's share but for rounding count as reaching it.
const ROUNDING: f64 = 1e-12;

#[derive(Clone, Copy, Debug, Default)]
struct Bin {
    count: f64,
    sum: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Histogram {
    dropped_bits: u32,
    /// By the leading bits, reversed: the hash mixes the low bits best, and those of a whole number
    /// are all 0.
    bins: FxHashMap<u64, Bin>,
}

impl Histogram {
    pub fn add(&mut self, value: f64) {
        // Adding 0 turns −0 into 0.
        let leading_bits = (value + 0.0).to_bits() >> self.dropped_bits;
        let bin = self.bins.entry(leading_bits.reverse_bits()).or_default();
        bin.count += 1.0;
        bin.sum += value;

        while self.bins.len() > MOST_BINS {
            self.drop_bit();
        }
    }

    /// Merges the bins that differ only in their last bit.
    fn drop_bit(&mut self) {
        self.dropped_bits += 1;
        for (key, narrow) in std::mem::take(&mut self.bins) {
            let wide = self.bins.entry(key << 1).or_default();
            wide.count += narrow.count;
            wide.sum += narrow.sum;
        }
    }

    /// Each bin at its mean.
    pub fn distribution(&self) -> Marginal {
        let total: f64 = self.bins.values().map(|bin| bin.count).sum();
        let mut distribution: Marginal = self
            .bins
            .values()
            .map(|bin| (bin.sum / bin.count, bin.count / total))
            .collect();
        distribution.arrange_by(|(a, _), (b, _)| a.total_cmp(b));
        distribution
    }

    /// The least values with at least these shares at or below them.
    pub fn quantiles<const N: usize>(&self, shares: [f64; N]) -> [f64; N] {
        let distribution = self.distribution();
        shares.map(|share| {
            let probabilities = distribution.iter().map(|(_, probability)| *probability);
            pick(probabilities, share - ROUNDING).map_or(f64::NAN, |at| distribution[at].0)
        })
    }
}
