//! The line between a computation and whoever waits for it: cancelling goes one way, and progress
//! the other.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

/// Clones share one state.
#[derive(Clone, Debug, Default)]
pub struct Control {
    cancelled: Arc<AtomicBool>,
    percent: Arc<AtomicU32>,
}

impl Control {
    /// For a part of the work: it is cancelled with the whole, and its progress is not shown.
    pub fn quiet(&self) -> Control {
        Control {
            cancelled: self.cancelled.clone(),
            percent: Arc::default(),
        }
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }

    /// Says what share of the current piece of work is done.
    pub fn report(&self, share: f64) {
        self.percent.store((100.0 * share) as u32, Relaxed);
    }

    pub fn percent(&self) -> u32 {
        self.percent.load(Relaxed)
    }
}
