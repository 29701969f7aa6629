//! The Formulas page: the equilibria and their conditions, solved for the selected parameter.

use super::{Request, Sheet};
use crate::analysis::{AnalysisError, Deriver, Focus, Setup};
use crate::report::formula_passages;
use crate::solve::Control;

/// The `deriver` keeps the algebra, so that a moved slider only changes the marks.
pub fn write(
    deriver: &mut Deriver,
    request: &Request,
    setup: &Setup,
    control: &Control,
) -> Result<Sheet, AnalysisError> {
    let subject = setup.subject(control)?;
    let parameters = subject.problem.system.field.parameters();
    let selected = request.view.selected.as_ref();
    let focus = Focus::Preferably(selected.and_then(|name| parameters.position(name)));

    let answer = deriver.answer(&subject, focus, control)?;
    let mut sheet = Sheet {
        passages: formula_passages(&answer),
        ..Sheet::default()
    };

    if setup.study.reduce.is_some() && setup.study.space.is_none() && setup.reduced.is_none() {
        sheet.hint = Some("These are of the full model. Press m for the reduced one.");
    }
    Ok(sheet)
}
