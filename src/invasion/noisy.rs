//! The growth of a rare invader when the rates carry white noise.
//!
//! The residents are run with their noise. A rare invader z obeys dz = A·z·dt + Σₖ Gₖ·z·dWₖ, with
//! matrices that depend on them. Its total S and its make-up u = z/S then have equations of their
//! own, and the rate is the long-run mean of the drift of ln S (Khasminskii 1967). The noise of
//! ln S has a mean of 0, and is left out to spare its sampling error.

use super::community::{Community, Growth, Motion, NoGrowth, Outcome};
use super::generation::NoGeneration;
use super::survey::Invasions;
use crate::expr::{Graph, Id, Node, Tape};
use crate::matrix::eigenvalues;
use crate::model::{Calculus, Chance, Form, Model, Noise, System};
use crate::solve::{Control, Problem};
use crate::stability::{Depth, Stability};
use crate::stochastic::{Estimate, Process, Stepping, ito_drift};
use nalgebra::DMatrix;

const QUICK_RUNS: u64 = 128;
const RUNS: u64 = 2048;
/// A run lasts so many of the slowest return times, but no more than so many of the fastest.
const SLOW_TIMES: f64 = 60.0;
const MOST_FAST_TIMES: f64 = 3000.0;
/// A return rate below this share of the fastest is that of a conserved quantity.
const NEUTRAL: f64 = 1e-7;
/// The standard errors that a rate must lie from 0 to have a sign.
const SURE_ERRORS: f64 = 3.0;
/// The share of a rate that is put down to rounding.
const ROUNDING: f64 = 1e-9;
/// A resident is lost below this share of its size without noise, and the community does not last
/// if that happens in more than this share of the runs.
const LOST: f64 = 1e-6;
const MOST_LOST: f64 = 0.1;

/// What noise has done to a survey.
#[derive(Clone)]
pub struct NoiseEffects {
    pub calculus: Calculus,
    pub reversals: Vec<Reversal>,
}

/// An invasion whose verdict is the opposite without noise.
#[derive(Clone)]
pub struct Reversal {
    /// The places of the community, and of the invasion in it.
    pub community: usize,
    pub invasion: usize,
    pub rate_without_noise: f64,
}

/// A flow with noise, in the communities that it has without.
pub struct NoisySurvey<'a> {
    pub problem: &'a Problem,
    pub model: &'a Model,
    pub noise: &'a Noise,
    pub seed: u64,
    pub depth: Depth,
    pub control: &'a Control,
}

