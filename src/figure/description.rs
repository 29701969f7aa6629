//! What a figure holds: curves, marks, arrows and a raster, in the data's own coordinates.

use super::axis::{Axis, Tick};
use crate::solve::Range;
use crate::workspace::Glossary;

pub type Point = [f64; 2];

/// Breaks a curve in two.
pub const PEN_UP: Point = [f64::NAN; 2];

/// The steps of the colour scale.
pub const HEATS: u8 = 24;

/// A tick within this share of an edge from its end is at the corner, but for rounding.
const AT_CORNER: f64 = 1e-6;

/// What a mark stands for. A theme gives each its colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ink {
    Frame,
    Label,
    Field,
    Nullcline(usize),
    Separatrix,
    Series(usize),
    Reduced,
    Pinned,
    Stable,
    Unstable,
    Undecided,
    Cursor,
    /// A step of the colour scale, from 0 to `HEATS` − 1.
    Heat(u8),
}

/// Tells curves apart without colour. What is stable is solid, and what is unstable dashed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stroke {
    Solid,
    /// Unbroken, but in the background: a nullcline, or an edge of a box.
    Thin,
    Dashed,
    Dotted,
    DashDotted,
    /// The points alone, not joined.
    Scatter,
}

/// A point that is not finite lifts the pen.
#[derive(Clone, Debug)]
pub struct Curve {
    pub points: Vec<Point>,
    pub ink: Ink,
    pub stroke: Stroke,
    pub legend: Option<String>,
    /// Its place among the figure's series, if it belongs to one.
    pub series: Option<usize>,
}

/// A symbol or a word at a point.
#[derive(Clone, Debug)]
pub struct Mark {
    pub at: Point,
    pub text: String,
    pub ink: Ink,
    pub kind: MarkKind,
    /// What the legend says of it.
    pub meaning: Option<String>,
    /// Its place among the figure's series, if it belongs to one.
    pub series: Option<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum MarkKind {
    /// One character, centred on the point.
    Symbol,
    /// A dot on the point, with the text wherever there is room beside it.
    Point,
    /// The text beside the point, or else beside one of these other places on the same curve.
    Name(Vec<Point>),
}

impl Mark {
    pub fn symbol(at: Point, symbol: char, ink: Ink, meaning: Option<String>) -> Mark {
        Mark {
            at,
            text: symbol.into(),
            ink,
            kind: MarkKind::Symbol,
            meaning,
            series: None,
        }
    }

    /// The points beside which its text may stand, best first.
    pub(super) fn places(&self) -> Vec<Point> {
        match &self.kind {
            MarkKind::Name(others) => [&[self.at], &others[..]].concat(),
            MarkKind::Symbol | MarkKind::Point => vec![self.at],
        }
    }

    /// Whether its text is better left out than written over a curve. The legend then tells it.
    pub(super) fn gives_way(&self) -> bool {
        matches!(self.ink, Ink::Nullcline(_))
    }
}

/// One of several quantities that share the vertical axis.
#[derive(Clone, Debug)]
pub struct Series {
    pub name: String,
    pub ink: Ink,
    /// Its least and its greatest value.
    pub extent: Range,
    pub unit: Option<String>,
}

/// An axis of a 3-D view, where it lies in the picture.
#[derive(Clone, Debug)]
pub struct Edge {
    pub axis: Axis,
    pub ends: [Point; 2],
    /// The direction of its ticks, away from the box.
    pub outwards: Point,
}

impl Edge {
    /// About `most` of them. One at an end of the `upright` edge would be read as that edge's, and
    /// is left out unless it is true of both.
    pub(super) fn ticks(&self, most: usize, upright: &Edge) -> Vec<Tick> {
        let mut ticks = self.axis.enough_ticks(most);
        for (end, own) in self.ends.iter().zip(self.axis.range) {
            let mut upright_ends = upright.ends.iter().zip(upright.axis.range);
            if upright_ends.any(|(corner, value)| corner == end && value != own) {
                let share = self.axis.share(own);
                ticks.retain(|(value, _)| (self.axis.share(*value) - share).abs() > AT_CORNER);
            }
        }
        ticks
    }
}

/// One arrow of a direction field. Only the direction of its velocity is drawn.
#[derive(Clone, Copy, Debug)]
pub struct Arrow {
    pub at: Point,
    pub velocity: Point,
}

/// Values on a grid that fills the axes, row by row from the bottom left.
#[derive(Clone, Debug)]
pub struct Raster {
    pub size: [usize; 2],
    pub values: Vec<f32>,
    pub scale: Scale,
}

#[derive(Clone, Debug)]
pub enum Scale {
    /// A value is the place of its class among these names.
    Classes(Vec<String>),
    /// The colour bar.
    Heat(Axis),
}

impl Raster {
    /// Whether some values lie above the end of the colour bar.
    pub fn is_saturated(&self) -> bool {
        let Scale::Heat(bar) = &self.scale else {
            return false;
        };
        self.values.iter().any(|value| *value > bar.range[1] as f32)
    }

