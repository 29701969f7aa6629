//! A workspace with ε put into its model.

use super::document::Document;
use super::error::{Result, WorkspaceError};
use crate::expr::syntax::{Role, Statement};
use crate::expr::{exact_number, parse_statements, short_number};
use crate::model::Model;
use crate::scales::TwoScaleModel;
use std::ops::Range;

/// The slider of ε reaches this factor to either side of its value, and no further than 1.
const SLIDER_REACH: f64 = 20.0;

impl Document {
    /// `written` is made from this workspace's model. Only the statements that change are written
    /// anew, unless they have indices: then the whole model is.
    pub fn with_two_scales(&self, written: &TwoScaleModel, keep: &[String]) -> Result<Document> {
        let name = written.parameter_name();
        let epsilon = written.epsilon();
        let keep: Vec<&str> = keep.iter().map(String::as_str).collect();

        let mut document = self.clone();
        document.add_parameter(name, &exact_number(epsilon))?;
        let ends = [epsilon / SLIDER_REACH, (epsilon * SLIDER_REACH).min(1.0)];
        let [min, max] = ends.map(|end| short_number(end, 2));
        document.set_parameter_range(name, &min, &max);
        document.set_reduction("small", name, &keep);

        let statements = written.statements();
        let lines: Vec<&str> = statements.iter().map(|(_, text)| text.as_str()).collect();
        let patched = patched(self.model(), &statements, &written.changed);
        for text in patched.into_iter().chain([lines.join("\n")]) {
            document.set_model(&text);
            if (document.compile()).is_ok_and(|model| has_same_rates(&model, &written.model)) {
                return Ok(document);
            }
        }
        Err(WorkspaceError::new(format!(
            "the model cannot be written with `{name}` put in; divide its fast terms by a \
             parameter, and name that in `reduce`"
        )))
    }
}

/// `text` with the `changed` statements replaced. `None` if one of them has indices.
fn patched(text: &str, statements: &[(String, String)], changed: &[String]) -> Option<String> {
    let mut patched = text.to_string();
    let mut count = 0;
    for old in parse_statements(text).ok()?.iter().rev() {
        let is_plain = matches!(old.role, Role::Flow | Role::Definition) && old.indices.is_empty();
        if is_plain && changed.contains(&old.name) {
            let (_, new) = statements.iter().find(|(name, _)| *name == old.name)?;
            let extent = extent(text, old)?;
            patched.get(extent.clone())?;
            patched.replace_range(extent, new);
            count += 1;
        }
    }
    (count == changed.len()).then_some(patched)
}

/// From the first word of a statement to the last bracket that it closes.
fn extent(text: &str, statement: &Statement) -> Option<Range<usize>> {
    let before = text.get(..statement.name_span.start)?;
    let line = before.rfind(['\n', ';']).map_or(0, |place| place + 1);
    let start = before.len() - before[line..].trim_start().len();

    let after = text.get(statement.body.span.end..)?;
    let rest = after.trim_start_matches([')', ' ']);
    let brackets = after[..after.len() - rest.len()].trim_end();
    Some(start..statement.body.span.end + brackets.len())
}

/// Whether the text was read back as meant, at a state and a value of ε of no special kind.
fn has_same_rates(read: &Model, meant: &Model) -> bool {
    const ROUNDING: f64 = 1e-7;
    const TIME: f64 = 0.37;
    const OTHER_EPSILON: f64 = 0.23;

    let state: Vec<f64> = (1..)
        .take(meant.variables.len())
        .map(|k| 0.5 + 0.3 * f64::from(k).sin())
        .collect();
    let rates = |model: &Model| -> Option<Vec<f64>> {
        let epsilon = model.parameters.position(meant.parameters.names.last()?)?;
        let mut parameters = model.parameters.values.clone();
        parameters[epsilon] = OTHER_EPSILON;
        let values = model.graph.values(&model.rates, TIME, &state, &parameters);
        Some(model.rates.iter().map(|rate| values[rate]).collect())
    };

    let (Some(got), Some(wanted)) = (rates(read), rates(meant)) else {
        return false;
    };
    // False for a NaN too: where a rate has no value it tells nothing.
    let differ = |(a, b): (&f64, &f64)| (a - b).abs() > ROUNDING * (a.abs() + b.abs());
    read.variables == meant.variables && !got.iter().zip(&wanted).any(differ)
}
