//! What happens to an equilibrium where one of its inequalities turns.

use super::condition::Condition;
use crate::expr::algebra::{Fraction, Polynomial};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Boundary {
    /// These populations reach 0.
    Vanishing(Vec<usize>),
    /// These reach 0, and it meets the equilibrium that lacks them.
    Transcritical(Vec<usize>),
    /// It goes off to infinity.
    Infinite,
    /// It meets another equilibrium, and both vanish.
    Fold,
    /// It reaches a kink or a jump of the rates.
    Switch,
    /// These populations, which it lacks, begin to grow when rare.
    Invasion(Vec<usize>),
    /// A real eigenvalue crosses 0, or a multiplier crosses 1.
    RealEigenvalue,
    Hopf,
    PeriodDoubling,
    NeimarkSacker,
}

/// The boundary that belongs to each factor of an equilibrium's conditions.
#[derive(Default)]
pub struct Boundaries(Vec<(Polynomial, Boundary)>);

impl Boundaries {
    /// The first name that a factor is given stays, but it may make several populations vanish.
    pub fn name(&mut self, value: &Fraction, boundary: &Boundary) {
        for (factor, _) in value.factors() {
            let known = self.0.iter_mut().find(|(known, _)| known == factor);
            match (known, boundary) {
                (Some((_, Boundary::Vanishing(all))), Boundary::Vanishing(more)) => {
                    all.extend(more);
                    all.sort_unstable();
                    all.dedup();
                }
                (Some(_), _) => {}
                (None, _) => self.0.push((factor.clone(), boundary.clone())),
            }
        }
    }

    /// Where a condition has several inequalities, not each of them need be the boundary.
    pub fn name_if_single(&mut self, condition: &Condition, boundary: &Boundary) {
        if let [value] = condition.inequalities().collect::<Vec<_>>()[..] {
            self.name(value, boundary);
        }
    }

    /// `None` for a product whose factors do not agree.
    pub fn of(&self, inequality: &Fraction) -> Option<&Boundary> {
        let mut names = inequality.factors().iter().map(|(factor, _)| {
            let known = self.0.iter().find(|(known, _)| known == factor);
            known.map(|(_, boundary)| boundary)
        });
        let first = names.next()??;
        names.all(|name| name == Some(first)).then_some(first)
    }
}
