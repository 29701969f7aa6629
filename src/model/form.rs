//! The kinds of model. Each has a deterministic core, a flow or a map, that every analysis works on.

use super::declare::{Instance, Scope};
use super::draw::{Distribution, Draw};
use super::lower::Lowering;
use crate::expr::syntax::Role;
use crate::expr::{Binary, Diagnostic, Graph, Id, Node};

/// The terms that a `repeat` block may come to, once it is written out.
const MOST_UNROLLED: usize = 1_000_000;

/// What a model has beyond its rates. For a map, a rate is the change in one step.
#[derive(Clone, Debug, Default)]
pub struct Form {
    /// A map's next values.
    pub next: Option<Vec<Id>>,
    pub repeat: Option<Repeat>,
    pub chance: Option<Chance>,
}

/// A step is `fast`, `times` times over, and then `slow`.
#[derive(Clone, Debug)]
pub struct Repeat {
    pub fast: Vec<Id>,
    pub slow: Vec<Id>,
    pub times: usize,
}

impl Repeat {
    pub fn unrolled(&self, graph: &mut Graph, times: usize) -> Vec<Id> {
        let mut state: Vec<Id> = (0..self.fast.len()).map(|i| graph.variable(i)).collect();
        let fast = self.collected(graph).unwrap_or_else(|| self.fast.clone());
        (0..times).for_each(|_| state = graph.substitute(&fast, |i| Some(state[i])));
        graph.substitute(&self.slow, |i| Some(state[i]))
    }

    /// A linear step with each variable named once, as (1 − u)·x for x − u·x. Intervals would otherwise widen at
    /// every repeat.
    fn collected(&self, graph: &mut Graph) -> Option<Vec<Id>> {
        self.fast.iter().all(|next| graph.is_linear(*next)).then_some(())?;
        let (places, slopes) = graph.sparse_jacobian(&self.fast, self.fast.len());
        let mut sums = vec![Id::ZERO; self.fast.len()];
        for ((row, column), slope) in places.into_iter().zip(slopes) {
            let variable = graph.variable(column);
            let term = graph.mul(slope, variable);
            sums[row] = graph.add(sums[row], term);
        }
        Some(sums)
    }
}

#[derive(Clone, Debug)]
pub enum Chance {
    /// The core is the mean-field flow.
    Events(Vec<Event>),
    /// Draw k stands in the formulas as variable n + k. The core has each draw at its mean.
    Draws { draws: Vec<Draw>, next: Vec<Id> },
    /// The generating functions. The core is the map of the means.
    Offspring(Vec<Id>),
    /// From, to and probability. The core is the map of the law.
    Chain(Vec<(usize, usize, Id)>),
}

#[derive(Clone, Debug)]
pub struct Event {
    /// The net change in each variable that it changes.
    pub changes: Vec<(usize, i64)>,
    pub rate: Id,
    /// As `X + Y -> 2 Y`.
    pub label: String,
}

fn kind(role: &Role) -> &'static str {
    match role {
        Role::Map { .. } | Role::Repeat => "a map",
        Role::Event(_) => "an event",
        Role::Transition(_) => "a step of a chain",
        Role::Offspring => "a generating function",
        _ => "a flow",
    }
}

/// A rule, the variables that it names, and its formula.
pub(super) type Rule<'a> = (&'a Instance<'a>, &'a [usize], Id);

