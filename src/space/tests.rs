use super::grid::Densities;
use super::*;
use crate::model::testing::{assert_close, seeded};
use crate::solve::{Control, Trajectory, even_times};
use crate::workspace::{Document, Origin, Study};
use proptest::prelude::*;

const HOSTS: &str = "N(t+1) = N*exp(r*(1 - N/50) - 0.2*P)\n  P(t+1) = 0.4*N*(1 - exp(-0.2*P))";

fn study(model: &str, rest: &str) -> Study {
    Document::parse(&format!("model: |\n  {model}\n{rest}"), Origin::New)
        .unwrap()
        .study()
        .unwrap()
}

fn run(study: &Study, points: usize) -> (Simulation, Record) {
    let mut simulation =
        Simulation::new(&study.problem, study.space.as_ref().unwrap(), 1, 0).unwrap();
    let record = simulation.record(
        &even_times(study.problem.span, points),
        &Control::default(),
        |_| {},
    );
    assert_eq!(record.totals.stop, None);
    (simulation, record)
}

/// One step of dispersal, cell by cell, as the manual words it.
fn by_the_book(grid: &Grid, shares: &[f64], field: &[f64]) -> Vec<f64> {
    let mut next: Vec<f64> = field
        .iter()
        .zip(shares)
        .map(|(x, share)| x * (1.0 - share))
        .collect();
    let offsets = (0..9)
        .map(|k| (k / 3 - 1, k % 3 - 1))
        .filter(|&(i, j): &(isize, isize)| match grid.neighbours {
            2 => i == 0 && j != 0,
            4 => i.abs() + j.abs() == 1,
            _ => (i, j) != (0, 0),
        });
    let [rows, columns] = [grid.rows as isize, grid.columns as isize];
    for (cell, (down, right)) in
        (0..field.len()).flat_map(|cell| offsets.clone().map(move |offset| (cell, offset)))
    {
        let (i, j) = (
            cell as isize / columns + down,
            cell as isize % columns + right,
        );
        let target = match grid.boundary {
            _ if (0..rows).contains(&i) && (0..columns).contains(&j) => i * columns + j,
            Boundary::Periodic => i.rem_euclid(rows) * columns + j.rem_euclid(columns),
            Boundary::Reflecting => cell as isize,
            Boundary::Absorbing => continue,
        };
        next[target as usize] += field[cell] * shares[cell] / grid.neighbours as f64;
    }
    next
}

proptest! {
    #![proptest_config(seeded(100))]
    #[test]
    fn movement_follows_the_rule_and_keeps_the_mass(
        rows in 1..7_usize,
        columns in 1..9_usize,
        kind in 0..3_usize,
        edge in 0..3_usize,
        varies: bool,
        tau in -3.0..7.0_f64,
    ) {
        let boundary = [Boundary::Reflecting, Boundary::Periodic, Boundary::Absorbing][edge];
        let grid = Grid {
            rows: if kind == 0 { 1 } else { rows },
            columns,
            is_line: kind == 0,
            boundary,
            neighbours: 2 << kind,
            spacing: 1.0,
        };
        let start: Vec<f64> = (0..grid.cells()).map(|cell| 1.0 + (cell as f64 * 2.4).sin()).collect();
        let shares: Vec<f64> =
            (0..grid.cells()).map(|cell| if varies { (cell % 5) as f64 / 4.0 } else { 0.6 }).collect();
        let mobility = if varies { Mobility::ByCell(shares.clone().into()) } else { Mobility::Even(0.6) };
        let [mut dispersed, mut diffused, mut spare] = [(); 3].map(|()| Densities::from_slice(0, &start));
        dispersal::disperse(&grid, &mobility, 1, &mut dispersed, &mut spare);
        prop_assert!(
            dispersed
                .iter()
                .zip(by_the_book(&grid, &shares, &start))
                .all(|(got, wanted)| (got - wanted).abs() < 1e-13)
        );
        diffusion::diffuse(&grid, 10f64.powf(tau), 1.0, &mut diffused, &mut spare);
        for field in [dispersed, diffused] {
            let gain = field.iter().sum::<f64>() - start.iter().sum::<f64>();
            prop_assert!(
                field.iter().all(|x| *x > -1e-15)
                    && gain < 1e-11
                    && (gain > -1e-11 || boundary == Boundary::Absorbing)
            );
        }
    }
}

