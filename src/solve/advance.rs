//! A run of which only the end is kept.

use super::control::Control;
use super::driver::integrate;
use super::iterate::iterate;
use super::outcome::{Effort, Stop};
use super::settings::Settings;
use crate::model::System;
use std::ops::ControlFlow;

/// The state of a flow or a map at the end of `span`, or where the run stopped.
pub fn advance(
    system: &System,
    start: &[f64],
    span: [f64; 2],
    settings: &Settings,
    control: &Control,
) -> (Vec<f64>, Option<Stop>, Effort) {
    let mut state = start.to_vec();
    let mut keep = |reached: &[f64]| {
        state.copy_from_slice(reached);
        ControlFlow::Continue(())
    };

    let (stop, effort) = if system.is_discrete() {
        iterate(system, start, span, settings, control, |_, next| keep(next))
    } else {
        integrate(system, start, span, settings, control, &mut |step| {
            keep(step.state())
        })
    };
    (state, stop, effort)
}
