//! The Fit page: the model against the data, its fit, the plausible fits among the regimes, and
//! which parameters matter.

use super::Request;
use super::bifurcate::regime_sheet;
use super::sheet::{Sheet, SheetError};
use crate::analysis::{AnalysisError, Budget, Cycles, Fit, FitProgress, Fitting, Setup};
use crate::bifurcation::{Curves, Family, Picture, Regime, Span};
use crate::figure::{self, Axis, Figure, Ink, extent};
use crate::report::{self, Line, Verdict};
use crate::solve::Control;
use crate::workspace::Document;
use crate::workspace::view::FitView;
use std::sync::Arc;

/// A new fit is compared with so many of the earlier ones.
const MOST_COMPARED: usize = 3;
/// The map of regimes reaches this many times the spread of the plausible fits beyond them.
const MARGIN: f64 = 1.5;

const INVITATION: &str = "Press f to fit. Space ticks what is free; with nothing ticked, every \
                          parameter and each observed start is";

/// The fits that have been made, the latest last.
#[derive(Default)]
pub struct Fits(Vec<Made>);

struct Made {
    fit: Fit,
    /// The workspace with its estimates.
    document: Document,
    is_reduced: bool,
}

struct Page<'a> {
    request: &'a Request,
    setup: &'a Setup,
    control: &'a Control,
}

impl Fits {
    /// `show` sees the sheet each time it has grown.
    pub fn fill(
        &mut self,
        request: &Request,
        setup: &Setup,
        control: &Control,
        show: &mut dyn FnMut(Sheet),
    ) -> Result<(), SheetError> {
        let page = Page {
            request,
            setup,
            control,
        };
        let diagram = request.view.survey.fit;
        if diagram == FitView::Influence {
            show(page.influence()?);
            return Ok(());
        }
        if !setup.document.has_section("data") {
            return Err(SheetError::NoData);
        }

        if request.wants_fit {
            self.make(&page, show)?;
        }
        let is_present = |made: &&Made| {
            request.wants_fit
                || (made.document == setup.document && made.is_reduced == setup.reduced.is_some())
        };
        let present = self.0.iter().rev().find(is_present);

        match (present, diagram) {
            _ if control.is_cancelled() => {}
            (Some(made), FitView::Plausible) => page.among_regimes(&made.fit, show)?,
            (None, FitView::Plausible) => return Err(SheetError::NoFit),
            (Some(made), _) => {
                let mut sheet = page.sheet_of(&made.fit)?;
                sheet.lines.extend(self.comparisons(made));
                show(sheet);
            }
            (None, _) => show(page.as_it_stands()?),
        }
        Ok(())
    }

    fn make(&mut self, page: &Page, show: &mut dyn FnMut(Sheet)) -> Result<(), AnalysisError> {
        let Page { setup, control, .. } = *page;
        let fitting = Arc::new(setup.fitting(&setup.document.fit_request()?, control)?);

        let fit = fitting.fit(Budget::Full, control, &mut |progress| {
            let sheet = match progress {
                _ if !page.request.is_live => return,
                FitProgress::Searching(values) => page.searching(&fitting, values),
                FitProgress::Estimated(fit) => page.sheet_of(fit),
            };
            // A workspace that cannot take the values is reported at the end.
            sheet.into_iter().for_each(&mut *show);
        })?;
        if control.is_cancelled() {
            return Ok(());
        }

        if self.0.len() > MOST_COMPARED {
            self.0.remove(0);
        }
        self.0.push(Made {
            document: fitting.document_at(fit.values())?,
            is_reduced: setup.reduced.is_some(),
            fit,
        });
        Ok(())
    }

    /// With the other fits of the same observations.
    fn comparisons(&self, made: &Made) -> Vec<Line> {
        let mut lines = Vec::new();
        for other in self.0.iter().rev() {
            let is_repeat = other.document == made.document && other.is_reduced == made.is_reduced;
            if !is_repeat && other.fit.fitting.is_comparable_with(&made.fit.fitting) {
                lines.push(report::comparison_line(
                    &made.fit,
                    &other.name(made),
                    &other.fit,
                ));
            }
        }
        lines
    }
}

