//! Periodic orbits as a boundary value problem, by Gauss collocation on an adaptive mesh (Doedel,
//! Keller and Kernévez 1991). It works as well for unstable and stiff cycles as for stable ones.
//!
//! With time scaled by the period T, a cycle solves u′ = T·F(u) with u(1) = u(0). Here u is a
//! polynomial on each interval, and the equation holds at the interval's Gauss points. A phase
//! condition keeps the solution from sliding along itself.
//!
//! The unknowns, a `point`, are the curve's values at the nodes, then ln T, then the parameter.
//! `condensation` solves Newton's equations for them, and `floquet` gives the multipliers.

use super::chart::Chart;
use super::cycle::LimitCycle;
use super::frame::Frame;
use super::mesh::{Basis, DEGREE, Mesh, Weights, values_at};
use super::tracer::{Curve, Node, Vector, correct};
use crate::matrix::Complex;
use crate::solve::{Control, Problem, Settings, Trajectory};
use crate::sorting::Arrange;
use std::f64::consts::TAU;

/// The mesh that a first guess is laid on has an interval for this many of the solver's steps.
const STEPS_PER_INTERVAL: usize = 8;
const FEWEST_FIRST_INTERVALS: usize = 40;
const MOST_FIRST_INTERVALS: usize = 150;
/// An ellipse is smooth, and needs few intervals.
const ELLIPSE_INTERVALS: usize = 20;
/// Newton's method gets this many steps from a guess, and fewer after a change of mesh.
const STEPS_FROM_GUESS: usize = 15;
const STEPS_AFTER_REMESHING: usize = 6;
/// The mesh is fitted as if each coordinate swung by at least this share of the largest swing,
/// so that it does not chase the rounding errors of one that is constant.
const LEAST_SWING: f64 = 1e-2;
/// Newton's method has converged at a step of this size: with formulas, and with rates that are
/// themselves computed only to a tolerance.
const TOLERANCE: f64 = 1e-8;
const TOLERANCE_WITHOUT_FORMULAS: f64 = 1e-6;
/// A population below this is near to underflow.
const TOO_RARE: f64 = 1e-200;
/// Below this share of its scale, any other variable is a 0 with a rounding error.
const ROUNDING: f64 = 1e-14;

/// How closely the mesh is fitted to a cycle.
#[derive(Clone, Copy)]
pub enum Resolution {
    /// While following a branch.
    Coarse,
    /// For a cycle that is reported alone.
    Fine,
}

impl Resolution {
    /// As `Mesh::adapted` takes it.
    fn coarseness(self) -> f64 {
        match self {
            Resolution::Coarse => 0.45,
            Resolution::Fine => 0.15,
        }
    }

    /// Each of them at most doubles the number of intervals.
    fn remeshings(self) -> usize {
        match self {
            Resolution::Coarse => 2,
            Resolution::Fine => 4,
        }
    }
}

pub struct Collocation<'a> {
    pub chart: Chart<'a>,
    pub mesh: Mesh,
    /// The velocity of an earlier cycle at the nodes, to which a change must be at right angles.
    pub phase_condition: Vec<f64>,
    /// Room for the rows that `condensation` eliminates, which may take a megabyte.
    pub pivot_rows: Vec<f64>,
}

/// A curve of cycles at the place where it is born.
pub struct Birth<C> {
    pub curve: C,
    /// The unknowns of the equilibrium or the shorter cycle that it grows out of.
    pub point: Vector,
    /// The change in the unknowns as it grows.
    pub direction: Vector,
}

pub fn period_of(point: &Vector) -> f64 {
    point[point.len() - 2].exp()
}

pub fn parameter_of(point: &Vector) -> f64 {
    point[point.len() - 1]
}

impl<'a> Collocation<'a> {
    /// With the unknowns of the cycle that `position` gives, by phase.
    pub fn new(
        chart: Chart<'a>,
        mesh: Mesh,
        position: impl Fn(f64) -> Vec<f64>,
        period: f64,
        parameter: f64,
    ) -> (Collocation<'a>, Vector) {
        let mut unknowns: Vec<f64> = mesh.phases().flat_map(position).collect();
        unknowns.extend([period.ln(), parameter]);
        let point = Vector::from_vec(unknowns);

        let mut curve = Collocation {
            chart,
            mesh,
            phase_condition: Vec::new(),
            pivot_rows: Vec::new(),
        };
        curve.anchor(&point);
        (curve, point)
    }

