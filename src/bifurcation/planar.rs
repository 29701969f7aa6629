//! The cycles round an equilibrium of a planar flow, as the fixed points of the return map on a ray
//! from it. That shows stable and unstable cycles alike.

use super::chart::Chart;
use super::frame::Frame;
use super::guess::{Guess, Standing};
use super::section::{Ray, Return};
use crate::parallel;
use crate::solve::Control;
use crate::sorting::Arrange;
use crate::stability::Total;

/// A return that moves by less than this share of its distance from the centre is taken not to
/// move: with formulas, and without.
const NOISE: f64 = 2e-8;
const NOISE_WITHOUT_FORMULAS: f64 = 2e-5;
/// How many points of the ray are tried: as a rule, and where each evaluation is a run.
const SAMPLES: usize = 48;
const COSTLY_SAMPLES: usize = 8;
/// Where orbits wind out of a box that the program chose, the ray is doubled up to this many times.
const MOST_DOUBLINGS: usize = 12;
/// A return this near to its start, after bisection, shows a cycle and not the edge of a basin.
const CLOSES: f64 = 1e-4;
/// Collocation refines the cycle, so a bracket need only be this many times halved.
const BISECTIONS: usize = 14;
/// The solver's error must stay well below the noise.
const RTOL: f64 = 1e-10;

#[derive(Default)]
pub struct Scan {
    pub guesses: Vec<Guess>,
    /// How many laps used all their steps.
    pub unfinished: usize,
}

/// A share of the ray, and by what share of itself one lap moves it outwards.
#[derive(Clone, Copy)]
struct Lap {
    share: f64,
    gain: f64,
}

struct ReturnMap<'a> {
    ray: Ray<'a>,
    totals: &'a [Total],
    noise: f64,
}

/// `axes` are the two variables that span the plane of `centre`.
pub fn scan(frame: &Frame, centre: &[f64], axes: [usize; 2], control: &Control) -> Scan {
    let problem = &frame.family.problem;
    let mut chart = Chart::new(frame, centre);
    let flows = chart.flows(&chart.coordinates(centre), 0.0);
    let slope = |i: usize, j: usize| flows.jacobian(0)[3 * i + j];
    let determinant = slope(0, 0) * slope(1, 1) - slope(1, 0) * slope(0, 1);

    // A saddle cannot be the only equilibrium inside a cycle.
    if determinant < 0.0 {
        return Scan::default();
    }

    let rate = if determinant.sqrt().is_normal() {
        determinant.sqrt()
    } else {
        1.0
    };
    let map = ReturnMap {
        ray: Ray::new(problem, &frame.region, centre, axes, rate, control),
        totals: &frame.totals,
        noise: if problem.system.compiled().is_some() {
            NOISE
        } else {
            NOISE_WITHOUT_FORMULAS
        },
    };

    let shares = Ray::shares(if problem.system.is_costly() {
        COSTLY_SAMPLES
    } else {
        SAMPLES
    });
    let mut returns = parallel::map(shares, |share| (share, map.follow(share, 1.0)));
    if frame.region.chosen[axes[0]] && map.ray.length > 0.0 {
        map.extend(&mut returns);
    }

    let mut laps: Vec<Lap> = returns
        .iter()
        .filter_map(|(share, end)| lap(*share, *end))
        .collect();
    let unfinished = returns.len() - laps.len();
    let mut guesses = map.reveal_dips(&mut laps);

    laps.retain(|lap| lap.gain.abs() > map.noise);
    laps.arrange_by_value(|lap| lap.share);
    let brackets = laps
        .windows(2)
        .filter(|pair| pair[0].gain * pair[1].gain < 0.0);
    guesses.extend(parallel::flat_map(brackets, |pair| {
        map.bisect(pair[0], pair[1])
    }));

    Scan {
        guesses,
        unfinished,
    }
}

/// `None` if the lap used all its steps.
fn lap(share: f64, end: Return) -> Option<Lap> {
    let gain = match end {
        Return::Back { share: back, .. } => back / share - 1.0,
        Return::Inwards => -1.0,
        Return::Outwards => 1e3,
        Return::Unfinished => return None,
    };
    Some(Lap { share, gain })
}

