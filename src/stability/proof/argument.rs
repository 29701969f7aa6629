//! What a certificate holds: the theorem that was applied, and the functions and numbers that it
//! was applied with. A function is text in the model language, and a variable is its name.

use crate::solve::Range;
use crate::stability::Claim;

#[derive(Clone, Debug, PartialEq)]
pub enum Argument {
    Local(Local),
    Positivity(Positivity),
    Boundedness(Boundedness),
    Permanence(Permanence),
    Cycles(Cycles),
    Stability(Stability),
    Conservation(Conservation),
    Candidate(Candidate),
    /// Steps that narrow down where orbits end up, each resting on those before.
    Steps(Vec<Step>),
    /// It follows by logic alone from the premise, which the argument proves.
    Corollary(Premise, Box<Argument>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Premise {
    Claim { claim: Claim, holds: bool },
    EveryStartTendsTo(Vec<f64>),
    DiesOut(Vec<String>),
}

/// The value of each variable.
#[derive(Clone, Debug, PartialEq)]
pub struct State {
    pub names: Vec<String>,
    pub values: Vec<f64>,
}

/// The ranges of some variables, which every orbit ends up in. Empty for all states.
pub type Ranges = Vec<(String, Range)>;

/// About equilibria, or about formulas alone.
#[derive(Clone, Debug, PartialEq)]
pub enum Local {
    RouthHurwitz,
    Krawczyk,
    PerfectAggregation,
    Differentiation,
    CentreAtMinimum { integral: String },
    CentreByIntegrals(Vec<String>),
    CentreByIntegratingFactor(String),
    CentreByMirror { variable: String, about: f64 },
}

#[derive(Clone, Debug, PartialEq)]
pub enum Positivity {
    NoOutflow,
    RatesBoundedBelow,
    NoNegativeNext,
    NegativeNext {
        from: State,
        variable: String,
    },
    Outflow {
        at: State,
        variable: String,
        rate: f64,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub enum Boundedness {
    /// Each total with its limit, in the order in which they were proved.
    TrappingRegion(Vec<(Sum, f64)>),
    NeverRises(Sum),
    /// Between them they hold every variable, and each is conserved or has a limit.
    Totals(Vec<String>),
    BoundedLevels {
        integral: String,
    },
    GrowsFrom {
        variable: String,
        level: f64,
    },
    GrowsEverywhere {
        quantity: String,
    },
}

/// A weighted sum of variables.
#[derive(Clone, Debug, PartialEq)]
pub enum Sum {
    Written(String),
    /// Of this many variables with equal weights, too many to write out.
    OfMany(usize),
}

/// The rate at which each absent species grows at an equilibrium on the boundary.
#[derive(Clone, Debug, PartialEq)]
pub struct InvasionRates {
    pub resident: Vec<f64>,
    pub rates: Vec<(String, f64)>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Permanence {
    AllFed,
    AcyclicInvasions {
        rates: Vec<InvasionRates>,
        /// Some faces may hold cycles, and there the signs hold at every state.
        has_unsteady_faces: bool,
    },
    AverageRises {
        function: String,
        rates: Vec<InvasionRates>,
    },
    AverageFalls {
        function: String,
        rates: Vec<InvasionRates>,
    },
    BoundarySink(Vec<f64>),
    NoPositiveEquilibrium,
    EverRising {
        quantity: String,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub enum Cycles {
    OneVariable,
    OnALine,
    NoPositiveEquilibrium,
    Planar(Planar),
    /// Conserved totals keep each orbit to a plane.
    OnAPlane(Planar),
    /// An orbit that leaves the positive states does not come back.
    WithoutReturn(Planar),
    EverRising {
        quantity: String,
    },
    Centre(Vec<f64>),
    RoundRepeller(Vec<f64>),
}

/// Why a flow in a plane has no cycle.
#[derive(Clone, Debug, PartialEq)]
pub struct Planar {
    pub test: PlanarTest,
    /// It holds in a trapping region, rather than at all states.
    pub is_confined: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum PlanarTest {
    Dulac { multiplier: String, sign: f64 },
    Competitive,
    Cooperative,
}

/// Σ weight·term, with each weight as text.
pub type LyapunovFunction = Vec<(String, Term)>;

/// A term of a Lyapunov function, in one variable x whose value at the equilibrium is x*.
#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    /// x.
    Linear(String),
    /// x − x*·ln x.
    Volterra(String),
    /// ln x + x*/x.
    Inverse(String),
    /// (x − x*)².
    Square(String),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Stability {
    Lyapunov {
        equilibrium: Vec<f64>,
        function: LyapunovFunction,
        /// Otherwise it only never rises, and LaSalle's principle does the rest.
        falls_strictly: bool,
        within: Ranges,
    },
    AllOthersInvaded(Vec<f64>),
    PoincareBendixson(Vec<f64>),
    TwoEnds([Vec<f64>; 2]),
    Repeller(Vec<f64>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Conservation {
    AlongFlow(Vec<String>),
    InAStep(Vec<String>),
    StreamFunction {
        multiplier: String,
    },
    /// The quantity is `None` for a stream function.
    NoAttractingRegion {
        quantity: Option<String>,
    },
    NoCommonEnd {
        quantity: Option<String>,
    },
    Sink(Vec<f64>),
    Source(Vec<f64>),
    TimeAverages(State),
}

/// About the user's own V or B.
#[derive(Clone, Debug, PartialEq)]
pub enum Candidate {
    DivergenceKeepsSign {
        multiplier: String,
        sign: f64,
    },
    DivergenceChangesSign {
        multiplier: String,
        witnesses: [Witness; 2],
    },
    NeverRises {
        function: String,
        conclusion: Conclusion,
        within: Ranges,
    },
    Rises {
        function: String,
        witness: Witness,
    },
}

/// A value of a formula, and the state where it is taken.
#[derive(Clone, Debug, PartialEq)]
pub struct Witness {
    pub value: f64,
    pub at: State,
}

/// What follows from a V that never rises.
#[derive(Clone, Debug, PartialEq)]
pub enum Conclusion {
    Attracts(Vec<f64>),
    NotShownProper,
    ConstantElsewhere,
}

/// One step of an argument about where orbits end up.
#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    /// Another proof has shown that every variable persists.
    Permanent,
    /// A total takes the place of one of its parts.
    Total {
        name: String,
        sum: String,
        value: TotalValue,
    },
    /// The field is homogeneous of degree 1, so that scaling takes one level of a total to any
    /// other.
    Homogeneous,
    /// Outside these ranges, each variable moves towards its own.
    Confined(Ranges),
    /// The total of these variables falls exponentially.
    Declines {
        variables: Vec<String>,
        total: String,
        within: Ranges,
    },
    /// This function falls without end, which only the variable's logarithm can account for.
    Excluded {
        variable: String,
        function: String,
        within: Ranges,
    },
    /// The total of these variables grows exponentially whenever they stay rare.
    Invades {
        variables: Vec<String>,
        total: String,
    },
    /// Where the variable is 0, those that persist raise it.
    Fed(String),
    /// These variables tend to their values, once those before them have.
    Converges {
        to: State,
        method: Method,
        within: Ranges,
    },
    /// All variables but these tend to a value, and these cannot cycle.
    NoCycleLeft {
        variables: Vec<String>,
        planar: Option<Planar>,
    },
    /// This function rises on every orbit that has come within the ranges.
    EverRising { quantity: String, within: Ranges },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TotalValue {
    /// It is conserved, and only the starts with this value are meant.
    Stays(f64),
    /// It has W′ = a − b·W.
    TendsTo(f64),
    Open,
}

/// How some variables are shown to converge.
#[derive(Clone, Debug, PartialEq)]
pub enum Method {
    /// The Jacobian is diagonally dominant.
    Contraction,
    /// V′ is a sum of terms −c·(u − 1 − ln u).
    Volterra(LyapunovFunction),
    /// V′ is a negative quadratic form.
    Quadratic(LyapunovFunction),
    /// The function of Hsu, and of Wolkowicz and Lu.
    Consumers {
        resource: String,
        winner: String,
    },
    /// Each per-capita rate falls when all variables grow in proportion.
    Sublinear {
        is_cooperative: bool,
    },
    PoincareBendixson(Planar),
    /// The map applied twice has no other fixed point.
    NoTwoCycle,
}

impl State {
    pub(super) fn new(names: &[String], values: &[f64]) -> State {
        State {
            names: names.to_vec(),
            values: values.to_vec(),
        }
    }
}

macro_rules! kinds_of_argument {
    ($($kind:ident),*) => {
        $(impl From<$kind> for Argument {
            fn from(argument: $kind) -> Argument {
                Argument::$kind(argument)
            }
        })*
    };
}

kinds_of_argument!(
    Local,
    Positivity,
    Boundedness,
    Permanence,
    Cycles,
    Stability,
    Conservation,
    Candidate
);
