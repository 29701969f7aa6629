//! The workbench's state, and where each event goes.
//!
//! An event only changes that state. After each batch of them, [`App::synchronise`] asks the
//! workers for what the screen now needs. The other files here hold what involves more than one
//! pane or dialog, by topic; `perform.rs` leads from an action to them.

mod editing;
mod export;
mod files;
mod filling;
mod fitting;
mod formulas;
mod mouse;
mod navigation;
mod parameters;
mod perform;
mod picking;
mod prompts;
mod reduction;
mod replies;
mod screen;
mod searching;
mod sheets;
mod trajectories;
mod typing;

use super::actions::Action;
use super::background::{Exporter, SceneWorker, SheetWorker};
use super::dialogs::{Choosing, Dialog, Stroke};
use super::disk::{DraftWriter, FileMonitor};
use super::error::Message;
use super::event::Event;
use super::history::History;
use super::keymap::{action_for, action_while_typing, key_name};
use super::layout::{self, Content};
use super::panes::{Panes, equilibria, parameters::width_for};
use super::preferences::Preferences;
use super::sliders::Sliders;
use super::widgets::search::Direction;
use crate::pages::{Request, Scene};
use crate::workspace::Document;
use crate::workspace::view::{Page, Pane, View};
use crossterm::event::{Event as Input, KeyEvent, KeyEventKind};
use ratatui::layout::Rect;
use std::sync::mpsc::Sender;
use unicode_width::UnicodeWidthStr;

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
    /// The workspace for which a fit has been asked, until that ends.
    fit_of: Option<Document>,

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
    /// `None` unless keys are typed into the model.
    typing: Option<typing::Typing>,
    /// What `/` last looked for, until Esc.
    search: Option<String>,
    held: Option<mouse::Held>,
    /// The last key was a `d` that removed a parameter.
    has_just_deleted: bool,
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
            fit_of: None,
            file: FileMonitor::new(events.clone()),
            drafts: DraftWriter::start(&preferences.folders, events.clone())?,
            is_draft_due: false,
            area,
            preferences,
            panes: Panes::default(),
            dialog: None,
            message,
            typing: None,
            search: None,
            held: None,
            has_just_deleted: false,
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
        self.saved = document.clone();
        self.document = document;

        self.history = History::default();
        self.scene = Scene::default();
        self.sliders = Sliders::default();
        self.panes = Panes::default();
        self.typing = None;
        self.search = None;
        self.held = None;
        self.fit_of = None;
        self.scene_worker.forget_workspace();
        self.sheet_worker.forget_workspace();

        self.file.watch(&self.saved.origin);
        self.remember_file();
        self.after_replacement((0, 0));
    }

    pub fn handle(&mut self, event: Event) {
        match event {
            Event::Input(Input::Key(key)) if key.kind != KeyEventKind::Release => self.press(key),
            Event::Input(Input::Paste(text)) => self.paste(&text),
            Event::Input(Input::Mouse(event)) if self.has_mouse() => self.use_mouse(event),
            Event::Input(Input::Resize(width, height)) => {
                self.area = Rect::new(0, 0, width, height)
            }
            Event::Scene(scene) if scene.id >= self.scene_worker.first_id() => {
                self.show_scene(*scene)
            }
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

    fn show_scene(&mut self, scene: Scene) {
        // The model is compiled in a request's first stage.
        if scene.id != self.scene.id {
            self.sliders.read_constants(scene.study());
        }
        self.scene = scene;
    }

    fn press(&mut self, key: KeyEvent) {
        // Vim's `dd` deletes one row, not two.
        let is_d = key_name(key) == "d";
        if std::mem::take(&mut self.has_just_deleted) && is_d {
            return;
        }

        self.message = None;
        if self.dialog.is_some() {
            self.stroke_dialog(Stroke::Key(key));
            return;
        }
        if let Some(scroll) = self.panes.scroll_of(self.view.focus) {
            scroll.follow_selection();
        }

        match self.action_of(key) {
            Some(action) => {
                self.perform(action);
                self.has_just_deleted = is_d && action == Action::RemoveParameter;
            }
            None if self.is_typing() => self.type_in_editor(key),
            None => {}
        }
    }

    fn action_of(&self, key: KeyEvent) -> Option<Action> {
        let keys = &self.preferences.keys;
        if self.is_typing() {
            let is_claimed = self.panes.model.claims(key);
            return if is_claimed {
                None
            } else {
                action_while_typing(key, keys)
            };
        }

        if self.search.is_some() && key_name(key) == "N" {
            return Some(Action::Find(Direction::Previous));
        }
        action_for(key, self.view.focus, self.view.page, keys)
    }

    /// After a batch of events: puts unsaved work in safety, and asks for what the screen needs.
    pub fn synchronise(&mut self) {
        if self.dialog.is_none() && std::mem::take(&mut self.file.may_have_changed) {
            self.follow_file();
        }
        let has_no_figure = self.view.page == Page::Formulas && !self.shows_invasion();
        if !layout::panes_of(self.view.page).contains(&self.view.focus)
            || (has_no_figure && self.view.focus == Pane::Main)
        {
            self.view.focus = Pane::Parameters;
        }
        if self.view.focus != Pane::Model {
            self.typing = None;
        }
        if self.view.phase.axes.len() == 3 {
            self.panes.phase.hide_crosshair();
        }
        self.take_fit();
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
            wants_fit: false,
        }
    }

    pub fn has_mouse(&self) -> bool {
        self.preferences.mouse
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
        layout::arrange(layout::body(self.area), &self.view, &self.content())
    }

    /// What the panes have to show, as far as that decides their sizes.
    fn content(&self) -> Content<'_> {
        let sliders = &self.sliders;
        let variables = self
            .scene
            .study()
            .map(|study| &study.problem.system.variables[..]);
        let variables = variables.unwrap_or_default();

        let parameters = sliders
            .parameters
            .iter()
            .map(|parameter| parameter.name.width());
        let constants = sliders
            .constants
            .iter()
            .map(|constant| constant.name.width());
        let starts = variables.iter().map(|name| name.width() + "(0)".len());
        let labels = parameters.chain(constants).chain(starts);

        let panels = self.sheet_worker.sheet.panels.len();
        Content {
            model: &self.panes.model,
            is_typing: self.is_typing(),
            // One more row is that of the time.
            sliders: labels.clone().count() + 1,
            slider_width: width_for(labels.max().unwrap_or(0)),
            variables: variables.len(),
            equilibria: equilibria::count(&self.scene),
            has_one_time_scale: self
                .scene
                .study()
                .is_some_and(|study| study.reduce.is_none()),
            panels,
            has_only_advice: panels == 0 && self.sheet_worker.trouble.is_some(),
        }
    }

    fn area_of(&self, wanted: Pane) -> Rect {
        let placed = self
            .arranged()
            .into_iter()
            .find(|&(pane, _)| pane == wanted);
        placed.map_or(HIDDEN_PANE, |(_, area)| area)
    }
}
