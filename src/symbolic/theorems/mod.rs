//! Conditions on the parameters under which something is proved of every positive start.
//!
//! Each is sufficient and may not be necessary. They are for flows of populations, and every
//! hypothesis of a theorem is checked in exact algebra before its condition is given.

mod bounded;
mod comparison;
mod dulac;
mod integral;
mod permanence;
mod planar;
mod regularity;
mod volterra;

pub use integral::Integral;
pub use volterra::VolterraTerm;

use super::assumptions::Assumptions;
use super::condition::Condition;
use super::field::Field;
use super::landscape::Landscape;
use super::ring::Outcome;
use crate::expr::algebra::Fraction;
use crate::solve::Control;
use regularity::Domain;
use volterra::Weighting;

/// The operations allowed for one attempt at a theorem.
const THEOREM_WORK: usize = 150_000;
/// One claim is given with at most this many alternative proofs.
const MOST_ALTERNATIVES: usize = 2;
/// After the first, only a short one is worth reading.
const MOST_TERMS_OF_ALTERNATIVE: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Claim {
    Bounded,
    Permanence,
    NoCycles,
    /// There is a periodic orbit, given the condition of permanence.
    Cycle,
    GlobalStability,
}

/// How a claim is proved. `F` is a fraction, or a formula once that is written.
#[derive(Clone, Debug)]
pub enum Method<F> {
    /// In a weighted total, losses outweigh gains at high densities.
    Domination,
    /// In this order, each group is fed by those before it or grows when rare among them.
    Invasion(Vec<Vec<usize>>),
    /// A flow on a line cannot turn back.
    OneDimension,
    /// The divergence of the flow times this multiplier is negative.
    Dulac(F),
    /// A cycle in the plane would enclose an equilibrium.
    NoInteriorEquilibrium,
    /// The one interior equilibrium repels.
    PoincareBendixson,
    /// Permanence, one interior equilibrium, and this Dulac multiplier.
    PlanarAttractor(F),
    /// This Lyapunov function of the variables that matter never rises.
    Lyapunov(F),
    /// The absent populations decline even at the highest densities that their resources reach.
    Comparison,
}

impl<F> Method<F> {
    /// The same, with its function in another form.
    pub fn map<G>(&self, convert: &mut dyn FnMut(&F) -> G) -> Method<G> {
        match self {
            Method::Domination => Method::Domination,
            Method::Invasion(order) => Method::Invasion(order.clone()),
            Method::OneDimension => Method::OneDimension,
            Method::Dulac(multiplier) => Method::Dulac(convert(multiplier)),
            Method::NoInteriorEquilibrium => Method::NoInteriorEquilibrium,
            Method::PoincareBendixson => Method::PoincareBendixson,
            Method::PlanarAttractor(multiplier) => Method::PlanarAttractor(convert(multiplier)),
            Method::Lyapunov(function) => Method::Lyapunov(convert(function)),
            Method::Comparison => Method::Comparison,
        }
    }
}

/// A proof as it is found, with what a `Method` needs for writing it.
#[derive(Clone)]
pub enum Proof {
    Plain(Method<Fraction>),
    Volterra(Vec<VolterraTerm>),
}

#[derive(Clone)]
pub struct Theorem {
    pub claim: Claim,
    pub condition: Condition,
    /// The equilibrium that it speaks of.
    pub about: Option<usize>,
    pub proof: Proof,
}

#[derive(Default)]
pub struct Theorems {
    pub list: Vec<Theorem>,
    /// Conserved quantities that hold logarithms.
    pub integrals: Vec<Integral>,
    /// Nothing shows that a variable at 0 cannot fall below it.
    pub may_turn_negative: bool,
}

/// What every theorem works from.
struct Setting<'a> {
    field: &'a Field,
    landscape: &'a Landscape,
    /// Only that the positive parameters are positive.
    general: Assumptions,
}

impl Theorem {
    fn new(claim: Claim, condition: Condition, method: Method<Fraction>) -> Theorem {
        Theorem {
            claim,
            condition,
            about: None,
            proof: Proof::Plain(method),
        }
    }
}

impl Theorems {
    pub fn of(field: &Field, landscape: &Landscape, control: &Control) -> Theorems {
        let mut found = Theorems::default();
        if field.question.is_map
            || !field.question.is_all_populations()
            || field.corrections.is_some()
        {
            return found;
        }
        let setting = Setting {
            field,
            landscape,
            general: Assumptions::none(field.draws.clone()),
        };

        found.integrals = setting
            .attempt(|| integral::with_logarithms(field))
            .unwrap_or_default();
        // An orbit that leaves the positive states could cycle or run away outside them.
        found.may_turn_negative = !setting.is(|| regularity::stays_nonnegative(field));
        if !found.may_turn_negative && setting.is(|| regularity::is_smooth(field, Domain::Open)) {
            found.list = setting.theorems(control);
        }
        found
    }
}

