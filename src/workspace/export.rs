//! A reduced model as a workspace of its own.

use super::{Document, WorkspaceError};
use crate::expr::exact_number;
use crate::model::split_index;
use crate::reduce::Reduction;
use crate::solve::Problem;
use crate::space::{Simulation, aggregate};

impl Document {
    /// The reduction of this workspace. Without a closed form there are no equations to write, so the
    /// result is this workspace with `reduce.apply` set.
    pub fn reduced(&self, reduction: &Reduction) -> Result<Document, WorkspaceError> {
        let (structure, problem) = (&reduction.structure, &reduction.reduced);

        let Some(equations) = reduction.readable_equations() else {
            let mut copy = Document::parse(&self.text(), super::Origin::New)?;
            copy.set_title(&self.reduced_title());
            copy.set_option("reduce", "order", &reduction.order.to_string());
            copy.set_option("reduce", "apply", "true");
            return Ok(copy);
        };
        let notes = match structure.is_discrete() {
            true => "Aggregated over its fast step, as if that were repeated without end.".into(),
            false => format!(
                "Aggregated to order {} in {}, and written in slow time.",
                reduction.order,
                structure.parameter_name()
            ),
        };
        let mut lines: Vec<String> = equations
            .rates
            .iter()
            .map(|(name, formula)| format!("{} = {formula}", reduction.left_side(name)))
            .collect();
        let definition = |(name, formula): &(String, String)| format!("{name} = {formula}");
        lines.extend(equations.parts.iter().map(definition));
        lines.extend((!equations.equilibrium.is_empty()).then(|| "# the fast equilibrium".into()));
        lines.extend(equations.equilibrium.iter().map(definition));
        self.derived(&notes, &lines, reduction.parameters_used(), problem)
    }

    /// The model of a grid's totals.
    pub fn aggregated(&self) -> Result<Document, WorkspaceError> {
        let study = self.study()?;
        let space =
            study.space.as_ref().ok_or_else(|| WorkspaceError::new("the workspace has no `space`"))?;
        let found = Simulation::new(&study.problem, space, study.seed, 0)
            .and_then(|own| aggregate(&study.problem, space, &own.totals()))
            .map_err(|why| WorkspaceError::new(why.to_string()))?;
        let (lines, parameters) = (
            found
                .lines()
                .ok_or_else(|| WorkspaceError::caused_by(super::Cause::CellsDiffer, "use --reduced"))?,
            study.problem.system.field.parameters(),
        );
        let needed = (0..parameters.names.len())
            .filter(|index| !parameters.depends_on(*index, &super::grid::COORDINATES))
            .collect();
        self.derived(
            "The totals over the grid, as if movement were repeated without end.",
            &lines,
            needed,
            &found.problem,
        )
    }

    fn reduced_title(&self) -> String {
        format!("{}, reduced", if self.title().is_empty() { "Model" } else { self.title() })
    }

    /// A workspace for `problem`, with the parameters that it needs as they are spelt here.
    fn derived(
        &self,
        notes: &str,
        lines: &[String],
        mut needed: Vec<usize>,
        problem: &Problem,
    ) -> Result<Document, WorkspaceError> {
        let (mut document, names) = (Document::blank(), &problem.system.variables);
        document.set_title(&self.reduced_title());
        document.set_notes(notes);
        document.set_model(&lines.join("\n"));

        let (parameters, _) = self.parameters()?;

        let mut next = 0;
        while let Some(&index) = needed.get(next) {
            // The other entries of a list come along, and so does whatever any of them is a formula of.
            let base = split_index(&parameters.names[index]).0;
            let entries =
                (0..parameters.names.len()).filter(|&other| split_index(&parameters.names[other]).0 == base);
            let more: Vec<usize> = entries
                .flat_map(|entry| parameters.used_by(entry))
                .filter(|used| !needed.contains(used))
                .collect();
            needed.extend(more);
            next += 1;
        }
        document.copy_parameters(self, |name| {
            needed.iter().any(|&index| split_index(&parameters.names[index]).0 == name)
        });
        if document.parameters().is_err() {
            // A slider's range names a parameter that the equations do not.
            document.copy_parameters(self, |_| true);
        }
        for (name, value) in names.iter().zip(problem.start()) {
            document.set_start(0, name, &exact_number(*value))?;
        }
        problem.starts[1..].iter().for_each(|start| document.add_start(names, start));
        document.set_span(problem.span);
        for name in names {
            problem.bounds_of(name).into_iter().for_each(|range| document.set_bounds(name, range));
        }
        Document::parse(&document.text(), super::Origin::New)
    }
}
