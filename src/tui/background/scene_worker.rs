//! The thread that computes the scene, which follows every key, and sends it back stage by stage.

use super::{Mailbox, NOTICEABLE, spawn_worker};
use crate::pages::{Request, Scene, Stage};
use crate::solve::Control;
use crate::tui::event::Event;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::time::Instant;

struct Job {
    id: u64,
    request: Arc<Request>,
    control: Control,
}

pub struct SceneWorker {
    jobs: Arc<Mailbox<Job>>,
    latest: Option<Arc<Request>>,
    latest_id: u64,
    /// Requests before this one were of another workspace.
    first_id: u64,
    submitted: Instant,
    pub control: Control,
}

impl SceneWorker {
    pub fn start(events: Sender<Event>) -> std::io::Result<SceneWorker> {
        let jobs = Arc::new(Mailbox::default());
        let inbox = jobs.clone();
        spawn_worker(move || work(&inbox, &events))?;

        Ok(SceneWorker {
            jobs,
            latest: None,
            latest_id: 0,
            first_id: 0,
            submitted: Instant::now(),
            control: Control::default(),
        })
    }

    /// Does nothing if the request repeats the last. `working` is the stage last heard to be under
    /// way.
    pub fn submit(&mut self, request: Request, working: Option<Stage>) {
        if self.latest.as_deref() == Some(&request) {
            return;
        }

        // Moving the window must not throw away a long run.
        let is_still_wanted = self
            .latest
            .as_ref()
            .is_some_and(|latest| latest.has_same_model(&request))
            && working.is_some_and(|stage| stage < Stage::Portrait);
        if !is_still_wanted {
            std::mem::take(&mut self.control).cancel();
            self.submitted = Instant::now();
        }

        let request = Arc::new(request);
        self.latest = Some(request.clone());
        self.latest_id += 1;
        self.jobs.put(Job {
            id: self.latest_id,
            request,
            control: self.control.clone(),
        });
    }

    /// Disowns all that has been asked so far.
    pub fn forget_workspace(&mut self) {
        self.first_id = self.latest_id + 1;
        self.latest = None;
    }

    /// The number of the first request about the open workspace.
    pub fn first_id(&self) -> u64 {
        self.first_id
    }

    /// Whether `scene` answers the latest request, though perhaps only in part.
    pub fn is_latest(&self, scene: &Scene) -> bool {
        scene.id == self.latest_id
    }

    pub fn is_solving(&self, scene: &Scene) -> bool {
        !self.is_latest(scene) || scene.working.is_some()
    }

    /// Whether the stages that should follow a key at once are still to come.
    pub fn is_catching_up(&self, scene: &Scene) -> bool {
        !self.is_latest(scene) || scene.working.is_some_and(|stage| stage < Stage::Refine)
    }

    pub fn keeps_user_waiting(&self, scene: &Scene) -> bool {
        self.is_solving(scene) && self.submitted.elapsed() >= NOTICEABLE
    }

    /// Whether what `stage` left in the scene is out of date, and has been so for long enough to
    /// say.
    pub fn is_stale(&self, scene: &Scene, stage: Stage) -> bool {
        if scene.study().is_none() {
            return false;
        }

        let is_done = self.is_latest(scene) && scene.has(stage);
        scene.error.is_some() || (!is_done && self.keeps_user_waiting(scene))
    }
}

impl Drop for SceneWorker {
    fn drop(&mut self) {
        self.control.cancel();
        self.jobs.close();
    }
}

/// Works until `jobs` is closed.
fn work(jobs: &Mailbox<Job>, events: &Sender<Event>) {
    let mut scene = Scene::default();
    let mut next = jobs.wait();

    while let Some(job) = next {
        let newer = work_on(&job, &mut scene, jobs, events);
        next = newer.or_else(|| jobs.wait());
    }
}

/// Sends the scene after each stage. Gives the newer job, if one comes between two stages.
fn work_on(
    job: &Job,
    scene: &mut Scene,
    jobs: &Mailbox<Job>,
    events: &Sender<Event>,
) -> Option<Job> {
    scene.begin(job.id, &job.request);

    while !job.control.is_cancelled() {
        if let Some(stage) = scene.working {
            job.control.report(0.0);
            let advance = AssertUnwindSafe(|| scene.advance(stage, &job.request, &job.control));
            if catch_unwind(advance).is_err() {
                scene.abandon(stage);
            }
        }

        let sent = events.send(Event::Scene(Box::new(scene.clone())));
        if sent.is_err() || scene.working.is_none() {
            break;
        }
        if let Some(newer) = jobs.take() {
            return Some(newer);
        }
    }
    None
}
