//! The diagram of a reduced model over every attracting branch of its fast part.
//!
//! The equilibria of y′ = g(y, u), ε·u′ = f(y, u) do not depend on ε, so they are continued as any
//! others. As ε → 0 their eigenvalues part into the fast ones, of ∂f/∂u, and the slow ones, of the
//! Schur complement ∂g/∂y − ∂g/∂u·(∂f/∂u)⁻¹·∂f/∂y. A stretch is kept where the fast ones are
//! stable, and is judged by the slow ones.

use super::branch::{Branch, Sample};
use super::cycle::CycleSample;
use super::points::distinct;
use super::{Change, CycleBranch, Diagram, Ending, Limit, LimitCycle, Point};
use crate::matrix::{Complex, Factors, dense, eigenvalues};
use crate::sorting::Arrange;
use crate::stability::{Stability, Total};
use nalgebra::DMatrix;

/// A change between two samples is located to 2⁻³⁴ of their distance.
const BISECTIONS: usize = 34;
/// The Newton steps that take a point of a short chord back on to its branch.
const CORRECTIONS: usize = 3;
/// Points that differ by less than this share of their sizes are one.
const SAME_POINT: f64 = 1e-5;
/// At a bifurcation of the totals, the fast part attracts at more than this share of its rate at
/// the samples around. Otherwise the bifurcation is the fast part's own.
const LEAST_ATTRACTION: f64 = 1e-4;
/// Cycles at neighbouring values are on one branch if periods and extents agree to this share.
const SAME_CYCLE_BRANCH: f64 = 1.0;

/// The two parts of the spectrum at a sample where the fast part attracts.
struct Spectra {
    attraction: f64,
    /// The largest real part first.
    slow: Vec<Complex>,
}

impl Spectra {
    fn stability(&self) -> Stability {
        match self.slow.first().map(|leading| leading.re) {
            Some(rate) if rate > 0.0 => Stability::Unstable,
            Some(0.0) => Stability::Undetermined,
            _ => Stability::Stable,
        }
    }
}

struct Judge<'a> {
    diagram: &'a Diagram,
    /// The number of the y, which come first.
    slow: usize,
    is_feasible: &'a dyn Fn(&[f64]) -> bool,
}

impl Diagram {
    /// For the diagram of a standard form whose first `slow` variables are the totals.
    pub fn in_singular_limit(self, slow: usize, is_feasible: &dyn Fn(&[f64]) -> bool) -> Diagram {
        let judge = Judge {
            diagram: &self,
            slow,
            is_feasible,
        };

        let mut branches = Vec::new();
        let mut points = Vec::new();
        for branch in &self.branches {
            branches.extend(judge.stretches_of(branch, &mut points));
        }
        points.extend(self.points.iter().filter_map(|point| judge.kept(point)));

        Diagram {
            points: distinct(points, &self.frame(), SAME_POINT),
            branches,
            ..self
        }
    }

    /// `found` holds the attracting cycles at rising values of the parameter.
    pub fn add_sampled_cycles(&mut self, found: Vec<(f64, Vec<LimitCycle>)>) {
        self.search_limits.push(Limit::SampledCycles {
            values: found.len(),
        });
        self.has_cycles = true;

        let mut previous = f64::NAN;
        for (parameter, cycles) in found {
            for mut cycle in cycles {
                // A diagram draws a cycle that has no states by its extremes.
                cycle.states.clear();
                let continues = |branch: &&mut CycleBranch| {
                    branch.samples.last().is_some_and(|last| {
                        last.parameter == previous && last.cycle.is_like(&cycle, SAME_CYCLE_BRANCH)
                    })
                };
                let branch = self.cycle_branches.iter_mut().find(continues);
                let sample = CycleSample { parameter, cycle };
                match branch {
                    Some(branch) => branch.samples.push(sample),
                    None => self.cycle_branches.push(CycleBranch {
                        samples: vec![sample],
                        ending: Ending::Point,
                    }),
                }
            }
            previous = parameter;
        }

        for branch in &mut self.cycle_branches {
            if branch
                .samples
                .last()
                .is_some_and(|last| last.parameter == previous)
            {
                branch.ending = Ending::Range;
            }
        }
    }
}

