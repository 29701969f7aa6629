//! The slow manifold f(y, u) = 0: solving for u, and whether the solution attracts.

use super::faces::Face;
use super::form::StandardForm;
use super::place::{Chart, Place};
use crate::matrix::{Complex, Factors, eigenvalues};
use crate::model::Evaluator;
use nalgebra::DMatrix;

/// Beside a double root each step only halves, and this many reach the tolerance.
const MOST_ITERATIONS: usize = 45;
/// Newton's method has converged below this share of each variable's size.
const TOLERANCE: f64 = 1e-11;
/// A step below this that no longer shrinks is rounding.
const NOISE: f64 = 1e-8;
/// A step of more than this share of the one before has left the root's neighbourhood.
const SLOWEST_CONTRACTION: f64 = 0.75;
/// A variable within this share of its scale of a face is on it.
const ON_FACE: f64 = 1e-10;

pub struct Manifold<'a> {
    pub form: &'a StandardForm,
    evaluator: Box<dyn Evaluator + 'a>,
}

impl<'a> Manifold<'a> {
    pub fn new(form: &'a StandardForm) -> Manifold<'a> {
        Manifold {
            form,
            evaluator: form.problem.system.evaluator(),
        }
    }

    pub fn rates(&mut self, place: &Place) -> Vec<f64> {
        let mut rates = place.state.clone();
        self.evaluator.rates(place.time, &place.state, &mut rates);
        rates
    }

    pub fn jacobian(&mut self, place: &Place) -> DMatrix<f64> {
        self.evaluator.jacobian(place.time, &place.state)
    }

    /// (∂f/∂u)⁻¹·f for the `free` variables.
    pub fn newton_step(&mut self, place: &Place, free: &[usize]) -> Option<Vec<f64>> {
        let rates = self.rates(place);
        let jacobian = self.jacobian(place);

        let mut step: Vec<f64> = free.iter().map(|&i| rates[i]).collect();
        if let [only] = *free {
            step[0] /= jacobian[(only, only)];
        } else if !Factors::from_dense(block(&jacobian, free)).solve(&mut step) {
            return None;
        }
        step.iter().all(|entry| entry.is_finite()).then_some(step)
    }

    /// Moves the free u to the nearest solution, by Newton's method. Says whether there is one.
    pub fn solve(&mut self, place: &mut Place) -> bool {
        let free = place.free();
        if free.is_empty() {
            return true;
        }
        let sizes: Vec<f64> = free.iter().map(|&i| place.size(i)).collect();

        let mut last_length = f64::INFINITY;
        for _ in 0..MOST_ITERATIONS {
            let Some(step) = self.newton_step(place, &free) else {
                return false;
            };
            let shares = step
                .iter()
                .zip(&sizes)
                .map(|(step, size)| step.abs() / size);
            let length = shares.fold(0.0, f64::max);
            if length > SLOWEST_CONTRACTION * last_length {
                return length < NOISE;
            }

            for (&i, change) in free.iter().zip(step) {
                place.state[i] -= change;
            }
            if length < TOLERANCE {
                return true;
            }
            last_length = length;
        }
        false
    }

    /// The leading eigenvalue of ∂f/∂u over ε, among the free u. It is −∞ if there are none.
    pub fn leading(&mut self, place: &Place) -> Complex {
        leading_of(&self.jacobian(place), &place.free())
    }

    /// Along its faces; across them it may repel.
    pub fn attracts(&mut self, place: &Place) -> bool {
        self.leading(place).re < 0.0
    }

    /// The rate of each coordinate. A depth changes at minus the growth rate of its population.
    pub fn slope(&mut self, place: &Place) -> Vec<f64> {
        let mut slope = place.state.clone();
        let Place { time, state, .. } = place;
        self.evaluator.growth(*time, state, &[], &mut slope);
        slope.truncate(place.charts.len());

        if !place.sunk.is_empty() {
            let jacobian = self.jacobian(place);
            let sunk: Vec<usize> = place.sunk.iter().map(|sunk| sunk.face.variable).collect();
            slope.extend(sunk.iter().map(|&i| -growth_when_rare(&jacobian, &sunk, i)));
        }
        slope
    }

    /// How soon a total changes by its own size at this `slope`, or the run's length if less.
    pub fn time_scale(&self, place: &Place, slope: &[f64]) -> f64 {
        let pace = |(j, chart): (usize, &Chart)| match chart {
            Chart::Plain => slope[j].abs() / place.scales[j],
            Chart::Log(_) => slope[j].abs(),
            Chart::Absent => 0.0,
        };
        let fastest = place
            .charts
            .iter()
            .enumerate()
            .map(pace)
            .fold(0.0, f64::max);
        fastest.recip().min(self.form.duration())
    }

    /// The faces that free variables have reached or crossed, and that draw them in.
    pub fn faces_reached(&mut self, place: &Place) -> Vec<Face> {
        let free = place.free();
        let mut reached = self.form.faces.clone();
        reached.retain(|&face| {
            let height = place.side_of(face) * (place.state[face.variable] - face.level);
            free.contains(&face.variable) && height <= ON_FACE * place.scales[face.variable]
        });
        if reached.is_empty() {
            return reached;
        }

        reached.extend(place.sunk.iter().map(|sunk| sunk.face));
        let mut reached = self.form.invariant_among(reached);
        let mut state = place.state.clone();
        for face in &reached {
            state[face.variable] = face.level;
        }

        let jacobian = self.evaluator.jacobian(place.time, &state);
        let rare: Vec<usize> = reached.iter().map(|face| face.variable).collect();
        reached.retain(|face| {
            free.contains(&face.variable) && growth_when_rare(&jacobian, &rare, face.variable) < 0.0
        });
        reached
    }
}

fn block(matrix: &DMatrix<f64>, indices: &[usize]) -> DMatrix<f64> {
    let size = indices.len();
    DMatrix::from_fn(size, size, |i, j| matrix[(indices[i], indices[j])])
}

/// The eigenvalue of largest real part in a block of the Jacobian, or NaN if it has none.
pub fn leading_of(jacobian: &DMatrix<f64>, indices: &[usize]) -> Complex {
    match *indices {
        [] => Complex::from(f64::NEG_INFINITY),
        [only] => Complex::from(jacobian[(only, only)]),
        _ => eigenvalues(&block(jacobian, indices))
            .and_then(|values| values.first().copied())
            .unwrap_or(Complex::from(f64::NAN)),
    }
}

/// The leading eigenvalue of those `rare` variables that both feed `variable` and are fed by it,
/// such as the exposed and the infectious.
fn growth_when_rare(jacobian: &DMatrix<f64>, rare: &[usize], variable: usize) -> f64 {
    let linked_by = |is_link: &dyn Fn(usize, usize) -> bool| {
        let mut linked = vec![variable];
        while let Some(&next) = rare
            .iter()
            .find(|&&i| !linked.contains(&i) && linked.iter().any(|&j| is_link(i, j)))
        {
            linked.push(next);
        }
        linked
    };

    let fed = linked_by(&|i, j| jacobian[(i, j)] != 0.0);
    let mut stages = linked_by(&|i, j| jacobian[(j, i)] != 0.0);
    stages.retain(|i| fed.contains(i));
    leading_of(jacobian, &stages).re
}
