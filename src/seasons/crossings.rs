//! The bifurcations between two neighbours on a branch: where a multiplier crosses the unit circle,
//! or the parameter turns back.

use super::shooting::{Shooting, parameter_of};
use super::solution::{MARGIN, Solution};
use crate::bifurcation::Change;
use crate::bifurcation::tracer::{Node, between};
use crate::matrix::Complex;
use crate::sorting::Arrange;

/// A crossing is located until it moves by less than this share of the step.
const RESOLUTION: f64 = 1e-7;
const MOST_REFINEMENTS: usize = 16;
/// A test that is left with more than this share of its change has jumped, at a corner.
const JUMPED: f64 = 1e-2;

/// A node of a branch, and its solution.
#[derive(Clone)]
pub struct Station {
    pub node: Node,
    pub solution: Solution,
}

impl Station {
    pub fn parameter(&self) -> f64 {
        parameter_of(&self.node.point)
    }
}

/// A number that changes its sign at one kind of bifurcation.
#[derive(Clone, Debug, PartialEq)]
pub enum Test {
    /// The parameter's part of the tangent.
    Turn,
    /// Π(μ − 1) and Π(μ + 1) over the multipliers.
    PlusOne,
    MinusOne,
    /// |μ| − 1 of the complex pair that is nearest to the circle.
    Pair,
    /// The growth of the invader with these classes.
    Invasion(Vec<usize>),
}

impl Test {
    pub fn at(&self, station: &Station) -> Option<f64> {
        let multipliers = &station.solution.multipliers;
        // Each factor is kept below 1, so that a huge multiplier does not bend the product.
        let product = |offset: f64| {
            let factors = multipliers.iter().map(|x| (x - offset) / (1.0 + x.norm()));
            factors.product::<Complex>().re
        };

        match self {
            _ if !station.solution.is_judged => None,
            Test::Turn => Some(parameter_of(&station.node.tangent)),
            Test::PlusOne => Some(product(1.0)),
            Test::MinusOne => Some(product(-1.0)),
            Test::Pair => {
                let pairs = multipliers.iter().filter(|x| x.im > 0.0);
                let gaps = pairs.map(|x| x.norm() - 1.0);
                gaps.min_by(|a, b| a.abs().total_cmp(&b.abs()))
            }
            Test::Invasion(classes) => {
                let mut invaders = station.solution.invaders.iter();
                let invader = invaders.find(|invader| invader.classes == *classes)?;
                Some(invader.growth().clamp(-50.0, 50.0))
            }
        }
    }

    fn changes_between(&self, stations: [&Station; 2]) -> bool {
        match stations.map(|station| self.at(station)) {
            // A multiplier that stays on the circle only wobbles with the errors of the steps.
            [Some(a), Some(b)] => (a > 0.0) != (b > 0.0) && (a - b).abs() > 0.1 * MARGIN,
            _ => false,
        }
    }

    fn change(&self, ends: [&Station; 2]) -> Change {
        match self {
            Test::PlusOne if Test::Turn.changes_between(ends) => Change::Fold,
            Test::Turn => Change::Fold,
            Test::PlusOne | Test::Invasion(_) => Change::Branch,
            Test::MinusOne => Change::PeriodDoubling,
            Test::Pair => Change::Torus,
        }
    }
}

pub struct Crossing {
    pub test: Test,
    pub change: Change,
    pub station: Station,
    /// Of the way between the neighbours.
    share: f64,
}

/// In their order along the branch.
pub fn crossings(curve: &mut Shooting, ends: [&Station; 2]) -> Vec<Crossing> {
    let changes = |test: &Test| test.changes_between(ends);
    let count_outside = |station: &Station| {
        let multipliers = station.solution.multipliers.iter();
        multipliers.filter(|x| x.norm() > 1.0).count()
    };

    let mut tests = Vec::new();
    tests.extend([Test::PlusOne, Test::MinusOne].into_iter().filter(changes));
    if count_outside(ends[0]) != count_outside(ends[1]) {
        tests.extend(Some(Test::Pair).filter(changes));
    }
    let invaders = ends[0].solution.invaders.iter();
    tests.extend(
        invaders
            .map(|x| Test::Invasion(x.classes.clone()))
            .filter(changes),
    );

    let located = tests
        .into_iter()
        .filter_map(|test| locate(curve, ends, test));
    let mut found: Vec<Crossing> = located.collect();
    found.arrange_by_value(|crossing| crossing.share);
    found
}

/// By the Illinois method. Newton's method is poor right at a branch point, so the last point that
/// it reaches is taken.
fn locate(curve: &mut Shooting, ends: [&Station; 2], test: Test) -> Option<Crossing> {
    let mut shares = [0.0, 1.0];
    let mut values = [test.at(ends[0])?, test.at(ends[1])?];
    let whole_change = (values[1] - values[0]).abs();

    let mut best: Option<(f64, Station, f64)> = None;
    let mut last_moved = None;
    for _ in 0..MOST_REFINEMENTS {
        let share = shares[0] + (shares[1] - shares[0]) * values[0] / (values[0] - values[1]);
        let Some((station, value)) = probe(curve, ends, share, &test) else {
            break;
        };
        if best
            .as_ref()
            .is_none_or(|(_, _, least)| value.abs() <= *least)
        {
            best = Some((share, station, value.abs()));
        }
        if value.abs() <= RESOLUTION * whole_change {
            break;
        }

        let moved = usize::from((value > 0.0) == (values[1] > 0.0));
        shares[moved] = share;
        values[moved] = value;
        if last_moved.replace(moved) == Some(moved) {
            values[1 - moved] *= 0.5;
        }
    }

    let (share, station, least) = best?;
    let has_jumped = least > JUMPED * whole_change;
    Some(Crossing {
        change: if has_jumped {
            Change::Corner
        } else {
            test.change(ends)
        },
        test,
        station,
        share,
    })
}

fn probe(
    curve: &mut Shooting,
    ends: [&Station; 2],
    share: f64,
    test: &Test,
) -> Option<(Station, f64)> {
    let node = between(curve, &ends[0].node.point, &ends[1].node.point, share)?;
    let station = Station {
        solution: curve.solution_at(&node.point)?,
        node,
    };
    let value = test.at(&station)?;
    Some((station, value))
}
