//! The way to the terminal, which may be slow: it counts the bytes, and spares some.

use crossterm::cursor::{MoveTo, MoveToColumn};
use crossterm::queue;
use crossterm::style::{Attribute, SetAttribute, SetBackgroundColor, SetForegroundColor};
use ratatui::backend::{Backend, CrosstermBackend, WindowSize};
use ratatui::buffer::Cell;
use ratatui::layout::{Position, Size};
use ratatui::style::{Color, Modifier};
use rustc_hash::FxHashMap;
use std::io::{self, BufWriter, Write};
use std::rc::Rc;
use unicode_width::UnicodeWidthStr;

/// Holds a whole frame, as a rule, so that it goes out in one write.
const BUFFER_BYTES: usize = 1 << 16;

/// So many spaces are no dearer than a move of the cursor over them.
const LONGEST_BRIDGE: u16 = 4;

type Count = Rc<std::cell::Cell<usize>>;

/// Standard output, with a count of the bytes that it has taken.
struct Metered(Count);

impl Write for Metered {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = io::stdout().write(bytes)?;
        self.0.set(self.0.get() + count);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}

pub struct Link {
    inner: CrosstermBackend<BufWriter<Metered>>,
    written: Count,
    blanks: Blanks,
}

impl Link {
    pub fn open() -> Link {
        let written = Count::default();
        let output = BufWriter::with_capacity(BUFFER_BYTES, Metered(written.clone()));
        Link {
            inner: CrosstermBackend::new(output),
            written,
            blanks: Blanks::default(),
        }
    }

    /// The bytes since the last call.
    pub fn take_written(&self) -> usize {
        self.written.take()
    }
}

/// The modifiers that a theme can give.
const ATTRIBUTES: [(Modifier, Attribute); 5] = [
    (Modifier::BOLD, Attribute::Bold),
    (Modifier::DIM, Attribute::Dim),
    (Modifier::ITALIC, Attribute::Italic),
    (Modifier::UNDERLINED, Attribute::Underlined),
    (Modifier::REVERSED, Attribute::Reverse),
];

/// All of a cell but its symbol.
#[derive(Clone, Copy, PartialEq)]
struct Look {
    ink: Color,
    ground: Color,
    modifier: Modifier,
}

impl Look {
    const PLAIN: Look = Look {
        ink: Color::Reset,
        ground: Color::Reset,
        modifier: Modifier::empty(),
    };

    fn of(cell: &Cell) -> Look {
        Look {
            ink: cell.fg,
            ground: cell.bg,
            modifier: cell.modifier,
        }
    }

    /// Whether a space looks the same in both.
    fn has_blank_of(self, other: Look) -> bool {
        let shows_ink = Modifier::REVERSED | Modifier::UNDERLINED;
        self.ground == other.ground && !(self.modifier | other.modifier).intersects(shows_ink)
    }

    /// Sends what differs from the `present` look.
    fn write_after(self, mut present: Look, out: &mut impl Write) -> io::Result<()> {
        if !self.modifier.contains(present.modifier) || (self == Look::PLAIN && present != self) {
            queue!(out, SetAttribute(Attribute::Reset))?;
            present = Look::PLAIN;
        }
        if self.ink != present.ink {
            queue!(out, SetForegroundColor(self.ink.into()))?;
        }
        if self.ground != present.ground {
            queue!(out, SetBackgroundColor(self.ground.into()))?;
        }

        for (modifier, attribute) in ATTRIBUTES {
            if self.modifier.contains(modifier) {
                queue!(out, SetAttribute(attribute))?;
            }
        }
        Ok(())
    }
}

/// Which cells of the terminal show a space. The cells that have been written since it was cleared
/// are listed, with their look if they are blank.
#[derive(Default)]
struct Blanks(FxHashMap<Position, Option<Look>>);

