//! Adding, replacing and removing whole sections, and the edits of the small ones.

use crate::expr::exact_number;
use crate::workspace::document::Document;
use crate::workspace::error::Result;
use crate::workspace::read::KEYS;
use crate::workspace::view::View;
use crate::workspace::yaml::{self, Node, Style, Value};

impl Document {
    /// The value of a top-level key, which is added in its usual place if it is missing.
    pub(in crate::workspace) fn section(&mut self, key: &str) -> &mut Node {
        let entries = self.tree.entries_mut(Style::Block);
        let index = match entries.iter().position(|(written, _)| written.is_key(key)) {
            Some(index) => index,
            None => {
                let index = usual_place(key, entries);
                entries.insert(index, (Node::text(key), Node::text("")));
                index
            }
        };
        &mut entries[index].1
    }

    /// `None` removes the section.
    pub(in crate::workspace) fn set_node(&mut self, key: &str, node: Option<Node>) {
        match node {
            Some(node) => *self.section(key) = node,
            None => self
                .tree
                .entries_mut(Style::Block)
                .retain(|(written, _)| !written.is_key(key)),
        }
    }

    /// Keeps those entries of a section, or of each map in it, whose names pass. A map that is the
    /// whole section goes with its last entry.
    pub(super) fn retain(&mut self, key: &str, keep: &dyn Fn(&str) -> bool) {
        if self.tree.get(key).is_none() {
            return;
        }

        let prune = |map: &mut Node| {
            if let Value::Map(entries) = &mut map.value {
                entries.retain(|(name, _)| name.as_text().is_none_or(keep));
            }
        };
        let section = self.section(key);
        match &mut section.value {
            Value::List(maps) => maps.iter_mut().for_each(prune),
            _ => prune(section),
        }

        if section.is_map() && section.entries().is_empty() {
            self.set_node(key, None);
        }
    }

    /// A top-level section as one line of YAML.
    pub fn section_text(&self, key: &str) -> String {
        self.tree.get(key).map(yaml::one_line).unwrap_or_default()
    }

    /// Sets a top-level section from YAML, or removes it if `text` is empty.
    pub fn set_section(&mut self, key: &str, text: &str) -> Result<()> {
        let node = yaml::parse_fragment(text)?;
        self.set_node(key, (!node.is_absent()).then_some(node));
        Ok(())
    }

    pub fn set_title(&mut self, title: &str) {
        self.set_node("title", (!title.is_empty()).then(|| Node::text(title)));
    }

    pub fn set_notes(&mut self, notes: &str) {
        let has_notes = !notes.trim().is_empty();
        self.set_node(
            "notes",
            has_notes.then(|| Node::text(notes).styled(Style::Literal)),
        );
    }

    pub fn set_model(&mut self, text: &str) {
        *self.section("model") = Node::text(text).styled(Style::Literal);
    }

    /// A view that has not changed keeps its spelling.
    pub fn set_view(&mut self, view: &View) {
        if *view == self.view() {
            return;
        }

        let is_worth_saving = *view != View::default();
        self.set_node(
            "view",
            is_worth_saving.then(|| Node::serialize(view).styled(Style::Block)),
        );
    }

    pub fn option_text(&self, section: &str, key: &str) -> Option<&str> {
        self.tree.get(section)?.get(key)?.as_text()
    }

    /// Sets one key of a section such as `reduce` or `solver`.
    pub fn set_option(&mut self, section: &str, key: &str, text: &str) {
        *self.section(section).slot_for_key(key) = Node::text(text);
    }

    pub fn remove_option(&mut self, section: &str, key: &str) {
        self.retain(section, &|written| !written.eq_ignore_ascii_case(key));
    }

    /// Replaces `reduce`; `key` is `small` or `large`.
    pub fn set_reduction(&mut self, key: &str, parameter: &str, keep: &[&str]) {
        let mut entries = vec![(key, Node::text(parameter))];
        if !keep.is_empty() {
            entries.push(("keep", list_of_names(keep)));
        }
        *self.section("reduce") = Node::map(entries);
    }

    /// The rest of `reduce` stays.
    pub fn set_kept(&mut self, keep: &[&str]) {
        *self.section("reduce").slot_for_key("keep") = list_of_names(keep);
    }

    pub fn end_time_text(&self) -> Option<&str> {
        self.tree.get("time")?.one_or_many().last()?.as_text()
    }

    /// Moves the end of the run, and keeps its start.
    pub fn set_end_time(&mut self, text: &str) {
        let time = self.section("time");
        match &mut time.value {
            Value::List(ends) if ends.len() == 2 => ends[1] = Node::text(text),
            _ => *time = Node::text(text),
        }
    }

    pub fn set_span(&mut self, [from, to]: [f64; 2]) {
        *self.section("time") = if from == 0.0 {
            number(to)
        } else {
            Node::list([number(from), number(to)])
        };
    }

    pub fn set_bounds(&mut self, name: &str, range: [f64; 2]) {
        *self.section("bounds").slot_for_name(name, Style::Flow) = Node::list(range.map(number));
    }
}

/// Just after the last section that usually comes before `key`.
fn usual_place(key: &str, entries: &[(Node, Node)]) -> usize {
    let rank = KEYS.iter().position(|known| *known == key).unwrap_or(0);
    let comes_before = |written: &Node| KEYS[..rank].iter().any(|earlier| written.is_key(earlier));
    entries
        .iter()
        .rposition(|(written, _)| comes_before(written))
        .map_or(0, |last| last + 1)
}

fn list_of_names(names: &[&str]) -> Node {
    Node::list(names.iter().copied().map(Node::text))
}

pub(super) fn number(value: f64) -> Node {
    Node::text(exact_number(value))
}

/// A value as the user typed it: a formula, or a list in brackets.
pub(super) fn typed_value(text: &str) -> Result<Node> {
    let text = text.trim();
    if text.starts_with('[') {
        yaml::parse_fragment(text)
    } else {
        Ok(Node::text(text))
    }
}
