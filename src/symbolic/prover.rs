//! Proving that a fraction is positive wherever some facts hold.
//!
//! A fact that is linear in a symbol is used up by a change of coordinates. Given K·(b − d) > a·d,
//! write K = (a·d + u)/(b − d) and then b = d + v, with u and v positive. Once every term of the
//! goal has one sign in the new symbols, it is proved. The search tries the symbols in turn, and
//! may fail on a true claim. It never succeeds on a false one.

use super::ring::{
    Atom, Linear, Outcome, Ring, Sign, as_symbol, if_applicable, if_defined, integer, symbol,
    symbols_of,
};
use crate::expr::algebra::{Exact, Fraction, Polynomial, divide};
use crate::sorting::Arrange;
use num_traits::One;

/// The most changes of coordinates in one proof.
const DEEPEST: usize = 9;
/// The most symbols that are tried for one fact.
const MOST_CHOICES: usize = 4;
/// A longer goal is not factorised on the way, since that would take the whole budget.
const MOST_TERMS_TO_FACTORISE: usize = 40;

#[derive(Clone, Debug)]
pub enum Fact {
    Positive(Fraction),
    Zero(Fraction),
}

impl Fact {
    fn value(&self) -> &Fraction {
        match self {
            Fact::Positive(value) | Fact::Zero(value) => value,
        }
    }

    fn with_value(&self, value: Fraction) -> Fact {
        match self {
            Fact::Positive(_) => Fact::Positive(value),
            Fact::Zero(_) => Fact::Zero(value),
        }
    }
}

/// A change of coordinates that uses up one fact.
struct Move {
    symbol: usize,
    line: Linear,
    /// Whether the new symbols cover the fact's region exactly, so that nothing is forgotten.
    is_exact: bool,
}

/// Whether `goal` > 0 is shown to follow from `facts`, within `work`. Facts that contradict each
/// other prove anything.
pub fn proves(ring: &Ring, goal: &Fraction, facts: &[Fact], work: usize) -> bool {
    let attempt = || {
        let mut facts = facts.to_vec();
        facts.extend(facts_of_functions(ring, goal, &facts)?);
        search(ring, goal, facts, 0)
    };
    ring.budget.share(work, attempt).unwrap_or(false)
}

/// On which side of 1 each `exp` and power lies, and the sign of each logarithm, where that is
/// evident.
fn facts_of_functions(ring: &Ring, goal: &Fraction, facts: &[Fact]) -> Outcome<Vec<Fact>> {
    let mut functions = symbols_of(goal);
    functions.extend(facts.iter().flat_map(|fact| symbols_of(fact.value())));
    functions.retain(|&symbol| ring.is_function(symbol));
    functions.sort_unstable();
    functions.dedup();

    let mut found = Vec::new();
    for function in functions {
        for value in [symbol(function), ring.sub(&symbol(function), &integer(1))?] {
            if let Some(simpler) = ring.with_sign_of(&value)?
                && let Some(sign) = ring.evident_sign(&simpler)
            {
                found.push(Fact::Positive(sign.apply(&value)));
            }
        }
    }
    Ok(found)
}

