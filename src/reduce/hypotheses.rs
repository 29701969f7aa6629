//! The hypotheses of the reduction, checked along the reduced run: the fast attractor must go on
//! existing and attracting, much faster than the totals move, and with rates that make sense.

use super::manifold::attracts;
use super::numeric::{Branch, Numeric};
use super::{Attractor, Reduction};
use crate::expr::Node;
use crate::matrix::eigenvalues;
use crate::solve::{Control, Trajectory};

#[derive(Clone, Debug, PartialEq)]
pub struct Hypotheses {
    /// The slowest rate at which the fast part attracts, in fast time, and the slow time at which it is least.
    pub gap: f64,
    pub gap_time: f64,
    /// The least ratio of that rate to the fastest rate of the reduced model.
    pub separation: f64,
    pub breaches: Vec<Breach>,
}

/// The first time at which a hypothesis fails, and the totals then.
#[derive(Clone, Debug, PartialEq)]
pub enum Breach {
    /// The attractor ends: it folds, or meets another and passes its stability on.
    Ends { time: f64, totals: Vec<f64> },
    /// It goes on, but repels.
    Repels { time: f64, totals: Vec<f64>, oscillating: bool },
    /// The fast flow into an empty compartment is negative. `rate` names a definition at fault.
    NegativeRate { time: f64, totals: Vec<f64>, into: String, rate: Option<String> },
}

impl Reduction {
    /// Whether the start's branch of fast attractors reaches these totals and still attracts.
    pub fn attracts_at(&self, totals: &[f64]) -> bool {
        let field = Numeric::new(&self.structure, &self.attractor, 0);
        self.attractor_at(&mut field.branch(), self.reduced.span[0], totals)
            .is_some_and(|attractor| attracts(&attractor.spectrum))
    }

    /// Where two branches cross, following numbers goes on along the one that attracts. A formula
    /// does not, so it ends there.
    fn attractor_at(&self, branch: &mut Branch, time: f64, totals: &[f64]) -> Option<Attractor> {
        let attractor = branch.attractor(time, totals)?;
        let Some(closed) = &self.closed else { return Some(attractor) };
        let state = closed.state(time, totals, &closed.model.parameters.values);
        let sizes = self.structure.sizes(&attractor.state, totals);
        let differs = |i: usize| (state[i] - attractor.state[i]).abs() > 1e-5 * sizes[i] + 1e-30;
        (!(0..sizes.len()).any(differs)).then_some(attractor)
    }

    /// Whether the run goes past the point where its fast attractor is lost.
    pub(super) fn loses_its_attractor(&self, control: &Control) -> bool {
        let breaches = self.hypotheses(&Trajectory::tabulate(&self.reduced, 201, control), control).breaches;
        breaches.iter().any(|breach| !matches!(breach, Breach::NegativeRate { .. }))
    }

    /// `run` is a trajectory of the reduced model.
    pub fn hypotheses(&self, run: &Trajectory, control: &Control) -> Hypotheses {
        let (structure, m) = (&self.structure, self.structure.names.len());
        let field = Numeric::new(structure, &self.attractor, 0);
        let (mut branch, mut evaluator) = (field.branch(), self.reduced.system.evaluator());
        let mut found = Hypotheses {
            gap: f64::INFINITY,
            gap_time: run.times[0],
            separation: f64::INFINITY,
            breaches: Vec::new(),
        };
        let checks = if structure.split.dimension() > 30 {
            5
        } else if self.attractor.period.is_some() {
            20
        } else {
            100
        };
        let mut previous = 0;
        for row in (0..run.len())
            .step_by(run.len().div_ceil(checks))
            .chain([run.len() - 1])
            .take_while(|_| !control.is_cancelled())
        {
            let (time, totals) = (run.times[row], &run.row(row)[..m]);
            let attractor = match self.attractor_at(&mut branch, time, totals) {
                Some(attractor) if attracts(&attractor.spectrum) => attractor,
                beyond => {
                    found.breaches.push(locate_loss(
                        |time, totals| self.attractor_at(&mut branch, time, totals),
                        run,
                        [previous, row],
                        beyond,
                        m,
                    ));
                    return found;
                }
            };
            if attractor.gap() < found.gap {
                (found.gap, found.gap_time) = (attractor.gap(), time);
            }
            let slow = eigenvalues(&evaluator.jacobian(time, totals))
                .into_iter()
                .flatten()
                .map(|value| value.norm())
                .fold(0.0, f64::max);
            found.separation = found.separation.min(attractor.gap() / (structure.epsilon() * slow));
            if found.breaches.is_empty() {
                found.breaches.extend(self.negative_rate(&attractor, time, totals));
            }
            previous = row;
        }
        // A run that stalls where the attraction has all but gone has reached the end of the branch.
        if run.stop.is_some()
            && found.gap_time == run.times[previous]
            && found.gap < 1e-2 * self.attractor.gap()
        {
            found.breaches.push(Breach::Ends { time: found.gap_time, totals: run.last()[..m].to_vec() });
        }
        found
    }

