//! The parts of a workspace as plain texts, which a form can show and write back.

use super::sections::typed_value;
use crate::model::split_index;
use crate::workspace::document::Document;
use crate::workspace::error::{Result, WorkspaceError};
use crate::workspace::glossary::Meaning;
use crate::workspace::yaml::{self, Node, Style, Value};

/// A part of a workspace that is one text, or a few. An empty text leaves it to its default.
#[derive(Clone, Debug, PartialEq)]
pub enum Setting {
    /// Of a parameter.
    Value(String),
    /// A slider's two ends.
    Range(String),
    /// The unit and the description of a name.
    Meaning(String),
    /// A name, and its value, range and meaning.
    NewParameter,
    /// A variable's value in the start with this number.
    Start(usize, String),
    /// The end of the run, and its beginning.
    Time,
    /// A quantity's two bounds.
    Bounds(String),
    Seed,
    /// A key of a section.
    Option(&'static str, &'static str),
    /// The same for a list, whose items have commas between them.
    List(&'static str, &'static str),
    /// A name's entry in the map under a key of a section.
    Entry(&'static str, &'static str, String),
    /// A name's two bounds in a fit. A name without either stays free.
    FitBounds(String),
    /// So many states, each with its name, its parameters and the chances of the next state.
    Environment(usize),
}

impl Document {
    pub fn setting(&self, setting: &Setting) -> Vec<String> {
        match setting {
            Setting::Value(name) => vec![text_of(self.parameter_value(name))],
            Setting::Range(name) => {
                let holder = named(self.tree.get("parameters"), split_index(name).0);
                let end = |key| text_of(holder.and_then(|holder| holder.get(key)));
                vec![end("min"), end("max")]
            }
            Setting::Meaning(name) => {
                let Meaning { description, unit } = self.glossary().own_meaning(name);
                vec![unit, description]
            }
            Setting::NewParameter => vec![String::new(); 6],
            Setting::Start(start, name) => {
                vec![self.start_text(*start, name).unwrap_or_default().into()]
            }
            Setting::Time => {
                let mut ends = items(self.tree.get("time")).iter().rev();
                vec![text_of(ends.next()), text_of(ends.next())]
            }
            Setting::Bounds(name) => {
                let ends = items(named(self.tree.get("bounds"), name));
                vec![text_of(ends.first()), text_of(ends.get(1))]
            }
            Setting::Seed => vec![text_of(self.tree.get("seed"))],
            Setting::Option(section, key) => vec![text_of(self.option(section, key))],
            Setting::List(section, key) => vec![with_commas(self.option(section, key))],
            Setting::Entry(section, key, name) => {
                vec![text_of(named(self.option(section, key), name))]
            }
            Setting::FitBounds(name) => {
                let free = self.fit_request().unwrap_or_default().free;
                let bounds = free
                    .iter()
                    .find(|one| one.name == *name)
                    .and_then(|one| one.bounds);
                let texts = bounds.map(|ends| ends.map(|end| end.to_string()));
                texts.unwrap_or_default().to_vec()
            }
            Setting::Environment(count) => self.environment_texts(*count),
        }
    }

    /// There are as many `texts` as [`Self::setting`] gives.
    pub fn set_setting(&mut self, setting: &Setting, texts: &[String]) -> Result<()> {
        let first = texts[0].as_str();
        match setting {
            Setting::Value(name) => self.set_parameter(name, first)?,
            Setting::Range(name) => self.set_parameter_range(name, first, &texts[1]),
            Setting::Meaning(name) => {
                let meaning = Meaning {
                    unit: first.into(),
                    description: texts[1].clone(),
                };
                self.set_meaning(name, &meaning);
            }
            Setting::NewParameter => self.set_new_parameter(texts)?,
            Setting::Start(start, name) => self.set_start(*start, name, first)?,
            Setting::Time => self.set_time(&texts[1], first)?,
            Setting::Bounds(name) => self.set_bounds_texts(name, first, &texts[1])?,
            Setting::Seed => self.set_node("seed", unless_empty(first)),
            Setting::Option(section, key) => self.put_option(section, key, unless_empty(first)),
            Setting::List(section, key) => self.put_option(section, key, list_from(first)),
            Setting::Entry(section, key, name) => self.put_entry(section, key, name, first)?,
            Setting::FitBounds(name) => self.set_fit_bounds(name, first, &texts[1])?,
            Setting::Environment(_) => self.set_environment(texts)?,
        }
        Ok(())
    }

