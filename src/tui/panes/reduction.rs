//! The panes of the Reduce page.

use super::Heading;
use super::model::error_text;
use super::plots::{plain, show};
use super::text::{findings, paragraph, scrolled, wrapped};

use crate::pages::Stage;
use crate::report::{attractor_lines, convergence_table, derivation_lines, step_table, trust_lines};
use crate::tui::app::App;
use crate::words::aligned;
use crate::workspace::view::Pane;
use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::{Modifier, Style};
use ratatui::text::{Line, Span};

const ADVICE: &str = "This page is for a model with a fast and a slow time scale. Write its fast terms over \
                      a small parameter, as in (k12*n2 - k21*n1)/eps, then press E to name that parameter. \
                      A map's fast step goes under `repeat k:`. For an example, press o and open \
                      prey-refuge.";

pub fn equations(area: Rect, app: &App, buffer: &mut Buffer) -> Heading {
    let (theme, scene) = (&app.preferences.theme, &app.scene);
    let mut rows: Vec<Line> =
        error_text(app).iter().flat_map(|error| paragraph(error, theme.error, area.width)).collect();
    match &scene.reduction {
        Some(Ok(reduction)) => {
            let mut lines = derivation_lines(reduction);
            if let Some(examined) =
                scene.examined.as_ref().filter(|examined| examined.trust.attractors.len() > 1)
            {
                lines.push("Fast attractors (b starts on the next):".into());
                lines.extend(
                    attractor_lines(&examined.reduction, &examined.trust)
                        .iter()
                        .map(|line| format!("  {line}")),
                );
            }
            for line in lines {
                let style = if line.contains("' = ") || line.contains("(t+1) = ") {
                    Style::new().add_modifier(Modifier::BOLD)
                } else {
                    Style::new()
                };
                rows.extend(match line.strip_prefix("  ") {
                    Some(formula) => wrapped(Span::raw("   "), formula, style, area.width.into()),
                    None => paragraph(&line, theme.dim, area.width),
                });
            }
        }
        Some(Err(refusal)) => {
            rows.extend(paragraph(&format!("Cannot reduce: {refusal}."), theme.error, area.width))
        }
        None if scene.study().is_some_and(|study| study.space.is_some()) => {
            rows.extend(paragraph("Press 4 for this grid's aggregated model.", Style::new(), area.width))
        }
        None if scene.structure.is_none() && !app.is_catching_up() => {
            rows.extend(paragraph(ADVICE, Style::new(), area.width))
        }
        None => {}
    }
    Heading::new(scrolled(Pane::Equations, &rows, None, area, app, buffer))
}

/// The gap in time and, where there is room, the error against ε beside it.
pub fn error(area: Rect, app: &App, buffer: &mut Buffer) -> Heading {
    let mut place = area;
    if let Some(figure) = app.scene.convergence_figure().filter(|_| app.view.zoomed) {
        let [left, right] = Layout::horizontal([Constraint::Fill(1); 2]).spacing(2).areas(area);
        show(&figure, right, app, buffer);
        place = left;
    }
    plain(Pane::Error, place, app, buffer)
}

pub fn trust(area: Rect, app: &App, buffer: &mut Buffer) -> Heading {
    let (theme, scene) = (&app.preferences.theme, &app.scene);
    // A limit found for other parameter values would be a wrong verdict.
    let sweep = scene.sweep.as_ref().filter(|_| scene.has(Stage::Sweep) && scene.id == app.worker.latest_id);
    let mut lines: Vec<_> = scene.reduction_lines.iter().take(1).cloned().collect();
    lines.extend(
        scene
            .examined
            .iter()
            .flat_map(|own| trust_lines(&own.reduction, &own.trust, sweep.map(|sweep| &sweep.limit))),
    );
    let sweep = sweep.filter(|sweep| !sweep.convergence.is_empty());
    let steps = scene.examined.as_ref().and_then(|own| own.trust.steps.as_ref()).map(step_table);
    let table = steps
        .or(sweep.map(|sweep| convergence_table(&sweep.reduction, &sweep.convergence)))
        .map(|rows| aligned(&rows));
    let heading = table.as_ref().map(|_| Line::styled(" Error against the full model:", theme.dim));
    let table: Vec<Line> = heading
        .into_iter()
        .chain(table.into_iter().flatten().map(|row| Line::from(format!(" {row}"))))
        .collect();
    if area.width >= 130 {
        let [left, right] = Layout::horizontal([
            Constraint::Fill(1),
            Constraint::Length(table.iter().map(|row| row.width() as u16).fold(54, u16::max)),
        ])
        .spacing(1)
        .areas(area);
        super::text::put(&table, right, buffer);
        return Heading::new(scrolled(
            Pane::Trust,
            &findings(&lines, theme, left.width),
            None,
            left,
            app,
            buffer,
        ));
    }
    Heading::new(scrolled(
        Pane::Trust,
        &[findings(&lines, theme, area.width), table].concat(),
        None,
        area,
        app,
        buffer,
    ))
}
