//! Between the tree and Rust types.
//!
//! A type is read straight from the tree, so that serde hands an unknown key to [`Mismatch`] with
//! the keys that it knows. serde_yaml says what a plain scalar stands for, and writes a type out.

use super::node::{Node, Style, Value};
use crate::expr::{closest, exact_number};
use serde::de::value::{self, MapDeserializer, SeqDeserializer};
use serde::de::{self, DeserializeOwned, Deserializer, IntoDeserializer, Visitor};
use serde::{Serialize, forward_to_deserialize_any};
use serde_yaml::Value as Serde;
use std::fmt::Display;

/// A scalar of this many bytes is text, without the cost of asking the parser.
const TOO_LONG_FOR_A_NUMBER: usize = 40;

/// Why a tree is not a value of the type that was asked for.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Mismatch {
    #[error("unknown `{word}`; did you mean `{known}`?")]
    Misspelt { word: String, known: &'static str },
    #[error(transparent)]
    Other(value::Error),
}

impl Mismatch {
    /// The likeliest of the `known` words is more use than the list of all in serde's `usual`
    /// error.
    fn unknown(word: &str, known: &[&'static str], usual: value::Error) -> Mismatch {
        match closest(word, known.iter().copied()) {
            Some(known) => Mismatch::Misspelt {
                word: word.into(),
                known,
            },
            None => Mismatch::Other(usual),
        }
    }
}

impl de::Error for Mismatch {
    fn custom<T: Display>(message: T) -> Mismatch {
        Mismatch::Other(de::Error::custom(message))
    }

    fn unknown_field(field: &str, known: &'static [&'static str]) -> Mismatch {
        Mismatch::unknown(field, known, de::Error::unknown_field(field, known))
    }

    fn unknown_variant(variant: &str, known: &'static [&'static str]) -> Mismatch {
        Mismatch::unknown(variant, known, de::Error::unknown_variant(variant, known))
    }
}

impl Node {
    /// An absent value counts as an empty map, so that every field takes its default.
    pub fn deserialize<T: DeserializeOwned>(&self) -> Result<T, Mismatch> {
        T::deserialize(Typed(self))
    }

    pub fn serialize(value: &impl Serialize) -> Node {
        from_serde(&serde_yaml::to_value(value).unwrap_or_default())
    }
}

/// A node as serde reads it.
#[derive(Clone, Copy)]
struct Typed<'a>(&'a Node);

impl Typed<'_> {
    /// What a plain scalar stands for, unless that is text.
    fn scalar(self) -> Option<Serde> {
        let text = self.0.as_text().filter(|_| self.0.style == Style::Plain)?;
        typed_scalar(text)
    }

    fn is_null(self) -> bool {
        self.0.is_absent() || self.scalar() == Some(Serde::Null)
    }
}

fn visit_items<'de, V: Visitor<'de>>(items: &[Node], visitor: V) -> Result<V::Value, Mismatch> {
    SeqDeserializer::new(items.iter().map(Typed)).deserialize_any(visitor)
}

fn visit_entries<'de, V: Visitor<'de>>(
    entries: &[(Node, Node)],
    visitor: V,
) -> Result<V::Value, Mismatch> {
    let entries = entries
        .iter()
        .map(|(key, value)| (key.as_text().unwrap_or_default(), Typed(value)));
    MapDeserializer::new(entries).deserialize_any(visitor)
}

impl<'de> Deserializer<'de> for Typed<'_> {
    type Error = Mismatch;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        match (&self.0.value, self.scalar()) {
            (_, Some(Serde::Null)) => visitor.visit_unit(),
            (_, Some(Serde::Bool(flag))) => visitor.visit_bool(flag),
            (_, Some(Serde::Number(number))) => {
                number.deserialize_any(visitor).map_err(de::Error::custom)
            }
            (Value::Text(text), _) => visitor.visit_str(text),
            (Value::List(items), _) => visit_items(items, visitor),
            (Value::Map(entries), _) => visit_entries(entries, visitor),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        if self.is_null() {
            visitor.visit_none()
        } else {
            visitor.visit_some(self)
        }
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        if self.is_null() {
            return visit_items(&[], visitor);
        }
        self.deserialize_any(visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Mismatch> {
        match &self.0.value {
            _ if self.is_null() => visit_entries(&[], visitor),
            // A struct would take the items for its fields, in order.
            Value::List(_) => Err(de::Error::invalid_type(de::Unexpected::Seq, &visitor)),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Mismatch> {
        self.deserialize_map(visitor)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Mismatch> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Mismatch> {
        match self.0.as_text() {
            Some(variant) => visitor.visit_enum(variant.into_deserializer()),
            None => self.deserialize_any(visitor),
        }
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf unit unit_struct
        tuple tuple_struct identifier ignored_any
    }
}

impl IntoDeserializer<'_, Mismatch> for Typed<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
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

#[cfg(test)]
mod tests {
    use super::super::parse;
    use super::*;
    use crate::workspace::view::{Page, View};

    fn view(text: &str) -> Result<View, Mismatch> {
        parse(text).unwrap().deserialize()
    }

    #[test]
    fn a_value_that_is_left_empty_takes_its_default() {
        let read = view("page: space\nselected: ~\npinned:\nphase:\ntime: null").unwrap();
        assert_eq!(
            read,
            View {
                page: Page::Space,
                ..View::default()
            }
        );
        assert_eq!(
            view("phase: {turn: [1, -2.5]}").unwrap().phase.turn,
            [1.0, -2.5]
        );
    }

    #[test]
    fn a_misspelt_word_gets_a_guess_whatever_it_holds() {
        for (text, word, known) in [
            ("zoomd: true", "zoomd", "zoomed"),
            ("zoom`ed: true", "zoom`ed", "zoomed"),
            ("phase: {windw: []}", "windw", "window"),
            ("page: spcae", "spcae", "space"),
        ] {
            let word = word.into();
            assert_eq!(view(text), Err(Mismatch::Misspelt { word, known }));
        }
        assert!(
            view("page: qqqqq")
                .unwrap_err()
                .to_string()
                .contains("`explore`, `reduce`")
        );
        assert!(view("phase: [1]").is_err() && view("zoomed: 3").is_err());
    }
}
