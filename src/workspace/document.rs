//! A workspace being edited: its text as it was read, and its tree as it is now.
//!
//! This file opens, reads and saves it. The edits are in `edit/`.

use super::error::{Result, WorkspaceError};
use super::glossary::Glossary;
use super::message::Message;
use super::origin::Origin;
use super::read::{FORMAT, Reader, Slider, Study};
use super::replace::is_same_file;
use super::store::read_bytes;
use super::text::{TextFormat, decode};
use super::view::View;
use super::yaml::{self, Node, Style};
use super::{gallery, xpp};
use crate::model::{Model, Parameters};
use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::Arc;

/// Two documents are equal if they say the same, however it is spelt.
#[derive(Clone, Debug)]
pub struct Document {
    pub origin: Origin,
    /// Shared, since every step of the undo history is a document.
    source: Arc<Source>,
    format: TextFormat,
    pub(super) tree: Node,
}

/// The workspace as it was read.
#[derive(Debug)]
struct Source {
    text: String,
    tree: Node,
}

impl PartialEq for Document {
    fn eq(&self, other: &Document) -> bool {
        self.tree == other.tree
    }
}

impl Document {
    /// Opens a file, or else the built-in workspace of that name.
    pub fn open(name: &Path) -> Result<Document> {
        if let Some(entry) = name.to_str().and_then(gallery::find)
            && !name.is_file()
        {
            return Document::parse(entry.text, Origin::BuiltIn(entry.name.into()));
        }

        let bytes = read_bytes(name).map_err(|error| unreadable(name, &error))?;
        if !xpp::is_ode(name) {
            return Document::from_bytes(&bytes, Origin::File(name.into()));
        }

        let origin = Origin::Imported(name.into());
        let (text, _) = decode(&bytes).map_err(|why| WorkspaceError::new(why).in_file(&origin))?;
        xpp::import(&text, origin)
    }

    pub fn from_bytes(bytes: &[u8], origin: Origin) -> Result<Document> {
        let (text, format) =
            decode(bytes).map_err(|why| WorkspaceError::new(why).in_file(&origin))?;
        Ok(Document {
            format,
            ..Document::parse(&text, origin)?
        })
    }

    /// Checks only the outline, so that a workspace with a mistake in its model can be mended.
    pub fn parse(text: &str, origin: Origin) -> Result<Document> {
        let tree = yaml::parse(text).map_err(|error| error.in_file(&origin))?;
        let source = Arc::new(Source {
            text: text.into(),
            tree: tree.clone(),
        });
        let document = Document {
            origin,
            source,
            format: TextFormat::default(),
            tree,
        };

        document.read(Reader::outline)?;
        Ok(document)
    }

    pub fn blank() -> Document {
        Document {
            origin: Origin::New,
            source: Arc::new(Source {
                text: String::new(),
                tree: Node::text(""),
            }),
            format: TextFormat::default(),
            tree: Node::map([("model", Node::text("").styled(Style::Literal))]),
        }
    }

    /// Reads from the tree as it is now, and names the file in any mistake.
    pub(super) fn read<'a, T>(&'a self, with: impl FnOnce(&Reader<'a>) -> Result<T>) -> Result<T> {
        let reader = Reader {
            source: &self.source.text,
            root: &self.tree,
            folder: self.folder(),
        };
        with(&reader).map_err(|error| error.in_file(&self.origin))
    }

    pub fn is_read_from(&self, path: &Path) -> bool {
        match &self.origin {
            Origin::File(file) | Origin::Imported(file) => is_same_file(file, path),
            Origin::BuiltIn(_) | Origin::New => false,
        }
    }

    pub fn study(&self) -> Result<Study> {
        self.read(Reader::study)
    }

    pub fn parameters(&self) -> Result<(Parameters, Vec<Slider>)> {
        self.read(Reader::parameters)
    }

    pub fn compile(&self) -> Result<Model> {
        self.read(Reader::model)
    }

    /// Empty if the section has a mistake, which `study` reports.
    pub fn glossary(&self) -> Glossary {
        self.read(Reader::glossary).unwrap_or_default()
    }

    pub fn view(&self) -> View {
        self.read(Reader::outline).unwrap_or_default()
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

    fn text_of(&self, key: &str) -> &str {
        self.tree
            .get(key)
            .and_then(Node::as_text)
            .unwrap_or_default()
    }

    /// The text as it was read.
    pub fn source(&self) -> &str {
        &self.source.text
    }

    /// The text to save: as it was read, but for the edits and the format's version.
    pub fn text(&self) -> String {
        let mut saved = self.clone();
        if self.tree.get("format").is_none() {
            *saved.section("format") = Node::text(FORMAT.to_string());
        }
        yaml::patched(&self.source.text, &self.source.tree, &saved.tree)
    }

    pub fn bytes(&self) -> Vec<u8> {
        self.format.encode(&self.text())
    }

    /// What this document says, spelt as `other` is. It carries an undo across a save.
    pub fn on_top_of(&self, other: &Document) -> Document {
        let mut document = Document {
            tree: self.tree.clone(),
            ..other.clone()
        };
        document.tree.forget_places();
        for key in ["format", "view"] {
            document.set_node(key, other.tree.get(key).cloned());
        }
        document
    }
}

fn unreadable(name: &Path, error: &io::Error) -> WorkspaceError {
    let message = if error.kind() == ErrorKind::NotFound {
        let advice = gallery::advice(&name.to_string_lossy());
        Message::NotFound { advice }
    } else {
        Message::unreadable(error)
    };
    WorkspaceError::new(message).in_file(name.display())
}
