//! The model editor: syntax colours, wrapped lines, and the error where it is.

use super::{Heading, Slot};
use crate::expr::Fix;
use crate::expr::token::{Kind, tokenize};
use crate::model::split_index;
use crate::pages::Scene;
use crate::tui::theme::Theme;
use crate::tui::widgets::text::paragraph;
use crate::tui::widgets::text_area::{WrappedText, text_area, type_into};
use crate::tui::widgets::{Canvas, Scroll};
use crate::workspace::Document;
use crossterm::event::{KeyCode, KeyEvent};
use ratatui::layout::Rect;
use ratatui::style::{Modifier, Style};
use tui_textarea::TextArea;

const INVITATION: &str = "Type a model, a line for each variable:\n\n  x' = r*x*(1 - x/K)\n\n\
                          Ctrl+P makes an unknown name a parameter. Esc leaves the editor.";

/// The rest of a line stays plain, so that a huge one cannot slow every frame.
const MOST_COLOURED_TOKENS: usize = 2000;

#[derive(Default)]
pub struct ModelEditor {
    input: TextArea<'static>,
    scroll: Scroll,
}

impl ModelEditor {
    pub fn load(&mut self, model: &str, cursor: (usize, usize)) {
        self.input = text_area(model.strip_suffix('\n').unwrap_or(model), cursor);
    }

    pub fn text(&self) -> String {
        self.input.lines().join("\n") + "\n"
    }

    /// The line and the column.
    pub fn cursor(&self) -> (usize, usize) {
        self.input.cursor()
    }

    /// Ctrl+E goes to the end of the line, and with a selection Ctrl+C copies, whatever else they
    /// mean.
    pub fn claims(&self, key: KeyEvent) -> bool {
        key.code == KeyCode::Char('e')
            || (key.code == KeyCode::Char('c') && self.input.is_selecting())
    }

    /// Says whether the text has changed.
    pub fn press(&mut self, key: KeyEvent) -> bool {
        type_into(&mut self.input, key)
    }

    /// Says whether the text has changed.
    pub fn paste(&mut self, text: &str) -> bool {
        self.input.insert_str(text)
    }

    pub fn draw(
        &mut self,
        document: &Document,
        scene: &Scene,
        slot: Slot,
        canvas: &mut Canvas,
    ) -> Heading {
        let Slot { area, is_focused } = slot;
        let theme = canvas.theme;

        let mistake = Mistake::find(document, scene);
        let styles_of = |number: usize, line: &str| {
            let mut styles = syntax_styles(line, document, scene, theme);
            if let Some(mistake) = &mistake
                && mistake.line == number
            {
                mistake.mark(line, &mut styles, theme);
            }
            styles
        };
        let text = WrappedText::new(
            &self.input,
            area.width,
            Some(theme.dim),
            theme.selection,
            styles_of,
        );

        let mut footer = match error_text(document, scene) {
            Some(error) if is_focused => paragraph(&error, theme.error, area.width),
            None if is_blank(document) => paragraph(INVITATION, theme.dim, area.width),
            _ => Vec::new(),
        };
        footer.truncate(usize::from(area.height) * 2 / 3);

        let body = Rect {
            height: area.height - footer.len() as u16,
            ..area
        };
        if is_focused {
            self.scroll.reveal(text.cursor_row, body.height);
        }
        let first = self.scroll.settle(text.rows.len(), body.height);
        let details = self.scroll.draw(&text.rows, body, canvas);

        // The footer follows a short text after one empty row.
        let above = body.height.min(text.rows.len() as u16 + 1);
        canvas.put(
            &footer,
            Rect {
                y: area.y + above,
                height: area.height - above,
                ..area
            },
        );

        Heading {
            details,
            cursor: text.cursor_position(first, body),
        }
    }
}

fn is_blank(document: &Document) -> bool {
    document.model().trim().is_empty()
}

/// The place in the model's text that its error is about.
struct Mistake {
    line: usize,
    column: usize,
    bytes: usize,
}

impl Mistake {
    fn find(document: &Document, scene: &Scene) -> Option<Mistake> {
        if is_blank(document) {
            return None;
        }

        let span = scene.error.as_ref()?.in_model.as_ref()?.span;
        let (line, column) = span.line_and_column(document.model());
        Some(Mistake {
            line,
            column,
            bytes: span.end - span.start,
        })
    }

    fn mark(&self, line: &str, styles: &mut [Style], theme: &Theme) {
        let start = line
            .char_indices()
            .nth(self.column)
            .map_or(line.len(), |(byte, _)| byte);
        for style in styles.iter_mut().skip(start).take(self.bytes.max(1)) {
            *style = theme.error.add_modifier(Modifier::REVERSED);
        }
    }
}

/// A style for each byte of `line`, and for the cell after it.
fn syntax_styles(line: &str, document: &Document, scene: &Scene, theme: &Theme) -> Vec<Style> {
    let variables = scene
        .study()
        .map_or(&[][..], |study| &study.problem.system.variables);
    let tokens = tokenize(line);

    let mut styles = vec![Style::new(); line.len() + 1];
    for (index, token) in tokens.iter().enumerate().take(MOST_COLOURED_TOKENS) {
        let bytes = token.span.start..token.span.end;
        let word = &line[bytes.clone()];
        let is_called = tokens
            .get(index + 1)
            .is_some_and(|next| next.kind == Kind::Open('('));

        let style = match token.kind {
            Kind::Comment => theme.dim,
            Kind::Number(_) | Kind::Superscript(_) => theme.number,
            Kind::Name if variables.iter().any(|name| split_index(name).0 == word) => {
                theme.variable
            }
            Kind::Name if document.parameter_names().any(|name| name == word) => theme.parameter,
            Kind::Name if is_called || matches!(word, "for" | "in") => theme.function,
            _ => continue,
        };
        styles[bytes].fill(style);
    }
    styles
}

/// The scene's error as the user should read it, with the key that mends it.
pub fn error_text(document: &Document, scene: &Scene) -> Option<String> {
    let error = scene.error.as_ref()?;
    if is_blank(document) {
        return None;
    }
    let Some(problem) = &error.in_model else {
        return Some(error.message.to_string());
    };

    let (line, column) = problem.span.line_and_column(document.model());
    let remedy = match &problem.fix {
        Some(Fix::AddParameter(name)) => format!("\nCtrl+P makes {name} a parameter."),
        Some(Fix::RemoveParameter(name)) => format!("\nCtrl+P removes the parameter {name}."),
        None => String::new(),
    };
    Some(format!(
        "line {}, column {}: {}{remedy}",
        line + 1,
        column + 1,
        problem.message
    ))
}
