//! The workbench's state, and where each event goes.
//!
//! An event only changes that state. After each batch of them, [`App::synchronise`] asks the
//! workers for what the screen now needs. The other files here hold what involves more than one
//! pane or dialog, by topic; `perform.rs` leads from an action to them.

mod editing;
mod export;
mod files;
mod navigation;
mod parameters;
mod perform;
mod picking;
mod prompts;
mod reduction;
mod replies;
mod screen;
mod sheets;
mod trajectories;

use super::actions::action_for;
use super::background::{Exporter, SceneWorker, SheetWorker};
use super::dialogs::{Choosing, Dialog};
use super::disk::{DraftWriter, FileMonitor};
use super::error::Message;
use super::event::Event;
use super::history::History;
use super::layout;
use super::panes::Panes;
use super::preferences::Preferences;
use super::sliders::Sliders;
use crate::pages::{Request, Scene};
use crate::workspace::Document;
use crate::workspace::view::{Page, Pane, View};
use crossterm::event::{Event as Input, KeyEvent, KeyEventKind};
use ratatui::layout::Rect;
use std::sync::mpsc::Sender;

/// The size that a pane is computed for while it is not on the screen.
const HIDDEN_PANE: Rect = Rect::new(0, 0, 60, 15);

/// What only the terminal's owner can do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Demand {
    Quit,
    Suspend,
    Redraw,
}

pub struct App {
    // The open workspace.
    pub document: Document,
    /// As it was last opened or saved.
    saved: Document,
    pub view: View,
    pub sliders: Sliders,
    history: History,

    // What is computed from it.
    pub scene: Scene,
    scene_worker: SceneWorker,
    pub sheet_worker: SheetWorker,
    exporter: Exporter,

    // The disk.
    file: FileMonitor,
    pub drafts: DraftWriter,
    is_draft_due: bool,

    // The screen.
    pub area: Rect,
    preferences: Preferences,
    panes: Panes,
    pub dialog: Option<Dialog>,
    pub message: Option<Message>,
    /// The page to go back to from the editor.
    page_before_editor: Option<Page>,
    last_launch_was_forwards: bool,

    // For the terminal.
    pub demand: Option<Demand>,
    /// Text on its way to the terminal's clipboard.
    pub clipboard: Option<String>,
}

impl App {
    /// Opens on `document`, or else on the gallery.
    pub fn new(
        document: Option<Document>,
        mut preferences: Preferences,
        area: Rect,
        events: &Sender<Event>,
    ) -> std::io::Result<App> {
        let message = preferences.complaint.take().map(Err);
        let mut app = App {
            document: Document::blank(),
            saved: Document::blank(),
            view: View::default(),
            sliders: Sliders::default(),
            history: History::default(),
            scene: Scene::default(),
            scene_worker: SceneWorker::start(events.clone())?,
            sheet_worker: SheetWorker::start(events.clone())?,
            exporter: Exporter::new(events.clone()),
            file: FileMonitor::new(events.clone()),
            drafts: DraftWriter::start(&preferences.folders, events.clone())?,
            is_draft_due: false,
            area,
            preferences,
            panes: Panes::default(),
            dialog: None,
            message,
            page_before_editor: None,
            last_launch_was_forwards: true,
            demand: None,
            clipboard: None,
        };

        match document {
            Some(document) => app.adopt(document),
            None => app.choose(Choosing::Workspace),
        }
        app.offer_draft(0);
        app.synchronise();
        Ok(app)
    }

    /// Makes `document` the open workspace, as saved. Nothing of the last one stays.
    fn adopt(&mut self, document: Document) {
        self.view = document.view();
        if document.model().trim().is_empty() {
            self.view.focus = Pane::Model;
        }
        self.saved = document.clone();
        self.document = document;

        self.history = History::default();
        self.scene = Scene::default();
        self.sliders = Sliders::default();
        self.panes = Panes::default();
        self.scene_worker.forget_workspace();
        self.sheet_worker.forget_workspace();

        self.file.watch(&self.saved.origin);
        self.after_replacement((0, 0));
    }

