//! What many runs say, where there is no proof. They can support a claim or give a counterexample.

use super::destination::{Destination, Sighting};
use crate::expr::short_number;
use crate::parallel;
use crate::solve::{Control, Problem, Settings, Stop, Trajectory};
use crate::stability::{Claim, Claims, Depth, Equilibria, Fate, Finding, Kind, Stability, fate};
use crate::words::{assignments, number};

/// For a field of ordinary cost. A costly one gets fewer, and never fewer than `FEWEST_STARTS`.
const STARTS: usize = 24;
const FEWEST_STARTS: usize = 4;
/// This many of the runs that have not settled are given much longer.
const SECOND_CHANCES: usize = 2;
/// A value below 0 by less than this share of its scale may be the solver's error.
const SOLVER_ERROR: f64 = 1e-6;
/// A run whose second half goes this much farther out than its first is still growing.
const GROWTH: f64 = 1.1;
/// In a lopsided start, every variable but one is at this share of its scale.
const LOPSIDED: f64 = 1e-4;

struct Run {
    start: Vec<f64>,
    /// The first variable to turn negative within the user's time span.
    negative: Option<usize>,
    stop: Option<Stop>,
    is_growing: bool,
    /// `None` for a model that depends on time.
    fate: Option<Fate>,
}

pub struct Runs<'a> {
    problem: &'a Problem,
    found: Option<&'a Equilibria>,
    /// Typical sizes of the variables, which take in the equilibria.
    pub scales: Vec<f64>,
    control: &'a Control,
    runs: Vec<Run>,
}

impl<'a> Runs<'a> {
    pub fn take(
        problem: &'a Problem,
        found: Option<&'a Equilibria>,
        mut scales: Vec<f64>,
        control: &'a Control,
    ) -> Runs<'a> {
        for point in found.iter().flat_map(|found| &found.list) {
            if point.state.iter().all(|x| *x >= 0.0) {
                for (scale, x) in scales.iter_mut().zip(&point.state) {
                    *scale = scale.max(*x);
                }
            }
        }
        let mut all = Runs {
            problem,
            found,
            scales,
            control,
            runs: Vec::new(),
        };

        let mut runs = parallel::map(all.starts(), |start| all.follow(start));
        let unsettled = runs
            .iter_mut()
            .filter(|run| matches!(run.fate, Some(Fate::Unsettled { .. })));
        parallel::map(unsettled.take(SECOND_CHANCES), |run| {
            run.fate = all.fate_from(&run.start, Depth::Thorough);
        });

