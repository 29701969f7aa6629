//! Writing an edited tree back into the text it came from, changing only what changed.
//!
//! The old tree and the new are walked together, and each difference becomes an edit of the old
//! text. Comments, blank lines and spellings outside those edits keep their bytes.

use super::node::{Node, Style, Value, line_end, line_start};
use super::parse::parse;
use super::write::{
    Context, after_colon, block_entry, block_item, fits_a_block, flow_entry, indented, inline,
    needs_lines,
};
use crate::expr::Span;
use crate::sorting::Arrange;
use similar::{Algorithm, DiffTag, capture_diff_slices};

/// `source` changed to say what `new` does; `old` is its tree.
///
/// The result is read back before it is trusted. If it says something else, as when an edited value
/// has an alias, the changed top-level entries are written afresh, and failing that the whole file.
pub fn patched(source: &str, old: &Node, new: &Node) -> String {
    for depth in [usize::MAX, 1] {
        if let Some(text) = patched_to_depth(source, old, new, depth)
            && parse(&text).is_ok_and(|tree| tree == *new)
        {
            return text;
        }
    }
    new.entries()
        .iter()
        .map(|(key, value)| block_entry(key, value, 0) + "\n")
        .collect()
}

fn patched_to_depth(source: &str, old: &Node, new: &Node, depth: usize) -> Option<String> {
    let mut patch = Patch {
        source,
        edits: Vec::new(),
    };
    patch.update(old, new, None, Context::Block, depth)?;
    patch.apply()
}

/// A method gives `None` where the source is not laid out as it expects, which ends the attempt.
struct Patch<'a> {
    source: &'a str,
    edits: Vec<Edit>,
}

struct Edit {
    span: Span,
    replacement: String,
}

/// An item of a list or an entry of a map, as it stands in the source.
struct Member {
    span: Span,
    is_kept: bool,
}

