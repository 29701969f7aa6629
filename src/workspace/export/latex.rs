//! A model as LaTeX to `\input`: its equations, and a table of its values.

use super::comments::heading;
use super::listing::Listing;
use super::program::joined;
use super::right_sides;
use crate::expr::{Graph, Id, Names, exact_number, latex, latex_name, short_number};
use crate::workspace::printable;

/// The rows of one table. A table cannot be broken across pages, so a longer list gets several.
const MOST_ROWS: usize = 35;
/// More than anyone types, and few enough to hide the rounding in a value such as `0.07*N`.
const DIGITS: usize = 12;

pub fn for_latex(listing: &Listing) -> String {
    let purpose = "For LaTeX with amsmath, written by ecophase.";
    let mut blocks = vec![heading("%", purpose, listing), equations(listing)];
    blocks.extend(tables(listing));
    joined(&blocks, "\n\n")
}

/// The right sides, and then every definition and derived parameter.
fn equations(listing: &Listing) -> String {
    let model = listing.model;
    let names = Names {
        definitions: &listing.named,
        ..model.names()
    };
    let written_out = |id: Id| latex(&model.graph, names, id);
    let by_name = |id: Id| match listing.places.get(&id) {
        Some(&place) => latex_name(&listing.named[place].0),
        None => written_out(id),
    };

    let mut rows = Vec::new();
    for (variable, &side) in model.variables.iter().zip(right_sides(model)) {
        let name = latex_name(variable);
        rows.push(if listing.is_map() {
            format!("{name}(t+1) &= {}", by_name(side))
        } else {
            format!("\\frac{{d {name}}}{{d t}} &= {}", by_name(side))
        });
    }
    for (name, formula) in &listing.named {
        rows.push(format!("{} &= {}", latex_name(name), written_out(*formula)));
    }
    for &index in &listing.derived {
        let name = latex_name(&model.parameters.names[index]);
        let formula = by_name(model.parameters.formulas[index]);
        rows.push(format!("{name} &= {formula}"));
    }

    format!(
        "\\begin{{align}}\n  {}\n\\end{{align}}",
        rows.join(" \\\\\n  ")
    )
}

/// The parameters and the start, with their units and meanings where any are given.
fn tables(listing: &Listing) -> Vec<String> {
    let model = listing.model;
    let problem = &listing.study.problem;
    let glossary = &listing.study.glossary;
    let row = |name: &str, argument: &str, value: f64| {
        [
            format!("${}{argument}$", latex_name(name)),
            format!("${}$", number(value, listing)),
            escaped(glossary.unit(name).unwrap_or_default()),
            escaped(glossary.description(name).unwrap_or_default()),
        ]
    };

    let mut rows = Vec::new();
    for &index in &listing.free {
        let parameters = &model.parameters;
        rows.push(row(&parameters.names[index], "", parameters.values[index]));
    }
    let at_start = format!("({})", exact_number(problem.span[0]));
    for (name, value) in model.variables.iter().zip(problem.start()) {
        rows.push(row(name, &at_start, *value));
    }
    rows.chunks(MOST_ROWS).map(table).collect()
}

/// A column that is empty throughout is left out.
fn table(rows: &[[String; 4]]) -> String {
    let heading = ["symbol", "value", "unit", "meaning"].map(String::from);
    let columns: Vec<usize> = (0..heading.len())
        .filter(|&column| rows.iter().any(|row| !row[column].is_empty()))
        .collect();
    let line = |row: &[String; 4]| {
        let cells: Vec<&str> = columns.iter().map(|&column| row[column].as_str()).collect();
        format!("  {} \\\\", cells.join(" & "))
    };

    let mut lines = vec![
        format!("\\begin{{tabular}}{{{}}}", "l".repeat(columns.len())),
        line(&heading) + " \\hline",
    ];
    lines.extend(rows.iter().map(line));
    lines.push("\\end{tabular}".into());
    lines.join("\n")
}

fn number(value: f64, listing: &Listing) -> String {
    let rounded = short_number(value, DIGITS).parse().unwrap_or(value);
    let mut graph = Graph::default();
    let constant = graph.constant(rounded);
    let names = Names {
        definitions: &[],
        ..listing.model.names()
    };
    latex(&graph, names, constant)
}

/// Text that LaTeX prints as it is, on one line.
fn escaped(text: &str) -> String {
    let mut safe = String::new();
    for c in printable(text).chars() {
        match c {
            '#' | '$' | '%' | '&' | '_' | '{' | '}' => safe += &format!("\\{c}"),
            '\\' => safe += "\\textbackslash{}",
            '^' => safe += "\\textasciicircum{}",
            '~' => safe += "\\textasciitilde{}",
            '<' | '>' | '|' => safe += &format!("${c}$"),
            '⁻' => safe += "$^-$",
            '\n' => safe.push(' '),
            'Α'..='ω' => safe += &format!("${}$", latex_name(&c.to_string())),
            _ => safe.push(c),
        }
    }
    safe
}
