//! A workspace being edited: its text as it was read, and its tree as it is now.

use super::patch::patched;
use super::read::{FORMAT, KEYS, Reader, Slider, Study};
use super::text::{TextFormat, decode};
use super::tree::{entries_of, forget_places, is_named, slot};
use super::view::View;
use super::yaml::{Node, Style, Value, parse};
use super::{WorkspaceError, gallery, read_bytes};
use crate::expr::exact_number;
use crate::model::{Model, Parameters};
use serde::{Deserialize, Serialize};
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Origin {
    File(#[serde(with = "super::store::any_path")] PathBuf),
    BuiltIn(String),
    /// An `.ode` file, which is never written over.
    Imported(#[serde(with = "super::store::any_path")] PathBuf),
    New,
}

impl fmt::Display for Origin {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Origin::File(path) | Origin::Imported(path) => write!(out, "{}", path.display()),
            Origin::BuiltIn(name) => write!(out, "{name}"),
            Origin::New => write!(out, "untitled"),
        }
    }
}

/// Two documents are equal if they say the same, however it is spelt.
#[derive(Clone, Debug)]
pub struct Document {
    pub origin: Origin,
    source: Arc<(String, Node)>,
    format: TextFormat,
    pub(super) tree: Node,
}

impl PartialEq for Document {
    fn eq(&self, other: &Document) -> bool {
        self.tree == other.tree
    }
}

type Outcome<T> = Result<T, WorkspaceError>;

impl Document {
    /// Opens a file, or else the built-in workspace of that name.
    pub fn open(name: &Path) -> Outcome<Document> {
        let built_in = name.to_str().and_then(gallery::find).filter(|_| !name.is_file());
        if let Some(entry) = built_in {
            return Document::parse(entry.text, Origin::BuiltIn(entry.name.into()));
        }
        match read_bytes(name) {
            Ok(bytes) if super::xpp::is_ode(name) => super::xpp::import(
                &decode(&bytes).map_err(|why| WorkspaceError::new(why).in_file(name.display()))?.0,
                Origin::Imported(name.into()),
            ),
            Ok(bytes) => Document::from_bytes(&bytes, Origin::File(name.into())),
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => {
                let help = gallery::advice(&name.to_string_lossy());
                Err(WorkspaceError::new(format!("no such file or built-in workspace; {help}"))
                    .in_file(name.display()))
            }
            Err(error) => {
                Err(WorkspaceError::new(format!("cannot be read: {error}")).in_file(name.display()))
            }
        }
    }

    pub fn from_bytes(bytes: &[u8], origin: Origin) -> Outcome<Document> {
        let (text, format) = decode(bytes).map_err(|why| WorkspaceError::new(why).in_file(&origin))?;
        Ok(Document { format, ..Document::parse(&text, origin)? })
    }

    pub fn parse(text: &str, origin: Origin) -> Outcome<Document> {
        let tree = parse(text).map_err(|error| error.in_file(&origin))?;
        let document = Document {
            origin,
            source: Arc::new((text.into(), tree.clone())),
            format: TextFormat::default(),
            tree,
        };
        document.read(Reader::outline)?;
        Ok(document)
    }

    pub fn blank() -> Document {
        let tree = Node::map([("model", Node::text("").styled(Style::Literal))]);
        Document {
            origin: Origin::New,
            source: Arc::new((String::new(), Node::text(""))),
            format: TextFormat::default(),
            tree,
        }
    }

    pub(super) fn read<'a, T>(&'a self, with: impl FnOnce(&Reader<'a>) -> Outcome<T>) -> Outcome<T> {
        with(&Reader { source: &self.source.0, root: &self.tree })
            .map_err(|error| error.in_file(&self.origin))
    }

    pub fn is_read_from(&self, path: &Path) -> bool {
        let (Origin::File(own) | Origin::Imported(own)) = &self.origin else { return false };
        super::replace::is_same_file(own, path)
    }

    pub fn study(&self) -> Outcome<Study> {
        self.read(Reader::study)
    }

    pub fn parameters(&self) -> Outcome<(Parameters, Vec<Slider>)> {
        self.read(Reader::parameters)
    }

    pub fn compile(&self) -> Outcome<Model> {
        self.read(|reader| reader.model(reader.parameters()?.0))
    }

    pub fn view(&self) -> View {
        self.read(Reader::outline).unwrap_or_default()
    }

    fn text_of(&self, key: &str) -> &str {
        self.tree.get(key).and_then(Node::as_text).unwrap_or_default()
    }

    pub fn title(&self) -> &str {
        self.text_of("title").trim()
    }

    pub fn notes(&self) -> &str {
        self.text_of("notes")
    }

    pub fn model(&self) -> &str {
        self.text_of("model")
    }

    /// The text as it was read.
    pub fn source(&self) -> &str {
        &self.source.0
    }

    /// The text to save: as it was read, but for the edits.
    pub fn text(&self) -> String {
        let mut document = self.clone();
        if self.tree.get("format").is_none() {
            *document.section("format") = Node::text(FORMAT.to_string());
        }
        patched(&self.source.0, &self.source.1, &document.tree)
    }

