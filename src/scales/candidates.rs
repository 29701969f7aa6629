//! The sets of terms that may be fast: all those above some gap in the speeds.

use super::run::Run;
use super::speeds::{Grouping, speeds};
use super::terms::{Cutter, Grain, Term, is_close};
use crate::model::Model;
use crate::sorting::Arrange;
use std::rc::Rc;

/// Two speeds nearer than this ratio are never parted.
const LEAST_GAP: f64 = 1.5;

pub struct Candidate {
    terms: Rc<Vec<Term>>,
    is_fast: Vec<bool>,
    /// The speed of the slowest fast term, over that of the fastest slow one.
    pub gap: f64,
    /// A speed in the middle of that gap.
    pub threshold: f64,
    /// The fast part of each rate at a state of no special kind, to tell candidates apart.
    signature: Vec<f64>,
    /// The same fast part in the finest terms that gave it.
    finest: Option<Box<Candidate>>,
}

impl Candidate {
    pub fn fast_terms(&self) -> impl Iterator<Item = &Term> {
        self.terms_that_are_fast(true)
    }

    pub fn slow_terms(&self) -> impl Iterator<Item = &Term> {
        self.terms_that_are_fast(false)
    }

    pub fn finest(&self) -> &Candidate {
        self.finest.as_deref().unwrap_or(self)
    }

    /// Whether some term is fast in one rate and slow in another.
    pub fn parts_an_exchange(&self) -> bool {
        let has_slow_twin = |fast: &Term| self.slow_terms().any(|slow| slow.is_twin_of(fast));
        let lacks_fast_twin = |fast: &Term| !self.fast_terms().any(|other| other.is_twin_of(fast));
        self.fast_terms()
            .any(|fast| has_slow_twin(fast) && lacks_fast_twin(fast))
    }

    fn terms_that_are_fast(&self, wanted: bool) -> impl Iterator<Item = &Term> {
        let marked = self.terms.iter().zip(&self.is_fast);
        marked.filter_map(move |(term, is_fast)| (*is_fast == wanted).then_some(term))
    }

    fn is_same_as(&self, other: &Candidate) -> bool {
        let mut pairs = self.signature.iter().zip(&other.signature);
        pairs.all(|(a, b)| is_close(*a, *b))
    }
}

/// The widest gap first. Of two ways to write one fast part, the coarser is kept.
pub fn propose(model: &mut Model, run: &Run) -> Vec<Candidate> {
    let mut found: Vec<Candidate> = Vec::new();
    for grain in Grain::ALL {
        let terms = Rc::new(Cutter::new(model, run).terms(grain));
        let alone = speeds(model, &terms, run);

        for grouping in Grouping::ALL {
            let grouped = grouping.apply(&terms, &alone);
            for candidate in cuts(&terms, &grouped, model.variables.len()) {
                match found.iter_mut().find(|known| known.is_same_as(&candidate)) {
                    Some(known) => {
                        known.gap = known.gap.max(candidate.gap);
                        known.finest = Some(Box::new(candidate));
                    }
                    None => found.push(candidate),
                }
            }
        }
    }

    found.arrange_by_value(|candidate| -candidate.gap);
    found
}

fn cuts(terms: &Rc<Vec<Term>>, speeds: &[f64], dimension: usize) -> Vec<Candidate> {
    let mut sorted = speeds.to_vec();
    sorted.arrange_by_value(|speed| *speed);

    let mut cuts = Vec::new();
    for pair in sorted.windows(2) {
        let gap = pair[1] / pair[0];
        if gap < LEAST_GAP {
            continue;
        }

        let threshold = pair[0] * gap.sqrt();
        let mut candidate = Candidate {
            terms: terms.clone(),
            is_fast: speeds.iter().map(|speed| *speed > threshold).collect(),
            gap,
            threshold,
            signature: Vec::new(),
            finest: None,
        };
        let mut signature = vec![0.0; dimension];
        for term in candidate.fast_terms() {
            signature[term.row] += term.probes[0];
        }
        candidate.signature = signature;
        cuts.push(candidate);
    }
    cuts
}
