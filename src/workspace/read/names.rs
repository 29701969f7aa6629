//! The `names` section: a description and a unit for any name of the model.

use super::pattern::quantities;
use super::reader::{Entry, Reader};
use crate::model::{Model, split_index};
use crate::workspace::error::Result;
use crate::workspace::glossary::{Glossary, Meaning, TIME};
use crate::workspace::text::printable;
use crate::workspace::yaml::Node;

impl<'a> Reader<'a> {
    /// Needs no model, so the meanings can be shown while that has a mistake.
    pub fn glossary(&self) -> Result<Glossary> {
        let mut entries = Vec::new();
        for entry in self.entries_under(self.root, "names")? {
            entries.push((entry.name.replace(' ', ""), self.meaning(entry)?));
        }
        Ok(Glossary { entries })
    }

    pub(super) fn glossary_of(&self, model: &Model) -> Result<Glossary> {
        // A reduction names its totals only later, and they may be described too.
        if self.root.get("reduce").is_none() {
            for Entry { name, key, .. } in self.entries_under(self.root, "names")? {
                if !can_be_described(name, model) {
                    let known = quantities(model).chain(&model.parameters.names);
                    return Err(self.unknown(key, name, "a name of the model", known));
                }
            }
        }
        self.glossary()
    }

    /// From `name: description` or `name: {description: …, unit: …}`.
    fn meaning(&self, Entry { name, value, .. }: Entry<'a>) -> Result<Meaning> {
        let what = format!("the meaning of `{name}`");
        let one_line = |node: Option<&'a Node>| -> Result<String> {
            let text = node.map_or(Ok(""), |node| self.text(node, &what))?;
            let words: Vec<&str> = text.split_whitespace().collect();
            Ok(printable(&words.join(" ")))
        };

        if !value.is_map() {
            return Ok(Meaning {
                description: one_line(Some(value))?,
                unit: String::new(),
            });
        }

        self.check_section(value, &["description", "unit"], &what)?;
        Ok(Meaning {
            description: one_line(value.get("description"))?,
            unit: one_line(value.get("unit"))?,
        })
    }
}

/// Time, or a variable, definition or parameter, with its indices or without.
pub fn can_be_described(name: &str, model: &Model) -> bool {
    let name = name.replace(' ', "");
    let mut known = quantities(model).chain(&model.parameters.names);
    name == TIME || known.any(|known| *known == name || split_index(known).0 == name)
}
