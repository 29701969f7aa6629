//! The Bifurcate page's picture of the numbers that decide stability.

use super::Sheet;
use crate::analysis::{AnalysisError, Budget, Subject};
use crate::delays::Linearised;
use crate::figure::{ROOT_SYMBOLS, roots_figure};
use crate::model::ModelKind;
use crate::report::local_lines;
use crate::solve::Control;
use crate::sorting::Arrange;
use crate::stability::Equilibrium;
use crate::words::point;

/// Of the infinitely many that a delay brings.
const DELAY_ROOTS: usize = 14;

/// Those of the equilibria that have the most populations.
pub fn sheet(subject: &Subject, control: &Control) -> Result<Sheet, AnalysisError> {
    let (system, found) = subject.fixed_points(Budget::Full, control)?;
    let has_delays = system.kind == ModelKind::DelayedFlow;

    let mut points: Vec<&Equilibrium> = found.list.iter().collect();
    points.arrange_by_key(|point| point.state.iter().filter(|x| **x <= 0.0).count());

    let roots_of = |equilibrium: &&Equilibrium| {
        let linearised = Linearised::at(&system, &equilibrium.state).filter(|_| has_delays);
        let more = linearised.and_then(|linearised| linearised.roots(DELAY_ROOTS));
        let roots = more.map_or(equilibrium.eigenvalues.clone(), |roots| roots.values);
        (format!("at {}", point(&equilibrium.state, 3)), roots)
    };
    let sets: Vec<_> = points
        .iter()
        .take(ROOT_SYMBOLS.len())
        .map(roots_of)
        .collect();

    let mut figure = roots_figure(&sets, system.is_discrete());
    figure.note_omitted(sets.len(), points.len(), "equilibria");
    let title = match system.kind {
        ModelKind::DelayedFlow => "Characteristic roots",
        _ if system.is_discrete() => "Multipliers",
        _ => "Eigenvalues",
    };

    let mut sheet = Sheet {
        lines: local_lines(&system, &found),
        ..Sheet::default()
    };
    sheet.add(title, figure);
    Ok(sheet)
}
