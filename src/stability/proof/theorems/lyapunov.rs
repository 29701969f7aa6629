//! Lyapunov functions of Volterra's type, V = Σ cᵢ·∫ mᵢ(xᵢ)·(xᵢ − xᵢ*)/xᵢ dxᵢ, with LaSalle's principle.
//!
//! With d = x − x*, dividing the per-capita rates by d gives g = M(x)·d, and so V′ = −dᵀ·S(x)·d with
//! S the symmetric part of −diag(cᵢmᵢ)·M. It is enough that S is positive definite, which no longer
//! vanishes at x* and so can be proved by subdivision (Goh 1977).

use super::flow::{Flow, SmoothFlow};
use crate::stability::Equilibrium;
use crate::stability::proof::integral::exact_text;
use crate::stability::proof::{
    Cell, Exact, Polynomial, Rational, Strictness, best_weights, enclose, exact, null_space, roundings,
    simplest_near,
};
use crate::words::{listed, number, point, sum_of};
use nalgebra::DMatrix;
use num_traits::{Signed, Zero};

pub type Matrix = Vec<Vec<Rational>>;

/// Minors that depend on the state are expanded up to this size.
const LARGEST_EXPANDED: usize = 4;

#[derive(Clone, PartialEq)]
enum Shape {
    Plain,
    /// mᵢ = 1/xᵢ, as Leslie–Gower's model needs.
    Inverse,
}

/// An equilibrium in exact form, for a Lyapunov function to lead to.
pub struct Target {
    /// For the words of a certificate.
    pub state: Vec<f64>,
    /// Fractions, or unknowns within a proved enclosure.
    pub place: Vec<Polynomial>,
    /// Proved for each variable: it is positive, or else it is not.
    present: Vec<bool>,
    /// Proved: every variable that is not positive is exactly 0.
    has_no_negative: bool,
}

impl Target {
    pub fn is_positive(&self) -> bool {
        !self.present.contains(&false)
    }
}

pub fn symmetric_part(matrix: &Matrix, weights: &[Rational]) -> Matrix {
    let entry = |i: usize, j: usize| -&(&(&weights[i] * &matrix[i][j]) + &(&weights[j] * &matrix[j][i]));
    (0..matrix.len()).map(|i| (0..matrix.len()).map(|j| entry(i, j)).collect()).collect()
}

fn determinant(matrix: &Matrix, rows: &[usize], columns: &[usize]) -> Rational {
    let Some((&row, below)) = rows.split_first() else { return 1.0.into() };
    let used = columns.iter().enumerate().filter(|(_, column)| !matrix[row][**column].is_zero());
    used.fold(0.0.into(), |sum: Rational, (k, &column)| {
        let term =
            &matrix[row][column] * &determinant(matrix, below, &[&columns[..k], &columns[k + 1..]].concat());
        if k % 2 == 0 { &sum + &term } else { &sum - &term }
    })
}

/// Gaussian elimination meets only positive pivots.
fn is_definite_constant(mut matrix: Vec<Vec<Exact>>) -> bool {
    while let Some(mut last) = matrix.pop() {
        let Some(pivot) = last.pop().filter(Signed::is_positive) else { return false };
        for row in &mut matrix {
            let share = row.pop().unwrap_or_default() / &pivot;
            row.iter_mut().zip(&last).for_each(|(entry, own)| *entry -= &share * own);
        }
    }
    true
}

