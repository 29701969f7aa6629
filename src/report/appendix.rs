//! The whole report as Markdown, to go with a paper. Its formulas are LaTeX between dollar signs.

use super::passage::{Notation, markdown, set_passages};
use super::{Line, equilibrium_table, formula_passages, global_lines, summary};
use crate::analysis::{FormulaAnswer, Report, Setup};
use crate::expr::{Id, Names, exact_number, latex, latex_name, short_number};
use crate::model::Model;
use crate::workspace::Glossary;

/// Longer equations are shown as they were typed, where an index keeps them short.
const MOST_PARTS_TYPESET: usize = 1500;
/// Enough for any value that was typed, and too few to show the rounding of one that was computed.
const DIGITS: usize = 12;

/// `lines` are the findings on the equilibria and on the run.
pub fn appendix(
    setup: &Setup,
    found: &Report,
    lines: &[Line],
    formulas: Option<&FormulaAnswer>,
) -> String {
    let title = match setup.document.title() {
        "" => "Stability report",
        title => title,
    };
    let mut blocks = vec![
        format!("# {}", markdown(title)),
        format!("**{}**", markdown(&summary(found))),
        "## The model".into(),
    ];

    let typed = &setup.study.problem.system;
    let model = if typed.kind.is_random() {
        None
    } else {
        typed.compiled()
    };
    blocks.push(
        match model.and_then(|compiled| equations(&compiled.model)) {
            Some(equations) => equations,
            None => as_typed(setup.document.model()),
        },
    );
    if setup.reduced.is_some() {
        blocks.push("What follows is about its reduced model.".into());
        blocks.extend(
            found
                .problem
                .system
                .compiled()
                .and_then(|reduced| equations(&reduced.model)),
        );
    }
    blocks.push(table_of_names(setup));

    if let Some(answer) = formulas {
        blocks.push("## In terms of the parameters".into());
        blocks.push(set_passages(&formula_passages(answer), Notation::Markdown));
    }
    blocks.push("## For every positive start".into());
    blocks.push(findings(&global_lines(found)));

    blocks.push("## Equilibria and this run".into());
    if let Some(equilibria) = found
        .equilibria
        .as_deref()
        .filter(|all| !all.list.is_empty())
    {
        let rows = equilibrium_table(&found.problem.system, equilibria, false);
        let escaped = |row: &Vec<String>| row.iter().map(|cell| markdown(cell)).collect();
        blocks.push(table(&rows.iter().map(escaped).collect::<Vec<_>>()));
    }
    blocks.push(findings(lines));
    blocks.join("\n\n") + "\n"
}

fn equations(model: &Model) -> Option<String> {
    let right_sides = model.form.next.as_ref().unwrap_or(&model.rates);
    if model.graph.written_size(right_sides) > MOST_PARTS_TYPESET {
        return None;
    }

    let parts = model.graph.reachable(right_sides);
    let mut used: Vec<(String, Id)> = model.definitions.clone();
    used.retain(|(_, formula)| parts.contains(formula) && !right_sides.contains(formula));
    let names = Names {
        definitions: &used,
        ..model.names()
    };

    let mut rows = Vec::new();
    for (variable, formula) in model.variables.iter().zip(right_sides) {
        let name = latex_name(variable);
        let left = match model.form.next {
            Some(_) => format!("{name}(t+1)"),
            None => format!("\\frac{{d{name}}}{{dt}}"),
        };
        rows.push(format!(
            "{left} &= {}",
            latex(&model.graph, names, *formula)
        ));
    }
    for (name, formula) in &used {
        rows.push(format!(
            "{} &= {}",
            latex_name(name),
            latex(&model.graph, names, *formula)
        ));
    }
    Some(format!(
        "$$\n\\begin{{aligned}}\n{}\n\\end{{aligned}}\n$$",
        rows.join(" \\\\\n")
    ))
}

fn as_typed(model: &str) -> String {
    let lines: Vec<String> = model.lines().map(|line| format!("    {line}")).collect();
    lines.join("\n")
}

/// The parameters' values and the start, with their meanings and units where any are given.
fn table_of_names(setup: &Setup) -> String {
    let problem = &setup.study.problem;
    let parameters = problem.system.field.parameters();
    let glossary = &setup.study.glossary;

    let mut rows = vec![
        ["symbol", "value", "unit", "meaning"]
            .map(String::from)
            .to_vec(),
    ];
    for (name, value) in parameters.names.iter().zip(&parameters.values) {
        rows.push(row_of_name(glossary, name, "", *value));
    }
    for (name, value) in problem.system.variables.iter().zip(problem.start()) {
        rows.push(row_of_name(
            glossary,
            name,
            &format!("({})", exact_number(problem.span[0])),
            *value,
        ));
    }

    for column in (0..rows[0].len()).rev() {
        if rows[1..].iter().all(|row| row[column].is_empty()) {
            rows.iter_mut().for_each(|row| _ = row.remove(column));
        }
    }
    table(&rows)
}

fn row_of_name(glossary: &Glossary, name: &str, argument: &str, value: f64) -> Vec<String> {
    vec![
        format!("${}{argument}$", latex_name(name)),
        short_number(value, DIGITS),
        markdown(glossary.unit(name).unwrap_or_default()),
        markdown(glossary.description(name).unwrap_or_default()),
    ]
}

/// The first row is the heading. The cells are Markdown already.
fn table(rows: &[Vec<String>]) -> String {
    let line = |cells: &Vec<String>| format!("| {} |", cells.join(" | "));
    let mut lines: Vec<String> = rows.iter().map(line).collect();
    lines.insert(1, line(&vec!["---".to_string(); rows[0].len()]));
    lines.join("\n")
}

/// As a nested list.
fn findings(lines: &[Line]) -> String {
    let mut items = Vec::new();
    for line in lines {
        items.push(format!(
            "- **{}** {}",
            line.verdict.word(),
            markdown(&line.text)
        ));
        items.extend(
            line.details
                .iter()
                .map(|detail| format!("  - {}", markdown(detail))),
        );
    }
    items.join("\n")
}
