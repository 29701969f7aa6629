//! A first guess at a cycle of a flow, which collocation then refines.

use crate::stability::Cycle;

/// Runs that have settled on one cycle give its period to this share …
const SAME_PERIOD: f64 = 1e-4;
/// … and its extremes, which are only sampled, to this share of its swing.
const SAME_EXTENT: f64 = 2e-3;

/// A state and the signed time in which its orbit nearly closes.
pub struct Guess {
    pub state: Vec<f64>,
    pub lap: f64,
    pub standing: Standing,
    /// The cycle as a run has shown it, if a run has closed in on it.
    approached: Option<Cycle>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Standing {
    /// There may be no cycle near it.
    Loose,
    /// A run has settled on it, so failing to refine it leaves a cycle unlisted.
    Firm,
    /// The return map touches the diagonal there without crossing it.
    Tangent,
}

impl Guess {
    pub fn new(state: Vec<f64>, lap: f64, standing: Standing) -> Guess {
        Guess {
            state,
            lap,
            standing,
            approached: None,
        }
    }

    /// From the end of a run, on the face of the populations that are not fading. `factored` says
    /// which variables are populations.
    pub fn from_run(cycle: &Cycle, factored: &[bool]) -> Guess {
        let is_lost = |i: usize| cycle.fading[i] && factored[i];
        Guess {
            state: (0..cycle.point.len())
                .map(|i| if is_lost(i) { 0.0 } else { cycle.point[i] })
                .collect(),
            lap: cycle.period,
            standing: if cycle.approached {
                Standing::Firm
            } else {
                Standing::Loose
            },
            approached: cycle.approached.then(|| cycle.clone()),
        }
    }

    /// Whether both come from runs that have closed in on one cycle.
    pub fn repeats(&self, other: &Guess) -> bool {
        let (Some(a), Some(b)) = (&self.approached, &other.approached) else {
            return false;
        };
        let has_same_extent = |i: usize| {
            let difference = (a.high[i] - b.high[i]).abs() + (a.low[i] - b.low[i]).abs();
            a.fading[i] || difference <= SAME_EXTENT * (a.high[i] - a.low[i])
        };

        (a.period / b.period - 1.0).abs() <= SAME_PERIOD
            && a.fading == b.fading
            && (0..a.low.len()).all(has_same_extent)
    }
}
