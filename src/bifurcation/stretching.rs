//! A frame of disturbances that is carried along an orbit, and how much it has been stretched.
//!
//! After each step the frame is made orthonormal again by a QR decomposition. The logarithms of the
//! diagonal of R are summed, and their mean rates tend to the Lyapunov exponents (Benettin,
//! Galgani, Giorgilli and Strelcyn 1980).

use crate::matrix::dense::qr;
use crate::matrix::qr_in_place;
use nalgebra::{DMatrix, DVector};

/// Each mark is later than the one before by this factor, so a long run keeps few of them.
const MARK_SPACING: f64 = 1.02;
/// The shares of the run that divide it into a transient and six stretches of equal length.
const CUTS: [f64; 7] = [0.1, 0.25, 0.4, 0.55, 0.7, 0.85, 1.0];
/// A step that crushes a direction counts as shrinking it by this factor, which has a logarithm.
const LEAST_FACTOR: f64 = 1e-300;

pub struct Stretching {
    frame: DMatrix<f64>,
    /// Room for the frame after a step.
    carried: DMatrix<f64>,
    /// The logarithm of the factor by which each direction has grown.
    sums: DVector<f64>,
    /// The first is at time 0.
    marks: Vec<Mark>,
    /// In multiplications.
    pub work: f64,
}

/// The sums at an earlier time.
struct Mark {
    time: f64,
    sums: DVector<f64>,
}

impl Mark {
    fn rates_until(&self, later: &Mark) -> DVector<f64> {
        (&later.sums - &self.sums) / (later.time - self.time)
    }
}

/// In the order of the frame's directions.
pub struct Estimate {
    pub exponents: DVector<f64>,
    /// Standard errors.
    pub errors: DVector<f64>,
}

impl Estimate {
    /// Whether all errors are within this share of the exponent of the largest size.
    pub fn is_steady(&self, share: f64) -> bool {
        self.errors.amax() < share * self.exponents.amax()
    }
}

impl Stretching {
    pub fn new(n: usize) -> Stretching {
        // A slanted frame, so that no vector starts on an invariant axis.
        let slanted = DMatrix::from_fn(n, n, |i, j| {
            (1.0 + 2.4 * (i * n + j * j) as f64).sin() + f64::from(i == j)
        });

        Stretching {
            frame: qr(slanted).map_or_else(|| DMatrix::identity(n, n), |(q, _)| q),
            carried: DMatrix::zeros(n, n),
            sums: DVector::zeros(n),
            marks: vec![Mark {
                time: 0.0,
                sums: DVector::zeros(n),
            }],
            work: 0.0,
        }
    }

    /// Through one step, whose effect on a disturbance is `transfer`.
    pub fn carry(&mut self, transfer: &DMatrix<f64>) {
        transfer.mul_to(&self.frame, &mut self.carried);
        if !qr_in_place(&mut self.carried, &mut self.frame) {
            return self.lose_track();
        }
        for (k, sum) in self.sums.iter_mut().enumerate() {
            *sum += self.carried[(k, k)].abs().max(LEAST_FACTOR).ln();
        }

        // The product and its decomposition, beside what any step costs.
        self.work += 300.0 + 12.0 * (self.sums.len() as f64).powi(3);
    }

    /// After a step that has no finite Jacobian, no exponent has a value, and more work is of no
    /// use.
    pub fn lose_track(&mut self) {
        self.sums.fill(f64::NAN);
        self.work = f64::INFINITY;
    }

    /// Records the sums, unless the last mark is too recent. Says whether it did.
    pub fn mark(&mut self, time: f64) -> bool {
        if time < MARK_SPACING * self.elapsed() {
            return false;
        }
        self.marks.push(Mark {
            time,
            sums: self.sums.clone(),
        });
        true
    }

    /// The time of the last mark.
    pub fn elapsed(&self) -> f64 {
        self.marks[self.marks.len() - 1].time
    }

    /// The mean rates after the transient, with errors from the scatter between the stretches.
    pub fn estimate(&self) -> Option<Estimate> {
        let last = self.marks.last()?;
        let cuts = CUTS.map(|share| {
            let before = self
                .marks
                .iter()
                .rfind(|mark| mark.time <= share * last.time);
            before.unwrap_or(&self.marks[0])
        });
        let has_length = last.time > cuts[0].time;
        if !has_length {
            return None;
        }

        let exponents = cuts[0].rates_until(last);
        let deviations = cuts
            .windows(2)
            .map(|pair| pair[0].rates_until(pair[1]) - &exponents);
        let squares: DVector<f64> = deviations.map(|gaps| gaps.map(|gap| gap * gap)).sum();

        let stretches = (CUTS.len() - 1) as f64;
        let standard_error = |sum: f64| {
            if sum.is_finite() {
                (sum / (stretches * (stretches - 1.0))).sqrt()
            } else {
                f64::MAX
            }
        };
        Some(Estimate {
            exponents,
            errors: squares.map(standard_error),
        })
    }
}
