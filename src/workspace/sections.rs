//! The sections that say how a model is run: its starts, time, bounds, solver and reduction.

use super::linearize::Linearize;
use super::read::{Read, Reader, matches};
use super::yaml::{Node, Value};
use crate::expr::number::nearly_whole;
use crate::expr::token::is_name;
use crate::model::{Model, Parameters, split_index};
use crate::reduce::{self, MAX_ORDER};
use crate::solve::{Method, Range, Settings};
use crate::stability::Candidates;

const DEFAULT_TIME: f64 = 100.0;

impl<'a> Reader<'a> {
    pub(super) fn seed(&self) -> Read<u64> {
        let Some(node) = self.root.get("seed") else { return Ok(1) };
        self.text(node, "`seed`")?
            .parse()
            .or_else(|_| self.error(node, "`seed` must be a whole number that is not negative"))
    }

    pub(super) fn candidates(&self, model: &Model) -> Read<Candidates> {
        let Some(section) = self.root.get("candidates") else { return Ok(Candidates::default()) };
        self.section(section, &["lyapunov", "dulac"], "`candidates`")?;
        let read = |key: &str| {
            let Some(node) = section.get(key) else { return Ok(None) };
            let text = self.text(node, &format!("`{key}`"))?;
            model
                .formula(text, &mut model.graph.clone())
                .map_err(|problem| self.locate(node, &problem, &format!("in `{key}`: ")))?;
            Ok(Some(text.trim().to_string()))
        };
        Ok(Candidates { lyapunov: read("lyapunov")?, dulac: read("dulac")? })
    }

    pub(super) fn linearize(&self, parameters: &Parameters) -> Read<Option<Linearize>> {
        let Some(section) = self.root.get("linearize") else { return Ok(None) };
        self.section(section, &["about", "from", "horizon"], "`linearize`")?;
        let state = |key: &str| -> Read<Vec<(String, f64)>> {
            let entries = section.get(key).map(|node| self.entries(node, &format!("`{key}`"))).transpose()?;
            entries
                .into_iter()
                .flatten()
                .map(|(name, _, node)| {
                    Ok((name.into(), self.number(node, parameters, &format!("`{name}`"))?))
                })
                .collect()
        };
        let horizon =
            section.get("horizon").map(|node| self.number(node, parameters, "`horizon`")).transpose()?;
        Ok(Some(Linearize { about: state("about")?, from: state("from")?, horizon }))
    }

