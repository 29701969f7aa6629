//! Time scales that come from a population being small, rather than from a rate being large.
//!
//! One process is then fast for the small population and slow for a large one, as a meal is for a
//! rare predator and its prey. Measuring the small one in units of ε makes that plain.

use super::candidates::Candidate;
use super::run::Run;
use super::terms::Term;
use crate::model::Model;

/// A population is small at this share of another, or less.
const LARGEST_SHARE: f64 = 0.05;

#[derive(Clone, Debug, PartialEq)]
pub struct SmallPopulation {
    pub name: String,
    /// The larger one, with which it shares a process.
    pub beside: String,
    /// The ratio of their typical sizes along the run.
    pub share: f64,
}

/// Each is named once, beside the largest of its partners.
pub fn small_populations(model: &Model, candidate: &Candidate, run: &Run) -> Vec<SmallPopulation> {
    let candidate = candidate.finest();
    let dimension = model.variables.len();
    let sizes: Vec<f64> = (0..dimension).map(|i| run.typical_size(i)).collect();

    // A fast loss with a fast counterpart is a plain exchange, whatever else has the same form.
    let is_one_sided = |term: &&Term| {
        term.is_loss() && !candidate.fast_terms().any(|other| other.is_twin_of(term))
    };
    let mut partners = vec![Vec::new(); dimension];
    for fast in candidate.fast_terms().filter(is_one_sided) {
        for slow in candidate.slow_terms() {
            if slow.is_linked_to(fast) && !slow.is_loss() {
                partners[fast.row].push(slow.row);
                partners[slow.row].push(fast.row);
            }
        }
    }

    let small = |(i, partners): (usize, Vec<usize>)| {
        let largest = (partners.into_iter()).max_by(|&a, &b| sizes[a].total_cmp(&sizes[b]))?;
        let share = sizes[i] / sizes[largest];
        (share > 0.0 && share <= LARGEST_SHARE).then(|| SmallPopulation {
            name: model.variables[i].clone(),
            beside: model.variables[largest].clone(),
            share,
        })
    };
    partners.into_iter().enumerate().filter_map(small).collect()
}
