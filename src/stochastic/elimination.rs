//! Linear systems of a Markov process, solved without one subtraction.
//!
//! A = D − R, where R holds the rates between states and the diagonal D adds to each row's sum what
//! leaks from it. Gaussian elimination keeps that form, so each pivot can be rebuilt as such a sum
//! (Grassmann, Taksar and Heyman 1985), and a mean time of 1e80 keeps all its digits.

use super::limit::Limit;
use crate::solve::Control;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// In both triangles, at 12 bytes each.
const MOST_ENTRIES: usize = 30_000_000;
/// Stands for a pivot that is 0, or has underflowed.
const SMALLEST_PIVOT: f64 = 1e-280;
/// A time above this may rest on such a pivot.
pub const LONGEST_TIME: f64 = 1e250;
/// Numbers near the end of the normal range are slow, and far too small to matter.
const NEGLIGIBLE: f64 = 1e-300;
/// All times are scaled down when one is above this, so that none overflows.
const RESCALE_ABOVE: f64 = 1e15;
/// No entry is negative, so this can mark a column that a row does not have.
const ABSENT: f64 = -1.0;

/// A sparse triangle, row by row, with the signs of its entries left out.
#[derive(Default)]
struct Triangle {
    ends: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Triangle {
    #[inline]
    fn row(&self, index: usize) -> impl Iterator<Item = (usize, f64)> {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        let end = self.ends[index];
        let entries = self.columns[start..end]
            .iter()
            .zip(&self.values[start..end]);
        entries.map(|(column, value)| (*column as usize, *value))
    }

    fn push(&mut self, column: usize, value: f64) {
        self.columns.push(column as u32);
        self.values.push(value);
    }

    fn end_row(&mut self) {
        self.ends.push(self.values.len());
    }
}

/// The row that is being eliminated, spread out over all columns.
struct WorkRow {
    values: Vec<f64>,
    /// Its columns before the diagonal, the first on top.
    earlier: BinaryHeap<Reverse<usize>>,
    /// Its other columns.
    later: Vec<usize>,
}

impl WorkRow {
    #[inline]
    fn add(&mut self, diagonal: usize, column: usize, value: f64) {
        let entry = &mut self.values[column];
        if *entry < 0.0 {
            *entry = 0.0;
            if column < diagonal {
                self.earlier.push(Reverse(column));
            } else {
                self.later.push(column);
            }
        }
        *entry += value;
    }
}

/// Where a process spends its time before it leaks.
pub struct TimeShares {
    /// Of each state. Without a leak they are the stationary distribution.
    pub shares: Vec<f64>,
    /// The logarithm of the mean time in all.
    pub log_time: f64,
}

/// A = LU.
pub struct Factors {
    lower: Triangle,
    upper: Triangle,
    pivots: Vec<f64>,
}

impl Factors {
    /// `row` lists a state's rates to the others, and gives its leak. States are eliminated in
    /// their order.
    pub fn new(
        size: usize,
        control: &Control,
        mut row: impl FnMut(usize, &mut Vec<(usize, f64)>) -> f64,
    ) -> Result<Factors, Limit> {
        let mut lower = Triangle::default();
        let mut upper = Triangle::default();
        let mut pivots: Vec<f64> = Vec::new();
        let mut leaks: Vec<f64> = Vec::new();
        let mut rates = Vec::new();
        let mut work = WorkRow {
            values: vec![ABSENT; size],
            earlier: BinaryHeap::new(),
            later: Vec::new(),
        };

        for i in 0..size {
            if lower.values.len() + upper.values.len() > MOST_ENTRIES || control.is_cancelled() {
                return Err(Limit::Elimination { states: size });
            }

            rates.clear();
            let mut leak = row(i, &mut rates);
            for &(j, rate) in &rates {
                work.add(i, j, rate);
            }

            // What goes to an earlier state goes on as that state's row does.
            while let Some(Reverse(k)) = work.earlier.pop() {
                let factor = std::mem::replace(&mut work.values[k], ABSENT) / pivots[k];
                lower.push(k, factor);
                leak += factor * leaks[k];
                for (j, value) in upper.row(k) {
                    work.add(i, j, factor * value);
                }
            }
            lower.end_row();

            // What comes back to the state itself is left out, and need not be subtracted.
            for j in work.later.drain(..) {
                let value = std::mem::replace(&mut work.values[j], ABSENT);
                if j != i && value > 0.0 {
                    upper.push(j, value);
                }
            }
            upper.end_row();

            let onwards: f64 = upper.row(i).map(|(_, value)| value).sum();
            pivots.push((leak + onwards).max(SMALLEST_PIVOT));
            leaks.push(leak);
        }
        Ok(Factors {
            lower,
            upper,
            pivots,
        })
    }

    /// The operations in one solution.
    pub fn cost(&self) -> usize {
        self.lower.values.len() + self.upper.values.len() + 4 * self.pivots.len()
    }

    /// Turns b into x with Ax = b: from each state, the expected reward b that is gathered before
    /// the leak.
    pub fn solve(&self, mut x: Vec<f64>) -> Vec<f64> {
        for i in 0..x.len() {
            let from_earlier: f64 = self.lower.row(i).map(|(k, factor)| factor * x[k]).sum();
            x[i] += from_earlier;
        }
        for i in (0..x.len()).rev() {
            let from_later: f64 = self.upper.row(i).map(|(j, rate)| rate * x[j]).sum();
            x[i] = (x[i] + from_later) / self.pivots[i];
        }
        x
    }

    /// Turns b into x with xA = b: from the distribution b, the time spent in each state. It comes
    /// as x/s and ln s, since it may overflow.
    pub fn occupation(&self, mut x: Vec<f64>) -> (Vec<f64>, f64) {
        for i in 0..x.len() {
            let time = if x[i].abs() < NEGLIGIBLE {
                0.0
            } else {
                x[i] / self.pivots[i]
            };
            x[i] = time;
            if time != 0.0 {
                for (j, rate) in self.upper.row(i) {
                    x[j] += time * rate;
                }
            }
        }

        let mut log_scale = 0.0;
        for i in (0..x.len()).rev() {
            if x[i] > RESCALE_ABOVE {
                let scale = x[i];
                for time in &mut x {
                    *time /= scale;
                }
                log_scale += scale.ln();
            }

            let time = x[i];
            if time.abs() > NEGLIGIBLE {
                for (k, factor) in self.lower.row(i) {
                    x[k] += time * factor;
                }
            }
        }
        (x, log_scale)
    }

    /// From the distribution `start`.
    pub fn time_shares(&self, start: Vec<f64>) -> TimeShares {
        let (mut shares, log_scale) = self.occupation(start);
        let total: f64 = shares.iter().sum();
        for share in &mut shares {
            *share /= total;
        }
        TimeShares {
            shares,
            log_time: log_scale + total.ln(),
        }
    }
}
