//! Whether the verdict survives the uncertainty of a fit.

use super::Fitting;
use crate::analysis::{Budget, Subject};
use crate::bifurcation::Outcome;
use crate::expr::Uses;
use crate::fit::{Estimate, central_range};
use crate::parallel;
use crate::solve::{Control, Problem};
use crate::sorting::Arrange;

/// The long run is followed for at most this many of the plausible fits, and for fewer if the model
/// is costly.
const MOST_JUDGED: usize = 100;
const MOST_JUDGED_IF_COSTLY: usize = 20;
/// A value whose range is below this share of it does not depend on the unknowns.
const CONSTANT: f64 = 1e-12;

#[derive(Clone)]
pub struct Consequences {
    /// Values of the unknowns, drawn in proportion to their likelihood.
    pub plausible: Vec<Vec<f64>>,
    /// Whether they come from the likelihood itself, rather than from its Gaussian form.
    pub are_exact: bool,
    pub derived: Vec<Derived>,
    /// The variables that the outcomes speak of.
    pub variables: Vec<String>,
    /// Where the workspace's own run ends at the estimate. `None` is unknown.
    pub outcome: Option<Outcome>,
    /// With the number of plausible fits that end so, the commonest first.
    pub outcomes: Vec<(Option<Outcome>, usize)>,
}

/// A number that follows from the unknowns, such as R0.
#[derive(Clone)]
pub struct Derived {
    pub name: String,
    pub value: f64,
    /// Of 95 % of the plausible fits.
    pub range: [f64; 2],
}

/// What one set of values leads to.
struct Judgement {
    outcome: Option<Outcome>,
    r0: Option<f64>,
}

impl Consequences {
    pub(super) fn of(fitting: &Fitting, estimate: &Estimate, control: &Control) -> Consequences {
        let (plausible, are_exact) = fitting.task.plausible(estimate, control);
        control.report(0.8);

        let own = &fitting.own_run;
        let best = own.problem_at(&estimate.optimum.values);
        let best = best.unwrap_or_else(|| own.problem.clone());
        let problems = parallel::flat_map(&plausible, |values| own.problem_at(values));

        let mut derived = Vec::new();
        let all_constants: Vec<_> = problems
            .iter()
            .map(|problem| constants(problem, fitting))
            .collect();
        for (place, (name, value)) in constants(&best, fitting).into_iter().enumerate() {
            let values = all_constants.iter().map(|constants| constants[place].1);
            derived.extend(Derived::new(name, value, values));
        }

        let at_best = judge(&best, true, control);
        let most = if best.system.compiled().is_some() {
            MOST_JUDGED
        } else {
            MOST_JUDGED_IF_COSTLY
        };
        let judged = problems
            .iter()
            .step_by(problems.len().div_ceil(most).max(1));
        let judged = parallel::map(judged, |problem| {
            judge(problem, at_best.r0.is_some(), control)
        });

        if let Some(r0) = at_best.r0
            && derived.iter().all(|known| known.name != "R0")
        {
            let values = judged.iter().filter_map(|judgement| judgement.r0);
            derived.extend(Derived::new("R0".into(), r0, values));
        }

        Consequences {
            plausible,
            are_exact,
            derived,
            variables: best.system.variables.clone(),
            outcome: at_best.outcome,
            outcomes: tally(judged),
        }
    }
}

impl Derived {
    /// `None` if it does not depend on the unknowns.
    fn new(name: String, value: f64, plausible: impl Iterator<Item = f64>) -> Option<Derived> {
        let range = central_range(plausible)?;
        (range[1] - range[0] > CONSTANT * value.abs()).then_some(Derived { name, value, range })
    }
}

/// The parameters that are formulas, and the definitions that depend on parameters alone.
fn constants(problem: &Problem, fitting: &Fitting) -> Vec<(String, f64)> {
    let parameters = problem.system.field.parameters();
    let is_free = |index: usize| {
        fitting
            .own_run
            .bindings
            .iter()
            .any(|one| one.parameter == index)
    };

    let mut constants = Vec::new();
    for (index, name) in parameters.names.iter().enumerate() {
        if !is_free(index) {
            constants.push((name.clone(), parameters.values[index]));
        }
    }

    let Some(compiled) = fitting.own_run.problem.system.compiled() else {
        return constants;
    };
    let graph = &compiled.model.graph;
    for (name, formula) in &compiled.model.definitions {
        if graph.uses(*formula) == Uses::NOTHING {
            let value = graph.fixed_value(*formula, &parameters.values);
            constants.push((name.clone(), value.unwrap_or(f64::NAN)));
        }
    }
    constants
}

fn judge(problem: &Problem, wants_r0: bool, control: &Control) -> Judgement {
    let control = &control.quiet();
    let subject = Subject::new(problem, None, Vec::new());
    let outcome = subject.quick_outcome(control);
    let epidemic = wants_r0
        .then(|| subject.epidemic(Budget::Quick, control))
        .flatten();

    Judgement {
        outcome,
        r0: epidemic.and_then(|epidemic| epidemic.community.invasions.first()?.r0()),
    }
}

fn tally(judged: Vec<Judgement>) -> Vec<(Option<Outcome>, usize)> {
    let mut counts: Vec<(Option<Outcome>, usize)> = Vec::new();
    for Judgement { outcome, .. } in judged {
        match counts.iter_mut().find(|(known, _)| *known == outcome) {
            Some((_, count)) => *count += 1,
            None => counts.push((outcome, 1)),
        }
    }
    counts.arrange_by(|a, b| b.1.cmp(&a.1));
    counts
}
