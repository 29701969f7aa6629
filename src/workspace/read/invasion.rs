//! The `invasion` section: the user's choice of an invader's classes, and of its new infections.

use super::reader::Reader;
use crate::invasion::Request;
use crate::workspace::error::Result;

impl Reader<'_> {
    /// The names are checked when they are used, since they may be those of a reduced model.
    pub(super) fn invasion(&self) -> Result<Request> {
        let mut request = Request::default();
        let Some(section) = self.root.get("invasion") else {
            return Ok(request);
        };
        self.check_section(section, &["invaders", "new"], "`invasion`")?;

        let invaders = section.get("invaders").map(|list| list.one_or_many());
        for node in invaders.unwrap_or_default() {
            // `E, I` is taken for `[E, I]`. The comma in `x[1,2]` parts nothing.
            let text = self.text(node, "an invader")?;
            let names = text.split(|letter| letter == ',' && !text.contains('['));
            request
                .invaders
                .extend(names.map(|name| name.trim().to_string()));
        }
        for entry in self.entries_under(section, "new")? {
            let formula = self.text(entry.value, "a formula under `new`")?;
            request.new.push((entry.name.into(), formula.trim().into()));
        }
        Ok(request)
    }
}
