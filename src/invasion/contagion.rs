//! Whether a model is of an epidemic, from its structure and not from its names.
//!
//! In an epidemic, meeting the invader turns a resident into one of it: the same term is lost by
//! one and gained by the other. A predator gains another amount than its prey loses, or its prey
//! breeds by itself; a consumer's intake saturates with its food. The uninfected may also be left
//! unwritten, as the 1 − x of Ross and Macdonald.

use super::community::{Community, Invasion, Outcome};
use super::request::Request;
use super::sensitivity::Follower;
use super::survey::{Invasions, Survey};
use super::terms::{Remainder, multiplied_out, variables_in};
use crate::expr::{Graph, Id};
use crate::model::Compiled;
use crate::stability::{Depth, Stability};
use rustc_hash::FxHashMap;

/// A larger model is not looked at unasked, since a report must be quick.
const MOST_VARIABLES: usize = 60;
const LONGEST_MODEL: usize = 6_000;

/// The community without any infection. Its invaders are the infections, and each has an R0.
#[derive(Clone)]
pub struct Epidemic {
    pub community: Community,
}

/// A term that one variable loses and another gains.
struct Conversion {
    between: [usize; 2],
    /// The variables in it.
    parties: Vec<usize>,
    /// Those in its denominator.
    saturating: Vec<usize>,
}

/// `None` unless the model is of an epidemic, or the workspace names its invaders.
pub fn epidemic(survey: &Survey, request: &Request) -> Option<Epidemic> {
    let compiled = survey.problem.system.compiled()?;
    let conversions = signs_of_contagion(compiled, request)?;
    let census = survey.at_equilibria(request).ok()?;

    let contagion = Contagion {
        compiled,
        conversions,
        request,
    };
    let mut community = contagion.free_of_infection(&census.communities, &census.stocks)?;
    if survey.depth != Depth::Quick {
        add_thresholds(survey, &mut community);
    }
    Some(Epidemic { community })
}

/// The same among the communities of any `survey`, which is made only if the model looks like one.
pub fn epidemic_among(
    compiled: &Compiled,
    request: &Request,
    survey: impl FnOnce() -> Option<Invasions>,
) -> Option<Epidemic> {
    let contagion = Contagion {
        compiled,
        conversions: signs_of_contagion(compiled, request)?,
        request,
    };
    let no_stocks = vec![false; compiled.rates.len()];
    let community = contagion.free_of_infection(&survey()?.communities, &no_stocks)?;
    Some(Epidemic { community })
}

/// The model's conversions. `None` if it is plainly of no epidemic, or too large to ask.
fn signs_of_contagion(compiled: &Compiled, request: &Request) -> Option<Vec<Conversion>> {
    let is_named = *request != Request::default();
    let is_small = compiled.rates.len() <= MOST_VARIABLES
        && compiled.model.graph.written_size(&compiled.model.rates) <= LONGEST_MODEL;
    if !is_named && !is_small {
        return None;
    }

    let conversions = conversions(compiled);
    (is_named || !conversions.is_empty() || may_fill_hosts(compiled)).then_some(conversions)
}

/// What tells an infection from any other invader.
struct Contagion<'a> {
    compiled: &'a Compiled,
    conversions: Vec<Conversion>,
    request: &'a Request,
}

