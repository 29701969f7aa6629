//! Editing the `data` and `fit` sections, and making a run suit its observations.

use super::sections::number;
use crate::expr::exact_number;
use crate::fit::{Free, Request, Sigma};
use crate::model::split_index;
use crate::solve::Problem;
use crate::workspace::data::Experiment;
use crate::workspace::document::Document;
use crate::workspace::error::Result;
use crate::workspace::yaml::{Node, Style, Value};
use std::path::Path;

/// A run still starts at 0 if its first observation comes within this share of the last one's time.
const LONGEST_LEAD: f64 = 0.25;

impl Document {
    /// Replaces the section by this file alone.
    pub fn set_data_file(&mut self, name: &str) {
        *self.section("data") = Node::map([("file", Node::text(name))]);
    }

    /// Whether `data` is a list, which no form can show.
    pub fn lists_experiments(&self) -> bool {
        let section = self.tree.get("data");
        section.is_some_and(|section| matches!(section.value, Value::List(_)))
    }

    /// Before a save into another folder, from which the tables' paths would lead nowhere. Says
    /// whether they stay in reach: a path that is not UTF-8 cannot be written into a workspace.
    pub fn keep_data_in_reach(&mut self, destination: &Path) -> bool {
        let old_folder = self.folder().to_path_buf();
        let new_folder = destination.parent().unwrap_or(destination);

        let mut are_in_reach = true;
        for node in self.file_names() {
            let name = node.as_text().unwrap_or_default();
            let Ok(file) = old_folder.join(name).canonicalize() else {
                continue;
            };
            if new_folder
                .join(name)
                .canonicalize()
                .is_ok_and(|found| found == file)
            {
                continue;
            }
            match file.to_str() {
                Some(absolute) => *node = Node::text(absolute),
                None => are_in_reach = false,
            }
        }
        are_in_reach
    }

    /// The nodes that name a table's file.
    fn file_names(&mut self) -> Vec<&mut Node> {
        let mut entries = Vec::new();
        for (key, section) in self.tree.entries_mut(Style::Block) {
            if key.is_key("drivers") && section.is_map() {
                let drivers = section.entries_mut(Style::Block).iter_mut();
                entries.extend(drivers.map(|(_, driver)| driver));
                continue;
            }
            if !key.is_key("data") {
                continue;
            }
            match section.value {
                Value::List(ref mut items) => entries.extend(items),
                _ => entries.push(section),
            }
        }

        let mut names = Vec::new();
        for entry in entries {
            if entry.as_text().is_some() {
                names.push(entry);
            } else if entry.get("file").is_some() {
                names.push(entry.slot_for_key("file"));
            }
        }
        names
    }

    /// Makes the run span the observations, and start at the first of them. A start that is a
    /// formula stays.
    pub fn adapt_to_data(&mut self, problem: &Problem, experiments: &[Experiment]) -> Result<()> {
        let Some(span) = span_of(experiments) else {
            return Ok(());
        };
        self.set_span(span);

        let Some(experiment) = experiments.iter().find(|one| one.is_plain()) else {
            return Ok(());
        };
        for (name, _) in &experiment.series {
            let is_formula = self
                .start_text(0, name)
                .is_some_and(|text| text.parse::<f64>().is_err());
            let variable = problem
                .system
                .variables
                .iter()
                .position(|known| known == name);
            // A compartment that starts empty is meant to.
            if let Some(value) = experiment.first_value(name)
                && variable.is_some_and(|variable| problem.start()[variable] != 0.0)
                && !is_formula
            {
                self.set_start(0, name, &exact_number(value))?;
            }
        }

        // A box that leaves observations out would hide them in the phase plot.
        let is_left_out = |(name, points): &&(String, Vec<[f64; 2]>)| {
            let bounds = problem.bounds_of(name);
            bounds.is_some_and(|[low, high]| points.iter().any(|[_, y]| *y < low || *y > high))
        };
        for (name, _) in experiment.series.iter().filter(is_left_out) {
            self.retain("bounds", &|other| other != name);
        }
        Ok(())
    }

