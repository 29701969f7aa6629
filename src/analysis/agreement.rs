//! How closely a reduced model follows the full one over the user's run.

use crate::reduce::{Comparison, Hypotheses, Reduction};
use crate::solve::Control;
use std::sync::Arc;

pub struct Agreement {
    pub reduction: Arc<Reduction>,
    pub comparison: Comparison,
    pub hypotheses: Hypotheses,
}

impl Agreement {
    pub fn of(reduction: Arc<Reduction>, control: &Control) -> Agreement {
        let comparison = reduction.compare(control);
        let hypotheses = reduction.hypotheses(&comparison.reduced, control);
        Agreement {
            reduction,
            comparison,
            hypotheses,
        }
    }
}
