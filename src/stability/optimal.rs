//! The optimal derivative (Benouaz and Arino 1995): the linear flow that fits the true one best
//! along its own orbit. From A₀ = DF(x₀), with y(t) = exp(Aₖt)·x₀,
//!
//! Aₖ₊₁ = (∫ F(y)·yᵀ dt)·Γ⁻¹, where Γ = ∫ y·yᵀ dt.
//!
//! It needs no derivative at the point that it is about. What it says of stability is evidence,
//! never proof. Over a short horizon a stable matrix may fit an orbit that later leaves, so the
//! true orbit is followed on, and the fit is repeated at other horizons.

use super::classify::judge;
use super::{Kind, Stability};
use crate::expr::short_number;
use crate::matrix::{Complex, dense, eigenvalues};
use crate::model::System;
use crate::solve::{Control, Problem, Settings, Stop, Trajectory, even_times};
use nalgebra::{DMatrix, DVector};

const MOST_ITERATIONS: usize = 200;
/// The iteration has converged when no entry changes by more than this share of the largest.
const CONVERGED: f64 = 1e-8;
/// The integrals are sums over panels. The first is short beside the fastest rate, and each is
/// wider than the last, up to a share of the horizon or of a radian of the fastest turning.
const MOST_PANELS: usize = 3000;
const FIRST_PANEL: f64 = 0.02;
const PANEL_GROWTH: f64 = 1.2;
const FEWEST_PANELS: f64 = 60.0;
const WIDEST_TURN: f64 = 0.7;
/// With its columns scaled to length 1, the orbit spans the space if no pivot is below this.
const LEAST_PIVOT: f64 = 1e-9;
/// Gauss–Legendre with 6 nodes: the positive ones, with their weights.
const GAUSS: [(f64, f64); 3] = [
    (0.238_619_186_083_196_9, 0.467_913_934_572_691),
    (0.661_209_386_466_264_5, 0.360_761_573_048_138_6),
    (0.932_469_514_203_152, 0.171_324_492_379_170_3),
];
/// An infinite horizon is cut off after this many of the slowest decay times, where y·yᵀ has fallen
/// by 1e-17.
const DECAY_TIMES: f64 = 20.0;
/// The default finite horizon, in units of the first matrix's shortest time scale.
const SHORT_HORIZON: f64 = 3.0;
/// The two orbits are compared at this many times, over this share of an infinite horizon's
/// cut-off.
const COMPARED_TIMES: usize = 201;
const COMPARED_SHARE: f64 = 0.4;
const MOST_STEPS: u64 = 100_000;
/// The fit is repeated at these multiples of the default finite horizon.
const HORIZON_MULTIPLES: [f64; 5] = [0.25, 0.5, 1.0, 2.0, 4.0];
/// The true orbit is followed for this many cut-offs of a stable matrix, since one that comes close
/// to a saddle takes as long again to leave it.
const FOLLOWED_CUT_OFFS: f64 = 5.0;
const FOLLOWED_TIMES: usize = 1001;
/// It has returned if it ends within this share of its first distance from the point,
const RETURNED: f64 = 0.5;
/// and has never been this many times as far as the linear orbit goes.
const STRAYED: f64 = 10.0;

/// Why the iteration gave no optimal derivative.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Trouble {
    #[error(
        "the field has no finite value or slope on the linear orbit; try a shorter horizon or \
         another start"
    )]
    Undefined,
    #[error(
        "Γ is singular: the linear orbit does not span the space, so the matrix is not unique; \
         start off the axes and eigenvectors"
    )]
    Singular,
    #[error(
        "the iteration has not converged after {MOST_ITERATIONS} rounds; try a shorter horizon or \
         a nearer start"
    )]
    NotConverged,
    #[error("the linear orbit turns too often within the horizon; give a shorter one")]
    TooLong,
}

/// How the true orbit belies a stable matrix. The distances are from the point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Departure {
    pub at_start: f64,
    pub farthest: f64,
    pub at_end: f64,
    /// How long the orbit was followed.
    pub time: f64,
}

/// The fit up to one horizon.
#[derive(Clone, Debug)]
pub struct HorizonTrial {
    pub horizon: f64,
    pub eigenvalues: Vec<Complex>,
    pub kind: Kind,
    /// Undetermined where the iteration fails, or where the orbit belies a stable matrix.
    pub stability: Stability,
    pub converged: bool,
}

