//! Diagonal similarities D⁻¹AD that keep eigenvalues from being lost to rounding. Movement with a
//! drift gives a matrix that looks balanced row by row, though the right D spans many orders of
//! magnitude.

use super::factors::Factors;
use super::sparse::Sparse;
use std::collections::VecDeque;

/// Limits on the work. A matrix that is only partly balanced still has the same eigenvalues.
const MOST_NEWTON_STEPS: usize = 40;
const MOST_HALVINGS: i32 = 6;
/// The most that one step may change the logarithm of an entry, since `weight` is far from
/// quadratic beyond that.
const LONGEST_STEP: f64 = 4.0;
/// A step that changes no logarithm by this much is the last.
const SETTLED_STEP: f64 = 1e-2;
/// A row and its column balance if their sums differ by this share of their total.
const BALANCED: f64 = 1e-6;
/// This share more on the diagonal fixes the common factor of D, which is free.
const REGULARISATION: f64 = 1e-10;

/// D⁻¹AD, given ln D.
fn scaled(matrix: &Sparse, logs: &[f64]) -> Sparse {
    let mut scaled = matrix.clone();
    scaled.apply(|(i, j), entry| {
        if entry == 0.0 {
            0.0
        } else {
            entry * (logs[j] - logs[i]).exp()
        }
    });
    scaled
}

/// Σ|aᵢⱼ| off the diagonal, which balancing lowers.
pub fn weight(matrix: &Sparse) -> f64 {
    matrix
        .entries
        .iter()
        .filter(|((i, j), _)| i != j)
        .map(|(_, entry)| entry.abs())
        .sum()
}

/// Makes opposite entries equal in size along a spanning tree, if the two-way links hold one.
pub fn along_a_tree(block: &Sparse) -> Option<Sparse> {
    let mut logs: Vec<Option<f64>> = vec![None; block.size];
    logs[0] = Some(0.0);

    let mut queue = VecDeque::from([0]);
    while let Some(i) = queue.pop_front() {
        for &((j, _), entry) in block.column(i) {
            if logs[j].is_some() || entry == 0.0 {
                continue;
            }
            let opposite = block.get((i, j));
            if opposite != 0.0 {
                logs[j] = Some(logs[i]? + 0.5 * (entry / opposite).abs().ln());
                queue.push_back(j);
            }
        }
    }

    let logs: Vec<f64> = logs.into_iter().collect::<Option<_>>()?;
    Some(scaled(block, &logs))
}

/// Minimises `weight`, which is convex in ln D, with a graph Laplacian for its Hessian (Cohen,
/// Mądry, Tsipras and Vladu 2017). Sweeps row by row would need the square of the size to carry a
/// scale along a chain.
pub fn by_newton(mut block: Sparse) -> Sparse {
    for _ in 0..MOST_NEWTON_STEPS {
        let Some(step) = newton_step(&block) else {
            break;
        };
        let changes = block
            .entries
            .iter()
            .map(|((i, j), _)| (step[*i] - step[*j]).abs());
        let length = changes.fold(0.0, f64::max);

        let Some(lighter) = line_search(&block, &step, length) else {
            break;
        };
        block = lighter;
        if length < SETTLED_STEP {
            break;
        }
    }
    block
}

/// The block after `step`, which is halved until it lowers the weight.
fn line_search(block: &Sparse, step: &[f64], length: f64) -> Option<Sparse> {
    for halvings in 0..MOST_HALVINGS {
        let share = 0.5f64.powi(halvings) / (length / LONGEST_STEP).max(1.0);
        let logs: Vec<f64> = step.iter().map(|log| share * log).collect();
        let trial = scaled(block, &logs);
        if weight(&trial) < weight(block) {
            return Some(trial);
        }
    }
    None
}

/// Solves L·s = e for the step s in ln D. L is the Laplacian of the graph with weights |aᵢⱼ|, and
/// eᵢ is the sum of row i less that of column i. `None` where those balance already.
fn newton_step(block: &Sparse) -> Option<Vec<f64>> {
    let n = block.size;
    let mut excess = vec![0.0; n];
    let mut degrees = vec![0.0; n];
    let mut laplacian = Vec::new();
    for &((i, j), entry) in &block.entries {
        if i == j || entry == 0.0 {
            continue;
        }
        let size = entry.abs();
        excess[i] += size;
        excess[j] -= size;
        degrees[i] += size;
        degrees[j] += size;
        laplacian.extend([((i, j), -size), ((j, i), -size)]);
    }

    let is_unbalanced = excess
        .iter()
        .zip(&degrees)
        .any(|(excess, degree)| excess.abs() > BALANCED * degree);
    if !is_unbalanced {
        return None;
    }

    for (i, degree) in degrees.iter().enumerate() {
        laplacian.push(((i, i), (1.0 + REGULARISATION) * degree));
    }
    let mut step = excess;
    let is_solved = Factors::new(&Sparse::from_terms(n, laplacian)).solve(&mut step);
    if is_solved && step.iter().all(|log| log.is_finite()) {
        Some(step)
    } else {
        None
    }
}
