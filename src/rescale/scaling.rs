//! One choice of units and groups, and the rescaled problem that it gives.

use super::check::{Substitution, check};
use super::dimensions::Dimensions;
use super::echelon::Echelon;
use super::groups::{Groups, Name};
use super::parts::{Parts, coefficients, parts_of};
use super::powers::{Powers, Quantity};
use super::preferences::preferences;
use super::reading::{Reading, equations_of};
use super::rewrite::Rewritten;
use super::units::{Units, scaled_quantities};
use super::{Group, Named, Proportion, RescaleError, Rescaling};
use crate::expr::{Binary, Graph, Id, Names, Node, Printer, Unary, exact_number, short_number};
use crate::model::{Model, Parameters, System};
use crate::solve::Problem;
use crate::sorting::Arrange;
use std::sync::Arc;

/// Every `f64` holds this many digits, so rounding to them turns 0.30000000000000004 into 0.3.
const DIGITS_KEPT: usize = 15;

pub struct Scaling {
    pub reading: Reading,
    pub parts: Parts,
    pub units: Units,
    pub groups: Groups,
}

impl Scaling {
    /// `None` where the exponents grow past reading.
    pub fn of(reading: Reading) -> Option<Scaling> {
        let parts = parts_of(&reading, &reading.equations);
        let mut dimensions = Dimensions::of(&reading, &parts);
        dimensions.add_equations(&reading);

        let mut rules = Echelon::default();
        for rule in &dimensions.rules {
            rules.add(rule, &Powers::default()).ok()?;
        }

        let preferences = preferences(&reading, &parts, &rules);
        let units = Units::choose(&reading, &rules, &preferences).ok()?;
        let coefficients = coefficients(&parts, &reading.equations);
        let groups = Groups::choose(&coefficients, &dimensions.exponents, &units).ok()?;
        Some(Scaling {
            reading,
            parts,
            units,
            groups,
        })
    }

    /// `model` is the problem's.
    pub fn applied_to(&self, problem: &Problem, model: &Model) -> Result<Rescaling, RescaleError> {
        let rewritten = Rewritten::of(self, model).ok_or(RescaleError::OutOfRange)?;
        let mut old = OldTerms {
            graph: self.reading.graph.clone(),
            reading: &self.reading,
            model,
        };

        let mut unit_products = Vec::new();
        for quantity in scaled_quantities(&self.reading) {
            let unit = self.units.of(&Powers::of(quantity));
            unit_products.push(unit.ok_or(RescaleError::OutOfRange)?);
        }
        let unit_formulas: Vec<Id> = unit_products.iter().map(|unit| old.formula(unit)).collect();
        let time_unit = old.unit("t", unit_formulas[0])?;
        let mut units = Vec::new();
        for (name, &formula) in model.variables.iter().zip(&unit_formulas[1..]) {
            units.push(old.unit(name, formula)?);
        }

        let names = self.groups.names(&self.reading, model);
        let mut groups = Vec::new();
        let mut group_formulas = Vec::new();
        for (chosen, name) in self.groups.list.iter().zip(&names) {
            let formula = old.formula(&chosen.product);
            group_formulas.push(formula);
            groups.push(Group {
                named: old.named(&name.text, formula)?,
                follows: old.proportion(&chosen.product, name),
            });
        }

        let group_names: Vec<String> = names.iter().map(|name| name.text.clone()).collect();
        let statements = rewritten.statements(model, &group_names);
        let new_model = compile(&statements, &groups).ok_or(RescaleError::Unconfirmed)?;
        let substitution = Substitution {
            time_unit: unit_formulas[0],
            units: &unit_formulas[1..],
            groups: &group_formulas,
        };
        let evidence = check(model, &new_model, &substitution, &mut old.graph)
            .ok_or(RescaleError::Unconfirmed)?;

        let mut all_units = units.clone();
        for (name, unit) in &rewritten.definition_units {
            let formula = old.formula(unit);
            all_units.extend(old.unit(name, formula));
        }

        // The first parameter is the one that the workbench and `continue` start with.
        let mut ordered: Vec<(&Name, Group)> = names.iter().zip(groups).collect();
        ordered.arrange_by_key(|(name, _)| name.parameter);

        Ok(Rescaling {
            groups: ordered.into_iter().map(|(_, group)| group).collect(),
            problem: in_units(problem, new_model, &all_units, time_unit.value)?,
            units,
            time_unit,
            statements,
            equations: rewritten.step(0, model, &group_names),
            repeated: rewritten.step(1, model, &group_names),
            parameters_before: model.graph.parameters_named(&equations_of(model)).len(),
            assumed_positive: old.assumed_positive(&unit_products),
            left_out: rewritten.left_out,
            evidence,
        })
    }
}

/// Writes products of symbols in the old model's own parameters.
struct OldTerms<'a> {
    graph: Graph,
    reading: &'a Reading,
    model: &'a Model,
}

