//! The law of a stream of numbers, in bounded memory.

use super::Marginal;
use rustc_hash::FxHashMap;

const MOST_BINS: usize = 768;

/// Numbers share a bin if they agree in their leading bits. Bits are given up only as bins run out, so
/// small counts stay exact, and a law that spans many decades keeps its shape.
#[derive(Clone, Debug, Default)]
pub struct Histogram {
    dropped_bits: u32,
    /// The count and the sum.
    bins: FxHashMap<u64, (f64, f64)>,
}

impl Histogram {
    pub fn add(&mut self, value: f64) {
        // The hash mixes the low bits best, and those of a whole number are all 0.
        let bin = self.bins.entry(((value + 0.0).to_bits() >> self.dropped_bits).reverse_bits()).or_default();
        *bin = (bin.0 + 1.0, bin.1 + value);
        while self.bins.len() > MOST_BINS {
            self.dropped_bits += 1;
            for (key, (count, sum)) in std::mem::take(&mut self.bins) {
                let bin = self.bins.entry(key << 1).or_default();
                *bin = (bin.0 + count, bin.1 + sum);
            }
        }
    }

    /// Each bin at its mean.
    pub fn distribution(&self) -> Marginal {
        let total: f64 = self.bins.values().map(|bin| bin.0).sum();
        let mut law: Marginal = self.bins.values().map(|(count, sum)| (sum / count, count / total)).collect();
        law.sort_by(|a, b| a.0.total_cmp(&b.0));
        law
    }

    /// The least values with at least these shares at or below them.
    pub fn quantiles<const N: usize>(&self, shares: [f64; N]) -> [f64; N] {
        let law = self.distribution();
        shares.map(|share| {
            super::process::pick(law.iter().map(|bin| bin.1), share - 1e-12).map_or(f64::NAN, |at| law[at].0)
        })
    }
}
