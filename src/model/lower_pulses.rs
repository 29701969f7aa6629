//! From the statements of pulses to their formulas.

use super::lower::Lowering;
use super::pulse::{Pulse, Timing, margin_of};
use super::scope::{Meaning, Scope, indexed_name};
use crate::expr::syntax::{Expr, Reset, Role, Schedule, Statement};
use crate::expr::{Diagnostic, Id, Node, Uses, closest};

const MOST_PULSES: usize = 1000;

type Indices<'a> = [(&'a str, i64)];

pub struct PulseReader<'r, 'a, 'g> {
    pub scope: &'a Scope<'a>,
    pub lowering: &'r mut Lowering<'a, 'g>,
    pub is_discrete: bool,
}

impl<'a> PulseReader<'_, 'a, '_> {
    pub fn pulses(&mut self, statements: &'a [Statement]) -> Result<Vec<Pulse>, Diagnostic> {
        let mut pulses = Vec::new();
        for statement in statements {
            if let Role::Pulse(schedule, resets) = &statement.role {
                pulses.extend(self.instances(statement, schedule, resets)?);
            }
            if pulses.len() > MOST_PULSES {
                let message = format!("the model has too many pulses: the limit is {MOST_PULSES}");
                return Err(Diagnostic::new(statement.name_span, message));
            }
        }
        Ok(pulses)
    }

    /// The instances of a `for` that fall together are one pulse, so that all use the old values.
    fn instances(
        &mut self,
        statement: &'a Statement,
        schedule: &'a Schedule,
        resets: &'a [Reset],
    ) -> Result<Vec<Pulse>, Diagnostic> {
        let mut pulses: Vec<Pulse> = Vec::new();
        for indices in self.lowering.index_values(&statement.loops, MOST_PULSES)? {
            let timing = self.timing(&statement.body, schedule, &indices)?;
            let known = pulses.iter().position(|pulse| pulse.timing == timing);
            let place = known.unwrap_or_else(|| {
                let resets = Vec::new();
                pulses.push(Pulse { timing, resets });
                pulses.len() - 1
            });

            for reset in resets {
                let variable = self.variable(reset, &indices)?;
                let so_far = &mut pulses[place].resets;
                if so_far.iter().any(|(earlier, _)| *earlier == variable) {
                    let name = &self.scope.variables[variable].name;
                    let message = format!("this pulse gives `{name}` two values");
                    return Err(Diagnostic::new(reset.span, message));
                }
                so_far.push((variable, self.of_present(&reset.value, &indices)?));
            }
        }
        Ok(pulses)
    }

    fn timing(
        &mut self,
        first_formula: &'a Expr,
        schedule: &'a Schedule,
        indices: &Indices<'a>,
    ) -> Result<Timing, Diagnostic> {
        match schedule {
            Schedule::Every(from) => {
                let period = self.time(first_formula, indices)?;
                if self.lowering.value_of(period).is_none_or(|x| x <= 0.0) {
                    let message = "the time between two pulses must be positive";
                    return Err(Diagnostic::new(first_formula.span, message));
                }
                let first = match from {
                    Some(from) => self.time(from, indices)?,
                    None => period,
                };
                Ok(Timing::Every { period, first })
            }
            Schedule::At(others) => {
                let formulas = std::iter::once(first_formula).chain(others);
                let times = formulas.map(|formula| self.time(formula, indices));
                Ok(Timing::At(times.collect::<Result<_, _>>()?))
            }
            Schedule::When => self.condition(first_formula, indices),
        }
    }

    fn time(&mut self, formula: &'a Expr, indices: &Indices<'a>) -> Result<Id, Diagnostic> {
        let refusal = |message: &str| Diagnostic::new(formula.span, message);

        let time = self.lowering.formula(formula, indices)?;
        if self.lowering.graph.uses(time) != Uses::NOTHING {
            return Err(refusal(
                "the time of a pulse is made of numbers and parameters; for one that depends on \
                 the state, write `when`",
            ));
        }
        if self.is_discrete && self.lowering.whole_number(formula, indices).is_err() {
            return Err(refusal("in a map, a pulse falls on a whole step"));
        }
        Ok(time)
    }

    fn condition(
        &mut self,
        formula: &'a Expr,
        indices: &Indices<'a>,
    ) -> Result<Timing, Diagnostic> {
        let condition = self.of_present(formula, indices)?;
        let graph = &mut *self.lowering.graph;

        // A map takes whole steps, so there an equality can hold.
        let is_test = matches!(graph.node(condition), Node::Binary(op, ..) if op.is_test());
        let margin = match margin_of(graph, condition) {
            Some(margin) => margin,
            None if self.is_discrete && is_test => condition,
            None => {
                let message = "`when` takes a threshold to be crossed, such as `x > 0.8`";
                return Err(Diagnostic::new(formula.span, message));
            }
        };
        Ok(Timing::When { condition, margin })
    }

    /// A formula of the time and the present values alone.
    fn of_present(&mut self, formula: &'a Expr, indices: &Indices<'a>) -> Result<Id, Diagnostic> {
        let id = self.lowering.formula(formula, indices)?;
        let count = self.scope.variables.len();
        let is_input = |node: Node| matches!(node, Node::Variable(index) if index >= count);

        if self.lowering.graph.mentions(&[id], is_input) {
            let message = "a pulse cannot use a delay, noise or a random draw";
            return Err(Diagnostic::new(formula.span, message));
        }
        Ok(id)
    }

    fn variable(&mut self, reset: &'a Reset, indices: &Indices<'a>) -> Result<usize, Diagnostic> {
        let mut position = Vec::new();
        for index in &reset.indices {
            position.push(self.lowering.whole_number(index, indices)?);
        }
        let name = indexed_name(&reset.name, &position);

        let keeps_still = if self.is_discrete {
            format!("`{name}(t+1) = {name}`")
        } else {
            format!("`{name}' = 0`")
        };
        let variables = self.scope.variables.iter().map(|x| x.name.as_str());
        let advice = match (self.scope.meaning(&name), closest(&name, variables)) {
            (Some(Meaning::Variable(index)), _) => return Ok(index),
            (None, Some(guess)) => format!("did you mean `{guess}`?"),
            (None, None) => format!("to keep a sum such as a yield in it, add {keeps_still}"),
            (Some(_), _) => format!("make it one, with {keeps_still} and a starting value"),
        };
        let message = format!("a pulse changes variables, and `{name}` is none; {advice}");
        Err(Diagnostic::new(reset.span, message))
    }
}
