//! The optimal derivative (Benouaz and Arino 1995): the linear flow that fits the true one best along its
//! own orbit. From A₀ = DF(x₀), with y(t) = exp(Aₖt)·x₀,
//!
//! Aₖ₊₁ = (∫ F(y)·yᵀ dt)·Γ⁻¹, where Γ = ∫ y·yᵀ dt.
//!
//! It needs no derivative at the point that it is about. What it says of stability is evidence, never proof.

use super::classify::judge;
use super::{Kind, Stability};
use crate::matrix::{Complex, eigenvalues};
use crate::model::System;
use crate::solve::{Control, Problem, Trajectory, even_times};
use nalgebra::{DMatrix, DVector};

const MOST_ITERATIONS: usize = 200;
const MOST_PANELS: usize = 3000;
/// Gauss–Legendre with 6 nodes: the positive ones, with their weights.
const GAUSS: [(f64, f64); 3] = [
    (0.238_619_186_083_196_9, 0.467_913_934_572_691),
    (0.661_209_386_466_264_5, 0.360_761_573_048_138_6),
    (0.932_469_514_203_152, 0.171_324_492_379_170_3),
];
/// An infinite horizon is cut off after this many of the slowest decay times, where y·yᵀ has fallen by 1e-17.
const DECAY_TIMES: f64 = 20.0;
/// The default finite horizon, in units of the first matrix's shortest time scale.
const SHORT_HORIZON: f64 = 3.0;

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Trouble {
    #[error(
        "the field has no finite value or slope on the linear orbit; try a shorter horizon or another start"
    )]
    Undefined,
    #[error(
        "Γ is singular: the linear orbit does not span the space, so the matrix is not unique; start off \
         the axes and eigenvectors"
    )]
    Singular,
    #[error(
        "the iteration has not converged after {MOST_ITERATIONS} rounds; try a shorter horizon or a nearer \
         start"
    )]
    Restless,
    #[error("the linear orbit turns too often within the horizon; give a shorter one")]
    TooLong,
}

