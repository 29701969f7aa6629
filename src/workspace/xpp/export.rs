//! A flow or a map as an `.ode` file.

use super::export_extras::{driver_lines, flag_lines, ito_rates};
use super::print::{NamePool, Printer};
use crate::expr::{Id, Node, Unary, exact_number};
use crate::model::Parameters;
use crate::solve::Problem;
use crate::workspace::export::equations::Equations;
use crate::workspace::export::{ExportError, Language, exportable};
use crate::workspace::{Document, WorkspaceError, printable};
use rustc_hash::FxHashMap;

/// In characters, well within the length of a line that XPPAUT reads.
const LONGEST_COMMENT: usize = 200;
/// The steps at which XPPAUT stores a flow, and the room that it is given for them.
const STORED_STEPS: f64 = 2000.0;
const ROOM_FOR_A_FLOW: usize = 2100;
/// Fixed steps for each that is stored. XPPAUT places a flag's crossing by a straight line, and its
/// error with a delay or with noise is of the first order in the step.
const STEPS_WITH_PULSES: f64 = 20.0;
const STEPS_OF_FIRST_ORDER: f64 = 100.0;
/// The past that XPPAUT keeps, as a multiple of the longest lag, so that a lag can be changed there.
const ROOM_FOR_LAGS: f64 = 2.0;
/// A map is stored at every step, up to this many, with a few rows to spare.
const MOST_STORED_ITERATES: f64 = 1e7;
const SPARE_ROWS: f64 = 10.0;

/// What XPPAUT 6.11 was found to have room for. Past each of these it refuses a file, or crashes.
const MOST_PARAMETERS: usize = 294;
const MOST_DERIVED_PARAMETERS: usize = 200;
const MOST_QUANTITIES: usize = 1945;
const LONGEST_LINE: usize = 1000;

pub fn export(document: &Document) -> Result<String, WorkspaceError> {
    let study = document.study()?;
    let equations = exportable(&study, Language::Xppaut)?;
    let model = equations.model;
    let mut graph = model.graph.clone();
    let sides = match equations.noise() {
        Some(noise) => ito_rates(&mut graph, equations.sides, noise),
        None => equations.sides.to_vec(),
    };

    let mut file = OdeWriter {
        lines: comments(document),
        names: NamePool::default(),
        quantities: 0,
    };
    let mut printer = Printer {
        graph: &graph,
        lags: &equations.lags,
        variables: file.rename(&model.variables),
        parameters: file.rename(&model.parameters.names),
        named_parts: FxHashMap::default(),
    };
    let outputs = file.rename(model.definitions.iter().map(|(name, _)| name));
    if equations.is_mean_field() {
        file.lines
            .push("# the mean-field flow of the events".into());
    }

    file.write_parameters(&model.parameters, &mut printer);
    let flags = flag_lines(&equations, study.problem.span, &printer, &mut file.names)?;
    // XPPAUT has no fixed quantities yet when it works out the history.
    let history = history_lines(&equations, &study.problem, &printer);

    file.write_drivers(&equations, &mut printer);
    file.write_shared_parts(&equations, &sides, &mut printer);
    file.write_equations(&equations, &sides, &outputs, &printer);
    file.lines.extend(flags);
    file.lines.extend(history);
    file.write_run(&equations, &study.problem, &printer.variables);
    Ok(file.finish()?)
}

/// The title and the notes, without the marks that continue a line or make an array.
fn comments(document: &Document) -> Vec<String> {
    let text = printable(&format!("{}\n{}", document.title(), document.notes()));
    let mut comments = Vec::new();
    for line in text.lines().filter(|line| !line.is_empty()) {
        let line: String = line.chars().take(LONGEST_COMMENT).collect();
        comments.push(format!("# {}", line.replace(['\\', '[', ']'], " ")));
    }

    // An imported file has its title as its first note too.
    comments.dedup();
    comments
}

