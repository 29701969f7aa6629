//! The panes, and the drawing that they share.

pub mod dialogs;
mod equilibria;
mod model;
mod parameters;
mod plots;
mod reduction;
mod report;
mod sheet;
mod text;

pub use report::Folds;
pub use text::clipped;

use super::app::App;
use super::screen::NOTICEABLE;
use crate::pages::Stage;
use crate::workspace::view::Pane;
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Modifier;
use ratatui::text::{Line, Span};

/// What a pane adds to its title row.
#[derive(Default)]
pub struct Heading {
    details: Vec<Span<'static>>,
    cursor: Option<Position>,
}

impl Heading {
    fn new(details: impl IntoIterator<Item = Span<'static>>) -> Heading {
        Heading { details: details.into_iter().collect(), cursor: None }
    }
}

/// Draws a pane under its title row, and gives the place of the text cursor if it has it.
pub fn draw(pane: Pane, area: Rect, app: &App, buffer: &mut Buffer) -> Option<Position> {
    let inner = Rect { y: area.y + 1, height: area.height.saturating_sub(1), ..area };
    let (name, stage, heading) = match pane {
        Pane::Model => ("Model", None, model::draw(inner, app, buffer)),
        Pane::Parameters => ("Parameters", None, parameters::draw(inner, app, buffer)),
        Pane::Equilibria => ("Equilibria", Some(Stage::Equilibria), equilibria::draw(inner, app, buffer)),
        Pane::Phase => ("Phase", Some(Stage::Portrait), plots::phase(inner, app, buffer)),
        Pane::Time => ("Time", Some(Stage::Solve), plots::time(inner, app, buffer)),
        Pane::Report => ("Report", Some(Stage::Report), report::draw(inner, app, buffer)),
        Pane::Equations => ("Equations", Some(Stage::Reduce), reduction::equations(inner, app, buffer)),
        Pane::Shares => ("Fast shares", Some(Stage::Reduce), plots::plain(pane, inner, app, buffer)),
        Pane::Error => ("Error", Some(Stage::Compare), reduction::error(inner, app, buffer)),
        Pane::Response => ("Emergent", Some(Stage::Examine), plots::plain(pane, inner, app, buffer)),
        Pane::Trust => ("Trust", Some(Stage::Examine), reduction::trust(inner, app, buffer)),
        Pane::Findings => ("Findings", None, sheet::findings(inner, app, buffer)),
        Pane::Main | Pane::Second | Pane::Third | Pane::Fourth => (
            app.panel(pane).map_or("", |panel| panel.title.as_str()),
            None,
            sheet::figure(pane, inner, app, buffer),
        ),
    };
    let (theme, scene, focused) = (&app.preferences.theme, &app.scene, app.view.focus == pane);
    let is_late = |stage: Stage| {
        (scene.id != app.worker.latest_id || !scene.has(stage))
            && app.is_solving()
            && app.worker.submitted.elapsed() >= NOTICEABLE
    };
    let is_stale = stage
        .is_some_and(|stage| scene.study().is_some() && (scene.error.is_some() || is_late(stage)))
        || (super::layout::SURVEY_PANES.contains(&pane) && app.surveyor.is_stale());
    if is_stale {
        buffer.set_style(inner, Modifier::DIM);
    }
    buffer.set_string(
        area.x,
        area.y,
        "─".repeat(area.width.into()),
        if focused { theme.focus } else { theme.frame },
    );
    let title = if focused {
        Span::styled(format!("▸{name} "), theme.focus)
    } else {
        Span::raw(format!(" {name} "))
    };
    let mut line = Line::from(title);
    line.extend(is_stale.then(|| Span::styled("(stale) ", theme.warning)));
    // Details come in pairs, a symbol and its words, and a pair that does not fit is left out whole.
    for pair in heading.details.chunks(2) {
        if line.width() + pair.iter().map(Span::width).sum::<usize>() < area.width.into() {
            line.extend(pair.iter().cloned());
        }
    }
    let place = Rect {
        x: area.x + 1,
        width: (line.width() as u16).min(area.width.saturating_sub(1)),
        height: 1,
        ..area
    };
    place.positions().for_each(|position| {
        buffer[position].set_style(ratatui::style::Style::reset().patch(theme.text));
    });
    buffer.set_line(place.x, place.y, &line, place.width);
    heading.cursor.filter(|_| focused)
}