    pub fn has_section(&self, key: &str) -> bool {
        self.tree.get(key).is_some()
    }

    pub fn remove_section(&mut self, key: &str) {
        self.set_node(key, None);
    }

    /// The names in the map at the end of a path of keys.
    pub fn names_under(&self, path: &[&str]) -> Vec<String> {
        let map = path.iter().try_fold(&self.tree, |map, key| map.get(key));
        let entries = map.map(Node::entries).unwrap_or_default();
        entries.iter().map(|(key, _)| text_of(Some(key))).collect()
    }

    fn parameter_value(&self, name: &str) -> Option<&Node> {
        let (base, indices) = split_index(name);
        let holder = named(self.tree.get("parameters"), base)?;

        let mut value = holder.get("value").unwrap_or(holder);
        for index in indices {
            let number: usize = index.parse().ok()?;
            value = value.one_or_many().get(number.checked_sub(1)?)?;
        }
        Some(value)
    }

    /// The first text may be a whole assignment, as `r = 1`.
    fn set_new_parameter(&mut self, texts: &[String]) -> Result<()> {
        let (name, value) = texts[0].split_once('=').unwrap_or((&texts[0], &texts[1]));
        let name = name.trim();
        if self.parameter_names().any(|known| known == name) {
            let message = format!("`{name}` is a parameter already");
            return Err(WorkspaceError::new(message));
        }

        self.add_parameter(name, if value.is_empty() { "1" } else { value })?;
        self.set_parameter_range(name, &texts[2], &texts[3]);
        self.set_setting(&Setting::Meaning(name.into()), &texts[4..])
    }

    fn set_time(&mut self, start: &str, end: &str) -> Result<()> {
        let time = match (start, end) {
            ("", _) => unless_empty(end),
            (_, "") => return Err(WorkspaceError::new("the run needs an end too")),
            _ => Some(Node::list([Node::text(start), Node::text(end)])),
        };
        self.set_node("time", time);
        Ok(())
    }

    /// The lower bound is 0 if it is left out.
    fn set_bounds_texts(&mut self, name: &str, low: &str, high: &str) -> Result<()> {
        let low = match (low, high) {
            ("", "") => {
                self.retain("bounds", &|other| other != name);
                return Ok(());
            }
            (_, "") => {
                let message = format!("`{name}` needs an upper bound too");
                return Err(WorkspaceError::new(message));
            }
            ("", _) => "0",
            _ => low,
        };

        *self.section("bounds").slot_for_name(name, Style::Flow) =
            Node::list([Node::text(low), Node::text(high)]);
        Ok(())
    }

    /// The lower bound is 0 if it is left out, and the upper one infinite.
    fn set_fit_bounds(&mut self, name: &str, low: &str, high: &str) -> Result<()> {
        let (parameters, _) = self.parameters()?;
        let end = |text: &str, usual: f64| match text.parse::<f64>() {
            _ if text.is_empty() => Ok(usual),
            Ok(value) if !value.is_nan() => Ok(value),
            _ => parameters.evaluate(text, &[]).map_err(WorkspaceError::new),
        };
        let bounds = [end(low, 0.0)?, end(high, f64::INFINITY)?];

        let mut free = self.fit_request()?.free;
        for one in free.iter_mut().filter(|one| one.name == name) {
            one.bounds = (!low.is_empty() || !high.is_empty()).then_some(bounds);
        }
        self.set_free(&free);
        self.fit_request().map(drop)
    }

    /// `data: counts.csv` is short for `data: {file: counts.csv}`.
    fn option(&self, section: &str, key: &str) -> Option<&Node> {
        let node = self.tree.get(section)?;
        if key == "file" && node.as_text().is_some() {
            return Some(node);
        }
        node.get(key)
    }

    fn put_option(&mut self, section: &str, key: &str, value: Option<Node>) {
        if let Some(file) = self.option(section, "file").cloned() {
            *self.section(section).slot_for_key("file") = file;
        }

        let Some(value) = value else {
            self.remove_option(section, key);
            return;
        };
        *self.section(section).slot_for_key(key) = value;

        // Data come from a file or from a table, never from both.
        if key == "file" {
            self.remove_option(section, "table");
        }
    }

