//! A jump of a reduced model in the JSON.

use super::{State, state};
use crate::model::System;
use crate::reduce::{Jump, JumpCause};
use serde::Serialize;

/// The fast part leaves one attractor for another.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct JumpOutput {
    /// In slow time.
    t: f64,
    /// Each variable and definition just before.
    from: State,
    /// The same just after.
    to: State,
    /// `fold`, or `delayed-return` for a population that comes back from rarity.
    cause: &'static str,
}

impl JumpOutput {
    pub fn list(reduced: &System, jumps: &[Jump]) -> Vec<JumpOutput> {
        let names: Vec<String> = reduced.quantities().cloned().collect();
        let output = |jump: &Jump| JumpOutput {
            t: jump.time,
            from: state(&names, &jump.from),
            to: state(&names, &jump.to),
            cause: match jump.cause {
                JumpCause::Fold => "fold",
                JumpCause::Return => "delayed-return",
            },
        };
        jumps.iter().map(output).collect()
    }
}
