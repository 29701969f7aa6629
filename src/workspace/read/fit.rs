//! The `fit` section: what is free, and what the errors of the observations are like.

use super::reader::{Entry, Reader};
use crate::fit::{ErrorModel, Free, Request, Sigma};
use crate::model::Parameters;
use crate::solve::Range;
use crate::workspace::error::Result;
use crate::workspace::message::Message;
use crate::workspace::yaml::Node;

const KEYS: [&str; 6] = ["free", "separate", "error", "sigma", "weights", "starts"];
pub const MOST_FIT_STARTS: usize = 10_000;

impl<'a> Reader<'a> {
    /// The names are checked when they are used, so that a mistake in them leaves the model usable.
    pub fn fit(&self) -> Result<Request> {
        let mut request = Request::default();
        let Some(section) = self.root.get("fit") else {
            return Ok(request);
        };
        self.check_section(section, &KEYS, "`fit`")?;
        let (parameters, _) = self.parameters()?;

        if let Some(node) = section.get("free") {
            request.free = self.free(node, &parameters)?;
        }
        if let Some(node) = section.get("separate") {
            request.separate = self.names_in(node)?;
        }
        match section.get("error") {
            Some(map) if map.is_map() => {
                for Entry { name, value, .. } in self.entries(map, "`error`")? {
                    request
                        .other_errors
                        .push((name.into(), self.error_model(value)?));
                }
            }
            Some(node) => request.error = self.error_model(node)?,
            None => {}
        }
        if let Some(node) = section.get("sigma") {
            request.sigma = self.sigma(node, &parameters)?;
        }
        if let Some(node) = section.get("weights") {
            request.weights = self.positive_values(node, &parameters, "`weights`")?;
        }
        if let Some(node) = section.get("starts") {
            request.starts = Some(self.count_of_starts(node)?);
        }
        Ok(request)
    }

    fn names_in(&self, list: &'a Node) -> Result<Vec<String>> {
        let name = |node| Ok(self.text(node, "a name")?.replace(' ', ""));
        list.one_or_many().iter().map(name).collect()
    }

    /// From a list of names, or from a map of their bounds.
    fn free(&self, node: &'a Node, parameters: &Parameters) -> Result<Vec<Free>> {
        if !node.is_map() {
            let unbounded = |name| Free { name, bounds: None };
            return Ok(self.names_in(node)?.into_iter().map(unbounded).collect());
        }

        let mut free = Vec::new();
        for Entry { name, value, .. } in self.entries(node, "`free`")? {
            free.push(Free {
                name: name.replace(' ', ""),
                bounds: self.fit_bounds(name, value, parameters)?,
            });
        }
        Ok(free)
    }

    fn fit_bounds(
        &self,
        name: &str,
        node: &'a Node,
        parameters: &Parameters,
    ) -> Result<Option<Range>> {
        let end = |node: &'a Node| match self.text(node, "a bound")?.to_lowercase().as_str() {
            "inf" | ".inf" | "+inf" => Ok(f64::INFINITY),
            "-inf" | "-.inf" => Ok(f64::NEG_INFINITY),
            _ => self.number(node, parameters, &format!("a bound of `{name}`")),
        };

        match (node.as_text(), node.one_or_many()) {
            (Some("any"), _) => Ok(Some([f64::NEG_INFINITY, f64::INFINITY])),
            (Some("auto"), _) => Ok(None),
            (_, [low, high]) if end(low)? < end(high)? => Ok(Some([end(low)?, end(high)?])),
            _ => Err(self.error(node, Message::BadFitBounds { name: name.into() })),
        }
    }

    fn error_model(&self, node: &'a Node) -> Result<ErrorModel> {
        let name = self
            .text(node, "`error`")?
            .to_lowercase()
            .replace([' ', '_'], "-");
        let known = ErrorModel::ALL
            .into_iter()
            .find(|model| model.name() == name);
        let rule = "`error` must be `normal`, `lognormal`, `poisson` or `negative-binomial`";
        known.ok_or_else(|| self.error(node, rule))
    }

    fn sigma(&self, node: &'a Node, parameters: &Parameters) -> Result<Sigma> {
        let rule = "`sigma` must be `shared`, `separate`, or a map such as `{x: 0.5}`";
        match node.as_text() {
            Some("shared") => Ok(Sigma::Shared),
            Some("separate") => Ok(Sigma::Separate),
            Some(_) => Err(self.error(node, rule)),
            None => Ok(Sigma::Known(
                self.positive_values(node, parameters, "`sigma`")?,
            )),
        }
    }

    fn positive_values(
        &self,
        map: &'a Node,
        parameters: &Parameters,
        what: &str,
    ) -> Result<Vec<(String, f64)>> {
        let mut values = Vec::new();
        for Entry { name, value, .. } in self.entries(map, what)? {
            let number = self.number(value, parameters, what)?;
            if number <= 0.0 {
                return Err(self.error(value, Message::unmet(what, "must be positive")));
            }
            values.push((name.into(), number));
        }
        Ok(values)
    }

    fn count_of_starts(&self, node: &'a Node) -> Result<usize> {
        let count = self.text(node, "`starts`")?.parse().ok();
        let refusal = || Message::NotACount {
            what: "`starts`".into(),
            least: 1,
            most: MOST_FIT_STARTS,
        };
        count
            .filter(|count| (1..=MOST_FIT_STARTS).contains(count))
            .ok_or_else(|| self.error(node, refusal()))
    }
}
