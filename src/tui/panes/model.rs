//! The model editor: syntax colours, wrapped lines, and the error where it is.

use super::Heading;
use super::text::{first_row, overflow, paragraph, put};
use crate::expr::token::{Kind, tokenize};
use crate::expr::{Fix, Span as Place};
use crate::model::split_index;
use crate::tui::app::App;
use crate::workspace::view::Pane;
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::{Modifier, Style};
use ratatui::text::{Line, Span};
use tui_textarea::TextArea;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

const INVITATION: &str = "Type a model, a line for each variable:\n\n  x' = r*x*(1 - x/K)\n\nCtrl+P makes \
                          an unknown name a parameter. Esc leaves the editor.";

/// A text area laid out in rows of a given width.
pub struct Laid {
    pub rows: Vec<Line<'static>>,
    /// The row and the column of the cursor.
    pub cursor: (usize, u16),
}

/// `styles` gives a line's style for each byte. With `gutter`, lines are numbered.
pub fn lay_out(
    area: &TextArea,
    width: u16,
    gutter: Option<Style>,
    selection: Style,
    styles: impl Fn(usize, &str) -> Vec<Style>,
) -> Laid {
    let margin = gutter.map_or(1, |_| area.lines().len().to_string().len() + 1);
    let width = usize::from(width).max(margin + 2);
    let mut laid = Laid { rows: Vec::new(), cursor: (0, 0) };
    for (number, line) in area.lines().iter().enumerate() {
        let (styles, mut used) = (styles(number, line), margin);
        let mut row =
            Line::from(gutter.map_or(Span::raw(" "), |style| {
                Span::styled(format!("{:>1$} ", number + 1, margin - 1), style)
            }));
        // One more cell, for a cursor or an error at the end of the line.
        for (column, (byte, symbol)) in line.char_indices().chain([(line.len(), ' ')]).enumerate() {
            let symbol = if symbol == '\t' {
                ' '
            } else if symbol.is_control() {
                '\u{fffd}'
            } else {
                symbol
            };
            let is_cursor = area.cursor() == (number, column);
            // A word that would be cut goes to the next row whole, if it fits there.
            let word = line[byte..]
                .split(' ')
                .next()
                .filter(|_| line[..byte].ends_with(' '))
                .map_or(0, UnicodeWidthStr::width);
            let needed = if word + margin <= width { word } else { 0 }.max(symbol.width().unwrap_or(0));
            if used + needed > width && (byte < line.len() || is_cursor) {
                laid.rows.push(std::mem::replace(&mut row, Line::from(" ".repeat(margin))));
                used = margin;
            }
            if is_cursor {
                laid.cursor = (laid.rows.len(), used as u16);
            }
            let selected =
                area.selection_range().is_some_and(|(from, to)| (from..to).contains(&(number, column)));
            let style = styles.get(byte).copied().unwrap_or_default().patch(if selected {
                selection
            } else {
                Style::new()
            });
            match row.spans.last_mut().filter(|last| last.style == style) {
                Some(last) => last.content.to_mut().push(symbol),
                None => row.push_span(Span::styled(symbol.to_string(), style)),
            }
            used += symbol.width().unwrap_or(0);
        }
        laid.rows.push(row);
    }
    laid
}

fn syntax_styles(line: &str, app: &App) -> Vec<Style> {
    let (theme, tokens) = (&app.preferences.theme, tokenize(line));
    let variables = app.scene.study().into_iter().flat_map(|study| &study.problem.system.variables);
    let mut styles = vec![Style::new(); line.len() + 1];
    for (index, token) in tokens.iter().enumerate().take(2000) {
        let word = &line[token.span.start..token.span.end];
        let is_word = |name: &String| split_index(name).0 == word;
        let style = match token.kind {
            Kind::Comment => theme.dim,
            Kind::Number(_) | Kind::Superscript(_) => theme.number,
            Kind::Name if variables.clone().any(is_word) => theme.variable,
            Kind::Name if app.document.parameter_names().any(|name| name == word) => theme.parameter,
            Kind::Name
                if tokens.get(index + 1).is_some_and(|next| next.kind == Kind::Open('('))
                    || matches!(word, "for" | "in") =>
            {
                theme.function
            }
            _ => continue,
        };
        styles[token.span.start..token.span.end].fill(style);
    }
    styles
}

/// The error as the user should read it, with the key that mends it.
pub fn error_text(app: &App) -> Option<String> {
    let error = app.scene.error.as_ref().filter(|_| !app.document.model().trim().is_empty())?;
    let Some(problem) = &error.in_model else { return Some(error.message.clone()) };
    let (line, column) = problem.span.line_and_column(app.document.model());
    let remedy = match &problem.fix {
        Some(Fix::AddParameter(name)) => format!("\nCtrl+P makes {name} a parameter."),
        Some(Fix::RemoveParameter(name)) => format!("\nCtrl+P removes the parameter {name}."),
        None => String::new(),
    };
    Some(format!("line {}, column {}: {}{remedy}", line + 1, column + 1, problem.message))
}

pub fn draw(area: Rect, app: &App, buffer: &mut Buffer) -> Heading {
    let (theme, text, focused) =
        (&app.preferences.theme, app.document.model(), app.view.focus == Pane::Model);
    let mistake: Option<Place> = app
        .scene
        .error
        .as_ref()
        .and_then(|error| Some(error.in_model.as_ref()?.span))
        .filter(|_| !text.trim().is_empty());
    let mistake = mistake.map(|span| (span.line_and_column(text), span.end - span.start));
    let styles = |number: usize, line: &str| {
        let mut styles = syntax_styles(line, app);
        if let Some(((_, column), length)) = mistake.filter(|((row, _), _)| *row == number) {
            let start = line.char_indices().nth(column).map_or(line.len(), |(at, _)| at);
            styles
                .iter_mut()
                .skip(start)
                .take(length.max(1))
                .for_each(|style| *style = theme.error.add_modifier(Modifier::REVERSED));
        }
        styles
    };
    let laid = lay_out(&app.editor, area.width, Some(theme.dim), theme.selection, styles);
    let mut footer = match error_text(app) {
        Some(error) if focused => paragraph(&error, theme.error, area.width),
        None if text.trim().is_empty() => paragraph(INVITATION, theme.dim, area.width),
        _ => Vec::new(),
    };
    footer.truncate(usize::from(area.height) * 2 / 3);
    let height = area.height - footer.len() as u16;
    let first = first_row(Pane::Model, app, laid.rows.len(), height, focused.then_some(laid.cursor.0));
    put(&laid.rows[first..], Rect { height, ..area }, buffer);
    let below = height.min(laid.rows.len() as u16 + 1);
    put(&footer, Rect { y: area.y + below, height: area.height - below, ..area }, buffer);
    let cursor = laid
        .cursor
        .0
        .checked_sub(first)
        .filter(|row| *row < height.into())
        .map(|row| Position::new(area.x + laid.cursor.1, area.y + row as u16));
    Heading { cursor, ..Heading::new(overflow(first, laid.rows.len(), height, theme)) }
}