/// `x(0)=` gives the values before the start, which are otherwise 0. A later `init` gives the start.
fn history_lines(equations: &Equations, problem: &Problem, printer: &Printer) -> Vec<String> {
    let mut lines = Vec::new();
    for (variable, name) in printer.variables.iter().enumerate() {
        if equations.lags.values().any(|lag| lag.variable == variable) {
            let past = match equations.history_of(variable) {
                Some(past) => printer.formula(past),
                None => exact_number(problem.start()[variable]),
            };
            lines.push(format!("{name}(0)={past}"));
        }
    }
    lines
}

/// XPPAUT stops at a lag that is longer. One that changes is given the length of the run.
fn longest_lag(equations: &Equations, run: f64) -> f64 {
    let model = equations.model;
    let fixed = |length: Id| model.graph.fixed_value(length, &model.parameters.values);
    let lengths = equations.lags.values();
    let lengths = lengths.map(|lag| lag.length.and_then(fixed).unwrap_or(run));
    lengths.fold(run / STORED_STEPS, f64::max)
}

struct OdeWriter {
    lines: Vec<String>,
    names: NamePool,
    /// The variables, fixed quantities and outputs so far.
    quantities: usize,
}

impl OdeWriter {
    /// XPPAUT's names for the user's, with a comment on each that had to change.
    fn rename<'a>(&mut self, originals: impl IntoIterator<Item = &'a String>) -> Vec<String> {
        let mut names = Vec::new();
        for original in originals {
            let name = self.names.take(original);
            if name != *original {
                let shown = original.replace('[', "(").replace(']', ")");
                self.lines.push(format!("# {name} is {shown}"));
            }
            names.push(name);
        }
        names
    }

    /// A derived parameter comes after those that it names. Where XPPAUT has no room, a parameter
    /// is written into the formulas as its value, and a derived one becomes a fixed quantity.
    fn write_parameters(&mut self, parameters: &Parameters, printer: &mut Printer) {
        let (mut free, derived): (Vec<usize>, Vec<usize>) = parameters
            .dependency_order()
            .unwrap_or_default()
            .into_iter()
            .partition(|&index| parameters.used_by(index).is_empty());

        // The entries of lists and matrices are the first to go.
        free.sort_unstable_by_key(|&index| (parameters.names[index].contains('['), index));
        let (kept, written_in) = free.split_at(free.len().min(MOST_PARAMETERS));
        for &index in kept {
            let value = exact_number(parameters.values[index]);
            self.lines
                .push(format!("par {}={value}", printer.parameters[index]));
        }

        if !written_in.is_empty() {
            self.lines.push(format!(
                "# XPPAUT takes {MOST_PARAMETERS} parameters; {} more are written as numbers",
                written_in.len()
            ));
        }
        for &index in written_in {
            printer.parameters[index] = format!("({})", exact_number(parameters.values[index]));
        }

        let room = MOST_DERIVED_PARAMETERS.min(MOST_PARAMETERS - kept.len());
        for (count, &index) in derived.iter().enumerate() {
            let name = &printer.parameters[index];
            let formula = printer.formula(parameters.formulas[index]);
            if count < room {
                self.lines.push(format!("!{name}={formula}"));
            } else {
                self.lines.push(format!("{name}={formula}"));
                self.quantities += 1;
            }
        }
    }

    fn write_drivers(&mut self, equations: &Equations, printer: &mut Printer) {
        for (&driver, table) in equations.drivers.iter().zip(equations.tables()) {
            for (name, formula) in driver_lines(table, &mut self.names) {
                self.lines.push(format!("{name}={formula}"));
                self.quantities += 1;
                printer.named_parts.insert(driver, name);
            }
        }
    }

    /// Makes fixed quantities `w1`, `w2` and so on of the parts that would make formulas long.
    fn write_shared_parts(&mut self, equations: &Equations, sides: &[Id], printer: &mut Printer) {
        let formulas = [sides, &equations.definitions, &equations.intensities()].concat();
        let is_in_driver = |part: Id| {
            let is_look_up = |node| matches!(node, Node::Unary(Unary::Lookup(_), _));
            printer.graph.mentions(&[part], is_look_up)
        };
        let mut parts = printer.graph.parts_worth_naming(&formulas);
        if !equations.drivers.is_empty() {
            let drivers = &equations.drivers;
            let insides = printer.graph.reachable(drivers);
            parts.retain(|part| !(insides.contains(part) && is_in_driver(*part)));
        }

        for part in parts {
            let name = self
                .names
                .take(&format!("w{}", printer.named_parts.len() + 1));
            self.lines.push(format!("{name}={}", printer.formula(part)));
            printer.named_parts.insert(part, name);
            self.quantities += 1;
        }
    }

    /// `outputs` are the names of the definitions.
    fn write_equations(
        &mut self,
        equations: &Equations,
        sides: &[Id],
        outputs: &[String],
        printer: &Printer,
    ) {
        self.quantities += printer.variables.len() + outputs.len();

        let mut sides: Vec<String> = sides.iter().map(|&side| printer.formula(side)).collect();
        for source in equations
            .noise()
            .iter()
            .flat_map(|noise| &noise.intensities)
        {
            let name = self.names.take("dW");
            self.lines.push(format!("wiener {name}"));
            for (side, &intensity) in sides.iter_mut().zip(source) {
                if intensity != Id::ZERO {
                    *side = format!("({side})+{}*{name}", printer.atom(intensity));
                }
            }
        }

        let is_map = equations.model.form.next.is_some();
        let mark = if is_map { "(t+1)" } else { "'" };
        for (name, side) in printer.variables.iter().zip(sides) {
            self.lines.push(format!("{name}{mark}={side}"));
        }
        for (name, formula) in outputs.iter().zip(&equations.definitions) {
            self.lines
                .push(format!("aux {name}={}", printer.formula(*formula)));
        }
    }

    /// The first start, the time and the method.
    fn write_run(&mut self, equations: &Equations, problem: &Problem, variables: &[String]) {
        for (name, value) in variables.iter().zip(problem.start()) {
            self.lines
                .push(format!("init {name}={}", exact_number(*value)));
        }

        let [from, to] = problem.span;
        let length = to - from;
        let fixed_steps = |method: &str, steps: f64| {
            let step = exact_number(length / (STORED_STEPS * steps));
            format!("meth={method}, dt={step}, nout={steps}, maxstor={ROOM_FOR_A_FLOW}")
        };
        let mut method = if problem.system.is_discrete() {
            format!(
                "meth=discrete, maxstor={}",
                length.min(MOST_STORED_ITERATES) + SPARE_ROWS
            )
        } else if equations.noise().is_some() {
            fixed_steps("euler", STEPS_OF_FIRST_ORDER)
        } else if !equations.lags.is_empty() {
            fixed_steps("rk4", STEPS_OF_FIRST_ORDER)
        } else if !equations.pulses.is_empty() {
            fixed_steps("rk4", STEPS_WITH_PULSES)
        } else {
            let step = exact_number(length / STORED_STEPS);
            format!("meth=cvode, dt={step}, toler=1e-10, atoler=1e-12, maxstor={ROOM_FOR_A_FLOW}")
        };

        if !equations.lags.is_empty() {
            let kept = ROOM_FOR_LAGS * longest_lag(equations, length);
            method += &format!(", delay={}", exact_number(kept));
        }

        let t0 = exact_number(from);
        let total = exact_number(length.abs());
        self.lines
            .push(format!("@ t0={t0}, total={total}, {method}, bound=1e30"));
    }

    fn finish(self) -> Result<String, ExportError> {
        if self.quantities > MOST_QUANTITIES {
            return Err(ExportError::TooManyForXppaut {
                needed: self.quantities,
                limit: MOST_QUANTITIES,
            });
        }
        if let Some(line) = self.lines.iter().find(|line| line.len() > LONGEST_LINE) {
            return Err(ExportError::TooLongForXppaut {
                left: line.split('=').next().unwrap_or_default().into(),
                limit: LONGEST_LINE,
            });
        }
        Ok(self.lines.join("\n") + "\ndone\n")
    }
}
