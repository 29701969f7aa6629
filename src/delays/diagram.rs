//! The diagram of a flow with delays.
//!
//! Its branches, folds and branch points are those of the flow without its delays, since a root at
//! 0 does not feel them. Each sample is then judged by its own roots, and a Hopf point lies
//! wherever two more of them have a positive real part than at its neighbour.

use super::course::{Course, course};
use super::equilibria::{equilibria, equilibrium_near, is_conserved, roots_at};
use super::hopf::lyapunov_coefficient;
use super::roots::Roots;
use crate::bifurcation::{
    Branch, Change, CycleBranch, CycleSample, Diagram, Ending, Family, FamilyError, Limit,
    LimitCycle, Point, Sample, growing_diagram,
};
use crate::parallel;
use crate::solve::{Control, Problem};
use crate::sorting::Arrange;
use crate::stability::{Depth, Equilibria, Stability, Total, pilot_run};
use std::f64::consts::TAU;

/// The halvings of the way between two samples that place a Hopf point.
const BISECTIONS: usize = 34;
/// A root is on the axis if its real part is below this share of its imaginary part.
const ON_THE_AXIS: f64 = 1e-6;
/// Cycles are simulated at this many values of the parameter.
const SIMULATED_VALUES: usize = 32;
/// Neighbouring cycles whose periods differ by more than this factor are on different branches.
const OTHER_PERIOD: f64 = 1.4;

/// The equilibria against the one parameter of `family`, whose model has delays.
pub fn delayed_diagram(
    family: &Family,
    slices: usize,
    control: &Control,
) -> Result<Diagram, FamilyError> {
    let bare = Problem {
        system: family.problem.system.bare_flow(),
        ..family.problem.clone()
    };
    let mut diagram = growing_diagram(
        &Family::new(&bare, family.spans.clone())?,
        slices,
        control,
        None,
    )?;
    diagram
        .points
        .retain(|point| matches!(point.change, Change::Fold | Change::Branch));

    let surroundings = Equilibria::unsearched(diagram.region.of_variables(family.dimension()));
    let is_true = |total: &Total| is_conserved(&family.problem.system, total, &surroundings);
    if !diagram.totals.iter().all(is_true) {
        return Err(FamilyError::DelayedTotal);
    }

    let judge = Judge {
        family,
        totals: &diagram.totals,
        fixed_points: &diagram.points,
        control,
    };
    let judged = parallel::map(&mut diagram.branches, |branch| judge.branch(branch));
    let count = judged.iter().map(|found| found.unjudged).sum();
    diagram
        .search_limits
        .extend((count > 0).then_some(Limit::Roots { count }));

    let is_beside_stable = |point: &Point| {
        let mut triples = diagram
            .branches
            .iter()
            .flat_map(|branch| branch.samples.windows(3));
        triples.any(|three| {
            three[1].parameter == point.parameters[0]
                && three.iter().any(|x| x.stability == Stability::Stable)
        })
    };
    let mut points = diagram.points.clone();
    points.extend(judged.into_iter().flat_map(|found| found.points));
    for point in &mut points {
        point.changes_stability = is_beside_stable(point);
    }
    points.arrange_by_value(|point| point.parameters[0]);
    diagram.points = points;
    Ok(diagram)
}

struct Judge<'a> {
    family: &'a Family,
    totals: &'a [Total],
    /// The folds and the branch points.
    fixed_points: &'a [Point],
    control: &'a Control,
}

#[derive(Default)]
struct Judged {
    points: Vec<Point>,
    /// The samples whose roots could not all be found.
    unjudged: usize,
}

