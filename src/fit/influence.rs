//! Which parameters an outcome depends on most, over ranges of them all.
//!
//! A parameter's total Sobol index is the share of the outcome's variance that would be left if all
//! the others were known. Jansen's estimator takes it from pairs of runs that differ in that
//! parameter alone: T = mean((f(a) − f(a′))²)/(2·variance) (Saltelli and others, *Computer Physics
//! Communications* 181, 2010).

use super::run::{Binding, Run};
use crate::parallel;
use crate::solve::{Control, Problem, Range, Settings, Trajectory};

/// The pairs for each parameter. An index is then good to about a tenth of itself.
const PAIRS: usize = 512;
/// Each run is looked at at so many times.
const ROWS: usize = 201;
const MOST_STEPS: u64 = 100_000;
/// A range whose ends differ by this factor is sampled evenly in the logarithm, as its slider is.
const LOGARITHMIC_SPAN: f64 = 100.0;
/// An outcome whose standard deviation is below this share of its size varies only by the solver's
/// errors.
const LEAST_VARIATION: f64 = 1e-5;

/// What is taken from the run of a quantity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Statistic {
    End,
    Mean,
    Peak,
    Low,
}

impl Statistic {
    pub const ALL: [Statistic; 4] = [
        Statistic::End,
        Statistic::Mean,
        Statistic::Peak,
        Statistic::Low,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Statistic::End => "end",
            Statistic::Mean => "mean",
            Statistic::Peak => "peak",
            Statistic::Low => "low",
        }
    }

    fn of(self, values: &[f64]) -> f64 {
        let all = values.iter().copied();
        match self {
            Statistic::End => values[values.len() - 1],
            Statistic::Mean => all.sum::<f64>() / values.len() as f64,
            Statistic::Peak => all.fold(f64::NEG_INFINITY, f64::max),
            Statistic::Low => all.fold(f64::INFINITY, f64::min),
        }
    }
}

/// For one statistic.
#[derive(Clone)]
pub struct Influence {
    pub statistic: Statistic,
    /// The middle 95 % of its values.
    pub range: Range,
    /// For each parameter. Empty if the statistic does not vary.
    pub indices: Vec<Index>,
}

#[derive(Clone, Copy)]
pub struct Index {
    pub total: f64,
    pub standard_error: f64,
    /// Whether raising the parameter raised the outcome, in each pair that it changed: from −1 for
    /// never to 1 for always.
    pub direction: f64,
}

/// Gives each statistic of the quantity with this place, and the share of the samples that could
/// not be run. `varied` are the places of parameters, with their ranges.
pub fn influence(
    problem: &Problem,
    quantity: usize,
    varied: &[(usize, Range)],
    seed: u64,
    control: &Control,
) -> (Vec<Influence>, f64) {
    let bindings = varied.iter().enumerate();
    let bindings = bindings.map(|(unknown, &(parameter, _))| Binding { unknown, parameter });
    let run = Run::new(problem.clone(), bindings.collect(), 1.0);

    let samples = parallel::flat_map(0..PAIRS, |pair| {
        let mut random = fastrand::Rng::with_seed(seed ^ ((pair as u64) << 32));
        let mut point = || -> Vec<f64> {
            varied
                .iter()
                .map(|(_, range)| within(*range, random.f64()))
                .collect()
        };
        control.report(pair as f64 / PAIRS as f64);
        Sample::new(point(), &point(), &|values| {
            outcomes(&run, quantity, values, control)
        })
    });

    let of_statistic = |place: usize| influence_on(place, &samples, varied.len());
    let influences = (0..Statistic::ALL.len()).filter_map(of_statistic).collect();
    (influences, 1.0 - samples.len() as f64 / PAIRS as f64)
}

fn within([low, high]: Range, share: f64) -> f64 {
    if low > 0.0 && high >= LOGARITHMIC_SPAN * low {
        low * (high / low).powf(share)
    } else {
        low + share * (high - low)
    }
}

/// Each of `Statistic::ALL`.
type Outcomes = [f64; 4];

fn outcomes(run: &Run, quantity: usize, values: &[f64], control: &Control) -> Option<Outcomes> {
    let problem = Problem {
        settings: Settings::rough(MOST_STEPS),
        ..run.problem_at(values)?
    };
    let table = Trajectory::tabulate(&problem, ROWS, &control.quiet());
    let column: Vec<f64> = table.column(quantity).collect();

    let is_whole = table.stop.is_none() && column.iter().all(|value| value.is_finite());
    is_whole.then(|| Statistic::ALL.map(|statistic| statistic.of(&column)))
}

/// The outcomes at a point, and with each parameter in turn taken from another.
struct Sample {
    base: Outcomes,
    /// With the change of the parameter.
    moved: Vec<(f64, Outcomes)>,
}

impl Sample {
    fn new(
        point: Vec<f64>,
        other: &[f64],
        run: &dyn Fn(&[f64]) -> Option<Outcomes>,
    ) -> Option<Sample> {
        let base = run(&point)?;
        let mut moved = Vec::new();
        for k in 0..point.len() {
            let mut values = point.clone();
            values[k] = other[k];
            moved.push((other[k] - point[k], run(&values)?));
        }
        Some(Sample { base, moved })
    }
}

fn influence_on(place: usize, samples: &[Sample], parameters: usize) -> Option<Influence> {
    let mut values = Vec::new();
    for sample in samples {
        values.push(sample.base[place]);
        values.extend(sample.moved.iter().map(|(_, outcomes)| outcomes[place]));
    }
    let (mean, variance) = mean_and_variance(&values);
    let noise = LEAST_VARIATION * mean.abs();

    let index = |k: usize| {
        let change = |sample: &Sample| sample.moved[k].1[place] - sample.base[place];
        let share = |sample: &Sample| change(sample).powi(2) / (2.0 * variance);
        let shares: Vec<f64> = samples.iter().map(share).collect();
        let (total, spread) = mean_and_variance(&shares);

        let changed = samples.iter().filter(|sample| change(sample).abs() > noise);
        let signs: Vec<f64> = changed
            .map(|one| (change(one) * one.moved[k].0).signum())
            .collect();
        Index {
            total,
            standard_error: (spread / shares.len() as f64).sqrt(),
            direction: signs.iter().sum::<f64>() / signs.len().max(1) as f64,
        }
    };

    let count = if variance.sqrt() > noise {
        parameters
    } else {
        0
    };
    Some(Influence {
        statistic: Statistic::ALL[place],
        range: super::central_range(values.into_iter())?,
        indices: (0..count).map(index).collect(),
    })
}

fn mean_and_variance(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (mean, squares / count)
}
