//! The linear equations of what is absent, at one state of the residents.

use super::community::{Growth, NoGrowth};
use super::subsystem::{picked, submatrix};
use crate::matrix::{dense, eigenvalues};
use crate::model::{Evaluator, Formula, System};
use crate::sorting::Arrange;
use nalgebra::DMatrix;
use petgraph::algo::tarjan_scc;
use petgraph::graph::DiGraph;

/// An invader is tried at these two shares of its scale. That gives the slope from the side of
/// positive numbers, which may differ from the slope at 0, or exist where that is 0/0.
const RARITIES: [f64; 2] = [1e-30, 1e-45];
/// The two slopes are one limit if they agree to this share.
const SAME_SLOPE: f64 = 1e-6;
/// A slope that shrinks by this factor from the first to the second tends to 0.
const VANISHING: f64 = 1e-3;
/// The error of a rate as a share of the rates about it, with formulas and without.
const ROUNDING: f64 = 1e-11;
const DIFFERENCING: f64 = 1e-6;

/// The limit that two values at the `RARITIES` show, or NaN.
pub fn limit([near, nearer]: [f64; 2]) -> f64 {
    if nearer.abs() <= VANISHING * near.abs() && near.is_finite() {
        0.0
    } else if (near - nearer).abs() <= SAME_SLOPE * near.abs() && nearer.is_finite() {
        nearer
    } else {
        f64::NAN
    }
}

/// `state` with a trace of `classes` at each of the `RARITIES`, in two different mixtures.
pub fn with_traces(state: &[f64], classes: &[usize], scales: &[f64]) -> [Vec<f64>; 2] {
    [0, 1].map(|trial| {
        let mut state = state.to_vec();
        for (rank, &class) in classes.iter().enumerate() {
            let share = 3f64.powi(((rank + trial) % 2) as i32 * 8);
            state[class] = RARITIES[trial] * share * scales[class];
        }
        state
    })
}

/// The slopes of a flow's rates, or of a map's next values.
pub struct Slopes<'a> {
    system: &'a System,
    scales: &'a [f64],
    evaluator: Box<dyn Evaluator + 'a>,
}

impl<'a> Slopes<'a> {
    pub fn new(system: &'a System, scales: &'a [f64]) -> Slopes<'a> {
        Slopes {
            system,
            scales,
            evaluator: system.evaluator(),
        }
    }

    fn at(&mut self, state: &[f64]) -> DMatrix<f64> {
        if self.system.is_discrete() {
            self.evaluator.next_jacobian(0.0, state)
        } else {
            self.evaluator.jacobian(0.0, state)
        }
    }

    /// Entry (i, j) is what one of the absent `variables` makes of another, where it comes alone.
    pub fn among(&mut self, state: &[f64], variables: &[usize]) -> DMatrix<f64> {
        let Some(compiled) = self.system.compiled() else {
            return self.computed(state, variables);
        };
        let as_written = compiled.machine(Formula::Jacobian).evaluate(0.0, state);
        if dense::all_finite(&as_written) {
            return submatrix(&self.at(state), variables);
        }

        let mut matrix = DMatrix::zeros(variables.len(), variables.len());
        for (column, &source) in variables.iter().enumerate() {
            let trials = with_traces(state, &[source], self.scales).map(|near| self.at(&near));
            for (row, &target) in variables.iter().enumerate() {
                matrix[(row, column)] = limit(trials.each_ref().map(|all| all[(target, source)]));
            }
        }
        matrix
    }

    /// Without formulas the slopes are differences, but a species' own growth is known better.
    fn computed(&mut self, state: &[f64], variables: &[usize]) -> DMatrix<f64> {
        let mut matrix = submatrix(&self.at(state), variables);
        let mut growth = vec![0.0; state.len()];
        self.evaluator.growth(0.0, state, &[], &mut growth);

        for (row, &variable) in variables.iter().enumerate() {
            if self.system.factored[variable] {
                matrix.row_mut(row).fill(0.0);
                matrix[(row, row)] = growth[variable] + f64::from(self.system.is_discrete());
            }
        }
        matrix
    }

    /// The matrix of one invader, which must not depend on how rare it is or on its mixture.
    pub fn of_invader(
        &mut self,
        state: &[f64],
        classes: &[usize],
    ) -> Result<DMatrix<f64>, NoGrowth> {
        let matrix = if self.system.compiled().is_some() {
            let trials = with_traces(state, classes, self.scales);
            let [near, nearer] = trials.map(|state| submatrix(&self.at(&state), classes));
            near.zip_map(&nearer, |a, b| limit([a, b]))
        } else {
            self.computed(state, classes)
        };

        if !dense::all_finite(&matrix) {
            Err(NoGrowth::NotLinear)
        } else if self.system.is_discrete() && matrix.min() < -DIFFERENCING * matrix.amax() {
            Err(NoGrowth::TurnsNegative)
        } else {
            Ok(matrix)
        }
    }

    /// The leading eigenvalue of a flow, or the logarithm of that of a map.
    pub fn growth(&mut self, state: &[f64], classes: &[usize]) -> Result<Growth, NoGrowth> {
        let matrix = self.of_invader(state, classes)?;
        let values = eigenvalues(&matrix).ok_or(NoGrowth::NotLinear)?;
        let share = match self.system.compiled() {
            Some(_) => ROUNDING,
            None => DIFFERENCING,
        };

        if self.system.is_discrete() {
            let radius = values.iter().map(|value| value.norm()).fold(0.0, f64::max);
            return Ok(Growth {
                rate: radius.ln(),
                error: share,
            });
        }

        // The rate is a difference of gains and losses, whose size the residents' rates show too.
        let diagonal = self.at(state).diagonal();
        let finite = diagonal.iter().filter(|slope| slope.is_finite());
        let size = finite.fold(matrix.diagonal().amax(), |most, slope| {
            most.max(slope.abs())
        });
        Ok(Growth {
            rate: values[0].re,
            error: share * size,
        })
    }
}