    /// Empties each compartment into the others of its total, and looks at the flow back.
    fn negative_rate(&self, attractor: &Attractor, time: f64, totals: &[f64]) -> Option<Breach> {
        let (structure, model) = (&self.structure, &self.structure.split.model);
        let period = structure.split.forcing.unwrap_or(0.0);
        let phases = (0..if period > 0.0 { 16 } else { 1 }).map(|phase| period * f64::from(phase) / 16.0);
        let mut trials =
            structure.shares.iter().flat_map(|(i, _)| phases.clone().map(move |phase| (*i, phase)));
        let settled: Vec<f64> = attractor.state.iter().map(|x| x.abs()).collect();
        let (filled, weights) = structure.linearised(&settled);
        let left_without = |i: usize, j: usize| match filled[j] - weights[(j, i)] * settled[i] {
            left if left > 1e-3 * filled[j] => left,
            // The difference has lost its digits.
            _ => (0..settled.len()).filter(|k| *k != i).map(|k| weights[(j, k)] * settled[k]).sum(),
        };
        let emptied = |i: usize, phase: f64, k: usize| match structure.groups.get(k) {
            None => phase,
            Some(_) if k == i => 0.0,
            Some(group) => {
                let left = group.map(|j| (j, left_without(i, j))).filter(|(_, left)| *left != 0.0);
                settled[k] * left.map_or(1.0, |(j, left)| totals[j] / left)
            }
        };
        let mut state = vec![0.0; settled.len() + 1];
        let (i, phase) = trials.find(|&(i, phase)| {
            // Only what this one rate uses is moved, or many patches would cost their square.
            let rate = structure.split.terms[0][i];
            for part in model.graph.reachable(&[rate]) {
                if let Node::Variable(k) = model.graph.node(part) {
                    state[k] = emptied(i, phase, k);
                }
            }
            let inflow = model.graph.values(&[rate], time, &state, structure.parameters())[&rate];
            structure.groups[i].is_some_and(|j| inflow < -1e-9 * totals[j])
        })?;
        let state: Vec<f64> = (0..settled.len()).map(|k| emptied(i, phase, k)).collect();
        let own_time =
            if period > 0.0 { phase * structure.epsilon() } else { time } / structure.time_factor();
        let values = model.graph.values(&[model.rates[i]], own_time, &state, structure.parameters());
        let rate = model
            .definitions
            .iter()
            .find(|(_, id)| values.get(id).is_some_and(|value| *value < 0.0))
            .map(|(name, _)| name.clone());
        Some(Breach::NegativeRate { time, totals: totals.to_vec(), into: model.variables[i].clone(), rate })
    }
}

/// Bisects between a row where the attractor holds and one where it does not, and is `beyond`.
fn locate_loss(
    mut attractor_at: impl FnMut(f64, &[f64]) -> Option<Attractor>,
    run: &Trajectory,
    [good, bad]: [usize; 2],
    mut beyond: Option<Attractor>,
    m: usize,
) -> Breach {
    let at = |position: f64| {
        let (row, share) = (position.floor() as usize, position.fract());
        let next = (row + 1).min(run.len() - 1);
        let between = |a: f64, b: f64| a + share * (b - a);
        (
            between(run.times[row], run.times[next]),
            (0..m).map(|j| between(run.row(row)[j], run.row(next)[j])).collect::<Vec<f64>>(),
        )
    };
    let (mut good, mut bad) = (good as f64, bad as f64);
    for _ in 0..16 {
        let (middle, (time, totals)) = (0.5 * (good + bad), at(0.5 * (good + bad)));
        match attractor_at(time, &totals) {
            Some(attractor) if attracts(&attractor.spectrum) => good = middle,
            other => (bad, beyond) = (middle, other),
        }
    }
    let (time, totals) = at(bad);
    match beyond {
        Some(attractor) => Breach::Repels { time, totals, oscillating: attractor.spectrum[0].im != 0.0 },
        None => Breach::Ends { time, totals },
    }
}
