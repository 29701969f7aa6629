//! Curves of bifurcations in two parameters, and the points on them at which something more
//! happens.
//!
//! Diagrams along slices of the plane give the bifurcations. Those that have a defining equation
//! are continued, and the others are joined from slice to slice.

use super::branch::abrupt_ends;
use super::critical::Critical;
use super::diagram::diagram;
use super::frame::Frame;
use super::points::{Change, Point, distinct};
use super::tracer::{Curve, Ending, Node, Vector, correct, holds, passes_through, trace};
use super::{Diagram, Family, FamilyError, Limit, unfounded};
use crate::parallel;
use crate::solve::Control;

/// How many level slices there are, along the first parameter.
const LEVEL_SLICES: usize = 13;
/// The shares of the first parameter's span at which there are upright slices.
const UPRIGHT_SLICES: [f64; 5] = [0.03, 0.27, 0.52, 0.76, 0.98];
/// At how many values each slice is searched for equilibria.
const VALUES_IN_A_SLICE: usize = 7;
/// To each side of where a curve is started.
const MOST_STEPS: usize = 1000;
/// Points in two slices may lie on one curve if they are within this share of the span.
const WIDEST_JOINT: f64 = 0.35;
/// A point of an upright slice may carry on a curve that ends within this share of the spans.
const WIDEST_EXTENSION: f64 = 0.3;
/// Points that differ by less than this share of their sizes are one.
const SAME_POINT: f64 = 1e-5;

/// One curve in the plane of the two parameters.
#[derive(Clone, Debug)]
pub struct Locus {
    pub change: Change,
    /// It belongs to cycles rather than to equilibria.
    pub of_cycles: bool,
    /// Never empty.
    pub values: Vec<[f64; 2]>,
    pub endings: Vec<Ending>,
}

#[derive(Clone, Debug, Default)]
pub struct Curves {
    pub loci: Vec<Locus>,
    pub points: Vec<Point>,
    /// Why none could be followed.
    pub obstacle: Option<FamilyError>,
    /// Why a curve may be missing.
    pub limits: Vec<Limit>,
}

/// The diagram with one of the two parameters held.
struct Slice {
    /// 0 in an upright slice, and 1 in a level one.
    held: usize,
    value: f64,
    diagram: Diagram,
}

/// A bifurcation in a slice, on a curve that has no defining equation here.
struct Mark {
    change: Change,
    of_cycles: bool,
    values: [f64; 2],
}

fn is_smooth(point: &Point) -> bool {
    point.change != Change::Corner && point.form != Some("nonsmooth")
}

impl Slice {
    fn values_at(&self, point: &Point) -> [f64; 2] {
        let mut values = [point.parameters[0]; 2];
        values[self.held] = self.value;
        values
    }

    fn marks(&self) -> Vec<Mark> {
        let corners = self
            .diagram
            .points
            .iter()
            .filter(|point| !is_smooth(point))
            .cloned();
        let points = abrupt_ends(&self.diagram.branches)
            .chain(corners)
            .chain(self.diagram.cycle_points.clone());

        let mark = |point: Point| Mark {
            change: point.change,
            of_cycles: point.period.is_some(),
            values: self.values_at(&point),
        };
        points.map(mark).collect()
    }

    /// The curves themselves tell where they leave the bounds, and where a reduction fails.
    fn is_cut_short(&self) -> bool {
        self.diagram
            .limits()
            .iter()
            .any(|limit| !matches!(limit, Limit::Bounds { .. } | Limit::Unfounded { .. }))
    }
}

fn slices(family: &Family, with_cycles: bool, control: &Control) -> Vec<Slice> {
    let quiet = control.quiet();

    // Off the round values, at which bifurcations like to sit.
    let level = (0..LEVEL_SLICES).map(|k| (1, (k as f64 + 0.11) / (LEVEL_SLICES as f64 - 0.8)));
    let cuts: Vec<(usize, f64)> = level
        .chain(UPRIGHT_SLICES.map(|share| (0, share)))
        .collect();

    let slice = |(held, share): (usize, f64)| {
        let value = family.spans[held].at(share);
        let mut diagram = diagram(&family.slice(held, value)?, VALUES_IN_A_SLICE, &quiet).ok()?;
        if with_cycles && held == 1 {
            diagram.add_cycles(false, &quiet);
        }

        control.report(if held == 1 { 0.9 * share } else { 0.9 });
        Some(Slice {
            held,
            value,
            diagram,
        })
    };
    parallel::flat_map(cuts, slice)
}

/// The nodes of a continued curve, by which a later point is known to lie on it.
struct Polyline {
    change: Change,
    /// The species that its face holds at 0.
    absent: Vec<bool>,
    points: Vec<Vector>,
}

