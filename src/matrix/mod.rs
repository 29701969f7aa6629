//! Factors and eigenvalues of square matrices, which may be kept as their entries. Patches and
//! chains of species give large ones that are nearly all zeros, on which a dense method would cost
//! the square or the cube of the size.

mod balance;
mod basis;
pub mod dense;
mod dependent;
mod elimination;
mod factors;
mod large_spectrum;
mod rotations;
mod sparse;
mod spectrum;

pub use basis::Basis;
pub use dependent::dependent_rows;
pub use elimination::Block;
pub use factors::Factors;
pub use rotations::qr_in_place;
pub use sparse::{LARGE, Place, Sparse, is_sparse};
pub use spectrum::{
    Complex, eigenvalues, eigenvector, normalized, sparse_eigenvalues, without_zeros,
};
