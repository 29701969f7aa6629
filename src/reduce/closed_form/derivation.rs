//! The full model's formulas in terms of the fast variables and the totals, and the algebra that
//! each step of a derivation does on them.
//!
//! One fast equilibrium is known numerically. Formulas are evaluated there to make the choices that
//! algebra cannot, such as which entry of a matrix is not 0.

use crate::expr::algebra::Algebra;
use crate::expr::number::Interval;
use crate::expr::{Graph, Id, Node};
use crate::reduce::structure::Structure;
use crate::stability::{Certificate, perfect_aggregation};

/// Operations on terms allowed for one formula.
pub const BUDGET: usize = 60_000;
/// A formula of order 0 that is longer than this tells a reader nothing.
pub const LONGEST_READABLE: usize = 1500;
/// The known equilibrium is trusted to this share of each variable's size.
const ACCURACY: f64 = 1e-9;

/// With n variables in the full model, variables 0..n of `graph` are those, n is fast time, n + 1
/// is spare, and the totals follow.
pub struct Derivation<'a> {
    pub(super) structure: &'a Structure,
    pub(super) graph: Graph,
    /// The indices of the fast variables.
    pub(super) fast: Vec<usize>,
    /// The value of every variable of `graph` at the known equilibrium.
    pub(super) point: Vec<f64>,
    /// Each of the full model's variables, in terms of the fast variables and the totals.
    pub(super) variables: Vec<Id>,
    /// The values of the parameters, and then of any named parts.
    pub(super) parameters: Vec<f64>,
    /// The parameters at whose present values alone the formulas hold, each with that number.
    pub(super) fixed: Vec<(usize, Id)>,
}

impl<'a> Derivation<'a> {
    /// `None` unless the totals are linear in the pivots.
    pub fn new(structure: &'a Structure, equilibrium: &[f64]) -> Option<Self> {
        let mut graph = structure.split.model.graph.clone();
        let variables = (0..structure.dimension())
            .map(|i| graph.variable(i))
            .collect();
        let mut derivation = Derivation {
            structure,
            graph,
            fast: structure.fast_variables(),
            point: [equilibrium, &[0.0, 0.0], &structure.totals(equilibrium)].concat(),
            variables,
            parameters: structure.parameters().to_vec(),
            fixed: Vec::new(),
        };

        for (&pivot, formula) in structure.pivots.iter().zip(derivation.solve_for_pivots()?) {
            derivation.variables[pivot] = formula;
        }
        Some(derivation)
    }

    /// The pivots p from y = W·p + h(u, 0), where W = ∂h/∂p must be free of them.
    fn solve_for_pivots(&mut self) -> Option<Vec<Id>> {
        let structure = self.structure;
        let pivots = &structure.pivots;

        let gradients = structure.gradients.chunks(structure.dimension());
        let weights: Vec<Vec<Id>> = gradients
            .map(|row| pivots.iter().map(|&i| row[i]).collect())
            .collect();
        let is_pivot = |node| matches!(node, Node::Variable(i) if pivots.contains(&i));
        if self.graph.mentions(&weights.concat(), is_pivot) {
            return None;
        }

        let without_pivots = self
            .graph
            .substitute(&structure.kept, |i| pivots.contains(&i).then_some(Id::ZERO));
        let totals = self.totals();
        let right = self.differences(&totals, &without_pivots);
        self.solve_linear(weights, right)
    }

    /// The proof that the fast part conserves the totals, and that their slow rates are free of the
    /// fast variables at every order.
    pub fn prove_perfect(&mut self) -> Option<Certificate> {
        let fast_clock = self.structure.dimension();
        let orders = 1..self.structure.split.terms.len();

        let fast_rates = self.slow_rates(0);
        let slow_rates: Vec<Id> = orders.flat_map(|order| self.slow_rates(order)).collect();
        perfect_aggregation(&mut self.graph, &fast_rates, &slow_rates, |variable| {
            variable <= fast_clock
        })
    }

    pub(super) fn spare_index(&self) -> usize {
        self.structure.dimension() + 1
    }

    pub(super) fn index_of_total(&self, j: usize) -> usize {
        self.structure.dimension() + 2 + j
    }

    /// The variables that stand for the totals.
    pub(super) fn totals(&mut self) -> Vec<Id> {
        let first = self.index_of_total(0);
        (0..self.structure.kept.len())
            .map(|j| self.graph.variable(first + j))
            .collect()
    }

    /// The sizes of the full model's variables at the known equilibrium.
    pub(super) fn sizes(&self) -> Vec<f64> {
        self.structure
            .sizes(&self.point, &self.point[self.index_of_total(0)..])
    }

    /// A formula's value at the known equilibrium.
    pub(super) fn value(&self, id: Id) -> f64 {
        let time = self.structure.slow_start();
        self.graph
            .values(&[id], time, &self.point, &self.parameters)[&id]
    }

