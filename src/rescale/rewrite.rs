//! The new model: the old formulas, with each coefficient replaced by its value in the new units.

use super::dimensions::Dimensions;
use super::parts::{Part, Parts, Term, parts_of};
use super::powers::Powers;
use super::scaling::Scaling;
use crate::expr::{Binary, Graph, Id, Names, Node, Printer, Summand};
use crate::model::Model;
use crate::sorting::Arrange;
use rustc_hash::FxHashMap;

/// In its graph, parameter k is group k.
pub struct Rewritten {
    graph: Graph,
    equations: Vec<Id>,
    definitions: Vec<(String, Id)>,
    /// The unit of each of `definitions`.
    pub definition_units: Vec<(String, Powers)>,
    pub left_out: Vec<String>,
}

impl Rewritten {
    pub fn of(scaling: &Scaling, model: &Model) -> Option<Rewritten> {
        let reading = &scaling.reading;
        let mut writer = Writer::new(scaling);
        writer.write(&scaling.parts)?;
        let equations = reading
            .equations
            .iter()
            .map(|id| writer.written[id])
            .collect();

        let mut definitions = Vec::new();
        let mut definition_units = Vec::new();
        let mut left_out = Vec::new();
        for ((name, _), &old) in model.definitions.iter().zip(&reading.definitions) {
            if reading.graph.uses(old) == Default::default() {
                continue;
            }
            match writer.definition(old) {
                Some((formula, unit)) => {
                    definitions.push((name.clone(), formula));
                    definition_units.push((name.clone(), unit));
                }
                None => left_out.push(name.clone()),
            }
        }

        Some(Rewritten {
            graph: writer.graph,
            equations,
            definitions,
            definition_units,
            left_out,
        })
    }

    fn print(&self, id: Id, names: Names) -> String {
        Printer::new(&self.graph, names, usize::MAX).print(id)
    }

    /// The right sides of one step, with no definition in them: step 0, or the repeated step 1.
    pub fn step(&self, step: usize, model: &Model, groups: &[String]) -> Vec<(String, String)> {
        let names = Names {
            variables: &model.variables,
            parameters: groups,
            definitions: &[],
        };
        let right_sides = self.equations.iter().skip(step * model.variables.len());
        let printed = right_sides.map(|&id| self.print(id, names));
        model.variables.iter().cloned().zip(printed).collect()
    }

    pub fn statements(&self, model: &Model, groups: &[String]) -> Vec<String> {
        let names = Names {
            variables: &model.variables,
            parameters: groups,
            definitions: &self.definitions,
        };
        let mark = if model.form.next.is_some() {
            "(t+1)"
        } else {
            "'"
        };
        let line =
            |(name, &id): (&String, &Id)| format!("{name}{mark} = {}", self.print(id, names));
        let (once, repeated) = self.equations.split_at(model.variables.len());

        let mut lines = Vec::new();
        if let Some(repeat) = &model.form.repeat {
            lines.push(format!("repeat {}:", repeat.times));
            let equations = model.variables.iter().zip(repeated);
            lines.extend(equations.map(|equation| format!("  {}", line(equation))));
        }
        lines.extend(model.variables.iter().zip(once).map(line));
        for (name, id) in &self.definitions {
            lines.push(format!("{name} = {}", self.print(*id, names)));
        }
        lines
    }
}

struct Writer<'a> {
    scaling: &'a Scaling,
    graph: Graph,
    /// The node of each group.
    groups: Vec<Id>,
    /// The group that each symbol in an exponent has become.
    exponents: FxHashMap<usize, Id>,
    /// The new form of each old part.
    written: FxHashMap<Id, Id>,
}

