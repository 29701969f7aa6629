//! A model as a script for R: for the package deSolve, or for de Boer's grind.R.

use super::comments::heading;
use super::formula::Dialect;
use super::listing::Listing;
use super::program::{Program, STORED_STEPS, joined};
use super::r_extras;
use crate::expr::{Id, exact_number};

/// R's reserved words, and then names that mean something in the script. A model may have its own
/// `c` or `gamma`, since R looks past a number for a function.
#[rustfmt::skip]
const RESERVED: &[&str] = &[
    "if", "else", "repeat", "while", "function", "for", "in", "next", "break", "TRUE", "FALSE",
    "NULL", "Inf", "NaN", "NA", "NA_integer_", "NA_real_", "NA_character_", "NA_complex_",
    // `time` is a column of the solution, and `recursive` an argument of `c`.
    "t", "pi", "time", "recursive",
];

pub const INDENT: &str = "    ";

/// The script leaves the solution in `out`, and prints its end.
pub fn for_desolve(listing: &Listing) -> String {
    let program = Program::new(listing, Dialect::R, RESERVED, |variable| {
        if listing.is_map() {
            format!("{variable}_next")
        } else {
            format!("d{variable}")
        }
    });

    let [from, to] = listing.study.problem.span.map(exact_number);
    let (spacing, mut method) = if listing.is_map() {
        ("by = 1".into(), "method = \"iteration\"".into())
    } else {
        let points = STORED_STEPS + 1;
        let method = format!("{}, maxsteps = 1e6", program.tolerances(" "));
        (format!("length.out = {points}"), method)
    };

    let mut solver = "ode";
    if !listing.equations.lags.is_empty() {
        solver = "dede";
        // The usual interpolation of the past would smooth a pulse's jump over.
        method += if listing.equations.pulses.is_empty() {
            ",\n  control = list(mxhist = 1e5)"
        } else {
            ",\n  control = list(mxhist = 1e5, interpol = 2)"
        };
    }
    if !listing.equations.pulses.is_empty() {
        method += ",\n  method = \"lsodar\", rootfunc = roots,";
        method += " events = list(func = event, root = TRUE)";
    }

    let run = [
        format!("parms <- {}", vector(&program, program.parameter_values())),
        format!("state <- {}", vector(&program, program.starting_values())),
        format!("times <- seq({from}, {to}, {spacing})"),
    ];
    let blocks = [
        heading("#", "For R and deSolve, written by ecophase.", listing),
        program.renamings(),
        "library(deSolve)".into(),
        r_extras::drivers(&program),
        desolve_function(&program),
        run.join("\n"),
        r_extras::past(&program),
        r_extras::pulses(&program),
        format!("out <- {solver}(state, times, model, parms, {method})\nprint(tail(out))"),
    ];
    joined(&blocks, "\n\n")
}

/// The script defines `model`, `p` and `s`, which grind.R's functions use by default.
pub fn for_grind(listing: &Listing) -> String {
    let program = Program::new(listing, Dialect::R, RESERVED, |variable| {
        format!("d{variable}")
    });

    let span = listing.study.problem.span;
    let [from, to] = span.map(exact_number);
    let (purpose, method) = if listing.is_map() {
        (
            "For grind.R, written by ecophase. Source grind.R first.\nThe model gives the change \
             in one step, so Euler's method iterates the map.",
            "tstep = 1, method = \"euler\"".into(),
        )
    } else {
        let step = exact_number((span[1] - span[0]) / STORED_STEPS as f64);
        (
            "For grind.R, written by ecophase. Source grind.R first.",
            format!("tstep = {step}, {}", program.tolerances(" ")),
        )
    };

    let values = [
        format!("p <- {}", vector(&program, program.parameter_values())),
        format!("s <- {}", vector(&program, program.starting_values())),
    ];
    let blocks = [
        heading("#", purpose, listing),
        program.renamings(),
        grind_function(&program),
        values.join("\n"),
        format!("run(tmin = {from}, tmax = {to}, {method})"),
    ];
    joined(&blocks, "\n\n")
}

/// It returns the definitions too, which become columns of the solution.
fn desolve_function(program: &Program) -> String {
    let sides = program.listing.equations.sides;
    let mut roots = sides.to_vec();
    roots.extend(program.definitions().map(|(_, formula)| formula));

    let mut returned = vec![program.list(["c(", ")"], &program.results, INDENT)];
    let outputs: Vec<String> = program
        .definitions()
        .map(|(name, formula)| format!("{name} = {}", program.formula(formula)))
        .collect();
    if !outputs.is_empty() {
        returned.push(program.list(["c(", ")"], &outputs, INDENT));
    }

    let sides: Vec<String> = sides.iter().map(|&id| program.formula(id)).collect();
    model_function(&statements(program, &roots, &sides), &returned.join(", "))
}

fn grind_function(program: &Program) -> String {
    let model = program.listing.model;
    let mut changes = Vec::new();
    for (variable, &side) in program
        .variables
        .iter()
        .zip(program.listing.equations.sides)
    {
        let formula = program.formula(side);
        changes.push(if program.listing.is_map() {
            format!("{formula} - {variable}")
        } else if model.graph.uses(side).state {
            formula
        } else {
            // `plane` passes vectors, and needs a rate for each of their elements.
            format!("{formula} + 0 * {variable}")
        });
    }

    let mut statements = statements(program, program.listing.equations.sides, &changes);
    if program
        .listing
        .equations
        .sides
        .iter()
        .any(|&side| model.graph.uses(side).time)
    {
        // `plane` passes one time, and `ifelse` gives only as many values as its condition has.
        statements.insert(0, format!("t <- rep(t, length({}))", program.variables[0]));
    }
    model_function(
        &statements,
        &program.list(["c(", ")"], &program.results, INDENT),
    )
}

/// They evaluate what `roots` need, and then `sides`, one for each variable.
pub fn statements(program: &Program, roots: &[Id], sides: &[String]) -> Vec<String> {
    let mut statements = Vec::new();
    for (name, formula) in program.assignments(&program.listing.needed_by(roots)) {
        statements.push(format!("{name} <- {formula}"));
    }
    for (name, formula) in program.results.iter().zip(sides) {
        statements.push(format!("{name} <- {formula}"));
    }
    statements
}

fn model_function(statements: &[String], returned: &str) -> String {
    format!(
        "model <- {}",
        function(statements, &format!("list({returned})"))
    )
}

/// A function of the time, the state and the parameters.
pub fn function(statements: &[String], returned: &str) -> String {
    let mut lines = vec![
        "function(t, state, parms) {".to_string(),
        "  with(as.list(c(state, parms)), {".into(),
    ];
    lines.extend(
        statements
            .iter()
            .map(|statement| format!("{INDENT}{statement}")),
    );
    lines.push(format!("{INDENT}{returned}"));
    lines.push("  })\n}".into());
    lines.join("\n")
}

fn vector<'a>(program: &Program, values: impl Iterator<Item = (&'a str, f64)>) -> String {
    let items: Vec<String> = values
        .map(|(name, value)| format!("{name} = {}", exact_number(value)))
        .collect();
    if items.is_empty() {
        return "numeric()".into();
    }
    program.list(["c(", ")"], &items, "")
}
