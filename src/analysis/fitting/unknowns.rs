//! From the names that are free to the unknowns of a fit.

use crate::analysis::Setup;
use crate::expr::{Node, closest};
use crate::fit::{FitError, Free, Request, Unknown};
use crate::model::{Model, split_index};
use crate::solve::{Problem, Range};
use crate::workspace::Experiment;

const ANY: Range = [f64::NEG_INFINITY, f64::INFINITY];

/// A parameter, or the start of a variable, by its place.
#[derive(Clone, Copy, PartialEq)]
pub enum Target {
    Parameter(usize),
    Start(usize),
}

impl Target {
    pub fn value_in(self, problem: &Problem) -> f64 {
        match self {
            Target::Parameter(index) => problem.system.field.parameters().values[index],
            Target::Start(variable) => problem.start()[variable],
        }
    }

    /// Without the `(0)` of a start.
    pub fn name_in(self, problem: &Problem) -> &str {
        match self {
            Target::Parameter(index) => &problem.system.field.parameters().names[index],
            Target::Start(variable) => &problem.system.variables[variable],
        }
    }

    fn label_in(self, problem: &Problem) -> String {
        match self {
            Target::Parameter(_) => self.name_in(problem).into(),
            Target::Start(_) => format!("{}(0)", self.name_in(problem)),
        }
    }

    /// Whether an experiment has a value of its own for it.
    fn is_replaced_in(self, experiment: &Experiment, problem: &Problem) -> bool {
        let replacements = match self {
            Target::Parameter(_) => &experiment.parameters,
            Target::Start(_) => &experiment.initial,
        };
        let name = self.name_in(problem);
        replacements.iter().any(|(given, _)| names(given, name))
    }
}

/// An unknown, with what it sets and in which experiments.
pub struct Placed {
    pub unknown: Unknown,
    pub target: Target,
    pub experiments: Vec<usize>,
}

/// Whether `given` is `name`, or the list that it is an entry of.
fn names(given: &str, name: &str) -> bool {
    given == name || given == split_index(name).0
}

impl Setup {
    /// What is fitted if the user names nothing: each parameter that the model uses and that is no
    /// formula of others, and each start of an observed variable that is a number other than 0.
    pub fn usually_free(&self, experiments: &[Experiment]) -> Vec<Free> {
        let problem = &self.study.problem;
        let mut targets: Vec<Target> = self
            .varied_parameters()
            .into_iter()
            .map(Target::Parameter)
            .collect();

        for (i, name) in problem.system.variables.iter().enumerate() {
            let is_observed = experiments
                .iter()
                .any(|one| one.first_value(name).is_some());
            let is_formula = problem.formulas.iter().any(|(variable, _)| *variable == i);
            if is_observed && !is_formula && problem.start()[i] != 0.0 {
                targets.push(Target::Start(i));
            }
        }

        let free = |target: Target| Free {
            name: target.label_in(problem),
            bounds: None,
        };
        targets.into_iter().map(free).collect()
    }

    /// The places of the parameters that the run depends on, and that can take any value.
    pub(in crate::analysis) fn varied_parameters(&self) -> Vec<usize> {
        let problem = &self.study.problem;
        let Some(compiled) = problem.system.compiled() else {
            return Vec::new();
        };
        let model = &compiled.model;
        let mut graph = model.graph.clone();

        let mut roots = problem.start_formulas(&mut graph);
        roots.extend(&model.rates);
        roots.extend(model.definitions.iter().map(|(_, formula)| *formula));
        let roots = model.parameters.in_independent(&mut graph, &roots);

        let small = self
            .study
            .reduce
            .as_ref()
            .and_then(|request| request.parameter);
        let mut used = Vec::new();
        for id in graph.reachable(&roots) {
            if let Node::Parameter(index) = graph.node(id)
                && !model.counts.contains(&index)
                && Some(index) != small
            {
                used.push(index);
            }
        }
        used.sort_unstable();
        used
    }

