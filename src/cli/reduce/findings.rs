//! Everything that `ecophase reduce` learns of a reduction, to be printed as text or as JSON.

use crate::reduce::{Comparison, Convergence, Limit, Reduction, Trust};
use crate::report::{Line, agreement, trust_lines};
use crate::solve::Control;

pub struct Findings {
    pub comparison: Comparison,
    pub trust: Trust,
    pub at: Option<Evaluation>,
    pub sweep: Option<EpsilonSweep>,
    /// The verdicts in words, that on the error first.
    pub lines: Vec<Line>,
}

/// The reduced model at the totals of `--at`.
pub struct Evaluation {
    pub totals: Vec<f64>,
    /// For a map, the next values.
    pub rates: Vec<f64>,
    /// Of the full model.
    pub state: Vec<f64>,
}

/// What `--trust` measures at other values of ε.
pub struct EpsilonSweep {
    pub convergence: Vec<Convergence>,
    pub limit: Limit,
}

impl Findings {
    pub fn gather(
        reduction: &Reduction,
        at: Option<Evaluation>,
        wants_sweep: bool,
        control: &Control,
    ) -> Findings {
        let comparison = reduction.compare(control);
        let trust = Trust::examine(reduction, &comparison, control);

        // A map has no ε.
        let sweep = if wants_sweep && !reduction.structure.is_discrete() {
            Some(EpsilonSweep {
                convergence: reduction.convergence(control),
                limit: reduction.limit(control),
            })
        } else {
            None
        };

        let mut lines = vec![agreement(reduction, &comparison)];
        lines.extend(trust_lines(
            reduction,
            &trust,
            sweep.as_ref().map(|sweep| &sweep.limit),
        ));
        Findings {
            comparison,
            trust,
            at,
            sweep,
            lines,
        }
    }
}
