//! A legend in characters. In a pane it starts in the title row and may go on under the picture.
//! What has no room, and is not named in the picture itself, is counted.

use super::Pen;
use super::canvas::Canvas;
use super::layout::Layout;
use crate::expr::short_number;
use crate::figure::legend::{Entry, Key};
use crate::figure::{Figure, HEATS, Ink, Scale};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// A title row holds the pane's name, which is the figure's subject or else at most this wide,
const WIDEST_PANE_NAME: usize = 6;
/// and this many columns of rule and space.
const AROUND_PANE_NAME: usize = 3;
/// A pane gives one row to its legend for each so many that it has, up to the most.
const ROWS_FOR_A_LINE: usize = 9;
const MOST_LINES: usize = 3;
/// The columns of `+12 more`, with its spaces.
const COUNT_WIDTH: usize = 9;

/// One meaning in a legend, after a sample of how it is drawn. A remark has no sample.
#[derive(Clone)]
pub struct LegendEntry {
    pub sample: String,
    pub ink: Ink,
    pub text: String,
}

impl LegendEntry {
    fn remark(text: &str) -> LegendEntry {
        LegendEntry {
            sample: String::new(),
            ink: Ink::Frame,
            text: text.into(),
        }
    }

    /// Its sample and its text, each with its spaces.
    pub fn parts(&self) -> [String; 2] {
        let sample = if self.sample.is_empty() {
            " ".into()
        } else {
            format!(" {} ", self.sample)
        };
        [sample, format!("{} ", self.text)]
    }

    fn width(&self) -> usize {
        self.parts().iter().map(|part| part.width()).sum()
    }
}

type Line = Vec<LegendEntry>;

pub struct Legend {
    /// The figure's tags, and then what nothing else on the screen explains.
    needed: Vec<LegendEntry>,
    /// The curves that are named in the picture, then the labels and the symbols, which other panes
    /// list. Each kind is shown whole or not at all.
    spare: [Vec<LegendEntry>; 3],
    note: Option<String>,
    /// Whether a tag says what the note does, in short.
    is_note_spare: bool,
    title_room: usize,
    columns: usize,
}

/// The rows that a pane of this size gives to the legend and the note.
pub fn rows_below(figure: &Figure, columns: usize, rows: usize) -> usize {
    let most = (rows / ROWS_FOR_A_LINE).min(MOST_LINES);
    if most == 0 {
        return 0;
    }
    // Its tags say enough, unless there are rows to spare.
    if figure.has_restless_legend {
        return usize::from(figure.note.is_some() && most > 1);
    }

    let legend = Legend::new(&Layout::new(figure, columns, rows), &[], Pen::default());
    let mut wanted = legend.needed.clone();
    if let Some(note) = &legend.note {
        let on_one_line = cut_at_a_word(note, columns.saturating_sub(2));
        wanted.push(LegendEntry::remark(&on_one_line));
    }
    (0..most)
        .find(|&below| legend.fill(&wanted, below, 0).1 == 0)
        .unwrap_or(most)
}

impl Legend {
    /// `written` are the names that stand in the picture.
    pub fn new(layout: &Layout, written: &[&str], pen: Pen) -> Legend {
        let figure = layout.figure;
        let name_width = figure
            .subject
            .as_ref()
            .map_or(WIDEST_PANE_NAME, |name| name.width());
        let mut legend = Legend {
            needed: figure
                .tags
                .iter()
                .map(|tag| LegendEntry::remark(tag))
                .collect(),
            spare: Default::default(),
            note: figure.note.clone(),
            is_note_spare: !figure.tags.is_empty(),
            title_room: layout.columns.saturating_sub(name_width + AROUND_PANE_NAME),
            columns: layout.columns,
        };
        legend.needed.extend(colour_bar(figure, pen));

        for entry in entries(layout) {
            let name = entry.name.as_str();
            let is_named = written.contains(&name)
                || layout.is_named_beside(name)
                || name == figure.axes[1].name;

            let list = match entry.key {
                Key::Line(..) if is_named => &mut legend.spare[0],
                Key::Line(..) | Key::Area(_) => &mut legend.needed,
                Key::Label(_) => &mut legend.spare[1],
                Key::Symbol(..) => &mut legend.spare[2],
                Key::Arrow(_) => continue,
            };
            list.push(sampled(&entry, layout.names.of(name), pen));
        }
        legend
    }

    /// The title row, and then `below` lines.
    pub fn in_pane(&self, below: usize) -> Vec<Line> {
        let (mut lines, mut left_out) = self.fill(&self.needed, below, 0);
        if left_out > 0 {
            (lines, left_out) = self.fill(&self.needed, below, COUNT_WIDTH);
            lines[below].push(LegendEntry::remark(&format!("+{left_out} more")));
        }

        self.add_note(&mut lines);
        if left_out == 0 {
            for kind in &self.spare {
                let mut fuller = lines.clone();
                if kind.iter().all(|entry| self.add_to_any(&mut fuller, entry)) {
                    lines = fuller;
                }
            }
        }
        lines
    }

    fn room_on(&self, number: usize, line: &Line) -> usize {
        let whole = if number == 0 {
            self.title_room
        } else {
            self.columns
        };
        whole.saturating_sub(line.iter().map(LegendEntry::width).sum())
    }