    /// From one lap of a run that nearly closes. A negative `lap` runs backwards in time.
    pub fn around(
        chart: Chart<'a>,
        problem: &Problem,
        start: &[f64],
        lap: f64,
        parameter: f64,
        control: &Control,
    ) -> Option<(Collocation<'a>, Vector)> {
        let system = &problem.system;
        let settings = Settings {
            rtol: 1e-9,
            ..Settings::rough(20_000)
        };
        let is_forwards = lap > 0.0;

        let steps = Trajectory::trace(system, start, [0.0, lap], &settings, control, |_| false);
        if steps.stop.is_some() {
            return None;
        }
        let mesh = mesh_along(&steps, lap, chart.kept.len());

        // The same run again, to have its state at each node.
        let phases: Vec<f64> = mesh.phases().collect();
        let time_at = |phase: &f64| {
            if is_forwards {
                phase * lap
            } else {
                (1.0 - phase) * lap
            }
        };
        let mut times: Vec<f64> = phases.iter().map(time_at).collect();
        times.arrange_by_value(|time| time.abs());
        let run = Trajectory::sample(system, start, [0.0, lap], &times, &settings, control);
        if run.len() != times.len() {
            return None;
        }

        let mut positions: Vec<Vec<f64>> = run.rows().map(|row| chart.coordinates(row)).collect();
        if !is_forwards {
            positions.reverse();
        }
        let position =
            |phase: f64| positions[phases.partition_point(|other| *other < phase)].clone();
        Some(Collocation::new(
            chart,
            mesh,
            position,
            lap.abs(),
            parameter,
        ))
    }

    /// At an equilibrium. The direction is an ellipse in the plane of an eigenvector, of about the
    /// equilibrium's own size.
    pub fn ellipse(
        frame: &'a Frame<'a>,
        state: &[f64],
        eigenvector: &[Complex],
        frequency: f64,
        parameter: f64,
    ) -> Birth<Collocation<'a>> {
        let chart = Chart::new(frame, state);
        let in_chart = |(&i, sign): (&usize, &Option<f64>)| {
            let stretch = if sign.is_some() { state[i] } else { 1.0 };
            eigenvector[i] / stretch
        };
        let amplitudes: Vec<Complex> = chart.kept.iter().zip(&chart.signs).map(in_chart).collect();

        let centre = chart.coordinates(state);
        let mesh = Mesh::even(ELLIPSE_INTERVALS, chart.kept.len());
        let (curve, point) =
            Collocation::new(chart, mesh, |_| centre.clone(), TAU / frequency, parameter);

        let scaled = amplitudes.iter().zip(curve.scales(&point));
        let size = scaled
            .map(|(amplitude, scale)| amplitude.norm() / scale)
            .fold(0.0, f64::max);

