//! The `@` options of an `.ode` file: how long it runs, by which method, and what it draws.

use super::error::{Fault, Mistake};
use crate::expr::Span;
use crate::workspace::view::View;
use std::collections::BTreeMap;

/// XPPAUT's length of a run.
const DEFAULT_TOTAL: f64 = 20.0;

/// The options that have a counterpart in a workspace. Of `dt`, only the sign has one.
const CARRIED_OVER: &[&str] = &[
    "t0", "total", "meth", "method", "xp", "yp", "zp", "xplot", "yplot", "zplot", "axes", "xlo",
    "xhi", "ylo", "yhi", "xmin", "xmax", "ymin", "ymax",
];

#[derive(Clone, Copy, PartialEq)]
pub enum Method {
    Discrete,
    Implicit,
    Explicit,
}

/// By their keys in lower case. A later setting replaces an earlier one.
#[derive(Default)]
pub struct Options(BTreeMap<String, Setting>);

struct Setting {
    value: String,
    place: Span,
}

impl Options {
    pub fn set(&mut self, key: &str, value: String, place: Span) {
        self.0.insert(key.to_lowercase(), Setting { value, place });
    }

    /// Under the first of an option's `spellings` that is given.
    fn get(&self, spellings: &[&str]) -> Option<&Setting> {
        spellings.iter().find_map(|key| self.0.get(*key))
    }

    fn number(&self, spellings: &[&'static str]) -> Result<Option<f64>, Mistake> {
        let Some(setting) = self.get(spellings) else {
            return Ok(None);
        };
        match setting.value.parse::<f64>() {
            Ok(value) if value.is_finite() => Ok(Some(value)),
            _ => Err(Fault::OptionNotANumber { key: spellings[0] }.at(setting.place)),
        }
    }

    /// XPPAUT knows a method by its first character.
    pub fn method(&self) -> Option<Method> {
        let name = self.get(&["meth", "method"])?.value.to_lowercase();
        Some(match name.chars().next()? {
            'd' => Method::Discrete,
            // gear, stiff, cvode, backeul and 2rb.
            'g' | 's' | 'c' | 'b' | '2' => Method::Implicit,
            _ => Method::Explicit,
        })
    }

    /// A flow runs backwards if `dt` is negative.
    pub fn span(&self, is_map: bool) -> Result<[f64; 2], Mistake> {
        let from = self.number(&["t0"])?.unwrap_or(0.0);
        let total = self.number(&["total"])?.unwrap_or(DEFAULT_TOTAL).abs();
        let step = self.number(&["dt"])?.unwrap_or(1.0);

        let length = if is_map {
            total.floor()
        } else {
            total.copysign(step)
        };
        Ok([from, from + length])
    }

    /// A phase portrait if the axes show two quantities or three, and otherwise a time series.
    /// `name_of` gives a quantity's name in the workspace, if it has one.
    pub fn view(&self, name_of: impl Fn(&str) -> Option<String>) -> Result<View, Mistake> {
        let window = match (
            self.range(["xlo", "xmin"], ["xhi", "xmax"])?,
            self.range(["ylo", "ymin"], ["yhi", "ymax"])?,
        ) {
            (Some(x), Some(y)) => vec![x, y],
            _ => Vec::new(),
        };
        let axis = |spellings: [&str; 2]| name_of(&self.get(&spellings)?.value);
        let is_solid = self.get(&["axes"]).is_some_and(|axes| axes.value == "3");

        let mut view = View::default();
        match (
            axis(["xp", "xplot"]),
            axis(["yp", "yplot"]),
            axis(["zp", "zplot"]),
        ) {
            (Some(x), Some(y), Some(z)) if is_solid => view.phase.axes = vec![x, y, z],
            (Some(x), Some(y), _) if x != y => {
                view.phase.axes = vec![x, y];
                view.phase.window = window;
            }
            (_, y, _) => {
                view.time.series = Vec::from_iter(y);
                view.time.window = window;
            }
        }
        Ok(view)
    }

    /// `None` unless both ends are given, in rising order.
    fn range(
        &self,
        low: [&'static str; 2],
        high: [&'static str; 2],
    ) -> Result<Option<[f64; 2]>, Mistake> {
        match (self.number(&low)?, self.number(&high)?) {
            (Some(low), Some(high)) if low < high => Ok(Some([low, high])),
            _ => Ok(None),
        }
    }

    /// Ignoring these options would change the solution.
    pub fn refuse_a_torus(&self) -> Result<(), Mistake> {
        let Some(setting) = self.get(&["fold", "tor_per"]) else {
            return Ok(());
        };
        let feature = "a phase space that is a torus (`fold`, `tor_per`)";
        Err(Fault::Unsupported { feature }.at(setting.place))
    }

    /// The options that are not carried over, as `key=value`, sorted.
    pub fn left_behind(&self) -> Vec<String> {
        let mut settings = Vec::new();
        for (key, setting) in &self.0 {
            if !CARRIED_OVER.contains(&key.as_str()) {
                settings.push(format!("{key}={}", setting.value));
            }
        }
        settings.sort();
        settings
    }
}
