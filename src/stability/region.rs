//! The box that is analysed, and which variables are populations.

use crate::expr::{Node, Unary};
use crate::model::System;
use crate::solve::{Problem, Range, Stop, Trajectory};

/// A variable counts as a population once this many random states on the faces show no way out.
const SAMPLES: usize = 120;
/// A field that costs more operations than this gets fewer samples.
const ORDINARY_COST: usize = 2000;
/// A run that stops while this many times as far out as its start is running away.
const RUNAWAY: f64 = 100.0;
/// No scale is more than this many times the start, nor less than the second figure.
const LARGEST_GROWTH: f64 = 1e15;
const SMALLEST_SCALE: f64 = 1e-200;
/// The scouting box reaches this many times beyond the model's numbers, up to the second figure.
const SCOUTING_MARGIN: f64 = 1e3;
const FARTHEST_SCOUTED: f64 = 1e40;

#[derive(Clone, Debug, PartialEq)]
pub struct Region {
    pub ranges: Vec<Range>,
    /// Whether the program chose each range, rather than the user.
    pub chosen: Vec<bool>,
    /// Whether each variable starts at or above 0 and was not seen able to cross it.
    pub populations: Vec<bool>,
    /// A typical size of each variable.
    pub scales: Vec<f64>,
}

impl Region {
    /// The user's bounds, and elsewhere a range that holds the starts and `run`.
    pub fn around(problem: &Problem, run: &Trajectory) -> Region {
        let n = problem.system.dimension();
        let mut scales = typical_sizes(problem, run);

        let never_negative =
            |i: usize| problem.start()[i] >= 0.0 && run.column(i).all(|x| x >= 0.0);
        let populations = populations(problem, &scales, (0..n).map(never_negative).collect());

        let mut ranges = Vec::new();
        let mut chosen = Vec::new();
        for (i, name) in problem.system.variables.iter().enumerate() {
            let given = problem.bounds_of(name);
            ranges.push(given.unwrap_or(range_for(scales[i], populations[i])));
            chosen.push(given.is_none());
            if let Some([low, high]) = given {
                scales[i] = scales[i]
                    .min(low.abs().max(high.abs()))
                    .max(f64::MIN_POSITIVE);
            }
        }
        Region {
            ranges,
            chosen,
            populations,
            scales,
        }
    }

    /// A much larger box in which to scout for the model's scale, if any range is the program's to
    /// choose.
    pub(super) fn widened(&self, system: &System) -> Option<Region> {
        if !self.chosen.contains(&true) {
            return None;
        }
        let largest = self
            .scales
            .iter()
            .copied()
            .fold(1.0, f64::max)
            .max(reach_of_numbers(system)?);
        let reach = (SCOUTING_MARGIN * largest).min(FARTHEST_SCOUTED);

        let mut wide = self.clone();
        for i in (0..self.ranges.len()).filter(|&i| self.chosen[i]) {
            wide.ranges[i] = range_for(reach.max(self.scales[i]), self.populations[i]);
        }
        Some(wide)
    }

    /// Grows the chosen ranges to hold these states with room to spare.
    pub(super) fn include<'a>(&mut self, states: impl Iterator<Item = &'a [f64]>) {
        for state in states {
            for (i, x) in state.iter().enumerate() {
                if self.chosen[i] && x.abs() > 0.5 * self.ranges[i][1] {
                    self.ranges[i] = range_for(x.abs(), self.populations[i]);
                }
            }
        }
    }

    /// Without the sides that follow the first so many.
    pub fn of_variables(&self, count: usize) -> Region {
        let mut region = self.clone();
        region.ranges.truncate(count);
        region.scales.truncate(count);
        region
    }

    pub fn contains(&self, state: &[f64]) -> bool {
        state
            .iter()
            .zip(&self.ranges)
            .all(|(x, [low, high])| low <= x && x <= high)
    }

    /// A random state of about the region's scale, up to `decades` powers of ten smaller.
    pub fn random_state(&self, random: &mut fastrand::Rng, decades: f64) -> Vec<f64> {
        random_state(random, &self.scales, &self.populations, decades)
    }
}

/// How far each variable goes. One that stays at 0 takes the size of the largest.
fn typical_sizes(problem: &Problem, run: &Trajectory) -> Vec<f64> {
    let rows = rows_before_collapse(problem, run);
    let reaches: Vec<f64> = (0..problem.system.dimension())
        .map(|i| reach(problem, run, rows, i))
        .collect();
    let largest = reaches.iter().copied().fold(0.0, f64::max);
    let fallback = if largest > 0.0 { largest } else { 1.0 };

    reaches
        .into_iter()
        .map(|reach| {
            if reach > SMALLEST_SCALE {
                reach
            } else {
                fallback
            }
        })
        .collect()
}

