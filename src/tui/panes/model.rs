//! The model editor: syntax colours, wrapped lines, completion, and the error where it is.

use super::{Heading, Slot};
use crate::expr::token::{Kind, is_name, tokenize};
use crate::expr::{Fix, Unary};
use crate::model::split_index;
use crate::pages::Scene;
use crate::tui::sliders::Constant;
use crate::tui::theme::Theme;
use crate::tui::widgets::completion::Completion;
use crate::tui::widgets::text::{at_most, clipped, paragraph};
use crate::tui::widgets::text_area::{WrappedText, place_cursor, text_area, type_into};
use crate::tui::widgets::{Canvas, Scroll};
use crate::workspace::Document;
use crossterm::event::{KeyCode, KeyEvent};
use ratatui::layout::{Position, Rect};
use ratatui::style::{Modifier, Style};
use ratatui::text::{Line, Span};
use std::collections::BTreeSet;
use tui_textarea::TextArea;
use unicode_width::UnicodeWidthStr;

const INVITATION: &str = "Type or paste a model and its values:\n\n  dN/dt = r*N*(1 - N/K)\n  \
                          r = 0.5, K = 100\n  N(0) = 5\n\nEsc turns the values into sliders.";
const EMPTY: &str = "Press e to type a model, or o for the gallery.";
const VALUES_WAIT: &str = "Esc turns the values into sliders.";

/// The rest of a line stays plain, so that a huge one cannot slow every frame.
const MOST_COLOURED_TOKENS: usize = 2000;
/// Names are offered unasked once so many characters are typed, and no more than so many.
const LEAST_TYPED: usize = 2;
const MOST_OFFERED: usize = 5;
/// No screen gives the pane more rows.
const MOST_COUNTED_ROWS: usize = 200;

/// What the editor shows besides its text.
pub struct Context<'a> {
    pub document: &'a Document,
    pub scene: &'a Scene,
    pub constants: &'a [Constant],
    pub is_typing: bool,
}

#[derive(Default)]
pub struct ModelEditor {
    input: TextArea<'static>,
    pub scroll: Scroll,
    completion: Completion,
    /// The last key was typed into a name, so the names that start so are shown.
    is_offering: bool,

    // As last drawn: the line and the column at which each row starts, and the columns before.
    starts: Vec<(usize, usize)>,
    margin: usize,
}

impl ModelEditor {
    pub fn load(&mut self, model: &str, cursor: (usize, usize)) {
        self.input = text_area(model.strip_suffix('\n').unwrap_or(model), cursor);
        self.end_completion();
    }

    pub fn text(&self) -> String {
        self.input.lines().join("\n") + "\n"
    }

    /// The line and the column.
    pub fn cursor(&self) -> (usize, usize) {
        self.input.cursor()
    }

    /// The rows that the text takes.
    pub fn height(&self, width: u16) -> u16 {
        WrappedText::height(&self.input, width, MOST_COUNTED_ROWS) as u16
    }

    pub fn is_empty(&self) -> bool {
        self.input.lines().iter().all(|line| line.trim().is_empty())
    }

    /// The columns in which no line of a short text would wrap.
    pub fn width(&self) -> usize {
        let lines = self.input.lines().iter().take(MOST_COUNTED_ROWS);
        lines.map(|line| line.width()).max().unwrap_or(0) + "1  ".len()
    }

    /// Tab completes, Ctrl+E goes to the end of the line, and with a selection Ctrl+C copies,
    /// whatever else they mean.
    pub fn claims(&self, key: KeyEvent) -> bool {
        matches!(key.code, KeyCode::Tab | KeyCode::Char('e'))
            || (key.code == KeyCode::Char('c') && self.input.is_selecting())
    }

    /// Says whether the text has changed.
    pub fn press(&mut self, key: KeyEvent, document: &Document) -> bool {
        if key.code == KeyCode::Tab {
            let typed = self.name_before_cursor().to_string();
            let names = self.names_starting_with(&typed, document);
            return self.completion.advance(&mut self.input, &typed, names);
        }

        self.completion.end();
        let has_changed = type_into(&mut self.input, key);
        self.is_offering = has_changed && matches!(key.code, KeyCode::Char(_));
        has_changed
    }

    /// Says whether the text has changed.
    pub fn paste(&mut self, text: &str) -> bool {
        self.end_completion();
        self.input.insert_str(text)
    }

    /// Moves down by `step` rows, while the text is only read.
    pub fn select(&mut self, step: isize) {
        let cursor = self.cursor();
        let row = self.starts.iter().rposition(|&start| start <= cursor);
        self.point_at(row.unwrap_or(0).saturating_add_signed(step), 0);
    }

