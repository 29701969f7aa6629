//! Undo and redo, for every kind of edit alike.

use crate::workspace::Document;
use crate::workspace::view::Pin;
use std::collections::{BTreeMap, VecDeque};

/// How many edits can be undone.
const DEPTH: usize = 300;

/// A kind of edit that comes in runs, such as a held key. A run is undone as one.
#[derive(PartialEq)]
pub enum Gesture {
    Typing,
    Erasing,
    WritingNotes,
    /// The slider with this label.
    Adjusting(String),
}

/// All that an undo puts back.
#[derive(Clone)]
pub struct Snapshot {
    pub document: Document,
    pub pinned: Vec<Pin>,
    pub backward: Vec<BTreeMap<String, f64>>,
    /// The line and the column in the editor.
    pub cursor: (usize, usize),
}

#[derive(Default)]
pub struct History {
    past: VecDeque<Snapshot>,
    future: Vec<Snapshot>,
    /// That of the last edit.
    gesture: Option<Gesture>,
}

impl History {
    pub fn record(&mut self, before: Snapshot, gesture: Option<Gesture>) {
        if gesture.is_none() || gesture != self.gesture {
            self.past.push_back(before);
        }
        if self.past.len() > DEPTH {
            self.past.pop_front();
        }

        self.gesture = gesture;
        self.future.clear();
    }

    pub fn end_gesture(&mut self) {
        self.gesture = None;
    }

    pub fn undo(&mut self, now: Snapshot) -> Option<Snapshot> {
        self.end_gesture();
        let earlier = self.past.pop_back()?;
        self.future.push(now);
        Some(earlier)
    }

    pub fn redo(&mut self, now: Snapshot) -> Option<Snapshot> {
        let later = self.future.pop()?;
        self.past.push_back(now);
        Some(later)
    }
}
