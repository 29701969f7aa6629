//! Following the fast flow, with slow time standing still, until it lands on the slow manifold.
//!
//! The flow is run for ever longer stretches, since it leaves a fold or a face slowly. After each,
//! Newton's method looks for an attracting equilibrium beside the state reached.

use super::manifold::Manifold;
use super::place::Place;
use crate::reduce::magnitude::largest_size;
use crate::solve::{Cause, Control, Settings, Stop, integrate};
use std::ops::ControlFlow;

const MOST_STRETCHES: usize = 40;
/// Each stretch is this many times as long as the one before.
const LENGTHENING: f64 = 4.0;
/// A fast flow that takes more steps than this is going round a cycle, or worse.
const MOST_STEPS: u64 = 4000;
/// The solver's tolerance. It matters where the fast flow moves the totals.
const RTOL: f64 = 1e-9;
/// The flow is bound for an equilibrium that is within this share of each variable's size.
const ARRIVED: f64 = 1e-4;

impl Manifold<'_> {
    /// Where a run from `start` meets the slow manifold.
    pub fn first_landing(&mut self, start: &[f64], control: &Control) -> Result<Place, Stop> {
        let mut place = Place::new(self.form, start);
        self.land(&mut place, control)?;
        place.fill_scales();
        Ok(place)
    }

    pub fn land(&mut self, place: &mut Place, control: &Control) -> Result<(), Stop> {
        let form = self.form;
        let mut full_state = form.full_state(&place.state);
        full_state.push(place.time);

        let slopes = form.fast_flow.evaluator().jacobian(0.0, &full_state);
        let speed = largest_size(slopes.as_slice());
        let mut stretch = if speed.is_normal() { 1.0 / speed } else { 1.0 };
        let mut steps_left = MOST_STEPS;

        for _ in 0..MOST_STRETCHES {
            if self.arrive(place) {
                return Ok(());
            }

            let settings = Settings {
                rtol: RTOL,
                ..Settings::rough(steps_left.max(1))
            };
            let from = full_state.clone();
            let (stop, effort) = integrate(
                &form.fast_flow,
                &from,
                [0.0, stretch],
                &settings,
                &control.quiet(),
                &mut |step| {
                    full_state.copy_from_slice(step.state());
                    for (i, u) in form.fast_range().zip(&form.fast) {
                        if u.total.is_none() {
                            place.scales[i] = place.scales[i].max(full_state[u.source].abs());
                        }
                    }
                    ControlFlow::Continue(())
                },
            );
            match stop {
                Some(Stop::Cancelled) => return Err(Stop::Cancelled),
                Some(_) => break,
                None => {}
            }

            self.move_to(place, &full_state[..form.structure.dimension()]);
            steps_left = steps_left.saturating_sub(effort.steps());
            stretch *= LENGTHENING;
        }

        Err(Stop::Undefined {
            time: place.time,
            cause: Cause::NoFastEquilibrium,
        })
    }

    /// Takes over a state that the fast flow has reached.
    fn move_to(&self, place: &mut Place, full_state: &[f64]) {
        let form = self.form;
        let state = form.state_of(full_state);
        if form.structure.is_projected() {
            place.state = state;
            place.read_totals();
        } else {
            place.state[form.fast_range()].copy_from_slice(&state[form.fast_range()]);
        }

        // A population that comes back fills the stages that it feeds.
        place.raise(|place, k| {
            let face = place.sunk[k].face;
            face.level == 0.0 && place.state[face.variable] != 0.0
        });
        for sunk in &place.sunk {
            place.state[sunk.face.variable] = sunk.face.level;
        }
    }

    /// Moves `place` on to an attracting equilibrium, if it is beside one.
    fn arrive(&mut self, place: &mut Place) -> bool {
        let mut landed = place.clone();
        if !self.solve(&mut landed) {
            return false;
        }
        let is_near =
            |i: usize| (landed.state[i] - place.state[i]).abs() <= ARRIVED * place.size(i);
        if !self.form.fast_range().all(is_near) || !self.attracts(&landed) {
            return false;
        }

        for face in self.faces_reached(&landed) {
            landed.sink(face, false);
        }
        landed.widen_scales();
        *place = landed;
        true
    }
}
