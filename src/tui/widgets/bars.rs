//! What frames the panes: the title bar, the status bar, and the rules between columns.

use super::Canvas;
use super::text::{at_most, clipped, wrapped};
use crate::tui::error::Message;
use crate::tui::theme::Theme;
use crate::workspace::Document;
use crate::workspace::view::{Page, Pane};
use ratatui::layout::{Position, Rect};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Clear, Widget};
use std::time::Duration;
use unicode_width::UnicodeWidthStr;

/// A narrower bar has no right half.
const WIDTH_FOR_RIGHT_HALF: u16 = 50;
const WIDTH_FOR_PAGE_NAMES: u16 = 80;
const WIDTH_FOR_ROOMY_TABS: u16 = 132;
/// The spaces and the mark of unsaved work, around the workspace's title.
const TITLE_MARGIN: usize = 4;
/// Hints leave this free, so that they do not come and go with the progress.
const PROGRESS_WIDTH: usize = 14;
const MOST_MESSAGE_ROWS: usize = 4;

/// In the order of their keys.
const PAGES: [Page; 7] = [
    Page::Explore,
    Page::Reduce,
    Page::Bifurcate,
    Page::Space,
    Page::Chance,
    Page::Formulas,
    Page::Fit,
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
        let origin = document.origin.to_string();
        title = origin.rsplit('/').next().unwrap_or_default().into();
    }
    let tabs_width = if area.width < WIDTH_FOR_RIGHT_HALF {
        0
    } else {
        tabs.width()
    };
    let room = usize::from(area.width).saturating_sub(TITLE_MARGIN + tabs_width);

    // The program's name gives way to the workspace's.
    let name = Line::from(vec![
        Span::styled(" ecophase", theme.focus),
        Span::styled(" ·", theme.dim),
    ]);
    let mut left = if name.width() + title.width() <= room {
        name
    } else {
        Line::default()
    };
    left.extend([
        Span::raw(" "),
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

/// The page whose tab is at column `x` of a title bar.
pub fn page_at(x: u16, shown: Page, width: u16) -> Option<Page> {
    if width < WIDTH_FOR_RIGHT_HALF {
        return None;
    }

    let tabs = tabs(shown, width, &Theme::default());
    let offset = usize::from(x).checked_sub(usize::from(width).saturating_sub(tabs.width()))?;
    let place = place_at(offset, tabs.spans.iter().map(Span::width))?;
    PAGES.get(place).copied()
}

/// The key of the hint at column `x` of a status bar.
pub fn hint_at<'a>(x: u16, hints: &[&'a str], width: u16) -> Option<&'a str> {
    let shown = hints_that_fit(hints, width);
    let place = place_at(x.into(), shown.iter().map(|hint| hint_width(hint)))?;
    shown[place].split(' ').next()
}

/// Which of some things that stand side by side covers column `x`.
fn place_at(x: usize, mut widths: impl Iterator<Item = usize>) -> Option<usize> {
    let mut end = 0;
    widths.position(|width| {
        end += width;
        x < end
    })
}

/// A message takes the place of the hints, and of the progress and the rows above if it is long.
pub fn draw_status_bar(
    message: Option<&Message>,
    hints: &[&str],
    progress: &Progress,
    area: Rect,
    canvas: &mut Canvas,
) {
    let theme = canvas.theme;
    let mut rows = match message {
        Some(Ok(news)) => wrapped(Span::raw(" "), news, theme.good, area.width - 1),
        Some(Err(problem)) => {
            let mark = Span::styled(" ! ", theme.error);
            wrapped(mark, &problem.to_string(), theme.error, area.width - 1)
        }
        None => vec![hint_line(hints_that_fit(hints, area.width), canvas)],
    };
    rows = at_most(rows, MOST_MESSAGE_ROWS);
    let left = rows.pop().unwrap_or_default();

    let above = Rect {
        y: area.y - rows.len() as u16,
        height: rows.len() as u16,
        ..area
    };
    Clear.render(above, canvas.buffer);
    canvas.buffer.set_style(above, theme.text);
    canvas.put(&rows, above);

    let progress = progress.span(theme);
    let is_crowded = message.is_some() && left.width() + progress.width() >= area.width.into();
    let right = if is_crowded {
        Line::default()
    } else {
        progress.into()
    };
    draw_halves(&left, &right, area, canvas);
}

fn hints_that_fit<'a, 'h>(hints: &'a [&'h str], width: u16) -> &'a [&'h str] {
    let reserved = if width < WIDTH_FOR_RIGHT_HALF {
        0
    } else {
        PROGRESS_WIDTH
    };

    let room = usize::from(width) - reserved;
    let count = place_at(room, hints.iter().map(|hint| hint_width(hint)));
    &hints[..count.unwrap_or(hints.len())]
}

/// With a space on each side.
fn hint_width(hint: &str) -> usize {
    hint.width() + 2
}

/// Each hint is a key, a space and its meaning.
fn hint_line(hints: &[&str], canvas: &Canvas) -> Line<'static> {
    let mut line = Line::default();
    for (key, meaning) in hints.iter().filter_map(|hint| hint.split_once(' ')) {
        // In ASCII an arrow would read as `<`, which is another key.
        let key = match key {
            "←→" if canvas.ascii => "hl",
            "↑↓" if canvas.ascii => "jk",
            "←→↑↓" if canvas.ascii => "hjkl",
            _ => key,
        };
        line.push_span(Span::raw(format!(" {key} ")));
        line.push_span(Span::styled(format!("{meaning} "), canvas.theme.dim));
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
