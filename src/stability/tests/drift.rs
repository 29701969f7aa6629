//! Movement with a drift, whose eigenvalues a plain QR method loses to rounding.

use super::*;
use std::f64::consts::PI;

fn line(name: &str, n: usize, rest: &str) -> String {
    format!(
        "{name}[i]' = if(i > 1, 4*{name}[i - 1], 0) + if(i < {n}, {name}[i + 1], 0) - 5*{name}[i] \
         + {rest} for i in 1..{n}\n"
    )
}

fn first_equilibrium(text: &str, n: usize, start: f64) -> Equilibrium {
    search(&problem(text, "", &vec![start; n], &[]), Depth::Quick)
        .list
        .remove(0)
}

#[test]
fn three_stages_in_a_river_are_washed_out_at_the_known_rate() {
    for n in [12, 40, 70] {
        let text = [
            ("a", "7.9*c[i] - a[i]^2 - a[i]"),
            ("b", "a[i] - b[i]"),
            ("c", "b[i] - c[i]"),
        ]
        .map(|(name, rest)| line(name, n, rest))
        .concat();
        let origin = first_equilibrium(&text, 3 * n, 0.1);
        assert_eq!(origin.stability, Stable);
        assert_close(
            origin.eigenvalues[0].re,
            7.9f64.cbrt() - 6.0 + 4.0 * (PI / (n + 1) as f64).cos(),
            1e-8,
        );
    }
}

#[test]
fn one_way_links_of_two_lengths_keep_their_leading_eigenvalue() {
    // The bound is the least of 10/z + z² − 11, which long lines come close to.
    let bound = 3.0 * 5f64.powf(2.0 / 3.0) - 11.0;
    for n in [100, 200] {
        let matrix = DMatrix::from_fn(n, n, |i, j| {
            10.0 * f64::from(i == j + 1) + f64::from(j == i + 2) - 11.0 * f64::from(i == j)
        });
        let leading = eigenvalues(&matrix).unwrap()[0];
        assert!(
            leading.im == 0.0 && (bound - 100.0 / (n * n) as f64..bound).contains(&leading.re),
            "{leading}"
        );
    }
}

#[test]
fn a_conserved_total_does_not_spoil_the_rates_of_mixing() {
    for (n, down, up) in [
        (20, 1.0, 0.0),
        (60, 1.0, 0.0),
        (60, 0.0, 1.0),
        (60, 2.0, 1.0),
    ] {
        let text = format!(
            "x[i]' = if(i > 1, {down}*x[i - 1] - {up}*x[i], 0) + if(i < {n}, {up}*x[i + 1] - \
             {down}*x[i], 0) for i in 1..{n}"
        );
        let point = first_equilibrium(&text, n, 1.0);
        assert_eq!(
            (point.kind, point.stability),
            (Node, Stable),
            "{n} {down} {up}"
        );
        assert_close(
            point.eigenvalues[0].re,
            2.0 * f64::sqrt(down * up) * (PI / n as f64).cos() - down - up,
            1e-9,
        );
    }
}