impl Contagion<'_> {
    /// The community from which the most infections are absent, with those as its invaders.
    fn free_of_infection(&self, communities: &[Community], stocks: &[bool]) -> Option<Community> {
        let Contagion {
            compiled,
            conversions,
            request,
        } = self;
        let is_infection = |community: &Community, invasion: &Invasion| {
            let Ok(generation) = &invasion.generation else {
                return false;
            };
            let breeds = |host: usize| compiled.factored[host] && !stocks[host];
            let converts = |conversion: &Conversion| {
                conversion
                    .host_of(&invasion.classes)
                    .is_some_and(|host| !community.absent[host] && !breeds(host))
            };
            let split = generation.split();
            let is_contagious =
                split.fills_hosts || (split.multiplies && conversions.iter().any(converts));
            is_contagious || generation.is_given || !request.invaders.is_empty()
        };

        let mut best: Option<((usize, bool), Community)> = None;
        for community in communities {
            let (infections, others): (Vec<Invasion>, Vec<Invasion>) = community
                .invasions
                .iter()
                .cloned()
                .partition(|invasion| is_infection(community, invasion));

            // The most infections absent, and then the state that the hosts reach without them.
            let is_settled = others
                .iter()
                .all(|other| other.outcome() != Outcome::Invades);
            let rank = (infections.len(), is_settled);
            let is_better = best.as_ref().is_none_or(|(best, _)| rank > *best);
            if !infections.is_empty() && community.stability == Stability::Stable && is_better {
                let invasions = infections;
                best = Some((
                    rank,
                    Community {
                        invasions,
                        ..community.clone()
                    },
                ));
            }
        }

        Some(best?.1)
    }
}

fn add_thresholds(survey: &Survey, community: &mut Community) {
    let before = community.clone();
    let Some(follower) = Follower::new(survey, &before) else {
        return;
    };
    for invasion in &mut community.invasions {
        if let Ok(generation) = &mut invasion.generation {
            generation.threshold = follower.threshold(generation);
        }
    }
}

impl Conversion {
    /// The variable that it turns into one of `classes`, on contact with one of them.
    fn host_of(&self, classes: &[usize]) -> Option<usize> {
        let is_class = |variable: &usize| classes.contains(variable);
        let host = match self.between.map(|variable| is_class(&variable)) {
            [true, false] => self.between[1],
            [false, true] => self.between[0],
            _ => return None,
        };

        let is_contact = self.parties.contains(&host) && self.parties.iter().any(is_class);
        let is_intake = self.saturating == [host];
        (is_contact && !is_intake).then_some(host)
    }
}

fn conversions(compiled: &Compiled) -> Vec<Conversion> {
    let graph = &compiled.model.graph;

    // For each product, the variables that gain it and those that lose it.
    let mut holders: FxHashMap<Vec<(Id, i32)>, [Vec<usize>; 2]> = FxHashMap::default();
    for (variable, &rate) in compiled.model.rates.iter().enumerate() {
        for mut term in multiplied_out(graph, rate, &|_| false).unwrap_or_default() {
            term.factors.sort_unstable();
            holders.entry(term.factors).or_default()[usize::from(term.is_negative)].push(variable);
        }
    }

    let mut conversions = Vec::new();
    for (factors, [gainers, losers]) in holders {
        if gainers.is_empty() || losers.is_empty() {
            continue;
        }
        let parties = variables_in(graph, &factors);
        let below: Vec<(Id, i32)> = factors
            .into_iter()
            .filter(|(_, power)| *power < 0)
            .collect();

        let pairs = gainers
            .iter()
            .flat_map(|&a| losers.iter().map(move |&b| [a, b]));
        for between in pairs.filter(|[a, b]| a != b && parties.len() > 1) {
            conversions.push(Conversion {
                between,
                parties: parties.clone(),
                saturating: variables_in(graph, &below),
            });
        }
    }
    conversions
}

/// A quick look for what `Split::fills_hosts` needs.
fn may_fill_hosts(compiled: &Compiled) -> bool {
    let graph: &Graph = &compiled.model.graph;
    let mut rooms_of_others = 0;
    for (variable, &rate) in compiled.model.rates.iter().enumerate() {
        let is_remainder = |id| Remainder::of(graph, id).is_some();
        let terms = multiplied_out(graph, rate, &is_remainder).unwrap_or_default();

        let mut has_room = false;
        for room in terms
            .iter()
            .filter_map(|term| Remainder::room_in(graph, term, &[variable]))
        {
            if room.is_head_count {
                return true;
            }
            has_room = true;
        }
        rooms_of_others += usize::from(has_room && !compiled.factored[variable]);
    }
    rooms_of_others > 1
}
