//! The layers of a phase plot that come from the field itself, and so depend on the window.

use super::contour::zero_lines;
use super::{Axis, Point};
use crate::expr::{Binary, Graph, Id, Node, Tape, Unary};
use crate::solve::{Control, Problem, Settings, Trajectory};
use crate::stability::{Equilibria, Kind};
use crate::words::assignments;

const MOST_SADDLES: usize = 12;

/// In the coordinates of `axes`.
#[derive(Clone, Debug, Default)]
pub struct Portrait {
    /// The names of the axes that it was made for.
    pub axes: Vec<String>,
    pub arrows: Vec<(Point, Point)>,
    /// Where the rate of each axis's variable is 0.
    pub nullclines: [Vec<Point>; 2],
    pub separatrices: Vec<Point>,
    /// On a phase line: the rate against the variable.
    pub graph: Vec<Point>,
    /// What is held fixed, if the plane is only a slice of the state.
    pub slice: Option<String>,
}

struct Plane<'a> {
    problem: &'a Problem,
    axes: &'a [Axis],
    variables: Vec<usize>,
    control: &'a Control,
}

impl Portrait {
    /// Empty unless every one of the one or two `axes` is a different variable of the problem.
    /// `cells` is the size of the picture, which sets how many arrows there is room for.
    pub fn new(
        problem: &Problem,
        axes: &[Axis],
        cells: [usize; 2],
        equilibria: Option<&Equilibria>,
        control: &Control,
    ) -> Portrait {
        let system = &problem.system;
        let mut portrait =
            Portrait { axes: axes.iter().map(|axis| axis.name.clone()).collect(), ..Portrait::default() };
        let mut variables: Vec<usize> = axes
            .iter()
            .filter_map(|axis| system.variables.iter().position(|name| *name == axis.name))
            .collect();
        variables.dedup();
        if variables.len() != axes.len() || axes.len() > 2 {
            return portrait;
        }
        let others = (0..system.dimension())
            .filter(|i| !variables.contains(i))
            .map(|i| (system.variables[i].clone(), problem.start()[i]));
        let (names, values): (Vec<String>, Vec<f64>) =
            others.chain((!system.autonomous).then(|| ("t".into(), problem.span[0]))).unzip();
        portrait.slice = (!names.is_empty()).then(|| format!("field at {}", assignments(&names, &values)));
        let plane = Plane { problem, axes, variables, control };
        if axes.len() == 1 {
            portrait.graph = plane.graph();
            return portrait;
        }
        portrait.arrows = plane.arrows(cells);
        portrait.nullclines = [0, 1].map(|k| plane.nullcline(k));
        if let Some(equilibria) = equilibria.filter(|_| portrait.slice.is_none() && !system.is_discrete()) {
            portrait.separatrices = plane.separatrices(equilibria);
        }
        portrait
    }
}

/// The factors of a product, since a squared factor vanishes without any change of sign.
fn vanishing_factors(graph: &Graph, rate: Id) -> Vec<Id> {
    let (mut pending, mut factors) = (vec![rate], Vec::new());
    for _ in 0..100 {
        let Some(id) = pending.pop() else { break };
        match graph.node(id) {
            _ if !graph.uses(id).state || factors.contains(&id) => {}
            Node::Binary(Binary::Mul, a, b) => pending.extend([a, b]),
            Node::Binary(Binary::Div, a, _) | Node::Unary(Unary::Neg | Unary::Abs | Unary::Sqrt, a) => {
                pending.push(a)
            }
            Node::Power(a, exponent) => pending.extend((exponent > 0).then_some(a)),
            Node::Unary(Unary::Exp, _) => {}
            _ => factors.push(id),
        }
    }
    factors
}

