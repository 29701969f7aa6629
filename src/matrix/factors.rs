//! LU factors with partial pivoting, by whichever method suits the size and the number of entries.

use super::dense;
use super::sparse::{LARGE, Sparse, is_sparse};
use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::linalg::lu::partial_pivoting as blocked;
use faer::perm::Perm;
use faer::sparse::linalg::{colamd, lu::simplicial};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, Mat, MatMut, Par};
use nalgebra::{DMatrix, DVector, DVectorViewMut, Dyn, LU};

/// A row with entries in more than this share of the columns, such as a total's, is a long one.
const LONG_ROW: f64 = 0.1;
/// No row with this few entries is long, however small the matrix.
const SHORT_ROW_ENTRIES: f64 = 16.0;
/// A long row fills the factors from where it is a pivot, so it is scaled down to be taken last.
/// The scale is a power of 2, which rounds nothing.
const LAST_RESORT: f64 = 1.0 / 131_072.0;

pub enum Factors {
    Small(LU<f64, Dyn, Dyn>),
    /// Both triangles in one matrix, and the order of the rows.
    Blocked(Mat<f64>, Perm<usize>),
    Sparse(Box<SparseFactors>),
    /// Also for a matrix with an entry that is not finite.
    Singular,
}

pub struct SparseFactors {
    triangles: simplicial::SimplicialLu<usize, f64>,
    rows: Perm<usize>,
    columns: Perm<usize>,
    row_scales: Vec<f64>,
}

/// Does `work` with the scratch memory that faer asks for.
fn with_room<T>(room: StackReq, work: impl FnOnce(&mut MemStack) -> T) -> T {
    work(MemStack::new(&mut MemBuffer::new(room)))
}

/// The permutation that `find` writes, forwards and backwards, if it succeeds.
fn permutation(
    n: usize,
    find: impl FnOnce(&mut [usize], &mut [usize]) -> bool,
) -> Option<Perm<usize>> {
    let mut forwards = vec![0; n];
    let mut backwards = vec![0; n];
    if !find(&mut forwards, &mut backwards) {
        return None;
    }
    Some(Perm::new_checked(forwards.into(), backwards.into(), n))
}

/// 1 for an even number of exchanges, and −1 for an odd one.
fn parity(permutation: &Perm<usize>) -> f64 {
    let mut order = permutation.arrays().0.to_vec();
    let mut sign = 1.0;
    for i in 0..order.len() {
        while order[i] != i {
            let home = order[i];
            order.swap(i, home);
            sign = -sign;
        }
    }
    sign
}

impl Factors {
    pub fn new(matrix: &Sparse) -> Factors {
        if !is_sparse(matrix.size, matrix.entries.len()) {
            return Factors::from_dense(matrix.to_dense());
        }
        match SparseFactors::new(matrix) {
            Some(factors) => Factors::Sparse(Box::new(factors)),
            None => Factors::Singular,
        }
    }

    pub fn from_dense(matrix: DMatrix<f64>) -> Factors {
        let n = matrix.nrows();
        if n < LARGE {
            return dense::lu(matrix).map_or(Factors::Singular, Factors::Small);
        }
        if !dense::all_finite(&matrix) {
            return Factors::Singular;
        }
        if is_sparse(n, matrix.iter().filter(|entry| **entry != 0.0).count()) {
            return Factors::new(&Sparse::from_dense(&matrix));
        }
        Factors::blocked(&matrix)
    }

    fn blocked(matrix: &DMatrix<f64>) -> Factors {
        let n = matrix.nrows();
        let mut triangles = Mat::from_fn(n, n, |i, j| matrix[(i, j)]);
        let room =
            blocked::factor::lu_in_place_scratch::<usize, f64>(n, n, Par::Seq, Default::default());

        let rows = permutation(n, |forwards, backwards| {
            with_room(room, |stack| {
                let values = triangles.as_mut();
                blocked::factor::lu_in_place(
                    values,
                    forwards,
                    backwards,
                    Par::Seq,
                    stack,
                    Default::default(),
                );
                true
            })
        });
        rows.map_or(Factors::Singular, |rows| Factors::Blocked(triangles, rows))
    }

