//! Many patches, on both sides of the size from which sparse methods are used.

use super::*;
use crate::matrix::Complex;
use std::f64::consts::{PI, TAU};

const SIZES: [usize; 3] = [30, 64, 150];

fn assert_spectrum(reduction: &Reduction, wanted: impl Iterator<Item = Complex>) {
    let found = &reduction.attractor.spectrum;
    let wanted: Vec<Complex> = wanted.collect();
    assert_eq!(found.len(), wanted.len());
    for value in wanted {
        assert!(
            found.iter().any(|other| (other - value).norm() < 1e-9),
            "{value} is not in {found:?}"
        );
    }
    assert!(found.is_sorted_by(|a, b| a.re >= b.re));
}

#[test]
fn many_patches_give_way_to_the_numerical_path() {
    let model = "x[i]' = (x[mod(i, n) + 1] - x[i])/eps + i*x[i]*(1 - x[i]) for i in 1..n";
    let reduction = reduce(&simple(model, "n: 40", "x: 0.1"));
    assert!(reduction.closed.is_none());
    assert_close(rates(&reduction, &[20.0])[0], 0.25 * 820.0, 1e-10);
}

#[test]
fn a_line_with_a_drift_has_geometric_shares_and_its_known_rates() {
    let model = "x[i]' = (sum(j in max(i - 1, 1)..i - 1, 1.1*x[j] - x[i]) \
                 + sum(j in i + 1..min(i + 1, n), x[j] - 1.1*x[i]))/eps + i*x[i] for i in 1..n";
    for n in SIZES {
        let reduction = reduce(&simple(model, &format!("n: {n}"), "x: 0.1"));
        let shares = || (1..=n as i32).map(|i| (f64::from(i), 1.1f64.powi(i)));
        let mean = shares().map(|(i, share)| i * share).sum::<f64>()
            / shares().map(|(_, share)| share).sum::<f64>();
        assert_close(rates(&reduction, &[2.0])[0], 2.0 * mean, 1e-10);
        let rate = |k: usize| 2.0 * 1.1f64.sqrt() * (PI * k as f64 / n as f64).cos() - 2.1;
        assert_spectrum(&reduction, (1..n).map(|k| rate(k).into()));
    }
}

#[test]
fn rings_and_a_common_pool_have_their_known_rates() {
    for n in SIZES {
        let turn = |k: usize| Complex::from_polar(1.0, TAU * k as f64 / n as f64);
        let cases: [(&str, &dyn Fn(usize) -> Complex); 3] = [
            ("x[mod(i, n) + 1] - x[i]", &|k| turn(k) - 1.0),
            ("x[mod(i, n) + 1] - 2*x[i] + x[mod(i - 2, n) + 1]", &|k| {
                (2.0 * turn(k).re - 2.0).into()
            }),
            ("sum(j in 1..n, x[j])/n - x[i]", &|_| (-1.0).into()),
        ];
        for (movement, rate) in cases {
            let model = format!("x[i]' = ({movement})/eps + x[i]*(1 - x[i]) for i in 1..n");
            let reduction = reduce(&simple(
                &model,
                &format!("n: {n}"),
                "\"x[i]\": 1 + sin(i)/2",
            ));
            assert_spectrum(&reduction, (1..n).map(rate));
            assert_close(rates(&reduction, &[3.0])[0], 3.0 - 9.0 / n as f64, 1e-10);
        }
    }
}

#[test]
fn every_patch_may_keep_a_weighted_total_of_its_own() {
    let model = "x[i]' = (i*y[i] - 2*x[i])/eps + x[i] for i in 1..n; \
                 y[i]' = (2*x[i] - i*y[i])/(4*eps) for i in 1..n";
    let reduction = reduce(&simple(model, "n: 40", "x: 1, y: 0.5"));
    assert_eq!(reduction.reduced.start(), [3.0; 40]);
    for (rate, i) in rates(&reduction, &[1.0; 40]).into_iter().zip(1..) {
        assert_close(rate, f64::from(i) / f64::from(i + 8), 1e-10);
    }
}

#[test]
fn a_leak_from_one_patch_is_seen_among_many() {
    for leak in [
        "1e-6*x[7]",
        "1e-3",
        "max(x[7] - 3, 0)",
        "heaviside(x[7] - 3)",
    ] {
        for n in SIZES {
            let model = format!(
                "x[i]' = (x[mod(i, n) + 1] - x[i] - if(i == 7, {leak}, 0))/eps + x[i] for i in 1..n"
            );
            let refusal = derive(&simple(&model, &format!("n: {n}"), "x: 1"), 0, true)
                .err()
                .unwrap();
            assert!(
                refusal.to_string().contains("conserves no sum"),
                "{leak} {n}: {refusal}"
            );
        }
    }
}

#[test]
fn a_negative_rate_into_one_patch_is_seen_among_many() {
    let model = "x[i]' = (x[mod(i, n) + 1] - x[i] + (if(i == 6, 1, 0) - if(i == 7, 1, 0))*0.2*x[20])/eps for i in 1..n";
    for (strength, is_breach) in [("0.2", false), ("1.5", true)] {
        let found = breaches(
            &simple(&model.replace("0.2", strength), "n: 60", "x: 1"),
            false,
        );
        assert_eq!(
            matches!(&found[..], [Breach::NegativeRate { into, .. }] if into == "x[7]"),
            is_breach,
            "{found:?}"
        );
    }
}

#[test]
fn a_total_is_found_under_a_strong_drift_either_way() {
    for (down, up) in [(1.3, 0.1), (0.1, 1.3), (2.1, 0.7), (0.7, 2.1)] {
        let model = format!(
            "x[i]' = (sum(j in max(i - 1, 1)..i - 1, {down}*x[j] - {up}*x[i]) \
             + sum(j in i + 1..min(i + 1, n), {up}*x[j] - {down}*x[i]))/eps - x[i] for i in 1..n"
        );
        let reduction = reduce(&simple(&model, "n: 100", "x: 1"));
        assert_eq!(reduction.reduced.start(), [100.0]);
        assert_close(
            reduction.attractor.gap(),
            down + up - 2.0 * f64::sqrt(down * up) * (PI / 100.0).cos(),
            1e-9,
        );
    }
}

#[test]
fn a_chain_with_very_uneven_rates_drains_into_its_last_patch() {
    let model = "x[i]' = (if(i > 1, f[i - 1], 0) - if(i < n, f[i], 0))/eps + i*x[i] for i in 1..n; \
                 f[i] = 10^(2*sin(i))*x[i] for i in 1..n";
    assert_close(
        rates(&reduce(&simple(model, "n: 20", "x: 0.01")), &[3.0])[0],
        60.0,
        1e-9,
    );
}
