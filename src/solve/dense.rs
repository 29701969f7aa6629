//! A leg of a flow with delays, by Dormand and Prince's pair of orders 5 and 4, whose interpolant
//! costs no more evaluations (Hairer, Nørsett and Wanner, *Solving Ordinary Differential Equations
//! I*, sections II.5, II.6 and II.17).
//!
//! A lag that is shorter than the step looks into the step itself. The step is then taken again,
//! on its own interpolant, until it no longer changes.

use super::kinks::Kink;
use super::leg::{Accuracy, Leg, OnStep, RawStep};
use super::past::Past;
use super::runge_kutta::Tableau;
use std::cell::RefCell;

const STAGES: usize = 7;
/// The weights of the interpolant's term of degree 4.
const INTERPOLANT: [f64; STAGES] = [
    -12_715_105_075.0 / 11_282_082_432.0,
    0.0,
    87_487_479_700.0 / 32_700_410_799.0,
    -10_690_763_975.0 / 1_880_347_072.0,
    701_980_252_875.0 / 199_316_789_632.0,
    -1_453_857_185.0 / 822_651_844.0,
    69_997_945.0 / 29_380_423.0,
];

const SAFETY_FACTOR: f64 = 0.9;
const LEAST_STEP_RATIO: f64 = 0.2;
const LARGEST_STEP_RATIO: f64 = 5.0;
/// An opening step is this share of the leg, or of the longest step.
const OPENING_SHARE: f64 = 1e-3;
/// A step may be this much longer than planned if it then ends the leg.
const LAST_STRETCH: f64 = 1.05;
/// A step below this share of the time hardly moves the clock.
const SMALLEST_STEP: f64 = 8.0 * f64::EPSILON;
/// A step that looks into itself is repeated until it moves by this share of the tolerance, and at
/// most so many times.
const SETTLED: f64 = 0.2;
const MOST_REPEATS: usize = 6;
/// The halvings of a step that find where a lag reaches a kink.
const KINK_BISECTIONS: usize = 30;

/// `first_step` is 0 to have it chosen.
pub fn run<'e>(
    leg: &Leg<'e>,
    past: &RefCell<Past<'e>>,
    position: &[f64],
    first_step: f64,
    on_step: &mut OnStep,
) {
    let mut step = DenseStep::new(leg, position);
    let longest = leg.longest_step.min(leg.length());
    let mut planned = if first_step > 0.0 {
        first_step
    } else {
        OPENING_SHARE * longest
    };
    let mut kink_ahead: Option<Kink> = None;

    while step.from < leg.length() {
        let rest = leg.length() - step.from;
        planned = planned.min(longest);
        let is_last = LAST_STRETCH * planned >= rest;
        step.length = if is_last { rest } else { planned };
        if step.length <= SMALLEST_STEP * leg.time(step.from).abs().max(f64::MIN_POSITIVE)
            && !is_last
        {
            return;
        }

        let error = step.take_until_settled(past);
        if kink_ahead.is_none()
            && error.is_finite()
            && let Some((share, kink)) = step.first_kink(past)
        {
            planned = share * step.length;
            kink_ahead = Some(kink);
            continue;
        }

        let ratio = SAFETY_FACTOR * error.powf(-0.2);
        planned = step.length * ratio.clamp(LEAST_STEP_RATIO, LARGEST_STEP_RATIO);
        let kink = kink_ahead.take();
        if error > 1.0 {
            continue;
        }

        let to = if is_last {
            leg.length()
        } else {
            step.from + step.length
        };
        if let Some(kink) = kink {
            past.borrow_mut().kinks.pass(kink.carried_to(leg.time(to)));
        }
        let interpolate = |at: f64, _: Accuracy, out: &mut [f64]| {
            step.interpolate((at - step.from) / step.length, out);
        };
        let should_stop = on_step(RawStep {
            from: step.from,
            to,
            position: &step.after,
            interpolate: &interpolate,
        });
        if should_stop {
            return;
        }
        step.move_on(to);
    }
}

struct DenseStep<'l, 'e> {
    leg: &'l Leg<'e>,
    from: f64,
    length: f64,
    before: Vec<f64>,
    after: Vec<f64>,
    /// By stage, then by variable. The last stage of one step is the first of the next.
    slopes: [Vec<f64>; STAGES],
    /// Each variable's term of degree 4 in the interpolant.
    quartic: Vec<f64>,
}

impl<'l, 'e> DenseStep<'l, 'e> {
    fn new(leg: &'l Leg<'e>, position: &[f64]) -> Self {
        let mut slopes = std::array::from_fn(|_| position.to_vec());
        let first: &mut Vec<f64> = &mut slopes[0];
        leg.velocity(0.0, position, first);

        DenseStep {
            leg,
            from: 0.0,
            length: 0.0,
            before: position.to_vec(),
            after: position.to_vec(),
            slopes,
            quartic: position.to_vec(),
        }
    }

