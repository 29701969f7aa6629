//! What lies to each side of a bifurcation, read from the samples of the branches through it.

use super::cycle::CycleSample;
use super::{Change, Diagram, Invasion, Point};
use crate::stability::Stability;

/// A sample is at a point if it is within this share of the span and of each variable's size. Two
/// branches locate the point where they meet no better.
const SAME_PLACE: f64 = 1e-6;
/// Towards a loop the parameter stands still to rounding. Its side shows from this share of the
/// span on.
const CLEAR_OF_LOOP: f64 = 1e-5;
/// A population below this share of its scale is absent, but for the errors of Newton's method.
const ABSENT: f64 = 1e-10;

/// The side of a point with the larger values of the parameter, or that with the smaller.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Side {
    Above,
    Below,
}

impl Side {
    /// `None` at the point itself.
    fn of(parameter: f64, point: &Point) -> Option<Side> {
        match parameter.partial_cmp(&point.parameters[0])? {
            std::cmp::Ordering::Greater => Some(Side::Above),
            std::cmp::Ordering::Less => Some(Side::Below),
            std::cmp::Ordering::Equal => None,
        }
    }

    fn opposite(self) -> Side {
        match self {
            Side::Above => Side::Below,
            Side::Below => Side::Above,
        }
    }
}

/// What becomes of an equilibrium or a cycle on one side of a bifurcation.
#[derive(Clone, Debug, PartialEq)]
pub enum Effect {
    /// Populations that it lacks can grow from rare.
    IsInvaded(Vec<String>),
    LosesStability,
    /// It has met another, or a loop.
    Vanishes {
        was_stable: bool,
    },
}

/// The sample next to a point, on one branch through it.
#[derive(Clone, Copy)]
struct Neighbour<'a> {
    side: Side,
    stability: Stability,
    /// Empty for a cycle.
    state: &'a [f64],
}

impl Diagram {
    /// What happens at one of its points, and on which side. `None` if the branch is unstable on
    /// both, or if the samples beside the point do not tell.
    pub fn effect(&self, point: &Point) -> Option<(Effect, Side)> {
        if let Some(Invasion { species, is_above }) = &point.invasion {
            let side = if *is_above { Side::Above } else { Side::Below };
            return Some((Effect::IsInvaded(species.clone()), side));
        }
        if point.change == Change::EndOfFastBranch {
            return None;
        }
        if matches!(point.change, Change::Homoclinic | Change::Heteroclinic) {
            let was_stable = point.changes_stability;
            return Some((
                Effect::Vanishes { was_stable },
                self.side_of_loop(point)?.opposite(),
            ));
        }

        let passages = match point.period {
            Some(period) => self.cycles_through(point, period),
            None => self.equilibria_through(point),
        };
        match point.change {
            Change::Fold => passages.iter().find_map(turning),
            Change::Branch if point.period.is_none() => self.exchange(&passages),
            _ => {
                let side = passages.iter().find_map(unstable_side)?;
                Some((Effect::LosesStability, side))
            }
        }
    }

    /// Where two branches cross. A stable equilibrium is invaded there if the other branch has
    /// populations that it lacks, as with the stages of an infection, none of which has a growth
    /// rate of its own.
    fn exchange(&self, passages: &[[Neighbour; 2]]) -> Option<(Effect, Side)> {
        let variables = &self.family.problem.system.variables;
        let is_absent = |i: usize, neighbour: &Neighbour| {
            neighbour.state[i].abs() <= ABSENT * self.region.scales[i]
        };
        let is_lacking = |i: usize, passage: &[Neighbour; 2]| {
            self.region.ranges[i][0] == 0.0
                && passage.iter().all(|neighbour| is_absent(i, neighbour))
        };

        let mut sides = Vec::new();
        for passage in passages {
            let Some(side) = unstable_side(passage) else {
                continue;
            };
            let invades = |i: &usize| {
                is_lacking(*i, passage) && passages.iter().any(|other| !is_lacking(*i, other))
            };
            let invaders: Vec<String> = (0..variables.len())
                .filter(invades)
                .map(|i| variables[i].clone())
                .collect();

            if !invaders.is_empty() {
                return Some((Effect::IsInvaded(invaders), side));
            }
            sides.push(side);
        }
        Some((Effect::LosesStability, *sides.first()?))
    }

