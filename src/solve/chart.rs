//! The coordinates that the steppers work in.
//!
//! A variable with x′ = x·g is called factored, and is solved as (ln|x|)′ = g, so it can neither
//! change sign nor be lost to underflow. Any other positive variable is followed with a purely
//! relative error for as long as it stays positive, which keeps the linear totals that migration
//! conserves.
//!
//! A *state* is in the model's variables, and a *position* is in a chart's coordinates.

use super::settings::Settings;
use crate::model::System;
use std::ops::Range;

/// Below this a value is about to lose digits to underflow.
pub const UNDERFLOWING: f64 = 1e-290;
/// Above this a value is about to overflow.
pub const OVERFLOWING: f64 = 1e300;

/// Without an `atol`, a plain variable keeps its relative error down to this share of its start.
const PLAIN_SHARE: f64 = 1e-3;
/// However small a start, the tolerance that is derived from it is no smaller than this.
const SMALLEST_PLAIN_TOLERANCE: f64 = 1e-40;
/// The relative tolerance also applies to a logarithm, so that is counted from its start, to keep
/// it near 0. A rare variable is expected to grow, and is counted from this instead.
const LOWEST_OFFSET: f64 = -7.0;

/// A followed variable may shrink by this factor before it gets a new absolute tolerance.
const HEADROOM: f64 = 1e-30;
/// Just above the numbers that have lost digits to underflow.
const SMALLEST_TOLERANCE: f64 = 1e-305;
/// The headroom is used up once the relative error is within this factor of the absolute one.
const LEAST_HEADROOM: f64 = 1e3;
/// The explicit method works in multiples of the tolerance, whose squares must not overflow.
const MOST_TOLERANCES: f64 = 1e80;
/// A rider may grow by this factor before it comes to that.
const ROOM_TO_GROW: f64 = 1e10;
/// Rounding can carry a variable this many tolerances below 0.
const TOLERANCES_OF_ROUNDING: f64 = 100.0;
/// A followed variable of this size is on its way to underflow.
const DRAINING: Range<f64> = 1e-300..1e-20;

/// A state, with ln|x| for the factored variables.
#[derive(Clone, Debug, Default)]
pub struct Point {
    pub state: Vec<f64>,
    pub logs: Vec<f64>,
}

impl Point {
    pub fn new(state: &[f64]) -> Point {
        Point {
            state: state.to_vec(),
            logs: state.iter().map(|x| x.abs().ln()).collect(),
        }
    }

    #[inline]
    pub fn has_overflowed(&self) -> bool {
        self.state.iter().any(|x| x.abs() > OVERFLOWING)
    }
}

/// How one variable is solved for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Coordinate {
    /// A factored variable at 0, where it stays.
    Absent,
    /// A factored variable, as y in x = sign·exp(y + offset).
    Log { sign: f64, offset: f64 },
    /// Positive so far, and held to a relative error.
    Followed,
    /// At 0 so far; followed once it is positive.
    Awaited,
    /// Held to the usual sum of an absolute and a relative error.
    Plain,
    /// Changed by pulses alone, as a count is, and kept to the last digit in between.
    Held(f64),
}

impl Coordinate {
    fn starting_at(x: f64, is_factored: bool) -> Coordinate {
        if is_factored && x == 0.0 {
            Coordinate::Absent
        } else if is_factored {
            Coordinate::Log {
                sign: x.signum(),
                offset: x.abs().ln().max(LOWEST_OFFSET),
            }
        } else if x >= 0.0 {
            Coordinate::Awaited
        } else {
            Coordinate::Plain
        }
    }

    #[inline]
    pub fn is_log(self) -> bool {
        matches!(self, Coordinate::Log { .. })
    }

    fn is_factored(self) -> bool {
        matches!(self, Coordinate::Absent | Coordinate::Log { .. })
    }
}

#[derive(Clone, Debug)]
pub struct Chart {
    pub coordinates: Vec<Coordinate>,
    /// The absolute tolerance of each coordinate in this leg.
    pub tolerances: Vec<f64>,
    /// The absolute tolerance of each variable when it is plain.
    pub plain_tolerances: Vec<f64>,
    first_rider: usize,
    pub rtol: f64,
}

impl Chart {
    pub fn new(system: &System, start: &[f64], settings: &Settings) -> Chart {
        let first_rider = start.len() - settings.riders;
        let coordinate = |i: usize| match Coordinate::starting_at(start[i], system.factored[i]) {
            _ if system.moves_only_in_pulses(i) => Coordinate::Held(start[i]),
            Coordinate::Awaited if i >= first_rider => Coordinate::Plain,
            usual => usual,
        };
        let coordinates = (0..start.len()).map(coordinate).collect();

        let mut plain_tolerances = plain_tolerances(&start[..first_rider], settings);
        plain_tolerances.resize(start.len(), settings.rtol);
        Chart {
            coordinates,
            tolerances: plain_tolerances.clone(),
            plain_tolerances,
            first_rider,
            rtol: settings.rtol,
        }
    }

