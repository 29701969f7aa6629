//! Between the tree and Rust types, by way of serde_yaml's values.

use super::node::{Node, Style, Value};
use crate::expr::{closest, exact_number};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_yaml::Value as Serde;

/// A scalar of this many bytes is text, without the cost of asking the parser.
const TOO_LONG_FOR_A_NUMBER: usize = 40;

/// Why a tree is not a value of the type that was asked for.
#[derive(Debug, thiserror::Error)]
pub enum Mismatch {
    #[error("unknown `{word}`; did you mean `{known}`?")]
    Misspelt { word: String, known: String },
    #[error(transparent)]
    Other(serde_yaml::Error),
}

impl Mismatch {
    /// After an unknown key or variant serde lists all that it knows, and the likeliest is more
    /// use. Its error holds those names only as text.
    fn of(error: serde_yaml::Error) -> Mismatch {
        let message = error.to_string();
        let mut quoted = message.split('`').skip(1).step_by(2);
        if message.starts_with("unknown ")
            && let Some(word) = quoted.next()
            && let Some(known) = closest(word, quoted)
        {
            return Mismatch::Misspelt {
                word: word.into(),
                known: known.into(),
            };
        }
        Mismatch::Other(error)
    }
}

impl Node {
    /// An absent value counts as an empty map, so that every field takes its default.
    pub fn deserialize<T: DeserializeOwned>(&self) -> Result<T, Mismatch> {
        let value = if self.is_absent() {
            Serde::Mapping(Default::default())
        } else {
            to_serde(self)
        };
        serde_yaml::from_value(value).map_err(Mismatch::of)
    }

    pub fn serialize(value: &impl Serialize) -> Node {
        from_serde(&serde_yaml::to_value(value).unwrap_or_default())
    }
}

fn to_serde(node: &Node) -> Serde {
    match &node.value {
        Value::Text(text) if node.style == Style::Plain => {
            typed_scalar(text).unwrap_or_else(|| text.as_str().into())
        }
        Value::Text(text) => text.as_str().into(),
        Value::List(items) => Serde::Sequence(items.iter().map(to_serde).collect()),
        Value::Map(entries) => {
            let mut mapping = serde_yaml::Mapping::new();
            for (key, value) in entries {
                mapping.insert(key.as_text().unwrap_or_default().into(), to_serde(value));
            }
            Serde::Mapping(mapping)
        }
    }
}

fn from_serde(value: &Serde) -> Node {
    match value {
        Serde::Bool(flag) => Node::text(flag.to_string()),
        Serde::Number(number) => Node::text(exact_number(number.as_f64().unwrap_or_default())),
        // Without its quotes, a text such as "1" would come back as a number.
        Serde::String(text) if typed_scalar(text).is_some() => {
            Node::text(text).styled(Style::Quoted)
        }
        Serde::String(text) => Node::text(text),
        Serde::Sequence(items) => Node::list(items.iter().map(from_serde)),
        Serde::Mapping(entries) => Node::map(
            entries
                .iter()
                .map(|(key, value)| (key.as_str().unwrap_or_default(), from_serde(value))),
        ),
        Serde::Null | Serde::Tagged(_) => Node::text(""),
    }
}

/// The number, truth value or null that a plain scalar stands for.
fn typed_scalar(text: &str) -> Option<Serde> {
    let may_be_typed = text.len() < TOO_LONG_FOR_A_NUMBER
        && text
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || "+-.~".contains(c));
    if !may_be_typed {
        return None;
    }

    let value: Serde = serde_yaml::from_str(text).ok()?;
    if value.is_string() || value.is_sequence() {
        None
    } else {
        Some(value)
    }
}
