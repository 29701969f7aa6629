//! Following one attractor of the fast part as the totals change: Newton's method from the last
//! solution, in as many stages as it takes not to jump to another branch.

use super::Structure;
use crate::matrix::{Factors, Sparse};
use nalgebra::DVector;

/// The totals and the slow time.
#[derive(Clone, Debug, PartialEq)]
pub struct Place {
    pub totals: Vec<f64>,
    pub time: f64,
}

impl Place {
    pub fn towards(&self, other: &Place, share: f64) -> Place {
        // Geometric where both have one sign, since totals range over many orders of magnitude.
        let between =
            |(a, b): (&f64, &f64)| if a * b > 0.0 { a * (b / a).powf(share) } else { a + share * (b - a) };
        Place {
            totals: self.totals.iter().zip(&other.totals).map(between).collect(),
            time: self.time + share * (other.time - self.time),
        }
    }
}

/// The conditions on a fast equilibrium or a fast cycle. The unknowns begin with the full state.
pub trait Conditions {
    /// The scaled step below which Newton's method has converged.
    const TOLERANCE: f64;
    /// At how many places along a long move the orientation is checked.
    const CHECKS: u32;

    fn residual(&mut self, unknowns: &[f64], place: &Place) -> DVector<f64>;
    fn jacobian(&mut self, unknowns: &[f64], place: &Place, sizes: &[f64]) -> Sparse;
    /// Whether an old Jacobian is worth several more iterations.
    fn has_costly_jacobian(&self) -> bool;
    /// Told of each solution that the tracker moves to.
    fn settle(&mut self, _unknowns: &[f64], _place: &Place) {}
}

/// A factorised Jacobian, scaled to the sizes that it was taken at.
pub struct Linearisation {
    factors: Factors,
    rows: DVector<f64>,
    columns: DVector<f64>,
}

impl Linearisation {
    fn new(mut jacobian: Sparse, sizes: &[f64]) -> Linearisation {
        jacobian.apply(|(_, column), slope| slope * sizes[column]);
        let rows =
            DVector::from_vec(jacobian.fold_rows(|most, _, slope| most.max(slope.abs()))).map(f64::recip);
        jacobian.apply(|(row, _), slope| slope * rows[row]);
        Linearisation { factors: Factors::new(&jacobian), rows, columns: DVector::from_column_slice(sizes) }
    }

    pub fn solve(&self, right: &DVector<f64>) -> Option<DVector<f64>> {
        let mut step = self.factors.solution(right.component_mul(&self.rows))?;
        step.component_mul_assign(&self.columns);
        step.iter().all(|entry| entry.is_finite()).then_some(step)
    }
}

pub struct Tracker<'a, C> {
    structure: &'a Structure,
    pub conditions: C,
    pub unknowns: Vec<f64>,
    place: Place,
    home: (Vec<f64>, Place),
    linearisation: Option<Linearisation>,
    orientation: Option<f64>,
}

impl<'a, C: Conditions> Tracker<'a, C> {
    /// `guess` is near a solution at `place`.
    pub fn new(structure: &'a Structure, mut conditions: C, guess: Vec<f64>, place: Place) -> Self {
        conditions.settle(&guess, &place);
        Tracker {
            structure,
            conditions,
            home: (guess.clone(), place.clone()),
            unknowns: guess,
            place,
            linearisation: None,
            orientation: None,
        }
    }

    /// Moves to the solution at `target`, if the branch reaches there.
    pub fn go_to(&mut self, target: &Place) -> bool {
        if self.orientation.is_none() && !self.step_to(&self.place.clone()) {
            return false;
        }
        if self.place == *target || self.follow(target) {
            return true;
        }
        let strayed = self.place != self.home.1;
        (self.unknowns, self.place) = self.home.clone();
        self.conditions.settle(&self.unknowns, &self.place);
        strayed && !self.conditions.has_costly_jacobian() && self.follow(target)
    }

