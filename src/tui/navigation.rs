//! Moving about in the plots: pan, zoom, axes and the crosshair.

use super::app::App;
use crate::expr::short_number;
use crate::figure::{Axis, Figure, render};
use crate::stability::{Equilibrium, Kind};
use crate::workspace::view::Pane;

/// The share of the window that one key pans by.
const PAN: f64 = 0.1;

const NO_PLOT: &str = "there is no plot yet";

impl App {
    pub fn phase_axes(&self) -> Result<Vec<Axis>, String> {
        Ok(self.scene.phase_plot(&self.view).ok_or(NO_PLOT)?.axes())
    }

    /// Replaces the focused plot's window by the part of it between the given shares of each axis.
    fn reframe(&mut self, shares: impl Fn(usize) -> [f64; 2]) -> Result<(), String> {
        let parts = |axes: &[Axis]| axes.iter().enumerate().map(|(k, axis)| axis.part(shares(k))).collect();
        if self.view.focus == Pane::Time {
            let mut window: Vec<[f64; 2]> = parts(&self.scene.time_figure(&self.view).ok_or(NO_PLOT)?.axes);
            // The height goes on fitting itself until the user moves it.
            window.truncate(if shares(1) == [0.0, 1.0] { self.view.time.window.len().max(1) } else { 2 });
            self.view.time.window = window;
        } else {
            self.view.phase.window = parts(&self.phase_axes()?);
        }
        Ok(())
    }

    pub fn move_by(&mut self, steps: [f64; 2]) -> Result<(), String> {
        let pan = |k: usize| steps.get(k).map_or([0.0, 1.0], |steps| [PAN * steps, 1.0 + PAN * steps]);
        if self.view.focus == Pane::Time {
            return self.reframe(pan);
        }
        match (self.crosshair, self.phase_axes()?.len()) {
            (_, 3) => self.turn(steps.map(|steps| 10.0 * steps)),
            (Some(at), _) => {
                let (area, figure) =
                    (self.area_of(Pane::Phase), self.scene.phase_plot(&self.view).ok_or(NO_PLOT)?.figure());
                let cells = render(
                    &Figure::new(figure.axes),
                    area.width.into(),
                    usize::from(area.height).saturating_sub(1),
                    Default::default(),
                )
                .picture;
                self.crosshair =
                    Some([0, 1].map(|k| (at[k] + steps[k] / cells[k].max(1) as f64).clamp(0.0, 1.0)));
                Ok(())
            }
            (None, _) => self.reframe(pan),
        }
    }

    /// About the crosshair, if there is one. The time plot zooms in time only.
    pub fn zoom(&mut self, factor: f64) -> Result<(), String> {
        let (in_time, centre) =
            (self.view.focus == Pane::Time, self.crosshair.filter(|_| self.view.focus == Pane::Phase));
        self.reframe(|k| match centre.and_then(|at| at.get(k).copied()).unwrap_or(0.5) {
            _ if in_time && k == 1 => [0.0, 1.0],
            centre => [centre * (1.0 - factor), centre + (1.0 - centre) * factor],
        })
    }

    pub fn fit(&mut self) {
        if self.view.focus == Pane::Time {
            return self.view.time.window.clear();
        }
        let phase = &mut self.view.phase;
        phase.fit = !(phase.fit && phase.window.is_empty());
        phase.window.clear();
    }

    pub fn toggle_log(&mut self, axis: usize) {
        if self.view.focus == Pane::Time {
            self.view.time.log ^= true;
            self.view.time.window.truncate(1);
        } else {
            self.view.phase.log[axis] ^= true;
            self.view.phase.window.clear();
        }
    }

    pub fn turn(&mut self, degrees: [f64; 2]) -> Result<(), String> {
        if self.phase_axes()?.len() < 3 {
            return Err("only the 3-D view turns; press D for it".into());
        }
        self.view.phase.turn = [0, 1].map(|k| (self.view.phase.turn[k] + degrees[k]) % 360.0);
        Ok(())
    }

    /// Puts `name` on an axis, adding axes up to it. An axis that had that name takes the old one.
    pub fn set_axis(&mut self, axis: usize, name: &str) -> Result<(), String> {
        let mut names: Vec<String> = self.phase_axes()?.into_iter().map(|axis| axis.name).collect();
        match (names.iter().position(|own| own == name), axis < names.len()) {
            (Some(other), true) => names.swap(other, axis),
            (None, true) => names[axis] = name.into(),
            (None, false) => names.push(name.into()),
            (Some(_), false) => return Err(format!("{name} is already on an axis")),
        }
        (self.view.phase.axes, self.view.phase.window) = (names, Vec::new());
        Ok(())
    }

    /// From the plane to the 3-D view, to the phase line, and back.
    pub fn cycle_dimensions(&mut self) -> Result<(), String> {
        let mut names: Vec<String> = self.phase_axes()?.into_iter().map(|axis| axis.name).collect();
        let all = self
            .scene
            .main_names()
            .into_iter()
            .chain(self.scene.full().ok_or(NO_PLOT)?.system.quantities().cloned());
        match all.into_iter().find(|name| !names.contains(name)).filter(|_| names.len() < 3) {
            Some(next) => names.push(next),
            None => names.truncate(1),
        }
        (self.view.phase.axes, self.view.phase.window, self.crosshair) = (names, Vec::new(), None);
        Ok(())
    }

    pub fn toggle_series(&mut self, name: &str) {
        let mut series = self.scene.series(&self.view);
        match series.iter().position(|own| own == name) {
            Some(at) if series.len() > 1 => drop(series.remove(at)),
            Some(_) => {}
            None => series.push(name.into()),
        }
        self.view.time.series = series;
    }

