//! Probability distributions, as histograms over one set of bins.

use super::axis::extent;
use super::{Axis, Figure, Ink, Point, Stroke, round_step};
use crate::words::number;

/// The bins are the narrowest round ones that cut the bulk into at most this many bars.
const USUAL_BARS: f64 = 60.0;
/// No outline has more bars than this, whatever the values.
const MOST_BARS: usize = 200;
/// The bulk lies between these quantiles. The tails beyond would squeeze it into a few bars.
const LOWEST_QUANTILE: f64 = 0.001;
const HIGHEST_QUANTILE: f64 = 0.995;
/// A value above this size need not be whole for the distribution to be one of counts.
const LARGE_COUNT: f64 = 256.0;

/// Values in rising order, each with its probability.
type Distribution = [(f64, f64)];

/// Each labelled distribution as the outline of its bars. The first is solid, and the rest dashed.
pub fn distribution_figure(name: &str, distributions: &[(&str, &Distribution)]) -> Figure {
    let bins = Bins::fitted(distributions);
    let outlines: Vec<Vec<Point>> = distributions
        .iter()
        .map(|(_, distribution)| bins.outline(distribution))
        .collect();

    let corners = || outlines.iter().flatten();
    let end = corners().fold(bins.start, |end, [x, _]| end.max(*x));
    let across = Axis::new(name, [bins.start, end], false);
    let up = Axis::fitted("share", corners().map(|[_, height]| *height), false);
    let up = up.titled(&bins.title());
    let mut figure = Figure::new([across, up]);

    for (index, (outline, (label, _))) in outlines.into_iter().zip(distributions).enumerate() {
        let (ink, stroke) = if index == 0 {
            (Ink::Series(0), Stroke::Solid)
        } else {
            (Ink::Reduced, Stroke::Dashed)
        };
        figure.curve(outline, ink, stroke, Some(label.to_string()));
    }
    figure
}

struct Bins {
    start: f64,
    width: f64,
    count: usize,
}

impl Bins {
    /// Counts get bins at least 1 wide, with edges between the whole numbers.
    fn fitted(distributions: &[(&str, &Distribution)]) -> Bins {
        let [low, high] = extent(
            distributions
                .iter()
                .flat_map(|(_, distribution)| bulk(distribution)),
        );
        let mut all = distributions
            .iter()
            .flat_map(|(_, distribution)| *distribution);
        let are_counts = all.all(|(value, _)| value.fract() == 0.0 || value.abs() > LARGE_COUNT);

        let least_width = if are_counts { 1.0 } else { 0.0 };
        let width = if high > low {
            round_step((high - low) / USUAL_BARS).max(least_width)
        } else {
            1.0
        };

        let shift = if are_counts { 0.5 } else { 0.0 };
        let start = if low.is_finite() {
            (low / width).floor() * width - shift
        } else {
            0.0
        };

        let count = (((high - start) / width) as usize + 1).min(MOST_BARS);
        Bins {
            start,
            width,
            count,
        }
    }

    fn title(&self) -> String {
        if self.width == 1.0 {
            return "probability".into();
        }
        format!("probability in a bin of {}", number(self.width))
    }

    fn outline(&self, distribution: &Distribution) -> Vec<Point> {
        let mut heights = vec![0.0; self.count];
        for &(value, probability) in distribution {
            let bin = ((value - self.start) / self.width) as usize;
            if value >= self.start && bin < self.count {
                heights[bin] += probability;
            }
        }

        let edge = |bin: usize| self.start + bin as f64 * self.width;
        let mut corners = vec![[self.start, 0.0]];
        for (bin, &height) in heights.iter().enumerate() {
            corners.push([edge(bin), height]);
            corners.push([edge(bin + 1), height]);
        }
        corners.push([edge(self.count), 0.0]);
        corners
    }
}

/// The values outside the two tails.
fn bulk(distribution: &Distribution) -> Vec<f64> {
    let mut values = Vec::new();
    let mut below = 0.0;
    for &(value, probability) in distribution {
        let up_to = below + probability;
        if up_to > LOWEST_QUANTILE && below < HIGHEST_QUANTILE {
            values.push(value);
        }
        below = up_to;
    }
    values
}