/// The sets of 0..`count` within which each leads to every other, in rising order.
pub fn cycles(count: usize, leads: impl Fn(usize, usize) -> bool) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: Vec<_> = (0..count).map(|_| graph.add_node(())).collect();
    for &from in &nodes {
        for &to in nodes.iter().filter(|to| leads(from.index(), to.index())) {
            graph.add_edge(from, to, ());
        }
    }

    let mut sets = Vec::new();
    for component in tarjan_scc(&graph) {
        let mut set: Vec<usize> = component.into_iter().map(|node| node.index()).collect();
        set.sort_unstable();
        sets.push(set);
    }
    sets.arrange_by(Ord::cmp);
    sets
}

/// Which absent variables make which, while all are rare.
pub struct Links {
    variables: Vec<usize>,
    matrix: DMatrix<f64>,
}

impl Links {
    /// `None` if one drives another below 0. They are then no populations.
    pub fn new(slopes: &mut Slopes, state: &[f64], absent: &[bool]) -> Option<Links> {
        let variables: Vec<usize> = (0..absent.len()).filter(|&i| absent[i]).collect();
        let matrix = slopes.among(state, &variables);

        let places = 0..variables.len();
        let drives_below_zero = |i: usize| {
            let noise = DIFFERENCING * matrix.row(i).amax();
            places.clone().any(|j| j != i && matrix[(i, j)] < -noise)
        };
        if places.clone().any(drives_below_zero) {
            return None;
        }
        Some(Links { variables, matrix })
    }

    /// An infinite slope, or one without a limit, is a link too.
    fn makes(&self, source: usize, target: usize) -> bool {
        let slope = self.matrix[(target, source)];
        source != target && (slope > 0.0 || slope.is_nan())
    }

    /// The sets in which each class makes every other, in the order of the model.
    pub fn cycles(&self) -> Vec<Vec<usize>> {
        let sets = cycles(self.variables.len(), |source, target| {
            self.makes(source, target)
        });
        sets.iter()
            .map(|set| picked(&self.variables, set))
            .collect()
    }

    /// `classes`, with every absent variable that makes one of them at any remove.
    pub fn with_sources(&self, classes: &[usize]) -> Vec<usize> {
        let all = 0..self.variables.len();
        let is_named = |place: &usize| classes.contains(&self.variables[*place]);
        let mut places: Vec<usize> = all.clone().filter(is_named).collect();

        let mut next = 0;
        while let Some(&target) = places.get(next) {
            for source in all.clone() {
                if self.makes(source, target) && !places.contains(&source) {
                    places.push(source);
                }
            }
            next += 1;
        }

        places.sort_unstable();
        places
            .into_iter()
            .map(|place| self.variables[place])
            .collect()
    }
}
