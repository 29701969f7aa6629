//! Every community with every invader.

use super::absence::Absence;
use super::community::{Community, Invasion, Motion, Outcome};
use super::delayed::with_delays;
use super::formula::Derivations;
use super::generation::{Generation, NoGeneration};
use super::graph::InvasionGraph;
use super::noisy::NoiseEffects;
use super::periodic::Reversal;
use super::rare::{Links, Slopes};
use super::request::{Corrections, InvasionError, MOST_VARIABLES, Request};
use super::residents::Resident;
use super::sensitivity::Follower;
use super::split::Setting;
use crate::model::System;
use crate::solve::{Control, Problem};
use crate::sorting::Arrange;
use crate::stability::{Depth, Equilibria, Stability, Total};

const MOST_COMMUNITIES: usize = 256;
/// Cycles are looked for among this many sets of residents.
const MOST_OSCILLATING: usize = 16;
/// The elasticities in all, each of which takes two more equilibria and matrices.
const MOST_ELASTICITIES: usize = 4_000;

/// What invaders are sought in.
pub struct Survey<'a> {
    /// A flow or a map that does not depend on time.
    pub problem: &'a Problem,
    /// Its equilibria.
    pub found: &'a Equilibria,
    /// Whether the model is to be believed at a state, which a reduced one may not be.
    pub holds_at: &'a dyn Fn(&[f64]) -> bool,
    /// A quick survey has only the equilibria, with each rate and R0.
    pub depth: Depth,
    pub control: &'a Control,
}

#[derive(Clone, Default)]
pub struct Invasions {
    /// The smallest first.
    pub communities: Vec<Community>,
    /// `None` where only the invaders that the user named were tried.
    pub graph: Option<InvasionGraph>,
    /// Of a periodic model.
    pub reversals: Vec<Reversal>,
    /// Whether it is proved that no other equilibrium lacks something.
    pub is_complete: bool,
    pub limits: Vec<Limit>,
    /// Only where the rates are those under white noise.
    pub noise: Option<NoiseEffects>,
}

impl Invasions {
    /// Adds the communities of another survey of the same model.
    pub fn extend(&mut self, other: Invasions) {
        let has_full_community = self.has_full_community() || other.has_full_community();
        self.communities.extend(other.communities);
        self.communities
            .arrange_by_key(|community| community.residents().len());
        self.redraw_graph(has_full_community);
    }

    /// Turns a survey of the flow without its delays into one of `system`, which has them.
    pub fn add_delays(&mut self, system: &System, totals: &[Total]) {
        let has_full_community = self.has_full_community();
        let weights: Vec<&[f64]> = totals.iter().map(|total| &total.weights[..]).collect();
        self.communities = with_delays(std::mem::take(&mut self.communities), system, &weights);
        self.redraw_graph(has_full_community);
    }

    fn has_full_community(&self) -> bool {
        let size = self.communities.first().map(|first| first.absent.len());
        let largest = self.graph.as_ref().and_then(|x| x.communities.last());
        size.is_some() && largest.map(Vec::len) == size
    }

    fn redraw_graph(&mut self, has_full_community: bool) {
        if let Some(graph) = &mut self.graph {
            *graph = InvasionGraph::of(&self.communities, has_full_community);
        }
    }
}

/// What cut the survey short.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Limit {
    #[error("there are more than {MOST_COMMUNITIES} communities, and only the smallest are listed")]
    Communities,
    #[error("cycles were sought in only {MOST_OSCILLATING} of the communities that may have them")]
    Oscillations,
    #[error("only {MOST_ELASTICITIES} elasticities are computed, so the later invaders have none")]
    Elasticities,
}

/// The communities at an equilibrium.
pub(super) struct Census {
    pub communities: Vec<Community>,
    /// The places of those that may also cycle.
    may_oscillate: Vec<usize>,
    pub stocks: Vec<bool>,
    has_full_community: bool,
    is_complete: bool,
    limits: Vec<Limit>,
}

