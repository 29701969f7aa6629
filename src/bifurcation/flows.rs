//! The velocity and its Jacobian at many places on a cycle, in the coordinates of a chart.
//!
//! Formulas are run on a whole batch of places at once. A place at which plain floating point may
//! give out is taken alone by the careful evaluator, as is every place of a field without formulas.

use super::chart::Chart;
use crate::expr::{Batch, WIDTH};
use crate::matrix::Place;
use crate::model::{Compiled, Formula, TINY};
use nalgebra::DMatrix;

pub struct Flows {
    /// For each place, its rates and then its Jacobian.
    values: Vec<f64>,
    /// How many rates a place has, and how many values in all.
    rates: usize,
    stride: usize,
}

impl Flows {
    /// The rates of the coordinates, then the per-capita rates of the absent species.
    #[inline]
    pub fn velocity(&self, place: usize) -> &[f64] {
        &self.values[place * self.stride..][..self.rates]
    }

    /// Of the coordinates' rates, row by row, with one more column for the parameter.
    #[inline]
    pub fn jacobian(&self, place: usize) -> &[f64] {
        &self.values[place * self.stride..][self.rates..self.stride]
    }
}

/// The formulas of the extended system, ready to run on many states.
pub struct Batches<'a> {
    growth: Batch<'a>,
    jacobian: Batch<'a>,
    /// Where each output of `jacobian` belongs.
    places: &'a [Place],
}

impl<'a> Batches<'a> {
    pub fn new(compiled: &'a Compiled) -> Batches<'a> {
        let batch = |formula| Batch::new(compiled.tape(formula), &compiled.model.parameters.values);
        Batches {
            growth: batch(Formula::Growth),
            jacobian: batch(Formula::LogJacobian),
            places: compiled.log_places(),
        }
    }

    #[inline]
    fn load(&mut self, lane: usize, state: &[f64]) {
        for (i, &value) in state.iter().enumerate() {
            self.growth.input(i)[lane] = value;
            self.jacobian.input(i)[lane] = value;
        }
    }

    /// Copies out the state, the rates and the Jacobian of one lane. Says whether they are finite.
    fn unload(&mut self, lane: usize, state: &mut [f64], field: &mut FieldAt) -> bool {
        let mut sum = 0.0;
        for (i, (value, rate)) in state.iter_mut().zip(&mut field.growth).enumerate() {
            *value = self.growth.input(i)[lane];
            *rate = self.growth.output(i)[lane];
            sum += *rate;
        }
        for (k, &place) in self.places.iter().enumerate() {
            let slope = self.jacobian.output(k)[lane];
            field.jacobian[place] = slope;
            sum += slope;
        }
        sum.is_finite()
    }
}

/// The extended system at one state.
struct FieldAt {
    growth: Vec<f64>,
    /// A column is by ln|x| for a factored variable.
    jacobian: DMatrix<f64>,
}

impl Chart<'_> {
    /// `positions` has the coordinates of one place after another.
    pub fn flows(&mut self, positions: &[f64], parameter: f64) -> Flows {
        let width = self.kept.len();
        let rates = width + self.absent.len();
        let stride = rates + width * (width + 1);
        let mut values = Vec::with_capacity(positions.len() / width * stride);

        let size = self.placed.len();
        let mut field = FieldAt {
            growth: vec![0.0; size],
            jacobian: DMatrix::zeros(size, size),
        };
        for group in positions.chunks(WIDTH * width) {
            let is_usual = self.run_batches(group, parameter);

            for (lane, position) in group.chunks_exact(width).enumerate() {
                let has_served = self.batches.as_mut().is_some_and(|batches| {
                    is_usual[lane] && batches.unload(lane, &mut self.placed, &mut field)
                });
                if !has_served {
                    self.evaluate_carefully(position, parameter, &mut field);
                }
                self.append_flow(&field, &mut values);
            }
        }
        Flows {
            values,
            rates,
            stride,
        }
    }

    /// Says which of the places are clear of underflow.
    fn run_batches(&mut self, positions: &[f64], parameter: f64) -> [bool; WIDTH] {
        let mut is_usual = [false; WIDTH];
        let Some(mut batches) = self.batches.take() else {
            return is_usual;
        };

        for (lane, position) in positions.chunks_exact(self.kept.len()).enumerate() {
            self.place(position, parameter);
            let is_tiny = |(x, log): (&f64, &f64)| x.abs() < TINY && (*x != 0.0 || log.is_finite());
            is_usual[lane] = !self.placed.iter().zip(&self.logs).any(is_tiny);

            // Arithmetic on numbers that underflow is slow, and would be thrown away.
            if is_usual[lane] {
                batches.load(lane, &self.placed);
            }
        }
        batches.growth.run();
        batches.jacobian.run();

        self.batches = Some(batches);
        is_usual
    }

    fn evaluate_carefully(&mut self, position: &[f64], parameter: f64, field: &mut FieldAt) {
        self.place(position, parameter);
        field.jacobian = self
            .evaluator
            .growth_jacobian(0.0, &self.placed, &self.logs);
        self.evaluator
            .growth(0.0, &self.placed, &self.logs, &mut field.growth);
    }

    /// The values of the place that was last placed, as `Flows` keeps them. By the chain rule, each
    /// slope has a direct part and a part through the variables that the totals fix.
    fn append_flow(&self, field: &FieldAt, values: &mut Vec<f64>) {
        values.extend(self.kept.iter().map(|&i| field.growth[i]));
        values.extend(self.absent.iter().map(|&i| field.growth[i]));

        let n = self.frame.family.dimension();
        let has_parameter = self.placed.len() > n;
        let factored = &self.frame.family.extended.factored;
        let stretch = |j: usize| if factored[j] { self.placed[j] } else { 1.0 };

        for &i in &self.kept {
            let first = values.len();
            values.extend(self.kept.iter().map(|&j| field.jacobian[(i, j)]));
            values.push(if has_parameter {
                field.jacobian[(i, n)]
            } else {
                0.0
            });

            for total in &self.totals {
                let row = &mut values[first..];
                let by_pivot = field.jacobian[(i, total.pivot)] / stretch(total.pivot);
                for (slope, &j) in row.iter_mut().zip(&self.kept) {
                    *slope -= by_pivot * total.weights[j] * stretch(j);
                }
                if total.weights[n] != 0.0 {
                    row[self.kept.len()] -= by_pivot * total.weights[n];
                }
            }
        }
    }
}
