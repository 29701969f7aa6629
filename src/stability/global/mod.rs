//! What holds for every positive start. Each claim is proved where a certificate is found, refuted where
//! a counterexample is, and otherwise left to the evidence of many runs.

mod attraction;
mod bounded;
mod candidates;
mod census;
mod dulac;
mod evidence;
mod flow;
mod lyapunov;
mod permanence;
mod positivity;

pub use candidates::Candidates;

use super::integral::{Integral, Multipliers, independent, integrals};
use super::{Equilibria, Equilibrium, Fate, Finding, Verdict};
use crate::solve::{Control, Problem, Trajectory};
use crate::words::{assignments, listed};
use census::Census;
use evidence::Evidence;
use flow::Flow;

#[derive(Clone, Debug, PartialEq)]
pub struct Global {
    /// No positive start leads to a negative value.
    pub positivity: Finding,
    /// Every orbit from a positive start is bounded.
    pub boundedness: Finding,
    /// All such orbits end up in one region that is bounded and clear of 0.
    pub permanence: Finding,
    pub no_cycles: Finding,
    /// One equilibrium attracts every positive start.
    pub global_stability: Finding,
    pub first_integral: Finding,
    /// These are present only where there is something to say.
    pub cycle_exists: Option<Finding>,
    pub time_averages: Option<Finding>,
    pub lyapunov: Option<Finding>,
    pub dulac: Option<Finding>,
    /// The equilibrium of `global_stability`.
    pub attractor: Option<Vec<f64>>,
}

impl Global {
    /// What the proofs leave of the `fate` that one run seemed to have.
    pub fn correct(&self, fate: Fate, problem: &Problem, found: &Equilibria) -> Fate {
        let is_covered = problem.start().iter().all(|x| *x > 0.0);
        match self.attractor.as_ref().filter(|_| is_covered && self.global_stability.is_proved()) {
            Some(state) => {
                let is_it = |point: &Equilibrium| {
                    point.state.iter().zip(state).all(|(a, b)| (a - b).abs() <= 1e-6 * b.abs())
                };
                Fate::Rest { state: state.clone(), equilibrium: found.list.iter().position(is_it) }
            }
            None => fate,
        }
    }
}

/// What has been established so far. `None` is still open.
#[derive(Default)]
struct Settled {
    positivity: Option<Finding>,
    boundedness: Option<Finding>,
    permanence: Option<Finding>,
    no_cycles: Option<Finding>,
    global_stability: Option<Finding>,
    first_integral: Option<Finding>,
    cycle_exists: Option<Finding>,
    time_averages: Option<Finding>,
    lyapunov: Option<Finding>,
    dulac: Option<Finding>,
    attractor: Option<Vec<f64>>,
    /// Every orbit ends up below these values.
    ceiling: Option<Vec<f64>>,
    /// How many linear totals are proved to be conserved.
    totals: usize,
}

fn is(finding: &Option<Finding>, verdict: Verdict) -> bool {
    finding.as_ref().is_some_and(|finding| finding.verdict == verdict)
}

/// Decides a claim that is still open.
fn settle(claim: &mut Option<Finding>, decide: impl FnOnce() -> Option<Finding>) {
    if claim.is_none() {
        *claim = decide();
    }
}

/// `run` is the trajectory from the first start, which gives the model's scale. `cycle` describes
/// a periodic orbit that is already known.
pub fn global(
    problem: &Problem,
    run: &Trajectory,
    candidates: &Candidates,
    cycle: Option<String>,
    control: &Control,
) -> Global {
    let mut known = Settled::default();
    let mut flow = Flow::new(problem, run, true, control);
    if problem.system.discrete {
        known.positivity = flow.take().and_then(|mut flow| flow.positivity_of_map());
    }
    if let Some(flow) = &mut flow {
        known.positivity = flow.positivity();
        if is(&known.positivity, Verdict::Proved) {
            (known.boundedness, known.ceiling) = flow.boundedness();
        }
    }
    control.report(0.2);
    let census = Census::take(problem, run, known.ceiling.as_deref(), control);
    if let Some(census) = &census {
        control.report(0.4);
        if let Some(flow) = &mut flow {
            known.conserve(flow, census);
        }
        census.refute(&mut known);
        settle(&mut known.first_integral, || {
            let total = census.found.totals.first()?.formula(&problem.system.variables);
            Some(Verdict::Supported.because(format!("{total} does not change at any of the states sampled")))
        });
        // Where orbits leave the positive states, a proof must follow them.
        let stays = is(&known.positivity, Verdict::Proved);
        let mut everywhere =
            if stays || problem.system.discrete { None } else { Flow::new(problem, run, false, control) };
        if let Some(flow) = everywhere.as_mut().or(flow.as_mut()) {
            known.prove(flow, census, candidates);
        }
        if let Some(flow) = flow.as_mut().filter(|_| !stays) {
            settle(&mut known.no_cycles, || flow.no_cycles_without_return());
        }
        known.infer(problem);
    }
    control.report(0.7);
    known.finish(&mut Evidence::new(problem, run, census.as_ref(), control), problem, cycle)
}

