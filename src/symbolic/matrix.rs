//! Linear algebra over fractions, for matrices of a few rows.

use super::ring::{Outcome, Ring, Stuck, denominator, integer};
use crate::expr::algebra::{Exact, Fraction, Monomial, Polynomial};
use crate::sorting::Arrange;
use num_traits::One;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use std::collections::BTreeMap;

/// Row by row.
pub type Matrix = Vec<Vec<Fraction>>;

/// The rows and columns of `matrix` with these numbers.
pub fn part(matrix: &Matrix, chosen: &[usize]) -> Matrix {
    let row = |i: &usize| chosen.iter().map(|j| matrix[*i][*j].clone()).collect();
    chosen.iter().map(row).collect()
}

pub fn negated(matrix: &Matrix) -> Matrix {
    let row = |row: &Vec<Fraction>| row.iter().map(Fraction::negated).collect();
    matrix.iter().map(row).collect()
}

/// By expansion along the first row, which divides nothing and passes over zeros.
pub fn determinant(ring: &Ring, matrix: &Matrix) -> Outcome<Fraction> {
    minor(ring, matrix, &Vec::from_iter(0..matrix.len()))
}

/// Of the last rows, and these columns.
fn minor(ring: &Ring, matrix: &Matrix, columns: &[usize]) -> Outcome<Fraction> {
    if columns.is_empty() {
        return Ok(integer(1));
    }
    ring.budget.spend(columns.len()).ok_or(Stuck::TooLarge)?;

    let row = &matrix[matrix.len() - columns.len()];
    let mut sum = integer(0);
    for (place, &column) in columns.iter().enumerate() {
        if row[column].is_zero() {
            continue;
        }
        let mut others = columns.to_vec();
        others.remove(place);

        let term = ring.mul(&row[column], &minor(ring, matrix, &others)?)?;
        sum = ring.add(&sum, &if place % 2 == 0 { term } else { term.negated() })?;
    }
    Ok(sum)
}

/// The determinants of the top left corners, the smallest first.
pub fn leading_minors(ring: &Ring, matrix: &Matrix) -> Outcome<Vec<Fraction>> {
    (1..=matrix.len())
        .map(|size| determinant(ring, &part(matrix, &Vec::from_iter(0..size))))
        .collect()
}

/// 1, a₁, …, aₙ in det(λ·I − A) = λⁿ + a₁λⁿ⁻¹ + … + aₙ. Each aₖ is the sum of the principal minors
/// of −A with k rows.
pub fn characteristic(ring: &Ring, matrix: &Matrix) -> Outcome<Vec<Fraction>> {
    let opposite = negated(matrix);
    let mut coefficients = vec![integer(0); matrix.len() + 1];
    for rows in subsets(&Vec::from_iter(0..matrix.len())) {
        let minor = determinant(ring, &part(&opposite, &rows))?;
        coefficients[rows.len()] = ring.add(&coefficients[rows.len()], &minor)?;
    }
    Ok(coefficients)
}

/// All of them, the smallest first.
pub fn subsets(items: &[usize]) -> Vec<Vec<usize>> {
    let mut all = vec![Vec::new()];
    for &item in items {
        for index in 0..all.len() {
            let mut larger = all[index].clone();
            larger.push(item);
            all.push(larger);
        }
    }
    all.arrange_by(|a, b| a.len().cmp(&b.len()).then(a.cmp(b)));
    all
}

/// The groups of `nodes` within which each leads to every other. With the links of a Jacobian,
/// these are the blocks on the diagonal of its triangular form.
pub fn blocks(nodes: &[usize], is_linked: &dyn Fn(usize, usize) -> bool) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::new();
    let places: Vec<_> = nodes.iter().map(|_| graph.add_node(())).collect();
    for (from, &i) in nodes.iter().enumerate() {
        for (to, &j) in nodes.iter().enumerate() {
            if i != j && is_linked(i, j) {
                graph.add_edge(places[from], places[to], ());
            }
        }
    }

    let mut blocks = Vec::new();
    for component in kosaraju_scc(&graph) {
        let mut block: Vec<usize> = component.iter().map(|place| nodes[place.index()]).collect();
        block.sort_unstable();
        blocks.push(block);
    }
    blocks.arrange_by(Ord::cmp);
    blocks
}

/// A function of the state, as the constant that multiplies each of its monomials.
type Terms = BTreeMap<Monomial, Fraction>;

/// A basis of the weights, which may hold parameters, for which Σ wᵢ·fᵢ is 0 at every state.
///
/// Over a common denominator the functions are vectors of coefficients, and Gaussian elimination
/// finds those that depend on the earlier ones.
pub fn dependences(ring: &Ring, functions: &[Fraction]) -> Outcome<Vec<Vec<Fraction>>> {
    let common = common_denominator(functions);
    let mut vectors = Vec::new();
    for function in functions {
        vectors.push(ring.collected(&ring.mul(function, &common)?, &|s| ring.varies(s))?);
    }

    let mut independent: Vec<(Terms, Vec<Fraction>)> = Vec::new();
    let mut found = Vec::new();
    for index in possible_members(&vectors) {
        let mut terms = vectors[index].clone();
        let mut weights = vec![integer(0); functions.len()];
        weights[index] = integer(1);

        for (earlier, its_weights) in &independent {
            let Some((pivot, lead)) = earlier.last_key_value() else {
                continue;
            };
            let Some(entry) = terms.get(pivot) else {
                continue;
            };
            let multiple = ring.div(&entry.negated(), lead)?;

            for (monomial, value) in earlier {
                let entry = terms.entry(monomial.clone()).or_insert_with(|| integer(0));
                *entry = ring.add_product(entry, &multiple, value)?;
            }
            terms.retain(|_, value| !value.is_zero());
            for (weight, added) in weights.iter_mut().zip(its_weights) {
                *weight = ring.add_product(weight, &multiple, added)?;
            }
        }

        if terms.is_empty() {
            found.push(weights);
        } else {
            independent.push((terms, weights));
        }
    }
    Ok(found)
}

/// A vector with a monomial that no other has cannot be part of a dependence.
fn possible_members(vectors: &[Terms]) -> Vec<usize> {
    let mut members = Vec::from_iter(0..vectors.len());
    loop {
        let is_shared = |monomial: &Monomial| {
            let holders = members
                .iter()
                .filter(|&&i| vectors[i].contains_key(monomial));
            holders.count() > 1
        };
        match members
            .iter()
            .position(|&i| !vectors[i].keys().all(is_shared))
        {
            Some(place) => _ = members.remove(place),
            None => return members,
        }
    }
}

/// The highest power of each factor that stands below a line.
pub fn common_denominator(values: &[Fraction]) -> Fraction {
    let mut common: Vec<(Polynomial, i32)> = Vec::new();
    for value in values {
        for (factor, power) in denominator(value).factors() {
            match common.iter_mut().find(|(known, _)| known == factor) {
                Some((_, highest)) => *highest = (*highest).max(*power),
                None => common.push((factor.clone(), *power)),
            }
        }
    }
    Fraction::product_of(Exact::one(), common)
}
