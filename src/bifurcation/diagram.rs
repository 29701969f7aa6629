//! Every branch of equilibria against one parameter.
//!
//! Each face has its own branches, in per-capita form, so they cross one another cleanly. They are
//! started from the equilibria at many values, from random points of the box, and from beside each
//! branch point. A community of n species has up to 2ⁿ faces, so the most stable branches are
//! followed first.

use super::branch::{self, Branch, Sample, abrupt_ends};
use super::cycle_branches::{CycleBranch, Followed};
use super::cycle_starts::cycle_branches;
use super::frame::Frame;
use super::points::{Point, distinct};
use super::seeds::{Seed, is_on_smaller_face, random_seeds, saturated_seed};
use super::tracer::{Curve, Ending, Vector, holds, passes_through};
use super::{Family, FamilyError, Limit, unfounded};
use crate::parallel;
use crate::solve::{Control, Problem};
use crate::stability::{Equilibria, Kind, Region, Stability, Total};
use std::collections::{BTreeMap, VecDeque};

/// Past this many branches, only those that are stable somewhere are followed …
const MOST_BRANCHES: usize = 300;
/// … and past this many, none.
const MOST_STABLE_BRANCHES: usize = 600;
/// A branch costs eigenvalues, about n³ operations each. The count of branches times n³ is kept
/// below this.
const WORK: usize = 600_000;
/// However large the model, so many branches are followed.
const FEWEST_BRANCHES: usize = 24;
/// A model with more variables than this, or without formulas, is searched at fewer values.
const LARGEST_SLICED_FINELY: usize = 12;
const FEW_SLICES: usize = 5;
/// With fewer species than this, every face is searched at each value.
const MANY_SPECIES: usize = 5;
/// A diagram with fewer branches is finished too soon to be worth showing in parts.
const FEWEST_SHOWN: usize = 8;
/// Among more points than this, only those at which stability changes are worth notice.
const MANY_POINTS: usize = 30;
/// Points of equilibria, and of cycles, that differ by less than this share of their sizes are one.
const SAME_POINT: f64 = 1e-7;
const SAME_CYCLE_POINT: f64 = 1e-4;

#[derive(Clone)]
pub struct Diagram {
    pub family: Family,
    pub region: Region,
    pub totals: Vec<Total>,
    pub branches: Vec<Branch>,
    /// By rising parameter.
    pub points: Vec<Point>,
    pub cycle_branches: Vec<CycleBranch>,
    pub cycle_points: Vec<Point>,
    /// Whether its cycles have all been added.
    pub has_cycles: bool,
    /// It holds only the branches so far, and none of their points.
    pub is_partial: bool,
    /// Of a reduced model: the stretches of branches, by their first and last samples, where the
    /// reduction fails.
    pub unfounded: Vec<[Sample; 2]>,
    /// What cut the search short, apart from the ends of single branches. `limits` has those too.
    pub search_limits: Vec<Limit>,
}

/// The equilibria at one value of the parameter.
struct Slice {
    value: f64,
    problem: Problem,
    found: Equilibria,
}

/// Seeds that wait, by their count of unstable eigenvalues.
#[derive(Default)]
struct Queue(BTreeMap<usize, VecDeque<Seed>>);

impl Queue {
    fn extend(&mut self, seeds: Vec<Seed>) {
        for seed in seeds {
            self.0.entry(seed.instability).or_default().push_back(seed);
        }
    }

    fn pop(&mut self) -> Option<Seed> {
        self.0.values_mut().find_map(VecDeque::pop_front)
    }

    fn len(&self) -> usize {
        self.0.values().map(VecDeque::len).sum()
    }
}

/// The nodes of the branches that have been followed, by the species that are absent from them.
type Lines = BTreeMap<Vec<bool>, Vec<Vec<Vector>>>;

/// What following the branches has shown.
#[derive(Default)]
struct Traced {
    branches: Vec<Branch>,
    points: Vec<Point>,
    limits: Vec<Limit>,
}

