//! What white noise has done to the invasions, in words.

use super::{names_of, residents_text};
use crate::expr::short_number;
use crate::invasion::Invasions;
use crate::model::System;
use crate::report::chance::calculus_name;
use crate::report::{Line, Verdict};
use crate::words::listed;

pub fn noise_remarks(found: &Invasions, system: &System) -> Vec<Line> {
    let Some(effects) = &found.noise else {
        return Vec::new();
    };

    let mut texts = Vec::new();
    for reversal in &effects.reversals {
        let community = &found.communities[reversal.community];
        let invaders = listed(&names_of(
            &community.invasions[reversal.invasion].classes,
            system,
        ));
        let place = if community.residents().is_empty() {
            "where nothing lives".into()
        } else {
            format!("at {}", residents_text(community, system))
        };
        let rate = reversal.rate_without_noise;
        let outcome = if rate > 0.0 { "invade" } else { "fail" };
        texts.push(format!(
            "noise reverses the verdict: without it, {invaders} would {outcome} {place}, with \
             rate {}",
            short_number(rate, 4)
        ));
    }
    texts.push(format!(
        "the rates are stochastic growth rates, with {}'s noise; each community is named by its \
         state without noise",
        calculus_name(effects.calculus)
    ));

    let line = |text| Line::new(Verdict::Supported, text);
    texts.into_iter().map(line).collect()
}
