//! The offer to restore the unsaved edits of a run that ended abruptly.

use super::Question;
use crate::sorting::Arrange;
use crate::workspace::{Draft, DraftKeeper, Origin, abandoned_drafts};
use std::path::Path;

#[derive(Clone, Copy)]
pub enum DraftAnswer {
    Restore,
    Discard,
}

pub struct DraftOffer {
    pub question: Question<DraftAnswer>,
    pub draft: Draft,
    /// While this lives, the draft does not count as abandoned.
    pub keeper: DraftKeeper,
    /// How many drafts the user has left for later.
    pub postponed: usize,
}

impl DraftOffer {
    /// The first draft in `folder` after those that are `postponed`. Those of the `open` file lead.
    pub fn next(folder: &Path, open: &Origin, postponed: usize) -> Option<DraftOffer> {
        let mut drafts: Vec<(Draft, DraftKeeper)> = abandoned_drafts(folder).collect();
        drafts.arrange_by_key(|(draft, _)| !is_draft_of(draft, open));
        let (draft, keeper) = drafts.into_iter().nth(postponed)?;

        let question = Question::new(format!(
            "ecophase ended with unsaved edits to {}.",
            draft.origin
        ))
        .choice('r', "restore them", DraftAnswer::Restore)
        .choice('d', "discard them", DraftAnswer::Discard);
        Some(DraftOffer {
            question,
            draft,
            keeper,
            postponed,
        })
    }
}

/// A draft names its file by an absolute path.
fn is_draft_of(draft: &Draft, origin: &Origin) -> bool {
    match (&draft.origin, origin) {
        (Origin::File(drafted), Origin::File(path)) => {
            std::path::absolute(path).is_ok_and(|path| path == *drafted)
        }
        (drafted, origin) => drafted == origin,
    }
}
