//! Linear systems of a Markov process, solved without one subtraction.
//!
//! A = D − R, where R holds the rates between states and D adds to each row's sum what leaks from it. Each pivot
//! is rebuilt as such a sum (Grassmann, Taksar and Heyman 1985), so a mean time of 1e80 keeps all its digits.

use super::Limit;
use crate::solve::Control;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

const MOST_ENTRIES: usize = 30_000_000;
/// Stands for a pivot that is 0, or has underflowed.
const SMALLEST_PIVOT: f64 = 1e-280;
/// A time above this may rest on such a pivot.
pub const LONGEST_TIME: f64 = 1e250;

#[derive(Default)]
struct Triangle {
    ends: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Triangle {
    #[inline]
    fn row(&self, index: usize) -> impl Iterator<Item = (usize, f64)> {
        let range = index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index];
        self.columns[range.clone()]
            .iter()
            .zip(&self.values[range])
            .map(|(column, value)| (*column as usize, *value))
    }

    fn push(&mut self, column: usize, value: f64) {
        self.columns.push(column as u32);
        self.values.push(value);
    }
}

pub struct Factors {
    lower: Triangle,
    upper: Triangle,
    pivots: Vec<f64>,
}

impl Factors {
    /// `row` lists a state's rates to the others, and gives its leak. States are eliminated in their order.
    pub fn new(
        size: usize,
        control: &Control,
        mut row: impl FnMut(usize, &mut Vec<(usize, f64)>) -> f64,
    ) -> Result<Factors, Limit> {
        let (mut lower, mut upper, mut pivots, mut leaks) =
            (Triangle::default(), Triangle::default(), Vec::<f64>::new(), Vec::<f64>::new());
        // A negative entry marks a column that the row does not have yet.
        let (mut work, mut given, mut earlier, mut later) =
            (vec![-1.0; size], Vec::new(), BinaryHeap::new(), Vec::new());
        for i in 0..size {
            if lower.values.len() + upper.values.len() > MOST_ENTRIES || control.is_cancelled() {
                return Err(Limit::Elimination { states: size });
            }
            given.clear();
            let mut leak = row(i, &mut given);
            let mut add = |work: &mut [f64], earlier: &mut BinaryHeap<_>, j: usize, value: f64| {
                if work[j] < 0.0 {
                    work[j] = 0.0;
                    if j < i { earlier.push(Reverse(j)) } else { later.push(j) }
                }
                work[j] += value;
            };
            given.iter().for_each(|&(j, rate)| add(&mut work, &mut earlier, j, rate));
            while let Some(Reverse(k)) = earlier.pop() {
                let factor = std::mem::replace(&mut work[k], -1.0) / pivots[k];
                lower.push(k, factor);
                leak += factor * leaks[k];
                upper.row(k).for_each(|(j, value)| add(&mut work, &mut earlier, j, factor * value));
            }
            later
                .drain(..)
                .map(|j| (j, std::mem::replace(&mut work[j], -1.0)))
                .filter(|(j, value)| *j != i && *value > 0.0)
                .for_each(|(j, value)| upper.push(j, value));
            lower.ends.push(lower.values.len());
            upper.ends.push(upper.values.len());
            pivots.push((leak + upper.row(i).map(|(_, value)| value).sum::<f64>()).max(SMALLEST_PIVOT));
            leaks.push(leak);
        }
        Ok(Factors { lower, upper, pivots })
    }

    /// The operations in one solution.
    pub fn cost(&self) -> usize {
        self.lower.values.len() + self.upper.values.len() + 4 * self.pivots.len()
    }

    /// x with Ax = b: from each state, the expected reward b that is gathered before the leak.
    pub fn solve(&self, mut x: Vec<f64>) -> Vec<f64> {
        (0..x.len()).for_each(|i| x[i] += self.lower.row(i).map(|(k, factor)| factor * x[k]).sum::<f64>());
        (0..x.len()).rev().for_each(|i| {
            x[i] = (x[i] + self.upper.row(i).map(|(j, rate)| rate * x[j]).sum::<f64>()) / self.pivots[i]
        });
        x
    }

    /// x with xA = b: from the law b, the time spent in each state. It comes as x/s and ln s, since it may
    /// overflow.
    pub fn occupation(&self, mut x: Vec<f64>) -> (Vec<f64>, f64) {
        for i in 0..x.len() {
            // Numbers below the normal range are slow, and far too small to matter.
            let own = if x[i].abs() < 1e-300 { 0.0 } else { x[i] / self.pivots[i] };
            x[i] = own;
            self.upper.row(i).filter(|_| own != 0.0).for_each(|(j, rate)| x[j] += own * rate);
        }
        let mut log_scale = 0.0;
        for i in (0..x.len()).rev() {
            if x[i] > 1e15 {
                let size = x[i];
                x.iter_mut().for_each(|own| *own /= size);
                log_scale += size.ln();
            }
            let own = x[i];
            self.lower.row(i).filter(|_| own.abs() > 1e-300).for_each(|(k, factor)| x[k] += own * factor);
        }
        (x, log_scale)
    }

    /// The share of its time that the process spends in each state, from the law `start`, and the logarithm of
    /// that time. Without a leak it is the stationary law.
    pub fn shares(&self, start: Vec<f64>) -> (Vec<f64>, f64) {
        let (mut times, log_scale) = self.occupation(start);
        let total: f64 = times.iter().sum();
        times.iter_mut().for_each(|time| *time /= total);
        (times, log_scale + total.ln())
    }
}
