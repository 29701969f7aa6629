//! The rightmost roots of the characteristic equation det Δ(λ) = 0.
//!
//! The past is a polynomial through Chebyshev's points, which turns the equation into an ordinary
//! eigenvalue problem (Breda, Maset and Vermiglio 2005). Newton's method on the equation itself then
//! refines each eigenvalue, and shows up those that belong to the polynomial alone.

use super::linear::Linearised;
use crate::matrix::{Complex, dense, eigenvalues};
use crate::sorting::Arrange;
use nalgebra::DMatrix;
use std::f64::consts::PI;

/// A wave of frequency ω takes ω·τ/2 points over a lag τ. These are that share with a margin, and
/// the points beyond it that give the digits.
const POINTS_PER_RADIAN: f64 = 0.65;
const SPARE_POINTS: usize = 14;
/// The largest eigenvalue problem, which takes a tenth of a second.
const LARGEST_MATRIX: usize = 320;
const MOST_ITERATIONS: usize = 40;
/// As shares of |λ| + 1/τ: Newton's method has converged at the first, an eigenvalue that it moves
/// by the second was no root, and a real part below the third is 0.
const CONVERGED: f64 = 1e-12;
const SPURIOUS: f64 = 1e-2;
const ROUNDING: f64 = 1e-10;

#[derive(Clone, Debug)]
pub struct Roots {
    /// The largest real part first, with both of each pair.
    pub values: Vec<Complex>,
    /// Whether the points were enough for every root that could have a positive real part.
    pub is_complete: bool,
}

impl Roots {
    /// Without the `count` that are nearest to 0, which belong to conserved totals.
    pub fn without_zeros(mut self, count: usize) -> Roots {
        for _ in 0..count.min(self.values.len()) {
            let size = |k: &usize| self.values[*k].norm();
            let places = 0..self.values.len();
            let nearest = places.min_by(|a, b| size(a).total_cmp(&size(b)));
            self.values.remove(nearest.unwrap_or(0));
        }
        self
    }

    pub fn count_unstable(&self) -> usize {
        self.values.iter().filter(|root| root.re > 0.0).count()
    }
}

impl Linearised {
    /// All that have a positive real part, and at least `count` in all if there are so many.
    pub fn roots(&self, count: usize) -> Option<Roots> {
        let longest = self.longest_lag();
        if longest == 0.0 {
            let values = eigenvalues(&self.present)?;
            return Some(Roots {
                values,
                is_complete: true,
            });
        }

        let lagged = self.lagged_variables();
        let reach =
            (self.highest_frequency() * longest).max(PI * count as f64 / lagged.len() as f64);
        let needed = ((POINTS_PER_RADIAN * reach).min(1e6) as usize) + SPARE_POINTS;
        let affordable = LARGEST_MATRIX.saturating_sub(self.size()) / lagged.len();
        if affordable < SPARE_POINTS / 2 {
            return None;
        }

        let guesses = eigenvalues(&self.generator(&lagged, needed.min(affordable)))?;
        let mut values: Vec<Complex> = Vec::new();
        for guess in guesses.into_iter().filter(|guess| guess.im >= 0.0) {
            if values.len() >= count && guess.re < -SPURIOUS * (guess.norm() + 1.0 / longest) {
                break;
            }
            match self.refined(guess) {
                Some(root) if root.im == 0.0 => values.push(root),
                Some(root) => values.extend([root, root.conj()]),
                None => {}
            }
        }

        values.arrange_by(|a, b| b.re.total_cmp(&a.re).then(b.im.total_cmp(&a.im)));
        let is_kept = |k: &usize| *k < count || values[*k].re >= 0.0 || values[*k].im < 0.0;
        values.truncate((0..values.len()).take_while(is_kept).count());
        Some(Roots {
            values,
            is_complete: needed <= affordable || self.is_dominated(),
        })
    }

    fn lagged_variables(&self) -> Vec<usize> {
        let is_lagged = |j: &usize| self.terms.iter().any(|x| x.matrix.column(*j).amax() > 0.0);
        (0..self.size()).filter(is_lagged).collect()
    }

