//! The model of a grid's totals, when movement is fast.
//!
//! Movement between neighbours is symmetric, so it settles with a share vᶜ ∝ 1/μᶜ of each total in cell c:
//! evenly, unless the share μ that leaves varies. The totals then obey N ↦ Σᶜ G(vᶜ·N), with each cell's own
//! parameters (Nguyen-Huu and Auger 2008, section 3).

use super::{Boundary, Mobility, Space};
use crate::expr::algebra::Algebra;
use crate::expr::{Id, Node, Printer};
use crate::model::{Form, Model, System, displacements};
use crate::solve::Problem;
use std::collections::BTreeMap;

const MOST_TERMS: usize = 2_000_000;
/// A formula is printed up to this many parts.
const READABLE: usize = 400;

pub struct Aggregate {
    pub problem: Problem,
    /// For each variable, where they are short enough to read.
    pub equations: Option<Vec<String>>,
}

/// `totals` are those of the start.
pub fn aggregate(problem: &Problem, space: &Space, totals: &[f64]) -> Result<Aggregate, String> {
    let (local, grid) =
        (&problem.system.compiled().ok_or("a grid needs a model with formulas")?.model, &space.grid);
    let (n, cells, mut model) =
        (local.variables.len(), grid.cells(), local.with_free_parameters(&space.coordinates));
    if grid.boundary == Boundary::Absorbing {
        return Err("an absorbing boundary loses individuals at every step of movement, so no total is \
                    conserved"
            .into());
    }
    let stays_put = |mobility: &Mobility| match mobility {
        Mobility::Even(share) => *share == 0.0,
        Mobility::ByCell(shares) => shares.contains(&0.0),
    };
    if let Some(i) = space.mobilities.iter().position(stays_put) {
        return Err(format!(
            "`{}` does not leave every cell, so movement does not settle where it is",
            local.variables[i]
        ));
    }
    let is_bipartite = grid.neighbours != 8
        && grid.boundary == Boundary::Periodic
        && grid.columns.is_multiple_of(2)
        && (grid.is_line || grid.rows.is_multiple_of(2));
    if problem.system.is_discrete() && is_bipartite && space.mobilities.contains(&Mobility::Even(1.0)) {
        return Err("when all leave at every step, they alternate between the black and the white cells of \
                    this grid for ever; let some stay, or use 8 neighbours"
            .into());
    }
    let sides = model.form.next.clone().unwrap_or(model.rates.clone());
    let roots: Vec<Id> =
        sides[..n].iter().copied().chain(model.definitions.iter().map(|(_, id)| *id)).collect();
    let used = [n, n + 1].map(|index| model.graph.mentions(&roots, |node| node == Node::Variable(index)));
    let sums: Vec<f64> = space
        .mobilities
        .iter()
        .map(|own| {
            if let Mobility::ByCell(shares) = own {
                shares.iter().map(|share| share.recip()).sum()
            } else {
                cells as f64
            }
        })
        .collect();
    // Cells that are alike share one term. Each has the divisors of the totals, then its row and column.
    let mut kinds = BTreeMap::<Vec<u64>, usize>::new();
    let most = MOST_TERMS / model.graph.reachable(&roots).len();
    for cell in 0..cells {
        let divisor = |(own, sum): (&Mobility, &f64)| {
            if let Mobility::ByCell(shares) = own { sum * shares[cell] } else { *sum }
        };
        let key = space
            .mobilities
            .iter()
            .zip(&sums)
            .map(divisor)
            .chain([0, 1].map(|k| grid.place(cell)[k] * f64::from(used[k])));
        *kinds.entry(key.map(f64::to_bits).collect()).or_default() += 1;
        if kinds.len() > most {
            return Err(format!("too many of the cells differ: the limit for this model is {most}"));
        }
    }
    let (graph, mut sums) = (&mut model.graph, vec![Id::ZERO; roots.len()]);
    for (key, count) in &kinds {
        let mut inputs: Vec<Id> = key.iter().map(|bits| graph.constant(f64::from_bits(*bits))).collect();
        for (i, input) in inputs.iter_mut().enumerate().take(n) {
            let total = graph.variable(i);
            *input = graph.div(total, *input);
        }
        let count = graph.constant(*count as f64);
        for (sum, term) in sums.iter_mut().zip(graph.substitute(&roots, |i| Some(inputs[i]))) {
            let terms = graph.mul(count, term);
            *sum = graph.add(*sum, terms);
        }
    }
    let definitions = local.definitions.iter().map(|(name, _)| name.clone()).zip(sums.split_off(n)).collect();
    let (is_readable, mut algebra) = (graph.written_size(&sums) <= READABLE, Algebra::new(200_000));
    sums.iter_mut()
        .filter(|_| is_readable)
        .for_each(|sum| *sum = algebra.simplify(graph, *sum).unwrap_or(*sum));
    let (rates, next) = if problem.system.is_discrete() {
        (displacements(graph, &sums), Some(sums.clone()))
    } else {
        (sums.clone(), None)
    };
    let model = Model {
        graph: model.graph,
        rates,
        definitions,
        form: Form { next, ..Form::default() },
        ..local.clone()
    };
    let equations = is_readable.then(|| {
        sums.iter()
            .map(|sum| {
                Printer::new(
                    &model.graph,
                    crate::expr::Names { definitions: &[], ..model.names() },
                    usize::MAX,
                )
                .print(*sum)
            })
            .collect()
    });
    let bounds = problem
        .bounds
        .iter()
        .map(|(name, range)| (name.clone(), range.map(|end| end * cells as f64)))
        .collect();
    Ok(Aggregate {
        problem: Problem {
            system: System::from_model(model),
            starts: vec![totals.to_vec()],
            bounds,
            ..problem.clone()
        },
        equations,
    })
}

impl Aggregate {
    /// As a model's lines.
    pub fn lines(&self) -> Option<Vec<String>> {
        let system = &self.problem.system;
        Some(
            system
                .variables
                .iter()
                .zip(self.equations.as_ref()?)
                .map(|(name, formula)| {
                    format!("{name}{} = {formula}", if system.is_discrete() { "(t+1)" } else { "'" })
                })
                .collect(),
        )
    }

    /// The largest gap from a run of the grid, as a share of each total's largest size.
    pub fn error(&self, run: &crate::solve::Trajectory, control: &crate::solve::Control) -> f64 {
        let own = crate::solve::Trajectory::sample(
            &self.problem.system,
            self.problem.start(),
            self.problem.span,
            &run.times,
            &self.problem.settings,
            control,
        );
        let of_total = |i: usize| {
            run.column(i).zip(own.column(i)).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
                / run.column(i).fold(f64::MIN_POSITIVE, |size, x| size.max(x.abs()))
        };
        (0..self.problem.system.dimension()).map(of_total).fold(0.0, f64::max)
    }
}
