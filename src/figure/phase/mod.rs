//! The phase plot: a line or a cobweb for one quantity, a plane for two, and a 3-D view for three.
//!
//! Each view has a file. This one chooses among them, and holds what they share: the orbits and
//! the equilibria. `window` chooses the axes.

mod cobweb;
mod line;
mod manifold;
mod plane;
mod solid;
mod window;

use super::{Axis, Figure, Ink, Landmarks, Point, Portrait, Role, Stroke, Track, add_equilibrium};
use crate::solve::{Problem, Range};
use crate::sorting::Arrange;
use crate::stability::Stability;
use crate::workspace::Glossary;
use crate::workspace::view::PhaseView;

const START: char = '▪';
const POINT_OF_CONTINUUM: char = '▫';

pub struct PhasePlot<'a> {
    pub problem: &'a Problem,
    pub glossary: &'a Glossary,
    /// One to three quantities.
    pub names: Vec<String>,
    pub view: &'a PhaseView,
    pub tracks: Vec<&'a Track>,
    pub landmarks: Option<&'a Landmarks>,
    /// How far quantities range in what is laid over the plot, such as cycles and observations.
    pub overlaid: Vec<(String, Range)>,
    pub portrait: &'a Portrait,
    /// The equilibrium to point out.
    pub selected: Option<usize>,
}

impl PhasePlot<'_> {
    pub fn figure(&self) -> Figure {
        let mut figure = match self.axes().as_slice() {
            [] => self.line(&Axis::new("", [0.0, 1.0], false)),
            [axis] if self.problem.system.is_discrete() => self.cobweb(axis),
            [axis] => self.line(axis),
            [x, y] => self.plane([x.clone(), y.clone()]),
            [x, y, z, ..] => self.solid([x, y, z]),
        };

        figure.has_restless_legend = true;
        figure.word("full", "full model");
        figure.word("reduced", "reduced model");
        figure.word("backwards", "orbit, backwards in time");
        figure.explain(self.glossary);
        figure
    }

    /// The variables of the largest model whose orbits are drawn.
    fn dimension(&self) -> usize {
        let dimensions = self.tracks.iter().map(|track| track.system.dimension());
        dimensions.max().unwrap_or(0)
    }

    fn is_projection(&self) -> bool {
        self.dimension() > self.names.len()
    }

    /// Says that the picture is a projection, and that its `layers` from the field are a slice,
    /// where that is so.
    fn own_up(&self, figure: &mut Figure, layers: Option<&str>) {
        let mut words = Vec::new();
        if self.is_projection() {
            words.push("projection");
            figure.add_note(&format!("a projection of {} variables", self.dimension()));
        }
        if let (Some(layers), Some(fixed)) = (layers, &self.portrait.slice)
            && self.has_current_portrait()
        {
            words.push("slice");
            figure.add_note(&format!("{layers} on the slice {fixed}"));
        }

        if !words.is_empty() {
            figure.tags.push(words.join(", "));
        }
    }

    /// The portrait is made in the background, and may still be that of other axes.
    fn has_current_portrait(&self) -> bool {
        let names = self.portrait.axes.iter().map(|axis| &axis.name);
        names.eq(&self.names)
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

        for track in &self.tracks {
            let Some(values) = track.values(names, among) else {
                continue;
            };
            let points: Vec<Point> = values.map(&project).collect();

            let (ink, legend) = match &track.role {
                Role::Full(0) => (Ink::Series(0), Some(self.orbit_name().into())),
                Role::Full(_) => (Ink::Series(0), None),
                Role::Reduced => (Ink::Reduced, Some("reduced".into())),
                Role::Backward => (Ink::Series(4), Some("backwards".into())),
                Role::Pinned(label) => (Ink::Pinned, Some(label.clone())),
            };
            let stroke = if track.system.is_discrete() {
                Stroke::Scatter
            } else {
                track.stroke(among)
            };

            if track.shows_its_start() {
                figure.symbol(points[0], START, ink, "start");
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
        let mut columns = names.map(|name| landmarks.values(name).collect::<Vec<f64>>());
        let isolated = &landmarks.found.list;

        // On a branch of its own, an equilibrium has other fast values than the start's would give.
        for (index, point) in isolated.iter().enumerate() {
            let Some(branch) = &point.branch else {
                continue;
            };
            let system = &branch.system;
            let row = system.observe(&mut *system.evaluator(), 0.0, &point.state, &[]);
            for (column, name) in columns.iter_mut().zip(names) {
                column[index] = system.quantity(name).map_or(f64::NAN, |k| row[k]);
            }
        }

        let is_selected = |index: usize| self.selected == Some(index);
        let is_stable = |index: usize| {
            isolated
                .get(index)
                .is_some_and(|point| point.stability == Stability::Stable)
        };

        // Where two share a cell, the later one shows, and the stable one is the news.
        let mut order: Vec<usize> = (0..landmarks.count()).rev().collect();
        order.arrange_by_key(|&index| (is_selected(index), is_stable(index)));

        for index in order {
            let at = project(std::array::from_fn(|k| columns[k][index]));
            match isolated.get(index) {
                Some(point) => add_equilibrium(figure, at, point, is_selected(index)),
                None => figure.symbol(
                    at,
                    POINT_OF_CONTINUUM,
                    Ink::Undecided,
                    "one of a continuum of equilibria",
                ),
            }
        }
    }
}