#[test]
fn a_wave_decays_at_its_exact_rate() {
    for (boundary, wave, turn) in [
        ("reflecting", "cos(pi*(col + 0.5)/10)", 0.1),
        ("periodic", "sin(pi*col/5)", 0.2),
        ("absorbing", "sin(pi*(col + 1)/11)", 1.0 / 11.0),
    ] {
        let study = study(
            "u' = 0",
            &format!(
                "initial: {{u: {wave}}}\ntime: 3\n\
                 space: {{grid: [10], boundary: {boundary}, diffusion: {{u: 0.5}}, spacing: 0.5}}"
            ),
        );
        let first = Simulation::new(&study.problem, study.space.as_ref().unwrap(), 1, 0)
            .unwrap()
            .fields[0][1];
        assert_close(
            run(&study, 2).0.fields[0][1] / first,
            (-12.0 * (1.0 - (std::f64::consts::PI * turn).cos())).exp(),
            1e-12,
        );
    }
}

#[test]
fn a_faint_turing_mode_grows_at_its_exact_rate() {
    let wave = "cos(pi*7*(col + 0.5)/40)";
    let rest = format!(
        "initial: {{u: 1 + 1e-8*{wave}, v: 0.9}}\ntime: 25\n\
         space: {{grid: [40], diffusion: {{u: 1, v: 40}}}}"
    );
    let field = run(&study("u' = 0.1 - u + u^2*v\n  v' = 0.9 - u^2*v", &rest), 2)
        .0
        .fields
        .remove(0);
    let angle = 7.0 * std::f64::consts::PI / 40.0;
    let square = |angle: f64| 2.0 - 2.0 * angle.cos();
    let linear =
        nalgebra::Matrix2::new(0.8 - square(angle), 1.0, -1.8, -1.0 - 40.0 * square(angle));
    assert_close(
        field[0] - 1.0,
        1e-8 * (0.5 * angle).cos() * (25.0 * linear).exp()[0],
        0.02,
    );
}

#[test]
fn a_rare_population_grows_at_its_rate_beside_a_common_one() {
    let rest =
        "initial: {u: \"if(col < 1, 1, 1e-40)\"}\ntime: 92\nspace: {grid: [2], diffusion: {u: 0}}";
    assert_close(
        run(&study("u' = u*(1 - u)", rest), 2).0.fields[0][1],
        1.0 / (1.0 + 1e40 * (-92f64).exp()),
        1e-3,
    );
}

#[test]
fn an_even_grid_equals_its_aggregated_model() {
    let study = study(
        HOSTS,
        "parameters: {r: 1}\ninitial: {N: 20, P: 3}\ntime: 30\n\
         space: {grid: [7, 9], dispersal: {N: 1, P: 0.3}, repeat: 2}",
    );
    let (_, record) = run(&study, 31);
    assert!(
        aggregate(
            &study.problem,
            study.space.as_ref().unwrap(),
            record.totals.row(0)
        )
        .unwrap()
        .error(&record.totals, &Control::default())
            < 1e-12
    );
}

#[test]
fn an_aggregated_model_that_stops_early_is_not_accurate() {
    let grid = "time: 10\nspace: {grid: [2, 2], dispersal: {x: 1}}";
    let lasting = study("x(t+1) = x", &format!("initial: {{x: 1}}\n{grid}"));
    let failing = study(
        "x(t+1) = x + 1e-9*sqrt(3 - t)",
        &format!("initial: {{x: 1}}\n{grid}"),
    );
    let (_, record) = run(&lasting, 11);

    let aggregated = aggregate(
        &failing.problem,
        failing.space.as_ref().unwrap(),
        record.totals.row(0),
    );
    assert!(
        aggregated
            .unwrap()
            .error(&record.totals, &Control::default())
            .is_infinite()
    );
}

