//! A workspace's tree to a problem that can be solved.

use super::WorkspaceError;
use super::linearize::Linearize;
use super::patch::block_lines;
use super::view::View;
use super::yaml::{Node, Style, Value};
use crate::expr::token::is_name;
use crate::expr::{Diagnostic, Span, closest};
use crate::model::{Chance, Model, Parameters, System, indexed_name, split_index};
use crate::reduce;
use crate::solve::Problem;
use crate::space::Space;
use crate::stability::Candidates;
use crate::stochastic::{self, Environment};
use std::sync::Arc;

pub const FORMAT: u32 = 1;
pub const KEYS: &[&str] = &[
    "format",
    "title",
    "notes",
    "model",
    "parameters",
    "initial",
    "time",
    "bounds",
    "solver",
    "reduce",
    "space",
    "environment",
    "seed",
    "data",
    "candidates",
    "linearize",
    "view",
];
pub const DEFAULT_START: f64 = 0.5;
pub const DEFAULT_COUNT: f64 = 10.0;
const MAX_STARTS: usize = 1000;

pub type Read<T> = Result<T, WorkspaceError>;

#[derive(Clone)]
pub struct Study {
    pub problem: Problem,
    pub reduce: Option<reduce::Request>,
    pub space: Option<Space>,
    pub environment: Option<Environment>,
    pub seed: u64,
    pub candidates: Candidates,
    pub linearize: Option<Linearize>,
    /// The variables that the first start leaves out.
    pub defaulted: Vec<String>,
}

impl Study {
    /// The problem, with the totals and shares among its definitions if it has two time scales.
    pub fn with_totals(&self) -> Problem {
        let structure = self
            .reduce
            .as_ref()
            .filter(|_| self.space.is_none())
            .and_then(|request| reduce::Structure::find(&self.problem, request).ok());
        structure.map_or_else(|| self.problem.clone(), |structure| structure.full)
    }
}

/// A parameter, or an entry of one, as the user gave it.
#[derive(Clone, Debug, PartialEq)]
pub struct Slider {
    pub name: String,
    pub text: String,
    pub value: f64,
    pub min: Option<f64>,
    pub max: Option<f64>,
}

impl Slider {
    /// Its own range; an end that is left open lies at a tenth of the value or at three times it.
    pub fn range(&self) -> [f64; 2] {
        let [low, high] = match self.value {
            0.0 => [-1.0, 1.0],
            value => [(0.1 * value).min(3.0 * value), (0.1 * value).max(3.0 * value)],
        };
        let tidy = |end: f64| crate::expr::short_number(end, 3).parse().unwrap_or(end);
        [self.min.unwrap_or(tidy(low)), self.max.unwrap_or(tidy(high))]
    }
}

pub struct Reader<'a> {
    pub source: &'a str,
    pub root: &'a Node,
}

/// A scalar of a parameter, and the map that holds its range, if any.
struct Entry<'a> {
    name: String,
    node: &'a Node,
    holder: &'a Node,
}

impl<'a> Reader<'a> {
    pub(super) fn error<T>(&self, node: &Node, message: impl std::fmt::Display) -> Read<T> {
        Err(WorkspaceError::at(self.source, node.span, message))
    }

    /// Places a mistake in the text of `node` in the file.
    pub(super) fn locate(&self, node: &Node, problem: &Diagnostic, context: &str) -> WorkspaceError {
        let text = node.as_text().unwrap_or_default();
        let (line, _) = problem.span.line_and_column(text);
        let own_line = text.split('\n').nth(line).unwrap_or("");
        let offset = problem.span.start
            - text.get(..problem.span.start).and_then(|before| before.rfind('\n')).map_or(0, |end| end + 1);
        let place = node.span.map(|whole| {
            let block = block_lines(self.source, node).filter(|_| node.style == Style::Literal);
            let from = block.map_or(whole.start, |block| {
                block.start
                    + self.source[block.start..block.end]
                        .split_inclusive('\n')
                        .take(line)
                        .map(str::len)
                        .sum::<usize>()
            });
            let found =
                self.source.get(from..block.unwrap_or(whole).end).and_then(|rest| rest.find(own_line));
            found.map_or(whole, |at| {
                Span::new(from + at + offset, from + at + offset + problem.span.end - problem.span.start)
            })
        });
        WorkspaceError::at(self.source, place, format!("{context}{}", problem.message))
    }

