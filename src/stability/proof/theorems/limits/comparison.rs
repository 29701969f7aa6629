//! Bounds on one variable at a time, from the bounds on the others.
//!
//! Let every orbit end up in a box. If xᵢ′ ≤ −ε·xᵢ wherever xᵢ ≥ m in it, every orbit ends up where
//! xᵢ ≤ m, and if xᵢ′ ≥ ε·xᵢ wherever xᵢ ≤ m, where xᵢ ≥ m. A map must also not step back across m.
//! The smaller box then gives better bounds in its turn. This needs no regularity, and holds for a
//! model that depends on time.

use super::Narrowing;
use super::narrowing::TRACE;
use crate::solve::Range;
use crate::stability::proof::theorems::flow::Flow;
use crate::stability::proof::{Atom, Cell, Inequality, Rational, Strictness};

/// A bound that cannot be moved by this share of its side is left alone.
const LEAST_STEP: f64 = 2e-3;
const BISECTIONS: usize = 7;
/// A round is worth another if it takes this share off some side, or off its distance from 0.
const WORTHWHILE: f64 = 0.03;
/// A side that is narrower than this share of its upper end is as good as a point.
const NARROWEST: f64 = 1e-6;
/// A first lower bound is sought from this share of the upper one on.
const LOWEST_SHARE: f64 = 1e-30;
/// Each bound is moved outwards by this share, so that no orbit slides along it on a switch.
const MARGIN: f64 = 1e-9;

/// The inequalities for one variable. One that is lost is `None`.
pub struct Comparison {
    falls: Option<Inequality>,
    grows: Option<Inequality>,
    /// For a map: the next value is below the prover's level, or above it.
    lands_below: Option<Inequality>,
    lands_above: Option<Inequality>,
    /// The same as `falls` and `grows`, of the rate's slope by the variable. They are only made for
    /// a rate that vanishes with the variable without having it as a factor.
    slope_falls: Option<Inequality>,
    slope_grows: Option<Inequality>,
}

/// Which orbits a comparison is about.
pub struct Orbits<'a> {
    /// The variables whose bounds are left alone.
    pub fixed: &'a [bool],
    /// The variables that are not 0 on them.
    pub positive: &'a [bool],
}

/// What a round of comparisons has found.
#[derive(Default)]
pub struct Round {
    pub is_worth_another: bool,
    /// The variables that fall exponentially to 0.
    pub vanishing: Vec<usize>,
}

impl Comparison {
    pub fn for_each_variable(flow: &mut Flow) -> Vec<Comparison> {
        let creep = Rational::from(flow.creep());
        (0..flow.names.len())
            .map(|i| Comparison::new(flow, i, &creep))
            .collect()
    }

    fn new(flow: &mut Flow, i: usize, creep: &Rational) -> Comparison {
        let rate = flow.rates[i].clone();
        let least_change = creep * &Rational::symbol(i);
        let mut comparison = Comparison {
            falls: flow.prover.inequality(&-&(&rate + &least_change)),
            grows: flow.prover.inequality(&(&rate - &least_change)),
            lands_below: None,
            lands_above: None,
            slope_falls: None,
            slope_grows: None,
        };

        if flow.system.is_discrete() {
            let excess = &flow.next_value(i) - &flow.prover.atom(Atom::Level);
            comparison.lands_below = flow.prover.inequality(&-&excess);
            comparison.lands_above = flow.prover.inequality(&excess);
        }

        if !flow.has_factor(i) && flow.vanishes_with(i) {
            let slope = flow.slope(i, i);
            let slope = flow.prover.rational(slope);
            comparison.slope_falls = flow.prover.inequality(&-&(&slope + creep));
            comparison.slope_grows = flow.prover.inequality(&(&slope - creep));
        }
        comparison
    }
}

impl Flow<'_> {
    /// Whether a variable divides the numerator of its rate.
    pub fn has_factor(&self, i: usize) -> bool {
        self.rates[i]
            .numerator()
            .is_some_and(|numerator| numerator.multiplicity(i) > 0)
    }

    /// Whether a variable's rate is 0 where the variable is.
    fn vanishes_with(&mut self, i: usize) -> bool {
        let rate = self.rates[i].clone();
        let mut face = self.prover.space.clone();
        face[i] = [0.0; 2];

        self.prover.is_positive(&-&rate, &face, Strictness::Weak)
            && self.prover.is_positive(&rate, &face, Strictness::Weak)
    }
}

impl Narrowing<'_, '_> {
    /// One round for the orbits from positive starts. Says whether it is worth another.
    pub(super) fn compare(&mut self) -> bool {
        let fixed: Vec<bool> = self.limits.iter().map(Option::is_some).collect();
        let orbits = Orbits {
            fixed: &fixed,
            positive: &vec![self.keeps_positive; fixed.len()],
        };

        let mut cell = self.cell.clone();
        let round = self.compare_within(&mut cell, &orbits);
        self.cell = cell;

        for variable in round.vanishing {
            self.record_decline(&[variable], self.flow.names[variable].clone());
        }
        round.is_worth_another
    }

