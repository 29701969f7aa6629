//! XPPAUT's `.ode` files, in and out.
//!
//! A file is imported in three steps. `lines.rs` takes out its comments, joins its lines and writes
//! out its arrays. `declarations.rs` and `options.rs` parse each line into typed values.
//! `import.rs` builds a workspace from those. On the way `formula.rs` parses each formula to a
//! tree, and `translate.rs` makes that one of the model language. `flag.rs` and
//! `table.rs` have the rules of `global` and `table`.

mod declarations;
mod error;
mod export;
mod export_extras;
mod flag;
mod formula;
mod import;
mod lines;
mod options;
mod print;
mod table;
mod translate;
mod tree;

pub use error::Fault;
pub use export::export;
pub use import::import;

pub fn is_ode(path: &std::path::Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("ode"))
}

#[cfg(test)]
mod tests;
