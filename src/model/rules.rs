//! From a model's rules, the statements that move its variables, to its rates and its `Form`.

use super::delay::Memory;
use super::draw::{Distribution, Draw};
use super::form::{Chance, Event, Form, Repeat, displacements};
use super::lower::Lowering;
use super::pulse::{Pulse, after_pulses};
use super::scope::{Rule, Scope};
use crate::expr::syntax::{Party, Role, Statement};
use crate::expr::{Binary, Diagnostic, Graph, Id, Node};
use crate::words::sum_of;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

/// The terms that a `repeat` block may come to, once it is written out.
const MOST_UNROLLED: usize = 1_000_000;

/// A rule with its right side in the graph.
pub struct LoweredRule<'a> {
    pub statement: &'a Statement,
    /// The variables that its left side names.
    variables: &'a [usize],
    pub formula: Id,
}

/// The rules with their formulas, and how often a `repeat` block is done.
pub fn lower_rules<'a>(
    scope: &'a Scope<'a>,
    lowering: &mut Lowering,
) -> Result<(Vec<LoweredRule<'a>>, Option<usize>), Diagnostic> {
    let first_kind = kind_in_words(&scope.rules[0].instance.statement.role);
    let mut rules = Vec::new();
    let mut repeats = None;
    let mut defined = FxHashSet::default();

    for Rule {
        instance,
        variables,
    } in &scope.rules
    {
        let statement = instance.statement;
        let refuse = |message: String| Err(Diagnostic::new(statement.name_span, message));

        let kind = kind_in_words(&statement.role);
        if kind != first_kind {
            return refuse(format!(
                "this is {kind}, and an earlier line is {first_kind}; a model is of one kind"
            ));
        }

        if matches!(statement.role, Role::Repeat) {
            if repeats.is_some() {
                return refuse("a model has one `repeat` block".into());
            }
            repeats = Some(repeat_count(statement, scope, lowering)?);
            continue;
        }

        // Events add up. Any other variable has one rule inside a `repeat` block and one outside.
        let is_equation = matches!(
            statement.role,
            Role::Flow | Role::Map { .. } | Role::Offspring
        );
        if is_equation && !defined.insert((variables[0], is_repeated(statement))) {
            return refuse(format!(
                "`{}` is defined twice",
                scope.variables[variables[0]].name
            ));
        }
        rules.push(LoweredRule {
            statement,
            variables,
            formula: lowering.instance(instance)?,
        });
    }
    Ok((rules, repeats))
}

fn kind_in_words(role: &Role) -> &'static str {
    match role {
        Role::Map { .. } | Role::Repeat => "a map",
        Role::Event(_) => "an event",
        Role::Transition(_) => "a step of a chain",
        Role::Offspring => "a generating function",
        _ => "a flow",
    }
}

fn is_repeated(statement: &Statement) -> bool {
    matches!(statement.role, Role::Map { repeated: true })
}

/// The k of `repeat k:`.
fn repeat_count(
    repeat: &Statement,
    scope: &Scope,
    lowering: &mut Lowering,
) -> Result<usize, Diagnostic> {
    if !scope
        .rules
        .iter()
        .any(|rule| is_repeated(rule.instance.statement))
    {
        return Err(Diagnostic::new(
            repeat.name_span,
            "nothing is indented under this `repeat`",
        ));
    }

    let count = lowering.count(&repeat.body)?;
    usize::try_from(count).map_err(|_| {
        Diagnostic::new(
            repeat.body.span,
            "a step cannot be repeated a negative number of times",
        )
    })
}

/// Assembles rules that are all of one kind.
pub struct Builder<'a> {
    pub graph: &'a mut Graph,
    /// Those of the variables.
    pub names: &'a [String],
    pub rules: Vec<LoweredRule<'a>>,
    pub draws: Vec<Draw>,
    /// A map has these two in its next values.
    pub pulses: &'a [Pulse],
    pub memories: &'a [Memory],
}