#[derive(Clone, Debug)]
pub struct OptimalDerivative {
    pub about: Vec<f64>,
    /// A₀ first. The last is the result.
    pub iterates: Vec<DMatrix<f64>>,
    pub eigenvalues: Vec<Complex>,
    pub kind: Kind,
    /// That of the matrix, but undetermined if there is a `departure`.
    pub stability: Stability,
    pub departure: Option<Departure>,
    pub by_horizon: Vec<HorizonTrial>,
    /// `None` is infinite.
    pub horizon: Option<f64>,
    /// Why the iteration did not converge.
    pub trouble: Option<Trouble>,
    /// ∫ |F(y) − A·y|² dt, which is what is minimised.
    pub residual: f64,
    pub orbit: Trajectory,
    /// The linear orbit at the times of `orbit`.
    pub linear: Vec<Vec<f64>>,
    /// The squared distance between the two at those times.
    pub errors: Vec<f64>,
}

impl OptimalDerivative {
    pub fn matrix(&self) -> &DMatrix<f64> {
        &self.iterates[self.iterates.len() - 1]
    }

    pub fn largest_error(&self) -> f64 {
        self.errors.iter().copied().fold(0.0, f64::max)
    }
}

/// Without a `horizon`, it is infinite for as long as the iterates are stable.
pub fn optimal_derivative(
    problem: &Problem,
    about: &[f64],
    from: &[f64],
    horizon: Option<f64>,
    control: &Control,
) -> OptimalDerivative {
    let system = &problem.system;
    let centre = DVector::from_column_slice(about);
    let offset = DVector::from_column_slice(from) - &centre;
    let first = system.evaluator().jacobian(0.0, from);

    let mut fit = Fit {
        system,
        centre,
        offset,
        horizon,
        short_horizon: short_horizon(&first),
    };
    let Iteration {
        iterates,
        residual,
        trouble,
    } = fit.iterate(first.clone(), control);
    let matrix = &iterates[iterates.len() - 1];
    let values = eigenvalues(matrix).unwrap_or_default();

    let shown_decay = decay_time(&values).map(|time| COMPARED_SHARE * time);
    let span = [
        0.0,
        fit.horizon.or(shown_decay).unwrap_or(fit.short_horizon),
    ];
    let settings = Settings {
        max_steps: MOST_STEPS,
        ..problem.settings
    };
    let orbit = Trajectory::sample(
        system,
        from,
        span,
        &even_times(span, COMPARED_TIMES),
        &settings,
        control,
    );

    let mut linear = Vec::new();
    let mut errors = Vec::new();
    for (time, state) in orbit.times.iter().zip(orbit.rows()) {
        let linear_state = if values.is_empty() {
            from.to_vec()
        } else {
            ((matrix * *time).exp() * &fit.offset + &fit.centre)
                .as_slice()
                .to_vec()
        };
        errors.push(
            linear_state
                .iter()
                .zip(state)
                .map(|(a, b)| (a - b).powi(2))
                .sum(),
        );
        linear.push(linear_state);
    }

    let (kind, stability) = judge(&values);
    let departure = fit.departure(problem, matrix, &values, control);
    let trial = |multiple: f64| fit.trial(problem, &first, multiple, control);
    OptimalDerivative {
        by_horizon: HORIZON_MULTIPLES.map(trial).to_vec(),
        departure,
        about: about.to_vec(),
        iterates,
        eigenvalues: values,
        kind,
        stability: unless_belied(stability, departure),
        horizon: fit.horizon,
        trouble,
        residual,
        orbit,
        linear,
        errors,
    }
}

fn unless_belied(stability: Stability, departure: Option<Departure>) -> Stability {
    match departure {
        Some(_) => Stability::Undetermined,
        None => stability,
    }
}

/// The least-squares problem: a field about `centre`, along linear orbits from `centre + offset`.
#[derive(Clone)]
struct Fit<'a> {
    system: &'a System,
    centre: DVector<f64>,
    offset: DVector<f64>,
    /// `None` is infinite. It becomes `short_horizon` at the first iterate that is not stable.
    horizon: Option<f64>,
    short_horizon: f64,
}