impl OldTerms<'_> {
    fn formula(&mut self, product: &Powers) -> Id {
        let symbol = |index: usize| self.reading.symbols[index].formula;
        let factors = product.factors(&mut self.graph, symbol, symbol);
        self.graph.product_of(&factors)
    }

    fn value(&self, formula: Id) -> f64 {
        let values = &self.model.parameters.values;
        self.graph.fixed_value(formula, values).unwrap_or(f64::NAN)
    }

    fn print(&self, formula: Id) -> String {
        let names = Names {
            definitions: &[],
            ..self.model.names()
        };
        Printer::new(&self.graph, names, usize::MAX).print(formula)
    }

    fn named(&self, name: &str, formula: Id) -> Result<Named, RescaleError> {
        Ok(Named {
            name: name.into(),
            formula: self.print(formula),
            value: rounded(self.value(formula))?,
        })
    }

    fn unit(&self, name: &str, formula: Id) -> Result<Named, RescaleError> {
        let unit = self.named(name, formula)?;
        if unit.value.is_normal() && unit.value > 0.0 {
            Ok(unit)
        } else {
            Err(RescaleError::OutOfRange)
        }
    }

    fn proportion(&mut self, product: &Powers, name: &Name) -> Option<Proportion> {
        let parameter = name.parameter;
        if product
            .exponent(Quantity::Parameter(parameter))?
            .as_whole()?
            != 1
        {
            return None;
        }
        let rest = self.formula(&product.over(&Powers::of_parameter(parameter)));
        Some(Proportion {
            parameter,
            factor: self.value(rest),
        })
    }

    /// The symbols in `units` that hold a minus sign or a function that may be negative.
    fn assumed_positive(&self, units: &[Powers]) -> Vec<String> {
        let mut symbols: Vec<usize> = units.iter().flat_map(Powers::parameters).collect();
        symbols.sort_unstable();
        symbols.dedup();

        let may_turn_negative = |node| match node {
            Node::Binary(op, ..) => op == Binary::Sub,
            Node::Unary(op, _) => !matches!(op, Unary::Exp | Unary::Sqrt | Unary::Abs),
            _ => false,
        };
        let is_in_doubt = |&formula: &Id| {
            !matches!(self.graph.node(formula), Node::Unary(Unary::Exp, _))
                && self.graph.mentions(&[formula], may_turn_negative)
        };

        let formulas = symbols
            .iter()
            .map(|&index| self.reading.symbols[index].formula);
        formulas
            .filter(is_in_doubt)
            .map(|id| self.print(id))
            .collect()
    }
}

fn rounded(value: f64) -> Result<f64, RescaleError> {
    match short_number(value, DIGITS_KEPT).parse::<f64>() {
        Ok(rounded) if rounded.is_finite() => Ok(rounded),
        _ => Err(RescaleError::OutOfRange),
    }
}

/// The new model is read back from its text, so that the check is of what the user gets.
fn compile(statements: &[String], groups: &[Group]) -> Option<Model> {
    let values: Vec<String> = groups
        .iter()
        .map(|group| exact_number(group.named.value))
        .collect();
    let names = groups.iter().map(|group| group.named.name.clone());
    let sources: Vec<(String, &str)> = names.zip(values.iter().map(String::as_str)).collect();

    let parameters = Parameters::resolve(&sources).ok()?;
    Model::compile(&statements.join("\n"), Arc::new(parameters)).ok()
}

/// `units` are those of the variables, and then of the definitions.
fn in_units(
    problem: &Problem,
    model: Model,
    units: &[Named],
    time_unit: f64,
) -> Result<Problem, RescaleError> {
    let mut starts = Vec::new();
    for start in &problem.starts {
        let scaled = start
            .iter()
            .zip(units)
            .map(|(x, unit)| rounded(x / unit.value));
        starts.push(scaled.collect::<Result<Vec<f64>, _>>()?);
    }

    let mut bounds = Vec::new();
    for Named { name, value, .. } in units {
        if let Some([low, high]) = problem.bounds_of(name) {
            bounds.push((
                name.clone(),
                [rounded(low / value)?, rounded(high / value)?],
            ));
        }
    }

    // One absolute tolerance serves all the variables, so the strictest is taken.
    let mut settings = problem.settings;
    let variable_units = units.iter().take(model.variables.len());
    let largest_unit = variable_units.fold(0.0, |most: f64, unit| most.max(unit.value));
    settings.atol = settings.atol.map(|atol| atol / largest_unit);

    let [from, to] = problem.span;
    Ok(Problem {
        system: System::from_model(model),
        starts,
        formulas: Vec::new(),
        span: [rounded(from / time_unit)?, rounded(to / time_unit)?],
        bounds,
        settings,
        fast_subsystem: None,
    })
}
