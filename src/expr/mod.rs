//! Formulas: read from text, differentiated, printed, and compiled to a tape.
//!
//! Text becomes tokens and then a `syntax` tree. Once its names are resolved, a formula is an `Id`
//! in a `Graph`, where it is differentiated, simplified and printed. A `Tape` compiled from the
//! graph runs on any kind of `number`; `Batch` and `ArithmeticMachine` run it faster on `f64`.

pub mod algebra;
mod arithmetic;
mod batch;
mod derive;
mod diagnostic;
mod exponential;
mod factor;
mod flatten;
mod graph;
mod latex;
pub mod number;
mod op;
mod parse;
mod print;
pub mod syntax;
mod table;
mod tape;
pub mod token;

pub use arithmetic::ArithmeticMachine;
pub use batch::{Batch, Lanes, WIDTH};
pub use diagnostic::{Diagnostic, Fix, Span, closest};
pub use exponential::Exponential;
pub use flatten::Summand;
pub use graph::{Graph, Id, Node, Uses};
pub use latex::{latex, latex_name};
pub use op::{Binary, Unary};
pub use parse::{parse_formula, parse_statements};
pub use print::{Names, Printer, exact_number, short_number};
pub use table::{Between, Table, TooManyTables};
pub use tape::{Machine, Tape};

#[cfg(test)]
mod tests;
