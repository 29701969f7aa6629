//! The panes of the Reduce page: the reduced equations, their error, and how far to trust them.

use super::Heading;
use crate::pages::{Scene, Stage};
use crate::reduce::Reduction;
use crate::report::{
    attractor_lines, convergence_table, derivation_lines, other_branch_lines, scales_lines,
    step_table, trust_lines,
};
use crate::tui::theme::Theme;
use crate::tui::widgets::text::{finding_rows, paragraph, wrapped};
use crate::tui::widgets::{Canvas, Scroll};
use crate::words::{aligned, sentence};
use crate::workspace::view::{Pane, View};
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::{Modifier, Style};
use ratatui::text::{Line, Span};

const ADVICE: &str = "This page is for a model with a fast and a slow time scale. Write its fast \
                      terms over a small parameter, as in (k12*n2 - k21*n1)/eps, then press E to \
                      name that parameter. A map's fast step goes under `repeat k:`. For an \
                      example, press o and open prey-refuge.";

const OFFER: &str = "Press & to put a small parameter in for split 1, and see its reduced model.";

/// A Trust pane this wide has its table of errors beside the findings, and not below them.
const WIDTH_FOR_TWO_COLUMNS: u16 = 130;
const NARROWEST_TABLE: u16 = 54;

#[derive(Default)]
pub struct EquationsPane {
    pub scroll: Scroll,
}

impl EquationsPane {
    /// While the scene `is_catching_up`, it is too early to say that the model has one time scale.
    pub fn draw(
        &mut self,
        scene: &Scene,
        error: Option<&str>,
        is_catching_up: bool,
        area: Rect,
        canvas: &mut Canvas,
    ) -> Heading {
        let theme = canvas.theme;
        let mut rows = Vec::new();
        if let Some(error) = error {
            rows.extend(paragraph(error, theme.error, area.width));
        }

        rows.extend(match &scene.reduction {
            Some(Ok(reduction)) => derivation_rows(reduction, scene, theme, area.width),
            Some(Err(refusal)) => paragraph(
                &format!("Cannot reduce: {refusal}."),
                theme.error,
                area.width,
            ),
            None if scene.study().is_some_and(|study| study.space.is_some()) => paragraph(
                "Press 4 for this grid's aggregated model.",
                Style::new(),
                area.width,
            ),
            None if scene.structure.is_none() && !is_catching_up => {
                scales_rows(scene, theme, area.width)
            }
            None => Vec::new(),
        });
        Heading::new(self.scroll.draw(&rows, area, canvas))
    }
}

/// For a model that names no small parameter: the splits that were found, or else advice.
fn scales_rows(scene: &Scene, theme: &Theme, width: u16) -> Vec<Line<'static>> {
    let (lines, advice) = match scene.scales.as_deref() {
        Some(Ok(found)) if found.splits.is_empty() => (scales_lines(found), ADVICE),
        Some(Ok(found)) => (scales_lines(found), OFFER),
        Some(Err(error)) => (vec![sentence(&error.to_string())], ADVICE),
        None if scene.working.is_some() => (Vec::new(), "Looking for time scales…"),
        None => return paragraph(ADVICE, Style::new(), width),
    };

    let mut rows = Vec::new();
    for line in lines {
        rows.extend(match line.strip_prefix("  ") {
            Some(detail) => wrapped(Span::raw("   "), detail, Style::new(), width),
            None => paragraph(&line, Style::new().add_modifier(Modifier::BOLD), width),
        });
    }
    rows.extend(paragraph(advice, theme.dim, width));
    rows
}

/// Headings are dim, the formulas under them plain, and the reduced equations bold.
fn derivation_rows(
    reduction: &Reduction,
    scene: &Scene,
    theme: &Theme,
    width: u16,
) -> Vec<Line<'static>> {
    let mut lines = Vec::new();
    if let Some(examined) = &scene.examined
        && examined.trust.attractors.len() > 1
    {
        lines.push("Fast attractors (b starts on the next):".into());
        for attractor in attractor_lines(&examined.reduction, &examined.trust) {
            lines.push(format!("  {attractor}"));
        }
    }
    lines.extend(derivation_lines(reduction));
    let reduced_lines = lines.len();

    if let Some(examined) = &scene.examined {
        let others = &examined.trust.other_branches;
        lines.extend(other_branch_lines(&examined.reduction, others));

        if !examined.in_shares.is_empty() && !examined.reduction.structure.shares.is_empty() {
            lines.push("The full model in shares and totals:".into());
            let rates = examined.in_shares.iter();
            lines.extend(rates.map(|(name, rate)| format!("  {name}' = {rate}")));
        }
    }

    let mut rows = Vec::new();
    for (index, line) in lines.into_iter().enumerate() {
        let Some(formula) = line.strip_prefix("  ") else {
            rows.extend(paragraph(&line, theme.dim, width));
            continue;
        };

        let is_equation = line.contains("' = ") || line.contains("(t+1) = ");
        let style = if is_equation && index < reduced_lines {
            Style::new().add_modifier(Modifier::BOLD)
        } else {
            Style::new()
        };
        rows.extend(wrapped(Span::raw("   "), formula, style, width));
    }
    rows
}

