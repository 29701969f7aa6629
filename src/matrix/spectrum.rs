//! Eigenvalues and eigenvectors, kept accurate when rates differ by many orders of magnitude.

use super::{LARGE, Sparse, balance, dense, large_spectrum};
use nalgebra::linalg::balancing::balance_parlett_reinsch;
use nalgebra::{DMatrix, DVector};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

pub type Complex = nalgebra::Complex<f64>;

/// The eigenvalues, the largest real part first. `None` if an entry is not finite or the iteration fails.
pub fn eigenvalues(matrix: &DMatrix<f64>) -> Option<Vec<Complex>> {
    sparse_eigenvalues(&Sparse::from_dense(matrix))
}

pub fn sparse_eigenvalues(matrix: &Sparse) -> Option<Vec<Complex>> {
    matrix.entries.iter().all(|(_, entry)| entry.is_finite()).then_some(())?;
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
    values.sort_by(|a, b| b.re.total_cmp(&a.re).then(b.im.total_cmp(&a.im)));
    values.iter().all(|value| value.is_finite()).then_some(values)
}

/// The blocks of the matrix's block-triangular form. An invasion rate is a block of its own, and so exact.
fn diagonal_blocks(matrix: &Sparse) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::with_capacity(matrix.size, matrix.entries.len());
    let nodes: Vec<_> = (0..matrix.size).map(|_| graph.add_node(())).collect();
    for ((i, j), _) in matrix.entries.iter().filter(|((i, j), entry)| i != j && *entry != 0.0) {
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

/// The rest, if exactly `count` are plainly 0, one for each conserved total. A whole Jacobian has a structure that
/// its restriction to a level of the totals has lost. If another is near 0 too, it has disturbed them.
pub fn without_zeros(values: &[Complex], count: usize) -> Option<Vec<Complex>> {
    let zero = 1e-13 * values.iter().map(|value| value.norm()).fold(0.0, f64::max);
    let rest: Vec<Complex> = values.iter().copied().filter(|value| value.norm() > zero).collect();
    (rest.len() + count == values.len()).then_some(rest)
}

fn block_eigenvalues(mut block: Sparse) -> Option<Vec<Complex>> {
    let n = block.size;
    if n > 8 {
        let even = balance::along_a_tree(&block);
        if let Some(values) = even.as_ref().filter(|_| n >= LARGE).and_then(large_spectrum::symmetric) {
            return Some(values);
        }
        block = balance::by_newton(
            even.filter(|own| balance::weight(own) < balance::weight(&block)).unwrap_or(block),
        );
    }
    let mut block = block.to_dense();
    // Balancing squares the entries, and never ends if that overflows or underflows.
    if block.iter().all(|entry| *entry == 0.0 || (1e-140..1e140).contains(&entry.abs())) {
        balance_parlett_reinsch(&mut block);
    }
    if let Some(values) = Some(&block).filter(|_| n >= LARGE).and_then(large_spectrum::general) {
        return Some(values);
    }
    for attempt in 1..=6 {
        // Many eigenvalues at 0 never pass a relative test, so the last attempts move them away.
        let shift = if attempt > 4 { 2.0 * block.norm() } else { 0.0 };
        let shifted = &block + DMatrix::identity(n, n) * shift;
        if let Some(form) = dense::schur_form(shifted, f64::EPSILON * f64::from(attempt)) {
            return Some(read_triangular(&form).into_iter().map(|value| value - shift).collect());
        }
        // The crate has no exceptional shifts and can cycle on symmetric patterns. A reflection breaks those.
        let normal = DVector::from_fn(n, |i, _| (f64::from(attempt) + 2.4 * i as f64).sin()).normalize();
        let mirror = DMatrix::identity(n, n) - 2.0 * &normal * normal.transpose();
        block = &mirror * block * &mirror;
    }
    large_spectrum::general(&block)
}

fn read_triangular(form: &DMatrix<f64>) -> Vec<Complex> {
    let mut values = Vec::new();
    while values.len() < form.nrows() {
        let k = values.len();
        if k + 1 < form.nrows() && form[(k + 1, k)] != 0.0 {
            values.extend(quadratic(form[(k, k)], form[(k, k + 1)] * form[(k + 1, k)], form[(k + 1, k + 1)]));
        } else {
            values.push(form[(k, k)].into());
        }
    }
    values
}

/// The eigenvalues of [[a, b], [c, d]]. The smaller comes from the determinant, which avoids cancellation.
fn quadratic(a: f64, bc: f64, d: f64) -> [Complex; 2] {
    let (mean, discriminant) = (0.5 * (a + d), (0.5 * (a - d)).powi(2) + bc);
    let root = discriminant.abs().sqrt();
    if discriminant < 0.0 {
        return [Complex::new(mean, root), Complex::new(mean, -root)];
    }
    let larger = mean + root.copysign(mean);
    let smaller = if root > 0.5 * mean.abs() && root < 2.0 * mean.abs() {
        (a * d - bc) / larger
    } else {
        2.0 * mean - larger
    };
    [larger.into(), smaller.into()]
}

/// An eigenvector by inverse iteration, scaled so that its largest entry is 1. Different `seed`s give
/// independent vectors for a repeated eigenvalue that has them. It is all NaN if an entry or `value` is not finite.
pub fn eigenvector(matrix: &DMatrix<f64>, value: Complex, seed: usize) -> DVector<Complex> {
    let n = matrix.nrows();
    let nudge = 1e-13 * if value.norm() > 0.0 { value.norm() } else { matrix.amax().max(1e-200) };
    let shifted = DMatrix::from_fn(n, n, |i, j| matrix[(i, j)] - (value + nudge) * f64::from(i == j));
    let Some(factors) = dense::lu(shifted) else {
        return DVector::repeat(n, f64::NAN.into());
    };
    let mut vector = DVector::from_fn(n, |i, _| {
        Complex::from(if i == seed % n { 1.0 } else { 1e-3 * (1.0 + 2.4 * i as f64).sin() })
    });
    for _ in 0..3 {
        vector = normalized(
            factors.solve(&vector).filter(|next| next.iter().all(|x| x.is_finite())).unwrap_or(vector),
        );
    }
    vector
}

pub fn normalized(vector: DVector<Complex>) -> DVector<Complex> {
    let largest =
        vector.iter().copied().max_by(|a, b| a.l1_norm().total_cmp(&b.l1_norm())).unwrap_or(1.0.into());
    let flush = |x: f64| if x.abs() < 1e-30 { 0.0 } else { x };
    vector
        .map(|x| x / largest.norm() / (largest / largest.norm()))
        .map(|x| Complex::new(flush(x.re), flush(x.im)))
}
