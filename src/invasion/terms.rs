//! An equation multiplied out into its gains and losses.

use crate::expr::{Binary, Graph, Id, Node, Summand};

/// An equation is not taken apart if it is longer than this, or would have more terms.
const LONGEST_EQUATION: usize = 20_000;
const MOST_TERMS: usize = 600;

/// A term as it was typed, and the terms that it multiplies out to.
pub struct WrittenTerm {
    pub whole: Summand,
    pub pieces: Vec<Summand>,
}

/// The terms of `root`, with each bracket multiplied out unless it `stays_whole`.
pub fn written_terms(
    graph: &Graph,
    root: Id,
    stays_whole: &impl Fn(Id) -> bool,
) -> Option<Vec<WrittenTerm>> {
    if graph.written_size(&[root]) > LONGEST_EQUATION {
        return None;
    }

    let mut terms = Vec::new();
    let mut allowed = MOST_TERMS;
    for whole in graph.summands(root, |_| false) {
        let pieces = pieces_of(graph, &whole, stays_whole, allowed)?;
        allowed = allowed.checked_sub(pieces.len())?;
        terms.push(WrittenTerm { whole, pieces });
    }
    Some(terms)
}

/// The pieces of all the `written_terms`.
pub fn multiplied_out(
    graph: &Graph,
    root: Id,
    stays_whole: &impl Fn(Id) -> bool,
) -> Option<Vec<Summand>> {
    let terms = written_terms(graph, root, stays_whole)?;
    Some(terms.into_iter().flat_map(|term| term.pieces).collect())
}

fn pieces_of(
    graph: &Graph,
    whole: &Summand,
    stays_whole: &impl Fn(Id) -> bool,
    most: usize,
) -> Option<Vec<Summand>> {
    let opens = |&(id, power): &(Id, i32)| {
        let is_sum = matches!(graph.node(id), Node::Binary(Binary::Add | Binary::Sub, ..));
        power == 1 && is_sum && !stays_whole(id)
    };

    let mut pieces = Vec::new();
    let mut pending = vec![whole.clone()];
    while let Some(term) = pending.pop() {
        let Some(place) = term.factors.iter().position(opens) else {
            pieces.push(term);
            continue;
        };

        let before = &term.factors[..place];
        let after = &term.factors[place + 1..];
        for inner in graph
            .summands(term.factors[place].0, |_| false)
            .into_iter()
            .rev()
        {
            pending.push(Summand {
                is_negative: term.is_negative != inner.is_negative,
                factors: [before, &inner.factors, after].concat(),
            });
        }
        if pieces.len() + pending.len() > most {
            return None;
        }
    }
    Some(pieces)
}

/// Whether `whole` has every factor of `part`, numbers aside.
pub fn holds_factors(graph: &Graph, whole: &Summand, part: &Summand) -> bool {
    let mut unused = whole.factors.clone();
    part.factors.iter().all(|factor| {
        let place = unused.iter().position(|other| other == factor);
        place.map(|place| unused.swap_remove(place)).is_some()
            || graph.as_constant(factor.0).is_some()
    })
}

/// The variables in some factors, in rising order.
pub fn variables_in(graph: &Graph, factors: &[(Id, i32)]) -> Vec<usize> {
    let bases: Vec<Id> = factors.iter().map(|(id, _)| *id).collect();
    let mut variables = Vec::new();
    for id in graph.reachable(&bases) {
        if let Node::Variable(index) = graph.node(id) {
            variables.push(index);
        }
    }
    variables.sort_unstable();
    variables
}

/// A fixed amount less some parts of it: the share 1 − p, or the susceptible as N − I − R.
pub struct Remainder {
    /// The amount is 1.
    pub is_share: bool,
    /// The variables in the parts.
    pub occupants: Vec<usize>,
    /// Several variables are taken away, each by itself.
    pub is_head_count: bool,
}

impl Remainder {
    pub fn of(graph: &Graph, id: Id) -> Option<Remainder> {
        if !matches!(graph.node(id), Node::Binary(Binary::Add | Binary::Sub, ..)) {
            return None;
        }
        let terms = graph.summands(id, |_| false);
        let (whole, parts) = terms.split_first()?;

        let varies = |term: &Summand| term.factors.iter().any(|(id, _)| graph.uses(*id).state);
        let taken = || parts.iter().filter(|part| part.is_negative);
        let is_share = whole.factors.is_empty();

        // Some of what is taken may be given back, as in 1 − I − V + σ·V. In b − d − c·x, though,
        // d is a loss of its own.
        let is_remainder = if parts.iter().all(varies) {
            taken().count() > 0
        } else {
            is_share && taken().count() == parts.len()
        };
        if whole.is_negative || varies(whole) || !is_remainder {
            return None;
        }

        let is_variable = |part: &Summand| match part.factors[..] {
            [(only, 1)] => matches!(graph.node(only), Node::Variable(_)),
            _ => false,
        };
        Some(Remainder {
            is_share,
            occupants: variables_in(graph, &[(id, 1)]),
            is_head_count: taken().count() > 1 && taken().all(is_variable),
        })
    }

    /// The room that is left for a term to fill: a factor that falls in a straight line as one of
    /// `classes` grows.
    pub fn room_in(graph: &Graph, term: &Summand, classes: &[usize]) -> Option<Remainder> {
        let is_bent = |node| match node {
            Node::Unary(_, operand) | Node::Binary(Binary::Div, _, operand) => {
                graph.uses(operand).state
            }
            Node::Binary(Binary::Pow, a, b) => graph.uses(a).state || graph.uses(b).state,
            _ => false,
        };
        let straight = term
            .factors
            .iter()
            .filter(|&&(id, power)| power == 1 && !graph.mentions(&[id], is_bent));

        straight
            .filter_map(|&(id, _)| Remainder::of(graph, id))
            .find(|room| room.occupants.iter().any(|class| classes.contains(class)))
    }
}
