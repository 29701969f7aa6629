//! Finding the isolated periodic orbits at fixed parameters.
//!
//! In a plane, the return map on a ray from each equilibrium shows stable and unstable cycles alike. Above
//! it, Newton's method is started from where runs nearly close, and from ellipses round each focus.

use super::collocation::Collocation;
use super::cycle::{Chart, LimitCycle};
use super::frame::Frame;
use super::mesh::Mesh;
use super::section::{Ray, Return};
use super::{Family, map_cycles};
use crate::matrix::Complex;
use crate::solve::{Control, Problem, Settings, Trajectory};
use crate::stability::{Depth, Equilibria, Equilibrium, Fate, Stability, fate};
use rayon::prelude::*;

/// Collocation is tried up to this many variables.
pub const LARGEST: usize = 16;
/// A return that moves by less than this share of its distance from the centre is taken not to move.
const NOISE: f64 = 2e-8;

/// A state and the signed time in which its orbit nearly closes.
struct Guess {
    state: Vec<f64>,
    lap: f64,
    /// The return map touches the diagonal there without crossing it.
    is_tangent: bool,
}

struct Search<'a> {
    frame: &'a Frame<'a>,
    found: &'a Equilibria,
    control: &'a Control,
}

/// The cycles that lie in the box, the smallest first.
pub fn cycles(problem: &Problem, found: &Equilibria, control: &Control) -> Result<Vec<LimitCycle>, String> {
    if problem.system.dimension() > LARGEST && !problem.system.is_discrete() {
        return Err(format!("the model has too many variables to search for cycles: the limit is {LARGEST}"));
    }
    let family = Family::new(problem, Vec::new())?;
    let frame = Frame { family: &family, region: found.region.clone(), totals: found.totals.clone() };
    let search = Search { frame: &frame, found, control: &control.quiet() };
    let mut all = if problem.system.is_discrete() {
        map_cycles::find(problem, found, control)
    } else {
        search.run(control)
    };
    let fits = |cycle: &LimitCycle, i: usize| {
        found.region.chosen[i]
            || (found.region.ranges[i][0] <= cycle.low[i] && cycle.high[i] <= found.region.ranges[i][1])
    };
    all.retain(|cycle| (0..cycle.low.len()).all(|i| fits(cycle, i)));
    let size = |cycle: &LimitCycle| {
        (0..cycle.low.len()).map(|i| (cycle.high[i] - cycle.low[i]) / found.region.scales[i]).sum::<f64>()
    };
    all.sort_by(|a, b| {
        if problem.system.is_discrete() { a.period.total_cmp(&b.period) } else { size(a).total_cmp(&size(b)) }
    });
    Ok(all)
}