    fn follow(&mut self, target: &Place) -> bool {
        let origin = self.place.clone();
        let (mut done, mut stride) = (0.0, 1.0_f64);
        let (attempts, shortest) =
            if self.conditions.has_costly_jacobian() { (12, 3e-2) } else { (200, 1e-6) };
        for _ in 0..attempts {
            let share = (done + stride).min(1.0);
            if self.step_to(&if share == 1.0 { target.clone() } else { origin.towards(target, share) }) {
                (done, stride) = (share, 2.0 * stride);
            } else {
                stride = 0.25 * (share - done);
            }
            if done == 1.0 || stride < shortest {
                break;
            }
        }
        done == 1.0
    }

    fn sizes(&self, unknowns: &[f64], place: &Place) -> Vec<f64> {
        let mut sizes = self.structure.sizes(unknowns, &place.totals);
        sizes.extend(unknowns[sizes.len()..].iter().map(|value| value.abs()));
        sizes
    }

    /// One Newton solve, which must contract from its first step on.
    fn step_to(&mut self, place: &Place) -> bool {
        let mut unknowns = self.unknowns.clone();
        self.structure.rescale(&mut unknowns, &self.place.totals, &place.totals);
        let guess = self.orientation.map(|_| unknowns.clone());
        let mut is_current = self.linearisation.is_some() && self.conditions.has_costly_jacobian();
        let (mut last_size, mut refreshed) = (f64::INFINITY, 0);
        for _ in 0..30 {
            let sizes = self.sizes(&unknowns, place);
            if !is_current {
                self.linearisation =
                    Some(Linearisation::new(self.conditions.jacobian(&unknowns, place, &sizes), &sizes));
                refreshed += 1;
            }
            let residual = self.conditions.residual(&unknowns, place);
            let Some((step, linearisation)) =
                self.linearisation.as_ref().and_then(|own| Some((own.solve(&residual)?, own)))
            else {
                break;
            };
            let orientation = (!is_current).then(|| linearisation.factors.orientation());
            if orientation.is_some_and(|own| *self.orientation.get_or_insert(own) != own) {
                break;
            }
            let size = step.iter().zip(&sizes).map(|(step, size)| step.abs() / size).fold(0.0, f64::max);
            let at_noise = size < 1e3 * C::TOLERANCE && size > 0.5 * last_size;
            if is_current && size > 0.3 * last_size && !at_noise && refreshed < 4 {
                (is_current, last_size) = (false, f64::INFINITY);
                continue;
            }
            if size > 0.6 * last_size && !at_noise {
                break;
            }
            unknowns.iter_mut().zip(&step).for_each(|(value, step)| *value -= step);
            if size < C::TOLERANCE || at_noise {
                if guess.is_some_and(|guess| self.has_jumped(&guess, &unknowns, place)) {
                    break;
                }
                self.conditions.settle(&unknowns, place);
                (self.unknowns, self.place) = (unknowns, place.clone());
                return true;
            }
            (last_size, is_current) = (size, self.conditions.has_costly_jacobian());
        }
        self.linearisation = None;
        false
    }

    /// From beside a fold, Newton's method may reach the next branch that attracts. The one that repels lies between.
    fn has_jumped(&mut self, from: &[f64], to: &[f64], place: &Place) -> bool {
        let sizes = self.sizes(to, place);
        let is_long = from.iter().zip(to).zip(&sizes).any(|((a, b), size)| (a - b).abs() > 0.05 * size);
        if !is_long || C::CHECKS == 0 {
            return false;
        }
        let reached = self.conditions.jacobian(to, place, &sizes);
        (1..=C::CHECKS).any(|k| {
            let share = f64::from(k) / f64::from(C::CHECKS + 1);
            let between: Vec<f64> = from.iter().zip(to).map(|(a, b)| a + share * (b - a)).collect();
            let jacobian = self.conditions.jacobian(&between, &self.place.towards(place, share), &sizes);
            // Linear conditions need no factors.
            jacobian != reached
                && Some(-Linearisation::new(jacobian, &sizes).factors.orientation()) == self.orientation
        })
    }

    /// The Jacobian at the present solution.
    pub fn linearise(&mut self) -> Linearisation {
        let sizes = self.sizes(&self.unknowns, &self.place);
        Linearisation::new(self.conditions.jacobian(&self.unknowns, &self.place, &sizes), &sizes)
    }
}