impl Setting<'_> {
    fn attempt<T>(&self, work: impl FnOnce() -> Outcome<T>) -> Option<T> {
        self.field.ring.budget.share(THEOREM_WORK, work).ok()
    }

    fn is(&self, test: impl FnOnce() -> Outcome<bool>) -> bool {
        self.attempt(test).unwrap_or(false)
    }

    /// The dimension of a face, on the level of the totals.
    fn freedom(&self, face: &[usize]) -> usize {
        face.len().saturating_sub(self.field.totals.len())
    }

    fn theorems(&self, control: &Control) -> Vec<Theorem> {
        let field = self.field;
        let no_cycles = self.attempt(|| self.no_cycles()).unwrap_or_default();
        let mut all = Vec::new();

        let is_bounded = self.is(|| bounded::is_bounded(self));
        if is_bounded {
            all.push(Theorem::new(
                Claim::Bounded,
                Condition::always(),
                Method::Domination,
            ));
        }
        let is_regular = is_bounded && self.is(|| regularity::is_smooth(field, Domain::Closed));

        let mut attractors = Vec::new();
        if is_regular
            && let Some(permanence) = self.attempt(|| permanence::permanence(self))
            && !permanence.condition.is_never()
        {
            let planar =
                self.attempt(|| planar::consequences(self, &permanence.condition, &no_cycles));
            let (cycles, points): (Vec<_>, Vec<_>) = planar
                .unwrap_or_default()
                .into_iter()
                .partition(|theorem| theorem.claim == Claim::Cycle);
            all.push(permanence);
            all.extend(cycles);
            attractors = points;
        }
        all.extend(no_cycles);

        for index in 0..self.landscape.equilibria.len() {
            if control.is_cancelled() {
                break;
            }
            let mut proofs = self.attractor_proofs(index, is_regular);
            proofs.extend(
                attractors
                    .iter()
                    .filter(|t| t.about == Some(index))
                    .cloned(),
            );
            all.extend(self.widest(proofs, |theorem| &theorem.condition));
        }
        all
    }

    fn no_cycles(&self) -> Outcome<Vec<Theorem>> {
        let interior = self.field.variables();
        let theorem = |condition, method| Theorem::new(Claim::NoCycles, condition, method);
        match self.freedom(&interior) {
            0 | 1 => return Ok(vec![theorem(Condition::always(), Method::OneDimension)]),
            2 => {}
            _ => return Ok(Vec::new()),
        }

        let mut found = Vec::new();
        for (condition, multiplier) in dulac::multipliers(self, &interior)? {
            found.push(theorem(condition, Method::Dulac(multiplier)));
        }
        if let Ok(condition) = planar::none_feasible(self, None) {
            found.push(theorem(condition, Method::NoInteriorEquilibrium));
        }
        Ok(self.widest(found, |theorem| &theorem.condition))
    }

    fn attractor_proofs(&self, index: usize, is_regular: bool) -> Vec<Theorem> {
        let local = &self.landscape.equilibria[index];
        if !local.stable.as_ref().is_ok_and(|stable| !stable.is_never()) {
            return Vec::new();
        }

        let mut found = Vec::new();
        for weighting in [Weighting::Balanced, Weighting::Equal] {
            found.extend(self.attempt(|| volterra::quadratic_form(self, local, weighting)));
        }
        found.extend(self.attempt(|| volterra::concave_sum(self, local)));
        if is_regular {
            found.extend(self.attempt(|| comparison::exclusion(self, local)));
        }

        let theorem = |(beyond_feasible, proof): (Condition, Proof)| {
            let both = local
                .feasible_in_parameters(self.field)?
                .and(&beyond_feasible)?;
            Ok(Theorem {
                claim: Claim::GlobalStability,
                condition: self.general.simplified(&self.field.ring, &both)?,
                about: Some(index),
                proof,
            })
        };
        found
            .into_iter()
            .filter_map(|proof| self.attempt(|| theorem(proof)))
            .collect()
    }

    /// The few whose conditions together hold at the most draws, each adding to those before it.
    fn widest<T>(&self, mut candidates: Vec<T>, condition: fn(&T) -> &Condition) -> Vec<T> {
        let mut uncovered = self.field.draws.clone();
        let mut chosen = Vec::new();

        while chosen.len() < MOST_ALTERNATIVES {
            let holds = |candidate: &T| condition(candidate).holds(&self.field.ring, &uncovered);
            let merit = |index: &usize| {
                let covered = holds(&candidates[*index])
                    .iter()
                    .filter(|holds| **holds)
                    .count();
                let length = condition(&candidates[*index]).term_count();
                (covered, std::cmp::Reverse((length, *index)))
            };
            let Some(best) = (0..candidates.len()).max_by_key(merit) else {
                break;
            };

            let mut holds = holds(&candidates[best]).into_iter();
            let before = uncovered.len();
            uncovered.retain(|_| holds.next() == Some(false));
            let is_long = condition(&candidates[best]).term_count() > MOST_TERMS_OF_ALTERNATIVE;
            if uncovered.len() == before || (is_long && !chosen.is_empty()) {
                break;
            }
            chosen.push(candidates.remove(best));
        }
        chosen
    }
}
