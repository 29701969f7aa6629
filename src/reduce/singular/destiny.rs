//! Where a singular solution ends up, from following it well past the end of the run.
//!
//! Each landing on a new branch is a mark. A solution that stays long on one branch gets a Poincaré
//! section, whose crossings are marks too. It is on a cycle once a mark repeats an earlier one.

use super::form::StandardForm;
use super::place::{Chart, Place};
use super::relaxation::SingularCycle;
use super::slow_flow::{Event, Section, SlowFlow};
use crate::solve::{Control, Stop};
use crate::stability::{Depth, Equilibria, Stability};

/// How many lengths of the user's run are followed.
const HORIZON: f64 = 1e6;
/// A run within this share of its scales of a stable equilibrium will end there.
const CAPTURED: f64 = 1e-4;
/// One that lands within this share of the swings from a landing of a stable cycle ends on that.
const CAPTURED_BY_CYCLE: f64 = 1e-3;
/// A mark repeats another to this share of each variable's swing between them.
const REPEATED: f64 = 1e-5;
/// Events are located to about this share of a variable's size, which is added to that.
const NOISE: f64 = 1e-8;
/// A cycle is looked for among so many of the last marks.
const MOST_MARKS_IN_TURN: usize = 16;
/// The steps without a mark after which a section is first chosen. The wait then doubles.
const FIRST_PATIENCE: u64 = 200;
/// A run stands still if no variable moves by this share of its scale over such a wait.
const STILL: f64 = 1e-7;
/// A total that keeps falling below this share of its scale is dying out.
pub(super) const FADED: f64 = 1e-13;

/// What is known to attract, which spares following a run to its very end.
#[derive(Clone, Copy)]
pub struct Attractors<'a> {
    /// As [`StandardForm::equilibria`] gives them.
    pub equilibria: &'a Equilibria,
    pub cycles: &'a [SingularCycle],
}

pub enum Destiny {
    /// The state (y, u), and its place in the list if it is there.
    Equilibrium(Vec<f64>, Option<usize>),
    Cycle(Box<SingularCycle>),
    Unsettled {
        until: f64,
    },
    Stopped(Stop),
}

/// The least and the greatest value of each variable over a stretch of the run.
#[derive(Clone)]
struct Extent(Vec<[f64; 2]>);

impl Extent {
    fn at(state: &[f64]) -> Extent {
        Extent(state.iter().map(|x| [*x; 2]).collect())
    }

    fn include(&mut self, state: &[f64]) {
        for ([low, high], x) in self.0.iter_mut().zip(state) {
            *low = low.min(*x);
            *high = high.max(*x);
        }
    }

    fn join(&mut self, other: &Extent) {
        for ([low, high], [other_low, other_high]) in self.0.iter_mut().zip(&other.0) {
            *low = low.min(*other_low);
            *high = high.max(*other_high);
        }
    }

    fn swing(&self, i: usize) -> f64 {
        self.0[i][1] - self.0[i][0]
    }
}

struct Mark {
    place: Place,
    is_crossing: bool,
    /// Of the run since the mark before.
    extent: Extent,
}

impl StandardForm {
    /// From the state (y, u) of `start`, for a model that does not depend on time.
    pub fn destiny(
        &self,
        start: &[f64],
        known: Attractors,
        depth: Depth,
        control: &Control,
    ) -> Destiny {
        let most_steps = match depth {
            Depth::Quick => 3000,
            Depth::Patient => 10_000,
            Depth::Thorough => 40_000,
        };
        let followed = SlowFlow::new(self, start, control)
            .and_then(|flow| self.follow(flow, known, most_steps));
        followed.unwrap_or_else(Destiny::Stopped)
    }

    fn follow(
        &self,
        mut flow: SlowFlow,
        known: Attractors,
        most_steps: u64,
    ) -> Result<Destiny, Stop> {
        let end = self.problem.span[0] + HORIZON * self.duration();
        let mut marks: Vec<Mark> = Vec::new();
        let mut since_mark = Extent::at(&flow.place.state);
        let mut window = since_mark.clone();
        let mut patience = FIRST_PATIENCE;
        let mut waited = 0;

        for _ in 0..most_steps {
            if flow.place.time >= end {
                break;
            }
            let event = flow.advance(end)?;
            let state = &flow.place.state;
            since_mark.include(state);
            window.include(state);

            if let Some(index) = equilibrium_near(&flow.place, known.equilibria)
                && known.equilibria.list[index].stability == Stability::Stable
            {
                return Ok(Destiny::Equilibrium(state.clone(), Some(index)));
            }

            if matches!(event, Event::Step) {
                waited += 1;
                if waited == patience {
                    if is_still(&flow, &window) {
                        return Ok(at_rest(&flow.place, known.equilibria));
                    }
                    flow.section = Some(section_across(&window, &flow.place));
                    window = Extent::at(&flow.place.state);
                    patience *= 2;
                    waited = 0;
                }
                continue;
            }

            if let Some(cycle) = known
                .cycles
                .iter()
                .find(|cycle| captures(cycle, &flow.place))
            {
                return Ok(Destiny::Cycle(Box::new(cycle.clone())));
            }
            marks.push(Mark {
                place: flow.place.clone(),
                is_crossing: matches!(event, Event::Crossing),
                extent: std::mem::replace(&mut since_mark, Extent::at(state)),
            });
            window = Extent::at(state);
            waited = 0;

            if let Some(period) = period_of(&marks) {
                let is_crossing = matches!(event, Event::Crossing);
                let section = if is_crossing { flow.section } else { None };
                let Some(cycle) = self.cycle_through(&flow.place, period, section, flow.control)
                else {
                    break;
                };
                let conserved = known.equilibria.totals.len();
                return Ok(Destiny::Cycle(Box::new(cycle.on_level(conserved))));
            }
        }

        let moved = |rate: &f64| (rate * HORIZON * self.duration()).abs() > STILL;
        if flow.place.time >= end && !flow.slope[..self.slow_count()].iter().any(moved) {
            return Ok(at_rest(&flow.place, known.equilibria));
        }
        Ok(Destiny::Unsettled {
            until: flow.place.time,
        })
    }
}

