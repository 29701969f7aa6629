//! What a figure's legend must explain.

use super::strips::Strip;
use super::{Curve, Figure, Ink, MarkKind, Scale, Stroke};
use crate::sorting::Arrange;

/// How something is drawn.
#[derive(Clone, Debug, PartialEq)]
pub enum Key {
    Area(Ink),
    Line(Ink, Stroke),
    Symbol(String, Ink),
    /// The letters that label a point or a curve.
    Label(String),
    Arrow(Ink),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub key: Key,
    pub name: String,
}

impl Figure {
    /// Each thing that shows in one of the `strips`, once: the classes, the series, the other
    /// curves from the top down, the marks, and the arrows.
    pub(super) fn legend(&self, strips: &[&Strip]) -> Vec<Entry> {
        let mut entries = Vec::new();
        if let Some(Scale::Classes(names)) = self.scale() {
            for (class, name) in names.iter().enumerate() {
                add(&mut entries, Key::Area(Ink::Series(class)), name);
            }
        }

        for curve in self.named_curves() {
            if let Some(name) = &curve.legend {
                add(&mut entries, Key::Line(curve.ink, curve.stroke), name);
            }
        }

        for strip in strips {
            for mark in strip.marks().chain(&self.backdrop) {
                let Some(meaning) = &mark.meaning else {
                    continue;
                };
                let key = match mark.kind {
                    MarkKind::Symbol => Key::Symbol(mark.text.clone(), mark.ink),
                    MarkKind::Point | MarkKind::Name(_) => Key::Label(mark.text.clone()),
                };
                if mark.places().into_iter().any(|at| strip.holds(at)) {
                    add(&mut entries, key, meaning);
                }
            }
        }

        if !self.arrows.is_empty() {
            add(&mut entries, Key::Arrow(Ink::Field), "direction field");
        }
        if !self.other_arrows.is_empty() {
            add(&mut entries, Key::Arrow(Ink::Reduced), "linear field");
        }
        entries
    }

    /// The series' own in their order, and then the others from the top down.
    fn named_curves(&self) -> Vec<&Curve> {
        let place_among_series = |curve: &Curve| {
            let is_its_own = |&i: &usize| curve.legend.as_ref() == Some(&self.series[i].name);
            curve.series.filter(is_its_own).unwrap_or(usize::MAX)
        };

        let mut curves: Vec<&Curve> = self.curves.iter().rev().collect();
        curves.retain(|curve| curve.legend.is_some() && !curve.points.is_empty());
        curves.arrange_by_key(|curve| place_among_series(curve));
        curves
    }

    /// What is printed for a name in the legend.
    pub(super) fn wording<'a>(&'a self, name: &'a str) -> &'a str {
        let mut wordings = self.wordings.iter();
        let found = wordings.find(|(known, _)| known == name);
        found.map_or(name, |(_, wording)| wording)
    }
}

fn add(entries: &mut Vec<Entry>, key: Key, name: &str) {
    if !entries.iter().any(|e| e.key == key && e.name == name) {
        let name = name.into();
        entries.push(Entry { key, name });
    }
}