/// The rules with their formulas, and how often a `repeat` block is done.
pub(super) fn lower_rules<'a>(
    scope: &'a Scope<'a>,
    lowering: &mut Lowering,
) -> Result<(Vec<Rule<'a>>, Option<usize>), Diagnostic> {
    let (mut rules, mut times, first) = (Vec::new(), None, kind(&scope.rules[0].0.statement.role));
    let mut defined = rustc_hash::FxHashSet::default();
    for (instance, named) in &scope.rules {
        let (statement, error) = (instance.statement, |message: String| {
            Err(Diagnostic::new(instance.statement.name_span, message))
        });
        let repeated = matches!(statement.role, Role::Map { repeated: true });
        match statement.role {
            _ if kind(&statement.role) != first => {
                return error(format!(
                    "this is {}, and an earlier line is {first}; a model is of one kind",
                    kind(&statement.role)
                ));
            }
            Role::Repeat if times.is_some() => return error("a model has one `repeat` block".into()),
            Role::Repeat
                if !scope
                    .rules
                    .iter()
                    .any(|(own, _)| matches!(own.statement.role, Role::Map { repeated: true })) =>
            {
                return error("nothing is indented under this `repeat`".into());
            }
            Role::Repeat => {
                let count = usize::try_from(lowering.count(&statement.body)?).map_err(|_| {
                    Diagnostic::new(
                        statement.body.span,
                        "a step cannot be repeated a negative number of times",
                    )
                })?;
                times = Some(count);
            }
            Role::Flow | Role::Map { .. } | Role::Offspring if !defined.insert((named[0], repeated)) => {
                return error(format!("`{}` is defined twice", scope.variables[named[0]].name));
            }
            _ => rules.push((instance, named.as_slice(), lowering.instance(instance)?)),
        }
    }
    Ok((rules, times))
}

/// The next values of a model in discrete time, and what else it has.
type Step = (Vec<Id>, Option<Repeat>, Option<Chance>);

pub(super) struct Builder<'a> {
    pub graph: &'a mut Graph,
    pub names: &'a [String],
    pub rules: Vec<Rule<'a>>,
    pub draws: Vec<Draw>,
}

