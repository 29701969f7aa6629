//! Coordinates in which a total, such as N = S + I + R, takes the place of one of its parts.
//!
//! A total with W′ = a − b·W tends to a/b, and a conserved one keeps its level. Either is then a
//! constant on Ω. One whose rate is only linear in the variables still makes the system simpler.
//!
//! The weights are not negative, so positive states stay positive in the new coordinates. A box
//! there also holds states with a negative part, which can only make an inequality harder to prove.

use super::Hints;
use crate::expr::number::Interval;
use crate::expr::{Graph, Id};
use crate::solve::Range;
use crate::stability::proof::argument::{Step, TotalValue};
use crate::stability::proof::theorems::flow::Flow;
use crate::stability::proof::theorems::target::Target;
use crate::stability::proof::{Cell, Exact, Polynomial, Rational, enclose, exact, null_space};
use num_traits::{Signed, ToPrimitive, Zero};

/// A weight with a longer numerator or denominator cannot be written exactly in a formula.
const MOST_BITS: u64 = 49;

#[derive(Clone)]
pub struct Total {
    pub weights: Vec<Exact>,
    /// The value that it keeps or tends to, if it has one.
    pub limit: Option<Exact>,
    pub is_conserved: bool,
}

/// Each total, with the variable that it replaces. That variable is in no other total.
pub struct Coordinates(pub Vec<(usize, Total)>);

impl Flow<'_> {
    /// The totals with W′ = a − b·W and b > 0, or else the plain sum if its rate is linear.
    pub fn simple_totals(&mut self) -> Vec<Total> {
        let n = self.names.len();
        let mut totals = Vec::new();

        // Without an inflow, no total has a positive limit.
        if (0..n).all(|i| self.has_factor(i)) {
            return totals;
        }
        for dilution in self.dilution_rates() {
            totals.extend(self.totals_diluted_at(&dilution));
        }

        let ones = vec![exact(1.0); n];
        let rate = Rational::combination(&ones, &self.rates);
        let is_linear = rate.denominator().is_empty()
            && rate
                .numerator()
                .is_some_and(|sum| sum.degree() <= 1 && !self.prover.has_moving_atom(sum));
        if totals.is_empty() && is_linear && n > 1 {
            totals.push(Total {
                weights: ones,
                limit: None,
                is_conserved: false,
            });
        }
        totals
    }

    /// Guesses at b: the rate at which the sum of all variables falls with one of them. The others
    /// are 0, where nothing is consumed, and then 1, where no share of a total is 0/0.
    fn dilution_rates(&mut self) -> Vec<Exact> {
        let sum = self.prover.graph.sum(self.formulas.clone());

        let mut rates = Vec::new();
        for others in [Id::ZERO, Id::ONE] {
            for varied in 0..self.names.len() {
                let [at_one, at_two] = [1.0, 2.0].map(|amount| {
                    let graph = &mut self.prover.graph;
                    let amount = graph.constant(amount);
                    let value = |i| Some(if i == varied { amount } else { others });
                    let at_state = graph.substitute(&[sum], value)[0];
                    self.prover.rational(at_state)
                });

                if let Some(rate) = (&at_one - &at_two).as_number()
                    && rate.is_positive()
                    && !rates.contains(&rate)
                {
                    rates.push(rate);
                }
            }
        }
        rates
    }

    /// The w with Σ wᵢ·(fᵢ + b·xᵢ) = a, for a number a > 0.
    fn totals_diluted_at(&self, dilution: &Exact) -> Vec<Total> {
        // With the resources last, each total holds one of them.
        let mut order: Vec<usize> = (0..self.names.len()).collect();
        order.sort_by_key(|&i| !self.has_factor(i));

        let mut terms = vec![Rational::from(-1.0)];
        for &i in &order {
            terms.push(&self.rates[i] + &(&Rational::symbol(i) * &dilution.clone().into()));
        }

        let mut totals = Vec::new();
        for dependence in null_space(&terms) {
            let mut weights = vec![Exact::zero(); order.len()];
            for (&i, weight) in order.iter().zip(&dependence[1..]) {
                weights[i] = weight.clone();
            }

            let used: Vec<&Exact> = weights.iter().filter(|weight| !weight.is_zero()).collect();
            if used.len() > 1 && !dependence.iter().any(Signed::is_negative) {
                totals.push(Total {
                    limit: Some(&dependence[0] / dilution / used[0]),
                    is_conserved: false,
                    weights: weights.iter().map(|weight| weight / used[0]).collect(),
                });
            }
        }
        totals
    }

    /// W, or else W2, W3 and so on.
    fn unused_name(&self, variables: &[String]) -> String {
        let is_used = |name: &String| {
            variables.contains(name)
                || self.system.quantity(name).is_some()
                || self.prover.parameters.position(name).is_some()
        };

        let mut name = String::from("W");
        let mut number = 1;
        while is_used(&name) {
            number += 1;
            name = format!("W{number}");
        }
        name
    }

    /// Whether f(λ·x) = λ·f(x), by Euler's identity Σ xⱼ·∂fᵢ/∂xⱼ = fᵢ.
    pub fn is_homogeneous(&mut self) -> bool {
        let n = self.names.len();
        let jacobian = self.jacobian();

        jacobian.chunks(n).zip(&self.rates).all(|(slopes, rate)| {
            let mut rest = rate.clone();
            for (j, slope) in slopes.iter().enumerate() {
                rest = &rest - &(slope * &Rational::symbol(j));
            }
            rest.is_zero()
        })
    }

    /// Each total replacing its last part, and each replacing its first. A population with a
    /// per-capita rate is kept where there is another choice.
    pub fn coordinates_with(&self, totals: &[Total]) -> Vec<Coordinates> {
        let parts_of = |total: &Total| {
            let is_its_alone = |&i: &usize| {
                let holders = totals.iter().filter(|other| !other.weights[i].is_zero());
                total.weights[i].is_positive() && holders.count() == 1
            };
            let mut parts: Vec<usize> = (0..self.names.len()).filter(is_its_alone).collect();
            if parts.iter().any(|&i| !self.has_factor(i)) {
                parts.retain(|&i| !self.has_factor(i));
            }
            parts
        };

        let mut lasts = Vec::new();
        let mut firsts = Vec::new();
        let mut do_differ = false;
        for total in totals {
            let parts = parts_of(total);
            lasts.extend(parts.last().map(|&i| (i, total.clone())));
            firsts.extend(parts.first().map(|&i| (i, total.clone())));
            do_differ |= parts.len() > 1;
        }

        let mut all = Vec::new();
        if !lasts.is_empty() {
            all.push(Coordinates(lasts));
        }
        if do_differ {
            all.push(Coordinates(firsts));
        }
        all
    }
}

