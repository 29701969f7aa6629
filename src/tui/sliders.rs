//! The rows of the Parameters pane, and how a key moves their values.
//!
//! Values come from the document and not from the worker, which may be some keys behind.

use super::actions::Stride;
use super::error::WorkbenchError;
use crate::expr::{exact_number, short_number};
use crate::figure::{Axis, round_step};
use crate::model::{Chance, Parameters};
use crate::workspace::{DEFAULT_START, Document, Glossary, Slider, Study, TIME, WorkspaceError};
use std::collections::HashMap;

const STEPS_A_TRACK: f64 = 100.0;
const STEPS_A_DECADE: f64 = 20.0;
/// A range whose ends differ by this factor is logarithmic.
const LOGARITHMIC_SPAN: f64 = 100.0;
/// Few enough to drop the rounding errors of a sum, so that steps land on round numbers.
const DIGITS: usize = 12;
/// What is left of a step below this share of it is a rounding error about 0.
const NEGLIGIBLE_SHARE: f64 = 1e-6;
/// The mouse cannot point more finely.
const POINTED_DIGITS: usize = 3;
const CONSTANT_DIGITS: usize = 4;

#[derive(Default)]
pub struct Sliders {
    pub parameters: Vec<Slider>,
    pub glossary: Glossary,
    /// Of the last model that had no mistake.
    pub constants: Vec<Constant>,
    resolved: Parameters,
    /// Which trajectory's start is shown.
    pub start: usize,
    /// The value that a row had before it was first moved. Without a range, that sets its steps.
    anchors: HashMap<String, f64>,
}

impl Sliders {
    /// Parameters that cannot be read leave the rows as they were.
    pub fn read(&mut self, document: &Document) {
        if let Ok((resolved, parameters)) = document.parameters() {
            self.resolved = resolved;
            self.parameters = parameters;
        }
        self.glossary = document.glossary();
        self.start = self.start.min(document.start_count() - 1);
    }

    pub fn read_constants(&mut self, study: Option<&Study>) {
        let constants = study.map(Study::constants).unwrap_or_default();
        let owned = |(name, value): (&str, f64)| Constant {
            name: name.into(),
            value,
        };
        self.constants = constants.into_iter().map(owned).collect();
    }

    pub fn parameter(&self, name: &str) -> Option<&Slider> {
        self.parameters
            .iter()
            .find(|parameter| parameter.name == name)
    }

    pub fn value_of(&self, name: &str) -> Option<f64> {
        Some(self.parameter(name)?.value)
    }

    /// The value of `row` after a key.
    pub fn step(
        &mut self,
        row: &Row,
        direction: f64,
        stride: Stride,
    ) -> Result<f64, WorkbenchError> {
        if row.is_field {
            return Err(WorkbenchError::StartIsAField {
                label: row.label.clone(),
            });
        }

        self.anchors.insert(row.label.clone(), row.anchor);
        let next = row.stepped(direction, stride);
        if next == row.value {
            return Err(WorkbenchError::AtTheLimit {
                label: row.label.clone(),
            });
        }
        Ok(next)
    }

    /// The value of `row` when its knob is dragged to `share` of the track.
    pub fn slide(&mut self, row: &Row, share: f64) -> f64 {
        self.anchors.insert(row.label.clone(), row.anchor);
        let value = value_on(&row.track(), share.clamp(0.0, 1.0));
        row.within_limits(if row.is_whole { value.round() } else { value })
    }

    pub fn forget_anchor(&mut self, label: &str) {
        self.anchors.remove(label);
    }

    pub fn forget_anchors(&mut self) {
        self.anchors.clear();
    }

    /// The `parameters`, then the starting values and the length of the run if there is a `study`.
    pub fn rows(
        &self,
        document: &Document,
        parameters: &[Slider],
        study: Option<&Study>,
    ) -> Vec<Row> {
        let model = study
            .and_then(|study| study.problem.system.compiled())
            .map(|compiled| &compiled.model);

        let mut rows = Vec::new();
        for Slider {
            name,
            text,
            value,
            min,
            max,
        } in parameters
        {
            let is_count = model.is_some_and(|model| {
                model
                    .counts
                    .iter()
                    .any(|&index| model.parameters.names[index] == *name)
            });
            let row = self.row(Target::Parameter(name.clone()), None, *value);
            rows.push(Row {
                text: text.clone(),
                min: *min,
                max: *max,
                is_whole: is_count,
                ..row
            });
        }

        let Some(study) = study else { return rows };
        let problem = &study.problem;
        let counts_individuals = model.is_some_and(|model| {
            matches!(
                model.form.chance,
                Some(Chance::Events(_) | Chance::Offspring(_))
            )
        });

        for (i, name) in problem.system.variables.iter().enumerate() {
            let text = document.start_text(self.start, name);
            let computed = problem
                .starts
                .get(self.start)
                .map_or(DEFAULT_START, |start| start[i]);
            let is_field =
                study.space.is_some() && text.is_some_and(|text| text.parse::<f64>().is_err());

            let row = self.row(Target::Start(name.clone()), text, computed);
            rows.push(Row {
                is_whole: counts_individuals,
                is_field,
                ..row
            });
        }

        let time = self.row(Target::Time, document.end_time_text(), problem.span[1]);
        rows.push(Row {
            is_whole: problem.system.is_discrete(),
            ..time
        });
        rows
    }

