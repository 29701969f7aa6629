//! One figure on the page: its heading, its strips with their axes, and what is in them.

use super::axes::{self, Upright};
use super::font::{HALF_CAPITAL, LINE_HEIGHT, text_width, wrapped};
use super::labels::Room;
use super::legend::{Legend, entries_of};
use super::palette::{colour, fill, text_colour};
use super::shapes::{Anchor, Frame, Sketch};
use super::symbols::{self, ARROW_LENGTH, SYMBOL_SIZE};
use super::{greatest, lines};
use crate::figure::axis::with_unit;
use crate::figure::legend::{Entry, Key};
use crate::figure::strips::{Strip, spread};
use crate::figure::{Arrow, Figure, Ink, MarkKind, Point, Raster, Scale, Series, Stroke};

/// Above a picture, for half of its top tick label.
const HEADROOM: f64 = 9.0;
/// Of a picture, as a share of the panel's width.
const BEST_HEIGHT: f64 = 0.62;
/// The title of a horizontal axis may take this share of the panel's width.
const SHARE_FOR_TITLE: f64 = 0.7;
/// That of an edge of a 3-D view may take this share and so many lines,
const SHARE_FOR_EDGE_TITLE: f64 = 0.28;
const MOST_EDGE_TITLE_LINES: usize = 2;
/// and the picture is this many times as high as the title is long.
const HEIGHT_FOR_EDGE_TITLE: f64 = 1.3;
/// The names of series stand beside the picture if they take no more than this share of it.
const SHARE_FOR_NAMES: f64 = 0.27;
const BEFORE_NAMES: f64 = 7.0;

const LOWEST_STRIP: f64 = 62.0;
const BETWEEN_STRIPS: f64 = 17.0;
const MOST_STRIPS: usize = 6;
/// A title beside a strip has at most so many lines.
const MOST_TITLE_LINES: usize = 3;

/// A finer raster is sampled at this many cells each way, which keeps a file small.
const MOST_CELLS: usize = 400;
/// Each block of a raster reaches this far under the next, so that no seam shows.
const OVERLAP: f64 = 0.8;
const BETWEEN_ARROWS: f64 = 34.0;
/// The dot of a labelled point fits in a square with this side.
const DOT_SIZE: f64 = 7.0;

pub struct Panel<'a> {
    figure: &'a Figure,
    pub width: f64,
    heading: Vec<String>,
    horizontal_title: Vec<String>,
    /// Of a 3-D view.
    edge_titles: Vec<Vec<String>>,
    pub legend: Legend,
}

impl<'a> Panel<'a> {
    pub fn new(
        figure: &'a Figure,
        letter: Option<String>,
        width: f64,
        has_own_legend: bool,
    ) -> Panel<'a> {
        let subject = figure.subject.as_deref().unwrap_or_default();
        let heading = letter.map(|letter| format!("{letter} {subject}"));
        let mut entries = if has_own_legend {
            entries_of(figure)
        } else {
            Vec::new()
        };

        let (edge_titles, edge_entries) = edge_titles(figure, SHARE_FOR_EDGE_TITLE * width);
        entries.extend(edge_entries);

