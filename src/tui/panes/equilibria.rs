//! The table of equilibria. With a few variables a row gives the state, and with many it says who
//! is present.

use super::{Heading, Slot, moved_selection};
use crate::expr::short_number;
use crate::figure::{Landmarks, glyph};
use crate::matrix::Complex;
use crate::pages::Scene;
use crate::sorting::Arrange;
use crate::stability::{Equilibrium, Kind, Stability};
use crate::tui::error::WorkbenchError;
use crate::tui::theme::Theme;
use crate::tui::widgets::text::{padded, paragraph, wrapped};
use crate::tui::widgets::{Canvas, Scroll};
use crate::words::{assignments, complex, digits_to_tell_apart, point, spectrum};
use crate::workspace::Glossary;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

/// How far from an equilibrium a trajectory starts, as a share of each variable's scale.
const NUDGE: f64 = 0.02;
/// With more variables than these, a list of numbers is too hard to read.
const MOST_IN_A_STATE: usize = 3;
/// With more than these, a cell for each would leave no room for words.
const MOST_IN_A_STRIP: usize = 12;
/// Of a state in the table, and in its details.
const TABLE_DIGITS: usize = 4;
const DETAIL_DIGITS: usize = 6;
/// The details give no eigenvectors with more entries.
const LONGEST_VECTOR: usize = 30;
/// The symbol, between its spaces.
const SYMBOL_WIDTH: usize = 3;

#[derive(Default)]
pub struct EquilibriaPane {
    /// Its place in the table.
    selected: usize,
    pub scroll: Scroll,
    /// The place in the table that each row belongs to, as last drawn.
    place_of_row: Vec<usize>,
}

impl EquilibriaPane {
    pub fn select(&mut self, step: isize, scene: &Scene) {
        self.selected = moved_selection(self.selected, step, count(scene));
    }

    pub fn point_at(&mut self, row: usize) {
        self.selected = self.place_of_row.get(row).copied().unwrap_or(self.selected);
    }

    /// The place of the selected equilibrium among those that were found.
    pub fn selected(&self, scene: &Scene) -> Option<usize> {
        let order = order_of(scene.landmarks.as_ref()?);
        order.get(self.selected).or(order.last()).copied()
    }

    fn selection<'a>(
        &self,
        scene: &'a Scene,
    ) -> Result<(&'a Landmarks, &'a Equilibrium), WorkbenchError> {
        match (&scene.landmarks, self.selected(scene)) {
            (Some(landmarks), Some(index)) => Ok((landmarks, &landmarks.found.list[index])),
            _ => Err(WorkbenchError::NoEquilibria),
        }
    }

    /// All that is known of the selected equilibrium, as headings with indented rows.
    pub fn details(&self, scene: &Scene, glossary: &Glossary) -> Result<String, WorkbenchError> {
        let (landmarks, equilibrium) = self.selection(scene)?;
        Ok(details(equilibrium, &landmarks.system.variables, glossary))
    }

    /// A state of the full model a little inside the box from the selected equilibrium.
    pub fn start_beside_selected(&self, scene: &Scene) -> Result<Vec<f64>, WorkbenchError> {
        let (landmarks, equilibrium) = self.selection(scene)?;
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

        let order = order_of(landmarks);
        self.selected = moved_selection(self.selected, 0, order.len());
        let table = Table::new(landmarks, area.width);

        let mut rows = Vec::new();
        self.place_of_row.clear();
        for (place, index) in order.into_iter().enumerate() {
            let top = rows.len();
            let is_selected = is_focused && place == self.selected;
            rows.extend(table.rows(index, is_selected, theme));

            if is_selected {
                let state = table.state_by_name(index);
                rows.extend(wrapped(Span::raw("   "), &state, theme.dim, area.width));
                self.scroll.reveal(top, area.height);
                self.scroll.reveal_all(top..rows.len(), area.height);
            }
            self.place_of_row.resize(rows.len(), place);
        }

        let mut heading = vec![
            Span::styled(whose(scene), theme.dim),
            Span::styled(format!("{} ", how_many(landmarks)), theme.dim),
        ];
        heading.extend(self.scroll.draw(&rows, area, canvas));
        Heading::new(heading)
    }
}

