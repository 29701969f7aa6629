//! The field of a leg in one pass, for the usual case: formulas, and nothing near underflow or without a value.

use super::chart::Coordinate;
use super::leg::Leg;
use crate::expr::{ArithmeticMachine, Machine};
use crate::model::{Formula, TINY};
use std::f64::consts::LN_2;

/// 2^(k/256), from its series.
const POWERS: [f64; 256] = {
    let (mut powers, mut k) = ([1.0; 256], 0);
    while k < 256 {
        let mut order = 20.0;
        while order > 0.0 {
            (powers[k], order) = (1.0 + powers[k] * (k as f64 * LN_2 / 256.0) / order, order - 1.0);
        }
        k += 1;
    }
    powers
};

const STEP: f64 = LN_2 / 256.0;
/// Adding this leaves the nearest whole number in the lowest bits.
const ROUND: f64 = 6_755_399_441_055_744.0;

/// sign·exp(x) = sign·2^(k/256)·exp(r) for |x| < 700, as exact as x itself. `shifted` is `ROUND` + k, with k
/// within 1 of x/`STEP`. Each stage of a step waits for the last one, so the chain of operations is kept
/// short.
#[inline(always)]
fn exponential(x: f64, shifted: f64, sign: f64) -> f64 {
    let (r, bits) = (x - (shifted - ROUND) * STEP, shifted.to_bits());
    let (square, power) =
        (r * r, sign * f64::from_bits(POWERS[bits as usize % 256].to_bits().wrapping_add(bits >> 8 << 52)));
    (power + power * r) + (power * square) * ((0.5 + r * (1.0 / 6.0)) + square * (1.0 / 24.0))
}

/// A variable is `sign·exp(unit·y + offset)`, or `unit·y` where the sign is 0.
struct Term {
    unit: f64,
    offset: f64,
    sign: f64,
    /// The unit and the offset in steps, the second with `ROUND`.
    in_steps: [f64; 2],
    /// Turns its rate into that of y.
    factor: f64,
    /// At or below this size, the careful way is taken.
    floor: f64,
}

pub struct Shortcut<'a> {
    machine: Machine<'a, f64>,
    short: Option<ArithmeticMachine>,
    terms: Vec<Term>,
}

impl<'a> Shortcut<'a> {
    /// The coordinates y are the chart's, divided by their `units`.
    pub fn new(leg: &Leg<'a>, units: impl Iterator<Item = f64>) -> Option<Shortcut<'a>> {
        let term = |(coordinate, unit): (&Coordinate, f64)| {
            let plain = Term {
                unit,
                offset: 0.0,
                sign: 0.0,
                in_steps: [0.0; 2],
                factor: leg.direction() / unit,
                floor: TINY,
            };
            match *coordinate {
                Coordinate::Absent => Term { unit: 0.0, factor: 0.0, floor: -1.0, ..plain },
                Coordinate::Log { sign, offset } => {
                    Term { sign, offset, in_steps: [unit / STEP, offset / STEP + ROUND], ..plain }
                }
                _ => plain,
            }
        };
        let machine = leg.compiled?.machine(Formula::Growth);
        Some(Shortcut {
            short: ArithmeticMachine::new(&machine),
            machine,
            terms: leg.chart.coordinates.iter().zip(units).map(term).collect(),
        })
    }

    /// Says whether `out` can be trusted.
    #[inline(always)]
    pub fn velocity(&mut self, time: f64, position: &[f64], out: &mut [f64]) -> bool {
        let Some(short) = &mut self.short else { return self.by_tape(time, position, out) };
        short.registers[0] = time;
        let is_usual = locate(&self.terms, position, &mut short.registers[1..]);
        short.run();
        let rate = |register: &u8| short.registers[usize::from(*register)];
        // The stepper loads two rates at once, which stalls unless they were stored at once.
        if let ([a, b], [first, second], [x, y, ..]) = (&short.outputs[..], &self.terms[..], &mut *out) {
            [*x, *y] = [rate(a) * first.factor, rate(b) * second.factor];
            return is_usual && (*x + *y).is_finite();
        }
        scale(&self.terms, short.outputs.iter().map(rate), out) && is_usual
    }

    #[inline(never)]
    fn by_tape(&mut self, time: f64, position: &[f64], out: &mut [f64]) -> bool {
        let mut is_usual = true;
        let rates = self.machine.run_filled(time, |state| is_usual = locate(&self.terms, position, state));
        scale(&self.terms, rates, out) && is_usual
    }
}

/// Says whether the state is clear of underflow and overflow.
#[inline(always)]
fn locate(terms: &[Term], position: &[f64], state: &mut [f64]) -> bool {
    let mut is_usual = true;
    for ((x, y), term) in state.iter_mut().zip(position).zip(terms) {
        if term.sign == 0.0 {
            *x = y * term.unit;
        } else {
            let log = y * term.unit + term.offset;
            *x = exponential(log, y * term.in_steps[0] + term.in_steps[1], term.sign);
            is_usual &= log.abs() < 700.0;
        }
        is_usual &= x.abs() > term.floor;
    }
    is_usual
}

/// Says whether every rate is finite.
#[inline(always)]
fn scale(terms: &[Term], rates: impl Iterator<Item = f64>, out: &mut [f64]) -> bool {
    let mut sum = 0.0;
    for ((out, rate), term) in out.iter_mut().zip(rates).zip(terms) {
        *out = rate * term.factor;
        sum += *out;
    }
    sum.is_finite()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_exponential_agrees_with_the_library() {
        for x in (-70_000..70_000).map(|k| f64::from(k) * 0.009_999_37) {
            let shifted = (x / STEP + 0.49) + ROUND;
            crate::model::testing::assert_close(
                exponential(x, shifted, -1.0),
                -x.exp(),
                2e-15 + 2e-16 * x.abs(),
            );
        }
    }
}
