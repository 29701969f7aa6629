//! The table of equilibria.

use super::degeneracy::sector_names;
use super::jacobian::spectrum_name;
use crate::expr::short_number;
use crate::model::System;
use crate::stability::{Degeneracy, Equilibria, Equilibrium};
use crate::words::{complex, digits_to_tell_apart, spectrum};

/// A heading, and a row for each equilibrium. `with_vectors` adds a row for each eigenvector.
pub fn equilibrium_table(
    system: &System,
    found: &Equilibria,
    with_vectors: bool,
) -> Vec<Vec<String>> {
    let digits = digits_to_tell_apart(found.list.iter().map(|point| point.state.as_slice()), 7);

    let mut heading = system.variables.clone();
    heading.extend(["type", "stability", spectrum_name(system)].map(String::from));

    let mut rows = vec![heading];
    for point in &found.list {
        rows.push(equilibrium_row(point, digits));
        if with_vectors {
            rows.extend(eigenvector_rows(point));
        }
    }
    rows
}

fn equilibrium_row(point: &Equilibrium, digits: usize) -> Vec<String> {
    let evidence = match &point.degeneracy {
        Some(Degeneracy::Sectors(sectors)) => {
            format!("sectors: {}", sector_names(sectors).join(", "))
        }
        _ => spectrum(&point.eigenvalues, 6),
    };

    let mut row: Vec<String> = point
        .state
        .iter()
        .map(|value| short_number(*value, digits))
        .collect();
    row.extend([
        point.kind.name().into(),
        point.stability.name().into(),
        evidence,
    ]);
    row
}

/// They fill only the last column, under the eigenvalues.
fn eigenvector_rows(point: &Equilibrium) -> Vec<Vec<String>> {
    let mut rows = Vec::new();
    for (value, vector) in point.eigenvalues.iter().zip(&point.eigenvectors) {
        let entries: Vec<String> = vector.iter().map(|entry| complex(*entry, 4)).collect();
        let mut row = vec![String::new(); point.state.len() + 2];
        row.push(format!(
            "  {} along ({})",
            complex(*value, 6),
            entries.join(", ")
        ));
        rows.push(row);
    }
    rows
}
