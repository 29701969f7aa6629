//! Eigenvalues, characteristic roots or multipliers, in the complex plane.

use super::{Axis, Figure, Ink, Stroke};
use crate::matrix::Complex;
use std::f64::consts::TAU;

/// One for each state that is shown.
pub const ROOT_SYMBOLS: [char; 4] = ['●', '◇', '□', '○'];
const POINTS_ON_CIRCLE: usize = 120;
/// A multiplier larger than this is left out, so that the unit circle can be seen.
const LARGEST_MULTIPLIER: f64 = 5.0;
/// The picture reaches this share of its width past the edge of stability.
const MARGIN: f64 = 0.15;

/// `sets` has a name and the roots for each state. Multipliers get the unit circle as the edge of
/// stability, and other roots the imaginary axis.
pub fn roots_figure(sets: &[(String, Vec<Complex>)], are_multipliers: bool) -> Figure {
    let is_shown = |root: &&Complex| !are_multipliers || root.norm() <= LARGEST_MULTIPLIER;
    let all = || sets.iter().flat_map(|(_, roots)| roots);
    let shown = || all().filter(is_shown);

    let widest = shown().map(|root| root.re.abs()).fold(0.0, f64::max);
    let least = if are_multipliers {
        1.0 + MARGIN
    } else {
        MARGIN * widest
    };
    let axis = |title: &str, name: &str, part: fn(&Complex) -> f64| {
        let mut axis = Axis::fitted(name, shown().map(part).chain([-least, least]), false);
        axis.title = Some(title.into());
        axis
    };
    let mut figure = Figure::new([
        axis("real part", "Re", |root| root.re),
        axis("imaginary part", "Im", |root| root.im),
    ]);

    let edge = if are_multipliers {
        let angles = (0..=POINTS_ON_CIRCLE).map(|k| TAU * k as f64 / POINTS_ON_CIRCLE as f64);
        angles.map(|angle| [angle.cos(), angle.sin()]).collect()
    } else {
        figure.axes[1].range.map(|height| [0.0, height]).to_vec()
    };
    figure.curve(
        edge,
        Ink::Label,
        Stroke::Dashed,
        Some("edge of stability".into()),
    );

    for (k, ((name, roots), symbol)) in sets.iter().zip(ROOT_SYMBOLS).enumerate() {
        for root in roots.iter().filter(is_shown) {
            figure.symbol([root.re, root.im], symbol, Ink::Series(k), name);
        }
    }
    figure.note_omitted(shown().count(), all().count(), "multipliers");
    figure
}