/// The equilibria against the family's one parameter. `slices` is how many values they are searched
/// at.
pub fn diagram(family: &Family, slices: usize, control: &Control) -> Result<Diagram, FamilyError> {
    growing_diagram(family, slices, control, None)
}

/// The same. `progress` sees a large diagram each time that its branches have doubled.
pub fn growing_diagram(
    family: &Family,
    slices: usize,
    control: &Control,
    mut progress: Option<&mut dyn FnMut(&Diagram)>,
) -> Result<Diagram, FamilyError> {
    let slices = slice(family, slices, &control.quiet());
    let found: Vec<&Equilibria> = slices.iter().map(|slice| &slice.found).collect();
    let frame = Frame::new(family, &found).ok_or(FamilyError::UndefinedInRange)?;
    frame
        .totals
        .iter()
        .try_for_each(|total| family.check_level(total))?;

    let (seeds, stranded) = first_seeds(&frame, &slices, &control.quiet());
    let mut traced = follow_all(&frame, seeds, stranded, control, &mut |branches| {
        let is_due = branches.len() >= FEWEST_SHOWN && branches.len().is_power_of_two();
        if is_due && let Some(progress) = &mut progress {
            progress(&partial_diagram(&frame, branches));
        }
    });
    if frame.lacks_a_total(&found) {
        traced.limits.push(Limit::MovingTotal);
    }
    if found.iter().any(|found| !found.continuum.is_empty()) {
        traced.limits.push(Limit::Continuum);
    }

    let mut points = distinct(traced.points, &frame, SAME_POINT);
    traced
        .limits
        .extend(unfounded::drop_points(family, &mut points));
    let unfounded = parallel::flat_map(&mut traced.branches, |branch| {
        unfounded::mark(family, branch)
    });

    Ok(Diagram {
        family: family.clone(),
        region: frame.region,
        totals: frame.totals,
        branches: traced.branches,
        points,
        cycle_branches: Vec::new(),
        cycle_points: Vec::new(),
        has_cycles: false,
        is_partial: false,
        unfounded,
        search_limits: traced.limits,
    })
}

fn partial_diagram(frame: &Frame, branches: &[Branch]) -> Diagram {
    let mut branches = branches.to_vec();
    let unfounded = branches
        .iter_mut()
        .flat_map(|branch| unfounded::mark(frame.family, branch))
        .collect();

    Diagram {
        family: frame.family.clone(),
        region: frame.region.clone(),
        totals: frame.totals.clone(),
        branches,
        points: Vec::new(),
        cycle_branches: Vec::new(),
        cycle_points: Vec::new(),
        has_cycles: false,
        is_partial: true,
        unfounded,
        search_limits: Vec::new(),
    }
}

/// The equilibria at `wanted` values of the parameter, or at fewer where they are costly to find.
fn slice(family: &Family, wanted: usize, control: &Control) -> Vec<Slice> {
    let is_cheap =
        family.problem.system.compiled().is_some() && family.dimension() <= LARGEST_SLICED_FINELY;
    let count = if is_cheap {
        wanted
    } else {
        wanted.min(FEW_SLICES)
    };

    let at = |k: usize| {
        // Off the round values, at which bifurcations like to sit.
        let offset = 0.0137 + 0.9711 * k as f64 / (count - 1) as f64;
        let value = family.spans[0].at((k as f64 + offset) / count as f64);
        let (problem, found) = family.equilibria_at(&[value], control)?;
        Some(Slice {
            value,
            problem,
            found,
        })
    };
    parallel::flat_map(0..count, at)
}