    /// `problems` are those of the experiments, with their own values.
    pub(super) fn unknowns(
        &self,
        request: &Request,
        experiments: &[Experiment],
        problems: &[Problem],
    ) -> Result<Vec<Placed>, FitError> {
        let own = &self.study.problem;
        let mut separate = Vec::new();
        for name in &request.separate {
            separate.extend(targets(name, own)?);
        }

        let mut placed = Vec::new();
        for (target, bounds) in free_targets(request, own)? {
            let unknown = |guess: f64, among: &[usize]| {
                let bounds = bounds.unwrap_or_else(|| usual_bounds(target, guess));
                let first_value =
                    |&place: &usize| experiments[place].first_value(target.name_in(own));
                Unknown {
                    name: target.label_in(own),
                    experiment: None,
                    guess: guess.clamp(bounds[0], bounds[1]),
                    bounds,
                    observed: among
                        .iter()
                        .find_map(first_value)
                        .filter(|_| matches!(target, Target::Start(_))),
                }
            };

            let all = 0..experiments.len();
            if !separate.contains(&target) || experiments.len() == 1 {
                let sharing = all.filter(|&place| !target.is_replaced_in(&experiments[place], own));
                let sharing: Vec<usize> = sharing.collect();
                placed.push(Placed {
                    unknown: unknown(target.value_in(own), &sharing),
                    target,
                    experiments: sharing,
                });
                continue;
            }

            for place in all {
                // A species that an experiment leaves out stays out.
                let guess = target.value_in(&problems[place]);
                if guess == 0.0 && target.is_replaced_in(&experiments[place], own) {
                    continue;
                }
                placed.push(Placed {
                    unknown: Unknown {
                        experiment: Some((place, experiments[place].label.clone())),
                        ..unknown(guess, &[place])
                    },
                    target,
                    experiments: vec![place],
                });
            }
        }

        placed.retain(|one| !one.experiments.is_empty());
        Ok(placed)
    }
}

/// Each once, with its bounds. What is `separate` is free too.
fn free_targets(
    request: &Request,
    problem: &Problem,
) -> Result<Vec<(Target, Option<Range>)>, FitError> {
    let free = request.free.iter().map(|free| (&free.name, free.bounds));
    let separate = request.separate.iter().map(|name| (name, None));

    let mut found: Vec<(Target, Option<Range>)> = Vec::new();
    for (name, bounds) in free.chain(separate) {
        for target in targets(name, problem)? {
            if found.iter().all(|(known, _)| *known != target) {
                found.push((target, bounds));
            }
        }
    }
    Ok(found)
}

/// All that a name such as `r`, `r[2]` or `N(0)` stands for.
fn targets(name: &str, problem: &Problem) -> Result<Vec<Target>, FitError> {
    let system = &problem.system;
    let parameters = &system.field.parameters().names;
    let all = (0..parameters.len()).map(Target::Parameter);
    let all: Vec<Target> = all
        .chain((0..system.dimension()).map(Target::Start))
        .collect();

    let is_named = |target: &Target| match (target, name.strip_suffix("(0)")) {
        (Target::Parameter(_), None) => names(name, target.name_in(problem)),
        (Target::Start(_), Some(variable)) => names(variable, target.name_in(problem)),
        _ => false,
    };
    let found: Vec<Target> = all.iter().copied().filter(is_named).collect();

    let counts = |model: &Model| {
        model
            .counts
            .iter()
            .any(|&count| found.contains(&Target::Parameter(count)))
    };
    if system
        .compiled()
        .is_some_and(|compiled| counts(&compiled.model))
    {
        return Err(FitError::Count { name: name.into() });
    }
    if !found.is_empty() {
        return Ok(found);
    }

    let labels: Vec<String> = all.iter().map(|target| target.label_in(problem)).collect();
    let as_start = labels.iter().find(|label| **label == format!("{name}(0)"));
    let guess = as_start
        .map(String::as_str)
        .or_else(|| closest(name, labels.iter().map(String::as_str)));
    Err(FitError::UnknownName {
        name: name.into(),
        example: system.variables[0].clone(),
        advice: guess.map_or(String::new(), |guess| format!("; did you mean `{guess}`?")),
    })
}

fn usual_bounds(target: Target, guess: f64) -> Range {
    let is_empty_start = guess == 0.0 && matches!(target, Target::Start(_));
    if guess > 0.0 || is_empty_start {
        [0.0, f64::INFINITY]
    } else {
        ANY
    }
}