    /// The matrix that moves the present state, and the `lagged` variables at so many earlier
    /// points, on in time. An earlier value changes as the slope of the polynomial there.
    fn generator(&self, lagged: &[usize], points: usize) -> DMatrix<f64> {
        let n = self.size();
        let grid = Chebyshev::new(points, self.longest_lag());
        let size = n + lagged.len() * points;

        let mut generator = DMatrix::zeros(size, size);
        generator.view_mut((0, 0), (n, n)).copy_from(&self.present);
        for (slot, &variable) in lagged.iter().enumerate() {
            let place = |point: usize| {
                if point == 0 {
                    variable
                } else {
                    n + slot * points + point - 1
                }
            };

            for point in 0..=points {
                for term in &self.terms {
                    let weight = grid.weight_at(-term.length, point);
                    let mut column = generator.view_mut((0, place(point)), (n, 1));
                    column += term.matrix.column(variable) * weight;
                }
                for earlier in 1..=points {
                    generator[(place(earlier), place(point))] = grid.slope(earlier, point);
                }
            }
        }
        generator
    }

    /// Newton's method on det Δ, whose step is 1/trace(Δ⁻¹·Δ′).
    fn refined(&self, guess: Complex) -> Option<Complex> {
        let size = guess.norm() + 1.0 / self.longest_lag();
        let mut root = guess;
        let mut last_step = f64::INFINITY;

        for _ in 0..MOST_ITERATIONS {
            let matrix = self.characteristic(root);
            if !dense::all_finite(&matrix) {
                return None;
            }
            // Exactly at a root there is no inverse.
            let Some(inverse) = dense::inverse(matrix) else {
                last_step = 0.0;
                break;
            };

            let step = (inverse * self.characteristic_slope(root)).trace().inv();
            root -= step;
            last_step = step.norm();
            if last_step.is_nan() || (root - guess).norm() > SPURIOUS * size {
                return None;
            }
            if last_step < CONVERGED * guess.norm() {
                break;
            }
        }

        // A root that is far slower than the lag keeps its sign.
        let blur = ROUNDING * size.min(guess.norm() + self.undelayed().amax()) + last_step;
        let cleaned = |part: f64| if part.abs() < blur { 0.0 } else { part };
        Some(Complex::new(
            cleaned(root.re),
            if guess.im == 0.0 { 0.0 } else { root.im },
        ))
    }
}

/// Chebyshev's extreme points from 0 back to −τ, for barycentric interpolation (Berrut and
/// Trefethen 2004).
struct Chebyshev {
    times: Vec<f64>,
    weights: Vec<f64>,
}

impl Chebyshev {
    fn new(last: usize, length: f64) -> Chebyshev {
        let time = |k: usize| 0.5 * length * ((PI * k as f64 / last as f64).cos() - 1.0);
        let weight = |k: usize| {
            let sign = if k.is_multiple_of(2) { 1.0 } else { -1.0 };
            if k == 0 || k == last {
                0.5 * sign
            } else {
                sign
            }
        };
        Chebyshev {
            times: (0..=last).map(time).collect(),
            weights: (0..=last).map(weight).collect(),
        }
    }

    /// The share of the value at `point` in that at `time`.
    fn weight_at(&self, time: f64, point: usize) -> f64 {
        if let Some(exact) = self.times.iter().position(|known| *known == time) {
            return f64::from(exact == point);
        }
        let term = |k: usize| self.weights[k] / (time - self.times[k]);
        term(point) / (0..self.times.len()).map(term).sum::<f64>()
    }

    /// The share of the value at `point` in the slope at the point `at`.
    fn slope(&self, at: usize, point: usize) -> f64 {
        if at != point {
            return self.weights[point] / self.weights[at] / (self.times[at] - self.times[point]);
        }
        let others = (0..self.times.len()).filter(|&other| other != at);
        -others.map(|other| self.slope(at, other)).sum::<f64>()
    }
}