    /// Each entry goes on the first line with room, and the last keeps `reserve` columns free.
    /// Gives the lines, and how many entries they lack.
    fn fill(&self, entries: &[LegendEntry], below: usize, reserve: usize) -> (Vec<Line>, usize) {
        let mut lines = vec![Line::new(); below + 1];
        let mut left_out = 0;

        for (index, entry) in entries.iter().enumerate() {
            let fits_on = |&number: &usize| {
                let kept = if number == below { reserve } else { 0 };
                entry.width() + kept <= self.room_on(number, &lines[number])
            };
            let is_first_tag = index == 0 && entry.sample.is_empty() && below == 0;
            match (0..=below).find(fits_on) {
                Some(number) => lines[number].push(entry.clone()),
                None if is_first_tag && entry.width() <= self.title_room => {
                    lines[0].push(entry.clone())
                }
                None => left_out += 1,
            }
        }
        (lines, left_out)
    }

    /// Tells whether there was room.
    fn add_to_any(&self, lines: &mut [Line], entry: &LegendEntry) -> bool {
        let fits_on = |&number: &usize| entry.width() <= self.room_on(number, &lines[number]);
        let Some(number) = (0..lines.len()).find(fits_on) else {
            return false;
        };
        lines[number].push(entry.clone());
        true
    }

    /// On the last line, cut short if it must be.
    fn add_note(&self, lines: &mut [Line]) {
        let Some(note) = &self.note else { return };
        let last = lines.len() - 1;
        let room = self.room_on(last, &lines[last]).saturating_sub(2);
        let is_worth_cutting = last > 0 || !self.is_note_spare;

        if note.width() <= room || (is_worth_cutting && room > 0) {
            lines[last].push(LegendEntry::remark(&cut_at_a_word(note, room)));
        }
    }
}

/// No number or name is cut in two.
fn cut_at_a_word(text: &str, room: usize) -> String {
    if text.width() <= room {
        return text.into();
    }

    let mut width = 0;
    let mut end = 0;
    for (at, letter) in text.char_indices() {
        if letter == ' ' && width + 2 <= room {
            end = at + 1;
        }
        width += letter.width().unwrap_or(0);
    }
    format!("{}…", &text[..end])
}

fn entries(layout: &Layout) -> Vec<Entry> {
    let strips = layout.bands.iter().map(|band| &band.strip);
    layout.figure.legend(&strips.collect::<Vec<_>>())
}

fn sampled(entry: &Entry, text: &str, pen: Pen) -> LegendEntry {
    let (sample, ink) = match &entry.key {
        Key::Area(ink) => (pen.symbol(*ink).into(), *ink),
        Key::Line(ink, stroke) => (stroke.sample(pen.ascii), *ink),
        Key::Symbol(symbol, ink) => (symbol.clone(), *ink),
        Key::Label(label) => (label.clone(), Ink::Label),
        Key::Arrow(Ink::Field) => ("→".into(), Ink::Field),
        Key::Arrow(ink) => ("⇒".into(), *ink),
    };
    LegendEntry {
        sample,
        ink,
        text: text.into(),
    }
}

/// The ends and the middle of a heat map's scale.
fn colour_bar(figure: &Figure, pen: Pen) -> Vec<LegendEntry> {
    let (Some(raster), Some(Scale::Heat(bar))) = (&figure.raster, figure.scale()) else {
        return Vec::new();
    };

    let entry = |halves: u8| {
        let heat = Ink::Heat(halves * (HEATS - 1) / 2);
        let (symbol, ink) = if pen.has_blocks() {
            ('█', heat)
        } else {
            (pen.symbol(heat), Ink::Label)
        };
        let is_open = halves == 2 && raster.is_saturated();
        let value = short_number(bar.value(f64::from(halves) / 2.0), 6);
        LegendEntry {
            sample: symbol.into(),
            ink,
            text: if is_open {
                format!("≥{value}")
            } else {
                value
            },
        }
    };
    [0, 1, 2].map(entry).to_vec()
}

pub fn write(line: &Line, row: usize, canvas: &mut Canvas) {
    let mut column = 0;
    for entry in line {
        for (part, ink) in entry.parts().iter().zip([entry.ink, Ink::Frame]) {
            canvas.write([column, row], part, ink);
            column += part.width();
        }
    }
}

/// Every entry with its whole name, and the note, in as many lines as they need.
pub fn whole(layout: &Layout, pen: Pen) -> Vec<String> {
    let figure = layout.figure;
    let mut all = colour_bar(figure, pen);
    for entry in entries(layout) {
        all.push(sampled(&entry, &entry.name, pen));
    }

    let mut lines = wrapped(all.iter().map(|e| e.parts().concat()), layout.columns);
    if let Some(note) = &figure.note {
        let words = note.split(' ').map(|word| format!(" {word}"));
        lines.extend(wrapped(words, layout.columns));
    }
    lines
}

/// Joins pieces into indented lines of at most `columns`. A longer piece gets a line to itself.
fn wrapped(pieces: impl Iterator<Item = String>, columns: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for piece in pieces {
        match lines.last_mut() {
            Some(line) if line.width() + piece.width() <= columns => *line += &piece,
            _ => lines.push(format!(" {piece}")),
        }
    }
    lines.iter().map(|line| line.trim_end().into()).collect()
}
