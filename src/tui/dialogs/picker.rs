//! A list to pick from, which narrows as the user types.

use super::item::matching;
use super::{Item, Reply, ShortCommand, Stroke};
use super::{cancels, draw_overflow, draw_window, row_step, row_step_by_letter};
use crate::tui::error::WorkbenchError;
use crate::tui::panes::moved_selection;
use crate::tui::widgets::completion::{Completion, expand_home};
use crate::tui::widgets::text::{at_most, clipped, padded, paragraph};
use crate::tui::widgets::text_area::{draw_field, paste_on_one_line, text_area, type_on_one_line};
use crate::tui::widgets::{Canvas, Scroll};
use crossterm::event::{KeyCode, KeyEvent};
use ratatui::layout::Constraint::{Fill, Length, Max};
use ratatui::layout::{Layout, Margin, Position, Rect};
use ratatui::style::{Modifier, Style};
use ratatui::text::{Line, Span};
use std::path::Path;
use tui_textarea::TextArea;
use unicode_width::UnicodeWidthStr;

const WIDTH_FOR_PREVIEW: u16 = 70;
/// Beside a preview, the list is as wide as its titles, or as its details too if there is room.
const GALLERY_WIDTHS: [u16; 2] = [44, 86];
const WIDEST_PREVIEW: u16 = 90;
/// A detail with less room than this is left out.
const NARROWEST_DETAIL: usize = 12;
const MOST_REMARK_ROWS: usize = 4;

/// What is picked. An axis is given by its number.
#[derive(Clone, Copy, PartialEq)]
pub enum Choosing {
    Workspace,
    Command,
    DataFile,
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
    /// Such a list fills the screen, has a preview, and takes a typed path.
    fn is_of_files(self) -> bool {
        matches!(self, Choosing::Workspace | Choosing::DataFile)
    }

    fn title(self) -> &'static str {
        match self {
            Choosing::Workspace => "ecophase · Gallery",
            Choosing::Command => "Commands",
            Choosing::DataFile => "Choose a table of observations",
            Choosing::Axis(axis) => ["Horizontal axis", "Vertical axis", "Third axis"][axis],
            Choosing::Series => "Add or remove a series",
            Choosing::Parameter(_) => "Choose a parameter",
            Choosing::BasinAxis(_) | Choosing::Quantity => "Choose what to draw",
        }
    }

    fn invitation(self) -> &'static str {
        match self {
            Choosing::Workspace | Choosing::DataFile => "type to search, or a file's path",
            Choosing::Command => "type to search, or w, q, wq, e FILE",
            _ => "type to search",
        }
    }

    fn footer(self) -> &'static str {
        match self {
            Choosing::Workspace => "j/k choose  Tab next heading  Enter open  Esc close",
            Choosing::Command => "↑↓ choose  Enter do it  Esc close",
            _ => "j/k choose  Enter take it  Esc close",
        }
    }
}

pub struct Picker {
    pub choosing: Choosing,
    /// Why the last pick was refused.
    pub problem: Option<WorkbenchError>,
    items: Vec<Item>,
    query: TextArea<'static>,
    completion: Completion,
    /// The items that answer the query, and the place among them of the selected one.
    shown: Vec<Item>,
    selected: usize,
    scroll: Scroll,

    // As last drawn.
    window: Rect,
    list: Rect,
    item_of_row: Vec<Option<usize>>,
}

impl Picker {
    pub fn new(choosing: Choosing, items: Vec<Item>) -> Picker {
        Picker {
            choosing,
            problem: None,
            shown: items.clone(),
            items,
            query: text_area("", (0, 0)),
            completion: Completion::default(),
            selected: 0,
            scroll: Scroll::default(),
            window: Rect::default(),
            list: Rect::default(),
            item_of_row: Vec::new(),
        }
    }

    pub fn query_text(&self) -> &str {
        self.query.lines()[0].trim()
    }

    /// Moves down by `step` items.
    pub(super) fn select(&mut self, step: isize) {
        self.selected = moved_selection(self.selected, step, self.shown.len());
    }

    /// Picking gives the item's value.
    pub fn handle(&mut self, stroke: Stroke) -> Reply<String> {
        match stroke {
            Stroke::Key(key) => return self.press(key),
            Stroke::Click(position) => return self.click(position),
            Stroke::Wheel(rows) => self.select(rows.signum()),
            Stroke::Paste(text) => {
                self.completion.end();
                paste_on_one_line(&mut self.query, text);
                self.narrow();
            }
        }
        Reply::Pending
    }

