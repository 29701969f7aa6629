//! The reduced model as Poggiale (1994) writes it: in named fast shares, with like terms collected
//! under combined rates (III.16–17), and each correction in terms of those before it (II.8, II.15).
//!
//! A name is one more parameter of the graph, so the algebra treats it as a letter. The series of
//! `series` is derived again in these letters.

use super::derivation::Derivation;
use super::series::SlowManifold;
use super::signs::tidy;
use super::terms::{Term, collect};
use super::writing::{Part, Role, Writing};
use crate::expr::algebra::Algebra;
use crate::expr::{Binary, Graph, Id, Node, Uses};
use crate::reduce::totals::taken_names;
use rustc_hash::{FxHashMap, FxHashSet};

/// Operations on terms allowed for one spelling of one formula. There are many to try.
const BUDGET: usize = 12_000;
/// No shorter spelling is sought for a formula with more parts than this.
const LONGEST_SIMPLIFIED: usize = 250;
/// A formula of up to this many parts is no longer than a name.
const LONGEST_UNNAMED: usize = 3;
/// A coefficient without a sum in it, such as `e*b*u_n1*u_p1`, is read at a glance up to this size.
const LONGEST_PRODUCT: usize = 9;
/// A combined rate longer than this is not written out again with another factor.
const LONGEST_REPEATED: usize = 24;
/// A correction is collected under combined rates if it has no more terms, and none longer.
const MOST_CORRECTING_TERMS: usize = 3;
const LONGEST_CORRECTING_RATE: usize = 36;
/// A share's denominator is repeated up to this size.
const LONGEST_DENOMINATOR: usize = 12;
/// With more names than this, they no longer help.
const MOST_NAMES: usize = 200;

pub struct Namer<'d, 'a> {
    derivation: &'d mut Derivation<'a>,
    pub parts: Vec<Part>,
    /// Each part's formula without any names.
    spellings: Vec<Id>,
    /// The number of the model's own parameters, after which the names begin.
    first: usize,
    taken: FxHashSet<String>,
    /// The last share of each total, and 1 less the others.
    remainders: FxHashMap<Node, Id>,
    /// The slope of a part, by a total or by time.
    slopes: FxHashMap<(usize, Node), Id>,
}

/// In both series, entry k holds the coefficients of εᵏ.
pub struct NamedSeries {
    /// Of all the full model's variables.
    state: Vec<Vec<Id>>,
    /// Of the totals. For a map, their next values.
    pub rates: Vec<Vec<Id>>,
}

impl<'d, 'a> Namer<'d, 'a> {
    pub fn new(derivation: &'d mut Derivation<'a>) -> Self {
        Namer {
            first: derivation.parameters.len(),
            taken: taken_names(&derivation.structure.split.model),
            derivation,
            parts: Vec::new(),
            spellings: Vec::new(),
            remainders: FxHashMap::default(),
            slopes: FxHashMap::default(),
        }
    }

    /// `equilibrium` holds all the full model's variables. `None` if there is too much to name.
    pub fn series(&mut self, manifold: &SlowManifold, equilibrium: &[Id]) -> Option<NamedSeries> {
        let structure = self.derivation.structure;
        let order = manifold.rates.len() - 1;

        // The mean of a product is not the product of the means, so shares are of no use here.
        if structure.split.forcing.is_some() {
            return Some(NamedSeries {
                state: vec![equilibrium.to_vec()],
                rates: vec![self.collected(&manifold.rates[0])?],
            });
        }

        let mut slow_rates = Vec::new();
        for k in 1..=order + 1 {
            let rates = structure.slow_rates(&mut self.derivation.graph, k);
            slow_rates.push(self.derivation.with_totals_whole(&rates));
        }

        let state = self.in_shares(equilibrium, order);
        let graph = &mut self.derivation.graph;
        let leading = graph.substitute(&slow_rates[0], |i| state.get(i).copied());
        let leading = self.derivation.as_written(&leading);
        let mut series = NamedSeries {
            state: vec![state],
            rates: vec![self.collected(&leading)?],
        };

        let everything: Vec<usize> = (0..structure.dimension()).collect();
        let mut named_rates = Vec::new();
        for k in 1..=order {
            named_rates.push(self.name_rates(&series.rates[k - 1], k - 1));
            let correction = self.correction(&series.state, &named_rates)?;
            series.state.push(correction);

            let derivation = &mut *self.derivation;
            let rates = derivation.coefficient_over(&everything, &slow_rates, &series.state, k)?;
            let collected = self.collected_if_short(&rates);
            let rates = collected.unwrap_or_else(|| self.all_shortest(&rates));
            series.rates.push(rates);
        }
        Some(series)
    }

