//! Finding the isolated periodic orbits at fixed parameters.
//!
//! In a plane, the return map on a ray from each equilibrium shows them. Above it, Newton's method
//! is started from where runs nearly close, and from ellipses round each focus. Each is refined by
//! collocation, and must then close in the model as typed.

use super::chart::Chart;
use super::collocation::{Birth, Collocation, Resolution};
use super::cycle::{CycleSearch, LimitCycle};
use super::frame::Frame;
use super::guess::{Guess, Standing};
use super::tracer::Vector;
use super::unfounded::is_cycle_unfounded;
use super::{Family, FamilyError, Limit, map_cycles, planar};
use crate::parallel;
use crate::solve::{Control, Problem, Settings, Trajectory};
use crate::sorting::Arrange;
use crate::stability::{Cycle, Depth, Equilibria, Equilibrium, Fate, Stability, fate};

/// Collocation is tried up to this many variables.
pub const MOST_VARIABLES: usize = 16;
/// Cycles are looked for round this many equilibria.
const MOST_EQUILIBRIA: usize = 30;
/// Runs are followed from this many of the user's starts, and above the plane from this many random
/// ones.
const MOST_STARTS: usize = 8;
const RANDOM_STARTS: usize = 10;
/// The ellipses round a focus, as shares of its own size.
const ELLIPSES: [f64; 5] = [0.03, 0.1, 0.2, 0.4, 0.8];
/// An orbit that swings by less than this share of its size is an equilibrium.
const LEAST_SWING: f64 = 1e-5;
/// An orbit with a multiplier this near to 1 is one of a family.
const NOT_ISOLATED: f64 = 1e-7;
/// A guess stands for a listed cycle if their periods agree to this share.
const SAME_PERIOD: f64 = 0.01;
/// How many states stand for each interval of the mesh.
const DETAIL: usize = 16;

/// Why a guess gave no cycle.
#[derive(Clone, Copy, PartialEq)]
enum Rejection {
    /// It led to an equilibrium, or to one of a family of closed orbits.
    NoCycle,
    Diverged,
    DoesNotClose,
}

struct Search<'a> {
    frame: &'a Frame<'a>,
    found: &'a Equilibria,
    control: &'a Control,
}

/// The isolated cycles within the user's bounds. `found` are the problem's equilibria.
pub fn search_cycles(
    problem: &Problem,
    found: &Equilibria,
    control: &Control,
) -> Result<CycleSearch, FamilyError> {
    let family = Family::new(problem, Vec::new())?;
    let region = &found.region;
    let frame = Frame {
        family: &family,
        region: region.clone(),
        totals: found.totals.clone(),
    };

    let CycleSearch {
        mut cycles,
        mut limits,
    } = if family.is_discrete() {
        map_cycles::find(&frame, found, control)
    } else if family.dimension() > MOST_VARIABLES {
        CycleSearch {
            cycles: Vec::new(),
            limits: vec![Limit::Variables {
                most: MOST_VARIABLES,
            }],
        }
    } else {
        Search {
            frame: &frame,
            found,
            control: &control.quiet(),
        }
        .run(control)
    };

    let leaves_bounds = |cycle: &mut LimitCycle| {
        let is_outside =
            |i: usize| cycle.low[i] < region.ranges[i][0] || region.ranges[i][1] < cycle.high[i];
        (0..cycle.low.len()).any(|i| !region.chosen[i] && is_outside(i))
    };
    let outside = cycles.extract_if(.., leaves_bounds).count();
    let unfounded = cycles
        .extract_if(.., |cycle| is_cycle_unfounded(problem, cycle))
        .count();
    limits.extend(Limit::counting(outside, |count| Limit::Bounds { count }));
    limits.extend(Limit::counting(unfounded, |count| Limit::Unfounded {
        count,
    }));

    let rank = |cycle: &LimitCycle| {
        if family.is_discrete() {
            return cycle.period;
        }
        (0..cycle.low.len())
            .map(|i| (cycle.high[i] - cycle.low[i]) / region.scales[i])
            .sum()
    };
    cycles.arrange_by_value(rank);
    Ok(CycleSearch { cycles, limits })
}

