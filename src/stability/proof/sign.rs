//! The sign of a quotient on a cell, by subdivision.
//!
//! A cell on which the numerator passes no test of `bernstein.rs` is split in two, until every part
//! passes, a state with the other sign turns up, or the budget is spent. A piecewise numerator
//! also passes on a cell if each of its cases that can occur there does.

use super::bernstein::{Ends, IntervalPolynomial, ZERO};
use super::piecewise::Condition;
use super::{Atom, Cell, Polynomial, Prover, Rational, enclose};
use crate::expr::number::{Interval, Number};
use crate::expr::{Node, Unary};
use std::collections::{BTreeMap, VecDeque};

/// A polynomial with more Bernstein coefficients than this is only bounded term by term.
const LARGEST_TABLE: usize = 6000;
const MOST_CELLS: usize = 800;
/// For an inequality that is tried on many cells in turn, and may well fail.
const FEW_CELLS: usize = 24;
/// A side below this share of its variable's scale is as good as a point, and is not split.
const NARROWEST_SIDE: f64 = 1e-8;
/// What a cell takes from the budget, beside the work on its table.
const WORK_PER_CELL: usize = 40;

/// Where a value that is called positive may still be 0.
#[derive(Clone, Copy, PartialEq)]
pub enum Strictness {
    /// It may be 0 anywhere.
    Weak,
    /// It may be 0 only where a population is.
    Inside,
    /// It is 0 nowhere.
    Everywhere,
}

#[derive(Debug, PartialEq)]
pub enum Sign {
    Positive,
    /// It is proved negative at this state.
    NegativeAt(Vec<f64>),
    Unknown,
}

/// The claim that a value is positive, made ready for the tests.
pub struct Inequality {
    numerator: IntervalPolynomial,
    /// Empty unless it is piecewise. A case that is lost has no numerator.
    cases: Vec<(Vec<Condition>, Option<IntervalPolynomial>)>,
}

/// What the tests say of one cell.
enum CellTest {
    Positive,
    Undecided,
    /// Smaller cells would not help.
    Hopeless,
}

impl Prover {
    pub fn is_positive(&mut self, value: &Rational, cell: &Cell, strictness: Strictness) -> bool {
        self.sign(value, cell, strictness) == Sign::Positive
    }

    /// 1 or −1, if `value` is proved to have that sign.
    pub fn strict_sign(
        &mut self,
        value: &Rational,
        cell: &Cell,
        strictness: Strictness,
    ) -> Option<f64> {
        [1.0, -1.0]
            .into_iter()
            .find(|&sign| self.is_positive(&(value * &sign.into()), cell, strictness))
    }

    pub fn sign(&mut self, value: &Rational, cell: &Cell, strictness: Strictness) -> Sign {
        match self.inequality_on(value, cell) {
            Some(inequality) => self.subdivide(&inequality, cell, strictness, MOST_CELLS),
            None => Sign::Unknown,
        }
    }

    /// Whether no term of the numerator is negative, which takes no search.
    pub fn is_plainly_not_negative(&self, value: &Rational, cell: &Cell) -> bool {
        value
            .numerator()
            .is_some_and(|numerator| self.enclose_polynomial(numerator, cell).low >= 0.0)
    }

    /// For `soon_holds`, on any cell. `None` if the value is lost.
    pub fn inequality(&mut self, value: &Rational) -> Option<Inequality> {
        self.inequality_on(value, &self.space.clone())
    }

    /// As `is_positive`, with little subdivision.
    pub fn soon_holds(
        &mut self,
        inequality: &Inequality,
        cell: &Cell,
        strictness: Strictness,
    ) -> bool {
        self.subdivide(inequality, cell, strictness, FEW_CELLS) == Sign::Positive
    }

    fn inequality_on(&mut self, value: &Rational, cell: &Cell) -> Option<Inequality> {
        let numerator = self.with_constants_folded(value.numerator()?, cell);

        let mut cases = Vec::new();
        for case in self.cases(value) {
            let numerator = case.value.numerator();
            let folded = numerator.map(|numerator| self.with_constants_folded(numerator, cell));
            cases.push((case.conditions, folded));
        }
        Some(Inequality { numerator, cases })
    }

    fn subdivide(
        &mut self,
        inequality: &Inequality,
        cell: &Cell,
        strictness: Strictness,
        most_cells: usize,
    ) -> Sign {
        let polynomial = &inequality.numerator;
        let splittable: Vec<usize> = (0..cell.len())
            .filter(|&i| self.is_worth_splitting(i, polynomial, cell))
            .collect();

        let mut pending = VecDeque::from([(cell.clone(), 0)]);
        for _ in 0..most_cells {
            let Some((cell, depth)) = pending.pop_front() else {
                return Sign::Positive;
            };
            match self.test_cell(polynomial, &cell, strictness) {
                CellTest::Positive => continue,
                _ if self.every_case_passes(inequality, &cell, strictness) => continue,
                CellTest::Hopeless => return Sign::Unknown,
                CellTest::Undecided => {}
            }

            let point: Vec<f64> = (0..cell.len())
                .map(|i| cut(cell[i], self.scales[i]))
                .collect();
            let at_point: Cell = point.iter().map(|x| [*x; 2]).collect();
            if polynomial.value(&self.ranges(polynomial, &at_point)).high < 0.0 {
                return Sign::NegativeAt(point);
            }

            if splittable.is_empty() {
                return Sign::Unknown;
            }
            let axis = splittable[depth % splittable.len()];
            let mut lower = cell.clone();
            let mut upper = cell;
            lower[axis][1] = point[axis];
            upper[axis][0] = point[axis];
            pending.extend([(lower, depth + 1), (upper, depth + 1)]);
        }
        Sign::Unknown
    }