    /// The entries of a map, each with a name and a value.
    pub(super) fn entries(&self, node: &'a Node, what: &str) -> Read<Vec<(&'a str, &'a Node, &'a Node)>> {
        let Value::Map(entries) = &node.value else {
            return self.error(node, format!("{what} must be a map of `name: value` pairs"));
        };
        let check = |(key, value): &'a (Node, Node)| match key.as_text().unwrap_or_default() {
            name if !value.is_absent() => Ok((name, key, value)),
            name if name.starts_with(|c: char| c.is_ascii_digit()) || name.ends_with(')') => self.error(
                key,
                "inside braces a comma ends the value; write a decimal point for a decimal comma, and put a \
                 formula with commas in quotes",
            ),
            name if name.contains([':', '=']) => {
                self.error(key, "write `name: value`, with a colon and a space")
            }
            name => self.error(key, format!("`{name}` has no value")),
        };
        entries.iter().map(check).collect()
    }

    fn check_keys(&self, node: &Node, known: &[&str], what: &str) -> Read<()> {
        for (index, (key, _)) in node.entries().iter().enumerate() {
            let name = key.as_text().unwrap_or_default();
            if node.entries()[..index].iter().any(|(earlier, _)| earlier.is_key(name)) {
                return self.error(key, format!("`{name}` is given twice"));
            }
            if !known.iter().any(|own| key.is_key(own)) {
                let by_prefix = known.iter().copied().find(|own| {
                    name.len() > 2 && (own.starts_with(name.trim_end_matches('s')) || name.starts_with(own))
                });
                let help = match closest(name, known.iter().copied()).or(by_prefix) {
                    Some(guess) => format!("did you mean `{guess}`?"),
                    None => format!("the keys are {}", known.join(", ")),
                };
                return self.error(key, format!("unknown key `{name}` in {what}; {help}"));
            }
        }
        Ok(())
    }

    pub(super) fn section(&self, node: &'a Node, known: &[&str], what: &str) -> Read<()> {
        self.entries(node, what)?;
        self.check_keys(node, known, what)
    }

    pub(super) fn text(&self, node: &'a Node, what: &str) -> Read<&'a str> {
        node.as_text().map_or_else(
            || self.error(node, format!("{what} must be a single value, not a list or a map")),
            Ok,
        )
    }

    /// What can be checked without understanding the model.
    pub fn outline(&self) -> Read<View> {
        let root = self.root;
        if !matches!(root.value, Value::Map(_)) {
            return self.error(
                root,
                "this is not a workspace: it needs at least `model: |`, with the equations indented under it",
            );
        }
        if let Some(node) = root.get("format") {
            match self.text(node, "`format`")?.parse::<f64>() {
                Ok(format) if format == f64::from(FORMAT) => {}
                Ok(format) if format > f64::from(FORMAT) => {
                    return self.error(
                        node,
                        format!(
                            "this workspace has format {format}, and this ecophase reads format {FORMAT}; \
                             update ecophase"
                        ),
                    );
                }
                _ => return self.error(node, format!("`format` must be {FORMAT}")),
            }
        }
        self.check_keys(root, KEYS, "the workspace")?;
        for key in ["title", "notes", "model"] {
            root.get(key).map(|node| self.text(node, &format!("`{key}`"))).transpose()?;
        }
        if !root.entries().iter().any(|(key, _)| key.is_key("model")) {
            return Err(WorkspaceError::new("the workspace has no `model`"));
        }
        let Some(node) = root.get("view") else { return Ok(View::default()) };
        node.deserialize().or_else(|why| self.error(node, format!("in `view`: {why}")))
    }

    fn parameter_entries(&self) -> Read<Vec<Entry<'a>>> {
        let mut all: Vec<Entry> = Vec::new();
        let Some(section) = self.root.get("parameters") else { return Ok(all) };
        for (name, key, holder) in self.entries(section, "`parameters`")? {
            if !is_name(name) {
                let help = if name.contains('[') {
                    "give the whole list, as `r: [1, 2]`"
                } else {
                    "a name is letters, digits and `_`, and starts with a letter"
                };
                return self.error(key, format!("`{name}` cannot be a parameter's name; {help}"));
            }
            let mut value = holder;
            if let Value::Map(_) = holder.value {
                self.section(holder, &["value", "min", "max"], &format!("the parameter `{name}`"))?;
                value = holder.get("value").map_or_else(
                    || self.error(holder, format!("the parameter `{name}` has no `value`")),
                    Ok,
                )?;
            }
            self.flatten(name, value, &mut Vec::new(), &mut |name, node| {
                all.push(Entry { name, node, holder })
            })?;
        }
        Ok(all)
    }

    /// Visits the scalars of a value, a list or a matrix under their indexed names.
    pub(super) fn flatten(
        &self,
        base: &str,
        node: &'a Node,
        at: &mut Vec<i64>,
        visit: &mut dyn FnMut(String, &'a Node),
    ) -> Read<()> {
        let Value::List(items) = &node.value else {
            self.text(node, &format!("`{}`", indexed_name(base, at)))?;
            visit(indexed_name(base, at), node);
            return Ok(());
        };
        for (index, item) in (1..).zip(items) {
            at.push(index);
            self.flatten(base, item, at, visit)?;
            at.pop();
        }
        Ok(())
    }

    pub fn parameters(&self) -> Read<(Parameters, Vec<Slider>)> {
        let entries = self.parameter_entries()?;
        let mut sources: Vec<(String, &str)> = entries
            .iter()
            .map(|entry| (entry.name.clone(), entry.node.as_text().unwrap_or_default()))
            .collect();
        for name in super::grid::COORDINATES.into_iter().filter(|_| self.root.get("space").is_some()) {
            if let Some(entry) = entries.iter().find(|entry| entry.name == name) {
                return self.error(
                    entry.node,
                    format!("on a grid, `{name}` is the place of a cell; choose another name"),
                );
            }
            sources.push((name.into(), "0"));
        }
        let parameters = Parameters::resolve(&sources).map_err(|(index, problem)| {
            self.locate(
                entries[index].node,
                &problem,
                &format!("in the parameter `{}`: ", entries[index].name),
            )
        })?;
        let mut sliders = Vec::new();
        for ((entry, (name, text)), &value) in entries.iter().zip(sources).zip(&parameters.values) {
            let end = |key| {
                entry
                    .holder
                    .get(key)
                    .map(|node| self.number(node, &parameters, &format!("`{key}` of `{name}`")))
                    .transpose()
            };
            let (min, max) = (end("min")?, end("max")?);
            if min.zip(max).is_some_and(|(min, max)| min >= max) {
                return self.error(entry.holder, format!("`min` of `{name}` must be below its `max`"));
            }
            sliders.push(Slider { name, text: text.into(), value, min, max });
        }
        Ok((parameters, sliders))
    }

    pub(super) fn number(&self, node: &'a Node, parameters: &Parameters, what: &str) -> Read<f64> {
        self.indexed_number(node, parameters, what, &[])
    }

    pub(super) fn indexed_number(
        &self,
        node: &'a Node,
        parameters: &Parameters,
        what: &str,
        indices: &[(&str, i64)],
    ) -> Read<f64> {
        parameters
            .evaluate(self.text(node, what)?, indices)
            .map_err(|problem| self.locate(node, &problem, &format!("in {what}: ")))
    }

    pub fn model(&self, parameters: Parameters) -> Read<Model> {
        let absent = Node::text("");
        let node = self.root.get("model").unwrap_or(&absent);
        Model::compile(self.text(node, "`model`")?, Arc::new(parameters)).map_err(|mut problem| {
            let folded = node.style != Style::Literal
                && node.span.is_some_and(|span| self.source[span.start..span.end].contains('\n'));
            if folded && !node.as_text().unwrap_or_default().trim_end().contains('\n') {
                problem.message += "; YAML has joined the lines, so write `model: |`";
            }
            let mut error = self.locate(node, &problem, "");
            error.in_model = Some(Box::new(problem));
            error
        })
    }

    pub fn study(&self) -> Read<Study> {
        let model = self.model(self.parameters()?.0)?;
        self.study_around(model, System::from_model)
    }

    /// The other sections, for a `system` that is this workspace's model.
    pub(super) fn study_of_system(&self, system: System) -> Read<Study> {
        match system.compiled() {
            Some(compiled) => self.study_around(compiled.model.clone(), |_| system),
            None => self.study(),
        }
    }

    fn study_around(&self, mut model: Model, compile: impl FnOnce(Model) -> System) -> Read<Study> {
        let maps = match self.root.get("initial") {
            Some(node @ Node { value: Value::List(maps), .. }) if maps.len() > MAX_STARTS => {
                return self.error(node, format!("there are too many starts: the limit is {MAX_STARTS}"));
            }
            Some(Node { value: Value::List(maps), .. }) => maps.iter().collect(),
            other => Vec::from_iter(other),
        };
        let on_grid = self.root.get("space").is_some();
        let formulas = maps
            .first()
            .filter(|_| on_grid)
            .map(|map| {
                self.start(map, &model, |node, what, indices| {
                    Ok(self.cell_formula(node, &model.parameters, what, indices)?.0)
                })
            })
            .transpose()?;
        let formulas = formulas.unwrap_or(vec![None; model.variables.len()]);
        let (space, seed) = (self.space(&mut model, formulas)?, self.seed()?);
        let value_of = |node: &'a Node, what: &str, indices: &[(&str, i64)]| match &space {
            // One cell on its own starts at the grid's mean.
            Some(Space { grid, .. }) => {
                let values = grid
                    .fill(
                        &self.cell_formula(node, &model.parameters, what, indices)?.0,
                        &model.parameters.values,
                        seed,
                        0,
                    )
                    .or_else(|why| self.error(node, format!("in {what}: {why}")))?;
                Ok(values.iter().sum::<f64>() / values.len() as f64)
            }
            None => self.indexed_number(node, &model.parameters, what, indices),
        };
        let as_written = |node: &'a Node, what: &str, indices: &[(&str, i64)]| {
            Ok((
                self.text(node, what)?.to_string(),
                indices.iter().map(|(name, value)| (name.to_string(), *value)).collect(),
            ))
        };
        let written =
            maps.first().filter(|_| !on_grid).map(|map| self.start(map, &model, as_written)).transpose()?;
        let formulas = written
            .into_iter()
            .flatten()
            .enumerate()
            .filter_map(|(i, own)| Some((i, own.filter(|own| own.0.parse::<f64>().is_err())?)))
            .collect();
        let mut given: Vec<Vec<Option<f64>>> =
            maps.into_iter().map(|map| self.start(map, &model, value_of)).collect::<Read<_>>()?;
        if given.is_empty() {
            given.push(vec![None; model.variables.len()]);
        }
        // A chain starts in its first state, and a count that is left out is 0 unless all are.
        let is_first = |i: usize| i == 0 && given[0].iter().all(Option::is_none);
        let default = |i: usize| match &model.form.chance {
            Some(Chance::Chain(_) | Chance::Offspring(_)) => f64::from(is_first(i)),
            Some(_) => DEFAULT_COUNT * f64::from(given[0].iter().all(Option::is_none)),
            None => DEFAULT_START,
        };
        let fill = |start: &Vec<Option<f64>>| {
            (0..start.len()).map(|i| start[i].or(given[0][i]).unwrap_or_else(|| default(i))).collect()
        };
        let defaulted = model
            .variables
            .iter()
            .zip(&given[0])
            .filter(|(_, value)| value.is_none() && model.form.chance.is_none())
            .map(|(name, _)| name.clone())
            .collect();
        let (span, settings) = (self.span(&model)?, self.settings(&model.parameters)?);
        let (bounds, reduce) = (self.bounds(&model)?, self.reduce(&model)?);
        let (candidates, linearize) = (self.candidates(&model)?, self.linearize(&model.parameters)?);
        let environment = self.environment(&model)?;
        stochastic::check(&model, &model.parameters.values)
            .or_else(|why| self.error(self.root.get("model").unwrap_or(self.root), why.to_string()))?;
        let problem = Problem {
            starts: given.iter().map(fill).collect(),
            formulas,
            span,
            bounds,
            settings,
            fast_subsystem: None,
            system: compile(model),
        };
        Ok(Study { problem, reduce, space, environment, seed, candidates, linearize, defaulted })
    }

    pub(super) fn unknown<T>(
        &self,
        key: &Node,
        name: &str,
        what: &str,
        known: &mut dyn Iterator<Item = &String>,
    ) -> Read<T> {
        let help = closest(name, known.map(String::as_str))
            .map_or(String::new(), |guess| format!("; did you mean `{guess}`?"));
        self.error(key, format!("`{name}` is not {what}{help}"))
    }
}

/// Whether `pattern` names `name`, and with which indices: `x`, `x[i]` and `x[2]` all name `x[2]`.
pub fn matches<'p>(pattern: &'p str, name: &str) -> Option<Vec<(&'p str, i64)>> {
    let ((base, wanted), (own_base, own)) = (split_index(pattern), split_index(name));
    if base != own_base || !(wanted.is_empty() || wanted.len() == own.len()) {
        return None;
    }
    let mut bound = Vec::new();
    for (wanted, own) in wanted.into_iter().zip(own) {
        if is_name(wanted) {
            bound.push((wanted, own.parse().ok()?));
        } else if wanted != own {
            return None;
        }
    }
    Some(bound)
}