        Panel {
            figure,
            edge_titles,
            width,
            heading: wrapped(&heading.unwrap_or_default(), width),
            horizontal_title: wrapped(figure.axes[0].label(), SHARE_FOR_TITLE * width),
            legend: Legend::new(entries, figure.note.as_deref(), width),
        }
    }

    pub fn height_above(&self) -> f64 {
        LINE_HEIGHT * self.heading.len() as f64 + HEADROOM
    }

    /// The floor of a 3-D view has titles at its sides, and needs as much as an axis does.
    pub fn height_of_axis(&self) -> f64 {
        let titles = self.edge_titles.iter().chain([&self.horizontal_title]);
        axes::height_below(titles.map(Vec::len).fold(1, usize::max))
    }

    /// That of a picture with a good shape, and with room for all its strips.
    pub fn best_height(&self) -> f64 {
        let strips = self.figure.strips(MOST_STRIPS).len() as f64;
        (BEST_HEIGHT * self.width).max(strips * (LOWEST_STRIP + BETWEEN_STRIPS))
    }

    /// The upright edge of a 3-D view must be long enough for its title.
    pub fn least_height(&self) -> f64 {
        let lines = self.edge_titles.iter().flatten();
        greatest(lines.map(|line| HEIGHT_FOR_EDGE_TITLE * text_width(line)))
    }

    /// To the left and to the right of a picture of this height.
    pub fn margins(&self, height: f64) -> [f64; 2] {
        if !self.figure.has_frame() {
            let edges = self.figure.edges.iter().zip(&self.edge_titles);
            let margin = greatest(edges.map(|(edge, title)| axes::width_beside(edge, title)));
            return [margin; 2];
        }

        let (strips, strip_height) = self.strips(height);
        let uprights = strips.iter().map(|strip| upright(strip, strip_height));
        let left = greatest(uprights.map(|upright| upright.width()));

        let overhang = axes::overhang(&self.figure.axes[0]);
        let bar = self.colour_bar(height).map(|bar| bar.width_with_bar());
        let right = bar.or(self.width_of_names()).unwrap_or(0.0);
        [left, right].map(|margin| margin.max(overhang))
    }

    /// With the height of each.
    fn strips(&self, height: f64) -> (Vec<Strip<'a>>, f64) {
        let most = (height + BETWEEN_STRIPS) / (LOWEST_STRIP + BETWEEN_STRIPS);
        let strips = self.figure.strips((most as usize).clamp(1, MOST_STRIPS));
        let each = (height + BETWEEN_STRIPS) / strips.len() as f64 - BETWEEN_STRIPS;
        (strips, each)
    }

    fn colour_bar(&self, height: f64) -> Option<Upright<'a>> {
        let raster = self.figure.raster.as_ref()?;
        let Scale::Heat(bar) = &raster.scale else {
            return None;
        };
        Some(Upright::of_colour_bar(bar, raster.is_saturated(), height))
    }

    /// `None` if the series are named only in the legend.
    fn width_of_names(&self) -> Option<f64> {
        let series = &self.figure.series;
        let width = BEFORE_NAMES + greatest(series.iter().map(|one| text_width(&one.name)));
        (series.len() > 1 && width <= SHARE_FOR_NAMES * self.width).then_some(width)
    }

    pub fn draw_heading(&self, sketch: &mut Sketch, [left, top]: Point) {
        for (index, line) in self.heading.iter().enumerate() {
            let middle = top + (index as f64 + 0.5) * LINE_HEIGHT;
            sketch.text([left, middle + HALF_CAPITAL], line, Anchor::Start);
        }
    }

    pub fn draw(&self, sketch: &mut Sketch, whole: Frame) {
        let (strips, height) = self.strips(whole.height());
        let [margin, _] = self.margins(whole.height());

        for (index, strip) in strips.iter().enumerate() {
            let top = whole.top + index as f64 * (height + BETWEEN_STRIPS);
            let frame = Frame {
                top,
                bottom: top + height,
                ..whole
            };
            if let Some(raster) = &self.figure.raster {
                draw_raster(sketch, raster, frame);
            }

            if self.figure.has_frame() {
                let is_lowest = index + 1 == strips.len();
                let title = is_lowest.then_some(&self.horizontal_title[..]);
                axes::draw_frame(sketch, frame);
                axes::draw_horizontal(sketch, &strip.axes[0], frame, title);
                upright(strip, height).draw(sketch, frame, margin);
            }
            if self.width_of_names().is_some() {
                name_series(sketch, strip, frame);
            }
            draw_contents(sketch, strip, frame, &self.edge_titles);
        }

        if let Some(bar) = self.colour_bar(whole.height()) {
            bar.draw_colour_bar(sketch, whole);
        }
    }
}

