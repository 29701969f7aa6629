//! Hands a request to the page that fills its sheet.

use super::sheet::{Sheet, SheetError};
use super::{Request, bifurcate, chance, fit, formulas, invasion, space};
use crate::analysis::{Deriver, Setup};
use crate::invasion::Derivations;
use crate::solve::Control;
use crate::workspace::view::{DiagramKind, Page};

/// Fills sheets, and keeps what lasts from one request to the next.
#[derive(Default)]
pub struct SheetMaker {
    setup: Option<Setup>,
    player: Option<space::Player>,
    accumulator: Option<chance::Accumulator>,
    deriver: Deriver,
    fits: fit::Fits,
    r0_formulas: Derivations,
}

impl SheetMaker {
    /// `show` sees the sheet each time it has grown.
    pub fn fill(
        &mut self,
        request: &Request,
        control: &Control,
        show: &mut dyn FnMut(Sheet),
    ) -> Result<(), SheetError> {
        let setup = request
            .setup(self.setup.as_ref())
            .map_err(SheetError::Workspace)?;
        let setup = self.setup.insert(setup);
        let study = &setup.study;
        let show = &mut |mut sheet: Sheet| {
            for panel in &mut sheet.panels {
                panel.figure.explain(&study.glossary);
            }
            show(sheet);
        };

        match request.view.page {
            Page::Space if request.view.survey.diagram == DiagramKind::Threshold => {
                space::find_threshold(study, control, show)
            }
            Page::Space => space::play(&mut self.player, request, study, control).map(show),
            Page::Chance => {
                chance::accumulate(&mut self.accumulator, request, study, control, show)
            }
            Page::Formulas if request.view.survey.diagram == DiagramKind::Invasion => Ok(
                invasion::survey(&mut self.r0_formulas, setup, control, show)?,
            ),
            Page::Formulas => {
                Ok(formulas::write(&mut self.deriver, request, setup, control).map(show)?)
            }
            Page::Fit => self.fits.fill(request, setup, control, show),
            Page::Explore | Page::Reduce | Page::Bifurcate => {
                Ok(bifurcate::draw(request, setup, control, show)?)
            }
        }
    }
}