    /// Puts the cursor on a row, at `x` columns from the pane's edge or as near as there is text.
    pub fn point_at(&mut self, row: usize, x: u16) {
        let Some(&(line, first)) = self.starts.get(row).or(self.starts.last()) else {
            return;
        };
        let mut column = first + usize::from(x).saturating_sub(self.margin);
        if let Some(&(next_line, next)) = self.starts.get(row.saturating_add(1))
            && next_line == line
        {
            column = column.min(next - 1);
        }

        place_cursor(&mut self.input, (line, column));
        self.end_completion();
    }

    pub fn end_completion(&mut self) {
        self.completion.end();
        self.is_offering = false;
    }

    fn name_before_cursor(&self) -> &str {
        let (row, column) = self.cursor();
        let line = &self.input.lines()[row];
        let end = line
            .char_indices()
            .nth(column)
            .map_or(line.len(), |(byte, _)| byte);

        let last = tokenize(&line[..end]).pop();
        match last {
            Some(token) if token.kind == Kind::Name && token.span.end == end => {
                &line[token.span.start..end]
            }
            _ => "",
        }
    }

    /// The model's own names in order, or else the functions.
    fn names_starting_with(&self, typed: &str, document: &Document) -> Vec<String> {
        if typed.is_empty() {
            return Vec::new();
        }

        let mut names: BTreeSet<&str> = document.parameter_names().collect();
        for line in self.input.lines() {
            names.extend(names_in(line));
        }

        let goes_on = |name: &&str| name.starts_with(typed) && *name != typed;
        let own: Vec<String> = names
            .into_iter()
            .filter(goes_on)
            .map(String::from)
            .collect();
        if !own.is_empty() {
            return own;
        }
        let functions = Unary::NAMED.iter().map(|(name, _)| *name);
        functions.filter(goes_on).map(String::from).collect()
    }
}

/// With `N` for the `dN` of `dN/dt`.
fn names_in(line: &str) -> impl Iterator<Item = &str> {
    let tokens = tokenize(line).into_iter().take(MOST_COLOURED_TOKENS);
    tokens.filter_map(move |token| {
        let word = &line[token.span.start..token.span.end];
        let is_derivative = line[token.span.end..].replace(' ', "").starts_with("/dt");
        let name = word
            .strip_prefix('d')
            .filter(|_| is_derivative)
            .unwrap_or(word);
        (is_name(name) && name != "dt").then_some(name)
    })
}

/// Drawing.
impl ModelEditor {
    pub fn draw(&mut self, context: &Context, slot: Slot, canvas: &mut Canvas) -> Heading {
        let Slot { area, is_focused } = slot;
        let theme = canvas.theme;
        let is_typing = context.is_typing;

        let mut text = self.wrapped(context, area.width, theme);
        add_values(&mut text, self.input.lines(), context, area.width, theme);
        if is_focused && !is_typing && !is_blank(context.document) {
            let margin = &mut text.rows[text.cursor_row].spans[0];
            margin.style = margin.style.patch(theme.selection);
        }

        let footer = at_most(
            footer(context, area.width, theme),
            usize::from(area.height) * 4 / 5,
        );
        let body = Rect {
            height: area.height - footer.len() as u16,
            ..area
        };
        if is_focused {
            self.scroll.reveal(text.cursor_row, body.height);
        }
        let first = self.scroll.settle(text.rows.len(), body.height);
        let mut details = self.scroll.draw(&text.rows, body, canvas);

        // The footer follows a short text after one empty row.
        let above = usize::from(body.height).min(text.rows.len() + 1) as u16;
        canvas.put(
            &footer,
            Rect {
                y: area.y + above,
                height: area.height - above,
                ..area
            },
        );

        let mut cursor = None;
        if is_typing {
            details.push(Span::styled("-- typing -- ", theme.warning));
            cursor = text.cursor_position(first, body);
        }
        if let Some(cursor) = cursor {
            self.draw_offers(context.document, cursor, area, canvas);
        }

        self.margin = text.margin;
        self.starts = text.starts;
        Heading { details, cursor }
    }

    fn wrapped(&self, context: &Context, width: u16, theme: &Theme) -> WrappedText {
        let mistake = Mistake::find(context);
        let styles_of = |number: usize, line: &str| {
            let mut styles = syntax_styles(line, context, theme);
            if let Some(mistake) = &mistake
                && mistake.line == number
            {
                mistake.mark(line, &mut styles, theme);
            }
            styles
        };
        WrappedText::new(
            &self.input,
            width,
            Some(theme.dim),
            theme.selection,
            styles_of,
        )
    }

