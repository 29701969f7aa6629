//! The points on a branch of equilibria at which an eigenvalue crosses over.
//!
//! The test functions are the eigenvalues' real parts, in order of size. They are continuous, and
//! pass through 0 only where an eigenvalue does, so a neutral saddle is never taken for a Hopf
//! point.

use super::ends::has_switches;
use super::on_face::{OnFace, RESOLUTION};
use super::points::{Change, Invasion, Point, Uncertainty};
use super::tracer::{Bracket, Curve, Ending, Node, STRAIGHT, Vector, between, interpolate, narrow};
use crate::matrix::Complex;
use crate::sorting::Arrange;
use crate::stability::Stability;

/// A real part below this share of the largest eigenvalue has no sign: with formulas, and with
/// differences.
const NOISE: f64 = 1e-12;
const NOISE_OF_DIFFERENCES: f64 = 1e-7;
/// A crossing is located like this as a rule …
const USUAL: Precision = Precision {
    width: 3e-6,
    reach: 1e-5,
};
/// … and like this where interpolation over that width is poor.
const FINE: Precision = Precision {
    width: 1e-12,
    reach: 1e-10,
};
/// Branches are so close that Newton's method hops between them only within this distance of where
/// they meet.
const LARGEST_HOP: f64 = 1e-4;
/// At a crossing, the test function has fallen to this share of what it is at the nodes. Otherwise
/// it jumps.
const PASSES_ZERO: f64 = 1e-4;
/// A test function may be without a sign at fewer nodes than this, and still be said to cross.
const LONGEST_GAP: usize = 4;
/// A species invades at a crossing if its growth rate has fallen there to this share of its change
/// over the step.
const INVADES: f64 = 1e-6;
/// A crossing this near to a wall, in the sizes, lies at the end of its branch.
const AT_THE_END: f64 = 1e-5;
/// A pair keeps its frequency if that changes by less than this share to either side of a crossing.
const STEADY_FREQUENCY: f64 = 0.2;
/// Whether a branch turns back is seen from this far to either side, in the sizes.
const TURN_REACH: f64 = 1e-4;
/// As shares of the largest eigenvalue: one this near to the axis may be the one that crosses, and
/// one with a smaller frequency than this is real, or half of a double zero.
const ON_THE_AXIS: f64 = 1e-8;
const REAL_SHARE: f64 = 1e-3;

/// How sharply a crossing is located, in the sizes.
#[derive(Clone, Copy)]
struct Precision {
    /// Of the bracket round it.
    width: f64,
    /// How far to either side of it the frequency is read.
    reach: f64,
}

/// The test functions at one point.
pub struct Reading {
    /// In falling order.
    tests: Vec<f64>,
    /// The size below which they have no sign.
    noise: f64,
}

impl Reading {
    pub fn stability(&self) -> Stability {
        match self.tests.first() {
            Some(&leading) if leading > self.noise => Stability::Unstable,
            Some(&leading) if leading < -self.noise => Stability::Stable,
            _ => Stability::Undetermined,
        }
    }

    /// How many eigenvalues are on the unstable side.
    pub fn instability(&self) -> usize {
        self.tests.iter().filter(|test| **test > self.noise).count()
    }
}

/// A node of a branch, with its test functions where it has eigenvalues.
pub struct Station {
    pub node: Node,
    reading: Option<Reading>,
}

impl Station {
    pub fn stability(&self, otherwise: Stability) -> Stability {
        self.reading.as_ref().map_or(otherwise, Reading::stability)
    }

    fn tests(&self) -> &[f64] {
        self.reading.as_ref().map_or(&[], |reading| &reading.tests)
    }
}

pub struct Crossing {
    /// The index of the station before it.
    pub after: usize,
    pub place: Vector,
    pub point: Point,
    /// The absent species whose growth rates change sign there.
    pub invaders: Vec<usize>,
    /// Whether the model as typed is at rest there.
    pub is_confirmed: bool,
}

