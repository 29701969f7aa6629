//! The phase line of a flow: the rate against the variable, with the flow's direction along the
//! line where the rate is 0.

use super::{PhasePlot, START};
use crate::figure::{Axis, Figure, Ink, Point, Role, Stroke, Track};
use crate::workspace::TIME;

/// The arrows along the line.
const ARROWS: usize = 16;
/// The share of the line that they leave free to each side of a symbol.
const CLEARANCE: f64 = 0.035;
/// A pole, or a steep fall past the last equilibrium, must not flatten the rest. So the vertical
/// axis ends at this many times the size that two thirds of the rates stay under.
const TYPICAL_RATES_SHOWN: f64 = 3.0;

/// A track's own rate against the variable.
struct TrackRates<'a> {
    track: &'a Track,
    points: Vec<Point>,
}

impl PhasePlot<'_> {
    pub(super) fn line(&self, axis: &Axis) -> Figure {
        let name = axis.name.as_str();
        let graph = self.graph();
        let off_graph = self.rates_off_graph(name);

        let rate = rate_axis(name, graph, &off_graph).titled(&self.rate_title(name));
        let mut figure = Figure::new([axis.clone(), rate]);
        figure.zero_line();

        for TrackRates { track, points } in off_graph {
            let (ink, legend) = match &track.role {
                Role::Pinned(label) => (Ink::Pinned, label.as_str()),
                _ => (Ink::Series(0), self.orbit_name()),
            };
            figure.curve(points, ink, track.stroke(1), Some(legend.into()));
        }

        let (ink, stroke, legend) = match self.reduced_track() {
            Some(_) => (Ink::Reduced, Stroke::Dashed, "reduced".into()),
            None => (Ink::Series(0), Stroke::Solid, format!("{name}'")),
        };
        if graph.is_empty() {
            figure.curve(Vec::new(), ink, stroke, None);
        } else {
            figure.curve(graph.to_vec(), ink, stroke, Some(legend));
        }
        self.own_up(&mut figure, (!graph.is_empty()).then_some("the rate is"));

        for track in self.tracks.iter().filter(|track| track.shows_its_start()) {
            if let Some([start]) = track.values([name], 1).and_then(|mut values| values.next()) {
                figure.symbol([start, 0.0], START, Ink::Series(0), "start");
            }
        }
        self.add_equilibria(&mut figure, [name], |[x]| [x, 0.0]);
        add_directions(&mut figure, graph);
        figure
    }

    fn rate_title(&self, name: &str) -> String {
        let title = format!("rate of change, d{name}/dt");
        // A reduced model's rates are in its slow time, which has no stated unit.
        match (self.glossary.unit(name), self.glossary.unit(TIME)) {
            (Some(unit), Some(time)) if self.reduced_track().is_none() => {
                format!("{title} (({unit})/{time})")
            }
            _ => title,
        }
    }

    /// The rates of the tracks that need not follow the graph, such as a full model's beside a
    /// reduced one's. They come from differences, in the time of the graph.
    fn rates_off_graph(&self, name: &str) -> Vec<TrackRates<'_>> {
        let time_scale = self.reduced_track().map_or(1.0, |track| track.time_scale);
        let rate_between = |[x, time]: Point, [next_x, next_time]: Point| {
            [
                0.5 * (x + next_x),
                time_scale * (next_x - x) / (next_time - time),
            ]
        };

        let mut rates = Vec::new();
        for &track in &self.tracks {
            let is_off_graph = matches!(track.role, Role::Pinned(_))
                || track.system.dimension() > 1
                || self.graph().is_empty();
            if is_off_graph && let Some(rows) = track.values([name, "t"], self.tracks.len()) {
                let rows: Vec<Point> = rows.collect();
                let points = rows
                    .windows(2)
                    .map(|pair| rate_between(pair[0], pair[1]))
                    .collect();
                rates.push(TrackRates { track, points });
            }
        }
        rates
    }
}

/// Fitted to the graph, or to the tracks' rates if there is none.
fn rate_axis(name: &str, graph: &[Point], off_graph: &[TrackRates]) -> Axis {
    let mut sizes: Vec<f64> = graph
        .iter()
        .map(|[_, rate]| rate.abs())
        .filter(|size| size.is_finite())
        .collect();
    sizes.sort_by(f64::total_cmp);
    let limit = sizes
        .get(sizes.len() * 2 / 3)
        .map_or(f64::INFINITY, |typical| TYPICAL_RATES_SHOWN * typical);

    let shown: Vec<&Point> = if graph.is_empty() {
        off_graph.iter().flat_map(|rates| &rates.points).collect()
    } else {
        graph.iter().collect()
    };
    let rates = shown.into_iter().map(|[_, rate]| rate.clamp(-limit, limit));
    Axis::fitted(&format!("{name}'"), rates.chain([0.0]), false)
}

/// They keep clear of the symbols that are already on the line.
fn add_directions(figure: &mut Figure, graph: &[Point]) {
    let axis = figure.axes[0].clone();
    let symbols: Vec<f64> = figure.marks.iter().map(|m| axis.share(m.at[0])).collect();
    let is_clear = |x: f64| {
        symbols
            .iter()
            .all(|at| (axis.share(x) - at).abs() > CLEARANCE)
    };

    let spacing = graph.len() / ARROWS;
    for &[x, rate] in graph.iter().skip(spacing / 2).step_by(spacing.max(1)) {
        if rate > 0.0 && is_clear(x) {
            figure.symbol([x, 0.0], '→', Ink::Label, "rises");
        } else if rate < 0.0 && is_clear(x) {
            figure.symbol([x, 0.0], '←', Ink::Label, "falls");
        }
    }
}
