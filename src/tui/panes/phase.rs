//! The phase plot: its window, its axes, and the crosshair from which trajectories start.
//!
//! One axis makes a phase line, two a plane, and three a 3-D view.

use super::pointer::{Grip, Picture};
use super::{Heading, panned, zoomed};
use crate::expr::short_number;
use crate::figure::{Axis, Figure, Ink, Stroke, picture_area};
use crate::pages::Scene;
use crate::stability::{Equilibrium, Kind};
use crate::tui::error::WorkbenchError;
use crate::tui::widgets::Canvas;
use crate::words::{assignments, point};
use crate::workspace::view::{Layer, View};
use ratatui::layout::{Position, Rect};

/// How far an arrow key turns the 3-D view.
const DEGREES_A_STEP: f64 = 10.0;
/// How far a drag across the whole picture turns it.
const DEGREES_A_DRAG: f64 = 180.0;
/// The crosshair's values are rounded to this share of an axis, which is finer than a cell.
const RESOLUTION: f64 = 1e-3;

#[derive(Default)]
pub struct PhasePane {
    /// As shares of the plot's width and height.
    crosshair: Option<[f64; 2]>,
}

/// The quantities on the axes, and their values at the crosshair.
pub struct Reading {
    names: Vec<String>,
    values: Vec<f64>,
}

/// The states between which an optimal derivative would be fitted.
pub struct Linearization {
    pub names: Vec<String>,
    pub about: Vec<f64>,
    pub from: Vec<f64>,
    /// Whether they are to replace those that the workspace gives.
    pub is_wanted: bool,
}

impl PhasePane {
    pub fn has_crosshair(&self) -> bool {
        self.crosshair.is_some()
    }

    pub fn hide_crosshair(&mut self) {
        self.crosshair = None;
    }

    pub fn toggle_crosshair(&mut self, scene: &Scene, view: &View) -> Result<(), WorkbenchError> {
        if axes(scene, view)?.len() == 3 {
            return Err(WorkbenchError::SolidView);
        }

        self.crosshair = if self.has_crosshair() {
            None
        } else {
            Some([0.5; 2])
        };
        Ok(())
    }

    /// Turns a 3-D view, or else moves the crosshair by cells, or else pans. `area` is the pane's.
    pub fn move_by(
        &mut self,
        steps: [f64; 2],
        area: Rect,
        scene: &Scene,
        view: &mut View,
    ) -> Result<(), WorkbenchError> {
        if axes(scene, view)?.len() == 3 {
            return turn(steps.map(|steps| DEGREES_A_STEP * steps), scene, view);
        }
        let Some(shares) = self.crosshair else {
            return reframe(
                |axis| panned(steps.get(axis).copied().unwrap_or(0.0)),
                scene,
                view,
            );
        };

        // The labels of the axes decide how many cells are left for the picture.
        let figure = scene
            .phase_plot(view)
            .ok_or(WorkbenchError::NoPlot)?
            .figure();
        let height = usize::from(area.height).saturating_sub(1);
        let cells = picture_area(&figure, area.width.into(), height).size;

        let moved =
            |axis: usize| (shares[axis] + steps[axis] / cells[axis].max(1) as f64).clamp(0.0, 1.0);
        self.crosshair = Some([moved(0), moved(1)]);
        Ok(())
    }

    /// About the crosshair, if there is one.
    pub fn zoom(&self, factor: f64, scene: &Scene, view: &mut View) -> Result<(), WorkbenchError> {
        let centre = self.crosshair.unwrap_or([0.5; 2]);
        reframe(
            |axis| zoomed(centre.get(axis).copied().unwrap_or(0.5), factor),
            scene,
            view,
        )
    }

    /// From the plane to the 3-D view, to the phase line, and back.
    pub fn cycle_dimensions(
        &mut self,
        scene: &Scene,
        view: &mut View,
    ) -> Result<(), WorkbenchError> {
        let mut names = axis_names(scene, view)?;
        let system = &scene.full().ok_or(WorkbenchError::NoPlot)?.system;

        let mut candidates = scene
            .main_names()
            .into_iter()
            .chain(system.quantities().cloned());
        match candidates.find(|name| !names.contains(name)) {
            Some(unused) if names.len() < 3 => names.push(unused),
            _ => names.truncate(1),
        }

        view.phase.axes = names;
        view.phase.window.clear();
        self.hide_crosshair();
        Ok(())
    }

    /// `None` without a crosshair or a plot.
    pub fn reading(&self, scene: &Scene, view: &View) -> Option<Reading> {
        Some(Reading::new(&axes(scene, view).ok()?, self.crosshair?))
    }

