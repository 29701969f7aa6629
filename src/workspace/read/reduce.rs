//! The `reduce` section: the parameter that separates two time scales, and what to keep.

use super::pattern::{quantities, quantities_named};
use super::reader::Reader;
use crate::model::{Model, Parameters};
use crate::reduce::{MAX_ORDER, Request};
use crate::workspace::error::Result;
use crate::workspace::message::Message;
use crate::workspace::yaml::Node;
use std::ops::RangeInclusive;

const KEYS: &[&str] = &["small", "large", "keep", "order", "tolerance", "apply"];
/// As a share of each variable's size.
const TOLERANCES: RangeInclusive<f64> = 1e-8..=1.0;

impl<'a> Reader<'a> {
    pub(super) fn reduce(&self, model: &Model) -> Result<Option<Request>> {
        let Some(section) = self.root.get("reduce") else {
            // A map with a repeated fast step has two time scales without saying so.
            return Ok(model
                .form
                .repeat
                .is_some()
                .then(|| Request::new(None, true)));
        };
        self.check_section(section, KEYS, "`reduce`")?;

        let mut request = self.time_scales(section, model)?;
        if let Some(node) = section.get("keep") {
            request.keep = self.kept(node, model)?;
        }
        if let Some(node) = section.get("order") {
            request.order = self.order(node)?;
        }
        if let Some(node) = section.get("tolerance") {
            request.tolerance = self.number(node, &model.parameters, "`tolerance`")?;
            if !TOLERANCES.contains(&request.tolerance) {
                let message = "`tolerance` is a share of each variable's size, between 1e-8 and 1";
                return Err(self.error(node, message));
            }
        }
        if let Some(node) = section.get("apply") {
            request.apply = node
                .deserialize()
                .map_err(|_| self.error(node, "`apply` must be `true` or `false`"))?;
        }
        Ok(Some(request))
    }

    /// The request that `small` or `large` alone would make.
    fn time_scales(&self, section: &'a Node, model: &Model) -> Result<Request> {
        let has_fast_step = model.form.repeat.is_some() || self.has_grid();
        let position = |node| self.parameter_position(node, &model.parameters);
        match (section.get("small"), section.get("large")) {
            (Some(small), None) => Ok(Request::new(Some(position(small)?), false)),
            (None, Some(large)) => Ok(Request::new(Some(position(large)?), true)),
            (None, None) if has_fast_step => Ok(Request::new(None, true)),
            _ => {
                let message = "`reduce` needs either `small` or `large`: the parameter that \
                               separates the time scales";
                Err(self.error(section, message))
            }
        }
    }

    fn parameter_position(&self, node: &'a Node, parameters: &Parameters) -> Result<usize> {
        let name = self.text(node, "the parameter of `reduce`")?;
        parameters
            .position(name)
            .ok_or_else(|| self.unknown(node, name, "a parameter", &parameters.names))
    }

    fn kept(&self, keep: &'a Node, model: &Model) -> Result<Vec<String>> {
        let mut kept = Vec::new();
        for item in keep.one_or_many() {
            let pattern = self.text(item, "an entry of `keep`")?;
            let names = quantities_named(pattern, model);
            if names.is_empty() {
                let wanted = "a variable or a definition of the model, so it cannot be kept";
                return Err(self.unknown(item, pattern, wanted, quantities(model)));
            }
            if names.iter().any(|name| kept.contains(name)) {
                return Err(self.error(
                    item,
                    Message::KeptTwice {
                        name: pattern.to_string(),
                    },
                ));
            }
            kept.extend(names);
        }
        Ok(kept)
    }

    fn order(&self, node: &'a Node) -> Result<usize> {
        match self.text(node, "`order`")?.parse() {
            Ok(order) if order <= MAX_ORDER => Ok(order),
            _ => Err(self.error(node, Message::BadOrder { most: MAX_ORDER })),
        }
    }
}
