//! One periodic solution: its extent, its Floquet multipliers, and who can invade it.

use super::stroboscope::{Beat, FINE, Stroboscope};
use super::variations::Variations;
use super::variations::{Carried, Until};
use crate::bifurcation::LimitCycle;
use crate::matrix::{Complex, eigenvalues};
use crate::model::{Model, System};
use crate::solve::{Control, Problem, Pulsing, SecondHalf, Settings, Step, iterate};
use crate::sorting::Arrange;
use crate::stability::{Cycle, Fate, Stability};
use nalgebra::DMatrix;
use petgraph::algo::tarjan_scc;
use petgraph::graph::DiGraph;
use std::ops::ControlFlow::Continue;

/// Two states are one if they differ by less than this share of each variable.
pub(super) const SAME_STATE: f64 = 1e-6;
/// A variable that is no population counts as at least this share of its scale.
const LEAST_SIZE: f64 = 1e-2;
/// Each step of a solution is drawn through this many points.
const POINTS_PER_STEP: usize = 6;
/// The step of a difference, as a share of a variable, or of the scale of one that is 0.
const DIFFERENCE_STEP: f64 = 1e-4;
const STEP_FROM_ZERO: f64 = 1e-8;
/// A multiplier this near to the unit circle decides nothing.
pub const MARGIN: f64 = 5e-6;
/// A multiplier below this share of the largest in its block is lost in rounding, and is given as 0.
const UNRESOLVED: f64 = 1e-13;
/// The tolerance of the laps that give the multipliers.
const JUDGING: f64 = 1e-9;
/// A solution that swings by less than this share of each variable is an equilibrium.
const CONSTANT: f64 = 1e-8;

#[derive(Clone, Debug)]
pub struct Solution {
    pub period: f64,
    /// The state at each look, with the tallies from 0.
    pub looks: Vec<Vec<f64>>,
    /// Which variables are 0 all the way round.
    pub absent: Vec<bool>,
    /// Of changes in those that are present, by falling size.
    pub multipliers: Vec<Complex>,
    pub invaders: Vec<Invader>,
    /// Whether the Jacobian was known. If not, there are no multipliers.
    pub is_judged: bool,
    pub low: Vec<f64>,
    pub high: Vec<f64>,
    /// Once round.
    pub states: Vec<Vec<f64>>,
    /// What each tally gains once round.
    pub gains: Vec<f64>,
}

/// Absent variables that make each other, such as the exposed and the infectious.
#[derive(Clone, Debug)]
pub struct Invader {
    pub classes: Vec<usize>,
    /// By falling size.
    pub multipliers: Vec<Complex>,
}

impl Invader {
    /// ln of the factor by which it grows in one period of the solution, while it is rare.
    pub fn growth(&self) -> f64 {
        self.multipliers
            .first()
            .map_or(f64::NEG_INFINITY, |x| x.norm().ln())
    }

    pub fn can_grow(&self) -> bool {
        self.growth() > MARGIN
    }
}

impl Solution {
    pub fn laps(&self) -> usize {
        self.looks.len()
    }

    pub fn state(&self) -> &[f64] {
        &self.looks[0]
    }

    /// Against changes in what is present, and the arrival of the invaders that `may_come`.
    pub fn stability_against(&self, may_come: impl Fn(&Invader) -> bool) -> Stability {
        let invaders = self.invaders.iter().filter(|invader| may_come(invader));
        let all = self
            .multipliers
            .iter()
            .chain(invaders.flat_map(|x| &x.multipliers));

        match all.map(|multiplier| multiplier.norm()).fold(0.0, f64::max) {
            _ if !self.is_judged => Stability::Undetermined,
            size if size > 1.0 + MARGIN => Stability::Unstable,
            size if size < 1.0 - MARGIN => Stability::Stable,
            _ => Stability::Undetermined,
        }
    }

    pub fn stability(&self) -> Stability {
        self.stability_against(|_| true)
    }

    /// Whether it is one of a family, as the orbits round a centre are.
    pub fn is_isolated(&self) -> bool {
        self.multipliers
            .iter()
            .all(|x| (x - 1.0).norm() > 0.2 * MARGIN)
    }

