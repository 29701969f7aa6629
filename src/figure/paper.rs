//! A figure laid out for print, as shapes that SVG and PNG both draw.
//!
//! Every length is in points, and every place is measured from the top left of the page.

use super::clip::{between, is_inside, visible_part};
use super::font::{TEXT_SIZE, font, text_width};
use super::palette::{BLACK, Colour, GREY, colour, fill};
use super::{Arrow, Curve, Figure, HEATS, Ink, Mark, Point, Raster, Scale, Stroke};
use crate::expr::short_number;
use crate::workspace::printable;
use ttf_parser::Face;

/// A point this far outside the picture, in shares, is on its edge but for rounding.
const SLACK: f64 = 1e-9;
/// The most ticks on the horizontal axis and on the vertical one.
const MOST_TICKS: [usize; 2] = [8, 7];
const TICK_LENGTH: f64 = 5.0;
/// A finer raster is sampled at this many cells each way, which keeps an SVG small.
const MOST_CELLS: usize = 400;
/// A scatter of more points than this is drawn with finer dots.
const CROWDED: usize = 2000;
/// Ends that are closer than this are one.
const TOUCHING: f64 = 0.3;
/// A segment may continue any of this many latest lines of its curve.
const OPEN_LINES: usize = 4;
const LEGEND_ROW: f64 = 22.0;

pub enum Shape {
    Line {
        points: Vec<Point>,
        colour: Colour,
        width: f64,
        dashes: &'static [f64],
    },
    Dots {
        points: Vec<Point>,
        colour: Colour,
        radius: f64,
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
    /// Upright text reads upwards.
    pub upright: bool,
}

/// The part of a text that stands at its place.
#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

/// The edges of the picture on the page.
#[derive(Clone, Copy)]
struct Frame {
    left: f64,
    top: f64,
    right: f64,
    bottom: f64,
}

impl Frame {
    /// Leaves room for the title, the axes' labels and any colour bar.
    fn around(
        figure: &Figure,
        title: &str,
        [width, height]: [f64; 2],
        font: Option<&Face>,
    ) -> Frame {
        let ticks = figure.axes[1].ticks(MOST_TICKS[1]);
        let widest_label = ticks
            .iter()
            .map(|(_, label)| width_of(label, font))
            .fold(0.0, f64::max);
        let has_colour_bar = matches!(scale_of(figure), Some(Scale::Heat(_)));
        Frame {
            left: 42.0 + widest_label,
            top: if title.is_empty() { 18.0 } else { 38.0 },
            right: width - if has_colour_bar { 100.0 } else { 26.0 },
            bottom: height - 52.0,
        }
    }

    fn x(self, share: f64) -> f64 {
        self.left + share * (self.right - self.left)
    }

    fn y(self, share: f64) -> f64 {
        self.bottom - share * (self.bottom - self.top)
    }

    fn place(self, [across, up]: Point) -> Point {
        [self.x(across), self.y(up)]
    }

    fn middle(self) -> Point {
        [
            0.5 * (self.left + self.right),
            0.5 * (self.top + self.bottom),
        ]
    }
}

pub struct Paper {
    pub size: [f64; 2],
    /// Later ones cover earlier ones.
    pub shapes: Vec<Shape>,
    frame: Frame,
}

impl Paper {
    /// `size` is that of the figure without its legend, which goes below it.
    pub fn new(figure: &Figure, title: &str, size: [f64; 2]) -> Paper {
        let font = font();
        let frame = Frame::around(figure, title, size, font.as_ref());
        let mut paper = Paper {
            size,
            shapes: Vec::new(),
            frame,
        };

        paper.contents(figure);
        if figure.framed {
            paper.axes(figure);
        }
        paper.text([frame.middle()[0], 24.0], title, BLACK, Anchor::Middle);
        if let Some(Scale::Heat(ends)) = scale_of(figure) {
            paper.colour_bar(*ends);
        }

        let mut baseline = paper.legend(figure, font.as_ref());
        if let Some(note) = &figure.note {
            baseline += LEGEND_ROW;
            paper.text([frame.left, baseline], note, BLACK, Anchor::Start);
        }
        paper.size[1] = baseline + 12.0;
        paper
    }

