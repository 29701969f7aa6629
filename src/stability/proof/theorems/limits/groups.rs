//! Classes of one population that feed each other, as the exposed and the infectious do, and the
//! weighted total that tells whether they grow.

use super::Narrowing;
use crate::stability::proof::theorems::flow::power_of_ten_near;
use crate::stability::proof::{Cell, Exact, Rational, Strictness, exact};
use num_traits::{Signed, Zero};
use petgraph::graph::DiGraph;

/// The weight of a class, in units of its scale.
const WEIGHT_RANGE: [f64; 2] = [1e-8, 1.0];

impl Narrowing<'_, '_> {
    /// The variables that may be rare, in sets within which each seems to feed the others.
    pub(super) fn groups(&self) -> Vec<Vec<usize>> {
        let mut rare = self.unsettled();
        rare.retain(|&i| !self.persistent[i] && self.cell[i][0] == 0.0);

        let mut without_them: Vec<f64> = self.cell.iter().map(|[a, b]| a.midpoint(*b)).collect();
        for &i in &rare {
            without_them[i] = 0.0;
        }
        let with_one = |&i: &usize| {
            let mut state = without_them.clone();
            state[i] = self.cell[i][1].min(self.flow.prover.scales[i]);
            state
        };
        let states: Vec<Vec<f64>> = rare.iter().map(with_one).collect();
        let rates = self.flow.prover.tabulate(&self.flow.rates, &states);

        strongly_connected(&rare, |feeder, fed| rates[feeder][rare[fed]] > 0.0)
    }

    /// A total W of `group`, with positive weights, for which `sign`·W′ ≥ ε·W on `cell`. For a
    /// linear system the weights are the left Perron vector, and so give the threshold R₀ = 1.
    pub(super) fn exponential_total(
        &mut self,
        group: &[usize],
        sign: f64,
        cell: &Cell,
    ) -> Option<String> {
        let creep = Rational::from(self.flow.creep());
        let units: Vec<Exact> = group
            .iter()
            .map(|&i| exact(power_of_ten_near(self.flow.prover.scales[i])).recip())
            .collect();

        let mut terms = Vec::new();
        for (&i, unit) in group.iter().zip(&units) {
            let excess = &(&self.flow.rates[i] * &sign.into()) - &(&creep * &Rational::symbol(i));
            terms.push(&excess * &unit.clone().into());
        }

        let limits = vec![WEIGHT_RANGE; group.len()];
        let fitted = self
            .flow
            .prover
            .positive_combination(&terms, &limits, cell, Strictness::Weak)
            .filter(|weights| weights.iter().all(Signed::is_positive))?;

        let mut weights = vec![Exact::zero(); cell.len()];
        for (k, &i) in group.iter().enumerate() {
            weights[i] = &fitted[k] * &units[k] / (&fitted[0] * &units[0]);
        }
        Some(self.flow.total_text(&weights))
    }
}

/// The `members` in sets within which each leads to every other. `leads_to` takes two places in
/// `members`. The sets, and the members of each, are in rising order.
pub fn strongly_connected(
    members: &[usize],
    leads_to: impl Fn(usize, usize) -> bool,
) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<usize, ()>::new();
    let nodes: Vec<_> = members.iter().map(|&i| graph.add_node(i)).collect();
    for from in 0..nodes.len() {
        for to in (0..nodes.len()).filter(|&to| leads_to(from, to)) {
            graph.add_edge(nodes[from], nodes[to], ());
        }
    }

    let mut sets = Vec::new();
    for component in petgraph::algo::tarjan_scc(&graph) {
        let mut set: Vec<usize> = component.into_iter().map(|node| graph[node]).collect();
        set.sort_unstable();
        sets.push(set);
    }
    sets.sort();
    sets
}
