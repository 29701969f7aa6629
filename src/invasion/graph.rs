//! Which communities can follow which (Hofbauer and Schreiber 2022).
//!
//! An edge leads from S to T if all that T has more can invade S, and all that it has less cannot
//! invade T.

use super::community::{Community, Invasion, Outcome, present};
use crate::stability::Stability;
use petgraph::algo::is_cyclic_directed;
use petgraph::graph::DiGraph;

#[derive(Clone, Debug)]
pub struct InvasionGraph {
    /// The variables present in each community, the smallest first.
    pub communities: Vec<Vec<usize>>,
    pub edges: Vec<Edge>,
    /// Whether nothing can invade each, while it holds together by itself.
    pub is_closed: Vec<bool>,
    /// Whether invasions can lead back to where they began, as in rock, paper and scissors.
    pub has_loop: bool,
}

#[derive(Clone, Debug)]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    /// How many invaders must arrive together. With none, the residents lose one of their own.
    pub arrivals: usize,
}

/// One set of residents, which may have several long-run states.
struct Vertex<'a> {
    absent: Vec<bool>,
    /// Those that attract, or all of them if none does. The full community has none.
    states: Vec<&'a Community>,
}

impl Vertex<'_> {
    /// How many of its invaders `other` holds, if in one of its states they all have this outcome.
    fn count_with(&self, other: &Vertex, outcome: Outcome) -> Option<usize> {
        if self.states.is_empty() {
            return Some(0);
        }

        let is_held = |invasion: &&Invasion| invasion.classes.iter().any(|&i| !other.absent[i]);
        self.states.iter().find_map(|state| {
            let held: Vec<&Invasion> = state.invasions.iter().filter(is_held).collect();
            let all_agree = held.iter().all(|invasion| invasion.outcome() == outcome);
            all_agree.then_some(held.len())
        })
    }

    fn is_closed(&self) -> bool {
        self.states.iter().any(|state| {
            let mut invasions = state.invasions.iter();
            state.stability == Stability::Stable
                && state.is_linear
                && invasions.all(|invasion| invasion.outcome() == Outcome::Fails)
        })
    }
}

impl InvasionGraph {
    /// `communities` come with the smallest first.
    pub(super) fn of(communities: &[Community], has_full_community: bool) -> InvasionGraph {
        let vertices = vertices(communities, has_full_community);

        let mut edges = Vec::new();
        for (from, source) in vertices.iter().enumerate() {
            for (to, target) in vertices.iter().enumerate() {
                let gained = source.count_with(target, Outcome::Invades);
                let lost = target.count_with(source, Outcome::Fails);
                if let (Some(arrivals), Some(lost)) = (gained, lost)
                    && arrivals + lost > 0
                {
                    edges.push(Edge { from, to, arrivals });
                }
            }
        }

        let pairs = edges.iter().map(|edge| (edge.from as u32, edge.to as u32));
        InvasionGraph {
            communities: vertices
                .iter()
                .map(|vertex| present(&vertex.absent))
                .collect(),
            is_closed: vertices.iter().map(Vertex::is_closed).collect(),
            has_loop: is_cyclic_directed(&DiGraph::<(), ()>::from_edges(pairs)),
            edges,
        }
    }
}

fn vertices(communities: &[Community], has_full_community: bool) -> Vec<Vertex<'_>> {
    let mut vertices: Vec<Vertex> = Vec::new();
    for community in communities {
        match vertices
            .iter_mut()
            .find(|vertex| vertex.absent == community.absent)
        {
            Some(vertex) => vertex.states.push(community),
            None => vertices.push(Vertex {
                absent: community.absent.clone(),
                states: vec![community],
            }),
        }
    }

    for vertex in &mut vertices {
        let attracts = |state: &&Community| state.stability != Stability::Unstable;
        if vertex.states.iter().any(attracts) {
            vertex.states.retain(attracts);
        }
    }

    if has_full_community && let Some(first) = communities.first() {
        vertices.push(Vertex {
            absent: vec![false; first.absent.len()],
            states: Vec::new(),
        });
    }
    vertices
}