    fn contents(&mut self, figure: &Figure) {
        if let Some(raster) = &figure.raster {
            self.raster(raster);
        }
        for arrow in &figure.arrows {
            self.arrow(figure, arrow, Ink::Field);
        }
        for arrow in &figure.other_arrows {
            self.arrow(figure, arrow, Ink::Reduced);
        }
        for curve in &figure.curves {
            self.curve(figure, curve);
        }
        for mark in figure.backdrop.iter().chain(&figure.marks) {
            self.mark(figure, mark);
        }
    }

    /// Neighbours of one ink in a row make one block.
    fn raster(&mut self, raster: &Raster) {
        let [columns, rows] = raster.size.map(|count| count.min(MOST_CELLS));
        let frame = self.frame;
        let corner = |column: usize, row: usize| {
            frame.place([column as f64 / columns as f64, row as f64 / rows as f64])
        };
        let centre = |index: usize, count: usize| (index as f64 + 0.5) / count as f64;

        for row in 0..rows {
            let ink_in =
                |column: usize| raster.ink_at([centre(column, columns), centre(row, rows)]);
            let inks: Vec<Ink> = (0..columns).map(ink_in).collect();

            let mut start = 0;
            for run in inks.chunk_by(|a, b| a == b) {
                let end = start + run.len();
                self.block([corner(start, row + 1), corner(end, row)], fill(run[0]));
                start = end;
            }
        }
    }

    fn arrow(&mut self, figure: &Figure, arrow: &Arrow, ink: Ink) {
        const HALF_SHAFT: f64 = 6.0;
        const BARB: f64 = 4.0;
        const BARB_ANGLE: f64 = 0.45;

        let frame = self.frame;
        let shares = figure.shares(arrow.at);
        let sides = [frame.x(1.0) - frame.x(0.0), frame.y(1.0) - frame.y(0.0)];
        let [right, down] = figure.velocity_in_picture(arrow, sides);
        let moves = right.hypot(down) > 0.0;
        if !moves || !is_inside(shares, SLACK) {
            return;
        }

        let angle = down.atan2(right);
        let step = |[x, y]: Point, length: f64, turn: f64| {
            [
                x + length * (angle + turn).cos(),
                y + length * (angle + turn).sin(),
            ]
        };
        let centre = frame.place(shares);
        let tail = step(centre, -HALF_SHAFT, 0.0);
        let tip = step(centre, HALF_SHAFT, 0.0);
        let barbs = [BARB_ANGLE, -BARB_ANGLE].map(|turn| step(tip, -BARB, turn));
        self.line(vec![tail, tip, barbs[0], tip, barbs[1]], colour(ink), 0.7);
    }

    fn curve(&mut self, figure: &Figure, curve: &Curve) {
        let frame = self.frame;
        let shares: Vec<Point> = curve
            .points
            .iter()
            .map(|point| figure.shares(*point))
            .collect();
        let is_crowded = shares.len() > CROWDED;

        if curve.stroke == Stroke::Scatter {
            let inside = shares
                .into_iter()
                .filter(|shares| is_inside(*shares, SLACK));
            let dots = inside.map(|shares| frame.place(shares)).collect();
            self.stroke(dots, curve.ink, curve.stroke, is_crowded);
            return;
        }

        let mut lines = Vec::new();
        for pair in shares.windows(2) {
            if let Some(ends) = clipped(pair[0], pair[1]) {
                join(&mut lines, ends.map(|end| frame.place(end)));
            }
        }
        for points in lines {
            self.stroke(points, curve.ink, curve.stroke, is_crowded);
        }
    }

