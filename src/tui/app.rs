//! The workbench's state, and where each event goes.

use super::actions::action_for;
use super::dialog::Dialog;
use super::files::Disk;
use super::history::{History, Snapshot};
use super::layout;
use super::preferences::Preferences;
use super::sliders::Sliders;
use super::surveyor::Surveyor;
use super::worker::Worker;
use crate::pages::{Request, Scene, Sheet, Stage};
use crate::workspace::Document;
use crate::workspace::view::{Pane, View};
use crossterm::event::{Event as Input, KeyEvent, KeyEventKind};
use ratatui::layout::Rect;
use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::mpsc::Sender;
use tui_textarea::TextArea;

pub enum Event {
    Input(Input),
    Scene(Box<Scene>),
    FileChanged,
    /// From the order with this number: a sheet that has grown, or how the work ended.
    Sheet(u64, Box<Sheet>),
    Surveyed(u64, Result<(), String>),
    /// Something went wrong on another thread.
    Trouble(String),
    Signal(i32),
}

/// What only the terminal's owner can do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Demand {
    Quit,
    Suspend,
    Redraw,
}

/// A line for the status bar: news, or a problem.
pub type Message = Result<String, String>;

pub struct App {
    pub document: Document,
    /// As it was last opened or saved.
    pub saved: Document,
    pub view: View,
    pub editor: TextArea<'static>,
    pub sliders: Sliders,
    pub history: History,
    pub scene: Scene,
    pub worker: Worker,
    pub surveyor: Surveyor,
    /// Text on its way to the terminal's clipboard.
    pub clipboard: Option<String>,
    pub disk: Disk,
    pub preferences: Preferences,
    pub dialog: Option<Dialog>,
    pub message: Option<Message>,
    pub demand: Option<Demand>,
    /// As shares of the phase plot's width and height.
    pub crosshair: Option<[f64; 2]>,
    pub equilibrium: usize,
    /// The page to go back to from the editor.
    pub left_for_editor: Option<crate::workspace::view::Page>,
    pub last_launch_was_forwards: bool,
    /// The first row shown in each pane, which drawing keeps within what there is.
    pub scroll: RefCell<HashMap<Pane, usize>>,
    pub folds: RefCell<super::panes::Folds>,
    pub area: Rect,
    /// Results of requests before this one are of another workspace.
    first_request: u64,
}

impl App {
    /// Opens on `document`, or else on the gallery.
    pub fn new(
        document: Option<Document>,
        mut preferences: Preferences,
        area: Rect,
        events: &Sender<Event>,
    ) -> std::io::Result<App> {
        let mut app = App {
            document: Document::blank(),
            saved: Document::blank(),
            view: View::default(),
            editor: TextArea::default(),
            sliders: Sliders::default(),
            history: History::default(),
            scene: Scene::default(),
            worker: Worker::start(events.clone())?,
            surveyor: Surveyor::start(events.clone())?,
            clipboard: None,
            disk: Disk::new(&preferences.folders, events.clone())?,
            message: preferences.complaint.take().map(Err),
            preferences,
            dialog: None,
            demand: None,
            crosshair: None,
            equilibrium: 0,
            left_for_editor: None,
            last_launch_was_forwards: true,
            scroll: RefCell::default(),
            folds: RefCell::default(),
            area,
            first_request: 0,
        };
        match document {
            Some(document) => app.adopt(document),
            None => app.show_gallery(),
        }
        app.offer_draft(0);
        app.synchronise();
        Ok(app)
    }

    /// Makes `document` the open workspace, as saved.
    pub fn adopt(&mut self, document: Document) {
        self.view = document.view();
        if document.model().trim().is_empty() {
            self.view.focus = Pane::Model;
        }
        (self.saved, self.document) = (document.clone(), document);
        (self.history, self.scene, self.sliders, self.crosshair, self.equilibrium, self.scroll, self.folds) =
            Default::default();
        (self.first_request, self.worker.latest) = (self.worker.latest_id + 1, None);
        self.disk.watch(&self.saved.origin);
        self.surveyor.forget();
        self.load_editor((0, 0));
        self.after_change();
    }

    pub fn snapshot(&self) -> Snapshot {
        Snapshot {
            document: self.document.clone(),
            pinned: self.view.pinned.clone(),
            backward: self.view.backward.clone(),
            cursor: self.editor.cursor(),
        }
    }

