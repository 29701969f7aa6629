//! How the rows and columns are shared among the picture, its axes and the names of its series.

use super::PictureArea;
use crate::figure::axis::{Tick, with_unit};
use crate::figure::strips::Strip;
use crate::figure::{Axis, Figure, Ink};
use crate::words::shortened;
use unicode_width::UnicodeWidthStr;

/// With fewer rows or columns than these, all of them go to the picture.
const LEAST_FRAMED_ROWS: usize = 3;
const LEAST_FRAMED_COLUMNS: usize = 16;
/// From this many rows, long names of axes get a row to themselves, and from this many, so do the
/// horizontal ticks.
const ROWS_FOR_NAME_ROW: usize = 8;
const ROWS_FOR_TICK_ROW: usize = 14;
/// The widest names that stand on the horizontal axis, and beside the vertical one.
const WIDEST_AXIS_NAMES: [usize; 2] = [14, 8];
/// The margin stays this wide, so that the picture does not shift when the ticks change.
const LEAST_MARGIN: usize = 4;
/// A band with fewer rows has ticks only at its ends.
const ROWS_FOR_ROUND_TICKS: usize = 4;
const MOST_BANDS: usize = 6;
/// Names of curves may take this share of the columns, but need not be narrower than this.
const SHARE_FOR_NAMES: usize = 4;
const NARROWEST_NAME: usize = 10;
/// What a 3-D view leaves for its ticks and names: columns on the left and right, and rows below.
const AROUND_BOX: [usize; 3] = [11, 6, 2];

pub struct Layout<'a> {
    pub figure: &'a Figure,
    pub columns: usize,
    pub picture: PictureArea,
    /// From the top down.
    pub bands: Vec<Band<'a>>,
    /// `None` if no axes are drawn round the picture.
    pub foot: Option<Foot>,
    /// Whether the series are named to the right of the picture.
    pub has_name_column: bool,
    pub names: ShortNames<'a>,
}

/// A strip, with its rows.
pub struct Band<'a> {
    pub strip: Strip<'a>,
    pub top: usize,
    pub rows: usize,
    pub ticks: Vec<Tick>,
}

/// The rows under the horizontal axis.
#[derive(Clone, Copy)]
pub struct Foot {
    pub has_tick_row: bool,
    pub has_name_row: bool,
}

impl Foot {
    fn new(figure: &Figure, rows: usize) -> Foot {
        let mut axes = figure.axes.iter().zip(WIDEST_AXIS_NAMES);
        let has_long_name = axes.any(|(axis, widest)| axis.short_label().width() > widest);
        Foot {
            has_tick_row: rows >= ROWS_FOR_TICK_ROW,
            has_name_row: has_long_name && rows >= ROWS_FOR_NAME_ROW,
        }
    }

    /// With that of the axis itself.
    fn rows(self) -> usize {
        1 + usize::from(self.has_tick_row) + usize::from(self.has_name_row)
    }
}

