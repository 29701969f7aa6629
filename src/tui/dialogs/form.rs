//! A table of fields that stand for parts of the workspace. `forms.rs` says which there are.

use super::{Reply, Stroke, cancels, draw_overflow, draw_window, is_enter, row_step};
use crate::tui::error::WorkbenchError;
use crate::tui::keymap::key_name;
use crate::tui::panes::moved_selection;
use crate::tui::widgets::completion::{Completion, expand_home};
use crate::tui::widgets::text::{at_most, clipped, paragraph};
use crate::tui::widgets::text_area::{
    draw_field, paste_on_one_line, selected_text, type_on_one_line,
};
use crate::tui::widgets::{Canvas, Scroll};
use crate::words::shortened;
use crate::workspace::{Document, Setting, WorkspaceError};
use crossterm::event::KeyEvent;
use ratatui::layout::Constraint::{Fill, Length, Min};
use ratatui::layout::{Layout, Margin, Position, Rect};
use ratatui::style::{Modifier, Style};
use ratatui::text::Line;
use std::collections::BTreeMap;
use std::ops::Range;
use std::path::PathBuf;
use tui_textarea::TextArea;
use unicode_width::UnicodeWidthStr;

/// With one column, and with more.
const WIDTHS: [u16; 2] = [76, 110];
const REMARK_ROWS: u16 = 3;

