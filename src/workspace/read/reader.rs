//! Reading maps, texts and numbers from the tree, with each mistake placed in the file.
//!
//! An argument called `what` is the value's name in a message, such as "a side of the grid".

use crate::expr::{Diagnostic, Span, closest};
use crate::model::{Parameters, indexed_name};
use crate::workspace::error::{Result, WorkspaceError};
use crate::workspace::message::{Advice, Message};
use crate::workspace::yaml::{Node, Style, Value};
use std::path::Path;

pub struct Reader<'a> {
    pub source: &'a str,
    pub root: &'a Node,
    /// That from which the names of its tables lead.
    pub folder: &'a Path,
}

/// A `name: value` pair of a map.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub name: &'a str,
    pub key: &'a Node,
    pub value: &'a Node,
}

/// A single value, or one entry of a list or a matrix under a name such as `A[1,2]`.
pub struct Scalar<'a> {
    pub name: String,
    pub node: &'a Node,
}

impl<'a> Reader<'a> {
    pub fn error(&self, node: &Node, message: impl Into<Message>) -> WorkspaceError {
        WorkspaceError::at(self.source, node.span, message)
    }

    /// Says that `name` is not `what`, and suggests the closest of the `known` names.
    pub fn unknown<'n>(
        &self,
        node: &Node,
        name: &str,
        what: &str,
        known: impl IntoIterator<Item = &'n String>,
    ) -> WorkspaceError {
        let guess = closest(name, known.into_iter().map(String::as_str));

        let name = name.into();
        let what = what.into();
        let message = match guess.map(String::from) {
            Some(guess) => Message::MisspeltName { name, what, guess },
            None => Message::UnknownName { name, what },
        };
        self.error(node, message)
    }

    /// A mistake in the formula that `node` holds.
    pub fn formula_error(&self, node: &Node, problem: &Diagnostic, what: &str) -> WorkspaceError {
        let place = self.place_in_file(node, problem.span);
        WorkspaceError::at(
            self.source,
            place,
            Message::InFormula {
                what: what.into(),
                problem: problem.clone(),
            },
        )
    }

    /// Where `part` of the text of `node` stands in the file.
    ///
    /// The file has indents and quotes that the text lacks, so the part's line is searched for. If
    /// escapes or folding have changed that line, the place is the whole node.
    pub fn place_in_file(&self, node: &Node, part: Span) -> Option<Span> {
        let whole = node.span?;
        let text = node.as_text().unwrap_or_default();
        let (line_number, _) = part.line_and_column(text);
        let line = text.split('\n').nth(line_number).unwrap_or("");
        let previous_newline = text.get(..part.start).and_then(|before| before.rfind('\n'));
        let offset_in_line = part.start - previous_newline.map_or(0, |newline| newline + 1);

        // In a block, an earlier line may read the same, so the search starts on the right one.
        let mut searched = whole;
        if node.style == Style::Literal
            && let Some(block) = node.block_lines(self.source)
        {
            let lines = self.source[block.start..block.end].split_inclusive('\n');
            let skipped: usize = lines.take(line_number).map(str::len).sum();
            searched = Span::new(block.start + skipped, block.end);
        }

        let found = self
            .source
            .get(searched.start..searched.end)
            .and_then(|written| written.find(line));
        let Some(found) = found else {
            return Some(whole);
        };
        let start = searched.start + found + offset_in_line;
        Some(Span::new(start, start + part.end - part.start))
    }

    /// The entries of a map, every one of which must have a value.
    pub fn entries(&self, map: &'a Node, what: &str) -> Result<Vec<Entry<'a>>> {
        if !map.is_map() {
            return Err(self.error(
                map,
                Message::unmet(what, "must be a map of `name: value` pairs"),
            ));
        }

        let mut entries = Vec::new();
        for (key, value) in map.entries() {
            let name = key.as_text().unwrap_or_default();
            if value.is_absent() {
                return Err(self.error(key, why_no_value(name)));
            }
            entries.push(Entry { name, key, value });
        }
        Ok(entries)
    }

    /// The entries of the map under `key`, which may be left out.
    pub fn entries_under(&self, section: &'a Node, key: &str) -> Result<Vec<Entry<'a>>> {
        match section.get(key) {
            Some(map) => self.entries(map, &format!("`{key}`")),
            None => Ok(Vec::new()),
        }
    }

    /// A section is a map whose keys are `known` and have values.
    pub fn check_section(&self, section: &'a Node, known: &[&str], what: &str) -> Result<()> {
        self.entries(section, what)?;
        self.check_keys(section, known, what)
    }

    pub fn check_keys(&self, map: &Node, known: &[&str], what: &str) -> Result<()> {
        let entries = map.entries();
        for (index, (key, _)) in entries.iter().enumerate() {
            let name = key.as_text().unwrap_or_default();
            if entries[..index]
                .iter()
                .any(|(earlier, _)| earlier.is_key(name))
            {
                return Err(self.error(key, Message::GivenTwice { name: name.into() }));
            }
            if !known.iter().any(|allowed| key.is_key(allowed)) {
                let message = Message::UnknownKey {
                    name: name.into(),
                    what: what.into(),
                    advice: Advice::on_key(name, known),
                };
                return Err(self.error(key, message));
            }
        }
        Ok(())
    }

    pub fn text(&self, node: &'a Node, what: &str) -> Result<&'a str> {
        node.as_text().ok_or_else(|| {
            self.error(
                node,
                Message::unmet(what, "must be a single value, not a list or a map"),
            )
        })
    }

    /// The value of a formula of the parameters.
    pub fn number(&self, node: &'a Node, parameters: &Parameters, what: &str) -> Result<f64> {
        self.indexed_number(node, parameters, what, &[])
    }

    /// As `number`, for a formula that may also name `indices`.
    pub fn indexed_number(
        &self,
        node: &'a Node,
        parameters: &Parameters,
        what: &str,
        indices: &[(&str, i64)],
    ) -> Result<f64> {
        let formula = self.text(node, what)?;
        parameters
            .evaluate(formula, indices)
            .map_err(|problem| self.formula_error(node, &problem, what))
    }

    /// The scalars of a value, a list or a matrix that is called `base`.
    pub fn scalars(&self, base: &str, node: &'a Node) -> Result<Vec<Scalar<'a>>> {
        let mut scalars = Vec::new();
        self.collect_scalars(base, node, &mut Vec::new(), &mut scalars)?;
        Ok(scalars)
    }

    fn collect_scalars(
        &self,
        base: &str,
        node: &'a Node,
        indices: &mut Vec<i64>,
        scalars: &mut Vec<Scalar<'a>>,
    ) -> Result<()> {
        let Value::List(items) = &node.value else {
            let name = indexed_name(base, indices);
            self.text(node, &format!("`{name}`"))?;
            scalars.push(Scalar { name, node });
            return Ok(());
        };

        for (index, item) in (1..).zip(items) {
            indices.push(index);
            self.collect_scalars(base, item, indices, scalars)?;
            indices.pop();
        }
        Ok(())
    }
}

/// A key without a value is usually a piece of something else, as in `{r: 1,5}` or `{r=1}`.
fn why_no_value(name: &str) -> Message {
    let follows_a_comma = name.starts_with(|c: char| c.is_ascii_digit()) || name.ends_with(')');
    if follows_a_comma {
        "inside braces a comma ends the value; write a decimal point for a decimal comma, and put \
         a formula with commas in quotes"
            .into()
    } else if name.contains([':', '=']) {
        "write `name: value`, with a colon and a space".into()
    } else {
        Message::NoValue { name: name.into() }
    }
}
