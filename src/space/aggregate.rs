//! The model of a grid's totals, when movement is fast.
//!
//! Movement between neighbours is symmetric, so it settles with a share vᶜ ∝ 1/μᶜ of each total in
//! cell c: evenly, unless the share μ that leaves varies. The totals then obey N ↦ Σᶜ G(vᶜ·N), with
//! each cell's own parameters (Nguyen-Huu and Auger 2008, section 3).

use super::error::SpaceError;
use super::grid::{Boundary, Mobility, Space};
use crate::expr::algebra::Algebra;
use crate::expr::{Graph, Id, Names, Node, Printer};
use crate::model::{Form, Model, System, displacements};
use crate::solve::{Control, Problem, Trajectory};
use std::collections::BTreeMap;

/// In the formulas of all kinds of cell together.
const MOST_NODES: usize = 2_000_000;
/// The formulas are simplified and printed if they have up to this many parts.
const READABLE: usize = 400;
/// The operations that their simplification may take.
const SIMPLIFICATION_BUDGET: usize = 200_000;

pub struct Aggregate {
    pub problem: Problem,
    /// For each variable, where they are short enough to read.
    pub equations: Option<Vec<String>>,
}

impl Aggregate {
    /// As a model's lines.
    pub fn lines(&self) -> Option<Vec<String>> {
        let system = &self.problem.system;
        let mark = if system.is_discrete() { "(t+1)" } else { "'" };
        let equations = system.variables.iter().zip(self.equations.as_ref()?);
        Some(
            equations
                .map(|(name, formula)| format!("{name}{mark} = {formula}"))
                .collect(),
        )
    }

    /// The largest gap from the totals of a run of the grid, as a share of each one's largest size.
    /// It is infinite if the aggregated model cannot be followed as far as the grid.
    pub fn error(&self, grid: &Trajectory, control: &Control) -> f64 {
        let problem = &self.problem;
        let aggregated = Trajectory::sample(
            &problem.system,
            problem.start(),
            problem.span,
            &grid.times,
            &problem.settings,
            control,
        );

        if aggregated.len() < grid.len() {
            return f64::INFINITY;
        }

        let error_in = |i: usize| {
            let gaps = grid
                .column(i)
                .zip(aggregated.column(i))
                .map(|(a, b)| (a - b).abs());
            let size = grid
                .column(i)
                .map(f64::abs)
                .fold(f64::MIN_POSITIVE, f64::max);
            gaps.fold(0.0, f64::max) / size
        };
        (0..problem.system.dimension())
            .map(error_in)
            .fold(0.0, f64::max)
    }
}

/// `totals` are those of the start.
pub fn aggregate(
    problem: &Problem,
    space: &Space,
    totals: &[f64],
) -> Result<Aggregate, SpaceError> {
    let local = &problem
        .system
        .compiled()
        .ok_or(SpaceError::NoFormulas)?
        .model;
    if !local.form.pulses.is_empty() {
        return Err(SpaceError::Pulses);
    }
    let is_map = problem.system.is_discrete();
    check_that_movement_settles(space, &local.variables, is_map)?;

    // The right sides and then the definitions, of the variables and then the row and the column.
    let n = local.variables.len();
    let in_cell = local.with_free_parameters(&space.coordinates);
    let mut formulas = in_cell.form.next.as_ref().unwrap_or(&in_cell.rates)[..n].to_vec();
    formulas.extend(in_cell.definitions.iter().map(|(_, formula)| *formula));

    let mut graph = in_cell.graph;
    let kinds = kinds_of_cell(space, &graph, &formulas, n)?;
    let mut sides = sum_over_cells(&mut graph, &formulas, &kinds);
    let definition_names = local.definitions.iter().map(|(name, _)| name.clone());
    let definitions = definition_names.zip(sides.split_off(n)).collect();

    let is_readable = graph.written_size(&sides) <= READABLE;
    if is_readable {
        let mut algebra = Algebra::new(SIMPLIFICATION_BUDGET);
        for side in &mut sides {
            *side = algebra.simplify(&mut graph, *side).unwrap_or(*side);
        }
    }

    let rates = if is_map {
        displacements(&mut graph, &sides)
    } else {
        sides.clone()
    };
    let form = Form {
        next: is_map.then(|| sides.clone()),
        ..Form::default()
    };
    let model = Model {
        graph,
        rates,
        definitions,
        form,
        ..local.clone()
    };
    let equations = is_readable.then(|| {
        sides
            .iter()
            .map(|side| written_out(&model, *side))
            .collect()
    });

    let cells = space.grid.cells() as f64;
    let bounds = problem
        .bounds
        .iter()
        .map(|(name, range)| (name.clone(), range.map(|end| end * cells)))
        .collect();
    let problem = Problem {
        system: System::from_model(model),
        starts: vec![totals.to_vec()],
        bounds,
        ..problem.clone()
    };
    Ok(Aggregate { problem, equations })
}