    fn move_on(&mut self, to: f64) {
        self.from = to;
        std::mem::swap(&mut self.before, &mut self.after);
        self.slopes.swap(0, STAGES - 1);
    }

    /// h·Σⱼ weightⱼ·kⱼ for one variable.
    #[inline]
    fn weighted(&self, weights: &[f64], variable: usize) -> f64 {
        let terms = weights.iter().zip(&self.slopes);
        self.length
            * terms
                .map(|(weight, slope)| weight * slope[variable])
                .sum::<f64>()
    }

    /// The root mean square of a change in each variable, in tolerances. Infinite for NaN.
    #[inline]
    fn size_of(&self, change: impl Fn(usize) -> f64) -> f64 {
        let chart = &self.leg.chart;
        let mut squares = 0.0;
        for (i, tolerance) in chart.tolerances.iter().enumerate() {
            let size = self.before[i].abs().max(self.after[i].abs());
            squares += (change(i) / (tolerance + chart.rtol * size)).powi(2);
        }

        let size = (squares / self.before.len() as f64).sqrt();
        if size.is_nan() { f64::INFINITY } else { size }
    }

    /// Gives the error, in tolerances.
    fn take(&mut self) -> f64 {
        let method = &Tableau::DORMAND_PRINCE;
        for (done, weights) in method.rows.iter().enumerate() {
            for i in 0..self.before.len() {
                self.after[i] = self.before[i] + self.weighted(weights, i);
            }
            let time = self.from + self.length * weights.iter().sum::<f64>();
            self.leg
                .velocity(time, &self.after, &mut self.slopes[done + 1]);
        }

        for i in 0..self.before.len() {
            self.quartic[i] = self.weighted(&INTERPOLANT, i);
        }
        self.size_of(|i| self.weighted(method.error, i))
    }

    /// As `take`. The error is infinite for a step that looks into itself and does not settle.
    fn take_until_settled(&mut self, past: &RefCell<Past<'e>>) -> f64 {
        let span = [self.from, self.from + self.length].map(|elapsed| self.leg.time(elapsed));
        past.borrow_mut().latest_asked = span[0];

        let mut error = self.take();
        if past.borrow().latest_asked <= span[0] {
            return error;
        }

        for _ in 0..MOST_REPEATS {
            if error.is_infinite() {
                break;
            }
            let guess = self.after.clone();
            let interpolate = |share: f64, out: &mut [f64]| self.interpolate(share, out);
            past.borrow_mut()
                .record(span, &self.leg.chart, &interpolate);

            error = self.take();
            past.borrow_mut().withdraw();
            if self.size_of(|i| self.after[i] - guess[i]) < SETTLED {
                return error;
            }
        }
        f64::INFINITY
    }

    #[inline]
    fn interpolate(&self, share: f64, out: &mut [f64]) {
        let rest = 1.0 - share;
        for (i, value) in out.iter_mut().enumerate() {
            let rise = self.after[i] - self.before[i];
            let quadratic = self.length * self.slopes[0][i] - rise;
            let cubic = rise - self.length * self.slopes[STAGES - 1][i] - quadratic;

            let bend = quadratic + share * (cubic + rest * self.quartic[i]);
            *value = self.before[i] + share * (rise + rest * bend);
        }
    }

    /// The share of the step at which a lag that is not constant reaches a kink, and that kink.
    fn first_kink(&self, past: &RefCell<Past<'e>>) -> Option<(f64, Kink)> {
        let mut past = past.borrow_mut();
        if !past.kinks.has_varying_lags() {
            return None;
        }

        let mut position = self.before.clone();
        let mut times_at = |past: &mut Past, share: f64| {
            self.interpolate(share, &mut position);
            let mut point = self.leg.scratch.borrow_mut();
            self.leg.chart.locate(&position, &mut point);
            let now = self.leg.time(self.from + share * self.length);
            past.times_at(now, &point.state).to_vec()
        };

        let before = times_at(&mut past, 0.0);
        let after = times_at(&mut past, 1.0);
        let (lag, kink) = past.kinks.first_reached(&before, &after)?;

        let mut short = 0.0;
        let mut long = 1.0;
        for _ in 0..KINK_BISECTIONS {
            let middle = 0.5 * (short + long);
            let is_short =
                (times_at(&mut past, middle)[lag] < kink.time) == (before[lag] < kink.time);
            if is_short {
                short = middle;
            } else {
                long = middle;
            }
        }
        Some((short, kink))
    }
}