impl Builder<'_> {
    /// The rates, and the rest.
    pub fn build(&mut self, repeats: Option<usize>) -> Result<(Vec<Id>, Form), Diagnostic> {
        match &self.rules[0].statement.role {
            Role::Event(_) => Ok(self.events()),
            Role::Transition(_) => Ok(self.chain()),
            Role::Offspring => Ok(self.offspring()),
            Role::Map { .. } => self.map(repeats),
            _ => Ok((self.formulas(), Form::default())),
        }
    }

    /// `roots` with every draw at its mean.
    pub fn without_draws(&mut self, roots: &[Id]) -> Vec<Id> {
        let n = self.names.len();
        let mean_of = |means: &[Id], variable: usize| means.get(variable.checked_sub(n)?).copied();

        let mut means = Vec::new();
        for draw in &self.draws {
            let arguments = self
                .graph
                .substitute(&draw.arguments, |variable| mean_of(&means, variable));
            means.push(match draw.distribution {
                Distribution::Poisson | Distribution::Normal => arguments[0],
                Distribution::Binomial => self.graph.mul(arguments[0], arguments[1]),
                Distribution::Uniform => {
                    let sum = self.graph.add(arguments[0], arguments[1]);
                    let two = self.graph.constant(2.0);
                    self.graph.div(sum, two)
                }
            });
        }
        self.graph
            .substitute(roots, |variable| mean_of(&means, variable))
    }

    fn variables(&mut self) -> Vec<Id> {
        (0..self.names.len())
            .map(|i| self.graph.variable(i))
            .collect()
    }

    fn formulas(&self) -> Vec<Id> {
        self.rules.iter().map(|rule| rule.formula).collect()
    }

    /// A model in discrete time with these next values, and with what else `form` has.
    fn discrete(&mut self, next: Vec<Id>, form: Form) -> (Vec<Id>, Form) {
        let rates = displacements(self.graph, &next);
        (
            rates,
            Form {
                next: Some(next),
                ..form
            },
        )
    }

    fn map(&mut self, repeats: Option<usize>) -> Result<(Vec<Id>, Form), Diagnostic> {
        // A variable without a rule in one of the two steps keeps its value in that step.
        let mut slow = self.variables();
        let mut fast = slow.clone();
        for rule in &self.rules {
            let step = if is_repeated(rule.statement) {
                &mut fast
            } else {
                &mut slow
            };
            step[rule.variables[0]] = rule.formula;
        }

        for memory in self.memories {
            slow[memory.variable] = self.graph.variable(memory.source());
        }

        if let Some(times) = repeats {
            return self.repeated_map(Repeat { fast, slow, times });
        }
        let slow = after_pulses(self.graph, &slow, self.pulses);
        if self.draws.is_empty() {
            return Ok(self.discrete(slow, Form::default()));
        }
        let means = self.without_draws(&slow);
        let chance = Chance::Draws {
            draws: self.draws.clone(),
            next: slow,
        };
        Ok(self.discrete(means, with_chance(chance)))
    }

    fn repeated_map(&mut self, repeat: Repeat) -> Result<(Vec<Id>, Form), Diagnostic> {
        let span = self.rules[0].statement.name_span;
        if !self.draws.is_empty() {
            return Err(Diagnostic::new(
                span,
                "a model with `repeat` cannot have random draws",
            ));
        }

        let times = repeat.times;
        if times.saturating_mul(self.graph.reachable(&repeat.fast).len()) > MOST_UNROLLED {
            let message = format!(
                "{times} repeats of this step are too many: the limit is {MOST_UNROLLED} terms in \
                 all"
            );
            return Err(Diagnostic::new(span, message));
        }

        let next = repeat.unrolled(self.graph, times);
        let next = after_pulses(self.graph, &next, self.pulses);
        Ok(self.discrete(
            next,
            Form {
                repeat: Some(repeat),
                ..Form::default()
            },
        ))
    }

    /// The mean-field rate of a variable is the sum, over the events, of its change times their
    /// rate.
    fn events(&mut self) -> (Vec<Id>, Form) {
        let mut rates = vec![Id::ZERO; self.names.len()];
        let mut events = Vec::new();

        for rule in &self.rules {
            let Role::Event(parties) = &rule.statement.role else {
                continue;
            };

            let changes = net_changes(parties, rule.variables);
            for &(i, change) in &changes {
                let size = self.graph.constant(change.abs() as f64);
                let flow = self.graph.mul(size, rule.formula);
                let op = if change > 0 { Binary::Add } else { Binary::Sub };
                rates[i] = self.graph.binary(op, rates[i], flow);
            }

            let before = self.side_text(parties.iter().map(|party| party.taken), rule.variables);
            let after = self.side_text(parties.iter().map(|party| party.given), rule.variables);
            events.push(Event {
                changes,
                rate: rule.formula,
                label: format!("{before} -> {after}"),
            });
        }
        (rates, with_chance(Chance::Events(events)))
    }

    /// One side of an event, as `X + 2 Y`.
    fn side_text(&self, counts: impl Iterator<Item = i64>, variables: &[usize]) -> String {
        let terms = counts
            .zip(variables)
            .map(|(count, &i)| (count.to_string(), self.names[i].clone()));
        sum_of(terms).replace('*', " ")
    }

    /// The variables are the probabilities of the states, and each step moves a share of one.
    fn chain(&mut self) -> (Vec<Id>, Form) {
        let steps: Vec<(usize, usize, Id)> = self
            .rules
            .iter()
            .map(|rule| (rule.variables[0], rule.variables[1], rule.formula))
            .collect();

        let present = self.variables();
        let mut next = present.clone();
        for &(from, to, probability) in &steps {
            if from != to {
                let flow = self.graph.mul(probability, present[from]);
                next[from] = self.graph.sub(next[from], flow);
                next[to] = self.graph.add(next[to], flow);
            }
        }
        self.discrete(next, with_chance(Chance::Chain(steps)))
    }

    /// The mean number of type j is Σᵢ xᵢ·∂φᵢ/∂sⱼ(1).
    fn offspring(&mut self) -> (Vec<Id>, Form) {
        let n = self.names.len();
        let counts = self.variables();
        let functions = self.formulas();

        let slopes = self.graph.jacobian(&functions, n);
        let means = self.graph.rewrite(&slopes, |_, node| {
            matches!(node, Node::Variable(_)).then_some(Id::ONE)
        });

        let mut next = Vec::new();
        for j in 0..n {
            let column: Vec<Id> = means.iter().skip(j).step_by(n).copied().collect();
            next.push(self.graph.dot(&column, &counts));
        }
        self.discrete(next, with_chance(Chance::Offspring(functions)))
    }
}

fn with_chance(chance: Chance) -> Form {
    Form {
        chance: Some(chance),
        ..Form::default()
    }
}

/// The variables that an event changes, in order, each with its change.
fn net_changes(parties: &[Party], variables: &[usize]) -> Vec<(usize, i64)> {
    let mut net = BTreeMap::<usize, i64>::new();
    for (party, &i) in parties.iter().zip(variables) {
        *net.entry(i).or_default() += party.given - party.taken;
    }
    net.into_iter().filter(|(_, change)| *change != 0).collect()
}
