//! Where the mouse is in a plot.

use crate::figure::{Axis, Figure, picture_area};
use crate::solve::Range;
use ratatui::layout::{Position, Rect};

/// The cells inside a plot's axes.
#[derive(Clone, Copy)]
pub struct Picture(Rect);

impl Picture {
    /// `area` is the body of the pane.
    pub fn of(figure: &Figure, area: Rect) -> Picture {
        let picture = picture_area(figure, area.width.into(), area.height.into());
        let [width, height] = picture.size.map(|cells| cells.max(1) as u16);
        Picture(Rect::new(
            area.x + picture.left as u16,
            area.y,
            width,
            height,
        ))
    }

    /// Of the width and the height, at the middle of a cell. `None` outside the picture.
    pub fn shares_at(self, position: Position) -> Option<[f64; 2]> {
        self.0.contains(position).then(|| self.shares(position))
    }

    /// As [`Self::shares_at`], at the nearest cell of the picture.
    pub fn nearest_shares(self, position: Position) -> [f64; 2] {
        self.shares(position).map(|share| share.clamp(0.0, 1.0))
    }

    fn shares(self, position: Position) -> [f64; 2] {
        let Picture(cells) = self;
        let from_left = f64::from(position.x) + 0.5 - f64::from(cells.x);
        let from_foot = f64::from(cells.bottom()) - f64::from(position.y) - 0.5;
        [
            from_left / f64::from(cells.width),
            from_foot / f64::from(cells.height),
        ]
    }
}

/// A plot as it was when the button went down. The plot changes under the mouse, and this does not.
pub struct Grip {
    pub picture: Picture,
    pub from: Position,
    pub axes: Vec<Axis>,
}

impl Grip {
    /// How far the mouse has come, as shares of the width and the height.
    pub fn travel(&self, to: Position) -> [f64; 2] {
        let [from, to] = [self.from, to].map(|position| self.picture.shares(position));
        [to[0] - from[0], to[1] - from[1]]
    }

    /// The window in which the point that was gripped lies under the mouse.
    pub fn window(&self, to: Position) -> Vec<Range> {
        let moved = |(axis, travel): (&Axis, f64)| axis.part([-travel, 1.0 - travel]);
        self.axes.iter().zip(self.travel(to)).map(moved).collect()
    }
}
