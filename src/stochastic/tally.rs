//! The statistics of one quantity at one time, gathered run by run.

use super::estimate::Estimate;
use super::histogram::Histogram;

#[derive(Clone, Debug, Default)]
pub struct Tally {
    count: f64,
    mean: f64,
    /// The sums of the second, third and fourth powers of the deviations from the mean.
    sums: [f64; 3],
    zeros: f64,
    pub histogram: Option<Histogram>,
}

impl Tally {
    pub(super) fn new(has_histogram: bool) -> Tally {
        Tally {
            histogram: has_histogram.then(Histogram::default),
            ..Tally::default()
        }
    }

    /// Updates the central moments in one pass, by the formulas of Pébay (2008). A definition that
    /// has no value in a run is left out there.
    pub(super) fn add(&mut self, value: f64) {
        if !value.is_finite() {
            return;
        }

        self.count += 1.0;
        let n = self.count;
        let [second, third, fourth] = self.sums;
        let step = (value - self.mean) / n;
        let gain = step * step * n * (n - 1.0);

        self.mean += step;
        self.sums = [
            second + gain,
            third + step * (gain * (n - 2.0) - 3.0 * second),
            fourth + step * (step * (gain * (n * n - 3.0 * n + 3.0) + 6.0 * second) - 4.0 * third),
        ];

        self.zeros += f64::from(value == 0.0);
        if let Some(histogram) = &mut self.histogram {
            histogram.add(value);
        }
    }

    /// The runs in which the quantity had a value.
    pub(super) fn runs(&self) -> u64 {
        self.count as u64
    }

    pub fn mean(&self) -> Estimate {
        Estimate {
            value: if self.count > 0.0 {
                self.mean
            } else {
                f64::NAN
            },
            error: self.deviation().value / self.count.sqrt(),
        }
    }

    /// The standard deviation σ. Its error is √((μ₄ − σ⁴)/n)/2σ, by the delta method.
    pub fn deviation(&self) -> Estimate {
        let [second, _, fourth] = self.sums;
        let value = (second / (self.count - 1.0).max(1.0)).sqrt();

        let variance_of_squares = (fourth / self.count - (second / self.count).powi(2)).max(0.0);
        let error = if value > 0.0 {
            (variance_of_squares / self.count).sqrt() / (2.0 * value)
        } else {
            0.0
        };
        Estimate { value, error }
    }

    /// The share of runs at 0.
    pub fn extinct(&self) -> Estimate {
        let share = self.zeros / self.count;
        Estimate {
            value: share,
            error: (share * (1.0 - share) / self.count).sqrt(),
        }
    }
}
