//! The slow manifold against one total, for drawing: all of it, whether it attracts or repels.
//!
//! From each point where the fast flow lands, and from each face, the curve f = 0 is followed both
//! ways by pseudo-arclength continuation (Keller 1977), which goes round the folds.

use super::course::{Course, Jump};
use super::form::StandardForm;
use super::manifold::{Manifold, leading_of};
use super::place::{Chart, Place};
use crate::matrix::Factors;
use crate::model::System;
use crate::reduce::reduction::Reduction;
use crate::solve::Control;
use nalgebra::DMatrix;

/// A step along the curve, as a share of each variable's size, and the least that it is halved to.
const STEP: f64 = 0.03;
const SHORTEST_STEP: f64 = 1e-4;
/// To each side of a seed. A variable takes about 200 to pass through 0.
const MOST_POINTS: usize = 2000;
const MOST_CORRECTIONS: usize = 6;
/// A point is on the curve to this share of each size, which no picture resolves.
const TOLERANCE: f64 = 1e-7;
/// The curve is left this many times beyond a variable's scale.
const REACH: f64 = 20.0;
/// So many of the seeded states are landed from.
const SEEDS: usize = 8;

/// A stretch of the curve, as rows of the quantities of the standard form.
pub struct Piece {
    pub attracts: bool,
    pub rows: Vec<Vec<f64>>,
}

pub struct ManifoldCurve {
    /// The total that varies along it.
    pub against: String,
    /// The other totals, which are held.
    pub held: Vec<(String, f64)>,
    /// The first fast variable, or its share of its total.
    pub fast: String,
    /// It names the columns of `pieces`.
    pub system: System,
    pub pieces: Vec<Piece>,
    /// Whether some connected part both attracts and repels, so that a run may have to leave it.
    pub changes_stability: bool,
    /// Those of the run from the first start, with the system that names their columns.
    pub jumps: Vec<Jump>,
    pub reduced: System,
}

impl Reduction {
    /// Against total number `total`. The others are held where `course` first jumps, or else at
    /// the start. `None` unless the fast part may have several branches, and is free of time.
    pub fn manifold_curve(
        &self,
        total: usize,
        course: Option<&Course>,
        control: &Control,
    ) -> Option<ManifoldCurve> {
        let form = self.standard_form()?;
        let system = &form.problem.system;
        if !system.autonomous {
            return None;
        }

        let jumps = course.map_or(Vec::new(), |course| course.jumps.clone());
        let anchor = jumps
            .first()
            .map_or(self.reduced.start(), |jump| &jump.from);
        let anchor = &anchor[..form.slow_count()];

        let mut tracer = Tracer {
            manifold: Manifold::new(form),
            total,
            lines: Vec::new(),
        };
        for seed in self.seeds(form, total, anchor, course, control) {
            tracer.trace_through(seed);
        }

        let names = self.structure.names.iter().cloned();
        let mut held: Vec<(String, f64)> = names.zip(anchor.iter().copied()).collect();
        let (against, _) = held.remove(total);
        let mut curve = ManifoldCurve {
            against,
            held,
            fast: system.variables.get(form.slow_count())?.clone(),
            system: system.clone(),
            pieces: Vec::new(),
            changes_stability: false,
            jumps,
            reduced: self.reduced.system.clone(),
        };
        for line in std::mem::take(&mut tracer.lines) {
            let pieces = tracer.pieces_of(&line);
            curve.changes_stability |= pieces.len() > 1;
            curve.pieces.extend(pieces);
        }
        Some(curve)
    }

    /// Points of the manifold at which the other totals are those of `anchor`, all with the scales
    /// of the run.
    fn seeds(
        &self,
        form: &StandardForm,
        total: usize,
        anchor: &[f64],
        course: Option<&Course>,
        control: &Control,
    ) -> Vec<Place> {
        let first = form.start_with(anchor);
        let mut starts = vec![first.clone()];
        for face in &form.faces {
            let mut on_face = first.clone();
            for other in form.faces.iter().filter(|other| other.level == face.level) {
                on_face[other.variable] = other.level;
            }
            starts.push(on_face);
        }
        for scattered in form.scattered_starts(control).into_iter().take(SEEDS) {
            let mut start = [anchor, &scattered[form.fast_range()]].concat();
            start[total] = scattered[total];
            starts.push(start);
        }

        let mut manifold = Manifold::new(form);
        let landings = starts.iter().map(|x| manifold.first_landing(x, control));
        let mut seeds: Vec<Place> = landings.flatten().collect();
        let Some(mut scales) = seeds.first().map(|seed| seed.scales.clone()) else {
            return seeds;
        };

        for (scale, name) in scales.iter_mut().zip(&form.problem.system.variables) {
            if let Some((course, column)) = course.zip(self.reduced.system.quantity(name)) {
                *scale = course
                    .run
                    .column(column)
                    .map(f64::abs)
                    .fold(*scale, f64::max);
            }
        }
        for seed in &mut seeds {
            seed.scales.clone_from(&scales);
            seed.widen_scales();
        }
        seeds
    }
}

struct Tracer<'a> {
    manifold: Manifold<'a>,
    total: usize,
    lines: Vec<Vec<Place>>,
}

