//! Short ways to build a model in a test.

use super::{Model, Parameters, System};
use crate::expr::Diagnostic;
use std::sync::Arc;

/// `parameters` reads `r=1; K=2`.
pub fn try_model(text: &str, parameters: &str) -> Result<Model, Diagnostic> {
    let pairs = parameters
        .split(';')
        .filter_map(|pair| pair.split_once('='));
    let sources: Vec<(String, &str)> = pairs
        .map(|(name, value)| (name.trim().to_string(), value))
        .collect();
    Model::compile(
        text,
        Arc::new(Parameters::resolve(&sources).map_err(|(_, error)| error)?),
    )
}

pub fn system(text: &str, parameters: &str) -> System {
    System::from_model(try_model(text, parameters).unwrap())
}

#[track_caller]
pub fn assert_close(got: f64, wanted: f64, relative: f64) {
    assert!(
        (got - wanted).abs() <= relative * wanted.abs(),
        "got {got:e}, wanted {wanted:e}"
    );
}

/// A fixed seed, so that a property test is the same on every run.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1994);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    }
}
