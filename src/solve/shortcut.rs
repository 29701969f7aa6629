//! The field of a leg in one pass, for the usual case: formulas, and nothing near underflow or
//! without a value.
//!
//! This is the innermost loop of every run. Where its answer cannot be trusted it says so, and the
//! stepper asks `Leg::velocity` instead.

use super::chart::Coordinate;
use super::leg::Leg;
use crate::expr::{ArithmeticMachine, Exponential, Machine};
use crate::model::{Formula, TINY};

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

/// Between a coordinate y and its variable.
struct Conversion {
    /// For a coordinate that is a logarithm. Any other variable is `unit·y`.
    exponential: Option<Exponential>,
    unit: f64,
    /// Turns the variable's rate into that of y.
    factor: f64,
    /// At or below this size, the careful way is taken.
    floor: f64,
}

impl Conversion {
    fn new(coordinate: Coordinate, unit: f64, direction: f64) -> Conversion {
        let plain = Conversion {
            exponential: None,
            unit,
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
                exponential: Some(Exponential::new(sign, unit, offset)),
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
        if let Some(exponential) = &conversion.exponential {
            *x = exponential.at(*y);
            is_usual &= exponential.covers(*y);
        } else {
            *x = y * conversion.unit;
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
