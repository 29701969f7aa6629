//! The field of a leg in one pass, for the usual case: formulas, and nothing near underflow or
//! without a value.
//!
//! This is the innermost loop of every run. Where its answer cannot be trusted it says so, and the
//! stepper asks `Leg::velocity` instead.

use super::chart::Coordinate;
use super::leg::Leg;
use crate::expr::{ArithmeticMachine, Machine};
use crate::model::{Formula, TINY};
use std::f64::consts::LN_2;

/// Beyond this logarithm, `exponential` would leave the normal numbers.
const LARGEST_LOG: f64 = 700.0;

/// Writes the velocity if there is a shortcut, and says whether it has served.
#[inline(always)]
pub fn try_shortcut(
    shortcut: &mut Option<Shortcut>,
    leg: &Leg,
    elapsed: f64,
    position: &[f64],
    out: &mut [f64],
) -> bool {
    let Some(shortcut) = shortcut else {
        return false;
    };
    let time = if leg.autonomous {
        0.0
    } else {
        leg.time(elapsed)
    };
    let has_served = shortcut.velocity(time, position, out);
    leg.evaluations
        .set(leg.evaluations.get() + u64::from(has_served));
    has_served
}

pub struct Shortcut<'a> {
    machine: Machine<'a, f64>,
    /// A faster machine for the same formulas, where they allow one.
    arithmetic: Option<ArithmeticMachine>,
    conversions: Vec<Conversion>,
}

