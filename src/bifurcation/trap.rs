//! Small sets round attractors. A run that enters one is taken to end there, and goes no farther.

use crate::model::System;
use crate::solve::{Control, Settings, Trajectory};
use crate::stability::Equilibria;
use rustc_hash::FxHashSet;

/// A trap reaches at most this share of the way to another equilibrium.
const CLEARANCE: f64 = 0.01;
/// A cycle or an irregular attractor catches a run in cells of this share of its extent.
const CELL: f64 = 2e-3;
/// A variable that hardly moves on an attractor is given this share of its scale as its extent.
const LEAST_EXTENT: f64 = 1e-3;
/// A run this many times a variable's scale away is taken never to come back.
const FAR: f64 = 1e12;

pub enum Trap {
    /// A box round an equilibrium.
    Near { centre: Vec<f64>, radii: Vec<f64> },
    /// The cells of a grid that an attractor passes through, by their hashes.
    Cells {
        widths: Vec<f64>,
        visited: FxHashSet<u64>,
    },
    /// For runs that grow without bound.
    Far,
}

impl Trap {
    /// At most `widest` of the scales round `centre`, and well clear of every other equilibrium.
    pub fn near(centre: &[f64], widest: f64, found: &Equilibria) -> Trap {
        let scales = &found.region.scales;

        let mut share = widest;
        for other in &found.list {
            let gaps = (0..centre.len()).map(|i| (other.state[i] - centre[i]).abs() / scales[i]);
            let distance = gaps.fold(0.0, f64::max);
            if distance > 0.0 {
                share = share.min(CLEARANCE * distance);
            }
        }

        let radii = scales.iter().map(|scale| share * scale).collect();
        Trap::Near {
            centre: centre.to_vec(),
            radii,
        }
    }

    /// The cells that the run from `start` passes through in the later half of its steps.
    pub fn along_run(
        system: &System,
        start: &[f64],
        until: f64,
        scales: &[f64],
        control: &Control,
    ) -> Trap {
        // Many short steps, so that few cells on the way are skipped.
        let settings = Settings {
            rtol: 1e-8,
            fewest_steps: 3000.0,
            ..Settings::rough(30_000)
        };
        let run = Trajectory::trace(system, start, [0.0, until], &settings, control, |_| false);
        let late = || run.rows().skip(run.len() / 2);

        let width = |i: usize| {
            let low = late().map(|row| row[i]).fold(f64::MAX, f64::min);
            let high = late().map(|row| row[i]).fold(f64::MIN, f64::max);
            CELL * (high - low).max(LEAST_EXTENT * scales[i])
        };
        let widths: Vec<f64> = (0..start.len()).map(width).collect();

        let visited = late()
            .map(|row| cell_hash(&row[..start.len()], &widths))
            .collect();
        Trap::Cells { widths, visited }
    }

    #[inline]
    pub fn catches(&self, state: &[f64], scales: &[f64]) -> bool {
        match self {
            Trap::Near { centre, radii } => {
                (0..state.len()).all(|i| (state[i] - centre[i]).abs() <= radii[i])
            }
            Trap::Cells { widths, visited } => visited.contains(&cell_hash(state, widths)),
            Trap::Far => state
                .iter()
                .zip(scales)
                .any(|(x, scale)| x.abs() > FAR * scale),
        }
    }
}

/// A multiplicative hash of the indices of the cell that holds `state`.
fn cell_hash(state: &[f64], widths: &[f64]) -> u64 {
    /// 2⁶⁴ over the golden ratio.
    const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

    let mut hash = 0_u64;
    for (x, width) in state.iter().zip(widths) {
        let index = (x / width).floor() as i64;
        hash = (hash.rotate_left(21) ^ index as u64).wrapping_mul(MULTIPLIER);
    }
    hash
}
