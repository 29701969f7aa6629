//! The thread that computes. The latest request wins, and what is no longer wanted is cancelled.

use super::app::Event;
use super::mailbox::Mailbox;
use crate::pages::{Request, Scene, Stage};
use crate::solve::Control;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::time::Instant;

pub const THREAD_NAME: &str = "worker";

struct Job {
    id: u64,
    request: Arc<Request>,
    control: Control,
}

pub struct Worker {
    jobs: Arc<Mailbox<Job>>,
    pub latest: Option<Arc<Request>>,
    pub latest_id: u64,
    pub submitted: Instant,
    pub control: Control,
}

impl Worker {
    pub fn start(events: Sender<Event>) -> std::io::Result<Worker> {
        let jobs = Arc::new(Mailbox::default());
        let inbox = jobs.clone();
        std::thread::Builder::new()
            .name(THREAD_NAME.into())
            .stack_size(16 << 20)
            .spawn(move || work(&inbox, &events))?;
        Ok(Worker {
            jobs,
            latest: None,
            latest_id: 0,
            submitted: Instant::now(),
            control: Control::default(),
        })
    }

    /// `working` is the stage last heard to be under way.
    pub fn submit(&mut self, request: Request, working: Option<Stage>) {
        // Moving the window must not throw away a long run.
        let still_wanted = self.latest.as_ref().is_some_and(|latest| latest.has_same_model(&request))
            && working.is_some_and(|stage| stage < Stage::Portrait);
        if !still_wanted {
            std::mem::take(&mut self.control).cancel();
            self.submitted = Instant::now();
        }
        let request = Arc::new(request);
        (self.latest, self.latest_id) = (Some(request.clone()), self.latest_id + 1);
        self.jobs.put(Job { id: self.latest_id, request, control: self.control.clone() });
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.control.cancel();
        self.jobs.close();
    }
}

fn work(jobs: &Mailbox<Job>, events: &Sender<Event>) {
    let mut scene = Scene::default();
    let mut next = jobs.wait();
    while let Some(job) = next.take() {
        scene.begin(job.id, &job.request);
        while next.is_none() && !job.control.is_cancelled() {
            if let Some(stage) = scene.working {
                job.control.report(0.0);
                if catch_unwind(AssertUnwindSafe(|| scene.advance(stage, &job.request, &job.control)))
                    .is_err()
                {
                    scene.abandon(stage);
                }
            }
            if events.send(Event::Scene(Box::new(scene.clone()))).is_err() || scene.working.is_none() {
                break;
            }
            next = jobs.take();
        }
        next = next.or_else(|| jobs.wait());
    }
}