impl Writer<'_> {
    fn new(scaling: &Scaling) -> Writer<'_> {
        let mut graph = Graph::default();
        let mut groups = Vec::new();
        let mut exponents = FxHashMap::default();
        for (index, group) in scaling.groups.list.iter().enumerate() {
            let node = graph.insert(Node::Parameter(index));
            groups.push(node);
            if let [symbol] = group.coefficient.parameters()[..] {
                exponents.insert(symbol, node);
            }
        }

        Writer {
            scaling,
            graph,
            groups,
            exponents,
            written: FxHashMap::default(),
        }
    }

    /// A definition's new formula and its unit. One that no equation uses had no say in the units,
    /// and may not fit them.
    fn definition(&mut self, old: Id) -> Option<(Id, Powers)> {
        let Scaling { reading, units, .. } = self.scaling;
        let parts = parts_of(reading, &[old]);
        let dimensions = Dimensions::of(reading, &parts);

        let holds = |rule: &Powers| units.of(rule).is_some_and(|unit| unit.is_one());
        if !dimensions.rules.iter().all(holds) {
            return None;
        }
        self.write(&parts)?;
        Some((self.written[&old], units.of(&dimensions.of_part(old))?))
    }

    /// `None` if a coefficient is not made of the groups.
    fn write(&mut self, parts: &Parts) -> Option<()> {
        for (&id, part) in parts {
            if self.written.contains_key(&id) {
                continue;
            }
            let formula = match part {
                Part::Sum(terms) => self.sum(terms)?,
                Part::Other(node) => match node.map(|operand| self.written[&operand]) {
                    Node::Binary(Binary::Pow, Id::ONE, _) => Id::ONE,
                    node => self.graph.insert(node),
                },
            };
            self.written.insert(id, formula);
        }
        Some(())
    }

    /// A coefficient that all the terms now share is taken out: b·(1 − y) for b − b·y.
    fn sum(&mut self, terms: &[Term]) -> Option<Id> {
        let Scaling { units, groups, .. } = self.scaling;
        let mut coefficients = Vec::new();
        for term in terms {
            coefficients.push(groups.express(&units.measure(&term.coefficient)?)?);
        }

        let first = &coefficients[0];
        let is_shared =
            terms.len() > 1 && coefficients.iter().all(|other| other.over(first).is_one());
        let shared = if is_shared {
            first.clone()
        } else {
            Powers::default()
        };

        let mut summands = Vec::new();
        for (term, coefficient) in terms.iter().zip(&coefficients) {
            summands.push(self.summand(term, &coefficient.over(&shared)));
        }

        let mut factors = self.factors(&shared);
        factors.push((self.graph.sum_of(&summands), 1));
        Some(self.graph.product_of(&factors))
    }

    /// Numbers first, then parameters, then the rest as it was written.
    fn summand(&mut self, term: &Term, coefficient: &Powers) -> Summand {
        let mut factors = self.factors(coefficient);
        for &(factor, power) in &term.factors {
            let formula = self.written[&factor];
            let is_definition = self.scaling.reading.definitions.contains(&factor);

            // A product gives up its factors, so that x·(b·(1 − y)) loses its outer brackets.
            match &self.graph.summands(formula, |_| false)[..] {
                [only] if !is_definition && !only.is_negative => {
                    let inner = only.factors.iter();
                    factors.extend(inner.map(|&(id, by)| (id, by.saturating_mul(power))));
                }
                _ => factors.push((formula, power)),
            }
        }

        factors.arrange_by_key(|&(id, _)| match self.graph.node(id) {
            Node::Constant(_) | Node::Pi => 0,
            Node::Parameter(_) => 1,
            _ => 2,
        });
        Summand {
            is_negative: term.is_negative,
            factors,
        }
    }

    fn factors(&mut self, coefficient: &Powers) -> Vec<(Id, i32)> {
        // Were an exponent's symbol missing, the check against the old model would fail.
        let in_exponent = |symbol| self.exponents.get(&symbol).copied().unwrap_or(Id::ONE);
        coefficient.factors(&mut self.graph, |group| self.groups[group], in_exponent)
    }
}
