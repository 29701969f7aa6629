//! The field on a small circle about a singular point, and the invariant directions that it shows.
//!
//! A place on the circle is given by its quadrant and the logarithm of its slope there, so that
//! directions very near an axis are resolved as well as the others.

use super::{Direction, Sector};
use crate::model::{Evaluator, System};
use std::f64::consts::FRAC_PI_2;

/// Slopes from exp(−this) to exp(this), in units of the variables' scales, are scanned in each
/// quadrant. Away from the origin, rounding allows only a share of that range.
const STEEPEST: f64 = 20.0;
const REACH_AWAY_FROM_ORIGIN: f64 = 0.4;
const SAMPLES: usize = 400;
/// The samples are shifted by this share of half a step, so that none falls on a round slope.
const SAMPLE_SHIFT: f64 = 0.3;
const BISECTIONS: usize = 50;
/// A rate below this share of the one that it is compared with counts as 0.
const NEGLIGIBLE: f64 = 1e-6;
/// A relative turning below the first is near a zero, and below the second it is rounding.
const SMALL_TURNING: f64 = 1e-3;
const ROUNDED_TURNING: f64 = 1e-13;
/// The radial rate is sought at its weakest on this many arcs of each quadrant.
const ARCS: u32 = 50;
const NARROWINGS: usize = 16;

pub struct Circle<'a> {
    evaluator: Box<dyn Evaluator + 'a>,
    centre: [f64; 2],
    scales: &'a [f64],
    radius: f64,
}

/// An invariant direction, with the way that orbits turn just past it.
pub struct Ray {
    pub direction: Direction,
    pub radial: f64,
    pub turns_anticlockwise: bool,
}

/// The field at a place on the circle, in polar form.
struct Motion {
    /// R/r.
    radial: f64,
    /// A, as a share of the two terms that it is the difference of.
    turning: f64,
}

/// The unit vector in a quadrant whose slope, from the quadrant's first edge, is exp(`log_slope`).
pub fn unit(quadrant: usize, log_slope: f64) -> [f64; 2] {
    let cosine = |log: f64| 1.0 / (1.0 + (2.0 * log).exp()).sqrt();
    let mut vector = [cosine(log_slope), cosine(-log_slope)];
    for _ in 0..quadrant % 4 {
        vector = [-vector[1], vector[0]];
    }
    vector
}

fn first_edge(quadrant: usize) -> [f64; 2] {
    unit(quadrant, f64::NEG_INFINITY)
}

impl<'a> Circle<'a> {
    pub fn new(system: &'a System, centre: [f64; 2], scales: &'a [f64], radius: f64) -> Self {
        Circle {
            evaluator: system.evaluator(),
            centre,
            scales,
            radius,
        }
    }

    /// The invariant directions in `quadrants`, anticlockwise. `None` if the leading terms leave
    /// any in doubt, or if the quadrants end at an edge that orbits cross.
    pub fn rays(&mut self, quadrants: &[usize]) -> Option<Vec<Ray>> {
        let is_whole_circle = quadrants.len() == 4;
        let reach = if self.centre == [0.0; 2] {
            STEEPEST
        } else {
            REACH_AWAY_FROM_ORIGIN * STEEPEST
        };
        let logs: Vec<f64> = (0..=SAMPLES)
            .map(|k| reach * ((2.0 * k as f64 + SAMPLE_SHIFT) / SAMPLES as f64 - 1.0))
            .collect();

        let mut rays = Vec::new();
        for &quadrant in quadrants {
            let turnings = self.clear_turnings(quadrant, &logs)?;

            if self.is_barrier(quadrant) {
                rays.push(self.ray(first_edge(quadrant), unit(quadrant, -reach), turnings[0])?);
            } else if !is_whole_circle && quadrant == quadrants[0] {
                return None;
            }

            for k in 0..SAMPLES {
                if turnings[k] * turnings[k + 1] < 0.0 {
                    let bracket = [logs[k], logs[k + 1]];
                    rays.push(self.ray_between(
                        quadrant,
                        bracket,
                        [turnings[k], turnings[k + 1]],
                    )?);
                }
            }
        }

        if !is_whole_circle && let Some(&last) = quadrants.last() {
            if !self.is_barrier(last + 1) {
                return None;
            }
            rays.push(self.ray(unit(last, f64::INFINITY), unit(last, reach), 1.0)?);
        }
        Some(rays)
    }

    /// Without separate invariant directions: one sector, if every orbit goes in or every orbit
    /// goes out.
    pub fn single_sector(&mut self, quadrants: &[usize]) -> Option<Sector> {
        let mut rates = Vec::new();
        for &quadrant in quadrants {
            for arc in 0..ARCS {
                rates.extend(self.middle_and_weakest_rate(quadrant, arc));
            }
        }

        let clear = NEGLIGIBLE * rates.iter().map(|rate| rate.abs()).fold(0.0, f64::max);
        if rates.iter().all(|&rate| -rate > clear) {
            Some(Sector::Attracting)
        } else if rates.iter().all(|&rate| rate > clear) {
            Some(Sector::Repelling)
        } else {
            None
        }
    }

    /// The weakest counts, since along a single direction the leading terms may be at rest.
    fn middle_and_weakest_rate(&mut self, quadrant: usize, arc: u32) -> [f64; 2] {
        let mut rate = |share: f64| {
            let angle = FRAC_PI_2 * (quadrant as f64 + (f64::from(arc) + share) / f64::from(ARCS));
            self.motion([angle.cos(), angle.sin()]).radial
        };

        let mut low = 0.0;
        let mut high = 1.0;
        for _ in 0..NARROWINGS {
            let left = 0.55 * low + 0.45 * high;
            let right = 0.45 * low + 0.55 * high;
            if rate(left).abs() < rate(right).abs() {
                high = right;
            } else {
                low = left;
            }
        }
        [rate(0.5), rate(0.5 * (low + high))]
    }

