//! The phase plot and the time plot.

use super::Heading;
use crate::figure::{Figure, Ink, LegendEntry, Pen, Stroke, linear_error_figure, render};
use crate::tui::app::App;
use crate::words::assignments;
use crate::workspace::view::Pane;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::Span;

/// Draws a figure, and gives its legend for the title row.
pub fn show(figure: &Figure, area: Rect, app: &App, buffer: &mut Buffer) -> Vec<Span<'static>> {
    let theme = &app.preferences.theme;
    let drawing = render(
        figure,
        area.width.into(),
        area.height.into(),
        Pen { ascii: app.preferences.ascii, colour: theme.has_heat() },
    );
    for (cell, position) in drawing
        .cells
        .iter()
        .zip(area.positions())
        .filter(|(cell, _)| cell.symbol != ' ' || cell.ground.is_some())
    {
        buffer[position].set_char(cell.symbol).set_style(Style {
            bg: cell.ground.and_then(|ground| theme.ink(ground).fg).or(theme.ink(cell.ink).bg),
            ..theme.ink(cell.ink)
        });
    }
    let entries = drawing.legend.into_iter().flat_map(|LegendEntry { sample, ink, text }| {
        [Span::styled(format!(" {sample} "), theme.ink(ink)), Span::styled(format!("{text} "), theme.dim)]
    });
    let note =
        figure.note.iter().flat_map(|note| [Span::raw(" "), Span::styled(format!("{note} "), theme.dim)]);
    note.chain(entries).collect()
}

pub fn phase(area: Rect, app: &App, buffer: &mut Buffer) -> Heading {
    let selected = (app.view.focus == Pane::Equilibria).then_some(app.equilibrium);
    let Some(mut figure) = app.scene.phase_figure(&app.view, selected) else { return Heading::default() };
    let mut details = Vec::new();
    if let Some((shares, (names, values))) =
        app.crosshair.zip(app.crosshair_values()).filter(|(_, (names, _))| names.len() < 3)
    {
        let [across, up] = figure.axes.clone();
        let at = [across.value(shares[0]), if names.len() == 1 { 0.0 } else { up.value(shares[1]) }];
        let lines = vec![
            [across.range[0], at[1]],
            [across.range[1], at[1]],
            [f64::NAN; 2],
            [at[0], up.range[0]],
            [at[0], up.range[1]],
        ];
        figure.curves.insert(
            0,
            crate::figure::Curve { points: lines, ink: Ink::Frame, stroke: Stroke::Dotted, legend: None },
        );
        figure.mark(at, '+', Ink::Cursor);
        details = vec![Span::raw("+ "), Span::raw(assignments(&names, &values) + " ")];
    }
    Heading::new([details, show(&figure, area, app, buffer)].concat())
}

pub fn time(area: Rect, app: &App, buffer: &mut Buffer) -> Heading {
    if let Some(Ok(result)) = app.scene.linear.as_ref().filter(|_| app.view.focus != Pane::Time) {
        return Heading::new(show(&linear_error_figure(result), area, app, buffer));
    }
    plain(Pane::Time, area, app, buffer)
}

pub fn plain(pane: Pane, area: Rect, app: &App, buffer: &mut Buffer) -> Heading {
    Heading::new(
        app.scene.figure(pane, &app.view).map(|figure| show(&figure, area, app, buffer)).unwrap_or_default(),
    )
}