    pub fn toggle_crosshair(&mut self) -> Result<(), String> {
        if self.phase_axes()?.len() == 3 {
            return Err("the crosshair needs a plane or a line; press D to leave the 3-D view".into());
        }
        self.crosshair = self.crosshair.xor(Some([0.5; 2]));
        Ok(())
    }

    /// The axes' names and values at the crosshair, rounded to what a cell can tell.
    pub fn crosshair_values(&self) -> Option<(Vec<String>, Vec<f64>)> {
        let value = |(axis, share): (Axis, f64)| {
            let (exact, cell) = (axis.value(share), 1e-3 / axis.slope(axis.value(share)));
            let digits = (exact.abs() / cell).log10().ceil().max(1.0) as usize;
            (axis.name, short_number(exact, digits).parse().unwrap_or(exact))
        };
        Some(self.phase_axes().ok()?.into_iter().zip(self.crosshair?).map(value).unzip())
    }

    /// Starts a trajectory at the crosshair. What the axes leave open is as in the first start.
    pub fn launch(&mut self, forwards: bool) -> Result<(), String> {
        let Some((names, values)) = self.crosshair_values() else { return self.toggle_crosshair() };
        let problem = self.scene.full().ok_or(NO_PLOT)?;
        if !forwards && problem.system.is_discrete() {
            return Err("a map cannot be run backwards".into());
        }
        let (variables, mut state) = (&problem.system.variables, problem.start().to_vec());
        for (name, value) in names.iter().zip(values) {
            let total =
                self.scene.structure.as_ref().and_then(|structure| {
                    Some((structure, structure.names.iter().position(|own| own == name)?))
                });
            match (variables.iter().position(|own| own == name), total) {
                (Some(i), _) => state[i] = value,
                (None, Some((structure, j))) => {
                    let mut totals = structure.totals(&state);
                    totals[j] = value;
                    state = structure.with_totals(&state, &totals);
                }
                (None, None) => {
                    return Err(format!(
                        "{name} is a definition, which does not fix a start; put variables on the axes"
                    ));
                }
            }
        }
        self.add_trajectory(variables.clone(), &state, forwards);
        Ok(())
    }

    pub fn add_trajectory(&mut self, names: Vec<String>, state: &[f64], forwards: bool) {
        let state: Vec<f64> = state.iter().map(|x| short_number(*x, 10).parse().unwrap_or(*x)).collect();
        self.last_launch_was_forwards = forwards;
        self.edit(None, |app| match forwards {
            true => app.document.add_start(&names, &state),
            false => app.view.backward.push(names.into_iter().zip(state).collect()),
        });
    }

    pub fn remove_trajectory(&mut self) -> Result<(), String> {
        let (forwards, backwards) = (self.document.start_count() - 1, self.view.backward.len());
        if forwards + backwards == 0 {
            return Err("the first trajectory stays".into());
        }
        self.edit(None, |app| match forwards > 0 && (app.last_launch_was_forwards || backwards == 0) {
            true => app.document.remove_start(forwards),
            false => drop(app.view.backward.pop()),
        });
        Ok(())
    }

    /// From the crosshair or else the first start, about the nearest singular point or equilibrium, as YAML.
    pub fn proposed_linearization(&self) -> Option<String> {
        let problem = self.scene.judged()?;
        // Just after a switch between the full and the reduced model, the equilibria are still the other's.
        let found = &self
            .scene
            .landmarks
            .as_ref()
            .filter(|own| own.system.variables == problem.system.variables)?
            .found;
        let (names, mut from) = (&problem.system.variables, problem.start().to_vec());
        for (name, value) in
            self.crosshair_values().into_iter().flat_map(|(names, values)| names.into_iter().zip(values))
        {
            from[names.iter().position(|own| *own == name)?] = value;
        }
        let distance = |state: &[f64]| {
            (0..from.len()).map(|i| ((state[i] - from[i]) / found.region.scales[i]).powi(2)).sum::<f64>()
        };
        let rank = |a: &&Equilibrium, b: &&Equilibrium| {
            (a.kind != Kind::Singular)
                .cmp(&(b.kind != Kind::Singular))
                .then(distance(&a.state).total_cmp(&distance(&b.state)))
        };
        let about = &found.list.iter().min_by(rank)?.state;
        let entry = |(name, x): (&String, &f64)| {
            format!(
                "{}: {}",
                if name.contains('[') { format!("\"{name}\"") } else { name.clone() },
                short_number(*x, 10)
            )
        };
        let [about, from] =
            [about, &from].map(|state| names.iter().zip(state).map(entry).collect::<Vec<_>>().join(", "));
        Some(format!("{{about: {{{about}}}, from: {{{from}}}}}"))
    }

    /// Starts a trajectory a little inside the box from the selected equilibrium.
    pub fn start_near_equilibrium(&mut self) -> Result<(), String> {
        let landmarks = self.scene.landmarks.clone().ok_or("there are no equilibria")?;
        let point = landmarks.found.list.get(self.equilibrium).ok_or("there are no equilibria")?;
        let mut state: Vec<f64> = point
            .state
            .iter()
            .zip(&landmarks.found.region.scales)
            .map(|(x, scale)| x + 0.02 * scale)
            .collect();
        let problem = self.scene.full().ok_or(NO_PLOT)?;
        if let Some(structure) =
            self.scene.structure.as_ref().filter(|_| landmarks.system.variables != problem.system.variables)
        {
            state = structure.with_totals(problem.start(), &state);
        }
        self.add_trajectory(problem.system.variables.clone(), &state, true);
        Ok(())
    }
}
