//! Curves of bifurcations in two parameters, and the points on them at which something more happens.

use super::branches::{diagram, distinct};
use super::frame::{Frame, OnFace};
use super::points::{Change, Point};
use super::tracer::{Curve, Ending, Node, Vector, correct, holds, locate, solve_dense, trace};
use super::{Diagram, Family};
use crate::matrix::Complex;
use crate::solve::Control;
use rayon::prelude::*;

/// How many slices across the second parameter give the curves that have no defining equation here.
const SLICES: usize = 13;

#[derive(Clone, Debug)]
pub struct Locus {
    pub change: Change,
    /// It belongs to cycles rather than to equilibria.
    pub of_cycles: bool,
    pub values: Vec<[f64; 2]>,
    pub endings: Vec<Ending>,
}

#[derive(Clone, Debug, Default)]
pub struct Curves {
    pub loci: Vec<Locus>,
    pub points: Vec<Point>,
    /// Why none could be followed.
    pub obstacle: Option<String>,
}

/// An equilibrium, and one more equation that puts an eigenvalue on the edge of stability.
struct Critical<'a> {
    rest: OnFace<'a>,
    change: Change,
}

impl Critical<'_> {
    /// The defining function, which is smooth, and the one whose zero is a Bogdanov–Takens point: the
    /// product of the other eigenvalues on a fold, and the squared frequency on a Hopf curve.
    fn functions(&mut self, point: &Vector) -> Option<[f64; 2]> {
        let (mut values, discrete) = (self.rest.spectrum(point)?, self.rest.frame.family.is_discrete());
        if matches!(self.change, Change::Hopf | Change::NeimarkSacker) {
            let pairs = (0..values.len())
                .flat_map(|i| (0..i).map(move |j| (i, j)))
                .map(|(i, j)| (values[i], values[j]))
                .filter(|(a, b)| (a + b).im == 0.0);
            let trace = |(a, b): &(Complex, Complex)| (a + b + if discrete { a * b } else { 0.0.into() }).re;
            let pair = pairs.min_by(|a, b| trace(a).abs().total_cmp(&trace(b).abs()))?;
            return Some([trace(&pair), -((pair.0 - pair.1).powi(2)).re]);
        }
        values.iter_mut().filter(|_| self.change == Change::Flip).for_each(|value| *value += 2.0);
        values.sort_by(|a, b| a.norm().total_cmp(&b.norm()));
        // The rest by their signs alone, so that a large model's product does not overflow.
        let signs: Complex = values.iter().skip(2).map(|value| value / value.norm()).product();
        let sizes: f64 = values.iter().skip(2).take(4).map(|value| value.norm()).product();
        let (first, second) = (values[0], values.get(1).copied());
        Some([
            (first * second.unwrap_or(1.0.into()) * signs).re * sizes,
            second.map_or(1.0, |second| ((first + second) * signs).re),
        ])
    }

    fn point(&self, change: Change, place: &Vector) -> Point {
        let (state, parameters) = self.rest.snapped(place);
        Point::new(change, &parameters, &state)
    }

    fn lyapunov_coefficient(&mut self, place: &Vector) -> Option<f64> {
        let (mut point, frequency) =
            (self.point(Change::Hopf, place), 0.5 * self.functions(place)?[1].sqrt());
        frequency.is_normal().then_some(())?;
        self.rest.frame.add_normal_form(&mut point, Complex::new(0.0, frequency));
        point.coefficient
    }

    /// The zeros of `test` along the nodes that are no poles.
    fn zeros(
        &mut self,
        nodes: &[Node],
        change: Change,
        test: impl Fn(&mut Self, &Node, &Node) -> Option<f64>,
    ) -> Vec<Point> {
        let mut found = Vec::new();
        for pair in nodes.windows(2) {
            let Some((was, is)) = test(self, &pair[0], &pair[0])
                .zip(test(self, &pair[1], &pair[0]))
                .filter(|(was, is)| was * is < 0.0)
            else {
                continue;
            };
            let place = locate(
                self,
                [(pair[0].point.clone(), was), (pair[1].point.clone(), is)],
                1e-5,
                |curve, node| test(curve, node, &pair[0]),
            );
            let there = correct(self, &place, &pair[0].tangent, 5)
                .map_or(Some(0.0), |(node, _)| test(self, &node, &pair[0]));
            let point = self.point(change, &place);
            if there.is_none_or(|value| value.abs() < 0.01 * was.abs().max(is.abs()))
                && self.rest.beyond(&place).0 < 1e-6
                && !self.rest.frame.is_singular(&point.state, &point.parameters)
            {
                found.push(point);
            }
        }
        found
    }

    fn special_points(&mut self, nodes: &[Node]) -> Vec<Point> {
        let (last, is_flow) = (nodes[0].point.len() - 2, !self.rest.frame.family.is_discrete());
        let mut found = Vec::new();
        if is_flow && matches!(self.change, Change::Fold | Change::Hopf) {
            found.extend(self.zeros(nodes, Change::BogdanovTakens, |curve, node, _| {
                Some(curve.functions(&node.point)?[1])
            }));
        }
        match self.change {
            // At a cusp the curve stops in the plane of the parameters, and goes back.
            Change::Fold => found.extend(self.zeros(nodes, Change::Cusp, |curve, node, reference| {
                let sizes = curve.sizes(&reference.point);
                Some(
                    (last..last + 2).map(|k| node.tangent[k] * reference.tangent[k] / sizes[k].powi(2)).sum(),
                )
            })),
            Change::Hopf => found.extend(
                self.zeros(nodes, Change::Bautin, |curve, node, _| curve.lyapunov_coefficient(&node.point)),
            ),
            _ => {}
        }
        found
    }
}

