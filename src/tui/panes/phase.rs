//! The phase plot: its window, its axes, and the crosshair from which trajectories start.
//!
//! One axis makes a phase line, two a plane, and three a 3-D view.

use super::{Heading, panned, zoomed};
use crate::expr::short_number;
use crate::figure::{Axis, Figure, Ink, Stroke, picture_area};
use crate::pages::Scene;
use crate::stability::{Equilibrium, Kind};
use crate::tui::error::WorkbenchError;
use crate::tui::widgets::Canvas;
use crate::words::{assignments, point};
use crate::workspace::view::{Layer, View};
use ratatui::layout::Rect;

/// How far an arrow key turns the 3-D view.
const DEGREES_A_STEP: f64 = 10.0;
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
        let shares = self.crosshair?;
        let axes = axes(scene, view).ok()?;

        let mut reading = Reading {
            names: Vec::new(),
            values: Vec::new(),
        };
        for (axis, share) in axes.into_iter().zip(shares) {
            reading.values.push(rounded_value(&axis, share));
            reading.names.push(axis.name);
        }
        Some(reading)
    }

    /// A `linearize` section as YAML: from the crosshair or else the first start, and about the
    /// nearest singular point or else the nearest equilibrium.
    pub fn proposed_linearization(&self, scene: &Scene, view: &View) -> Option<String> {
        let problem = scene.judged()?;
        let names = &problem.system.variables;
        let landmarks = scene.landmarks.as_ref()?;
        // Just after a switch between the full and the reduced model, the equilibria are the
        // other's.
        if landmarks.system.variables != *names {
            return None;
        }

        let mut from = problem.start().to_vec();
        if let Some(reading) = self.reading(scene, view) {
            for (name, value) in reading.names.iter().zip(reading.values) {
                from[place_of(name, names)?] = value;
            }
        }

        let scales = &landmarks.found.region.scales;
        let is_regular = |equilibrium: &Equilibrium| equilibrium.kind != Kind::Singular;
        let distance = |equilibrium: &Equilibrium| -> f64 {
            (0..from.len())
                .map(|i| ((equilibrium.state[i] - from[i]) / scales[i]).powi(2))
                .sum()
        };
        let about = landmarks.found.list.iter().min_by(|a, b| {
            is_regular(a)
                .cmp(&is_regular(b))
                .then(distance(a).total_cmp(&distance(b)))
        })?;

        Some(format!(
            "{{about: {}, from: {}}}",
            yaml_state(names, &about.state),
            yaml_state(names, &from)
        ))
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

/// As `{x: 1, "n[2]": 0.5}`.
fn yaml_state(names: &[String], state: &[f64]) -> String {
    let mut entries = Vec::new();
    for (name, &value) in names.iter().zip(state) {
        let quote = if name.contains('[') { "\"" } else { "" };
        entries.push(format!("{quote}{name}{quote}: {}", short_number(value, 10)));
    }
    format!("{{{}}}", entries.join(", "))
}