impl Builder<'_> {
    /// The rates, and the rest.
    pub fn build(&mut self, times: Option<usize>) -> Result<(Vec<Id>, Form), Diagnostic> {
        let (next, repeat, chance) = match &self.rules[0].0.statement.role {
            Role::Event(_) => return Ok(self.events()),
            Role::Transition(_) => self.chain(),
            Role::Offspring => self.offspring(),
            Role::Map { .. } => self.map(times)?,
            _ => return Ok((self.rules.iter().map(|rule| rule.2).collect(), Form::default())),
        };
        Ok((displacements(self.graph, &next), Form { next: Some(next), repeat, chance }))
    }

    fn variables(&mut self) -> Vec<Id> {
        (0..self.names.len()).map(|i| self.graph.variable(i)).collect()
    }

    /// `roots` with every draw at its mean.
    pub fn without_draws(&mut self, roots: &[Id]) -> Vec<Id> {
        let (n, mut means) = (self.names.len(), Vec::new());
        for Draw { distribution, arguments } in &self.draws {
            let own = self.graph.substitute(arguments, |index| means.get(index.checked_sub(n)?).copied());
            means.push(match distribution {
                Distribution::Poisson | Distribution::Normal => own[0],
                Distribution::Binomial => self.graph.mul(own[0], own[1]),
                Distribution::Uniform => {
                    let (sum, two) = (self.graph.add(own[0], own[1]), self.graph.constant(2.0));
                    self.graph.binary(Binary::Div, sum, two)
                }
            });
        }
        self.graph.substitute(roots, |index| means.get(index.checked_sub(n)?).copied())
    }

    fn map(&mut self, times: Option<usize>) -> Result<Step, Diagnostic> {
        let (state, span) = (self.variables(), self.rules[0].0.statement.name_span);
        let [mut slow, mut fast] = [state.clone(), state.clone()];
        for (instance, named, formula) in &self.rules {
            (if matches!(instance.statement.role, Role::Map { repeated: true }) {
                &mut fast
            } else {
                &mut slow
            })[named[0]] = *formula;
        }
        match times {
            None if self.draws.is_empty() => Ok((slow, None, None)),
            None => Ok((
                self.without_draws(&slow),
                None,
                Some(Chance::Draws { draws: self.draws.clone(), next: slow }),
            )),
            Some(_) if !self.draws.is_empty() => {
                Err(Diagnostic::new(span, "a model with `repeat` cannot have random draws"))
            }
            Some(times) if times.saturating_mul(self.graph.reachable(&fast).len()) > MOST_UNROLLED => {
                Err(Diagnostic::new(
                    span,
                    format!(
                        "{times} repeats of this step are too many: the limit is {MOST_UNROLLED} terms in \
                         all"
                    ),
                ))
            }
            Some(times) => {
                let repeat = Repeat { fast, slow, times };
                Ok((repeat.unrolled(self.graph, times), Some(repeat), None))
            }
        }
    }

    fn events(&mut self) -> (Vec<Id>, Form) {
        let (mut rates, mut events) = (vec![Id::ZERO; self.names.len()], Vec::new());
        for &(instance, named, rate) in &self.rules {
            let Role::Event(parties) = &instance.statement.role else { continue };
            let mut net = std::collections::BTreeMap::<usize, i64>::new();
            parties
                .iter()
                .zip(named)
                .for_each(|(party, &i)| *net.entry(i).or_default() += party.given - party.taken);
            let changes: Vec<(usize, i64)> = net.into_iter().filter(|(_, change)| *change != 0).collect();
            for &(i, change) in &changes {
                let size = self.graph.constant(change.abs() as f64);
                let flow = self.graph.mul(size, rate);
                rates[i] =
                    self.graph.binary(if change > 0 { Binary::Add } else { Binary::Sub }, rates[i], flow);
            }
            let side = |gives: bool| {
                crate::words::sum_of(parties.iter().zip(named).map(|(party, &i)| {
                    (if gives { party.given } else { party.taken }.to_string(), self.names[i].clone())
                }))
                .replace('*', " ")
            };
            events.push(Event { changes, rate, label: format!("{} -> {}", side(false), side(true)) });
        }
        (rates, Form { chance: Some(Chance::Events(events)), ..Form::default() })
    }

    fn chain(&mut self) -> Step {
        let steps: Vec<(usize, usize, Id)> =
            self.rules.iter().map(|(_, named, chance)| (named[0], named[1], *chance)).collect();
        let (law, mut next) = (self.variables(), self.variables());
        for &(from, to, chance) in steps.iter().filter(|(from, to, _)| from != to) {
            let flow = self.graph.mul(chance, law[from]);
            (next[from], next[to]) = (self.graph.sub(next[from], flow), self.graph.add(next[to], flow));
        }
        (next, None, Some(Chance::Chain(steps)))
    }

    /// The mean number of type j is Σᵢ xᵢ·∂φᵢ/∂sⱼ(1).
    fn offspring(&mut self) -> Step {
        let (n, counts, functions) =
            (self.names.len(), self.variables(), self.rules.iter().map(|rule| rule.2).collect::<Vec<_>>());
        let slopes = self.graph.jacobian(&functions, n);
        let means =
            self.graph.rewrite(&slopes, |_, node| matches!(node, Node::Variable(_)).then_some(Id::ONE));
        let next = (0..n)
            .map(|j| self.graph.dot(&means.iter().skip(j).step_by(n).copied().collect::<Vec<_>>(), &counts))
            .collect();
        (next, None, Some(Chance::Offspring(functions)))
    }
}

/// A sum less one of its own terms, which a subtraction would only cancel to within rounding.
fn without_term(graph: &mut Graph, sum: Id, term: Id, depth: usize) -> Option<Id> {
    match graph.node(sum) {
        _ if sum == term => Some(Id::ZERO),
        Node::Binary(Binary::Add, rest, last) if last == term => Some(rest),
        Node::Binary(op @ (Binary::Add | Binary::Sub), first, rest) => {
            without_term(graph, first, term, depth.checked_sub(1)?).map(|own| graph.binary(op, own, rest))
        }
        _ => None,
    }
}

/// The change in each variable over one step of a map.
pub fn displacements(graph: &mut Graph, next: &[Id]) -> Vec<Id> {
    let change = |(i, next): (usize, &Id)| {
        let present = graph.variable(i);
        without_term(graph, *next, present, 64).unwrap_or_else(|| graph.sub(*next, present))
    };
    next.iter().enumerate().map(change).collect()
}
