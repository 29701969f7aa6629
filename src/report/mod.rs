//! The analyses' results in an ecologist's words, for both front ends.
//!
//! Most functions here turn a typed result into a [`Line`]: a verdict, a sentence, and the details
//! that it unfolds to. There is a file for each kind of result.

mod aggregation;
mod appendix;
mod bifurcation;
mod chance;
mod data;
mod degeneracy;
mod findings;
mod fit;
mod formulas;
mod in_time;
mod invasion;
mod jacobian;
mod linear;
mod local;
mod outcome;
mod passage;
mod reasons;
mod rescaling;
mod scales;
mod space;
mod steps;
mod table;

pub use crate::stability::Verdict;
pub use aggregation::{
    agreement, agreement_lines, attractor_lines, convergence_table, derivation_lines, off_manifold,
    trust_breaches, trust_lines,
};
pub use appendix::appendix;
pub use bifurcation::*;
pub use chance::{
    cap_text, class_name, ensemble_line, exact_lines, mean_of, shortfall_line, shortfall_text,
    zero_of,
};
pub use data::{residual_line, residual_text};
pub use degeneracy::sector_names;
pub use findings::{Statement, claim_key, global_lines, landmark_lines, statements};
pub use fit::{
    combination_formula, comparison_line, estimate_lines, estimate_table, fit_headline, fit_lines,
    influence_lines, influence_table, reading_lines, reading_text, source_lines,
};
pub use formulas::{boundary_name, condition_text, formula_passages};
pub use invasion::{
    class_formulas, community_name, graph_table, invasion_lines, invasion_passages,
    invasion_remarks, invasion_table, names_of,
};
pub use jacobian::{interactions, symbolic_jacobian};
pub use linear::{horizon_warning, linear_line};
pub use local::{SYMBOLIC_JACOBIAN, completeness, local_lines, perron_line};
pub use outcome::summary;
pub use passage::{Notation, Passage, Role, set_passages};
pub use reasons::{argument_text, reason};
pub use rescaling::{group_table, rescaling_headline, rescaling_remarks, unit_table};
pub use scales::{scales_lines, split_summary};
pub use space::{aggregate_lines, evenness_line, front_line, threshold_line, threshold_table};
pub use steps::step_table;
pub use table::equilibrium_table;

/// One finding: a sentence, and how sure it is.
#[derive(Clone, Debug, PartialEq)]
pub struct Line {
    pub verdict: Verdict,
    pub text: String,
    /// What it unfolds to, a paragraph each.
    pub details: Vec<String>,
}

impl Line {
    pub fn new(verdict: Verdict, text: impl Into<String>) -> Line {
        Line {
            verdict,
            text: text.into(),
            details: Vec::new(),
        }
    }

    /// The same line, with these details.
    pub fn unfolding(self, details: impl IntoIterator<Item = String>) -> Line {
        Line {
            details: details.into_iter().collect(),
            ..self
        }
    }
}
