//! A flow or a map as an `.ode` file.

use super::print::{NamePool, Printer};
use crate::expr::exact_number;
use crate::model::{Model, Parameters};
use crate::solve::Problem;
use crate::workspace::export::{ExportError, exportable_model, right_sides};
use crate::workspace::{Document, WorkspaceError, printable};
use rustc_hash::FxHashMap;

/// In characters, well within the length of a line that XPPAUT reads.
const LONGEST_COMMENT: usize = 200;
/// The steps at which XPPAUT stores a flow, and the room that it is given for them.
const STORED_STEPS: f64 = 2000.0;
const ROOM_FOR_A_FLOW: usize = 2100;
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
    let model = exportable_model(&study)?;

    let mut file = OdeWriter {
        lines: comments(document),
        names: NamePool::default(),
        quantities: 0,
    };
    let mut printer = Printer {
        graph: &model.graph,
        variables: file.rename(&model.variables),
        parameters: file.rename(&model.parameters.names),
        named_parts: FxHashMap::default(),
    };
    let outputs = file.rename(model.definitions.iter().map(|(name, _)| name));
    if model.form.chance.is_some() {
        file.lines
            .push("# the mean-field flow of the events".into());
    }

    file.write_parameters(&model.parameters, &mut printer);
    file.write_shared_parts(model, &mut printer);
    file.write_equations(
        model,
        study.problem.system.is_discrete(),
        &outputs,
        &printer,
    );
    file.write_run(&study.problem, &printer.variables);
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

    /// Makes fixed quantities `w1`, `w2` and so on of the parts that would make formulas long.
    fn write_shared_parts(&mut self, model: &Model, printer: &mut Printer) {
        let mut formulas = right_sides(model).to_vec();
        formulas.extend(model.definitions.iter().map(|(_, formula)| *formula));

        for part in model.graph.parts_worth_naming(&formulas) {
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
        model: &Model,
        is_map: bool,
        outputs: &[String],
        printer: &Printer,
    ) {
        self.quantities += printer.variables.len() + outputs.len();

        let mark = if is_map { "(t+1)" } else { "'" };
        for (name, side) in printer.variables.iter().zip(right_sides(model)) {
            self.lines
                .push(format!("{name}{mark}={}", printer.formula(*side)));
        }
        for (name, (_, formula)) in outputs.iter().zip(&model.definitions) {
            self.lines
                .push(format!("aux {name}={}", printer.formula(*formula)));
        }
    }

    /// The first start, the time and the method.
    fn write_run(&mut self, problem: &Problem, variables: &[String]) {
        for (name, value) in variables.iter().zip(problem.start()) {
            self.lines
                .push(format!("init {name}={}", exact_number(*value)));
        }

        let [from, to] = problem.span;
        let length = to - from;
        let method = if problem.system.is_discrete() {
            format!(
                "meth=discrete, maxstor={}",
                length.min(MOST_STORED_ITERATES) + SPARE_ROWS
            )
        } else {
            let step = exact_number(length / STORED_STEPS);
            format!("meth=cvode, dt={step}, toler=1e-10, atoler=1e-12, maxstor={ROOM_FOR_A_FLOW}")
        };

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