/// The curves that have been continued so far.
struct Atlas<'a> {
    frame: &'a Frame<'a>,
    found: Curves,
    lines: Vec<Polyline>,
    /// How many have a stretch on which a reduction fails.
    unfounded: usize,
}

impl<'a> Atlas<'a> {
    /// Follows the curves through the smooth points of the slices. Gives how many points lie on
    /// none.
    fn follow_all(&mut self, slices: &[Slice], control: &Control) -> usize {
        let mut failures = Vec::new();
        for slice in slices.iter().take_while(|_| !control.is_cancelled()) {
            for point in slice.diagram.points.iter().filter(|point| is_smooth(point)) {
                if self.follow(slice, point).is_none() {
                    failures.push((slice, point));
                }
            }
        }
        failures
            .into_iter()
            .filter(|(slice, point)| !self.passes(slice, point))
            .count()
    }

    /// The curve that a point of a slice lies on, and that point.
    fn curve_through(&self, slice: &Slice, point: &Point) -> Option<(Critical<'a>, Vector)> {
        let mut rest = self.frame.face(&self.frame.absent_in(&point.state))?;
        let guess = rest.point_of(&point.state, &slice.values_at(point));

        // With this as its tangent, the curve takes the sizes against which the point was located.
        let parameter_scales = [0, 1].map(|k| self.frame.region.scales[point.state.len() + k]);
        let tangent = rest.point_of(&point.sizes, &parameter_scales);
        rest.fit(&Node {
            point: guess.clone(),
            tangent,
        });
        Some((
            Critical {
                rest,
                change: point.change,
            },
            guess,
        ))
    }

    fn lines_like(&self, point: &Point) -> impl Iterator<Item = &Vec<Vector>> {
        let absent = self.frame.absent_in(&point.state);
        let alike = self
            .lines
            .iter()
            .filter(move |line| line.change == point.change && line.absent == absent);
        alike.map(|line| &line.points)
    }

    /// Follows the curve through a point of a slice, unless it is known. `None` if it cannot be
    /// started.
    fn follow(&mut self, slice: &Slice, point: &Point) -> Option<()> {
        let (mut curve, guess) = self.curve_through(slice, point)?;
        let held = guess.len() - 2 + slice.held;
        let across = Vector::from_fn(guess.len(), |k, _| f64::from(k == held));
        let (start, _) = correct(&mut curve, &guess, &across, 8)?;

        if self
            .lines_like(point)
            .any(|line| holds(&mut curve, line.iter(), &start.point))
        {
            return Some(());
        }

        let (mut nodes, endings) = trace(&mut curve, &start, MOST_STEPS, Critical::ending_at);
        if nodes.len() < 2 {
            return None;
        }
        self.found.points.extend(curve.special_points(&nodes));
        self.lines.push(Polyline {
            change: point.change,
            absent: self.frame.absent_in(&point.state),
            points: nodes.iter().map(|node| node.point.clone()).collect(),
        });

        let last = nodes.len() - 1;
        for (ending, [outer, inner]) in endings.into_iter().zip([[0, 1], [last, last - 1]]) {
            if let Some(end) = curve.end(&nodes[inner], &nodes[outer], ending) {
                nodes[outer].point = end;
            }
        }
        self.add_loci(&curve, &nodes, endings);
        Some(())
    }

    /// One for each stretch that the full model follows, which without a reduction is the whole.
    fn add_loci(&mut self, curve: &Critical, nodes: &[Node], endings: [Ending; 2]) {
        let fails = unfounded::along_line(nodes.len(), |k| {
            let (state, parameters) = curve.rest.split(&nodes[k].point);
            unfounded::is_unfounded(self.frame.family, &parameters, &state)
        });
        self.unfounded += usize::from(fails.contains(&true));

        let indices: Vec<usize> = (0..nodes.len()).collect();
        for stretch in indices
            .split(|&k| fails[k])
            .filter(|stretch| !stretch.is_empty())
        {
            let values =
                |&k: &usize| [2, 1].map(|back| nodes[k].point[nodes[k].point.len() - back]);
            let ends = [0, nodes.len() - 1]
                .into_iter()
                .zip(endings)
                .filter(|(k, _)| stretch.contains(k));

            self.found.loci.push(Locus {
                change: curve.change,
                of_cycles: false,
                values: stretch.iter().map(values).collect(),
                endings: ends.map(|(_, ending)| ending).collect(),
            });
        }
    }

    /// Whether some curve passes this point, to within what its chords cut off.
    fn passes(&self, slice: &Slice, point: &Point) -> bool {
        let Some((curve, place)) = self.curve_through(slice, point) else {
            return false;
        };
        let sizes = curve.sizes(&place);
        self.lines_like(point)
            .any(|line| passes_through(line.iter(), &place, &sizes, |_, _, _| true))
    }
}

