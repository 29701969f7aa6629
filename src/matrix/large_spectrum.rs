//! The eigenvalues of a large block, from faer. Movement that is in detailed balance gives a
//! symmetric one, which costs far less, and along a line of patches a tridiagonal one, which costs
//! only the square of its size.

use super::sparse::Sparse;
use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{self, ComputeEigenvectors::No};
use faer::{ColRef, MatRef, Par};
use nalgebra::{Complex, DMatrix};

/// Opposite entries may differ by this share. That moves the real parts only by its square.
const ASYMMETRY: f64 = 1e-11;
/// The error allowed in the trace of a power of the block, as a share of that power of its norm.
const TRACE_ERROR: f64 = 1e-11;

/// `None` unless the block is symmetric to rounding.
pub fn symmetric(block: &Sparse) -> Option<Vec<Complex<f64>>> {
    let is_mirrored =
        |&((i, j), value): &(_, f64)| (value - block.get((j, i))).abs() <= ASYMMETRY * value.abs();
    if !block.is_finite() || !block.entries.iter().all(is_mirrored) {
        return None;
    }

    let n = block.size;
    let mean = |i: usize, j: usize| 0.5 * (block.get((i, j)) + block.get((j, i)));
    let mut room = MemBuffer::new(evd::self_adjoint_evd_scratch::<f64>(
        n,
        No,
        Par::Seq,
        Default::default(),
    ));
    let stack = MemStack::new(&mut room);
    let mut values = Diag::<f64>::zeros(n);

    let is_tridiagonal = block
        .entries
        .iter()
        .all(|((i, j), value)| i.abs_diff(*j) <= 1 || *value == 0.0);
    let outcome = if is_tridiagonal {
        let diagonal: Vec<f64> = (0..n).map(|i| mean(i, i)).collect();
        let below: Vec<f64> = (0..n).map(|i| mean(i + 1, i)).collect();
        evd::tridiagonal_self_adjoint_evd(
            ColRef::from_slice(&diagonal).as_diagonal(),
            ColRef::from_slice(&below).as_diagonal(),
            values.as_mut(),
            None,
            Par::Seq,
            stack,
            Default::default(),
        )
    } else {
        let mut symmetrised = block.clone();
        symmetrised.apply(|(i, j), _| mean(i, j));
        let dense = symmetrised.to_dense();
        evd::self_adjoint_evd(
            view(&dense),
            values.as_mut(),
            None,
            Par::Seq,
            stack,
            Default::default(),
        )
    };
    outcome.ok()?;

    Some(values.column_vector().iter().map(Complex::from).collect())
}

/// By the multishift QR method, without the Schur vectors.
pub fn general(block: &DMatrix<f64>) -> Option<Vec<Complex<f64>>> {
    // The crate squares the entries, and so does the check below.
    if !block.norm_squared().is_finite() {
        return None;
    }

    let n = block.nrows();
    let mut room = MemBuffer::new(evd::evd_scratch::<f64>(
        n,
        No,
        No,
        Par::Seq,
        Default::default(),
    ));
    let mut real = Diag::<f64>::zeros(n);
    let mut imaginary = Diag::<f64>::zeros(n);
    let stack = MemStack::new(&mut room);
    evd::evd_real(
        view(block),
        real.as_mut(),
        imaginary.as_mut(),
        None,
        None,
        Par::Seq,
        stack,
        Default::default(),
    )
    .ok()?;

    let values: Vec<Complex<f64>> = (0..n)
        .map(|i| Complex::new(real[i], imaginary[i]))
        .collect();
    if match_traces(&values, block) {
        Some(values)
    } else {
        None
    }
}

/// The crate does not say when it has stopped short, so the values must bear out the traces of A
/// and A².
fn match_traces(values: &[Complex<f64>], block: &DMatrix<f64>) -> bool {
    let size = block.norm();
    let agrees = |power: i32, trace: f64| {
        let sum: Complex<f64> = values.iter().map(|value| value.powi(power)).sum();
        (sum - trace).norm() <= TRACE_ERROR * size.powi(power)
    };
    agrees(1, block.trace()) && agrees(2, block.tr_dot(block))
}

fn view(matrix: &DMatrix<f64>) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(matrix.as_slice(), matrix.nrows(), matrix.ncols())
}
