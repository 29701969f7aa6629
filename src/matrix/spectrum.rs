//! Eigenvalues and eigenvectors, kept accurate when rates differ by many orders of magnitude.
//!
//! The matrix is split into the blocks of its block-triangular form. Those of one or two rows have
//! closed forms, and a larger one is balanced before the QR method sees it.

use super::sparse::{LARGE, Sparse};
use super::{balance, dense, large_spectrum};
use crate::sorting::Arrange;
use nalgebra::linalg::balancing::balance_parlett_reinsch;
use nalgebra::{DMatrix, DVector};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use std::ops::Range;

pub type Complex = nalgebra::Complex<f64>;

/// An eigenvalue below this share of the largest is 0 but for rounding.
const ZERO_SHARE: f64 = 1e-13;
/// Up to this size, balancing row by row is enough.
const LARGEST_SIMPLY_BALANCED: usize = 8;
/// Balancing row by row squares the entries, and never ends if that overflows or underflows.
const SAFE_TO_SQUARE: Range<f64> = 1e-140..1e140;
/// Tries of the QR method, each with a looser tolerance, and how many of them have no shift.
const QR_ATTEMPTS: i32 = 6;
const UNSHIFTED_ATTEMPTS: i32 = 4;
/// About the golden angle. The sines of its multiples make a vector without any symmetry.
const IRREGULAR_ANGLE: f64 = 2.4;

/// Inverse iteration shifts by this share more than the eigenvalue, so that the factors exist.
const NUDGE: f64 = 1e-13;
/// The scale of that nudge for a matrix of zeros.
const LEAST_SCALE: f64 = 1e-200;
/// So near an eigenvalue, each round gains many digits.
const INVERSE_ITERATIONS: usize = 3;
/// The start has this much of every coordinate but its seed, so that it lacks no eigenvector.
const START_ADMIXTURE: f64 = 1e-3;
/// A part of an eigenvector below this, beside a largest of 1, is what the iteration left of a 0.
const NEGLIGIBLE_PART: f64 = 1e-30;

/// The eigenvalues, the largest real part first. `None` if an entry is not finite or the iteration
/// fails.
pub fn eigenvalues(matrix: &DMatrix<f64>) -> Option<Vec<Complex>> {
    sparse_eigenvalues(&Sparse::from_dense(matrix))
}

pub fn sparse_eigenvalues(matrix: &Sparse) -> Option<Vec<Complex>> {
    if !matrix.is_finite() {
        return None;
    }

    let mut values = Vec::new();
    for members in diagonal_blocks(matrix) {
        match members[..] {
            [i] => values.push(matrix.get((i, i)).into()),
            [i, j] => {
                let [a, b, c, d] = [(i, i), (i, j), (j, i), (j, j)].map(|place| matrix.get(place));
                values.extend(quadratic(a, b * c, d));
            }
            _ => values.extend(block_eigenvalues(matrix.block(&members))?),
        }
    }

    values.arrange_by(|a, b| b.re.total_cmp(&a.re).then(b.im.total_cmp(&a.im)));
    if values.iter().all(|value| value.is_finite()) {
        Some(values)
    } else {
        None
    }
}

/// The blocks of the block-triangular form, which are the strong components of the matrix's graph.
/// An invasion rate is a block of its own, and so exact.
fn diagonal_blocks(matrix: &Sparse) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::with_capacity(matrix.size, matrix.entries.len());
    let nodes: Vec<_> = (0..matrix.size).map(|_| graph.add_node(())).collect();
    for ((i, j), _) in matrix
        .entries
        .iter()
        .filter(|((i, j), entry)| i != j && *entry != 0.0)
    {
        graph.add_edge(nodes[*i], nodes[*j], ());
    }

    let members = |block: Vec<NodeIndex>| {
        let mut members: Vec<usize> = block.into_iter().map(NodeIndex::index).collect();
        if members.len() >= LARGE {
            // In the model's order, a line of patches is tridiagonal.
            members.sort_unstable();
        }
        members
    };
    kosaraju_scc(&graph).into_iter().map(members).collect()
}

/// The rest, if exactly `count` are plainly 0, one for each conserved total. A whole Jacobian has a
/// structure that its restriction to a level of the totals has lost. If another is near 0 too, it
/// has disturbed them.
pub fn without_zeros(values: &[Complex], count: usize) -> Option<Vec<Complex>> {
    let largest = values.iter().map(|value| value.norm()).fold(0.0, f64::max);
    let rest: Vec<Complex> = values
        .iter()
        .copied()
        .filter(|value| value.norm() > ZERO_SHARE * largest)
        .collect();
    if rest.len() + count == values.len() {
        Some(rest)
    } else {
        None
    }
}

fn block_eigenvalues(mut block: Sparse) -> Option<Vec<Complex>> {
    let is_large = block.size >= LARGE;

    if block.size > LARGEST_SIMPLY_BALANCED {
        if let Some(evened) = balance::along_a_tree(&block) {
            if is_large && let Some(values) = large_spectrum::symmetric(&evened) {
                return Some(values);
            }
            if balance::weight(&evened) < balance::weight(&block) {
                block = evened;
            }
        }
        block = balance::by_newton(block);
    }

    let mut block = block.to_dense();
    if block
        .iter()
        .all(|entry| *entry == 0.0 || SAFE_TO_SQUARE.contains(&entry.abs()))
    {
        balance_parlett_reinsch(&mut block);
    }

    if is_large && let Some(values) = large_spectrum::general(&block) {
        return Some(values);
    }
    by_schur_form(block)
}

