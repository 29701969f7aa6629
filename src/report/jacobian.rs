//! What an equilibrium's line unfolds to: its eigenvalues, its Jacobian, and what that says of the
//! species and the parameters.

use super::degeneracy::degeneracy_details;
use crate::expr::{Id, Printer, short_number};
use crate::matrix::Complex;
use crate::model::{ModelKind, System};
use crate::stability::{Certificate, Equilibrium, Local, SymbolicJacobian};
use crate::words::{listed, number, spectrum};
use nalgebra::DMatrix;
use std::f64::consts::TAU;

/// Past this many variables a matrix is not written in symbols.
const LARGEST_SYMBOLIC: usize = 4;

/// An entry of that matrix is cut short after this many parts.
const LONGEST_ENTRY: usize = 200;

/// An entry below this share of a matrix's largest is rounding, and counts as 0.
const NEGLIGIBLE_ENTRY: f64 = 1e-13;

/// So many parameters are named as those that matter most.
const SENSITIVITIES_SHOWN: usize = 3;

fn is_negligible(entry: f64, matrix: &DMatrix<f64>) -> bool {
    entry.abs() < NEGLIGIBLE_ENTRY * matrix.amax()
}

/// Row by row, as `[[1, 2], [3, 4]]`.
pub fn matrix_text(matrix: &DMatrix<f64>, digits: usize) -> String {
    let tidy = |entry: &f64| {
        if is_negligible(*entry, matrix) {
            0.0
        } else {
            *entry
        }
    };
    let rows: Vec<String> = matrix
        .row_iter()
        .map(|row| format!("[{}]", with_commas(row.iter().map(tidy), digits)))
        .collect();
    format!("[{}]", rows.join(", "))
}

fn with_commas(values: impl Iterator<Item = f64>, digits: usize) -> String {
    let numbers: Vec<String> = values.map(|value| short_number(value, digits)).collect();
    numbers.join(", ")
}

/// What the eigenvalues of a system's Jacobian are called.
pub fn spectrum_name(system: &System) -> &'static str {
    if system.is_discrete() {
        "multipliers"
    } else if system.kind == ModelKind::DelayedFlow {
        "rightmost roots"
    } else {
        "eigenvalues"
    }
}

/// The entries of the Jacobian as formulas.
pub struct WrittenJacobian {
    pub rows: Vec<Vec<String>>,
    pub certificate: Certificate,
}

/// `None` unless the system is a small flow with formulas.
pub fn symbolic_jacobian(system: &System) -> Option<WrittenJacobian> {
    let dimension = system.dimension();
    if dimension > LARGEST_SYMBOLIC || !system.has_flow_jacobian() {
        return None;
    }

    let model = &system.compiled()?.model;
    let SymbolicJacobian {
        graph,
        entries,
        certificate,
    } = SymbolicJacobian::of(model);
    let written = |entry: &Id| Printer::new(&graph, model.names(), LONGEST_ENTRY).print(*entry);
    let rows = entries
        .chunks(dimension)
        .map(|row| row.iter().map(written).collect())
        .collect();
    Some(WrittenJacobian { rows, certificate })
}

/// A paragraph each. `local` is missing where the point has no Jacobian.
pub fn local_details(system: &System, point: &Equilibrium, local: Option<&Local>) -> Vec<String> {
    let mut details = Vec::new();
    if let Some(degeneracy) = &point.degeneracy {
        details.extend(degeneracy_details(&system.variables, point, degeneracy));
    }
    if !point.eigenvalues.is_empty() {
        details.push(format!(
            "{}: {}",
            spectrum_name(system),
            spectrum(&point.eigenvalues, 5)
        ));
    }
    let Some(local) = local else {
        return details;
    };

    details.push(jacobian_text(local));
    details.push(routh_hurwitz_text(local));
    if let Some(leading) = point.eigenvalues.first()
        && leading.re < 0.0
    {
        details.push(return_text(leading));
    }

    let pairs = interactions(system, point, &local.jacobian);
    if !pairs.is_empty() {
        details.push(format!("interactions: {}", listed(&pairs)));
    }
    if !local.sensitivities.is_empty() {
        details.push(sensitivity_text(local));
    }
    details
}

fn jacobian_text(local: &Local) -> String {
    format!(
        "Jacobian: {}; trace {}, determinant {}",
        matrix_text(&local.jacobian, 4),
        short_number(local.trace(), 4),
        short_number(local.determinant(), 4)
    )
}

fn routh_hurwitz_text(local: &Local) -> String {
    let coefficients = with_commas(local.coefficients.iter().copied(), 4);
    let minors = with_commas(local.minors.iter().copied(), 4);
    let holds = local.minors.iter().all(|minor| *minor > 0.0);
    let result = if holds { "they are" } else { "they are not" };
    let proof = if local.certificate.is_some() {
        ", in interval arithmetic too"
    } else {
        ""
    };

    format!(
        "Routh–Hurwitz: the coefficients are {coefficients} and the minors {minors}; stability \
         needs all to be positive, and {result}{proof}"
    )
}

/// How a disturbance fades, from the leading eigenvalue.
fn return_text(leading: &Complex) -> String {
    let time = number(-1.0 / leading.re);
    if leading.im == 0.0 {
        return format!("return time {time}");
    }
    format!(
        "return time {time}, damped period {}",
        number(TAU / leading.im.abs())
    )
}

fn sensitivity_text(local: &Local) -> String {
    let effects: Vec<String> = local
        .sensitivities
        .iter()
        .take(SENSITIVITIES_SHOWN)
        .map(|(name, slope)| format!("{} for {name}", number(0.01 * slope)))
        .collect();
    format!(
        "raising a parameter by 1 % changes the leading real part most: by {}",
        listed(&effects)
    )
}

/// How each pair of species that are present interacts, from the signs of the Jacobian's entries
/// off the diagonal.
pub fn interactions(system: &System, point: &Equilibrium, jacobian: &DMatrix<f64>) -> Vec<String> {
    let names = &system.variables;
    let is_present = |i: usize| point.state[i] != 0.0 || !system.factored[i];

    let mut pairs = Vec::new();
    for i in 0..names.len() {
        for j in i + 1..names.len() {
            if is_present(i) && is_present(j) {
                pairs.extend(interaction(names, jacobian, i, j));
            }
        }
    }
    pairs
}

/// `None` if neither species affects the other.
fn interaction(names: &[String], jacobian: &DMatrix<f64>, i: usize, j: usize) -> Option<String> {
    let effect = |on: usize, of: usize| {
        let entry = jacobian[(on, of)];
        if is_negligible(entry, jacobian) {
            0
        } else {
            entry.signum() as i8
        }
    };

    // The one that fares better is named first.
    let [first, second] = if effect(i, j) < effect(j, i) {
        [j, i]
    } else {
        [i, j]
    };
    let a = &names[first];
    let b = &names[second];
    match (effect(first, second), effect(second, first)) {
        (1, 1) => Some(format!("{a} and {b} help each other (+ +)")),
        (1, 0) => Some(format!("{a} gains from {b} (+ 0)")),
        (1, -1) => Some(format!("{a} exploits {b} (+ −)")),
        (0, -1) => Some(format!("{a} harms {b} (0 −)")),
        (-1, -1) => Some(format!("{a} and {b} compete (− −)")),
        _ => None,
    }
}