impl Made {
    /// By what sets it apart from the `present` one.
    fn name(&self, present: &Made) -> String {
        let task = &self.fit.fitting.task;
        match self.is_reduced {
            true if !present.is_reduced => "the reduced model".into(),
            false if present.is_reduced => "the full model".into(),
            _ if self.document.origin != present.document.origin => {
                self.document.origin.to_string()
            }
            _ => format!(
                "the earlier fit of {} unknowns with {} errors",
                task.unknowns.len(),
                task.likelihood.series[0].errors.name()
            ),
        }
    }
}

impl Page<'_> {
    /// The series that the user has chosen to see alone, if it is observed.
    fn quantity(&self, fitting: &Fitting) -> Option<&str> {
        let wanted = self.request.view.survey.quantity.as_deref()?;
        let series = &fitting.task.likelihood.series;
        series
            .iter()
            .any(|one| one.name == wanted)
            .then_some(wanted)
    }

    fn curves(&self, fitting: &Fitting, values: &[f64], plausible: &[Vec<f64>]) -> Figure {
        let mut curves = fitting.curves(values, plausible, self.control);
        if let Some(wanted) = self.quantity(fitting) {
            curves.retain(|curve| curve.quantity == wanted);
        }
        figure::fit_figure(&curves)
    }

    fn as_it_stands(&self) -> Result<Sheet, AnalysisError> {
        let fitting = self.setup.comparison(self.control)?;
        let residuals = fitting.residuals(&[], self.control);

        let mut sheet = Sheet::default();
        sheet.add("Data", self.curves(&fitting, &[], &[]));
        sheet.lines.push(Line::new(Verdict::Unknown, INVITATION));
        sheet.lines.push(report::residual_line(Ok(&residuals)));
        sheet.lines.extend(report::reading_lines(&fitting));
        Ok(sheet)
    }

    fn searching(&self, fitting: &Fitting, values: &[f64]) -> Result<Sheet, AnalysisError> {
        let mut sheet = Sheet {
            fitted: Some(fitting.document_at(values)?),
            ..Sheet::default()
        };
        sheet.add("Fit", self.curves(fitting, values, &[]));

        let residuals = fitting.residuals(values, self.control);
        sheet.lines.push(Line::new(
            Verdict::Unknown,
            "searching; Esc stops, and keeps the best so far",
        ));
        sheet.lines.push(report::residual_line(Ok(&residuals)));
        Ok(sheet)
    }

    fn sheet_of(&self, fit: &Fit) -> Result<Sheet, AnalysisError> {
        let fitting = &fit.fitting;
        let plausible = fit
            .consequences
            .as_ref()
            .map_or(&[][..], |found| &found.plausible);
        let mut sheet = Sheet {
            fitted: Some(fitting.document_at(fit.values())?),
            ..Sheet::default()
        };

        let selected = self.selected(fit);
        sheet.add("Fit", self.curves(fitting, fit.values(), plausible));
        sheet.add(
            "Residuals",
            figure::residual_figure(fit, self.quantity(fitting)),
        );
        if let Some(figure) = figure::profile_figure(fit, selected) {
            sheet.add("Profile", figure);
        }
        if let Some(figure) = self
            .pair(fit, |_| true)
            .and_then(|pair| figure::plausible_figure(fit, pair))
        {
            sheet.add("Plausible fits", figure);
        }

        let is_all_fixed = (0..fit.values().len()).all(|k| !fit.is_open(k));
        let verdict = if is_all_fixed {
            Verdict::Supported
        } else {
            Verdict::Unknown
        };
        sheet
            .lines
            .push(Line::new(verdict, report::fit_headline(fit)));
        sheet.lines.extend(report::estimate_lines(fit));
        sheet.lines.extend(report::fit_lines(fit));
        sheet.lines.extend(report::reading_lines(fitting));
        Ok(sheet)
    }

    fn place_of(fit: &Fit, name: &str) -> Option<usize> {
        let mut unknowns = fit.fitting.task.unknowns.iter();
        unknowns.position(|unknown| unknown.name == name || unknown.label() == name)
    }

    /// The unknown of the selected row, or else the first.
    fn selected(&self, fit: &Fit) -> usize {
        let name = self.request.view.selected.as_deref();
        name.and_then(|name| Page::place_of(fit, name)).unwrap_or(0)
    }

    /// Two unknowns that `suit`: those that the view names, or else the selected one and the one
    /// that it is most correlated with.
    fn pair(&self, fit: &Fit, suits: impl Fn(usize) -> bool) -> Option<[usize; 2]> {
        let all = || (0..fit.values().len()).filter(|&k| suits(k));
        let first = Some(self.selected(fit))
            .filter(|&k| suits(k))
            .or_else(|| all().next())?;

        let curvature = &fit.estimate.curvature;
        let closeness = |&other: &usize| match curvature.correlation(first, other) {
            Some(correlation) => correlation.abs(),
            None => f64::from(curvature.is_confounded[first] && curvature.is_confounded[other]),
        };
        let others = || all().filter(|&k| k != first);
        let named = self
            .request
            .view
            .survey
            .quantity
            .as_deref()
            .and_then(|name| Page::place_of(fit, name));
        let second = others()
            .find(|&k| Some(k) == named)
            .or_else(|| others().max_by(|a, b| closeness(a).total_cmp(&closeness(b))))?;
        Some([first, second])
    }

    /// The regimes around the estimate, with the other unknowns at theirs.
    fn among_regimes(&self, fit: &Fit, show: &mut dyn FnMut(Sheet)) -> Result<(), AnalysisError> {
        let unknowns = &fit.fitting.task.unknowns;
        let is_shared_parameter =
            |k: usize| unknowns[k].experiment.is_none() && !unknowns[k].name.ends_with("(0)");
        let pair = self.pair(fit, is_shared_parameter);
        let pair = pair.ok_or(AnalysisError::TooFewParameters { needed: 2 })?;

        let span = |k: usize| {
            let plausible = fit.consequences.iter().flat_map(|found| &found.plausible);
            let [low, high] = extent(plausible.map(|values| values[k]).chain([fit.values()[k]]));
            let margin = MARGIN * (high - low);
            let [least, most] = unknowns[k].bounds;
            let range = Axis::tight("", [low - margin, high + margin]).range;
            Span {
                name: unknowns[k].name.clone(),
                range: [
                    range[0].max(least).max(low.min(0.1 * low)),
                    range[1].min(most),
                ],
            }
        };

        let document = fit.fitting.document_at(fit.values())?;
        let fitted = Setup {
            study: document.study()?,
            document: document.clone(),
            ..self.setup.clone()
        };
        let mut show = |family: &Family, picture: &Picture<Regime>, curves: &Curves| {
            let mut sheet = regime_sheet(family, picture, curves);
            let figure = &mut sheet.panels[0].figure;
            figure::add_plausible(figure, fit, pair, Ink::Label);
            if unknowns.len() > 2 {
                figure.tags.push("slice".into());
                figure.add_note("the regimes are for the best values of the other unknowns");
            }
            sheet.parameters.clear();
            sheet.jumps.clear();
            sheet
                .lines
                .splice(..0, report::fit_lines(fit).into_iter().take(1));
            sheet.fitted = Some(document.clone());
            show(sheet);
        };

        let subject = fitted.subject(self.control)?;
        let size = self.request.size;
        let found = subject.regimes(
            pair.map(span).to_vec(),
            size,
            Cycles::LeftOut,
            self.control,
            &mut show,
        )?;
        show(&found.family, &found.picture, &found.curves);
        Ok(())
    }

    fn influence(&self) -> Result<Sheet, AnalysisError> {
        let quantity = self.request.view.survey.quantity.as_deref();
        let quantity =
            quantity.filter(|name| self.setup.study.problem.system.quantity(name).is_some());
        let found = self
            .setup
            .influences(quantity, self.setup.usual_spans()?, self.control)?;

        let mut sheet = Sheet {
            lines: report::influence_lines(&found),
            ..Sheet::default()
        };
        sheet.add("Influence", figure::influence_figure(&found));
        Ok(sheet)
    }
}
