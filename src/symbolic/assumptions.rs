//! What is taken as given, and conditions made as short as that allows.
//!
//! Only a proof removes a factor, an inequality or a case. Sample points spare the attempts that
//! would fail: a claim that is false at one of them is not put to the prover.

use super::condition::{Case, Condition, case_holds};
use super::prover::{Fact, proves};
use super::ring::{Outcome, Point, Ring, Sign, integer};
use crate::expr::algebra::{Exact, Fraction, Polynomial};
use crate::sorting::Arrange;
use num_traits::One;
use rustc_hash::FxHashMap;
use std::cell::RefCell;

/// The operations for one attempt at a proof: this many, and some more for each term of the goal.
const PROOF_WORK: usize = 8_000;
const PROOF_WORK_PER_TERM: usize = 1_500;
/// And for factorising one inequality.
const FACTORISING_WORK: usize = 60_000;

#[derive(Clone)]
pub struct Assumptions {
    /// The equations of an equilibrium, in its coordinates. With those positive, they say the same
    /// as `condition` does of the parameters, and each form makes some proofs easy.
    pub equations: Vec<Fact>,
    pub condition: Condition,
    /// What holds beside either.
    pub facts: Vec<Fact>,
    /// Points at which all of this holds.
    pub samples: Vec<Point>,
    signs: RefCell<FxHashMap<Polynomial, Option<Sign>>>,
}

impl Assumptions {
    /// Only that the positive symbols are positive.
    pub fn none(samples: Vec<Point>) -> Assumptions {
        Assumptions {
            equations: Vec::new(),
            condition: Condition::always(),
            facts: Vec::new(),
            samples,
            signs: RefCell::default(),
        }
    }

    /// These, and `condition` too.
    pub fn and(&self, ring: &Ring, condition: &Condition) -> Outcome<Assumptions> {
        let holds = condition.holds(ring, &self.samples);
        let kept = self.samples.iter().zip(holds).filter(|(_, holds)| *holds);
        Ok(Assumptions {
            equations: self.equations.clone(),
            condition: self.condition.and(condition)?,
            facts: self.facts.clone(),
            samples: kept.map(|(sample, _)| sample.clone()).collect(),
            signs: RefCell::default(),
        })
    }

    /// Whether `goal` is proved positive wherever `given` are too.
    pub fn imply(&self, ring: &Ring, given: &[Fraction], goal: &Fraction) -> bool {
        let holds = case_holds(ring, given, &self.samples);
        let values = ring.values(goal, &self.samples);
        if holds
            .iter()
            .zip(values)
            .any(|(holds, value)| *holds && value < 0.0)
        {
            return false;
        }

        let work = PROOF_WORK + PROOF_WORK_PER_TERM * goal.term_count();
        let mut shared: Vec<Fact> = given.iter().cloned().map(Fact::Positive).collect();
        shared.extend(self.facts.iter().cloned());

        let by_cases = || {
            self.condition.cases.iter().all(|case| {
                let mut facts = shared.clone();
                facts.extend(case.iter().cloned().map(Fact::Positive));
                proves(ring, goal, &facts, work)
            })
        };
        let by_equations = || {
            !self.equations.is_empty()
                && proves(ring, goal, &[&shared[..], &self.equations].concat(), work)
        };
        // A goal in the coordinates is nearer to the equations, so those are tried first.
        if ring.is_constant(goal) {
            return by_cases() || by_equations();
        }
        by_equations() || by_cases()
    }

    fn sign_of_sum(&self, ring: &Ring, sum: &Polynomial) -> Option<Sign> {
        if let Some(sign) = ring.evident_sign_of_sum(sum) {
            return Some(sign);
        }
        if let Some(known) = self.signs.borrow().get(sum) {
            return *known;
        }

        let value = Fraction::of_factor(sum.clone());
        let values = ring.values(&value, &self.samples);
        let changes_sign = values.iter().any(|x| *x > 0.0) && values.iter().any(|x| *x < 0.0);

        let mut sign = None;
        if !changes_sign {
            let definite = ring.budget.share(PROOF_WORK, || ring.definite_sign(sum));
            let mut signs = [Sign::Positive, Sign::Negative].into_iter();
            sign = definite
                .unwrap_or(None)
                .or_else(|| signs.find(|sign| self.imply(ring, &[], &sign.apply(&value))));
        }
        self.signs.borrow_mut().insert(sum.clone(), sign);
        sign
    }

    pub fn sign(&self, ring: &Ring, value: &Fraction) -> Option<Sign> {
        let rest = self.unknown_part(ring, value).ok()?;
        ring.evident_sign(&rest)
    }

    /// ± the factors whose sign is not known, each once. It has the sign of `value`.
    pub fn unknown_part(&self, ring: &Ring, value: &Fraction) -> Outcome<Fraction> {
        if value.is_zero() {
            return Ok(integer(0));
        }
        let known = self.condition.inequalities().flat_map(Fraction::factors);
        let known: Vec<&Polynomial> = known.map(|(factor, _)| factor).collect();
        let factorised = ring
            .budget
            .share(FACTORISING_WORK, || ring.fully_factorised(value, &known));
        let value = factorised.as_ref().unwrap_or(value);

        let mut sign = Sign::of(value.coefficient());
        let mut unknown: Vec<(Polynomial, i32)> = Vec::new();
        for (factor, _) in value.factors().iter().filter(|(_, power)| power % 2 != 0) {
            let mut part = Fraction::of_factor(factor.clone());
            if let Some(simpler) = ring.with_sign_of(&part)? {
                part = self.unknown_part(ring, &simpler)?;
            } else if let Some(known) = self.sign_of_sum(ring, factor) {
                part = known.apply(&integer(1));
            }

            sign = sign.times(Sign::of(part.coefficient()));
            for power in part.factors() {
                match unknown.iter().position(|known| known == power) {
                    Some(twin) => _ = unknown.remove(twin),
                    None => unknown.push(power.clone()),
                }
            }
        }
        Ok(sign.apply(&Fraction::product_of(Exact::one(), unknown)))
    }

