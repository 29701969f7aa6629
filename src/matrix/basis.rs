//! An orthonormal basis that grows one vector at a time, by Gram and Schmidt's method.

use nalgebra::DVector;

pub struct Basis {
    /// Each as its entries that are not 0.
    units: Vec<Vec<(usize, f64)>>,
    /// The share of a vector that must lie outside the span for it to be new.
    tolerance: f64,
}

impl Basis {
    pub fn new(tolerance: f64) -> Basis {
        Basis {
            units: Vec::new(),
            tolerance,
        }
    }

    /// Whether `vector` was new to the span.
    pub fn extend(&mut self, vector: &[f64]) -> bool {
        let mut rest = DVector::from_column_slice(vector).normalize();
        for unit in &self.units {
            let along: f64 = unit.iter().map(|(i, part)| part * rest[*i]).sum();
            for &(i, part) in unit {
                rest[i] -= along * part;
            }
        }

        let is_new = rest.norm() > self.tolerance;
        if is_new {
            let unit = rest.normalize();
            self.units.push(
                unit.iter()
                    .copied()
                    .enumerate()
                    .filter(|(_, part)| *part != 0.0)
                    .collect(),
            );
        }
        is_new
    }
}
