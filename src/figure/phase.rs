//! The phase plot: a line for one quantity, a plane for two, and a 3-D view for three.

use super::{Axis, Figure, Ink, Point, Portrait, Role, Stroke, Track, solid};
use crate::model::System;
use crate::solve::Problem;
use crate::stability::{Equilibria, Equilibrium, Kind, Stability};
use crate::workspace::view::{Layer, PhaseView};

const MOST_COBWEB_STEPS: usize = 64;

/// A system's equilibria, with every quantity's value at each.
pub struct Landmarks {
    pub system: System,
    pub found: std::sync::Arc<Equilibria>,
    quantities: Vec<Vec<f64>>,
}

impl Landmarks {
    pub fn new(system: &System, found: std::sync::Arc<Equilibria>) -> Landmarks {
        let mut evaluator = system.evaluator();
        let states = found.list.iter().map(|point| &point.state).chain(&found.continuum);
        Landmarks {
            system: system.clone(),
            quantities: states.map(|state| system.observe(&mut *evaluator, 0.0, state, &[])).collect(),
            found,
        }
    }

    /// The isolated equilibria in order, then the points of a continuum.
    fn values(&self, name: &str) -> impl Iterator<Item = f64> + use<'_> {
        let column = self.system.quantity(name);
        self.quantities.iter().map(move |row| column.map_or(f64::NAN, |column| row[column]))
    }
}

/// Filled is stable, hollow is unstable, and a ring is a focus.
pub fn glyph(point: &Equilibrium) -> (char, Ink) {
    match (point.kind, point.stability) {
        (Kind::Singular, _) => ('✱', Ink::Undecided),
        (Kind::Centre, _) => ('⊙', Ink::Undecided),
        (_, Stability::Undetermined | Stability::Neutral) => ('□', Ink::Undecided),
        (Kind::Focus, Stability::Stable) => ('◉', Ink::Stable),
        (_, Stability::Stable) => ('●', Ink::Stable),
        (Kind::Focus, _) => ('◎', Ink::Unstable),
        (Kind::Saddle, _) => ('◇', Ink::Unstable),
        (Kind::SaddleFocus, _) => ('◈', Ink::Unstable),
        _ => ('○', Ink::Unstable),
    }
}

pub struct PhasePlot<'a> {
    pub problem: &'a Problem,
    /// One to three quantities.
    pub names: Vec<String>,
    pub view: &'a PhaseView,
    pub tracks: Vec<&'a Track>,
    pub landmarks: Option<&'a Landmarks>,
    pub portrait: &'a Portrait,
    /// The equilibrium to point out.
    pub selected: Option<usize>,
}

