//! Text to a tree, within limits on its depth and its size.
//!
//! saphyr gives a stream of events. Collections that have begun and not ended wait on a stack, and
//! each finished node joins the collection on top.

use super::node::{Node, Style, Value, line_start};
use crate::expr::Span;
use crate::workspace::error::{Result, WorkspaceError};
use crate::workspace::message::Message;
use rustc_hash::{FxHashMap, FxHashSet};
use saphyr_parser::{Event, Marker, Parser, ScalarStyle};

/// The tree is walked by recursion.
const MAX_DEPTH: usize = 32;
/// With aliases expanded, since a few lines of them can stand for billions of nodes.
const MAX_NODES: usize = 500_000;
/// A long scalar counts as one more node for each so many bytes.
const BYTES_PER_NODE: usize = 50;
/// saphyr numbers the anchors from 1.
const NO_ANCHOR: usize = 0;
const NO_BREAK_SPACE: char = '\u{a0}';

/// YAML forbids tabs in an indent, but people type them. A text that fails is therefore read again
/// with each as one space.
pub fn parse(source: &str) -> Result<Node> {
    match build_tree(source, &[]) {
        Err(_) if source.contains('\t') => build_tree(source, &['\t']),
        outcome => outcome,
    }
}

/// A value that was typed by itself. Neither it nor its error has a place, as it is in no file.
pub fn parse_fragment(text: &str) -> Result<Node> {
    let mut node = parse(text).map_err(|error| WorkspaceError::new(*error.message))?;
    node.forget_places();
    Ok(node)
}

fn build_tree(source: &str, blanks: &[char]) -> Result<Node> {
    // saphyr counts characters, and a span counts bytes.
    let offsets: Vec<usize> = source.char_indices().map(|(at, _)| at).collect();
    let byte = |marker: &Marker| offsets.get(marker.index()).copied().unwrap_or(source.len());

    let mut builder = TreeBuilder {
        source,
        ..TreeBuilder::default()
    };
    for event in Parser::new_from_iter(with_plain_spaces(source, blanks)) {
        match event {
            Ok((event, place)) => {
                builder.take(event, Span::new(byte(&place.start), byte(&place.end)))?
            }
            Err(problem) => {
                let at = byte(problem.marker());
                let message = Message::NotYaml {
                    problem: problem.info().into(),
                    hint: hint(source, at),
                };
                return Err(builder.error(at, message));
            }
        }
    }
    Ok(builder.root.unwrap_or_else(|| Node::text("")))
}

/// With a plain space for each no-break one that indents or follows a colon, and for each indenting
/// one of `blanks`. One character stands for one, so places stay true.
fn with_plain_spaces<'a>(source: &'a str, blanks: &'a [char]) -> impl Iterator<Item = char> + 'a {
    let mut previous = '\n';
    let mut in_indent = true;
    source.chars().map(move |written| {
        let is_blank = (written == NO_BREAK_SPACE && (in_indent || previous == ':'))
            || (in_indent && blanks.contains(&written));
        let plain = if is_blank { ' ' } else { written };

        previous = plain;
        in_indent = plain == '\n' || (in_indent && plain == ' ');
        plain
    })
}

/// Advice on the usual slips, judged from the line on which the parser stopped.
fn hint(source: &str, at: usize) -> &'static str {
    let line = source[line_start(source, at)..]
        .lines()
        .next()
        .unwrap_or("");
    if line.trim_start_matches(' ').starts_with('\t') {
        "; indent with spaces or with tabs, not with both"
    } else if line.contains('=') && !line.starts_with(' ') {
        "; the equations go on indented lines under `model: |`"
    } else if line.contains('{') && line.contains('[') {
        "; inside braces, a name with an index needs quotes: \"x[1]\""
    } else {
        ""
    }
}

#[derive(Default)]
struct TreeBuilder<'a> {
    source: &'a str,
    open: Vec<OpenCollection>,
    root: Option<Node>,
    anchors: FxHashMap<usize, Anchored>,
    /// The count that `MAX_NODES` limits.
    nodes: usize,
}

/// What an alias stands for, and how many nodes that counts as.
struct Anchored {
    node: Node,
    size: usize,
}

struct OpenCollection {
    is_map: bool,
    start: usize,
    style: Style,
    anchor: usize,
    /// In a map, keys and values by turns.
    items: Vec<Node>,
    nodes_before: usize,
}

