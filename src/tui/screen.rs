//! One frame: the title bar, the panes, the status bar, and a dialog over them.

use super::app::App;
use super::{ascii, panes};
use crate::workspace::view::{Page, Pane};
use ratatui::Frame;
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::text::{Line, Span};
use std::time::Duration;

/// Work shorter than this is over before a progress figure could be read.
pub const NOTICEABLE: Duration = Duration::from_millis(150);

pub fn draw(frame: &mut Frame, app: &App) {
    let (area, theme) = (frame.area(), &app.preferences.theme);
    let buffer = frame.buffer_mut();
    buffer.set_style(area, theme.text);
    let mut cursor = None;
    if area.width < 24 || area.height < 6 {
        buffer.set_line(0, 0, &Line::from("ecophase needs 24x6"), area.width * area.height.min(1));
        return;
    }
    let arranged = app.arranged();
    for &(pane, place) in &arranged {
        cursor = cursor.or(panes::draw(pane, place, app, buffer));
    }
    draw_rules(&arranged, app, buffer);
    title_bar(app, area, buffer);
    status_bar(app, Rect { y: area.bottom() - 1, height: 1, ..area }, buffer);
    if let Some(dialog) = &app.dialog {
        cursor = panes::dialogs::draw(dialog, area, app, buffer);
    }
    ascii::sanitise(buffer, app.preferences.ascii);
    cursor.into_iter().for_each(|position| frame.set_cursor_position(position));
}

/// The vertical rules between columns, joined to the title rows that meet them.
fn draw_rules(arranged: &[(Pane, Rect)], app: &App, buffer: &mut Buffer) {
    for (_, area) in arranged.iter().filter(|(_, area)| area.x > 0) {
        let x = area.x - 1;
        for y in area.top()..area.bottom() {
            let from_left = arranged.iter().any(|(_, other)| other.right() == x && other.y == y);
            let has_above = buffer
                .cell(Position::new(x, y - 1))
                .is_some_and(|cell| matches!(cell.symbol(), "│" | "┬" | "┼" | "├" | "┤"));
            let symbol = match (from_left, y == area.y) {
                (true, true) => {
                    if has_above {
                        "┼"
                    } else {
                        "┬"
                    }
                }
                (true, false) => "┤",
                (false, true) => "├",
                (false, false) => "│",
            };
            buffer.set_string(x, y, symbol, app.preferences.theme.frame);
        }
    }
}

/// Draws `left`, cut short where it would run into `right`.
fn bar(left: Line, right: Line, area: Rect, buffer: &mut Buffer) {
    let right_width = if area.width < 50 { 0 } else { right.width() as u16 };
    buffer.set_line(area.x, area.y, &left, area.width.saturating_sub(right_width + 1));
    buffer.set_line(area.right().saturating_sub(right_width), area.y, &right, right_width);
}

fn title_bar(app: &App, area: Rect, buffer: &mut Buffer) {
    let theme = &app.preferences.theme;
    let title = Some(app.document.title().replace('\n', " "))
        .filter(|title| !title.is_empty())
        .unwrap_or_else(|| app.document.origin.to_string());
    let tab = |(page, number): (Page, u8)| match (app.view.page == page, area.width) {
        (true, _) => Span::styled(format!(" {number} {page:?} "), theme.selection),
        (false, ..76) => Span::styled(format!(" {number}"), theme.dim),
        (false, _) => {
            Span::styled(format!(" {number} {page:?}{}", if area.width < 110 { "" } else { " " }), theme.dim)
        }
    };
    let tabs: Line = [Page::Explore, Page::Reduce, Page::Bifurcate, Page::Space, Page::Chance]
        .into_iter()
        .zip(1..)
        .map(tab)
        .chain([Span::raw(" ")])
        .collect();
    let title = panes::clipped(
        &title,
        usize::from(area.width).saturating_sub(15 + if area.width < 50 { 0 } else { tabs.width() }),
    );
    let left = vec![
        Span::styled(" ecophase", theme.focus),
        Span::styled(" · ", theme.dim),
        Span::raw(title),
        Span::styled(if app.is_unsaved() { " •" } else { "" }, theme.warning),
    ];
    bar(left.into(), tabs, area, buffer);
}

