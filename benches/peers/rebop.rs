//! The model of benches/models/events.yaml through rebop's run-time API. It prints the seconds,
//! then the mean number of prey at the end.

use rebop::gillespie::{Gillespie, Rate};

const RUNS: u64 = 400;

fn main() {
    let began = std::time::Instant::now();
    let prey = (0..RUNS).map(|seed| {
        let mut run = Gillespie::new_with_seed([1200, 800], false, seed);
        run.add_reaction(Rate::lma(1.0, [1, 0]), [1, 0]);
        run.add_reaction(Rate::lma(1e-3, [1, 1]), [-1, 1]);
        run.add_reaction(Rate::lma(1.0, [0, 1]), [0, -1]);
        run.advance_until(15.0);
        run.get_species(0) as f64
    });
    let mean = prey.sum::<f64>() / RUNS as f64;
    println!("{} {mean}", began.elapsed().as_secs_f64());
}
