//! Finding and making the places in a tree that an edit writes to.

use super::node::{Node, Style, Value};

impl Node {
    /// For a node that goes into another text than the one it was read from.
    pub fn forget_places(&mut self) {
        self.span = None;
        match &mut self.value {
            Value::Text(_) => {}
            Value::List(items) => items.iter_mut().for_each(Node::forget_places),
            Value::Map(entries) => {
                for (key, value) in entries {
                    key.forget_places();
                    value.forget_places();
                }
            }
        }
    }

    /// The entries of this map. Anything else first becomes an empty map in `style`.
    pub fn entries_mut(&mut self, style: Style) -> &mut Vec<(Node, Node)> {
        if !self.is_map() {
            *self = Node::new(Value::Map(Vec::new()), style);
        }
        match &mut self.value {
            Value::Map(entries) => entries,
            _ => unreachable!("the node was just made a map"),
        }
    }

    /// The value under one of the format's keys, added at the end if it is missing.
    pub fn slot_for_key(&mut self, key: &str) -> &mut Node {
        self.slot(key, Style::Flow, Node::is_key)
    }

    /// The value under a name that the user chose, added at the end if it is missing.
    pub fn slot_for_name(&mut self, name: &str, style: Style) -> &mut Node {
        self.slot(name, style, Node::is_name)
    }

    fn slot(&mut self, name: &str, style: Style, matches: fn(&Node, &str) -> bool) -> &mut Node {
        let entries = self.entries_mut(style);
        let index = match entries.iter().position(|(key, _)| matches(key, name)) {
            Some(index) => index,
            None => {
                entries.push((Node::text(name), Node::text("")));
                entries.len() - 1
            }
        };
        &mut entries[index].1
    }

    /// Follows indices, counted from 1, into nested lists.
    pub fn item_at(&mut self, indices: &[&str]) -> Option<&mut Node> {
        let mut node = self;
        for index in indices {
            let Value::List(items) = &mut node.value else {
                return None;
            };
            let number: usize = index.parse().ok()?;
            node = items.get_mut(number.checked_sub(1)?)?;
        }
        Some(node)
    }
}
