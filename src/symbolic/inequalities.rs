//! Conditions as a person would write them: solved for one parameter where it enters linearly, and
//! otherwise with the shortest two sides.

use super::assumptions::Assumptions;
use super::boundary::Boundaries;
use super::condition::{Case, Condition};
use super::formulas::{self, Inequality};
use super::ring::{Linear, Outcome, Sign, Stuck, if_applicable, integer, symbol, symbols_of};
use super::writer::Writer;
use crate::expr::algebra::Fraction;
use crate::expr::{Id, Node};
use num_traits::Signed;

/// A longer inequality is only tried with its positive terms on one side.
const MOST_TERMS_TO_REARRANGE: usize = 24;

pub struct Arranger<'a, 'r> {
    pub writer: &'a mut Writer<'r>,
    /// The symbol to solve for.
    pub unknown: Option<usize>,
    pub given: &'a Assumptions,
    pub boundaries: &'a Boundaries,
}

impl Arranger<'_, '_> {
    /// With what all the cases share taken out in front.
    pub fn condition(&mut self, condition: &Condition) -> formulas::Condition {
        if condition.is_always() {
            return formulas::Condition::default();
        }
        if let [case] = &condition.cases[..]
            && let [only] = &case[..]
            && let Ok(alternatives) = self.as_alternatives(only)
        {
            return formulas::Condition {
                all: Vec::new(),
                alternatives: Some(alternatives),
            };
        }

        let mut shared: Case = condition.cases.first().cloned().unwrap_or_default();
        shared.retain(|value| condition.cases.iter().all(|case| case.contains(value)));
        let all = self.case(&shared, &[]);
        if condition.cases.len() == 1 {
            return formulas::Condition {
                all,
                alternatives: None,
            };
        }

        let alternatives = condition.cases.iter().map(|case| self.case(case, &shared));
        formulas::Condition {
            all,
            alternatives: Some(alternatives.collect()),
        }
    }

    /// All but those that are `written` already.
    fn case(&mut self, case: &Case, written: &[Fraction]) -> Vec<Inequality> {
        let mut inequalities = Vec::new();
        for value in case.iter().filter(|value| !written.contains(value)) {
            let solved = self.solved(value, case);
            for inequality in solved.unwrap_or_else(|_| vec![self.balanced(value)]) {
                if !inequalities.contains(&inequality) {
                    inequalities.push(inequality);
                }
            }
        }
        inequalities
    }

    fn line(&self, value: &Fraction) -> Outcome<Linear> {
        let ring = self.writer.ring;
        let unknown = self.unknown.ok_or(Stuck::NoMethod)?;
        // A coordinate itself depends on the parameter.
        if value.factors().len() != 1
            || !ring.is_constant(value)
            || ring.is_inside_function(value, unknown)
        {
            return Err(Stuck::NoMethod);
        }
        ring.linear(value, unknown)
    }

    /// A·s + B > 0 as a bound on s. If the sign of A is not given but follows from the case, it is
    /// stated first.
    fn solved(&mut self, value: &Fraction, case: &Case) -> Outcome<Vec<Inequality>> {
        let ring = self.writer.ring;
        let line = self.line(value)?;
        let slope = self.given.unknown_part(ring, &line.slope)?;
        if let Some(sign) = ring.evident_sign(&slope) {
            return Ok(vec![self.bound(value, &line, sign)?]);
        }

        for sign in [Sign::Positive, Sign::Negative] {
            if self.given.imply(ring, case, &sign.apply(&slope)) {
                let premise = self.balanced(&sign.apply(&slope));
                return Ok(vec![premise, self.bound(value, &line, sign)?]);
            }
        }
        Err(Stuck::NoMethod)
    }

