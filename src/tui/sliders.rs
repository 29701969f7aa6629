//! The rows of the Parameters pane, and how a key moves their values.

use super::actions::Stride;
use super::app::App;
use crate::expr::{exact_number, short_number};
use crate::figure::{Axis, round_step};
use crate::model::{Chance, Parameters, split_index};
use crate::workspace::{DEFAULT_START, Document, Slider, WorkspaceError};
use std::collections::HashMap;

#[derive(Default)]
pub struct Sliders {
    pub parameters: Vec<Slider>,
    resolved: Parameters,
    /// Which trajectory's start is shown.
    pub start: usize,
    /// The value that a row without a range had before it was first moved, which sets its steps.
    anchors: HashMap<String, f64>,
}

impl Sliders {
    /// Parameters that cannot be read leave the rows as they were.
    pub fn read(&mut self, document: &Document) {
        if let Ok((resolved, parameters)) = document.parameters() {
            (self.resolved, self.parameters) = (resolved, parameters);
        }
        self.start = self.start.min(document.start_count() - 1);
    }

    pub fn forget_anchor(&mut self, label: &str) {
        self.anchors.remove(label);
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Target {
    Parameter(String),
    Start(String),
    Time,
}

#[derive(Clone, Debug)]
pub struct Row {
    pub target: Target,
    pub label: String,
    pub text: String,
    pub value: f64,
    limits: [Option<f64>; 2],
    anchor: f64,
    whole: bool,
    /// A grid's start, which one number cannot stand for.
    pub is_field: bool,
}

impl Row {
    /// The user's range; an end left open lies at 0 or at about twice the value.
    pub fn track(&self) -> Axis {
        let reach = round_step(2.0 * if self.anchor == 0.0 { 0.5 } else { self.anchor.abs() })
            .max(round_step(self.value.abs()));
        let low = self.limits[0].unwrap_or(if self.anchor.min(self.value) < 0.0 { -reach } else { 0.0 });
        let high = self.limits[1].unwrap_or(reach.max(2.0 * low));
        Axis::new("", [low, high], low > 0.0 && high >= 100.0 * low && self.limits[1].is_some())
    }

    /// Stops at the user's limits, and a value that started positive stops at 0.
    pub fn stepped(&self, direction: f64, stride: Stride) -> f64 {
        let track = Row { value: self.anchor, ..self.clone() }.track();
        let scale = match stride {
            Stride::Fine => 0.1,
            Stride::Normal | Stride::Logarithmic => 1.0,
            Stride::Coarse => 10.0,
        };
        let rounded = |value: f64, digits| short_number(value, digits).parse().unwrap_or(value);
        let next = match stride {
            Stride::Logarithmic => rounded(self.value * 2f64.powf(direction), 12),
            // Twenty steps to a decade, on a fixed ladder so that going back retraces them.
            _ if track.log && self.value > 0.0 && !self.whole => {
                let rungs = 20.0 / scale;
                let from = if stride == Stride::Coarse {
                    self.value.log10() * rungs
                } else {
                    (self.value.log10() * rungs).round()
                };
                rounded(10f64.powf((from + direction) / rungs), if stride == Stride::Fine { 4 } else { 3 })
            }
            _ => {
                let step = (scale * round_step((track.range[1] - track.range[0]) / 100.0))
                    .max(f64::from(self.whole));
                Some(rounded(self.value + direction * step, 12))
                    .filter(|next| next.abs() > 1e-6 * step)
                    .unwrap_or(0.0)
            }
        };
        let next = if self.whole { next.round() } else { next };
        let floor = self.limits[0].unwrap_or(
            if self.anchor > 0.0 || (self.anchor == 0.0 && matches!(self.target, Target::Start(_))) {
                0.0
            } else {
                f64::MIN
            },
        );
        // A value typed outside the limits may move, but no farther out.
        let next = next.clamp(floor.min(self.value), self.limits[1].unwrap_or(f64::MAX).max(self.value));
        if self.target == Target::Time && next == 0.0 { self.value } else { next }
    }

    pub fn write(&self, document: &mut Document, start: usize, text: &str) -> Result<(), WorkspaceError> {
        match &self.target {
            Target::Parameter(name) => document.set_parameter(name, text),
            Target::Start(name) => document.set_start(start, name, text),
            Target::Time => {
                document.set_end_time(text);
                Ok(())
            }
        }
    }
}

impl App {
    pub fn rows(&self) -> Vec<Row> {
        self.rows_of(&self.document, &self.sliders.parameters)
    }

    /// Values come from the document rather than the worker, which may be some keys behind.
    fn rows_of(&self, document: &Document, parameters: &[Slider]) -> Vec<Row> {
        let (sliders, problem) = (&self.sliders, self.scene.study().map(|study| &study.problem));
        let model = problem.and_then(|problem| problem.system.compiled()).map(|compiled| &compiled.model);
        let row = |target: Target, label: String, text: Option<&str>, otherwise: f64| {
            let value = text.and_then(|text| sliders.resolved.evaluate(text, &[]).ok()).unwrap_or(otherwise);
            let (anchor, text) = (
                sliders.anchors.get(&label).copied().unwrap_or(value),
                text.map_or_else(|| exact_number(value), String::from),
            );
            Row { target, label, text, value, limits: [None; 2], anchor, whole: false, is_field: false }
        };
        let mut rows: Vec<Row> = Vec::new();
        for Slider { name, text, value, min, max } in parameters {
            let whole = model.is_some_and(|model| {
                model.counts.iter().any(|&index| model.parameters.names[index] == *name)
            });
            rows.push(Row {
                text: text.clone(),
                limits: [*min, *max],
                whole,
                ..row(Target::Parameter(name.clone()), name.clone(), None, *value)
            });
        }
        let Some(problem) = problem else { return rows };
        rows.push(Row {
            whole: problem.system.is_discrete(),
            ..row(Target::Time, "time".into(), document.end_time_text(), problem.span[1])
        });
        for (i, name) in problem.system.variables.iter().enumerate() {
            let computed = problem.starts.get(sliders.start).map_or(DEFAULT_START, |start| start[i]);
            let whole = model.is_some_and(|model| {
                matches!(model.form.chance, Some(Chance::Events(_) | Chance::Offspring(_)))
            });
            let is_field = self.scene.study().is_some_and(|study| study.space.is_some())
                && document.start_text(sliders.start, name).is_some_and(|text| text.parse::<f64>().is_err());
            rows.push(Row {
                whole,
                is_field,
                ..row(
                    Target::Start(name.clone()),
                    format!("{name}(0)"),
                    document.start_text(sliders.start, name),
                    computed,
                )
            });
        }
        // The length of the run goes last.
        rows[parameters.len()..].rotate_left(1);
        rows
    }

    pub fn selected_row(&self, rows: &[Row]) -> usize {
        rows.iter().position(|row| Some(&row.label) == self.view.selected.as_ref()).unwrap_or(0)
    }

    pub fn current_row(&self) -> Result<Row, String> {
        let rows = self.rows();
        rows.get(self.selected_row(&rows))
            .cloned()
            .ok_or_else(|| "there is nothing to adjust yet; press e to write a model".into())
    }

    pub fn adjust(&mut self, direction: f64, stride: Stride) -> Result<(), String> {
        let row = self.current_row()?;
        if row.is_field {
            return Err(format!("{} is a formula over the cells; Enter edits it", row.label));
        }
        self.sliders.anchors.insert(row.label.clone(), row.anchor);
        let next = row.stepped(direction, stride);
        if next == row.value {
            return Err(format!("{} goes no farther; Enter types any value, g sets the range", row.label));
        }
        self.edit(Some(row.label.clone()), |app| {
            row.write(&mut app.document, app.sliders.start, &exact_number(next))
        })
        .map_err(|error| error.message)
    }

    /// Puts back the saved value of one row, or of all.
    pub fn reset(&mut self, only: Option<&Row>) -> Result<String, String> {
        let (_, parameters) = self.saved.parameters().map_err(|error| error.message)?;
        let present: Vec<String> = self.rows().into_iter().map(|row| row.label).collect();
        let mut saved = self.rows_of(&self.saved, &parameters);
        saved.retain(|row| present.contains(&row.label) && only.is_none_or(|only| only.label == row.label));
        let original = self.saved.study().ok().map(|study| study.problem);
        self.edit(None, |app| {
            for row in &saved {
                app.sliders.forget_anchor(&row.label);
                let start = app.sliders.start;
                // A value that the saved file does not spell out is the one it came to there.
                let implied = original.as_ref().and_then(|problem| match &row.target {
                    Target::Start(name) if app.saved.start_text(start, name).is_none() => Some(
                        problem.starts.get(start)?
                            [problem.system.variables.iter().position(|own| own == name)?],
                    ),
                    Target::Time if app.saved.end_time_text().is_none() => Some(problem.span[1]),
                    _ => None,
                });
                if implied.is_none()
                    || app.rows().iter().any(|now| now.label == row.label && Some(now.value) != implied)
                {
                    row.write(&mut app.document, start, &implied.map_or(row.text.clone(), exact_number))
                        .map_err(|error| error.message)?;
                }
            }
            match (only, saved.is_empty()) {
                (Some(row), true) => Err(format!("{} has no saved value", row.label)),
                (Some(row), false) => Ok(format!("{} is as saved", row.label)),
                (None, _) => Ok("all values are as saved".into()),
            }
        })
    }

    pub fn remove_parameter(&mut self) -> Result<String, String> {
        let Target::Parameter(name) = self.current_row()?.target else {
            return Err("this row is not a parameter".into());
        };
        let mut without = self.document.clone();
        without.remove_parameter(&name);
        without.parameters().map_err(|error| format!("{name} is needed: {}", error.message))?;
        self.edit(None, |app| app.document = without);
        Ok(format!("{} is removed; u brings it back", split_index(&name).0))
    }
}