        all.runs = runs;
        all
    }

    /// The user's own, one beside each positive equilibrium, and the rest from a hundredth of each
    /// variable's scale to five times it.
    fn starts(&self) -> Vec<Vec<f64>> {
        let count = (STARTS * 400 / self.problem.system.field.cost().max(400)).max(FEWEST_STARTS);
        let given = self
            .problem
            .starts
            .iter()
            .filter(|start| start.iter().all(|x| *x > 0.0));
        let mut starts: Vec<Vec<f64>> = given.take(FEWEST_STARTS).cloned().collect();

        let equilibria = self.found.iter().flat_map(|found| &found.list);
        for point in equilibria
            .filter(|point| point.is_interior())
            .take(FEWEST_STARTS)
        {
            let nudged = |(i, x): (usize, &f64)| x * (1.0 + 0.02 * (1.0 + 2.4 * i as f64).sin());
            starts.push(point.state.iter().enumerate().map(nudged).collect());
        }

        let mut random = fastrand::Rng::with_seed(6);
        let tidy = |x: f64| short_number(x, 2).parse().unwrap_or(x);
        let lopsided = self.lopsided_starts();
        let room = count.saturating_sub(starts.len()) / 2;
        let lopsided = &lopsided[..lopsided.len().min(room)];
        while starts.len() + lopsided.len() < count {
            starts.push(
                self.scales
                    .iter()
                    .map(|scale| tidy(scale * 10f64.powf(2.7 * random.f64() - 2.0)))
                    .collect(),
            );
        }
        starts.extend(
            lopsided
                .iter()
                .map(|start| start.iter().copied().map(tidy).collect()),
        );
        starts
    }

    /// What a singular equilibrium attracts depends on the ratios between the populations, as with
    /// ratio-dependent predation, and may take ratios that no ordinary start has. In the plane its
    /// sectors tell; beyond it, each population is tried far above the others.
    fn lopsided_starts(&self) -> Vec<Vec<f64>> {
        let n = self.scales.len();
        let mut equilibria = self.found.iter().flat_map(|found| &found.list);
        if n <= 2 || !equilibria.any(|point| point.kind == Kind::Singular) {
            return Vec::new();
        }

        let start = |common: usize| {
            let share = |i: usize| if i == common { 1.0 } else { LOPSIDED };
            (0..n).map(|i| share(i) * self.scales[i]).collect()
        };
        (0..n.min(STARTS)).map(start).collect()
    }

    fn follow(&self, start: Vec<f64>) -> Run {
        let system = &self.problem.system;
        let n = start.len();
        let from = self.problem.span[0];
        let length = (self.problem.span[1] - from).abs();

        let steps = (4_000_000 / system.field.cost().max(200)).max(200) as u64;
        let run = Trajectory::trace(
            system,
            &start,
            [from, from + length],
            &Settings::rough(steps),
            self.control,
            |_| false,
        );

        // How far out each half of the run goes, in units of the scales.
        let mut reaches = [0.0_f64; 2];
        for (row, time) in run.rows().zip(&run.times) {
            let reach = &mut reaches[usize::from(time - from > 0.5 * length)];
            *reach = (0..n)
                .map(|i| row[i].abs() / self.scales[i])
                .fold(*reach, f64::max);
        }

        Run {
            negative: run
                .rows()
                .find_map(|row| (0..n).find(|&i| row[i] < -SOLVER_ERROR * self.scales[i])),
            is_growing: reaches[1] > GROWTH * reaches[0],
            stop: run.stop.clone(),
            fate: self.fate_from(&start, Depth::Patient),
            start,
        }
    }

    fn fate_from(&self, start: &[f64], depth: Depth) -> Option<Fate> {
        let found = self.found?;
        let end = fate(&self.problem.starting_at(start), found, depth, self.control);

        // A long stay beside a saddle is not the end of an orbit.
        if let Fate::Rest {
            equilibrium: Some(index),
            ..
        } = end
            && found.list[index].stability == Stability::Unstable
            && !found.list[index].eigenvalues.is_empty()
        {
            return Some(Fate::Slowing {
                until: f64::INFINITY,
            });
        }
        Some(end)
    }

    fn destination(&self, run: &Run) -> Option<Destination> {
        if let Some(Stop::BlowUp { .. }) = run.stop {
            return Some(Destination::Infinity);
        }
        Destination::of(run.fate.as_ref()?, &self.scales)
    }

    pub fn sightings(&self) -> Vec<Sighting> {
        let sighting = |run: &Run| {
            Some(Sighting::from_run(
                &self.problem.system,
                &run.start,
                self.destination(run)?,
            ))
        };
        self.runs.iter().filter_map(sighting).collect()
    }

    pub fn have_all_ended(&self) -> bool {
        self.runs.iter().all(|run| self.destination(run).is_some())
    }

    /// Support from all the runs, if `holds` of each.
    fn on_all(&self, what: &str, holds: impl Fn(&Run) -> bool) -> Option<Finding> {
        let reason = format!(
            "{} runs from widely spread positive starts {what}",
            self.runs.len()
        );
        self.runs
            .iter()
            .all(holds)
            .then_some(Finding::Supported(reason))
    }

    pub fn judge_positivity(&self, claims: &mut Claims) {
        let names = &self.problem.system.variables;
        let turns_negative = |run: &Run| {
            Some(format!(
                "in a run from {}, {} turns negative",
                assignments(names, &run.start),
                names[run.negative?]
            ))
        };

        claims.decide(Claim::Positivity, || {
            match self
                .runs
                .iter()
                .find_map(turns_negative)
                .or_else(|| self.outflow_at_zero())
            {
                Some(counterexample) => Some(Finding::Contradicted(counterexample)),
                None => self.on_all("stay at or above 0", |run| {
                    !matches!(run.stop, Some(Stop::Undefined { .. }))
                }),
            }
        });
    }

    /// A state where a variable is 0 and falls, which only starts close to that face would show.
    fn outflow_at_zero(&self) -> Option<String> {
        /// A fall must take less than this many of the user's runs to use up the variable's scale.
        const SLOWEST: f64 = 1e9;
        let system = &self.problem.system;
        let [from, to] = self.problem.span;

        let mut evaluator = system.evaluator();
        let mut rates = vec![0.0; system.dimension()];
        let unfactored = (0..rates.len()).filter(|&i| !system.factored[i]);
        for (i, run) in unfactored
            .take(STARTS)
            .flat_map(|i| self.runs.iter().map(move |run| (i, run)))
        {
            let mut state = run.start.clone();
            let mut rate_at = |x: f64| {
                state[i] = x;
                evaluator.rates(from, &state, &mut rates);
                rates[i]
            };

            // A switch at 0 would hold the orbit back.
            let is_held = rate_at(-SOLVER_ERROR * self.scales[i]) >= 0.0;
            let rate = rate_at(0.0);
            if !is_held && rate * SLOWEST * (to - from).abs() < -self.scales[i] {
                return Some(format!(
                    "at {}, the rate of {} is {}",
                    assignments(&system.variables, &state),
                    system.variables[i],
                    number(rate)
                ));
            }
        }
        None
    }

    /// Supports the claims that nothing has decided, where every run agrees with them.
    pub fn support(&self, claims: &mut Claims) {
        claims.decide(Claim::Boundedness, || self.boundedness());

        let Some(found) = self.found else { return };
        claims.decide(Claim::NoCycles, || self.no_cycles(found));
        claims.decide(Claim::Permanence, || self.permanence(found));
        // Starts close to a face that orbits cross may end anywhere, and few of the runs start
        // there.
        if !claims.fails(Claim::Positivity) {
            claims.decide(Claim::GlobalStability, || self.global_stability());
        }
    }

    fn boundedness(&self) -> Option<Finding> {
        self.on_all("stay bounded", |run| match run.fate {
            Some(Fate::Rest { .. } | Fate::Cycle(_)) => true,
            None | Some(Fate::Fluctuating { .. }) => run.stop.is_none() && !run.is_growing,
            _ => false,
        })
    }

    fn no_cycles(&self, found: &Equilibria) -> Option<Finding> {
        // Runs do not show the unstable cycles of a map, of which there may be many.
        if self.problem.system.is_discrete() {
            return None;
        }

        // Nor do they find an unstable cycle round a focus, between it and another end.
        let stable: Vec<_> = found
            .list
            .iter()
            .filter(|point| point.stability == Stability::Stable)
            .collect();
        let has_other_end =
            stable.len() > 1 || self.runs.iter().any(|run| !ends_at_listed_equilibrium(run));
        let has_focus = stable
            .iter()
            .any(|point| point.eigenvalues.iter().any(|value| value.im != 0.0));
        if has_other_end && has_focus {
            return None;
        }
        self.on_all("all come to an equilibrium", |run| {
            matches!(run.fate, Some(Fate::Rest { .. }))
        })
    }

    fn permanence(&self, found: &Equilibria) -> Option<Finding> {
        let mut boundary = found
            .list
            .iter()
            .filter(|point| !point.is_interior() && point.state.iter().all(|x| *x >= 0.0));
        let has_positive_equilibrium = found.list.iter().any(|point| point.is_interior());
        if !has_positive_equilibrium
            || !boundary.all(|point| point.stability == Stability::Unstable)
        {
            return None;
        }

        let what = "all settle with every variable positive, and every equilibrium on the \
                    boundary is unstable";
        self.on_all(what, |run| match &run.fate {
            Some(Fate::Cycle(cycle)) => cycle.approached && !cycle.fading.contains(&true),
            _ => ends_at_listed_equilibrium(run),
        })
    }

    fn global_stability(&self) -> Option<Finding> {
        let Some(Fate::Rest { state, .. }) = &self.runs.first()?.fate else {
            return None;
        };
        let what = format!(
            "all end at {}",
            assignments(&self.problem.system.variables, state)
        );
        self.on_all(&what, |run| matches!(run.fate, Some(Fate::Rest { .. })))
    }
}

fn ends_at_listed_equilibrium(run: &Run) -> bool {
    matches!(
        run.fate,
        Some(Fate::Rest {
            equilibrium: Some(_),
            ..
        })
    )
}