impl Flow<'_> {
    /// The equilibrium as fractions, if simple ones near it make every rate exactly 0.
    pub fn exact_target(&self, equilibrium: &Equilibrium) -> Option<Target> {
        /// Newton's method gives a simple root to about this share of its size.
        const ROOT_ERROR: f64 = 1e-13;
        let fractions: Vec<Exact> =
            equilibrium.state.iter().map(|x| simplest_near(*x, ROOT_ERROR * x.abs())).collect();
        let place: Vec<Polynomial> = fractions.iter().cloned().map(Polynomial::number).collect();

        let order: Vec<usize> = (0..place.len()).collect();
        let is_zero_there = |polynomial: &Polynomial| polynomial.expanded_at(&place, &order).1.0.is_empty();
        let vanishes = |rate: &Rational| {
            rate.numerator.as_ref().is_some_and(is_zero_there)
                && !rate.denominator.iter().any(|(factor, _)| is_zero_there(factor))
        };
        if !self.rates.iter().all(vanishes) {
            return None;
        }

        Some(Target {
            state: equilibrium.state.clone(),
            present: fractions.iter().map(Signed::is_positive).collect(),
            has_no_negative: !fractions.iter().any(Signed::is_negative),
            place,
        })
    }

    /// The equilibrium as unknowns within its proved enclosure, if that shows the sign of each.
    pub fn enclosed_target(&mut self, equilibrium: &Equilibrium) -> Option<Target> {
        let sides = equilibrium.enclosure.as_ref()?.sides();
        if sides.iter().any(|side| side.low <= 0.0 && side.high > 0.0) {
            return None;
        }

        let mut place = Vec::new();
        for side in sides {
            place.push(if side.magnitude() == 0.0 {
                Polynomial::default()
            } else {
                self.prover.unknown(*side)
            });
        }
        Some(Target {
            state: equilibrium.state.clone(),
            present: sides.iter().map(|side| side.low > 0.0).collect(),
            has_no_negative: sides.iter().all(|side| side.low >= 0.0),
            place,
        })
    }

    /// The M and r of `values` = M·(x − `state`) + r.
    pub fn divided(
        &self,
        values: &[Rational],
        state: &[Polynomial],
        order: &[usize],
    ) -> Option<(Matrix, Vec<Rational>)> {
        let row = |value: &Rational| {
            let (slopes, rest) = value
                .numerator
                .as_ref()
                .filter(|own| !self.prover.has_moving_atom(own))?
                .expanded_at(state, order);
            let over = |numerator: Polynomial| {
                &Rational::from(numerator)
                    * &Rational {
                        numerator: Some(Polynomial::number(exact(1.0))),
                        denominator: value.denominator.clone(),
                    }
            };
            Some((slopes.into_iter().map(over).collect::<Vec<_>>(), over(rest)))
        };
        values.iter().map(row).collect()
    }

    /// Which rows of a symmetric matrix are not identically 0, if it is positive definite on those (Sylvester).
    pub fn definite_rows(
        &mut self,
        matrix: &Matrix,
        cell: &Cell,
        strictness: Strictness,
    ) -> Option<Vec<bool>> {
        let is_used: Vec<bool> = matrix.iter().map(|row| !row.iter().all(Rational::is_zero)).collect();
        let used: Vec<usize> = (0..matrix.len()).filter(|&i| is_used[i]).collect();
        let constants = used
            .iter()
            .map(|&i| used.iter().map(|&j| matrix[i][j].as_number()).collect())
            .collect::<Option<Vec<Vec<Exact>>>>();
        let is_diagonal = used.iter().all(|&i| used.iter().all(|&j| i == j || matrix[i][j].is_zero()));
        let holds = match constants {
            Some(constants) => is_definite_constant(constants),
            None if is_diagonal => {
                used.iter().all(|&i| self.prover.is_positive(&matrix[i][i], cell, strictness))
            }
            None => {
                used.len() <= LARGEST_EXPANDED
                    && (1..=used.len()).all(|size| {
                        self.prover.is_positive(
                            &determinant(matrix, &used[..size], &used[..size]),
                            cell,
                            strictness,
                        )
                    })
            }
        };
        holds.then_some(is_used)
    }

    /// LaSalle: where the `pinned` variables stay at rest, each of their rows of M·d is 0. A row with one
    /// other variable in it pins that one too. Says whether all end up pinned.
    pub fn pins_all(
        &mut self,
        matrix: &Matrix,
        mut pinned: Vec<bool>,
        is_balanced: &[bool],
        cell: &Cell,
        strictness: Strictness,
    ) -> bool {
        let n = pinned.len();
        while let Some(next) = (0..n).filter(|&i| pinned[i] && is_balanced[i]).find_map(|i| {
            let mut loose = (0..n).filter(|&j| !pinned[j] && !matrix[i][j].is_zero());
            loose.next().filter(|&j| {
                loose.next().is_none() && self.prover.strict_sign(&matrix[i][j], cell, strictness).is_some()
            })
        }) {
            pinned[next] = true;
        }
        pinned.iter().all(|pinned| *pinned)
    }

    /// For a species that is absent at the equilibrium, V has the term cᵢ·xᵢ, and its invasion rate must not
    /// be positive.
    pub fn volterra_function(&mut self, smooth: SmoothFlow, target: &Target, cell: &Cell) -> Option<String> {
        let n = cell.len();
        let Target { place: state, present, .. } = target;
        let strictness = if target.is_positive() { Strictness::Inside } else { Strictness::Everywhere };

        let may_lack_species =
            smooth.reaches_boundary && target.has_no_negative && !self.system.factored.contains(&false);
        if !self.is_positive || !(target.is_positive() || may_lack_species) {
            return None;
        }

        let mut shapes = vec![vec![Shape::Plain; n]];
        shapes.extend(
            (0..n)
                .filter(|_| n <= 3 && target.is_positive())
                .map(|i| (0..n).map(|j| if i == j { Shape::Inverse } else { Shape::Plain }).collect()),
        );
        for order in [(0..n).collect::<Vec<_>>(), (0..n).rev().collect()]
            .iter()
            .take(if self.is_lotka_volterra() { 1 } else { 2 })
        {
            let (matrix, rests) = self.divided(&self.growth, state, order)?;
            (0..n)
                .all(|i| present[i] || self.prover.is_positive(&-&rests[i], cell, Strictness::Weak))
                .then_some(())?;
            let declining: Vec<bool> = (0..n)
                .map(|i| !present[i] && self.prover.is_positive(&-&rests[i], cell, strictness))
                .collect();
            for shape in &shapes {
                let factors: Vec<Rational> = (0..n)
                    .map(|i| {
                        if shape[i] == Shape::Inverse {
                            self.prover.reciprocal(&Rational::symbol(i))
                        } else {
                            1.0.into()
                        }
                    })
                    .collect();
                let shaped: Matrix = matrix
                    .iter()
                    .zip(&factors)
                    .map(|(row, factor)| row.iter().map(|entry| entry * factor).collect())
                    .collect();
                for weights in self.promising_weights(&shaped, cell) {
                    let form = symmetric_part(
                        &shaped,
                        &weights.iter().cloned().map(Rational::from).collect::<Vec<_>>(),
                    );
                    let Some(rows) = self.definite_rows(&form, cell, strictness) else { continue };
                    let pinned: Vec<bool> = rows.iter().zip(&declining).map(|(a, b)| *a || *b).collect();
                    if self.pins_all(&matrix, pinned.clone(), present, cell, strictness) {
                        let how = if pinned.contains(&false) {
                            "never rises, and stays constant only at that point (LaSalle)"
                        } else {
                            "falls everywhere else"
                        };
                        return Some(format!(
                            "with * marking the values at {}, V = {} {how}{}",
                            point(&target.state, 4),
                            self.volterra_text(&weights, shape, present),
                            self.only_where(cell)
                        ));
                    }
                }
            }
        }
        None
    }

    fn volterra_text(&self, weights: &[Exact], shapes: &[Shape], present: &[bool]) -> String {
        let term = |(i, x): (usize, &String)| match shapes[i] {
            _ if !present[i] => x.clone(),
            Shape::Plain => format!("({x} - {x}* ln {x})"),
            Shape::Inverse => format!("(ln {x} + {x}*/{x})"),
        };
        sum_of(weights.iter().map(exact_text).zip(self.names.iter().enumerate().map(term)))
            .replace("*(", " (")
    }

    /// Weights under which S has no negative eigenvalue at any sample: those that cancel or balance the
    /// cross terms, equal ones, and those found by cutting planes.
    fn promising_weights(&mut self, matrix: &Matrix, cell: &Cell) -> Vec<Vec<Exact>> {
        let n = matrix.len();
        let is_constant = matrix.iter().flatten().all(|entry| entry.as_number().is_some());
        let samples = self
            .prover
            .tabulate(&matrix.concat(), &self.prover.samples(cell, if is_constant { 1 } else { 60 }));
        let samples: Vec<DMatrix<f64>> = samples
            .iter()
            .filter(|row| row.iter().all(|entry| entry.is_finite()))
            .map(|row| DMatrix::from_row_slice(n, n, row))
            .collect();
        // The directions in which V′ is largest, as constraints on the weights, with whether V′ > 0 there.
        let cuts = |weights: &[f64]| -> Vec<(Vec<f64>, bool)> {
            let cut = |sample: &DMatrix<f64>| {
                let weighted = DMatrix::from_diagonal(&weights.to_vec().into()) * sample;
                let units = weighted.diagonal().map(|entry| {
                    if entry != 0.0 {
                        entry.abs().sqrt().recip()
                    } else {
                        weighted.amax().sqrt().recip().min(1e100)
                    }
                });
                let symmetric =
                    (&weighted + weighted.transpose()).component_mul(&(&units * units.transpose()));
                let spectrum = crate::matrix::dense::symmetric_eigen(symmetric, 1e-14)?;
                let direction =
                    spectrum.eigenvectors.column(spectrum.eigenvalues.imax()).component_mul(&units);
                Some((
                    (-direction.component_mul(&(sample * &direction))).as_slice().to_vec(),
                    spectrum.eigenvalues.max() > 1e-9,
                ))
            };
            samples.iter().filter_map(cut).collect()
        };
        let mut candidates = vec![balancing_weights(matrix), vec![exact(1.0); n]];
        let (mut weights, mut rows) = (vec![1.0; n], Vec::new());
        for _ in 0..if is_constant { 100 } else { 6 } {
            let found = cuts(&weights);
            if found.iter().all(|(_, rises)| !rises) {
                candidates.extend(roundings(&weights));
                break;
            }
            rows.extend(found.into_iter().map(|(row, _)| row));
            let Some((better, _)) =
                best_weights(&rows, &vec![[1e-6, 1.0]; n]).filter(|(_, margin)| *margin > 0.0)
            else {
                break;
            };
            weights = better;
        }
        candidates.dedup();
        candidates.retain(|weights| {
            weights.iter().all(Signed::is_positive)
                && cuts(&weights.iter().map(|weight| enclose(weight).middle()).collect::<Vec<_>>())
                    .iter()
                    .all(|(_, rises)| !rises)
        });
        candidates
    }

    /// V = |x − x*|², which also serves where variables may be negative.
    pub fn squared_distance(&mut self, smooth: SmoothFlow, target: &Target, cell: &Cell) -> Option<String> {
        if !smooth.reaches_boundary {
            return None;
        }
        let n = cell.len();
        let (matrix, _) = self.divided(&self.rates, &target.place, &(0..n).collect::<Vec<_>>())?;
        let weights = self.promising_weights(&matrix, cell).into_iter().find(|weights| {
            let form =
                symmetric_part(&matrix, &weights.iter().cloned().map(Rational::from).collect::<Vec<_>>());
            self.definite_rows(&form, cell, Strictness::Everywhere).is_some_and(|rows| {
                self.pins_all(&matrix, rows, &vec![true; n], cell, Strictness::Everywhere)
            })
        })?;
        let squares =
            sum_of(weights.iter().map(exact_text).zip(self.names.iter().map(|x| format!("({x} - {x}*)^2"))));
        Some(format!(
            "with * marking the values at {}, V = {} never rises, and stays constant only at that point \
             (LaSalle){}",
            point(&target.state, 4),
            squares.replace("*(", " ("),
            self.only_where(cell)
        ))
    }

    /// V may rise outside a trapping region, and a reader who checks it must know.
    pub fn only_where(&self, cell: &Cell) -> String {
        if cell.iter().any(|[_, high]| high.is_infinite()) {
            return String::new();
        }
        let bounds: Vec<String> = self
            .names
            .iter()
            .zip(cell)
            .map(|(name, [_, high])| format!("{name} ≤ {}", number(*high)))
            .collect();
        format!("; this holds in the trapping region {}, which every orbit enters", listed(&bounds))
    }
}

/// Along a spanning tree, cᵢ·|Mᵢⱼ| = cⱼ·|Mⱼᵢ| wherever the two entries are proportional.
fn balancing_weights(matrix: &Matrix) -> Vec<Exact> {
    let n = matrix.len();
    let mut weights: Vec<Option<Exact>> = vec![None; n];
    while let Some(root) = weights.iter().position(Option::is_none) {
        weights[root] = Some(exact(1.0));
        let mut pending = vec![(root, exact(1.0))];
        while let Some((i, own)) = pending.pop() {
            for j in 0..n {
                if weights[j].is_none()
                    && let [ratio] = &null_space(&[matrix[i][j].clone(), matrix[j][i].clone()])[..]
                    && !ratio.iter().any(Zero::is_zero)
                {
                    let weight = (&own * &ratio[1] / &ratio[0]).abs();
                    weights[j] = Some(weight.clone());
                    pending.push((j, weight));
                }
            }
        }
    }
    weights.into_iter().flatten().collect()
}
