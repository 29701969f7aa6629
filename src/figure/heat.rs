//! Values over a plane, as colours.

use super::{Axis, Figure, Raster, Scale};

/// Fitting an axis adds a margin. This takes it back, so that a round top value stays the end.
const WITHOUT_MARGIN: f32 = 0.97;

/// The colour bar ends at a round value that all but the highest hundredth stay under. `name` is
/// that of the quantity.
pub fn heat_figure(name: &str, axes: [Axis; 2], size: [usize; 2], values: Vec<f32>) -> Figure {
    let low = values.iter().copied().fold(0.0, f32::min);
    let percentile = percentile_99(&values);
    let high = if percentile > low {
        percentile
    } else {
        values.iter().copied().fold(low, f32::max)
    };
    let bar = Axis::fitted(
        name,
        [low, WITHOUT_MARGIN * high].into_iter().map(f64::from),
        false,
    );

    let raster = Raster {
        size,
        values,
        scale: Scale::Heat(bar),
    };
    Figure {
        raster: Some(raster),
        ..Figure::new(axes)
    }
}

fn percentile_99(values: &[f32]) -> f32 {
    let rank = values.len() - 1 - values.len() / 100;
    let mut values = values.to_vec();
    let (_, value, _) = values.select_nth_unstable_by(rank, f32::total_cmp);
    *value
}
