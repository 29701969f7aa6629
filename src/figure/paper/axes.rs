//! Ticks and titles on the page: round a picture, along a colour bar, and on a 3-D view's edges.

use super::font::{HALF_CAPITAL, LINE_HEIGHT, TEXT_SIZE, text_width, wrapped};
use super::greatest;
use super::labels::{Room, space_beyond};
use super::lines::distance;
use super::palette::{BLACK, colour};
use super::shapes::{Anchor, Frame, Sketch};
use super::symbols::towards;
use crate::expr::short_number;
use crate::figure::axis::Tick;
use crate::figure::clip::between;
use crate::figure::{Axis, Edge, HEATS, Ink, Point};

const TICK_LENGTH: f64 = 5.0;
const PEN: f64 = 1.0;
/// From an axis to its tick labels, and from those to its title.
const TO_LABELS: f64 = 8.0;
const TO_TITLE: f64 = 6.0;
/// The least distance between the ticks of an upright axis, and between labels side by side.
const BETWEEN_TICKS: f64 = 36.0;
const BETWEEN_LABELS: f64 = 16.0;
const MOST_TICKS: usize = 8;
/// In characters. Longer labels get powers of ten.
const LONGEST_DECIMAL: usize = 6;
/// A logarithmic axis of more decades has no ticks between them.
const MOST_DIVIDED_DECADES: f64 = 8.0;
/// The gap before a colour bar, and its width.
const BAR: [f64; 2] = [12.0, 14.0];
/// An edge that is shorter than this points at the viewer, and has no length to measure along.
const SHORTEST_EDGE: f64 = 30.0;

/// As they are printed: with a true minus, and all in one notation.
fn typeset(axis: &Axis, ticks: Vec<Tick>) -> Vec<Tick> {
    if !axis.labels.is_empty() {
        return ticks;
    }
    let plain: Vec<String> = ticks.iter().map(|(value, _)| decimal(*value)).collect();
    let decimals = |text: &String| text.split_once('.').map_or(0, |(_, digits)| digits.len());
    let most_decimals = plain.iter().map(decimals).max().unwrap_or(0);

    // Values that differ only in their last digits gain nothing from a power of ten.
    let length = |text: &str| text.chars().count();
    let longest = plain.iter().map(|text| length(text)).max().unwrap_or(0);
    let has_powers = longest > LONGEST_DECIMAL
        && ticks
            .iter()
            .all(|(value, _)| length(&with_power(*value)) <= longest + 1);

    let print = |((value, _), text): (Tick, String)| {
        let label = if has_powers {
            with_power(value)
        } else if axis.log {
            text
        } else {
            format!("{:.most_decimals$}", rounded(value))
        };
        (value, label.replace('-', "−"))
    };
    ticks.into_iter().zip(plain).map(print).collect()
}

/// Without the noise that multiplying leaves in its last digits.
fn rounded(value: f64) -> f64 {
    short_number(value, 14).parse().unwrap_or(value) + 0.0
}

fn decimal(value: f64) -> String {
    rounded(value).to_string()
}

/// `10⁶`, or `2.5×10⁶`.
fn with_power(value: f64) -> String {
    let text = format!("{:e}", rounded(value));
    match text.split_once('e') {
        Some((factor, "0")) => factor.into(),
        Some(("1", power)) => format!("10{}", raised(power)),
        Some((factor, power)) => format!("{factor}×10{}", raised(power)),
        None => text,
    }
}

fn raised(power: &str) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |sign: char| {
        sign.to_digit(10)
            .map_or('⁻', |digit| DIGITS[digit as usize])
    };
    power.chars().map(raise).collect()
}

fn widest(ticks: &[Tick]) -> f64 {
    greatest(ticks.iter().map(|(_, label)| text_width(label)))
}

/// As many as stand clear of each other along this length.
fn horizontal_ticks(axis: &Axis, length: f64) -> Vec<Tick> {
    let are_clear = |ticks: &Vec<Tick>| {
        let least = (widest(ticks) + BETWEEN_LABELS).max(BETWEEN_TICKS);
        let gap = |pair: &[Tick]| length * (axis.share(pair[1].0) - axis.share(pair[0].0));
        ticks.windows(2).all(|pair| gap(pair) >= least)
    };

    let most = MOST_TICKS.max(axis.labels.len());
    let mut choices = (2..=most).rev().map(|most| typeset(axis, axis.ticks(most)));
    if let Some(ticks) = choices.find(|ticks| ticks.len() > 1 && are_clear(ticks)) {
        return ticks;
    }

    let mut fewest = typeset(axis, axis.enough_ticks(2));
    if fewest.len() > 2 {
        fewest.drain(1..fewest.len() - 1);
    }
    fewest
}