    /// From the crosshair or else the first start, and about the nearest singular point or else the
    /// nearest equilibrium. `is_new` says that the workspace has no such states yet.
    pub fn proposed_linearization(
        &self,
        is_new: bool,
        scene: &Scene,
        view: &View,
    ) -> Option<Linearization> {
        let problem = scene.judged()?;
        let names = &problem.system.variables;

        let mut from = problem.start().to_vec();
        if let Some(reading) = self.reading(scene, view) {
            for (name, value) in reading.names.iter().zip(reading.values) {
                if let Some(variable) = place_of(name, names) {
                    from[variable] = value;
                }
            }
        }

        let about = nearest_equilibrium(&from, names, scene);
        Some(Linearization {
            names: names.clone(),
            about: about.unwrap_or_else(|| vec![0.0; names.len()]),
            from,
            is_wanted: is_new || self.has_crosshair(),
        })
    }

    /// `selected` is the number of an equilibrium to point out.
    pub fn draw(
        &self,
        scene: &Scene,
        view: &View,
        selected: Option<usize>,
        area: Rect,
        canvas: &mut Canvas,
    ) -> Heading {
        let Some(mut figure) = scene.phase_figure(view, selected) else {
            return Heading::default();
        };

        if let Some(shares) = self.crosshair
            && let Some(Reading { names, values }) = self.reading(scene, view)
        {
            add_crosshair(&mut figure, shares, names.len() == 1);
            // The axes name the values, if the title row has no room to.
            let mut reading = assignments(&names, &values);
            if 2 * reading.len() > area.width.into() {
                reading = point(&values, 4);
            }
            figure.tags.push(format!("+ {reading}"));
        }
        Heading::new(canvas.plot(&figure, area))
    }
}

impl Reading {
    fn new(axes: &[Axis], shares: [f64; 2]) -> Reading {
        let value = |(axis, share)| rounded_value(axis, share);
        Reading {
            names: axes.iter().map(|axis| axis.name.clone()).collect(),
            values: axes.iter().zip(shares).map(value).collect(),
        }
    }

    /// The state of the full model here. What the axes leave open is as in the first start.
    pub fn state(&self, scene: &Scene) -> Result<Vec<f64>, WorkbenchError> {
        let problem = scene.full().ok_or(WorkbenchError::NoPlot)?;
        let mut state = problem.start().to_vec();

        for (name, &value) in self.names.iter().zip(&self.values) {
            if let Some(variable) = place_of(name, &problem.system.variables) {
                state[variable] = value;
            } else if let Some(structure) = &scene.structure
                && let Some(total) = place_of(name, &structure.names)
            {
                let mut totals = structure.totals(&state);
                totals[total] = value;
                state = structure.with_totals(&state, &totals);
            } else {
                return Err(WorkbenchError::DefinitionOnAxis { name: name.clone() });
            }
        }
        Ok(state)
    }
}

/// A singular point comes before any other.
fn nearest_equilibrium(from: &[f64], names: &[String], scene: &Scene) -> Option<Vec<f64>> {
    let landmarks = scene.landmarks.as_ref()?;
    // Just after a switch between the full and the reduced model, the equilibria are the other's.
    if landmarks.system.variables != names {
        return None;
    }

    let scales = &landmarks.found.region.scales;
    let is_regular = |equilibrium: &Equilibrium| equilibrium.kind != Kind::Singular;
    let distance = |equilibrium: &Equilibrium| -> f64 {
        (0..from.len())
            .map(|i| ((equilibrium.state[i] - from[i]) / scales[i]).powi(2))
            .sum()
    };
    let nearest = landmarks.found.list.iter().min_by(|a, b| {
        is_regular(a)
            .cmp(&is_regular(b))
            .then(distance(a).total_cmp(&distance(b)))
    })?;
    Some(nearest.state.clone())
}

/// `area` is the pane's body.
pub fn grip(position: Position, area: Rect, scene: &Scene, view: &View) -> Option<Grip> {
    Some(Grip {
        picture: Picture::of(&scene.phase_figure(view, None)?, area),
        from: position,
        axes: axes(scene, view).ok()?,
    })
}

/// Pans, or turns a 3-D view from the angles that it had when it was gripped.
pub fn drag(grip: &Grip, turn: [f64; 2], to: Position, view: &mut View) {
    if grip.axes.len() < 3 {
        view.phase.window = grip.window(to);
        return;
    }

    let [right, up] = grip.travel(to);
    let turned = [
        turn[0] + DEGREES_A_DRAG * right,
        turn[1] - DEGREES_A_DRAG * up,
    ];
    view.phase.turn = turned.map(|degrees| degrees.round() % 360.0);
}

/// A point of a 3-D view stands for a whole line of states.
pub fn can_launch(scene: &Scene, view: &View) -> bool {
    axes(scene, view).is_ok_and(|axes| axes.len() < 3)
}

