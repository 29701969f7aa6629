//! Which orbits of a centre survive a small perturbation (Poincaré, Pontryagin and Melnikov).
//!
//! On a ray from the centre, one lap moves a point by d(s, ε) = ε·M₁(s) + ε²·M₂(s) + …. The series
//! in ε is carried along the unperturbed orbit. Each simple zero of the first Mₖ that is not
//! identically 0 gives a limit cycle for small ε.

use super::cycle::LimitCycle;
use super::perturbation::{HIGHEST, Jet, Perturbation, constant_series, jets};
use super::section::{Ray, Return};
use crate::expr::number::Number;
use crate::model::{Model, System};
use crate::parallel;
use crate::solve::{Control, Method, Problem, Settings, Trajectory, advance};
use crate::sorting::Arrange;
use crate::stability::{Depth, Equilibrium, Forced, Stability, equilibria, pilot_run};

/// How many orbits are tried on a ray. They lie closer together near the centre …
const SAMPLES: i32 = 80;
/// … but none within this share of the ray.
const INNERMOST: f64 = 1e-3;
/// A centre counts if it has this many closed orbits among them.
const FEWEST_ORBITS: usize = 3;
/// An unperturbed orbit is closed if it returns to within this share of its distance.
const CLOSED: f64 = 1e-6;
/// A value below this share of the terms that it is the sum of may be a 0 with the solver's error.
const NOISE: f64 = 1e-7;
/// Dips are sampled more finely this many times over, and this many of them each time.
const DIP_ROUNDS: usize = 3;
const MOST_DIPS: usize = 8;
const BISECTIONS: usize = 30;
/// Bisection shrinks the change across a zero to less than this share. Otherwise it is a jump.
const CONTINUOUS: f64 = 1e-3;
/// An orbit that swings by less than this share of its size is an equilibrium.
const LEAST_SWING: f64 = 1e-3;
/// Two orbits that agree to this share are one, seen from two centres.
const SAME_ORBIT: f64 = 1e-3;
/// How many states stand for an orbit.
const STATES: usize = 2001;

#[derive(Clone, Debug)]
pub struct Melnikov {
    /// Of the first function that is not identically 0. `None` if all up to M₄ are.
    pub order: Option<usize>,
    /// The unperturbed orbits at the simple zeros, with the stability that their cycles have.
    pub cycles: Vec<LimitCycle>,
    /// For each centre: the first variable along the ray, and M₁ to M₄ there.
    pub samples: Vec<Vec<(f64, [f64; HIGHEST])>>,
    pub centres: Vec<Vec<f64>>,
}

/// Why a model has no Melnikov function.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum MelnikovError {
    #[error(
        "it needs a flow in two variables that has formulas and does not depend on t; reduce a \
         larger one first"
    )]
    NotPlanar,
    #[error(transparent)]
    Forced(#[from] Forced),
    /// `epsilon` is the small quantity: the parameter, or its inverse.
    #[error("with {epsilon} = 0 the model has no centre with closed orbits round it in the box")]
    NoCentre { epsilon: String },
}

/// ε is the parameter or, if that `is_large`, its inverse. The stability of the cycles is for the
/// present sign of the parameter.
pub fn melnikov(
    problem: &Problem,
    parameter: usize,
    is_large: bool,
    control: &Control,
) -> Result<Melnikov, MelnikovError> {
    let model = planar_model(&problem.system).ok_or(MelnikovError::NotPlanar)?;
    let control = control.quiet();

    let (perturbation, unperturbed) = Perturbation::of(model, parameter, is_large);
    let unperturbed = Problem {
        system: System::from_model(unperturbed),
        ..problem.clone()
    };
    let found = equilibria(
        &unperturbed,
        &pilot_run(&unperturbed, &control),
        Depth::Thorough,
        &control,
    )?;
    let series_system = perturbation.clone().into_system();

    let mut annuli = Vec::new();
    for point in &found.list {
        let Some(frequency) = frequency_of_centre(point) else {
            continue;
        };
        // Closed orbits come back soon or never, so they are waited for less long than a spiral.
        let ray = Ray::new(
            &unperturbed,
            &found.region,
            &point.state,
            [0, 1],
            20.0 * frequency,
            &control,
        );

        let annulus = Annulus::sampled(ray, &perturbation, &series_system);
        if annulus.laps.len() >= FEWEST_ORBITS {
            annuli.push(annulus);
        }
    }
    if annuli.is_empty() {
        let name = &model.parameters.names[parameter];
        let epsilon = if is_large {
            format!("1/{name}")
        } else {
            name.clone()
        };
        return Err(MelnikovError::NoCentre { epsilon });
    }

    let order =
        (1..=HIGHEST).find(|&order| annuli.iter().any(|annulus| annulus.has_function(order)));
    let cycles = match order {
        Some(order) => {
            let sign = 1f64
                .copysign(model.parameters.values[parameter])
                .powi(order as i32);
            distinct_cycles(&annuli, order, sign, &found.region.scales)
        }
        None => Vec::new(),
    };

    Ok(Melnikov {
        order,
        cycles,
        samples: annuli.iter().map(Annulus::table).collect(),
        centres: annuli
            .iter()
            .map(|annulus| annulus.ray.centre.to_vec())
            .collect(),
    })
}