    /// A condition that holds at the same points as `condition`, and is no longer.
    pub fn simplified(&self, ring: &Ring, condition: &Condition) -> Outcome<Condition> {
        let mut cases = Vec::new();
        for case in &condition.cases {
            cases.extend(self.simplified_case(ring, case)?.cases);
        }
        Ok(self.without_absorbed(ring, cases))
    }

    /// With its products taken apart into the signs of their factors, unless that is longer.
    fn simplified_case(&self, ring: &Ring, case: &Case) -> Outcome<Condition> {
        let mut products = Vec::new();
        for value in case {
            match self.unknown_part(ring, value)? {
                part if part == integer(1) => {}
                part if part.as_number().is_some() => return Ok(Condition::never()),
                part => products.push(part),
            }
        }

        while self.settle_a_factor(ring, &mut products) {}

        let whole = Condition {
            cases: Vec::from_iter(self.without_implied(ring, products)),
        };
        if whole.inequalities().all(|value| value.factors().len() == 1) {
            return Ok(whole);
        }

        let length = |condition: &Condition| -> usize {
            condition
                .inequalities()
                .map(|value| value.factors().len())
                .sum()
        };
        match self.by_signs_of_factors(ring, &whole.cases[0]) {
            Ok(apart) if length(&apart) <= length(&whole) => Ok(apart),
            _ => Ok(whole),
        }
    }

    /// Takes a factor out of a product, if the lone factors of the case show its sign.
    fn settle_a_factor(&self, ring: &Ring, case: &mut Case) -> bool {
        let mut lone = case.clone();
        lone.retain(|value| value.factors().len() == 1);
        if lone.is_empty() {
            return false;
        }

        for product in case.iter_mut().filter(|value| value.factors().len() > 1) {
            for (place, (factor, _)) in product.factors().iter().enumerate() {
                let follows = |sign: &Sign| {
                    let value = sign.apply(&Fraction::of_factor(factor.clone()));
                    lone.contains(&value) || self.imply(ring, &lone, &value)
                };
                if let Some(sign) = [Sign::Positive, Sign::Negative].into_iter().find(follows) {
                    let mut others = product.factors().to_vec();
                    others.remove(place);
                    *product =
                        sign.apply(&Fraction::product_of(product.coefficient().clone(), others));
                    return true;
                }
            }
        }
        false
    }

    fn by_signs_of_factors(&self, ring: &Ring, products: &Case) -> Outcome<Condition> {
        let mut patterns = Condition::always();
        for product in products {
            patterns = patterns.and(&sign_patterns(product))?;
        }

        let cases = patterns.cases.into_iter();
        let cases = cases.filter_map(|case| self.without_implied(ring, case));
        Ok(self.without_absorbed(ring, cases.collect()))
    }

    /// `None` if the inequalities contradict each other.
    fn without_implied(&self, ring: &Ring, mut case: Case) -> Option<Case> {
        if case.len() > 1 && self.imply(ring, &case, &integer(-1)) {
            return None;
        }

        let mut longest_first = case.clone();
        longest_first.arrange_by_key(|value| std::cmp::Reverse(value.term_count()));
        for value in longest_first {
            let place = case.iter().rposition(|other| *other == value)?;
            case.remove(place);

            let is_implied =
                case.contains(&value) || (!case.is_empty() && self.imply(ring, &case, &value));
            if !is_implied {
                case.insert(place, value);
            }
        }
        Some(case)
    }

    /// Without each case that lies within another.
    fn without_absorbed(&self, ring: &Ring, mut cases: Vec<Case>) -> Condition {
        for index in (0..cases.len()).rev() {
            let case = cases.remove(index);
            let follows = |value: &Fraction| case.contains(value) || self.imply(ring, &case, value);
            if !cases.iter().any(|other| other.iter().all(follows)) {
                cases.insert(index, case);
            }
        }
        Condition { cases }
    }
}

/// The ways in which a product can be positive, as the signs of its factors.
fn sign_patterns(product: &Fraction) -> Condition {
    let mut patterns: Vec<(Case, Sign)> = vec![(Vec::new(), Sign::of(product.coefficient()))];
    for (factor, _) in product.factors() {
        let factor = Fraction::of_factor(factor.clone());
        let mut longer = Vec::new();
        for (case, so_far) in patterns {
            for sign in [Sign::Positive, Sign::Negative] {
                let mut case = case.clone();
                case.push(sign.apply(&factor));
                longer.push((case, so_far.times(sign)));
            }
        }
        patterns = longer;
    }

    patterns.retain(|(_, sign)| *sign == Sign::Positive);
    Condition {
        cases: patterns.into_iter().map(|(case, _)| case).collect(),
    }
}
