//! The `model` section: the equations, which `crate::model` compiles.

use super::reader::Reader;
use crate::expr::Diagnostic;
use crate::model::Model;
use crate::workspace::error::{Result, WorkspaceError};
use crate::workspace::yaml::{Node, Style};
use std::sync::Arc;

impl Reader<'_> {
    pub fn model(&self) -> Result<Model> {
        let (parameters, _) = self.parameters()?;
        let empty = Node::text("");
        let node = self.root.get("model").unwrap_or(&empty);
        let text = self.text(node, "`model`")?;
        Model::compile(text, Arc::new(parameters))
            .map_err(|problem| self.model_error(node, problem))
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
