//! The table of equilibria and their eigenvalues. The selected one unfolds to its eigenvectors.

use super::{Heading, Slot, moved_selection};
use crate::figure::{Landmarks, glyph};
use crate::pages::Scene;
use crate::stability::{Equilibrium, Kind, Stability};
use crate::tui::error::WorkbenchError;
use crate::tui::theme::Theme;
use crate::tui::widgets::text::{clipped, padded, paragraph, wrapped};
use crate::tui::widgets::{Canvas, Scroll};
use crate::words::{assignments, complex, digits_to_tell_apart, point, spectrum};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

/// How far from an equilibrium a trajectory starts, as a share of each variable's scale.
const NUDGE: f64 = 0.02;

#[derive(Default)]
pub struct EquilibriaPane {
    pub selected: usize,
    scroll: Scroll,
}

impl EquilibriaPane {
    pub fn select(&mut self, step: isize, scene: &Scene) {
        let count = scene
            .landmarks
            .as_ref()
            .map_or(0, |landmarks| landmarks.found.list.len());
        self.selected = moved_selection(self.selected, step, count);
    }

    /// A state of the full model a little inside the box from the selected equilibrium.
    pub fn start_beside_selected(&self, scene: &Scene) -> Result<Vec<f64>, WorkbenchError> {
        let landmarks = scene
            .landmarks
            .as_ref()
            .ok_or(WorkbenchError::NoEquilibria)?;
        let equilibrium = landmarks
            .found
            .list
            .get(self.selected)
            .ok_or(WorkbenchError::NoEquilibria)?;
        let scales = &landmarks.found.region.scales;
        let state: Vec<f64> = equilibrium
            .state
            .iter()
            .zip(scales)
            .map(|(x, scale)| x + NUDGE * scale)
            .collect();

        let problem = scene.full().ok_or(WorkbenchError::NoPlot)?;
        let is_of_reduced_model = landmarks.system.variables != problem.system.variables;
        if is_of_reduced_model && let Some(structure) = &scene.structure {
            return Ok(structure.with_totals(problem.start(), &state));
        }
        Ok(state)
    }

    pub fn draw(&mut self, scene: &Scene, slot: Slot, canvas: &mut Canvas) -> Heading {
        let Slot { area, is_focused } = slot;
        let theme = canvas.theme;
        let Some(landmarks) = &scene.landmarks else {
            canvas.put(
                &paragraph(&reason_for_none(scene), theme.dim, area.width),
                area,
            );
            return Heading::default();
        };

        let equilibria = &landmarks.found.list;
        let table = Table::new(equilibria, area.width.into());
        let mut rows = Vec::new();
        for (index, equilibrium) in equilibria.iter().enumerate() {
            let top = rows.len();
            let is_selected = is_focused && index == self.selected;
            rows.push(table.row(index, equilibrium, is_selected, theme));

            if is_selected {
                for detail in details(equilibrium, &landmarks.system.variables) {
                    rows.extend(wrapped(Span::raw("    "), &detail, theme.dim, area.width));
                }
                self.scroll.reveal(top, area.height);
                self.scroll.reveal_all(top..rows.len(), area.height);
            }
        }

        let mut heading = vec![
            Span::styled(whose(scene), theme.dim),
            Span::styled(format!("{} ", how_many(landmarks)), theme.dim),
        ];
        heading.extend(self.scroll.draw(&rows, area, canvas));
        Heading::new(heading)
    }
}

/// One row for each equilibrium, with more digits and words the wider it is.
struct Table {
    states: Vec<String>,
    kinds: Vec<String>,
    state_width: usize,
    kind_width: usize,
    spectrum_width: usize,
    spectrum_digits: usize,
}

