//! A rescaled model as a workspace of its own.

use super::document::Document;
use super::error::Result;
use super::glossary::Meaning;
use super::origin::Origin;
use super::read::Slider;
use crate::expr::{exact_number, short_number};
use crate::rescale::{Group, Named, Rescaling};
use crate::solve::{Method, Settings};
use crate::words::listed;

/// The sections that speak in the old units or of the old parameters.
const LEFT_BEHIND: [&str; 8] = [
    "reduce",
    "space",
    "environment",
    "data",
    "fit",
    "candidates",
    "linearize",
    "invasion",
];
/// The digits of the ends of a slider's range, and of a tolerance.
const RANGE_DIGITS: usize = 4;

impl Document {
    /// `rescaling` is of this workspace's model, or of its reduction.
    pub fn rescaled(&self, rescaling: &Rescaling) -> Result<Document> {
        let title = match self.title() {
            "" => "Model",
            title => title,
        };
        let mut document = Document::blank();
        document.set_title(&format!("{title}, rescaled"));
        document.set_notes(&self.notes_on(rescaling));
        document.set_model(&rescaling.statements.join("\n"));

        let (_, sliders) = self.parameters()?;
        for group in &rescaling.groups {
            let Named { name, value, .. } = &group.named;
            document.add_parameter(name, &exact_number(*value))?;
            if let Some([min, max]) = range_of(group, &sliders) {
                document.set_parameter_range(name, &min, &max);
            }
        }

        let problem = &rescaling.problem;
        document.set_run(problem)?;
        for (name, range) in &problem.bounds {
            document.set_bounds(name, *range);
        }
        document.set_solver(&problem.settings);

        // The descriptions still hold, and the units do not.
        let glossary = self.glossary();
        for name in problem.system.quantities() {
            if let Some(description) = glossary.description(name) {
                let meaning = Meaning {
                    description: description.into(),
                    unit: String::new(),
                };
                document.set_meaning(name, &meaning);
            }
        }

        let document = Document::parse(&document.text(), Origin::New)?;
        document.study()?;
        Ok(document)
    }

    fn notes_on(&self, rescaling: &Rescaling) -> String {
        let mut lines = vec!["In the parameters of the original model:".to_string()];
        for unit in rescaling.units.iter().chain([&rescaling.time_unit]) {
            if unit.formula != "1" {
                lines.push(format!("  {} is in units of {}", unit.name, unit.formula));
            }
        }
        for Group { named, .. } in &rescaling.groups {
            lines.push(format!("  {} stands for {}", named.name, named.formula));
        }

        let sections = LEFT_BEHIND
            .iter()
            .filter(|key| self.tree.get(key).is_some());
        let mut missing: Vec<String> = sections.map(|key| format!("`{key}`")).collect();
        missing.extend(rescaling.left_out.iter().cloned());
        if !missing.is_empty() {
            lines.push(format!("Left out: {}.", listed(&missing)));
        }
        lines.join("\n")
    }

    /// Writes what differs from the default.
    fn set_solver(&mut self, settings: &Settings) {
        if settings.rtol != Settings::default().rtol {
            self.set_option("solver", "rtol", &exact_number(settings.rtol));
        }
        if let Some(atol) = settings.atol {
            self.set_option("solver", "atol", &short_number(atol, RANGE_DIGITS));
        }
        match settings.method {
            Method::Auto => {}
            Method::Explicit => self.set_option("solver", "method", "explicit"),
            Method::Implicit => self.set_option("solver", "method", "implicit"),
        }
    }
}

/// The range of the parameter that a group follows, in the new units.
fn range_of(group: &Group, sliders: &[Slider]) -> Option<[String; 2]> {
    let follows = group.follows?;
    let slider = sliders.get(follows.parameter)?;
    let ends = [slider.min?, slider.max?].map(|end| end * follows.factor);

    let [min, max] = ends.map(|end| short_number(end, RANGE_DIGITS));
    let is_a_range = ends[0] < ends[1] && ends[1].is_finite() && min != max;
    is_a_range.then_some([min, max])
}