impl Judge<'_> {
    fn roots(&self, sample: &Sample) -> Option<Roots> {
        let problem = self.family.at(&[sample.parameter])?;
        roots_at(&problem.system, &sample.state, self.totals.len())
    }

    /// Gives each sample its stability, and adds one for each Hopf point.
    fn branch(&self, branch: &mut Branch) -> Judged {
        let mut judged = Judged::default();
        let mut samples: Vec<Sample> = Vec::new();
        let mut last_count = None;

        for mut sample in branch.samples.drain(..) {
            let roots = if self.control.is_cancelled() {
                None
            } else {
                self.roots(&sample)
            };
            let count = roots.as_ref().map(Roots::count_unstable);
            sample.stability = match &roots {
                _ if self.is_at_zero_root(&sample) => Stability::Undetermined,
                Some(roots) if roots.count_unstable() > 0 => Stability::Unstable,
                Some(roots) if roots.is_complete && roots.values.iter().all(|x| x.re < 0.0) => {
                    Stability::Stable
                }
                _ => Stability::Undetermined,
            };
            judged.unjudged += usize::from(roots.is_none_or(|roots| !roots.is_complete));

            if let (Some(before), Some(from), Some(to)) =
                (samples.last().cloned(), last_count, count)
            {
                for point in self.hopf_points([&before, &sample], [from, to]) {
                    samples.push(Sample {
                        parameter: point.parameters[0],
                        state: point.state.clone(),
                        stability: Stability::Undetermined,
                    });
                    judged.points.push(point);
                }
            }
            last_count = count;
            samples.push(sample);
        }
        branch.samples = samples;
        judged
    }

    fn is_at_zero_root(&self, sample: &Sample) -> bool {
        const SAME_VALUE: f64 = 1e-6;
        let nearness = SAME_VALUE * self.family.spans[0].size(sample.parameter);
        let is_here = |point: &Point| (point.parameters[0] - sample.parameter).abs() <= nearness;
        sample.stability == Stability::Undetermined && self.fixed_points.iter().any(is_here)
    }

    /// Between two samples with these counts of unstable roots, in their order.
    fn hopf_points(&self, ends: [&Sample; 2], [from, to]: [usize; 2]) -> Vec<Point> {
        let mut levels: Vec<usize> = (from.min(to) + 2..=from.max(to)).step_by(2).collect();
        if to < from {
            levels.reverse();
        }
        levels
            .into_iter()
            .filter_map(|level| self.hopf_point(ends, level, to > from))
            .collect()
    }

    /// Where the count of unstable roots passes `level`.
    fn hopf_point(&self, ends: [&Sample; 2], level: usize, is_rising: bool) -> Option<Point> {
        let mut shares = [0.0, 1.0];
        for _ in 0..BISECTIONS {
            let middle = 0.5 * (shares[0] + shares[1]);
            let count = self.roots(&self.between(ends, middle)?)?.count_unstable();
            shares[usize::from((count >= level) == is_rising)] = middle;
        }

        let sample = self.between(ends, 0.5 * (shares[0] + shares[1]))?;
        let roots = self.roots(&sample)?.values;

        // Round an absent population that grows, a swing would take it below 0.
        if sample.state.contains(&0.0) && roots.iter().any(|x| x.im == 0.0 && x.re > 0.0) {
            return None;
        }
        let frequency = roots
            .into_iter()
            .filter(|x| x.re.abs() < ON_THE_AXIS * x.im)
            .map(|x| x.im)
            .next()?;

        let system = self.family.at(&[sample.parameter])?.system;
        let mut point = Point::new(Change::Hopf, &[sample.parameter], &sample.state);
        point.frequency = Some(frequency);
        point.coefficient = lyapunov_coefficient(&system, &sample.state, frequency, self.totals);
        Some(point)
    }

    fn between(&self, [from, to]: [&Sample; 2], share: f64) -> Option<Sample> {
        let parameter = from.parameter + share * (to.parameter - from.parameter);
        let pairs = from.state.iter().zip(&to.state);
        let guess: Vec<f64> = pairs.map(|(a, b)| a + share * (b - a)).collect();

        let system = self.family.at(&[parameter])?.system;
        Some(Sample {
            parameter,
            state: equilibrium_near(&system, &guess, self.totals)?,
            stability: Stability::Undetermined,
        })
    }
}

/// Adds the cycles that the first start ends on at evenly spread values.
pub fn add_simulated_cycles(diagram: &mut Diagram, family: &Family, control: &Control) {
    let span = &family.spans[0];
    let cycle_at = |index: usize| {
        let parameter = span.at(index as f64 / (SIMULATED_VALUES - 1) as f64);
        let problem = family
            .at(&[parameter])
            .filter(|_| !control.is_cancelled())?;
        let quiet = control.quiet();
        let found =
            equilibria(&problem, &pilot_run(&problem, &quiet), Depth::Quick, &quiet).ok()?;

        let mut cycle = Course::cycle(&course(&problem, &found, Depth::Patient, &quiet))?;
        cycle.states.clear();
        Some(CycleSample { parameter, cycle })
    };
    let samples = parallel::map(0..SIMULATED_VALUES, cycle_at);

    let are_neighbours = |a: &Option<CycleSample>, b: &Option<CycleSample>| match (a, b) {
        (Some(a), Some(b)) => (a.cycle.period / b.cycle.period).ln().abs() < OTHER_PERIOD.ln(),
        _ => false,
    };
    for chunk in samples
        .chunk_by(are_neighbours)
        .filter(|chunk| chunk[0].is_some())
    {
        let mut samples: Vec<CycleSample> = chunk.iter().flatten().cloned().collect();
        let births =
            [&samples[0], &samples[samples.len() - 1]].map(|end| birth_beside(diagram, end));
        for birth in births.into_iter().flatten() {
            let is_outside = samples.iter().all(|x| x.parameter < birth.parameter)
                || samples.iter().all(|x| x.parameter > birth.parameter);
            if is_outside {
                samples.push(birth);
                samples.arrange_by_value(|sample| sample.parameter);
            }
        }

        let reaches_the_end = samples[samples.len() - 1].parameter == span.range[1];
        let ending = if reaches_the_end {
            Ending::Range
        } else {
            Ending::Point
        };
        diagram.cycle_branches.push(CycleBranch { samples, ending });
    }
    diagram.search_limits.push(Limit::SimulatedCycles);
    diagram.has_cycles = true;
}

/// The cycle of no size at a supercritical Hopf point, from which the one at `end` has grown.
fn birth_beside(diagram: &Diagram, end: &CycleSample) -> Option<CycleSample> {
    let reach = 2.0 * diagram.family.spans[0].size(end.parameter) / SIMULATED_VALUES as f64;
    diagram.points.iter().find_map(|point| {
        let period = TAU / point.frequency?;
        let is_it = point.changes_stability
            && point.coefficient? < 0.0
            && (point.parameters[0] - end.parameter).abs() < reach
            && (period / end.cycle.period).ln().abs() < OTHER_PERIOD.ln();

        let mut cycle = LimitCycle::new(period, Vec::new(), vec![point.state.clone()]);
        cycle.stability = Stability::Undetermined;
        cycle.states.clear();
        is_it.then_some(CycleSample {
            parameter: point.parameters[0],
            cycle,
        })
    })
}
