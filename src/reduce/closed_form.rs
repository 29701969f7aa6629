//! The reduced model as formulas.
//!
//! The pivots are written in terms of the totals y and the fast variables u. The equations f₀(u, y) = 0
//! are then solved one unknown at a time, each from a factor that is linear or quadratic in it; the
//! equilibrium already found numerically says which factor and which root. Corrections come from the
//! invariance equation ε·(∂u/∂y·g + ∂u/∂t) = f(u, y, ε), order by order: A·uₖ = −Rₖ, with A = ∂f₀/∂u and
//! Rₖ the residual of the lower orders (Fenichel 1979; Poggiale 1994, I.3).

use super::Structure;
use super::laurent::{Expander, Expansion};
use crate::expr::algebra::Algebra;
use crate::expr::number::Interval;
use crate::expr::{Graph, Id, Node, Unary};
use crate::model::Model;
use crate::stability::{Certificate, perfect_aggregation};

const MOST_UNKNOWNS: usize = 12;
/// Operations on terms allowed for one formula.
const WORK: usize = 60_000;
/// A formula of order 0 that is longer than this tells a reader nothing.
const LONGEST_READABLE: usize = 1500;
const MOST_NODES: usize = 40_000;

pub struct ClosedForm {
    /// Its variables are the totals, and its definitions the full model's other quantities.
    pub model: Model,
    /// The full model's variables at the fast equilibrium.
    pub equilibrium: Vec<Id>,
}

impl ClosedForm {
    /// The full model's state at the fast equilibrium.
    pub(super) fn state(&self, time: f64, totals: &[f64], parameters: &[f64]) -> Vec<f64> {
        let values = self.model.graph.values(&self.equilibrium, time, totals, parameters);
        self.equilibrium.iter().map(|id| values[id]).collect()
    }
}

/// Variables 0..n are the full model's, n is fast time, n + 1 is spare, and the totals follow.
pub(super) struct Derivation<'a> {
    structure: &'a Structure,
    pub graph: Graph,
    n: usize,
    /// The value of every variable at the known fast equilibrium.
    point: Vec<f64>,
    /// Each of the full model's variables, in terms of the fast variables and the totals.
    pub variables: Vec<Id>,
}

pub fn derive(structure: &Structure, equilibrium: &[f64], order: usize) -> Option<ClosedForm> {
    let fast = structure.fast_variables();
    (fast.len() <= MOST_UNKNOWNS).then_some(())?;
    let mut work = Derivation::new(structure, equilibrium)?;
    let fast_rates: Vec<Vec<Id>> = structure.split.terms[..=order]
        .iter()
        .map(|term| work.in_totals(&fast.iter().map(|&i| term[i]).collect::<Vec<_>>()))
        .collect();
    let slow_rates: Vec<Vec<Id>> = (1..=order + 1).map(|k| work.slow_rates(k)).collect();
    let mut manifold = vec![work.solve(&fast, fast_rates[0].clone())?];
    let mut rates = vec![work.coefficient(&slow_rates, &fast, &manifold, 0)?];
    rates[0] = work.shortened(&rates[0]);
    if work.graph.written_size(&rates[0]) > LONGEST_READABLE {
        return None;
    }
    let slopes = if order > 0 { work.slopes(&fast_rates[0], &fast, &manifold[0]) } else { Vec::new() };
    for k in 1..=order {
        let field = work.coefficient(&fast_rates, &fast, &manifold, k)?;
        let drift = work.drift(&manifold, &rates);
        let right = drift.into_iter().zip(field).map(|(drift, field)| work.graph.sub(drift, field)).collect();
        let correction = work.solve_linear(slopes.clone(), right)?;
        manifold.push(work.shortened(&correction));
        let next = work.coefficient(&slow_rates, &fast, &manifold, k)?;
        rates.push(work.shortened(&next));
        (work.graph.reachable(&rates[k]).len() <= MOST_NODES).then_some(())?;
    }
    Some(work.finish(&fast, &manifold, &rates))
}

