//! Equilibria that are proved to exist, and the proof that a box holds no others.
//!
//! On a face of the box some factored variables are 0. For the other factored ones the equation is
//! g = 0, per capita, so that an equilibrium close to a face stays apart from the one on it. A
//! proved total replaces one equation by its level: since Σ wᵢ·fᵢ = 0, that equation follows from
//! the others.

use super::argument::Local;
use super::krawczyk::{self, Sides};
use super::{Certificate, Exact, ExactModel, ProvedTotals, enclose};
use crate::expr::Machine;
use crate::expr::number::Interval;
use crate::model::Formula;
use crate::solve::{Control, Range};
use num_traits::Zero;
use rustc_hash::FxHashSet;

/// Interval methods are tried on faces with at most this many free variables.
const LARGEST_FACE: usize = 30;
/// A root that Newton's method has found is proved within this share of each coordinate, widened as
/// needed.
const NEWTON_ERROR: f64 = 1e-14;

/// A box that holds exactly one equilibrium of the model as typed, on the start's level of the
/// conserved totals.
#[derive(Clone, Debug)]
pub struct Enclosure {
    /// One for each variable. That of an absent population is exactly 0.
    sides: Sides,
    /// How many totals are conserved, and so how many eigenvalues are 0 for that reason.
    totals: usize,
}

impl Enclosure {
    pub fn sides(&self) -> &[Interval] {
        &self.sides
    }

    pub(super) fn totals(&self) -> usize {
        self.totals
    }
}

/// The proof that every equilibrium in a box has been enclosed.
#[derive(Clone, Debug)]
pub struct Completeness {
    ranges: Vec<Range>,
    totals: usize,
    certificate: Certificate,
}

impl Completeness {
    pub fn certificate(&self) -> &Certificate {
        &self.certificate
    }

    /// Whether it speaks of all the states in these ranges, rather than of a smaller box or of one
    /// level of a total.
    pub(super) fn covers(&self, wanted: &[Range]) -> bool {
        self.totals == 0 && self.covers_on_level(wanted)
    }

    /// Whether it speaks of all the states in these ranges that have the start's totals.
    pub(super) fn covers_on_level(&self, wanted: &[Range]) -> bool {
        let holds = |(searched, wanted): (&Range, &Range)| {
            searched[0] <= wanted[0] && wanted[1] <= searched[1]
        };
        self.ranges.iter().zip(wanted).all(holds)
    }
}

/// Searches a box face by face, and keeps count of the faces on which nothing was left open.
pub struct RootProver<'a> {
    formulas: ExactModel<'a>,
    totals: &'a ProvedTotals,
    levels: Vec<Exact>,
    ranges: &'a [Range],
    /// Typical sizes, which steer the search and have no bearing on a proof.
    scales: &'a [f64],
    cleared: FxHashSet<Vec<bool>>,
}

/// What a search of one face gives.
#[derive(Default)]
pub struct FaceRoots {
    /// Two may hold the same equilibrium.
    pub roots: Vec<Enclosure>,
    /// Boxes in the free variables, where there may be more.
    pub undecided: Vec<Sides>,
}

