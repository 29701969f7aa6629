//! The JSON of `ecophase reduce`, for a model without a grid.

use super::findings::{Evaluation, Findings};
use super::questions::Answer;
use crate::cli::json::{
    ByName, ComplexList, EquilibriumOutput, JumpOutput, State, Statement, complex_list, state,
    statements,
};
use crate::reduce::{
    Attractor, Breach, Convergence, Decision, Exactness, Limit, LimitCause, OtherBranch,
    Recognised, Reduction, Repeats, ReturnMap, Shape, StepTrust, Structure,
};
use serde::Serialize;

/// A formula stands alone up to this many parts, and refers to named parts beyond.
const LONGEST_FORMULA: usize = 50_000;

/// A reduced model, and what is known of how well it follows the full one.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct ReduceOutput<'a> {
    /// The totals that are kept.
    variables: &'a [String],
    /// `equilibrium`, `averaging` or `discrete`.
    method: &'static str,
    /// The highest power of the small parameter that is included.
    order: usize,
    /// The rate of each total, or a map's next value. Null for a numerical reduction.
    equations: Option<ByName<String>>,
    /// The full model's other variables at the fast equilibrium.
    fast_equilibrium: Option<ByName<String>>,
    /// The same on the slow manifold, corrected up to `order`. For an average, their means.
    manifold: Option<ByName<String>>,
    /// The parameters at whose present values alone the formulas hold.
    fixed: State,
    /// The textbook forms in the model of order 0.
    forms: Vec<FormOutput>,
    /// The parts that very long formulas refer to by name.
    parts: Option<ByName<String>>,
    /// The equations as an `align*` environment.
    latex: Option<String>,
    /// The start of the reduced model, corrected for the fast transient above order 0.
    initial: State,
    /// From and to, in slow time.
    time: [f64; 2],
    /// The largest gap between the two models, as a share of a total's size.
    error: f64,
    /// Whether the aggregation is proved or seen to be exact at any separation of the time scales.
    perfect: bool,
    /// Those of the fast part, at the starting totals.
    attractors: Vec<FastAttractorOutput>,
    /// The one that the start selects, counted from 1.
    branch: usize,
    /// The reduced model on other attracting branches, where it has a closed form.
    other_branches: Vec<OtherBranchOutput>,
    /// Those of the reduced run.
    jumps: Vec<JumpOutput>,
    /// The slowest rate at which the fast part attracts along the run, in fast time. It is 0 if the
    /// run leaves its branch.
    gap: f64,
    /// The least ratio of that rate to the fastest rate of the reduced model.
    separation: f64,
    breaches: Vec<BreachOutput>,
    degenerate: Vec<DecisionOutput>,
    statements: Vec<Statement>,
    /// For a map.
    #[serde(skip_serializing_if = "Option::is_none")]
    steps: Option<StepsOutput>,
    /// For a fast part that oscillates.
    #[serde(skip_serializing_if = "Option::is_none")]
    return_map: Option<ReturnMapOutput<'a>>,
    /// With `--at`.
    #[serde(skip_serializing_if = "Option::is_none")]
    at: Option<EvaluationOutput>,
    /// With `--trust`, for a flow. Empty if the run loses its fast attractor.
    #[serde(skip_serializing_if = "Option::is_none")]
    convergence: Option<Vec<ConvergenceOutput<'a>>>,
    /// With `--trust`, for a flow.
    #[serde(skip_serializing_if = "Option::is_none")]
    limit: Option<EpsilonLimitOutput>,
    /// With `--shares`: the full model, as the rate of each share and total in slow time.
    #[serde(skip_serializing_if = "Option::is_none")]
    shares: Option<ByName<String>>,
    /// With `--want`: each formula that gives the wanted rate.
    #[serde(skip_serializing_if = "Option::is_none")]
    solutions: Option<Vec<SolutionOutput>>,
}

/// What a parameter must be, for a total to have a wanted rate.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct SolutionOutput {
    parameter: String,
    formula: String,
    /// At the start.
    value: f64,
}

/// The reduced model on a branch of the fast part that the start does not select.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct OtherBranchOutput {
    /// A state of the full model on it.
    state: State,
    /// The rate of each total.
    equations: ByName<String>,
    /// The full model's other variables.
    fast_equilibrium: ByName<String>,
}