impl<'a> Derivation<'a> {
    /// `None` unless the totals are linear in the pivots.
    pub fn new(structure: &'a Structure, equilibrium: &[f64]) -> Option<Self> {
        let (mut graph, n) = (structure.split.model.graph.clone(), equilibrium.len());
        let point = [equilibrium, &[0.0, 0.0], &structure.totals(equilibrium)].concat();
        let variables = (0..n).map(|i| graph.variable(i)).collect();
        let mut work = Derivation { structure, graph, n, point, variables };
        let is_pivot = |node| matches!(node, Node::Variable(i) if structure.pivots.contains(&i));
        let weights: Vec<Vec<Id>> = structure
            .gradients
            .chunks(n)
            .map(|row| structure.pivots.iter().map(|&p| row[p]).collect())
            .collect();
        (!work.graph.mentions(&weights.concat(), is_pivot)).then_some(())?;
        let others =
            work.graph.substitute(&structure.kept, |i| structure.pivots.contains(&i).then_some(Id::ZERO));
        let right = others.into_iter().enumerate().map(|(j, rest)| (work.total(j), rest)).collect::<Vec<_>>();
        let right = right.into_iter().map(|(total, rest)| work.graph.sub(total, rest)).collect();
        for (pivot, value) in structure.pivots.iter().zip(work.solve_linear(weights, right)?) {
            work.variables[*pivot] = value;
        }
        Some(work)
    }

    fn total(&mut self, j: usize) -> Id {
        self.graph.variable(self.n + 2 + j)
    }

    fn value(&self, id: Id) -> f64 {
        self.graph.values(&[id], self.structure.slow_start(), &self.point, self.structure.parameters())[&id]
    }

    /// Whether a formula is 0 at the known equilibrium, as far as that is known.
    fn vanishes(&self, id: Id) -> bool {
        let sizes = self.structure.sizes(&self.point, &self.point[self.n + 2..]);
        let near =
            |(i, x): (usize, &f64)| Interval::around(*x, 1e-9 * sizes.get(i).copied().unwrap_or(x.abs()));
        let sides: Vec<Interval> = self.point.iter().enumerate().map(near).collect();
        self.graph.values(
            &[id],
            Interval::point(self.structure.slow_start()),
            &sides,
            &self.structure.split.model.parameters.enclosures,
        )[&id]
            .contains(0.0)
    }

    /// Formulas of the full state, in terms of the fast variables and the totals.
    fn in_totals(&mut self, roots: &[Id]) -> Vec<Id> {
        // A total that stands as such is replaced whole, which keeps n as n rather than n1 + (n − n1).
        let totals: Vec<(Node, Id)> = (0..self.structure.kept.len())
            .map(|j| (self.graph.node(self.structure.kept[j]), self.total(j)))
            .collect();
        let whole = self
            .graph
            .rewrite(roots, |_, node| totals.iter().find(|(own, _)| *own == node).map(|(_, total)| *total));
        self.graph.substitute(&whole, |i| self.variables.get(i).copied())
    }

    pub fn slow_rates(&mut self, k: usize) -> Vec<Id> {
        let rates = self.structure.slow_rates(&mut self.graph, k);
        self.in_totals(&rates)
    }

    /// Each formula simplified, where that can be done within the budget and does not make it much longer.
    pub fn shortened(&mut self, roots: &[Id]) -> Vec<Id> {
        let shorter = |graph: &mut Graph, id: Id| {
            let simple = Algebra::new(WORK).simplify(graph, id);
            simple
                .filter(|&simple| {
                    graph.written_size(&[simple]) <= graph.written_size(&[id]).saturating_mul(2)
                })
                .unwrap_or(id)
        };
        roots.iter().map(|&id| shorter(&mut self.graph, id)).collect()
    }

    /// The fast variables at the fast equilibrium, in terms of the totals.
    fn solve(&mut self, fast: &[usize], mut equations: Vec<Id>) -> Option<Vec<Id>> {
        let mut solution: Vec<Id> = fast.iter().map(|&i| self.graph.variable(i)).collect();
        let mut unknowns = fast.to_vec();
        while !unknowns.is_empty() {
            let mut steps = Vec::new();
            for (row, &equation) in equations.iter().enumerate() {
                steps.extend(
                    self.isolate(equation, &unknowns)
                        .map(|(rank, unknown, value)| (rank, row, unknown, value)),
                );
            }
            let (_, row, unknown, value) = steps.into_iter().min()?;
            (self.graph.written_size(&[value]) <= LONGEST_READABLE).then_some(())?;
            equations.remove(row);
            unknowns.retain(|own| *own != unknown);
            for formulas in [&mut equations, &mut solution] {
                *formulas = self.graph.substitute(formulas, |i| (i == unknown).then_some(value));
            }
        }
        let solution = self.shortened(&solution);
        let sizes = self.structure.sizes(&self.point, &self.point[self.n + 2..]);
        let agrees = fast
            .iter()
            .zip(&solution)
            .all(|(&i, id)| (self.value(*id) - self.point[i]).abs() <= 1e-7 * sizes[i]);
        agrees.then_some(solution)
    }