impl NoisySurvey<'_> {
    /// Puts the stochastic rates in place of those that were found without noise.
    pub fn revise(&self, found: &mut Invasions) {
        for community in &mut found.communities {
            self.admit_noise(community);
        }
        found.communities.retain(|one| !one.invasions.is_empty());

        let mut reversals = Vec::new();
        for (place, community) in found.communities.iter_mut().enumerate() {
            for index in 0..community.invasions.len() {
                let calm = community.invasions[index].clone();
                let Ok(calm_growth) = calm.growth else {
                    continue;
                };
                let rare = self.rare_model(community, &calm.classes);
                if rare.as_ref().is_ok_and(|rare| !rare.feels_noise) {
                    continue;
                }

                let growth = rare.and_then(|rare| self.growth(community, rare));
                let invasion = &mut community.invasions[index];
                invasion.growth = growth;
                invasion.generation = Err(NoGeneration::Noise);
                if let (Outcome::Invades, Outcome::Fails) | (Outcome::Fails, Outcome::Invades) =
                    (calm.outcome(), invasion.outcome())
                {
                    reversals.push(Reversal {
                        community: place,
                        invasion: index,
                        rate_without_noise: calm_growth.rate,
                    });
                }
            }
        }

        // Noise can make and unmake communities, so their sequence is not known.
        found.graph = None;
        found.is_complete = false;
        found.noise = Some(NoiseEffects {
            calculus: self.noise.calculus,
            reversals,
        });
    }

    /// What noise moves off 0, as it does red noise, is no absent population, and nor is what that
    /// moves in turn.
    fn admit_noise(&self, community: &mut Community) {
        let n = community.state.len();
        let mut formulas = self.model.rates.clone();
        formulas.extend(self.noise.intensities.iter().flatten());
        let tape = Tape::compile(&self.model.graph, &formulas, n);
        let mut machine = tape.machine(&self.model.parameters.values);

        loop {
            let stirred = |i: usize| match (community.absent[i], community.state[i]) {
                (true, _) => 0.0,
                (false, 0.0) => 0.37,
                (false, value) => 0.83 * value,
            };
            let values = machine.evaluate(0.0, &(0..n).map(stirred).collect::<Vec<f64>>());
            let moves = |i: usize| values[i..].iter().step_by(n).any(|value| value.abs() > 0.0);
            match (0..n).find(|&i| community.absent[i] && moves(i)) {
                Some(i) => community.absent[i] = false,
                None => break,
            }
        }

        let absent = &community.absent;
        (community.invasions).retain(|invasion| invasion.classes.iter().all(|&i| absent[i]));
    }

    /// The residents, with u in the places of the invader's classes, and last ln S.
    fn rare_model(&self, community: &Community, classes: &[usize]) -> Result<RareModel, NoGrowth> {
        let mut model = self.model.clone();
        let mut linear = Linearisation::new(&mut model.graph, &community.absent, classes);
        let mut rates = linear.apply(&self.model.rates);
        let mut noise = self.noise.clone();
        for source in &mut noise.intensities {
            *source = linear.apply(source);
        }

        let graph = &mut model.graph;
        let total = rates.len() - 1;
        match noise.calculus {
            Calculus::Ito => add_ito_terms(graph, &mut rates, &noise, classes),
            Calculus::Stratonovich => rates = ito_drift(graph, &rates, &noise),
        }
        noise.calculus = Calculus::Ito;

        let mut start = community.state.clone();
        start.push(0.0);
        for &class in classes {
            start[class] = 1.0 / classes.len() as f64;
        }
        let mut formulas = rates.clone();
        formulas.extend(noise.intensities.iter().flatten());
        let tape = Tape::compile(graph, &formulas, start.len());
        let values = tape.machine(&model.parameters.values).evaluate(0.0, &start);
        if values.iter().any(|value| !value.is_finite()) {
            return Err(NoGrowth::NoiseNotLinear);
        }

        let feels_noise = values[start.len()..].iter().any(|value| *value != 0.0);
        for source in &mut noise.intensities {
            source[total] = Id::ZERO;
        }
        model.variables.push("the invader's growth".into());
        model.rates = rates;
        model.definitions.clear();
        model.form = Form {
            chance: Some(Chance::Noise(noise)),
            ..Form::default()
        };
        Ok(RareModel {
            model,
            start,
            feels_noise,
        })
    }

    /// The first third of each run is discarded. The other two must agree, or their gap counts as
    /// error.
    fn growth(&self, community: &Community, mut rare: RareModel) -> Result<Growth, NoGrowth> {
        let is_left =
            community.motion == Motion::Equilibrium && community.stability == Stability::Unstable;
        if is_left {
            return Err(NoGrowth::NoiseUnsettles);
        }

        let [from, to] = self.problem.span;
        let duration = rare.duration().unwrap_or((to - from).abs());
        let problem = Problem {
            system: System::from_model(rare.model),
            starts: vec![rare.start],
            formulas: Vec::new(),
            span: [0.0, duration],
            ..self.problem.clone()
        };
        let unknown = NoGrowth::UnknownResidents;
        let process = Process::new(&problem, None, self.seed).map_err(|_| unknown)?;
        let sde = process.sde().ok_or(unknown)?;
        let step = sde.step(&process, self.control).ok().flatten();
        let step = step.filter(|step| step.is_accurate).ok_or(unknown)?;

        let runs = if self.depth == Depth::Quick {
            QUICK_RUNS
        } else {
            RUNS
        };
        let third = duration / 3.0;
        let times = [third, 2.0 * third, duration];
        let paths = sde.paths(
            &process,
            0..runs,
            &times,
            Stepping::Plain(step.length),
            self.control,
        );
        let has_failed = paths
            .iter()
            .any(|path| path.fault.is_some() || path.course.capped.is_some());
        if has_failed || self.control.is_cancelled() {
            return Err(unknown);
        }

        let total = community.state.len();
        let at = |states: &[f64], time: usize, i: usize| states[time * (total + 1) + i];
        let has_lost_resident = |states: &[f64]| {
            let mut sizes = community.state.iter().enumerate();
            sizes.any(|(i, size)| (0.0..LOST * size).contains(&at(states, 2, i)))
        };
        let lost = paths.iter().filter(|path| has_lost_resident(&path.states));
        if lost.count() as f64 > MOST_LOST * runs as f64 {
            return Err(NoGrowth::NoiseUnsettles);
        }

        let slope = |first: usize, last: usize| {
            let gain = |states: &[f64]| at(states, last, total) - at(states, first, total);
            let length = times[last] - times[first];
            let slopes: Vec<f64> = paths
                .iter()
                .map(|path| gain(&path.states) / length)
                .collect();
            Estimate::mean_of(&slopes)
        };
        let rate = slope(0, 2);
        let trend = (slope(1, 2).value - slope(0, 1).value).abs();
        let bias = step.bias.value * rate.error * (runs as f64).sqrt();
        Ok(Growth {
            rate: rate.value,
            error: (SURE_ERRORS * rate.error).max(trend) + bias + ROUNDING * rate.value.abs(),
        })
    }
}