impl Coordinates {
    /// `None` if a rate has no exact form in them.
    pub fn flow<'a>(&self, original: &Flow<'a>) -> Option<Flow<'a>> {
        let mut flow = original.clone();
        let graph = &mut flow.prover.graph;
        let variables: Vec<Id> = (0..flow.names.len()).map(|i| graph.variable(i)).collect();

        let mut rates = original.formulas.clone();
        let mut old_values = variables.clone();
        for (replaced, total) in &self.0 {
            let mut weights = Vec::new();
            for weight in &total.weights {
                weights.push(formula_of(weight, graph)?);
            }
            rates[*replaced] = graph.dot(&weights, &original.formulas);

            let own_weight = std::mem::replace(&mut weights[*replaced], Id::ZERO);
            let others = graph.dot(&weights, &variables);
            let rest = graph.sub(variables[*replaced], others);
            old_values[*replaced] = graph.div(rest, own_weight);

            flow.names[*replaced] = original.unused_name(&flow.names);
        }

        let rates = graph.substitute(&rates, |i| Some(old_values[i]));
        flow.prover.scales = self.state(&original.prover.scales);
        flow.set_rates(&rates);

        let is_lost = flow.rates.iter().any(Rational::is_lost);
        (!is_lost).then_some(flow)
    }

    /// What is known of each total. `names` are those of the variables in these coordinates.
    pub fn steps(&self, original: &Flow, names: &[String]) -> Vec<Step> {
        let step = |(replaced, total): &(usize, Total)| Step::Total {
            name: names[*replaced].clone(),
            sum: original.total_text(&total.weights),
            value: match total.limit.as_ref().map(|limit| enclose(limit).middle()) {
                Some(level) if total.is_conserved => TotalValue::Stays(level),
                Some(limit) => TotalValue::TendsTo(limit),
                None => TotalValue::Open,
            },
        };
        self.0.iter().map(step).collect()
    }

    pub fn cell(&self, original: &Cell) -> Cell {
        let mut cell = original.clone();
        for (replaced, total) in &self.0 {
            let sum = weighted_sum(&total.weights, original);
            cell[*replaced] = [sum.low, sum.high];
        }
        cell
    }

    /// Only as a guess, or a fact to show.
    fn state(&self, original: &[f64]) -> Vec<f64> {
        let point: Cell = original.iter().map(|x| [*x; 2]).collect();
        let sides = self.cell(&point).into_iter();
        sides.map(|[low, high]| low.midpoint(high)).collect()
    }

    pub fn hints(&self, original: &Hints) -> Hints {
        let mut hints = original.clone();
        hints.guess = original.guess.as_ref().map(|guess| self.state(guess));
        for (replaced, _) in &self.0 {
            hints.may_persist[*replaced] = true;
            hints.may_die_out[*replaced] = false;
        }
        hints
    }

    /// `None` if the sign of a total cannot be told there.
    pub fn target(&self, original: &Target) -> Option<Target> {
        let mut place = original.place.clone();
        for (replaced, total) in &self.0 {
            place[*replaced] = Polynomial::combination(&total.weights, &original.place);
        }
        Target::new(
            self.state(&original.state),
            place,
            self.cell(&original.sides),
        )
    }

    /// The sides of the model's own variables, from sides in these coordinates.
    pub fn original_sides(&self, sides: &Cell) -> Cell {
        let mut original = sides.clone();
        for (replaced, total) in &self.0 {
            let mut weights = total.weights.clone();
            let own_weight = std::mem::take(&mut weights[*replaced]);

            let rest = as_interval(sides[*replaced]) - weighted_sum(&weights, sides);
            let side = rest / enclose(&own_weight);
            original[*replaced] = [side.low, side.high];
        }
        original
    }
}

fn as_interval([low, high]: Range) -> Interval {
    Interval::new(low, high)
}

fn weighted_sum(weights: &[Exact], cell: &Cell) -> Interval {
    let terms = weights.iter().zip(cell);
    terms.fold(Interval::point(0.0), |sum, (weight, side)| {
        sum + enclose(weight) * as_interval(*side)
    })
}

fn formula_of(value: &Exact, graph: &mut Graph) -> Option<Id> {
    if value.numer().bits().max(value.denom().bits()) > MOST_BITS {
        return None;
    }
    let above = graph.constant(value.numer().to_f64()?);
    let below = graph.constant(value.denom().to_f64()?);
    Some(graph.div(above, below))
}
