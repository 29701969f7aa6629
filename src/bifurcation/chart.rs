//! The coordinates in which the cycles of a flow are computed.
//!
//! They are the variables that are present, less one for each conserved total. A population is
//! taken by its logarithm, so that a cycle keeps its digits through a crash and cannot cross a
//! face.

use super::flows::Batches;
use super::frame::Frame;
use crate::model::Evaluator;
use crate::stability::Total;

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
    /// The state that chose the face and the orthant.
    pub origin: Vec<f64>,
    pub evaluator: Box<dyn Evaluator + 'a>,
    /// `None` for a field without formulas.
    pub batches: Option<Batches<'a>>,
    /// The frame's totals, with one more weight for the parameter.
    pub totals: Vec<Total>,
    /// The variables and the parameter, as last placed.
    pub placed: Vec<f64>,
    /// The logarithms of the placed populations, and NaN for anything else.
    pub logs: Vec<f64>,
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
            origin: state.to_vec(),
            evaluator: system.evaluator(),
            batches: system.compiled().map(Batches::new),
            totals: frame
                .totals
                .iter()
                .map(|total| frame.family.moving(total))
                .collect(),
            placed: vec![0.0; size],
            logs: vec![f64::NAN; size],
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

    /// Sets all the variables from the coordinates.
    pub fn place(&mut self, position: &[f64], parameter: f64) {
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
