//! The thread that draws a figure at full resolution and writes it, while the workbench goes on.

use super::spawn_worker;
use crate::figure::{Figure, Print};
use crate::pages::{NamedView, draw_view, usual_title};
use crate::solve::Control;
use crate::tui::error::{Message, WorkbenchError};
use crate::tui::event::Event;
use crate::workspace::view::View;
use crate::workspace::{Document, write_atomically};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::mpsc::Sender;

/// A figure to write.
pub struct Export {
    pub path: PathBuf,
    pub print: Print,
    /// In place of the usual one.
    pub title: Option<String>,
    /// At least one.
    pub panels: Vec<PanelToDraw>,
}

pub struct PanelToDraw {
    pub document: Document,
    /// With its focus on the pane that is wanted.
    pub view: View,
    /// How the user named it, unless it is simply the focused pane.
    pub named: Option<NamedView>,
    /// That of a running grid, whose state could not be computed again.
    pub ready: Option<Figure>,
}

pub struct Exporter {
    events: Sender<Event>,
    /// That of the figure which is being written.
    control: Option<Control>,
    /// The number of the latest figure.
    latest_id: u64,
    /// Whether the user has been told that it is unfinished.
    has_objected: bool,
}

impl Exporter {
    pub fn new(events: Sender<Event>) -> Exporter {
        Exporter {
            events,
            control: None,
            latest_id: 0,
            has_objected: false,
        }
    }

    /// Its outcome comes as an [`Event::Exported`]. One that is under way is given up, if the user
    /// insists.
    pub fn start(&mut self, export: Export) -> Result<(), WorkbenchError> {
        if self.objects() {
            return Err(WorkbenchError::StillExporting);
        }
        self.cancel();
        self.latest_id += 1;

        let id = self.latest_id;
        let control = Control::default();
        let events = self.events.clone();
        let path = export.path.clone();

        let for_thread = control.clone();
        spawn_worker(move || {
            let outcome = catch_unwind(AssertUnwindSafe(|| write(export, &for_thread)));
            // Sending fails only once the workbench is closing.
            let _ = events.send(Event::Exported(
                id,
                outcome.unwrap_or(Err(WorkbenchError::Panicked)),
            ));
        })
        .map_err(|error| WorkbenchError::Unwritable { path, error })?;

        self.control = Some(control);
        self.has_objected = false;
        Ok(())
    }

    /// Tells whether `id` is that of the latest figure.
    pub fn finish(&mut self, id: u64) -> bool {
        let is_latest = id == self.latest_id;
        if is_latest {
            self.control = None;
        }
        is_latest
    }

    fn cancel(&mut self) {
        if let Some(control) = self.control.take() {
            control.cancel();
        }
    }

    pub fn is_busy(&self) -> bool {
        self.control.is_some()
    }

    /// `None` unless a figure is being written.
    pub fn control(&self) -> Option<&Control> {
        self.control.as_ref()
    }

    /// True once for each figure that would be lost by quitting, or by starting another.
    pub fn objects(&mut self) -> bool {
        self.is_busy() && !std::mem::replace(&mut self.has_objected, true)
    }
}

impl Drop for Exporter {
    fn drop(&mut self) {
        self.cancel();
    }
}

fn write(export: Export, control: &Control) -> Message {
    let mut figures = Vec::new();
    let mut warnings = Vec::new();
    for panel in &export.panels {
        let mut figure = match &panel.ready {
            Some(figure) => figure.clone(),
            None => {
                let drawn = draw_view(&panel.document, &panel.view, export.print.cells(), control)?;
                warnings.extend(drawn.warnings);
                drawn.figure
            }
        };
        if let Some(named) = &panel.named {
            named.sign(&mut figure);
        }
        figures.push(figure);
    }
    // What a cancelled analysis leaves is incomplete.
    if control.is_cancelled() {
        return Err(WorkbenchError::Stopped);
    }

    let usual = usual_title(&export.panels[0].document, &figures);
    let bytes = export
        .print
        .write(&figures, &export.title.unwrap_or(usual))?;

    let path = export.path;
    match (write_atomically(&path, &bytes), warnings.first()) {
        (Err(error), _) => Err(WorkbenchError::Unwritable { path, error }),
        (Ok(()), Some(warning)) => Ok(format!("wrote {}; {warning}", path.display())),
        (Ok(()), None) => Ok(format!("wrote {}", path.display())),
    }
}