    pub fn cycle(&self) -> LimitCycle {
        let of_invaders = self
            .invaders
            .iter()
            .flat_map(|invader| &invader.multipliers);
        let multipliers = self
            .multipliers
            .iter()
            .chain(of_invaders)
            .copied()
            .collect();
        LimitCycle {
            stability: self.stability(),
            low: self.low.clone(),
            high: self.high.clone(),
            ..LimitCycle::new(self.period, multipliers, self.states.clone())
        }
    }
}

impl Stroboscope {
    /// What a change in a variable is measured against: a population itself, however rare it is.
    pub(super) fn size_of(&self, variable: usize, value: f64) -> f64 {
        if value > 0.0 && self.structure.region.populations[variable] {
            value
        } else {
            value.abs().max(LEAST_SIZE * self.scales()[variable])
        }
    }

    /// The largest difference in any variable, as a share of its size in `state`.
    pub(super) fn distance(&self, state: &[f64], other: &[f64]) -> f64 {
        let gap = |i: usize| (state[i] - other[i]).abs() / self.size_of(i, state[i]);
        self.structure.moving().map(gap).fold(0.0, f64::max)
    }

    pub(super) fn is_same(&self, first: &Solution, second: &Solution) -> bool {
        /// Beside a bifurcation, Newton's method places a solution less well.
        const SLACK: f64 = 30.0;
        let is_start = |look: &Vec<f64>| self.distance(look, second.state()) < SLACK * SAME_STATE;
        first.laps() == second.laps()
            && first.absent == second.absent
            && first.looks.iter().any(is_start)
    }

    pub fn is_constant(&self, solution: &Solution) -> bool {
        self.distance(&solution.high, &solution.low) < CONSTANT
    }

    /// As the end of a run that has come from `start`.
    pub fn fate_on(&self, solution: &Solution, start: &[f64]) -> Fate {
        if self.is_constant(solution) {
            return Fate::Rest {
                state: solution.state().to_vec(),
                equilibrium: None,
            };
        }

        let is_start = |look: &Vec<f64>| self.distance(look, start) < SAME_STATE;
        Fate::Cycle(Cycle {
            period: solution.period,
            point: solution.state().to_vec(),
            low: solution.low.clone(),
            high: solution.high.clone(),
            approached: solution.stability_against(|_| false) == Stability::Stable
                || !solution.looks.iter().any(is_start),
            fading: solution.absent.clone(),
        })
    }

    /// The solution that leaves `state`, with its least period. `None` unless it closes within so
    /// many laps.
    pub(super) fn solution_through(
        &self,
        state: &[f64],
        laps: usize,
        control: &Control,
    ) -> Option<Solution> {
        let mut solution = self.outline_through(state, laps, control)?;
        solution.is_judged = self.judge(&mut solution, JUDGING, control).is_some();
        Some(solution)
    }

    /// The same without its multipliers.
    pub(super) fn outline_through(
        &self,
        state: &[f64],
        laps: usize,
        control: &Control,
    ) -> Option<Solution> {
        let mut solution = self.once_round(state, laps, control)?;
        if let Some(sooner) =
            (1..laps).find(|&k| self.distance(state, &solution.looks[k]) < SAME_STATE)
        {
            solution = self.once_round(state, sooner, control)?;
        }
        Some(solution)
    }

    fn once_round(&self, state: &[f64], laps: usize, control: &Control) -> Option<Solution> {
        let tallies = &self.structure.tallies;
        let start: Vec<f64> = (0..state.len())
            .map(|i| if tallies[i] { 0.0 } else { state[i] })
            .collect();

        let mut states = vec![start.clone()];
        let mut looks = vec![start.clone()];
        let mut period = 0.0;
        let mut draw = |step: &Step| {
            let count = if step.is_jump() { 1 } else { POINTS_PER_STEP };
            for piece in (0..count).rev() {
                let mut point = start.clone();
                let share = piece as f64 / count as f64;
                step.write_sketch_at(step.to - share * (step.to - step.from), &mut point);
                states.push(point);
            }
        };
        let mut note = |elapsed: f64, state: &[f64]| {
            period = elapsed;
            looks.push(state.to_vec());
            Continue(())
        };
        self.follow(&start, (laps, FINE), &mut draw, &mut note, control)
            .ok()?;

        let end = looks.pop()?;
        if self.distance(&start, &end) > SAME_STATE {
            return None;
        }
        if let Beat::Period(of_seasons) = self.beat {
            period = laps as f64 * of_seasons.length;
        }
        if self.problem.system.is_discrete() {
            states = self.generations(&start, laps, control);
        }

        let LimitCycle {
            low,
            high,
            mut states,
            ..
        } = LimitCycle::new(period, Vec::new(), states);
        if self.problem.system.is_discrete() {
            states.pop();
        }
        Some(Solution {
            period,
            looks,
            absent: (0..low.len())
                .map(|i| low[i] == 0.0 && high[i] == 0.0 && !tallies[i])
                .collect(),
            multipliers: Vec::new(),
            invaders: Vec::new(),
            is_judged: false,
            low,
            high,
            states,
            gains: end
                .iter()
                .zip(&start)
                .map(|(end, start)| end - start)
                .collect(),
        })
    }