impl Search<'_> {
    fn problem(&self) -> &Problem {
        &self.frame.family.problem
    }

    fn run(&self, progress: &Control) -> Vec<LimitCycle> {
        let (problem, n) = (self.problem(), self.frame.family.dimension());
        let kept = |state: &[f64]| Chart::new(self.frame, state).kept;
        let points = || self.found.list.iter().filter(|point| point.isolated).take(30);
        let mut guesses: Vec<Guess> = points()
            .filter_map(|point| Some(self.scan(point, kept(&point.state).try_into().ok()?)))
            .flatten()
            .collect();
        progress.report(0.4);
        let mut candidates: Vec<LimitCycle> = Vec::new();
        if n - self.frame.totals.len() >= 2 {
            let (mut random, region) = (fastrand::Rng::with_seed(9), &self.found.region);
            let is_planar = n - self.frame.totals.len() == 2;
            let nudged = |point: &Equilibrium| {
                (0..n)
                    .map(|i| {
                        point.state[i] * (1.0 + 0.03 * (1.0 + 2.4 * i as f64).sin())
                            + if problem.system.factored[i] { 0.0 } else { 1e-3 * region.scales[i] }
                    })
                    .collect()
            };
            let mut starts: Vec<Vec<f64>> = problem.starts.iter().take(8).cloned().collect();
            starts.extend(
                points()
                    .filter(|point| {
                        !is_planar && point.stability == Stability::Unstable && kept(&point.state).len() > 2
                    })
                    .map(nudged),
            );
            starts.extend((0..if is_planar { 0 } else { 10 }).map(|_| region.random_state(&mut random, 2.0)));
            for start in &mut starts {
                self.frame.totals.iter().for_each(|total| {
                    start[total.pivot] +=
                        total.level - total.weights.iter().zip(&*start).map(|(w, x)| w * x).sum::<f64>()
                });
            }
            guesses.extend(
                starts.par_iter().flat_map_iter(|start| self.along_run(start, is_planar)).collect::<Vec<_>>(),
            );
            let foci: Vec<&Equilibrium> = points()
                .filter(|point| kept(&point.state).len() > 2 && problem.system.compiled().is_some())
                .collect();
            candidates
                .extend(foci.par_iter().flat_map_iter(|point| self.around_focus(point)).collect::<Vec<_>>());
        }
        progress.report(0.7);
        let mut all: Vec<LimitCycle> = Vec::new();
        for cycle in guesses
            .par_iter()
            .filter_map(|guess| self.polish(guess))
            .collect::<Vec<_>>()
            .into_iter()
            .chain(candidates)
        {
            let laps = |other: &LimitCycle| (cycle.period / other.period).round().max(1.0);
            let repeats = |other: &LimitCycle| {
                LimitCycle { period: other.period * laps(other), states: Vec::new(), ..other.clone() }
                    .is_like(&cycle, 1e-4)
            };
            if !all.iter().any(repeats) && !goes_round_twice(&cycle) {
                all.push(cycle);
            }
        }
        all
    }

    fn scan(&self, point: &Equilibrium, axes: [usize; 2]) -> Vec<Guess> {
        let within = Chart::new(self.frame, &point.state)
            .jacobian(&Chart::new(self.frame, &point.state).coordinates(&point.state), 0.0)
            .remove_column(2);
        // A saddle cannot be the only equilibrium inside a cycle.
        if within.determinant() < 0.0 {
            return Vec::new();
        }
        let rate = Some(within.determinant().sqrt()).filter(|rate| rate.is_normal()).unwrap_or(1.0);
        let ray = Ray::new(self.problem(), &self.found.region, &point.state, axes, rate, self.control);
        let state = |share: f64| ray.state(share, &self.frame.totals);
        let moved = |share: f64| match ray.follow(&state(share), 1.0, 1e-10) {
            Return::Back { share: back, .. } => back / share - 1.0,
            Return::Inwards => -1.0,
            Return::Outwards => 1e3,
        };
        let noise = if self.problem().system.compiled().is_some() { NOISE } else { 1e3 * NOISE };
        let count = if self.problem().system.is_costly() { 8 } else { 48 };
        let mut samples: Vec<(f64, f64)> =
            Ray::shares(count).into_par_iter().map(|share| (share, moved(share))).collect();
        let guess = |share: f64, direction: f64, is_tangent: bool| match ray.follow(
            &state(share),
            direction,
            1e-10,
        ) {
            Return::Back { share: back, time } if is_tangent => {
                Some(Guess { state: state(back), lap: time, is_tangent })
            }
            // One lap brings a strongly attracting cycle much nearer.
            Return::Back { share: back, .. }
                if let Return::Back { time, .. } = ray.follow(&state(back), direction, 1e-10) =>
            {
                Some(Guess { state: state(back), lap: time, is_tangent })
            }
            _ => None,
        };
        let mut guesses = Vec::new();
        for three in samples.clone().windows(3) {
            let [a, b, c] = [0, 1, 2].map(|k| three[k].1 * three[1].1.signum());
            if b > 0.0 && b < a && b <= c && a.min(c) > 10.0 * noise && b < 3.0 * (a.max(c) - b) {
                let (share, least) =
                    least_of(|share| moved(share) * three[1].1.signum(), [three[0].0, three[2].0], -noise);
                samples.extend((least < -noise).then_some((share, least * three[1].1.signum())));
                guesses.extend((least.abs() <= noise).then(|| guess(share, 1.0, true)).flatten());
            }
        }
        samples.retain(|(_, moved)| moved.abs() > noise);
        samples.sort_by(|a, b| a.0.total_cmp(&b.0));
        let bisect = |pair: &[(f64, f64)]| {
            let mut ends = [pair[0].0, pair[1].0];
            for _ in 0..14 {
                let middle = 0.5 * (ends[0] + ends[1]);
                ends[usize::from(moved(middle) * pair[0].1 < 0.0)] = middle;
            }
            let direction = pair[0].1.signum();
            guess(ends[0], direction, false).or_else(|| guess(ends[1], direction, false))
        };
        guesses.extend(
            samples
                .par_windows(2)
                .filter(|pair| pair[0].1 * pair[1].1 < 0.0)
                .filter_map(bisect)
                .collect::<Vec<_>>(),
        );
        guesses
    }

    /// The cycle that a run settles on or, failing that, its closest returns.
    fn along_run(&self, start: &[f64], is_planar: bool) -> Vec<Guess> {
        let problem = Problem { starts: vec![start.to_vec()], ..self.problem().clone() };
        let until = match fate(&problem, self.found, Depth::Patient, self.control) {
            Fate::Cycle(cycle) => {
                let state = cycle
                    .point
                    .iter()
                    .zip(&cycle.fading)
                    .zip(&problem.system.factored)
                    .map(|((x, fading), factored)| if *fading && *factored { 0.0 } else { *x })
                    .collect();
                return vec![Guess { state, lap: cycle.period, is_tangent: false }];
            }
            Fate::Fluctuating { until } | Fate::Unsettled { until } if !is_planar => until,
            _ => return Vec::new(),
        };
        let (n, scales) = (start.len(), &self.found.region.scales);
        let run = Trajectory::trace(
            &problem.system,
            start,
            [problem.span[0], until],
            &Settings { rtol: 1e-8, ..Settings::rough(10_000) },
            self.control,
            |_| false,
        );
        let peaks: Vec<usize> = (run.len() / 5 + 1..run.len().saturating_sub(1))
            .filter(|&row| run.row(row - 1)[0] < run.row(row)[0] && run.row(row)[0] >= run.row(row + 1)[0])
            .collect();
        let gap = |pair: &&[usize]| {
            (0..n)
                .map(|i| (run.row(pair[0])[i] - run.row(pair[pair.len() - 1])[i]).abs() / scales[i])
                .sum::<f64>()
        };
        let closest = |turns: usize| {
            peaks.windows(turns + 1).min_by(|a, b| gap(a).total_cmp(&gap(b))).filter(|pair| gap(pair) < 0.1)
        };
        (1..=3)
            .filter_map(closest)
            .map(|pair| Guess {
                state: run.row(pair[0])[..n].to_vec(),
                lap: run.times[pair[pair.len() - 1]] - run.times[pair[0]],
                is_tangent: false,
            })
            .collect()
    }

    fn around_focus(&self, point: &Equilibrium) -> Vec<LimitCycle> {
        let pairs = point
            .eigenvalues
            .iter()
            .zip(&point.eigenvectors)
            .filter(|(value, _)| value.im > 2.0 * value.re.abs());
        let attempt = |((value, vector), size): ((&Complex, &Vec<Complex>), f64)| {
            let (mut curve, centre, swing) = ellipse(self.frame, &point.state, vector, value.im, 0.0);
            let node = centre + swing * size;
            curve.anchor(&node);
            self.finish(&mut curve, &node)
        };
        pairs
            .flat_map(|pair| [0.03, 0.1, 0.2, 0.4, 0.8].map(|size| (pair, size)))
            .take_while(|_| !self.control.is_cancelled())
            .filter_map(attempt)
            .collect()
    }

    fn polish(&self, guess: &Guess) -> Option<LimitCycle> {
        let chart = Some(Chart::new(self.frame, &guess.state))
            .filter(|chart| chart.kept.len() >= 2 && !self.control.is_cancelled())?;
        let (mut curve, point) =
            Collocation::around(chart, self.problem(), &guess.state, guess.lap, 0.0, self.control)?;
        if guess.is_tangent {
            return Some(LimitCycle { stability: Stability::Unstable, ..curve.cycle(&point, 16)? });
        }
        self.finish(&mut curve, &point)
    }

    /// A multiplier of 1 means a family of closed orbits, and no swing means an equilibrium.
    fn finish(&self, curve: &mut Collocation, guess: &super::tracer::Vector) -> Option<LimitCycle> {
        let point = curve.polish(guess, true)?.point;
        let cycle = curve.cycle(&point, 16)?;
        (cycle.swing(&self.found.region.scales) > 1e-5
            && cycle.multipliers.iter().all(|own| (own - 1.0).norm() > 1e-7))
        .then_some(cycle)
    }
}