    fn press(&mut self, key: KeyEvent) -> Reply<String> {
        if key.code == KeyCode::Tab {
            self.press_tab();
            return Reply::Pending;
        }
        self.completion.end();

        // After `:` every letter is typed. In a list, j and k move until another key is typed.
        let step = if self.query.is_empty() && self.choosing != Choosing::Command {
            row_step_by_letter(key)
        } else {
            row_step(key)
        };

        if let Some(step) = step {
            self.select(step);
        } else if cancels(key) || (key.code == KeyCode::Backspace && self.is_empty_command()) {
            return Reply::Cancelled;
        } else if key.code == KeyCode::Enter {
            return self.pick();
        } else if type_on_one_line(&mut self.query, key) {
            self.narrow();
        }
        Reply::Pending
    }

    fn is_empty_command(&self) -> bool {
        self.choosing == Choosing::Command && self.query.is_empty()
    }

    /// Goes to the next heading, or completes a path.
    fn press_tab(&mut self) {
        if self.query.is_empty() {
            let heading = self.shown.get(self.selected).map(|item| item.heading);
            let mut later = self.selected..self.shown.len();
            let next = later.find(|&index| Some(self.shown[index].heading) != heading);
            self.selected = next.unwrap_or(0);
            return;
        }

        let path_start = match self.choosing {
            Choosing::Workspace | Choosing::DataFile => Some(0),
            Choosing::Command => ShortCommand::path_start(&self.query.lines()[0]),
            _ => None,
        };
        match path_start {
            Some(from) => {
                if self
                    .completion
                    .advance_path(&mut self.query, from, Path::new(""))
                {
                    self.narrow();
                }
            }
            None => self.select(1),
        }
    }

    /// A click selects. In the gallery, whose preview is worth reading, only a second one picks.
    fn click(&mut self, position: Position) -> Reply<String> {
        if !self.window.contains(position) && self.choosing != Choosing::Workspace {
            return Reply::Cancelled;
        }
        if !self.list.contains(position) {
            return Reply::Pending;
        }

        let row = self.scroll.row_at(position.y - self.list.y);
        let Some(&Some(item)) = self.item_of_row.get(row) else {
            return Reply::Pending;
        };
        let was_selected = std::mem::replace(&mut self.selected, item) == item;
        if was_selected || !self.choosing.is_of_files() {
            return self.pick();
        }
        Reply::Pending
    }

    /// In the gallery, a query that matches nothing is taken for a path.
    fn pick(&mut self) -> Reply<String> {
        match self.shown.get(self.selected) {
            Some(item) => Reply::Given(item.value.clone()),
            None if self.choosing.is_of_files() => Reply::Given(self.query_text().into()),
            None => {
                self.problem = Some(WorkbenchError::NothingMatches);
                Reply::Pending
            }
        }
    }

    /// After the query has changed.
    fn narrow(&mut self) {
        self.selected = 0;
        self.problem = None;

        // `/` starts a search, as it does everywhere, and may also start a path.
        let typed = self.query_text();
        let words = typed.strip_prefix('/').unwrap_or(typed);
        if words.is_empty() {
            self.shown = self.items.clone();
            return;
        }

        let mut shown = Vec::from_iter(self.item_typed_out());
        let is_new = |item: &&Item| shown.iter().all(|first| first.label != item.label);
        let matches = matching(&self.items, words).into_iter().filter(is_new);
        let matches: Vec<Item> = matches.cloned().collect();
        shown.extend(matches);

        for item in &mut shown {
            item.heading = "";
        }
        self.shown = shown;
    }

    /// The query itself, if it is a file's path or one of vim's commands.
    fn item_typed_out(&self) -> Option<Item> {
        let typed = self.query_text();
        match self.choosing {
            Choosing::Workspace if self.items.iter().any(|item| item.value == typed) => None,
            Choosing::Workspace | Choosing::DataFile => {
                expand_home(typed).is_file().then(|| Item::new(typed, ""))
            }
            Choosing::Command => Some(Item {
                label: ShortCommand::parse(typed)?.meaning(),
                ..Item::new(typed, "")
            }),
            _ => None,
        }
    }
}

