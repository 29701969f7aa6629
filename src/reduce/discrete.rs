//! How far aggregation in discrete time holds (Nguyen-Huu and Auger 2008, sections 2.1 and 2.2).
//!
//! A step is k fast steps F and then a slow one S. As k grows, Fᵏ tends to E∘G, where G gives the
//! totals and E the fast equilibrium with those totals. The reduced map is G∘S∘E; for linear maps,
//! S̄ = U·S·V. Here the full map is built for several k, and each is compared with the reduced one.

use super::reduction::Reduction;
use super::structure::Structure;
use crate::expr::Id;
use crate::model::{System, displacements};
use crate::solve::{Control, Problem};
use crate::stability::{Depth, Equilibrium, Perron, equilibria, pilot_run};
use petgraph::graph::{DiGraph, NodeIndex};
use std::sync::Arc;

/// The values of k that are tried, beside the model's own.
const REPEATS: [usize; 7] = [1, 2, 4, 8, 16, 32, 64];
/// A k is left out if its fast steps, written out, would have more parts than this.
const MOST_NODES: usize = 200_000;
const MOST_FIXED_POINTS: usize = 8;
/// The fixed points of a full map with more variables than this are not searched for.
const MOST_SEARCHED_VARIABLES: usize = 8;
/// A fixed point of the full map stands for one of the reduced map within this share of its size.
const LARGEST_GAP: f64 = 0.5;

/// The checks of a map's reduction.
#[derive(Clone, Debug)]
pub struct StepTrust {
    /// The fast step's largest multiplier but for the totals'. The error falls as its k-th power.
    pub second_multiplier: f64,
    /// The totals within which the fast step does not lead from every variable to every other.
    pub reducible: Vec<String>,
    /// The growth factor of the reduced map, if it is linear.
    pub growth: Option<f64>,
    /// Those of the reduced map.
    pub fixed_points: Vec<Equilibrium>,
    pub by_repeats: Vec<Repeats>,
}

/// The full map with some number of fast steps, against the reduced one.
#[derive(Clone, Debug)]
pub struct Repeats {
    pub times: usize,
    pub error: f64,
    /// The growth factor of the full map, if it is linear.
    pub growth: Option<f64>,
    /// One for each fixed point of the reduced map.
    pub fixed_points: Vec<Option<Counterpart>>,
}

/// The fixed point of the full map that is nearest to one of the reduced map.
#[derive(Clone, Debug)]
pub struct Counterpart {
    pub fixed_point: Equilibrium,
    /// How far its totals are off, as a share of the largest.
    pub gap: f64,
}

impl Reduction {
    /// Whether the model is a map with a small parameter, whose every step is a fast one.
    pub fn is_map_in_fast_time(&self) -> bool {
        self.structure.is_discrete() && self.structure.split.model.form.repeat.is_none()
    }

    /// `None` unless the model repeats a fast step.
    pub fn step_trust(&self, control: &Control) -> Option<StepTrust> {
        let repeat = self.structure.split.model.form.repeat.as_ref()?;

        let mut fixed_points = fixed_points_of(&self.reduced, control);
        fixed_points.retain(|point| point.isolated);
        fixed_points.truncate(MOST_FIXED_POINTS);

        let mut counts = REPEATS.to_vec();
        counts.push(repeat.times);
        counts.sort_unstable();
        counts.dedup();
        let compared = |times: usize| self.compare_repeats(times, &fixed_points, control);

        Some(StepTrust {
            second_multiplier: (-self.attractor.gap()).exp(),
            reducible: self.reducible_totals(&repeat.fast),
            growth: growth_factor(&self.reduced),
            by_repeats: counts.into_iter().filter_map(compared).collect(),
            fixed_points,
        })
    }

    fn compare_repeats(
        &self,
        times: usize,
        reduced_points: &[Equilibrium],
        control: &Control,
    ) -> Option<Repeats> {
        let variant = self.with_repeats(times)?;
        if control.is_cancelled() {
            return None;
        }

        let full = &variant.structure.full;
        let is_small = self.structure.dimension() <= MOST_SEARCHED_VARIABLES;
        let full_points = if is_small {
            fixed_points_of(full, control)
        } else {
            Vec::new()
        };
        let counterpart = |point: &Equilibrium| counterpart(&self.structure, point, &full_points);

        Some(Repeats {
            times,
            error: variant.compare(control).error,
            growth: growth_factor(full),
            fixed_points: reduced_points.iter().map(counterpart).collect(),
        })
    }

    /// The same reduced map, beside a full one that takes `times` fast steps.
    fn with_repeats(&self, times: usize) -> Option<Reduction> {
        let mut model = self.structure.split.model.clone();
        let repeat = model.form.repeat.as_ref()?;
        if times * model.graph.reachable(&repeat.fast).len() > MOST_NODES {
            return None;
        }

        let next = repeat.unrolled(&mut model.graph, times);
        model.rates = displacements(&mut model.graph, &next);
        model.form.next = Some(next);

        let mut structure = Structure::clone(&self.structure);
        structure.full.system = System::from_model(model);
        Some(Reduction {
            structure: Arc::new(structure),
            ..self.clone()
        })
    }

    /// The totals whose members lie in more than one strongly connected class of the fast step's
    /// graph, at the fast equilibrium.
    fn reducible_totals(&self, fast_step: &[Id]) -> Vec<String> {
        let structure = &*self.structure;
        let n = structure.dimension();
        let mut graph = structure.split.model.graph.clone();
        let slopes = graph.jacobian(fast_step, n);
        let values = graph.values(
            &slopes,
            structure.slow_start(),
            &self.attractor.state,
            structure.parameters(),
        );

        let mut moves = Vec::new();
        for to in 0..n {
            for from in 0..n {
                if from == to || values[&slopes[to * n + from]] != 0.0 {
                    moves.push((from as u32, to as u32));
                }
            }
        }
        let classes = petgraph::algo::kosaraju_scc(&DiGraph::<(), ()>::from_edges(moves));

        let mut reducible = Vec::new();
        for (j, name) in structure.names.iter().enumerate() {
            let is_member = |variable: &NodeIndex| structure.groups[variable.index()] == Some(j);
            if classes
                .iter()
                .filter(|class| class.iter().any(is_member))
                .count()
                > 1
            {
                reducible.push(name.clone());
            }
        }
        reducible
    }
}

fn fixed_points_of(problem: &Problem, control: &Control) -> Vec<Equilibrium> {
    let run = pilot_run(problem, control);
    equilibria(problem, &run, Depth::Quick, control).map_or(Vec::new(), |found| found.list)
}

/// The dominant eigenvalue of a linear map.
fn growth_factor(problem: &Problem) -> Option<f64> {
    Perron::of_system(&problem.system).map(|perron| perron.growth)
}

fn counterpart(
    structure: &Structure,
    reduced: &Equilibrium,
    full_points: &[Equilibrium],
) -> Option<Counterpart> {
    let size = reduced
        .state
        .iter()
        .fold(f64::MIN_POSITIVE, |size, y| size.max(y.abs()));
    let candidates = full_points.iter().map(|point| {
        let totals = structure.totals(&point.state);
        let gaps = totals
            .iter()
            .zip(&reduced.state)
            .map(|(a, b)| (a - b).abs() / size);
        Counterpart {
            fixed_point: point.clone(),
            gap: gaps.fold(0.0, f64::max),
        }
    });

    candidates
        .filter(|candidate| candidate.gap < LARGEST_GAP)
        .min_by(|a, b| a.gap.total_cmp(&b.gap))
}