    /// Overwrites `right` with the solution, and says whether there is one.
    pub fn solve(&self, right: &mut [f64]) -> bool {
        let n = right.len();
        match self {
            Factors::Small(factors) => {
                return factors.solve_mut(&mut DVectorViewMut::from_slice(right, n));
            }
            Factors::Singular => return false,
            Factors::Blocked(triangles, rows) => {
                let both = triangles.as_ref();
                let column = MatMut::from_column_major_slice_mut(right, n, 1);
                let room = blocked::solve::solve_in_place_scratch::<usize, f64>(n, 1, Par::Seq);
                with_room(room, |stack| {
                    blocked::solve::solve_in_place(
                        both,
                        both,
                        rows.as_ref(),
                        column,
                        Par::Seq,
                        stack,
                    )
                });
            }
            Factors::Sparse(factors) => factors.solve(right),
        }
        right.iter().all(|x| x.is_finite())
    }

    pub fn solution(&self, mut right: DVector<f64>) -> Option<DVector<f64>> {
        if self.solve(right.as_mut_slice()) {
            Some(right)
        } else {
            None
        }
    }

    /// Their product is the determinant, but for its sign.
    pub fn pivots(&self) -> Vec<f64> {
        match self {
            Factors::Small(factors) => factors.lu_internal().diagonal().data.into(),
            Factors::Blocked(triangles, _) => triangles
                .diagonal()
                .column_vector()
                .iter()
                .copied()
                .collect(),
            Factors::Sparse(factors) => factors.pivots(),
            Factors::Singular => vec![0.0],
        }
    }

    /// The sign of the determinant, which changes where a real eigenvalue crosses 0.
    pub fn orientation(&self) -> f64 {
        let exchanges = match self {
            Factors::Small(factors) => factors.p().determinant(),
            Factors::Blocked(_, rows) => parity(rows),
            Factors::Sparse(factors) => parity(&factors.rows) * parity(&factors.columns),
            Factors::Singular => 0.0,
        };
        self.pivots()
            .iter()
            .fold(exchanges, |sign, pivot| sign * pivot.signum())
    }
}

impl SparseFactors {
    /// Gilbert and Peierls's method (1988), with the columns in COLAMD's order.
    fn new(matrix: &Sparse) -> Option<SparseFactors> {
        if !matrix.is_finite() {
            return None;
        }

        let n = matrix.size;
        let row_scales = row_scales(matrix);
        let column_starts: Vec<usize> = (0..=n).map(|column| matrix.column_start(column)).collect();
        let (entry_rows, values): (Vec<usize>, Vec<f64>) = matrix
            .entries
            .iter()
            .map(|((row, _), value)| (*row, value * row_scales[*row]))
            .unzip();
        let pattern = SymbolicSparseColMatRef::new_checked(n, n, &column_starts, None, &entry_rows);

        let columns = permutation(n, |forwards, backwards| {
            let control = colamd::Control {
                dense_row: LONG_ROW,
                ..Default::default()
            };
            let room = colamd::order_scratch::<usize>(n, n, values.len());
            with_room(room, |stack| {
                colamd::order(forwards, backwards, pattern, control, stack).is_ok()
            })
        })?;

        let mut triangles = simplicial::SimplicialLu::new();
        let rows = permutation(n, |forwards, backwards| {
            let room = simplicial::factorize_simplicial_numeric_lu_scratch::<usize, f64>(n, n);
            with_room(room, |stack| {
                let outcome = simplicial::factorize_simplicial_numeric_lu(
                    forwards,
                    backwards,
                    &mut triangles,
                    SparseColMatRef::new(pattern, &values),
                    columns.as_ref(),
                    stack,
                );
                outcome.is_ok()
            })
        })?;
        Some(SparseFactors {
            triangles,
            rows,
            columns,
            row_scales,
        })
    }

    fn solve(&self, right: &mut [f64]) {
        for (value, scale) in right.iter_mut().zip(&self.row_scales) {
            *value *= scale;
        }

        let n = right.len();
        let right = MatMut::from_column_major_slice_mut(right, n, 1);
        let rows = self.rows.as_ref();
        let columns = self.columns.as_ref();
        with_room(
            simplicial::solve_in_place_scratch::<usize, f64>(n, 1, Par::Seq),
            |stack| {
                self.triangles.solve_in_place_with_conj(
                    rows,
                    columns,
                    Conj::No,
                    right,
                    Par::Seq,
                    stack,
                )
            },
        );
    }

