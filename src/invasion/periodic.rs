//! Invaders of residents that go round a periodic solution.
//!
//! The rate is ln|μ|/T, for the largest Floquet multiplier μ of the invader's classes over the
//! period T. R0 is the number by which the new infections must be divided to make that rate 0
//! (Bacaër and Guernaoui 2006; Wang and Zhao 2008).

use super::community::{Community, Growth, Invasion, Motion, NoGrowth, Outcome};
use super::generation::{Generation, NoGeneration};
use super::graph::InvasionGraph;
use super::request::{Corrections, InvasionError, Request};
use super::split::{Setting, Split};
use super::survey::Invasions;
use crate::model::{Compiled, Model};
use crate::seasons::{Beat, MARGIN, Solution, Solutions, Stroboscope};
use crate::solve::Control;
use crate::stability::Stability;

/// The signs of the new infections and the transfers are checked at this many times in a period.
const CHECKED_TIMES: usize = 24;
/// R0 is sought until ln|μ| is this near to 0, and is taken to be 0 below the second figure.
const BALANCED: f64 = 1e-9;
const LEAST_R0: f64 = 1e-9;
const MOST_ITERATIONS: usize = 40;
/// A smaller ln|μ| is an underflow.
const LEAST_GROWTH: f64 = -700.0;

pub struct PeriodicSurvey<'a> {
    pub scope: &'a Stroboscope,
    pub solutions: &'a Solutions,
    pub control: &'a Control,
}

/// An invader whose fate the seasons reverse.
#[derive(Clone)]
pub struct Reversal {
    pub residents: Vec<usize>,
    /// As it would be with each rate at its mean.
    pub averaged: Invasion,
}

impl PeriodicSurvey<'_> {
    pub fn invasions(&self, request: &Request) -> Result<Invasions, InvasionError> {
        let system = &self.scope.problem.system;
        let corrections = request.resolved(system)?;
        let compiled = system.compiled().ok_or(InvasionError::NoFormulas)?;

        let is_feasible = |solution: &&Solution| solution.low.iter().all(|low| *low >= 0.0);
        let feasible = || self.solutions.list.iter().filter(is_feasible);
        let lacks_invaders =
            |solution: &&Solution| corrections.invaders.iter().all(|&i| solution.absent[i]);

        let mut communities = Vec::new();
        for solution in feasible().filter(lacks_invaders) {
            let community = self.community(compiled, solution, &corrections);
            if community.invasions.is_empty() {
                continue;
            }

            let is_restless = self.solutions.restless_faces.contains(&solution.absent);
            let is_told =
                |x: &Community| x.motion == Motion::Unknown && x.absent == solution.absent;
            let other = (is_restless && !communities.iter().any(is_told))
                .then(|| community.in_unknown_long_run());
            communities.push(community);
            communities.extend(other);
        }

        let has_full_community = feasible().any(|solution| !solution.absent.contains(&true));
        let graph = InvasionGraph::of(&communities, has_full_community);
        Ok(Invasions {
            graph: request.invaders.is_empty().then_some(graph),
            communities,
            ..Invasions::default()
        })
    }

    fn community(
        &self,
        compiled: &Compiled,
        solution: &Solution,
        corrections: &Corrections,
    ) -> Community {
        let blocks = solution.invaders.iter().map(|invader| &invader.classes);
        let mut invasions = Vec::new();
        if corrections.invaders.is_empty() {
            let all = blocks.map(|x| self.invasion(compiled, solution, x.clone(), corrections));
            invasions.extend(all.filter(|invasion| is_population(compiled, invasion)));
        } else {
            let is_named =
                |block: &&Vec<usize>| corrections.invaders.iter().any(|i| block.contains(i));
            let mut classes = corrections.invaders.clone();
            classes.extend(blocks.filter(is_named).flatten());
            classes.sort_unstable();
            classes.dedup();
            invasions.push(self.invasion(compiled, solution, classes, corrections));
        }

        let motion = if self.scope.is_constant(solution) {
            Motion::Equilibrium
        } else {
            Motion::Cycle {
                period: solution.period,
            }
        };
        Community {
            state: solution.state().to_vec(),
            absent: solution.absent.clone(),
            motion,
            stability: solution.stability_against(|_| false),
            is_linear: solution.is_judged,
            invasions,
        }
    }

    fn invasion(
        &self,
        compiled: &Compiled,
        solution: &Solution,
        classes: Vec<usize>,
        corrections: &Corrections,
    ) -> Invasion {
        let blocks = solution.invaders.iter();
        let own = blocks.filter(|invader| classes.contains(&invader.classes[0]));
        let Some(growth) = own.map(|invader| invader.growth()).reduce(f64::max) else {
            return Invasion {
                classes,
                growth: Err(NoGrowth::NotLinear),
                generation: Err(NoGeneration::NotLinear),
            };
        };

        let setting = Setting {
            model: &compiled.model,
            state: solution.state(),
            absent: &solution.absent,
            scales: &self.scope.structure.region.scales,
            classes: &classes,
            grows: growth > MARGIN,
            is_species: matches!(classes[..], [only] if compiled.factored[only]),
        };
        Invasion {
            generation: self.generation(&setting, solution, growth, corrections),
            growth: Ok(Growth {
                rate: growth / solution.period,
                error: MARGIN / solution.period,
            }),
            classes,
        }
    }

    /// `growth` is ln|μ|.
    fn generation(
        &self,
        setting: &Setting,
        solution: &Solution,
        growth: f64,
        corrections: &Corrections,
    ) -> Result<Generation, NoGeneration> {
        let Beat::Period(period) = self.scope.beat else {
            return Err(NoGeneration::MovingResidents);
        };
        if is_pulsed(setting.model, setting.classes) {
            return Err(NoGeneration::Pulsed);
        }

        let mut generation = Generation::of(setting, &corrections.new)?;
        for k in 0..CHECKED_TIMES {
            let time = period.origin + solution.period * k as f64 / CHECKED_TIMES as f64;
            let state = &solution.states[solution.states.len() * k / CHECKED_TIMES];
            if !generation.keeps_its_signs(setting, time, state) {
                return Err(NoGeneration::ChangingSigns);
            }
        }

        let growth_with = |share: f64| {
            let model = with_share_of_new(setting.model, generation.split(), share);
            let found = self
                .scope
                .growth_in(model, solution, setting.classes, self.control);
            Ok(found.ok_or(NoGeneration::NotLinear)?.max(LEAST_GROWTH))
        };
        generation.r0 = balancing_divisor(growth.max(LEAST_GROWTH), growth_with)?;
        generation.is_periodic = true;
        Ok(generation)
    }
}