    /// The names that Tab would type, under the cursor or else above it.
    fn draw_offers(&self, document: &Document, cursor: Position, area: Rect, canvas: &mut Canvas) {
        let typed = self.name_before_cursor();
        let names = match self.completion.candidates() {
            [] if self.is_offering && typed.chars().count() >= LEAST_TYPED => {
                self.names_starting_with(typed, document)
            }
            candidates => candidates.to_vec(),
        };
        let Some(widest) = names.iter().map(|name| name.chars().count()).max() else {
            return;
        };

        let below = area.bottom() - cursor.y - 1;
        let above = cursor.y - area.y;
        let count = names.len().min(MOST_OFFERED).min(below.max(above).into());
        let shown = self.completion.shown();
        let first = shown.map_or(0, |shown| (shown + 1).saturating_sub(count));

        let left_out = names.len() - count;
        let width = (widest + if left_out > 0 { 7 } else { 2 }).min(area.width.into());
        let mut rows = Vec::new();
        for (index, name) in names.iter().enumerate().skip(first).take(count) {
            let mut text = format!(" {name:<widest$} ");
            if left_out > 0 && rows.len() + 1 == count {
                text += &format!("+{left_out}");
            }
            let style = if shown == Some(index) {
                canvas.theme.selection
            } else {
                canvas.theme.dim.add_modifier(Modifier::REVERSED)
            };
            let text = format!("{:<width$}", clipped(&text, width));
            rows.push(Line::styled(text, Style::reset().patch(style)));
        }

        let (width, height) = (width as u16, count as u16);
        let start = usize::from(cursor.x).saturating_sub(typed.chars().count() + 1) as u16;
        let x = start.clamp(area.x, area.right() - width);
        let y = if height <= below {
            cursor.y + 1
        } else {
            cursor.y - height
        };
        canvas.put(&rows, Rect::new(x, y, width, height));
    }
}

/// Writes the value of a definition such as R0 after its line, where there is room.
fn add_values(
    text: &mut WrappedText,
    lines: &[String],
    context: &Context,
    width: u16,
    theme: &Theme,
) {
    if context.constants.is_empty() {
        return;
    }

    for (index, &(line, _)) in text.starts.iter().enumerate().take(MOST_COUNTED_ROWS) {
        let is_last_row = text.starts.get(index + 1).is_none_or(|next| next.0 != line);
        let Some((name, formula)) = lines[line].split_once('=') else {
            continue;
        };
        let Some(constant) = context.constants.iter().find(|c| c.name == name.trim()) else {
            continue;
        };

        let value = Span::styled(format!("= {}", constant.text()), theme.dim);
        let goes_on = tokenize(formula)
            .last()
            .is_none_or(|last| last.kind.continues_line());
        let says_more = formula.trim().parse::<f64>().is_err() && !goes_on;
        let row = &mut text.rows[index];
        if is_last_row && says_more && row.width() + value.width() <= width.into() {
            row.push_span(value);
        }
    }
}

/// While the text is only read, its error is shown in another pane.
fn footer(context: &Context, width: u16, theme: &Theme) -> Vec<Line<'static>> {
    let Context {
        document, scene, ..
    } = context;
    if is_blank(document) {
        let advice = if context.is_typing { INVITATION } else { EMPTY };
        return paragraph(advice, theme.dim, width);
    }

    match error_text(document, scene) {
        Some(_) if waits_for_values(context) => paragraph(VALUES_WAIT, theme.dim, width),
        Some(error) if context.is_typing => paragraph(&error, theme.error, width),
        _ => Vec::new(),
    }
}

fn is_blank(document: &Document) -> bool {
    document.model().trim().is_empty()
}

/// Whether the mistake lies in a line of values that is being typed, which is none at all.
fn waits_for_values(context: &Context) -> bool {
    context.is_typing && is_in_line_of_values(context.document, context.scene)
}

fn is_in_line_of_values(document: &Document, scene: &Scene) -> bool {
    let Some(problem) = scene
        .error
        .as_ref()
        .and_then(|error| error.in_model.as_ref())
    else {
        return false;
    };
    let (number, _) = problem.span.line_and_column(document.model());
    let line = document.model().lines().nth(number);
    line.is_some_and(|line| document.is_line_of_values(line))
}

/// The place in the model's text that its error is about.
struct Mistake {
    line: usize,
    column: usize,
    bytes: usize,
}

impl Mistake {
    fn find(context: &Context) -> Option<Mistake> {
        if is_blank(context.document) || waits_for_values(context) {
            return None;
        }

        let span = context.scene.error.as_ref()?.in_model.as_ref()?.span;
        let (line, column) = span.line_and_column(context.document.model());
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
fn syntax_styles(line: &str, context: &Context, theme: &Theme) -> Vec<Style> {
    let Context {
        document, scene, ..
    } = context;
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
        _ if is_in_line_of_values(document, scene) => {
            "\nCtrl+P turns the values into sliders.".into()
        }
        Some(Fix::AddParameter(_)) => "\nCtrl+P makes all unknown names parameters.".into(),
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
