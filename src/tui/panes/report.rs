//! The report: the answer first, then the findings, each of which unfolds to its reason.

use super::Heading;
use super::model::error_text;
use super::text::{findings, paragraph, scrolled, wrapped};
use crate::analysis::Simplification;
use crate::report::{self, Verdict, linear_line};
use crate::tui::app::App;
use crate::workspace::view::Pane;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::{Modifier, Style};
use ratatui::text::{Line, Span};

/// The cursor moves by rows, so that a long reason can be scrolled through.
#[derive(Default)]
pub struct Folds {
    pub row: usize,
    /// The finding that each row belongs to, as last drawn.
    owners: Vec<Option<usize>>,
    open: Vec<usize>,
    all_open: bool,
}

impl Folds {
    pub fn toggle(&mut self) {
        let Some(&Some(owner)) = self.owners.get(self.row) else { return self.toggle_all() };
        self.row = self.owners.iter().position(|own| *own == Some(owner)).unwrap_or(0);
        match self.open.iter().position(|open| *open == owner) {
            Some(at) => _ = self.open.remove(at),
            None => self.open.push(owner),
        }
    }

    pub fn toggle_all(&mut self) {
        (self.all_open, self.open) = (!self.all_open, Vec::new());
    }
}

pub fn draw(area: Rect, app: &App, buffer: &mut Buffer) -> Heading {
    let (theme, scene, focused) = (&app.preferences.theme, &app.scene, app.view.focus == Pane::Report);
    // While the editor has the focus, the error is shown there.
    let error = error_text(app).filter(|_| app.view.focus != Pane::Model);
    let mut rows: Vec<Line> =
        error.iter().flat_map(|error| paragraph(error, theme.error, area.width)).collect();
    rows.extend(paragraph(&scene.report.summary, Style::new().add_modifier(Modifier::BOLD), area.width));
    let linear = scene.linear.as_ref().map(|result| match result {
        Ok(result) => linear_line(result),
        Err(why) => report::Line::new(Verdict::Unknown, format!("cannot linearize: {why}")),
    });
    let data =
        scene.data.as_ref().map(|data| report::residual_line(data.as_ref().map(|_| &scene.residuals[..])));
    let distance = app.distance_line();
    let mut folds = app.folds.borrow_mut();
    folds.owners = vec![None; rows.len()];
    for (index, line) in linear
        .iter()
        .chain(&data)
        .chain(&scene.reduction_lines)
        .chain(&distance)
        .chain(&scene.report.lines)
        .enumerate()
    {
        let is_open = folds.open.contains(&index) != folds.all_open;
        let mark = if line.details.is_empty() || !focused {
            ""
        } else if is_open {
            " ▾"
        } else {
            " ▸"
        };
        rows.extend(findings(
            [&report::Line::new(line.verdict, format!("{}{mark}", line.text))],
            theme,
            area.width,
        ));
        rows.extend(
            line.details
                .iter()
                .filter(|_| is_open)
                .flat_map(|detail| wrapped(Span::raw("     · "), detail, theme.dim, area.width.into())),
        );
        folds.owners.resize(rows.len(), Some(index));
    }
    let cursor = folds.row.min(rows.len() - 1);
    if focused {
        folds.row = cursor;
        rows[cursor].spans.iter_mut().take(2).for_each(|span| span.style = span.style.patch(theme.selection));
    }
    let whose = Span::styled(remark(&scene.report.simplifications, scene.report.is_provisional), theme.dim);
    Heading::new(
        scrolled(Pane::Report, &rows, Some(if focused { cursor } else { 0 }), area, app, buffer)
            .into_iter()
            .chain([whose]),
    )
}

/// For the title row: that a fuller answer is on its way, or where to see what this one leaves out.
fn remark(simplifications: &[Simplification], is_provisional: bool) -> &'static str {
    match simplifications.first() {
        _ if is_provisional => "provisional ",
        Some(Simplification::Mean) => "on the mean; 5 shows runs at random ",
        Some(Simplification::FixedEnvironment) => "5 follows the environment ",
        Some(Simplification::OneCell | Simplification::GridTotals) => "4 shows the grid ",
        Some(Simplification::Reduced) => "on the reduced model ",
        None => "",
    }
}
