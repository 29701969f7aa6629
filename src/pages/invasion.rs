//! The Formulas page's view of invasion: who can grow in each community, and the invasion graph.

use super::Sheet;
use crate::analysis::{AnalysisError, Budget, Setup};
use crate::figure::invasion_figure;
use crate::invasion::{Derivations, Invasions};
use crate::model::System;
use crate::report::{community_name, invasion_passages};
use crate::solve::Control;

/// Up to this many communities that are known to be all, the full answer comes at once.
const MOST_AWAITED: usize = 8;

/// `derivations` keeps the formulas, so that a moved slider only changes the numbers.
pub fn survey(
    derivations: &mut Derivations,
    setup: &Setup,
    control: &Control,
    show: &mut dyn FnMut(Sheet),
) -> Result<(), AnalysisError> {
    let subject = setup.subject(control)?;
    let system = &subject.problem.system;
    let mut ask = |budget| {
        setup.invasions(
            &subject,
            &setup.study.invasion,
            derivations,
            budget,
            control,
        )
    };

    // A quick answer lacks some rows, which would flicker if the full one were close behind it.
    let quick = ask(Budget::Quick)?;
    if !control.is_cancelled() && (!quick.is_complete || quick.communities.len() > MOST_AWAITED) {
        show(sheet_of(&quick, system));
    }

    let full = ask(Budget::Full)?;
    if !control.is_cancelled() {
        show(sheet_of(&full, system));
    }
    Ok(())
}

fn sheet_of(found: &Invasions, system: &System) -> Sheet {
    let mut sheet = Sheet {
        passages: invasion_passages(found, system),
        ..Sheet::default()
    };

    if let Some(graph) = &found.graph {
        let communities = graph.communities.iter();
        let names: Vec<String> = communities
            .map(|present| community_name(present, system))
            .collect();
        sheet.add("Invasion graph", invasion_figure(graph, &names));
    }
    sheet
}
