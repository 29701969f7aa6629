//! A region that every orbit ends up in.
//!
//! Variables are bounded one after another. With the earlier ones below their bounds, a weighted total W
//! with W′ ≤ η·(M − W) ends up below M. W must also be unable to blow up while they are still on their way.

use super::flow::{BUDGET, Flow, LARGEST};
use super::{disproved, proved};
use crate::expr::short_number;
use crate::stability::Finding;
use crate::stability::proof::integral::{Integral, Piece};
use crate::stability::proof::{
    Cell, Certificate, Exact, Rational, Strictness, best_weights, enclose, exact, roundings,
};
use crate::words::listed;
use num_traits::{Signed, Zero};

/// Up to two digits, rounded up.
fn rounded_up(value: f64) -> f64 {
    let unit = 10f64.powf(value.log10().floor() - 1.0);
    short_number((value / unit).ceil() * unit, 3).parse().unwrap_or(value)
}

/// A box that every orbit from a positive start is proved to enter and stay in.
pub struct TrappingRegion {
    cell: Cell,
    certificate: Certificate,
}

impl TrappingRegion {
    pub fn cell(&self) -> &Cell {
        &self.cell
    }

    pub fn certificate(&self) -> &Certificate {
        &self.certificate
    }
}

impl Flow<'_> {
    /// For a flow that is proved to stay positive.
    pub fn trapping_region(&mut self) -> Option<TrappingRegion> {
        /// An orbit only tends to each bound, so the box is a little larger.
        const MARGIN: f64 = 1.001;
        self.prover.allow(3 * BUDGET);

        let mut cell = self.prover.space.clone();
        let mut bounds = Vec::new();
        while let Some((weights, limit)) = self.next_bound(&cell) {
            bounds.push(format!("{} ≤ {}", self.total_text(&weights), short_number(limit, 3)));
            for ([_, high], weight) in cell.iter_mut().zip(&weights) {
                if weight.is_positive() {
                    *high = high.min(rounded_up(MARGIN * limit / enclose(weight).low));
                }
            }
        }
        if cell.iter().any(|[_, high]| high.is_infinite()) {
            return None;
        }

        let argument = format!(
            "every orbit ends up where {}: beyond each bound in turn, that quantity falls",
            listed(&bounds)
        );
        Some(TrappingRegion { cell, certificate: Certificate::new(argument) })
    }

    /// Each orbit may have a bound of its own, or some orbit none.
    pub fn boundedness_without_trap(&mut self) -> Option<Finding> {
        self.prover.allow(BUDGET);
        if self.names.len() > LARGEST {
            return None;
        }
        self.never_rising_total().or_else(|| self.runaway())
    }

    fn total_text(&self, weights: &[Exact]) -> String {
        let pieces: Vec<_> = weights
            .iter()
            .cloned()
            .zip(0..)
            .filter(|(weight, _)| !weight.is_zero())
            .map(|(weight, i)| (weight, Piece::Product(vec![i])))
            .collect();
        match pieces.len() > 8 && pieces.iter().all(|(weight, _)| *weight == pieces[0].0) {
            true => format!("the sum of {} variables", pieces.len()),
            false => Integral(pieces).text(self.names),
        }
    }

    fn next_bound(&mut self, cell: &Cell) -> Option<(Vec<Exact>, f64)> {
        let (n, open): (usize, Vec<usize>) =
            (cell.len(), (0..cell.len()).filter(|&i| cell[i][1].is_infinite()).collect());
        let ones =
            |group: &[usize]| (0..n).map(|i| exact(f64::from(group.contains(&i)))).collect::<Vec<Exact>>();
        // In a large model only the ends of the list are tried alone, so that the work stays linear.
        for &i in open.iter().take(if n <= LARGEST { n } else { 2 }) {
            if let Some(limit) = self.own_limit(i, cell).filter(|_| self.cannot_blow_up(&ones(&[i]), cell)) {
                return Some((ones(&[i]), limit));
            }
        }
        let mut groups: Vec<Vec<usize>> = open.iter().filter(|_| n <= 8).map(|&i| vec![i]).collect();
        groups.extend(
            open.iter()
                .flat_map(|&i| open.iter().filter(move |&&j| j > i && n <= 6).map(move |&j| vec![i, j])),
        );
        groups.extend((!open.is_empty() && !groups.contains(&open)).then(|| open.clone()));
        groups.into_iter().find_map(|group| {
            let mut candidates = vec![ones(&group)];
            candidates.extend(
                (n <= LARGEST).then(|| self.fitted_weights(&group, cell)).flatten().unwrap_or_default(),
            );
            candidates.into_iter().find_map(|weights| {
                let limit =
                    self.limit_of_total(&weights, cell).filter(|_| self.cannot_blow_up(&weights, cell))?;
                Some((weights, limit))
            })
        })
    }

    /// A rate so slow that only a model's own asymptotics can decide a sign.
    fn creep(&self) -> f64 {
        let rates = self.prover.tabulate(
            &self.growth,
            &[
                self.prover.scales.iter().map(|scale| 0.77 * scale).collect(),
                self.prover.scales.iter().map(|scale| 2.3 * scale).collect(),
            ],
        );
        let slowest = (0..self.growth.len())
            .map(|i| rates[0][i].abs().max(rates[1][i].abs()))
            .filter(|rate| rate.is_normal())
            .fold(f64::INFINITY, f64::min);
        10f64.powf(if slowest.is_finite() { slowest.log10().floor() } else { 0.0 } - 5.0)
    }

    /// The level above which a variable's own per-capita rate is below a negative constant.
    fn own_limit(&mut self, i: usize, cell: &Cell) -> Option<f64> {
        let (decline, scale) = (-&(&self.growth[i] + &self.creep().into()), self.prover.scales[i]);
        let mut holds_above = |level: f64| {
            let mut beyond = cell.clone();
            beyond[i][0] = level;
            self.prover.is_positive(&decline, &beyond, Strictness::Weak)
        };
        let [mut low, mut high] = [1e-3 * scale, 1e9 * scale];
        holds_above(high).then_some(())?;
        for _ in 0..11 {
            let middle = (low * high).sqrt();
            *if holds_above(middle) { &mut high } else { &mut low } = middle;
        }
        Some(rounded_up(high))
    }

    /// Weights on `group` and the bounded variables that make the total fall at samples far out.
    fn fitted_weights(&mut self, group: &[usize], cell: &Cell) -> Option<Vec<Vec<Exact>>> {
        let creep = Rational::from(self.creep());
        let terms: Vec<Rational> = self
            .rates
            .iter()
            .enumerate()
            .map(|(i, rate)| -&(rate + &(&creep * &Rational::symbol(i))))
            .collect();
        let mut points = self.prover.samples(cell, 90 + 30 * group.len());
        for (point, &i) in points.iter_mut().zip(group.iter().cycle()) {
            point[i] = point[i].max(1e8 * self.prover.scales[i]);
        }
        let scales = &self.prover.scales;
        // In units of the scales, so that the limits on the weights mean the same in any units.
        let rows: Vec<Vec<f64>> = self
            .prover
            .tabulate(&terms, &points)
            .iter()
            .map(|row| row.iter().zip(scales).map(|(entry, scale)| entry / scale).collect())
            .collect();
        let limit = |i: usize, reach: f64| match i {
            _ if i == group[0] => [1.0; 2],
            _ if group.contains(&i) => [1.0 / reach, reach],
            _ => [0.0, if cell[i][1].is_finite() { reach } else { 0.0 }],
        };
        let fit = |reach: f64| {
            best_weights(&rows, &(0..cell.len()).map(|i| limit(i, reach)).collect::<Vec<_>>())
                .filter(|(_, margin)| *margin > -1e-9)
        };
        let (weights, _) = [1.5, 4.0, 20.0, 1e3, 1e6].into_iter().find_map(fit)?;
        Some(roundings(
            &weights
                .iter()
                .zip(scales)
                .map(|(weight, scale)| weight / scale * scales[group[0]])
                .collect::<Vec<_>>(),
        ))
    }

    fn total_and_rate(&self, weights: &[Exact]) -> [Rational; 2] {
        [
            Rational::combination(weights, &(0..weights.len()).map(Rational::symbol).collect::<Vec<_>>()),
            Rational::combination(weights, &self.rates),
        ]
    }

    /// An M with W′ + η·W ≤ η·M on `cell`. Samples choose η and guess M.
    fn limit_of_total(&mut self, weights: &[Exact], cell: &Cell) -> Option<f64> {
        let pair = self.total_and_rate(weights);
        let rows = self.prover.tabulate(&pair, &self.prover.samples(cell, 600));
        let size: f64 = weights
            .iter()
            .zip(&self.prover.scales)
            .map(|(weight, scale)| enclose(weight).middle() * scale)
            .sum();
        let guess = |decay: f64| rows.iter().map(|row| row[0] + row[1] / decay).fold(1e-3 * size, f64::max);
        let creep = self.creep();
        let best = (0..30)
            .map(|k| rounded_up(creep * 2f64.powi(k)))
            .min_by(|a, b| guess(*a).total_cmp(&guess(*b)))?;
        [best, 0.1 * best, creep].into_iter().filter(|decay| guess(*decay) < 1e6 * size).find_map(|decay| {
            let mut holds = |limit: &f64| {
                self.prover.is_positive(
                    &(&(&(&Rational::from(*limit) - &pair[0]) * &decay.into()) - &pair[1]),
                    cell,
                    Strictness::Weak,
                )
            };
            holds(&rounded_up(1e6 * guess(decay))).then_some(())?;
            [1.02, 1.3, 2.0, 5.0, 30.0, 1e3, 1e6]
                .into_iter()
                .map(|factor| rounded_up(factor * guess(decay)))
                .find(holds)
        })
    }

    /// W′ ≤ C·(1 + W), where C may grow with the variables that are already bounded.
    fn cannot_blow_up(&mut self, weights: &[Exact], cell: &Cell) -> bool {
        let [total, rate] = self.total_and_rate(weights);
        let is_used = |j: &usize| {
            rate.numerator
                .as_ref()
                .is_some_and(|own| self.prover.has_moving_atom(own) || own.symbols().contains(j))
        };
        let bounded: Vec<Rational> = (0..cell.len())
            .filter(|&j| cell[j][1].is_finite())
            .filter(is_used)
            .map(Rational::symbol)
            .collect();
        bounded.is_empty()
            || self.holds_with_slack(&bounded, |slack| &(slack * &(&total + &1.0.into())) - &rate)
    }

    fn never_rising_total(&mut self) -> Option<Finding> {
        let (n, space) = (self.names.len(), self.prover.space.clone());
        let falls: Vec<Rational> = self.rates.iter().map(|rate| -rate).collect();
        let plain = Some(vec![exact(1.0); n]).filter(|ones| {
            self.prover.is_positive(&Rational::combination(ones, &falls), &space, Strictness::Weak)
        });
        let weights = plain.or_else(|| {
            self.prover.positive_combination(&falls, &vec![[1.0, 1e6]; n], &space, Strictness::Weak)
        })?;
        Some(proved(format!(
            "{} never rises, so each orbit stays below its starting value",
            self.total_text(&weights)
        )))
    }

    /// A variable, or a product of powers of them, whose per-capita rate stays above a positive constant.
    fn runaway(&mut self) -> Option<Finding> {
        let (n, space, creep) = (self.names.len(), self.prover.space.clone(), Rational::from(self.creep()));
        for i in 0..n {
            let (mut beyond, excess) = (space.clone(), &self.growth[i] - &creep);
            beyond[i][0] = rounded_up(1e3 * self.prover.scales[i]);
            if self.prover.is_positive(&excess, &beyond, Strictness::Weak) {
                return Some(disproved(format!(
                    "from {} = {} on, it grows at least exponentially",
                    self.names[i],
                    short_number(beyond[i][0], 3)
                )));
            }
        }
        let terms = [self.growth.clone(), vec![-&creep]].concat();
        let weights = self.prover.positive_combination(
            &terms,
            &[vec![[0.0, 10.0]; n], vec![[1.0; 2]]].concat(),
            &space,
            Strictness::Weak,
        )?;
        Some(disproved(format!(
            "{} rises at a rate above a positive constant on every positive orbit",
            self.logarithms_text(&weights[..n])
        )))
    }

    pub fn logarithms_text(&self, weights: &[Exact]) -> String {
        Integral(weights.iter().cloned().zip((0..).map(Piece::Logarithm)).collect()).text(self.names)
    }
}
