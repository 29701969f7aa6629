//! Aggregation of variables: from a model with a fast and a slow time scale to the small model of
//! what the fast part conserves (Poggiale 1994; Auger and Poggiale 1998).
//!
//! In fast time τ the model is x′ = F₀(x) + εF₁(x) + ε²F₂(x) + …, and the kept quantities y = h(x)
//! satisfy ∇h·F₀ = 0. The reduced model gives y′ in slow time ετ, with x on the attractor of F₀.
//! The kept quantities are mostly sums of populations, and are called totals throughout.
//!
//! [`Structure::find`] takes a model apart, [`Reduction::new`] derives the reduced model, and
//! [`Trust::examine`] checks it. Each group of modules below uses only itself and those above it.

// What is asked, and what all the steps share.
mod magnitude;
mod refusal;
mod request;
mod slow_state;

// Taking the model apart: the Fₖ, and h.
mod equilibrium_tapes;
mod fibres;
mod laurent;
mod probe;
mod scales;
mod shares;
mod split;
mod structure;
mod totals;

// Finding the attractor of F₀, and following it as the totals change.
mod attractor;
mod averaging;
mod equilibrium;
mod finder;
mod tracker;

// The reduced model, as formulas or numerically.
mod closed_form;
mod corrections;
mod equations;
mod fast_subsystem;
mod numeric;
mod reduction;
mod response;

// The same at order 0, over every branch of the fast part.
mod singular;

// How far it can be trusted.
mod compare;
mod convergence;
mod decisions;
mod discrete;
mod exactness;
mod hypotheses;
mod limit;
mod long_run;
mod multistability;
mod negative_rates;
mod return_map;
mod trust;

pub use attractor::Attractor;
pub use closed_form::{NoInverse, Shape, Solution};
pub use compare::Comparison;
pub use convergence::Convergence;
pub use decisions::Decision;
pub use discrete::{Repeats, StepTrust};
pub use equations::{Equations, Recognised};
pub use exactness::Exactness;
pub use hypotheses::{Breach, Hypotheses};
pub use limit::{Limit, LimitCause};
pub use reduction::Reduction;
pub use refusal::Refusal;
pub use request::{MAX_ORDER, Request};
pub use response::Response;
pub use return_map::ReturnMap;
pub use singular::{
    Attractors, Course, Destiny, Jump, JumpCause, ManifoldCurve, OtherBranch, SingularCycle,
    StandardForm,
};
pub use structure::Structure;
pub use trust::Trust;

#[cfg(test)]
mod tests;
