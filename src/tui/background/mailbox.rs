//! A slot for one message, in which a newer message replaces an older one.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

pub struct Mailbox<T> {
    slot: Mutex<Slot<T>>,
    changed: Condvar,
}

struct Slot<T> {
    message: Option<T>,
    is_closed: bool,
}

impl<T> Default for Mailbox<T> {
    fn default() -> Self {
        let slot = Slot {
            message: None,
            is_closed: false,
        };
        Mailbox {
            slot: Mutex::new(slot),
            changed: Condvar::new(),
        }
    }
}

impl<T> Mailbox<T> {
    fn lock(&self) -> MutexGuard<'_, Slot<T>> {
        self.slot.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn put(&self, message: T) {
        self.lock().message = Some(message);
        self.changed.notify_one();
    }

    pub fn close(&self) {
        self.lock().is_closed = true;
        self.changed.notify_one();
    }

    pub fn take(&self) -> Option<T> {
        self.lock().message.take()
    }

    /// `None` once the box is closed and empty.
    pub fn wait(&self) -> Option<T> {
        let slot = self.changed.wait_while(self.lock(), |slot| {
            slot.message.is_none() && !slot.is_closed
        });
        slot.unwrap_or_else(PoisonError::into_inner).message.take()
    }
}
