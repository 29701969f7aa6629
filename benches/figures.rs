//! The figures of docs/performance.md: `cargo bench`, or `cargo bench -- WORD` for the rows with
//! that word.
//!
//! Each figure stands beside a peer that is measured in the same run.

mod auto;
mod commands;
#[path = "../tests/common/mod.rs"]
#[expect(dead_code, reason = "shared with the tests")]
mod common;
mod noise;
mod peers;
mod workbench;

use std::time::Duration;

/// Whether the name has every word of the command line.
fn is_wanted(name: &str) -> bool {
    std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with('-'))
        .all(|word| name.contains(&word))
}

fn milliseconds(time: Duration) -> f64 {
    1e3 * time.as_secs_f64()
}

/// In milliseconds.
fn percentile(times: &[Duration], share: f64) -> f64 {
    let mut times = times.to_vec();
    times.sort();
    let rank = ((times.len() - 1) as f64 * share).round() as usize;
    milliseconds(times[rank])
}

/// The first two lines of a Markdown table.
fn print_heading(columns: &[&str]) {
    println!("| {} |", columns.join(" | "));
    println!("|{}", " --- |".repeat(columns.len()));
}

fn main() {
    workbench::measure();
    peers::measure();
    noise::measure();
    auto::measure();
    commands::measure();
}
