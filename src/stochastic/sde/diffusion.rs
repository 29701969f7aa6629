//! The exact answers for one variable, by quadrature (Karlin and Taylor 1981, chapter 15).
//!
//! With Itô's drift f, the variance v = Σₖ gₖ² and Φ = ∫ 2f/v dx, the stationary density is
//! proportional to m = exp(Φ)/v. The mean time to fall from x₀ to L is the integral from L to x₀ of
//! 2·exp(−Φ(y))·M(y), where M(y) is the integral of m above y.

use super::scheme::{Coordinate, Floor, Sde, ito_drift};
use crate::expr::{Machine, Tape};
use crate::model::Noise;
use crate::solve::even_times;
use crate::stochastic::distribution::Marginal;
use crate::stochastic::error::Error;
use crate::stochastic::process::Process;

/// The survey for the bulk of m goes so far from the start in u, in strides of this length.
const REACH_TOWARDS_ZERO: f64 = 300.0;
const REACH: f64 = 60.0;
const STRIDE: f64 = 0.02;
/// Where ln m is this far below its peak, it adds nothing to an integral.
const NEGLIGIBLE: f64 = 30.0;
/// A tail has a finite integral if ln m falls by more than rounding in the last stride.
const LEAST_FALL: f64 = 1e-6;
/// A fall to 0 is taken as one to this share of the start.
const NEXT_TO_NOTHING: f64 = 1e-14;
const PIECES: usize = 16_000;
/// An answer is given only if half as many pieces change it by less than this share.
const AGREEMENT: f64 = 1e-4;

pub struct Diffusion {
    /// `None` if m has no finite integral, or none that could be computed.
    pub stationary: Option<Stationary>,
    pub passage: Option<(Floor, Passage)>,
}

pub struct Stationary {
    pub mean: f64,
    pub deviation: f64,
    /// The probability of each piece of the quadrature.
    pub distribution: Marginal,
}

/// The mean time to fall to a floor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Passage {
    Mean(f64),
    /// The floor is never reached, or runs stray upwards for too long to have a mean.
    Infinite,
    Unknown,
}

impl Diffusion {
    pub fn solve(process: &Process, sde: &Sde, noise: &Noise) -> Result<Diffusion, Error> {
        let model = &process.model;
        let is_constant = process.problem.system.autonomous
            && model.form.pulses.is_empty()
            && (noise.intensities.iter().flatten()).all(|id| !model.graph.uses(*id).time);
        if model.variables.len() != 1 || !is_constant {
            return Err(Error::NoMethod(
                "a flow with noise is solved exactly only for one variable, without seasons or \
                 pulses; `ensemble` estimates its distribution",
            ));
        }

        let start = process.problem.start()[0];
        let coordinate = sde.coordinates[0];
        let mut graph = model.graph.clone();
        let drift = ito_drift(&mut graph, &model.rates, noise)[0];
        let own: Vec<_> = noise.intensities.iter().map(|source| source[0]).collect();
        let variance = graph.dot(&own, &own);
        let tape = Tape::compile(&graph, &[drift, variance], 1);

        let mut line = Line {
            machine: tape.machine(&model.parameters.values),
            is_positive: coordinate != Coordinate::Free,
            start,
            scale: if start == 0.0 { 1.0 } else { start.abs() },
        };
        let is_inflow = line.machine.evaluate(0.0, &[0.0])[0] > 0.0;
        let is_absorbed = coordinate == Coordinate::NonNegative && !is_inflow;
        let is_stuck = line.is_positive && start == 0.0 && !is_inflow;

        let passage = |line: &mut Line, level: f64| match level {
            _ if start <= level => Passage::Mean(0.0),
            0.0 if is_absorbed => line.passage_to_zero(),
            0.0 if coordinate == Coordinate::NonNegative => Passage::Unknown,
            _ if line.is_positive && level <= 0.0 => Passage::Infinite,
            _ => line.passage(level),
        };
        Ok(Diffusion {
            passage: sde
                .floor
                .map(|floor| (floor, passage(&mut line, floor.level))),
            stationary: (!is_absorbed && !is_stuck)
                .then(|| line.stationary())
                .flatten(),
        })
    }
}

/// The variable's range, along a coordinate u that is 0 at the start and spans many decades.
struct Line<'a> {
    machine: Machine<'a, f64>,
    is_positive: bool,
    start: f64,
    scale: f64,
}

#[derive(Clone, Copy)]
struct Knot {
    u: f64,
    x: f64,
    /// dx/du.
    stretch: f64,
    /// Φ.
    potential: f64,
    /// ln(m·dx/du).
    log_mass: f64,
}