/// The shares of a logarithmic axis at 2, 3 … 9 times a power of ten.
fn minor_ticks(axis: &Axis) -> Vec<f64> {
    let [low, high] = axis.range.map(f64::log10);
    if !axis.log || high - low > MOST_DIVIDED_DECADES {
        return Vec::new();
    }

    let decades = low.floor() as i32..high.ceil() as i32;
    let values = decades.flat_map(|power| (1..10).map(move |k| f64::from(k) * 10f64.powi(power)));
    let shares = values.map(|value| axis.share(value));
    shares.filter(|share| (0.0..=1.0).contains(share)).collect()
}

pub fn draw_frame(sketch: &mut Sketch, frame: Frame) {
    let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]].map(|at| frame.place(at));
    // Going on past the first corner closes it neatly.
    let round = corners.into_iter().cycle().take(6);
    sketch.line(round.collect(), BLACK, PEN);
}

/// The height under a picture, for a title of so many lines.
pub fn height_below(title_lines: usize) -> f64 {
    TO_LABELS + TEXT_SIZE + 4.0 + LINE_HEIGHT * title_lines as f64
}

/// How far the last label may reach past the end of a horizontal axis.
pub fn overhang(axis: &Axis) -> f64 {
    0.5 * widest(&typeset(axis, axis.ticks(MOST_TICKS)))
}

/// Without a `title` it has no labels either, as under any strip but the lowest.
pub fn draw_horizontal(sketch: &mut Sketch, axis: &Axis, frame: Frame, title: Option<&[String]>) {
    let bottom = frame.bottom;
    let mut tick = |share: f64, length: f64| {
        let x = frame.x(share);
        sketch.line(vec![[x, bottom], [x, bottom + length]], BLACK, PEN);
    };

    let ticks = horizontal_ticks(axis, frame.width());
    for (value, _) in &ticks {
        tick(axis.share(*value), TICK_LENGTH);
    }
    for share in minor_ticks(axis) {
        tick(share, 0.5 * TICK_LENGTH);
    }

    let Some(title) = title else { return };
    for (value, label) in &ticks {
        let baseline = bottom + TO_LABELS + 2.0 * HALF_CAPITAL + 1.0;
        sketch.text(
            [frame.x(axis.share(*value)), baseline],
            label,
            Anchor::Middle,
        );
    }
    let middle = bottom + height_below(0) + 0.5 * LINE_HEIGHT * title.len() as f64;
    sketch.paragraph([frame.x(0.5), middle], title, 0.0);
}

/// An axis that stands beside a picture.
pub struct Upright<'a> {
    axis: &'a Axis,
    ticks: Vec<Tick>,
    title: Vec<String>,
}

