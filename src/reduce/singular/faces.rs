//! The faces that a fast variable cannot leave: a population at 0, or a share at 1.
//!
//! The slow processes must respect a face too. Any immigration, however slow, ends the delay with
//! which a population comes back.

use super::form::StandardForm;
use crate::reduce::probe::Probe;

/// The number of random states at which a face must hold.
const PROBES: usize = 3;
/// On a face, a rate is below this share of what it is off the face.
const ROUNDING: f64 = 1e-11;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Face {
    /// Its place in a state (y, u).
    pub variable: usize,
    pub level: f64,
}

impl StandardForm {
    pub(super) fn find_faces(&self) -> Vec<Face> {
        let at = |level: f64| {
            self.fast_range()
                .map(move |variable| Face { variable, level })
        };

        let mut faces = self.invariant_among(at(0.0).collect());
        for face in at(1.0) {
            faces.extend(self.invariant_among(vec![face]));
        }
        faces
    }

    /// The largest set of `faces` that hold one another, as the stages of an infection do.
    pub(super) fn invariant_among(&self, mut faces: Vec<Face>) -> Vec<Face> {
        let structure = &self.structure;
        let mut probe = Probe::new(&structure.full, &structure.split);

        let mut passed = 0;
        while passed < PROBES && !faces.is_empty() {
            let time = probe.time();
            let mut state = self.state_of(&probe.state()[..structure.dimension()]);
            let off_faces = self.fast_and_slow_pushes(time, &state);
            for face in &faces {
                state[face.variable] = face.level;
            }
            let on_faces = self.fast_and_slow_pushes(time, &state);

            let count = faces.len();
            faces.retain(|face| {
                let k = face.variable - self.slow_count();
                on_faces[k] <= ROUNDING * off_faces[k]
            });
            passed = if faces.len() == count { passed + 1 } else { 0 };
        }
        faces
    }

    /// For each u, the size of its fast rate in fast time, added to that of its slow rate.
    fn fast_and_slow_pushes(&self, time: f64, state: &[f64]) -> Vec<f64> {
        let mut rates = state.to_vec();
        let system = &self.problem.system;
        system.evaluator().rates(time, state, &mut rates);

        let epsilon = self.structure.epsilon();
        let pairs = rates[self.fast_range()].iter().zip(self.drift(time, state));
        pairs
            .map(|(fast, slow)| epsilon * fast.abs() + slow.abs())
            .collect()
    }
}