/// Where the plot was gripped, if that gives a state.
pub fn reading_under(grip: &Grip) -> Option<Reading> {
    let shares = grip.picture.shares_at(grip.from)?;
    (grip.axes.len() < 3).then(|| Reading::new(&grip.axes, shares))
}

/// About the point under the mouse, or the middle of a 3-D view.
pub fn zoom_at(
    position: Position,
    area: Rect,
    factor: f64,
    scene: &Scene,
    view: &mut View,
) -> Result<(), WorkbenchError> {
    let grip = grip(position, area, scene, view).ok_or(WorkbenchError::NoPlot)?;
    let centre = grip.picture.nearest_shares(position);
    let is_solid = grip.axes.len() == 3;
    reframe(
        |axis| zoomed(if is_solid { 0.5 } else { centre[axis] }, factor),
        scene,
        view,
    )
}

pub fn axes(scene: &Scene, view: &View) -> Result<Vec<Axis>, WorkbenchError> {
    Ok(scene.phase_plot(view).ok_or(WorkbenchError::NoPlot)?.axes())
}

fn axis_names(scene: &Scene, view: &View) -> Result<Vec<String>, WorkbenchError> {
    Ok(axes(scene, view)?
        .into_iter()
        .map(|axis| axis.name)
        .collect())
}

/// Puts `name` on an axis, or on a new one. An axis that had that name takes the old one.
pub fn set_axis(
    axis: usize,
    name: &str,
    scene: &Scene,
    view: &mut View,
) -> Result<(), WorkbenchError> {
    let mut names = axis_names(scene, view)?;
    let is_new_axis = axis >= names.len();

    match place_of(name, &names) {
        Some(_) if is_new_axis => return Err(WorkbenchError::AlreadyOnAxis { name: name.into() }),
        Some(other) => names.swap(other, axis),
        None if is_new_axis => names.push(name.into()),
        None => names[axis] = name.into(),
    }

    view.phase.axes = names;
    view.phase.window.clear();
    Ok(())
}

/// Replaces the window by the part of it between the given shares of each numbered axis.
fn reframe(
    shares: impl Fn(usize) -> [f64; 2],
    scene: &Scene,
    view: &mut View,
) -> Result<(), WorkbenchError> {
    let axes = axes(scene, view)?;
    view.phase.window = axes
        .iter()
        .enumerate()
        .map(|(number, axis)| axis.part(shares(number)))
        .collect();
    Ok(())
}

pub fn turn(degrees: [f64; 2], scene: &Scene, view: &mut View) -> Result<(), WorkbenchError> {
    if axes(scene, view)?.len() < 3 {
        return Err(WorkbenchError::FlatView);
    }

    for (angle, change) in view.phase.turn.iter_mut().zip(degrees) {
        *angle = (*angle + change) % 360.0;
    }
    Ok(())
}

/// To the curves, or to the workspace's bounds if it fits the curves already.
pub fn fit(view: &mut View) {
    let fits_curves = view.phase.fit && view.phase.window.is_empty();
    view.phase.fit = !fits_curves;
    view.phase.bounds = fits_curves;
    view.phase.window.clear();
}

pub fn toggle_log(axis: usize, view: &mut View) {
    view.phase.log[axis] = !view.phase.log[axis];
    view.phase.window.clear();
}

pub fn toggle_layer(layer: Layer, view: &mut View) {
    let hidden = &mut view.phase.hide;
    if let Some(at) = hidden.iter().position(|&other| other == layer) {
        hidden.remove(at);
    } else {
        hidden.push(layer);
    }
}

fn place_of(name: &str, names: &[String]) -> Option<usize> {
    names.iter().position(|other| other == name)
}

/// The value at `share` of an axis, with no more digits than the screen can tell.
fn rounded_value(axis: &Axis, share: f64) -> f64 {
    let exact = axis.value(share);
    let uncertainty = RESOLUTION / axis.slope(exact);
    let digits = (exact.abs() / uncertainty).log10().ceil().max(1.0) as usize;
    short_number(exact, digits).parse().unwrap_or(exact)
}

/// On a phase line it stays on the line.
fn add_crosshair(figure: &mut Figure, shares: [f64; 2], is_phase_line: bool) {
    let [across, up] = &figure.axes;
    let x = across.value(shares[0]);
    let y = if is_phase_line {
        0.0
    } else {
        up.value(shares[1])
    };

    let gap = [f64::NAN; 2];
    let points = vec![
        [across.range[0], y],
        [across.range[1], y],
        gap,
        [x, up.range[0]],
        [x, up.range[1]],
    ];
    figure.underlay(points, Ink::Frame, Stroke::Dotted, None);
    figure.mark([x, y], '+', Ink::Cursor);
}
