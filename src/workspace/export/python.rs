//! A model as a Python module, which solves it with SciPy.

use super::comments::heading;
use super::formula::Dialect;
use super::listing::Listing;
use super::program::{Program, STORED_STEPS, joined};
use super::python_extras;
use crate::expr::{Id, Node, exact_number};

/// Python's keywords, and then the names that the module's formulas need.
#[rustfmt::skip]
const RESERVED: &[&str] = &[
    "False", "None", "True", "and", "as", "assert", "async", "await", "break", "class", "continue",
    "def", "del", "elif", "else", "except", "finally", "for", "from", "global", "if", "import",
    "in", "is", "lambda", "nonlocal", "not", "or", "pass", "raise", "return", "try", "while",
    "with", "yield",
    "t", "state", "parameters", "np", "float", "DRIVERS", "stepwise", "every",
];

pub const INDENT: &str = "    ";

const SOLVE_HEAD: &str = r#"def solve(parameters=PARAMETERS, start=START, times=TIMES):
    """A row for each time, with the variables and then the definitions."""
    state = np.array([start[name] for name in START], dtype=float)"#;

const ITERATE: &str = "    states = [state]
    for t in times[:-1]:
        states.append(np.array(step(t, states[-1], parameters), dtype=float))";

const SOLVE_TAIL: &str = r#"    if not np.isfinite(states).all():
        raise RuntimeError("the solution is not finite")
    return [
        {"t": t, **dict(zip(START, state)), **definitions(t, state, parameters)}
        for t, state in zip(times, states)
    ]"#;

const MAIN: &str = r#"if __name__ == "__main__":
    rows = solve()
    print(*rows[0], sep=",")
    for row in rows:
        print(*row.values(), sep=",")"#;

/// Run as a script, the module prints the solution as CSV.
pub fn for_scipy(listing: &Listing) -> String {
    let program = Program::new(listing, Dialect::Python, RESERVED, str::to_string);

    let [from, to] = listing.study.problem.span.map(exact_number);
    let mut imports = "import numpy as np".to_string();
    let (times, solver) = if listing.is_map() {
        (format!("np.arange({from}, {to} + 1.0)"), ITERATE.into())
    } else {
        imports += "\nfrom scipy.integrate import solve_ivp";
        let times = format!("np.linspace({from}, {to}, {})", STORED_STEPS + 1);
        (times, integration(&program))
    };

    let parameters = dictionary(&program, program.parameter_values());
    let start = dictionary(&program, program.starting_values());
    let opening = [
        heading("#", "For Python and SciPy, written by ecophase.", listing),
        program.renamings(),
        imports,
        format!("PARAMETERS = {parameters}\nSTART = {start}\nTIMES = {times}"),
    ];
    let blocks = [
        joined(&opening, "\n\n").trim_end().into(),
        python_extras::drivers(&program),
        right_side_function(&program),
        definitions_function(&program),
        python_extras::pulses(&program),
        [SOLVE_HEAD, &solver, SOLVE_TAIL].join("\n"),
        MAIN.into(),
    ];
    joined(&blocks, "\n\n\n")
}

/// LSODA changes between a stiff method and another as it goes, as ecophase does.
fn integration(program: &Program) -> String {
    let model = program.listing.model;
    let mut options = program.tolerances("");
    let has_pulses = !program.listing.equations.pulses.is_empty();
    if has_pulses || model.rates.iter().any(|&rate| model.graph.uses(rate).time) {
        // So that a brief event is not stepped over.
        options += &format!(",\n        max_step=abs(times[-1] - times[0]) / {STORED_STEPS}");
    }

    if has_pulses {
        return format!(
            "    states = solve_with_pulses(
        state, times, parameters, method=\"LSODA\", {options},
    )"
        );
    }
    format!(
        "    run = solve_ivp(
        rates, (times[0], times[-1]), state, t_eval=times, args=(parameters,),
        method=\"LSODA\", {options},
    )
    if not run.success:
        raise RuntimeError(run.message)
    states = run.y.T"
    )
}

fn right_side_function(program: &Program) -> String {
    let sides = program.listing.equations.sides;
    let formulas: Vec<String> = sides.iter().map(|&id| program.formula(id)).collect();
    let name = if program.listing.is_map() {
        "step"
    } else {
        "rates"
    };
    let returned = program.list(["[", "]"], &formulas, INDENT);
    function(program, name, sides, &returned)
}

fn definitions_function(program: &Program) -> String {
    let roots: Vec<Id> = program.definitions().map(|(_, formula)| formula).collect();
    let entries: Vec<String> = program
        .definitions()
        .map(|(name, formula)| format!("\"{name}\": {}", program.formula(formula)))
        .collect();
    let returned = program.list(["{", "}"], &entries, INDENT);
    function(program, "definitions", &roots, &returned)
}

/// A function that evaluates what `roots` need.
pub fn function(program: &Program, name: &str, roots: &[Id], returned: &str) -> String {
    let listing = program.listing;
    let needs = listing.needed_by(roots);
    let mut lines = vec![format!("def {name}(t, state, parameters):")];

    let is_variable = |id: &Id| matches!(listing.model.graph.node(*id), Node::Variable(_));
    if needs.parts.iter().any(is_variable) {
        let variables = program.list(["[", "]"], &program.variables, INDENT);
        lines.push(format!("{INDENT}{variables} = state"));
    }
    for index in &listing.free {
        if needs.parameters.contains(index) {
            let name = &program.parameters[*index];
            lines.push(format!("{INDENT}{name} = parameters[\"{name}\"]"));
        }
    }
    for (name, formula) in program.assignments(&needs) {
        lines.push(format!("{INDENT}{name} = {formula}"));
    }

    lines.push(format!("{INDENT}return {returned}"));
    lines.join("\n")
}

fn dictionary<'a>(program: &Program, values: impl Iterator<Item = (&'a str, f64)>) -> String {
    let entries: Vec<String> = values
        .map(|(name, value)| format!("\"{name}\": {value:?}"))
        .collect();
    program.list(["{", "}"], &entries, "")
}
