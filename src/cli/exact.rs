//! `ecophase exact`: a random model solved without simulation.
//!
//! Each kind of model has its own solution, and so its own keys in the JSON.

use super::Failure;
use super::ensemble::watched_process;
use super::flags::position;
use super::input::Input;
use super::json::{ByName, Matrix, State, Statement, matrix, state, statements};
use super::output::Output;
use super::progress::with_bar;
use crate::report::{class_name, exact_lines, mean_of, zero_of};
use crate::stochastic::{
    Branching, Chain, Diffusion, ExactSolution, Growth, LongRun, MOST_STATES, Marginal, Passage,
    Question, Shortfall, Transient, USUAL_STATES, exact,
};
use serde::Serialize;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecophase exact stochastic-logistic")]
pub struct Arguments {
    /// For events: count the loss of this variable as extinction
    #[arg(long, value_name = "NAME")]
    of: Option<String>,
    /// For events: the most states that the master equation may have
    #[arg(
        long,
        value_name = "N",
        default_value_t = USUAL_STATES as u64,
        value_parser = clap::value_parser!(u64).range(10..=MOST_STATES as u64)
    )]
    states: u64,
    /// With noise: give the mean time until the variable falls to this level
    #[arg(long, value_name = "NAME=LEVEL")]
    below: Option<String>,
    #[command(flatten)]
    pub input: Input,
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let process = watched_process(&arguments.input.load()?, arguments.below.as_ref())?;
    let names = &process.model.variables;
    let time = process.problem.span[1];

    let of = match &arguments.of {
        Some(name) => Some(position("--of", names.iter(), name)?),
        None => None,
    };
    let question = Question {
        time,
        of,
        most_states: arguments.states as usize,
    };
    let found = with_bar("solving", |control| exact(&process, question, control))?;

    let lines = exact_lines(&process, &found, time);
    if out.wants_json {
        out.json(&ExactOutput {
            solution: SolutionOutput::new(names, &found),
            shortfalls: found.shortfalls(),
            statements: statements(&lines),
        })?;
    } else {
        out.findings(&lines)?;
    }

    // Either the long run or the distribution at the end is an answer.
    if let ExactSolution::Events {
        long_run: None,
        distribution: Err(why),
    } = &found
    {
        return Err(Failure::Unfinished(format!(
            "the distribution is not known: {why}"
        )));
    }
    Ok(())
}

/// The exact solution of a random model.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct ExactOutput {
    #[serde(flatten)]
    solution: SolutionOutput,
    shortfalls: Vec<Shortfall>,
    statements: Vec<Statement>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(untagged)]
enum SolutionOutput {
    Events(Box<EventsOutput>),
    Branching(Box<BranchingOutput>),
    Chain(ChainOutput),
    Growth(GrowthOutput),
    Diffusion(DiffusionOutput),
}

/// Of one variable with white noise.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct DiffusionOutput {
    /// Null where no density with a finite variance was found.
    stationary: Option<DensityOutput>,
    /// To the threshold. Null without one, or where the time is infinite or not known.
    mean_passage_time: Option<f64>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct DensityOutput {
    mean: State,
    sd: State,
    /// As `[value, density]`, in rising order.
    density: Vec<[f64; 2]>,
}

impl DiffusionOutput {
    /// One point of the density is written for so many of the quadrature.
    const THINNING: usize = 20;

    fn new(names: &[String], found: &Diffusion) -> DiffusionOutput {
        let density = |three: &[(f64, f64)]| {
            let (value, share) = three[1];
            [value, 2.0 * share / (three[2].0 - three[0].0)]
        };
        DiffusionOutput {
            stationary: found.stationary.as_ref().map(|found| DensityOutput {
                mean: state(names, &[found.mean]),
                sd: state(names, &[found.deviation]),
                density: (found.distribution.windows(3).step_by(Self::THINNING))
                    .map(density)
                    .collect(),
            }),
            mean_passage_time: match found.passage {
                Some((_, Passage::Mean(time))) => Some(time),
                _ => None,
            },
        }
    }
}

