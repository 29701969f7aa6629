//! From the lowered statements to a whole model: which parts may go together, and what becomes of
//! its lags and its noise.

use super::delay::{Delays, Lag, Memory, lag_in, memories};
use super::draw::Draw;
use super::form::{Chance, Form};
use super::lower::Lowering;
use super::lower_pulses::PulseReader;
use super::noise::{NOISE_IN_FLOWS, Noise, is_linear_in_noise, without_noise};
use super::pulse::Pulse;
use super::rules::{Builder, LoweredRule, lower_rules};
use super::scope::{MAX_VARIABLES, Scope};
use super::shorthand::WrittenOut;
use crate::expr::syntax::{Role, Statement};
use crate::expr::{Diagnostic, Graph, Id, Node, Span};

type Checked<T = ()> = Result<T, Diagnostic>;

/// Every formula of a model, still with the variables that stand for draws, lags and noise.
pub struct Parts<'a> {
    scope: &'a Scope<'a>,
    rules: Vec<LoweredRule<'a>>,
    repeats: Option<usize>,
    /// The scope's, and then its drivers.
    definitions: Vec<Id>,
    pulses: Vec<Pulse>,
    stage_starts: Vec<(usize, Id)>,
    draws: Vec<Draw>,
    lags: Vec<Lag>,
    /// Of a map: each lag as its variable and its number of steps.
    steps_back: Vec<(usize, usize)>,
    sources: usize,
    counts: Vec<usize>,
}

pub struct Assembled {
    pub variables: Vec<String>,
    pub rates: Vec<Id>,
    pub definitions: Vec<(String, Id)>,
    pub counts: Vec<usize>,
    pub form: Form,
}

impl<'a> Parts<'a> {
    pub fn lower(
        written: &'a WrittenOut,
        scope: &'a Scope<'a>,
        graph: &mut Graph,
    ) -> Checked<Self> {
        let mut lowering = Lowering::new(graph, scope);
        let mut definitions = Vec::new();
        for index in 0..scope.definitions.len() {
            definitions.push(lowering.definition(index)?);
        }
        for driver in scope.drivers {
            let time = lowering.graph.insert(Node::Time);
            definitions.push(driver.table.formula(lowering.graph, time));
        }

        let (rules, repeats) = lower_rules(scope, &mut lowering)?;
        let kind = &rules[0].statement.role;
        let is_map = matches!(kind, Role::Map { .. });
        let stage_starts = stage_starts(written, scope, &mut lowering)?;
        let mut reader = PulseReader {
            scope,
            lowering: &mut lowering,
            is_discrete: is_map,
        };
        let pulses = reader.pulses(&written.statements)?;

        check_pulses(kind, &written.statements)?;
        check_inputs(&rules, repeats.is_some(), &lowering)?;
        let steps_back = if is_map {
            steps_back(&mut lowering, scope.variables.len())?
        } else {
            Vec::new()
        };

        let mut parts = Parts {
            scope,
            rules,
            repeats,
            definitions,
            pulses,
            stage_starts,
            draws: lowering.draws.iter().map(|(draw, _)| *draw).collect(),
            lags: lowering.lags.iter().map(|(lag, _)| *lag).collect(),
            steps_back,
            sources: lowering.sources.len(),
            counts: [&written.counts[..], &scope.counts].concat(),
        };
        // Last, since a function that nothing calls may have draws, lags or noise of its own.
        lowering.check_functions(&written.statements)?;
        parts.counts.splice(..0, lowering.counts);
        Ok(parts)
    }

    pub fn assemble(mut self, graph: &mut Graph) -> Checked<Assembled> {
        let names = self.scope.variables.iter();
        let mut variables: Vec<String> = names.map(|variable| variable.name.clone()).collect();

        let mut memories = Vec::new();
        let mut delays = None;
        if !self.steps_back.is_empty() {
            memories = self.add_memories(graph, &mut variables);
        } else if !self.lags.is_empty() {
            delays = Some(self.take_delays(graph));
        }
        let noise = (self.sources > 0).then(|| self.take_noise(graph));

        let mut builder = Builder {
            graph,
            names: &variables,
            rules: self.rules,
            draws: self.draws,
            pulses: &self.pulses,
            memories: &memories,
        };
        let (rates, form) = builder.build(self.repeats)?;
        let formulas = builder.without_draws(&self.definitions);

        let defined = self.scope.definitions.iter().map(|x| x.name.clone());
        let driven = self.scope.drivers.iter().map(|x| x.name.clone());
        Ok(Assembled {
            variables,
            rates,
            definitions: defined.chain(driven).zip(formulas).collect(),
            counts: self.counts,
            form: Form {
                chance: form.chance.or(noise.map(Chance::Noise)),
                pulses: self.pulses,
                delays,
                memories,
                stage_starts: self.stage_starts,
                ..form
            },
        })
    }

    fn rule_formulas(&self) -> Vec<Id> {
        self.rules.iter().map(|rule| rule.formula).collect()
    }

    /// Puts every formula that may have a lag or noise in it through `change`.
    fn change_formulas(&mut self, change: impl FnOnce(&[Id]) -> Vec<Id>) {
        let of_rules = self.rules.iter_mut().map(|rule| &mut rule.formula);
        let slots: Vec<&mut Id> = of_rules
            .chain(&mut self.definitions)
            .chain(self.stage_starts.iter_mut().map(|(_, formula)| formula))
            .chain(self.draws.iter_mut().flat_map(|draw| &mut draw.arguments))
            .collect();

        let old: Vec<Id> = slots.iter().map(|slot| **slot).collect();
        for (slot, new) in slots.into_iter().zip(change(&old)) {
            *slot = new;
        }
    }

