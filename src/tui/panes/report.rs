//! The report: the answer first, then the findings, each of which unfolds to its reason.

use super::{Heading, Slot};
use crate::analysis::Simplification;
use crate::pages::Scene;
use crate::report::{self, Verdict, linear_line, residual_line};
use crate::tui::widgets::text::{detail_rows, finding_rows, highlight, paragraph};
use crate::tui::widgets::{Canvas, Scroll};
use ratatui::style::{Modifier, Style};
use ratatui::text::Span;

#[derive(Default)]
pub struct ReportPane {
    /// The cursor moves by rows and not by findings, so that a long reason can be scrolled through.
    cursor: usize,
    /// The finding that each row belongs to, as last drawn.
    finding_of_row: Vec<Option<usize>>,
    are_all_open: bool,
    /// The findings that are folded the other way than the rest.
    exceptions: Vec<usize>,
    pub scroll: Scroll,
}

impl ReportPane {
    pub fn select(&mut self, step: isize) {
        self.cursor = self.cursor.saturating_add_signed(step);
    }

    pub fn point_at(&mut self, row: usize) {
        self.cursor = row;
    }

    /// Folds or unfolds the finding at the cursor, or all of them if it is on none.
    pub fn toggle(&mut self) {
        let Some(&Some(finding)) = self.finding_of_row.get(self.cursor) else {
            self.toggle_all();
            return;
        };

        self.cursor = self
            .finding_of_row
            .iter()
            .position(|&other| other == Some(finding))
            .unwrap_or(0);
        if self.exceptions.contains(&finding) {
            self.exceptions.retain(|&other| other != finding);
        } else {
            self.exceptions.push(finding);
        }
    }

    pub fn toggle_all(&mut self) {
        self.are_all_open = !self.are_all_open;
        self.exceptions.clear();
    }

    /// `distance` is that to the nearest bifurcation, which comes from another page.
    pub fn draw(
        &mut self,
        scene: &Scene,
        error: Option<&str>,
        distance: Option<&report::Line>,
        slot: Slot,
        canvas: &mut Canvas,
    ) -> Heading {
        let Slot { area, is_focused } = slot;
        let theme = canvas.theme;

        let mut rows = Vec::new();
        if let Some(error) = error {
            rows.extend(paragraph(error, theme.error, area.width));
        }
        rows.extend(paragraph(
            &scene.report.summary,
            Style::new().add_modifier(Modifier::BOLD),
            area.width,
        ));
        self.finding_of_row = vec![None; rows.len()];

        let requested = requested_findings(scene);
        let findings = requested
            .iter()
            .chain(&scene.reduction_lines)
            .chain(distance)
            .chain(&scene.report.lines);
        for (index, finding) in findings.enumerate() {
            let is_open = self.exceptions.contains(&index) != self.are_all_open;
            let mut text = finding.text.clone();
            if is_focused && !finding.details.is_empty() {
                text += if is_open { " ▾" } else { " ▸" };
            }

            rows.extend(finding_rows(
                &report::Line::new(finding.verdict, text),
                theme,
                area.width,
            ));
            if is_open {
                rows.extend(detail_rows(finding, theme, area.width));
            }
            self.finding_of_row.resize(rows.len(), Some(index));
        }

        if is_focused {
            self.cursor = self.cursor.min(rows.len() - 1);
            highlight(&mut rows[self.cursor], theme);
        }
        self.scroll
            .reveal(if is_focused { self.cursor } else { 0 }, area.height);

        let mut details = self.scroll.draw(&rows, area, canvas);
        let remark = remark(&scene.report.simplifications, scene.report.is_provisional);
        details.push(Span::styled(remark, theme.dim));
        Heading::new(details)
    }
}

/// What the workspace's `linearize` and `data` sections ask for.
fn requested_findings(scene: &Scene) -> Vec<report::Line> {
    let mut findings = Vec::new();
    match &scene.linear {
        Some(Ok(derivative)) => findings.push(linear_line(derivative)),
        Some(Err(why)) => findings.push(report::Line::new(
            Verdict::Unknown,
            format!("cannot linearize: {why}"),
        )),
        None => {}
    }
    if let Some(data) = &scene.data {
        findings.push(residual_line(data.as_ref().map(|_| &scene.residuals[..])));
    }
    findings.extend(scene.readings.iter().cloned());
    findings
}

/// For the title row: that a fuller answer is on its way, or where to see what this one leaves out.
fn remark(simplifications: &[Simplification], is_provisional: bool) -> &'static str {
    if is_provisional {
        return "provisional ";
    }

    match simplifications.first() {
        Some(Simplification::Mean) => "on the mean; 5 shows runs at random ",
        Some(Simplification::NoNoise) => "without noise; 5 shows runs with it ",
        Some(Simplification::FixedEnvironment) => "5 follows the environment ",
        Some(Simplification::OneCell | Simplification::GridTotals) => "4 shows the grid ",
        Some(Simplification::Reduced) => "on the reduced model ",
        None => "",
    }
}