impl Settled {
    fn conserve(&mut self, flow: &mut Flow, census: &Census) {
        let (names, n) = (flow.names, flow.names.len());
        let found = if n <= flow::LARGEST { integrals(&mut flow.prover, &flow.formulas) } else { Vec::new() };
        let texts: Vec<String> = independent(&found, n).iter().map(|integral| integral.text(names)).collect();
        let certificate = (!found.is_empty())
            .then(|| format!("the derivative of {} along the flow is exactly 0", listed(&texts)))
            .or_else(|| {
                let multipliers = (n == 2 && flow.is_smooth)
                    .then(|| Multipliers::new(&mut flow.prover, &flow.formulas, &[0, 1]))?;
                Some(format!(
                    "B*F has no divergence for B = {}, so its stream function is conserved",
                    multipliers.text(&multipliers.integrating_factor()?, names)
                ))
            });
        self.totals = found.iter().filter(|integral| integral.is_linear()).count();
        let Some(certificate) = certificate else { return };
        self.first_integral = Some(Verdict::Proved.because(certificate));
        let conserved = texts.first().map_or("the first integral", String::as_str);
        settle(&mut self.permanence, || {
            Some(Verdict::Refuted.because(format!(
                "each orbit keeps its own value of {conserved}, so no one region attracts them all"
            )))
        });
        if found.iter().any(Integral::is_linear) || census.interior().next().is_some() {
            self.global_stability = Some(
                Verdict::Refuted
                    .because(format!("starts with different values of {conserved} cannot end at one point")),
            );
        }
        if let Some((integral, minimum)) =
            found.iter().find_map(|integral| Some((integral, integral.volterra_minimum(n)?)))
        {
            self.boundedness = Some(Verdict::Proved.because(format!(
                "each orbit stays on a level of {}, and those are bounded",
                integral.text(names)
            )));
            self.time_averages = (flow.is_lotka_volterra()
                && census.interior().any(|point| point.proved && !point.eigenvalues.is_empty())
                && census.found.continuum.is_empty())
            .then(|| averages(names, &minimum));
        }
    }

    fn prove(&mut self, flow: &mut Flow, census: &Census, candidates: &Candidates) {
        let cell = flow.cell(self.ceiling.as_deref());
        if let Some(multiplier) = &candidates.dulac {
            self.dulac = Some(flow.check_dulac(multiplier, &cell));
            settle(&mut self.no_cycles, || self.dulac.clone().filter(Finding::is_proved));
        }
        if let Some(function) = &candidates.lyapunov {
            let (finding, attractor) = flow.check_lyapunov(function, census, &cell);
            if let Some(state) = attractor.filter(|_| self.global_stability.is_none()) {
                (self.global_stability, self.attractor) = (Some(finding.clone()), Some(state));
            }
            self.lyapunov = Some(finding);
        }
        settle(&mut self.no_cycles, || flow.no_cycles(&cell, census, self.totals));
        if let Some(ceiling) = &self.ceiling {
            settle(&mut self.permanence, || flow.permanence(census, ceiling));
        }
        if self.global_stability.is_none()
            && let Some((finding, state)) = flow.attraction(census, self, &cell)
        {
            (self.global_stability, self.attractor) = (Some(finding), Some(state));
        }
        settle(&mut self.permanence, || flow.exclusion());
        if is(&self.permanence, Verdict::Proved) {
            self.cycle_exists = flow.cycle_exists(census);
            if let Some(point) = census.only_interior().filter(|_| flow.is_lotka_volterra()) {
                self.time_averages = Some(averages(flow.names, &point.state));
            }
        }
    }