/// A heading, and a share of the width.
pub type Column = (&'static str, u16);

pub enum FormAnswer {
    Filled,
    /// The whole section with this key is to go.
    Remove(&'static str),
}

#[derive(Default)]
pub(super) struct Field {
    pub text: String,
    /// What holds while it is empty.
    pub placeholder: String,
    /// If it takes a path, the folder in which a relative one starts.
    pub folder: Option<PathBuf>,
}

#[derive(Default)]
pub(super) struct Label {
    pub text: String,
    /// Takes the place of the form's hint while the cursor is in this row.
    pub warning: Option<String>,
}

/// Its fields fill the rows from left to right, and each setting has a run of them.
#[derive(Default)]
pub struct Form {
    pub(super) title: String,
    pub(super) hint: String,
    pub(super) columns: &'static [Column],
    pub(super) labels: Vec<Label>,
    pub(super) fields: Vec<Field>,
    pub(super) settings: Vec<(Setting, Range<usize>)>,
    /// For some of the fields, what ← and → go through after the empty text.
    pub(super) choices: BTreeMap<usize, Vec<String>>,
    /// The section that Ctrl+X removes.
    pub section: Option<&'static str>,
    /// It has no settings, and is read by [`figure_wanted`](super::figure_wanted).
    pub is_of_figure: bool,
    /// For a table's columns: the workspace with that table, which its settings are written to.
    pub with_data: Option<Document>,
    /// The top of that table.
    pub(super) preview: Vec<String>,
    /// Enter goes to the next row, and hands the form in only from the last.
    pub(super) asks_in_turn: bool,
    /// Why the form was refused. It is shown until the next key.
    pub problem: Option<WorkbenchError>,

    /// The field with the cursor, and its text.
    at: usize,
    input: TextArea<'static>,
    completion: Completion,
    scroll: Scroll,
    /// The fields in view, as last drawn.
    places: Vec<(usize, Rect)>,
}

impl Form {
    /// Puts the cursor in a field, whose text is then selected.
    pub fn go_to(&mut self, field: usize) {
        self.at = field;
        self.input = selected_text(&self.fields[field].text);
    }

    /// `document` with what has been changed here. The rest keeps its spelling.
    pub fn written_to(&self, document: &Document) -> Result<Document, WorkspaceError> {
        let document = self.with_data.as_ref().unwrap_or(document);
        let mut changed = document.clone();
        for (setting, fields) in &self.settings {
            let texts: Vec<String> = self.fields[fields.clone()]
                .iter()
                .map(Field::entry)
                .collect();
            if texts != document.setting(setting) {
                changed.set_setting(setting, &texts)?;
            }
        }
        Ok(changed)
    }

    pub fn handle(&mut self, stroke: Stroke) -> Reply<FormAnswer> {
        self.problem = None;
        if !matches!(stroke, Stroke::Key(key) if key_name(key) == "Tab") {
            self.completion.end();
        }

        match stroke {
            Stroke::Key(key) => return self.press(key),
            Stroke::Wheel(rows) => self.move_down(rows.signum()),
            Stroke::Paste(text) => {
                paste_on_one_line(&mut self.input, text);
                self.keep_input();
            }
            Stroke::Click(position) => {
                let mut places = self.places.iter();
                if let Some(&(field, _)) = places.find(|(_, place)| place.contains(position)) {
                    self.go_to(field);
                }
            }
        }
        Reply::Pending
    }

    fn press(&mut self, key: KeyEvent) -> Reply<FormAnswer> {
        let count = self.fields.len();
        let is_in_last_row = self.row() + 1 == self.labels.len();
        if let Some(step) = row_step(key) {
            self.move_down(step);
            return Reply::Pending;
        }

        match key_name(key).as_str() {
            _ if cancels(key) => return Reply::Cancelled,
            _ if is_enter(key) && self.asks_in_turn && !is_in_last_row => {
                self.go_to((self.row() + 1) * self.columns.len());
            }
            _ if is_enter(key) => return Reply::Given(FormAnswer::Filled),
            "Ctrl+S" => return Reply::Given(FormAnswer::Filled),
            "Ctrl+X" if let Some(section) = self.section => {
                return Reply::Given(FormAnswer::Remove(section));
            }
            "←" if self.has_choices() => self.choose(-1),
            "→" if self.has_choices() => self.choose(1),
            "Tab" if self.complete_path() => self.keep_input(),
            "Tab" => self.go_to((self.at + 1) % count),
            "Shift+Tab" => self.go_to((self.at + count - 1) % count),
            _ => {
                type_on_one_line(&mut self.input, key);
                self.keep_input();
            }
        }
        Reply::Pending
    }

    fn has_choices(&self) -> bool {
        self.choices.contains_key(&self.at)
    }

    fn choose(&mut self, step: isize) {
        let field = &mut self.fields[self.at];
        let choices = &self.choices[&self.at];
        let count = choices.len() + 1;
        let chosen = choices.iter().position(|choice| *choice == field.text);

        let next = (chosen.unwrap_or(count - 1) + count).wrapping_add_signed(step) % count;
        field.text = choices.get(next).cloned().unwrap_or_default();
        self.go_to(self.at);
    }

    /// Says whether Tab had anything to add.
    fn complete_path(&mut self) -> bool {
        let field = &self.fields[self.at];
        let Some(folder) = &field.folder else {
            return false;
        };
        self.completion.advance_path(&mut self.input, 0, folder);
        self.input.lines()[0] != field.text
    }

    fn keep_input(&mut self) {
        self.fields[self.at].text = self.input.lines()[0].clone();
    }

    fn row(&self) -> usize {
        self.at / self.columns.len()
    }

    fn move_down(&mut self, step: isize) {
        let row = moved_selection(self.row(), step, self.labels.len());
        self.go_to(row * self.columns.len() + self.at % self.columns.len());
    }
}

impl Field {
    /// A workspace knows no `~`.
    pub fn entry(&self) -> String {
        let text = self.text.trim();
        match self.folder {
            Some(_) => expand_home(text).to_string_lossy().into(),
            None => text.into(),
        }
    }
}

/// Drawing.
impl Form {
    pub(super) fn draw(&mut self, screen: Rect, canvas: &mut Canvas) -> Option<Position> {
        let has_headings = self.columns.len() > 1;
        let heading_rows = u16::from(has_headings);
        let rows = self.labels.len().min(1000) as u16;
        let size = [
            WIDTHS[usize::from(has_headings)],
            heading_rows + rows + 1 + REMARK_ROWS,
        ];
        let inside = self.draw_frame(size, screen, canvas);

        let remark_rows = REMARK_ROWS.min(inside.height / 2);
        let gap = u16::from(inside.height >= size[1]);
        let heights = [
            Length(heading_rows),
            Min(1),
            Length(gap),
            Length(remark_rows),
        ];
        let [headings, table, _, remark] = Layout::vertical(heights).areas(inside);
        canvas.put(
            &at_most(self.remark(remark.width, canvas), remark_rows.into()),
            remark,
        );

        let columns = self.column_areas(table.inner(Margin::new(1, 0)));
        for ((heading, _), column) in self.columns.iter().zip(&columns[1..]) {
            let place = Rect {
                y: headings.y,
                height: headings.height,
                ..*column
            };
            canvas.put(&[Line::styled(*heading, canvas.theme.dim)], place);
        }

        let cursor = self.draw_table(&columns, canvas);
        let overflow = self
            .scroll
            .overflow(self.labels.len(), table.height, canvas.theme);
        draw_overflow(overflow.into(), inside, canvas);
        cursor
    }

    /// Draws the window, with the preview where there is room. Gives what is left of its inside.
    fn draw_frame(&self, [width, height]: [u16; 2], screen: Rect, canvas: &mut Canvas) -> Rect {
        let preview_rows = match self.preview.len() as u16 {
            0 => 0,
            count => (count + 1).min(screen.height / 3),
        };
        let size = [width, height + preview_rows];
        let inside = draw_window(&self.title, &self.footer(), size, screen, canvas);

        let [preview, rest] = Layout::vertical([Length(preview_rows), Fill(1)]).areas(inside);
        let preview = preview.inner(Margin::new(1, 0));
        let styled =
            |line: &String| Line::styled(clipped(line, preview.width.into()), canvas.theme.dim);
        let lines: Vec<Line> = self.preview.iter().map(styled).collect();
        canvas.put(&lines, preview);
        rest
    }

    fn footer(&self) -> String {
        let enter = if self.asks_in_turn && self.row() + 1 < self.labels.len() {
            "Enter next  Ctrl+S accept"
        } else {
            "Enter accept"
        };
        let remove = self.section.map_or("", |_| "Ctrl+X remove all  ");
        let choose = if self.has_choices() {
            "←→ choose  "
        } else {
            ""
        };
        format!("Tab ↑↓ move  {choose}{enter}  {remove}Esc cancel")
    }

    fn remark(&self, width: u16, canvas: &Canvas) -> Vec<Line<'static>> {
        let theme = canvas.theme;
        if let Some(problem) = &self.problem {
            paragraph(&problem.to_string(), theme.error, width)
        } else if !self.completion.candidates().is_empty() {
            paragraph(&self.completion.file_names(), theme.dim, width)
        } else if let Some(warning) = &self.labels[self.row()].warning {
            paragraph(warning, theme.warning, width)
        } else {
            paragraph(&self.hint, theme.dim, width)
        }
    }

    /// That of the labels comes first.
    fn column_areas(&self, table: Rect) -> Vec<Rect> {
        let widest = self.labels.iter().map(|label| label.text.width()).max();
        let label_width = widest.unwrap_or(0).min(usize::from(table.width) * 2 / 5);

        let mut widths = vec![Length(label_width as u16 + 1)];
        widths.extend(self.columns.iter().map(|&(_, share)| Fill(share)));
        Layout::horizontal(widths).spacing(1).split(table).to_vec()
    }

    fn draw_table(&mut self, columns: &[Rect], canvas: &mut Canvas) -> Option<Position> {
        let theme = canvas.theme;
        let labels = columns[0];
        self.scroll.reveal(self.row(), labels.height);
        let first = self.scroll.settle(self.labels.len(), labels.height);
        let last = self.labels.len().min(first + usize::from(labels.height));

        let texts = self.labels[first..last]
            .iter()
            .map(|label| label.text.as_str());
        let texts = shortened(
            &texts.collect::<Vec<_>>(),
            usize::from(labels.width).max(3) - 1,
        );

        let mut cursor = None;
        self.places.clear();
        for ((row, text), y) in (first..last).zip(texts).zip(labels.y..) {
            let style = match &self.labels[row].warning {
                _ if row == self.row() => theme.focus,
                Some(_) => theme.warning,
                None => Style::new(),
            };
            let on_row = |column: Rect| Rect {
                y,
                height: 1,
                ..column
            };
            canvas.put(&[Line::styled(text, style)], on_row(labels));

            for (index, &column) in (row * self.columns.len()..).zip(&columns[1..]) {
                cursor = cursor.or(self.draw_one_field(index, on_row(column), canvas));
                self.places.push((index, on_row(column)));
            }
        }
        cursor
    }

    fn draw_one_field(&self, index: usize, place: Rect, canvas: &mut Canvas) -> Option<Position> {
        let field = &self.fields[index];
        let width = usize::from(place.width);

        if field.text.is_empty() {
            let placeholder = match field.placeholder.as_str() {
                "" => "·".into(),
                text => clipped(text, width),
            };
            canvas.put(&[Line::styled(placeholder, canvas.theme.dim)], place);
        } else if index != self.at {
            canvas.put(&[Line::raw(clipped(&field.text, width))], place);
        }

        if index != self.at {
            return None;
        }
        canvas.buffer.set_style(place, Modifier::UNDERLINED);
        draw_field(&self.input, place, canvas)
    }
}