/// What a test function does at the place where its sign changes.
#[derive(Clone, Copy, PartialEq)]
enum Passage {
    /// It belongs to a real eigenvalue.
    Real,
    /// It belongs to a pair that keeps its frequency.
    Turning,
    /// It belongs to a pair whose frequency vanishes too.
    DoubleZero,
    Jump,
}

/// Where a test function changes sign.
struct Zero {
    place: Vector,
    passage: Passage,
    error: Uncertainty,
}

/// At a fold on a corner an odd number of eigenvalues jumps across, and the parameter turns back.
fn change_at_corner(stations: &[Station], [from, to]: [usize; 2]) -> Change {
    let instability = |index: usize| {
        stations[index]
            .reading
            .as_ref()
            .map_or(0, Reading::instability)
    };
    let is_odd = !instability(from)
        .abs_diff(instability(to))
        .is_multiple_of(2);

    // A node right on the corner may have the tangent of one side and the eigenvalues of the other.
    let heading = |index: usize| {
        stations[index]
            .node
            .tangent
            .as_slice()
            .last()
            .copied()
            .unwrap_or(0.0)
    };
    let turns_back =
        heading(from.saturating_sub(1)) * heading((to + 1).min(stations.len() - 1)) < 0.0;

    if is_odd && turns_back {
        Change::Fold
    } else {
        Change::Corner
    }
}

/// How far an eigenvalue, or a map's multiplier less 1, is into the unstable side.
fn excess(value: &Complex, discrete: bool) -> f64 {
    if discrete {
        (value + 1.0).norm() - 1.0
    } else {
        value.re
    }
}

