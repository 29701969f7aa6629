//! A figure as characters: the picture, with axes and tick labels around it.

use super::canvas::{BLANK, Canvas, Cell};
use super::{Figure, HEATS, Ink, Point, Raster, Scale};
use crate::expr::short_number;
use unicode_width::UnicodeWidthStr;

/// What the terminal can show.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pen {
    pub ascii: bool,
    pub colour: bool,
}

const CLASS_SYMBOLS: &[u8] = b".o/x:#=\\%+~*";

impl Pen {
    /// What stands for a class or a step of the colour scale, without colour.
    pub fn symbol(self, ink: Ink) -> char {
        match ink {
            Ink::Heat(step) => {
                let shades: Vec<char> = if self.ascii { " .:-=+*#%@" } else { " ░▒▓█" }.chars().collect();
                shades[usize::from(step) * shades.len() / usize::from(HEATS)]
            }
            Ink::Series(class) => CLASS_SYMBOLS[class % CLASS_SYMBOLS.len()].into(),
            _ => ' ',
        }
    }

    /// A cell holds two rows of a heat map, as the two colours of a half block.
    fn fill(self, upper: Ink, lower: Ink) -> Cell {
        match upper {
            Ink::Heat(_) if self.colour && !self.ascii => Cell {
                symbol: if upper == lower { ' ' } else { '▀' },
                ink: if upper == lower { Ink::Label } else { upper },
                ground: Some(lower),
            },
            Ink::Heat(_) => Cell { symbol: self.symbol(upper), ink: Ink::Label, ground: None },
            _ => Cell { symbol: self.symbol(upper), ink: upper, ground: None },
        }
    }

    fn legend(self, raster: &Raster) -> Vec<LegendEntry> {
        match &raster.scale {
            Scale::Classes(names) => (0..)
                .zip(names)
                .map(|(class, name)| LegendEntry {
                    sample: self.symbol(Ink::Series(class)).to_string(),
                    ink: Ink::Series(class),
                    text: name.clone(),
                })
                .collect(),
            Scale::Heat([low, high]) => [0, 2, 4]
                .into_iter()
                .map(|k| {
                    let ink = Ink::Heat(k * (HEATS - 1) / 4);
                    let sample = if self.colour && !self.ascii {
                        ('█', ink)
                    } else {
                        (self.symbol(ink), Ink::Label)
                    };
                    LegendEntry {
                        sample: sample.0.to_string(),
                        ink: sample.1,
                        text: short_number(low + f64::from(k) * (high - low) / 4.0, 2),
                    }
                })
                .collect(),
        }
    }
}

/// One meaning in a legend, after a sample of how it is drawn.
pub struct LegendEntry {
    pub sample: String,
    pub ink: Ink,
    pub text: String,
}

pub struct Drawing {
    /// Row by row.
    pub cells: Vec<Cell>,
    /// The columns and rows of the picture inside the axes.
    pub picture: [usize; 2],
    /// A sample of the stroke, its ink and its meaning.
    pub legend: Vec<LegendEntry>,
}