    /// The series summed, with the names that they use.
    pub fn writing(&mut self, series: &NamedSeries) -> Writing {
        // A variable that stands for itself in the rates is defined by its formula.
        let mut state = series.state.clone();
        for value in &mut state[0] {
            if let Some(index) = self.part_at(*value)
                && self.parts[index].role == Role::Variable
            {
                *value = self.parts[index].formula;
            }
        }

        Writing {
            rates: self.derivation.summed_tidily(&series.rates),
            manifold: self.derivation.summed_tidily(&state),
            equilibrium: tidy(&mut self.derivation.graph, &state[0]),
            parts: self.parts.clone(),
        }
    }

    /// A rate without any names, but with its terms still apart.
    pub fn spelt_by_terms(&mut self, rate: Id) -> Id {
        let mut summands = self.derivation.graph.summands(rate, |_| false);
        for summand in &mut summands {
            let term = self.derivation.graph.product_of(&summand.factors);
            let term = self.spelt_out(term, |_| true);
            let simpler = self.simplified(term);
            summand.factors = vec![(self.shorter(term, simpler), 1)];
        }
        self.derivation.graph.sum_of(&summands)
    }

    /// A formula in which every name that is left is a constant.
    pub fn in_constants(&mut self, id: Id) -> Id {
        self.spelt_out(id, |uses| uses != Uses::NOTHING)
    }

    /// A formula without any names, as short as it can be made.
    pub fn without_names(&mut self, id: Id) -> Id {
        let whole = self.spelt_out(id, |_| true);
        self.shortest(whole)
    }