impl Blanks {
    fn note(&mut self, x: u16, y: u16, cell: &Cell) {
        let blank = (cell.symbol() == " ").then(|| Look::of(cell));
        self.0.insert(Position::new(x, y), blank);
        // A wide character covers the next cell too.
        if cell.symbol().width() > 1 {
            self.0.insert(Position::new(x + 1, y), None);
        }
    }

    /// Whether writing spaces in `look` would lead from one cell to the other and change nothing.
    fn bridge(&self, from: Position, to: Position, look: Look) -> bool {
        let is_blank = |x: u16| match self.0.get(&Position::new(x, from.y)) {
            Some(blank) => blank.is_some_and(|blank| look.has_blank_of(blank)),
            None => look.has_blank_of(Look::PLAIN),
        };
        let is_near = from.y == to.y && (from.x..=from.x + LONGEST_BRIDGE).contains(&to.x);
        is_near && (from.x..to.x).all(is_blank)
    }
}

type Symbols<'a> = Vec<(Position, &'a str)>;

/// The cells of each look, in their order. A space shows no colour, so it joins the cell before.
fn by_look<'a>(content: impl Iterator<Item = (u16, u16, &'a Cell)>) -> Vec<(Look, Symbols<'a>)> {
    let mut groups: Vec<(Look, Symbols)> = Vec::new();
    let mut last = 0;

    for (x, y, cell) in content {
        let look = Look::of(cell);
        let suits =
            |known: Look| known == look || (cell.symbol() == " " && known.has_blank_of(look));

        if !groups.get(last).is_some_and(|(known, _)| suits(*known)) {
            let known = groups.iter().position(|(known, _)| *known == look);
            last = known.unwrap_or(groups.len());
        }
        if last == groups.len() {
            groups.push((look, Vec::new()));
        }
        groups[last].1.push((Position::new(x, y), cell.symbol()));
    }
    groups
}

impl Backend for Link {
    /// A change of colour costs as much as four moves of the cursor, so the cells go out style by
    /// style, and not row by row.
    fn draw<'a, I: Iterator<Item = (u16, u16, &'a Cell)>>(&mut self, content: I) -> io::Result<()> {
        let groups = by_look(content.inspect(|&(x, y, cell)| self.blanks.note(x, y, cell)));
        if groups.is_empty() {
            return Ok(());
        }

        let out = &mut self.inner;
        let mut cursor: Option<Position> = None;
        let mut present = Look::PLAIN;
        for (look, cells) in groups {
            look.write_after(present, out)?;
            present = look;

            for (place, symbol) in cells {
                match cursor {
                    // Text would otherwise need a move for the gap after each word.
                    Some(cursor) if self.blanks.bridge(cursor, place, look) => {
                        write!(out, "{:1$}", "", usize::from(place.x - cursor.x))?;
                    }
                    Some(cursor) if cursor.y == place.y => queue!(out, MoveToColumn(place.x))?,
                    _ => queue!(out, MoveTo(place.x, place.y))?,
                }
                out.write_all(symbol.as_bytes())?;
                cursor = Some(Position::new(place.x + 1, place.y)).filter(|_| symbol.width() == 1);
            }
        }
        Look::PLAIN.write_after(present, out)
    }

    fn hide_cursor(&mut self) -> io::Result<()> {
        self.inner.hide_cursor()
    }

    fn show_cursor(&mut self) -> io::Result<()> {
        self.inner.show_cursor()
    }

    fn get_cursor_position(&mut self) -> io::Result<Position> {
        self.inner.get_cursor_position()
    }

    fn set_cursor_position<P: Into<Position>>(&mut self, position: P) -> io::Result<()> {
        self.inner.set_cursor_position(position)
    }

    fn clear(&mut self) -> io::Result<()> {
        self.blanks = Blanks::default();
        self.inner.clear()
    }

    fn size(&self) -> io::Result<Size> {
        self.inner.size()
    }

    fn window_size(&mut self) -> io::Result<WindowSize> {
        self.inner.window_size()
    }

    fn flush(&mut self) -> io::Result<()> {
        Backend::flush(&mut self.inner)
    }
}