impl OtherBranchOutput {
    fn new(variables: &[String], branch: &OtherBranch) -> OtherBranchOutput {
        OtherBranchOutput {
            state: state(variables, &branch.state),
            equations: branch.plain.rates.iter().cloned().collect(),
            fast_equilibrium: branch.plain.equilibrium.iter().cloned().collect(),
        }
    }
}

impl<'a> ReduceOutput<'a> {
    pub(super) fn new(
        reduction: &'a Reduction,
        findings: &'a Findings,
        answer: Option<Answer>,
    ) -> ReduceOutput<'a> {
        let structure = &*reduction.structure;
        let names = &structure.names;
        let variables = &structure.full.system.variables;
        let trust = &findings.trust;
        let hypotheses = &trust.hypotheses;
        let sweep = findings.sweep.as_ref();

        let equations = reduction.equations(LONGEST_FORMULA);
        let equations = equations.as_ref();
        let by_name = |formulas: &[(String, String)]| formulas.iter().cloned().collect();
        let (fixed_names, fixed_values) = reduction.fixed_parameters();
        let forms = reduction.recognised_forms();

        let (shares, solutions) = match answer {
            None => (None, None),
            Some(Answer::Shares(rates)) => (Some(by_name(&rates)), None),
            Some(Answer::Inverse {
                parameter,
                solutions,
            }) => {
                let outputs = solutions.into_iter().map(|solution| SolutionOutput {
                    parameter: parameter.clone(),
                    formula: solution.formula,
                    value: solution.value,
                });
                (None, Some(outputs.collect()))
            }
        };

        ReduceOutput {
            shares,
            solutions,
            variables: names,
            method: reduction.method(),
            order: reduction.order,
            equations: equations.map(|equations| by_name(&equations.rates)),
            fast_equilibrium: match equations {
                Some(equations) if !reduction.attractor.is_cycle() => {
                    Some(by_name(&equations.equilibrium))
                }
                _ => None,
            },
            manifold: equations.map(|equations| by_name(&equations.manifold)),
            fixed: state(&fixed_names, &fixed_values),
            forms: forms.into_iter().map(FormOutput::new).collect(),
            parts: equations.map(|equations| by_name(&equations.parts)),
            latex: reduction.latex(),
            initial: state(names, reduction.reduced.start()),
            time: reduction.reduced.span,
            error: findings.comparison.error,
            perfect: trust.exactness != Exactness::Approximate,
            attractors: trust
                .attractors
                .iter()
                .map(|found| FastAttractorOutput::new(variables, found))
                .collect(),
            branch: trust.selected + 1,
            other_branches: trust
                .other_branches
                .iter()
                .map(|branch| OtherBranchOutput::new(variables, branch))
                .collect(),
            jumps: JumpOutput::list(&reduction.reduced.system, &hypotheses.jumps),
            gap: hypotheses.gap,
            separation: hypotheses.separation,
            breaches: hypotheses
                .breaches
                .iter()
                .map(|breach| BreachOutput::new(names, breach))
                .collect(),
            degenerate: trust
                .decisions
                .iter()
                .map(|decision| DecisionOutput::new(names, decision))
                .collect(),
            statements: statements(&findings.lines),
            steps: trust
                .steps
                .as_ref()
                .map(|steps| StepsOutput::new(structure, steps)),
            return_map: trust
                .return_map
                .as_ref()
                .map(|map| ReturnMapOutput::new(names, map)),
            at: findings
                .at
                .as_ref()
                .map(|at| EvaluationOutput::new(reduction, at)),
            convergence: sweep.map(|sweep| {
                sweep
                    .convergence
                    .iter()
                    .map(ConvergenceOutput::new)
                    .collect()
            }),
            limit: sweep
                .map(|sweep| EpsilonLimitOutput::new(&sweep.limit, structure.request.tolerance)),
        }
    }
}

/// A textbook form of growth or of interaction.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct FormOutput {
    /// `logistic`, `allee`, `competition`, `holling-1`, `holling-2`, `holling-3`, `beddington` or
    /// `ratio-dependent`.
    #[serde(rename = "type")]
    kind: &'static str,
    /// The total in whose rate it stands.
    variable: String,
    /// Its competitor or consumer.
    other: Option<String>,
    /// The formula of each of the form's own parameters, such as `attack_rate`.
    parameters: ByName<String>,
    /// Their present values.
    values: State,
}