impl Plane<'_> {
    /// How finely the field can be sampled, as a share of the finest.
    fn fineness(&self) -> f64 {
        (400.0 / self.problem.system.field.cost() as f64).sqrt().clamp(0.1, 1.0)
    }

    fn point(&self, shares: Point) -> Point {
        [0, 1].map(|k| self.axes.get(k).map_or(0.0, |axis| axis.value(shares[k])))
    }

    fn place(&self, state: &mut [f64], point: Point) {
        self.variables.iter().zip(point).for_each(|(&i, value)| state[i] = value);
    }

    fn velocities(&self, shares: impl Iterator<Item = Point>) -> Vec<(Point, Point)> {
        let (mut evaluator, mut state) = (self.problem.system.evaluator(), self.problem.start().to_vec());
        let mut rates = state.clone();
        let velocity = |shares: Point| {
            self.place(&mut state, self.point(shares));
            evaluator.rates(self.problem.span[0], &state, &mut rates);
            (self.point(shares), [0, 1].map(|k| self.variables.get(k).map_or(0.0, |&i| rates[i])))
        };
        shares.take_while(|_| !self.control.is_cancelled()).map(velocity).collect()
    }

    fn graph(&self) -> Vec<Point> {
        let count = (400.0 * self.fineness()) as usize;
        let mut points: Vec<Point> = Vec::new();
        for ([x, _], [rate, _]) in self.velocities((0..=count).map(|k| [k as f64 / count as f64, 0.0])) {
            // Across a pole the rate changes sign while growing.
            if let [.., [_, earlier], [_, last]] = points[..]
                && last * rate < 0.0
                && last.abs() > 1.5 * earlier.abs()
                && last * earlier > 0.0
            {
                points.push([x, f64::NAN]);
            }
            points.push([x, rate]);
        }
        points
    }

    fn arrows(&self, [columns, rows]: [usize; 2]) -> Vec<(Point, Point)> {
        let (across, up) = ((columns / 7).clamp(3, 18), (rows / 3).clamp(3, 10));
        let centre = |index: usize, count: usize| (index as f64 + 0.5) / count as f64;
        self.velocities((0..up).flat_map(|j| (0..across).map(move |i| [centre(i, across), centre(j, up)])))
    }

    fn nullcline(&self, k: usize) -> Vec<Point> {
        let (system, time, i) = (&self.problem.system, self.problem.span[0], self.variables[k]);
        let grid = [90.0, 60.0].map(|count: f64| (count * self.fineness()) as usize + 2);
        let mut state = self.problem.start().to_vec();
        let mut zeros_of = |function: &mut dyn FnMut(&[f64]) -> f64| {
            zero_lines(grid, |shares| {
                self.place(&mut state, self.point(shares));
                if self.control.is_cancelled() { f64::NAN } else { function(&state) }
            })
        };
        let mut lines = Vec::new();
        if let Some(compiled) = system.compiled() {
            let model = &compiled.model;
            for factor in vanishing_factors(&model.graph, compiled.growth[i]) {
                let tape = Tape::compile(&model.graph, &[factor], system.dimension());
                let (mut machine, mut value) = (tape.machine(&model.parameters.values), [0.0]);
                lines.extend(zeros_of(&mut |state| {
                    machine.run(time, state, &mut value);
                    value[0]
                }));
            }
        } else {
            let (mut evaluator, mut growth) = (system.evaluator(), self.problem.start().to_vec());
            lines = zeros_of(&mut |state| {
                evaluator.growth(time, state, &[], &mut growth);
                growth[i]
            });
        }
        let mut lines: Vec<Point> = lines.into_iter().map(|shares| self.point(shares)).collect();
        if system.factored[i] && !self.axes[k].log {
            lines.extend(self.axes[1 - k].range.map(|end| if k == 0 { [0.0, end] } else { [end, 0.0] }));
        }
        lines
    }

    /// The stable and unstable manifolds of each saddle, from a short way along its eigenvectors.
    fn separatrices(&self, equilibria: &Equilibria) -> Vec<Point> {
        let shares = |state: &[f64]| [0, 1].map(|k| self.axes[k].share(state[self.variables[k]]));
        let settings = Settings { rtol: 1e-10, ..Settings::rough((1200.0 * self.fineness()) as u64) };
        let mut points = Vec::new();
        for saddle in equilibria.list.iter().filter(|point| point.kind == Kind::Saddle).take(MOST_SADDLES) {
            for (value, vector) in saddle.eigenvalues.iter().zip(&saddle.eigenvectors) {
                let widths = [0, 1].map(|k| {
                    vector[self.variables[k]].re.abs() / (self.axes[k].range[1] - self.axes[k].range[0])
                });
                for side in [1e-4, -1e-4].map(|distance| distance / widths[0].max(widths[1])) {
                    let start: Vec<f64> =
                        saddle.state.iter().zip(vector).map(|(x, entry)| x + side * entry.re).collect();
                    if start
                        .iter()
                        .zip(&equilibria.region.populations)
                        .any(|(x, population)| *population && *x < 0.0)
                    {
                        continue;
                    }
                    let mut length = 0.0;
                    let mut last = shares(&start);
                    let far_enough = |state: &[f64]| {
                        let now = shares(state);
                        length += Some((now[0] - last[0]).hypot(now[1] - last[1]))
                            .filter(|step| step.is_finite())
                            .unwrap_or(0.0);
                        last = now;
                        length > 4.0
                            || now.iter().any(|share| share.is_finite() && !(-2.0..3.0).contains(share))
                    };
                    let run = Trajectory::trace(
                        &self.problem.system,
                        &start,
                        [0.0, 60.0 / value.re],
                        &settings,
                        self.control,
                        far_enough,
                    );
                    points.extend(
                        run.rows()
                            .map(|row| [row[self.variables[0]], row[self.variables[1]]])
                            .chain([[f64::NAN; 2]]),
                    );
                }
            }
        }
        points
    }
}
