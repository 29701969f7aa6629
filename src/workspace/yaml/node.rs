//! The tree, and looking things up in it.

use crate::expr::Span;

/// Two nodes are equal if they say the same, wherever they stand and however they are styled.
#[derive(Clone, Debug)]
pub struct Node {
    pub value: Value,
    /// `None` for a node made by an edit.
    pub span: Option<Span>,
    pub style: Style,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// An absent value is an empty text.
    Text(String),
    List(Vec<Node>),
    Map(Vec<(Node, Node)>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    Plain,
    Quoted,
    /// A scalar after `|`.
    Literal,
    /// A collection in brackets.
    Flow,
    /// A collection by indentation.
    Block,
    Alias,
}

impl PartialEq for Node {
    fn eq(&self, other: &Node) -> bool {
        match (&self.value, &other.value) {
            // How many line ends close a block is a matter of style.
            (Value::Text(a), Value::Text(b)) => a.trim_end() == b.trim_end(),
            (a, b) => a == b,
        }
    }
}

impl Node {
    pub fn new(value: Value, style: Style) -> Node {
        Node {
            value,
            span: None,
            style,
        }
    }

    pub fn text(text: impl Into<String>) -> Node {
        Node::new(Value::Text(text.into()), Style::Plain)
    }

    pub fn list(items: impl IntoIterator<Item = Node>) -> Node {
        Node::new(Value::List(items.into_iter().collect()), Style::Flow)
    }

    pub fn map<K: Into<String>>(entries: impl IntoIterator<Item = (K, Node)>) -> Node {
        let entries = entries
            .into_iter()
            .map(|(key, value)| (Node::text(key), value));
        Node::new(Value::Map(entries.collect()), Style::Flow)
    }

    pub fn styled(self, style: Style) -> Node {
        Node { style, ..self }
    }

    pub fn as_text(&self) -> Option<&str> {
        match &self.value {
            Value::Text(text) => Some(text),
            _ => None,
        }
    }

    pub fn is_map(&self) -> bool {
        matches!(self.value, Value::Map(_))
    }

    pub fn is_absent(&self) -> bool {
        self.style == Style::Plain && matches!(self.as_text(), Some("" | "~" | "null"))
    }

    /// Empty unless this is a map.
    pub fn entries(&self) -> &[(Node, Node)] {
        match &self.value {
            Value::Map(entries) => entries,
            _ => &[],
        }
    }

    /// The items of a list. Anything else counts as a list of one.
    pub fn one_or_many(&self) -> &[Node] {
        match &self.value {
            Value::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    /// The value under one of the format's keys, unless it is absent.
    pub fn get(&self, key: &str) -> Option<&Node> {
        let (_, value) = self
            .entries()
            .iter()
            .find(|(written, _)| written.is_key(key))?;
        if value.is_absent() { None } else { Some(value) }
    }

    /// Whether this is one of the format's keys, whose letter case does not matter.
    pub fn is_key(&self, key: &str) -> bool {
        self.as_text()
            .is_some_and(|text| text.eq_ignore_ascii_case(key))
    }

    /// Whether this is a name that the user chose. Letter case matters, and spaces do not.
    pub fn is_name(&self, name: &str) -> bool {
        self.as_text()
            .is_some_and(|text| text.replace(' ', "") == name)
    }

    /// The whole lines of `source` that a `|` scalar fills, one for each line of its text.
    pub fn block_lines(&self, source: &str) -> Option<Span> {
        let end = self.span?.end;
        let count = self.as_text()?.trim_end().split('\n').count();
        let (end_of_header, _) = source[..end].rmatch_indices('\n').nth(count - 1)?;
        Some(Span::new(end_of_header + 1, line_end(source, end)))
    }
}

pub(super) fn line_start(source: &str, at: usize) -> usize {
    source[..at].rfind('\n').map_or(0, |newline| newline + 1)
}

pub(super) fn line_end(source: &str, at: usize) -> usize {
    source[at..]
        .find('\n')
        .map_or(source.len(), |length| at + length)
}