impl Tracer<'_> {
    fn trace_through(&mut self, seed: Place) {
        let is_beside = |place: &Place| {
            let is_near =
                |i: usize| (place.state[i] - seed.state[i]).abs() <= STEP * place.rough_size(i);
            place.free() == seed.free() && (0..seed.state.len()).all(is_near)
        };
        if self.lines.iter().flatten().any(is_beside) {
            return;
        }

        let mut line = self.trace_from(&seed, -1.0);
        line.reverse();
        line.push(seed.clone());
        line.extend(self.trace_from(&seed, 1.0));
        self.lines.push(line);
    }

    /// Setting out with the total rising if `direction` is 1, and falling if it is −1.
    fn trace_from(&mut self, seed: &Place, direction: f64) -> Vec<Place> {
        let unknowns = [vec![self.total], seed.free()].concat();
        let mut heading = vec![0.0; unknowns.len()];
        heading[0] = direction;

        let mut line: Vec<Place> = Vec::new();
        let mut step = STEP;
        while line.len() < MOST_POINTS && step > SHORTEST_STEP {
            let from = line.last().unwrap_or(seed);
            match self.step_from(from, &unknowns, &heading, step) {
                Some((next, tangent)) if self.is_in_range(&next) => {
                    line.push(next);
                    heading = tangent;
                    step = (2.0 * step).min(STEP);
                }
                _ => step *= 0.25,
            }
        }
        line
    }

    /// The next point, and the tangent that led to it, in units of the sizes at `from`.
    fn step_from(
        &mut self,
        from: &Place,
        unknowns: &[usize],
        heading: &[f64],
        step: f64,
    ) -> Option<(Place, Vec<f64>)> {
        let sizes: Vec<f64> = unknowns.iter().map(|&i| from.rough_size(i)).collect();
        let shift = |place: &mut Place, moves: &[f64], factor: f64| {
            for ((&i, size), moved) in unknowns.iter().zip(&sizes).zip(moves) {
                place.state[i] += factor * size * moved;
            }
        };

        let mut tangent = vec![0.0; unknowns.len()];
        tangent[0] = 1.0;
        self.solve_bordered(from, unknowns, &sizes, heading, &mut tangent)?;
        let length = tangent.iter().map(|x| x * x).sum::<f64>().sqrt();
        tangent.iter_mut().for_each(|x| *x /= length);

        let mut next = from.clone();
        shift(&mut next, &tangent, step);
        for _ in 0..MOST_CORRECTIONS {
            let rates = self.manifold.rates(&next);
            let mut moves: Vec<f64> = unknowns.iter().map(|&i| rates[i]).collect();
            moves[0] = 0.0;
            self.solve_bordered(&next, unknowns, &sizes, &tangent, &mut moves)?;
            shift(&mut next, &moves, -1.0);

            if moves.iter().any(|moved| moved.abs() > step) {
                return None;
            }
            if moves.iter().all(|moved| moved.abs() < TOLERANCE) {
                return Some((next, tangent));
            }
        }
        None
    }

    /// Solves with the Jacobian of f in the scaled `unknowns`, under a first row of `border`.
    fn solve_bordered(
        &mut self,
        place: &Place,
        unknowns: &[usize],
        sizes: &[f64],
        border: &[f64],
        right: &mut [f64],
    ) -> Option<()> {
        let jacobian = self.manifold.jacobian(place);
        let entry = |row: usize, column: usize| match row {
            0 => border[column],
            _ => jacobian[(unknowns[row], unknowns[column])] * sizes[column],
        };
        let matrix = DMatrix::from_fn(unknowns.len(), unknowns.len(), entry);

        let is_solved = Factors::from_dense(matrix).solve(right);
        (is_solved && right.iter().all(|x| x.is_finite())).then_some(())
    }

    /// Whether it is near enough to be drawn, and no population has changed its sign.
    fn is_in_range(&self, place: &Place) -> bool {
        let form = self.manifold.form;
        let state = &place.state;
        let keeps_sign = match place.charts[self.total] {
            Chart::Log(sign) => sign * state[self.total] >= 0.0,
            Chart::Plain if form.shares_of(self.total) == 0 => true,
            Chart::Plain | Chart::Absent => state[self.total] >= 0.0,
        };
        let mut faces = form.faces.iter();

        keeps_sign
            && faces.all(|&face| place.side_of(face) * (state[face.variable] - face.level) >= 0.0)
            && (0..state.len()).all(|i| state[i].abs() <= REACH * place.scales[i])
    }

    /// Neighbouring pieces share a point, so that they join.
    fn pieces_of(&mut self, line: &[Place]) -> Vec<Piece> {
        let form = self.manifold.form;
        let system = &form.problem.system;
        let fast: Vec<usize> = form.fast_range().collect();
        let mut evaluator = system.evaluator();

        let mut pieces: Vec<Piece> = Vec::new();
        for place in line {
            let attracts = leading_of(&self.manifold.jacobian(place), &fast).re < 0.0;
            let row = system.observe(&mut *evaluator, place.time, &place.state, &[]);
            if let Some(last) = pieces.last_mut() {
                last.rows.push(row.clone());
            }
            if pieces.last().is_none_or(|last| last.attracts != attracts) {
                pieces.push(Piece {
                    attracts,
                    rows: vec![row],
                });
            }
        }
        pieces
    }
}