impl<'a> Layout<'a> {
    pub fn new(figure: &'a Figure, columns: usize, rows: usize) -> Layout<'a> {
        let has_room = rows >= LEAST_FRAMED_ROWS && columns >= LEAST_FRAMED_COLUMNS;
        let foot = (has_room && figure.has_frame()).then(|| Foot::new(figure, rows));
        let height = rows - foot.map_or(0, Foot::rows);

        let mut layout = Layout {
            figure,
            columns,
            picture: PictureArea {
                left: 0,
                size: [columns, height],
            },
            bands: bands(figure, height),
            foot,
            has_name_column: false,
            names: ShortNames::new(figure, (columns / SHARE_FOR_NAMES).max(NARROWEST_NAME)),
        };
        if foot.is_some() {
            layout.make_margins();
        } else if has_room && figure.is_solid() {
            layout.make_room_around_box();
        }
        layout
    }

    /// What stands in the margin, beside the vertical axis.
    pub fn margin_name(&self) -> String {
        if self.foot.is_none_or(|foot| foot.has_name_row) {
            return String::new();
        }

        let [across, up] = &self.figure.axes;
        let widest = WIDEST_AXIS_NAMES[1];
        if up.short_label().width() <= widest {
            return up.short_label();
        }
        shortened(&[&up.name, &across.name], NARROWEST_NAME).remove(0)
    }

    /// Whether the series of this name is named beside the picture.
    pub fn is_named_beside(&self, name: &str) -> bool {
        let is_in = |band: &Band| band.strip.series().take(band.rows).any(|s| s.name == name);
        self.has_name_column && self.bands.iter().any(is_in)
    }

    fn make_margins(&mut self) {
        let ticks = self.bands.iter().flat_map(|band| &band.ticks);
        let widest = ticks
            .map(|(_, label)| label.width())
            .fold(self.margin_name().width().max(LEAST_MARGIN), usize::max);
        let left = (widest + 1).min(self.columns / 2);

        let names = self.figure.series.iter().map(|s| self.names.of(&s.name));
        let name_column = 1 + names.map(|name| name.width()).max().unwrap_or(0);
        let leaves_room = left + name_column + LEAST_FRAMED_COLUMNS <= self.columns;
        self.has_name_column = self.figure.series.len() > 1 && leaves_room;

        let right = if self.has_name_column { name_column } else { 0 };
        self.picture.left = left;
        self.picture.size[0] = self.columns - left - right;
    }

    /// The ticks of a 3-D view are drawn within the picture, which is widened for them.
    fn make_room_around_box(&mut self) {
        let [columns, rows] = self.picture.size;
        let [left, right, _] = AROUND_BOX.map(|cells| cells.min(columns / 4));
        let below = AROUND_BOX[2].min(rows / 3);

        let width = (columns - left - right) as f64;
        let height = (rows - below) as f64;
        let wider = [
            [-(left as f64) / width, 1.0 + right as f64 / width],
            [-(below as f64) / height, 1.0],
        ];
        for (axis, shares) in self.bands[0].strip.axes.iter_mut().zip(wider) {
            axis.range = shares.map(|share| axis.value(share));
        }
    }
}

/// Each band gets two rows or more, but for the last of an odd few.
fn bands(figure: &Figure, height: usize) -> Vec<Band<'_>> {
    let strips = figure.strips(height.div_ceil(2).clamp(1, MOST_BANDS));
    let count = strips.len();

    let mut bands = Vec::new();
    let mut top = 0;
    for (index, strip) in strips.into_iter().enumerate() {
        let rows = (height - top).div_ceil(count - index);
        let ticks = vertical_ticks(&strip.axes[1], rows, count > 1);
        bands.push(Band {
            strip,
            top,
            rows,
            ticks,
        });
        top += rows;
    }
    bands
}

fn vertical_ticks(axis: &Axis, rows: usize, is_one_of_several: bool) -> Vec<Tick> {
    if !is_one_of_several || rows >= ROWS_FOR_ROUND_TICKS {
        let most = if axis.labels.is_empty() {
            (rows / 3).clamp(3, 7)
        } else {
            rows
        };
        return axis.enough_ticks(most);
    }

    let ends = axis.end_ticks();
    if rows > 1 {
        return ends;
    }
    vec![(axis.range[0], format!("{}–{}", ends[0].1, ends[1].1))]
}

/// The names of a figure's series, nullclines and edges, cut to a width and still distinct.
pub struct ShortNames<'a> {
    full: Vec<&'a str>,
    short: Vec<String>,
}

impl<'a> ShortNames<'a> {
    fn new(figure: &'a Figure, width: usize) -> ShortNames<'a> {
        let mut full: Vec<&str> = Vec::new();
        // The name of a lone series is a phrase, or stands on the axis.
        if figure.series.len() > 1 {
            full.extend(figure.series.iter().map(|series| series.name.as_str()));
        }
        full.extend(figure.edges.iter().map(|edge| edge.axis.name.as_str()));

        let curves = figure.curves.iter();
        let nullclines = curves.filter(|curve| matches!(curve.ink, Ink::Nullcline(_)));
        full.extend(nullclines.filter_map(|curve| curve.legend.as_deref()));

        let mut short = shortened(&full, width);

        // The series have their units if all have room for them.
        let series = figure.series.iter();
        let labels: Vec<String> = series
            .map(|one| with_unit(&one.name, one.unit.as_deref()))
            .collect();
        if labels.len() > 1 && labels.iter().all(|label| label.width() <= width) {
            short.splice(..labels.len(), labels);
        }
        ShortNames { full, short }
    }

    /// Any other text stays whole.
    pub fn of<'b>(&'b self, name: &'b str) -> &'b str {
        match self.full.iter().position(|known| *known == name) {
            Some(place) => &self.short[place],
            None => name,
        }
    }
}