/// The most useful first, since a narrow screen drops the last ones.
fn hints(app: &App) -> &'static [&'static str] {
    match app.view.focus {
        Pane::Model => &[
            "Esc leave",
            "Ctrl+U undo",
            "Ctrl+S save",
            "Tab pane",
            "Ctrl+R redo",
            "Ctrl+P new parameter",
            "F1 help",
        ],
        Pane::Phase if app.crosshair.is_some() => &[
            "←→↑↓ move",
            "Enter start",
            "r backwards",
            "d remove",
            "Esc done",
            "O linearize",
            "+- zoom",
            "HJKL far",
            "? help",
        ],
        Pane::Phase => &[
            "? help",
            "←→↑↓ pan",
            "+- zoom",
            "f fit",
            "c crosshair",
            "x/y axes",
            "D 3-D",
            "l/k log",
            "p pin",
            "z full screen",
            "Tab pane",
        ],
        Pane::Time => {
            &["? help", "←→ pan", "+- zoom", "f fit", "y series", "l log", "z full screen", "Tab pane"]
        }
        Pane::Parameters if app.view.page == Page::Reduce => &[
            "? help",
            "←→ adjust",
            "+- order",
            "Tab pane",
            "w workspace",
            "b branch",
            "v curve",
            "$ LaTeX",
            "z zoom",
            "q quit",
        ],
        Pane::Findings => {
            &["? help", "↑↓ choose", "Enter jump", "C copy", "z full screen", "Tab pane", "q quit"]
        }
        Pane::Main | Pane::Second | Pane::Third | Pane::Fourth if app.view.page != Page::Space => {
            &["? help", "←→ cursor", "y quantity", "Ctrl+E write", "z full screen", "Tab pane", "q quit"]
        }
        Pane::Parameters | Pane::Main | Pane::Second | Pane::Third | Pane::Fourth
            if app.view.page == Page::Space =>
        {
            &[
                "? help",
                "Space play",
                "←→ adjust",
                "0 restart",
                "j step",
                "[] speed",
                "y species",
                "v threshold",
                "Tab pane",
                "z zoom",
            ]
        }
        Pane::Parameters if app.view.page == Page::Bifurcate => &[
            "? help",
            "←→ adjust",
            "3 this parameter",
            "v next diagram",
            "x/y axes",
            "Tab pane",
            "z zoom",
            "Ctrl+E write",
        ],
        Pane::Parameters if app.view.page == Page::Chance => &[
            "? help",
            "←→ adjust",
            "↑↓ choose",
            "v next figure",
            "N new seed",
            "y quantity",
            "Tab pane",
            "z zoom",
            "Ctrl+E write",
        ],
        Pane::Parameters | Pane::Main | Pane::Second | Pane::Third | Pane::Fourth => &[
            "←→ adjust",
            "↑↓ choose",
            "Tab pane",
            "e edit",
            "? help",
            "q quit",
            "i notes",
            "Enter type",
            "p pin",
            "z zoom",
            ": command",
            "Ctrl+S save",
        ],
        Pane::Equilibria => {
            &["? help", "↑↓ choose", "Enter start beside it", "z full screen", "Tab pane", "q quit"]
        }
        Pane::Shares | Pane::Error | Pane::Response => {
            &["? help", "+- order", "v curve", "z full screen", "Tab pane", "q quit"]
        }
        Pane::Report => &[
            "? help",
            "↑↓ choose",
            "Enter unfold",
            "a all",
            "z full screen",
            "V own Lyapunov",
            "Tab pane",
            "q quit",
        ],
        Pane::Equations | Pane::Trust => &["? help", "↑↓ scroll", "z full screen", "Tab pane", "q quit"],
    }
}

fn status_bar(app: &App, area: Rect, buffer: &mut Buffer) {
    let theme = &app.preferences.theme;
    let progress = match app.scene.working {
        _ if app.surveyor.is_busy && app.surveyor.submitted.elapsed() >= NOTICEABLE => {
            Span::styled(format!("working {:>2} % ", app.surveyor.control.percent().min(99)), theme.warning)
        }
        _ if app.is_solving() && app.worker.submitted.elapsed() >= NOTICEABLE => {
            let activity = app
                .scene
                .working
                .filter(|_| app.scene.id == app.worker.latest_id)
                .map_or("working", |stage| stage.activity());
            Span::styled(format!("{activity} {:>2} % ", app.worker.control.percent().min(99)), theme.warning)
        }
        _ if app.scene.error.is_some() => {
            Span::styled(if app.scene.study().is_some() { "stale " } else { "" }, theme.warning)
        }
        _ if app.scene.study().is_none() || app.is_catching_up() => Span::raw(""),
        _ => Span::styled(format!("solved {} ms ", app.scene.elapsed.as_millis().max(1)), theme.dim),
    };
    let left = match &app.message {
        Some(Ok(news)) => Line::styled(format!(" {news}"), theme.good),
        Some(Err(problem)) => Line::styled(format!(" ! {problem}"), theme.error),
        None => {
            let mut line = Line::default();
            for (key, meaning) in hints(app).iter().filter_map(|hint| hint.split_once(' ')) {
                let spans = [Span::raw(format!(" {key} ")), Span::styled(format!("{meaning} "), theme.dim)];
                if line.width()
                    + spans.iter().map(Span::width).sum::<usize>()
                    + if area.width < 50 { 0 } else { 14 }
                    > area.width.into()
                {
                    break;
                }
                line.extend(spans);
            }
            line
        }
    };
    let crowded = app.message.is_some() && left.width() + progress.width() >= area.width.into();
    bar(left, if crowded { Line::default() } else { progress.into() }, area, buffer);
}
