//! The only way to nalgebra's decompositions.
//!
//! Given a NaN or an infinity, they may panic, never end, or answer with finite nonsense. Each
//! function here gives `None` for such an entry, for an iteration that does not end, and for a
//! result that has overflowed.

use nalgebra::allocator::Allocator;
use nalgebra::linalg::{Schur, SymmetricEigen};
use nalgebra::{ComplexField, DMatrix, DefaultAllocator, Dim, Dyn, LU, OMatrix, SVD};

/// The QR iterations take two or three sweeps for each value, and this many only if they are stuck.
const SWEEPS_PER_VALUE: usize = 100;
/// A small matrix is cheap, and gets at least this many.
const FEWEST_SWEEPS: usize = 1000;

pub fn all_finite<'a, T: ComplexField>(entries: impl IntoIterator<Item = &'a T>) -> bool {
    entries.into_iter().all(ComplexField::is_finite)
}

fn finite<T: ComplexField, C: Dim>(matrix: OMatrix<T, Dyn, C>) -> Option<OMatrix<T, Dyn, C>>
where
    DefaultAllocator: Allocator<Dyn, C>,
{
    all_finite(&matrix).then_some(matrix)
}

/// The iterative methods also need at least one entry.
fn iterable(matrix: DMatrix<f64>) -> Option<DMatrix<f64>> {
    finite(matrix).filter(|matrix| !matrix.is_empty())
}

fn most_sweeps(matrix: &DMatrix<f64>) -> usize {
    (SWEEPS_PER_VALUE * matrix.nrows().min(matrix.ncols())).max(FEWEST_SWEEPS)
}

/// With partial pivoting. The factors of a singular matrix have a pivot of 0.
pub fn lu<T: ComplexField>(matrix: DMatrix<T>) -> Option<LU<T, Dyn, Dyn>> {
    Some(finite(matrix)?.lu())
}

/// The x with `matrix`·x = `right`, for one right side or several. `None` also if the matrix is
/// singular.
pub fn solve<T: ComplexField, C: Dim>(
    matrix: DMatrix<T>,
    right: &OMatrix<T, Dyn, C>,
) -> Option<OMatrix<T, Dyn, C>>
where
    DefaultAllocator: Allocator<Dyn, C>,
{
    finite(lu(matrix)?.solve(right)?)
}

/// As `solve`, with full pivoting, for a small matrix whose columns differ greatly in size.
pub fn solve_fully_pivoted(matrix: DMatrix<f64>, right: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    finite(finite(matrix)?.full_piv_lu().solve(right)?)
}

/// `None` also if the matrix is singular.
pub fn inverse<T: ComplexField>(matrix: DMatrix<T>) -> Option<DMatrix<T>> {
    finite(finite(matrix)?.try_inverse()?)
}

/// Q, with orthonormal columns, and the upper triangular R.
pub fn qr(matrix: DMatrix<f64>) -> Option<(DMatrix<f64>, DMatrix<f64>)> {
    let (q, r) = finite(matrix)?.qr().unpack();
    Some((finite(q)?, finite(r)?))
}

/// With both sets of singular vectors, and the largest value first.
pub fn svd(matrix: DMatrix<f64>) -> Option<SVD<f64, Dyn, Dyn>> {
    let sweeps = most_sweeps(&matrix);
    // The crate's own sorting panics on a NaN, so the values are looked at first.
    let mut found = iterable(matrix)?.try_svd_unordered(true, true, f64::EPSILON, sweeps)?;
    if !all_finite(&found.singular_values) {
        return None;
    }
    found.sort_by_singular_values();
    Some(found)
}

/// Only the lower triangle is used. An entry below `tolerance` times its neighbours on the diagonal
/// counts as 0.
pub fn symmetric_eigen(matrix: DMatrix<f64>, tolerance: f64) -> Option<SymmetricEigen<f64, Dyn>> {
    let sweeps = most_sweeps(&matrix);
    let found = iterable(matrix)?.try_symmetric_eigen(tolerance, sweeps)?;
    all_finite(&found.eigenvalues).then_some(found)
}