impl ReturnMap<'_> {
    /// `direction` is 1 for forwards in time, and −1 for backwards.
    fn follow(&self, share: f64, direction: f64) -> Return {
        self.ray
            .follow(&self.ray.state(share, self.totals), direction, RTOL)
    }

    fn gain(&self, share: f64) -> f64 {
        lap(share, self.follow(share, 1.0)).map_or(f64::INFINITY, |lap| lap.gain)
    }

    /// Goes on beyond the box for as long as the outermost orbit winds outwards.
    fn extend(&self, returns: &mut Vec<(f64, Return)>) {
        for _ in 0..MOST_DOUBLINGS {
            let Some(&(share, Return::Back { share: back, .. })) = returns.last() else {
                return;
            };
            if back / share - 1.0 <= self.noise {
                return;
            }
            returns.push((2.0 * share, self.follow(2.0 * share, 1.0)));
        }
    }

    /// Adds a lap wherever the gain dips across 0 between two samples. Gives the cycles at which it
    /// only touches 0.
    fn reveal_dips(&self, laps: &mut Vec<Lap>) -> Vec<Guess> {
        let mut tangent = Vec::new();

        for three in laps.clone().windows(3) {
            let sign = three[1].gain.signum();
            let [before, middle, after] = [0, 1, 2].map(|k| sign * three[k].gain);
            let is_trough = middle > 0.0 && middle < before && middle <= after;
            let is_deep = before.min(after) > 10.0 * self.noise
                && middle < 3.0 * (before.max(after) - middle);
            if !(is_trough && is_deep) {
                continue;
            }

            let (share, least) = least_of(
                |share| sign * self.gain(share),
                [three[0].share, three[2].share],
                -self.noise,
            );
            if least < -self.noise {
                laps.push(Lap {
                    share,
                    gain: sign * least,
                });
            } else if least <= self.noise
                && let Return::Back { share: back, time } = self.follow(share, 1.0)
            {
                let state = self.ray.state(back, self.totals);
                tangent.push(Guess::new(state, time, Standing::Tangent));
            }
        }
        tangent
    }

    /// The cycle between two laps that move opposite ways.
    fn bisect(&self, inner: Lap, outer: Lap) -> Option<Guess> {
        let mut ends = [inner.share, outer.share];
        for _ in 0..BISECTIONS {
            let middle = 0.5 * (ends[0] + ends[1]);
            if self.gain(middle) * inner.gain < 0.0 {
                ends[1] = middle;
            } else {
                ends[0] = middle;
            }
        }

        // Time is run the way in which the cycle attracts, and one lap brings a strong attractor
        // much nearer.
        let direction = inner.gain.signum();
        ends.into_iter().find_map(|share| {
            let Return::Back { share: once, .. } = self.follow(share, direction) else {
                return None;
            };
            let Return::Back { share: twice, time } = self.follow(once, direction) else {
                return None;
            };

            let closes = (twice / once - 1.0).abs() < CLOSES && (once / share - 1.0).abs() < CLOSES;
            let standing = if closes {
                Standing::Firm
            } else {
                Standing::Loose
            };
            Some(Guess::new(
                self.ray.state(once, self.totals),
                time,
                standing,
            ))
        })
    }
}

/// Golden-section search for the place of the least value, and that value. It stops early once the
/// value is below `enough`.
fn least_of(
    function: impl Fn(f64) -> f64,
    [mut low, mut high]: [f64; 2],
    enough: f64,
) -> (f64, f64) {
    /// (3 − √5)/2.
    const GOLDEN_SHARE: f64 = 0.381_966_011_250_105;
    const MOST_STEPS: usize = 26;

    let mut best = low + GOLDEN_SHARE * (high - low);
    let mut least = function(best);

    for _ in 0..MOST_STEPS {
        let mut worse = low + high - best;
        let value = function(worse);
        if value < least {
            std::mem::swap(&mut best, &mut worse);
            least = value;
        }

        if worse < best {
            low = worse;
        } else {
            high = worse;
        }
        if least < enough {
            break;
        }
    }
    (best, least)
}