impl PhasePlot<'_> {
    /// One for each name: the user's window, or else the bounds, or else a fit.
    pub fn axes(&self) -> Vec<Axis> {
        let axis = |(k, name): (usize, &String)| {
            let log = self.view.log.get(k).is_some_and(|log| *log) && self.names.len() < 3;
            let bounds =
                self.problem.bounds_of(name).filter(|range| !self.view.fit && (!log || range[0] > 0.0));
            self.view
                .window
                .get(k)
                .copied()
                .or(bounds)
                .map_or_else(|| self.fitted(name, log), |range| Axis::new(name, range, log))
        };
        self.names.iter().enumerate().map(axis).collect()
    }

    fn fitted(&self, name: &str, log: bool) -> Axis {
        let forwards = || self.tracks.iter().filter(|track| track.role != Role::Backward);
        let mut values: Vec<f64> =
            forwards().flat_map(|track| track.telling_values(name, self.tracks.len())).collect();
        let reach = values.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
        // An equilibrium far beyond the trajectories would shrink them to a dot.
        let near = if self.names.len() == 3 { 1.2 * reach } else { 10.0 * reach };
        values.extend(
            self.landmarks
                .iter()
                .flat_map(|landmarks| landmarks.values(name))
                .filter(|value| value.abs() <= near || reach == 0.0),
        );
        if self.names.len() == 1 {
            values.extend([0.0, 1.1 * values.iter().copied().fold(0.0, f64::max)]);
        }
        Axis::fitted(name, values.into_iter(), log)
    }

    pub fn figure(&self) -> Figure {
        match self.axes().as_slice() {
            [x, y] => self.plane([x.clone(), y.clone()]),
            [x, y, z, ..] => solid::figure(self, [x, y, z]),
            [axis] if self.problem.system.is_discrete() => self.cobweb(axis.clone()),
            axes => self.line(axes.first().cloned().unwrap_or_else(|| Axis::new("", [0.0, 1.0], false))),
        }
    }

    fn shows(&self, layer: Layer) -> bool {
        !self.view.hide.contains(&layer) && self.portrait.axes == self.names
    }

    fn plane(&self, axes: [Axis; 2]) -> Figure {
        let (mut figure, portrait) = (Figure::new(axes), self.portrait);
        if self.shows(Layer::Field) {
            figure.arrows = portrait.arrows.clone();
        }
        if self.shows(Layer::Separatrices) && !portrait.separatrices.is_empty() {
            figure.curve(
                portrait.separatrices.clone(),
                Ink::Separatrix,
                Stroke::DashDotted,
                Some("separatrix".into()),
            );
        }
        for k in [1, 0]
            .into_iter()
            .filter(|&k| self.shows(Layer::Nullclines) && !portrait.nullclines[k].is_empty())
        {
            let label = if self.problem.system.is_discrete() {
                format!("Δ{}=0", self.names[k])
            } else {
                format!("{}'=0", self.names[k])
            };
            figure.curve(
                portrait.nullclines[k].clone(),
                Ink::Nullcline(k),
                Stroke::Dotted,
                Some(label.clone()),
            );
            // Named where it is farthest from the middle without touching the frame, since both are dotted.
            let offsets = |point: &Point| [0, 1].map(|k| (figure.axes[k].share(point[k]) - 0.5).abs());
            let inner = portrait.nullclines[k]
                .iter()
                .filter(|point| offsets(point)[0] < 0.42 && offsets(point)[1] < 0.38);
            let outermost = inner.max_by(|a, b| {
                (figure.axes[k].share(a[k]) + offsets(a)[1 - k])
                    .total_cmp(&(figure.axes[k].share(b[k]) + offsets(b)[1 - k]))
            });
            outermost.copied().into_iter().for_each(|point| figure.mark(point, &label, Ink::Nullcline(k)));
        }
        figure.note =
            portrait.slice.clone().filter(|_| self.shows(Layer::Field) || self.shows(Layer::Nullclines));
        self.landmarks
            .iter()
            .filter(|_| self.shows(Layer::Separatrices))
            .for_each(|landmarks| super::overlay::add_sectors(&mut figure, landmarks));
        self.add_orbits(&mut figure, [&self.names[0], &self.names[1]], |point| point);
        figure
    }

    /// The tracks and the equilibria, through `project`.
    pub(super) fn add_orbits<const N: usize>(
        &self,
        figure: &mut Figure,
        names: [&str; N],
        project: impl Fn([f64; N]) -> Point,
    ) {
        let compared = self.tracks.iter().any(|track| track.role == Role::Reduced);
        for track in &self.tracks {
            let Some(values) = track.values(names, self.tracks.len()) else { continue };
            let (ink, legend) = match &track.role {
                Role::Full(start) => (
                    Ink::Series(if compared { 0 } else { *start }),
                    Some(if compared { "full" } else { "orbit" }.into()).filter(|_| *start == 0),
                ),
                Role::Reduced => (Ink::Reduced, Some("reduced".into())),
                Role::Backward => (Ink::Series(3), Some("backwards".into())),
                Role::Pinned(label) => (Ink::Pinned, Some(label.clone())),
            };
            let points: Vec<Point> = values.map(&project).collect();
            if matches!(track.role, Role::Full(_) | Role::Backward) {
                figure.mark(points[0], '▪', ink);
            }
            figure.curve(
                points,
                ink,
                if track.system.is_discrete() { Stroke::Scatter } else { track.stroke(self.tracks.len()) },
                legend,
            );
        }
        self.add_equilibria(figure, names, project);
    }

    fn add_equilibria<const N: usize>(
        &self,
        figure: &mut Figure,
        names: [&str; N],
        project: impl Fn([f64; N]) -> Point,
    ) {
        let Some(landmarks) = self.landmarks else { return };
        let columns = names.map(|name| landmarks.values(name).collect::<Vec<f64>>());
        let mut order: Vec<usize> = (0..landmarks.quantities.len()).rev().collect();
        // Where two share a cell, the stable one is the news.
        order.sort_by_key(|&index| {
            (
                Some(index) == self.selected,
                landmarks.found.list.get(index).is_some_and(|point| point.stability == Stability::Stable),
            )
        });
        for index in order {
            let (symbol, ink) = landmarks.found.list.get(index).map_or(('▫', Ink::Undecided), glyph);
            figure.mark(
                project(std::array::from_fn(|k| columns[k][index])),
                symbol,
                if Some(index) == self.selected { Ink::Cursor } else { ink },
            );
        }
    }

    /// The next value against the present one, with each orbit stepping between that graph and the diagonal.
    fn cobweb(&self, axis: Axis) -> Figure {
        let name = axis.name.clone();
        let mut figure = Figure::new([axis.clone(), Axis { name: "next".into(), ..axis.clone() }]);
        figure.curve(axis.range.map(|x| [x, x]).to_vec(), Ink::Frame, Stroke::Dotted, None);
        for (index, track) in self.tracks.iter().enumerate() {
            let values: Vec<f64> =
                track.values([&name], 1).into_iter().flatten().take(MOST_COBWEB_STEPS).map(|[x]| x).collect();
            let (ink, legend) = match &track.role {
                Role::Pinned(label) => (Ink::Pinned, label.clone()),
                Role::Reduced => (Ink::Reduced, "reduced".into()),
                _ => (Ink::Series(0), "orbit".into()),
            };
            figure.curve(
                values.windows(2).flat_map(|pair| [[pair[0]; 2], [pair[0], pair[1]]]).collect(),
                ink,
                track.stroke(1),
                Some(legend),
            );
            values
                .first()
                .into_iter()
                .filter(|_| index + 1 == self.tracks.len())
                .for_each(|x| figure.mark([*x; 2], '▪', ink));
        }
        let graph = self
            .portrait
            .graph
            .iter()
            .filter(|_| self.portrait.axes == self.names)
            .map(|[x, change]| [*x, x + change]);
        figure.curve(graph.collect(), Ink::Series(1), Stroke::Solid, Some(format!("{name}(t+1)")));
        figure.note = self.portrait.slice.clone();
        self.add_equilibria(&mut figure, [&name], |[x]| [x, x]);
        figure
    }

    /// The rate against the variable, with the flow's direction along the line where the rate is 0.
    fn line(&self, axis: Axis) -> Figure {
        let name = axis.name.clone();
        let graph = if self.portrait.axes == self.names { self.portrait.graph.as_slice() } else { &[] };
        // Each track's own rate, in the time of the graph. It shows the full model beside a reduced one.
        let clock = self
            .tracks
            .iter()
            .find(|track| track.role == Role::Reduced)
            .map_or(1.0, |track| track.time_scale);
        let rates_along = |track: &Track| {
            let points: Vec<Point> = track.values([&name, "t"], self.tracks.len())?.collect();
            Some(
                points
                    .windows(2)
                    .map(|pair| {
                        [
                            0.5 * (pair[0][0] + pair[1][0]),
                            clock * (pair[1][0] - pair[0][0]) / (pair[1][1] - pair[0][1]),
                        ]
                    })
                    .collect::<Vec<Point>>(),
            )
        };
        let is_extra = |track: &&&Track| {
            matches!(track.role, Role::Pinned(_)) || track.system.dimension() > 1 || graph.is_empty()
        };
        let extras: Vec<(&Track, Vec<Point>)> = self
            .tracks
            .iter()
            .filter(is_extra)
            .filter_map(|track| Some((*track, rates_along(track)?)))
            .collect();
        let mut sizes: Vec<f64> =
            graph.iter().map(|point| point[1].abs()).filter(|size| size.is_finite()).collect();
        sizes.sort_by(f64::total_cmp);
        // A pole, or a steep fall past the last equilibrium, must not flatten the rest.
        let limit = sizes.get(sizes.len() * 2 / 3).map_or(f64::INFINITY, |typical| 3.0 * typical);
        let shown = if graph.is_empty() {
            extras.iter().flat_map(|(_, points)| points).collect::<Vec<_>>()
        } else {
            graph.iter().collect()
        };
        let rates = shown.into_iter().map(|point| point[1].clamp(-limit, limit)).chain([0.0]);
        let mut figure = Figure::new([axis.clone(), Axis::fitted(&format!("{name}'"), rates, false)]);
        figure.curve(axis.range.map(|x| [x, 0.0]).to_vec(), Ink::Frame, Stroke::Dotted, None);
        for (track, points) in extras {
            let (ink, legend) = if let Role::Pinned(label) = &track.role {
                (Ink::Pinned, label.as_str())
            } else {
                (
                    Ink::Series(0),
                    if self.tracks.iter().any(|own| own.role == Role::Reduced) { "full" } else { "orbit" },
                )
            };
            figure.curve(points, ink, track.stroke(1), Some(legend.into()));
        }
        let reduced = self.tracks.iter().any(|track| track.role == Role::Reduced);
        let (ink, stroke, legend) = if reduced {
            (Ink::Reduced, Stroke::Dashed, "reduced".into())
        } else {
            (Ink::Series(0), Stroke::Solid, format!("{name}'"))
        };
        figure.curve(graph.to_vec(), ink, stroke, Some(legend).filter(|_| !graph.is_empty()));
        for [x, rate] in graph
            .iter()
            .skip(graph.len() / 32)
            .step_by((graph.len() / 16).max(1))
            .filter(|point| point[1].abs() > 0.0)
        {
            figure.mark([*x, 0.0], if *rate > 0.0 { '→' } else { '←' }, Ink::Label);
        }
        for track in self.tracks.iter().filter(|track| matches!(track.role, Role::Full(_) | Role::Backward)) {
            track
                .values([&name], 1)
                .into_iter()
                .flatten()
                .take(1)
                .for_each(|[x]| figure.mark([x, 0.0], '▪', Ink::Series(0)));
        }
        figure.note = self.portrait.slice.clone().filter(|_| !graph.is_empty());
        self.add_equilibria(&mut figure, [&name], |[x]| [x, 0.0]);
        figure
    }
}

impl Track {
    /// The values to fit an axis to: all of them, but for the last surge of a blow-up.
    pub(super) fn telling_values(&self, name: &str, among: usize) -> impl Iterator<Item = f64> + use<'_> {
        let blew_up = matches!(self.run.stop, Some(crate::solve::Stop::BlowUp { .. }));
        let [first, last] =
            [self.run.times[0], self.run.times[self.run.len() - 1]].map(|time| time * self.time_scale);
        let is_telling =
            move |[_, time]: &[f64; 2]| !blew_up || (time - first).abs() <= 0.97 * (last - first).abs();
        self.values([name, "t"], among).into_iter().flatten().filter(is_telling).map(|[value, _]| value)
    }
}
