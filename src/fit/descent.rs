//! From a guess to the nearest optimum, by the method of Levenberg and Marquardt (Moré, *The
//! Levenberg–Marquardt algorithm: implementation and theory*, 1978).
//!
//! That method knows no bounds, and has one fixed weight for each residual. So it is run in rounds.
//! Before each, an unknown that presses against its bound is pinned there, and the spreads of the
//! errors are estimated anew.

use super::objective::Objective;
use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::{DMatrix, DVector, Dyn, Owned};

/// The first step changes the unknowns by no more than a factor of e.
const FIRST_STEP: f64 = 1.0;
/// Each residual of a trial that cannot be run. The method then tries a shorter step.
const BAD_RESIDUAL: f64 = 1e120;

#[derive(Clone, Debug)]
pub struct Optimum {
    pub values: Vec<f64>,
    /// −2·ln L.
    pub deviance: f64,
}

/// How long a descent goes on.
#[derive(Clone, Copy)]
pub struct Patience {
    /// It ends when a step takes less than this share off the sum of squares.
    tolerance: f64,
    /// The trials in a round, for each unknown.
    trials: usize,
    rounds: usize,
}

impl Patience {
    /// For a part of the data, on the way to the whole.
    pub const BRIEF: Patience = Patience {
        tolerance: 1e-2,
        trials: 4,
        rounds: 1,
    };
    pub const SEARCH: Patience = Patience {
        tolerance: 1e-5,
        trials: 12,
        rounds: 4,
    };
    /// For a point of a profile, of which only the deviance matters.
    pub const PROFILE: Patience = Patience {
        tolerance: 1e-7,
        trials: 12,
        rounds: 10,
    };
    pub const FULL: Patience = Patience {
        tolerance: 1e-13,
        trials: 60,
        rounds: 60,
    };
}

#[derive(Clone, Copy)]
pub struct Descent<'a> {
    pub objective: &'a Objective<'a>,
    pub patience: Patience,
    /// The unknown that stays where it is.
    pub held: Option<usize>,
    /// Whether a weak spring pulls each unknown back, so that one which few observations leave open
    /// does not drift off.
    pub is_tethered: bool,
}

impl<'a> Descent<'a> {
    pub fn new(objective: &'a Objective<'a>, patience: Patience) -> Descent<'a> {
        Descent {
            objective,
            patience,
            held: None,
            is_tethered: false,
        }
    }

    /// `None` if the model cannot be run at the guess.
    pub fn from(&self, guess: &[f64]) -> Option<Optimum> {
        let objective = self.objective;
        let likelihood = &objective.task.likelihood;
        let mut predicted = objective.predict(guess).ok()?;
        let mut best = Optimum {
            values: guess.to_vec(),
            deviance: likelihood.deviance(objective.observations, &predicted),
        };

        for _ in 0..self.patience.rounds {
            let round = self
                .round(&best.values, predicted.clone())
                .minimised(self.patience);
            let Some(reached) = round.predicted else {
                break;
            };
            let deviance = likelihood.deviance(objective.observations, &reached);
            let gain = best.deviance - deviance;
            if gain.is_nan() || gain <= 0.0 {
                break;
            }

            let has_met_bound = (0..guess.len()).any(|k| {
                self.is_at_bound(k, round.values[k]) || self.is_at_bound(k, best.values[k])
            });
            predicted = reached;
            best = Optimum {
                values: round.values,
                deviance,
            };

            let is_settled = gain < self.patience.tolerance * predicted.len() as f64;
            if is_settled || !(has_met_bound || likelihood.spreads_matter()) {
                break;
            }
        }
        best.deviance.is_finite().then_some(best)
    }

    fn is_at_bound(&self, unknown: usize, value: f64) -> bool {
        let limits = self.objective.task.unknowns[unknown].limits();
        self.held != Some(unknown) && limits.contains(&value)
    }

    fn round(&self, values: &[f64], predicted: Vec<f64>) -> Round<'a> {
        let objective = self.objective;
        let likelihood = &objective.task.likelihood;
        let spreads = likelihood.best_spreads(objective.observations, &predicted);

        let mut moving: Vec<usize> = (0..values.len())
            .filter(|k| self.held != Some(*k))
            .collect();
        if moving.iter().any(|&k| self.is_at_bound(k, values[k]))
            && let Some(slopes) = objective.slopes(values)
        {
            let pinned = pinned(objective, values, &predicted, &spreads, &slopes);
            moving.retain(|&k| !pinned[k]);
        }

        Round {
            objective,
            origin: values.to_vec(),
            shift: DVector::zeros(moving.len()),
            moving,
            tether: if self.is_tethered {
                tether(objective, &spreads)
            } else {
                0.0
            },
            spreads,
            values: values.to_vec(),
            predicted: Some(predicted),
        }
    }
}

