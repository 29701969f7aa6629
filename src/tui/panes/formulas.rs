//! The text of the Formulas page, with each inequality marked as it stands at the present values.

use super::Heading;
use crate::pages::Sheet;
use crate::report::{Notation, Passage, Role, set_passages};
use crate::tui::error::WorkbenchError;
use crate::tui::theme::Theme;
use crate::tui::widgets::text::{paragraph, wrapped};
use crate::tui::widgets::{Canvas, Scroll};
use crate::words::sentence;
use ratatui::layout::Rect;
use ratatui::style::{Modifier, Style};
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

/// The columns between a formula and its present value.
const GAP: usize = 3;
/// An aside is given room for a value of this many more characters, so that it does not jump from
/// one row to the next as a slider moves.
const ROOM_FOR_VALUES: usize = 22;

#[derive(Default)]
pub struct FormulasPane {
    pub scroll: Scroll,
    /// What is shown is also what is copied.
    pub notation: Notation,
}

impl FormulasPane {
    /// Gives the news for the status bar.
    pub fn next_notation(&mut self) -> &'static str {
        let (next, news) = match self.notation {
            Notation::Plain => (Notation::Latex, "LaTeX; C copies it, and $ shows Markdown"),
            Notation::Latex => (
                Notation::Markdown,
                "Markdown; C copies it, and $ shows plain text",
            ),
            Notation::Markdown => (Notation::Plain, "plain text"),
        };
        self.notation = next;
        news
    }

    pub fn draw(
        &mut self,
        sheet: &Sheet,
        trouble: Option<&WorkbenchError>,
        area: Rect,
        canvas: &mut Canvas,
    ) -> Heading {
        let theme = canvas.theme;
        let mut rows = Vec::new();
        match trouble {
            Some(trouble) => rows.extend(paragraph(
                &sentence(&trouble.to_string()),
                theme.error,
                area.width,
            )),
            None if sheet.passages.is_empty() => {
                rows.extend(paragraph("deriving…", theme.dim, area.width))
            }
            None => {}
        }
        if let Some(hint) = sheet.hint {
            rows.extend(paragraph(hint, theme.warning, area.width));
        }

        if self.notation != Notation::Plain {
            let source = set_passages(&sheet.passages, self.notation);
            rows.extend(paragraph(&source, Style::new(), area.width));
            return Heading::new(self.scroll.draw(&rows, area, canvas));
        }

        for (index, passage) in sheet.passages.iter().enumerate() {
            if index > 0 && passage.stands_apart_from(&sheet.passages[index - 1]) {
                rows.push(Line::default());
            }
            rows.extend(passage_rows(passage, theme, area.width));
        }
        Heading::new(self.scroll.draw(&rows, area, canvas))
    }
}

fn passage_rows(passage: &Passage, theme: &Theme, width: u16) -> Vec<Line<'static>> {
    let style = match passage.role {
        Role::Lead | Role::Heading => Style::new().add_modifier(Modifier::BOLD),
        Role::Item(_) => Style::new(),
        Role::Note => theme.dim,
    };
    let mark_style = if passage.holds == Some(true) {
        theme.good
    } else {
        theme.error
    };
    let indent = " ".repeat(1 + 2 * passage.depth());
    let lead = Span::styled(format!("{indent}{}", passage.mark()), mark_style);
    let margin = " ".repeat(lead.width() + 2);

    let mut rows = wrapped(lead, &passage.phrase.set_in(Notation::Plain), style, width);
    let remark = passage
        .remark
        .as_ref()
        .map(|remark| remark.set_in(Notation::Plain));
    let asides = [
        (passage.present.clone(), theme.number, ROOM_FOR_VALUES),
        (remark, theme.dim, 0),
    ];

    // Each aside follows on the last row if there is room, and otherwise starts one of its own.
    let mut used = rows.last().map_or(0, Line::width);
    for (aside, style, least_room) in asides {
        let Some(aside) = aside else {
            continue;
        };
        let needed = aside.width().max(least_room);
        match rows.last_mut() {
            Some(row) if used + GAP + needed <= width.into() => {
                row.push_span(Span::styled(" ".repeat(GAP) + &aside, style));
                used += GAP + needed;
            }
            _ => {
                rows.extend(wrapped(Span::raw(margin.clone()), &aside, style, width));
                used = margin.len() + needed;
            }
        }
    }
    rows
}
