//! Values over a plane, and laws of chance.

use super::{Axis, Figure, Ink, Point, Raster, Scale, Stroke};

const MOST_BARS: f64 = 60.0;

/// The colour bar ends at a round value that all but the highest hundredth stay under.
pub fn heat_figure(axes: [Axis; 2], size: [usize; 2], values: Vec<f32>) -> Figure {
    let mut sorted = values.clone();
    let rank = sorted.len() - 1 - sorted.len() / 100;
    let (low, high) =
        (values.iter().copied().fold(0.0, f32::min), *sorted.select_nth_unstable_by(rank, f32::total_cmp).1);
    let high = if high > low { high } else { values.iter().copied().fold(low, f32::max) };
    let ends = Axis::fitted("", [low, 0.97 * high].into_iter().map(f64::from), false).range;
    Figure { raster: Some(Raster { size, values, scale: Scale::Heat(ends) }), ..Figure::new(axes) }
}

/// Each law as the outline of its bars, over one set of bins. A law is values with their probabilities.
pub fn distribution_figure(name: &str, laws: &[(&str, &[(f64, f64)])]) -> Figure {
    let bulk = |law: &[(f64, f64)]| {
        law.iter()
            .scan(0.0, |sum, (value, chance)| Some((*value, std::mem::replace(sum, *sum + chance), *sum)))
            .filter(|(_, below, up_to)| *up_to > 0.001 && *below < 0.995)
            .map(|own| own.0)
            .collect::<Vec<_>>()
    };
    let [low, high] = laws
        .iter()
        .flat_map(|(_, law)| bulk(law))
        .fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], x| [low.min(x), high.max(x)]);
    let is_whole =
        laws.iter().flat_map(|(_, law)| *law).all(|(value, _)| value.fract() == 0.0 || value.abs() > 256.0);
    let width =
        if high > low { super::round_step((high - low) / MOST_BARS).max(f64::from(is_whole)) } else { 1.0 };
    let first =
        if low.is_finite() { (low / width).floor() * width - if is_whole { 0.5 } else { 0.0 } } else { 0.0 };
    let outline = |law: &[(f64, f64)]| {
        let mut bars = vec![0.0; (((high - first) / width) as usize + 1).min(200)];
        law.iter().filter(|own| own.0 >= first).for_each(|(value, chance)| {
            bars.get_mut(((value - first) / width) as usize).into_iter().for_each(|bar| *bar += chance)
        });
        let corners = bars
            .iter()
            .zip(0..)
            .flat_map(|(bar, k)| [k, k + 1].map(|edge| [first + f64::from(edge) * width, *bar]));
        [[first, 0.0]]
            .into_iter()
            .chain(corners)
            .chain([[first + bars.len() as f64 * width, 0.0]])
            .collect::<Vec<Point>>()
    };
    let curves: Vec<Vec<Point>> = laws.iter().map(|(_, law)| outline(law)).collect();
    let mut figure = Figure::new(
        [0, 1]
            .map(|k| Axis::fitted([name, "share"][k], curves.iter().flatten().map(|point| point[k]), false)),
    );
    figure.axes[0] =
        Axis::new(name, [first, curves.iter().flatten().fold(first, |end, point| end.max(point[0]))], false);
    for (index, (points, (label, _))) in curves.into_iter().zip(laws).enumerate() {
        figure.curve(
            points,
            [Ink::Series(0), Ink::Reduced][index.min(1)],
            [Stroke::Solid, Stroke::Dotted][index.min(1)],
            Some(label.to_string()),
        );
    }
    figure
}