    /// `value` reads the entry of one variable, given what it is and the values of its indices.
    pub(super) fn start<T: Clone>(
        &self,
        map: &'a Node,
        model: &Model,
        value_of: impl Fn(&'a Node, &str, &[(&str, i64)]) -> Read<T>,
    ) -> Read<Vec<Option<T>>> {
        let mut start = vec![None; model.variables.len()];
        let mut entries = self.entries(map, "`initial`")?;
        // `x[2]` overrides what `x` or `x[i]` gives every entry.
        entries.sort_by_key(|(name, ..)| split_index(name).1.iter().filter(|index| !is_name(index)).count());
        for (pattern, key, value) in entries {
            let mut scalars = Vec::new();
            self.flatten(pattern, value, &mut Vec::new(), &mut |name, node| scalars.push((name, node)))?;
            for (pattern, node) in scalars {
                let targets: Vec<_> = model
                    .variables
                    .iter()
                    .enumerate()
                    .filter_map(|(i, name)| Some((i, matches(&pattern, name)?)))
                    .collect();
                if targets.is_empty() {
                    return self.unknown(
                        key,
                        &pattern,
                        "a variable of the model, so it has no starting value",
                        &mut model.variables.iter(),
                    );
                }
                for (i, indices) in targets {
                    start[i] = Some(value_of(node, &format!("the starting value of `{pattern}`"), &indices)?);
                }
            }
        }
        Ok(start)
    }

    fn pair(&self, node: &'a Node, parameters: &Parameters, what: &str) -> Read<[f64; 2]> {
        match &node.value {
            Value::List(ends) if ends.len() == 2 => {
                let [a, b] =
                    [self.number(&ends[0], parameters, what)?, self.number(&ends[1], parameters, what)?];
                if (b - a).is_finite() { Ok([a, b]) } else { self.error(node, format!("{what} is too wide")) }
            }
            _ => self.error(node, format!("{what} must be two numbers, as `[0, 10]`")),
        }
    }

    pub(super) fn span(&self, model: &Model) -> Read<[f64; 2]> {
        let parameters = &model.parameters;
        let Some(node) = self.root.get("time") else { return Ok([0.0, DEFAULT_TIME]) };
        let mut span = match node.value {
            Value::Text(_) => [0.0, self.number(node, parameters, "`time`")?],
            _ => self.pair(node, parameters, "`time`")?,
        };
        if self.root.get("space").is_some() && span[1] < span[0] {
            return self.error(node, "movement cannot be run backwards in time");
        }
        if model.form.next.is_some() {
            span = span.map(|time| nearly_whole(time).unwrap_or(time));
        }
        if model.form.next.is_some()
            && (span[1] < span[0] || span.iter().any(|time| time.fract() != 0.0 || time.abs() > 1e15))
        {
            return self
                .error(node, "in discrete time, `time` is a whole number of steps, and runs forwards");
        }
        if span[0] == span[1] { self.error(node, "`time` ends where it starts") } else { Ok(span) }
    }

    pub(super) fn bounds(&self, model: &Model) -> Read<Vec<(String, Range)>> {
        let mut bounds = Vec::new();
        let Some(section) = self.root.get("bounds") else { return Ok(bounds) };
        let names = || model.variables.iter().chain(model.definitions.iter().map(|(name, _)| name));
        for (pattern, key, node) in self.entries(section, "`bounds`")? {
            let range = self.pair(node, &model.parameters, &format!("the bounds of `{pattern}`"))?;
            if range[0] >= range[1] {
                return self.error(node, format!("the lower bound of `{pattern}` must be below the upper"));
            }
            let targets: Vec<_> = names()
                .filter(|name| matches(pattern, name).is_some())
                .map(|name| (name.clone(), range))
                .collect();
            if targets.is_empty() {
                return self.unknown(
                    key,
                    pattern,
                    "a variable or a definition of the model, so it has no bounds",
                    &mut names(),
                );
            }
            // The first match wins, so an exact name goes in front.
            let at = if targets[0].0 == pattern { 0 } else { bounds.len() };
            bounds.splice(at..at, targets);
        }
        Ok(bounds)
    }

    pub(super) fn settings(&self, parameters: &Parameters) -> Read<Settings> {
        let mut settings = Settings::default();
        let Some(section) = self.root.get("solver") else { return Ok(settings) };
        self.section(section, &["rtol", "atol", "method"], "`solver`")?;
        let within = |key: &str, low: f64, high: f64| {
            let Some(node) = section.get(key) else { return Ok(None) };
            let value = self.number(node, parameters, &format!("`{key}`"))?;
            if (low..=high).contains(&value) {
                Ok(Some(value))
            } else {
                self.error(node, format!("`{key}` must be between {low:e} and {high:e}"))
            }
        };
        settings.rtol = within("rtol", 1e-14, 1e-1)?.unwrap_or(settings.rtol);
        settings.atol = within("atol", 1e-200, 1e100)?;
        if let Some(node) = section.get("method") {
            settings.method = match self.text(node, "`method`")?.to_lowercase().as_str() {
                "auto" => Method::Auto,
                "explicit" | "dop853" => Method::Explicit,
                "implicit" | "bdf" | "stiff" => Method::Implicit,
                _ => return self.error(node, "`method` must be `auto`, `explicit` or `implicit`"),
            };
        }
        Ok(settings)
    }

    pub(super) fn reduce(&self, model: &Model) -> Read<Option<reduce::Request>> {
        let is_implied = model.form.repeat.is_some() || self.root.get("space").is_some();
        let Some(section) = self.root.get("reduce") else {
            return Ok(model.form.repeat.as_ref().map(|_| reduce::Request::new(None, true)));
        };
        self.section(section, &["small", "large", "keep", "order", "tolerance", "apply"], "`reduce`")?;
        let (node, large) = match (section.get("small"), section.get("large")) {
            (Some(node), None) => (Some(node), false),
            (None, Some(node)) => (Some(node), true),
            (None, None) if is_implied => (None, true),
            _ => {
                return self.error(
                    section,
                    "`reduce` needs either `small` or `large`: the parameter that separates the time scales",
                );
            }
        };
        let parameters = &model.parameters;
        let find = |node: &'a Node| {
            let name = self.text(node, "the parameter of `reduce`")?;
            parameters
                .position(name)
                .map_or_else(|| self.unknown(node, name, "a parameter", &mut parameters.names.iter()), Ok)
        };
        let parameter = node.map(find).transpose()?;
        let mut request = reduce::Request::new(parameter, large);
        let items = match section.get("keep") {
            Some(Node { value: Value::List(items), .. }) => items.iter().collect(),
            other => Vec::from_iter(other),
        };
        let names = || model.variables.iter().chain(model.definitions.iter().map(|(name, _)| name));
        for item in items {
            let pattern = self.text(item, "an entry of `keep`")?;
            let targets: Vec<String> =
                names().filter(|name| matches(pattern, name).is_some()).cloned().collect();
            if targets.is_empty() {
                return self.unknown(
                    item,
                    pattern,
                    "a variable or a definition of the model, so it cannot be kept",
                    &mut names(),
                );
            }
            if targets.iter().any(|name| request.keep.contains(name)) {
                return self.error(item, format!("`{pattern}` is kept twice"));
            }
            request.keep.extend(targets);
        }
        if let Some(node) = section.get("order") {
            let order = self.text(node, "`order`")?.parse().ok().filter(|order| *order <= MAX_ORDER);
            request.order = order.map_or_else(
                || self.error(node, format!("`order` must be a whole number from 0 to {MAX_ORDER}")),
                Ok,
            )?;
        }
        if let Some(node) = section.get("tolerance") {
            request.tolerance = self.number(node, parameters, "`tolerance`")?;
            if !(1e-8..=1.0).contains(&request.tolerance) {
                return self
                    .error(node, "`tolerance` is a share of each variable's size, between 1e-8 and 1");
            }
        }
        if let Some(node) = section.get("apply") {
            request.apply =
                node.deserialize().or_else(|_| self.error(node, "`apply` must be `true` or `false`"))?;
        }
        Ok(Some(request))
    }
}