/// Joins the marks of successive level slices, nearest to nearest.
fn join(slices: &[Slice], family: &Family) -> Vec<Locus> {
    let mut loci: Vec<Locus> = Vec::new();
    let mut open: Vec<usize> = Vec::new();

    for slice in slices.iter().filter(|slice| slice.held == 1) {
        let mut before = std::mem::take(&mut open);

        for Mark {
            change,
            of_cycles,
            values,
        } in slice.marks()
        {
            let distance = |index: &usize| {
                let end = loci[*index].values[loci[*index].values.len() - 1];
                (end[0] - values[0]).abs() / family.spans[0].size(values[0])
            };
            let fits = |index: &usize| {
                loci[*index].change == change
                    && loci[*index].of_cycles == of_cycles
                    && distance(index) < WIDEST_JOINT
            };
            let nearest = before
                .iter()
                .copied()
                .filter(fits)
                .min_by(|a, b| distance(a).total_cmp(&distance(b)));

            let index = nearest.unwrap_or_else(|| {
                loci.push(Locus {
                    change,
                    of_cycles,
                    values: Vec::new(),
                    endings: Vec::new(),
                });
                loci.len() - 1
            });
            loci[index].values.push(values);
            before.retain(|other| *other != index);
            open.push(index);
        }
    }
    loci
}

/// Where a joined curve runs level, only the upright slices meet it.
fn extend_by_upright_slices(loci: &mut [Locus], slices: &[Slice], family: &Family) {
    for mark in slices
        .iter()
        .filter(|slice| slice.held == 0)
        .flat_map(Slice::marks)
    {
        let [across, up] = mark.values;
        let gap = |end: &[f64; 2]| {
            let sideways = (end[0] - across) / family.spans[0].size(across);
            let upwards = 2.0 * (end[1] - up) / family.spans[1].size(up);
            sideways.hypot(upwards)
        };

        let alike = loci
            .iter_mut()
            .filter(|locus| locus.change == mark.change && !locus.of_cycles);
        for Locus { values, .. } in alike {
            let is_beyond =
                values.iter().all(|at| at[0] < across) || values.iter().all(|at| at[0] > across);
            let [first, last] = [&values[0], &values[values.len() - 1]].map(gap);
            if is_beyond && first.min(last) < WIDEST_EXTENSION {
                values.insert(if first < last { 0 } else { values.len() }, mark.values);
            }
        }
    }
}

/// The bifurcations in the plane of the family's two parameters. `with_cycles` adds the ends and
/// folds of cycles.
pub fn curves(
    family: &Family,
    with_cycles: bool,
    control: &Control,
) -> Result<Curves, FamilyError> {
    /// The shares of each span at which equilibria are found, to size the box.
    const GRID: [f64; 3] = [0.1, 0.5, 0.9];

    let grid = GRID
        .iter()
        .flat_map(|&a| GRID.map(|b| [family.spans[0].at(a), family.spans[1].at(b)]));
    let found: Vec<_> = grid
        .filter_map(|values| family.equilibria_at(&values, &control.quiet()))
        .collect();
    let found: Vec<_> = found.iter().map(|(_, equilibria)| equilibria).collect();

    let frame = Frame::new(family, &found).ok_or(FamilyError::UndefinedInPlane)?;
    if let Err(why) = frame
        .totals
        .iter()
        .try_for_each(|total| family.check_level(total))
    {
        return Ok(Curves {
            obstacle: Some(why),
            ..Curves::default()
        });
    }

    let slices = slices(family, with_cycles, control);
    let mut atlas = Atlas {
        frame: &frame,
        found: Curves::default(),
        lines: Vec::new(),
        unfounded: 0,
    };
    let not_continued = atlas.follow_all(&slices, control);

    let Atlas {
        found: Curves {
            mut loci, points, ..
        },
        unfounded,
        ..
    } = atlas;
    let mut joined = join(&slices, family);
    extend_by_upright_slices(&mut joined, &slices, family);
    loci.extend(joined);

    let mut points = distinct(points, &frame, SAME_POINT);
    points.retain(|point| !unfounded::is_unfounded(family, &point.parameters, &point.state));

    let missing_slices = LEVEL_SLICES + UPRIGHT_SLICES.len() - slices.len();
    let cut_short = missing_slices + slices.iter().filter(|slice| slice.is_cut_short()).count();
    let mut limits: Vec<Limit> =
        Ending::limits(loci.iter().flat_map(|locus| locus.endings.clone())).collect();
    limits.extend(Limit::counting(not_continued, |count| {
        Limit::NotContinued { count }
    }));
    limits.extend(Limit::counting(cut_short, |count| Limit::Slices { count }));
    limits.extend(Limit::counting(unfounded, |count| Limit::Unfounded {
        count,
    }));
    if frame.lacks_a_total(&found) {
        limits.push(Limit::MovingTotal);
    }

    Ok(Curves {
        loci,
        points,
        obstacle: None,
        limits,
    })
}