    /// The turning at each of the slopes, if its changes of sign show every invariant direction.
    fn clear_turnings(&mut self, quadrant: usize, logs: &[f64]) -> Option<Vec<f64>> {
        let turnings: Vec<f64> = logs
            .iter()
            .map(|log| self.motion(unit(quadrant, *log)).turning)
            .collect();

        let is_clear = turnings
            .iter()
            .all(|turning| turning.is_finite() && turning.abs() > ROUNDED_TURNING)
            && !turnings
                .windows(3)
                .any(|three| touches_zero(three[0], three[1], three[2]))
            && self.is_plain_up_to_edge(quadrant, logs[0])
            && self.is_plain_up_to_edge(quadrant, logs[SAMPLES]);
        is_clear.then_some(turnings)
    }

    /// Bisects for the zero of the turning between two slopes, at which it is `turnings`.
    fn ray_between(
        &mut self,
        quadrant: usize,
        [mut low, mut high]: [f64; 2],
        turnings: [f64; 2],
    ) -> Option<Ray> {
        for _ in 0..BISECTIONS {
            let middle = 0.5 * (low + high);
            if self.motion(unit(quadrant, middle)).turning * turnings[0] <= 0.0 {
                high = middle;
            } else {
                low = middle;
            }
        }

        let towards = unit(quadrant, low);
        let beside = unit(quadrant, low + 0.1);
        let ray = self.ray(towards, beside, turnings[1])?;

        // The turning also changes sign across a line of equilibria, and across a pole.
        let moves = ray.radial.abs() > NEGLIGIBLE * self.motion(beside).radial.abs();
        let is_zero = self.motion(towards).turning.abs() < SMALL_TURNING;
        (moves && is_zero).then_some(ray)
    }

    fn ray(&mut self, towards: [f64; 2], beside: [f64; 2], turning: f64) -> Option<Ray> {
        // A pole may lie on an axis, so the rate there is taken just beside it.
        let exact = self.motion(towards).radial;
        let radial = if exact.is_finite() && exact != 0.0 {
            exact
        } else {
            self.motion(beside).radial
        };
        if !radial.is_normal() {
            return None;
        }

        let direction = Direction {
            // Adding 0 turns −0 into 0.
            towards: [0, 1].map(|k| towards[k] * self.scales[k] + 0.0),
            rate: Some(exact),
            outward: radial > 0.0,
        };
        Some(Ray {
            direction,
            radial,
            turns_anticlockwise: turning > 0.0,
        })
    }

    /// Whether the first edge of a quadrant is an invariant direction: to leading order nothing
    /// moves across it, or a pole lies on it.
    fn is_barrier(&mut self, quadrant: usize) -> bool {
        let [x, y] = first_edge(quadrant);
        let [u, v] = self.field([x, y]);
        let along = x * u + y * v;
        let across = x * v - y * u;
        across.abs() <= NEGLIGIBLE * along.abs() || !(along + across).is_finite()
    }

    /// Whether the flow keeps its directions from the slope exp(`log_slope`) to the nearer edge of
    /// the quadrant. If not, a curve such as y = x² hides there.
    fn is_plain_up_to_edge(&mut self, quadrant: usize, log_slope: f64) -> bool {
        let edge = unit(quadrant, log_slope * f64::INFINITY);
        let here = self.motion(unit(quadrant, log_slope));
        let on_edge = self.motion(edge);

        let quadrant_after_edge = if log_slope > 0.0 {
            quadrant + 1
        } else {
            quadrant
        };
        if !self.is_barrier(quadrant_after_edge) {
            return here.turning * on_edge.turning > 0.0;
        }

        // The leading terms decide, unless they are at rest along the edge.
        if on_edge.radial.abs() > 0.1 * here.radial.abs() && on_edge.radial * here.radial > 0.0 {
            return true;
        }

        let differs = |a: f64, b: f64| a.is_normal() && a.signum() != b.signum();
        let mut closer = (2..9)
            .map(|times| unit(quadrant, f64::from(times) * log_slope))
            .chain([edge]);
        closer.all(|towards| {
            let there = self.motion(towards);
            !differs(there.radial, here.radial) && !differs(there.turning, here.turning)
        })
    }

    fn motion(&mut self, [x, y]: [f64; 2]) -> Motion {
        let [u, v] = self.field([x, y]);
        let size = ((x * v).abs() + (y * u).abs()).max(f64::MIN_POSITIVE);
        Motion {
            radial: x * u + y * v,
            turning: (x * v - y * u) / size,
        }
    }

    /// In units of the circle.
    fn field(&mut self, [x, y]: [f64; 2]) -> [f64; 2] {
        let state = [
            self.centre[0] + self.radius * self.scales[0] * x,
            self.centre[1] + self.radius * self.scales[1] * y,
        ];
        let mut rates = [0.0; 2];
        self.evaluator.rates(0.0, &state, &mut rates);
        [0, 1].map(|k| rates[k] / (self.scales[k] * self.radius))
    }
}

/// A turning that dips to 0 without crossing it leaves the sectors to higher terms.
fn touches_zero(before: f64, here: f64, after: f64) -> bool {
    here.abs() < SMALL_TURNING
        && before * after > 0.0
        && here.abs() < 0.5 * before.abs().max(after.abs())
        && here.abs() <= before.abs().min(after.abs())
}
