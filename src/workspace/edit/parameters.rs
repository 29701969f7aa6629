//! Editing the `parameters` section.

use super::sections::typed_value;
use crate::model::split_index;
use crate::workspace::document::Document;
use crate::workspace::error::{Result, WorkspaceError};
use crate::workspace::message::{Advice, Message};
use crate::workspace::read::can_be_described;
use crate::workspace::yaml::{Node, Style};

impl Document {
    /// A list or a matrix is named once, without indices.
    pub fn parameter_names(&self) -> impl Iterator<Item = &str> {
        let entries = self
            .tree
            .get("parameters")
            .map(Node::entries)
            .unwrap_or_default();
        entries.iter().filter_map(|(key, _)| key.as_text())
    }

    /// Sets a parameter, or an entry such as `A[1,2]`. `text` is a formula, or a list in brackets.
    pub fn set_parameter(&mut self, name: &str, text: &str) -> Result<()> {
        let (base, indices) = split_index(name);
        if !self.parameter_names().any(|known| known == base) {
            return Err(self.no_such_parameter(base));
        }

        let mut whole = self.parameter_slot(base);
        if whole.is_map() {
            whole = whole.slot_for_key("value");
        }

        let value = typed_value(text)?;
        let Some(entry) = whole.item_at(&indices) else {
            return Err(WorkspaceError::new(Message::NoSuchEntry {
                name: name.into(),
            }));
        };
        *entry = value;
        Ok(())
    }

    fn no_such_parameter(&self, name: &str) -> WorkspaceError {
        let known = self.parameter_names().map(String::from).collect();
        let advice = Advice::on_parameter(name, known);
        WorkspaceError::new(Message::NoSuchParameter {
            name: name.into(),
            advice,
        })
    }

    fn parameter_slot(&mut self, name: &str) -> &mut Node {
        self.section("parameters").slot_for_name(name, Style::Block)
    }

    pub fn add_parameter(&mut self, name: &str, text: &str) -> Result<()> {
        let value = typed_value(text)?;
        *self.parameter_slot(name) = value;
        Ok(())
    }

    /// Naming one entry removes the whole list.
    pub fn remove_parameter(&mut self, name: &str) {
        let (base, _) = split_index(name);
        self.retain("parameters", &|other| other != base);

        // The name stays described if the model now defines it.
        if !self
            .compile()
            .is_ok_and(|model| can_be_described(base, &model))
        {
            self.retain("names", &|other| split_index(other).0 != base);
        }
    }

    /// The entries of a list share one range. An empty end is left open.
    pub fn set_parameter_range(&mut self, name: &str, min: &str, max: &str) {
        let (base, _) = split_index(name);
        let holder = self.parameter_slot(base);
        if !holder.is_map() {
            *holder = Node::map([("value", holder.clone())]);
        }

        for (key, text) in [("min", min), ("max", max)] {
            if text.is_empty() {
                let entries = holder.entries_mut(Style::Flow);
                entries.retain(|(written, _)| !written.is_key(key));
            } else {
                *holder.slot_for_key(key) = Node::text(text);
            }
        }

        if let [(_, value)] = holder.entries() {
            *holder = value.clone();
            holder.forget_places();
        }
    }

    /// Replaces the parameters by those of `other` that pass `keep`, as they are spelt there.
    pub fn copy_parameters(&mut self, other: &Document, keep: impl Fn(&str) -> bool) {
        let mut section = other.tree.get("parameters").cloned();
        if let Some(section) = &mut section {
            section.forget_places();
        }

        self.set_node("parameters", section);
        self.retain("parameters", &keep);
    }
}