impl Survey<'_> {
    /// `derivations` keeps the formulas, for a later survey of the same model.
    pub fn invasions(
        &self,
        request: &Request,
        derivations: &mut Derivations,
    ) -> Result<Invasions, InvasionError> {
        let mut census = self.at_equilibria(request)?;
        if self.depth != Depth::Quick {
            self.add_sensitivities(&mut census);
            self.add_oscillations(&mut census);
        }
        derivations.add_formulas(self, &mut census.communities);

        let is_whole = request.invaders.is_empty() && !census.limits.contains(&Limit::Communities);
        let graph =
            is_whole.then(|| InvasionGraph::of(&census.communities, census.has_full_community));
        Ok(Invasions {
            communities: census.communities,
            reversals: Vec::new(),
            graph,
            is_complete: census.is_complete,
            limits: census.limits,
            noise: None,
        })
    }

    pub(super) fn at_equilibria(&self, request: &Request) -> Result<Census, InvasionError> {
        let system = &self.problem.system;
        if system.dimension() > MOST_VARIABLES {
            return Err(InvasionError::TooLarge);
        }
        let corrections = request.resolved(system)?;

        let mut absence = Absence::new(self.problem, &self.found.region);
        let given = corrections.new.iter().map(|(class, _)| class);
        if let Some(&class) = corrections
            .invaders
            .iter()
            .chain(given)
            .find(|&&i| !absence.all[i])
        {
            let name = system.variables[class].clone();
            return Err(if absence.stocks[class] {
                InvasionError::Stock { name }
            } else {
                InvasionError::NeverAbsent { name }
            });
        }

        let mut residents = self.residents(&mut absence, &corrections.invaders);
        let lacks_invaders =
            |resident: &Resident| corrections.invaders.iter().all(|&i| resident.absent[i]);
        residents.list.retain(lacks_invaders);

        let mut census = Census {
            communities: Vec::new(),
            may_oscillate: Vec::new(),
            stocks: absence.stocks,
            has_full_community: residents.has_full_community,
            is_complete: residents.is_complete,
            limits: Vec::new(),
        };
        if residents.list.len() > MOST_COMMUNITIES {
            residents.list.truncate(MOST_COMMUNITIES);
            census.limits.push(Limit::Communities);
        }

        let invaded = self.invaded(residents.list, &corrections);
        for (resident, invasions) in invaded.into_iter().filter(|(_, all)| !all.is_empty()) {
            let linearised = self.linearised(&resident);
            if linearised.may_oscillate {
                census.may_oscillate.push(census.communities.len());
            }

            let absent: Vec<usize> = (0..system.dimension())
                .filter(|&i| resident.absent[i])
                .collect();
            let together =
                Slopes::new(system, &self.found.region.scales).of_invader(&resident.state, &absent);
            census.communities.push(Community {
                is_linear: together.is_ok(),
                state: resident.state,
                absent: resident.absent,
                motion: Motion::Equilibrium,
                stability: linearised.stability,
                invasions,
            });
        }
        Ok(census)
    }

    /// Each resident with its invaders, but for those whose zeros are not of populations.
    fn invaded(
        &self,
        residents: Vec<Resident>,
        corrections: &Corrections,
    ) -> Vec<(Resident, Vec<Invasion>)> {
        let mut slopes = Slopes::new(&self.problem.system, &self.found.region.scales);

        let mut invaded = Vec::new();
        for resident in residents
            .into_iter()
            .take_while(|_| !self.control.is_cancelled())
        {
            let Some(links) = Links::new(&mut slopes, &resident.state, &resident.absent) else {
                continue;
            };
            let mut invasion =
                |classes| self.invasion(&resident, classes, corrections, &mut slopes);

            let invasions: Vec<Invasion> = if corrections.invaders.is_empty() {
                let all = links.cycles().into_iter().map(invasion);
                all.filter(|invasion| self.is_population(invasion))
                    .collect()
            } else {
                vec![invasion(links.with_sources(&corrections.invaders))]
            };
            invaded.push((resident, invasions));
        }

        // A predator's stages make each other only where there is prey. They are one invader
        // elsewhere too.
        let all = invaded.iter().flat_map(|(_, invasions)| invasions);
        let mut known: Vec<Vec<usize>> = all.map(|invasion| invasion.classes.clone()).collect();
        known.arrange_by(Ord::cmp);
        known.dedup();
        for (resident, invasions) in &mut invaded {
            for classes in &known {
                let is_free = |i: &usize| {
                    resident.absent[*i] && invasions.iter().all(|other| !other.classes.contains(i))
                };
                if classes.iter().all(is_free) {
                    invasions.push(self.invasion(
                        resident,
                        classes.clone(),
                        corrections,
                        &mut slopes,
                    ));
                }
            }
            invasions.arrange_by(|a, b| a.classes.cmp(&b.classes));
        }
        invaded
    }

    fn invasion(
        &self,
        resident: &Resident,
        classes: Vec<usize>,
        corrections: &Corrections,
        slopes: &mut Slopes,
    ) -> Invasion {
        let growth = slopes.growth(&resident.state, &classes);
        let generation = match (self.problem.system.compiled(), growth) {
            (None, _) => Err(NoGeneration::NoFormulas),
            (_, Err(_)) => Err(NoGeneration::NotLinear),
            (Some(compiled), Ok(growth)) => {
                let setting = Setting {
                    model: &compiled.model,
                    state: &resident.state,
                    absent: &resident.absent,
                    scales: &self.found.region.scales,
                    classes: &classes,
                    grows: growth.rate > growth.error,
                    is_species: matches!(classes[..], [only] if compiled.factored[only]),
                };
                Generation::of(&setting, &corrections.new)
            }
        };
        Invasion {
            classes,
            growth,
            generation,
        }
    }

    /// The recovered are absent with the infected, and are no invader: they never multiply.
    fn is_population(&self, invasion: &Invasion) -> bool {
        let system = &self.problem.system;
        let is_species = match (&invasion.classes[..], system.compiled()) {
            // A variable that stands still, such as a count of cases with no contact, is no
            // species.
            ([only], Some(compiled)) => {
                system.factored[*only] && compiled.model.graph.uses(compiled.rates[*only]).state
            }
            ([only], None) => system.factored[*only],
            (_, compiled) => compiled.is_none(),
        };
        let has_births = invasion.r0().is_some_and(|r0| r0 > 0.0);
        is_species
            || has_births
            || invasion.growth.is_err()
            || invasion.outcome() == Outcome::Invades
    }

    fn add_sensitivities(&self, census: &mut Census) {
        let mut left = MOST_ELASTICITIES;
        for community in &mut census.communities {
            let before = community.clone();
            let Some(follower) = Follower::new(self, &before) else {
                continue;
            };

            for invasion in &mut community.invasions {
                let Ok(generation) = &mut invasion.generation else {
                    continue;
                };
                if generation.r0 == 0.0 || self.control.is_cancelled() {
                    continue;
                }

                let influences = follower.influences(generation);
                let Some(rest) = left.checked_sub(influences.len()) else {
                    census.limits.push(Limit::Elasticities);
                    return;
                };
                left = rest;

                let elasticity = |index| Some((index, follower.elasticity(generation, index)?));
                generation.elasticities = influences.into_iter().map(elasticity).collect();
                if before.stability == Stability::Stable {
                    generation.threshold = follower.threshold(generation);
                }
            }
        }
    }

    fn add_oscillations(&self, census: &mut Census) {
        // An unstable equilibrium is the better place from which to look for chaos.
        let mut places = census.may_oscillate.clone();
        places.arrange_by_key(|&place| census.communities[place].stability != Stability::Unstable);

        let mut searched: Vec<&[bool]> = Vec::new();
        let mut moving = Vec::new();
        for community in places.into_iter().map(|place| &census.communities[place]) {
            if searched.contains(&&community.absent[..]) || self.control.is_cancelled() {
                continue;
            }
            if searched.len() == MOST_OSCILLATING {
                census.limits.push(Limit::Oscillations);
                break;
            }
            searched.push(&community.absent);
            moving.extend(self.oscillations(community));
        }

        moving.retain(|community| (self.holds_at)(&community.state));
        census.communities.extend(moving);
        census.communities.arrange_by_key(|community| {
            let residents = community.residents();
            (residents.len(), residents)
        });
    }
}
