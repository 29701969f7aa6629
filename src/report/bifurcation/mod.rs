//! Bifurcations, cycles and regimes in words.

mod branches;
mod curves;
mod cycles;
mod effects;
mod jumps;
mod limits;
mod lyapunov;
mod orbits;
mod points;
mod regimes;

pub use branches::{distance_line, ending_lines, listed_points};
pub use curves::curve_lines;
pub use cycles::{cycle_lines, cycle_search_lines, melnikov_lines};
pub use effects::effect_line;
pub use jumps::{jumps_line, named_values, off_branch_lines, other_branch_lines};
pub use limits::{limit_lines, limit_text};
pub use lyapunov::spectrum_line;
pub use orbits::{gap_lines, orbit_line};
pub use regimes::{basin_keys, basin_names, outcome_key, regime_key, regime_text};
