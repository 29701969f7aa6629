//! Invaders in a flow with delays.
//!
//! The communities at rest are those of the flow without its delays. So is R0, since a lag changes
//! when offspring come and not how many. The rate is the rightmost characteristic root.

use super::community::{Community, Growth, Invasion, NoGrowth, Outcome};
use super::generation::NoGeneration;
use crate::delays::Linearised;
use crate::model::System;
use crate::stability::Stability;

/// A real part below this share of the fastest rate is 0.
const ROUNDING: f64 = 1e-10;

/// Judges the `communities` of the flow without its delays anew, by the roots of `system`. `totals`
/// are the weights of what it conserves.
pub fn with_delays(
    communities: Vec<Community>,
    system: &System,
    totals: &[&[f64]],
) -> Vec<Community> {
    let mut judged = Vec::new();
    for mut community in communities {
        let linearised = Linearised::at(system, &community.state);
        let residents = community.residents();
        let holds_resident = |weights: &&&[f64]| residents.iter().any(|&i| weights[i] != 0.0);
        let zeros = totals.iter().filter(holds_resident).count();

        let was_stable = community.stability == Stability::Stable;
        if !residents.is_empty() && zeros < residents.len() {
            let growth = linearised
                .as_ref()
                .and_then(|x| rightmost(&x.among(&residents), zeros));
            community.stability = match growth {
                Some(Growth { rate, error }) if rate > error => Stability::Unstable,
                Some(Growth { rate, error }) if rate < -error => Stability::Stable,
                _ => Stability::Undetermined,
            };
        }

        for invasion in &mut community.invasions {
            revise(invasion, linearised.as_ref());
        }
        let swings = was_stable && community.stability == Stability::Unstable;
        let other = swings.then(|| community.in_unknown_long_run());
        judged.push(community);
        judged.extend(other);
    }
    judged
}

fn revise(invasion: &mut Invasion, linearised: Option<&Linearised>) {
    if invasion.growth.is_err() {
        return;
    }
    let without_delays = invasion.outcome();
    let growth = linearised.and_then(|x| rightmost(&x.among(&invasion.classes), 0));
    invasion.growth = growth.ok_or(NoGrowth::NoRoots);

    // Only a loss that is delayed can part them.
    if ![without_delays, Outcome::Undecided].contains(&invasion.outcome()) {
        invasion.generation = Err(NoGeneration::NegativeTransfer);
    }
}

fn rightmost(linearised: &Linearised, zeros: usize) -> Option<Growth> {
    let roots = linearised.roots(1 + zeros)?.without_zeros(zeros);
    let rate = roots.values.first()?.re;

    let size = linearised.present.amax() + linearised.highest_frequency();
    (roots.is_complete || rate > 0.0).then_some(Growth {
        rate,
        error: ROUNDING * size,
    })
}
