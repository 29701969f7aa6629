//! The thread that fills the sheet of the Bifurcate, Space or Chance page, and its latest result.

use super::playback::Playback;
use super::{Mailbox, NOTICEABLE, spawn_worker};
use crate::pages::{Request, Sheet, SheetMaker};
use crate::solve::Control;
use crate::tui::error::WorkbenchError;
use crate::tui::event::Event;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::time::Instant;

struct Job {
    id: u64,
    request: Request,
    control: Control,
}

pub struct SheetWorker {
    jobs: Arc<Mailbox<Job>>,
    /// The essence of the last request.
    latest: Option<Request>,
    latest_id: u64,
    /// The number of the request that the sheet is from.
    shown_id: u64,
    submitted: Instant,
    is_busy: bool,
    pub control: Control,

    pub sheet: Sheet,
    /// Why the sheet is not complete.
    pub trouble: Option<WorkbenchError>,
    pub playback: Playback,
}

impl SheetWorker {
    pub fn start(events: Sender<Event>) -> std::io::Result<SheetWorker> {
        let jobs = Arc::new(Mailbox::default());
        let inbox = jobs.clone();
        spawn_worker(move || work(&inbox, &events))?;

        Ok(SheetWorker {
            jobs,
            latest: None,
            latest_id: 0,
            shown_id: 0,
            submitted: Instant::now(),
            is_busy: false,
            control: Control::default(),
            sheet: Sheet::default(),
            trouble: None,
            playback: Playback::default(),
        })
    }

    /// Whether `request` is for another page or diagram, beside which the old sheet would mislead.
    pub fn changes_subject(&self, request: &Request) -> bool {
        self.latest.as_ref().is_none_or(|last| {
            last.view.page != request.view.page
                || last.view.survey.fit != request.view.survey.fit
                || last.view.survey.diagram != request.view.survey.diagram
        })
    }

    /// Does nothing if the request is for the same sheet as the last.
    pub fn submit(&mut self, request: Request) {
        let essence = request.essence();
        if self.latest.as_ref() == Some(&essence) {
            return;
        }

        if self.changes_subject(&request) {
            self.clear_sheet();
        }
        self.cancel();

        self.latest = Some(essence);
        self.is_busy = true;
        self.submitted = Instant::now();
        self.jobs.put(Job {
            id: self.latest_id,
            request,
            control: self.control.clone(),
        });
    }

    fn cancel(&mut self) {
        std::mem::take(&mut self.control).cancel();
        self.latest_id += 1;
        self.is_busy = false;
    }

    fn clear_sheet(&mut self) {
        self.sheet = Sheet::default();
        self.trouble = None;
    }

    /// At the user's wish. The same request is not taken up again until [`Self::allow_retry`].
    pub fn stop(&mut self) {
        self.cancel();
        self.trouble = Some(WorkbenchError::Stopped);
    }

    /// Lets a request that failed or was stopped be submitted again.
    pub fn allow_retry(&mut self) {
        if self.trouble.is_some() {
            self.latest = None;
        }
    }

    /// Drops unfinished work, which starts afresh when the user comes back.
    pub fn leave_page(&mut self) {
        if self.is_busy {
            self.cancel();
            self.latest = None;
        }
    }

    pub fn forget_workspace(&mut self) {
        self.cancel();
        self.latest = None;
        self.clear_sheet();
        self.playback.restart();
    }

    /// Before a new fit, so that it is made afresh and the last one's values are not taken for its.
    pub fn forget_fit(&mut self) {
        self.cancel();
        self.sheet.fitted = None;
        if let Some(latest) = &mut self.latest {
            latest.wants_fit = false;
        }
    }

    pub fn was_asked_to_fit(&self) -> bool {
        self.latest.as_ref().is_some_and(|latest| latest.wants_fit)
    }

    pub fn receive(&mut self, id: u64, sheet: Sheet) {
        if id != self.latest_id {
            return;
        }

        // The grid has started again, or has stopped.
        if let Some([now, _]) = sheet.clock
            && now != self.playback.ticks
            && let Some(latest) = &mut self.latest
        {
            latest.ticks = Some(now);
            self.playback.fall_back_to(now);
        }

        self.sheet = sheet;
        self.shown_id = id;
        self.trouble = None;
    }

    pub fn finish(&mut self, id: u64, outcome: Result<(), WorkbenchError>) {
        if id == self.latest_id {
            self.is_busy = false;
            self.trouble = outcome.err();
        }
    }

    pub fn is_busy(&self) -> bool {
        self.is_busy
    }

    /// Whether the sheet is still growing. Each frame of a grid is complete in itself.
    pub fn is_unfinished(&self) -> bool {
        self.is_busy && self.sheet.clock.is_none()
    }

    /// Whether the sheet is a part of what was last asked, and has been so for long enough to say.
    pub fn is_partial(&self) -> bool {
        let is_growing = self.is_unfinished() && self.keeps_user_waiting();
        let was_stopped = matches!(self.trouble, Some(WorkbenchError::Stopped));
        (is_growing && self.shown_id == self.latest_id) || was_stopped
    }

    pub fn keeps_user_waiting(&self) -> bool {
        self.is_busy && self.submitted.elapsed() >= NOTICEABLE
    }

    /// Whether the sheet is all that will come of the latest request.
    pub fn is_settled(&self) -> bool {
        self.shown_id == self.latest_id && !self.is_busy
    }

    pub fn was_last_asked(&self, request: &Request) -> bool {
        self.latest == Some(request.essence())
    }

    /// Whether the sheet is of an earlier request, and has been so for long enough to say.
    pub fn is_stale(&self) -> bool {
        if self.shown_id == self.latest_id
            || (self.sheet.panels.is_empty() && self.sheet.passages.is_empty())
        {
            return false;
        }
        self.trouble.is_some() || (self.is_unfinished() && self.keeps_user_waiting())
    }
}

impl Drop for SheetWorker {
    fn drop(&mut self) {
        self.control.cancel();
        self.jobs.close();
    }
}

/// Works until `jobs` is closed. Sending fails only once the workbench is closing.
fn work(jobs: &Mailbox<Job>, events: &Sender<Event>) {
    let mut maker = SheetMaker::default();

    while let Some(Job {
        id,
        request,
        control,
    }) = jobs.wait()
    {
        let mut show = |sheet: Sheet| {
            // What a cancelled analysis leaves is incomplete.
            if !control.is_cancelled() {
                let _ = events.send(Event::SheetGrew(id, Box::new(sheet)));
            }
        };

        let fill = AssertUnwindSafe(|| maker.fill(&request, &control, &mut show));
        let outcome = match catch_unwind(fill) {
            Ok(filled) => filled.map_err(WorkbenchError::from),
            Err(_) => Err(WorkbenchError::Panicked),
        };
        let _ = events.send(Event::SheetEnded(id, outcome));
    }
}
