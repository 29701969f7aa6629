//! What the keys do to a model with two time scales.

use super::App;
use super::trajectories::START_DIGITS;
use crate::analysis::Setup;
use crate::expr::short_number;
use crate::pages::{SheetError, Stage};
use crate::reduce::{MAX_ORDER, Reduction};
use crate::solve::Control;
use crate::tui::dialogs::{Intent, Reader};
use crate::tui::error::{Message, WorkbenchError};
use crate::workspace::view::{Page, Pane, Show};
use std::sync::Arc;

impl App {
    /// The reduction of the model as it now stands.
    fn reduction(&self) -> Result<Arc<Reduction>, WorkbenchError> {
        let scene = &self.scene;
        if scene.error.is_some() {
            return Err(WorkbenchError::BrokenModel);
        }
        if !self.scene_worker.is_latest(scene)
            || scene.working.is_some_and(|stage| stage <= Stage::Reduce)
        {
            return Err(WorkbenchError::StillReducing);
        }

        let outcome = scene
            .reduction
            .clone()
            .ok_or(WorkbenchError::OneTimeScale)?;
        outcome.map_err(WorkbenchError::CannotReduce)
    }

    /// A workspace with a `reduce` section passes without waiting for the worker.
    fn require_two_time_scales(&self) -> Result<(), WorkbenchError> {
        if !self.document.has_section("reduce") {
            self.reduction()?;
        }
        Ok(())
    }

    /// From another page it only leads to the Reduce page, which shows what it would do.
    pub(super) fn put_epsilon_in(&mut self) -> Message {
        if self.document.has_section("reduce") {
            return Err(WorkbenchError::HasTimeScales);
        }
        if self.scene.error.is_some() {
            return Err(WorkbenchError::BrokenModel);
        }
        if self.view.page != Page::Reduce {
            return Ok("press 2 to see the splits, and then & to take the best".into());
        }
        if !self.scene_worker.is_latest(&self.scene) || self.scene.working.is_some() {
            return Err(WorkbenchError::StillReducing);
        }

        let best = match self.scene.scales.as_deref() {
            Some(Ok(found)) => found.splits.first(),
            _ => None,
        };
        let written = &best.ok_or(WorkbenchError::NothingFast)?.written;
        let document = self.consistent_document().with_two_scales(written, &[])?;
        let news = format!("{} is put in; u undoes that", written.parameter_name());

        let cursor = self.panes.model.cursor();
        self.edit(|app| app.document = document);
        self.after_replacement(cursor);
        Ok(news)
    }

    pub(super) fn switch_model(&mut self) -> Message {
        self.require_two_time_scales()?;

        let (show, news) = match self.view.show {
            Show::Both => (Show::Reduced, "showing and judging the reduced model"),
            Show::Reduced => (Show::Full, "showing and judging the full model"),
            Show::Full => (Show::Both, "showing both models"),
        };
        self.view.show = show;
        Ok(news.into())
    }

    pub(super) fn change_order(&mut self, change: isize) -> Message {
        self.require_two_time_scales()?;

        let written = self.document.option_text("reduce", "order");
        let present: usize = written.and_then(|text| text.parse().ok()).unwrap_or(0);
        let order = match present.checked_add_signed(change) {
            Some(order) if order <= MAX_ORDER => order,
            _ => return Err(WorkbenchError::NoSuchOrder),
        };

        self.edit(|app| {
            app.document
                .set_option("reduce", "order", &order.to_string())
        });
        Ok(format!("reducing to order {order}"))
    }

    /// Moves the first start on to the next fast attractor, at the same totals.
    pub(super) fn next_fast_attractor(&mut self) -> Message {
        let reduction = self.reduction()?;
        let (attractors, selected) = match &self.scene.examined {
            Some(examined) if Arc::ptr_eq(&examined.reduction, &reduction) => {
                (examined.trust.attractors.clone(), examined.trust.selected)
            }
            _ => reduction.attractors(&Control::default()),
        };
        if attractors.len() < 2 {
            return Err(WorkbenchError::OneFastAttractor);
        }

        let next = (selected + 1) % attractors.len();
        let mut values = reduction
            .structure
            .full
            .system
            .variables
            .iter()
            .zip(&attractors[next].state);
        self.edit(|app| {
            values.try_for_each(|(name, &value)| {
                app.document
                    .set_start(0, name, &short_number(value, START_DIGITS))
            })
        })?;
        Ok(format!(
            "the start is now on fast attractor {} of {}",
            next + 1,
            attractors.len()
        ))
    }

    /// For a grid, that is its aggregated model.
    pub(super) fn open_reduced_model(&mut self) -> Result<(), WorkbenchError> {
        let is_grid = self
            .scene
            .study()
            .is_some_and(|study| study.space.is_some());
        let reduced = if is_grid {
            self.consistent_document().aggregated()?
        } else {
            let reduction = self.reduction()?;
            self.consistent_document().reduced(&reduction)?
        };

        self.leave_for(Intent::Unsaved(Box::new(reduced)));
        Ok(())
    }

    /// Of the reduced model while that alone is shown.
    pub(super) fn open_rescaled_model(&mut self) -> Result<(), WorkbenchError> {
        let mut document = self.consistent_document();
        if self.scene.show == Show::Reduced {
            document = document.reduced(&*self.reduction()?)?;
        }

        let study = document.study()?;
        let rescaled = Setup::new(document, study).rescaled(&Control::default());
        let rescaled = rescaled.map_err(SheetError::Analysis)?;
        self.leave_for(Intent::Unsaved(Box::new(rescaled.document)));
        Ok(())
    }

    pub(super) fn show_latex(&mut self) -> Result<(), WorkbenchError> {
        let latex = self
            .reduction()?
            .latex()
            .ok_or(WorkbenchError::NumericalReduction)?;
        self.read(Reader::new("LaTeX", latex));
        Ok(())
    }

    pub(super) fn next_emergent_curve(&mut self) -> Result<(), WorkbenchError> {
        let curves = self.scene.emergent_curves();
        let curves = curves.ok_or(WorkbenchError::NoEmergentCurves)?;
        let shown = curves
            .iter()
            .position(|label| Some(*label) == self.view.response.as_deref());
        let next = curves.iter().cycle().nth(shown.unwrap_or(0) + 1);
        self.view.response = next.map(|label| label.to_string());

        // A small screen shows that pane only while it has the focus.
        if self
            .arranged()
            .iter()
            .all(|&(pane, _)| pane != Pane::Response)
        {
            self.view.focus = Pane::Response;
        }
        Ok(())
    }
}
