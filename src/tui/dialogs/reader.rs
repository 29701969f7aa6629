//! A text to read, such as the notes or the help.

use super::{ROWS_A_PAGE, Reply, draw_window, height_of, row_step, text_width};
use crate::tui::actions::{Binding, GROUPS, key_name};
use crate::tui::widgets::text::paragraph;
use crate::tui::widgets::{Canvas, Scroll};
use crate::words::aligned;
use crossterm::event::KeyEvent;
use ratatui::layout::Rect;
use ratatui::style::Style;

const SYMBOLS: &str = concat!(
    "Equilibria\n",
    "  ● stable node   ◉ stable focus     ◇ saddle         □ undetermined\n",
    "  ○ unstable node ◎ unstable focus   ◈ saddle-focus   ✱ singular\n",
    "  ⊙ centre        ▪ the start of a trajectory",
);

pub struct Reader {
    title: &'static str,
    text: String,
    scroll: Scroll,
}

impl Reader {
    pub fn new(title: &'static str, text: String) -> Reader {
        Reader {
            title,
            text,
            scroll: Scroll::default(),
        }
    }

    /// For ASCII mode, in which an arrow would read as `<`, which is another key.
    pub fn spell_out_arrows(&mut self) {
        for (arrow, word) in [("←", "Left"), ("→", "Right"), ("↑", "Up"), ("↓", "Down")] {
            self.text = self.text.replace(arrow, word);
        }
    }

    /// Any key that does not scroll closes it.
    pub fn press(&mut self, key: KeyEvent) -> Reply<()> {
        match row_step(key) {
            Some(step) => self.scroll.move_by(step),
            None if key_name(key) == "Space" => self.scroll.move_by(ROWS_A_PAGE),
            None => return Reply::Cancelled,
        }
        Reply::Pending
    }

    pub(super) fn draw(&mut self, screen: Rect, canvas: &mut Canvas) {
        let width = text_width(screen);
        let rows = paragraph(self.text.trim_end(), Style::new(), width - 1);
        let height = height_of(&rows);

        let footer = if height + 2 > screen.height {
            "↑↓ Space scroll  Esc close"
        } else {
            "Esc close"
        };
        let inside = draw_window(self.title, footer, [width, height], screen, canvas);
        self.scroll.draw(&rows, inside, canvas);
    }
}

/// Every action with its keys, and the symbols of the phase plot.
pub fn help_text() -> String {
    let mut sections = Vec::new();
    for (name, bindings) in GROUPS {
        let cells: Vec<Vec<String>> = bindings.iter().map(help_cells).collect();
        sections.push(format!("{name}\n{}", aligned(&cells).join("\n")));
    }
    sections.push(SYMBOLS.into());
    sections.join("\n\n")
}

fn help_cells(binding: &Binding) -> Vec<String> {
    let keys = if binding.keys.is_empty() {
        "(in :)".into()
    } else {
        binding.keys.join("  ")
    };
    vec![format!("  {keys:<16}"), binding.label.into()]
}
