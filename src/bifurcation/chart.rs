//! The coordinates in which the cycles of a flow are computed.
//!
//! They are the variables that are present, less one for each conserved total. A population is
//! taken by its logarithm, so that a cycle keeps its digits through a crash and cannot cross a
//! face.

use super::frame::Frame;
use crate::model::Evaluator;
use crate::stability::Total;
use nalgebra::DMatrix;

/// A population that has underflowed is taken at this size, which has a logarithm.
const RAREST: f64 = 1e-300;

pub struct Chart<'a> {
    pub frame: &'a Frame<'a>,
    /// The variable behind each coordinate.
    pub kept: Vec<usize>,
    /// The species that are 0 on this face.
    pub absent: Vec<usize>,
    /// The sign of each kept variable that is taken by its logarithm.
    pub signs: Vec<Option<f64>>,
    evaluator: Box<dyn Evaluator + 'a>,
    /// The frame's totals, with one more weight for the parameter.
    totals: Vec<Total>,
    /// The variables and the parameter, as last placed.
    placed: Vec<f64>,
    /// The logarithms of the placed populations, and NaN for anything else.
    logs: Vec<f64>,
    /// Room for the rates.
    growth: Vec<f64>,
}

impl<'a> Chart<'a> {
    /// For the cycles on the face and in the orthant of `state`.
    pub fn new(frame: &'a Frame<'a>, state: &[f64]) -> Chart<'a> {
        let system = &frame.family.extended;
        let size = system.dimension();

        let is_absent = frame.absent_in(state);
        let is_free = |&i: &usize| frame.totals.iter().all(|total| total.pivot != i);
        let (absent, kept): (Vec<usize>, Vec<usize>) = (0..state.len())
            .filter(is_free)
            .partition(|&i| is_absent[i]);
        let signs = kept
            .iter()
            .map(|&i| system.factored[i].then(|| state[i].signum()))
            .collect();

        Chart {
            frame,
            kept,
            absent,
            signs,
            evaluator: system.evaluator(),
            totals: frame
                .totals
                .iter()
                .map(|total| frame.family.moving(total))
                .collect(),
            placed: vec![0.0; size],
            logs: vec![f64::NAN; size],
            growth: vec![0.0; size],
        }
    }

    /// The variables that are taken by their logarithms.
    pub fn populations(&self) -> impl Iterator<Item = usize> {
        self.kept
            .iter()
            .zip(&self.signs)
            .filter(|(_, sign)| sign.is_some())
            .map(|(&i, _)| i)
    }

    pub fn coordinates(&self, state: &[f64]) -> Vec<f64> {
        let coordinate = |(&i, sign): (&usize, &Option<f64>)| match sign {
            Some(_) => state[i].abs().max(RAREST).ln(),
            None => state[i],
        };
        self.kept.iter().zip(&self.signs).map(coordinate).collect()
    }

    pub fn state(&mut self, position: &[f64], parameter: f64) -> Vec<f64> {
        self.place(position, parameter);
        self.placed[..self.frame.family.dimension()].to_vec()
    }

    /// The rates of the coordinates, then the per-capita rates of the absent species.
    pub fn velocity(&mut self, position: &[f64], parameter: f64) -> impl Iterator<Item = f64> {
        self.place(position, parameter);
        self.evaluator
            .growth(0.0, &self.placed, &self.logs, &mut self.growth);
        self.kept
            .iter()
            .chain(&self.absent)
            .map(|&i| self.growth[i])
    }

    /// Of the coordinates' rates, with one more column for the parameter. By the chain rule, each
    /// entry has a direct part and a part through the variables that the totals fix.
    pub fn jacobian(&mut self, position: &[f64], parameter: f64) -> DMatrix<f64> {
        self.place(position, parameter);
        let full = self
            .evaluator
            .growth_jacobian(0.0, &self.placed, &self.logs);
        let n = self.frame.family.dimension();

        // A column of `full` is by ln|x| for a factored variable.
        let factored = &self.frame.family.extended.factored;
        let stretch = |j: usize| if factored[j] { self.placed[j] } else { 1.0 };
        let by_pivot = |i: usize, total: &Total| full[(i, total.pivot)] / stretch(total.pivot);

        let by_variable = |i: usize, j: usize| {
            let through = |total: &Total| by_pivot(i, total) * total.weights[j] * stretch(j);
            full[(i, j)] - self.frame.totals.iter().map(through).sum::<f64>()
        };
        let by_parameter = |i: usize| {
            let moving = self.totals.iter().filter(|total| total.weights[n] != 0.0);
            full[(i, n)]
                - moving
                    .map(|total| by_pivot(i, total) * total.weights[n])
                    .sum::<f64>()
        };

        let width = self.kept.len();
        let has_parameter = full.ncols() > n;
        DMatrix::from_fn(width, width + 1, |row, column| {
            match self.kept.get(column) {
                Some(&j) => by_variable(self.kept[row], j),
                None if has_parameter => by_parameter(self.kept[row]),
                None => 0.0,
            }
        })
    }

    /// Sets all the variables from the coordinates.
    fn place(&mut self, position: &[f64], parameter: f64) {
        let n = self.frame.family.dimension();

        for ((&i, sign), &coordinate) in self.kept.iter().zip(&self.signs).zip(position) {
            if let Some(sign) = sign {
                self.placed[i] = sign * coordinate.exp();
                self.logs[i] = coordinate;
            } else {
                self.placed[i] = coordinate;
            }
        }

        for total in &self.totals {
            let in_kept: f64 = self
                .kept
                .iter()
                .map(|&i| total.weights[i] * self.placed[i])
                .sum();
            self.placed[total.pivot] = total.level - total.weights[n] * parameter - in_kept;
        }
        self.placed[n..].fill(parameter);
    }
}
