//! Fitting text to a width: clipping, padding and wrapping.

use crate::report;
use crate::tui::theme::Theme;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// In a narrower pane a verdict's word has no column of its own.
const WIDTH_FOR_VERDICTS: u16 = 70;

/// The longest start of `text` that fits in `width` columns.
fn head(text: &str, width: usize) -> &str {
    let mut used = 0;
    for (at, symbol) in text.char_indices() {
        used += symbol.width().unwrap_or(1);
        if used > width {
            return &text[..at];
        }
    }
    text
}

pub fn clipped(text: &str, width: usize) -> String {
    if head(text, width) == text {
        return text.into();
    }
    format!("{}…", head(text, width.saturating_sub(1)))
}

pub fn padded(text: &str, width: usize) -> String {
    let text = clipped(text, width);
    let padding = " ".repeat(width.saturating_sub(text.width()));
    text + &padding
}

/// The start of `text` up to a space, unless that would leave two thirds of the row empty.
fn first_row(text: &str, width: usize) -> &str {
    let fitting = head(text, width);
    if fitting.len() == text.len() || text[fitting.len()..].starts_with(' ') {
        return fitting;
    }

    match fitting.rfind(' ') {
        Some(space) if space > width / 3 => &fitting[..space],
        _ => fitting,
    }
}

/// Breaks at spaces if it can. `lead` starts the first row, and the others are indented to match.
pub fn wrapped(lead: Span<'static>, text: &str, style: Style, width: u16) -> Vec<Line<'static>> {
    let indent = Span::raw(" ".repeat(lead.width()));
    // The widest character must fit, or no row would make progress.
    let room = usize::from(width).saturating_sub(lead.width()).max(2);

    let mut rows = Vec::new();
    for mut rest in text.split('\n') {
        loop {
            let row = first_row(rest, room);
            let margin = if rows.is_empty() {
                lead.clone()
            } else {
                indent.clone()
            };
            rows.push(Line::from(vec![
                margin,
                Span::styled(row.to_string(), style),
            ]));

            rest = rest[row.len()..].trim_start();
            if rest.is_empty() {
                break;
            }
        }
    }
    rows
}

pub fn paragraph(text: &str, style: Style, width: u16) -> Vec<Line<'static>> {
    wrapped(Span::raw(" "), text, style, width)
}

/// Notes with each paragraph on one line, so that they wrap to any width.
pub fn reflowed(notes: &str) -> String {
    let paragraphs: Vec<String> = notes
        .trim()
        .split("\n\n")
        .map(|paragraph| paragraph.replace('\n', " ") + "\n")
        .collect();
    paragraphs.join("\n")
}

/// A finding after its verdict, without its details.
pub fn finding_rows(finding: &report::Line, theme: &Theme, width: u16) -> Vec<Line<'static>> {
    let verdict = finding.verdict;
    let word = verdict.word();
    let style = theme.verdict(verdict);
    if width >= WIDTH_FOR_VERDICTS {
        let lead = Span::styled(format!(" {} {word:<10}", verdict.symbol()), style);
        return wrapped(lead, &finding.text, Style::new(), width);
    }

    let lead = Span::styled(format!(" {} ", verdict.symbol()), style);
    let colon = if word.is_empty() { "" } else { ": " };
    let text = format!("{word}{colon}{}", finding.text);
    let mut rows = wrapped(lead, &text, Style::new(), width);

    let first = &mut rows[0].spans;
    if let Some(rest) = first[1].content.strip_prefix(word) {
        let parts = [Span::styled(word, style), Span::raw(rest.to_string())];
        first.splice(1.., parts);
    }
    rows
}

pub fn detail_rows(finding: &report::Line, theme: &Theme, width: u16) -> Vec<Line<'static>> {
    let details = finding.details.iter();
    details
        .flat_map(|detail| wrapped(Span::raw("     · "), detail, theme.dim, width))
        .collect()
}

/// Marks one of the rows that [`wrapped`] gives as selected.
pub fn highlight(row: &mut Line, theme: &Theme) {
    for span in &mut row.spans {
        span.style = span.style.patch(theme.selection);
    }
}

/// No more than `most` rows. The last ends in a mark if some are left out.
pub fn at_most(mut rows: Vec<Line<'static>>, most: usize) -> Vec<Line<'static>> {
    if rows.len() <= most {
        return rows;
    }

    let room = rows.iter().map(Line::width).max().unwrap_or(0);
    rows.truncate(most);
    if let Some(row) = rows.last_mut() {
        let is_full = row.width() + 2 > room;
        if let Some(span) = row.spans.last_mut() {
            // A whole word goes, so that no number is cut in two.
            let kept = match span.content.rsplit_once(' ') {
                Some((start, _)) if is_full => start,
                _ => &span.content,
            };
            span.content = format!("{kept} …").into();
        }
    }
    rows
}

/// For ASCII mode, in which an arrow would read as `<`, which is another key.
pub fn with_arrows_spelt(text: &str) -> String {
    let words = [("←", "Left"), ("→", "Right"), ("↑", "Up"), ("↓", "Down")];
    let spell = |text: String, (arrow, word)| text.replace::<&str>(arrow, word);
    words.into_iter().fold(text.into(), spell)
}