pub fn count(scene: &Scene) -> usize {
    let landmarks = scene.landmarks.as_ref();
    landmarks.map_or(0, |landmarks| landmarks.found.list.len())
}

/// Many variables make a long table, so there the stable equilibria lead, and then the fullest.
fn order_of(landmarks: &Landmarks) -> Vec<usize> {
    let list = &landmarks.found.list;
    let mut order: Vec<usize> = (0..list.len()).collect();
    if landmarks.system.variables.len() > MOST_IN_A_STATE {
        order.arrange_by_key(|&index| {
            let absent = list[index].state.iter().filter(|x| **x == 0.0).count();
            (list[index].stability != Stability::Stable, absent)
        });
    }
    order
}

/// A symbol, the state or who is present, the kind, and the eigenvalues if there is room.
struct Table<'a> {
    equilibria: &'a [Equilibrium],
    names: &'a [String],
    width: u16,
    states: Vec<String>,
    state_width: usize,
    kind_width: usize,
}

impl<'a> Table<'a> {
    fn new(landmarks: &'a Landmarks, width: u16) -> Table<'a> {
        let equilibria = &landmarks.found.list[..];
        let names = &landmarks.system.variables[..];
        let widest = |cells: &[String]| cells.iter().map(|cell| cell.width()).max().unwrap_or(0);

        let kinds: Vec<String> = equilibria.iter().map(kind_name).collect();
        let kind_width = widest(&kinds);
        let room = usize::from(width).saturating_sub(SYMBOL_WIDTH + kind_width + 1);

        let states = equilibria.iter().map(|point| point.state.as_slice());
        let states: Vec<String> = if names.len() <= MOST_IN_A_STATE {
            let digits = digits_to_tell_apart(states.clone(), TABLE_DIGITS);
            states.map(|state| point(state, digits)).collect()
        } else {
            states.map(|state| presence(state, names, room)).collect()
        };

        Table {
            equilibria,
            names,
            width,
            state_width: widest(&states).min(room),
            states,
            kind_width,
        }
    }

    /// No number is cut short: a state that is too wide gets a row to itself.
    fn rows(&self, index: usize, is_selected: bool, theme: &Theme) -> Vec<Line<'static>> {
        let equilibrium = &self.equilibria[index];
        let (symbol, ink) = glyph(equilibrium);
        let symbol = Span::styled(format!(" {symbol} "), theme.ink(ink));
        let style = if is_selected {
            theme.selection
        } else {
            Style::new()
        };

        let state = &self.states[index];
        let kind = kind_name(equilibrium);
        if state.width() > self.state_width {
            return wrapped(symbol, &format!("{state} {kind}"), style, self.width);
        }

        let mut row = Line::from(vec![
            symbol,
            Span::styled(padded(state, self.state_width), style),
            Span::raw(format!(" {} ", padded(&kind, self.kind_width))),
        ]);
        let room = usize::from(self.width).saturating_sub(row.width());
        let eigenvalues = fitted_spectrum(&equilibrium.eigenvalues, room);
        row.push_span(Span::styled(eigenvalues, theme.dim));
        vec![row]
    }

    /// With many variables, only of those that are present.
    fn state_by_name(&self, index: usize) -> String {
        let state = &self.equilibria[index].state;
        let (names, values): (Vec<String>, Vec<f64>) = (self.names.iter().cloned())
            .zip(state.iter().copied())
            .filter(|(_, value)| *value != 0.0 || state.len() <= MOST_IN_A_STATE)
            .unzip();

        if names.is_empty() {
            return "all are 0".into();
        }
        assignments(&names, &values)
    }
}