    /// Each state of a map over so many laps, both ends included.
    fn generations(&self, start: &[f64], laps: usize, control: &Control) -> Vec<Vec<f64>> {
        let mut states = vec![start.to_vec()];
        let settings = self.settings(laps, FINE);
        let system = &self.problem.system;
        iterate(
            system,
            start,
            self.span(laps),
            &settings,
            control,
            |_, state| {
                states.push(state.to_vec());
                Continue(())
            },
        );
        states
    }

    /// Replaces the extremes of a flow's solution, which are those of a sketch, by accurate ones.
    pub(super) fn sharpen(&self, solution: &mut Solution, control: &Control) {
        if self.problem.system.is_discrete() || self.beat == Beat::Resets {
            return;
        }
        let problem = Problem {
            span: self.span(solution.laps()),
            settings: self.settings(solution.laps(), FINE),
            ..self.problem.starting_at(solution.state())
        };
        if let Ok(whole) = SecondHalf::of_run_from(&problem, problem.span[0], &control.quiet()) {
            solution.low = whole.least;
            solution.high = whole.largest;
        }
    }

    /// Adds the multipliers. Those of an absent variable are in a block of their own, since what is
    /// present cannot make it.
    pub(super) fn judge(
        &self,
        solution: &mut Solution,
        rtol: f64,
        control: &Control,
    ) -> Option<()> {
        let (absent, present): (Vec<usize>, Vec<usize>) =
            self.structure.moving().partition(|&i| solution.absent[i]);
        let jacobian = |is_relative| {
            let (_, jacobian) = self.linearised(
                solution.state(),
                (solution.laps(), rtol),
                is_relative,
                control,
            )?;
            Some(jacobian)
        };

        let mut multipliers = Vec::new();
        if !present.is_empty() {
            multipliers = self.multipliers_among(&jacobian(false)?, &present, solution.state())?;
        }
        let mut invaders = Vec::new();
        if !absent.is_empty() {
            let jacobian = jacobian(true)?;
            for classes in blocks(&jacobian, &absent) {
                let multipliers = self.multipliers_among(&jacobian, &classes, solution.state())?;
                invaders.push(Invader {
                    classes,
                    multipliers,
                });
            }
        }

        // A reset at a threshold flattens every change along the flow.
        if self.beat == Beat::Resets {
            multipliers.pop();
        }
        solution.multipliers = multipliers;
        solution.invaders = invaders;
        for _ in &self.structure.totals {
            drop_nearest_to_one(solution);
        }
        Some(())
    }

    /// ln of the factor by which absent `classes` grow once round `solution`, in a `model` that
    /// differs from this one in their equations alone.
    pub fn growth_in(
        &self,
        model: Model,
        solution: &Solution,
        classes: &[usize],
        control: &Control,
    ) -> Option<f64> {
        let mut changed = self.clone();
        changed.problem.system = System::from_model(model);
        changed.variations = Variations::new(&changed.problem.system, self.scales())?;

        let state = solution.state();
        let (_, jacobian) = changed.linearised(state, (solution.laps(), FINE), true, control)?;
        Some(
            self.multipliers_among(&jacobian, classes, state)?[0]
                .norm()
                .ln(),
        )
    }