    fn take_delays(&mut self, graph: &mut Graph) -> Delays {
        let delays = Delays {
            lags: self.lags.clone(),
            rates: self.rule_formulas(),
            definitions: self.definitions.clone(),
        };
        self.change_formulas(|roots| delays.undelayed(graph, roots));
        delays
    }

    fn take_noise(&mut self, graph: &mut Graph) -> Noise {
        let noise = Noise::of(graph, &self.rule_formulas(), self.sources);
        self.change_formulas(|roots| without_noise(graph, roots));
        noise
    }

    /// Gives a map the variables that carry its lags. Its draws move up behind them.
    fn add_memories(&mut self, graph: &mut Graph, variables: &mut Vec<String>) -> Vec<Memory> {
        let n = variables.len();
        let memories = memories(n, &self.steps_back);
        for memory in &memories {
            let mut name = memory.name(variables);
            while self.scope.meaning(&name).is_some() {
                name.insert(0, '_');
            }
            variables.push(name);
        }

        let holder = |&(of, steps): &(usize, usize)| {
            let holds_it = |memory: &&Memory| memory.of == of && memory.steps_back == steps;
            memories.iter().find(holds_it).map_or(of, |x| x.variable)
        };
        let holders: Vec<usize> = self.steps_back.iter().map(holder).collect();
        self.change_formulas(|roots| {
            graph.rewrite(roots, |graph, node| match (node, lag_in(node)) {
                (_, Some(lag)) => Some(graph.variable(holders[lag])),
                (Node::Variable(draw), _) if draw >= n => {
                    Some(graph.variable(draw + memories.len()))
                }
                _ => None,
            })
        });
        memories
    }
}

fn stage_starts(
    written: &WrittenOut,
    scope: &Scope,
    lowering: &mut Lowering,
) -> Checked<Vec<(usize, Id)>> {
    let mut starts = Vec::new();
    for (name, formula) in &written.starts {
        for (variable, instance) in scope.variables.iter().enumerate() {
            if instance.statement.name == *name {
                starts.push((variable, lowering.formula(formula, &instance.indices)?));
            }
        }
    }
    Ok(starts)
}

fn check_pulses(kind: &Role, statements: &[Statement]) -> Checked {
    let is_pulse = |statement: &&Statement| matches!(statement.role, Role::Pulse(..));
    match (kind, statements.iter().find(is_pulse)) {
        (Role::Transition(_) | Role::Offspring, Some(pulse)) => Err(Diagnostic::new(
            pulse.name_span,
            "a pulse can stand among flows, maps or events, but not in a chain or a branching \
             process",
        )),
        _ => Ok(()),
    }
}

/// Whether the draws, the lags and the noise suit the kind of the model.
fn check_inputs(rules: &[LoweredRule], has_repeat: bool, lowering: &Lowering) -> Checked {
    let kind = &rules[0].statement.role;
    let is_flow = matches!(kind, Role::Flow);
    let is_map = matches!(kind, Role::Map { .. });
    let refuse = |span: &Span, message: &str| Err(Diagnostic::new(*span, message));

    if let Some((_, span)) = lowering.draws.first()
        && !is_map
    {
        let message = "a random draw can stand only in a map, as in `X(t+1) = poisson(m*X)`; a \
                       flow takes white noise, as in `s*x*noise(1)`";
        return refuse(span, message);
    }
    if let Some((_, span)) = lowering.lags.first() {
        if !is_flow && (!is_map || has_repeat) {
            return refuse(
                span,
                "a delay can stand only in a flow, or in a map without `repeat`",
            );
        }
        if !lowering.sources.is_empty() {
            return refuse(
                span,
                "a flow can have delays or noise, and not both; `gamma_delay` goes with noise",
            );
        }
    }

    let Some((_, span)) = lowering.sources.first() else {
        return Ok(());
    };
    if !is_flow {
        return refuse(span, NOISE_IN_FLOWS);
    }
    let is_bent = |rule: &&LoweredRule| !is_linear_in_noise(lowering.graph, rule.formula);
    match rules.iter().find(is_bent) {
        Some(rule) => refuse(
            &rule.statement.body.span,
            "white noise can only be scaled and added; inside a function or a divisor, use \
             `e = red_noise(1, correlation_time)`",
        ),
        None => Ok(()),
    }
}

/// The lags of a map with `count` variables, each as its variable and its number of steps.
fn steps_back(lowering: &mut Lowering, count: usize) -> Checked<Vec<(usize, usize)>> {
    let mut all: Vec<(usize, usize)> = Vec::new();
    for (lag, span) in lowering.lags.clone() {
        let refusal = |message: &str| Diagnostic::new(span, message);

        let steps = lag
            .length
            .and_then(|length| lowering.as_index(length, span).ok())
            .ok_or_else(|| refusal("in a map, a delay is a fixed whole number of steps"))?;
        let steps = usize::try_from(steps)
            .map_err(|_| refusal("this looks into the future; a delay reads `x(t - 1)`"))?;

        all.push((lag.variable, steps));
        if steps > MAX_VARIABLES || count + memories(count, &all).len() > MAX_VARIABLES {
            return Err(refusal(&format!(
                "each step of a delay takes a variable, and the limit is {MAX_VARIABLES} of them"
            )));
        }
    }
    Ok(all)
}