    /// Makes an edit that can be undone. Edits with the same `gesture` in a row are undone together.
    pub fn edit<T>(&mut self, gesture: Option<String>, change: impl FnOnce(&mut App) -> T) -> T {
        let before = self.snapshot();
        let result = change(self);
        if before.document != self.document
            || before.pinned != self.view.pinned
            || before.backward != self.view.backward
        {
            self.history.record(before, gesture);
            self.after_change();
        }
        result
    }

    pub fn after_change(&mut self) {
        self.sliders.read(&self.document);
        self.disk.draft_is_due = true;
    }

    pub fn is_unsaved(&self) -> bool {
        let saved_view = self.saved.view();
        self.document != self.saved
            || self.view.pinned != saved_view.pinned
            || self.view.backward != saved_view.backward
    }

    /// Whether the set of variables may differ from what the other sections were written for.
    pub fn has_edited_model(&self) -> bool {
        self.document.model().trim_end() != self.saved.model().trim_end()
    }

    pub fn is_solving(&self) -> bool {
        self.scene.id != self.worker.latest_id || self.scene.working.is_some()
    }

    pub fn is_busy(&self) -> bool {
        self.is_solving() || self.surveyor.is_busy
    }

    /// Whether the stages that should follow a key at once are still to come.
    pub fn is_catching_up(&self) -> bool {
        self.scene.id != self.worker.latest_id
            || self.scene.working.is_some_and(|stage| stage < Stage::Refine)
    }

    pub fn handle(&mut self, event: Event) {
        match event {
            Event::Input(Input::Key(key)) if key.kind != KeyEventKind::Release => self.press(key),
            Event::Input(Input::Paste(text)) => self.paste(&text),
            Event::Input(Input::Resize(width, height)) => self.area = Rect::new(0, 0, width, height),
            Event::Scene(scene) if scene.id >= self.first_request => self.scene = *scene,
            Event::Sheet(id, sheet) => self.surveyor.receive(id, *sheet),
            Event::Surveyed(id, outcome) => self.surveyor.finish(id, outcome),
            Event::FileChanged => self.disk.may_have_changed = true,
            Event::Trouble(problem) => self.message = Some(Err(problem)),
            Event::Input(_) | Event::Scene(_) | Event::Signal(_) => {}
        }
    }

    fn press(&mut self, key: KeyEvent) {
        self.message = None;
        if self.dialog.is_some() {
            return self.press_in_dialog(key);
        }
        match action_for(key, self.view.focus, &self.preferences.keys)
            .filter(|_| !self.is_editor_shortcut(key))
        {
            Some(action) => self.perform(action),
            None if self.view.focus == Pane::Model => self.type_in_editor(key),
            None => {}
        }
    }

    /// After a batch of events: asks for what the screen now needs, and puts unsaved work in safety.
    pub fn synchronise(&mut self) {
        if self.dialog.is_none() && std::mem::take(&mut self.disk.may_have_changed) {
            self.mind_file();
        }
        if !layout::panes_of(self.view.page).contains(&self.view.focus) {
            self.view.focus = Pane::Parameters;
        }
        if std::mem::take(&mut self.disk.draft_is_due) {
            self.keep_draft();
        }
        self.order_sheet();
        let phase = self.area_of(Pane::Phase);
        let (page, show, backward, pinned) =
            (self.view.page, self.view.show, self.view.backward.clone(), self.view.pinned.clone());
        let request = Request {
            document: self.document.clone(),
            follow: self.has_edited_model(),
            view: View { page, show, backward, pinned, phase: self.view.phase.clone(), ..View::default() },
            size: [phase.width.into(), phase.height.into()],
            ticks: None,
            restarts: self.first_request,
            is_live: true,
        };
        if self.worker.latest.as_deref() != Some(&request) {
            self.worker.submit(request, self.scene.working);
        }
    }

    pub fn arranged(&self) -> Vec<(Pane, Rect)> {
        layout::arrange(
            layout::body(self.area),
            &self.view,
            self.sliders.parameters.len(),
            self.surveyor.sheet.panels.len(),
        )
    }

    pub fn area_of(&self, wanted: Pane) -> Rect {
        self.arranged()
            .into_iter()
            .find(|(pane, _)| *pane == wanted)
            .map_or(Rect::new(0, 0, 60, 15), |(_, area)| area)
    }
}