impl FormOutput {
    fn new(form: Recognised) -> FormOutput {
        let kind = match form.shape {
            Shape::Logistic => "logistic",
            Shape::Allee => "allee",
            Shape::Competition => "competition",
            Shape::MassAction => "holling-1",
            Shape::HollingII => "holling-2",
            Shape::HollingIII => "holling-3",
            Shape::Beddington => "beddington",
            Shape::RatioDependent => "ratio-dependent",
        };
        let constants = &form.constants;
        let keys: Vec<String> = constants
            .iter()
            .map(|constant| constant.meaning.replace(' ', "_"))
            .collect();

        FormOutput {
            kind,
            parameters: ByName::from_fn(&keys, |k| constants[k].formula.clone()),
            values: ByName::from_fn(&keys, |k| constants[k].value),
            variable: form.total,
            other: form.other,
        }
    }
}

/// An equilibrium or a cycle of the fast part.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct FastAttractorOutput {
    /// The equilibrium, or a point of the cycle.
    state: State,
    /// Of a cycle, in fast time.
    period: Option<f64>,
    /// The eigenvalues or Floquet exponents at fixed totals, each as `[re, im]`.
    spectrum: ComplexList,
}

impl FastAttractorOutput {
    fn new(variables: &[String], attractor: &Attractor) -> FastAttractorOutput {
        FastAttractorOutput {
            state: state(variables, &attractor.state),
            period: attractor.period,
            spectrum: complex_list(&attractor.spectrum),
        }
    }
}

/// The first failure of a hypothesis of the reduction, along the reduced run.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct BreachOutput {
    /// The fast attractor `ends` or `repels`, or a movement has a `negative-rate`.
    #[serde(rename = "type")]
    kind: &'static str,
    /// In slow time.
    t: f64,
    /// The totals then.
    state: State,
}

impl BreachOutput {
    fn new(names: &[String], breach: &Breach) -> BreachOutput {
        let kind = match breach {
            Breach::Ends { .. } => "ends",
            Breach::Repels { .. } => "repels",
            Breach::NegativeRate { .. } => "negative-rate",
        };
        BreachOutput {
            kind,
            t: breach.time(),
            state: state(names, breach.totals()),
        }
    }
}

/// An equilibrium of order 0 that is not hyperbolic.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct DecisionOutput {
    state: State,
    /// The lowest order that decides its stability, if any does.
    order: Option<usize>,
    /// What it has become at that order.
    equilibrium: Option<EquilibriumOutput>,
}

impl DecisionOutput {
    fn new(names: &[String], decision: &Decision) -> DecisionOutput {
        let verdict = decision.verdict.as_ref();
        DecisionOutput {
            state: state(names, &decision.degenerate.state),
            order: verdict.map(|verdict| verdict.order),
            equilibrium: verdict.map(|verdict| EquilibriumOutput::new(names, &verdict.equilibrium)),
        }
    }
}

/// A reduced map, against the full map with several numbers of fast steps.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct StepsOutput {
    /// The fast step's largest multiplier but for the totals'. The error falls as its k-th power.
    second_multiplier: f64,
    /// Whether the fast step leads from every variable of a total to every other.
    primitive: bool,
    /// The growth factor of the reduced map, if it is linear.
    growth: Option<f64>,
    /// Those of the reduced map.
    fixed_points: Vec<EquilibriumOutput>,
    by_k: Vec<RepeatsOutput>,
}

impl StepsOutput {
    fn new(structure: &Structure, steps: &StepTrust) -> StepsOutput {
        let names = &structure.names;
        let variables = &structure.full.system.variables;
        StepsOutput {
            second_multiplier: steps.second_multiplier,
            primitive: steps.reducible.is_empty(),
            growth: steps.growth,
            fixed_points: steps
                .fixed_points
                .iter()
                .map(|point| EquilibriumOutput::new(names, point))
                .collect(),
            by_k: steps
                .by_repeats
                .iter()
                .map(|repeats| RepeatsOutput::new(variables, repeats))
                .collect(),
        }
    }
}

/// The full map with k fast steps.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct RepeatsOutput {
    k: usize,
    /// The largest gap between its orbit and the reduced map's.
    error: f64,
    /// Its growth factor, if it is linear.
    growth: Option<f64>,
    /// For each fixed point of the reduced map, the nearest of its own, or null.
    fixed_points: Vec<Option<CounterpartOutput>>,
}