    fn is_at(&self, point: &Point, parameter: f64) -> bool {
        let value = point.parameters[0];
        (parameter - value).abs() <= SAME_PLACE * self.family.spans[0].size(value)
    }

    /// The two neighbours on each branch of equilibria that passes through the point.
    fn equilibria_through(&self, point: &Point) -> Vec<[Neighbour<'_>; 2]> {
        let has_state = |state: &[f64]| {
            let size = |i: usize| point.state[i].abs().max(self.region.scales[i]);
            (0..state.len()).all(|i| (state[i] - point.state[i]).abs() <= SAME_PLACE * size(i))
        };

        let mut passages = Vec::new();
        for three in self
            .branches
            .iter()
            .flat_map(|branch| branch.samples.windows(3))
        {
            let middle = &three[1];
            if middle.stability == Stability::Undetermined
                && self.is_at(point, middle.parameter)
                && has_state(&middle.state)
            {
                let ends = [&three[0], &three[2]];
                passages.extend(passage(
                    point,
                    ends.map(|end| (end.parameter, end.stability, &end.state[..])),
                ));
            }
        }
        passages
    }

    /// The same for cycles. A point of cycles is one of its branch's samples, to the last digit.
    fn cycles_through(&self, point: &Point, period: f64) -> Vec<[Neighbour<'_>; 2]> {
        let mut passages = Vec::new();
        for three in self
            .cycle_branches
            .iter()
            .flat_map(|branch| branch.samples.windows(3))
        {
            if three[1].parameter == point.parameters[0] && three[1].cycle.period == period {
                let ends = [&three[0], &three[2]];
                passages.extend(passage(
                    point,
                    ends.map(|end| (end.parameter, end.cycle.stability, &[][..])),
                ));
            }
        }
        passages
    }

    /// The side from which the cycles come to a loop. `None` if they turn on the last of the way.
    fn side_of_loop(&self, point: &Point) -> Option<Side> {
        let value = point.parameters[0];
        let is_loop =
            |last: &CycleSample| last.parameter == value && Some(last.cycle.period) == point.period;
        let branch = self
            .cycle_branches
            .iter()
            .find(|branch| branch.samples.last().is_some_and(is_loop))?;

        let clearance = CLEAR_OF_LOOP * self.family.spans[0].size(value);
        let turns_nearby = self.cycle_points.iter().any(|other| {
            other.change == Change::Fold && (other.parameters[0] - value).abs() <= clearance
        });
        if turns_nearby {
            return None;
        }

        let clear = branch
            .samples
            .iter()
            .rfind(|sample| (sample.parameter - value).abs() > clearance)?;
        Side::of(clear.parameter, point)
    }
}

/// From the parameter, the stability and the state of the samples before and after a point.
fn passage<'a>(
    point: &Point,
    ends: [(f64, Stability, &'a [f64]); 2],
) -> Option<[Neighbour<'a>; 2]> {
    let [before, after] = ends.map(|(parameter, stability, state)| {
        let side = Side::of(parameter, point)?;
        Some(Neighbour {
            side,
            stability,
            state,
        })
    });
    Some([before?, after?])
}

/// Of a branch that goes straight through, and is stable on the other side.
fn unstable_side([a, b]: &[Neighbour; 2]) -> Option<Side> {
    match (a.stability, b.stability) {
        _ if a.side == b.side => None,
        (Stability::Stable, Stability::Unstable) => Some(b.side),
        (Stability::Unstable, Stability::Stable) => Some(a.side),
        _ => None,
    }
}

/// Of a branch that turns back.
fn turning([a, b]: &[Neighbour; 2]) -> Option<(Effect, Side)> {
    let was_stable = match (a.stability, b.stability) {
        _ if a.side != b.side => return None,
        (Stability::Stable, _) | (_, Stability::Stable) => true,
        (Stability::Unstable, Stability::Unstable) => false,
        _ => return None,
    };
    Some((Effect::Vanishes { was_stable }, a.side.opposite()))
}