        let mut direction = Vec::new();
        for phase in curve.mesh.phases() {
            let rotation = Complex::from_polar(1.0 / size, TAU * phase);
            direction.extend(amplitudes.iter().map(|amplitude| (amplitude * rotation).re));
        }
        // The period and the parameter stay as they are.
        direction.extend([0.0; 2]);
        Birth {
            curve,
            point,
            direction: direction.into(),
        }
    }

    /// The first of the `laps` that the orbit makes in its period.
    pub fn one_lap(self, point: &Vector, laps: usize) -> (Collocation<'a>, Vector) {
        /// A last interval shorter than this is joined to the one before.
        const SLIVER: f64 = 1e-6;

        let share = 1.0 / laps as f64;
        let within = self
            .mesh
            .ends
            .iter()
            .map(|end| end / share)
            .take_while(|end| *end < 1.0 - SLIVER);
        let mesh = Mesh {
            ends: within.chain([1.0]).collect(),
            width: self.mesh.width,
        };

        let position = |phase: f64| self.mesh.at(point.as_slice(), share * phase);
        Collocation::new(
            self.chart,
            mesh,
            position,
            share * period_of(point),
            parameter_of(point),
        )
    }

    /// The cycle near `guess` at the same parameter, on a mesh that fits it.
    pub fn polish(&mut self, guess: &Vector, resolution: Resolution) -> Option<Node> {
        let mut node = self.correct_at_same_parameter(guess, STEPS_FROM_GUESS)?;
        for _ in 0..resolution.remeshings() {
            self.remesh(&mut node, resolution);
            node = self.correct_at_same_parameter(&node.point, STEPS_AFTER_REMESHING)?;
        }
        Some(node)
    }

    fn correct_at_same_parameter(&mut self, guess: &Vector, most_steps: usize) -> Option<Node> {
        let parameter_axis = Vector::zeros(guess.len() - 1).push(1.0);
        let (node, _) = correct(self, guess, &parameter_axis, most_steps)?;
        Some(node)
    }

    /// Takes the phase condition from this cycle.
    pub fn anchor(&mut self, point: &Vector) {
        let scales = self.scales(point);
        let slopes_at_nodes: [Weights; DEGREE] =
            std::array::from_fn(|node| Basis::at(node as f64 / DEGREE as f64).slopes);

        self.phase_condition = self
            .mesh
            .in_each_interval(point.as_slice(), &slopes_at_nodes);
        for velocity in self.phase_condition.chunks_exact_mut(self.mesh.width) {
            for (rate, scale) in velocity.iter_mut().zip(&scales) {
                *rate /= scale * scale;
            }
        }
    }

    /// Moves a node to a mesh that fits it, and fixes its phase.
    fn remesh(&mut self, node: &mut Node, resolution: Resolution) {
        let sizes = self.error_scales(&node.point);
        let mesh = self
            .mesh
            .adapted(node.point.as_slice(), &sizes, resolution.coarseness());

        for vector in [&mut node.point, &mut node.tangent] {
            let mut moved = self.mesh.at_each(vector.as_slice(), mesh.phases());
            moved.extend_from_slice(&vector.as_slice()[vector.len() - 2..]);
            *vector = moved.into();
        }
        self.mesh = mesh;
        self.anchor(&node.point);
    }

    /// What the mesh's error in each coordinate is measured against: its amplitude, which for a
    /// logarithm counts as at most 1.
    fn error_scales(&self, point: &Vector) -> Vec<f64> {
        let amplitude = |([low, high], sign): (&[f64; 2], &Option<f64>)| {
            let most = if sign.is_some() { 1.0 } else { f64::MAX };
            (0.5 * (high - low)).min(most)
        };
        let amplitudes: Vec<f64> = self
            .extents(point)
            .iter()
            .zip(&self.chart.signs)
            .map(amplitude)
            .collect();

        let scales = self.scales(point);
        let pairs = || amplitudes.iter().zip(&scales);
        let largest = pairs()
            .map(|(amplitude, scale)| amplitude / scale)
            .fold(1e-9, f64::max);
        pairs()
            .map(|(amplitude, scale)| amplitude.max(LEAST_SWING * largest * scale))
            .collect()
    }

    /// The least and the greatest value of each coordinate at the nodes.
    pub fn extents(&self, point: &Vector) -> Vec<[f64; 2]> {
        let width = self.mesh.width;
        let nodes = &point.as_slice()[..self.mesh.nodes() * width];

        let extent = |k: usize| {
            let [mut low, mut high] = [f64::MAX, f64::MIN];
            for node in nodes.chunks_exact(width) {
                // Plain comparisons are quicker than `min` and `max`, and pass over a NaN too.
                low = if node[k] < low { node[k] } else { low };
                high = if node[k] > high { node[k] } else { high };
            }
            [low, high]
        };
        (0..width).map(extent).collect()
    }

    /// A typical size of each coordinate.
    pub fn scales(&self, point: &Vector) -> Vec<f64> {
        let scale = |(k, [low, high]): (usize, [f64; 2])| {
            if self.chart.signs[k].is_some() {
                return (0.4 * (high - low)).max(1.0);
            }
            let variable_scale = self.chart.frame.region.scales[self.chart.kept[k]];
            (0.5 * low.abs().max(high.abs())).max(0.3 * variable_scale)
        };
        self.extents(point)
            .into_iter()
            .enumerate()
            .map(scale)
            .collect()
    }

    /// Once round, with `detail` states for each interval.
    pub fn states(&mut self, point: &Vector, detail: usize) -> Vec<Vec<f64>> {
        let parameter = parameter_of(point);
        let places: Vec<Weights> = (0..detail)
            .map(|k| values_at(k as f64 / detail as f64))
            .collect();

        let positions = self.mesh.in_each_interval(point.as_slice(), &places);
        let mut states: Vec<Vec<f64>> = positions
            .chunks_exact(self.mesh.width)
            .map(|position| self.chart.state(position, parameter))
            .collect();
        self.clear_rounding_errors(&mut states);
        states
    }

    /// A variable that is 0 all the way round, but has no face of its own, comes out as rounding
    /// errors.
    fn clear_rounding_errors(&self, states: &mut [Vec<f64>]) {
        let frame = self.chart.frame;

        for i in 0..frame.family.dimension() {
            if self.chart.populations().any(|population| population == i) {
                continue;
            }
            if states
                .iter()
                .all(|state| state[i].abs() < ROUNDING * frame.region.scales[i])
            {
                for state in states.iter_mut() {
                    state[i] = 0.0;
                }
            }
        }
    }

    /// `detail` is how many states stand for each interval.
    pub fn cycle(&mut self, point: &Vector, detail: usize) -> Option<LimitCycle> {
        let mut states = self.states(point, detail);

        // The first state stands for the cycle, so no population in it may have underflowed.
        let rarest = |state: &[f64]| {
            self.chart
                .populations()
                .map(|i| state[i].abs())
                .fold(f64::INFINITY, f64::min)
        };
        if rarest(&states[0]) < TOO_RARE {
            let best = (0..states.len())
                .max_by(|&a, &b| rarest(&states[a]).total_cmp(&rarest(&states[b])));
            states.rotate_left(best.unwrap_or(0));
        }

        Some(LimitCycle::new(
            period_of(point),
            self.multipliers(point)?,
            states,
        ))
    }
}