/// A curve at an equilibrium, its unknowns there, and the change in them that swings it by about its
/// own size in the plane of an eigenvector.
pub fn ellipse<'a>(
    frame: &'a Frame<'a>,
    state: &[f64],
    vector: &[Complex],
    frequency: f64,
    parameter: f64,
) -> (Collocation<'a>, super::tracer::Vector, super::tracer::Vector) {
    let chart = Chart::new(frame, state);
    let along: Vec<Complex> = chart
        .kept
        .iter()
        .zip(&chart.signs)
        .map(|(&i, sign)| vector[i] / if sign.is_some() { state[i] } else { 1.0 })
        .collect();
    let (centre, mesh) = (chart.coordinates(state), Mesh::even(20, chart.kept.len()));
    let (curve, point) =
        Collocation::new(chart, mesh, |_| centre.clone(), std::f64::consts::TAU / frequency, parameter);
    let size =
        along.iter().zip(curve.scales(&point)).map(|(entry, scale)| entry.norm() / scale).fold(0.0, f64::max);
    let at = |phase: f64| {
        along
            .iter()
            .map(move |entry| (entry * Complex::from_polar(1.0 / size, std::f64::consts::TAU * phase)).re)
    };
    let swing = curve.mesh.phases().flat_map(at).chain([0.0; 2]).collect::<Vec<f64>>().into();
    (curve, point, swing)
}

