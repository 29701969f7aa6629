//! The phase plot: a line or a cobweb for one quantity, a plane for two, and a 3-D view for three.
//!
//! Each view has a file. This one chooses among them, and holds what they share: the axes, the
//! orbits and the equilibria.

mod cobweb;
mod line;
mod plane;
mod solid;

use super::{Axis, Figure, Ink, Landmarks, Point, Portrait, Role, Stroke, Track, glyph};
use crate::solve::Problem;
use crate::stability::Stability;
use crate::workspace::view::PhaseView;

/// An equilibrium far beyond the trajectories would shrink them to a dot. One is fitted in up to
/// this many times their reach, or less in a 3-D view, which has less room.
const FARTHEST_EQUILIBRIUM: f64 = 10.0;
const FARTHEST_IN_3D: f64 = 1.2;
/// A phase line goes this far past its largest value, to show the flow coming back.
const LINE_OVERHANG: f64 = 1.1;

const START: char = '▪';
const POINT_OF_CONTINUUM: char = '▫';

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
    pub fn figure(&self) -> Figure {
        match self.axes().as_slice() {
            [] => self.line(&Axis::new("", [0.0, 1.0], false)),
            [axis] if self.problem.system.is_discrete() => self.cobweb(axis),
            [axis] => self.line(axis),
            [x, y] => self.plane([x.clone(), y.clone()]),
            [x, y, z, ..] => self.solid([x, y, z]),
        }
    }

    /// One for each name.
    pub fn axes(&self) -> Vec<Axis> {
        (0..self.names.len()).map(|k| self.axis(k)).collect()
    }

    /// The user's window, or else the bounds, or else a fit.
    fn axis(&self, k: usize) -> Axis {
        let name = &self.names[k];
        let log = self.view.log.get(k) == Some(&true) && self.names.len() < 3;

        if let Some(&window) = self.view.window.get(k) {
            return Axis::new(name, window, log);
        }
        if !self.view.fit
            && let Some(bounds) = self.problem.bounds_of(name)
            && (!log || bounds[0] > 0.0)
        {
            return Axis::new(name, bounds, log);
        }
        self.fitted_axis(name, log)
    }

    fn fitted_axis(&self, name: &str, log: bool) -> Axis {
        let mut values = Vec::new();
        for track in self
            .tracks
            .iter()
            .filter(|track| track.role != Role::Backward)
        {
            values.extend(track.telling_values(name, self.tracks.len()));
        }

        if let Some(landmarks) = self.landmarks {
            let reach = values
                .iter()
                .fold(0.0, |most: f64, value| most.max(value.abs()));
            let farthest = if self.names.len() == 3 {
                FARTHEST_IN_3D
            } else {
                FARTHEST_EQUILIBRIUM
            };
            values.extend(
                landmarks
                    .values(name)
                    .filter(|value| value.abs() <= farthest * reach || reach == 0.0),
            );
        }

        if self.names.len() == 1 {
            let largest = values.iter().copied().fold(0.0, f64::max);
            values.extend([0.0, LINE_OVERHANG * largest]);
        }
        Axis::fitted(name, values.into_iter(), log)
    }

    /// The portrait is made in the background, and may still be that of other axes.
    fn has_current_portrait(&self) -> bool {
        self.portrait.axes == self.names
    }

    /// The portrait's rate against the variable, or nothing if it is out of date.
    fn graph(&self) -> &[Point] {
        if self.has_current_portrait() {
            &self.portrait.graph
        } else {
            &[]
        }
    }

    fn reduced_track(&self) -> Option<&Track> {
        self.tracks
            .iter()
            .copied()
            .find(|track| track.role == Role::Reduced)
    }

    /// What the legend calls an orbit of the model itself.
    fn orbit_name(&self) -> &'static str {
        if self.reduced_track().is_some() {
            "full"
        } else {
            "orbit"
        }
    }

    /// The tracks, through `project`.
    fn add_orbits<const N: usize>(
        &self,
        figure: &mut Figure,
        names: [&str; N],
        project: impl Fn([f64; N]) -> Point,
    ) {
        let among = self.tracks.len();
        let is_compared = self.reduced_track().is_some();

        for track in &self.tracks {
            let Some(values) = track.values(names, among) else {
                continue;
            };
            let points: Vec<Point> = values.map(&project).collect();

            let (ink, legend) = match &track.role {
                Role::Full(0) => (Ink::Series(0), Some(self.orbit_name().into())),
                Role::Full(_) if is_compared => (Ink::Series(0), None),
                Role::Full(start) => (Ink::Series(*start), None),
                Role::Reduced => (Ink::Reduced, Some("reduced".into())),
                Role::Backward => (Ink::Series(3), Some("backwards".into())),
                Role::Pinned(label) => (Ink::Pinned, Some(label.clone())),
            };
            let stroke = if track.system.is_discrete() {
                Stroke::Scatter
            } else {
                track.stroke(among)
            };

            if track.shows_its_start() {
                figure.mark(points[0], START, ink);
            }
            figure.curve(points, ink, stroke, legend);
        }
    }

    /// The equilibria, through `project`.
    fn add_equilibria<const N: usize>(
        &self,
        figure: &mut Figure,
        names: [&str; N],
        project: impl Fn([f64; N]) -> Point,
    ) {
        let Some(landmarks) = self.landmarks else {
            return;
        };
        let columns = names.map(|name| landmarks.values(name).collect::<Vec<f64>>());
        let isolated = &landmarks.found.list;
        let is_selected = |index: usize| self.selected == Some(index);
        let is_stable = |index: usize| {
            isolated
                .get(index)
                .is_some_and(|point| point.stability == Stability::Stable)
        };

        // Where two share a cell, the later one shows, and the stable one is the news.
        let mut order: Vec<usize> = (0..landmarks.count()).rev().collect();
        order.sort_by_key(|&index| (is_selected(index), is_stable(index)));

        for index in order {
            let at = project(std::array::from_fn(|k| columns[k][index]));
            let (symbol, ink) = isolated
                .get(index)
                .map_or((POINT_OF_CONTINUUM, Ink::Undecided), glyph);
            figure.mark(
                at,
                symbol,
                if is_selected(index) { Ink::Cursor } else { ink },
            );
        }
    }
}