    pub fn derivation(&mut self) -> &mut Derivation<'a> {
        self.derivation
    }

    /// Each variable as its named share of its total, or else under a name of its own.
    fn in_shares(&mut self, equilibrium: &[Id], order: usize) -> Vec<Id> {
        let structure = self.derivation.structure;
        let totals = self.derivation.totals();

        let mut state = Vec::new();
        let mut shares = Vec::new();
        for (i, &value) in equilibrium.iter().enumerate() {
            let name = &structure.split.model.variables[i];
            let group = structure.groups[i];
            if let Some(j) = group
                && let Some(share) = self.share(value, j)
            {
                let share = self.over_named_denominator(share, j);
                let share = self.name(format!("u_{name}"), Role::Share, share);
                state.push(self.derivation.graph.mul(share, totals[j]));
                shares.push((i, j, share));
            } else if order == 0 {
                state.push(self.name(name.clone(), Role::Variable, value));
            } else {
                state.push(self.name(format!("w0_{name}"), Role::Correction, value));
            }
        }

        for (i, j, share) in shares {
            if structure.pivots[j] == i && self.part_at(share).is_some() {
                let pivot = self.derivation.variables[i];
                let graph = &mut self.derivation.graph;
                let rest = graph.substitute(&[pivot], |i| state.get(i).copied())[0];
                let remainder = graph.div(rest, totals[j]);
                self.remainders.insert(graph.node(share), remainder);
            }
        }
        state
    }

    /// `value` over total number `j`, unless that has no value where the total is 0.
    fn share(&mut self, value: Id, j: usize) -> Option<Id> {
        let derivation = &mut *self.derivation;
        let index = derivation.index_of_total(j);
        let total = derivation.graph.variable(index);
        let ratio = derivation.graph.div(value, total);
        let share = Algebra::new(BUDGET).simplify(&mut derivation.graph, ratio)?;

        let size = std::mem::replace(&mut derivation.point[index], 0.0);
        let when_absent = derivation.value(share);
        derivation.point[index] = size;
        when_absent.is_finite().then_some(share)
    }

    /// The shares of total number `j` have one denominator, which is written once if it is long.
    fn over_named_denominator(&mut self, share: Id, j: usize) -> Id {
        let Node::Binary(Binary::Div, above, below) = self.derivation.graph.node(share) else {
            return share;
        };
        if self.size(below) <= LONGEST_DENOMINATOR {
            return share;
        }

        let below = tidy(&mut self.derivation.graph, &[below])[0];
        let name = format!("z_{}", self.derivation.structure.names[j]);
        let below = match self.known_symbol(below) {
            Some(symbol) => symbol,
            None => self.name(name, Role::Share, below),
        };
        self.derivation.graph.div(above, below)
    }

    fn known_symbol(&mut self, formula: Id) -> Option<Id> {
        let index = self.parts.iter().position(|part| part.formula == formula)?;
        Some(self.symbol(index))
    }

    /// Each rate with like terms collected, and its longer coefficients named.
    fn collected(&mut self, rates: &[Id]) -> Option<Vec<Id>> {
        let mut written = Vec::new();
        for (j, &rate) in rates.iter().enumerate() {
            let mut monomials = Id::ZERO;
            let mut others = Vec::new();
            for term in collect(&mut self.derivation.graph, rate)? {
                let formula = self.with_combined_rate(&term, j);
                let graph = &mut self.derivation.graph;
                if term.is_monomial(graph) {
                    monomials = graph.add(monomials, formula);
                } else {
                    others.push(formula);
                }
            }

            let polynomial = self.simplified(monomials).unwrap_or(monomials);
            let graph = &mut self.derivation.graph;
            let sum = graph.sum([polynomial].into_iter().chain(others));
            written.extend(tidy(graph, &[sum]));
        }
        Some(written)
    }

    /// The corrections of the rates as in II.9, where they are short polynomials in the totals.
    fn collected_if_short(&mut self, rates: &[Id]) -> Option<Vec<Id>> {
        let opened: Vec<Id> = rates.iter().map(|&id| self.in_constants(id)).collect();
        for &rate in &opened {
            let terms = collect(&mut self.derivation.graph, rate)?;
            let is_monomial = |term: &Term| term.is_monomial(&self.derivation.graph);
            if terms.len() > MOST_CORRECTING_TERMS || !terms.iter().all(is_monomial) {
                return None;
            }
            for term in terms {
                let coefficient = self.shortest(term.coefficient);
                if self.size(coefficient) > LONGEST_CORRECTING_RATE {
                    return None;
                }
            }
        }
        self.collected(&opened)
    }

    /// A term of equation number `j`. A combined rate is positive at the present values.
    fn with_combined_rate(&mut self, term: &Term, j: usize) -> Id {
        let mut coefficient = self.shortest(term.coefficient);

        let graph = &self.derivation.graph;
        let is_sum = |node| matches!(node, Node::Binary(Binary::Add | Binary::Sub, ..));
        if graph.mentions(&[coefficient], is_sum) || self.size(coefficient) > LONGEST_PRODUCT {
            let is_negative = self.derivation.value(coefficient) < 0.0;
            if is_negative {
                let opposite = self.derivation.graph.neg(coefficient);
                coefficient = self.shortest(opposite);
            }
            coefficient = self.combined_rate(coefficient, j);
            if is_negative {
                coefficient = self.derivation.graph.neg(coefficient);
            }
        }

        let factors = [&[(coefficient, 1)], &term.factors[..]].concat();
        self.derivation.graph.product_of(&factors)
    }

    /// `a1`, `b1`, … in the first equation, passing over the letters that the model uses.
    fn combined_rate(&mut self, formula: Id, j: usize) -> Id {
        if let Some(symbol) = self.known_symbol(formula) {
            return symbol;
        }
        if let Some(multiple) = self.as_multiple_of_earlier_rate(formula) {
            return multiple;
        }
        let mut names = ('a'..='z').map(|letter| format!("{letter}{}", j + 1));
        let free = names.find(|name| !self.taken.contains(name));
        self.name(free.unwrap_or("a".into()), Role::CombinedRate, formula)
    }

    /// Such as `e*a1`, where predators gain in proportion to what the prey lose (III.54).
    fn as_multiple_of_earlier_rate(&mut self, formula: Id) -> Option<Id> {
        for index in 0..self.parts.len() {
            let earlier = self.parts[index].formula;
            if self.parts[index].role != Role::CombinedRate
                || self.size(earlier) <= LONGEST_REPEATED
            {
                continue;
            }

            let ratio = self.derivation.graph.div(formula, earlier);
            if let Some(factor) = self.simplified(ratio)
                && self.size(factor) <= LONGEST_UNNAMED
            {
                let symbol = self.symbol(index);
                return Some(self.derivation.graph.mul(factor, symbol));
            }
        }
        None
    }

    fn name_rates(&mut self, rates: &[Id], k: usize) -> Vec<Id> {
        let names = &self.derivation.structure.names;
        let name = |(total, &rate)| self.name(format!("g{k}_{total}"), Role::Correction, rate);
        names.iter().zip(rates).map(name).collect()
    }

    /// The next coefficient of every variable, from the invariance equation.
    fn correction(&mut self, state: &[Vec<Id>], rates: &[Vec<Id>]) -> Option<Vec<Id>> {
        let k = state.len();
        let fast = self.derivation.fast.clone();
        let only_fast = |values: &Vec<Id>| fast.iter().map(|&i| values[i]).collect();
        let mut fast_values: Vec<Vec<Id>> = state.iter().map(only_fast).collect();

        let drift = self.drift(&fast_values, rates);
        if self.parts.len() > MOST_NAMES {
            return None;
        }

        let derivation = &mut *self.derivation;
        let fast_rates: Vec<Vec<Id>> = (0..=k).map(|k| derivation.fast_rates(k)).collect();
        let field = derivation.coefficient(&fast_rates, &fast_values, k)?;
        let right = derivation.differences(&drift, &field);
        let jacobian = derivation.fast_jacobian(&fast_rates[0], &fast_values[0]);
        let solution = derivation.solve_linear(jacobian.clone(), right.clone())?;

        let names = &self.derivation.structure.split.model.variables;
        let mut corrections = Vec::new();
        for (&i, whole) in fast.iter().zip(solution) {
            let through_names = self.given_earlier(&jacobian, &right, &corrections, whole);
            let formula = self.shortest(through_names.unwrap_or(whole));
            corrections.push(self.name(format!("w{k}_{}", names[i]), Role::Correction, formula));
        }
        fast_values.push(corrections);

        let variables = [self.derivation.variables.clone()];
        let whole_state = self.derivation.coefficient(&variables, &fast_values, k)?;
        Some(self.all_shortest(&whole_state))
    }

    /// The next unknown of matrix·w = right, in the names of those before it. `None` if the rows
    /// that are left do not give the value of `whole`, its formula from all the rows.
    fn given_earlier(
        &mut self,
        matrix: &[Vec<Id>],
        right: &[Id],
        earlier: &[Id],
        whole: Id,
    ) -> Option<Id> {
        /// Each unknown takes an elimination of its own, which a larger system cannot afford.
        const MOST_UNKNOWNS: usize = 4;
        const ROUNDING: f64 = 1e-9;

        let known = earlier.len();
        if known == 0 || matrix.len() > MOST_UNKNOWNS {
            return None;
        }

        let derivation = &mut *self.derivation;
        let mut rows = Vec::new();
        let mut rest = Vec::new();
        for (row, &value) in matrix.iter().zip(right).skip(known) {
            let taken = derivation.graph.dot(&row[..known], earlier);
            rest.push(derivation.graph.sub(value, taken));
            rows.push(row[known..].to_vec());
        }

        let next = derivation.solve_linear(rows, rest)?[0];
        let wanted = derivation.value(whole);
        ((derivation.value(next) - wanted).abs() < ROUNDING * wanted.abs()).then_some(next)
    }

    /// As [`Derivation::drift`], but through the names.
    fn drift(&mut self, fast_values: &[Vec<Id>], rates: &[Vec<Id>]) -> Vec<Id> {
        let latest = &fast_values[fast_values.len() - 1];
        let mut sums: Vec<Id> = latest.iter().map(|&u| self.slope(u, Node::Time)).collect();

        for (values, rates) in fast_values.iter().zip(rates.iter().rev()) {
            for (j, &rate) in rates.iter().enumerate() {
                let total = Node::Variable(self.derivation.index_of_total(j));
                for (sum, &value) in sums.iter_mut().zip(values) {
                    let slope = self.slope(value, total);
                    let part = self.derivation.graph.mul(slope, rate);
                    *sum = self.derivation.graph.add(*sum, part);
                }
            }
        }
        sums
    }

    /// The chain rule through the names in `formula`.
    fn slope(&mut self, formula: Id, by: Node) -> Id {
        let mut slope = self.derivation.graph.derivatives(&[formula], by)[0];
        for parameter in self.derivation.graph.parameters_named(&[formula]) {
            if let Some(index) = parameter.checked_sub(self.first) {
                let inner = self.slope_of_part(index, by);
                let graph = &mut self.derivation.graph;
                let outer = graph.derivatives(&[formula], Node::Parameter(parameter))[0];
                let product = graph.mul(outer, inner);
                slope = graph.add(slope, product);
            }
        }
        slope
    }

    fn slope_of_part(&mut self, index: usize, by: Node) -> Id {
        if let Some(&known) = self.slopes.get(&(index, by)) {
            return known;
        }

        let slope = self.slope(self.parts[index].formula, by);
        let slope = self.shortest(slope);
        let against = match by {
            Node::Variable(i) => {
                &self.derivation.structure.names[i - self.derivation.index_of_total(0)]
            }
            _ => "t",
        };
        let name = format!("d{}_d{against}", self.parts[index].name);
        let named = self.name(name, Role::Correction, slope);
        self.slopes.insert((index, by), named);
        named
    }

    /// The symbol for `formula`, or the formula itself if it is as short.
    fn name(&mut self, mut name: String, role: Role, formula: Id) -> Id {
        let formula = tidy(&mut self.derivation.graph, &[formula])[0];
        if self.size(formula) <= LONGEST_UNNAMED && role != Role::CombinedRate {
            return formula;
        }

        if role != Role::Variable {
            name = name.replace(['[', ']'], "").replace(',', "_");
            while !self.taken.insert(name.clone()) {
                name.push('_');
            }
        }

        let value = self.derivation.value(formula);
        self.derivation.parameters.push(value);
        let spelling = self.spelt_out(formula, |_| true);
        self.spellings.push(spelling);
        self.parts.push(Part {
            name,
            role,
            formula,
        });
        self.symbol(self.parts.len() - 1)
    }

    fn symbol(&mut self, index: usize) -> Id {
        let node = Node::Parameter(self.first + index);
        self.derivation.graph.insert(node)
    }

    fn part_at(&self, id: Id) -> Option<usize> {
        match self.derivation.graph.node(id) {
            Node::Parameter(parameter) => parameter.checked_sub(self.first),
            _ => None,
        }
    }

    /// `id` with each name replaced by its spelling, if `is_wanted` says so of what that uses.
    fn spelt_out(&mut self, id: Id, is_wanted: impl Fn(Uses) -> bool) -> Id {
        self.derivation.graph.rewrite(&[id], |graph, node| {
            let Node::Parameter(parameter) = node else {
                return None;
            };
            let spelling = self.spellings[parameter.checked_sub(self.first)?];
            is_wanted(graph.uses(spelling)).then_some(spelling)
        })[0]
    }

    fn all_shortest(&mut self, formulas: &[Id]) -> Vec<Id> {
        formulas.iter().map(|&id| self.shortest(id)).collect()
    }

    /// The shortest of: without names, with the corrections opened and the shares summing to 1,
    /// with only the latter, and with its names as they are. The later wins a tie.
    fn shortest(&mut self, id: Id) -> Id {
        let graph = &mut self.derivation.graph;
        let opened = graph.rewrite(&[id], |_, node| {
            let Node::Parameter(parameter) = node else {
                return None;
            };
            let part = &self.parts[parameter.checked_sub(self.first)?];
            (part.role == Role::Correction).then_some(part.formula)
        })[0];
        let remainder = |_: &mut Graph, node| self.remainders.get(&node).copied();
        let summing_to_1 = graph.rewrite(&[opened, id], remainder);

        let mut spellings = vec![self.spelt_out(id, |_| true)];
        spellings.extend(summing_to_1);
        spellings.push(id);
        spellings.dedup();

        let mut best = tidy(&mut self.derivation.graph, &[id])[0];
        for spelling in spellings {
            let simpler = self.simplified(spelling);
            best = self.shorter(best, simpler);
        }
        best
    }

    fn simplified(&mut self, id: Id) -> Option<Id> {
        if self.size(id) > LONGEST_SIMPLIFIED {
            return None;
        }
        let id = self.derivation.with_fixed_values(&[id])[0];
        Algebra::new(BUDGET).simplify(&mut self.derivation.graph, id)
    }

    fn shorter(&self, present: Id, other: Option<Id>) -> Id {
        match other {
            Some(other) if self.size(other) <= self.size(present) => other,
            _ => present,
        }
    }

    fn size(&self, id: Id) -> usize {
        self.derivation.graph.written_size(&[id])
    }
}
