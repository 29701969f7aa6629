//! Finding room for words in a picture. A word never covers a symbol or another word, and covers a
//! curve only if it must.

use super::font::{HALF_CAPITAL, TEXT_SIZE, text_width};
use super::lines::steps_along;
use super::palette::{DARK_GREY, WHITE, text_colour};
use super::shapes::{Anchor, Frame, Sketch};
use super::symbols::towards;
use crate::figure::{Ink, Mark, MarkKind, Point};
use rustc_hash::FxHashSet;
use std::f64::consts::FRAC_PI_4;

/// The side of the squares in which curves are looked for.
const GRAIN: f64 = 2.0;
/// The gaps that are tried between a point and its label. From the third, a line joins the two.
const GAPS: [f64; 5] = [6.0, 10.0, 20.0, 32.0, 48.0];
const GAPS_WITHOUT_LINE: usize = 2;
/// The directions that are tried, best first, in eighths of a turn clockwise from the right.
const DIRECTIONS: [f64; 8] = [7.0, 5.0, 1.0, 3.0, 6.0, 2.0, 0.0, 4.0];

/// What is already in a picture.
pub struct Room {
    frame: Frame,
    /// Symbols and words.
    taken: Vec<Frame>,
    inked: FxHashSet<[i32; 2]>,
}

/// A place that a label might take.
struct Spot {
    space: Frame,
    /// The line to it from its point, if it is far off.
    leader: Option<[Point; 2]>,
}

impl Room {
    pub fn new(frame: Frame) -> Room {
        Room {
            frame,
            taken: Vec::new(),
            inked: FxHashSet::default(),
        }
    }

    pub fn add_line(&mut self, points: &[Point]) {
        self.add_dots(&steps_along(points, GRAIN));
    }

    pub fn add_dots(&mut self, points: &[Point]) {
        self.inked.extend(points.iter().map(|at| square_of(*at)));
    }

    pub fn take(&mut self, space: Frame) {
        self.taken.push(space);
    }

    pub fn is_free(&self, space: Frame) -> bool {
        !self.taken.iter().any(|taken| taken.overlaps(space))
    }

    /// Whether nothing at all is there.
    pub fn is_blank(&self, space: Frame) -> bool {
        self.is_free(space) && self.ink_in(space) == 0
    }

    fn ink_in(&self, space: Frame) -> usize {
        let [[left, top], [right, bottom]] = space.corners().map(square_of);
        let squares = (left..=right).flat_map(|x| (top..=bottom).map(move |y| [x, y]));
        squares.filter(|square| self.inked.contains(square)).count()
    }

    /// Writes a mark's text beside one of its `places`. Tells whether there was room.
    pub fn label(&mut self, sketch: &mut Sketch, mark: &Mark, places: &[Point]) -> bool {
        let text = match mark.ink {
            Ink::Nullcline(_) => mark.text.replace("'=0", "′=0").replace('=', " = "),
            _ => mark.text.clone(),
        };
        let gaps = match mark.kind {
            MarkKind::Point => &GAPS[..],
            _ if mark.gives_way() => &GAPS[..GAPS_WITHOUT_LINE],
            _ => &GAPS[..=GAPS_WITHOUT_LINE],
        };

        let mut spots = spots_beside(places, &text, gaps);
        spots.retain(|spot| self.frame.contains(spot.space) && self.is_free(spot.space));
        let Some(spot) = spots.iter().min_by_key(|spot| self.ink_in(spot.space)) else {
            return false;
        };

        if self.ink_in(spot.space) > 0 {
            if mark.gives_way() {
                return false;
            }
            sketch.block(spot.space.corners(), WHITE);
        }
        if let Some(ends) = spot.leader {
            sketch.line(ends.to_vec(), DARK_GREY, 0.6);
            self.add_line(&ends);
        }

        let [x, y] = spot.space.middle();
        let colour = text_colour(mark.ink);
        sketch.coloured_text([x, y + HALF_CAPITAL], &text, Anchor::Middle, colour);
        self.take(spot.space);
        true
    }
}

fn square_of(point: Point) -> [i32; 2] {
    point.map(|length| (length / GRAIN).floor() as i32)
}

/// The space that a text takes, if its nearest side or corner lies at `at` and the rest of it in
/// the direction of `angle`.
pub fn space_beyond(at: Point, angle: f64, text: &str) -> Frame {
    let sides = [text_width(text) + 3.0, TEXT_SIZE + 1.0];
    let leanings = [angle.cos(), angle.sin()].map(|part| (2.0 * part).clamp(-1.0, 1.0));
    Frame::around([0, 1].map(|k| at[k] + 0.5 * leanings[k] * sides[k]), sides)
}

/// The nearest first.
fn spots_beside(places: &[Point], text: &str, gaps: &[f64]) -> Vec<Spot> {
    let mut spots = Vec::new();
    for (index, &gap) in gaps.iter().enumerate() {
        for &place in places {
            for angle in DIRECTIONS.map(|eighths| eighths * FRAC_PI_4) {
                let near_end = towards(place, gap, angle);
                spots.push(Spot {
                    space: space_beyond(near_end, angle, text),
                    leader: (index >= GAPS_WITHOUT_LINE).then_some([place, near_end]),
                });
            }
        }
    }
    spots
}
