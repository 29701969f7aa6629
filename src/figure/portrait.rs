//! The layers of a phase plot that come from the field itself, and so depend on the window.

use super::contour::zero_lines;
use super::{Arrow, Axis, PEN_UP, Point};
use crate::expr::{Binary, Graph, Id, Node, Tape, Unary};
use crate::model::{Compiled, ModelKind};
use crate::solve::{Control, Problem, Settings, Trajectory};
use crate::stability::{Equilibria, Kind};
use crate::words::assignments;
use std::ops::Range;

/// A field that costs up to this many operations is sampled at the finest.
const CHEAP_FIELD: f64 = 400.0;
/// At the finest: the samples of a phase line's graph, the grid for nullclines, and the steps along
/// a separatrix.
const GRAPH_SAMPLES: f64 = 400.0;
const NULLCLINE_GRID: [f64; 2] = [90.0, 60.0];
const SEPARATRIX_STEPS: f64 = 1200.0;

/// The search for a rate's factors looks at no more nodes than this.
const MOST_NODES: usize = 100;
/// Before a pole, the rate grows by more than this from one sample to the next.
const GROWTH_AT_POLE: f64 = 1.5;

const MOST_SADDLES: usize = 12;
/// A separatrix starts this share of the picture from its saddle,
const FIRST_OFFSET: f64 = 1e-4;
/// so its errors must be far smaller than that.
const SEPARATRIX_RTOL: f64 = 1e-10;
/// It is followed for this many times 1/λ, or until it is this many pictures long, or until one of
/// its shares leaves this range.
const TIME_CONSTANTS: f64 = 60.0;
const LONGEST_SEPARATRIX: f64 = 4.0;
const NEAR_PICTURE: Range<f64> = -2.0..3.0;

/// In the coordinates of `axes`.
#[derive(Clone, Debug, Default)]
pub struct Portrait {
    /// The axes that it was made for.
    pub axes: Vec<Axis>,
    pub arrows: Vec<Arrow>,
    /// Where the rate of each axis's variable is 0.
    pub nullclines: [Vec<Point>; 2],
    pub separatrices: Vec<Point>,
    /// On a phase line: the rate against the variable.
    pub graph: Vec<Point>,
    /// What is held fixed, if the plane is only a slice of the state.
    pub slice: Option<String>,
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
        let mut portrait = Portrait {
            axes: axes.to_vec(),
            ..Portrait::default()
        };
        let Some(plane) = Plane::new(problem, axes, control) else {
            return portrait;
        };
        portrait.slice = plane.what_is_fixed();

        if axes.len() == 1 {
            portrait.graph = plane.graph();
            return portrait;
        }

        portrait.arrows = plane.arrows(cells);
        portrait.nullclines = [0, 1].map(|k| plane.nullcline(k));
        let is_planar_flow = portrait.slice.is_none() && !problem.system.is_discrete();
        if is_planar_flow && let Some(equilibria) = equilibria {
            portrait.separatrices = plane.separatrices(equilibria);
        }
        portrait
    }
}

/// `z = 9, w = 1`: the starting values of the variables that are not `on_axes`, if there are any.
pub fn others_at_start(problem: &Problem, on_axes: &[&str]) -> Option<String> {
    let variables = problem.system.variables.iter().cloned();
    let (names, values): (Vec<String>, Vec<f64>) = variables
        .zip(problem.start().iter().copied())
        .filter(|(name, _)| !on_axes.contains(&name.as_str()))
        .unzip();
    (!names.is_empty()).then(|| assignments(&names, &values))
}

/// The plane, or line, through the first start along the variables on the axes.
struct Plane<'a> {
    problem: &'a Problem,
    axes: &'a [Axis],
    /// The variable on each axis.
    variables: Vec<usize>,
    control: &'a Control,
}