impl Curve for Critical<'_> {
    fn tolerance(&self) -> f64 {
        100.0 * self.rest.tolerance()
    }

    fn sizes(&self, point: &Vector) -> Vector {
        self.rest.sizes(point)
    }

    fn solve(&mut self, point: &Vector, normal: &Vector) -> Option<[Vector; 2]> {
        let ((residual, jacobian), sizes) = (self.rest.equations(point), self.sizes(point));
        let (m, mut jacobian) = (residual.len(), jacobian.insert_row(residual.len(), 0.0));
        for k in 0..point.len() {
            let step = Vector::from_fn(point.len(), |own, _| if own == k { 1e-5 * sizes[k] } else { 0.0 });
            jacobian[(m, k)] = (self.functions(&(point + &step))?[0] - self.functions(&(point - &step))?[0])
                / (2.0 * step[k]);
        }
        // On an invariant subspace that is no face, the equilibrium's own equations lose rank at a branch point.
        solve_dense(
            jacobian,
            &residual.push(self.functions(point)?[0]),
            normal,
            &sizes,
            self.change == Change::Branch,
        )
    }
}

/// Joins what successive slices have found, nearest to nearest.
fn join(slices: &[Vec<(Change, bool, [f64; 2])>], family: &Family) -> Vec<Locus> {
    let (mut loci, mut open) = (Vec::<Locus>::new(), Vec::<usize>::new());
    for slice in slices {
        let mut before = std::mem::take(&mut open);
        for &(change, of_cycles, values) in slice {
            let distance = |index: &usize| {
                (loci[*index].values[loci[*index].values.len() - 1][0] - values[0]).abs()
                    / family.spans[0].size(values[0])
            };
            let fitting = before.iter().copied().filter(|index| {
                (loci[*index].change, loci[*index].of_cycles) == (change, of_cycles) && distance(index) < 0.35
            });
            let index = fitting.min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(loci.len());
            loci.extend((index == loci.len()).then(|| Locus {
                change,
                of_cycles,
                values: Vec::new(),
                endings: Vec::new(),
            }));
            loci[index].values.push(values);
            before.retain(|other| *other != index);
            open.push(index);
        }
    }
    loci
}

