//! Linear totals w·x that a field leaves unchanged.
//!
//! Exact algebra decides wherever the formulas allow it. Samples of the field propose totals only
//! where it cannot: for a field without formulas, for an irrational weight, or for formulas too
//! large to multiply out. Such a total is used to find equilibria, and no proof is built on it.

use super::Region;
use super::proof::{ExpandedRates, ProvedTotals, Sample, Weights, conserves_no_total};
use super::sampled_totals::{dense_weights, sparse_weights};
use crate::expr::number::Interval;
use crate::expr::{Id, Tape, short_number};
use crate::matrix::LARGE;
use crate::model::{Model, System};

/// How far a sampled weight may be off, as a share of itself.
const WEIGHT_ERROR: f64 = 1e-9;
/// A sampled total is tried at this many states, and at each of them multiplied by these factors,
/// since a leak may open only far out or close to 0.
const TRIALS: usize = 8;
const MAGNIFICATIONS: [f64; 4] = [1.0, 1e-4, 1e3, 1e6];

#[derive(Clone, Debug, PartialEq)]
pub struct Total {
    pub weights: Vec<f64>,
    /// A variable whose weight is 1 here and 0 in the other totals.
    pub pivot: usize,
    /// Its value at the start.
    pub level: f64,
}

impl Total {
    /// Moves `state` onto the total's level, by changing its pivot alone.
    pub fn restore(&self, state: &mut [f64]) {
        let value: f64 = self
            .weights
            .iter()
            .zip(&*state)
            .map(|(weight, x)| weight * x)
            .sum();
        state[self.pivot] += self.level - value;
    }

    pub fn formula(&self, variables: &[String]) -> String {
        crate::words::sum_of(
            self.weights
                .iter()
                .map(|weight| short_number(*weight, 12))
                .zip(variables.iter().cloned()),
        )
    }
}

/// A basis of the totals of some rates.
pub struct Conservation {
    pub weights: Vec<Weights>,
    /// The same totals, unless some were only sampled.
    pub proved: Option<ProvedTotals>,
}

impl Conservation {
    fn proved(totals: ProvedTotals) -> Conservation {
        Conservation {
            weights: totals.rounded(),
            proved: Some(totals),
        }
    }

    fn sampled(weights: Vec<Weights>) -> Conservation {
        // To use no total takes no proof.
        let proved = weights.is_empty().then(ProvedTotals::default);
        Conservation { weights, proved }
    }

    /// Of any `rates` in a model's graph. `sample` gives a new time and state of ordinary size.
    pub fn of_formulas(
        model: &Model,
        rates: &[Id],
        mut sample: impl FnMut() -> Sample,
    ) -> Conservation {
        let n = rates.len();
        let samples: Vec<Sample> = (0..TRIALS.max(n.min(LARGE) + 2))
            .map(|_| sample())
            .collect();
        if n < LARGE && conserves_no_total(model, rates, &samples) {
            return Conservation::proved(ProvedTotals::default());
        }

        let variables = samples[0].1.len();
        let tape = Tape::compile(&model.graph, rates, variables);
        let mut machine = tape.machine(&model.parameters.values);
        let proposed = sparse_weights(&model.graph, rates, &model.parameters.values, &mut sample)
            .unwrap_or_else(|| {
                dense_weights(n, |values| {
                    let (time, state) = sample();
                    machine.run(time, &state, values);
                })
            });
        if n >= LARGE && proposed.is_empty() {
            return Conservation::proved(ProvedTotals::default());
        }

        let trials = Trials::new(model, &tape, &samples[..TRIALS]);
        match ExpandedRates::of(model, rates, variables) {
            Some(expanded) => by_algebra(model, &expanded, proposed, &trials),
            None => Conservation::sampled(
                proposed
                    .into_iter()
                    .filter(|total| trials.may_conserve(total))
                    .collect(),
            ),
        }
    }

    pub fn of_system(system: &System, region: &Region) -> Conservation {
        let Some(compiled) = system.compiled() else {
            return Conservation::sampled(without_formulas(system, region));
        };

        /// States lie up to this many powers of ten below the scales.
        const DECADES: f64 = 1.5;
        let mut random = fastrand::Rng::with_seed(2);
        Conservation::of_formulas(&compiled.model, &compiled.rates, || {
            (0.0, region.random_state(&mut random, DECADES))
        })
    }