impl<'a> Shortcut<'a> {
    /// The coordinates y are the chart's, divided by their `units`. `None` without formulas.
    pub fn new(leg: &Leg<'a>, units: impl Iterator<Item = f64>) -> Option<Shortcut<'a>> {
        let machine = leg.compiled?.machine(Formula::Growth);
        let coordinates = leg.chart.coordinates.iter().zip(units);
        let conversions = coordinates
            .map(|(&coordinate, unit)| Conversion::new(coordinate, unit, leg.direction()))
            .collect();
        Some(Shortcut {
            arithmetic: ArithmeticMachine::new(&machine),
            machine,
            conversions,
        })
    }

    /// Says whether `out` can be trusted.
    #[inline(always)]
    fn velocity(&mut self, time: f64, position: &[f64], out: &mut [f64]) -> bool {
        let Some(machine) = &mut self.arithmetic else {
            return self.by_tape(time, position, out);
        };
        machine.registers[0] = time;
        let is_usual = locate(&self.conversions, position, &mut machine.registers[1..]);
        machine.run();

        let rate = |register: &u8| machine.registers[usize::from(*register)];
        // The stepper loads two rates at once, which stalls unless they were stored at once.
        if let ([a, b], [first, second], [x, y, ..]) =
            (&machine.outputs[..], &self.conversions[..], &mut *out)
        {
            [*x, *y] = [rate(a) * first.factor, rate(b) * second.factor];
            return is_usual && (*x + *y).is_finite();
        }
        scale(&self.conversions, machine.outputs.iter().map(rate), out) && is_usual
    }

    #[inline(never)]
    fn by_tape(&mut self, time: f64, position: &[f64], out: &mut [f64]) -> bool {
        let mut is_usual = true;
        let rates = self.machine.run_filled(time, |state| {
            is_usual = locate(&self.conversions, position, state)
        });
        scale(&self.conversions, rates, out) && is_usual
    }
}

/// Between a coordinate y and its variable, which is `sign·exp(unit·y + offset)`, or `unit·y` where
/// the sign is 0.
struct Conversion {
    unit: f64,
    offset: f64,
    sign: f64,
    /// The unit and the offset in multiples of `TABLE_STEP`, the second with `ROUND` added.
    unit_in_steps: f64,
    offset_in_steps: f64,
    /// Turns the variable's rate into that of y.
    factor: f64,
    /// At or below this size, the careful way is taken.
    floor: f64,
}

impl Conversion {
    fn new(coordinate: Coordinate, unit: f64, direction: f64) -> Conversion {
        let plain = Conversion {
            unit,
            offset: 0.0,
            sign: 0.0,
            unit_in_steps: 0.0,
            offset_in_steps: 0.0,
            factor: direction / unit,
            floor: TINY,
        };
        match coordinate {
            Coordinate::Absent => Conversion {
                unit: 0.0,
                factor: 0.0,
                floor: -1.0,
                ..plain
            },
            Coordinate::Log { sign, offset } => Conversion {
                sign,
                offset,
                unit_in_steps: unit / TABLE_STEP,
                offset_in_steps: offset / TABLE_STEP + ROUND,
                ..plain
            },
            _ => plain,
        }
    }
}

/// Writes the state at `position`, and says whether it is clear of underflow and overflow.
#[inline(always)]
fn locate(conversions: &[Conversion], position: &[f64], state: &mut [f64]) -> bool {
    let mut is_usual = true;
    for ((x, y), conversion) in state.iter_mut().zip(position).zip(conversions) {
        if conversion.sign == 0.0 {
            *x = y * conversion.unit;
        } else {
            let log = y * conversion.unit + conversion.offset;
            let shifted = y * conversion.unit_in_steps + conversion.offset_in_steps;
            *x = exponential(log, shifted, conversion.sign);
            is_usual &= log.abs() < LARGEST_LOG;
        }
        is_usual &= x.abs() > conversion.floor;
    }
    is_usual
}

/// Writes the rates of the coordinates, and says whether every one is finite.
#[inline(always)]
fn scale(conversions: &[Conversion], rates: impl Iterator<Item = f64>, out: &mut [f64]) -> bool {
    let mut sum = 0.0;
    for ((out, rate), conversion) in out.iter_mut().zip(rates).zip(conversions) {
        *out = rate * conversion.factor;
        sum += *out;
    }
    sum.is_finite()
}

/// The logarithm of the ratio between neighbours in `POWERS`.
const TABLE_STEP: f64 = LN_2 / 256.0;
/// 1.5·2⁵². Adding it leaves the nearest whole number in the lowest bits.
const ROUND: f64 = 6_755_399_441_055_744.0;

/// 2^(k/256), from 20 terms of the exponential series by Horner's rule.
const POWERS: [f64; 256] = {
    let mut powers = [1.0; 256];
    let mut k = 0;
    while k < 256 {
        let mut order = 20.0;
        while order > 0.0 {
            powers[k] = 1.0 + powers[k] * (k as f64 * LN_2 / 256.0) / order;
            order -= 1.0;
        }
        k += 1;
    }
    powers
};

/// sign·exp(x) = sign·2^(k/256)·exp(r) for |x| < `LARGEST_LOG`, as exact as x itself. The power
/// comes from a table, and exp(r) from its series up to r⁴.
///
/// `shifted` is `ROUND` + k, with k within 1 of x/`TABLE_STEP`. Each stage of a step waits for the
/// last one, so the chain of operations is kept short.
#[inline(always)]
fn exponential(x: f64, shifted: f64, sign: f64) -> f64 {
    let r = x - (shifted - ROUND) * TABLE_STEP;
    let square = r * r;

    // The low 8 bits of k pick the entry, and the others are added to its exponent.
    let k = shifted.to_bits();
    let entry = POWERS[k as usize % 256];
    let power = sign * f64::from_bits(entry.to_bits().wrapping_add(k >> 8 << 52));

    (power + power * r) + (power * square) * ((0.5 + r * (1.0 / 6.0)) + square * (1.0 / 24.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::testing::assert_close;

    #[test]
    fn the_exponential_agrees_with_the_library() {
        for x in (-70_000..70_000).map(|k| f64::from(k) * 0.009_999_37) {
            let shifted = (x / TABLE_STEP + 0.49) + ROUND;
            assert_close(
                exponential(x, shifted, -1.0),
                -x.exp(),
                2e-15 + 2e-16 * x.abs(),
            );
        }
    }
}