/// The titles of a 3-D view's edges, in lines of at most `width`. If one is too long for that, the
/// edges get numerals, and the legend gets these entries for them.
fn edge_titles(figure: &Figure, width: f64) -> (Vec<Vec<String>>, Vec<Entry>) {
    let labels: Vec<&str> = figure.edges.iter().map(|edge| edge.axis.label()).collect();
    if labels
        .iter()
        .all(|label| fits(label, width, MOST_EDGE_TITLE_LINES))
    {
        let titles = labels.iter().map(|label| wrapped(label, width));
        return (titles.collect(), Vec::new());
    }

    let numerals = ["I", "II", "III"];
    let entries = numerals.iter().zip(labels).map(|(numeral, label)| Entry {
        key: Key::Label(numeral.to_string()),
        name: label.into(),
    });
    let titles = numerals.map(|numeral| vec![numeral.into()]);
    (titles.to_vec(), entries.collect())
}

/// Whether so many lines of this width hold the text, with no word broken.
fn fits(text: &str, width: f64, most_lines: usize) -> bool {
    let lines = wrapped(text, width);
    lines.len() <= most_lines && lines.join(" ") == text
}

fn upright<'a>(strip: &'a Strip, height: f64) -> Upright<'a> {
    Upright::new(&strip.axes[1], &vertical_title(strip, height), height)
}

/// The axis's own, or else what its series are, as fully as fits with no word broken.
fn vertical_title(strip: &Strip, height: f64) -> String {
    let series: Vec<&Series> = strip.series().collect();
    let own = strip.axes[1].label();
    if !own.is_empty() || series.is_empty() {
        return own.into();
    }

    let unit = series[0].unit.as_deref();
    let unit = unit.filter(|_| series.iter().all(|one| one.unit == series[0].unit));
    let names: Vec<&str> = series.iter().map(|one| one.name.as_str()).collect();

    let mut choices = Vec::new();
    if let [name] = names[..] {
        choices.push(strip.figure.wording(name).to_string());
    }
    choices.push(with_unit(&names.join(", "), unit));

    let fitting = choices
        .into_iter()
        .find(|title| fits(title, height, MOST_TITLE_LINES));
    fitting.unwrap_or_else(|| unit.unwrap_or("value").into())
}

/// Each name stands as near as it can to where its curve ends, so colour is not needed to tell it.
fn name_series(sketch: &mut Sketch, strip: &Strip, frame: Frame) {
    let mut endings = strip.endings((frame.height() / LINE_HEIGHT) as usize);
    endings.reverse();

    let mut heights: Vec<f64> = endings.iter().map(|end| frame.y(end.height)).collect();
    let room = [frame.top + HALF_CAPITAL, frame.bottom - HALF_CAPITAL];
    spread(&mut heights, LINE_HEIGHT, room);

    for (ending, y) in endings.iter().zip(heights) {
        let Series { name, ink, .. } = ending.series;
        let at = [frame.right + BEFORE_NAMES, y + HALF_CAPITAL];
        sketch.coloured_text(at, name, Anchor::Start, text_colour(*ink));
    }
}

/// Neighbours of one ink in a row make one block.
fn draw_raster(sketch: &mut Sketch, raster: &Raster, frame: Frame) {
    let [columns, rows] = raster.size.map(|count| count.min(MOST_CELLS));
    let x = |column: usize| frame.x(column as f64 / columns as f64);
    let y = |row: usize| frame.y(row as f64 / rows as f64);
    let centre = |index: usize, count: usize| (index as f64 + 0.5) / count as f64;

    for row in 0..rows {
        let ink_in = |column: usize| raster.ink_at([centre(column, columns), centre(row, rows)]);
        let inks: Vec<Ink> = (0..columns).map(ink_in).collect();
        let top = (y(row + 1) - OVERLAP).max(frame.top);

        let mut start = 0;
        for run in inks.chunk_by(|a, b| a == b) {
            let end = start + run.len();
            let right = (x(end) + OVERLAP).min(frame.right);
            sketch.block([[x(start), top], [right, y(row)]], fill(run[0]));
            start = end;
        }
    }
}

