//! A list to pick from, which narrows as the user types.

use super::{Reply, cancels, draw_window, is_line_end, row_step};
use crate::tui::error::WorkbenchError;
use crate::tui::widgets::Canvas;
use crate::tui::widgets::text::{clipped, padded, paragraph};
use crate::tui::widgets::text_area::{draw_entry, paste_on_one_line, text_area, type_into};
use crossterm::event::{KeyCode, KeyEvent};
use ratatui::layout::Constraint::{Fill, Length, Max};
use ratatui::layout::{Layout, Position, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use tui_textarea::TextArea;
use unicode_width::UnicodeWidthStr;

const WIDTH_FOR_PREVIEW: u16 = 60;
/// Beside a preview, a list shows its items' details only in a window this wide.
const WIDTH_FOR_DETAILS_AND_PREVIEW: u16 = 130;
const MOST_PROBLEM_ROWS: usize = 4;

/// What is picked. An axis is given by its number.
#[derive(Clone, Copy, PartialEq)]
pub enum Choosing {
    Workspace,
    Command,
    /// Of the phase plot.
    Axis(usize),
    /// Of the time plot.
    Series,
    /// For an axis of a diagram.
    Parameter(usize),
    BasinAxis(usize),
    /// What a sheet draws.
    Quantity,
}

impl Choosing {
    fn title(self) -> &'static str {
        match self {
            Choosing::Workspace => "ecophase · Gallery",
            Choosing::Command => "Commands",
            Choosing::Axis(axis) => ["Horizontal axis", "Vertical axis", "Third axis"][axis],
            Choosing::Series => "Add or remove a series",
            Choosing::Parameter(_) => "Choose a parameter",
            Choosing::BasinAxis(_) | Choosing::Quantity => "Choose what to draw",
        }
    }

    fn window_size(self, screen: Rect) -> [u16; 2] {
        match self {
            Choosing::Workspace => [screen.width, screen.height],
            Choosing::Command => [72, 16],
            _ => [44, 12],
        }
    }

    fn invitation(self) -> &'static str {
        match self {
            Choosing::Workspace => "type to search, or a file's path",
            _ => "type to search",
        }
    }
}

pub struct Item {
    name: String,
    detail: String,
    /// Shown beside the list while the item is selected.
    preview: String,
}

impl Item {
    pub fn new(name: &str, detail: &str) -> Item {
        Item {
            name: name.into(),
            detail: detail.into(),
            preview: String::new(),
        }
    }

    pub fn with_preview(self, preview: String) -> Item {
        Item { preview, ..self }
    }

    /// `words` are in lower case.
    fn holds_all(&self, words: &str) -> bool {
        let text = format!("{} {}", self.name, self.detail).to_lowercase();
        words.split_whitespace().all(|word| text.contains(word))
    }
}

pub struct Picker {
    pub choosing: Choosing,
    /// Why the last pick was refused.
    pub problem: Option<WorkbenchError>,
    items: Vec<Item>,
    query: TextArea<'static>,
    /// Among the items that match.
    selected: usize,
}

impl Picker {
    pub fn new(choosing: Choosing, items: Vec<Item>) -> Picker {
        Picker {
            choosing,
            problem: None,
            items,
            query: text_area("", (0, 0)),
            selected: 0,
        }
    }

    pub fn query_text(&self) -> &str {
        self.query.lines()[0].trim()
    }

    /// The items that hold every word of the query, those whose name starts with it first.
    fn matches(&self) -> Vec<&Item> {
        let typed = self.query_text();
        let query = typed.to_lowercase();

        let mut matches: Vec<&Item> = self
            .items
            .iter()
            .filter(|item| item.holds_all(&query))
            .collect();
        matches.sort_by_key(|item| {
            (
                item.name != typed,
                !item.name.to_lowercase().starts_with(&query),
            )
        });
        matches
    }