fn at_rest(place: &Place, found: &Equilibria) -> Destiny {
    Destiny::Equilibrium(place.state.clone(), equilibrium_near(place, found))
}

fn equilibrium_near(place: &Place, found: &Equilibria) -> Option<usize> {
    found.list.iter().position(|point| {
        let Some(branch) = &point.branch else {
            return false;
        };
        let mut pairs = branch.standard_state.iter().enumerate();
        pairs.all(|(i, x)| (place.state[i] - x).abs() <= CAPTURED * place.size(i).max(x.abs()))
    })
}

/// Whether nothing has moved, and no rare population is on its way back.
fn is_still(flow: &SlowFlow, window: &Extent) -> bool {
    let place = &flow.place;
    let has_moved = |i: usize| window.swing(i) > STILL * place.scales[i];
    let is_recovering = |j: usize| {
        let is_rare = place.state[j].abs() < CAPTURED * place.scales[j];
        matches!(place.charts[j], Chart::Log(_)) && is_rare && flow.slope[j] > 0.0
    };

    !(0..place.state.len()).any(has_moved)
        && !(0..place.charts.len()).any(is_recovering)
        && !flow.is_delayed()
}

/// The middle of the range of the total that swings most.
fn section_across(window: &Extent, place: &Place) -> Section {
    let swing = |j: &usize| window.swing(*j) / place.scales[*j];
    let widest = (0..place.charts.len()).max_by(|a, b| swing(a).total_cmp(&swing(b)));
    let total = widest.unwrap_or(0);
    Section {
        total,
        level: window.0[total][0] + 0.5 * window.swing(total),
    }
}

fn captures(cycle: &SingularCycle, place: &Place) -> bool {
    let is_near = |landing: &Place| {
        let agrees = |i: usize| {
            let swing = cycle.high[i] - cycle.low[i];
            (landing.state[i] - place.state[i]).abs()
                <= CAPTURED_BY_CYCLE * swing + NOISE * place.size(i)
        };
        let is_as_deep = |k: usize| {
            (landing.depth(k) - place.depth(k)).abs() <= CAPTURED_BY_CYCLE * landing.depth(k).abs()
        };
        landing.has_faces_of(place)
            && (0..place.state.len()).all(agrees)
            && (0..place.sunk.len()).all(is_as_deep)
    };
    cycle.stability == Stability::Stable && cycle.landings.iter().any(is_near)
}

/// The time since the latest mark that the last one repeats.
fn period_of(marks: &[Mark]) -> Option<f64> {
    let (last, earlier) = marks.split_last()?;
    let mut extent = last.extent.clone();

    for mark in earlier.iter().rev().take(MOST_MARKS_IN_TURN) {
        if mark.is_crossing == last.is_crossing && repeats(&mark.place, &last.place, &extent) {
            return Some(last.place.time - mark.place.time);
        }
        extent.join(&mark.extent);
    }
    None
}

/// A population that is rare, and rarer than before, does not count. One that climbs does.
fn repeats(before: &Place, now: &Place, extent: &Extent) -> bool {
    let agrees = |i: usize| {
        let change = now.state[i] - before.state[i];
        if let Some(Chart::Log(_)) = now.charts.get(i)
            && extent.0[i].iter().all(|x| x.abs() < FADED * now.scales[i])
        {
            return now.coordinates[i] <= before.coordinates[i];
        }

        let allowed = REPEATED * extent.swing(i) + NOISE * now.state[i].abs();
        let is_follower = i >= now.charts.len();
        change.abs() <= allowed || (is_follower && change.abs() <= NOISE * now.scales[i])
    };
    let stays_down =
        |k: usize| now.sunk[k].is_absent || now.depth(k) >= (1.0 - REPEATED) * before.depth(k);
    let has_swung = |i: usize| extent.swing(i) > CAPTURED * now.size(i);

    now.has_faces_of(before)
        && (0..now.state.len()).any(has_swung)
        && (0..now.state.len()).all(agrees)
        && (0..now.sunk.len()).all(stays_down)
}