impl<'a> RootProver<'a> {
    /// The totals are held at their values at `start`.
    pub fn new(
        formulas: ExactModel<'a>,
        totals: &'a ProvedTotals,
        start: &[f64],
        ranges: &'a [Range],
        scales: &'a [f64],
    ) -> RootProver<'a> {
        RootProver {
            formulas,
            totals,
            levels: totals.levels(start),
            ranges,
            scales,
            cleared: FxHashSet::default(),
        }
    }

    /// Examines at most `budget` boxes, and takes them off it. `None` if the face has too many
    /// variables.
    pub fn search(
        &mut self,
        absent: &[bool],
        budget: &mut usize,
        control: &Control,
    ) -> Option<FaceRoots> {
        let free = free_variables(absent)?;
        let mut found = FaceRoots::default();

        if let Some(mut equations) = self.equations(free) {
            let whole = equations
                .free
                .iter()
                .map(|&i| Interval::new(self.ranges[i][0], self.ranges[i][1]))
                .collect();
            let subdivision = krawczyk::subdivide(&mut equations, whole, budget, control);
            found.roots = subdivision
                .roots
                .iter()
                .map(|sides| self.enclosure(&equations, sides))
                .collect();
            found.undecided = subdivision.undecided;
        }
        if found.undecided.is_empty() {
            self.cleared.insert(absent.to_vec());
        }
        Some(found)
    }

    /// The one root close to a `point` of the face, if that can be proved.
    pub fn prove_near(&self, absent: &[bool], point: &[f64]) -> Option<Enclosure> {
        let mut equations = self.equations(free_variables(absent)?)?;
        let near: Sides = point
            .iter()
            .map(|x| Interval::around(*x, NEWTON_ERROR * x.abs()))
            .collect();

        let sides = krawczyk::prove_unique(&mut equations, &near)?;
        Some(self.enclosure(&equations, &sides))
    }

    /// `None` unless every face of the box has been cleared.
    pub fn completeness(&self) -> Option<Completeness> {
        let factored = &self.formulas.system().factored;
        let can_vanish =
            |i: usize| factored[i] && self.ranges[i][0] <= 0.0 && self.ranges[i][1] >= 0.0;
        let is_face = |absent: &&Vec<bool>| (0..absent.len()).all(|i| !absent[i] || can_vanish(i));

        let faces =
            1_usize.checked_shl((0..factored.len()).filter(|&i| can_vanish(i)).count() as u32)?;
        if self.cleared.iter().filter(is_face).count() < faces {
            return None;
        }
        Some(Completeness {
            ranges: self.ranges.to_vec(),
            totals: self.totals.count(),
            certificate: Certificate::new(Local::Krawczyk),
        })
    }

    fn enclosure(&self, equations: &FaceEquations, sides: &[Interval]) -> Enclosure {
        Enclosure {
            sides: equations.spread(sides),
            totals: self.totals.count(),
        }
    }

    /// `None` where the totals cannot be at their levels.
    fn equations(&self, free: Vec<usize>) -> Option<FaceEquations<'a>> {
        let factored = &self.formulas.system().factored;
        let mut equations: Vec<Equation> = free.iter().map(|&i| Equation::Growth(i)).collect();

        let on_face = |weights: &Vec<Exact>| {
            free.iter()
                .map(|&i| weights[i].clone())
                .collect::<Vec<Exact>>()
        };
        let mut levels: Vec<_> = self
            .totals
            .weights()
            .iter()
            .map(on_face)
            .zip(self.levels.clone())
            .collect();

        // Gaussian elimination gives each total an equation of its own to replace.
        while let Some((weights, level)) = levels.pop() {
            // Per-capita equations are the simpler ones, so those are kept where possible.
            let candidates = (0..free.len()).filter(|&k| !weights[k].is_zero());
            let Some(pivot) = candidates.min_by_key(|&k| factored[free[k]]) else {
                if level.is_zero() {
                    continue;
                }
                return None;
            };

            for (other, other_level) in levels
                .iter_mut()
                .filter(|(other, _)| !other[pivot].is_zero())
            {
                let share = &other[pivot] / &weights[pivot];
                for (entry, weight) in other.iter_mut().zip(&weights) {
                    *entry -= &share * weight;
                }
                *other_level -= &share * &level;
            }
            equations[pivot] = Equation::Level {
                weights: weights.iter().map(enclose).collect(),
                level: enclose(&level),
            };
        }

        let compiled = self.formulas.compiled();
        Some(FaceEquations {
            dimension: factored.len(),
            scales: free.iter().map(|&i| self.scales[i]).collect(),
            free,
            equations,
            growth: compiled.enclosing_machine(Formula::Growth),
            slopes: compiled.enclosing_machine(Formula::GrowthJacobian),
        })
    }
}

fn free_variables(absent: &[bool]) -> Option<Vec<usize>> {
    let free: Vec<usize> = (0..absent.len()).filter(|&i| !absent[i]).collect();
    (free.len() <= LARGEST_FACE).then_some(free)
}

#[derive(Clone)]
enum Equation {
    Growth(usize),
    /// The weights are on the free variables.
    Level {
        weights: Vec<Interval>,
        level: Interval,
    },
}

/// As many equations as the face has free variables.
#[derive(Clone)]
pub(super) struct FaceEquations<'a> {
    dimension: usize,
    free: Vec<usize>,
    pub scales: Vec<f64>,
    equations: Vec<Equation>,
    growth: Machine<'a, Interval>,
    slopes: Machine<'a, Interval>,
}

impl FaceEquations<'_> {
    fn spread(&self, sides: &[Interval]) -> Sides {
        let mut state = vec![Interval::point(0.0); self.dimension];
        for (&i, side) in self.free.iter().zip(sides) {
            state[i] = *side;
        }
        state
    }

    pub fn residual(&mut self, sides: &[Interval]) -> Vec<Interval> {
        let state = self.spread(sides);
        let growth = self.growth.evaluate(Interval::point(0.0), &state);

        let residual = |equation: &Equation| match equation {
            Equation::Growth(i) => growth[*i],
            Equation::Level { weights, level } => {
                let total = weights
                    .iter()
                    .zip(sides)
                    .fold(Interval::point(0.0), |sum, (weight, x)| sum + *weight * *x);
                total - *level
            }
        };
        self.equations.iter().map(residual).collect()
    }

    /// Row by row.
    pub fn jacobian(&mut self, sides: &[Interval]) -> Vec<Interval> {
        let state = self.spread(sides);
        let slopes = self.slopes.evaluate(Interval::point(0.0), &state);

        let mut entries = Vec::with_capacity(sides.len() * sides.len());
        for equation in &self.equations {
            match equation {
                Equation::Growth(i) => {
                    entries.extend(self.free.iter().map(|j| slopes[i * self.dimension + j]))
                }
                Equation::Level { weights, .. } => entries.extend(weights),
            }
        }
        entries
    }
}
