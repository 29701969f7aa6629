//! The axes round a picture in characters, and the names of its series beside it.

use super::canvas::Canvas;
use super::layout::{Band, Foot, Layout};
use crate::figure::axis::Tick;
use crate::figure::strips::spread;
use crate::figure::{Axis, Ink};
use crate::words::shortened;
use unicode_width::UnicodeWidthStr;

/// The columns that the arrows and spaces take in the row of the axes' names.
const AROUND_NAMES: usize = 7;
/// The widest name that stands on the horizontal axis, as a share of the picture's width.
const SHARE_FOR_NAME: usize = 2;

pub fn draw(layout: &Layout, whole: &mut Canvas) {
    let Some(foot) = layout.foot else { return };

    for band in &layout.bands {
        draw_vertical_axis(layout, band, whole);
        if layout.has_name_column {
            name_series(layout, band, whole);
        }
    }
    draw_horizontal_axis(layout, foot, whole);
    if foot.has_name_row {
        name_axes(layout, foot, whole);
    }
}

/// The row of a band that holds this share of its height.
fn row_at(band: &Band, share: f64) -> usize {
    let dot = (1.0 - share.clamp(0.0, 1.0)) * (4 * band.rows - 1) as f64;
    band.top + dot.round() as usize / 4
}

fn draw_vertical_axis(layout: &Layout, band: &Band, whole: &mut Canvas) {
    let axis_column = layout.picture.left - 1;
    let rows = band.top..band.top + band.rows;
    for row in rows.clone() {
        whole.write([axis_column, row], "│", Ink::Frame);
    }

    let mut tick_rows = Vec::new();
    for (value, label) in &band.ticks {
        let row = row_at(band, band.strip.axes[1].share(*value));
        // A number without its first digits would be another number.
        let Some(start) = axis_column.checked_sub(label.width()) else {
            continue;
        };
        if !tick_rows.contains(&row) {
            whole.write([start, row], &format!("{label}┤"), Ink::Frame);
            tick_rows.push(row);
        }
    }

    let name = layout.margin_name();
    let middle = band.top + band.rows / 2;
    let free_rows = rows.filter(|row| !tick_rows.contains(row));
    if let Some(row) = free_rows.min_by_key(|row| row.abs_diff(middle))
        && let Some(start) = axis_column.checked_sub(name.width())
    {
        whole.write([start.saturating_sub(1), row], &name, Ink::Label);
    }
}

/// Each name stands as near as it can to where its curve ends, so colour is not needed to tell it.
fn name_series(layout: &Layout, band: &Band, whole: &mut Canvas) {
    let mut endings = band.strip.endings(band.rows);
    endings.reverse();

    let mut rows: Vec<f64> = endings
        .iter()
        .map(|ending| row_at(band, ending.height) as f64)
        .collect();
    let room = [band.top, band.top + band.rows - 1];
    spread(&mut rows, 1.0, room.map(|row| row as f64));

    let column = layout.picture.left + layout.picture.size[0] + 1;
    for (ending, row) in endings.iter().zip(rows) {
        let name = layout.names.of(&ending.series.name);
        whole.write([column, row as usize], name, ending.series.ink);
    }
}

fn draw_horizontal_axis(layout: &Layout, foot: Foot, whole: &mut Canvas) {
    let axis = &layout.figure.axes[0];
    let left = layout.picture.left;
    let [width, axis_row] = layout.picture.size;
    let line = format!("└{}", "─".repeat(width));
    whole.write([left - 1, axis_row], &line, Ink::Frame);

    let mut name_start = layout.columns;
    if !foot.has_name_row && !axis.name.is_empty() {
        let name = format!(" {}", name_on_axis(layout));
        name_start = (left + width).min(layout.columns.saturating_sub(name.width()));
        whole.write([name_start, axis_row], &name, Ink::Label);
    }

    // Without a row to themselves, the labels stand on the axis and must keep clear of its name.
    let label_row = axis_row + usize::from(foot.has_tick_row);
    let room = if foot.has_tick_row {
        layout.columns
    } else {
        name_start
    };

    let mut taken_until = 0;
    for (value, label) in horizontal_ticks(axis, width) {
        let dot = axis.share(value).clamp(0.0, 1.0) * (2 * width - 1) as f64;
        let tick_column = left + dot.round() as usize / 2;
        let start = tick_column
            .saturating_sub(label.width() / 2)
            .min(room.saturating_sub(label.width()));
        let end = start + label.width() + 1;
        if start < taken_until || end < tick_column || label.width() > room {
            continue;
        }

        if foot.has_tick_row && tick_column < name_start {
            whole.write([tick_column, axis_row], "┬", Ink::Frame);
        }
        whole.write([start, label_row], &label, Ink::Frame);
        taken_until = end;
    }
}

fn name_on_axis(layout: &Layout) -> String {
    let [across, up] = &layout.figure.axes;
    let room = layout.picture.size[0] / SHARE_FOR_NAME;
    if across.short_label().width() <= room {
        return across.short_label();
    }
    shortened(&[&across.name, &up.name], room).remove(0)
}

/// One tick alone gives no scale, and one at the far end may have no room. So more are asked for
/// until two lie well inside.
fn horizontal_ticks(axis: &Axis, columns: usize) -> Vec<Tick> {
    let usual = (columns / 10).clamp(2, 9);
    for most in usual..usual + 4 {
        let ticks = axis.ticks(most);
        let well_inside = ticks.iter().filter(|(value, _)| axis.share(*value) < 0.8);
        if well_inside.count() > 1 {
            return ticks;
        }
    }
    axis.ticks(2)
}

/// Both names in one row, as fully as they fit.
fn name_axes(layout: &Layout, foot: Foot, whole: &mut Canvas) {
    let axes = layout.figure.axes.each_ref();
    let room = layout.columns.saturating_sub(AROUND_NAMES);

    let wordings = [
        axes.map(|axis| axis.label().to_string()),
        axes.map(Axis::short_label),
        axes.map(|axis| axis.name.clone()),
    ];
    let fitting = wordings
        .into_iter()
        .find(|[across, up]| across.width() + up.width() <= room);
    let names = match fitting {
        Some(names) => names.to_vec(),
        None => shortened(&axes.map(|axis| axis.name.as_str()), room / 2),
    };

    let row = layout.picture.size[1] + 1 + usize::from(foot.has_tick_row);
    if !names[1].is_empty() {
        whole.write([1, row], &format!("↑ {}", names[1]), Ink::Label);
    }
    whole.write(
        [layout.columns, row],
        &format!("{} →", names[0]),
        Ink::Label,
    );
}