    fn every_case_passes(
        &mut self,
        inequality: &Inequality,
        cell: &Cell,
        strictness: Strictness,
    ) -> bool {
        for (conditions, numerator) in &inequality.cases {
            if !self.may_meet(conditions, cell) {
                continue;
            }
            let Some(numerator) = numerator else {
                return false;
            };
            if !matches!(
                self.test_cell(numerator, cell, strictness),
                CellTest::Positive
            ) {
                return false;
            }
        }
        !inequality.cases.is_empty()
    }

    fn test_cell(
        &mut self,
        polynomial: &IntervalPolynomial,
        cell: &Cell,
        strictness: Strictness,
    ) -> CellTest {
        let ranges = self.ranges(polynomial, cell);
        if ranges.iter().any(|range| range.is_empty()) {
            return CellTest::Undecided;
        }

        let symbols = polynomial.symbols.iter().zip(&ranges);
        let ends: Vec<Ends> = symbols
            .map(|(&symbol, range)| self.ends_that_count(symbol, *range, strictness))
            .collect();
        if polynomial.is_plainly_positive(&ranges, &ends, strictness) {
            return CellTest::Positive;
        }

        let size = polynomial.table_size();
        if size > LARGEST_TABLE {
            return if polynomial.lower_bound(&ranges) > 0.0 {
                CellTest::Positive
            } else {
                CellTest::Hopeless
            };
        }

        let passes = 2 + polynomial.degrees.iter().sum::<usize>();
        if !self.spend(WORK_PER_CELL + size * passes) {
            return CellTest::Hopeless;
        }
        if polynomial.has_positive_table(&ranges, &ends, strictness) {
            CellTest::Positive
        } else {
            CellTest::Undecided
        }
    }

    fn ranges(&self, polynomial: &IntervalPolynomial, cell: &Cell) -> Vec<Interval> {
        polynomial
            .symbols
            .iter()
            .map(|&symbol| self.enclose_symbol(symbol, cell))
            .collect()
    }

    /// The coefficients are exact in a variable of degree 1, whose range need only have an end.
    fn is_worth_splitting(
        &self,
        variable: usize,
        polynomial: &IntervalPolynomial,
        cell: &Cell,
    ) -> bool {
        let [low, high] = cell[variable];
        if high - low <= NARROWEST_SIDE * self.scales[variable] {
            return false;
        }

        let gains = |(&symbol, &degree): (&usize, &usize)| {
            let is_exact = symbol == variable && degree <= 1 && low.is_finite();
            !is_exact && self.changes_with(symbol, variable)
        };
        polynomial
            .symbols
            .iter()
            .zip(&polynomial.degrees)
            .any(gains)
    }

    fn ends_that_count(&self, symbol: usize, range: Interval, strictness: Strictness) -> Ends {
        let is_population =
            |index: usize| strictness == Strictness::Inside && self.space[index][0] == 0.0;
        let is_never_zero = match self.atom_of(symbol) {
            None => is_population(symbol),
            Some(Atom::Formula(id)) => {
                matches!(self.graph.node(id), Node::Unary(Unary::Exp, _))
                    || (strictness == Strictness::Inside && self.positive_inside.contains(&id))
            }
            Some(_) => false,
        };

        let only_tends_to_low = is_never_zero && range.low == 0.0 && range.high > 0.0;
        Ends {
            low: range.low.is_finite() && !only_tends_to_low,
            high: range.high.is_finite(),
        }
    }

    /// The symbols that cannot change on `cell` become part of the coefficients.
    fn with_constants_folded(&self, polynomial: &Polynomial, cell: &Cell) -> IntervalPolynomial {
        let is_constant = |symbol: &usize| match cell.get(*symbol) {
            Some([low, high]) => low == high,
            None => !self.moves(*symbol),
        };
        let (constants, symbols): (Vec<usize>, Vec<usize>) =
            polynomial.symbols().into_iter().partition(is_constant);
        let values: Vec<Interval> = constants
            .iter()
            .map(|&symbol| self.enclose_symbol(symbol, cell))
            .collect();

        let mut terms = BTreeMap::new();
        for (monomial, coefficient) in polynomial.terms_alphabetically() {
            let mut folded = enclose(coefficient);
            for (&symbol, value) in constants.iter().zip(&values) {
                let times = monomial.exponent(symbol);
                if times > 0 {
                    folded = folded * value.power(times as i32);
                }
            }

            let exponents: Vec<u32> = symbols
                .iter()
                .map(|&symbol| monomial.exponent(symbol))
                .collect();
            let sum = terms.entry(exponents).or_insert(ZERO);
            *sum = *sum + folded;
        }
        IntervalPolynomial::new(symbols, terms)
    }
}

/// Where to split a range: by magnitude while it spans several, and then in the middle. The odd
/// share 0.37 keeps cuts off the round numbers at which a model's formulas vanish.
fn cut([low, high]: [f64; 2], scale: f64) -> f64 {
    if low < 0.0 && high > 0.0 {
        0.0
    } else if low < 0.0 {
        -cut([-high, -low], scale)
    } else if high == f64::INFINITY {
        (3.0 * low).max(scale).min(1e300)
    } else if low == 0.0 {
        (0.37 * high).min(scale)
    } else if high > 4.0 * low {
        low.sqrt() * high.sqrt()
    } else {
        0.5 * (low + high)
    }
}
