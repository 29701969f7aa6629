//! The sign of a function of one variable, on either side of a root that is only enclosed.

use super::comparison::with_side;
use crate::expr::number::Interval;
use crate::expr::{Id, Node};
use crate::solve::Range;
use crate::stability::proof::theorems::flow::Flow;
use crate::stability::proof::{Cell, Strictness};

/// The slope is tested within these shares of the root, the widest first.
const NEIGHBOURHOODS: [f64; 4] = [0.3, 0.03, 3e-3, 1e-4];
const MOST_PIECES: usize = 1500;
const MOST_HALVINGS: usize = 24;

impl Flow<'_> {
    /// Whether a formula that is 0 at one value within `root` is positive for every smaller
    /// positive value of `variable` in the cell, and negative for every larger one.
    pub fn falls_through_zero_once(
        &mut self,
        formula: Id,
        variable: usize,
        root: Range,
        cell: &Cell,
    ) -> bool {
        let opposite = self.prover.graph.neg(formula);
        let descent = self.derivative(opposite, variable);
        let [low, high] = cell[variable];
        let piece = |side: Range| with_side(cell, variable, side);

        let around = |share: f64| {
            [
                low.max(root[0] * (1.0 - share)),
                high.min(root[1] * (1.0 + share)),
            ]
        };
        let Some([from, to]) = NEIGHBOURHOODS.map(around).into_iter().find(|&near| {
            self.prover
                .enclose_formula(formula, &piece(near))
                .continuous
                && self.is_positive_along(descent, variable, &piece(near))
        }) else {
            return false;
        };

        (from == low || self.is_positive_along(formula, variable, &piece([low, from])))
            && (to == high || self.is_positive_along(opposite, variable, &piece([to, high])))
    }

    fn derivative(&mut self, formula: Id, variable: usize) -> Id {
        self.prover
            .graph
            .derivatives(&[formula], Node::Variable(variable))[0]
    }

    /// Intervals cope with any function, and the exact form with a zero at the end of the range. A
    /// map's second step is too large for an exact form.
    fn is_positive_along(&mut self, formula: Id, variable: usize, cell: &Cell) -> bool {
        if self.is_positive_by_mean_values(formula, variable, cell) {
            return true;
        }
        if self.system.is_discrete() {
            return false;
        }
        let value = self.prover.rational(formula);
        self.prover.is_positive(&value, cell, Strictness::Inside)
    }

    /// By bisection, with f(X) ⊂ f(c) + f′(X)·(X − c) on each piece.
    fn is_positive_by_mean_values(&mut self, formula: Id, variable: usize, cell: &Cell) -> bool {
        let slope = self.derivative(formula, variable);
        let mut pending = vec![(cell[variable], 0)];

        for _ in 0..MOST_PIECES {
            let Some(([low, high], halvings)) = pending.pop() else {
                return true;
            };
            let middle = low.midpoint(high);
            let piece = with_side(cell, variable, [low, high]);
            let centre = with_side(cell, variable, [middle; 2]);

            let values = self.prover.enclose_formulas(&[formula, slope], &piece);
            let at_centre = self.prover.enclose_formula(formula, &centre);
            let offset = Interval::new(low, high) - Interval::point(middle);
            let by_slope = at_centre + values[1] * offset;
            if values[0].continuous && (values[0].low > 0.0 || by_slope.low > 0.0) {
                continue;
            }

            if at_centre.high < 0.0 || halvings == MOST_HALVINGS {
                return false;
            }
            pending.extend([
                ([middle, high], halvings + 1),
                ([low, middle], halvings + 1),
            ]);
        }
        false
    }
}