impl TreeBuilder<'_> {
    fn error(&self, at: usize, message: impl Into<Message>) -> WorkspaceError {
        WorkspaceError::at(self.source, Some(Span::new(at, at)), message)
    }

    fn take(&mut self, event: Event, span: Span) -> Result<()> {
        let node = match event {
            Event::Scalar(text, style, anchor, _) => {
                let node = self.scalar(&text, style, span);
                let size = 1 + text.len() / BYTES_PER_NODE;
                self.nodes += size;
                self.remember(anchor, &node, size);
                node
            }
            Event::Alias(anchor) => self.alias(anchor, span)?,
            Event::SequenceStart(anchor, _) => return self.begin('[', anchor, span.start),
            Event::MappingStart(anchor, _) => return self.begin('{', anchor, span.start),
            Event::SequenceEnd | Event::MappingEnd => {
                let Some(collection) = self.open.pop() else {
                    return Ok(());
                };
                let anchor = collection.anchor;
                let size = self.nodes - collection.nodes_before;
                let node = collection.close(self.source, span)?;
                self.remember(anchor, &node, size);
                node
            }
            _ => return Ok(()),
        };

        if self.nodes > MAX_NODES {
            let message = Message::TooManyValues { most: MAX_NODES };
            return Err(self.error(span.start, message));
        }
        self.attach(node)
    }

    /// `bracket` is the one that a collection of this kind opens with in flow style.
    fn begin(&mut self, bracket: char, anchor: usize, start: usize) -> Result<()> {
        if self.open.len() == MAX_DEPTH {
            let message = Message::TooDeep { most: MAX_DEPTH };
            return Err(self.error(start, message));
        }

        let style = if self.source[start..].starts_with(bracket) {
            Style::Flow
        } else {
            Style::Block
        };
        self.open.push(OpenCollection {
            is_map: bracket == '{',
            start,
            style,
            anchor,
            items: Vec::new(),
            nodes_before: self.nodes,
        });
        self.nodes += 1;
        Ok(())
    }

    fn remember(&mut self, anchor: usize, node: &Node, size: usize) {
        if anchor != NO_ANCHOR {
            // The copy kept for aliases takes room too.
            self.nodes += size;
            self.anchors.insert(
                anchor,
                Anchored {
                    node: node.clone(),
                    size,
                },
            );
        }
    }

    fn alias(&mut self, anchor: usize, span: Span) -> Result<Node> {
        let Some(anchored) = self.anchors.get(&anchor) else {
            return Err(self.error(span.start, "this alias refers to itself"));
        };
        self.nodes += anchored.size;
        Ok(Node {
            value: anchored.node.value.clone(),
            span: Some(span),
            style: Style::Alias,
        })
    }

    fn attach(&mut self, node: Node) -> Result<()> {
        if let Some(parent) = self.open.last_mut() {
            parent.items.push(node);
        } else if self.root.is_none() {
            self.root = Some(node);
        } else if !node.is_absent() {
            let message = "a file holds one workspace, and a second starts here";
            return Err(WorkspaceError::at(self.source, node.span, message));
        }
        Ok(())
    }

    /// The parser's span may run on over blanks or a comment, so it is cut to the scalar.
    fn scalar(&self, text: &str, style: ScalarStyle, span: Span) -> Node {
        let written = self.source.get(span.start..span.end).unwrap_or("");
        let is_left_out =
            style == ScalarStyle::Plain && (text.is_empty() || (text == "~" && written != "~"));
        if is_left_out {
            let at = self.after_waiting_key().unwrap_or(span.start);
            return Node {
                span: Some(Span::new(at, at)),
                ..Node::text("")
            };
        }

        let is_quoted = matches!(style, ScalarStyle::SingleQuoted | ScalarStyle::DoubleQuoted);
        let length = match written.chars().next() {
            Some(quote) if is_quoted => quoted_length(written, quote),
            _ => written.trim_end().len(),
        };
        let style = match style {
            ScalarStyle::Plain => Style::Plain,
            ScalarStyle::Literal => Style::Literal,
            _ => Style::Quoted,
        };
        Node {
            value: Value::Text(text.into()),
            span: Some(Span::new(span.start, span.start + length)),
            style,
        }
    }

    /// The place just after the colon of a key that has no value yet.
    fn after_waiting_key(&self) -> Option<usize> {
        let parent = self.open.last()?;
        let has_waiting_key = parent.is_map && parent.items.len() % 2 == 1;
        if !has_waiting_key {
            return None;
        }

        let end = parent.items.last()?.span?.end;
        Some(end + usize::from(self.source[end..].starts_with(':')))
    }
}

/// The length of the quoted scalar that `written` starts with.
fn quoted_length(written: &str, quote: char) -> usize {
    let mut characters = written.char_indices().skip(1).peekable();
    while let Some((at, c)) = characters.next() {
        let escapes_the_next = match quote {
            '"' => c == '\\',
            '\'' => c == '\'' && matches!(characters.peek(), Some((_, '\''))),
            _ => false,
        };
        if escapes_the_next {
            characters.next();
        } else if c == quote {
            return at + 1;
        }
    }
    written.len()
}

impl OpenCollection {
    fn close(self, source: &str, closer: Span) -> Result<Node> {
        let end = if self.style == Style::Flow {
            (closer.start + 1).min(source.len())
        } else {
            self.items
                .last()
                .and_then(|item| item.span)
                .map_or(self.start, |span| span.end)
        };
        let value = if self.is_map {
            Value::Map(paired(self.items, source)?)
        } else {
            Value::List(self.items)
        };
        Ok(Node {
            value,
            span: Some(Span::new(self.start, end)),
            style: self.style,
        })
    }
}

/// The entries of a map, from its keys and values by turns.
fn paired(items: Vec<Node>, source: &str) -> Result<Vec<(Node, Node)>> {
    let mut entries = Vec::new();
    let mut seen = FxHashSet::default();
    let mut items = items.into_iter();
    while let (Some(key), Some(value)) = (items.next(), items.next()) {
        let Some(name) = key.as_text() else {
            return Err(WorkspaceError::at(source, key.span, "a key must be a name"));
        };
        // The reader has a better message for the pieces that a stray comma leaves.
        if !seen.insert(name.to_string()) && !value.is_absent() {
            return Err(WorkspaceError::at(
                source,
                key.span,
                Message::GivenTwice { name: name.into() },
            ));
        }
        entries.push((key, value));
    }
    Ok(entries)
}
