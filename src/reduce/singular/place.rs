//! Where a singular solution is, and what it remembers of its past.

use super::faces::Face;
use super::form::StandardForm;
use crate::reduce::magnitude::typical_size;

/// A variable near 0 is solved for as if it were this share of its scale.
const LEAST_SIZE: f64 = 1e-3;
/// Its moves are measured as if it were this share.
const LEAST_ROUGH_SIZE: f64 = 0.1;

/// How a total is integrated.
#[derive(Clone, Copy, PartialEq)]
pub enum Chart {
    Plain,
    /// As ln|y|, since it cannot change this sign.
    Log(f64),
    /// It stays at 0. Its coordinate adds up the growth that a rare one would have.
    Absent,
}

/// A fast population that has fallen to a face.
#[derive(Clone, Copy, PartialEq)]
pub struct Sunk {
    pub face: Face,
    /// It started exactly there, and so never comes back.
    pub is_absent: bool,
}

#[derive(Clone)]
pub struct Place {
    pub time: f64,
    /// (y, u).
    pub state: Vec<f64>,
    pub charts: Vec<Chart>,
    pub sunk: Vec<Sunk>,
    /// One for each total, and then the depth of each of `sunk`: how many e-foldings it has fallen.
    pub coordinates: Vec<f64>,
    /// The largest size of each variable so far.
    pub scales: Vec<f64>,
    /// It tells on which side of each face the solution lies.
    start: Vec<f64>,
}

impl Place {
    /// At the start of the run, before the fast part has moved.
    pub fn new(form: &StandardForm, start: &[f64]) -> Place {
        let factored = &form.problem.system.factored;
        let chart = |j: usize| match (factored[j], start[j] == 0.0) {
            (true, true) => Chart::Absent,
            (true, false) => Chart::Log(start[j].signum()),
            (false, _) => Chart::Plain,
        };
        let scale = |i: usize| {
            if form.is_share(i) {
                1.0
            } else {
                start[i].abs()
            }
        };

        let mut place = Place {
            time: form.problem.span[0],
            state: start.to_vec(),
            charts: (0..form.slow_count()).map(chart).collect(),
            sunk: Vec::new(),
            coordinates: vec![0.0; form.slow_count()],
            scales: (0..start.len()).map(scale).collect(),
            start: start.to_vec(),
        };
        place.read_totals();

        let mut on_faces = form.faces.clone();
        on_faces.retain(|face| start[face.variable] == face.level);
        for face in form.invariant_among(on_faces) {
            place.sink(face, true);
        }
        place
    }

    /// Sets the coordinates of the totals from the state. One that has underflowed keeps its own.
    pub fn read_totals(&mut self) {
        for (j, chart) in self.charts.iter().enumerate() {
            match chart {
                Chart::Plain => self.coordinates[j] = self.state[j],
                Chart::Log(_) if self.state[j] != 0.0 => {
                    self.coordinates[j] = self.state[j].abs().ln()
                }
                Chart::Log(_) | Chart::Absent => {}
            }
        }
    }

    /// Sets the totals of the state from the coordinates.
    pub fn write_totals(&mut self) {
        for (j, chart) in self.charts.iter().enumerate() {
            self.state[j] = match chart {
                Chart::Plain => self.coordinates[j],
                Chart::Log(sign) => sign * self.coordinates[j].exp(),
                Chart::Absent => 0.0,
            };
        }
    }

    pub fn sink(&mut self, face: Face, is_absent: bool) {
        self.state[face.variable] = face.level;
        self.sunk.push(Sunk { face, is_absent });
        self.coordinates.push(0.0);
    }

    /// Frees those of `sunk` that pass `test`, which is given their place in that list.
    pub fn raise(&mut self, test: impl Fn(&Place, usize) -> bool) -> Vec<Face> {
        let chosen: Vec<usize> = (0..self.sunk.len()).filter(|&k| test(self, k)).collect();

        let mut raised = Vec::new();
        for &k in chosen.iter().rev() {
            raised.push(self.sunk.remove(k).face);
            self.coordinates.remove(self.charts.len() + k);
        }
        raised
    }

    pub fn depth(&self, k: usize) -> f64 {
        self.coordinates[self.charts.len() + k]
    }

    /// Whether number `k` of `sunk` has climbed as far as it fell.
    pub fn has_surfaced(&self, k: usize) -> bool {
        !self.sunk[k].is_absent && self.depth(k) < 0.0
    }

    /// The u that are on no face.
    pub fn free(&self) -> Vec<usize> {
        let is_free = |i: &usize| self.sunk.iter().all(|sunk| sunk.face.variable != *i);
        let fast = self.charts.len()..self.state.len();
        fast.filter(is_free).collect()
    }

    /// Whether both are on the same faces.
    pub fn has_faces_of(&self, other: &Place) -> bool {
        self.sunk == other.sunk
    }

    /// 1 if the solution lies above the face, and −1 if below.
    pub fn side_of(&self, face: Face) -> f64 {
        let start = self.start[face.variable];
        let is_below = start < face.level || (start == face.level && face.level > 0.0);
        if is_below { -1.0 } else { 1.0 }
    }

    /// What an error in variable `i` is measured against.
    pub fn size(&self, i: usize) -> f64 {
        let floor = (LEAST_SIZE * self.scales[i]).max(f64::MIN_POSITIVE);
        self.state[i].abs().max(floor)
    }

    /// What a move of variable `i` is measured against.
    pub fn rough_size(&self, i: usize) -> f64 {
        self.state[i].abs().max(LEAST_ROUGH_SIZE * self.scales[i])
    }

    pub fn widen_scales(&mut self) {
        for (scale, x) in self.scales.iter_mut().zip(&self.state) {
            *scale = scale.max(x.abs());
        }
    }

    /// A variable that has been 0 so far takes the scale of the largest.
    pub fn fill_scales(&mut self) {
        let typical = typical_size(&self.scales);
        for scale in self.scales.iter_mut().filter(|scale| **scale == 0.0) {
            *scale = typical;
        }
    }
}