    /// With their values at `start`.
    pub fn totals(&self, start: &[f64]) -> Vec<Total> {
        let total = |weights: &Weights| Total {
            level: weights
                .values
                .iter()
                .zip(start)
                .map(|(weight, x)| weight * x)
                .sum(),
            weights: weights.values.clone(),
            pivot: weights.pivot,
        };
        self.weights.iter().map(total).collect()
    }
}

fn by_algebra(
    model: &Model,
    expanded: &ExpandedRates,
    proposed: Vec<Weights>,
    trials: &Trials,
) -> Conservation {
    // For many variables it is far cheaper to check a total than to derive it.
    if proposed
        .first()
        .is_some_and(|total| total.values.len() >= LARGE)
        && let Some(confirmed) = expanded.confirm(&proposed)
    {
        return Conservation::proved(confirmed);
    }

    let exact = expanded.totals();
    if proposed.len() <= exact.count() {
        return Conservation::proved(exact);
    }

    if !expanded.shows_every_total() {
        let is_seen_to_leak = |total: &Weights| {
            expanded.has_rational_weights(model)
                && trials
                    .states
                    .iter()
                    .any(|sample| expanded.changes_at(model, total, sample))
        };
        let plausible = proposed
            .iter()
            .filter(|total| trials.may_conserve(total) && !is_seen_to_leak(total));
        let plausible: Vec<Weights> = plausible.cloned().collect();
        if plausible.len() > exact.count() {
            return Conservation::sampled(plausible);
        }
    }
    Conservation::proved(exact)
}

/// States of many sizes, with enclosures of the rates there.
struct Trials {
    states: Vec<Sample>,
    rates: Vec<Vec<Interval>>,
}

impl Trials {
    fn new(model: &Model, rates: &Tape, samples: &[Sample]) -> Trials {
        let mut machine = rates.machine(&model.parameters.enclosures);
        let mut trials = Trials {
            states: Vec::new(),
            rates: Vec::new(),
        };

        for ((time, state), factor) in samples.iter().zip(MAGNIFICATIONS.into_iter().cycle()) {
            let state: Vec<f64> = state.iter().map(|x| factor * x).collect();
            let sides: Vec<Interval> = state.iter().map(|x| Interval::point(*x)).collect();
            trials
                .rates
                .push(machine.evaluate(Interval::point(*time), &sides));
            trials.states.push((*time, state));
        }
        trials
    }

    fn may_conserve(&self, total: &Weights) -> bool {
        self.rates.iter().all(|rates| {
            let mut change = Interval::point(0.0);
            for (weight, rate) in total
                .values
                .iter()
                .zip(rates)
                .filter(|(weight, _)| **weight != 0.0)
            {
                change = change + Interval::around(*weight, WEIGHT_ERROR * weight.abs()) * *rate;
            }
            change.is_empty() || change.contains(0.0)
        })
    }
}

/// From the values of the field alone.
fn without_formulas(system: &System, region: &Region) -> Vec<Weights> {
    /// A map's change is a difference of states, and so is noise where it is below this share of
    /// them.
    const LEAST_CHANGE: f64 = 1e-3;
    let n = system.dimension();
    let size = |values: &[f64]| values.iter().fold(0.0, |most: f64, x| most.max(x.abs()));
    let largest_scale = size(&region.scales);

    let mut evaluator = system.evaluator();
    let mut random = fastrand::Rng::with_seed(2);
    let mut count = 0;
    dense_weights(n, |rates| {
        count += 1;
        let usual_decades = if system.is_discrete() { 1.5 } else { 3.0 };
        let mut state = region.random_state(
            &mut random,
            if count % 4 == 1 { 20.0 } else { usual_decades },
        );

        // A leak may open only far out, or be hidden by a variable that stays small in the run.
        for (x, scale) in state.iter_mut().zip(&region.scales) {
            *x *= [30.0, 1.0, largest_scale / scale, 1.0][count % 4];
        }
        evaluator.rates(0.0, &state, rates);

        let can_be_choosy = count <= 3 * n + 60;
        if system.is_discrete() && can_be_choosy && size(rates) < LEAST_CHANGE * size(&state) {
            rates[0] = f64::NAN;
        }
    })
}