/// The seeds that the slices give, and the regular equilibria at which no branch could be started.
fn first_seeds(frame: &Frame, slices: &[Slice], control: &Control) -> (Vec<Seed>, Vec<Sample>) {
    let species = frame
        .family
        .extended
        .factored
        .iter()
        .filter(|factored| **factored)
        .count();
    let mut seeds = Vec::new();
    let mut stranded = Vec::new();

    for Slice {
        value,
        problem,
        found,
    } in slices
    {
        for equilibrium in found.list.iter().filter(|equilibrium| equilibrium.isolated) {
            match Seed::at(frame, equilibrium, *value) {
                Some(seed) => seeds.push(seed),
                None if equilibrium.kind == Kind::Singular => {}
                None => stranded.push(Sample {
                    parameter: *value,
                    state: equilibrium.state.clone(),
                    stability: equilibrium.stability,
                }),
            }
        }

        let has_stable = found
            .list
            .iter()
            .any(|equilibrium| equilibrium.stability == Stability::Stable);
        if species >= MANY_SPECIES && !found.is_complete() && !has_stable {
            seeds.extend(saturated_seed(frame, problem, *value, control));
        }
    }

    if slices.len() > FEW_SLICES {
        let mut faces: Vec<Vec<bool>> = seeds.iter().map(|seed| seed.absent.clone()).collect();
        faces.push(vec![false; frame.family.dimension()]);
        faces.sort();
        faces.dedup();
        seeds.extend(random_seeds(frame, &faces, 5 * slices.len()));
    }
    (seeds, stranded)
}

/// Follows the branch through each seed that lies on none so far, and then the branches that meet
/// it. `stranded` are equilibria that gave no seed.
fn follow_all(
    frame: &Frame,
    seeds: Vec<Seed>,
    mut stranded: Vec<Sample>,
    control: &Control,
    progress: &mut dyn FnMut(&[Branch]),
) -> Traced {
    let most_unstable =
        (WORK / frame.family.dimension().pow(3)).clamp(FEWEST_BRANCHES, MOST_BRANCHES);
    let mut queue = Queue::default();
    queue.extend(seeds);

    let mut traced = Traced::default();
    let mut lines = Lines::new();
    let mut unconfirmed = 0;
    let mut taken = 0;

    while let Some(seed) = queue.pop()
        && !control.is_cancelled()
    {
        taken += 1;
        control.report(taken as f64 / (taken + queue.len()) as f64);

        let Some(mut curve) = frame.face(&seed.absent) else {
            continue;
        };
        curve.fit(&seed.node);
        let known = lines.entry(seed.absent.clone()).or_default();
        if is_on_smaller_face(&curve, &seed)
            || known
                .iter()
                .any(|line| holds(&mut curve, line.iter(), &seed.node.point))
        {
            continue;
        }

        let most = if seed.instability == 0 {
            MOST_STABLE_BRANCHES
        } else {
            most_unstable
        };
        if traced.branches.len() >= most {
            traced.limits.push(Limit::Branches {
                followed: traced.branches.len(),
            });
            break;
        }

        let Some(followed) = branch::follow(&mut curve, &seed, control) else {
            if !curve.is_singular(&seed.node.point) {
                let (state, parameters) = curve.snapped(&seed.node.point);
                stranded.push(Sample {
                    parameter: parameters[0],
                    state,
                    stability: seed.stability,
                });
            }
            continue;
        };
        known.push(followed.line);
        queue.extend(followed.seeds);
        traced.branches.push(followed.branch);
        traced.points.extend(followed.points);
        unconfirmed += followed.unconfirmed;
        progress(&traced.branches);
    }

    let not_continued = stranded
        .iter()
        .filter(|sample| !lies_on(frame, &lines, sample))
        .count();
    traced
        .limits
        .extend(Limit::counting(not_continued, |count| {
            Limit::NotContinued { count }
        }));
    traced
        .limits
        .extend(Limit::counting(unconfirmed, |count| Limit::Unconfirmed {
            count,
        }));
    traced
}

/// Whether a branch passes through the sample, to within what its chords cut off.
fn lies_on(frame: &Frame, lines: &Lines, sample: &Sample) -> bool {
    let absent = frame.absent_in(&sample.state);
    let Some((curve, lines)) = frame.face(&absent).zip(lines.get(&absent)) else {
        return false;
    };

    let point = curve.point_of(&sample.state, &[sample.parameter]);
    let sizes = curve.sizes(&point);
    lines
        .iter()
        .any(|line| passes_through(line.iter(), &point, &sizes, |_, _, _| true))
}

