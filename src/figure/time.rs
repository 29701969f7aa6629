//! Quantities against time.

use super::axis::extent;
use super::{Axis, Figure, Ink, Role, Series, Track};
use crate::workspace::view::TimeView;

/// A curve for each of the `names` in each track that runs forwards.
pub fn time_figure(tracks: &[&Track], names: &[String], span: [f64; 2], view: &TimeView) -> Figure {
    let among = tracks.len() * names.len();
    let shown: Vec<&Track> = tracks
        .iter()
        .copied()
        .filter(|track| track.role != Role::Backward)
        .collect();

    let mut series = Vec::new();
    for (index, name) in names.iter().enumerate() {
        let values = shown
            .iter()
            .flat_map(|track| track.telling_values(name, among))
            .filter(|value| value.is_finite() && (!view.log || *value > 0.0));
        series.push(Series {
            name: name.clone(),
            ink: Ink::Series(index),
            extent: extent(values),
            unit: None,
        });
    }

    let mut figure = Figure::new([time_axis(span, view), value_axis(&series, view)]);
    figure.series = series;
    // A logarithmic axis shows every size, and a height that the user has set is for them all.
    figure.may_split = !view.log && view.window.len() < 2;

    // Only one track's curves carry the names of the series.
    let with_role = |role: Role| shown.iter().copied().find(|track| track.role == role);
    let leader = with_role(Role::Full(0)).or_else(|| with_role(Role::Reduced));

    for &track in &shown {
        let leads = leader.is_some_and(|leader| std::ptr::eq(leader, track));
        for (index, name) in names.iter().enumerate().rev() {
            let Some(points) = track.values(["t", name], among) else {
                continue;
            };
            let (ink, legend) = match &track.role {
                Role::Pinned(label) => (Ink::Pinned, Some(label.clone())),
                Role::Reduced if !leads => (Ink::Reduced, Some("reduced".into())),
                _ => (Ink::Series(index), leads.then(|| name.clone())),
            };
            figure
                .curve(points.collect(), ink, track.stroke(among), legend)
                .series = Some(index);
        }
    }
    figure.word("reduced", "reduced model");
    figure
}

fn time_axis([from, to]: [f64; 2], view: &TimeView) -> Axis {
    let range = view
        .window
        .first()
        .copied()
        .unwrap_or([from.min(to), from.max(to)]);
    Axis::new("t", range, false)
}

fn value_axis(series: &[Series], view: &TimeView) -> Axis {
    let name = if let [only] = series { &only.name } else { "" };
    match view.window.get(1) {
        Some(&range) => Axis::new(name, range, view.log),
        None => Axis::fitted(name, series.iter().flat_map(|one| one.extent), view.log),
    }
}
