//! The spectral radius of the next-generation matrix, in symbols.
//!
//! It has a closed form if the matrix has one or two eigenvalues other than 0, or is a single
//! cycle, or falls into such blocks. Each form is tried, and kept if it has the right value.

use super::generation::Matrices;
use super::rare::cycles;
use super::shorten::Shortener;
use crate::expr::{Binary, Graph, Id, Unary};
use crate::matrix::eigenvalues;
use nalgebra::DMatrix;

const MOST_CLASSES: usize = 30;
/// A formula must give R0 to this share.
const AGREEMENT: f64 = 1e-7;
/// The form is chosen with every value moved by up to this share, and a 0 by this much.
const NUDGE: f64 = 0.02;

type Matrix = Vec<Vec<Id>>;

pub fn is_near(value: f64, wanted: f64) -> bool {
    (value - wanted).abs() <= AGREEMENT * wanted.abs()
}

/// In the parameters and the residents.
pub fn radius_formula(
    graph: &mut Graph,
    matrices: &Matrices,
    absent: &[bool],
    now: Shortener,
) -> Option<Id> {
    if matrices.split.classes.len() > MOST_CLASSES {
        return None;
    }
    let next = next_generation(graph, matrices, absent, now);

    // The form is chosen at other values, where no entry is 0 or equals another by chance.
    let mut random = fastrand::Rng::with_seed(6);
    let mut moved = |&value: &f64| {
        let size = if value == 0.0 { 1.0 } else { value };
        value + NUDGE * size * random.f64()
    };
    let state: Vec<f64> = now.state.iter().map(&mut moved).collect();
    let parameters: Vec<f64> = now.parameters.iter().map(&mut moved).collect();
    let value = |graph: &Graph, id: Id| graph.values(&[id], 0.0, &state, &parameters)[&id];

    let mut radii = Vec::new();
    for block in blocks(&next) {
        let numbers = DMatrix::from_fn(block.len(), block.len(), |i, j| value(graph, block[i][j]));
        let wanted = match &block[..] {
            [_] => numbers[(0, 0)],
            _ => eigenvalues(&numbers)?[0].re,
        };
        let forms = radius_forms(graph, &block, now);
        let form = forms
            .into_iter()
            .find(|&form| is_near(value(graph, form), wanted))?;
        radii.push(now.shortest(graph, form)?);
    }

    radii.retain(|radius| *radius != Id::ZERO);
    let largest = radii
        .into_iter()
        .reduce(|a, b| graph.binary(Binary::Max, a, b));
    Some(largest.unwrap_or(Id::ZERO))
}

/// F·V⁻¹, on the classes that something new enters.
fn next_generation(
    graph: &mut Graph,
    matrices: &Matrices,
    absent: &[bool],
    now: Shortener,
) -> Matrix {
    let size = matrices.split.classes.len();
    let [f, transfers] = [&matrices.new, &matrices.transfers].map(|entries| {
        let mut matrix = vec![vec![Id::ZERO; size]; size];
        for &((row, column), slope) in entries {
            // The invader goes to 0 last, so that I/(S + I) at S = 0 is 1 and not 0/0.
            let is_other = |i: usize| absent[i] && !matrices.split.classes.contains(&i);
            let alone = graph.substitute(&[slope], |i| is_other(i).then_some(Id::ZERO));
            matrix[row][column] = graph.substitute(&alone, |i| absent[i].then_some(Id::ZERO))[0];
        }
        matrix
    });

    let mut v = transfers;
    for (index, row) in v.iter_mut().enumerate() {
        for (column, entry) in row.iter_mut().enumerate() {
            let stays = if matrices.is_discrete && index == column {
                Id::ONE
            } else {
                Id::ZERO
            };
            let loss = graph.sub(stays, *entry);
            *entry = now.shortest(graph, loss).unwrap_or(loss);
        }
    }

    let entered: Vec<usize> = (0..size)
        .filter(|&row| f[row].iter().any(|entry| *entry != Id::ZERO))
        .collect();
    let lifetimes = columns_of_inverse(graph, v, &entered);

    let mut next = Vec::new();
    for &row in &entered {
        next.push(
            lifetimes
                .iter()
                .map(|times| graph.dot(&f[row], times))
                .collect(),
        );
    }
    next
}