/// A stock under a quota passes 0 and may then fall without end, taking the others with it. Only
/// the rows before that show the model's scale.
fn rows_before_collapse(problem: &Problem, run: &Trajectory) -> usize {
    let mut rows = run.len();
    for variable in 0..problem.system.dimension() {
        let Some(first_negative) = run.column(variable).position(|x| x < 0.0) else {
            continue;
        };
        let highest = run.column(variable).fold(0.0, f64::max);
        if first_negative > 0 && highest > 0.0 && -run.last()[variable] > RUNAWAY * highest {
            rows = rows.min(first_negative);
        }
    }
    rows
}

/// How far a variable goes in the first `rows` of the run.
fn reach(problem: &Problem, run: &Trajectory, rows: usize, variable: usize) -> f64 {
    let of_starts = problem
        .starts
        .iter()
        .map(|start| start[variable].abs())
        .fold(0.0, f64::max);
    let of_run = run
        .column(variable)
        .take(rows)
        .map(f64::abs)
        .fold(of_starts, f64::max);
    let unit = of_starts.max(1.0);

    // A run that explodes says nothing about the model's scale.
    let is_running_away =
        run.stop.is_some() && run.last()[variable].abs() >= of_run && of_run > RUNAWAY * unit;
    if is_running_away || matches!(run.stop, Some(Stop::BlowUp { .. })) {
        return of_starts;
    }
    of_run.min(LARGEST_GROWTH * unit)
}

/// How large a product or a quotient of two of the model's numbers can be. `None` for a field that
/// is periodic in the state, and so has equilibria without end.
fn reach_of_numbers(system: &System) -> Option<f64> {
    let Some(compiled) = system.compiled() else {
        return Some(0.0);
    };
    let graph = &compiled.model.graph;

    let mut largest: f64 = 0.0;
    for id in graph.reachable(&compiled.rates) {
        let value = match graph.node(id) {
            Node::Unary(Unary::Sin | Unary::Cos | Unary::Tan | Unary::Floor, operand)
                if graph.uses(operand).state =>
            {
                return None;
            }
            Node::Constant(bits) => f64::from_bits(bits).abs(),
            Node::Parameter(index) => compiled.model.parameters.values[index].abs(),
            _ => continue,
        };
        if value > 0.0 {
            largest = largest.max(value.max(1.0 / value).powi(2));
        }
    }
    Some(largest)
}

fn random_state(
    random: &mut fastrand::Rng,
    scales: &[f64],
    positive: &[bool],
    decades: f64,
) -> Vec<f64> {
    let coordinate = |(scale, positive): (&f64, &bool)| {
        let sign = if *positive || random.bool() {
            1.0
        } else {
            -1.0
        };
        sign * scale * 10f64.powf(-decades * random.f64().powi(2))
    };
    scales.iter().zip(positive).map(coordinate).collect()
}

/// From 0, or around it, to the first of 1, 2, 5, 10, 20 … that is twice `size` or more.
fn range_for(size: f64, population: bool) -> Range {
    let exponent = (2.0 * size).log10().floor();
    // Parsing gives the number nearest to the round one, which a product would not.
    let mut steps = [1, 2, 5, 10]
        .into_iter()
        .filter_map(|step| format!("{step}e{exponent}").parse::<f64>().ok());

    let high = steps
        .find(|high| *high >= 2.0 * size)
        .unwrap_or(size)
        .min(f64::MAX);
    [if population { 0.0 } else { -high }, high]
}

/// Strikes from `candidates` each variable whose rate is negative somewhere on its face x = 0,
/// until the rest hold one another up.
fn populations(problem: &Problem, scales: &[f64], mut candidates: Vec<bool>) -> Vec<bool> {
    const DECADES: f64 = 4.0;
    let system = &problem.system;
    let [from, to] = problem.span;
    let samples = (SAMPLES * ORDINARY_COST / system.field.cost().max(ORDINARY_COST)).max(4);

    let mut evaluator = system.evaluator();
    let mut random = fastrand::Rng::with_seed(1);
    let mut rates = vec![0.0; scales.len()];
    let mut since_last_strike = 0;
    while since_last_strike < samples {
        // A factored variable cannot cross 0.
        let mut on_face: Vec<usize> = (0..scales.len())
            .filter(|&i| candidates[i] && !system.factored[i])
            .collect();
        if on_face.is_empty() {
            break;
        }

        let mut state = random_state(&mut random, scales, &candidates, DECADES);
        on_face.retain(|_| random.bool());
        for &i in &on_face {
            state[i] = 0.0;
        }
        evaluator.rates(from + random.f64() * (to - from), &state, &mut rates);

        since_last_strike += 1;
        for i in on_face.into_iter().filter(|&i| rates[i] < 0.0) {
            candidates[i] = false;
            since_last_strike = 0;
        }
    }
    candidates
}
