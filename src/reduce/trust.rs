//! How far the reduction can be trusted: whether it is exact, how its error falls with ε, how large ε
//! may be, and which order decides where order 0 cannot.

use super::closed_form::Derivation;
use super::keep::Probe;
use super::{Attractor, Comparison, Hypotheses, Reduction, ReturnMap, StepTrust, Structure};
use crate::expr::Tape;
use crate::solve::{Control, Problem, Settings, Stop, Trajectory};
use crate::stability::{Depth, Equilibrium, Fate, Stability, equilibria, fate};
use std::sync::Arc;

/// Below this an error is the solver's, not the reduction's.
const NOISE: f64 = 1e-9;
const HALVINGS: i32 = 4;
const DECIDING_ORDERS: usize = 3;

/// The checks of a reduction that take no more than a few runs.
#[derive(Clone, Debug)]
pub struct Trust {
    pub hypotheses: Hypotheses,
    pub exactness: Exactness,
    pub attractors: Vec<Attractor>,
    pub selected: usize,
    pub decisions: Vec<Decision>,
    pub return_map: Option<ReturnMap>,
    /// Of a map.
    pub steps: Option<StepTrust>,
}

impl Trust {
    pub fn examine(reduction: &Reduction, comparison: &Comparison, control: &Control) -> Trust {
        let (attractors, selected) = reduction.attractors(control);
        Trust {
            hypotheses: reduction.hypotheses(&comparison.reduced, control),
            exactness: reduction.exactness(),
            attractors,
            selected,
            decisions: reduction.decisions(control),
            return_map: reduction.return_map(control),
            steps: reduction.step_trust(control),
        }
    }
}

