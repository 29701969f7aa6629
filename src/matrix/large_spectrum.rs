//! The eigenvalues of a large block, from faer. Movement that is in detailed balance gives a symmetric one, which
//! costs far less, and along a line of patches a tridiagonal one, which costs only the square of its size.

use super::dense::all_finite;
use super::{Complex, Sparse};
use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{self, ComputeEigenvectors::No};
use faer::{ColRef, MatRef, Par};
use nalgebra::DMatrix;

/// `None` unless the block is symmetric to rounding. What is not moves the real parts only by its square.
pub fn symmetric(block: &Sparse) -> Option<Vec<Complex>> {
    let is_mirrored = |&((i, j), value): &(_, f64)| (value - block.get((j, i))).abs() <= 1e-11 * value.abs();
    if !all_finite(block.entries.iter().map(|(_, value)| value)) || !block.entries.iter().all(is_mirrored) {
        return None;
    }
    let (n, mean) = (block.size, |i: usize, j: usize| 0.5 * (block.get((i, j)) + block.get((j, i))));
    let mut room = MemBuffer::new(evd::self_adjoint_evd_scratch::<f64>(n, No, Par::Seq, Default::default()));
    let (mut values, stack) = (Diag::<f64>::zeros(n), MemStack::new(&mut room));
    if block.entries.iter().all(|((i, j), value)| i.abs_diff(*j) <= 1 || *value == 0.0) {
        let [on, below] = [0, 1].map(|shift| (0..n).map(|i| mean(i + shift, i)).collect::<Vec<f64>>());
        let [on, below] = [&on, &below].map(|own| ColRef::from_slice(own).as_diagonal());
        evd::tridiagonal_self_adjoint_evd(
            on,
            below,
            values.as_mut(),
            None,
            Par::Seq,
            stack,
            Default::default(),
        )
    } else {
        let mut even = block.clone();
        even.apply(|(i, j), _| mean(i, j));
        evd::self_adjoint_evd(
            view(&even.to_dense()),
            values.as_mut(),
            None,
            Par::Seq,
            stack,
            Default::default(),
        )
    }
    .ok()?;
    Some(values.column_vector().iter().map(Complex::from).collect())
}

/// By the multishift QR method, without the Schur vectors.
pub fn general(block: &DMatrix<f64>) -> Option<Vec<Complex>> {
    // The crate squares the entries, and so does the check below.
    if !block.norm_squared().is_finite() {
        return None;
    }

    let n = block.nrows();
    let mut room = MemBuffer::new(evd::evd_scratch::<f64>(n, No, No, Par::Seq, Default::default()));
    let (mut real, mut imaginary) = (Diag::<f64>::zeros(n), Diag::<f64>::zeros(n));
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
    let values: Vec<Complex> = (0..n).map(|i| Complex::new(real[i], imaginary[i])).collect();
    // The crate does not say when it has stopped short, so the values must bear out the traces of A and A².
    let (size, squares) = (block.norm(), block.tr_dot(block));
    let agrees = |power: i32, trace: f64| {
        (values.iter().map(|value| value.powi(power)).sum::<Complex>() - trace).norm()
            <= 1e-11 * size.powi(power)
    };
    (agrees(1, block.trace()) && agrees(2, squares)).then_some(values)
}

fn view(matrix: &DMatrix<f64>) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(matrix.as_slice(), matrix.nrows(), matrix.ncols())
}
