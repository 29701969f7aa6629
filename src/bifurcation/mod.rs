//! How the long run changes with the parameters and the start: branches of equilibria, cycles,
//! curves in two parameters, and pictures of regimes and basins.
//!
//! A [`Family`] is a problem with one or two parameters set free, and `tracer` follows any curve of
//! solutions through it: [`growing_diagram`] the equilibria and cycles, and [`curves()`] their
//! bifurcations. [`regimes()`], [`basins()`] and [`orbit_diagram`] run the model instead, and sort
//! what the runs end in. Whatever cuts a search short is kept with its result, as a [`Limit`].

mod basins;
mod basins_by_runs;
mod branch;
mod chart;
mod closure;
mod collocation;
mod condensation;
mod critical;
mod crossings;
mod curves;
mod cycle;
mod cycle_branches;
mod cycle_curve;
mod cycle_starts;
mod diagram;
mod ends;
mod family;
mod floquet;
mod flows;
mod frame;
mod guess;
mod lanes;
mod limit;
mod loops;
mod lyapunov;
mod map_cycles;
mod melnikov;
mod mesh;
mod on_face;
mod orbit;
mod outcome;
mod perturbation;
mod picture;
mod planar;
mod points;
mod regimes;
mod retuning;
mod sameness;
mod search;
mod section;
mod seeds;
mod sides;
mod singular;
mod stretching;
mod strides;
pub mod tracer;
mod trail;
mod transfer;
mod trap;
mod unfounded;

pub use basins::{Attractor, Basins, basins};
pub use basins_by_runs::basins_by_runs;
pub use branch::{Branch, Sample};
pub use curves::{Curves, Locus, curves};
pub use cycle::{CycleSample, CycleSearch, LimitCycle};
pub use cycle_branches::CycleBranch;
#[cfg(test)]
pub use diagram::diagram;
pub use diagram::{Diagram, growing_diagram};
pub use family::{Family, FamilyError, Span};
pub use limit::Limit;
pub use lyapunov::{
    Spectrum, SpectrumError, lyapunov_spectrum, plotted_lyapunov_spectrum, rough_lyapunov_spectrum,
};
pub use melnikov::{Melnikov, MelnikovError, melnikov};
pub use orbit::{Column, Gap, Orbits, orbit_diagram, orbit_diagram_by};
pub use outcome::Outcome;
pub use picture::Picture;
pub use points::{Change, Invasion, Point};
pub use regimes::{Regime, regimes, regimes_by};
pub use search::search_cycles;
pub use sides::{Effect, Side};
pub use stretching::Stretching;
pub use tracer::Ending;

#[cfg(test)]
mod tests;