/// A mesh that follows the solver's own steps over a lap, which show where the orbit moves fast.
fn mesh_along(steps: &Trajectory, lap: f64, width: usize) -> Mesh {
    let count =
        (steps.len() / STEPS_PER_INTERVAL).clamp(FEWEST_FIRST_INTERVALS, MOST_FIRST_INTERVALS);
    let mut shares: Vec<f64> = (0..=count)
        .map(|k| steps.times[k * (steps.len() - 1) / count] / lap)
        .collect();
    shares.dedup();

    let ends = if lap > 0.0 {
        shares
    } else {
        shares.iter().rev().map(|share| 1.0 - share).collect()
    };
    Mesh { ends, width }
}

impl Curve for Collocation<'_> {
    fn tolerance(&self) -> f64 {
        let has_formulas = self.chart.frame.family.problem.system.compiled().is_some();
        if has_formulas {
            TOLERANCE
        } else {
            TOLERANCE_WITHOUT_FORMULAS
        }
    }

    fn settle(&mut self, node: &mut Node) {
        self.remesh(node, Resolution::Coarse);
    }

    fn sizes(&self, point: &Vector) -> Vector {
        const LOG_PERIOD_SIZE: f64 = 1.5;
        const SHARE_OF_SPAN: f64 = 0.3;

        // The nodes count by their root mean square, so that a step means the same on any mesh.
        let spread = (self.mesh.nodes() as f64).sqrt();
        let scales = self.scales(point);
        let of_node: Vec<f64> = scales.iter().map(|scale| scale * spread).collect();
        let mut sizes = of_node.repeat(self.mesh.nodes());

        let span = self.chart.frame.family.spans.first();
        let parameter_size =
            span.map_or(1.0, |span| SHARE_OF_SPAN * span.size(parameter_of(point)));
        sizes.extend([LOG_PERIOD_SIZE, parameter_size]);
        Vector::from_vec(sizes)
    }

    fn solve(&mut self, point: &Vector, normal: &Vector) -> Option<[Vector; 2]> {
        self.solve_by_condensation(point, normal)
    }
}