impl Judge<'_> {
    /// The parts of `branch` on which the fast part attracts. Their ends and their Hopf points are
    /// added to `points`.
    fn stretches_of(&self, branch: &Branch, points: &mut Vec<Point>) -> Vec<Branch> {
        let holds = |sample: &Sample| self.spectra(sample).is_some();
        let mut stretches: Vec<Branch> = Vec::new();
        let mut previous: Option<(&Sample, bool)> = None;

        for sample in &branch.samples {
            let judged = self.judged(sample);
            let is_held = judged.is_some();

            match (previous, judged, stretches.last_mut()) {
                (Some((_, true)), Some(judged), Some(stretch)) => {
                    let hopf = stretch
                        .samples
                        .last()
                        .and_then(|last| self.hopf(last, &judged));
                    if let Some((at, point)) = hopf {
                        stretch.samples.push(at);
                        points.push(point);
                    }
                    stretch.samples.push(judged);
                }
                (Some((before, true)), None, Some(stretch)) => {
                    let end = self.last_where(before, sample, holds);
                    points.push(end_point(&end, stretch.samples.last()));
                    stretch.samples.push(end);
                    stretch.endings[1] = Ending::Point;
                }
                (Some((before, _)), Some(judged), _) => {
                    let end = self.last_where(sample, before, holds);
                    points.push(end_point(&end, Some(&judged)));
                    stretches.push(Branch {
                        samples: vec![end, judged],
                        endings: [Ending::Point, branch.endings[1]],
                    });
                }
                (None, Some(judged), _) => stretches.push(Branch {
                    samples: vec![judged],
                    endings: branch.endings,
                }),
                (_, None, _) => {}
            }
            previous = Some((sample, is_held));
        }
        stretches
    }

    /// With its stability in the limit. A sample at a bifurcation that is kept has none.
    fn judged(&self, sample: &Sample) -> Option<Sample> {
        let spectra = self.spectra(sample)?;
        let is_at_hopf =
            self.diagram.points.iter().any(|point| {
                point.change == Change::Hopf && point.parameters[0] == sample.parameter
            });

        let stability = if sample.stability == Stability::Undetermined && !is_at_hopf {
            Stability::Undetermined
        } else {
            spectra.stability()
        };
        Some(Sample {
            stability,
            ..sample.clone()
        })
    }

    /// A fold, a branch point or a corner of the totals. The Hopf points move with ε, and are
    /// located afresh.
    fn kept(&self, point: &Point) -> Option<Point> {
        let sample = Sample {
            parameter: point.parameters[0],
            state: point.state.clone(),
            stability: Stability::Undetermined,
        };
        let spectra = self.spectra(&sample)?;
        let is_the_fast_parts =
            spectra.attraction < LEAST_ATTRACTION * self.attraction_around(point);
        if point.change == Change::Hopf || is_the_fast_parts {
            return None;
        }

        let mut point = point.clone();
        if point.change != Change::Corner {
            let mut others = spectra.slow;
            others.arrange_by_value(|value| value.norm());
            point.changes_stability = others.iter().skip(1).all(|value| value.re < 0.0);
        }
        Some(point)
    }

    /// The strongest at the samples next to `point`.
    fn attraction_around(&self, point: &Point) -> f64 {
        let branches = self.diagram.branches.iter();
        let pairs = branches.flat_map(|branch| branch.samples.windows(2));
        pairs
            .filter(|pair| pair.iter().any(|x| x.parameter == point.parameters[0]))
            .flatten()
            .filter_map(|sample| Some(self.spectra(sample)?.attraction))
            .fold(0.0, f64::max)
    }

    /// Where a complex pair of slow eigenvalues changes the stability between two samples.
    fn hopf(&self, before: &Sample, after: &Sample) -> Option<(Sample, Point)> {
        let stabilities = [before.stability, after.stability];
        if before.stability == after.stability || stabilities.contains(&Stability::Undetermined) {
            return None;
        }

        let is_as_before = |sample: &Sample| {
            self.spectra(sample)
                .is_some_and(|spectra| spectra.stability() == before.stability)
        };
        let at = self.last_where(before, after, is_as_before);
        let leading = *self.spectra(&at)?.slow.first()?;
        if leading.im.abs() <= leading.re.abs() {
            return None;
        }

        let mut point = Point::new(Change::Hopf, &[at.parameter], &at.state);
        point.frequency = Some(leading.im.abs());
        point.changes_stability = true;
        Some((at, point))
    }

    /// The last point of the branch that passes `test`, on the way from `inside` to `outside`.
    fn last_where(
        &self,
        inside: &Sample,
        outside: &Sample,
        test: impl Fn(&Sample) -> bool,
    ) -> Sample {
        let mut inside = inside.clone();
        let mut outside = outside.clone();
        for _ in 0..BISECTIONS {
            let middle = self.between(&inside, &outside);
            if test(&middle) {
                inside = middle;
            } else {
                outside = middle;
            }
        }
        inside.stability = Stability::Undetermined;
        inside
    }

    /// The point of the branch at the parameter halfway between two samples, or the middle of their
    /// chord where Newton's method leads further off than they are apart.
    fn between(&self, first: &Sample, second: &Sample) -> Sample {
        let pairs = first.state.iter().zip(&second.state);
        let chord = Sample {
            parameter: 0.5 * (first.parameter + second.parameter),
            state: pairs.map(|(a, b)| 0.5 * (a + b)).collect(),
            stability: Stability::Undetermined,
        };

        let scales = &self.diagram.region.scales;
        let distance = |a: &Sample, b: &Sample| {
            let apart = |i: usize| (a.state[i] - b.state[i]).abs() / scales[i];
            (0..a.state.len()).map(apart).fold(0.0, f64::max)
        };
        match self.corrected(&chord) {
            Some(corrected) if distance(&corrected, &chord) < distance(first, second) => corrected,
            _ => chord,
        }
    }

    fn corrected(&self, guess: &Sample) -> Option<Sample> {
        let n = guess.state.len();
        let mut sample = guess.clone();
        let mut evaluator = self.diagram.family.extended.evaluator();

        for _ in 0..CORRECTIONS {
            let mut rates = vec![0.0; n + 1];
            evaluator.rates(0.0, &extended(&sample), &mut rates);
            let mut jacobian = self.jacobian(&sample);
            for Total { weights, pivot, .. } in &self.diagram.totals {
                rates[*pivot] = 0.0;
                jacobian.row_mut(*pivot).copy_from_slice(&weights[..n]);
            }

            if !Factors::from_dense(jacobian).solve(&mut rates[..n]) {
                return None;
            }
            for (x, step) in sample.state.iter_mut().zip(rates) {
                *x -= step;
            }
        }
        sample.state.iter().all(|x| x.is_finite()).then_some(sample)
    }

    fn jacobian(&self, sample: &Sample) -> DMatrix<f64> {
        let n = sample.state.len();
        let mut evaluator = self.diagram.family.extended.evaluator();
        let with_parameter = evaluator.jacobian(0.0, &extended(sample));
        with_parameter.view((0, 0), (n, n)).into_owned()
    }

    /// `None` where the fast part does not attract, or is not feasible.
    fn spectra(&self, sample: &Sample) -> Option<Spectra> {
        let jacobian = self.jacobian(sample);
        let slow = self.slow;
        let fast = sample.state.len() - slow;
        let block = |corner, shape| jacobian.view(corner, shape).into_owned();

        let of_fast = block((slow, slow), (fast, fast));
        let attraction = -eigenvalues(&of_fast)?.first()?.re;
        if attraction <= 0.0 || !(self.is_feasible)(&sample.state) {
            return None;
        }

        let following = dense::solve(of_fast, &block((slow, 0), (fast, slow)))?;
        let complement = block((0, 0), (slow, slow)) - block((0, slow), (slow, fast)) * following;

        // Each conserved total has an eigenvalue of 0, which does not count.
        let mut values = eigenvalues(&complement)?;
        values.arrange_by_value(|value| -value.norm());
        values.truncate(slow.saturating_sub(self.diagram.totals.len()));
        values.arrange_by_value(|value| -value.re);
        Some(Spectra {
            attraction,
            slow: values,
        })
    }
}

/// The state, followed by the parameter.
fn extended(sample: &Sample) -> Vec<f64> {
    [&sample.state[..], &[sample.parameter]].concat()
}

/// `beside` is the nearest sample of the stretch that ends.
fn end_point(end: &Sample, beside: Option<&Sample>) -> Point {
    let mut point = Point::new(Change::EndOfFastBranch, &[end.parameter], &end.state);
    point.changes_stability = beside.is_some_and(|sample| sample.stability != Stability::Unstable);
    point
}
