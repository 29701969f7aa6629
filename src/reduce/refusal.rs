//! Why there is no reduced model.

use crate::expr::short_number;
use crate::solve::Cause;
use crate::words::number;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Refusal {
    /// The request does not fit the model as it is written, so the user must change one of them.
    #[error(transparent)]
    Structure(#[from] Mismatch),
    /// The fast dynamics do not allow a reduction from this start.
    #[error("the fast part has no attractor from this start: {0}")]
    Dynamics(#[from] NoAttractor),
    /// There is a reduced model, but not at these values of its variables.
    #[error("at {}, {cause}", assigned(totals))]
    AtTotals {
        totals: Vec<(String, f64)>,
        cause: Box<Refusal>,
    },
    #[error("the reduced model has no value")]
    NoValue,
    #[error("cancelled")]
    Cancelled,
}

/// How a request fails to fit a model. `parameter` is the one that separates the time scales.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Mismatch {
    #[error("only a model with equations can be reduced")]
    NoEquations,
    #[error("a map is reduced over its fast step, which goes in a `repeat k:` block")]
    NoFastStep,
    #[error("a step of the map has no limit as `{parameter}` parts the time scales further")]
    UnboundedStep { parameter: String },
    #[error("`{parameter}` must be positive to separate two time scales")]
    NotPositive { parameter: String },
    #[error(
        "`{formula}` is not a series in whole powers of `{parameter}`, so the time scales cannot \
         be separated"
    )]
    NoPowerSeries { formula: String, parameter: String },
    #[error(
        "a rate grows as `{parameter}` to the power {power}; give each time scale a parameter of \
         its own, and reduce twice"
    )]
    ThirdTimeScale { parameter: String, power: i32 },
    #[error("the model is in fast time, so a slow trend in t must be written with `{parameter}`")]
    TrendInFastTime { parameter: String },
    #[error("no rate depends on `{parameter}`, so the model has one time scale")]
    OneTimeScale { parameter: String },
    #[error("every rate is slow in `{parameter}`, so there is no fast part")]
    NoFastPart { parameter: String },
    #[error("the fast forcings have no common period, so they cannot be averaged over one")]
    NoCommonPeriod,

    #[error("`{name}` cannot be kept: {objection}")]
    CannotKeep { name: String, objection: Objection },
    #[error("`{name}` follows from the other kept quantities; leave it out of `keep`")]
    Redundant { name: String },
    #[error("the fast part also conserves {formula}; add it to `keep`, or leave `keep` out")]
    TotalLeftOut { formula: String },
    #[error(
        "the fast part conserves no sum of variables, so nothing is slow; if it conserves \
         something else, define that and name it in `keep`"
    )]
    NothingConserved,

    #[error("the fast part oscillates, and averaging has no corrections; use order 0")]
    CorrectionsOfAverage,
    #[error("a map's reduction has no corrections; use order 0")]
    CorrectionsOfMap,
    #[error(
        "the fast part conserves too few totals, and the projection along its fibres has no \
         corrections; use order 0, or define what it conserves and name that in `keep`"
    )]
    CorrectionsOfProjection,
}

/// Why a quantity cannot be a variable of the reduced model.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Objection {
    #[error("it depends on t")]
    DependsOnTime,
    /// `conserved` holds the formulas of some sums that could be kept instead.
    #[error(
        "it is changed by the fast part; it conserves {}",
        alternatives(conserved)
    )]
    NotConserved { conserved: Vec<String> },
    #[error("it is a constant, or follows from the other kept quantities")]
    Dependent,
    #[error("a map keeps only weighted sums of its variables")]
    NonlinearInMap,
}

/// What the fast part does instead of settling on a hyperbolic attractor.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum NoAttractor {
    #[error("it repels, and grows without bound")]
    Unbounded,
    /// `cause` is the solver's account of the rate that has no value.
    #[error("{cause}")]
    Undefined { cause: Cause },
    #[error("it does not settle")]
    Unsettled,
    #[error("it keeps drifting")]
    Drifting,
    #[error("it settles on neither an equilibrium nor a cycle")]
    Irregular,
    #[error("it does not lock on to the period of the forcing")]
    NotEntrained,
    #[error(
        "it goes round a closed orbit that does not attract its neighbours; it may conserve \
         something more, which `keep` must then name"
    )]
    NeutralOrbit,
    #[error("it creeps to an equilibrium that is not hyperbolic, so it is not fast there")]
    Creeping,
    #[error(
        "it starts on a fast {} that repels, at the rate {}; move the start off it",
        cycle_or_equilibrium(*is_cycle),
        short_number(*rate, 3)
    )]
    StartsOnRepeller { is_cycle: bool, rate: f64 },
    #[error(
        "its {} is not hyperbolic, so it is not fast in every direction; it may conserve \
         something more, which `keep` must then name",
        cycle_or_equilibrium(*is_cycle)
    )]
    NotHyperbolic { is_cycle: bool },

    #[error("its fixed point repels, with a multiplier of size {}", number(*multiplier))]
    RepellingStep { multiplier: f64 },
    #[error(
        "the fast step is periodic: it goes round in {} steps for ever, so the result depends on \
         k however large; let some individuals stay where they are",
        number(*period)
    )]
    PeriodicStep { period: f64 },
    #[error("the fast step is reducible: it keeps more than the totals apart")]
    ReducibleStep,
}

fn assigned(totals: &[(String, f64)]) -> String {
    let texts: Vec<String> = totals
        .iter()
        .map(|(name, value)| format!("{name} = {}", short_number(*value, 6)))
        .collect();
    texts.join(", ")
}

fn alternatives(formulas: &[String]) -> String {
    if formulas.is_empty() {
        "no sum of variables".into()
    } else {
        formulas.join(" and ")
    }
}

fn cycle_or_equilibrium(is_cycle: bool) -> &'static str {
    if is_cycle { "cycle" } else { "equilibrium" }
}