struct RareModel {
    model: Model,
    start: Vec<f64>,
    feels_noise: bool,
}

impl RareModel {
    /// Long enough to forget the start. `None` if nothing returns at any rate.
    fn duration(&mut self) -> Option<f64> {
        let n = self.start.len();
        let jacobian = self.model.graph.jacobian(&self.model.rates, n);
        let tape = Tape::compile(&self.model.graph, &jacobian, n);
        let values = (tape.machine(&self.model.parameters.values)).evaluate(0.0, &self.start);
        if values.iter().any(|value| !value.is_finite()) {
            return None;
        }

        let roots = eigenvalues(&DMatrix::from_row_slice(n, n, &values))?;
        let fastest = roots
            .iter()
            .map(|root| root.re.hypot(root.im))
            .fold(0.0, f64::max);
        let returns = roots.iter().map(|root| root.re.abs());
        let slowest = returns
            .filter(|rate| *rate > NEUTRAL * fastest)
            .reduce(f64::min)?;
        Some((SLOW_TIMES / slowest).min(MOST_FAST_TIMES / fastest))
    }
}

/// Rewrites a vector field for the residents, u and ln S, by the ordinary chain rule.
struct Linearisation<'a> {
    graph: &'a mut Graph,
    absent: &'a [bool],
    classes: &'a [usize],
    shares: Vec<Id>,
}

impl<'a> Linearisation<'a> {
    fn new(graph: &'a mut Graph, absent: &'a [bool], classes: &'a [usize]) -> Linearisation<'a> {
        let shares = shares(graph, classes);
        Linearisation {
            graph,
            absent,
            classes,
            shares,
        }
    }

    /// With the slopes A of the classes: A·u − u·α for u, and α = Σ A·u for ln S.
    fn apply(&mut self, field: &[Id]) -> Vec<Id> {
        let graph = &mut *self.graph;
        let emptied = |i: usize| self.absent[i].then_some(Id::ZERO);
        let own: Vec<Id> = self.classes.iter().map(|&class| field[class]).collect();

        let mut changes = vec![Id::ZERO; own.len()];
        for (&class, &share) in self.classes.iter().zip(&self.shares) {
            let slopes = graph.derivatives(&own, Node::Variable(class));
            for (change, slope) in changes.iter_mut().zip(graph.substitute(&slopes, emptied)) {
                let term = graph.mul(slope, share);
                *change = graph.add(*change, term);
            }
        }
        let growth = graph.sum(changes.iter().copied());

        let mut rewritten = graph.substitute(field, emptied);
        for i in (0..field.len()).filter(|&i| self.absent[i]) {
            rewritten[i] = Id::ZERO;
        }
        if self.classes.len() > 1 {
            for ((&class, &share), change) in self.classes.iter().zip(&self.shares).zip(changes) {
                let dilution = graph.mul(share, growth);
                rewritten[class] = graph.sub(change, dilution);
            }
        }
        rewritten.push(growth);
        rewritten
    }
}

/// The u of each class, divided by their sum so that rounding cannot carry that away from 1.
fn shares(graph: &mut Graph, classes: &[usize]) -> Vec<Id> {
    if classes.len() == 1 {
        return vec![graph.constant(1.0)];
    }
    let parts: Vec<Id> = classes.iter().map(|&class| graph.variable(class)).collect();
    let sum = graph.sum(parts.iter().copied());
    parts.into_iter().map(|part| graph.div(part, sum)).collect()
}

/// With γ the noise of ln S from a source, Itô's rule takes γ²/2 from the drift of ln S, and γ
/// times its own noise from that of each u.
fn add_ito_terms(graph: &mut Graph, rates: &mut [Id], noise: &Noise, classes: &[usize]) {
    let total = rates.len() - 1;
    for source in &noise.intensities {
        let half = graph.constant(0.5);
        let halved = graph.mul(half, source[total]);
        let factors = classes.iter().map(|&class| (class, source[total]));
        for (i, factor) in factors.chain([(total, halved)]) {
            let term = graph.mul(factor, source[i]);
            rates[i] = graph.sub(rates[i], term);
        }
    }
}