    /// At these shares of the width and the height.
    pub fn ink_at(&self, shares: Point) -> Ink {
        let index_along =
            |k: usize| ((shares[k] * self.size[k] as f64) as usize).min(self.size[k] - 1);
        let [column, row] = [0, 1].map(index_along);
        let value = f64::from(self.values[row * self.size[0] + column]);

        match &self.scale {
            Scale::Classes(_) => Ink::Series(value as usize),
            Scale::Heat(bar) => {
                let step = bar.share(value) * f64::from(HEATS);
                Ink::Heat((step as u8).min(HEATS - 1))
            }
        }
    }
}

/// Later curves cover earlier ones, and marks cover curves.
#[derive(Clone, Debug)]
pub struct Figure {
    pub axes: [Axis; 2],
    /// The axes of a 3-D view, which are drawn in place of `axes`. The upright one is the last.
    pub edges: Vec<Edge>,
    /// Its places are only a layout, so it has no axes to draw.
    pub is_diagram: bool,
    pub series: Vec<Series>,
    /// Whether series of unlike size or unit may get panels of their own.
    pub may_split: bool,
    pub arrows: Vec<Arrow>,
    /// Those of a second field, drawn double.
    pub other_arrows: Vec<Arrow>,
    pub curves: Vec<Curve>,
    pub marks: Vec<Mark>,
    /// Symbols that give way to everything else.
    pub backdrop: Vec<Mark>,
    pub raster: Option<Raster>,
    /// A word or two that a screen shows however small it is, such as `projection`.
    pub tags: Vec<String>,
    /// A caveat that belongs with the legend.
    pub note: Option<String>,
    /// What is shown, where the axes do not say it.
    pub subject: Option<String>,
    /// Names in the legend, each with its fuller wording for print.
    pub wordings: Vec<(String, String)>,
    /// Its legend changes from key to key, and so must not take rows from the picture.
    pub has_restless_legend: bool,
}

impl Figure {
    pub fn new(axes: [Axis; 2]) -> Figure {
        Figure {
            axes,
            edges: Vec::new(),
            is_diagram: false,
            series: Vec::new(),
            may_split: false,
            arrows: Vec::new(),
            other_arrows: Vec::new(),
            curves: Vec::new(),
            marks: Vec::new(),
            backdrop: Vec::new(),
            raster: None,
            tags: Vec::new(),
            note: None,
            subject: None,
            wordings: Vec::new(),
            has_restless_legend: false,
        }
    }

    /// Adds a curve over the others.
    pub fn curve(
        &mut self,
        points: Vec<Point>,
        ink: Ink,
        stroke: Stroke,
        legend: Option<String>,
    ) -> &mut Curve {
        self.curves.push_mut(Curve {
            points,
            ink,
            stroke,
            legend,
            series: None,
        })
    }

    /// Adds a curve under the others.
    pub fn underlay(
        &mut self,
        points: Vec<Point>,
        ink: Ink,
        stroke: Stroke,
        legend: Option<String>,
    ) -> &mut Curve {
        self.curve(points, ink, stroke, legend);
        self.curves.rotate_right(1);
        &mut self.curves[0]
    }