#[test]
fn an_uneven_grid_tends_to_its_aggregated_model_as_k_grows() {
    let error = |k: usize| {
        let rest = format!(
            "parameters: {{r: 0.5 + col/10}}\ninitial: {{N: 40*uniform(), P: 3}}\ntime: 10\n\
             space: {{grid: [3, 4], dispersal: {{N: 0.3 + row/5, P: 0.5}}, repeat: {k}}}"
        );
        let study = study(HOSTS, &rest);
        let (_, record) = run(&study, 11);
        aggregate(
            &study.problem,
            study.space.as_ref().unwrap(),
            record.totals.row(0),
        )
        .unwrap()
        .error(&record.totals, &Control::default())
    };
    assert!(error(1) > 1e-3 && error(400) < 1e-9);
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let study = study(
        HOSTS,
        "parameters: {r: 2.6}\ninitial: {N: 50*uniform(), P: 5*uniform()}\ntime: 4\n\
         space: {grid: [330, 400], dispersal: {N: 1, P: 1}}",
    );
    let [one, five] = [1, 5].map(|threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| run(&study, 5))
    });
    assert!(one.0.fields == five.0.fields && one.1.totals.last() == five.1.totals.last());
}

#[test]
fn fronts_move_at_the_speeds_of_the_theory() {
    let speed = |model: &str, edge: usize| {
        let rest = format!(
            "initial: {{u: \"if(col < {edge}, 1, 0)\"}}\ntime: 60\n\
             space: {{grid: [800], diffusion: {{u: 1}}, spacing: 0.25}}"
        );
        run(&study(model, &rest), 61).1.front.speed().unwrap()
    };
    assert_close(speed("u' = u", 20), 2.0, 0.01);
    // Fisher's front lags by 3/2t (Bramson 1983).
    assert_close(speed("u' = u*(1 - u)", 20), 2.0 - 1.5 / 52.0, 0.01);
    for threshold in [0.3, 0.7] {
        assert_close(
            speed(&format!("u' = u*(u/{threshold} - 1)*(1 - u)"), 400),
            (0.5_f64 / threshold).sqrt() * (1.0 - 2.0 * threshold),
            0.01,
        );
    }
}

#[test]
fn a_small_grid_is_synchronised_by_enough_dispersal() {
    let study = study(
        HOSTS,
        "parameters: {r: 2.6}\ninitial: {N: 50*uniform(), P: 5*uniform()}\ntime: 400\n\
         space: {grid: [30, 30], dispersal: {N: 0.2, P: 0.2}}",
    );
    let found = threshold(
        &study.problem,
        study.space.as_ref().unwrap(),
        1,
        2,
        40,
        &Control::default(),
        &mut |_| {},
    )
    .unwrap();
    assert!(
        found.persists && found.tallies[0].patterned == 2 && found.threshold.is_some_and(|k| k > 1),
        "{found:?}"
    );
}

#[test]
fn a_grid_too_large_for_memory_is_refused() {
    let document = Document::parse(
        "model: x(t+1) = x\nspace: {grid: [100000, 100000]}",
        Origin::New,
    )
    .unwrap();
    assert!(
        document
            .study()
            .err()
            .unwrap()
            .message
            .to_string()
            .contains("the limit is")
    );
}

#[test]
fn a_linear_map_reduces_to_its_weighted_mean_matrix() {
    let model = "repeat k:\n    a(t+1) = 0.7*a + 0.1*b\n    b(t+1) = 0.3*a + 0.9*b\n  \
         a(t+1) = 2*a\n  b(t+1) = 0.8*b";
    let reduce = |model: &str| {
        let study = study(model, "parameters: {k: 5}\ntime: 10");
        crate::reduce::Reduction::new(
            crate::reduce::Structure::find(&study.problem, &study.reduce.unwrap())?.into(),
            0,
            &Control::default(),
        )
    };
    let reduction = reduce(model).unwrap();
    let trust = reduction.step_trust(&Control::default()).unwrap();
    assert_close(trust.growth.unwrap(), 0.25 * 2.0 + 0.75 * 0.8, 1e-12);
    assert_close(trust.second_multiplier, 0.6, 1e-12);
    let miss = |k: usize| {
        trust
            .by_repeats
            .iter()
            .find(|row| row.times == k)
            .unwrap()
            .growth
            .unwrap()
            - 1.1
    };
    assert_close(miss(32) / miss(16), 0.6_f64.powi(16), 0.01);
    assert_close(
        Trajectory::tabulate(&reduction.reduced, 11, &Control::default()).last()[0],
        1.1_f64.powi(10),
        1e-12,
    );
    let swapping = reduce("repeat k:\n    a(t+1) = b\n    b(t+1) = a\n  a(t+1) = 2*a")
        .err()
        .unwrap();
    assert!(swapping.to_string().contains("periodic"), "{swapping}");
}