impl SolutionOutput {
    fn new(names: &[String], found: &ExactSolution) -> SolutionOutput {
        match found {
            ExactSolution::Events {
                long_run,
                distribution,
            } => SolutionOutput::Events(Box::new(EventsOutput {
                long_run: long_run
                    .as_ref()
                    .map(|long_run| LongRunOutput::new(names, long_run)),
                law: distribution
                    .as_ref()
                    .ok()
                    .map(|at_end| TransientOutput::new(names, at_end)),
            })),
            ExactSolution::Branching(branching) => {
                SolutionOutput::Branching(Box::new(BranchingOutput::new(names, branching)))
            }
            ExactSolution::Chain(chain) => SolutionOutput::Chain(ChainOutput::new(names, chain)),
            ExactSolution::Diffusion(found) => {
                SolutionOutput::Diffusion(DiffusionOutput::new(names, found))
            }
            ExactSolution::Growth(growth) => SolutionOutput::Growth(GrowthOutput::new(growth)),
        }
    }
}

/// Of a model of events, from its master equation. Rates that depend on time have no long run.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct EventsOutput {
    #[serde(flatten)]
    long_run: Option<LongRunOutput>,
    /// The distribution at the end of the run, where it was found.
    law: Option<TransientOutput>,
}

/// A distribution, variable by variable.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct DistributionOutput {
    mean: State,
    /// The probability of 0.
    extinct: State,
    /// Each as `[value, probability]`, in rising order.
    marginals: ByName<Marginal>,
}

impl DistributionOutput {
    fn new(names: &[String], marginals: &[Marginal]) -> DistributionOutput {
        DistributionOutput {
            mean: ByName::new(names, marginals.iter().map(mean_of)),
            extinct: ByName::new(names, marginals.iter().map(zero_of)),
            marginals: ByName::new(names, marginals.iter().cloned()),
        }
    }
}

/// The distribution at one time.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct TransientOutput {
    #[serde(flatten)]
    distribution: DistributionOutput,
    t: f64,
    /// The probability that has left the box of states.
    truncation_error: f64,
    /// The sum of the changes in all probabilities when the time steps were last halved.
    step_error: f64,
    /// Whether both errors are negligible.
    exact: bool,
}

impl TransientOutput {
    fn new(names: &[String], transient: &Transient) -> TransientOutput {
        TransientOutput {
            distribution: DistributionOutput::new(names, &transient.marginals),
            t: transient.time,
            truncation_error: transient.truncation,
            step_error: transient.stepping,
            exact: transient.is_exact(),
        }
    }
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct LongRunOutput {
    extinction_probability: f64,
    /// Where extinction is certain, and the time is not too long to compute.
    mean_extinction_time: Option<f64>,
    quasi_stationary: Option<QuasiStationaryOutput>,
    /// Where events never end, and settle in one class of states.
    stationary: Option<DistributionOutput>,
    /// How many states the master equation has.
    states: usize,
    /// The largest share of time at the edge of the box of states.
    truncation_error: f64,
    escape: Option<EscapeOutput>,
    /// The mean-field flow has an equilibrium beyond the box, where the process might linger.
    partial: bool,
}

/// The distribution given that extinction has not come.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct QuasiStationaryOutput {
    #[serde(flatten)]
    distribution: DistributionOutput,
    /// The rate at which extinction then comes.
    decay_rate: f64,
    /// How far that rate may be off because of the box, as a share of it.
    decay_rate_error: f64,
}

/// The edge of the box of states is reached, however large the box.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct EscapeOutput {
    /// The largest counts in the box.
    caps: State,
    /// How much the probability of extinction changed as the box last grew.
    change: f64,
}

impl LongRunOutput {
    fn new(names: &[String], long_run: &LongRun) -> LongRunOutput {
        let quasi_stationary =
            long_run
                .quasi_stationary
                .as_ref()
                .map(|settled| QuasiStationaryOutput {
                    distribution: DistributionOutput::new(names, &settled.marginals),
                    decay_rate: settled.decay_rate,
                    decay_rate_error: long_run.decay_error,
                });
        let stationary = long_run
            .stationary
            .as_ref()
            .map(|marginals| DistributionOutput::new(names, marginals));
        let escape = long_run.escape.as_ref().map(|escape| EscapeOutput {
            caps: state(names, &escape.caps),
            change: escape.change,
        });

        LongRunOutput {
            extinction_probability: long_run.extinction,
            mean_extinction_time: long_run.mean_time,
            quasi_stationary,
            stationary,
            states: long_run.states,
            truncation_error: long_run.edge,
            escape,
            partial: long_run.is_partial,
        }
    }
}

/// The growth of a rare population in a changing environment.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct GrowthOutput {
    /// The same as `mean_growth`.
    growth: f64,
    /// The logarithm of the factor by which a typical run grows in a generation.
    log_growth: f64,
    log_growth_se: f64,
    /// The factor by which the expected size grows.
    mean_growth: f64,
}