/// Movement alone must keep each total, and bring it to one distribution over the cells.
fn check_that_movement_settles(
    space: &Space,
    names: &[String],
    is_map: bool,
) -> Result<(), SpaceError> {
    let grid = &space.grid;
    if grid.boundary == Boundary::Absorbing {
        return Err(SpaceError::AbsorbingBoundary);
    }

    let stays_put = |mobility: &Mobility| match mobility {
        Mobility::Even(share) => *share == 0.0,
        Mobility::ByCell(shares) => shares.contains(&0.0),
    };
    if let Some(i) = space.mobilities.iter().position(stays_put) {
        return Err(SpaceError::Immobile {
            variable: names[i].clone(),
        });
    }

    let is_bipartite = grid.neighbours != 8
        && grid.boundary == Boundary::Periodic
        && grid.columns.is_multiple_of(2)
        && (grid.is_line || grid.rows.is_multiple_of(2));
    if is_map && is_bipartite && space.mobilities.contains(&Mobility::Even(1.0)) {
        return Err(SpaceError::Checkerboard);
    }
    Ok(())
}

/// Cells that are alike, and so share one term. The numbers are held as bits, which have an order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct KindOfCell {
    /// 1/vᶜ for each variable: what its total is divided by.
    divisors: Vec<u64>,
    /// The row and the column, or 0 for one that the formulas do not use.
    place: [u64; 2],
}

/// With the number of cells of each kind. The formulas have `n` variables before the coordinates.
fn kinds_of_cell(
    space: &Space,
    graph: &Graph,
    formulas: &[Id],
    n: usize,
) -> Result<BTreeMap<KindOfCell, usize>, SpaceError> {
    let grid = &space.grid;
    let is_used =
        [n, n + 1].map(|index| graph.mentions(formulas, |node| node == Node::Variable(index)));
    let most = MOST_NODES / graph.reachable(formulas).len();

    // The sum of the weights 1/μᶜ, or of a 1 for each cell.
    let total_weight = |mobility: &Mobility| match mobility {
        Mobility::Even(_) => grid.cells() as f64,
        Mobility::ByCell(shares) => shares.iter().map(|share| share.recip()).sum(),
    };
    let total_weights: Vec<f64> = space.mobilities.iter().map(total_weight).collect();

    let mut kinds = BTreeMap::new();
    for cell in 0..grid.cells() {
        let divisors = space
            .mobilities
            .iter()
            .zip(&total_weights)
            .map(|(mobility, total)| match mobility {
                Mobility::Even(_) => *total,
                Mobility::ByCell(shares) => total * shares[cell],
            });
        let place = [0, 1].map(|k| if is_used[k] { grid.place(cell)[k] } else { 0.0 });

        let kind = KindOfCell {
            divisors: divisors.map(f64::to_bits).collect(),
            place: place.map(f64::to_bits),
        };
        *kinds.entry(kind).or_default() += 1;
        if kinds.len() > most {
            return Err(SpaceError::TooManyKindsOfCell { most });
        }
    }
    Ok(kinds)
}

/// Σᶜ G(vᶜ·N) for each formula G.
fn sum_over_cells(
    graph: &mut Graph,
    formulas: &[Id],
    kinds: &BTreeMap<KindOfCell, usize>,
) -> Vec<Id> {
    let mut sums = vec![Id::ZERO; formulas.len()];
    for (kind, count) in kinds {
        let numbers = kind.divisors.iter().chain(&kind.place);
        let mut inputs: Vec<Id> = numbers
            .map(|bits| graph.constant(f64::from_bits(*bits)))
            .collect();
        for (i, input) in inputs[..kind.divisors.len()].iter_mut().enumerate() {
            let total = graph.variable(i);
            *input = graph.div(total, *input);
        }

        let count = graph.constant(*count as f64);
        let in_one_cell = graph.substitute(formulas, |i| Some(inputs[i]));
        for (sum, term) in sums.iter_mut().zip(in_one_cell) {
            let in_all = graph.mul(count, term);
            *sum = graph.add(*sum, in_all);
        }
    }
    sums
}

/// Without the names of the definitions, which now stand for sums over the cells.
fn written_out(model: &Model, formula: Id) -> String {
    let names = Names {
        definitions: &[],
        ..model.names()
    };
    Printer::new(&model.graph, names, usize::MAX).print(formula)
}