    fn multipliers_among(
        &self,
        jacobian: &DMatrix<f64>,
        variables: &[usize],
        state: &[f64],
    ) -> Option<Vec<Complex>> {
        let size = |k: usize| self.size_of(variables[k], state[variables[k]]);
        let block = DMatrix::from_fn(variables.len(), variables.len(), |i, j| {
            jacobian[(variables[i], variables[j])] * size(j) / size(i)
        });

        let mut values = eigenvalues(&block)?;
        values.arrange_by(|a, b| b.norm().total_cmp(&a.norm()).then(b.im.total_cmp(&a.im)));

        let least = UNRESOLVED * values.first()?.norm();
        for value in values.iter_mut().filter(|value| value.norm() < least) {
            *value = Complex::from(0.0);
        }
        Some(values)
    }

    /// The state after so many laps, and its Jacobian by the start: the monodromy matrix.
    pub(super) fn linearised(
        &self,
        start: &[f64],
        (laps, rtol): (usize, f64),
        is_relative: bool,
        control: &Control,
    ) -> Option<(Vec<f64>, DMatrix<f64>)> {
        if !self.variations.are_exact() {
            return self.by_differences(start, laps, control);
        }
        let control = &control.quiet();
        let settings = self.settings(laps, rtol);
        let [origin, end] = self.span(laps);

        let mut run = Carried::starting(origin, start);
        let mut until = Until::Time(end);
        if self.beat == Beat::Resets {
            let free = Settings {
                pulses: Pulsing::None,
                ..settings
            };
            let grace = Until::Time(self.grace());
            run = self
                .variations
                .carry(run, grace, (&free, is_relative), control)?;
            until = Until::Jump {
                count: laps,
                latest: end,
            };
        }

        let run = self
            .variations
            .carry(run, until, (&settings, is_relative), control)?;
        Some((run.state, run.jacobian))
    }

    /// Central differences, or one-sided ones away from 0.
    fn by_differences(
        &self,
        start: &[f64],
        laps: usize,
        control: &Control,
    ) -> Option<(Vec<f64>, DMatrix<f64>)> {
        let n = start.len();
        let end = self.after(start, laps, control)?;
        let after_change = |j: usize, change: f64| {
            let mut moved = start.to_vec();
            moved[j] += change;
            self.after(&moved, laps, control)
        };

        let mut jacobian = DMatrix::identity(n, n);
        for j in self.structure.moving() {
            let (above, below, width) = if start[j] == 0.0 {
                let step = STEP_FROM_ZERO * self.scales()[j];
                (after_change(j, step)?, end.clone(), step)
            } else {
                let step = DIFFERENCE_STEP * self.size_of(j, start[j]);
                (after_change(j, step)?, after_change(j, -step)?, 2.0 * step)
            };
            for i in 0..n {
                jacobian[(i, j)] = (above[i] - below[i]) / width;
            }
        }
        Some((end, jacobian))
    }
}

/// The `variables` in groups, within which each can lead to every other.
fn blocks(jacobian: &DMatrix<f64>, variables: &[usize]) -> Vec<Vec<usize>> {
    let mut links = DiGraph::<usize, ()>::new();
    let nodes: Vec<_> = variables.iter().map(|&i| links.add_node(i)).collect();
    for &from in &nodes {
        for &to in &nodes {
            if jacobian[(links[to], links[from])] != 0.0 {
                links.add_edge(from, to, ());
            }
        }
    }

    let mut groups: Vec<Vec<usize>> = Vec::new();
    for component in tarjan_scc(&links) {
        let mut group: Vec<usize> = component.into_iter().map(|node| links[node]).collect();
        group.sort_unstable();
        groups.push(group);
    }
    groups.sort_unstable();
    groups
}

/// Takes out the multiplier of a conserved total.
fn drop_nearest_to_one(solution: &mut Solution) {
    let gap = |multiplier: &Complex| (multiplier - 1.0).norm();
    let least_gap = |list: &[Complex]| list.iter().map(gap).fold(f64::INFINITY, f64::min);

    let of_invaders = solution.invaders.iter_mut().map(|x| &mut x.multipliers);
    let lists = std::iter::once(&mut solution.multipliers).chain(of_invaders);
    if let Some(list) = lists.min_by(|a, b| least_gap(a).total_cmp(&least_gap(b)))
        && let Some(place) = list.iter().position(|x| gap(x) == least_gap(list))
    {
        list.remove(place);
    }
}
