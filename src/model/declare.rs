//! The first pass over a model: the names on its left sides, with indexed statements spelt out.

use super::lower::Lowering;
use super::parameters::Parameters;
use super::scope::{Driver, Instance, MAX_DEFINITIONS, Rule, Scope, indexed_name};
use crate::expr::syntax::{Expr, Role, Statement};
use crate::expr::{Diagnostic, Graph, Span};

/// A name that a statement declares, with the formulas of its indices.
struct Subject<'a> {
    base: &'a str,
    indices: &'a [Expr],
    span: Span,
}

pub fn declare<'a>(
    statements: &'a [Statement],
    parameters: &'a Parameters,
    drivers: &'a [Driver],
) -> Result<Scope<'a>, Diagnostic> {
    // An index on a left side is made of parameters alone, and only its value is kept.
    let index_scope = Scope::of_parameters(parameters);
    let mut index_graph = Graph::default();
    let mut lowering = Lowering::new(&mut index_graph, &index_scope);

    let mut scope = Scope::of_parameters(parameters);
    scope.add_drivers(drivers);
    for statement in statements {
        match statement.role {
            Role::Function(_) => declare_function(&mut scope, statement)?,
            Role::Pulse(..) => {}
            _ => declare_instances(&mut scope, statement, &mut lowering)?,
        }
    }
    scope.counts = lowering.counts;

    // Events and the steps of a chain name their variables in any order.
    let has_arrow = |rule: &Rule| {
        matches!(
            rule.instance.statement.role,
            Role::Event(_) | Role::Transition(_)
        )
    };
    if scope.rules.iter().all(has_arrow) {
        scope.sort_variables_by_index();
    }
    Ok(scope)
}

fn declare_function<'a>(scope: &mut Scope<'a>, function: &'a Statement) -> Result<(), Diagnostic> {
    if !function.loops.is_empty() {
        let message = "a function cannot have a `for`; pass the index as an argument";
        return Err(Diagnostic::new(function.name_span, message));
    }

    let name = function.name.as_str();
    if scope.functions.insert(name, function).is_some() {
        let message = format!("the function `{name}` is defined twice");
        return Err(Diagnostic::new(function.name_span, message));
    }
    Ok(())
}

/// Declares a statement once for each value of its loops' indices.
fn declare_instances<'a>(
    scope: &mut Scope<'a>,
    statement: &'a Statement,
    lowering: &mut Lowering,
) -> Result<(), Diagnostic> {
    let subjects = subjects(statement);

    for indices in lowering.index_values(&statement.loops, MAX_DEFINITIONS)? {
        let mut places = Vec::new();
        for subject in &subjects {
            let mut position = Vec::new();
            for index in subject.indices {
                position.push(lowering.whole_number(index, &indices)?);
            }
            let name = indexed_name(subject.base, &position);
            places.push(scope.add(
                Instance {
                    name,
                    statement,
                    indices: indices.clone(),
                },
                subject.span,
            )?);
        }

        if scope.rules.len() == MAX_DEFINITIONS {
            let message = format!("the model has too many rules: the limit is {MAX_DEFINITIONS}");
            return Err(Diagnostic::new(statement.name_span, message));
        }
        if !matches!(statement.role, Role::Definition) {
            let instance = Instance {
                name: statement.name.clone(),
                statement,
                indices,
            };
            scope.rules.push(Rule {
                instance,
                variables: places,
            });
        }
    }
    Ok(())
}

fn subjects(statement: &Statement) -> Vec<Subject<'_>> {
    match &statement.role {
        Role::Event(parties) | Role::Transition(parties) => parties
            .iter()
            .map(|party| Subject {
                base: &party.name,
                indices: &party.indices,
                span: party.span,
            })
            .collect(),
        Role::Repeat => Vec::new(),
        _ => vec![Subject {
            base: &statement.name,
            indices: &statement.indices,
            span: statement.name_span,
        }],
    }
}
