//! The sections that say how a model is run: `time`, `bounds`, `solver` and `seed`.

use super::pattern::{quantities, quantities_named};
use super::reader::{Entry, Reader};
use crate::expr::number::nearly_whole;
use crate::model::{Model, Parameters};
use crate::solve::{Method, Range, Settings};
use crate::workspace::error::Result;
use crate::workspace::message::Message;
use crate::workspace::yaml::{Node, Value};

const DEFAULT_TIME: f64 = 100.0;
const DEFAULT_SEED: u64 = 1;
/// Well below 2^53, from where adding one step no longer changes an `f64`.
const LAST_STEP: f64 = 1e15;
/// A tighter relative tolerance is lost in rounding, and a looser one leaves no digit right.
const RTOL_RANGE: [f64; 2] = [1e-14, 1e-1];
/// Wide, since the absolute tolerance is in the model's units.
const ATOL_RANGE: [f64; 2] = [1e-200, 1e100];

impl<'a> Reader<'a> {
    pub(super) fn seed(&self) -> Result<u64> {
        let Some(node) = self.root.get("seed") else {
            return Ok(DEFAULT_SEED);
        };
        let text = self.text(node, "`seed`")?;
        text.parse()
            .map_err(|_| self.error(node, "`seed` must be a whole number that is not negative"))
    }

    /// From `time: end` or `time: [start, end]`.
    pub(super) fn span(&self, model: &Model) -> Result<[f64; 2]> {
        let Some(node) = self.root.get("time") else {
            return Ok([0.0, DEFAULT_TIME]);
        };
        let mut span = match node.value {
            Value::Text(_) => [0.0, self.number(node, &model.parameters, "`time`")?],
            _ => self.pair(node, &model.parameters, "`time`")?,
        };

        if self.has_grid() && span[1] < span[0] {
            return Err(self.error(node, "movement cannot be run backwards in time"));
        }
        if span[1] < span[0] && model.form.beyond_rates().is_some() {
            return Err(self.error(
                node,
                "a model with pulses or delays cannot be run backwards",
            ));
        }
        if model.form.next.is_some() {
            span = span.map(|time| nearly_whole(time).unwrap_or(time));
            let is_no_step = |time: &f64| time.fract() != 0.0 || time.abs() > LAST_STEP;
            if span[1] < span[0] || span.iter().any(is_no_step) {
                let message =
                    "in discrete time, `time` is a whole number of steps, and runs forwards";
                return Err(self.error(node, message));
            }
        }
        if span[0] == span[1] {
            return Err(self.error(node, "`time` ends where it starts"));
        }
        Ok(span)
    }

    pub(super) fn bounds(&self, model: &Model) -> Result<Vec<(String, Range)>> {
        let mut bounds = Vec::new();
        for Entry {
            name: pattern,
            key,
            value,
        } in self.entries_under(self.root, "bounds")?
        {
            let range = self.pair(
                value,
                &model.parameters,
                &format!("the bounds of `{pattern}`"),
            )?;
            if range[0] >= range[1] {
                return Err(self.error(
                    value,
                    Message::EmptyBounds {
                        name: pattern.into(),
                    },
                ));
            }

            let names = quantities_named(pattern, model);
            if names.is_empty() {
                let wanted = "a variable or a definition of the model, so it has no bounds";
                return Err(self.unknown(key, pattern, wanted, quantities(model)));
            }

            // The first match wins, so an exact name goes in front.
            let at = if names[0] == pattern { 0 } else { bounds.len() };
            bounds.splice(at..at, names.into_iter().map(|name| (name, range)));
        }
        Ok(bounds)
    }

    /// Two numbers whose difference is finite.
    fn pair(&self, node: &'a Node, parameters: &Parameters, what: &str) -> Result<[f64; 2]> {
        let [first, second] = node.one_or_many() else {
            return Err(self.error(
                node,
                Message::unmet(what, "must be two numbers, as `[0, 10]`"),
            ));
        };

        let first = self.number(first, parameters, what)?;
        let second = self.number(second, parameters, what)?;
        if !(second - first).is_finite() {
            return Err(self.error(node, Message::unmet(what, "is too wide")));
        }
        Ok([first, second])
    }

    pub(super) fn solver(&self, parameters: &Parameters) -> Result<Settings> {
        let mut settings = Settings::default();
        let Some(section) = self.root.get("solver") else {
            return Ok(settings);
        };
        self.check_section(section, &["rtol", "atol", "method"], "`solver`")?;

        if let Some(node) = section.get("rtol") {
            settings.rtol = self.tolerance(node, parameters, "`rtol`", RTOL_RANGE)?;
        }
        if let Some(node) = section.get("atol") {
            settings.atol = Some(self.tolerance(node, parameters, "`atol`", ATOL_RANGE)?);
        }
        if let Some(node) = section.get("method") {
            settings.method = match self.text(node, "`method`")?.to_lowercase().as_str() {
                "auto" => Method::Auto,
                "explicit" | "dop853" => Method::Explicit,
                "implicit" | "bdf" | "stiff" => Method::Implicit,
                _ => {
                    return Err(
                        self.error(node, "`method` must be `auto`, `explicit` or `implicit`")
                    );
                }
            };
        }
        Ok(settings)
    }

    fn tolerance(
        &self,
        node: &'a Node,
        parameters: &Parameters,
        what: &str,
        [low, high]: [f64; 2],
    ) -> Result<f64> {
        let value = self.number(node, parameters, what)?;
        if !(low..=high).contains(&value) {
            return Err(self.error(
                node,
                Message::OutOfRange {
                    what: what.to_string(),
                    low,
                    high,
                },
            ));
        }
        Ok(value)
    }
}