/// With fewer digits if need be, and then with only the first of them.
fn fitted_spectrum(values: &[Complex], room: usize) -> String {
    let whole = (2..=TABLE_DIGITS)
        .rev()
        .map(|digits| spectrum(values, digits));
    let leading = values.iter().find(|value| value.im >= 0.0);
    let cut = leading.map(|value| format!("{}, …", spectrum(&[*value], 2)));

    let mut texts = whole.chain(cut);
    texts
        .find(|text| text.width() <= room)
        .unwrap_or("…".into())
}

/// A cell for each variable, filled if it is present, and the same in as few words as fit.
fn presence(state: &[f64], names: &[String], room: usize) -> String {
    let mut strip = String::new();
    if names.len() <= MOST_IN_A_STRIP {
        strip.extend(state.iter().map(|&x| if x == 0.0 { '·' } else { '■' }));
        strip.push(' ');
    }

    let those = |is_absent: bool| -> Vec<&str> {
        let pairs = names.iter().zip(state);
        let chosen = pairs.filter(|(_, x)| (**x == 0.0) == is_absent);
        chosen.map(|(name, _)| name.as_str()).collect()
    };
    let present = those(false);
    let absent = those(true);

    let mut wordings = match (&present[..], &absent[..]) {
        ([], _) => vec!["none".into()],
        (_, []) => vec![format!("all {}", names.len())],
        ([only], _) => vec![format!("{only} alone"), only.to_string()],
        _ => vec![present.join(", "), format!("all but {}", absent.join(", "))],
    };
    if absent.len() < present.len() {
        wordings.reverse();
    }
    for shown in (1..present.len().min(MOST_IN_A_STRIP)).rev() {
        wordings.push(format!(
            "{} +{}",
            present[..shown].join(", "),
            present.len() - shown
        ));
    }

    let fits = |words: &String| strip.width() + words.width() <= room;
    let words = wordings.into_iter().find(fits);
    let count = || format!("{} of {}", present.len(), names.len());
    format!("{strip}{}", words.unwrap_or_else(count))
}

/// A saddle is always unstable, and a centre neutral. Any other kind is told with its stability.
fn kind_name(equilibrium: &Equilibrium) -> String {
    let stability = equilibrium.stability.name();
    match equilibrium.kind {
        _ if equilibrium.stability == Stability::Undetermined => match equilibrium.kind {
            Kind::Singular | Kind::Centre => equilibrium.kind.name().into(),
            _ => stability.into(),
        },
        kind @ (Kind::Saddle | Kind::SaddleFocus | Kind::Centre) => kind.name().into(),
        Kind::NonHyperbolic => stability.into(),
        kind => format!("{stability} {}", kind.name()),
    }
}

fn details(equilibrium: &Equilibrium, names: &[String], glossary: &Glossary) -> String {
    let stability = equilibrium.stability.name();
    let mut text = format!("State ({}, {stability})\n", equilibrium.kind.name());

    let widest = names.iter().map(|name| name.width()).max().unwrap_or(0);
    for (name, &value) in names.iter().zip(&equilibrium.state) {
        let mut words = short_number(value, DETAIL_DIGITS);
        if let Some(unit) = glossary.unit(name) {
            words += &format!(" {unit}");
        }
        if let Some(description) = glossary.description(name) {
            words += &format!(" ({description})");
        }
        text += &format!("  {}  {words}\n", padded(name, widest));
    }

    let values: Vec<String> = equilibrium
        .eigenvalues
        .iter()
        .map(|x| complex(*x, 4))
        .collect();
    let widest = values.iter().map(String::len).max().unwrap_or(0);
    if !values.is_empty() {
        text += "\nEigenvalues\n";
    }
    for (index, value) in values.iter().enumerate() {
        text += &match equilibrium.eigenvectors.get(index) {
            Some(vector) if vector.len() <= LONGEST_VECTOR => {
                let entries: Vec<String> = vector.iter().map(|entry| complex(*entry, 3)).collect();
                format!("  {value:<widest$}  along ({})\n", entries.join(", "))
            }
            _ => format!("  {value}\n"),
        };
    }
    text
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