    /// A symbol is centred on its point. A word stands beside it, on the side that has room.
    fn mark(&mut self, figure: &Figure, mark: &Mark) {
        let shares = figure.shares(mark.at);
        if !is_inside(shares, SLACK) {
            return;
        }
        let [x, y] = self.frame.place(shares);

        let is_word = mark.text.starts_with(char::is_alphabetic);
        if is_word && mark.ink == Ink::Label && figure.framed {
            self.shapes.push(Shape::Dots {
                points: vec![[x, y]],
                colour: BLACK,
                radius: 2.8,
            });
        }

        let (at, anchor) = if !is_word {
            ([x, y + 0.33 * TEXT_SIZE], Anchor::Middle)
        } else if x > self.frame.right - 40.0 {
            ([x - 4.0, y - 6.0], Anchor::End)
        } else {
            ([x + 4.0, y - 6.0], Anchor::Start)
        };
        self.text(at, &mark.text, colour(mark.ink), anchor);
    }

    fn axes(&mut self, figure: &Figure) {
        let [across, up] = &figure.axes;
        let Frame {
            left,
            top,
            right,
            bottom,
        } = self.frame;
        self.line(
            vec![
                [left, top],
                [right, top],
                [right, bottom],
                [left, bottom],
                [left, top],
            ],
            BLACK,
            1.0,
        );

        for (value, label) in across.ticks(MOST_TICKS[0]) {
            let x = self.frame.x(across.share(value));
            self.line(vec![[x, bottom], [x, bottom + TICK_LENGTH]], BLACK, 1.0);
            self.text(
                [x, bottom + 21.0],
                &label.replace('-', "−"),
                BLACK,
                Anchor::Middle,
            );
        }
        for (value, label) in up.ticks(MOST_TICKS[1]) {
            let y = self.frame.y(up.share(value));
            self.line(vec![[left - TICK_LENGTH, y], [left, y]], BLACK, 1.0);
            self.text(
                [left - 8.0, y + 5.0],
                &label.replace('-', "−"),
                BLACK,
                Anchor::End,
            );
        }

        let [middle_x, middle_y] = self.frame.middle();
        self.text(
            [middle_x, bottom + 42.0],
            &across.name,
            BLACK,
            Anchor::Middle,
        );
        self.shapes.push(Shape::Text(Text {
            at: [20.0, middle_y],
            text: on_one_line(&up.name),
            colour: BLACK,
            anchor: Anchor::Middle,
            upright: true,
        }));
    }

    fn colour_bar(&mut self, [low, high]: [f64; 2]) {
        let frame = self.frame;
        let edge = |step: u8| frame.y(f64::from(step) / f64::from(HEATS));
        for step in 0..HEATS {
            let corners = [
                [frame.right + 14.0, edge(step + 1)],
                [frame.right + 30.0, edge(step)],
            ];
            self.block(corners, colour(Ink::Heat(step)));
        }

        for share in [0.0, 0.5, 1.0] {
            let label = short_number(low + share * (high - low), 3);
            self.text(
                [frame.right + 35.0, frame.y(share) + 5.0],
                &label,
                BLACK,
                Anchor::Start,
            );
        }
    }

