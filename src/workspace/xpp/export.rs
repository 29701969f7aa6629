//! A flow or a map as an `.ode` file.

use super::print::{NamePool, Printer};
use crate::expr::{Id, exact_number};
use crate::model::{Chance, Model, Parameters};
use crate::solve::Problem;
use crate::workspace::{Document, Study, WorkspaceError, printable};
use rustc_hash::FxHashMap;

/// In characters, well within the length of a line that XPPAUT reads.
const LONGEST_COMMENT: usize = 200;
/// The steps at which XPPAUT stores a flow, and the room that it is given for them.
const STORED_STEPS: f64 = 2000.0;
const ROOM_FOR_A_FLOW: usize = 2100;
/// A map is stored at every step, up to this many, with a few rows to spare.
const MOST_STORED_ITERATES: f64 = 1e7;
const SPARE_ROWS: f64 = 10.0;

pub fn export(document: &Document) -> Result<String, WorkspaceError> {
    let study = document.study()?;
    let Some(model) = exportable_model(&study) else {
        return Err(WorkspaceError::new(
            "only a flow or a map with formulas goes into an .ode file: no grid, draws, \
             environment or numerical reduction",
        ));
    };

    let mut file = OdeWriter {
        lines: comments(document),
        names: NamePool::default(),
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

    file.write_parameters(&model.parameters, &printer);
    file.write_shared_parts(model, &mut printer);
    file.write_equations(
        model,
        study.problem.system.is_discrete(),
        &outputs,
        &printer,
    );
    file.write_run(&study.problem, &printer.variables);
    Ok(file.lines.join("\n") + "\ndone\n")
}

/// A model of events counts, as its mean-field flow.
fn exportable_model(study: &Study) -> Option<&Model> {
    let stands_for_its_reduction = study.reduce.as_ref().is_some_and(|request| request.apply);
    if study.space.is_some() || study.environment.is_some() || stands_for_its_reduction {
        return None;
    }

    let model = &study.problem.system.compiled()?.model;
    match model.form.chance {
        None | Some(Chance::Events(_)) => Some(model),
        Some(_) => None,
    }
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

/// The next state of a map, or the rates of a flow.
fn right_sides(model: &Model) -> &[Id] {
    model.form.next.as_ref().unwrap_or(&model.rates)
}

struct OdeWriter {
    lines: Vec<String>,
    names: NamePool,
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

    /// A derived parameter comes after those that it names.
    fn write_parameters(&mut self, parameters: &Parameters, printer: &Printer) {
        for index in parameters.dependency_order().unwrap_or_default() {
            let name = &printer.parameters[index];
            self.lines.push(if parameters.used_by(index).is_empty() {
                format!("par {name}={}", exact_number(parameters.values[index]))
            } else {
                format!("!{name}={}", printer.formula(parameters.formulas[index]))
            });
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
}
