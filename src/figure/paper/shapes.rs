//! What a page is made of.

use super::font::{HALF_CAPITAL, LINE_HEIGHT, TEXT_SIZE, text_width};
use super::palette::{BLACK, Colour};
use crate::figure::Point;
use crate::workspace::printable;

pub enum Shape {
    Line {
        points: Vec<Point>,
        colour: Colour,
        width: f64,
        dashes: Vec<f64>,
    },
    Dots {
        points: Vec<Point>,
        colour: Colour,
        radius: f64,
    },
    /// A filled polygon.
    Area {
        points: Vec<Point>,
        colour: Colour,
    },
    /// From its top left to its bottom right.
    Block {
        corners: [Point; 2],
        colour: Colour,
    },
    Text(Text),
}

pub struct Text {
    /// On the baseline.
    pub at: Point,
    pub text: String,
    pub colour: Colour,
    pub anchor: Anchor,
    /// How far it is turned clockwise, in degrees.
    pub angle: f64,
}

/// The part of a text that stands at its place.
#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

impl Text {
    /// How far before its place it starts, at this font size.
    pub fn lead(&self, font_size: f64) -> f64 {
        let share = match self.anchor {
            Anchor::Start => 0.0,
            Anchor::Middle => 0.5,
            Anchor::End => 1.0,
        };
        share * text_width(&self.text) * font_size / TEXT_SIZE
    }
}

/// A rectangle on the page.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Frame {
    pub fn around([x, y]: Point, [width, height]: [f64; 2]) -> Frame {
        Frame {
            left: x - 0.5 * width,
            top: y - 0.5 * height,
            right: x + 0.5 * width,
            bottom: y + 0.5 * height,
        }
    }

    pub fn width(self) -> f64 {
        self.right - self.left
    }

    pub fn height(self) -> f64 {
        self.bottom - self.top
    }

    pub fn x(self, share: f64) -> f64 {
        self.left + share * self.width()
    }

    pub fn y(self, share: f64) -> f64 {
        self.bottom - share * self.height()
    }

    pub fn place(self, [across, up]: Point) -> Point {
        [self.x(across), self.y(up)]
    }

    pub fn middle(self) -> Point {
        self.place([0.5; 2])
    }

    pub fn corners(self) -> [Point; 2] {
        [[self.left, self.top], [self.right, self.bottom]]
    }

    pub fn overlaps(self, other: Frame) -> bool {
        self.left < other.right
            && other.left < self.right
            && self.top < other.bottom
            && other.top < self.bottom
    }

    pub fn contains(self, other: Frame) -> bool {
        self.left <= other.left
            && other.right <= self.right
            && self.top <= other.top
            && other.bottom <= self.bottom
    }
}

/// Shapes as they are gathered. Later ones cover earlier ones.
#[derive(Default)]
pub struct Sketch {
    pub shapes: Vec<Shape>,
}

impl Sketch {
    pub fn line(&mut self, points: Vec<Point>, colour: Colour, width: f64) {
        self.shapes.push(Shape::Line {
            points,
            colour,
            width,
            dashes: Vec::new(),
        });
    }

    pub fn dots(&mut self, points: Vec<Point>, colour: Colour, radius: f64) {
        self.shapes.push(Shape::Dots {
            points,
            colour,
            radius,
        });
    }

    pub fn area(&mut self, points: Vec<Point>, colour: Colour) {
        self.shapes.push(Shape::Area { points, colour });
    }

    pub fn block(&mut self, corners: [Point; 2], colour: Colour) {
        self.shapes.push(Shape::Block { corners, colour });
    }

    /// In black. `at` is on the baseline.
    pub fn text(&mut self, at: Point, text: &str, anchor: Anchor) {
        self.coloured_text(at, text, anchor, BLACK);
    }

    pub fn coloured_text(&mut self, at: Point, text: &str, anchor: Anchor, colour: Colour) {
        self.shapes.push(Shape::Text(Text {
            at,
            text: printable(text).replace('\n', " "),
            colour,
            anchor,
            angle: 0.0,
        }));
    }

    /// Lines of text, centred on `middle` and turned clockwise by `angle` degrees.
    pub fn paragraph(&mut self, [x, y]: Point, lines: &[String], angle: f64) {
        let (sine, cosine) = angle.to_radians().sin_cos();
        for (index, line) in lines.iter().enumerate() {
            let lines_down = index as f64 + 0.5 - 0.5 * lines.len() as f64;
            let down = lines_down * LINE_HEIGHT + HALF_CAPITAL;
            self.shapes.push(Shape::Text(Text {
                at: [x - down * sine, y + down * cosine],
                text: line.clone(),
                colour: BLACK,
                anchor: Anchor::Middle,
                angle,
            }));
        }
    }

    /// With every length multiplied by `factor`.
    pub fn scaled(mut self, factor: f64) -> Vec<Shape> {
        let scale = |lengths: &mut [f64]| lengths.iter_mut().for_each(|length| *length *= factor);

        for shape in &mut self.shapes {
            match shape {
                Shape::Line {
                    points,
                    width,
                    dashes,
                    ..
                } => {
                    scale(points.as_flattened_mut());
                    scale(dashes);
                    *width *= factor;
                }
                Shape::Dots { points, radius, .. } => {
                    scale(points.as_flattened_mut());
                    *radius *= factor;
                }
                Shape::Area { points, .. } => scale(points.as_flattened_mut()),
                Shape::Block { corners, .. } => scale(corners.as_flattened_mut()),
                Shape::Text(text) => scale(&mut text.at),
            }
        }
        self.shapes
    }
}
