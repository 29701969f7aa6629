//! Series of unlike size or unit, parted into panels that are stacked over one horizontal axis.

use super::clip::is_inside;
use super::{Arrow, Axis, Curve, Figure, Mark, Point, Series};
use crate::sorting::Arrange;

/// A series that is this many times smaller than another would lie flat beside it.
const UNLIKE: f64 = 8.0;
/// A point this far outside the picture, in shares, is on its edge but for rounding.
const SLACK: f64 = 1e-6;

/// One panel of a figure. Most figures have only one.
pub struct Strip<'a> {
    pub figure: &'a Figure,
    pub axes: [Axis; 2],
    /// The places of its series among the figure's.
    pub members: Vec<usize>,
}

/// A series, and the share of the height at which it leaves the picture.
pub struct Ending<'a> {
    pub series: &'a Series,
    pub height: f64,
}

impl Figure {
    /// At most `most` panels, from the top down.
    pub(super) fn strips(&self, most: usize) -> Vec<Strip<'_>> {
        let groups = if self.may_split {
            grouped(&self.series, most)
        } else {
            vec![(0..self.series.len()).collect()]
        };

        let is_split = groups.len() > 1;
        let strip = |members: Vec<usize>| {
            let mut axes = self.axes.clone();
            if is_split {
                let ends = members.iter().flat_map(|&i| self.series[i].extent);
                axes[1].range = Axis::fitted("", ends, false).range;
            }
            Strip {
                figure: self,
                axes,
                members,
            }
        };
        groups.into_iter().map(strip).collect()
    }
}

impl<'a> Strip<'a> {
    pub fn shares(&self, point: Point) -> Point {
        [0, 1].map(|k| self.axes[k].share(point[k]))
    }

    pub fn holds(&self, point: Point) -> bool {
        is_inside(self.shares(point), SLACK)
    }

    /// An arrow's velocity in a picture whose sides have these lengths.
    pub fn velocity_in_picture(&self, arrow: &Arrow, sides: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|k| arrow.velocity[k] * self.axes[k].slope(arrow.at[k]) * sides[k])
    }

    pub fn series(&self) -> impl Iterator<Item = &'a Series> {
        self.members.iter().map(|&i| &self.figure.series[i])
    }

    pub fn curves(&self) -> impl Iterator<Item = &'a Curve> {
        let curves = self.figure.curves.iter();
        curves.filter(|curve| self.shows(curve.series))
    }

    pub fn marks(&self) -> impl Iterator<Item = &'a Mark> {
        let marks = self.figure.marks.iter();
        marks.filter(|mark| self.shows(mark.series))
    }

    /// What belongs to no series is in every panel.
    fn shows(&self, series: Option<usize>) -> bool {
        series.is_none_or(|series| self.members.contains(&series))
    }

    /// Of its first `most` series, from the lowest up.
    pub fn endings(&self, most: usize) -> Vec<Ending<'a>> {
        let mut endings = Vec::new();
        for series in self.series().take(most) {
            let is_its_own = |curve: &&Curve| curve.legend.as_ref() == Some(&series.name);
            let Some(curve) = self.curves().find(is_its_own) else {
                continue;
            };

            let mut shares = curve.points.iter().rev().map(|point| self.shares(*point));
            if let Some([_, height]) = shares.find(|[x, y]| *x <= 1.0 + SLACK && !y.is_nan()) {
                let height = height.clamp(0.0, 1.0);
                endings.push(Ending { series, height });
            }
        }
        endings.arrange_by_value(|ending| ending.height);
        endings
    }
}

/// Moves rising `places` apart until neighbours differ by `gap`, and keeps them within `room`,
/// which must be wide enough.
pub fn spread(places: &mut [f64], gap: f64, [low, high]: [f64; 2]) {
    let mut least = low;
    for place in places.iter_mut() {
        *place = place.max(least);
        least = *place + gap;
    }

    let mut most = high;
    for place in places.iter_mut().rev() {
        *place = place.min(most);
        most = *place - gap;
    }
}

/// By unit if there is room, and then by size: the group that is most unlike is cut at its widest
/// gap, again and again.
fn grouped(series: &[Series], most: usize) -> Vec<Vec<usize>> {
    let mut groups = by_unit(series);
    if groups.is_empty() || groups.len() > most {
        groups = vec![(0..series.len()).collect()];
    }

    let sizes: Vec<f64> = series.iter().map(size_of).collect();
    for group in &mut groups {
        group.arrange_by_value(|&member| -sizes[member]);
    }

    while groups.len() < most {
        let cuts = groups.iter().enumerate();
        let cuts = cuts.filter_map(|(index, group)| Some((index, cut_of(group, &sizes)?)));
        let Some((index, cut)) = cuts.max_by(|(_, a), (_, b)| a.ratio.total_cmp(&b.ratio)) else {
            break;
        };
        let smaller = groups[index].split_off(cut.at);
        groups.push(smaller);
    }

    for group in &mut groups {
        group.arrange_by_key(|&member| member);
    }
    groups.arrange_by_key(|group| group.first().copied());
    groups
}

fn by_unit(series: &[Series]) -> Vec<Vec<usize>> {
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for (index, one) in series.iter().enumerate() {
        let has_its_unit = |group: &&mut Vec<usize>| series[group[0]].unit == one.unit;
        match groups.iter_mut().find(has_its_unit) {
            Some(group) => group.push(index),
            None => groups.push(vec![index]),
        }
    }
    groups
}

/// 0 for a series without any finite value.
fn size_of(series: &Series) -> f64 {
    let ends = series.extent.into_iter().filter(|end| end.is_finite());
    ends.map(f64::abs).fold(0.0, f64::max)
}

struct Cut {
    /// Of the group's largest size to its smallest.
    ratio: f64,
    /// The place in the group of the first that is cut off.
    at: usize,
}

/// `None` if the `group`, which falls in size, is alike enough. What stays at 0 needs no panel.
fn cut_of(group: &[usize], sizes: &[f64]) -> Option<Cut> {
    let sizes: Vec<f64> = group
        .iter()
        .map(|&i| sizes[i])
        .filter(|x| *x > 0.0)
        .collect();
    let ratio = sizes.first()? / sizes.last()?;
    if ratio < UNLIKE {
        return None;
    }

    let gap_before = |at: usize| sizes[at - 1] / sizes[at];
    let at = (1..sizes.len()).max_by(|&a, &b| gap_before(a).total_cmp(&gap_before(b)))?;
    Some(Cut { ratio, at })
}
