//! A state of the reduced model, and the point of the slow manifold above it.

/// What the fast part sees as constant: the totals and the slow time.
#[derive(Clone, Debug, PartialEq)]
pub struct SlowState {
    pub totals: Vec<f64>,
    pub time: f64,
}

impl SlowState {
    /// The state at `share` of the way to `other`.
    pub fn towards(&self, other: &SlowState, share: f64) -> SlowState {
        // Geometric where both have one sign, since totals range over many orders of magnitude.
        let between = |(from, to): (&f64, &f64)| {
            if from * to > 0.0 {
                from * (to / from).powf(share)
            } else {
                from + share * (to - from)
            }
        };
        SlowState {
            totals: self.totals.iter().zip(&other.totals).map(between).collect(),
            time: self.time + share * (other.time - self.time),
        }
    }
}

/// What a reduction gives for some totals. On a fast cycle, both are means over one turn.
pub struct ManifoldPoint {
    /// The rates of the totals, in slow time.
    pub rates: Vec<f64>,
    /// The full model's variables.
    pub state: Vec<f64>,
}