    fn put_entry(&mut self, section: &str, key: &str, name: &str, text: &str) -> Result<()> {
        let mut map = self.option(section, key).cloned().unwrap_or(Node::text(""));
        if text.is_empty() {
            map.entries_mut(Style::Flow)
                .retain(|(other, _)| other.as_text() != Some(name));
        } else {
            *map.slot_for_name(&name.replace(' ', ""), Style::Flow) = typed_value(text)?;
        }

        let has_entries = !map.entries().is_empty();
        self.put_option(section, key, has_entries.then_some(map));
        Ok(())
    }

    fn environment_texts(&self, count: usize) -> Vec<String> {
        let states = self.option("environment", "states");
        let states = states.map(Node::entries).unwrap_or_default();
        let transitions = items(self.option("environment", "transitions"));

        let mut texts = Vec::new();
        for (index, (name, changes)) in states.iter().enumerate() {
            let assignment = |(parameter, value): &(Node, Node)| {
                format!("{} = {}", text_of(Some(parameter)), text_of(Some(value)))
            };
            let changes: Vec<String> = changes.entries().iter().map(assignment).collect();

            texts.push(text_of(Some(name)));
            texts.push(changes.join(", "));
            texts.push(with_commas(transitions.get(index)));
        }
        texts.resize(3 * count, String::new());
        texts
    }

    fn set_environment(&mut self, texts: &[String]) -> Result<()> {
        let mut states = Vec::new();
        let mut transitions = Vec::new();
        for state in texts.chunks(3) {
            if state.iter().all(String::is_empty) {
                continue;
            }
            if state[0].is_empty() {
                return Err(WorkspaceError::new("each state needs a name"));
            }
            states.push((&state[0], assignments_from(&state[1])?));
            transitions.push(list_from(&state[2]).unwrap_or(Node::list([])));
        }

        let has_states = !states.is_empty();
        let section = Node::map([
            ("states", Node::map(states)),
            ("transitions", Node::list(transitions)),
        ]);
        self.set_node("environment", has_states.then_some(section));
        Ok(())
    }
}

/// The parts of `text` between those `separators` that stand outside all brackets.
pub(super) fn split_outside_brackets<'a>(text: &'a str, separators: &[char]) -> Vec<&'a str> {
    let mut depth = 0;
    let is_separator = |symbol: char| {
        match symbol {
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth -= 1,
            _ => {}
        }
        depth == 0 && separators.contains(&symbol)
    };
    text.split(is_separator).collect()
}

fn between_commas(text: &str) -> impl Iterator<Item = &str> {
    let parts = split_outside_brackets(text, &[',']).into_iter();
    parts.map(str::trim).filter(|part| !part.is_empty())
}

/// From `a, b`, with or without brackets around it.
fn list_from(text: &str) -> Option<Node> {
    let bare = text
        .strip_prefix('[')
        .and_then(|rest| rest.strip_suffix(']'));
    let items: Vec<Node> = between_commas(bare.unwrap_or(text))
        .map(Node::text)
        .collect();
    (!items.is_empty()).then(|| Node::list(items))
}

/// From `m = 3, s = 0.5`.
fn assignments_from(text: &str) -> Result<Node> {
    let mut entries = Vec::new();
    for part in between_commas(text) {
        let Some((name, value)) = part.split_once('=') else {
            let message = format!("`{part}` is not a name, `=` and a value");
            return Err(WorkspaceError::new(message));
        };
        entries.push((name.trim(), typed_value(value)?));
    }
    Ok(Node::map(entries))
}

fn unless_empty(text: &str) -> Option<Node> {
    (!text.is_empty()).then(|| Node::text(text))
}

fn named<'a>(map: Option<&'a Node>, name: &str) -> Option<&'a Node> {
    let name = name.replace(' ', "");
    let (_, value) = map?.entries().iter().find(|(key, _)| key.is_name(&name))?;
    Some(value)
}

fn items(list: Option<&Node>) -> &[Node] {
    list.map(Node::one_or_many).unwrap_or_default()
}

fn text_of(node: Option<&Node>) -> String {
    let Some(node) = node else {
        return String::new();
    };
    match &node.value {
        Value::Text(text) => text.trim().replace('\n', " "),
        _ => yaml::one_line(node),
    }
}

fn with_commas(list: Option<&Node>) -> String {
    let texts: Vec<String> = items(list).iter().map(|item| text_of(Some(item))).collect();
    texts.join(", ")
}