fn planar_model(system: &System) -> Option<&Model> {
    if system.dimension() != 2 || !system.autonomous || system.is_discrete() {
        return None;
    }
    Some(&system.compiled()?.model)
}

/// `None` unless the eigenvalues are imaginary.
fn frequency_of_centre(point: &Equilibrium) -> Option<f64> {
    let eigenvalue = point.eigenvalues.first()?;
    (eigenvalue.re == 0.0 && eigenvalue.im != 0.0).then_some(eigenvalue.im)
}

/// The orbits at the zeros of the function of this order. `sign` is that of ε to the same power.
fn distinct_cycles(annuli: &[Annulus], order: usize, sign: f64, scales: &[f64]) -> Vec<LimitCycle> {
    let mut cycles: Vec<LimitCycle> = Vec::new();

    for annulus in annuli {
        for pair in annulus.graph(order).windows(2) {
            // The ray may pass through another centre, where M changes sign too.
            if pair[0].value * pair[1].value < 0.0
                && let Some(cycle) = annulus.orbit_at_zero(order, [pair[0], pair[1]], sign)
                && cycle.swing(scales) > LEAST_SWING
                && !cycles.iter().any(|known| known.is_like(&cycle, SAME_ORBIT))
            {
                cycles.push(cycle);
            }
        }
    }
    cycles
}

/// What the perturbation does in one lap of a closed orbit.
struct Lap {
    /// Where the orbit crosses the ray.
    share: f64,
    period: f64,
    /// M₁ to M₄, as shares of the distance from the centre.
    values: [f64; HIGHEST],
    /// The size of the terms that each of them is the sum of.
    sizes: [f64; HIGHEST],
}

/// The value of one Melnikov function at a share of the ray.
#[derive(Clone, Copy)]
struct Sample {
    share: f64,
    value: f64,
}

impl Lap {
    fn sample(&self, order: usize) -> Sample {
        Sample {
            share: self.share,
            value: self.values[order - 1],
        }
    }

    /// `None` if the value cannot be told from 0.
    fn clear_sample(&self, order: usize) -> Option<Sample> {
        let sample = self.sample(order);
        (sample.value.abs() > NOISE * self.sizes[order - 1]).then_some(sample)
    }
}

/// The closed orbits round one centre.
struct Annulus<'a> {
    ray: Ray<'a>,
    perturbation: &'a Perturbation,
    /// The flow of the perturbation's coefficients.
    series_system: &'a System,
    /// From the centre outwards.
    laps: Vec<Lap>,
}

impl<'a> Annulus<'a> {
    fn sampled(
        ray: Ray<'a>,
        perturbation: &'a Perturbation,
        series_system: &'a System,
    ) -> Annulus<'a> {
        let annulus = Annulus {
            ray,
            perturbation,
            series_system,
            laps: Vec::new(),
        };