impl<'a> Upright<'a> {
    pub fn new(axis: &'a Axis, title: &str, height: f64) -> Upright<'a> {
        let most = if axis.labels.is_empty() {
            ((height / BETWEEN_TICKS) as usize + 1).clamp(3, MOST_TICKS - 1)
        } else {
            (height / LINE_HEIGHT) as usize
        };
        Upright {
            axis,
            ticks: typeset(axis, axis.enough_ticks(most)),
            title: wrapped(title, height),
        }
    }

    /// The bar of a heat map. If that `is_saturated`, its last colour stands for more too.
    pub fn of_colour_bar(bar: &'a Axis, is_saturated: bool, height: f64) -> Upright<'a> {
        let mut upright = Upright::new(bar, bar.label(), height);
        if is_saturated {
            let [_, top] = bar.range;
            let mut ticks = bar.enough_ticks(upright.ticks.len());
            ticks.retain(|(value, _)| height * (1.0 - bar.share(*value)) > LINE_HEIGHT);
            ticks.extend(bar.end_ticks().pop());

            upright.ticks = typeset(bar, ticks);
            for (_, label) in upright.ticks.iter_mut().filter(|(at, _)| *at == top) {
                label.insert(0, '≥');
            }
        }
        upright
    }

    pub fn width(&self) -> f64 {
        TO_LABELS + widest(&self.ticks) + TO_TITLE + self.title_width()
    }

    pub fn width_with_bar(&self) -> f64 {
        BAR[0] + BAR[1] + self.width()
    }

    fn title_width(&self) -> f64 {
        LINE_HEIGHT * self.title.len() as f64
    }

    /// On the left of the frame, with its title at the far side of `margin`.
    pub fn draw(&self, sketch: &mut Sketch, frame: Frame, margin: f64) {
        self.draw_ticks(sketch, frame, frame.left, -1.0);
        let x = frame.left - margin + 0.5 * self.title_width();
        sketch.paragraph([x, frame.y(0.5)], &self.title, -90.0);
    }

    /// On the right of the frame.
    pub fn draw_colour_bar(&self, sketch: &mut Sketch, frame: Frame) {
        let bar = Frame {
            left: frame.right + BAR[0],
            right: frame.right + BAR[0] + BAR[1],
            ..frame
        };
        // Each reaches the top, so that no seam shows between two.
        for step in 0..HEATS {
            let bottom = bar.y(f64::from(step) / f64::from(HEATS));
            let corners = [[bar.left, bar.top], [bar.right, bottom]];
            sketch.block(corners, colour(Ink::Heat(step)));
        }

        draw_frame(sketch, bar);
        self.draw_ticks(sketch, bar, bar.right, 1.0);
        let x = bar.right + self.width() - 0.5 * self.title_width();
        sketch.paragraph([x, bar.y(0.5)], &self.title, -90.0);
    }

    /// From `x`, to the left if `side` is −1 and to the right if it is 1.
    fn draw_ticks(&self, sketch: &mut Sketch, frame: Frame, x: f64, side: f64) {
        let anchor = if side < 0.0 {
            Anchor::End
        } else {
            Anchor::Start
        };
        for (value, label) in &self.ticks {
            let y = frame.y(self.axis.share(*value));
            sketch.line(vec![[x, y], [x + side * TICK_LENGTH, y]], BLACK, PEN);
            sketch.text([x + side * TO_LABELS, y + HALF_CAPITAL], label, anchor);
        }
        for y in minor_ticks(self.axis).into_iter().map(|at| frame.y(at)) {
            sketch.line(vec![[x, y], [x + 0.5 * side * TICK_LENGTH, y]], BLACK, PEN);
        }
    }
}

/// What an edge of a 3-D view needs beside it, if it stands upright.
pub fn width_beside(edge: &Edge, title: &[String]) -> f64 {
    let ticks = typeset(&edge.axis, edge.axis.enough_ticks(MOST_TICKS));
    TO_LABELS + widest(&ticks) + 3.0 + TO_TITLE + LINE_HEIGHT * title.len() as f64
}

/// `ends` are on the page. Where two edges meet, a label that finds its place taken is left out.
pub fn draw_edge(
    sketch: &mut Sketch,
    room: &mut Room,
    edge: &Edge,
    upright: &Edge,
    title: &[String],
    ends @ [from, to]: [Point; 2],
) {
    let length = distance(from, to);
    if length < SHORTEST_EDGE {
        return;
    }
    sketch.line(ends.to_vec(), BLACK, PEN);

    // The page's vertical axis points down.
    let normal = [to[1] - from[1], from[0] - to[0]];
    let side = (normal[0] * edge.outwards[0] - normal[1] * edge.outwards[1]).signum();
    let outwards = (side * normal[1]).atan2(side * normal[0]);

    let most = ((length / BETWEEN_TICKS) as usize + 1).clamp(2, MOST_TICKS - 2);
    let mut reach: f64 = 0.0;
    for (value, label) in typeset(&edge.axis, edge.ticks(most, upright)) {
        let foot = between(from, to, edge.axis.share(value));
        sketch.line(vec![foot, towards(foot, TICK_LENGTH, outwards)], BLACK, PEN);

        let space = space_beyond(towards(foot, TICK_LENGTH + 1.0, outwards), outwards, &label);
        let depth = space.width() * outwards.cos().abs() + space.height() * outwards.sin().abs();
        reach = reach.max(depth);
        if room.is_free(space) {
            let [x, y] = space.middle();
            sketch.text([x, y + HALF_CAPITAL], &label, Anchor::Middle);
            room.take(space);
        }
    }

    let offset = TO_LABELS + reach + 2.0 + 0.5 * LINE_HEIGHT * title.len() as f64;
    let slope = (to[1] - from[1]).atan2(to[0] - from[0]).to_degrees();
    let readable = (slope + 90.0).rem_euclid(180.0) - 90.0;
    let angle = if readable > 89.0 { -90.0 } else { readable };
    sketch.paragraph(
        towards(between(from, to, 0.5), offset, outwards),
        title,
        angle,
    );
}
