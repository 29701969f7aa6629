//! The `model` section: the equations, which `crate::model` compiles, and the keys that complete
//! them: `history`, `period` and `calculus`.

use super::initial::count_fixed_indices;
use super::pattern::{bind, is_variable};
use super::reader::{Entry, Reader};
use crate::expr::Diagnostic;
use crate::model::{Calculus, Chance, Model};
use crate::sorting::Arrange;
use crate::workspace::error::{Result, WorkspaceError};
use crate::workspace::message::Message;
use crate::workspace::yaml::{Node, Style};
use std::sync::Arc;

impl Reader<'_> {
    pub fn model(&self) -> Result<Model> {
        let (parameters, _) = self.parameters()?;
        let empty = Node::text("");
        let node = self.root.get("model").unwrap_or(&empty);
        let text = self.text(node, "`model`")?;
        let drivers = self.drivers(&parameters)?;

        let mut model = Model::with_drivers(text, Arc::new(parameters), &drivers)
            .map_err(|problem| self.model_error(node, problem))?;
        self.add_history(&mut model)?;
        self.add_period(&mut model)?;
        self.add_calculus(&mut model)?;
        Ok(model)
    }

    fn add_history(&self, model: &mut Model) -> Result<()> {
        let mut entries = self.entries_under(self.root, "history")?;
        // `x[2]` comes last, to override what `x` or `x[i]` gives every entry.
        entries.arrange_by_key(|entry| count_fixed_indices(entry.name));

        for Entry { name, key, value } in entries {
            if !is_variable(name, model) {
                let wanted = "a variable of the model, so it has no history";
                return Err(self.unknown(key, name, wanted, &model.variables));
            }

            let what = format!("the history of `{name}`");
            let text = self.text(value, &what)?;
            for (place, variable) in model.variables.clone().iter().enumerate() {
                if let Some(indices) = bind(name, variable) {
                    model
                        .set_history(place, text, &indices)
                        .map_err(|problem| self.formula_error(value, &problem, &what))?;
                }
            }
        }
        Ok(())
    }

    fn add_period(&self, model: &mut Model) -> Result<()> {
        let Some(node) = self.root.get("period") else {
            return Ok(());
        };
        let length = self.number(node, &model.parameters, "`period`")?;
        if length <= 0.0 {
            return Err(self.error(node, "`period` must be positive"));
        }
        if let Some(time) = model.breach_of(length) {
            return Err(self.error(node, Message::NotPeriodic { length, time }));
        }

        let text = self.text(node, "`period`")?;
        model.form.period = model
            .parameters
            .lower_text(&mut model.graph, text, &[])
            .ok();
        Ok(())
    }

    fn add_calculus(&self, model: &mut Model) -> Result<()> {
        let Some(node) = self.root.get("calculus") else {
            return Ok(());
        };
        let calculus = match &*self.text(node, "`calculus`")?.to_lowercase() {
            "ito" | "itô" | "itō" => Calculus::Ito,
            "stratonovich" => Calculus::Stratonovich,
            _ => return Err(self.error(node, "`calculus` must be `ito` or `stratonovich`")),
        };

        if let Some(Chance::Noise(noise)) = &mut model.form.chance {
            noise.calculus = calculus;
        }
        Ok(())
    }

    fn model_error(&self, node: &Node, mut problem: Diagnostic) -> WorkspaceError {
        if self.has_joined_lines(node) {
            problem.message += "; YAML has joined the lines, so write `model: |`";
        }

        let place = self.place_in_file(node, problem.span);
        let mut error = WorkspaceError::at(self.source, place, problem.clone());
        error.in_model = Some(Box::new(problem));
        error
    }

    /// Whether several lines of the file have become one line of text.
    fn has_joined_lines(&self, node: &Node) -> bool {
        node.style != Style::Literal
            && node
                .span
                .is_some_and(|span| self.source[span.start..span.end].contains('\n'))
            && !node.as_text().unwrap_or_default().trim_end().contains('\n')
    }
}
