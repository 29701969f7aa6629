//! Reading values from text: the parameters themselves, and formulas that are made of them.

use super::draw::{Draw, RandomTape};
use super::lower::Lowering;
use super::noise::NOISE_IN_FLOWS;
use super::parameters::{Parameters, finite_value, parameters_in};
use super::scope::{Scope, is_reserved};
use crate::expr::syntax::Expr;
use crate::expr::{Diagnostic, Graph, Id, Node, Span, Uses, parse_formula};

impl Parameters {
    /// An error comes with the position in `sources` of the formula at fault.
    pub fn resolve(sources: &[(String, &str)]) -> Result<Parameters, (usize, Diagnostic)> {
        let mut parameters =
            Parameters::named(sources.iter().map(|(name, _)| name.clone()).collect());

        let mut graph = Graph::default();
        for (index, (name, text)) in sources.iter().enumerate() {
            if is_reserved(name) {
                let message = format!("`{name}` is reserved and cannot be a parameter");
                return Err((index, about_all_of(text, message)));
            }
            let formula = parameters
                .lower_text(&mut graph, text, &[])
                .map_err(|error| (index, error))?;
            parameters.formulas.push(formula);
        }
        parameters.graph = graph;

        match parameters.evaluate_all() {
            Ok(()) => Ok(parameters),
            Err((index, error)) => Err((index, about_all_of(sources[index].1, error.to_string()))),
        }
    }

    /// The value of a formula of constants, parameters and the given `indices`.
    pub fn evaluate(&self, text: &str, indices: &[(&str, i64)]) -> Result<f64, Diagnostic> {
        let mut graph = Graph::default();
        let formula = self.lower_text(&mut graph, text, indices)?;
        finite_value(&graph, formula, &self.values)
            .map_err(|error| about_all_of(text, error.to_string()))
    }

    /// A formula that may have draws, as a function of the `free` parameters, and the parameters
    /// that it names.
    pub fn function(
        &self,
        text: &str,
        indices: &[(&str, i64)],
        free: &[usize],
    ) -> Result<(RandomTape, Vec<usize>), Diagnostic> {
        let mut graph = self.graph.clone();
        let mut draws: Vec<Draw> = Vec::new();
        let formula = if let Ok(Some(value)) = plain_number(text) {
            graph.constant(value)
        } else {
            let scope = Scope::of_parameters(self);
            let mut lowering = Lowering::new(&mut graph, &scope);
            let formula = lowering.formula(&parse_formula(text)?, indices)?;
            refuse_noise(&lowering)?;
            draws.extend(lowering.draws.iter().map(|(draw, _)| *draw));
            formula
        };
        let named = parameters_in(&graph, formula);

        // The draws are the only variables so far. They move up, and the free parameters go first.
        let mut with_inputs = |root: Id| {
            let shifted = graph.rewrite(&[root], |graph, node| match node {
                Node::Variable(draw) => Some(graph.variable(free.len() + draw)),
                _ => None,
            });
            self.spelt_out(&mut graph, &shifted, free, 0)[0]
        };
        for draw in &mut draws {
            draw.arguments = draw.arguments.map(&mut with_inputs);
        }
        let formula = with_inputs(formula);

        Ok((
            RandomTape::compile(&graph, &[formula], &draws, free.len()),
            named,
        ))
    }

    /// Reads a formula of constants, parameters and the given `indices` into `graph`.
    pub fn lower_text(
        &self,
        graph: &mut Graph,
        text: &str,
        indices: &[(&str, i64)],
    ) -> Result<Id, Diagnostic> {
        match plain_number(text)? {
            Some(value) => Ok(graph.constant(value)),
            None => self.lower(graph, &parse_formula(text)?, indices),
        }
    }

    /// Lowers a formula that must have one value for a whole run.
    pub(super) fn lower(
        &self,
        graph: &mut Graph,
        formula: &Expr,
        indices: &[(&str, i64)],
    ) -> Result<Id, Diagnostic> {
        let id = self.lower_in_time(graph, formula, indices)?;
        if graph.uses(id) != Uses::NOTHING {
            let message = "this value cannot depend on `t`; make it a definition in the model";
            return Err(Diagnostic::new(formula.span, message));
        }
        Ok(id)
    }

    /// Lowers a formula of the parameters and of t.
    pub(super) fn lower_in_time(
        &self,
        graph: &mut Graph,
        formula: &Expr,
        indices: &[(&str, i64)],
    ) -> Result<Id, Diagnostic> {
        let scope = Scope::of_parameters(self);
        let mut lowering = Lowering::new(graph, &scope);
        let id = lowering.formula(formula, indices)?;

        refuse_noise(&lowering)?;
        if let Some((_, span)) = lowering.draws.first() {
            let message =
                "a random draw can stand only in a map, or in the starting values of a grid";
            return Err(Diagnostic::new(*span, message));
        }
        Ok(id)
    }
}

fn refuse_noise(lowering: &Lowering) -> Result<(), Diagnostic> {
    match lowering.sources.first() {
        Some((_, span)) => Err(Diagnostic::new(*span, NOISE_IN_FLOWS)),
        None => Ok(()),
    }
}

/// The value of `text` if it is a bare number, with a decimal point or a decimal comma. A comma
/// that could also mark thousands, as in `1,500`, is an error.
fn plain_number(text: &str) -> Result<Option<f64>, Diagnostic> {
    let number = text.trim();
    let value = match number.replacen(',', ".", 1).parse::<f64>() {
        Ok(value) if value.is_finite() => value,
        _ => return Ok(None),
    };

    if let Some((whole, fraction)) = number.trim_start_matches(['+', '-']).split_once(',')
        && (1..=3).contains(&whole.len())
        && !whole.starts_with('0')
        && fraction.len() == 3
    {
        let message = format!(
            "the comma in `{number}` may mark decimals or thousands; write {whole}.{fraction} or \
             {whole}{fraction}"
        );
        return Err(about_all_of(text, message));
    }
    Ok(Some(value))
}

fn about_all_of(text: &str, message: String) -> Diagnostic {
    Diagnostic::new(Span::new(0, text.len()), message)
}
