//! The time plot. All that its keys change is in the `View`, and is saved with the workspace.

use super::pointer::{Grip, Picture};
use super::{Heading, Slot, panned, zoomed};
use crate::figure::linear_error_figure;
use crate::pages::Scene;
use crate::tui::error::WorkbenchError;
use crate::tui::widgets::Canvas;
use crate::workspace::view::View;
use ratatui::layout::{Position, Rect};

const WHOLE_AXIS: [f64; 2] = [0.0, 1.0];

pub fn pan(steps: [f64; 2], scene: &Scene, view: &mut View) -> Result<(), WorkbenchError> {
    reframe(steps.map(panned), scene, view)
}

/// In time only.
pub fn zoom(factor: f64, scene: &Scene, view: &mut View) -> Result<(), WorkbenchError> {
    reframe([zoomed(0.5, factor), WHOLE_AXIS], scene, view)
}

/// About the time under the mouse. `area` is the pane's body.
pub fn zoom_at(
    position: Position,
    area: Rect,
    factor: f64,
    scene: &Scene,
    view: &mut View,
) -> Result<(), WorkbenchError> {
    let grip = grip(position, area, scene, view).ok_or(WorkbenchError::NoPlot)?;
    let [centre, _] = grip.picture.nearest_shares(position);
    reframe([zoomed(centre, factor), WHOLE_AXIS], scene, view)
}

/// Only time is dragged, since the series may each have a height of their own.
pub fn grip(position: Position, area: Rect, scene: &Scene, view: &View) -> Option<Grip> {
    let figure = scene.time_figure(view)?;
    Some(Grip {
        picture: Picture::of(&figure, area),
        from: position,
        axes: figure.axes[..1].to_vec(),
    })
}

pub fn drag(grip: &Grip, to: Position, view: &mut View) {
    let window = &mut view.time.window;
    window.splice(..window.len().min(1), grip.window(to));
}

/// Replaces the window by the part of it between the given shares of each axis.
fn reframe(shares: [[f64; 2]; 2], scene: &Scene, view: &mut View) -> Result<(), WorkbenchError> {
    let figure = scene.time_figure(view).ok_or(WorkbenchError::NoPlot)?;
    let mut window: Vec<[f64; 2]> = figure
        .axes
        .iter()
        .zip(shares)
        .map(|(axis, shares)| axis.part(shares))
        .collect();

    // The height goes on fitting itself until the user moves it.
    if shares[1] == WHOLE_AXIS {
        window.truncate(view.time.window.len().max(1));
    }
    view.time.window = window;
    Ok(())
}

pub fn fit(view: &mut View) {
    view.time.window.clear();
}

pub fn toggle_log(view: &mut View) {
    view.time.log = !view.time.log;
    view.time.window.truncate(1);
}

/// The last series stays.
pub fn toggle_series(name: &str, scene: &Scene, view: &mut View) {
    let mut series = scene.series(view);
    match series.iter().position(|shown| shown == name) {
        Some(at) if series.len() > 1 => {
            series.remove(at);
        }
        Some(_) => {}
        None => series.push(name.into()),
    }
    view.time.series = series;
}

/// The error of an optimal derivative takes the pane's place while the focus is elsewhere.
pub fn draw(scene: &Scene, view: &View, slot: Slot, canvas: &mut Canvas) -> Heading {
    let figure = match &scene.linear {
        Some(Ok(derivative)) if !slot.is_focused => Some(linear_error_figure(derivative)),
        _ => scene.time_figure(view),
    };

    match figure {
        Some(figure) => Heading::new(canvas.plot(&figure, slot.area)),
        None => Heading::default(),
    }
}