#[derive(Clone, Debug)]
pub struct OptimalDerivative {
    pub about: Vec<f64>,
    /// A₀ first. The last is the result.
    pub iterates: Vec<DMatrix<f64>>,
    pub eigenvalues: Vec<Complex>,
    pub kind: Kind,
    pub stability: Stability,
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

/// The time over which `matrix` decays to nothing, if it is stable.
fn decay_time(values: &[Complex]) -> Option<f64> {
    values.first().filter(|leading| leading.re < 0.0).map(|leading| -DECAY_TIMES / leading.re)
}

/// The least-squares matrix along the orbit of `matrix`, and its residual. The samples are factorised
/// directly, since forming Γ would square their condition number.
fn improve(
    system: &System,
    about: &DVector<f64>,
    offset: &DVector<f64>,
    matrix: &DMatrix<f64>,
    values: &[Complex],
    end: f64,
) -> Result<(DMatrix<f64>, f64), Trouble> {
    let most = |size: fn(&Complex) -> f64| values.iter().map(size).fold(0.0, f64::max);
    let widest = (end / 60.0).min(0.7 / most(|value| value.im.abs()));
    let (n, mut evaluator) = (offset.len(), system.evaluator());
    let (mut orbit, mut rates) = (Vec::new(), Vec::new());
    let (mut time, mut width) = (0.0, (0.02 / most(|value| value.norm()).max(matrix.amax())).min(widest));
    while time < end {
        if orbit.len() > MOST_PANELS * 2 * GAUSS.len() * n {
            return Err(Trouble::TooLong);
        }
        width = width.min(end - time).max(f64::EPSILON * end);
        for (node, weight) in GAUSS.into_iter().flat_map(|(node, weight)| [(-node, weight), (node, weight)]) {
            let (y, root) = (
                (matrix * (time + 0.5 * width * (1.0 + node))).exp() * offset,
                (0.5 * width * weight).sqrt(),
            );
            let mut rate = vec![0.0; n];
            evaluator.rates(0.0, (about + &y).as_slice(), &mut rate);
            orbit.extend(y.iter().map(|entry| root * entry));
            rates.extend(rate.iter().map(|entry| root * entry));
        }
        (time, width) = (time + width, (1.2 * width).min(widest));
    }
    if !orbit.iter().chain(&rates).all(|entry| entry.is_finite()) {
        return Err(Trouble::Undefined);
    }
    let [mut orbit, rates] = [orbit, rates].map(|rows| DMatrix::from_row_slice(rows.len() / n, n, &rows));
    let sizes: Vec<f64> = orbit.column_iter().map(|column| column.norm().max(f64::MIN_POSITIVE)).collect();
    orbit.column_iter_mut().zip(&sizes).for_each(|(mut column, size)| column /= *size);
    let (q, r) = crate::matrix::dense::qr(orbit.clone()).ok_or(Trouble::Undefined)?;
    let fitted = r
        .solve_upper_triangular(&q.tr_mul(&rates))
        .filter(|_| r.diagonal().amin() > 1e-9)
        .ok_or(Trouble::Singular)?;
    Ok((DMatrix::from_fn(n, n, |i, j| fitted[(j, i)] / sizes[j]), (orbit * fitted - rates).norm_squared()))
}

/// Without a `horizon`, it is infinite for as long as the iterates are stable.
pub fn optimal_derivative(
    problem: &Problem,
    about: &[f64],
    from: &[f64],
    mut horizon: Option<f64>,
    control: &Control,
) -> OptimalDerivative {
    let (system, centre) = (&problem.system, DVector::from_column_slice(about));
    let offset = DVector::from_column_slice(from) - &centre;
    let mut iterates = vec![system.evaluator().jacobian(0.0, from)];
    let speed =
        eigenvalues(&iterates[0]).unwrap_or_default().iter().map(|value| value.norm()).fold(0.0, f64::max);
    let short = crate::expr::short_number(SHORT_HORIZON / if speed > 0.0 { speed } else { 1.0 }, 2)
        .parse()
        .unwrap_or(SHORT_HORIZON);
    let (mut residual, mut trouble) = (f64::NAN, Some(Trouble::Restless));
    while iterates.len() <= MOST_ITERATIONS && trouble == Some(Trouble::Restless) && !control.is_cancelled() {
        let last = &iterates[iterates.len() - 1];
        let step = eigenvalues(last).ok_or(Trouble::Undefined).and_then(|values| {
            let end = horizon.or(decay_time(&values)).unwrap_or_else(|| *horizon.insert(short));
            improve(system, &centre, &offset, last, &values, end)
        });
        match step {
            Ok((next, misfit)) => {
                (residual, trouble) =
                    (misfit, trouble.filter(|_| (&next - last).amax() > 1e-8 * next.amax()));
                iterates.push(next);
            }
            Err(cause) => trouble = Some(cause),
        }
    }
    let matrix = &iterates[iterates.len() - 1];
    let values = eigenvalues(matrix).unwrap_or_default();
    let end = horizon.or(decay_time(&values).map(|time| 0.4 * time)).unwrap_or(short);
    let settings = crate::solve::Settings { max_steps: 100_000, ..problem.settings };
    let orbit =
        Trajectory::sample(system, from, [0.0, end], &even_times([0.0, end], 201), &settings, control);
    let at = |time: &f64| {
        if values.is_empty() {
            from.to_vec()
        } else {
            ((matrix * *time).exp() * &offset + &centre).as_slice().to_vec()
        }
    };
    let linear: Vec<Vec<f64>> = orbit.times.iter().map(at).collect();
    let errors = linear
        .iter()
        .zip(orbit.rows())
        .map(|(y, x)| y.iter().zip(x).map(|(a, b)| (a - b).powi(2)).sum())
        .collect();
    let (kind, stability) = judge(&values);
    OptimalDerivative {
        about: about.to_vec(),
        iterates,
        eigenvalues: values,
        kind,
        stability,
        horizon,
        trouble,
        residual,
        orbit,
        linear,
        errors,
    }
}