impl<'a> Plane<'a> {
    fn new(problem: &'a Problem, axes: &'a [Axis], control: &'a Control) -> Option<Plane<'a>> {
        let variable_on = |axis: &Axis| {
            problem
                .system
                .variables
                .iter()
                .position(|name| *name == axis.name)
        };
        let mut variables: Vec<usize> = axes.iter().filter_map(variable_on).collect();
        variables.dedup();
        if variables.len() != axes.len() || axes.len() > 2 {
            return None;
        }
        Some(Plane {
            problem,
            axes,
            variables,
            control,
        })
    }

    /// The other variables, and the time if the field depends on it.
    fn what_is_fixed(&self) -> Option<String> {
        let on_axes: Vec<&str> = self.axes.iter().map(|axis| axis.name.as_str()).collect();
        let mut parts = Vec::from_iter(others_at_start(self.problem, &on_axes));
        let system = &self.problem.system;
        if system.kind == ModelKind::DelayedFlow {
            parts.push("every delay = 0".into());
        }
        if !system
            .compiled()
            .map_or(system.autonomous, Compiled::is_autonomous)
        {
            parts.push(assignments(&["t".into()], &self.problem.span[..1]));
        }
        (!parts.is_empty()).then(|| parts.join(", "))
    }

    /// How finely the field can be sampled, as a share of the finest.
    fn fineness(&self) -> f64 {
        (CHEAP_FIELD / self.problem.system.field.cost() as f64)
            .sqrt()
            .clamp(0.1, 1.0)
    }

    /// On a line, the second coordinate is 0.
    fn point_at(&self, shares: Point) -> Point {
        [0, 1].map(|k| self.axes.get(k).map_or(0.0, |axis| axis.value(shares[k])))
    }

    /// The entries of a state, or of its rates, that are on the axes.
    fn project(&self, values: &[f64]) -> Point {
        [0, 1].map(|k| self.variables.get(k).map_or(0.0, |&i| values[i]))
    }

    fn move_state_to(&self, point: Point, state: &mut [f64]) {
        for (&i, value) in self.variables.iter().zip(point) {
            state[i] = value;
        }
    }

    /// The field at each of these shares, until the work is cancelled.
    fn field_at(&self, places: impl Iterator<Item = Point>) -> Vec<Arrow> {
        let mut evaluator = self.problem.system.evaluator();
        let mut state = self.problem.start().to_vec();
        let mut rates = state.clone();

        let mut arrows = Vec::new();
        for shares in places {
            if self.control.is_cancelled() {
                break;
            }
            let at = self.point_at(shares);
            self.move_state_to(at, &mut state);
            evaluator.rates(self.problem.span[0], &state, &mut rates);
            arrows.push(Arrow {
                at,
                velocity: self.project(&rates),
            });
        }
        arrows
    }

    /// The rate against the variable, broken at each pole.
    fn graph(&self) -> Vec<Point> {
        let count = (GRAPH_SAMPLES * self.fineness()) as usize;
        let places = (0..=count).map(|k| [k as f64 / count as f64, 0.0]);

        let mut points: Vec<Point> = Vec::new();
        for Arrow {
            at: [x, _],
            velocity: [rate, _],
        } in self.field_at(places)
        {
            // Across a pole the rate changes sign while growing.
            if let [.., [_, earlier], [_, last]] = points[..]
                && last * rate < 0.0
                && last.abs() > GROWTH_AT_POLE * earlier.abs()
                && last * earlier > 0.0
            {
                points.push([x, f64::NAN]);
            }
            points.push([x, rate]);
        }
        points
    }

    /// About one arrow to ten columns and four rows, which leaves the eye to the curves.
    fn arrows(&self, [columns, rows]: [usize; 2]) -> Vec<Arrow> {
        let across = (columns / 10).clamp(3, 14);
        let up = (rows / 4).clamp(3, 10);
        let centre = |index: usize, count: usize| (index as f64 + 0.5) / count as f64;
        self.field_at(
            (0..up).flat_map(|j| (0..across).map(move |i| [centre(i, across), centre(j, up)])),
        )
    }

    /// Where the rate of the variable on axis `k` is 0.
    fn nullcline(&self, k: usize) -> Vec<Point> {
        let system = &self.problem.system;
        let time = self.problem.span[0];
        let i = self.variables[k];

        let mut lines = Vec::new();
        if let Some(compiled) = system.compiled() {
            let model = &compiled.model;
            for factor in vanishing_factors(&model.graph, compiled.growth[i]) {
                let tape = Tape::compile(&model.graph, &[factor], system.dimension());
                let mut machine = tape.machine(&model.parameters.values);
                let mut value = [0.0];
                lines.extend(self.zeros_of(&mut |state| {
                    machine.run(time, state, &mut value);
                    value[0]
                }));
            }
        } else {
            let mut evaluator = system.evaluator();
            let mut growth = self.problem.start().to_vec();
            lines = self.zeros_of(&mut |state| {
                evaluator.growth(time, state, &[], &mut growth);
                growth[i]
            });
        }

        // The growth of a factored variable is per head, and leaves out the line where it is 0.
        if system.factored[i] && !self.axes[k].log {
            lines.extend(
                self.axes[1 - k]
                    .range
                    .map(|end| if k == 0 { [0.0, end] } else { [end, 0.0] }),
            );
        }
        lines
    }

    fn zeros_of(&self, function: &mut dyn FnMut(&[f64]) -> f64) -> Vec<Point> {
        let grid = NULLCLINE_GRID.map(|count| (count * self.fineness()) as usize + 2);
        let mut state = self.problem.start().to_vec();

        let lines = zero_lines(grid, |shares| {
            self.move_state_to(self.point_at(shares), &mut state);
            if self.control.is_cancelled() {
                f64::NAN
            } else {
                function(&state)
            }
        });
        lines
            .into_iter()
            .map(|shares| self.point_at(shares))
            .collect()
    }

    /// The stable and unstable manifolds of each saddle, from a short way along its eigenvectors.
    fn separatrices(&self, equilibria: &Equilibria) -> Vec<Point> {
        let saddles = equilibria
            .list
            .iter()
            .filter(|point| point.kind == Kind::Saddle);
        let is_feasible = |state: &[f64]| {
            let mut variables = state.iter().zip(&equilibria.region.populations);
            !variables.any(|(x, is_population)| *is_population && *x < 0.0)
        };

        let mut points = Vec::new();
        for saddle in saddles.take(MOST_SADDLES) {
            for (eigenvalue, eigenvector) in saddle.eigenvalues.iter().zip(&saddle.eigenvectors) {
                let direction: Vec<f64> = eigenvector.iter().map(|entry| entry.re).collect();
                let offset = FIRST_OFFSET / self.size_in_picture(&direction);
                for side in [offset, -offset] {
                    let start: Vec<f64> = saddle
                        .state
                        .iter()
                        .zip(&direction)
                        .map(|(x, d)| x + side * d)
                        .collect();
                    if is_feasible(&start) {
                        // A negative eigenvalue runs time backwards, along the stable manifold.
                        points.extend(self.orbit(&start, TIME_CONSTANTS / eigenvalue.re));
                        points.push(PEN_UP);
                    }
                }
            }
        }
        points
    }

    /// The larger share of an axis that a vector spans.
    fn size_in_picture(&self, vector: &[f64]) -> f64 {
        let [across, up] = [0, 1].map(|k| {
            let [low, high] = self.axes[k].range;
            vector[self.variables[k]].abs() / (high - low)
        });
        across.max(up)
    }

    /// From `start` to the time `end`, or until it is long enough or far outside the picture.
    fn orbit(&self, start: &[f64], end: f64) -> Vec<Point> {
        let shares = |state: &[f64]| [0, 1].map(|k| self.axes[k].share(state[self.variables[k]]));
        let mut length = 0.0;
        let mut last = shares(start);
        let far_enough = |state: &[f64]| {
            let now = shares(state);
            let step = (now[0] - last[0]).hypot(now[1] - last[1]);
            if step.is_finite() {
                length += step;
            }
            last = now;

            let has_left = now
                .iter()
                .any(|share| share.is_finite() && !NEAR_PICTURE.contains(share));
            length > LONGEST_SEPARATRIX || has_left
        };

        let steps = (SEPARATRIX_STEPS * self.fineness()) as u64;
        let settings = Settings {
            rtol: SEPARATRIX_RTOL,
            ..Settings::rough(steps)
        };
        let run = Trajectory::trace(
            &self.problem.system,
            start,
            [0.0, end],
            &settings,
            self.control,
            far_enough,
        );
        run.rows().map(|row| self.project(row)).collect()
    }
}

/// The factors of `rate` that can be 0. Each is traced by itself, since a squared factor vanishes
/// without any change of sign in the product.
fn vanishing_factors(graph: &Graph, rate: Id) -> Vec<Id> {
    let mut pending = vec![rate];
    let mut factors = Vec::new();

    for _ in 0..MOST_NODES {
        let Some(id) = pending.pop() else { break };
        if !graph.uses(id).state || factors.contains(&id) {
            continue;
        }
        match graph.node(id) {
            Node::Binary(Binary::Mul, a, b) => pending.extend([a, b]),
            Node::Binary(Binary::Div, numerator, _) => pending.push(numerator),
            Node::Unary(Unary::Neg | Unary::Abs | Unary::Sqrt, inner) => pending.push(inner),
            Node::Power(base, exponent) if exponent > 0 => pending.push(base),
            Node::Power(..) | Node::Unary(Unary::Exp, _) => {}
            _ => factors.push(id),
        }
    }
    factors
}
