//! Diagonal similarities D⁻¹AD that keep eigenvalues from being lost to rounding. Movement with a drift gives a
//! matrix that looks balanced row by row, though the right D spans many orders of magnitude.

use super::{Factors, Sparse};

fn scaled(matrix: &Sparse, logs: &[f64]) -> Sparse {
    let mut scaled = matrix.clone();
    scaled.apply(|(i, j), entry| if entry == 0.0 { 0.0 } else { entry * (logs[j] - logs[i]).exp() });
    scaled
}

/// Σ|aᵢⱼ| off the diagonal, which balancing lowers.
pub fn weight(matrix: &Sparse) -> f64 {
    matrix.entries.iter().filter(|((i, j), _)| i != j).map(|(_, entry)| entry.abs()).sum()
}

/// Makes opposite entries equal in size along a spanning tree, if the two-way links hold one.
pub fn along_a_tree(block: &Sparse) -> Option<Sparse> {
    let mut queue = std::collections::VecDeque::from([0]);
    let mut logs: Vec<Option<f64>> = (0..block.size).map(|i| (i == 0).then_some(0.0)).collect();
    while let Some(i) = queue.pop_front() {
        for &((j, _), below) in block.column(i) {
            if logs[j].is_none() && below != 0.0 && block.get((i, j)) != 0.0 {
                logs[j] = Some(logs[i]? + 0.5 * (below / block.get((i, j))).abs().ln());
                queue.push_back(j);
            }
        }
    }
    Some(scaled(block, &logs.into_iter().collect::<Option<Vec<f64>>>()?))
}

/// Minimises `weight`, which is convex in ln D, with a graph Laplacian for its Hessian (Cohen, Mądry, Tsipras and
/// Vladu 2017). Sweeps row by row would need the square of the size to carry a scale along a chain.
pub fn by_newton(mut block: Sparse) -> Sparse {
    for _ in 0..40 {
        let Some(step) = newton_step(&block) else { break };
        let reach = block.entries.iter().map(|((i, j), _)| (step[*i] - step[*j]).abs()).fold(0.0, f64::max);
        let shortened = |halvings: i32| {
            let share = 0.5f64.powi(halvings) / (reach / 4.0).max(1.0);
            scaled(&block, &step.iter().map(|log| share * log).collect::<Vec<_>>())
        };
        let Some(better) = (0..6).map(shortened).find(|own| weight(own) < weight(&block)) else { break };
        block = better;
        if reach < 1e-2 {
            break;
        }
    }
    block
}

/// `None` where the rows and the columns balance already.
fn newton_step(block: &Sparse) -> Option<Vec<f64>> {
    let n = block.size;
    let (mut excess, mut degrees, mut entries) = (vec![0.0; n], vec![0.0; n], Vec::new());
    for &((i, j), entry) in block.entries.iter().filter(|((i, j), entry)| i != j && *entry != 0.0) {
        (excess[i], excess[j]) = (excess[i] + entry.abs(), excess[j] - entry.abs());
        (degrees[i], degrees[j]) = (degrees[i] + entry.abs(), degrees[j] + entry.abs());
        entries.extend([((i, j), -entry.abs()), ((j, i), -entry.abs())]);
    }
    excess.iter().zip(&degrees).any(|(excess, degree)| excess.abs() > 1e-6 * degree).then_some(())?;
    // A little more on the diagonal fixes the common factor of D, which is free.
    entries.extend(degrees.iter().enumerate().map(|(i, degree)| ((i, i), (1.0 + 1e-10) * degree)));
    entries.sort_unstable_by_key(|((row, column), _)| (*column, *row));
    let summed = entries.chunk_by(|a, b| a.0 == b.0).map(|own| (own[0].0, own.iter().map(|one| one.1).sum()));
    let is_solved = Factors::new(&Sparse { size: n, entries: summed.collect() }).solve(&mut excess);
    (is_solved && excess.iter().all(|log| log.is_finite())).then_some(excess)
}
