//! The table of equilibria and their eigenvalues.

use super::Heading;
use super::text::{clipped, padded, paragraph, put, scrolled, wrapped};
use crate::figure::glyph;
use crate::stability::{Equilibrium, Kind, Stability};
use crate::tui::app::App;
use crate::words::{assignments, complex, digits_to_tell_apart, point, spectrum};
use crate::workspace::view::Pane;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

/// A narrow table leaves the stability to the symbol.
fn verdict(point: &Equilibrium, in_full: bool) -> String {
    match (point.kind, point.stability) {
        (Kind::Node | Kind::Focus, stability) if in_full => {
            format!("{} {}", stability.name(), point.kind.name())
        }
        (Kind::NonHyperbolic, Stability::Unstable) => "unstable".into(),
        (Kind::NonHyperbolic, _) if !in_full => "?".into(),
        (Kind::SaddleFocus, _) if !in_full => "s-focus".into(),
        (kind, _) => kind.name().into(),
    }
}

pub fn draw(area: Rect, app: &App, buffer: &mut Buffer) -> Heading {
    let (theme, width, focused) =
        (&app.preferences.theme, usize::from(area.width), app.view.focus == Pane::Equilibria);
    let Some(landmarks) = &app.scene.landmarks else {
        let is_forced = app.scene.full().is_some_and(|problem| !problem.system.autonomous);
        let advice = if app.scene.reduced().is_some() { " Press m for the reduced model's." } else { "" };
        put(
            &paragraph(
                &if is_forced { format!("None: the model depends on t.{advice}") } else { String::new() },
                theme.dim,
                area.width,
            ),
            area,
            buffer,
        );
        return Heading::default();
    };
    let (list, is_wide) = (&landmarks.found.list, width >= 56);
    let digits = digits_to_tell_apart(
        list.iter().map(|own| own.state.as_slice()),
        if width >= 100 {
            6
        } else if is_wide {
            3
        } else {
            2
        },
    );
    let cells: Vec<[String; 2]> =
        list.iter().map(|own| [point(&own.state, digits), verdict(own, is_wide)]).collect();
    let widths = [0, 1].map(|k| cells.iter().map(|row| row[k].width()).max().unwrap_or(0).min(width / 2));
    let (mut rows, mut wanted) = (Vec::new(), None);
    for (index, (own, [place, verdict])) in list.iter().zip(&cells).enumerate() {
        let ((symbol, ink), is_selected) = (glyph(own), focused && index == app.equilibrium);
        let values = clipped(
            &spectrum(&own.eigenvalues, if width >= 100 { 5 } else { 2 + usize::from(is_wide) }),
            width.saturating_sub(widths[0] + widths[1] + 5),
        );
        rows.push(Line::from(vec![
            Span::styled(format!(" {symbol} "), theme.ink(ink)),
            Span::styled(padded(place, widths[0]), if is_selected { theme.selection } else { Style::new() }),
            Span::raw(format!(" {} ", padded(verdict, widths[1]))),
            Span::styled(values, theme.dim),
        ]));
        if is_selected {
            let top = rows.len() - 1;
            let mut details = vec![format!(
                "{}: {}",
                assignments(&landmarks.system.variables, &own.state),
                own.stability.name()
            )];
            details.extend(own.eigenvalues.iter().zip(&own.eigenvectors).map(|(value, vector)| {
                format!(
                    "{} along ({})",
                    complex(*value, 4),
                    vector.iter().map(|entry| complex(*entry, 3)).collect::<Vec<_>>().join(", ")
                )
            }));
            rows.extend(
                details.iter().flat_map(|detail| wrapped(Span::raw("    "), detail, theme.dim, width)),
            );
            wanted = Some((rows.len() - 1).min(top + usize::from(area.height).saturating_sub(1)));
            super::text::first_row(Pane::Equilibria, app, usize::MAX, area.height, Some(top));
        }
    }
    let whose = match (app.scene.reduced().is_some(), app.scene.judges_reduced()) {
        (false, _) => "",
        (true, true) => "reduced: ",
        (true, false) => "full: ",
    };
    let count = match (list.len(), landmarks.found.is_complete()) {
        _ if !landmarks.found.continuum.is_empty() => "a continuum".into(),
        (0, true) => "none".into(),
        (count, true) => format!("{count}, no others"),
        (count, false) => format!("{count} found"),
    };
    let overflow = scrolled(Pane::Equilibria, &rows, wanted, area, app, buffer);
    Heading::new(
        [Span::styled(whose, theme.dim), Span::styled(format!("{count} "), theme.dim)]
            .into_iter()
            .chain(overflow),
    )
}