impl GrowthOutput {
    fn new(growth: &Growth) -> GrowthOutput {
        GrowthOutput {
            growth: growth.of_mean,
            log_growth: growth.log.value,
            log_growth_se: growth.log.error,
            mean_growth: growth.of_mean,
        }
    }
}

/// Of a branching process. A key that ends in `_se` holds standard errors.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct BranchingOutput {
    #[serde(flatten)]
    growth: GrowthOutput,
    /// The probability that the line of one founder of each type dies out.
    extinction: State,
    extinction_se: State,
    /// The probability that the lines of the whole start die out.
    extinction_from_start: f64,
    criticality: Option<&'static str>,
    /// The mean number of children of the column's type that a parent of the row's type has.
    mean_matrices: Vec<Matrix>,
    generations: Vec<GenerationOutput>,
    /// The distribution of each type in the last generation, as `[value, probability]`.
    law: ByName<Option<Marginal>>,
}

/// One generation, from the workspace's start.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct GenerationOutput {
    t: f64,
    mean: State,
    /// Empty where there are too many types.
    variance: State,
    /// The probability that nobody is left.
    extinct: Option<f64>,
    extinct_se: Option<f64>,
}

impl BranchingOutput {
    fn new(names: &[String], branching: &Branching) -> BranchingOutput {
        let generations = branching
            .generations
            .iter()
            .map(|generation| GenerationOutput {
                t: generation.time,
                mean: state(names, &generation.means),
                variance: state(names, &generation.variances),
                extinct: generation.extinct.map(|estimate| estimate.value),
                extinct_se: generation.extinct.map(|estimate| estimate.error),
            });

        BranchingOutput {
            growth: GrowthOutput::new(&branching.growth),
            extinction: ByName::new(
                names,
                branching.extinction.iter().map(|estimate| estimate.value),
            ),
            extinction_se: ByName::new(
                names,
                branching.extinction.iter().map(|estimate| estimate.error),
            ),
            extinction_from_start: branching.from_start.value,
            criticality: branching.criticality(),
            mean_matrices: branching.means.iter().map(matrix).collect(),
            generations: generations.collect(),
            law: ByName::new(names, branching.distribution.iter().cloned()),
        }
    }
}

/// Of a Markov chain, whose variables are the probabilities of its states.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct ChainOutput {
    /// The share of time in each state in the long run, from the start.
    stationary: State,
    period: usize,
    /// Whether every closed class is in detailed balance.
    reversible: bool,
    /// The distribution at the end of the run.
    law: State,
    classes: Vec<ClassOutput>,
    /// The mean number of steps to come back. It is null for a transient state.
    return_time: ByName<Option<f64>>,
    /// From each transient state, the probability of ending in each closed class.
    absorption: ByName<ByName<f64>>,
    /// From each transient state, the mean number of steps to reach a closed class.
    absorption_time: ByName<f64>,
}

/// States that can all be reached from each other.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct ClassOutput {
    states: Vec<String>,
    /// Whether it is never left.
    closed: bool,
    period: usize,
    /// Of a closed class, over all states.
    stationary: Option<State>,
}

impl ChainOutput {
    fn new(names: &[String], chain: &Chain) -> ChainOutput {
        let classes = chain.classes.iter().map(|class| ClassOutput {
            states: class
                .states
                .iter()
                .map(|&member| names[member].clone())
                .collect(),
            closed: class.stationary.is_some(),
            period: class.period,
            stationary: class.stationary.as_ref().map(|shares| state(names, shares)),
        });

        let transient = || (0..names.len()).filter(|&from| chain.return_times[from].is_none());
        let absorption_from = |from: usize| -> ByName<f64> {
            chain
                .closed()
                .map(|class| (class_name(names, &class.states), class.absorption[from]))
                .collect()
        };

        ChainOutput {
            stationary: state(names, &chain.long_run),
            period: chain.period(),
            reversible: chain.reversible,
            law: state(names, &chain.distribution),
            classes: classes.collect(),
            return_time: ByName::new(names, chain.return_times.iter().copied()),
            absorption: transient()
                .map(|from| (names[from].clone(), absorption_from(from)))
                .collect(),
            absorption_time: transient()
                .map(|from| (names[from].clone(), chain.absorption_times[from]))
                .collect(),
        }
    }
}