    /// A row without limits. Its value is `otherwise` unless `text` can be evaluated.
    fn row(&self, target: Target, text: Option<&str>, otherwise: f64) -> Row {
        let label = target.label();
        let value = text
            .and_then(|text| self.resolved.evaluate(text, &[]).ok())
            .unwrap_or(otherwise);
        let text = text.map_or_else(|| exact_number(value), String::from);
        let anchor = self.anchors.get(&label).copied().unwrap_or(value);

        Row {
            target,
            label,
            text,
            value,
            min: None,
            max: None,
            anchor,
            is_whole: false,
            is_field: false,
        }
    }
}

/// A definition that depends on parameters alone.
pub struct Constant {
    pub name: String,
    value: f64,
}

impl Constant {
    pub fn text(&self) -> String {
        if self.value.is_nan() {
            return "none".into();
        }
        short_number(self.value, CONSTANT_DIGITS)
    }
}

/// What a row sets.
#[derive(Clone, Debug, PartialEq)]
pub enum Target {
    Parameter(String),
    Start(String),
    Time,
}

impl Target {
    /// That under which it is described.
    pub fn name(&self) -> &str {
        match self {
            Target::Parameter(name) | Target::Start(name) => name,
            Target::Time => TIME,
        }
    }

    fn label(&self) -> String {
        match self {
            Target::Parameter(name) => name.clone(),
            Target::Start(name) => format!("{name}(0)"),
            Target::Time => "time".into(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Row {
    pub target: Target,
    pub label: String,
    /// As the workspace has it, which may be a formula.
    pub text: String,
    pub value: f64,
    min: Option<f64>,
    max: Option<f64>,
    anchor: f64,
    is_whole: bool,
    /// A grid's start, which one number cannot stand for.
    pub is_field: bool,
}

impl Row {
    /// The user's range; an end left open lies at 0 or at about twice the value.
    pub fn track(&self) -> Axis {
        self.track_holding(self.value)
    }

    /// The cell of the knob, on a track of this `length`.
    pub fn knob(&self, length: usize) -> usize {
        let share = self.track().share(self.value).clamp(0.0, 1.0);
        (share * length.saturating_sub(1) as f64).round() as usize
    }

    fn track_holding(&self, value: f64) -> Axis {
        let size = if self.anchor == 0.0 {
            0.5
        } else {
            self.anchor.abs()
        };
        let reach = round_step(2.0 * size).max(round_step(value.abs()));

        let low = self.min.unwrap_or(if self.anchor.min(value) < 0.0 {
            -reach
        } else {
            0.0
        });
        let high = self.max.unwrap_or(reach.max(2.0 * low));
        let is_logarithmic = low > 0.0 && high >= LOGARITHMIC_SPAN * low && self.max.is_some();
        Axis::new("", [low, high], is_logarithmic)
    }

    fn stepped(&self, direction: f64, stride: Stride) -> f64 {
        // The steps keep their size while the value moves.
        let track = self.track_holding(self.anchor);

        let next = if stride == Stride::Logarithmic {
            rounded(self.value * 2f64.powf(direction), DIGITS)
        } else if track.log && self.value > 0.0 && !self.is_whole {
            self.next_rung(direction, stride)
        } else {
            self.next_on_line(&track, direction, stride)
        };
        self.within_limits(if self.is_whole { next.round() } else { next })
    }

    /// On a fixed ladder of powers of 10, so that going back retraces the steps.
    fn next_rung(&self, direction: f64, stride: Stride) -> f64 {
        let rungs_a_decade = STEPS_A_DECADE / stride.scale();
        let mut rung = self.value.log10() * rungs_a_decade;
        if stride != Stride::Coarse {
            rung = rung.round();
        }

        let digits = if stride == Stride::Fine { 4 } else { 3 };
        rounded(10f64.powf((rung + direction) / rungs_a_decade), digits)
    }

    fn next_on_line(&self, track: &Axis, direction: f64, stride: Stride) -> f64 {
        let usual = round_step((track.range[1] - track.range[0]) / STEPS_A_TRACK);
        let least = if self.is_whole { 1.0 } else { 0.0 };
        let step = (stride.scale() * usual).max(least);

        let next = rounded(self.value + direction * step, DIGITS);
        if next.abs() > NEGLIGIBLE_SHARE * step {
            next
        } else {
            0.0
        }
    }

    /// Stops at the user's limits, and a value that started positive stops at 0.
    fn within_limits(&self, next: f64) -> f64 {
        let is_start = matches!(self.target, Target::Start(_));
        let stops_at_zero = self.anchor > 0.0 || (self.anchor == 0.0 && is_start);
        let floor = self
            .min
            .unwrap_or(if stops_at_zero { 0.0 } else { f64::MIN });
        let ceiling = self.max.unwrap_or(f64::MAX);

        // A value typed outside the limits may move, but no farther out.
        let next = next.clamp(floor.min(self.value), ceiling.max(self.value));
        if self.target == Target::Time && next == 0.0 {
            self.value
        } else {
            next
        }
    }

    /// `start` is the number of the trajectory whose start is shown.
    pub fn write(
        &self,
        document: &mut Document,
        start: usize,
        text: &str,
    ) -> Result<(), WorkspaceError> {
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

/// The round value that is nearest to `share` of an axis, and within it.
pub fn value_on(axis: &Axis, share: f64) -> f64 {
    let [low, high] = axis.range;
    let exact = axis.value(share);

    let value = if axis.log {
        rounded(exact, POINTED_DIGITS)
    } else {
        let step = round_step((high - low) / STEPS_A_TRACK);
        rounded((exact / step).round() * step, DIGITS)
    };
    // Adding 0 turns -0 into 0.
    value.clamp(low, high) + 0.0
}

/// To so many significant digits, as it would be printed.
pub fn rounded(value: f64, digits: usize) -> f64 {
    short_number(value, digits).parse().unwrap_or(value)
}