    /// The simplest way to get one unknown from `equation`: how it ranks, the unknown, and its value.
    fn isolate(&mut self, equation: Id, unknowns: &[usize]) -> Option<((usize, usize), usize, Id)> {
        let mut algebra = Algebra::new(WORK);
        let fraction = algebra.fraction(&mut self.graph, equation)?;
        let mut ways = Vec::new();
        for factor in algebra.numerator_factors(&fraction)? {
            let written = algebra.write(&mut self.graph, &factor)?;
            for &unknown in unknowns.iter().filter(|_| self.vanishes(written)).collect::<Vec<_>>() {
                let Some(coefficients) = algebra.coefficients(&mut self.graph, &factor, unknown) else {
                    continue;
                };
                if let Some(root) = self.root(&coefficients, self.point[unknown]) {
                    ways.push(((coefficients.len(), self.graph.written_size(&[root])), unknown, root));
                }
            }
        }
        ways.into_iter().min()
    }

    /// The root near `near` of a polynomial of degree 1 or 2, given from its constant term up.
    fn root(&mut self, coefficients: &[Id], near: f64) -> Option<Id> {
        (!self.vanishes(*coefficients.last()?)).then_some(())?;
        let graph = &mut self.graph;
        match *coefficients {
            [c, b] => {
                let minus_c = graph.neg(c);
                Some(graph.div(minus_c, b))
            }
            [c, b, a] => {
                let (four, square, ac) = (graph.constant(4.0), graph.power(b, 2), graph.mul(a, c));
                let four_ac = graph.mul(four, ac);
                let discriminant = graph.sub(square, four_ac);
                let (radical, minus_b, two_a) =
                    (graph.unary(Unary::Sqrt, discriminant), graph.neg(b), graph.add(a, a));
                let roots = [graph.add(minus_b, radical), graph.sub(minus_b, radical)]
                    .map(|above| graph.div(above, two_a));
                roots
                    .into_iter()
                    .min_by(|x, y| (self.value(*x) - near).abs().total_cmp(&(self.value(*y) - near).abs()))
            }
            _ => None,
        }
    }

    /// Gaussian elimination on formulas, with the pivots that are largest at the known equilibrium.
    fn solve_linear(&mut self, mut rows: Vec<Vec<Id>>, right: Vec<Id>) -> Option<Vec<Id>> {
        rows.iter_mut().zip(right).for_each(|(row, value)| row.push(value));
        for column in 0..rows.len() {
            let size = |row: &usize| self.value(rows[*row][column]).abs();
            let best = (column..rows.len())
                .rev()
                .filter(|row| size(row) > 0.0)
                .max_by(|a, b| size(a).total_cmp(&size(b)))?;
            rows.swap(column, best);
            let pivot_row = rows[column].clone();
            for row in rows.iter_mut().enumerate().filter(|(index, _)| *index != column).map(|(_, row)| row) {
                let share = self.graph.div(row[column], pivot_row[column]);
                for (entry, own) in row.iter_mut().zip(&pivot_row).skip(column + 1) {
                    let part = self.graph.mul(share, *own);
                    *entry = self.graph.sub(*entry, part);
                }
            }
        }
        Some(
            rows.iter().enumerate().map(|(index, row)| self.graph.div(row[rows.len()], row[index])).collect(),
        )
    }

    fn at(&mut self, roots: &[Id], fast: &[usize], values: &[Id]) -> Vec<Id> {
        self.graph.substitute(roots, |i| fast.iter().position(|own| *own == i).map(|index| values[index]))
    }

    /// ∂f₀/∂u at the fast equilibrium, row by row.
    fn slopes(&mut self, equations: &[Id], fast: &[usize], equilibrium: &[Id]) -> Vec<Vec<Id>> {
        let jacobian = self.graph.jacobian(equations, self.n);
        let rows: Vec<Vec<Id>> =
            jacobian.chunks(self.n).map(|row| fast.iter().map(|&i| row[i]).collect()).collect();
        rows.iter()
            .map(|row| self.at(row, fast, equilibrium))
            .collect::<Vec<_>>()
            .iter()
            .map(|row| self.shortened(row))
            .collect()
    }