    /// With B > 0 and A of either sign, A·s + B > 0 holds where s is below B/(−A), or where A > 0.
    fn as_alternatives(&mut self, value: &Fraction) -> Outcome<Vec<Vec<Inequality>>> {
        let ring = self.writer.ring;
        let line = self.line(value)?;
        let slope = self.given.unknown_part(ring, &line.slope)?;
        let is_positive = self
            .unknown
            .is_some_and(|unknown| ring.is_positive(unknown));
        if slope.as_number().is_some()
            || !is_positive
            || !ring.is_evidently(Sign::Positive, &line.rest)
        {
            return Err(Stuck::NoMethod);
        }

        let bound = self.bound(value, &line, Sign::Negative)?;
        let mut premise = self.balanced(&slope);
        premise.boundary = None;
        Ok(vec![vec![bound], vec![premise]])
    }

    fn bound(&mut self, value: &Fraction, line: &Linear, slope: Sign) -> Outcome<Inequality> {
        let threshold = self.writer.ring.zero_of(line)?;
        Ok(Inequality {
            left: self
                .writer
                .formula(&symbol(self.unknown.ok_or(Stuck::NoMethod)?)),
            is_greater: slope == Sign::Positive,
            right: self.writer.formula(&threshold),
            boundary: self.boundaries.of(value).cloned(),
        })
    }

    /// `value` > 0, with the two sides that are shortest together.
    fn balanced(&mut self, value: &Fraction) -> Inequality {
        let mut ways = self.arrangements(value).unwrap_or_default();
        ways.push([value.clone(), integer(0)]);

        // Of two that are as short, the one whose sides are positive reads better.
        let mut best: Option<((usize, bool), [Id; 2])> = None;
        for way in ways {
            let reference = self.writer.reference.as_ref();
            let is_negative = reference.is_some_and(|at| {
                way.iter()
                    .any(|side| self.writer.ring.value(side, at) < 0.0)
            });
            let sides = way.map(|side| self.writer.formula(&side));
            let cost = (self.writer.size(&sides), is_negative);
            if best.is_none_or(|(least, _)| cost < least) {
                best = Some((cost, sides));
            }
        }
        let mut shortest = best.map_or([Id::ZERO; 2], |(_, sides)| sides);

        // The side with the parameter in question goes on the left, and a plain number on the
        // right.
        let unknown = self
            .unknown
            .map(|unknown| self.writer.formula(&symbol(unknown)));
        let graph = &self.writer.graph;
        let prominence = |side| {
            let has_unknown = unknown.is_some_and(|id| graph.reachable(&[side]).contains(&id));
            let has_name = graph.mentions(&[side], |node| {
                matches!(node, Node::Parameter(_) | Node::Variable(_))
            });
            (has_unknown, has_name)
        };
        let is_greater = prominence(shortest[0]) >= prominence(shortest[1]);
        if !is_greater {
            shortest.reverse();
        }
        Inequality {
            left: shortest[0],
            is_greater,
            right: shortest[1],
            boundary: self.boundaries.of(value).cloned(),
        }
    }

    /// Pairs whose difference is `value`: its positive and negative terms, and its terms with and
    /// without each symbol.
    fn arrangements(&self, value: &Fraction) -> Outcome<Vec<[Fraction; 2]>> {
        let ring = self.writer.ring;
        let [(sum, _)] = value.factors() else {
            return Ok(Vec::new());
        };

        let mut pairs = ring.differences_of(sum)?;
        if value.coefficient().is_negative() {
            pairs.iter_mut().for_each(|pair| pair.reverse());
        }
        if sum.term_count() > MOST_TERMS_TO_REARRANGE {
            return Ok(pairs);
        }

        for chosen in symbols_of(value) {
            if let Some(line) = if_applicable(ring.linear(value, chosen))? {
                let term = ring.mul(&line.slope, &symbol(chosen))?;
                pairs.push([term.clone(), line.rest.negated()]);
                pairs.push([line.rest, term.negated()]);
            }
        }
        pairs.retain(|pair| {
            !pair
                .iter()
                .any(|side| ring.is_evidently(Sign::Negative, side))
        });
        Ok(pairs)
    }
}
