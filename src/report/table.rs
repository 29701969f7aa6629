//! The table of equilibria.

use super::sector_names;
use crate::expr::short_number;
use crate::model::System;
use crate::stability::{Degeneracy, Equilibria};
use crate::words::{complex, digits_to_tell_apart, spectrum};

pub fn equilibrium_table(system: &System, found: &Equilibria, with_vectors: bool) -> Vec<Vec<String>> {
    let digits = digits_to_tell_apart(found.list.iter().map(|point| point.state.as_slice()), 7);
    let mut rows = vec![
        [
            system.variables.clone(),
            ["type", "stability", if system.is_discrete() { "multipliers" } else { "eigenvalues" }]
                .map(String::from)
                .to_vec(),
        ]
        .concat(),
    ];
    for point in &found.list {
        let verdict = [
            point.kind.name().into(),
            point.stability.name().into(),
            match &point.degeneracy {
                Some(Degeneracy::Sectors(own)) => format!("sectors: {}", sector_names(own).join(", ")),
                _ => spectrum(&point.eigenvalues, 6),
            },
        ];
        rows.push(point.state.iter().map(|x| short_number(*x, digits)).chain(verdict).collect());
        for (value, vector) in point.eigenvalues.iter().zip(&point.eigenvectors).filter(|_| with_vectors) {
            let entries: Vec<String> = vector.iter().map(|entry| complex(*entry, 4)).collect();
            let mut row = vec![String::new(); point.state.len() + 2];
            row.push(format!("  {} along ({})", complex(*value, 6), entries.join(", ")));
            rows.push(row);
        }
    }
    rows
}