/// The quasi-triangular factor of the real Schur form. `tolerance` is as for `symmetric_eigen`.
pub(super) fn schur_form(matrix: DMatrix<f64>, tolerance: f64) -> Option<DMatrix<f64>> {
    let sweeps = SWEEPS_PER_VALUE * matrix.nrows();
    finite(
        Schur::try_new(iterable(matrix)?, tolerance, sweeps)?
            .unpack()
            .1,
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::matrix::{Factors, LARGE, eigenvalues, eigenvector};
    use std::path::Path;

    /// Whether each decomposition gives an answer.
    fn answers(matrix: &DMatrix<f64>) -> [bool; 9] {
        let right = DMatrix::repeat(matrix.nrows(), 1, 1.0);
        [
            solve(matrix.clone(), &right).is_some(),
            solve_fully_pivoted(matrix.clone(), &right).is_some(),
            inverse(matrix.clone()).is_some(),
            qr(matrix.clone()).is_some(),
            svd(matrix.clone()).is_some(),
            symmetric_eigen(matrix.clone(), 1e-14).is_some(),
            eigenvalues(matrix).is_some(),
            all_finite(&eigenvector(matrix, 1.0.into(), 0)),
            Factors::from_dense(matrix.clone()).solve(right.clone().as_mut_slice()),
        ]
    }

    #[test]
    fn an_entry_that_is_not_finite_gives_no_answer() {
        let mut random = fastrand::Rng::with_seed(6);
        for size in [1, 2, 3, 9, LARGE] {
            let sound = DMatrix::from_fn(size, size, |i, j| random.f64() + f64::from(i == j));
            assert_eq!(answers(&sound), [true; 9]);

            for entry in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
                let mut broken = sound.clone();
                broken[(random.usize(..size), random.usize(..size))] = entry;
                assert_eq!(answers(&broken), [false; 9], "{size}");
            }
        }
    }

    #[test]
    fn entries_at_the_ends_of_the_range_neither_panic_nor_hang() {
        let mut random = fastrand::Rng::with_seed(7);
        let sizes = [0.0, 5e-324, 1e-300, 1e-160, 1.0, 1e160, 1e300, f64::MAX];
        for size in (1..=10).cycle().take(400).chain([LARGE; 3]) {
            let scales = [0; 2].map(|_| sizes[random.usize(..sizes.len())]);
            answers(&DMatrix::from_fn(size, size, |_, _| {
                scales[random.usize(..2)] * (random.f64() - 0.5)
            }));
        }
    }

    const UNGUARDED: [&str; 22] = [
        ".lu()",
        "_piv_lu(",
        ".qr()",
        "_piv_qr(",
        ".svd",
        ".try_svd",
        ".singular_values()",
        "pseudo_inverse(",
        ".schur(",
        ".try_schur(",
        ".eigenvalues()",
        ".complex_eigenvalues(",
        ".symmetric_eigen",
        ".try_symmetric_eigen",
        ".cholesky(",
        ".try_inverse",
        "LU::",
        "QR::",
        "SVD::",
        "Schur::",
        "SymmetricEigen::",
        "faer::linalg",
    ];

    fn assert_guarded(path: &Path) {
        let is_test = path.file_stem().is_some_and(|stem| stem == "tests");
        if is_test || path.ends_with("src/matrix") {
            return;
        }
        if path.is_dir() {
            return path
                .read_dir()
                .unwrap()
                .for_each(|entry| assert_guarded(&entry.unwrap().path()));
        }

        let code = std::fs::read_to_string(path).unwrap();
        for call in UNGUARDED {
            assert!(
                !code.contains(call),
                "{} has `{call}`; use crate::matrix::dense",
                path.display()
            );
        }
    }

    #[test]
    fn no_other_module_decomposes_a_matrix_itself() {
        assert_guarded(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"));
    }
}
