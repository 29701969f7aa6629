//! A region that every orbit ends up in.
//!
//! Variables are bounded one after another. With the earlier ones below their bounds, a weighted
//! total W with W′ ≤ η·(M − W) ends up below M. W must also be unable to blow up while they are
//! still on their way. A map cannot blow up, but it can overshoot: there W′ is the change in one
//! step, and η is at most 1.

use super::flow::{BUDGET, Flow, LARGEST};
use crate::expr::short_number;
use crate::stability::proof::argument::{Boundedness, Sum};
use crate::stability::proof::integral::{Integral, Piece};
use crate::stability::proof::{
    Cell, Certificate, Exact, Fit, MARGIN_ROUNDING, Rational, Strictness, best_weights, enclose,
    exact, roundings,
};
use num_traits::{Signed, Zero};

/// An orbit only tends to each bound, so the box is a little larger.
const MARGIN: f64 = 1.001;
/// Up to so many variables, totals are tried that bound one more of them, or two, before all.
const LARGEST_FOR_SINGLES: usize = 8;
const LARGEST_FOR_PAIRS: usize = 6;
/// A plain sum of more variables than this is not written out.
const LONGEST_WRITTEN_SUM: usize = 8;
/// A variable's own limit is sought between these multiples of its scale, by bisection in
/// logarithms.
const LIMIT_RANGE: [f64; 2] = [1e-3, 1e9];
const LIMIT_BISECTIONS: usize = 11;
/// Weights are fitted at this multiple of the scales, where the leading terms decide.
const FAR_OUT: f64 = 1e8;
/// The ratios between weights that are allowed in turn, so that the mildest that fit are taken.
const WEIGHT_RATIOS: [f64; 5] = [1.5, 4.0, 20.0, 1e3, 1e6];
const LIMIT_SAMPLES: usize = 600;
/// The multiples of the limit that samples suggest which are tried in turn.
const LIMIT_FACTORS: [f64; 7] = [1.02, 1.3, 2.0, 5.0, 30.0, 1e3, LOOSEST_FACTOR];
const LOOSEST_FACTOR: f64 = 1e6;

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

/// Every orbit ends up where Σ weightᵢ·xᵢ ≤ limit.
struct Bound {
    weights: Vec<Exact>,
    limit: f64,
}

/// W and W′.
struct Total {
    value: Rational,
    rate: Rational,
}