/// The recovered are absent with the infected, and are no invader: they never multiply.
fn is_population(compiled: &Compiled, invasion: &Invasion) -> bool {
    let [only] = invasion.classes[..] else {
        return true;
    };
    compiled.factored[only]
        || is_pulsed(&compiled.model, &[only])
        || invasion.r0().is_some_and(|r0| r0 > 0.0)
        || invasion.outcome() == Outcome::Invades
}

fn is_pulsed(model: &Model, classes: &[usize]) -> bool {
    let mut resets = model.form.pulses.iter().flat_map(|pulse| &pulse.resets);
    resets.any(|(variable, _)| classes.contains(variable))
}

fn with_share_of_new(model: &Model, split: &Split, share: f64) -> Model {
    let mut model = Model {
        graph: split.graph.clone(),
        ..model.clone()
    };
    let graph = &mut model.graph;
    let share = graph.constant(share);

    for (place, &class) in split.classes.iter().enumerate() {
        let new = graph.mul(share, split.new[place]);
        let mut rate = graph.add(new, split.transfers[place]);
        if let Some(next) = &mut model.form.next {
            next[class] = rate;
            let present = graph.variable(class);
            rate = graph.sub(rate, present);
        }
        model.rates[class] = rate;
    }
    model
}

/// The λ for which `growth_with(1/λ)` is 0, by the Illinois method. `whole` is `growth_with(1)`.
fn balancing_divisor(
    whole: f64,
    growth_with: impl Fn(f64) -> Result<f64, NoGeneration>,
) -> Result<f64, NoGeneration> {
    const WIDENING: f64 = 8.0;
    const OVERSHOOT: f64 = 1.1;
    let mut shares = [0.0, 1.0];
    let mut values = [growth_with(0.0)?, whole];
    if values[0] > -MARGIN {
        return Err(NoGeneration::Endless);
    }

    while values[1] < 0.0 {
        if shares[1] * LEAST_R0 > 1.0 || values[1] - values[0] < BALANCED {
            return Ok(0.0);
        }
        // Far beyond the balance, a multiplier can overflow.
        let balance = shares[1] - values[1] * (shares[1] - shares[0]) / (values[1] - values[0]);
        shares = [shares[1], (OVERSHOOT * balance).min(WIDENING * shares[1])];
        values = [values[1], growth_with(shares[1])?];
    }

    let mut share = shares[1];
    let mut last_moved = None;
    for _ in 0..MOST_ITERATIONS {
        share = shares[0] + (shares[1] - shares[0]) * values[0] / (values[0] - values[1]);
        let value = growth_with(share)?;
        if value.abs() < BALANCED || shares[1] - shares[0] < BALANCED * share {
            break;
        }

        let moved = usize::from(value > 0.0);
        shares[moved] = share;
        values[moved] = value;
        if last_moved.replace(moved) == Some(moved) {
            values[1 - moved] *= 0.5;
        }
    }
    Ok(1.0 / share)
}

impl Invasions {
    /// Notes each invader that has the opposite fate in the `averaged` model, among the same
    /// residents in a state that attracts them.
    pub fn contrast_with(&mut self, averaged: &Invasions) {
        let attracting = |found: &'_ Invasions| -> Vec<Community> {
            let all = found.communities.iter();
            all.filter(|x| x.stability == Stability::Stable)
                .cloned()
                .collect()
        };
        let constant = attracting(averaged);

        for community in attracting(self) {
            let alike = constant.iter().filter(|x| x.absent == community.absent);
            let [other] = alike.collect::<Vec<_>>()[..] else {
                continue;
            };

            let is_reversed = |averaged: &&Invasion| {
                community.invasions.iter().any(|seasonal| {
                    let outcomes = [seasonal.outcome(), averaged.outcome()];
                    seasonal.classes == averaged.classes
                        && outcomes.contains(&Outcome::Invades)
                        && outcomes.contains(&Outcome::Fails)
                })
            };
            for averaged in other.invasions.iter().filter(is_reversed) {
                self.reversals.push(Reversal {
                    residents: community.residents(),
                    averaged: averaged.clone(),
                });
            }
        }
    }
}