impl Table {
    fn new(equilibria: &[Equilibrium], width: usize) -> Table {
        let (state_digits, spectrum_digits, in_full) = match width {
            100.. => (6, 5, true),
            56.. => (3, 3, true),
            _ => (2, 2, false),
        };

        let states = equilibria
            .iter()
            .map(|equilibrium| equilibrium.state.as_slice());
        let digits = digits_to_tell_apart(states.clone(), state_digits);
        let states: Vec<String> = states.map(|state| point(state, digits)).collect();
        let kinds: Vec<String> = equilibria
            .iter()
            .map(|equilibrium| kind_name(equilibrium, in_full))
            .collect();

        let width_of = |cells: &[String]| {
            cells
                .iter()
                .map(|cell| cell.width())
                .max()
                .unwrap_or(0)
                .min(width / 2)
        };
        let state_width = width_of(&states);
        let kind_width = width_of(&kinds);
        let spectrum_width = width.saturating_sub(state_width + kind_width + 5);
        Table {
            states,
            kinds,
            state_width,
            kind_width,
            spectrum_width,
            spectrum_digits,
        }
    }

    fn row(
        &self,
        index: usize,
        equilibrium: &Equilibrium,
        is_selected: bool,
        theme: &Theme,
    ) -> Line<'static> {
        let (symbol, ink) = glyph(equilibrium);
        let state_style = if is_selected {
            theme.selection
        } else {
            Style::new()
        };
        let eigenvalues = spectrum(&equilibrium.eigenvalues, self.spectrum_digits);

        Line::from(vec![
            Span::styled(format!(" {symbol} "), theme.ink(ink)),
            Span::styled(padded(&self.states[index], self.state_width), state_style),
            Span::raw(format!(" {} ", padded(&self.kinds[index], self.kind_width))),
            Span::styled(clipped(&eigenvalues, self.spectrum_width), theme.dim),
        ])
    }
}

/// A narrow table leaves the stability to the symbol.
fn kind_name(equilibrium: &Equilibrium, in_full: bool) -> String {
    match (equilibrium.kind, equilibrium.stability) {
        (kind @ (Kind::Node | Kind::Focus), stability) if in_full => {
            format!("{} {}", stability.name(), kind.name())
        }
        (Kind::NonHyperbolic, Stability::Unstable) => "unstable".into(),
        (Kind::NonHyperbolic, _) if !in_full => "?".into(),
        (Kind::SaddleFocus, _) if !in_full => "s-focus".into(),
        (kind, _) => kind.name().into(),
    }
}

/// The state by name, then each eigenvalue with its eigenvector.
fn details(equilibrium: &Equilibrium, variables: &[String]) -> Vec<String> {
    let state = assignments(variables, &equilibrium.state);
    let mut details = vec![format!("{state}: {}", equilibrium.stability.name())];

    for (value, vector) in equilibrium
        .eigenvalues
        .iter()
        .zip(&equilibrium.eigenvectors)
    {
        let entries: Vec<String> = vector.iter().map(|entry| complex(*entry, 3)).collect();
        details.push(format!(
            "{} along ({})",
            complex(*value, 4),
            entries.join(", ")
        ));
    }
    details
}

/// Empty while the equilibria may still come.
fn reason_for_none(scene: &Scene) -> String {
    if scene.full().is_none_or(|problem| problem.system.autonomous) {
        return String::new();
    }

    let advice = if scene.reduced().is_some() {
        " Press m for the reduced model's."
    } else {
        ""
    };
    format!("None: the model depends on t.{advice}")
}

fn whose(scene: &Scene) -> &'static str {
    if scene.reduced().is_none() {
        ""
    } else if scene.judges_reduced() {
        "reduced: "
    } else {
        "full: "
    }
}

fn how_many(landmarks: &Landmarks) -> String {
    let found = &landmarks.found;
    if !found.continuum.is_empty() {
        return "a continuum".into();
    }

    match (found.list.len(), found.is_complete()) {
        (0, true) => "none".into(),
        (count, true) => format!("{count}, no others"),
        (count, false) => format!("{count} found"),
    }
}
