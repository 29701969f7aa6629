//! A reduced model as a workspace of its own.

use crate::expr::{exact_number, short_number};
use crate::model::{Parameters, split_index};
use crate::reduce::Reduction;
use crate::solve::{Control, Problem};
use crate::space::{Simulation, aggregate};
use crate::words::assignments;
use crate::workspace::document::Document;
use crate::workspace::error::{Result, WorkspaceError};
use crate::workspace::glossary::TIME;
use crate::workspace::message::Message;
use crate::workspace::origin::Origin;
use crate::workspace::read::{COORDINATES, can_be_described};

const JUMP_DIGITS: usize = 5;

/// A model that was derived from a workspace's, ready to be written out.
struct Derived<'a> {
    notes: &'a str,
    equations: Vec<String>,
    /// The positions, among the workspace's parameters, of those that the equations may name.
    parameters: Vec<usize>,
    problem: &'a Problem,
}

impl Document {
    /// The reduction of this workspace. Without a closed form there are no equations to write, so
    /// the result is this workspace with `reduce.apply` set.
    pub fn reduced(&self, reduction: &Reduction) -> Result<Document> {
        let Some(equations) = written_out(reduction) else {
            let mut copy = Document::parse(&self.text(), Origin::New)?;
            copy.set_title(&self.reduced_title());
            copy.set_option("reduce", "order", &reduction.order.to_string());
            copy.set_option("reduce", "apply", "true");
            return Ok(copy);
        };

        let mut notes = if reduction.is_map_in_fast_time() {
            "Aggregated over its fast part, one step for one step.".into()
        } else if reduction.structure.is_discrete() {
            "Aggregated over its fast step, as if that were repeated without end.".into()
        } else {
            format!(
                "Aggregated to order {} in {}, and written in slow time.",
                reduction.order,
                reduction.structure.parameter_name()
            )
        };
        let (names, values) = reduction.fixed_parameters();
        if !names.is_empty() {
            notes += &format!(" It holds at {}.", assignments(&names, &values));
        }
        if let Some(time) = first_jump(reduction) {
            notes += &format!(
                "\nThe formulas are of one branch of the fast part. The run leaves it at t = {}.",
                short_number(time, JUMP_DIGITS)
            );
        }

        self.workspace_for(Derived {
            notes: &notes,
            equations,
            parameters: reduction.parameters_used(),
            problem: &reduction.reduced,
        })
    }

    /// The model of a grid's totals.
    pub fn aggregated(&self) -> Result<Document> {
        let study = self.study()?;
        let Some(space) = &study.space else {
            return Err(WorkspaceError::new("the workspace has no `space`"));
        };

        let grid =
            Simulation::new(&study.problem, space, study.seed, 0).map_err(WorkspaceError::new)?;
        let totals =
            aggregate(&study.problem, space, &grid.totals()).map_err(WorkspaceError::new)?;
        let Some(equations) = totals.lines() else {
            return Err(WorkspaceError::new(Message::CellsDiffer));
        };

        let parameters = study.problem.system.field.parameters();
        let is_uniform = |index: &usize| !parameters.depends_on(*index, &COORDINATES);
        self.workspace_for(Derived {
            notes: "The totals over the grid, as if movement were repeated without end.",
            equations,
            parameters: (0..parameters.names.len()).filter(is_uniform).collect(),
            problem: &totals.problem,
        })
    }

    fn reduced_title(&self) -> String {
        let title = if self.title().is_empty() {
            "Model"
        } else {
            self.title()
        };
        format!("{title}, reduced")
    }

    /// It has the parameters that it needs, as they are spelt here.
    fn workspace_for(&self, derived: Derived) -> Result<Document> {
        let mut document = Document::blank();
        document.set_title(&self.reduced_title());
        document.set_notes(derived.notes);
        document.set_model(&derived.equations.join("\n"));

        let (parameters, _) = self.parameters()?;
        let needed = with_dependencies(derived.parameters, &parameters);
        document.copy_parameters(self, |name| {
            needed
                .iter()
                .any(|&index| base_name(&parameters, index) == name)
        });
        if document.parameters().is_err() {
            // A slider's range names a parameter that the equations do not.
            document.copy_parameters(self, |_| true);
        }

        // Time keeps no unit, since a reduced model may be written in slow time.
        if let Ok(model) = document.compile() {
            document.copy_meanings(self, |name| name != TIME && can_be_described(name, &model));
        }

        document.set_run(derived.problem)?;
        Document::parse(&document.text(), Origin::New)
    }

    /// Takes the starts, the time and the bounds of `problem`.
    pub(in crate::workspace) fn set_run(&mut self, problem: &Problem) -> Result<()> {
        let names = &problem.system.variables;
        for (name, value) in names.iter().zip(problem.start()) {
            self.set_start(0, name, &exact_number(*value))?;
        }
        for start in &problem.starts[1..] {
            self.add_start(names, start);
        }

        self.set_span(problem.span);
        for name in names {
            if let Some(range) = problem.bounds_of(name) {
                self.set_bounds(name, range);
            }
        }
        Ok(())
    }
}

/// The time at which the reduced run leaves its first branch, if it does.
fn first_jump(reduction: &Reduction) -> Option<f64> {
    let course = reduction.course(&Control::default())?;
    Some(course.jumps.first()?.time)
}

/// The lines of the reduced model, if it has a closed form.
fn written_out(reduction: &Reduction) -> Option<Vec<String>> {
    let equations = reduction.readable_equations()?;
    let definition = |(name, formula): &(String, String)| format!("{name} = {formula}");

    let mut lines = Vec::new();
    for (name, formula) in &equations.rates {
        lines.push(format!("{} = {formula}", reduction.left_side(name)));
    }
    lines.extend(equations.definitions().map(definition));
    if !equations.manifold.is_empty() {
        let comment = match reduction.order {
            0 if reduction.attractor.is_cycle() => "# the means over the fast cycle",
            0 => "# the fast equilibrium",
            _ => "# the slow manifold",
        };
        lines.push(comment.into());
        lines.extend(equations.manifold.iter().map(definition));
    }
    Some(lines)
}

/// `needed`, and every parameter that one of them is a formula of. A list is copied whole, so the
/// formulas of its other entries count too.
fn with_dependencies(mut needed: Vec<usize>, parameters: &Parameters) -> Vec<usize> {
    let mut next = 0;
    while let Some(&index) = needed.get(next) {
        let base = base_name(parameters, index);
        let entries =
            (0..parameters.names.len()).filter(|&other| base_name(parameters, other) == base);
        for used in entries.flat_map(|entry| parameters.used_by(entry)) {
            if !needed.contains(&used) {
                needed.push(used);
            }
        }
        next += 1;
    }
    needed
}

/// `r` for the entry `r[2]`.
fn base_name(parameters: &Parameters, index: usize) -> &str {
    split_index(&parameters.names[index]).0
}