/// Whether each unknown is at a bound beyond which the fit would be better.
pub fn pinned(
    objective: &Objective,
    values: &[f64],
    predicted: &[f64],
    spreads: &[f64],
    slopes: &DMatrix<f64>,
) -> Vec<bool> {
    let both = objective.residuals_and_slopes(predicted, spreads);
    let pulls: Vec<f64> = both.map(|(residual, slope)| residual * slope).collect();

    let mut pinned = Vec::new();
    for (k, unknown) in objective.task.unknowns.iter().enumerate() {
        let gradient: f64 = slopes
            .column(k)
            .iter()
            .zip(&pulls)
            .map(|(a, b)| a * b)
            .sum();
        let [low, high] = unknown.limits();
        pinned
            .push((values[k] == low && gradient >= 0.0) || (values[k] == high && gradient <= 0.0));
    }
    pinned
}

/// The residual of moving an unknown by a factor of e: that of missing one observation by a tenth.
fn tether(objective: &Objective, spreads: &[f64]) -> f64 {
    let observations = objective.observations;
    let missed: Vec<f64> = observations.iter().map(|one| 1.1 * one.value).collect();
    let squares: f64 = objective
        .residuals(&missed, spreads)
        .iter()
        .map(|r| r * r)
        .sum();
    (squares / observations.len() as f64).sqrt()
}

/// One run of the method. Its variables are the shifts of the moving unknowns' coordinates.
struct Round<'a> {
    objective: &'a Objective<'a>,
    origin: Vec<f64>,
    moving: Vec<usize>,
    spreads: Vec<f64>,
    tether: f64,

    shift: DVector<f64>,
    /// Within the bounds, wherever the shift points.
    values: Vec<f64>,
    /// `None` at a bad point.
    predicted: Option<Vec<f64>>,
}

impl Round<'_> {
    fn minimised(self, patience: Patience) -> Self {
        if self.moving.is_empty() {
            return self;
        }
        let method = LevenbergMarquardt::new()
            .with_ftol(patience.tolerance)
            .with_xtol(patience.tolerance)
            .with_stepbound(FIRST_STEP)
            .with_scale_diag(false)
            .with_patience(patience.trials);
        method.minimize(self).0
    }

    /// The value that the shift asks for, whatever the bounds.
    fn unbounded(&self, place: usize) -> f64 {
        let k = self.moving[place];
        let scale = self.objective.task.unknowns[k].scale();
        if self.shift[place] == 0.0 {
            return self.origin[k];
        }
        scale.value(scale.coordinate(self.origin[k]) + self.shift[place])
    }
}

impl LeastSquaresProblem<f64, Dyn, Dyn> for Round<'_> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, shift: &DVector<f64>) {
        self.shift.copy_from(shift);
        for (place, &k) in self.moving.iter().enumerate() {
            self.values[k] = self.objective.task.unknowns[k].clamped(self.unbounded(place));
        }
        self.predicted = self.objective.predict(&self.values).ok();
    }

    fn params(&self) -> DVector<f64> {
        self.shift.clone()
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        if self.objective.control.is_cancelled() {
            return None;
        }
        let mut residuals = match &self.predicted {
            Some(predicted) => self.objective.residuals(predicted, &self.spreads),
            None => vec![BAD_RESIDUAL; self.objective.observations.len()],
        };
        residuals.extend(self.shift.iter().map(|shift| self.tether * shift));
        Some(residuals.into())
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        let slopes = self.objective.slopes(&self.values)?;
        let both = self
            .objective
            .residuals_and_slopes(self.predicted.as_ref()?, &self.spreads);
        let weights: Vec<f64> = both.map(|(_, slope)| slope).collect();

        let count = weights.len();
        let mut jacobian = DMatrix::zeros(count + self.moving.len(), self.moving.len());
        for (place, &k) in self.moving.iter().enumerate() {
            jacobian[(count + place, place)] = self.tether;
            // Beyond a bound, nothing changes with the shift.
            if self.unbounded(place) != self.values[k] {
                continue;
            }

            let stretch = self.objective.task.unknowns[k]
                .scale()
                .stretch(self.values[k]);
            for (row, weight) in weights.iter().enumerate() {
                jacobian[(row, place)] = weight * slopes[(row, k)] * stretch;
            }
        }
        Some(jacobian)
    }
}
