//! Editing the `names` section.

use crate::workspace::document::Document;
use crate::workspace::glossary::Meaning;
use crate::workspace::yaml::{Node, Style};

impl Document {
    /// An empty meaning removes the entry.
    pub fn set_meaning(&mut self, name: &str, meaning: &Meaning) {
        let mut parts = vec![
            ("description", &meaning.description),
            ("unit", &meaning.unit),
        ];
        parts.retain(|(_, text)| !text.is_empty());
        if parts.is_empty() {
            self.retain("names", &|other| other.replace(' ', "") != name);
            return;
        }

        let parts = parts.into_iter().map(|(key, text)| (key, Node::text(text)));
        *self.section("names").slot_for_name(name, Style::Block) = Node::map(parts);
    }

    /// Takes the meanings in `other` of the names that pass `keep`.
    pub fn copy_meanings(&mut self, other: &Document, keep: impl Fn(&str) -> bool) {
        for (name, meaning) in &other.glossary().entries {
            if keep(name) {
                self.set_meaning(name, meaning);
            }
        }
    }
}