/// The cycle of a flow that a run seems to have settled on, with its least period.
pub fn refined(
    problem: &Problem,
    found: &Equilibria,
    seen: &Cycle,
    control: &Control,
) -> Option<LimitCycle> {
    let family = Family::new(problem, Vec::new())
        .ok()
        .filter(|family| family.dimension() <= MOST_VARIABLES)?;
    let frame = Frame {
        family: &family,
        region: found.region.clone(),
        totals: found.totals.clone(),
    };

    let search = Search {
        frame: &frame,
        found,
        control,
    };
    search
        .polish(&Guess::from_run(seen, &problem.system.factored))
        .ok()
}

impl Search<'_> {
    fn problem(&self) -> &Problem {
        &self.frame.family.problem
    }

    /// The dimension of a level of the totals.
    fn freedom(&self) -> usize {
        self.frame.family.dimension() - self.frame.totals.len()
    }

    /// The variables that move on the face of this equilibrium.
    fn axes(&self, point: &Equilibrium) -> Vec<usize> {
        Chart::new(self.frame, &point.state).kept
    }

    fn run(&self, progress: &Control) -> CycleSearch {
        let mut limits = Vec::new();
        let centres = self.centres(&mut limits);

        let mut guesses = Vec::new();
        let mut unsettled = 0;
        for point in &centres {
            if let [first, second] = self.axes(point)[..] {
                let scan = planar::scan(self.frame, &point.state, [first, second], self.control);
                guesses.extend(scan.guesses);
                unsettled += scan.unfinished;
            }
        }
        progress.report(0.4);

        let runs = parallel::map(self.starts(&centres), |start| self.along_run(&start));
        unsettled += runs.iter().filter(|run| run.is_none()).count();
        guesses.extend(runs.into_iter().flatten().flatten());
        progress.report(0.7);

        let polished = self.polish_all(&guesses);
        let round_foci = parallel::flat_map(&centres, |point| self.around_focus(point));

        let mut cycles: Vec<LimitCycle> = Vec::new();
        for cycle in polished.iter().flatten().chain(&round_foci) {
            if !cycles.iter().any(|known| known.is_same(cycle)) {
                cycles.push(cycle.clone());
            }
        }

        // A guess that failed does no harm if another has found its cycle.
        let lost = |why: Rejection| {
            let failed = guesses.iter().zip(&polished).filter(|(guess, result)| {
                guess.standing != Standing::Loose && result.as_ref().err() == Some(&why)
            });
            let is_listed = |guess: &Guess| {
                cycles
                    .iter()
                    .any(|cycle| (guess.lap.abs() / cycle.period - 1.0).abs() < SAME_PERIOD)
            };
            failed.filter(|(guess, _)| !is_listed(guess)).count()
        };
        limits.extend(Limit::counting(lost(Rejection::Diverged), |count| {
            Limit::Unrefined { count }
        }));
        limits.extend(Limit::counting(lost(Rejection::DoesNotClose), |count| {
            Limit::Unconfirmed { count }
        }));
        limits.extend(Limit::counting(unsettled, |count| Limit::UnsettledRuns {
            count,
        }));
        CycleSearch { cycles, limits }
    }

    /// The equilibria that a cycle may go round. If there are too many, those with the most
    /// species.
    fn centres(&self, limits: &mut Vec<Limit>) -> Vec<&Equilibrium> {
        let mut centres: Vec<&Equilibrium> = self
            .found
            .list
            .iter()
            .filter(|point| point.isolated && self.axes(point).len() >= 2)
            .collect();

        if centres.len() > MOST_EQUILIBRIA {
            centres.drain(..centres.len() - MOST_EQUILIBRIA);
            limits.push(Limit::Equilibria {
                searched: MOST_EQUILIBRIA,
            });
        }
        centres
    }

    /// The user's starts and, above the plane, states beside the unstable equilibria and at random.
    fn starts(&self, centres: &[&Equilibrium]) -> Vec<Vec<f64>> {
        if self.freedom() < 2 {
            return Vec::new();
        }
        let region = &self.found.region;
        let mut starts: Vec<Vec<f64>> = self
            .problem()
            .starts
            .iter()
            .take(MOST_STARTS)
            .cloned()
            .collect();

        if self.freedom() > 2 {
            let nudged = |(i, x): (usize, &f64)| {
                let lift = if self.problem().system.factored[i] {
                    0.0
                } else {
                    1e-3 * region.scales[i]
                };
                x * (1.0 + 0.03 * (1.0 + 2.4 * i as f64).sin()) + lift
            };
            for point in centres {
                if point.stability == Stability::Unstable && self.axes(point).len() > 2 {
                    starts.push(point.state.iter().enumerate().map(nudged).collect());
                }
            }

            let mut random = fastrand::Rng::with_seed(9);
            starts.extend((0..RANDOM_STARTS).map(|_| region.random_state(&mut random, 2.0)));
        }

        for start in &mut starts {
            for total in &self.frame.totals {
                total.restore(start);
            }
        }
        starts
    }

    /// The cycle that a run settles on or, failing that, its closest returns. `None` if it has not
    /// shown where it ends.
    fn along_run(&self, start: &[f64]) -> Option<Vec<Guess>> {
        let problem = Problem {
            starts: vec![start.to_vec()],
            ..self.problem().clone()
        };

        match fate(&problem, self.found, Depth::Patient, self.control) {
            Fate::Cycle(cycle) => Some(vec![Guess::from_run(&cycle, &problem.system.factored)]),
            // In a plane the rays show every cycle, however slowly it is approached.
            _ if self.freedom() == 2 => Some(Vec::new()),
            Fate::Fluctuating { until } => Some(self.closest_returns(&problem, until)),
            Fate::Unsettled { until } => {
                let guesses = self.closest_returns(&problem, until);
                guesses
                    .iter()
                    .any(|guess| self.polish(guess).is_ok())
                    .then_some(guesses)
            }
            _ => Some(Vec::new()),
        }
    }

    /// Where the run comes nearest to closing after one, two and three peaks of the first variable.
    fn closest_returns(&self, problem: &Problem, until: f64) -> Vec<Guess> {
        /// The largest gap that is worth trying, in the variables' scales.
        const NEAR: f64 = 0.1;

        let n = problem.system.dimension();
        let scales = &self.found.region.scales;
        let settings = Settings {
            rtol: 1e-8,
            ..Settings::rough(10_000)
        };
        let span = [problem.span[0], until];
        let run = Trajectory::trace(
            &problem.system,
            problem.start(),
            span,
            &settings,
            self.control,
            |_| false,
        );

        let is_peak = |&row: &usize| {
            run.row(row - 1)[0] < run.row(row)[0] && run.row(row)[0] >= run.row(row + 1)[0]
        };
        let peaks: Vec<usize> = (run.len() / 5 + 1..run.len().saturating_sub(1))
            .filter(is_peak)
            .collect();
        let gap = |&(from, to): &(usize, usize)| {
            (0..n)
                .map(|i| (run.row(from)[i] - run.row(to)[i]).abs() / scales[i])
                .sum::<f64>()
        };

        let closest = |turns: usize| {
            let pairs = peaks
                .windows(turns + 1)
                .map(|window| (window[0], window[turns]));
            let (from, to) = pairs
                .min_by(|a, b| gap(a).total_cmp(&gap(b)))
                .filter(|pair| gap(pair) < NEAR)?;
            let lap = run.times[to] - run.times[from];
            Some(Guess::new(
                run.row(from)[..n].to_vec(),
                lap,
                Standing::Loose,
            ))
        };
        (1..=3).filter_map(closest).collect()
    }

    /// Above the plane, the cycles that Newton's method reaches from ellipses round an equilibrium.
    fn around_focus(&self, point: &Equilibrium) -> Vec<LimitCycle> {
        if self.axes(point).len() <= 2 || self.problem().system.compiled().is_none() {
            return Vec::new();
        }

        let mut cycles = Vec::new();
        let pairs = point.eigenvalues.iter().zip(&point.eigenvectors);
        for (value, vector) in pairs.filter(|(value, _)| value.im > 2.0 * value.re.abs()) {
            for size in ELLIPSES
                .into_iter()
                .take_while(|_| !self.control.is_cancelled())
            {
                let Birth {
                    mut curve,
                    point: centre,
                    direction,
                } = Collocation::ellipse(self.frame, &point.state, vector, value.im, 0.0);
                let guess = centre + direction * size;
                curve.anchor(&guess);
                cycles.extend(self.finish(curve, &guess));
            }
        }
        cycles
    }

    /// The result of each guess. Most runs end on the same cycle, so a guess that repeats an
    /// earlier one is refined only if that has failed.
    fn polish_all(&self, guesses: &[Guess]) -> Vec<Result<LimitCycle, Rejection>> {
        let earlier_twin = |k: usize| {
            guesses[..k]
                .iter()
                .position(|other| guesses[k].repeats(other))
        };
        let firsts = parallel::map(0..guesses.len(), |k| {
            earlier_twin(k).is_none().then(|| self.polish(&guesses[k]))
        });

        parallel::map(0..guesses.len(), |k| {
            let twin = earlier_twin(k).and_then(|twin| firsts[twin].as_ref());
            match (&firsts[k], twin) {
                (Some(result), _) | (None, Some(result @ Ok(_))) => result.clone(),
                _ => self.polish(&guesses[k]),
            }
        })
    }

    fn polish(&self, guess: &Guess) -> Result<LimitCycle, Rejection> {
        let chart = Chart::new(self.frame, &guess.state);
        if chart.kept.len() < 2 || self.control.is_cancelled() {
            return Err(Rejection::NoCycle);
        }

        let (mut curve, point) = Collocation::around(
            chart,
            self.problem(),
            &guess.state,
            guess.lap,
            0.0,
            self.control,
        )
        .ok_or(Rejection::Diverged)?;
        if guess.standing != Standing::Tangent {
            return self.finish(curve, &point);
        }

        // Newton's method is singular at a half-stable cycle, which is taken as the run gave it.
        let cycle = curve.cycle(&point, DETAIL).ok_or(Rejection::Diverged)?;
        if !curve.closes(&point) {
            return Err(Rejection::DoesNotClose);
        }
        Ok(LimitCycle {
            stability: Stability::Unstable,
            ..cycle
        })
    }

    /// The cycle near `guess`, with its least period.
    fn finish(&self, mut curve: Collocation, guess: &Vector) -> Result<LimitCycle, Rejection> {
        let mut point = curve
            .polish(guess, Resolution::Fine)
            .ok_or(Rejection::Diverged)?
            .point;
        let mut cycle = curve.cycle(&point, DETAIL).ok_or(Rejection::Diverged)?;
        if cycle.swing(&self.found.region.scales) <= LEAST_SWING {
            return Err(Rejection::NoCycle);
        }

        let laps = curve.laps(&point);
        if laps > 1 {
            (curve, point) = curve.one_lap(&point, laps);
            point = curve
                .polish(&point, Resolution::Fine)
                .ok_or(Rejection::Diverged)?
                .point;
            cycle = curve.cycle(&point, DETAIL).ok_or(Rejection::Diverged)?;
        }

        if cycle
            .multipliers
            .iter()
            .any(|multiplier| (multiplier - 1.0).norm() <= NOT_ISOLATED)
        {
            return Err(Rejection::NoCycle);
        }
        if !curve.closes(&point) {
            return Err(Rejection::DoesNotClose);
        }
        Ok(cycle)
    }
}
