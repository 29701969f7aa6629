//! The Space page: a grid that runs on while its parameters change, or the search for the dispersal
//! from which it behaves as its aggregated model.

mod panels;
mod player;

pub use player::Player;

use super::Request;
use super::sheet::{Sheet, SheetError, chosen};
use crate::figure;
use crate::report;
use crate::solve::Control;
use crate::space::{Tally, Threshold, threshold};
use crate::words::aligned;
use crate::workspace::Study;

/// The ticks that a flow's time is cut into. A map's tick is a generation.
const TICKS_OF_FLOW: u64 = 200;
/// A request for more ticks than this, of a run at its start, was meant for the run before.
const MOST_FIRST_TICKS: u64 = 64;

/// The page's search for a threshold runs this many starts, at up to this many dispersal steps.
const STARTS: usize = 8;
const MOST_REPEATS: usize = 30;

/// Runs the grid to the tick that is asked for. `kept` holds the run, for the next request.
pub fn play(
    kept: &mut Option<Player>,
    request: &Request,
    study: &Study,
    control: &Control,
) -> Result<Sheet, SheetError> {
    let space = study.space.as_ref().ok_or(SheetError::NoGrid)?;
    let player = Player::resume(kept.take(), request, study, space).map_err(SheetError::Grid)?;
    let player = kept.insert(player);

    let problem = &study.problem;
    let duration = problem.span[1] - problem.span[0];
    let last_tick = if problem.system.is_discrete() {
        duration as u64
    } else {
        TICKS_OF_FLOW
    };
    let wanted = match request.ticks {
        None => last_tick,
        Some(ticks) if player.is_at_start() && ticks > MOST_FIRST_TICKS => 0,
        Some(ticks) => ticks,
    };

    while player.ticks < wanted && player.stop.is_none() && !control.is_cancelled() {
        control.report(player.ticks as f64 / wanted as f64);
        player.tick(duration / last_tick as f64, control);
    }

    let variable = chosen(request, problem.system.variables.iter());
    let mut sheet = panels::sheet(player, study, variable);
    let end = if player.stop.is_some() {
        player.ticks
    } else {
        last_tick
    };
    sheet.clock = Some([player.ticks, end]);
    Ok(sheet)
}

/// `show` sees the sheet after each number of dispersal steps.
pub fn find_threshold(
    study: &Study,
    control: &Control,
    show: &mut dyn FnMut(Sheet),
) -> Result<(), SheetError> {
    let space = study.space.as_ref().ok_or(SheetError::NoGrid)?;
    let mut show = |found: &Threshold| show(threshold_sheet(found));
    threshold(
        &study.problem,
        space,
        study.seed,
        STARTS,
        MOST_REPEATS,
        control,
        &mut show,
    )
    .map_err(SheetError::NoThreshold)?;
    Ok(())
}

fn threshold_sheet(found: &Threshold) -> Sheet {
    let line = report::threshold_line(found).unfolding(aligned(&report::threshold_table(found)));
    let mut sheet = Sheet {
        lines: vec![line],
        ..Sheet::default()
    };

    let curve = |name: &str, count: fn(&Tally) -> usize| {
        let points = found
            .tallies
            .iter()
            .map(|tally| [tally.repeats as f64, count(tally) as f64]);
        (name.to_string(), points.collect())
    };
    let curves = vec![
        curve("patterned", |tally| tally.patterned),
        curve("lost", |tally| tally.lost),
        curve("even", |tally| tally.even),
    ];
    let mut figure = figure::named_curves(["k", "starts"], [false; 2], curves);
    figure.axes[0].title = Some("dispersal steps in a generation, k".into());
    figure.axes[1].title = Some("number of starts".into());
    sheet.add("Threshold", figure);
    sheet
}