pub fn render(figure: &Figure, columns: usize, rows: usize, pen: Pen) -> Drawing {
    let ascii = pen.ascii;
    let [x_axis, y_axis] = &figure.axes;
    let framed = figure.framed && rows >= 3 && columns >= 16;
    let foot = if framed { 1 + usize::from(rows >= 14) } else { 0 };
    let y_ticks = y_axis.ticks(((rows - foot) / 3).clamp(3, 7));
    let label_width = y_ticks
        .iter()
        .map(|(_, label)| label.len())
        .chain([y_axis.name.width().min(10), 4])
        .max()
        .unwrap_or(0);
    let margin = if framed { (label_width + 1).min(columns / 2) } else { 0 };
    let mut whole = Canvas::new(columns, rows, ascii);
    let mut picture = Canvas::new(columns - margin, rows - foot, ascii);
    if !picture.cells.is_empty() {
        if let Some(raster) = &figure.raster {
            let (width, height) = (picture.columns, picture.rows as f64);
            let ink = |at: usize, depth: f64| {
                raster.ink_at([
                    ((at % width) as f64 + 0.5) / width as f64,
                    1.0 - ((at / width) as f64 + depth) / height,
                ])
            };
            picture
                .cells
                .iter_mut()
                .enumerate()
                .for_each(|(at, cell)| *cell = pen.fill(ink(at, 0.25), ink(at, 0.75)));
        }
        draw_contents(figure, &mut picture);
        for (row, cells) in picture.cells.chunks(picture.columns).enumerate() {
            whole.cells[row * columns + margin..][..cells.len()].copy_from_slice(cells);
        }
    }
    if framed {
        let right_aligned = |text: &str| (margin - 1).saturating_sub(text.width());
        (0..picture.rows).for_each(|row| whole.write([margin - 1, row], "│", Ink::Frame));
        let tick_rows: Vec<(usize, &String)> = y_ticks
            .iter()
            .filter_map(|(value, label)| Some((picture.cell_at([0.0, y_axis.share(*value)])?[1], label)))
            .collect();
        for &(row, label) in &tick_rows {
            whole.write([0, row], &format!("{}┤", " ".repeat(margin - 1)), Ink::Frame);
            whole.write([right_aligned(label), row], label, Ink::Frame);
        }
        let free_row = (0..picture.rows)
            .filter(|row| tick_rows.iter().all(|(own, _)| own != row))
            .min_by_key(|row| row.abs_diff(picture.rows / 2));
        let name: String = y_axis.name.chars().take(margin - 1).collect();
        whole.write(
            [right_aligned(&name).saturating_sub(1), free_row.unwrap_or(picture.rows / 2)],
            &name,
            Ink::Label,
        );

        whole.write([margin - 1, picture.rows], &format!("└{}", "─".repeat(picture.columns)), Ink::Frame);
        let name_start = columns.saturating_sub(x_axis.name.width() + 1);
        whole.write([name_start, picture.rows], &format!(" {}", x_axis.name), Ink::Label);
        let mut taken_until = 0;
        // One tick alone gives no scale, and one at the far end may have no room.
        let mut choices = (0..4).map(|more| x_axis.ticks((picture.columns / 10).clamp(2, 9) + more));
        for (value, label) in choices
            .find(|ticks| ticks.iter().filter(|(value, _)| x_axis.share(*value) < 0.8).count() > 1)
            .unwrap_or_else(|| x_axis.ticks(2))
        {
            let Some([column, _]) = picture.cell_at([x_axis.share(value), 0.0]) else { continue };
            let room = if foot == 2 { columns } else { name_start };
            let start =
                (margin + column).saturating_sub(label.len() / 2).min(room.saturating_sub(label.len()));
            if start >= taken_until && start + label.len() + 1 >= margin + column {
                if foot == 2 && margin + column < name_start {
                    whole.write([margin + column, picture.rows], "┬", Ink::Frame);
                }
                whole.write([start, rows - 1], &label, Ink::Frame);
                taken_until = start + label.len() + 1;
            }
        }
    }
    let mut legend = figure.raster.as_ref().map_or(Vec::new(), |raster| pen.legend(raster));
    legend.extend(figure.legend().into_iter().map(|(text, curve)| LegendEntry {
        sample: curve.stroke.sample(ascii),
        ink: curve.ink,
        text: text.clone(),
    }));
    Drawing { cells: whole.cells, picture: [picture.columns, picture.rows], legend }
}

fn draw_contents(figure: &Figure, picture: &mut Canvas) {
    let shares = |point: &Point| [0, 1].map(|k| figure.axes[k].share(point[k]));
    for curve in &figure.curves {
        picture.draw(curve.points.iter().map(shares), curve.ink, curve.stroke);
    }
    let fields = [
        (&figure.other_arrows, ["⇒", "⇗", "⇑", "⇖", "⇐", "⇙", "⇓", "⇘"], Ink::Reduced),
        (&figure.arrows, ["→", "↗", "↑", "↖", "←", "↙", "↓", "↘"], Ink::Field),
    ];
    for ((at, velocity), symbols, ink) in fields
        .iter()
        .flat_map(|(arrows, symbols, ink)| arrows.iter().map(move |arrow| (arrow, symbols, *ink)))
    {
        // On the screen a cell is about twice as tall as it is wide.
        let reach = [picture.columns, 2 * picture.rows];
        let [right, up] = [0, 1].map(|k| velocity[k] * figure.axes[k].slope(at[k]) * reach[k] as f64);
        if let Some(cell @ [column, row]) = picture.cell_at(shares(at)).filter(|_| right.hypot(up) > 0.0)
            && picture.cells[row * picture.columns + column] == BLANK
        {
            let eighths = (up.atan2(right) / std::f64::consts::FRAC_PI_4).round() as i32;
            picture.write(cell, symbols[eighths.rem_euclid(8) as usize], ink);
        }
    }
    for mark in &figure.backdrop {
        let is_free = |[column, row]: &[usize; 2]| picture.cells[row * picture.columns + column] == BLANK;
        if let Some(cell) = picture.cell_at(shares(&mark.at)).filter(is_free) {
            picture.write(cell, &mark.text, mark.ink);
        }
    }
    let mut labelled: Vec<[usize; 2]> = Vec::new();
    for mark in &figure.marks {
        let Some([column, row]) = picture.cell_at(shares(&mark.at)) else { continue };
        // The names of curves that end together are stacked.
        let is_free = |row: &usize| labelled.iter().all(|own| own[1] != *row || own[0].abs_diff(column) > 8);
        let is_name = matches!(mark.ink, Ink::Series(_) | Ink::Nullcline(_))
            && mark.text.starts_with(char::is_alphabetic);
        let row = [row, row.saturating_sub(1), row + 1]
            .into_iter()
            .filter(|row| *row < picture.rows)
            .find(is_free)
            .filter(|_| is_name)
            .unwrap_or(row);
        labelled.extend(is_name.then_some([column, row]));
        picture.write([column, row], &mark.text, mark.ink);
    }
}