    pub fn handle(&mut self, event: Event) {
        match event {
            Event::Input(Input::Key(key)) if key.kind != KeyEventKind::Release => self.press(key),
            Event::Input(Input::Paste(text)) => self.paste(&text),
            Event::Input(Input::Resize(width, height)) => {
                self.area = Rect::new(0, 0, width, height)
            }
            Event::Scene(scene) if scene.id >= self.scene_worker.first_id() => self.scene = *scene,
            Event::SheetGrew(id, sheet) => self.sheet_worker.receive(id, *sheet),
            Event::SheetEnded(id, outcome) => self.sheet_worker.finish(id, outcome),
            Event::Exported(id, outcome) => {
                if self.exporter.finish(id) {
                    self.message = Some(outcome);
                }
            }
            Event::FileChanged => self.file.may_have_changed = true,
            Event::Trouble(problem) => self.message = Some(Err(problem)),
            Event::Input(_) | Event::Scene(_) | Event::Signal(_) => {}
        }
    }

    fn press(&mut self, key: KeyEvent) {
        self.message = None;
        if self.dialog.is_some() {
            self.press_in_dialog(key);
            return;
        }

        let action = action_for(key, self.view.focus, &self.preferences.keys);
        if self.view.focus == Pane::Model && (action.is_none() || self.panes.model.claims(key)) {
            self.type_in_editor(key);
        } else if let Some(action) = action {
            self.perform(action);
        }
    }

    /// After a batch of events: puts unsaved work in safety, and asks for what the screen needs.
    pub fn synchronise(&mut self) {
        if self.dialog.is_none() && std::mem::take(&mut self.file.may_have_changed) {
            self.follow_file();
        }
        if !layout::panes_of(self.view.page).contains(&self.view.focus) {
            self.view.focus = Pane::Parameters;
        }
        if std::mem::take(&mut self.is_draft_due) {
            self.keep_draft();
        }

        self.request_sheet();
        self.scene_worker
            .submit(self.scene_request(), self.scene.working);
    }

    /// Of the view it holds only what changes the scene, so that other keys cause no work.
    fn scene_request(&self) -> Request {
        let view = View {
            page: self.view.page,
            show: self.view.show,
            backward: self.view.backward.clone(),
            pinned: self.view.pinned.clone(),
            phase: self.view.phase.clone(),
            ..View::default()
        };
        let phase = self.area_of(Pane::Phase);

        Request {
            document: self.document.clone(),
            follow: self.has_edited_model(),
            view,
            size: [phase.width.into(), phase.height.into()],
            ticks: None,
            restarts: self.scene_worker.first_id(),
            is_live: true,
        }
    }

    pub fn is_unsaved(&self) -> bool {
        let saved_view = self.saved.view();
        self.document != self.saved
            || self.view.pinned != saved_view.pinned
            || self.view.backward != saved_view.backward
    }

    /// Whether the set of variables may differ from what the other sections were written for.
    fn has_edited_model(&self) -> bool {
        self.document.model().trim_end() != self.saved.model().trim_end()
    }

    /// The document with its other sections brought in line with an edited model.
    fn consistent_document(&self) -> Document {
        self.document.following_model(self.has_edited_model())
    }

    pub fn is_busy(&self) -> bool {
        self.scene_worker.is_solving(&self.scene)
            || self.sheet_worker.is_busy()
            || self.exporter.is_busy()
    }

    /// Whether the stages that should follow a key at once are still to come.
    pub fn is_catching_up(&self) -> bool {
        self.scene_worker.is_catching_up(&self.scene)
    }

    /// The panes that are on the screen, with their places.
    fn arranged(&self) -> Vec<(Pane, Rect)> {
        let parameters = self.sliders.parameters.len();
        let panels = self.sheet_worker.sheet.panels.len();
        layout::arrange(layout::body(self.area), &self.view, parameters, panels)
    }

    fn area_of(&self, wanted: Pane) -> Rect {
        let placed = self
            .arranged()
            .into_iter()
            .find(|&(pane, _)| pane == wanted);
        placed.map_or(HIDDEN_PANE, |(_, area)| area)
    }
}