fn search(ring: &Ring, goal: &Fraction, facts: Vec<Fact>, depth: usize) -> Outcome<bool> {
    if ring.is_evidently(Sign::Positive, goal) {
        return Ok(true);
    }
    let Some(mut facts) = tidied(ring, facts)? else {
        return Ok(true);
    };
    let goal = unknown_part(ring, &without_facts(ring, goal, &facts)?, &facts);
    if goal == integer(1) {
        return Ok(true);
    }
    if depth == DEEPEST {
        return Ok(false);
    }

    // Each fact in turn is used in every way, and then done without.
    keep_related(&goal, &mut facts);
    while let Some((index, moves)) = most_promising(ring, &goal, &facts)? {
        let fact = facts.remove(index);
        for chosen in moves {
            if try_move(ring, &goal, &fact, &facts, &chosen, depth)? {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// Each fact without the factors whose sign is known. `None` if one of them is false.
fn tidied(ring: &Ring, facts: Vec<Fact>) -> Outcome<Option<Vec<Fact>>> {
    let mut tidy: Vec<Fact> = Vec::new();
    let mut pending = facts;
    // A lone factor settles the products that hold it.
    pending.arrange_by_key(|fact| fact.value().factors().len());

    for fact in pending {
        if fact.value().is_zero() {
            match fact {
                Fact::Positive(_) => return Ok(None),
                Fact::Zero(_) => continue,
            }
        }

        let value = ring.factorised(fact.value())?;
        let value = match fact {
            Fact::Positive(_) => unknown_part(ring, &value, &tidy),
            Fact::Zero(_) => vanishing_part(ring, &value, &tidy),
        };
        match fact {
            _ if value.as_number().is_none() => tidy.push(fact.with_value(value)),
            Fact::Positive(_) if value == integer(1) => {}
            _ => return Ok(None),
        }
    }
    Ok(Some(tidy))
}

fn known_sign(ring: &Ring, factor: &Polynomial, facts: &[Fact]) -> Option<Sign> {
    for fact in facts {
        if let Fact::Positive(value) = fact
            && let [(only, _)] = value.factors()
            && only == factor
        {
            return Some(Sign::of(value.coefficient()));
        }
    }
    ring.evident_sign_of_sum(factor)
}

/// ± the factors of unknown sign, each once. It has the sign of `value` wherever that is not 0.
pub fn unknown_part(ring: &Ring, value: &Fraction, facts: &[Fact]) -> Fraction {
    if value.is_zero() {
        return integer(0);
    }

    let mut sign = Sign::of(value.coefficient());
    let mut unknown = Vec::new();
    for (factor, _) in value.factors().iter().filter(|(_, power)| power % 2 != 0) {
        match known_sign(ring, factor, facts) {
            Some(known) => sign = sign.times(known),
            None => unknown.push((factor.clone(), 1)),
        }
    }
    sign.apply(&Fraction::product_of(Exact::one(), unknown))
}

/// The factors above the line that could be 0.
fn vanishing_part(ring: &Ring, value: &Fraction, facts: &[Fact]) -> Fraction {
    let mut factors = Vec::new();
    for (factor, power) in value.factors() {
        if *power > 0 && known_sign(ring, factor, facts).is_none() {
            factors.push((factor.clone(), 1));
        }
    }
    Fraction::product_of(Exact::one(), factors)
}

/// The goal, divided by each positive fact that goes into it.
fn without_facts(ring: &Ring, goal: &Fraction, facts: &[Fact]) -> Outcome<Fraction> {
    let mut goal = goal.clone();
    if goal.term_count() <= MOST_TERMS_TO_FACTORISE {
        goal = ring.factorised(&goal)?;
    }

    for fact in facts {
        let Fact::Positive(value) = fact else {
            continue;
        };
        let goes_into_goal = |(divisor, _): &(Polynomial, i32)| {
            let mut factors = goal.factors().iter();
            factors.any(|(factor, _)| divide(factor, divisor, &ring.budget).is_some())
        };
        if value.factors().iter().all(goes_into_goal) {
            goal = ring.div(&goal, value)?;
        }
    }
    Ok(goal)
}

/// Drops the facts that no chain of shared symbols links to the goal.
fn keep_related(goal: &Fraction, facts: &mut Vec<Fact>) {
    let mut reached = symbols_of(goal);
    if reached.is_empty() {
        return;
    }

    let touches = |fact: &Fact, reached: &[usize]| {
        symbols_of(fact.value())
            .iter()
            .any(|symbol| reached.contains(symbol))
    };
    for _ in 0..facts.len() {
        for fact in facts.iter() {
            if touches(fact, &reached) {
                reached.extend(symbols_of(fact.value()));
            }
        }
        reached.sort_unstable();
        reached.dedup();
    }
    facts.retain(|fact| touches(fact, &reached));
}

/// The fact to use next, with its moves. Exact moves come first, and among them those that change
/// the goal and leave the other facts alone.
fn most_promising(
    ring: &Ring,
    goal: &Fraction,
    facts: &[Fact],
) -> Outcome<Option<(usize, Vec<Move>)>> {
    let in_goal = symbols_of(goal);
    let in_facts: Vec<Vec<usize>> = facts.iter().map(|fact| symbols_of(fact.value())).collect();
    let cost = |candidate: &Move| {
        let users = in_facts
            .iter()
            .filter(|used| used.contains(&candidate.symbol));
        (
            !candidate.is_exact,
            users.count(),
            !in_goal.contains(&candidate.symbol),
            candidate.line.slope.term_count(),
        )
    };

    let mut best: Option<(usize, Vec<Move>)> = None;
    for (index, fact) in facts.iter().enumerate() {
        let mut moves = moves_of(ring, fact)?;
        moves.arrange_by_key(cost);
        moves.truncate(MOST_CHOICES);

        if let Some(first) = moves.first()
            && best
                .as_ref()
                .is_none_or(|(_, known)| cost(first) < cost(&known[0]))
        {
            best = Some((index, moves));
        }
    }
    Ok(best)
}

fn moves_of(ring: &Ring, fact: &Fact) -> Outcome<Vec<Move>> {
    let [(sum, _)] = fact.value().factors() else {
        return Ok(Vec::new());
    };

    let mut moves = Vec::new();
    for symbol in sum.symbols() {
        let Some(line) = if_applicable(ring.linear(fact.value(), symbol))? else {
            continue;
        };
        let slope = ring.evident_sign(&line.slope);
        let rest = ring.evident_sign(&line.rest);

        // The move divides by the slope, which must therefore be known not to be 0.
        let forces_slope = ring.is_positive(symbol)
            && match fact {
                Fact::Positive(_) => rest == Some(Sign::Negative),
                Fact::Zero(_) => rest.is_some(),
            };
        if slope.is_some() || forces_slope {
            let is_exact = (slope.is_some() && rest.is_some()) || as_symbol(sum).is_some();
            moves.push(Move {
                symbol,
                line,
                is_exact,
            });
        }
    }
    Ok(moves)
}

fn try_move(
    ring: &Ring,
    goal: &Fraction,
    used: &Fact,
    others: &[Fact],
    chosen: &Move,
    depth: usize,
) -> Outcome<bool> {
    let (value, consequence) = new_value(ring, used, chosen, depth)?;
    let binding = [(chosen.symbol, value)];

    let mut facts = Vec::from_iter(consequence.map(Fact::Positive));
    for fact in others {
        if let Some(value) = if_defined(ring.replace(fact.value(), &binding))? {
            facts.push(fact.with_value(value));
        }
    }
    match if_defined(ring.replace(goal, &binding))? {
        Some(goal) => search(ring, &goal, facts, depth + 1),
        None => Ok(false),
    }
}

/// The value of s that makes the fact on A·s + B hold, and what follows from s > 0.
fn new_value(
    ring: &Ring,
    used: &Fact,
    chosen: &Move,
    depth: usize,
) -> Outcome<(Fraction, Option<Fraction>)> {
    let Linear { slope, rest } = &chosen.line;
    let is_positive = ring.is_positive(chosen.symbol);

    if let Fact::Zero(_) = used {
        let value = ring.zero_of(&chosen.line)?;
        return Ok((value.clone(), is_positive.then_some(value)));
    }

    let slack = ring.intern(Atom::Slack(depth), true);
    if is_positive && ring.is_evidently(Sign::Negative, slope) {
        // 0 < s < B/(−A), which needs B > 0.
        let value = ring.div(rest, &ring.sub(&slack, slope)?)?;
        return Ok((value, Some(rest.clone())));
    }

    let value = ring.div(&ring.sub(&slack, rest)?, slope)?;
    let forces_slope = is_positive && ring.is_evidently(Sign::Negative, rest);
    Ok((value, forces_slope.then(|| slope.clone())))
}