    /// The diagonal of U, with the scaling of the rows undone.
    fn pivots(&self) -> Vec<f64> {
        let (original_rows, _) = self.rows.arrays();
        let diagonal = self
            .triangles
            .u_factor_unsorted()
            .triplet_iter()
            .filter(|entry| entry.row == entry.col);
        diagonal
            .map(|pivot| pivot.val / self.row_scales[original_rows[pivot.row]])
            .collect()
    }
}

/// `LAST_RESORT` for each long row, and 1 for the others.
fn row_scales(matrix: &Sparse) -> Vec<f64> {
    let most_entries = (LONG_ROW * matrix.size as f64).max(SHORT_ROW_ENTRIES);
    let counts = matrix.fold_rows(|count, _, _| count + 1.0);
    counts
        .into_iter()
        .map(|count| {
            if count > most_entries {
                LAST_RESORT
            } else {
                1.0
            }
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_method_solves_and_orients_and_a_singular_matrix_is_no_panic() {
        let mut random = fastrand::Rng::with_seed(7);
        for (n, per_row) in [
            (9, 2),
            (LARGE, 2),
            (LARGE + 1, 30),
            (90, 2),
            (91, 2),
            (92, 40),
            (200, 2),
        ] {
            // With little on the diagonal, so that rows must be exchanged.
            let mut matrix = DMatrix::from_fn(n, n, |i, j| 3.0 * f64::from((i + 5) % n == j));
            (0..per_row * n)
                .for_each(|k| matrix[(k % n, random.usize(..n))] += random.f64() / per_row as f64);
            matrix
                .row_iter_mut()
                .for_each(|mut row| row *= if random.bool() { 1.0 } else { -1.0 });
            let factors_of = |matrix: &DMatrix<f64>| Factors::new(&Sparse::from_dense(matrix));
            let factors = factors_of(&matrix);
            let wanted = DVector::from_fn(n, |_, _| random.f64());
            assert_eq!(
                matches!(factors, Factors::Sparse(_)),
                n >= LARGE && per_row == 2
            );
            let mut found = &matrix * &wanted;
            assert!(factors.solve(found.as_mut_slice()) && (found - &wanted).amax() < 1e-13);
            let size = factors.pivots().iter().product::<f64>().abs();
            assert!(
                (factors.orientation() * size / matrix.determinant() - 1.0).abs() < 1e-11,
                "{n}"
            );

            matrix.row_mut(3).fill(0.0);
            assert!(!factors_of(&matrix).solve(wanted.clone().as_mut_slice()));
            // Singular by cancellation alone.
            let mut twins = DMatrix::identity(n, n);
            twins.view_mut((0, 0), (2, 2)).fill(1.0);
            assert!(!factors_of(&twins).solve(wanted.clone().as_mut_slice()));
        }
    }

    #[test]
    fn a_total_among_the_equations_does_not_fill_the_factors() {
        let n = 400;
        let entry = |i: usize, j: usize| match i.abs_diff(j) {
            _ if i == n - 1 => 1.0,
            0 => -1.0 + 0.5 * f64::from(i == 0),
            apart => 0.5 * f64::from(apart == 1),
        };
        let matrix = DMatrix::from_fn(n, n, entry);
        let size = Factors::from_dense(matrix.clone())
            .pivots()
            .iter()
            .product::<f64>();
        assert!(((size / matrix.determinant()).abs() - 1.0).abs() < 1e-9);
        let factors = SparseFactors::new(&Sparse::from_dense(&matrix)).unwrap();
        let triangles = [
            factors.triangles.l_factor_unsorted(),
            factors.triangles.u_factor_unsorted(),
        ];
        assert!(
            triangles
                .iter()
                .map(|triangle| triangle.compute_nnz())
                .sum::<usize>()
                < 8 * n
        );
        // Even movement spreads the total evenly.
        let mut shares: Vec<f64> = (0..n).map(|i| f64::from(i == n - 1)).collect();
        factors.solve(&mut shares);
        assert!(
            shares
                .iter()
                .all(|share| (share * n as f64 - 1.0).abs() < 1e-10)
        );
    }
}