        // The odd divisor keeps the samples off round numbers, where zeros often lie.
        let shares = (1..=SAMPLES)
            .map(|k| (f64::from(k) / 80.3).powi(2))
            .filter(|share| *share > INNERMOST);
        let laps = parallel::flat_map(shares, |share| annulus.lap(share));
        Annulus { laps, ..annulus }
    }

    /// `None` if the unperturbed orbit through this share of the ray is not closed.
    fn lap(&self, share: f64) -> Option<Lap> {
        let start = self.ray.state(share, &[]);
        let distance = share * self.ray.length;
        let period = self.period(&start, share)?;

        let settings = Settings {
            rtol: 1e-12,
            atol: Some(1e-13 * distance.abs()),
            method: Method::Explicit,
            ..Settings::rough(20_000)
        };
        let series = constant_series(&start);
        let (end, stop, _) = advance(
            self.series_system,
            &series,
            [0.0, period],
            &settings,
            self.ray.control,
        );
        if stop.is_some() {
            return None;
        }

        let after_period = jets(&end);
        let [x, _] = self.onto_ray(after_period, start[1]);
        Some(Lap {
            share,
            period,
            values: std::array::from_fn(|k| x.0[k + 1] / distance),
            sizes: std::array::from_fn(|k| size_of_terms(after_period, k + 1, distance)),
        })
    }

    fn period(&self, start: &[f64], share: f64) -> Option<f64> {
        match self.ray.follow(start, 1.0, 1e-11) {
            Return::Back { share: back, time } if (back / share - 1.0).abs() < CLOSED => Some(time),
            _ => None,
        }
    }

    /// After one unperturbed period the perturbed orbit misses the ray, on which y is at `level`.
    /// Newton's method in time takes it there, and each step makes at least one more order right.
    fn onto_ray(&self, mut state: [Jet; 2], level: f64) -> [Jet; 2] {
        let mut flow = self.perturbation.series_flow();
        for _ in 0..=HIGHEST {
            let lag = (Jet::decimal(level) - state[1]) / flow.velocity(state)[1];
            state = flow.step(state, lag);
        }
        state
    }

    /// Whether the function of this order is clearly not 0 on more than a quarter of the orbits.
    fn has_function(&self, order: usize) -> bool {
        let clear = self
            .laps
            .iter()
            .filter_map(|lap| lap.clear_sample(order))
            .count();
        4 * clear > self.laps.len()
    }

    /// The values of a function that have a sign, from the centre outwards. Two close zeros can
    /// hide in a dip between samples, so the dips get more of them.
    fn graph(&self, order: usize) -> Vec<Sample> {
        let mut samples: Vec<Sample> = self
            .laps
            .iter()
            .filter_map(|lap| lap.clear_sample(order))
            .collect();

        for _ in 0..DIP_ROUNDS {
            let sample_at = |share| self.lap(share)?.clear_sample(order);
            samples.extend(parallel::flat_map(shares_in_dips(&samples), sample_at));
            samples.arrange_by_value(|sample| sample.share);
        }
        samples
    }

    /// By bisection between two samples of opposite sign. `None` if the function jumps there.
    fn orbit_at_zero(&self, order: usize, bracket: [Sample; 2], sign: f64) -> Option<LimitCycle> {
        let [mut inner, mut outer] = bracket;
        let value_inside = inner.value;
        let first_change = (inner.value - outer.value).abs();

        let mut period = 0.0;
        for _ in 0..BISECTIONS {
            let lap = self.lap(0.5 * (inner.share + outer.share))?;
            period = lap.period;

            let middle = lap.sample(order);
            if middle.value * value_inside <= 0.0 {
                outer = middle;
            } else {
                inner = middle;
            }
        }
        let is_continuous = (inner.value - outer.value).abs() < CONTINUOUS * first_change;
        if !is_continuous {
            return None;
        }

        let start = self.ray.state(inner.share, &[]);
        let once_round = Problem {
            starts: vec![start],
            span: [0.0, period],
            ..self.ray.problem.clone()
        };
        let run = Trajectory::tabulate(&once_round, STATES, self.ray.control);
        let states = run.rows().map(|row| row[..2].to_vec()).collect();

        // The cycle attracts if the orbits inside it move outwards.
        let stability = if value_inside * sign > 0.0 {
            Stability::Stable
        } else {
            Stability::Unstable
        };
        Some(LimitCycle {
            stability,
            ..LimitCycle::new(period, Vec::new(), states)
        })
    }

    /// For each orbit, the first variable on the ray and the functions in that variable's units.
    fn table(&self) -> Vec<(f64, [f64; HIGHEST])> {
        let row = |lap: &Lap| {
            let place = self.ray.state(lap.share, &[])[0];
            (
                place,
                lap.values
                    .map(|value| value * lap.share * self.ray.length.abs()),
            )
        };
        self.laps.iter().map(row).collect()
    }
}

/// The size of the terms of one order in ε: a correction of order j enters to the power order/j.
fn size_of_terms([x, y]: [Jet; 2], order: usize, distance: f64) -> f64 {
    let term = |j: usize| {
        let correction = (x.0[j].abs() + y.0[j].abs()) / distance.abs();
        correction.powf(order as f64 / j as f64)
    };
    1.0 + (1..=order).map(term).sum::<f64>()
}

/// New shares round each sample that is nearer to 0 than its neighbours, and has their sign.
fn shares_in_dips(samples: &[Sample]) -> Vec<f64> {
    let is_dip = |three: &&[Sample]| {
        three[0].value / three[1].value > 1.0 && three[2].value / three[1].value > 1.0
    };

    let mut shares = Vec::new();
    for three in samples.windows(3).filter(is_dip).take(MOST_DIPS) {
        // The odd divisor keeps them off the sample in the middle.
        let width = three[2].share - three[0].share;
        shares.extend((1..12).map(|k| three[0].share + width * f64::from(k) / 12.1));
    }
    shares
}