    /// Sets a name in the `initial` or the `parameters` of one of the `experiments`.
    pub fn set_in_experiment(
        &mut self,
        experiments: &[Experiment],
        place: usize,
        key: &str,
        name: &str,
        text: &str,
    ) {
        let section = self.section("data");
        let is_listed = matches!(&section.value, Value::List(items) if items.len() == experiments.len())
            && section
                .one_or_many()
                .iter()
                .all(|item| item.get("by").is_none());
        if !is_listed {
            *section = listed(section, experiments);
        }

        if let Value::List(items) = &mut section.value {
            let item = &mut items[place];
            if item.as_text().is_some() {
                *item = Node::map([("file", item.clone())]);
            }
            *item.slot_for_key(key).slot_for_name(name, Style::Flow) = Node::text(text);
        }
    }

    pub fn fit_request(&self) -> Result<Request> {
        self.read(|reader| reader.fit())
    }

    /// Whether a parameter, or a start such as `x(0)`, is named in `free`.
    pub fn is_free(request: &Request, name: &str) -> bool {
        let is_start = name.ends_with("(0)");
        let base = split_index(name.trim_end_matches("(0)")).0;
        let whole = if is_start {
            format!("{base}(0)")
        } else {
            base.into()
        };
        request
            .free
            .iter()
            .any(|free| free.name == name || free.name == whole)
    }

    /// Replaces `free`. It is a plain list unless some name has bounds.
    pub fn set_free(&mut self, free: &[Free]) {
        if free.is_empty() {
            return self.remove_option("fit", "free");
        }

        let end = |end: f64| match end {
            f64::INFINITY => Node::text("inf"),
            f64::NEG_INFINITY => Node::text("-inf"),
            _ => number(end),
        };
        let bounds = |free: &Free| match free.bounds {
            None => Node::text("auto"),
            Some([f64::NEG_INFINITY, f64::INFINITY]) => Node::text("any"),
            Some(ends) => Node::list(ends.map(end)),
        };
        *self.section("fit").slot_for_key("free") = if free.iter().all(|one| one.bounds.is_none()) {
            Node::list(free.iter().map(|one| Node::text(&one.name)))
        } else {
            Node::map(free.iter().map(|one| (&one.name, bounds(one))))
        };
    }

    /// Writes what a command line has changed in the `fit` section.
    pub fn set_fit_request(&mut self, wanted: &Request) -> Result<()> {
        let present = self.fit_request()?;
        if wanted.free != present.free {
            self.set_free(&wanted.free);
        }
        if wanted.separate != present.separate {
            let names = wanted.separate.iter().map(Node::text);
            *self.section("fit").slot_for_key("separate") = Node::list(names);
        }
        if wanted.error != present.error || wanted.other_errors != present.other_errors {
            self.set_option("fit", "error", wanted.error.name());
        }
        if wanted.sigma != present.sigma {
            *self.section("fit").slot_for_key("sigma") = match &wanted.sigma {
                Sigma::Shared => Node::text("shared"),
                Sigma::Separate => Node::text("separate"),
                Sigma::Known(values) => {
                    Node::map(values.iter().map(|(name, x)| (name, number(*x))))
                }
            };
        }
        Ok(())
    }
}

/// From the first observation to the last, or from 0 if the first is soon after it.
pub fn span_of(experiments: &[Experiment]) -> Option<[f64; 2]> {
    let series = experiments.iter().flat_map(|experiment| &experiment.series);
    let points = series.flat_map(|(_, points)| points);
    let times = points
        .filter(|[_, value]| !value.is_nan())
        .map(|[time, _]| *time);
    let first = times.clone().min_by(f64::total_cmp)?;
    let last = times.max_by(f64::total_cmp)?;

    let starts_at_zero = (0.0..=LONGEST_LEAD * last).contains(&first);
    let start = if starts_at_zero { 0.0 } else { first };
    (start < last).then_some([start, last])
}

/// The section with an item for each experiment, so that each can have values of its own.
fn listed(section: &Node, experiments: &[Experiment]) -> Node {
    let mut items = Vec::new();
    for experiment in experiments {
        let mut item = section.one_or_many()[experiment.entry].clone();
        item.forget_places();
        if let Some((heading, value)) = &experiment.part {
            item.entries_mut(Style::Flow)
                .retain(|(key, _)| !key.is_key("by"));
            *item
                .slot_for_key("where")
                .slot_for_name(heading, Style::Flow) = Node::text(value);
            *item.slot_for_key("label") = Node::text(value);
        }
        items.push(item);
    }
    Node::list(items).styled(Style::Block)
}