impl Patch<'_> {
    fn apply(mut self) -> Option<String> {
        // The sort is stable, so insertions at one place keep their order.
        self.edits
            .arrange_by_key(|edit| (edit.span.start, edit.span.end));

        let mut text = String::new();
        let mut done = 0;
        for Edit { span, replacement } in &self.edits {
            text += self.source.get(done.min(span.start)..span.start)?;
            text += replacement;
            done = done.max(span.end);
        }
        Some(text + self.source.get(done..)?)
    }

    fn replace(&mut self, span: Span, replacement: impl Into<String>) {
        self.edits.push(Edit {
            span,
            replacement: replacement.into(),
        });
    }

    fn insert(&mut self, at: usize, text: impl Into<String>) {
        self.replace(Span::new(at, at), text);
    }

    fn column(&self, at: usize) -> usize {
        self.source[line_start(self.source, at)..at].chars().count()
    }

    /// `key` is the place of the key that `old` stands under. Collections deeper than `depth` are
    /// replaced whole.
    fn update(
        &mut self,
        old: &Node,
        new: &Node,
        key: Option<Span>,
        context: Context,
        depth: usize,
    ) -> Option<()> {
        old.span?;
        if old == new {
            return Some(());
        }
        if depth == 0 || old.style == Style::Alias {
            return self.rewrite(old, new, key, context);
        }

        match (&old.value, &new.value) {
            (Value::Map(before), Value::Map(after)) if share_a_key(before, after) => {
                self.update_map(before, after, context_within(old), depth)
            }
            (Value::List(before), Value::List(after))
                if !before.is_empty() && !after.is_empty() =>
            {
                self.update_list(before, after, context_within(old), depth)
            }
            (Value::Map(_), Value::List(after)) if !after.is_empty() => {
                self.wrap_in_list(old, after, depth)
            }
            (Value::Text(before), Value::Text(after))
                if old.style == Style::Literal
                    && fits_a_block(after)
                    && !before.trim().is_empty() =>
            {
                self.update_lines(old.block_lines(self.source)?, before, after)
            }
            _ => self.rewrite(old, new, key, context),
        }
    }

    /// Replaces `old` whole.
    fn rewrite(
        &mut self,
        old: &Node,
        new: &Node,
        key: Option<Span>,
        context: Context,
    ) -> Option<()> {
        let span = old.span?;
        if let Some(key) = key
            && context == Context::Block
            && (matches!(old.style, Style::Block | Style::Literal)
                || old.is_absent()
                || needs_lines(new))
        {
            // The blank or the line end after the colon may have to change too.
            let start = key.end + self.source[key.end..].find(':')? + 1;
            let text = after_colon(new, self.column(key.start));
            self.replace(Span::new(start, span.end.max(start)), text);
        } else {
            self.replace(span, inline(new, context));
        }
        Some(())
    }

    fn update_map(
        &mut self,
        before: &[(Node, Node)],
        after: &[(Node, Node)],
        context: Context,
        depth: usize,
    ) -> Option<()> {
        let mut members = Vec::new();
        for (key, old) in before {
            let index = position_of(key, after);
            if let Some(index) = index {
                self.update(old, &after[index].1, key.span, context, depth - 1)?;
            }
            members.push(Member {
                span: key.span?.to(old.span?),
                is_kept: index.is_some(),
            });
        }

        // A new entry goes after the old one that it follows in the tree.
        let start = members[0].span.start;
        let indent = self.column(start);
        let mut previous_end = None;
        for (key, value) in after {
            if let Some(index) = position_of(key, before) {
                previous_end = Some(members[index].span.end);
                continue;
            }

            let text = match context {
                Context::Flow => flow_entry(key, value),
                Context::Block => block_entry(key, value, indent),
            };
            match previous_end {
                Some(end) => self.add_after(end, &text, context, indent),
                None => self.insert(start, text + &separator(context, indent)),
            }
        }

        self.remove_dropped(&members, context);
        Some(())
    }

    /// Items are paired in order. A list that has shrunk loses the first items that differ.
    fn update_list(
        &mut self,
        before: &[Node],
        after: &[Node],
        context: Context,
        depth: usize,
    ) -> Option<()> {
        let mut members = Vec::new();
        let mut remaining = after.iter().peekable();
        let mut surplus = before.len().saturating_sub(after.len());
        for old in before {
            let is_kept = surplus == 0 || remaining.peek() == Some(&old);
            if is_kept {
                self.update(old, remaining.next()?, None, context, depth - 1)?;
            } else {
                surplus -= 1;
            }
            members.push(Member {
                span: old.span?,
                is_kept,
            });
        }

        let first_line = &self.source[line_start(self.source, members[0].span.start)..];
        let indent = first_line.chars().take_while(|c| c.is_whitespace()).count();
        let end = members.last()?.span.end;
        for item in remaining {
            self.add_item(end, item, context, indent);
        }

        self.remove_dropped(&members, context);
        Some(())
    }

    /// One map of starting values becomes the first of a list.
    fn wrap_in_list(&mut self, old: &Node, after: &[Node], depth: usize) -> Option<()> {
        let span = old.span?;
        let context = context_within(old);
        if context == Context::Flow {
            self.insert(span.start, "[");
        } else {
            self.insert(span.start, "- ");
            for (key, _) in old.entries().iter().skip(1) {
                self.insert(key.span?.start, "  ");
            }
        }

        // Lines that the map gains move to the right with the rest of it.
        let first_edit = self.edits.len();
        self.update(old, &after[0], None, context, depth)?;
        for edit in &mut self.edits[first_edit..] {
            edit.replacement = edit.replacement.replace('\n', "\n  ");
        }

        let indent = self.column(span.start);
        for item in &after[1..] {
            self.add_item(span.end, item, context, indent);
        }
        if context == Context::Flow {
            self.insert(span.end, "]");
        }
        Some(())
    }

    fn add_item(&mut self, end: usize, item: &Node, context: Context, indent: usize) {
        let text = match context {
            Context::Flow => inline(item, context),
            Context::Block => block_item(item, indent),
        };
        self.add_after(end, &text, context, indent);
    }

    /// Adds a member after the one that ends at `end`, which in a block keeps its comment.
    fn add_after(&mut self, end: usize, text: &str, context: Context, indent: usize) {
        let at = match context {
            Context::Flow => end,
            Context::Block => line_end(self.source, end),
        };
        self.insert(at, separator(context, indent) + text);
    }

    /// A member goes with the comma or line end before it, or with the one after it if no member
    /// before it stays.
    fn remove_dropped(&mut self, members: &[Member], context: Context) {
        let mut follows_kept = false;
        for (index, &Member { span, is_kept }) in members.iter().enumerate() {
            if is_kept {
                follows_kept = true;
                continue;
            }

            let gone = match context {
                Context::Flow if follows_kept => Span::new(members[index - 1].span.end, span.end),
                Context::Flow => {
                    let end = members
                        .get(index + 1)
                        .map_or(span.end, |next| next.span.start);
                    Span::new(span.start, end)
                }
                Context::Block => {
                    let start = line_start(self.source, span.start);
                    let end = line_end(self.source, span.end);
                    if follows_kept {
                        Span::new(start.saturating_sub(1), end)
                    } else {
                        Span::new(start, (end + 1).min(self.source.len()))
                    }
                }
            };
            self.replace(gone, "");
        }
    }

    /// Changes the text of the `|` scalar that fills `block`. Lines that stay keep their bytes.
    fn update_lines(&mut self, block: Span, before: &str, after: &str) -> Option<()> {
        let before: Vec<&str> = before.trim_end().split('\n').collect();
        let after: Vec<&str> = after.trim_end().split('\n').collect();
        let written: Vec<&str> = self.source[block.start..block.end].split('\n').collect();

        // The indent is what a line has in the file and not in the text.
        let length = |line: &str| line.trim_end().chars().count();
        let first = before.iter().position(|line| !line.trim().is_empty())?;
        let indent = length(written.get(first)?).checked_sub(length(before[first]))?;

        let mut lines: Vec<String> = Vec::new();
        for change in capture_diff_slices(Algorithm::Myers, &before, &after) {
            if change.tag() == DiffTag::Equal {
                lines.extend(
                    written
                        .get(change.old_range())?
                        .iter()
                        .map(|line| line.to_string()),
                );
            } else {
                lines.extend(
                    after[change.new_range()]
                        .iter()
                        .map(|line| indented(line, indent)),
                );
            }
        }
        self.replace(block, lines.join("\n"));
        Some(())
    }
}

fn context_within(collection: &Node) -> Context {
    if collection.style == Style::Flow {
        Context::Flow
    } else {
        Context::Block
    }
}

/// What stands between two members of a collection.
fn separator(context: Context, indent: usize) -> String {
    match context {
        Context::Flow => ", ".into(),
        Context::Block => format!("\n{}", " ".repeat(indent)),
    }
}

fn position_of(key: &Node, entries: &[(Node, Node)]) -> Option<usize> {
    entries.iter().position(|(other, _)| other == key)
}

fn share_a_key(before: &[(Node, Node)], after: &[(Node, Node)]) -> bool {
    before
        .iter()
        .any(|(key, _)| position_of(key, after).is_some())
}
