//! The `@` options of an `.ode` file: how long it runs, by which method, and what it draws.

use super::error::{Fault, Mistake};
use crate::expr::Span;
use crate::workspace::view::View;
use std::collections::BTreeMap;

/// XPPAUT's length of a run.
const DEFAULT_TOTAL: f64 = 20.0;

/// The options that have a counterpart in a workspace. Of `dt`, only the sign has one.
const CARRIED_OVER: &[&str] = &[
    "t0", "total", "meth", "xp", "yp", "zp", "axes", "xlo", "xhi", "ylo", "yhi", "xmin", "xmax",
    "ymin", "ymax",
];

/// The other options that are looked at, each before any that its name starts with.
const LOOKED_AT: &[&str] = &["dtmin", "dtmax", "dt", "fold", "delay"];

#[derive(Clone, Copy, PartialEq)]
pub enum Method {
    Discrete,
    Implicit,
    Explicit,
}

/// By their names in lower case. A later setting replaces an earlier one.
#[derive(Default)]
pub struct Options(BTreeMap<String, Setting>);

struct Setting {
    value: String,
    place: Span,
}

impl Options {
    /// An option without a value is passed over, as in XPPAUT.
    pub fn set(&mut self, key: &str, value: String, place: Span) {
        if !value.is_empty() {
            self.0.insert(option_named(key), Setting { value, place });
        }
    }

    /// The first of `names` that is given.
    fn get(&self, names: &[&str]) -> Option<&Setting> {
        names.iter().find_map(|name| self.0.get(*name))
    }

    fn number(&self, key: &'static str) -> Result<Option<f64>, Mistake> {
        let Some(setting) = self.get(&[key]) else {
            return Ok(None);
        };
        match setting.value.parse::<f64>() {
            Ok(value) if value.is_finite() => Ok(Some(value)),
            _ => Err(Fault::OptionNotANumber { key }.at(setting.place)),
        }
    }

    /// XPPAUT knows a method by its first character.
    pub fn method(&self) -> Option<Method> {
        let name = self.get(&["meth"])?.value.to_lowercase();
        Some(match name.chars().next()? {
            'd' => Method::Discrete,
            // gear, stiff, cvode, backeul and 2rb.
            'g' | 's' | 'c' | 'b' | '2' => Method::Implicit,
            _ => Method::Explicit,
        })
    }

    /// A flow runs backwards if `dt` is negative.
    pub fn span(&self, is_map: bool) -> Result<[f64; 2], Mistake> {
        let from = self.number("t0")?.unwrap_or(0.0);
        let total = self.number("total")?.unwrap_or(DEFAULT_TOTAL).abs();
        let step = self.number("dt")?.unwrap_or(1.0);

        let length = if is_map {
            total.floor()
        } else {
            total.copysign(step)
        };
        Ok([from, from + length])
    }

    /// A phase portrait if the axes show two quantities or three, and otherwise a time series.
    /// `name_of` gives a quantity's name in the workspace, if it has one.
    pub fn view(&self, name_of: impl Fn(&str) -> Option<String>) -> View {
        let window = match (
            self.range(["xlo", "xmin"], ["xhi", "xmax"]),
            self.range(["ylo", "ymin"], ["yhi", "ymax"]),
        ) {
            (Some(x), Some(y)) => vec![x, y],
            _ => Vec::new(),
        };
        let axis = |key: &str| name_of(&self.get(&[key])?.value);
        let is_solid = self.get(&["axes"]).is_some_and(|axes| axes.value == "3");

        let mut view = View::default();
        match (axis("xp"), axis("yp"), axis("zp")) {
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
        view
    }

    /// `None` unless both ends are finite numbers, in rising order. A window changes no result, so
    /// a bad one is no reason to refuse the file.
    fn range(&self, low: [&str; 2], high: [&str; 2]) -> Option<[f64; 2]> {
        let low: f64 = self.get(&low)?.value.parse().ok()?;
        let high: f64 = self.get(&high)?.value.parse().ok()?;
        (low < high && (high - low).is_finite()).then_some([low, high])
    }

    /// Whether XPPAUT keeps any of the past.
    pub fn has_delay(&self) -> Result<bool, Mistake> {
        Ok(self.number("delay")?.is_some_and(|longest| longest > 0.0))
    }

    /// Ignoring `fold` would change the solution.
    pub fn refuse_a_torus(&self) -> Result<(), Mistake> {
        let Some(setting) = self.get(&["fold"]) else {
            return Ok(());
        };
        let feature = "a phase space that is a torus (`fold`)";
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

/// XPPAUT takes a key for the option whose name it starts with, as `method` for `meth`. A digit
/// after the name, as in `xp2`, is for a further curve.
fn option_named(key: &str) -> String {
    let key = key.to_lowercase();
    let is_meant = |name: &&&str| {
        key.strip_prefix(**name)
            .is_some_and(|rest| !rest.starts_with(|c: char| c.is_ascii_digit()))
    };
    match CARRIED_OVER.iter().chain(LOOKED_AT).find(is_meant) {
        Some(name) => name.to_string(),
        None => key,
    }
}