    /// Enter gives the name of the selected item.
    pub fn press(&mut self, key: KeyEvent) -> Reply<String> {
        if cancels(key) {
            return Reply::Cancelled;
        }

        if let Some(step) = row_step(key) {
            let last = self.matches().len().saturating_sub(1);
            self.selected = self.selected.saturating_add_signed(step).min(last);
        } else if key.code == KeyCode::Enter {
            match self.picked() {
                Some(name) => return Reply::Given(name),
                None => self.problem = Some(WorkbenchError::NothingMatches),
            }
        } else if !is_line_end(key) && type_into(&mut self.query, key) {
            self.selected = 0;
            self.problem = None;
        }
        Reply::Pending
    }

    /// In the gallery, a query that matches nothing is taken for a path.
    fn picked(&self) -> Option<String> {
        match self.matches().get(self.selected) {
            Some(item) => Some(item.name.clone()),
            None if self.choosing == Choosing::Workspace => Some(self.query_text().into()),
            None => None,
        }
    }

    pub(super) fn paste(&mut self, text: &str) {
        paste_on_one_line(&mut self.query, text);
    }

    pub(super) fn draw(&self, screen: Rect, canvas: &mut Canvas) -> Option<Position> {
        let theme = canvas.theme;
        let footer = "↑↓ choose  Enter open  Esc close";
        let size = self.choosing.window_size(screen);
        let inside = draw_window(self.choosing.title(), footer, size, screen, canvas);

        let problem = match &self.problem {
            Some(problem) => paragraph(&problem.to_string(), theme.error, inside.width),
            None => Vec::new(),
        };
        let problem_height = problem.len().min(MOST_PROBLEM_ROWS) as u16;
        let [query_area, problem_area, mut list_area] =
            Layout::vertical([Length(1), Length(problem_height), Fill(1)]).areas(inside);
        canvas.put(&problem, problem_area);

        let matches = self.matches();
        if self.choosing == Choosing::Workspace
            && list_area.width >= WIDTH_FOR_PREVIEW
            && let Some(item) = matches.get(self.selected)
        {
            let list_width = if list_area.width >= WIDTH_FOR_DETAILS_AND_PREVIEW {
                78
            } else {
                28
            };
            let [left, right] = Layout::horizontal([Length(list_width), Max(90)]).areas(list_area);
            draw_preview(item, right, canvas);
            list_area = left;
        }
        self.draw_list(&matches, list_area, canvas);

        let cursor = draw_entry(&self.query, query_area, canvas);
        if self.query.is_empty() {
            let invitation = Line::styled(format!("  {}", self.choosing.invitation()), theme.dim);
            canvas.put(&[invitation], query_area);
        }
        cursor
    }

    fn draw_list(&self, items: &[&Item], area: Rect, canvas: &mut Canvas) {
        let theme = canvas.theme;
        let width = usize::from(area.width);
        let widest_name = items
            .iter()
            .map(|item| item.name.width())
            .max()
            .unwrap_or(0);
        let name_width = widest_name.min(width.saturating_sub(3));
        let detail_width = width.saturating_sub(name_width + 4);

        let first = (self.selected + 1).saturating_sub(area.height.into());
        let mut rows = Vec::new();
        for (index, item) in items
            .iter()
            .enumerate()
            .skip(first)
            .take(area.height.into())
        {
            let is_selected = index == self.selected;
            let name_style = if is_selected {
                theme.selection
            } else {
                Style::new()
            };
            let detail = if detail_width > 6 {
                clipped(&item.detail, detail_width)
            } else {
                String::new()
            };

            rows.push(Line::from(vec![
                Span::styled(if is_selected { "▸ " } else { "  " }, theme.focus),
                Span::styled(padded(&item.name, name_width), name_style),
                Span::styled(format!("  {detail}"), theme.dim),
            ]));
        }
        canvas.put(&rows, area);
    }
}

fn draw_preview(item: &Item, area: Rect, canvas: &mut Canvas) {
    let mut rows = paragraph(&item.detail, canvas.theme.focus, area.width - 1);
    rows.push(Line::default());
    rows.extend(paragraph(&item.preview, Style::new(), area.width - 1));
    canvas.put(&rows, area);
}