    /// Whether a formula is 0 at the known equilibrium, as far as that is known.
    pub(super) fn vanishes(&self, id: Id) -> bool {
        let sizes = self.sizes();
        let enclose = |(i, x): (usize, &f64)| {
            let size = sizes.get(i).copied().unwrap_or(x.abs());
            Interval::around(*x, ACCURACY * size)
        };
        let surroundings: Vec<Interval> = self.point.iter().enumerate().map(enclose).collect();

        let time = Interval::point(self.structure.slow_start());
        let parameters = &self.structure.split.model.parameters.enclosures;
        self.graph.values(&[id], time, &surroundings, parameters)[&id].contains(0.0)
    }

    /// Formulas of the full state, in terms of the fast variables and the totals.
    pub(super) fn in_totals(&mut self, roots: &[Id]) -> Vec<Id> {
        let with_totals = self.with_totals_whole(roots);
        self.graph
            .substitute(&with_totals, |i| self.variables.get(i).copied())
    }

    /// Replaces each total that stands as such, so that n does not become n1 + (n − n1).
    pub(super) fn with_totals_whole(&mut self, roots: &[Id]) -> Vec<Id> {
        let totals = self.totals();
        let sums: Vec<Node> = self
            .structure
            .kept
            .iter()
            .map(|&sum| self.graph.node(sum))
            .collect();
        let total_of = |node: Node| sums.iter().position(|sum| *sum == node).map(|j| totals[j]);
        self.graph.rewrite(roots, |_, node| total_of(node))
    }

    /// The totals' rates as a model writes them: for a map, as next values.
    pub(super) fn as_written(&mut self, rates: &[Id]) -> Vec<Id> {
        if !self.structure.is_discrete() {
            return rates.to_vec();
        }
        let totals = self.totals();
        let next_value = |(total, change): (Id, &Id)| self.graph.add(total, *change);
        totals.into_iter().zip(rates).map(next_value).collect()
    }

    /// fₖ: the term Fₖ of each fast variable's rate.
    pub(super) fn fast_rates(&mut self, k: usize) -> Vec<Id> {
        let term = &self.structure.split.terms[k];
        let rates: Vec<Id> = self.fast.iter().map(|&i| term[i]).collect();
        self.in_totals(&rates)
    }

    /// gₖ₋₁: ∇h·Fₖ for each total h.
    pub(super) fn slow_rates(&mut self, k: usize) -> Vec<Id> {
        let rates = self.structure.slow_rates(&mut self.graph, k);
        self.in_totals(&rates)
    }

    /// `roots` with `values` in the place of the fast variables.
    pub(super) fn with_fast_values(&mut self, roots: &[Id], values: &[Id]) -> Vec<Id> {
        let value_of = |i: usize| {
            self.fast
                .iter()
                .position(|&fast| fast == i)
                .map(|index| values[index])
        };
        self.graph.substitute(roots, value_of)
    }

    pub(super) fn differences(&mut self, left: &[Id], right: &[Id]) -> Vec<Id> {
        left.iter()
            .zip(right)
            .map(|(a, b)| self.graph.sub(*a, *b))
            .collect()
    }

    /// Each formula simplified, where that can be done within the budget and at most doubles it.
    pub(super) fn shortened(&mut self, roots: &[Id]) -> Vec<Id> {
        let roots = self.with_fixed_values(roots);
        let graph = &mut self.graph;
        let shorten = |&id: &Id| {
            let Some(simple) = Algebra::new(BUDGET).simplify(graph, id) else {
                return id;
            };
            let longest = graph.written_size(&[id]).saturating_mul(2);
            if graph.written_size(&[simple]) <= longest {
                simple
            } else {
                id
            }
        };
        roots.iter().map(shorten).collect()
    }

    /// Gauss–Jordan elimination on formulas, on the entries that are largest at the known
    /// equilibrium. `None` if the matrix is singular there.
    pub(super) fn solve_linear(
        &mut self,
        mut rows: Vec<Vec<Id>>,
        right: Vec<Id>,
    ) -> Option<Vec<Id>> {
        let count = rows.len();
        for (row, value) in rows.iter_mut().zip(right) {
            row.push(value);
        }

        for column in 0..count {
            // Backwards, so that the first of equals is taken.
            let size = |row: &usize| self.value(rows[*row][column]).abs();
            let usable = (column..count).rev().filter(|row| size(row) > 0.0);
            let largest = usable.max_by(|a, b| size(a).total_cmp(&size(b)))?;
            rows.swap(column, largest);

            let pivot_row = rows[column].clone();
            for (index, row) in rows.iter_mut().enumerate() {
                if index == column {
                    continue;
                }
                let factor = self.graph.div(row[column], pivot_row[column]);
                for (entry, pivot_entry) in row.iter_mut().zip(&pivot_row).skip(column + 1) {
                    let part = self.graph.mul(factor, *pivot_entry);
                    *entry = self.graph.sub(*entry, part);
                }
            }
        }

        Some(
            rows.iter()
                .enumerate()
                .map(|(index, row)| self.graph.div(row[count], row[index]))
                .collect(),
        )
    }
}