impl Flow<'_> {
    /// For a model that is proved to stay positive, and for the orbits that stay in `cell`.
    pub fn trapping_region(&mut self, mut cell: Cell) -> Option<TrappingRegion> {
        self.prover.allow(3 * BUDGET);

        let mut bounds = Vec::new();
        while let Some(Bound { weights, limit }) = self.next_bound(&cell) {
            bounds.push((self.sum(&weights), limit));
            for ([_, high], weight) in cell.iter_mut().zip(&weights) {
                if weight.is_positive() {
                    *high = high.min(rounded_up(MARGIN * limit / enclose(weight).low));
                }
            }
        }
        if cell.iter().any(|[_, high]| high.is_infinite()) {
            return None;
        }

        Some(TrappingRegion {
            cell,
            certificate: Certificate::new(Boundedness::TrappingRegion(bounds)),
        })
    }

    /// A rate so slow that only a model's own asymptotics can decide a sign: five powers of ten
    /// below the slowest per-capita rate at two ordinary states.
    pub fn creep(&self) -> f64 {
        let states = [0.77, 2.3].map(|share| {
            self.prover
                .scales
                .iter()
                .map(|scale| share * scale)
                .collect()
        });
        let rates = self.prover.tabulate(&self.growth, &states);
        let slowest = (0..self.growth.len())
            .map(|i| rates[0][i].abs().max(rates[1][i].abs()))
            .filter(|rate| rate.is_normal())
            .fold(f64::INFINITY, f64::min);

        let decade = if slowest.is_finite() {
            slowest.log10().floor()
        } else {
            0.0
        };
        10f64.powf(decade - 5.0)
    }

    pub fn sum(&self, weights: &[Exact]) -> Sum {
        let used: Vec<&Exact> = weights.iter().filter(|weight| !weight.is_zero()).collect();
        if used.len() > LONGEST_WRITTEN_SUM && used.iter().all(|weight| *weight == used[0]) {
            return Sum::OfMany(used.len());
        }
        Sum::Written(self.total_text(weights))
    }

    /// Σ weightᵢ·xᵢ.
    pub fn total_text(&self, weights: &[Exact]) -> String {
        let variables = (0..).map(|i| Piece::Product(vec![i]));
        Integral(weights.iter().cloned().zip(variables).collect()).text(&self.names)
    }

    /// A bound on some variable that has none in `cell`.
    fn next_bound(&mut self, cell: &Cell) -> Option<Bound> {
        let n = cell.len();
        let unbounded: Vec<usize> = (0..n).filter(|&i| cell[i][1].is_infinite()).collect();

        // In a large model only two variables are tried alone, so that the work stays linear.
        let tried_alone = if n <= LARGEST { n } else { 2 };
        for &variable in unbounded.iter().take(tried_alone) {
            let Some(limit) = self.limit_of_variable(variable, cell) else {
                continue;
            };
            let weights = plain_sum(&[variable], n);
            if self.cannot_blow_up(&weights, cell) {
                return Some(Bound { weights, limit });
            }
        }

        for group in groups(&unbounded, n) {
            let mut candidates = vec![plain_sum(&group, n)];
            if n <= LARGEST {
                candidates.extend(self.fitted_weights(&group, cell));
            }

            // The fit goes by the scales, and that of a class which stays rare says nothing.
            let with_bounded = (0..n).filter(|i| group.contains(i) || !unbounded.contains(i));
            let with_bounded = plain_sum(&with_bounded.collect::<Vec<_>>(), n);
            if !candidates.contains(&with_bounded) {
                candidates.push(with_bounded);
            }

            for weights in candidates {
                if let Some(limit) = self.limit_of_total(&weights, cell)
                    && self.cannot_blow_up(&weights, cell)
                {
                    return Some(Bound { weights, limit });
                }
            }
        }
        None
    }

    /// The level above which a variable's own per-capita rate is below a negative constant.
    fn limit_of_variable(&mut self, variable: usize, cell: &Cell) -> Option<f64> {
        let decline = -&(&self.growth[variable] + &self.creep().into());
        let [mut low, mut high] =
            LIMIT_RANGE.map(|multiple| multiple * self.prover.scales[variable]);
        let mut holds_above = |level: f64| {
            let mut beyond = cell.clone();
            beyond[variable][0] = level;
            self.prover.is_positive(&decline, &beyond, Strictness::Weak)
        };

        if !holds_above(high) {
            return None;
        }
        for _ in 0..LIMIT_BISECTIONS {
            let middle = (low * high).sqrt();
            if holds_above(middle) {
                high = middle;
            } else {
                low = middle;
            }
        }

        if self.system.is_discrete() {
            self.highest_step(variable, high, cell)
        } else {
            Some(rounded_up(high))
        }
    }

    /// A bound, of at least `level`, on a map's next value of a variable that is below `level`.
    fn highest_step(&mut self, variable: usize, level: f64, cell: &Cell) -> Option<f64> {
        let mut below = cell.clone();
        below[variable][1] = level;

        let next = self.next_value(variable);
        let points = self.prover.samples(&below, LIMIT_SAMPLES);
        let rows = self.prover.tabulate(std::slice::from_ref(&next), &points);
        let guess = rows.iter().map(|row| row[0]).fold(level, f64::max);

        self.least_proved(guess, &below, |limit| &Rational::from(limit) - &next)
    }

    /// Weights on `group` and the bounded variables that make the total fall at samples far out.
    fn fitted_weights(&self, group: &[usize], cell: &Cell) -> Vec<Vec<Exact>> {
        let scales = &self.prover.scales;
        let creep = Rational::from(self.creep());
        let decline = |(i, rate): (usize, &Rational)| -&(rate + &(&creep * &Rational::symbol(i)));
        let declines: Vec<Rational> = self.rates.iter().enumerate().map(decline).collect();

        let mut points = self.prover.samples(cell, 90 + 30 * group.len());
        for (point, &i) in points.iter_mut().zip(group.iter().cycle()) {
            point[i] = point[i].max(FAR_OUT * scales[i]);
        }

        // In units of the scales, so that the limits on the weights mean the same in any units.
        let mut rows = self.prover.tabulate(&declines, &points);
        for row in &mut rows {
            for (entry, scale) in row.iter_mut().zip(scales) {
                *entry /= scale;
            }
        }

        let Some(fit) = mildest_fit(&rows, group, cell) else {
            return Vec::new();
        };
        let weights = fit
            .weights
            .iter()
            .zip(scales)
            .map(|(weight, scale)| weight / scale * scales[group[0]]);
        roundings(&weights.collect::<Vec<_>>())
    }

    fn total(&self, weights: &[Exact]) -> Total {
        let variables: Vec<Rational> = (0..weights.len()).map(Rational::symbol).collect();
        Total {
            value: Rational::combination(weights, &variables),
            rate: Rational::combination(weights, &self.rates),
        }
    }

    /// An M with W′ + η·W ≤ η·M on `cell`. Samples choose η and guess M.
    fn limit_of_total(&mut self, weights: &[Exact], cell: &Cell) -> Option<f64> {
        let total = self.total(weights);
        let points = self.prover.samples(cell, LIMIT_SAMPLES);
        let rows = self
            .prover
            .tabulate(&[total.value.clone(), total.rate.clone()], &points);
        let typical: f64 = weights
            .iter()
            .zip(&self.prover.scales)
            .map(|(weight, scale)| enclose(weight).middle() * scale)
            .sum();
        let guess = |decay: f64| {
            rows.iter()
                .map(|row| row[0] + row[1] / decay)
                .fold(1e-3 * typical, f64::max)
        };

        // A guess far above every size that is known only shows that the samples have no bound.
        let bounds = cell.iter().map(|[_, high]| *high);
        let largest_size = bounds
            .filter(|high| high.is_finite())
            .fold(typical, f64::max);

        let creep = self.creep();
        let decays = (0..30).map(|doublings| rounded_up(creep * 2f64.powi(doublings)));
        let fastest = if self.system.is_discrete() {
            1.0
        } else {
            f64::INFINITY
        };
        let decays = decays.map(|decay| decay.min(fastest));
        let best = decays.min_by(|a, b| guess(*a).total_cmp(&guess(*b)))?;

        for decay in [best, 0.1 * best, creep.min(fastest)] {
            let room = |limit: f64| {
                let allowed_rate = &(&Rational::from(limit) - &total.value) * &decay.into();
                &allowed_rate - &total.rate
            };
            if guess(decay) < LOOSEST_FACTOR * largest_size
                && let Some(limit) = self.least_proved(guess(decay), cell, room)
            {
                return Some(limit);
            }
        }
        None
    }

    /// The least of some multiples of `guess` whose `room` is proved not to be negative on `cell`.
    fn least_proved(
        &mut self,
        guess: f64,
        cell: &Cell,
        room: impl Fn(f64) -> Rational,
    ) -> Option<f64> {
        let mut holds = |limit: &f64| {
            self.prover
                .is_positive(&room(*limit), cell, Strictness::Weak)
        };

        // The loosest goes first, since without it none of the others can hold.
        if !holds(&rounded_up(LOOSEST_FACTOR * guess)) {
            return None;
        }
        LIMIT_FACTORS
            .into_iter()
            .map(|factor| rounded_up(factor * guess))
            .find(holds)
    }

    /// W′ ≤ C·(1 + W), where C may grow with the variables that are already bounded.
    fn cannot_blow_up(&mut self, weights: &[Exact], cell: &Cell) -> bool {
        if self.system.is_discrete() {
            return true;
        }

        let Total { value, rate } = self.total(weights);
        let may_enter_rate = |variable: usize| {
            let Some(numerator) = rate.numerator() else {
                return false;
            };
            self.prover.has_moving_atom(numerator) || numerator.symbols().contains(&variable)
        };
        let bounded: Vec<Rational> = (0..cell.len())
            .filter(|&j| cell[j][1].is_finite() && may_enter_rate(j))
            .map(Rational::symbol)
            .collect();

        let space = self.prover.space.clone();
        bounded.is_empty()
            || self.holds_with_slack(&bounded, &space, |slack| {
                &(slack * &(&value + &1.0.into())) - &rate
            })
    }
}