    pub fn bytes(&self) -> Vec<u8> {
        self.format.encode(&self.text())
    }

    /// What this document says, spelt as `other` is. It carries an undo across a save.
    pub fn on_top_of(&self, other: &Document) -> Document {
        let mut document = Document { tree: self.tree.clone(), ..other.clone() };
        forget_places(&mut document.tree);
        for key in ["format", "view"] {
            document.set_node(key, other.tree.get(key).cloned());
        }
        document
    }

    /// The value of a top-level key, which is added in its usual place if it is missing.
    pub(super) fn section(&mut self, key: &str) -> &mut Node {
        let entries = entries_of(&mut self.tree, Style::Block);
        let at = entries.iter().position(|(own, _)| own.is_key(key)).unwrap_or_else(|| {
            let earlier = &KEYS[..KEYS.iter().position(|own| *own == key).unwrap_or(0)];
            let at = entries
                .iter()
                .rposition(|(own, _)| earlier.iter().any(|name| own.is_key(name)))
                .map_or(0, |last| last + 1);
            entries.insert(at, (Node::text(key), Node::text("")));
            at
        });
        &mut entries[at].1
    }

    pub(super) fn set_node(&mut self, key: &str, node: Option<Node>) {
        match node {
            Some(node) => *self.section(key) = node,
            None => entries_of(&mut self.tree, Style::Block).retain(|(own, _)| !own.is_key(key)),
        }
    }

    pub fn set_title(&mut self, title: &str) {
        self.set_node("title", (!title.is_empty()).then(|| Node::text(title)));
    }

    pub fn set_notes(&mut self, notes: &str) {
        self.set_node("notes", (!notes.trim().is_empty()).then(|| Node::text(notes).styled(Style::Literal)));
    }

    pub fn set_model(&mut self, text: &str) {
        *self.section("model") = Node::text(text).styled(Style::Literal);
    }

    pub fn set_view(&mut self, view: &View) {
        if *view != self.view() {
            self.set_node(
                "view",
                (*view != View::default()).then(|| Node::serialize(view).styled(Style::Block)),
            );
        }
    }

    /// A top-level section as one line of YAML, for the user to edit.
    pub fn section_text(&self, key: &str) -> String {
        self.tree.get(key).map(|node| super::patch::inline(node, false)).unwrap_or_default()
    }

    /// Sets a top-level section from YAML, or removes it if `text` is empty.
    pub fn set_section(&mut self, key: &str, text: &str) -> Outcome<()> {
        let mut node = parse(text).map_err(|error| WorkspaceError::new(error.message))?;
        forget_places(&mut node);
        self.set_node(key, (!node.is_absent()).then_some(node));
        Ok(())
    }

    pub fn option_text(&self, section: &str, key: &str) -> Option<&str> {
        self.tree.get(section)?.get(key)?.as_text()
    }

    pub fn end_time_text(&self) -> Option<&str> {
        match &self.tree.get("time")?.value {
            Value::List(ends) => ends.last()?.as_text(),
            _ => self.tree.get("time")?.as_text(),
        }
    }

    /// Sets one key of `reduce` or `solver`.
    pub fn set_option(&mut self, section: &str, key: &str, text: &str) {
        *slot(self.section(section), key, Style::Flow, Node::is_key) = Node::text(text);
    }

    pub fn remove_option(&mut self, section: &str, key: &str) {
        self.retain(section, &|own| !own.eq_ignore_ascii_case(key));
    }

    /// Replaces `reduce`; `key` is `small` or `large`.
    pub fn set_reduction(&mut self, key: &str, parameter: &str, keep: &[&str]) {
        let kept = (!keep.is_empty()).then(|| ("keep", Node::list(keep.iter().copied().map(Node::text))));
        *self.section("reduce") = Node::map([(key, Node::text(parameter))].into_iter().chain(kept));
    }

    /// The rest of `reduce` stays.
    pub fn set_kept(&mut self, keep: &[&str]) {
        *slot(self.section("reduce"), "keep", Style::Flow, Node::is_key) =
            Node::list(keep.iter().copied().map(Node::text));
    }

    /// Moves the end of the run, and keeps its start.
    pub fn set_end_time(&mut self, text: &str) {
        match &mut self.section("time").value {
            Value::List(ends) if ends.len() == 2 => ends[1] = Node::text(text),
            _ => *self.section("time") = Node::text(text),
        }
    }

    pub fn set_span(&mut self, [from, to]: [f64; 2]) {
        let ends = [from, to].map(|time| Node::text(exact_number(time)));
        *self.section("time") = if from == 0.0 { ends[1].clone() } else { Node::list(ends) };
    }

    pub fn set_bounds(&mut self, name: &str, range: [f64; 2]) {
        *slot(self.section("bounds"), name, Style::Flow, is_named) =
            Node::list(range.map(|end| Node::text(exact_number(end))));
    }
}