/// `with_cycles` adds the ends and folds of cycles, which are joined from slices.
pub fn curves(family: &Family, with_cycles: bool, control: &Control) -> Result<Curves, String> {
    let quiet = control.quiet();
    let cuts = (0..SLICES)
        .map(|k| (1, (k as f64 + 0.11) / (SLICES as f64 - 0.8)))
        .chain([0.03, 0.27, 0.52, 0.76, 0.98].map(|share| (0, share)));
    let slice = |(held, share): (usize, f64)| {
        let value = family.spans[held].at(share);
        let mut own = diagram(&family.slice(held, value)?, 7, &quiet).ok()?;
        if with_cycles && held == 1 {
            own.add_cycles(false, &quiet);
        }
        control.report(if held == 1 { 0.9 * share } else { 0.9 });
        Some((held, value, own))
    };
    let slices: Vec<(usize, f64, Diagram)> =
        cuts.collect::<Vec<_>>().into_par_iter().filter_map(slice).collect();
    let corners: Vec<_> = [0.1, 0.5, 0.9]
        .iter()
        .flat_map(|a| [0.1, 0.5, 0.9].map(|b| [family.spans[0].at(*a), family.spans[1].at(b)]))
        .filter_map(|values| family.equilibria_at(&values, &quiet))
        .collect();
    let frame = Frame::new(family, &corners.iter().map(|(_, found)| found).collect::<Vec<_>>())
        .ok_or("the parameters have no values in these ranges")?;
    if let Err(why) = frame.totals.iter().try_for_each(|total| family.check_level(total)) {
        return Ok(Curves { obstacle: Some(why), ..Curves::default() });
    }
    let (mut found, mut lines) = (Curves::default(), Vec::<(Change, Vec<bool>, Vec<Vector>)>::new());
    for (held, value, point) in slices
        .iter()
        .flat_map(|(held, value, own)| own.points.iter().map(move |point| (*held, *value, point)))
        .take_while(|_| !control.is_cancelled())
    {
        let (absent, change) = (frame.absent_in(&point.state), point.change);
        let Some(rest) = frame.face(&absent) else { continue };
        let guess = rest.point_of(
            &point.state,
            &if held == 1 { [point.parameters[0], value] } else { [value, point.parameters[0]] },
        );
        let (mut curve, across) = (
            Critical { rest, change },
            Vector::from_fn(guess.len(), |k, _| f64::from(k + 2 == guess.len() + held)),
        );
        let Some((start, _)) = correct(&mut curve, &guess, &across, 8) else { continue };
        if lines.iter().any(|(own, face, line)| {
            *own == change && *face == absent && holds(&mut curve, line.iter(), &start.point)
        }) {
            continue;
        }
        let leaves = |curve: &mut Critical, node: &Node| {
            let is_over = matches!(change, Change::Hopf | Change::NeimarkSacker)
                && curve.functions(&node.point).is_none_or(|own| own[1] <= 0.0);
            Some(curve.rest.beyond(&node.point))
                .filter(|(over, _)| *over > 0.0)
                .map(|(_, ending)| ending)
                .or(is_over.then_some(Ending::Point))
        };
        let (mut nodes, endings) = trace(&mut curve, &start, 1000, leaves);
        found.points.extend(curve.special_points(&nodes));
        lines.push((change, absent, nodes.iter().map(|node| node.point.clone()).collect()));
        for (ending, [outer, inner]) in endings
            .iter()
            .zip([[0, 1], [nodes.len() - 1, nodes.len().saturating_sub(2)]])
            .filter(|_| lines[lines.len() - 1].2.len() > 1)
        {
            let over = |curve: &mut Critical, point: &Vector| {
                if *ending == Ending::Point {
                    curve.functions(point).map(|own| -own[1])
                } else {
                    Some(curve.rest.beyond(point).0 + 1e-9)
                }
            };
            if let [Some(within), Some(beyond)] = [inner, outer].map(|at| over(&mut curve, &nodes[at].point))
                && within * beyond < 0.0
            {
                nodes[outer].point = locate(
                    &mut curve,
                    [(nodes[inner].point.clone(), within), (nodes[outer].point.clone(), beyond)],
                    1e-5,
                    |curve, node| over(curve, &node.point),
                );
            }
        }
        let values =
            nodes.iter().map(|node| [2, 1].map(|back| node.point[node.point.len() - back])).collect();
        found.loci.push(Locus { change, of_cycles: false, values, endings: endings.to_vec() });
    }
    let ends = |(_, value, own): &(usize, f64, Diagram)| {
        let of_branches = own
            .branches
            .iter()
            .flat_map(|branch| branch.endings.iter().zip([branch.samples.first(), branch.samples.last()]));
        let singular = of_branches.filter_map(|(ending, sample)| {
            Some((
                Change::Singular,
                false,
                [sample.filter(|_| *ending == Ending::Singular)?.parameter, *value],
            ))
        });
        singular
            .chain(own.cycle_points.iter().map(|point| (point.change, true, [point.parameters[0], *value])))
            .collect::<Vec<_>>()
    };
    found
        .loci
        .extend(join(&slices.iter().filter(|(held, ..)| *held == 1).map(ends).collect::<Vec<_>>(), family));
    // Where such a curve runs level, only the upright slices meet it.
    for (_, _, [up, across]) in slices.iter().filter(|(held, ..)| *held == 0).flat_map(ends) {
        let gap = |end: &[f64; 2]| {
            ((end[0] - across) / family.spans[0].size(across))
                .hypot(2.0 * (end[1] - up) / family.spans[1].size(up))
        };
        for values in
            found.loci.iter_mut().filter(|own| own.change == Change::Singular).map(|own| &mut own.values)
        {
            let is_beyond =
                values.iter().all(|own| own[0] < across) || values.iter().all(|own| own[0] > across);
            let [first, last] = [&values[0], &values[values.len() - 1]].map(gap);
            if is_beyond && first.min(last) < 0.3 {
                values.insert(if first < last { 0 } else { values.len() }, [across, up]);
            }
        }
    }
    found.points = distinct(found.points, &frame, 1e-5);
    Ok(found)
}
