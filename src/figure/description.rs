//! What a figure holds: curves, marks, arrows and a raster, in the data's own coordinates.

use super::axis::Axis;

pub type Point = [f64; 2];

/// Breaks a curve in two.
pub const PEN_UP: Point = [f64::NAN; 2];

/// The steps of the colour scale.
pub const HEATS: u8 = 24;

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

/// Tells curves apart without colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stroke {
    Solid,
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
}

/// A symbol or a word at a point.
#[derive(Clone, Debug)]
pub struct Mark {
    pub at: Point,
    pub text: String,
    pub ink: Ink,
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
    /// The values at the two ends of the colour bar.
    Heat([f64; 2]),
}

impl Raster {
    /// At these shares of the width and the height.
    pub fn ink_at(&self, shares: Point) -> Ink {
        let index_along =
            |k: usize| ((shares[k] * self.size[k] as f64) as usize).min(self.size[k] - 1);
        let [column, row] = [0, 1].map(index_along);
        let value = f64::from(self.values[row * self.size[0] + column]);

        match self.scale {
            Scale::Classes(_) => Ink::Series(value as usize),
            Scale::Heat([low, high]) => {
                let step = (value - low) / (high - low) * f64::from(HEATS);
                Ink::Heat((step as u8).min(HEATS - 1))
            }
        }
    }
}

/// Later curves cover earlier ones, and marks cover curves.
#[derive(Clone, Debug)]
pub struct Figure {
    pub axes: [Axis; 2],
    /// Whether the axes are drawn. A 3-D view draws its own.
    pub framed: bool,
    pub arrows: Vec<Arrow>,
    /// Those of a second field, drawn double.
    pub other_arrows: Vec<Arrow>,
    pub curves: Vec<Curve>,
    pub marks: Vec<Mark>,
    /// Marks that give way to everything else.
    pub backdrop: Vec<Mark>,
    pub raster: Option<Raster>,
    /// A caveat that belongs with the legend.
    pub note: Option<String>,
    /// What is shown, where the axes do not say it.
    pub subject: Option<String>,
}

impl Figure {
    pub fn new(axes: [Axis; 2]) -> Figure {
        Figure {
            axes,
            framed: true,
            arrows: Vec::new(),
            other_arrows: Vec::new(),
            curves: Vec::new(),
            marks: Vec::new(),
            backdrop: Vec::new(),
            raster: None,
            note: None,
            subject: None,
        }
    }

    pub fn curve(&mut self, points: Vec<Point>, ink: Ink, stroke: Stroke, legend: Option<String>) {
        self.curves.push(Curve {
            points,
            ink,
            stroke,
            legend,
        });
    }

    pub fn mark(&mut self, at: Point, text: impl ToString, ink: Ink) {
        self.marks.push(Mark {
            at,
            text: text.to_string(),
            ink,
        });
    }

    /// The title of the figure on its own, from that of the workspace.
    pub fn caption(&self, title: &str) -> String {
        let mut parts = vec![title];
        parts.extend(self.subject.as_deref());
        parts.retain(|part| !part.is_empty());
        parts.join(": ")
    }

    /// A dotted line across the picture, where the vertical quantity is 0.
    pub(super) fn zero_line(&mut self) {
        let ends = self.axes[0].range.map(|x| [x, 0.0]);
        self.curve(ends.to_vec(), Ink::Frame, Stroke::Dotted, None);
    }

    /// Each name once, the top curve first.
    pub(super) fn legend(&self) -> Vec<(&String, &Curve)> {
        let mut entries: Vec<(&String, &Curve)> = Vec::new();
        for curve in self.curves.iter().rev() {
            if let Some(name) = &curve.legend
                && entries.iter().all(|(listed, _)| *listed != name)
            {
                entries.push((name, curve));
            }
        }
        entries
    }

    pub(super) fn shares(&self, point: Point) -> Point {
        [0, 1].map(|k| self.axes[k].share(point[k]))
    }

    pub(super) fn point_at(&self, shares: Point) -> Point {
        [0, 1].map(|k| self.axes[k].value(shares[k]))
    }

    /// An arrow's velocity in a picture whose sides have these lengths.
    pub(super) fn velocity_in_picture(&self, arrow: &Arrow, sides: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|k| arrow.velocity[k] * self.axes[k].slope(arrow.at[k]) * sides[k])
    }
}