/// Drawing.
impl Picker {
    pub(super) fn draw(&mut self, screen: Rect, canvas: &mut Canvas) -> Option<Position> {
        let theme = canvas.theme;
        let choosing = self.choosing;
        let size = self.window_size(screen);
        let inside = draw_window(choosing.title(), choosing.footer(), size, screen, canvas);
        self.window = inside;

        let remark = match &self.problem {
            Some(problem) => paragraph(&problem.to_string(), theme.error, inside.width),
            None if self.completion.candidates().is_empty() => Vec::new(),
            None => paragraph(&self.completion.file_names(), theme.dim, inside.width),
        };
        let remark = at_most(remark, MOST_REMARK_ROWS);
        let [query_area, remark_area, mut list_area] =
            Layout::vertical([Length(1), Length(remark.len() as u16), Fill(1)]).areas(inside);
        canvas.put(&remark, remark_area);

        if choosing.is_of_files() && list_area.width >= WIDTH_FOR_PREVIEW {
            let [least, most] = GALLERY_WIDTHS;
            let list_width = match choosing {
                Choosing::DataFile => list_area.width / 3,
                _ => (list_area.width / 2).clamp(least, most),
            };
            let [left, right] = Layout::horizontal([Length(list_width), Max(WIDEST_PREVIEW)])
                .spacing(1)
                .areas(list_area);
            if let Some(item) = self.shown.get(self.selected) {
                draw_preview(item, choosing, right, canvas);
            }
            list_area = left;
        }
        let overflow = self.draw_list(list_area, canvas);
        draw_overflow(overflow, inside, canvas);

        let query_area = query_area.inner(Margin::new(1, 0));
        if self.query.is_empty() {
            let invitation = Line::styled(format!(" {}", choosing.invitation()), theme.dim);
            canvas.put(&[invitation], query_area);
        }
        draw_field(&self.query, query_area, canvas)
    }

    fn window_size(&self, screen: Rect) -> [u16; 2] {
        let widths = self
            .items
            .iter()
            .map(|item| item.label.width() + item.detail.width());
        let widest = widths.max().unwrap_or(0);

        match self.choosing {
            Choosing::Workspace | Choosing::DataFile => [screen.width, screen.height],
            Choosing::Command => [86, (screen.height * 2 / 3).max(16)],
            _ => [
                (widest + 8).clamp(44, 76) as u16,
                (self.items.len() + 2).clamp(5, 30) as u16,
            ],
        }
    }

    /// Gives how many rows are out of view.
    fn draw_list(&mut self, area: Rect, canvas: &mut Canvas) -> Line<'static> {
        let theme = canvas.theme;
        let room = usize::from(area.width).saturating_sub(3);
        let widest = self.shown.iter().map(|item| item.label.width()).max();
        let label_width = widest.unwrap_or(0).min(room);
        let detail_width = room.saturating_sub(label_width + 2);

        let mut rows = Vec::new();
        let mut heading = "";
        self.item_of_row.clear();
        for (index, item) in self.shown.iter().enumerate() {
            let top = rows.len();
            if item.heading != heading {
                heading = item.heading;
                let style = theme.focus.add_modifier(Modifier::BOLD);
                rows.push(Line::styled(format!(" {heading}"), style));
                self.item_of_row.push(None);
            }

            let is_selected = index == self.selected;
            let style = if is_selected {
                theme.selection
            } else {
                Style::new()
            };
            let mut row = Line::from(vec![
                Span::styled(if is_selected { " ▸ " } else { "   " }, theme.focus),
                Span::styled(padded(&item.label, label_width), style),
            ]);
            if detail_width >= NARROWEST_DETAIL.min(item.detail.width()) {
                let detail = clipped(&item.detail, detail_width);
                row.push_span(Span::styled(format!("  {detail}"), theme.dim));
            }
            rows.push(row);
            self.item_of_row.push(Some(index));

            if is_selected {
                self.scroll.reveal(top, area.height);
                self.scroll.reveal(rows.len() - 1, area.height);
            }
        }

        self.list = area;
        Line::from(self.scroll.draw(&rows, area, canvas))
    }
}

fn draw_preview(item: &Item, choosing: Choosing, area: Rect, canvas: &mut Canvas) {
    let theme = canvas.theme;
    let width = area.width.saturating_sub(1);

    let mut rows = paragraph(&item.label, theme.focus, width);
    if !item.detail.is_empty() {
        rows.extend(paragraph(&item.detail, theme.dim, width));
    }
    rows.push(Line::default());
    if choosing == Choosing::DataFile && item.preview.contains('\n') {
        // The rows of a table are cut, so that its columns stay columns.
        let lines = item.preview.lines();
        rows.extend(lines.map(|line| Line::raw(clipped(line, width.into()))));
    } else {
        rows.extend(paragraph(&item.preview, Style::new(), width));
    }
    canvas.put(&at_most(rows, area.height.into()), area);
}
