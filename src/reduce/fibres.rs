//! A fast part with more slow directions than conserved totals.
//!
//! F₀ then vanishes on a manifold, and each state runs to it along a curved fibre. The reduced
//! model is F₁ projected on to the manifold along those fibres (Fenichel 1979; Goeke and Walcher
//! 2014). Here the series is recast so that its first term does conserve the slow variables, after
//! which the reduction goes on as for any other model. There are two ways:
//!
//! - Where the manifold is z = 0, those variables are of order ε. Counting them so is exact, and
//!   leaves corrections of every order.
//! - Any other manifold is projected on by formula, which holds to order 0 only.

use super::laurent::{Expander, Expansion};
use super::magnitude::spectral_radius;
use super::probe::Probe;
use super::split::{Fibres, Split};
use super::totals;
use crate::expr::{Graph, Id, Node};
use crate::matrix::eigenvalues;
use crate::model::{Form, Model, System};
use crate::solve::{Control, Problem, Settings, advance};
use nalgebra::DMatrix;

/// A larger fast part is not searched for a manifold, since that is done at every change.
const MOST_VARIABLES: usize = 30;
/// The formulas of a projection grow quickly with the number of fast variables.
const MOST_ELIMINATED: usize = 8;
/// An eigenvalue or a variable below this share of its scale is 0 on the manifold.
const VANISHING: f64 = 1e-6;
/// The manifold is examined from this share of the way from the start to a random state, so that
/// no population is absent by accident.
const NUDGE: f64 = 0.05;

/// `split` recast so that its fast part conserves the coordinates of its manifold of equilibria.
/// `None` if there is no attracting manifold of more dimensions than the `conserved` totals.
pub fn project(
    split: &Split,
    problem: &Problem,
    keep: &[String],
    conserved: usize,
) -> Option<Split> {
    if !may_have_manifold(split, problem, conserved) {
        return None;
    }

    let n = split.dimension();
    let time = problem.span[0] * split.time_factor();
    let random = Probe::new(problem, split).state();
    let nudged = |(x, other): (&f64, &f64)| x + NUDGE * (other - x);
    let start: Vec<f64> = problem.start().iter().zip(&random).map(nudged).collect();

    let flow = frozen_flow(&split.model, &split.terms[0], time);
    let foot = settle(&flow, &start)?;
    let jacobian = flow.evaluator().jacobian(time, &foot);
    let rank = attracting_rank(&jacobian)?;
    if n - rank <= conserved {
        return None;
    }

    let small: Vec<usize> = (0..n)
        .filter(|&i| foot[i].abs() <= VANISHING * start[i].abs())
        .collect();
    if let Some(recast) = with_small_variables(split, &small)
        && totals::count(&recast, problem) == n - rank
    {
        return Some(recast);
    }

    let is_kept = |i: &usize| keep.contains(&split.model.variables[*i]);
    let unkept: Vec<usize> = (0..n).filter(|i| !is_kept(i)).collect();
    let all: Vec<usize> = (0..n).collect();
    let fast = fastest_variables(&jacobian, &unkept, rank)
        .or_else(|| fastest_variables(&jacobian, &all, rank))?;
    projected(split, &fast, time, &foot)
}

/// Where the fibre through `state` meets the manifold. `None` if the fast part does not settle.
pub fn foot(model: &Model, fibres: &Fibres, time: f64, state: &[f64]) -> Option<Vec<f64>> {
    settle(&frozen_flow(model, &fibres.fast_part, time), state)
}

/// The totals of a linear fast part are all its slow directions, and one direction must be fast.
fn may_have_manifold(split: &Split, problem: &Problem, conserved: usize) -> bool {
    let graph = &split.model.graph;
    let is_linear = |rate: &Id| *rate == Id::ZERO || graph.is_linear(*rate);

    !problem.system.is_discrete()
        && split.forcing.is_none()
        && (conserved + 2..=MOST_VARIABLES).contains(&split.dimension())
        && !split.terms[0].iter().all(is_linear)
}

/// The flow of `rates`, with slow time standing still at `time`.
fn frozen_flow(model: &Model, rates: &[Id], time: f64) -> System {
    let mut graph = model.graph.clone();
    let now = graph.constant(time);
    let rates = graph.rewrite(rates, |_, node| (node == Node::Time).then_some(now));

    System::from_model(Model {
        graph,
        variables: model.variables.clone(),
        rates,
        definitions: Vec::new(),
        parameters: model.parameters.clone(),
        counts: Vec::new(),
        form: Form::default(),
    })
}