/// A fixed point of the full map.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct CounterpartOutput {
    equilibrium: EquilibriumOutput,
    /// How far its totals are from the reduced map's fixed point, as a share of the largest.
    gap: f64,
}

impl RepeatsOutput {
    fn new(variables: &[String], repeats: &Repeats) -> RepeatsOutput {
        let fixed_points = repeats.fixed_points.iter().map(|counterpart| {
            let counterpart = counterpart.as_ref()?;
            let equilibrium = EquilibriumOutput::new(variables, &counterpart.fixed_point);
            Some(CounterpartOutput {
                equilibrium,
                gap: counterpart.gap,
            })
        });
        RepeatsOutput {
            k: repeats.times,
            error: repeats.error,
            growth: repeats.growth,
            fixed_points: fixed_points.collect(),
        }
    }
}

/// The orbit of the map from one turn of the fast cycle to the next.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct ReturnMapOutput<'a> {
    /// The slow times of the start and of each return.
    t: &'a [f64],
    /// Each total at those times.
    series: ByName<Vec<f64>>,
    /// The largest gap from the averaged flow, as a share of a total's size.
    from_average: f64,
    /// The same from the full model.
    from_full: f64,
}

impl<'a> ReturnMapOutput<'a> {
    fn new(names: &[String], map: &'a ReturnMap) -> ReturnMapOutput<'a> {
        ReturnMapOutput {
            t: &map.times,
            series: ByName::from_fn(names, |j| map.totals.iter().map(|row| row[j]).collect()),
            from_average: map.from_average,
            from_full: map.from_full,
        }
    }
}

/// The reduced model at some totals.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct EvaluationOutput {
    /// Of the totals; for a map, their next values.
    rates: State,
    /// The full state that the totals stand for.
    state: State,
    /// For a fast part that oscillates.
    #[serde(rename = "return", skip_serializing_if = "Option::is_none")]
    turn: Option<TurnOutput>,
}

/// One turn of the fast cycle.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct TurnOutput {
    /// The slow time that it takes.
    time: f64,
    /// The totals after it.
    state: State,
}

impl EvaluationOutput {
    fn new(reduction: &Reduction, at: &Evaluation) -> EvaluationOutput {
        let names = &reduction.structure.names;
        let turn = reduction.return_time(&at.totals).map(|time| {
            let next = at
                .totals
                .iter()
                .zip(&at.rates)
                .map(|(total, rate)| total + time * rate);
            TurnOutput {
                time,
                state: ByName::new(names, next),
            }
        });
        EvaluationOutput {
            rates: state(names, &at.rates),
            state: state(&reduction.structure.full.system.variables, &at.state),
            turn,
        }
    }
}

/// How the error of one order falls with ε.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct ConvergenceOutput<'a> {
    order: usize,
    /// Each as `[ε, error]`.
    errors: &'a [(f64, f64)],
    /// Of ln(error) against ln(ε). It should be 1 more than the order.
    slope: Option<f64>,
}

impl<'a> ConvergenceOutput<'a> {
    fn new(convergence: &'a Convergence) -> ConvergenceOutput<'a> {
        ConvergenceOutput {
            order: convergence.order,
            errors: &convergence.errors,
            slope: convergence.slope,
        }
    }
}

/// The largest ε at which the error is within the tolerance and both models end up alike.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct EpsilonLimitOutput {
    /// Null if none that was tried passes.
    epsilon: Option<f64>,
    /// What fails beyond it: `error`, `long-run`, `unknown`, `breach`, or `none` if nothing did.
    cause: &'static str,
    /// Whether the long-run behaviour of both models could be told there.
    long_run_known: bool,
    tolerance: f64,
}

impl EpsilonLimitOutput {
    fn new(limit: &Limit, tolerance: f64) -> EpsilonLimitOutput {
        let cause = match limit.cause {
            LimitCause::Error => "error",
            LimitCause::LongRun => "long-run",
            LimitCause::Unknown => "unknown",
            LimitCause::None => "none",
            LimitCause::Breach => "breach",
        };
        EpsilonLimitOutput {
            epsilon: limit.epsilon,
            cause,
            long_run_known: limit.long_run_known,
            tolerance,
        }
    }
}
