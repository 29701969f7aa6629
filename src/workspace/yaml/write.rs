//! A tree as new text: on one line where that reads well, and otherwise as an indented block.
//!
//! The first line of what is returned has no indent, since it goes on from what stands before it.

use super::node::{Node, Style, Value};

/// In bytes. A longer collection is written as a block.
const LONGEST_LINE: usize = 100;
const INDENT: usize = 2;

/// What a value stands in. Between brackets, commas and brackets are part of the syntax.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Context {
    Block,
    Flow,
}

pub fn one_line(node: &Node) -> String {
    inline(node, Context::Block)
}

pub(super) fn inline(node: &Node, context: Context) -> String {
    match &node.value {
        Value::Text(text) if node.style != Style::Quoted && can_be_plain(text, context) => {
            text.clone()
        }
        Value::Text(text) => quoted(text),
        Value::List(items) => {
            let items: Vec<String> = items
                .iter()
                .map(|item| inline(item, Context::Flow))
                .collect();
            format!("[{}]", items.join(", "))
        }
        Value::Map(entries) => {
            let entries: Vec<String> = entries
                .iter()
                .map(|(key, value)| flow_entry(key, value))
                .collect();
            format!("{{{}}}", entries.join(", "))
        }
    }
}

pub(super) fn flow_entry(key: &Node, value: &Node) -> String {
    format!(
        "{}: {}",
        inline(key, Context::Flow),
        inline(value, Context::Flow)
    )
}

/// An entry of a block whose keys are at `indent`.
pub(super) fn block_entry(key: &Node, value: &Node, indent: usize) -> String {
    format!("{}:{}", one_line(key), after_colon(value, indent))
}

/// An item of a block whose dashes are at `indent`.
pub(super) fn block_item(item: &Node, indent: usize) -> String {
    if item.is_map() && needs_lines(item) {
        format!("- {}", after_colon(item, indent).trim_start())
    } else {
        format!("- {}", one_line(item))
    }
}

/// A value as it follows `key:` in a block whose keys are at `indent`.
pub(super) fn after_colon(node: &Node, indent: usize) -> String {
    if node.is_absent() && node.as_text() == Some("") {
        return String::new();
    }
    if !needs_lines(node) {
        return format!(" {}", one_line(node));
    }

    let inner = indent + INDENT;
    let lines: Vec<String> = match &node.value {
        Value::Text(text) => text.trim_end().split('\n').map(String::from).collect(),
        Value::List(items) => items.iter().map(|item| block_item(item, inner)).collect(),
        Value::Map(entries) => entries
            .iter()
            .map(|(key, value)| block_entry(key, value, inner))
            .collect(),
    };

    let mut text = String::from(if node.as_text().is_some() { " |" } else { "" });
    for line in &lines {
        text.push('\n');
        text += &indented(line, inner);
    }
    text
}

pub(super) fn indented(line: &str, indent: usize) -> String {
    if line.is_empty() {
        String::new()
    } else {
        " ".repeat(indent) + line
    }
}

pub(super) fn needs_lines(node: &Node) -> bool {
    let is_block = node.style == Style::Block;
    let is_too_long = || inline(node, Context::Flow).len() > LONGEST_LINE;
    match &node.value {
        Value::Text(text) => {
            (node.style == Style::Literal || text.trim_end().contains('\n')) && fits_a_block(text)
        }
        Value::List(items) if items.is_empty() => false,
        Value::Map(entries) if entries.is_empty() => false,
        Value::List(items) => {
            // A list of numbers stays on its line however long it is.
            let is_nested = items[0].as_text().is_none();
            is_block || items.iter().any(needs_lines) || (is_nested && is_too_long())
        }
        Value::Map(entries) => {
            is_block || entries.iter().any(|(_, value)| needs_lines(value)) || is_too_long()
        }
    }
}

/// Whether `text` reads back the same from under a `|`, which has no escapes and takes its indent
/// from its first line.
pub(super) fn fits_a_block(text: &str) -> bool {
    let has_no_spelling = |c: char| needs_escape(c) && c != '\n' && c != '\t';
    !text.trim().is_empty()
        && !text.contains(has_no_spelling)
        && !text.trim_start_matches('\n').starts_with([' ', '\t'])
}

/// Errs on the side of quotes: only the characters of names, numbers and formulas go without.
fn can_be_plain(text: &str, context: Context) -> bool {
    let is_harmless = |c: char| {
        c.is_alphanumeric()
            || " _+-*/^().=<>'–".contains(c)
            || (context == Context::Block && ",[]".contains(c))
    };
    let starts_well = match text.strip_prefix('-') {
        Some(rest) => rest.starts_with(|c: char| c.is_alphanumeric() || "(.".contains(c)),
        None => text.starts_with(|c: char| c.is_alphanumeric() || "_(.".contains(c)),
    };
    starts_well && text.chars().all(is_harmless) && !text.ends_with(' ')
}

/// Control characters, the separators of lines and of paragraphs, and the byte-order mark.
fn needs_escape(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}' | '\u{2029}' | '\u{feff}')
}

fn quoted(text: &str) -> String {
    let mut written = String::from('"');
    for c in text.chars() {
        match c {
            '"' | '\\' => written.extend(['\\', c]),
            '\n' => written += "\\n",
            _ if needs_escape(c) => written += &format!("\\u{:04x}", c as u32),
            _ => written.push(c),
        }
    }
    written + "\""
}