    /// The coefficient of εᵏ in Σ εʲ·terms[j](u), with u the manifold as far as it is known.
    fn coefficient(
        &mut self,
        terms: &[Vec<Id>],
        fast: &[usize],
        manifold: &[Vec<Id>],
        k: usize,
    ) -> Option<Vec<Id>> {
        let mut sums = vec![Id::ZERO; terms[0].len()];
        for (j, term) in terms.iter().enumerate().take(k + 1) {
            let series = |graph: &mut Graph, id: Id| match graph.node(id) {
                Node::Variable(i) => fast
                    .iter()
                    .position(|own| *own == i)
                    .map(|index| Expansion::new(0, manifold.iter().map(|order| order[index]).collect())),
                _ => None,
            };
            let expansions = Expander { graph: &mut self.graph, length: k + 2, spare: self.n + 1 }
                .expand(term, series)
                .ok()?;
            sums.iter_mut().zip(expansions).for_each(|(sum, expansion)| {
                *sum = self.graph.add(*sum, expansion.coefficient((k - j) as i32))
            });
        }
        Some(sums)
    }

    /// The next coefficient of ε·du/dt along the reduced flow.
    fn drift(&mut self, manifold: &[Vec<Id>], rates: &[Vec<Id>]) -> Vec<Id> {
        let mut sums = self.graph.derivatives(&manifold[manifold.len() - 1], Node::Time);
        for (values, rates) in manifold.iter().zip(rates.iter().rev()) {
            for (j, rate) in rates.iter().enumerate() {
                for (sum, slope) in
                    sums.iter_mut().zip(self.graph.derivatives(values, Node::Variable(self.n + 2 + j)))
                {
                    let part = self.graph.mul(slope, *rate);
                    *sum = self.graph.add(*sum, part);
                }
            }
        }
        sums
    }

    /// Σ εᵏ·terms[k].
    fn summed(&mut self, terms: &[Vec<Id>]) -> Vec<Id> {
        let powers: Vec<Id> =
            (0..terms.len()).map(|k| self.graph.power(self.structure.split.epsilon_node, k as i32)).collect();
        (0..terms[0].len())
            .map(|i| self.graph.dot(&powers, &terms.iter().map(|term| term[i]).collect::<Vec<_>>()))
            .collect()
    }

    fn finish(mut self, fast: &[usize], manifold: &[Vec<Id>], rates: &[Vec<Id>]) -> ClosedForm {
        let (structure, full) = (self.structure, &self.structure.split.model);
        let equilibrium = self.at(&self.variables.clone(), fast, &manifold[0]);
        let equilibrium = self.shortened(&equilibrium);
        let own = structure
            .split
            .in_slow_time(&mut self.graph, &full.definitions.iter().map(|(_, id)| *id).collect::<Vec<_>>());
        let (own, corrected) = (self.in_totals(&own), self.summed(manifold));
        let mut quantities = self.at(&[self.variables.clone(), own].concat(), fast, &corrected);
        if manifold.len() == 1 {
            quantities = [equilibrium.clone(), self.shortened(&quantities[self.n..])].concat();
        }
        let total_rates = self.summed(rates);
        let totals: Vec<Id> = (0..structure.kept.len()).map(|j| self.graph.variable(j)).collect();
        let (n, graph) = (self.n, &mut self.graph);
        let mut renumbered =
            |roots: &[Id]| graph.substitute(roots, |i| i.checked_sub(n + 2).map(|j| totals[j]));
        let names = structure.full.system.quantities().cloned();
        let definitions =
            names.zip(renumbered(&quantities)).filter(|(name, _)| !structure.names.contains(name)).collect();
        let (equilibrium, total_rates) = (renumbered(&equilibrium), renumbered(&total_rates));
        let model = Model {
            graph: self.graph,
            variables: structure.names.clone(),
            rates: total_rates,
            definitions,
            parameters: full.parameters.clone(),
            counts: Vec::new(),
            form: Default::default(),
        };
        ClosedForm { model, equilibrium }
    }

    /// The proof that the fast part conserves the totals, and that their slow rates are free of the fast variables at
    /// every order.
    pub fn prove_perfect(&mut self) -> Option<Certificate> {
        let n = self.n;
        let fast = self.slow_rates(0);
        let slow: Vec<Id> =
            (1..self.structure.split.terms.len()).flat_map(|order| self.slow_rates(order)).collect();
        perfect_aggregation(&mut self.graph, &fast, &slow, |variable| variable <= n)
    }
}
