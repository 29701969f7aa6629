//! What frames the panes: the title bar, the status bar, and the rules between columns.

use super::Canvas;
use super::text::clipped;
use crate::tui::error::Message;
use crate::tui::theme::Theme;
use crate::workspace::Document;
use crate::workspace::view::{Page, Pane};
use ratatui::layout::{Position, Rect};
use ratatui::text::{Line, Span};
use std::time::Duration;

/// A narrower bar has no right half.
const WIDTH_FOR_RIGHT_HALF: u16 = 50;
const WIDTH_FOR_PAGE_NAMES: u16 = 76;
const WIDTH_FOR_ROOMY_TABS: u16 = 110;
/// The program's name and the mark of unsaved work, around the workspace's title.
const TITLE_MARGIN: usize = 15;
/// Hints leave this free, so that they do not come and go with the progress.
const PROGRESS_WIDTH: usize = 14;

/// In the order of their keys.
const PAGES: [Page; 5] = [
    Page::Explore,
    Page::Reduce,
    Page::Bifurcate,
    Page::Space,
    Page::Chance,
];

/// What the right half of the status bar says.
pub enum Progress {
    Working {
        activity: &'static str,
        percent: u32,
    },
    /// The model has an error, and the pictures are of the last one that had none.
    Stale,
    Solved(Duration),
    Silent,
}

impl Progress {
    fn span(&self, theme: &Theme) -> Span<'static> {
        match *self {
            Progress::Working { activity, percent } => Span::styled(
                format!("{activity} {:>2} % ", percent.min(99)),
                theme.warning,
            ),
            Progress::Stale => Span::styled("stale ", theme.warning),
            Progress::Solved(elapsed) => Span::styled(
                format!("solved {} ms ", elapsed.as_millis().max(1)),
                theme.dim,
            ),
            Progress::Silent => Span::raw(""),
        }
    }
}

pub fn draw_title_bar(
    document: &Document,
    is_unsaved: bool,
    page: Page,
    area: Rect,
    canvas: &mut Canvas,
) {
    let theme = canvas.theme;
    let tabs = tabs(page, area.width, theme);

    let mut title = document.title().replace('\n', " ");
    if title.is_empty() {
        title = document.origin.to_string();
    }
    let tabs_width = if area.width < WIDTH_FOR_RIGHT_HALF {
        0
    } else {
        tabs.width()
    };
    let room = usize::from(area.width).saturating_sub(TITLE_MARGIN + tabs_width);

    let left = Line::from(vec![
        Span::styled(" ecophase", theme.focus),
        Span::styled(" · ", theme.dim),
        Span::raw(clipped(&title, room)),
        Span::styled(if is_unsaved { " •" } else { "" }, theme.warning),
    ]);
    draw_halves(&left, &tabs, area, canvas);
}

fn tabs(shown: Page, width: u16, theme: &Theme) -> Line<'static> {
    let mut tabs = Line::default();
    for (page, number) in PAGES.into_iter().zip(1..) {
        tabs.push_span(if page == shown {
            Span::styled(format!(" {number} {page:?} "), theme.selection)
        } else if width < WIDTH_FOR_PAGE_NAMES {
            Span::styled(format!(" {number}"), theme.dim)
        } else if width < WIDTH_FOR_ROOMY_TABS {
            Span::styled(format!(" {number} {page:?}"), theme.dim)
        } else {
            Span::styled(format!(" {number} {page:?} "), theme.dim)
        });
    }
    tabs.push_span(Span::raw(" "));
    tabs
}

/// A message takes the place of the hints, and of the progress too if it is long.
pub fn draw_status_bar(
    message: Option<&Message>,
    hints: &[&str],
    progress: &Progress,
    area: Rect,
    canvas: &mut Canvas,
) {
    let theme = canvas.theme;
    let left = match message {
        Some(Ok(news)) => Line::styled(format!(" {news}"), theme.good),
        Some(Err(problem)) => Line::styled(format!(" ! {problem}"), theme.error),
        None => hints_that_fit(hints, area.width, theme),
    };

    let progress = progress.span(theme);
    let is_crowded = message.is_some() && left.width() + progress.width() >= area.width.into();
    let right = if is_crowded {
        Line::default()
    } else {
        progress.into()
    };
    draw_halves(&left, &right, area, canvas);
}

/// Each hint is a key, a space and its meaning.
fn hints_that_fit(hints: &[&str], width: u16, theme: &Theme) -> Line<'static> {
    let reserved = if width < WIDTH_FOR_RIGHT_HALF {
        0
    } else {
        PROGRESS_WIDTH
    };

    let mut line = Line::default();
    for (key, meaning) in hints.iter().filter_map(|hint| hint.split_once(' ')) {
        let key = Span::raw(format!(" {key} "));
        let meaning = Span::styled(format!("{meaning} "), theme.dim);
        if line.width() + key.width() + meaning.width() + reserved > width.into() {
            break;
        }
        line.extend([key, meaning]);
    }
    line
}

/// `left` is cut short where it would run into `right`.
fn draw_halves(left: &Line, right: &Line, area: Rect, canvas: &mut Canvas) {
    let right_width = if area.width < WIDTH_FOR_RIGHT_HALF {
        0
    } else {
        right.width() as u16
    };
    canvas.buffer.set_line(
        area.x,
        area.y,
        left,
        area.width.saturating_sub(right_width + 1),
    );
    canvas.buffer.set_line(
        area.right().saturating_sub(right_width),
        area.y,
        right,
        right_width,
    );
}

/// The vertical rule to the left of each pane, joined to the title rows that meet it.
pub fn draw_rules(arranged: &[(Pane, Rect)], canvas: &mut Canvas) {
    for (_, area) in arranged.iter().filter(|(_, area)| area.x > 0) {
        let x = area.x - 1;
        for y in area.top()..area.bottom() {
            let joins_left = arranged
                .iter()
                .any(|(_, other)| other.right() == x && other.y == y);
            let joins_right = y == area.y;
            let above = canvas.buffer.cell(Position::new(x, y - 1));
            let joins_above =
                above.is_some_and(|cell| matches!(cell.symbol(), "│" | "┬" | "┼" | "├" | "┤"));

            let symbol = match (joins_left, joins_right) {
                (true, true) if joins_above => "┼",
                (true, true) => "┬",
                (true, false) => "┤",
                (false, true) => "├",
                (false, false) => "│",
            };
            canvas.buffer.set_string(x, y, symbol, canvas.theme.frame);
        }
    }
}
