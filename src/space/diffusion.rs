//! Diffusion between neighbouring cells, solved exactly in time, so that it is stable at any rate, keeps
//! the mass and never turns a value negative.
//!
//! On an endless line, u′ⱼ = (D/h²)·(uⱼ₋₁ − 2uⱼ + uⱼ₊₁) spreads a unit as exp(−2τ)·Iⱼ(2τ), with τ = D·t/h².
//! Boundaries are met by mirror images, and a grid is diffused along its rows and then its columns.

use super::{Boundary, Densities, Grid};
use rayon::prelude::*;

/// From the middle outwards, by Miller's backward recurrence for the Bessel functions.
fn spread(tau: f64) -> Vec<f64> {
    let reach = (13.0 * tau.sqrt()) as usize + 25;
    let mut ratios = vec![0.0; reach + 2];
    (1..=reach).rev().for_each(|j| ratios[j] = 1.0 / (j as f64 / tau + ratios[j + 1]));
    let rest =
        ratios[1..].iter().scan(1.0, |weight, ratio| Some(*weight * ratio).inspect(|next| *weight = *next));
    let weights: Vec<f64> = [1.0].into_iter().chain(rest.take_while(|weight| *weight > 1e-18)).collect();
    let total = 2.0 * weights.iter().sum::<f64>() - 1.0;
    weights.iter().map(|weight| weight / total).collect()
}

struct Kernel {
    /// By offset, from `first` on.
    weights: Vec<f64>,
    first: isize,
    length: usize,
    boundary: Boundary,
}

impl Kernel {
    fn period(length: usize, boundary: Boundary) -> usize {
        match boundary {
            Boundary::Periodic => length,
            Boundary::Reflecting => 2 * length,
            Boundary::Absorbing => 2 * length + 2,
        }
    }

    fn new(tau: f64, length: usize, boundary: Boundary) -> Kernel {
        let period = Kernel::period(length, boundary);
        // By then every wave has died down to rounding.
        let half = spread(tau.min(3.0 * (period * period) as f64));
        let first = 1 - half.len() as isize;
        let mut weights = vec![0.0; period.min(2 * half.len() - 1)];
        half.iter()
            .rev()
            .chain(&half[1..])
            .enumerate()
            .for_each(|(at, weight)| weights[at % period] += weight);
        Kernel { weights, first, length, boundary }
    }

    /// The cell whose image lies at `position`, and the image's sign.
    fn image(&self, position: isize) -> (usize, f64) {
        let (own, n) =
            (position.rem_euclid(Kernel::period(self.length, self.boundary) as isize) as usize, self.length);
        match self.boundary {
            _ if own < n => (own, 1.0),
            Boundary::Absorbing if own == n || own == 2 * n + 1 => (0, 0.0),
            Boundary::Absorbing => (2 * n - own, -1.0),
            _ => (2 * n - 1 - own, 1.0),
        }
    }
}

fn add_multiple(sum: &mut [f64], weight: f64, values: &[f64]) {
    sum.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
}

/// `spare` is as long as `field`.
pub fn diffuse(grid: &Grid, coefficient: f64, time: f64, field: &mut Densities, spare: &mut Densities) {
    let (tau, columns) = (coefficient * time / grid.spacing.powi(2), grid.columns);
    if tau == 0.0 {
        return;
    }
    let is_population = grid.boundary == Boundary::Absorbing && field.iter().all(|x| *x >= 0.0);
    let (along, fewest) = (Kernel::new(tau, columns, grid.boundary), 4000_usize.div_ceil(columns));
    let images: Vec<(usize, f64)> =
        (0..columns + along.weights.len()).map(|at| along.image(along.first + at as isize)).collect();
    field.par_chunks_mut(columns).with_min_len(fewest).for_each(|row| {
        let extended: Vec<f64> = images.iter().map(|(cell, sign)| sign * row[*cell]).collect();
        row.fill(0.0);
        along.weights.iter().enumerate().for_each(|(at, weight)| add_multiple(row, *weight, &extended[at..]));
    });
    if !grid.is_line {
        let across = Kernel::new(tau, grid.rows, grid.boundary);
        spare.par_chunks_mut(columns).with_min_len(fewest).enumerate().for_each(|(index, row)| {
            row.fill(0.0);
            for (at, weight) in across.weights.iter().enumerate() {
                let (other, sign) = across.image(across.first + (index + at) as isize);
                add_multiple(row, sign * weight, &field[other * columns..]);
            }
        });
        std::mem::swap(field, spare);
    }
    // Negative images cancel only to rounding.
    field.iter_mut().filter(|_| is_population).for_each(|x| *x = x.max(0.0));
}