    /// The raster's classes and then the curves, in as many rows as they need. Gives the baseline
    /// of the last row.
    fn legend(&mut self, figure: &Figure, font: Option<&Face>) -> f64 {
        let mut entries = Vec::new();
        if let Some(Scale::Classes(names)) = scale_of(figure) {
            entries.extend(
                names
                    .iter()
                    .enumerate()
                    .map(|(class, name)| (name, Key::Class(class))),
            );
        }
        entries.extend(
            figure
                .legend()
                .into_iter()
                .map(|(name, curve)| (name, Key::Curve(curve))),
        );

        // The first entry finds its row full, and starts a new one.
        let mut x = f64::INFINITY;
        let mut y = self.size[1] - 10.0;
        for (name, key) in entries {
            let width = width_of(name, font);
            if x + 34.0 + width > self.size[0] - 10.0 {
                x = self.frame.left;
                y += LEGEND_ROW;
            }

            match key {
                Key::Class(class) => self.block(
                    [[x, y - 12.0], [x + 26.0, y + 2.0]],
                    fill(Ink::Series(class)),
                ),
                Key::Curve(curve) => {
                    let sample = vec![[x, y - 5.0], [x + 13.0, y - 5.0], [x + 26.0, y - 5.0]];
                    self.stroke(sample, curve.ink, curve.stroke, false);
                }
            }
            self.text([x + 32.0, y], name, BLACK, Anchor::Start);
            x += 52.0 + width;
        }
        y
    }

    fn stroke(&mut self, points: Vec<Point>, ink: Ink, stroke: Stroke, is_crowded: bool) {
        let colour = colour(ink);
        let dashes: &[f64] = match stroke {
            Stroke::Solid => &[],
            Stroke::Dashed => &[7.0, 4.0],
            Stroke::Dotted => &[1.5, 3.0],
            Stroke::DashDotted => &[8.0, 3.0, 1.5, 3.0],
            Stroke::Scatter => {
                let radius = if is_crowded { 0.5 } else { 1.8 };
                self.shapes.push(Shape::Dots {
                    points,
                    colour,
                    radius,
                });
                return;
            }
        };
        let width = if colour == GREY { 0.8 } else { 1.5 };
        self.shapes.push(Shape::Line {
            points,
            colour,
            width,
            dashes,
        });
    }

    fn line(&mut self, points: Vec<Point>, colour: Colour, width: f64) {
        self.shapes.push(Shape::Line {
            points,
            colour,
            width,
            dashes: &[],
        });
    }

    fn block(&mut self, corners: [Point; 2], colour: Colour) {
        self.shapes.push(Shape::Block { corners, colour });
    }

    fn text(&mut self, at: Point, text: &str, colour: Colour, anchor: Anchor) {
        let text = on_one_line(text);
        self.shapes.push(Shape::Text(Text {
            at,
            text,
            colour,
            anchor,
            upright: false,
        }));
    }
}

fn on_one_line(text: &str) -> String {
    printable(text).replace('\n', " ")
}

/// What an entry of the legend explains.
enum Key<'a> {
    Class(usize),
    Curve(&'a Curve),
}

fn scale_of(figure: &Figure) -> Option<&Scale> {
    figure.raster.as_ref().map(|raster| &raster.scale)
}

fn width_of(text: &str, font: Option<&Face>) -> f64 {
    font.map_or(0.0, |font| text_width(font, text))
}

/// The ends of the part of a segment that is in the picture.
fn clipped(from: Point, to: Point) -> Option<[Point; 2]> {
    if !from.iter().chain(&to).all(|share| share.is_finite()) {
        return None;
    }
    let part = visible_part(from, to, SLACK)?;
    Some(part.map(|along| {
        if along == 1.0 {
            to
        } else {
            between(from, to, along)
        }
    }))
}

/// Adds a segment to a line that ends where it does, or else as a new line.
///
/// A contour comes as loose segments in either direction; joined, they keep the rhythm of their
/// dashes. A segment too short to see is dropped.
fn join(lines: &mut Vec<Vec<Point>>, [from, to]: [Point; 2]) {
    for line in lines.iter_mut().rev().take(OPEN_LINES) {
        let Some(&[x, y]) = line.last() else { continue };
        let touches = |end: Point| (x - end[0]).hypot(y - end[1]) < TOUCHING;
        match (touches(from), touches(to)) {
            (false, false) => continue,
            (true, false) => line.push(to),
            (false, true) => line.push(from),
            (true, true) => {}
        }
        return;
    }
    lines.push(vec![from, to]);
}
