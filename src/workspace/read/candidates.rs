//! The `candidates` section: the user's Lyapunov and Dulac functions, for the proofs to try.

use super::reader::Reader;
use crate::model::Model;
use crate::stability::Candidates;
use crate::workspace::error::Result;
use crate::workspace::yaml::Node;

impl<'a> Reader<'a> {
    pub(super) fn candidates(&self, model: &Model) -> Result<Candidates> {
        let Some(section) = self.root.get("candidates") else {
            return Ok(Candidates::default());
        };
        self.check_section(section, &["lyapunov", "dulac"], "`candidates`")?;

        Ok(Candidates {
            lyapunov: self.candidate(section, "lyapunov", model)?,
            dulac: self.candidate(section, "dulac", model)?,
        })
    }

    /// The formula stays a text. It is compiled here only so that a mistake has a place.
    fn candidate(&self, section: &'a Node, key: &str, model: &Model) -> Result<Option<String>> {
        let Some(node) = section.get(key) else {
            return Ok(None);
        };
        let what = format!("`{key}`");
        let text = self.text(node, &what)?;

        if let Err(problem) = model.formula(text, &mut model.graph.clone()) {
            return Err(self.formula_error(node, &problem, &what));
        }
        Ok(Some(text.trim().to_string()))
    }
}
