//! Discrete probability distributions.

/// The distribution of one quantity: its values in rising order, each with its probability.
pub type Marginal = Vec<(f64, f64)>;

/// The distribution over `size` states that is sure to be in `state`.
pub fn point_mass(size: usize, state: usize) -> Vec<f64> {
    (0..size).map(|other| f64::from(other == state)).collect()
}

/// Σ|pᵢ − qᵢ|, which is twice the distance in total variation.
pub fn distance(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(p, q)| (p - q).abs()).sum()
}

/// The place in `weights` at which their running sum passes `level`. A uniform level makes this
/// a draw.
pub fn pick(weights: impl Iterator<Item = f64>, mut level: f64) -> Option<usize> {
    for (index, weight) in weights.enumerate() {
        level -= weight;
        if level < 0.0 {
            return Some(index);
        }
    }
    None
}