/// Gauss–Jordan elimination. An M-matrix needs no pivoting.
fn columns_of_inverse(graph: &mut Graph, mut rows: Matrix, columns: &[usize]) -> Matrix {
    let size = rows.len();
    for (index, row) in rows.iter_mut().enumerate() {
        row.extend(
            columns
                .iter()
                .map(|&column| if column == index { Id::ONE } else { Id::ZERO }),
        );
    }

    for pivot in 0..size {
        let diagonal = rows[pivot][pivot];
        let scaled: Vec<Id> = rows[pivot]
            .iter()
            .map(|&entry| graph.div(entry, diagonal))
            .collect();
        for row in &mut rows {
            let share = row[pivot];
            for (entry, &part) in row.iter_mut().zip(&scaled).skip(pivot + 1) {
                let taken = graph.mul(share, part);
                *entry = graph.sub(*entry, taken);
            }
        }
        rows[pivot] = scaled;
    }

    let column = |place: usize| rows.iter().map(|row| row[size + place]).collect();
    (0..columns.len()).map(column).collect()
}

/// The blocks on the diagonal of the triangular form.
fn blocks(matrix: &Matrix) -> Vec<Matrix> {
    let sets = cycles(matrix.len(), |source, target| {
        matrix[target][source] != Id::ZERO
    });
    let block = |set: &Vec<usize>| {
        let row = |&i: &usize| set.iter().map(|&j| matrix[i][j]).collect();
        set.iter().map(row).collect()
    };
    sets.iter().map(block).collect()
}

/// What the spectral radius may be, the simplest first.
fn radius_forms(graph: &mut Graph, k: &Matrix, now: Shortener) -> Vec<Id> {
    let size = k.len();
    let trace = graph.sum((0..size).map(|i| k[i][i]));
    if size == 1 {
        return vec![trace];
    }

    // With two eigenvalues other than 0, they are the roots of λ² − trace·λ + straight − crossed.
    let mut crossed = Id::ZERO;
    let mut straight = Id::ZERO;
    for i in 0..size {
        for j in 0..i {
            let there_and_back = graph.mul(k[j][i], k[i][j]);
            let both_stay = graph.mul(k[j][j], k[i][i]);
            crossed = graph.add(crossed, there_and_back);
            straight = graph.add(straight, both_stay);
        }
    }

    let two = graph.constant(2.0);
    let four = graph.constant(4.0);
    let (spread, coupling) = if size == 2 {
        (graph.sub(k[0][0], k[1][1]), crossed)
    } else {
        (trace, graph.sub(crossed, straight))
    };
    let [trace, spread, coupling] =
        [trace, spread, coupling].map(|part| now.shortest(graph, part).unwrap_or(part));
    let squared = graph.power(spread, 2);
    let coupled = graph.mul(four, coupling);
    let coupled = now.shortest(graph, coupled).unwrap_or(coupled);
    let discriminant = graph.add(squared, coupled);
    let root = graph.unary(Unary::Sqrt, discriminant);
    let sum = graph.add(trace, root);

    // In a single cycle, each row has one entry.
    let mut round = Id::ONE;
    for row in k {
        let entry = graph.sum(row.iter().copied());
        round = graph.mul(round, entry);
    }
    let length = graph.constant(size as f64);
    let per_step = graph.div(Id::ONE, length);

    vec![
        trace,
        graph.unary(Unary::Sqrt, coupling),
        graph.binary(Binary::Pow, round, per_step),
        graph.div(sum, two),
    ]
}
