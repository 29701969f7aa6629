//! Diffusion between neighbouring cells, solved exactly in time, so that it is stable at any rate,
//! keeps the mass and never turns a value negative.
//!
//! On an endless line, u′ⱼ = (D/h²)·(uⱼ₋₁ − 2uⱼ + uⱼ₊₁) spreads a unit as exp(−2τ)·Iⱼ(2τ), with
//! τ = D·t/h² and the modified Bessel functions Iⱼ. Boundaries are met by mirror images, and a grid
//! is diffused along its rows and then its columns.

use super::grid::{Boundary, Densities, Grid};
use rayon::prelude::*;

/// A weight up to this share of the middle one changes no digit.
const NEGLIGIBLE: f64 = 1e-18;
/// The weights fall as exp(−j²/4τ), so they are negligible beyond this many times √τ.
const REACH: f64 = 13.0;
/// The recurrence starts this many cells further out, which also covers a small τ.
const EXTRA_REACH: usize = 25;
/// Once τ is this many times the square of the period, every wave has died down to rounding.
const SETTLED: f64 = 3.0;
/// A thread takes at least this many cells at a time.
const CELLS_FOR_THREAD: usize = 4000;

/// exp(−2τ)·Iⱼ(2τ) from j = 0 outwards, by Miller's backward recurrence.
///
/// The ratios rⱼ = Iⱼ/Iⱼ₋₁ obey rⱼ = 1/(j/τ + rⱼ₊₁), and the weights of both sides sum to 1.
fn half_kernel(tau: f64) -> Vec<f64> {
    let reach = (REACH * tau.sqrt()) as usize + EXTRA_REACH;
    let mut ratios = vec![0.0; reach + 2];
    for j in (1..=reach).rev() {
        ratios[j] = 1.0 / (j as f64 / tau + ratios[j + 1]);
    }

    let mut weight = 1.0_f64;
    let mut weights = vec![weight];
    for ratio in &ratios[1..] {
        weight *= ratio;
        if weight.is_nan() || weight <= NEGLIGIBLE {
            break;
        }
        weights.push(weight);
    }

    let total = 2.0 * weights.iter().sum::<f64>() - 1.0;
    weights.iter().map(|weight| weight / total).collect()
}

/// A place on the endless line holds the value of `cell`, times `sign`.
struct Image {
    cell: usize,
    sign: f64,
}

/// Diffusion along one axis, as weights on the images of its cells.
struct Kernel {
    /// By offset, from `first_offset` on, and wrapped round if they are more than a period.
    weights: Vec<f64>,
    first_offset: isize,
    /// The cells along the axis.
    length: usize,
    boundary: Boundary,
}

impl Kernel {
    /// After which the images repeat.
    fn period(length: usize, boundary: Boundary) -> usize {
        match boundary {
            Boundary::Periodic => length,
            Boundary::Reflecting => 2 * length,
            // There is an empty cell beyond each end.
            Boundary::Absorbing => 2 * length + 2,
        }
    }

    fn new(tau: f64, length: usize, boundary: Boundary) -> Kernel {
        let period = Kernel::period(length, boundary);
        let half = half_kernel(tau.min(SETTLED * (period * period) as f64));

        let mut weights = vec![0.0; period.min(2 * half.len() - 1)];
        let both_sides = half.iter().rev().chain(&half[1..]);
        for (at, weight) in both_sides.enumerate() {
            weights[at % period] += weight;
        }
        Kernel {
            weights,
            first_offset: 1 - half.len() as isize,
            length,
            boundary,
        }
    }

    /// What the first weight falls on, for the cell `at`. Weight k falls on that of `at` + k.
    fn image(&self, at: usize) -> Image {
        let n = self.length;
        let period = Kernel::period(n, self.boundary);
        let place = (self.first_offset + at as isize).rem_euclid(period as isize) as usize;
        if place < n {
            return Image {
                cell: place,
                sign: 1.0,
            };
        }

        match self.boundary {
            Boundary::Absorbing if place == n || place == 2 * n + 1 => Image { cell: 0, sign: 0.0 },
            Boundary::Absorbing => Image {
                cell: 2 * n - place,
                sign: -1.0,
            },
            Boundary::Reflecting | Boundary::Periodic => Image {
                cell: 2 * n - 1 - place,
                sign: 1.0,
            },
        }
    }
}

/// `spare` is as long as `field`.
pub fn diffuse(
    grid: &Grid,
    coefficient: f64,
    time: f64,
    field: &mut Densities,
    spare: &mut Densities,
) {
    let tau = coefficient * time / grid.spacing.powi(2);
    if tau == 0.0 {
        return;
    }

    // Negative images cancel only to rounding, which must not take a population below 0.
    let needs_floor = grid.boundary == Boundary::Absorbing && field.iter().all(|x| *x >= 0.0);

    diffuse_along_rows(grid, tau, field);
    if !grid.is_line {
        diffuse_along_columns(grid, tau, field, spare);
        std::mem::swap(field, spare);
    }

    if needs_floor {
        for x in field.iter_mut() {
            *x = x.max(0.0);
        }
    }
}

fn diffuse_along_rows(grid: &Grid, tau: f64, field: &mut [f64]) {
    let columns = grid.columns;
    let kernel = Kernel::new(tau, columns, grid.boundary);
    let images: Vec<Image> = (0..columns + kernel.weights.len())
        .map(|at| kernel.image(at))
        .collect();

    let rows = field
        .par_chunks_mut(columns)
        .with_min_len(CELLS_FOR_THREAD.div_ceil(columns));
    rows.for_each(|row| {
        let extended: Vec<f64> = images
            .iter()
            .map(|image| image.sign * row[image.cell])
            .collect();
        row.fill(0.0);
        for (at, weight) in kernel.weights.iter().enumerate() {
            add_multiple(row, *weight, &extended[at..]);
        }
    });
}

fn diffuse_along_columns(grid: &Grid, tau: f64, from: &[f64], to: &mut [f64]) {
    let columns = grid.columns;
    let kernel = Kernel::new(tau, grid.rows, grid.boundary);

    let rows = to
        .par_chunks_mut(columns)
        .with_min_len(CELLS_FOR_THREAD.div_ceil(columns));
    rows.enumerate().for_each(|(index, row)| {
        row.fill(0.0);
        for (at, weight) in kernel.weights.iter().enumerate() {
            let Image {
                cell: other_row,
                sign,
            } = kernel.image(index + at);
            add_multiple(row, sign * weight, &from[other_row * columns..]);
        }
    });
}

fn add_multiple(sum: &mut [f64], weight: f64, values: &[f64]) {
    sum.iter_mut()
        .zip(values)
        .for_each(|(sum, value)| *sum += weight * value);
}