/// For a pane that is nothing but one of the scene's figures.
pub fn draw_figure(
    pane: Pane,
    scene: &Scene,
    view: &View,
    area: Rect,
    canvas: &mut Canvas,
) -> Heading {
    match scene.figure(pane, view) {
        Some(figure) => Heading::new(canvas.plot(&figure, area)),
        None if scene.working.is_some() && scene.structure.is_some() => {
            canvas.put(&[Line::styled(" working…", canvas.theme.dim)], area);
            Heading::default()
        }
        None => Heading::default(),
    }
}

/// The gap in time and, on a full screen, the error against ε beside it.
pub fn draw_error(scene: &Scene, view: &View, mut area: Rect, canvas: &mut Canvas) -> Heading {
    if view.zoomed
        && let Some(convergence) = scene.convergence_figure()
    {
        let [left, right] = Layout::horizontal([Fill(1); 2]).spacing(2).areas(area);
        canvas.plot(&convergence, right);
        area = left;
    }
    draw_figure(Pane::Error, scene, view, area, canvas)
}

#[derive(Default)]
pub struct TrustPane {
    pub scroll: Scroll,
}

impl TrustPane {
    /// `is_latest` says whether the scene is of the parameters as they now stand.
    pub fn draw(
        &mut self,
        scene: &Scene,
        is_latest: bool,
        area: Rect,
        canvas: &mut Canvas,
    ) -> Heading {
        let theme = canvas.theme;
        // A limit found for other parameter values would be a wrong verdict.
        let has_sweep = is_latest && scene.has(Stage::Sweep);
        let table = error_table(scene, has_sweep, theme);

        if area.width < WIDTH_FOR_TWO_COLUMNS {
            let mut rows = trust_rows(scene, has_sweep, theme, area.width);
            rows.extend(table);
            return Heading::new(self.scroll.draw(&rows, area, canvas));
        }

        let table_width = table
            .iter()
            .map(|row| row.width() as u16)
            .fold(NARROWEST_TABLE, u16::max);
        let [left, right] = Layout::horizontal([Fill(1), Length(table_width)])
            .spacing(1)
            .areas(area);
        canvas.put(&table, right);

        let rows = trust_rows(scene, has_sweep, theme, left.width);
        Heading::new(self.scroll.draw(&rows, left, canvas))
    }
}

fn trust_rows(scene: &Scene, has_sweep: bool, theme: &Theme, width: u16) -> Vec<Line<'static>> {
    let mut findings = Vec::from_iter(scene.reduction_lines.first().cloned());
    if let Some(examined) = &scene.examined {
        let limit = match &scene.sweep {
            Some(sweep) if has_sweep => Some(&sweep.limit),
            _ => None,
        };
        findings.extend(trust_lines(&examined.reduction, &examined.trust, limit));
    }
    findings
        .iter()
        .flat_map(|finding| finding_rows(finding, theme, width))
        .collect()
}

/// For a map, against the number of fast steps; for a flow, against ε.
fn error_table(scene: &Scene, has_sweep: bool, theme: &Theme) -> Vec<Line<'static>> {
    let steps = scene
        .examined
        .as_ref()
        .and_then(|examined| examined.trust.steps.as_ref());
    let cells = match (steps, &scene.sweep) {
        (Some(steps), _) => step_table(steps),
        (None, Some(sweep)) if has_sweep && !sweep.convergence.is_empty() => {
            convergence_table(&sweep.reduction, &sweep.convergence)
        }
        _ => return Vec::new(),
    };

    let mut rows = vec![Line::styled(" Error against the full model:", theme.dim)];
    rows.extend(
        aligned(&cells)
            .iter()
            .map(|row| Line::from(format!(" {row}"))),
    );
    rows
}