    /// After a pulse has given a variable a new value.
    pub fn restart(&mut self, variable: usize, point: &Point) {
        let x = point.state[variable];
        if let Coordinate::Held(value) = &mut self.coordinates[variable] {
            *value = x;
            return;
        }
        let is_factored = self.coordinates[variable].is_factored();

        // One that has sunk below the smallest number lives on in its logarithm.
        let has_sunk = is_factored && x == 0.0 && point.logs[variable].is_finite();
        let x = if has_sunk { f64::MIN_POSITIVE } else { x };
        self.coordinates[variable] = Coordinate::starting_at(x, is_factored);
    }

    /// Whether `system` has the same factored variables as this chart.
    pub fn suits(&self, system: &System) -> bool {
        let factored = self
            .coordinates
            .iter()
            .map(|coordinate| coordinate.is_factored());
        factored.eq(system.factored.iter().copied())
    }

    /// Fits the tolerances to `point`, and gives its position.
    pub fn enter(&mut self, point: &Point) -> Vec<f64> {
        let mut position = point.state.clone();
        for (i, coordinate) in self.coordinates.iter_mut().enumerate() {
            if *coordinate == Coordinate::Awaited && position[i] > 0.0 {
                *coordinate = Coordinate::Followed;
            }
            self.tolerances[i] = match *coordinate {
                Coordinate::Log { offset, .. } => {
                    position[i] = point.logs[i] - offset;
                    self.rtol
                }
                Coordinate::Followed => {
                    (position[i] * self.rtol * HEADROOM).max(SMALLEST_TOLERANCE)
                }
                // A rider that is large now may shrink again, so it keeps its tolerance if it can.
                _ if i >= self.first_rider => {
                    let least = position[i].abs() * ROOM_TO_GROW / MOST_TOLERANCES;
                    self.plain_tolerances[i].max(least)
                }
                _ => self.plain_tolerances[i].max(position[i].abs() * self.rtol * HEADROOM),
            };
        }
        position
    }

    /// Sets `point` to the state at `position`.
    #[inline]
    pub fn locate(&self, position: &[f64], point: &mut Point) {
        for (i, coordinate) in self.coordinates.iter().enumerate() {
            point.state[i] = match *coordinate {
                Coordinate::Absent => 0.0,
                Coordinate::Held(value) => value,
                Coordinate::Log { sign, offset } => {
                    point.logs[i] = position[i] + offset;
                    sign * point.logs[i].exp()
                }
                _ => position[i],
            };
        }
    }

    /// Whether the tolerances no longer fit the size of the state.
    pub fn is_outgrown(&self, state: &[f64]) -> bool {
        let mut variables = self.coordinates.iter().zip(state).zip(&self.tolerances);
        variables.any(|((coordinate, x), &tolerance)| {
            let is_too_large = !coordinate.is_log() && x.abs() > MOST_TOLERANCES * tolerance;
            let is_too_small = *coordinate == Coordinate::Followed
                && x * self.rtol < LEAST_HEADROOM * tolerance
                && tolerance > SMALLEST_TOLERANCE;
            is_too_large || is_too_small
        })
    }

    /// Whether an awaited variable has become positive.
    pub fn has_arrival(&self, state: &[f64]) -> bool {
        let mut variables = self.coordinates.iter().zip(state);
        variables.any(|(coordinate, x)| *coordinate == Coordinate::Awaited && *x > 0.0)
    }

    /// Whether a followed variable is on its way to underflow.
    pub fn is_draining(&self, state: &[f64]) -> bool {
        let mut variables = self.coordinates.iter().zip(state);
        variables.any(|(coordinate, x)| *coordinate == Coordinate::Followed && DRAINING.contains(x))
    }

    /// Makes plain each followed variable whose tolerance that loosens. Says whether there was one.
    pub fn stop_following_small(&mut self, state: &[f64]) -> bool {
        let mut changed = false;
        for (i, coordinate) in self.coordinates.iter_mut().enumerate() {
            if *coordinate == Coordinate::Followed
                && state[i] * self.rtol < self.plain_tolerances[i]
            {
                *coordinate = Coordinate::Plain;
                changed = true;
            }
        }
        changed
    }

    /// How far below 0 rounding can carry variable `i` from the value `before`.
    pub fn rounding_margin(&self, i: usize, before: f64) -> f64 {
        TOLERANCES_OF_ROUNDING * (self.plain_tolerances[i] + self.rtol * before)
    }

    /// How far rounding can move each variable. A smoothed jump is spread over these.
    pub fn rounding_margins(&self, state: &[f64]) -> Vec<f64> {
        state
            .iter()
            .enumerate()
            .map(|(i, x)| self.rounding_margin(i, x.abs()))
            .collect()
    }
}

/// The user's `atol`, or else a tolerance in proportion to each start, up to a start of 1. A
/// variable that starts at 0 takes the scale of the smallest other.
fn plain_tolerances(start: &[f64], settings: &Settings) -> Vec<f64> {
    if let Some(atol) = settings.atol {
        return vec![atol; start.len()];
    }

    let smallest = start
        .iter()
        .map(|x| x.abs())
        .filter(|size| *size > 0.0)
        .fold(1.0, f64::min);
    let tolerance = |x: &f64| {
        let scale = if *x == 0.0 {
            smallest
        } else {
            x.abs().min(1.0)
        };
        (settings.rtol * PLAIN_SHARE * scale).max(SMALLEST_PLAIN_TOLERANCE)
    };
    start.iter().map(tolerance).collect()
}