/// By nalgebra's QR method, which may take several attempts, or failing that by faer's.
fn by_schur_form(mut block: DMatrix<f64>) -> Option<Vec<Complex>> {
    let n = block.nrows();
    for attempt in 1..=QR_ATTEMPTS {
        // Many eigenvalues at 0 never pass a relative test, so the last attempts move them away.
        let shift = if attempt > UNSHIFTED_ATTEMPTS {
            2.0 * block.norm()
        } else {
            0.0
        };
        let shifted = &block + DMatrix::identity(n, n) * shift;
        if let Some(form) = dense::schur_form(shifted, f64::EPSILON * f64::from(attempt)) {
            return Some(
                read_triangular(&form)
                    .into_iter()
                    .map(|value| value - shift)
                    .collect(),
            );
        }

        // The crate has no exceptional shifts and can cycle on symmetric patterns. A reflection
        // breaks those.
        let normal = DVector::from_fn(n, |i, _| irregular(f64::from(attempt), i)).normalize();
        let mirror = DMatrix::identity(n, n) - 2.0 * &normal * normal.transpose();
        block = &mirror * block * &mirror;
    }
    large_spectrum::general(&block)
}

/// Entry `i` of a fixed vector without any pattern.
fn irregular(phase: f64, i: usize) -> f64 {
    (phase + IRREGULAR_ANGLE * i as f64).sin()
}

/// The eigenvalues of a real Schur form, whose diagonal has blocks of one or two rows.
fn read_triangular(form: &DMatrix<f64>) -> Vec<Complex> {
    let mut values = Vec::new();
    while values.len() < form.nrows() {
        let k = values.len();
        if k + 1 < form.nrows() && form[(k + 1, k)] != 0.0 {
            let coupling = form[(k, k + 1)] * form[(k + 1, k)];
            values.extend(quadratic(form[(k, k)], coupling, form[(k + 1, k + 1)]));
        } else {
            values.push(form[(k, k)].into());
        }
    }
    values
}

/// The eigenvalues of [[a, b], [c, d]]: (a + d)/2 ± √((a − d)²/4 + bc).
fn quadratic(a: f64, bc: f64, d: f64) -> [Complex; 2] {
    let mean = 0.5 * (a + d);
    let discriminant = (0.5 * (a - d)).powi(2) + bc;
    let root = discriminant.abs().sqrt();
    if discriminant < 0.0 {
        return [Complex::new(mean, root), Complex::new(mean, -root)];
    }

    // Where the mean and the root would cancel, the smaller comes from the determinant.
    let larger = mean + root.copysign(mean);
    let would_cancel = root > 0.5 * mean.abs() && root < 2.0 * mean.abs();
    let smaller = if would_cancel {
        (a * d - bc) / larger
    } else {
        2.0 * mean - larger
    };
    [larger.into(), smaller.into()]
}

/// An eigenvector by inverse iteration, v ← (A − λI)⁻¹v, scaled so that its largest entry is 1.
///
/// Different `seed`s give independent vectors for a repeated eigenvalue that has them. It is all
/// NaN if an entry or `value` is not finite.
pub fn eigenvector(matrix: &DMatrix<f64>, value: Complex, seed: usize) -> DVector<Complex> {
    let n = matrix.nrows();
    let scale = if value.norm() > 0.0 {
        value.norm()
    } else {
        matrix.amax().max(LEAST_SCALE)
    };
    let shift = value + NUDGE * scale;
    let shifted = DMatrix::from_fn(n, n, |i, j| matrix[(i, j)] - shift * f64::from(i == j));
    let Some(factors) = dense::lu(shifted) else {
        return DVector::repeat(n, f64::NAN.into());
    };

    let start = |i: usize| {
        if i == seed % n {
            1.0
        } else {
            START_ADMIXTURE * irregular(1.0, i)
        }
    };
    let mut vector = DVector::from_fn(n, |i, _| Complex::from(start(i)));
    for _ in 0..INVERSE_ITERATIONS {
        if let Some(next) = factors.solve(&vector)
            && next.iter().all(|x| x.is_finite())
        {
            vector = next;
        }
        vector = normalized(vector);
    }
    vector
}

/// Scaled so that its largest entry is 1.
pub fn normalized(vector: DVector<Complex>) -> DVector<Complex> {
    let largest = vector
        .iter()
        .copied()
        .max_by(|a, b| a.l1_norm().total_cmp(&b.l1_norm()));
    let largest = largest.unwrap_or(1.0.into());

    // In two steps, since a complex division squares its divisor, which could overflow.
    let size = largest.norm();
    let phase = largest / size;
    let flushed = |part: f64| {
        if part.abs() < NEGLIGIBLE_PART {
            0.0
        } else {
            part
        }
    };
    vector.map(|entry| {
        let scaled = entry / size / phase;
        Complex::new(flushed(scaled.re), flushed(scaled.im))
    })
}
