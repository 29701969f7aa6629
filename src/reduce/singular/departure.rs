//! Leaving a branch of the slow manifold.
//!
//! - At a fold the solution jumps at once, to wherever the fast flow leads.
//! - Where the branch meets another and passes its stability on, the solution changes over.
//! - On a face, a population with the growth rate λ comes back only when ∫λ dt, taken from its
//!   arrival, is 0 again. That is the entry–exit relation (De Maesschalck and Schecter 2016).
//!
//! Where order 0 does not tell what follows, the run stops and says so.

use super::place::Place;
use super::slow_flow::{Event, SlowFlow};
use crate::solve::{Cause, Stop};

/// The solution is carried this many of its shortest steps past the end of a branch,
const NUDGE: f64 = 100.0;
/// and this many times as far again whenever that has led nowhere, up to so many times.
const NUDGE_GROWTH: f64 = 4.0;
const MOST_STALLS: i32 = 7;
/// A branch that has been followed for this share of the slow time scale has led somewhere.
const PROGRESS: f64 = 1e-3;
/// A population comes back from this share of its scale.
const SEED: f64 = 1e-6;
/// A move of more than this share of a variable's scale is a jump.
const LEAST_JUMP: f64 = 2e-3;
/// An attraction below this share of the strongest on its branch has vanished.
const VANISHED: f64 = 1e-2;
/// Within 1e-9 of a regular fold, u moves some ten thousand times as fast as the totals. At a
/// folded singularity it keeps their pace. This ratio parts the two.
const STEEP: f64 = 100.0;
/// A variable or a share below this part of its scale is absent.
const ABSENT: f64 = 1e-6;
/// Outbreaks are apart only while the population falls by this many e-foldings between them.
const LEAST_DEPTH: f64 = 1.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JumpCause {
    /// The branch ends, as a rule by turning back.
    Fold,
    /// A population comes back from a face, after its delay.
    Return,
}

pub struct Departure {
    pub from: Place,
    /// `None` if the new branch begins where the old one ends.
    pub jump: Option<JumpCause>,
}

impl SlowFlow<'_> {
    /// A sunk population has made up its losses.
    pub(super) fn leave_face(&mut self) -> Result<Event, Stop> {
        let is_projected = self.manifold.form.structure.is_projected();
        if is_projected && self.deepest < LEAST_DEPTH {
            return Err(self.stop(Cause::OutbreaksMerge));
        }

        let from = self.place.clone();
        let mut place = from.clone();
        for face in place.raise(Place::has_surfaced) {
            let seed = SEED * place.scales[face.variable];
            place.state[face.variable] += place.side_of(face) * seed;

            // The seed adds to an outbreak, and one sized by a far larger outbreak would keep
            // fading ones alive. So the scale starts afresh, and the landing raises it to the peak.
            if is_projected {
                place.scales[face.variable] = seed;
            }
        }
        self.manifold.land(&mut place, self.control)?;

        self.place = place;
        self.begin_branch();
        Ok(Event::Departure(Departure {
            from,
            jump: Some(JumpCause::Return),
        }))
    }

    /// The branch allows no further step.
    pub(super) fn pass_end_of_branch(&mut self) -> Result<Event, Stop> {
        let has_progressed = self.place.time - self.landed.time > PROGRESS * self.time_scale();
        self.stalls = if has_progressed { 0 } else { self.stalls + 1 };

        let leading = self.manifold.leading(&self.place);
        if -leading.re < VANISHED * leading.im.abs() {
            return Err(self.stop(Cause::FastOscillation));
        }
        if self.stalls > MOST_STALLS || self.is_on_untracked_face() {
            return Err(self.stop(Cause::UnknownDeparture));
        }

        let from = self.place.clone();
        let mut place = self.nudged(NUDGE * NUDGE_GROWTH.powi(self.stalls) * self.resolution());
        self.manifold.land(&mut place, self.control)?;

        let is_far =
            |i: usize| (place.state[i] - from.state[i]).abs() > LEAST_JUMP * place.scales[i];
        let has_jumped = (0..place.state.len()).any(is_far);
        if has_jumped && self.is_at_folded_singularity(-leading.re) {
            return Err(self.stop(Cause::Canard));
        }

        let has_changed = has_jumped || !place.has_faces_of(&from);
        let strongest = self.strongest;
        self.place = place;
        self.begin_branch();
        if !has_changed {
            self.strongest = strongest;
            return Ok(Event::Step);
        }
        Ok(Event::Departure(Departure {
            from,
            jump: has_jumped.then_some(JumpCause::Fold),
        }))
    }

    fn stop(&self, cause: Cause) -> Stop {
        Stop::Undefined {
            time: self.place.time,
            cause,
        }
    }

    /// One Euler step of the totals, with the u left behind.
    fn with_totals_moved(&self, length: f64) -> Place {
        let mut place = self.place.clone();
        place.time += length;
        for (coordinate, rate) in place.coordinates.iter_mut().zip(&self.slope) {
            *coordinate += length * rate;
        }
        place.write_totals();
        place
    }

    /// The slow processes move the u too, which decides the side where two branches cross.
    fn nudged(&self, length: f64) -> Place {
        let form = self.manifold.form;
        let drift = form.drift(self.place.time, &self.place.state);

        let mut place = self.with_totals_moved(length);
        for i in place.free() {
            place.state[i] += length * drift[i - form.slow_count()];
        }
        place
    }

    /// Whether the slow flow runs along the fold here, and not into it. Solutions may then follow
    /// the repelling branch, as canards, for a time that depends on ε (Szmolyan and Wechselberger
    /// 2001).
    fn is_at_folded_singularity(&mut self, attraction: f64) -> bool {
        /// The speed of u comes from a difference over this share of the slow time scale.
        const DIFFERENCE: f64 = 1e-6;

        let free = self.place.free();
        if attraction >= VANISHED * self.strongest || self.has_stood_still(&free) {
            return false;
        }

        let ahead = self.with_totals_moved(DIFFERENCE * self.time_scale());
        let Some(moves) = self.manifold.newton_step(&ahead, &free) else {
            return false;
        };
        let mut speeds = free.iter().zip(moves);
        speeds.all(|(&i, moved)| moved.abs() < DIFFERENCE * STEEP * ahead.rough_size(i))
    }

    /// Whether one of the `free` variables has been at 0 since the landing. Slow immigration keeps
    /// such a population from sinking, so it invades as soon as it can grow.
    fn has_stood_still(&self, free: &[usize]) -> bool {
        free.iter().any(|&i| {
            let least = ABSENT * self.place.scales[i];
            self.place.state[i].abs() < least && self.landed.state[i].abs() < least
        })
    }

    /// Among three parts of a total, the last has no share of its own, and so no depth is kept for
    /// it. Whether it has been absent since the landing.
    fn is_on_untracked_face(&self) -> bool {
        let form = self.manifold.form;
        let is_absent_in = |place: &Place, j: usize| {
            let shares = form.fast.iter().zip(&place.state[form.fast_range()]);
            let of_total = shares.filter(|(u, _)| u.total == Some(j));
            1.0 - of_total.map(|(_, share)| share).sum::<f64>() < ABSENT
        };
        (0..form.slow_count()).any(|j| {
            form.shares_of(j) > 1 && is_absent_in(&self.place, j) && is_absent_in(&self.landed, j)
        })
    }
}