/// Up to two digits, rounded up.
pub fn rounded_up(value: f64) -> f64 {
    let unit = 10f64.powf(value.log10().floor() - 1.0);
    short_number((value / unit).ceil() * unit, 3)
        .parse()
        .unwrap_or(value)
}

/// Weight 1 on each variable of `group`, and 0 on the others.
fn plain_sum(group: &[usize], n: usize) -> Vec<Exact> {
    (0..n)
        .map(|i| exact(f64::from(group.contains(&i))))
        .collect()
}

/// The sets of variables that a total may bound next, the smallest first.
fn groups(unbounded: &[usize], n: usize) -> Vec<Vec<usize>> {
    let mut groups = Vec::new();
    if n <= LARGEST_FOR_SINGLES {
        groups.extend(unbounded.iter().map(|&i| vec![i]));
    }
    if n <= LARGEST_FOR_PAIRS {
        for (k, &i) in unbounded.iter().enumerate() {
            groups.extend(unbounded[k + 1..].iter().map(|&j| vec![i, j]));
        }
    }
    if !unbounded.is_empty() && !groups.iter().any(|group| group == unbounded) {
        groups.push(unbounded.to_vec());
    }
    groups
}

/// Weights that are positive on `group`, and 0 on the other variables that have no bound yet.
fn mildest_fit(rows: &[Vec<f64>], group: &[usize], cell: &Cell) -> Option<Fit> {
    WEIGHT_RATIOS.into_iter().find_map(|ratio| {
        let limits_of = |i: usize| {
            if i == group[0] {
                [1.0, 1.0]
            } else if group.contains(&i) {
                [1.0 / ratio, ratio]
            } else if cell[i][1].is_finite() {
                [0.0, ratio]
            } else {
                [0.0, 0.0]
            }
        };
        let limits: Vec<[f64; 2]> = (0..cell.len()).map(limits_of).collect();
        best_weights(rows, &limits).filter(|fit| fit.margin > -MARGIN_ROUNDING)
    })
}