/// Whether the kept quantities obey closed equations at any ε (Iwasa, Andreasen and Levin 1987).
#[derive(Clone, Debug, PartialEq)]
pub enum Exactness {
    /// Shown by exact algebra.
    Proved(crate::stability::Certificate),
    /// At every state sampled.
    Supported,
    Approximate,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Convergence {
    pub order: usize,
    /// Pairs of ε and the error there.
    pub errors: Vec<(f64, f64)>,
    /// Of ln(error) against ln(ε) between the two smallest ε whose errors are above the solver's.
    pub slope: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LimitCause {
    Error,
    /// The two models end up differently.
    LongRun,
    /// How the models end up could no longer be told.
    Unknown,
    /// The run loses its fast attractor, which no ε mends.
    Breach,
    /// Nothing failed up to the largest ε tried.
    None,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Limit {
    /// The largest ε found to pass, if any does.
    pub epsilon: Option<f64>,
    /// What fails just above it, or at the smallest ε tried.
    pub cause: LimitCause,
    /// Whether the long-run behaviour of both models could be told there.
    pub long_run_known: bool,
}

/// A non-hyperbolic equilibrium of order 0, and the lowest order that settles it.
#[derive(Clone, Debug)]
pub struct Decision {
    pub degenerate: Equilibrium,
    pub verdict: Option<(usize, Equilibrium)>,
}

/// Where a run ends up, in terms that two models can share.
#[derive(Clone, Debug, PartialEq)]
enum Behaviour {
    /// With the kept quantities that do not vanish.
    Rest(Vec<bool>),
    Cycle(Vec<bool>),
    ClosedOrbit,
    Irregular,
    Unbounded,
    /// It has not settled, and has no equilibrium that it could settle at.
    Restless,
}

impl Reduction {
    pub fn exactness(&self) -> Exactness {
        let (structure, n) = (&*self.structure, self.structure.split.dimension());
        let mut graph = structure.split.model.graph.clone();
        let rates: Vec<_> =
            (1..structure.split.terms.len()).flat_map(|k| structure.slow_rates(&mut graph, k)).collect();
        let tape = Tape::compile(&graph, &rates, n + 1);
        let (mut machine, mut probe) =
            (tape.machine(structure.parameters()), Probe::new(&structure.full, &structure.split));
        let mut compared = 0;
        for _ in 0..40 {
            let (time, first, mut second) = (probe.time(), probe.state(), probe.state());
            let moved = structure.with_totals(&second[..n], &structure.totals(&first[..n]));
            second[..n].copy_from_slice(&moved);
            let (a, b) = (machine.evaluate(time, &first), machine.evaluate(time, &second));
            if a.iter().zip(&b).any(|(a, b)| (a - b).abs() > 1e-9 * (a.abs() + b.abs())) {
                return Exactness::Approximate;
            }
            compared += usize::from(a.iter().chain(&b).all(|rate| rate.is_finite()));
        }
        let is_polynomial = structure
            .split
            .terms
            .last()
            .is_some_and(|term| term.iter().all(|id| *id == crate::expr::Id::ZERO));
        let derivation = Derivation::new(structure, &self.attractor.state).filter(|_| is_polynomial);
        match derivation.and_then(|mut derivation| derivation.prove_perfect()) {
            Some(certificate) => Exactness::Proved(certificate),
            None if compared > 0 => Exactness::Supported,
            None => Exactness::Approximate,
        }
    }

    fn variant(&self, epsilon: f64, order: usize, rtol: f64, control: &Control) -> Option<Reduction> {
        let mut structure: Structure = self.structure.at_epsilon(epsilon)?;
        structure.full.settings = Settings { rtol, max_steps: 200_000, ..structure.full.settings };
        Reduction::derive(Arc::new(structure), order, false, control).ok()
    }

    /// The error at ε, ε/2, ε/4 and ε/8, for each order up to 3 or the present one.
    pub fn convergence(&self, control: &Control) -> Vec<Convergence> {
        if self.loses_its_attractor(control) {
            return Vec::new();
        }
        let (highest, rtol) =
            if self.attractor.period.is_some() { (0, 1e-9) } else { (self.order.max(3), 1e-12) };
        let of_order = |order: usize| {
            let error_at = |halvings: i32| {
                let epsilon = self.structure.epsilon() / 2f64.powi(halvings);
                let comparison = self.variant(epsilon, order, rtol, control)?.compare(control);
                comparison.stop().is_none().then_some((epsilon, comparison.error))
            };
            let errors: Vec<(f64, f64)> = (0..HALVINGS).filter_map(error_at).collect();
            let last_clear = errors.windows(2).rfind(|pair| pair[1].1 > NOISE);
            Convergence {
                order,
                slope: last_clear.map(|pair| (pair[0].1 / pair[1].1).ln() / (pair[0].0 / pair[1].0).ln()),
                errors,
            }
        };
        (0..=highest).map(of_order).collect()
    }

    /// The largest ε at which the error stays within the tolerance and both models end up alike. It
    /// doubles or halves ε until the answer changes, then bisects to 2 %.
    pub fn limit(&self, control: &Control) -> Limit {
        if self.loses_its_attractor(control) {
            return Limit { epsilon: None, cause: LimitCause::Breach, long_run_known: false };
        }
        let trial = |epsilon: f64| {
            let Some(reduction) = self.variant(epsilon, self.order, 1e-9, control) else {
                return (LimitCause::Error, false);
            };
            let comparison = reduction.compare(control);
            if comparison.error > self.structure.request.tolerance || comparison.stop().is_some() {
                return (LimitCause::Error, false);
            }
            match reduction.ends_alike(control) {
                Some(false) => (LimitCause::LongRun, true),
                alike => (LimitCause::None, alike.is_some()),
            }
        };
        let (mut passing, mut failing) = (None::<(f64, bool)>, None::<(f64, LimitCause)>);
        let mut epsilon = self.structure.epsilon();
        for _ in (0..24).take_while(|_| !control.is_cancelled()) {
            match trial(epsilon) {
                (LimitCause::None, false) if matches!(passing, Some((_, true))) => {
                    // Just short of a change of behaviour, a run takes too long to settle.
                    let nearby = failing.filter(|(high, _)| *high < 1.2 * epsilon);
                    failing = Some((epsilon, nearby.map_or(LimitCause::Unknown, |(_, cause)| cause)))
                }
                (LimitCause::None, known) => passing = Some((epsilon, known)),
                (cause, _) => failing = Some((epsilon, cause)),
            }
            epsilon = match (passing, failing) {
                (Some((low, _)), Some((high, _))) if high > 1.025 * low => (low * high).sqrt(),
                (Some((low, _)), None) if low < 100.0 => 4.0 * low,
                (None, Some((high, _))) if high > self.structure.epsilon() / 200.0 => high / 4.0,
                _ => break,
            };
        }
        Limit {
            epsilon: passing.map(|(epsilon, _)| epsilon),
            cause: failing.map_or(LimitCause::None, |(_, cause)| cause),
            long_run_known: passing.is_none_or(|(_, known)| known),
        }
    }

    /// Whether the full and the reduced model have the same long-run behaviour, where that can be told.
    pub fn ends_alike(&self, control: &Control) -> Option<bool> {
        let structure = &*self.structure;
        let scales: Vec<f64> =
            structure.totals(structure.full.start()).iter().map(|total| 1e-6 * total.abs()).collect();
        let present = |totals: Vec<f64>| {
            totals.iter().zip(&scales).map(|(total, floor)| total.abs() > *floor).collect::<Vec<bool>>()
        };
        let by_fate = self.attractor.period.is_none() && self.reduced.system.autonomous;
        let of = |problem: &Problem, totals: &dyn Fn(&[f64]) -> Vec<f64>| match by_fate {
            true => behaviour_by_fate(problem, &|state| present(totals(state)), control),
            false => behaviour_by_window(problem, totals, control),
        };
        match (
            of(&structure.full, &|state| structure.totals(state)),
            of(&self.reduced, &|state| state.to_vec()),
        ) {
            (Some(Behaviour::Restless), Some(other)) | (Some(other), Some(Behaviour::Restless)) => {
                matches!(other, Behaviour::Rest(_)).then_some(false)
            }
            (Some(full), Some(reduced)) => Some(full == reduced),
            (None, Some(Behaviour::ClosedOrbit)) => Some(false),
            _ => None,
        }
    }

    /// For each isolated, non-hyperbolic equilibrium of order 0: the lowest order at which it becomes
    /// hyperbolic, provided that the next order changes its leading real part by less than half.
    pub fn decisions(&self, control: &Control) -> Vec<Decision> {
        if self.structure.is_discrete() {
            return Vec::new();
        }
        let points_of = |order: usize| -> Option<Vec<Equilibrium>> {
            let problem = if order == self.order {
                self.reduced.clone()
            } else {
                Reduction::new(self.structure.clone(), order, control).ok()?.reduced
            };
            let run = Trajectory::tabulate(&problem, 50, control);
            Some(equilibria(&problem, &run, Depth::Quick, control).ok()?.list)
        };
        let is_open = |point: &Equilibrium| {
            point.eigenvalues.first().is_some_and(|leading| leading.re == 0.0) && point.isolated
        };
        let mut decisions: Vec<Decision> = points_of(0)
            .into_iter()
            .flatten()
            .filter(is_open)
            .map(|degenerate| Decision { degenerate, verdict: None })
            .collect();
        let mut next = if decisions.is_empty() { None } else { points_of(1) };
        for order in 1..=DECIDING_ORDERS {
            let Some(points) =
                next.take().filter(|_| decisions.iter().any(|decision| decision.verdict.is_none()))
            else {
                break;
            };
            next = points_of(order + 1);
            for decision in decisions.iter_mut().filter(|decision| decision.verdict.is_none()) {
                let [own, check] = [points.as_slice(), next.as_deref().unwrap_or_default()]
                    .map(|list| moved_to(&decision.degenerate, list));
                let leading = |point: &Equilibrium| point.eigenvalues.first().map_or(0.0, |value| value.re);
                let holds = |(own, check): &(&Equilibrium, &Equilibrium)| {
                    (leading(own) - leading(check)).abs() < 0.5 * leading(own).abs()
                };
                decision.verdict = own.zip(check).filter(holds).map(|(own, _)| (order, own.clone()));
            }
        }
        decisions
    }
}

/// The equilibrium of `list` that `point` has become: the only one within a quarter of its size.
fn moved_to<'a>(point: &Equilibrium, list: &'a [Equilibrium]) -> Option<&'a Equilibrium> {
    let size = point.state.iter().fold(0.0, |size: f64, x| size.max(x.abs()));
    let mut near = list
        .iter()
        .filter(|other| other.state.iter().zip(&point.state).all(|(a, b)| (a - b).abs() <= 0.25 * size));
    near.next().filter(|_| near.next().is_none())
}

fn behaviour_by_fate(
    problem: &Problem,
    present: &dyn Fn(&[f64]) -> Vec<bool>,
    control: &Control,
) -> Option<Behaviour> {
    let run = Trajectory::tabulate(problem, 50, control);
    let known = equilibria(problem, &run, Depth::Quick, control).ok()?;
    match fate(problem, &known, Depth::Thorough, control) {
        Fate::Rest { state, .. } => Some(Behaviour::Rest(present(&state))),
        Fate::Cycle(cycle) if cycle.approached => Some(Behaviour::Cycle(present(&cycle.high))),
        Fate::Cycle(_) => Some(Behaviour::ClosedOrbit),
        Fate::Fluctuating { .. } | Fate::Slowing { .. } => Some(Behaviour::Irregular),
        Fate::Stopped(Stop::BlowUp { .. }) => Some(Behaviour::Unbounded),
        Fate::Unsettled { .. } if known.list.iter().all(|point| point.stability == Stability::Unstable) => {
            Some(Behaviour::Restless)
        }
        Fate::Unsettled { .. } | Fate::Stopped(_) => None,
    }
}

/// For a model that never rests because something in it oscillates: who is left, and whether the
/// totals swing by more than a fifth, in the last quarter of a run four times as long.
fn behaviour_by_window(
    problem: &Problem,
    totals: &dyn Fn(&[f64]) -> Vec<f64>,
    control: &Control,
) -> Option<Behaviour> {
    let [from, to] = problem.span;
    let run = Trajectory::tabulate(
        &Problem { span: [from, from + 4.0 * (to - from)], ..problem.clone() },
        401,
        control,
    );
    if let Some(stop) = &run.stop {
        return matches!(stop, Stop::BlowUp { .. }).then_some(Behaviour::Unbounded);
    }
    let rows: Vec<Vec<f64>> = run.rows().map(|row| totals(&row[..problem.system.dimension()])).collect();
    let (mut present, mut swings) = (Vec::new(), false);
    for j in 0..rows[0].len() {
        let extent = |rows: &[Vec<f64>]| {
            rows.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), row| {
                (low.min(row[j]), high.max(row[j]))
            })
        };
        let size = |(low, high): (f64, f64)| low.abs().max(high.abs());
        let (late, whole) = (extent(&rows[300..]), extent(&rows));
        present.push(size(late) > 1e-3 * size(whole));
        swings |= present[j] && late.1 - late.0 > 0.2 * size(late);
    }
    Some(if swings { Behaviour::Cycle(present) } else { Behaviour::Rest(present) })
}