    /// What follows from the claims already decided.
    fn infer(&mut self, problem: &Problem) {
        let follows = |verdict: Verdict, why: &str| Some(verdict.because(why));
        if let Some(state) = self.attractor.as_ref().filter(|_| is(&self.global_stability, Verdict::Proved)) {
            let why =
                format!("every positive start tends to {}", assignments(&problem.system.variables, state));
            settle(&mut self.boundedness, || follows(Verdict::Proved, &why));
            settle(&mut self.no_cycles, || follows(Verdict::Proved, &why));
            settle(&mut self.permanence, || {
                follows(
                    if state.iter().all(|x| *x > 0.0) && !is(&self.positivity, Verdict::Refuted) {
                        Verdict::Proved
                    } else {
                        Verdict::Refuted
                    },
                    &why,
                )
            });
        }
        if let Some(cycle) = &self.cycle_exists {
            settle(&mut self.no_cycles, || follows(Verdict::Refuted, &cycle.reason));
            settle(&mut self.global_stability, || follows(Verdict::Refuted, "there is a cycle"));
        }
        if let Some(unbounded) = self.boundedness.as_ref().filter(|own| own.verdict == Verdict::Refuted) {
            let why = format!("not every orbit is bounded: {}", unbounded.reason);
            settle(&mut self.permanence, || follows(Verdict::Refuted, &why));
            settle(&mut self.global_stability, || follows(Verdict::Refuted, &why));
        }
        if is(&self.positivity, Verdict::Refuted) {
            settle(&mut self.permanence, || follows(Verdict::Refuted, "a variable can turn negative"));
        }
    }

    fn finish(mut self, evidence: &mut Evidence, problem: &Problem, cycle: Option<String>) -> Global {
        let autonomous = problem.system.autonomous;
        settle(&mut self.positivity, || evidence.positivity());
        settle(&mut self.boundedness, || evidence.boundedness());
        if autonomous {
            if !is(&self.no_cycles, Verdict::Proved)
                && let Some(cycle) = cycle.or_else(|| evidence.cycle())
            {
                // A cycle that is proved to exist is worth describing too.
                let proved =
                    self.cycle_exists.get_or_insert_with(|| Verdict::Supported.because(cycle.clone()));
                let reason = if proved.is_proved() { format!("{}; {cycle}", proved.reason) } else { cycle };
                self.no_cycles = Some(Verdict::Refuted.because(reason));
            }
            self.infer(problem);
            // Runs do not show the unstable cycles of a map, of which there may be many.
            settle(&mut self.no_cycles, || evidence.no_cycles().filter(|_| !problem.system.discrete));
            settle(&mut self.permanence, || evidence.permanence());
            if self.global_stability.is_none() {
                (self.global_stability, self.attractor) = evidence.attraction();
            }
        }
        let or = |finding: Option<Finding>, obstacle: &str| {
            finding.unwrap_or_else(|| Verdict::Unknown.because(obstacle))
        };
        let or_timeless = |finding, obstacle| {
            or(
                finding,
                match (autonomous, problem.system.discrete) {
                    (false, _) => "the model depends on t",
                    (true, true) => "the proofs are for flows, and the runs tried do not decide it",
                    (true, false) => obstacle,
                },
            )
        };
        Global {
            positivity: or(self.positivity, "no proof was found, and the runs tried did not all finish"),
            boundedness: or(
                self.boundedness,
                "no trapping region was found, and some of the runs tried did not settle",
            ),
            permanence: or_timeless(
                self.permanence,
                "the invasion rates on the boundary do not decide it, nor do the runs tried",
            ),
            no_cycles: or_timeless(
                self.no_cycles,
                "no Dulac multiplier or Lyapunov function was found, and some of the runs tried did not \
                 come to rest",
            ),
            global_stability: or_timeless(
                self.global_stability,
                "no Lyapunov function was found, and some of the runs tried did not come to rest",
            ),
            first_integral: or_timeless(
                self.first_integral,
                "none was found among linear, Volterra and low-degree polynomial forms",
            ),
            cycle_exists: self.cycle_exists,
            time_averages: self.time_averages,
            lyapunov: self.lyapunov,
            dulac: self.dulac,
            attractor: self.attractor,
        }
    }
}

/// Hofbauer and Sigmund, *Evolutionary Games and Population Dynamics*, 1998, theorem 5.2.3.
fn averages(names: &[String], state: &[f64]) -> Finding {
    Verdict::Proved.because(format!(
        "the per-capita rates are linear and average to 0, so every positive orbit has the long-run means {}",
        assignments(names, state)
    ))
}

#[cfg(test)]
mod tests;