impl OnFace<'_> {
    pub fn reading(&mut self, point: &Vector) -> Option<Reading> {
        let discrete = self.frame.family.is_discrete();
        let values = self.spectrum(point).filter(|values| !values.is_empty())?;

        let mut tests: Vec<f64> = values.iter().map(|value| excess(value, discrete)).collect();
        tests.arrange_by(|a, b| b.total_cmp(a));

        let size = values
            .iter()
            .map(|value| value.norm())
            .fold(f64::from(discrete), f64::max);
        let share = if self.face.has_formulas() {
            NOISE
        } else {
            NOISE_OF_DIFFERENCES
        };
        Some(Reading {
            tests,
            noise: size * share,
        })
    }

    pub fn station(&mut self, node: Node) -> Station {
        Station {
            reading: self.reading(&node.point),
            node,
        }
    }

    /// Adds a station wherever a test function dips across 0 and back between two steps.
    pub fn reveal_dips(&mut self, stations: &mut Vec<Station>) {
        let mut hidden = Vec::new();

        for (at, three) in stations.windows(3).enumerate() {
            let count = three
                .iter()
                .map(|station| station.tests().len())
                .min()
                .unwrap_or(0);
            for k in 0..count {
                let sign = three[1].tests()[k].signum();
                let [a, b, c] = [0, 1, 2].map(|j| sign * three[j].tests()[k]);
                let is_deep_trough = b > 0.0 && b <= a && b < c && b < 4.0 * (a.max(c) - b);
                if !is_deep_trough {
                    continue;
                }

                for first in [0, 1] {
                    let dip = self.dip(&three[first].node, &three[first + 1].node, k, sign);
                    hidden.extend(dip.map(|station| (at + first + 1, station)));
                }
            }
        }

        hidden.arrange_by_key(|(at, _)| std::cmp::Reverse(*at));
        hidden.dedup_by_key(|(at, _)| *at);
        for (at, station) in hidden {
            stations.insert(at, station);
        }
    }

    /// Ternary search for a point at which test `k` has lost its sign.
    fn dip(&mut self, from: &Node, to: &Node, k: usize, sign: f64) -> Option<Station> {
        /// Each leaves 0.55 of the interval, so these leave two millionths of the step.
        const ROUNDS: usize = 22;

        self.fit(from);
        let mut low = 0.0;
        let mut high = 1.0;

        for _ in 0..ROUNDS {
            let shares = [0.55 * low + 0.45 * high, 0.45 * low + 0.55 * high];
            let mut values = [0.0; 2];
            for (value, share) in values.iter_mut().zip(shares) {
                let node = between(self, &from.point, &to.point, share)?;
                let reading = self.reading(&node.point)?;
                *value = sign * reading.tests[k];
                if *value < -1e3 * reading.noise {
                    return Some(Station {
                        node,
                        reading: Some(reading),
                    });
                }
            }

            if values[0] < values[1] {
                high = shares[1]
            } else {
                low = shares[0]
            }
        }
        None
    }

    /// Each place between the stations at which a test function changes sign at a bifurcation.
    pub fn crossings(&mut self, stations: &[Station]) -> Vec<Crossing> {
        // For each test function, the last station at which it had a sign.
        let mut signed: Vec<Option<usize>> = Vec::new();
        let mut found: Vec<Crossing> = Vec::new();

        for (index, station) in stations.iter().enumerate() {
            let Some(reading) = &station.reading else {
                continue;
            };
            signed.resize(reading.tests.len(), None);

            let with_sign = reading
                .tests
                .iter()
                .enumerate()
                .filter(|(_, test)| test.abs() > reading.noise);
            for (k, &value) in with_sign {
                let Some(earlier) = signed[k].replace(index) else {
                    continue;
                };
                if stations[earlier].tests()[k] * value > 0.0 || index - earlier >= LONGEST_GAP {
                    continue;
                }
                let Some(crossing) = self.crossing(stations, [earlier, index], k) else {
                    continue;
                };

                // Both eigenvalues of a pair cross at the same place.
                let sizes = self.sizes(&crossing.place);
                let is_apart = |other: &Crossing| {
                    (&other.place - &crossing.place)
                        .component_div(&sizes)
                        .norm()
                        > RESOLUTION
                };
                if found.iter().all(is_apart) {
                    found.push(crossing);
                }
            }
        }
        found
    }

    /// Where test `k` changes sign within `ends`.
    fn zero(&mut self, ends: &Bracket, k: usize, precision: Precision) -> Option<Zero> {
        let height = ends[0].1.abs().max(ends[1].1.abs());
        let along = &ends[1].0 - &ends[0].0;
        let bracket = narrow(self, ends.clone(), precision.width, |curve, node| {
            Some(curve.reading(&node.point)?.tests[k])
        });
        let place = interpolate(&bracket);

        let reading = self.reading(&place)?;
        let left = reading.tests[k].abs();
        if left > PASSES_ZERO * height + 100.0 * reading.noise {
            return Some(Zero {
                place,
                passage: Passage::Jump,
                error: Uncertainty::default(),
            });
        }

        // The test falls about in proportion to the distance from its zero. But where several
        // branches meet, the ends may have hopped onto two of them, and then nothing is known more
        // sharply than they are apart.
        let sizes = self.sizes(&place);
        let step = along.component_div(&sizes);
        let rest = (&bracket[1].0 - &bracket[0].0).component_div(&sizes);
        let has_hopped = rest.dot(&step) < STRAIGHT * rest.norm() * step.norm();
        let has_stopped_short = rest.norm() > 2.0 * USUAL.width;

        let linear = left / height * step.norm();
        let apart = linear + rest.norm().min(LARGEST_HOP);
        let error = Uncertainty {
            likely: if has_hopped { apart } else { linear },
            possible: if has_hopped || has_stopped_short {
                apart
            } else {
                linear
            },
        };

        Some(Zero {
            passage: self.passage(&place, &along, precision.reach)?,
            place,
            error,
        })
    }

    /// Where test `k` changes sign between two stations, if that is a bifurcation.
    fn crossing(
        &mut self,
        stations: &[Station],
        indices: [usize; 2],
        k: usize,
    ) -> Option<Crossing> {
        let [from, to] = indices.map(|index| &stations[index]);
        let ends = [from, to].map(|station| (station.node.point.clone(), station.tests()[k]));
        let along = &to.node.point - &from.node.point;
        self.fit(&from.node);

        // Near a double zero the eigenvalues move as a square root, and at a corner the branch
        // bends.
        let mut zero = self.zero(&ends, k, USUAL)?;
        if matches!(zero.passage, Passage::DoubleZero | Passage::Jump)
            || !self.is_equilibrium(&zero.place)
        {
            zero = self.zero(&ends, k, FINE)?;
        }
        let Zero {
            place,
            passage,
            error,
        } = zero;

        // A pair that shrinks to 0 with a rate, at the end of the range, crosses nothing.
        let (over, wall) = self.beyond(&place);
        let is_at_the_end = over > -AT_THE_END && wall != Ending::Infinity;
        if passage == Passage::DoubleZero && is_at_the_end {
            return None;
        }
        if self.is_singular(&place)
            && !(passage == Passage::Real && self.stays_clear(&from.node, &to.node))
        {
            return None;
        }

        let critical = self.critical(&place, &along)?;
        let change = match passage {
            Passage::Jump if has_switches(&self.frame.family.extended) => {
                change_at_corner(stations, indices)
            }
            // An eigenvalue has passed through infinity, at a pole of the rates.
            Passage::Jump => return None,
            _ => self.smooth_change(&place, &along, critical, passage),
        };

        let confirmed = self.confirmed(&place);
        let (state, parameters) = self.split(confirmed.as_ref().unwrap_or(&place));
        let (sizes, _) = self.split(&self.sizes(&place));
        let mut point = Point {
            changes_stability: k == 0,
            sizes,
            error,
            ..Point::new(change, &parameters, &state)
        };

        if passage != Passage::Jump {
            self.frame.add_normal_form(&mut point, critical);
        } else if change == Change::Fold {
            point.form = Some("nonsmooth");
        }

        let mut invaders = Vec::new();
        if change == Change::Branch {
            let rises = self.invaders([&from.node.point, &place, &to.node.point]);
            point.invasion = self.invasion(&rises, along[along.len() - 1]);
            invaders = rises.into_iter().map(|(i, _)| i).collect();
        }
        Some(Crossing {
            after: indices[0],
            place,
            point,
            invaders,
            is_confirmed: confirmed.is_some(),
        })
    }

    /// Whether a step near a singular point neither passes it nor comes near enough to lose its
    /// digits. Under a power such as x^0.7, a true fold can lie that close to the origin.
    fn stays_clear(&self, from: &Node, to: &Node) -> bool {
        /// In the sizes.
        const CLEARANCE: f64 = 1e-7;

        let [from, to] = [from, to].map(|node| self.rounded(&node.point, CLEARANCE));
        (0..self.unknowns()).all(|k| from[k] * to[k] > 0.0)
    }

    /// The absent species whose growth rates vanish at the middle of three points, each with its
    /// rise over them.
    fn invaders(&mut self, points: [&Vector; 3]) -> Vec<(usize, f64)> {
        let [before, there, after] = points.map(|point| self.growth(point));
        let absent = (0..self.frame.family.dimension()).filter(|i| !self.face.free.contains(i));

        absent
            .map(|i| (i, after[i] - before[i]))
            .filter(|(i, rise)| there[*i].abs() < INVADES * rise.abs())
            .collect()
    }

    /// Of the populations among `invaders`, if they all invade to one side. The parameter rises by
    /// `step`.
    fn invasion(&self, invaders: &[(usize, f64)], step: f64) -> Option<Invasion> {
        let is_above = invaders.first()?.1 * step > 0.0;
        let agrees = |&(i, rise): &(usize, f64)| {
            self.frame.region.ranges[i][0] == 0.0 && (rise * step > 0.0) == is_above
        };

        let names = &self.frame.family.extended.variables;
        let species = invaders.iter().map(|&(i, _)| names[i].clone()).collect();
        invaders
            .iter()
            .all(agrees)
            .then_some(Invasion { species, is_above })
    }

    /// The kind of a crossing at which the rates are smooth.
    fn smooth_change(
        &mut self,
        place: &Vector,
        along: &Vector,
        critical: Complex,
        passage: Passage,
    ) -> Change {
        let discrete = self.frame.family.is_discrete();
        let is_pair = passage == Passage::Turning
            && critical.im.abs() > 1e3 * excess(&critical, discrete).abs();

        match (is_pair, discrete) {
            (true, false) => Change::Hopf,
            (true, true) => Change::NeimarkSacker,
            (false, true) if critical.re < -1.0 => Change::Flip,
            _ if self.turns_back(place, along) => Change::Fold,
            _ => Change::Branch,
        }
    }

    /// `distance` is in units of the sizes at `place`.
    fn step_along(&self, place: &Vector, along: &Vector, distance: f64) -> Vector {
        along * (distance / along.component_div(&self.sizes(place)).norm())
    }

    /// The eigenvalue that crosses here. As a rule it is the one nearest to doing so. But a real
    /// one may stay at 0 while a pair crosses, as on a line of equilibria, or a neutral pair stay
    /// on the axis while a real one crosses. Then it is the one that moves off farthest `along` the
    /// branch.
    fn critical(&mut self, place: &Vector, along: &Vector) -> Option<Complex> {
        let discrete = self.frame.family.is_discrete();
        let distance = |value: &Complex| excess(value, discrete).abs();
        let values = self.spectrum(place)?;
        let nearest = *values
            .iter()
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))?;

        let size = values.iter().map(|value| value.norm()).fold(0.0, f64::max);
        let is_real = |value: &Complex| value.im.abs() <= REAL_SHARE * size;
        let is_rival = |value: &Complex| {
            distance(value) < ON_THE_AXIS * size && is_real(value) != is_real(&nearest)
        };
        let Some(rival) = values.into_iter().find(is_rival) else {
            return Some(nearest);
        };

        let step = self.step_along(place, along, TURN_REACH);
        let beside = self.spectrum(&(place + step)).unwrap_or_default();
        let departure = |value: Complex| {
            let moved = beside
                .iter()
                .min_by(|a, b| (*a - value).norm().total_cmp(&(*b - value).norm()));
            moved.map_or(0.0, distance)
        };
        Some(if departure(rival) > departure(nearest) {
            rival
        } else {
            nearest
        })
    }

    /// From the frequency of the critical eigenvalue here and a `distance` to either side.
    fn passage(&mut self, place: &Vector, along: &Vector, distance: f64) -> Option<Passage> {
        let critical = self.critical(place, along)?;
        let step = self.step_along(place, along, distance);

        let here = critical.im.abs();
        let beside = [-1.0, 1.0].map(|side| {
            let values = self.spectrum(&(place + &step * side)).unwrap_or_default();
            let nearest = values
                .into_iter()
                .min_by(|a, b| (a - critical).norm().total_cmp(&(b - critical).norm()));
            nearest.map_or(0.0, |value| value.im.abs())
        });

        Some(if here == 0.0 && beside == [0.0; 2] {
            Passage::Real
        } else if beside
            .iter()
            .all(|frequency| (frequency - here).abs() < STEADY_FREQUENCY * here)
        {
            Passage::Turning
        } else {
            Passage::DoubleZero
        })
    }

    /// Whether the parameter lies to one side of its value here, both before and after.
    fn turns_back(&mut self, place: &Vector, along: &Vector) -> bool {
        let mut step = self.step_along(place, along, TURN_REACH);
        let last = place.len() - 1;

        // The look to either side must stop well short of a singular point.
        if self.is_singular(place) {
            let room = (0..last).map(|k| (place[k] / step[k]).abs());
            step *= room.fold(f64::INFINITY, f64::min).min(4.0) / 4.0;
        }

        let [before, after] = [-1.0, 1.0].map(|side| {
            between(self, place, &(place + &step * side), 1.0)
                .map_or(0.0, |node| node.point[last] - place[last])
        });
        before * after > 0.0
    }
}
