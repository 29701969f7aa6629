//! The way to the terminal, which may be slow: it counts the bytes, and spares some.

use ratatui::backend::{Backend, CrosstermBackend, WindowSize};
use ratatui::buffer::Cell;
use ratatui::layout::{Position, Size};
use ratatui::style::{Color, Modifier};
use std::io::{self, BufWriter, Write};
use std::rc::Rc;

/// Holds a whole frame, as a rule, so that it goes out in one write.
const BUFFER_BYTES: usize = 1 << 16;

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
}

impl Link {
    pub fn open() -> Link {
        let written = Count::default();
        let output = BufWriter::with_capacity(BUFFER_BYTES, Metered(written.clone()));
        Link {
            inner: CrosstermBackend::new(output),
            written,
        }
    }

    /// The bytes since the last call.
    pub fn take_written(&self) -> usize {
        self.written.take()
    }
}

impl Backend for Link {
    /// A space shows no colour, so it takes that of the cell before, which saves two changes.
    fn draw<'a, I: Iterator<Item = (u16, u16, &'a Cell)>>(&mut self, content: I) -> io::Result<()> {
        let mut cells: Vec<_> = content.map(|(x, y, cell)| (x, y, cell.clone())).collect();

        let mut colour = Color::Reset;
        for (.., cell) in &mut cells {
            if cell.symbol() == " "
                && !cell
                    .modifier
                    .intersects(Modifier::REVERSED | Modifier::UNDERLINED)
            {
                cell.fg = colour;
            }
            colour = cell.fg;
        }
        self.inner
            .draw(cells.iter().map(|(x, y, cell)| (*x, *y, cell)))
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