/// Curves and symbols have their places. Words then take the room that is left, and arrows what is
/// left after that.
fn draw_contents(sketch: &mut Sketch, strip: &Strip, frame: Frame, edge_titles: &[Vec<String>]) {
    let figure = strip.figure;
    let place = |point: Point| frame.place(strip.shares(point));
    let mut room = Room::new(frame);

    for curve in strip.curves() {
        for points in lines::pieces(curve, strip, frame) {
            match curve.stroke {
                Stroke::Scatter => room.add_dots(&points),
                _ => room.add_line(&points),
            }
            lines::draw(sketch, points, curve.ink, curve.stroke);
        }
    }
    for (edge, title) in figure.edges.iter().zip(edge_titles).rev() {
        let upright = figure.edges.last().unwrap_or(edge);
        axes::draw_edge(
            sketch,
            &mut room,
            edge,
            upright,
            title,
            edge.ends.map(place),
        );
    }

    for mark in strip.marks().filter(|mark| strip.holds(mark.at)) {
        let (symbol, size) = match mark.kind {
            MarkKind::Symbol => (mark.text.as_str(), SYMBOL_SIZE),
            MarkKind::Point => ("•", DOT_SIZE),
            MarkKind::Name(_) => continue,
        };
        symbols::draw(sketch, place(mark.at), symbol, colour(mark.ink));
        room.take(Frame::around(place(mark.at), [size; 2]));
    }

    // A point has one place for its label, and so chooses before a curve does.
    let points = strip.marks().filter(|mark| mark.kind == MarkKind::Point);
    let names = strip
        .marks()
        .filter(|m| matches!(m.kind, MarkKind::Name(_)));
    for mark in points.chain(names) {
        let inside = mark.places().into_iter().filter(|at| strip.holds(*at));
        room.label(sketch, mark, &inside.map(place).collect::<Vec<_>>());
    }

    for mark in &figure.backdrop {
        if room.is_blank(Frame::around(place(mark.at), [SYMBOL_SIZE; 2])) {
            symbols::draw(sketch, place(mark.at), &mark.text, colour(mark.ink));
        }
    }
    for (arrows, ink) in [
        (&figure.other_arrows, Ink::Reduced),
        (&figure.arrows, Ink::Field),
    ] {
        for arrow in thinned(arrows, frame) {
            draw_arrow(sketch, &mut room, strip, frame, arrow, ink);
        }
    }
}

/// In a small picture, every other arrow of the grid.
fn thinned(arrows: &[Arrow], frame: Frame) -> Vec<&Arrow> {
    let mut kept = Vec::new();
    for (row, arrows) in arrows.chunk_by(|a, b| a.at[1] == b.at[1]).enumerate() {
        let is_crowded = frame.width() < BETWEEN_ARROWS * arrows.len() as f64;
        let stride = if is_crowded { 2 } else { 1 };
        kept.extend(arrows.iter().skip(row % stride).step_by(stride));
    }
    kept
}

fn draw_arrow(
    sketch: &mut Sketch,
    room: &mut Room,
    strip: &Strip,
    frame: Frame,
    arrow: &Arrow,
    ink: Ink,
) {
    let at = frame.place(strip.shares(arrow.at));
    let space = Frame::around(at, [ARROW_LENGTH; 2]);
    let [right, down] = strip.velocity_in_picture(arrow, [frame.width(), -frame.height()]);

    if right.hypot(down) > 0.0 && frame.contains(space) && room.is_blank(space) {
        symbols::draw_arrow(sketch, at, down.atan2(right), colour(ink));
        room.take(space);
    }
}