#[test]
fn a_pulse_in_time_is_not_stepped_over() {
    let (_, record) = run(
        &study(
            "u' = if(50 < t < 50.01, -100, 0)*u",
            "initial: {u: 1}\nspace: {grid: [3], diffusion: {u: 0.1}}",
        ),
        3,
    );
    assert_close(record.totals.last()[0], 3.0 / std::f64::consts::E, 1e-4);
}

#[test]
fn fast_diffusion_averages_unlike_cells() {
    let (_, record) = run(
        &study(
            "u' = if(col == 0, 1, -1.2)*u",
            "initial: {u: 1}\ntime: 10\nspace: {grid: [2], diffusion: {u: 1e6}}",
        ),
        3,
    );
    assert_close(record.totals.last()[0], 2.0 / std::f64::consts::E, 1e-3);
}

#[test]
fn a_population_that_underflows_on_a_grid_comes_back() {
    for (factor, half) in [(-100.0, 10), (-900.0, 2)] {
        let study = study(
            &format!("x(t+1) = x*exp(if(t < {half}, {factor}, -({factor})/4))"),
            &format!(
                "initial: {{x: 1 + col}}\ntime: {}\nspace: {{grid: [3, 3], dispersal: {{x: 0.5}}}}",
                5 * half
            ),
        );
        assert_close(run(&study, 2).1.totals.last()[0], 18.0, 1e-9);
    }
}

/// From one start of each kind, up to k = `most`.
fn threshold_of(model: &str, rest: &str, most: usize) -> Threshold {
    let study = study(model, rest);
    let space = study.space.as_ref().unwrap();
    let control = Control::default();
    threshold(&study.problem, space, 1, 3, most, &control, &mut |_| {}).unwrap()
}

#[test]
fn a_ripple_that_is_still_fading_is_no_pattern() {
    // The longest wave falls by a factor e in 2000/k generations, and is still there at the end.
    let rest = "time: 400\nspace: {grid: [70], dispersal: {x: 0.5}}";
    let found = threshold_of("x(t+1) = x", rest, 3);
    assert!(found.tallies.iter().skip(1).all(|tally| tally.even == 3));
}

#[test]
fn a_faint_pattern_that_lasts_is_no_ripple() {
    // Every start tends to one field, whose cells differ by about 5 %.
    let model = "x(t+1) = 0.996*x + 0.004*(1 + col/10)";
    let rest = "initial: {x: 0.1}\nspace: {grid: [4], dispersal: {x: 0.01}}";
    assert_eq!(threshold_of(model, rest, 1).tallies[0].patterned, 3);
}

#[test]
fn the_threshold_does_not_depend_on_the_length_of_the_run() {
    let model = "N(t+1) = 2*N*exp(-0.2*P)\n  P(t+1) = 0.4*N*(1 - exp(-0.2*P))";
    let [short, usual, long] = [500, 5000, 10_000].map(|time| {
        let rest = format!(
            "initial: {{N: 17, P: 3}}\ntime: {time}\n\
             space: {{grid: [14, 14], dispersal: {{N: 1, P: 1}}}}"
        );
        threshold_of(model, &rest, 10).threshold.unwrap()
    });
    assert!(usual > 1 && short == usual && long == usual);
}

#[test]
fn a_spiral_is_found_however_far_the_given_start_is_from_the_equilibrium() {
    let model = HOSTS.replace("r*", "2.6*");
    let rest = "initial: {N: 5, P: 1}\nspace: {grid: [28, 28], dispersal: {N: 1, P: 1}}";
    assert!(threshold_of(&model, rest, 1).tallies[0].patterned > 0);
}