/// The end of a run, which goes on for stretches that double in length until nothing moves.
fn settle(flow: &System, start: &[f64]) -> Option<Vec<f64>> {
    /// They come to about 1/`VANISHING` times the quickest time, so that a direction that is only
    /// weakly attracting is still seen to move.
    const STRETCHES: i32 = 19;
    const FIRST_STRETCH: f64 = 4.0;
    /// No variable moves by more than this share of its largest size in the last stretch.
    const STILL: f64 = 1e-8;
    /// A fast part that takes more is going round a cycle.
    const MOST_STEPS: u64 = 1500;
    const TOLERANCE: f64 = 1e-10;

    let speed = spectral_radius(&eigenvalues(&flow.evaluator().jacobian(0.0, start))?);
    if speed == 0.0 {
        return None;
    }

    let mut state = start.to_vec();
    let mut sizes: Vec<f64> = start.iter().map(|x| x.abs()).collect();
    let mut steps = 0;
    for round in 0..STRETCHES {
        let settings = Settings {
            rtol: TOLERANCE,
            ..Settings::rough(MOST_STEPS.checked_sub(steps)?)
        };
        let span = [0.0, FIRST_STRETCH * 2f64.powi(round) / speed];
        let (reached, stop, effort) = advance(flow, &state, span, &settings, &Control::default());
        if stop.is_some() {
            return None;
        }

        for (size, x) in sizes.iter_mut().zip(&reached) {
            *size = size.max(x.abs());
        }
        if (0..sizes.len()).all(|i| (reached[i] - state[i]).abs() <= STILL * sizes[i]) {
            return Some(reached);
        }
        state = reached;
        steps += effort.steps();
    }
    None
}

/// The number of eigenvalues that are not 0, if there are some and they all attract.
fn attracting_rank(jacobian: &DMatrix<f64>) -> Option<usize> {
    let mut spectrum = eigenvalues(jacobian)?;
    let least = VANISHING * spectral_radius(&spectrum);
    spectrum.retain(|value| value.norm() > least);

    let attracts = spectrum.iter().all(|value| value.re < -least);
    (attracts && !spectrum.is_empty()).then_some(spectrum.len())
}

/// The series with each of the `small` variables z counted as ε·(z/ε), where z/ε is of order 1.
fn with_small_variables(split: &Split, small: &[usize]) -> Option<Split> {
    let n = split.dimension();
    let count = split.terms.len();
    let epsilon = split.epsilon_node;
    let mut model = split.model.clone();
    let mut terms = vec![vec![Id::ZERO; n]; count];

    let leaf = |graph: &mut Graph, id: Id| match graph.node(id) {
        Node::Variable(i) if small.contains(&i) => {
            Some(Expansion::new(1, vec![graph.div(id, epsilon)]))
        }
        _ => None,
    };
    for (order, term) in (0_i32..).zip(&split.terms) {
        let mut expander = Expander {
            graph: &mut model.graph,
            length: count + 2,
            spare: n + 1,
        };
        let series = expander.expand(term, leaf).ok()?;

        for (i, rate) in series.iter().enumerate() {
            // The rate of z is ε times that of z/ε.
            let is_small = small.contains(&i);
            let shift = i32::from(is_small) - order;
            let unit = if is_small { epsilon } else { Id::ONE };
            if !rate.is_zero() && rate.lowest < shift {
                return None;
            }

            for (k, sums) in (0_i32..).zip(&mut terms) {
                let part = model.graph.mul(unit, rate.coefficient(k + shift));
                sums[i] = model.graph.add(sums[i], part);
            }
        }
    }
    Some(recast(split, model, terms, true))
}

/// `rank` of the `candidates` that the manifold can be solved for, by elimination on the largest
/// entry of the diagonal, which no choice of units changes.
fn fastest_variables(
    jacobian: &DMatrix<f64>,
    candidates: &[usize],
    rank: usize,
) -> Option<Vec<usize>> {
    let least = VANISHING * jacobian.diagonal().amax();
    let mut rest = jacobian.clone();
    let mut chosen = Vec::new();

    for _ in 0..rank {
        let size = |i: usize| rest[(i, i)].abs();
        let usable = candidates.iter().copied().filter(|&i| size(i) > least);
        let pivot = usable.max_by(|&a, &b| size(a).total_cmp(&size(b)))?;

        let removed = rest.column(pivot) * rest.row(pivot) / rest[(pivot, pivot)];
        rest -= removed;
        chosen.push(pivot);
    }
    Some(chosen)
}