    /// Narrows a `cell` that `orbits` end up in.
    pub(super) fn compare_within(&mut self, cell: &mut Cell, orbits: &Orbits) -> Round {
        let mut round = Round::default();
        for i in (0..cell.len()).filter(|&i| !orbits.fixed[i]) {
            let before @ [low, high] = cell[i];
            let trace = TRACE * self.flow.prover.scales[i];

            if low == 0.0 && self.falls_throughout(i, cell) {
                cell[i][1] = high.min(trace);
                round.vanishing.push(i);
            } else if high - low > (NARROWEST * high).max(trace) {
                self.lower_the_top(i, cell);
                self.raise_the_bottom(i, cell, orbits.positive[i]);
            }
            round.is_worth_another |= has_narrowed(before, cell[i]);
        }
        round
    }

    fn lower_the_top(&mut self, i: usize, cell: &mut Cell) {
        let [low, high] = cell[i];
        let first = high - LEAST_STEP * (high - low);

        let holds = |level: f64| {
            let above = with_side(cell, i, [level, high]);
            let below = with_side(cell, i, [low, level]);
            self.holds(i, |tests| &tests.falls, &above, Strictness::Weak)
                && self.never_steps_across(i, |tests| &tests.lands_below, level, &below)
        };
        if let Some(level) = furthest(first, low, holds) {
            cell[i][1] = level * (1.0 + MARGIN);
        }
    }

    fn raise_the_bottom(&mut self, i: usize, cell: &mut Cell, is_positive: bool) {
        let [low, high] = cell[i];
        let first = if low == 0.0 {
            LOWEST_SHARE * high
        } else {
            low + low.min(LEAST_STEP * (high - low))
        };

        let holds = |level: f64| {
            let below = with_side(cell, i, [low, level]);
            let above = with_side(cell, i, [level, high]);
            let rises = if is_positive || low > 0.0 {
                self.grows_throughout(i, &below)
            } else {
                // A variable that may be 0 must be raised from there.
                self.holds(i, |tests| &tests.grows, &below, Strictness::Everywhere)
            };
            rises && self.never_steps_across(i, |tests| &tests.lands_above, level, &above)
        };
        if let Some(level) = furthest(first, high, holds) {
            cell[i][0] = low.max(level * (1.0 - MARGIN));
        }
    }

    /// Whether xᵢ′ ≥ ε·xᵢ on `cell`. By the mean value theorem, a rate that vanishes with xᵢ has
    /// that bound if its slope has it from 0 on.
    pub(super) fn grows_throughout(&mut self, i: usize, cell: &Cell) -> bool {
        let from_zero = with_side(cell, i, [0.0, cell[i][1]]);
        self.holds(i, |tests| &tests.grows, cell, Strictness::Weak)
            || (self.is_lipschitz
                && self.holds(i, |tests| &tests.slope_grows, &from_zero, Strictness::Weak))
    }

    /// Whether xᵢ′ ≤ −ε·xᵢ on a `cell` that reaches down to xᵢ = 0.
    fn falls_throughout(&mut self, i: usize, cell: &Cell) -> bool {
        self.holds(i, |tests| &tests.falls, cell, Strictness::Weak)
            || (self.is_lipschitz
                && self.holds(i, |tests| &tests.slope_falls, cell, Strictness::Weak))
    }

    /// A flow cannot cross a level at which it points the other way.
    fn never_steps_across(&mut self, i: usize, lands: Select, level: f64, from: &Cell) -> bool {
        self.flow.prover.level = level;
        !self.flow.system.is_discrete() || self.holds(i, lands, from, Strictness::Weak)
    }

    fn holds(&mut self, i: usize, which: Select, cell: &Cell, strictness: Strictness) -> bool {
        which(&self.comparisons[i])
            .as_ref()
            .is_some_and(|inequality| self.flow.prover.soon_holds(inequality, cell, strictness))
    }
}

/// Picks one of a variable's inequalities.
type Select = fn(&Comparison) -> &Option<Inequality>;

pub fn with_side(cell: &Cell, variable: usize, side: Range) -> Cell {
    let mut changed = cell.clone();
    changed[variable] = side;
    changed
}

/// The level nearest to `end` at which `holds` is found true, by bisection from `first` on.
fn furthest(first: f64, end: f64, mut holds: impl FnMut(f64) -> bool) -> Option<f64> {
    if !holds(first) {
        return None;
    }

    let mut proved = first;
    let mut refused = end;
    for _ in 0..BISECTIONS {
        let spans_magnitudes = proved.max(refused) > 4.0 * proved.min(refused) && refused > 0.0;
        let level = if spans_magnitudes {
            proved.sqrt() * refused.sqrt()
        } else {
            proved.midpoint(refused)
        };

        if holds(level) {
            proved = level;
        } else {
            refused = level;
        }
    }
    Some(proved)
}

fn has_narrowed([old_low, old_high]: Range, [low, high]: Range) -> bool {
    high - low < (1.0 - WORTHWHILE) * (old_high - old_low) || low * (1.0 - WORTHWHILE) > old_low
}