    /// A symbol that needs no explaining.
    pub fn mark(&mut self, at: Point, symbol: char, ink: Ink) {
        self.marks.push(Mark::symbol(at, symbol, ink, None));
    }

    /// A symbol with an entry in the legend.
    pub fn symbol(&mut self, at: Point, symbol: char, ink: Ink, meaning: &str) {
        self.marks
            .push(Mark::symbol(at, symbol, ink, Some(meaning.into())));
    }

    /// A dot with a short label, which the legend spells out.
    pub fn label_point(&mut self, at: Point, label: &str, meaning: &str) {
        self.marks.push(Mark {
            at,
            text: label.into(),
            ink: Ink::Label,
            kind: MarkKind::Point,
            meaning: Some(meaning.into()),
            series: None,
        });
    }

    /// A name beside the first of `places` that has room for it.
    pub fn label_curve(&mut self, places: &[Point], name: &str, ink: Ink, meaning: Option<&str>) {
        let Some((&at, others)) = places.split_first() else {
            return;
        };
        self.marks.push(Mark {
            at,
            text: name.into(),
            ink,
            kind: MarkKind::Name(others.to_vec()),
            meaning: meaning.map(String::from),
            series: None,
        });
    }

    /// Gives a name in the legend a fuller wording for print.
    pub fn word(&mut self, name: &str, wording: &str) {
        self.wordings.push((name.into(), wording.into()));
    }

    pub fn add_note(&mut self, text: &str) {
        self.note = Some(match &self.note {
            Some(earlier) => format!("{earlier}; {text}"),
            None => text.into(),
        });
    }

    /// Says so if only `shown` of `all` these `things` are drawn.
    pub fn note_omitted(&mut self, shown: usize, all: usize, things: &str) {
        if shown < all {
            self.tags.push(format!("{shown} of {all}"));
            self.add_note(&format!("{shown} of the {all} {things} are drawn"));
        }
    }

    /// Gives the axes and the series their descriptions and units. Under a vertical axis with a
    /// title of its own, such as a variance, the series are not in their variables' units.
    pub fn explain(&mut self, glossary: &Glossary) {
        if self.axes[1].title.is_none() {
            for series in &mut self.series {
                series.unit = glossary.unit(&series.name).map(String::from);
                self.wordings
                    .push((series.name.clone(), glossary.label(&series.name)));
            }
        }

        let edges = self.edges.iter_mut().map(|edge| &mut edge.axis);
        for axis in self.axes.iter_mut().chain(edges) {
            axis.explain(glossary);
        }
        if let Some(Scale::Heat(bar)) = self.raster.as_mut().map(|raster| &mut raster.scale) {
            bar.explain(glossary);
        }
    }

    /// Whether it is a 3-D view.
    pub fn is_solid(&self) -> bool {
        !self.edges.is_empty()
    }

    /// Whether `axes` are drawn round it.
    pub(super) fn has_frame(&self) -> bool {
        !self.is_solid() && !self.is_diagram
    }

    /// The title of the figure on its own, from that of the workspace.
    pub fn caption(&self, title: &str) -> String {
        let mut parts = vec![title];
        parts.extend(self.subject.as_deref());
        parts.retain(|part| !part.is_empty());
        let is_sentence = title.ends_with(['?', '!', '.']);
        parts.join(if is_sentence { " " } else { ": " })
    }

    /// A dotted line across the picture, where the vertical quantity is 0.
    pub fn zero_line(&mut self) {
        let ends = self.axes[0].range.map(|x| [x, 0.0]);
        self.underlay(ends.to_vec(), Ink::Frame, Stroke::Dotted, None);
    }

    pub(super) fn scale(&self) -> Option<&Scale> {
        self.raster.as_ref().map(|raster| &raster.scale)
    }

    pub(super) fn shares(&self, point: Point) -> Point {
        [0, 1].map(|k| self.axes[k].share(point[k]))
    }

    pub(super) fn point_at(&self, shares: Point) -> Point {
        [0, 1].map(|k| self.axes[k].value(shares[k]))
    }
}