/// Whether the orbit passes its own first state again before its period is over.
fn goes_round_twice(cycle: &LimitCycle) -> bool {
    let (first, count) = (&cycle.states[0], cycle.states.len());
    let scaled = |a: &[f64], b: &[f64]| {
        super::tracer::Vector::from_fn(a.len(), |i, _| {
            (a[i] - b[i]) / (cycle.high[i] - cycle.low[i]).max(f64::MIN_POSITIVE)
        })
    };
    let far = |state: &Vec<f64>| scaled(state, first).norm() > 0.2;
    let (Some(from), Some(to)) = (cycle.states.iter().position(far), cycle.states.iter().rposition(far))
    else {
        return false;
    };
    cycle.states[from..to.min(count - 1)].windows(2).any(|pair| {
        let (chord, offset) = (scaled(&pair[1], &pair[0]), scaled(first, &pair[0]));
        let share = (offset.dot(&chord) / chord.norm_squared()).clamp(0.0, 1.0);
        (offset - &chord * share).norm() < 2e-5
    })
}

/// Golden-section search for the least value, which stops early once that is below `enough`.
fn least_of(function: impl Fn(f64) -> f64, [mut low, mut high]: [f64; 2], enough: f64) -> (f64, f64) {
    let mut best = (low + 0.381_966_011_250_105 * (high - low), 0.0);
    best.1 = function(best.0);
    for _ in 0..26 {
        let trial = low + high - best.0;
        let (better, worse) = Some((trial, function(trial)))
            .filter(|own| own.1 < best.1)
            .map_or((best, trial), |own| (own, best.0));
        if worse < better.0 {
            low = worse
        } else {
            high = worse
        }
        best = better;
        if best.1 < enough {
            break;
        }
    }
    best
}
