//! What can cut a search short.

use serde::Serialize;

/// A reason why a search may have missed something. "None found" is said only by a result that has
/// none.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(tag = "type", rename_all = "kebab-case")]
pub enum Limit {
    /// More branches of equilibria were known than followed. Those known to be stable came first.
    Branches { followed: usize },
    /// Branches or curves stop where nothing ends them: they stalled, or used all their steps.
    Unfinished { count: usize },
    /// Branches, curves or cycles leave the bounds that the user gave.
    Bounds { count: usize },
    /// Equilibria or bifurcations were found, but no branch or curve could be started from them.
    NotContinued { count: usize },
    /// Results were left out because the model as typed does not bear them out.
    Unconfirmed { count: usize },
    /// Some equilibria are not isolated.
    Continuum,
    /// A total is conserved, with weights that change with the parameter.
    MovingTotal,
    /// Results of a reduced model were left out, because the full model does not follow it there.
    Unfounded { count: usize },
    /// Cycles are not computed for a flow with more variables than this.
    Variables { most: usize },
    /// Cycles are not continued, since each evaluation of the rates is itself a run.
    CostlyRates,
    /// There are more branches of cycles than were followed.
    CycleBranches { followed: usize },
    /// A reduced model jumps between branches, so its cycles come from runs, and all attract.
    AttractingCycles,
    /// The same along a parameter, at so many of its values.
    SampledCycles { values: usize },
    /// Of a reduced model's several branches, only the start's is covered.
    FirstBranch,
    /// A cascade of period doublings goes on past this many.
    Doublings { followed: usize },
    /// The cycles that are born at this value of the parameter were not followed.
    CyclesNotFollowed { parameter: f64 },
    /// Only so many equilibria were searched for cycles round them.
    Equilibria { searched: usize },
    /// The longest periods that were searched for among a map's unstable and attracting cycles.
    Period { unstable: usize, attracting: usize },
    /// The same for a periodic model, in its periods, or in its resets.
    Laps { unstable: usize, attracting: usize },
    /// Branches of periodic solutions are followed up to so many periods or resets.
    LongSolutions { most: usize },
    /// Only so many of the sets of populations that can be absent were searched.
    Faces { searched: usize },
    /// The cycles of a flow with delays come from runs, so all attract, and have no multipliers.
    SimulatedCycles,
    /// Equilibria with delays so long that not all their roots could be found.
    Roots { count: usize },
    /// A map is so large that Newton's method was started from only so many states.
    Starts { count: usize },
    /// Runs that had not shown where they end when their steps were used up.
    UnsettledRuns { count: usize },
    /// Orbits that nearly close, from which Newton's method reached no cycle.
    Unrefined { count: usize },
    /// Slices of a plane of parameters in which the search for bifurcations was cut short.
    Slices { count: usize },
    /// Cells of a picture in which some run had not shown where it ends.
    UnsettledCells { count: usize },
    /// No more attractors than this are told apart.
    Attractors { most: usize },
}

impl Limit {
    /// The limit that `make` gives for this count, unless the count is 0.
    pub(super) fn counting(count: usize, make: impl FnOnce(usize) -> Limit) -> Option<Limit> {
        (count > 0).then(|| make(count))
    }
}