impl Diagram {
    /// For a model that has no equilibria to follow.
    pub fn empty(family: Family, region: Region) -> Diagram {
        Diagram {
            family,
            region,
            totals: Vec::new(),
            branches: Vec::new(),
            points: Vec::new(),
            cycle_branches: Vec::new(),
            cycle_points: Vec::new(),
            has_cycles: false,
            is_partial: false,
            unfounded: Vec::new(),
            search_limits: Vec::new(),
        }
    }

    /// Whether the invaders at a point of cycles are gone on its other side, since the stable
    /// cycles that have them end there.
    pub fn loses_invaders_at(&self, point: &Point) -> bool {
        /// A branch that fades out ends within this share of the span of its branch point.
        const NEAR: f64 = 1e-3;
        let value = point.parameters[0];
        let nearness = NEAR * self.family.spans[0].size(value);
        let Some(invasion) = &point.invasion else {
            return false;
        };
        let first_invader = invasion.species.first();
        let Some(invader) =
            first_invader.and_then(|name| self.family.problem.system.quantity(name))
        else {
            return false;
        };

        self.cycle_branches.iter().any(|branch| {
            branch.samples.iter().any(|sample| {
                (sample.parameter - value).abs() < nearness
                    && (sample.parameter > value) == invasion.is_above
                    && sample.cycle.stability == Stability::Stable
                    && sample.cycle.high[invader] > 0.0
            })
        })
    }

    pub fn frame(&self) -> Frame<'_> {
        Frame {
            family: &self.family,
            region: self.region.clone(),
            totals: self.totals.clone(),
        }
    }

    /// Continues the cycles that are born at its points and, if `search`, those found at a few
    /// values.
    pub fn add_cycles(&mut self, search: bool, control: &Control) {
        self.grow_cycles(search, control, &mut |_| {});
    }

    /// The same. `progress` sees the diagram after each branch of cycles.
    pub fn grow_cycles(
        &mut self,
        search: bool,
        control: &Control,
        progress: &mut dyn FnMut(&Diagram),
    ) {
        let frame = self.frame();
        let mut show = |so_far: &Followed| {
            progress(&Diagram {
                cycle_branches: so_far.branches.clone(),
                cycle_points: distinct(so_far.points.clone(), &frame, SAME_CYCLE_POINT),
                ..self.clone()
            })
        };
        let followed = cycle_branches(&frame, &self.points, search, control, &mut show);

        self.cycle_points = distinct(followed.points, &frame, SAME_CYCLE_POINT);
        self.cycle_branches = followed.branches;
        self.search_limits.extend(followed.limits);
        self.has_cycles = true;
    }

    /// Every reason why a bifurcation in the range may be missing.
    pub fn limits(&self) -> Vec<Limit> {
        let of_equilibria = self.branches.iter().flat_map(|branch| branch.endings);
        let of_cycles = self.cycle_branches.iter().map(|branch| branch.ending);

        let mut limits = self.search_limits.clone();
        limits.extend(Ending::limits(of_equilibria.chain(of_cycles)));
        if !self.unfounded.is_empty()
            && !limits
                .iter()
                .any(|limit| matches!(limit, Limit::Unfounded { .. }))
        {
            limits.push(Limit::Unfounded {
                count: self.unfounded.len(),
            });
        }
        limits
    }

    /// The points of equilibria, then of cycles. Of very many, only those at which stability
    /// changes.
    pub fn notable_points(&self) -> Vec<&Point> {
        let mut points: Vec<&Point> = self.points.iter().chain(&self.cycle_points).collect();
        if points.len() > MANY_POINTS {
            points.retain(|point| point.changes_stability);
        }
        points
    }

    /// The notable bifurcation nearest to a value of the parameter.
    pub fn nearest(&self, value: f64) -> Option<Point> {
        let gap = |point: &Point| (point.parameters[0] - value).abs();
        let listed = self.notable_points().into_iter().cloned();

        listed
            .chain(abrupt_ends(&self.branches))
            .min_by(|a, b| gap(a).total_cmp(&gap(b)))
    }
}
