//! Editing the `initial` section, and keeping it in step with an edited model.
//!
//! Starts are counted from 0.

use super::sections::{number, typed_value};
use crate::expr::exact_number;
use crate::model::{Chance, Model, split_index};
use crate::workspace::document::Document;
use crate::workspace::error::Result;
use crate::workspace::read::{
    DEFAULT_COUNT, DEFAULT_START, can_be_described, is_quantity, is_variable,
};
use crate::workspace::yaml::{Node, Style, Value};

impl Document {
    fn starts(&self) -> &[Node] {
        self.tree
            .get("initial")
            .map(Node::one_or_many)
            .unwrap_or_default()
    }

    pub fn start_count(&self) -> usize {
        self.starts().len().max(1)
    }

    /// How a variable's value in a start is spelt, if it has an entry of its own.
    pub fn start_text(&self, start: usize, name: &str) -> Option<&str> {
        let map = self.starts().get(start)?;
        let (_, value) = map.entries().iter().find(|(key, _)| key.is_name(name))?;
        value.as_text()
    }

    /// Sets a variable's value in one of the starts.
    pub fn set_start(&mut self, start: usize, name: &str, text: &str) -> Result<()> {
        let map = self.start_slot(start);
        let entries = map.entries_mut(Style::Flow);
        if let Some(item) = item_in_a_list(entries, name) {
            *item = typed_value(text)?;
            return Ok(());
        }

        // Giving `x` a value overrides the `x[1]` given before.
        let is_overridden = |written: &str| written != name && split_index(written).0 == name;
        entries.retain(|(key, _)| !key.as_text().is_some_and(is_overridden));

        let value = typed_value(text)?;
        *map.slot_for_name(name, Style::Flow) = value;
        Ok(())
    }

    /// A list of starts grows to reach `start`. A single map stands for any.
    fn start_slot(&mut self, start: usize) -> &mut Node {
        let section = self.section("initial");
        match section.value {
            Value::List(ref mut maps) => {
                if maps.len() <= start {
                    maps.resize(start + 1, Node::text(""));
                }
                &mut maps[start]
            }
            _ => section,
        }
    }

    pub fn add_start(&mut self, names: &[String], state: &[f64]) {
        let map = Node::map(
            names
                .iter()
                .zip(state)
                .map(|(name, value)| (name, number(*value))),
        );
        let section = self.section("initial");
        match &mut section.value {
            Value::List(maps) => maps.push(map),
            Value::Map(_) => *section = Node::list([section.clone(), map]),
            // An empty map keeps the default start as the first.
            Value::Text(_) => *section = Node::list([Node::map::<&str>([]), map]),
        }
    }

    /// The only start stays.
    pub fn remove_start(&mut self, start: usize) {
        let count = self.starts().len();
        if count > 1
            && start < count
            && let Value::List(maps) = &mut self.section("initial").value
        {
            maps.remove(start);
        }
    }

    /// The least that gives the first trajectory again.
    pub fn recipe(&self) -> String {
        let mut recipe = Document::blank();
        for key in ["model", "parameters", "time", "solver", "reduce"] {
            recipe.set_node(key, self.tree.get(key).cloned());
        }
        recipe.set_node("initial", self.starts().first().cloned());
        recipe.text()
    }

    /// After an edit of the model: this document without what its other sections say of names that
    /// are gone, and with a starting value for each new variable.
    pub fn following_model(&self, was_edited: bool) -> Document {
        let mut document = self.clone();
        if was_edited && let Ok(model) = self.compile() {
            document.follow(&model);
        }
        document
    }

    fn follow(&mut self, model: &Model) {
        self.retain("initial", &|pattern| is_variable(pattern, model));
        self.retain("history", &|pattern| is_variable(pattern, model));
        self.retain("bounds", &|pattern| is_quantity(pattern, model));
        if self.tree.get("reduce").is_none() {
            self.retain("names", &|name| can_be_described(name, model));
        }

        let value = match model.form.chance {
            // A chain starts in its first state without being told.
            Some(Chance::Chain(_)) => return,
            None | Some(Chance::Noise(_)) => DEFAULT_START,
            Some(_) => DEFAULT_COUNT,
        };
        for name in self.without_a_start(model) {
            // A plain number under a plain name is always accepted.
            let _ = self.set_start(0, name, &exact_number(value));
        }

        let has_keep = self
            .tree
            .get("reduce")
            .is_some_and(|reduce| reduce.get("keep").is_some());
        if has_keep
            && let Value::List(kept) = &mut self.section("reduce").slot_for_key("keep").value
        {
            kept.retain(|item| {
                item.as_text()
                    .is_none_or(|pattern| is_quantity(pattern, model))
            });
        }
    }

    /// The variables of which the first start says nothing, without their indices.
    fn without_a_start<'m>(&self, model: &'m Model) -> Vec<&'m str> {
        let entries = self.starts().first().map(Node::entries).unwrap_or_default();
        let given: Vec<&str> = entries
            .iter()
            .filter_map(|(key, _)| key.as_text())
            .map(|name| split_index(name).0)
            .collect();

        let needing_one = (0..model.variables.len()).filter(|&i| !model.implies_start(i));
        let mut missing: Vec<&str> = needing_one
            .map(|i| split_index(&model.variables[i]).0)
            .collect();
        missing.retain(|base| !given.contains(base));
        missing.dedup();
        missing
    }
}

/// The place of a name such as `x[2]`, if `x` is given as a list.
fn item_in_a_list<'a>(entries: &'a mut [(Node, Node)], name: &str) -> Option<&'a mut Node> {
    let (base, indices) = split_index(name);
    if indices.is_empty() {
        return None;
    }

    let (_, list) = entries
        .iter_mut()
        .find(|(key, value)| key.is_name(base) && value.as_text().is_none())?;
    list.item_at(&indices)
}
