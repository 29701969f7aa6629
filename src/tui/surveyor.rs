//! The thread that fills the Bifurcate, Space and Chance pages, beside the one that follows the keys.

use super::app::Event;
use super::mailbox::Mailbox;
use super::screen::NOTICEABLE;
use super::worker::THREAD_NAME;
use crate::pages::{Request, Sheet, SheetMaker};
use crate::solve::Control;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::time::Instant;

pub struct Surveyor {
    jobs: Arc<Mailbox<(u64, Request, Control)>>,
    /// The essence of the last request.
    pub latest: Option<Request>,
    id: u64,
    /// The request that the sheet is from.
    shown: u64,
    pub submitted: Instant,
    pub control: Control,
    pub is_busy: bool,
    pub sheet: Sheet,
    pub trouble: Option<String>,
    pub selected: usize,
    /// Of a grid. Unless the user has said, it plays up to the end of its time.
    pub playing: Option<bool>,
    pub ticks: u64,
    pub restarts: u64,
}

impl Surveyor {
    pub fn start(events: Sender<Event>) -> std::io::Result<Surveyor> {
        let jobs = Arc::new(Mailbox::<(u64, Request, Control)>::default());
        let (inbox, mut maker) = (jobs.clone(), SheetMaker::default());
        std::thread::Builder::new().name(THREAD_NAME.into()).stack_size(16 << 20).spawn(move || {
            while let Some((id, request, control)) = inbox.wait() {
                // What a cancelled analysis leaves is incomplete.
                let mut show = |sheet: Sheet| {
                    _ = (!control.is_cancelled()).then(|| events.send(Event::Sheet(id, Box::new(sheet))))
                };
                let outcome = catch_unwind(AssertUnwindSafe(|| {
                    maker.fill(&request, &control, &mut show).map_err(|why| why.to_string())
                }));
                let _ = events.send(Event::Surveyed(
                    id,
                    outcome
                        .unwrap_or_else(|_| Err("ecophase failed. This is a bug; your work is safe".into())),
                ));
            }
        })?;
        Ok(Surveyor {
            jobs,
            latest: None,
            id: 0,
            shown: 0,
            submitted: Instant::now(),
            control: Control::default(),
            is_busy: false,
            sheet: Sheet::default(),
            trouble: None,
            selected: 0,
            playing: None,
            ticks: 0,
            restarts: 0,
        })
    }

    pub fn submit(&mut self, request: Request) {
        let essence = request.essence();
        if self.latest.as_ref() == Some(&essence) {
            return;
        }
        if self.latest.as_ref().is_none_or(|last| {
            (last.view.page, last.view.survey.diagram) != (request.view.page, request.view.survey.diagram)
        }) {
            (self.sheet, self.trouble, self.selected) = Default::default();
        }
        self.cancel();
        (self.latest, self.is_busy, self.submitted) = (Some(essence), true, Instant::now());
        self.jobs.put((self.id, request, self.control.clone()));
    }

    pub fn cancel(&mut self) {
        std::mem::take(&mut self.control).cancel();
        (self.id, self.is_busy) = (self.id + 1, false);
    }

    /// Nothing of the last workspace stays.
    pub fn forget(&mut self) {
        self.cancel();
        (self.latest, self.sheet, self.trouble) = Default::default();
        self.restart();
    }

    pub fn restart(&mut self) {
        (self.playing, self.ticks, self.restarts) = (None, 0, self.restarts + 1);
    }

    pub fn receive(&mut self, id: u64, sheet: Sheet) {
        if id == self.id {
            // The grid has started again, or has stopped.
            if let Some(([now, _], latest)) =
                sheet.clock.zip(self.latest.as_mut()).filter(|([now, _], _)| *now != self.ticks)
            {
                (self.ticks, latest.ticks, self.playing) =
                    (now, Some(now), self.playing.filter(|playing| !playing));
            }
            (self.sheet, self.shown, self.trouble) = (sheet, id, None);
        }
    }

    pub fn finish(&mut self, id: u64, outcome: Result<(), String>) {
        if id == self.id {
            (self.is_busy, self.trouble) = (false, outcome.err());
        }
    }

    pub fn is_current(&self) -> bool {
        self.shown == self.id
    }

    pub fn is_stale(&self) -> bool {
        !self.is_current()
            && !self.sheet.panels.is_empty()
            && (self.trouble.is_some()
                || (self.sheet.clock.is_none() && self.is_busy && self.submitted.elapsed() >= NOTICEABLE))
    }
}

impl Drop for Surveyor {
    fn drop(&mut self) {
        self.control.cancel();
        self.jobs.close();
    }
}
