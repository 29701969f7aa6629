//! A value to be fitted, and the coordinate in which it is searched for.

use crate::solve::Range;

/// A value that keeps its sign is searched for on a logarithmic scale down to this share of its
/// first guess.
const LINEAR_SHARE: f64 = 1e-3;
/// No value goes beyond this multiple of its first guess. An optimum there is one at infinity.
const FARTHEST: f64 = 1e12;

#[derive(Clone, Debug)]
pub struct Unknown {
    /// As `r` or `N(0)`.
    pub name: String,
    /// The place and the label of the experiment that it belongs to. `None` if all share it.
    pub experiment: Option<(usize, String)>,
    pub guess: f64,
    pub bounds: Range,
    /// For a start, its first observation, which is a better guess than a random one.
    pub observed: Option<f64>,
}

impl Unknown {
    /// As `r`, or `r@2` for that of one experiment.
    pub fn label(&self) -> String {
        match &self.experiment {
            Some((_, experiment)) => format!("{}@{experiment}", self.name),
            None => self.name.clone(),
        }
    }

    /// A typical magnitude, which is never 0.
    pub(super) fn size(&self) -> f64 {
        let width = self.bounds[1] - self.bounds[0];
        let candidates = [self.guess, self.observed.unwrap_or(0.0), 0.5 * width];
        let usable = candidates.into_iter().find(|size| size.is_normal());
        usable.map_or(1.0, f64::abs)
    }

    pub(super) fn keeps_its_sign(&self) -> bool {
        self.bounds[0] >= 0.0 || self.bounds[1] <= 0.0
    }

    /// The bounds, made finite.
    pub(super) fn limits(&self) -> Range {
        let far = FARTHEST * self.size();
        [self.bounds[0].max(-far), self.bounds[1].min(far)]
    }

    pub(super) fn clamped(&self, value: f64) -> f64 {
        let [low, high] = self.limits();
        value.max(low).min(high)
    }

    pub(super) fn scale(&self) -> Scale {
        if self.keeps_its_sign() {
            Scale(LINEAR_SHARE * self.size())
        } else {
            Scale(self.size())
        }
    }
}

/// The coordinate u = asinh(θ/δ) with this δ. Far from 0 it is ln|θ|, so a step is a factor. Unlike
/// a logarithm it reaches 0, where some optima lie.
#[derive(Clone, Copy)]
pub(super) struct Scale(pub f64);

impl Scale {
    pub fn coordinate(self, value: f64) -> f64 {
        (value / self.0).asinh()
    }

    pub fn value(self, coordinate: f64) -> f64 {
        self.0 * coordinate.sinh()
    }

    /// dθ/du.
    pub fn stretch(self, value: f64) -> f64 {
        value.hypot(self.0)
    }
}