/// With the `fast` variables u = φ(y) on the manifold, and F₀ = (g₀, f₀) and F₁ = (g₁, f₁) in
/// (y, u), the slow flow is y′ = (I − M·Dφ)⁻¹·(g₁ − M·f₁), where M = ∂g₀/∂u·(∂f₀/∂u)⁻¹. The fast
/// part becomes f₀ − Dφ·g₀, the rate of u − φ(y), which has the same equilibria and spectrum.
fn projected(split: &Split, fast: &[usize], time: f64, foot: &[f64]) -> Option<Split> {
    let n = split.dimension();
    if fast.len() > MOST_ELIMINATED {
        return None;
    }
    let slow: Vec<usize> = (0..n).filter(|i| !fast.contains(i)).collect();
    let [first, second] = [&split.terms[0], &split.terms[1]];

    let mut model = split.model.clone();
    let graph = &mut model.graph;
    let jacobian = graph.jacobian(first, n);
    let entries = |row: usize, columns: &[usize]| -> Vec<Id> {
        columns.iter().map(|j| jacobian[row * n + j]).collect()
    };
    let parameters = &split.model.parameters.values;
    let value = |graph: &Graph, id: Id| graph.values(&[id], time, foot, parameters)[&id];

    // Columns of (∂f₀/∂u)⁻¹·[∂f₀/∂y, f₁]: those of −Dφ, and then one more.
    let augmented = |&i: &usize| [entries(i, fast), entries(i, &slow), vec![second[i]]].concat();
    let solved = eliminate(graph, fast.iter().map(augmented).collect(), &value)?;
    let (pushed, tilts) = solved.split_last()?;

    // M·Dφ = −∂g₀/∂u·(∂f₀/∂u)⁻²·∂f₀/∂y, so those columns are solved for once more.
    let tilt_of = |place: usize| -> Vec<Id> { tilts.iter().map(|column| column[place]).collect() };
    let again = |(place, &i): (usize, &usize)| [entries(i, fast), tilt_of(place)].concat();
    let twice = eliminate(graph, fast.iter().enumerate().map(again).collect(), &value)?;

    let mut system = Vec::new();
    for (j, &i) in slow.iter().enumerate() {
        let coupling = entries(i, fast);
        let mut row: Vec<Id> = twice
            .iter()
            .map(|column| graph.dot(&coupling, column))
            .collect();
        row[j] = graph.add(Id::ONE, row[j]);

        let passed_on = graph.dot(&coupling, pushed);
        row.push(graph.sub(second[i], passed_on));
        system.push(row);
    }
    let slow_rates = eliminate(graph, system, &value)?.pop()?;

    let mut terms = vec![vec![Id::ZERO; n]; split.terms.len()];
    let drift: Vec<Id> = slow.iter().map(|&i| first[i]).collect();
    for (place, &i) in fast.iter().enumerate() {
        let correction = graph.dot(&tilt_of(place), &drift);
        terms[0][i] = graph.add(first[i], correction);
    }
    for (&i, rate) in slow.iter().zip(slow_rates) {
        terms[1][i] = rate;
    }
    Some(recast(split, model, terms, false))
}

/// The columns of A⁻¹·B, from the rows of [A B], by Gauss–Jordan elimination on the entries with
/// the largest `value`. `None` if A is singular there.
pub fn eliminate(
    graph: &mut Graph,
    mut rows: Vec<Vec<Id>>,
    value: &dyn Fn(&Graph, Id) -> f64,
) -> Option<Vec<Vec<Id>>> {
    let count = rows.len();
    for column in 0..count {
        let size = |row: usize| value(graph, rows[row][column]).abs();
        let usable = (column..count).filter(|&row| size(row) > 0.0);
        let largest = usable.max_by(|&a, &b| size(a).total_cmp(&size(b)))?;
        rows.swap(column, largest);

        let pivot = rows[column][column];
        let unit: Vec<Id> = rows[column]
            .iter()
            .map(|entry| graph.div(*entry, pivot))
            .collect();
        for row in &mut rows {
            let factor = row[column];
            for (entry, part) in row.iter_mut().zip(&unit).skip(column + 1) {
                let removed = graph.mul(factor, *part);
                *entry = graph.sub(*entry, removed);
            }
        }
        rows[column] = unit;
    }

    let column = |j: usize| rows.iter().map(|row| row[j]).collect();
    Some((count..rows.first()?.len()).map(column).collect())
}

fn recast(split: &Split, model: Model, terms: Vec<Vec<Id>>, is_exact: bool) -> Split {
    let fibres = Fibres {
        fast_part: split.terms[0].clone(),
        is_exact,
    };
    Split {
        model,
        terms,
        fibres: Some(fibres),
        ..split.clone()
    }
}
