//! Quantities against time.

use super::series::label_end;
use super::{Axis, Figure, Ink, Point, Role, Track};
use crate::workspace::view::TimeView;

/// Past this many series, the legend would be longer than the picture is wide.
const MOST_NAMED: usize = 6;

/// A curve for each of the `series` in each track that runs forwards.
pub fn time_figure(
    tracks: &[&Track],
    series: &[String],
    span: [f64; 2],
    view: &TimeView,
) -> Figure {
    let among = tracks.len() * series.len();
    let shown: Vec<&Track> = tracks
        .iter()
        .copied()
        .filter(|track| track.role != Role::Backward)
        .collect();
    let mut figure = Figure::new([
        time_axis(span, view),
        value_axis(&shown, series, among, view),
    ]);

    // Only one track's curves carry the names of the series.
    let with_role = |role: Role| shown.iter().copied().find(|track| track.role == role);
    let leader = with_role(Role::Full(0)).or_else(|| with_role(Role::Reduced));

    for &track in &shown {
        let leads = leader.is_some_and(|leader| std::ptr::eq(leader, track));
        for (index, name) in series.iter().enumerate().rev() {
            let Some(points) = track.values(["t", name], among) else {
                continue;
            };
            let points: Vec<Point> = points.collect();

            let is_named = leads && index < MOST_NAMED;
            let (ink, legend) = match &track.role {
                Role::Pinned(label) => (Ink::Pinned, Some(label.clone())),
                Role::Reduced if !leads => (Ink::Reduced, Some("reduced".into())),
                _ => (Ink::Series(index), is_named.then(|| name.clone())),
            };
            if is_named && series.len() > 1 {
                label_end(&mut figure, &points, name, ink);
            }
            figure.curve(points, ink, track.stroke(among), legend);
        }
    }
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

fn value_axis(tracks: &[&Track], series: &[String], among: usize, view: &TimeView) -> Axis {
    let name = if let [only] = series {
        only.as_str()
    } else {
        ""
    };
    if let Some(&range) = view.window.get(1) {
        return Axis::new(name, range, view.log);
    }

    let values = tracks.iter().flat_map(|track| {
        series
            .iter()
            .flat_map(move |name| track.telling_values(name, among))
    });
    Axis::fitted(name, values, view.log)
}