struct Iteration {
    iterates: Vec<DMatrix<f64>>,
    residual: f64,
    trouble: Option<Trouble>,
}

struct Improvement {
    matrix: DMatrix<f64>,
    residual: f64,
}

/// The linear orbit y and the field F(y) at the nodes of the quadrature, one node to a row. Each
/// row is multiplied by the root of its weight, so that sums of squares are integrals.
struct Samples {
    orbit: DMatrix<f64>,
    rates: DMatrix<f64>,
}

impl Fit<'_> {
    /// The same fit from the matrix `first`, up to a multiple of the default finite horizon.
    fn trial(
        &self,
        problem: &Problem,
        first: &DMatrix<f64>,
        multiple: f64,
        control: &Control,
    ) -> HorizonTrial {
        let horizon = multiple * self.short_horizon;
        let mut fit = Fit {
            horizon: Some(horizon),
            ..self.clone()
        };
        let iteration = fit.iterate(first.clone(), control);
        let matrix = &iteration.iterates[iteration.iterates.len() - 1];
        let values = eigenvalues(matrix).unwrap_or_default();

        let converged = iteration.trouble.is_none();
        let (kind, stability) = judge(&values);
        let stability = if converged {
            unless_belied(stability, self.departure(problem, matrix, &values, control))
        } else {
            Stability::Undetermined
        };
        HorizonTrial {
            horizon,
            eigenvalues: values,
            kind,
            stability,
            converged,
        }
    }

    /// `None` unless `matrix` is stable and the true orbit does not return as its own does.
    fn departure(
        &self,
        problem: &Problem,
        matrix: &DMatrix<f64>,
        values: &[Complex],
        control: &Control,
    ) -> Option<Departure> {
        let cut_off = decay_time(values)?;
        let linear_reach = even_times([0.0, COMPARED_SHARE * cut_off], COMPARED_TIMES)
            .into_iter()
            .map(|time| ((matrix * time).exp() * &self.offset).norm())
            .fold(0.0, f64::max);

        let span = [0.0, FOLLOWED_CUT_OFFS * cut_off];
        let settings = Settings {
            max_steps: MOST_STEPS,
            ..problem.settings
        };
        let start = &self.centre + &self.offset;
        let times = even_times(span, FOLLOWED_TIMES);
        let orbit = Trajectory::sample(
            self.system,
            start.as_slice(),
            span,
            &times,
            &settings,
            control,
        );

        let distance = |state: &[f64]| {
            let gaps = state.iter().zip(&self.centre).map(|(x, centre)| x - centre);
            gaps.fold(0.0, f64::hypot)
        };
        let distances: Vec<f64> = orbit.rows().map(distance).collect();
        let departure = Departure {
            at_start: self.offset.norm(),
            farthest: distances.iter().copied().fold(0.0, f64::max),
            at_end: *distances.last()?,
            time: *orbit.times.last()?,
        };

        let returns = departure.at_end <= RETURNED * departure.at_start
            && departure.farthest <= STRAYED * linear_reach
            && !matches!(orbit.stop, Some(Stop::BlowUp { .. }));
        (!returns).then_some(departure)
    }

    fn iterate(&mut self, first: DMatrix<f64>, control: &Control) -> Iteration {
        let mut iterates = vec![first];
        let mut residual = f64::NAN;

        while iterates.len() <= MOST_ITERATIONS && !control.is_cancelled() {
            let last = &iterates[iterates.len() - 1];
            let next = match self.improve(last) {
                Ok(next) => next,
                Err(cause) => {
                    return Iteration {
                        iterates,
                        residual,
                        trouble: Some(cause),
                    };
                }
            };

            let still_moves = (&next.matrix - last).amax() > CONVERGED * next.matrix.amax();
            residual = next.residual;
            iterates.push(next.matrix);
            if !still_moves {
                return Iteration {
                    iterates,
                    residual,
                    trouble: None,
                };
            }
        }
        Iteration {
            iterates,
            residual,
            trouble: Some(Trouble::NotConverged),
        }
    }

    /// The least-squares matrix along the orbit of `matrix`. The samples are factorised directly,
    /// since forming Γ would square their condition number.
    fn improve(&mut self, matrix: &DMatrix<f64>) -> Result<Improvement, Trouble> {
        let values = eigenvalues(matrix).ok_or(Trouble::Undefined)?;
        let end = match self.horizon.or(decay_time(&values)) {
            Some(end) => end,
            None => *self.horizon.insert(self.short_horizon),
        };
        let Samples { mut orbit, rates } = self.sample(matrix, &values, end)?;

        let sizes: Vec<f64> = orbit
            .column_iter()
            .map(|column| column.norm().max(f64::MIN_POSITIVE))
            .collect();
        for (mut column, size) in orbit.column_iter_mut().zip(&sizes) {
            column /= *size;
        }

        let (q, r) = dense::qr(orbit.clone()).ok_or(Trouble::Undefined)?;
        let spans_the_space = r.diagonal().amin() > LEAST_PIVOT;
        if !spans_the_space {
            return Err(Trouble::Singular);
        }
        let fitted = r
            .solve_upper_triangular(&q.tr_mul(&rates))
            .ok_or(Trouble::Singular)?;

        let n = sizes.len();
        Ok(Improvement {
            matrix: DMatrix::from_fn(n, n, |i, j| fitted[(j, i)] / sizes[j]),
            residual: (orbit * fitted - rates).norm_squared(),
        })
    }

    /// Samples the orbit of `matrix`, whose eigenvalues are `values`, from time 0 to `end`.
    fn sample(
        &self,
        matrix: &DMatrix<f64>,
        values: &[Complex],
        end: f64,
    ) -> Result<Samples, Trouble> {
        let n = self.offset.len();
        let fastest_turning = values
            .iter()
            .map(|value| value.im.abs())
            .fold(0.0, f64::max);
        let widest = (end / FEWEST_PANELS).min(WIDEST_TURN / fastest_turning);
        let mut width = (FIRST_PANEL / spectral_radius(values).max(matrix.amax())).min(widest);

        let mut evaluator = self.system.evaluator();
        let mut rate = vec![0.0; n];
        let mut orbit = Vec::new();
        let mut rates = Vec::new();
        let mut time = 0.0;
        while time < end {
            if orbit.len() > MOST_PANELS * 2 * GAUSS.len() * n {
                return Err(Trouble::TooLong);
            }

            width = width.min(end - time).max(f64::EPSILON * end);
            for (node, weight) in GAUSS
                .into_iter()
                .flat_map(|(node, weight)| [(-node, weight), (node, weight)])
            {
                let y = (matrix * (time + 0.5 * width * (1.0 + node))).exp() * &self.offset;
                evaluator.rates(0.0, (&self.centre + &y).as_slice(), &mut rate);

                let root_of_weight = (0.5 * width * weight).sqrt();
                orbit.extend(y.iter().map(|entry| root_of_weight * entry));
                rates.extend(rate.iter().map(|entry| root_of_weight * entry));
            }
            time += width;
            width = (PANEL_GROWTH * width).min(widest);
        }

        if !orbit.iter().chain(&rates).all(|entry| entry.is_finite()) {
            return Err(Trouble::Undefined);
        }
        let as_matrix = |rows: &[f64]| DMatrix::from_row_slice(rows.len() / n, n, rows);
        Ok(Samples {
            orbit: as_matrix(&orbit),
            rates: as_matrix(&rates),
        })
    }
}

fn spectral_radius(values: &[Complex]) -> f64 {
    values.iter().map(|value| value.norm()).fold(0.0, f64::max)
}

/// The time over which a matrix with these eigenvalues decays to nothing, if it is stable.
fn decay_time(values: &[Complex]) -> Option<f64> {
    let leading = values.first()?;
    (leading.re < 0.0).then(|| -DECAY_TIMES / leading.re)
}

/// The default finite horizon, rounded to two digits since the user is shown it.
fn short_horizon(matrix: &DMatrix<f64>) -> f64 {
    let speed = spectral_radius(&eigenvalues(matrix).unwrap_or_default());
    let horizon = if speed > 0.0 {
        SHORT_HORIZON / speed
    } else {
        SHORT_HORIZON
    };
    short_number(horizon, 2).parse().unwrap_or(SHORT_HORIZON)
}
