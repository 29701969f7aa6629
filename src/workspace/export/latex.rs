//! A model as LaTeX to `\input`: its equations, and a table of its values.

use super::comments::heading;
use super::listing::Listing;
use super::program::joined;
use crate::expr::{Between, Graph, Id, Names, exact_number, latex, latex_name, short_number};
use crate::model::{Calculus, Pulse, Timing};
use crate::workspace::printable;

/// The rows of one table. A table cannot be broken across pages, so a longer list gets several.
const MOST_ROWS: usize = 35;
/// More than anyone types, and few enough to hide the rounding in a value such as `0.07*N`.
const DIGITS: usize = 12;

pub fn for_latex(listing: &Listing) -> String {
    let purpose = "For LaTeX with amsmath, written by ecophase.";
    let mut blocks = vec![heading("%", purpose, listing), equations(listing)];
    blocks.extend(calculus(listing));
    blocks.extend(tables(listing));
    blocks.extend(driver_tables(listing));
    joined(&blocks, "\n\n")
}

/// Written out even if it has a name.
fn written_out(listing: &Listing, id: Id) -> String {
    let model = listing.model;
    let names = Names {
        definitions: &listing.named,
        ..model.names()
    };
    let variable = |index: usize| match listing.equations.lags.get(&index) {
        Some(lag) => {
            let name = latex_name(&model.variables[lag.variable]);
            format!("{name}({})", by_name(listing, lag.time))
        }
        None => latex_name(&model.variables[index]),
    };
    names.latex_with(&model.graph, id, &variable)
}

fn by_name(listing: &Listing, id: Id) -> String {
    match listing.places.get(&id) {
        Some(&place) => latex_name(&listing.named[place].0),
        None => written_out(listing, id),
    }
}

/// The right sides and the pulses, and then every definition, history and derived parameter.
fn equations(listing: &Listing) -> String {
    let model = listing.model;
    let equations = &listing.equations;
    let by_name = |id: Id| by_name(listing, id);

    let mut rows = Vec::new();
    for (variable, &side) in equations.sides.iter().enumerate() {
        let name = latex_name(&model.variables[variable]);
        let side = by_name(side);
        rows.push(if listing.is_map() {
            format!("{name}(t+1) &= {side}")
        } else if equations.noise().is_some() {
            let noise = noise_terms(listing, variable);
            format!("d {name} &= \\left({side}\\right) dt{noise}")
        } else {
            format!("\\frac{{d {name}}}{{d t}} &= {side}")
        });
    }
    for pulse in &equations.pulses {
        rows.extend(pulse_rows(listing, pulse));
    }
    for (name, formula) in &listing.named {
        if !model.form.drivers.iter().any(|driver| driver.name == *name) {
            let formula = if equations.drivers.contains(formula) {
                by_name(*formula)
            } else {
                written_out(listing, *formula)
            };
            rows.push(format!("{} &= {formula}", latex_name(name)));
        }
    }
    if !equations.lags.is_empty() {
        let start = number(listing.study.problem.span[0], listing);
        for &(variable, past) in &model.form.history {
            let name = latex_name(&model.variables[variable]);
            let past = by_name(past);
            rows.push(format!("{name}(t) &= {past} && \\text{{for }} t < {start}"));
        }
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

fn noise_terms(listing: &Listing, variable: usize) -> String {
    let mut terms = String::new();
    let Some(noise) = listing.equations.noise() else {
        return terms;
    };
    let product = match noise.calculus {
        Calculus::Ito => "",
        Calculus::Stratonovich => " \\circ",
    };
    for (number, source) in (1..).zip(&noise.intensities) {
        if source[variable] != Id::ZERO {
            let intensity = by_name(listing, source[variable]);
            terms += &format!(" + \\left({intensity}\\right){product} dW_{{{number}}}");
        }
    }
    terms
}

fn calculus(listing: &Listing) -> Option<String> {
    let author = match listing.equations.noise()?.calculus {
        Calculus::Ito => "It\\^o",
        Calculus::Stratonovich => "Stratonovich",
    };
    Some(format!(
        "The $W_k$ are independent Wiener processes, in the sense of {author}."
    ))
}

fn pulse_rows(listing: &Listing, pulse: &Pulse) -> Vec<String> {
    let by_name = |id: &Id| by_name(listing, *id);
    let moment = match &pulse.timing {
        Timing::Every { period, first } => format!(
            "\\text{{every }} {} \\text{{ from }} t = {}",
            by_name(period),
            by_name(first)
        ),
        Timing::At(times) => {
            let times: Vec<String> = times.iter().map(by_name).collect();
            format!("\\text{{at }} t = {}", times.join(", "))
        }
        Timing::When { condition, .. } => {
            format!(
                "\\text{{when }} {} \\text{{ turns true}}",
                by_name(condition)
            )
        }
    };

    let row = |(variable, value): &(usize, Id)| {
        let name = latex_name(&listing.model.variables[*variable]);
        format!("{name}(t^+) &= {} && {moment}", by_name(value))
    };
    pulse.resets.iter().map(row).collect()
}

/// For each driver, how it is read, and its rows.
fn driver_tables(listing: &Listing) -> Vec<String> {
    let mut blocks = Vec::new();
    for driver in &listing.model.form.drivers {
        let name = latex_name(&driver.name);
        let shape = match driver.table.between {
            Between::Linear => "linear",
            Between::Step => "constant",
        };
        let repeat = driver.table.repeat.map_or(String::new(), |period| {
            format!(", and repeats with period ${}$", number(period, listing))
        });
        blocks.push(format!(
            "${name}$ is {shape} from each of these times to the next{repeat}."
        ));

        let row = |(time, value)| {
            let [time, value] = [time, value].map(|entry| number(entry, listing));
            format!("  ${time}$ & ${value}$ \\\\\n")
        };
        let rows: Vec<String> = driver.table.rows().map(row).collect();
        for rows in rows.chunks(MOST_ROWS) {
            blocks.push(format!(
                "\\begin{{tabular}}{{ll}}\n  $t$ & ${name}$ \\\\ \\hline\n{}\\end{{tabular}}",
                rows.concat()
            ));
        }
    }
    blocks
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