impl Line<'_> {
    /// x and dx/du.
    fn place(&self, u: f64) -> (f64, f64) {
        if self.is_positive {
            (self.scale * u.exp(), self.scale * u.exp())
        } else {
            (self.start + self.scale * u.sinh(), self.scale * u.cosh())
        }
    }

    /// dΦ/du and v.
    fn slope(&mut self, u: f64) -> (f64, f64) {
        let (x, stretch) = self.place(u);
        let mut values = [0.0; 2];
        self.machine.run(0.0, &[x], &mut values);
        let [drift, variance] = values;
        (2.0 * drift * stretch / variance, variance)
    }

    /// With Φ by Simpson's rule from the first of `places`, for as far as it has a value.
    fn knots(&mut self, places: &[f64]) -> Vec<Knot> {
        let mut knots = Vec::new();
        let mut potential = 0.0;
        let mut last = (places[0], 0.0);
        for &u in places {
            let (slope, variance) = self.slope(u);
            let (middle, _) = self.slope(u.midpoint(last.0));
            potential += (u - last.0) * (last.1 + 4.0 * middle + slope) / 6.0;
            last = (u, slope);

            let (x, stretch) = self.place(u);
            let log_mass = potential + (stretch / variance).ln();
            if !log_mass.is_finite() {
                break;
            }
            knots.push(Knot {
                u,
                x,
                stretch,
                potential,
                log_mass,
            });
        }
        knots
    }

    /// Walks from the start towards `reach`, to find where m has died away for good.
    fn tail(&mut self, reach: f64) -> Tail {
        let count = (reach.abs() / STRIDE) as usize + 1;
        let knots = self.knots(&even_times([0.0, reach], count));
        let [.., inner, last] = knots[..] else {
            return Tail::Unknown;
        };

        let peak = knots
            .iter()
            .map(|knot| knot.log_mass)
            .fold(f64::MIN, f64::max);
        if last.log_mass > inner.log_mass - LEAST_FALL {
            return if knots.len() == count {
                Tail::Infinite
            } else {
                Tail::Unknown
            };
        }
        match knots
            .iter()
            .rposition(|knot| knot.log_mass > peak - NEGLIGIBLE)
        {
            Some(place) if place + 1 < knots.len() => Tail::EndsAt(knots[place + 1].u),
            _ => Tail::Unknown,
        }
    }

    fn stationary(&mut self) -> Option<Stationary> {
        let downwards = if self.is_positive {
            REACH_TOWARDS_ZERO
        } else {
            REACH
        };
        let (Tail::EndsAt(low), Tail::EndsAt(high)) = (self.tail(-downwards), self.tail(REACH))
        else {
            return None;
        };

        let rough = self.density([low, high], PIECES / 2)?;
        let fine = self.density([low, high], PIECES)?;
        let gap = (rough.mean - fine.mean).abs() + (rough.deviation - fine.deviation).abs();
        (gap < AGREEMENT * fine.deviation).then_some(fine)
    }

    fn density(&mut self, range: [f64; 2], pieces: usize) -> Option<Stationary> {
        let knots = self.knots(&even_times(range, pieces + 1));
        if knots.len() <= pieces {
            return None;
        }

        let log_total = knots.iter().map(|knot| knot.log_mass).reduce(log_sum)?;
        let piece = |knot: &Knot| (knot.x, (knot.log_mass - log_total).exp());
        let distribution: Marginal = knots.iter().map(piece).collect();
        let mean: f64 = distribution.iter().map(|(x, share)| x * share).sum();
        let square = |(x, share): &(f64, f64)| (x - mean).powi(2) * share;
        let variance: f64 = distribution.iter().map(square).sum();

        // A heavy tail has a variance that is infinite, or lies beyond the range.
        let at_ends = square(&distribution[0]) + square(&distribution[pieces]);
        let per_unit = at_ends * pieces as f64 / (range[1] - range[0]);
        (per_unit < AGREEMENT * variance).then(|| Stationary {
            mean,
            deviation: variance.sqrt(),
            distribution,
        })
    }

    /// 0 is reached in a finite time only if the last decades add nothing to the time.
    fn passage_to_zero(&mut self) -> Passage {
        let near = self.passage(self.start * NEXT_TO_NOTHING);
        let nearer = self.passage(self.start * NEXT_TO_NOTHING.powi(2));
        match (near, nearer) {
            (Passage::Mean(a), Passage::Mean(b)) if (a - b).abs() < AGREEMENT * a => near,
            (Passage::Infinite, _) => near,
            _ => Passage::Unknown,
        }
    }

    fn passage(&mut self, level: f64) -> Passage {
        let high = match self.tail(REACH) {
            Tail::EndsAt(high) => high,
            Tail::Infinite => return Passage::Infinite,
            Tail::Unknown => return Passage::Unknown,
        };
        let low = if self.is_positive {
            (level / self.scale).ln()
        } else {
            ((level - self.start) / self.scale).asinh()
        };

        let rough = self.passage_time([low, high], PIECES / 2);
        let fine = self.passage_time([low, high], PIECES);
        if (rough - fine).abs() < AGREEMENT * fine {
            // Richardson's extrapolation of the trapezoidal rule.
            Passage::Mean(fine + (fine - rough) / 3.0)
        } else {
            Passage::Unknown
        }
    }

    /// NaN if the formulas fail on the way.
    fn passage_time(&mut self, [low, high]: [f64; 2], pieces: usize) -> f64 {
        let mut places = even_times([low, 0.0], pieces + 1);
        places.extend(&even_times([0.0, high], pieces + 1)[1..]);
        let knots = self.knots(&places);
        if knots.len() < places.len() {
            return f64::NAN;
        }

        let integrand =
            |knot: &Knot, log_above: f64| 2.0 * (log_above - knot.potential).exp() * knot.stretch;
        let mut log_above = f64::NEG_INFINITY;
        let mut time = 0.0;
        for (place, pair) in knots.windows(2).enumerate().rev() {
            let half_width = 0.5 * (pair[1].u - pair[0].u);
            let upper = integrand(&pair[1], log_above);
            let piece = log_sum(pair[0].log_mass, pair[1].log_mass) + half_width.ln();
            log_above = log_sum(log_above, piece);
            if place < pieces {
                time += half_width * (upper + integrand(&pair[0], log_above));
            }
        }
        time
    }
}

enum Tail {
    EndsAt(f64),
    Infinite,
    Unknown,
}

/// ln(eᵃ + eᵇ).
fn log_sum(a: f64, b: f64) -> f64 {
    a.max(b) + (-(a - b).abs()).exp().ln_1p()
}
