//! The threads that compute, so that the one that handles keys never waits.
//!
//! The two workers each hold one job. A newer request replaces it, and cancels the work that is no
//! longer wanted. A figure is exported on a thread of its own.

mod exporter;
mod mailbox;
mod playback;
mod scene_worker;
mod sheet_worker;

pub use exporter::{Export, Exporter, PanelToDraw};
pub use mailbox::Mailbox;
pub use playback::{changed_speed, speed_factor, tick_length};
pub use scene_worker::SceneWorker;
pub use sheet_worker::SheetWorker;

use std::io;
use std::time::Duration;

/// A panic on a thread of this name is caught, and shown on the screen.
pub const THREAD_NAME: &str = "worker";

/// Formulas are handled by recursion, which needs more than a thread's usual stack.
const STACK_BYTES: usize = 16 << 20;

/// Work shorter than this is over before a progress figure could be read.
const NOTICEABLE: Duration = Duration::from_millis(150);

fn spawn_worker(work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    std::thread::Builder::new()
        .name(THREAD_NAME.into())
        .stack_size(STACK_BYTES)
        .spawn(work)?;
    Ok(())
}
